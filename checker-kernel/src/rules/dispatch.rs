//! Choosing among the declarations of one name in a tree.

use super::Checker;
use super::values::Value;
use crate::ids::MethodId;
use crate::program::Argument;
use crate::rejection::{Checked, Required};
use crate::selection::takes_all_receivers;
use pts_certs::{Rule, Term};

/// Declarations, each with the formula that says when it serves the call.
type Selected = Vec<(MethodId, Term)>;

impl Checker<'_> {
    pub fn dispatch(
        &mut self,
        first: MethodId,
        arguments: &[Argument],
        values: &[Value],
    ) -> Checked<Value> {
        let (receiver, runs) = (values[0].object()?, self.derivation.shortcut(Rule::Alike)?);
        let mut selected = match runs {
            Some(bounds) => self.by_runs(first, receiver.leaf, bounds)?,
            None => self.by_declarations(first, receiver.leaf),
        };
        selected.retain(|&(_, condition)| condition != Term::FALSE);
        let conditions = Vec::from_iter(selected.iter().map(|&(_, condition)| condition));
        let some = self.terms.or(conditions);
        self.goal(Rule::Dispatch, some, Term::TRUE)?;
        selected.extend(selected.is_empty().then_some((first, Term::FALSE)));
        let apply = |this: &mut Self, callee| {
            let is_in_state = takes_all_receivers(this.program, &this.program.methods[callee]);
            this.apply(callee, arguments, values, runs.is_some() && is_in_state)
        };
        if let [(only, condition)] = selected[..] {
            self.assume(condition)?;
            return apply(self, only);
        }
        let mut paths = Vec::new();
        for (callee, condition) in selected {
            paths.extend(self.fork_value(condition, |this| apply(this, callee))?);
        }
        self.join_values(paths)
    }

    fn by_declarations(&mut self, first: MethodId, leaf: Term) -> Selected {
        let (methods, mut selected) = (&self.program.methods, Vec::new());
        for &callee in &methods[first].declarations {
            let mut all = Vec::from_iter(methods[callee].owner.map(|it| self.is(leaf, it)));
            for &state in &methods[callee].hidden_in {
                let hidden = self.is(leaf, state);
                all.push(self.terms.not(hidden));
            }
            selected.push((callee, self.terms.and(all)));
        }
        selected
    }

    /// `bounds` holds the first and the last leaf of each range that one contract is to serve.
    fn by_runs(&mut self, first: MethodId, leaf: Term, bounds: &[u32]) -> Checked<Selected> {
        let (runs, mut selected) = (&self.selections[&first], Vec::new());
        for pair in bounds.chunks(2) {
            let leaves = pair[0] as usize..pair[pair.len() - 1] as usize + 1;
            let run = runs.get(runs.partition_point(|run| run.leaves.end < leaves.end));
            let run = run.filter(|run| !leaves.is_empty() && run.leaves.start <= leaves.start);
            let run = run.or_rule_error("leaves do not select one contract")?;
            selected.push((run.method, self.is_among(leaf, &leaves)));
            self.spend(1)?;
        }
        Ok(selected)
    }
}
