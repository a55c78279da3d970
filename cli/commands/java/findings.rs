//! What is said of one method, once the baseline and `@SuppressProtocol` have had their say.

use super::baseline::{Baseline, Entry};
use super::messages::Message;
use super::places::Places;
use super::{Arguments, Exit};
use crate::output::terminal;
use pts_front::diagnostic::{Class, Code, Diagnostic, Label};
use pts_jvm::class::Signature;
use pts_jvm::protocol::written_type;
use pts_jvm::report::{Fault, FaultKind, MethodReport, Place, Remark, Verdict};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Shown {
    Proved,
    Conditional,
    Undecided,
    All,
}

#[derive(Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Silenced {
    Baseline,
    Annotation,
}

pub struct Judged<'a> {
    pub report: &'a MethodReport,
    /// Its faults that count.
    pub errors: Vec<Message>,
    /// If `--show` or `--strict` asks for it: its verdict, where that is not a fault.
    pub remark: Option<Message>,
    /// Set if it has findings and none of them counts.
    pub silenced: Option<Silenced>,
    pub exit: Exit,
}

pub fn code_of(kind: FaultKind) -> Code {
    match kind {
        FaultKind::Refusal => Code::RefusedCall,
        FaultKind::Imbalance => Code::Unbalanced,
        FaultKind::Leak => Code::Leak,
    }
}

pub fn verdict_name(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Proved => "proved",
        Verdict::Conditional => "conditional",
        Verdict::Fault => "fault",
        Verdict::Undecided => "undecided",
    }
}

/// `Decoder.read(ByteBuffer, int)`.
pub fn method_name(report: &MethodReport) -> String {
    let simple = |name: &str| name.rsplit(['/', '.']).next().unwrap_or(name).to_owned();
    let parameters = Signature::parse(&report.descriptor).map_or(Vec::new(), |it| it.parameters);
    let parameters: Vec<String> = parameters
        .into_iter()
        .map(|it| simple(&written_type(it).replace('$', ".")))
        .collect();
    let (class, parameters) = (simple(&report.place.class), parameters.join(", "));
    match report.place.method.as_str() {
        "<init>" => format!("new {class}({parameters})"),
        method => format!("{class}.{method}({parameters})"),
    }
}

impl<'a> Judged<'a> {
    pub fn new(
        report: &'a MethodReport,
        baseline: &mut Baseline,
        places: &mut Places,
        arguments: &Arguments,
    ) -> Self {
        let mut counts = |entry: Entry| !report.is_suppressed && !baseline.accepts(&entry);
        let faults = report
            .faults
            .iter()
            .filter(|fault| counts(Entry::of_fault(report, fault)));
        let errors: Vec<Message> = faults
            .map(|fault| of_fault(report, fault, places))
            .collect();
        let fails_strict = arguments.strict && report.verdict == Verdict::Undecided;
        let exit = match errors.is_empty() {
            false => Exit::Rejected,
            true if fails_strict && counts(Entry::of_undecided(report)) => Exit::Unknown,
            true => Exit::Success,
        };
        let wanted = match report.verdict {
            Verdict::Proved => Some(Shown::Proved),
            Verdict::Conditional => Some(Shown::Conditional),
            Verdict::Undecided => Some(Shown::Undecided),
            Verdict::Fault => None,
        };
        let is_asked = wanted
            .is_some_and(|it| arguments.show.contains(&it) || arguments.show.contains(&Shown::All));
        let is_silenced = exit == Exit::Success && (fails_strict || !report.faults.is_empty());
        let by = if report.is_suppressed {
            Silenced::Annotation
        } else {
            Silenced::Baseline
        };
        Judged {
            report,
            errors,
            remark: (is_asked || exit == Exit::Unknown).then(|| of_verdict(report, exit, places)),
            silenced: is_silenced.then_some(by),
            exit,
        }
    }

    /// For formats that have only errors and warnings.
    pub fn messages(&self) -> impl Iterator<Item = &Message> {
        let remark = self
            .remark
            .iter()
            .filter(|_| self.report.verdict != Verdict::Proved);
        self.errors.iter().chain(remark)
    }
}

