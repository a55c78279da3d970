//! Naming solvers, and finding them.

use super::Solver;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::str::FromStr;

/// A solver that pts knows how to start.
#[derive(Debug, PartialEq, Eq)]
pub struct Known {
    pub name: &'static str,
    program: &'static str,
    flags: &'static str,
    /// If quantifiers need other flags, under which a process takes only one check.
    one_shot_flags: Option<&'static str>,
    pub how_to_install: &'static str,
}

pub const KNOWN: &[Known] = &[
    Known {
        name: "z3",
        program: "z3",
        flags: "-in -smt2",
        one_shot_flags: None,
        how_to_install: "`apt install z3`, `brew install z3` or `pip install z3-solver`",
    },
    Known {
        name: "cvc5",
        program: "cvc5",
        flags: "-q --lang smt2 --incremental",
        one_shot_flags: None,
        how_to_install: "`apt install cvc5`, or a release from https://cvc5.github.io",
    },
    Known {
        name: "cvc4",
        program: "cvc4",
        flags: "-q --lang smt2 --incremental",
        one_shot_flags: None,
        how_to_install: "`apt install cvc4`",
    },
    Known {
        name: "yices",
        program: "yices-smt2",
        flags: "--incremental",
        one_shot_flags: Some(""),
        how_to_install: "a release from https://yices.csl.sri.com, with `yices-smt2` on PATH",
    },
];

const SCRIPT_ENDINGS: [&str; 4] = [".sh", ".bash", ".py", ".pl"];

pub const HOW_TO_INSTALL_LIBZ3: &str = "build pts with `--features z3`, against Z3 4.13.3 or newer";

impl Known {
    /// The solver, if its program is on PATH.
    pub fn find(&self) -> Option<Solver> {
        find_program(self.program)?;
        Some(self.solver(self.name, self.program, true))
    }

    /// `program` is quoted for the shell.
    fn solver(&self, name: &str, program: &str, reads_ahead: bool) -> Solver {
        let with = |flags: &str| {
            let command = format!("{program} {flags}").trim_end().to_owned();
            Solver::new(name, Some(command), reads_ahead)
        };
        Solver {
            one_shot: self.one_shot_flags.map(|flags| Box::new(with(flags))),
            ..with(self.flags)
        }
    }

    /// Whether `file` is named as builds of this solver are: `cvc5-Linux`, `z3_4.8` or `CVC4`.
    /// A wrapper that someone wrote sets its own flags.
    fn is_named_like(&self, file: &str) -> bool {
        let file = file.to_ascii_lowercase().replace('_', "-");
        let is_wrapper =
            file.contains("wrap") || SCRIPT_ENDINGS.iter().any(|it| file.ends_with(it));
        let rest = file.strip_prefix(self.program).filter(|_| !is_wrapper);
        rest.is_some_and(|rest| !rest.starts_with(|it: char| it.is_ascii_alphabetic()))
    }
}

/// What `--solver` takes: `z3`, `cvc5`, `cvc4`, `yices`, `libz3`, `none` or `NAME=COMMAND`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Spec(Choice);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Choice {
    None,
    Known(&'static Known),
    Libz3,
    Custom { name: String, command: String },
}

impl FromStr for Spec {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let Some((name, command)) = text.split_once('=') else {
            return match (text, KNOWN.iter().find(|known| known.name == text)) {
                (_, Some(known)) => Ok(Spec(Choice::Known(known))),
                ("libz3", _) => Ok(Spec(Choice::Libz3)),
                ("none", _) => Ok(Spec(Choice::None)),
                _ => Err("expected z3, cvc5, cvc4, yices, libz3, none or NAME=COMMAND".into()),
            };
        };
        if name.is_empty() || name.contains(|c: char| c.is_whitespace() || c.is_control()) {
            return Err("NAME=COMMAND needs a name of one word before the `=`".into());
        }
        if command.trim().is_empty() {
            return Err("NAME=COMMAND needs a command after the `=`".into());
        }
        Ok(Spec(Choice::Custom {
            name: name.into(),
            command: command.trim().into(),
        }))
    }
}

/// The solvers that `specs` name, or without any all that are on PATH.
pub fn select(specs: &[Spec]) -> Result<Vec<Solver>, String> {
    if specs.is_empty() {
        return Ok(KNOWN.iter().filter_map(Known::find).collect());
    }
    let mut solvers: Vec<Solver> = Vec::new();
    for (position, spec) in specs.iter().enumerate() {
        let solver = match &spec.0 {
            _ if specs[..position].contains(spec) => continue,
            Choice::None => continue,
            Choice::Known(known) => known.find().ok_or_else(|| {
                format!(
                    "solver `{}` was not found on PATH; to install it: {}",
                    known.name, known.how_to_install
                )
            })?,
            Choice::Libz3 => libz3().ok_or_else(|| {
                format!("solver `libz3` is not part of this build; {HOW_TO_INSTALL_LIBZ3}")
            })?,
            Choice::Custom { name, command } => {
                custom(name, command).map_err(|why| format!("solver `{name}`: {why}"))?
            }
        };
        if solvers.iter().any(|other| other.name == solver.name) {
            return Err(format!("two solvers are named `{}`", solver.name));
        }
        solvers.push(solver);
    }
    Ok(solvers)
}

/// Z3 in process, if this build has it.
pub fn libz3() -> Option<Solver> {
    cfg!(feature = "z3").then(|| Solver::new("libz3", None, false))
}

/// The solver for what the user wrote. The bare path of a known one gets its flags.
fn custom(name: &str, command: &str) -> Result<Solver, String> {
    let running = |command: &str| Solver::new(name, Some(command.into()), false);
    let words = match is_executable(Path::new(command)) && command.contains('/') {
        true => vec![command.to_owned()],
        false => shlex::split(command).ok_or("its command has an unclosed quote")?,
    };
    let program = words.first().ok_or("its command is empty")?;
    if find_program(program).is_none() {
        // Only the shell can tell what an assignment, an expansion or a group will run.
        return match program.contains(['=', '$', '~', '(', '{']) || is_of_the_shell(program) {
            true => Ok(running(command)),
            false => Err(format!("`{program}` was not found, or is not executable")),
        };
    }
    if words.len() > 1 {
        return Ok(running(command));
    }
    let quoted = shlex::try_quote(program).map_err(|error| error.to_string())?;
    let file = program.rsplit('/').next().unwrap_or(program);
    Ok(match KNOWN.iter().find(|known| known.is_named_like(file)) {
        Some(known) => known.solver(name, &quoted, false),
        None => running(&quoted),
    })
}

/// Whether `word` is built into the shell, as `cd`, `exec` and `ulimit` are.
fn is_of_the_shell(word: &str) -> bool {
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", "command -v -- \"$1\"", "sh", word]);
    !word.contains('/') && shell.output().is_ok_and(|ran| ran.status.success())
}

pub(super) fn find_program(program: &str) -> Option<PathBuf> {
    if program.contains('/') {
        return Some(PathBuf::from(program)).filter(|path| is_executable(path));
    }
    std::env::split_paths(&std::env::var_os("PATH")?)
        .map(|folder| folder.join(program))
        .find(|path| is_executable(path))
}

fn is_executable(path: &Path) -> bool {
    path.metadata()
        .is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
}
