//! The files that a check has read, and whether they have changed on disk since.

use super::workspace::{Workspace, identity};
use pts_front::Files;
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

#[derive(PartialEq, Eq)]
struct Stamp {
    modified: Option<SystemTime>,
    length: u64,
}

/// `None` for a file that is not there.
fn stamp(path: &Path) -> Option<Stamp> {
    let metadata = path.metadata().ok()?;
    Some(Stamp {
        modified: metadata.modified().ok(),
        length: metadata.len(),
    })
}

/// By identity, each file that was asked for, as it was just before.
#[derive(Default)]
pub struct Inputs(BTreeMap<PathBuf, Option<Stamp>>);

impl Inputs {
    pub fn contains(&self, identity: &Path) -> bool {
        self.0.contains_key(identity)
    }

    pub fn have_changed_on_disk(&self, workspace: &Workspace) -> bool {
        self.0
            .iter()
            .any(|(path, before)| !workspace.is_open(path) && stamp(path) != *before)
    }
}

/// Notes which files are read.
pub struct Watched<'a> {
    workspace: &'a Workspace,
    inputs: Mutex<Inputs>,
}

impl<'a> Watched<'a> {
    pub fn new(workspace: &'a Workspace) -> Self {
        Watched {
            workspace,
            inputs: Mutex::default(),
        }
    }

    pub fn into_inputs(self) -> Inputs {
        self.inputs
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
    }
}

impl Files for Watched<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let identity = identity(path);
        let before = stamp(&identity);
        self.inputs
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .0
            .insert(identity, before);
        self.workspace.read(path)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        identity(path)
    }
}
