//! Terms by precedence climbing: application, and the notations of the grammar.

use super::grammar::Node;
use super::lexer::{starts_with_symbol, starts_word};
use super::{
    Argument, Expr, ExprKind, Grammar, ParseError, ParseResult, Parser, Span, TokenKind, keys,
};
use crate::grow_stack;

/// Coq's levels. A term of a higher level binds more loosely.
pub mod level {
    /// Names, literals and anything in brackets.
    pub const ATOM: u16 = 0;
    /// `term%scope` and `record.(field)`.
    pub const SUFFIX: u16 = 1;
    /// An argument of a function or of a tactic: also `p.1`, `#l` and `!e`.
    pub const ARGUMENT: u16 = 9;
    /// `f x y`.
    pub const APPLICATION: u16 = 10;
    /// Hoare triples, like the modalities.
    pub const TRIPLE: u16 = 20;
    /// Operators, but no `: type` after them.
    pub const OPERATORS: u16 = 99;
    /// `term : type`.
    pub const ASCRIPTION: u16 = 100;
    /// Any term.
    pub const TOP: u16 = 200;
}

/// How deep a term may nest. Each operator of a chain counts as one, as does each argument.
pub const MAX_NESTING: usize = 50_000;

/// Parses all of `text` as one term.
pub fn parse_expr(text: &str, grammar: &Grammar) -> ParseResult<Expr> {
    let mut parser = Parser::new(text, grammar);
    let expr = parser.expr()?;
    parser.expect_end()?;
    Ok(expr)
}

/// A term and its level.
pub(super) type Leveled = (Expr, u16);

impl<'a> Parser<'a> {
    /// Parses any term or type.
    pub fn expr(&mut self) -> ParseResult<Expr> {
        self.expr_at(level::TOP)
    }

    /// Parses a term such as `x`, `#l`, `0%Z` or `(f x)`: what a tactic or a function takes.
    pub fn argument(&mut self) -> ParseResult<Expr> {
        self.expr_at(level::ARGUMENT)
    }

    /// Parses a term such as `f x y`, and stops before any operator.
    pub fn application(&mut self) -> ParseResult<Expr> {
        self.expr_at(level::APPLICATION)
    }

    /// Parses a term, and stops before any operator above `limit`.
    ///
    /// As in Coq, a prefix form of any level may start the term, as `∃` does in `P ∗ ∃ x, Q`.
    pub fn expr_at(&mut self, limit: u16) -> ParseResult<Expr> {
        let depth = self.depth;
        let expr = grow_stack(|| self.climb(limit));
        self.depth = depth;
        expr
    }

    /// Whether an [`argument`](Parser::argument) comes next.
    pub fn at_argument(&self) -> bool {
        self.first_level().is_some_and(|level| level <= level::ARGUMENT)
    }

    /// Whether a term comes next.
    pub fn at_expr(&self) -> bool {
        self.first_level().is_some()
    }

    /// The level of the form that the next token starts.
    fn first_level(&self) -> Option<u16> {
        let token = self.peek();
        match (token.kind, token.text) {
            (TokenKind::End, _) => None,
            (TokenKind::Ident | TokenKind::Number | TokenKind::String, _) => Some(level::ATOM),
            (_, "(" | "[" | "_" | "{|" | "{[" | "{[+" | "match" | "ltac:") => Some(level::ATOM),
            (_, "?") if self.touches_word("?") => Some(level::ATOM),
            (_, "@") => Some(level::APPLICATION),
            (_, "{{{") => Some(level::TRIPLE),
            (_, "λ" | "fun" | "∀" | "forall" | "∃" | "exists" | "let" | "if") => {
                Some(level::TOP)
            }
            (_, "\\lam" | "\\lambda" | "\\forall" | "\\exists") => Some(level::TOP),
            (_, "λ:" | "fun:" | "rec:") => Some(level::TOP),
            (_, text) => self.grammar.prefix(text).map(|entry| entry.level),
        }
    }

    /// Whether `symbol` comes next with a word directly after it.
    pub(super) fn touches_word(&self, symbol: &str) -> bool {
        self.rest().strip_prefix(symbol).is_some_and(|rest| rest.starts_with(starts_word))
    }

