//! The two halves of a contract, each as a caller and as the body sees it.

use crate::facts::Origin;
use crate::report::{Purpose, Watch};
use crate::shortcuts::Opening;
use crate::value::{Object, Value};
use crate::walker::{HEAVIEST_UNNAMED, Walker};
use pts_certs::derivation::Rule;
use pts_certs::{Sort, Term};
use pts_front::program::{
    Expr, ExprKind, IndexItem, Method, MethodId, ObjectType, Passing, Place, StateId, VarId,
};
use std::rc::Rc;
use std::slice;

/// An object of which a contract says what it is after the call.
struct HandedBack<'a> {
    variable: VarId,
    /// Empty if it keeps its leaf and indices.
    outcomes: &'a [ObjectType],
    /// `None` for the result.
    before: Option<Rc<Object>>,
}

fn pre_types(method: &Method) -> impl Iterator<Item = (VarId, &ObjectType)> {
    method
        .parameters
        .iter()
        .filter_map(|parameter| Some((parameter.variable, parameter.object.as_ref()?)))
}

fn handed_back(method: &Method, before: impl Fn(VarId) -> Value) -> Vec<HandedBack<'_>> {
    let parameters = method.parameters.iter().filter_map(|parameter| {
        let outcomes = match &parameter.passing {
            Passing::Kept => &[][..],
            Passing::Changed { outcomes, .. } => outcomes,
            _ => return None,
        };
        Some(HandedBack {
            variable: parameter.variable,
            outcomes,
            before: Some(before(parameter.variable).into_object()),
        })
    });
    let result = method.result.iter().filter_map(|result| {
        Some(HandedBack {
            variable: result.variable,
            outcomes: slice::from_ref(result.object.as_ref()?),
            before: None,
        })
    });
    parameters.chain(result).collect()
}

impl<'a> Walker<'a> {
    fn held(&self, variable: VarId) -> Rc<Object> {
        self.env.get(variable).into_object()
    }

    fn bind_pre_types(&mut self, method: &Method) {
        for (variable, pre_type) in pre_types(method) {
            self.bind_names(pre_type, &self.held(variable));
        }
        self.define(&method.pre_definitions);
    }

    fn bind_post_types(&mut self, method: &Method, objects: &[HandedBack]) {
        for object in objects {
            if let [only] = object.outcomes {
                self.bind_names(only, &self.held(object.variable));
            }
        }
        self.define(&method.post_definitions);
    }

    pub fn oblige_precondition(&mut self, callee: MethodId, is_in_state: bool) {
        let method = &self.program[callee];
        self.bind_pre_types(method);
        for (variable, pre_type) in pre_types(method) {
            let object = self.held(variable);
            self.for_purpose(Purpose::Call(callee, Some(variable)), |walker| {
                match is_in_state && variable == method.parameters[0].variable {
                    true => walker.t_sub_str_with(Term::TRUE, &object, pre_type, None, Term::TRUE),
                    false => walker.t_sub_str(&object, pre_type, None, Term::TRUE),
                }
            });
        }
        self.for_purpose(Purpose::Call(callee, None), |walker| {
            walker.oblige_clauses(Rule::Requires, &method.requires, Term::TRUE)
        });
    }

    pub fn assume_precondition(&mut self, method: &'a Method) {
        let has_one_leaf = |state: StateId| self.program[state].leaves.len() == 1;
        let narrower = method.owner.filter(|&owner| has_one_leaf(owner));
        let receiver_state = pre_types(method)
            .next()
            .and_then(|(_, pre_type)| narrower.filter(|_| !has_one_leaf(pre_type.state)));
        for (position, parameter) in method.parameters.iter().enumerate() {
            let variable = &method[parameter.variable];
            let value = self.at_site(variable.span, |walker| match &parameter.object {
                Some(pre_type) => Value::Object(
                    walker.fresh_object(
                        receiver_state
                            .filter(|_| position == 0)
                            .unwrap_or(pre_type.state),
                    ),
                ),
                None => walker.fresh_value(variable.kind),
            });
            self.env.set(parameter.variable, value);
        }
        self.bind_pre_types(method);
        for (variable, pre_type) in pre_types(method) {
            let object = self.held(variable);
            self.assume_standing_facts(&object, Term::TRUE);
            self.assume_type(&object, pre_type, None, Term::TRUE);
            self.unfold(variable);
        }
        if let Some(owner) = method.owner {
            let inside = self.is_in(self.held(method.parameters[0].variable).leaf, owner);
            self.assume(inside, Origin::Rule);
        }
        self.assume_clauses(&method.requires, Term::TRUE);
        self.observe_entry(method);
        self.on_entry = self.env.clone();
        self.out.entry = self.at;
        self.snapshot(method.header.start, false);
    }

