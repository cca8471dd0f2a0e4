//! Binding and substituting. Bound variables have no names, so nothing can be captured.

use crate::types::substitute_all;
use crate::{Const, Error, Result, Term, TermKind, Type};
use rustc_hash::{FxHashMap, FxHashSet};

/// Types for type variables and terms for term variables, all put in at once.
///
/// A term variable is looked up as it stands. Its replacement must have the type that the
/// variable has after the types are put in, and is not itself substituted into.
#[derive(Clone, Default)]
pub struct Substitution {
    types: Vec<(Type, Type)>,
    terms: FxHashMap<Term, Term>,
    var_bits: u32,
}

impl Substitution {
    /// The substitution with these pairs of a variable and its replacement.
    pub fn new(
        types: impl IntoIterator<Item = (Type, Type)>,
        terms: impl IntoIterator<Item = (Term, Term)>,
    ) -> Result<Self> {
        let types: Vec<_> = types.into_iter().filter(|(var, ty)| var != ty).collect();
        let terms: FxHashMap<_, _> = terms.into_iter().collect();
        let mut var_bits = 0;
        for (var, replacement) in &terms {
            var.as_var().ok_or(Error::NotAVariable(*var))?;
            replacement.check_not_loose()?;
            replacement.check_type(var.ty().substitute(&types)?)?;
            var_bits |= var.var_bits();
        }
        Ok(Self { types, terms, var_bits })
    }

    /// The pairs of types.
    pub fn types(&self) -> &[(Type, Type)] {
        &self.types
    }

    /// The pairs of terms, in no particular order.
    pub fn terms(&self) -> impl Iterator<Item = (Term, Term)> {
        self.terms.iter().map(|(&var, &term)| (var, term))
    }
}

impl Term {
    /// The term with the substitution applied, β-reduced.
    pub fn substitute(self, substitution: &Substitution) -> Result<Term> {
        let Substitution { types, terms, var_bits } = substitution;
        self.rebuild(types, |term, _| {
            if !(term.may_contain(*var_bits, 0) || term.has_type_vars() && !types.is_empty()) {
                return Ok(Some(term));
            }
            Ok(Some(match term.kind() {
                TermKind::Var(var) => match terms.get(&term) {
                    Some(&replacement) => replacement,
                    None => Term::free(var, term.ty().substitute(types)?),
                },
                TermKind::Bound(index) => Term::bound(index, term.ty().substitute(types)?)?,
                TermKind::Const(constant, args) => constant.at(&substitute_all(args, types)?)?,
                _ => return Ok(None),
            }))
        })
    }

    /// `λ vars, body`, for free variables `vars`.
    pub fn lambda(vars: &[Term], body: Term) -> Result<Term> {
        Self::bind(None, vars, body)
    }

    /// `q (λ x, q (λ y, .. body))` for the quantifier `q`, in one pass over `body`.
    pub fn bind(quantifier: Option<Const>, vars: &[Term], body: Term) -> Result<Term> {
        let count = u32::try_from(vars.len()).map_err(|_| Error::TooDeep)?;
        let indices: FxHashMap<Term, u32> = vars.iter().copied().zip((0..count).rev()).collect();
        let var_bits = vars.iter().fold(0, |bits, var| bits | var.var_bits());
        let oldest = vars.iter().map(|var| var.newest_var()).min().unwrap_or(0);
        let opened = body.rebuild(&[], |term, depth| match term.kind() {
            _ if term.loose_range() <= depth && !term.may_contain(var_bits, oldest) => {
                Ok(Some(term))
            }
            TermKind::Bound(index) => Term::bound(index.saturating_add(count), term.ty()).map(Some),
            TermKind::Var(_) => match indices.get(&term) {
                Some(index) => Term::bound(index.saturating_add(depth), term.ty()).map(Some),
                None => Ok(Some(term)),
            },
            _ => Ok(None),
        })?;
        vars.iter().rev().try_fold(opened, |body, &var| {
            let name = var.as_var().ok_or(Error::NotAVariable(var))?.name;
            let function = Term::abs_unchecked(name, var.ty(), body)?;
            quantifier.map_or(Ok(function), |q| q.at(&[var.ty()])?.app(function))
        })
    }

    /// Whether the term, taken as the body of a binder, mentions that binder's variable.
    pub fn uses_binder(self) -> bool {
        self.for_each_use_of_binder(|_| Err(Error::LooseBoundVariable)).is_err()
    }

