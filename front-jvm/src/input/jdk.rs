//! Where the JDK is, and which of its files hold its classes.

use super::image::Image;
use super::library::{Shelf, archives_in};
use std::env::consts::EXE_SUFFIX;
use std::path::{Path, PathBuf};

pub struct Jdk {
    home: PathBuf,
}

impl Jdk {
    /// `JAVA_HOME`, or else the home of `javac` or `java` on the `PATH`.
    pub fn locate() -> Option<Jdk> {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let folders: Vec<PathBuf> = std::env::split_paths(&path).collect();
        let programs = ["javac", "java"].into_iter().flat_map(|program| {
            (folders.iter()).map(move |folder| folder.join(format!("{program}{EXE_SUFFIX}")))
        });
        let home_of = |it: PathBuf| Some(it.canonicalize().ok()?.ancestors().nth(2)?.to_owned());
        let named = std::env::var_os("JAVA_HOME").map(PathBuf::from);
        let has_classes = |home: &PathBuf| {
            ["lib/modules", "jmods", "jre/lib/rt.jar", "lib/rt.jar"]
                .iter()
                .any(|it| home.is_absolute() && home.join(it).exists())
        };
        let named = named.and_then(|home| home.canonicalize().ok());
        let mut homes = named.into_iter().chain(programs.filter_map(home_of));
        homes.find(has_classes).map(|home| Jdk { home })
    }

    pub fn home(&self) -> &Path {
        &self.home
    }

    pub(super) fn javac(&self) -> Option<PathBuf> {
        Some(self.home.join(format!("bin/javac{EXE_SUFFIX}"))).filter(|it| it.is_file())
    }

    pub(super) fn shelves(&self) -> Vec<Shelf> {
        if let Some(image) = Image::open(&self.home.join("lib/modules")) {
            return vec![Shelf::Image(image)];
        }
        ["jmods", "jre/lib", "lib"]
            .iter()
            .flat_map(|folder| archives_in(&self.home.join(folder)))
            .filter_map(|archive| Shelf::open(&archive).ok())
            .collect()
    }
}
