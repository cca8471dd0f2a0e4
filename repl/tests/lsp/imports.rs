//! Buffers that import the user's own files.

use std::fs;

use serde_json::{Value, json};

use crate::client::{Editor, position};

const FACT: &str = "(* 😀 *) Lemma fact (P : Prop) : P → P.\nProof. intros H. exact H. Qed.\n";
const USER: &str = "Require Import facts.\nDefinition mine := False.\n\
                    Lemma use : mine → mine.\nProof. apply fact. Qed.\n";

/// Writes a file, says so, and returns the diagnostics of `user.leaf` that follow.
fn save(editor: &mut Editor, name: &str, text: &str, method: &str) -> Vec<Value> {
    fs::write(editor.folder.path().join(name), text).unwrap();
    let uri = editor.uri(name);
    editor.notify(method, json!({ "textDocument": { "uri": uri }, "changes": [] }));
    editor.wait(|message| message["params"]["done"] == true);
    editor.diagnostics("user.leaf")
}

#[test]
fn imports_are_found_beside_the_file_and_in_included_folders() {
    let files = [("é/facts.leaf", FACT), ("more/facts.leaf", FACT), ("root.leaf", "")];
    let mut editor = Editor::start(&files, &["-I", "more"]);
    for (name, import) in
        [("%C3%A9/user.leaf", "%C3%A9/facts.leaf"), ("user.leaf", "more/facts.leaf")]
    {
        editor.open(name, USER);
        assert_eq!(editor.diagnostics(name), [] as [Value; 0]);
        let found = &editor.ask("textDocument/definition", name, "apply ‸fact")[0];
        assert!(found["uri"].as_str().unwrap().ends_with(import), "{found}");
        assert_eq!(found["range"]["start"], position(FACT, FACT.find("fact").unwrap()));
    }
    editor.open("untitled:Untitled-1", "Require Import root facts.\nRequire Import fac");
    assert_eq!(editor.diagnostics("untitled:Untitled-1").len(), 1);
    let modules =
        editor.ask("textDocument/completion", "untitled:Untitled-1", "\nRequire Import fac‸");
    assert_eq!(modules["items"][0]["label"], "facts");
}

#[test]
fn a_saved_import_is_checked_again_and_its_errors_show_at_the_require() {
    let mut editor = Editor::start(&[], &[]);
    editor.wait_from(0, |message| message["method"] == "client/registerCapability");
    editor.open("user.leaf", USER);
    let name = json!({ "start": position(USER, 15), "end": position(USER, 20) });
    let missing = &editor.diagnostics("user.leaf")[0];
    assert!(missing["message"].as_str().unwrap().starts_with("cannot find the module `facts`"));
    assert_eq!(missing["range"], name);

    assert!(save(&mut editor, "facts.leaf", FACT, "workspace/didChangeWatchedFiles").is_empty());

    let broken = FACT.replace("exact H", "exact K");
    let [error] = &save(&mut editor, "facts.leaf", &broken, "textDocument/didSave")[..] else {
        panic!("{:#?}", editor.heard)
    };
    assert!(
        error["message"].as_str().unwrap().starts_with("`facts` has an error in line 2: exact")
    );
    assert_eq!((&error["range"], &error["severity"]), (&name, &json!(1)));
    let cause = &error["relatedInformation"][0]["location"];
    assert_eq!(cause["uri"], editor.uri("facts.leaf"));
    assert_eq!(cause["range"]["start"], position(&broken, broken.find('K').unwrap()));

    // A change that nobody announces is noticed at the next edit.
    fs::write(editor.folder.path().join("facts.leaf"), FACT).unwrap();
    editor.replace("user.leaf", "Qed.", "Qed. ");
    assert_eq!(editor.diagnostics("user.leaf"), [] as [Value; 0]);
}

#[test]
fn a_cycle_through_the_buffer_is_reported() {
    let files = [("facts.leaf", "Require Import user."), ("user.leaf", "")];
    let mut editor = Editor::start(&files, &[]);
    editor.open("user.leaf", "Require Import facts.");
    let message = editor.diagnostics("user.leaf")[0]["message"].to_string();
    assert!(message.contains("cycle: user → facts → user"), "{message}");
}
