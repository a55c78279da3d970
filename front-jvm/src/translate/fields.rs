//! Fields and arrays.

use super::cells::Key;
use super::deferred::Effect;
use super::objects::{FieldId, ObjectId, Origin};
use super::state::{Place, Reference, Value};
use super::{Done, MALFORMED, Translator};
use crate::class::{Comparison, Declared, Member, Name, Type};
use crate::expr::Expr;
use crate::model::{Action, Range};
use crate::world::{FieldInfo, FieldSet, declared};
use std::rc::Rc;

/// An object further from its root is taken as one from outside.
const LONGEST_PATH: usize = 6;
/// The identities of one enum's constants lie this far from those of the next.
const ENUM_SPACING: i128 = 1 << 16;
const OUT_OF_BOUNDS: [&str; 2] = [
    "java/lang/ArrayIndexOutOfBoundsException",
    "java/lang/IndexOutOfBoundsException",
];

impl Translator<'_, '_> {
    pub(super) fn statics(&mut self) -> ObjectId {
        self.memory.objects.get(Origin::Statics, "", String::new)
    }

    /// A field that no class declares, such as what a lambda captures.
    pub(super) fn pseudo_field(&mut self, name: String) -> FieldId {
        let info = FieldInfo {
            owner: "".into(),
            name: name.into(),
            is_fixed: true,
            is_reassigned: false,
            is_volatile: false,
            constant: None,
        };
        self.memory.objects.field_id(info)
    }

    /// The identity of an enum's first constant. The others follow it.
    pub(super) fn enum_base(&mut self, class: &Name) -> i128 {
        let enums = &mut self.memory.enums;
        let place = enums.iter().position(|it| it == class).unwrap_or_else(|| {
            enums.push(class.clone());
            enums.len() - 1
        });
        (place as i128 + 1) * ENUM_SPACING
    }

    pub(super) fn get_static(&mut self, member: &Member) -> Done {
        let (info, kind) = (self.world.field(member), declared(&member.descriptor));
        if let Some(table) = self.world.switch_table(member) {
            self.push(Type::Reference, Value::SwitchTable(table.into()));
            return Ok(());
        } else if let Some(constant) = info.constant {
            self.push(kind.kind, Value::of_type(kind.kind, Expr::int(constant)));
            return Ok(());
        }
        let constants = (kind.class == &*member.class)
            .then(|| self.world.enum_constants(kind.class))
            .flatten();
        let ordinal = constants.and_then(|all| all.iter().position(|it| *it == member.name));
        let (statics, field) = (self.statics(), self.memory.objects.field_id(info));
        let mut value = self.field_value(statics, field, kind);
        self.note_reread(value.targets());
        if let (Some(ordinal), Value::Reference(reference)) = (ordinal, &mut value) {
            let identity = self.enum_base(&member.class) + ordinal as i128;
            reference.identity = Expr::int(identity);
            self.output
                .constants
                .push((identity, member.name.to_string()));
        }
        self.push(kind.kind, value);
        Ok(())
    }

    pub(super) fn put_static(&mut self, member: &Member) -> Done {
        let kind = declared(&member.descriptor);
        let (statics, value) = (self.statics(), self.pop(kind.kind)?);
        let field = self.memory.objects.field_id(self.world.field(member));
        self.assign_field(statics, field, kind, value);
        Ok(())
    }

    pub(super) fn get_field(&mut self, member: &Member) -> Done {
        let (holder, kind) = (self.pop_reference()?, declared(&member.descriptor));
        let field = self.memory.objects.field_id(self.world.field(member));
        self.with_each_target(&holder, |this, holder| {
            this.note_instance(holder, field);
            if !this
                .world
                .is_subtype(&this.memory.objects[holder].class, &member.class)
            {
                this.cast_to_inputs.insert(holder);
            }
            let value = this.field_value(holder, field, kind);
            this.note_reread(value.targets());
            this.push(kind.kind, value);
            Ok(())
        })
    }

    pub(super) fn put_field(&mut self, member: &Member) -> Done {
        let kind = declared(&member.descriptor);
        let (value, holder) = (self.pop(kind.kind)?, self.pop_reference()?);
        let field = self.memory.objects.field_id(self.world.field(member));
        let covered = self.world.protocol_behind(member);
        self.with_each_target(&holder, |this, holder| {
            this.note_instance(holder, field);
            this.assign_field(holder, field, kind, value.clone());
            if let Some(protocol) = covered {
                this.defer(Effect::Unsettle {
                    object: holder,
                    protocol,
                });
            }
            Ok(())
        })
    }

