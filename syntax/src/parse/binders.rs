//! Bound variables: `x`, `(x y : T)`, `{A : Type}`, `` `{!C x} `` and `'(a, b)`.

use super::{Binder, BinderKind, Expr, Ident, ParseResult, Parser, Span, level};

impl Parser<'_> {
    /// Parses any number of binders, as after the name of a definition or a lemma.
    pub fn binders(&mut self) -> ParseResult<Vec<Binder>> {
        let mut binders = Vec::new();
        loop {
            let opening = self.span();
            if let Some((name, span)) = self.binder_name() {
                binders.push(Binder::explicit(name, None, span));
            } else if self.eat("(") {
                self.binder_group(BinderKind::Explicit, &mut binders)?;
                self.expect_closing(")", opening)?;
            } else if self.at_implicit_binder() && self.eat("{") {
                self.binder_group(BinderKind::Implicit, &mut binders)?;
                self.expect_closing("}", opening)?;
            } else if let Some(bracket) = self.eat_any(&["`{", "`("]) {
                binders.extend(self.separated(",", Parser::class_binder)?);
                self.expect_closing(if bracket == "`{" { "}" } else { ")" }, opening)?;
            } else if self.eat("'") {
                let pattern = self.pattern_at(level::SUFFIX)?;
                let span = self.span_from(opening.start);
                let name = Ident::new(format!("pattern%{}", binders.len()), span);
                let binder = Binder::explicit(Some(name), None, span);
                binders.push(Binder { pattern: Some(pattern), ..binder });
            } else {
                return Ok(binders);
            }
        }
    }

    /// Parses one or more binders, as after `∀`: also `x y : T` without parentheses.
    pub fn open_binders(&mut self) -> ParseResult<Vec<Binder>> {
        let mut binders = self.binders()?;
        if binders.is_empty() {
            return Err(self.unexpected("a variable to bind"));
        }
        if binders.iter().all(|binder| binder.ty.is_none()) && self.eat(":") {
            let ty = self.expr()?;
            binders.iter_mut().for_each(|binder| binder.ty = Some(ty.clone()));
        }
        Ok(binders)
    }

    /// Parses `: type`, if a colon comes next.
    pub fn type_annotation(&mut self) -> ParseResult<Option<Expr>> {
        self.eat(":").then(|| self.expr()).transpose()
    }

    /// Takes a name, or `_`.
    pub(super) fn binder_name(&mut self) -> Option<(Option<Ident>, Span)> {
        let span = self.span();
        if self.eat("_") {
            return Some((None, span));
        }
        let is_plain = self.peek_word().is_some_and(|word| !word.contains('.'));
        is_plain.then(|| self.eat_ident())?.map(|name| (Some(name), span))
    }

    /// A brace also starts the `{struct n}` of a recursive definition.
    fn at_implicit_binder(&self) -> bool {
        self.at("{") && !self.at_sequence(&["{", "struct"])
    }

    fn binder_group(&mut self, kind: BinderKind, binders: &mut Vec<Binder>) -> ParseResult<()> {
        let names: Vec<_> = std::iter::from_fn(|| self.binder_name()).collect();
        if names.is_empty() {
            return Err(self.unexpected("a variable to bind"));
        }
        if kind == BinderKind::Explicit && self.at(",") {
            return Err(self.error("a pattern that binds needs a quote in front, as in `'(a, b)`"));
        }
        if kind == BinderKind::Explicit && !self.at(":") {
            return Err(self.unexpected("`:` and a type"));
        }
        let ty = self.type_annotation()?;
        let bind = |(name, span)| Binder { kind, ..Binder::explicit(name, ty.clone(), span) };
        binders.extend(names.into_iter().map(bind));
        Ok(())
    }

    fn class_binder(&mut self) -> ParseResult<Binder> {
        let start = self.start();
        let name = self.attempt(|parser| {
            let name = parser.ident()?;
            parser.expect(":").map(|_| name)
        });
        self.eat("!");
        let class = self.expr()?;
        let binder = Binder::explicit(name, Some(class), self.span_from(start));
        Ok(Binder { kind: BinderKind::Class, ..binder })
    }
}
