//! Whether a method may be called on an object at a point.

use super::{Point, Typed};
use pts_certs::hashing::Map;
use pts_certs::{Node, Sort, Term};
use pts_front::program::{MethodId, Passing, StateId};
use pts_typing::{Declaration, FactId, Object, Value, explained, variables_of};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Legality {
    /// On every path, for some arguments.
    Legal,
    Doubtful,
    /// On no path.
    Illegal,
}

impl Point<'_> {
    /// `declarations` are all those of one name in the object's tree.
    pub fn may_call(&mut self, place: &Typed, declarations: &[MethodId]) -> Option<Legality> {
        let program = self.context.program;
        let receiver = &program[declarations[0]].parameters[0].passing;
        if place.is_read_only && !matches!(receiver, Passing::Lent | Passing::Immutable) {
            return Some(Legality::Illegal);
        }
        let Value::Object(object) = place.value(&self.env)? else {
            return None;
        };
        let (mut ways, mut unknowns) = (Vec::new(), Vec::new());
        for &declaration in declarations {
            let owner = program[declaration].owner?;
            let mut conditions = vec![self.precondition(declaration, &object, &mut unknowns)?];
            // An object runs the declaration nearest to its leaf.
            for other in declarations
                .iter()
                .filter_map(|&other| program[other].owner)
            {
                if program
                    .ancestry(other)
                    .skip(1)
                    .any(|ancestor| ancestor == owner)
                {
                    let hidden = self.leaf_is_in(&object, other);
                    conditions.push(self.oracle.terms.not(hidden));
                }
            }
            ways.push(self.oracle.terms.and(conditions));
        }
        let some_way = self.oracle.terms.or(ways);
        Some(self.judge(some_way, &unknowns))
    }

    pub fn is_in(&mut self, place: &Typed, state: StateId) -> Option<Legality> {
        let Value::Object(object) = place.value(&self.env)? else {
            return None;
        };
        let inside = self.leaf_is_in(&object, state);
        Some(self.judge(inside, &[]))
    }

    pub(super) fn leaf_is_in(&mut self, object: &Object, state: StateId) -> Term {
        let (terms, leaves) = (&mut self.oracle.terms, &self.context.program[state].leaves);
        let (first, end) = (terms.int(leaves.start), terms.int(leaves.end));
        let bounds = [terms.le(first, object.leaf), terms.lt(object.leaf, end)];
        terms.and(bounds)
    }

    fn judge(&mut self, condition: Term, unknowns: &[Term]) -> Legality {
        if self.oracle.rules_out(condition) {
            return Legality::Illegal;
        }
        let can_be_met = self
            .oracle
            .terms
            .quantify(Node::Exists, unknowns, condition);
        if self.oracle.implies(can_be_met) {
            Legality::Legal
        } else {
            Legality::Doubtful
        }
    }

    /// What the callee assumes on entry, said of `object`. Its other variables join `unknowns`.
    fn precondition(
        &mut self,
        callee: MethodId,
        object: &Object,
        unknowns: &mut Vec<Term>,
    ) -> Option<Term> {
        let terms = std::mem::take(&mut self.oracle.terms);
        let derivation = explained(self.context, Declaration::Method(callee), terms, &[]);
        self.oracle.terms = derivation.terms;
        let this = self.context.program[callee].parameters[0].variable;
        let Value::Object(receiver) = derivation.snapshots.first()?.env.get(this) else {
            return None;
        };
        let assumed = self.oracle.terms.and(
            derivation
                .facts
                .formulas(derivation.entry, FactId::default()),
        );
        let mut values: Map<Term, Term> = receiver
            .indices
            .iter()
            .copied()
            .zip(object.indices.iter().copied())
            .collect();
        let mut conditions = Vec::new();
        match self.oracle.terms.as_constant(receiver.leaf) {
            Some(_) => conditions.push(self.oracle.terms.eq(receiver.leaf, object.leaf)),
            None => _ = values.insert(receiver.leaf, object.leaf),
        }
        for variable in variables_of(&self.oracle.terms, [assumed]) {
            values.entry(variable).or_insert_with(|| {
                let unknown = self.oracle.fresh();
                unknowns.push(unknown);
                let terms = &mut self.oracle.terms;
                let one = terms.int(1);
                if terms.sort(variable) == Sort::Bool {
                    terms.le(one, unknown)
                } else {
                    unknown
                }
            });
        }
        conditions.push(self.oracle.terms.substitute(assumed, &values));
        Some(self.oracle.terms.and(conditions))
    }
}
