//! `leaf check --json`.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::{ADMITTED, GOOD, Project, WRONG};

const COMMON_FIELDS: [&str; 6] = ["type", "file", "range", "severity", "message", "goal"];

/// The lines of a run, each of which must have the common fields.
#[track_caller]
fn lines(project: &Project, arguments: &[&str], status: i32) -> Vec<Value> {
    let run = project.run(&[&["check", "--json"], arguments].concat()).is(status, &[]);
    assert_eq!(run.errors, "");
    let lines: Vec<Value> =
        run.output.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    for line in &lines {
        assert!(COMMON_FIELDS.iter().all(|field| line.get(field).is_some()), "{line}");
    }
    let summary = lines.last().unwrap();
    assert_eq!((&summary["type"], &summary["ok"]), (&json!("summary"), &json!(status == 0)));
    assert_eq!(lines.iter().any(|line| line["severity"] == "error"), status != 0);
    lines
}

fn range(line: usize, start: usize, end: usize) -> Value {
    json!({ "start": { "line": line, "column": start }, "end": { "line": line, "column": end } })
}

#[test]
fn a_mistake_has_its_file_range_severity_message_and_goal() {
    let project = Project::new(&[("a.leaf", &WRONG.replace("Proof.", "Proof. (* 𝔸 *)"))]);
    let lines = lines(&project, &["a.leaf"], 1);
    let types: Vec<_> = lines.iter().map(|line| &line["type"]).collect();
    assert_eq!(types, ["diagnostic", "theorem", "file", "summary"]);
    let mistake = &lines[0];
    assert_eq!((&mistake["file"], &mistake["range"]), (&json!("a.leaf"), &range(2, 33, 35)));
    assert_eq!((&mistake["severity"], &mistake["kind"]), (&json!("error"), &json!("tactic")));
    assert!(mistake["message"].as_str().unwrap().starts_with("exact: "));
    assert!(mistake["goal"].as_str().unwrap().contains("HΦ : P"));
    assert_eq!(lines[1]["assumptions"], json!([{ "name": "other", "kind": "failed" }]));
}

#[test]
fn an_assumption_is_an_error_unless_it_is_allowed() {
    let project = Project::new(&[("a.leaf", ADMITTED)]);
    for (flags, status, severity) in [(&[][..], 1, "error"), (&["--allow-admitted"], 0, "warning")]
    {
        let hence = &lines(&project, &[flags, &["a.leaf"]].concat(), status)[1];
        assert_eq!((&hence["name"], &hence["severity"]), (&json!("hence"), &json!(severity)));
        assert_eq!((&hence["verdict"], &hence["range"]), (&json!("conditional"), &range(3, 7, 12)));
        assert_eq!(hence["assumptions"], json!([{ "name": "guess", "kind": "admitted" }]));
    }
}

#[test]
fn a_mistake_in_an_import_is_placed_in_the_import() {
    let project = Project::new(&[("a.leaf", "Require Import b.\n"), ("b.leaf", WRONG)]);
    let lines = lines(&project, &["a.leaf"], 1);
    assert_eq!((&lines[0]["file"], &lines[0]["range"]), (&json!("b.leaf"), &range(2, 25, 27)));
    assert_eq!((&lines[1]["type"], &lines[1]["imported"]), (&json!("file"), &json!(true)));
}

#[test]
fn a_path_that_cannot_be_read_is_a_line_too() {
    let failure = &lines(&Project::new(&[]), &["missing.leaf"], 2)[0];
    assert_eq!((&failure["file"], &failure["kind"]), (&json!("missing.leaf"), &json!("io")));
    assert_eq!(failure["range"], Value::Null);
}

#[test]
fn the_fields_of_each_type_of_line_are_fixed() {
    let project = Project::new(&[("a.leaf", &format!("{GOOD}Check same.\n"))]);
    let lines = lines(&project, &["--time", "a.leaf"], 0);
    let describe = |line: &Value| {
        let fields = line.as_object().unwrap().keys().map(String::as_str);
        let own: BTreeSet<_> = fields.filter(|field| !COMMON_FIELDS.contains(field)).collect();
        format!("{}: {}", line["type"].as_str().unwrap(), Vec::from_iter(own).join(" "))
    };
    let mut forms: Vec<_> = lines.iter().map(describe).collect();
    forms.dedup();
    let documented = [
        "diagnostic: kind notes",
        "theorem: assumptions name verdict",
        "timing: seconds theorem",
        "file: cached imported verdict",
        "summary: conditional errors files format ok proved refused seconds verdict warnings",
    ];
    assert_eq!(forms, documented);
}
