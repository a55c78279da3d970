//! The stated limits, and the fuel that keeps time and memory in proportion to a bundle's size.

use crate::rejection::{Checked, Class, Required};
use crate::threads::{demand_memory, demand_stack};
use pts_proof::MAX_TERM_DEPTH;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

pub const MAX_BUNDLE_BYTES: usize = 1 << 30;
pub const MAX_FILE_BYTES: usize = 256 << 20;
/// Of phrases in a source, and of declarations that use one another.
const MAX_NESTING: usize = 25_000;
/// Of numbers in a source, and of the constants computed from them.
const MAX_NUMBER_BITS: usize = 65_536;
/// Of the distinct calls to which one written call of a `def` leads.
pub const MAX_DEF_CALLS: usize = 10_000;
pub const MAX_PREFIXES: usize = 32;
/// Of the distinct sets of arguments that imports give, other than the defaults.
pub const MAX_INSTANCES: usize = 4_096;

/// The fuel of any bundle, and what it gets for each byte beyond its first MiB.
/// One unit stands for about 40 ns, or 32 bytes.
const LEAST_FUEL: usize = 6_000_000;
const FUEL_PER_BYTE: usize = 32;
/// A thread reports what it has spent once it is this much.
const BATCH: usize = 1 << 12;
const BYTES_PER_UNIT: usize = 32;
/// Each time that so much more is spent, there must be room for the tables to double.
const FUEL_BETWEEN_PROBES: usize = 1 << 18;
const LARGEST_PROBE: usize = 256 << 20;
/// A smaller bundle is checked sooner than a thread starts.
const SMALLEST_SHARED_BUNDLE: usize = 16 << 10;

pub fn at_most(amount: usize, limit: usize, unit: &str) -> Checked {
    match amount <= limit {
        true => Ok(()),
        false => Err(Class::Limit.error(format!("past the limit of {limit} {unit}"))),
    }
}

pub fn check_nesting(depth: usize) -> Checked {
    demand_stack(depth, MAX_NESTING)?;
    at_most(depth, MAX_NESTING, "levels of nesting")
}

pub fn check_bits(bits: usize) -> Checked {
    at_most(bits, MAX_NUMBER_BITS, "bits in a number")
}

pub fn check_term_depth(depth: u32) -> Checked {
    demand_stack(depth as usize, MAX_TERM_DEPTH)?;
    at_most(depth as usize, MAX_TERM_DEPTH, "levels in a term")
}

/// Demands the memory that so many `units` of work stand for.
pub fn demand_room(units: usize) -> Checked {
    demand_memory((BYTES_PER_UNIT * units).min(LARGEST_PROBE))
}

/// One thread's account of the fuel that all share, and of the depth of its own recursion.
#[derive(Clone, Default)]
pub struct Meter {
    bytes: usize,
    budget: usize,
    /// The caller has no use for a later verdict.
    pub deadline: Option<Instant>,
    spent: Arc<AtomicUsize>,
    unreported: usize,
    depth: usize,
}

impl Meter {
    pub fn for_bundle(bytes: usize) -> Meter {
        Meter {
            bytes,
            budget: LEAST_FUEL + FUEL_PER_BYTE * bytes.saturating_sub(1 << 20),
            ..Meter::default()
        }
    }

    /// Each thread may find all the fuel unspent, so a small bundle gets few of them.
    pub fn threads(&self, most: Option<std::num::NonZero<usize>>) -> usize {
        if self.bytes < SMALLEST_SHARED_BUNDLE {
            return 1;
        }
        let most = most.or_else(|| std::thread::available_parallelism().ok());
        most.map_or(1, usize::from)
            .min(1 + self.budget / LEAST_FUEL)
    }

    pub fn spend(&mut self, units: usize) -> Checked {
        self.unreported = self.unreported.saturating_add(units);
        if self.unreported >= BATCH {
            self.settle()?;
        }
        Ok(())
    }

    /// Reports what was spent, and returns what is left.
    pub fn settle(&mut self) -> Checked<usize> {
        let units = std::mem::take(&mut self.unreported).min(self.budget + 1);
        let spent = self.spent.fetch_add(units, Relaxed) + units;
        at_most(spent, self.budget, "units of work for this size")?;
        if spent % FUEL_BETWEEN_PROBES < units {
            demand_room(spent + FUEL_BETWEEN_PROBES)?;
        }
        let is_late = self.deadline.is_some_and(|end| Instant::now() >= end);
        (!is_late).or_reject(Class::Limit, "out of time")?;
        Ok(self.budget - spent)
    }

    /// Goes one level down, until the matching [`Meter::leave`].
    pub fn enter(&mut self) -> Checked {
        self.depth += 1;
        check_nesting(self.depth)?;
        self.spend(1)
    }

    pub fn leave(&mut self) {
        self.depth -= 1;
    }
}
