//! What goes wrong while reading text.

use std::fmt;

use super::Span;

/// Text that is not in the language.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseError {
    /// Where the mistake is.
    pub span: Span,
    /// What was expected, and what was found.
    pub message: String,
}

/// The outcome of parsing.
pub type ParseResult<T> = Result<T, ParseError>;

impl ParseError {
    /// An error at `span`.
    pub fn new(span: Span, message: impl Into<String>) -> ParseError {
        ParseError { span, message: message.into() }
    }
}

impl fmt::Display for ParseError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for ParseError {}
