//! Loop tasks, one family to a folder, beside z3's Spacer.

use crate::measure::{Result, is_installed, once, pts};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

#[derive(Default)]
pub struct Score {
    solved: usize,
    wrong: usize,
    seconds: f64,
}

impl Score {
    /// `safe` is `None` if there was no answer.
    pub fn count(&mut self, safe: Option<bool>, expected: bool, seconds: f64) -> bool {
        let is_right = safe == Some(expected);
        self.solved += usize::from(is_right);
        self.wrong += usize::from(safe == Some(!expected));
        self.seconds += if is_right { seconds } else { 0.0 };
        is_right
    }

    pub fn cell(&self) -> String {
        format!(
            "{:>3} solved in {:>5.1} s, {} wrong",
            self.solved, self.seconds, self.wrong
        )
    }
}

pub fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = fs::read_dir(folder)?
        .map(|entry| Ok(entry?.path()))
        .collect::<Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

/// A task's first line is `// expect: verified` or `// expect: rejected proof`.
pub fn run(folder: &Path, timeout: u64, with_peer: bool) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let (bundle, with_peer) = (
        scratch.path().join("task.ptsb"),
        with_peer && is_installed("z3"),
    );
    let mut peak: f64 = 0.0;
    for family in entries(folder)?.into_iter().filter(|path| path.is_dir()) {
        let tasks: Vec<PathBuf> = entries(&family)?
            .into_iter()
            .filter(|path| path.extension().is_some_and(|it| it == "pts"))
            .collect();
        let (mut own, mut peer, mut missed) = (Score::default(), Score::default(), Vec::new());
        for task in &tasks {
            let expected = fs::read_to_string(task)?.starts_with("// expect: verified");
            let run = once(pts("certify", task).arg("-o").arg(&bundle).args([
                "--no-cache",
                "--timeout",
                &timeout.to_string(),
            ]))?;
            peak = peak.max(run.peak_megabytes);
            if !own.count(
                run.exit.filter(|&exit| exit <= 1).map(|exit| exit == 0),
                expected,
                run.seconds,
            ) {
                missed.extend(task.file_stem().map(|name| name.display().to_string()));
            }
            if with_peer {
                let run = once(
                    Command::new("z3")
                        .arg(format!("-T:{timeout}"))
                        .arg(task.with_extension("smt2")),
                )?;
                let answer = run
                    .output
                    .lines()
                    .find(|&line| line == "sat" || line == "unsat");
                peer.count(answer.map(|answer| answer == "sat"), expected, run.seconds);
            }
        }
        let peer = if with_peer {
            format!("   z3 {}", peer.cell())
        } else {
            String::new()
        };
        println!(
            "{:<16}{:>3} tasks   pts {}{peer}   pts misses: {}",
            family.file_name().unwrap_or_default().display().to_string(),
            tasks.len(),
            own.cell(),
            missed.join(" ")
        );
    }
    println!("peak memory of pts: {peak:.0} MB");
    Ok(())
}
