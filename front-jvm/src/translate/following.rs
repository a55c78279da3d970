//! Whether a callee among the inputs is followed, or taken by its verdict.

use super::activations::Cover;
use super::calls::Call;
use super::objects::{ObjectId, Origin};
use super::state::Reference;
use super::{Detail, Done, PassedOver, Translator};
use crate::expr::Expr;
use crate::protocol::Binding;
use crate::summary::{Standing, Summary};
use crate::world::{MethodId, Receiver, Target};

/// How large, how deep, and up to which instruction of a pass, a callee is followed.
struct Reach {
    size: usize,
    depth: usize,
    instructions: usize,
}

pub const DEEPEST: usize = 10;

const FOR_PRECISION: Reach = Reach {
    size: 120,
    depth: 2,
    instructions: 1_000,
};
const FOR_PRECISION_BELOW: Reach = Reach {
    size: 40,
    depth: 4,
    instructions: 1_000,
};
const FOR_EFFECTS: Reach = Reach {
    size: 300,
    depth: 4,
    instructions: 1_200,
};
const FOR_CHECKS: Reach = Reach {
    size: 1_500,
    depth: DEEPEST,
    instructions: 2_500,
};
const FOR_GETTERS: Reach = Reach {
    size: 12,
    depth: 14,
    instructions: 3_000,
};

/// The instructions of callees up to which a model takes in one more, to meet its condition.
const ROOM_FOR_CONDITIONS: usize = 800;
/// The same, if the condition also speaks of values that arise in the callee. Few callers rule those out.
const ROOM_FOR_DEEP_CONDITIONS: usize = 300;
const ROOM_WHEN_BOUND_TO_LEAN: usize = 100;
const ROOM_FOR_PRECISION: usize = 400;

/// No caller follows such a callee to meet its condition, so all that reach it are conditional.
pub fn is_beyond_meeting(callee: &Summary) -> bool {
    match callee.standing {
        Standing::Unusable => callee.is_undecided,
        _ => callee.needs_more && (!callee.needs_entry || callee.weight > ROOM_FOR_DEEP_CONDITIONS),
    }
}

impl Translator<'_, '_> {
    fn is_within(&self, method: MethodId, reach: &Reach) -> bool {
        let size = self.world.body(method).code.ops.len();
        size <= reach.size
            && self.activations.len() <= reach.depth
            && self.instructions_done + size <= reach.instructions
    }

    fn instructions_of_callees(&self) -> usize {
        self.instructions_done - self.own_instructions
    }

    fn has_room_for(&self, summary: &Summary) -> bool {
        let room = match summary.needs_more {
            _ if self.request.is_bound_to_lean => ROOM_WHEN_BOUND_TO_LEAN,
            true => ROOM_FOR_DEEP_CONDITIONS,
            false => ROOM_FOR_CONDITIONS,
        };
        self.instructions_of_callees() + summary.weight <= room
    }

    fn is_worth_meeting(&self, summary: &Summary) -> bool {
        summary.standing == Standing::Conditional
            && summary.needs_entry
            && self.has_room_for(summary)
    }

    fn may_add_precision(&self, method: MethodId, summary: &Summary) -> bool {
        let is_small = self.is_within(method, &FOR_PRECISION)
            || self.is_within(method, &FOR_PRECISION_BELOW)
            || (summary.involves_callers() && self.is_within(method, &FOR_EFFECTS));
        is_small
            && self.instructions_of_callees() + self.world.body(method).code.ops.len()
                <= ROOM_FOR_PRECISION
    }

