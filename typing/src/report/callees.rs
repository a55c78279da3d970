//! Counterexamples that a callee's contract allows, though its body may never give them.

use super::causes::Cause;
use super::events::{Call, Draw};
use super::reading::Reading;
use super::trail::{Stretch, Valuation};
use super::{Doubt, outside};
use crate::context::{Context, Declaration};
use crate::derivation::Derivation;
use crate::facts::FactId;
use crate::value::Env;
use crate::{Contradict, explained, variables_of};
use pts_certs::{Int, Sort, Term, Terms};
use pts_front::program::{Kind, Method};
use std::collections::BTreeSet;

/// So many calls are looked into for one error, and so many exits of each callee.
const MOST_CALLS: usize = 8;
const MOST_EXITS: usize = 64;

/// Whether a callee's body gives the outcome of the counterexample, for its arguments.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Gives {
    Never,
    Perhaps,
    Surely,
}

struct Suspect<'a> {
    draw: &'a Draw,
    call: &'a Call,
    values: &'a Valuation<'a>,
    /// The values that matter, and that the contract does not fix.
    loose: BTreeSet<Term>,
    gives: Gives,
}

/// The call that is likeliest to make the counterexample one that no run has.
pub(super) fn weak_contract(
    context: &Context,
    derivation: &Derivation,
    stretches: &[Stretch],
    causes: &[Cause],
    contradict: &mut Contradict,
) -> Option<Doubt> {
    let with_bodies = causes.iter().filter_map(|cause| {
        let call = cause.draw.call.as_ref()?;
        let has_body = context.program[call.callee].body.is_some();
        has_body.then_some((cause, call))
    });
    let (mut terms, mut suspects) = (None, Vec::new());
    for (cause, call) in with_bodies.take(MOST_CALLS) {
        let terms = terms.get_or_insert_with(|| derivation.terms.clone());
        let values = stretches[cause.stretch].values;
        let promised = derivation.facts.formulas(cause.draw.end, cause.draw.start);
        let loose = loose_variables(terms, &promised, cause, values, contradict);
        if loose.is_empty() {
            continue;
        }
        let gives = match body_gives(context, call, values, contradict) {
            Gives::Surely if !is_stated(context, call, &loose) => Gives::Perhaps,
            gives => gives,
        };
        let is_unspoken = variables_of(terms, promised).is_disjoint(&loose);
        if gives == Gives::Never || gives == Gives::Perhaps && (cause.is_direct || is_unspoken) {
            suspects.push(Suspect {
                draw: cause.draw,
                call,
                values,
                loose,
                gives,
            });
        }
    }
    let suspect = suspects.into_iter().min_by_key(|suspect| suspect.gives)?;
    suspect.doubt(context, derivation)
}

fn has_value(terms: &mut Terms, term: Term, value: Int) -> Term {
    match terms.sort(term) {
        Sort::Bool if value.is_zero() => terms.not(term),
        Sort::Bool => term,
        Sort::Int => {
            let value = terms.int(value);
            terms.eq(term, value)
        }
    }
}

/// The variables of `cause` that could have had other values after the same call.
fn loose_variables(
    terms: &mut Terms,
    promised: &[Term],
    cause: &Cause,
    values: &Valuation,
    contradict: &mut Contradict,
) -> BTreeSet<Term> {
    let mut known = promised.to_vec();
    for variable in variables_of(terms, promised.iter().copied()) {
        if !cause.draw.made.contains(&variable) {
            known.extend(values(variable).map(|value| has_value(terms, variable, value)));
        }
    }
    let is_loose = |&variable: &Term| {
        values(variable).is_some_and(|value| {
            let same = has_value(terms, variable, value);
            let differs = [&known[..], &[terms.not(same)]].concat();
            !contradict(terms, &differs)
        })
    };
    cause.variables.iter().copied().filter(is_loose).collect()
}

