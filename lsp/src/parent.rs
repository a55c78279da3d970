//! Ends the server when the editor's process has ended, even if another process holds its input open.

use std::path::PathBuf;
use std::time::Duration;

const PAUSE: Duration = Duration::from_secs(1);

/// A process that cannot be seen now, as from inside a container, is not followed.
pub fn follow(process: u32) {
    let entry = PathBuf::from(format!("/proc/{process}"));
    if entry.exists() {
        std::thread::spawn(move || {
            while entry.exists() {
                std::thread::sleep(PAUSE);
            }
            // The protocol's code for an end without `shutdown`. The main thread is waiting for input.
            std::process::exit(1);
        });
    }
}
