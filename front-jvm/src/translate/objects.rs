//! The objects of a model, each named by an access path, and how they may overlap.

pub use super::object_set::ObjectSet;
use super::state::Place;
use crate::class::{Lambda, Name};
use crate::model::SiteId;
use crate::protocol::ProtocolId;
use crate::world::FieldInfo;
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::cell::OnceCell;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ObjectId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FieldId(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    /// The holder of all static fields.
    Statics,
    /// By its slot.
    Parameter(u16),
    Field(ObjectId, FieldId),
    /// The latest object that an instruction made.
    Made(SiteId),
    /// The latest object that an instruction got from outside.
    Obtained(SiteId),
    /// What that object was, before the instruction made it name another.
    Former(SiteId, ObjectId),
    /// One of too many to tell apart, which met in this place.
    Blurred(SiteId, Place),
    /// Any object of which nothing is remembered.
    Forgotten,
    /// Any exception of the class.
    Exception {
        class: Name,
        is_exact: bool,
    },
    Literal(Name),
    /// No object, but the fact that unknown code may have put `inner` within reach of `holder`.
    /// It is among the exposed objects for as long as it holds.
    Kept {
        inner: ObjectId,
        holder: ObjectId,
    },
}

pub struct Object<'a> {
    pub origin: Origin,
    pub root: ObjectId,
    /// The fields on the path from its root.
    pub depth: usize,
    /// For a field, empty.
    pub words: String,
    /// Its words are those of a variable.
    pub is_named: bool,
    pub class: Name,
    pub is_exact: bool,
    /// Calls of any class on it are calls of this protocol: it stands for its wrappers too.
    pub stands_for: Option<ProtocolId>,
    /// Its protocol and the call that makes it, if the method makes it and it must finish.
    pub must_finish: Option<(ProtocolId, SiteId)>,
    pub lambda: Option<&'a Lambda>,
    /// It may be, hold or be a view of anything that can be reached from these.
    pub sources: ObjectSet,
    /// A protocol says that it is a view of its sources.
    pub is_view: bool,
    /// It is one of its sources, under a new name.
    pub is_a_source: bool,
    /// It has another name too, under which its balanced counters are kept apart.
    pub has_alias: bool,
    /// The object whose balanced counters are its own.
    pub home: ObjectId,
}

#[derive(Default)]
pub struct Objects<'a> {
    all: Vec<Object<'a>>,
    by_origin: FxHashMap<Origin, ObjectId>,
    fields: Vec<FieldInfo>,
    field_ids: FxHashMap<FieldInfo, FieldId>,
    /// The names of the method's parameters, which hide the fields of `this`.
    pub parameters: Vec<String>,
    settled_sources: Vec<OnceCell<ObjectSet>>,
}

impl<'a> std::ops::Index<ObjectId> for Objects<'a> {
    type Output = Object<'a>;

    fn index(&self, id: ObjectId) -> &Object<'a> {
        &self.all[id.0 as usize]
    }
}

impl std::ops::IndexMut<ObjectId> for Objects<'_> {
    fn index_mut(&mut self, id: ObjectId) -> &mut Self::Output {
        &mut self.all[id.0 as usize]
    }
}

