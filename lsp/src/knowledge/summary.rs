//! What is known of a place, in a line: `Open, ns = ne + 2, ne >= 0`.

use super::wording::Wording;
use super::{Point, Typed};
use pts_certs::{Sort, Term};
use pts_front::program::StateId;
use pts_solvers::survey::relations;
use pts_typing::{Object, Value, variables_of};

/// Of the place's own integers, and of the others in scope, no more than this are related.
const MOST_QUANTITIES: usize = 8;

struct Quantity {
    name: String,
    term: Term,
}

impl Point<'_> {
    /// `None` if nothing is.
    pub fn describe(&mut self, place: &Typed) -> Option<String> {
        let value = place.value(&self.env)?;
        if self.oracle.rules_out(Term::TRUE) {
            return Some("// no run gets here".into());
        }
        let (mut parts, own) = match value {
            Value::Object(object) => self.parts_of(&object),
            Value::Scalar(term) => (
                Vec::new(),
                vec![Quantity {
                    name: place.text.clone(),
                    term,
                }],
            ),
            Value::Nothing | Value::Text => return None,
        };
        let (mut integers, booleans): (Vec<_>, Vec<_>) = own
            .into_iter()
            .partition(|it| self.oracle.terms.sort(it.term) == Sort::Int);
        integers.truncate(MOST_QUANTITIES);
        let others = self.neighbours(place, &integers);
        let all = || integers.iter().chain(&others);
        let terms = Vec::from_iter(all().map(|it| it.term));
        let wording = Wording(all().map(|it| it.name.as_str()).collect());
        let claims = relations(&mut self.oracle, &terms, integers.len());
        parts.extend(claims.iter().map(|claim| wording.print(claim)));
        for Quantity { name, term } in booleans {
            let denial = self.oracle.terms.not(term);
            let settled = [(denial, true), (term, false)]
                .into_iter()
                .find(|&(opposite, _)| self.oracle.rules_out(opposite));
            parts.extend(settled.map(|(_, value)| format!("{name} = {value}")));
        }
        (!parts.is_empty()).then(|| parts.join(", "))
    }

    /// The object's states, and its indices and the scalar fields that it has in all of them.
    fn parts_of(&mut self, object: &Object) -> (Vec<String>, Vec<Quantity>) {
        let program = self.context.program;
        let tree = &program[object.tree];
        let mut is_possible = |leaf: &StateId| {
            let inside = self.leaf_is_in(object, *leaf);
            !self.oracle.rules_out(inside)
        };
        let possible: Vec<bool> = tree.leaves.iter().map(&mut is_possible).collect();
        let below = |state: StateId| {
            program[state]
                .leaves
                .clone()
                .filter(|&leaf| possible[leaf as usize])
                .count()
        };
        let is_covered = |state: StateId| below(state) == program[state].leaves.len();
        let is_widest = |&&state: &&StateId| {
            is_covered(state) && !program[state].parent.is_some_and(is_covered)
        };
        // A state with one leaf is better known by the leaf.
        let name = |&state: &StateId| match program[state].leaves.len() {
            1 => program[tree.leaves[program[state].leaves.start as usize]]
                .name
                .as_str(),
            _ => &program[state].name,
        };
        let states: Vec<&str> = tree.states.iter().filter(is_widest).map(name).collect();
        let indices = tree
            .indices()
            .iter()
            .zip(&object.indices)
            .map(|(name, &term)| Quantity {
                name: name.clone(),
                term,
            });
        let fields = object
            .fields
            .iter()
            .filter_map(|(field, value)| match value {
                &Value::Scalar(term) if below(program[*field].owner) == below(tree.root) => {
                    Some(Quantity {
                        name: program[*field].name.clone(),
                        term,
                    })
                }
                _ => None,
            });
        (vec![states.join(" | ")], indices.chain(fields).collect())
    }

    /// The integers in scope that may explain `own`: those that share a variable or a fact with them first.
    fn neighbours(&self, place: &Typed, own: &[Quantity]) -> Vec<Quantity> {
        let (terms, program) = (&self.oracle.terms, self.context.program);
        let mut all = Vec::new();
        for variable in self
            .env
            .variables()
            .into_iter()
            .filter(|&variable| variable != place.root)
        {
            let name = &program[self.method][variable].name;
            match self.env.get(variable) {
                _ if name.is_empty() || own.iter().any(|it| it.name == *name) => {}
                Value::Scalar(term) => all.push(Quantity {
                    name: name.clone(),
                    term,
                }),
                Value::Object(object) => {
                    let indices = program[object.tree].indices().iter().zip(&object.indices);
                    all.extend(indices.map(|(index, &term)| Quantity {
                        name: format!("{name}.{index}"),
                        term,
                    }));
                }
                Value::Nothing | Value::Text => {}
            }
        }
        all.retain(|it| terms.sort(it.term) == Sort::Int && terms.as_constant(it.term).is_none());
        if all.len() > MOST_QUANTITIES {
            let direct = variables_of(terms, own.iter().map(|it| it.term));
            let of_facts = self
                .oracle
                .facts
                .iter()
                .map(|&fact| variables_of(terms, [fact]));
            let near = of_facts
                .filter(|variables| !variables.is_disjoint(&direct))
                .flatten()
                .collect();
            all.sort_by_cached_key(|it| {
                let variables = variables_of(terms, [it.term]);
                (variables.is_disjoint(&direct), variables.is_disjoint(&near))
            });
            all.truncate(MOST_QUANTITIES);
        }
        // Of two equal ones the later in this list is kept, and a plain variable reads best.
        all.sort_by_key(|it| !it.name.contains('.'));
        all
    }
}
