//! The words of permission errors.

use super::holdings::{Cause, Level, Loss};
use super::{Checker, Doubts};
use crate::diagnostic::{Class, Code, Diagnostic};
use crate::program::{FieldId, Place, VarId};
use crate::source::Span;
use rustc_hash::FxHashSet;

struct Found {
    error: Diagnostic,
    /// The variable that it is about.
    root: Option<VarId>,
    /// The move or share that led to it.
    cause: Option<Span>,
}

#[derive(Default)]
pub struct Errors(Vec<Found>);

impl Errors {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn truncate(&mut self, count: usize) {
        self.0.truncate(count);
    }

    /// For an error about an object that is in no variable.
    pub fn push(&mut self, error: Diagnostic) {
        self.0.push(Found {
            error,
            root: None,
            cause: None,
        });
    }

    /// One move or share is one fault, however many uses follow it.
    pub fn finish(mut self, doubts: &Doubts) -> Vec<Diagnostic> {
        let mut blamed = FxHashSet::default();
        self.0.retain(|Found { error, root, cause }| {
            !root.is_some_and(|root| doubts.cover(root, error.span.start))
                && cause.is_none_or(|cause| blamed.insert((*root, cause)))
        });
        self.0.into_iter().map(|found| found.error).collect()
    }
}

pub fn error(code: Code, span: Span, message: String) -> Diagnostic {
    Diagnostic::error(Class::Permission, code, span, message)
}

fn adjective(level: Level) -> &'static str {
    match level {
        Level::Unique => "unique",
        Level::Immutable => "immutable",
        Level::Lent => "only lent",
        Level::Moved => "moved",
    }
}

impl Checker<'_> {
    pub(super) fn spell(&self, root: VarId, path: &[FieldId]) -> String {
        let fields = path.iter().map(|&field| self.program[field].name.as_str());
        let names: Vec<_> = std::iter::once(self.variables[root.index()].name.as_str())
            .chain(fields)
            .collect();
        format!("`{}`", names.join("."))
    }

    /// Reports `error`, pointing at where the reference was lost.
    fn blame(&mut self, error: Diagnostic, root: VarId, loss: &Loss) {
        let name = self.spell(root, &loss.path);
        let mut reason = match loss.cause {
            Cause::Moved => format!("{name} moved here"),
            Cause::Shared => format!("{name} was shared here, and is immutable from then on"),
            Cause::Assigned => format!(
                "{name} got {} reference here",
                if loss.level == Level::Lent {
                    "a lent"
                } else {
                    "an immutable"
                }
            ),
            Cause::Declared if loss.level == Level::Lent => {
                format!("{name} is declared without `unique`, so it is lent")
            }
            Cause::Declared | Cause::ImmutableField => "declared `immutable` here".to_owned(),
        };
        if loss.partly {
            let later = loss.span.start >= error.span.start;
            reason += if later {
                ", in an earlier round of the loop"
            } else {
                ", on one path"
            };
        }
        let cause = matches!(loss.cause, Cause::Moved | Cause::Shared).then_some(loss.span);
        self.errors.0.push(Found {
            error: error.related(loss.span, reason),
            root: Some(root),
            cause,
        });
    }

    pub(super) fn used_after_move(&mut self, root: VarId, loss: &Loss, span: Span) {
        let name = self.spell(root, &loss.path);
        let message = format!(
            "{name} is used after it {} moved",
            if loss.partly { "may have" } else { "has" }
        );
        let help = "a unique object has one owner: use the new one, assign this one again, or lend the object instead";
        self.blame(
            error(Code::Moved, span, message)
                .label("used here")
                .help(help),
            root,
            loss,
        );
    }

    pub(super) fn not_unique(
        &mut self,
        root: VarId,
        path: &[FieldId],
        loss: &Loss,
        span: Span,
        purpose: &str,
    ) {
        let message = format!(
            "{} is {}, so it cannot {purpose}",
            self.spell(root, path),
            adjective(loss.level)
        );
        let mut wrong = error(Code::NotUnique, span, message);
        if loss.path.len() < path.len() {
            wrong = wrong.note(format!(
                "it is reached through {}",
                self.spell(root, &loss.path)
            ));
        }
        wrong.help = match loss.cause {
            Cause::Declared | Cause::ImmutableField => Some(format!(
                "declare {} as `unique`",
                self.spell(root, &loss.path)
            )),
            Cause::Shared => Some("share it after its last change, or only lend it".into()),
            Cause::Assigned | Cause::Moved => None,
        };
        self.blame(wrong, root, loss);
    }

    pub(super) fn lent_escapes(&mut self, place: &Place, loss: &Loss, purpose: &str) {
        let message = format!(
            "{} is only lent, so it cannot {purpose}",
            self.spell(place.root, &place.fields)
        );
        let help = "a lent reference ends with the call; declare the parameter `immutable` to keep it, or `unique … >> none` to own it";
        self.blame(
            error(Code::Lent, place.span, message).help(help),
            place.root,
            loss,
        );
    }

    pub(super) fn not_whole(
        &mut self,
        root: VarId,
        path: &[FieldId],
        loss: &Loss,
        span: Span,
        purpose: &str,
    ) {
        let field = self.spell(root, &loss.path);
        let fate = if loss.level == Level::Moved {
            "has moved out"
        } else {
            "is shared"
        };
        let message = format!(
            "{} cannot {purpose} while {field} {fate}",
            self.spell(root, path)
        );
        let help = format!(
            "assign {field} again first, or change its owner to a state without that field"
        );
        self.blame(
            error(Code::MovedField, span, message).help(help),
            root,
            loss,
        );
    }

    pub(super) fn not_handed_back(&mut self, root: VarId, loss: &Loss, span: Span) {
        let name = self.spell(root, &[]);
        let (fate, post_type) = if loss.level == Level::Moved {
            ("has moved", ">> none")
        } else {
            ("is shared", ">> immutable …")
        };
        let wrong = error(
            Code::NotHandedBack,
            span,
            format!("the caller gets {name} back here, but it {fate}"),
        )
        .related(
            self.variables[root.index()].span,
            "the header promises it back",
        )
        .help(format!("if that is meant, declare it with `{post_type}`"));
        self.blame(wrong, root, loss);
    }

    /// `exclusive` is passed as unique or shared by the call, and `other` reaches it or is part of it.
    pub(super) fn aliased(&mut self, exclusive: &Place, other: &Place, shares: bool) {
        let (name, other_name) = (
            self.spell(exclusive.root, &exclusive.fields),
            self.spell(other.root, &other.fields),
        );
        let how = if shares { "shared" } else { "passed as unique" };
        let message = match name == other_name {
            true => format!("{name} is {how}, and passed again in the same call"),
            false => format!("{name} is {how}, and {other_name} overlaps it in the same call"),
        };
        let (first, second) = (
            exclusive.span.min(other.span),
            exclusive.span.max(other.span),
        );
        let wrong = error(Code::Aliased, second, message).related(first, "also passed here");
        let error = wrong.note(
            "a method is checked as if no other argument reached an object that it may change",
        );
        self.errors.0.push(Found {
            error,
            root: Some(exclusive.root),
            cause: None,
        });
    }
}
