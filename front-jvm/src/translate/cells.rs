//! The variables that hold what is known of objects.

use super::objects::{FieldId, ObjectId, ObjectSet, Origin};
use super::state::Reference;
use super::{Done, Translator};
use crate::class::{Name, Type};
use crate::expr::{Expr, Var};
use crate::model::{Action, Meaning, Range, Source, narrow};
use crate::protocol::{Protocol, ProtocolId};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// What a variable says of its object.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    Field(FieldId),
    /// Of the reference that the object's path holds.
    Identity,
    /// Of an array or a string.
    Length,
    Class,
    InstanceOf(Name),
    /// The answer to another question that is always the same for one object.
    Answer(Name),
    /// What an unknown method without arguments returned last.
    Getter(Name),
}

/// The variables of one object under one protocol.
pub struct Counters {
    pub values: Rc<[Var]>,
    pub ledgers: Vec<Ledger>,
}

impl Counters {
    pub fn is_unbalanced_somewhere(&self) -> bool {
        self.ledgers.iter().any(|it| it.may_rise || it.may_fall)
    }
}

/// The account of one balanced counter.
pub struct Ledger {
    pub counter: usize,
    /// Its value when the method first met the object.
    pub start: Var,
    /// The change that an earlier object of the same site was left with, if any was.
    pub drift: Var,
    pub may_rise: bool,
    pub may_fall: bool,
}

/// An object that the method made, and that must finish.
pub struct Ownership {
    /// 1 from when it is made until it is handed on.
    pub flag: Var,
    pub protocol: ProtocolId,
    pub made_at: crate::model::SiteId,
}

#[derive(Default)]
pub struct Cells {
    pub plain: BTreeMap<(ObjectId, Key), Var>,
    pub counters: BTreeMap<(ObjectId, ProtocolId), Counters>,
    pub owned: BTreeMap<ObjectId, Ownership>,
    /// The counters that a recursive call is taken to leave as they were.
    pub restored: BTreeSet<Var>,
    /// The objects that such a call is taken not to keep.
    pub never_given: ObjectSet,
    /// Those of all recursions.
    pub levels: Vec<Var>,
}

/// A formula of a protocol, for one object.
pub fn instance_of(formula: &Expr, counters: &[Var]) -> Expr {
    formula.substitute(&mut |counter| Some(counters[counter.index()].into()))
}

pub fn has_balance(protocol: &Protocol) -> bool {
    protocol.counters.iter().any(|it| it.is_balanced)
}

fn counter_ranges(protocol: &Protocol) -> Vec<Range> {
    let range = |it: &crate::protocol::Counter| if it.is_int { Range::INT } else { Range::ANY };
    let mut ranges: Vec<Range> = protocol.counters.iter().map(range).collect();
    (0..ranges.len()).for_each(|_| narrow(&mut ranges, &protocol.constraint));
    ranges
}

impl Translator<'_, '_> {
    fn cell_variable(
        &mut self,
        object: ObjectId,
        words: String,
        meaning: Meaning,
        range: Range,
    ) -> Var {
        let variable = self.output.model.add_variable(words, meaning, range);
        self.output.model.variables[variable.index()].is_entry =
            self.memory.objects.is_from_entry(object);
        variable
    }

    /// `words` gets those of the object.
    pub(super) fn cell(
        &mut self,
        object: ObjectId,
        key: Key,
        kind: Type,
        words: impl FnOnce(String) -> String,
    ) -> Var {
        let key = (object, key);
        if let Some(known) = self.cells.plain.get(&key) {
            return *known;
        }
        let range = if key.1 == Key::Length {
            Range::LENGTH
        } else {
            Range::of_type(kind)
        };
        let words = words(self.memory.objects.words(object));
        let variable = self.cell_variable(object, words, Meaning::of_type(kind), range);
        self.cells.plain.insert(key, variable);
        variable
    }

