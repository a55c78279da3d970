//! The translation against a real JVM.
//!
//! Generated methods are checked, and then run on many inputs. A proved one must never meet a refusal,
//! unbalance a lock or leak. A fault whose path depends on the entry alone must happen with its values.
//! `PTS_TRIALS` is the number of methods, and `PTS_SEED` the number of the first class.

mod generator;
mod planted;
mod templates;

use crate::jdk::{self, QUICK_START, json_lines};
use crate::support::{Ran, Scratch, files, root, tools};
use generator::{Class, IMPORTS, METHODS, SHAPES};
use serde_json::Value;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Command;

/// So many classes share a run of `javac`, of pts and of the JVM.
const BATCH: usize = 200;

/// How many methods came to each end.
type Tally = BTreeMap<&'static str, usize>;

struct Trial<'a> {
    class: &'a Class,
    method: usize,
    report: &'a Value,
    /// A callee with a fault or without a verdict is unknown code, which may break the assumptions.
    are_callees_sound: bool,
}

impl Trial<'_> {
    /// A method without a verdict uses no protocol, and so claims as much as a proved one.
    fn is_claimed(&self) -> bool {
        self.are_callees_sound && (self.report.is_null() || self.report["verdict"] == "proved")
    }

    /// A line for `Runner.java`.
    fn request(&self) -> String {
        let note = self.report["diagnostics"][0]["notes"][0]
            .as_str()
            .unwrap_or_default();
        let values = note
            .split_once("for example with ")
            .filter(|_| self.is_replayed())
            .map_or("", |it| it.1);
        let values = values
            .replace(" = true", " = 1")
            .replace(" = false", " = 0");
        let pairs = values.split(", ").filter_map(|it| it.split_once(" = "));
        let pairs = pairs
            .filter(|(name, value)| !name.contains([' ', '=']) && value.parse::<i64>().is_ok());
        let pairs: String = pairs
            .map(|(name, value)| format!(" {name}={value}"))
            .collect();
        format!("{} m{}{pairs}\n", self.class.name, self.method)
    }

    fn is_replayed(&self) -> bool {
        self.class.methods[self.method].is_closed
            && self.report["diagnostics"][0]["code"] == "refused-call"
    }

    fn judge(&self, seen: &str) -> Result<&'static str, &'static str> {
        match (self.report["verdict"].as_str(), seen) {
            (_, "fine") if self.is_claimed() => Ok("proved"),
            _ if self.is_claimed() => Err("FALSE PROOF"),
            (Some("fault"), "fine") if self.is_replayed() => Err("the fault does not happen"),
            (Some("fault"), "huge") => Ok("fault, too large to run"),
            (Some("fault"), "fine") => Ok("fault, not seen"),
            (Some("fault"), _) if self.is_replayed() => Ok("fault, replayed"),
            (Some("fault"), _) => Ok("fault, seen"),
            (Some("conditional"), _) => Ok("conditional"),
            (Some("undecided"), _) => Ok("undecided"),
            _ => Ok("proved, if its callees are"),
        }
    }
}

/// Gives the folder of the generated classes. That of unknown code is `library`.
fn compile(
    classes: &[Class],
    scratch: &Scratch,
    folder: &str,
    edit: impl Fn(&str) -> String,
) -> PathBuf {
    let texts: String = classes.iter().map(|it| edit(&it.text)).collect();
    scratch.write("Generated.java", format!("{IMPORTS}{SHAPES}{texts}"));
    let mut sources = files("tests/java/soundness", "java");
    sources.push(scratch.path("Generated.java"));
    let (library, generated) = (scratch.path("library"), scratch.path(folder));
    jdk::compile(&sources, &generated, &["-g"]);
    std::fs::create_dir_all(&library).unwrap();
    for path in files(generated.to_str().unwrap(), "class") {
        let name = path.file_name().unwrap().to_str().unwrap();
        if ["Outside", "Handle", "Runner"]
            .iter()
            .any(|it| name.starts_with(it))
        {
            std::fs::rename(&path, library.join(name)).unwrap();
        }
    }
    generated
}

