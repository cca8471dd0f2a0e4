//! Diagnostics, goals, hover, definitions, completion and the outline.

use std::fs;

use serde_json::{Value, json};

use crate::client::{Editor, cursor, position};

const NAME: &str = "L%C3%B6b%20proofs.leaf";

/// With a byte-order mark, Windows's line ends, a combining accent and letters of two units.
const SCRIPT: &str = "\u{FEFF}Require Import leaf.heap_lang.\r
(** Both at once. *)\r
Definition both (𝔸 𝔹 : iProp) : iProp := 𝔸 ∗ 𝔹.\r
Section swaps.\r
Lemma broken (𝔸 𝔹 : iProp) : 𝔸 ⊢ 𝔹.\r
Proof. (* 😀 Lo\u{308}b *) iIntros \"H𝔸\". iExact \"Hnone\". Qed.\r
Lemma swap (𝔸 𝔹 : iProp) (Hpure : 1 < 2) : both 𝔸 𝔹 ⊢ both 𝔹 𝔸.\r
Proof. iIntros \"[H𝔸 Hb]\". iSplitL \"Hb\"; [iExact \"Hb\"|]. iExact \"H𝔸\". Qed.\r
End swaps.\r
Check inv_alloc.\r
";

fn opened() -> Editor {
    let mut editor = Editor::start(&[], &[]);
    editor.open(NAME, SCRIPT);
    editor
}

fn at(marked: &str) -> Value {
    position(SCRIPT, cursor(SCRIPT, marked))
}

#[track_caller]
fn holds(value: &Value, parts: &[&str]) {
    let text = value.as_str().unwrap_or_else(|| panic!("{value} is no text"));
    parts.iter().for_each(|part| assert!(text.contains(part), "no `{part}` in:\n{text}"));
}

#[test]
fn a_broken_proof_is_marked_at_its_place_and_hides_nothing() {
    let mut editor = opened();
    let [error, answer] = &editor.diagnostics(NAME)[..] else { panic!("{:#?}", editor.heard) };
    let (start, end) = (&error["range"]["start"], &error["range"]["end"]);
    let column = |position: &Value| position["character"].as_u64();
    assert_eq!((&error["severity"], &start["line"]), (&json!(1), &json!(5)));
    assert!(
        column(start) >= column(&at("‸iExact \"Hnone")) && column(end) <= column(&at("\"‸. Qed"))
    );
    holds(&error["message"], &["Hnone", "\"H𝔸\" : 𝔸"]);
    assert_eq!((&answer["severity"], &answer["range"]["start"]), (&json!(3), &at("‸Check")));
    holds(&answer["message"], &["inv_alloc", "inv N P"]);

    editor.replace(NAME, "𝔸 ⊢ 𝔹.", "𝔸 ⊢ 𝔸.");
    editor.replace(NAME, "Hnone", "H𝔸");
    assert_eq!(editor.diagnostics(NAME).len(), 1);
}

#[test]
fn the_goals_follow_the_cursor() {
    let mut editor = opened();
    let goals = editor.ask("leaf/goals", NAME, "Hb]\".‸");
    assert_eq!((&goals["proof"], &goals["skipped"]), (&json!("swap"), &json!(false)));
    holds(&goals["goals"][0], &["Hpure : 1 < 2", "\"H𝔸\" : 𝔸\n\"Hb\" : 𝔹\n", "both 𝔹 𝔸"]);
    holds(&editor.ask("leaf/goals", NAME, "Hb]\"‸.")["text"], &["1 goal", "both 𝔸 𝔹"]);
    holds(&editor.ask("leaf/goals", NAME, "\"H𝔸\".‸ Qed")["text"], &["No goals"]);
    let failed = editor.ask("leaf/goals", NAME, "Hnone\".‸");
    assert_eq!((&failed["skipped"], &failed["messages"][0]["severity"]), (&json!(true), &json!(1)));
    let query = editor.ask("leaf/goals", NAME, "inv_alloc.‸");
    assert_eq!(query["text"], Value::Null);
    holds(&query["messages"][0]["message"], &["inv_alloc"]);
}

