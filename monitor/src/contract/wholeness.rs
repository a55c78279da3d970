//! The leaves and indices that a whole object can have: those for which some fields meet its
//! invariants and their own types.

use crate::catalog::Block;
use pts_certs::{Sort, Term};
use pts_front::interpreter::{Problem, Sketch, Symbol};
use pts_front::program::{Kind, Program, TreeId};
use pts_solvers::budget::{Budget, Exhausted};
use pts_solvers::reach::sets::{Formula, Set};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::rc::Rc;

/// Of an object that lies so many fields deep, only the family's constraints count.
const DEPTH: usize = 16;

type Parts = BTreeMap<TreeId, Rc<Set>>;

#[derive(Default)]
pub struct Wholeness {
    by_depth: FxHashMap<(TreeId, usize), Rc<Set>>,
    /// The last set of each tree, with those of its parts. Most stop changing after a level or two.
    latest: FxHashMap<TreeId, (Parts, Rc<Set>)>,
}

impl Wholeness {
    /// Over the variables of a block that starts at 0.
    pub fn of(
        &mut self,
        program: &Program,
        tree: TreeId,
        budget: &mut Budget,
    ) -> Result<Rc<Set>, Exhausted> {
        self.down_to(program, tree, DEPTH, budget)
    }

    fn down_to(
        &mut self,
        program: &Program,
        tree: TreeId,
        depth: usize,
        budget: &mut Budget,
    ) -> Result<Rc<Set>, Exhausted> {
        if let Some(known) = self.by_depth.get(&(tree, depth)) {
            return Ok(known.clone());
        }
        let mut parts = Parts::new();
        for &field in program[tree].fields.iter().filter(|_| depth > 1) {
            if let Kind::Object(part) = program[field].kind {
                parts.insert(part, self.down_to(program, part, depth - 1, budget)?);
            }
        }
        let whole = match self.latest.get(&tree) {
            Some((earlier, whole)) if *earlier == parts => whole.clone(),
            _ => Rc::new(with_parts(program, tree, &parts, budget)?),
        };
        self.latest.insert(tree, (parts, whole.clone()));
        self.by_depth.insert((tree, depth), whole.clone());
        Ok(whole)
    }
}

/// One leaf at a time, which keeps the fields of the others out of each question.
fn with_parts(
    program: &Program,
    tree: TreeId,
    parts: &Parts,
    budget: &mut Budget,
) -> Result<Set, Exhausted> {
    let width = Block::new(program, tree, 0).width;
    let mut whole = Set::default();
    for &leaf in &program[tree].leaves {
        let mut problem = Problem::new(program);
        let outline = problem.outline(leaf, Term::TRUE);
        let sketch = problem.fill(&outline, Term::TRUE, false);
        for (_, field) in &sketch.fields {
            if let Symbol::Sketch(part) = field
                && let Some(set) = parts.get(&part.tree)
            {
                let is_whole = set.holds_of(&mut problem.formulas.terms, &values(part));
                problem.require(is_whole);
            }
        }
        let mut variables = values(&sketch);
        variables[0] = problem.formulas.fresh(Sort::Int);
        let is_in_leaf = problem.formulas.terms.eq(variables[0], sketch.leaf);
        problem.require(is_in_leaf);
        let all = problem.requirements();
        let formula = Formula::new(&problem.formulas.terms, all, &variables, budget)?;
        whole.add(formula.solutions(&|var| var < width, budget)?);
    }
    whole.compact(budget);
    Ok(whole)
}

/// In the order of a block.
pub fn values(sketch: &Sketch) -> Vec<Term> {
    [&[sketch.leaf], &sketch.indices[..]].concat()
}
