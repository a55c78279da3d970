//! Finding out the truth. The prover only searches: a model is evaluated, and a proof checked.

use super::{Auditor, Certified};
use crate::arena::Exporter;
use crate::budget::{Budget, Exhausted};
use crate::model::Model;
use crate::prove::{Proved, Verdict, prove};
use crate::smtlib::horn::NotHorn;
use crate::smtlib::{Expression, HornScript, Meaning, Script, print};
use pts_certs::bundle::Answer;
use pts_certs::hashing::Map;
use pts_certs::proof::Proof;
use pts_certs::{Int, Node, Obligation, Sort, Term, Terms};
use rustc_hash::FxHashSet;
use std::cell::OnceCell;
use std::sync::Arc;

/// The kernel's check of a proof, which this crate cannot call itself.
pub type ProofChecker = dyn Fn(&Obligation, &Proof) -> Result<(), String> + Sync;

/// Gives the name, in the query's text, of the variable of that sort and number.
type Naming<'a> = &'a dyn Fn(Sort, u32) -> String;

pub(super) const GAVE_UP: &str = "the embedded prover ran out of time";

#[derive(Clone, Debug)]
pub enum Evidence {
    /// Values under which every assertion is true.
    Model(Vec<(String, Sort, Int)>),
    Proof(Arc<Refutation>),
    /// A model of Horn clauses, or a derivation from them.
    Clauses(Arc<Certified>),
}

/// A checked proof that some of the assertions imply `false`.
#[derive(Debug)]
pub struct Refutation {
    pub obligation: Obligation,
    pub proof: Proof,
    /// For each variable, its name in the obligation's text and in the query's.
    pub names: Vec<(String, String)>,
}

impl Evidence {
    pub fn truth(&self) -> Answer {
        match self {
            Evidence::Model(_) => Answer::Sat,
            Evidence::Proof(_) => Answer::Unsat,
            Evidence::Clauses(certified) => certified.truth,
        }
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Evidence::Model(_) => "an evaluated model",
            Evidence::Proof(_) => "a proof that the kernel checked",
            Evidence::Clauses(it) if it.has_model => "a model that the kernel checked",
            Evidence::Clauses(_) => "a derivation that the kernel checked",
        }
    }

    /// What [`Evidence::smtlib`] shows.
    pub fn heading(&self) -> &'static str {
        match self {
            Evidence::Model(_) => "Values under which every assertion holds",
            Evidence::Proof(_) => "Assertions that contradict each other",
            Evidence::Clauses(it) if it.has_model => "Predicates under which every clause holds",
            Evidence::Clauses(_) => "A derivation of false from the clauses",
        }
    }
}

/// A script as Presburger formulas, and as Horn clauses if a check needs that.
pub(super) struct Readings<'a> {
    text: &'a str,
    pub formulas: Meaning,
    clauses: OnceCell<Result<HornScript, NotHorn>>,
    /// If neither reading fits, this chooses whose reason is given.
    is_meant_as_horn: bool,
}

impl<'a> Readings<'a> {
    pub fn of(script: &Script<'a>) -> Self {
        let is_of_horn = |command: Expression| match command.head() {
            "set-logic" => command.items().iter().any(|it| it.text() == "HORN"),
            head => head == "declare-rel",
        };
        Readings {
            text: script.text(),
            formulas: Meaning::of(script),
            clauses: OnceCell::new(),
            is_meant_as_horn: script.commands().any(is_of_horn),
        }
    }
}

