//! What is printed reads back as the same statement.

use std::fs;
use std::path::Path;

use leaf_script::DiagnosticKind;
use leaf_syntax::parse::sentences;
use leaf_tests::{assert_proved, check, repository};

/// The names of the lemmas in the scripts under `folder`.
fn lemma_names(folder: &Path, names: &mut Vec<String>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            lemma_names(&path, names);
            continue;
        }
        let text = fs::read_to_string(&path).unwrap();
        for sentence in sentences(&text) {
            let words: Vec<_> = sentence.body.text(&text).split_whitespace().take(2).collect();
            if let ["Lemma", name] = words[..] {
                names.push(name.to_owned());
            }
        }
    }
}

#[test]
fn every_statement_of_the_library_is_printed_as_one_that_it_proves() {
    let mut names = Vec::new();
    lemma_names(&repository("stdlib/leaf"), &mut names);
    names.sort();
    names.dedup();
    let mut import = "Require Import leaf.heap_lang.\n".to_owned();
    for root in ["base", "iris", "heap_lang"] {
        for entry in fs::read_dir(repository(&format!("stdlib/leaf/{root}/lib"))).unwrap() {
            let module = entry.unwrap().path().file_stem().unwrap().display().to_string();
            import += &format!("Require Import leaf.{root}.lib.{module}.\n");
        }
    }
    let queries: String = names.iter().map(|name| format!("Check {name}.\n")).collect();
    let answers = check(&format!("{import}{queries}")).diagnostics;
    let mut copies = import;
    for answer in answers.iter().filter(|answer| answer.kind == DiagnosticKind::Answer) {
        let statement = &answer.message;
        let name = statement.split_whitespace().next().unwrap();
        copies += &format!("Lemma copy_of_{statement}.\nProof. exact @{name}. Qed.\n");
    }
    assert!(copies.matches("Qed").count() > 1000);
    assert_proved(&[check(&copies)]);
}
