//! Trees and methods: the roots of derivations.

use super::statements::Flow;
use crate::derivation::Payload;
use crate::facts::Origin;
use crate::report::{Purpose, Watch};
use crate::shape;
use crate::shortcuts::Opening;
use crate::value::Value;
use crate::walker::Walker;
use pts_certs::derivation::Rule;
use pts_certs::hashing::Map;
use pts_certs::{Node, Sort, Term};
use pts_front::program::{FieldId, Final, Kind, Method, MethodId, StateId, TreeId};
use pts_front::source::Span;
use std::rc::Rc;

impl<'a> Walker<'a> {
    pub fn t_tree(&mut self, tree: TreeId) {
        let tree = &self.program[tree];
        let owns_must_finish = tree
            .fields
            .iter()
            .any(|&field| self.field_must_finish(field));
        self.rule(Rule::Tree, self.program[tree.root].span, |walker| {
            if owns_must_finish {
                walker.t_shallow_and_t_sealed();
            }
            if let Some(family) = &tree.family {
                walker.t_pts_i(family.span);
            }
            tree.states
                .iter()
                .for_each(|&state| walker.t_s_decl(state, owns_must_finish));
        });
    }

    /// With its premise T-Pts-F. The front end has checked both.
    fn t_pts_i(&mut self, span: Span) {
        self.rule(Rule::PtsI, span, |walker| {
            walker.leaf(Rule::PtsF, Payload::None)
        });
    }

    fn t_s_decl(&mut self, state: StateId, owns_must_finish: bool) {
        let program = self.program;
        self.rule(Rule::StateDecl, program[state].span, |walker| {
            for &field in &program[state].fields {
                walker.at_site(program[field].span, |walker| {
                    walker.leaf(Rule::FieldDecl, Payload::None)
                });
            }
            for accepting in &program[state].finals {
                walker.rule(Rule::FinalDecl, accepting.span, |walker| {
                    if owns_must_finish {
                        walker.t_final_decl(state, accepting);
                    }
                });
            }
        });
    }

    fn field_must_finish(&self, field: FieldId) -> bool {
        let field = &self.program[field];
        field.unique && matches!(field.kind, Kind::Object(tree) if self.program[tree].must_finish)
    }

    fn t_final_decl(&mut self, state: StateId, accepting: &Final) {
        let before = self.at;
        let object = self.fresh_object(state);
        self.assume_standing_facts(&object, Term::TRUE);
        let inside = self.is_in(object.leaf, state);
        self.assume(inside, Origin::Rule);
        self.as_member_of(&object, |walker| {
            walker.assume_clauses(std::slice::from_ref(&accepting.condition), Term::TRUE)
        });
        let object = self.open(object, Term::TRUE);
        let mut owned = Vec::new();
        for (field, value) in &object.fields {
            if let Value::Object(inner) = value {
                let has = self.has(&object, *field);
                let inner = match self.opening(inner.tree) {
                    Opening::Sealed => inner.clone(),
                    _ => self.open(inner.clone(), has),
                };
                owned.extend(
                    self.field_must_finish(*field)
                        .then_some((*field, inner, has)),
                );
            }
        }
        for (field, inner, has) in owned {
            let declared = self.program[field].span;
            self.for_purpose(Purpose::Owned(field), |walker| {
                walker.t_finished(&inner, has, declared)
            });
        }
        self.at = before;
    }

    pub fn t_m_decl(&mut self, method: MethodId) {
        // Its body was emptied, so it has no exit; an editor still asks about its entry.
        let is_faulty = self.program.faulty.contains(&method);
        let method = &self.program[method];
        self.method = Some(method);
        let Some(body) = &method.body else {
            return self.t_extern(method);
        };
        self.shapes = Rc::new(shape::shapes(self.program, method));
        self.rule(Rule::MethodDecl, method.span, |walker| {
            walker.t_shallow_and_t_sealed();
            walker.assume_precondition(method);
            if !is_faulty && walker.t_block(body) == Flow::GoesOn {
                walker.t_return(None, &method.exit, &[], body.span.last_byte());
            }
        });
    }

    fn t_shallow_and_t_sealed(&mut self) {
        self.is_thrifty = true;
        for (rule, opening) in [
            (Rule::Shallow, Opening::Shallow),
            (Rule::Sealed, Opening::Sealed),
        ] {
            let wide = self.context.wide_trees().iter();
            let trees = Vec::from_iter(
                wide.filter(|&&it| self.opening(it) == opening)
                    .map(|it| it.0),
            );
            if !trees.is_empty() {
                self.shortcut(rule, trees);
            }
        }
    }

    fn t_extern(&mut self, method: &'a Method) {
        self.rule(Rule::Extern, method.span, |walker| {
            walker.assume_precondition(method);
            walker.t_has_outcome(method, |walker| walker.assume_outcome(method));
        });
    }

    pub fn t_has_outcome(&mut self, method: &Method, outcome: impl FnOnce(&mut Self)) {
        let goal = self.is_possible(outcome);
        self.watch_only(|| Watch::Everything);
        self.oblige(Rule::HasOutcome, goal, method.header);
    }

    /// That some values of the variables that `steps` make meet the facts that they add.
    pub fn is_possible(&mut self, steps: impl FnOnce(&mut Self)) -> Term {
        let (before, first) = (self.fork(), self.variables.len());
        steps(self);
        let after = self.switch_to(before);
        let outcome = self
            .out
            .terms
            .and(self.out.facts.formulas(after.at, self.at));
        let mut made = self.variables[first..].to_vec();
        let mut booleans = Map::default();
        for variable in &mut made {
            if self.out.terms.sort(*variable) == Sort::Bool {
                let (one, integer) = (self.terms().int(1), self.placeholder());
                booleans.insert(*variable, self.terms().le(one, integer));
                *variable = integer;
            }
        }
        let outcome = self.terms().substitute(outcome, &booleans);
        self.terms().quantify(Node::Exists, &made, outcome)
    }
}
