//! All that the kernel takes for granted.

use leaf_kernel::{Const, Item, TypeCon, prelude};

use crate::{Definition, Plain};

/// The rules are code, not terms, so here they are in words. A test compares the list with the
/// kernel's.
const RULES: &str = "\
Terms are equal up to α, β and η, and no type is empty.

Rules of inference
  assume         p ⊢ p
  cut            from Γ ⊢ q and Δ ⊢ p:  (Γ ∖ p) ∪ Δ ⊢ q
  imp_intro      from Γ ⊢ q:  Γ ∖ p ⊢ p → q
  imp_elim       from Γ ⊢ p → q and Δ ⊢ p:  Γ ∪ Δ ⊢ q
  forall_intro   from Γ ⊢ p, with no x of xs free in Γ:  Γ ⊢ ∀ xs, p
  forall_elim    from Γ ⊢ ∀ xs, p:  Γ ⊢ p[ts/xs]
  refl           ⊢ t = t
  sym            from Γ ⊢ s = t:  Γ ⊢ t = s
  trans          from Γ ⊢ s = t and Δ ⊢ t = u:  Γ ∪ Δ ⊢ s = u
  congruence     from Γ ⊢ f = g and Δ ⊢ s = t:  Γ ∪ Δ ⊢ f s = g t
  abstraction    from Γ ⊢ s = t, with x not free in Γ:  Γ ⊢ (λ x, s) = (λ x, t)
  eq_mp          from Γ ⊢ p = q and Δ ⊢ p:  Γ ∪ Δ ⊢ q
  prop_ext       from Γ ⊢ p → q and Δ ⊢ q → p:  Γ ∪ Δ ⊢ p = q
  instantiate    from Γ ⊢ p:  Γσ ⊢ pσ, where σ puts only a Set for a variable of sort Set
  named          from Γ ⊢ p:  Γ ⊢ p, with a label

Rules for speed, which prove only what unfolding definitions would
  expand_literal ⊢ 3 = S 2,  ⊢ -3 = Z.neg_succ 2,  ⊢ \"ab\" = String 97 \"b\",  and so on
  evaluate       ⊢ t = v, where t is = or an operation of nat or Z on literals, and v is its value

The rule for what is not proved
  postulate      ⊢ p, with a mark that every consequence inherits: Axiom, Admitted, a failed proof,
                 or the hash of a cached module. `check`, the REPL and the editor accept the marks
                 of their own cache; `--no-cache` and `verify` accept none.

Principles of definition
  define           a new constant c, with ⊢ c = t, for a closed t whose type variables are c's
  define_subtype   from ⊢ ∃ r, P r: a new type, with ⊢ abs (rep a) = a and
                   ⊢ P r = (rep (abs r) = r)
  define_datatypes new types freely made by constructors, with induction and recursion; a type
                   being defined may only be the result of a field, and each must have a value
  A new type is a Set only if nothing that it is made of mentions iProp.
";

/// The rules, principles, primitives, definitions and laws of the kernel, as text.
///
/// All but the rules and principles are printed from the kernel's own terms.
pub fn laws() -> String {
    let mut plain = Plain::default();
    let (mut primitives, mut definitions, mut laws) = (String::new(), String::new(), String::new());
    for item in prelude() {
        let (section, line) = match item {
            Item::Type(con) => (&mut primitives, plain.definition(&Definition::Type(*con))),
            Item::Constant(constant) => {
                (&mut primitives, plain.definition(&Definition::Constant(*constant)))
            }
            Item::Datatype(datatype) => {
                (&mut definitions, plain.definition(&Definition::Datatype(datatype.clone())))
            }
            Item::Definition(_, equation) => (&mut definitions, plain.term(equation.conclusion())),
            Item::Law(name, law) => {
                (&mut laws, format!("{name} : {}", plain.term(law.conclusion())))
            }
        };
        *section += &format!("  {line}\n");
    }
    format!(
        "{RULES}\n'A is any type, and ''A any Set.\n\nPrimitives\n{primitives}\n\
         Definitions, made by the principles above\n{definitions}\n\
         Laws: choice, and those of iProp\n{laws}"
    )
}

/// The type constructors that the kernel has by itself.
pub(crate) fn kernel_types() -> impl Iterator<Item = TypeCon> {
    prelude().filter_map(|item| match item {
        Item::Type(con) => Some(*con),
        Item::Datatype(datatype) => Some(datatype.con),
        _ => None,
    })
}

/// The constants that the kernel has by itself.
pub(crate) fn kernel_constants() -> impl Iterator<Item = Const> {
    prelude().flat_map(|item| {
        let (many, one) = match item {
            Item::Constant(constant) | Item::Definition(constant, _) => (&[][..], Some(*constant)),
            Item::Datatype(datatype) => (&datatype.constructors[..], Some(datatype.recursor)),
            Item::Type(_) | Item::Law(..) => (&[][..], None),
        };
        many.iter().copied().chain(one)
    })
}
