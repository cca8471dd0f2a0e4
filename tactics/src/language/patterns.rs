//! Coq's introduction patterns, as they are written. `plain::intros` gives them their meaning.

use leaf_syntax::grow_stack;
use leaf_syntax::parse::{Expr, Ident, ParseResult, Span};

use super::TacticParser;

/// What to do with a variable or a fact that is being introduced.
#[derive(Clone, Debug)]
pub struct IntroPattern {
    /// The form of the pattern.
    pub kind: PatternKind,
    /// Where it is written.
    pub span: Span,
}

/// The forms of [`IntroPattern`].
#[derive(Clone, Debug)]
pub enum PatternKind {
    /// `H`: give it this name.
    Name(Ident),
    /// `?`, or `?H`: give it an unused name, beginning with `H`.
    Fresh(Option<Ident>),
    /// `_`: forget it.
    Wildcard,
    /// `[a b | c]`: take it apart, with a list of patterns for each case. `(a, b)` is `[a b]`, and
    /// `(a & b & c)` is `[a [b c]]`. `[]` has one empty list, and fits any number of cases.
    Cases(Vec<Vec<IntroPattern>>),
    /// `->` or `<-`: rewrite with it, and forget it.
    Rewrite(Direction),
    /// `[= a b]`: draw the consequences of an equation between constructors.
    Injection(Vec<IntroPattern>),
    /// `pattern%lemma`: apply the lemma to it first.
    View(Box<IntroPattern>, Expr),
    /// `*`: introduce variables for as long as there are any.
    Variables,
    /// `**`: introduce everything.
    Everything,
}

/// Which way an equation is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// Replace its left side by its right.
    Forward,
    /// Replace its right side by its left.
    Backward,
}

impl IntroPattern {
    /// The pattern `?`.
    pub fn fresh() -> Self {
        Self::unwritten(PatternKind::Fresh(None))
    }

    /// The pattern that gives `name`.
    pub fn named(name: &str) -> Self {
        Self::unwritten(PatternKind::Name(Ident::new(name, Span::default())))
    }

    /// A pattern that stands nowhere in a script.
    pub fn unwritten(kind: PatternKind) -> Self {
        Self { kind, span: Span::default() }
    }

    /// Appends the names that the pattern gives, which no generated name may take.
    pub fn collect_names<'a>(&'a self, names: &mut Vec<&'a Ident>) {
        grow_stack(|| match &self.kind {
            PatternKind::Name(name) => names.push(name),
            PatternKind::Cases(cases) => {
                cases.iter().flatten().for_each(|pattern| pattern.collect_names(names))
            }
            PatternKind::Injection(parts) => {
                parts.iter().for_each(|pattern| pattern.collect_names(names))
            }
            PatternKind::View(inner, _) => inner.collect_names(names),
            _ => {}
        })
    }
}

impl From<Ident> for IntroPattern {
    fn from(name: Ident) -> Self {
        Self { span: name.span, kind: PatternKind::Name(name) }
    }
}

impl Drop for IntroPattern {
    fn drop(&mut self) {
        let kind = std::mem::replace(&mut self.kind, PatternKind::Wildcard);
        grow_stack(|| drop(kind));
    }
}

impl TacticParser<'_> {
    /// Whether an introduction pattern comes next.
    pub fn at_intro_pattern(&self) -> bool {
        let starts = ["[", "(", "?", "_", "->", "<-", "→", "←", "*"];
        self.at_ident() || starts.iter().any(|start| self.at(start))
    }

    /// Parses any number of introduction patterns.
    pub fn intro_patterns(&mut self) -> ParseResult<Vec<IntroPattern>> {
        let mut patterns = Vec::new();
        while self.at_intro_pattern() {
            patterns.push(self.intro_pattern()?);
        }
        Ok(patterns)
    }

    /// Parses one introduction pattern.
    pub fn intro_pattern(&mut self) -> ParseResult<IntroPattern> {
        let start = self.start();
        let kind = self.nested(Self::pattern_kind)?;
        let mut pattern = IntroPattern { kind, span: self.span_from(start) };
        while self.is_adjacent() && self.eat("%") {
            let lemma = self.expr_at(0)?;
            let kind = PatternKind::View(Box::new(pattern), lemma);
            pattern = IntroPattern { kind, span: self.span_from(start) };
        }
        Ok(pattern)
    }

    /// Parses `as pattern`, if `as` comes next.
    pub fn as_pattern(&mut self) -> ParseResult<Option<IntroPattern>> {
        self.eat("as").then(|| self.intro_pattern()).transpose()
    }

    /// Parses `->` or `<-`, if one comes next.
    pub fn direction(&mut self) -> Option<Direction> {
        let forward = self.eat_any(&["->", "→"]).map(|_| Direction::Forward);
        forward.or_else(|| self.eat_any(&["<-", "←"]).map(|_| Direction::Backward))
    }

    fn pattern_kind(&mut self) -> ParseResult<PatternKind> {
        let opening = self.span();
        let opening = Span::new(opening.start, opening.start + 1);
        Ok(if let Some(name) = self.eat_ident() {
            PatternKind::Name(name)
        } else if let Some(direction) = self.direction() {
            PatternKind::Rewrite(direction)
        } else if self.eat("_") {
            PatternKind::Wildcard
        } else if self.eat("?") {
            PatternKind::Fresh(self.is_adjacent().then(|| self.eat_ident()).flatten())
        } else if self.eat("**") {
            PatternKind::Everything
        } else if self.eat("*") {
            PatternKind::Variables
        } else if self.eat("[=") {
            let parts = self.intro_patterns()?;
            self.expect_closing("]", opening)?;
            PatternKind::Injection(parts)
        } else if self.eat("[") {
            let mut cases = vec![self.intro_patterns()?];
            while self.eat("|") {
                cases.push(self.intro_patterns()?);
            }
            self.expect_closing("]", opening)?;
            PatternKind::Cases(cases)
        } else if self.eat("(") {
            self.parenthesised_pattern(opening)?
        } else {
            return Err(self.unexpected("a name or an introduction pattern"));
        })
    }

    fn parenthesised_pattern(&mut self, opening: Span) -> ParseResult<PatternKind> {
        if self.eat(")") {
            return Ok(PatternKind::Cases(vec![Vec::new()]));
        }
        let mut parts = vec![self.intro_pattern()?];
        let separator = if self.at("&") { "&" } else { "," };
        while self.eat(separator) {
            parts.push(self.intro_pattern()?);
        }
        self.expect_closing(")", opening)?;
        while separator == "&" && parts.len() > 2 {
            let last_two = parts.split_off(parts.len() - 2);
            let span = last_two[0].span.to(last_two[1].span);
            parts.push(IntroPattern { kind: PatternKind::Cases(vec![last_two]), span });
        }
        Ok(match parts.as_mut_slice() {
            [only] => std::mem::replace(&mut only.kind, PatternKind::Wildcard),
            _ => PatternKind::Cases(vec![parts]),
        })
    }
}
