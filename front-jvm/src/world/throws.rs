//! What a `throw` instruction throws.

use super::{World, declared, signature};
use crate::class::{Code, Handler, Op};

const EXCEPTION: &str = "java/lang/Exception";

/// The handler whose exception the `throw` at `pc` throws again.
fn rethrown(code: &Code, pc: usize) -> Option<&Handler> {
    let [before @ .., Op::Load(_, slot)] = &code.ops[..pc] else {
        return None;
    };
    let store = before
        .iter()
        .rposition(|op| matches!(op, Op::Store(_, own) if own == slot))?;
    code.handlers.iter().find(|it| it.target as usize == store)
}

/// It may throw what its method does not declare. A failing `assert` and the end of a `finally` do not count.
pub fn is_own(world: &World, code: &Code, pc: usize) -> bool {
    if let Some(handler) = rethrown(code, pc) {
        let is_unchecked = |class: &str| {
            class == EXCEPTION
                || ["java/lang/RuntimeException", "java/lang/Error"]
                    .iter()
                    .any(|it| world.is_subtype(class, it))
        };
        let alternatives = code
            .handlers
            .iter()
            .filter(|it| it.target == handler.target);
        return alternatives
            .filter_map(|it| it.catches.as_deref())
            .any(is_unchecked);
    }
    let before = &code.ops[..pc];
    match before.last() {
        Some(Op::Invoke(_, maker)) if &*maker.class == "java/lang/AssertionError" => {
            let mut statement = before
                .iter()
                .rev()
                .take_while(|op| !matches!(op, Op::Throw));
            !statement
                .any(|op| matches!(op, Op::GetStatic(it) if &*it.name == "$assertionsDisabled"))
        }
        _ => true,
    }
}

pub fn may_be_error(world: &World, code: &Code, pc: usize) -> bool {
    let class = match code.ops[..pc].last() {
        Some(Op::Invoke(_, maker)) if &*maker.name == "<init>" => Some(&*maker.class),
        Some(Op::Invoke(_, maker)) => signature(&maker.descriptor).result.map(|it| it.class),
        Some(Op::GetField(field) | Op::GetStatic(field)) => Some(declared(&field.descriptor).class),
        Some(Op::Cast(class)) => Some(&**class),
        _ => rethrown(code, pc).and_then(|it| it.catches.as_deref()),
    };
    !class.is_some_and(|it| world.is_subtype(it, EXCEPTION))
}
