//! `pts contracts`, and the help that `pts check` takes from it.

use crate::COUNTER;
use crate::support::{Scratch, programs};
use serde_json::Value;

const FILE: &str = "a.pts";

/// Writes the headers, and gives the report and the new text. A second run must change nothing.
#[track_caller]
fn written(text: &str, exit: i32) -> (Value, String) {
    let scratch = Scratch::with(FILE, text);
    let report = scratch
        .pts(&["contracts", FILE, "--write", "--json"])
        .exits(exit)
        .json();
    let once = scratch.read(FILE);
    scratch.pts(&["contracts", FILE, "--write"]).exits(exit);
    assert!(
        scratch.read(FILE) == once,
        "a second run changes:\n{}",
        String::from_utf8_lossy(&scratch.read(FILE))
    );
    (report, String::from_utf8(once).unwrap())
}

fn method<'a>(report: &'a Value, name: &str) -> &'a Value {
    let mut methods = report["methods"].as_array().unwrap().iter();
    methods.find(|it| it["name"] == name).unwrap()
}

/// The header of `f`, on one line, which must be exact.
#[track_caller]
fn header(text: &str) -> String {
    let (report, _) = written(text, 0);
    let found = method(&report, "f");
    assert_eq!(found["exact"], true, "{found}");
    Vec::from_iter(found["header"].as_str().unwrap().split_whitespace()).join(" ")
}

fn with_counter(text: &str) -> String {
    format!("{COUNTER}{text}\n")
}

/// The client is hidden during inference, so only the best contract lets it pass.
#[test]
fn inferred_contracts_serve_clients_that_need_the_best_ones() {
    for path in programs("tests/contracts") {
        let text = std::fs::read_to_string(&path).unwrap();
        let (library, client) = text.split_at(text.find("// client").unwrap());
        let (report, library) = written(library, 0);
        let mut methods = report["methods"].as_array().unwrap().iter();
        let is_exact = !text.contains("// inexact");
        assert_eq!(methods.all(|it| it["exact"] == true), is_exact, "{library}");
        let scratch = Scratch::with(FILE, format!("{library}{client}"));
        let checked = scratch.pts(&["check", FILE]);
        let is_faulty = text.starts_with("// expect: rejected");
        assert_eq!(
            checked.exit,
            i32::from(is_faulty),
            "{}\n{library}{}",
            path.display(),
            checked.err
        );
        assert_eq!(
            pts_front::format(&library).unwrap().trim_end(),
            library.trim_end()
        );
    }
}

#[test]
fn the_papers_condition_is_printed() {
    let example = "examples/paper/xml_simple_symbolic_loop.pts";
    let read = |path: &str| std::fs::read_to_string(crate::support::root().join(path)).unwrap();
    let scratch = Scratch::with(
        FILE,
        read(example).replace("\n    requires b1 - b2 >= N", ""),
    );
    scratch.write(
        "lib/xml_simple.pts",
        read("examples/paper/lib/xml_simple.pts"),
    );
    scratch.pts(&["check", FILE]).exits(1);
    scratch
        .pts(&["contracts", FILE])
        .exits(0)
        .says("\n    requires b1 - b2 >= N\n");
}

#[test]
fn headers_read_as_a_person_would_write_them() {
    let cases = [
        (
            "method void f(unique Counter c, int k) { var i = 0; while (i < k) { c.dec(); i++; } while (i > 0) { c.inc(); i--; } }",
            "method void f(unique Counter c, int k) requires k <= c.n",
        ),
        (
            "method void f(unique Counter c) { while (c.n != 0) { c.dec(); c.dec(); } }",
            "method void f(unique Counter >> unique C(0) c) requires c.n % 2 == 0",
        ),
        (
            "method bool f(Counter c) { return c.n > 3; }",
            "method bool f(Counter c) ensures result == (c.n > 3)",
        ),
        (
            "method int f(int a, int b) { if (a > b) { return a; } return b; }",
            "method int f(int a, int b) ensures result == (a <= b ? b : a)",
        ),
        (
            "method void f(unique C(_) >> unique Counter c) ensures c.n > 2 { c.inc(); }",
            "method void f(unique C(n) >> unique Counter c) requires n >= 2 ensures c.n > 2 ensures c.n == n + 1",
        ),
    ];
    for (text, expected) in cases {
        assert_eq!(header(&with_counter(text)), expected);
    }
}

