//! From the formulas of a method to the clauses and post-types that its header lacks.

use super::readable::readable;
use super::steps::terms_of;
use super::summary::{Inferred, leaves};
use pts_certs::{Node, Term, Terms};
use pts_front::program::{ExprKind, IndexItem, Kind, Method, Passing, Program, StateId, VarId};
use pts_solvers::budget::Budget;

use pts_solvers::summary::{Transition, implies, mentions, project, replaced, shorten_apart};
use pts_typing::observation::{Quantity, Variable};

/// A heavier formula is not written.
const HEAVIEST_PRECONDITION: u32 = 3_000;
const HEAVIEST_PROMISE: u32 = 600;

/// How much of the postcondition is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Detail {
    All,
    /// No clause that has cases.
    WithoutCases,
    /// Only what stays the same, which is easy to prove.
    Unchanged,
}

/// A parameter whose post-type is to be found.
#[derive(Clone, Copy)]
pub(super) struct Open {
    pub variable: VarId,
    /// It is `>> immutable`, and so needs a post-type even if it does not change.
    pub is_shared: bool,
}

pub(super) struct PostType {
    pub open: Open,
    /// `None` for `old`.
    pub state: Option<StateId>,
    /// `None` for `_`.
    pub indices: Vec<Option<Term>>,
}

#[derive(Default)]
pub(super) struct Clauses {
    pub requires: Vec<Term>,
    pub post_types: Vec<PostType>,
    pub ensures: Vec<Term>,
    /// The inputs that can no longer be read from their objects at an exit.
    pub past: Vec<Term>,
    pub exact: bool,
}

pub(super) fn owner(quantity: Quantity) -> Option<VarId> {
    match quantity {
        Quantity::Leaf(variable) | Quantity::Index(variable, _) => Some(variable),
        Quantity::Scalar(_) | Quantity::Drawn(_) => None,
    }
}

fn find(variables: &[Variable], quantity: Quantity) -> Option<Term> {
    variables
        .iter()
        .find(|it| it.quantity == quantity)
        .map(|it| it.term)
}

/// Finds the clauses of one method.
struct Drafter<'a> {
    terms: &'a mut Terms,
    budget: &'a mut Budget,
    program: &'a Program,
    method: &'a Method,
    inputs: Vec<Variable>,
    /// Those that are still to be described.
    outputs: Vec<Variable>,
    relation: Term,
    /// What the header says so far.
    known: Term,
    clauses: Clauses,
}

/// `None` if no arguments were found with which the method is safe and can return.
pub(super) fn clauses(
    terms: &mut Terms,
    program: &Program,
    method: &Method,
    inferred: &Inferred,
    open: &[Open],
    detail: Detail,
    budget: &mut Budget,
) -> Option<Clauses> {
    let Inferred {
        notes,
        context,
        contract,
    } = inferred;
    let (needed, promised) = (contract.precondition, contract.postcondition?);
    let all = [terms_of(&notes.inputs), terms_of(&notes.outputs)].concat();
    let written = terms.and(&notes.promise[..]);
    let written = project(terms, written, &all, budget).upper;
    let known = terms.and([*context, needed.formula, written]);
    let returns = if notes.exits.is_empty() {
        Term::TRUE
    } else {
        promised.formula
    };
    let is_useless = |terms: &mut Terms, budget: &mut Budget| {
        terms.weight(needed.formula) > HEAVIEST_PRECONDITION
            || implies(terms, &[known, returns], Term::FALSE, budget)
    };
    if needed.formula == Term::FALSE || needed.formula != Term::TRUE && is_useless(terms, budget) {
        return None;
    }
    let mut drafter = Drafter {
        terms,
        budget,
        program,
        method,
        inputs: notes.inputs.clone(),
        outputs: notes.outputs.clone(),
        relation: promised.formula,
        known,
        clauses: Clauses::default(),
    };
    drafter.clauses.exact = needed.exact && promised.exact && detail == Detail::All;
    drafter.clauses.requires = readable(drafter.terms, needed.formula, *context, drafter.budget);
    drafter.promise(open, detail);
    Some(drafter.clauses)
}