impl Objects<'_> {
    pub fn get(&mut self, origin: Origin, class: &str, words: impl FnOnce() -> String) -> ObjectId {
        if let Some(known) = self.by_origin.get(&origin) {
            return *known;
        }
        let home = match origin {
            Origin::Field(holder, field) if self[holder].home != holder => {
                Some(self.get(Origin::Field(self[holder].home, field), class, String::new))
            }
            _ => None,
        };
        let id = ObjectId(self.all.len() as u32);
        let (root, depth) = match origin {
            Origin::Field(holder, _) => (self[holder].root, self[holder].depth + 1),
            _ => (id, 0),
        };
        self.by_origin.insert(origin.clone(), id);
        self.all.push(Object {
            is_exact: matches!(origin, Origin::Exception { is_exact: true, .. }),
            is_named: matches!(
                origin,
                Origin::Parameter(_) | Origin::Field(..) | Origin::Literal(_)
            ),
            origin,
            root,
            depth,
            words: words(),
            class: class.into(),
            stands_for: None,
            must_finish: None,
            lambda: None,
            sources: ObjectSet::new(),
            is_view: false,
            is_a_source: false,
            has_alias: false,
            home: home.unwrap_or(id),
        });
        id
    }

    pub fn field_id(&mut self, info: FieldInfo) -> FieldId {
        *self.field_ids.entry(info).or_insert_with_key(|info| {
            self.fields.push(info.clone());
            FieldId(self.fields.len() as u32 - 1)
        })
    }

    pub fn field(&self, id: FieldId) -> &FieldInfo {
        &self.fields[id.0 as usize]
    }

    /// As Java would write it.
    pub fn words(&self, id: ObjectId) -> String {
        match self[id].origin {
            Origin::Field(holder, field) => self.field_words(holder, field),
            _ => self[id].words.clone(),
        }
    }

    pub fn field_words(&self, holder: ObjectId, field: FieldId) -> String {
        let FieldInfo { owner, name, .. } = self.field(field);
        let holder = match self[holder].origin {
            Origin::Statics => simple_name(owner).to_owned(),
            _ => self.words(holder),
        };
        match (holder.as_str(), name.strip_prefix("val$")) {
            (_, Some(captured)) => captured.to_owned(),
            ("this", _) if self.parameters.iter().any(|it| **it == **name) => {
                format!("this.{name}")
            }
            ("this" | "", _) => name.to_string(),
            _ => format!("{holder}.{name}"),
        }
    }

    /// The object, and then each holder on its path.
    pub fn path(&self, id: ObjectId) -> impl Iterator<Item = ObjectId> {
        std::iter::successors(Some(id), |it| match self[*it].origin {
            Origin::Field(holder, _) => Some(holder),
            _ => None,
        })
    }

    pub fn is_below(&self, id: ObjectId, holder: ObjectId) -> bool {
        self[id].root == self[holder].root && self.path(id).any(|it| it == holder)
    }

    pub fn is_below_any(&self, id: ObjectId, holders: &ObjectSet) -> bool {
        self.path(id).any(|it| holders.contains(&it))
    }

    pub fn root_origin(&self, id: ObjectId) -> &Origin {
        &self[self[id].root].origin
    }

    /// It is there when the method starts.
    pub fn is_from_entry(&self, id: ObjectId) -> bool {
        matches!(
            self.root_origin(id),
            Origin::Parameter(_) | Origin::Statics | Origin::Literal(_)
        )
    }

    /// Each use of it may be of a different object.
    pub fn is_many(&self, id: ObjectId) -> bool {
        matches!(
            self.root_origin(id),
            Origin::Forgotten | Origin::Exception { .. }
        )
    }

    /// It may be an object that the method has stored somewhere.
    pub fn may_be_stored(&self, id: ObjectId) -> bool {
        match self.root_origin(id) {
            Origin::Made(_) => self[id].depth > 0,
            Origin::Former(_, of) => self.may_be_stored(*of),
            Origin::Obtained(_)
            | Origin::Blurred(..)
            | Origin::Forgotten
            | Origin::Exception { .. } => true,
            _ => false,
        }
    }

    /// Its path names the same object throughout the method.
    pub fn is_fixed(&self, id: ObjectId) -> bool {
        self.is_from_entry(id)
            && self.path(id).all(|it| match self[it].origin {
                Origin::Field(_, field) => self.field(field).is_fixed,
                _ => true,
            })
    }

    /// `ids`, their sources, and the sources of those.
    pub fn with_sources(&self, ids: impl IntoIterator<Item = ObjectId>) -> ObjectSet {
        let mut all = ObjectSet::new();
        let mut waiting = Vec::from_iter(ids.into_iter().filter(|it| all.insert(*it)));
        while let Some(next) = waiting.pop() {
            for sources in self.path(next).map(|it| &self[it].sources) {
                if !sources.is_subset(&all) {
                    waiting.extend(sources.iter().filter(|it| all.insert(*it)));
                }
            }
        }
        all
    }

    /// What `id` may be or be a view of: anything below one of these.
    pub fn all_sources(&self, id: ObjectId) -> Cow<'_, ObjectSet> {
        let find = || self.with_sources(self.path(id).flat_map(|it| self[it].sources.iter()));
        match self.settled_sources.get(id.0 as usize) {
            Some(known) => Cow::Borrowed(known.get_or_init(find)),
            None => Cow::Owned(find()),
        }
    }

    /// No object gets a source from here on, so [`Objects::all_sources`] may remember its answers.
    pub fn settle(&mut self) {
        self.settled_sources
            .resize_with(self.all.len(), OnceCell::new);
    }

    /// The pairs of an object and one that may keep it.
    pub fn kept(&self, exposed: &ObjectSet) -> impl Iterator<Item = (ObjectId, ObjectId)> {
        exposed.iter().filter_map(|it| match self[it].origin {
            Origin::Kept { inner, holder } => Some((inner, holder)),
            _ => None,
        })
    }

    /// Adds to `roots` what they may keep.
    pub fn add_kept(&self, roots: &mut ObjectSet, exposed: &ObjectSet) {
        let pairs = Vec::from_iter(self.kept(exposed));
        while !pairs.is_empty() {
            let above = ObjectSet::from_iter(roots.iter().flat_map(|it| self.path(it)));
            let is_reached =
                |holder: ObjectId| above.contains(&holder) || self.is_below_any(holder, roots);
            let new = pairs
                .iter()
                .filter(|(inner, holder)| !roots.contains(inner) && is_reached(*holder));
            match self.with_sources(new.map(|it| it.0)) {
                new if new.is_empty() => return,
                new => roots.add_all(&new),
            }
        }
    }

    pub fn has_alias(&self, id: ObjectId) -> bool {
        self.path(id).any(|it| self[it].has_alias)
    }
}

/// `Entry` for `java/util/Map$Entry`.
pub fn simple_name(class: &str) -> &str {
    let own = class.rsplit('/').next().unwrap_or(class);
    let inner = own.rsplit('$').next().unwrap_or(own);
    if inner.starts_with(char::is_alphabetic) {
        inner
    } else {
        own
    }
}