    pub(super) fn identity_cell(&mut self, object: ObjectId, range: Range) -> Var {
        let variable = self.cell(object, Key::Identity, Type::Reference, |words| words);
        self.output.model.variables[variable.index()].range = range;
        variable
    }

    pub(super) fn length_cell(&mut self, object: ObjectId) -> Var {
        let is_text = &*self.memory.objects[object].class == "java/lang/String";
        self.cell(object, Key::Length, Type::Int, |it| {
            let it = if it.starts_with("a ") {
                format!("({it})")
            } else {
                it
            };
            it + if is_text { ".length()" } else { ".length" }
        })
    }

    /// The object under which a protocol's counters are kept.
    pub(super) fn holder_of_counters(&self, object: ObjectId, protocol: ProtocolId) -> ObjectId {
        match has_balance(self.world.protocols.get(protocol)) {
            true => self.memory.objects[object].home,
            false => object,
        }
    }

    pub(super) fn counters(&mut self, object: ObjectId, id: ProtocolId) -> Rc<[Var]> {
        let object = self.holder_of_counters(object, id);
        if let Some(known) = self.cells.counters.get(&(object, id)) {
            return known.values.clone();
        }
        let protocol = self.world.protocols.get(id);
        let mut ledgers = Vec::new();
        let mut values = Vec::new();
        for (counter, range) in counter_ranges(protocol).into_iter().enumerate() {
            values.push(self.cell_variable(object, String::new(), Meaning::Internal, range));
            if protocol.counters[counter].is_balanced {
                let model = &mut self.output.model;
                ledgers.push(Ledger {
                    counter,
                    start: model.add_variable("", Meaning::Internal, range),
                    drift: model.add_variable("", Meaning::Internal, Range::ANY),
                    may_rise: false,
                    may_fall: false,
                });
            }
        }
        let values: Rc<[Var]> = values.into();
        self.cells.counters.insert(
            (object, id),
            Counters {
                values: values.clone(),
                ledgers,
            },
        );
        self.name_counters(object, id);
        values
    }

    /// An object may get its name only after its counters.
    pub(super) fn name_counters(&mut self, object: ObjectId, id: ProtocolId) {
        let words: Rc<str> = self.memory.objects.words(object).into();
        let Counters { values, ledgers } = &self.cells.counters[&(object, id)];
        let variables = &mut self.output.model.variables;
        for (counter, declared) in self.world.protocols.get(id).counters.iter().enumerate() {
            let variable = &mut variables[values[counter].index()];
            variable.words = declared.words.replace("{}", &words).into();
            variable.meaning = Meaning::Counter {
                object: words.clone(),
                protocol: id,
                counter,
            };
        }
        for ledger in ledgers {
            let own = variables[values[ledger.counter].index()].words.clone();
            variables[ledger.start.index()].words = format!("{own} at first").into();
            variables[ledger.drift.index()].words = format!("{own} drift").into();
        }
    }

    /// The present value of a cell, as a term that will keep it.
    pub(super) fn read(&mut self, cell: Var, never_changes: bool) -> Expr {
        if never_changes {
            return cell.into();
        }
        let own = self.output.model.variable(cell).clone();
        self.snapshot(own.words, own.meaning, cell.into())
    }

    /// What `of` gives for the object that a reference is.
    pub(super) fn select(
        &mut self,
        reference: &Reference,
        mut of: impl FnMut(&mut Self, ObjectId) -> Expr,
    ) -> Expr {
        let mut selected: Option<Expr> = None;
        for target in reference.targets.iter().rev() {
            if self.memory.objects.is_many(*target) {
                self.redraw(self.memory.objects[*target].root);
            }
            let own = of(self, *target);
            selected = Some(match selected {
                Some(others) => reference.is(*target).choose(own, others),
                None => own,
            });
        }
        self.compact(selected.unwrap_or(Expr::int(0)))
    }

    pub(super) fn length(&mut self, reference: &Reference) -> Done<Expr> {
        self.require_object(reference)?;
        Ok(self.length_unless_null(reference))
    }

