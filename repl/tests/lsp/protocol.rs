//! The life cycle, bad messages, and requests that have to wait.

use serde_json::{Value, json};

use crate::client::{ENDLESS, Editor};

const GOOD: &str = "Lemma same (P : Prop) : P → P.\nProof. intros H. exact H. Qed.\n";

#[test]
fn requests_are_served_only_between_initialize_and_shutdown() {
    let mut editor = Editor::spawn(&[], &["--stdio"]);
    assert_eq!(editor.error_code("leaf/symbols", json!({})), -32002);
    let answer = editor.result("initialize", json!({ "capabilities": [], "rootUri": 7 }));
    assert_eq!(answer["capabilities"]["textDocumentSync"]["change"], 2);
    assert_eq!(editor.error_code("initialize", json!({})), -32600);

    editor.open("a.leaf", GOOD);
    let last = editor.send("textDocument/documentSymbol", editor.place("a.leaf", "‸"));
    assert_eq!(editor.result("shutdown", Value::Null), Value::Null);
    assert!(editor.heard.iter().any(|message| message["id"] == last));
    assert_eq!(editor.error_code("leaf/symbols", json!({})), -32600);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.status(), Some(0));
}

#[test]
fn leaving_without_shutdown_is_status_1_even_in_the_middle_of_a_sentence() {
    for says_exit in [true, false] {
        let mut editor = Editor::start(&[], &[]);
        editor.open("a.leaf", &format!("Goal True. {ENDLESS}"));
        editor.ask("leaf/goals", "a.leaf", "True.‸");
        if says_exit {
            editor.notify("exit", Value::Null);
        }
        assert_eq!(editor.status(), Some(1));
    }
}

#[test]
fn bad_messages_are_refused_and_the_session_goes_on() {
    let mut editor = Editor::start(&[], &[]);
    editor.open("a.leaf", GOOD);
    let refusal = |editor: &mut Editor| {
        let response = editor.wait(|message| message.get("error").is_some());
        (response["id"].clone(), response["error"]["code"].as_i64().unwrap())
    };
    for (body, id, code) in [
        ("{", Value::Null, -32700),
        ("[]", Value::Null, -32600),
        (r#"{"id":"x"}"#, json!("x"), -32600),
        (r#"{"id":1.5,"method":"shutdown"}"#, json!(1.5), -32600),
    ] {
        editor.write_framed(body.as_bytes());
        assert_eq!(refusal(&mut editor), (id, code), "{body}");
    }
    for header in ["Content-Type: none\r\n\r\n{}", "Content-Length: 99999999999999\r\n\r\n"] {
        editor.write(header.as_bytes());
        assert_eq!(refusal(&mut editor), (Value::Null, -32700));
    }
    assert_eq!(editor.error_code("leaf/unheardOf", json!({})), -32601);
    assert_eq!(editor.error_code("textDocument/hover", json!({ "position": "here" })), -32602);
    let mut elsewhere = editor.place("a.leaf", "‸");
    elsewhere["textDocument"]["uri"] = json!("file:///closed.leaf");
    assert_eq!(editor.error_code("textDocument/hover", elsewhere), -32602);
    editor.notify("textDocument/didChange", json!({ "textDocument": 3 }));
    editor.notify("$/unheardOf", json!({}));

    let mut beyond = editor.place("a.leaf", "‸");
    beyond["position"] = json!({ "line": 99, "character": u32::MAX });
    assert_eq!(editor.result("leaf/goals", beyond)["proof"], Value::Null);
    assert_eq!(editor.ask("leaf/goals", "a.leaf", "H.‸")["proof"], "same");
}

#[test]
fn half_a_character_does_not_lose_the_edit_that_holds_it() {
    let mut editor = Editor::start(&[], &[]);
    let open = r#"{"method":"textDocument/didOpen","params":{"textDocument":{"uri":"untitled:1",
        "languageId":"leaf","version":1,"text":"(* \ud835 ? *) Check missing."}}}"#;
    let bytes: Vec<_> = open.bytes().map(|byte| if byte == b'?' { 0xF6 } else { byte }).collect();
    editor.write_framed(&bytes);
    let published = editor.wait(|message| message["params"]["diagnostics"].is_array());
    assert_eq!(published["params"]["diagnostics"][0]["range"]["start"]["character"], 16);
}

#[test]
fn a_running_sentence_holds_up_only_what_lies_behind_it() {
    let mut editor = Editor::start(&[], &[]);
    editor.open("a.leaf", &format!("Check missing.\nGoal True. {ENDLESS} Abort.\n{GOOD}"));
    let behind = editor.place("a.leaf", "intros H.‸");
    let cancelled = editor.send("leaf/goals", behind.clone());
    let outdated = editor.send("textDocument/hover", behind);

    // Diagnostics come as they are found, and the editor shows where the checker is.
    let published = editor.wait_from(0, |message| message["params"]["diagnostics"].is_array());
    assert_eq!(published["params"]["diagnostics"][0]["message"], "unknown name `missing`");
    editor.wait_from(0, |message| message["params"]["value"]["message"] == "a.leaf:2");
    assert_eq!(editor.ask("leaf/goals", "a.leaf", "True. ‸")["goals"].as_array().unwrap().len(), 1);
    assert_eq!(editor.ask("textDocument/documentSymbol", "a.leaf", "‸")[1]["name"], "same");
    editor.open("b.leaf", GOOD);
    assert!(editor.diagnostics("b.leaf").is_empty());

    editor.notify("$/cancelRequest", json!({ "id": cancelled }));
    assert_eq!(editor.response(cancelled)["error"]["code"], -32800);
    editor.replace("a.leaf", ENDLESS, "");
    assert_eq!(editor.response(outdated)["error"]["code"], -32801);
    assert_eq!(editor.diagnostics("a.leaf").len(), 1);
    editor.wait_from(0, |message| message["params"]["value"]["kind"] == "end");
    assert_eq!(editor.heard.iter().filter(|message| message["id"] == cancelled).count(), 1);
}

#[test]
fn an_edit_is_checked_from_its_own_sentence() {
    let mut editor = Editor::start(&[], &[]);
    editor.open("a.leaf", &format!("{GOOD}{}", GOOD.replace("same", "again").replace('H', "K")));
    assert_eq!(editor.checked("a.leaf")["sentences"], 10);
    editor.replace("a.leaf", "exact K", "assumption");
    assert_eq!(editor.checked("a.leaf")["sentences"], 2);
}

#[test]
fn a_whole_text_replaces_the_document_and_closing_clears_it() {
    let mut editor = Editor::start(&[], &[]);
    editor.open("a.leaf", GOOD);
    let document = json!({ "uri": editor.uri("a.leaf"), "version": 2 });
    let changes = json!([{ "text": "Check missing." }]);
    let params = json!({ "textDocument": document, "contentChanges": changes });
    editor.notify("textDocument/didChange", params);
    editor.wait(|message| message["params"]["diagnostics"][0]["severity"] == 1);
    editor.notify("textDocument/didClose", json!({ "textDocument": document }));
    editor.wait(|message| message["params"]["diagnostics"] == json!([]));
}
