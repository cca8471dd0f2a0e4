//! The forms that start a term: atoms, brackets, binding forms, `match` and `if`.

use super::expr::Leveled;
use super::grammar::Node;
use super::{
    Binder, Branch, Expr, ExprKind, Ident, ParseError, ParseResult, Parser, TokenKind, keys, level,
};

/// The level of a branch's pattern, so that `->` written for `=>` is reported where it stands.
const BELOW_ARROW: u16 = 98;

const LOCAL_FIX: &str = "a local `fix` is not supported; define the function with `Fixpoint`";

impl<'a> Parser<'a> {
    /// Parses the form that the next token starts, without anything that extends it.
    pub(super) fn first(&mut self, limit: u16) -> ParseResult<Leveled> {
        let token = self.peek();
        let opening = token.span;
        let (kind, level) = match (token.kind, token.text) {
            (_, "fix" | "let") if self.at_local_fix() => return Err(self.error(LOCAL_FIX)),
            (TokenKind::Ident, _) => (ExprKind::Name(self.ident()?.name), level::ATOM),
            (TokenKind::Number, _) => (ExprKind::Number(self.big_number()?), level::ATOM),
            (TokenKind::String, _) => (ExprKind::String(self.string()?.value.into()), level::ATOM),
            (_, "(") if !self.at("(*") => return self.parenthesised(),
            (_, "[") => return self.list(limit),
            (_, "{[" | "{[+") => return self.set_or_map(),
            (_, "{{{") => return self.triple(None, opening.start),
            (_, "λ:" | "fun:" | "rec:") => return self.program_function(),
            (_, keys::ANONYMOUS) => return Ok((self.slot(level::ATOM)?, level::ATOM)),
            (_, "_") => (self.expect("_").map(|_| ExprKind::Hole)?, level::ATOM),
            (_, "?") if self.touches_word("?") => {
                self.bump();
                (ExprKind::NamedHole(self.ident()?.name), level::ATOM)
            }
            (_, "@") => {
                self.bump();
                (ExprKind::Explicit(self.ident()?.name), level::APPLICATION)
            }
            (_, "λ" | "fun" | "\\lam" | "\\lambda") => self.binding_form(ExprKind::Lambda)?,
            (_, "∀" | "forall" | "\\forall") => self.binding_form(ExprKind::Forall)?,
            (_, "∃" | "exists" | "\\exists") => self.binding_form(ExprKind::Exists)?,
            (_, "let") => (self.let_form()?, level::TOP),
            (_, "if") => (self.if_form()?, level::TOP),
            (_, "match") => (self.match_form()?, level::ATOM),
            (_, "{|") => (self.record()?, level::ATOM),
            (_, "ltac:") => (self.embedded_tactic()?, level::ATOM),
            (_, text) => {
                let entry = self.grammar.prefix(text).filter(|_| !self.at("(*"));
                let entry = entry.ok_or_else(|| self.unexpected("a term"))?;
                self.bump();
                return self.notation(&entry.next, Vec::new(), opening.start, opening);
            }
        };
        Ok((Expr::new(kind, self.span_from(opening.start)), level))
    }

    /// Parses a term in which parentheses may hold `p | q`, and in which `as x` names a part.
    pub(super) fn pattern_at(&mut self, limit: u16) -> ParseResult<Expr> {
        let outside = std::mem::replace(&mut self.in_pattern, true);
        let pattern = self.expr_at(limit);
        self.in_pattern = outside;
        pattern
    }

    fn at_local_fix(&self) -> bool {
        self.lookahead(|ahead| {
            ahead.eat("let");
            ahead.eat("fix") && ahead.at_ident()
        })
    }

    /// Parses what stands between brackets and commas.
    fn component(&mut self) -> ParseResult<Expr> {
        if !self.in_pattern {
            return self.expr();
        }
        let start = self.start();
        let alternatives = self.separated("|", |parser| parser.pattern_at(level::TOP))?;
        Ok(match <[Expr; 1]>::try_from(alternatives) {
            Ok([only]) => only,
            Err(alternatives) => Expr::new(ExprKind::Or(alternatives), self.span_from(start)),
        })
    }

