//! Compiles the `.java` files among the inputs.

use super::Problem;
use super::jdk::Jdk;
use pts_front::wording::cause;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use tempfile::TempDir;

/// The folder holds the classes.
pub fn compile(
    jdk: Option<&Jdk>,
    sources: &[PathBuf],
    class_path: &[PathBuf],
) -> Result<TempDir, Problem> {
    let javac = jdk.and_then(Jdk::javac).unwrap_or("javac".into());
    let attempt = tempfile::tempdir()
        .and_then(|folder| Ok((run(&javac, folder.path(), sources, class_path)?, folder)));
    match attempt {
        Ok((output, folder)) if output.status.success() => Ok(folder),
        Ok((output, _)) => Err(Problem::NotCompiled {
            said: String::from_utf8_lossy(&output.stderr).trim_end().into(),
        }),
        Err(error) => Err(Problem::NoCompiler { why: cause(&error) }),
    }
}

fn run(
    javac: &Path,
    folder: &Path,
    sources: &[PathBuf],
    class_path: &[PathBuf],
) -> io::Result<Output> {
    // A command line could not hold a large project.
    let list = folder.join("sources");
    let quoted = |path: &PathBuf| {
        let text = path.to_string_lossy();
        let start = if text.starts_with(['-', '@']) {
            "./"
        } else {
            ""
        };
        let text = text
            .replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('\n', "\\n");
        format!("\"{start}{text}\"\n")
    };
    std::fs::write(&list, sources.iter().map(quoted).collect::<String>())?;
    let class_path = class_path.iter().map(PathBuf::as_path).chain([folder]);
    Command::new(javac)
        // An annotation processor would run code from the class path.
        .args([
            "-g",
            "-nowarn",
            "-proc:none",
            "-implicit:none",
            "-encoding",
            "UTF-8",
        ])
        .args(["-J-XX:TieredStopAtLevel=1", "-d"])
        .arg(folder)
        .arg("-cp")
        .arg(std::env::join_paths(class_path).map_err(io::Error::other)?)
        .arg(format!("@{}", list.display()))
        .stdin(Stdio::null())
        .output()
}
