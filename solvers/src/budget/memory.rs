//! The limit on a job's memory. It is read from `/proc`, so other systems than Linux have none.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{LazyLock, OnceLock};
use std::time::Instant;

const MEBIBYTE: u64 = 1 << 20;
const DEFAULT_LIMIT: u64 = 2048 * MEBIBYTE;
/// A job may always grow by this much, since what an earlier one freed can still count as in use.
const LEAST_GROWTH: u64 = 32 * MEBIBYTE;
/// A shorter job never looks at all.
const MILLISECONDS_BETWEEN_LOOKS: u64 = 10;

/// The number after `label` in a file of `/proc`.
fn number_after(label: &str, path: &str) -> Option<u64> {
    let text = std::fs::read_to_string(path).ok()?;
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse().ok()
}

/// The bytes that `ulimit -v` allows, if it is set.
pub fn address_space() -> Option<u64> {
    static BYTES: LazyLock<Option<u64>> =
        LazyLock::new(|| number_after("Max address space", "/proc/self/limits"));
    *BYTES
}

/// The rest of the address space is for stacks, and for tables that double.
fn ceiling() -> u64 {
    address_space().map_or(u64::MAX, |bytes| bytes / 3)
}

/// The bytes by which one job may make the process grow.
pub fn memory_limit() -> u64 {
    let chosen = std::env::var("PTS_MEMORY_LIMIT").ok();
    let mebibytes = chosen.and_then(|text| text.parse::<u64>().ok());
    let limit = mebibytes.map_or(DEFAULT_LIMIT, |it| it.saturating_mul(MEBIBYTE));
    limit.min(ceiling())
}

/// Looks at the resident size of the process now and then.
#[derive(Debug)]
pub(super) struct Watch {
    start: Instant,
    /// In milliseconds from the start.
    next_look: AtomicU64,
    /// The most resident bytes, fixed at the first look.
    most: OnceLock<u64>,
    was_exceeded: AtomicBool,
}

impl Watch {
    pub fn since(start: Instant) -> Watch {
        Watch {
            start,
            next_look: MILLISECONDS_BETWEEN_LOOKS.into(),
            most: OnceLock::new(),
            was_exceeded: false.into(),
        }
    }

    pub fn is_exceeded_at(&self, now: Instant) -> bool {
        let elapsed = now.duration_since(self.start).as_millis() as u64;
        if elapsed >= self.next_look.load(Relaxed) {
            self.next_look
                .store(elapsed + MILLISECONDS_BETWEEN_LOOKS, Relaxed);
            self.look();
        }
        self.was_exceeded()
    }

    pub fn was_exceeded(&self) -> bool {
        self.was_exceeded.load(Relaxed)
    }

    fn look(&self) {
        let Some(kibibytes) = number_after("VmRSS:", "/proc/self/status") else {
            return;
        };
        let resident = kibibytes << 10;
        let most = || {
            resident
                .saturating_add(memory_limit())
                .min(ceiling().max(resident + LEAST_GROWTH))
        };
        if resident > *self.most.get_or_init(most) {
            self.was_exceeded.store(true, Relaxed);
        }
    }
}