/// What the contract can speak of in `env`, on entry or at an exit.
fn visible(method: &Method, env: &Env, is_exit: bool) -> Vec<Term> {
    let parameters = method.parameters.iter();
    let parameters = parameters.filter(|it| !is_exit || it.is_handed_back());
    let result = method.result.iter().filter(|_| is_exit);
    let variables = (parameters.map(|it| it.variable)).chain(result.map(|it| it.variable));
    variables.flat_map(|it| outside(&env.get(it))).collect()
}

/// Whether a contract could speak of one of `variables`, as it cannot of a field.
fn is_stated(context: &Context, call: &Call, variables: &BTreeSet<Term>) -> bool {
    let stated = visible(&context.program[call.callee], &call.after, true);
    stated.iter().any(|term| variables.contains(term))
}

fn body_gives(
    context: &Context,
    call: &Call,
    values: &Valuation,
    contradict: &mut Contradict,
) -> Gives {
    let (program, method) = (context.program, &context.program[call.callee]);
    let declaration = Declaration::Method(call.callee);
    let mut body = explained(context, declaration, Terms::default(), &[]);
    let exits = &body.events.exits;
    if program.faulty.contains(&call.callee) || exits.len() > MOST_EXITS {
        return Gives::Perhaps;
    }
    let seen = [
        visible(method, &call.before, false),
        visible(method, &call.after, true),
    ];
    let seen = Vec::from_iter(seen.concat().into_iter().map(values));
    let on_entry = visible(method, &body.snapshots[0].env, false);
    let may_give = exits.iter().any(|exit| {
        let own = [&on_entry[..], &visible(method, &exit.env, true)].concat();
        let mut formulas = body.facts.formulas(exit.at, FactId::default());
        for (term, value) in own.into_iter().zip(&seen) {
            formulas.extend(value.clone().map(|it| has_value(&mut body.terms, term, it)));
        }
        !contradict(&body.terms, &formulas)
    });
    // Loops, fields and other contracts make a derivation allow more than the runs do.
    let has_fields = |kind| matches!(kind, Kind::Object(tree) if !program[tree].fields.is_empty());
    let rests_on_contract = |draw: &Draw| {
        let has_body = |call: &Call| program[call.callee].body.is_some();
        !draw.made.is_empty() && draw.call.as_ref().is_some_and(has_body)
    };
    let is_exact = body.loops.is_empty()
        && !method
            .parameters
            .iter()
            .any(|it| has_fields(method[it.variable].kind))
        && !body.events.draws.iter().any(rests_on_contract);
    match (may_give, is_exact) {
        (false, _) => Gives::Never,
        (true, false) => Gives::Perhaps,
        (true, true) => Gives::Surely,
    }
}

impl Suspect<'_> {
    fn doubt(&self, context: &Context, derivation: &Derivation) -> Option<Doubt> {
        let method = &context.program[self.call.callee];
        let reading = Reading {
            program: context.program,
            terms: &derivation.terms,
            values: self.values,
        };
        let outcome = reading.outcome(self.call, &|term| self.loose.contains(&term))?;
        let (name, file) = (&method.name, context.sources.file(method.span.file));
        let allowed =
            format!("in this counterexample `{name}` {outcome}, which its contract allows");
        let note = match self.gives {
            Gives::Never => format!("{allowed}, though its body does not do that here"),
            _ => format!("{allowed}; a caller knows only the contract, never the body"),
        };
        let promise = match is_stated(context, self.call, &self.loose) {
            true => "say so in its contract, with `ensures` or a type",
            false => "tie the field to an index with an `invariant`, and give that in its contract",
        };
        let help = match self.gives {
            _ if file.built_in => format!(
                "the contract of `{name}` in {} promises no more: keep what you need to know in a variable of your own, or handle this value too",
                file.name
            ),
            Gives::Never => {
                format!("strengthen the contract of `{name}`: a caller knows nothing else of it")
            }
            _ => format!("if `{name}` never does that, {promise}; if it can, handle that here"),
        };
        Some(Doubt {
            is_certain: self.gives == Gives::Never,
            related: vec![
                (self.draw.site, format!("here `{name}` {outcome}")),
                (method.span, "its contract allows that".into()),
            ],
            note,
            help,
        })
    }
}
