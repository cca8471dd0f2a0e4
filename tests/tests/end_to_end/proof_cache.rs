//! Proofs are cached one by one and checked in parallel, and the report is that of a plain check.

use std::fs;

use leaf_script::{Checker, FileReport, Options, Verdict};
use leaf_tests::describe;
use tempfile::TempDir;

const SCRIPT: &str = "Section coins.
  Context (P Q : Prop) (HP : P) (HQ : Q).
  Lemma first : P.
  Proof. exact HP. Qed.
  Lemma second : P.
  Proof. apply first. Qed.
  Lemma third : Q.
  Proof. exact HQ. Qed.
End coins.
Lemma last (P : Prop) (H : P) : P.
Proof. exact (second P H). Qed.
";

struct File(TempDir);

impl File {
    fn new() -> File {
        File(TempDir::new().unwrap())
    }

    /// Checks `text` as a new process would, with the cache and on several threads.
    #[track_caller]
    fn check(&self, text: &str) -> FileReport {
        let paths = [self.0.path().join("script.leaf")];
        fs::write(&paths[0], text).unwrap();
        let check = |jobs, cache_dir| {
            let mut options = Options::default();
            (options.jobs, options.cache_dir) = (jobs, cache_dir);
            Checker::new(options).check(&paths, &|_| {}).unwrap().pop().unwrap()
        };
        let (report, expected) = (check(3, Some(self.0.path().join("cache"))), check(1, None));
        assert_eq!(describe(&report), describe(&expected));
        assert_eq!(report.theorems, expected.theorems);
        report
    }

    /// The verdict on `text` and how many of its proofs came from the cache.
    #[track_caller]
    fn outcome(&self, text: &str) -> (Verdict, usize) {
        let report = self.check(text);
        (report.verdict(), report.cached_proofs)
    }
}

#[test]
fn an_edit_to_one_proof_checks_that_proof_alone() {
    let file = File::new();
    assert_eq!(file.outcome(SCRIPT), (Verdict::Proved, 0));
    assert_eq!(file.outcome(&SCRIPT.replace("exact HP.", "apply HP.")), (Verdict::Proved, 3));
    assert_eq!(file.outcome(&format!("(* Moved down. *)\n{SCRIPT}")), (Verdict::Proved, 4));
}

#[test]
fn a_changed_statement_checks_what_follows_it() {
    let file = File::new();
    file.check(SCRIPT);
    let changed = SCRIPT.replace("Lemma second : P.", "Lemma second : Q.");
    let report = file.check(&changed);
    assert_eq!((report.verdict(), report.cached_proofs), (Verdict::Refused, 1));
    assert!(describe(&report).contains("second (proof failed)"), "{}", describe(&report));
}

#[test]
fn a_proof_that_comes_to_assume_something_reaches_its_users() {
    let file = File::new();
    file.check(SCRIPT);
    for (proof, mark) in [("exact HQ. Qed.", "proof failed"), ("Admitted.", "admitted")] {
        let broken = SCRIPT.replace("exact HP. Qed.", proof);
        for text in [broken.clone(), format!("{broken}(* Again. *)")] {
            let report = describe(&file.check(&text));
            assert!(report.contains(&format!("second rests on: first ({mark})")), "{report}");
        }
    }
    assert_eq!(file.outcome(&SCRIPT.replace("exact HP.", "apply HP.")), (Verdict::Proved, 3));
}

#[test]
fn a_proof_that_comes_to_use_a_hypothesis_changes_the_statements_of_its_users() {
    let file = File::new();
    file.check(SCRIPT);
    let changed = SCRIPT.replace("Proof. exact HP.", "Proof using HQ. exact HP.");
    let report = file.check(&changed);
    assert_eq!(report.verdict(), Verdict::Refused);
    assert_eq!(report.errors().map(|error| error.position().line).collect::<Vec<_>>(), [11]);
    let mended = changed.replace("(second P H)", "(second P P H H)");
    assert_eq!(file.outcome(&mended), (Verdict::Proved, 3));
}

#[test]
fn a_command_inside_a_proof_reaches_later_proofs() {
    let script = |tactic| {
        format!(
            "Lemma one (P : Prop) (H : P) : P.\nProof. Ltac finish := {tactic}. exact H. Qed.\n\
             Lemma two (P : Prop) (H : P) : P.\nProof. finish. Qed.\n"
        )
    };
    let file = File::new();
    assert_eq!(file.outcome(&script("assumption")), (Verdict::Proved, 0));
    assert_eq!(file.outcome(&script("idtac")), (Verdict::Refused, 0));
}

#[test]
fn the_rules_of_a_protocol_are_not_proved_again() {
    let lock = fs::read_to_string(leaf_tests::repository("examples/rwlock.leaf")).unwrap();
    let file = File::new();
    let path = [file.0.path().join("lock.leaf")];
    let check = |text: &str| {
        fs::write(&path[0], text).unwrap();
        let mut options = Options::default();
        options.cache_dir = Some(file.0.path().join("cache"));
        Checker::new(options).check(&path, &|_| {}).unwrap().pop().unwrap()
    };
    let (before, after) = (check(&lock), check(&format!("{lock}(* Edited. *)")));
    assert_eq!((after.verdict(), &after.theorems), (Verdict::Proved, &before.theorems));
    assert_eq!(after.cached_proofs, lock.matches("Qed.").count() + 1);
}

#[test]
fn a_file_with_too_many_errors_stops_at_the_same_place() {
    let script: String =
        (0..600).map(|n| format!("Lemma wrong_{n} : False.\nProof. assumption. Qed.\n")).collect();
    let report = File::new().check(&script);
    assert_eq!(report.errors().count(), 501);
    assert!(describe(&report).contains("it has 500 errors already"));
}
