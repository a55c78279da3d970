//! Calls that give the same object each time, whichever method they select.

use super::{MethodId, World, signature};
use crate::class::{Code, Dispatch, Member, Op, Type};

impl World<'_> {
    /// Each method that the call can select only follows fields that never change.
    pub fn is_steady_getter(&self, member: &Member) -> bool {
        self.steady_getters.get(member, || {
            let mut getters = vec![member];
            let mut done = 0;
            while let Some(getter) = getters.get(done) {
                done += 1;
                let Some(methods) = self.implementations(getter) else {
                    return false;
                };
                for code in methods.into_iter().map(|it| self.body(it).code) {
                    match self.getters_in_path(code) {
                        Some(inner) => {
                            getters.extend(Vec::from_iter(inner.filter(|it| !getters.contains(it))))
                        }
                        None => return false,
                    }
                }
            }
            true
        })
    }

    /// If the code returns `this`, or what fixed fields and calls without arguments lead to: those calls.
    fn getters_in_path<'c>(
        &self,
        code: &'c Code,
    ) -> Option<impl Iterator<Item = &'c Member> + use<'c>> {
        let [Op::Load(Type::Reference, 0), path @ .., Op::Return(_)] = &code.ops[..] else {
            return None;
        };
        let is_step = |op: &Op| match op {
            Op::GetField(field) => self.field(field).is_fixed,
            Op::Invoke(Dispatch::Virtual, getter) => {
                signature(&getter.descriptor).parameters.is_empty()
            }
            op => matches!(op, Op::Cast(_)),
        };
        let calls = path.iter().filter_map(|op| match op {
            Op::Invoke(_, getter) => Some(&**getter),
            _ => None,
        });
        path.iter().all(is_step).then_some(calls)
    }

    /// All that a virtual call can select, unless that may be unknown code.
    fn implementations(&self, member: &Member) -> Option<Vec<MethodId>> {
        let targets = self.select(
            Dispatch::Virtual,
            member,
            super::Receiver::declared(member),
            usize::MAX,
        );
        targets.into_iter().map(|it| it.method).collect()
    }
}
