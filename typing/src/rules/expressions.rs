//! From expressions to values.

use crate::report::Watch;
use crate::value::{Env, Object, Value};
use crate::walker::Walker;
use pts_certs::{Int, Linear, Node, Term};
use pts_front::program::{Comparison, DefId, Expr, ExprKind, FieldId, VarId};
use pts_front::source::Span;
use std::rc::Rc;

impl Walker<'_> {
    pub fn term(&mut self, expr: &Expr) -> Term {
        self.evaluate(expr).term()
    }

    pub fn object(&mut self, expr: &Expr) -> Rc<Object> {
        self.evaluate(expr).into_object()
    }

    pub fn evaluate(&mut self, expr: &Expr) -> Value {
        self.step(1);
        let value = match &expr.kind {
            ExprKind::String(_) => return Value::Text,
            ExprKind::Any(_) if let Some(input) = self.drawn_input(expr) => Value::Scalar(input),
            ExprKind::Any(kind) => {
                let value = self.fresh_value(*kind);
                self.note_choice(expr.span, &value);
                return value;
            }
            ExprKind::Owner => return self.owner.clone().map_or(Value::Nothing, Value::Object),
            ExprKind::Ite(operands) => return self.conditional(operands),
            ExprKind::Choice(choice) => return self.t_choice(choice, expr.span),
            ExprKind::New(new) => return Value::Object(self.t_new(new, expr.span)),
            ExprKind::Take(place, taking) => {
                return Value::Object(
                    self.at_site(expr.span, |walker| walker.take(place, *taking)),
                );
            }
            ExprKind::Shared(inner) => {
                let object = self.object(inner);
                return Value::Object(
                    self.at_site(expr.span, |walker| walker.t_share(object, Term::TRUE)),
                );
            }
            ExprKind::Dropped(inner) => {
                let object = self.object(inner);
                return Value::Object(
                    self.at_site(expr.span, |walker| walker.t_drop(object, Term::TRUE)),
                );
            }
            ExprKind::Keep(variable, inner) => {
                let value = self.evaluate(inner);
                self.env.set(*variable, value.clone());
                return value;
            }
            ExprKind::Call(call) => return self.t_mcall(call, expr.span),
            ExprKind::Var(variable) => self.env.get(*variable),
            ExprKind::Field(owner, field) => self.read_field(owner, *field, expr.span),
            ExprKind::Index(owner, position) => {
                Value::Scalar(self.object(owner).indices[*position])
            }
            ExprKind::Def(def, arguments) => Value::Scalar(self.def_call(*def, arguments)),
            _ => return Value::Scalar(self.operator(expr)),
        };
        if let Value::Scalar(term) = value {
            self.watch(|| Watch::Scalar(expr.span, term));
        }
        value
    }

    fn operator(&mut self, expr: &Expr) -> Term {
        let node = match &expr.kind {
            ExprKind::Int(value) => {
                let constant = self.terms().int(value.clone());
                self.watch(|| Watch::Constant(expr.span, constant));
                return constant;
            }
            ExprKind::Bool(value) => return if *value { Term::TRUE } else { Term::FALSE },
            ExprKind::Is(subject, state) => {
                let object = self.object(subject);
                self.watch(|| Watch::State(subject.span, object.clone()));
                return self.is_in(object.leaf, *state);
            }
            ExprKind::Sum(parts) => return self.sum(parts),
            ExprKind::Div(a, divisor) => Node::Div(self.term(a), divisor.clone()),
            ExprKind::Mod(a, divisor) => Node::Mod(self.term(a), divisor.clone()),
            ExprKind::Compare(first, links) => return self.chain(first, links),
            ExprKind::Not(a) => Node::Not(self.term(a)),
            ExprKind::And(all) => Node::And(self.short_circuit(all, true)),
            ExprKind::Or(all) => Node::Or(self.short_circuit(all, false)),
            ExprKind::Implies(a, b) => {
                let condition = self.term(a);
                let consequence = self.evaluate_if(condition, b).term();
                return self.terms().implies(condition, consequence);
            }
            ExprKind::Quantifier {
                universal,
                variables,
                body,
            } => return self.quantifier(*universal, variables, body),
            other => unreachable!("{other:?} is no operator"),
        };
        self.terms().add(node)
    }

    fn read_field(&mut self, owner: &Expr, field: FieldId, span: Span) -> Value {
        let object = self.object(owner);
        if matches!(owner.kind, ExprKind::Owner) {
            return self.field_of(&object, field);
        }
        self.read(object, field, span)
    }

    fn sum(&mut self, parts: &[(Int, Expr)]) -> Term {
        let mut sum = Linear::default();
        for (factor, part) in parts {
            let term = self.term(part);
            sum.add(&self.out.terms, factor, term);
        }
        self.terms().sum(sum)
    }

    pub fn compare(&mut self, a: Term, comparison: Comparison, b: Term) -> Term {
        let terms = self.terms();
        match comparison {
            Comparison::Le => terms.le(a, b),
            Comparison::Ge => terms.le(b, a),
            Comparison::Lt => terms.lt(a, b),
            Comparison::Gt => terms.lt(b, a),
            Comparison::Eq => terms.eq(a, b),
            Comparison::Ne => {
                let equal = terms.eq(a, b);
                terms.not(equal)
            }
        }
    }

    fn chain(&mut self, first: &Expr, links: &[(Comparison, Expr)]) -> Term {
        let mut left = self.term(first);
        let outside = self.guards.len();
        for (comparison, operand) in links {
            let right = self.term(operand);
            let link = self.compare(left, *comparison, right);
            self.guards.push(link);
            left = right;
        }
        let links = self.guards.split_off(outside);
        self.terms().and(links)
    }

    /// Evaluates each operand as if all before it had the value `goes_on`.
    fn short_circuit(&mut self, operands: &[Expr], goes_on: bool) -> Vec<Term> {
        let outside = self.guards.len();
        let mut values = Vec::with_capacity(operands.len());
        for operand in operands {
            let value = self.term(operand);
            let guard = if goes_on {
                value
            } else {
                self.terms().not(value)
            };
            self.guards.push(guard);
            values.push(value);
        }
        self.guards.truncate(outside);
        values
    }

    fn evaluate_if(&mut self, guard: Term, expr: &Expr) -> Value {
        self.guards.push(guard);
        let value = self.evaluate(expr);
        self.guards.pop();
        value
    }

    fn conditional(&mut self, [test, then, otherwise]: &[Expr; 3]) -> Value {
        let test = self.term(test);
        let opposite = self.terms().not(test);
        match (
            self.evaluate_if(test, then),
            self.evaluate_if(opposite, otherwise),
        ) {
            (Value::Scalar(a), Value::Scalar(b)) => {
                Value::Scalar(self.terms().add(Node::Ite(test, a, b)))
            }
            _ => Value::Text,
        }
    }

    fn quantifier(&mut self, universal: bool, variables: &[VarId], body: &Expr) -> Term {
        let (outside, watches) = (self.quantified.len(), self.watches.len());
        let bound: Vec<Term> = variables.iter().map(|_| self.placeholder()).collect();
        for (&variable, &placeholder) in variables.iter().zip(&bound) {
            self.env.set(variable, Value::Scalar(placeholder));
        }
        self.quantified.extend(&bound);
        let body = self.term(body);
        self.quantified.truncate(outside);
        variables
            .iter()
            .for_each(|&variable| self.env.set(variable, Value::Nothing));
        let inner = self.watches.split_off(watches);
        let is_shown = |watch: &Watch| match watch {
            Watch::Scalar(_, term) => !bound.contains(term) && self.out.terms.depth(*term) <= 1,
            _ => true,
        };
        self.watches.extend(inner.into_iter().filter(is_shown));
        self.terms().quantify(
            if universal {
                Node::Forall
            } else {
                Node::Exists
            },
            &bound,
            body,
        )
    }

    fn def_call(&mut self, def: DefId, arguments: &[Expr]) -> Term {
        let key = (
            def,
            arguments
                .iter()
                .map(|argument| self.term(argument))
                .collect::<Vec<_>>(),
        );
        if let Some(&known) = self.def_calls.get(&key) {
            return known;
        }
        let mut frame = Env::default();
        for (number, &argument) in (0..).zip(&key.1) {
            frame.set(VarId(number), Value::Scalar(argument));
        }
        let (body, watches) = (&self.program[def].body, self.watches.len());
        let value = self.in_frame(frame, None, |walker| walker.term(body));
        self.watches.truncate(watches);
        self.def_calls.insert(key, value);
        value
    }
}
