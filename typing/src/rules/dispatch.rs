//! Choosing among the declarations of one name in a tree.

use crate::facts::Origin;
use crate::report::{Purpose, Watch};
use crate::shortcuts::takes_all_receivers;
use crate::value::Value;
use crate::walker::{Path, Walker};
use pts_certs::Term;
use pts_certs::derivation::Rule;
use pts_front::program::{Call, MethodId, StateId};
use rustc_hash::FxHashMap;

/// A declaration, and the formula that says when it serves the call.
#[derive(Clone, Copy)]
struct Selected {
    callee: MethodId,
    when: Term,
}

impl Walker<'_> {
    pub fn dispatch(&mut self, call: &Call, arguments: &[Value]) -> Value {
        let (receiver, first) = (arguments[0].clone().into_object(), call.callees[0]);
        // Declarations with one header may yet get different contracts.
        let by_runs =
            self.observer.is_none() && self.context.shortcuts.dispatch_by_runs(call.callees.len());
        let mut selectable = match by_runs {
            true => self.t_alike(call, receiver.leaf),
            false => self.declarations(call, receiver.leaf),
        };
        let some = self
            .terms()
            .or(Vec::from_iter(selectable.iter().map(|it| it.when)));
        self.watch_only(|| Watch::Subject(receiver.clone()));
        self.for_purpose(Purpose::Call(first, None), |walker| {
            walker.oblige(Rule::Dispatch, some, walker.program[first].span)
        });
        if selectable.is_empty() {
            selectable.push(Selected {
                callee: first,
                when: Term::FALSE,
            });
        }
        let serve = |walker: &mut Self, Selected { callee, when }| {
            let is_in_state =
                by_runs && takes_all_receivers(walker.program, &walker.program[callee]);
            walker.assume(when, Origin::Rule);
            walker.apply(call, callee, arguments, is_in_state)
        };
        if let [only] = selectable[..] {
            return serve(self, only);
        }
        let mut paths = Vec::new();
        for selected in selectable {
            let before = self.fork();
            let value = serve(self, selected);
            paths.push(Path {
                value,
                ..self.switch_to(before)
            });
        }
        self.join(paths).unwrap_or_default()
    }

    /// One declaration for each run of leaves that `leaf` may lie in.
    fn t_alike(&mut self, call: &Call, leaf: Term) -> Vec<Selected> {
        let (mut selectable, mut bounds) = (Vec::new(), Vec::new());
        for run in self.context.runs(&call.callees) {
            let (callee, when) = (run.method, self.is_among(leaf, &run.leaves));
            if when != Term::FALSE {
                selectable.push(Selected { callee, when });
                bounds.extend([run.leaves.start, run.leaves.end - 1]);
            }
        }
        self.shortcut(Rule::Alike, bounds);
        selectable
    }

    /// Each declaration that `leaf` may select.
    fn declarations(&mut self, call: &Call, leaf: Term) -> Vec<Selected> {
        let program = self.program;
        let owners = call.callees.iter().filter_map(|&it| program[it].owner);
        let states: Vec<StateId> = owners.collect();
        let mut conditions = Vec::from_iter(states.iter().map(|&it| vec![self.is_in(leaf, it)]));
        if states.len() > 1 {
            let positions: FxHashMap<StateId, usize> = states.iter().copied().zip(0..).collect();
            for (position, &state) in states.iter().enumerate() {
                let mut ancestors = program.ancestry(state).skip(1);
                let inside = conditions[position][0];
                if inside != Term::FALSE
                    && let Some(&hidden) = ancestors.find_map(|ancestor| positions.get(&ancestor))
                {
                    conditions[hidden].push(self.terms().not(inside));
                }
            }
        }
        let selected = |(&callee, all)| Selected {
            callee,
            when: self.terms().and(all),
        };
        let all = call.callees.iter().zip(conditions).map(selected);
        all.filter(|it| it.when != Term::FALSE).collect()
    }
}
