//! The JDK, and the libraries that the built-in protocols speak of.

use crate::support::{Ran, Scratch, root, tools};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

/// Where Debian puts them.
const JARS: [&str; 4] = ["gson", "jackson-core", "jackson-databind", "xstream"];

/// Most of a short run of the JVM goes into its optimising compiler.
pub const QUICK_START: [&str; 2] = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"];

/// The class path of Gson, Jackson and XStream, if they and a JDK are installed.
pub fn libraries() -> Option<String> {
    tools::find(&["javac"])?;
    let jars = JARS.map(|jar| tools::file(format!("/usr/share/java/{jar}.jar").into()));
    let jars: Vec<PathBuf> = jars.into_iter().collect::<Option<_>>()?;
    std::env::join_paths(jars).ok()?.into_string().ok()
}

pub fn compile(sources: &[PathBuf], classes: &Path, flags: &[&str]) {
    let mut javac = Command::new("javac");
    javac
        .args(QUICK_START.map(|flag| format!("-J{flag}")))
        .args(["-nowarn", "-proc:none"]);
    Ran::of(javac.args(flags).arg("-d").arg(classes).args(sources)).exits(0);
}

/// A folder with `tests/java/project/src`, and its classes in `target/classes`. They are compiled once.
pub fn project() -> Option<Scratch> {
    static FILES: LazyLock<Vec<(String, Vec<u8>)>> = LazyLock::new(|| {
        let (scratch, project) = (Scratch::new(), root().join("tests/java/project"));
        let sources = crate::support::files("tests/java/project", "java");
        compile(&sources, &scratch.path("target/classes"), &["-g"]);
        let classes = crate::support::files(scratch.path("target").to_str().unwrap(), "class");
        let entry = |path: &PathBuf, base: &Path| {
            let name = path.strip_prefix(base).unwrap().to_str().unwrap();
            (name.to_owned(), std::fs::read(path).unwrap())
        };
        let sources = sources.iter().map(|path| entry(path, &project));
        sources
            .chain(classes.iter().map(|path| entry(path, &scratch.path(""))))
            .collect()
    });
    tools::find(&["javac"])?;
    let scratch = Scratch::new();
    FILES
        .iter()
        .for_each(|(name, bytes)| scratch.write(name, bytes));
    Some(scratch)
}

pub fn json_lines(ran: &Ran) -> Vec<Value> {
    ran.out
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

/// The line of `--json` about a method.
#[track_caller]
pub fn method(ran: &Ran, name: &str) -> Value {
    let found = json_lines(ran)
        .into_iter()
        .find(|line| line["method"] == name);
    found.unwrap_or_else(|| panic!("no `{name}` in:\n{}{}", ran.out, ran.err))
}

pub fn summary(ran: &Ran) -> Value {
    json_lines(ran).pop().unwrap()["summary"].take()
}
