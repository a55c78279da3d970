//! Checking a text that is being edited: diagnostics only, and only of what has changed.
//!
//! No bundle is made, so the kernel has no say. A declaration is recognised by the key of the cache.

use super::pass::Attempt;
use super::{Settings, cache, declaration, inference};
use pts_certs::bundle::Hash;
use pts_certs::{Term, Terms};
use pts_front::diagnostic::Diagnostic;
use pts_front::program::MethodId;
use pts_solvers::budget::Deadline;
use pts_solvers::reach;
use pts_typing::{Context, Declaration, Derivation, Inputs, derive};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

/// How the last check of a declaration went, cheapest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Past {
    Proved,
    Unseen,
    Faulty,
    /// A full attempt ran out of time, and is not worth repeating.
    Hopeless,
    /// A bounded attempt does not decide it.
    Hard,
}

/// What the checks of earlier versions found out.
#[derive(Default)]
pub struct Memory {
    checks: Table<Past, 100_000>,
    invariants: InvariantTable,
    strongest: InvariantTable,
}

/// A derivation made with `explain`, and a formula for each of its loops.
type Invariants = (Derivation, Vec<Term>);
/// A search that failed is remembered too.
type InvariantTable = Table<Option<Arc<(Terms, Vec<Term>)>>, 2_000>;

/// It starts afresh once it has `MOST` entries.
struct Table<T, const MOST: usize>(Mutex<FxHashMap<Hash, T>>);

impl<T, const MOST: usize> Default for Table<T, MOST> {
    fn default() -> Self {
        Table(Mutex::default())
    }
}

impl<T: Clone, const MOST: usize> Table<T, MOST> {
    fn get(&self, key: &Hash) -> Option<T> {
        self.0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .get(key)
            .cloned()
    }

    fn put(&self, key: Hash, value: T) {
        let mut entries = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if entries.len() >= MOST {
            entries.clear();
        }
        entries.insert(key, value);
    }
}

/// One version of a program.
pub struct Draft<'a> {
    pub context: &'a Context<'a>,
    pub memory: &'a Memory,
    pub settings: Settings,
    /// Passes when the version is outdated. What is cut short by that is not remembered.
    pub cancelled: &'a Deadline,
}

/// Is given the diagnostics of each declaration as soon as they are final.
pub type Listener<'a> = &'a (dyn Fn(Declaration, Vec<Diagnostic>) + Sync);

/// A declaration that has yet to be decided.
pub struct Pending {
    declaration: Declaration,
    key: Hash,
    past: Past,
}

impl Draft<'_> {
    /// Does a bounded amount of work on each declaration, and returns those that need more.
    pub fn check_briefly(&self, listener: Listener) -> Vec<Pending> {
        let declarations = self.context.declarations().into_par_iter();
        let mut pending: Vec<Pending> = declarations
            .filter_map(|declaration| self.recall(declaration, listener))
            .collect();
        pending.sort_by_key(|it| it.past);
        let mut hard = pending.split_off(pending.partition_point(|it| it.past < Past::Hard));
        // The bridge hands them out in order, so what was just edited comes first.
        let attempts = pending.into_iter().par_bridge();
        hard.par_extend(attempts.filter(|it| !self.attempt(it, Attempt::Bounded, listener)));
        hard
    }

    pub fn check_fully(&self, hard: &[Pending], listener: Listener) {
        hard.par_iter()
            .for_each(|it| _ = self.attempt(it, Attempt::Full, listener));
    }

    fn recall(&self, declaration: Declaration, listener: Listener) -> Option<Pending> {
        if self.cancelled.has_passed() {
            return None;
        }
        let derivation = derive(self.context, declaration, Inputs::default());
        let key = cache::key(&derivation, &self.settings);
        let past = self.memory.checks.get(&key).unwrap_or(Past::Unseen);
        if past != Past::Proved {
            return Some(Pending {
                declaration,
                key,
                past,
            });
        }
        listener(
            declaration,
            declaration::vacuities(self.context, declaration, &derivation, &self.settings),
        );
        None
    }

    /// Whether no further attempt is needed.
    fn attempt(&self, pending: &Pending, attempt: Attempt, listener: Listener) -> bool {
        if self.cancelled.has_passed() {
            return true;
        }
        let checked = declaration::check(
            self.context,
            pending.declaration,
            attempt,
            &self.settings,
            None,
        );
        let past = match attempt {
            _ if self.cancelled.has_passed() => return true,
            _ if checked.diagnostics.iter().all(|it| !it.is_error()) => Past::Proved,
            Attempt::Bounded if !checked.is_undecided() => Past::Faulty,
            Attempt::Bounded => {
                if pending.past == Past::Hopeless {
                    Past::Hopeless
                } else {
                    Past::Hard
                }
            }
            Attempt::Full if checked.is_undecided() && self.settings.deadline.has_passed() => {
                Past::Hopeless
            }
            Attempt::Hasty | Attempt::Full => Past::Hard,
        };
        self.memory.checks.put(pending.key, past);
        let is_final = past != Past::Hard || attempt == Attempt::Full;
        if is_final {
            listener(pending.declaration, checked.diagnostics);
        }
        is_final
    }

    /// [`inference::readable_invariants`], which say only what the proof needs.
    pub fn invariants(&self, method: MethodId) -> Option<Invariants> {
        self.remembered(&self.memory.invariants, method, || {
            inference::readable_invariants(self.context, method, &self.settings)
        })
    }

    /// The exact set of states at each loop's head, or else [`Draft::invariants`].
    pub fn strongest_invariants(&self, method: MethodId) -> Option<Invariants> {
        self.remembered(&self.memory.strongest, method, || {
            let mut derivation = self.explained(method, Terms::default());
            let goals: Vec<usize> = (0..derivation.goals.len()).collect();
            let deadline = &self.settings.deadline;
            let first_half = deadline.within(deadline.remaining().unwrap_or(Duration::MAX) / 2);
            match inference::with_system(&mut derivation, &goals, |system, _| {
                reach::exact(system, &first_half)
            }) {
                Some(sets) => Some((derivation, sets)),
                None => inference::readable_invariants(self.context, method, &self.settings),
            }
        })
    }

    fn remembered(
        &self,
        table: &InvariantTable,
        method: MethodId,
        search: impl FnOnce() -> Option<Invariants>,
    ) -> Option<Invariants> {
        if self.cancelled.has_passed() || !self.settings.infer {
            return None;
        }
        let plain = derive(self.context, Declaration::Method(method), Inputs::default());
        if plain.loops.is_empty() {
            return None;
        }
        let key = cache::key(&plain, &self.settings);
        if let Some(known) = table.get(&key) {
            let (terms, invariants) = Arc::unwrap_or_clone(known?);
            return Some((self.explained(method, terms), invariants));
        }
        let found = search();
        if !self.cancelled.has_passed() {
            let kept = found.as_ref().map(|(derivation, invariants)| {
                Arc::new((derivation.terms.clone(), invariants.clone()))
            });
            table.put(key, kept);
        }
        found
    }

    fn explained(&self, method: MethodId, terms: Terms) -> Derivation {
        pts_typing::explained(self.context, Declaration::Method(method), terms, &[])
    }
}
