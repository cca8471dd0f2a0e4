//! `Prop` as the datatype of `True` and `False`, and the constants behind `if`, `let` and `decide`.

use super::logic::{
    absurd, and, and_intro, and_left, and_right, applied, choose, eq_false_intro, eq_true_intro,
    exists_intro, false_elim, not, not_intro, or, or_elim, or_left, or_right, truth, under,
};
use super::{Datatype, Result};
use crate::fail;
use leaf_kernel::{Const, Sort, Term, Thm, Type, TypeKind, define, logic, with_derivations};
use std::sync::{Arc, LazyLock};

/// Classical reasoning, and the constants that the term language needs before any library.
pub struct Boolean {
    /// `⊢ ∀ P, P ∨ ¬ P`
    pub excluded_middle: Thm,
    /// `Prop`, with the constructors `True` and `False`.
    pub datatype: Arc<Datatype>,
    /// `ite b x y`, the case constant of `Prop`.
    pub ite: Const,
    /// `⊢ ∀ x y, ite True x y = x` and `⊢ ∀ x y, ite False x y = y`
    pub ite_equations: [Thm; 2],
    /// `let_in x f := f x`, with its definition.
    pub let_in: (Const, Thm),
    /// `bool_decide P := P`, with its definition. It computes only when `P` can be evaluated.
    pub bool_decide: (Const, Thm),
    /// `decide P := P`, which computes as `bool_decide` does.
    pub decide: (Const, Thm),
}

/// Classical reasoning, and the constants that the term language needs before any library.
pub fn boolean() -> &'static Boolean {
    static BOOLEAN: LazyLock<Boolean> = LazyLock::new(|| {
        leaf_kernel::unmetered(|| with_derivations(derive))
            .expect("all follows from the axiom of choice")
    });
    &BOOLEAN
}

fn derive() -> Result<Boolean> {
    let (a, result) = (Type::var("A", Sort::Type), Type::var("B", Sort::Type));
    let p = Term::free("P", Type::prop());
    let (x, f) = (Term::free("x", a), Term::free("f", Type::fun(a, result)?));
    let decided = diaconescu(p)?;
    let (ite, ite_equations) = define_ite(a)?;

    let motive = Term::free("Φ", Type::fun(Type::prop(), Type::prop())?);
    let values = [logic().truth, logic().falsity];
    let transport = |equation: Thm, value| -> Result<Thm> {
        Ok(under(motive, &equation.sym()?)?.eq_mp(&Thm::assume(motive.app(value)?)?)?)
    };
    let if_true = transport(eq_true_intro(&Thm::assume(p)?)?, values[0])?;
    let if_false = transport(eq_false_intro(&Thm::assume(not(p)?)?)?, values[1])?;
    let cases = or_elim(&decided, &if_true, &if_false)?.forall_intro(&[p])?;
    let cases = cases.imp_intro(motive.app(values[1])?)?.imp_intro(motive.app(values[0])?)?;
    let cases = cases.forall_intro(&[motive])?;
    let TypeKind::Con(con, _) = Type::prop().kind() else { fail!("Prop is not a constructor") };
    let constructors = values.iter().filter_map(|value| Some(value.as_const()?.0)).collect();
    let induction = cases.clone();
    let datatype = Datatype { con, constructors, case: ite, cases, induction, recursor: None };

    Ok(Boolean {
        excluded_middle: decided.forall_intro(&[p])?,
        datatype: Arc::new(datatype),
        ite,
        ite_equations,
        let_in: define("let_in", &[a, result], Term::lambda(&[x, f], f.app(x)?)?)?,
        bool_decide: define("bool_decide", &[], Term::lambda(&[p], p)?)?,
        decide: define("decide", &[], Term::lambda(&[p], p)?)?,
    })
}

/// `⊢ p ∨ ¬ p`. Choose `u` with `u ∨ p` and `v` with `¬ v ∨ p`. Either `p` holds, or `u` and
/// `¬ v` do; then `p` cannot, as it would make the two predicates, and so the choices, equal.
fn diaconescu(p: Term) -> Result<Thm> {
    let b = Term::free("b", Type::prop());
    let (has_p, falsity) = (Thm::assume(p)?, logic().falsity);
    let pick = |left, witness, holds: Thm| {
        choose(&exists_intro(Term::lambda(&[b], or(left, p)?)?, witness, &or_left(&holds, p)?)?)
    };
    let (u, u_or_p) = pick(b, logic().truth, truth())?;
    let (v, not_v_or_p) = pick(not(b)?, falsity, not_intro(falsity, &Thm::assume(falsity)?)?)?;

    let holds = |left| eq_true_intro(&or_right(left, &has_p)?);
    let same_predicate = holds(b)?.trans(&holds(not(b)?)?.sym()?)?.abstraction(b)?;
    let same_choice = under(logic().epsilon.at(&[Type::prop()])?, &same_predicate)?;
    let clash = absurd(&Thm::assume(not(v)?)?, &same_choice.eq_mp(&Thm::assume(u)?)?)?;
    let (yes, no) = (or_left(&has_p, not(p)?)?, or_right(p, &not_intro(p, &clash)?)?);
    or_elim(&u_or_p, &or_elim(&not_v_or_p, &no, &yes)?, &yes)
}

/// `ite b x y := epsilon (λ z, (b → z = x) ∧ (¬ b → z = y))`
fn define_ite(ty: Type) -> Result<(Const, [Thm; 2])> {
    let b = Term::free("b", Type::prop());
    let [x, y, z] = ["x", "y", "z"].map(|name| Term::free(name, ty));
    let predicate = |b| -> Result<Term> {
        let when = |condition, value| Term::implies(condition, Term::equals(z, value)?);
        Ok(Term::lambda(&[z], and(when(b, x)?, when(not(b)?, y)?)?)?)
    };
    let body = Term::lambda(&[b, x, y], logic().epsilon.apply(&[predicate(b)?])?)?;
    let (ite, definition) = define("ite", &[ty], body)?;

    let (yes, no) = (logic().truth, logic().falsity);
    let chosen = |b, value, first: Thm, second: Thm| -> Result<Thm> {
        let both = and_intro(&first.imp_intro(b)?, &second.imp_intro(not(b)?)?)?;
        Ok(choose(&exists_intro(predicate(b)?, value, &both)?)?.1)
    };
    let not_yes = false_elim(&absurd(&Thm::assume(not(yes)?)?, &truth())?, Term::equals(x, y)?)?;
    let first = and_left(&chosen(yes, x, Thm::refl(x)?, not_yes)?)?.imp_elim(&truth())?;
    let if_no = false_elim(&Thm::assume(no)?, Term::equals(y, x)?)?;
    let not_no = not_intro(no, &Thm::assume(no)?)?;
    let second = and_right(&chosen(no, y, if_no, Thm::refl(y)?)?)?.imp_elim(&not_no)?;
    let equation = |b, value: Thm| -> Result<Thm> {
        Ok(applied(&definition, &[b, x, y])?.trans(&value)?.forall_intro(&[x, y])?)
    };
    Ok((ite, [equation(yes, first)?, equation(no, second)?]))
}
