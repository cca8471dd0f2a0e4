//! After any edits, the diagnostics are those of `leaf check` on the same text.

use std::{env, fs};

use oorandom::Rand32;
use serde_json::{Value, json};

use crate::client::{Editor, leaf};

const SCRIPT: &str = r#"Require Import leaf.heap_lang.
(** 😀 Both, (* nested *) at once. *)
Definition both (𝔸 𝔹 : iProp) : iProp := 𝔸 ∗ 𝔹.
Notation "𝔸 ⊛ 𝔹" := (both 𝔸 𝔹) (at level 80).
Ltac finish := by iFrame.
Section swaps.
  Context (𝔸 𝔹 : iProp).
  Lemma swap : 𝔸 ⊛ 𝔹 ⊢ 𝔹 ⊛ 𝔸.
  Proof. (* 𐍈 *) iIntros "[H𝔸 H𝔹]". iSplitL "H𝔹".
    - iExact "H𝔹".
    - { idtac. Undo. finish. }
  Qed.
End swaps.
Fixpoint double (𝑛 : nat) : nat := match 𝑛 with O => O | S 𝑚 => S (S (double 𝑚)) end.
Lemma double_sum 𝑛 : double 𝑛 = 𝑛 + 𝑛.
Proof. induction 𝑛; simpl. { done. } Show. lia. Qed.
Module programs.
  Lemma load (𝓁 : loc) : {{{ 𝓁 ↦ #1 }}} !#𝓁 {{{ RET #1; 𝓁 ↦ #1 }}}.
  Proof. iIntros (Φ) "H HΦ". wp_load. iModIntro. by iApply "HΦ". Qed.
End programs.
Check swap. Compute double 2. Print Assumptions double_sum.
"#;

#[rustfmt::skip]
const PIECES: &[&str] = &[
    " ", ".", ". ", "\n", "\r\n", "(*", "*)", "\"", "(", ")", "{ ", "} ", "- ", "𝔸", "😀", "∗", "x",
    "(* 𐍈 *)", " Qed. ", " Admitted. ", " Abort. ", " Undo. ", " idtac. ", " fail. ", " Check 𝔸. ",
    " Goal True. ", " Section more. ", " End swaps. ", " Opaque both. ", " Require Import leaf.base. ",
];

/// A place between characters, and not inside `\r\n`, where no editor can put a cursor.
fn boundary(text: &str, offset: usize) -> usize {
    let offset = text.floor_char_boundary(offset);
    offset - usize::from(text[..offset].ends_with('\r'))
}

fn random_edit(text: &str, random: &mut Rand32) -> (usize, usize, &'static str) {
    let mut below = |limit: usize| random.rand_range(0..limit as u32) as usize;
    let mut start = boundary(text, below(text.len() + 1));
    // Between sentences, an edit is likelier to leave something to check.
    if below(2) == 0 {
        start = text[start..].find(". ").map_or(start, |period| start + period + 1);
    }
    let length = [0, 0, 0, 1, 4, 30][below(6)];
    let piece = if length > 0 && below(2) == 0 { "" } else { PIECES[below(PIECES.len())] };
    (start, boundary(text, start + length), piece)
}

/// What `leaf check` says of `text`, as the server would publish it.
fn batch_diagnostics(editor: &Editor, text: &str) -> Vec<Value> {
    let file = editor.folder.path().join("a.leaf");
    fs::write(&file, text).unwrap();
    let output = leaf(editor.folder.path()).args(["check", "--json"]).arg(file).output().unwrap();
    let position = |place: &Value| {
        let number = |key| place[key].as_u64().unwrap() as usize - 1;
        let line = text.split('\n').nth(number("line")).unwrap();
        let units: usize = line.chars().take(number("column")).map(char::len_utf16).sum();
        json!({ "line": number("line"), "character": units })
    };
    let convert = |found: Value| {
        let mut message = found["message"].as_str().unwrap().to_owned();
        for note in found["notes"].as_array().unwrap() {
            message.extend(["\nnote: ", note.as_str().unwrap()]);
        }
        message.extend(found["goal"].as_str().into_iter().flat_map(|goal| ["\n\n", goal]));
        let severity = ["error", "warning", "info"].iter().position(|it| found["severity"] == *it);
        let (start, end) = (position(&found["range"]["start"]), position(&found["range"]["end"]));
        json!([{ "start": start, "end": end }, severity.unwrap() + 1, message])
    };
    let lines = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>();
    lines.map(Result::unwrap).filter(|line| line["type"] == "diagnostic").map(convert).collect()
}

/// `LEAF_EDIT_ROUNDS` asks for a longer run.
#[test]
fn random_edits_give_the_diagnostics_of_a_batch_check() {
    let rounds = env::var("LEAF_EDIT_ROUNDS").map_or(100, |rounds| rounds.parse().unwrap());
    // With so little memory, workers are replaced along the way.
    let mut editor = Editor::start(&[], &["--memory", "8"]);
    editor.open("a.leaf", SCRIPT);
    assert!(editor.diagnostics("a.leaf").iter().all(|diagnostic| diagnostic["severity"] == 3));
    let mut random = Rand32::new(1);
    let mut undo: Vec<(usize, usize, String)> = Vec::new();
    for round in 0..rounds {
        // Edits follow each other without a pause, so that most interrupt a check.
        for _ in 0..random.rand_range(1..4) {
            if undo.len() > random.rand_range(0..5) as usize {
                let (start, end, old) = undo.pop().unwrap();
                editor.edit("a.leaf", &[(start, end, &old)]);
            } else {
                let (start, end, new) = random_edit(editor.text("a.leaf"), &mut random);
                undo.push((start, start + new.len(), editor.text("a.leaf")[start..end].to_owned()));
                editor.edit("a.leaf", &[(start, end, new)]);
            }
        }
        let text = editor.text("a.leaf").to_owned();
        let offset = boundary(&text, random.rand_range(0..text.len() as u32) as usize);
        let marked = format!("{}‸", &text[..offset]);
        for method in ["textDocument/hover", "textDocument/completion", "textDocument/definition"] {
            editor.ask(method, "a.leaf", &marked);
        }
        let published: Vec<_> = (editor.diagnostics("a.leaf").iter())
            .map(|it| json!([it["range"], it["severity"], it["message"]]))
            .collect();
        assert_eq!(published, batch_diagnostics(&editor, &text), "round {round}:\n{text}");
        editor.heard.clear();
    }
}
