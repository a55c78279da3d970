//! Limits on a search. Work is counted, so results repeat; the clock only aborts.

mod memory;

pub use memory::{address_space, memory_limit};

use memory::Watch;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

/// When a whole job has to stop: at a time, when someone cancels it, when it takes too much memory,
/// or after so much work.
#[derive(Clone, Debug, Default)]
pub struct Deadline {
    at: Option<Instant>,
    cancelled: Arc<AtomicBool>,
    /// Every deadline with a time has one.
    memory: Option<Arc<Watch>>,
    /// What all the budgets under this deadline may still spend.
    work: Option<Arc<AtomicU64>>,
}

impl Deadline {
    pub fn after(duration: Duration) -> Self {
        Deadline::default().within(duration)
    }

    /// An earlier deadline that is cancelled together with this one.
    pub fn within(&self, duration: Duration) -> Self {
        let now = Instant::now();
        let watch = || Arc::new(Watch::since(now));
        Deadline {
            at: now.checked_add(duration).into_iter().chain(self.at).min(),
            memory: Some(self.memory.clone().unwrap_or_else(watch)),
            ..self.clone()
        }
    }

    /// The same, but it also passes once the budgets under it have spent `work` in all.
    pub fn with_work(&self, work: u64) -> Self {
        Deadline {
            work: Some(Arc::new(AtomicU64::new(work))),
            ..self.clone()
        }
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn has_passed(&self) -> bool {
        let is_spent = |left: &AtomicU64| left.load(Ordering::Relaxed) == 0;
        self.work.as_deref().is_some_and(is_spent) || self.is_overdue_by(Duration::ZERO)
    }

    /// Whether even the steps that follow a search have to stop, which may take `grace` longer.
    pub fn is_overdue_by(&self, grace: Duration) -> bool {
        let is_late = |watch: &Watch| {
            let now = Instant::now();
            self.end_with(grace).is_some_and(|end| now >= end) || watch.is_exceeded_at(now)
        };
        self.cancelled.load(Ordering::Relaxed) || self.memory.as_deref().is_some_and(is_late)
    }

    pub fn end_with(&self, grace: Duration) -> Option<Instant> {
        self.at?.checked_add(grace)
    }

    /// Whether it has passed for the [`memory_limit`].
    pub fn is_out_of_memory(&self) -> bool {
        self.memory.as_deref().is_some_and(Watch::was_exceeded)
    }

    fn charge(&self, work: u64) {
        if let Some(left) = &self.work {
            let less = |left: u64| Some(left.saturating_sub(work));
            _ = left.fetch_update(Ordering::Relaxed, Ordering::Relaxed, less);
        }
    }

    pub fn remaining(&self) -> Option<Duration> {
        self.at
            .map(|at| at.saturating_duration_since(Instant::now()))
    }
}

/// The search ran out of work or time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exhausted;

/// Work that a search may still do. One unit is some tens of nanoseconds.
#[derive(Clone, Debug)]
pub struct Budget {
    deadline: Deadline,
    limit: u64,
    spent: u64,
    /// The part of `spent` that the deadline has been charged.
    charged: u64,
    next_look_at_clock: u64,
}

const WORK_BETWEEN_LOOKS_AT_CLOCK: u64 = 4096;

impl Budget {
    pub fn new(deadline: &Deadline, work: u64) -> Self {
        let next_look_at_clock = WORK_BETWEEN_LOOKS_AT_CLOCK;
        Budget {
            deadline: deadline.clone(),
            limit: work,
            spent: 0,
            charged: 0,
            next_look_at_clock,
        }
    }

    pub fn until(deadline: &Deadline) -> Self {
        Budget::new(deadline, u64::MAX)
    }

    pub fn unlimited() -> Self {
        Budget::until(&Deadline::default())
    }

    pub fn deadline(&self) -> &Deadline {
        &self.deadline
    }

    pub fn spent(&self) -> u64 {
        self.spent
    }

    /// The work that is left.
    pub fn remaining(&self) -> u64 {
        self.limit.saturating_sub(self.spent)
    }

    fn charge_deadline(&mut self) {
        self.deadline.charge(self.spent - self.charged);
        self.charged = self.spent;
    }

    #[inline]
    pub fn spend(&mut self, work: u64) -> Result<(), Exhausted> {
        self.spent = self.spent.saturating_add(work);
        if self.spent >= self.next_look_at_clock {
            self.charge_deadline();
            if self.deadline.has_passed() {
                return Err(Exhausted);
            }
            self.next_look_at_clock = self.spent.saturating_add(WORK_BETWEEN_LOOKS_AT_CLOCK);
        }
        if self.spent > self.limit {
            Err(Exhausted)
        } else {
            Ok(())
        }
    }

    /// Runs `search` on at most `work` of this budget.
    pub fn capped<T>(&mut self, work: u64, search: impl FnOnce(&mut Budget) -> T) -> T {
        let outer = self.limit;
        self.limit = outer.min(self.spent.saturating_add(work));
        let result = search(self);
        self.limit = outer;
        result
    }
}

impl Drop for Budget {
    fn drop(&mut self) {
        self.charge_deadline();
    }
}
