//! In 2 GB of address space, large input is checked and endless input is refused with the reason.

use std::fs;
use std::path::Path;
use std::sync::Mutex;

use tempfile::TempDir;

use crate::{LEAF, check_under, run};

const LARGE: usize = 10_000;
const TOO_LARGE: &str = "this sentence is too large";

/// Checks that the script, followed by a lemma, ends with this status and says this.
#[track_caller]
fn assert_outcome(script: &str, status: i32, part: &str) {
    // One at a time: each may take a gigabyte, and the first checks the library.
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock();
    let (folder, cache) = (TempDir::new().unwrap(), Path::new(env!("CARGO_TARGET_TMPDIR")));
    let script = format!("Require Import leaf.heap_lang.\n{script}\nLemma after : True := I.\n");
    fs::write(folder.path().join("large.leaf"), script).unwrap();
    // Other systems do not enforce the limit.
    let limits = if cfg!(target_os = "linux") { "ulimit -v 2000000" } else { "" };
    let mut command = check_under(limits, Path::new(LEAF), folder.path(), &cache.join("cache"));
    let said = run(command.args(["--jobs", "64", "large.leaf"]));
    assert_eq!(said.status, Some(status), "{:.2000}", said.text);
    assert!(said.text.contains(part) && !said.text.contains(" 0 theorems"), "{:.2000}", said.text);
}

#[test]
fn ten_thousand_statements_and_ten_thousand_conjuncts() {
    let (program, conjunction) = ("#1 + #1;; ".repeat(LARGE), "P ∗ ".repeat(LARGE));
    let script = format!(
        "Definition long : expr := {program}#7.
         Lemma long_spec : ⊢ WP long {{{{ v, ⌜v = #7⌝ }}}}. Proof. unfold long. wp_pures. done. Qed.
         Lemma parts (P : iProp) : □ P ⊢ {conjunction}P. Proof. iIntros \"#H\". iFrame \"H\". Qed."
    );
    assert_outcome(&script, 0, "3 theorems proved");
}

#[test]
fn nesting() {
    let nested = |depth| format!("Check {}O{}.", "S (".repeat(depth), ")".repeat(depth));
    assert_outcome(&nested(LARGE), 0, ": nat");
    assert_outcome(&nested(60_000), 1, "may nest at most");
}

#[test]
fn a_computation_of_exponential_length() {
    let script = |depth| {
        format!(
            "Fixpoint sum (n a : nat) : nat :=
               match n with O => a | S m => sum m (2 * a) + sum m (2 * a + 1) end.
             Compute sum {depth} 1."
        )
    };
    assert_outcome(&script(4), 0, "= 376");
    assert_outcome(&script(60), 1, TOO_LARGE);
}

#[test]
fn a_tower_of_redexes() {
    let script = |height| format!("Check {}S 0.", "(λ f x, f (f x)) ".repeat(height));
    assert_outcome(&script(3), 0, ": nat");
    assert_outcome(&script(5), 1, TOO_LARGE);
}

#[test]
fn a_long_string_taken_apart() {
    let script = |length| format!("Compute String.length \"{}\".", "a".repeat(length));
    assert_outcome(&script(LARGE), 0, "= 10000");
    assert_outcome(&script(20 * LARGE), 1, TOO_LARGE);
}

#[test]
fn nested_binders_that_are_all_used_innermost() {
    let script = |count| {
        let binders: String = (0..count).map(|n| format!("∀ x{n} : nat, ")).collect();
        let uses: String = (0..count).map(|n| format!("x{n} = 0 ∧ ")).collect();
        format!("Check {binders}{uses}True.")
    };
    assert_outcome(&script(300), 0, "x299 = 0");
    assert_outcome(&script(1_000), 0, "…");
    assert_outcome(&script(3_000), 1, TOO_LARGE);
}

#[test]
fn many_constructors() {
    let script = |count| {
        let constructors: String = (0..count).map(|n| format!("| C{n} ")).collect();
        format!("Inductive code := {constructors}.")
    };
    assert_outcome(&script(400), 0, "ok");
    assert_outcome(&script(401), 1, "at most 400 constructors");
}

#[test]
fn a_tactic_that_makes_goals_for_ever() {
    let script = |tactical| {
        format!("Goal ∀ n, n = S n. {tactical} (intros n; destruct n; [admit|revert n]). Abort.")
    };
    assert_outcome(&script("do 3"), 0, "ok");
    assert_outcome(&script("repeat"), 1, TOO_LARGE);
}
