//! A script that grows one sentence at a time.

mod cursor;
mod errors;
mod programs;
mod tactics;
mod terms;

use std::cell::RefCell;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use leaf_syntax::parse::{SentenceKind, sentences};
use leaf_tactics::engine::Origin;

pub use cursor::Cursor;
pub use errors::{LoadError, TacticNameError, TheoremError};

use crate::interpreter::{Change, Host, State};
use crate::modules::{Loader, summary_of_errors};
use crate::{Diagnostic, Goal, Progress, Severity, Source, TheoremReport};

/// The sentences accepted so far, and the state after each. Made by
/// [`Checker::document`](crate::Checker::document).
pub struct Document {
    loader: Arc<Loader>,
    folder: PathBuf,
    interrupter: Interrupter,
    progress: Box<dyn Fn(Progress<'_>) + Send + Sync>,
    state: State,
    history: Vec<Accepted>,
}

/// A sentence that changed the state.
struct Accepted {
    text: String,
    before: State,
}

/// What came of one sentence.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The sentence, in the source that was run.
    pub range: Range<usize>,
    /// Its error if it was refused; its warnings; its answer if it is a query.
    pub diagnostics: Vec<Diagnostic>,
    /// The theorem that it finished.
    pub theorem: Option<TheoremReport>,
    /// Whether it changed the goals, so that a user would want to see them again.
    pub changed_goals: bool,
}

/// Stops the sentence that a [`Document`] is running, from any thread.
#[derive(Clone, Debug, Default)]
pub struct Interrupter(Arc<AtomicBool>);

impl Document {
    pub(crate) fn new(loader: Arc<Loader>, folder: &Path) -> Document {
        let (folder, interrupter) = (folder.to_owned(), Interrupter::default());
        let (state, history) = (State::new(Origin::User), Vec::new());
        Document { loader, folder, interrupter, progress: Box::new(|_| {}), state, history }
    }

