//! The parser, and the layout of syntax trees, on a grammar with Coq's and Iris's levels.

use leaf_syntax::parse::{
    Expr, ExprKind, Grammar, MAX_NESTING, NotationSpec, Parser, RulePiece, SentenceKind, Span,
    ascii_spellings, parse_expr, sentences,
};
use leaf_syntax::print::Printer;
use leaf_syntax::signature::{Signature, SyntaxDeclaration};

const NOTATIONS: &str = r###"
    "x ↔ y" (at level 95) "x ∨ y" (at level 85, right associativity)
    "x /\ y" (at level 80, right associativity) "~ x" (at level 75, right associativity)
    "x = y" (at level 70) "x <> y" (at level 70) "x < y" (at level 70) "x ≤ y" (at level 70)
    "x ≤ y < z" (at level 70, y at next level) "x ∈ y" (at level 70) "x ## y" (at level 70)
    "x + y" (at level 50, left associativity) "x - y" (at level 50, left associativity)
    "x ∪ y" (at level 50, left associativity) "x || y" (at level 50, left associativity)
    "x * y" (at level 40, left associativity) "x `mod` y" (at level 35)
    "- x" (at level 35, right associativity) "m !! i" (at level 20, i at next level)
    "↑ N" (at level 20) "N .@ x" (at level 19, left associativity) "⊤"
    "<[ k := a ]>" (at level 5, format "<[ k := a ]>") "p .1" (at level 2, left associativity)
    "P ⊢ Q" (at level 99, Q at level 200) "⊢ Q" (at level 20, Q at level 200)
    "P ⊣⊢ Q" (at level 95) "P -∗ Q" (at level 99, Q at level 200)
    "P ∗ Q" (at level 80, right associativity) "⌜ P ⌝" (at level 1)
    "▷ P" (at level 20, right associativity) "□ P" (at level 20, right associativity)
    "▷^ n P" (at level 20, n at level 9, format "▷^ n  P") "|==> Q" (at level 99, Q at level 200)
    "|={ E }=> Q" (at level 99, E at level 50, Q at level 200)
    "|={ E , F }=> Q" (at level 99, E, F at level 50, Q at level 200)
    "P ={ E }=∗ Q" (at level 99, E at level 50, Q at level 200)
    "G &&{ E }&&> P" (at level 99, E at level 50, P at level 200)
    "'[∗' 'list]' k ↦ x ∈ l , P" (at level 200, l at level 10, k, x at level 1)
    "'[∗' 'list]' x ∈ l , P" (at level 200, l at level 10, x at level 1)
    "l ↦ v" (at level 20) "# l" (at level 8) "! e" (at level 9, right associativity)
    "'ref' e" (at level 10) "a <- b" (at level 80) "a ;; b" (at level 100, b at level 200)
    "'let:' x := a 'in' b" (at level 200, x at level 1) "'if:' a 'then' b 'else' c" (at level 200)
    "'match:' e 'with' 'NONE' => a | 'SOME' x => b 'end'"
    "'WP' e {{ Φ }}" (at level 20) "'WP' e {{ v , Q }}" (at level 20)
    "'WP' e @ E {{ v , Q }}" (at level 20) "[ X ] { P } e { Q }" (at level 20)
"###;

fn specs(text: &str) -> Vec<NotationSpec> {
    let grammar = Grammar::new();
    let mut parser = Parser::new(text, &grammar);
    let next = || {
        let pattern = parser.eat_string()?;
        Some(NotationSpec::new(&pattern, &parser.notation_modifiers().unwrap()).unwrap())
    };
    std::iter::from_fn(next).collect()
}

fn signature() -> Signature {
    let mut signature = Signature::new();
    for spec in specs(NOTATIONS) {
        signature.declare(&SyntaxDeclaration::Syntax(spec)).unwrap();
    }
    signature
}

fn tree(text: &str) -> String {
    let parsed = parse_expr(text, signature().grammar());
    parsed.unwrap_or_else(|error| panic!("{text}: {error}")).to_string()
}

fn assert_same(pairs: &[(&str, &str)]) {
    for (text, explicit) in pairs {
        assert_eq!(tree(text), tree(explicit), "{text}");
    }
}

