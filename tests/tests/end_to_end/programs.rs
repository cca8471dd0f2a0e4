//! The `wp_` tactics: what they say of a wrong step, and programs far longer than usual.

use std::fmt::Write;

use leaf_script::Verdict;
use leaf_tests::{assert_proved, check, describe, repository, twins};

/// The wrong version of `script` is refused with all of `reasons`, and the right one is proved.
#[track_caller]
fn assert_explained(script: &str, reasons: &[&str]) {
    let (wrong, right) = twins(&format!("Require Import leaf.heap_lang.\n{script}"));
    assert_proved(&[check(&right)]);
    let message = describe(&check(&wrong));
    for reason in reasons {
        assert!(message.contains(reason), "expected {reason:?} in:\n{message}");
    }
}

#[track_caller]
fn assert_script_proved(script: &str) {
    assert_proved(&[check(&format!("Require Import leaf.heap_lang.\n{script}"))]);
}

#[test]
fn a_named_function_must_be_entered() {
    assert_explained(
        r#"Definition get : val := λ: "l", !"l".
        Goal ∀ l : loc, l ↦ #1 ⊢ WP get #l {{ _, True }}.
        Proof. iIntros (l) "Hl". «¦wp_lam. »by wp_load. Qed."#,
        &["expected a load", "`get #l`", "`wp_lam`"],
    );
}

#[test]
fn an_unknown_condition_must_be_split() {
    assert_explained(
        "Goal ∀ b : bool, ⊢ WP (if: #b then #1 else #2) {{ _, True }}.
        Proof. intros b. «¦destruct b; »by wp_if. Qed.",
        &["`#b` is not known to be #true or #false", "`destruct`"],
    );
}

#[test]
fn an_unbound_variable_is_named() {
    assert_explained(
        r#"Goal ⊢ WP (let: "x" := #1 in "«y¦x»" + #1) {{ _, True }}.
        Proof. wp_let. by wp_op. Qed."#,
        &[r#""y""#, "is not bound"],
    );
}

#[test]
fn a_closed_invariant_is_pointed_out() {
    assert_explained(
        r#"Goal ∀ N (l : loc), inv N (l ↦ #1) ⊢ WP #l <- #1 {{ _, True }}.
        Proof. iIntros (N l) "H". «¦iInv "H" as ">Hl". »wp_store. by iFrame. Qed."#,
        &["`l ↦ ?v`", r#"open the invariant "H""#],
    );
}

#[test]
fn a_guard_without_its_key_is_pointed_out() {
    assert_explained(
        r#"Goal ∀ G (l : loc), G ∗ (G &&{∅}&&> l ↦ #1) ⊢ WP !#l {{ _, True }}.
        Proof. iIntros (G l) "[«_¦HG» Hguard]". by wp_load. Qed."#,
        &[r#""Hguard" lends the cell to whoever holds `G`"#],
    );
}

#[test]
fn a_specification_applied_too_early_asks_for_pure_steps() {
    assert_explained(
        r#"Goal ∀ l : loc, l ↦ #1 ⊢ WP #();; !#l {{ _, True }}.
        Proof. iIntros (l) "Hl". wp_«¦smart_»apply (wp_load with "Hl"). auto. Qed."#,
        &["the specification is about `!#l`", "`wp_pures`"],
    );
}

#[test]
fn a_triple_must_be_introduced() {
    assert_explained(
        r#"Goal {{{ True }}} #1 + #1 {{{ RET #2; True }}}.
        Proof. «¦iIntros (Φ) "_ HΦ". »wp_op. by iApply "HΦ". Qed."#,
        &["`iIntros`"],
    );
}

#[test]
fn pure_steps_that_loop_are_stopped() {
    assert_explained(
        r#"Goal ⊢ WP (rec: "f" "x" := "f" "x")%V #() {{ _, False }}.
        Proof. iLöb as "IH". «wp_pures¦wp_rec». done. Qed."#,
        &["do not come to an end"],
    );
}

#[test]
fn ten_thousand_statements() {
    let body = "#1 + #1;;\n".repeat(10_000);
    assert_script_proved(&format!(
        r#"Goal ⊢ WP (let: "x" := #7 in {body} "x") {{{{ v, ⌜v = #7⌝ }}}}.
        Proof. by wp_pures. Qed."#
    ));
}

#[test]
fn a_deep_evaluation_context() {
    let sum = "#1 + ".repeat(200);
    assert_script_proved(&format!(
        "Goal ⊢ WP {sum} #0 {{{{ v, ⌜v = #200⌝ }}}}. Proof. by wp_pures. Qed."
    ));
}

/// So many variables are live at once that substitution is delayed. It must still respect
/// shadowing, closures and recursion.
#[test]
fn many_live_variables() {
    let (mut bindings, mut uses) = (String::new(), String::new());
    for index in 0..100 {
        writeln!(bindings, r#"let: "x{index}" := #{index} in"#).unwrap();
        writeln!(uses, r#"let: "sum" := "sum" + "x{index}" in"#).unwrap();
    }
    let script = format!(
        r#"Goal ⊢ WP (let: "sum" := #0 in {bindings}
          let: "add" := λ: "x1" "x2", "x1" + "x2" + "x3" in
          let: "x3" := "add" #100 #200 in
          (rec: "x4" "n" "k" := if: "n" = #0 then let: "x4" := "k" in {uses} "sum"
                                else "x4" ("n" - #1) ("k" + #1)) #2 #2)
          {{{{ v, ⌜v = #«4950¦5250»⌝ }}}}.
        Proof. wp_pures. iPureIntro. reflexivity. Qed."#
    );
    assert_explained(&script, &["5250"]);
}

/// With one thing changed in the example `file`, the first proof to fail is that of `lemma`.
#[track_caller]
fn assert_change_refused(file: &str, right: &str, wrong: &str, lemma: &str) {
    let example = std::fs::read_to_string(repository(file)).unwrap();
    assert_eq!(example.matches(right).count(), 1, "`{right}` should occur once");
    let report = check(&example.replace(right, wrong));
    let mut unproved = report.theorems.iter().filter(|it| it.verdict() != Verdict::Proved);
    assert_eq!(unproved.next().map(|it| it.name.as_str()), Some(lemma), "{}", describe(&report));
}

#[test]
fn a_pointer_that_frees_too_early_is_refused() {
    assert_change_refused("examples/arc.leaf", "#(-1) = #1", "#(-1) = #2", "arc_drop_spec");
}

#[test]
fn a_ticket_lock_that_lets_later_tickets_in_is_refused() {
    let (right, wrong) = (r#") = "ticket" then"#, r#") ≤ "ticket" then"#);
    assert_change_refused("examples/ticket_lock.leaf", right, wrong, "ticket_wait_spec");
}

#[test]
fn a_flag_that_is_not_atomic_is_refused() {
    let (right, wrong) = ("Write SC #true", "Write NA #true");
    assert_change_refused("examples/non_atomic.leaf", right, wrong, "two_readers_spec");
}
