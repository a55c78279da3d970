//! The `pts-kernel` command.
#![forbid(unsafe_code)]

use pts_kernel::{Class, Json, Options, Rejection, Report, printable};
use std::io::{ErrorKind, Write, stderr, stdout};
use std::path::{Path, PathBuf};
use std::{ffi::OsString, fmt::Display, process::ExitCode};

const HELP: &str = include_str!("help.txt");
const VERSION: &str = concat!("pts-kernel ", env!("CARGO_PKG_VERSION"));

const PASSED: u8 = 0;
const REJECTED: u8 = 1;
const TROUBLE: u8 = 2;

#[derive(Default)]
struct Command {
    bundles: Vec<PathBuf>,
    options: Options,
    json: bool,
    /// The help or the version, in place of a check.
    answer: Option<&'static str>,
}

fn parse(mut arguments: impl Iterator<Item = OsString>) -> Result<Command, String> {
    let mut command = Command::default();
    while let Some(argument) = arguments.next() {
        let (text, options) = (argument.to_string_lossy(), &mut command.options);
        let (flag, attached) = match text.split_once('=') {
            Some((flag @ ("--source" | "--trust"), file)) => (flag, Some(file.into())),
            _ => (&*text, None),
        };
        let no_file = format!("{flag} needs a file");
        let file = || attached.or_else(|| arguments.next()).ok_or(no_file);
        match flag {
            "--source" if options.source.is_some() => return Err("--source is given twice".into()),
            "--source" => options.source = Some(file()?.into()),
            "--trust" => options.trust.push(file()?.into()),
            "--allow-attested" => options.allow_attested = true,
            "--deny-assumptions" => options.deny_assumptions = true,
            "--json" => command.json = true,
            "-h" | "--help" => command.answer = Some(HELP),
            "-V" | "--version" => command.answer = Some(VERSION),
            "--" => command.bundles.extend(arguments.by_ref().map(Into::into)),
            _ if flag.starts_with('-') => return Err(format!("unknown option {flag:?}")),
            _ => command.bundles.push(argument.into()),
        }
    }
    command.options.is_last_check = command.bundles.iter().all(|it| !it.is_dir());
    Ok(command)
}

/// A reader that has gone away changes no verdict; any other failure to write is trouble.
fn print(mut stream: impl Write, text: impl Display, status: u8) -> ExitCode {
    match stream.write_all(format!("{text}\n").as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => TROUBLE.into(),
        _ => status.into(),
    }
}

fn status(outcome: &Result<Report, Rejection>) -> u8 {
    match outcome {
        Ok(_) => PASSED,
        Err(rejection) if rejection.class() == Class::Unreadable => TROUBLE,
        Err(_) => REJECTED,
    }
}

fn bundles_in(folder: &Path) -> Result<Vec<PathBuf>, String> {
    let entries = std::fs::read_dir(folder).and_then(|all| all.map(|it| Ok(it?.path())).collect());
    let mut bundles: Vec<PathBuf> = entries.map_err(|why| format!("{folder:?}: {why}"))?;
    let is_ptsb = |extension: &std::ffi::OsStr| extension.eq_ignore_ascii_case("ptsb");
    bundles.retain(|it| it.extension().is_some_and(is_ptsb));
    bundles.sort();
    let problem = format!("there is no .ptsb file in {folder:?}");
    (!bundles.is_empty()).then_some(bundles).ok_or(problem)
}

fn json_line(path: &Path, outcome: Result<Report, Rejection>) -> String {
    let result = outcome.map_or_else(|why| why.json(), |report| report.json());
    let (name, mut json) = (path.to_string_lossy(), Json::default());
    json.text("bundle", &name).value("result", result).finish()
}

fn check_folder(folder: &Path, command: &Command) -> Result<ExitCode, String> {
    let bundles = match bundles_in(folder) {
        Err(problem) if command.json => {
            let line = json_line(folder, Err(Class::Unreadable.error(problem)));
            return Ok(print(stdout(), line, TROUBLE));
        }
        found => found?,
    };
    let (mut lines, mut passed, mut worst) = (Vec::new(), 0, PASSED);
    for bundle in &bundles {
        // Whoever reads the folder takes the program beside a bundle for the one that is proved.
        let (mut options, beside) = (command.options.clone(), bundle.with_extension("pts"));
        options.source = options.source.or(beside.exists().then_some(beside));
        let outcome = pts_kernel::check_file(bundle, &options);
        passed += usize::from(outcome.is_ok());
        worst = worst.max(status(&outcome));
        if command.json {
            lines.push(json_line(bundle, outcome));
        } else if let Err(why) = outcome {
            let name = printable(&bundle.to_string_lossy());
            lines.push(format!("{name}: {}: {why}", why.verdict()));
        }
    }
    lines.extend((!command.json).then(|| format!("{passed} of {} bundles pass", bundles.len())));
    Ok(print(stdout(), lines.join("\n"), worst))
}

fn run(command: Command) -> Result<ExitCode, String> {
    let outcome = match (command.answer, &command.bundles[..]) {
        (Some(answer), _) => return Ok(print(stdout(), answer.trim_end(), PASSED)),
        (None, [folder]) if folder.is_dir() => return check_folder(folder, &command),
        (None, [bundle]) => pts_kernel::check_file(bundle, &command.options),
        _ => return Err("name exactly one bundle".into()),
    };
    let status = status(&outcome);
    Ok(match outcome {
        Ok(report) if command.json => print(stdout(), report.json(), status),
        Ok(report) => print(stdout(), report, status),
        Err(why) if command.json => print(stdout(), why.json(), status),
        Err(why) => print(stderr(), format!("{}: {why}", why.verdict()), status),
    })
}

fn main() -> ExitCode {
    let outcome = parse(std::env::args_os().skip(1)).and_then(run);
    outcome.unwrap_or_else(|problem| {
        let advice = "Usage: pts-kernel BUNDLE [OPTIONS]\nTry `pts-kernel --help`.";
        print(stderr(), format!("error: {problem}\n{advice}"), TROUBLE)
    })
}
