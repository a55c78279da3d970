//! The commands end to end, and what the docs say of them.

mod bad_input;
mod bundles;
mod cache;
mod cases;
mod contracts;
mod counterexamples;
mod documents;
mod examples;
mod formats;
mod formatting;
mod inference;
mod messages;
mod modules;
mod monitoring;
mod running;
mod shell;
mod size;
mod stability;
#[path = "../support/mod.rs"]
mod support;
mod transcripts;
mod vacuity;

const COUNTER: &str = "state Counter {
  type C : Pi (n | n >= 0) -> Counter;
  method void inc()[unique C(a) >> unique C(a + 1)] { this <- C(a + 1); }
  method void dec()[unique C(a, a > 0) >> unique C(a - 1)] { this <- C(a - 1); }
}
";

/// A verified program whose loops need inference.
fn round_trip() -> String {
    format!(
        "{COUNTER}method void trip(unique C(k) c, int times) requires times >= 0 {{
  var i = 0;
  while (i < times) {{ c.inc(); i++; }}
  while (i > 0) {{ c.dec(); i--; }}
}}
"
    )
}
