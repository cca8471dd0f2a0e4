//! The command `Protocol`, as it was written. Terms are kept as spans: its expansion quotes them.

use leaf_syntax::parse::{Ident, ParseError, ParseResult, Parser, Span};

use super::CommandKind;

/// `Protocol name parameters := { clause; …; clause }`.
pub struct Protocol {
    pub name: Ident,
    pub parameters: Vec<Typed>,
    pub fields: Vec<Field>,
    pub invariants: Vec<Span>,
    pub stores: Option<Stores>,
    pub rules: Vec<ProtocolRule>,
}

/// A variable and its type.
pub struct Typed {
    pub name: Ident,
    pub ty: Span,
}

pub struct Field {
    pub kind: FieldKind,
    pub name: Ident,
    pub arguments: Vec<Typed>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FieldKind {
    Exclusive,
    Agreement,
    Counter,
    Multiset,
    Map,
}

/// `stores item := condition`.
pub struct Stores {
    pub span: Span,
    pub item: Vec<Typed>,
    pub condition: Span,
}

/// `kind name binders : left ⇛ right`.
pub struct ProtocolRule {
    pub kind: RuleKind,
    pub keyword: &'static str,
    pub name: Ident,
    pub binders: Span,
    pub binder_names: Vec<Option<Ident>>,
    pub left: Side,
    pub right: Side,
    /// What a `fact` concludes.
    pub conclusion: Option<Span>,
    pub proof: Justification,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RuleKind {
    Init,
    Transition,
    Deposit,
    Withdraw,
    Exchange,
    Guard,
    Fact,
}

/// Tokens joined by `∗`, of which one may be `stored item`.
#[derive(Default)]
pub struct Side {
    pub tokens: Vec<Token>,
    pub stored: Option<Token>,
}

pub struct Token {
    pub name: Ident,
    pub arguments: Vec<Span>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Justification {
    Solver,
    /// `by tactic`.
    Tactic(Span),
    /// `by hand`: in the proof that follows the command.
    Hand,
}

/// The words that start a field.
pub const FIELDS: [(&str, FieldKind); 5] = [
    ("exclusive", FieldKind::Exclusive),
    ("agreement", FieldKind::Agreement),
    ("counter", FieldKind::Counter),
    ("multiset", FieldKind::Multiset),
    ("map", FieldKind::Map),
];

/// The words that start a rule.
pub const RULES: [(&str, RuleKind); 7] = [
    ("init", RuleKind::Init),
    ("transition", RuleKind::Transition),
    ("deposit", RuleKind::Deposit),
    ("withdraw", RuleKind::Withdraw),
    ("exchange", RuleKind::Exchange),
    ("guard", RuleKind::Guard),
    ("fact", RuleKind::Fact),
];

const CLAUSES: &str = "a field (`exclusive`, `agreement`, `counter`, `multiset`, `map`), \
    `invariant`, `stores`, or a rule (`init`, `transition`, `deposit`, `withdraw`, `exchange`, \
    `guard`, `fact`)";

pub fn protocol(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    let (name, parameters) = (parser.ident()?, typed_variables(parser)?);
    let (fields, invariants, rules) = (Vec::new(), Vec::new(), Vec::new());
    let mut protocol = Protocol { name, parameters, fields, invariants, stores: None, rules };
    parser.expect(":=")?;
    let opening = parser.expect("{")?;
    while !parser.at("}") {
        clause(parser, &mut protocol)?;
        if !parser.eat(";") {
            break;
        }
    }
    parser.expect_closing("}", opening)?;
    Ok(CommandKind::Protocol(protocol))
}

fn clause(parser: &mut Parser<'_>, protocol: &mut Protocol) -> ParseResult<()> {
    let span = parser.span();
    if let Some(&(_, kind)) = FIELDS.iter().find(|(word, _)| parser.eat(word)) {
        let (name, arguments) = (parser.ident()?, typed_variables(parser)?);
        protocol.fields.push(Field { kind, name, arguments });
    } else if let Some(&(keyword, kind)) = RULES.iter().find(|(word, _)| parser.eat(word)) {
        protocol.rules.push(rule(parser, keyword, kind)?);
    } else if parser.eat("invariant") {
        protocol.invariants.push(spanned(parser, Parser::expr)?);
    } else if parser.eat("stores") {
        let item = typed_variables(parser)?;
        parser.expect(":=")?;
        let condition = spanned(parser, Parser::expr)?;
        if protocol.stores.replace(Stores { span, item, condition }).is_some() {
            return Err(ParseError::new(span, "a protocol has only one `stores` clause"));
        }
    } else {
        return Err(parser.unexpected(CLAUSES));
    }
    Ok(())
}

fn rule(
    parser: &mut Parser<'_>,
    keyword: &'static str,
    kind: RuleKind,
) -> ParseResult<ProtocolRule> {
    let (name, start) = (parser.ident()?, parser.start());
    let binder_names: Vec<_> = parser.binders()?.into_iter().map(|binder| binder.name).collect();
    let binders =
        if binder_names.is_empty() { Span::new(start, start) } else { parser.span_from(start) };
    parser.expect(":")?;
    let left = side(parser)?;
    let (arrows, expected) = match kind {
        RuleKind::Guard => (["⤔", "&&>"], "`∗`, or `⤔` (also written `&&>`)"),
        RuleKind::Fact => (["⊢", "|-"], "`∗`, or `⊢` (also written `|-`)"),
        _ => (["⇛", "==>"], "`∗`, or `⇛` (also written `==>`)"),
    };
    parser.eat_any(&arrows).ok_or_else(|| parser.unexpected(expected))?;
    let (right, conclusion) = match kind {
        RuleKind::Fact => (Side::default(), Some(spanned(parser, Parser::expr)?)),
        _ => (side(parser)?, None),
    };
    let proof = if !parser.eat("by") {
        Justification::Solver
    } else if parser.eat("hand") {
        Justification::Hand
    } else if parser.at(";") || parser.at("}") {
        return Err(parser.unexpected("a tactic, or `hand`"));
    } else {
        Justification::Tactic(parser.take_balanced(&[";"]))
    };
    Ok(ProtocolRule { kind, keyword, name, binders, binder_names, left, right, conclusion, proof })
}

fn side(parser: &mut Parser<'_>) -> ParseResult<Side> {
    let mut side = Side::default();
    if parser.eat("True") {
        return Ok(side);
    }
    loop {
        let name =
            parser.eat_ident().ok_or_else(|| parser.unexpected("a field, `stored` or `True`"))?;
        let mut token = Token { name, arguments: Vec::new() };
        while !parser.at("by") && parser.at_argument() {
            token.arguments.push(spanned(parser, Parser::argument)?);
        }
        if token.name.as_str() != "stored" {
            side.tokens.push(token);
        } else if let Some(first) = side.stored.replace(token) {
            let message = "a rule moves at most one stored item each way";
            return Err(ParseError::new(first.name.span, message));
        }
        if parser.eat_any(&["∗", "**"]).is_none() {
            return Ok(side);
        }
    }
}

/// `(x y : A) (z : B) …`
fn typed_variables(parser: &mut Parser<'_>) -> ParseResult<Vec<Typed>> {
    let mut variables = Vec::new();
    while parser.at("(") {
        let opening = parser.expect("(")?;
        let names = super::names(parser)?;
        parser.expect(":")?;
        let ty = spanned(parser, Parser::expr)?;
        parser.expect_closing(")", opening)?;
        variables.extend(names.into_iter().map(|name| Typed { name, ty }));
    }
    if parser.at_ident() {
        return Err(parser.unexpected("a variable with its type, as in `(n : nat)`"));
    }
    Ok(variables)
}

fn spanned<'a, T>(
    parser: &mut Parser<'a>,
    parse: impl FnOnce(&mut Parser<'a>) -> ParseResult<T>,
) -> ParseResult<Span> {
    let start = parser.start();
    parse(parser).map(|_| parser.span_from(start))
}

impl Protocol {
    /// The names by which later proofs use the protocol.
    pub fn declared_names(&self) -> impl Iterator<Item = String> {
        let fields = self.fields.iter().map(|field| &field.name);
        let written = fields.chain(self.rules.iter().map(|rule| &rule.name));
        written.map(Ident::to_string).chain([format!("{}_family", self.name)])
    }

    /// The field of this name, and its position.
    pub fn field(&self, name: &Ident) -> Option<(usize, &Field)> {
        self.fields.iter().enumerate().find(|(_, field)| field.name.as_str() == name.as_str())
    }
}

impl Field {
    /// The variables by which the invariant speaks of the field: its own name, and those of the
    /// values that all its tokens agree on.
    pub fn state_names(&self) -> impl Iterator<Item = &Ident> {
        let has_values = !matches!(self.kind, FieldKind::Multiset | FieldKind::Map);
        let values = self.arguments.iter().filter(move |_| has_values);
        std::iter::once(&self.name).chain(values.map(|argument| &argument.name))
    }
}
