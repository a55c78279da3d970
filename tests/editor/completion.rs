//! What completion offers, and in which order.

use crate::client::{Client, assert_each, each, items};
use crate::{PARSER, using_parser};
use serde_json::{Value, json};

/// In the order shown, with `?` after what is doubtful and `!` after what is illegal.
fn offered(client: &mut Client, text: &str) -> String {
    let list = client.ask("completion", text, json!({}));
    assert!(each(&list, "sortText").is_sorted_by(|a, b| a < b));
    let mark = |item: &Value| match item["detail"].as_str() {
        Some("not allowed here") => "!",
        Some("not on every path to here") => "?",
        _ => "",
    };
    let labels: Vec<String> = items(&list)
        .iter()
        .map(|item| format!("{}{}", item["label"].as_str().unwrap(), mark(item)))
        .collect();
    labels.join(" ")
}

#[track_caller]
fn assert_offers(cases: &[(String, &str)]) {
    assert_each(cases, offered);
}

#[test]
fn legal_methods_come_first() {
    assert_offers(&[
        (
            using_parser("").replace("p.start();", "p.‸"),
            "start ns ne closeTag! openTag!",
        ),
        (using_parser("p.‸"), "openTag ns ne closeTag! start!"),
        (
            using_parser("p.openTag(); p.‸"),
            "closeTag openTag ns ne start!",
        ),
        (
            using_parser("if (*) { p.openTag(); } p.‸"),
            "openTag ns ne closeTag? start!",
        ),
        (
            using_parser("while (*) { p.openTag(); p.‸ }"),
            "closeTag openTag ns ne start!",
        ),
        (
            "import \"parser.pts\"; method void f(Open p) { p.‸ }".into(),
            "ns ne closeTag! openTag! start!",
        ),
    ]);
}

#[test]
fn the_state_is_found_in_half_typed_text() {
    let bodies = [
        "p.cl‸",
        "p.cl‸oseTag();",
        "p.‸\n  p.openTag();",
        "var n = p.‸\n  print(n);",
        "if (p.‸) {}",
        "if (p.‸",
        "print(1, p.‸",
        "if (k > 0) {\n  p.‸",
        "p.‸\n  var wrong = ;",
        "p.in‸",
    ];
    let mut cases: Vec<String> = bodies
        .iter()
        .map(|body| using_parser(body) + "method void later() {}")
        .collect();
    cases.push(using_parser("p.‸").replace("}", ""));
    cases.push(using_parser("if (*) { p.‸ }").replace("void", "int"));
    assert_offers(
        &cases
            .into_iter()
            .map(|text| (text, "openTag ns ne closeTag! start!"))
            .collect::<Vec<_>>(),
    );
    assert_offers(&[
        (
            PARSER.replace("{ this <- Open; }", "{ this.‸"),
            "start ns ne closeTag! openTag!",
        ),
        (
            using_parser("nonsense(); p.‸"),
            "closeTag openTag start ns ne",
        ),
        (
            "state S { var int v; } method int f(S s) ensures result > 0 { typo(); return s.‸ }"
                .into(),
            "v",
        ),
        (using_parser("nobody.‸"), ""),
        (using_parser("k.‸"), ""),
    ]);
}

#[test]
fn arguments_overrides_fields_and_privacy_count() {
    let tank = "state Tank { type T : Pi (n | n >= 0) -> Tank;
      extern method void take(int k, bool loud)[unique T(n)] requires 0 < k <= n requires loud;
      method void poke() {} }
    state Full case of Tank { var int lid; method void poke() requires false {} }
    state Dry case of Tank;
    state Yard { var unique T(0) -> Dry tank; }";
    assert_offers(&[
        (
            format!("{tank} method void f(unique T(1) -> Full t) {{ t.‸ }}"),
            "take n lid poke!",
        ),
        (
            format!("{tank} method void f(unique Yard y) {{ y.tank.‸ }}"),
            "poke n take! lid!",
        ),
        (
            "import \"std/stack\"; method void f() { var s = newStack(); s.‸ }".into(),
            "clear isEmpty push length peek! pop!",
        ),
    ]);
}

#[test]
fn elsewhere_the_names_in_scope_are_offered() {
    let mut client = Client::new();
    let found = offered(
        &mut client,
        &using_parser("{ var gone = 1; } var near = 2; ne‸\n var later = 3;"),
    );
    assert!(
        found.starts_with("near p k work Parser Safe Open Close assert "),
        "{found}"
    );
    assert!(offered(&mut client, &using_parser("assert forall x . ‸")).contains(" while"));
    assert!(offered(&mut client, "import \"std/‸\";").contains("std/stack"));
    for prose in [
        "// p.‸",
        "/* a */ /* p.‸ */",
        "print(\"p.‸\");",
        "print(\"p.‸",
    ] {
        assert_eq!(offered(&mut client, &using_parser(prose)), "");
    }
}
