//! The derivations and obligations of a bundle, as the page's script reads them.

use crate::output::{derivation, inert};
use pts_certs::bundle::{Answer, Bundle, Hash};
use pts_certs::derivation::{Evidence, Rule, Section};
use pts_certs::obligation::Formula;
use pts_certs::{Node, Term};
use serde::Serialize;
use std::fmt::{self, Write};

/// An invariant is written without sharing, so a small one may have no end of text.
const LONGEST_INVARIANT: usize = 10_000;

/// What `assets/bundle.js` reads.
#[derive(Default, Serialize)]
pub(super) struct Data {
    rules: Vec<&'static str>,
    files: Vec<String>,
    solvers: Vec<String>,
    pub sections: Vec<Tree>,
    pub obligations: Vec<Obligation>,
}

#[derive(Serialize)]
pub(super) struct Tree {
    name: String,
    pub file: usize,
    /// Each before its premises: rule, line, depth, an obligation's number or an invariant, and
    /// that in the source's words.
    pub nodes: Vec<(usize, usize, usize, serde_json::Value, Option<String>)>,
}

#[derive(Serialize)]
pub(super) struct Obligation {
    text: String,
    hash: Hash,
    /// The number of steps in its proof, if it has one.
    pub steps: Option<usize>,
    /// It has no variables and no hypotheses, so it is a plain computation.
    trivial: bool,
    /// The solver, its answer, and whether it was sent exactly this text.
    answers: Vec<(usize, Answer, bool)>,
}

/// The kernel has checked `bundle`, but for the lines of its nodes.
pub(super) fn data(
    bundle: &Bundle,
    listings: &[Vec<String>],
    words: &[Vec<Option<String>>],
) -> Data {
    let obligations = bundle.obligations.iter().map(|record| Obligation {
        text: record.obligation.smtlib(),
        hash: record.hash,
        steps: record.proof.as_ref().map(|proof| proof.steps.len()),
        trivial: is_trivial(&record.obligation),
        answers: Vec::new(),
    });
    let mut obligations: Vec<Obligation> = obligations.collect();
    for (solver, report) in bundle.solvers.iter().enumerate() {
        for answer in &report.answers {
            if let Some(obligation) = obligations.get_mut(answer.obligation as usize) {
                obligation
                    .answers
                    .push((solver, answer.answer, answer.sent == obligation.hash));
            }
        }
    }
    Data {
        rules: Rule::ALL.iter().map(|rule| rule.name()).collect(),
        files: bundle
            .sources
            .iter()
            .map(|source| inert(&source.path))
            .collect(),
        solvers: bundle
            .solvers
            .iter()
            .map(|solver| inert(&solver.name))
            .collect(),
        sections: bundle
            .sections
            .iter()
            .enumerate()
            .map(|(at, section)| tree(section, listings, words.get(at).map_or(&[], Vec::as_slice)))
            .collect(),
        obligations,
    }
}

fn is_trivial(obligation: &pts_certs::Obligation) -> bool {
    let is_variable = |node: &Node| matches!(node, Node::Var(..) | Node::Bound(_));
    obligation.hypotheses.is_empty() && !obligation.terms.iter().any(is_variable)
}

fn tree(section: &Section, listings: &[Vec<String>], words: &[Option<String>]) -> Tree {
    let file = (section.file as usize).min(listings.len() - 1);
    let node = |(position, depth): (usize, usize)| {
        let step = &section.nodes[position];
        let evidence = match &step.evidence {
            Evidence::None | Evidence::Numbers(_) => serde_json::Value::Null,
            Evidence::Obligation(instance) => instance.obligation.into(),
            Evidence::Invariant(term) => invariant(section, *term).into(),
        };
        (
            step.rule as usize,
            (step.line as usize).clamp(1, listings[file].len()),
            depth,
            evidence,
            words.get(position).and_then(|it| it.as_deref().map(inert)),
        )
    };
    Tree {
        name: inert(&section.name),
        file,
        nodes: derivation::pre_order(section)
            .into_iter()
            .map(node)
            .collect(),
    }
}

fn invariant(section: &Section, term: Term) -> String {
    struct Bounded(String);
    impl Write for Bounded {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            self.0 += text;
            if self.0.len() > LONGEST_INVARIANT {
                Err(fmt::Error)
            } else {
                Ok(())
            }
        }
    }
    let mut text = Bounded(String::new());
    match write!(text, "{}", Formula(&section.terms, term)) {
        Ok(()) => text.0,
        Err(fmt::Error) => text.0 + " …",
    }
}
