//! Files, folders and imports.

use std::fs;

use leaf_script::{FileReport, PathError, Verdict};
use leaf_tests::{assert_proved, checker};
use tempfile::TempDir;

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::with_prefix("leaf scripts é").unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

fn check(folder: &TempDir, file: &str) -> Vec<FileReport> {
    checker().check(&[folder.path().join(file)], &|_| {}).unwrap()
}

fn messages(reports: &[FileReport]) -> Vec<&str> {
    reports.iter().flat_map(FileReport::errors).map(|error| error.message.as_str()).collect()
}

#[test]
fn both_sides_of_a_diamond_share_its_bottom() {
    let folder = folder(&[
        ("bottom.leaf", "Require Import leaf.base. Inductive t := T."),
        ("left.leaf", "Require Import bottom. Definition l := T."),
        ("right.leaf", "Require Export bottom. Definition r := T."),
        ("top.leaf", "Require Import left right. Lemma same : l = r. Proof. reflexivity. Qed."),
    ]);
    assert_proved(&check(&folder, "top.leaf"));
}

#[test]
fn dotted_names_are_folders() {
    let folder = folder(&[
        ("parts/one.leaf", "From leaf Require Import base. Definition one := 1."),
        ("main.leaf", "From parts Require Import one. Check one + one."),
    ]);
    assert_proved(&check(&folder, "main.leaf"));
}

#[test]
fn include_folders_are_searched() {
    let folder =
        folder(&[("lib/one.leaf", "Definition one := S O."), ("main.leaf", "Require Import one.")]);
    assert_eq!(messages(&check(&folder, "main.leaf")), ["cannot find the module `one`"]);
    let including = checker().with_include_dirs(vec![folder.path().join("lib")]);
    assert_proved(&including.check(&[folder.path().join("main.leaf")], &|_| {}).unwrap());
}

#[test]
fn a_cycle_is_named() {
    let folder = folder(&[
        ("a.leaf", "Require Import b."),
        ("b.leaf", "Require Import c."),
        ("c.leaf", "Require Import a."),
    ]);
    assert_eq!(messages(&check(&folder, "a.leaf")), ["the imports form a cycle: a → b → c → a"]);
}

#[test]
fn what_rests_on_a_failed_import_is_not_proved() {
    let folder = folder(&[
        ("wrong.leaf", "Require Import leaf.base. Lemma absurd : False. Proof. done. Qed."),
        (
            "user.leaf",
            "Require Import wrong. Lemma uses : 0 = 1. Proof. destruct absurd. Qed.
                       Lemma apart : 0 = 0. Proof. done. Qed.",
        ),
    ]);
    let reports = check(&folder, "user.leaf");
    assert!(reports[0].imported && reports[0].errors().count() == 1);
    let verdicts: Vec<_> = reports[1].theorems.iter().map(|theorem| theorem.verdict()).collect();
    assert_eq!(verdicts, [Verdict::Refused, Verdict::Proved]);
}

#[test]
fn local_declarations_are_not_exported() {
    for (locality, errors) in [("Local", 1), ("Global", 0)] {
        let lower = format!("Require Import leaf.base. {locality} Notation two := 2. Check two.");
        let folder =
            folder(&[("lower.leaf", &lower), ("upper.leaf", "Require Import lower. Check two.")]);
        assert_eq!(messages(&check(&folder, "upper.leaf")).len(), errors);
    }
}

#[test]
fn a_folder_without_scripts_is_an_error() {
    let folder = folder(&[("notes.txt", "")]);
    let result = checker().check(&[folder.path().to_owned()], &|_| {});
    assert!(matches!(result, Err(PathError::NoScripts(_))));
    let result = checker().check(&[folder.path().join("absent.leaf")], &|_| {});
    assert!(matches!(result, Err(PathError::Unreadable(..))));
}
