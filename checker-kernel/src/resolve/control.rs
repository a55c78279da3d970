//! Branches and loops.

use super::Resolver;
use super::permissions::References;
use crate::folding::evaluate;
use crate::ids::{Id, LoopId, VarId};
use crate::program::{Block, Drops, Expr, Kind, Loop, Pattern, Release, Stmt};
use crate::rejection::{Checked, Required};
use crate::syntax::Permission::Moved;
use crate::syntax::{self, Constant, Expr as Written};
use std::collections::BTreeSet;
use std::mem;

/// One walk through a loop, from a guess at its head.
#[derive(Default)]
pub struct Round {
    head: Option<References>,
    first_local: VarId,
    /// How many of the locals that must finish are declared outside.
    owing: usize,
    /// The paths that came back to the head.
    arrivals: Vec<References>,
    /// The path on which the test is false, and then that of each `break`.
    exits: Vec<Option<References>>,
}

#[derive(Default)]
struct Branches {
    blocks: Vec<Block>,
    /// The path at the end of each.
    ends: Vec<Option<References>>,
}

impl Resolver<'_> {
    /// Walks `written` on a path of its own.
    fn branch(&mut self, written: &syntax::Block, all: &mut Branches) -> Checked {
        let fork = self.scope.path.clone();
        all.blocks.push(self.block(written)?);
        all.ends.push(mem::replace(&mut self.scope.path, fork));
        Ok(())
    }

    /// Each `else if` is a join inside the one before, so they are taken from the last.
    fn join_nested(&mut self, Branches { mut blocks, ends }: Branches) -> Checked<Vec<Block>> {
        let mut later: Vec<&mut Vec<Release>> = Vec::new();
        self.scope.path = None;
        let arms = blocks.iter_mut().zip(ends).rev();
        for (block, end) in arms.filter(|(_, end)| end.is_some()) {
            let paths = vec![self.scope.path.take(), end];
            let mut releases = self.join(paths, VarId::MAX)?;
            block.join = releases.swap_remove(1);
            for release in &releases[0] {
                self.meter.spend(later.len() * release.cost())?;
                later.iter_mut().for_each(|it| it.push(release.clone()));
            }
            later.push(&mut block.join);
        }
        for releases in later {
            releases.sort_by(|one, other| one.place.cmp(&other.place));
            releases.dedup_by(|next, kept| kept.place.covers(&next.place));
        }
        Ok(blocks)
    }

    pub fn conditional_statement(
        &mut self,
        tests: &[Written],
        blocks: &[syntax::Block],
    ) -> Checked<Stmt> {
        let (mut resolved, mut branches) = (Vec::new(), Branches::default());
        for (position, block) in blocks.iter().enumerate() {
            let test = tests.get(position).map(|it| self.value_of(it, Kind::Bool));
            resolved.extend(test.transpose()?);
            self.branch(block, &mut branches)?;
        }
        Ok(Stmt::If(resolved, self.join_nested(branches)?))
    }

    pub fn cases(
        &mut self,
        on: &Written,
        cases: &[Written],
        blocks: &[syntax::Block],
    ) -> Checked<Stmt> {
        let subject = (!matches!(on, Written::Any)).then(|| self.looked_at(on));
        let (subject, kind) = subject.transpose()?.unzip();
        let can_match = !matches!(kind, Some(Kind::Void | Kind::String));
        can_match.or_type_error("`match` takes an object, an int or a bool")?;
        let patterns = cases.iter().map(|case| self.pattern(case, kind));
        let (patterns, mut branches) = (patterns.collect::<Checked<_>>()?, Branches::default());
        for block in blocks {
            self.branch(block, &mut branches)?;
        }
        let Branches { mut blocks, ends } = branches;
        for (block, releases) in blocks.iter_mut().zip(self.join(ends, VarId::MAX)?) {
            block.join = releases;
        }
        Ok(Stmt::Match(subject.map(Box::new), patterns, blocks))
    }

    fn pattern(&mut self, written: &Written, subject: Option<Kind>) -> Checked<Pattern> {
        match (subject, written) {
            (None, _) => self.formula(written, Kind::Bool).map(Pattern::Value),
            (Some(kind @ Kind::Object(_)), Written::Name(name)) => {
                self.state_of(kind, *name).map(Pattern::State)
            }
            (Some(kind), _) => {
                let value = self.typed(written, kind)?;
                let constant =
                    evaluate(&value, self.meter)?.or_type_error("expected a constant")?;
                Ok(Pattern::Value(Expr::Constant(constant)))
            }
        }
    }

    /// Weakens the head until every path that comes back is at least as strong. Only the last
    /// round counts.
    pub fn repetition(&mut self, id: LoopId) -> Checked<Stmt> {
        let first_local = self.scope.variables.next_id();
        let (entry, fault) = (self.scope.path.clone(), self.scope.fault.clone());
        let unchanged = self.scope.changed.len();
        // Starting from what was learnt in earlier rounds of outer loops keeps nesting cheap.
        let mut weaker = self.scope.weakened.remove(&id).unwrap_or_default();
        let mut head = entry.clone();
        let (mut repetition, round) = loop {
            self.scope.path = head;
            for (variable, reference) in weaker {
                self.weaken_to(variable, reference.paths())?;
            }
            let (repetition, round) = self.round(&self.syntax.loops[id])?;
            head = round.head.clone();
            let paths = Vec::from_iter(head.iter().chain(&round.arrivals));
            weaker = self.weakest(&paths, first_local)?;
            weaker.retain(|(variable, reference)| paths[0].get(*variable) != *reference);
            if weaker.is_empty() {
                break (repetition, round);
            }
            self.scope.fault = fault.clone();
            self.scope.changed.truncate(unchanged);
            self.scope.variables.truncate(first_local.index());
        };
        let weakened = self.weakest(&Vec::from_iter(entry.iter().chain(&head)), first_local)?;
        repetition.entry = self.join(vec![entry, head], first_local)?.swap_remove(0);
        // The loop changes what its first round shares, though the last round only copies it.
        for &(variable, _) in &weakened {
            self.require_complete(&variable.into())?;
        }
        self.scope.weakened.insert(id, weakened);
        repetition.changed = self.changed_at_head(unchanged, first_local)?;
        repetition.exits = self.join(round.exits, first_local)?;
        Ok(Stmt::While(Box::new(repetition)))
    }

    fn round(&mut self, written: &syntax::Loop) -> Checked<(Loop, Round)> {
        let (mut repetition, mut round) = (Loop::default(), Round::default());
        (round.head, round.owing) = (self.scope.path.clone(), self.scope.owing.len());
        round.first_local = self.scope.variables.next_id();
        repetition.first_local = round.first_local;
        repetition.invariants = self.formulas(&written.invariants)?;
        let is_endless = matches!(written.test, Written::Constant(Constant::Bool(true)));
        if !is_endless {
            repetition.test = Some(self.value_of(&written.test, Kind::Bool)?);
        }
        round.exits = vec![self.scope.path.clone().filter(|_| !is_endless)];
        self.scope.loops.push(round);
        repetition.body = self.block(&written.body)?;
        (_, repetition.body.join) = self.next_round()?;
        Ok((repetition, self.scope.loops.pop().unwrap_or_default()))
    }

    /// The variables from outside that changed since the first `unchanged`, and have not moved.
    fn changed_at_head(&mut self, unchanged: usize, end: VarId) -> Checked<Vec<(VarId, Kind)>> {
        let changed = self.scope.changed.split_off(unchanged).into_iter();
        let mut usable = Vec::new();
        for variable in BTreeSet::from_iter(changed.filter(|&variable| variable < end)) {
            self.scope.changed.push(variable);
            if self.permission(variable, &[])? != Moved {
                self.require_complete(&variable.into())?;
                usable.push((variable, self.scope.variables[variable].kind));
            }
        }
        Ok(usable)
    }

    /// Ends the path in the innermost loop. Returns that loop's position, the locals that
    /// the path drops, and the path.
    fn jump(&mut self) -> Checked<(usize, Drops, Option<References>)> {
        let innermost = self.scope.loops.len().checked_sub(1);
        let innermost = innermost.or_type_error("`break` or `continue` outside a loop")?;
        let locals = self.leave_scopes(self.scope.loops[innermost].owing)?;
        Ok((innermost, locals, self.scope.path.take()))
    }

    pub fn leave_loop(&mut self) -> Checked<Drops> {
        let (innermost, locals, path) = self.jump()?;
        self.scope.loops[innermost].exits.extend(path.map(Some));
        Ok(locals)
    }

    pub fn next_round(&mut self) -> Checked<(Drops, Vec<Release>)> {
        let (innermost, locals, path) = self.jump()?;
        let round = &mut self.scope.loops[innermost];
        round.arrivals.extend(path.clone());
        let (paths, first_local) = (vec![path, round.head.clone()], round.first_local);
        let releases = self.join(paths, first_local)?.swap_remove(0);
        self.scope.path = None;
        Ok((locals, releases))
    }
}
