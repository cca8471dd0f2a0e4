//! Terms and rules, with no script and no library.

use leaf_kernel::{Error as Kernel, Sort, Term, Thm, Type, iris};
use leaf_logic::{
    Algebra, Entailment, Error, GhostName, IProp, Mask, Notation, Result, apply, conjunction,
    conjuncts, definition, law, unfold,
};

fn propositions() -> [IProp; 3] {
    ["P", "Q", "R"].map(IProp::var)
}

#[test]
fn each_rule_proves_what_it_shows_from_the_laws_alone() -> Result<()> {
    let ([p, q, r], [e, f]) = (propositions(), ["E", "F"].map(Mask::var));
    let (swap, stay) = (Entailment::sep_comm(p, q), Entailment::fupd_intro(e, p));
    let proofs = [
        (Entailment::refl(p), "P ⊢ P"),
        (swap.then(&Entailment::sep_comm(q, p))?, "P ∗ Q ⊢ P ∗ Q"),
        (Entailment::truth_intro(p), "P ⊢ True"),
        (Entailment::and_right(p, q).and_intro(&Entailment::and_left(p, q))?, "P ∧ Q ⊢ Q ∧ P"),
        (Entailment::sep_assoc(p, q, r), "(P ∗ Q) ∗ R ⊢ P ∗ Q ∗ R"),
        (Entailment::sep_assoc_left(p, q, r), "P ∗ Q ∗ R ⊢ (P ∗ Q) ∗ R"),
        (Entailment::sep_left(p, q), "P ∗ Q ⊢ P"),
        (Entailment::sep_right(p, q), "P ∗ Q ⊢ Q"),
        (Entailment::sep_unit(p), "P ⊢ True ∗ P"),
        (swap.frame_left(r), "R ∗ P ∗ Q ⊢ R ∗ Q ∗ P"),
        (swap.frame_right(r), "(P ∗ Q) ∗ R ⊢ (Q ∗ P) ∗ R"),
        (Entailment::always_elim(p).sep_mono(&Entailment::truth_intro(q)), "□ P ∗ Q ⊢ P ∗ True"),
        (swap.wand_intro()?, "P ⊢ Q -∗ Q ∗ P"),
        (Entailment::refl(p.wand(q)).wand_elim()?, "(P -∗ Q) ∗ P ⊢ Q"),
        (swap.always_mono(), "□ (P ∗ Q) ⊢ □ (Q ∗ P)"),
        (swap.later_mono(), "▷ (P ∗ Q) ⊢ ▷ (Q ∗ P)"),
        (stay.fupd_bind(f)?, "(|={F,E}=> P) ⊢ |={F,E}=> P"),
        (stay.view_shift_intro()?, "True ⊢ P ={E}=> P"),
        (Entailment::view_shift_elim(p, e, f, q), "(P ={E,F}=> Q) ∗ P ⊢ |={E,F}=> Q"),
    ];
    for (proof, statement) in proofs {
        assert_eq!(proof.to_string(), statement);
        assert_eq!(proof.theorem().conclusion(), proof.left().entails(proof.right()));
        assert!(
            proof.theorem().hypotheses().is_empty() && proof.theorem().assumptions().is_empty()
        );
    }
    Ok(())
}

#[test]
fn an_equivalence_rewrites_under_a_guard() -> Result<()> {
    let ([p, q, g], mask) = (propositions(), Mask::var("E"));
    let same = Entailment::sep_comm(p, q).antisym(&Entailment::sep_comm(q, p))?;
    let hole = IProp::var("X");
    let context = Term::lambda(&[hole.into()], g.guards(mask, hole).into())?;
    let proof = Entailment::from_equation(&Thm::refl(context)?.congruence(&same)?)?;
    assert_eq!(proof.to_string(), "(R &&{E}&&> P ∗ Q) ⊢ R &&{E}&&> Q ∗ P");
    assert_eq!(proof.right().as_guards(), Some((g, mask, q * p)));
    Ok(())
}

#[test]
fn a_hypothesis_stays_with_all_that_uses_it() {
    let [p, q, r] = propositions();
    let proof = Entailment::assume(p, q).frame_left(r).always_mono();
    assert_eq!(proof.theorem().hypotheses(), [p.entails(q)]);
}

