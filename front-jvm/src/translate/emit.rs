//! Writing steps and branches into the model.

use super::activations::Cover;
use super::joins::Arrival;
use super::objects::ObjectId;
use super::state::Reference;
use super::{Check, CheckKind, Done, Event, EventKind, Site, Translator};
use crate::expr::{Expr, Var};
use crate::model::{Action, Basis, Block, BlockId, End, Meaning, Range, SiteId, Source, Step};
use std::rc::Rc;

/// A larger term gets a variable, so that terms do not double when they are used twice.
const LARGEST_TERM: usize = 8;

impl Translator<'_, '_> {
    pub(super) fn site_id(&mut self, site: Site) -> SiteId {
        let sites = &mut self.memory.sites;
        *self.memory.site_ids.entry(site).or_insert_with(|| {
            sites.push(site);
            SiteId(sites.len() as u32 - 1)
        })
    }

    pub(super) fn emit(&mut self, action: Action) {
        if let Some(block) = self.here {
            let step = Step {
                action,
                site: self.site,
            };
            self.output.model.block_mut(block).steps.push(step);
        }
    }

    pub(super) fn event(&mut self, kind: EventKind) {
        if let Some(block) = self.here {
            self.output.events.push(Event {
                block,
                site: self.site,
                kind,
            });
        }
    }

    pub(super) fn assume(&mut self, formula: &Expr, basis: Basis) {
        match formula {
            Expr::Truth(false) => self.here = None,
            _ => (formula.conjuncts().iter())
                .for_each(|it| self.emit(Action::Assume(it.clone(), basis))),
        }
    }

    /// The step that checks `need`, and shows its variables when it fails.
    pub(super) fn check(
        &mut self,
        need: Expr,
        kind: CheckKind,
        subject: String,
        has_alias: bool,
    ) -> Action {
        let mut shown = Vec::new();
        need.for_each_variable(&mut |it| shown.extend((!shown.contains(&it)).then_some(it)));
        self.check_showing(need, shown, kind, subject, has_alias)
    }

    pub(super) fn check_showing(
        &mut self,
        need: Expr,
        shown: Vec<Var>,
        kind: CheckKind,
        subject: String,
        has_alias: bool,
    ) -> Action {
        let terms = shown.iter().map(|it| Expr::Var(*it)).collect();
        let covered_by = match (&kind, self.activations.last().map(|it| it.cover)) {
            (CheckKind::Call(_), Some(Cover::ByCondition(callee))) => Some(callee),
            _ => None,
        };
        let check = self.output.add_check(Check {
            kind,
            site: self.site,
            subject,
            need: need.clone(),
            shown,
            events_before: self.output.events.len(),
            has_alias,
            covered_by,
        });
        Action::Assert {
            formula: need,
            check,
            shown: terms,
        }
    }

    pub(super) fn draw(
        &mut self,
        words: impl Into<Rc<str>>,
        meaning: Meaning,
        range: Range,
        source: Source,
    ) -> Expr {
        let variable = self.output.model.add_variable(words, meaning, range);
        self.emit(Action::Draw(variable, source));
        variable.into()
    }

    /// A variable that keeps the present value of `term`.
    pub(super) fn snapshot(
        &mut self,
        words: impl Into<Rc<str>>,
        meaning: Meaning,
        term: Expr,
    ) -> Expr {
        if term.as_int().is_some() {
            return term;
        }
        let range = self.output.model.range_of(&term);
        let variable = self.output.model.add_variable(words, meaning, range);
        self.emit(Action::Assign(variable, term));
        variable.into()
    }

    pub(super) fn compact(&mut self, term: Expr) -> Expr {
        match term.size() > LARGEST_TERM {
            true => self.snapshot(self.words_of(&term), Meaning::Number, term),
            false => term,
        }
    }

    pub(super) fn words_of(&self, term: &Expr) -> String {
        crate::words::short(&self.output.model, term)
    }

    pub(super) fn new_block(&mut self) -> BlockId {
        self.output.model.add_block(Block {
            site: self.site,
            ..Block::default()
        })
    }

    pub(super) fn end_block(&mut self, end: End) {
        if let Some(block) = self.here.take() {
            let block = self.output.model.block_mut(block);
            (block.end, block.site) = (end, self.site);
        }
    }

    /// Runs `act` on the runs that meet `test`, or on any of them if there is none, and goes on
    /// with the others. Returns where `act` ended.
    pub(super) fn aside(
        &mut self,
        test: Option<Expr>,
        must_survive: [bool; 2],
        act: impl FnOnce(&mut Self) -> Done,
    ) -> Done<Option<Arrival>> {
        if self.here.is_none() || test == Some(Expr::FALSE) {
            return Ok(None);
        }
        let (state, site) = (self.state.clone(), self.site);
        let mut rest = None;
        if test != Some(Expr::TRUE) {
            let sides = [self.new_block(), self.new_block()];
            self.end_block(End::Branch {
                test,
                sides,
                must_survive,
            });
            (self.here, rest) = (Some(sides[0]), Some(sides[1]));
        }
        act(self)?;
        let arrival = self.leave();
        (self.here, self.state, self.site) = (rest, state, site);
        Ok(arrival)
    }

    /// Runs `act` on each case and joins the results. The last case needs no test.
    pub(super) fn cases<T>(
        &mut self,
        cases: Vec<(Option<Expr>, T)>,
        must_survive: bool,
        mut act: impl FnMut(&mut Self, T) -> Done,
    ) -> Done {
        let (count, site) = (cases.len(), self.site);
        let mut arrivals = Vec::new();
        for (place, (test, case)) in cases.into_iter().enumerate() {
            if place + 1 < count {
                arrivals.extend(self.aside(test, [must_survive; 2], |this| act(this, case))?);
            } else if self.here.is_some() {
                act(self, case)?;
                arrivals.extend(self.leave());
            }
        }
        self.site = site;
        self.join(arrivals)
    }

    /// Runs `act` on each object that a reference may be. The JVM ends a run on which it is null.
    pub(super) fn with_each_target(
        &mut self,
        reference: &Reference,
        mut act: impl FnMut(&mut Self, ObjectId) -> Done,
    ) -> Done {
        self.require_object(reference)?;
        let cases = reference
            .targets
            .iter()
            .map(|it| (Some(reference.is(*it)), *it));
        self.cases(cases.collect(), false, |this, target| {
            if this.memory.objects.is_many(target) {
                this.redraw(this.memory.objects[target].root);
            }
            act(this, target)
        })
    }
}
