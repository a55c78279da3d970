//! Objects against types: proving that one conforms, and assuming that it does.

use crate::facts::Origin;
use crate::report::Watch;
use crate::value::{Object, Value};
use crate::walker::Walker;
use pts_certs::Term;
use pts_certs::derivation::Rule;
use pts_front::program::{Definition, Expr, ExprKind, IndexItem, ObjectType};
use pts_front::source::Span;
use std::rc::Rc;

impl Walker<'_> {
    pub fn bind_names(&mut self, object_type: &ObjectType, object: &Object) {
        for (item, &index) in object_type.indices.iter().zip(&object.indices) {
            if let IndexItem::Bind(variable) = item {
                self.env.set(*variable, Value::Scalar(index));
            }
        }
        self.define(&object_type.definitions);
    }

    pub fn define(&mut self, definitions: &[Definition]) {
        for definition in definitions {
            let value = self.evaluate(&definition.value);
            self.env.set(definition.variable, value);
        }
    }

    /// `old_leaf` is the leaf on entry, for a post-type.
    fn leaf_formula(
        &mut self,
        object: &Object,
        object_type: &ObjectType,
        old_leaf: Option<Term>,
    ) -> Term {
        match old_leaf.filter(|_| object_type.keeps_leaf) {
            Some(old) => self.terms().eq(object.leaf, old),
            None => self.is_in(object.leaf, object_type.state),
        }
    }

    fn type_formulas(
        &mut self,
        object: &Object,
        object_type: &ObjectType,
        old_leaf: Option<Term>,
    ) -> Vec<(Term, Span)> {
        let mut formulas = vec![(
            self.leaf_formula(object, object_type, old_leaf),
            object_type.span,
        )];
        for (item, &index) in object_type.indices.iter().zip(&object.indices) {
            if let IndexItem::Term(expr) = item {
                let term = self.term(expr);
                formulas.push((self.terms().eq(index, term), object_type.span));
            }
        }
        formulas.extend(
            object_type
                .constraints
                .iter()
                .map(|constraint| (self.term(constraint), constraint.span)),
        );
        formulas
    }

    pub fn assume_type(
        &mut self,
        object: &Object,
        object_type: &ObjectType,
        old_leaf: Option<Term>,
        guard: Term,
    ) {
        for (formula, span) in self.type_formulas(object, object_type, old_leaf) {
            self.assume_under(guard, formula, Origin::Clause(span));
        }
    }

    /// That `object` has one of several types, and the text that lists them.
    pub fn any_outcome(
        &mut self,
        object: &Object,
        outcomes: &[ObjectType],
        old_leaf: Term,
    ) -> (Term, Span) {
        let mut ways = Vec::new();
        for outcome in outcomes {
            self.bind_names(outcome, object);
            let formulas = self.type_formulas(object, outcome, Some(old_leaf));
            ways.push(
                self.terms().and(
                    formulas
                        .into_iter()
                        .map(|(formula, _)| formula)
                        .collect::<Vec<_>>(),
                ),
            );
        }
        (
            self.terms().or(ways),
            outcomes[0].span.to(outcomes[outcomes.len() - 1].span),
        )
    }

    pub fn t_sub_str(
        &mut self,
        object: &Rc<Object>,
        object_type: &ObjectType,
        old_leaf: Option<Term>,
        guard: Term,
    ) {
        let in_state = self.leaf_formula(object, object_type, old_leaf);
        self.t_sub_str_with(in_state, object, object_type, old_leaf, guard);
    }

    /// The same, given the leaf's formula.
    pub fn t_sub_str_with(
        &mut self,
        in_state: Term,
        object: &Rc<Object>,
        object_type: &ObjectType,
        old_leaf: Option<Term>,
        guard: Term,
    ) {
        self.rule(Rule::SubStr, self.site, |walker| {
            let wanted = (!object_type.keeps_leaf).then_some(object_type.state);
            walker.watch_only(|| Watch::Leaf {
                object: object.clone(),
                wanted,
                old_leaf,
            });
            walker.t_sub_state(in_state, guard, object_type.span);
            for (position, item) in object_type.indices.iter().enumerate() {
                if let IndexItem::Term(expr) = item {
                    walker.watches.clear();
                    let wanted = walker.term(expr);
                    walker.t_pts_c_eq(object, position, wanted, guard, expr.span);
                }
            }
            walker.oblige_clauses(Rule::SubDepTerm, &object_type.constraints, guard);
        });
    }

    pub fn t_sub_refl(&mut self, object: &Rc<Object>, on_entry: &Object, clause: Span) {
        self.rule(Rule::SubRefl, self.site, |walker| {
            let same_leaf = walker.terms().eq(object.leaf, on_entry.leaf);
            walker.watch_only(|| Watch::Leaf {
                object: object.clone(),
                wanted: None,
                old_leaf: Some(on_entry.leaf),
            });
            walker.t_sub_state(same_leaf, Term::TRUE, clause);
            for (position, &wanted) in on_entry.indices.iter().enumerate() {
                walker.watches.clear();
                walker.t_pts_c_eq(object, position, wanted, Term::TRUE, clause);
            }
        });
    }

    pub fn t_sub_state(&mut self, formula: Term, guard: Term, clause: Span) {
        let goal = self.guarded(guard, formula);
        self.oblige(Rule::SubState, goal, clause);
    }

    fn t_pts_c_eq(
        &mut self,
        object: &Rc<Object>,
        position: usize,
        wanted: Term,
        guard: Term,
        clause: Span,
    ) {
        let equal = self.terms().eq(object.indices[position], wanted);
        let goal = self.guarded(guard, equal);
        self.watch(|| Watch::Index {
            object: object.clone(),
            position,
            wanted,
        });
        self.oblige(Rule::PtsCEq, goal, clause);
    }

    /// One goal for each conjunct, so that an error can name the one that fails.
    pub fn oblige_clauses(&mut self, rule: Rule, clauses: &[Expr], guard: Term) {
        for clause in clauses {
            self.watches.clear();
            match &clause.kind {
                ExprKind::And(all) => self.oblige_clauses(rule, all, guard),
                ExprKind::Compare(first, links) => {
                    let (mut left, mut left_span, mut left_watches) =
                        (self.term(first), first.span, 0);
                    for (comparison, operand) in links {
                        self.watches.drain(..left_watches);
                        left_watches = self.watches.len();
                        let right = self.term(operand);
                        let link = self.compare(left, *comparison, right);
                        let goal = self.guarded(guard, link);
                        let span = if links.len() == 1 {
                            clause.span
                        } else {
                            left_span.to(operand.span)
                        };
                        self.oblige(rule, goal, span);
                        (left, left_span) = (right, operand.span);
                    }
                }
                _ => {
                    let formula = self.term(clause);
                    let goal = self.guarded(guard, formula);
                    self.oblige(rule, goal, clause.span);
                }
            }
        }
    }
}
