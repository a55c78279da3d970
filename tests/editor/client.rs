//! An editor's side of the protocol.

use crate::PARSER;
use crate::support::Scratch;
use lsp_server::Message;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, Stdio};
use std::sync::mpsc;
use std::time::Duration;

/// Marks a position in a text.
pub const CURSOR: char = '‸';
pub const MAIN: &str = "main.pts";
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Client {
    pub folder: Scratch,
    server: Child,
    input: Option<ChildStdin>,
    output: mpsc::Receiver<Value>,
    /// Messages that came while another was waited for.
    pub backlog: Vec<Value>,
    counter: i64,
}

/// It insists on well-formed frames, as an editor does.
fn read_frame(output: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    output
        .read_line(&mut header)
        .ok()
        .filter(|&read| read > 0)?;
    output.read_line(&mut header).unwrap();
    let length = header
        .strip_prefix("Content-Length: ")
        .and_then(|rest| rest.strip_suffix("\r\n\r\n"));
    let body = output.take(length.unwrap().parse().unwrap());
    serde_json::from_reader(body).ok()
}

/// The text without its cursor, and the cursor's position.
pub fn take_cursor(marked: &str) -> (String, Value) {
    let (before, after) = marked.split_once(CURSOR).unwrap();
    let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
    (
        format!("{before}{after}"),
        json!({ "line": before.matches('\n').count(), "character": character }),
    )
}

fn offset(text: &str, position: &Value) -> usize {
    let [line, character] =
        ["line", "character"].map(|name| position[name].as_u64().unwrap() as usize);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    start
        + String::from_utf16(
            &text[start..]
                .encode_utf16()
                .take(character)
                .collect::<Vec<_>>(),
        )
        .unwrap()
        .len()
}

pub fn excerpt<'a>(text: &'a str, range: &Value) -> &'a str {
    &text[offset(text, &range["start"])..offset(text, &range["end"])]
}

pub fn edited(text: &str, edits: &Value) -> String {
    let mut result = text.to_owned();
    for edit in items(edits).iter().rev() {
        result.replace_range(
            offset(text, &edit["range"]["start"])..offset(text, &edit["range"]["end"]),
            edit["newText"].as_str().unwrap(),
        );
    }
    result
}

#[track_caller]
pub fn items(list: &Value) -> &[Value] {
    list.as_array()
        .unwrap_or_else(|| panic!("not a list: {list}"))
}

/// One member of each item.
#[track_caller]
pub fn each<'a>(list: &'a Value, member: &str) -> Vec<&'a str> {
    items(list)
        .iter()
        .map(|item| item[member].as_str().unwrap_or_default())
        .collect()
}

/// Compares what `shown` makes of each text with what stands beside it, all in one session.
#[track_caller]
pub fn assert_each(cases: &[(String, &str)], shown: impl Fn(&mut Client, &str) -> String) {
    let mut client = Client::new();
    let found = cases.iter().map(|(text, _)| shown(&mut client, text));
    let expected = cases.iter().map(|(_, expected)| *expected);
    assert_eq!(Vec::from_iter(found), Vec::from_iter(expected));
}

