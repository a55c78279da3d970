//! How often a log took each transition, and which states it reached.

use super::{Automaton, Node, NodeKind, Origin, Reached};
use pts_front::program::Program;
use pts_monitor::coverage::{Count, Coverage, Leaves, Transition};

impl Automaton {
    pub fn count(&mut self, program: &Program, coverage: &Coverage) {
        let states = coverage.states(program);
        for (node, leaf) in self.nodes.iter_mut().zip(&program[self.tree].leaves) {
            node.reached = Some(match states.get(leaf) {
                Some(true) => Reached::Surely,
                Some(false) => Reached::Perhaps,
                None => Reached::Never,
            });
        }
        // A range of leaves may span some that no object was in.
        let is_reached = Vec::from_iter(
            program[self.tree]
                .leaves
                .iter()
                .map(|it| states.contains_key(it)),
        );
        let drawn = self.edges.iter_mut().flat_map(|edge| &mut edge.transitions);
        drawn.for_each(|transition| transition.count = Some(Count::default()));
        for (taken, lines) in coverage
            .transitions
            .iter()
            .filter(|(it, _)| it.tree == self.tree)
        {
            let mut fitting = Vec::new();
            for edge in &mut self.edges {
                if self.nodes[edge.from].may_be(taken.from, &is_reached)
                    && self.nodes[edge.to].may_be(taken.to, &is_reached)
                {
                    let own = edge.transitions.iter_mut();
                    let own = own
                        .filter(|it| it.origins.iter().any(|origin| origin.draws(program, taken)));
                    fitting.extend(own.filter_map(|transition| transition.count.as_mut()));
                }
            }
            let is_the_only_one = fitting.len() == 1;
            for count in fitting {
                count.add(lines.surely, is_the_only_one);
                count.add(lines.perhaps, false);
            }
        }
    }
}

impl Node {
    fn may_be(&self, leaves: Leaves, is_reached: &[bool]) -> bool {
        matches!(self.kind, NodeKind::Start | NodeKind::Consumed)
            || self
                .leaves
                .iter()
                .any(|leaf| leaves.numbers().contains(leaf) && is_reached[*leaf as usize])
    }
}

impl Origin {
    fn draws(&self, program: &Program, taken: &Transition) -> bool {
        let may_keep_leaf = taken.from.first <= taken.to.last && taken.to.first <= taken.from.last;
        taken.call.is_some_and(|(method, subject)| {
            (program[method].span, subject) == (self.method, self.subject)
        }) && taken.outcome.is_none_or(|outcome| outcome == self.outcome)
            && (may_keep_leaf || !self.keeps_leaf)
    }
}
