//! What the JVM's variables hold at one point, in terms of the model's.

use super::maps::Counted;
use super::objects::{FieldId, ObjectId, ObjectSet};
use crate::expr::Expr;
use std::collections::BTreeMap;
use std::rc::Rc;

/// The terms in a value mention only variables that keep their values while it is held.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Value {
    Int(Expr),
    Long(Expr),
    Reference(Reference),
    /// An array by which a compiler switches on an enum: its ordinals and entries.
    SwitchTable(Rc<[(usize, i32)]>),
    /// A float, the second word of a long, or nothing that will be read.
    #[default]
    Other,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Reference {
    /// 0 for null.
    pub identity: Expr,
    /// The objects that it may be, in order. It is null if there is none.
    pub targets: Rc<[ObjectId]>,
    /// The number of the one that it is.
    pub which: Expr,
}

impl Reference {
    pub fn null() -> Reference {
        Reference {
            identity: Expr::int(0),
            targets: Rc::default(),
            which: Expr::int(0),
        }
    }

    pub fn to(object: ObjectId, identity: Expr) -> Reference {
        Reference {
            identity,
            targets: [object].into(),
            which: Expr::int(object.0),
        }
    }

    /// The formula that it is this one of its targets.
    pub fn is(&self, target: ObjectId) -> Expr {
        self.which.clone().is(target.0.into())
    }

    pub fn only_target(&self) -> Option<ObjectId> {
        match *self.targets {
            [only] => Some(only),
            _ => None,
        }
    }

    /// The same reference, with `new` as the name of `old`.
    pub fn renamed(&self, old: ObjectId, new: ObjectId) -> Reference {
        let targets = ObjectSet::from_iter(
            self.targets
                .iter()
                .map(|it| if *it == old { new } else { *it }),
        );
        Reference {
            identity: self.identity.clone(),
            which: self.is(old).choose(Expr::int(new.0), self.which.clone()),
            targets: targets.iter().collect(),
        }
    }
}

impl Value {
    pub fn targets(&self) -> &[ObjectId] {
        match self {
            Value::Reference(reference) => &reference.targets,
            _ => &[],
        }
    }

    pub fn number(&self) -> Option<&Expr> {
        match self {
            Value::Int(term) | Value::Long(term) => Some(term),
            _ => None,
        }
    }
}

/// Where a value is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Place {
    Slot { frame: usize, slot: usize },
    Field(ObjectId, FieldId),
}

#[derive(Clone, Debug, Default)]
pub struct State {
    /// For each method that is running, its local variables and then its stack.
    pub frames: Vec<Rc<Vec<Value>>>,
    /// The references that the method has put in fields. Any other field holds the object of its path.
    pub stored: Rc<BTreeMap<(ObjectId, FieldId), Value>>,
    /// What the method has stored or wrapped, and unknown code can therefore reach.
    pub exposed: Rc<ObjectSet>,
    pub counted: Option<Counted>,
}

impl State {
    pub fn top(&mut self) -> &mut Vec<Value> {
        Rc::make_mut(self.frames.last_mut().expect("a method is running"))
    }

    pub fn get(&self, place: Place) -> Option<&Value> {
        match place {
            Place::Slot { frame, slot } => self.frames.get(frame)?.get(slot),
            Place::Field(holder, field) => self.stored.get(&(holder, field)),
        }
    }

    pub fn set(&mut self, place: Place, value: Value) {
        match place {
            Place::Slot { frame, slot } => Rc::make_mut(&mut self.frames[frame])[slot] = value,
            Place::Field(holder, field) => {
                _ = Rc::make_mut(&mut self.stored).insert((holder, field), value)
            }
        }
    }

    pub fn values(&self) -> impl Iterator<Item = (Place, &Value)> {
        let slots = self.frames.iter().enumerate().flat_map(|(frame, values)| {
            (values.iter().enumerate())
                .map(move |(slot, value)| (Place::Slot { frame, slot }, value))
        });
        slots.chain(
            (self.stored.iter())
                .map(|((holder, field), value)| (Place::Field(*holder, *field), value)),
        )
    }

    /// Every object that some reference may be.
    pub fn targets(&self) -> impl Iterator<Item = ObjectId> {
        self.values()
            .flat_map(|(_, value)| value.targets().iter().copied())
    }

    /// Changes each reference that may be `object`.
    pub fn change_references(
        &mut self,
        object: ObjectId,
        change: impl Fn(&Reference) -> Reference,
    ) {
        let changed: Vec<(Place, Reference)> = (self.values())
            .filter_map(|(place, value)| match value {
                Value::Reference(it) if it.targets.contains(&object) => Some((place, change(it))),
                _ => None,
            })
            .collect();
        for (place, reference) in changed {
            self.set(place, Value::Reference(reference));
        }
    }
}
