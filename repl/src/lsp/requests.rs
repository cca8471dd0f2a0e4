//! The requests that a worker answers.

use std::panic::{AssertUnwindSafe, catch_unwind};

use leaf_script::editor::{NotReached, Snapshot};
use lsp_server::{ErrorCode, Request, RequestId, Response};
use lsp_types::request::{
    self, CodeActionRequest, Completion, DocumentSymbolRequest, GotoDefinition, HoverRequest,
    Request as _, ResolveCompletionItem,
};
use lsp_types::{
    CompletionOptions, GotoDefinitionResponse, Hover, HoverContents, OneOf, ServerCapabilities,
    TextDocumentPositionParams, TextDocumentSyncKind, TextDocumentSyncOptions, Uri,
};
use serde_json::Value;

use super::completion::Completer;
use super::extensions::{Client, GoalMessage, Goals, Symbol};
use super::{actions, convert, outline};
use crate::repl::symbols;

/// What is known now of an open document.
pub type Snapshots<'a> = &'a dyn Fn(&Uri) -> Option<Snapshot>;

pub struct Answerer {
    pub client: Client,
    completer: Completer,
}

enum Failure {
    NotYet,
    Refused(ErrorCode, String),
}

impl From<NotReached> for Failure {
    fn from(_: NotReached) -> Failure {
        Failure::NotYet
    }
}

pub fn capabilities() -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(lsp_types::SaveOptions { include_text: Some(false) }.into()),
        ..Default::default()
    };
    ServerCapabilities {
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(OneOf::Left(true)),
        code_action_provider: Some(true.into()),
        document_symbol_provider: Some(OneOf::Left(true)),
        completion_provider: Some(CompletionOptions {
            resolve_provider: Some(true),
            trigger_characters: Some(vec!["\\".to_owned(), "\"".to_owned()]),
            ..Default::default()
        }),
        ..Default::default()
    }
}

pub fn is_about(request: &Request, uri: &Uri) -> bool {
    request.params["textDocument"]["uri"] == uri.as_str()
}

/// The answer to a request whose document changed before it could be answered.
pub fn outdated(id: RequestId) -> Response {
    Response::new_err(id, ErrorCode::ContentModified as i32, "the document has changed".to_owned())
}

impl Answerer {
    pub fn new(client: Client) -> Answerer {
        Answerer { client, completer: Completer::default() }
    }

    pub fn answer(
        &mut self,
        request: &Request,
        snapshots: Snapshots<'_>,
    ) -> Result<Response, NotReached> {
        let id = request.id.clone();
        let (code, reason) =
            match catch_unwind(AssertUnwindSafe(|| self.result(request, snapshots))) {
                Ok(Ok(result)) => return Ok(Response::new_ok(id, result)),
                Ok(Err(Failure::NotYet)) => return Err(NotReached),
                Ok(Err(Failure::Refused(code, reason))) => (code, reason),
                Err(_) => {
                    (ErrorCode::InternalError, "internal error: this is a bug in leaf".to_owned())
                }
            };
        Ok(Response::new_err(id, code as i32, reason))
    }

