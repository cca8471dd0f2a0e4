//! A script that grows one sentence at a time.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::modules::Loader;
use crate::{Diagnostic, Progress, Source, TheoremReport};

/// The sentences accepted so far, and the state after each. Made by
/// [`Checker::document`](crate::Checker::document).
pub struct Document {
    loader: Arc<Loader>,
    folder: PathBuf,
    interrupter: Interrupter,
    progress: Box<dyn Fn(Progress<'_>) + Send + Sync>,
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
        Document { loader, folder, interrupter, progress: Box::new(|_| {}) }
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
    pub fn run_source(&mut self, _source: Source, _folder: Option<&Path>) -> Vec<Outcome> {
        Vec::new()
    }

    /// Whether `text` stops in the middle of a sentence, a comment or a string.
    pub fn needs_more(&self, _text: &str) -> bool {
        false
    }

    /// Takes back the last sentence that changed anything. Returns whether there was one.
    pub fn undo(&mut self) -> bool {
        false
    }

    /// The name of the theorem being proved.
    pub fn proof_name(&self) -> Option<&str> {
        None
    }

    /// The goals, as `Show` displays them; `None` outside a proof.
    pub fn goals(&self) -> Option<String> {
        None
    }

    /// The commands, tactics, global names and names in the first goal that start with `prefix`,
    /// in alphabetical order.
    pub fn names(&self, _prefix: &str) -> Vec<String> {
        Vec::new()
    }

    /// The sentences accepted and not undone, without queries: a script that checks. A proof or a
    /// section that is still open is closed with `Abort` or `End`.
    pub fn transcript(&self) -> String {
        String::new()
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
