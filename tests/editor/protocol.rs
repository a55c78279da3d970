//! The life of a session, and messages that break the rules.

use crate::client::{Client, MAIN, each, items};
use crate::{ENDLESS, using_parser};
use serde_json::{Value, json};

fn whole_file(client: &Client) -> Value {
    let range =
        json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 999, "character": 0 } });
    json!({ "textDocument": { "uri": client.uri(MAIN) }, "range": range })
}

#[track_caller]
fn assert_serves(client: &mut Client) {
    assert_eq!(
        each(
            &client.ask("documentSymbol", "‸state Alive;", json!({})),
            "name"
        ),
        ["Alive"]
    );
}

#[test]
fn requests_are_refused_outside_the_session() {
    let mut client = Client::uninitialized(&[]);
    client.open(MAIN, "wrong");
    assert_eq!(
        client.request("textDocument/hover", json!({}))["code"],
        -32002
    );
    assert_eq!(client.request("initialize", json!(7))["code"], -32602);
    assert_eq!(
        client.request("initialize", json!({ "capabilities": {} }))["capabilities"]["hoverProvider"],
        true
    );
    assert_eq!(client.request("initialize", json!({}))["code"], -32600);
    assert_eq!(client.request("shutdown", Value::Null), Value::Null);
    assert_eq!(
        client.request("textDocument/hover", json!({}))["code"],
        -32600
    );
    client.notify("exit", Value::Null);
    assert_eq!(client.exit_code(), 0);
    assert_eq!(client.backlog, [Value::Null; 0]);
}