/// On a terminal it is one line, and one more for each thing that there is to say.
fn of_verdict(report: &MethodReport, exit: Exit, places: &mut Places) -> Message {
    let (name, verdict) = (method_name(report), verdict_name(report.verdict));
    let details = [
        ("requires", &report.requires),
        ("effect:", &report.effect),
        ("reason:", &report.reason),
    ];
    let details = details
        .iter()
        .filter_map(|(word, text)| Some(format!("{word} {}", text.as_ref()?)));
    let details: Vec<String> = details.collect();
    let assumptions: Vec<String> = report
        .assumptions
        .iter()
        .map(|it| format!("assumes: {it}"))
        .collect();
    let (class, code) = match report.verdict {
        Verdict::Undecided => (Class::Unknown, Code::UndecidedMethod),
        _ => (Class::Proof, Code::ConditionalMethod),
    };
    let message = format!("`{name}` is {verdict}; {}", details.join("; "));
    let span = places.span(&report.place, "");
    let mut diagnostic = match exit {
        Exit::Success => Diagnostic::warning(class, code, span, message),
        _ => Diagnostic::error(class, code, span, message),
    };
    let heading = format!("{}: {verdict}: {name}", places.written(&report.place));
    let lines = details
        .iter()
        .chain(&assumptions)
        .map(|it| format!("    {it}"));
    let for_terminal = [heading]
        .into_iter()
        .chain(lines)
        .map(|it| crate::output::inert(&it) + "\n")
        .collect();
    diagnostic.notes = assumptions;
    Message {
        diagnostic: crate::Diagnostic::placed(&places.sources, &diagnostic),
        for_terminal,
    }
}

pub fn of_fault(report: &MethodReport, fault: &Fault, places: &mut Places) -> Message {
    let wanted = if fault.kind == FaultKind::Refusal {
        &fault.subject
    } else {
        ""
    };
    let span = places.span(&fault.place, wanted);
    let mut diagnostic = Diagnostic::error(Class::Proof, code_of(fault.kind), span, &fault.message);
    let values: Vec<String> = fault
        .values
        .iter()
        .map(|(name, value)| format!("{name} = {value}"))
        .collect();
    diagnostic.notes.push(match values.is_empty() {
        true => format!("in `{}`", method_name(report)),
        false => format!(
            "in `{}`, for example with {}",
            method_name(report),
            values.join(", ")
        ),
    });
    diagnostic.notes.extend(fault.notes.iter().cloned());
    diagnostic.help.clone_from(&fault.help);
    let has_line = |place: &Place| place.line > 0;
    let mut label = |Remark { place, message }: &Remark| Label {
        span: places.span(place, ""),
        message: message.clone(),
    };
    let (related, unplaced): (Vec<_>, Vec<_>) =
        fault.related.iter().partition(|it| has_line(&it.place));
    diagnostic
        .notes
        .extend(unplaced.iter().map(|it| it.message.clone()));
    diagnostic.related = related.into_iter().map(&mut label).collect();
    if fault.trace.iter().all(|it| has_line(&it.place)) {
        diagnostic.trace = fault.trace.iter().map(&mut label).collect();
    } else {
        let steps: Vec<&str> = fault.trace.iter().map(|it| it.message.as_str()).collect();
        diagnostic.notes.push(format!(
            "the path, in a class without line numbers: {}",
            steps.join("; ")
        ));
    }
    let placed = crate::Diagnostic::placed(&places.sources, &diagnostic);
    let for_terminal = match span.start == span.end {
        true => terminal::without_source(&placed, Some(&places.written(&fault.place))),
        false => terminal::diagnostic(
            &places.sources,
            &with_source_marks_only(diagnostic, &placed),
        ),
    };
    Message {
        diagnostic: placed,
        for_terminal,
    }
}

/// A remark on a line whose source is not at hand becomes a note.
fn with_source_marks_only(mut diagnostic: Diagnostic, placed: &crate::Diagnostic) -> Diagnostic {
    for (label, remark) in std::mem::take(&mut diagnostic.related)
        .into_iter()
        .zip(&placed.related)
    {
        let crate::Location { file, line, .. } = &remark.location;
        match label.span.start == label.span.end {
            true => diagnostic
                .notes
                .push(format!("{file}:{line}: {}", label.message)),
            false => diagnostic.related.push(label),
        }
    }
    diagnostic
}
