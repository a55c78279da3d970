//! The headers of methods.

use super::scope::Role;
use super::types::{Meant, Unread};
use super::{Entity, Header, Resolver, Space};
use crate::ids::{Id, MethodId, StateId, VarId};
use crate::program::{Expr, Kind, Method, Parameter, Passing, RECEIVER};
use crate::rejection::{Checked, Class, Required};
use crate::syntax::Permission::{Immutable, Unique};
use crate::syntax::{self, Placement};

impl Resolver<'_> {
    pub fn header(&mut self, id: MethodId) -> Checked {
        let (declared, mut method) = (&self.syntax.methods[id], Method::default());
        self.scope.method = id;
        let (mut pre_types, mut post_types) = (Vec::new(), Vec::new());
        for written in &declared.parameters {
            let before = self.meant(&written.before)?;
            let outcomes = written.after.iter().flatten();
            let after: Vec<Meant> = Result::from_iter(outcomes.map(|it| self.meant_after(it)))?;
            let parameter = self.parameter(written, &before, &after)?;
            method.parameters.push(parameter);
            pre_types.extend(before.object);
            post_types.push(Vec::from_iter(after.into_iter().flat_map(|it| it.object)));
        }
        let returned = self.meant(&declared.result)?;
        method.result.kind = returned.kind;
        let result = self.add_variable(method.result.kind, Role::Val);
        if returned.object.is_some() {
            method.result.passing = comes_back(&returned);
            self.scope.variables[result].comes_late = true;
        }
        post_types.push(Vec::from_iter(returned.object));
        method.pre_definitions = self.read_together(&mut pre_types)?;
        let is_object = |it: &&mut Parameter| it.passing != Passing::Scalar;
        let objects = method.parameters.iter_mut().filter(is_object);
        for (parameter, read) in objects.zip(pre_types) {
            parameter.before = Some(read.object);
        }
        method.requires = self.formulas(&declared.requires)?;
        self.scope.after_call = true;
        self.scoped(|this| this.postcondition(declared, post_types, &mut method))?;
        self.program.methods.push(method);
        let (variables, visible) = (self.scope.variables.clone(), self.scope.visible.clone());
        self.headers.push(Header { variables, visible });
        self.enlist(id)
    }

    fn parameter(
        &mut self,
        written: &syntax::Parameter,
        before: &Meant,
        after: &[Meant],
    ) -> Checked<Parameter> {
        let (kind, mut parameter) = (before.kind, Parameter::default());
        // `Item >> none` takes an item of any kind.
        let is_idle = before.is_alias && before.permission != Some(Unique) && after.is_empty();
        let changes = written.after.is_some() && !is_idle;
        let passing = match (before.permission, changes.then_some(after)) {
            (None, None) if before.object.is_none() => Passing::Scalar,
            (None, None) => Passing::Lent,
            (Some(Immutable), None) => Passing::Immutable,
            (Some(Unique), None) => Passing::BackUnique,
            (Some(Unique), Some([])) => Passing::Consumed,
            (Some(Unique), Some([first, ..])) => comes_back(first),
            _ => return Err(Class::Permission.error("only a unique parameter takes `>>`")),
        };
        let role = match passing {
            Passing::Consumed => Role::Consumed,
            _ => Role::Parameter,
        };
        let variable = self.declare(written.name, kind, role)?;
        self.scope.variables[variable].comes_late = changes;
        for outcome in after {
            (outcome.kind == kind).or_type_error("an outcome of another tree")?;
            let agrees = comes_back(outcome) == passing;
            agrees.or_reject(Class::Permission, "outcomes differ in permission")?;
        }
        (parameter.kind, parameter.passing) = (kind, passing);
        Ok(parameter)
    }

    /// `post_types` has the outcomes of each parameter, and then the type of an object result.
    fn postcondition(
        &mut self,
        declared: &syntax::Method,
        post_types: Vec<Vec<Unread>>,
        method: &mut Method,
    ) -> Checked {
        let result = method.parameters.next_id();
        if method.result.kind != Kind::Void {
            self.reveal(syntax::RESULT, result)?;
        }
        // The names of an only outcome are shared; one of several keeps its own.
        let (mut shared, mut owners, mut several) = (Vec::new(), Vec::new(), Vec::new());
        for (variable, outcomes) in (0..).map(VarId).zip(post_types) {
            let is_only = outcomes.len() == 1;
            for mut unread in outcomes {
                // An index that a post-type does not name has the value that it had on entry.
                for &index in unread.items.unnamed.iter().filter(|_| variable != result) {
                    let on_entry = self.add_variable(Kind::Int, Role::Val);
                    let value = Expr::Index(Box::new(Expr::Place(variable.into())), index);
                    method.pre_definitions.push((on_entry, value));
                    unread.object.give(index, Expr::Place(on_entry.into()));
                }
                if is_only {
                    shared.push(unread);
                    owners.push(variable);
                } else {
                    several.push((variable, unread));
                }
            }
        }
        method.post_definitions = self.read_together(&mut shared)?;
        for (variable, Unread { object, .. }) in owners.into_iter().zip(shared) {
            let parameter = method.parameters.get_mut(variable.index());
            parameter.unwrap_or(&mut method.result).outcomes = vec![object];
        }
        for (variable, unread) in several {
            let object = self.scoped(|this| this.read_alone(unread))?;
            method.parameters[variable].outcomes.push(object);
        }
        method.ensures = self.formulas(&declared.ensures)?;
        Ok(())
    }

    /// Puts the method among the declarations that a call chooses from.
    fn enlist(&mut self, id: MethodId) -> Checked {
        let (declared, mut first) = (&self.syntax.methods[id], id);
        let name = declared.head.name;
        if let Placement::InState(state) = declared.placement {
            let receiver = self.program.methods[id].parameters[RECEIVER].kind;
            (receiver == self.kind_of(state)).or_type_error("`this` is of another tree")?;
            self.program.methods[id].owner = Some(state);
            let key = (Space::Methods(self.program.states[state].tree), name);
            if let Entity::Method(earlier) = *self.names.entry(key).or_insert(Entity::Method(id)) {
                first = earlier;
            }
        }
        let outline = |id: MethodId| {
            let method = &self.program.methods[id];
            let all = method.parameters.iter().chain([&method.result]);
            let private = self.syntax.methods[id].head.private;
            (Vec::from_iter(all.map(|it| (it.kind, it.passing))), private)
        };
        (outline(id) == outline(first)).or_type_error("declarations of one name disagree")?;
        let is_ordinary = self.modules.is_module(declared.head.at.file);
        let is_top_level = declared.placement == Placement::TopLevel;
        if !is_ordinary && is_top_level && self.syntax.names[name] == "main" {
            let (signature, _) = outline(id);
            let is_plain = signature == [Default::default()] && declared.requires.is_empty();
            is_plain.or_type_error("`main` has no parameters, no result and no `requires`")?;
        }
        self.program.methods[first].declarations.push(id);
        Ok(())
    }

    /// Notes for each declaration of a name the states below it in which another takes its place.
    pub fn find_hiding(&mut self, first: MethodId) -> Checked {
        let methods = &self.program.methods;
        let with_owner = |&id: &MethodId| Some((id, methods[id].owner?));
        let mut all = Vec::from_iter(methods[first].declarations.iter().filter_map(with_owner));
        all.sort_by_key(|&(_, state)| self.program.states[state].walk.start);
        let mut above: Vec<(MethodId, StateId)> = Vec::new();
        for (id, state) in all {
            self.scope.at = self.syntax.methods[id].head.at;
            let is_elsewhere = |(_, other): &mut _| !self.program.is_within(state, *other);
            while above.pop_if(is_elsewhere).is_some() {}
            if let Some(&(hidden, other)) = above.last() {
                (other != state).or_type_error("a method is declared twice in its state")?;
                self.program.methods[hidden].hidden_in.push(state);
            }
            above.push((id, state));
        }
        Ok(())
    }
}

fn comes_back(outcome: &Meant) -> Passing {
    match outcome.permission {
        Some(Immutable) => Passing::BackShared,
        _ => Passing::BackUnique,
    }
}