#[test]
fn a_new_name_hides_nothing() {
    let text = with_counter("val cN = 7;\nmethod void f(unique Counter c, int n) { c.inc(); }");
    assert_eq!(
        header(&text),
        "method void f(unique C(cN0) >> unique C(cN0 + 1) c, int n)"
    );
}

#[test]
fn a_parameter_that_is_shared_or_consumed_says_so() {
    let text = with_counter(
        "state Box { var unique Counter inside; }
method void show(immutable Counter c) { print(c.n); }
method void f(unique Counter c) { c.inc(); show(c); }
method Box wrap(unique Counter c) { return new Box { inside = c; }; }
method Box outer(unique Counter c) { return wrap(c); }",
    );
    let (_, text) = written(&text, 0);
    assert!(
        text.contains("f(unique C(n) >> immutable C(n + 1) c)"),
        "{text}"
    );
    assert!(
        text.contains("wrap(unique Counter >> none c)")
            && text.contains("outer(unique Counter >> none c)"),
        "{text}"
    );
}

const DOOR: &str = "state Door {
  type Uses : Pi (uses) -> Door;
  method void toggle() { if (this is Open) { this <- Shut; } else { this <- Open; } }
  method void count() { this <- Uses(this.uses + 1); }
}
state Open case of Door;
state Shut case of Door;
";

#[test]
fn a_receiver_gets_its_types_and_a_name_for_the_state_that_it_was_in() {
    let client = "method void main() { var d = new Open(0); d.toggle(); d.count(); assert d is Shut && d.uses == 1; d.toggle(); assert d is Open; }";
    let (report, text) = written(&format!("{DOOR}{client}"), 0);
    assert!(
        text.contains("count()[unique Uses(uses) >> unique Uses(uses + 1) -> old]"),
        "{text}"
    );
    assert_eq!(method(&report, "Door.toggle")["exact"], true);
}

#[test]
fn a_method_that_cannot_be_safe_keeps_its_header() {
    for body in [
        "while (*) { c.dec(); }",
        "while (k > 0) { k2 = k; } assert false;",
        "c.inc(); assert c.n < 1;",
    ] {
        let text = with_counter(&format!(
            "method void f(unique Counter c, int k) {{ var k2 = 0; {body} }}"
        ));
        let (report, after) = written(&text, 1);
        assert_eq!(after, text);
        assert_eq!(report["diagnostics"][0]["class"], "proof");
        assert_eq!(method(&report, "f")["exact"], false);
    }
    let spins = "method void f(int k) { while (k > 5) { } assert k >= 0; }";
    assert_eq!(
        header(spins),
        "method void f(int k) requires k >= 0 ensures k <= 5"
    );
}

#[test]
fn what_no_formula_describes_gets_a_sound_contract() {
    let text = with_counter(
        "method int f(unique Counter c, int k) {
  var i = 0;
  var sum = 0;
  while (i < k) { i++; sum += i; c.dec(); }
  return sum;
}
method void main() { var c = new Counter(9); val sum = f(c, 4); assert c.n == 5 && sum >= 0; }",
    );
    let (report, _) = written(&text, 0);
    assert_eq!(method(&report, "f")["exact"], false);
}

#[test]
fn an_inexact_contract_is_exact_for_the_constants_that_callers_pass() {
    let text = with_counter(
        "method void f(unique Counter c, int k) { if (k > 0) { c.dec(); f(c, k - 1); f(c, k - 1); } }
method void main() { var c = new Counter(20); f(c, 4); assert c.n == 5; }",
    );
    assert_eq!(method(&written(&text, 0).0, "f")["exact"], false);
}

#[test]
fn branches_in_a_row_do_not_multiply() {
    let body = "if (*) { c.dec(); } else { c.inc(); } ".repeat(14);
    let found = header(&with_counter(&format!(
        "method void f(unique Counter c) {{ {body}}}"
    )));
    assert!(
        found.contains("requires n >= 14") && found.len() < 200,
        "{found}"
    );
}

