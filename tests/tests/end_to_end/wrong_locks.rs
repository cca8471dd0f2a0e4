//! A lock with one thing changed is refused, in the proof of the changed program and no other.

use leaf_script::Verdict;
use leaf_tests::{assert_proved, check, describe, repository};

/// A part of a program, and what stands for it in the wrong lock.
type Change = (&'static str, &'static str);

const NO_DRAIN: Change =
    (r#"(rec: "drain" <> := if: !(Snd "rw") = #0 then #() else "drain" #()) #()"#, "#()");
const NO_FLAG_CHECK: Change =
    (r#"if: !(Fst "rw") then FAA (Snd "rw") #(-1);; "retry" "rw" else #()"#, "#()");
const UNDO_TWICE: Change = (
    r#"FAA (Snd "rw") #(-1);; "retry""#,
    r#"FAA (Snd "rw") #(-1);; FAA (Snd "rw") #(-1);; "retry""#,
);
const SUBTRACT_TWO: Change = ("#(-1);; #()", "#(-2);; #()");
pub const CHANGES: [Change; 4] = [NO_DRAIN, NO_FLAG_CHECK, UNDO_TWICE, SUBTRACT_TWO];

fn lock() -> String {
    std::fs::read_to_string(repository("examples/rwlock.leaf")).unwrap()
}

#[track_caller]
fn assert_refused_in(specification: &str, (right, wrong): Change) {
    let lock = lock();
    assert_eq!(lock.matches(right).count(), 1, "`{right}` should occur once");
    let report = check(&lock.replace(right, wrong));
    let unproved: Vec<_> =
        report.theorems.iter().filter(|theorem| theorem.verdict() != Verdict::Proved).collect();
    let names: Vec<_> = unproved.iter().map(|theorem| theorem.name.as_str()).collect();
    assert_eq!(names, [specification], "\n{}", describe(&report));

    // The changed program and its specification are well formed: only the proof fails.
    let text = &report.source.text;
    let statement = text.find(&format!("Lemma {specification} ")).unwrap();
    let start = statement + text[statement..].find("Proof.").unwrap();
    let proof = start..=start + text[start..].find("Qed.").unwrap();
    assert!(report.errors().count() > 0);
    for error in report.errors() {
        assert!(proof.contains(&error.range.start), "{error}");
    }
}

#[test]
fn the_lock_as_written_is_proved() {
    assert_proved(&[check(&lock())]);
}

#[test]
fn a_writer_must_wait_for_the_readers_to_leave() {
    assert_refused_in("lock_exc_spec", NO_DRAIN);
}

#[test]
fn a_reader_must_check_the_flag() {
    assert_refused_in("lock_shared_spec", NO_FLAG_CHECK);
}

#[test]
fn a_reader_that_retries_must_undo_its_increment_only_once() {
    assert_refused_in("lock_shared_spec", UNDO_TWICE);
}

#[test]
fn a_reader_that_leaves_must_subtract_only_one() {
    assert_refused_in("unlock_shared_spec", SUBTRACT_TWO);
}
