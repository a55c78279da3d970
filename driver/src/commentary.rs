//! What pts can say of an accepted bundle beyond what the kernel checked. None of it is trusted.

use super::Settings;
use super::declaration::vacuities;
use pts_certs::derivation::{Evidence, Rule, Section};
use pts_certs::{Term, Terms};
use pts_front::diagnostic::Diagnostic;
use pts_typing::{Context, Declaration, Derivation, Inputs, Payload, derive, explained, report};
use rayon::prelude::*;

/// A heavier invariant is not put in words, since text cannot share its parts.
const HEAVIEST_WORDED: u32 = 1000;

/// What `check` warns of in the program, by file and position.
pub fn warnings(context: &Context, settings: &Settings) -> Vec<Diagnostic> {
    let of = |&declaration: &Declaration| {
        let found = context.unless_stopped(&|| settings.deadline.has_passed(), |context| {
            let derivation = derive(context, declaration, Inputs::default());
            vacuities(context, declaration, &derivation, settings)
        });
        found.unwrap_or_default()
    };
    let mut all: Vec<_> = context
        .declarations()
        .par_iter()
        .flat_map_iter(of)
        .collect();
    all.sort_by_key(|warning| warning.span);
    all
}

/// For each node of each section, its goal or its invariant in the words of the source. A section
/// has none if pts would derive it differently, as it may if another producer wrote it.
pub fn words(
    context: &Context,
    sections: &[Section],
    settings: &Settings,
) -> Vec<Vec<Option<String>>> {
    let declarations = context.declarations();
    let of = |(position, section): (usize, &Section)| {
        let declaration = *declarations.get(position)?;
        let mut contexts = [Some(context.clone()), context.hasty()]
            .into_iter()
            .flatten();
        contexts.find_map(|context| {
            context.unless_stopped(&|| settings.deadline.has_passed(), |context| {
                section_words(context, declaration, section)
            })?
        })
    };
    let sections = sections.par_iter().enumerate();
    sections.map(|it| of(it).unwrap_or_default()).collect()
}

fn section_words(
    context: &Context,
    declaration: Declaration,
    section: &Section,
) -> Option<Vec<Option<String>>> {
    let (mut terms, mut imported) = (Terms::default(), Vec::new());
    for node in &section.terms {
        imported.push(terms.import(node, &imported).ok()?);
    }
    let derivation = &explained(context, declaration, terms, &[]);
    let mut own = derivation.nodes.iter().filter(|node| !is_found(node.rule));
    let (mut words, mut hints) = (Vec::new(), Vec::new());
    for (position, step) in section.nodes.iter().enumerate() {
        let node = (!is_found(step.rule)).then(|| own.next());
        words.push(match (node, &step.evidence) {
            (Some(node), evidence) => {
                match (node.filter(|it| it.rule == step.rule)?.payload, evidence) {
                    (Payload::Goal(goal), Evidence::Obligation(_)) => {
                        Some(report::claim(context, declaration, derivation, goal))
                    }
                    (Payload::Goal(_), _) | (_, Evidence::Obligation(_)) => return None,
                    _ => None,
                }
            }
            (None, Evidence::Invariant(term)) => {
                hints.push((position, *imported.get(term.index())?));
                None
            }
            (None, _) => (step.rule == Rule::Inductive)
                .then(|| "the inferred invariant must hold at the loop's head".into()),
        });
    }
    let loops = innermost_loops(section);
    for (position, hint) in hints {
        words[position] = loops[position]
            .and_then(|number| invariant(context, declaration, derivation, number, hint));
    }
    own.next().is_none().then_some(words)
}

/// Whether search adds the nodes of this rule, so that a bare derivation lacks them.
fn is_found(rule: Rule) -> bool {
    matches!(rule, Rule::Lemma | Rule::Hint | Rule::Inductive)
}

/// For each node, the number of the loop that it is in. Loops are numbered as their subtrees begin.
fn innermost_loops(section: &Section) -> Vec<Option<usize>> {
    let (mut starts, mut loops) = (Vec::new(), Vec::new());
    for (position, step) in section.nodes.iter().enumerate() {
        let premises = starts.split_off(starts.len().saturating_sub(step.premises as usize));
        let start = premises.first().copied().unwrap_or(position);
        starts.push(start);
        loops.extend((step.rule == Rule::While).then_some(start..position));
    }
    loops.sort_by_key(|nodes| (nodes.start, std::cmp::Reverse(nodes.end)));
    let mut innermost = vec![None; section.nodes.len()];
    for (number, nodes) in loops.into_iter().enumerate() {
        innermost[nodes].fill(Some(number));
    }
    innermost
}

fn invariant(
    context: &Context,
    declaration: Declaration,
    derivation: &Derivation,
    number: usize,
    hint: Term,
) -> Option<String> {
    let Declaration::Method(method) = declaration else {
        return None;
    };
    if hint == Term::TRUE || derivation.terms.weight(hint) > HEAVIEST_WORDED {
        return None;
    }
    let found = report::invariant(context, method, derivation, number, hint, |_, _, _| None);
    let formulas = found.formulas.join(", ");
    let earlier = found
        .declarations
        .iter()
        .map(|it| format!("`{}`", it.text.trim()));
    Some(match &Vec::from_iter(earlier)[..] {
        _ if formulas.is_empty() => return None,
        [] => format!("each round starts with `{formulas}`"),
        earlier => format!(
            "each round starts with `{formulas}`, after an earlier {}",
            earlier.join(" ")
        ),
    })
}