#[test]
fn hover_gives_types_docs_help_and_the_goal() {
    let mut editor = opened();
    for (marked, parts) in [
        (": bo‸th 𝔸", &["both : iProp → iProp → iProp", "Both at once."][..]),
        ("Lemma ‸swap", &["swap :", "both 𝔹 𝔸"]),
        ("Lemma ‸broken", &["proof failed"]),
        (": ‸iProp", &["iProp : Type", "From the kernel."]),
        ("(‸Hpure", &["Hpure : 1 < 2"]),
        ("[H𝔸 H‸b]", &["\"Hb\" : 𝔹"]),
        ("iSplit‸L", &["iSplitL", "```text", "\"Hb\" : 𝔹", "1 goal"]),
        ("Check inv‸_alloc", &["inv_alloc", "From `leaf.iris.invariants`"]),
        ("𝔸 ‸∗", &["Notation \"P ∗ Q\"", "`\\sep`"]),
        ("leaf.‸heap_lang", &["Module leaf.heap_lang"]),
    ] {
        holds(&editor.ask("textDocument/hover", NAME, marked)["contents"]["value"], parts);
    }
    let range = json!({ "start": at("⊢ ‸both"), "end": at("⊢ both‸") });
    assert_eq!(editor.ask("textDocument/hover", NAME, "⊢ b‸oth")["range"], range);
    assert_eq!(editor.ask("textDocument/hover", NAME, "Both ‸at"), Value::Null);
}

#[test]
fn definitions_are_found_in_the_buffer_and_in_the_library() {
    let mut editor = opened();
    for (marked, declared) in [("⊢ ‸both", "Definition ‸both"), ("Exact \"H‸b", "H𝔸 ‸Hb")]
    {
        let found = &editor.ask("textDocument/definition", NAME, marked)[0];
        assert_eq!(
            (&found["uri"], &found["range"]["start"]),
            (&json!(editor.uri(NAME)), &at(declared))
        );
    }
    holds(&editor.ask("textDocument/definition", NAME, "‸iProp")[0]["uri"], &["/kernel.txt"]);
    let found = &editor.ask("textDocument/definition", NAME, "‸inv_alloc")[0];
    let uri = found["uri"].as_str().unwrap();
    let path = uri.parse::<lsp_types::Uri>().unwrap();
    let path = path.path().as_estr().decode().into_string().unwrap();
    let text = fs::read_to_string(&*path).unwrap();
    assert!(path.ends_with("leaf/iris/invariants.leaf"), "{path}");
    assert_eq!(found["range"]["start"], position(&text, cursor(&text, "Lemma ‸inv_alloc ")));

    editor.open(uri, &text);
    assert_eq!(editor.diagnostics(uri), [] as [Value; 0]);
    assert_eq!(editor.ask("leaf/goals", uri, "Proof.‸")["goals"].as_array().unwrap().len(), 1);
}

