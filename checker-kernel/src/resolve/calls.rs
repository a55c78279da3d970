//! Calls, and values that are passed, stored or returned.

use super::permissions::LACKS_PERMISSION;
use super::scope::Context;
use super::{Entity, Resolver, Space, Typed};
use crate::ids::{DefId, Id, MethodId, Name, VarId};
use crate::program::{Argument, Expr, Kind, Leftover, Method, Passing, Place, Taking};
use crate::rejection::{Checked, Required};
use crate::syntax::Permission::{Immutable, Lent, Moved, Unique};
use crate::syntax::{Expr as Written, Global, Permission};

impl Passing {
    /// What a parameter has on entry, and so what an argument needs.
    pub fn permission(self) -> Permission {
        match self {
            Passing::Lent => Lent,
            Passing::Immutable => Immutable,
            _ => Unique,
        }
    }
}

impl Resolver<'_> {
    /// A `value` of the grammar, of the `expected` kind if that is given.
    pub fn value(&mut self, written: &Written, expected: Option<Kind>) -> Checked<Typed> {
        let (expr, kind) = match (written, expected.unwrap_or(Kind::Int)) {
            (Written::New(new), _) => self.new_object(new, None)?,
            (Written::Any, kind @ (Kind::Int | Kind::Bool))
                if self.scope.context == Context::Code =>
            {
                self.meter.spend(2)?;
                (Expr::Any(kind), kind)
            }
            _ => self.expr(written)?,
        };
        let fits = expected.map_or(kind != Kind::Void, |expected| kind == expected);
        fits.or_type_error("a value has the wrong type")?;
        Ok((expr, kind))
    }

    pub fn value_of(&mut self, written: &Written, kind: Kind) -> Checked<Expr> {
        self.value(written, Some(kind)).map(|(value, _)| value)
    }

    /// The permission of an object at no place. What a dropped result holds can only be lent.
    fn temporary_permission(&self, expr: &Expr) -> Permission {
        match expr {
            Expr::Field(_, field) if self.program.fields[*field].immutable => Immutable,
            Expr::Field(owner, _) => self.temporary_permission(owner),
            Expr::Call(method, _) => self.program.methods[*method].result_permission(),
            Expr::New(_) => Unique,
            _ => Lent,
        }
    }

    /// Whether an object at no place has to be dropped if nothing takes it.
    pub fn is_owed(&self, expr: &Expr, kind: Kind) -> bool {
        self.program.must_finish(kind) && self.temporary_permission(expr) == Unique
    }

    /// Keeps a value with the `wanted` permission, or else with its own. Returns that too.
    pub fn keep(
        &mut self,
        value: Typed,
        wanted: Option<Permission>,
    ) -> Checked<(Expr, Permission)> {
        match value {
            (Expr::Place(place), Kind::Object(_)) => {
                let held = self.use_whole(&place, wanted.unwrap_or(Lent))?;
                let taking = match (held, wanted) {
                    (Unique, Some(Immutable)) => {
                        self.weaken(&place, Immutable).map(|()| Taking::Share)
                    }
                    (Unique, _) => self.weaken(&place, Moved).map(|()| Taking::Move),
                    _ => Ok(Taking::Copy),
                };
                Ok((Expr::Take(place, taking?), wanted.unwrap_or(held)))
            }
            (expr, Kind::Object(_)) => {
                let held = self.temporary_permission(&expr);
                self.require(held <= wanted.unwrap_or(Immutable), LACKS_PERMISSION);
                Ok(match (held, wanted) {
                    (Unique, Some(Immutable)) => (Expr::Shared(Box::new(expr)), Immutable),
                    _ => (expr, held),
                })
            }
            (scalar, _) => Ok((scalar, Unique)),
        }
    }

    /// A value of `kind` that is kept with the `wanted` permission.
    pub fn kept(&mut self, written: &Written, kind: Kind, wanted: Permission) -> Checked<Expr> {
        let value = self.value(written, Some(kind))?;
        self.keep(value, Some(wanted)).map(|(value, _)| value)
    }

    pub fn call(&mut self, on: Option<&Written>, name: Name, with: &[Written]) -> Checked<Typed> {
        let receiver = on.map(|it| self.expr(it)).transpose()?;
        let callee = match receiver {
            None => self.callable(name),
            Some((_, Kind::Object(tree))) => self.find(Space::Methods(tree), name),
            Some(_) => None,
        };
        match (callee, self.scope.context) {
            (Some(Entity::Def(def)), Context::Formula | Context::Code) => self.def_call(def, with),
            (Some(Entity::Method(id)), Context::Code) => self.method_call(id, receiver, with),
            _ => self.unknown("way to call", name),
        }
    }

    /// What `name(…)` refers to.
    pub fn callable(&self, name: Name) -> Option<Entity> {
        let (file, top_level) = (self.scope.at.file, &self.syntax.top_level);
        let own = top_level.get(&Global { file, name }).copied();
        let near = self.find(Space::Local, name).or(own);
        near.or_else(|| self.use_global(name))
    }

    fn def_call(&mut self, id: DefId, written: &[Written]) -> Checked<Typed> {
        self.def(id)?;
        let (parameters, result) = self.def_kinds[&id].clone();
        (written.len() == parameters.len()).or_type_error("wrong number of arguments")?;
        if self.quantified_defs.contains(&id) {
            self.allow_quantifier()?;
        }
        let mut arguments = Vec::new();
        for (argument, kind) in written.iter().zip(parameters) {
            arguments.push(self.value_of(argument, kind)?);
        }
        Ok((Expr::Def(id, arguments), result))
    }

    /// All declarations of one name agree on what is looked up in the first here.
    fn method_call(&mut self, id: MethodId, on: Option<Typed>, with: &[Written]) -> Checked<Typed> {
        let (declared, mut values) = (&self.syntax.methods[id], Vec::from_iter(on));
        self.check_visible(declared.head)?;
        let count = values.len() + with.len();
        (count == declared.first_captured).or_type_error("wrong number of arguments")?;
        for argument in with {
            let kind = self.program.methods[id].parameters[VarId::new(values.len())].kind;
            values.push(self.value(argument, Some(kind))?);
        }
        for captured in &declared.parameters[count..] {
            let origin = self.headers[id].variables[VarId::new(values.len())].origin;
            let seen = self.scope.visible.get(&captured.name);
            let is_seen = seen.is_some_and(|&it| self.scope.variables[it].origin == origin);
            is_seen.or_type_error("a call passes a variable that it does not see")?;
            values.push(self.expr(&Written::Name(captured.name))?);
        }
        self.scope.calls += 1;
        let arguments = self.pass(id, values)?;
        let kind = self.program.methods[id].result.kind;
        Ok((Expr::Call(id, arguments), kind))
    }

    /// Looks up the arguments that are object places, and hands all over to the method.
    fn pass(&mut self, method: MethodId, values: Vec<Typed>) -> Checked<Vec<Argument>> {
        let (mut arguments, mut places) = (Vec::with_capacity(values.len()), Vec::new());
        for (parameter, (value, kind)) in (0..).map(VarId).zip(values) {
            let passing = self.program.methods[method].parameters[parameter].passing;
            if let (Expr::Place(place), Kind::Object(_)) = (&value, kind) {
                let held = self.use_whole(place, passing.permission())?;
                let taken_as = match held {
                    Unique => passing,
                    _ => Passing::Lent,
                };
                places.push((place.clone(), taken_as));
                arguments.push(match taken_as {
                    Passing::Immutable => Argument::Place(place.clone(), Taking::Share),
                    _ => Argument::Place(place.clone(), Taking::Copy),
                });
            } else {
                let stays = matches!(passing, Passing::Lent | Passing::BackUnique);
                let leftover = match stays && self.is_owed(&value, kind) {
                    true => Leftover::Dropped,
                    false => Leftover::Ignored,
                };
                let (value, _) = self.keep((value, kind), Some(passing.permission()))?;
                arguments.push(Argument::Value(value, leftover));
            }
        }
        // In this order, the places below one follow it at once.
        places.sort_by(|(one, _), (other, _)| one.cmp(other));
        let mut outermost: Option<&(Place, Passing)> = None;
        for argument @ (place, taken_as) in &places {
            match outermost.filter(|(above, _)| above.covers(place)) {
                Some((_, above)) => {
                    let are_lent = *above == Passing::Lent && *taken_as == Passing::Lent;
                    self.require(are_lent, "two arguments reach one unique object");
                }
                None => outermost = Some(argument),
            }
            match taken_as {
                Passing::Scalar | Passing::Lent => {}
                Passing::BackUnique => self.note_change(place.root),
                Passing::Consumed => self.weaken(place, Moved)?,
                Passing::Immutable | Passing::BackShared => self.weaken(place, Immutable)?,
            }
        }
        Ok(arguments)
    }
}

impl Method {
    pub fn result_permission(&self) -> Permission {
        match self.result.passing {
            Passing::BackShared => Immutable,
            _ => Unique,
        }
    }
}
