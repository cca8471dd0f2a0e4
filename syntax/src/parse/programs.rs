//! The forms about programs that take any number of binders: `λ:`, `rec:` and Texan triples.

use super::expr::Leveled;
use super::{Binder, Expr, ExprKind, Ident, ParseResult, Parser, keys, level};

/// The name of a triple's postcondition. No script can write it, so it captures nothing.
const POSTCONDITION: &str = "Φ%post";

impl Parser<'_> {
    /// Parses `λ: x y, e` or `rec: f x y := e`.
    pub(super) fn program_function(&mut self) -> ParseResult<Leveled> {
        let keyword = self.bump();
        let is_recursive = keyword.text == "rec:";
        let mut outer = vec![self.program_binder()?];
        if is_recursive {
            outer.push(self.program_binder()?);
        }
        let mut inner = Vec::new();
        while self.at_program_binder() {
            self.deepen()?;
            inner.push(self.program_binder()?);
        }
        self.expect(if is_recursive { ":=" } else { "," })?;
        outer.push(inner.into_iter().rfold(self.expr()?, |body, binder| {
            let span = binder.span.to(body.span);
            Expr::notation(keys::PROGRAM_LAMBDA, vec![binder, body], span)
        }));
        let key = if is_recursive { keys::PROGRAM_REC } else { keys::PROGRAM_LAMBDA };
        Ok((Expr::notation(key, outer, self.span_from(keyword.span.start)), level::TOP))
    }

    fn at_program_binder(&self) -> bool {
        self.at_argument() || self.at(keys::ANONYMOUS)
    }

    fn program_binder(&mut self) -> ParseResult<Expr> {
        match self.at_program_binder() {
            true => self.slot(level::SUFFIX),
            false => Err(self.unexpected("a program variable such as `\"x\"`, or `<>`")),
        }
    }

    /// Parses `{{{ P }}} e @ E {{{ x y, RET v; Q }}}`, which `[shared]` may have come before.
    pub(super) fn triple(&mut self, shared: Option<Expr>, start: usize) -> ParseResult<Leveled> {
        let is_shared = shared.is_some();
        let mut args = Vec::from_iter(shared);
        let opening = self.bump().span;
        args.push(self.expr()?);
        self.expect_closing("}}}", opening)?;
        args.push(self.expr()?);
        let mut parameters = 0;
        for separator in ["@", ";"] {
            if !self.eat(separator) {
                break;
            }
            args.push(self.expr()?);
            parameters += 1;
        }
        args.push(self.continuation()?);
        let key = keys::TRIPLES[usize::from(is_shared)][parameters];
        Ok((Expr::notation(key, args, self.span_from(start)), level::TRIPLE))
    }

    /// Parses `{{{ x y, RET v; Q }}}` as `λ Φ, ∀ x y, Q -∗ Φ v%V`.
    fn continuation(&mut self) -> ParseResult<Expr> {
        let opening =
            self.expect("{{{").map_err(|_| self.unexpected("`{{{` and the postcondition"))?;
        let mut binders = Vec::new();
        if !self.eat("RET") {
            let expected = "`RET`, as in `{{{ x, RET v; Q }}}`";
            let missing_return = self.unexpected(expected);
            let is_typed = self.at("(") || self.at("'");
            let explain = |error| if is_typed { error } else { missing_return.clone() };
            binders = self.open_binders().map_err(explain)?;
            self.expect(",").map_err(explain)?;
            self.expect("RET").map_err(|_| self.unexpected(expected))?;
        }
        let value = self.expr()?;
        self.expect(";")?;
        let postcondition = self.expr()?;
        self.expect_closing("}}}", opening)?;

        let (span, at_value) = (self.span_from(opening.start), value.span);
        let name = Ident::new(POSTCONDITION, at_value);
        let value = Expr::new(ExprKind::Scope(value, Ident::new("V", at_value)), at_value);
        let wand = vec![postcondition, Expr::name(&name).apply([value])];
        let mut body = Binder::destructure(&mut binders, Expr::notation(keys::WAND, wand, span));
        if !binders.is_empty() {
            body = Expr::new(ExprKind::Forall(binders, body), span);
        }
        Ok(Expr::new(ExprKind::Lambda(vec![Binder::explicit(Some(name), None, span)], body), span))
    }
}
