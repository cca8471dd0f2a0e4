//! A small signature with the shape of the library's, over constants that are only declared.

use leaf_kernel::{Const, Item, Sort, Term, Type, TypeCon, TypeKind, logic, prelude};
use leaf_syntax::Metas;
use leaf_syntax::elaborate::{self, ElabResult, Holes, Local, Locals, NotationOptions};
use leaf_syntax::parse::{Expr, Ident, NotationSpec, Parser, Span, parse_expr};
use leaf_syntax::signature::{
    Cases, Meaning, Numeral, Record, Signature, SyntaxDeclaration, TypeAlias, scope_key,
};

const TYPES: &[(&str, usize)] =
    &[("prod", 2), ("option", 1), ("Qp", 0), ("lit", 0), ("val", 0), ("expr", 0), ("span", 0)];

/// Each type, its case constant and its constructors.
const DATATYPES: &[&[&str]] = &[
    &["Prop", "ite", "True", "False"],
    &["nat", "nat_case", "O", "S"],
    &["list", "list_case", "nil", "cons"],
    &["option", "option_case", "Some", "None"],
    &["prod", "prod_case", "pair"],
    &["span", "span_case", "Span"],
];

const CONSTANTS: &str = "
    ite : Prop → A → A → A
    let_in : A → (A → B) → B
    decide : Prop → Prop
    nat_case : nat → A → (nat → A) → A
    list_case : list A → B → (A → list A → B) → B
    Some : A → option A
    None : option A
    option_case : option A → (A → B) → B → B
    pair : A → B → prod A B
    fst : prod A B → A
    prod_case : prod A B → (A → B → C) → C
    Span : Z → Z → span
    span_case : span → (Z → Z → A) → A
    list_lookup : nat → list A → option A
    Qp_of_nat : nat → Qp
    Qp_add : Qp → Qp → Qp
    LitInt : Z → lit
    LitBool : bool → lit
    LitV : lit → val
    PairV : val → val → val
    LamV : string → expr → val
    Val : val → expr
    Var : string → expr
    App : expr → expr → expr
    Lam : string → expr → expr
    Pair : expr → expr → expr
    Plus : expr → expr → expr
    Equal : expr → expr → expr
    big_sep : (nat → A → iProp) → list A → iProp
    wp : expr → (val → iProp) → iProp
    nat_ra : ra nat
    prod_ra : ra A → ra B → ra (prod A B)";

const NOTATIONS: &str = r##"
    "x = y" (at level 70) := eq x y
    "x ≤ y" (at level 70) := Nat.le x y @ nat_scope
    "x ≤ y" := Z.le x y @ Z_scope
    "x + y" (at level 50, left associativity) := Nat.add x y @ nat_scope
    "x + y" := Z.add x y @ Z_scope
    "x + y" := Qp_add x y @ Qp_scope
    "- x" (at level 35) := Z.opp x @ Z_scope
    "P ∧ Q" (at level 80, right associativity) := and P Q
    "[]" := nil
    "x :: l" := cons x l
    "( x , y )" := pair x y
    "A * B" (at level 40, left associativity) := prod A B @ type_scope
    "l !! i" (at level 20) := list_lookup i l
    "x ∈ l" (at level 70) := elem_of_list x l
    "x ∈ X" := propset_elem_of x X
    "⌜ φ ⌝" := bi_pure φ%type @ bi_scope
    "P ⊢ Q" (at level 99, Q at level 200) := bi_entails P%I Q%I
    "P ∧ Q" := bi_and P Q @ bi_scope
    "P → Q" := bi_impl P Q @ bi_scope
    "∀ x , P" := bi_forall (λ x, P) @ bi_scope
    "∃ x , P" := bi_exist (λ x, P) @ bi_scope
    "P ∗ Q" (at level 80, right associativity) := bi_sep P Q @ bi_scope
    "P -∗ Q" (at level 99, Q at level 200) := bi_entails P Q
    "P -∗ Q" := bi_wand P Q @ bi_scope
    "'[∗' 'list]' x ∈ l , P" (at level 200, x at level 1) := big_sep (λ _ x, P) l @ bi_scope
    "'WP' e {{ v , Q }}" (at level 20) := wp e%E (λ v, Q ∗ Q) @ bi_scope
    "a ⋅ b" (at level 50, left associativity) := ra_op _ a b
    "# l" (at level 8) := LitV l%Z
    "( x , y )" := Pair x y @ expr_scope
    "( x , y )" := PairV x y @ val_scope
    "λ: x , e" := Lam x e%E @ expr_scope
    "λ: x , e" := LamV x e%E @ val_scope
    "x + y" := Plus x y @ expr_scope
    "x = y" := Equal x y @ expr_scope
    "x ;; y" (at level 100, y at level 200) := (Lam "_" y) x @ expr_scope"##;

const LOCALS: &str = "
    n m : nat
    x y : Z
    q : Qp
    b : bool
    P Q : iProp
    v w : val
    e : expr
    l : list nat
    zs : list Z
    o : option nat
    p : prod nat Z
    s : string
    γ : gname
    Φ : nat → iProp";

pub struct World {
    pub signature: Signature,
    pub locals: Locals,
}

impl World {
    pub fn new() -> World {
        let mut world = World { signature: Signature::new(), locals: Locals::new() };
        for item in prelude() {
            match item {
                Item::Type(con) => world.add_type(*con),
                Item::Constant(constant) | Item::Definition(constant, _) => world.add(*constant),
                Item::Datatype(datatype) => {
                    world.add_type(datatype.con);
                    datatype.constructors.iter().for_each(|&constant| world.add(constant));
                }
                Item::Law(..) => {}
            }
        }
        world.add_constants();
        world.add_syntax();
        world.locals = Locals::new();
        for (names, ty) in lines(LOCALS, " : ") {
            let ty = world.ty(ty);
            for name in names.split(' ') {
                world.locals.insert(name, Local::Term(Term::free(name, ty)));
            }
        }
        world
    }

