//! What `Protocol` says of a mistake. Each script is marked `«wrong¦right»`.

use leaf_script::Diagnostic;
use leaf_tests::{assert_proved, check, describe, repository, twins};

/// The one error of the wrong version, and the text that it marks. The right version is proved.
#[track_caller]
fn refusal(script: &str) -> (Diagnostic, String) {
    let (wrong, right) = twins(script);
    assert_proved(&[check(&right)]);
    let report = check(&wrong);
    let errors: Vec<_> = report.errors().cloned().collect();
    assert_eq!(errors.len(), 1, "\n{}", describe(&report));
    (errors[0].clone(), report.source.text[errors[0].range.clone()].to_owned())
}

fn with_clause(clause: &str) -> String {
    format!(
        "Require Import leaf.iris.
         Protocol pool := {{
           exclusive total (n : nat); counter lent; invariant total ∧ lent = n; {clause}
         }}."
    )
}

#[track_caller]
fn assert_says(clause: &str, marked: &str, message: &str) {
    let (error, text) = refusal(&with_clause(clause));
    assert_eq!(text, marked, "{error}");
    assert!(error.message.contains(message), "{error}");
}

#[test]
fn a_wrong_transition_is_named_with_a_state_that_breaks_it() {
    let (error, marked) = refusal(&with_clause("transition reset : total 2 ⇛ total «0¦2»"));
    assert_eq!((&*marked, &*error.message), ("reset", "the transition `reset` does not hold"));
    assert_eq!(
        error.notes,
        ["counterexample: `state_total = true`, `state_n = 2`, `state_lent = 2`"]
    );
}

#[test]
fn a_lock_protocol_that_admits_a_writer_among_readers_is_refused_once() {
    let lock = std::fs::read_to_string(repository("examples/rwlock.leaf")).unwrap();
    let right = "fields exc 0 x ∗ exc_pending ⇛ stored x ∗ fields exc 0 x";
    assert!(lock.contains(right));
    let (error, marked) = refusal(&lock.replace(right, &right.replace('0', "«1¦0»")));
    assert_eq!(marked, "rw_exc_acquire");
    assert!(error.notes[0].contains("`state_sh_pending = 0`, `state_sh_guard = 1`"), "{error}");
}

#[test]
fn each_kind_of_rule_can_be_wrong() {
    for (rule, keyword) in [
        ("init wrong : True ⇛ total «1¦0»", "init"),
        ("stores := 0 < n; init wrong : «stored¦True» ⇛ total 0", "init"),
        ("stores := 0 < n; deposit wrong : stored ∗ total «1¦0» ⇛ total «2¦1» ∗ lent", "deposit"),
        ("stores := 0 < n; withdraw wrong : total «2¦1» ∗ lent ⇛ stored ∗ total «1¦0»", "withdraw"),
        ("stores := 0 < n; transition wrong : total «0¦1» ⇛ total «1¦2» ∗ lent", "transition"),
        (
            "stores := 0 < n; exchange wrong : stored ∗ total «0¦1» ⇛ stored ∗ total «0¦1»",
            "exchange",
        ),
        ("stores := 0 < n; guard wrong : «total 0¦lent» ⤔ stored", "guard"),
        ("fact wrong m : total m ∗ lent ⊢ «1¦0» < m", "fact"),
    ] {
        assert_says(rule, "wrong", &format!("the {keyword} `wrong` does not hold"));
    }
}

#[test]
fn a_mistake_in_a_term_or_a_tactic_is_marked_where_it_stands() {
    assert_says("invariant 0 ≤ «lant¦lent»", "lant", "unknown name `lant`");
    assert_says("transition t : total 0 ⇛ total «\"none\"¦0»", "\"none\"", "`nat`");
    assert_says("fact f : lent ⊢ 1 = 1 by «assumption¦done»", "assumption", "assumption");
}

#[test]
fn a_rule_must_fit_the_fields_and_its_keyword() {
    assert_says("transition t : lent ⇛ «lend¦lent»", "lend", "no field named `lend`");
    assert_says("transition t : total 0 ⇛ total«¦ 0»", "total", "takes 1 argument, not 0");
    assert_says("transition t : «True¦lent» ⇛ «True¦lent»", "t", "at least one token");
    assert_says("«¦stores := True;» guard g : lent ⤔ stored", "stored", "no `stores` clause");
    let withdrawal = "stores := 0 < n; «deposit¦withdraw» w : total 1 ∗ lent ⇛ stored ∗ total 0";
    assert_says(withdrawal, "w", "must have the form `stored item ∗ tokens ⇛ tokens`");
    assert_says("exclusive spare («n¦m» : nat)", "n", "already has a meaning");
    assert_says("fact f («lent¦k» : nat) : lent ⊢ True", "lent", "rename the variable");
    assert_says("«counted¦counter» spare", "counted", "expected a field");
}

#[test]
fn a_field_cannot_hold_a_proposition_of_the_logic() {
    let (error, _) = refusal(&with_clause("exclusive held (P : «iProp¦Prop»)"));
    assert!(error.message.starts_with("every type in a field"), "{error}");
}

#[test]
fn a_rule_left_to_the_author_rests_on_the_proof_that_follows() {
    let script = with_clause("fact f : lent ⊢ 1 = 1 by hand") + " Proof. done. «Admitted¦Qed».";
    let (admitted, proved) = twins(&script);
    assert_proved(&[check(&proved)]);
    assert!(describe(&check(&admitted)).contains("f rests on: pool_obligations (admitted)"));
}
