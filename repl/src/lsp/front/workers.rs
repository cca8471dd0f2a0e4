//! Keeping a worker at the editor's service.
//!
//! When the worker has grown too much, a successor is started and told of every edit. Once that has
//! caught up it takes over, so the user never waits for it. A worker that dies is replaced at once.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};
use std::{env, io};

use crossbeam_channel::{Receiver, never, select};
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::notification::{
    Cancel, DidChangeWatchedFiles, DidCloseTextDocument, DidOpenTextDocument, Notification as _,
    ShowMessage,
};
use lsp_types::{
    DidChangeWatchedFilesParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams,
    MessageType, ShowMessageParams, TextDocumentItem,
};
use serde_json::json;

use super::indicator::Indicator;
use super::process::Process;
use crate::lsp::extensions::{Client, Health, Start};
use crate::lsp::requests;
use crate::lsp::transport::{log, notification, send};

/// After so many deaths without an edit, it is the text that kills.
const MOST_DEATHS: usize = 3;

/// How long the requests that came before `shutdown` may still take.
const GRACE: Duration = Duration::from_secs(1);

pub struct Workers {
    /// Found at the start: later, an upgrade may have taken the file away from under us.
    program: PathBuf,
    allowed_growth: u64,
    client: Client,
    indicator: Option<Indicator>,
    /// The open documents as the editor has them, by URI.
    documents: BTreeMap<String, TextDocumentItem>,
    /// The requests that are not answered, and whether their document has changed since.
    pending: BTreeMap<RequestId, (Request, bool)>,
    current: Option<Process>,
    successor: Option<Process>,
    /// The successor's latest word on each document, by method. Diagnostics sort after progress.
    held: BTreeMap<(String, String), Notification>,
    deaths: usize,
    has_complained: bool,
}

impl Workers {
    pub fn new(allowed_growth: u64) -> io::Result<Workers> {
        Ok(Workers {
            program: env::current_exe()?,
            allowed_growth,
            client: Client::default(),
            indicator: None,
            documents: BTreeMap::new(),
            pending: BTreeMap::new(),
            current: None,
            successor: None,
            held: BTreeMap::new(),
            deaths: 0,
            has_complained: false,
        })
    }

    /// Starts the first worker.
    pub fn begin(&mut self, client: Client, shows_progress: bool) -> io::Result<()> {
        (self.client, self.indicator) = (client, shows_progress.then(Indicator::default));
        self.replace()
    }

    /// Passes on what the workers say until `editor` has something. `None` means that it is closed.
    pub fn serve_until<T>(&mut self, editor: &Receiver<T>) -> io::Result<Option<T>> {
        loop {
            let output = |it: &Option<Process>| it.as_ref().map_or(never(), |it| it.output.clone());
            select! {
                recv(editor) -> message => return Ok(message.ok()),
                recv(output(&self.current)) -> message => self.heard_current(message.ok())?,
                recv(output(&self.successor)) -> message => self.heard_successor(message.ok())?,
            }
        }
    }

    /// Answers what is pending, one way or the other, and ends the workers.
    pub fn stop(&mut self) -> io::Result<()> {
        let deadline = Instant::now() + GRACE;
        while let Some(worker) = self.current.as_ref().filter(|_| !self.pending.is_empty())
            && let Ok(message) = worker.output.recv_deadline(deadline)
        {
            self.heard_current(Some(message))?;
        }
        (self.current, self.successor) = (None, None);
        self.fail_pending(ErrorCode::RequestCanceled, "the server is shutting down")
    }

    pub fn document(&self, uri: &str) -> Option<&TextDocumentItem> {
        self.documents.get(uri)
    }

    /// Opens a document, or replaces its text.
    pub fn set(&mut self, text_document: TextDocumentItem) -> io::Result<()> {
        let uri = text_document.uri.clone();
        for (request, is_outdated) in self.pending.values_mut() {
            *is_outdated |= requests::is_about(request, &uri);
        }
        self.documents.insert(uri.to_string(), text_document.clone());
        self.tell(notification::<DidOpenTextDocument>(DidOpenTextDocumentParams { text_document }));
        self.try_again()
    }

    pub fn close(&mut self, params: DidCloseTextDocumentParams) {
        self.documents.remove(params.text_document.uri.as_str());
        self.tell(notification::<DidCloseTextDocument>(params));
    }

    pub fn files_changed(&mut self) -> io::Result<()> {
        let params = DidChangeWatchedFilesParams { changes: Vec::new() };
        self.tell(notification::<DidChangeWatchedFiles>(params));
        self.try_again()
    }

    pub fn ask(&mut self, request: Request) -> io::Result<()> {
        let Some(worker) = &self.current else {
            let reason = "checking has stopped until the next edit".to_owned();
            return send(Response::new_err(request.id, ErrorCode::RequestFailed as i32, reason));
        };
        worker.send(request.clone());
        self.pending.insert(request.id.clone(), (request, false));
        Ok(())
    }

