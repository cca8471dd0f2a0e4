//! The three little languages written inside strings: introduction, specialisation and selection
//! patterns. Every part keeps its place in the script, so that an error can point at it.

use leaf_syntax::grow_stack;
use leaf_syntax::parse::{Ident, ParseError, ParseResult, Parser, Span};

/// How deeply brackets may nest in one pattern.
const MAX_DEPTH: usize = 10_000;

/// What to do with one hypothesis.
#[derive(Clone, Debug)]
pub struct Pattern {
    /// The form of the pattern.
    pub kind: PatternKind,
    /// Where it is written.
    pub span: Span,
}

/// The forms of [`Pattern`].
#[derive(Clone, Debug)]
pub enum PatternKind {
    /// `H`: keep it under this name.
    Name(Ident),
    /// `?`: keep it without a name.
    Anonymous,
    /// `_`: throw it away.
    Drop,
    /// `$`: frame it.
    Frame,
    /// `[]`: it is `False`.
    Absurd,
    /// `[p q]` or `(p & q & ..)`, with at least two parts. They nest to the right.
    Conjunction(Vec<Pattern>),
    /// `[p|q]`.
    Disjunction(Box<[Pattern; 2]>),
    /// `%` or `%H`: move it to the pure context.
    Pure(Option<Ident>),
    /// `->`, or `<-` when reversed: rewrite with it.
    Rewrite {
        /// Whether the right side is replaced by the left.
        reversed: bool,
    },
    /// `#p`: move it to the intuitionistic context.
    Intuitionistic(Box<Pattern>),
    /// `-#p`: move it to the spatial context.
    Spatial(Box<Pattern>),
    /// `>p`: eliminate its modality.
    Modal(Box<Pattern>),
}

/// One item of the string given to `iIntros`.
#[derive(Clone, Debug)]
pub enum Introduction {
    /// Introduces a hypothesis.
    Pattern(Pattern),
    /// `!%`: `iPureIntro`.
    PureIntro(Span),
    /// `!>`: `iModIntro`.
    ModalIntro(Span),
    /// `/=`: `simpl`.
    Simplify,
    /// `//`: `try done`.
    Done,
    /// `*`: introduces the quantified variables.
    Variables,
    /// `**`: introduces everything.
    Everything,
    /// `{H}`: `iClear`.
    Clear(Selection),
    /// `{$H}`: `iFrame`.
    Frame(Selection),
}

/// One item of a selection pattern.
#[derive(Clone, Debug)]
pub enum Selection {
    /// `H`.
    Name(Ident),
    /// `%`: the pure context.
    Pure,
    /// `#`: the intuitionistic context.
    Intuitionistic,
    /// `∗` or `*`: the spatial context.
    Spatial,
}

/// How to prove one premise of a wand.
#[derive(Clone, Debug)]
pub struct Specialisation {
    /// The form of the pattern.
    pub kind: SpecialisationKind,
    /// Where it is written.
    pub span: Span,
}

/// The forms of [`Specialisation`].
#[derive(Clone, Debug)]
pub enum SpecialisationKind {
    /// `H`, or `(H ..)` if the hypothesis is first specialised itself.
    Hypothesis(Ident, Vec<Specialisation>),
    /// `[%]`, or `[% //]` to close the goal with `done`.
    Pure {
        /// Whether `done` proves it.
        done: bool,
    },
    /// `[H ..]`: a goal of its own.
    Goal(PremiseGoal),
    /// `[$]`: by framing whatever it takes.
    Frame(PremiseKind),
}

/// The pattern `[- $H1 H2 //]` and its variants.
#[derive(Clone, Debug, Default)]
pub struct PremiseGoal {
    /// How the goal relates to the premise.
    pub kind: PremiseKind,
    /// Whether the goal gets all hypotheses but those listed.
    pub negated: bool,
    /// The hypotheses to frame in it.
    pub framed: Vec<Ident>,
    /// The hypotheses listed.
    pub listed: Vec<Ident>,
    /// Whether `done` proves it.
    pub done: bool,
}

/// How a premise is proved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PremiseKind {
    /// By giving up hypotheses.
    #[default]
    Spatial,
    /// `>`: likewise, under the modality of the conclusion.
    Modal,
    /// `#`: it is persistent, so at no cost.
    Persistent,
}

