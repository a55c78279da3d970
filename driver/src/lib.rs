//! From a file to a verdict and a bundle: the only code that knows every phase.

mod assemble;
mod attest;
mod cache;
pub mod commentary;
pub mod contracts;
mod cross_check;
mod cutoff;
mod declaration;
pub mod draft;
mod evidence;
mod explanation;
mod fault;
mod files;
pub mod inference;
mod outcome;
mod pass;
mod pool;
pub mod projection;
mod running;
mod schedule;
mod settings;
mod trials;
mod unrolled;
mod unsaved;
mod verification;
mod warnings;

pub use cache::{create_folder as create_cache_folder, default_folder as default_cache_folder};
pub use declaration::Checked;
pub use files::write_whole;
pub use outcome::{Certified, Notice, NoticeKind, Outcome, Verdict, on_one_line};
pub use pool::{on_new_pool, on_shared_pool, stack_size};
pub use pts_typing::Shortcuts;
pub use running::ProverHost;
pub use settings::{DEFAULT_TIMEOUT, Progress, Settings};
pub use unsaved::Unsaved;
pub use verification::{verify, verify_loaded};
