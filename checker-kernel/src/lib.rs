//! The independent checker of pts proof bundles.
//!
//! [`check`] takes nothing in a bundle on faith. It reads the sources, checks their names, types
//! and permissions, applies every typing rule again, and checks every proof. For a script
//! of Horn clauses, it reads the script and checks each model and derivation against it.
//!
//! ```no_run
//! let mut options = pts_kernel::Options::default();
//! options.source = Some("parser.pts".into());
//! match pts_kernel::check_file("parser.ptsb".as_ref(), &options) {
//!     Ok(report) => println!("{report}"),
//!     Err(rejection) => eprintln!("{rejection}"),
//! }
//! ```
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod bundle;
mod folding;
mod horn;
mod ids;
mod lexer;
mod limits;
mod modules;
mod obligations;
mod output;
mod parser;
mod program;
mod rejection;
mod report;
mod resolve;
mod rules;
mod selection;
mod sources;
mod syntax;
mod table;
#[cfg(test)]
mod tests;
mod threads;

#[doc(hidden)]
pub use output::{Json, printable};
pub use rejection::{Class, Rejection};
pub use report::{Assumption, Report, SourceFile};

use pts_certs::bundle::{Bundle, Source};
use std::path::{Path, PathBuf};

/// What is demanded of a bundle, besides that it is correct. Start from [`Options::default`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The bundle must be about exactly this file and its imports.
    pub source: Option<PathBuf>,
    /// The bundle must hold each of these libraries, and what they import, unchanged.
    /// Each is a file, or the name of a built-in one such as `std/file`.
    pub trust: Vec<PathBuf>,
    /// Lets an obligation pass without a proof if two solvers are said to agree on it.
    pub allow_attested: bool,
    /// Refuses every `assume` and `extern` outside the trusted libraries.
    pub deny_assumptions: bool,
    /// The most threads to use; by default one for each core.
    pub threads: Option<std::num::NonZero<usize>>,
    /// Leaves memory unfreed, which is quicker for a process that is about to end.
    #[doc(hidden)]
    pub is_last_check: bool,
    /// The check gives up at this time, with the class [`Class::Limit`].
    #[doc(hidden)]
    pub deadline: Option<std::time::Instant>,
    /// The bytes of the caller's stack that the check may use, which can spare it a thread.
    #[doc(hidden)]
    pub free_stack: usize,
}

/// Checks the bundle in `bytes`.
pub fn check(bytes: &[u8], options: &Options) -> Result<Report, Rejection> {
    limits::at_most(bytes.len(), limits::MAX_BUNDLE_BYTES, "bytes in a file")?;
    limits::demand_room(bytes.len())?;
    if bytes.starts_with(pts_certs::horn::MAGIC) {
        return threads::on_large_stack(options.free_stack, || horn::check(bytes, options));
    }
    let sources = Bundle::decode_sources(bytes).map_err(|message| Class::Bundle.error(message))?;
    let check = || bundle::check(bytes, &sources, options);
    let outcome = threads::on_large_stack(options.free_stack, check);
    outcome.map_err(|rejection| rejection.naming_files(&sources))
}

/// Checks the bundle in the file at `path`.
pub fn check_file(path: &Path, options: &Options) -> Result<Report, Rejection> {
    let bytes = sources::read_bytes(path, limits::MAX_BUNDLE_BYTES)?;
    check(&bytes, options)
}

/// Checks only the syntax, names, types and permissions of `sources`, to compare front ends.
#[doc(hidden)]
pub fn check_sources(sources: &[Source]) -> Result<(), Rejection> {
    let resolve = || {
        let meter = &mut limits::Meter::for_bundle(sources.iter().map(|it| it.text.len()).sum());
        resolve::resolve(&sources::Files::read(sources, meter)?, meter)
    };
    threads::on_large_stack(0, resolve).map_err(|it| it.naming_files(sources))?;
    Ok(())
}
