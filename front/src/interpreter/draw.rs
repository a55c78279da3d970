//! Drawing what a program leaves open: indices, the outcomes of externs, and arguments.
//!
//! An object is drawn a level at a time: its own values and the leaves and indices of its parts
//! first, then each part.

use super::End;
use super::calls::permission_on_entry;
use super::faults::broken;
use super::frame::Frame;
use super::machine::{Machine, Step, stopped};
use super::problem::{Problem, Solution};
use super::symbolic::{Scope, Sketch, Symbol};
use super::value::{Permission, Value};
use crate::diagnostic::Code;
use crate::program::{Definition, Expr, Kind, Method, ObjectType, Passing, StateId, VarId};
use crate::source::Span;
use pts_certs::{Int, Term};
use std::rc::Rc;

/// How many objects each attempt may draw. Past the first few it asks for as few as it can.
const ALLOWANCES: [usize; 8] = [40, 40, 40, 200, 200, 2_000, 2_000, 20_000];
const OBJECTS_BEFORE_FRUGAL: usize = 16;
const ATTEMPTS_BEFORE_FRUGAL: usize = 2;

/// A value to be drawn.
struct Wanted {
    variable: VarId,
    kind: Kind,
    symbol: Symbol,
    permission: Permission,
}

struct Attempt {
    origin: Span,
    drawn: usize,
    allowance: usize,
    frugal: bool,
}

enum Drawn {
    Values(Vec<(VarId, Value)>),
    /// The contract has no solution, whatever lies deeper in the objects.
    Impossible,
}

impl<'a> Machine<'a> {
    pub fn draw_indices(&mut self, frame: &Frame, items: &ObjectType, at: Span) -> Step<Vec<Int>> {
        let mut problem = Problem::new(self.program);
        // A `<-` that names no leaf keeps its own, so here any leaf of the state will do.
        let sketch = problem.outline(items.state, Term::TRUE);
        let typed = problem.has_type(&mut Scope::of(frame), &sketch, items, None);
        problem.require(typed);
        let Some(solution) = self.solve(&mut problem, false, at)? else {
            let message = "no indices meet these items and the family's constraints";
            return Err(broken(Code::NoSuchIndex, at, message.into()).into());
        };
        Ok(self.typestate(&problem, &solution, &sketch).1)
    }

    pub fn draw_arguments(&mut self, method: &'a Method) -> Step<Vec<Value>> {
        let pose = |problem: &mut Problem, look_ahead| pose_entry(problem, method, look_ahead);
        match self.draw(&pose, "arguments for", method, method.span)? {
            Drawn::Values(values) => Ok(values.into_iter().map(|(_, value)| value).collect()),
            Drawn::Impossible => Err(Box::new(End::Uncallable)),
        }
    }

    /// Stands in for the body of an `extern`.
    pub fn draw_outcome(&mut self, frame: &mut Frame, method: &'a Method, at: Span) -> Step<()> {
        let pose =
            |problem: &mut Problem, look_ahead| pose_exit(problem, frame, method, look_ahead);
        let Drawn::Values(values) = self.draw(&pose, "an outcome of", method, at)? else {
            let message = format!(
                "no outcome of this call meets the contract of `{}`",
                method.name
            );
            let fault = broken(Code::ExternOutcome, at, message)
                .related(method.header, "it is declared here");
            return Err(fault.into());
        };
        for (variable, value) in values {
            *frame.slot(variable) = value;
        }
        Ok(())
    }

