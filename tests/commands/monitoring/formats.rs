//! How logs are read and written, and how verdicts look.

use super::{PROTOCOLS, assert_findings, findings, log, monitor};
use crate::support::Scratch;
use serde_json::json;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

#[test]
fn a_log_may_be_written_in_many_ways() {
    let text = "\u{FEFF}{\"call\": \"lease\", \"args\": [5.0], \"result\": 7, \"at\": {\"time\": [1e9]}}\r\n\r\n  \n\
        {\"refused\":false,\t\"args\":[2],\"call\":\"t\\u0061ke\",\"object\":\"7\",\"result\":null}\r\n\
        {\"object\": 7, \"call\": \"left\", \"result\": 4}";
    let utf16 = |bytes: fn(u16) -> [u8; 2]| Vec::from_iter(text.encode_utf16().flat_map(bytes));
    for bytes in [
        text.into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ] {
        assert_eq!(findings(&monitor(bytes, &["--json"])), "5 postcondition");
    }
}

#[test]
fn a_line_that_cannot_be_used_ends_the_replay_with_exit_code_2() {
    let long = format!(
        "{{\"call\": \"lease\", \"args\": [0], \"note\": \"{}\"}}",
        "x".repeat(1 << 20)
    );
    let deep = format!("{{\"call\": \"lease\", \"args\": {}", "[".repeat(100_000));
    for line in [
        &b"rubbish"[..],
        b"[1]",
        b"{}",
        b"{\"call\": \"lease\", \"args\": [0]",
        b"{\"call\": \"lease\", \"args\": [0]} {}",
        b"{\"call\": \"lease\", \"args\": 0}",
        b"{\"call\": \"lease\", \"args\": [0], \"result\": \"\xff\"}",
        b"{\"call\": \"lease\", \"call\": \"page\"}",
        b"{\"object\": \"a\", \"call\": \"left\", \"drop\": true}",
        b"{\"object\": true, \"drop\": true}",
        b"{\"object\": \"a\", \"drop\": \"yes\"}",
        long.as_bytes(),
        deep.as_bytes(),
    ] {
        let bytes = [
            log("lease(1)=a").as_bytes(),
            line,
            b"\n",
            log("a.take(2)").as_bytes(),
        ]
        .concat();
        assert_eq!(
            findings(&monitor(&bytes, &["--json"]).exits(2)),
            "2 log-line"
        );
        monitor(&bytes, &[]).exits(2).says("log.jsonl:2");
    }
    assert_findings(
        &[],
        &[
            ("leas(1)", "1 unknown-name"),
            ("new Nothing()=a", "1 unknown-name"),
            ("lease(1)=a; a.send(1)", "2 unknown-name"),
            ("a.nothing()", "1 unknown-name"),
            ("lease()", "1 arity"),
            ("new Credit(1, 2)=a", "1 arity"),
            ("lease(0.5)", "1 type-mismatch"),
            ("lease(true)", "1 type-mismatch"),
            ("lease(1)=a; a.take(1)=0", "2 type-mismatch"),
            ("lease(1)=a; a.close()=0", "2 type-mismatch"),
            ("new Down(0)=l; publish(l)", "2 type-mismatch"),
        ],
    );
}

#[test]
fn a_violation_shows_the_clause_the_counters_and_the_last_calls() {
    let log = log(&format!(
        "lease(20)=a; {} lease(0)=b; a.take(9)",
        "a.take(1)=true;".repeat(12)
    ));
    let report = monitor(&log, &["--json"]).exits(1).json();
    let error = &report["diagnostics"][0];
    assert_eq!(
        error["message"],
        "`take` needs `0 < k <= n`, but `a` is `Credit` with credit = 8"
    );
    assert_eq!(
        (&error["file"], &error["line"]),
        (&json!("log.jsonl"), &json!(15))
    );
    let clause = &error["related"][0];
    assert_eq!(
        (&clause["file"], &clause["message"]),
        (&json!("p.pts"), &json!("needed here, with k = 9, n = 8"))
    );
    let steps = Vec::from_iter(
        error["trace"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| &it["line"]),
    );
    assert_eq!(steps, [9, 10, 11, 12, 13]);
    assert_eq!(error["trace"][0]["message"], "`a.take(1)` gives true");

    monitor(&log, &["--format", "short"])
        .exits(1)
        .says("log.jsonl:15:1: error[precondition]");
    monitor(&log, &["--format", "github"])
        .exits(1)
        .says("::error file=log.jsonl,line=15,");
    let run = &monitor(&log, &["--format", "sarif"]).exits(1).json()["runs"][0];
    assert_eq!(
        run["results"][0]["locations"][0]["physicalLocation"]["region"]["startLine"],
        15
    );
    assert_eq!(run["artifacts"][0]["properties"]["verdict"], "violated");
}

