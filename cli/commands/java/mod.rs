//! `pts java`.

mod baseline;
mod findings;
mod listing;
mod loading;
mod messages;
mod models;
mod page;
mod places;
mod printing;
mod selection;
mod summary;

use super::formats::Format;
use super::{Exit, Failure, Shared, deliver, targets};
use crate::output::{self, progress};
use baseline::Baseline;
use findings::{Judged, Shown};
use messages::Message;
use places::Places;
use printing::Printer;
use pts_jvm::input::{Classes, SourceFinder};
use pts_jvm::protocol::Protocols;
use pts_jvm::report::{MethodReport, Options};
use pts_solvers::budget::Deadline;
use selection::Selection;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;
use summary::Summary;

/// Check that compiled Java keeps the protocols of locks, buffers, iterators, writers and files
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pts java .                          # a Maven or Gradle project\n  pts java app.jar --classpath 'lib/*' --sources src\n  pts java Decoder.java --show conditional\n  pts java target/classes --baseline pts-baseline.jsonl --format github\n\nExit codes: 0 no fault, 1 a fault, 2 wrong usage or an unusable input, 3 an undecided method under --strict"
)]
pub struct Arguments {
    /// Class files, folders, jars, jmods, .java files, or a Maven or Gradle project
    #[arg(value_name = "PATH", required_unless_present_any = ["list_protocols", "print_protocol"])]
    paths: Vec<PathBuf>,
    /// The libraries that the classes use, as for `java`; they are not checked
    #[arg(long, visible_alias = "cp", alias = "class-path", value_name = "PATH")]
    classpath: Vec<OsString>,
    /// A folder or an archive with the sources, for messages; may be repeated
    #[arg(long, value_name = "DIR")]
    sources: Vec<PathBuf>,
    /// Add the protocols of this file to the built-in ones; may be repeated
    #[arg(long, value_name = "FILE")]
    protocols: Vec<PathBuf>,
    /// Report only this package, class or method, where * is any text; may be repeated
    #[arg(long, value_name = "PATTERN")]
    only: Vec<String>,
    /// Put no condition on values from outside, let unknown code throw anywhere, and fail on undecided methods
    #[arg(long)]
    strict: bool,
    /// Print these methods too, beside the faults
    #[arg(long, value_name = "VERDICTS", value_delimiter = ',')]
    show: Vec<Shown>,
    /// Accept the findings in this file, so that only new ones fail
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Write today's findings to the file of --baseline
    #[arg(long, requires = "baseline")]
    update_baseline: bool,
    /// Keep each model and its bundle in DIR
    #[arg(short, long, value_name = "DIR", value_parser = targets::no_stream())]
    output: Option<PathBuf>,
    /// Write a page: to standard output, to the .html file that -o names, or to index.html in its DIR
    #[arg(long, conflicts_with_all = ["json", "format"])]
    html: bool,
    /// How errors and warnings are printed
    #[arg(long, default_value = "human", conflicts_with = "json")]
    format: Format,
    /// List the protocols and their Java types
    #[arg(long)]
    list_protocols: bool,
    /// Print a built-in protocol's file
    #[arg(long, value_name = "NAME", value_parser = listing::names(), conflicts_with_all = ["list_protocols", "json"])]
    print_protocol: Option<String>,
}

const PAGES: [&str; 2] = ["html", "htm"];

impl Arguments {
    /// The folder for the models, and the file for the page.
    fn targets(&self) -> (Option<&Path>, Option<PathBuf>) {
        match self.output.as_deref() {
            Some(file) if self.html && super::inputs::has_extension(file, &PAGES) => {
                (None, Some(file.into()))
            }
            folder => (folder, folder.map(|it| it.join("index.html"))),
        }
    }

    /// A page is read elsewhere, where `.` would say nothing.
    fn title(&self) -> String {
        let is_here = matches!(&self.paths[..], [only] if only.file_name().is_none());
        let folder = is_here.then(|| self.paths[0].canonicalize().ok()).flatten();
        let name = folder.as_deref().and_then(Path::file_name);
        name.map_or_else(|| self.subject(), |it| it.display().to_string())
    }

    /// The paths, in a few words.
    fn subject(&self) -> String {
        match &self.paths[..] {
            [only] => only.display().to_string(),
            [first, rest @ ..] => format!("{} and {} more", first.display(), rest.len()),
            [] => "pts".into(),
        }
    }
}

