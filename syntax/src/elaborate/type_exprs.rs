//! Reading a syntax tree as a type, and telling whether it is one.

use super::binders::{Role, sort_of};
use super::draft::{Elaborator, Entry};
use super::types::DraftType;
use super::{ElabError, ElabResult, Local};
use crate::grow_stack;
use crate::parse::{BinderKind, Expr, ExprKind, Name, Span, keys};
use crate::signature::TypeAlias;

impl Elaborator<'_> {
    /// Whether `expr` is a type rather than a term, judging by its head.
    pub fn is_type(&self, expr: &Expr) -> bool {
        self.reads_as_type(expr, false)
    }

    /// Whether the annotation of a binder is a proposition to assume.
    pub(super) fn is_premise(&self, annotation: &Expr) -> bool {
        !self.reads_as_type(annotation, true)
    }

    /// `in_doubt` is the answer for a hole, and for a name that may be either or is unknown.
    fn reads_as_type(&self, mut expr: &Expr, in_doubt: bool) -> bool {
        loop {
            expr = match expr.kind() {
                ExprKind::Name(name) | ExprKind::Explicit(name) => {
                    return self.names_type(name).unwrap_or(in_doubt);
                }
                ExprKind::Hole => return in_doubt,
                ExprKind::App(head, _) => match head.kind() {
                    ExprKind::Name(name) | ExprKind::Explicit(name) => {
                        return self
                            .names_type(name)
                            .unwrap_or(in_doubt && self.entry(name).is_none());
                    }
                    _ => return false,
                },
                ExprKind::Scope(inner, key) => {
                    let in_doubt = in_doubt || key.as_str() == "type";
                    return grow_stack(|| self.reads_as_type(inner, in_doubt));
                }
                ExprKind::Notation { key, args } => match args.last() {
                    Some(last) if **key == *keys::ARROW => last,
                    _ if self.signature.type_alias(key).is_none() => return false,
                    _ if self.signature.meanings(key).is_empty() => return true,
                    Some(last) => last,
                    None => return in_doubt,
                },
                _ => return false,
            };
        }
    }

    fn names_type(&self, name: &str) -> Option<bool> {
        match (self.entry(name), self.context.lookup(name)) {
            (Some(Entry::Binder(binder)), _) => match self.binders[binder.0].role {
                Role::Undecided(_) | Role::UnusedSlot => None,
                ref role => Some(matches!(role, Role::Type(_))),
            },
            (Some(entry), _) => Some(matches!(entry, Entry::RecursiveType(..))),
            (None, Some(local)) => Some(matches!(local, Local::Type(_))),
            _ if self.signature.type_alias(name).is_some() => Some(true),
            _ if matches!(name, "Set" | "Type") => Some(true),
            _ => (!self.signature.meanings(name).is_empty()).then_some(false),
        }
    }

    /// Reads a type.
    pub fn ty(&mut self, expr: &Expr) -> ElabResult<DraftType> {
        let span = expr.span;
        grow_stack(|| match expr.kind() {
            _ if sort_of(expr).is_some() => Err(ElabError::invalid(
                span,
                "`Set` and `Type` can only be given to the parameters of a definition or a lemma: \
                 no term takes a type, and none is one",
            )),
            ExprKind::Hole | ExprKind::NamedHole(_) => Ok(self.types.unknown()),
            ExprKind::Scope(inner, _) => self.ty(inner),
            ExprKind::Name(name) | ExprKind::Explicit(name) => self.named_type(name, &[], span),
            ExprKind::App(head, arguments)
                if let ExprKind::Name(name) | ExprKind::Explicit(name) = head.kind() =>
            {
                let arguments: Vec<_> = arguments.iter().map(|arg| arg.value.clone()).collect();
                self.named_type(name, &arguments, head.span)
            }
            ExprKind::Notation { key, args } => match (self.signature.type_alias(key), &args[..]) {
                (_, [from, to]) if **key == *keys::ARROW => {
                    let (from, to) = (self.ty(from)?, self.ty(to)?);
                    Ok(self.types.function(from, to))
                }
                (Some(alias), _) => self.expand_alias(key, alias, args, span),
                (None, _) => Err(not_a_type(span)),
            },
            ExprKind::Forall(..) => Err(ElabError::invalid(
                span,
                "a type cannot depend on a value or on another type: write `A → B`, and make type \
                 variables parameters of the definition",
            )),
            _ => Err(not_a_type(span)),
        })
    }

    fn named_type(&mut self, name: &Name, arguments: &[Expr], span: Span) -> ElabResult<DraftType> {
        let is_a_term = || ElabError::invalid(span, format!("`{name}` is a term, not a type"));
        let variable = match (self.entry(name).cloned(), self.context.lookup(name)) {
            (Some(Entry::Binder(binder)), _) => {
                self.binder_as_type(binder).ok_or_else(is_a_term)?
            }
            (Some(Entry::RecursiveType(ty, parameters)), _) => {
                let is_implicit = |id: usize| self.binders[id].kind != BinderKind::Explicit;
                let written: Vec<_> = (parameters.iter())
                    .filter(|binder| arguments.len() == parameters.len() || !is_implicit(binder.0))
                    .collect();
                check_arity(name, written.len(), arguments.len(), span)?;
                for (&parameter, argument) in written.into_iter().zip(arguments) {
                    let expected = self.binder_as_type(parameter);
                    self.repeat_parameter(name, expected, argument)?;
                }
                return Ok(ty);
            }
            (Some(_), _) | (None, Some(Local::Term(_))) => return Err(is_a_term()),
            (None, Some(Local::Type(ty))) => self.known_type(ty),
            (None, None) => {
                return match self.signature.type_alias(name) {
                    Some(alias) => self.expand_alias(name, alias, arguments, span),
                    None if self.signature.meanings(name).is_empty() => {
                        Err(self.unknown_name(name, span))
                    }
                    None => Err(is_a_term()),
                };
            }
        };
        check_arity(name, 0, arguments.len(), span).map(|()| variable)
    }

    /// Checks that a recursive use of `name` passes on the type parameter `expected`.
    pub(super) fn repeat_parameter(
        &mut self,
        name: &str,
        expected: Option<DraftType>,
        argument: &Expr,
    ) -> ElabResult<()> {
        let given = self.ty(argument)?;
        if expected.is_some_and(|expected| self.types.unify(given, expected)) {
            return Ok(());
        }
        let message = format!("inside its own definition, `{name}` must keep its type parameters");
        Err(ElabError::invalid(argument.span, message))
    }

    fn expand_alias(
        &mut self,
        name: &str,
        alias: &TypeAlias,
        arguments: &[Expr],
        span: Span,
    ) -> ElabResult<DraftType> {
        check_arity(name, alias.parameters.len(), arguments.len(), span)?;
        let mut instances = Vec::new();
        for (&parameter, argument) in alias.parameters.iter().zip(arguments) {
            instances.push((parameter, self.ty(argument)?));
        }
        self.require_sorts(&instances, span);
        Ok(self.types.import(alias.ty, &instances, self.metas))
    }
}

fn check_arity(name: &str, expected: usize, found: usize, span: Span) -> ElabResult<()> {
    let takes = match expected {
        _ if expected == found => return Ok(()),
        0 => "no arguments".to_owned(),
        1 => "1 argument".to_owned(),
        _ => format!("{expected} arguments"),
    };
    Err(ElabError::invalid(span, format!("the type `{name}` takes {takes}, but is given {found}")))
}

fn not_a_type(span: Span) -> ElabError {
    ElabError::invalid(span, "a type was expected here, but this is a term")
}
