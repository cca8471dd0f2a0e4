//! A lock with one thing changed is refused, in the proof of the changed program and no other.

use leaf_script::Verdict;
use leaf_tests::{assert_proved, check, describe, repository};

fn lock() -> String {
    std::fs::read_to_string(repository("examples/rwlock.leaf")).unwrap()
}

#[track_caller]
fn assert_refused_in(specification: &str, right: &str, wrong: &str) {
    let lock = lock();
    assert_eq!(lock.matches(right).count(), 1, "`{right}` should occur once");
    let report = check(&lock.replace(right, wrong));
    let unproved: Vec<_> =
        report.theorems.iter().filter(|theorem| theorem.verdict() != Verdict::Proved).collect();
    let names: Vec<_> = unproved.iter().map(|theorem| theorem.name.as_str()).collect();
    assert_eq!(names, [specification], "\n{}", describe(&report));

    // The changed program and its specification are well formed: only a step of the proof fails.
    let text = &report.source.text;
    let statement = text.find(&format!("Lemma {specification} ")).unwrap();
    let start = statement + text[statement..].find("Proof.").unwrap();
    let proof = start..start + text[start..].find("Qed.").unwrap();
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
    let drain = r#"(rec: "drain" <> := if: !(Snd "rw") = #0 then #() else "drain" #()) #()"#;
    assert_refused_in("lock_exc_spec", drain, "#()");
}

#[test]
fn a_reader_must_check_the_flag() {
    let check = r#"if: !(Fst "rw") then FAA (Snd "rw") #(-1);; "retry" "rw" else #()"#;
    assert_refused_in("lock_shared_spec", check, "#()");
}

#[test]
fn a_reader_that_retries_must_undo_its_increment_only_once() {
    let twice = r#"FAA (Snd "rw") #(-1);; FAA (Snd "rw") #(-1);; "retry""#;
    assert_refused_in("lock_shared_spec", r#"FAA (Snd "rw") #(-1);; "retry""#, twice);
}

#[test]
fn a_reader_that_leaves_must_subtract_only_one() {
    assert_refused_in("unlock_shared_spec", "#(-1);; #()", "#(-2);; #()");
}