pub(super) fn run(arguments: &Arguments, shared: &Shared) -> Result<Exit, Failure> {
    if let Some(name) = &arguments.print_protocol {
        output::print(listing::text_of(name));
        return Ok(Exit::Success);
    }
    let subject = arguments.subject();
    check(arguments, shared).inspect_err(|failure| failure.tell_tools(subject.as_ref(), shared))
}

fn check(arguments: &Arguments, shared: &Shared) -> Result<Exit, Failure> {
    let printer = Printer::new(arguments, shared);
    let mut baseline = Baseline::read(arguments.baseline.as_deref(), arguments.update_baseline)?;
    let (folder, page) = arguments.targets();
    if folder.is_some_and(|it| super::inputs::has_extension(it, &PAGES)) {
        let message = "`-o` names a folder for the models; add `--html` to write a page".into();
        return Err(Failure(Exit::Unusable, message));
    }
    folder.map(models::make_folder).transpose()?;
    let (classes, mut protocols) = rayon::join(|| loading::classes(arguments), Protocols::built_in);
    let classes = classes?;
    let mut notices = messages::of_inputs(&classes);
    let complaints = loading::add_protocols(&mut protocols, arguments, &classes, shared);
    let is_unusable = complaints.iter().any(Message::is_error)
        || classes.inputs().is_empty() && notices.iter().any(Message::is_error);
    notices.extend(complaints);
    if is_unusable {
        printer.print_failure(&notices);
        return Ok(Exit::Unusable);
    }
    if arguments.list_protocols {
        notices
            .iter()
            .for_each(|it| output::print_error(&it.for_terminal));
        listing::print(&protocols, shared.json);
        return Ok(Exit::Success);
    }
    let selection = Selection::new(&arguments.only, &classes)?;
    let mut finder = SourceFinder::new(&classes, &arguments.sources)
        .map_err(|it| Failure(Exit::Unusable, it))?;
    notices.extend(messages::of_stale_classes(
        &finder.newer_than_their_classes(),
    ));

    let reports = analyse(&classes, &protocols, &selection, arguments, shared);
    notices.extend(messages::of_missing_classes(&classes, &arguments.subject()));
    let is_complete = !notices.iter().any(Message::is_error);
    if arguments.update_baseline && is_complete {
        baseline.update(&reports, &selection, arguments.strict)?;
    }
    let mut places = Places::new(finder);
    let judged: Vec<Judged> = (reports.iter())
        .map(|report| Judged::new(report, &mut baseline, &mut places, arguments))
        .collect();
    let summary = Summary::of(
        &classes,
        &judged,
        baseline.unused(&selection, arguments.strict),
    );
    printer.print(&notices, &judged, &summary, &places.sources);
    folder
        .map(|folder| models::write(folder, &reports))
        .transpose()?;
    if arguments.html {
        let text = page::text(&arguments.title(), &notices, &judged, &summary, &mut places);
        deliver(
            &text,
            page.as_deref(),
            arguments.paths.iter().map(PathBuf::as_path),
        )?;
    }
    let exit = judged
        .iter()
        .map(|it| it.exit)
        .max()
        .unwrap_or(Exit::Success);
    Ok(if is_complete { exit } else { Exit::Unusable })
}

/// By class, and then by line.
fn analyse(
    classes: &Classes,
    protocols: &Protocols,
    selection: &Selection,
    arguments: &Arguments,
    shared: &Shared,
) -> Vec<MethodReport> {
    let bar = progress::counting(output::inert(&arguments.subject()), "methods");
    let options = Options {
        strict: arguments.strict,
        keep_models: arguments.targets().0.is_some(),
        wanted: &|member| selection.includes(&member.class, &member.name),
        cache: pts_driver::default_cache_folder().filter(|_| !shared.no_cache),
        // Each method's work is bounded, so a large jar needs no clock.
        deadline: Deadline::after(shared.timeout.unwrap_or(Duration::MAX)),
        progress: bar.as_deref(),
    };
    let mut reports = pts_jvm::analyse(classes, protocols, &options);
    reports.sort_by(|a, b| (&a.place.class, a.place.line).cmp(&(&b.place.class, b.place.line)));
    reports
}
