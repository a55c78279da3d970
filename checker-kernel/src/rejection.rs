//! Why a bundle does not pass.

use crate::ids::Id;
use crate::output::{Json, printable};
use crate::syntax::At;
use pts_certs::bundle::Source;
use std::fmt;

pub(crate) type Checked<T = ()> = Result<T, Rejection>;

/// Something that a part `C` of the kernel is given to do.
pub(crate) trait Work<C, T>: FnOnce(&mut C) -> Checked<T> {}
impl<C, T, F: FnOnce(&mut C) -> Checked<T>> Work<C, T> for F {}

/// The kind of a [`Rejection`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Class {
    /// The bytes, a hash, or the list of sources, assumptions or obligations is wrong.
    Bundle,
    /// A source is not in the grammar.
    Syntax,
    /// A source breaks a rule on names or types.
    Type,
    /// A source breaks a rule on permissions.
    Permission,
    /// A derivation is not the one that the typing rules give.
    Derivation,
    /// An obligation is neither proved nor attested.
    Proof,
    /// The check would pass a stated limit.
    Limit,
    /// The bundle is not the one that the options demand.
    Demand,
    /// All else is in order, but an obligation is only attested.
    Attested,
    /// The bundle, or a file that the options name, cannot be read; or no thread can be started to do so.
    Unreadable,
}

impl Class {
    #[doc(hidden)]
    pub fn error(self, message: impl Into<String>) -> Rejection {
        Rejection(Box::new(Details {
            class: self,
            message: message.into(),
            at: None,
            file: String::new(),
            notes: Vec::new(),
        }))
    }
}

/// What must be so: a condition, or a value that may be missing.
pub(crate) trait Required<T>: Sized {
    fn or_reject(self, class: Class, message: &str) -> Checked<T>;

    fn or_type_error(self, message: &str) -> Checked<T> {
        self.or_reject(Class::Type, message)
    }

    fn or_bundle_error(self, message: &str) -> Checked<T> {
        self.or_reject(Class::Bundle, message)
    }

    fn or_rule_error(self, message: &str) -> Checked<T> {
        self.or_reject(Class::Derivation, message)
    }
}

impl<T> Required<T> for Option<T> {
    fn or_reject(self, class: Class, message: &str) -> Checked<T> {
        self.ok_or_else(|| class.error(message))
    }
}

impl Required<()> for bool {
    fn or_reject(self, class: Class, message: &str) -> Checked {
        self.then_some(()).or_reject(class, message)
    }
}

/// Why a bundle does not pass.
#[derive(Clone, Debug)]
pub struct Rejection(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    class: Class,
    message: String,
    at: Option<At>,
    file: String,
    /// The innermost first.
    notes: Vec<(&'static str, String)>,
}

impl Rejection {
    /// The kind of fault.
    pub fn class(&self) -> Class {
        self.0.class
    }

    /// `rejected`; `attested` if only proofs are lacking; or `error` if a file cannot be read.
    pub fn verdict(&self) -> &'static str {
        match self.class() {
            Class::Attested => "attested",
            Class::Unreadable => "error",
            _ => "rejected",
        }
    }

    /// The line of the source at fault, from 1.
    pub fn line(&self) -> Option<u32> {
        self.0.at.map(|at| at.line)
    }

    /// What `pts-kernel --json` prints.
    pub fn json(&self) -> String {
        let mut json = Json::default();
        json.text("verdict", self.verdict());
        json.text("class", &format!("{:?}", self.class()).to_lowercase());
        json.text("message", &self.0.message);
        if let Some(line) = self.line() {
            json.text("file", &self.0.file).value("line", line);
        }
        for (label, note) in self.0.notes.iter().rev() {
            json.text(label, note);
        }
        json.finish()
    }

    /// Sets the place, unless a closer one is known.
    pub(crate) fn at(mut self, at: At) -> Self {
        self.0.at.get_or_insert(at);
        self
    }

    pub(crate) fn note(mut self, label: &'static str, note: impl ToString) -> Self {
        self.0.notes.push((label, note.to_string()));
        self
    }

    pub(crate) fn naming_files(mut self, sources: &[Source]) -> Self {
        if let Some(at) = self.0.at {
            self.0.file = sources[at.source.index()].path.clone();
        }
        self
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(line) = self.line() {
            write!(out, "{}:{line}: ", printable(&self.0.file))?;
        }
        out.write_str(&printable(&self.0.message))?;
        let mut notes = self.0.notes.iter().rev();
        notes.try_for_each(|(label, note)| write!(out, "\n  {label}: {}", printable(note)))
    }
}

impl std::error::Error for Rejection {}
