//! Verdicts kept between runs. One is used again if all that it was drawn from is as it was.

use crate::judge::Judgement;
use crate::report::{MethodReport, Options};
use crate::summary::{Summaries, Summary};
use crate::world::{MethodId, World, contexts, fingerprint};
use pts_certs::bundle::Hash;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A method, by a hash of its class, name and descriptor.
type Label = [u8; 12];

#[derive(Clone, Serialize, Deserialize)]
struct Entry {
    method: Label,
    /// Of what `followed` and `consulted` were.
    digest: Hash,
    followed: Vec<Label>,
    consulted: Vec<Label>,
    leans_on: Vec<Label>,
    report: MethodReport,
    summary: Summary,
    instructions: usize,
}

pub struct Cache<'a> {
    world: &'a World<'a>,
    file: PathBuf,
    /// Of this program, the protocols and the options.
    setting: Hash,
    contexts: FxHashMap<&'a str, Hash>,
    labels: Vec<Label>,
    methods: FxHashMap<Label, MethodId>,
    /// A method that is judged again in a cycle has several. Each with whether this run used it.
    stored: FxHashMap<Label, Vec<(Entry, AtomicBool)>>,
    new: Mutex<Vec<Entry>>,
}

/// Another build of pts may translate differently, whatever its version says.
fn this_program() -> Option<impl std::hash::Hash> {
    let file = std::env::current_exe().ok()?.metadata().ok()?;
    Some((env!("CARGO_PKG_VERSION"), file.len(), file.modified().ok()?))
}

fn read(file: &Path) -> Option<Vec<Entry>> {
    let bytes = file.is_file().then(|| std::fs::read(file))?.ok()?;
    let (content, _) = bytes
        .split_last_chunk()
        .filter(|(content, hash)| Hash::of(content).0 == **hash)?;
    Some(
        bincode::serde::decode_from_slice(content, bincode::config::standard())
            .ok()?
            .0,
    )
}

impl<'a> Cache<'a> {
    /// `None` if there is to be none. Models that are kept are always checked anew.
    pub fn open(world: &'a World<'a>, options: &Options) -> Option<Cache<'a>> {
        let folder = options.cache.as_ref().filter(|_| !options.keep_models)?;
        let setting = fingerprint(&(
            this_program()?,
            world.protocols.fingerprint(),
            options.strict,
        ));
        let packages = world
            .classes
            .inputs()
            .iter()
            .map(|it| Vec::from_iter(it.name.split('/').rev().skip(1)));
        let top_packages =
            BTreeSet::from_iter(packages.map(|it| Vec::from_iter(it.into_iter().rev().take(3))));
        let file = folder.join(format!(
            "{}.proofs",
            fingerprint(&("java", options.strict, top_packages))
        ));
        let label = |method: MethodId| {
            let hash = fingerprint(&world.body(method).member());
            std::array::from_fn(|place| hash.0[place])
        };
        let labels: Vec<Label> = Vec::from_iter(world.methods())
            .into_par_iter()
            .map(label)
            .collect();
        let mut stored: FxHashMap<Label, Vec<_>> = FxHashMap::default();
        for entry in read(&file).unwrap_or_default() {
            stored
                .entry(entry.method)
                .or_default()
                .push((entry, AtomicBool::new(false)));
        }
        let methods = labels.iter().copied().zip(world.methods()).collect();
        Some(Cache {
            world,
            file,
            setting,
            contexts: contexts(world),
            labels,
            methods,
            stored,
            new: Mutex::default(),
        })
    }

    fn digest(
        &self,
        method: MethodId,
        followed: &BTreeSet<MethodId>,
        consulted: &BTreeSet<MethodId>,
        summaries: Summaries,
    ) -> Hash {
        let context = |it: &MethodId| self.contexts[&*self.world.body(*it).class.name];
        let code = Vec::from_iter(followed.iter().chain([&method]).map(context));
        let callees = consulted
            .iter()
            .map(|it| (self.world.outline(*it), summaries(*it)));
        fingerprint(&(self.setting, code, Vec::from_iter(callees)))
    }

    pub fn get(&self, method: MethodId, summaries: Summaries) -> Option<Judgement> {
        let known = |labels: &[Label]| {
            labels
                .iter()
                .map(|it| self.methods.get(it).copied())
                .collect::<Option<BTreeSet<_>>>()
        };
        self.stored
            .get(&self.labels[method.index()])?
            .iter()
            .find_map(|(entry, is_used)| {
                let (followed, consulted, leans_on) = (
                    known(&entry.followed)?,
                    known(&entry.consulted)?,
                    known(&entry.leans_on)?,
                );
                (self.digest(method, &followed, &consulted, summaries) == entry.digest).then(|| {
                    is_used.store(true, Relaxed);
                    Judgement {
                        report: entry.report.clone(),
                        summary: entry.summary.clone(),
                        followed,
                        consulted,
                        leans_on,
                        instructions: entry.instructions,
                    }
                })
            })
    }

    pub fn put(&self, method: MethodId, summaries: Summaries, judgement: &Judgement) {
        let labels = |methods: &BTreeSet<MethodId>| {
            methods.iter().map(|it| self.labels[it.index()]).collect()
        };
        let entry = Entry {
            method: self.labels[method.index()],
            digest: self.digest(method, &judgement.followed, &judgement.consulted, summaries),
            followed: labels(&judgement.followed),
            consulted: labels(&judgement.consulted),
            leans_on: labels(&judgement.leans_on),
            report: judgement.report.clone(),
            summary: judgement.summary.clone(),
            instructions: judgement.instructions,
        };
        self.new
            .lock()
            .into_iter()
            .for_each(|mut new| new.push(entry.clone()));
    }

    /// Keeps what this run used or found, and what it knew of the methods that it did not judge.
    pub fn save(self) {
        let mut entries = self.new.into_inner().unwrap_or_default();
        if entries.is_empty() {
            return;
        }
        let judged_anew = BTreeSet::from_iter(entries.iter().map(|it| it.method));
        let old = self
            .stored
            .into_values()
            .flatten()
            .filter(|(entry, is_used)| {
                is_used.load(Relaxed)
                    || (self.methods.contains_key(&entry.method)
                        && !judged_anew.contains(&entry.method))
            });
        entries.extend(old.map(|it| it.0));
        let Ok(mut bytes) = bincode::serde::encode_to_vec(&entries, bincode::config::standard())
        else {
            return;
        };
        bytes.extend(Hash::of(&bytes).0);
        // A cache that cannot be written costs only time.
        _ = self.file.parent().map(pts_driver::create_cache_folder);
        _ = pts_driver::write_whole(&self.file, &bytes);
    }
}