#[test]
fn completion_knows_lemmas_tactics_hypotheses_and_symbols() {
    let mut editor = opened();
    let mut complete = |typed: &str| {
        let (start, text) = (cursor(SCRIPT, "‸iSplitL"), format!("{typed} "));
        let (end, place) = (start + typed.len(), format!("Hb]\". {typed}‸"));
        editor.edit(NAME, &[(start, start, &text)]);
        let list = editor.ask("textDocument/completion", NAME, &place);
        editor.edit(NAME, &[(start, end + 1, "")]);
        assert_eq!(list["isIncomplete"], typed == "apply e");
        list["items"].as_array().unwrap().clone()
    };
    for (typed, label, new_text, replaced) in [
        ("iDestr", "iDestruct", "iDestruct", 6),
        ("iApply inv_allo", "inv_alloc", "inv_alloc", 8),
        ("exact Hpu", "Hpure", "Hpure", 3),
        ("iCombine \"Hb H𝔸", "H𝔸", "H𝔸", 3),
        ("iAssert (𝔸 \\se", "\\setminus", "∖", 3),
        ("iAssert (𝔸 \\sep", "\\sep", "∗", 4),
    ] {
        let first = &complete(typed)[0];
        let column = |end| first["textEdit"]["range"][end]["character"].as_u64().unwrap();
        assert_eq!(
            (&first["label"], &first["textEdit"]["newText"]),
            (&json!(label), &json!(new_text))
        );
        assert_eq!(column("end") - column("start"), replaced, "{typed}");
    }
    let labels: Vec<_> = complete("iFrame \"").iter().map(|item| item["label"].clone()).collect();
    assert_eq!(labels, ["Hb", "H𝔸"]);

    assert!(complete("apply e").len() < complete("apply ").len());

    let both = complete("unfold ").into_iter().find(|item| item["label"] == "both").unwrap();
    let resolved = editor.result("completionItem/resolve", both);
    assert_eq!(resolved["detail"], "both : iProp → iProp → iProp");
    assert_eq!(resolved["documentation"]["value"], "Both at once.");

    let mut closing_quote = editor.place(NAME, "iSplitL \"Hb\"‸");
    closing_quote["context"] = json!({ "triggerKind": 2, "triggerCharacter": "\"" });
    assert_eq!(editor.result("textDocument/completion", closing_quote)["items"], json!([]));
}

#[test]
fn the_outline_nests_if_the_editor_can_show_that() {
    let outline = opened().ask("textDocument/documentSymbol", NAME, "‸");
    let swap = &outline[1]["children"][1];
    assert_eq!(
        [&outline[0]["name"], &outline[1]["name"], &swap["name"]],
        ["both", "swaps", "swap"]
    );
    assert_eq!(swap["range"], json!({ "start": at("‸Lemma swap"), "end": at("‸\r\nEnd") }));

    let mut plain = Editor::spawn(&[], &[]);
    plain.result("initialize", json!({ "capabilities": {} }));
    plain.open(NAME, SCRIPT);
    let list = plain.ask("textDocument/documentSymbol", NAME, "‸");
    assert_eq!((&list[3]["name"], &list[3]["location"]["range"]), (&swap["name"], &swap["range"]));
}

#[test]
fn a_quick_fix_writes_what_a_diagnostic_proposes() {
    const START: &str = "Require Import leaf.iris. Lemma a (P Q : iProp) : P -∗ (P -∗ Q) -∗ Q.";
    for (wrong, marked) in [
        ("iApply \"Htow\". done.", "Ht‸ow"),
        ("iAply \"Htwo\". done.", "iAp‸ly"),
        ("iAssert (Trut)%I as \"_\"; [done|]. by iApply \"Htwo\".", "Tru‸t"),
        ("iApply \"Htwo\". suggest 1.", "sug‸gest"),
    ] {
        let mut editor = Editor::start(&[], &[]);
        let text = format!("{START} iIntros \"Hone Htwo\". {wrong} Qed.");
        editor.open("a.leaf", &text);
        assert!(!editor.diagnostics("a.leaf").is_empty());
        let mut fixes_at = |marked| {
            let mut params = editor.place("a.leaf", marked);
            params["range"] = json!({ "start": params["position"], "end": params["position"] });
            params["context"] = json!({ "diagnostics": [] });
            editor.result("textDocument/codeAction", params)
        };
        assert_eq!(fixes_at("‸Lemma"), json!([]));
        let fixes = fixes_at(marked);
        let edit = &fixes[0]["edit"]["changes"][editor.uri("a.leaf")][0];
        let offset = |end: &str| {
            let column = edit["range"][end]["character"].as_u64().expect(wrong);
            text.char_indices().nth(column as usize).unwrap().0
        };
        editor
            .edit("a.leaf", &[(offset("start"), offset("end"), edit["newText"].as_str().unwrap())]);
        assert_eq!(editor.diagnostics("a.leaf"), [] as [Value; 0], "{fixes}");
    }
}
