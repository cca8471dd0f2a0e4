//! Each `coq` block of the README and the manual is a whole script, and is proved.

use std::fs;

use leaf_script::Source;
use leaf_tests::{assert_proved, checker, repository};

/// The `coq` blocks of a page, each padded so that its lines keep their numbers.
fn scripts_of(page: &str) -> Vec<String> {
    let mut scripts = Vec::new();
    let mut lines = page.lines().enumerate();
    while let Some((number, _)) = lines.find(|(_, line)| line.trim() == "```coq") {
        let body = lines.by_ref().map(|(_, line)| line).take_while(|line| line.trim() != "```");
        scripts.push("\n".repeat(number + 1) + &body.collect::<Vec<_>>().join("\n"));
    }
    scripts
}

#[test]
fn every_script_in_the_docs_is_proved() {
    let manual = fs::read_dir(repository("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut pages: Vec<_> =
        manual.filter(|path| path.extension().is_some_and(|e| e == "md")).collect();
    pages.push(repository("README.md"));
    pages.sort();
    let mut reports = Vec::new();
    for page in pages {
        for script in scripts_of(&fs::read_to_string(&page).unwrap()) {
            let source = Source::new(page.display().to_string(), &script);
            reports.push(checker().check_source(source, &repository("examples")));
        }
    }
    assert!(!reports.is_empty());
    assert_proved(&reports);
}
