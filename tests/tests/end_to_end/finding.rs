//! `Search`, `Help` and `suggest`.

use std::fs;

use leaf_script::manual::{Help, KERNEL, Kind, command_help, commands, outline};
use leaf_script::{Document, Severity, Verdict};
use leaf_tactics::language::tacticals;
use leaf_tests::{assert_proved, check, describe, document, repository};

const BASE: &str = "Require Import leaf.base.";
const HEAP_LANG: &str = "Require Import leaf.heap_lang.";

#[track_caller]
fn answer(document: &mut Document, sentence: &str) -> String {
    let outcome = document.run(sentence).remove(0);
    assert!(outcome.is_accepted(), "{}", outcome.diagnostics[0]);
    outcome.diagnostics[0].message.clone()
}

/// The message and the notes.
#[track_caller]
fn refusal(document: &mut Document, sentence: &str) -> String {
    let outcome = document.run(sentence).remove(0);
    assert!(!outcome.is_accepted(), "`{sentence}` is accepted");
    outcome.diagnostics[0].to_string()
}

/// The names that a search lists.
#[track_caller]
fn found(document: &mut Document, search: &str) -> Vec<String> {
    let answer = answer(document, search);
    let heads = answer.lines().filter(|line| !line.starts_with(' ') && *line != "Nothing matches.");
    heads.map(|line| line.split(' ').next().unwrap().to_owned()).collect()
}

/// Lemmas whose names all start with `my_`, so that a search can leave the library out.
const OWN: &str = "Require Import leaf.heap_lang.
    Definition my_double (n : nat) : nat := n + n.
    Definition my_token (P : iProp) : iProp := P.
    Lemma my_self (n : nat) : my_double n = n + n. Proof. done. Qed.
    Lemma my_comm (n m : nat) : n + m = m + n. Proof. lia. Qed.
    Lemma my_comm_Z (n m : Z) : n + m = m + n. Proof. lia. Qed.
    Lemma my_positive (n : nat) : 0 < my_double n → 0 < n. Proof. unfold my_double. lia. Qed.
    Lemma my_member (x : nat) (l : list nat) : x ∈ x :: l. Proof. set_solver. Qed.
    Lemma my_element (x : nat) : x ∈ ({[x]} : gset nat). Proof. set_solver. Qed.
    Lemma my_witness (n : nat) : ∃ m, m + n = n + m ∧ n ≤ n. Proof. exists 0. lia. Qed.
    Lemma my_make (P : iProp) : P -∗ my_token P. Proof. done. Qed.
    Lemma my_spend (P : iProp) : ⊢ my_token P -∗ P. Proof. by iIntros \"H\". Qed.
    Lemma my_same (P : iProp) : my_token P ⊣⊢ P. Proof. done. Qed.
    Instance my_persistent : Persistent (my_token True). Proof. apply _. Qed.";

#[test]
fn search_finds_by_each_kind_of_item() {
    let mut document = document(OWN);
    for (items, expected) in [
        ("\"comm\"", "my_comm my_comm_Z"),
        ("my_comm", "my_comm my_comm_Z"),
        ("my_double", "my_positive my_self"),
        ("Z", "my_comm_Z"),
        ("(nat → nat) is:Definition", "my_double"),
        ("\"+\" -\"comm\"", "my_self my_witness"),
        ("\"+\"%Z", "my_comm_Z"),
        ("\"x ∈ l\"", "my_element my_member"),
        ("\"-|-\"", "my_same"),
        ("(?x + ?x)", "my_self"),
        ("(?x + ?y = ?y + ?x)", "my_comm my_comm_Z my_witness"),
        ("(_ + _)%Z", "my_comm_Z"),
        ("(_ ∈ _)", "my_element my_member"),
        ("(_ ∈ _ :: _)", "my_member"),
        ("(_ ⊣⊢ _)", "my_same"),
        ("(∃ k, k + ?n = _ ∧ ?n ≤ _)", "my_witness"),
        ("(∃ k, ?n + k = _ ∧ _)", ""),
        ("hyp:my_double", "my_positive"),
        ("concl:my_double", "my_self"),
        ("hyp:my_token", "my_spend"),
        ("headconcl:my_token", "my_make"),
        ("head:my_token", "my_make my_spend"),
        ("headhyp:(0 < _)", "my_positive"),
        ("is:Instance", "my_persistent"),
        ("[Z | my_double -\"self\"]", "my_comm_Z my_positive"),
    ] {
        let names = found(&mut document, &format!("Search \"my_\" {items}."));
        assert_eq!(names.join(" "), expected, "{items}");
    }
    assert_eq!(found(&mut document, "SearchRewrite (my_double _)."), ["my_self"]);
    assert_eq!(found(&mut document, "SearchPattern (my_double _ = _)."), ["my_self"]);
    assert!(found(&mut document, "SearchPattern (0 < my_double _).").is_empty());
}

