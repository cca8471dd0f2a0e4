//! An editor's side of the protocol.

use std::collections::BTreeMap;
use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::Once;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::TempDir;

/// A sentence that ends only when it is interrupted.
pub const ENDLESS: &str = "with_budget 10000 (do 10000 (do 10000 (do 10000 idtac))).";

/// Only so that a server that says nothing fails a test instead of hanging it.
const PATIENCE: Duration = Duration::from_secs(600);

/// A running server, in a folder of its own.
pub struct Editor {
    pub folder: TempDir,
    server: Child,
    incoming: Receiver<Value>,
    /// All that the server has said.
    pub heard: Vec<Value>,
    /// The version and the text of each open document.
    documents: BTreeMap<String, (i64, String)>,
    requests: i64,
}

/// The binary, with one cache for all tests so that the library is checked once.
pub fn leaf(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_leaf"));
    let cache = Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache");
    command.current_dir(folder).env("LEAF_CACHE_DIR", cache);
    command
}

/// The position of a byte offset.
pub fn position(text: &str, offset: usize) -> Value {
    let before = text[..offset].replace("\r\n", "\n");
    let line = before.rsplit('\n').next().unwrap();
    json!({ "line": before.matches('\n').count(), "character": line.encode_utf16().count() })
}

/// The offset of the `‸` in `marked`, which without it is a part of `text`.
pub fn cursor(text: &str, marked: &str) -> usize {
    text.find(&marked.replace('‸', "")).expect(marked) + marked.find('‸').unwrap()
}

impl Editor {
    /// A server that has heard nothing yet.
    pub fn spawn(files: &[(&str, &str)], arguments: &[&str]) -> Editor {
        let folder = TempDir::new().unwrap();
        for (name, text) in files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        static LIBRARY: Once = Once::new();
        LIBRARY.call_once(|| assert!(leaf(folder.path()).output().unwrap().status.success()));
        let mut command = leaf(folder.path());
        command.arg("lsp").args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = command.spawn().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, incoming) = mpsc::channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read(&mut output)).try_for_each(|it| sender.send(it))
        });
        Editor { folder, server, incoming, heard: vec![], documents: BTreeMap::new(), requests: 0 }
    }

    /// An initialized server.
    pub fn start(files: &[(&str, &str)], arguments: &[&str]) -> Editor {
        let mut editor = Editor::spawn(files, arguments);
        let capabilities = json!({
            "textDocument": { "documentSymbol": { "hierarchicalDocumentSymbolSupport": true } },
            "workspace": { "didChangeWatchedFiles": { "dynamicRegistration": true } },
            "window": { "workDoneProgress": true },
        });
        let params = json!({ "rootUri": editor.uri(""), "capabilities": capabilities });
        editor.result("initialize", params);
        editor.notify("initialized", json!({}));
        editor
    }

    /// The URI of a file in the folder. Whatever has a colon is one already.
    pub fn uri(&self, name: &str) -> String {
        let folder = self.folder.path().display();
        if name.contains(':') { name.to_owned() } else { format!("file://{folder}/{name}") }
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn write_framed(&mut self, body: &[u8]) {
        self.write(format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes());
        self.write(body);
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        let message = json!({ "jsonrpc": "2.0", "method": method, "params": params });
        self.write_framed(message.to_string().as_bytes());
    }

    /// Sends a request, and returns its id.
    pub fn send(&mut self, method: &str, params: Value) -> i64 {
        self.requests += 1;
        let id = self.requests;
        let message = json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": params });
        self.write_framed(message.to_string().as_bytes());
        id
    }

    /// The first message from the `start`th on that is wanted, whether it has come yet or not.
    pub fn wait_from(&mut self, start: usize, is_wanted: impl Fn(&Value) -> bool) -> Value {
        let mut index = start;
        loop {
            if index == self.heard.len() {
                let message = self.incoming.recv_timeout(PATIENCE);
                self.heard.push(message.unwrap_or_else(|why| panic!("{why}: {:#?}", self.heard)));
            }
            if is_wanted(&self.heard[index]) {
                return self.heard[index].clone();
            }
            index += 1;
        }
    }

    /// The next message that is wanted.
    pub fn wait(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        self.wait_from(self.heard.len(), is_wanted)
    }

    pub fn response(&mut self, id: i64) -> Value {
        self.wait_from(0, |message| message["id"] == id)
    }

    #[track_caller]
    pub fn result(&mut self, method: &str, params: Value) -> Value {
        let id = self.send(method, params);
        let response = self.response(id);
        response.get("result").unwrap_or_else(|| panic!("{response}")).clone()
    }

    pub fn error_code(&mut self, method: &str, params: Value) -> Value {
        let id = self.send(method, params);
        self.response(id)["error"]["code"].clone()
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let document =
            json!({ "uri": self.uri(name), "languageId": "leaf", "version": 1, "text": text });
        self.documents.insert(name.to_owned(), (1, text.to_owned()));
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    pub fn text(&self, name: &str) -> &str {
        &self.documents[name].1
    }

    /// Replaces ranges of bytes, one after the other, in one notification.
    pub fn edit(&mut self, name: &str, edits: &[(usize, usize, &str)]) {
        let uri = self.uri(name);
        let (version, text) = self.documents.get_mut(name).unwrap();
        *version += 1;
        let change = |&(start, end, new): &(usize, usize, &str)| {
            let range = json!({ "start": position(text, start), "end": position(text, end) });
            text.replace_range(start..end, new);
            json!({ "range": range, "text": new })
        };
        let changes: Vec<_> = edits.iter().map(change).collect();
        let params = json!({ "textDocument": { "uri": uri, "version": version }, "contentChanges": changes });
        self.notify("textDocument/didChange", params);
    }

    pub fn replace(&mut self, name: &str, old: &str, new: &str) {
        let start = self.text(name).find(old).expect(old);
        self.edit(name, &[(start, start + old.len(), new)]);
    }

    /// The parameters of a request about the `‸` in `marked`.
    pub fn place(&self, name: &str, marked: &str) -> Value {
        let position = position(self.text(name), cursor(self.text(name), marked));
        json!({ "textDocument": { "uri": self.uri(name) }, "position": position })
    }

    #[track_caller]
    pub fn ask(&mut self, method: &str, name: &str, marked: &str) -> Value {
        self.result(method, self.place(name, marked))
    }

    /// Waits until the latest version is checked, and returns the last `leaf/progress`.
    pub fn checked(&mut self, name: &str) -> Value {
        let (uri, version) = (self.uri(name), self.documents[name].0);
        let is_done = |message: &Value| {
            let params = &message["params"];
            params["uri"] == uri && params["version"] == version && params["done"] == true
        };
        self.wait_from(0, is_done)["params"].clone()
    }

    /// The diagnostics once the latest version is checked.
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        self.checked(name);
        let uri = self.uri(name);
        let mut params = self.heard.iter().rev().map(|message| &message["params"]);
        let last = params.find(|it| it["uri"] == uri && it["diagnostics"].is_array()).unwrap();
        last["diagnostics"].as_array().unwrap().clone()
    }

    /// Closes the server's input, and returns its exit status.
    pub fn status(&mut self) -> Option<i32> {
        self.server.wait().unwrap().code()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        drop(self.server.wait());
    }
}

fn read(output: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        output.read_line(&mut header).ok().filter(|&read| read > 0)?;
    }
    let length = header.strip_prefix("Content-Length: ").unwrap().trim().parse().unwrap();
    Some(serde_json::from_reader(output.take(length)).unwrap())
}
