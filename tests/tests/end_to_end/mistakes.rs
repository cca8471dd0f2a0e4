//! What a newcomer is told about common mistakes.
//!
//! Each script marks its mistake as `«wrong¦right»`. The wrong version is refused with the message
//! in the snapshot, and the right one is proved.

use leaf_script::Verdict;
use leaf_tests::{assert_proved, check, describe, twins};

macro_rules! mistakes {
    ($($library:literal { $($name:ident: $script:literal,)* })*) => {$($(
        #[test]
        fn $name() {
            let (wrong, right) = twins(concat!("Require Import ", $library, ".\n", $script));
            assert_proved(&[check(&right)]);
            let report = check(&wrong);
            assert_eq!(report.verdict(), Verdict::Refused);
            insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
                insta::assert_snapshot!(describe(&report));
            });
        }
    )*)*};
}

mistakes! {
    "leaf.base" {
        misspelt_command: "«Lema¦Lemma» t : True.\nProof. done. Qed.",
        misspelt_module: "Require Import «leaf.irs¦leaf.iris».",
        misspelt_tactic: "Lemma t : 1 = 1.\nProof. «reflexivty¦reflexivity». Qed.",
        misspelt_lemma: "Lemma t (l : list nat) : l ++ [] = l.\nProof. apply «app_nill_r¦app_nil_r». Qed.",
        misspelt_constant: "Definition t := «lenght¦length» [1; 2].",
        missing_full_stop: "Definition t := 1«¦.»\nDefinition u := 2.",
        missing_qed: "Lemma t : True.\nProof. done.«¦ Qed.»\nLemma u : True.\nProof. done. Qed.",
        missing_qed_at_the_end: "Lemma t : True.\nProof. done.«¦ Qed.»",
        missing_end_of_section: "Section s.\nVariable n : nat.«¦ End s.»",
        wrong_end_of_section: "Section outer.\nSection inner.\n«¦End inner. »End outer.",
        unclosed_comment: "(* about t«¦ *)»\nDefinition t := 1.",
        unclosed_parenthesis: "Definition t := (1 + 2«¦)» * 3.",
        curly_quotes: "Definition t := «“a”¦\"a\"».",
        name_taken: "Definition t := 1.\nDefinition «t¦u» := 2.",
        tactic_outside_a_proof: "«¦Goal True. »done.«¦ Qed.»",
        goals_left_at_qed: "Lemma t : True ∧ 1 = 1.\nProof. split. done.«¦ done.» Qed.",
        tactic_after_the_last_goal: "Lemma t : True.\nProof. done.« done.¦» Qed.",
        unfinished_bullet: "Lemma t : (1 = 1 ∧ 2 = 2) ∧ True.\nProof.\n  split.\n  - split«¦; done».\n  - done.\nQed.",
        wrong_bullet: "Lemma t : True ∧ True.\nProof.\n  split.\n  - done.\n  «+¦-» done.\nQed.",
        errors_in_two_bullets: "Lemma t : 1 ≤ 2 ∧ True.\nProof.\n  split.\n  - «assumption¦lia».\n  - «left¦done».\nQed.",
        use_of_a_failed_lemma: "Lemma t : 1 ≤ 2.\nProof. «assumption¦lia». Qed.\nLemma u : 1 ≤ 2.\nProof. exact t. Qed.",
        fail_that_succeeds: "Fail Definition t : nat := «1¦[1]».",
        wrong_type: "Definition t (n : nat) : list nat := «n¦[n]».",
        mixed_numbers: "Definition t (n : nat) (z : Z) : Z := (z + «[n]¦Z.of_nat n»)%Z.",
        too_many_arguments: "Definition t := S 1« 2¦».",
        unknown_binder_type: "Definition t «x¦(x : nat)» := x.",
        missing_case: "Definition t (o : option nat) := match o with Some n => n«¦ | None => 0» end.",
        recursion_in_a_definition: "«Definition¦Fixpoint» double (n : nat) : nat :=\n  match n with O => 0 | S m => S (S (double m)) end.",
        recursion_that_does_not_end: "Fixpoint t (n : nat) : nat := match n with O => 0 | S m => t «n¦m» end.",
        negative_datatype: "Inductive t := Leaf | Node (f : «t → nat¦nat → t»).",
        apply_to_the_wrong_goal: "Lemma t (P Q : Prop) (H : P → Q) : P → «P ∧ ¦»Q.\nProof. intros HP. apply H. done. Qed.",
        rewrite_the_wrong_way: "Lemma t (a b : nat) (H : a = b) : a + 0 = a.\nProof. rewrite «<- ¦»H. lia. Qed.",
        too_many_intros: "Lemma t (P : Prop) : P → P.\nProof. intros HP« HQ¦». done. Qed.",
        hypothesis_name_taken: "Lemma t (P Q : Prop) : P → Q → P.\nProof. intros H «H¦H'». done. Qed.",
        wrong_destruct_pattern: "Lemma t (P Q : Prop) : P ∨ Q → Q ∨ P.\nProof. intros «[HP HQ]¦[HP|HQ]»; tauto. Qed.",
        false_arithmetic: "Lemma t (n m : nat) : «¦m ≤ n → »n - m + m = n.\nProof. lia. Qed.",
        reflexivity_on_different_terms: "Lemma t (n : nat) : n + 0 = n.\nProof. «reflexivity¦lia». Qed.",
    }
    "leaf.iris" {
        resource_used_twice: r##"Lemma t (P : iProp) : «¦□ »P ⊢ P ∗ P.
Proof. iIntros "«¦#»HP". iSplitL«  "HP"¦»; iExact "HP". Qed."##,
        spatial_as_persistent: r##"Lemma t (P : iProp) : P ⊢ P.
Proof. iIntros "«#¦»HP". iExact "HP". Qed."##,
        misspelt_hypothesis: r##"Lemma t (P : iProp) : P ⊢ P.
Proof. iIntros "Hown". iExact "«Hwon¦Hown»". Qed."##,
        split_of_a_separating_conjunction: r##"Lemma t (P Q : iProp) : P ∗ Q ⊢ Q ∗ P.
Proof. iIntros "[HP HQ]". «iSplit¦iSplitL "HQ"»; done. Qed."##,
        unclosed_pattern: r##"Lemma t (P Q : iProp) : P ∗ Q ⊢ P.
Proof. iIntros "[HP HQ«¦]»". done. Qed."##,
        later_in_the_way: r##"Lemma t (P : iProp) : ▷ P ⊢ «¦▷ »P.
Proof. iIntros "HP". iExact "HP". Qed."##,
        update_without_a_modality: r##"Lemma t (P : iProp) : (|==> P) ⊢ «¦|==> »P.
Proof. iIntros "HP". iMod "HP". done. Qed."##,
        resource_as_a_statement: "Lemma t (P : iProp) : «¦⊢ »□ (P -∗ P).\nProof. iIntros \"!> $\". Qed.",
        invariant_left_open: r##"Lemma t (N : namespace) (P : iProp) : inv N P ⊢ |={⊤}=> True.
Proof. iIntros "#I". iInv "I" as "HP" "Hclose".«¦ iMod ("Hclose" with "HP").» iModIntro. done. Qed."##,
    }
    "leaf.heap_lang" {
        load_without_ownership: r##"Lemma t (l k : loc) : «k¦l» ↦ #0 ⊢ WP !#l {{ v, True }}.
Proof. iIntros "H". wp_load. done. Qed."##,
        store_instead_of_load: r##"Lemma t (l : loc) : l ↦ #0 ⊢ WP !#l {{ v, True }}.
Proof. iIntros "H". «wp_store¦wp_load». done. Qed."##,
        literal_without_a_hash: r##"Definition t : val := λ: "x", "x" + «1¦#1»."##,
        variable_without_quotes: r##"Definition t : val := λ: "x", «x¦"x"» + #1."##,
    }
}
