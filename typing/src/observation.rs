//! A walk that also notes what goes into a method and what comes out, so that its contract can be inferred.
//!
//! Each exit, and each call within the method's recursive group, gets a goal that is never assumed.
//! The paths on which that goal fails are the paths to that point.

use crate::Inputs;
use crate::context::Context;
use crate::derivation::Derivation;
use crate::facts::Origin;
use crate::value::Value;
use crate::walker::Walker;
use pts_certs::derivation::Rule;
use pts_certs::{Sort, Term, Terms};
use pts_front::program::{
    Expr, ExprKind, Kind, Method, MethodId, Passing, Program, StmtKind, VarId,
};

/// The outputs are numbered from here, so that no loop takes them for values from before it.
const FIRST_OUTPUT: u32 = 1 << 25;

/// A number or a Boolean that a contract can speak of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Quantity {
    Scalar(VarId),
    /// The number of an object's leaf.
    Leaf(VarId),
    Index(VarId, usize),
    /// The value at this position among the method's [`draws`].
    Drawn(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variable {
    pub quantity: Quantity,
    pub term: Term,
}

#[derive(Clone, Copy, Default)]
pub struct Interest<'a> {
    /// The [`draws`] at these positions are inputs. Each has one value, however often it is reached.
    pub drawn: &'a [usize],
    /// These scalar locals are outputs.
    pub observed: &'a [VarId],
    /// Calls of these are noted.
    pub group: &'a [MethodId],
}

pub struct NotedCall {
    pub callee: MethodId,
    /// The goal before the call.
    pub goal: usize,
    /// A Boolean variable that is a fact of every path through the call.
    pub marker: Term,
    pub inputs: Vec<Term>,
    pub outputs: Vec<Term>,
}

#[derive(Default)]
pub struct Observation {
    pub inputs: Vec<Variable>,
    /// The result if it is a scalar, the leaves of objects, their indices, and the observed locals.
    /// A parameter without `>>` is none.
    pub outputs: Vec<Variable>,
    /// What a caller learns of the outputs from the header as it stands.
    pub promise: Vec<Term>,
    /// The goal at each exit. It denies that the outputs have their values.
    pub exits: Vec<usize>,
    pub calls: Vec<NotedCall>,
}

pub(crate) struct Observer<'a> {
    interest: Interest<'a>,
    notes: Observation,
    /// Each `*` that is an input, with its variable.
    stars: Vec<(&'a Expr, Term)>,
}

/// Walks a method that has a body. Its terms are added to `terms`.
pub fn observe(
    context: &Context,
    method: MethodId,
    interest: Interest,
    terms: Terms,
) -> (Derivation, Observation) {
    let mut walker = Walker::new(context, Inputs { terms, hints: &[] });
    let notes = Observation::default();
    walker.observer = Some(Box::new(Observer {
        interest,
        notes,
        stars: Vec::new(),
    }));
    walker.t_m_decl(method);
    let notes = walker.observer.take().map(|observer| observer.notes);
    (walker.finish(), notes.unwrap_or_default())
}

fn quantities(program: &Program, method: &Method, variable: VarId) -> Vec<Quantity> {
    match method[variable].kind {
        Kind::Int | Kind::Bool => vec![Quantity::Scalar(variable)],
        Kind::Void | Kind::String => Vec::new(),
        Kind::Object(tree) => {
            let leaf = (program[tree].leaves.len() > 1).then_some(Quantity::Leaf(variable));
            let indices =
                (0..program[tree].indices().len()).map(|at| Quantity::Index(variable, at));
            leaf.into_iter().chain(indices).collect()
        }
    }
}

fn input_quantities(program: &Program, method: &Method) -> Vec<Quantity> {
    let parameters = method.parameters.iter();
    parameters
        .flat_map(|it| quantities(program, method, it.variable))
        .collect()
}

fn output_quantities(program: &Program, method: &Method) -> Vec<Quantity> {
    let changed = method
        .parameters
        .iter()
        .filter(|it| matches!(it.passing, Passing::Changed { .. }));
    let variables = changed
        .map(|it| it.variable)
        .chain(method.result.iter().map(|it| it.variable));
    let mut all: Vec<Quantity> = variables
        .flat_map(|it| quantities(program, method, it))
        .collect();
    all.sort_by_key(|it| {
        (
            !matches!(it, Quantity::Scalar(_)),
            matches!(it, Quantity::Index(..)),
        )
    });
    all
}

impl<'a> Walker<'a> {
    /// `None` for a local that has no value here.
    fn read_quantity(&self, quantity: Quantity) -> Option<Term> {
        let (Quantity::Scalar(variable) | Quantity::Leaf(variable) | Quantity::Index(variable, _)) =
            quantity
        else {
            return None;
        };
        match (self.env.get(variable), quantity) {
            (Value::Scalar(term), _) => Some(term),
            (Value::Object(object), Quantity::Index(_, at)) => Some(object.indices[at]),
            (Value::Object(object), _) => Some(object.leaf),
            _ => None,
        }
    }

    /// A new variable that equals `value` from here on.
    fn copy_of(&mut self, value: Term) -> Term {
        let copy = self.fresh(self.out.terms.sort(value));
        let equation = self.terms().eq(copy, value);
        self.assume(equation, Origin::Defines(copy));
        copy
    }

    fn copies(&mut self, quantities: Vec<Quantity>) -> Vec<Term> {
        let values = quantities
            .into_iter()
            .filter_map(|it| self.read_quantity(it));
        let values: Vec<Term> = values.collect();
        values
            .into_iter()
            .map(|value| self.copy_of(value))
            .collect()
    }