    pub fn cancel(&mut self, id: RequestId) -> io::Result<()> {
        if self.pending.remove(&id).is_none() {
            return Ok(());
        }
        self.tell(Notification::new(Cancel::METHOD.to_owned(), json!({ "id": id })));
        send(Response::new_err(id, ErrorCode::RequestCanceled as i32, "cancelled".to_owned()))
    }

    fn tell(&self, message: Notification) {
        self.current.iter().chain(&self.successor).for_each(|worker| worker.send(message.clone()));
    }

    fn try_again(&mut self) -> io::Result<()> {
        self.deaths = 0;
        if self.current.is_none() { self.replace() } else { Ok(()) }
    }

    fn heard_current(&mut self, message: Option<Message>) -> io::Result<()> {
        match message {
            None => {
                let worker = self.current.take();
                self.bury(worker)?;
                self.replace()
            }
            Some(Message::Response(it)) if self.pending.remove(&it.id).is_some() => send(it),
            Some(Message::Notification(it)) => match health(&it) {
                Some(health) => self.attend(health),
                None => self.pass_on(it),
            },
            Some(_) => Ok(()),
        }
    }

    fn heard_successor(&mut self, message: Option<Message>) -> io::Result<()> {
        match message {
            None => {
                let worker = self.successor.take();
                self.held.clear();
                self.bury(worker)
            }
            Some(Message::Notification(it)) => match health(&it) {
                Some(health) if health.is_idle => self.replace(),
                Some(_) => Ok(()),
                None => {
                    self.held.insert((it.params["uri"].to_string(), it.method.clone()), it);
                    Ok(())
                }
            },
            Some(_) => Ok(()),
        }
    }

    fn attend(&mut self, Health { is_idle, growth, activity }: Health) -> io::Result<()> {
        self.has_complained &= !is_idle;
        self.show(activity)?;
        if growth <= self.allowed_growth || self.deaths >= MOST_DEATHS {
            Ok(())
        } else if self.successor.is_some() {
            // Edits come faster than the successor can catch up.
            if growth > 2 * self.allowed_growth && !is_idle { self.replace() } else { Ok(()) }
        } else {
            self.successor = self.start()?;
            Ok(())
        }
    }

    /// Puts the successor, or a new worker, in the place of the current one.
    fn replace(&mut self) -> io::Result<()> {
        self.current = self.successor.take();
        while self.current.is_none() && self.deaths < MOST_DEATHS {
            self.current = self.start()?;
        }
        self.show(None)?;
        let Some(worker) = &self.current else { return self.give_up() };
        log(format!("checking in process {}", worker.id()))?;
        std::mem::take(&mut self.held).into_values().rev().try_for_each(|it| self.pass_on(it))?;
        for (id, (request, is_outdated)) in std::mem::take(&mut self.pending) {
            if is_outdated { send(requests::outdated(id))? } else { self.ask(request)? }
        }
        Ok(())
    }

    fn start(&mut self) -> io::Result<Option<Process>> {
        match Process::start(&self.program) {
            Ok(worker) => {
                let documents = self.documents.values().cloned().collect();
                worker
                    .send(notification::<Start>(Start { client: self.client.clone(), documents }));
                Ok(Some(worker))
            }
            Err(error) => {
                self.deaths += 1;
                log(format!("cannot start {}: {error}", self.program.display())).map(|()| None)
            }
        }
    }

    fn bury(&mut self, worker: Option<Process>) -> io::Result<()> {
        self.deaths += 1;
        worker.map_or(Ok(()), |mut it| log(format!("process {} ended: {}", it.id(), it.end())))
    }

    fn give_up(&mut self) -> io::Result<()> {
        let message = "leaf's checking process keeps ending, and will be started again at the \
                       next edit. The language server's log says more.";
        if !std::mem::replace(&mut self.has_complained, true) {
            let params = ShowMessageParams { typ: MessageType::ERROR, message: message.to_owned() };
            send(notification::<ShowMessage>(params))?;
        }
        self.fail_pending(ErrorCode::RequestFailed, message)
    }

    fn fail_pending(&mut self, code: ErrorCode, reason: &str) -> io::Result<()> {
        (std::mem::take(&mut self.pending).into_keys())
            .try_for_each(|id| send(Response::new_err(id, code as i32, reason.to_owned())))
    }

    /// Sends diagnostics or progress, unless the editor has moved on from that version.
    fn pass_on(&self, message: Notification) -> io::Result<()> {
        let document = message.params["uri"].as_str().and_then(|uri| self.document(uri));
        if document.is_some_and(|it| message.params["version"] == it.version) {
            send(message)
        } else {
            Ok(())
        }
    }

    fn show(&mut self, activity: Option<String>) -> io::Result<()> {
        self.indicator.as_mut().map_or(Ok(()), |indicator| indicator.show(activity))
    }
}

fn health(message: &Notification) -> Option<Health> {
    let params = (message.method == Health::METHOD).then(|| message.params.clone())?;
    serde_json::from_value(params).ok()
}
