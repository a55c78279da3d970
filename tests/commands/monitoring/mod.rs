//! `pts monitor`, `pts run --log` and `pts graph --log`.

mod formats;
mod verdicts;

use crate::support::{Ran, Scratch};
use serde_json::Value;

const PROTOCOLS: &str = include_str!("protocols.pts");

/// A log from its short form. `;` ends a line, which is `[object.]method(arguments)[=result]`,
/// `new State(arguments)=name`, `drop name` or `moved name`. `=!` is a refusal.
fn log(short: &str) -> String {
    let value = |text: &str| match text.trim() {
        text if text.starts_with(char::is_alphabetic)
            && !["true", "false", "null"].contains(&text) =>
        {
            format!("\"{text}\"")
        }
        text => text.to_owned(),
    };
    let line = |line: &str| {
        let Some((head, rest)) = line.split_once('(') else {
            let (action, object) = line.split_once(' ').unwrap();
            return format!("{{\"object\": {}, \"{action}\": true}}\n", value(object));
        };
        let head = match (head.strip_prefix("new "), head.split_once('.')) {
            (Some(state), _) => format!("\"new\": \"{state}\""),
            (None, Some((object, method))) => {
                format!("\"object\": {}, \"call\": \"{method}\"", value(object))
            }
            (None, None) => format!("\"call\": \"{head}\""),
        };
        let (arguments, result) = rest.split_once(')').unwrap();
        let arguments = Vec::from_iter(arguments.split(',').map(value)).join(", ");
        let result = match result.strip_prefix('=') {
            Some("!") => ", \"refused\": true".into(),
            Some(result) => format!(", \"result\": {}", value(result)),
            None => String::new(),
        };
        format!("{{{head}, \"args\": [{arguments}]{result}}}\n")
    };
    short
        .split(';')
        .map(str::trim)
        .filter(|it| !it.is_empty())
        .map(line)
        .collect()
}

fn monitor(log: impl AsRef<[u8]>, options: &[&str]) -> Ran {
    let scratch = Scratch::with("p.pts", PROTOCOLS);
    scratch.write("log.jsonl", log);
    scratch.pts(&[&["monitor", "p.pts", "log.jsonl"], options].concat())
}

/// The line and the code of each finding, as in `3 precondition, 5 moved`.
fn findings(ran: &Ran) -> String {
    let report = ran.json();
    let verdicts = ["conforms", "violated", "error", "unknown"];
    assert_eq!(report["verdict"], verdicts[ran.exit as usize]);
    let short = |it: &Value| format!("{} {}", it["line"], it["code"].as_str().unwrap());
    let all = Vec::from_iter(report["diagnostics"].as_array().unwrap().iter().map(short));
    assert_eq!(all.is_empty(), ran.exit == 0);
    all.join(", ")
}

#[track_caller]
fn assert_findings(options: &[&str], cases: &[(&str, &str)]) {
    let found = |short: &str| findings(&monitor(log(short), &[options, &["--json"]].concat()));
    let wrong = cases
        .iter()
        .map(|(short, expected)| (short, expected, found(short)));
    let wrong = Vec::from_iter(wrong.filter(|(_, expected, found)| *expected != found));
    assert!(wrong.is_empty(), "{wrong:#?}");
}
