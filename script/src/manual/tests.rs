//! The outline of whole scripts, sound and broken.

use super::{Ending, Item, Kind, outline};

/// `kind name` for each item, with its children in brackets.
fn shape(text: &str) -> String {
    fn of(items: &[Item]) -> String {
        let one = |item: &Item| match &item.children[..] {
            [] => format!("{} {}", item.kind.label(), item.full_name),
            children => format!("{} {} [{}]", item.kind.label(), item.full_name, of(children)),
        };
        items.iter().map(one).collect::<Vec<_>>().join(", ")
    }
    of(&outline(text).items)
}

#[test]
fn declarations_nest_in_sections_and_modules() {
    let text = "Module M. Section s. Context {A : Type} (x y : A) `{!C x}.
        Local Instance i : C x. Proof. done. Qed. End s.
        Module N. Ltac go := done. Definition d := 1. End N. End M. Fail Definition e := 1.
        Notation \"x ⊕ y\" := (f x y) (at level 50). Notation two := 2. Axiom a : False.";
    assert_eq!(
        shape(text),
        "module M [section s [variable M.A, variable M.x, variable M.y, variable , \
         instance M.i], module M.N [tactic go, definition M.N.d]], notation x ⊕ y, \
         abbreviation two, axiom a"
    );
}

#[test]
fn members_are_found_without_the_grammar_of_terms() {
    let text = "Inductive p : A → Prop := a : p (x || y) | b : x || y → ⊢ |==> P
        | c : match x with O => q | S n => r end with q := | d.
        Record r := mk { f : WP e @ s; E {{ Φ }}; g (x : A) : [1; 2] = l }.
        Class C x := proj : P x. Fixpoint even n := match n with O => t end with odd n := f.
        Subtype t := { n | n < 2 } with abs, rep.";
    assert_eq!(
        shape(text),
        "inductive p [constructor a, constructor b, constructor c], inductive q [constructor d], \
         record r [constructor mk, field f, field g], class C [field proj], definition even, \
         definition odd, inductive t [definition abs, definition rep]"
    );
    assert_eq!(outline(text).find("q_ind").unwrap().name, "q");
}

#[test]
fn a_protocol_declares_its_fields_its_rules_and_its_family() {
    let text = "Protocol c := { exclusive total (n : nat); (** Shared. *) agreement seen;
        invariant total; stores := total; guard lend : seen ⤔ stored by (a; b) }.";
    assert_eq!(shape(text), "protocol c [field total, field seen, lemma lend]");
    let outline = outline(text);
    assert_eq!(outline.find("c_family").unwrap().kind, Kind::Protocol);
    assert_eq!(outline.find("seen_dup").unwrap().doc.as_deref(), Some("Shared."));
    assert_eq!(outline.find("seen_persistent"), None);
    let rule = outline.find("lend").unwrap().range.clone();
    assert_eq!(&text[rule], "guard lend : seen ⤔ stored by (a; b)");
}

#[test]
fn a_lemma_reaches_to_the_end_of_its_proof() {
    let text = "Lemma é : P. Proof. Ltac t := done. - { t. } Admitted. Check 1.";
    let outline = outline(text);
    let [lemma] = &outline.items[..] else { panic!("{outline:?}") };
    assert_eq!(&text[lemma.name_range.clone()], "é");
    assert_eq!(&text[lemma.statement.clone()], "Lemma é : P.");
    assert_eq!(&text[lemma.range.end..], " Check 1.");
    assert_eq!((lemma.ending, lemma.children.len()), (Some(Ending::Admitted), 1));
}

#[test]
fn a_doc_comment_belongs_to_what_is_directly_below_it() {
    let outline = outline(
        "(** Header. *)\nFrom leaf Require Import base.\n(** * Part *)\nDefinition a := 1.
         (** Aside. *)\n\n(* Plain. *)\nDefinition b := 1.\n(** Of [c]. *)\nInductive c :=
         (** Of d. *) | d | (** Of e. *) e.\n(** Last. *)",
    );
    assert_eq!(outline.header.as_deref(), Some("Header."));
    assert_eq!(outline.imports[0].name, "leaf.base");
    let docs: Vec<_> = outline.all().map(|item| item.doc.as_deref()).collect();
    assert_eq!(docs, [None, None, Some("Of `c`."), Some("Of d."), Some("Of e.")]);
    let remarks: Vec<_> = outline.remarks.iter().map(|remark| &remark.markdown).collect();
    assert_eq!(remarks, ["# Part", "Aside.", "Last."]);
    assert_eq!(outline.remarks[0].heading(), Some((1, "Part")));
}

#[test]
fn a_missing_period_or_end_hides_nothing() {
    let text = "Section s.\nDefinition a := (1 +\nLemma b : P.\nProof. iIntros \"H\nQed.
        #[local]\nInstance c : C. End wrong. Lemma";
    assert_eq!(shape(text), "section s [definition a, lemma b, instance c], lemma ");
}

fn assert_nested(text: &str, items: &[Item], within: &std::ops::Range<usize>) {
    let contains = |outer: &std::ops::Range<usize>, inner: &std::ops::Range<usize>| {
        text.get(inner.clone()).is_some() && outer.start <= inner.start && inner.end <= outer.end
    };
    for item in items {
        assert!(contains(within, &item.range), "{item:?} in {text}");
        assert!(contains(&item.range, &item.statement), "{item:?} in {text}");
        assert!(contains(&item.statement, &item.name_range), "{item:?} in {text}");
        assert_nested(text, &item.children, &item.range);
    }
}

#[test]
fn ranges_nest_whatever_is_cut_out_of_a_script() {
    let whole = "(** É. *) Module M. Inductive t := A (x : [1]) | B\nwith u := C with.
        Record r := k { f : A; g : B }. Protocol p := { counter c; init i : True ⇛ c }.
        Lemma l : \"s\". Notation n := 1. { done. } Qed. Context (x : A) `{B}. End M.";
    let cuts: Vec<_> = whole.char_indices().map(|(position, _)| position).collect();
    for (index, &start) in cuts.iter().enumerate() {
        for &end in cuts[index..].iter().step_by(3) {
            let text = format!("{}{}", &whole[..start], &whole[end..]);
            assert_nested(&text, &outline(&text).items, &(0..text.len()));
        }
    }
}

#[test]
fn a_comment_that_is_never_closed_hides_the_rest() {
    let text = format!("Definition a := 1. Lemma b {}", "(*\nLemma c\n".repeat(100_000));
    assert_eq!(shape(&text), "definition a, lemma b");
}

#[test]
fn endless_nesting_is_flattened() {
    assert_eq!(outline(&"Section s. ".repeat(50_000)).all().count(), 50_000);
}
