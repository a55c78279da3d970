//! How one program is checked.

use pts_solvers::budget::Deadline;
use pts_solvers::external::Solver;
use pts_typing::Shortcuts;
use std::path::PathBuf;
use std::time::Duration;

pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

/// Is told how many declarations are done, of how many.
pub type Progress = Box<dyn Fn(usize, usize) + Sync>;

pub struct Settings {
    pub deadline: Deadline,
    /// The most units of [`Budget`](pts_solvers::budget::Budget) that the search spends on one attempt
    /// at a declaration. There are at most three attempts; what they leave open is undecided.
    pub work: Option<u64>,
    /// Makes only the last attempt. With little `work`, it would repeat the others.
    pub attempts_once: bool,
    pub shortcuts: Shortcuts,
    pub infer: bool,
    pub cache: Option<PathBuf>,
    /// Every obligation is cross-checked on these.
    pub solvers: Vec<Solver>,
    pub simplify: bool,
    /// Two of `solvers` may attest what the prover cannot decide.
    pub allow_attested: bool,
    pub progress: Option<Progress>,
    /// The process ends after this file, so memory need not be freed.
    pub is_last_file: bool,
    /// The program is generated, so no one would read its warnings.
    pub skips_warnings: bool,
}

impl Settings {
    pub fn until(deadline: Deadline) -> Self {
        Settings {
            deadline,
            work: None,
            attempts_once: false,
            shortcuts: Shortcuts::default(),
            infer: true,
            cache: None,
            solvers: Vec::new(),
            simplify: true,
            allow_attested: false,
            progress: None,
            is_last_file: false,
            skips_warnings: false,
        }
    }

    /// For one attempt of the prover. Attesting solvers need time too.
    pub(crate) fn prover_deadline(&self) -> Deadline {
        let is_shared = self.allow_attested && self.solvers.len() > 1;
        let deadline = match self.deadline.remaining() {
            Some(time) if is_shared => self.deadline.within(time / 2),
            _ => self.deadline.clone(),
        };
        match self.work {
            Some(work) => deadline.with_work(work),
            None => deadline,
        }
    }
}