    /// The term moved under `amount` more binders, or out of unused ones if it is negative.
    pub(crate) fn shift(self, amount: i32) -> Result<Term> {
        self.rebuild(&[], |term, depth| match term.kind() {
            _ if amount == 0 || term.loose_range() <= depth => Ok(Some(term)),
            TermKind::Bound(index) => {
                let index = index.checked_add_signed(amount).ok_or(Error::TooDeep)?;
                Term::bound(index, term.ty()).map(Some)
            }
            _ => Ok(None),
        })
    }

    /// Puts `args` for the innermost binders, the last for the nearest. The caller checks types.
    pub(crate) fn instantiate_bound(self, args: &[Term]) -> Result<Term> {
        self.rebuild(&[], |term, depth| match term.kind() {
            _ if args.is_empty() || term.loose_range() <= depth => Ok(Some(term)),
            TermKind::Bound(index) => match args.iter().rev().nth((index - depth) as usize) {
                Some(arg) => arg.shift(i32::try_from(depth).map_err(|_| Error::TooDeep)?).map(Some),
                None => Term::bound(index - args.len() as u32, term.ty()).map(Some),
            },
            _ => Ok(None),
        })
    }

    pub(crate) fn for_each_use_of_binder(
        self,
        mut check: impl FnMut(Term) -> Result<()>,
    ) -> Result<()> {
        let (mut pending, mut seen) = (vec![(self, 0)], FxHashSet::default());
        while let Some((term, depth)) = pending.pop() {
            if term.loose_range() > depth && (term.is_small() || seen.insert((term, depth))) {
                match term.kind() {
                    TermKind::Bound(index) if index == depth => check(term)?,
                    TermKind::App(function, arg) => {
                        pending.extend([(arg, depth), (function, depth)])
                    }
                    TermKind::Abs(_, _, body) => pending.push((body, depth + 1)),
                    _ => {}
                }
            }
        }
        Ok(())
    }

    /// Rebuilds the term from the top. `replace` sees each subterm with the number of binders
    /// above it, and gives its replacement, or `None` to enter it.
    ///
    /// Small terms recurse; large ones use a stack on the heap and are rebuilt once each.
    fn rebuild(
        self,
        types: &[(Type, Type)],
        replace: impl Fn(Term, u32) -> Result<Option<Term>>,
    ) -> Result<Term> {
        if self.is_small() {
            return self.rebuild_small(0, types, &replace);
        }
        let mut done: FxHashMap<(usize, u32), Term> = FxHashMap::default();
        let mut pending = Vec::new();
        let mut next = (self, 0);
        loop {
            let (term, depth) = next;
            let known = match term.is_small() {
                true => Some(term.rebuild_small(depth, types, &replace)?),
                false => {
                    replace(term, depth)?.or_else(|| done.get(&(term.address(), depth)).copied())
                }
            };
            let mut result = match (known, term.kind()) {
                (Some(result), _) => result,
                (None, TermKind::App(first, _) | TermKind::Abs(_, _, first)) => {
                    pending.push((term, depth, None));
                    next = (first, depth + u32::from(term.as_app().is_none()));
                    continue;
                }
                (None, _) => term,
            };
            loop {
                let Some((parent, depth, function)) = pending.pop() else { return Ok(result) };
                if let (TermKind::App(_, arg), None) = (parent.kind(), function) {
                    pending.push((parent, depth, Some(result)));
                    next = (arg, depth);
                    break;
                }
                result = parent.with_parts(function, result, types)?;
                done.insert((parent.address(), depth), result);
            }
        }
    }

    fn rebuild_small(
        self,
        depth: u32,
        types: &[(Type, Type)],
        replace: &impl Fn(Term, u32) -> Result<Option<Term>>,
    ) -> Result<Term> {
        match (replace(self, depth)?, self.kind()) {
            (Some(result), _) => Ok(result),
            (None, TermKind::App(function, arg)) => {
                let function = function.rebuild_small(depth, types, replace)?;
                self.with_parts(Some(function), arg.rebuild_small(depth, types, replace)?, types)
            }
            (None, TermKind::Abs(_, _, body)) => {
                self.with_parts(None, body.rebuild_small(depth + 1, types, replace)?, types)
            }
            (None, _) => Ok(self),
        }
    }

    /// An application with a new function and argument, or an abstraction with a new body.
    fn with_parts(
        self,
        function: Option<Term>,
        last: Term,
        types: &[(Type, Type)],
    ) -> Result<Term> {
        match (self.kind(), function) {
            (TermKind::App(f, a), Some(g))
                if (f.address(), a.address()) == (g.address(), last.address()) =>
            {
                Ok(self)
            }
            (_, Some(function)) => function.app(last),
            (TermKind::Abs(name, ty, _), None) => {
                Term::abs_unchecked(name, ty.substitute(types)?, last)
            }
            (_, None) => Ok(self),
        }
    }
}
