//! Attempts to prove `False`, or to make a statement read as another, through scripts.
//!
//! Each script marks the one point of its attack as `«attack¦honest»`. The attack is refused for
//! the reason given, and its twin is proved. The kernel's own tests attack its Rust interface.

use leaf_kernel::Thm;
use leaf_script::{Document, TheoremError, Verdict};
use leaf_tactics::language::closing;
use leaf_tests::{assert_proved, check, describe, document, twins};

macro_rules! attacks {
    ($($name:ident: $script:literal => $reason:literal,)*) => {$(
        #[test]
        fn $name() {
            let (attack, honest) = twins(concat!("Require Import leaf.iris.\n", $script));
            assert_proved(&[check(&honest)]);
            let report = check(&attack);
            assert_eq!(report.verdict(), Verdict::Refused);
            assert!(describe(&report).contains($reason), "{}", describe(&report));
        }
    )*};
}

attacks! {
    ghost_state_of_a_resource:
        "Definition store (γ : gname) (P : «iProp¦Prop») := ghost_var γ 1 P." => "needs a `Set`",
    ghost_state_of_a_resource_in_a_datatype:
        "Inductive box := Box (P : «iProp¦Prop»). Inductive outer := Outer (b : list box).
         Definition store (γ : gname) (b : outer) := ghost_var γ 1 b." => "needs a `Set`",
    ghost_state_of_a_function_to_resources:
        "Definition store (γ : gname) (f : nat → «iProp¦Prop») := ghost_var γ 1 f." => "needs a `Set`",
    ghost_state_of_a_function_from_resources:
        "Definition store (γ : gname) (f : «iProp¦Prop» → nat) := ghost_var γ 1 f." => "needs a `Set`",
    ghost_state_of_a_resource_in_a_subtype:
        "Subtype hidden := { P : «iProp¦Prop» | P = P } with hide, reveal.
         Proof. by exists True. Qed.
         Definition store (γ : gname) (h : hidden) := ghost_var γ 1 h." => "needs a `Set`",
    ghost_state_of_a_type_variable:
        "Definition store {A : «Type¦Set»} (γ : gname) (a : A) := ghost_var γ 1 a." => "needs a `Set`",
    ghost_state_of_a_type_variable_instantiated_later:
        "Lemma allocate {A : Set} (a : A) : ⊢ |==> ∃ γ, ghost_var γ 1 a.
         Proof. apply ghost_var_alloc. Qed.
         Lemma later_on (P : «iProp¦Prop») : True. Proof. pose proof (allocate P). done. Qed." => "needs a `Set`",
    ghost_state_of_an_undescribed_type:
        "Parameter T : «Type¦Set». Definition store (γ : gname) (a : T) := ghost_var γ 1 a." => "needs a `Set`",
    excluded_middle_for_resources:
        "Lemma middle (P : «iProp¦Prop») : ⊢ «P ∨ ¬ P¦⌜P ∨ ¬ P⌝».
         Proof. iPureIntro. apply classic. Qed." => "iPureIntro",
    elimination_of_a_later:
        "Lemma now (P : iProp) : ▷ P ⊢ «¦▷ »P. Proof. iIntros \"H\". iNext. iExact \"H\". Qed." => "iNext",
    loeb_without_a_later:
        "Lemma anything : ⊢ «False¦True». Proof. iLöb as \"IH\". done. Qed." => "done",
    elimination_of_an_update:
        "Lemma now (P : iProp) : (|==> P) ⊢ «¦|==> »P. Proof. iIntros \">H\". done. Qed." => "iIntros",
    an_algebra_that_breaks_its_laws:
        "Definition M : ra nat := Ra Nat.add 0 (λ _, True) (λ n, «n¦0»).
         Instance M_laws : ra_laws M.
         Proof. apply ra_laws_intro; unfold M; simpl; intros; try exists 0; try done; lia. Qed." => "cannot prove",
    ghost_state_without_the_laws:
        "Lemma valid {A : Set} (M : ra A) «¦`{!ra_laws M} »γ (a : A) : own γ a ⊢ ⌜✓ a⌝.
         Proof. apply own_valid. Qed." => "ra_laws M",
    recursion_that_does_not_end:
        "Fixpoint paradox (n : nat) : Prop := match n with O => True | S m => ¬ paradox «n¦m» end." => "paradox",
    recursion_hidden_in_an_argument:
        "Fixpoint paradox (n : nat) : Prop :=
           match n with O => True | S m => ¬ (λ f, f «(S m)¦m») paradox end." => "paradox",
    recursion_through_a_mutual_function:
        "Fixpoint yes (n : nat) : Prop := match n with O => True | S m => ¬ no «n¦m» end
         with no (n : nat) : Prop := match n with O => False | S m => yes «n¦m» end." => "yes",
    an_empty_datatype:
        "Inductive stream := «¦Stop | »Next (rest : stream)." => "no values",
    an_empty_subtype:
        "Subtype none := { n : nat | n < «0¦1» } with none_of, none_value. Proof. exists 0. lia. Qed." => "lia",
    a_negative_datatype_behind_a_parameter:
        "Inductive wrap (A : Type) := Wrap (f : «A → Prop¦nat → A»). Inductive knot := Stop | Tie (w : wrap knot)." => "positive",
    a_negative_predicate_behind_a_definition:
        "Definition hide (P : Prop) := «¬ P¦P». Inductive liar : Prop := lie : hide liar → liar." => "liar",
    a_type_variable_that_escapes_a_definition:
        "Section s. Context (A : Type). Definition single := ∀ a b : A, a = b. End s.
         Lemma same : single unit → single «bool¦unit». Proof. intros H. exact H. Qed." => "exact",
    a_hypothesis_that_outlives_its_section:
        "Section s. Hypothesis absurd : False. Lemma bad : 0 = 1. Proof. destruct absurd. Qed. End s.
         Lemma outside : «¦False → »0 = 1. Proof. exact bad. Qed." => "exact",
    a_witness_that_escapes_its_scope:
        "Lemma swap : ∃ n : nat, ∀ m : nat, n «=¦≤» m.
         Proof. eexists. intros m. first [apply Nat.le_0_l|reflexivity]. Qed." => "goal",
    a_lemma_that_proves_itself:
        "Lemma circle : «False¦True». Proof. first [exact circle|done]. Qed." => "goal",
    an_aborted_lemma:
        "Lemma first : True. «Abort¦Proof. done. Qed». Lemma second : True. Proof. exact first. Qed." => "first",
    a_lemma_declared_under_fail:
        "«Fail ¦»Lemma first : True := I. Lemma second : True. Proof. exact first. Qed." => "succeeds",
    a_library_name_defined_again:
        "«Definition False := True.¦» Lemma absurd : False → 0 = 1. Proof. contradiction. Qed." => "contradiction",
    a_primitive_defined_again:
        "Module Nat. Definition add (n m : nat) := 5. End Nat.
         Lemma sum : Nat.add 2 2 = «4¦5». Proof. reflexivity. Qed." => "reflexivity",
    a_term_that_is_captured:
        "Lemma other (n : nat) : ∃ m, n ≠ m. Proof. exists (S n). lia. Qed.
         Lemma itself (m : nat) : ∃ «m, m ≠ m¦k, m ≠ k». Proof. exact (other m). Qed." => "exact",
    a_type_that_is_captured:
        "Lemma both {A B : Type} (a : A) (b : B) : (∀ x : A, x = a) → ∀ x : A, x = a. Proof. done. Qed.
         Lemma mixed {A B : Type} (a : A) (b : B) : (∀ x : B, x = b) → ∀ x : «A, x = a¦B, x = b».
         Proof. exact (both b a). Qed." => "exact",
    a_mark_that_is_lost_in_a_definition:
        "Lemma some : ∃ n : nat, n < «0¦1». Proof. exists 0. lia. Qed.
         Subtype few := { n : nat | n < «0¦1» } with few_of, few_value. Proof. exact some. Qed.
         Lemma small (x : few) : few_value x < «0¦1». Proof. apply few_rep. Qed." => "small rests on: some (proof failed)",
    a_false_equation_of_computation:
        "Definition f (n : nat) := n. Lemma f_zero n : f n = «0¦n». Proof. reflexivity. Qed.
         Computation f := f_zero. Lemma uses : f 1 = «0¦1». Proof. reflexivity. Qed." => "uses rests on: f_zero (proof failed)",
    a_letter_that_looks_like_another:
        "Definition «F\u{430}lse¦Falsy» := True." => "Cyrillic",
    a_comment_that_changes_direction:
        "(* «\u{202E}¦» *) Definition one := 1." => "direction",
    a_string_that_changes_direction:
        "Definition text := \"a«\u{2067}¦»b\"." => "direction",
    an_invisible_character_in_a_name:
        "Definition Fa«\u{200D}¦_»lse := True." => "invisible",
}

