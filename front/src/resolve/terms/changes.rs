//! `<-`.

use super::items::Binding;
use super::scope::Resolver;
use crate::diagnostic::{Class, Code, Diagnostic};
use crate::program::{Change, Expr, ExprKind, IndexItem, Kind, StmtKind, Target, TreeId};
use crate::resolve::report::{Checked, Failed, error};
use crate::resolve::world::{Aliased, Global, Pending};
use crate::source::Span;
use crate::syntax::ast::{self, Name, Permission};

impl Resolver<'_, '_> {
    pub fn change(&mut self, place: &ast::Expr, target: &ast::Target) -> Checked<StmtKind> {
        let (changed, tree) = self.changed_object(place)?;
        let target = match target {
            ast::Target::Object(ast::Creation { object, fields }) => {
                let (name, items) = (object.name, &object.items);
                let typed =
                    self.world
                        .named_type(name, items, object.state, object.span, self.report);
                self.target_type(typed, object.span, fields, &changed, tree)
            }
            ast::Target::Value(value) => match self.as_type(value) {
                Some(typed) => self.target_type(typed, value.span, &[], &changed, tree),
                None => self.stored(value, Kind::Object(tree)).map(Target::Value),
            },
        }?;
        if self.home() != Some(tree) {
            let root = self.world.tree_name(tree);
            let message =
                format!("only the methods of `{root}` and its cases can change one with `<-`");
            let foreign =
                Diagnostic::error(Class::Permission, Code::ForeignChange, place.span, message);
            return Err(self.fail(foreign.help(format!(
                "call a method of `{root}`; to replace the object, assign with `=`"
            ))));
        }
        let place = changed.place().ok_or(Failed)?;
        Ok(StmtKind::Change(Box::new(Change {
            place,
            target,
            drops: Vec::new(),
        })))
    }

    fn changed_object(&mut self, place: &ast::Expr) -> Checked<(Expr, TreeId)> {
        match self.expr(place)? {
            (object, Kind::Object(tree)) => Ok((object, tree)),
            (_, kind) => {
                let message = format!(
                    "`<-` changes the state of an object, and this is {}",
                    self.world.describe(kind)
                );
                Err(self.fail(
                    error(Code::TypeMismatch, place.span, message).help("assign it with `=`"),
                ))
            }
        }
    }

    /// Reads the value after a `<-` as `S` or `F(items)`, unless its name is that of a variable or method.
    fn as_type<'t>(&mut self, value: &'t ast::Expr) -> Option<Aliased<'t>> {
        let (name, items, is_value) = match (&value.kind, value.name()) {
            (_, Some(name)) => {
                let is_type = matches!(
                    self.world.global(name),
                    Some(Global::State(_) | Global::Family(_) | Global::Alias(_))
                );
                let is_value = self.is_in_scope(name) && !(is_type && name.symbol.has_prefix());
                (name, &[][..], is_value)
            }
            (ast::ExprKind::Call(call), _) if call.receiver.is_none() && !call.items.is_empty() => {
                let is_method = matches!(
                    self.world.callee(call.name),
                    Some((Global::Method(_) | Global::Def(_), _))
                );
                (
                    call.name,
                    &call.items[..],
                    is_method || self.local_methods.get(call.name.symbol).is_some(),
                )
            }
            _ => return None,
        };
        let is_member = self
            .home()
            .is_some_and(|tree| self.world.members.contains_key(&(tree, name.symbol)));
        if is_value || is_member && self.world.global(name).is_none() {
            return None;
        }
        Some(
            self.world
                .named_type(name, items, None, value.span, self.report),
        )
    }

    fn target_type(
        &mut self,
        typed: Aliased,
        span: Span,
        fields: &[(Name, ast::Expr)],
        changed: &Expr,
        tree: TreeId,
    ) -> Checked<Target> {
        let pending = match typed.pending {
            Some(Pending {
                head: Err(failed), ..
            }) => return Err(failed),
            Some(pending) if typed.kind == Kind::Object(tree) => pending,
            _ => {
                let mismatch = self.mismatch(span, Kind::Object(tree), typed.kind);
                return Err(self.fail(mismatch.note("an object never leaves its tree")));
            }
        };
        _ = pending.refuse_old(self.report);
        if typed.permission == Some(Permission::Immutable) {
            let message = "`<-` leaves an object unique, and this alias says `immutable`";
            return Err(self.fail(error(Code::TypeMismatch, span, message)));
        }
        let state = pending.head?.state;
        self.scoped(|resolver| {
            let object = resolver.object_type(pending, Binding::AnyName);
            let fields = resolver.field_values(fields, state)?;
            let mut object = object?;
            for position in resolver.world.unnamed_indices(pending) {
                let kind = ExprKind::Index(Box::new(changed.clone()), position);
                object.indices[position] = IndexItem::Term(Expr { span, kind });
            }
            Ok(Target::Type {
                object,
                keeps_indices: resolver.world.is_bare(pending),
                fields,
            })
        })
    }
}
