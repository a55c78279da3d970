//! Unknown values with their constraints, and solutions that differ from seed to seed.

use super::machine::{Machine, Step};
use super::symbolic::{Formulas, Scope, Sketch, Symbol};
use crate::program::{
    Comparison, Definition, Expr, IndexItem, Kind, ObjectType, Program, StateId, TreeId,
};
use crate::source::Span;
use pts_certs::{Int, Sort, Term};
use rustc_hash::FxHashMap;
use std::cmp::Ordering;
use std::rc::Rc;

/// Varying an unknown takes a few questions, so the rest keep what the prover gave them.
const UNKNOWNS_VARIED: usize = 32;

#[derive(Clone, Copy)]
enum Role {
    Number,
    /// An index that may count objects, all of which would have to be drawn.
    Size,
    Flag,
    LeafOf(StateId),
}

pub struct Problem<'a> {
    pub formulas: Formulas<'a>,
    constraints: Vec<Term>,
    /// Those whose values are wanted. Deeper ones only show that an object can be completed.
    unknowns: Vec<(Term, Role)>,
    wanted: bool,
}

pub struct Solution(FxHashMap<Term, Int>);

impl Solution {
    pub fn value(&self, problem: &Problem, term: Term) -> Int {
        let constant = problem.formulas.terms.as_constant(term);
        constant.unwrap_or_else(|| &self.0[&term]).clone()
    }
}

impl<'a> Problem<'a> {
    pub fn new(program: &'a Program) -> Self {
        Problem {
            formulas: Formulas::new(program),
            constraints: Vec::new(),
            unknowns: Vec::new(),
            wanted: true,
        }
    }

    pub fn require(&mut self, formula: Term) {
        if formula != Term::TRUE {
            self.constraints.push(formula);
        }
    }

    pub fn requirements(&mut self) -> Term {
        self.formulas.terms.and(self.constraints.clone())
    }

    fn require_if(&mut self, guard: Term, formula: Term) {
        let guarded = self.formulas.terms.implies(guard, formula);
        self.require(guarded);
    }

    pub fn all_hold(&mut self, scope: &mut Scope, formulas: &[Expr]) -> Term {
        let all = formulas.iter().map(|e| self.formulas.term(scope, e));
        let all: Vec<Term> = all.collect();
        self.formulas.terms.and(all)
    }

    fn unknown(&mut self, role: Role) -> Term {
        let sort = match role {
            Role::Flag => Sort::Bool,
            _ => Sort::Int,
        };
        let term = self.formulas.fresh(sort);
        self.unknowns.extend(self.wanted.then_some((term, role)));
        term
    }

    pub fn scalar(&mut self, kind: Kind) -> Symbol {
        match kind {
            Kind::Int => Symbol::Scalar(self.unknown(Role::Number)),
            Kind::Bool => Symbol::Scalar(self.unknown(Role::Flag)),
            _ => Symbol::Opaque,
        }
    }

    /// An object in `state`, without its fields. It meets its family's constraints if `guard` holds.
    pub fn outline(&mut self, state: StateId, guard: Term) -> Rc<Sketch> {
        let program = self.formulas.program;
        let tree = program[state].tree;
        let leaf = if program[state].is_leaf {
            self.formulas.leaf_number(state)
        } else {
            self.unknown(Role::LeafOf(state))
        };
        let in_state = self.formulas.lies_in(leaf, state);
        self.require(in_state);
        let role = index_role(program, tree);
        let indices = program[tree].indices().iter().map(|_| self.unknown(role));
        let sketch = Rc::new(Sketch {
            tree,
            leaf,
            indices: indices.collect(),
            fields: Vec::new(),
        });
        if let Some(family) = &program[tree].family {
            let constraints = self.all_hold(&mut Scope::inside(&sketch), &family.constraints);
            self.require_if(guard, constraints);
        }
        sketch
    }