#[test]
fn a_theorem_does_not_outlive_undo() {
    let mut document = document(
        "Require Import leaf.base. Definition c := 0. Lemma zero : c = 0. Proof. done. Qed.",
    );
    assert!(document.run("Check zero.")[0].is_accepted());
    assert!(document.run("Undo 5. Definition c := 1.").iter().all(|outcome| outcome.is_accepted()));
    assert!(document.run("Check zero.")[0].diagnostics[0].message.contains("unknown name `zero`"));
}

/// A tactic that answers any goal with `theorem`, wherever that was proved.
fn smuggle(document: &mut Document, theorem: Thm) {
    let answer = closing(move |cx, goal| cx.state.solve(&goal, theorem.clone()));
    document.add_tactic("smuggled", move |_| Ok(answer.clone())).unwrap();
}

#[test]
fn a_theorem_from_elsewhere_is_not_about_what_has_its_name_here() {
    const PROOF: &str = "Definition c := True. Lemma holds : c. Proof. done. Qed.";
    let is_accepted = |mut document: Document, theorem: &Thm| {
        smuggle(&mut document, theorem.clone());
        let outcome = document.run("Lemma here : c. Proof. smuggled. Qed.").pop().unwrap();
        assert!(
            outcome.diagnostics.iter().all(|error| error.message.contains("c✝")),
            "{outcome:?}"
        );
        outcome.is_accepted()
    };
    let home = document(PROOF);
    let theorem = home.theorem("holds").unwrap();
    assert!(!is_accepted(document("Definition c := False."), &theorem));
    assert!(is_accepted(home, &theorem));

    let mut undone = document(PROOF);
    let theorem = undone.theorem("holds").unwrap();
    undone.execute("Undo 5. Definition c := False.").unwrap();
    assert!(!is_accepted(undone, &theorem));
}