    fn length_unless_null(&mut self, reference: &Reference) -> Expr {
        let length = self.select(reference, |this, object| {
            match &this.memory.objects[object].origin {
                Origin::Literal(text) => Expr::int(text.encode_utf16().count() as u32),
                _ => {
                    let cell = this.length_cell(object);
                    this.read(cell, this.memory.objects.is_fixed(object))
                }
            }
        });
        match reference.targets.len() {
            0 | 1 => length,
            _ => self.snapshot(
                format!("{}.length", self.reference_words(reference)),
                Meaning::Number,
                length,
            ),
        }
    }

    /// A `CharSequence` other than a string may change, and `append` takes a null for "null".
    pub(super) fn length_of_characters(&mut self, text: &Reference, method: &str) -> Done<Expr> {
        if method != "append" {
            self.require_object(text)?;
        }
        let objects = &self.memory.objects;
        let length = match text
            .targets
            .iter()
            .all(|it| &*objects[*it].class == "java/lang/String")
        {
            true => self.length_unless_null(text),
            false => {
                let words = format!("{}.length()", self.reference_words(text));
                self.draw(words, Meaning::Number, Range::LENGTH, Source::Outside)
            }
        };
        Ok(match method {
            "append" => self
                .is_null(text)
                .choose(Expr::int("null".len() as u8), length),
            _ => length,
        })
    }

    /// The same question about the same object has the same answer.
    pub(super) fn answer(
        &mut self,
        reference: &Reference,
        words: &str,
        question: &str,
        kind: Type,
    ) -> Expr {
        self.ask(
            reference,
            &Key::Answer(format!("{words}{question}").into()),
            words,
            kind,
        )
    }

    pub(super) fn ask(
        &mut self,
        reference: &Reference,
        key: &Key,
        words: &str,
        kind: Type,
    ) -> Expr {
        self.select(reference, |this, object| {
            let cell = this.cell(object, key.clone(), kind, |it| it + words);
            this.read(cell, this.memory.objects.is_fixed(object))
        })
    }

    /// A number for the object's class. It means nothing to a reader.
    pub(super) fn class_number(&mut self, reference: &Reference) -> Expr {
        self.select(reference, |this, object| {
            let cell = this.cell(object, Key::Class, Type::Int, |it| it + ".getClass()");
            this.output.model.variables[cell.index()].meaning = Meaning::Internal;
            this.read(cell, this.memory.objects.is_fixed(object))
        })
    }

    pub(super) fn is_owned(&self, object: ObjectId) -> bool {
        self.cells.owned.contains_key(&object)
    }

    /// The method no longer answers for the object that a reference is.
    pub(super) fn hand_on(&mut self, reference: &Reference) {
        self.given.extend(reference.targets.iter());
        reference
            .targets
            .iter()
            .for_each(|it| self.note_escape(*it));
        self.hand_on_quietly(reference);
    }

    /// The same, to a field that keeps it private.
    pub(super) fn hand_on_quietly(&mut self, reference: &Reference) {
        for target in reference.targets.iter() {
            if let Some(flag) = self.ownership_flag(*target) {
                let is_it = Expr::all([self.is_null(reference).negated(), reference.is(*target)]);
                self.emit(Action::Assign(
                    flag,
                    is_it.choose(Expr::int(0), flag.into()),
                ));
            }
        }
    }

    /// In a loop an object may be handed on before the instruction that makes it is met.
    pub(super) fn ownership_flag(&mut self, object: ObjectId) -> Option<Var> {
        if let Some((protocol, made_at)) = self.memory.objects[object].must_finish
            && !self.is_owned(object)
        {
            let words = format!("owns {}", self.memory.objects.words(object));
            let flag = self
                .output
                .model
                .add_variable(words, Meaning::Internal, Range::BOOLEAN);
            self.counters(object, protocol);
            self.cells.owned.insert(
                object,
                Ownership {
                    flag,
                    protocol,
                    made_at,
                },
            );
        }
        Some(self.cells.owned.get(&object)?.flag)
    }
}
