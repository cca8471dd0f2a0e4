//! Whatever befalls the cache, `leaf check` says what `leaf check --no-cache` says.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread;
use std::time::SystemTime;

use tempfile::TempDir;

use crate::{LEAF, Said, check_under, run};

/// Its entry in the cache is several blocks long.
const LOWER: &str = "Inductive colour := Red | Orange | Yellow | Green | Blue | Indigo | Violet.
Definition warm (c : colour) : Prop := match c with Red | Orange | Yellow => True | _ => False end.
Lemma red : warm Red. Proof. done. Qed.
Lemma guess : warm Orange. Admitted.
";
const UPPER: &str = "Require Import lower.
Lemma yellow : warm Yellow. Proof. done. Qed.
Lemma orange : warm Orange. Proof. exact guess. Qed.
";
const TOP: &str = "Require Import upper.
Lemma sound : and (warm Red) (warm Yellow). Proof. split; [exact red|exact yellow]. Qed.
Lemma shaky : warm Orange. Proof. exact orange. Qed.
";
const NOBODY: u32 = 65_534;

struct Project(TempDir);

impl Project {
    fn new() -> Project {
        let project = Project(TempDir::new().unwrap());
        for (name, text) in [("lower.leaf", LOWER), ("upper.leaf", UPPER), ("top.leaf", TOP)] {
            fs::write(project.path(name), text).unwrap();
        }
        project
    }