    /// An object whose leaf and indices are settled, without its fields.
    pub fn settled(&mut self, leaf: StateId, indices: &[Int]) -> Rc<Sketch> {
        let terms = &mut self.formulas.terms;
        let indices = indices.iter().map(|index| terms.int(index.clone()));
        Rc::new(Sketch {
            tree: self.formulas.program[leaf].tree,
            indices: indices.collect(),
            leaf: self.formulas.leaf_number(leaf),
            fields: Vec::new(),
        })
    }

    /// Gives an outline fields that make it whole if `guard` holds. With `look_ahead`, the objects
    /// in those fields can be made whole too, as far as their own fields show.
    pub fn fill(&mut self, outline: &Sketch, guard: Term, look_ahead: bool) -> Rc<Sketch> {
        let program = self.formulas.program;
        let mut sketch = outline.clone();
        let mut states = Vec::new();
        for &state in &program[sketch.tree].states {
            let in_state = self.formulas.lies_in(sketch.leaf, state);
            let present = self.formulas.terms.and([guard, in_state]);
            if present == Term::FALSE {
                continue;
            }
            states.push((&program[state], present));
            for &field in &program[state].fields {
                let symbol = match &program[field].object {
                    Some(declared) => Symbol::Sketch(self.outline(declared.state, present)),
                    None => self.scalar(program[field].kind),
                };
                if look_ahead && let Symbol::Sketch(part) = &symbol {
                    let wanted = std::mem::replace(&mut self.wanted, false);
                    self.fill(part, present, false);
                    self.wanted = wanted;
                }
                sketch.fields.push((field, symbol));
            }
        }
        sketch.fields.sort_by_key(|(field, _)| *field);
        let sketch = Rc::new(sketch);
        let mut scope = Scope::inside(&sketch);
        for (field, symbol) in &sketch.fields {
            if let (Some(declared), Symbol::Sketch(part)) = (&program[*field].object, symbol) {
                let in_state = self.formulas.lies_in(sketch.leaf, program[*field].owner);
                let present = self.formulas.terms.and([guard, in_state]);
                let typed = self.has_type(&mut scope, part, declared, None);
                self.require_if(present, typed);
            }
        }
        for (state, present) in states {
            let invariants = self.all_hold(&mut scope, &state.invariants);
            self.require_if(present, invariants);
        }
        sketch
    }

    pub fn bind(scope: &mut Scope, sketch: &Sketch, declared: &ObjectType) {
        for (item, &index) in declared.indices.iter().zip(&sketch.indices) {
            if let IndexItem::Bind(variable) = item {
                scope.symbols.insert(*variable, Symbol::Scalar(index));
            }
        }
    }

    pub fn define(&mut self, scope: &mut Scope, definitions: &[Definition]) {
        for Definition { variable, value } in definitions {
            let value = self.formulas.term(scope, value);
            scope.symbols.insert(*variable, Symbol::Scalar(value));
        }
    }

    /// `old` is the leaf that `-> old` stands for.
    pub fn has_type(
        &mut self,
        scope: &mut Scope,
        sketch: &Sketch,
        declared: &ObjectType,
        old: Option<StateId>,
    ) -> Term {
        Self::bind(scope, sketch, declared);
        self.define(scope, &declared.definitions);
        let state = old.filter(|_| declared.keeps_leaf);
        let state = state.unwrap_or(declared.state);
        let mut all = vec![self.formulas.lies_in(sketch.leaf, state)];
        for (item, &index) in declared.indices.iter().zip(&sketch.indices) {
            if let IndexItem::Term(term) = item {
                let term = self.formulas.term(scope, term);
                all.push(self.formulas.compare(index, Comparison::Eq, term));
            }
        }
        all.push(self.all_hold(scope, &declared.constraints));
        self.formulas.terms.and(all)
    }

    /// For each term, whether a constraint mentions it.
    fn constrained(&self) -> Vec<bool> {
        let terms = &self.formulas.terms;
        let mut seen = vec![false; terms.count()];
        let mut pending = self.constraints.clone();
        while let Some(term) = pending.pop() {
            if !std::mem::replace(&mut seen[term.index()], true) {
                terms.node(term).for_each_child(|child| pending.push(child));
            }
        }
        seen
    }

