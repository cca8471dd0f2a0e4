//! The `leaf` binary, run as a user runs it.

mod json;
mod setup;
mod watch;

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Once;

use tempfile::TempDir;

const GOOD: &str = "Lemma same (P : Prop) : P → P.\nProof. intros H. exact H. Qed.\n";
const ADMITTED: &str = "Lemma guess : False.\nAdmitted.\n\
                        Lemma hence : False.\nProof. exact guess. Qed.\n";
const WRONG: &str = "Lemma other (P Q : Prop) : P → Q.\nProof. intros HΦ. exact HΦ. Qed.\n";

/// A folder of scripts in which to run `leaf`.
struct Project(TempDir);

struct Run {
    status: i32,
    output: String,
    errors: String,
}

impl Project {
    fn new(files: &[(&str, &str)]) -> Project {
        let project = Project(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| project.save(name, text));
        project
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_leaf"));
        // One cache for all tests, so that the library is checked once.
        let cache = Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache");
        command.args(arguments).current_dir(self.0.path()).env("LEAF_CACHE_DIR", cache);
        command.env_remove("CLICOLOR_FORCE");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file in one step, as most editors do.
    fn save(&self, name: &str, text: &str) {
        let (draft, path) = (self.path(".draft"), self.path(name));
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&draft, text).and_then(|()| fs::rename(draft, path)).unwrap();
    }

    /// Has the library checked once, rather than by several tests at the same time.
    fn warm_cache(&self) {
        static LIBRARY: Once = Once::new();
        LIBRARY.call_once(|| assert_eq!(self.run(&["repl"]).status, 0));
    }

    fn run(&self, arguments: &[&str]) -> Run {
        Run::of(self.command(arguments), "")
    }

    fn pipe(&self, arguments: &[&str], input: &str) -> Run {
        self.warm_cache();
        Run::of(self.command(arguments), input)
    }
}

impl Run {
    fn of(mut command: Command, input: &str) -> Run {
        let mut child = command.spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let result = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let status = result.status.code().unwrap();
        Run { status, output: text(result.stdout), errors: text(result.stderr) }
    }

    /// Checks the status, and that each of `parts` is in what was printed.
    #[track_caller]
    fn is(self, status: i32, parts: &[&str]) -> Run {
        let all = format!("{}{}", self.errors, self.output);
        assert_eq!(self.status, status, "{all}");
        assert!(!all.contains('\u{1b}'), "colour in a pipe: {all}");
        parts.iter().for_each(|part| assert!(all.contains(part), "no `{part}` in:\n{all}"));
        self
    }
}

#[test]
fn success_is_one_line() {
    let project = Project::new(&[("my proofs/é.leaf", GOOD), ("my proofs/more/b.leaf", GOOD)]);
    for flags in [&[][..], &["--no-cache"], &["--jobs", "1"]] {
        let run = project.run(&[&["check", "my proofs"], flags].concat());
        let run = run.is(0, &["ok: 2 theorems proved in 2 files"]);
        assert_eq!((run.output.lines().count(), run.errors.as_str()), (1, ""));
    }
}

#[test]
fn a_mistake_shows_its_place_its_source_and_the_goal() {
    let run = Project::new(&[("a.leaf", &format!("{WRONG}{GOOD}"))]).run(&["check", "a.leaf"]);
    let run = run.is(1, &["refused: 1 theorem proved, 1 failed, 1 error in 1 file"]);
    insta::assert_snapshot!(run.errors);
}

#[test]
fn assumptions_are_listed_and_pass_only_when_allowed() {
    let project = Project::new(&[("a.leaf", ADMITTED), ("b.leaf", WRONG)]);
    let listed = "a.leaf:3:7: hence is not proved: it rests on guess (admitted)";
    project.run(&["check", "a.leaf"]).is(1, &[listed, "refused"]);
    project.run(&["check", "--allow-admitted", "a.leaf"]).is(0, &[listed, "ok, with assumptions"]);
    project.run(&["check", "--allow-admitted", "b.leaf"]).is(1, &["refused"]);
}

#[test]
fn imports_are_found_under_include_folders() {
    let user = "Require Import helper.\nCheck same.\n";
    let project = Project::new(&[("lib/helper.leaf", GOOD), ("a.leaf", user)]);
    project.run(&["check", "a.leaf"]).is(1, &["a.leaf:1:16", "helper"]);
    project.run(&["check", "-I", "lib", "a.leaf"]).is(0, &["∀ P : Prop, P → P"]);
}

#[test]
fn a_wrong_call_has_status_2() {
    let project = Project::new(&[("empty/notes.txt", ""), ("a.leaf", GOOD)]);
    project.run(&["check"]).is(2, &["PATH"]);
    project.run(&["check", "missing.leaf"]).is(2, &["cannot read missing.leaf"]);
    project.run(&["check", "empty"]).is(2, &["no .leaf file"]);
    project.run(&["check", "--jobs", "0", "a.leaf"]).is(2, &["--jobs"]);
    project.run(&["check", "-I", "nowhere", "a.leaf"]).is(2, &["no such folder"]);
    project.run(&["prove"]).is(2, &["prove"]);
}

#[test]
fn timings_name_proofs_and_sentences() {
    let run = Project::new(&[("a.leaf", GOOD)]).run(&["check", "--time", "a.leaf"]);
    run.is(0, &["ms  a.leaf:1:1  same", "ms  a.leaf:2:18  exact H."]);
}