impl Auditor<'_> {
    pub(super) fn settle_check(&self, script: &Readings, check: usize) -> Result<Evidence, String> {
        let Err(outside) = script.formulas.assertions(check) else {
            return self.settle_formulas(&script.formulas, check);
        };
        match script.clauses.get_or_init(|| HornScript::read(script.text)) {
            Ok(clauses) => self.settle_clauses(script.text, clauses, check),
            Err(why) if script.is_meant_as_horn => {
                Err(format!("on line {}, {}", why.line, why.message))
            }
            Err(_) => Err(outside),
        }
    }

    pub(super) fn settle_formulas(
        &self,
        meaning: &Meaning,
        check: usize,
    ) -> Result<Evidence, String> {
        let name = |_, number| meaning.name(number).into();
        self.settle(&meaning.terms, &meaning.assertions(check)?, &name)
    }

    /// Whether `assertions` can all hold, with evidence; or why that stays open.
    pub(super) fn settle(
        &self,
        store: &Terms,
        assertions: &[Term],
        name: Naming,
    ) -> Result<Evidence, String> {
        let mut exporter = Exporter::default();
        let roots: Vec<Term> = assertions
            .iter()
            .map(|&it| exporter.export(store, it))
            .collect();
        let mut terms = Terms::default();
        let copies = import(&mut terms, exporter.nodes)?;
        let assertions: Vec<Term> = roots.iter().map(|root| copies[root.index()]).collect();
        let budget = &mut Budget::until(&self.deadline.within(self.limit));
        match prove(&terms, &assertions, Term::FALSE, budget).map_err(|Exhausted| GAVE_UP)? {
            Verdict::Proved(proved) => {
                self.confirm_proof(&mut terms, &assertions, &proved)?;
                let names = variables(&terms, &proved.variables).zip(0..);
                let names = names
                    .map(|((_, sort, old), new)| (print::variable(sort, new), name(sort, old)));
                let (
                    names,
                    Proved {
                        obligation, proof, ..
                    },
                ) = (names.collect(), proved);
                Ok(Evidence::Proof(Arc::new(Refutation {
                    obligation,
                    proof,
                    names,
                })))
            }
            Verdict::Refuted(model) => {
                self.confirm_model(&mut terms, &assertions, &copies, &model, budget)?;
                let mut all: Vec<_> = variables(&terms, &copies).collect();
                all.sort_by_key(|&(_, _, number)| number);
                let value =
                    |(variable, sort, number)| (name(sort, number), sort, model.get(variable));
                Ok(Evidence::Model(all.into_iter().map(value).collect()))
            }
        }
    }

    /// That the proof is valid, and refutes nothing but `assertions`.
    fn confirm_proof(
        &self,
        terms: &mut Terms,
        assertions: &[Term],
        proved: &Proved,
    ) -> Result<(), String> {
        let Proved {
            obligation,
            variables,
            proof,
        } = proved;
        (self.check_proof)(obligation, proof)
            .map_err(|why| format!("the kernel refused the embedded prover's proof: {why}"))?;
        let renamed = obligation.terms.iter().map(|node| match node {
            Node::Var(_, number) => terms.node(variables[*number as usize]).clone(),
            node => node.clone(),
        });
        let renamed = renamed.collect();
        let copies = import(terms, renamed)?;
        let assertions: FxHashSet<_> = assertions.iter().collect();
        let is_asserted = |hypothesis: &Term| assertions.contains(&copies[hypothesis.index()]);
        match obligation.hypotheses.iter().all(is_asserted)
            && copies[obligation.goal.index()] == Term::FALSE
        {
            true => Ok(()),
            false => Err("the embedded prover's proof is of another formula".into()),
        }
    }

    /// What quantifiers keep from being evaluated is proved, with the values put in.
    fn confirm_model(
        &self,
        terms: &mut Terms,
        assertions: &[Term],
        all_terms: &[Term],
        model: &Model,
        budget: &mut Budget,
    ) -> Result<(), String> {
        const FALSE_MODEL: &str = "the embedded prover's model is false";
        let whole = terms.and(assertions);
        if let Some(holds) = model.evaluator().holds(terms, whole) {
            return if holds {
                Ok(())
            } else {
                Err(FALSE_MODEL.into())
            };
        }
        let mut values = Map::default();
        for (variable, sort, _) in variables(terms, all_terms).collect::<Vec<_>>() {
            let node = match sort {
                Sort::Bool => Node::Bool(!model.get(variable).is_zero()),
                Sort::Int => Node::Sum(pts_certs::Linear {
                    constant: model.get(variable),
                    parts: Vec::new(),
                }),
            };
            values.insert(variable, terms.add(node));
        }
        let closed = terms.substitute(whole, &values);
        let denial = [terms.not(closed)];
        match prove(terms, &denial, Term::FALSE, budget).map_err(|Exhausted| GAVE_UP)? {
            Verdict::Proved(proved) => self.confirm_proof(terms, &denial, &proved),
            Verdict::Refuted(_) => Err(FALSE_MODEL.into()),
        }
    }
}

fn import(terms: &mut Terms, nodes: Vec<Node>) -> Result<Vec<Term>, &'static str> {
    let mut copies = Vec::with_capacity(nodes.len());
    for node in &nodes {
        copies.push(terms.import(node, &copies)?);
    }
    Ok(copies)
}

fn variables(terms: &Terms, among: &[Term]) -> impl Iterator<Item = (Term, Sort, u32)> {
    among.iter().filter_map(|&term| match *terms.node(term) {
        Node::Var(sort, number) => Some((term, sort, number)),
        _ => None,
    })
}