    /// Replaces the arguments in the callee's frame with what the contract says of them afterwards.
    pub fn assume_outcome(&mut self, method: &'a Method) {
        let objects = handed_back(method, |variable| self.env.get(variable));
        if let Some(result) = method
            .result
            .as_ref()
            .filter(|result| result.object.is_none())
        {
            let value = self.fresh_value(method[result.variable].kind);
            self.env.set(result.variable, value);
        }
        // What is not yet known is left unset, which is how an index sees that its term comes too early.
        for object in objects.iter().filter(|object| !object.outcomes.is_empty()) {
            self.env.set(object.variable, Value::Nothing);
        }
        let made: Vec<Object> = objects
            .iter()
            .map(|object| self.object_after(object))
            .collect();
        for (object, made) in objects.iter().zip(made) {
            self.env.set(object.variable, Value::Object(Rc::new(made)));
        }
        self.bind_post_types(method, &objects);
        for HandedBack {
            variable,
            outcomes,
            before,
        } in &objects
        {
            let object = self.held(*variable);
            self.assume_standing_facts(&object, Term::TRUE);
            match (outcomes, before) {
                ([_, _, ..], Some(before)) => {
                    let (formula, span) = self.any_outcome(&object, outcomes, before.leaf);
                    self.assume(formula, Origin::Clause(span));
                }
                ([only], _) => self.assume_type(
                    &object,
                    only,
                    before.as_ref().map(|before| before.leaf),
                    Term::TRUE,
                ),
                _ => {}
            }
            match self.opening(object.tree) {
                Opening::Plain => {
                    let opened = self.open(object, Term::TRUE);
                    self.env.set(*variable, Value::Object(opened));
                }
                Opening::Shallow => _ = self.open(object, Term::TRUE),
                Opening::Sealed => {}
            }
        }
        self.assume_clauses(&method.ensures, Term::TRUE);
    }

    fn object_after(
        &mut self,
        HandedBack {
            outcomes, before, ..
        }: &HandedBack,
    ) -> Object {
        let source = before.as_ref().map_or(self.site, |before| before.source);
        let object = match (outcomes, before) {
            ([], Some(before)) => Object {
                changed: before.changed,
                ..self.closed_object(before.tree, before.leaf, before.indices.clone())
            },
            ([only], _) => {
                let leaf = match before {
                    Some(before) if only.keeps_leaf => before.leaf,
                    _ => self.leaf_in(only.state),
                };
                let indices = only
                    .indices
                    .iter()
                    .map(|item| self.index_after(item))
                    .collect();
                self.closed_object(only.tree, leaf, indices)
            }
            _ => Rc::unwrap_or_clone(self.fresh_object(self.program[outcomes[0].tree].root)),
        };
        Object { source, ..object }
    }

    /// Using the term itself keeps a run of calls from becoming a chain of equations.
    fn index_after(&mut self, item: &IndexItem) -> Term {
        if let IndexItem::Term(expr) = item
            && self.is_known(expr)
        {
            let term = self.term(expr);
            if self.out.terms.weight(term) <= HEAVIEST_UNNAMED {
                return term;
            }
        }
        self.fresh(Sort::Int)
    }

    fn is_known(&self, expr: &Expr) -> bool {
        match expr.kind {
            ExprKind::Var(variable) => !matches!(self.env.get(variable), Value::Nothing),
            ExprKind::Quantifier { .. } => false,
            _ => {
                let mut known = true;
                expr.for_each_child(&mut |operand| known &= self.is_known(operand));
                known
            }
        }
    }

    /// At an exit, with `result` set.
    pub fn oblige_postcondition(&mut self, method: &Method) {
        let objects = handed_back(method, |variable| self.on_entry.get(variable));
        for object in &objects {
            self.make_whole(
                &Place {
                    span: self.site,
                    root: object.variable,
                    fields: Vec::new(),
                },
                self.held(object.variable),
            );
        }
        self.bind_post_types(method, &objects);
        for HandedBack {
            variable,
            outcomes,
            before,
        } in &objects
        {
            let object = self.held(*variable);
            let kept = outcomes.is_empty();
            self.for_purpose(
                Purpose::Exit {
                    variable: *variable,
                    kept,
                },
                |walker| match (outcomes, before) {
                    ([], Some(before)) => {
                        let pre_type = pre_types(method).find(|(other, _)| other == variable);
                        walker.t_sub_refl(
                            &object,
                            before,
                            pre_type.map_or(method.span, |(_, pre_type)| pre_type.span),
                        );
                    }
                    ([_, _, ..], Some(before)) => walker.t_outcomes(&object, outcomes, before.leaf),
                    _ => walker.t_sub_str(
                        &object,
                        &outcomes[0],
                        before.as_ref().map(|before| before.leaf),
                        Term::TRUE,
                    ),
                },
            );
        }
        self.for_purpose(Purpose::Plain, |walker| {
            walker.oblige_clauses(Rule::Ensures, &method.ensures, Term::TRUE)
        });
    }

    fn t_outcomes(&mut self, object: &Rc<Object>, outcomes: &[ObjectType], old_leaf: Term) {
        self.watch_only(|| Watch::Subject(object.clone()));
        let (goal, span) = self.any_outcome(object, outcomes, old_leaf);
        self.oblige(Rule::Outcomes, goal, span);
    }
}
