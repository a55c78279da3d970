//! A failing run, in Java's words.

use super::example::inputs;
use super::phrases;
use super::trail::{Moment, moments};
use crate::class::Name;
use crate::expr::Var;
use crate::model::{Action, Meaning, Model, SiteId};
use crate::report::{Fault, FaultKind, Place, Remark};
use crate::search::Run;
use crate::translate::{Check, CheckKind, Event, EventKind, Translation, simple_name};
use crate::words::Speaker;
use crate::world::World;
use pts_front::wording::{all, counted};

const LONGEST_TRACE: usize = 12;

pub struct Failure<'a> {
    world: &'a World<'a>,
    pub translation: &'a Translation,
    pub model: &'a Model,
    pub run: &'a Run,
    pub check: &'a Check,
    /// The values of what the check's step shows.
    shown: Vec<i128>,
    moments: Vec<Moment<'a>>,
}

impl<'a> Failure<'a> {
    pub fn new(
        world: &'a World<'a>,
        translation: &'a Translation,
        model: &'a Model,
        run: &'a Run,
    ) -> Option<Self> {
        let Action::Assert { check, shown, .. } = &model.step(run.failure()?).action else {
            return None;
        };
        let check = translation.check(*check);
        let shown = shown.iter().map(|it| run.at_end(it)).collect();
        Some(Failure {
            world,
            translation,
            model,
            run,
            check,
            shown,
            moments: moments(translation, model, run, check.events_before),
        })
    }

