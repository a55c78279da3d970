//! Prefixes, aliases and instances in the editor.

use crate::client::{Client, MAIN, each, edited, take_cursor};
use serde_json::json;

const BOX: &str = "import \"parser.pts\" as xml;
// How many fit.
param val SIZE = 4;
private val SPARE = 1;
type Count = int;
state Box { type Holding : Pi (n | n <= SIZE) -> Box; private var int secret = 0; }
method unique Holding(n: 1) newBox() { return new Box(1); }
";
const IMPORT: &str = "import \"box.pts\" as box with SIZE = 2;\n";

fn client() -> Client {
    let client = Client::new();
    client.folder.write("box.pts", BOX);
    client
}

#[test]
fn completion_offers_what_a_prefix_reaches() {
    let mut client = client();
    let mut offered = |text: &str| {
        let list = client.ask("completion", &format!("{IMPORT}{text}"), json!({}));
        each(&list, "label").join(" ")
    };
    let exported = "xml SIZE Count Box Holding newBox";
    assert_eq!(offered("method void f() { box::‸ }"), exported);
    assert_eq!(offered("method void f(box::B‸"), exported);
    assert_eq!(offered("val A = box::xml::‸;"), "Parser Safe Open Close");
    assert_eq!(offered("method void f() { nothing::‸ }"), "");
    assert!(offered("method void f() { ‸ }").starts_with("box f assert"));
    assert_eq!(offered("method void f(box::Box b) { b.‸ }"), "n");
}

#[test]
fn hovering_shows_the_declaration_and_the_arguments() {
    let mut client = client();
    for (text, shown) in [
        (
            "val A = box::‸SIZE;",
            "// How many fit.\nparam val SIZE = 4;\n// imported with SIZE = 2",
        ),
        ("val A = ‸box::SIZE;", IMPORT.trim_end_matches([';', '\n'])),
        ("method void f(box::‸Count c) {}", "type Count = int;"),
        ("method void f(box::Box b) { print(‸b.n); }", "b: box::Box"),
    ] {
        let hover = client.ask("hover", &format!("{IMPORT}{text}"), json!({}));
        let found = hover["contents"]["value"].as_str().unwrap_or_default();
        assert!(found.contains(shown), "{text}: {found}");
    }
}

#[test]
fn renaming_follows_prefixes_arguments_and_named_indices() {
    let mut client = client();
    let main = format!("{IMPORT}method void f(box::Holding(n: box::SIZE) b) {{ print(b.n); }}");
    for (marked, old, new) in [
        (main.replace("::SIZE", "::‸SIZE"), "SIZE", "ROOM"),
        (main.replace("(n:", "(‸n:"), "n", "count"),
    ] {
        let changes = &client.ask("rename", &marked, json!({ "newName": new }))["changes"];
        for (name, text) in [(MAIN, &*main), ("box.pts", BOX)] {
            let words = text.split_inclusive(|it: char| !it.is_alphanumeric());
            let renamed = words.map(|word| match word.strip_prefix(old) {
                Some(rest) if !rest.starts_with(char::is_alphanumeric) => format!("{new}{rest}"),
                _ => word.to_owned(),
            });
            let expected: String = renamed.collect();
            assert_eq!(edited(text, &changes[client.uri(name)]), expected);
        }
    }
    let marked = main.replace("(box", "(‸box");
    let changes = &client.ask("rename", &marked, json!({ "newName": "crate" }))["changes"];
    let renamed = edited(&take_cursor(&marked).0, &changes[client.uri(MAIN)]);
    assert_eq!(
        renamed,
        main.replace("as box", "as crate")
            .replace("box::", "crate::")
    );
}

#[test]
fn an_error_of_an_instance_stands_at_its_import() {
    let mut client = client();
    let version = client.open(
        MAIN,
        &format!("{IMPORT}import \"box.pts\" as tiny with SIZE = 0;"),
    );
    let error = &client.diagnostics(version, 1)[0];
    assert_eq!(error["range"]["start"]["line"], 1);
    assert!(
        error["message"]
            .as_str()
            .unwrap()
            .contains("with `SIZE = 0`")
    );
}