#[test]
fn search_keeps_to_modules() {
    let script = "Module M. Lemma guard_trans_own : True. Proof. done. Qed. End M. Import M.";
    let mut document = document(&format!("{HEAP_LANG} {script}"));
    let mut within = |modules| found(&mut document, &format!("Search \"guard_trans\" {modules}."));
    assert_eq!(within("inside leaf.iris.guards"), ["guard_trans"]);
    assert_eq!(within("inside M"), ["M.guard_trans_own"]);
    assert_eq!(within("outside iris"), ["M.guard_trans_own"]);
    assert!(within("inside iris outside leaf").is_empty());
}

#[test]
fn search_lists_hypotheses_first() {
    let goal =
        "Lemma l (k : list nat) (P : nat → iProp) (Hk : rev k = k) : P (length (rev k)) ⊢ True.";
    let mut document = document(&format!("{HEAP_LANG} {goal} iIntros \"HP\"."));
    assert_eq!(found(&mut document, "Search rev.")[..2], ["Hk", "\"HP\""]);
    assert_eq!(found(&mut document, "Search P."), ["\"HP\""]);
    assert_eq!(found(&mut document, "Search (_ = k)."), ["Hk"]);
}

#[test]
fn search_hides_only_the_librarys_internal_lemmas() {
    let mut document = document(&format!("{HEAP_LANG} Lemma tac_own : True. Proof. done. Qed."));
    assert!(answer(&mut document, "Check tac_start.").starts_with("tac_start"));
    assert_eq!(found(&mut document, "Search \"tac_\"."), ["tac_own"]);
    assert!(!found(&mut document, "Search Load.").contains(&"expr_ind".to_owned()));
    assert_eq!(found(&mut document, "Search Load \"expr_ind\"."), ["expr_ind"]);
}

#[test]
fn a_wrong_search_says_what_is_wrong() {
    let mut document = document(BASE);
    let deep = format!("Search {}rev{}.", "[rev | ".repeat(500), "]".repeat(500));
    for (search, reason) in [
        ("Search.", "expected a name, a string, or a pattern"),
        ("Search lenght.", "`length`"),
        ("Search _ + 0.", "needs parentheses"),
        ("Search \"⊕⊕\".", "no imported notation"),
        ("Search \"++\"%Z.", "means nothing in the scope"),
        ("Search hyp:\"comm\".", "no place in a statement"),
        ("Search is:Thing.", "expected `Lemma`"),
        ("Search rev inside lsit.", "did you mean `list`?"),
        ("Search (length 3).", "list"),
        (&deep, "nest at most"),
    ] {
        let refusal = refusal(&mut document, search);
        assert!(refusal.contains(reason), "{search}: {refusal}");
    }
}

#[test]
fn locate_names_the_constants_behind_a_symbol() {
    let answer = answer(&mut document(HEAP_LANG), "Locate \"&&>\".");
    assert!(answer.contains("_ &&{ _ }&&> _") && answer.contains("guards"), "{answer}");
}

fn all_help() -> impl Iterator<Item = &'static Help> {
    command_help().iter().chain(leaf_tactics::registry().all_help())
}

