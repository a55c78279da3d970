//! What a method does to each balanced counter.

use super::effort;
use super::sift::Sifted;
use crate::class::Type;
use crate::expr::Expr;
use crate::model::{Action, Breadth, CheckId, Model, Step, slice_for};
use crate::report::Options;
use crate::search::{GaveUp, Run, Searcher, term_on_entry};
use crate::translate::{Check, CheckKind, Exit, Translation};
use crate::world::{World, signature};
use std::cell::Cell;
use std::collections::BTreeSet;

const MOST_RESULTS: usize = 6;

#[derive(Clone, Debug, PartialEq)]
pub enum Effect {
    /// On every return; a term of the entry.
    Amount(Expr),
    /// The change for each of some results, and for all others.
    ByResult {
        known: Vec<(i128, i128)>,
        other: Option<i128>,
    },
    /// The method only raises it, or only lowers it.
    OneSided,
}

impl Effect {
    pub fn restored() -> Effect {
        Effect::Amount(Expr::int(0))
    }

    fn on_return(&self, change: &Expr, result: &Expr) -> Expr {
        match self {
            Effect::Amount(amount) => change.clone().equals(amount.clone()),
            Effect::ByResult { known, other } => {
                let is_other = Expr::all(known.iter().map(|it| result.clone().is_not(it.0)));
                let cases = known
                    .iter()
                    .map(|(value, amount)| (result.clone().is(*value), amount));
                let cases = cases.chain(other.iter().map(|amount| (is_other.clone(), amount)));
                Expr::any(
                    cases.map(|(applies, amount)| Expr::all([applies, change.clone().is(*amount)])),
                )
            }
            Effect::OneSided => Expr::TRUE,
        }
    }

    /// An exit by exception has no effect, or that of a return.
    fn on_exception(&self, change: &Expr) -> Expr {
        let amounts = match self {
            Effect::Amount(amount) => vec![amount.clone()],
            Effect::ByResult { known, other } => known
                .iter()
                .map(|it| it.1)
                .chain(*other)
                .map(Expr::int)
                .collect(),
            Effect::OneSided => return Expr::TRUE,
        };
        Expr::any(
            [Expr::int(0)]
                .into_iter()
                .chain(amounts)
                .map(|it| change.clone().equals(it)),
        )
    }
}

pub fn demand_restoring(translation: &mut Translation) {
    add_checks(
        translation,
        &vec![Effect::restored(); translation.balances.len()],
    );
}

/// There is an effect for each balance.
fn add_checks(translation: &mut Translation, effects: &[Effect]) {
    for exit in translation.exits.clone() {
        for (balance, effect) in effects.iter().enumerate() {
            add_check(translation, &exit, balance, effect);
        }
    }
}

/// The step shows the change, and then the result if that bears on it.
fn add_check(translation: &mut Translation, exit: &Exit, balance: usize, effect: &Effect) {
    let own = &translation.balances[balance];
    let result = exit
        .result
        .clone()
        .filter(|_| matches!(effect, Effect::ByResult { .. }));
    let formula = match exit.is_exception {
        true if own.binds_exceptions => effect.on_exception(&own.change),
        true => Expr::TRUE,
        false => effect.on_return(&own.change, result.as_ref().unwrap_or(&Expr::int(0))),
    };
    if formula == Expr::TRUE {
        return;
    }
    let shown = [own.change.clone()].into_iter().chain(result).collect();
    let check = translation.add_check(Check {
        kind: CheckKind::Balance {
            balance,
            is_exception: exit.is_exception,
        },
        site: exit.site,
        subject: translation.model.variable(own.counter).words.to_string(),
        need: Expr::TRUE,
        shown: Vec::new(),
        events_before: translation.events.len(),
        has_alias: own.has_alias,
        covered_by: None,
    });
    let step = Step {
        action: Action::Assert {
            formula,
            check,
            shown,
        },
        site: exit.site,
    };
    translation.model.block_mut(exit.block).steps.push(step);
}

/// For each balance the effect that the returns agree on. If they do not, it is to be restored.
/// The checks of those effects become the open ones.
pub fn settle(
    sifted: &mut Sifted,
    world: &World,
    options: &Options,
) -> Result<Vec<Effect>, GaveUp> {
    let Sifted {
        translation, open, ..
    } = sifted;
    let mut effects = vec![Effect::restored(); translation.balances.len()];
    let balance_of = |checks: &[Check], check: CheckId| match checks[check.0 as usize].kind {
        CheckKind::Balance { balance, .. } => Some(balance),
        _ => None,
    };
    let unsettled = BTreeSet::from_iter(
        open.iter()
            .filter_map(|it| balance_of(&translation.checks, *it)),
    );
    if unsettled.is_empty() {
        return Ok(effects);
    }
    for exit in &translation.exits {
        translation.model.blocks[exit.block.index()]
            .steps
            .retain(|step| match step.action {
                Action::Assert { check, .. } => balance_of(&translation.checks, check).is_none(),
                _ => true,
            });
    }
    let result = signature(&world.body(translation.sites[0].method).method.descriptor).result;
    let questions = Cell::new(effort::questions_about_effects(
        translation.notes.instructions,
        options.strict,
    ));
    for balance in unsettled {
        let inference = Inference {
            questions: &questions,
            translation,
            balance,
            options,
        };
        effects[balance] = inference.effect(result.map(|it| it.kind))?;
    }
    let known = translation.checks.len();
    add_checks(translation, &effects);
    open.extend((known as u32..translation.checks.len() as u32).map(CheckId));
    // The proofs so far may have taken for granted that these counters are restored.
    if effects.iter().any(|it| *it != Effect::restored()) {
        sifted.reopen_all();
    }
    Ok(effects)
}

