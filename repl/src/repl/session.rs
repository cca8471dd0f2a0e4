//! A document, and what to say as sentences are added to it.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use leaf_script::{
    Checker, Diagnostic, Document, Interrupter, Options, Outcome, Source, TheoremReport, Verdict,
};
use leaf_syntax::parse::{SentenceKind, sentences};

use super::request::{self, HELP, Request};
use super::symbols;
use crate::console::{self, Console};
use crate::progress::Bar;
use crate::{Status, check};

/// The name of piped input in diagnostics.
pub const PIPE: &str = "<stdin>";
const TYPED: &str = "<input>";
const IMPORT_LIBRARY: &str = "Require Import leaf.heap_lang.";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    Continue,
    Quit,
}

pub struct Session<'a> {
    document: Document,
    console: &'a Console,
    bar: Arc<Bar>,
    input_name: &'static str,
    /// Whether anything was refused or left unproved, which decides a pipe's exit status.
    has_failed: bool,
    goals_changed: bool,
    /// A doc comment that ended the last input, and so belongs to the next sentence.
    pending_doc: Option<String>,
}

impl<'a> Session<'a> {
    pub fn new(options: Options, is_interactive: bool, console: &'a Console) -> Session<'a> {
        let mut document = Checker::new(options).document(".");
        let bar = Arc::new(Bar::default());
        let shared_bar = bar.clone();
        document.on_progress(move |progress| shared_bar.update(progress));
        let input_name = if is_interactive { TYPED } else { PIPE };
        Session {
            document,
            console,
            bar,
            input_name,
            has_failed: false,
            goals_changed: false,
            pending_doc: None,
        }
    }

    pub fn interrupter(&self) -> Interrupter {
        self.document.interrupter()
    }

    pub fn prompt(&self) -> String {
        format!("{} < ", self.document.proof_name().unwrap_or("leaf"))
    }

    pub fn names(&self, prefix: &str) -> Vec<String> {
        self.document.names(prefix)
    }

    pub fn import_library(&mut self) {
        self.run(Source::new("<start>", IMPORT_LIBRARY), None, |diagnostic| (diagnostic, 1));
    }

    /// Acts on whole lines, of which the first is the line `first_line` of the input. Sentences
    /// after a refused one are dropped, since they were written for another state.
    pub fn enter(&mut self, input: &str, first_line: usize) -> Flow {
        let flow = match Request::from_line(input) {
            Some(request) => self.serve(request),
            None => self.enter_sentences(&symbols::expand(input), first_line),
        };
        self.show_changed_goals();
        flow
    }

    /// Runs a script up to its first error.
    pub fn load(&mut self, path: &Path) -> Status {
        let name = path.display().to_string();
        let status = match fs::read(path).map(|bytes| Source::decode(&name, &bytes)) {
            Err(error) => {
                self.console.error(format_args!("cannot read {name}: {error}"));
                Status::Unusable
            }
            Ok(Err(error)) => {
                self.console.diagnostic(&error.into(), 1);
                Status::Refused
            }
            Ok(Ok(source)) => match self.run(source, path.parent(), |diagnostic| (diagnostic, 1)) {
                true => Status::Proved,
                false => Status::Refused,
            },
        };
        self.has_failed |= status != Status::Proved;
        self.show_changed_goals();
        status
    }

    /// The verdict on all that was entered.
    pub fn finish(self) -> Status {
        if let Some(name) = self.document.proof_name().filter(|_| self.console.is_open()) {
            self.console.error(format_args!("the input ends inside the proof of `{name}`"));
            return Status::Refused;
        }
        if self.has_failed { Status::Refused } else { Status::Proved }
    }

    fn enter_sentences(&mut self, input: &str, first_line: usize) -> Flow {
        let whole = Arc::new(Source::new(self.input_name, input));
        let mut earlier_doc = self.pending_doc.take();
        for sentence in sentences(&whole.text) {
            let doc =
                sentence.doc.map(|doc| doc.text(&whole.text).to_owned()).or(earlier_doc.take());
            let body = sentence.body.text(&whole.text);
            let is_text = sentence.kind == SentenceKind::Text;
            if let Some(request) = Request::from_sentence(body).filter(|_| is_text) {
                match self.serve(request) {
                    Flow::Continue => continue,
                    Flow::Quit => return Flow::Quit,
                }
            }
            // The document sees one sentence; the user is shown it in its line.
            let doc = doc.map(|doc| format!("(**{doc}*)\n")).unwrap_or_default();
            let place = |offset: usize| sentence.span.start + offset.saturating_sub(doc.len());
            let in_place = |mut diagnostic: Diagnostic| match diagnostic.source.name == whole.name {
                true => {
                    diagnostic.range = place(diagnostic.range.start)..place(diagnostic.range.end);
                    diagnostic.source = whole.clone();
                    (diagnostic, first_line)
                }
                false => (diagnostic, 1),
            };
            // With the line end after it, which is what tells an unclosed string from a long one.
            let text = format!("{doc}{}\n", sentence.span.text(&whole.text));
            if !self.run(Source::new(self.input_name, &text), None, in_place) {
                break;
            }
            if body.trim() == "Help" {
                self.console.print(format_args!("\n{HELP}"));
            }
            if body.starts_with("Undo") && self.document.transcript().trim().is_empty() {
                self.console.print("There is nothing more to undo.");
                self.import_library();
            }
        }
        self.pending_doc = request::trailing_doc(&whole.text).or(earlier_doc);
        Flow::Continue
    }

    fn serve(&mut self, request: Request) -> Flow {
        match request {
            Request::Quit => return Flow::Quit,
            Request::Sentence(sentence) => return self.enter_sentences(sentence, 1),
            Request::Help => self.console.print(HELP),
            Request::Symbols => self.console.print(symbols::table()),
            Request::Load(path) => _ = self.load(&path),
            Request::Save(path) => match fs::write(&path, self.document.transcript()) {
                Ok(()) => self.console.print(format_args!("Saved {}.", path.display())),
                Err(error) => self.fail(&format!("cannot write {}: {error}", path.display())),
            },
            Request::Wrong(reason) => self.fail(&reason),
        }
        Flow::Continue
    }

    fn fail(&mut self, reason: &str) {
        self.has_failed = true;
        self.console.error(reason);
    }

    /// Runs `source`, and returns whether all of it was accepted. `place` gives each diagnostic
    /// as it is to be shown, with the number of its source's first line.
    fn run(
        &mut self,
        source: Source,
        folder: Option<&Path>,
        place: impl Fn(Diagnostic) -> (Diagnostic, usize),
    ) -> bool {
        let outcomes = self.document.run_source(source, folder);
        self.bar.clear();
        let accepted = outcomes.iter().all(Outcome::is_accepted);
        self.has_failed |= !accepted;
        for outcome in outcomes {
            self.goals_changed &= outcome.diagnostics.is_empty() || !self.shows_goals(&outcome);
            for (diagnostic, first_line) in outcome.diagnostics.into_iter().map(&place) {
                self.console.diagnostic(&diagnostic, first_line);
                self.goals_changed &= diagnostic.goal.is_none();
            }
            self.goals_changed |= outcome.changed_goals;
            if let Some(theorem) = &outcome.theorem {
                self.announce(theorem);
            }
        }
        accepted
    }

    /// Whether the outcome's answer is the goals, which need not then be shown a second time.
    fn shows_goals(&self, outcome: &Outcome) -> bool {
        let is_goals = |goals: String| outcome.diagnostics.iter().any(|d| d.message == goals);
        self.goals_changed && self.document.goals().is_some_and(is_goals)
    }

    fn announce(&mut self, theorem: &TheoremReport) {
        if theorem.verdict() == Verdict::Proved {
            let message = format!("{} is proved.", theorem.name);
            return self.console.print(self.console.paint(console::GOOD, &message));
        }
        self.has_failed = true;
        if let Some(doubt) = check::doubt(theorem) {
            self.console.print(self.console.paint(console::DOUBTFUL, &format!("{doubt}.")));
        }
    }

    fn show_changed_goals(&mut self) {
        if std::mem::take(&mut self.goals_changed)
            && let Some(goals) = self.document.goals()
        {
            self.console.print(format_args!("{}\n", goals.trim_end()));
        }
    }
}