#[test]
fn a_closed_pipe_is_quiet() {
    let project = Project::new(&[("a.leaf", &"Check True.\n".repeat(20))]);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let result = project.command(&["check", "a.leaf"]).stdout(writer).output().unwrap();
    assert_eq!((result.status.code(), result.stderr), (Some(0), Vec::new()));
}

#[test]
fn the_repl_shows_goals_as_iris_does() {
    let input = "Lemma swap (P Q : iProp) :\n  \\box P \\sep Q \\ent Q \\sep P.\n\
                 Proof. iIntros \"[#HP HQ]\".\niSplitL \"HQ\".\nUndo.\niFrame \"HP HQ\".\nQed.\n";
    insta::assert_snapshot!(Project::new(&[]).pipe(&[], input).is(0, &[]).output);
}

#[test]
fn the_repl_goes_on_after_a_mistake_and_says_where_it_was() {
    let input = "Check 1.\nCheck 2. Check\n  (λ x : nat, nothing). Check 3.\nCheck 4";
    let run = Project::new(&[]).pipe(&["repl"], input).is(1, &["<stdin>:3:15", "<stdin>:4:7"]);
    assert_eq!(run.output.matches("nat").count(), 2, "{}", run.output);
}

#[test]
fn a_pipe_must_finish_its_proof() {
    let project = Project::new(&[]);
    project.pipe(&[], "Lemma open : True.\n").is(1, &["ends inside the proof of `open`"]);
    project.pipe(&[], ADMITTED).is(1, &["guess is admitted"]);
    project.pipe(&[], "Quit.\nnonsense.\n").is(0, &[]);
    project.pipe(&[], ":nonsense\n").is(1, &[":load"]);
}

#[test]
fn a_session_is_saved_as_a_script_that_checks() {
    let project = Project::new(&[("half.leaf", "Lemma half (P : iProp) : P ⊢ P.\nProof.\n")]);
    let input = "iIntros \"H\".\nlia.\niClear \"H\".\n:undo\nShow.\nSave \"open.leaf\".\n\
                 iExact \"H\". Qed.\n:save done.leaf\n";
    project.pipe(&["repl", "half.leaf"], input).is(1, &["half is proved"]);
    project.run(&["check", "open.leaf"]).is(0, &["0 theorems"]);
    project.run(&["check", "done.leaf"]).is(0, &["1 theorem"]);
    project.pipe(&[], "Load \"done.leaf\".\nPrint Assumptions half.\n").is(0, &["half is proved"]);
    project.run(&["repl", "missing.leaf"]).is(2, &["cannot read missing.leaf"]);
}

#[test]
fn a_doc_comment_is_saved_with_its_sentence() {
    let project = Project::new(&[]);
    let input = "(** One. *) Definition one := 1.\n(** Two,\n at last. *)\n\nDefinition two := nothing.\n\
                 (** Two. *)\nDefinition two := 2.\nDefinition three := 3.\n:save a.leaf\n";
    project.pipe(&[], input).is(1, &["<stdin>:5:19"]);
    let saved = fs::read_to_string(project.path("a.leaf")).unwrap();
    let expected = "(** One. *)\nDefinition one := 1.\n(** Two. *)\nDefinition two := 2.\n\
                    Definition three := 3.\n";
    assert!(saved.ends_with(expected), "{saved}");
}

#[test]
fn the_repl_explains_itself_and_any_tactic() {
    let project = Project::new(&[]);
    project.pipe(&[], "Help.\n").is(0, &["iIntros", ":load FILE"]);
    project.pipe(&[], ":help\n").is(0, &[":load FILE"]);
    project.pipe(&[], "Help iIntros.\n").is(0, &["iIntros", "Example"]);
    project.pipe(&[], "Help iIntross.\n").is(1, &["<stdin>:1:6", "mean `iIntros`"]);
}

#[test]
fn undo_stops_at_the_library() {
    Project::new(&[]).pipe(&[], "Undo.\nCheck #1.\n").is(0, &["nothing more to undo", "val"]);
}

#[test]
fn run_ends_with_the_result_or_the_reason_for_none() {
    let script = "Require Import leaf.heap_lang.\n\
                  Definition race : val := λ: \"l\", Fork (\"l\" <- #1);; !\"l\".\n";
    let project = Project::new(&[("a.leaf", script)]);
    let run = |arguments: &[&str]| project.run(&[&["run", "a.leaf"], arguments].concat());
    let traced = run(&["!(ref #4)", "--trace", "--seed", "5"]).is(0, &["thread 0: Load #l1 → #4"]);
    assert_eq!(traced.output.lines().last(), Some("result: #4"));
    run(&["race (ref #0)", "--explore"]).is(0, &["result: #0\n", "result: #1\n", "safe:"]);
    run(&["race #0"]).is(1, &["stuck: thread", "wrong type"]);
    run(&["abort #()", "--max-steps", "50"]).is(1, &["the step limit of 50"]);
    run(&["race (ref #0)", "--explore", "--max-states", "2"]).is(1, &["incomplete"]);
    run(&["racee #0"]).is(1, &["<expression>:1:1", "mean `race`"]);
    project.run(&["run", "b.leaf", "#0"]).is(2, &["cannot read b.leaf"]);
}
