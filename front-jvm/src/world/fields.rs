//! What a field's name stands for.

use super::{World, nest_of};
use crate::class::{Access, Member, Name};
use crate::protocol::ProtocolId;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FieldInfo {
    /// The class that declares it.
    pub owner: Name,
    pub name: Name,
    /// Only a constructor assigns it.
    pub is_fixed: bool,
    /// Some input assigns a field of its name, other than to initialise it.
    pub is_reassigned: bool,
    pub is_volatile: bool,
    pub constant: Option<i64>,
}

impl World<'_> {
    /// The fields of a protocol's class are what its counters stand for. But a subclass's do not open or close a resource.
    pub fn protocol_behind(&self, field: &Member) -> Option<ProtocolId> {
        let id = self.protocols.of_type(self.classes, &field.class)?;
        let is_named = || {
            self.protocols
                .covered(id)
                .types
                .iter()
                .any(|it| **it == *field.class)
        };
        (self.protocols.get(id).finished.is_none() || is_named()).then_some(id)
    }

    pub fn field(&self, member: &Member) -> FieldInfo {
        for class in self.ancestry(&member.class) {
            let mut fields = class.fields.iter();
            let Some(field) =
                fields.find(|it| it.name == member.name && it.descriptor == member.descriptor)
            else {
                continue;
            };
            let is_never_reassigned = field.access.has(Access::PRIVATE)
                && self.input(&class.name).is_some()
                && !self.reassigned.contains(&(nest_of(&class), &*field.name));
            // A volatile field may be written through a handle, which no instruction shows.
            let is_volatile = field.access.has(Access::VOLATILE);
            let is_final = field.access.has(Access::FINAL);
            return FieldInfo {
                owner: class.name.clone(),
                name: field.name.clone(),
                is_fixed: is_final || (is_never_reassigned && !is_volatile),
                is_reassigned: self.reassigned_names.contains(&*field.name),
                is_volatile,
                constant: field
                    .constant
                    .filter(|_| is_final && field.access.has(Access::STATIC)),
            };
        }
        FieldInfo {
            owner: "".into(),
            name: member.name.clone(),
            is_fixed: false,
            is_reassigned: true,
            is_volatile: false,
            constant: None,
        }
    }
}
