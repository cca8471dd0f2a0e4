//! Why `egg` and the elaborator refuse. Each script marks the difference as `«wrong¦right»`.

use leaf_tests::{assert_proved, check, describe, twins};

#[track_caller]
fn assert_refused_for(reasons: &[&str], script: &str) {
    let (wrong, right) = twins(&format!("Require Import leaf.heap_lang.\n{script}"));
    assert_proved(&[check(&right)]);
    let message = describe(&check(&wrong));
    assert!(reasons.iter().all(|reason| message.contains(reason)), "{message}");
}

#[test]
fn a_saturated_search_shows_the_smallest_equal() {
    assert_refused_for(
        &["no further equation", "its smallest equal is `P ⊢ Q`"],
        "Lemma t (P Q : iProp) : True ∗ P ⊢ «Q¦P» ∗ True. Proof. egg. Qed.",
    );
}

#[test]
fn a_search_that_runs_out_names_its_budget() {
    assert_refused_for(
        &["at its budget of 9; `egg 45` allows more"],
        "Lemma t (f g : nat → nat) : (∀ x, f x = f (g x)) → f 0 = f (g (g (g (g (g 0))))).
         Proof. egg «9¦900». Qed.",
    );
}

#[test]
fn an_unknown_rule_set_is_named() {
    assert_refused_for(
        &["there is no rule set `lits`"],
        "Lemma t (l : list nat) : l ++ [] = l. Proof. egg with «lits¦lists». Qed.",
    );
}

#[test]
fn simplifying_must_make_something_smaller() {
    assert_refused_for(
        &["nothing smaller"],
        "Lemma t (n : nat) : n + «1¦0» < n + 2. Proof. egg_simpl. lia. Qed.",
    );
}

#[test]
fn a_literal_in_a_program_needs_its_mark() {
    assert_refused_for(
        &["a literal is written with `#`"],
        r#"Definition f : val := λ: "x", "x" + «¦#»1."#,
    );
}

#[test]
fn a_variable_of_a_program_needs_its_quotes() {
    assert_refused_for(&[r#"is written `"x"`"#], r#"Definition f : val := λ: "x", «x¦"x"» + #1."#);
}
