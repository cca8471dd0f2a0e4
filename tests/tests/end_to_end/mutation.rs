//! Damaged scripts are refused with a message: never a panic, nor an internal error.

use std::fs;

use leaf_tests::{check, damage, repository};
use oorandom::Rand64;

/// The mutants tried for each conformance script. `LEAF_SEED` chooses others.
const MUTANTS: usize = 150;

#[test]
fn mutated_scripts_never_reach_an_internal_error() {
    let folder = fs::read_dir(repository("tests/conformance")).unwrap();
    let mut files: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    files.sort();
    let mut random =
        Rand64::new(std::env::var("LEAF_SEED").map_or(2023, |seed| seed.parse().unwrap()));
    let (mut refused, mut faults) = (0, Vec::new());
    for file in &files {
        let text = fs::read_to_string(file).unwrap();
        let paragraphs: Vec<_> = text.split_inclusive("\n\n").collect();
        // One run tries a mutant of every lemma, since checking goes on after a failed proof.
        let mut tried = 0;
        while tried < MUTANTS {
            let mut script = paragraphs[0].to_owned();
            for paragraph in &paragraphs[1..] {
                if paragraph.contains("Proof.") || random.rand_range(0..10) == 0 {
                    script += &(damage(paragraph, &text, &mut random) + "\n\n");
                    tried += 1;
                } else {
                    script += paragraph;
                }
            }
            for error in check(&script).errors() {
                refused += 1;
                assert!(error.source.text.get(error.range.clone()).is_some(), "{error:?}");
                if error.message.contains("internal error") {
                    faults.push(error.to_string());
                }
            }
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n\n"));
    assert!(refused > files.len() * MUTANTS / 10, "only {refused} mutants were refused");
}
