//! Failures of tactics. Most are caught by a tactical, so a message is only rendered on demand.

use super::Goal;
use leaf_kernel::{Symbol, Term, Type};
use leaf_syntax::parse::Span;
use std::borrow::Cow;
use std::fmt;
use std::ops::{Deref, DerefMut};

/// The result of a tactic, or of a part of one.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Makes an ordinary [`Error`] from a template, each `{}` of which stands for a term, a type, a
/// name, a string or a number: `failure!("cannot apply {} to {}", lemma, goal.target)`.
#[macro_export]
macro_rules! failure {
    ($template:expr $(, $piece:expr)* $(,)?) => {
        $crate::engine::Error::new(
            $crate::engine::ErrorKind::Failure,
            $crate::engine::Message {
                template: $template,
                pieces: vec![$($crate::engine::Piece::from($piece)),*],
            },
        )
    };
}

/// Returns a [`failure!`] from the enclosing function.
#[macro_export]
macro_rules! fail {
    ($($argument:tt)*) => { return Err($crate::failure!($($argument)*)) };
}

/// Whether a tactical may recover from an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The tactic does not apply.
    Failure,
    /// The sentence used up its steps.
    Budget,
    /// The user asked to stop.
    Interrupted,
    /// No tactical may hide this error, nor may `Fail`.
    Fatal,
}

/// Something to put into a message.
#[derive(Clone, Debug)]
pub enum Piece {
    /// Shown as it is.
    Text(Cow<'static, str>),
    /// Printed in the goal's context.
    Term(Term),
    /// Printed in the goal's context.
    Type(Type),
    /// Another message.
    Message(Message),
}

/// A template and what stands for each of its `{}`.
#[derive(Clone, Debug)]
pub struct Message {
    /// The text around the pieces.
    pub template: &'static str,
    /// The pieces, in order.
    pub pieces: Vec<Piece>,
}

impl Message {
    /// The text, with terms and types printed by the given functions.
    pub fn render(&self, term: &dyn Fn(Term) -> String, ty: &dyn Fn(Type) -> String) -> String {
        let mut pieces = self.pieces.iter();
        let mut parts = self.template.split("{}");
        let mut text = String::from(parts.next().unwrap_or_default());
        for part in parts {
            match pieces.next() {
                Some(Piece::Text(piece)) => text += piece,
                Some(Piece::Term(piece)) => text += &term(*piece),
                Some(Piece::Type(piece)) => text += &ty(*piece),
                Some(Piece::Message(piece)) => text += &piece.render(term, ty),
                None => text += "{}",
            }
            text += part;
        }
        text
    }
}

/// Why a tactic stopped. The fields of [`Details`] can be read and set through it.
#[derive(Clone)]
pub struct Error(Box<Details>);

/// The contents of an [`Error`].
#[derive(Clone)]
#[non_exhaustive]
pub struct Details {
    /// Whether a tactical may recover.
    pub kind: ErrorKind,
    /// What went wrong.
    pub message: Message,
    /// Advice, such as a near name.
    pub notes: Vec<Message>,
    /// The narrowest part of the source that is at fault.
    pub span: Option<Span>,
    /// The innermost tactic that the user wrote.
    pub tactic: Option<Symbol>,
    /// The goal that the tactic was run on.
    pub goal: Option<Goal>,
    /// Whether the fault is in a term that was written, rather than in the step of proof.
    pub is_about_term: bool,
}

impl Error {
    /// An error with no place yet.
    pub fn new(kind: ErrorKind, message: Message) -> Self {
        let notes = Vec::new();
        Self(Box::new(Details {
            kind,
            message,
            notes,
            span: None,
            tactic: None,
            goal: None,
            is_about_term: false,
        }))
    }

    /// Whether `try` and its kin may catch it.
    pub fn is_failure(&self) -> bool {
        self.kind == ErrorKind::Failure
    }

    /// The same error, of another kind.
    pub fn with_kind(mut self, kind: ErrorKind) -> Self {
        self.kind = kind;
        self
    }

    /// Places the error, unless it has a place already.
    pub fn at(mut self, span: Span) -> Self {
        self.span.get_or_insert(span);
        self
    }

    /// Adds a line of advice.
    pub fn with_note(mut self, note: impl Into<Piece>) -> Self {
        self.notes.push(Message { template: "{}", pieces: vec![note.into()] });
        self
    }
}

impl Deref for Error {
    type Target = Details;
    fn deref(&self) -> &Details {
        &self.0
    }
}

impl DerefMut for Error {
    fn deref_mut(&mut self) -> &mut Details {
        &mut self.0
    }
}

impl From<leaf_kernel::Error> for Error {
    fn from(error: leaf_kernel::Error) -> Self {
        use leaf_kernel::Error::{Exhausted, NotASet, Shape, TermMismatch, TypeMismatch};
        match error {
            TermMismatch { expected, found } => {
                failure!(
                    "the kernel refuses this step: it expects {} but is given {}",
                    expected,
                    found
                )
            }
            TypeMismatch { expected, found } => {
                failure!(
                    "a term of type {} stands where one of type {} is expected",
                    found,
                    expected
                )
            }
            Shape { expected, found } => failure!("expected {}, but found {}", expected, found),
            NotASet(ty) => failure!("{} is not a Set: it may mention iProp", ty),
            Exhausted => failure!("{}", error.to_string()).with_kind(ErrorKind::Budget),
            other => failure!("the kernel refuses this step: {}", other.to_string()),
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

/// The message, with terms in the kernel's plain form.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message.render(&|term| format!("{term:?}"), &|ty| format!("{ty:?}")))
    }
}

macro_rules! piece_from {
    ($($source:ty => |$value:ident| $piece:expr),* $(,)?) => {$(
        impl From<$source> for Piece {
            fn from($value: $source) -> Self {
                $piece
            }
        }
    )*};
}

piece_from! {
    Term => |term| Piece::Term(term),
    Type => |ty| Piece::Type(ty),
    Message => |message| Piece::Message(message),
    Error => |error| Piece::Message(error.0.message),
    Symbol => |name| Piece::Text(name.as_str().into()),
    String => |text| Piece::Text(text.into()),
    &str => |text| Piece::Text(text.to_owned().into()),
    &String => |text| Piece::Text(text.clone().into()),
    usize => |number| Piece::Text(number.to_string().into()),
}
