//! Holds the checker's verdict on a program against runs of it.

use pts::Verdict;
use pts_driver::{self as driver, NoticeKind, Outcome, ProverHost, Settings, Shortcuts};
use pts_front::diagnostic::{Class, Diagnostic};
use pts_front::interpreter::{self, End, Options, qualified_name};
use pts_front::program::{MethodId, Program};
use pts_front::source::Sources;
use pts_front::{Disk, Files};
use pts_solvers::budget::Deadline;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::Duration;

const STEPS: u64 = 2_000;
/// A program that takes longer counts as unknown.
const TIMEOUT: Duration = Duration::from_secs(3);

/// Texts by path, the main file first. Other files come from the disk.
pub struct Texts(pub Vec<(PathBuf, String)>);

impl Files for Texts {
    fn read(&self, path: &Path) -> std::io::Result<Vec<u8>> {
        match self.0.iter().find(|(name, _)| name == path) {
            Some((_, text)) => Ok(text.clone().into_bytes()),
            None => Disk.read(path),
        }
    }
}

impl Texts {
    pub fn check(&self, infer: bool) -> Outcome {
        self.check_taking(Shortcuts::default(), infer)
    }

    fn check_taking(&self, shortcuts: Shortcuts, infer: bool) -> Outcome {
        let settings = Settings {
            shortcuts,
            infer,
            ..Settings::until(Deadline::after(TIMEOUT))
        };
        driver::verify(&self.0[0].0, self, &settings)
    }

    /// Keeps the files, so that a failure can be looked into, and says where.
    pub fn keep(&self, name: &str) -> String {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        std::fs::create_dir_all(&folder).unwrap();
        for (path, text) in &self.0 {
            std::fs::write(folder.join(path.file_name().unwrap()), text).unwrap();
        }
        folder.display().to_string()
    }
}

#[derive(Debug, Default)]
pub struct Runs {
    pub all: usize,
    pub returned: usize,
    /// The methods that have had their turn, if each is to have only one.
    done: Option<BTreeSet<(PathBuf, String, u32)>>,
}

impl Runs {
    /// For programs that share the files they import.
    pub fn once_for_each_method() -> Self {
        Runs {
            done: Some(BTreeSet::new()),
            ..Runs::default()
        }
    }

    /// Runs each method under each seed, up to the first fault that `counts`.
    pub fn find_fault(
        &mut self,
        (program, sources): (&Program, &Sources),
        seeds: u64,
        counts: impl Fn(&Diagnostic) -> bool,
    ) -> Option<String> {
        let is_due = |&method: &MethodId| {
            let name = program[method].span;
            let first_turn = |done: &mut BTreeSet<_>| {
                let file = sources.file(name.file);
                let arguments = file.instance.map_or("", |it| sources.text(it.arguments));
                done.insert((file.path.clone(), arguments.to_owned(), name.start))
            };
            self.done.as_mut().is_none_or(first_turn)
        };
        let methods = (0..program.methods.len() as u32).map(MethodId);
        let methods: Vec<MethodId> = methods.filter(is_due).collect();
        for (seed, method) in (0..seeds).flat_map(|seed| methods.iter().map(move |&m| (seed, m))) {
            let mut host = ProverHost {
                deadline: Deadline::after(Duration::from_secs(10)),
                output: |_: &str| Ok(()),
            };
            let options = Options {
                seed,
                steps: STEPS,
                stack_size: driver::stack_size(),
            };
            self.all += 1;
            match interpreter::run(program, sources, method, options, &mut host).end {
                End::Returned(_) => self.returned += 1,
                End::Broken(fault) if counts(&fault) => {
                    let (name, line) = (qualified_name(program, method), sources.line(fault.span));
                    let message = fault.message;
                    return Some(format!("`{name}`, seed {seed}, line {line}: {message}"));
                }
                _ => {}
            }
        }
        None
    }
}

#[derive(Debug, Default)]
pub struct Tally {
    pub verified: usize,
    /// For a failed proof.
    pub rejected: usize,
    /// For an error of syntax, types or permissions.
    pub ill_formed: usize,
    pub unknown: usize,
    pub runs: Runs,
    pub contradictions: Vec<String>,
}

impl Tally {
    pub fn programs(&self) -> usize {
        self.verified + self.rejected + self.ill_formed + self.unknown
    }

    /// Checks a program, and runs it if it is well formed.
    pub fn judge(&mut self, name: &str, texts: &Texts) -> Outcome {
        // The programs are too small for shortcuts, so every other one is made to take them all.
        let shortcuts = [Shortcuts::WhereLarge, Shortcuts::Everywhere][self.programs() % 2];
        let outcome = texts.check_taking(shortcuts, true);
        if let Some(contradiction) = self.contradiction(&outcome) {
            let folder = texts.keep(name);
            self.contradictions
                .push(format!("{folder}: {contradiction}"));
        }
        outcome
    }

    fn contradiction(&mut self, outcome: &Outcome) -> Option<String> {
        let is_static = |it: &Diagnostic| it.class < Class::Proof;
        let Some(program) =
            (outcome.program.as_ref()).filter(|_| !outcome.diagnostics.iter().any(is_static))
        else {
            self.ill_formed += 1;
            return None;
        };
        let loaded = (program, &outcome.sources);
        match outcome.verdict() {
            Verdict::Verified => {
                self.verified += 1;
                return self.runs.find_fault(loaded, 10, |_| true);
            }
            Verdict::Rejected => self.rejected += 1,
            _ => self.unknown += 1,
        }
        let mut notices = outcome.notices.iter();
        let refusal = notices.find(|notice| notice.kind == NoticeKind::KernelRefused);
        // Permissions need no proof, so they hold of these too.
        let refusal = refusal.map(|notice| notice.message.clone());
        refusal.or_else(|| self.runs.find_fault(loaded, 1, is_static))
    }

    #[track_caller]
    pub fn assert_sound(&self) {
        let (verified, rejected, runs) = (self.verified, self.rejected, &self.runs);
        println!(
            "{} programs: {verified} verified, {rejected} rejected by a proof, {} ill-formed, \
             {} unknown; {} runs, of which {} returned",
            self.programs(),
            self.ill_formed,
            self.unknown,
            runs.all,
            runs.returned,
        );
        assert!(
            self.contradictions.is_empty(),
            "{}",
            self.contradictions.join("\n")
        );
        let is_fair = |share: usize| share * 8 >= self.programs();
        assert!(
            is_fair(verified) && is_fair(rejected),
            "the verdicts are lopsided"
        );
        assert!(
            runs.returned * 2 >= runs.all,
            "most runs do not reach their end"
        );
    }
}
