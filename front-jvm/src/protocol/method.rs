//! From the headers of pts methods to the [`Contract`] of one Java method.

use super::attributes::{self, Checked, error, has, strings};
use super::contract::{Contract, ProtocolId, Returns, Role, Slot};
use super::draft::Draft;
use super::formula::Scope;
use super::pattern::{self, CONSTRUCTOR};
use super::{Line, Protocols};
use crate::class::{Declared, Signature, Type};
use crate::expr::Expr;
use pts_front::program::{
    IndexItem, Kind, Method, MethodId, ObjectType, Parameter, Passing, Program, Text,
};

/// Each line is one case of the contract. Without a `signature`, Java's types are taken to fit.
pub fn contract(
    all: &Protocols,
    lines: &[&Line],
    signature: Option<&Signature>,
) -> Checked<Contract> {
    let mut draft = Draft::new(all);
    let mut cases = Vec::new();
    for line in lines {
        let program = &all.files[line.file].program;
        let mut case = Case {
            all,
            line,
            signature,
            method: &program[line.method],
            scope: Scope::new(program, Vec::new()),
            draft: &mut draft,
        };
        cases.push((case.precondition()?, case.postcondition()?));
    }
    let first = lines[0];
    let written = &all.files[first.file].program[first.method].attributes;
    let mut contract = draft.finish(cases);
    contract.returns = returns(first, written, signature)?;
    contract.acts_when_it_throws = has(written, "evenOnExceptions");
    contract.may_give_null = has(written, "nullable") && contract.returns == Returns::Other;
    contract.changes_viewed = has(written, "changesViewed");
    for line in lines {
        let written = &all.files[line.file].program[line.method].attributes;
        (contract.refusals).extend(
            attributes::types(written, "throws")?
                .into_iter()
                .map(Into::into),
        );
    }
    contract.refusals.dedup();
    if has(written, "throwsForArguments") {
        let classes = attributes::types(written, "throwsForArguments")?;
        contract.argument_refusals = Some(classes.into_iter().map(Into::into).collect());
    }
    Ok(contract)
}

fn returns(
    line: &Line,
    written: &[pts_front::program::Attribute],
    signature: Option<&Signature>,
) -> Checked<Returns> {
    let role = |name: &Text| match line.pattern.position_of(&name.value) {
        Some(position) => Ok(Role::Argument(position)),
        None if name.value == "this" && line.pattern.name != CONSTRUCTOR => Ok(Role::Receiver),
        None => Err(error(
            line.span,
            format!(
                "no Java parameter here is named `{}`",
                name.value.escape_debug()
            ),
        )),
    };
    let returns = match (
        strings(written, "same").next(),
        strings(written, "view").next(),
    ) {
        (Some(same), _) => Returns::Same(role(same)?),
        (_, Some(viewed)) => Returns::View(role(viewed)?),
        _ if has(written, "part") => Returns::Part,
        _ => Returns::Other,
    };
    Ok(if gives_object(line, signature) {
        returns
    } else {
        Returns::Other
    })
}

fn gives_object(line: &Line, signature: Option<&Signature>) -> bool {
    line.pattern.name == CONSTRUCTOR
        || signature.is_none_or(|it| it.result.is_some_and(|it| it.kind == Type::Reference))
}

fn is_integer(java: Type) -> bool {
    matches!(
        java,
        Type::Byte | Type::Char | Type::Short | Type::Int | Type::Long
    )
}

fn has_length(java: Declared) -> bool {
    java.class.starts_with('[')
        || ["java/lang/String", "java/lang/CharSequence"].contains(&java.class)
}

struct Case<'a, 'd> {
    all: &'a Protocols,
    line: &'a Line,
    signature: Option<&'a Signature<'a>>,
    method: &'a Method,
    scope: Scope<'a>,
    draft: &'d mut Draft<'a>,
}

