//! The bounds of the input that are in force, as independent systems of inequalities.

use crate::form;
use crate::prove::atoms::Atoms;
use crate::prove::boolean::Sat;
use crate::prove::linear::{Form, Num, Side, Simplex, Var};
use rustc_hash::FxHashMap;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Constraint {
    pub sum: Form,
    /// By [`Side`]. At least one is there.
    pub limits: [Option<Num>; 2],
}

impl Constraint {
    pub fn width(&self) -> Option<Num> {
        let [lower, upper] = &self.limits;
        Some(upper.as_ref()? - lower.as_ref()?)
    }

    pub fn bounds(&self) -> impl Iterator<Item = (Side, &Num)> {
        let sides = [Side::Lower, Side::Upper].into_iter().zip(&self.limits);
        sides.filter_map(|(side, limit)| Some((side, limit.as_ref()?)))
    }
}

/// Its forms are over positions in `unknowns`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct System {
    /// Ascending.
    pub unknowns: Vec<Var>,
    pub constraints: Vec<Constraint>,
}

impl System {
    /// The connected systems that hold one of the `seeds`.
    pub fn around(seeds: &[Var], sat: &Sat, atoms: &Atoms) -> Vec<System> {
        let mut constraints = in_force(sat, atoms);
        let mut uses: FxHashMap<Var, Vec<usize>> = FxHashMap::default();
        for &seed in seeds {
            uses.insert(seed, Vec::new());
        }
        for (index, constraint) in constraints.iter().flatten().enumerate() {
            for (var, _) in &constraint.sum {
                uses.entry(*var).or_default().push(index);
            }
        }
        let grow = |&seed: &Var| {
            let (mut system, mut pending, mut indices) =
                (System::default(), vec![seed], Vec::new());
            while let Some(var) = pending.pop() {
                let Some(users) = uses.remove(&var) else {
                    continue;
                };
                system.unknowns.push(var);
                for index in users {
                    if let Some(constraint) = constraints[index].take() {
                        pending.extend(constraint.sum.iter().map(|(var, _)| *var));
                        indices.push((index, constraint));
                    }
                }
            }
            system.unknowns.sort_unstable();
            indices.sort_unstable_by_key(|(index, _)| *index);
            for (_, mut constraint) in indices {
                for (var, _) in &mut constraint.sum {
                    *var = system.unknowns.partition_point(|other| other < var) as Var;
                }
                system.constraints.push(constraint);
            }
            (!system.unknowns.is_empty()).then_some(system)
        };
        seeds.iter().filter_map(grow).collect()
    }

    pub fn admits(&self, values: &[Num]) -> bool {
        self.constraints.iter().all(|constraint| {
            let value = form::evaluate(&constraint.sum, values);
            (constraint.bounds()).all(|(side, limit)| !side.excludes(limit, &value))
        })
    }
}

/// The tightest input bounds of the trail, in the order of their variables.
fn in_force(sat: &Sat, atoms: &Atoms) -> Vec<Option<Constraint>> {
    let bounds = sat.trail.iter().filter_map(|&lit| {
        let atom = atoms.atom(lit).filter(|atom| atom.is_input)?;
        Some((atom.var, atom.bound(lit)))
    });
    let mut bounds: Vec<(Var, (Side, Num))> = bounds.collect();
    bounds.sort_unstable_by_key(|(var, _)| *var);
    let tightest = |bounds: &[(Var, (Side, Num))]| {
        let on = |side| {
            bounds
                .iter()
                .filter(move |(_, bound)| bound.0 == side)
                .map(|(_, bound)| &bound.1)
        };
        Some(Constraint {
            sum: atoms.form(bounds[0].0),
            limits: [
                on(Side::Lower).max().cloned(),
                on(Side::Upper).min().cloned(),
            ],
        })
    };
    bounds.chunk_by(|a, b| a.0 == b.0).map(tightest).collect()
}

/// Rational values over one denominator.
#[derive(Clone, Debug)]
pub struct Point {
    pub numerators: Vec<Num>,
    pub denominator: Num,
}

impl Point {
    pub fn of(simplex: &Simplex, unknowns: &[Var]) -> Point {
        let values = unknowns.iter().map(|&var| simplex.value(var));
        let denominator = (values.clone()).fold(Num::ONE, |common, (_, own)| common.lcm(own));
        let numerators = values.map(|(numerator, own)| numerator * &denominator.floor_div(own));
        Point {
            numerators: numerators.collect(),
            denominator,
        }
    }

    pub fn numerator(&self, sum: &Form) -> Num {
        form::evaluate(sum, &self.numerators)
    }
}