#[test]
fn every_tactic_and_command_has_help() {
    let mut document = document(HEAP_LANG);
    let list = answer(&mut document, "Help.");
    let names = leaf_tactics::registry().names().chain(commands());
    for name in names {
        assert!(list.split_whitespace().any(|listed| listed == name), "`{name}` is not listed");
        let help = answer(&mut document, &format!("Help {name}."));
        assert!(help.contains("Example:"), "`{name}` needs an entry in a page of help");
    }
    let (_, abbreviations) = list.split_once("Tactics defined in scripts").unwrap();
    for name in abbreviations.split("\n\n").next().unwrap().split_whitespace() {
        let help = answer(&mut document, &format!("Help {name}."));
        assert!(help.contains("Require Import"), "`{name}` needs a doc comment with an example");
    }
}

#[test]
fn every_entry_is_about_something_that_exists() {
    let mut seen = Vec::new();
    for name in all_help().flat_map(|help| &help.names) {
        let exists = leaf_tactics::registry().get(name).is_some()
            || commands().any(|command| command == name)
            || [";", "||", "+"].contains(&name.as_str());
        assert!(exists && !seen.contains(&name), "`{name}`");
        seen.push(name);
    }
}

/// Asserts that `example` checks, and has each of `names` outside comments and statements.
fn assert_shows(example: &str, names: &[String]) {
    let report = check(example);
    let may_assume = names.iter().any(|name| name == "Admitted" || name == "Axiom");
    let is_quiet = report.diagnostics.iter().all(|it| it.severity == Severity::Information);
    let is_checked = report.errors().next().is_none()
        && (may_assume || is_quiet && report.verdict() == Verdict::Proved);
    assert!(is_checked, "{example}\n{}", describe(&report));
    for name in names {
        let is_command = name.starts_with(char::is_uppercase);
        let text = if is_command { example } else { example.split_once("Proof.").unwrap().1 };
        let mut words = text.split(|it: char| !it.is_alphanumeric() && it != '_');
        let is_symbol = !name.starts_with(char::is_alphabetic);
        assert!(
            words.any(|word| word == name) || is_symbol && text.contains(name),
            "`{name}` is not in:\n{example}"
        );
    }
}

#[test]
fn every_example_runs_and_uses_its_subject() {
    for help in all_help() {
        assert!(!help.syntax.is_empty() && help.summary.ends_with('.'), "{help}");
        assert_shows(&help.example, &help.names);
    }
}

#[test]
fn the_examples_in_the_librarys_doc_comments_run() {
    let mut count = 0;
    let mut pending = vec![repository("stdlib/leaf")];
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
            continue;
        }
        let outline = outline(&fs::read_to_string(path).unwrap());
        for item in outline.all() {
            for block in item.doc.iter().flat_map(|doc| doc.split("```coq\n").skip(1)) {
                assert_shows(block.split("```").next().unwrap(), std::slice::from_ref(&item.name));
                count += 1;
            }
        }
    }
    assert!(count >= 4);
}

#[test]
fn the_manual_names_every_tactic_by_one_of_its_names() {
    let pages = fs::read_dir(repository("docs")).unwrap().map(|page| page.unwrap().path());
    let manual: String = pages.filter_map(|page| fs::read_to_string(page).ok()).collect();
    let words: Vec<_> = manual.split(|it: char| !it.is_alphanumeric() && it != '_').collect();
    let is_named =
        |name: &String| words.contains(&name.as_str()) || !name.starts_with(char::is_alphabetic);
    let missing: Vec<_> = all_help()
        .filter(|help| !help.names.iter().any(is_named))
        .map(|help| &help.names)
        .collect();
    assert!(missing.is_empty(), "no page under docs/ names {missing:?}");
}

#[test]
fn help_shows_doc_comments() {
    let script = "(** Splits [P ∧ Q]\n    all the way. *)\nLtac crush H := repeat split.
        (** A remark. *)\n\nLtac quiet := idtac.";
    let mut document = document(&format!("{HEAP_LANG}\n{script}"));
    let help = answer(&mut document, "Help crush.");
    assert_eq!(help, "crush H\n\nSplits `P ∧ Q`\nall the way.\n\nIt stands for:\n  repeat split");
    assert!(answer(&mut document, "Help quiet.").contains("no doc comment"));
    let help = answer(&mut document, "Help guard_trans.");
    assert!(help.contains("Guard-Trans") && help.ends_with("`leaf.iris.guards`."), "{help}");
}

