//! The laws of `iProp` and the definitions built on them, against their statements as text.

use crate::*;
use leaf_kernel::{Substitution, TermKind, iris};

/// How constants are written: `_` is the next argument, and `@` one that is left out.
const NOTATIONS: &str = "
    eq _ = _; impl _ → _; and _ ∧ _; or _ ∨ _; iff _ ↔ _; not ¬ _; bi_entails _ ⊢ _; bi_pure ⌜_⌝;
    bi_and _ ⋀ _; bi_or _ ⋁ _; bi_impl _ ⟶ _; bi_sep _ ∗ _; bi_wand _ -∗ _; bi_later ▷ _;
    bi_intuitionistically □ _; bi_except_0 ◇ _; fupd |={_,_}=> _; propset_empty ∅; propset_top ⊤;
    propset_union _ ∪ _; propset_singleton [_]; propset_disjoint _ ## _; propset_elem_of _ ∈ _;
    elem_of_list _ ∈ₗ _; ra_op @_ ⋅ _; ra_unit @ε; ra_valid @✓ _; ra_core @core _; ra_le @_ ≼ _";
const BINDERS: [(&str, &str); 4] =
    [("all", "∀"), ("ex", "∃"), ("bi_forall", "⋀"), ("bi_exist", "⋁")];

/// The term as text, in which every operand but a word or an application is in brackets.
fn show(term: Term) -> String {
    let (head, args) = term.spine();
    let name = match head.kind() {
        TermKind::Abs(..) => return show_binder("λ", term),
        TermKind::Const(constant, _) => constant.name().to_string(),
        _ => format!("{head:?}"),
    };
    if let Some(&(_, symbol)) = BINDERS.iter().find(|binder| binder.0 == name) {
        return show_binder(symbol, args[0]);
    }
    let Some(notation) = notation(head) else {
        let word = |&arg: &Term| match show(arg) {
            text if text.contains(' ') => format!(" ({text})"),
            text => format!(" {text}"),
        };
        return name + &args.iter().map(word).collect::<String>();
    };
    let mut args = args.into_iter();
    let fill = |c| match c {
        '@' => args.next().map(|_| String::new()),
        '_' => args.next().map(operand),
        other => Some(other.to_string()),
    };
    notation.chars().map(fill).collect::<Option<_>>().expect("all arguments")
}

fn notation(head: Term) -> Option<&'static str> {
    let name = head.as_const()?.0.name().as_str();
    NOTATIONS.split(';').find_map(|entry| entry.trim().strip_prefix(name)?.strip_prefix(' '))
}

fn operand(term: Term) -> String {
    let text = show(term);
    let is_binder = text.starts_with(['∀', '∃', '⋀', '⋁', 'λ']);
    let is_open = notation(term.head()).is_some_and(|notation| notation.contains(' '));
    if is_binder || is_open { format!("({text})") } else { text }
}

fn show_binder(symbol: &str, function: Term) -> String {
    let TermKind::Abs(name, ty, _) = function.kind() else { panic!("{function:?} binds nothing") };
    let body = show(function.app(Term::free(name, ty)).expect("its own type"));
    match body.strip_prefix(symbol) {
        Some(rest) => format!("{symbol} {name}{rest}"),
        None => format!("{symbol} {name}, {body}"),
    }
}

/// Pairs of a name and a statement. An indented line continues the one before.
fn table(text: &str) -> Vec<(String, String)> {
    let entry = |line: &str| line.split_once(": ").map(|(a, b)| (a.to_owned(), b.to_owned()));
    text.replace("\n   ", "").lines().filter_map(entry).collect()
}

fn laws() -> impl Iterator<Item = (String, &'static Thm)> {
    prelude().filter_map(|item| match item {
        Item::Law(name, law) if name.as_str() != "choice" => Some((name.to_string(), law)),
        _ => None,
    })
}

#[test]
fn the_laws_are_exactly_these_46() {
    let expected = table(include_str!("laws.txt"));
    assert_eq!((laws().count(), expected.len()), (46, 46));
    for ((name, law), expected) in laws().zip(expected) {
        assert!(law.hypotheses().is_empty() && law.assumptions().is_empty());
        assert_eq!((name, show(law.conclusion())), expected);
    }
}

#[test]
fn the_guard_operator_is_defined_thus() {
    for (name, expected) in table(include_str!("definitions.txt")) {
        let body = prelude().find_map(|item| match item {
            Item::Definition(constant, equation) if constant.name().as_str() == name => {
                equation.equation().ok().map(|sides| show(sides.1))
            }
            _ => None,
        });
        assert_eq!(body, Some(expected), "{name}");
    }
}

#[test]
fn every_law_refuses_an_argument_of_another_type() -> Result<()> {
    for (_, law) in laws() {
        let binder = law.conclusion().as_forall().and_then(|body| body.ty().as_fun());
        let (ty, _) = binder.expect("a universal statement");
        assert!(law.forall_elim(&vars(["x"], ty)).is_ok());
        assert_refused(law.forall_elim(&[Term::nat(1u8)]), mismatch(ty, nat()));
    }
    Ok(())
}

#[test]
fn quantifiers_range_over_any_type_and_ghost_state_over_small_ones() -> Result<()> {
    let iprop = iris().iprop;
    for (_, law) in laws() {
        let mut types = Vec::new();
        law.conclusion().collect_type_vars(&mut types);
        let large =
            law.instantiate(&Substitution::new(types.into_iter().map(|ty| (ty, iprop)), [])?);
        let mentions_own = show(law.conclusion()).contains("own M");
        assert_eq!(large.err(), mentions_own.then_some(Error::NotASet(iprop)));
    }
    Ok(())
}
