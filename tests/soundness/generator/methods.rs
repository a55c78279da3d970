//! Headers and contracts.

use super::{Access, Body, Generator, Kind, private_if, shifted};

#[derive(Clone, Copy, PartialEq)]
pub enum Passing {
    Lent,
    Immutable,
    Kept,
    Changed,
    Shared,
    Consumed,
}

#[derive(Clone)]
pub struct Parameter {
    pub kind: Kind,
    pub passing: Passing,
    pub state: usize,
    /// The precondition asks that it, or its first index, be above zero.
    pub positive: bool,
}

#[derive(Clone)]
pub struct Signature {
    pub name: String,
    pub is_private: bool,
    pub has_receiver: bool,
    pub parameters: Vec<Parameter>,
    pub result: Option<(Kind, Access)>,
}

/// One post-type of the receiver: its leaf, unless it keeps it, and its first index.
type Outcome = (Option<usize>, String);

impl Generator {
    pub fn member_method(&mut self, tree: usize, state: usize) -> Signature {
        use Passing::{Changed, Consumed, Kept, Lent, Shared};
        let likely = [Changed, Changed, Changed, Changed, Changed, Kept, Lent];
        let rare = self.chance(8);
        let receiver = Parameter {
            kind: Kind::Object(tree),
            passing: self.pick(if rare { &[Shared, Consumed] } else { &likely }),
            state,
            positive: self.chance(30),
        };
        self.new_method(Some(receiver))
    }

    pub fn top_level_method(&mut self) {
        self.new_method(None);
    }

    /// The same name in another state, with a contract of its own.
    pub fn redeclare(&mut self, signature: &Signature, state: usize) {
        let mut signature = signature.clone();
        signature.parameters[0].state = state;
        signature.parameters[0].positive = self.chance(30);
        self.write_method(&signature);
    }

    pub fn main(&mut self) {
        self.draft.next_unit();
        self.body = Body::default();
        self.draft.fixed("method void main() {");
        for tree in 0..self.trees.len() {
            self.declaration(Kind::Object(tree));
        }
        let count = self.rng.u8(3..8);
        self.statements(count);
        self.leave_scope(0);
        self.draft.fixed("}");
    }

    fn new_method(&mut self, receiver: Option<Parameter>) -> Signature {
        use Passing::{Changed, Consumed, Immutable, Kept, Lent, Shared};
        let has_receiver = receiver.is_some();
        let mut parameters = Vec::from_iter(receiver);
        for _ in 0..self.rng.u8(if has_receiver { 0..2 } else { 1..4 }) {
            let kind = self.any_kind(if has_receiver { 25 } else { 60 });
            let state = match kind {
                Kind::Object(tree) if self.chance(30) => self.below(self.trees[tree].states.len()),
                _ => 0,
            };
            let all = [
                Lent, Lent, Immutable, Kept, Kept, Changed, Changed, Shared, Consumed,
            ];
            parameters.push(Parameter {
                kind,
                passing: self.pick(&all),
                state,
                positive: self.chance(25),
            });
        }
        let access = self.pick(&[
            Access::Owned,
            Access::Owned,
            Access::Owned,
            Access::Immutable,
        ]);
        let signature = Signature {
            name: self.name("do"),
            is_private: self.chance(8),
            has_receiver,
            parameters,
            result: self.chance(60).then(|| (self.any_kind(25), access)),
        };
        // A method that is listed before its body is written may call itself.
        let recursive = self.chance(10);
        self.signatures.extend(recursive.then(|| signature.clone()));
        self.write_method(&signature);
        self.signatures
            .extend((!recursive).then(|| signature.clone()));
        signature
    }

    fn write_method(&mut self, signature: &Signature) {
        self.draft.next_unit();
        self.body = Body {
            result: signature.result,
            ..Body::default()
        };
        let external = self.chance(12);
        let returns = match signature.result {
            None => "void".into(),
            Some((Kind::Int, _)) if self.composes => "Number".into(),
            Some((Kind::Object(tree), Access::Owned)) if self.composes => {
                format!("Owned{}", self.trees[tree].name())
            }
            Some((Kind::Object(tree), Access::Owned)) => {
                format!("unique {}", self.trees[tree].name())
            }
            Some((Kind::Object(tree), _)) => format!("immutable {}", self.trees[tree].name()),
            Some((kind, _)) => scalar_name(kind).into(),
        };
        let keyword = if external { "extern method" } else { "method" };
        let (private, name) = (private_if(signature.is_private), &signature.name);
        self.draft
            .fixed(format!("{private}{keyword} {returns} {name}("));
        let outcomes = self.parameters(signature);
        let promised = self.contract(signature);
        if external {
            return self.draft.fixed(";");
        }
        self.draft.fixed("{");
        let count = self.rng.u8(if outcomes.is_empty() { 1..5 } else { 0..2 });
        self.statements(count);
        self.reach_outcome(&outcomes);
        self.exit(promised, true);
        self.draft.fixed("}");
    }

