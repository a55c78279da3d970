//! What each statement does to references.

use super::holdings::{Cause, Level};
use super::joins::Jumps;
use super::{Checker, loss};
use crate::program::{
    Block, Change, Expr, ExprKind, FieldId, Kind, Place, Stmt, StmtKind, Target, VarId,
};
use crate::syntax::ast::Permission;

impl Checker<'_> {
    /// Tells whether a path reaches the end of the block.
    pub(super) fn block<'b>(&mut self, block: &'b mut Block, jumps: &mut Jumps<'b>) -> bool {
        let outer = self.finishing.len();
        let goes_on = block
            .statements
            .iter_mut()
            .all(|statement| self.statement(statement, jumps));
        if goes_on {
            block.drops = self.leave_scopes(outer, block.span.last_byte());
        }
        self.finishing.truncate(outer);
        goes_on
    }

    fn statement<'b>(&mut self, statement: &'b mut Stmt, jumps: &mut Jumps<'b>) -> bool {
        let span = statement.span;
        match &mut statement.kind {
            StmtKind::Declare {
                variable,
                value,
                object,
            } => {
                self.declare(*variable, value);
                object.iter().for_each(|object| self.look_at_type(object));
            }
            StmtKind::Assign {
                place,
                value,
                drops_old,
            } => *drops_old = self.assign(place, value),
            StmtKind::Add { place, amount, .. } => _ = self.assign(place, amount),
            StmtKind::Change(change) => self.change(change),
            StmtKind::Evaluate(expr) | StmtKind::Assert(expr) | StmtKind::Assume(expr) => {
                self.look(expr)
            }
            StmtKind::Print(values) => values.iter_mut().for_each(|value| self.look(value)),
            StmtKind::Block(block) => return self.block(block, jumps),
            StmtKind::If { arms, otherwise } => return self.conditional(arms, otherwise, jumps),
            StmtKind::Match(choice) => return self.choose(choice, span, jumps),
            StmtKind::While(repeat) => return self.repeat(repeat),
            StmtKind::Return {
                value,
                releases,
                drops,
            } => {
                value.iter_mut().for_each(|value| self.give_result(value));
                *releases = self.hand_back(span);
                *drops = self.leave_scopes(0, span);
                return false;
            }
            StmtKind::Break { drops, join } => {
                *drops = self.leave_scopes(jumps.finishing, span);
                jumps.breaks.push((self.holdings.since(jumps.mark), join));
                return false;
            }
            StmtKind::Continue { drops, join } => {
                *drops = self.leave_scopes(jumps.finishing, span);
                jumps
                    .continues
                    .push((self.holdings.since(jumps.mark), join));
                return false;
            }
        }
        true
    }

    /// Evaluates the value of a variable, and gives the permission that the variable gets.
    fn value_for(&mut self, variable: VarId, value: &mut Expr, asked: Option<Permission>) -> Level {
        if !matches!(self.kind(variable, &[]), Kind::Object(_)) {
            self.look(value);
            return Level::Unique;
        }
        if let ExprKind::Take(place, _) = &value.kind {
            self.doubts.inherit(variable, place.root);
        }
        let purpose = match asked {
            Some(Permission::Immutable) => "be kept as `immutable`",
            _ => "be kept as `unique`",
        };
        self.take(value, asked, purpose)
    }

    fn declare(&mut self, variable: VarId, value: &mut Expr) {
        let asked = self.asked.get(&variable).copied();
        let level = self.value_for(variable, value, asked);
        let loss = match asked {
            Some(_) => loss(
                &[],
                level,
                Cause::Declared,
                self.variables[variable.index()].span,
            ),
            None => loss(&[], level, Cause::Assigned, value.span),
        };
        self.holdings.declare(variable, loss);
        if self.must_finish(self.kind(variable, &[])) {
            self.finishing.push(variable);
        }
    }

    /// Tells whether the old value is dropped.
    fn assign(&mut self, place: &Place, value: &mut Expr) -> bool {
        let level = match place.fields.split_last() {
            None => self.value_for(place.root, value, None),
            Some((&field, owner)) => {
                self.store_in_field(field, value);
                if !self.require_unique(place.root, owner, place.span, "have a field assigned") {
                    return false;
                }
                Level::Unique
            }
        };
        let drops_old = self.drops(place.root, &place.fields, place.span);
        self.set(place, level, Cause::Assigned);
        drops_old
    }

    fn change(&mut self, change: &mut Change) {
        let Place {
            span,
            root,
            fields: ref path,
        } = change.place;
        match &mut change.target {
            Target::Value(value) => {
                _ = self.take(value, Some(Permission::Unique), "be moved with `<-`")
            }
            Target::Type { object, fields, .. } => {
                self.look_at_type(object);
                self.field_values(fields);
            }
        }
        let (true, Kind::Object(tree)) = (
            self.require_unique(root, path, span, "be changed with `<-`"),
            self.kind(root, path),
        ) else {
            return;
        };
        let program = self.program;
        let replaced = |field: FieldId| match &change.target {
            Target::Value(_) => true,
            Target::Type { object, fields, .. } => {
                let lost = program[object.state].is_leaf
                    && !program.lies_in(object.state, program[field].owner);
                lost || fields.iter().any(|(given, _)| *given == field)
            }
        };
        // Only a tree that must finish has fields that must.
        let candidates = if program[tree].must_finish {
            &program[tree].fields[..]
        } else {
            &[]
        };
        let dropped = |&field: &FieldId| {
            program[field].unique
                && replaced(field)
                && self.drops(root, &[path, &[field][..]].concat(), span)
        };
        change.drops = candidates.iter().copied().filter(dropped).collect();
        let gone = |lost: &[FieldId]| {
            lost.strip_prefix(&path[..])
                .and_then(<[_]>::first)
                .is_some_and(|&field| replaced(field))
        };
        self.holdings.update(root, gone, None);
        self.changed.push(root);
    }

    fn give_result(&mut self, value: &mut Expr) {
        match &self.method.result {
            Some(result) if matches!(self.method[result.variable].kind, Kind::Object(_)) => {
                match result.unique {
                    true => {
                        _ = self.take(value, Some(Permission::Unique), "be returned as `unique`")
                    }
                    false => _ = self.take(value, Some(Permission::Immutable), "be returned"),
                }
            }
            _ => self.look(value),
        }
    }
}
