//! Large input works, and input past a limit or a budget is refused quickly, with the reason.

use leaf_script::{MAXIMUM_SOURCE_SIZE, Source};
use leaf_tests::{assert_proved, check, describe};

const LARGE: usize = 10_000;

#[track_caller]
fn assert_accepted(script: &str) {
    let report = check(script);
    assert!(report.errors().next().is_none(), "{:.2000}", describe(&report));
    assert_proved(&[report]);
}

#[track_caller]
fn assert_refused(script: &str, reason: &str) {
    let report = check(script);
    assert!(
        report.errors().any(|error| error.message.contains(reason)),
        "{:.2000}",
        describe(&report)
    );
}

#[test]
fn a_program_of_ten_thousand_statements() {
    let program = "#1 + #1;; ".repeat(LARGE);
    assert_accepted(&format!(
        "Require Import leaf.heap_lang. Definition long : expr := {program}#7.
         Lemma long_spec : ⊢ WP long {{{{ v, ⌜v = #7⌝ }}}}. Proof. unfold long. wp_pures. done. Qed."
    ));
}

#[test]
fn a_conjunction_of_ten_thousand_parts() {
    let (pure, separating) = ("P ∧ ".repeat(LARGE), "P ∗ ".repeat(LARGE));
    assert_accepted(&format!(
        "Require Import leaf.iris.
         Lemma pure (P : Prop) : P → {pure}P. Proof. intros H. repeat split; exact H. Qed.
         Lemma separating (P : iProp) : □ P ⊢ {separating}P. Proof. iIntros \"#H\". iFrame \"H\". Qed."
    ));
}

#[test]
fn ten_thousand_lemmas_in_one_section() {
    let lemmas: String =
        (0..LARGE).map(|n| format!("Lemma l{n} : P. Proof. exact H. Qed.\n")).collect();
    assert_accepted(&format!("Section s. Context (P : Prop) (H : P).\n{lemmas}End s."));
}

#[test]
fn nesting() {
    let nested = |depth| format!("Definition t := {}O{}.", "(".repeat(depth), ")".repeat(depth));
    assert_accepted(&nested(LARGE));
    assert_refused(&nested(60_000), "deep");
    let tactic = |depth| format!("Goal True. {}done{}. Qed.", "(".repeat(depth), ")".repeat(depth));
    assert_accepted(&tactic(500));
    assert_refused(&tactic(60_000), "deep");
    let ty = |depth| format!("Definition t := {}nat{}.", "list (".repeat(depth), ")".repeat(depth));
    assert_accepted(&ty(400));
    assert_refused(&ty(LARGE), "deep");
    let sections = |depth| "Section s. ".repeat(depth) + &"End s. ".repeat(depth);
    assert_accepted(&sections(100));
    assert_refused(&sections(101), "at most 100 deep");
    let braces =
        |depth| format!("Goal True. {}done. {}Qed.", "{ ".repeat(depth), "} ".repeat(depth));
    assert_accepted(&braces(LARGE));
    assert_refused(&braces(20_001), "at most 20000 deep");
}

#[test]
fn checking_stops_after_too_many_errors() {
    let errors = |count| check(&"Goal False. done. Qed. ".repeat(count)).errors().count();
    assert_eq!((errors(400), errors(LARGE)), (400, 501));
}

#[test]
fn literals() {
    let numeral = |digits| format!("Definition n : Z := {}.", "9".repeat(digits));
    assert_accepted(&numeral(100_000));
    assert_refused(&numeral(100_001), "at most 100000 digits");
}

#[test]
fn file_size() {
    let blank = |size| Source::decode("large.leaf", &vec![b' '; size]);
    assert!(blank(1 << 20).is_ok());
    assert!(blank(MAXIMUM_SOURCE_SIZE + 1).unwrap_err().message.contains("limit of 64 MiB"));
}

#[test]
fn sentence_size() {
    let padded = |size| format!("Definition n :={}O.", " ".repeat(size));
    assert_accepted(&padded(2_000_000));
    assert_refused(&padded(2 << 20), "at most 2 MiB");
    assert_refused(&format!("Check S{}.", " O".repeat(60_000)), "deep");
}

#[test]
fn a_part_that_occurs_exponentially_often_is_computed_once() {
    assert_accepted(
        "Inductive tree := Tip | Bin (l r : tree).
         Fixpoint full (n : nat) : tree := match n with O => Tip | S m => Bin (full m) (full m) end.
         Definition same (t : tree) := t. Opaque same.
         Goal eq (same (full 60)) (full 60). compute. unfold same. reflexivity. Qed.",
    );
}

#[test]
fn a_rewrite_that_loops() {
    let script = |tactic| {
        format!(
            "Require Import leaf.base. Goal ∀ a b : nat, a + b = b + a + 0. intros. {tactic}. lia. Qed."
        )
    };
    assert_accepted(&script("rewrite Nat.add_comm"));
    assert_refused(&script("rewrite !Nat.add_comm"), "rewrite");
}

#[test]
fn a_notation_cannot_mention_itself() {
    assert_accepted("Notation again x := (S x). Check again O.");
    assert_refused("Notation again x := (S (again x)). Check again O.", "unknown name `again`");
}

#[test]
fn notations_that_double_a_term() {
    let mut script = "Notation n0 x := (Nat.add x x). ".to_owned();
    script.extend((1..=40).map(|n| format!("Notation n{n} x := (n{0} (n{0} x)). ", n - 1)));
    assert_refused(&script, "too large");
}

#[test]
fn an_instance_search_that_loops() {
    let script = |goal| {
        format!(
            "Require Import leaf.base. Class Far (n : nat) : Prop := far : n = n.
         Instance near : Far 0 := eq_refl. Instance further n : Far (S n) → Far n := λ _, eq_refl.
         Goal Far {goal}. apply _. Qed."
        )
    };
    assert_accepted(&script(0));
    assert_refused(&script(1), "the search for an instance");
}

#[test]
fn a_user_tactic_that_loops() {
    assert_accepted("Ltac again := done. Goal True. again. Qed.");
    assert_refused("Ltac again := idtac; again. Goal True. again. Qed.", "deep");
    assert_refused("Ltac grow x := grow (and x x). Goal True. grow True. Qed.", "too large");
}

#[test]
fn a_loop_that_keeps_adding_to_the_context() {
    let script = |looping| {
        format!("Goal forall P : Prop, P -> P. intros P H. {looping} (pose proof H). exact H. Qed.")
    };
    assert_accepted(&script("do 100"));
    assert_refused(&script("repeat"), "gave up after 5000000 steps");
}

#[test]
fn a_computation_that_does_not_end_in_time() {
    let script = |n| {
        format!(
        "Fixpoint tower (n : nat) : nat := match n with O => 2 | S m => Nat.mul (tower m) (tower m) end.
         Compute tower {n}."
    )
    };
    assert_accepted(&script(5));
    assert_refused(&script(100), "too large");
    assert_refused("Require Import leaf.base. Compute (2 ^ (2 ^ 40))%Z.", "too large");
}
