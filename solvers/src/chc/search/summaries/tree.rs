//! From facts to a derivation with values.

use super::frames::Frames;
use crate::budget::{Budget, Exhausted};
use crate::chc::search::{Tree, Use};
use crate::prove::Solver;
use crate::reach::affine::{Affine, NEXT, State, Values};
use crate::reach::cube::Literal;
use crate::reach::smt;
use rustc_hash::FxHashMap;

/// A use whose premises are not all derived yet.
struct Unfinished {
    fact: usize,
    point: State,
    values: Values,
    premises: Vec<usize>,
}

/// Derives the fact of the queries. Each point of a predicate is derived once.
pub fn tree(frames: &mut Frames, budget: &mut Budget) -> Result<Tree, Exhausted> {
    let network = frames.network;
    let mut solvers = vec![None; network.edges.len()];
    let root = frames.reached[network.goal()][0];
    let mut stack = vec![begin(frames, &mut solvers, root, State::new(), budget)?];
    let (mut tree, mut derived) = (Tree::new(), FxHashMap::default());
    while let Some(mut top) = stack.pop() {
        let fact = &frames.facts[top.fact];
        let (edge, next) = (&network.edges[fact.edge], top.premises.len());
        let Some(premise) = edge.body.get(next) else {
            derived.insert((edge.head, top.point), tree.len());
            tree.push(Use {
                edge: fact.edge,
                values: top.values,
                premises: top.premises,
            });
            continue;
        };
        let point = top
            .values
            .range(premise.offset, network.arity(premise.predicate));
        let (key, fact) = ((premise.predicate, point), fact.premises[next]);
        let known = derived.get(&key);
        top.premises.extend(known);
        stack.push(top);
        if known.is_none() {
            stack.push(begin(frames, &mut solvers, fact, key.1, budget)?);
        }
    }
    Ok(tree)
}

fn begin(
    frames: &mut Frames,
    solvers: &mut [Option<Solver>],
    fact: usize,
    point: State,
    budget: &mut Budget,
) -> Result<Unfinished, Exhausted> {
    let (terms, own) = (&mut frames.terms, &frames.facts[fact]);
    let edge = &frames.network.edges[own.edge];
    let arrives = point
        .iter()
        .zip(NEXT..)
        .map(|(value, var)| Literal::zero(Affine::var(var).plus(-value)));
    let mut assumptions = smt::literals(terms, &arrives.collect::<Vec<_>>(), 0);
    for (premise, &fact) in edge.body.iter().zip(&own.premises) {
        assumptions.push(smt::cube(terms, &frames.facts[fact].cube, premise.offset));
    }
    let solver = solvers[own.edge].get_or_insert_with(|| smt::solver_for(terms, edge.relation));
    let model = smt::model(solver, terms, &assumptions, budget)?;
    Ok(Unfinished {
        fact,
        point,
        values: smt::values(terms, &model.expect("every point of a fact is derived")),
        premises: Vec::new(),
    })
}
