//! A class's constants, each checked and copied at its first use.

use crate::class::{Declared, Member, Name, Signature};
use ristretto_classfile::{Constant, ConstantPool};
use std::sync::Arc;

/// What is wrong with a class file.
#[derive(Debug)]
pub struct Damage(pub String);

pub type Decoded<T> = Result<T, Damage>;

impl From<ristretto_classfile::Error> for Damage {
    fn from(error: ristretto_classfile::Error) -> Damage {
        Damage(match error {
            ristretto_classfile::Error::IoError(_) => "it ends too soon".into(),
            other => other.to_string().to_lowercase(),
        })
    }
}

pub fn ensure(holds: bool, otherwise: &str) -> Decoded<()> {
    holds.then_some(()).ok_or_else(|| Damage(otherwise.into()))
}

/// Such a name is also safe as a relative path.
pub fn is_class_name(name: &str) -> bool {
    !name.contains(['.', ';', '[', '\\', '\0']) && name.split('/').all(|part| !part.is_empty())
}

fn is_field_descriptor(text: &str) -> bool {
    Declared::parse(text).is_some_and(|(_, rest)| rest.is_empty())
}

pub struct Pool<'a> {
    pub constants: ConstantPool<'a>,
    texts: Vec<Option<Name>>,
    members: Vec<Option<Arc<Member>>>,
}

impl<'a> Pool<'a> {
    pub fn new(constants: ConstantPool<'a>) -> Self {
        let size = constants.len() + 1;
        Pool {
            constants,
            texts: vec![None; size],
            members: vec![None; size],
        }
    }

    pub fn bytes(&self, index: u16) -> Decoded<&[u8]> {
        Ok(self.constants.try_get_utf8(index)?.as_bytes())
    }

    pub fn text(&mut self, index: u16) -> Decoded<Name> {
        let text = self.constants.try_get_utf8(index)?;
        let known = &mut self.texts[usize::from(index)];
        let decoded = || match text.as_str() {
            Some(plain) => plain.into(),
            None => String::from_utf16_lossy(&text.to_utf16().unwrap_or_default()).into(),
        };
        Ok(known.get_or_insert_with(decoded).clone())
    }

    /// A class, or an array type.
    pub fn reference_type(&mut self, index: u16) -> Decoded<Name> {
        let &Constant::Class(name) = self.constants.try_get(index)? else {
            return Err(Damage(format!("constant {index} is not a class")));
        };
        let name = self.text(name)?;
        let is_array = name.starts_with('[') && is_field_descriptor(&name);
        ensure(
            is_array || is_class_name(&name),
            "a class has an illegal name",
        )?;
        Ok(name)
    }

    pub fn class(&mut self, index: u16) -> Decoded<Name> {
        let name = self.reference_type(index)?;
        ensure(!name.starts_with('['), "an array stands for a class")?;
        Ok(name)
    }

    pub fn optional_class(&mut self, index: u16) -> Decoded<Option<Name>> {
        (index != 0).then(|| self.class(index)).transpose()
    }

    pub fn field_descriptor(&mut self, index: u16) -> Decoded<Name> {
        let text = self.text(index)?;
        ensure(is_field_descriptor(&text), "a field has an illegal type")?;
        Ok(text)
    }

    pub fn method_descriptor(&mut self, index: u16) -> Decoded<Name> {
        let text = self.text(index)?;
        let is_legal = Signature::parse(&text).is_some_and(|it| it.parameters.len() <= 255);
        ensure(is_legal, "a method has an illegal descriptor")?;
        Ok(text)
    }

    /// The indices of the name and of the descriptor.
    pub fn name_and_type(&self, index: u16) -> Decoded<(u16, u16)> {
        let (&name, &descriptor) = self.constants.try_get_name_and_type(index)?;
        Ok((name, descriptor))
    }

    pub fn field(&mut self, index: u16) -> Decoded<Arc<Member>> {
        let (&class, &rest) = self.constants.try_get_field_ref(index)?;
        self.member(index, class, rest, Self::field_descriptor)
    }

    pub fn method(&mut self, index: u16) -> Decoded<Arc<Member>> {
        match *self.constants.try_get(index)? {
            Constant::MethodRef {
                class_index,
                name_and_type_index,
            }
            | Constant::InterfaceMethodRef {
                class_index,
                name_and_type_index,
            } => self.member(
                index,
                class_index,
                name_and_type_index,
                Self::method_descriptor,
            ),
            _ => Err(Damage(format!("constant {index} is not a method"))),
        }
    }

    fn member(
        &mut self,
        index: u16,
        class: u16,
        name_and_type: u16,
        checked: fn(&mut Self, u16) -> Decoded<Name>,
    ) -> Decoded<Arc<Member>> {
        if let Some(known) = &self.members[usize::from(index)] {
            return Ok(known.clone());
        }
        let (name, descriptor) = self.name_and_type(name_and_type)?;
        let member = Arc::new(Member {
            class: self.reference_type(class)?,
            name: self.text(name)?,
            descriptor: checked(self, descriptor)?,
        });
        self.members[usize::from(index)] = Some(member.clone());
        Ok(member)
    }
}