struct Inference<'a> {
    translation: &'a Translation,
    balance: usize,
    options: &'a Options<'a>,
    /// How many more searches all balances together may take.
    questions: &'a Cell<usize>,
}

/// A return that does not have the effect that was tried.
struct Exception {
    model: Model,
    run: Run,
    shown: Vec<Expr>,
}

impl Inference<'_> {
    fn is_one_sided(&self) -> bool {
        let own = &self.translation.balances[self.balance];
        own.may_rise != own.may_fall
    }

    fn exception_to(&self, effect: &Effect, breadth: Breadth) -> Result<Option<Exception>, GaveUp> {
        self.questions
            .set(self.questions.get().checked_sub(1).ok_or(GaveUp)?);
        let mut translation = self.translation.clone();
        let own = &self.translation.balances[self.balance];
        // Each copy of a `finally` that fetches its lock again has an object of its own.
        let counts_exceptions = own.is_obtained && self.is_one_sided();
        for exit in self
            .translation
            .exits
            .iter()
            .filter(|it| !it.is_exception || counts_exceptions)
        {
            add_check(&mut translation, exit, self.balance, effect);
        }
        // Only the runs count on which no call is refused.
        let is_new = |it: CheckId| it.0 as usize >= self.translation.checks.len();
        let model = slice_for(&translation.model, breadth, &is_new);
        let work = effort::for_a_search(&model, self.options.strict) / 2;
        let run = match Searcher::new(&self.options.deadline, work).failing_run(&model) {
            // An effect is proved later anyway, so it may as well be tried.
            Err(GaveUp) if breadth == Breadth::Wide && !self.is_one_sided() => None,
            run => run?,
        };
        let Some(run) = run else {
            return Ok(None);
        };
        let Action::Assert { shown, .. } = model.step(run.failure().ok_or(GaveUp)?).action.clone()
        else {
            return Err(GaveUp);
        };
        Ok(Some(Exception { model, run, shown }))
    }

    fn effect(&self, result: Option<Type>) -> Result<Effect, GaveUp> {
        if self
            .exception_to(&Effect::restored(), Breadth::Narrow)?
            .is_none()
        {
            return Ok(Effect::restored());
        }
        let is_one_sided = self.is_one_sided();
        let common = match self.common_effect(result) {
            Err(GaveUp) if is_one_sided => None,
            common => common?,
        };
        Ok(common.unwrap_or_else(|| {
            if is_one_sided {
                Effect::OneSided
            } else {
                Effect::restored()
            }
        }))
    }

    fn common_effect(&self, result: Option<Type>) -> Result<Option<Effect>, GaveUp> {
        let Some(Exception { model, run, shown }) =
            self.exception_to(&Effect::restored(), Breadth::Wide)?
        else {
            return Ok(Some(Effect::restored()));
        };
        let whole = &self.translation.model;
        let is_constant = |variable| {
            whole.variable(variable).is_entry
                && whole.actions().all(|it| it.written() != Some(variable))
        };
        let term = term_on_entry(&model, &run, &shown[0])
            .map(|term| term.substitute(&mut |it| Some(model.variable(it).original.into())));
        let amount = term.filter(|term| !term.mentions(|it| !is_constant(it)));
        let common = Effect::Amount(amount.unwrap_or(Expr::int(run.at_end(&shown[0]))));
        match (self.exception_to(&common, Breadth::Wide)?, result) {
            (None, _) => Ok(Some(common)),
            (Some(_), None | Some(Type::Float | Type::Double)) => Ok(None),
            (Some(_), Some(kind)) => self.by_result(kind),
        }
    }

    fn by_result(&self, kind: Type) -> Result<Option<Effect>, GaveUp> {
        let (mut known, mut other) = (Vec::new(), None);
        while known.len() <= MOST_RESULTS {
            let effect = Effect::ByResult {
                known: known.clone(),
                other,
            };
            let Some(Exception { model, run, shown }) =
                self.exception_to(&effect, Breadth::Wide)?
            else {
                return Ok(Some(effect));
            };
            let (change, result) = (run.at_end(&shown[0]), shown.get(1).ok_or(GaveUp)?);
            let value = run.at_end(result);
            let is_telling = kind == Type::Boolean
                || (kind == Type::Reference && value == 0)
                || term_on_entry(&model, &run, result).is_some_and(|it| it.as_int().is_some());
            if known.iter().any(|it| it.0 == value)
                || (!is_telling && other.replace(change).is_some())
            {
                break;
            }
            known.extend(is_telling.then_some((value, change)));
        }
        Ok(None)
    }
}
