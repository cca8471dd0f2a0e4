//! Files as people save them give the verdict of the clean file, or a message that names the cause.

use std::fs;

use leaf_script::{FileReport, Position};
use leaf_tests::{assert_proved, checker};
use tempfile::TempDir;

const CLEAN: &str = "Require Import leaf.iris.
(* Déjà vu. *)
Lemma café (Φ : iProp) : □ (▷ Φ -∗ Φ) ⊢ Φ.
Proof.
  iIntros \"#H\". iLöb as \"IH\".
  iApply (\"H\" with \"IH\").
Qed.
";

fn check(bytes: &[u8]) -> FileReport {
    let folder = TempDir::with_prefix("mes preuves ü ").unwrap();
    let file = folder.path().join("léaf 証明.leaf");
    fs::write(&file, bytes).unwrap();
    checker().check(&[file], &|_| {}).unwrap().remove(0)
}

fn variants(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{FEFF}{text}");
    let mut variants = [
        marked.clone(),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replace(' ', "\t"),
        text.replace(' ', "\u{A0}"),
        text.trim_end().to_owned(),
        text.replace('ö', "o\u{308}").replace('é', "e\u{301}"),
    ]
    .map(String::into_bytes)
    .to_vec();
    variants.push(marked.replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect());
    variants.push(marked.encode_utf16().flat_map(u16::to_be_bytes).collect());
    variants
}

#[test]
fn a_right_script_is_proved_however_it_is_saved() {
    for bytes in variants(CLEAN) {
        let report = check(&bytes);
        assert_eq!(report.theorems[0].name, "café");
        assert_proved(&[report]);
    }
}

#[test]
fn a_mistake_has_the_same_place_however_it_is_saved() {
    for bytes in variants(&CLEAN.replace("\"IH\".\n", "\"IH\". assumption.\n")) {
        let places: Vec<_> = check(&bytes).errors().map(|error| error.position()).collect();
        assert_eq!(places, [Position { line: 5, column: 31 }]);
    }
}

#[test]
fn what_cannot_be_read_is_named_where_it_starts() {
    let cases: [(&[u8], _, _); 5] = [
        (b"Definition one := S O.\n(* d\xE9j\xE0 *)", "Latin-1", (2, 5)),
        ("Definition text := “a”.".as_bytes(), "quot", (1, 20)),
        (b"Definition one := S O.\n  (* never (* closed *)\n", "never closed", (2, 3)),
        (b"Definition text := \"never closed.\nCheck text.\n", "never closed", (1, 20)),
        (b"\nLemma open : True.\nProof.\n  done.\n", "never closed", (2, 7)),
    ];
    for (bytes, cause, (line, column)) in cases {
        let report = check(bytes);
        let error = report.errors().next().unwrap();
        assert!(error.message.contains(cause), "{error}");
        assert_eq!(error.position(), Position { line, column }, "{error}");
    }
}
