//! Names what a contract needs named, and writes its clauses and post-types.

use super::calls::for_each_expr;
use super::clauses::{Clauses, PostType};
use super::header::{Additions, Editor, names_its_indices};
use super::wording::{Names, Words, joined, lateness};
use pts_certs::{Int, Node, Term, Terms};
use pts_front::notation::{Phrase, Wording};
use pts_front::program::{ExprKind, IndexItem, Kind, Method, Tree, VarId};
use pts_solvers::summary::{conjuncts, variables};
use pts_typing::observation::{Observation, Quantity};
use std::cell::RefCell;
use std::collections::BTreeSet;

/// A longer run of `&&` is cut into several clauses.
const LONGEST_CLAUSE: usize = 80;

/// `condition ==> claim`.
#[derive(Clone, Copy)]
struct Sentence {
    condition: Term,
    claim: Term,
}

/// `taken` are the names that the header may not bind.
pub(super) fn additions(
    terms: &mut Terms,
    editor: Editor,
    notes: &Observation,
    clauses: &Clauses,
    taken: BTreeSet<String>,
) -> Additions {
    let Editor {
        program, method, ..
    } = editor;
    let requires = sentences(terms, notes, &clauses.requires);
    let ensures = sentences(terms, notes, &clauses.ensures);
    let mut additions = Additions::default();
    let mut names = Names {
        taken,
        ..Names::default()
    };
    let items = clauses
        .post_types
        .iter()
        .flat_map(|it| written_indices(editor, notes, it));
    let promised: Vec<Term> = items
        .filter_map(|(_, value)| value)
        .chain(clauses.ensures.iter().copied())
        .collect();
    let mut needed = variables(terms, &promised);
    needed.retain(|it| clauses.past.contains(it));
    bind_indices(editor, notes, &needed, &mut names, &mut additions);

    let (names, numbers) = (&RefCell::new(names), &numbers_in(method));
    let on_entry = Words {
        terms,
        program,
        method,
        notes,
        names,
        past: &[],
        numbers,
    };
    let on_exit = Words {
        past: &clauses.past,
        ..on_entry
    };
    additions.requires = written(&on_entry, &requires);
    for post_type in &clauses.post_types {
        let text = written_post_type(editor, &on_exit, post_type);
        additions.post_types.insert(post_type.open.variable, text);
    }
    additions.ensures = written(&on_exit, &ensures);
    for flag in names.take().flags {
        let mut hosts =
            std::iter::once(flag.object).chain(method.parameters.iter().map(|it| it.variable));
        let host = hosts.find(|&it| tree_of(editor, it).is_some_and(|tree| tree.family.is_some()));
        let value = flag
            .test
            .choosing(Phrase::number(&Int::ONE), Phrase::number(&Int::ZERO));
        let items = additions
            .items
            .entry(host.unwrap_or(flag.object))
            .or_default();
        items.push(format!("{} = {value}", flag.name));
    }
    additions
}

fn tree_of<'a>(editor: Editor<'a>, variable: VarId) -> Option<&'a Tree> {
    match editor.method[variable].kind {
        Kind::Object(tree) => Some(&editor.program[tree]),
        _ => None,
    }
}

fn numbers_in(method: &Method) -> BTreeSet<Int> {
    let mut found = BTreeSet::new();
    for_each_expr(method, |expr| {
        if let ExprKind::Int(value) = &expr.kind {
            found.insert(value.clone());
        }
    });
    found
}

/// Takes the names that the pre-types bind, and adds one for each `needed` index that has none.
fn bind_indices(
    editor: Editor,
    notes: &Observation,
    needed: &BTreeSet<Term>,
    names: &mut Names,
    additions: &mut Additions,
) {
    let Editor {
        program, method, ..
    } = editor;
    let pre_types = || {
        method
            .parameters
            .iter()
            .filter_map(|it| Some((it.variable, it.object.as_ref()?)))
    };
    for input in &notes.inputs {
        let Quantity::Index(object, at) = input.quantity else {
            continue;
        };
        let Some((_, pre_type)) = pre_types().find(|&(variable, _)| variable == object) else {
            continue;
        };
        let name = match pre_type.indices[at] {
            IndexItem::Bind(name) if !method[name].name.is_empty() => method[name].name.clone(),
            _ if needed.contains(&input.term) => {
                let index = &program[pre_type.tree].indices()[at];
                let holders =
                    pre_types().filter(|(_, other)| program[other.tree].indices().contains(index));
                let owner = match &method[object].name[..] {
                    "this" => "old",
                    name => name,
                };
                let wishes = [index.clone(), joined(owner, index)];
                let name = names.choose(&wishes[usize::from(holders.count() > 1)..]);
                additions
                    .names
                    .entry(object)
                    .or_default()
                    .insert(at, name.clone());
                name
            }
            _ => continue,
        };
        names.bound.insert(input.term, name);
    }
}

