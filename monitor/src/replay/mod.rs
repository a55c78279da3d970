//! The state of a replay, and what happens to it at one use of an operation.

mod blame;
mod dead;
mod events;
mod groups;
mod history;
mod known;
mod midway;
mod objects;
mod symbolic;
mod tally;

use crate::catalog::{Catalog, Fate, OperationId};
use crate::contract::{Clauses, Contract, Wholeness};
use crate::coverage::Coverage;
use crate::finding::{Fault, Finding, Step};
use crate::log::{Line, Number};
use crate::{Options, Summary, Verdict};
use dead::Dead;
use groups::Groups;
use known::Known;
use objects::{ObjectId, Objects, Track};
use pts_front::diagnostic::{Class, Code};
use pts_front::program::Program;
use pts_front::source::Sources;
use pts_front::wording;
use pts_solvers::budget::{Budget, Exhausted};
use pts_solvers::reach::affine::Var;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::rc::Rc;

/// For one line, and again for reading one contract.
const WORK_ON_A_LINE: u64 = 150_000_000;
/// The work that a replay may spend on large sets: so much to begin with, and more with each line.
const FIRST_CREDIT: i64 = 1_000_000_000;
const CREDIT_FOR_A_LINE: i64 = 200_000;

pub struct Replay<'a> {
    program: &'a Program,
    sources: &'a Sources,
    options: Options,
    catalog: Catalog<'a>,
    contracts: FxHashMap<OperationId, Result<Rc<Contract>, Exhausted>>,
    wholeness: Wholeness,
    known: Known,
    objects: Objects,
    groups: Groups,
    credit: i64,
    /// The faults of the line that is being replayed.
    pending: Vec<Fault>,
    listener: &'a mut dyn FnMut(Finding),
    coverage: Coverage,
    verdict: Verdict,
    events: u64,
    symbolic_events: u64,
    /// The current line has needed sets.
    is_symbolic: bool,
    objects_seen: u64,
    violations: u64,
}

/// One use of an operation, with its objects found.
struct Call<'a> {
    operation: OperationId,
    operands: &'a [ObjectId],
    scalars: &'a [(Var, Number)],
    /// The result, if that is an object and the call was made.
    result: Option<ObjectId>,
    /// The result is a shared object that the log has named before.
    returns_old: bool,
    is_refused: bool,
    /// The line means this operation, and no other.
    is_sure: bool,
    /// For a drop, what happens to the object, in words.
    ending: &'static str,
}

impl<'a> Call<'a> {
    fn plain(operation: OperationId, operands: &'a [ObjectId]) -> Self {
        Call {
            operation,
            operands,
            scalars: &[],
            result: None,
            returns_old: false,
            is_refused: false,
            is_sure: true,
            ending: "is dropped",
        }
    }
}

enum Trouble {
    /// With the objects that are to blame.
    Violation(Fault, Vec<ObjectId>),
    Unsettled,
}

impl<'a> Replay<'a> {
    pub fn new(
        program: &'a Program,
        sources: &'a Sources,
        options: Options,
        listener: &'a mut dyn FnMut(Finding),
    ) -> Self {
        let mut objects = Objects::default();
        objects.dead = options.partial.then(Dead::default);
        Replay {
            program,
            sources,
            options,
            catalog: Catalog::new(program, sources),
            contracts: FxHashMap::default(),
            wholeness: Wholeness::default(),
            known: Known::default(),
            objects,
            groups: Groups::default(),
            credit: FIRST_CREDIT,
            pending: Vec::new(),
            listener,
            coverage: Coverage::new(program),
            verdict: Verdict::Conforms,
            events: 0,
            symbolic_events: 0,
            is_symbolic: false,
            objects_seen: 0,
            violations: 0,
        }
    }

    pub fn into_summary(self) -> Summary {
        Summary {
            verdict: self.verdict,
            events: self.events,
            symbolic_events: self.symbolic_events,
            objects: self.objects_seen,
            violations: self.violations,
            coverage: self.coverage,
        }
    }

    pub fn report(&mut self, finding: Finding) {
        let verdict = Verdict::of(finding.class);
        self.violations += u64::from(verdict == Verdict::Violated);
        self.verdict = self.verdict.max(verdict);
        (self.listener)(finding);
    }

