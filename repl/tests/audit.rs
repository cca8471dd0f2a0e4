//! `leaf derive`, `export`, `verify` and `laws`, run as a sceptic runs them.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

const LOWER: &str = "Definition sure := True.\nLemma base : sure. Proof. done. Qed.\n";
const UPPER: &str = "Require Import lower.
Lemma middle : sure. Proof. exact base. Qed.
Lemma top : and sure sure. Proof. split; exact middle. Qed.
";

struct Project(TempDir);

impl Project {
    fn new(lower: &str) -> Project {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("lower.leaf"), lower).unwrap();
        fs::write(folder.path().join("upper.leaf"), UPPER).unwrap();
        Project(folder)
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_leaf"));
        command.args(line.split(' ')).current_dir(self.0.path()).env("LEAF_CACHE_DIR", "cache");
        command
    }

    /// Checks the status, and that `part` is in what was printed. Returns all of that.
    #[track_caller]
    fn run(&self, line: &str, status: i32, part: &str) -> String {
        let output = self.command(line).output().unwrap();
        let text = String::from_utf8([output.stderr, output.stdout].concat()).unwrap();
        assert!(output.status.code() == Some(status) && text.contains(part), "{line}: {text}");
        text
    }
}

#[test]
fn a_derivation_is_shown_as_asked_whatever_the_cache_holds() {
    let project = Project::new(LOWER);
    project.run("check upper.leaf", 0, "2 theorems proved");
    project.run("derive upper.leaf top", 0, "│ │ base : sure");
    assert!(!project.run("derive upper.leaf top --depth 1", 0, "│ middle").contains("base"));
    project.run("derive upper.leaf top --kernel", 0, "imp_elim");
    project.run("derive upper.leaf top --html", 0, "<title>Derivation of top</title>");
    project.run("derive upper.leaf tip", 2, "did you mean `top`?");
}

#[test]
fn a_certificate_needs_no_script_and_is_refused_if_damaged() {
    let project = Project::new(LOWER);
    let path = |name| project.0.path().join(name);
    project.run("export upper.leaf -o upper.leaf", 2, "would overwrite the script");
    project.run("export upper.leaf -o proofs", 0, "wrote proofs");
    ["lower.leaf", "upper.leaf"].into_iter().for_each(|it| fs::remove_file(path(it)).unwrap());
    project.run("verify proofs", 0, "theorem top : sure ∧ sure\nok: 2 theorems proved");
    project.run("verify --definitions proofs", 0, "definition sure : Prop := True");
    project.run("verify --all proofs", 0, "theorem base : sure");
    project.run("verify missing", 2, "cannot read missing");

    let whole = fs::read(path("proofs")).unwrap();
    let with = |place: usize, byte| [&whole[..place], &[byte], &whole[place + 1..]].concat();
    for (bytes, reason) in [
        (whole[..whole.len() - 1].to_vec(), "cut short"),
        (with(60, !whole[60]), "changed after it was written"),
        (with(8, 200), "version 200"),
        (UPPER.into(), "not a leaf certificate"),
    ] {
        fs::write(path("damaged"), bytes).unwrap();
        assert!(!project.run("verify damaged", 1, reason).contains("theorem"));
    }
}

#[test]
fn what_an_import_leaves_unproved_is_never_certified() {
    let admitted = Project::new(&LOWER.replace("done. Qed", "Admitted"));
    admitted.run("export upper.leaf -o proofs", 0, "wrote proofs");
    admitted.run("verify proofs", 1, "it rests on base (admitted)");
    admitted.run("verify --allow-admitted proofs", 0, "ok, with assumptions");
    admitted.run("derive upper.leaf top", 1, "admitted");

    let failed = Project::new(&LOWER.replace("done", "assumption"));
    failed.run("export upper.leaf -o proofs", 1, "lower.leaf:2:27");
    assert!(!failed.0.path().join("proofs").exists());
}

#[test]
fn the_laws_are_listed_and_stated_in_coq() {
    let project = Project::new(LOWER);
    project.run("laws", 0, "\n  sep_comm ");
    assert_eq!(project.run("laws --coq", 0, "law_sep_comm").matches("Definition law_").count(), 46);
}

#[test]
fn a_closed_pipe_ends_each_quietly() {
    let project = Project::new(LOWER);
    for line in ["laws", "derive upper.leaf top", "export upper.leaf -o proofs", "verify proofs"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = project.command(line).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()), "{line}");
    }
}