/// A clause with cases becomes an implication, if some cases speak of earlier things than others.
fn sentences(terms: &mut Terms, notes: &Observation, clauses: &[Term]) -> Vec<Sentence> {
    let mut all: Vec<Sentence> = Vec::new();
    for &clause in clauses {
        let cases = match terms.node(clause) {
            Node::Or(cases)
                if cases
                    .iter()
                    .all(|&it| !matches!(terms.node(it), Node::And(_))) =>
            {
                cases.clone()
            }
            _ => vec![clause],
        };
        let latest = lateness(terms, notes, clause);
        let (claims, mut excuses): (Vec<Term>, Vec<Term>) = cases
            .iter()
            .partition(|&&it| lateness(terms, notes, it) == latest);
        excuses.iter_mut().for_each(|it| *it = terms.not(*it));
        let (condition, claim) = (terms.and(excuses), terms.or(claims));
        let is_long = |it: Term| matches!(terms.node(it), Node::Or(_)) || terms.weight(it) > 40;
        match all
            .iter_mut()
            .find(|it| it.condition == condition && !is_long(it.claim) && !is_long(claim))
        {
            Some(earlier) => {
                let mut claims = conjuncts(terms, earlier.claim);
                claims.push(claim);
                earlier.claim = terms.and(claims);
            }
            None => all.push(Sentence { condition, claim }),
        }
    }
    all.sort_by_key(|it| it.condition != Term::TRUE);
    all
}

fn written(words: &Words, sentences: &[Sentence]) -> Vec<Phrase> {
    let mut all = Vec::new();
    for &Sentence { condition, claim } in sentences {
        let claims = words.operands(&conjuncts(words.terms, claim), true);
        let whole = |claims: &[Phrase]| {
            words
                .phrase(condition, 0)
                .implies(Phrase::all(claims.to_vec()))
        };
        let mut left = &claims[..];
        while !left.is_empty() {
            let fitting = (2..=left.len())
                .take_while(|&count| whole(&left[..count]).to_string().len() <= LONGEST_CLAUSE);
            let (first, rest) = left.split_at(fitting.last().unwrap_or(1));
            all.push(whole(first));
            left = rest;
        }
    }
    all.retain(|it| it.as_truth() != Some(true));
    all
}

fn is_by_name(editor: Editor, post_type: &PostType) -> bool {
    editor
        .written(post_type.open.variable)
        .is_some_and(names_its_indices)
}

/// The indices that a post-type lists, by position. One that names them leaves out those that stay.
fn written_indices(
    editor: Editor,
    notes: &Observation,
    post_type: &PostType,
) -> Vec<(usize, Option<Term>)> {
    let mut all = Vec::from_iter(post_type.indices.iter().copied().enumerate());
    let stays = |&(at, value): &(usize, Option<Term>)| {
        let quantity = Quantity::Index(post_type.open.variable, at);
        notes
            .inputs
            .iter()
            .any(|it| it.quantity == quantity && Some(it.term) == value)
    };
    match is_by_name(editor, post_type) {
        true if all.iter().all(stays) => all.truncate(1),
        true => all.retain(|it| !stays(it)),
        false => {}
    }
    all
}

fn written_post_type(editor: Editor, words: &Words, post_type: &PostType) -> String {
    let permission = if post_type.open.is_shared {
        "immutable"
    } else {
        "unique"
    };
    let state = post_type
        .state
        .map_or("old", |state| &editor.program[state].name);
    let says_more = post_type.state.is_none() || post_type.indices.iter().any(Option::is_some);
    let tree = tree_of(editor, post_type.open.variable).filter(|_| says_more);
    let Some((root, family)) = tree.and_then(|tree| Some((tree.root, tree.family.as_ref()?)))
    else {
        return format!("{permission} {state}");
    };
    let item = |(at, value): (usize, Option<Term>)| {
        let value = value.map_or(Phrase::word("_"), |value| words.phrase(value, 0));
        match is_by_name(editor, post_type) {
            true => Phrase::word(format!("{}: {value}", family.indices[at])),
            false => value,
        }
    };
    let items = written_indices(editor, words.notes, post_type)
        .into_iter()
        .map(item);
    let applied = Phrase::applied(&family.name, items);
    match post_type.state == Some(root) {
        true => format!("{permission} {applied}"),
        false => format!("{permission} {applied} -> {state}"),
    }
}
