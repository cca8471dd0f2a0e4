//! The grammar of tactic expressions, at Ltac's levels.
//!
//! | Level | Forms |
//! |---|---|
//! | sequence | `a; b`, `a; [b \| c]`, `a; first b`, `a; last b`, `a; only 2: b` |
//! | prefix | `try a`, `repeat a`, `progress a`, `do 3 a` |
//! | choice | `a \|\| b`, `a + b` |
//! | atom | `(a)`, a name from the [`Registry`] with its arguments, a user's abbreviation |

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use leaf_syntax::elaborate::nearest_name;
use leaf_syntax::grow_stack;
use leaf_syntax::parse::{Ident, Name, ParseError, ParseResult, Parser};

use super::tactic::Located;
use super::tacticals::{self, Branches, Selection};
use super::{Registry, Tac, abbreviation, matching};
use crate::engine::Env;

/// How deep tactics and patterns may nest.
const MAX_NESTING: usize = 2_000;

/// The tactics whose hypothesis can be given by its form, as in `destruct select (_ ∧ _)`.
const SELECTING: [&str; 5] = ["destruct", "inversion", "rename", "revert", "clear"];

/// A cursor that reads tactics, and through [`Deref`] terms and tokens too.
pub struct TacticParser<'a> {
    parser: Parser<'a>,
    registry: &'a Registry,
    pub(super) env: &'a Env,
    /// Names that are accepted as tactics while the body of an abbreviation is being checked.
    pub(super) assumed: Vec<Name>,
    depth: usize,
}

/// Parses a whole tactic expression at `parser`'s position, and leaves the cursor after it.
pub fn parse_tactic<'a>(
    parser: &mut Parser<'a>,
    registry: &'a Registry,
    env: &'a Env,
) -> ParseResult<Tac> {
    let mut reader = TacticParser::new(parser.clone(), registry, env);
    let tactic = reader.sequence();
    *parser = reader.parser;
    tactic
}

impl<'a> TacticParser<'a> {
    /// Reads tactics from where `parser` stands.
    pub fn new(parser: Parser<'a>, registry: &'a Registry, env: &'a Env) -> Self {
        Self { parser, registry, env, assumed: Vec::new(), depth: 0 }
    }

    /// Parses a whole tactic expression, semicolons included.
    pub fn sequence(&mut self) -> ParseResult<Tac> {
        let first = self.tactic()?;
        if !self.at(";") {
            return Ok(first);
        }
        let mut steps = vec![first];
        while self.eat(";") {
            steps.push(self.continuation()?);
        }
        Ok(tacticals::sequence(steps))
    }

    /// Parses a tactic and stops before `;`: what `try` and a `by` clause take.
    pub fn tactic(&mut self) -> ParseResult<Tac> {
        self.nested(|parser| {
            let mut left = parser.atom()?;
            if let Some(parse) = parser.registry.get("=>").filter(|_| parser.at("=>")) {
                let start = parser.start();
                parser.eat("=>");
                let inner = parse(parser)?;
                let arrow = Located { name: "=>".into(), span: parser.span_from(start), inner };
                left = tacticals::then(left, Arc::new(arrow));
            }
            Ok(if parser.eat_or_else() {
                tacticals::first(vec![tacticals::progress(left), parser.tactic()?])
            } else if parser.eat("+") {
                tacticals::either(left, parser.tactic()?)
            } else {
                left
            })
        })
    }

    /// Parses `by tactic`, if `by` comes next.
    pub fn by_clause(&mut self) -> ParseResult<Option<Tac>> {
        self.eat("by").then(|| self.tactic()).transpose()
    }

    /// Parses any number of names.
    pub fn names(&mut self) -> Vec<Ident> {
        std::iter::from_fn(|| self.eat_ident()).collect()
    }