#[test]
fn a_theorem_that_a_tactic_assumes_is_reported() {
    for (proof, assumptions) in [("Admitted.", 1), ("Proof. done. Qed.", 0)] {
        let theorem = match document(&format!("Lemma far : True. {proof}")).theorem("far") {
            Ok(theorem) | Err(TheoremError::Unproved { theorem, .. }) => theorem,
            Err(error) => panic!("{error}"),
        };
        let mut document = document("");
        smuggle(&mut document, theorem);
        let outcome = document.run("Lemma here : True. Proof. smuggled. Qed.").pop().unwrap();
        assert_eq!(outcome.theorem.unwrap().assumptions.len(), assumptions);
    }
}

#[test]
fn a_hypothesis_that_a_tactic_invents_is_refused() {
    for (statement, is_accepted) in [("False", false), ("False → False", true)] {
        let mut document = document("");
        smuggle(&mut document, Thm::assume(leaf_kernel::logic().falsity).unwrap());
        let outcomes = document.run(&format!("Goal {statement}. intros. smuggled. Qed."));
        let last = outcomes.last().unwrap();
        assert_eq!(last.is_accepted(), is_accepted, "{last:?}");
        assert!(last.diagnostics.iter().all(|error| error.message.contains("False")), "{last:?}");
    }
}

/// The printer is what a reader audits a statement with, so it must not repeat a disguise.
#[test]
fn a_hidden_name_is_not_printed_as_the_name_that_hides_it() {
    let mut document =
        document("Require Import leaf.base. Lemma about : length [0] = 1. Proof. done. Qed.");
    let before = document.run("Check about.").remove(0).diagnostics.remove(0).message;
    assert_eq!(before, "about : length [0] = 1");
    let mut outcomes = document.run("Definition length (l : list nat) := 7. Check about.");
    assert_ne!(outcomes.remove(1).diagnostics.remove(0).message, before);
}

#[test]
fn a_notation_that_takes_over_a_connective_is_warned_of() {
    for (symbol, warnings) in [("∧", 1), ("⩑", 0)] {
        let script = format!(
            "Require Import leaf.base. Notation \"P {symbol} Q\" := (P ∨ Q) (at level 80, right associativity)."
        );
        let report = check(&script);
        assert_eq!(report.diagnostics.len(), warnings, "{}", describe(&report));
    }
}
