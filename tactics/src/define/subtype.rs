//! Subtypes: a new type for the values that satisfy a predicate.

use super::Defined;
use super::proof::{Fresh, under};
use crate::engine::{Declaration, Result};
use leaf_kernel::{Subtype, Symbol, Thm, Type, define_subtype};

/// From `⊢ ∃ r, P r`, defines the type `T` and the constants `abs` and `rep`, named in that order.
///
/// The lemmas are `T_abs_rep : abs (rep a) = a`, `T_rep_abs : P r → rep (abs r) = r` and
/// `T_rep : P (rep a)`.
pub fn subtype(names: [Symbol; 3], type_params: &[Type], inhabited: &Thm) -> Result<Defined> {
    let Subtype { con, abs, rep, abs_rep, rep_abs } =
        define_subtype(names, type_params, inhabited)?;
    let (mut fresh, to_rep) = (Fresh::avoiding([]), rep.at(type_params)?);
    let a = fresh.var("a", con.at(type_params)?);
    let r = fresh.var("r", to_rep.app(a)?.ty());

    let exactly_when = rep_abs.forall_elim(&[r])?;
    let (satisfies, _) = exactly_when.equation()?;
    let round_trip = exactly_when.eq_mp(&Thm::assume(satisfies)?)?.imp_intro(satisfies)?;
    let at_rep = rep_abs.forall_elim(&[to_rep.app(a)?])?.sym()?;
    let rep_satisfies = at_rep.eq_mp(&under(to_rep, &abs_rep.forall_elim(&[a])?)?)?;

    let mut defined = Defined { types: vec![con], ..Defined::default() };
    defined.declarations.push(Declaration::Type(con));
    defined.add_constant(abs, None);
    defined.add_constant(rep, None);
    defined.add_lemma(con.name(), "abs_rep", abs_rep);
    defined.add_lemma(con.name(), "rep_abs", round_trip.forall_intro(&[r])?);
    defined.add_lemma(con.name(), "rep", rep_satisfies.forall_intro(&[a])?);
    Ok(defined)
}
