//! What a `throw` instruction throws.

use super::{World, declared, signature};
use crate::class::{Code, Op};

/// It is neither a failing `assert` nor the end of a handler, which passes on what it caught.
pub fn is_own(code: &Code, pc: usize) -> bool {
    let before = &code.ops[..pc];
    match before.last() {
        Some(Op::Load(_, slot)) => {
            let store = before
                .iter()
                .rposition(|op| matches!(op, Op::Store(_, own) if own == slot));
            !code
                .handlers
                .iter()
                .any(|it| Some(it.target as usize) == store)
        }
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
        _ => None,
    };
    !class.is_some_and(|it| world.is_subtype(it, "java/lang/Exception"))
}
