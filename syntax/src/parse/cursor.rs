//! The cursor on which terms, commands and tactics are all parsed.

use num_bigint::BigInt;

use super::lexer::{self, starts_with_symbol};
use super::{Grammar, Ident, ParseError, ParseResult, Span, StringLiteral, Token, TokenKind};

/// The longest numeral. Reading one takes time that grows with the square of its length.
const MAX_DIGITS: usize = 100_000;

/// Symbols that are never cut in two, so that asking for `:` does not take half of `:=`.
const UNSPLITTABLE: &[&str] = &[":=", "::", "->", "<-", "=>", ".."];

/// A position in a text, with the grammar by which to read terms there.
///
/// Making or copying one costs nothing. A method that fails does not move the cursor, except
/// those that parse a whole phrase; wrap these in [`Parser::attempt`] to go back.
#[derive(Clone)]
pub struct Parser<'a> {
    text: &'a str,
    /// What to add to a position in `text` to get one in the source.
    offset: usize,
    /// Always at a token or at the end: blanks are skipped on arrival.
    position: usize,
    previous_end: usize,
    pub(super) grammar: &'a Grammar,
    pub(super) depth: usize,
    pub(super) in_pattern: bool,
}

/// A position to which a [`Parser`] can return.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Checkpoint {
    position: usize,
    previous_end: usize,
}

