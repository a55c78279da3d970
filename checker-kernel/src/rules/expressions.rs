//! Expressions and formulas.

use super::Checker;
use super::values::{IMPOSSIBLE, Object, Value};
use crate::ids::{DefId, VarId};
use crate::limits::{MAX_DEF_CALLS, check_term_depth};
use crate::program::{Expr, Link, OWNER, Release, Skip};
use crate::rejection::{Checked, Required};
use crate::syntax::Operator::{And, Div, Eq, Gt, Implies, Le, Lt, Minus, Mod, Ne, Or, Plus, Times};
use crate::syntax::{Constant, Quantifier};
use pts_certs::{Int, Node, Rule, Term};
use std::mem;
use std::ops::Range;
use std::rc::Rc;

impl Checker<'_> {
    pub fn term(&mut self, expr: &Expr) -> Checked<Term> {
        self.value(expr)?.term()
    }

    pub fn terms_of(&mut self, exprs: &[Expr]) -> Checked<Vec<Term>> {
        exprs.iter().map(|expr| self.term(expr)).collect()
    }

    pub fn value(&mut self, expr: &Expr) -> Checked<Value> {
        self.meter.enter()?;
        let value = self.evaluate(expr)?;
        self.meter.leave();
        self.spend(0).map(|()| value)
    }

    fn evaluate(&mut self, expr: &Expr) -> Checked<Value> {
        Ok(Value::Term(match expr {
            Expr::Constant(Constant::String(_)) => return Ok(Value::String),
            Expr::Any(kind) => return self.fresh_value(*kind, None),
            Expr::Place(place) => return self.reach(place),
            Expr::Field(owner, field) => {
                return self.object(owner).and_then(|it| self.read(it, *field));
            }
            Expr::Member(field) => return self.field(&*self.get(OWNER).object()?, *field),
            Expr::Ite(operands, releases) => return self.conditional(operands, releases),
            Expr::Call(method, arguments) => return self.call(*method, arguments),
            Expr::New(new) => return self.new_object(new),
            Expr::Take(place, taking) => return self.take(place, *taking),
            Expr::Shared(object) => return self.given_up(Rule::Share, object),
            Expr::Dropped(object) => return self.given_up(Rule::Drop, object),
            Expr::Constant(Constant::Int(value)) => self.terms.int(value.clone()),
            Expr::Constant(Constant::Bool(value)) => self.terms.add(Node::Bool(*value)),
            Expr::Index(object, index) => self.object(object)?.indices[*index],
            Expr::Is(object, state) => self.object(object).map(|it| self.is(it.leaf, *state))?,
            Expr::Not(operand) => self.term(operand).map(|it| self.terms.not(it))?,
            Expr::Run(first, links, skips) => self.run(first, links, skips)?,
            Expr::Quantified(kind, bound, body) => self.quantified(*kind, bound.clone(), body)?,
            Expr::Def(def, arguments) => self.def_call(*def, arguments)?,
        }))
    }

    fn object(&mut self, expr: &Expr) -> Checked<Rc<Object>> {
        self.value(expr)?.object()
    }

    fn given_up(&mut self, rule: Rule, expr: &Expr) -> Checked<Value> {
        let mut object = self.object(expr)?;
        self.give_up(rule, &mut object, Term::TRUE)?;
        Ok(Value::Object(object))
    }

    fn run(&mut self, first: &Expr, links: &[Link], skips: &[Skip]) -> Checked<Term> {
        let (mark, mut left) = (self.derivation.subtrees, self.term(first)?);
        match links[0].operator {
            Plus | Minus => {
                let mut parts = Vec::with_capacity(1 + links.len());
                parts.push((Int::ONE, left));
                for Link { operator, operand } in links {
                    parts.push((operator.factor(), self.term(operand)?));
                }
                Ok(self.terms.weighted(parts))
            }
            Times | Div | Mod => links.iter().try_fold(left, |it, link| self.scale(it, link)),
            Implies | Or | And if skips.is_empty() => self.junction(left, links),
            Implies | Or | And => self.skipping_junction(mark, left, links, skips),
            _ if !skips.is_empty() => self.skipping_chain(mark, left, links, skips),
            _ if links.len() == 1 => self.link(&mut left, &links[0]),
            _ => {
                let outer = self.around.guards.len();
                for link in links {
                    let holds = self.link(&mut left, link)?;
                    self.around.guards.push(holds);
                }
                Ok(self.terms.and(self.around.guards.split_off(outer)))
            }
        }
    }

    fn scale(&mut self, term: Term, Link { operator, operand }: &Link) -> Checked<Term> {
        let constant = self.term(operand)?;
        let constant = self.terms.as_constant(constant).cloned();
        Ok(match (operator, constant.or_rule_error(IMPOSSIBLE)?) {
            (Times, factor) => self.terms.weighted([(factor, term)]),
            (Div, divisor) => self.terms.add(Node::Div(term, divisor)),
            (_, divisor) => self.terms.add(Node::Mod(term, divisor)),
        })
    }

    /// Compares `left` with the link's operand, which then takes its place.
    pub fn link(&mut self, left: &mut Term, Link { operator, operand }: &Link) -> Checked<Term> {
        let right = self.term(operand)?;
        let left = mem::replace(left, right);
        let affirmed = match operator {
            Eq | Ne => self.terms.eq(left, right),
            Le | Gt => self.terms.le(left, right),
            _ => self.terms.le(right, left),
        };
        Ok(match operator {
            Ne | Lt | Gt => self.terms.not(affirmed),
            _ => affirmed,
        })
    }

    /// A run of `&&` or `||`, or one `==>`.
    fn junction(&mut self, first: Term, links: &[Link]) -> Checked<Term> {
        let (outer, mut operands) = (self.around.guards.len(), vec![first]);
        for Link { operator, operand } in links {
            let last = operands[operands.len() - 1];
            self.around.guards.push(match operator {
                Or => self.terms.not(last),
                _ => last,
            });
            operands.push(self.term(operand)?);
        }
        self.around.guards.truncate(outer);
        Ok(match links[0].operator {
            And => self.terms.and(operands),
            Or => self.terms.or(operands),
            _ => self.terms.implies(first, operands[1]),
        })
    }

    /// Ends a `T-choice` that began at `mark`. `branch` runs with `true`, and then with `false`.
    fn choice(
        &mut self,
        mark: u32,
        test: Term,
        branch: impl Fn(&mut Self, bool) -> Checked<Value>,
    ) -> Checked<Value> {
        let mut paths = Vec::new();
        for (holds, condition) in [(true, test), (false, self.terms.not(test))] {
            paths.extend(self.fork_value(condition, |this| branch(this, holds))?);
        }
        let value = self.join_values(paths)?;
        self.derivation.conclude(Rule::Choice, mark).map(|()| value)
    }

    fn skipped(&mut self, releases: &[Release], value: bool) -> Checked<Value> {
        self.release_all(releases)?;
        Ok(Value::Term(self.terms.add(Node::Bool(value))))
    }

    /// Groups to the left.
    fn skipping_junction(
        &mut self,
        mark: u32,
        mut left: Term,
        links: &[Link],
        skips: &[Skip],
    ) -> Checked<Term> {
        for (link @ Link { operator, operand }, skip) in links.iter().zip(skips) {
            let Some(releases) = skip else {
                left = self.junction(left, std::slice::from_ref(link))?;
                continue;
            };
            let branch = |this: &mut Self, holds| match holds == (*operator == Or) {
                true => this.skipped(releases, *operator != And),
                false => this.value(operand),
            };
            left = self.choice(mark, left, branch)?.term()?;
        }
        Ok(left)
    }

    /// Groups to the right.
    fn skipping_chain(
        &mut self,
        mark: u32,
        mut left: Term,
        links: &[Link],
        skips: &[Skip],
    ) -> Checked<Term> {
        let test = self.link(&mut left, &links[0])?;
        let [Some(releases), later @ ..] = skips else {
            return Ok(test);
        };
        let branch = |this: &mut Self, holds: bool| {
            if !holds {
                return this.skipped(releases, false);
            }
            let rest = this.skipping_chain(this.derivation.subtrees, left, &links[1..], later);
            rest.map(Value::Term)
        };
        self.meter.enter()?;
        let value = self.choice(mark, test, branch)?;
        self.meter.leave();
        value.term()
    }

    fn conditional(&mut self, operands: &[Expr; 3], releases: &[Vec<Release>]) -> Checked<Value> {
        let (mark, test) = (self.derivation.subtrees, self.term(&operands[0])?);
        if !releases.is_empty() {
            return self.choice(mark, test, |this, holds| {
                let branch = usize::from(!holds);
                let value = this.value(&operands[1 + branch])?;
                this.release_all(&releases[branch]).map(|()| value)
            });
        }
        let mut values = Vec::new();
        for (guard, branch) in [test, self.terms.not(test)].into_iter().zip(&operands[1..]) {
            self.around.guards.push(guard);
            values.push(self.value(branch)?);
            self.around.guards.pop();
        }
        Ok(match values[..] {
            [Value::Term(a), Value::Term(b)] => Value::Term(self.terms.add(Node::Ite(test, a, b))),
            _ => Value::String,
        })
    }

    fn quantified(&mut self, kind: Quantifier, bound: Range<VarId>, body: &Expr) -> Checked<Term> {
        let outer = self.around.quantified.len();
        for variable in (bound.start.0..bound.end.0).map(VarId) {
            let stand_in = self.stand_in();
            self.around.quantified.push(stand_in);
            self.set(variable, Value::Term(stand_in));
        }
        let body = self.term(body)?;
        let stand_ins = self.around.quantified.split_off(outer);
        self.quantify(kind, &stand_ins, body)
    }

    pub fn quantify(&mut self, kind: Quantifier, bound: &[Term], body: Term) -> Checked<Term> {
        check_term_depth(self.terms.depth(body))?;
        self.spend(2 * bound.len())?;
        match bound {
            [] => Ok(body),
            _ if kind == Quantifier::Forall => Ok(self.terms.quantify(Node::Forall, bound, body)),
            _ => Ok(self.terms.quantify(Node::Exists, bound, body)),
        }
    }

    fn def_call(&mut self, def: DefId, arguments: &[Expr]) -> Checked<Term> {
        let arguments = self.terms_of(arguments)?;
        let values = Vec::from_iter(arguments.iter().copied().map(Value::Term));
        let (call, calls) = ((def, arguments), self.made.def_calls.len());
        if let Some(&known) = self.made.def_calls.get(&call) {
            return Ok(known);
        }
        let outer = self.around.def_calls_before;
        let led_to = calls - *self.around.def_calls_before.get_or_insert(calls);
        (led_to <= MAX_DEF_CALLS).or_type_error("a call of a `def` leads to too many others")?;

        let term = self.in_frame(&values, |this| this.term(&this.program.defs[&def]))?;
        self.around.def_calls_before = outer;
        self.made.def_calls.insert(call, term);
        self.spend(4).map(|()| term)
    }
}
