//! Why a sentence is refused, and the diagnostic that says so.

use std::any::Any;
use std::sync::Arc;

use leaf_syntax::elaborate::{ElabError, nearest_name};
use leaf_syntax::parse::{Ident, ParseError, Parser, Span};
use leaf_tactics::engine::{self, ErrorKind, Message};

use super::Step;
use crate::{Diagnostic, DiagnosticKind, Severity, Source, syntax};

pub type Result<T, E = Refusal> = std::result::Result<T, E>;

/// An error of any layer, not yet put into words: `Fail` may catch it.
pub struct Refusal {
    cause: Box<Cause>,
    notes: Vec<String>,
}

enum Cause {
    Command(Span, String),
    Import(Span, String),
    Parse(ParseError),
    Term(ElabError),
    Tactic(engine::Error),
    Described(Box<Diagnostic>),
}

/// Returns a [`Refusal`] at a span, with a formatted message.
macro_rules! refuse {
    ($span:expr, $($message:tt)*) => {
        return Err($crate::interpreter::refusal::Refusal::new($span, format!($($message)*)))
    };
}

pub(super) use refuse;

impl Refusal {
    pub fn new(span: Span, message: impl Into<String>) -> Refusal {
        Cause::Command(span, message.into()).into()
    }

    pub fn import(span: Span, message: String) -> Refusal {
        Cause::Import(span, message).into()
    }

    /// "There is no `what` of this name", with the nearest of the candidates.
    pub fn unknown<'a>(
        what: &str,
        name: &Ident,
        candidates: impl Iterator<Item = &'a str>,
    ) -> Refusal {
        let refusal = Refusal::new(name.span, format!("there is no {what} named `{name}`"));
        refusal.with_notes(suggestion(name.as_str(), candidates))
    }

    /// The refusal of a generated sentence, which is already in words.
    pub fn described(diagnostic: Box<Diagnostic>) -> Refusal {
        Cause::Described(diagnostic).into()
    }

    pub fn with_notes(mut self, notes: impl IntoIterator<Item = String>) -> Refusal {
        self.notes.extend(notes);
        self
    }

    /// A script that cannot be read does not test what its author meant, so `Fail` passes that on.
    pub fn escapes_fail(&self) -> bool {
        match &*self.cause {
            Cause::Parse(_) => true,
            Cause::Tactic(error) => matches!(error.kind, ErrorKind::Fatal | ErrorKind::Interrupted),
            Cause::Command(..) | Cause::Import(..) | Cause::Term(_) | Cause::Described(_) => false,
        }
    }
}

impl Cause {
    fn kind(&self) -> DiagnosticKind {
        match self {
            Cause::Command(..) => DiagnosticKind::Command,
            Cause::Import(..) => DiagnosticKind::Import,
            Cause::Parse(_) => DiagnosticKind::Syntax,
            Cause::Term(_) => DiagnosticKind::Term,
            Cause::Described(diagnostic) => diagnostic.kind,
            Cause::Tactic(error) => match error.kind {
                ErrorKind::Budget => DiagnosticKind::Budget,
                ErrorKind::Interrupted => DiagnosticKind::Interrupted,
                _ if error.is_about_term => DiagnosticKind::Term,
                ErrorKind::Failure | ErrorKind::Fatal => DiagnosticKind::Tactic,
            },
        }
    }
}

pub fn suggestion<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<String> {
    nearest_name(name, candidates).map(|near| format!("did you mean `{near}`?"))
}

