//! From the headers of a program to the clauses of an operation.

use super::clauses::{Clause, Clauses, Declaration, Demand};
use super::wholeness::{Wholeness, values};
use crate::catalog::{Block, Operation, Slot, Subject};
use pts_certs::{Sort, Term, Terms};
use pts_front::interpreter::{Problem, Scope, Sketch, Symbol};
use pts_front::program::{
    Expr, ExprKind, IndexItem, Method, MethodId, ObjectType, Program, StateId,
};
use pts_front::source::Span;
use pts_solvers::budget::{Budget, Exhausted};
use pts_solvers::reach::affine::Var;
use std::rc::Rc;

impl Clauses {
    pub fn of(
        program: &Program,
        operation: &Operation,
        wholeness: &mut Wholeness,
        budget: &mut Budget,
    ) -> Result<Clauses, Exhausted> {
        let mut problem = Problem::new(program);
        let variables = (0..operation.variables)
            .map(|_| problem.formulas.fresh(Sort::Int))
            .collect();
        let mut writer = Writer {
            program,
            operation,
            problem,
            variables,
            wholeness,
            budget,
            written: Vec::new(),
        };
        let declarations = match &operation.subject {
            Subject::Method(all) => all
                .iter()
                .map(|&id| writer.method(id, all))
                .collect::<Result<_, _>>()?,
            Subject::New(state) => vec![writer.creation(*state)?],
            Subject::Drop => {
                let block = operation.operands[0].before;
                writer.finished(block, Term::TRUE, program[program[block.tree].root].span);
                vec![Declaration {
                    before: writer.take(),
                    ..Declaration::default()
                }]
            }
        };
        Ok(Clauses {
            terms: writer.problem.formulas.terms,
            variables: writer.variables,
            declarations,
        })
    }
}

struct Writer<'a> {
    program: &'a Program,
    operation: &'a Operation,
    problem: Problem<'a>,
    variables: Vec<Term>,
    wholeness: &'a mut Wholeness,
    budget: &'a mut Budget,
    written: Vec<Clause>,
}

