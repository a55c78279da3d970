//! Dropping and sharing objects, which have to be finished then.

use crate::report::{Purpose, Watch};
use crate::value::{Object, Value};
use crate::walker::{HEAVIEST_UNNAMED, Walker};
use pts_certs::derivation::Rule;
use pts_certs::{Node, Term, Terms};
use pts_front::program::VarId;
use pts_front::source::Span;
use std::rc::Rc;

impl Walker<'_> {
    fn finished_formula(&mut self, object: &Rc<Object>) -> Term {
        let program = self.program;
        let mut ways = Vec::new();
        for &state in &program[object.tree].states {
            for accepting in &program[state].finals {
                let inside = self.is_in(object.leaf, state);
                let condition =
                    self.as_member_of(object, |walker| walker.term(&accepting.condition));
                ways.push(self.terms().and([inside, condition]));
            }
        }
        self.terms().or(ways)
    }

    pub fn t_finished(&mut self, object: &Rc<Object>, guard: Term, clause: Span) {
        let finished = self.finished_formula(object);
        let goal = self.guarded(guard, finished);
        self.watch_only(|| Watch::Subject(object.clone()));
        self.oblige(Rule::Finished, goal, clause);
    }

    pub fn t_drop(&mut self, object: Rc<Object>, guard: Term) -> Rc<Object> {
        if !self.program[object.tree].must_finish {
            return object;
        }
        self.give_up(Rule::Drop, object, guard)
    }

    pub fn t_share(&mut self, object: Rc<Object>, guard: Term) -> Rc<Object> {
        self.give_up(Rule::Share, object, guard)
    }

    fn give_up(&mut self, rule: Rule, object: Rc<Object>, guard: Term) -> Rc<Object> {
        self.rule(rule, self.site, |walker| {
            let object = walker.t_whole(object, guard);
            if walker.program[object.tree].must_finish {
                let place = match &walker.purpose {
                    Purpose::Release { place, .. } => place.clone(),
                    _ => None,
                };
                let purpose = Purpose::Release {
                    place,
                    shared: rule == Rule::Share,
                };
                walker.for_purpose(purpose, |walker| {
                    walker.t_finished(&object, guard, walker.site)
                });
            }
            object
        })
    }

    /// Whether the object in `variable` is whole and finished, whatever the facts.
    pub fn is_settled(&mut self, variable: VarId) -> bool {
        let held = self.env.peek(variable);
        if held.is_same(self.settled.peek(variable)) {
            return true;
        }
        let object = held.clone().into_object();
        let (finished, terms) = (self.finished_formula(&object), &self.out.terms);
        let is_settled = !object.dirty
            && terms.weight(finished) <= HEAVIEST_UNNAMED
            && holds_evidently(terms, finished);
        if is_settled {
            self.settled.set(variable, Value::Object(object));
        }
        is_settled
    }
}

fn holds_evidently(terms: &Terms, formula: Term) -> bool {
    match terms.node(formula) {
        Node::And(all) => all.iter().all(|&it| holds_evidently(terms, it)),
        Node::Or(all) => all.iter().any(|&it| holds_evidently(terms, it)),
        _ => terms.evident(formula) == Some(true),
    }
}