#[test]
fn the_page_on_the_kernel_says_what_the_kernel_does() {
    let outline = outline(KERNEL);
    // Later modules restate some of the laws.
    let mut script =
        "Require Import leaf.iris.notation. Section page. Context (A : Set).\n".to_owned();
    for item in &outline.items {
        let (name, text) = (&item.name, &KERNEL[item.name_range.end..item.statement.end - 1]);
        script += &match item.kind {
            Kind::Lemma => {
                format!("Lemma {name}' {text}. Proof. intros; eapply {name}; eassumption. Qed.\n")
            }
            Kind::Definition => {
                format!("Definition {name}' {text}. Goal {name}' = {name}. done. Qed.\n")
            }
            Kind::Axiom if name != "iProp" => format!("Definition {name}' {text} := {name}.\n"),
            _ => item
                .children
                .iter()
                .chain([item])
                .map(|it| format!("About {}.\n", it.name))
                .collect(),
        };
    }
    assert_proved(&[check(&(script + "End page."))]);
    for item in leaf_kernel::prelude() {
        if let leaf_kernel::Item::Law(name, _) = item {
            assert!(outline.find(name.as_str()).is_some(), "the page lacks {name}");
        }
    }
    let help = answer(&mut document(HEAP_LANG), "Help guards.");
    assert!(help.contains("as if it were shared") && help.ends_with("by the kernel."), "{help}");
}

#[test]
fn a_tactic_written_in_rust_can_bring_help() {
    let mut document = document(BASE);
    document.add_tactic("shrug", |_| Ok(tacticals::idtac())).unwrap();
    assert!(answer(&mut document, "Help shrug.").ends_with("It has no help."));
    document.add_help(Help::new("shrug", "shrug", "Does nothing.", "Goal True. shrug."));
    let help = answer(&mut document, "Help shrug.");
    assert_eq!(help, "shrug\n\nDoes nothing.\n\nExample:\n  Goal True. shrug.");
    assert!(answer(&mut document, "Help.").contains("Tactics of this program\n  shrug\n"));
}

#[test]
fn help_suggests_a_near_name() {
    let mut document = document(BASE);
    for (wrong, right) in [("iIntro", "iIntros"), ("imod", "iMod"), ("search", "Search")] {
        let refusal = refusal(&mut document, &format!("Help {wrong}."));
        assert!(refusal.contains(&format!("did you mean `{right}`?")), "{refusal}");
        assert!(answer(&mut document, &format!("Help {right}.")).contains("Example:"));
    }
}

/// The sentences that `suggest` lists. Each is checked to run, and to close the goal if and only
/// if it is said to.
#[track_caller]
fn suggestions(script: &str, tactic: &str) -> Vec<String> {
    let mut document = document(&format!("{HEAP_LANG} {script}"));
    let goals = document.goals();
    let report = answer(&mut document, tactic);
    assert_eq!(document.goals(), goals);
    let (mut sentences, mut closes) = (Vec::new(), false);
    for line in report.lines().filter(|line| !line.starts_with("  (*")) {
        let Some(sentence) = line.strip_prefix("  ") else {
            closes = line == "To close the goal:";
            continue;
        };
        let outcomes = document.run(sentence);
        assert!(outcomes.len() == 1 && outcomes[0].is_accepted(), "{sentence}: {outcomes:?}");
        assert_eq!(document.goals().unwrap().starts_with("No goals"), closes, "{sentence}");
        document.undo();
        sentences.push(sentence.split("  (*").next().unwrap().to_owned());
    }
    sentences
}

