//! Reading the branches of a `match`.
//!
//! A pattern is read as a term in which new names are variables. So every notation, abbreviation
//! and coercion that makes constructors can also take them apart.

use std::sync::Arc;

use leaf_kernel::Type;

use super::draft::{Draft, Elaborator, Form, VariableId};
use super::error::At;
use super::types::DraftType;
use super::{ElabError, ElabResult};
use crate::grow_stack;
use crate::parse::{Argument, Branch, Expr, ExprKind, Ident, Span, keys};
use crate::signature::{Cases, Head, Meaning};

/// The most patterns without `|` that one branch may stand for.
const MAX_ALTERNATIVES: usize = 1_000;

/// A branch, or one of the alternatives that it stands for.
pub(super) struct Row {
    /// Which branch this is an alternative of.
    pub branch: usize,
    pub span: Span,
    pub patterns: Vec<Draft>,
    pub variables: PatternVariables,
    pub body: Draft,
}

#[derive(Default)]
pub(super) struct PatternVariables {
    /// Those that match anything, `_` included.
    pub wildcards: Vec<VariableId>,
    /// The `x` and the `p` of each `p as x`.
    pub aliases: Vec<(VariableId, Draft)>,
}

impl<'a> Elaborator<'a> {
    pub(super) fn match_on(
        &mut self,
        subjects: &[Expr],
        branches: &[Branch],
        expected: DraftType,
        span: Span,
    ) -> ElabResult<Draft> {
        let subjects = subjects.iter().map(|subject| self.term(subject, None));
        let subjects = subjects.collect::<ElabResult<Vec<_>>>()?;
        let mut rows = Vec::new();
        for (branch, Branch { patterns, body }) in branches.iter().enumerate() {
            let span = patterns.iter().map(|pattern| pattern.span).reduce(Span::to).unwrap_or(span);
            for alternative in combinations(patterns)? {
                let mark = self.mark();
                self.pattern = Some(PatternVariables::default());
                let patterns = (alternative.iter().zip(&subjects))
                    .map(|(pattern, &subject)| self.check(pattern, self.type_of(subject)))
                    .collect::<ElabResult<_>>();
                let variables = self.pattern.take().unwrap_or_default();
                let (patterns, body) = (patterns?, self.check(body, expected)?);
                self.restore(mark);
                rows.push(Row { branch, span, patterns, variables, body });
            }
        }
        Ok(self.node(Form::Match(subjects, rows.into()), expected, span))
    }

    /// Inside a pattern, reads the forms that bind a variable.
    pub(super) fn pattern_form(&mut self, expr: &Expr, ty: DraftType) -> ElabResult<Option<Draft>> {
        if self.pattern.is_none() {
            return Ok(None);
        }
        let name = match expr.kind() {
            ExprKind::Hole => None,
            ExprKind::Name(name)
                if !self
                    .signature
                    .meanings(name)
                    .iter()
                    .any(|meaning| self.constructs(meaning)) =>
            {
                Some(Ident::new(name.clone(), expr.span))
            }
            ExprKind::As(inner, name) => {
                let draft = self.check(inner, ty)?;
                let alias = self.pattern_variable(Some(name), ty, name.span)?;
                self.pattern.get_or_insert_default().aliases.push((alias, draft));
                return Ok(Some(draft));
            }
            ExprKind::Lambda(..) | ExprKind::Let(..) | ExprKind::If(..) | ExprKind::Match(..) => {
                return Err(not_a_pattern(expr.span));
            }
            _ => return self.conventional_pattern(expr, ty),
        };
        let variable = self.pattern_variable(name.as_ref(), ty, expr.span)?;
        self.pattern.get_or_insert_default().wildcards.push(variable);
        Ok(Some(self.mention(variable, expr.span)))
    }

    /// The patterns that Coq reads by the shape of a type: `left _` and `right _` for a decision,
    /// and a tuple for the fields of a record.
    fn conventional_pattern(&mut self, expr: &Expr, ty: DraftType) -> ElabResult<Option<Draft>> {
        let Some(cases) = self.cases_of(ty) else { return Ok(None) };
        let (constructor, fields) = match (expr.kind(), &cases.constructors[..]) {
            (ExprKind::App(head, proof), &[yes, no])
                if proof.len() == 1 && yes.ty() == Type::prop() =>
            {
                match head.as_name().map(|name| &**name) {
                    Some("left") => (yes, Vec::new()),
                    Some("right") => (no, Vec::new()),
                    _ => return Ok(None),
                }
            }
            (ExprKind::Notation { key, .. }, &[only])
                if **key == *keys::PAIR
                    && self
                        .signature
                        .meanings(key)
                        .iter()
                        .all(|pair| pair.head() != Some(only)) =>
            {
                (only, components(expr, only.ty().split_fun().0.len()))
            }
            _ => return Ok(None),
        };
        let meaning = Arc::new(Meaning::constant(constructor).at_span(expr.span)?);
        self.apply_meaning(&meaning, &fields, ty, expr.span).map(Some)
    }

