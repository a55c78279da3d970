//! Horn clauses in SMT-LIB, beside z3's Spacer.

use crate::loops::{Score, entries};
use crate::measure::{Result, Run, is_installed, once, pts};
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

#[derive(Default)]
struct Family {
    tasks: usize,
    own: Score,
    peer: Score,
    missed: Vec<String>,
}

fn tasks(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for path in entries(folder)? {
        if path.is_dir() {
            found.extend(tasks(&path)?);
        } else if path.extension().is_some_and(|it| it == "smt2") {
            found.push(path);
        }
    }
    Ok(found)
}

/// Whether the word is `sat`, if it is an answer.
fn as_answer(word: &str) -> Option<bool> {
    ["sat", "unsat"].contains(&word).then_some(word == "sat")
}

fn answer(run: &Run) -> Option<bool> {
    run.output.lines().next().and_then(as_answer)
}

/// The task's family, and its verdict: by its folder, or by the program of the same name.
fn label(task: &Path) -> (&Path, Option<bool>) {
    let folder = task.parent().unwrap_or(task);
    if let Some(is_sat) = folder
        .file_name()
        .and_then(|name| as_answer(name.to_str()?))
    {
        return (folder.parent().unwrap_or(folder), Some(is_sat));
    }
    let program = fs::read_to_string(task.with_extension("pts")).ok();
    (
        folder,
        program.map(|it| it.starts_with("// expect: verified")),
    )
}

/// The time of pts includes its proofs, the kernel's check and the bundle.
pub fn run(folder: &Path, timeout: u64, with_peer: bool) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let (bundle, with_peer) = (
        scratch.path().join("task.ptsb"),
        with_peer && is_installed("z3"),
    );
    let mut families = BTreeMap::<PathBuf, Family>::new();
    let (mut peak, mut common) = (0.0_f64, Vec::new());
    for task in tasks(folder)? {
        let mut solve = pts("solve", &task);
        let own = once(
            solve
                .arg("-o")
                .arg(&bundle)
                .args(["--timeout", &timeout.to_string()]),
        )?;
        let peer =
            with_peer.then(|| once(Command::new("z3").arg(format!("-T:{timeout}")).arg(&task)));
        let (peer, (name, verdict)) = (peer.transpose()?, label(&task));
        // To a `query`, z3 answers in the reverse sense.
        let is_reversed = own.output.contains("; the query on line");
        let of_peer = peer.as_ref().and_then(answer).map(|it| it != is_reversed);
        let expected = verdict.or(answer(&own)).or(of_peer).unwrap_or_default();
        let family = families.entry(name.into()).or_default();
        family.tasks += 1;
        peak = peak.max(own.peak_megabytes);
        let is_solved = family.own.count(answer(&own), expected, own.seconds);
        if !is_solved {
            family
                .missed
                .extend(task.file_stem().map(|it| it.display().to_string()));
        }
        if let Some(peer) = peer
            && family.peer.count(of_peer, expected, peer.seconds)
            && is_solved
        {
            common.push([own.seconds, peer.seconds]);
        }
    }
    for (path, family) in families {
        let peer = with_peer.then(|| format!("   z3 {}", family.peer.cell()));
        println!(
            "{:<20}{:>3} tasks   pts {}{}   pts misses: {}",
            path.file_name().unwrap_or_default().display().to_string(),
            family.tasks,
            family.own.cell(),
            peer.unwrap_or_default(),
            family.missed.join(" ")
        );
    }
    if with_peer {
        let [own, peer] = [0, 1].map(|side| common.iter().map(|it| it[side]).sum::<f64>());
        println!(
            "the {} tasks that both solve: pts {own:.1} s, z3 {peer:.1} s",
            common.len()
        );
    }
    println!("peak memory of pts: {peak:.0} MB");
    Ok(())
}