    pub fn events(&self) -> impl DoubleEndedIterator<Item = &'a Event> {
        self.moments.iter().filter_map(|it| match it {
            Moment::Event(event) => Some(*event),
            Moment::Rounds(..) => None,
        })
    }

    fn remark(&self, site: SiteId, message: String) -> Remark {
        Remark {
            place: phrases::place_of(self.world, self.translation, site),
            message,
        }
    }

    /// Where the method itself is when control is at `site`.
    fn own_place(&self, site: SiteId) -> Place {
        phrases::place_of(
            self.world,
            self.translation,
            self.translation.calls_to(site).last().unwrap_or(site),
        )
    }

    /// The place of the exit, and words for it.
    fn exit(&self, is_exception: bool) -> (Place, String) {
        let thrown = self.events().rev().find_map(|event| match &event.kind {
            EventKind::Throw { words, .. } if is_exception => {
                Some((self.own_place(event.site), format!("when {words}")))
            }
            _ => None,
        });
        thrown.unwrap_or_else(|| (self.own_place(self.check.site), "on this return".into()))
    }

    fn need_and_values(&self) -> (String, String) {
        let value = |variable: Var| {
            self.check
                .shown
                .iter()
                .position(|it| *it == variable)
                .map_or(0, |it| self.shown[it])
        };
        let broken = self
            .check
            .need
            .conjuncts()
            .iter()
            .find(|it| it.evaluate(&value) == 0)
            .unwrap_or(&self.check.need);
        let mut speaker = Speaker::new(&self.translation.model, self.world.protocols);
        (
            speaker.formula(broken),
            all(&speaker.values(broken, &value)),
        )
    }

    /// `None` if only the arguments of a call are wrong.
    fn protocol(&self) -> Option<String> {
        let balanced = match self.check.kind {
            CheckKind::Balance { balance, .. } => Some(&self.translation.balances[balance].counter),
            _ => None,
        };
        let mut variables = self.check.shown.iter().chain(balanced);
        variables.find_map(|it| match self.translation.model.variable(*it).meaning {
            Meaning::Counter { protocol, .. } => {
                Some(self.world.protocols.get(protocol).name.clone())
            }
            _ => None,
        })
    }

    pub fn fault(&self) -> Fault {
        let Check {
            kind,
            site,
            subject,
            ..
        } = self.check;
        let speaker = Speaker::new(self.model, self.world.protocols);
        let is_null = |it: Var| {
            self.model.variable(it).meaning == Meaning::Identity && self.run.on_entry(it) == 0
        };
        let nulls = inputs(self.model).filter(|it| is_null(*it));
        let nulls = Vec::from_iter(nulls.map(|it| format!("{}.", self.model.variable(it).words)));
        let is_shown = |it: &Var| match self.model.variable(*it) {
            own if nulls.iter().any(|null| own.words.starts_with(null)) => false,
            own => is_null(*it) || !matches!(own.meaning, Meaning::Identity | Meaning::Internal),
        };
        let stated = |it: Var| {
            (
                self.model.variable(it).words.to_string(),
                speaker.value(it, self.run.on_entry(it)),
            )
        };
        let mut fault = Fault {
            kind: FaultKind::Refusal,
            place: self.own_place(*site),
            message: String::new(),
            protocol: self.protocol(),
            subject: subject.clone(),
            related: Vec::new(),
            trace: self.trace(),
            values: inputs(self.model).filter(is_shown).map(stated).collect(),
            notes: Vec::new(),
            help: None,
        };
        match kind {
            CheckKind::Call(refusals) => self.refusal(&mut fault, refusals),
            CheckKind::Finish(made_at) => self.leak(&mut fault, *made_at),
            CheckKind::Balance {
                balance,
                is_exception,
            } => self.imbalance(&mut fault, *balance, *is_exception),
            CheckKind::Invariant | CheckKind::GivenInvariant => {}
        }
        fault
    }

    fn refusal(&self, fault: &mut Fault, refusals: &[Name]) {
        let (need, values) = self.need_and_values();
        fault.message = match values.is_empty() {
            true => format!("`{}` is refused with these arguments", self.check.subject),
            false => format!("`{}` needs `{need}`, but {values}", self.check.subject),
        };
        if self.translation.site(self.check.site).caller.is_some() {
            fault
                .related
                .push(self.remark(self.check.site, "refused here".into()));
        }
        let is_narrowest = |it: &&Name| {
            !refusals
                .iter()
                .any(|other| other != *it && self.world.is_subtype(other, it))
        };
        let thrown = Vec::from_iter(
            refusals
                .iter()
                .filter(is_narrowest)
                .map(|it| format!("`{}`", simple_name(it))),
        );
        if !thrown.is_empty() {
            fault
                .notes
                .push(format!("the library throws {} here", thrown.join(" or ")));
        }
        fault.help = Some(format!("make sure of `{need}` on this path too"));
    }

    fn leak(&self, fault: &mut Fault, made_at: SiteId) {
        let subject = &self.check.subject;
        let exit = self
            .translation
            .exits
            .iter()
            .find(|it| self.model_ends_in(it.block));
        let (place, when) = match exit {
            Some(exit) => self.exit(exit.is_exception),
            None => (
                self.own_place(self.check.site),
                "when the next one is made".into(),
            ),
        };
        (fault.kind, fault.place) = (FaultKind::Leak, place);
        fault.message = format!(
            "{when}, `{subject}` is neither finished nor handed on: {}",
            self.need_and_values().1
        );
        fault.related.push(self.remark(made_at, "made here".into()));
        fault.help = Some(match exit.is_some_and(|it| it.is_exception) {
            true => format!("make `{subject}` in a `try (…)`, or finish it in a `finally`"),
            false => format!("finish `{subject}` on this path, or return it"),
        });
    }

    fn model_ends_in(&self, block: crate::model::BlockId) -> bool {
        let is_written_last = self.check.events_before == self.translation.events.len();
        is_written_last
            && self
                .run
                .failure()
                .is_some_and(|it| self.model.block(it.block).covers.contains(&block))
    }

    fn imbalance(&self, fault: &mut Fault, balance: usize, is_exception: bool) {
        let (place, when) = self.exit(is_exception);
        let (subject, change) = (&self.check.subject, self.shown[0]);
        (fault.kind, fault.place) = (FaultKind::Imbalance, place);
        let direction = if change < 0 { "lower" } else { "higher" };
        fault.message = format!(
            "the exits disagree: {when}, `{subject}` is {} {direction} than on entry",
            change.abs()
        );
        let counter = self.translation.balances[balance].counter;
        let last = self.events().rev().find(
            |it| matches!(&it.kind, EventKind::Call(_, changed) if changed.contains(&counter)),
        );
        fault
            .related
            .extend(last.map(|it| self.remark(it.site, "last changed here".into())));
        fault.help = Some(match (change > 0, is_exception) {
            (true, true) => "start a `try` right after the call that raises it, and lower it in the `finally`",
            (true, false) => "lower it on this path too, or let the result tell which exit was taken",
            (false, _) => "lower it only on the paths that raised it",
        }.into());
    }

    fn trace(&self) -> Vec<Remark> {
        let mut speaker = Speaker::new(&self.translation.model, self.world.protocols);
        speaker.constants = &self.translation.constants;
        let mut trace: Vec<Remark> = Vec::new();
        for (place, moment) in self.moments.iter().enumerate() {
            let (site, message) = match moment {
                Moment::Rounds(site, rounds) => (
                    *site,
                    format!("after {} of this loop", counted(*rounds as usize, "round")),
                ),
                Moment::Event(Event { site, kind, .. }) => (
                    *site,
                    match kind {
                        EventKind::Call(words, _) => format!("`{words}`"),
                        EventKind::Enter(method) if self.tells_of_callee(place, *site) => {
                            format!("into `{}`", self.world.body(*method).method.name)
                        }
                        EventKind::Holds(test)
                            if !test.mentions(|it| {
                                self.translation.model.variable(it).meaning == Meaning::Internal
                            }) =>
                        {
                            format!("with `{}`", speaker.formula(test))
                        }
                        EventKind::Throw { words, .. } => words.clone(),
                        EventKind::Enter(_) | EventKind::Holds(_) => continue,
                    },
                ),
            };
            trace.push(self.remark(site, message));
        }
        trace.split_off(trace.len().saturating_sub(LONGEST_TRACE))
    }

    /// Something after the moment at `place` happens inside the call at `site`.
    fn tells_of_callee(&self, place: usize, site: SiteId) -> bool {
        let later = self.moments[place + 1..].iter().filter_map(|it| match it {
            Moment::Event(event) if !matches!(event.kind, EventKind::Enter(_)) => Some(event.site),
            _ => None,
        });
        later.chain([self.check.site]).any(|it| {
            self.translation
                .calls_to(it)
                .skip(1)
                .any(|call| call == site)
        })
    }
}
