//! Definitions of constants and of subtypes. Each is conservative.

use crate::theorem::Set;
use crate::{Const, Error, Result, Step, Symbol, Term, Thm, Type, TypeCon, logic};

/// A new constant `c` and `⊢ c = body`, where `body` has no free variables, and no type
/// variables but `params`.
pub fn define(name: impl Into<Symbol>, params: &[Type], body: Term) -> Result<(Const, Thm)> {
    check_closed(body, params)?;
    let constant = Const::declare(name, params, body.ty())?;
    let equation = Term::equals(constant.at(params)?, body)?;
    Ok((constant, Thm::derive(Set::default(), equation, &[], || Step::Definition(constant))))
}

/// A type whose values correspond to those that satisfy a predicate `P`.
#[derive(Clone)]
pub struct Subtype {
    /// The new type. It is a `Set` only where the representation is one.
    pub con: TypeCon,
    /// From the representation to the new type.
    pub abs: Const,
    /// From the new type to the representation.
    pub rep: Const,
    /// `⊢ ∀ a, abs (rep a) = a`
    pub abs_rep: Thm,
    /// `⊢ ∀ r, P r = (rep (abs r) = r)`
    pub rep_abs: Thm,
}

/// From `⊢ ∃ r, P r`, where `P` has no free variables, and no type variables but `params`: the
/// subtype of the values that satisfy `P`. The names are those of the type, `abs` and `rep`.
pub fn define_subtype(names: [Symbol; 3], params: &[Type], inhabited: &Thm) -> Result<Subtype> {
    if let Some(&hypothesis) = inhabited.hypotheses().first() {
        return Err(Error::NotClosed(hypothesis));
    }
    let found = inhabited.conclusion();
    let shape = Error::Shape { expected: "an existential statement", found };
    let [predicate] = found.args_of(logic().exists).ok_or(shape)?;
    check_closed(predicate, params)?;
    let (carrier, _) = predicate.ty().as_fun().ok_or(Error::NotAFunction(predicate.ty()))?;

    let con = TypeCon::declare(names[0], params, carrier.sort_at_sets())?;
    let ty = con.at(params)?;
    let abs = Const::declare(names[1], params, Type::fun(carrier, ty)?)?;
    let rep = Const::declare(names[2], params, Type::fun(ty, carrier)?)?;
    let (a, r) = (Term::free("a", ty), Term::free("r", carrier));
    let round_trip = |outer: Const, inner: Const, x| {
        Term::equals(outer.at(params)?.app(inner.at(params)?.app(x)?)?, x)
    };
    let state = |x, p| {
        let conclusion = Term::forall(&[x], p)?;
        Ok(Thm::derive(Set::default(), conclusion, &[inhabited], || Step::Subtype(con)))
    };
    let abs_rep = state(a, round_trip(abs, rep, a)?)?;
    let rep_abs = state(r, Term::equals(predicate.app(r)?, round_trip(rep, abs, r)?)?)?;
    Ok(Subtype { con, abs, rep, abs_rep, rep_abs })
}

fn check_closed(term: Term, params: &[Type]) -> Result<()> {
    term.check_not_loose()?;
    if let Some(&var) = term.free_vars().first() {
        return Err(Error::NotClosed(var));
    }
    let mut vars = Vec::new();
    term.collect_type_vars(&mut vars);
    vars.iter().try_for_each(|var| var.check_scope(params))
}
