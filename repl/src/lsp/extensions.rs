//! Our additions to the protocol. `docs/editors.md` describes those that editors see.

use std::path::PathBuf;

use lsp_types::notification::Notification;
use lsp_types::request::Request;
use lsp_types::{DiagnosticSeverity, Position, TextDocumentItem, TextDocumentPositionParams, Uri};
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// The proof at a position.
#[derive(Serialize, Deserialize)]
pub struct Goals {
    pub proof: Option<String>,
    pub text: Option<String>,
    pub goals: Vec<String>,
    pub waiting: usize,
    pub skipped: bool,
    pub messages: Vec<GoalMessage>,
}

#[derive(Serialize, Deserialize)]
pub struct GoalMessage {
    pub severity: DiagnosticSeverity,
    pub message: String,
}

impl Request for Goals {
    type Params = TextDocumentPositionParams;
    type Result = Goals;
    const METHOD: &str = "leaf/goals";
}

/// A symbol, and the name by which it is typed.
#[derive(Serialize, Deserialize)]
pub struct Symbol {
    pub name: String,
    pub symbol: String,
}

impl Request for Symbol {
    type Params = Value;
    type Result = Vec<Symbol>;
    const METHOD: &str = "leaf/symbols";
}

/// How far a document is checked.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Progress {
    pub uri: Uri,
    pub version: i32,
    pub checked: Position,
    pub sentences: usize,
    pub done: bool,
}

impl Notification for Progress {
    type Params = Progress;
    const METHOD: &str = "leaf/progress";
}

/// The first thing that a worker hears.
#[derive(Serialize, Deserialize)]
pub struct Start {
    pub client: Client,
    pub documents: Vec<TextDocumentItem>,
}

/// What a worker needs to know of the editor.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Client {
    /// Where a document without a file looks for imports.
    pub folder: PathBuf,
    pub nests_symbols: bool,
}

impl Notification for Start {
    type Params = Start;
    const METHOD: &str = "leaf/worker/start";
}

/// What a worker tells the front about itself.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Health {
    pub is_idle: bool,
    /// The bytes that it has gained by edits.
    pub growth: u64,
    /// What it has been busy with for long enough to tell the user.
    pub activity: Option<String>,
}

impl Notification for Health {
    type Params = Health;
    const METHOD: &str = "leaf/worker/health";
}
