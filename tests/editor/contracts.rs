//! Inferred contracts as a fix and as an action.

use crate::client::{Client, MAIN, each, edited, items, take_cursor};
use serde_json::json;

const HELPERS: &str = "method int twice(int k) { return 2 * k; }
method int ‸half(int k) { assert k % 2 == 0; return k / 2; }
";

/// The kinds on offer, and the text after the first action, which must be verified.
#[track_caller]
fn first_action(marked: &str) -> (Vec<String>, String) {
    let mut client = Client::new();
    let actions = client.ask("codeAction", marked, json!({}));
    let edits = &items(&actions)[0]["edit"]["changes"][client.uri(MAIN)];
    let written = edited(&take_cursor(marked).0, edits);
    client.folder.write(MAIN, &written);
    client.folder.pts(&["check", MAIN]).exits(0);
    (
        each(&actions, "kind")
            .iter()
            .map(|it| it.to_string())
            .collect(),
        written,
    )
}

#[test]
fn an_error_in_a_caller_is_fixed_by_the_callees_header() {
    let text = "method int twice(int k) { return 2 * k; }
method void main() {
  val four = twice(2);
  assert ‸four == 4;
}";
    let (kinds, written) = first_action(text);
    assert_eq!(kinds, ["quickfix"]);
    assert!(
        written.starts_with("method int twice(int k) ensures result == 2 * k {"),
        "{written}"
    );
}

#[test]
fn a_method_gets_its_own_contract_and_no_other() {
    let (_, written) = first_action(HELPERS);
    assert!(
        written.contains("twice(int k) {") && written.contains("requires k % 2 == 0"),
        "{written}"
    );
    let on_twice = HELPERS
        .replace("int ‸half(int k)", "int half(int k) requires k == 2")
        .replace("twice", "‸twice");
    assert_eq!(first_action(&on_twice).0, ["refactor.rewrite"]);
}
