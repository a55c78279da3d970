//! An inferred invariant as it would be written.
//!
//! The formula may speak of values that the source cannot read at the loop's head: earlier ones,
//! private fields, and fields that the object lacks in some states. Earlier ones get a `val`. The
//! method's future does not depend on the rest, so the formula stays inductive when they are
//! projected away. Putting 0 for them would not do: the rules leave anything in a lacking field.

use super::naming::{Names, Symbol};
use super::printer::conjuncts;
use super::unused_names;
use crate::context::Context;
use crate::derivation::{Derivation, LoopHead};
use crate::value::Env;
use crate::variables_of;
use pts_certs::{Term, Terms};
use pts_front::program::{Method, MethodId};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// Gives a formula over the listed variables alone that holds just when some values of the others
/// make the given formula true. `None` if it gives up.
pub type Project = fn(&mut Terms, Term, &[Term]) -> Option<Term>;

/// Keeps a value from before the loop.
pub struct Declared {
    /// Where it goes in the method's file.
    pub offset: u32,
    /// "val x_before = x;", or "let x_before = x in " where there is room for only one statement.
    pub text: String,
}

pub struct Invariant {
    pub declarations: Vec<Declared>,
    pub formulas: Vec<String>,
}

/// The start of a statement that leads to the loop.
struct Earlier<'a> {
    offset: u32,
    follows_in: bool,
    env: &'a Env,
}

struct Writer<'a> {
    context: &'a Context<'a>,
    names: Names<'a>,
    /// The invariant, and the links between guarded symbols and their values.
    formula: Term,
    /// The variables in the values of those symbols.
    linked: BTreeSet<Term>,
    suffix: String,
    /// Each with its name and its symbol.
    declared: Vec<(String, Term, Declared)>,
}

/// `formula` is over the variables of loop `number`, in a derivation made with `explain`.
pub fn invariant(
    context: &Context,
    method: MethodId,
    derivation: &Derivation,
    number: usize,
    formula: Term,
    project: Project,
) -> Invariant {
    let (method, head) = (&context.program[method], &derivation.loops[number]);
    let mut writer = Writer {
        context,
        names: Names::new(context, method, derivation.terms.clone()),
        formula,
        linked: BTreeSet::new(),
        suffix: suffix(context, derivation, head),
        declared: Vec::new(),
    };
    let (plain, mut guarded) = writer.readable(&head.scope);
    for (symbol, term) in plain {
        writer.names.learn(symbol, term);
    }
    let earlier = earlier_points(derivation, method, head.keyword.start);
    writer.keep_plain(&earlier);
    writer.link_needed(&mut guarded);
    writer.keep_guarded(&earlier);
    // The new links speak of their owners' leaves.
    writer.keep_plain(&earlier);
    let facts = writer.facts_about_hidden(derivation, head);
    writer.add(facts);
    writer.link_needed(&mut guarded);
    writer.finish(project)
}

/// Tells the `val`s of this loop from those of the method's others.
fn suffix(context: &Context, derivation: &Derivation, head: &LoopHead) -> String {
    let file = context.sources.file(head.keyword.file);
    let line = file.line(head.keyword.start);
    let loops = derivation.loops.iter();
    match loops
        .filter(|other| file.line(other.keyword.start) == line)
        .count()
    {
        _ if derivation.loops.len() == 1 => "before".to_owned(),
        1 => format!("before_{line}"),
        _ => format!("before_{line}_{}", file.column(head.keyword.start)),
    }
}

/// The statement at `offset`, and those before it in the blocks around it, nearest first.
fn earlier_points<'a>(
    derivation: &'a Derivation,
    method: &Method,
    offset: u32,
) -> Vec<Earlier<'a>> {
    // Of the statements that start at one offset the first counts, so it is entered last.
    let snapshots = derivation
        .snapshots
        .iter()
        .rev()
        .filter(|it| it.starts_statement);
    let envs: FxHashMap<u32, &Env> = snapshots.map(|it| (it.offset, &it.env)).collect();
    let mut points = Vec::new();
    for (block, last) in method.body.iter().flat_map(|body| body.path_to(offset)) {
        // A block without braces starts where its first statement does.
        let follows_in = block.lacks_braces();
        for statement in &block.statements[usize::from(follows_in)..=last] {
            let offset = statement.span.start;
            points.extend(envs.get(&offset).map(|&env| Earlier {
                offset,
                follows_in,
                env,
            }));
        }
    }
    points.reverse();
    points
}

type Readable = Vec<(Symbol, Term)>;

