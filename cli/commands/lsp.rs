//! `pts lsp`.

use super::{Exit, Failure, Shared};
use pts_driver::DEFAULT_TIMEOUT;
use pts_lsp::{self as lsp, Ending, Options};

/// Serve an editor over the Language Server Protocol, on the standard streams
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  pts lsp\n  pts lsp --timeout 10 --jobs 2")]
pub struct Arguments {
    /// Changes nothing; some editors pass it
    #[arg(long)]
    stdio: bool,
}

pub(super) fn run(shared: &Shared) -> Result<Exit, Failure> {
    let options = Options {
        jobs: shared.jobs(),
        timeout: shared.timeout.unwrap_or(DEFAULT_TIMEOUT),
        infer: !shared.no_infer,
    };
    match lsp::serve(options) {
        Ending::Orderly => Ok(Exit::Success),
        // The protocol asks for exit code 1.
        Ending::Abrupt => Err(Failure(
            Exit::Rejected,
            "the editor left without a `shutdown` request".into(),
        )),
    }
}