#[test]
fn operators_group_as_in_coq_and_iris() {
    assert_eq!(tree("a - b - c * d"), "«_ - _»(«_ - _»(a, b), «_ * _»(c, d))");
    assert_same(&[
        ("P ∗ Q ∗ R -∗ S -∗ T", "(P ∗ (Q ∗ R)) -∗ (S -∗ T)"),
        ("A → P ∧ Q ∨ R ⊢ S", "A → (((P ∧ Q) ∨ R) ⊢ S)"),
        ("¬ a = b ∧ c", "(¬ (a = b)) ∧ c"),
        ("▷ l ↦ v ∗ □ ▷ P", "(▷ (l ↦ v)) ∗ (□ (▷ P))"),
        ("↑N .@ x ∪ E", "(↑(N .@ x)) ∪ E"),
        ("<[i := a]> m !! j = x", "(((<[i := a]>) m) !! j) = x"),
        ("a + b :: f x.1 y%Z", "(a + b) :: (f (x.1) (y%Z))"),
        ("a ≤ b ↔ c", "(a ≤ b) ↔ c"),
    ]);
    assert_eq!(tree("a ≤ b < c"), "«_ ≤ _ < _»(a, b, c)");
}

#[test]
fn a_prefix_form_may_be_the_last_operand() {
    assert_same(&[
        ("P ∗ ∃ x, Q ∗ R", "P ∗ (∃ x, (Q ∗ R))"),
        ("▷ |==> P ∗ Q", "▷ (|==> (P ∗ Q))"),
        ("Q ∗ [∗ list] k ↦ x ∈ f l, P ∗ R", "Q ∗ ([∗ list] k ↦ x ∈ (f l), (P ∗ R))"),
        ("G ∗ if b then P else Q ∗ R", "G ∗ (if b then P else (Q ∗ R))"),
    ]);
}

