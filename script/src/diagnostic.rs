//! What the checker says about a place in a script.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::FileReport;
use crate::source::{DecodeError, Position, Source};

/// How much a diagnostic matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// The answer to a query such as `Check` or `Search`.
    Information,
    /// The script is accepted, but may not mean what its author thinks.
    Warning,
    /// The script is refused.
    Error,
}

/// What a diagnostic is about, for a program to act on. The words of a message may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DiagnosticKind {
    /// The file is not text, or holds characters that would mislead its reader.
    Encoding,
    /// The text is not in the language, or names no command or tactic.
    Syntax,
    /// A module cannot be imported, or has errors.
    Import,
    /// A term or a type has an unknown name in it, or is ill typed.
    Term,
    /// A tactic does not apply, or a proof is not finished.
    Tactic,
    /// A search used up its steps. What it sought may yet be true.
    Budget,
    /// The sentence was stopped by an [`Interrupter`](crate::Interrupter).
    Interrupted,
    /// A command is refused, as a second lemma of the same name is.
    Command,
    /// `leaf`, or a tactic that was added to it, panicked.
    Internal,
    /// A warning about a sentence that is accepted.
    Advice,
    /// The answer to a query.
    Answer,
}

/// A message about a range of a script. It is the error of a refused sentence.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// How much it matters.
    pub severity: Severity,
    /// What it is about.
    pub kind: DiagnosticKind,
    /// The script.
    pub source: Arc<Source>,
    /// The bytes of `source.text` that it is about.
    pub range: Range<usize>,
    /// What is wrong and what was expected, or the answer to a query.
    pub message: String,
    /// The goal that the failed tactic was given, as the user sees goals.
    pub goal: Option<String>,
    /// Hints, such as a near name for a misspelt one.
    pub notes: Vec<String>,
}

impl Diagnostic {
    /// A diagnostic with no goal and no notes, of the most general kind for its severity.
    pub fn new(
        severity: Severity,
        source: &Arc<Source>,
        range: Range<usize>,
        message: impl Into<String>,
    ) -> Diagnostic {
        let (source, message) = (source.clone(), message.into());
        let kind = match severity {
            Severity::Information => DiagnosticKind::Answer,
            Severity::Warning => DiagnosticKind::Advice,
            Severity::Error => DiagnosticKind::Command,
        };
        Diagnostic { severity, kind, source, range, message, goal: None, notes: Vec::new() }
    }

    /// The same diagnostic, of another kind.
    pub fn with_kind(self, kind: DiagnosticKind) -> Diagnostic {
        Diagnostic { kind, ..self }
    }

    /// Whether it refuses the script.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The line and column where its range starts.
    pub fn position(&self) -> Position {
        self.source.position(self.range.start)
    }
}

impl From<DecodeError> for Diagnostic {
    fn from(error: DecodeError) -> Diagnostic {
        let end = error.source.text.ceil_char_boundary(error.offset + 1);
        Diagnostic::new(Severity::Error, &Arc::new(error.source), error.offset..end, error.message)
            .with_kind(DiagnosticKind::Encoding)
    }
}

impl DiagnosticKind {
    /// Its name in lower case, as in the output of `leaf check --json`.
    pub fn name(self) -> &'static str {
        match self {
            DiagnosticKind::Encoding => "encoding",
            DiagnosticKind::Syntax => "syntax",
            DiagnosticKind::Import => "import",
            DiagnosticKind::Term => "term",
            DiagnosticKind::Tactic => "tactic",
            DiagnosticKind::Budget => "budget",
            DiagnosticKind::Interrupted => "interrupted",
            DiagnosticKind::Command => "command",
            DiagnosticKind::Internal => "internal",
            DiagnosticKind::Advice => "advice",
            DiagnosticKind::Answer => "answer",
        }
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Severity::Information => "info",
            Severity::Warning => "warning",
            Severity::Error => "error",
        })
    }
}

/// Plain text, for logs and tests: the place, the message, the line, the notes and the goal.
impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let position = self.position();
        let Diagnostic { severity, source, message, .. } = self;
        write!(formatter, "{}:{position}: {severity}: {message}", source.name)?;
        if *severity != Severity::Information {
            let marked = source.text.get(self.range.clone()).unwrap_or_default();
            let width = marked.lines().next().map_or(0, |line| line.chars().count()).max(1);
            let (indent, marks) = (" ".repeat(position.column - 1), "^".repeat(width));
            write!(formatter, "\n  | {}\n  | {indent}{marks}", source.line_at(self.range.start))?;
        }
        for note in &self.notes {
            write!(formatter, "\n  note: {note}")?;
        }
        if let Some(goal) = &self.goal {
            write!(formatter, "\n  goal:")?;
            goal.lines().try_for_each(|line| write!(formatter, "\n    {line}"))?;
        }
        Ok(())
    }
}

/// With its place rather than its whole script, since this is what `unwrap` and `main` print.
impl fmt::Debug for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("Diagnostic"))
            .field("place", &format_args!("{}:{}", self.source.name, self.position()))
            .field("severity", &self.severity)
            .field("kind", &self.kind)
            .field("message", &self.message)
            .field("notes", &self.notes)
            .field("goal", &self.goal)
            .finish_non_exhaustive()
    }
}

impl std::error::Error for Diagnostic {}

/// For logs and tests: the diagnostics, then each theorem that is not proved, then the verdict.
impl fmt::Display for FileReport {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.diagnostics.iter().try_for_each(|diagnostic| writeln!(formatter, "{diagnostic}"))?;
        for theorem in self.theorems.iter().filter(|theorem| !theorem.assumptions.is_empty()) {
            let assumptions: Vec<_> = theorem.assumptions.iter().map(ToString::to_string).collect();
            writeln!(formatter, "{} rests on: {}", theorem.name, assumptions.join(", "))?;
        }
        write!(formatter, "{} is {}", self.source.name, self.verdict().name())
    }
}
