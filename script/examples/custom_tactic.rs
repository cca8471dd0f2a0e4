//! A tactic written in Rust: `cargo run -p leaf-script --example custom_tactic`.
//!
//! `sep_match` proves `P ⊢ Q` if each part of `Q` is a part of `P`, in any order and grouping of
//! `∗`. `sep_match exactly` also refuses to drop a part.

use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use leaf_kernel::{Term, iris};
use leaf_logic::{Entailment, IProp};
use leaf_script::{Checker, DiagnosticKind, Options};
use leaf_syntax::grow_stack;
use leaf_tactics::engine::{self, Goal};
use leaf_tactics::help::Help;
use leaf_tactics::language::{Context, closing};
use leaf_tactics::{fail, failure};

fn main() -> Result<(), Box<dyn Error>> {
    let mut document = Checker::new(Options::default()).document(".");

    // The outer closure reads the tactic's arguments, and the inner one runs on a goal.
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    document.add_tactic("sep_match", move |arguments| {
        let (exactly, counter) = (arguments.eat("exactly"), counter.clone());
        Ok(closing(move |cx, goal| {
            counter.fetch_add(1, Ordering::Relaxed);
            sep_match(cx, &goal, exactly)
        }))
    })?;
    document.add_help(Help::new(
        "sep_match",
        "sep_match [exactly]",
        "Proves `P ⊢ Q` by finding each part of `Q` in `P`.",
        "Lemma swap (P Q : iProp) : P ∗ Q ⊢ Q ∗ P. Proof. sep_match. Qed.",
    ));

    document.execute("Require Import leaf.iris.notation.")?;
    document
        .execute("Lemma shuffle (P Q R S : iProp) : (P ∗ Q) ∗ ▷ R ∗ S ⊢ (S ∗ P) ∗ ▷ R. Proof.")?;
    println!("{}\n", document.open_goals()[0]);

    // Its failures are reported as those of any tactic, and change nothing.
    let refusal = document.execute("sep_match exactly.").expect_err("Q would be dropped");
    assert_eq!(refusal.kind, DiagnosticKind::Tactic);
    assert_eq!(refusal.message, "sep_match: `Q` is left over");
    println!("{refusal}\n");

    // Tacticals work on it too.
    document.execute("first [sep_match exactly | sep_match]. Qed.")?;
    let theorem = document.theorem("shuffle")?;
    assert!(theorem.assumptions().is_empty());
    assert_eq!(calls.load(Ordering::Relaxed), 3);
    println!("Proved: {}", document.text_of(theorem.conclusion()));
    Ok(())
}

fn sep_match(cx: &mut Context, goal: &Goal, exactly: bool) -> engine::Result<()> {
    let target = cx.state.target(goal)?;
    let sides = target.args_of(iris().entails).map(|sides| sides.map(IProp::try_from));
    let Some([Ok(given), Ok(wanted)]) = sides else {
        fail!("the goal {} is not an entailment", target)
    };
    let mut spare = parts(given);
    for part in parts(wanted) {
        match spare.iter().position(|&other| other == part) {
            Some(position) => spare.remove(position),
            None => fail!("nothing matches {}", Term::from(part)),
        };
    }
    if exactly && let Some(&part) = spare.first() {
        fail!("{} is left over", Term::from(part));
    }
    let proof = take(given, wanted)
        .and_then(|(proof, rest)| proof.then(&Entailment::sep_left(wanted, rest)))
        .map_err(|error| failure!("{}", error.to_string()))?;
    cx.state.solve(goal, proof.into())
}

fn parts(whole: IProp) -> Vec<IProp> {
    match whole.as_sep() {
        Some((left, right)) => grow_stack(|| [parts(left), parts(right)].concat()),
        None => vec![whole],
    }
}

/// `given ⊢ wanted ∗ rest`, and that `rest`.
fn take(given: IProp, wanted: IProp) -> leaf_logic::Result<(Entailment, IProp)> {
    grow_stack(|| match (given.as_sep(), wanted.as_sep()) {
        (_, Some((first, second))) => {
            let (one, between) = take(given, first)?;
            let (other, rest) = take(between, second)?;
            let both = one.then(&other.frame_left(first))?;
            Ok((both.then(&Entailment::sep_assoc_left(first, second, rest))?, rest))
        }
        (Some((left, right)), None) if parts(left).contains(&wanted) => {
            let (inner, rest) = take(left, wanted)?;
            let regroup = Entailment::sep_assoc(wanted, rest, right);
            Ok((inner.frame_right(right).then(&regroup)?, rest * right))
        }
        (Some((left, right)), None) => {
            let (swapped, rest) = take(right * left, wanted)?;
            Ok((Entailment::sep_comm(left, right).then(&swapped)?, rest))
        }
        (None, None) => {
            let swap = Entailment::sep_comm(IProp::truth(), wanted);
            Ok((Entailment::sep_unit(given).then(&swap)?, IProp::truth()))
        }
    })
}

#[test]
fn runs() -> Result<(), Box<dyn Error>> {
    main()
}