impl Pattern {
    /// Whether all that the pattern keeps is pure or intuitionistic. Then the resources spent on
    /// the hypothesis need not be given up.
    pub fn is_intuitionistic(&self) -> bool {
        grow_stack(|| match &self.kind {
            PatternKind::Pure(_) | PatternKind::Intuitionistic(_) | PatternKind::Absurd => true,
            PatternKind::Conjunction(parts) => parts.iter().all(Pattern::is_intuitionistic),
            PatternKind::Disjunction(parts) => parts.iter().all(Pattern::is_intuitionistic),
            _ => false,
        })
    }
}

/// Parses a string of introduction patterns.
pub fn introductions(parser: &mut Parser) -> ParseResult<Vec<Introduction>> {
    let mut reader =
        Reader::open(parser, "introduction patterns in a string, such as \"[HP HQ]\"")?;
    let mut items = Vec::new();
    while !reader.at_end() {
        let start = reader.position();
        if reader.eat("!%") {
            items.push(Introduction::PureIntro(reader.span_from(start)));
        } else if reader.eat("!>") || reader.eat("!#") {
            items.push(Introduction::ModalIntro(reader.span_from(start)));
        } else if reader.eat("//=") {
            items.extend([Introduction::Simplify, Introduction::Done]);
        } else if reader.eat("//") {
            items.push(Introduction::Done);
        } else if reader.eat("/=") {
            items.push(Introduction::Simplify);
        } else if reader.eat("**") {
            items.push(Introduction::Everything);
        } else if reader.eat("*") {
            items.push(Introduction::Variables);
        } else if reader.eat("{") {
            while !reader.closes("}", start)? {
                let action =
                    if reader.eat("$") { Introduction::Frame } else { Introduction::Clear };
                items.push(action(reader.selection()?));
            }
        } else {
            items.push(Introduction::Pattern(reader.pattern(0)?));
        }
    }
    Ok(items)
}

/// Parses a string of specialisation patterns.
pub fn specialisations(parser: &mut Parser) -> ParseResult<Vec<Specialisation>> {
    let reader = Reader::open(parser, "specialisation patterns in a string, such as \"HP [HQ]\"")?;
    reader.all(|reader| reader.specialisation(0))
}

/// Parses a selection pattern.
pub fn selections(parser: &mut Parser) -> ParseResult<Vec<Selection>> {
    Reader::open(parser, "hypotheses in a string, such as \"HP HQ\"")?.all(Reader::selection)
}

/// Parses a string of names of hypotheses.
pub fn names(parser: &mut Parser) -> ParseResult<Vec<Ident>> {
    Reader::open(parser, "hypotheses in a string, such as \"HP HQ\"")?.all(Reader::name)
}

/// Parses a string that is the name of one hypothesis.
pub fn name(parser: &mut Parser) -> ParseResult<Ident> {
    let mut reader = Reader::open(parser, "the name of a hypothesis in quotes, such as \"H\"")?;
    let name = reader.name()?;
    if reader.at_end() { Ok(name) } else { Err(reader.unexpected("a single name")) }
}

/// A cursor inside a string literal.
struct Reader<'a> {
    rest: &'a str,
    /// Where the closing quote is.
    end: usize,
    /// Where the last token taken ends.
    taken: usize,
}

impl<'a> Reader<'a> {
    fn open(parser: &mut Parser<'a>, expected: &str) -> ParseResult<Self> {
        let span = parser.eat_string().ok_or_else(|| parser.unexpected(expected))?.span;
        let inside = Span::new(span.start + 1, span.end.saturating_sub(1));
        Ok(Reader { rest: parser.text(inside).trim_start(), end: inside.end, taken: inside.start })
    }

    fn all<T>(mut self, item: impl Fn(&mut Self) -> ParseResult<T>) -> ParseResult<Vec<T>> {
        let mut items = Vec::new();
        while !self.at_end() {
            items.push(item(&mut self)?);
        }
        Ok(items)
    }