    fn draw(
        &mut self,
        pose: &dyn Fn(&mut Problem, bool) -> Vec<Wanted>,
        what: &str,
        method: &Method,
        at: Span,
    ) -> Step<Drawn> {
        let mut problem = Problem::new(self.program);
        let wanted = pose(&mut problem, true);
        'attempts: for (number, allowance) in ALLOWANCES.into_iter().enumerate() {
            let mut attempt = Attempt {
                origin: at,
                drawn: 0,
                allowance,
                frugal: number >= ATTEMPTS_BEFORE_FRUGAL,
            };
            let Some(solution) = self.solve(&mut problem, attempt.frugal, at)? else {
                let mut shallow = Problem::new(self.program);
                pose(&mut shallow, false);
                if self.solve(&mut shallow, true, at)?.is_none() {
                    return Ok(Drawn::Impossible);
                }
                break;
            };
            let mut values = Vec::new();
            for one in &wanted {
                let value = match &one.symbol {
                    Symbol::Sketch(sketch) => {
                        self.build(&problem, &solution, sketch, one.permission, &mut attempt)?
                    }
                    scalar => Some(self.scalar(&problem, &solution, scalar, one.kind)),
                };
                let Some(value) = value else {
                    continue 'attempts;
                };
                values.push((one.variable, value));
            }
            return Ok(Drawn::Values(values));
        }
        let name = &method.name;
        let message = format!("found no whole objects that would make {what} `{name}`");
        Err(stopped(at, message))
    }

    fn typestate(
        &self,
        problem: &Problem,
        solution: &Solution,
        sketch: &Sketch,
    ) -> (StateId, Vec<Int>) {
        let value = |&term: &Term| solution.value(problem, term);
        let number = usize::try_from(value(&sketch.leaf)).expect("a leaf's number is in range");
        let indices = sketch.indices.iter().map(value).collect();
        (self.program[sketch.tree].leaves[number], indices)
    }

    fn scalar(
        &mut self,
        problem: &Problem,
        solution: &Solution,
        symbol: &Symbol,
        kind: Kind,
    ) -> Value {
        match (symbol, kind) {
            (Symbol::Scalar(term), Kind::Bool) => {
                Value::Bool(!solution.value(problem, *term).is_zero())
            }
            (Symbol::Scalar(term), _) => Value::Int(solution.value(problem, *term)),
            _ => Value::String(self.dice.string().into()),
        }
    }

    /// `None` if a part cannot be made whole, or there are too many.
    fn build(
        &mut self,
        problem: &Problem,
        solution: &Solution,
        sketch: &Sketch,
        permission: Permission,
        attempt: &mut Attempt,
    ) -> Step<Option<Value>> {
        attempt.drawn += 1;
        if attempt.drawn > attempt.allowance {
            return Ok(None);
        }
        let program = self.program;
        let (leaf, indices) = self.typestate(problem, solution, sketch);
        let mut object = self.allocate(leaf, indices, attempt.origin)?;
        for (id, symbol) in &sketch.fields {
            let field = &program[*id];
            let value = match symbol {
                _ if !program.lies_in(leaf, field.owner) => continue,
                Symbol::Sketch(part) => {
                    let (leaf, indices) = self.typestate(problem, solution, part);
                    self.draw_part(leaf, &indices, Permission::stored(field.unique), attempt)?
                }
                scalar => Some(self.scalar(problem, solution, scalar, field.kind)),
            };
            let Some(value) = value else { return Ok(None) };
            object.fields.push((*id, value));
        }
        Ok(Some(Value::Object(Rc::new(object), permission)))
    }

    fn draw_part(
        &mut self,
        leaf: StateId,
        indices: &[Int],
        permission: Permission,
        attempt: &mut Attempt,
    ) -> Step<Option<Value>> {
        let mut problem = Problem::new(self.program);
        let outline = problem.settled(leaf, indices);
        let sketch = problem.fill(&outline, Term::TRUE, true);
        let frugal = attempt.frugal || attempt.drawn > OBJECTS_BEFORE_FRUGAL;
        match self.solve(&mut problem, frugal, attempt.origin)? {
            Some(solution) => self.build(&problem, &solution, &sketch, permission, attempt),
            None => Ok(None),
        }
    }
}

/// What is being drawn for one side of a method's contract.
struct Side<'p, 'a, 'f> {
    problem: &'p mut Problem<'a>,
    method: &'p Method,
    scope: Scope<'f>,
    look_ahead: bool,
    wanted: Vec<Wanted>,
    /// Objects, each with the types of which it has one, and the leaf in which it came.
    typed: Vec<(Rc<Sketch>, &'p [ObjectType], Option<StateId>)>,
}