    pub(super) fn call_input(&mut self, call: &Call, method: MethodId) -> Done {
        let summary = self.summary(method);
        if let Some(depth) = self.activations.iter().position(|it| it.method == method) {
            return self.recur(call, depth, &summary);
        } else if summary.standing == Standing::Unusable {
            self.lean_on(method);
            if self.world.effects(method).never_returns {
                return self.pass_over(call, method);
            }
            return self.call_unknown(call);
        }
        let sees_more = self.sees_more_than_callee(call, method, &summary);
        // The caller stays conditional on such a callee, whatever more it sees.
        let is_beyond_help =
            summary.needs_more && !self.has_room_for(&summary) && !self.passes_resource(call);
        let is_needed = (sees_more && !is_beyond_help)
            || summary.returns_resource
            || (summary.leaves_open && self.has_handler())
            || summary.standing == Standing::HasEffect
            || self.is_worth_meeting(&summary)
            || self.must_follow_for_invariant(method);
        let is_useful = self.may_add_precision(method, &summary);
        let is_wanted = match self.request.detail {
            Detail::Coarse => false,
            Detail::FineAt(calls) => calls.contains(&self.activations[0].pc),
            Detail::Fine => true,
        };
        let follows = self.is_within(method, &FOR_GETTERS)
            || (is_needed && self.is_within(method, &FOR_CHECKS))
            || (is_useful && is_wanted);
        if !follows || self.world.flow(method).is_err() {
            let passed_over = self.here.filter(|_| is_useful).map(|block| PassedOver {
                block,
                pc: self.activations[0].pc,
                may_link: self.world.effects(method).stores_references
                    || call
                        .signature
                        .result
                        .is_some_and(|it| !crate::library::is_inert(it.class)),
            });
            self.output.passed_over.extend(passed_over);
            if sees_more {
                self.note_uncovered(call, method, &summary);
            }
            return self.call_opaque(call, method, &summary);
        }
        // Whether such a callee has had its effect depends on where in it the exception comes from.
        let throws_outward = summary.standing == Standing::HasEffect && self.is_guarded();
        if self.world.effects(method).may_fail() && self.is_guarded() && !throws_outward {
            self.throw_from_within(call, method)?;
        }
        let cover = match self.top().cover {
            _ if sees_more || self.memory.uncovered.contains(&self.site) => Cover::None,
            Cover::Settled => Cover::Settled,
            _ if summary.standing == Standing::Unconditional => Cover::Settled,
            Cover::None => Cover::ByCondition(method),
            outer => outer,
        };
        if self.is_call_back(method) {
            self.check_invariants_for_reader(call);
        }
        self.note_shared(call, &summary);
        if cover == Cover::Settled {
            self.lean_on(method);
        }
        if self.here.is_some() {
            self.run(method, call.words_of_frame(), cover, throws_outward)?;
        }
        Ok(())
    }

    pub(super) fn is_covered(&self) -> bool {
        self.activations.iter().any(|it| it.cover != Cover::None)
    }

    /// A caller knows the receiver's class, so the call selects what was unknown code to its own method.
    pub(super) fn is_news_to_callee(
        &self,
        call: &Call,
        binding: &Binding,
        targets: &[Target],
    ) -> bool {
        let (world, member) = (self.world, call.member);
        match (
            binding,
            world.protocols.bind(world.classes, call.dispatch, member),
        ) {
            (Binding::Contract(own), Binding::Contract(seen)) => {
                (&own.requires, &own.ensures) != (&seen.requires, &seen.ensures)
            }
            (Binding::Contract(own), _) => {
                own.requires != Expr::TRUE || world.protocols.changes_balance(own)
            }
            (Binding::Harmless(_), _) => false,
            _ => {
                let seen = world.targets(call.dispatch, member, Receiver::declared(member));
                let is_seen = |own: &Target| seen.iter().any(|it| it.method == own.method);
                !targets.iter().all(|it| it.method.is_none() || is_seen(it))
            }
        }
    }

    /// The verdicts of the running callees do not cover this call, unless they made its receiver.
    pub(super) fn withdraw_covers(&mut self, call: &Call) {
        let made_at = call
            .object()
            .and_then(|it| match self.memory.objects[it].origin {
                Origin::Made(site) => Some(site),
                _ => None,
            });
        let sites = &self.memory.sites;
        let makers = Vec::from_iter(std::iter::successors(made_at, |it| {
            sites[it.0 as usize].caller
        }));
        let covered = self.activations.iter().filter(|it| it.cover != Cover::None);
        for site in covered
            .filter_map(|it| it.caller)
            .filter(|it| !makers[1.min(makers.len())..].contains(it))
        {
            self.memory.has_learnt |= self.memory.uncovered.insert(site);
        }
    }

    /// The callee's verdict does not cover this call: it rests on what may not hold here, or it
    /// did not know of an object's protocol.
    fn sees_more_than_callee(&self, call: &Call, callee: MethodId, summary: &Summary) -> bool {
        self.passes_resource(call)
            || (summary.uses_invariant && self.may_break_invariants(callee))
            || self.passes_one_object_twice(call, summary)
    }

    /// For a call that should have been followed. The caller of a conditional callee claims little anyway.
    fn note_uncovered(&mut self, call: &Call, callee: MethodId, summary: &Summary) {
        let has_protocol = |it: &&Reference| it.targets.iter().any(|it| self.has_protocol(*it));
        let is_at_stake =
            !summary.has_condition() || call.references().filter(has_protocol).count() > 1;
        let danger = if is_at_stake && self.passes_one_object_twice(call, summary) {
            "may get one object twice"
        } else if !summary.has_condition()
            && summary.uses_invariant
            && self.may_break_invariants(callee)
        {
            "may find its class's invariant broken"
        } else {
            return;
        };
        let name = &call.member.name;
        self.note_gap(format!(
            "`{name}` {danger}, and is too large or too deep to follow"
        ));
    }

    fn passes_resource(&self, call: &Call) -> bool {
        let objects = &self.memory.objects;
        let is_resource = |it: &ObjectId| {
            objects[*it].must_finish.is_some()
                || objects[*it].stands_for.is_some()
                || self.is_resource(*it)
        };
        call.references()
            .flat_map(|it| it.targets.iter())
            .any(is_resource)
    }
}
