//! The library as a Rust program uses it.

use std::error::Error;
use std::fs;

use leaf_kernel::{Term, Thm, logic};
use leaf_logic::{Algebra, Entailment, GhostName, IProp, Mask};
use leaf_script::{
    Checker, Cursor, DiagnosticKind, Document, Hypothesis, LoadError, Options, Source,
    TacticNameError, TheoremError,
};
use leaf_tactics::help::Help;
use leaf_tactics::language::{closing, tactic};
use leaf_tests::{check, checker, document};

type Outcome = Result<(), Box<dyn Error>>;

const IRIS: &str = "Require Import leaf.iris.";
const SWAP: &str = "Lemma swap (A : Type) (n : nat) (P Q : iProp) : n = 1 → □ P ∗ Q ⊢ Q ∗ P.
Proof.
  iIntros (Hn) \"[#HP HQ]\".
  iSplitL \"HQ\".
  - iExact \"HQ\".
  - iExact \"HP\".
Qed.";

fn lines(hypotheses: &[Hypothesis]) -> Vec<String> {
    let line =
        |it: &Hypothesis| format!("{} : {}", it.name.as_deref().unwrap_or("_"), it.statement);
    hypotheses.iter().map(line).collect()
}

#[test]
fn a_proof_is_stepped_read_and_undone() -> Outcome {
    let (mut document, mut cursor) = (document(IRIS), Cursor::new(Source::new("swap", SWAP)));
    assert_eq!(document.open_goals(), []);
    while cursor.peek() != Some("iSplitL \"HQ\".") {
        document.step(&mut cursor)?;
    }
    let [goal] = &document.open_goals()[..] else { panic!("expected one goal") };
    let variables = goal.variables.iter().map(|it| format!("{} : {}", it.name, it.type_text));
    assert_eq!(Vec::from_iter(variables), ["n : nat", "P : iProp", "Q : iProp"]);
    assert_eq!(goal.types[0].0, "A");
    assert_eq!(lines(&goal.hypotheses), ["Hn : n = 1"]);
    assert_eq!([lines(&goal.intuitionistic), lines(&goal.spatial)], [["HP : P"], ["HQ : Q"]]);
    let [p, q] = [1, 2].map(|index| IProp::try_from(goal.variables[index].term).unwrap());
    assert!(goal.in_proof_mode && goal.conclusion.term == (q * p).into());
    assert_eq!(document.term("(Q ∗ P)%I")?, goal.conclusion.term);
    assert!(document.goals().unwrap().ends_with(&goal.to_string()));

    let before_split = cursor.clone();
    document.step(&mut cursor)?;
    document.step(&mut cursor)?;
    let goals = document.open_goals();
    let focus: Vec<_> =
        goals.iter().map(|goal| (&*goal.conclusion.text, goal.is_focused)).collect();
    assert_eq!(focus, [("Q", true), ("P", false)]);
    assert!(document.undo() && document.undo());
    assert_eq!(document.open_goals(), std::slice::from_ref(goal));

    cursor = before_split;
    while document.step(&mut cursor)?.is_some() {}
    assert_eq!(cursor.offset(), SWAP.len());
    assert!(document.theorem("swap")?.assumptions().is_empty());
    Ok(())
}

#[test]
fn a_goal_shows_solved_unknowns_and_nameless_hypotheses() -> Outcome {
    let mut document = document(IRIS);
    document.execute("Goal ∃ n : nat, n = 3 ∧ n < 4. eexists. split. reflexivity.")?;
    let goal = &document.open_goals()[0];
    assert!(!goal.in_proof_mode && goal.conclusion.term == document.term("3 < 4")?);
    document.execute("Abort. Goal ∀ P : iProp, P ⊢ P. iIntros (P) \"?\".")?;
    assert_eq!(lines(&document.open_goals()[0].spatial), ["_ : P"]);
    Ok(())
}

#[test]
fn a_refused_step_moves_nothing() -> Outcome {
    let mut document = document("Require Import leaf.base. Goal True.");
    let mut cursor = Cursor::new(Source::new("steps", "exact H. Qed."));
    let refusal = format!("{:?}", document.step(&mut cursor).unwrap_err());
    assert!(refusal.contains("place: steps:1:7") && !refusal.contains("Qed"), "{refusal}");
    assert_eq!(cursor.peek(), Some("exact H."));
    document.execute("assert (H : True) by exact I.")?;
    while document.step(&mut cursor)?.is_some() {}
    assert_eq!(document.proof_name(), None);
    Ok(())
}

#[test]
fn a_file_is_loaded_with_the_imports_beside_it() -> Outcome {
    let folder = tempfile::tempdir()?;
    let path = |name| folder.path().join(name);
    fs::write(
        path("helper.leaf"),
        "Lemma same (P : Prop) : P → P. Proof. intros H. exact H. Qed.",
    )?;
    fs::write(path("half.leaf"), "Require Import helper.\r\nLemma half : False → False.\r\n")?;
    fs::write(path("old.leaf"), b"Check \xF6.")?;
    let mut document = checker().document(".");
    assert_eq!(document.load(path("half.leaf"))?.len(), 2);
    document.execute("apply same. Qed.")?;
    assert!(matches!(document.load(path("missing.leaf")), Err(LoadError::Path(_))));
    for (name, kind) in
        [("old.leaf", DiagnosticKind::Encoding), ("half.leaf", DiagnosticKind::Command)]
    {
        let Err(LoadError::Refused(error)) = document.load(path(name)) else { panic!("{name}") };
        assert_eq!(error.kind, kind, "{error}");
    }
    Ok(())
}

