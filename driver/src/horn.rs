//! From a script of Horn clauses to answers that the kernel has accepted.

use crate::{on_one_line, stack_size};
use pts_certs::bundle::{Hash, Source};
use pts_certs::horn::{Certificate, HornBundle};
use pts_solvers::budget::Deadline;
use pts_solvers::certify;
use pts_solvers::smtlib::HornScript;
use pts_solvers::smtlib::horn::NotHorn;
use std::time::{Duration, Instant};

/// How long after the deadline the kernel may still check an answer.
const GRACE: Duration = Duration::from_millis(900);

pub struct Solved {
    pub script: HornScript,
    /// It has a certificate for each check that has an answer.
    pub bundle: HornBundle,
    /// For each check, why it has none.
    pub reasons: Vec<Option<String>>,
    /// The bundle's bytes and id, unless no check has an answer.
    pub encoded: Option<(Vec<u8>, Hash)>,
    pub times: Times,
}

#[derive(Default)]
pub struct Times {
    pub reading: Duration,
    pub search: Duration,
    pub proofs: Duration,
    pub kernel: Duration,
}

fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *total += start.elapsed();
    result
}

/// Answers every check of the script `text`, which the bundle calls `name`.
///
/// Like all of this crate, it must run on one of the crate's pools.
pub fn solve(name: &str, text: String, deadline: &Deadline) -> Result<Solved, NotHorn> {
    let mut times = Times::default();
    let script = timed(&mut times.reading, || HornScript::read(&text))?;
    let (count, mut certificates, mut reasons) = (script.questions.len(), Vec::new(), Vec::new());
    for question in 0..count {
        // A hard check leaves half of the time to those after it.
        let deadline = match deadline.remaining() {
            Some(left) if question + 1 < count => deadline.within(left / 2),
            _ => deadline.clone(),
        };
        let search = || certify::search(&script, question, &deadline);
        let found = timed(&mut times.search, search);
        let prove = || certify::certify(&script, question, found, &deadline);
        let certificate = timed(&mut times.proofs, prove);
        reasons.push(certificate.as_ref().err().map(ToString::to_string));
        certificates.push(certificate.ok());
    }
    let sources = [Source {
        path: name.into(),
        text,
        aliases: Vec::new(),
    }];
    let mut bundle = HornBundle {
        sources,
        certificates,
    };
    let encoded = timed(&mut times.kernel, || {
        keep_accepted(&mut bundle, &mut reasons, deadline)
    });
    Ok(Solved {
        script,
        bundle,
        reasons,
        encoded,
        times,
    })
}

/// The bytes and the id of a bundle that the kernel accepts, or why it does not.
fn submit(bundle: &HornBundle, deadline: &Deadline) -> Result<(Vec<u8>, Hash), String> {
    let (bytes, id) = bundle.encode();
    let mut options = pts_kernel::Options::default();
    options.deadline = deadline.end_with(GRACE);
    options.free_stack = stack_size() / 2;
    match pts_kernel::check(&bytes, &options) {
        Ok(_) => Ok((bytes, id)),
        Err(rejection) => Err(on_one_line(&rejection)),
    }
}

/// Takes out each certificate that the kernel refuses, and notes why.
fn keep_accepted(
    bundle: &mut HornBundle,
    reasons: &mut [Option<String>],
    deadline: &Deadline,
) -> Option<(Vec<u8>, Hash)> {
    bundle.certificates.iter().flatten().next()?;
    if let Ok(encoded) = submit(bundle, deadline) {
        return Some(encoded);
    }
    let offered: Vec<Option<Certificate>> =
        bundle.certificates.iter_mut().map(Option::take).collect();
    let mut encoded = None;
    for (question, certificate) in offered.into_iter().enumerate().filter(|it| it.1.is_some()) {
        bundle.certificates[question] = certificate;
        match submit(bundle, deadline) {
            Ok(accepted) => encoded = Some(accepted),
            Err(why) => {
                bundle.certificates[question] = None;
                reasons[question] =
                    Some(format!("the kernel did not accept the answer found: {why}"));
            }
        }
    }
    encoded
}