    fn parameters(&mut self, signature: &Signature) -> Vec<Outcome> {
        let written = &signature.parameters[usize::from(signature.has_receiver)..];
        for (at, parameter) in written.iter().enumerate() {
            let name = self.name("p");
            self.parameter(parameter, &name);
            let comma = if at + 1 < written.len() { "," } else { "" };
            self.draft.fixed(format!("  {name}{comma}"));
        }
        let receiver = signature.parameters.first();
        let Some(receiver) = receiver.filter(|_| signature.has_receiver) else {
            self.draft.fixed(")");
            return Vec::new();
        };
        self.draft.fixed(")[");
        let outcomes = self.parameter(receiver, "this");
        self.draft.fixed("]");
        if let Kind::Object(tree) = receiver.kind {
            self.body.tree = Some(tree);
        }
        outcomes
    }

    /// Writes the types of a parameter.
    fn parameter(&mut self, parameter: &Parameter, name: &str) -> Vec<Outcome> {
        let Kind::Object(number) = parameter.kind else {
            self.declare(name, parameter.kind, Access::Owned, false);
            self.draft
                .fixed(format!("  {}", scalar_name(parameter.kind)));
            return Vec::new();
        };
        let (permission, access) = match parameter.passing {
            Passing::Lent => ("", Access::Lent),
            Passing::Immutable => ("immutable ", Access::Immutable),
            Passing::Consumed => ("unique ", Access::Owned),
            _ => ("unique ", Access::Borrowed),
        };
        self.declare(name, parameter.kind, access, false);
        let (tree, size) = (self.trees[number].clone(), self.name("a"));
        if !tree.indices.is_empty() {
            self.declare(&size, Kind::Int, Access::Owned, false);
        }
        let before = tree.typed(&size, &tree.states[parameter.state].name);
        self.draft.fixed(format!("  {permission}{before}"));
        let after = match parameter.passing {
            Passing::Shared => "immutable",
            _ => "unique",
        };
        let anything = format!("  >> {after} {}", tree.name());
        let mut outcomes = Vec::new();
        match parameter.passing {
            Passing::Lent | Passing::Immutable => {}
            Passing::Consumed => self.draft.fixed("  >> none"),
            Passing::Kept => self.draft.line_or("", &[&anything]),
            Passing::Changed | Passing::Shared => {
                let mut types = Vec::new();
                for _ in 0..self.pick(&[1, 1, 2]) {
                    let outcome = self.outcome(parameter, number, &size);
                    types.push(format!("{after} {}", self.post_type(number, &outcome)));
                    outcomes.push(outcome);
                }
                let line = format!("  >> {}", types.join(" | "));
                self.draft.line_or(line, &[&anything]);
            }
        }
        outcomes
    }

    fn outcome(&mut self, parameter: &Parameter, tree: usize, size: &str) -> Outcome {
        let offset = if parameter.positive {
            -1
        } else {
            self.rng.i32(0..3)
        };
        let tree = &self.trees[tree];
        let (leaves, is_list) = (tree.leaves(0), tree.is_list);
        let leaf = self.chance(60).then(|| self.pick(&leaves));
        let size = if is_list && leaf == Some(1) {
            "0".into()
        } else {
            shifted(size, offset)
        };
        (leaf, size)
    }

    fn post_type(&mut self, tree: usize, (leaf, size): &Outcome) -> String {
        let tree = self.trees[tree].clone();
        let state = match leaf {
            Some(leaf) => &tree.states[*leaf].name,
            None if tree.indices.is_empty() => tree.name(),
            None => "old",
        };
        if tree.indices.len() == 1 && self.chance(20) {
            let name = self.name("b");
            return tree.typed(&format!("{name}', {name}' >= {size}"), state);
        }
        tree.typed(size, state)
    }

