//! Declarations that nothing can meet. Every proof that starts from one is empty.

mod branches;
mod depth;

pub use branches::dead_branches;
pub(crate) use depth::impossible_field;
pub use depth::{DeepOutcome, deep_outcome, nested_trees, settles_at};

use crate::context::{Context, Declaration};
use crate::derivation::Derivation;
use crate::facts::FactId;
use crate::walker::Walker;
use crate::{Contradict, Inputs};
use pts_certs::Term;
use pts_front::diagnostic::{Class, Code, Diagnostic};
use pts_front::program::{MethodId, StateId, TreeId};
use pts_front::source::Span;

/// The warnings about a declaration, given a way to tell that formulas contradict each other.
pub fn warnings(
    context: &Context,
    declaration: Declaration,
    derivation: &Derivation,
    contradict: &mut Contradict,
) -> Vec<Diagnostic> {
    match declaration {
        Declaration::Tree(tree) => empty_states(context, tree, contradict),
        Declaration::Method(method) => {
            let entry = derivation
                .facts
                .formulas(derivation.entry, FactId::default());
            Vec::from_iter(
                contradict(&derivation.terms, &entry).then(|| impossible_call(context, method)),
            )
        }
    }
}

pub fn impossible_assume(span: Span) -> Diagnostic {
    Diagnostic::warning(
        Class::Proof,
        Code::VacuousAssume,
        span,
        "this `assume` can never hold",
    )
    .label("contradicts itself or what is known here")
    .note("no run gets past it, so everything after it is verified whatever it says")
    .help("look for a typo, or remove the `assume` with the code that follows it")
}

fn impossible_call(context: &Context, method: MethodId) -> Diagnostic {
    let method = &context.program[method];
    let warning = Diagnostic::warning(
        Class::Proof,
        Code::VacuousPrecondition,
        method.span,
        format!("no call can satisfy `{}`", method.name),
    )
    .label("its pre-types and `requires` contradict each other, or the states' own constraints")
    .note("its contract and body are verified whatever they say")
    .help("look for a typo in the precondition");
    method.requires.iter().fold(warning, |warning, clause| {
        warning.related(clause.span, "required here")
    })
}

fn empty_states(context: &Context, tree: TreeId, contradict: &mut Contradict) -> Vec<Diagnostic> {
    let program = context.program;
    let mut is_empty = |state, whole: bool| {
        let mut walker = Walker::new(context, Inputs::default());
        let object = walker.fresh_object(state);
        walker.assume_standing_facts(&object, Term::TRUE);
        if whole {
            walker.open(object, Term::TRUE);
        }
        contradict(
            &walker.out.terms,
            &walker.out.facts.formulas(walker.at, FactId::default()),
        )
    };
    if let Some(family) = program[tree]
        .family
        .as_ref()
        .filter(|_| is_empty(program[tree].root, false))
    {
        let message = format!("no indices meet the constraints of `{}`", family.name);
        return vec![
            Diagnostic::warning(Class::Proof, Code::VacuousFamily, family.span, message)
                .note("no object of it can exist, so every method that takes one is verified whatever it says")
                .help("look for a typo in the constraints"),
        ];
    }
    let leaves = if context.states_with_members(tree).is_empty() {
        &[][..]
    } else {
        &program[tree].leaves
    };
    let warn = |&leaf: &StateId| {
        let state = &program[leaf];
        let warning = Diagnostic::warning(
            Class::Proof,
            Code::VacuousInvariant,
            state.span,
            format!("no object can be whole in `{}`", state.name),
        )
        .label("its invariants and field types contradict each other, or the family")
        .note("code that handles this state is verified whatever it says")
        .help("look for a typo in the invariants");
        program
            .ancestry(leaf)
            .flat_map(|state| &program[state].invariants)
            .fold(warning, |warning, invariant| {
                warning.related(invariant.span, "an invariant")
            })
    };
    leaves
        .iter()
        .filter(|&&leaf| is_empty(leaf, true))
        .map(warn)
        .collect()
}
