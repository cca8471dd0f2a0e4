//! `leaf check --watch`.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Child;
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

use crate::{GOOD, Project, WRONG};

/// Makes a run that never comes a failure rather than a hang. No test depends on how long it is.
const PATIENCE: Duration = Duration::from_secs(300);
const USER: &str =
    "Require Import helper.\nLemma again : ∀ P : Prop, P → P.\nProof. exact same. Qed.\n";

struct Watch {
    process: Child,
    lines: Receiver<String>,
}

impl Watch {
    fn start(project: &Project, arguments: &[&str]) -> Watch {
        let mut command = project.command(&[&["check", "--watch"], arguments].concat());
        let mut process = command.spawn().unwrap();
        let (output, (sender, lines)) = (process.stdout.take().unwrap(), mpsc::channel());
        thread::spawn(move || {
            BufReader::new(output).lines().map_while(Result::ok).try_for_each(|it| sender.send(it))
        });
        Watch { process, lines }
    }

    #[track_caller]
    fn line(&self) -> String {
        self.lines.recv_timeout(PATIENCE).expect("the watch has stopped, or missed a change")
    }

    /// The lines of the first run whose summary holds `expected`. A change in several steps may
    /// be checked half way too.
    #[track_caller]
    fn until(&self, expected: &str) -> Vec<Value> {
        let mut run = Vec::new();
        loop {
            let line: Value = serde_json::from_str(&self.line()).unwrap();
            let is_last =
                line["type"] == "summary" && line["message"].as_str().unwrap().contains(expected);
            if line["type"] == "start" {
                run.clear();
            }
            run.push(line);
            if is_last {
                return run;
            }
        }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).unwrap();
    }
}

#[test]
fn a_change_is_checked_and_named() {
    let project = Project::new(&[("a.leaf", GOOD)]);
    let watch = Watch::start(&project, &["a.leaf"]);
    assert!(watch.line().starts_with("ok: 1 theorem proved"));
    assert_eq!(watch.line(), "Watching 1 file. Ctrl-C stops.");
    project.save("a.leaf", WRONG);
    assert_eq!([watch.line(), watch.line()], ["", "Checking again: a.leaf changed."]);
    assert!(watch.line().starts_with("refused: 0 theorems proved"));
}

#[test]
fn every_way_of_saving_is_seen_again_and_again() {
    let project = Project::new(&[("a.leaf", GOOD)]);
    let watch = Watch::start(&project, &["--json", "a.leaf"]);
    watch.until("ok: 1 theorem");
    for _ in 0..2 {
        project.save("a.leaf", WRONG);
        assert_eq!(watch.until("1 failed")[0]["changed"], json!(["a.leaf"]));
        fs::write(project.path("a.leaf"), GOOD).unwrap();
        watch.until("ok: 1 theorem");
        // Vim moves the file away, and writes a new one.
        fs::rename(project.path("a.leaf"), project.path("a.leaf~")).unwrap();
        assert_eq!(watch.until("refused")[1]["kind"], "io");
        fs::write(project.path("a.leaf"), GOOD).unwrap();
        watch.until("ok: 1 theorem");
    }
}

#[test]
fn imports_are_followed_as_they_come_and_go() {
    let project = Project::new(&[("src/a.leaf", GOOD), ("lib/notes.txt", "")]);
    let watch = Watch::start(&project, &["--json", "-I", "lib", "src/a.leaf"]);
    watch.until("ok: 1 theorem");
    project.save("src/a.leaf", USER);
    assert_eq!(watch.until("refused")[1]["kind"], "import");
    project.save("lib/helper.leaf", "Require Export deep.down.base.\n");
    watch.until("refused");
    project.save("lib/deep/down/base.leaf", GOOD);
    watch.until("ok: 1 theorem");
    project.save("lib/deep/down/base.leaf", &format!("{GOOD}{WRONG}"));
    assert_eq!(watch.until("refused")[0]["changed"], json!(["lib/deep/down/base.leaf"]));
    // A file beside the importer hides the one under -I.
    project.save("src/helper.leaf", GOOD);
    assert_eq!(watch.until("ok: 1 theorem")[0]["changed"], json!(["src/helper.leaf"]));
}

