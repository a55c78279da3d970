//! What a written type names, with an alias replaced by its meaning.

use super::{Entity, Resolver, Space};
use crate::ids::{Name, StateId};
use crate::modules::Meaning;
use crate::program::{Expr, GivenIndex, Kind, ObjectType};
use crate::rejection::{Checked, Required};
use crate::syntax::{Arranged, Constant, Item, Object, Permission, Type};

/// A type of which only the state is known so far, and the indices that an alias gives.
#[derive(Default)]
pub struct Unread<'a> {
    pub object: ObjectType,
    pub items: Arranged<'a>,
    /// It is a state without items, or an alias of one.
    pub is_bare: bool,
}

#[derive(Default)]
pub struct Meant<'a> {
    pub kind: Kind,
    pub permission: Option<Permission>,
    pub object: Option<Unread<'a>>,
    pub is_alias: bool,
}

impl Resolver<'_> {
    /// Any type but a post-type.
    pub fn meant<'t>(&mut self, written: &'t Type) -> Checked<Meant<'t>> {
        let says_old = written.object.as_ref().is_some_and(|it| it.old);
        (!says_old).or_type_error(ONLY_AFTER)?;
        self.meant_after(written)
    }

    /// A post-type.
    pub fn meant_after<'t>(&mut self, written: &'t Type) -> Checked<Meant<'t>> {
        let Some(object) = &written.object else {
            return Ok(Meant {
                kind: written.scalar,
                ..Meant::default()
            });
        };
        let mut meant = self.named(object)?;
        let has_two = meant.is_alias && written.permission.is_some();
        (!has_two).or_type_error("an alias takes no permission")?;
        meant.permission = meant.permission.or(written.permission);
        Ok(meant)
    }

    /// A type with no permission in front.
    pub fn named<'t>(&mut self, written: &'t Object) -> Checked<Meant<'t>> {
        let (entity, is_bare) = (self.use_global(written.name), written.items.is_empty());
        let state = match entity {
            Some(Entity::Alias(id)) if is_bare => {
                return self.aliased(self.modules.meaning_of(self.syntax.constants[id].head));
            }
            _ if is_bare => self.state_named(written.name)?,
            Some(Entity::Family(position)) => {
                let family = &self.syntax.families[position];
                let root = self.syntax.state(family.head.at.file, family.root)?;
                let below = |name| self.state_of(self.kind_of(root), name);
                written.state.map_or(Ok(root), below)?
            }
            _ => return self.unknown("family", written.name),
        };
        let mut unread = self.unread(state, &written.items)?;
        unread.object.old = written.old;
        Ok(Meant {
            kind: self.kind_of(state),
            object: Some(unread),
            ..Meant::default()
        })
    }

    fn aliased(&mut self, meaning: Option<&Meaning>) -> Checked<Meant<'static>> {
        let mut meant = Meant {
            is_alias: true,
            ..Meant::default()
        };
        self.meter.spend(meaning.map_or(0, Meaning::cost))?;
        match meaning {
            Some(Meaning::Scalar(kind)) => meant.kind = *kind,
            Some(Meaning::Object(alias)) => {
                let state = self.syntax.state(alias.state.file, alias.state.name)?;
                let mut unread = self.unread(state, &[])?;
                unread.is_bare = alias.indices.is_empty();
                unread.items.unnamed.clone_from(&alias.unnamed);
                for (index, value) in alias.indices.iter().enumerate() {
                    if let Some(value) = value.clone().map(Constant::Int) {
                        unread.object.give(index, Expr::Constant(value));
                    }
                }
                (meant.kind, meant.permission) = (self.kind_of(state), Some(alias.permission));
                meant.object = Some(unread);
            }
            _ => return None.or_type_error("expected a type"),
        }
        Ok(meant)
    }

    pub fn unread<'t>(&mut self, state: StateId, items: &'t [Item]) -> Checked<Unread<'t>> {
        let mut unread = Unread::default();
        (unread.object.state, unread.is_bare) = (state, items.is_empty());
        if !unread.is_bare {
            let (id, tree) = (self.program.states[state].tree, self.program.tree_of(state));
            tree.has_family.or_type_error("items need a family")?;
            let position = |name: Name| match self.find(Space::Members(id), name) {
                Some(Entity::Index(index)) => Some(index),
                _ => None,
            };
            unread.items = Arranged::new(items, tree.indices, position)?;
            self.meter.spend(unread.items.unnamed.len())?;
        }
        Ok(unread)
    }
}

pub const ONLY_AFTER: &str = "only a post-type may say `old`";

impl ObjectType {
    /// Lets a term that needs nothing from after a call give an index. `given` may need sorting.
    pub fn give(&mut self, index: usize, term: Expr) {
        self.given.push(GivenIndex {
            index,
            term,
            is_late: false,
        });
    }
}