    fn add_constants(&mut self) {
        let variables = ["A", "B", "C"].map(|name| Type::var(name, Sort::Type));
        for (name, variable) in ["A", "B", "C"].into_iter().zip(variables) {
            self.locals.insert(name, Local::Type(variable));
        }
        for &(name, arity) in TYPES {
            self.add_type(TypeCon::declare(name, &variables[..arity], Sort::Set).unwrap());
        }
        for (name, ty) in lines(CONSTANTS, " : ") {
            let (ty, mut parameters) = (self.ty(ty), Vec::new());
            ty.collect_vars(&mut parameters);
            self.add(Const::declare(name, &parameters, ty).unwrap());
        }
        for names in DATATYPES {
            let ty = self.signature.type_alias(names[0]).unwrap().ty;
            let TypeKind::Con(con, _) = ty.kind() else { unreachable!() };
            let constructors = names[2..].iter().map(|name| self.constant(name)).collect();
            let cases = Cases { con, constructors, case: self.constant(names[1]) };
            self.declare(SyntaxDeclaration::Datatype(cases));
        }
    }

    fn add_syntax(&mut self) {
        for name in ["Z.of_nat", "LitInt", "LitBool", "Val", "Var", "App"] {
            self.declare(SyntaxDeclaration::Coercion(self.meaning(name)));
        }
        for name in ["nat_ra", "prod_ra"] {
            self.declare(SyntaxDeclaration::Canonical(self.meaning(name)));
        }
        let function = self.meaning("Qp_of_nat").term;
        self.declare(SyntaxDeclaration::Numeral(Numeral {
            function,
            scope: "Qp".into(),
            positive: true,
        }));
        let (constructor, fields) = (self.constant("Span"), vec!["lo".into(), "hi".into()]);
        self.declare(SyntaxDeclaration::Record(Record { constructor, fields }));
        let own = Ident::new("own", Span::default());
        let changes = ["A", "M"].map(|name| (Some(Ident::new(name, own.span)), true));
        self.declare(elaborate::arguments(&self.signature, &own, &changes).unwrap());
        let meaning = Meaning::new(logic().truth, Vec::new());
        self.declare(SyntaxDeclaration::Term { name: "true".into(), meaning });
        let meaning = Meaning { scope: Some("I".into()), ..self.meaning("bi_pure True") };
        self.declare(SyntaxDeclaration::Overload { name: "True".into(), meaning });
        for (syntax, body) in lines(NOTATIONS, " := ") {
            let mut parser = Parser::new(syntax, self.signature.grammar());
            let (pattern, modifiers) = (parser.string(), parser.notation_modifiers());
            let spec = NotationSpec::new(&pattern.unwrap(), &modifiers.unwrap()).unwrap();
            self.declare(SyntaxDeclaration::Syntax(spec.clone()));
            let (body, scope) = body.split_once(" @ ").map_or((body, None), |(a, b)| (a, Some(b)));
            let options = NotationOptions {
                scope: scope.map(scope_key),
                only_parsing: false,
                overload: true,
            };
            let (slots, body) = (spec.slots().cloned().collect::<Vec<_>>(), self.parse(body));
            let none = Locals::new();
            let declaration =
                elaborate::notation(&self.signature, &none, spec.key(), &slots, &body, options);
            self.declare(declaration.unwrap_or_else(|error| panic!("{syntax}: {error}")));
        }
    }

    pub fn declare(&mut self, declaration: SyntaxDeclaration) {
        self.signature.declare(&declaration).unwrap();
    }

    fn add(&mut self, constant: Const) {
        let (name, meaning) = (constant.name().as_str().into(), Meaning::constant(constant));
        self.declare(SyntaxDeclaration::Term { name, meaning: meaning.unwrap() });
    }

    fn add_type(&mut self, con: TypeCon) {
        let (name, alias) = (con.name().as_str().into(), TypeAlias::constructor(con));
        self.declare(SyntaxDeclaration::Type { name, alias: alias.unwrap() });
    }

    fn constant(&self, name: &str) -> Const {
        self.signature.meanings(name)[0].head().unwrap()
    }

    fn meaning(&self, text: &str) -> Meaning {
        elaborate::meaning(&self.signature, &Locals::new(), &self.parse(text)).unwrap()
    }

    pub fn parse(&self, text: &str) -> Expr {
        parse_expr(text, self.signature.grammar()).unwrap_or_else(|error| panic!("{text}: {error}"))
    }

    pub fn ty(&self, text: &str) -> Type {
        let (tree, metas) = (self.parse(text), &mut Metas::default());
        elaborate::ty(&self.signature, &self.locals, metas, &tree, Holes::Refuse).unwrap()
    }

    pub fn term(&self, text: &str) -> ElabResult<Term> {
        let (tree, metas) = (self.parse(text), &mut Metas::default());
        elaborate::term(&self.signature, &self.locals, metas, &tree, None, Holes::Refuse)
    }
}

/// The lines of a table, each cut in two at `separator`.
pub fn lines<'a>(table: &'a str, separator: &'a str) -> impl Iterator<Item = (&'a str, &'a str)> {
    table.trim().lines().map(move |line| line.trim().split_once(separator).unwrap())
}
