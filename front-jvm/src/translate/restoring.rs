//! Induction on the depth of a recursion: if each inner call leaves an object's counters as they were, so does the method.

use super::calls::Call;
use super::objects::{ObjectId, ObjectSet, Origin};
use super::{CheckKind, Done, Translator};
use crate::expr::{Expr, Var};
use crate::model::{Action, Basis, BlockId, Meaning, Step};
use crate::summary::Summary;
use std::rc::Rc;

impl Translator<'_, '_> {
    /// The inner call knows the object by the same path as the method does.
    fn is_passed_in_place(&self, object: ObjectId, call: &Call) -> bool {
        let objects = &self.memory.objects;
        objects.is_fixed(object)
            && match *objects.root_origin(object) {
                Origin::Parameter(slot) => {
                    call.words_of_frame()[usize::from(slot)].targets() == [objects[object].root]
                }
                _ => true,
            }
    }

    /// A call of the method itself, which is taken to restore the objects of [`super::Request::restored`].
    pub(super) fn call_restoring(&mut self, call: &Call, summary: &Summary) -> Done {
        let is_wanted = |object: ObjectId| {
            self.is_passed_in_place(object, call)
                && self
                    .request
                    .restored
                    .contains(&self.memory.objects.words(object))
        };
        let counters = self
            .cells
            .counters
            .iter()
            .filter(|(key, _)| is_wanted(key.0));
        let cells = Vec::from_iter(counters.flat_map(|it| it.1.values.iter().copied()));
        let before = Vec::from_iter(cells.iter().map(|it| self.read(*it, false)));
        let is_private = |it: &ObjectId| {
            self.has_protocol(*it) && self.is_passed_in_place(*it, call) && !self.given.contains(it)
        };
        let private = ObjectSet::from_iter(call.targets().into_iter().filter(is_private));
        self.call_opaque(call, self.request.method, summary)?;
        // By the same induction, the inner call keeps no object that the method gives to nothing else.
        let objects = &self.memory.objects;
        let is_kept = |it: ObjectId| matches!(objects[it].origin, Origin::Kept { inner, .. } if private.contains(&inner));
        Rc::make_mut(&mut self.state.exposed).retain(|it| !is_kept(it));
        self.given.retain(|it| !private.contains(&it));
        self.cells.never_given.add_all(&private);
        for (cell, before) in cells.into_iter().zip(before) {
            self.assume(&Expr::Var(cell).equals(before), Basis::Definition);
            self.cells.restored.insert(cell);
        }
        Ok(())
    }

    pub(super) fn check_restored_at_returns(&mut self) {
        if !self.cells.never_given.is_disjoint(&self.given) {
            self.output.notes.gap = Some("a recursive call may keep its argument".into());
        }
        for cell in std::mem::take(&mut self.cells.restored) {
            let first = self.copy_on_entry(cell);
            for exit in self
                .output
                .exits
                .clone()
                .iter()
                .filter(|it| !it.is_exception)
            {
                (self.here, self.site) = (Some(exit.block), exit.site);
                let need = Expr::Var(cell).equals(first.into());
                let check = self.check(need, CheckKind::Invariant, String::new(), false);
                self.emit(check);
            }
        }
    }

    fn copy_on_entry(&mut self, cell: Var) -> Var {
        let model = &mut self.output.model;
        let own = model.variable(cell).clone();
        let copy = model.add_variable(
            format!("{} at first", own.words),
            Meaning::Internal,
            own.range,
        );
        let step = Step {
            action: Action::Assign(copy, cell.into()),
            site: Default::default(),
        };
        model.block_mut(BlockId::ENTRY).steps.insert(0, step);
        copy
    }
}