    /// Writes `requires` and `ensures`, and gives a result that meets them.
    fn contract(&mut self, signature: &Signature) -> Option<String> {
        let all = self.body.variables.clone();
        let mut names = all.iter().filter(|v| !v.name.starts_with('a'));
        let mut in_order = signature.parameters.clone();
        in_order.rotate_left(usize::from(signature.has_receiver));
        for (parameter, variable) in in_order.iter().zip(&mut names) {
            if let Some(amount) = self.amount(parameter, &variable.name) {
                self.draft.fixed(format!("  requires {amount} > 0"));
            }
        }
        // A contract names no field, and nothing that has moved.
        self.body
            .variables
            .retain(|v| !matches!(v.kind, Kind::Object(_)));
        if self.chance(10) {
            let formula = self.formula();
            self.draft.fixed(format!("  requires {formula}"));
        }
        let promised = match signature.result {
            Some((Kind::Int, _)) => Some((self.pick(&["==", "==", ">=", "<="]), self.int(1))),
            Some((Kind::Bool, _)) => Some(("==", self.condition(1))),
            _ => None,
        };
        self.body.variables = all;
        if let Some((relation, value)) = &promised {
            self.draft
                .optional(format!("  ensures result {relation} {value}"));
        }
        if let Some((Kind::Object(tree), _)) = signature.result {
            let state = self.pick(&self.trees[tree].states.clone()).name;
            self.draft
                .optional(format!("  ensures !(result is {state})"));
            if !self.trees[tree].indices.is_empty() {
                self.draft.optional("  ensures result.n > 0");
            }
        }
        promised.map(|(_, value)| value)
    }

    /// What the precondition asks to be above zero.
    pub fn amount(&self, parameter: &Parameter, argument: &str) -> Option<String> {
        match parameter.kind {
            _ if !parameter.positive => None,
            Kind::Int => Some(argument.into()),
            Kind::Object(tree) if !self.trees[tree].indices.is_empty() => {
                Some(format!("{argument}.n"))
            }
            _ => None,
        }
    }

    fn reach_outcome(&mut self, outcomes: &[Outcome]) {
        let Some(tree) = self.body.tree else { return };
        match outcomes {
            [(leaf, size)] => self.change("this", tree, *leaf, size),
            [first, second] => {
                self.draft.optional("if (*) {");
                self.change("this", tree, first.0, &first.1);
                self.draft.fixed("} else {");
                self.change("this", tree, second.0, &second.1);
                self.draft.fixed("}");
            }
            _ => {}
        }
    }

    /// Writes a `return`. The `last` statement of a method with a result has to stay one.
    pub fn exit(&mut self, promised: Option<String>, last: bool) {
        let (value, safe) = match self.body.result {
            None => {
                self.leave_scope(0);
                return self.draft.optional(if last { "" } else { "return;" });
            }
            Some((Kind::Object(tree), access)) => {
                let state = self.trees[tree].end.unwrap_or(0);
                (self.object(tree, 0, access), self.fresh(tree, state, "1"))
            }
            Some((kind, _)) => (promised.unwrap_or_else(|| self.scalar(kind, 2)), "*".into()),
        };
        self.guards.clear();
        self.leave_scope(0);
        let retreat = if last {
            format!("return {safe};")
        } else {
            String::new()
        };
        self.draft.line_or(format!("return {value};"), &[&retreat]);
    }

    /// A method in a body, which changes one object of the method around it, and a call of it.
    pub fn local_method(&mut self) -> Option<()> {
        let suits = |v: &&super::Variable| {
            matches!(v.kind, Kind::Object(_)) && v.access <= Access::Borrowed && v.name != "this"
        };
        let seen: Vec<_> = self.body.variables.iter().filter(suits).cloned().collect();
        let seen = self.pick_any(&seen)?;
        let inner = Body {
            depth: self.body.depth + 1,
            ..Body::default()
        };
        let outer = std::mem::replace(&mut self.body, inner);
        let name = self.name("local");
        self.draft.fixed(format!("method void {name}()["));
        let parameter = Parameter {
            kind: seen.kind,
            passing: self.pick(&[Passing::Kept, Passing::Lent]),
            state: 0,
            positive: false,
        };
        self.parameter(&parameter, &seen.name);
        self.draft.fixed(format!("  {}] {{", seen.name));
        self.statements(2);
        self.leave_scope(0);
        self.draft.fixed("}");
        self.body = outer;
        self.draft.optional(format!("{name}();"));
        Some(())
    }
}

fn scalar_name(kind: Kind) -> &'static str {
    if kind == Kind::Bool { "bool" } else { "int" }
}
