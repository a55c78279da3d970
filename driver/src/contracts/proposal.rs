//! New headers for a file, and the verdict that it has with them.

use super::rewriting::{Rewriting, indentation, newline_of, original_span};
use super::schedule::Schedule;
use super::standing::share_of;
use crate::{Outcome, Settings, verify_loaded};
use pts_front::Files;
use pts_front::program::MethodId;
use pts_front::source::{FileId, Span};
use pts_typing::{Context, Declaration};
use std::path::Path;

/// For each condition of each method: a few seconds.
const WORK: u64 = 100_000_000;

#[derive(Clone, Debug)]
pub struct Proposed {
    pub method: MethodId,
    pub name: String,
    /// The header as it is written now.
    pub span: Span,
    /// The text to stand there.
    pub text: String,
    /// That text with `\n` for line ends, and without the indentation of its first line.
    pub header: String,
    pub changed: bool,
    /// The precondition is shown to be the weakest, and the postcondition the strongest.
    pub exact: bool,
}

pub struct Proposal<'a> {
    /// The methods that were asked for, in the order of the file.
    pub methods: Vec<Proposed>,
    /// Other methods that these call, and that fail without a new header. The headers rely on theirs.
    pub needed: Vec<Proposed>,
    /// With the new headers of `methods`.
    rewriting: Rewriting<'a>,
}

/// Infers the contracts of the `wanted` methods, which are [`super::inferable`], in the program
/// that was loaded from `path`. It leaves a third of the time for a check.
pub fn propose<'a>(
    path: &'a Path,
    files: &'a dyn Files,
    context: &Context<'a>,
    wanted: &[MethodId],
    settings: &Settings,
) -> Proposal<'a> {
    propose_within(path, files, context, wanted, WORK, settings)
}

pub(super) fn propose_within<'a>(
    path: &'a Path,
    files: &'a dyn Files,
    context: &Context<'a>,
    wanted: &[MethodId],
    work: u64,
    settings: &Settings,
) -> Proposal<'a> {
    let (program, original) = (context.program, &context.sources.file(FileId::MAIN).text);
    let settings = Settings {
        infer: settings.infer,
        ..Settings::until(share_of(&settings.deadline, 2, 3))
    };
    let mut rewriting = Rewriting::new(path, files, original, program);
    let mut schedule = Schedule::run(rewriting.clone(), wanted, work, &settings);
    schedule.rewriting.lay_out();
    rewriting.headers = schedule.rewriting.headers;
    schedule.reached.sort_unstable();
    let proposed = |&method: &MethodId| {
        let (span, new) = (program[method].header, rewriting.headers.get(&method));
        let text = new.map_or(context.sources.text(span), String::as_str);
        let line_end = format!(
            "{}{}",
            newline_of(original),
            indentation(original, span.start)
        );
        Proposed {
            method,
            name: context.name(Declaration::Method(method)),
            span,
            text: text.to_owned(),
            header: text.replace(&line_end, "\n"),
            changed: new.is_some(),
            exact: !schedule.inexact.contains(&method),
        }
    };
    let all = schedule.reached.iter().map(proposed);
    let (methods, mut needed): (Vec<_>, Vec<_>) = all.partition(|it| wanted.contains(&it.method));
    needed.retain(|it| it.changed);
    rewriting
        .headers
        .retain(|method, _| wanted.contains(method));
    Proposal {
        methods,
        needed,
        rewriting,
    }
}

impl Proposal<'_> {
    /// The main file with the new headers.
    pub fn text(&self) -> String {
        self.rewriting.render().text().to_owned()
    }

    /// Checks the program with the new headers. The outcome speaks of the new text.
    pub fn verify(&self, settings: &Settings) -> Outcome {
        let mut outcome = Outcome::new(self.rewriting.path());
        let loaded = outcome.timed("front end", || self.rewriting.load());
        verify_loaded(&mut outcome, loaded, settings);
        outcome
    }

    /// Moves the diagnostics from the new text to the old one. What is in a new header goes to the whole old one.
    pub fn move_back(&self, outcome: &mut Outcome) {
        let rendered = self.rewriting.render();
        for diagnostic in &mut outcome.diagnostics {
            diagnostic.move_places(Span::default(), |span| original_span(&rendered, span));
        }
    }
}
