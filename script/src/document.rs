//! A script that grows one sentence at a time.

mod programs;

use std::cell::RefCell;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use leaf_syntax::parse::{SentenceKind, sentences};
use leaf_tactics::engine::Origin;

use crate::interpreter::{Change, Host, State, change_of_direction};
use crate::modules::{Loader, summary_of_errors};
use crate::{Diagnostic, Progress, Severity, Source, TheoremReport};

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
        let (source, folder) = (Arc::new(source), folder.unwrap_or(&self.folder).to_owned());
        self.interrupter.0.store(false, Ordering::Relaxed);
        if let Some((span, message)) = change_of_direction(&source.text) {
            let diagnostics =
                vec![Diagnostic::new(Severity::Error, &source, span.range(), message)];
            return vec![Outcome {
                range: 0..source.text.len(),
                diagnostics,
                theorem: None,
                changed_goals: false,
            }];
        }
        let mut outcomes = Vec::new();
        for sentence in sentences(&source.text) {
            let broken_imports = RefCell::new(Vec::new());
            let import = |name: &str| {
                let module = self.loader.import(name, &folder, &self.progress)?;
                broken_imports.borrow_mut().extend(summary_of_errors(&module.closure()));
                Ok(module)
            };
            let host = Host { source: &source, import: &import, interrupt: &self.interrupter.0 };
            let before = self.state.clone();
            let mut effects = self.state.run(&sentence, host);
            let (range, mut diagnostics) = (sentence.span.range(), broken_imports.into_inner());
            diagnostics.append(&mut effects.diagnostics);
            match effects.change {
                Change::Nothing => {}
                Change::Undo(count) if count > self.history.len() => {
                    let message = format!("only {} sentences can be undone", self.history.len());
                    diagnostics.push(Diagnostic::new(
                        Severity::Error,
                        &source,
                        range.clone(),
                        message,
                    ));
                }
                Change::Undo(count) => (0..count).for_each(|_| _ = self.undo()),
                Change::Environment | Change::Goals => {
                    self.history.push(Accepted {
                        text: sentence.span.text(&source.text).to_owned(),
                        before,
                    });
                }
            }
            let changed_goals = matches!(effects.change, Change::Goals | Change::Undo(_));
            outcomes.push(Outcome {
                range,
                diagnostics,
                theorem: effects.theorems.pop(),
                changed_goals,
            });
            if outcomes.last().is_some_and(|outcome| !outcome.is_accepted()) {
                break;
            }
        }
        outcomes
    }

    /// Whether `text` stops in the middle of a sentence, a comment or a string.
    pub fn needs_more(&self, text: &str) -> bool {
        sentences(text).last().is_some_and(|last| matches!(last.kind, SentenceKind::Incomplete(_)))
    }

    /// Takes back the last sentence that changed anything. Returns whether there was one.
    pub fn undo(&mut self) -> bool {
        self.history.pop().map(|last| self.state = last.before).is_some()
    }

    /// The name of the theorem being proved.
    pub fn proof_name(&self) -> Option<&str> {
        self.state.proof_name()
    }

    /// The goals, as `Show` displays them; `None` outside a proof.
    pub fn goals(&self) -> Option<String> {
        self.state.goals()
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
        !self.diagnostics.iter().any(Diagnostic::is_error)
    }
}

impl Interrupter {
    /// Makes the running sentence end with an error. Does nothing if none is running.
    pub fn interrupt(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}