impl Step<'_> {
    /// Call before the state is put back: the terms in the message mention its unknowns.
    pub(super) fn describe(&self, refusal: Refusal) -> Box<Diagnostic> {
        let kind = refusal.cause.kind();
        let at = |span: Span, message| {
            Diagnostic::new(Severity::Error, self.host.source, span.range(), message)
                .with_kind(kind)
        };
        let mut diagnostic = match *refusal.cause {
            Cause::Command(span, message) | Cause::Import(span, message) => at(span, message),
            Cause::Described(diagnostic) => *diagnostic,
            Cause::Parse(error) => at(error.span, error.message),
            Cause::Term(error) => {
                at(error.span, error.describe(&self.state.env.signature, self.text()))
            }
            Cause::Tactic(error) => {
                let view = self.state.view(error.goal.as_ref());
                let render = |message: &Message| view.message(message);
                let tactic = error.tactic.map(|name| format!("{name}: ")).unwrap_or_default();
                Diagnostic {
                    goal: error.goal.as_ref().map(|goal| view.goal(goal)),
                    notes: error.notes.iter().map(render).collect(),
                    ..at(error.span.unwrap_or(self.span), tactic + &render(&error.message))
                }
            }
        };
        diagnostic.notes.extend(refusal.notes);
        diagnostic.notes.extend(self.advice_for_iris_users(&diagnostic));
        if !diagnostic.message.contains("never closed") {
            diagnostic.notes.extend(self.missing_period(diagnostic.range.start));
        }
        Box::new(diagnostic)
    }

    /// Adds to an error of syntax what is likely to have caused it.
    pub(super) fn parse_error(&self, error: ParseError) -> Refusal {
        let has_no_library =
            self.state.imported.is_empty() && self.state.origin == engine::Origin::User;
        let is_import = self.span.text(self.text()).contains("Require");
        let advice = "nothing is imported: start the script with `Require Import leaf.base.`, \
                      or with `leaf.iris` or `leaf.heap_lang`";
        Refusal::from(error).with_notes((has_no_library && !is_import).then(|| advice.to_owned()))
    }

    /// Advice for a sentence that runs on into a command, with the error at or after that command.
    fn missing_period(&self, error_start: usize) -> Option<String> {
        let mut parser = Parser::within(self.text(), self.span, self.state.env.signature.grammar());
        while syntax::keyword_of(&mut parser.clone()) == Some("Fail") {
            syntax::keyword_of(&mut parser);
        }
        let mut previous_end = parser.bump().span.end;
        while !parser.at_end() {
            let token = parser.bump();
            let starts_line = self.text().get(previous_end..token.span.start)?.contains('\n');
            let is_command = syntax::keywords().any(|keyword| keyword == token.text);
            let is_tactic =
                self.state.proof.is_some() && self.state.registry.get(token.text).is_some();
            let is_continued = self.text()[..previous_end].ends_with([';', '|', '[', '(', '>']);
            let is_likely = starts_line
                && (is_command || (is_tactic && !is_continued && error_start == token.span.start));
            if is_likely || matches!(token.text, "Qed" | "Proof" | "Admitted") {
                let is_near = error_start >= token.span.start || self.state.proof.is_none();
                return is_near.then(|| format!("is a `.` missing before `{}`?", token.text));
            }
            previous_end = token.span.end;
        }
        None
    }
}

/// The diagnostic for a panic. It is a bug in `leaf`, but the rest of the script can be checked.
pub fn internal_error(source: &Arc<Source>, span: Span, panic: &(dyn Any + Send)) -> Diagnostic {
    let detail = panic.downcast_ref::<String>().map(String::as_str);
    let detail = detail.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no detail");
    Diagnostic {
        kind: DiagnosticKind::Internal,
        notes: vec!["this is a bug in leaf, not a mistake in the script".to_owned()],
        ..Diagnostic::new(
            Severity::Error,
            source,
            span.range(),
            format!("internal error: {detail}"),
        )
    }
}

impl From<Cause> for Refusal {
    fn from(cause: Cause) -> Refusal {
        Refusal { cause: Box::new(cause), notes: Vec::new() }
    }
}

impl From<ParseError> for Refusal {
    fn from(error: ParseError) -> Refusal {
        Cause::Parse(error).into()
    }
}

impl From<ElabError> for Refusal {
    fn from(error: ElabError) -> Refusal {
        Cause::Term(error).into()
    }
}

impl From<engine::Error> for Refusal {
    fn from(error: engine::Error) -> Refusal {
        Cause::Tactic(error).into()
    }
}

impl From<leaf_kernel::Error> for Refusal {
    fn from(error: leaf_kernel::Error) -> Refusal {
        Cause::Tactic(error.into()).into()
    }
}
