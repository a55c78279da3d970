//! What evaluating an expression does to references.

use super::Checker;
use super::errors::error;
use super::holdings::{Cause, Level};
use crate::diagnostic::Code;
use crate::program::{
    Argument, Call, Choice, Expr, ExprKind, FieldId, Kind, ObjectType, Passing, Place, Taking,
};
use crate::source::Span;
use crate::syntax::ast::Permission;
use std::mem;

/// An object at no place: a `new`, a call's result, or a field of that.
#[derive(Clone, Copy)]
struct Temporary {
    unique: bool,
    /// It is unique and must finish, and is no field.
    owed: bool,
    /// It is a unique field of a result that must finish.
    pinned: bool,
}

fn wrap(expr: &mut Expr, wrapper: fn(Box<Expr>) -> ExprKind) {
    let kind = mem::replace(&mut expr.kind, ExprKind::Owner);
    expr.kind = wrapper(Box::new(Expr {
        span: expr.span,
        kind,
    }));
}

/// A loop's body is checked again until its head is stable, so an earlier round may have wrapped `expr`.
fn unwrap(expr: &mut Expr) {
    if let ExprKind::Shared(inner) | ExprKind::Dropped(inner) = &mut expr.kind {
        expr.kind = mem::replace(&mut inner.kind, ExprKind::Owner);
    }
}

