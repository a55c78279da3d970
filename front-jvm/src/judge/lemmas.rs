//! The formulas among which a class invariant is sought.

use crate::expr::{Expr, Var};
use crate::protocol::Protocols;
use crate::translate::InvariantSlot;

/// Bytes for each thing counted.
const SCALES: [i128; 3] = [2, 4, 8];

/// Those of the usual shapes that hold of `first`, the slots' values after one construction.
/// `constants` are the numbers that the class's code mentions.
pub fn candidates(
    protocols: &Protocols,
    slots: &[InvariantSlot],
    first: &[i128],
    constants: &[i128],
) -> Vec<Expr> {
    let slot = |place: usize| Expr::Var(Var(place as u32));
    let is_flag = |place: usize| &*slots[place].field.descriptor == "Z";
    let initially = |term: &Expr| term.evaluate(&|it| first[it.index()]);
    let mut lemmas = Vec::new();
    let mut bound = |term: Expr, values: &[i128]| {
        for value in values.iter().copied().chain([0, initially(&term)]) {
            lemmas.extend([
                term.clone().at_least(Expr::int(value)),
                term.clone().at_most(Expr::int(value)),
            ]);
        }
    };
    let numbers = || (0..slots.len()).filter(|it| !is_flag(*it));
    numbers().for_each(|one| bound(slot(one), constants));
    for one in numbers().filter(|it| slots[*it].counter.is_some()) {
        for other in numbers().filter(|it| *it > one || slots[*it].counter.is_none()) {
            bound(slot(one).minus(slot(other)), &[]);
            if slots[other].counter.is_none() {
                bound(slot(one).plus(slot(other)), &[]);
                SCALES
                    .iter()
                    .for_each(|scale| bound(slot(one).minus(slot(other).times(*scale)), &[]));
            }
        }
    }
    for counter in numbers().filter(|it| slots[*it].counter.is_some()) {
        let start = Expr::int(first[counter]);
        // That a flag means "closed" proves no call, and would make a fault of each test of that flag.
        let is_state = slots[counter]
            .counter
            .is_some_and(|(id, it)| !protocols.get(id).counters[it].values.is_empty());
        for unless in (0..slots.len())
            .filter(|it| is_flag(*it))
            .flat_map(|it| [slot(it).is(0), slot(it).is(1)])
        {
            let then = [
                slot(counter).at_least(Expr::int(1)),
                slot(counter).at_most(Expr::int(0)),
                slot(counter).equals(start.clone()),
            ];
            let then = then
                .into_iter()
                .filter(|it| !is_state || initially(it) != 0);
            lemmas.extend(then.map(|it| Expr::any([unless.clone(), it])));
        }
    }
    let mut distinct = Vec::new();
    for lemma in lemmas.into_iter().filter(|it| initially(it) != 0) {
        if !distinct.contains(&lemma) {
            distinct.push(lemma);
        }
    }
    distinct
}
