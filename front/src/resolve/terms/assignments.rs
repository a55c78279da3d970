//! What may be assigned.

use super::scope::{Resolver, Role};
use crate::diagnostic::{Class, Code, Diagnostic};
use crate::program::{Expr, ExprKind, Kind, Place};
use crate::resolve::report::{Checked, error};
use crate::resolve::world::Member;
use crate::source::Span;
use crate::syntax::ast;

fn assigned_index(span: Span) -> Diagnostic {
    error(Code::NotAssignable, span, "an index cannot be assigned")
        .help("a method of the object's own tree sets its indices with `<-`")
}

impl Resolver<'_, '_> {
    /// `required` is the kind that the operator works on.
    pub fn assignment(
        &mut self,
        [place, value]: &[ast::Expr; 2],
        required: Option<Kind>,
    ) -> Checked<(Place, Expr)> {
        let target = match self.bare_index(place) {
            Some(wrong) => Err(self.fail(wrong)),
            None => self.expr(place),
        };
        let (target, kind) = target.inspect_err(|_| _ = self.expr(value))?;
        let kind_needed = required.unwrap_or(kind);
        let target = self.conform((target, kind), kind_needed)?;
        let value = self.stored(value, kind_needed);
        Ok((self.assignable(&target)?, value?))
    }

    /// The error for assigning an index of `this` by its bare name, which `this.` would not mend.
    fn bare_index(&self, place: &ast::Expr) -> Option<Diagnostic> {
        let name = place.without_parens().name()?;
        let (member, _) = self.world.members.get(&(self.home()?, name.symbol))?;
        (matches!(member, Member::Index(_)) && !self.is_in_scope(name))
            .then(|| assigned_index(place.span))
    }

    fn assignable(&mut self, target: &Expr) -> Checked<Place> {
        let world = self.world;
        let fixed = |message: String| error(Code::NotAssignable, target.span, message);
        let Some(place) = target.place() else {
            return Err(self.fail(match target.kind {
                ExprKind::Index(..) => assigned_index(target.span),
                _ => fixed("a constant cannot be assigned".into()),
            }));
        };
        let variable = &self.scope.variables[place.root.index()];
        let (name, declaration) = (&variable.name, variable.span);
        let wrong = match (place.fields.last(), self.scope.roles[place.root.index()]) {
            (Some(field), _) if world.fields[field.index()].written.mutable => return Ok(place),
            (None, Role::Var) => return Ok(place),
            (Some(&field), _) => fixed(format!(
                "`{}` is a `val` field, which only `new` and `<-` set",
                world.program[field].name
            ))
            .related(world.program[field].span, "declared here")
            .help("declare it with `var`"),
            (None, Role::Val) => fixed(format!("`{name}` is a `val`, so it cannot be assigned"))
                .related(declaration, "declared here")
                .help("declare it with `var`"),
            (None, Role::Bound) => fixed(format!(
                "`{name}` is bound by a type, so it cannot be assigned"
            ))
            .related(declaration, "bound here")
            .help("it only names a value; an object's indices change through its methods and `<-`"),
            (None, Role::Parameter | Role::Consumed) => {
                let help = match variable.kind {
                    Kind::Object(_) => {
                        "use a new local, or change the object in place with `<-`".to_owned()
                    }
                    _ => format!("copy it to a local first: `var own = {name};`"),
                };
                let message = format!("`{name}` is a parameter, so it cannot be assigned");
                Diagnostic::error(
                    Class::Permission,
                    Code::AssignedParameter,
                    target.span,
                    message,
                )
                .related(declaration, "declared here")
                .help(help)
            }
        };
        Err(self.fail(wrong))
    }
}