/// With a `mistake`, pts is shown other code than what runs.
fn run_batch(classes: &[Class], mistake: Option<&planted::Mistake>, tally: &mut Tally) -> String {
    let scratch = &Scratch::new();
    let (library, real) = (
        scratch.path("library"),
        compile(classes, scratch, "real", str::to_owned),
    );
    let shown = mistake.map_or(real.clone(), |it| {
        compile(classes, scratch, "shown", |text| it.applied(text))
    });
    let mut pts = scratch.command(&[
        "java",
        shown.to_str().unwrap(),
        "--classpath",
        "library",
        "--json",
        "--no-cache",
    ]);
    let ran = Ran::of(
        pts.arg("--protocols")
            .arg(root().join("tests/java/soundness/Handle.pts")),
    );
    assert!(ran.exit <= 1, "{}{}", ran.out, ran.err);
    let lines = json_lines(&ran);
    let by_name: BTreeMap<_, _> = lines
        .iter()
        .map(|it| ((it["class"].as_str(), it["method"].as_str()), it))
        .collect();
    let report = |class: &Class, method: usize| {
        let found = by_name
            .get(&(Some(&*class.name), Some(&*format!("m{method}"))))
            .copied();
        found.unwrap_or(&Value::Null)
    };
    let mut trials = Vec::new();
    for class in classes {
        let is_sound = |&it: &usize| {
            !matches!(
                report(class, it)["verdict"].as_str(),
                Some("fault" | "undecided")
            )
        };
        trials.extend((0..METHODS).map(|method| Trial {
            class,
            method,
            report: report(class, method),
            are_callees_sound: class.methods[method].callees.iter().all(is_sound),
        }));
    }
    scratch.write(
        "requests",
        trials.iter().map(Trial::request).collect::<String>(),
    );
    let mut java = Command::new("java");
    java.args(QUICK_START)
        .arg("-cp")
        .arg(std::env::join_paths([library, real]).unwrap());
    let seen = Ran::of(java.arg("Runner").arg(scratch.path("requests")))
        .exits(0)
        .out;
    assert_eq!(seen.lines().count(), trials.len());
    let mut failures = String::new();
    for (trial, seen) in trials.iter().zip(seen.lines()) {
        let outcome = trial.judge(seen);
        *tally.entry(outcome.unwrap_or_else(|why| why)).or_default() += 1;
        if let Err(why) = outcome {
            let (methods, said) = (
                &trial.class.methods,
                &trial.report["diagnostics"][0]["message"],
            );
            let mut shown = methods[trial.method].callees.clone();
            shown.insert(trial.method);
            failures += &format!("\n{why}: {}pts: {said}\nJVM: {seen}\n", trial.request());
            failures.extend(shown.iter().map(|&it| methods[it].text.as_str()));
        }
    }
    failures
}

#[test]
fn proofs_and_faults_hold_on_a_real_jvm() {
    if tools::find(&["javac"]).is_none() {
        return;
    }
    let setting = |name, default| std::env::var(name).map_or(default, |it| it.parse().unwrap());
    let (first, methods): (u64, u64) = (setting("PTS_SEED", 0), setting("PTS_TRIALS", 150));
    let classes: Vec<Class> = (first..first + methods.div_ceil(METHODS as u64))
        .map(generator::class)
        .collect();
    let mut tally = Tally::new();
    let failures: String = classes
        .chunks(BATCH)
        .map(|it| run_batch(it, None, &mut tally))
        .collect();
    println!("{tally:?}");
    assert!(failures.is_empty(), "{failures}");
    // The test shows nothing unless there are proofs, and the runner can find faults.
    let count = |end| tally.get(end).copied().unwrap_or(0) as u64;
    assert!(
        count("proved") >= methods / 5 && count("fault, replayed") >= methods / 100,
        "{tally:?}"
    );
}
