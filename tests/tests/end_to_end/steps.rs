//! `iSteps` on the lemmas that the conformance scripts mark for automation, and where it stops.

use std::fs;

use leaf_tests::{assert_proved, check, document, repository};

const MARK: &str = "(* auto *)";

/// The script with `iSteps` as the proof of each marked lemma.
fn automated(script: &str) -> String {
    let mut parts = script.split(MARK);
    let mut result = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (statement, proof) = part.split_once("Proof.").expect("a proof after the mark");
        let (_, rest) = proof.split_once("Qed.").expect("the end of that proof");
        result.extend([statement, "Proof. iSteps. Qed.", rest]);
    }
    result
}

#[test]
fn proves_every_lemma_marked_auto() {
    let mut marks = 0;
    for entry in fs::read_dir(repository("tests/conformance")).expect("the conformance scripts") {
        let script =
            fs::read_to_string(entry.expect("a script").path()).expect("a readable script");
        if script.contains(MARK) {
            marks += script.matches(MARK).count();
            assert_proved(&[check(&automated(&script))]);
        }
    }
    assert_eq!(marks, 45);
}

#[track_caller]
fn assert_stops_at(statement: &str, ending: &str) {
    let goals =
        document(&format!("Require Import leaf.heap_lang. Goal {statement}. iSteps.")).goals();
    let goals = goals.expect("an open proof");
    assert!(goals.starts_with("1 goal\n") && goals.ends_with(ending), "{goals}");
}

#[test]
fn stops_at_the_step_that_lacks_a_cell() {
    assert_stops_at("∀ l k : loc, l ↦ #1 ⊢ WP (!#l;; !#k) {{ v, True }}", "WP !#k {{ _, True }}");
}

#[test]
fn stops_at_the_postcondition_that_does_not_hold() {
    assert_stops_at(
        "∀ l : loc, {{{ l ↦ #1 }}} #l <- #3 {{{ RET #(); l ↦ #2 }}}",
        "\"Hl\" : l ↦ #3\n--------------------------------------∗\n|={⊤}=> l ↦ #2",
    );
}

#[test]
fn stops_at_the_fact_that_an_invariant_needs() {
    assert_stops_at(
        "∀ N (l : loc), {{{ inv N (∃ n : Z, l ↦ #n ∗ ⌜(0 ≤ n)%Z⌝) }}} FAA #l #(-1) {{{ v, RET v; True }}}",
        "⌜0 ≤ n + -1⌝",
    );
}

#[test]
fn leaves_a_choice_that_it_cannot_justify() {
    assert_stops_at("∀ P Q R : iProp, P ∗ Q ⊢ (P ∨ Q) ∗ (R -∗ False)", "(P ∨ Q) ∗ (R -∗ False)");
}
