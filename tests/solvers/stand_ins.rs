//! Stand-in solvers, and obligations with known answers.

use crate::support::{Ran, Scratch, tools};
use pts_certs::{Node, Obligation, Sort, Terms};
use pts_solvers::arena::Exporter;
use pts_solvers::external::{self, Solver, Spec};
use serde_json::Value;
use std::path::Path;
use std::process::Command;

/// The `--solver` argument for a fault of `stand-in.sh`, under the name of that fault.
pub fn stand_in(fault: &str) -> String {
    tools::stand_in(fault.split(' ').next().unwrap(), fault)
}

pub fn select(specs: &[&str]) -> Result<Vec<Solver>, String> {
    let specs: Result<Vec<Spec>, String> = specs.iter().map(|spec| spec.parse()).collect();
    external::select(&specs?)
}

/// `number ≤ x` implies `number - 1 ≤ x`, or if it is not to be `valid`, `number + 1 ≤ x`.
/// A few say that of some `k ≤ x` instead.
pub fn obligation(number: usize, valid: bool) -> Obligation {
    let mut terms = Terms::default();
    let x = terms.var(Sort::Int, 0);
    let low = terms.int(number);
    let hypothesis = terms.le(low, x);
    let bound = terms.int(number as i64 + if valid { -1 } else { 1 });
    let goal = if number % 5 == 4 && number < 20 {
        let k = terms.add(Node::Bound(0));
        let between = [terms.le(bound, k), terms.le(k, x)];
        let between = terms.and(between);
        terms.add(Node::Exists(between))
    } else {
        terms.le(bound, x)
    };
    let mut exporter = Exporter::renumbering();
    let hypotheses = vec![exporter.export(&terms, hypothesis)];
    let goal = exporter.export(&terms, goal);
    Obligation {
        terms: exporter.nodes,
        hypotheses,
        goal,
    }
}

/// The processes listed in `file` that still run.
pub fn survivors(file: &Path) -> Vec<String> {
    let ids = std::fs::read_to_string(file).unwrap();
    assert!(!ids.is_empty());
    let runs = |id: &&str| {
        let stat = std::fs::read_to_string(format!("/proc/{id}/stat"));
        // SAFETY: the signal 0 only asks whether the process exists.
        let exists = unsafe { libc::kill(id.parse().unwrap(), 0) } == 0;
        exists && !stat.is_ok_and(|stat| stat.contains(") Z "))
    };
    ids.lines().filter(runs).map(String::from).collect()
}

/// Waits for something that another process is about to do.
pub fn eventually(mut holds: impl FnMut() -> bool) -> bool {
    (0..1500).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(20));
        holds()
    })
}

pub fn scratch(files: &[(&str, &str)]) -> Scratch {
    let scratch = Scratch::new();
    files
        .iter()
        .for_each(|(name, text)| scratch.write(name, text));
    scratch
}

impl Scratch {
    /// A solver that is no valid `--solver` argument is a stand-in's fault.
    pub fn command_on(&self, arguments: &[&str], solvers: &[&str]) -> Command {
        let mut command = self.command(arguments);
        for &solver in solvers {
            let is_spec = solver.parse::<Spec>().is_ok();
            command.arg("--solver").arg(if is_spec {
                solver.into()
            } else {
                stand_in(solver)
            });
        }
        command
    }

    pub fn run(&self, arguments: &[&str], solvers: &[&str]) -> Ran {
        Ran::of(&mut self.command_on(arguments, solvers))
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }
}

impl Ran {
    pub fn lines(&self) -> Vec<Value> {
        self.out
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }

    /// The counts in a solver's row of the summary, from `agreed` to `skipped`.
    pub fn row(&self, solver: &str) -> [usize; 7] {
        let row = self
            .out
            .lines()
            .rfind(|line| line.starts_with(&format!("{solver} ")));
        let counts = row
            .unwrap()
            .split_whitespace()
            .filter_map(|cell| cell.parse().ok());
        counts.collect::<Vec<_>>().try_into().unwrap()
    }
}
