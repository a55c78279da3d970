//! A map has no protocol, but a view that is taken right after `size()` or `isEmpty()` agrees with the answer.

use super::Translator;
use super::calls::Call;
use super::objects::ObjectId;
use super::state::{Reference, Value};
use crate::expr::Expr;
use crate::model::Basis;
use crate::protocol::ProtocolId;

/// What a map has just said of its size. Whatever may change any object ends it.
#[derive(Clone, Debug, PartialEq)]
pub struct Counted {
    map: ObjectId,
    answer: Expr,
    /// The answer is that of `isEmpty()`.
    is_flag: bool,
}

impl Translator<'_, '_> {
    /// Other threads and the collector may change those that are left out.
    fn steady_map(&self, call: &Call) -> Option<ObjectId> {
        let object = call
            .object()
            .filter(|it| !self.memory.objects.is_many(*it))?;
        let is = |wide: &str| {
            [&call.member.class, &self.memory.objects[object].class]
                .iter()
                .any(|it| self.world.is_subtype(it, wide))
        };
        (is("java/util/Map")
            && !is("java/util/concurrent/ConcurrentMap")
            && !is("java/util/WeakHashMap"))
        .then_some(object)
    }

    /// After a call of unknown code, whose result is on the stack.
    pub(super) fn note_size_of_map(&mut self, call: &Call) {
        let is_flag = match (&*call.member.name, &*call.member.descriptor) {
            ("isEmpty", "()Z") => true,
            ("size", "()I") => false,
            _ => return,
        };
        if let Some(map) = self.steady_map(call).filter(|_| self.here.is_some())
            && let Some(Value::Int(answer)) = self.state.top().last().cloned()
        {
            self.state.counted = Some(Counted {
                map,
                answer,
                is_flag,
            });
        }
    }

    /// `counted` is what was known before the call that made `view`.
    pub(super) fn tie_view_to_map(
        &mut self,
        call: &Call,
        counted: Counted,
        view: &Reference,
        protocol: ProtocolId,
    ) {
        let is_view = matches!(&*call.member.name, "keySet" | "values" | "entrySet");
        let size = self
            .world
            .protocols
            .get(protocol)
            .counters
            .iter()
            .position(|it| it.name == "size");
        if let Some((view, size)) = view.only_target().zip(size)
            && is_view
            && self.steady_map(call) == Some(counted.map)
        {
            let size = Expr::Var(self.counters(view, protocol)[size]);
            let own = if counted.is_flag {
                size.is(0).as_flag()
            } else {
                size
            };
            self.assume(&own.equals(counted.answer), Basis::Definition);
        }
    }
}
