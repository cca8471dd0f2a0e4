//! Why the plain tactics and the guard tactics refuse. Each wrong proof has a twin that is accepted.

use leaf_tests::{assert_proved, check, describe, twins};

macro_rules! refusals {
    ($($name:ident: $script:literal => $reason:literal,)*) => {$(
        #[test]
        fn $name() {
            let (wrong, right) = twins(concat!("Require Import leaf.iris.\n", $script, " Qed."));
            assert_proved(&[check(&right)]);
            let said = describe(&check(&wrong));
            assert!(said.contains($reason), "{said}");
        }
    )*};
}

refusals! {
    name_in_use: "Goal ∀ n m : nat, n = n. intros n «n¦m». done." => "the name `n` is already used",
    nothing_to_introduce: "Goal ∀ n : nat, n = n. intros n« m¦». done." => "nothing left to introduce",
    too_few_cases: "Goal True ∨ True → True. intros «[H]¦[H|H]»; done." => "there are 2 cases",
    flat_pattern: "Goal True ∧ True ∧ True → True. intros «[A B C]¦(A & B & C)». done."
        => "`(a & b & c)`",
    undetermined_variable: "Goal 1 ≤ 3. «apply¦eapply» Nat.le_trans; [apply le_n|lia]."
        => "cannot tell what `m` should be",
    wrong_conclusion: "Goal ∀ n, «n + 1 = S n¦n + 0 = n». intros n. apply Nat.add_0_r."
        => "does not match the goal",
    no_such_subterm: "Goal ∀ n, n * 1 = n. intros n. by rewrite «Nat.add_0_r¦Nat.mul_1_r»."
        => "has no subterm of the form",
    budget_too_small: "Goal ∀ f : nat → nat, (∀ n, f (S n) = f n) → f 2500 = f 0. intros f H.
        «¦with_budget 2 »(rewrite !H). done." => "still applies after 2000 uses",
    endless_rewrite: "Goal ∀ n m, n + m = m + n. intros n m. by rewrite «!¦»(Nat.add_comm _ _)."
        => "still applies after",
    endless_repeat: "Goal ∀ n m : nat, n = m → n = m. intros n m H. «repeat symmetry.¦» done."
        => "still changes after",
    endless_abbreviation: "Ltac again := idtac«; again¦». Goal True. again. done."
        => "call each other more than",
    variable_in_use: "Goal ∀ n, n = 0 → True. intros n H. clear «¦H »n. done."
        => "the hypothesis `H` mentions `n`",
    split_on_disjunction: "Goal True ∨ False. «split¦left». done." => "is not a conjunction",
    wrong_number_of_goals: "Goal True ∧ True. split; [done«¦|done»]." => "expected 1 goal, but there are 2",
    same_constructor: "Goal ∀ n : nat, Some n = «Some 0¦None» → False. intros n H. discriminate."
        => "different constructors",
    proof_mode_goal_is_shown_plainly: "Goal ⊢ «▷ False¦True». iStartProof. done."
        => "`▷ False` is not trivial",
    guard_mask: "Goal ∀ E F G P, «True¦F ⊆ E» → (G &&{F}&&> P) -∗ G &&{E}&&> P. \
                 iIntros (E F G P H) \"#H\". iGuard." => "could be used if `F ⊆ E` were known",
    guard_overlap: "Goal ∀ G P Q, (G &&{∅}&&> P) ∗ (G &&{∅}&&> Q) ⊢ G &&{∅}&&> P« ∗ Q¦». \
                    iIntros (G P Q) \"[#HP #HQ]\". iGuard." => "no chain of guards",
    guard_key_is_not_separate: "Goal ∀ G P, (G &&{∅}&&> P) -∗ G ={⊤}=∗ True. iIntros (G P) \"#H HG\". \
                                iGuardFact True from \"H\" «with \"HG\"¦» as \"_\"; auto."
        => "which no hypothesis is or guards",
    guard_fact_is_persistent: "Goal ∀ G P, (G &&{∅}&&> P) -∗ G ={⊤}=∗ True. iIntros (G P) \"#H HG\". \
                               iGuardFact «P¦True» from \"H\" as \"_\"; auto." => "is not persistent",
}
