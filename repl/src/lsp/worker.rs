//! The process that checks documents, publishes what it finds, and answers requests.

use std::collections::BTreeMap;
use std::io;
use std::time::{Duration, Instant};

use crossbeam_channel::{Sender, after, never, select};
use leaf_script::Options;
use leaf_script::editor::{Buffer, Home, NotReached, Snapshot, Text, Workspace};
use lsp_server::{Message, Notification, Request, RequestId};
use lsp_types::notification::{
    Cancel, DidChangeWatchedFiles, DidCloseTextDocument, DidOpenTextDocument, Notification as _,
    PublishDiagnostics,
};
use lsp_types::{
    Diagnostic, DidCloseTextDocumentParams, DidOpenTextDocumentParams, PublishDiagnosticsParams,
    TextDocumentItem, Uri,
};
use serde_json::from_value;

use super::convert;
use super::extensions::{Client, Health, Progress, Start};
use super::requests::{self, Answerer};
use super::transport::{self, notification, send};

/// A check that takes longer than this reports as it goes, this often.
const REPORT_PERIOD: Duration = Duration::from_millis(200);

/// A check that takes longer than this is shown in the editor's progress indicator.
const NOTICEABLE: Duration = Duration::from_secs(1);

struct Worker {
    workspace: Workspace,
    wake: Sender<()>,
    answerer: Answerer,
    documents: BTreeMap<Uri, Document>,
    /// The requests about a part that is not checked yet.
    waiting: Vec<Request>,
    /// The memory in use when all was first checked, or at the first edit if that came sooner.
    baseline: Option<usize>,
    health: Option<(Health, Instant)>,
}

struct Document {
    buffer: Buffer,
    version: i32,
    /// When the running check began, and when it last reported; `None` once it is done.
    checking: Option<(Instant, Instant)>,
    published: Vec<Diagnostic>,
    progress: Option<Progress>,
}

/// Works until the front closes our input.
pub fn run(options: Options) -> io::Result<()> {
    let front = transport::listen()?;
    let (wake, woken) = crossbeam_channel::bounded(1);
    let mut worker = Worker {
        workspace: Workspace::new(options),
        wake,
        answerer: Answerer::new(Client::default()),
        documents: BTreeMap::new(),
        waiting: Vec::new(),
        baseline: None,
        health: None,
    };
    loop {
        let tick = if worker.is_idle() { never() } else { after(REPORT_PERIOD) };
        select! {
            recv(front) -> message => match message {
                Ok(Ok(Message::Request(request))) => worker.waiting.push(request),
                Ok(Ok(Message::Notification(message))) => worker.notified(message)?,
                Ok(_) => {}
                Err(_) => return Ok(()),
            },
            recv(woken) -> _ => {}
            recv(tick) -> _ => {}
        }
        worker.answer()?;
        worker.documents.iter_mut().try_for_each(|(uri, document)| document.report(uri))?;
        worker.report_health()?;
    }
}

impl Worker {
    fn notified(&mut self, Notification { method, params }: Notification) -> io::Result<()> {
        match method.as_str() {
            Start::METHOD => {
                let Start { client, documents } = from_value(params)?;
                self.answerer = Answerer::new(client);
                documents.into_iter().for_each(|document| self.set(document));
            }
            DidOpenTextDocument::METHOD => {
                let DidOpenTextDocumentParams { text_document } = from_value(params)?;
                self.drop_requests(&text_document.uri)?;
                self.baseline.get_or_insert_with(memory_in_use);
                self.set(text_document);
            }
            DidCloseTextDocument::METHOD => {
                let DidCloseTextDocumentParams { text_document } = from_value(params)?;
                self.drop_requests(&text_document.uri)?;
                self.documents.remove(&text_document.uri);
            }
            DidChangeWatchedFiles::METHOD => {
                let changed = self.documents.values_mut().filter(|it| it.buffer.refresh_imports());
                changed.for_each(|document| document.checking = begun_now());
            }
            Cancel::METHOD => {
                let id: RequestId = from_value(params["id"].clone())?;
                self.waiting.retain(|request| request.id != id);
            }
            _ => {}
        }
        Ok(())
    }

