//! What is known of each predicate from above and from below, and a solver for each rule.

use crate::budget::{Budget, Exhausted};
use crate::chc::search::network::Network;
use crate::model::Model;
use crate::prove::{Check, Solver};
use crate::reach::affine::{Affine, NEXT, Var};
use crate::reach::cube::{self, Cube, Literal, within};
use crate::reach::engine::Lemma;
use crate::reach::smt;
use pts_certs::{Int, Sort, Term, Terms};
use std::collections::BTreeSet;

/// The height of an exclusion that holds of all derivations.
pub const FOREVER: usize = usize::MAX;
const FEWEST_USES: usize = 200;

/// No derivation of at most `height` ends in the cube.
pub struct Exclusion {
    pub predicate: usize,
    pub cube: Cube,
    pub height: usize,
    /// Another exclusion says more.
    pub superseded: bool,
}

/// Each point of the cube is derived by the rule from points of earlier facts.
pub struct Fact {
    pub cube: Cube,
    pub edge: usize,
    pub premises: Vec<usize>,
}

#[derive(Clone, Default)]
struct Slot {
    solver: Option<Solver>,
    /// The heights for which the solver has a switch, each with the position of its atom.
    switches: BTreeSet<(usize, usize)>,
    /// Exclusions that the solver has not heard of since they were made or moved.
    news: Vec<usize>,
    /// For each atom, the formulas of its predicate's first facts.
    facts: Vec<Vec<Term>>,
    uses_left: usize,
}

/// Whether a rule derives a point of `cube`, in a derivation of at most `height`.
pub struct Question<'a> {
    pub edge: usize,
    pub cube: &'a [Literal],
    pub height: usize,
    /// The positions of the atoms that lie in facts, of any height. The others avoid exclusions.
    pub settled: &'a [usize],
    /// Whether atoms of the head's predicate may be taken to lie outside the cube.
    pub by_induction: bool,
}

pub enum Reply {
    Yes(Model),
    /// It is not so for the cube of the `needed` literals either, up to this height.
    No {
        needed: Vec<bool>,
        height: usize,
    },
}

pub struct Frames<'a> {
    pub network: &'a Network,
    pub terms: Terms,
    pub exclusions: Vec<Exclusion>,
    /// By predicate, the positions of its exclusions that are not superseded.
    pub live: Vec<Vec<usize>>,
    /// By predicate, what other engines have shown.
    invariants: Vec<Vec<Lemma>>,
    pub facts: Vec<Fact>,
    /// By predicate, the positions of its facts.
    pub reached: Vec<Vec<usize>>,
    slots: Vec<Slot>,
}

impl<'a> Frames<'a> {
    pub fn new(network: &'a Network) -> Self {
        let count = network.sorts.len();
        Frames {
            network,
            terms: network.terms.clone(),
            exclusions: Vec::new(),
            live: vec![Vec::new(); count],
            invariants: vec![Vec::new(); count],
            facts: Vec::new(),
            reached: vec![Vec::new(); count],
            slots: vec![Slot::default(); network.edges.len()],
        }
    }

    /// With `blends`, sums of the cube's inequalities that met a contradiction are added to it.
    pub fn ask(
        &mut self,
        question: &Question,
        blends: Option<&mut Cube>,
        budget: &mut Budget,
    ) -> Result<Reply, Exhausted> {
        let (edge, cube) = (&self.network.edges[question.edge], question.cube);
        if question.height <= 1 && question.settled.len() < edge.body.len() {
            let needed = vec![false; cube.len()];
            return Ok(Reply::No { needed, height: 1 });
        }
        self.update_solver(question.edge);
        let (terms, slot) = (&mut self.terms, &mut self.slots[question.edge]);
        let (mut assumptions, mut heights) = (Vec::new(), Vec::new());
        for &(height, atom) in &slot.switches {
            let switch = switch(terms, height, atom, edge.body.len());
            if height + 1 >= question.height && !question.settled.contains(&atom) {
                heights.push((switch, height));
                assumptions.push(switch);
            } else {
                assumptions.push(terms.not(switch));
            }
        }
        for (atom, premise) in edge.body.iter().enumerate() {
            if question.settled.contains(&atom) {
                let known = &mut slot.facts[atom];
                for &fact in &self.reached[premise.predicate][known.len()..] {
                    known.push(smt::cube(terms, &self.facts[fact].cube, premise.offset));
                }
                assumptions.push(terms.or(known.clone()));
            } else if question.by_induction && premise.predicate == edge.head {
                assumptions.push(smt::outside(terms, cube, premise.offset));
            }
        }
        let first = assumptions.len();
        assumptions.extend(smt::literals(terms, cube, NEXT));
        budget.spend(50 + (2 * first + 10 * cube.len() * (1 + edge.body.len())) as u64)?;
        let solver = slot.solver.as_mut().expect("the solver is up to date");
        let check = match blends {
            None => solver.check(terms, &assumptions, budget)?,
            Some(blends) => {
                let (check, found) = solver.check_blending(terms, &assumptions, budget)?;
                for sum in found.iter().filter_map(|it| blended(cube, it, first)) {
                    blends.extend((!blends.contains(&sum)).then_some(sum));
                }
                check
            }
        };
        Ok(match check {
            Check::Sat(model) => Reply::Yes(model),
            Check::Unsat(core) => {
                let lowest = heights.iter().find(|(switch, _)| core.contains(switch));
                Reply::No {
                    needed: assumptions[first..]
                        .iter()
                        .map(|it| core.contains(it))
                        .collect(),
                    height: lowest.map_or(FOREVER, |(_, height)| height + 1),
                }
            }
        })
    }

