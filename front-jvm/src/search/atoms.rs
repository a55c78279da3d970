//! The parts of a condition, and where they stand in a model.

use crate::class::Comparison;
use crate::expr::{Expr, Var};
use crate::model::{Action, Basis, BlockId, Model, Position, Source, Step};

#[derive(Clone, Debug, PartialEq)]
pub enum Atom {
    Entry(Expr),
    /// It holds whenever the draw at this position has been made.
    After(Position, Expr),
    /// The variable keeps its value where it might have got another.
    Keeps(Var),
}

/// The model under a condition. If it has a place for conditions already, its steps keep their positions.
pub fn under(model: &Model, atoms: &[Atom]) -> Model {
    let mut model = model.clone();
    for atom in atoms {
        let (block, step, formula) = match atom {
            Atom::Entry(formula) => (BlockId::ENTRY, 0, formula),
            Atom::After(position, formula) => (position.block, position.step + 1, formula),
            Atom::Keeps(variable) => {
                for step in model.blocks.iter_mut().flat_map(|it| &mut it.steps) {
                    if matches!(step.action, Action::Draw(drawn, Source::Again) if drawn == *variable)
                    {
                        step.action = Action::Assume(Expr::TRUE, Basis::Condition);
                    }
                }
                continue;
            }
        };
        if let Action::Assume(own, _) = &mut model.block_mut(block).steps[step].action {
            *own = Expr::all([own.clone(), formula.clone()]);
        }
    }
    model
}

/// Adds an empty condition at the entry and after each value from outside.
pub fn make_room_for_conditions(model: &mut Model) {
    let room = |site| Step {
        action: Action::Assume(Expr::TRUE, Basis::Condition),
        site,
    };
    for block in &mut model.blocks {
        for step in std::mem::take(&mut block.steps) {
            let after = matches!(
                step.action,
                Action::Draw(_, Source::Outside | Source::Again)
            )
            .then(|| room(step.site));
            block.steps.extend([step].into_iter().chain(after));
        }
    }
    model.blocks[0].steps.insert(0, room(Default::default()));
}

pub fn is_stronger(one: &Atom, other: &Atom) -> bool {
    let (one, other) = match (one, other) {
        (Atom::Entry(one), Atom::Entry(other)) => (one, other),
        (Atom::After(here, one), Atom::After(there, other)) if here == there => (one, other),
        _ => return false,
    };
    match (one, other) {
        (Expr::Compare(Comparison::AtLeast, one), Expr::Compare(Comparison::AtLeast, other)) => {
            other[0]
                .clone()
                .minus(one[0].clone())
                .as_int()
                .is_some_and(|it| it >= 0)
        }
        _ => false,
    }
}

/// The term, less its constant, of which a formula tests a remainder; and the divisor.
fn tested_remainder(formula: &Expr) -> Option<(Expr, i128)> {
    let Expr::Compare(_, sides) = formula else {
        return None;
    };
    match sides[0].summands().1.as_slice() {
        [(_, Expr::Modulo(inner, divisor))] => Some((Expr::sum(0, inner.summands().1), *divisor)),
        _ => None,
    }
}

/// Makes one equation of the atoms on entry that leave a term just one remainder.
pub fn merge_remainders(atoms: &mut Vec<Atom>) {
    const LARGEST_DIVISOR: i128 = 64;
    let tested = |atom: &Atom| match atom {
        Atom::Entry(formula) => tested_remainder(formula).zip(Some(formula.clone())),
        _ => None,
    };
    let Some(((term, divisor), _)) = atoms
        .iter()
        .filter_map(tested)
        .find(|it| it.0.1 <= LARGEST_DIVISOR)
    else {
        return;
    };
    let is_about_term =
        |atom: &Atom| tested(atom).is_some_and(|it| it.0 == (term.clone(), divisor));
    let all = Expr::all(
        atoms
            .iter()
            .filter(|it| is_about_term(it))
            .filter_map(tested)
            .map(|it| it.1),
    );
    fn with_remainder(expr: &Expr, remainder: i128) -> Expr {
        match expr {
            Expr::Modulo(inner, divisor) => {
                Expr::int(inner.summands().0 + remainder).modulo(*divisor)
            }
            _ => expr.map_children(|it| with_remainder(it, remainder)),
        }
    }
    if let [only] =
        *Vec::from_iter((0..divisor).filter(|it| with_remainder(&all, *it) == Expr::TRUE))
    {
        atoms.retain(|it| !is_about_term(it));
        atoms.push(Atom::Entry(term.modulo(divisor).is(only)));
    }
}
