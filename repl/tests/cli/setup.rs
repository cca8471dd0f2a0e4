//! What a user meets first: `leaf new`, completions, help and colour.

use std::fs;

use crate::{GOOD, Project, WRONG};

#[test]
fn a_new_project_does_what_its_readme_says() {
    let project = Project::new(&[]);
    project.warm_cache();
    project.run(&["new", "my proofs/é"]).is(0, &["leaf check 'my proofs/é'"]);
    project.run(&["check", "my proofs/é"]).is(0, &["ok: 1 theorem proved in 1 file"]);
    let readme = fs::read_to_string(project.path("my proofs/é/README.md")).unwrap();
    assert!(readme.starts_with("# é\n"));
    let calls =
        readme.split('`').filter(|text| text.starts_with("leaf ") && !text.contains("watch"));
    let answers = ["ok: 1 theorem", "swap_spec is proved", "leaf-doc", "result: #2"];
    assert_eq!(calls.clone().count(), answers.len());
    for (call, answer) in calls.zip(answers) {
        let mut command = project.command(&[]);
        command.args(&shlex::split(call).unwrap()[1..]).current_dir(project.path("my proofs/é"));
        crate::Run::of(command, "").is(0, &[answer]);
    }
}

#[test]
fn a_new_project_overwrites_nothing() {
    let project =
        Project::new(&[("old/main.leaf", GOOD), ("file", GOOD), ("fresh/.gitignore", GOOD)]);
    project.run(&["new", "old"]).is(2, &["cannot start a project in old", "not empty"]);
    project.run(&["new", "file"]).is(2, &["not a folder"]);
    project.run(&["new", "file/below"]).is(2, &["cannot start a project in file/below"]);
    project.run(&["new", "fresh"]).is(0, &["Created"]);
    for kept in ["old/main.leaf", "file", "fresh/.gitignore"] {
        assert_eq!(fs::read_to_string(project.path(kept)).unwrap(), GOOD);
    }
    assert!(!project.path("old/README.md").exists());
    project.run(&["new", "fresh"]).is(2, &["not empty"]);
}

#[test]
fn every_shell_learns_the_commands_and_options() {
    let project = Project::new(&[]);
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        project.run(&["completions", shell]).is(0, &["verify", "allow-admitted", "watch"]);
    }
    project.run(&["completions", "cmd"]).is(2, &["possible values: bash"]);
}

#[test]
fn help_shows_examples() {
    for call in [&["--help"][..], &["-h"], &["check", "--help"], &["help", "new"]] {
        Project::new(&[]).run(call).is(0, &["Examples:\n  leaf "]);
    }
}

#[test]
fn no_color_turns_off_all_colour() {
    let project = Project::new(&[("good.leaf", GOOD), ("wrong.leaf", WRONG)]);
    project.warm_cache();
    let has_colour = |call: &[&str], no_color: &str| {
        let mut command = project.command(call);
        // This makes a pipe count as a terminal.
        command.env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color);
        let run = crate::Run::of(command, "");
        run.output.contains('\u{1b}') || run.errors.contains('\u{1b}')
    };
    let calls = [
        &["--help"][..],
        &["check", "--nonsense"],
        &["check", "good.leaf"],
        &["check", "missing.leaf"],
        &["derive", "wrong.leaf", "other"],
        &["repl", "good.leaf"],
        &["new", "good.leaf"],
    ];
    for call in calls {
        assert!(has_colour(call, "") && !has_colour(call, "1"), "{call:?}");
    }
    assert!(!has_colour(&["check", "--json", "wrong.leaf"], ""));
}