    /// The atoms of past questions slow a solver down, so it is built anew once that pays.
    fn update_solver(&mut self, index: usize) {
        let (edge, terms) = (&self.network.edges[index], &mut self.terms);
        let slot = &mut self.slots[index];
        if slot.uses_left == 0 {
            let mut solver = smt::solver_for(terms, edge.relation);
            slot.news.clear();
            for premise in &edge.body {
                slot.news.extend(&self.live[premise.predicate]);
                for lemma in &self.invariants[premise.predicate] {
                    let formula = lemma.term(terms, premise.offset);
                    solver.assert(terms, formula);
                }
            }
            slot.solver = Some(solver);
            slot.switches.clear();
            slot.facts.resize(edge.body.len(), Vec::new());
            slot.uses_left = FEWEST_USES + slot.news.len();
        }
        slot.uses_left -= 1;
        slot.news.sort_unstable();
        slot.news.dedup();
        let solver = slot.solver.as_mut().expect("a solver was built");
        for exclusion in slot.news.drain(..).map(|it| &self.exclusions[it]) {
            for (atom, premise) in edge.body.iter().enumerate() {
                if premise.predicate != exclusion.predicate || exclusion.superseded {
                    continue;
                }
                let mut all = smt::literals(terms, &exclusion.cube, premise.offset);
                if exclusion.height != FOREVER {
                    slot.switches.insert((exclusion.height, atom));
                    all.push(switch(terms, exclusion.height, atom, edge.body.len()));
                }
                let broken = terms.and(all);
                let clause = terms.not(broken);
                solver.assert(terms, clause);
            }
        }
    }

    /// The exclusions of `predicate` that hold up to `height` at least.
    pub fn frame(&self, predicate: usize, height: usize) -> impl Iterator<Item = &Exclusion> {
        let live = self.live[predicate].iter().map(|&it| &self.exclusions[it]);
        live.filter(move |it| it.height >= height)
    }

    pub fn admits(&self, predicate: usize, height: usize, point: &[Int]) -> bool {
        let holds = |lemma: &Lemma| lemma.cubes.iter().any(|it| cube::contains(it, point));
        self.frame(predicate, height)
            .all(|it| !cube::contains(&it.cube, point))
            && self.invariants[predicate].iter().all(holds)
    }

    /// Literals that hold at `point` and keep it in the frame.
    pub fn reasons_within(&self, predicate: usize, height: usize, point: &[Int]) -> Cube {
        let mut reasons = Cube::new();
        for lemma in &self.invariants[predicate] {
            let around = lemma.cubes.iter().find(|it| cube::contains(it, point));
            reasons.extend(around.into_iter().flatten().cloned());
        }
        for exclusion in self.frame(predicate, height) {
            let broken = exclusion.cube.iter().filter(|it| !it.holds(point));
            let options: Cube = broken
                .flat_map(Literal::negation)
                .filter(|it| it.holds(point))
                .collect();
            if !options
                .iter()
                .any(|it| within(&reasons, std::slice::from_ref(it)))
            {
                reasons.extend(options.into_iter().next());
            }
        }
        reasons
    }

    pub fn exclude(&mut self, predicate: usize, mut cube: Cube, height: usize) {
        cube.sort();
        self.live[predicate].retain(|&index| {
            let other = &mut self.exclusions[index];
            other.superseded = other.height <= height && within(&other.cube, &cube);
            !other.superseded
        });
        self.live[predicate].push(self.exclusions.len());
        self.exclusions.push(Exclusion {
            predicate,
            cube,
            height,
            superseded: false,
        });
        self.raise(self.exclusions.len() - 1, height);
    }

    pub fn raise(&mut self, exclusion: usize, height: usize) {
        self.exclusions[exclusion].height = height;
        for &edge in &self.network.leaving[self.exclusions[exclusion].predicate] {
            self.slots[edge].news.push(exclusion);
        }
    }

    /// The latest exclusion that differs from the sorted `cube` in its constants alone.
    pub fn sibling(&self, predicate: usize, cube: &[Literal]) -> Option<Cube> {
        let own = self
            .exclusions
            .iter()
            .rev()
            .filter(|it| it.predicate == predicate);
        own.map(|it| &it.cube)
            .find(|it| cube::are_siblings(it, cube))
            .cloned()
    }

    pub fn add_invariant(&mut self, lemma: &Lemma) {
        self.invariants[lemma.predicate].push(lemma.clone());
        for &edge in &self.network.leaving[lemma.predicate] {
            self.slots[edge].uses_left = 0;
        }
    }

    pub fn add_fact(&mut self, fact: Fact) {
        self.reached[self.network.edges[fact.edge].head].push(self.facts.len());
        self.facts.push(fact);
    }

    /// The first fact that holds `point`.
    pub fn fact_at(&self, predicate: usize, point: &[Int]) -> Option<usize> {
        let mut own = self.reached[predicate].iter().copied();
        own.find(|&it| cube::contains(&self.facts[it].cube, point))
    }
}

/// The Boolean that turns on the exclusions of one height, for one of so many `atoms`.
fn switch(terms: &mut Terms, height: usize, atom: usize, atoms: usize) -> Term {
    terms.var(Sort::Bool, (height * atoms + atom) as Var)
}

/// The weighted sum of the cube's inequalities, which are the assumptions from `first` on.
fn blended(cube: &[Literal], blend: &[(usize, Int)], first: usize) -> Option<Literal> {
    let mut sum = Affine::default();
    for (position, weight) in blend.iter().filter(|it| it.0 >= first) {
        let literal = Some(&cube[position - first]).filter(|it| it.is_inequality())?;
        sum = sum.plus_scaled(weight, &literal.form);
    }
    Literal::non_negative(sum).normalized().ok()
}
