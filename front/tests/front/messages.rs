//! One fault gives one error, in the writer's terms, and independent faults give one each.

use crate::{assert_only_error, errors};
use pts_front::load_text;

const DOOR: &str = "state Door { type D : Pi (n) -> Door; var int size = 0; method void open() { skip; } } \
    method void burn(unique Door >> none d) { skip; }";

#[test]
fn slips_in_a_body_get_advice() {
    for (body, words) in [
        ("var y: int = 1;", "`var int count`"),
        ("assert x > 0 and x < 9;", "write `&&`"),
        ("var i = 0; ++i;", "as in `i++;`"),
        ("var i = 0; i *= 2;", "write `x = x * 2`"),
        ("open();", "`x.open(…)`"),
        (
            "var y = 1\nprint(y);",
            "3:10 unexpected: expected `;`, found `print`",
        ),
        ("if (x<-1) { skip; }", "write `< -`, with a space"),
        ("if (x = 1) { skip; }", "to compare write `==`"),
        (
            "if (x > 0) print(1); else print(2);",
            "put the statement in braces",
        ),
        (
            "for (var i = 0; i < 3; i++) { print(i); }",
            "there is no `for` loop",
        ),
        ("int y = 3; print(y);", "starts with `var` or `val`"),
        (
            "whle (x > 0) { skip; }",
            "found `whle` | did you mean `while`?",
        ),
        ("let y = 1;", "write `val` or `var`"),
        ("retrun;", "did you mean `return`?"),
        ("var old = 1;", "the reserved word `old`"),
        ("var y = (1 + 2;", "expected `)`, found `;`"),
        ("var y = 1 + ;", "expected an expression, found `;`"),
        (
            "var e = new Door(0) { size 1; }; e.open();",
            "expected `=`, found `1`",
        ),
        (
            "var count = 0; cuont += 1; print(cuont);",
            "did you mean `count`?",
        ),
        (
            "var y = missing; print(y + 1, y.size); y.open();",
            "`missing` is not declared",
        ),
        (
            "d.opn();",
            "`Door` has no method `opn` | did you mean `open`?",
        ),
        (
            "var unique Dor e = new Door(0); e.open();",
            "did you mean `Door`?",
        ),
        (
            "burn(d);\nd.open(); d.open();",
            "4:1 moved: `d` is used after it has moved | 3:6 `d` moved here",
        ),
        (
            "if (*) { burn(d); } d.open();",
            "`d` moved here, on one path",
        ),
        (
            "while (*) { d.open(); burn(d); }",
            "`d` moved here, in an earlier round of the loop",
        ),
    ] {
        let loaded = load_text(
            "main.pts",
            &format!("{DOOR}\nmethod void test(int x, unique Door >> none d) {{\n{body}\n}}"),
        );
        assert_only_error(&loaded, words);
        let program = loaded.program.unwrap();
        assert_eq!(
            Vec::from_iter(program.faulty.iter().map(|&method| &program[method].name)),
            ["test"]
        );
    }
}

#[test]
fn slips_in_declarations_get_advice() {
    for (text, words) in [
        (
            "stat Door; method void f(Door d) { skip; }",
            "did you mean `state`?",
        ),
        ("state A { var int x; };", "remove this `;`"),
        ("state A; state B extends A;", "`state Open case of Door`"),
        (
            "method void f(x: int) { skip; }",
            "the type comes before the name",
        ),
        (
            "method g() -> int { return 1; }",
            "the result type comes before the name",
        ),
        ("method void f(boolean b) { skip; }", "did you mean `bool`?"),
        ("method void f(bool b) requires b, b { skip; }", "with `&&`"),
        ("method void h();", "starts with `extern`"),
        ("extern method void h() { skip; }", "has no body"),
        (
            "method void k(int a) requires a > 0; { skip; }",
            "remove this `;`",
        ),
        (
            "method void m() {\n  if (*) {\n    skip;\n}\n",
            "before a `{` is closed | 2:10",
        ),
        (
            "state Door; state Open case of Dor; method Door f() { return new Open; }",
            "did you mean `Door`?",
        ),
        (
            "method void f(Dor d) { d.open(); } method void g() { f(1); }",
            "no state called `Dor`",
        ),
        (
            "val A = B; val C = A * 2; method int f(int x) { return x * C; }",
            "`B` is not declared",
        ),
    ] {
        let loaded = load_text("main.pts", text);
        assert_only_error(&loaded, words);
        assert!(loaded.program.is_none(), "{text}");
    }
}