    fn relate(&mut self, unknown: Term, comparison: Comparison, value: &Int) -> Term {
        let terms = &mut self.formulas.terms;
        if terms.sort(unknown) == Sort::Bool {
            return if value.is_zero() {
                terms.not(unknown)
            } else {
                unknown
            };
        }
        let value = terms.int(value.clone());
        self.formulas.compare(unknown, comparison, value)
    }
}

fn index_role(program: &Program, tree: TreeId) -> Role {
    let mut fields = program[tree].fields.iter();
    if fields.any(|&field| program[field].object.is_some()) {
        Role::Size
    } else {
        Role::Number
    }
}

impl Machine<'_> {
    /// Draws a wish for each unknown, and grants those that the constraints allow.
    /// `frugal` wishes are for few objects.
    pub fn solve(
        &mut self,
        problem: &mut Problem,
        frugal: bool,
        at: Span,
    ) -> Step<Option<Solution>> {
        let constrained = problem.constrained();
        let wishes = problem.unknowns.iter();
        let wishes = wishes.map(|&(term, role)| (term, self.wish(role, frugal)));
        let (mut bound, free): (Vec<_>, Vec<_>) =
            wishes.partition(|(term, _)| constrained[term.index()]);
        let mut solution = Solution(free.into_iter().collect());
        if problem.constraints.is_empty() {
            return Ok(Some(solution));
        }
        for last in (1..bound.len()).rev() {
            bound.swap(last, self.dice.below(last + 1));
        }
        let unknowns: Vec<Term> = bound.iter().map(|(term, _)| *term).collect();
        let mut formulas = problem.constraints.clone();
        let Some(mut values) = self.ask(&problem.formulas.terms, &formulas, &unknowns, at)? else {
            return Ok(None);
        };
        for (position, (unknown, wish)) in bound.iter().enumerate().take(UNKNOWNS_VARIED) {
            let is_flag = problem.formulas.terms.sort(*unknown) == Sort::Bool;
            let steps = if is_flag { 0 } else { 1 + self.dice.below(3) };
            // If the wish is too much, some steps towards it tend to end at an edge.
            for step in 0..=steps {
                let now = &values[position];
                let demand = match wish.cmp(now) {
                    Ordering::Equal => break,
                    _ if step == 0 => problem.relate(*unknown, Comparison::Eq, wish),
                    Ordering::Greater => problem.relate(*unknown, Comparison::Gt, now),
                    Ordering::Less => problem.relate(*unknown, Comparison::Lt, now),
                };
                formulas.push(demand);
                let answer = self.ask(&problem.formulas.terms, &formulas, &unknowns, at)?;
                formulas.pop();
                match answer {
                    Some(nearer) => values = nearer,
                    None if step > 0 => break,
                    None => {}
                }
            }
            formulas.push(problem.relate(*unknown, Comparison::Eq, &values[position]));
        }
        solution.0.extend(unknowns.into_iter().zip(values));
        Ok(Some(solution))
    }

    fn wish(&mut self, role: Role, frugal: bool) -> Int {
        let program = self.program;
        match role {
            Role::Flag => Int::from(self.dice.bool()),
            Role::Size | Role::Number if frugal => self.dice.small(),
            Role::Size if self.dice.below(4) > 0 => self.dice.small(),
            Role::Size | Role::Number => self.dice.int(),
            Role::LeafOf(state) => {
                let numbers = program[state].leaves.clone();
                let leaves = &program[program[state].tree].leaves;
                let parts = |number: &u32| {
                    let fields = program.fields_of(leaves[*number as usize]);
                    fields.filter(|&f| program[f].object.is_some()).count()
                };
                let any = self.dice.rng.u32(numbers.clone());
                let candidates = std::iter::once(any).chain(numbers.filter(|_| frugal));
                Int::from(candidates.min_by_key(parts).unwrap_or(any))
            }
        }
    }
}