impl<'a> Case<'a, '_> {
    fn role(&self, number: usize) -> Checked<Role> {
        let variable = &self.method[self.method.parameters[number].variable];
        let Some(own) = number.checked_sub(self.method.owner.is_some().into()) else {
            return Ok(Role::Receiver);
        };
        let name = &variable.name;
        let position = match self.line.is_by_position {
            true => Some(own),
            false => self.line.pattern.position_of(name),
        };
        let unnamed = || {
            error(
                self.line.span,
                format!("no Java parameter here is named `{name}`"),
            )
        };
        let position = position.ok_or_else(unnamed)?;
        let Some(signature) = self.signature else {
            return Ok(Role::Argument(position));
        };
        let java = *signature.parameters.get(position).ok_or_else(unnamed)?;
        let fits = match variable.kind {
            Kind::Int => is_integer(java.kind) || has_length(java),
            Kind::Bool => java.kind == Type::Boolean,
            _ => java.kind == Type::Reference,
        };
        fits.then_some(Role::Argument(position)).ok_or_else(|| {
            let java = pattern::written(java);
            error(
                self.line.span,
                format!(
                    "Java's `{}` cannot give `{name}` its value",
                    java.escape_debug()
                ),
            )
        })
    }

    fn protocol(&self, object: &ObjectType) -> Checked<ProtocolId> {
        self.all.files[self.line.file].protocols[object.tree.index()].ok_or_else(|| {
            let program = self.scope.program;
            let name = &program[program[object.tree].root].name;
            error(
                object.span,
                format!("`{name}` has no `@java` that names its Java type"),
            )
        })
    }

    /// Each parameter that is an object, with its pre-type and its number in the contract.
    fn objects(&mut self) -> Checked<Vec<(&'a Parameter, &'a ObjectType, usize)>> {
        let mut objects = Vec::new();
        for (number, parameter) in self.method.parameters.iter().enumerate() {
            if let Some(written) = &parameter.object {
                let object = self
                    .draft
                    .object(self.role(number)?, self.protocol(written)?);
                objects.push((parameter, written, object));
            }
        }
        Ok(objects)
    }

    fn precondition(&mut self) -> Checked<Expr> {
        for (number, parameter) in self.method.parameters.iter().enumerate() {
            if matches!(self.method[parameter.variable].kind, Kind::Int | Kind::Bool)
                && let Role::Argument(position) = self.role(number)?
            {
                let is_length = self
                    .signature
                    .is_some_and(|it| has_length(it.parameters[position]));
                let value = self.draft.argument(position, is_length);
                self.scope.set(parameter.variable, vec![value]);
            }
        }
        let objects = self.objects()?;
        for &(parameter, written, object) in &objects {
            let before = self.draft.before(object);
            bind(&mut self.scope, written, &before);
            self.scope.set(parameter.variable, before);
        }
        self.scope.define(&self.method.pre_definitions)?;
        let mut all = Vec::new();
        for (number, &(_, written, object)) in objects.iter().enumerate() {
            let before = self.draft.before(object);
            if number == 0 {
                all.push(selects(&self.scope, self.line.method, &before));
            }
            all.push(has_type(&self.scope, written, &before)?);
        }
        all.extend(self.scope.formulas(&self.method.requires)?);
        Ok(Expr::all(all))
    }

    /// Of an object that is not among the parameters it says nothing.
    fn postcondition(&mut self) -> Checked<Expr> {
        let objects = self.objects()?;
        let mut all = Vec::new();
        for &(parameter, _, object) in &objects {
            let after = self.draft.after(object);
            if let [only] = parameter.outcomes() {
                bind(&mut self.scope, only, &after);
            }
            self.scope.set(parameter.variable, after);
        }
        let made = self.result()?;
        self.scope.define(&self.method.post_definitions)?;
        for (parameter, written, object) in objects {
            let (before, after) = (self.draft.before(object), self.draft.after(object));
            let tree = &self.scope.program[written.tree];
            let keeps = |counters: std::ops::Range<usize>| {
                Expr::all(counters.map(|it| after[it].clone().equals(before[it].clone())))
            };
            let leaf = tree.indices().len();
            all.push(match &parameter.passing {
                Passing::Consumed => Expr::all([
                    keeps(0..leaf),
                    after[leaf].clone().is(tree.leaves.len() as i128),
                ]),
                Passing::Changed { outcomes, .. } => {
                    let mut each = Vec::new();
                    for outcome in outcomes {
                        let mut scope = self.scope.clone();
                        bind(&mut scope, outcome, &after);
                        scope.define(&outcome.definitions)?;
                        let same_leaf = keeps(
                            leaf..if outcome.keeps_leaf {
                                after.len()
                            } else {
                                leaf
                            },
                        );
                        each.push(Expr::all([has_type(&scope, outcome, &after)?, same_leaf]));
                    }
                    Expr::any(each)
                }
                _ => keeps(0..after.len()),
            });
        }
        if let Some((written, counters)) = made {
            all.push(has_type(&self.scope, written, &counters)?);
        }
        all.extend(self.scope.formulas(&self.method.ensures)?);
        Ok(Expr::all(all))
    }

    /// Puts `result` in scope. If it is an object, gives its type and its counters.
    fn result(&mut self) -> Checked<Option<(&'a ObjectType, Vec<Expr>)>> {
        let Some(result) = &self.method.result else {
            return Ok(None);
        };
        if let Some(written) = &result.object {
            if !gives_object(self.line, self.signature) {
                return Err(error(self.line.span, "this Java method returns no object"));
            }
            let object = self.draft.object(Role::Result, self.protocol(written)?);
            let counters = self.draft.after(object);
            bind(&mut self.scope, written, &counters);
            self.scope.set(result.variable, counters.clone());
            return Ok(Some((written, counters)));
        }
        let kind = self.method[result.variable].kind;
        let fits = |java: Declared| match kind {
            Kind::Int => is_integer(java.kind),
            _ => matches!(java.kind, Type::Boolean | Type::Reference),
        };
        let is_seen = self.signature.is_none_or(|it| it.result.is_some_and(fits));
        let value = match kind {
            Kind::String => return Ok(None),
            _ if is_seen => self.draft.slot(Slot::Result),
            Kind::Bool => self.draft.slot(Slot::Witness).is_not(0).as_flag(),
            _ => self.draft.slot(Slot::Witness),
        };
        self.scope.set(result.variable, vec![value]);
        Ok(None)
    }
}