#[test]
fn a_name_in_the_log_is_inert_on_a_terminal() {
    let ran = monitor(
        "{\"call\": \"lease\", \"args\": [1], \"result\": \"\\u001b[2J\u{202e}\"}",
        &[],
    )
    .exits(1);
    assert!(!ran.err.contains(['\x1b', '\u{202e}']), "{}", ran.err);
}

#[test]
fn a_violation_in_a_stream_is_printed_before_the_stream_ends() {
    let scratch = Scratch::with("p.pts", PROTOCOLS);
    let mut command = scratch.command(&["monitor", "p.pts", "-", "--format", "short"]);
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let (mut input, mut first) = (child.stdin.take().unwrap(), String::new());
    input
        .write_all(log("lease(1)=a; a.take(2)").as_bytes())
        .unwrap();
    BufReader::new(child.stdout.take().unwrap())
        .read_line(&mut first)
        .unwrap();
    assert!(
        first.starts_with("<stdin>:2:1: error[precondition]"),
        "{first}"
    );
    drop(input);
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn only_the_contracts_of_the_program_count() {
    let scratch = Scratch::with("log.jsonl", log("one()=1"));
    scratch.write(
        "body.pts",
        "method int one() ensures result == 1 { typo(); return 2; }",
    );
    scratch.pts(&["monitor", "body.pts", "log.jsonl"]).exits(0);
    scratch.write("header.pts", "method int one() ensures typo {}");
    let ran = scratch.pts(&["monitor", "header.pts", "log.jsonl", "--json"]);
    assert_eq!(ran.exits(1).json()["verdict"], "rejected");
    let ran = scratch.pts(&["monitor", "body.pts", "missing.jsonl", "--json"]);
    assert_eq!(ran.exits(2).json()["verdict"], "error");
    scratch
        .pts(&["monitor", "body.pts", "log.jsonl", "--timeout", "0"])
        .exits(3);
}

#[test]
fn coverage_tells_what_was_never_reached_from_what_is_left_open() {
    let report = monitor(log("new Slow(0)=l; l.send(1)=true; l.cost()"), &["--json"]).json();
    let has = |list: &str, kind: &str, name: &str| {
        report[list][kind]
            .as_array()
            .unwrap()
            .contains(&name.into())
    };
    assert!(has("unreached", "methods", "Fast.cost") && !has("unreached", "methods", "Link.cost"));
    assert!(
        has("unreached", "outcomes", "Up.send >> Sent(n) -> Down"),
        "{report}"
    );
    assert!(!has(
        "unreached",
        "outcomes",
        "Up.send >> Sent(n + size) -> old"
    ));
    assert!(has("unreached", "states", "Down") && !has("unreached", "states", "Slow"));
    assert_eq!(
        report["uncertain"],
        json!({ "methods": [], "outcomes": [], "states": [] })
    );

    let report = monitor(log("new Slow(0)=l; l.send(1)"), &["--json"]).json();
    assert_eq!(report["uncertain"]["states"], json!(["Down"]));
    assert_eq!(report["uncertain"]["outcomes"].as_array().unwrap().len(), 2);
}

#[test]
fn a_graph_shows_how_often_each_transition_was_taken() {
    let scratch = Scratch::with("p.pts", PROTOCOLS);
    scratch.write(
        "log.jsonl",
        log("new Slow(0)=l; l.send(1)=true; l.send(1)=true; l.send(1)"),
    );
    let graph = ["graph", "p.pts", "--log", "log.jsonl"];
    scratch
        .pts(&graph)
        .exits(0)
        .says("×2–3")
        .says("×0–1")
        .says("never reached");
    let link = &scratch.pts(&[&graph[..], &["--json"]].concat()).json()["protocols"][1];
    let edges = link["edges"].as_array().unwrap().iter();
    let counts = edges
        .flat_map(|edge| edge["transitions"].as_array().unwrap())
        .map(|it| &it["count"]);
    let counts = Vec::from_iter(counts.filter(|it| **it != json!({ "surely": 0, "perhaps": 0 })));
    assert_eq!(
        counts,
        [
            &json!({ "surely": 2, "perhaps": 1 }),
            &json!({ "surely": 0, "perhaps": 1 })
        ]
    );
    scratch.write("log.jsonl", "rubbish");
    assert_eq!(scratch.pts(&graph).exits(2).out, "");
}

#[test]
fn a_run_logs_what_its_client_does_and_the_fault_that_ends_it() {
    let client = |last: &str| {
        format!(
        "import \"std/stack\";
        state Box {{ var unique Stack stack; }}
        method void fill(unique StackOf(n) >> unique StackOf(n + 1) s) {{ s.push(7); }}
        method void main() {{ val s = newStack(); fill(s); val box = new Box {{ stack = s; }}; box.stack.pop(); {last} }}"
    )
    };
    let scratch = Scratch::with("a.pts", client(""));
    let (run, monitor) = (
        ["run", "a.pts", "--log", "log.jsonl"],
        ["monitor", "a.pts", "log.jsonl", "--json"],
    );
    scratch.pts(&run).exits(0);
    let expected = "newStack()=o1; o1.push(7); moved o1; new Box()=o2; new Stack(1)=o3; o3.pop()=7; moved o3; drop o2";
    assert_eq!(
        String::from_utf8(scratch.read("log.jsonl")).unwrap(),
        log(expected)
    );
    assert_eq!(findings(&scratch.pts(&monitor)), "");
    scratch.write("a.pts", client("box.stack.pop();"));
    scratch.pts(&run).exits(1);
    assert_eq!(findings(&scratch.pts(&monitor)), "9 precondition");
    scratch.write(
        "a.pts",
        client("needsTwo(box.stack);") + "method void needsTwo(StackOf(2) s) {}",
    );
    scratch.pts(&run).exits(1);
    assert_eq!(findings(&scratch.pts(&monitor)), "9 precondition");
    scratch.pts(&["run", "a.pts", "--log", "a.pts"]).exits(2);
}

#[test]
fn a_log_names_the_states_and_methods_of_modules_as_the_program_does() {
    let scratch = Scratch::with("p.pts", PROTOCOLS);
    scratch.write("outer.pts", "import \"p.pts\" as inner;");
    scratch.write("main.pts", "import \"p.pts\" as net; import \"outer.pts\" as outer;
        import \"std/deque\" as links with Item = unique net::Credit; import \"std/deque\" as numbers;");
    let monitor = |short: &str| {
        scratch.write("log.jsonl", log(short));
        findings(&scratch.pts(&["monitor", "main.pts", "log.jsonl", "--json"]))
    };
    let start = "net::lease(1)=a; links::newDeque()=d; d.pushBack(a);";
    assert_eq!(
        monitor(&format!("{start} d.popFront()=b; b.take(7)=false")),
        ""
    );
    assert_eq!(
        monitor(&format!("{start} a.take(1)")),
        "4 moved, 3 unfinished"
    );
    assert_eq!(
        monitor("numbers::newDeque()=d; d.pushBack(1); new outer::inner::Slow(0)=l; new Fast(0)=m"),
        ""
    );
    assert_eq!(monitor("newDeque()=d"), "1 unknown-name");
    assert_eq!(monitor("links::lease(0)"), "1 unknown-name");
}
