//! What a counterexample tells of its values, and of whom to blame for them.

use pts::{Diagnostic, Options};

const LINK: &str = "state Link { type Credit : Pi (n | n >= 0) -> Link;
  method void grant()[unique Credit(k) >> unique Credit(k + 1)] { this <- Credit(k + 1); }
  method void send()[unique Credit(k, k > 0) >> unique Credit(k - 1)] { this <- Credit(k - 1); } }
";
const NESTED: &str = "state In { type I : Pi (n) -> In; invariant n >= 0; }
state Out { type O : Pi (q) -> Out; var unique I(q) i; }
state Top { type T : Pi (r) -> Top; var unique O(r) o; }
";
const TEST_FIRST: &str = "test for that before the call";

/// The one error of a program, which starts in line 4.
#[track_caller]
fn error(prelude: &str, text: &str) -> Diagnostic {
    let report = pts::check_source("a.pts", &format!("{prelude}{text}"), &Options::default());
    let [error] = report.diagnostics.try_into().unwrap();
    error
}

fn help(error: &Diagnostic) -> &str {
    error.help.as_deref().unwrap()
}

fn path(error: &Diagnostic) -> Vec<&str> {
    error.trace.iter().map(|it| it.message.as_str()).collect()
}

fn line_of(error: &Diagnostic, words: &str) -> Option<u32> {
    let remark = error.related.iter().find(|it| it.message.contains(words));
    remark.map(|it| it.location.line)
}

#[track_caller]
fn assert_notes(error: &Diagnostic, words: &str) {
    assert!(error.notes.concat().contains(words), "{error:#?}");
}

#[test]
fn a_contract_that_allows_what_the_body_never_does_is_blamed() {
    let attach = "method unique Link attach() { return new Link(5); }";
    let one = "method int one() ensures result >= 0 { return 1; }";
    let is_dry = "method bool dry(Credit(k) l) { return k == 0; }";
    let top_up = "method void topUp(unique Link >> unique Link l) { l.grant(); }";
    for (callee, declaration, body) in [
        ("attach", attach, "val l = attach(); l.send();"),
        (
            "attach",
            attach,
            "val l = attach(); var i = 0; while (i < 3) { l.send(); i++; }",
        ),
        ("one", one, "val k = one(); val l = new Link(k); l.send();"),
        ("dry", is_dry, "if (!dry(p)) { p.send(); }"),
        ("dry", is_dry, "if (dry(p)) { p.grant(); } p.send();"),
        ("topUp", top_up, "topUp(p); if (*) { p.grant(); } p.send();"),
    ] {
        let text =
            format!("{declaration} method void f(unique Link >> unique Link p) {{ {body} }}");
        let error = error(LINK, &text);
        assert!(
            help(&error).starts_with(&format!("strengthen the contract of `{callee}`")),
            "{error:#?}"
        );
        assert_notes(&error, "though its body does not do that");
    }
}

#[test]
fn a_contract_that_may_be_too_weak_is_named() {
    let recursive = "method int walk(int at, int left) { if (left <= 0) { return at; } return walk(at + 1, left - 1); }
        method int f(int n) requires n > 1 ensures result == n { return walk(0, n); }";
    assert!(
        help(&error("", recursive))
            .starts_with("if `walk` never does that, say so in its contract")
    );
    let cells = "import \"std/array\";
        method void main() { var a = newArray(4, -1); a.set(0, 25); val x = a.get(0); assert x != -1; }";
    let error_in_cells = error("", cells);
    assert_notes(&error_in_cells, "`get` returned -1");
    assert!(help(&error_in_cells).starts_with("the contract of `get` in std/array"));
    let field = "state Box { var int v = 0; method void fill() { this.v = 1; } }
        method void main() { val b = new Box; b.fill(); assert b.v == 1; }";
    let made = "state Box { var int v = 1; } method unique Box make() { return new Box; }
        method void main() { val b = make(); assert b.v == 1; }";
    for text in [field, made] {
        assert!(help(&error("", text)).contains("tie the field to an index"));
    }
}

#[test]
fn a_contract_is_not_blamed_for_a_real_run() {
    for text in [
        "method int any() ensures result >= 0 { val x = *; return x > 0 ? x : 0; }
         method void main() { val k = any(); val l = new Link(k); l.send(); }",
        "method int zero() ensures result == 0 { return 0; }
         method void main() { val k = zero(); val l = new Link(k); l.send(); }",
        "method int other() { return 1; }
         method void main() { val l = new Link(0); if (other() > 5) { print(1); } l.send(); }",
        "extern method unique Link attach(); method void main() { val l = attach(); l.send(); }",
    ] {
        assert_eq!(help(&error(LINK, text)), TEST_FIRST, "{text}");
    }
}