fn bind(scope: &mut Scope, written: &ObjectType, counters: &[Expr]) {
    for (item, counter) in written.indices.iter().zip(counters) {
        if let IndexItem::Bind(name) = item {
            scope.set(*name, vec![counter.clone()]);
        }
    }
}

fn has_type(scope: &Scope, written: &ObjectType, counters: &[Expr]) -> Checked<Expr> {
    let mut all = vec![scope.is_in(counters, written.state)];
    for (item, counter) in written.indices.iter().zip(counters) {
        if let IndexItem::Term(term) = item {
            all.push(counter.clone().equals(scope.term(term)?));
        }
    }
    all.extend(scope.formulas(&written.constraints)?);
    Ok(Expr::all(all))
}

/// The receiver is in the declaring state, and in none below it that declares the name again.
fn selects(scope: &Scope, method: MethodId, receiver: &[Expr]) -> Expr {
    let program: &Program = scope.program;
    let Some(owner) = program[method].owner else {
        return Expr::TRUE;
    };
    let overrides = program[program[owner].tree]
        .states
        .iter()
        .filter(|&&state| {
            program.ancestry(state).skip(1).any(|it| it == owner)
                && (program[state].methods.iter())
                    .any(|&it| program[it].name == program[method].name)
        });
    let elsewhere = overrides.map(|&state| scope.is_in(receiver, state).negated());
    Expr::all(elsewhere.chain([scope.is_in(receiver, owner)]))
}
