//! What terms mean. Each is compared with the same term written without any notation.

mod world;

use leaf_kernel::{Sort, TermKind, Type};
use leaf_syntax::Metas;
use leaf_syntax::elaborate::{self, BoundValue, Elaborator, Holes};
use leaf_syntax::parse::Parser;
use leaf_syntax::signature::SyntaxDeclaration;
use world::{World, lines};

/// Checks a table of `written  ==>  plain`.
fn reads(world: &World, table: &str) {
    let read = |text| world.term(text).map_err(|error| error.describe(&world.signature, text));
    let wrong: Vec<_> = lines(table, "  ==>  ")
        .filter(|&(written, plain)| read(written).is_err() || read(written) != read(plain))
        .map(|(written, plain)| {
            format!("{written}\n  is  {:?}\n  not {:?}", read(written), read(plain))
        })
        .collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn the_expected_type_decides_then_the_scope_then_nat() {
    reads(
        &World::new(),
        "1 + 2  ==>  Nat.add 1%nat 2%nat
         (1 + 2)%Z  ==>  Z.add 1%Z 2%Z
         1 + x  ==>  Z.add 1%Z x
         1 + 1 + q  ==>  Qp_add (Qp_add (Qp_of_nat 1) (Qp_of_nat 1)) q
         x = n + 1  ==>  eq x (Z.add (Z.of_nat n) 1%Z)
         x = (n + 1)%nat  ==>  eq x (Z.of_nat (Nat.add n 1))
         (n + 1 ≤ m)%Z  ==>  Z.le (Z.add (Z.of_nat n) 1%Z) (Z.of_nat m)
         n + 1 ≤ m  ==>  Nat.le (Nat.add n 1) m
         n + 1 ≤ x  ==>  Z.le (Z.add (Z.of_nat n) 1%Z) x
         not (0 = n)%Z  ==>  not (eq 0%Z (Z.of_nat n))
         (S (n + 1) ≤ x)%Z  ==>  Z.le (Z.of_nat (S (Nat.add n 1%nat))) x
         (3 ∈ l)%Z  ==>  elem_of_list 3%nat l
         n ∈ zs  ==>  elem_of_list (Z.of_nat n) zs
         1 + 1 ≤ -1  ==>  Z.le (Z.add 1%Z 1%Z) (-1)%Z
         - (1 + 1)  ==>  Z.opp (Z.add 1%Z 1%Z)
         fst p + x  ==>  Z.add (Z.of_nat (fst p)) x
         (fst p : Z)  ==>  Z.of_nat (fst p)
         ∀ a, a + 0 = a  ==>  all (λ a : nat, eq (Nat.add a 0) a)",
    );
}

#[test]
fn an_open_scope_stands_around_every_term() {
    let mut world = World::new();
    world.declare(SyntaxDeclaration::OpenScope("Z".into()));
    reads(&world, "1 + 2  ==>  Z.add 1%Z 2%Z\n l !! 0  ==>  list_lookup O l");
    world.declare(SyntaxDeclaration::CloseScope("Z".into()));
    reads(&world, "1 + 2  ==>  Nat.add 1%nat 2%nat");
}

#[test]
fn connectives_serve_propositions_and_resources() {
    reads(
        &World::new(),
        "P ∧ Q  ==>  bi_and P Q
         True ∧ b  ==>  and true b
         True ∧ P  ==>  bi_and (bi_pure true) P
         True%I  ==>  bi_pure true
         P -∗ Q -∗ P  ==>  bi_entails P (bi_wand Q P)
         (P -∗ Q)%I  ==>  bi_wand P Q
         ∀ a, Φ a → P  ==>  bi_forall (λ a, bi_impl (Φ a) P)
         ∀ a, Φ a ⊢ ∃ c, ⌜a = c ∧ True⌝  ==>  all (λ a, bi_entails (Φ a) (bi_exist (λ c, bi_pure (and (eq a c) true))))
         ∀ a (H : a ≤ 1), b  ==>  all (λ a, impl (Nat.le a 1) b)
         [∗ list] a ∈ l, Φ a  ==>  big_sep (λ _, Φ) l
         [∗ list] (a, _) ∈ [p], Φ a  ==>  big_sep (λ _ r, prod_case r (λ a _, Φ a)) (cons p nil)",
    );
}

#[test]
fn programs_are_coerced() {
    reads(
        &World::new(),
        r#"#1  ==>  LitV (LitInt 1%Z)
           #(n + 1)  ==>  LitV (LitInt (Z.add (Z.of_nat n) 1%Z))
           #n  ==>  LitV (LitInt (Z.of_nat n))
           #(x = 1)  ==>  LitV (LitBool (eq x 1%Z))
           "a" + #1  ==>  Plus (Var "a") (Val (LitV (LitInt 1)))
           v w "a"  ==>  App (App (Val v) (Val w)) (Var "a")
           (v, w)  ==>  pair v w
           ((v, w) : val)  ==>  PairV v w
           ((v, w) : expr)  ==>  Pair (Val v) (Val w)
           ((v, w)%V : expr)  ==>  Val (PairV v w)
           (v, w) = v  ==>  eq (PairV v w) v
           (v = w : expr)  ==>  Equal (Val v) (Val w)
           (λ: "a", (λ: "c", e) v)%V  ==>  LamV "a" (App (Lam "c" e) (Val v))
           (λ: "a", e)%V v  ==>  App (Val (LamV "a" e)) (Val v)
           ∃ a, ⌜v = #a ∧ (0 ≤ a)%Z⌝  ==>  bi_exist (λ a, bi_pure (and (eq v (LitV (LitInt a))) (Z.le 0 a)))"#,
    );
}

#[test]
fn an_algebra_is_found_from_its_carrier() {
    reads(
        &World::new(),
        "n ⋅ m  ==>  ra_op nat_ra n m
         own γ (n, (m, 1))  ==>  @own _ (prod_ra nat_ra (prod_ra nat_ra nat_ra)) γ (n, (m, 1))
         λ M : ra Z, p ⋅ p  ==>  λ M, ra_op (prod_ra nat_ra M) p p
         λ M N : ra nat, own (M := M) γ n  ==>  λ (M N : ra nat), @own nat M γ n",
    );
}

#[test]
fn nested_patterns_become_case_constants() {
    reads(
        &World::new(),
        r#"match n with 0 => m | S k => k end  ==>  nat_case n m (λ k, k)
           match n with 1 | 2 => 0 | _ => n end  ==>  nat_case n n (λ k, nat_case k 0 (λ j, nat_case j 0 (λ _, n)))
           match l with a :: c :: _ => a + c | _ => 0 end  ==>  list_case l 0 (λ a r, list_case r 0 (λ c _, a + c))
           match o, b with Some (0 | 1), true => 1 | _, _ => 0 end  ==>  option_case o (λ k, nat_case k (ite b 1 0) (λ j, nat_case j (ite b 1 0) (λ _, 0))) 0
           match n with S (S _ as k) => k | j => j end  ==>  nat_case n n (λ k, nat_case k n (λ _, k))
           match x with -1 => 0 | _ => 1 end  ==>  ite (decide (x = -1)) 0 1
           match s with "a" => 0 | _ => 1 end  ==>  ite (decide (s = "a")) 0 1
           let '(a, c) := p in a + c  ==>  prod_case p (λ a c, Z.add (Z.of_nat a) c)
           let a := 1 in a + x  ==>  let_in 1%Z (λ a, Z.add a x)
           if b then P else True  ==>  ite b P (bi_pure true)
           {| hi := 2; lo := x |}  ==>  Span x 2%Z"#,
    );
}

#[test]
fn mistakes_are_explained() {
    let world = World::new();
    let table = "
        Nat.ad n m  ==>  unknown name `Nat.ad`; did you mean `Nat.add`?
        S x  ==>  `x` has type `Z`, but `nat` was expected
        S n m  ==>  `S n` has type `nat`, so it takes no further argument
        b ∗ P  ==>  a pure fact is written `⌜φ⌝`
        q + x  ==>  no meaning of `_ + _` takes arguments of types `Qp` and `Z`
        [1; (2, 3)] = l  ==>  no meaning of `( _ , _ )` gives the expected type `nat`
        q + 0  ==>  `0` is not a value of `Qp`, which has no zero
        S (-1)  ==>  which has no negative numbers
        ∀ a, a = a  ==>  cannot infer the type of `a`
        S _  ==>  cannot infer this `_` of type `nat`
        x ⋅ y  ==>  no variable or canonical value has type `ra Z`
        λ M : ra iProp, own γ P  ==>  needs a `Set`
        λ f, f f  ==>  was expected
        b ∧ ∀ A : Type, b  ==>  a type can only be quantified at the very start
        S nat  ==>  `nat` is a type, but a term was expected
        ([] : list)  ==>  the type `list` takes 1 argument, but is given 0
        1%N  ==>  unknown scope `%N`
        match l with [] => 0 | [_] => 1 end  ==>  no branch for `_ :: (_ :: _)`
        match o with Nothing => 0 | None => 1 end  ==>  this branch is never taken
        match p with (a, a) => 0 end  ==>  `a` is bound twice
        match n with a + 1 => 0 | _ => 1 end  ==>  a pattern can only be made of constructors
        {| lo := x |}  ==>  the field `hi` is missing";
    for (text, reason) in lines(table, "  ==>  ") {
        let message = world.term(text).expect_err(text).describe(&world.signature, text);
        assert!(message.contains(reason), "{text}: {message}");
    }
}

#[test]
fn a_binder_without_a_type_is_what_its_first_use_makes_it() {
    let world = World::new();
    let binders = "{A} {M : ra A} a k (H : k ≤ 1)";
    let binders = Parser::new(binders, world.signature.grammar()).binders().unwrap();
    let mut metas = Metas::default();
    let mut elaborator =
        Elaborator::new(&world.signature, &world.locals, &mut metas, Holes::Refuse);
    let binders = elaborator.binders(&binders).unwrap();
    elaborator.term(&world.parse("own γ (a : A)"), None).unwrap();
    let mut solution = elaborator.finish().unwrap();
    let values: Vec<_> = binders.iter().map(|&b| solution.binder(b).unwrap().value).collect();
    let small = Type::var("A", Sort::Set);
    assert_eq!(values[0], BoundValue::Type(small));
    assert!(matches!(values[2], BoundValue::Variable(a) if a.ty() == small));
    assert!(matches!(values[3], BoundValue::Variable(k) if k.ty() == world.ty("nat")));
    assert!(matches!(values[4], BoundValue::Premise(_)));
}

#[test]
fn holes_become_unknowns_and_unknown_types_are_solved() {
    let world = World::new();
    let mut metas = Metas::default();
    let unknown = metas.fresh_type(Sort::Type);
    let tree = world.parse("λ a, (Nat.add a _, None)");
    let term = elaborate::term(
        &world.signature,
        &world.locals,
        &mut metas,
        &tree,
        Some(unknown),
        Holes::Allow,
    );
    let term = term.unwrap();
    assert_eq!(metas.instantiate_type(unknown), Ok(term.ty()));
    assert!(term.ty().has_metas());
    let holes = metas.unsolved(term).unwrap();
    assert_eq!(holes.iter().map(|hole| hole.ty()).collect::<Vec<_>>(), [world.ty("nat → nat")]);
}

#[test]
fn a_notation_keeps_the_names_of_bound_variables() {
    let term = World::new().term("WP e {{ result, ⌜result = v⌝ }}").unwrap();
    let postcondition = term.as_app().unwrap().1.kind();
    assert!(matches!(postcondition, TermKind::Abs(name, ..) if name.as_str() == "result"));
}

#[test]
fn terms_of_ten_thousand_parts_are_read() {
    let world = World::new();
    let chain = |part: &str, operator| vec![part; 10_000].join(operator);
    for (text, ty) in [
        (chain("Φ 1", " ∗ "), "iProp"),
        (chain("True", " ∧ ") + " ∧ P", "iProp"),
        (chain("1", " + ") + " + x", "Z"),
        (chain("n", " + "), "nat"),
        (chain(r#""a" + #1"#, ";; "), "expr"),
        (format!("[{}]", chain("1", "; ")), "list nat"),
        (chain("∃ a, Φ a", " ∗ "), "iProp"),
    ] {
        assert_eq!(world.term(&text).unwrap().ty(), world.ty(ty));
    }
}
