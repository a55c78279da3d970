//! When to take the shortcuts of `docs/rules.md`, which keep large declarations linear.
//!
//! The kernel accepts each shortcut anywhere, so this policy is no part of the format.

use pts_front::program::{IndexItem, Method, MethodId, ObjectType, Program, StateId, TreeId};
use pts_front::source::Sources;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// Up to these sizes the plain rules are cheap.
const FEW_STATES: usize = 12;
const FEW_FIELDS: usize = 48;
const FEW_DECLARATIONS: usize = 8;
const FEW_PATHS: usize = 8;
const FEW_EQUATIONS: usize = 4096;
const FEW_LOCALS: usize = 16;

/// Where the derivations of a program take shortcuts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Shortcuts {
    #[default]
    WhereLarge,
    Everywhere,
}

/// How readily a body opens the objects of a tree.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Opening {
    Plain,
    Shallow,
    Sealed,
}

impl Shortcuts {
    fn pay(self, is_large: bool) -> bool {
        is_large || self == Shortcuts::Everywhere
    }

    /// The least opening of `tree` that loses nothing.
    pub(crate) fn opening(
        self,
        program: &Program,
        tree: TreeId,
        with_members: &[StateId],
    ) -> Opening {
        let fields = &program[tree].fields;
        let is_wide = with_members.len() > FEW_STATES || fields.len() > FEW_FIELDS;
        if with_members.is_empty() || !self.pay(is_wide) {
            return Opening::Plain;
        }
        let constrains = |written: &ObjectType| {
            let is_given = |item: &IndexItem| matches!(item, IndexItem::Term(_));
            !written.constraints.is_empty() || written.indices.iter().any(is_given)
        };
        let mut field_types = fields.iter().flat_map(|&field| &program[field].object);
        let has_invariant = with_members
            .iter()
            .any(|&it| !program[it].invariants.is_empty());
        // Only those can say anything about an object's own leaf and indices.
        match has_invariant || field_types.any(constrains) {
            true => Opening::Shallow,
            false => Opening::Sealed,
        }
    }

    pub(crate) fn dispatch_by_runs(self, declarations: usize) -> bool {
        self.pay(declarations > FEW_DECLARATIONS)
    }

    /// For a join of so many `paths`, which differ in at most so many `places`.
    pub(crate) fn select(self, paths: usize, places: usize) -> bool {
        self.pay(paths > FEW_PATHS && paths * places > FEW_EQUATIONS)
    }

    pub(crate) fn skip_settled(self, locals: usize) -> bool {
        locals > 0 && self.pay(locals > FEW_LOCALS)
    }
}

/// Neighbouring leaves, each of which selects `method` or a declaration with the same contract.
pub(crate) struct Run {
    pub leaves: Range<u32>,
    pub method: MethodId,
}

/// The runs of the `declarations` of one name in a tree, ascending.
pub(crate) fn runs(program: &Program, sources: &Sources, declarations: &[MethodId]) -> Vec<Run> {
    let with_owner = |&method: &MethodId| Some((program[method].owner?, method));
    let by_state: FxHashMap<StateId, MethodId> =
        declarations.iter().filter_map(with_owner).collect();
    let Some(&any) = by_state.keys().next() else {
        return Vec::new();
    };
    let contract = |method: MethodId| contract_text(program, sources, &program[method]);
    let mut runs: Vec<Run> = Vec::new();
    for (&leaf, number) in program[program[any].tree].leaves.iter().zip(0..) {
        let Some(&method) = program.ancestry(leaf).find_map(|it| by_state.get(&it)) else {
            continue;
        };
        let is_alike = |other: MethodId| {
            other == method || contract(method).is_some_and(|it| Some(it) == contract(other))
        };
        match runs.last_mut() {
            Some(run) if run.leaves.end == number && is_alike(run.method) => run.leaves.end += 1,
            _ => runs.push(Run {
                leaves: number..number + 1,
                method,
            }),
        }
    }
    runs
}

/// Whether every receiver that selects `method` is in the state of its pre-type.
pub(crate) fn takes_all_receivers(program: &Program, method: &Method) -> bool {
    let states = method.owner.zip(method.parameters[0].object.as_ref());
    states.is_some_and(|(owner, before)| program.ancestry(owner).any(|it| it == before.state))
}

/// The header's text before and after the state that ends the receiver's pre-type.
/// Equal texts in one tree are equal contracts, whichever way a front end represents them.
fn contract_text<'s>(
    program: &Program,
    sources: &'s Sources,
    method: &Method,
) -> Option<[&'s str; 2]> {
    let receiver = method.parameters[0].object.as_ref();
    let receiver = receiver.filter(|_| takes_all_receivers(program, method))?;
    let (header, state) = (sources.text(method.header), &program[receiver.state].name);
    let end = receiver.span.end.checked_sub(method.header.start);
    let halves = end.and_then(|end| header.split_at_checked(end as usize));
    let around_state = halves.and_then(|(before, after)| {
        // An alias may merely end in the state's name.
        let before = before
            .strip_suffix(state.as_str())
            .filter(|it| it.ends_with(['[', ' ', '>']))?;
        // Without a written receiver, the span is that of the method's name.
        (receiver.span.start > method.span.end).then_some([before, after])
    });
    Some(around_state.unwrap_or([header, ""]))
}