#[test]
fn an_end_without_shutdown_is_exit_code_1() {
    for last_words in [
        &b""[..],
        b"Content-Length: 17\r\n\r\n{\"method\":\"exit\"}",
        b"Content-Length: 99\r\n\r\n{",
    ] {
        let mut client = Client::new();
        client.write(last_words);
        assert_eq!(client.exit_code(), 1);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_server_ends_with_the_process_of_the_editor() {
    let mut editor = std::process::Command::new("sleep")
        .arg("600")
        .spawn()
        .unwrap();
    let mut told_by_option = Client::with_options(&[&format!("--clientProcessId={}", editor.id())]);
    let mut told_by_message = Client::uninitialized(&[]);
    told_by_message.request("initialize", json!({ "processId": editor.id() }));
    assert_serves(&mut told_by_option);
    told_by_option.diagnostics(2, 0);
    editor.kill().unwrap();
    editor.wait().unwrap();
    assert_eq!([told_by_option.ends(), told_by_message.ends()], [1, 1]);
    // From inside a container the editor's process cannot be seen.
    assert_serves(&mut Client::with_options(&[
        "--clientProcessId",
        "2000000000",
    ]));
}

#[test]
fn a_uri_without_escapes_and_a_position_past_32_bits_are_understood() {
    let mut client = Client::new();
    let name = "é [1].pts";
    let version = client.open(name, "val a = b;");
    let published = client.wait_for(|it| it["params"]["version"] == version);
    assert_eq!(published["params"]["uri"], client.uri(name));
    let range = json!({ "start": { "line": 0, "character": 8 }, "end": { "line": 1u64 << 53, "character": 0 } });
    let version = client.change(name, json!([{ "range": range, "text": "1;" }]));
    client.diagnostics(version, 0);
}

#[test]
fn shutdown_answers_what_is_still_running() {
    let mut client = Client::new();
    client.open(MAIN, ENDLESS);
    let hints = client.begin("textDocument/inlayHint", whole_file(&client));
    assert_eq!(client.request("shutdown", Value::Null), Value::Null);
    assert!(client.backlog.iter().any(|message| message["id"] == hints));
    assert_eq!(client.exit_code(), 0);
}

#[test]
fn malformed_frames_are_answered_and_skipped() {
    let mut client = Client::new();
    let frames: [&[u8]; 6] = [
        b"Content-Length: many\r\n\r\n{}",
        b"Content-Length: 99999999999999\r\n\r\n",
        b"Content-Length: -1\r\n\r\n",
        b"Content-Type: text/plain\r\n\r\n{}",
        b"\xff\xfe rubbish\n\n",
        b"Content-Length: 3\r\n\r\n{\"too\": \"long\"}",
    ];
    for frame in frames {
        client.write(frame);
        assert_eq!(client.response(Value::Null)["error"]["code"], -32700);
        assert_serves(&mut client);
    }
}

#[test]
fn malformed_messages_get_their_error_codes() {
    let mut client = Client::new();
    let deep = "[".repeat(100_000);
    for (body, id, code) in [
        ("", json!(null), -32700),
        ("{\"id\": 1,", json!(null), -32700),
        (&deep, json!(null), -32700),
        ("[]", json!(null), -32600),
        (r#"{"id": {}, "method": "shutdown"}"#, json!(null), -32600),
        (r#"{"id": "a", "method": 5}"#, json!("a"), -32600),
        (
            r#"{"id": "b", "method": "pts/nothing"}"#,
            json!("b"),
            -32601,
        ),
        (
            r#"{"id": "c", "method": "textDocument/hover", "params": [1]}"#,
            json!("c"),
            -32602,
        ),
        (
            r#"{"id": "d", "method": "textDocument/hover", "params": {"textDocument": {"uri": "x:y"}}}"#,
            json!("d"),
            -32602,
        ),
    ] {
        client.write_frame(body.as_bytes());
        assert_eq!(client.response(id)["error"]["code"], code, "{body:.80}");
    }
    client.write_frame(br#"{"id": 77, "result": null}"#);
    client.notify("pts/nothing", json!({}));
    client.change("unopened.pts", json!([{ "text": "" }]));
    assert_serves(&mut client);
    assert_eq!(
        each(&json!(client.backlog), "method")[0],
        "window/logMessage"
    );
}

#[test]
fn a_buffer_that_is_not_unicode_stays_in_step() {
    let mut client = Client::new();
    for (version, comment) in [
        (100, &br"\ud83d\ud83d\ude00\\ud83d"[..]),
        (101, b"\xff12345678"),
    ] {
        let start = format!(
            r#"{{"method": "textDocument/didOpen", "params": {{"textDocument": {{"uri": "untitled:a", "version": {version}, "text": "/*"#
        );
        client.write_frame(&[start.as_bytes(), comment, br#"*/val a = b;"}}}"#].concat());
        assert_eq!(
            client.diagnostics(version, 1)[0]["range"]["start"]["character"],
            21
        );
    }
}

#[test]
fn slow_requests_are_cancelled_or_outdated_and_hold_up_no_other() {
    let mut client = Client::with_options(&["--jobs", "1"]);
    client.open(MAIN, ENDLESS);
    let [first, second] =
        [(); 2].map(|()| client.begin("textDocument/inlayHint", whole_file(&client)));
    assert_eq!(
        each(
            &client.request("textDocument/documentSymbol", whole_file(&client)),
            "name"
        ),
        ["endless"]
    );
    client.notify("$/cancelRequest", json!({ "id": first }));
    assert_eq!(client.response(first)["error"]["code"], -32800);
    client.change(MAIN, json!([{ "text": "" }]));
    assert_eq!(client.response(second)["error"]["code"], -32801);
    assert_eq!(
        client.request("textDocument/inlayHint", whole_file(&client)),
        json!([])
    );
    assert!(
        client
            .backlog
            .iter()
            .all(|message| message.get("id").is_none())
    );
}

#[test]
fn a_method_with_an_error_and_a_contract_makes_no_request_fail() {
    let mut client = Client::new();
    let text = "state S { var int v; method unique S copy() ensures result is S { typo(); } }
method int f(S s) ensures result > 0 { typo(); while (*) {} return s.v; }
method void g(unique S s) { s.copy(); }";
    for before in ["s) ensures", "while", "v; }\nmethod void", "copy(); }"] {
        let marked = text.replace(before, &format!("‸{before}"));
        for method in ["hover", "completion", "inlayHint", "codeAction"] {
            let answer = client.ask(method, &marked, json!({}));
            assert!(answer["code"].is_null(), "{method}: {answer}\n{marked}");
        }
    }
}

#[test]
fn no_damaged_text_makes_a_request_fail() {
    let mut client = Client::new();
    let body = "  var i = 0; // é😀\n  while [i >= 0] (i < k) { p.openTag(); i++; }\n  if (p.ns > 0) { p.closeTag(); } else { print(\"a\"); }";
    let whole: Vec<char> = (crate::PARSER.to_owned()
        + using_parser(body).split_once('\n').unwrap().1)
        .chars()
        .collect();
    let mut random = fastrand::Rng::with_seed(9);
    for _ in 0..60 {
        let mut letters = whole.clone();
        let at = random.usize(..letters.len());
        let end = letters.len().min(at + [0, 0, 1, 5, 999][random.usize(..5)]);
        letters.splice(
            at..end,
            ["‸", ".‸", "‸{", "\"‸", "/*‸", "p.‸", "‸\0", "\r‸"][random.usize(..8)].chars(),
        );
        let text = String::from_iter(letters);
        for method in [
            "hover",
            "completion",
            "definition",
            "references",
            "rename",
            "documentSymbol",
            "codeAction",
            "formatting",
        ] {
            let answer = client.ask(method, &text, json!({ "newName": "other" }));
            assert!(
                answer["code"].is_null() || answer["code"] == -32803,
                "{method}: {answer}\n{text}"
            );
        }
    }
    let published = client
        .backlog
        .iter()
        .flat_map(|message| items(&message["params"]["diagnostics"]));
    assert_eq!(
        published
            .filter(|it| it["severity"] == 1)
            .find(|it| it["code"].is_null()),
        None
    );
}
