//! The server sends an editor only what it has said that it understands.

use crate::client::{Client, MAIN, each, edited, items, take_cursor};
use crate::{PARSER, using_parser};
use serde_json::{Value, json};

const LOOP: &str = "method void f() { var i = 0; ‸while (i < 9) { i++; } assert i == 9; }";

fn client_with(capabilities: Value) -> (Client, Value) {
    let mut client = Client::uninitialized(&[]);
    let offered = client.initialize(capabilities);
    (client, offered)
}

#[test]
fn an_editor_that_claims_nothing_gets_the_plainest_forms() {
    let (mut client, offered) = client_with(json!({}));
    assert_eq!(offered["renameProvider"], true);
    assert_eq!(offered["codeActionProvider"], false);
    assert_eq!(client.ask("codeAction", LOOP, json!({})), json!([]));

    let hover = client.ask("hover", &using_parser("‸p.openTag();"), json!({}));
    let known = "p: Parser\nOpen, ns = 0, ne = 0\nBefore this statement.";
    assert_eq!(
        hover["contents"],
        json!({ "kind": "plaintext", "value": known })
    );

    let members = client.ask("completion", &using_parser("p.‸"), json!({}));
    let documentation = &members[0]["documentation"];
    assert_eq!(documentation["kind"], "plaintext");
    assert!(
        documentation["value"]
            .as_str()
            .unwrap()
            .starts_with("method void openTag")
    );
    let names = client.ask("completion", "val a = 1; val b = ‸", json!({}));
    assert!(
        items(&names)
            .iter()
            .all(|it| it["kind"].as_u64() <= Some(18)),
        "{names}"
    );

    let outline = client.ask("documentSymbol", "‸state S { var int v; }", json!({}));
    assert_eq!(each(&outline, "name"), ["S", "v"]);
    assert_eq!(each(&outline, "containerName"), ["", "S"]);
    assert_eq!(outline[1]["location"]["uri"], client.uri(MAIN));

    let version = client.open(MAIN, &using_parser("p.closeTag();"));
    let error = &client.diagnostics(version, 1)[0];
    assert_eq!(error.get("relatedInformation"), None);
    assert!(
        error["message"]
            .as_str()
            .unwrap()
            .contains("\nparser.pts:8: "),
        "{error}"
    );
    assert!(client.backlog.iter().all(|it| it.get("id").is_none()));
}

#[test]
fn the_first_format_that_the_editor_lists_is_used() {
    let formats = json!(["html", "plaintext", "markdown"]);
    let (mut client, _) =
        client_with(json!({ "textDocument": { "hover": { "contentFormat": formats } } }));
    let hover = client.ask("hover", "state ‸S;", json!({}));
    assert_eq!(hover["contents"]["value"], "state S;");
}

#[test]
fn an_editor_without_literal_actions_gets_a_command_that_makes_the_edit() {
    let (mut client, offered) = client_with(json!({ "workspace": { "applyEdit": true } }));
    let command = client.ask("codeAction", LOOP, json!({}))[0].take();
    assert_eq!(
        offered["executeCommandProvider"]["commands"][0],
        command["command"]
    );
    assert_eq!(
        client.request("workspace/executeCommand", command),
        Value::Null
    );
    let request = client.wait_for(|it| it["method"] == "workspace/applyEdit");
    let edits = &request["params"]["edit"]["changes"][client.uri(MAIN)];
    assert!(edited(&take_cursor(LOOP).0, edits).contains("while [i <= 9]"));
}

#[test]
fn an_editor_that_can_watch_files_is_asked_to() {
    let watching = json!({ "didChangeWatchedFiles": { "dynamicRegistration": true } });
    let (mut client, _) = client_with(json!({ "workspace": watching }));
    let request = client.wait_for(|it| it["method"] == "client/registerCapability");
    let registration = &request["params"]["registrations"][0];
    assert_eq!(registration["method"], "workspace/didChangeWatchedFiles");
    assert_eq!(
        registration["registerOptions"]["watchers"][0]["globPattern"],
        "**/*.pts"
    );
}

#[test]
fn a_changed_import_is_seen_though_the_editor_says_nothing() {
    let (mut client, _) = client_with(json!({}));
    let version = client.open(MAIN, &using_parser("p.openTag(); p.closeTag();"));
    client.diagnostics(version, 0);
    client
        .folder
        .write("parser.pts", PARSER.replace("n > m", "n > m + 1"));
    assert_eq!(
        each(&client.diagnostics(version, 1), "code"),
        ["precondition"]
    );
}