    fn pattern(&mut self, depth: usize) -> ParseResult<Pattern> {
        let start = self.position();
        self.check_depth(depth)?;
        let inner = |reader: &mut Self| grow_stack(|| reader.pattern(depth + 1));
        let kind = if self.eat("[") {
            self.brackets(start, inner)?
        } else if self.eat("(") {
            let mut parts = Vec::new();
            while !self.closes(")", start)? {
                if !parts.is_empty() && !self.eat("&") {
                    return Err(self.unexpected("`&` or `)`"));
                }
                parts.push(inner(self)?);
            }
            self.conjunction(start, parts)?
        } else if self.eat("?") {
            PatternKind::Anonymous
        } else if self.eat("$") {
            PatternKind::Frame
        } else if self.eat("%") {
            let adjacent = self.taken == self.position();
            PatternKind::Pure(if adjacent { self.word() } else { None })
        } else if self.eat("->") {
            PatternKind::Rewrite { reversed: false }
        } else if self.eat("<-") {
            PatternKind::Rewrite { reversed: true }
        } else if self.eat("#") {
            PatternKind::Intuitionistic(Box::new(inner(self)?))
        } else if self.eat("-#") {
            PatternKind::Spatial(Box::new(inner(self)?))
        } else if self.eat(">") {
            PatternKind::Modal(Box::new(inner(self)?))
        } else {
            let name = self.word().ok_or_else(|| self.unexpected("an introduction pattern"))?;
            if name.as_str() == "_" { PatternKind::Drop } else { PatternKind::Name(name) }
        };
        Ok(Pattern { kind, span: self.span_from(start) })
    }

    fn brackets(
        &mut self,
        start: usize,
        inner: impl Fn(&mut Self) -> ParseResult<Pattern>,
    ) -> ParseResult<PatternKind> {
        let (mut branches, mut parts) = (Vec::new(), Vec::new());
        while !self.closes("]", start)? {
            if self.eat("|") {
                branches.push(std::mem::take(&mut parts));
            } else {
                parts.push(inner(self)?);
            }
        }
        let error = |message| ParseError::new(self.span_from(start), message);
        if branches.is_empty() {
            if parts.len() > 2 {
                return Err(error("too many conjuncts: `[..]` takes two, write `(p & q & r)`"));
            }
            return self.conjunction(start, parts);
        }
        branches.push(parts);
        if branches.len() > 2 {
            return Err(error("too many disjuncts: `[..|..]` takes two, write `[p|[q|r]]`"));
        }
        let single = branches.iter().all(|branch| branch.len() == 1);
        match Box::try_from(branches.into_iter().flatten().collect::<Vec<_>>()) {
            Ok(pair) if single => Ok(PatternKind::Disjunction(pair)),
            _ => Err(error("each disjunct takes exactly one pattern, as in `[[p q]|r]`")),
        }
    }

    fn conjunction(&self, start: usize, parts: Vec<Pattern>) -> ParseResult<PatternKind> {
        match parts.len() {
            0 => Ok(PatternKind::Absurd),
            1 => Err(ParseError::new(
                self.span_from(start),
                "this pattern has just a single conjunct: add another, or drop the brackets",
            )),
            _ => Ok(PatternKind::Conjunction(parts)),
        }
    }

    fn specialisation(&mut self, depth: usize) -> ParseResult<Specialisation> {
        let start = self.position();
        self.check_depth(depth)?;
        let kind = if self.eat("[") {
            self.premise(start)?
        } else if self.eat("(") {
            let (name, mut arguments) = (self.name()?, Vec::new());
            while !self.closes(")", start)? {
                arguments.push(grow_stack(|| self.specialisation(depth + 1))?);
            }
            SpecialisationKind::Hypothesis(name, arguments)
        } else {
            let name = self.name().map_err(|_| self.unexpected("a specialisation pattern"))?;
            SpecialisationKind::Hypothesis(name, Vec::new())
        };
        Ok(Specialisation { kind, span: self.span_from(start) })
    }

