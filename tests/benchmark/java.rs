//! `pts java` on real jars: its verdicts, its time beside FindBugs, and its cache.

use crate::measure::{Result, Run, binary, medians, once, passing};
use serde_json::Value;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

pub fn run(jars: &[PathBuf], java8: Option<&Path>) -> Result<()> {
    println!(
        "{:<28} {:>7} {:>7} {:>12} {:>7} {:>7} {:>9} {:>6} {:>8} {:>7}",
        "",
        "methods",
        "proved",
        "not for-each",
        "direct",
        "proved",
        "undecided",
        "fault",
        "seconds",
        "MB"
    );
    for jar in jars {
        let [own] = medians(|| Ok([check(std::slice::from_ref(jar), None)?]))?;
        print_row(&jar.file_name().unwrap_or_default().to_string_lossy(), &own)?;
        // FindBugs cannot read a jmod.
        if let Some(home) = java8.filter(|_| jar.extension().is_some_and(|it| it == "jar")) {
            let peer = findbugs(jar, home)?;
            let (seconds, megabytes) = (peer.seconds, peer.peak_megabytes);
            println!(
                "{:<90} {seconds:>8.2} {megabytes:>7.0}   {:.1} times as long",
                "  FindBugs",
                seconds / own.seconds
            );
        }
    }
    if jars.len() > 1 {
        print_row("all at once", &check(jars, None)?)?;
    }
    after_a_change(&jars[0])
}

fn check(inputs: &[PathBuf], cache: Option<&Path>) -> Result<Run> {
    let mut pts = Command::new(binary());
    pts.arg("java").args(inputs).arg("--json");
    match cache {
        Some(folder) => pts.env("PTS_CACHE_DIR", folder),
        None => pts.arg("--no-cache"),
    };
    let run = once(&mut pts)?;
    match run.exit {
        Some(0 | 1) => Ok(run),
        exit => Err(format!("{pts:?} ended with {exit:?}").into()),
    }
}

/// "Not for-each" is the share that is proved without the methods that only have a for-each loop.
/// "Direct" counts those that call a protocol's method themselves.
fn print_row(name: &str, run: &Run) -> Result<()> {
    let last: Value = serde_json::from_str(run.output.lines().last().unwrap_or_default())?;
    let all = &last["summary"];
    let share = |of: &Value, verdict: &str| {
        let count = |key: &str| of[key].as_f64().unwrap_or(f64::NAN);
        format!("{:.1}%", 100.0 * count(verdict) / count("methods"))
    };
    println!(
        "{name:<28} {:>7} {:>7} {:>12} {:>7} {:>7} {:>9} {:>6} {:>8.2} {:>7.0}",
        all["methods"].to_string(),
        share(all, "proved"),
        share(&all["without_for_each"], "proved"),
        all["direct"]["methods"].to_string(),
        share(&all["direct"], "proved"),
        share(all, "undecided"),
        share(all, "fault"),
        run.seconds,
        run.peak_megabytes
    );
    Ok(())
}

fn findbugs(jar: &Path, java_home: &Path) -> Result<Run> {
    let mut findbugs = Command::new(java_home.join("bin/java"));
    findbugs.args([
        "-Xmx2g",
        "-cp",
        "/usr/share/java/findbugs.jar",
        "-Dfindbugs.home=/usr/share/findbugs",
    ]);
    passing(findbugs.arg("edu.umd.cs.findbugs.FindBugs2").arg(jar))
}

/// The class that changes is the one with the most reported methods. It gets another minor version,
/// and so another hash.
fn after_a_change(jar: &Path) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let (classes, cache) = ([folder.path().join("classes")], folder.path().join("cache"));
    zip::ZipArchive::new(fs::File::open(jar)?)?.extract(&classes[0])?;
    let first = check(&classes, Some(&cache))?;
    let class_of = |line: &str| {
        Some(
            serde_json::from_str::<Value>(line).ok()?["class"]
                .as_str()?
                .replace('.', "/"),
        )
    };
    let reported: Vec<String> = first.output.lines().filter_map(class_of).collect();
    let busiest = reported
        .chunk_by(|a, b| a == b)
        .max_by_key(|it| it.len())
        .ok_or("no method uses a protocol")?;
    let paths = ["", "classes"].map(|it| classes[0].join(it).join(format!("{}.class", busiest[0])));
    let path = paths
        .iter()
        .find(|it| it.is_file())
        .ok_or("a class is not where its name says")?;
    let [first, second] = medians(|| {
        fs::remove_dir_all(&cache)?;
        let first = check(&classes, Some(&cache))?;
        let mut bytes = fs::read(path)?;
        bytes[5] ^= 1;
        fs::write(path, bytes)?;
        Ok([first, check(&classes, Some(&cache))?])
    })?;
    let (first, second) = (first.seconds, second.seconds);
    println!(
        "with an empty cache {first:.2} s; after {} changed {second:.2} s (1 in {:.1})",
        busiest[0],
        first / second
    );
    Ok(())
}
