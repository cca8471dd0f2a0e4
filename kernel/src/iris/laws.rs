//! The 46 laws. Together they have a model, so none may be added or changed.

use super::{Algebra, Collections, Iris};
use crate::prelude::Theory;
use crate::{Logic, Result, Sort, Term, Type, logic};

/// Assumes each `name variables { statement }`, for all values of the variables.
macro_rules! laws {
    ($theory:ident; $($name:ident $($var:ident)* { $($statement:tt)+ })+) => {
        $($theory.law(stringify!($name), &[$($var),*], term!($($statement)+))?;)+
    };
}

/// Laws 1 to 25: an affine logic of bunched implications with `□`, `▷` and Löb induction.
pub(super) fn assume_connectives(iris: &Iris, theory: &mut Theory) -> Result<()> {
    let &Logic { truth, falsity, and: both, iff, .. } = logic();
    let &Iris { iprop, entails, pure, and, or, implies, sep, wand, always, later, .. } = iris;
    let (all, some, any) = (iris.forall, iris.exists, Type::var("A", Sort::Type));
    let (yes, no) = (term! { pure truth }, term! { pure falsity });
    let [p, q, r] = ["P", "Q", "R"].map(|name| Term::free(name, iprop));
    let (phi, x) = (Term::free("Φ", Type::fun(any, iprop)?), Term::free("x", any));
    let fact = Term::free("φ", Type::prop());
    laws! { theory;
        // 1. P ⊢ P
        entails_refl p { entails p p }
        // 2. (P ⊢ Q) → (Q ⊢ R) → (P ⊢ R)
        entails_trans p q r { (entails p q) -> (entails q r) -> entails p r }
        // 3. (P ⊢ Q) → (Q ⊢ P) → P = Q
        entails_antisym p q { (entails p q) -> (entails q p) -> p = q }
        // 4. φ → (P ⊢ ⌜φ⌝)
        pure_intro fact p { fact -> entails p (pure fact) }
        // 5. (φ → (True ⊢ P)) → (⌜φ⌝ ⊢ P)
        pure_elim fact p { (fact -> entails yes p) -> entails (pure fact) p }
        // 6. (P ⊢ Q ∧ R) ↔ (P ⊢ Q) ∧ (P ⊢ R)
        and_iff p q r { iff (entails p (and q r)) (both (entails p q) (entails p r)) }
        // 7. (P ∨ Q ⊢ R) ↔ (P ⊢ R) ∧ (Q ⊢ R)
        or_iff p q r { iff (entails (or p q) r) (both (entails p r) (entails q r)) }
        // 8. (P ⊢ Q → R) ↔ (P ∧ Q ⊢ R)
        impl_iff p q r { iff (entails p (implies q r)) (entails (and p q) r) }
        // 9. (P ⊢ ∀ x, Φ x) ↔ ∀ x, (P ⊢ Φ x)
        forall_iff p phi { iff (entails p (all (fun x, phi x))) (forall x, entails p (phi x)) }
        // 10. ((∃ x, Φ x) ⊢ Q) ↔ ∀ x, (Φ x ⊢ Q)
        exist_iff phi q { iff (entails (some (fun x, phi x)) q) (forall x, entails (phi x) q) }
        // 11. (True ∗ P) = P
        sep_true p { (sep yes p) = p }
        // 12. P ∗ Q ⊢ Q ∗ P
        sep_comm p q { entails (sep p q) (sep q p) }
        // 13. (P ∗ Q) ∗ R ⊢ P ∗ (Q ∗ R)
        sep_assoc p q r { entails (sep (sep p q) r) (sep p (sep q r)) }
        // 14. (P ⊢ Q -∗ R) ↔ (P ∗ Q ⊢ R)
        wand_iff p q r { iff (entails p (wand q r)) (entails (sep p q) r) }
        // 15. (□ P ⊢ Q) → (□ P ⊢ □ Q)
        box_intro p q { (entails (always p) q) -> entails (always p) (always q) }
        // 16. □ P ∧ Q ⊢ P ∗ Q
        box_and_sep p q { entails (and (always p) q) (sep p q) }
        // 17. (∀ x, □ Φ x) ⊢ □ ∀ x, Φ x
        box_forall phi { entails (all (fun x, always (phi x))) (always (all (fun x, phi x))) }
        // 18. □ (∃ x, Φ x) ⊢ ∃ x, □ Φ x
        box_exist phi { entails (always (some (fun x, phi x))) (some (fun x, always (phi x))) }
        // 19. (P ⊢ Q) → (▷ P ⊢ ▷ Q)
        later_mono p q { (entails p q) -> entails (later p) (later q) }
        // 20. (▷ P → P) ⊢ P
        loeb p { entails (implies (later p) p) p }
        // 21. (∀ x, ▷ Φ x) ⊢ ▷ ∀ x, Φ x
        later_forall phi { entails (all (fun x, later (phi x))) (later (all (fun x, phi x))) }
        // 22. ▷ (∃ x, Φ x) ⊢ ∃ x, ▷ Φ x, which needs every type to have a value
        later_exist phi { entails (later (some (fun x, phi x))) (some (fun x, later (phi x))) }
        // 23. (▷ (P ∗ Q)) = (▷ P ∗ ▷ Q)
        later_sep p q { (later (sep p q)) = sep (later p) (later q) }
        // 24. (▷ □ P) = (□ ▷ P)
        later_box p { (later (always p)) = always (later p) }
        // 25. ▷ P ⊢ ▷ False ∨ (▷ False → P)
        later_false_em p { entails (later p) (or (later no) (implies (later no) p)) }
    }
    Ok(())
}

