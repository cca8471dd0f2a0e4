//! Cutting a script into sentences. This needs no grammar, so it goes on after any mistake.

use super::lexer::{comment_length, is_blank, skip_blank, string_length, word_length};
use super::{ParseError, Span};

/// The longest sentence, in bytes. Its syntax tree takes over a hundred times as much memory.
const MAX_LENGTH: usize = 2 << 20;

/// One step of a script.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sentence {
    /// What sort of sentence it is.
    pub kind: SentenceKind,
    /// All of it, from its first token to its period. The next sentence is sought from its end.
    pub span: Span,
    /// The same without the period or the opening brace: what is left to parse.
    pub body: Span,
    /// The inside of the last `(** .. *)` between the previous sentence and this one.
    pub doc: Option<Span>,
}

/// The sorts of [`Sentence`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SentenceKind {
    /// A command or a tactic, ended by a period.
    Text,
    /// A run of `-`, `+` or `*`.
    Bullet,
    /// `{`. The body is empty, or a goal selector such as `2:`.
    OpenBrace,
    /// `}`.
    CloseBrace,
    /// Text that more text cannot mend.
    Malformed(ParseError),
    /// The text ends inside this sentence, or inside a comment. A REPL reads another line.
    Incomplete(ParseError),
}

/// The iterator that [`sentences`] returns.
#[derive(Clone, Debug)]
pub struct Sentences<'a> {
    source: &'a str,
    position: usize,
}

/// The sentences of `source`, found one at a time.
pub fn sentences(source: &str) -> Sentences<'_> {
    Sentences { source, position: 0 }
}

impl Iterator for Sentences<'_> {
    type Item = Sentence;

    fn next(&mut self) -> Option<Sentence> {
        let sentence = next_sentence(self.source, self.position)?;
        self.position = sentence.span.end;
        Some(sentence)
    }
}

/// The first sentence of `source` that starts at or after the byte `from`.
pub fn next_sentence(source: &str, from: usize) -> Option<Sentence> {
    let (rest, doc) = skip_to_sentence(source, source.get(from..)?);
    let start = source.len() - rest.len();
    let (kind, body_length, length) = match rest.chars().next()? {
        bullet @ ('-' | '+' | '*') => {
            let length = rest.len() - rest.trim_start_matches(bullet).len();
            (SentenceKind::Bullet, length, length)
        }
        '}' => (SentenceKind::CloseBrace, 1, 1),
        _ => match selector_before_brace(rest) {
            Some(length) => (SentenceKind::OpenBrace, length, length + 1),
            None => up_to_period(rest, start),
        },
    };
    let kind = match kind {
        SentenceKind::Text if length > MAX_LENGTH => {
            let message = format!("a sentence may be at most {} MiB long", MAX_LENGTH >> 20);
            let first = rest.ceil_char_boundary(word_length(rest).max(1));
            SentenceKind::Malformed(ParseError::new(Span::new(start, start + first), message))
        }
        kind => kind,
    };
    let (span, body) = (Span::new(start, start + length), Span::new(start, start + body_length));
    Some(Sentence { kind, span, body, doc })
}

fn skip_to_sentence<'a>(source: &str, mut rest: &'a str) -> (&'a str, Option<Span>) {
    let mut doc = None;
    loop {
        rest = rest.trim_start_matches(is_blank);
        let Some(length) = rest.starts_with("(*").then(|| comment_length(rest)).flatten() else {
            return (rest, doc);
        };
        if rest.starts_with("(**") && length > "(***)".len() {
            let start = source.len() - rest.len();
            doc = Some(Span::new(start + "(**".len(), start + length - "*)".len()));
        }
        rest = &rest[length..];
    }
}

/// The length of what stands before the brace in `{`, `2: {` or `all: {`.
fn selector_before_brace(text: &str) -> Option<usize> {
    if text.starts_with('{') {
        return Some(0);
    }
    let is_goal_list = |c: char| c.is_ascii_digit() || matches!(c, '-' | ',' | ' ');
    let after_goals = match &text[..word_length(text)] {
        "all" => &text["all".len()..],
        _ if text.starts_with(|c: char| c.is_ascii_digit()) => {
            text.trim_start_matches(is_goal_list)
        }
        _ => return None,
    };
    let rest = skip_blank(skip_blank(after_goals).strip_prefix(':')?);
    rest.starts_with('{').then_some(text.len() - rest.len())
}

/// The kind of the sentence that starts `text`, and its length without and with the period.
fn up_to_period(text: &str, offset: usize) -> (SentenceKind, usize, usize) {
    let error = |start: usize, length: usize, message: &str| {
        ParseError::new(Span::new(offset + start, offset + start + length), message)
    };
    let incomplete = |error| (SentenceKind::Incomplete(error), text.len(), text.len());
    let mut position = 0;
    while let Some(found) = text[position..].find(['.', '"', '(']) {
        position += found;
        let rest = &text[position..];
        position += if rest.starts_with("(*") {
            match comment_length(rest) {
                Some(length) => length,
                None => return incomplete(error(position, 2, "this comment is never closed")),
            }
        } else if rest.starts_with('"') {
            let length = string_length(rest);
            let unclosed = || error(position, 1, "this string is never closed");
            // Otherwise one missing quote would turn the rest of the file inside out.
            if let Some(period) = period_at_end_of_line(&rest[..length.unwrap_or(rest.len())]) {
                let end = position + period;
                return (SentenceKind::Malformed(unclosed()), end, end + 1);
            }
            match length {
                Some(length) => length,
                None => return incomplete(unclosed()),
            }
        } else if rest.starts_with('.') {
            let dots = rest.len() - rest.trim_start_matches('.').len();
            let after = &rest[dots..];
            let ends = after.is_empty() || after.starts_with(is_blank) || after.starts_with("(*");
            // `..` is a token, but `tactic; [a|b]...` still ends.
            if ends && dots != 2 {
                return (SentenceKind::Text, position + dots - 1, position + dots);
            }
            dots
        } else {
            1
        };
    }
    let last = text.trim_end_matches(is_blank).char_indices().next_back();
    let (start, length) = last.map_or((0, 0), |(start, character)| (start, character.len_utf8()));
    incomplete(error(start, length, "expected `.` at the end of this sentence"))
}

fn period_at_end_of_line(text: &str) -> Option<usize> {
    let ends_line = |&period: &usize| {
        text[period + 1..].trim_start_matches([' ', '\t', '\r']).starts_with('\n')
    };
    text.match_indices('.').map(|(period, _)| period).find(ends_line)
}