#[test]
fn independent_errors_are_all_reported() {
    let text = format!(
        "{DOOR}
method void a() {{ var x = ; if (1 +) {{ skip; }} }}
method void b() {{ print(nothing, true + 1); }}
method void c(Door d, immutable Door e) {{ d.open(); e.size = 1; }}
method void sound() {{ skip; }}"
    );
    let loaded = load_text("main.pts", &text);
    let places: Vec<_> = errors(&loaded)
        .iter()
        .map(|error| error.split_once(": ").unwrap().0.to_owned())
        .collect();
    let expected = [
        "2:27 unexpected",
        "2:36 unexpected",
        "3:25 unknown-name",
        "3:34 type-mismatch",
        "4:43 not-unique",
        "4:53 not-unique",
    ];
    assert_eq!(places, expected);
    assert_eq!(loaded.program.unwrap().faulty.len(), 3);
}

#[test]
fn a_type_error_hides_only_the_permission_errors_that_may_follow_from_it() {
    let codes = |body: &str| {
        let text = format!(
            "{DOOR} method void show(immutable Door d, int n) {{ skip; }}
             method void test(int x, unique Door >> none d, unique Door >> none e) {{ {body} }}"
        );
        let errors = load_text("main.pts", &text).diagnostics;
        Vec::from_iter(errors.iter().map(|error| error.code.name()))
    };
    for body in [
        "print(x + true); burn(d); d.open();",
        "e.size = true; while (*) { burn(d); }",
        "if (x) { burn(d); d.open(); }",
        "while [x] (x) { burn(d); }",
    ] {
        let mut found = codes(body);
        found.dedup();
        assert_eq!(found, ["type-mismatch", "moved"], "{body}");
    }
    assert_eq!(
        codes("burn(d); d.open(); d.opn();"),
        ["moved", "unknown-name"]
    );
    for body in [
        "var own = d; burn(own); own = new Door(true); own.open();",
        "var own = d; while (*) { burn(own); own = new Door(true); }",
        "var own = d; burn(own); onw = e; own.open();",
        "var own = d; burn(own); { var own = e; } own.open();",
        "if (*) { burn(d); return 1; } d.open();",
        "show(d, true); val copy = d; val again = copy; print(copy.size, d.size);",
        "method void keep(int n)[immutable Door d] { skip; } keep(true); val copy = d; print(d.size);",
    ] {
        assert_eq!(codes(body).len(), 1, "{body}: {:?}", codes(body));
    }
}

#[test]
fn overloading_is_one_error_that_says_so() {
    let (getter, setter) = (
        "method int at() { return 0; }",
        "method void at(int to) { skip; }",
    );
    for text in [
        format!(
            "state B {{ {getter} {setter} }} method void f(unique B b) {{ b.at(3); print(b.at()); }}"
        ),
        format!("{getter} {setter} method void f() {{ at(3); print(at()); }}"),
        format!(
            "state B {{ {getter} }} state C case of B {{ {setter} }} method void f(unique C c) {{ c.at(3); }}"
        ),
        format!("{getter} method void f() {{ {setter} at(3); }}"),
    ] {
        let [error] = load_text("main.pts", &text).diagnostics.try_into().unwrap();
        assert!(
            error.notes[0].starts_with("there is no overloading"),
            "{text}"
        );
    }
}

#[test]
fn a_remainder_by_a_variable_gets_advice_that_is_linear() {
    let with = |value| {
        load_text(
            "main.pts",
            &format!("method int f(int b, int r) {{ return {value}; }}"),
        )
    };
    let wrapped = "(b + 1) < r ? (b + 1) : (b + 1) - r";
    assert_only_error(
        &with("(b + 1) % r"),
        &format!("wrap it with `?:`, as in `{wrapped}`"),
    );
    assert_eq!(errors(&with(wrapped)), [""; 0]);
}
