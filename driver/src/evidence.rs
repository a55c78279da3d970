//! The proofs of one declaration, and the section of a bundle that they make.

use pts_certs::bundle::Record;
use pts_certs::derivation::{self, Instance, Rule, Section, Step};
use pts_certs::{Node, Sort, Term, Terms};
use pts_solvers::arena::Exporter;
use pts_solvers::prove::Proved;
use pts_typing::{Context, Declaration, Derivation, FactId, Inputs, Payload, derive};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// All that was searched for. It holds no line numbers, so it outlives a move of the text.
#[derive(Serialize, Deserialize)]
pub(super) struct Evidence {
    hint_terms: Vec<Node>,
    /// For each loop, positions in `hint_terms`.
    hints: Vec<Vec<Term>>,
    goals: Vec<Option<Instance>>,
    /// By node of the tree of facts.
    lemmas: BTreeMap<u32, Vec<Instance>>,
    records: Vec<Record>,
}

/// A section whose instances refer to `records`.
pub(super) struct Certificate {
    pub section: Section,
    pub records: Vec<Record>,
}

fn record(proved: Proved) -> (Record, Vec<Term>) {
    (
        Record {
            hash: proved.obligation.hash(),
            obligation: proved.obligation,
            proof: Some(proved.proof),
        },
        proved.variables,
    )
}

impl Evidence {
    pub fn new(derivation: &Derivation, hints: &[Vec<Term>]) -> Self {
        let mut exporter = Exporter::default();
        let hints = hints
            .iter()
            .map(|all| {
                all.iter()
                    .map(|&hint| exporter.export(&derivation.terms, hint))
                    .collect()
            })
            .collect();
        Evidence {
            hint_terms: exporter.nodes,
            hints,
            goals: vec![None; derivation.goals.len()],
            lemmas: BTreeMap::new(),
            records: Vec::new(),
        }
    }

    pub fn prove_goal(&mut self, terms: &Terms, goal: usize, proved: Proved) {
        let (record, variables) = record(proved);
        self.record_goal(terms, goal, record, &variables);
    }

    pub fn record_goal(&mut self, terms: &Terms, goal: usize, record: Record, variables: &[Term]) {
        self.goals[goal] = Some(self.instance(terms, record, variables));
    }

    pub fn add_lemma(&mut self, terms: &Terms, node: u32, proved: Proved) {
        let (record, variables) = record(proved);
        let instance = self.instance(terms, record, &variables);
        self.lemmas.entry(node).or_default().push(instance);
    }

    fn instance(&mut self, terms: &Terms, record: Record, variables: &[Term]) -> Instance {
        self.records.push(record);
        let number = |&variable: &Term| match terms.node(variable) {
            Node::Var(Sort::Int | Sort::Bool, number) => Some(*number),
            _ => None,
        };
        Instance {
            obligation: self.records.len() as u32 - 1,
            variables: variables.iter().filter_map(number).collect(),
        }
    }

    pub fn is_all_proved(&self) -> bool {
        self.records.iter().all(|record| record.proof.is_some())
    }

    /// The certificate, from evidence that was kept and a derivation without hints. `None` if they do not fit.
    pub fn replay(
        self,
        context: &Context,
        declaration: Declaration,
        bare: &Derivation,
    ) -> Option<Certificate> {
        if self.hints.iter().all(Vec::is_empty) {
            return self.certificate(context, declaration, bare);
        }
        let (mut terms, mut imported) = (Terms::default(), Vec::new());
        for node in &self.hint_terms {
            imported.push(terms.import(node, &imported).ok()?);
        }
        let lookup = |all: &Vec<Term>| {
            all.iter()
                .map(|hint| imported.get(hint.index()).copied())
                .collect()
        };
        let hints: Vec<Vec<Term>> = self.hints.iter().map(lookup).collect::<Option<_>>()?;
        self.certificate(
            context,
            declaration,
            &derive(
                context,
                declaration,
                Inputs {
                    terms,
                    hints: &hints,
                },
            ),
        )
    }

    pub fn certificate(
        mut self,
        context: &Context,
        declaration: Declaration,
        derivation: &Derivation,
    ) -> Option<Certificate> {
        let mut hints = self.hints.iter().flatten();
        let mut steps = Vec::with_capacity(derivation.nodes.len());
        // For each finished subtree, how many subtrees of the section it has become.
        let mut widths: Vec<u32> = Vec::new();
        for node in &derivation.nodes {
            let line = context.sources.line(node.span);
            let mut lemmas_at = |at: FactId| {
                let lemmas = self.lemmas.remove(&at.0).unwrap_or_default();
                let count = lemmas.len() as u32;
                let step = |lemma| Step {
                    rule: Rule::Lemma,
                    line,
                    premises: 0,
                    evidence: derivation::Evidence::Obligation(lemma),
                };
                steps.extend(lemmas.into_iter().map(step));
                count
            };
            let (premises, evidence) = match node.payload {
                Payload::Lemmas(at) => {
                    widths.push(lemmas_at(at));
                    continue;
                }
                Payload::Goal(goal) => (
                    lemmas_at(derivation.goals[goal].at),
                    derivation::Evidence::Obligation(self.goals.get_mut(goal)?.take()?),
                ),
                Payload::Hint => (0, derivation::Evidence::Invariant(*hints.next()?)),
                Payload::Numbers(at) => (
                    0,
                    derivation::Evidence::Numbers(derivation.numbers[at].clone()),
                ),
                Payload::None => (
                    widths.drain(widths.len() - node.premises as usize..).sum(),
                    derivation::Evidence::None,
                ),
            };
            steps.push(Step {
                rule: node.rule,
                line,
                premises,
                evidence,
            });
            widths.push(1);
        }
        let is_recorded = |step: &Step| match &step.evidence {
            derivation::Evidence::Obligation(it) => (it.obligation as usize) < self.records.len(),
            _ => true,
        };
        let name = pts_front::source::bare_name(&context.name(declaration)).to_owned();
        let file = context.sources.original(context.span(declaration).file).0;
        steps.iter().all(is_recorded).then_some(Certificate {
            section: Section {
                name,
                file,
                terms: self.hint_terms,
                nodes: steps,
            },
            records: self.records,
        })
    }
}
