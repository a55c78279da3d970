//! Any text as Horn clauses: nothing panics, and the kernel accepts each answer that pts finds,
//! so the two readers agree.
#![no_main]

use pts_solvers::budget::Deadline;
use std::time::Duration;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let deadline = Deadline::after(Duration::from_millis(100));
    let solve = || pts_driver::horn::solve("a.smt2", text.into(), &deadline);
    let Ok(solved) = pts_driver::on_shared_pool(solve) else {
        return;
    };
    for reason in solved.reasons.iter().flatten() {
        let is_excused = ["time ran out", "gave up", "past the limit", "no clear end"];
        assert!(is_excused.iter().any(|it| reason.contains(it)), "{reason}");
    }
});