impl<'p, 'a, 'f> Side<'p, 'a, 'f> {
    fn new(
        problem: &'p mut Problem<'a>,
        method: &'p Method,
        scope: Scope<'f>,
        look_ahead: bool,
    ) -> Self {
        Side {
            problem,
            method,
            scope,
            look_ahead,
            wanted: Vec::new(),
            typed: Vec::new(),
        }
    }

    fn want(&mut self, variable: VarId, symbol: Symbol, permission: Permission) {
        self.scope.symbols.insert(variable, symbol.clone());
        self.wanted.push(Wanted {
            variable,
            kind: self.method[variable].kind,
            symbol,
            permission,
        });
    }

    fn want_whole(&mut self, variable: VarId, outline: &Sketch, permission: Permission) {
        let sketch = self.problem.fill(outline, Term::TRUE, self.look_ahead);
        self.want(variable, Symbol::Sketch(sketch), permission);
    }

    /// A scalar if there are no `types`.
    fn want_typed(
        &mut self,
        variable: VarId,
        types: &'p [ObjectType],
        old: Option<StateId>,
        permission: Permission,
    ) {
        let state = match types {
            [] => {
                let symbol = self.problem.scalar(self.method[variable].kind);
                return self.want(variable, symbol, permission);
            }
            [only] => only.state,
            [first, ..] => self.problem.formulas.program[first.tree].root,
        };
        let outline = self.problem.outline(state, Term::TRUE);
        self.want_whole(variable, &outline, permission);
        if let [only] = types {
            Problem::bind(&mut self.scope, &outline, only);
        }
        self.typed.push((outline, types, old));
    }

    /// Requires the header's types and `clauses`, and gives what is to be drawn.
    fn finish(mut self, definitions: &[Definition], clauses: &[Expr]) -> Vec<Wanted> {
        self.problem.define(&mut self.scope, definitions);
        self.require_types();
        let all_hold = self.problem.all_hold(&mut self.scope, clauses);
        self.problem.require(all_hold);
        self.wanted
    }

    fn require_types(&mut self) {
        for (sketch, types, old) in &self.typed {
            let has = |one| self.problem.has_type(&mut self.scope, sketch, one, *old);
            let alternatives: Vec<Term> = types.iter().map(has).collect();
            let any = self.problem.formulas.terms.or(alternatives);
            self.problem.require(any);
        }
    }
}

fn pose_entry(problem: &mut Problem, method: &Method, look_ahead: bool) -> Vec<Wanted> {
    let mut side = Side::new(problem, method, Scope::default(), look_ahead);
    for parameter in &method.parameters {
        let permission = permission_on_entry(parameter).unwrap_or(Permission::Unique);
        let types = parameter.object.as_slice();
        side.want_typed(parameter.variable, types, None, permission);
    }
    if let (Some(owner), Some((receiver, ..))) = (method.owner, side.typed.first()) {
        let in_owner = side.problem.formulas.lies_in(receiver.leaf, owner);
        side.problem.require(in_owner);
    }
    side.finish(&method.pre_definitions, &method.requires)
}

fn pose_exit(
    problem: &mut Problem,
    frame: &Frame,
    method: &Method,
    look_ahead: bool,
) -> Vec<Wanted> {
    let mut side = Side::new(problem, method, Scope::of(frame), look_ahead);
    for parameter in &method.parameters {
        let variable = parameter.variable;
        match (&parameter.passing, frame.get(variable).object()) {
            // The contract says nothing of the fields, so the callee may have changed them.
            (Passing::Kept, Some(object)) => {
                let outline = side.problem.settled(object.leaf, &object.indices);
                side.want_whole(variable, &outline, Permission::Unique);
            }
            (Passing::Changed { shared, .. }, Some(object)) => {
                let permission = Permission::stored(!shared);
                side.want_typed(
                    variable,
                    parameter.outcomes(),
                    Some(object.leaf),
                    permission,
                );
            }
            _ => {}
        }
    }
    if let Some(result) = &method.result {
        let permission = Permission::stored(result.unique);
        side.want_typed(result.variable, result.object.as_slice(), None, permission);
    }
    side.finish(&method.post_definitions, &method.ensures)
}