    /// Reports the progress of imports that have to be checked.
    pub fn on_progress(&mut self, progress: impl Fn(Progress<'_>) + Send + Sync + 'static) {
        self.progress = Box::new(progress);
    }

    /// Runs the sentences of `text`, up to and including the first that is refused. A refused
    /// sentence changes nothing. `Undo.` is a sentence too.
    pub fn run(&mut self, text: &str) -> Vec<Outcome> {
        self.run_source(Source::new("<input>", text), None)
    }

    /// Like [`run`](Self::run), for a named source. If it is a file, `folder` is where it is.
    pub fn run_source(&mut self, source: Source, folder: Option<&Path>) -> Vec<Outcome> {
        self.run_from(Cursor { folder: folder.map(Path::to_owned), ..Cursor::new(source) })
    }

    /// Like [`run`](Self::run), but a refused sentence is an error. Those before it stay accepted.
    pub fn execute(&mut self, text: &str) -> Result<Vec<Outcome>, Diagnostic> {
        all_accepted(self.run(text))
    }

    /// Like [`execute`](Self::execute), for a file. It may end in the middle of a proof.
    pub fn load(&mut self, path: impl AsRef<Path>) -> Result<Vec<Outcome>, LoadError> {
        Ok(all_accepted(self.run_from(Cursor::open(path)?))?)
    }

    /// Runs the sentence after `cursor`, and moves the cursor past it. `None` at the end of the
    /// script. A refused sentence changes neither the document nor the cursor.
    pub fn step(&mut self, cursor: &mut Cursor) -> Result<Option<Outcome>, Diagnostic> {
        self.interrupter.reset();
        self.advance(cursor).map(Outcome::into_result).transpose()
    }

    fn run_from(&mut self, mut cursor: Cursor) -> Vec<Outcome> {
        self.interrupter.reset();
        let mut outcomes = Vec::new();
        while outcomes.last().is_none_or(Outcome::is_accepted)
            && let Some(outcome) = self.advance(&mut cursor)
        {
            outcomes.push(outcome);
        }
        outcomes
    }

    fn advance(&mut self, cursor: &mut Cursor) -> Option<Outcome> {
        let source = &cursor.source;
        if let Some(refusal) = &cursor.refusal {
            let (range, diagnostics) = (0..source.text.len(), vec![refusal.clone()]);
            return Some(Outcome { range, diagnostics, theorem: None, changed_goals: false });
        }
        let (sentence, folder) =
            (cursor.sentence()?, cursor.folder.as_ref().unwrap_or(&self.folder));
        let broken_imports = RefCell::new(Vec::new());
        let import = |name: &str| {
            let module = self.loader.import(name, folder, &self.progress)?;
            broken_imports.borrow_mut().extend(summary_of_errors(&module.closure()));
            Ok(module)
        };
        let host = Host { source, import: &import, interrupt: &self.interrupter.0 };
        let before = self.state.clone();
        let mut effects = self.state.run(&sentence, host);
        let (range, mut diagnostics) = (sentence.span.range(), broken_imports.into_inner());
        diagnostics.append(&mut effects.diagnostics);
        match effects.change {
            Change::Nothing => {}
            Change::Undo(count) if count > self.history.len() => {
                let message = format!("only {} sentences can be undone", self.history.len());
                diagnostics.push(Diagnostic::new(Severity::Error, source, range.clone(), message));
            }
            Change::Undo(count) => (0..count).for_each(|_| _ = self.undo()),
            Change::Environment | Change::Goals => {
                let doc = sentence.doc.map(|doc| format!("(**{}*)\n", doc.text(&source.text)));
                let text = doc.unwrap_or_default() + sentence.span.text(&source.text);
                self.history.push(Accepted { text, before });
            }
        }
        let changed_goals = matches!(effects.change, Change::Goals | Change::Undo(_));
        let outcome =
            Outcome { range, diagnostics, theorem: effects.theorems.pop(), changed_goals };
        if outcome.is_accepted() {
            cursor.offset = sentence.span.end;
        }
        Some(outcome)
    }

    /// Calls `read` with a text that is not a part of the document.
    fn read<T>(&self, name: &str, text: &str, read: impl FnOnce(&State, Host<'_>) -> T) -> T {
        let source = Arc::new(Source::new(name, text));
        let import = |name: &str| self.loader.import(name, &self.folder, &self.progress);
        self.interrupter.reset();
        read(&self.state, Host { source: &source, import: &import, interrupt: &self.interrupter.0 })
    }

    /// Whether `text` stops in the middle of a sentence, a comment or a string.
    pub fn needs_more(&self, text: &str) -> bool {
        sentences(text).last().is_some_and(|last| matches!(last.kind, SentenceKind::Incomplete(_)))
    }

    /// Takes back the last sentence that changed anything. Returns whether there was one.
    pub fn undo(&mut self) -> bool {
        let Some(Accepted { mut before, .. }) = self.history.pop() else { return false };
        before.registry = self.state.registry.clone();
        self.state = before;
        true
    }

    /// The name of the theorem being proved.
    pub fn proof_name(&self) -> Option<&str> {
        self.state.proof_name()
    }

    /// The goals, as `Show` displays them; `None` outside a proof.
    pub fn goals(&self) -> Option<String> {
        self.state.goals()
    }

    /// The goals part by part: those in focus, then those that bullets and braces have put aside.
    pub fn open_goals(&self) -> Vec<Goal> {
        self.state.open_goals()
    }

    /// The commands, tactics, global names and names in the first goal that start with `prefix`,
    /// in alphabetical order.
    pub fn names(&self, prefix: &str) -> Vec<String> {
        let mut names = self.state.names();
        names.retain(|name| name.starts_with(prefix));
        names.sort();
        names.dedup();
        names
    }

    /// The sentences accepted and not undone, without queries: a script that checks. A proof or a
    /// section that is still open is closed with `Abort` or `End`.
    pub fn transcript(&self) -> String {
        let mut script = String::new();
        for (index, Accepted { text, before }) in self.history.iter().enumerate() {
            let after = self.history.get(index + 1).map_or(&self.state, |next| &next.before);
            let is_step = before.proof_name().is_some() && after.proof_name().is_some();
            script.push_str(if is_step && !text.starts_with("Proof") { "  " } else { "" });
            script.extend([text, "\n"]);
        }
        script.extend(self.proof_name().map(|_| "Abort.\n"));
        script.extend(self.state.open_scopes().map(|name| format!("End {name}.\n")));
        script
    }

    /// A handle that stops the running sentence.
    pub fn interrupter(&self) -> Interrupter {
        self.interrupter.clone()
    }
}

impl Outcome {
    /// Whether the sentence was accepted.
    pub fn is_accepted(&self) -> bool {
        self.error().is_none()
    }

    /// Why the sentence was refused, if it was.
    pub fn error(&self) -> Option<&Diagnostic> {
        self.diagnostics.iter().find(|diagnostic| diagnostic.is_error())
    }

    fn into_result(self) -> Result<Outcome, Diagnostic> {
        self.error().cloned().map_or(Ok(self), Err)
    }
}

fn all_accepted(outcomes: Vec<Outcome>) -> Result<Vec<Outcome>, Diagnostic> {
    outcomes.into_iter().map(Outcome::into_result).collect()
}

impl Interrupter {
    /// Makes the running sentence end with an error. Does nothing if none is running.
    pub fn interrupt(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    fn reset(&self) {
        self.0.store(false, Ordering::Relaxed);
    }
}

/// Runs the programs in the manual's page on embedding.
#[cfg(doctest)]
#[doc = include_str!("../tests/manual")]
struct Manual;