    pub(super) fn field_cell(
        &mut self,
        holder: ObjectId,
        field: FieldId,
        kind: Type,
    ) -> crate::expr::Var {
        let words = self.memory.objects.field_words(holder, field);
        self.cell(holder, Key::Field(field), kind, |_| words)
    }

    pub(super) fn field_value(
        &mut self,
        holder: ObjectId,
        field: FieldId,
        kind: Declared,
    ) -> Value {
        let objects = &self.memory.objects;
        let FieldInfo {
            is_volatile,
            is_fixed,
            ..
        } = *objects.field(field);
        let words = || self.memory.objects.field_words(holder, field);
        match kind.kind {
            Type::Float | Type::Double => Value::Other,
            Type::Reference
                if objects[holder].depth >= LONGEST_PATH
                    || (is_volatile && !self.is_balanced_type(kind.class)) =>
            {
                let reference = self.obtain(kind.class, words(), Range::NATURAL);
                let path =
                    self.memory
                        .objects
                        .get(Origin::Field(holder, field), kind.class, String::new);
                let object = &mut self.memory.objects[reference.targets[0]];
                object.sources.insert(path);
                object.is_a_source = true;
                Value::Reference(reference)
            }
            Type::Reference => match self.state.get(Place::Field(holder, field)) {
                Some(stored) => stored.clone(),
                None => Value::Reference(self.object_of_path(holder, field, kind.class)),
            },
            kind if is_volatile => Value::of_type(kind, self.outside_number(kind, words())),
            kind => {
                let cell = self.field_cell(holder, field, kind);
                Value::of_type(kind, self.read(cell, is_fixed && self.is_settled(holder)))
            }
        }
    }

    /// Its fixed fields keep their values: it is the same object throughout, and fully made.
    fn is_settled(&self, object: ObjectId) -> bool {
        let is_initialising = self
            .world
            .body(self.request.method)
            .method
            .name
            .starts_with('<');
        self.memory.objects.is_fixed(object) && !is_initialising
    }

    pub(super) fn is_balanced_type(&self, class: &str) -> bool {
        let protocol = self.world.protocols.of_type(self.world.classes, class);
        protocol.is_some_and(|it| super::cells::has_balance(self.world.protocols.get(it)))
    }

    /// What a field holds unless the method has put something there.
    pub(super) fn object_of_path(
        &mut self,
        holder: ObjectId,
        field: FieldId,
        class: &str,
    ) -> Reference {
        let object = self
            .memory
            .objects
            .get(Origin::Field(holder, field), class, String::new);
        if &*self.memory.objects[object].class == "java/lang/Object" {
            self.memory.objects[object].class = class.into();
        }
        let cell = self.identity_cell(object, Range::NATURAL);
        Reference::to(object, self.read(cell, self.is_settled(object)))
    }

    fn assign_field(&mut self, holder: ObjectId, field: FieldId, kind: Declared, value: Value) {
        self.note_write(holder, Some(field));
        self.assigned
            .add(&FieldSet::only(&self.memory.objects.field(field).name));
        if let Value::Reference(reference) = &value
            && !self.keeps_private(holder, field, reference)
        {
            self.expose(reference);
        }
        self.set_field(holder, field, kind.kind, value);
        let exposed = self.state.exposed.clone();
        self.defer(Effect::Assigned {
            holder,
            field,
            exposed,
        });
    }

    pub(super) fn set_field(&mut self, holder: ObjectId, field: FieldId, kind: Type, value: Value) {
        match &value {
            _ if self.here.is_none() => {}
            Value::Int(term) | Value::Long(term) => {
                let cell = self.field_cell(holder, field, kind);
                // The JVM cuts an int down to the field's type; a compiler has already done so.
                let range = Range::of_type(kind);
                if !self.output.model.range_of(term).is_within(range) {
                    self.assume(&range.holds_of(term), crate::model::Basis::Background);
                }
                self.emit(Action::Assign(cell, term.clone()));
            }
            Value::Reference(_) => self.state.set(Place::Field(holder, field), value),
            Value::SwitchTable(_) | Value::Other => {}
        }
    }

