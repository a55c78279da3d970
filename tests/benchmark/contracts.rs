//! The time that the library takes for the two conditions of one small method.

use crate::measure::{Result, median_of};
use pts_driver::contracts::{Request, summarize};
use pts_front::program::MethodId;
use pts_typing::Context;
use std::time::Instant;

const RUNS: usize = 200;
const METHODS: [(&str, &str); 2] = [
    (
        "without a loop",
        "if (n > 4) { assert at + 4 <= end; at += 4; } assert at + 2 <= end; at += 2;",
    ),
    (
        "with a loop",
        "var i = 0; while (i < n) { assert at + 4 <= end; at += 4; i++; }",
    ),
];

pub fn run() -> Result<()> {
    println!();
    for (name, body) in METHODS {
        let text = format!(
            "method int f(int start, int end, int n) {{ var at = start; {body} return at; }}"
        );
        let loaded = pts_front::load_text("f.pts", &text);
        let program = loaded.program.as_ref().ok_or("the method does not load")?;
        let context = Context::new(program, &loaded.sources);
        for (what, postcondition) in [("precondition", false), ("both conditions", true)] {
            let request = Request {
                postcondition,
                ..Request::default()
            };
            let milliseconds = |_| {
                let start = Instant::now();
                let is_exact = summarize(&context, MethodId(0), &request)
                    .precondition
                    .exact;
                is_exact.then(|| start.elapsed().as_secs_f64() * 1000.0)
            };
            let times: Option<Vec<f64>> = (0..RUNS).map(milliseconds).collect();
            let time = median_of(times.ok_or("the precondition is not exact")?);
            println!("{name:<18}{what:<18}{time:>8.2} ms");
        }
    }
    Ok(())
}
