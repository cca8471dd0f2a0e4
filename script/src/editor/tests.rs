use std::sync::mpsc;

use super::*;
use crate::{Options, Source};

const SCRIPT: &str = "\
Inductive colour := red | green.
(** The other colour. *)
Definition other (red' : colour) : colour := match red' with red => green | rest => red end.
Section facts.
  Context (P : Prop).
  Lemma first_fact Q : (P → Q → False) → P → Q → False.
  Proof. intros Hboth HP HQ. apply Hboth.
    - exact HP.
    - exact HQ.
  Qed.
End facts.
Module M. Definition inner := other red. Definition outer := inner. End M.
Lemma guess : False. Admitted.
Check (λ other : colour, other) M.inner.
Check first_fact. Check guess.
";

/// It ends only when it is interrupted.
const ENDLESS: &str = "with_budget 10000 (do 10000 (do 10000 (do 10000 idtac))).";

fn open(text: &str) -> Buffer {
    Workspace::new(Options::default()).open(Home::Folder(".".into()), Text::new(text), || {})
}

/// The offset of the `|` in `marked`, which without it is a part of `text`.
fn cursor(text: &str, marked: &str) -> usize {
    text.find(&marked.replacen('|', "", 1)).unwrap() + marked.find('|').unwrap()
}

fn messages(snapshot: &Snapshot) -> Vec<String> {
    snapshot.problems().into_iter().map(|problem| problem.diagnostic.message).collect()
}

/// A buffer, and a way to wait until it has checked up to an offset.
fn watched(text: &str) -> (Buffer, impl Fn(&Buffer, usize)) {
    let (sender, progress) = mpsc::channel();
    let workspace = Workspace::new(Options::default());
    let notify = move || _ = sender.send(());
    let buffer = workspace.open(Home::Folder(".".into()), Text::new(text), notify);
    let wait = move |buffer: &Buffer, offset| {
        while buffer.snapshot().checked() < offset {
            progress.recv().unwrap();
        }
    };
    (buffer, wait)
}

#[test]
fn an_edit_runs_only_the_sentences_from_it_on() {
    let buffer = open(SCRIPT);
    let all = leaf_syntax::parse::sentences(SCRIPT).count();
    assert_eq!(buffer.finished().sentences_run(), all);
    for (old, new, run) in [
        ("Check guess.", "Check  guess.", 1),
        ("Check first_fact.", "Check red.", 2),
        ("Check guess.\n", "Check guess. (* more *)", 0),
        // The period no longer ends its sentence.
        ("Check first_fact. ", "Check first_fact.", 1),
        ("Inductive", " Inductive", all),
    ] {
        buffer.set_text(Text::new(&SCRIPT.replace(old, new)));
        assert_eq!(buffer.finished().sentences_run(), run, "{new}");
        buffer.set_text(Text::new(SCRIPT));
        buffer.finished();
    }
}

#[test]
fn an_edit_stops_a_stale_sentence_and_leaves_no_trace_of_it() {
    let text = format!("Goal True. idtac. {ENDLESS} Abort.");
    let (buffer, wait) = watched(&text);
    let endless = text.find(ENDLESS).unwrap();
    wait(&buffer, endless - 1);
    let snapshot = buffer.snapshot();
    assert!(snapshot.goals(endless).unwrap().each[0].ends_with("True"));
    assert_eq!(snapshot.goals(text.len()).err(), Some(NotReached));

    buffer.set_text(Text::new(&text.replace(ENDLESS, "do 3 idtac.")));
    let snapshot = buffer.finished();
    assert_eq!((messages(&snapshot), snapshot.sentences_run()), (vec![], 2));
}

#[test]
fn problems_ahead_of_the_checker_move_with_their_text() {
    let text = "Goal True. idtac. Abort.\nCheck missing.";
    let (buffer, wait) = watched(text);
    let before = messages(&buffer.finished());
    let edited = text.replace("idtac.", ENDLESS);
    buffer.set_text(Text::new(&edited));
    wait(&buffer, "Goal True.".len());
    let snapshot = buffer.snapshot();
    assert_eq!((before.len(), messages(&snapshot)), (1, before));
    assert_eq!(&edited[snapshot.problems()[0].diagnostic.range.clone()], "missing");
}

#[test]
fn text_that_a_batch_check_would_not_read_is_refused_until_it_is_mended() {
    for (character, reason) in [('\0', "zero byte"), ('\u{202E}', "direction")] {
        let buffer = open(&format!("Check True. (* {character} *)"));
        let found = messages(&buffer.finished());
        assert!(found.len() == 1 && found[0].contains(reason), "{found:?}");
        buffer.set_text(Text::new("Check True. (*  *)"));
        assert_eq!(messages(&buffer.finished()), ["True : Prop"]);
    }
}

#[test]
fn goals_are_those_after_the_last_whole_sentence() {
    let snapshot = open(SCRIPT).finished();
    let goals = |marked| snapshot.goals(cursor(SCRIPT, marked)).unwrap();
    assert_eq!((goals("apply Hboth|.").each.len(), goals("apply Hboth.|").each.len()), (1, 2));
    assert_eq!((goals("- |exact HP").waiting, goals("Qed.|").proof), (1, None));
    assert!(goals("Check gu|ess").messages[0].message.starts_with("guess : False"));

    let broken = SCRIPT.replace("exact HP.", "exact HQ. idtac.");
    let snapshot = open(&broken).finished();
    let goals = |marked| snapshot.goals(cursor(&broken, marked)).unwrap();
    assert!(goals("idtac.|").is_skipped && goals("idtac.|").each[0].ends_with("\nP"));
    assert!(
        !goals("- |exact HQ.\n").is_skipped && goals("- |exact HQ.\n").each[0].ends_with("\nQ")
    );
}

#[test]
fn a_name_means_what_is_in_scope() {
    let snapshot = open(SCRIPT).finished();
    for (marked, signature, declared) in [
        (":= oth|er red", Some("other : colour → colour"), "Definition |other"),
        ("Definition |other", Some("other : colour → colour"), "Definition |other"),
        ("colour, oth|er)", Some("other : colour"), "λ |other"),
        ("match red'| with", Some("red' : colour"), "(|red' :"),
        (":= |red | green", Some("red : colour"), ":= |red | green"),
        ("with |red =>", Some("red : colour"), ":= |red | green"),
        ("re|st =>", None, "|rest =>"),
        ("→ |Q →", Some("Q : Prop"), "first_fact |Q"),
        ("(|P →", Some("P : Prop"), "Context (|P"),
        ("Hboth H|P", Some("HP : P"), "Hboth |HP"),
        ("exact HQ|.", Some("HQ : Q"), "HP |HQ"),
        (":= |inner.", Some("inner : colour"), "Definition |inner"),
        ("M.|inner", Some("M.inner : colour"), "Definition |inner"),
    ] {
        let offset = cursor(SCRIPT, marked);
        let (_, description) = snapshot.describe(offset).unwrap().expect(marked);
        assert_eq!(description.signature.as_deref(), signature, "{marked}");
        let found = &snapshot.definitions(offset).unwrap()[0];
        assert_eq!(snapshot.text().offset(found.range.start), cursor(SCRIPT, declared), "{marked}");
    }
    let paragraphs =
        |marked| snapshot.describe(cursor(SCRIPT, marked)).unwrap().unwrap().1.paragraphs;
    assert_eq!(paragraphs(":= |other red"), ["The other colour."]);
    assert_eq!(paragraphs("Check |guess"), ["Rests on `guess (admitted)`."]);
    assert!(snapshot.describe(cursor(SCRIPT, "The |other")).unwrap().is_none());
}

#[test]
fn completions_fit_their_place() {
    let first = |ending: &str| {
        let text = format!("{SCRIPT}{ending}");
        let found = open(&text).finished().completions(text.len()).unwrap();
        found.candidates.first().map(|first| (first.name.clone(), first.kind))
    };
    for (ending, name, kind) in [
        ("Lem", "Lemma", CandidateKind::Command),
        ("Check M.o", "M.outer", CandidateKind::Constant),
        ("Goal True. intr", "intro", CandidateKind::Tactic),
        ("Goal True. apply _FACT", "first_fact", CandidateKind::Lemma),
        ("Goal True → True. intros guest. (* . *) exact gue", "guest", CandidateKind::Local),
        ("Require Import leaf.heap_", "leaf.heap_lang", CandidateKind::Module),
    ] {
        assert_eq!(first(ending), Some((name.to_owned(), kind)), "{ending}");
    }
    assert_eq!(first("(* Lem"), None);
}

#[test]
fn every_offset_of_a_broken_text_can_be_asked_about() {
    let text = "Goal ∀ 𝔸 : Prop, 𝔸. - { intros \"\" \"é\" ). } Definition (* \" *) . \"open (* λ";
    let snapshot = open(text).finished();
    for offset in (0..=text.len()).filter(|&offset| text.is_char_boundary(offset)) {
        assert!(snapshot.goals(offset).is_ok() && snapshot.definitions(offset).is_ok());
        assert_eq!(snapshot.completions(offset).unwrap().range.end, offset);
    }
}

#[test]
fn an_embedded_module_is_written_out_read_only_and_mended() {
    let cache = tempfile::tempdir().unwrap();
    let source = Source::new("leaf/iris/own.leaf", "Check I.\n");
    let path = workspace::write_out(&source, cache.path()).unwrap();
    assert!(path.starts_with(cache.path()) && path.ends_with("leaf/iris/own.leaf"));
    assert!(path.metadata().unwrap().permissions().readonly());

    std::fs::remove_file(&path).unwrap();
    std::fs::write(&path, "damaged").unwrap();
    assert_eq!(workspace::write_out(&source, cache.path()).unwrap(), path);
    assert_eq!(std::fs::read_to_string(&path).unwrap(), source.text);
}