const INCREMENT: &str = r#"Definition incr : val := λ: "l", "l" <- !"l" + #1.
    Lemma incr_spec (l : loc) (n : Z) : {{{ l ↦ #n }}} incr #l {{{ RET #(); l ↦ #(n + 1) }}}.
    Proof. iSteps. Qed."#;

#[test]
fn suggest_puts_the_best_sentence_first() {
    let call = format!(
        r#"{INCREMENT} Lemma l (l : loc) : l ↦ #1 ⊢ WP let: "x" := #l in incr "x";; #() {{{{ _, True }}}}.
        iIntros "Hl"."#
    );
    for (script, best) in [
        ("Goal ∀ l : list Z, length (rev l) = length l.", "exact rev_length."),
        ("Lemma l (l : list Z) : l = rev (rev l).", "symmetry; apply rev_involutive."),
        (
            "Lemma l (a b c : nat) (H : a ≤ b) (K : b < c) : a < c.",
            "eapply Nat.le_lt_trans; eassumption.",
        ),
        (
            "Lemma l (x : Z) (X Y : gset Z) : x ∈ Y → x ∈ X ∪ Y.",
            "intros; apply elem_of_union_r; assumption.",
        ),
        ("Lemma l (P : nat → Prop) (H : ∀ n, P n → P (S n)) (k : nat) : P (S k).", "apply H."),
        (
            "Lemma l (P : list Z → Prop) (k : list Z) (H : P k) : P (k ++ []).",
            "by rewrite app_nil_r.",
        ),
        (
            "Lemma l (P Q R : iProp) : (P ⤔ Q) -∗ (Q ⤔ R) -∗ P ⤔ R. iIntros \"#H1 H2\".",
            "iApply (guard_trans with \"[$H1 $H2]\").",
        ),
        (
            "Lemma l (P Q R : iProp) : (P -∗ Q -∗ R) -∗ P -∗ R. iIntros \"H HP\".",
            "iApply (\"H\" with \"HP\").",
        ),
        (&call, "wp_smart_apply (incr_spec with \"Hl\")."),
    ] {
        assert_eq!(suggestions(script, "suggest 100.")[0], best, "{script}");
    }
}

#[test]
fn suggest_reasons_forwards_and_about_programs() {
    let script = "Lemma l (γ : gname) (n m : nat) (P : iProp) :
        ghost_var γ (1/2) n -∗ ghost_var γ (1/2) m -∗ (|==> P) ==∗ ghost_var γ (1/2) 3 ∗ P.
        iIntros \"H H' HP\".";
    let sentences = suggestions(script, "suggest 100.");
    for expected in [
        "iMod \"HP\".",
        "iMod (ghost_var_update_halves 3 with \"H H'\") as \"H0\".",
        "iDestruct (ghost_var_agree with \"H H'\") as \"H0\".",
    ] {
        assert!(sentences.contains(&expected.to_owned()), "{expected} is not in {sentences:#?}");
    }
    let member = "Lemma l (x : nat) (l k : list nat) (H : x ∈ l ++ k) : x = 0.";
    assert!(suggestions(member, "suggest.").contains(&"apply elem_of_app in H.".to_owned()));
    let unstarted = suggestions("Goal ⊢ WP ref #1 {{ _, False }}.", "suggest.");
    assert!(unstarted[0].starts_with("wp_apply (wp_alloc"), "{unstarted:?}");
    let program = "Lemma l (l : loc) : l ↦ #1 ⊢ WP !#l + #1 {{ _, True }}. iIntros \"Hl\".";
    assert_eq!(suggestions(program, "suggest 1 \"load\"."), ["wp_apply (wp_load with \"Hl\")."]);
}

#[test]
fn suggest_solves_no_unknown_and_may_find_nothing() {
    assert!(!suggestions("Goal ∃ n : nat, n + 0 = 3. eexists.", "suggest.").is_empty());
    assert!(suggestions("Lemma l (P : Prop) : P.", "suggest.").is_empty());
}

#[test]
fn suggest_stops_at_its_budget_and_says_so() {
    let lemma = |n| format!("Lemma far{n} (k : nat) : k = {n} → near k. Proof. done. Qed.\n");
    let lemmas: String = (0..400).map(lemma).collect();
    let script =
        format!("{BASE} Definition near (k : nat) := True. {lemmas} Lemma l (k : nat) : near k.");
    let mut document = document(&script);
    assert!(answer(&mut document, "suggest.").contains("Not all lemmas were tried"));
    assert!(!answer(&mut document, "with_budget 10 suggest.").contains("Not all lemmas"));
}
