//! Words, numerals, strings and comments: the part of the language that no notation can change.

use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::{Name, Span};

/// The next piece of text, as [`Parser::peek`](super::Parser::peek) sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token<'a> {
    /// What sort of token it is.
    pub kind: TokenKind,
    /// Its text as written; a string keeps its quotes.
    pub text: &'a str,
    /// Its place.
    pub span: Span,
}

/// The sorts of [`Token`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    /// A name, perhaps qualified.
    Ident,
    /// A word that cannot be a name, such as `match`, `with` or `_`.
    Keyword,
    /// A numeral without a sign.
    Number,
    /// A string.
    String,
    /// The longest symbol of the grammar, or else one character.
    Symbol,
    /// The end of the text.
    End,
}

/// A string and its place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StringLiteral {
    /// The contents, with each `""` read as one quote.
    pub value: String,
    /// Where it is written, quotes included.
    pub span: Span,
}

/// Whether `text` has the shape of a name, perhaps qualified.
pub fn is_identifier(text: &str) -> bool {
    !text.is_empty() && text != "_" && word_length(text) == text.len()
}

/// `text` as a string literal.
pub fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

/// `λ` is a letter to Unicode, but `λx, x` must be a function.
pub(super) fn starts_word(character: char) -> bool {
    character == '_' || (character != 'λ' && unicode_ident::is_xid_start(character))
}

pub(super) fn continues_word(character: char) -> bool {
    matches!(character, '\'' | '₀'..='₉') || unicode_ident::is_xid_continue(character)
}

/// The length of the name that `text` starts with, or 0.
pub(super) fn word_length(text: &str) -> usize {
    let mut length = 0;
    let mut rest = text;
    while rest.starts_with(starts_word) {
        rest = rest.trim_start_matches(continues_word);
        length = text.len() - rest.len();
        match rest.strip_prefix('.') {
            Some(after_dot) => rest = after_dot,
            None => break,
        }
    }
    length
}

/// Two spellings of one letter must be one name, or a statement could print as another.
pub(super) fn normalise(word: &str) -> Name {
    if word.is_ascii() || is_nfc(word) {
        word.into()
    } else {
        word.nfc().collect::<String>().into()
    }
}

/// The radix and the digits of the numeral that `text` starts with.
pub(super) fn numeral(text: &str) -> (u32, &str) {
    let (radix, digits) = match text.strip_prefix("0x") {
        Some(digits) if digits.starts_with(|c: char| c.is_ascii_hexdigit()) => (16, digits),
        _ => (10, text),
    };
    let end = digits.find(|c: char| !c.is_digit(radix) && c != '_').unwrap_or(digits.len());
    (radix, digits[..end].trim_end_matches('_'))
}

pub(super) fn numeral_length(text: &str) -> usize {
    let (radix, digits) = numeral(text);
    digits.len() + if radix == 16 { "0x".len() } else { 0 }
}

/// The length of the string that `text` starts with, if it is closed.
pub(super) fn string_length(text: &str) -> Option<usize> {
    let mut position = 1;
    loop {
        position += text.get(position..)?.find('"')? + 1;
        if !text[position..].starts_with('"') {
            return Some(position);
        }
        position += 1;
    }
}

/// The length of the comment that `text` starts with, if it is closed. Comments nest.
pub fn comment_length(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    let (mut position, mut depth) = (2, 1);
    while depth > 0 {
        match bytes.get(position..)? {
            [] => return None,
            [b'(', b'*', ..] => (position, depth) = (position + 2, depth + 1),
            [b'*', b')', ..] => (position, depth) = (position + 2, depth - 1),
            // A string hides brackets, so that any code can be commented out. A lone quote
            // hides nothing.
            [b'"', rest @ ..] => {
                let stop = rest.iter().position(|byte| matches!(byte, b'"' | b'\n'));
                position += stop.filter(|&stop| rest[stop] == b'"').map_or(1, |stop| stop + 2);
            }
            _ => position += 1,
        }
    }
    Some(position)
}

/// `text` after any spaces and closed comments.
pub(super) fn skip_blank(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(is_blank);
        match text.starts_with("(*").then(|| comment_length(text)).flatten() {
            Some(length) => text = &text[length..],
            None => return text,
        }
    }
}

pub(super) fn is_blank(character: char) -> bool {
    character.is_whitespace() || character == '\u{feff}'
}

/// Whether `text` starts with `symbol`, and does not go on to make a longer word of it.
pub(super) fn starts_with_symbol(text: &str, symbol: &str) -> bool {
    let Some(rest) = text.strip_prefix(symbol) else { return false };
    if symbol.starts_with(starts_word) {
        return word_length(text) <= symbol.len();
    }
    !(symbol.ends_with(|c: char| c.is_ascii_alphanumeric()) && rest.starts_with(continues_word))
}