impl Drafter<'_> {
    fn promise(&mut self, open: &[Open], detail: Detail) {
        let mut changed = open.to_vec();
        changed.retain(|it| it.is_shared || !self.keep_if_unchanged(it.variable));
        self.keep_leaves(&changed);
        self.hide_the_unnameable();
        let before: Vec<Option<Term>> = self
            .outputs
            .iter()
            .map(|&it| self.index_before(it))
            .collect();
        if detail == Detail::Unchanged {
            self.say_only_what_stays(&before);
        }
        let apart = [leaves(&self.inputs), leaves(&self.outputs)].concat();
        let transition = Transition {
            relation: self.relation,
            known: self.known,
            inputs: &terms_of(&self.inputs),
            outputs: &terms_of(&self.outputs),
            before: &before,
            apart: &apart,
        };
        let share = self.budget.remaining() / 2;
        let effect = self
            .budget
            .capped(share, |budget| transition.effect(self.terms, budget));
        let mut post_types: Vec<PostType> =
            changed.into_iter().map(|it| self.post_type(it)).collect();
        for (output, value) in self.outputs.clone().into_iter().zip(effect.values) {
            if let Some(value) = value {
                self.state_value(output, value, &mut post_types);
            }
        }
        self.clauses.post_types = post_types;
        let share = self.budget.remaining() / 2;
        let rest = self.budget.capped(share, |budget| {
            shorten_apart(self.terms, effect.rest, self.known, &apart, budget)
        });
        for clause in readable(self.terms, rest, self.known, self.budget) {
            let has_cases = matches!(self.terms.node(clause), Node::Or(_));
            match self.terms.weight(clause) <= HEAVIEST_PROMISE
                && (detail == Detail::All || !has_cases)
            {
                true => self.clauses.ensures.push(clause),
                false => self.clauses.exact = false,
            }
        }
    }

    fn holds_at_exit(&mut self, formula: Term) -> bool {
        implies(
            self.terms,
            &[self.known, self.relation],
            formula,
            self.budget,
        )
    }

    fn index_before(&self, output: Variable) -> Option<Term> {
        find(&self.inputs, output.quantity)
            .filter(|_| matches!(output.quantity, Quantity::Index(..)))
    }

    /// That each of these outputs equals the input of its quantity.
    fn stay(&mut self, outputs: &[Variable]) -> Term {
        let equations = outputs
            .iter()
            .filter_map(|it| Some(self.terms.eq(it.term, find(&self.inputs, it.quantity)?)));
        let equations: Vec<Term> = equations.collect();
        self.terms.and(equations)
    }

    /// From here on the inputs stand for these outputs.
    fn identify(&mut self, outputs: &[Variable]) {
        let before: Vec<Term> = outputs
            .iter()
            .filter_map(|it| find(&self.inputs, it.quantity))
            .collect();
        for formula in [&mut self.relation, &mut self.known] {
            *formula = replaced(self.terms, *formula, &terms_of(outputs), &before);
        }
        self.outputs.retain(|it| !outputs.contains(it));
    }

    fn keep_if_unchanged(&mut self, variable: VarId) -> bool {
        let mut own = self.outputs.clone();
        own.retain(|it| owner(it.quantity) == Some(variable));
        let same = self.stay(&own);
        let is_unchanged = self.holds_at_exit(same);
        if is_unchanged {
            self.identify(&own);
        }
        is_unchanged
    }

    /// Identifies the leaves of which a post-type says `old`, or can.
    fn keep_leaves(&mut self, changed: &[Open]) {
        for output in self.outputs.clone() {
            let Quantity::Leaf(variable) = output.quantity else {
                continue;
            };
            if find(&self.inputs, output.quantity).is_none() {
                continue;
            }
            let same = self.stay(&[output]);
            let can_say_old =
                self.has_family(variable) && changed.iter().any(|it| it.variable == variable);
            let relation = if can_say_old {
                self.relation
            } else {
                Term::TRUE
            };
            if implies(self.terms, &[self.known, relation], same, self.budget) {
                self.identify(&[output]);
            }
        }
    }

    fn has_family(&self, variable: VarId) -> bool {
        matches!(self.method[variable].kind, Kind::Object(tree) if self.program[tree].family.is_some())
    }

    /// Eliminates the past inputs that need no name or can have none: an index that its pre-type
    /// fixes, and a leaf where no pre-type has items to bind a name in.
    fn hide_the_unnameable(&mut self) {
        let method = self.method;
        let can_bind = method
            .parameters
            .iter()
            .any(|it| self.has_family(it.variable));
        let (mut fixed, mut lost) = (Vec::new(), Vec::new());
        for &Variable { quantity, term } in &self.inputs {
            let Some(parameter) = method
                .parameters
                .iter()
                .find(|it| Some(it.variable) == owner(quantity))
            else {
                continue;
            };
            if !matches!(parameter.passing, Passing::Consumed)
                && find(&self.outputs, quantity).is_none()
            {
                continue;
            }
            self.clauses.past.push(term);
            match (quantity, &parameter.object) {
                (Quantity::Index(_, at), Some(pre_type)) if is_fixed(&pre_type.indices[at]) => {
                    fixed.push(term)
                }
                (Quantity::Leaf(_), _) if !can_bind => lost.push(term),
                _ => {}
            }
        }
        if fixed.is_empty() && lost.is_empty() {
            return;
        }
        self.inputs
            .retain(|it| !fixed.contains(&it.term) && !lost.contains(&it.term));
        let kept = [terms_of(&self.inputs), terms_of(&self.outputs)].concat();
        let whole = self.terms.and([self.known, self.relation]);
        let relation = project(self.terms, whole, &kept, self.budget).upper;
        self.clauses.exact &= implies(
            self.terms,
            &[self.known, relation],
            self.relation,
            self.budget,
        );
        (self.relation, self.known) = (
            relation,
            project(self.terms, self.known, &kept, self.budget).upper,
        );
    }

    fn say_only_what_stays(&mut self, before: &[Option<Term>]) {
        let mut equations = Vec::new();
        for (output, before) in terms_of(&self.outputs).into_iter().zip(before) {
            let equation = before.map(|before| self.terms.eq(output, before));
            equations.extend(equation.filter(|&it| self.holds_at_exit(it)));
        }
        self.relation = self.terms.and(equations);
    }

    /// With the narrowest state that the object can be in, and no indices yet.
    fn post_type(&mut self, open: Open) -> PostType {
        let (program, quantity) = (self.program, Quantity::Leaf(open.variable));
        let Kind::Object(tree) = self.method[open.variable].kind else {
            unreachable!("only an object has a post-type")
        };
        let (tree, after) = (&program[tree], find(&self.outputs, quantity));
        let mut state = Some(tree.root);
        if let Some(leaf) = after.or(find(&self.inputs, quantity)) {
            let mut states = tree.states.clone();
            states.sort_by_key(|&it| (program[it].leaves.len(), it));
            let narrowest = states.into_iter().find_map(|state| {
                let numbers = &program[state].leaves;
                let (first, last) = (
                    self.terms.int(numbers.start),
                    self.terms.int(numbers.end - 1),
                );
                let bounds = [self.terms.le(first, leaf), self.terms.le(leaf, last)];
                let inside = self.terms.and(bounds);
                self.holds_at_exit(inside).then_some((state, inside))
            });
            let (narrowest, inside) = narrowest.unwrap_or((tree.root, Term::TRUE));
            state = Some(narrowest).filter(|&it| after.is_some() || program[it].leaves.len() == 1);
            if state.is_some() {
                self.known = self.terms.and([self.known, inside]);
            }
        }
        PostType {
            open,
            state,
            indices: vec![None; tree.indices().len()],
        }
    }

    /// Puts the value of an output into its post-type, or else into an `ensures`.
    fn state_value(&mut self, output: Variable, value: Term, post_types: &mut [PostType]) {
        if self.terms.weight(value) > HEAVIEST_PROMISE {
            self.clauses.exact = false;
            return;
        }
        let equation = self.terms.eq(output.term, value);
        let mut objects = self
            .outputs
            .iter()
            .filter(|it| owner(it.quantity).is_some());
        let is_item = objects.all(|it| !mentions(self.terms, value, it.term));
        let post_type = post_types
            .iter_mut()
            .find(|it| Some(it.open.variable) == owner(output.quantity));
        match (post_type, output.quantity) {
            (Some(post_type), Quantity::Index(_, at)) if is_item => {
                post_type.indices[at] = Some(value)
            }
            _ if implies(self.terms, &[self.known], equation, self.budget) => {}
            _ => self.clauses.ensures.push(equation),
        }
        self.known = self.terms.and([self.known, equation]);
    }
}

/// Whether the item gives its index by scalars alone.
fn is_fixed(item: &IndexItem) -> bool {
    let IndexItem::Term(term) = item else {
        return false;
    };
    let mut reads_an_object = false;
    term.walk(&mut |it| {
        reads_an_object |= matches!(it.kind, ExprKind::Index(..) | ExprKind::Is(..))
    });
    !reads_an_object
}
