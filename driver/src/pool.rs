//! The threads that all work runs on.

use pts_solvers::budget::address_space;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::cell::Cell;
use std::sync::LazyLock;

/// A chain of 10,000 `else if`s is a term that deep. Untouched stack is only address space, and
/// where even that is rationed a smaller one has to do.
const STACK_SIZES: [usize; 3] = [1 << 30, 1 << 26, SMALLEST_STACK];
const SMALLEST_STACK: usize = 1 << 23;

thread_local! {
    /// A thread outside any pool has at least what Rust gives a new one.
    static STACK_SIZE: Cell<usize> = const { Cell::new(1 << 21) };
}

/// Of the present thread, in bytes.
pub fn stack_size() -> usize {
    STACK_SIZE.get()
}

fn pool(jobs: usize) -> Option<ThreadPool> {
    let threads = match jobs {
        0 => std::thread::available_parallelism().map_or(1, usize::from),
        _ => jobs,
    };
    // Stacks that merely fit could leave nothing for the heap.
    let share = address_space().map_or(usize::MAX, |bytes| (bytes / 4) as usize / threads);
    let sizes = STACK_SIZES.map(|size| size.min(share).max(SMALLEST_STACK));
    sizes.into_iter().find_map(|size| {
        ThreadPoolBuilder::new()
            .num_threads(jobs)
            .stack_size(size)
            .start_handler(move |_| STACK_SIZE.set(size))
            .build()
            .ok()
    })
}

/// Runs `work` with `jobs` threads; 0 means one for each core.
pub fn on_new_pool<T: Send>(jobs: usize, work: impl FnOnce() -> T + Send) -> T {
    run(pool(jobs).as_ref(), work)
}

pub fn on_shared_pool<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    static POOL: LazyLock<Option<ThreadPool>> = LazyLock::new(|| pool(0));
    run(POOL.as_ref(), work)
}

fn run<T: Send>(pool: Option<&ThreadPool>, work: impl FnOnce() -> T + Send) -> T {
    match pool {
        Some(pool) => pool.install(work),
        None => work(),
    }
}
