//! A few short runs of a method, to tell a real fault from one that only the contracts allow.

use super::{ProverHost, stack_size};
use pts_front::diagnostic::{Code, Diagnostic};
use pts_front::interpreter::{self, End, Options};
use pts_front::source::Span;
use pts_solvers::budget::Deadline;
use pts_typing::{Context, Declaration};
use std::cell::OnceCell;
use std::time::Duration;

const SEEDS: u64 = 32;
const STEPS: u64 = 5_000;
/// Drawing large arguments takes no steps, so the clock has to bound it.
const PATIENCE: Duration = Duration::from_secs(2);

pub(super) struct Trials<'a> {
    context: &'a Context<'a>,
    declaration: Declaration,
    deadline: &'a Deadline,
    /// Each run that broke a contract, by its seed.
    broken: OnceCell<Vec<(u64, Diagnostic)>>,
}

impl<'a> Trials<'a> {
    pub fn new(context: &'a Context, declaration: Declaration, deadline: &'a Deadline) -> Self {
        Trials {
            context,
            declaration,
            deadline,
            broken: OnceCell::new(),
        }
    }

    /// The seed of a run that has this fault in the line of `site`.
    pub fn failing_seed(&self, code: Code, site: Span) -> Option<u64> {
        let line = |span: Span| (span.file, self.context.sources.line(span));
        let mut broken = self.broken.get_or_init(|| self.run()).iter();
        let same = broken.find(|(_, fault)| fault.code == code && line(fault.span) == line(site));
        same.map(|(seed, _)| *seed)
    }

    fn run(&self) -> Vec<(u64, Diagnostic)> {
        let (program, sources) = (self.context.program, self.context.sources);
        let (Declaration::Method(method), []) = (self.declaration, &program.faulty[..]) else {
            return Vec::new();
        };
        let deadline = self.deadline.within(PATIENCE);
        let mut host = ProverHost {
            deadline: deadline.clone(),
            output: |_: &str| Ok(()),
        };
        let run = |seed| {
            let options = Options {
                seed,
                steps: STEPS,
                stack_size: stack_size(),
            };
            match interpreter::run(program, sources, method, options, &mut host).end {
                End::Broken(fault) => Some((seed, fault)),
                _ => None,
            }
        };
        let seeds = (0..SEEDS).take_while(|_| !deadline.has_passed());
        seeds.filter_map(run).collect()
    }
}
