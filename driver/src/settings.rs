//! How one program is checked.

use pts_solvers::budget::Deadline;
use pts_solvers::external::Solver;
use std::path::PathBuf;
use std::time::Duration;

pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

/// Is told how many declarations are done, of how many.
pub type Progress = Box<dyn Fn(usize, usize) + Sync>;

pub struct Settings {
    pub deadline: Deadline,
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
}

impl Settings {
    pub fn until(deadline: Deadline) -> Self {
        Settings {
            deadline,
            infer: true,
            cache: None,
            solvers: Vec::new(),
            simplify: true,
            allow_attested: false,
            progress: None,
            is_last_file: false,
        }
    }
}