    /// From here on unknown code can reach the object.
    pub(super) fn expose(&mut self, reference: &Reference) {
        self.hand_on(reference);
        for target in reference.targets.iter() {
            self.let_lambda_run(*target);
            let object = &self.memory.objects[*target];
            if !crate::library::is_inert(&object.class)
                && !self.memory.objects.is_many(*target)
                && !self.state.exposed.contains(target)
            {
                Rc::make_mut(&mut self.state.exposed).insert(*target);
            }
        }
    }

    pub(super) fn require_index(
        &mut self,
        array: &Reference,
        index: &Expr,
        exceptions: &[&str],
    ) -> Done {
        let length = self.length(array)?;
        let is_inside = Expr::all([
            index.clone().at_least(Expr::int(0)),
            index.clone().compare(Comparison::Less, length),
        ]);
        self.may_fail_in_jvm(Some(is_inside), exceptions)
    }

    pub(super) fn load_element(&mut self, kind: Type) -> Done {
        let index = self.pop_number(Type::Int)?;
        let array = match self.pop(Type::Reference)? {
            Value::Reference(array) => array,
            Value::SwitchTable(entries) => {
                let entry = |rest, (ordinal, entry): &(usize, i32)| {
                    index
                        .clone()
                        .is(*ordinal as i128)
                        .choose(Expr::int(*entry), rest)
                };
                self.push_int(entries.iter().fold(Expr::int(0), entry));
                return Ok(());
            }
            _ => return Err(MALFORMED),
        };
        self.require_index(&array, &index, &OUT_OF_BOUNDS)?;
        let words = format!(
            "{}[{}]",
            self.reference_words(&array),
            self.words_of(&index)
        );
        if kind == Type::Reference {
            let class = array
                .only_target()
                .map(|it| self.memory.objects[it].class.clone());
            let element = class
                .as_deref()
                .and_then(|it| Declared::parse(it.strip_prefix('[')?));
            let reference = self.obtain(
                element.map_or("java/lang/Object", |it| it.0.class),
                words,
                Range::NATURAL,
            );
            self.derive(&reference, &array.targets);
            self.push_reference(reference);
        } else {
            self.push_outside_number(kind, words);
        }
        Ok(())
    }

    pub(super) fn store_element(&mut self, kind: Type) -> Done {
        let value = self.pop(kind)?;
        let (index, array) = (self.pop_number(Type::Int)?, self.pop_reference()?);
        self.require_index(&array, &index, &OUT_OF_BOUNDS)?;
        if let Value::Reference(reference) = &value {
            self.expose(reference);
        }
        Ok(())
    }

    pub(super) fn new_array(&mut self, dimensions: u8) -> Done {
        let mut length = Expr::int(0);
        for _ in 0..dimensions {
            length = self.pop_number(Type::Int)?;
            self.may_fail_in_jvm(
                Some(length.clone().at_least(Expr::int(0))),
                &["java/lang/NegativeArraySizeException"],
            )?;
        }
        self.push_array(length);
        Ok(())
    }

    pub(super) fn push_array(&mut self, length: Expr) {
        let array = self.make("java/lang/Object", "a new array".into());
        let cell = self.length_cell(array.targets[0]);
        self.emit(Action::Assign(cell, length));
        self.push_reference(array);
    }

    /// An object from outside may be, or be a view of, what can be reached from `sources`.
    pub(super) fn derive(&mut self, reference: &Reference, sources: &[ObjectId]) {
        let objects = &mut self.memory.objects;
        let matters = |it: &ObjectId| !crate::library::is_inert(&objects[*it].class);
        let sources = Vec::from_iter(sources.iter().copied().filter(matters));
        for target in Vec::from_iter(reference.targets.iter().copied().filter(matters)) {
            objects[target]
                .sources
                .extend(sources.iter().filter(|it| **it != target));
        }
    }

    pub(super) fn reference_words(&self, reference: &Reference) -> String {
        match (&*reference.targets, &reference.identity) {
            ([], _) => "null".into(),
            ([only], _) => self.memory.objects.words(*only),
            (_, identity) => self.words_of(identity),
        }
    }
}
