//! How the proof mode shows its goals, why it refuses a step, and how it scales.

use leaf_script::Verdict;
use leaf_tests::{assert_proved, check, describe, document, twins};

const PRELUDE: &str = "Require Import leaf.iris.
Section tests.
Context (P Q R : iProp) (Φ : nat → iProp) (E F : coPset) (N : namespace).
";

/// The script marked `«wrong¦right»` is refused for this reason, and its twin is accepted.
#[track_caller]
fn assert_refused(script: &str, reason: &str) {
    let (wrong, right) = twins(&format!("{PRELUDE}Goal {script} Abort. End tests."));
    assert_proved(&[check(&right)]);
    let report = check(&wrong);
    assert_eq!(report.verdict(), Verdict::Refused);
    assert!(describe(&report).contains(reason), "{}", describe(&report));
}

#[test]
fn shows_both_contexts_as_iris_does() {
    let script =
        r#"Goal □ P ∗ (Q ∗ R) ∗ Φ 1 ⊢ R. iIntros "(#HP & H & ?)". iDestruct "H" as "[HQ HR]"."#;
    let goals = document(&format!("{PRELUDE}{script}")).goals().expect("an open proof");
    let expected = r#"
"HP" : P
--------------------------------------□
"HQ" : Q
"HR" : R
_ : Φ 1
--------------------------------------∗
R"#;
    assert!(goals.ends_with(expected), "{goals}");
}

#[test]
fn malformed_patterns_are_explained() {
    assert_refused(r#"P ∗ Q ∗ R ⊢ P. iIntros "«[A B C]¦(A & B & C)»"."#, "too many conjuncts");
    assert_refused(r#"P ∨ Q ∨ R ⊢ P. iIntros "«[A|B|C]¦[A|[B|C]]»"."#, "too many disjuncts");
    assert_refused(r#"P ⊢ P. iIntros "«[H]¦H»"."#, "just a single conjunct");
    assert_refused(r#"P ∗ Q ⊢ P. iIntros "(A «¦&» B)"."#, "expected `&` or `)`");
    assert_refused(r#"P ⊢ P. iIntros «H¦"H"»."#, "in quotes for a hypothesis");
    assert_refused(
        r#"P ⊢ P. iIntros "H". iDestruct "H" as "A« B¦»"."#,
        "exactly one introduction pattern",
    );
}

#[test]
fn patterns_must_fit_the_hypothesis() {
    assert_refused(r#"P ∗ Q ⊢ P. iIntros "[A «A¦B»]"."#, r#""A" is already used"#);
    assert_refused(r#"P ∗ Q ⊢ P. iIntros "[A«|¦ »B]"."#, "`P ∗ Q` is not a disjunction");
    assert_refused(r#"P ∧ Q ⊢ P. iIntros "[A «B¦_»]"."#, "neither is persistent");
    assert_refused(r#"(∃ n, Φ n) ⊢ P. iIntros "[«¦%»n H]"."#, "an existential is destructed with");
    assert_refused(r#"«P¦⌜1 = 2⌝» ⊢ Q. iIntros "%H"."#, "`P` is not pure");
    assert_refused(r#"«P¦False» ⊢ Q. iIntros "[]"."#, "the pattern [] is for False");
    assert_refused(r#"Q ⊢ «P¦□ P» → P. iIntros "HQ HP"."#, "of the implication is not persistent");
}

#[test]
fn premises_must_be_provided() {
    let script = |rest: &str| format!(r#"(P -∗ Q) ∗ P ∗ R ⊢ Q. iIntros "(H & HP & HR)". {rest}"#);
    assert_refused(&script(r#"iApply ("H" with "«HR¦HP»")."#), "the premise is `P`, but");
    assert_refused(&script(r#"iApply ("H" with "HP« []¦»")."#), "more patterns than premises");
    assert_refused(&script(r#"iApply ("H" with "[HP« HP¦»]")."#), "is listed twice");
    assert_refused(&script(r#"iApply ("H" with "[«%¦»]")."#), "the premise `P` is not pure");
    assert_refused(&script(r#"iApply ("H" with "[«#¦»]")."#), "the premise `P` is not persistent");
    assert_refused(
        &script(r#"iClear "«HP¦HR»". iApply ("H" with "[$]")."#),
        "no hypothesis provides `P`",
    );
    assert_refused(&script(r#"iApply «H¦"H"»."#), "is written in quotes");
    assert_refused(&script(r#"iApply "«HR¦H»"."#), "cannot apply `R` to the goal `Q`");
    assert_refused(&script(r#"iDestruct ("H" with "HP") as "«#¦»HQ"."#), "`Q` is not persistent");
}

#[test]
fn modalities_must_agree() {
    assert_refused(r#"▷ «P¦⌜1 = 2⌝» ⊢ |={E}=> P. iIntros ">H"."#, "`P` is not timeless");
    assert_refused(
        r#"(|={E}=> P) ⊢ |={«F¦E»}=> P. iIntros ">H"."#,
        "the update starts at the mask `E`",
    );
    assert_refused(r#"P ⊢ |={E,«F¦E»}=> P. iIntros "H !>"."#, "the update changes the mask");
    assert_refused(
        r##"inv N P ⊢ «¦|={⊤}=>» P. iIntros "#H". iInv N as "HP"."##,
        "cannot open an invariant",
    );
    assert_refused(
        r#"∀ n, Φ n ⊢ P. iIntros (n) "H". iRevert (n) «¦"H"»."#,
        r#"used in the hypothesis "H""#,
    );
}

/// At this size a step that is quadratic in the context would exhaust the budget of a sentence.
#[test]
fn frames_thousands_of_hypotheses() {
    let atoms: Vec<_> = (0..4000).map(|index| format!("Φ {index}")).collect();
    let names: Vec<_> = (0..atoms.len()).map(|index| format!("H{index}")).collect();
    let reversed: Vec<_> = atoms.iter().rev().cloned().collect();
    assert_proved(&[check(&format!(
        "{PRELUDE}Goal {} ⊢ |==> ▷ ({}). iIntros \"({})\". by iFrame. Qed. End tests.",
        atoms.join(" ∗ "),
        reversed.join(" ∗ "),
        names.join(" & "),
    ))]);
}
