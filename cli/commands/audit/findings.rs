//! The folder of `pts audit -o`: a subfolder for each disagreement.

use super::{Audited, Failure};
use crate::commands::targets::is_among;
use crate::output::write_whole;
use pts_solvers::audit::{Evidence, Finding, Form, Query, SCRIPT};
use pts_solvers::external::Solver;
use rustc_hash::FxHashSet;
use std::fs;
use std::path::{Path, PathBuf};

const LONGEST_STEM: usize = 50;

pub(super) struct Findings {
    root: PathBuf,
    taken: FxHashSet<String>,
}

/// Whether `path` is the script of a finding that an earlier run wrote under `root`.
pub(super) fn is_earlier(root: Option<&Path>, path: &Path) -> bool {
    path.ends_with(SCRIPT) && root.is_some_and(|root| is_among(root, path.ancestors().nth(2)))
}

impl Findings {
    pub fn under(root: &Path) -> Result<Findings, Failure> {
        fs::create_dir_all(root).map_err(|error| Failure::io("create", root, &error))?;
        Ok(Findings {
            root: root.into(),
            taken: FxHashSet::default(),
        })
    }

    /// Gives the subfolder.
    pub fn write(
        &mut self,
        audited: &Audited,
        query: &Query,
        finding: &Finding,
        solvers: &[Solver],
    ) -> Result<PathBuf, Failure> {
        let folder = self.new_folder(&audited.path, query);
        fs::create_dir_all(&folder).map_err(|error| Failure::io("create", &folder, &error))?;
        let evidence = finding.query.evidence.as_ref().ok();
        let proof = match evidence {
            Some(Evidence::Proof(it)) => {
                Some(serde_json::json!({"obligation": it.obligation, "proof": it.proof}))
            }
            _ => None,
        };
        let certificate = match evidence {
            Some(Evidence::Clauses(it)) => Some(it.bundle.clone()),
            _ => None,
        };
        let report = finding.report(solvers, &audited.place(query), query);
        for (name, bytes) in [
            (SCRIPT, Some(finding.script.clone().into_bytes())),
            ("evidence.txt", evidence.map(|it| it.smtlib().into_bytes())),
            ("proof.json", proof.map(|it| format!("{it}\n").into_bytes())),
            ("certificate.ptsb", certificate),
            ("report.md", Some(report.into_bytes())),
        ] {
            let path = folder.join(name);
            let written = match bytes {
                Some(bytes) => write_whole(&path, &bytes),
                // An earlier run's evidence must not pass for this one's.
                None if path.exists() => fs::remove_file(&path),
                None => Ok(()),
            };
            written.map_err(|error| Failure::io("write", &path, &error))?;
        }
        Ok(folder)
    }

    fn new_folder(&mut self, path: &Path, query: &Query) -> PathBuf {
        let stem = path
            .file_stem()
            .filter(|&stem| stem != "-")
            .unwrap_or("stdin".as_ref());
        let stem: String = stem.to_string_lossy().chars().take(LONGEST_STEM).collect();
        let form = if query.form == Form::Simplified {
            "-simplified"
        } else {
            ""
        };
        let wanted = format!("{stem}-{}{form}", query.number);
        let (mut name, mut copy) = (wanted.clone(), 1);
        while !self.taken.insert(name.to_lowercase()) {
            copy += 1;
            name = format!("{wanted}-{copy}");
        }
        self.root.join(name)
    }
}
