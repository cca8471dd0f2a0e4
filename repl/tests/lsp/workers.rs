//! Replacing the process that checks.

use serde_json::Value;

use crate::client::Editor;

const SCRIPT: &str = "Require Import leaf.iris.\nDefinition same (P : iProp) := P.\n\
                      Lemma easy P : same P ⊢ P.\nProof. iIntros \"H\". iExact \"K\". Qed.\n";

/// The process that this message says is now checking.
fn new_worker(message: &Value) -> Option<&str> {
    message["params"]["message"].as_str()?.strip_prefix("checking in process ")
}

#[test]
fn a_worker_that_has_grown_is_replaced_and_nothing_shows() {
    let mut editor = Editor::start(&[], &["--memory", "0"]);
    editor.open("a.leaf", SCRIPT);
    let expected = editor.diagnostics("a.leaf");
    let (start, mut edits) = (editor.heard.len(), 0);
    while editor.heard.iter().filter_map(new_worker).count() < 4 {
        editor.replace("a.leaf", ":= P.", ":=  P.");
        editor.replace("a.leaf", ":=  P.", ":= P.");
        assert_eq!(editor.ask("leaf/goals", "a.leaf", "\"H\".‸")["proof"], "easy");
        assert_eq!(editor.diagnostics("a.leaf"), expected);
        edits += 1;
        assert!(edits < 10_000, "no worker is replaced");
    }
    let mut published =
        editor.heard[start..].iter().filter_map(|it| it["params"].get("diagnostics"));
    assert!(published.all(|diagnostics| *diagnostics.as_array().unwrap() == expected));
}

#[cfg(unix)]
#[test]
fn a_worker_that_dies_is_replaced_but_not_for_ever() {
    let kill = |editor: &Editor| {
        let process = editor.heard.iter().rev().find_map(new_worker).unwrap();
        let command = format!("kill -9 {process}");
        assert!(
            std::process::Command::new("sh").args(["-c", &command]).status().unwrap().success()
        );
    };
    let mut editor = Editor::start(&[], &[]);
    editor.open("a.leaf", SCRIPT);
    editor.replace("a.leaf", "easy", "edited");
    editor.checked("a.leaf");
    for _ in 0..2 {
        kill(&editor);
        assert_eq!(editor.ask("leaf/goals", "a.leaf", "\"H\".‸")["proof"], "edited");
    }
    kill(&editor);
    editor.wait(|message| message["method"] == "window/showMessage");
    assert_eq!(editor.error_code("leaf/goals", editor.place("a.leaf", "‸")), -32803);

    editor.replace("a.leaf", "\"K\"", "\"H\"");
    assert_eq!(editor.diagnostics("a.leaf"), [] as [Value; 0]);
}
