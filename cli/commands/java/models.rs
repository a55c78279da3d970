//! `-o`: the models and their bundles, as files.

use super::Failure;
use crate::output;
use pts_certs::bundle::Hash;
use pts_jvm::report::MethodReport;
use rayon::prelude::{IntoParallelRefIterator, ParallelIterator};
use std::path::Path;

/// File systems take 255 bytes.
const LONGEST_NAME: usize = 160;

pub fn make_folder(folder: &Path) -> Result<(), Failure> {
    std::fs::create_dir_all(folder).map_err(|error| Failure::io("create", folder, &error))
}

/// `com.acme.Pen.indent-1a2b3c4d`. The hash tells apart overloads, and names that differ only in
/// case or in what is left out here.
fn stem(report: &MethodReport) -> String {
    let (class, method) = (&report.place.class, &report.place.method);
    let safe = |letter: char| match letter {
        '/' => '.',
        _ if letter.is_ascii_alphanumeric() => letter,
        _ => '_',
    };
    let name: String = format!("{class}/{method}").chars().map(safe).collect();
    let hash = Hash::of(format!("{class}.{method}.{}", report.descriptor).as_bytes()).to_string();
    let tail = &name[name.len().saturating_sub(LONGEST_NAME)..];
    format!("{}-{hash:.8}", tail.trim_start_matches('.'))
}

pub fn write(folder: &Path, reports: &[MethodReport]) -> Result<(), Failure> {
    reports.par_iter().try_for_each(|report| {
        let stem = stem(report);
        for number in 0.. {
            let suffix = if number == 0 {
                String::new()
            } else {
                format!("-{}", number + 1)
            };
            let path = |extension| folder.join(format!("{stem}{suffix}.{extension}"));
            let model = report.models.get(number);
            if model.is_none() && !path("pts").exists() {
                break;
            }
            replace(&path("pts"), model.map(|it| it.text.as_bytes()))?;
            replace(&path("ptsb"), model.and_then(|it| it.bundle.as_deref()))?;
        }
        Ok(())
    })
}

/// What an earlier run wrote for the method must not pass for its proof today.
fn replace(path: &Path, content: Option<&[u8]>) -> Result<(), Failure> {
    let done = match content {
        Some(bytes) => output::write_whole(path, bytes),
        None if path.is_file() => std::fs::remove_file(path),
        None => Ok(()),
    };
    done.map_err(|error| Failure::io("write", path, &error))
}
