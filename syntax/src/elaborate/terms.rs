//! Reading each form of term against the type that is expected of it.

use std::rc::Rc;
use std::sync::Arc;

use leaf_kernel::{Term, Type, numbers};

use super::binders::sort_of;
use super::draft::{Draft, Elaborator, Form, Hole, Mode};
use super::error::At;
use super::types::DraftType;
use super::{ElabError, ElabResult};
use crate::grow_stack;
use crate::parse::{Argument, Binder, Expr, ExprKind, Ident, Name, Span, keys};
use crate::signature::{EXISTS, FORALL, Head, Meaning};

/// The most nodes in one elaboration. Only nested alternatives in patterns can multiply them.
const MAX_NODES: usize = 5_000_000;

impl Elaborator<'_> {
    /// Reads a term, coerced to the `expected` type if one is given.
    pub fn term(&mut self, expr: &Expr, expected: Option<DraftType>) -> ElabResult<Draft> {
        let expected = expected.unwrap_or_else(|| self.types.unknown());
        self.check(expr, expected)
    }

    pub(super) fn check(&mut self, expr: &Expr, expected: DraftType) -> ElabResult<Draft> {
        self.check_delimited(expr, expected, None)
    }

    /// `delimiter` is the `%key` written directly after the term.
    fn check_delimited(
        &mut self,
        expr: &Expr,
        expected: DraftType,
        delimiter: Option<&Name>,
    ) -> ElabResult<Draft> {
        if self.nodes.len() > MAX_NODES {
            return Err(ElabError::invalid(expr.span, "this term is too large"));
        }
        let draft = grow_stack(|| self.check_form(expr, expected, delimiter))?;
        self.wake()?;
        Ok(draft)
    }

    fn check_form(
        &mut self,
        expr: &Expr,
        expected: DraftType,
        delimiter: Option<&Name>,
    ) -> ElabResult<Draft> {
        let span = expr.span;
        if let Some(draft) = self.pattern_form(expr, expected)? {
            return Ok(draft);
        }
        match expr.kind() {
            ExprKind::Name(_)
            | ExprKind::Explicit(_)
            | ExprKind::App(..)
            | ExprKind::Notation { .. } => self.application(expr, expected, delimiter),
            ExprKind::Hole => Ok(self.hole(Hole::Written, expected, span)),
            ExprKind::NamedHole(name) => self.named_hole(name, expected, span),
            ExprKind::Number(value) => self.numeral(value, expected, delimiter, span),
            ExprKind::String(text) => {
                let literal = self.known(Term::string(&**text), span);
                self.coerce(literal, expected)
            }
            ExprKind::Lambda(binders, body) => self.lambda(binders, body, expected, span),
            ExprKind::Forall(binders, body) | ExprKind::Exists(binders, body) => {
                let is_universal = matches!(expr.kind(), ExprKind::Forall(..));
                let unfolded = self.unfold_quantifier(is_universal, binders, body, span)?;
                self.check_form(&unfolded, expected, delimiter)
            }
            ExprKind::Let(binder, value, body) => self.let_in(binder, value, body, expected, span),
            ExprKind::If(condition, yes, no) => {
                let condition = self.condition(condition)?;
                let parts = [condition, self.check(yes, expected)?, self.check(no, expected)?];
                Ok(self.node(Form::If(parts), expected, span))
            }
            ExprKind::Match(subjects, branches) => {
                self.match_on(subjects, branches, expected, span)
            }
            ExprKind::Record(fields) => self.record(fields, expected, span),
            ExprKind::Ascription(term, ty) => {
                let ty = self.ty(ty)?;
                self.anticipate(ty, expected);
                let draft = self.check(term, ty)?;
                self.coerce(draft, expected)
            }
            ExprKind::Scope(inner, key) if self.signature.has_scope(&key.name) => self
                .in_scope(Some(&key.name), |this| {
                    this.check_delimited(inner, expected, Some(&key.name))
                }),
            ExprKind::Scope(_, key) => Err(ElabError::invalid(
                key.span,
                format!("unknown scope `%{key}`; the usual ones are %nat, %Z, %I, %E and %V"),
            )),
            ExprKind::Or(_) | ExprKind::As(..) => {
                Err(ElabError::invalid(span, "`|` and `as` can only be used in a pattern"))
            }
            ExprKind::Tactic(..) => Err(ElabError::invalid(
                span,
                "`ltac:(..)` can prove the premise of a lemma, but cannot make a term",
            )),
        }
    }

    /// Runs `read` with `key` as the nearest scope.
    pub(super) fn in_scope<T>(
        &mut self,
        key: Option<&Name>,
        read: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let Some(key) = key.filter(|key| self.place.scopes.first() != Some(key)) else {
            return read(self);
        };
        // `%type` goes back to mathematics, where numerals may still be integers.
        let is_mathematics = matches!(&**key, "type" | "stdpp");
        let stays = |other: &&Name| {
            *other != key && !(is_mathematics && matches!(&***other, "I" | "E" | "V"))
        };
        let outer = self.place.scopes.iter().filter(stays);
        let scopes: Rc<[Name]> = [key].into_iter().chain(outer).cloned().collect();
        let saved = std::mem::replace(&mut self.place.scopes, scopes);
        let result = read(self);
        self.place.scopes = saved;
        result
    }

    fn named_hole(&mut self, name: &Name, expected: DraftType, span: Span) -> ElabResult<Draft> {
        if self.mode != Mode::Metas {
            return Err(ElabError::invalid(
                span,
                format!("`?{name}` can only be used in a tactic"),
            ));
        }
        let known = self.named_holes.iter().find(|hole| hole.0 == *name).map(|hole| hole.1);
        let hole = known.unwrap_or_else(|| {
            let form = Form::Hole { kind: Hole::Named(name.clone()), innermost: None };
            let hole = self.node(form, expected, span);
            self.named_holes.push((name.clone(), hole));
            hole
        });
        let mention = self.node(Form::Same(hole), self.type_of(hole), span);
        self.coerce(mention, expected)
    }

    fn lambda(
        &mut self,
        binders: &[Binder],
        body: &Expr,
        expected: DraftType,
        span: Span,
    ) -> ElabResult<Draft> {
        let mark = self.mark();
        let (mut rest, mut bound) = (expected, Vec::new());
        // After a misfit the function is read by itself, so that the error can show its type.
        for binder in binders {
            let written = self.binder_type(binder)?;
            rest = match self.types.as_function(rest) {
                Some((from, to)) if self.types.unify(from, written) => to,
                _ => self.types.unknown(),
            };
            bound.push(self.bind(binder.name.as_ref(), written, binder.span));
        }
        let mut draft = self.check(body, rest)?;
        self.restore(mark);
        for variable in bound.into_iter().rev() {
            let ty = self.types.function(self.variables[variable.0].ty, self.type_of(draft));
            draft = self.node(Form::Lambda(variable, draft), ty, span);
        }
        self.coerce(draft, expected)
    }

    /// Rewrites a quantifier one step towards the notations `∀ x, P`, `∃ x, P` and `P → Q`.
    fn unfold_quantifier(
        &self,
        is_universal: bool,
        binders: &[Binder],
        body: &Expr,
        span: Span,
    ) -> ElabResult<Expr> {
        let [binder] = binders else {
            let form = if is_universal { ExprKind::Forall } else { ExprKind::Exists };
            let nest = |body, binder: &Binder| Expr::new(form(vec![binder.clone()], body), span);
            return Ok(binders.iter().rfold(body.clone(), nest));
        };
        let name = binder.name.as_ref().map_or(Expr::new(ExprKind::Hole, binder.span), Expr::name);
        let (key, first) = match &binder.ty {
            Some(ty) if sort_of(ty).is_some() => {
                let message = "a type can only be quantified at the very start of a statement; \
                               make it a parameter, as in `Lemma name {A : Type}`";
                return Err(ElabError::invalid(binder.span, message));
            }
            Some(ty) if self.is_premise(ty) => {
                (if is_universal { keys::ARROW } else { "_ ∧ _" }, ty.clone())
            }
            ty => {
                let annotate = |ty| Expr::new(ExprKind::Ascription(name.clone(), ty), binder.span);
                (
                    if is_universal { FORALL } else { EXISTS },
                    ty.clone().map_or(name.clone(), annotate),
                )
            }
        };
        Ok(Expr::notation(key, vec![first, body.clone()], span))
    }

    /// The test of an `if`: a `Prop`, or a value of any other type with two constructors.
    fn condition(&mut self, expr: &Expr) -> ElabResult<Draft> {
        let prop = self.known_type(Type::prop());
        let gives_prop = |meaning: &Arc<Meaning>| meaning.term.ty().split_fun().1 == Type::prop();
        if matches!(expr.kind(), ExprKind::Notation { key, .. }
            if self.signature.meanings(key).iter().any(gives_prop))
        {
            return self.check(expr, prop);
        }
        let ty = self.types.provisional();
        let draft = self.check(expr, ty)?;
        // The two constructors of `Z` tell signs apart, which nobody means by `if x`.
        let is_integer = self.types.head(ty) == Head::of(numbers().int);
        match self.cases_of(ty) {
            Some(cases) if cases.constructors.len() == 2 && !is_integer => Ok(draft),
            _ => self.coerce(draft, prop),
        }
    }

    fn let_in(
        &mut self,
        binder: &Binder,
        value: &Expr,
        body: &Expr,
        expected: DraftType,
        span: Span,
    ) -> ElabResult<Draft> {
        let ty = self.binder_type(binder)?;
        let value = self.check(value, ty)?;
        let mark = self.mark();
        let variable = self.bind(binder.name.as_ref(), ty, binder.span);
        let body = self.check(body, expected)?;
        self.restore(mark);
        let function_type = self.types.function(ty, expected);
        let function = self.node(Form::Lambda(variable, body), function_type, span);
        Ok(self.node(Form::Let(value, function), expected, span))
    }

    fn record(
        &mut self,
        fields: &[(Ident, Expr)],
        expected: DraftType,
        span: Span,
    ) -> ElabResult<Draft> {
        let Some((first, _)) = fields.first() else {
            return Err(ElabError::invalid(span, "a record needs at least one field"));
        };
        let record = self.signature.record_with_field(&first.name).ok_or_else(|| {
            ElabError::invalid(first.span, format!("`{first}` is not a field of any record"))
        })?;
        for (index, (field, _)) in fields.iter().enumerate() {
            let problem = if !record.fields.contains(&field.name) {
                format!("`{field}` is not a field of the record that has `{first}`")
            } else if fields[..index].iter().any(|earlier| earlier.0.name == field.name) {
                format!("the field `{field}` is given twice")
            } else {
                continue;
            };
            return Err(ElabError::invalid(field.span, problem));
        }
        let mut arguments = Vec::new();
        for name in &record.fields {
            let value = match fields.iter().find(|field| field.0.name == *name) {
                Some((_, value)) => value.clone(),
                None if self.pattern.is_some() => Expr::new(ExprKind::Hole, span),
                None => {
                    return Err(ElabError::invalid(span, format!("the field `{name}` is missing")));
                }
            };
            arguments.push(Argument { name: None, value });
        }
        let constructor = Arc::new(Meaning::constant(record.constructor).at_span(span)?);
        self.apply_meaning(&constructor, &arguments, expected, span)
    }
}
