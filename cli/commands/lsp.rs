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
    /// End when this process has ended
    #[arg(long = "clientProcessId", value_name = "PID")]
    client_process_id: Option<u32>,
}

pub(super) fn run(arguments: &Arguments, shared: &Shared) -> Result<Exit, Failure> {
    let options = Options {
        jobs: shared.jobs(),
        timeout: shared.timeout.unwrap_or(DEFAULT_TIMEOUT),
        infer: !shared.no_infer,
        editor_process: arguments.client_process_id,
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
