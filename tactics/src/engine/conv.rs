//! Conversions: functions from a term `t` to a theorem `⊢ t = t'`, or `None` for no change.

use super::{ProofState, Result, logic};
use leaf_kernel::{Substitution, Term, TermKind, Thm};
use leaf_syntax::grow_stack;
use rustc_hash::FxHashMap;

pub use super::rule::binder;

/// What a conversion gives.
pub type Conversion = Result<Option<Thm>>;

/// What `term` became under an equation, if there is one.
pub fn result(term: Term, equation: &Option<Thm>) -> Term {
    equation.as_ref().and_then(|thm| thm.conclusion().as_equals()).map_or(term, |sides| sides.1)
}

/// The equation, or `⊢ term = term`.
pub fn or_refl(term: Term, equation: Option<Thm>) -> Result<Thm> {
    Ok(equation.map_or_else(|| Thm::refl(term), Ok)?)
}

/// One change followed by another.
pub fn chain(first: Option<Thm>, second: Option<Thm>) -> Conversion {
    match (first, second) {
        (Some(first), Some(second)) => Ok(Some(first.trans(&second)?)),
        (first, second) => Ok(first.or(second)),
    }
}

/// The theorem with its statement changed by an equation, if there is one.
pub fn transport(thm: &Thm, equation: Option<Thm>) -> Result<Thm> {
    Ok(equation.map_or_else(|| Ok(thm.clone()), |equation| equation.eq_mp(thm))?)
}

/// The change of `function arg`, from the changes of its two parts.
pub fn application(function: Term, arg: Term, changes: (Option<Thm>, Option<Thm>)) -> Conversion {
    match changes {
        (None, None) => Ok(None),
        (left, right) => Ok(Some(or_refl(function, left)?.congruence(&or_refl(arg, right)?)?)),
    }
}

/// The change of `head args`, from one change for each argument.
pub fn arguments(
    head: Term,
    args: &[Term],
    changes: impl IntoIterator<Item = Option<Thm>>,
) -> Conversion {
    let (mut function, mut change) = (head, None);
    for (&arg, arg_change) in args.iter().zip(changes) {
        change = application(function, arg, (change, arg_change))?;
        function = function.app(arg)?;
    }
    Ok(change)
}

/// `body` with each occurrence of the closed term `old` replaced by the variable `var`.
pub fn replace(body: Term, old: Term, var: Term) -> Result<Term> {
    fn go(term: Term, old: Term, var: Term, done: &mut FxHashMap<usize, Term>) -> Result<Term> {
        if term == old {
            return Ok(var);
        }
        if term.size() < old.canonical().size() || term.newest_var() < old.newest_var() {
            return Ok(term);
        }
        if let Some(&known) = done.get(&term.address()) {
            return Ok(known);
        }
        let new = grow_stack(|| -> Result<Term> {
            Ok(match term.kind() {
                TermKind::App(f, a) => go(f, old, var, done)?.app(go(a, old, var, done)?)?,
                TermKind::Abs(name, ty, body) => match go(body, old, var, done)? {
                    new if new.address() == body.address() => term,
                    new => Term::abs(name, ty, new)?,
                },
                _ => term,
            })
        })?;
        done.insert(term.address(), new);
        Ok(new)
    }
    match old.as_var() {
        Some(_) => Ok(body.substitute(&Substitution::new([], [(old, var)])?)?),
        None => go(body, old, var, &mut FxHashMap::default()),
    }
}

impl ProofState {
    /// `λ x, body`, where `x` stands for each occurrence of `old`.
    pub fn motive(&mut self, body: Term, old: Term) -> Result<Term> {
        if old.as_var().is_some() {
            return Ok(Term::lambda(&[old], body)?);
        }
        let var = self.metas.fresh_var("x", old.ty());
        Ok(Term::lambda(&[var], replace(body, old, var)?)?)
    }

    /// From `⊢ old = new`: the change of `term` that replaces every occurrence of `old`.
    pub fn replace_all(&mut self, term: Term, equation: &Thm) -> Conversion {
        let motive = self.motive(term, equation.equation()?.0)?;
        match motive.kind() {
            TermKind::Abs(_, _, body) if body.loose_range() == 0 => Ok(None),
            _ => logic::under(motive, equation).map(Some),
        }
    }

    /// The change of a function from that of its body, about a fresh variable.
    pub fn under_binder(
        &mut self,
        function: Term,
        convert: impl FnOnce(&mut Self, Term) -> Conversion,
    ) -> Conversion {
        let (name, ty) = binder(function)?;
        let var = self.metas.fresh_var(name, ty);
        let Some(change) = convert(self, function.app(var)?)? else { return Ok(None) };
        // An unknown made under the binder may stand for the variable.
        Ok(Some(self.instantiate_thm(&change)?.abstraction(self.instantiate(var)?)?))
    }

    /// The change of `term` from converting its arguments, or its body if it is an abstraction.
    pub fn convert_parts(
        &mut self,
        term: Term,
        convert: &mut dyn FnMut(&mut Self, Term) -> Conversion,
    ) -> Conversion {
        grow_stack(|| match term.kind() {
            TermKind::Abs(..) => self.under_binder(term, convert),
            TermKind::App(..) => {
                let (head, args) = term.spine();
                let changes = args.iter().map(|&arg| convert(self, arg));
                arguments(head, &args, changes.collect::<Result<Vec<_>>>()?)
            }
            _ => Ok(None),
        })
    }

    /// Converts the outermost subterms on which `step` makes a change, each once. `step` sees
    /// applications with all their arguments, and must not solve unknowns.
    pub fn convert_outermost(
        &mut self,
        term: Term,
        step: &mut dyn FnMut(&mut Self, Term) -> Conversion,
    ) -> Conversion {
        self.convert_outermost_once(term, step, &mut FxHashMap::default())
    }

    fn convert_outermost_once(
        &mut self,
        term: Term,
        step: &mut dyn FnMut(&mut Self, Term) -> Conversion,
        done: &mut FxHashMap<usize, Option<Thm>>,
    ) -> Conversion {
        if let Some(known) = done.get(&term.address()) {
            return Ok(known.clone());
        }
        self.tick()?;
        let change = match step(self, term)? {
            None => self.convert_parts(term, &mut |state, part| {
                state.convert_outermost_once(part, step, done)
            })?,
            change => change,
        };
        done.insert(term.address(), change.clone());
        Ok(change)
    }
}