    fn report_here(&mut self, fault: Fault) {
        self.pending.push(fault);
    }

    fn report_pending(&mut self, line: Line) {
        for fault in std::mem::take(&mut self.pending) {
            self.report(fault.on(line.number, line.text));
        }
    }

    /// For a budget that has ended.
    fn unsettled(&self, concerned: &[ObjectId]) -> Fault {
        let fault = |message| Fault::new(Class::Unknown, Code::MonitorLimit, message);
        if self.options.deadline.has_passed() {
            return fault("time ran out at this line".into()).help("allow more with `--timeout`");
        }
        let titles = Vec::from_iter(concerned.iter().map(|&object| self.objects.title(object)));
        let what = if titles.is_empty() {
            "this line".into()
        } else {
            wording::all(&titles)
        };
        fault(format!(
            "too many runs explain the log to follow {what} any further"
        ))
        .help("log more: results, arguments and first counters each narrow what may have happened")
    }

    fn budget(&self) -> Budget {
        Budget::new(&self.options.deadline, WORK_ON_A_LINE)
    }

    fn contract(&mut self, operation: OperationId) -> Result<Rc<Contract>, Exhausted> {
        if let Some(known) = self.contracts.get(&operation) {
            return known.clone();
        }
        let budget = &mut self.budget();
        let clauses = Clauses::of(
            self.program,
            &self.catalog[operation],
            &mut self.wholeness,
            budget,
        );
        let contract = clauses
            .and_then(|clauses| Contract::new(clauses, budget))
            .map(Rc::new);
        self.contracts.insert(operation, contract.clone());
        contract
    }

    /// Narrows what is known of the objects to what explains the call. Those that it consumes are gone.
    fn attempt(&mut self, call: &Call) -> Result<(), Trouble> {
        if let Some(trouble) = self.lacking_permission(call) {
            return if call.is_refused {
                Ok(())
            } else {
                Err(trouble)
            };
        }
        if call.returns_old || self.step_known(call).is_none() {
            let mut budget = self.budget();
            let stepped = self.step_symbolic(call, &mut budget);
            self.is_symbolic = true;
            self.credit = FIRST_CREDIT.min(self.credit + CREDIT_FOR_A_LINE - budget.spent() as i64);
            stepped?;
        }
        let operands = call
            .operands
            .iter()
            .zip(&self.catalog[call.operation].operands);
        for (&object, operand) in operands.filter(|_| !call.is_refused) {
            match operand.fate {
                Fate::Stays => {}
                Fate::Shared => self.objects[object].is_shared = true,
                Fate::Consumed => self.objects[object].track = Track::Gone,
            }
        }
        Ok(())
    }

    fn lacking_permission(&self, call: &Call) -> Option<Trouble> {
        let operation = &self.catalog[call.operation];
        let operands = call.operands.iter().zip(&operation.operands);
        operands
            .filter(|(_, operand)| operand.needs_unique)
            .find_map(|(&object, operand)| {
                let (code, problem) = if self.objects[object].is_shared
                    && self.objects[object].track != Track::Lost
                {
                    (Code::NotUnique, "it has been shared")
                } else if call
                    .operands
                    .iter()
                    .filter(|&&other| other == object)
                    .count()
                    > 1
                {
                    (Code::Aliased, "the call names it twice")
                } else {
                    return None;
                };
                let message = format!(
                    "`{}` needs {} to be unique, but {problem}",
                    operation.name,
                    self.objects.title(object)
                );
                let declared = self.program[operation.method()?].parameters[operand.parameter]
                    .object
                    .as_ref()?;
                let fault = Fault::new(Class::Permission, code, message)
                    .related(declared.span, "needed here");
                Some(Trouble::Violation(fault, vec![object]))
            })
    }

    /// The last lines about some objects.
    fn trace(&self, objects: &[ObjectId]) -> Vec<Step> {
        let all = BTreeSet::from_iter(
            objects
                .iter()
                .flat_map(|&it| self.objects[it].history.steps()),
        );
        let earlier = all.len().saturating_sub(history::SHOWN);
        all.into_iter().skip(earlier).collect()
    }
}