impl Client {
    /// In a folder that holds `parser.pts`.
    pub fn uninitialized(options: &[&str]) -> Client {
        let folder = Scratch::with("parser.pts", PARSER);
        let mut server = folder
            .command(&["lsp", "--stdio"])
            .args(options)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut stream = BufReader::new(server.stdout.take().unwrap());
        let (sender, output) = mpsc::channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_frame(&mut stream))
                .try_for_each(|message| sender.send(message))
        });
        Client {
            folder,
            input: server.stdin.take(),
            server,
            output,
            backlog: Vec::new(),
            counter: 0,
        }
    }

    /// Returns the server's capabilities.
    pub fn initialize(&mut self, capabilities: Value) -> Value {
        let params = json!({ "capabilities": capabilities, "rootUri": self.uri("") });
        let mut result = self.request("initialize", params);
        self.notify("initialized", json!({}));
        result["capabilities"].take()
    }

    pub fn with_options(options: &[&str]) -> Client {
        let mut client = Client::uninitialized(options);
        client.initialize(json!({ "textDocument": {
            "hover": { "contentFormat": ["markdown", "plaintext"] },
            "completion": {
                "completionItem": { "documentationFormat": ["markdown"] },
                "completionItemKind": { "valueSet": [21] },
            },
            "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
            "rename": { "prepareSupport": true },
            "publishDiagnostics": { "relatedInformation": true },
            "codeAction": { "codeActionLiteralSupport": { "codeActionKind": { "valueSet": [] } } },
        } }));
        client
    }

    pub fn new() -> Client {
        Client::with_options(&[])
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}", self.folder.path(name).display())
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.input.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn write_frame(&mut self, body: &[u8]) {
        self.write(
            &[
                format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(),
                body,
            ]
            .concat(),
        );
    }

    fn send(&mut self, message: Value) {
        serde_json::from_value::<Message>(message)
            .unwrap()
            .write(self.input.as_mut().unwrap())
            .unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({ "method": method, "params": params }));
    }

    pub fn begin(&mut self, method: &str, params: Value) -> i64 {
        self.counter += 1;
        self.send(json!({ "id": self.counter, "method": method, "params": params }));
        self.counter
    }

    #[track_caller]
    pub fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(at) = self.backlog.iter().position(&is_wanted) {
                return self.backlog.remove(at);
            }
            match self.output.recv_timeout(PATIENCE) {
                Ok(message) => self.backlog.push(message),
                Err(error) => panic!("{error}, after {:#?}", self.backlog),
            }
        }
    }

    #[track_caller]
    pub fn response(&mut self, id: impl Into<Value>) -> Value {
        let id = id.into();
        self.wait_for(|message| message.get("id") == Some(&id))
    }

    /// The result, or else the error.
    #[track_caller]
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.begin(method, params);
        let response = self.response(id);
        response.get("result").unwrap_or(&response["error"]).clone()
    }

    /// Returns the version, which no other text of this client has.
    pub fn open_uri(&mut self, uri: &str, text: &str) -> i64 {
        self.counter += 1;
        self.notify("textDocument/didOpen", json!({ "textDocument": { "uri": uri, "languageId": "pts", "version": self.counter, "text": text } }));
        self.counter
    }

    pub fn open(&mut self, name: &str, text: &str) -> i64 {
        self.open_uri(&self.uri(name), text)
    }

    pub fn change(&mut self, name: &str, changes: Value) -> i64 {
        self.counter += 1;
        self.notify("textDocument/didChange", json!({ "textDocument": { "uri": self.uri(name), "version": self.counter }, "contentChanges": changes }));
        self.counter
    }

    /// The first diagnostics of that version that have `count` entries, none of them a mark of work to come.
    #[track_caller]
    pub fn diagnostics(&mut self, version: i64, count: usize) -> Value {
        let is_wanted = |message: &Value| {
            let params = &message["params"];
            params["version"] == version
                && items(&params["diagnostics"]).len() == count
                && items(&params["diagnostics"])
                    .iter()
                    .all(|it| it["severity"] != 3)
        };
        let found = self.wait_for(is_wanted)["params"]["diagnostics"].take();
        self.backlog
            .retain(|message| message["params"]["version"] != version);
        found
    }

    /// Opens the text as `main.pts`, and asks about its cursor.
    #[track_caller]
    pub fn ask(&mut self, method: &str, marked: &str, mut params: Value) -> Value {
        let (text, position) = take_cursor(marked);
        self.open(MAIN, &text);
        params["textDocument"] = json!({ "uri": self.uri(MAIN) });
        params["range"] = json!({ "start": position, "end": position });
        params["position"] = position;
        self.request(&format!("textDocument/{method}"), params)
    }

    /// Waits for the server to end by itself, with its input still open.
    pub fn ends(&mut self) -> i32 {
        assert_eq!(
            self.output.recv_timeout(PATIENCE),
            Err(mpsc::RecvTimeoutError::Disconnected)
        );
        self.exit_code()
    }

    /// Closes the server's input.
    pub fn exit_code(&mut self) -> i32 {
        self.input = None;
        self.server.wait().unwrap().code().unwrap()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}
