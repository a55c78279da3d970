//! Protocol files, and how their attributes tie them to Java.

mod attributes;
mod bind;
mod built_in;
mod check;
mod contract;
mod draft;
mod formula;
mod load;
mod method;
mod pattern;
mod signs;
mod tree;
mod widths;

pub use built_in::BUILT_IN;
pub use contract::{Binding, Change, Contract, Counter, Protocol, ProtocolId, Returns, Role, Slot};
pub use pattern::written as written_type;

use crate::class::Member;
use crate::input::Classes;
use crate::memo::Memo;
use pattern::Pattern;
use pts_certs::bundle::Hash;
use pts_driver::{Outcome, Settings, Verdict};
use pts_front::diagnostic::Diagnostic;
use pts_front::program::{MethodId, Program};
use pts_front::source::{Sources, Span};
use std::path::Path;

/// A program with all that it imports.
struct File {
    program: Program,
    /// For each tree.
    protocols: Vec<Option<ProtocolId>>,
}

/// The Java types of a protocol.
pub struct Covered {
    /// Internal names. Their subtypes are covered too, but for those of `except`.
    pub types: Vec<String>,
    pub except: Vec<String>,
    pub is_built_in: bool,
    /// Equal for two copies of one tree.
    shape: String,
}

/// One string of a method's `@java`.
struct Line {
    file: usize,
    method: MethodId,
    pattern: Pattern,
    span: Span,
    /// Of the state that declares the method.
    receiver: Option<ProtocolId>,
    /// The method has no `@java`, so its parameters are Java's first ones.
    is_by_position: bool,
}

/// Its answers are remembered, so it is used with one [`Classes`] only.
#[derive(Default)]
pub struct Protocols {
    protocols: Vec<Protocol>,
    covered: Vec<Covered>,
    files: Vec<File>,
    lines: Vec<Line>,
    fingerprint: Hash,
    types: Memo<String, Option<ProtocolId>>,
    /// Of instance methods, and of static ones.
    bindings: [Memo<Member, Binding>; 2],
    indirect: Memo<(ProtocolId, String, String), Binding>,
}

impl Protocols {
    pub fn built_in() -> Protocols {
        let loaded = built_in::load();
        let mut protocols = Protocols::default();
        protocols.remember(&loaded.sources);
        let errors = loaded
            .program
            .map_or(loaded.diagnostics, |it| protocols.add(it));
        assert!(
            errors.is_empty(),
            "the built-in protocols have errors: {errors:?}"
        );
        protocols
    }

    /// Verifies a user's file and adds it. Unless the outcome is verified, `self` is of no more use.
    pub fn add_file(&mut self, path: &Path, classes: &Classes, settings: &Settings) -> Outcome {
        let mut outcome = pts_driver::verify(path, &pts_front::Disk, settings);
        if let (Verdict::Verified, Some(program)) = (outcome.verdict(), &outcome.program) {
            self.remember(&outcome.sources);
            let known = self.protocols.len();
            let mut found = self.add(program.clone());
            if found.is_empty() {
                found = self.check_last(classes);
                // A built-in file also names methods of wrappers, and of later JDKs.
                let text = |it: &Diagnostic| &outcome.sources.file(it.span.file).text;
                found.retain(|it| BUILT_IN.iter().all(|(_, own)| own != text(it)));
                self.retire_replaced(known);
                (self.ids().skip(known)).for_each(|id| self.assume_ints(id, classes));
            }
            pts_front::diagnostic::place_in_modules(&outcome.sources, &mut found);
            outcome.diagnostics.extend(found);
        }
        outcome
    }

    /// A new protocol for the first type of a built-in one takes its place.
    fn retire_replaced(&mut self, first_new: usize) {
        let (old, new) = self.covered.split_at_mut(first_new);
        let mut retired = Vec::new();
        for (id, covered) in (0..).map(ProtocolId).zip(old).filter(|it| it.1.is_built_in) {
            if new.iter().any(|it| {
                covered
                    .types
                    .first()
                    .is_some_and(|own| it.types.contains(own))
            }) {
                covered.types.clear();
                retired.push(Some(id));
            }
        }
        self.lines.retain(|line| {
            let file = &self.files[line.file];
            let method = &file.program[line.method];
            let parameters = method.parameters.iter().filter_map(|it| it.object.as_ref());
            let mut objects =
                parameters.chain(method.result.iter().filter_map(|it| it.object.as_ref()));
            !objects.any(|it| retired.contains(&file.protocols[it.tree.index()]))
        });
    }

    fn remember(&mut self, sources: &Sources) {
        for file in &sources.files {
            self.fingerprint = Hash::of(&[&self.fingerprint.0, file.text.as_bytes()].concat());
        }
    }

    pub fn ids(&self) -> impl Iterator<Item = ProtocolId> + use<> {
        (0..self.protocols.len()).map(|it| ProtocolId(it as u16))
    }

    pub fn get(&self, id: ProtocolId) -> &Protocol {
        &self.protocols[usize::from(id.0)]
    }

    pub fn covered(&self, id: ProtocolId) -> &Covered {
        &self.covered[usize::from(id.0)]
    }

    /// It changes with the text of any protocol.
    pub fn fingerprint(&self) -> Hash {
        self.fingerprint
    }
}