    /// The declared notations that start like a built-in form, with `bracket`.
    fn declared_after(&self, bracket: &str) -> Option<&'a Node> {
        self.grammar.prefix(bracket).map(|entry| &*entry.next)
    }

    /// `node`, if the next token leads on from it.
    fn if_continued(&self, node: Option<&'a Node>) -> Option<&'a Node> {
        node.filter(|node| node.after_token(self.peek().text).is_some())
    }

    fn parenthesised(&mut self) -> ParseResult<Leveled> {
        let opening = self.bump().span;
        let start = opening.start;
        if self.eat(")") {
            return Ok((Expr::notation(keys::UNIT, vec![], self.span_from(start)), level::ATOM));
        }
        let declared = self.declared_after("(");
        if let Some(node) = self.if_continued(declared).filter(|_| !self.at_expr()) {
            return self.notation(node, Vec::new(), start, opening);
        }
        let mut whole = self.component()?;
        let declared = self.if_continued(declared.and_then(Node::after_slot));
        if let Some(node) = declared.filter(|_| !self.at(",") && !self.at(")")) {
            return self.notation(node, vec![whole], start, opening);
        }
        while self.eat(",") {
            self.deepen()?;
            let pair = vec![whole, self.component()?];
            whole = Expr::notation(keys::PAIR, pair, self.span_from(start));
        }
        self.expect_closing(")", opening)?;
        whole.span = self.span_from(start);
        Ok((whole, level::ATOM))
    }

    fn list(&mut self, limit: u16) -> ParseResult<Leveled> {
        let opening = self.bump().span;
        let start = opening.start;
        let mut elements = Vec::new();
        let mut declared = self.declared_after("[");
        if !self.at("]") {
            if let Some(node) = self.if_continued(declared) {
                return self.notation(node, elements, start, opening);
            }
            elements.push(self.component()?);
            declared = declared.and_then(Node::after_slot);
            if let Some(node) =
                self.if_continued(declared).filter(|_| !self.at(";") && !self.at("]"))
            {
                return self.notation(node, elements, start, opening);
            }
            while self.eat(";") {
                self.deepen()?;
                elements.push(self.component()?);
            }
        }
        let closing = self.expect_closing("]", opening)?;
        // `[X] {P} e {Q}`. An argument `[x]` before a postcondition is still a list.
        if let [shared] = elements.as_slice()
            && limit >= level::TRIPLE
        {
            if self.peek().text == "{{{" {
                return self.triple(Some(shared.clone()), start);
            }
            if let Some(node) = self.if_continued(declared.and_then(|node| node.after_token("]"))) {
                return self.notation(node, elements, start, opening);
            }
        }
        let nil = Expr::notation(keys::NIL, Vec::new(), closing);
        let mut whole = elements.into_iter().rfold(nil, |tail, head| {
            let span = head.span.to(closing);
            Expr::notation(keys::CONS, vec![head, tail], span)
        });
        whole.span = self.span_from(start);
        Ok((whole, level::ATOM))
    }

    /// Parses `{[ a; b ]}`, `{[ k := a; l := b ]}` or `{[+ a; b +]}`.
    fn set_or_map(&mut self) -> ParseResult<Leveled> {
        let bracket = self.bump();
        let (start, opening) = (bracket.span.start, bracket.span);
        let first = self.expr()?;
        let declared = self.declared_after(bracket.text).and_then(Node::after_slot);
        if let Some(node) = self.if_continued(declared) {
            return self.notation(node, vec![first], start, opening);
        }
        let (mut whole, closing) = match bracket.text {
            "{[+" => {
                (self.set_elements(first, keys::MULTISET_SINGLETON, keys::DISJOINT_UNION)?, "+]}")
            }
            _ if self.at(":=") => (self.map_entries(first)?, "]}"),
            _ => (self.set_elements(first, keys::SINGLETON, keys::UNION)?, "]}"),
        };
        self.expect_closing(closing, opening)?;
        whole.span = self.span_from(start);
        Ok((whole, level::ATOM))
    }

    fn set_elements(&mut self, first: Expr, singleton: &str, union: &str) -> ParseResult<Expr> {
        let start = first.span.start;
        let mut whole = Expr::notation(singleton, vec![first], self.span_from(start));
        while self.eat(";") {
            self.deepen()?;
            let element = self.expr()?;
            let span = element.span;
            let parts = vec![whole, Expr::notation(singleton, vec![element], span)];
            whole = Expr::notation(union, parts, self.span_from(start));
        }
        Ok(whole)
    }

    fn map_entries(&mut self, mut key: Expr) -> ParseResult<Expr> {
        let mut inserts = Vec::new();
        loop {
            self.deepen()?;
            self.expect(":=")?;
            let value = self.expr()?;
            let span = key.span.to(value.span);
            if !self.eat(";") {
                let last = Expr::notation(keys::MAP_SINGLETON, vec![key, value], span);
                return Ok(inserts
                    .into_iter()
                    .rfold(last, |map, insert: Expr| insert.apply([map])));
            }
            inserts.push(Expr::notation(keys::INSERT, vec![key, value], span));
            key = self.expr()?;
        }
    }

    fn binding_form(
        &mut self,
        form: fn(Vec<Binder>, Expr) -> ExprKind,
    ) -> ParseResult<(ExprKind, u16)> {
        let separator = if self.bump().text == "fun" { "=>" } else { "," };
        let mut binders = self.open_binders()?;
        if !self.eat(separator) {
            return Err(self.unexpected(&format!("`{separator}` after the bound variables")));
        }
        let body = Binder::destructure(&mut binders, self.expr()?);
        Ok((form(binders, body), level::TOP))
    }

    fn let_form(&mut self) -> ParseResult<ExprKind> {
        let keyword = self.bump().span;
        if self.eat("'") || self.at("(") {
            let patterns = vec![self.pattern_at(level::TOP)?];
            self.expect(":=")?;
            let subject = self.expr()?;
            self.expect_closing("in", keyword)?;
            let branch = Branch { patterns, body: self.expr()? };
            return Ok(ExprKind::Match(vec![subject], vec![branch]));
        }
        if self.at_string() {
            return Err(ParseError::new(keyword, "a program binds its variables with `let:`"));
        }
        let (name, span) = self.binder_name().ok_or_else(|| self.unexpected("a name"))?;
        let parameters = self.binders()?;
        let ty = self.type_annotation()?;
        self.expect(":=")?;
        let value = self.expr()?;
        let (ty, value) = match parameters.is_empty() {
            true => (ty, value),
            false => (None, function(parameters, ty, value)),
        };
        self.expect_closing("in", keyword)?;
        Ok(ExprKind::Let(Binder::explicit(name, ty, span), value, self.expr()?))
    }

    fn if_form(&mut self) -> ParseResult<ExprKind> {
        let keyword = self.bump().span;
        let condition = self.expr()?;
        let pattern = self.eat("is").then(|| self.pattern_at(level::TOP)).transpose()?;
        self.expect_closing("then", keyword)?;
        let yes = self.expr()?;
        self.expect_closing("else", keyword)?;
        let no = self.expr()?;
        let Some(pattern) = pattern else { return Ok(ExprKind::If(condition, yes, no)) };
        let rows = [(pattern, yes), (Expr::new(ExprKind::Hole, no.span), no)];
        let branches = rows.map(|(pattern, body)| Branch { patterns: vec![pattern], body });
        Ok(ExprKind::Match(vec![condition], branches.into()))
    }

    fn match_form(&mut self) -> ParseResult<ExprKind> {
        let keyword = self.bump().span;
        let subjects = self.separated(",", Parser::expr)?;
        let result = self.eat("return").then(|| self.expr()).transpose()?;
        self.expect("with")?;
        let mut branches = Vec::new();
        if self.eat("|") || !self.at("end") {
            self.separated("|", |parser| parser.branch(subjects.len(), &mut branches))?;
        }
        self.expect_closing("end", keyword)?;
        let form = ExprKind::Match(subjects, branches);
        Ok(match result {
            Some(ty) => ExprKind::Ascription(Expr::new(form, self.span_from(keyword.start)), ty),
            None => form,
        })
    }

    fn branch(&mut self, subjects: usize, branches: &mut Vec<Branch>) -> ParseResult<()> {
        let rows = self.separated("|", |parser| {
            let start = parser.start();
            let row = parser.separated(",", |parser| parser.pattern_at(BELOW_ARROW))?;
            if row.len() != subjects {
                let plural = if subjects == 1 { "" } else { "s" };
                let message = format!(
                    "expected {subjects} pattern{plural}, one for each term matched on, found {}",
                    row.len()
                );
                return Err(ParseError::new(parser.span_from(start), message));
            }
            Ok(row)
        })?;
        self.expect("=>")?;
        let body = self.expr()?;
        branches.extend(rows.into_iter().map(|patterns| Branch { patterns, body: body.clone() }));
        Ok(())
    }

    fn record(&mut self) -> ParseResult<ExprKind> {
        let opening = self.bump().span;
        let mut fields: Vec<(Ident, Expr)> = Vec::new();
        while self.at_ident() {
            let (field, parameters) = (self.ident()?, self.binders()?);
            self.expect(":=")?;
            fields.push((field, function(parameters, None, self.expr()?)));
            if !self.eat(";") {
                break;
            }
        }
        self.expect_closing("|}", opening)?;
        Ok(ExprKind::Record(fields))
    }

    fn embedded_tactic(&mut self) -> ParseResult<ExprKind> {
        self.bump();
        let opening = self.expect("(")?;
        let inside = self.take_balanced(&[]);
        self.expect_closing(")", opening)?;
        Ok(ExprKind::Tactic(self.text(inside).into(), inside))
    }
}

/// `λ parameters, (body : result)`.
fn function(mut parameters: Vec<Binder>, result: Option<Expr>, mut body: Expr) -> Expr {
    let span = parameters.first().map_or(body.span, |first| first.span.to(body.span));
    if let Some(result) = result {
        body = Expr::new(ExprKind::Ascription(body, result), span);
    }
    if parameters.is_empty() {
        return body;
    }
    let body = Binder::destructure(&mut parameters, body);
    Expr::new(ExprKind::Lambda(parameters, body), span)
}
