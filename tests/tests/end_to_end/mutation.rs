//! Damaged scripts are refused with a message: never a panic, nor an internal error.

use std::fs;

use leaf_tests::{check, repository};

/// The mutants tried for each conformance script.  `LEAF_SEED` chooses others.
const MUTANTS: usize = 150;

const FRAGMENTS: [&str; 24] = [
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "\"",
    "(*",
    ".",
    ". ",
    ";",
    "|",
    "_",
    "%",
    "#",
    "@",
    ":",
    ":=",
    "∀",
    "λ",
    "0",
    "99999999999999999999",
    "?",
    "\u{200D}",
];

/// SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }
}

/// Words and single symbols, with the spaces between them, so that they join to the text again.
fn pieces(text: &str) -> Vec<&str> {
    let is_word = |character: char| character.is_alphanumeric() || character == '_';
    let mut pieces = Vec::new();
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let word_end = rest.find(|next| !is_word(next)).unwrap_or(rest.len());
        let (piece, after) = rest.split_at(word_end.max(first.len_utf8()));
        pieces.push(piece);
        rest = after;
    }
    pieces
}

fn mutate(text: &str, random: &mut Random) -> String {
    let mut pieces = pieces(text);
    let solid: Vec<_> = (0..pieces.len()).filter(|&i| !pieces[i].trim().is_empty()).collect();
    let (here, there) = (solid[random.below(solid.len())], solid[random.below(solid.len())]);
    match random.below(6) {
        0 => pieces.truncate(here),
        1 => pieces[here] = "",
        2 => pieces.insert(here, FRAGMENTS[random.below(FRAGMENTS.len())]),
        3 => pieces.swap(here, there),
        _ => pieces[here] = pieces[there],
    }
    pieces.concat()
}

#[test]
fn mutated_scripts_never_reach_an_internal_error() {
    let folder = fs::read_dir(repository("tests/conformance")).unwrap();
    let mut files: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    files.sort();
    let mut random = Random(std::env::var("LEAF_SEED").map_or(2023, |seed| seed.parse().unwrap()));
    let (mut refused, mut faults) = (0, Vec::new());
    for file in &files {
        let text = fs::read_to_string(file).unwrap();
        let paragraphs: Vec<_> = text.split_inclusive("\n\n").collect();
        // One run tries a mutant of every lemma, since checking goes on after a failed proof.
        let mut tried = 0;
        while tried < MUTANTS {
            let mut script = paragraphs[0].to_owned();
            for paragraph in &paragraphs[1..] {
                if paragraph.contains("Proof.") || random.below(10) == 0 {
                    script += &(mutate(paragraph, &mut random) + "\n\n");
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