impl Checker<'_> {
    /// Evaluates a scalar, or an object that is only looked at.
    pub(super) fn look(&mut self, expr: &mut Expr) {
        use ExprKind::*;
        let span = expr.span;
        match &mut expr.kind {
            Int(_) | Bool(_) | String(_) | Any(_) | Owner | Take(..) => {}
            Var(root) if self.holdings.of(*root).is_empty() => {}
            Var(_) | Field(..) => match expr.place() {
                Some(place) => _ = self.reach(place.root, &place.fields, span),
                None => _ = self.temporary(expr),
            },
            Call(_) | New(_) | Shared(_) | Dropped(_) => {
                if self.temporary(expr).owed {
                    wrap(expr, Dropped);
                }
            }
            Index(inner, _)
            | Is(inner, _)
            | Div(inner, _)
            | Mod(inner, _)
            | Not(inner)
            | Keep(_, inner)
            | Quantifier { body: inner, .. } => self.look(inner),
            Sum(parts) => parts.iter_mut().for_each(|(_, part)| self.look(part)),
            Compare(first, links) => {
                self.look(first);
                links.iter_mut().for_each(|(_, link)| self.look(link));
            }
            And(operands) | Or(operands) | Def(_, operands) => {
                operands.iter_mut().for_each(|operand| self.look(operand))
            }
            Implies(left, right) => [left, right]
                .into_iter()
                .for_each(|operand| self.look(operand)),
            Ite(operands) => operands.iter_mut().for_each(|operand| self.look(operand)),
            Choice(choice) => self.choice(choice, span),
        }
    }

    pub(super) fn look_at_type(&mut self, object: &ObjectType) {
        // Items call no methods, so nothing in them is rewritten.
        object
            .expressions()
            .for_each(|item| self.look(&mut item.clone()));
    }

    fn choice(&mut self, choice: &mut Choice, span: Span) {
        self.look(&mut choice.test);
        let mark = self.holdings.mark();
        self.look(&mut choice.then);
        let then = self.holdings.rewind(mark);
        self.look(&mut choice.otherwise);
        let otherwise = self.holdings.rewind(mark);
        self.join(
            vec![
                (then, &mut choice.then_join),
                (otherwise, &mut choice.otherwise_join),
            ],
            span,
        );
    }

    fn temporary(&mut self, expr: &mut Expr) -> Temporary {
        unwrap(expr);
        let (unique, kind) = match &mut expr.kind {
            ExprKind::Call(call) => {
                self.call(call);
                let method = &self.program[call.callees[0]];
                method
                    .result
                    .as_ref()
                    .map_or((false, Kind::Void), |result| {
                        (result.unique, method[result.variable].kind)
                    })
            }
            ExprKind::New(new) => {
                self.look_at_type(&new.object);
                self.field_values(&mut new.fields);
                (true, Kind::Object(new.object.tree))
            }
            ExprKind::Field(owner, field) => {
                let whole = self.temporary(owner);
                if whole.owed {
                    wrap(owner, ExprKind::Dropped);
                }
                let unique = whole.unique && self.program[*field].unique;
                return Temporary {
                    unique,
                    owed: false,
                    pinned: unique && (whole.owed || whole.pinned),
                };
            }
            _ => (false, Kind::Void),
        };
        Temporary {
            unique,
            owed: unique && self.must_finish(kind),
            pinned: false,
        }
    }

    pub(super) fn field_values(&mut self, fields: &mut [(FieldId, Expr)]) {
        for (field, value) in fields {
            self.store_in_field(*field, value);
        }
    }

    pub(super) fn store_in_field(&mut self, field: FieldId, value: &mut Expr) {
        let field = &self.program[field];
        match (field.kind, field.unique) {
            (Kind::Object(_), true) => {
                _ = self.take(
                    value,
                    Some(Permission::Unique),
                    "be stored in a unique field",
                )
            }
            (Kind::Object(_), false) => {
                _ = self.take(value, Some(Permission::Immutable), "be stored in a field")
            }
            _ => self.look(value),
        }
    }

    /// Evaluates an object that is kept, and gives the permission of the new reference.
    pub(super) fn take(
        &mut self,
        expr: &mut Expr,
        asked: Option<Permission>,
        purpose: &str,
    ) -> Level {
        let found = match &mut expr.kind {
            ExprKind::Take(place, taking) => {
                let level = self.take_place(place, asked, purpose);
                *taking = match (level, asked) {
                    (Level::Unique, Some(Permission::Immutable)) => Taking::Share,
                    (Level::Unique, _) => Taking::Move,
                    _ => Taking::Copy,
                };
                level
            }
            _ => self.take_temporary(expr, asked, purpose).0,
        };
        match asked {
            None => found,
            Some(Permission::Unique) => Level::Unique,
            Some(Permission::Immutable) => Level::Immutable,
        }
    }

    /// Gives the permission that the place had.
    fn take_place(&mut self, place: &Place, asked: Option<Permission>, purpose: &str) -> Level {
        let Place {
            span,
            root,
            ref fields,
        } = *place;
        let Some(level) = self.reach(root, fields, span) else {
            return Level::Unique;
        };
        match (self.weakness(root, fields), asked) {
            (None, Some(Permission::Immutable)) => {
                self.require_whole(root, fields, span, "be shared");
                self.set(place, Level::Immutable, Cause::Shared);
            }
            (None, _) => {
                self.require_whole(root, fields, span, "move");
                self.set(place, Level::Moved, Cause::Moved);
            }
            (Some(loss), Some(_)) if level == Level::Lent => {
                self.lent_escapes(place, &loss, purpose)
            }
            (Some(loss), Some(Permission::Unique)) => {
                self.not_unique(root, fields, &loss, span, purpose)
            }
            (Some(_), _) => {}
        }
        level
    }

    /// Gives the permission that the object had, and whether it must finish.
    fn take_temporary(
        &mut self,
        expr: &mut Expr,
        asked: Option<Permission>,
        purpose: &str,
    ) -> (Level, bool) {
        let found = self.temporary(expr);
        if found.pinned {
            let wrong = error(
                Code::MovedField,
                expr.span,
                "a field of a result that must finish can only be read or lent".into(),
            );
            self.errors
                .push(wrong.help("keep the result in a variable first"));
        }
        match (found.unique, asked) {
            (true, Some(Permission::Immutable)) => wrap(expr, ExprKind::Shared),
            (false, Some(Permission::Unique)) => {
                self.errors.push(error(
                    Code::NotUnique,
                    expr.span,
                    format!("this object is immutable, so it cannot {purpose}"),
                ));
            }
            _ => {}
        }
        (
            if found.unique {
                Level::Unique
            } else {
                Level::Immutable
            },
            found.owed,
        )
    }

    fn call(&mut self, call: &mut Call) {
        let method = &self.program[call.callees[0]];
        let purpose = |position: usize, passing: &Passing| match (position, method.owner, passing) {
            (_, _, Passing::Immutable) => "be passed as `immutable`",
            (0, Some(_), _) => "receive a method that needs it unique",
            _ => "be passed as `unique`",
        };
        let passings = || {
            method
                .parameters
                .iter()
                .map(|parameter| &parameter.passing)
                .enumerate()
        };
        for (argument, (position, passing)) in call.arguments.iter_mut().zip(passings()) {
            if let Argument::Value {
                value,
                dropped_after,
            } = argument
            {
                *dropped_after = self.pass_value(value, passing, purpose(position, passing));
            }
        }
        let mut places = Vec::new();
        for (argument, (position, passing)) in call.arguments.iter_mut().zip(passings()) {
            if let Argument::Place { place, shares } = argument {
                let exclusive = self.pass_place(place, passing, purpose(position, passing));
                *shares = exclusive && matches!(passing, Passing::Immutable);
                places.push((&*place, passing, exclusive));
            }
        }
        if !self.check_apart(&mut places) {
            return;
        }
        for (place, passing, _) in places.into_iter().filter(|(.., exclusive)| *exclusive) {
            match passing {
                Passing::Consumed => self.set(place, Level::Moved, Cause::Moved),
                Passing::Immutable | Passing::Changed { shared: true, .. } => {
                    self.set(place, Level::Immutable, Cause::Shared)
                }
                _ => self.changed.push(place.root),
            }
        }
    }

    /// Tells whether the object is dropped after the call.
    fn pass_value(&mut self, value: &mut Expr, passing: &Passing, purpose: &str) -> bool {
        match passing {
            Passing::Scalar => {
                self.look(value);
                false
            }
            Passing::Lent => self.temporary(value).owed,
            Passing::Immutable => {
                self.take_temporary(value, Some(Permission::Immutable), purpose);
                false
            }
            Passing::Kept | Passing::Changed { .. } | Passing::Consumed => {
                let (_, owed) = self.take_temporary(value, Some(Permission::Unique), purpose);
                owed && matches!(
                    passing,
                    Passing::Kept | Passing::Changed { shared: false, .. }
                )
            }
        }
    }

    /// Tells whether the call takes the place as unique or shares it.
    fn pass_place(&mut self, place: &Place, passing: &Passing, purpose: &str) -> bool {
        let Place {
            span,
            root,
            ref fields,
        } = *place;
        self.require_whole(root, fields, span, "be used in a call");
        if !matches!(passing, Passing::Lent | Passing::Immutable) {
            return self.require_unique(root, fields, span, purpose);
        }
        let level = self.reach(root, fields, span);
        let keeps = matches!(passing, Passing::Immutable);
        if let (Some(loss), true) = (
            self.weakness(root, fields),
            keeps && level == Some(Level::Lent),
        ) {
            self.lent_escapes(place, &loss, purpose);
        }
        keeps && level == Some(Level::Unique)
    }

    /// No place may be a prefix of another, if either is exclusive.
    fn check_apart(&mut self, places: &mut [(&Place, &Passing, bool)]) -> bool {
        places.sort_by_key(|&(place, _, exclusive)| (place.root, &place.fields, !exclusive));
        // Of two that overlap below a third, the exclusive one overlaps the third too.
        let mut outermost = 0;
        for at in 1..places.len() {
            let (place, passing, exclusive) = places[at];
            let contains =
                |outer: &Place| outer.root == place.root && place.fields.starts_with(&outer.fields);
            let (outer, outer_passing, outer_exclusive) = places[outermost];
            if !contains(outer) {
                outermost = at;
            } else if outer_exclusive {
                self.aliased(outer, place, matches!(outer_passing, Passing::Immutable));
                return false;
            } else if exclusive {
                self.aliased(place, outer, matches!(passing, Passing::Immutable));
                return false;
            }
        }
        true
    }
}
