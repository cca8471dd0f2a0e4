//! The primitive constants, the connectives defined from them, and the axiom of choice.

use crate::prelude::{Item, Theory, build};
use crate::{Const, Result, Sort, Term, Type, TypeCon};
use std::sync::LazyLock;

/// The constants that the rules of inference speak of.
pub struct Primitives {
    /// The type of truth values, `Prop`.
    pub prop: Type,
    /// `eq : A → A → Prop`
    pub eq: Const,
    /// `impl : Prop → Prop → Prop`
    pub implies: Const,
    /// `all : (A → Prop) → Prop`
    pub forall: Const,
    prop_con: TypeCon,
}

/// The primitive constants.
pub fn primitives() -> &'static Primitives {
    static PRIMITIVES: LazyLock<Primitives> = LazyLock::new(|| {
        build(|| {
            let prop_con = TypeCon::declare("Prop", &[], Sort::Set)?;
            let (prop, a) = (prop_con.at(&[])?, Type::var("A", Sort::Type));
            let eq = Const::declare("eq", &[a], Type::funs(&[a, a], prop)?)?;
            let implies = Const::declare("impl", &[], Type::funs(&[prop, prop], prop)?)?;
            let forall = Const::declare("all", &[a], Type::fun(Type::fun(a, prop)?, prop)?)?;
            Ok(Primitives { prop, eq, implies, forall, prop_con })
        })
    });
    &PRIMITIVES
}

/// The defined connectives, and choice.
pub struct Logic {
    /// `True := ∀ P, P → P`
    pub truth: Term,
    /// `False := ∀ P, P`
    pub falsity: Term,
    /// `not P := P → False`
    pub not: Const,
    /// `and P Q := ∀ R, (P → Q → R) → R`
    pub and: Const,
    /// `or P Q := ∀ R, (P → R) → (Q → R) → R`
    pub or: Const,
    /// `iff P Q := (P → Q) ∧ (Q → P)`
    pub iff: Const,
    /// `ex Φ := ∀ R, (∀ x, Φ x → R) → R`
    pub exists: Const,
    /// `epsilon Φ` satisfies `Φ` if anything does: the law `choice` is `∀ Φ x, Φ x → Φ (epsilon Φ)`.
    /// Excluded middle follows from it.
    pub epsilon: Const,
    pub(crate) theory: Theory,
}

/// The defined connectives, and choice.
pub fn logic() -> &'static Logic {
    static LOGIC: LazyLock<Logic> = LazyLock::new(|| build(define_connectives));
    &LOGIC
}

fn define_connectives() -> Result<Logic> {
    let &Primitives { prop, eq, implies, forall, prop_con } = primitives();
    let a = Type::var("A", Sort::Type);
    let [p, q, r] = ["P", "Q", "R"].map(|name| Term::free(name, prop));
    let (phi, x) = (Term::free("Φ", Type::fun(a, prop)?), Term::free("x", a));
    let epsilon = Const::declare("epsilon", &[a], Type::fun(phi.ty(), a)?)?;
    let mut theory = Theory(vec![Item::Type(prop_con)]);
    theory.0.extend([eq, implies, forall, epsilon].map(Item::Constant));

    let imp = Term::implies;
    let by_elimination = |cases: &[Term]| Term::forall(&[r], Term::implies_all(cases, r)?);
    let truth = theory.define("True", &[], Term::forall(&[p], imp(p, p)?)?)?.at(&[])?;
    let falsity = theory.define("False", &[], Term::forall(&[p], p)?)?.at(&[])?;
    let not = theory.define("not", &[p], imp(p, falsity)?)?;
    let and = theory.define("and", &[p, q], by_elimination(&[imp(p, imp(q, r)?)?])?)?;
    let or = theory.define("or", &[p, q], by_elimination(&[imp(p, r)?, imp(q, r)?])?)?;
    let iff = theory.define("iff", &[p, q], and.apply(&[imp(p, q)?, imp(q, p)?])?)?;
    let any_witness = Term::forall(&[x], imp(phi.app(x)?, r)?)?;
    let exists = theory.define("ex", &[phi], by_elimination(&[any_witness])?)?;
    theory.law("choice", &[phi, x], imp(phi.app(x)?, phi.app(epsilon.apply(&[phi])?)?)?)?;
    Ok(Logic { truth, falsity, not, and, or, iff, exists, epsilon, theory })
}

impl Type {
    /// `Prop`, which is also `bool`.
    pub fn prop() -> Type {
        primitives().prop
    }
}

impl Term {
    /// `left = right`
    pub fn equals(left: Term, right: Term) -> Result<Term> {
        primitives().eq.at(&[left.ty()])?.app(left)?.app(right)
    }

    /// `premise → conclusion`
    pub fn implies(premise: Term, conclusion: Term) -> Result<Term> {
        primitives().implies.at(&[])?.app(premise)?.app(conclusion)
    }

    /// `p₁ → … → pₙ → conclusion`
    pub fn implies_all(premises: &[Term], conclusion: Term) -> Result<Term> {
        premises.iter().rev().try_fold(conclusion, |rest, &premise| Term::implies(premise, rest))
    }

    /// `∀ vars, body`
    pub fn forall(vars: &[Term], body: Term) -> Result<Term> {
        Term::bind(Some(primitives().forall), vars, body)
    }

    /// `∃ vars, body`
    pub fn exists(vars: &[Term], body: Term) -> Result<Term> {
        Term::bind(Some(logic().exists), vars, body)
    }

    /// The sides of an equation.
    pub fn as_equals(self) -> Option<(Term, Term)> {
        self.args_of(primitives().eq).map(<[Term; 2]>::into)
    }

    /// The premise and the conclusion of an implication.
    pub fn as_implies(self) -> Option<(Term, Term)> {
        self.args_of(primitives().implies).map(<[Term; 2]>::into)
    }

    /// The predicate `Φ` of `∀ x, Φ x`. It need not be an abstraction.
    pub fn as_forall(self) -> Option<Term> {
        self.args_of(primitives().forall).map(|[predicate]| predicate)
    }
}