/// Laws 26 to 46: updates, ghost state, saved propositions and adequacy. A law that mentions an
/// algebra `M` has the premise `ra_laws M`, and `M`'s carrier is a `Set`.
pub(super) fn assume_resources(iris: &Iris, theory: &mut Theory) -> Result<()> {
    let &Logic { truth, falsity, and: both, .. } = logic();
    let &Iris { iprop, entails, pure, and, or, sep, wand, always, later, .. } = iris;
    let &Iris { exists: some, fupd, own, saved, consistent, .. } = iris;
    let Collections { gname, mask, empty, top, union, .. } = iris.collections;
    let Collections { elem_of, singleton, disjoint, infinite, .. } = iris.collections;
    let Algebra { ra, op, unit, valid, core, le, laws } = iris.algebra;
    let (yes, no) = (term! { pure truth }, term! { pure falsity });
    let (basic, carrier) = (term! { fupd empty empty }, Type::var("A", Sort::Set));
    let [p, q, other] = ["P", "Q", "A"].map(|name| Term::free(name, iprop));
    let [e, e1, e2, e3, f, n] = ["E", "E1", "E2", "E3", "F", "N"].map(|e| Term::free(e, mask));
    let [a, b, c] = ["a", "b", "c"].map(|name| Term::free(name, carrier));
    let (m, g) = (Term::free("M", ra.at(&[carrier])?), Term::free("γ", gname));
    let chosen = Term::free("φ", Type::fun(carrier, Type::prop())?);
    let (fact, named) = (Term::free("φ", Type::prop()), Term::free("P", Type::fun(gname, iprop)?));

    // point Q := ∀ A, Q ∧ A ⊢ Q ∗ (Q -∗ A)
    let splits = term! { forall other, entails (and q other) (sep q (wand q other)) };
    let point = theory.define("point", &[q], splits)?;
    laws! { theory;
        // 26. P ⊢ |={E,∅}=> |={∅,E}=> P
        fupd_mask_empty e p { entails p (fupd e empty (fupd empty e p)) }
        // 27. (|={E1,E2}=> P) ∗ (P ={E2,E3}=∗ Q) ⊢ |={E1,E3}=> Q
        fupd_bind e1 e2 e3 p q {
            entails (sep (fupd e1 e2 p) (wand p (fupd e2 e3 q))) (fupd e1 e3 q)
        }
        // 28. E1 ## F → (|={E1,E2}=> P) ⊢ |={E1 ∪ F,E2 ∪ F}=> P
        fupd_mask_frame e1 e2 f p {
            (disjoint e1 f) -> entails (fupd e1 e2 p) (fupd (union e1 f) (union e2 f) p)
        }
        // 29. ▷ False ⊢ |={E1,E2}=> P
        fupd_later_false e1 e2 p { entails (later no) (fupd e1 e2 p) }
        // 30. True ⊢ own γ ε
        own_unit m { (laws m) -> forall g, entails yes (own m g (unit m)) }
        // 31. own γ (a ⋅ b) = (own γ a ∗ own γ b)
        own_op m { (laws m) -> forall g a b, (own m g (op m a b)) = sep (own m g a) (own m g b) }
        // 32. own γ a ⊢ ⌜✓ a⌝
        own_valid m { (laws m) -> forall g a, entails (own m g a) (pure (valid m a)) }
        // 33. own γ a ⊢ □ own γ (core a)
        own_core m { (laws m) -> forall g a, entails (own m g a) (always (own m g (core m a))) }
        // 34. ▷ own γ a ⊢ ▷ False ∨ own γ a
        own_later m {
            (laws m) -> forall g a,
            entails (later (own m g a)) (or (later no) (own m g a))
        }
        // 35. (∀ c, ✓ (a ⋅ c) → ∃ b, φ b ∧ ✓ (b ⋅ c)) → own γ a ⊢ |={∅}=> ∃ b, ⌜φ b⌝ ∗ own γ b
        own_update_some m {
            (laws m) -> forall g a chosen,
            (forall c, (valid m (op m a c)) -> exists b, both (chosen b) (valid m (op m b c))) ->
            entails (own m g a) (basic (some (fun b, sep (pure (chosen b)) (own m g b))))
        }
        // 36. own γ a ∧ own γ b ⊢ ∃ c, own γ c ∗ ⌜a ≼ c ∧ b ≼ c⌝
        own_and m {
            (laws m) -> forall g a b, entails (and (own m g a) (own m g b))
            (some (fun c, sep (own m g c) (pure (both (le m a c) (le m b c)))))
        }
        // 37. point (own γ a)
        point_own m { (laws m) -> forall g a, point (own m g a) }
        // 38. point P → point Q → point (P ∗ Q)
        point_sep p q { (point p) -> (point q) -> point (sep p q) }
        // 39. saved γ P ⊢ □ saved γ P
        saved_box g p { entails (saved g p) (always (saved g p)) }
        // 40. saved γ P ∗ saved γ Q ⊢ ▷ (P -∗ Q)
        saved_agree g p q { entails (sep (saved g p) (saved g q)) (later (wand p q)) }
        // 41. saved γ P ∗ ▷ P ⊢ |={∅}=> □ |={{[γ]},∅}=> ▷ P ∗ (▷ P ={∅,{[γ]}}=∗ True)
        saved_invariant g p {
            entails (sep (saved g p) (later p)) (basic (always (fupd (singleton g) empty
            (sep (later p) (wand (later p) (fupd empty (singleton g) yes))))))
        }
        // 42. set_infinite N → ✓ a → True ⊢ |={∅}=> ∃ γ, ⌜γ ∈ N⌝ ∗ own γ a ∗ saved γ (P γ)
        name_alloc n m {
            (laws m) -> forall a named, (infinite n) -> (valid m a) ->
            entails yes (basic
            (some (fun g, sep (pure (elem_of g n)) (sep (own m g a) (saved g (named g))))))
        }
        // 43. ✓ a → consistent ⊤ (own γ a)
        consistent_own m { (laws m) -> forall g a, (valid m a) -> consistent top (own m g a) }
        // 44. consistent E1 P → (P ⊢ |={E1,E2}=> Q) → consistent E2 Q
        consistent_fupd e1 e2 p q {
            (consistent e1 p) -> (entails p (fupd e1 e2 q)) -> consistent e2 q
        }
        // 45. consistent E (▷ P) → consistent E P
        consistent_later e p { (consistent e (later p)) -> consistent e p }
        // 46. consistent E ⌜φ⌝ → φ
        consistent_pure e fact { (consistent e (pure fact)) -> fact }
    }
    Ok(())
}
