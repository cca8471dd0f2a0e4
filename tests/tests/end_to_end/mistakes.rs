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

/// Checks that the wrong twin is refused with `advice`, and that the right one is proved.
#[track_caller]
fn assert_advised(advice: &str, script: &str) {
    let (wrong, right) = twins(&format!("Require Import leaf.heap_lang.\n{script}"));
    assert_proved(&[check(&right)]);
    let message = describe(&check(&wrong));
    assert!(message.contains(advice), "{message}");
}

#[test]
fn a_module_that_is_not_loaded_is_named() {
    for (module, statement) in [
        ("base.lib.prefix", "[1] `prefix_of` [1]"),
        ("base.lib.sorting", "Sorted Nat.le []"),
        ("iris.lib.csum", "✓ (Cinl 1 : csum nat nat)"),
        ("iris.lib.excl_auth", "✓ (●E 1)"),
        ("iris.lib.fixpoint", "⊢ bi_least_fixpoint (λ Φ n, Φ n) 0"),
        ("iris.lib.frac_auth", "✓ (◯F{1/2} 1)"),
        ("iris.lib.fractional", "Fractional (λ _, True%I)"),
        ("iris.lib.ghost_map", "∀ γ, ⊢ 1 ↪[γ] 2"),
        ("iris.lib.gset_disj", "✓ GSet {[ 1 ]}"),
        ("iris.lib.mono_list", "∀ γ, ⊢ mono_list_lb_own γ [1]"),
        ("iris.lib.mono_nat", "∀ γ, ⊢ mono_nat_lb_own γ 1"),
        ("heap_lang.lib.persistent_mapsto", "∀ l, ⊢ l ↦□ #1"),
        ("heap_lang.lib.spin_lock", "⊢ WP newlock #() {{ _, True }}"),
    ] {
        let import = format!("Require Import leaf.{module}.");
        assert_advised(&import, &format!("«¦{import}» Definition t : Prop := {statement}."));
    }
    assert_advised(
        "Require Import leaf.iris.lib.excl_auth.",
        "From «iris.algebra¦leaf.iris».lib Require Import excl_auth.",
    );
}

#[test]
fn a_habit_from_iris_gets_its_counterpart() {
    for (advice, script) in [
        ("there is no `Σ`", "Section s. Context «`{!heapGS Σ}¦(n : nat)». End s."),
        ("there is no `Σ`", "Definition t : iProp« Σ¦» := True."),
        ("named by its carrier", "Definition t := «authR natUR¦auth nat»."),
        ("`l ↦ v` is exclusive", "Definition t γ l : iProp := l ↦«{#1/2}¦[γ]{1/2}» #0."),
        ("written `Frac q`", "Definition t γ := own γ («¦Frac» 1%Qp)."),
        ("`●` has no fraction", "Definition t γ := own γ (●«{#1}¦» 1)."),
        ("no total weakest", "Definition t : iProp := WP #1 «[{ _, True }]¦{{ _, True }}»."),
        ("no guarded `fixpoint`", "Definition t := «fixpoint¦id» (λ P, ▷ P)%I."),
        ("write that out", "Definition t γ := own γ (● («∅¦∅ : gset nat»))."),
        ("drop the instance", "Instance t : «Proper ((≡) ==> (≡))¦Inj (=) (=)» S := _."),
        (
            "is structural",
            "Fixpoint t (n : nat) {«measure¦struct» n} : nat := if n is S m then t m else 0.",
        ),
        ("depends on a value", "Record t := { f (n : nat) : nat« ; law n : f n = n¦» }."),
        ("a fact is no coercion", "«Record¦Class» t (P : iProp) : Prop := { f :> Persistent P }."),
        ("has no halves", r#"Goal ∀ l, l ↦ #0 ⊢ True. Proof. by iIntros (l) "«[? ?]¦?»". Qed."#),
        ("`lia` takes", "Goal 0 ≤ 1. Proof. «omega¦lia». Qed."),
        ("no `pattern`", "Goal 0 ≤ 1. Proof. «pattern 0.¦» lia. Qed."),
    ] {
        assert_advised(advice, script);
    }
}

#[test]
fn tactics_from_stdpp_and_iris_say_why_they_fail() {
    for (reason, script) in [
        ("computes to `False`", "Goal (1/2 < «1/3¦1»)%Qp. Proof. compute_done. Qed."),
        ("is not trivial", "Goal (1/2 ≠ «2/4¦1»)%Qp. Proof. done. Qed."),
        (
            "no hypothesis has this form",
            "Goal 1 = 2 → 1 = 2. Proof. intros. select (_ «<¦=» _) (fun H => exact H). Qed.",
        ),
        (
            "is not an equation",
            r#"Goal ∀ Φ a, «□ Φ a¦a ≡ 0» -∗ Φ 0 -∗ Φ a.
               Proof. iIntros (Φ a) "H ?". by iRewrite "H". Qed."#,
        ),
        (
            "has no subterm",
            "Goal ∀ l k : list nat, l ≡ₚ k → «head¦length» l = «head¦length» k.
             Proof. intros l k H. by rewrite H. Qed.",
        ),
        (
            "no constant named `inw`",
            "Hint Extern 0 (envs_entails _ («inw¦inv» _ _)) => done : core.",
        ),
    ] {
        assert_advised(reason, script);
    }
}
