//! Lists, ghost names and sets, as far as the laws and the guard operator mention them.

use crate::prelude::Theory;
use crate::{Const, Datatype, Logic, Result, Sort, Term, Type, logic, numbers};

/// Lists, ghost names and sets. All are ordinary datatypes and definitions.
pub struct Collections {
    /// `list A := nil | cons x l`
    pub list: Datatype,
    /// `elem_of_list x l`
    pub elem_of_list: Const,
    /// `NoDup l`
    pub no_dup: Const,
    /// `gname := GName n`
    pub gname: Type,
    /// `propset gname`, where `propset A := PropSet (φ : A → Prop)`.
    pub mask: Type,
    /// `x ∈ X`
    pub elem_of: Const,
    /// `∅ : mask`
    pub empty: Term,
    /// `⊤ : mask`
    pub top: Term,
    /// `X ∪ Y`
    pub union: Const,
    /// `{[x]}`
    pub singleton: Const,
    /// `X ## Y`
    pub disjoint: Const,
    /// `set_infinite X`: no list holds all of `X`.
    pub infinite: Const,
}

impl Collections {
    pub(super) fn new(theory: &mut Theory) -> Result<Self> {
        let &Logic { truth, falsity, not, and, or, .. } = logic();
        let (a, own, prop) = (Type::var("A", Sort::Type), Type::var("R", Sort::Type), Type::prop());
        let cons: &[_] = &[("a", a), ("l", own)];
        let list = theory.datatype("list", &[a], own, &[("nil", &[]), ("cons", cons)])?;
        let (fold, lists) = (list.recursor, list.con.at(&[a])?);
        let [x, y] = ["x", "y"].map(|name| Term::free(name, a));
        let [l, xs] = ["l", "xs"].map(|name| Term::free(name, lists));
        let rest = Term::free("rest", prop);
        let body = term! { fold falsity (fun y xs rest, or (x = y) rest) l };
        let elem_of_list = theory.define("elem_of_list", &[x, l], body)?;
        let body = term! { fold truth (fun x xs rest, and (not (elem_of_list x xs)) rest) l };
        let no_dup = theory.define("NoDup", &[l], body)?;

        let names = theory.datatype("gname", &[], own, &[("GName", &[("n", numbers().nat)])])?;
        let gname = names.con.at(&[])?;

        let phi = Term::free("φ", Type::fun(a, prop)?);
        let sets = theory.datatype("propset", &[a], own, &[("PropSet", &[("φ", phi.ty())])])?;
        let (set, unwrap, set_type) = (sets.constructors[0], sets.recursor, sets.con.at(&[a])?);
        let [s, t] = ["X", "Y"].map(|name| Term::free(name, set_type));
        let car = theory.define("propset_car", &[s], term! { unwrap (fun phi, phi) s })?;
        let elem_of = theory.define("propset_elem_of", &[x, s], term! { car s x })?;
        let empty = theory.define("propset_empty", &[], term! { set (fun x, falsity) })?;
        let top = theory.define("propset_top", &[], term! { set (fun x, truth) })?;
        let body = term! { set (fun x, or (elem_of x s) (elem_of x t)) };
        let union = theory.define("propset_union", &[s, t], body)?;
        let singleton = theory.define("propset_singleton", &[y], term! { set (fun x, x = y) })?;
        let body = term! { forall x, (elem_of x s) -> (elem_of x t) -> falsity };
        let disjoint = theory.define("propset_disjoint", &[s, t], body)?;
        let body = term! { forall xs, exists x, and (elem_of x s) (not (elem_of_list x xs)) };
        let infinite = theory.define("set_infinite", &[s], body)?;

        let (mask, empty, top) = (sets.con.at(&[gname])?, empty.at(&[gname])?, top.at(&[gname])?);
        #[rustfmt::skip]
        let collections = Self {
            list, elem_of_list, no_dup, gname, mask, elem_of, empty, top, union, singleton,
            disjoint, infinite,
        };
        Ok(collections)
    }
}