    /// A project whose cache vouches for `yellow`, which is no longer true.
    fn stale() -> Project {
        let project = Project::new();
        assert_eq!(project.assert_truthful(&mut project.check("")).status, Some(0));
        fs::write(project.path("lower.leaf"), LOWER.replace("| Yellow =>", "=>")).unwrap();
        assert_eq!(run(project.check("").arg("--no-cache")).status, Some(1));
        project
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn check(&self, limits: &str) -> Command {
        self.check_by(Path::new(LEAF), limits)
    }

    fn check_by(&self, program: &Path, limits: &str) -> Command {
        let mut command = check_under(limits, program, self.0.path(), &self.path("cache"));
        command.args(["--allow-admitted", "top.leaf"]);
        command
    }

    #[track_caller]
    fn assert_truthful(&self, command: &mut Command) -> Said {
        let said = run(command);
        assert_eq!(said, run(self.check("").arg("--no-cache")));
        assert!(
            said.text.contains("shaky is not proved: it rests on guess (admitted)"),
            "{said:?}"
        );
        said
    }

    /// The folder of each build that has used the cache.
    fn builds(&self) -> Vec<PathBuf> {
        list(&self.path("cache"))
    }

    fn files(&self) -> Vec<PathBuf> {
        self.builds().iter().flat_map(|build| list(build)).collect()
    }

    fn unfinished(&self) -> usize {
        self.files().iter().filter(|file| file.to_string_lossy().contains("/.unfinished")).count()
    }

    /// Makes every file of the cache old, which also shows whether a later run replaces it.
    fn age(&self) {
        for file in self.files() {
            File::open(file).unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
        }
    }

    /// A copy of the program. Another process writes it, since a file cannot be run while a child
    /// that some other test is starting has it open.
    fn install(&self, program: &Path) -> PathBuf {
        let copy = self.path("leaf");
        assert!(Command::new("cp").arg(program).arg(&copy).status().unwrap().success());
        fs::set_permissions(&copy, Permissions::from_mode(0o755)).unwrap();
        copy
    }
}

fn list(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn count_old(files: &[PathBuf]) -> usize {
    files.iter().filter(|file| file.metadata().unwrap().mtime() == 0).count()
}

/// The system kills a process in the very write that passes its limit on the size of files.
#[test]
fn a_kill_during_a_write() {
    for (project, blocks) in [(Project::new(), 0), (Project::new(), 1), (Project::stale(), 1)] {
        let killed = run(&mut project.check(&format!("ulimit -f {blocks}")));
        assert_eq!((killed.status, project.unfinished()), (None, 1), "{killed:?}");
        project.assert_truthful(&mut project.check(""));
        assert_eq!(project.unfinished(), 1, "it may be that of a check that is still running");

        project.age();
        fs::write(project.path("top.leaf"), format!("{TOP}(* Edited. *)")).unwrap();
        project.assert_truthful(&mut project.check(""));
        assert_eq!(project.unfinished(), 0);
    }
}

/// With that signal ignored, the write is cut short and the next one fails, as on a full disk.
#[test]
fn a_full_cache_folder() {
    let full = |blocks| format!("trap '' XFSZ; ulimit -f {blocks}");
    let empty = Project::new();
    empty.assert_truthful(&mut empty.check(&full(0)));
    assert_eq!(empty.files(), [""; 0].map(PathBuf::from));

    let stale = Project::stale();
    for limits in [full(0), full(1), full(2), full(4), String::new()] {
        stale.assert_truthful(&mut stale.check(&limits));
        assert_eq!(stale.unfinished(), 0);
    }
}

#[test]
fn a_read_only_cache_folder() {
    let project = Project::stale();
    let program = project.install(Path::new(LEAF));
    let set_mode = |paths: &[PathBuf], mode| {
        paths.iter().for_each(|it| fs::set_permissions(it, Permissions::from_mode(mode)).unwrap());
    };
    let folders = [project.builds(), vec![project.path("cache"), project.path("")]].concat();
    set_mode(&[list(&project.path("")), project.files()].concat(), 0o555);
    set_mode(&folders, 0o555);
    project.age();
    // No mode stops root.
    let is_root = program.metadata().unwrap().uid() == 0;
    let unprivileged = |mut command: Command| {
        if is_root {
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    };
    let probe = format!("echo > '{}'", folders[0].join("probe").display());
    let denied = run(unprivileged(project.check_by(&program, &probe)).env("LC_ALL", "C"));
    assert!(denied.text.contains("Permission denied"), "{denied:?}");

    project.assert_truthful(&mut unprivileged(project.check_by(&program, "")));
    assert_eq!(count_old(&project.files()), project.files().len());
    set_mode(&folders, 0o755);
}

#[test]
fn a_changed_binary() {
    let project = Project::new();
    project.assert_truthful(&mut project.check(""));
    let ours = project.builds().remove(0);
    // The folder's name starts with the hash of the program's sources.
    let identity = ours.to_str().unwrap().rsplit_once("build-").unwrap().1;
    let identity = identity.get(..16).expect("a build without LEAF_BUILD_ID");

    // The program that other sources would have given, as far as the cache can tell.
    let (other, mut bytes) = ("x".repeat(identity.len()), Vec::new());
    for chunk in fs::read(LEAF).unwrap().utf8_chunks() {
        bytes.extend_from_slice(chunk.valid().replace(identity, &other).as_bytes());
        bytes.extend_from_slice(chunk.invalid());
    }
    fs::write(project.path("changed"), bytes).unwrap();
    let changed = project.install(&project.path("changed"));
    project.assert_truthful(&mut project.check_by(&changed, ""));
    let theirs = project.builds().into_iter().find(|build| *build != ours).unwrap();

    // Each uses its own entries, and not the other's even when they are in its folder.
    project.age();
    project.assert_truthful(&mut project.check_by(&changed, ""));
    assert_eq!(count_old(&list(&theirs)), list(&theirs).len());
    for entry in list(&ours) {
        fs::copy(&entry, theirs.join(entry.file_name().unwrap())).unwrap();
    }
    project.age();
    project.assert_truthful(&mut project.check_by(&changed, ""));
    assert_eq!((count_old(&list(&ours)), count_old(&list(&theirs))), (list(&ours).len(), 0));
}

/// The run may fail, but what it writes must not make the next one fail.
#[cfg(target_os = "linux")]
#[test]
fn a_run_that_was_short_of_memory() {
    const DEEP: &str = "Fixpoint count (n : nat) : nat :=
        match n with O => 0 | S m => Nat.add 1 (count m) end. Compute count 40000.";
    let (project, mut failures) = (Project::new(), 0);
    for megabytes in (120..=280).step_by(40) {
        fs::write(project.path("top.leaf"), format!("{TOP}{DEEP} (* {megabytes} *)")).unwrap();
        let starved = run(&mut project.check(&format!("ulimit -v {megabytes}000")));
        failures += usize::from(starved.status != Some(0));
        assert_eq!(run(&mut project.check("")).status, Some(0), "after {:.2000}", starved.text);
    }
    assert!(failures > 0, "no run was short of memory");
}

#[test]
fn several_checks_at_once() {
    for project in [Project::new(), Project::stale()] {
        thread::scope(|scope| {
            for _ in 0..6 {
                scope.spawn(|| project.assert_truthful(&mut project.check("")));
            }
        });
        project.age();
        project.assert_truthful(&mut project.check(""));
        assert_eq!(project.unfinished(), 0);
        assert!(count_old(&project.files()) >= 2, "the imports are checked again");
    }
}