#[test]
fn headers_follow_prefixes_aliases_and_named_indices() {
    let library = COUNTER.to_owned() + "type Full = unique C(9);";
    let scratch = Scratch::with("lib.pts", library);
    let methods = "method void f(lib::Full c) { c.dec(); }
method void g(unique lib::C(n: _) c) { c.inc(); }";
    scratch.write(FILE, format!("import \"lib.pts\" as lib;\n{methods}"));
    let ran = scratch.pts(&["contracts", FILE]).exits(0);
    ran.says("f(lib::Full >> unique lib::C(8) c)")
        .says("g(unique lib::C(n: n) >> unique lib::C(n: n + 1) c)");
}

#[test]
fn writing_keeps_comments_line_ends_and_the_encoding() {
    let text = with_counter("method void f(unique Counter /* é */ c) // note\n{   c.dec( ) ;  }")
        .replace('\n', "\r\n");
    let encoded = |text: &str| {
        Vec::from_iter(
            "\u{feff}"
                .encode_utf16()
                .chain(text.encode_utf16())
                .flat_map(u16::to_le_bytes),
        )
    };
    let scratch = Scratch::with(FILE, encoded(&text));
    scratch.pts(&["contracts", FILE]).exits(0);
    assert_eq!(scratch.read(FILE), encoded(&text));
    scratch.pts(&["contracts", FILE, "--write"]).exits(0);
    let expected = text.replace(
        "Counter /* é */ c)",
        "C(n) >> unique C(n - 1) /* é */ c) requires n > 0",
    );
    assert_eq!(scratch.read(FILE), encoded(&expected));
}

const CHAIN: &str = "method void two(unique Counter counter, int first, int second) { one(counter); one(counter); assert first < second; }
method void one(unique Counter c) { c.dec(); }
method void main() {
  var c = new Counter(1);
  two(c, 1, 2);
}";

#[test]
fn errors_stand_on_the_lines_of_the_file_as_it_is_left() {
    let scratch = Scratch::with(FILE, with_counter(CHAIN));
    for options in [&[][..], &["--write"]] {
        let report = scratch
            .pts(&[&["contracts", FILE, "--json"], options].concat())
            .exits(1)
            .json();
        let text = String::from_utf8(scratch.read(FILE)).unwrap();
        let line = |it: &Value| {
            text.lines()
                .nth(it["line"].as_u64().unwrap() as usize - 1)
                .unwrap()
        };
        assert_eq!(line(&report["diagnostics"][0]), "  two(c, 1, 2);");
        assert!(line(method(&report, "one")).starts_with("method void one"));
    }
}

#[test]
fn only_the_chosen_methods_change() {
    let scratch = Scratch::with(FILE, with_counter(CHAIN));
    let ran = scratch.pts(&["contracts", FILE, "--write", "--method", "two"]);
    ran.exits(1).says("n >= 2").says("add `--method one`");
    assert!(
        String::from_utf8(scratch.read(FILE))
            .unwrap()
            .contains("one(unique Counter c) {")
    );
    scratch
        .pts(&["contracts", FILE, "--method", "three"])
        .exits(2)
        .says("no method `three`");
    scratch
        .pts(&["contracts", FILE, "--method", "main"])
        .exits(2)
        .says("left alone");
}

#[test]
fn check_gives_the_header_that_would_mend_an_error() {
    let double = "method int double(int k) { return 2 * k; }\n";
    let client = |claim: &str| {
        format!("{double}method void main() {{ val x = double(2); assert x == {claim}; }}")
    };
    let help = |claim| {
        let report = Scratch::with(FILE, client(claim))
            .pts(&["check", FILE, "--json"])
            .exits(1)
            .json();
        report["diagnostics"][0]["help"]
            .as_str()
            .unwrap_or_default()
            .to_owned()
    };
    assert!(
        help("4").contains("`method int double(int k) ensures result == 2 * k`"),
        "{}",
        help("4")
    );
    assert!(!help("5").contains("pts contracts"), "{}", help("5"));
}