#[test]
fn a_field_that_was_not_opened_is_named_and_opening_it_helps() {
    for (header, field) in [("f(O(k) x)", "x.i"), ("f(T(k) x)", "x.o.i")] {
        let error = error(
            NESTED,
            &format!("method void {header} {{ assert k >= 0; }}"),
        );
        assert_notes(&error, &format!("they break the invariants of `{field}`"));
        assert_eq!(line_of(&error, "was not opened"), Some(2));
        let mended =
            format!("{NESTED} method void {header} {{ print({field}.n); assert k >= 0; }}");
        assert!(
            pts::check_source("a.pts", &mended, &Options::default())
                .bundle
                .is_some()
        );
    }
    let real = error(
        NESTED,
        "method void f(O(k) x) requires k >= 0 { assert k > 0; }",
    );
    assert_eq!(line_of(&real, "was not opened"), None);
}

#[test]
fn arguments_and_what_externs_returned_are_given() {
    let looping = "method void f(int next, int limit) requires next == 7 && limit == 9 {
        val l = new Link(limit - next - 2); while (next < limit) { l.send(); break; } }";
    assert_notes(
        &error(LINK, looping),
        "on entry to `f`, next = 7; limit = 9",
    );
    let reading = "extern method int read() ensures 0 <= result < 256;
        method void main() {
          val size = read();
          val l = new Link(0);
          if (size == 41) { while (*) { read(); } match (read()) { case 200 { l.send(); } default {} } }
        }";
    let error = error(LINK, reading);
    assert_eq!(
        path(&error),
        [
            "`read` returned 41",
            "taking the `if`",
            "entering the loop",
            "leaving the loop",
            "`read` returned 200",
            "taking `case 200`"
        ]
    );
}

#[test]
fn the_last_change_is_one_on_the_path() {
    for (body, words, line) in [
        (
            "val l = new Link(0);\n if (b) { l.grant(); }\n l.send();",
            "comes from",
            4,
        ),
        (
            "val l = new Link(0);\n while (*) { l.grant(); }\n l.send();",
            "comes from",
            4,
        ),
        (
            "val l = new Link(1); if (b) { l.grant(); } else {\n l.send(); }\n l.send();",
            "last changed",
            5,
        ),
        (
            "val k = new Link(0);\n if (b) { k.grant(); }\n val l = k; l.send();",
            "comes from",
            4,
        ),
        (
            "var l = new Link(1); match (*) { case (b) { l = new Link(2); }\n default { l = new Link(0); } }\n l.send();",
            "comes from",
            5,
        ),
    ] {
        let error = error(LINK, &format!("method void f(bool b) {{ {body} }}"));
        assert_eq!(line_of(&error, words), Some(line), "{error:#?}");
        assert_eq!(
            error
                .related
                .iter()
                .filter(|it| it.message.starts_with("`l`"))
                .count(),
            1
        );
    }
}

#[test]
fn a_fault_that_a_run_has_keeps_its_own_advice() {
    let counting =
        "method int upTo(int n) ensures result >= 0 { var i = 0; while (i < n) { i++; } return i; }
        method void main() { val k = upTo(0); val l = new Link(k); l.send(); }";
    assert_eq!(help(&error(LINK, counting)), TEST_FIRST);
    let too_few = "method int one() ensures result >= 0 { return 1; }
        method void main() { val k = one(); assert k == 0; }";
    let one = error("", too_few);
    assert!(!help(&one).contains("`one`"), "{one:#?}");
    let other = error(
        "",
        &too_few
            .replace("k == 0", "k > 5")
            .replace("return 1", "return 3"),
    );
    assert_notes(&other, "as `pts run --method main --seed 0` shows");
}

#[test]
fn an_index_that_a_post_type_does_not_name_is_said_to_be_kept() {
    let text = "state S { type F : Pi (a, b) -> S;
        method void step()[unique F(a: x, b: 7) >> unique F(a: x + 1)] { this <- F(a: x + 1, b: 0); } }";
    assert_eq!(
        error("", text).message,
        "`step` promises to keep the index `b` of `this`, which `F(a: x + 1)` does not name, but it went from 7 to 0"
    );
}
