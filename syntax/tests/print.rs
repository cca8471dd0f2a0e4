//! What terms are printed as, and that the text always reads back as the term.

#[path = "elaborate/world.rs"]
mod world;

use leaf_kernel::{Term, Type, Var, logic};
use leaf_syntax::Metas;
use leaf_syntax::print::Printer;
use world::{World, lines};

fn print(world: &World, term: Term) -> String {
    Printer::new(&world.signature).term(term)
}

/// Checks a table of `written  ==>  printed`, where `=` stands for the written text.
fn prints(table: &str) {
    let world = World::new();
    let wrong: Vec<_> = lines(table, "  ==>  ")
        .map(|(written, expected)| (written, if expected == "=" { written } else { expected }))
        .map(|(written, expected)| (print(&world, world.term(written).expect(written)), expected))
        .filter(|(printed, expected)| printed != expected)
        .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn a_scope_or_a_type_is_written_only_where_nothing_else_decides() {
    prints(
        "1 + 2 ≤ n  ==>  =
         (0 ≤ x + 1)%Z  ==>  0 ≤ x + 1
         (1 + 2)%Z  ==>  =
         (1 ≤ 2)%Z  ==>  =
         1%Z = 2  ==>  =
         x + -1 = Z.of_nat n  ==>  =
         1 + q  ==>  =
         ([] : list nat)  ==>  =
         l = []  ==>  =
         (None : option Z) = None  ==>  =
         ([1; 2] : list Z)  ==>  =
         True%I  ==>  =
         True ∧ P  ==>  =
         P ∗ True  ==>  =",
    );
}

#[test]
fn truth_is_spelt_by_its_place() {
    prints(
        "b = true ∧ True  ==>  =
         ∀ (c : bool) (R : Prop), c → R  ==>  =
         (None : option bool)  ==>  =",
    );
}

#[test]
fn binders_and_cases() {
    prints(
        "∀ i j : nat, ∃ (k : Z) (_ : nat), i = j ∧ k = x  ==>  =
         λ i : nat, i + 1  ==>  =
         [∗ list] a ∈ l, Φ a ∗ P  ==>  =
         big_sep (λ _, Φ) l  ==>  [∗ list] x ∈ l, Φ x
         big_sep (λ i _, Φ i) l  ==>  big_sep (λ i _ : nat, Φ i) l
         match l with [] => 0 | a :: _ => a end  ==>  =
         let '(a, _) := p in a  ==>  =
         let a := n + 1 in if b then a else 0  ==>  =",
    );
}

#[test]
fn coercions_and_canonical_arguments_are_left_out() {
    prints(
        r#"#1  ==>  =
           #(x + 1)  ==>  =
           #(-1)  ==>  =
           #true  ==>  =
           #n  ==>  #(Z.of_nat n)
           Val v  ==>  =
           v w "a" #2  ==>  =
           ("a" + #1)%E  ==>  =
           (v, #1)%V  ==>  =
           (λ: "a" "c", e;; "a")%V v  ==>  =
           own γ (n ⋅ m)  ==>  =
           λ M N : ra nat, own (M:=M) γ n  ==>  λ M _ : ra nat, @own nat M γ n"#,
    );
}

#[test]
fn no_name_is_captured() {
    let world = World::new();
    let (n, nat) = (world.term("n").unwrap(), world.ty("nat"));
    let other = Term::free(Var { name: "n".into(), id: 7, meta: false }, nat);
    let equation = Term::equals(n, other).unwrap();
    assert_eq!(print(&world, equation), "n = n✝");
    assert_eq!(print(&world, Term::forall(&[other], equation).unwrap()), "∀ n0 : nat, n = n0");

    let like_successor = Term::free("S", nat);
    let successor = world.term("S").unwrap().app(like_successor).unwrap();
    assert_eq!(print(&world, successor), "S✝ S");
    assert_eq!(
        print(&world, Term::lambda(&[like_successor], successor).unwrap()),
        "λ S0 : nat, S S0"
    );
}

#[test]
fn unknowns_are_shown_solved_or_by_name() {
    let world = World::new();
    let mut metas = Metas::default();
    let [solved, first, second] = ["P"; 3].map(|name| metas.fresh_meta(name, Type::prop()));
    assert!(metas.assign(solved, logic().truth));
    let term = Term::implies_all(&[solved, first], second).unwrap();
    assert_eq!(Printer::new(&world.signature).with_metas(&metas).term(term), "True → ?P → ?P0");
}

#[test]
fn long_lines_break_at_the_outermost_operator() {
    let world = World::new();
    let term = world.term("∃ i : nat, Φ (i + n + m) ∗ (P -∗ Q -∗ Φ i) ∗ ⌜i = n⌝").unwrap();
    assert_eq!(
        Printer::new(&world.signature).with_width(40).labelled("\"H\" : ", term),
        "\"H\" : ∃ i : nat,\n        Φ (i + n + m) ∗\n        (P -∗ Q -∗ Φ i) ∗ ⌜i = n⌝"
    );
}

#[test]
fn deep_and_heavily_shared_terms_are_printed() {
    let world = World::new();
    let (b, mut deep) = (world.term("b").unwrap(), logic().truth);
    let mut shared = b;
    for _ in 0..10_000 {
        deep = logic().and.apply(&[b, deep]).unwrap();
    }
    assert_eq!(world.term(&print(&world, deep)).unwrap(), deep);
    let abridged = Printer::new(&world.signature).abridged().term(deep);
    assert!(abridged.len() < 500 && abridged.ends_with('…'), "{abridged}");
    for _ in 0..100 {
        shared = logic().and.apply(&[shared, shared]).unwrap();
    }
    assert!(print(&world, shared).ends_with('…'));
}

/// For each type, ways to write its terms without relying on notation or inference. `<T>` is a
/// term of the type `T`; the first way has none.
const PRODUCTIONS: &str = r#"
    nat ::= 2%nat | n | 0%nat | S <nat> | Nat.add <nat> <nat> | @fst nat Z <pair> | @ite nat <Prop> <nat> <nat>
    Z ::= 3%Z | x | (-1)%Z | Z.add <Z> <Z> | Z.opp <Z> | Z.of_nat <nat> | let_in <Z> (λ x : Z, <Z>)
    pair ::= p | @pair nat Z <nat> <Z>
    list ::= @nil Z | zs | @cons Z <Z> <list> | list_case <list> <list> (λ (x : Z) (zs : list Z), <list>)
    Qp ::= Qp_of_nat 1%nat | q | Qp_add <Qp> <Qp>
    Prop ::= true | b | and <Prop> <Prop> | impl <Prop> <Prop> | Z.le <Z> <Z> | Nat.le <nat> <nat> | eq <Z> <Z> | eq <list> <list> | eq <val> <val> | eq <expr> <expr> | eq <Qp> <Qp> | all (λ n : nat, <Prop>) | bi_entails <iProp> <iProp> | elem_of_list <Z> <list> | eq <iProp> <iProp>
    iProp ::= bi_pure true | P | bi_pure <Prop> | bi_and <iProp> <iProp> | bi_wand <iProp> <iProp> | bi_impl <iProp> <iProp> | bi_exist (λ x : Z, <iProp>) | Φ <nat> | big_sep (λ (_ : nat) (x : Z), <iProp>) <list> | wp <expr> (λ v : val, <iProp>) | @own nat nat_ra γ (ra_op nat_ra <nat> <nat>)
    val ::= v | LitV (LitInt <Z>) | LitV (LitBool <Prop>) | PairV <val> <val> | LamV "a" <expr>
    expr ::= Var "a" | e | Val <val> | App <expr> <expr> | Pair <expr> <expr> | Plus <expr> <expr> | Equal <expr> <expr> | Lam "a" <expr> | Lam "_" <expr>"#;

fn generate(ty: &str, depth: usize, state: &mut u64) -> String {
    let (_, ways) = lines(PRODUCTIONS, " ::= ").find(|(name, _)| *name == ty).unwrap();
    let ways: Vec<_> = ways.split(" | ").collect();
    *state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
    let way = ways[if depth == 0 { 0 } else { (*state >> 33) as usize % ways.len() }];
    let part = |(index, part): (usize, &str)| match index % 2 {
        0 => part.to_owned(),
        _ => format!("({})", generate(part, depth - 1, state)),
    };
    way.split(['<', '>']).enumerate().map(part).collect()
}

#[test]
fn any_term_reads_back_as_itself() {
    let world = World::new();
    let mut state = 1;
    let mut wrong = Vec::new();
    for round in 0..3000 {
        let ty = ["Prop", "iProp", "expr", "val", "Z", "list", "Prop"][round % 7];
        let plain = generate(ty, 1 + round % 4, &mut state);
        let term = world.term(&plain).expect(&plain);
        let printed = print(&world, term);
        if world.term(&printed).ok() != Some(term) {
            wrong.push(format!("{plain}  ==>  {printed}"));
        }
    }
    wrong.sort_by_key(String::len);
    assert!(
        wrong.is_empty(),
        "{} terms, such as {:#?}",
        wrong.len(),
        &wrong[..wrong.len().min(10)]
    );
}
