//! What a line can do, and where each of its values stands among the variables of its contract.

use pts_front::program::{Kind, MethodId, Passing, Program, StateId, TreeId};
use pts_solvers::reach::affine::Var;
use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct OperationId(pub u32);

pub enum Subject {
    /// All declarations of one name in a tree, or one top-level method.
    Method(Vec<MethodId>),
    New(StateId),
    Drop,
}

/// The variables of one object at one time: the number of its leaf, and then its indices.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Block {
    pub tree: TreeId,
    pub leaf: Var,
    pub width: Var,
}

impl Block {
    pub fn new(program: &Program, tree: TreeId, leaf: Var) -> Block {
        let width = 1 + program[tree].indices().len() as Var;
        Block { tree, leaf, width }
    }

    pub fn variables(self) -> Range<Var> {
        self.leaf..self.leaf + self.width
    }

    pub fn positions(self) -> Range<usize> {
        self.leaf as usize..(self.leaf + self.width) as usize
    }
}

/// What a call does to the caller's reference.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    Stays,
    Shared,
    Consumed,
}

/// An object that an operation takes.
pub struct Operand {
    /// Its position among the method's parameters, the receiver included.
    pub parameter: usize,
    pub before: Block,
    /// The same block if no declaration can change it.
    pub after: Block,
    pub needs_unique: bool,
    pub fate: Fate,
    /// For an `immutable` parameter, a bool: the object is still unique, so that this call shares it.
    pub is_shared_here: Option<Var>,
}

/// An argument or a result. A bool is 1 or 0.
#[derive(Clone, Copy)]
pub enum Slot {
    Int(Var),
    Bool(Var),
    String,
    Object(Block),
}

pub struct Operation {
    pub name: String,
    pub subject: Subject,
    /// The tree of the first operand, if that is named by `object`.
    pub receiver: Option<TreeId>,
    pub operands: Vec<Operand>,
    /// One for each of `args`.
    pub arguments: Vec<Slot>,
    pub result: Option<Slot>,
    pub result_is_shared: bool,
    /// So many variables, from 0.
    pub variables: Var,
}

impl Operation {
    fn empty(name: String, subject: Subject) -> Operation {
        Operation {
            name,
            subject,
            receiver: None,
            operands: Vec::new(),
            arguments: Vec::new(),
            result: None,
            result_is_shared: false,
            variables: 0,
        }
    }

    pub fn of_method(program: &Program, declarations: Vec<MethodId>) -> Operation {
        let method = &program[declarations[0]];
        let mut operation =
            Operation::empty(method.name.clone(), Subject::Method(declarations.clone()));
        operation.receiver = method.owner.map(|owner| program[owner].tree);
        for (position, parameter) in method.parameters.iter().enumerate() {
            let slot = operation.slot(program, method[parameter.variable].kind);
            if position > 0 || method.owner.is_none() {
                operation.arguments.push(slot);
            }
            let Slot::Object(before) = slot else { continue };
            let changes = |&id: &MethodId| !program[id].parameters[position].outcomes().is_empty();
            let after = match declarations.iter().any(changes) {
                true => operation.block(program, before.tree),
                false => before,
            };
            let is_shared_here =
                matches!(parameter.passing, Passing::Immutable).then(|| operation.variable());
            operation.operands.push(Operand {
                is_shared_here,
                parameter: position,
                before,
                after,
                needs_unique: !matches!(parameter.passing, Passing::Lent | Passing::Immutable),
                fate: match parameter.passing {
                    Passing::Consumed => Fate::Consumed,
                    Passing::Immutable | Passing::Changed { shared: true, .. } => Fate::Shared,
                    _ => Fate::Stays,
                },
            });
        }
        if let Some(result) = &method.result {
            operation.result = Some(operation.slot(program, method[result.variable].kind));
            operation.result_is_shared = result.object.is_some() && !result.unique;
        }
        operation
    }

    /// Its arguments are the indices of its result.
    pub fn of_new(program: &Program, state: StateId) -> Operation {
        let mut operation =
            Operation::empty(format!("new {}", program[state].name), Subject::New(state));
        let made = operation.block(program, program[state].tree);
        operation.arguments = made.variables().skip(1).map(Slot::Int).collect();
        operation.result = Some(Slot::Object(made));
        operation
    }

    pub fn of_drop(program: &Program, tree: TreeId) -> Operation {
        let mut operation = Operation::empty("drop".into(), Subject::Drop);
        let block = operation.block(program, tree);
        operation.receiver = Some(tree);
        operation.operands.push(Operand {
            parameter: 0,
            before: block,
            after: block,
            needs_unique: false,
            fate: Fate::Consumed,
            is_shared_here: None,
        });
        operation
    }

    fn block(&mut self, program: &Program, tree: TreeId) -> Block {
        let block = Block::new(program, tree, self.variables);
        self.variables += block.width;
        block
    }

    fn slot(&mut self, program: &Program, kind: Kind) -> Slot {
        match kind {
            Kind::Object(tree) => Slot::Object(self.block(program, tree)),
            Kind::Void | Kind::String => Slot::String,
            Kind::Int => Slot::Int(self.variable()),
            Kind::Bool => Slot::Bool(self.variable()),
        }
    }

    fn variable(&mut self) -> Var {
        self.variables += 1;
        self.variables - 1
    }

    /// Where the result stands, if it is an object.
    pub fn made(&self) -> Option<Block> {
        match self.result {
            Some(Slot::Object(block)) => Some(block),
            _ => None,
        }
    }

    /// The first declaration.
    pub fn method(&self) -> Option<MethodId> {
        match &self.subject {
            Subject::Method(declarations) => Some(declarations[0]),
            _ => None,
        }
    }
}