#[test]
fn a_folder_is_followed_as_its_scripts_come_and_go() {
    let project = Project::new(&[("p/a.leaf", GOOD)]);
    let watch = Watch::start(&project, &["--json", "p"]);
    watch.until("in 1 file");
    for other in ["p/notes.txt", "p/.a.leaf.swp", "p/.hidden/c.leaf", "elsewhere.leaf"] {
        project.save(other, WRONG);
    }
    project.save("p/new/deep/b.leaf", GOOD);
    let next: Value = serde_json::from_str(&watch.line()).unwrap();
    assert_eq!(next["changed"], json!(["p/new/deep/b.leaf"]));
    watch.until("ok: 2 theorems proved in 2 files");
    fs::remove_file(project.path("p/a.leaf")).unwrap();
    watch.until("ok: 1 theorem proved in 1 file");
    fs::remove_dir_all(project.path("p")).unwrap();
    watch.until("in 0 files");
    project.save("p/c.leaf", WRONG);
    watch.until("1 failed");
    project.save("p/c.leaf", GOOD);
    watch.until("ok: 1 theorem");
}

#[cfg(unix)]
#[test]
fn a_link_is_followed() {
    let project = Project::new(&[("real/a.leaf", GOOD), ("p/notes.txt", "")]);
    std::os::unix::fs::symlink("../real/a.leaf", project.path("p/a.leaf")).unwrap();
    let watch = Watch::start(&project, &["--json", "p"]);
    watch.until("ok: 1 theorem");
    fs::remove_file(project.path("real/a.leaf")).unwrap();
    watch.until("in 0 files");
    project.save("real/a.leaf", WRONG);
    watch.until("1 failed");
}

#[test]
fn a_path_that_is_missing_from_the_start_is_a_wrong_call() {
    Project::new(&[]).run(&["check", "--watch", "a.leaf"]).is(2, &["cannot watch a.leaf"]);
}

#[test]
fn a_watch_ends_when_nobody_reads_it() {
    let project = Project::new(&[("a.leaf", GOOD)]);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let result = project.command(&["check", "--watch", "a.leaf"]).stdout(writer).output().unwrap();
    assert_eq!((result.status.code(), result.stderr), (Some(0), Vec::new()));
}

#[cfg(unix)]
#[test]
fn a_run_does_not_outlive_its_watch() {
    let project = Project::new(&[]);
    // Nobody writes to this pipe, so the run would never end by itself.
    let made = std::process::Command::new("mkfifo").arg(project.path("a.leaf")).status();
    assert!(made.unwrap().success());
    let mut worker = project.command(&["check", "--watch", "a.leaf"]);
    worker.env("LEAF_WATCH_WORKER", "1");
    let run = crate::Run::of(worker, "").is(2, &[]);
    assert_eq!((run.output, run.errors), (String::new(), String::new()));
    project.run(&["check", "--watch", "a.leaf"]).is(2, &["neither a file nor a folder"]);
}

#[cfg(target_os = "linux")]
#[test]
fn memory_does_not_grow_with_the_runs() {
    // Every run meets 10,000 variables that no earlier one has met.
    let script = |run: usize| {
        let definition = |number| {
            let names: Vec<_> = (0..50).map(|name| format!("P{run}_{number}_{name}")).collect();
            let (binders, chain) = (names.join(" "), names.join(" → "));
            format!("Definition d{number} ({binders} : Prop) := {chain}.\n")
        };
        (0..200).map(definition).collect::<String>()
    };
    let project = Project::new(&[("a.leaf", &script(0))]);
    let watch = Watch::start(&project, &["--json", "a.leaf"]);
    let kilobytes_after = |runs: std::ops::Range<usize>| -> usize {
        for run in runs {
            watch.until("ok");
            project.save("a.leaf", &script(run + 1));
        }
        let status = fs::read_to_string(format!("/proc/{}/status", watch.process.id())).unwrap();
        let resident = status.split_once("RssAnon:").unwrap().1;
        resident.split_whitespace().next().unwrap().parse().unwrap()
    };
    let (early, late) = (kilobytes_after(0..3), kilobytes_after(3..13));
    assert!(late < early + 10_000, "{early} kB, then {late} kB");
}
