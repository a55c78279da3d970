//! Running the real binaries, and finding the cases.
#![allow(dead_code, reason = "each test binary uses its own part")]

pub mod shapes;
pub mod tools;

use serde_json::Value;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The files with an extension below a folder of the repository, sorted.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let mut found = Vec::new();
    let mut pending = vec![root().join(folder)];
    while let Some(folder) = pending.pop() {
        for entry in std::fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            if path.is_dir() {
                pending.push(path);
            } else if path.extension() == Some(OsStr::new(extension)) {
                found.push(path);
            }
        }
    }
    assert!(!found.is_empty(), "no .{extension} files in {folder}");
    found.sort();
    found
}

/// The `.pts` files below a folder of the repository, without those that are only imported.
pub fn programs(folder: &str) -> Vec<PathBuf> {
    let mut found = files(folder, "pts");
    let folder = root().join(folder);
    found.retain(|path| {
        path.strip_prefix(&folder)
            .unwrap()
            .iter()
            .all(|part| part != "lib")
    });
    found
}

/// The README and the pages under docs/.
pub fn manual() -> Vec<PathBuf> {
    [files("docs", "md"), vec![root().join("README.md")]].concat()
}

pub struct Ran {
    pub exit: i32,
    pub out: String,
    pub err: String,
}

impl Ran {
    pub fn of(command: &mut Command) -> Ran {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let ran = Ran {
            exit: output.status.code().expect("ended by a signal"),
            out: text(output.stdout),
            err: text(output.stderr),
        };
        assert!(!ran.err.contains("panicked"), "{}", ran.err);
        ran
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Ran {
        assert_eq!(self.exit, code, "{}{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Ran {
        assert!(
            self.out.contains(words) || self.err.contains(words),
            "no `{words}` in:\n{}{}",
            self.out,
            self.err
        );
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

/// `pts-kernel` belongs to another package, so cargo may have left it unbuilt or out of date.
pub fn kernel_binary() -> &'static Path {
    static PATH: LazyLock<PathBuf> = LazyLock::new(|| {
        let mut build = Command::new(env!("CARGO"));
        build
            .current_dir(root())
            .args(["build", "--workspace", "--bin", "pts-kernel"])
            .args((!cfg!(debug_assertions)).then_some("--release"));
        Ran::of(&mut build).exits(0);
        Path::new(env!("CARGO_BIN_EXE_pts")).with_file_name("pts-kernel")
    });
    &PATH
}

/// A scratch folder in which commands run, with a cache of its own.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Scratch {
        Scratch(tempfile::tempdir().unwrap())
    }

    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Scratch {
        let scratch = Scratch::new();
        scratch.write(name, content);
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pts"));
        command
            .current_dir(self.0.path())
            .env("PTS_CACHE_DIR", self.path(".cache"))
            .args(arguments);
        command
    }

    pub fn pts(&self, arguments: &[&str]) -> Ran {
        Ran::of(&mut self.command(arguments))
    }

    pub fn kernel(&self, arguments: &[&str]) -> Ran {
        Ran::of(
            Command::new(kernel_binary())
                .current_dir(self.0.path())
                .args(arguments),
        )
    }
}