#[test]
fn only_a_proved_lemma_gives_a_theorem() -> Outcome {
    let mut document = document("Require Import leaf.base. Lemma guess : False. Admitted.");
    document.execute("Lemma hence : 0 = 1. destruct guess. Qed. Lemma one_is_one : 1 = 1.")?;
    let Err(TheoremError::Unproved { assumptions, theorem, .. }) = document.theorem("hence") else {
        panic!("an admitted lemma counts as proved")
    };
    assert_eq!((&*assumptions[0].name, theorem.assumptions().len()), ("guess", 1));
    assert!(matches!(document.theorem("one_is_one"), Err(TheoremError::Unknown { .. })));
    document.execute("reflexivity. Qed.")?;
    assert_eq!(document.theorem("one_is_one")?.conclusion(), document.term("1 = 1")?);
    let misspelt = document.theorem("one_is_on").unwrap_err().to_string();
    assert_eq!(misspelt, "there is no theorem `one_is_on`; did you mean `one_is_one`?");
    Ok(())
}

#[test]
fn a_definition_gives_its_equation() -> Outcome {
    let document = document("Require Import leaf.base. Definition two : nat := 2.");
    assert_eq!(document.definition("two")?.conclusion(), document.term("two = 2")?);
    for name in ["twoo", "S"] {
        assert!(matches!(document.definition(name), Err(TheoremError::NoDefinition { .. })));
    }
    Ok(())
}

#[test]
fn terms_built_in_rust_are_those_of_scripts() -> Outcome {
    let mut document = document(IRIS);
    document.execute("Goal ∀ (E : coPset) (γ : gname) (G : iProp), True. intros E γ G.")?;
    let mask = Mask::try_from(document.term("E")?)?;
    let name = GhostName::try_from(document.term("γ")?)?;
    let token = IProp::try_from(document.term("G")?)?;
    let owned = document.term("own γ (Excl 1)")?;
    let [algebra, _, element] = owned.spine().1[..] else { panic!("own takes three terms") };
    let owned = Algebra::try_from(algebra)?.own(name, element)?;
    let built = token.guards(mask, owned) * token.view_shift(mask, Mask::top(), owned.later());
    let text = "(G &&{E}&&> own γ (Excl 1)) ∗ (G ={E,⊤}=> ▷ own γ (Excl 1))";
    assert_eq!(document.term(&format!("({text})%I"))?, built.into());
    assert_eq!(document.text_of(built.into()), text);
    for (wrong, reason) in
        [("own γ", "determines"), ("G G", "no further argument"), ("G )", "the end")]
    {
        let error = document.term(wrong).unwrap_err();
        assert!(error.message.contains(reason), "{error}");
    }
    Ok(())
}

#[test]
fn each_kind_of_mistake_has_its_kind() {
    use DiagnosticKind::*;
    let scripts = [
        ("Check \u{202e}1.", Encoding),
        ("Lemma : True.", Syntax),
        ("Goal True. nonsense.", Syntax),
        ("Require Import nowhere.", Import),
        ("Lemma a : nothing.", Term),
        ("Check (1 1).", Term),
        ("Goal True. assert (nothing = 1).", Term),
        ("Goal False. reflexivity.", Tactic),
        ("Ltac again := again. Goal True. again.", Budget),
        ("Goal True. Qed.", Tactic),
        ("End nothing.", Command),
        ("Check 1.", Answer),
    ];
    for (script, kind) in scripts {
        let script = format!("Require Import leaf.base. {script}");
        let outcomes = checker().document(".").run(&script);
        let interactive = outcomes.last().unwrap().diagnostics.last().unwrap();
        assert_eq!(interactive.kind, kind, "{interactive}");
        assert_eq!(check(&script).diagnostics[0].kind, kind, "{script}");
    }
}

#[test]
fn a_kind_comes_back_from_the_cache() -> Outcome {
    let folder = tempfile::tempdir()?;
    fs::write(folder.path().join("a.leaf"), "Require Import b.")?;
    fs::write(folder.path().join("b.leaf"), "Lemma : True.")?;
    for _ in 0..2 {
        let checker =
            Checker::new(Options::default().with_cache_dir(Some(folder.path().join("c"))));
        let reports = checker.check(&[folder.path().join("a.leaf")], &|_| {})?;
        assert_eq!(reports[0].diagnostics[0].kind, DiagnosticKind::Syntax);
    }
    Ok(())
}