    fn set(&mut self, TextDocumentItem { uri, version, text, .. }: TextDocumentItem) {
        let (text, checking) = (Text::new(&text), begun_now());
        if let Some(document) = self.documents.get_mut(&uri) {
            document.buffer.set_text(text);
            (document.version, document.checking) = (version, checking);
            return;
        }
        let untitled = || Home::Folder(self.answerer.client.folder.clone());
        let (home, wake) =
            (convert::path(&uri).map_or_else(untitled, Home::File), self.wake.clone());
        let buffer = self.workspace.open(home, text, move || _ = wake.try_send(()));
        let document =
            Document { buffer, version, checking, published: Vec::new(), progress: None };
        self.documents.insert(uri, document);
    }

    /// The positions in these requests no longer mean what they did.
    fn drop_requests(&mut self, uri: &Uri) -> io::Result<()> {
        let mut outdated = self.waiting.extract_if(.., |request| requests::is_about(request, uri));
        outdated.try_for_each(|request| send(requests::outdated(request.id)))
    }

    fn answer(&mut self) -> io::Result<()> {
        let snapshot = |uri: &Uri| Some(self.documents.get(uri)?.buffer.snapshot());
        for request in std::mem::take(&mut self.waiting) {
            match self.answerer.answer(&request, &snapshot) {
                Ok(response) => send(response)?,
                Err(NotReached) => self.waiting.push(request),
            }
        }
        Ok(())
    }

    fn is_idle(&self) -> bool {
        self.documents.values().all(|document| document.checking.is_none())
    }

    fn report_health(&mut self) -> io::Result<()> {
        let is_idle = self.is_idle();
        let is_recent = |(last, at): &(Health, Instant)| {
            !is_idle && !last.is_idle && at.elapsed() < REPORT_PERIOD
        };
        if self.health.as_ref().is_some_and(is_recent) {
            return Ok(());
        }
        let memory = memory_in_use();
        self.baseline = self.baseline.or(is_idle.then_some(memory));
        let growth = self.baseline.map_or(0, |baseline| memory.saturating_sub(baseline)) as u64;
        let activity = self.documents.iter().find_map(|(uri, document)| document.activity(uri));
        let health = Health { is_idle, growth, activity };
        self.health = Some((health.clone(), Instant::now()));
        send(notification::<Health>(health))
    }
}

impl Document {
    /// Publishes at the end of a check, and during a long one whenever there is news.
    fn report(&mut self, uri: &Uri) -> io::Result<()> {
        let Some((begun, reported)) = self.checking else { return Ok(()) };
        let snapshot = self.buffer.snapshot();
        let done = snapshot.is_finished();
        if !done && reported.elapsed() < REPORT_PERIOD {
            return Ok(());
        }
        self.checking = (!done).then(|| (begun, Instant::now()));
        let diagnostics = convert::diagnostics(&snapshot, uri);
        if done || diagnostics != self.published {
            self.published.clone_from(&diagnostics);
            let params =
                PublishDiagnosticsParams::new(uri.clone(), diagnostics, Some(self.version));
            send(notification::<PublishDiagnostics>(params))?;
        }
        let progress = Progress {
            uri: uri.clone(),
            version: self.version,
            checked: checked(&snapshot),
            sentences: snapshot.sentences_run(),
            done,
        };
        let is_news = self.progress.replace(progress.clone()).as_ref() != Some(&progress);
        if done || is_news { send(notification::<Progress>(progress)) } else { Ok(()) }
    }

    fn activity(&self, uri: &Uri) -> Option<String> {
        self.checking.filter(|(begun, _)| begun.elapsed() >= NOTICEABLE)?;
        let snapshot = self.buffer.snapshot();
        let name =
            convert::path(uri).and_then(|path| Some(path.file_name()?.display().to_string()));
        let (name, line) = (name.as_deref().unwrap_or(uri.as_str()), checked(&snapshot).line + 1);
        Some(snapshot.importing().map_or_else(|| format!("{name}:{line}"), str::to_owned))
    }
}

fn memory_in_use() -> usize {
    memory_stats::memory_stats().map_or(0, |memory| memory.physical_mem)
}

fn begun_now() -> Option<(Instant, Instant)> {
    Some((Instant::now(), Instant::now()))
}

fn checked(snapshot: &Snapshot) -> lsp_types::Position {
    convert::position(snapshot.text().place(snapshot.checked()))
}