    fn premise(&mut self, start: usize) -> ParseResult<SpecialisationKind> {
        if self.eat("%") {
            let done = self.eat("//");
            return self.close("]", start).map(|()| SpecialisationKind::Pure { done });
        }
        let mut goal = PremiseGoal::default();
        if self.eat(">") {
            goal.kind = PremiseKind::Modal;
        } else if self.eat("#") {
            goal.kind = PremiseKind::Persistent;
        }
        goal.negated = self.eat("-");
        while !self.closes("]", start)? {
            if self.eat("//") {
                goal.done = true;
                self.close("]", start)?;
                break;
            } else if !self.eat("$") {
                goal.listed.push(self.name()?);
            } else if !goal.negated
                && goal.framed.is_empty()
                && goal.listed.is_empty()
                && self.eat("]")
            {
                return Ok(SpecialisationKind::Frame(goal.kind));
            } else {
                goal.framed.push(self.name()?);
            }
        }
        if goal.kind == PremiseKind::Persistent && (goal.negated || !goal.listed.is_empty()) {
            let message = "`[#]` selects no hypotheses: a persistent premise may use them all";
            return Err(ParseError::new(self.span_from(start), message));
        }
        Ok(SpecialisationKind::Goal(goal))
    }

    fn selection(&mut self) -> ParseResult<Selection> {
        if self.eat("%") {
            Ok(Selection::Pure)
        } else if self.eat("#") {
            Ok(Selection::Intuitionistic)
        } else if self.eat("∗") || self.eat("*") {
            Ok(Selection::Spatial)
        } else {
            let expected = "the name of a hypothesis, `%`, `#` or `∗`";
            self.name().map(Selection::Name).map_err(|_| self.unexpected(expected))
        }
    }

    fn name(&mut self) -> ParseResult<Ident> {
        // `iSelect` passes an unnamed hypothesis on by its hidden name, `?` and a number.
        let (start, digits) = (self.position(), self.rest.strip_prefix('?').unwrap_or_default());
        let length = digits.find(|c: char| !c.is_ascii_digit()).unwrap_or(digits.len());
        if let Some(hidden) = self.rest.get(..=length).filter(|_| length > 0)
            && self.eat(hidden)
        {
            return Ok(Ident::new(hidden, self.span_from(start)));
        }
        self.word().ok_or_else(|| self.unexpected("the name of a hypothesis"))
    }

    fn word(&mut self) -> Option<Ident> {
        let is_special = |c: char| c.is_whitespace() || "?$[]|()&{}%#>!/*-<∗\",".contains(c);
        let (word, start) = (self.rest.split(is_special).next()?, self.position());
        (!word.is_empty() && self.eat(word)).then(|| Ident::new(word, self.span_from(start)))
    }

    fn eat(&mut self, token: &str) -> bool {
        let Some(rest) = self.rest.strip_prefix(token) else { return false };
        (self.taken, self.rest) = (self.end - rest.len(), rest.trim_start());
        true
    }

    /// Takes `token` if it comes next. It closes the bracket at `opening`, so it must come.
    fn closes(&mut self, token: &str, opening: usize) -> ParseResult<bool> {
        if self.at_end() {
            let message = format!("this bracket is not closed: expected `{token}`");
            return Err(ParseError::new(Span::new(opening, opening + 1), message));
        }
        Ok(self.eat(token))
    }

    fn close(&mut self, token: &str, opening: usize) -> ParseResult<()> {
        if self.closes(token, opening)? {
            Ok(())
        } else {
            Err(self.unexpected(&format!("`{token}`")))
        }
    }

    fn check_depth(&self, depth: usize) -> ParseResult<()> {
        if depth <= MAX_DEPTH {
            return Ok(());
        }
        let here = Span::new(self.position(), self.position());
        Err(ParseError::new(here, format!("this pattern is nested more than {MAX_DEPTH} deep")))
    }

    fn at_end(&self) -> bool {
        self.rest.is_empty()
    }

    fn position(&self) -> usize {
        self.end - self.rest.len()
    }

    fn span_from(&self, start: usize) -> Span {
        Span::new(start, self.taken)
    }

    fn unexpected(&self, expected: &str) -> ParseError {
        let (found, width) = match self.rest.chars().next() {
            Some(next) => (format!("`{next}`"), next.len_utf8()),
            None => ("the end of the string".to_owned(), 1),
        };
        let span = Span::new(self.position(), self.position() + width);
        ParseError::new(span, format!("expected {expected}, found {found}"))
    }
}