    fn outputs_have_their_values(&mut self, outputs: &[Variable]) -> Term {
        let mut equations = Vec::new();
        for output in outputs {
            let value = self.read_quantity(output.quantity);
            equations.extend(value.map(|value| self.out.terms.eq(output.term, value)));
        }
        self.terms().and(equations)
    }

    /// Adds a goal that denies `formula`, and gives its number.
    fn probe(&mut self, formula: Term) -> usize {
        let (before, denial) = (self.at, self.terms().not(formula));
        self.oblige(Rule::Holds, denial, self.site);
        self.at = before;
        self.out.goals.len() - 1
    }

    pub(crate) fn observe_entry(&mut self, method: &'a Method) {
        let Some(mut observer) = self.observer.take() else {
            return;
        };
        let Observer {
            interest,
            notes,
            stars,
        } = &mut *observer;
        for quantity in input_quantities(self.program, method) {
            let term = match self.read_quantity(quantity) {
                Some(leaf) if self.out.terms.as_constant(leaf).is_some() => self.copy_of(leaf),
                Some(variable) => variable,
                None => continue,
            };
            notes.inputs.push(Variable { quantity, term });
        }
        let drawn = if interest.drawn.is_empty() {
            Vec::new()
        } else {
            draws(method)
        };
        for (at, draw) in drawn
            .iter()
            .enumerate()
            .filter(|(at, _)| interest.drawn.contains(at))
        {
            let (quantity, term) = (Quantity::Drawn(at), self.fresh(draw.sort));
            stars.push((draw.star, term));
            notes.inputs.push(Variable { quantity, term });
        }
        let locals = interest
            .observed
            .iter()
            .flat_map(|&it| quantities(self.program, method, it));
        let outputs = output_quantities(self.program, method)
            .into_iter()
            .chain(locals);
        for (quantity, number) in outputs.zip(FIRST_OUTPUT..) {
            let is_flag = matches!(quantity, Quantity::Scalar(it) if method[it].kind == Kind::Bool);
            let term = self
                .terms()
                .var(if is_flag { Sort::Bool } else { Sort::Int }, number);
            notes.outputs.push(Variable { quantity, term });
        }
        let entry = self.fork();
        self.assume_outcome(method);
        notes.promise = self.out.facts.formulas(self.at, entry.at);
        let promised = output_quantities(self.program, method).len();
        notes
            .promise
            .push(self.outputs_have_their_values(&notes.outputs[..promised]));
        self.switch_to(entry);
        self.observer = Some(observer);
    }

    pub(crate) fn observe_exit(&mut self) {
        if let Some(mut observer) = self.observer.take() {
            let equations = self.outputs_have_their_values(&observer.notes.outputs);
            observer.notes.exits.push(self.probe(equations));
            self.observer = Some(observer);
        }
    }

    /// Runs `outcome`, which takes the callee's frame from before the call to after it.
    pub(crate) fn observe_call(&mut self, callee: MethodId, outcome: impl FnOnce(&mut Self)) {
        if !self
            .observer
            .as_ref()
            .is_some_and(|it| it.interest.group.contains(&callee))
        {
            return outcome(self);
        }
        let method = &self.program[callee];
        let inputs = self.copies(input_quantities(self.program, method));
        let goal = self.probe(Term::TRUE);
        outcome(self);
        let outputs = self.copies(output_quantities(self.program, method));
        let marker = self.fresh(Sort::Bool);
        self.assume(marker, Origin::Proved);
        if let Some(observer) = &mut self.observer {
            observer.notes.calls.push(NotedCall {
                callee,
                goal,
                marker,
                inputs,
                outputs,
            });
        }
    }

    pub(crate) fn drawn_input(&self, star: &Expr) -> Option<Term> {
        // The values of `var a, b;` have one span.
        let mut stars = self.observer.as_ref()?.stars.iter();
        stars
            .find(|(own, _)| std::ptr::eq(*own, star))
            .map(|&(_, input)| input)
    }

    pub(crate) fn is_observed(&self, variable: VarId) -> bool {
        self.observer
            .as_ref()
            .is_some_and(|it| it.interest.observed.contains(&variable))
    }
}

/// A `*`, or a declaration without a value.
#[derive(Clone, Copy, Debug)]
pub struct Draw<'a> {
    pub star: &'a Expr,
    pub sort: Sort,
    /// The variable that it goes straight into.
    pub variable: Option<VarId>,
}

/// The values that the body of a method draws, statement by statement.
pub fn draws<'a>(method: &'a Method) -> Vec<Draw<'a>> {
    let mut found = Vec::new();
    let Some(body) = &method.body else {
        return found;
    };
    body.walk(&mut |statement| {
        let target = match &statement.kind {
            StmtKind::Declare {
                variable, value, ..
            } => Some((*variable, value.span)),
            StmtKind::Assign { place, value, .. } if place.fields.is_empty() => {
                Some((place.root, value.span))
            }
            _ => None,
        };
        let mut note = |expr: &'a Expr| {
            if let ExprKind::Any(kind) = expr.kind {
                found.push(Draw {
                    star: expr,
                    sort: if kind == Kind::Bool {
                        Sort::Bool
                    } else {
                        Sort::Int
                    },
                    variable: target
                        .filter(|&(_, span)| span == expr.span)
                        .map(|(it, _)| it),
                });
            }
        };
        statement.for_each_expr(|expr| expr.walk(&mut note));
    });
    found
}