impl Writer<'_> {
    /// What needs no guard, lightest first, since that makes the best names; and the rest, each field before its owner.
    fn readable(&self, env: &Env) -> (Readable, Readable) {
        let all = self.names.readable(env).into_iter();
        let (mut plain, mut guarded): (Readable, Readable) =
            all.partition(|(symbol, _)| symbol.guards.is_empty());
        plain.sort_by_key(|(_, term)| self.names.terms.weight(*term));
        guarded.reverse();
        (plain, guarded)
    }

    fn unnamed(&mut self, term: Term) -> BTreeSet<Term> {
        let term = self.names.rewrite(term);
        BTreeSet::from_iter(self.names.unnamed(term))
    }

    /// The formula's variables that have neither a name nor a link.
    fn hidden(&mut self) -> BTreeSet<Term> {
        &self.unnamed(self.formula) - &self.linked
    }

    fn add(&mut self, mut formulas: Vec<Term>) {
        formulas.push(self.formula);
        self.formula = self.names.terms.and(formulas);
    }

    fn link(&mut self, variable: Term, symbol: &Symbol, term: Term) {
        let (link, unnamed) = (
            self.names.link(variable, term, &symbol.guards),
            self.unnamed(term),
        );
        self.linked.extend(unnamed);
        self.add(vec![link]);
    }

    fn link_needed(&mut self, guarded: &mut Readable) {
        guarded.retain(|(symbol, term)| {
            let is_needed = !self.unnamed(*term).is_disjoint(&self.unnamed(self.formula));
            if is_needed {
                let variable = self
                    .names
                    .symbol(symbol.clone(), self.names.terms.sort(*term));
                self.link(variable, symbol, *term);
            }
            !is_needed
        });
    }

    fn keep_plain(&mut self, earlier: &[Earlier]) {
        let mut missing = self.unnamed(self.formula);
        for point in earlier {
            if missing.is_empty() {
                return;
            }
            for (symbol, term) in self.readable(point.env).0 {
                if self.unnamed(term).is_disjoint(&missing) {
                    continue;
                }
                let name = self.name_for(&symbol);
                if let Some(variable) = self.names.learn(Symbol::plain(name.clone()), term) {
                    self.declare(point, name, variable, symbol);
                    missing = self.unnamed(self.formula);
                }
            }
        }
    }

    fn keep_guarded(&mut self, earlier: &[Earlier]) {
        let mut hidden = self.hidden();
        for point in earlier {
            if hidden.is_empty() {
                return;
            }
            for (symbol, term) in self.readable(point.env).1 {
                if self.unnamed(term).is_disjoint(&hidden) {
                    continue;
                }
                let name = self.name_for(&symbol);
                let variable = self
                    .names
                    .symbol(Symbol::plain(name.clone()), self.names.terms.sort(term));
                self.link(variable, &symbol, term);
                self.declare(point, name, variable, symbol);
                hidden = self.hidden();
            }
        }
    }

    fn name_for(&self, symbol: &Symbol) -> String {
        let base = symbol
            .text
            .replace(|letter: char| !letter.is_alphanumeric(), "_");
        let base = format!("{}_{}", base.trim_matches('_'), self.suffix);
        let primed = (0..).map(|count| format!("{base}{}", "'".repeat(count)));
        let undeclared =
            primed.filter(|name| self.declared.iter().all(|(other, ..)| other != name));
        unused_names(self.context.sources, undeclared)
            .next()
            .unwrap_or_default()
    }

    fn declare(&mut self, point: &Earlier, name: String, variable: Term, symbol: Symbol) {
        let sort = self.names.terms.sort(variable);
        let value = self.names.printer().read(&symbol, sort);
        let text = match point.follows_in {
            true => format!("let {name} = {value} in "),
            false => format!("val {name} = {value};"),
        };
        let offset = point.offset;
        self.declared
            .push((name, variable, Declared { offset, text }));
    }

    /// What is known at the head of the values that are projected away. Inference took it for granted.
    fn facts_about_hidden(&mut self, derivation: &Derivation, head: &LoopHead) -> Vec<Term> {
        let (mut hidden, mut found) = (self.hidden(), Vec::new());
        if hidden.is_empty() {
            return found;
        }
        let mut relevant = hidden.clone();
        relevant.extend(self.linked.iter().chain(&head.variables));
        let mut facts = head.standing_facts(&derivation.facts);
        facts.retain(|&fact| self.unnamed(fact).is_subset(&relevant));
        while let Some(at) = facts
            .iter()
            .position(|&fact| !self.unnamed(fact).is_disjoint(&hidden))
        {
            hidden.extend(&self.unnamed(facts[at]) - &self.linked);
            found.push(facts.remove(at));
        }
        found
    }

    fn finish(mut self, project: Project) -> Invariant {
        let formula = self.names.rewrite(self.formula);
        let mut open = conjuncts(&self.names.terms, formula);
        let mut definitions = self.names.definitions();
        let mut written = Vec::new();
        while !open.is_empty() {
            let mut group = vec![open.remove(0)];
            let mut unnamed = BTreeSet::from_iter(self.names.unnamed(group[0]));
            if unnamed.is_empty() {
                written.extend(group);
                continue;
            }
            let mut next = 0;
            while let Some(&member) = group.get(next) {
                unnamed.extend(self.names.unnamed(member));
                let shares = |other: &mut Term| {
                    self.names
                        .unnamed(*other)
                        .iter()
                        .any(|it| unnamed.contains(it))
                };
                group.extend(
                    open.extract_if(.., shares)
                        .chain(definitions.extract_if(.., shares)),
                );
                next += 1;
            }
            let group = self.names.terms.and(group);
            let kept = Vec::from_iter(&variables_of(&self.names.terms, [group]) - &unnamed);
            let projected = project(&mut self.names.terms, group, &kept);
            written.push(projected.unwrap_or_else(|| self.names.close(group)));
        }
        let written = self.names.terms.and(written);
        let used = variables_of(&self.names.terms, [written]);
        let declared = self
            .declared
            .into_iter()
            .filter(|(_, symbol, _)| used.contains(symbol));
        Invariant {
            declarations: declared.map(|(.., declared)| declared).collect(),
            formulas: self.names.printer().conjuncts(written),
        }
    }
}
