//! The view shift and the guard operator. These are definitions: the library proves their rules.

use super::{Collections, Iris};
use crate::prelude::Theory;
use crate::{Logic, Result, Term, logic};

pub(super) fn define(iris: &Iris, theory: &mut Theory) -> Result<()> {
    let &Logic { truth, falsity, and: both, .. } = logic();
    let &Iris { iprop, pure, or, implies, sep, wand, always, later, fupd, saved, .. } = iris;
    let Collections { gname, mask, elem_of, empty, singleton, .. } = iris.collections;
    let Collections { elem_of_list, no_dup, ref list, .. } = iris.collections;
    let (all, some, fold, yes) = (iris.forall, iris.exists, list.recursor, term! { pure truth });
    let [p, q, r, x] = ["P", "Q", "R", "X"].map(|name| Term::free(name, iprop));
    let [e, e1, e2] = ["E", "E1", "E2"].map(|name| Term::free(name, mask));
    let (g, names) = (Term::free("γ", gname), Term::free("ζ", list.con.at(&[gname])?));

    // ◇ P := ▷ False ∨ P
    let except_0 = theory.define("bi_except_0", &[p], term! { or (later (pure falsity)) p })?;
    // view_shift E1 E2 P Q := □ (P ={E1,E2}=∗ Q)
    theory.define("view_shift", &[e1, e2, p, q], term! { always (wand p (fupd e1 e2 q)) })?;
    // opens γ P := □ |={{[γ]},∅}=> P ∗ (P ={∅,{[γ]}}=∗ True)
    let borrow = term! { fupd (singleton g) empty (sep p (wand p (fupd empty (singleton g) yes))) };
    let opens = theory.define("opens", &[g, p], term! { always borrow })?;
    // body γ := ∃ P, saved γ P ∗ ▷ P
    let body = theory.define("body", &[g], term! { some (fun p, sep (saved g p) (later p)) })?;
    // contents [γ₁; …; γₙ] := body γ₁ ∗ … ∗ body γₙ ∗ True, the paper's OwnInvs
    let bodies = term! { fold yes (fun g names r, sep (body g) r) names };
    let contents = theory.define("contents", &[names], bodies)?;
    // allocated ζ := □ ∀ γ, ⌜γ ∈ ζ⌝ → opens γ (body γ), the paper's AllocatedInvs
    let each = term! { all (fun g, implies (pure (elem_of_list g names)) (opens g (body g))) };
    let allocated = theory.define("allocated", &[names], term! { always each })?;
    // resplits X P Q := □ ∀ R, P ∗ (P -∗ X ∗ R) -∗ ◇ (Q ∗ (Q -∗ X ∗ R))
    let step = term! { wand (sep p (wand p (sep x r))) (except_0 (sep q (wand q (sep x r)))) };
    let resplits = theory.define("resplits", &[x, p, q], term! { always (all (fun r, step)) })?;
    // guards E P Q :=
    //   ∃ ζ, ⌜NoDup ζ ∧ ∀ γ, γ ∈ ζ → γ ∈ E⌝ ∗ allocated ζ ∗ resplits (contents ζ) P Q
    let within = term! { both (no_dup names) (forall g, (elem_of_list g names) -> elem_of g e) };
    let by = term! { sep (pure within) (sep (allocated names) (resplits (contents names) p q)) };
    theory.define("guards", &[e, p, q], term! { some (fun names, by) }).map(drop)
}