    /// Parses one or more items with commas between them.
    pub fn comma_separated<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> ParseResult<T>,
    ) -> ParseResult<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Runs `parse`, and goes back if it fails.
    pub fn optional<T>(&mut self, parse: impl FnOnce(&mut Self) -> ParseResult<T>) -> Option<T> {
        let start = self.save();
        parse(self).inspect_err(|_| self.restore(start)).ok()
    }

    /// Whether the tactic being read has no more arguments.
    pub fn at_tactic_end(&self) -> bool {
        let ends = [";", "|", "]", ")", "..", "=>", "end", "then", "else"];
        self.at_end() || ends.iter().any(|end| self.at(end))
    }

    /// Parses `[a | b | c]`.
    pub fn tactic_list(&mut self) -> ParseResult<Vec<Tac>> {
        let opening = self.expect("[")?;
        let mut tactics = Vec::new();
        if !self.at("]") {
            tactics.push(self.sequence()?);
            while self.eat("|") {
                tactics.push(self.sequence()?);
            }
        }
        self.expect_closing("]", opening)?;
        Ok(tactics)
    }

    /// Reads other text with the same tactics in scope.
    pub(super) fn over(&self, parser: Parser<'a>) -> Self {
        Self { parser, assumed: self.assumed.clone(), ..*self }
    }

    /// Runs `parse` one level deeper.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> ParseResult<T>) -> ParseResult<T> {
        if self.depth >= MAX_NESTING {
            return Err(self.error(format!("a tactic may nest at most {MAX_NESTING} deep")));
        }
        self.depth += 1;
        let result = grow_stack(|| parse(self));
        self.depth -= 1;
        result
    }

    /// In `[done||]` the bars are two separators.
    fn eat_or_else(&mut self) -> bool {
        let is_separator = ["]", "|", ".."].iter().any(|next| self.at_sequence(&["||", next]));
        !is_separator && self.eat("||")
    }

    /// Parses what follows a semicolon.
    fn continuation(&mut self) -> ParseResult<Tac> {
        let start = self.start();
        let (name, inner) = if self.at("[") {
            ("[ | ]", tacticals::dispatch(self.branches()?))
        } else if self.at_sequence(&["last", "first"]) || self.at_sequence(&["first", "last"]) {
            let turns = if self.eat("last") { -1 } else { 1 };
            self.eat("first");
            self.eat("last");
            ("last first", tacticals::cycle(turns))
        } else if !self.at_sequence(&["first", "["]) && self.eat("first") {
            ("first", tacticals::select(Selection::First, self.tactic()?))
        } else if self.eat("last") {
            ("last", tacticals::select(Selection::Last, self.tactic()?))
        } else if self.eat("only") || self.at_number() {
            let ranges = self.comma_separated(|parser| {
                let first = parser.number()?;
                Ok(first..=if parser.eat("-") { parser.number()? } else { first })
            })?;
            self.expect(":")?;
            ("only", tacticals::select(Selection::Numbered(ranges), self.tactic()?))
        } else {
            return self.tactic();
        };
        Ok(Arc::new(Located { name: name.into(), span: self.span_from(start), inner }))
    }

    /// Parses `[a | b .. | c]`, in which any tactic may be left out.
    fn branches(&mut self) -> ParseResult<Branches> {
        let opening = self.expect("[")?;
        self.eat(">");
        let mut branches = Branches { tactics: Vec::new(), repeated: None };
        loop {
            let is_empty = self.at("|") || self.at("]") || self.at("..");
            branches.tactics.push(if is_empty { tacticals::idtac() } else { self.sequence()? });
            if branches.repeated.is_none() && self.eat("..") {
                branches.repeated = Some(branches.tactics.len() - 1);
            }
            if !self.eat("|") {
                self.expect_closing("]", opening)?;
                return Ok(branches);
            }
        }
    }

    fn atom(&mut self) -> ParseResult<Tac> {
        let start = self.start();
        if self.at("(") || self.at("ltac:") {
            self.eat("ltac:");
            let opening = self.expect("(")?;
            let inner = self.sequence()?;
            self.expect_closing(")", opening)?;
            return Ok(inner);
        }
        let name = self.eat_word().ok_or_else(|| self.unexpected("a tactic"))?;
        let is_assumed = self.assumed.contains(&name.name);
        let inner = if is_assumed || self.env.abbreviation(name.as_str().into()).is_some() {
            abbreviation::parse_call(self, &name)?
        } else if SELECTING.contains(&name.as_str()) && self.at_sequence(&["select", "("]) {
            matching::parse_selecting(self, &name)?
        } else if let Some(parse) = self.registry.get(name.as_str()) {
            parse(self)?
        } else {
            return Err(self.unknown_tactic(&name));
        };
        Ok(Arc::new(Located { name: name.as_str().into(), span: self.span_from(start), inner }))
    }

    fn unknown_tactic(&self, name: &Ident) -> ParseError {
        let built_in = self.registry.names();
        let known =
            built_in.chain(self.env.abbreviation_names().into_iter().map(|name| name.as_str()));
        let hint = match nearest_name(name.as_str(), known) {
            Some(near) => format!("; did you mean `{near}`?"),
            None => String::new(),
        };
        ParseError::new(name.span, format!("there is no tactic `{name}`{hint}"))
    }
}

impl<'a> Deref for TacticParser<'a> {
    type Target = Parser<'a>;

    fn deref(&self) -> &Parser<'a> {
        &self.parser
    }
}

impl<'a> DerefMut for TacticParser<'a> {
    fn deref_mut(&mut self) -> &mut Parser<'a> {
        &mut self.parser
    }
}