    fn result(&mut self, request: &Request, snapshots: Snapshots<'_>) -> Result<Value, Failure> {
        let snapshot = |uri: &Uri| {
            let reason = || format!("{} is not open", uri.as_str());
            snapshots(uri).ok_or_else(|| Failure::Refused(ErrorCode::InvalidParams, reason()))
        };
        let cursor = |params: &TextDocumentPositionParams| {
            let snapshot = snapshot(&params.text_document.uri)?;
            let offset = snapshot.text().offset(convert::place(params.position));
            Ok::<_, Failure>((snapshot, offset))
        };
        match request.method.as_str() {
            Goals::METHOD => typed::<Goals>(request, |params| {
                let (snapshot, offset) = cursor(&params)?;
                Ok(goals(&snapshot, offset)?)
            }),
            HoverRequest::METHOD => typed::<HoverRequest>(request, |params| {
                let (snapshot, offset) = cursor(&params.text_document_position_params)?;
                Ok(hover(&snapshot, offset)?)
            }),
            GotoDefinition::METHOD => typed::<GotoDefinition>(request, |params| {
                let params = params.text_document_position_params;
                let (snapshot, offset) = cursor(&params)?;
                let found: Vec<_> = (snapshot.definitions(offset)?.into_iter())
                    .filter_map(|location| convert::location(location, &params.text_document.uri))
                    .collect();
                Ok((!found.is_empty()).then_some(GotoDefinitionResponse::Array(found)))
            }),
            Completion::METHOD => typed::<Completion>(request, |params| {
                let (snapshot, offset) = cursor(&params.text_document_position)?;
                let is_unasked = params.context.is_some_and(|it| it.trigger_character.is_some());
                Ok(Some(self.completer.complete(snapshot, offset, is_unasked)?.into()))
            }),
            ResolveCompletionItem::METHOD => {
                typed::<ResolveCompletionItem>(request, |item| Ok(self.completer.resolve(item)))
            }
            DocumentSymbolRequest::METHOD => typed::<DocumentSymbolRequest>(request, |params| {
                let uri = &params.text_document.uri;
                Ok(Some(outline::symbols(snapshot(uri)?.text(), uri, self.client.nests_symbols)))
            }),
            CodeActionRequest::METHOD => typed::<CodeActionRequest>(request, |params| {
                let uri = &params.text_document.uri;
                Ok(Some(actions::fixes(&snapshot(uri)?, uri, params.range)))
            }),
            Symbol::METHOD => typed::<Symbol>(request, |_| {
                Ok(symbols::all()
                    .map(|(name, symbol)| Symbol { name: name.into(), symbol })
                    .collect())
            }),
            method => Err(Failure::Refused(
                ErrorCode::MethodNotFound,
                format!("there is no method `{method}`"),
            )),
        }
    }
}

fn typed<R: request::Request>(
    request: &Request,
    answer: impl FnOnce(R::Params) -> Result<R::Result, Failure>,
) -> Result<Value, Failure> {
    let refuse = |code| move |error| Failure::Refused(code, format!("`{}`: {error}", R::METHOD));
    let params = serde_json::from_value(request.params.clone());
    let result = answer(params.map_err(refuse(ErrorCode::InvalidParams))?)?;
    serde_json::to_value(result).map_err(refuse(ErrorCode::InternalError))
}

fn goals(snapshot: &Snapshot, offset: usize) -> Result<Goals, NotReached> {
    let goals = snapshot.goals(offset)?;
    let messages = goals.messages.iter().map(|diagnostic| GoalMessage {
        severity: convert::severity(diagnostic.severity),
        message: convert::message(diagnostic),
    });
    Ok(Goals {
        messages: messages.collect(),
        proof: goals.proof,
        text: goals.text,
        goals: goals.each,
        waiting: goals.waiting,
        skipped: goals.is_skipped,
    })
}

/// What the word means, how to type it if it is a symbol, and then the goals.
fn hover(snapshot: &Snapshot, offset: usize) -> Result<Option<Hover>, NotReached> {
    let (range, description) = snapshot.describe(offset)?.unzip();
    let mut blocks = description.map(convert::blocks).unwrap_or_default();
    let pointed = snapshot.text().source().text[offset..].chars().next().map(String::from);
    if let Some((name, symbol)) = symbols::all().find(|(_, it)| Some(it) == pointed.as_ref()) {
        blocks.push(format!("Type `{name}` for `{symbol}`."));
    }
    let goals = snapshot.goals(offset)?;
    if let Some(text) = goals.text.filter(|_| !goals.is_skipped) {
        blocks.extend((!blocks.is_empty()).then(|| "---".to_owned()));
        blocks.push(convert::code(&text));
    }
    Ok((!blocks.is_empty()).then(|| Hover {
        contents: HoverContents::Markup(convert::markdown(&blocks)),
        range: range.map(|range| convert::range(snapshot.text(), &range)),
    }))
}