    /// Counts one more level of the tree being built.
    pub(super) fn deepen(&mut self) -> ParseResult<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(self.error(format!("a term may nest at most {MAX_NESTING} deep")));
        }
        Ok(())
    }

    fn climb(&mut self, limit: u16) -> ParseResult<Expr> {
        self.deepen()?;
        let mut left = self.first(limit)?;
        while let Some(longer) = self.extend(&left, limit)? {
            self.deepen()?;
            left = longer;
        }
        Ok(left.0)
    }

    /// Parses what follows `left` and makes a longer term of at most the level `limit`.
    fn extend(&mut self, (left, left_level): &Leveled, limit: u16) -> ParseResult<Option<Leveled>> {
        let token = self.peek();
        let start = left.span.start;
        if let Some(entry) = self.grammar.infix(token.text) {
            if entry.level > limit {
                return Ok(None);
            }
            self.bump();
            return self.notation(&entry.next, vec![left.clone()], start, token.span).map(Some);
        }
        let (kind, level) = match token.text {
            "%" if limit >= level::SUFFIX && self.is_adjacent() && self.touches_word("%") => {
                self.bump();
                (ExprKind::Scope(left.clone(), self.ident()?), level::SUFFIX)
            }
            ".(" if limit >= level::SUFFIX => {
                self.bump();
                let field = self.application()?;
                self.expect_closing(")", token.span)?;
                (ExprKind::App(field, vec![Argument { name: None, value: left.clone() }]), 1)
            }
            "as" if self.in_pattern && limit >= level::APPLICATION => {
                self.bump();
                (ExprKind::As(left.clone(), self.ident()?), level::APPLICATION)
            }
            ":" if limit >= level::ASCRIPTION => {
                self.bump();
                (ExprKind::Ascription(left.clone(), self.expr()?), level::ASCRIPTION)
            }
            _ if (*left_level..=limit).contains(&level::APPLICATION) && self.at_argument() => {
                (ExprKind::App(left.clone(), self.arguments()?), level::APPLICATION)
            }
            _ => return Ok(None),
        };
        Ok(Some((Expr::new(kind, self.span_from(start)), level)))
    }

    fn arguments(&mut self) -> ParseResult<Vec<Argument>> {
        let mut arguments = Vec::new();
        while self.at_argument() && self.grammar.infix(self.peek().text).is_none() {
            self.deepen()?;
            let opening = self.span();
            let name = self.attempt_argument_name();
            let value = if name.is_some() { self.expr()? } else { self.argument()? };
            if name.is_some() {
                self.expect_closing(")", opening)?;
            }
            arguments.push(Argument { name, value });
        }
        Ok(arguments)
    }

    /// Takes the `(x :=` of a named argument.
    fn attempt_argument_name(&mut self) -> Option<super::Ident> {
        let mut ahead = self.clone();
        let name = ahead.eat("(").then(|| ahead.eat_ident())??;
        ahead.eat(":=").then(|| self.restore(ahead.save()))?;
        Some(name)
    }

    /// Parses the rest of a notation, of which `node` is the part not yet read.
    pub(super) fn notation(
        &mut self,
        mut node: &'a Node,
        mut args: Vec<Expr>,
        start: usize,
        opening: Span,
    ) -> ParseResult<Leveled> {
        loop {
            if let Some(next) = self.notation_token(node) {
                node = next;
            } else if let Some((level, next)) = &node.slot
                && (node.finished.is_none() || self.at_argument())
            {
                args.push(self.slot(*level)?);
                node = next;
            } else if let Some(rule) = &node.finished {
                let span = self.span_from(start);
                if let (keys::NEGATE, [operand]) = (&*rule.key, args.as_slice())
                    && let ExprKind::Number(number) = operand.kind()
                    && self.text(operand.span).starts_with(|c: char| c.is_ascii_digit())
                {
                    return Ok((Expr::new(ExprKind::Number(-number), span), rule.level));
                }
                return Ok((Expr::notation(rule.key.clone(), args, span), rule.level));
            } else {
                return Err(self.unfinished_notation(node, opening));
            }
        }
    }

    /// Parses a term that a notation asks for. Only here is `<>` a binder and not `≠`.
    pub(super) fn slot(&mut self, level: u16) -> ParseResult<Expr> {
        let start = self.start();
        match self.peek().text == keys::ANONYMOUS && self.eat(keys::ANONYMOUS) {
            true => Ok(Expr::notation(keys::ANONYMOUS, Vec::new(), self.span_from(start))),
            false => self.expr_at(level),
        }
    }

    /// Takes a token that leads on from `node`.
    fn notation_token(&mut self, node: &'a Node) -> Option<&'a Node> {
        if node.tokens.is_empty() {
            return None;
        }
        if let Some(next) = node.after_token(self.peek().text) {
            self.bump();
            return Some(next);
        }
        if node.finished.is_some() || node.slot.is_some() {
            return None;
        }
        // A token must come, so it may be the start of a longer symbol, as `]` is in `[x]}`.
        // The bar before a first branch is optional, as in `match`.
        let mut ahead = self.clone();
        if node.after_token("|").is_none() && ahead.peek().text == "|" {
            ahead.bump();
        }
        let (spelling, next) = (node.tokens.iter())
            .flat_map(|edge| edge.spellings.iter().map(move |spelling| (spelling, &*edge.next)))
            .filter(|(spelling, _)| starts_with_symbol(ahead.rest(), spelling))
            .max_by_key(|(spelling, _)| spelling.len())?;
        ahead.advance(spelling.len());
        self.restore(ahead.save());
        Some(next)
    }

    fn unfinished_notation(&self, node: &Node, opening: Span) -> ParseError {
        let tokens: Vec<_> = node.tokens.iter().map(|edge| format!("`{}`", edge.token)).collect();
        let (expected, first) = (tokens.join(" or "), self.text(opening));
        match self.at_end() {
            true => ParseError::new(
                opening,
                format!("this `{first}` is never finished: expected {expected}"),
            ),
            false => self.unexpected(&format!("{expected} to go with the `{first}`")),
        }
    }
}