#[test]
fn a_rule_refuses_a_premise_of_another_form() {
    let [p, q, _] = propositions();
    let (left, refl) = (Entailment::sep_left(p, q), Entailment::refl(q));
    let reasons = [
        (left.then(&refl), "expected `P ⊢ Q`, found `Q ⊢ Q`"),
        (refl.wand_intro(), "expected a separating conjunction, found `Q`"),
        (refl.wand_elim(), "expected a wand, found `Q`"),
        (refl.view_shift_intro(), "expected an update, found `Q`"),
        (Entailment::from_equation(refl.theorem()), "expected an equation, found `Q ⊢ Q`"),
        (law("sep_true").and_then(Entailment::try_from), "found `∀ P, (True ∗ P) = P`"),
    ];
    for (refusal, reason) in reasons {
        let message = refusal.unwrap_err().to_string();
        assert!(message.ends_with(reason), "{message}");
    }
    assert_eq!(law("sep_com").unwrap_err(), Error::UnknownLaw("sep_com".into()));
    assert_eq!(definition("guard").unwrap_err(), Error::UnknownDefinition("guard".into()));
}

#[test]
fn only_a_set_can_be_owned() -> Result<()> {
    let own =
        |carrier| Algebra::var("M", carrier)?.own(GhostName::var("γ"), Term::free("a", carrier));
    assert_eq!(own(Type::prop())?.to_string(), "own γ a");
    assert_eq!(own(iris().iprop), Err(Kernel::NotASet(iris().iprop).into()));
    Ok(())
}

#[test]
fn a_typed_term_has_its_type_and_no_loose_variable() -> Result<()> {
    let mask = Term::from(Mask::top());
    assert_eq!(Mask::try_from(mask)?, Mask::top());
    assert!(matches!(IProp::try_from(mask), Err(Error::Kernel(Kernel::TypeMismatch { .. }))));
    assert!(matches!(Algebra::try_from(mask), Err(Error::Kernel(Kernel::Shape { .. }))));
    let loose = Term::bound(0, iris().iprop)?;
    assert_eq!(IProp::try_from(loose), Err(Kernel::LooseBoundVariable.into()));
    Ok(())
}

#[test]
fn the_arguments_of_a_law_choose_its_types() -> Result<()> {
    let (algebra, name) = (Algebra::var("M", Type::prop())?, GhostName::var("γ"));
    let (valid, laws) = (law("own_valid")?, algebra.assume_laws());
    let proof = apply(&valid, &[&algebra, &laws, &name, &algebra.unit()])?;
    assert_eq!(Notation(proof.conclusion()).to_string(), "own γ ε ⊢ ⌜✓ ε⌝");
    let wrong = apply(&valid, &[&algebra, &laws, &name, &Term::nat(1u8)]);
    assert!(matches!(wrong, Err(Error::Kernel(Kernel::TypeMismatch { .. }))), "{wrong:?}");
    let too_few = apply(&valid, &[&algebra, &name]);
    assert!(matches!(too_few, Err(Error::Kernel(Kernel::Shape { .. }))), "{too_few:?}");
    Ok(())
}

#[test]
fn a_conjunction_may_mention_any_variable() -> Result<()> {
    let [left, right] = ["R", "P"].map(|name| Term::free(name, Type::prop()));
    let both = conjunction(&Thm::assume(left)?, &Thm::assume(right)?)?;
    let (first, second) = conjuncts(&both)?;
    assert_eq!((first.conclusion(), second.conclusion()), (left, right));
    let unfolded = unfold(&both, &definition("and")?)?;
    assert_eq!(Notation(unfolded.conclusion()).to_string(), "∀ R', (R → P → R') → R'");
    let other = unfold(&both, &definition("or")?).unwrap_err();
    assert_eq!(other.to_string(), "expected `or`, found `and`");
    Ok(())
}

#[test]
fn terms_are_shown_in_the_usual_symbols() -> Result<()> {
    let ([p, q, _], name) = (propositions(), GhostName::var("γ"));
    let element = Term::free("a", Type::var("A", Sort::Set));
    let algebra = Algebra::var("M", element.ty())?;
    let mask = Mask::singleton(name).union(Mask::empty());
    let fact = IProp::pure(mask.disjoint(Mask::top()))?;
    let owned = IProp::exists(element, algebra.own(name, algebra.core(element)?)?)?;
    let whole = IProp::forall(name, fact.implies(owned.or(IProp::saved(name, p.and(q).later()))))?;
    let text = "∀ γ, ⌜{[γ]} ∪ ∅ ## ⊤⌝ → (∃ a, own γ (core a)) ∨ saved γ (▷ (P ∧ Q))";
    assert_eq!(whole.to_string(), text);
    Ok(())
}

#[test]
fn a_huge_term_is_shown_in_part() {
    let deep = (0..100_000).fold(IProp::falsity(), |p, _| p.later());
    let wide = (0..80).fold(IProp::falsity(), |p, _| p * p);
    for text in [deep.to_string(), wide.to_string()] {
        assert!(text.contains('…') && text.len() < 200_000);
    }
}