impl<'a> Parser<'a> {
    /// A cursor at the start of `text`.
    pub fn new(text: &'a str, grammar: &'a Grammar) -> Parser<'a> {
        Parser::with_offset(text, 0, grammar)
    }

    /// A cursor over the part `span` of `source`, such as the body of a sentence.
    pub fn within(source: &'a str, span: Span, grammar: &'a Grammar) -> Parser<'a> {
        Parser::with_offset(span.text(source), span.start, grammar)
    }

    /// A cursor over `text`, which stands at the byte `offset` of its source.
    pub fn with_offset(text: &'a str, offset: usize, grammar: &'a Grammar) -> Parser<'a> {
        let position = text.len() - lexer::skip_blank(text).len();
        Parser { text, offset, position, previous_end: 0, grammar, depth: 0, in_pattern: false }
    }

    /// The grammar of terms.
    pub fn grammar(&self) -> &'a Grammar {
        self.grammar
    }

    /// The current position.
    pub fn save(&self) -> Checkpoint {
        Checkpoint { position: self.position, previous_end: self.previous_end }
    }

    /// Goes back to a position that this parser saved.
    pub fn restore(&mut self, checkpoint: Checkpoint) {
        (self.position, self.previous_end) = (checkpoint.position, checkpoint.previous_end);
    }

    /// Runs `parse`, and goes back if it fails.
    pub fn attempt<T>(&mut self, parse: impl FnOnce(&mut Self) -> ParseResult<T>) -> Option<T> {
        let start = self.save();
        parse(self).inspect_err(|_| self.restore(start)).ok()
    }

    /// Runs `look` on a copy of the cursor.
    pub fn lookahead<T>(&self, look: impl FnOnce(&mut Self) -> T) -> T {
        look(&mut self.clone())
    }

    /// Where the next token starts.
    pub fn start(&self) -> usize {
        self.offset + self.position
    }

    /// The span of the next token.
    pub fn span(&self) -> Span {
        self.peek().span
    }

    /// The span from `start`, a value of [`Parser::start`], to the end of the last token taken.
    pub fn span_from(&self, start: usize) -> Span {
        Span::new(start, start.max(self.offset + self.previous_end))
    }

    /// The text under `span`.
    pub fn text(&self, span: Span) -> &'a str {
        let relative = |position: usize| position.saturating_sub(self.offset);
        Span::new(relative(span.start), relative(span.end)).text(self.text)
    }

    /// The text from the next token on.
    pub fn rest(&self) -> &'a str {
        self.text.get(self.position..).unwrap_or_default()
    }

    /// Whether the next token touches the last one taken, as `H` does in `-H`.
    pub fn is_adjacent(&self) -> bool {
        self.position == self.previous_end
    }

    /// Whether nothing is left.
    pub fn at_end(&self) -> bool {
        self.rest().is_empty()
    }

    /// Fails unless nothing is left.
    pub fn expect_end(&self) -> ParseResult<()> {
        if self.at_end() { Ok(()) } else { Err(self.unexpected("the end of the sentence")) }
    }

    /// The next token, as a term would read it.
    pub fn peek(&self) -> Token<'a> {
        let rest = self.rest();
        let (kind, length) = match rest.chars().next() {
            None => return Token { kind: TokenKind::End, text: "", span: self.end_span() },
            Some('"') => lexer::string_length(rest)
                .map_or((TokenKind::Symbol, 1), |length| (TokenKind::String, length)),
            Some('0'..='9') => (TokenKind::Number, lexer::numeral_length(rest)),
            Some(first) => {
                let word = lexer::word_length(rest);
                match self.grammar.longest_symbol(rest).map(str::len) {
                    Some(length) if length == word => (TokenKind::Keyword, length),
                    Some(length) => (TokenKind::Symbol, length),
                    None if word > 0 => (TokenKind::Ident, word),
                    None => (TokenKind::Symbol, first.len_utf8()),
                }
            }
        };
        Token { kind, text: &rest[..length], span: Span::new(self.start(), self.start() + length) }
    }

    /// Takes the token that [`Parser::peek`] shows.
    pub fn bump(&mut self) -> Token<'a> {
        let token = self.peek();
        self.advance(token.text.len());
        token
    }

    /// Whether the text goes on with `token`, which is any word or symbol.
    ///
    /// A word matches a whole word. A symbol also matches the start of a longer one (`|` in
    /// `[||]`), so ask for the longer first; but `:=`, `::`, `->`, `<-`, `=>` and `..` stay whole.
    pub fn at(&self, token: &str) -> bool {
        let rest = self.rest();
        starts_with_symbol(rest, token)
            && !(token.len() == 1 && UNSPLITTABLE.iter().any(|whole| rest.starts_with(whole)))
    }

    /// Whether the text goes on with all of `tokens`.
    pub fn at_sequence(&self, tokens: &[&str]) -> bool {
        self.lookahead(|ahead| tokens.iter().all(|token| ahead.eat(token)))
    }

    /// Takes `token` if the parser is [`at`](Parser::at) it.
    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.at(token);
        if found {
            self.advance(token.len());
        }
        found
    }

    /// Takes the first of `tokens` that the parser is [`at`](Parser::at).
    pub fn eat_any<'t>(&mut self, tokens: &[&'t str]) -> Option<&'t str> {
        tokens.iter().copied().find(|token| self.eat(token))
    }

    /// Takes `token`, or fails.
    pub fn expect(&mut self, token: &str) -> ParseResult<Span> {
        let start = self.start();
        match self.eat(token) {
            true => Ok(self.span_from(start)),
            false => Err(self.unexpected(&format!("`{token}`"))),
        }
    }

    /// Takes `token`, which closes the bracket at `opening`. If the text ends first, the error
    /// is at the bracket.
    pub fn expect_closing(&mut self, token: &str, opening: Span) -> ParseResult<Span> {
        let bracket = self.text(opening);
        self.expect(token).map_err(|_| match self.at_end() {
            true => ParseError::new(
                opening,
                format!("this `{bracket}` is never closed: expected `{token}`"),
            ),
            false => self.unexpected(&format!("`{token}` to close the `{bracket}`")),
        })
    }

    /// Whether a name comes next. Keywords are not names, and neither is the `eqn` of `eqn:`.
    pub fn at_ident(&self) -> bool {
        self.peek().kind == TokenKind::Ident
    }

    /// Takes a name if one comes next.
    pub fn eat_ident(&mut self) -> Option<Ident> {
        self.at_ident().then(|| self.eat_word()).flatten()
    }

    /// Takes a name, or fails.
    pub fn ident(&mut self) -> ParseResult<Ident> {
        self.eat_ident().ok_or_else(|| self.unexpected("a name"))
    }

    /// The word that comes next, even if it is a keyword such as `exists`.
    pub fn peek_word(&self) -> Option<&'a str> {
        let rest = self.rest();
        Some(&rest[..lexer::word_length(rest)]).filter(|word| !word.is_empty())
    }

    /// Takes the word that comes next, even if it is a keyword.
    pub fn eat_word(&mut self) -> Option<Ident> {
        let (start, word) = (self.start(), self.peek_word()?);
        self.advance(word.len());
        Some(Ident::new(lexer::normalise(word), self.span_from(start)))
    }

    /// Whether a string comes next.
    pub fn at_string(&self) -> bool {
        self.peek().kind == TokenKind::String
    }

    /// Takes a string if one comes next.
    pub fn eat_string(&mut self) -> Option<StringLiteral> {
        let Token { text, span, .. } = self.at_string().then(|| self.bump())?;
        Some(StringLiteral { value: text[1..text.len() - 1].replace("\"\"", "\""), span })
    }

    /// Takes a string, or fails.
    pub fn string(&mut self) -> ParseResult<StringLiteral> {
        self.eat_string().ok_or_else(|| self.unexpected("a string"))
    }

    /// Whether a numeral comes next.
    pub fn at_number(&self) -> bool {
        self.peek().kind == TokenKind::Number
    }

    /// Takes a numeral if a small one comes next, such as a count or a level.
    pub fn eat_number(&mut self) -> Option<usize> {
        self.attempt(Parser::number)
    }

    /// Takes a small numeral, or fails.
    pub fn number(&mut self) -> ParseResult<usize> {
        let span = self.span();
        let small = u32::try_from(self.big_number()?).ok().and_then(|n| usize::try_from(n).ok());
        small.ok_or_else(|| ParseError::new(span, "this number is too large here"))
    }

    /// Takes a numeral of any size, or fails.
    pub fn big_number(&mut self) -> ParseResult<BigInt> {
        if !self.at_number() {
            return Err(self.unexpected("a number"));
        }
        let token = self.bump();
        let (radix, digits) = lexer::numeral(token.text);
        let value = (digits.len() <= MAX_DIGITS)
            .then(|| BigInt::parse_bytes(digits.as_bytes(), radix))
            .flatten();
        value.ok_or_else(|| {
            ParseError::new(token.span, format!("a numeral may have at most {MAX_DIGITS} digits"))
        })
    }

    /// Parses one or more items with `separator` between them.
    pub fn separated<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> ParseResult<T>,
    ) -> ParseResult<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Takes all that is left, to be parsed later.
    pub fn take_rest(&mut self) -> Span {
        let start = self.start();
        self.advance(self.rest().trim_end().len());
        self.span_from(start)
    }

    /// Takes text up to the first of `stops` that is outside all brackets and `match .. end`,
    /// or to a closing bracket that was not opened, or to the end.
    pub fn take_balanced(&mut self, stops: &[&str]) -> Span {
        let start = self.start();
        let mut depth = 0_usize;
        while let Some(first) = self.rest().chars().next() {
            let word = self.peek_word();
            let opens = matches!(first, '(' | '[' | '{')
                || matches!(word, Some("match" | "lazymatch" | "multimatch"));
            let closes = matches!(first, ')' | ']' | '}') || word == Some("end");
            if depth == 0 && (closes || stops.iter().any(|stop| self.at(stop))) {
                break;
            }
            depth = depth + usize::from(opens) - usize::from(closes);
            if self.eat_word().is_none() && self.eat_string().is_none() {
                self.advance(first.len_utf8());
            }
        }
        self.span_from(start)
    }

    /// An error at the next token.
    pub fn error(&self, message: impl Into<String>) -> ParseError {
        ParseError::new(self.span(), message)
    }

    /// The error "expected `what`, found" the next token.
    pub fn unexpected(&self, what: &str) -> ParseError {
        let Token { kind, text, span } = self.peek();
        let found = match kind {
            _ if text == "\"" => return self.error("this string is never closed"),
            _ if self.at("(*") => return self.error("this comment is never closed"),
            TokenKind::End => "the end of the sentence".to_string(),
            TokenKind::Keyword => format!("the keyword `{text}`"),
            TokenKind::String if text.len() > 40 => "a string".to_string(),
            TokenKind::Number if text.len() > 40 => "a number".to_string(),
            TokenKind::Symbol if text == "." => {
                "`.` (a period ends a sentence only before a space)".to_string()
            }
            TokenKind::Symbol if matches!(text, "“" | "”" | "„" | "‘" | "’") => {
                format!("the curly quote `{text}`; write a plain `\"` or `'`")
            }
            TokenKind::Symbol if text.starts_with(is_invisible) => {
                format!("the character `{}`", text.escape_unicode())
            }
            TokenKind::Symbol if !text.is_ascii() && !self.grammar.has_symbol(text) => {
                format!("`{text}`, which no imported notation uses")
            }
            _ => format!("`{text}`"),
        };
        ParseError::new(span, format!("expected {what}, found {found}"))
    }

    /// Moves past `length` bytes, which must end at a character boundary, and the blanks after.
    pub(super) fn advance(&mut self, length: usize) {
        if length > 0 {
            self.previous_end = self.position + length;
            self.position = self.previous_end;
            self.position = self.text.len() - lexer::skip_blank(self.rest()).len();
        }
    }

    fn end_span(&self) -> Span {
        Span::new(self.offset + self.previous_end, self.offset + self.previous_end)
    }
}

/// Control characters, and those that have no width or change the direction of writing.
fn is_invisible(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}')
        || matches!(character, '\u{2060}'..='\u{2069}')
}