    /// The constructors of a type, if it is known to be a datatype.
    pub(super) fn cases_of(&self, ty: DraftType) -> Option<&'a Cases> {
        let Head::Con(con) = self.types.head(ty)? else { return None };
        self.signature.datatype(con)
    }

    fn constructs(&self, meaning: &Meaning) -> bool {
        meaning.term.as_literal().is_some()
            || meaning.head().is_some_and(|head| self.signature.constructor_of(head).is_some())
    }

    fn pattern_variable(
        &mut self,
        name: Option<&Ident>,
        ty: DraftType,
        span: Span,
    ) -> ElabResult<VariableId> {
        if let (Some(name), Some(PatternVariables { wildcards, aliases })) = (name, &self.pattern) {
            let mut bound = wildcards.iter().chain(aliases.iter().map(|alias| &alias.0));
            if bound.any(|id| self.variables[id.0].name.as_ref() == Some(&name.name)) {
                return Err(ElabError::invalid(
                    span,
                    format!("`{name}` is bound twice in this pattern"),
                ));
            }
        }
        Ok(self.bind(name, ty, span))
    }
}

/// A tuple cut into at most `count` components, from the right.
fn components(mut tuple: &Expr, count: usize) -> Vec<Argument> {
    let mut parts = Vec::new();
    while let ExprKind::Notation { key, args } = tuple.kind()
        && let [first, last] = &args[..]
        && **key == *keys::PAIR
        && parts.len() + 1 < count
    {
        parts.push(last);
        tuple = first;
    }
    parts.push(tuple);
    parts.into_iter().rev().map(|part| Argument { name: None, value: part.clone() }).collect()
}

pub(super) fn not_a_pattern(span: Span) -> ElabError {
    ElabError::invalid(span, "a pattern can only be made of constructors, literals and variables")
}

/// Every way to choose one alternative in each of `patterns`.
fn combinations(patterns: &[Expr]) -> ElabResult<Vec<Vec<Expr>>> {
    let mut rows = vec![Vec::new()];
    for pattern in patterns {
        let choices = grow_stack(|| alternatives(pattern))?;
        if rows.len() * choices.len() > MAX_ALTERNATIVES {
            let message = format!("a branch may have at most {MAX_ALTERNATIVES} alternatives");
            return Err(ElabError::invalid(pattern.span, message));
        }
        let extend = |row: &Vec<Expr>, choice: &Expr| [row, std::slice::from_ref(choice)].concat();
        rows =
            rows.iter().flat_map(|row| choices.iter().map(|choice| extend(row, choice))).collect();
    }
    Ok(rows)
}

/// The patterns without `|` that `pattern` stands for.
fn alternatives(pattern: &Expr) -> ElabResult<Vec<Expr>> {
    let around = |parts: &[Expr], rebuild: &dyn Fn(Vec<Expr>) -> ExprKind| {
        let rows = combinations(parts)?.into_iter();
        Ok(rows.map(|parts| Expr::new(rebuild(parts), pattern.span)).collect())
    };
    let inside = |inner: &Expr, rebuild: &dyn Fn(Expr) -> ExprKind| {
        let choices = grow_stack(|| alternatives(inner))?.into_iter();
        Ok(choices.map(|inner| Expr::new(rebuild(inner), pattern.span)).collect())
    };
    match pattern.kind() {
        ExprKind::Or(choices) => {
            let each = choices.iter().map(|choice| grow_stack(|| alternatives(choice)));
            Ok(each.collect::<ElabResult<Vec<_>>>()?.concat())
        }
        ExprKind::App(head, arguments) => {
            let values: Vec<_> = arguments.iter().map(|argument| argument.value.clone()).collect();
            around(&values, &|values| {
                let names = arguments.iter().map(|argument| argument.name.clone());
                let arguments = names.zip(values).map(|(name, value)| Argument { name, value });
                ExprKind::App(head.clone(), arguments.collect())
            })
        }
        ExprKind::Notation { key, args } => {
            around(args, &|args| ExprKind::Notation { key: key.clone(), args })
        }
        ExprKind::As(inner, name) => inside(inner, &|inner| ExprKind::As(inner, name.clone())),
        ExprKind::Scope(inner, key) => inside(inner, &|inner| ExprKind::Scope(inner, key.clone())),
        ExprKind::Ascription(inner, ty) => {
            inside(inner, &|inner| ExprKind::Ascription(inner, ty.clone()))
        }
        _ => Ok(vec![pattern.clone()]),
    }
}