#[test]
fn programs_group_as_in_heap_lang() {
    assert_same(&[
        (r#""l" <- !"l" + #1;; f !#l #(-1)"#, r#"("l" <- ((!"l") + (#1)));; (f (!(#l)) (#(-1)))"#),
        (r#"λ: "x" <>, e;; f"#, r#"λ: "x", λ: <>, (e;; f)"#),
        (r#"rec: "f" <> "y" := e"#, r#"rec: "f" <> := λ: "y", e"#),
        ("if: a then b;; c else d;; e", "if: a then (b;; c) else (d;; e)"),
        (
            "match: e with | NONE => a | SOME <> => b end",
            "match: e with NONE => a | SOME <> => b end",
        ),
        ("WP f [x] @ E {{ v, P }} ∗ Q", "(WP (f [x]) @ E {{ v, P }}) ∗ Q"),
    ]);
    assert_eq!(tree("(!_)%E"), "«! _»(_)%E");
    assert_eq!(tree("[X] {P} e {Q}"), "«[ _ ] { _ } _ { _ }»(X, P, e, Q)");
    assert_eq!(tree("NONE SOME eqn"), "(NONE SOME eqn)");
}

#[test]
fn a_triple_hands_over_its_continuation() {
    assert_eq!(
        tree("{{{ P }}} e @ E {{{ (x : Z) y, RET #x; Q }}}"),
        "«{{{ _ }}} _ @ _ {{{ _ }}}»(P, e, E, \
         (λ Φ%post, (∀ (x : Z) y, «_ -∗ _»(Q, (Φ%post «# _»(x)%V)))))"
    );
}

#[test]
fn closing_brackets_may_touch() {
    assert_same(&[
        ("G &&{{[γ]}}&&> P", "G &&{ {[ γ ]} }&&> P"),
        ("|={{[[a]]}}=> P", "|={ {[ [a] ]} }=> P"),
        ("<[k:=[a]]>m", "<[ k := [ a ] ]> m"),
    ]);
}

#[test]
fn literals_of_collections_are_nested_notations() {
    assert_same(&[
        ("[a; b]", "a :: b :: []"),
        ("(a, b, c)", "((a, b), c)"),
        ("{[a; b]}", "{[a]} ∪ {[b]}"),
        ("{[k := a; l := b]}", "<[k := a]> {[l := b]}"),
    ]);
    assert_eq!(tree("f (-2) (- x) (-(2)) 0x1F 1_000"), "(f -2 «- _»(x) «- _»(2) 31 1000)");
}

#[test]
fn binders_and_patterns() {
    assert_eq!(
        tree("∀ {A : Type} (x _ : A) `{!C x, H : D}, P"),
        "(∀ {A : Type} (x : A) (_ : A) `{_ : (C x)} `{H : D}, P)"
    );
    assert_eq!(
        tree("λ '(a, b), a"),
        "(λ pattern%0, match pattern%0 with | «( _ , _ )»(a, b) => a end)"
    );
    assert_eq!(
        tree("match a, b with S (0 | 1) as n, _ | _, C => r end"),
        "match a, b with | ((S (0 | 1)) as n), _ => r | _, C => r end"
    );
    assert_same(&[("match l with x :: y as z => r end", "match l with x :: (y as z) => r end")]);
    assert_same(&[("if n is S m then a else b", "match n with S m => a | _ => b end")]);
    assert_eq!(tree("f (A := nat) r.(x) {| a := 1 |}"), "(f (A := nat) (x r) {| a := 1; |})");
}

#[test]
fn every_symbol_has_an_ascii_spelling() {
    assert_same(&[
        (
            "forall x, exists y, ~ x <> y /\\ x <= y -> x \\/ y <-> z",
            "∀ x, ∃ y, ¬ x ≠ y ∧ x ≤ y → x ∨ y ↔ z",
        ),
        (
            "|> P ** <#> l |-> v -* Q ={\\top}=* R |- S -|- T",
            "▷ P ∗ □ l ↦ v -∗ Q ={⊤}=∗ R ⊢ S ⊣⊢ T",
        ),
        ("[** list] k |-> x \\in l, \\lc x \\rc", "[∗ list] k ↦ x ∈ l, ⌜x⌝"),
        ("fun x => fun: y, e", "λ x, λ: y, e"),
    ]);
    assert_eq!(ascii_spellings("↦∗"), ["|->*", "\\mapsto\\sep"]);
}

#[test]
fn names_may_be_unicode_and_qualified() {
    assert_eq!(
        tree("λγ', Z.of_nat x₁ iLo\u{308}b (* a (* nested *) \"*)\" *) \"a\"\"b\""),
        "(λ γ', (Z.of_nat x₁ iLöb \"a\"\"b\"))"
    );
}

#[test]
fn mistakes_are_reported_at_their_place() {
    let signature = signature();
    for (text, place, message) in [
        ("f (x + y", "(", "this `(` is never closed"),
        ("⌜x = y", "⌜", "expected `⌝`"),
        ("match x with A => b", "match", "expected `end`"),
        ("[a, b]", ",", "expected `]` to close the `[`"),
        ("a + ∗ b", "∗", "expected a term"),
        ("∀ x y = z", "=", "expected `,` after the bound variables"),
        ("λ (a, b), a", ",", "needs a quote"),
        ("match a, b with x => c end", "x", "expected 2 patterns"),
        ("{{{ P }}} e {{{ v; Q }}}", "v", "expected `RET`"),
        ("a ⊕ b", "⊕", "which no imported notation uses"),
        ("f “x”", "“", "curly"),
        ("match n with 0 -> 1 end", "->", "expected `=>`"),
        (r#"let "x" := a in b"#, "let", "`let:`"),
        ("(fix f n := n) 0", "fix", "`Fixpoint`"),
        ("λ in, x", "in", "found the keyword `in`"),
    ] {
        let error = parse_expr(text, signature.grammar()).unwrap_err();
        assert_eq!(error.span.text(text), place, "{text}");
        assert!(error.message.contains(message), "{text}: {error}");
    }
}

#[test]
fn conflicting_notations_are_refused() {
    let mut grammar = signature().grammar().clone();
    let mut add = |text| grammar.add(&specs(text)[0]).map_err(|error| error.to_string());
    assert!(add(r#""a + b" (at level 40)"#).unwrap_err().contains("already at level 50"));
    assert!(add(r#""a + b ; c" (at level 40)"#).unwrap_err().contains("operator `+`"));
    assert!(add(r#""a ⊕ b""#).unwrap_err().contains("needs a level"));
    assert!(add(r#""a b" (at level 9)"#).unwrap_err().contains("must start with a token"));
    assert_eq!(&*add(r#""a + b" (at level 50)"#).unwrap(), "_ + _");
    assert_eq!(&*add(r#""a ** b" (at level 30)"#).unwrap(), "_ ** _");
    assert_eq!(parse_expr("a ** b", &grammar).unwrap().to_string(), "«_ ** _»(a, b)");
}

#[test]
fn a_tactic_cuts_symbols_as_it_needs() {
    let signature = signature();
    let mut parser = Parser::new("f x eqn:H as [->||] %<- !H", signature.grammar());
    assert_eq!(parser.application().unwrap().to_string(), "(f x)");
    for token in ["eqn", ":", "H", "as", "[", "->", "|", "|", "]", "%", "<-", "!"] {
        assert!(!parser.at("-") && !parser.at("<") && !parser.at("a"));
        parser.expect(token).unwrap();
    }
    assert!(parser.is_adjacent() && parser.at_ident());

    let mut parser = Parser::new(r#"a; [b | match x with _ => "|" end] | c"#, signature.grammar());
    let span = parser.take_balanced(&["|"]);
    assert_eq!(parser.text(span), r#"a; [b | match x with _ => "|" end]"#);
}

#[test]
fn scripts_are_cut_at_periods_bullets_and_braces() {
    let source = "(** Doc. *) Check p.1 \". \" (* . *) N.@x. -- { a; [b|..]. } 2: { c.}. d.";
    let all: Vec<_> = sentences(source).collect();
    let texts: Vec<_> = all.iter().map(|sentence| sentence.span.text(source)).collect();
    let check = "Check p.1 \". \" (* . *) N.@x.";
    assert_eq!(texts, [check, "--", "{", "a; [b|..].", "}", "2: {", "c.}.", "d."]);
    assert_eq!(all[0].doc.unwrap().text(source), " Doc. ");
}

#[test]
fn a_missing_quote_spoils_one_sentence() {
    let source = "iIntros \"H.\niApply \"H\". a (* b. ";
    let kinds: Vec<_> = sentences(source).map(|sentence| sentence.kind).collect();
    let [SentenceKind::Malformed(string), SentenceKind::Text, SentenceKind::Incomplete(comment)] =
        kinds.as_slice()
    else {
        panic!("{kinds:?}");
    };
    assert_eq!((string.span.start, comment.span.text(source)), (8, "(*"));
}

#[test]
fn deep_terms_are_read_printed_and_dropped() {
    let signature = signature();
    let depth = 10_000;
    for (before, after) in [("P ∗ ", ""), ("", " + 1"), ("S (", ")"), ("let: x := y in e;; ", "")]
    {
        let text = format!("{}x{}", before.repeat(depth), after.repeat(depth));
        let expr = parse_expr(&text, signature.grammar()).unwrap();
        let printed = Printer::new(&signature).syntax(&expr);
        assert!(printed.len() < 30 * text.len());
        assert!(parse_expr(&printed, signature.grammar()).unwrap().to_string() == expr.to_string());
    }
    let error = parse_expr(&"(".repeat(MAX_NESTING + 1), signature.grammar()).unwrap_err();
    assert!(error.message.contains("may nest at most"));
}

/// A seeded xorshift generator.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 % bound as u64) as usize
    }

    fn tree(&mut self, grammar: &Grammar, specs: &[NotationSpec], depth: usize) -> Expr {
        let node = |kind| Expr::new(kind, Span::default());
        let parsed = |text| parse_expr(text, grammar).unwrap();
        if depth == 0 {
            return parsed(["x", "f", "\"s\"", "[]", "()", "_", "?y", "-1"][self.below(8)]);
        }
        let part = |random: &mut Random| {
            let depth = random.below(depth);
            random.tree(grammar, specs, depth)
        };
        let key = match self.below(specs.len() + 12).checked_sub(specs.len()) {
            None => specs[self.below(specs.len())].key(),
            Some(0..=2) => return parsed("g").apply([part(self), part(self)]),
            Some(3) => return node(ExprKind::If(part(self), part(self), part(self))),
            Some(4) => return node(ExprKind::Ascription(part(self), part(self))),
            Some(5) => "_ → _".into(),
            Some(6 | 7) => "_ :: _".into(),
            Some(8 | 9) => "( _ , _ )".into(),
            Some(_) => "{[ _ ]}".into(),
        };
        let pieces = &grammar.rule(&key).unwrap().pieces;
        let slots = pieces.iter().filter(|piece| matches!(piece, RulePiece::Slot(_)));
        Expr::notation(key.clone(), slots.map(|_| part(self)).collect(), Span::default())
    }
}

#[test]
fn any_tree_is_laid_out_as_text_that_parses_back_to_it() {
    let (signature, mut specs) = (signature(), specs(NOTATIONS));
    // `[X] {P} [e] {Q}` is ambiguous, but no program is a list.
    specs.retain(|spec| !spec.key().starts_with("[ _ ]"));
    let mut random = Random(0x5eed);
    for round in 0..20_000 {
        let expr = random.tree(signature.grammar(), &specs, 1 + round % 5);
        let text = Printer::new(&signature).with_width(10 + round % 70).syntax(&expr);
        let again = parse_expr(&text, signature.grammar());
        assert_eq!(again.map(|again| again.to_string()), Ok(expr.to_string()), "{text}");
    }
}

#[test]
fn no_text_makes_the_parser_panic() {
    let signature = signature();
    let pieces: Vec<_> = NOTATIONS
        .split([' ', '"', '\''])
        .chain([
            "\"", "'", "(*", "*)", ".", "λ", "{{{", "}}}", "{[", "match", "`{", "\n", "%", "0x",
        ])
        .collect();
    let mut random = Random(0xf00d);
    for _ in 0..20_000 {
        let text: String = (0..8).map(|_| pieces[random.below(pieces.len())]).collect();
        let spans = sentences(&text).map(|sentence| sentence.span);
        let error = parse_expr(&text, signature.grammar()).err().map(|error| error.span);
        assert!(spans.chain(error).all(|span| text.get(span.range()).is_some()), "{text}");
    }
}
