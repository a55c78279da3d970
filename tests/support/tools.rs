//! The programs of others that judge our output. Where one is missing, a test says so and passes;
//! in CI it fails.

use crate::support::root;
use std::io::Write;
use std::path::PathBuf;

/// The first of `names` on PATH.
pub fn find(names: &[&str]) -> Option<PathBuf> {
    let folders = std::env::var_os("PATH").unwrap_or_default();
    let mut places = names
        .iter()
        .flat_map(|name| std::env::split_paths(&folders).map(move |folder| folder.join(name)));
    expected(places.find(|path| path.is_file()), names[0])
}

/// `node`, if `npm ci` has run.
pub fn node() -> Option<PathBuf> {
    let modules = root().join("node_modules");
    expected(
        modules.is_dir().then_some(modules),
        "node_modules (run `npm ci`)",
    )?;
    find(&["node"])
}

/// A file that a package installs.
pub fn file(path: PathBuf) -> Option<PathBuf> {
    let name = path.display().to_string();
    expected(path.is_file().then_some(path), &name)
}

fn expected(found: Option<PathBuf>, name: &str) -> Option<PathBuf> {
    if found.is_none() {
        assert!(std::env::var_os("CI").is_none(), "{name} is missing");
        let thread = std::thread::current();
        let test = thread.name().unwrap_or("a test");
        // The harness hides what `eprintln!` writes in a test that passes.
        let notice = format!("NOT TESTED: {test} needs {name}\n");
        std::io::stderr().write_all(notice.as_bytes()).unwrap();
    }
    found
}

/// The `--solver` argument for a solver with a fault of `stand-in.sh`, such as always saying `unsat`.
pub fn stand_in(name: &str, fault: &str) -> String {
    format!(
        "{name}='{}' {fault}",
        root().join("tests/support/stand-in.sh").display()
    )
}