impl Writer<'_> {
    fn terms(&mut self) -> &mut Terms {
        &mut self.problem.formulas.terms
    }

    fn take(&mut self) -> Vec<Clause> {
        std::mem::take(&mut self.written)
    }

    fn write(&mut self, formula: Term, span: Span, demand: Demand) {
        let names = Vec::new();
        self.written.push(Clause {
            formula,
            span,
            demand,
            names,
        });
    }

    fn sketch(&self, block: Block) -> Rc<Sketch> {
        let own = &self.variables[block.positions()];
        Rc::new(Sketch {
            tree: block.tree,
            leaf: own[0],
            indices: own[1..].to_vec(),
            fields: Vec::new(),
        })
    }

    fn truth(&mut self, variable: Var) -> Term {
        let (one, number) = (self.terms().int(1), self.variables[variable as usize]);
        self.terms().le(one, number)
    }

    fn symbol(&mut self, slot: Slot) -> Symbol {
        match slot {
            Slot::Int(var) => Symbol::Scalar(self.variables[var as usize]),
            Slot::Bool(var) => Symbol::Scalar(self.truth(var)),
            Slot::String => Symbol::Opaque,
            Slot::Object(block) => Symbol::Sketch(self.sketch(block)),
        }
    }

    fn lies_in(&mut self, block: Block, state: StateId) -> Term {
        self.problem
            .formulas
            .lies_in(self.variables[block.leaf as usize], state)
    }

    fn method(&mut self, id: MethodId, rivals: &[MethodId]) -> Result<Declaration, Exhausted> {
        let (method, operation) = (&self.program[id], self.operation);
        let mut scope = Scope::default();
        let receiver = operation
            .receiver
            .map(|_| Slot::Object(operation.operands[0].before));
        for (parameter, slot) in method
            .parameters
            .iter()
            .zip(receiver.iter().chain(&operation.arguments))
        {
            scope.symbols.insert(parameter.variable, self.symbol(*slot));
        }
        self.entry(method, &mut scope);
        let before = self.take();
        let choices = self.exit(method, &mut scope)?;
        Ok(Declaration {
            method: Some(id),
            selected: method.owner.map(|owner| self.selects(owner, rivals)),
            before,
            after: self.take(),
            choices,
        })
    }

    /// An object runs the declaration nearest to its leaf.
    fn selects(&mut self, owner: StateId, rivals: &[MethodId]) -> Term {
        let (program, receiver) = (self.program, self.operation.operands[0].before);
        let mut conditions = vec![self.lies_in(receiver, owner)];
        for other in rivals.iter().filter_map(|&rival| program[rival].owner) {
            if program.ancestry(other).skip(1).any(|above| above == owner) {
                let is_hidden = self.lies_in(receiver, other);
                conditions.push(self.terms().not(is_hidden));
            }
        }
        self.terms().and(conditions)
    }

    fn entry(&mut self, method: &Method, scope: &mut Scope) {
        let operands = self.operation.operands.iter();
        let typed =
            operands.filter_map(|it| Some((it, method.parameters[it.parameter].object.as_ref()?)));
        for (operand, declared) in typed.clone() {
            Problem::bind(scope, &self.sketch(operand.before), declared);
        }
        self.problem.define(scope, &method.pre_definitions);
        for (operand, declared) in typed {
            self.typed(method, scope, operand.before, declared, None);
            if let Some(is_shared_here) = operand.is_shared_here {
                let guard = self.truth(is_shared_here);
                self.finished(operand.before, guard, declared.span);
            }
        }
        self.conditions(Some(method), scope, &method.requires, Demand::Condition);
    }

    fn exit(
        &mut self,
        method: &Method,
        scope: &mut Scope,
    ) -> Result<Vec<(usize, Vec<Term>)>, Exhausted> {
        let operation = self.operation;
        let changed = || {
            operation
                .operands
                .iter()
                .enumerate()
                .filter(|(_, it)| it.after != it.before)
        };
        for (_, operand) in changed() {
            let (parameter, sketch) = (
                &method.parameters[operand.parameter],
                self.sketch(operand.after),
            );
            if let [only] = parameter.outcomes() {
                Problem::bind(scope, &sketch, only);
            }
            scope
                .symbols
                .insert(parameter.variable, Symbol::Sketch(sketch));
        }
        if let (Some(result), Some(slot)) = (&method.result, operation.result) {
            scope.symbols.insert(result.variable, self.symbol(slot));
        }
        let made = operation
            .made()
            .zip(method.result.as_ref().and_then(|it| it.object.as_ref()));
        if let Some((block, declared)) = made {
            Problem::bind(scope, &self.sketch(block), declared);
        }
        self.problem.define(scope, &method.post_definitions);
        let mut choices = Vec::new();
        for (position, operand) in changed() {
            let (before, after) = (operand.before, operand.after);
            match method.parameters[operand.parameter].outcomes() {
                [] => {
                    for (old, new) in before.positions().zip(after.positions()) {
                        let (old, new) = (self.variables[old], self.variables[new]);
                        let is_kept = self.terms().eq(old, new);
                        self.write(is_kept, method.header, Demand::Outcome);
                    }
                    continue;
                }
                [only] => self.typed(method, scope, after, only, Some(before)),
                several => choices.push((
                    position,
                    self.outcomes(method, scope, several, before, after),
                )),
            }
            self.whole(after, method.span)?;
        }
        if let Some((block, declared)) = made {
            self.typed(method, scope, block, declared, None);
            self.whole(block, declared.span)?;
        }
        self.conditions(Some(method), scope, &method.ensures, Demand::Condition);
        Ok(choices)
    }

    fn outcomes(
        &mut self,
        method: &Method,
        scope: &mut Scope,
        outcomes: &[ObjectType],
        before: Block,
        after: Block,
    ) -> Vec<Term> {
        let mut each = Vec::new();
        for outcome in outcomes {
            let first = self.written.len();
            Problem::bind(scope, &self.sketch(after), outcome);
            self.problem.define(scope, &outcome.definitions);
            self.typed(method, scope, after, outcome, Some(before));
            let own = Vec::from_iter(self.written.drain(first..).map(|clause| clause.formula));
            each.push(self.terms().and(own));
        }
        let any = self.terms().or(each.clone());
        self.write(
            any,
            outcomes[0].span.to(outcomes[outcomes.len() - 1].span),
            Demand::Outcome,
        );
        each
    }

    /// Its names are bound already. `old` is the object whose leaf `-> old` stands for.
    fn typed(
        &mut self,
        method: &Method,
        scope: &mut Scope,
        block: Block,
        declared: &ObjectType,
        old: Option<Block>,
    ) {
        let sketch = self.sketch(block);
        let in_state = match old.filter(|_| declared.keeps_leaf) {
            Some(old) => self
                .problem
                .formulas
                .terms
                .eq(sketch.leaf, self.variables[old.leaf as usize]),
            None => self.lies_in(block, declared.state),
        };
        self.write(
            in_state,
            declared.span,
            Demand::State(block, declared.state),
        );
        for (position, item) in declared.indices.iter().enumerate() {
            if let IndexItem::Term(expr) = item {
                let term = self.problem.formulas.term(scope, expr);
                let formula = self.terms().eq(sketch.indices[position], term);
                self.write_for(
                    Some(method),
                    scope,
                    expr,
                    formula,
                    Demand::Index(block, position),
                );
            }
        }
        self.conditions(
            Some(method),
            scope,
            &declared.constraints,
            Demand::Condition,
        );
    }

    /// A clause for each conjunct.
    fn conditions(
        &mut self,
        method: Option<&Method>,
        scope: &mut Scope,
        formulas: &[Expr],
        demand: Demand,
    ) {
        for expr in formulas {
            if let ExprKind::And(conjuncts) = &expr.kind {
                self.conditions(method, scope, conjuncts, demand);
            } else {
                let formula = self.problem.formulas.term(scope, expr);
                self.write_for(method, scope, expr, formula, demand);
            }
        }
    }

    fn write_for(
        &mut self,
        method: Option<&Method>,
        scope: &Scope,
        expr: &Expr,
        formula: Term,
        demand: Demand,
    ) {
        let mut names = Vec::new();
        expr.walk(&mut |part| {
            if let (ExprKind::Var(variable), Some(method)) = (&part.kind, method)
                && let Some(Symbol::Scalar(term)) = scope.symbols.get(variable)
            {
                let named = (method[*variable].name.clone(), *term);
                names.extend(Some(named).filter(|it| !it.0.is_empty() && !names.contains(it)));
            }
        });
        let span = expr.span;
        self.written.push(Clause {
            formula,
            span,
            demand,
            names,
        });
    }

    fn whole(&mut self, block: Block, span: Span) -> Result<(), Exhausted> {
        let formula = self.is_whole(&self.sketch(block))?;
        self.write(formula, span, Demand::Whole(block));
        Ok(())
    }

    fn is_whole(&mut self, sketch: &Sketch) -> Result<Term, Exhausted> {
        let set = self.wholeness.of(self.program, sketch.tree, self.budget)?;
        Ok(set.holds_of(self.terms(), &values(sketch)))
    }

    fn finished(&mut self, block: Block, guard: Term, span: Span) {
        let program = self.program;
        if !program[block.tree].must_finish {
            return;
        }
        let mut scope = Scope::inside(&self.sketch(block));
        let mut ways = Vec::new();
        for &state in &program[block.tree].states {
            for accepting in &program[state].finals {
                let holds = self.problem.formulas.term(&mut scope, &accepting.condition);
                let is_there = self.lies_in(block, state);
                ways.push(self.terms().and([is_there, holds]));
            }
        }
        let some_way = self.terms().or(ways);
        let formula = self.terms().implies(guard, some_way);
        self.write(formula, span, Demand::Finished(block));
    }

    /// A `new` is allowed if some leaf of its state is whole with its counters.
    fn creation(&mut self, state: StateId) -> Result<Declaration, Exhausted> {
        let program = self.program;
        let block = Block::new(program, program[state].tree, 0);
        let sketch = self.sketch(block);
        let mut scope = Scope::inside(&sketch);
        if let Some(family) = &program[block.tree].family {
            self.conditions(None, &mut scope, &family.constraints, Demand::Family);
        }
        let mut leaves = Vec::new();
        for number in program[state].leaves.clone() {
            let leaf = self.terms().int(number);
            leaves.push(self.is_whole(&Sketch {
                leaf,
                ..(*sketch).clone()
            })?);
        }
        let some_leaf = self.terms().or(leaves);
        self.write(some_leaf, program[state].span, Demand::Whole(block));
        let before = self.take();
        let in_state = self.lies_in(block, state);
        self.write(in_state, program[state].span, Demand::State(block, state));
        self.whole(block, program[state].span)?;
        Ok(Declaration {
            before,
            after: self.take(),
            ..Declaration::default()
        })
    }
}
