//! Errors and warnings, ready for each format; and those about the inputs.

use crate::output::{counted, terminal};
use crate::{Diagnostic, Location, Report};
use pts_driver::Outcome;
use pts_front::diagnostic::{Class, Code};
use pts_front::wording;
use pts_jvm::input::{Classes, Problem};
use std::path::PathBuf;

/// A list in a message names so many of its items.
const NAMED: usize = 3;

pub struct Message {
    pub diagnostic: Diagnostic,
    pub for_terminal: String,
}

impl Message {
    pub fn is_error(&self) -> bool {
        self.diagnostic.severity == "error"
    }

    pub fn all_of(mut outcome: Outcome) -> Vec<Message> {
        let placed = outcome
            .diagnostics
            .iter()
            .map(|it| terminal::diagnostic(&outcome.sources, it));
        let texts: Vec<String> = placed
            .chain(outcome.notices.iter().map(terminal::notice))
            .collect();
        let diagnostics = Report::of(&mut outcome).diagnostics.into_iter();
        (diagnostics.zip(texts))
            .map(|(diagnostic, for_terminal)| Message {
                diagnostic,
                for_terminal,
            })
            .collect()
    }
}

/// What is said of a whole file.
struct Notice<'a> {
    severity: &'static str,
    code: Code,
    file: &'a str,
    message: String,
    notes: Vec<String>,
    help: Option<&'a str>,
}

impl<'a> Notice<'a> {
    fn error(code: Code, file: &'a str, message: String) -> Self {
        Notice {
            severity: "error",
            code,
            file,
            message,
            notes: Vec::new(),
            help: None,
        }
    }

    fn warning(code: Code, file: &'a str, message: String, help: &'a str) -> Self {
        Notice {
            severity: "warning",
            help: Some(help),
            ..Notice::error(code, file, message)
        }
    }

    fn message(self) -> Message {
        let diagnostic = Diagnostic {
            severity: self.severity,
            class: Class::Io.name(),
            code: self.code.name(),
            message: self.message,
            location: Location::start_of(self.file),
            related: Vec::new(),
            trace: Vec::new(),
            notes: self.notes,
            help: self.help.map(Into::into),
        };
        Message {
            for_terminal: terminal::without_source(&diagnostic, None),
            diagnostic,
        }
    }
}

/// "`a`, `b`, `c` and 4 more".
fn some_of(names: impl ExactSizeIterator<Item = String>) -> String {
    let more = names.len().saturating_sub(NAMED);
    let mut words: Vec<String> = names.take(NAMED).map(|it| format!("`{it}`")).collect();
    words.extend((more > 0).then(|| format!("{more} more")));
    wording::all(&words)
}

fn of_problem(problem: &Problem, first_source: &str) -> Message {
    let notice = match problem {
        Problem::Unreadable { place, why } => Notice::error(
            Code::FileAccess,
            place,
            format!("cannot read {place}: {why}"),
        ),
        Problem::Damaged { place, why } => Notice::error(
            Code::DamagedClass,
            place,
            format!("{place} is damaged, and is left out: {why}"),
        ),
        Problem::NoCompiler { why } => Notice {
            help: Some("install a JDK, or name it with `JAVA_HOME`"),
            ..Notice::error(
                Code::NotCompiled,
                first_source,
                format!("cannot run `javac`: {why}"),
            )
        },
        Problem::NotCompiled { said } => Notice {
            notes: vec![said.clone()],
            ..Notice::error(
                Code::NotCompiled,
                first_source,
                "`javac` refuses the sources".into(),
            )
        },
        Problem::ClassPath { place, why } => {
            let message = format!("cannot read {place}: {why}");
            Notice::warning(Code::ClassPath, place, message, "mend `--classpath`")
        }
        Problem::NotBuilt { module, command } => {
            let message = format!(
                "`{module}` is not checked: it has sources, but `{command}` has made no classes of them"
            );
            Notice::warning(Code::StaleClass, module, message, "build the whole project")
        }
        Problem::Duplicates(names) => {
            let listed = some_of(names.iter().map(pts_jvm::report::dotted));
            let message = format!("the inputs have several versions of {listed}");
            Notice::warning(
                Code::ClassPath,
                &names[0],
                message,
                "the first is checked; name the others in a run of their own",
            )
        }
    };
    notice.message()
}

pub fn of_inputs(classes: &Classes) -> Vec<Message> {
    let first_source = classes
        .compiled
        .first()
        .map(|it| it.display().to_string())
        .unwrap_or_default();
    classes
        .problems
        .iter()
        .map(|it| of_problem(it, &first_source))
        .collect()
}

/// It is known only after the analysis which classes were asked for.
pub fn of_missing_classes(classes: &Classes, subject: &str) -> Vec<Message> {
    let mut missing = classes.missing();
    let mut notices = Vec::new();
    if !classes.has_jdk() {
        missing.retain(|it| {
            !["java/", "javax/", "jdk/", "sun/"]
                .iter()
                .any(|start| it.starts_with(start))
        });
        let message = "no JDK is found, so only its most common types are known".into();
        notices.push(Notice::warning(
            Code::ClassPath,
            subject,
            message,
            "name one with `JAVA_HOME`",
        ));
    }
    if !missing.is_empty() {
        let count = wording::count(missing.len(), "class is", "classes are");
        let listed = some_of(missing.iter().map(|it| it.replace('/', ".")));
        let message = format!("{count} not found: {listed}");
        notices.push(Notice::warning(
            Code::ClassPath,
            subject,
            message,
            "name the libraries with `--classpath`",
        ));
    }
    notices.into_iter().map(Notice::message).collect()
}

pub fn of_stale_classes(sources: &[PathBuf]) -> Option<Message> {
    let first = sources.first()?.display().to_string();
    let listed = some_of(sources.iter().map(|it| it.display().to_string()));
    let message = format!(
        "{} changed after the last build: {listed}",
        counted(sources.len(), "source")
    );
    Some(
        Notice::warning(
            Code::StaleClass,
            &first,
            message,
            "build again, from clean if need be: it is the classes that are checked",
        )
        .message(),
    )
}
