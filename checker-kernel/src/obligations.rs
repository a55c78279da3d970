//! The bundle's obligations: their form, their hashes, and why each is taken to hold.

use crate::limits::{Meter, check_term_depth};
use crate::rejection::{Checked, Class, Required};
use crate::threads::demand_stack;
use pts_certs::bundle::{Answer, Record, SolverReport};
use pts_certs::proof::Proof;
use pts_certs::{Node, Obligation, Sort, Term, Terms, derivation::Instance, hashing::Set};
use pts_proof::Fault;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Adds a `node` of the bundle, whose children are positions in `earlier`, to the store.
pub fn import(terms: &mut Terms, node: &Node, earlier: &[Term]) -> Checked<Term> {
    let term = terms.import(node, earlier);
    let term = term.map_err(|problem| Class::Bundle.error(problem))?;
    check_term_depth(terms.depth(term)).map(|()| term)
}

pub fn is_formula(terms: &Terms, term: Term) -> bool {
    terms.sort(term) == Sort::Bool && terms.loose(term) == 0
}

/// Obligations in which every position is in range.
pub struct Obligations<'a> {
    records: &'a [Record],
    /// For each, its number of variables.
    variables: Vec<usize>,
    /// For each, whether a node has named it.
    cited: Vec<AtomicBool>,
}

impl<'a> Obligations<'a> {
    pub fn new(records: &'a [Record]) -> Checked<Self> {
        Ok(Obligations {
            records,
            variables: Result::from_iter(records.iter().map(check_positions))?,
            cited: records.iter().map(|_| false.into()).collect(),
        })
    }

    pub fn cite(&self, instance: &Instance) -> Checked<&'a Obligation> {
        let position = instance.obligation as usize;
        let fits = self.variables.get(position) == Some(&instance.variables.len());
        fits.or_rule_error("a node fits no obligation")?;
        self.cited[position].store(true, Relaxed);
        Ok(&self.records[position].obligation)
    }

    pub fn are_all_cited(&self) -> bool {
        self.cited.iter().all(|cited| cited.load(Relaxed))
    }
}

/// Returns the number of variables.
fn check_positions(Record { obligation, .. }: &Record) -> Checked<usize> {
    let (mut variables, mut depths) = (0, Vec::<u32>::with_capacity(obligation.terms.len()));
    for node in &obligation.terms {
        if let Node::Var(_, number) = *node {
            (number == variables).or_bundle_error("variables are not numbered in order")?;
            variables += 1;
        }
        let (mut depth, mut points_back) = (0, true);
        node.for_each_child(|child| match depths.get(child.index()) {
            Some(below) => depth = depth.max(below + 1),
            None => points_back = false,
        });
        points_back.or_bundle_error("a term refers to one that does not come before it")?;
        check_term_depth(depth)?;
        depths.push(depth);
    }
    let are_in_range = obligation.roots().all(|root| root.index() < depths.len());
    are_in_range.or_bundle_error("a hypothesis or a goal is out of range")?;
    Ok(variables as usize)
}

/// Checks the record's form, its hash, and its proof if it has one.
pub fn check_record(record: &Record, mut meter: Meter) -> Checked {
    let obligation = &record.obligation;
    pay_for_text(obligation, obligation.roots().collect(), &mut meter)?;
    (obligation.hash() == record.hash).or_bundle_error("an obligation does not match its hash")?;
    // The checker of proofs gets one unit too many, so that running out is running over.
    let available = meter.settle()? + 1;
    let mut left = available;
    let added = record.proof.as_ref().map_or(0, |proof| proof.terms.len());
    if added > 0 {
        demand_stack(obligation.terms.len() + added, pts_proof::MAX_TERM_DEPTH)?;
    }
    let outcome = match &record.proof {
        Some(proof) => pts_proof::check(obligation, proof, &mut left),
        // Without a step, a proof fails at its end, or else sooner on the form of the obligation.
        None => match pts_proof::check(obligation, &Proof::default(), &mut left) {
            Err(error) if error.fault == Fault::Unfinished => Ok(()),
            other => other,
        },
    };
    meter.spend(available - left)?;
    meter.settle()?;
    outcome.map_err(|error| Class::Proof.error(format!("a proof is wrong: {error}")))
}

/// Pays for writing `pending` in SMT-LIB, where the body of each quantifier shares terms anew.
fn pay_for_text(obligation: &Obligation, mut pending: Vec<Term>, meter: &mut Meter) -> Checked {
    let mut written = Set::with_capacity_and_hasher(14, Default::default());
    while let Some(term) = pending.pop() {
        let node = &obligation.terms[term.index()];
        let is_constant = matches!(node, Node::Sum(sum) if sum.parts.is_empty());
        if !written.insert(term) && !is_constant {
            meter.spend(3)?;
            continue;
        }
        // Decimal digits take time quadratic in their number.
        let words = node.own_weight();
        meter.spend(words.saturating_mul(3 + words / 16))?;
        match *node {
            Node::Forall(body) | Node::Exists(body) => {
                meter.enter()?;
                pay_for_text(obligation, vec![body], meter)?;
                meter.leave();
            }
            _ => node.for_each_child(|child| pending.push(child)),
        }
    }
    Ok(())
}

/// Returns how many obligations have no proof, if each of those is attested.
pub fn count_attested(records: &[Record], solvers: &[SolverReport]) -> Checked<usize> {
    let mut witnesses = vec![Set::default(); records.len()];
    let mut names = pts_certs::hashing::Map::default();
    for solver in solvers {
        let (name, unused) = (solver.name.replace("libz3", "z3"), names.len());
        let identity = *names.entry(name).or_insert(unused);
        for answer in &solver.answers {
            let record = records.get(answer.obligation as usize);
            let record = record.or_bundle_error("a solver's answer is to no obligation")?;
            (answer.answer != Answer::Sat).or_reject(Class::Proof, "a solver answered `sat`")?;
            if record.proof.is_none()
                && (answer.answer, answer.sent) == (Answer::Unsat, record.hash)
            {
                witnesses[answer.obligation as usize].insert(identity);
            }
        }
    }
    witnesses.retain(|solvers| solvers.len() >= 2);
    let unproved = records.iter().filter(|it| it.proof.is_none()).count();
    let problem = "an obligation has no proof, and no two solvers answered `unsat` to its text";
    (witnesses.len() == unproved).or_reject(Class::Proof, problem)?;
    Ok(unproved)
}