/// A document in a proof of `P ∗ Q ⊢ Q ∗ P`, with the tactic `commute`.
fn with_commute() -> Document {
    let mut document = document(IRIS);
    let added = document.add_tactic("commute", |arguments| {
        let operands = arguments.comma_separated(|arguments| arguments.expr())?;
        Ok(closing(move |cx, goal| {
            let mut read = |index: usize| -> leaf_tactics::engine::Result<IProp> {
                Ok(cx.term(&goal, &operands[index], None)?.try_into().unwrap())
            };
            let proof = Entailment::sep_comm(read(0)?, read(1)?);
            cx.state.solve(&goal, proof.into())
        }))
    });
    added.unwrap();
    document.execute("Lemma swap (P Q : iProp) : P ∗ Q ⊢ Q ∗ P.").unwrap();
    document
}

#[test]
fn an_added_tactic_is_like_any_other() -> Outcome {
    let mut document = with_commute();
    document.add_help(Help::new("commute", "commute P, Q", "Swaps two conjuncts.", ""));
    let wrong = document.execute("commute Q, P.").unwrap_err();
    assert!(wrong.message.starts_with("commute: the kernel refuses") && wrong.goal.is_some());
    assert!(document.execute("comute P, Q.").unwrap_err().message.contains("mean `commute`"));
    assert!(document.names("commut").contains(&"commute".to_owned()));
    while document.undo() {}
    assert!(document.execute("Help commute.")?[0].diagnostics[0].message.contains("Swaps two"));
    document.execute(&format!("{IRIS} Ltac twice a b := split; commute a, b."))?;
    document.execute(
        "Goal ∀ P : iProp, (P ∗ P ⊢ P ∗ P) ∧ (P ∗ P ⊢ P ∗ P). intros P. twice P P. Qed.",
    )?;
    assert!(check("Goal True. commute.").diagnostics[0].message.contains("no tactic `commute`"));
    Ok(())
}

#[test]
fn a_tactic_needs_a_name_of_its_own() {
    let mut document = with_commute();
    document.execute("Ltac mine := idtac.").unwrap();
    let mut add = |name| document.add_tactic(name, |_| Ok(tactic(|_, goal| Ok(vec![goal]))));
    for name in ["commute", "intros", "mine", "Qed", "forall"] {
        assert_eq!(add(name), Err(TacticNameError::Taken(name.into())));
    }
    for name in ["", "two words", "1st", "a.b"] {
        assert_eq!(add(name), Err(TacticNameError::NotAnIdentifier(name.into())));
    }
    assert_eq!(add("löb'"), Ok(()));
    assert!(document.execute("löb'.").is_ok());
}

#[test]
fn a_faulty_tactic_proves_nothing() -> Outcome {
    let mut document = document("Require Import leaf.base. Lemma absurd : False.");
    let interrupter = document.interrupter();
    document.add_tactic("forget", |_| Ok(closing(|_, _| Ok(()))))?;
    document.add_tactic("presume", |_| {
        Ok(closing(|cx, goal| cx.state.solve(&goal, Thm::assume(logic().falsity)?)))
    })?;
    document.add_tactic("other", |_| {
        Ok(closing(|cx, goal| cx.state.solve(&goal, Thm::refl(Term::nat(0u8))?)))
    })?;
    document.add_tactic("crash", |_| Ok(closing(|_, _| panic!("on purpose"))))?;
    document.add_tactic("stop", move |_| {
        interrupter.interrupt();
        Ok(closing(|cx, _| cx.state.tick()))
    })?;
    let attempts = [
        ("forget", DiagnosticKind::Tactic, "still open"),
        ("presume", DiagnosticKind::Tactic, "not a hypothesis"),
        ("other", DiagnosticKind::Tactic, "the kernel refuses"),
        ("crash", DiagnosticKind::Internal, "on purpose"),
        ("stop", DiagnosticKind::Interrupted, "interrupted"),
    ];
    for (name, kind, reason) in attempts {
        let error = document.execute(&format!("{name}. Qed.")).unwrap_err();
        assert!(error.kind == kind && error.message.contains(reason), "{error}");
        if document.open_goals().is_empty() {
            document.undo();
        }
    }
    assert!(document.theorem("absurd").is_err());
    Ok(())
}

/// Every public error can be boxed, and sent to another thread. The compiler checks it.
const _: () = {
    const fn is_error<E: Error + Send + Sync + 'static>() {}
    is_error::<leaf_kernel::Error>();
    is_error::<leaf_logic::Error>();
    is_error::<leaf_audit::ExportError>();
    is_error::<leaf_audit::VerifyError>();
    is_error::<leaf_syntax::DeclarationError>();
    is_error::<leaf_syntax::parse::ParseError>();
    is_error::<leaf_syntax::elaborate::ElabError>();
    is_error::<leaf_tactics::engine::Error>();
    is_error::<leaf_script::Diagnostic>();
    is_error::<leaf_script::DecodeError>();
    is_error::<leaf_script::DerivationError>();
    is_error::<leaf_script::PathError>();
    is_error::<leaf_script::run::Halt>();
    is_error::<LoadError>();
    is_error::<TacticNameError>();
    is_error::<TheoremError>();
};
