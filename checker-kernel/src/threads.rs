//! Work on threads whose stacks are large enough for it.
//!
//! The limits on depth are those of the largest stack. A check starts on a small one, with limits
//! that are smaller in proportion, and starts again on a larger one if it meets those.

use crate::rejection::{Checked, Class, Required};
use std::cell::Cell;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread::{Builder, Scope, scope};

/// Address space, not memory. It is far more than the limits on nesting and depth can use.
const LARGEST_STACK: usize = 1 << 30;
const STACK_SIZES: [usize; 3] = [1 << 24, 1 << 27, LARGEST_STACK];

const TOO_DEEP: &str = "too deep for the stack that this process may have";

thread_local! {
    static STACK_SIZE: Cell<usize> = const { Cell::new(LARGEST_STACK) };
    /// The stack was too small, here or on a thread that has been joined.
    static IS_CRAMPED: Cell<bool> = const { Cell::new(false) };
}

/// Demands the stack for so many `levels`, of which the largest holds `most`.
pub fn demand_stack(levels: usize, most: usize) -> Checked {
    let fits = levels.min(most) * (LARGEST_STACK / STACK_SIZE.get()) <= most;
    IS_CRAMPED.set(IS_CRAMPED.get() || !fits);
    fits.or_reject(Class::Limit, TOO_DEEP)
}

/// `None` if no thread can be started. Otherwise the way to wait for the result.
fn spawn<'s, T: Send + 's>(
    scope: &'s Scope<'s, '_>,
    size: usize,
    work: impl FnOnce() -> T + Send + 's,
) -> Option<impl FnOnce() -> T> {
    let run = move || {
        STACK_SIZE.set(size);
        grow_heap();
        (work(), IS_CRAMPED.get())
    };
    let thread = Builder::new().stack_size(size).spawn_scoped(scope, run);
    thread.ok().map(|thread| {
        || {
            let (done, is_cramped) = thread.join().unwrap_or_else(|panic| resume_unwind(panic));
            IS_CRAMPED.set(IS_CRAMPED.get() || is_cramped);
            done
        }
    })
}

/// glibc grows a thread's heap by a system call for each page, unless it has once been larger.
/// The first block is mapped apart, and freeing it lets the second come from the heap.
fn grow_heap() {
    for size in [16 << 20, 15 << 20] {
        _ = demand_memory(size);
    }
}

/// Demands that so many more `bytes` could be had, since a failed allocation would end the process.
pub fn demand_memory(bytes: usize) -> Checked {
    let mut block = Vec::<u8>::new();
    let is_there = block.try_reserve_exact(bytes).is_ok();
    drop(std::hint::black_box(block));
    let problem = "too large for the memory that this process may have";
    is_there.or_reject(Class::Limit, problem)
}

/// Does `work` on a stack that suffices: on the present one, if its `free` bytes do.
pub fn on_large_stack<T: Send>(free: usize, work: impl Fn() -> Checked<T> + Sync) -> Checked<T> {
    let mut failure = Class::Unreadable.error("cannot start a thread");
    for size in STACK_SIZES {
        STACK_SIZE.set(size);
        IS_CRAMPED.set(false);
        let done = match size <= free {
            true => Some(work()),
            false => scope(|scope| spawn(scope, size, &work).map(|join| join())),
        };
        match done {
            None => break,
            // A part of the kernel that tries two readings may have passed over the rejection.
            Some(_) if IS_CRAMPED.get() => failure = Class::Limit.error(TOO_DEEP),
            Some(done) => return done,
        }
    }
    Err(failure)
}

/// Does both, side by side if there may be several `threads`.
pub fn both<A: Send, B>(
    threads: usize,
    first: impl Fn() -> A + Sync,
    second: impl FnOnce() -> B,
) -> (A, B) {
    scope(|scope| {
        let other = (threads > 1).then(|| spawn(scope, STACK_SIZE.get(), &first));
        let second = second();
        (other.flatten().map_or_else(&first, |join| join()), second)
    })
}

/// Runs `job` on each number below `count`, on this thread and others up to `threads` in all.
/// Of those that fail, the first in order is reported.
pub fn run_all(count: usize, threads: usize, job: impl Fn(usize) -> Checked + Sync) -> Checked {
    let next = AtomicUsize::new(0);
    let work = || loop {
        let number = Some(next.fetch_add(1, Relaxed)).filter(|&number| number < count)?;
        if let Err(rejection) = job(number) {
            next.fetch_max(count, Relaxed);
            return Some((number, rejection));
        }
    };
    scope(|scope| {
        // A thread that cannot start leaves its share to the others.
        let start = |_| spawn(scope, STACK_SIZE.get(), work);
        let others = Vec::from_iter((1..threads).filter_map(start));
        let failures = others.into_iter().filter_map(|join| join());
        let first = failures.chain(work()).min_by_key(|(number, _)| *number);
        first.map_or(Ok(()), |(_, rejection)| Err(rejection))
    })
}
