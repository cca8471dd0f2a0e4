//! The process that the editor starts: the protocol's life cycle, and the texts.

mod indicator;
mod process;
mod workers;

use std::io;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{
    Cancel, DidChangeTextDocument, DidChangeWatchedFiles, DidCloseTextDocument,
    DidOpenTextDocument, DidSaveTextDocument, Exit, Initialized, Notification as _,
    PublishDiagnostics,
};
use lsp_types::request::{Initialize, RegisterCapability, Request as _, Shutdown};
use lsp_types::{
    CancelParams, DidChangeTextDocumentParams, DidCloseTextDocumentParams,
    DidOpenTextDocumentParams, InitializeResult, NumberOrString, PublishDiagnosticsParams,
    ServerInfo,
};
use serde_json::{Value, json};

use super::extensions::Client;
use super::transport::{self, notification, send};
use super::{convert, requests};
use workers::Workers;

struct Front {
    phase: Phase,
    watches_files: bool,
    workers: Workers,
}

#[derive(PartialEq)]
enum Phase {
    Starting,
    Running,
    ShutDown,
}

/// Serves until the editor leaves. Returns whether it had asked to shut down.
pub fn run(allowed_growth: u64) -> io::Result<bool> {
    let editor = transport::listen()?;
    let workers = Workers::new(allowed_growth)?;
    let mut front = Front { phase: Phase::Starting, watches_files: false, workers };
    while let Some(message) = front.workers.serve_until(&editor)? {
        match message {
            Ok(Message::Notification(it)) if it.method == Exit::METHOD => break,
            Ok(Message::Notification(it)) if front.phase == Phase::Running => front.notified(it)?,
            Ok(Message::Request(request)) => front.asked(request)?,
            // We ask the editor nothing whose answer matters.
            Ok(Message::Notification(_) | Message::Response(_)) => {}
            Err(malformed) => malformed.answer()?,
        }
    }
    front.workers.stop()?;
    Ok(front.phase == Phase::ShutDown)
}

impl Front {
    fn asked(&mut self, request: Request) -> io::Result<()> {
        let (code, reason) = match (&self.phase, request.method.as_str()) {
            (Phase::Starting, Initialize::METHOD) => return self.initialize(request),
            (Phase::Starting, _) => {
                (ErrorCode::ServerNotInitialized, "expected `initialize` first")
            }
            (Phase::Running, Initialize::METHOD) => {
                (ErrorCode::InvalidRequest, "the server is initialized already")
            }
            (Phase::Running, Shutdown::METHOD) => {
                self.phase = Phase::ShutDown;
                self.workers.stop()?;
                return send(Response::new_ok(request.id, ()));
            }
            (Phase::Running, _) => return self.workers.ask(request),
            (Phase::ShutDown, _) => (ErrorCode::InvalidRequest, "the server has shut down"),
        };
        send(Response::new_err(request.id, code as i32, reason.to_owned()))
    }

    /// Reads only the parameters that matter, so that an odd one elsewhere does no harm.
    fn initialize(&mut self, Request { id, params, .. }: Request) -> io::Result<()> {
        let can = |path| params["capabilities"].pointer(path) == Some(&Value::Bool(true));
        let folder = ["/workspaceFolders/0/uri", "/rootUri"].iter().find_map(|path| {
            let folder = convert::path(&params.pointer(path)?.as_str()?.parse().ok()?)?;
            folder.to_str().is_some().then_some(folder)
        });
        let client = Client {
            folder: folder.unwrap_or_else(|| ".".into()),
            nests_symbols: can("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
        };
        self.watches_files = can("/workspace/didChangeWatchedFiles/dynamicRegistration");
        self.phase = Phase::Running;
        let version = Some(env!("CARGO_PKG_VERSION").to_owned());
        let server_info = Some(ServerInfo { name: "leaf".to_owned(), version });
        let capabilities = requests::capabilities();
        send(Response::new_ok(id, InitializeResult { capabilities, server_info }))?;
        self.workers.begin(client, can("/window/workDoneProgress"))
    }

    fn notified(&mut self, message: Notification) -> io::Result<()> {
        use serde_json::from_value;
        let Notification { method, params } = message;
        let outcome = match method.as_str() {
            Initialized::METHOD if self.watches_files => Ok(watch_files()),
            DidOpenTextDocument::METHOD => from_value(params)
                .map(|params: DidOpenTextDocumentParams| self.workers.set(params.text_document)),
            DidChangeTextDocument::METHOD => from_value(params).map(|params| self.change(params)),
            DidCloseTextDocument::METHOD => from_value(params).map(|params| self.close(params)),
            DidSaveTextDocument::METHOD | DidChangeWatchedFiles::METHOD => {
                Ok(self.workers.files_changed())
            }
            Cancel::METHOD => from_value(params).map(|CancelParams { id }| match id {
                NumberOrString::Number(id) => self.workers.cancel(id.into()),
                NumberOrString::String(id) => self.workers.cancel(id.into()),
            }),
            _ => return Ok(()),
        };
        outcome.unwrap_or_else(|error| transport::log(format!("ignored `{method}`: {error}")))
    }

    fn change(&mut self, params: DidChangeTextDocumentParams) -> io::Result<()> {
        let uri = &params.text_document.uri;
        let Some(mut document) = self.workers.document(uri.as_str()).cloned() else {
            return transport::log(format!("ignored a change: {} is not open", uri.as_str()));
        };
        document.version = params.text_document.version;
        for change in params.content_changes {
            let text = &mut document.text;
            let offset = |position| convert::place(position).offset_in(text);
            let (start, end) =
                change.range.map_or((0, text.len()), |it| (offset(it.start), offset(it.end)));
            text.replace_range(start.min(end)..start.max(end), &change.text);
        }
        self.workers.set(document)
    }

    fn close(&mut self, params: DidCloseTextDocumentParams) -> io::Result<()> {
        let cleared = PublishDiagnosticsParams::new(params.text_document.uri.clone(), vec![], None);
        self.workers.close(params);
        send(notification::<PublishDiagnostics>(cleared))
    }
}

/// Asks to hear of scripts that change behind the editor's back.
fn watch_files() -> io::Result<()> {
    let method = DidChangeWatchedFiles::METHOD;
    let options = json!({ "watchers": [{ "globPattern": "**/*.leaf" }] });
    let registration = json!({ "id": method, "method": method, "registerOptions": options });
    let params = json!({ "registrations": [registration] });
    send(Request::new(method.to_owned().into(), RegisterCapability::METHOD.to_owned(), params))
}
