//! Guard-Trans, used by hand through the kernel: `cargo run -p leaf-script --example guard_trans`.
//!
//! The kernel defines the guard operator, and has no rule for it. Guard-Trans is a lemma of the
//! library, so the library is checked first, from the kernel's laws, and gives us its theorem.
//! From there on no script and no tactic is involved: the terms are built in Rust, and each step
//! is a call to the kernel.

use std::error::Error;

use leaf_kernel::{Sort, Term, Thm, Type};
use leaf_logic::{Algebra, Entailment, GhostName, IProp, Mask, apply, law, unfold};
use leaf_script::{Checker, Options};

fn main() -> Result<(), Box<dyn Error>> {
    // With no cache, nothing is taken on trust.
    let mut library = Checker::new(Options::default()).document(".");
    library.execute("Require Import leaf.iris.guards.")?;
    let guard_trans = library.theorem("guard_trans")?;
    let guard_split = library.theorem("guard_split")?;
    println!("Guard-Trans: {}", library.text_of(guard_trans.conclusion()));

    // A token G guards `own γ (a ⋅ b)`, in any algebra. We show that it guards the part `own γ a`.
    let carrier = Type::var("A", Sort::Set);
    let algebra = Algebra::var("M", carrier)?;
    let [a, b] = ["a", "b"].map(|name| Term::free(name, carrier));
    let (name, mask, token) = (GhostName::var("γ"), Mask::var("E"), IProp::var("G"));
    let (part, rest) = (algebra.own(name, a)?, algebra.own(name, b)?);

    // own γ (a ⋅ b) = (own γ a ∗ own γ b) is a law, and equals may replace equals under the guard.
    let split = apply(&law("own_op")?, &[&algebra, &algebra.assume_laws(), &name, &a, &b])?;
    let hole = IProp::var("X");
    let guarded = Term::lambda(&[hole.into()], token.guards(mask, hole).into())?;
    let to_both = Entailment::from_equation(&Thm::refl(guarded)?.congruence(&split)?)?;

    // Guard-Split gives `⊢ own γ a ∗ own γ b &&{E}&&> own γ a`. The library defines `⊢ P` as
    // `True ⊢ P`.
    let both_guard_part = apply(&guard_split, &[&mask, &part, &rest])?;
    let both_guard_part = unfold(&both_guard_part, &library.definition("bi_emp_valid")?)?;
    let both_guard_part = Entailment::try_from(both_guard_part)?;

    // Guard-Trans joins the two guards.
    let (first, second) = (to_both.right(), both_guard_part.right());
    let joined = apply(&guard_trans, &[&mask, &token, &(part * rest), &part])?;
    let proof = (to_both.then(&Entailment::sep_unit(first))?)
        .then(&both_guard_part.frame_right(first))?
        .then(&Entailment::sep_comm(second, first))?
        .then(&joined.try_into()?)?;
    println!("Proved: {proof}");

    let whole = algebra.own(name, algebra.op(a, b)?)?;
    let theorem = proof.theorem();
    assert_eq!(theorem.conclusion(), token.guards(mask, whole).entails(token.guards(mask, part)));
    assert_eq!(theorem.hypotheses(), [algebra.laws()]);
    assert!(theorem.assumptions().is_empty());

    // A step that does not fit is an error, never a theorem.
    let refusal =
        proof.then(&proof).expect_err("the second step does not start where the first ends");
    println!("Refused: {refusal}");
    Ok(())
}

#[test]
fn runs() -> Result<(), Box<dyn Error>> {
    main()
}
