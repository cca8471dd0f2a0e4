//! Running a script one sentence at a time.

use leaf_tests::{assert_proved, check, document};

const STATED: &str =
    "Require Import leaf.base. Lemma both_ways (P Q : Prop) : P ∧ Q → Q ∧ P. Proof.";

#[test]
fn a_refused_sentence_changes_nothing_and_stops_the_run() {
    let mut document = document(STATED);
    let goals = document.goals();
    let outcomes = document.run("assumption. intros H.");
    assert!(outcomes.len() == 1 && !outcomes[0].is_accepted());
    assert_eq!(document.goals(), goals);
}

#[test]
fn undo_goes_back_through_a_finished_proof() {
    let mut document = document(STATED);
    let goals = document.goals();
    let outcomes = document.run("tauto. Qed.");
    assert!(outcomes[1].theorem.as_ref().unwrap().assumptions.is_empty());
    assert_eq!(document.names("both_ways"), ["both_ways"]);
    assert!(document.run("Undo 2.")[0].is_accepted());
    assert_eq!((document.proof_name(), document.goals()), (Some("both_ways"), goals));
    assert!(document.names("both_ways").is_empty());
}

#[test]
fn the_transcript_is_a_script_that_checks() {
    let mut document = document(STATED);
    document.run("intros [HP HQ]. Check HP. left.");
    document.run("exfalso. Undo. split. - done. - done. Qed. Section open. Lemma open : True.");
    let transcript = document.transcript();
    assert!(["Check", "left", "exfalso"].iter().all(|word| !transcript.contains(word)));
    let report = check(&transcript);
    assert_eq!(report.theorems.len(), 1);
    assert_proved(&[report]);
}

#[test]
fn unfinished_input_asks_for_more() {
    let document = document("Require Import leaf.base.");
    for text in ["Lemma a :", "Check 1. (* note", "Check \"a. "] {
        assert!(document.needs_more(text), "{text}");
    }
    for text in ["", "Check 1.", "Check ). (* note *)", "-"] {
        assert!(!document.needs_more(text), "{text}");
    }
}

#[test]
fn completion_offers_commands_tactics_globals_and_hypotheses() {
    let document = document(&format!("{STATED} intros Hboth."));
    for name in ["Lemma", "reflexivity", "app_assoc", "Hboth"] {
        assert!(document.names(&name[..3]).iter().any(|offered| offered == name), "{name}");
    }
}

#[test]
fn the_tactic_of_proof_with_fails_at_the_sentence_that_calls_it() {
    let mut document = document(
        "Require Import leaf.base. Lemma twice (P : Prop) : P → P ∧ P. Proof with assumption.",
    );
    let error = document.execute("intros HP...").unwrap_err();
    assert_eq!((error.range.start, error.kind.name()), (0, "tactic"), "{error}");
    document.execute("intros HP. split... Qed.").unwrap();
}
