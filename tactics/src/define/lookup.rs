//! What the definition principles read from the environment.

use crate::engine::{Env, Reduction};
use leaf_kernel::{Const, Item, Term, TermKind, Thm, Type, logic, prelude};

/// A datatype that has a recursor, with the equations of its constants.
pub(super) struct Inductive {
    pub(super) case: Const,
    pub(super) case_equations: Vec<Thm>,
    pub(super) cases: Thm,
    pub(super) induction: Thm,
    pub(super) recursor: Const,
    pub(super) recursor_equations: Vec<Thm>,
}

pub(super) fn inductive(env: &Env, ty: Type) -> Option<Inductive> {
    inductive_with(env, ty, env.datatype(ty)?.recursor?)
}

/// The datatypes of a mutual group, which are `types` at `arguments`, and of which `root` is one.
/// Where one holds the others, as `list tree` does, it gets the group's recursor for its own.
pub(super) fn group(
    env: &Env,
    root: &Inductive,
    types: &[Type],
    arguments: &[Type],
) -> Option<Vec<Inductive>> {
    let scope = root.recursor.params();
    let own = types.iter().filter_map(|&ty| env.datatype(ty)?.recursor);
    let mut recursors: Vec<Const> = own.filter(|recursor| recursor.params() == scope).collect();
    let mut searched = 0;
    while let Some(&recursor) = recursors.get(searched) {
        searched += 1;
        for equation in equations(env, recursor)? {
            for mut result in equation_body(&equation)?.spine().1 {
                while let TermKind::Abs(_, _, body) = result.kind() {
                    result = body;
                }
                let called = result.head().as_const().map(|(constant, _)| constant);
                recursors.extend(called.filter(|it| !recursors.contains(it)));
            }
        }
    }
    let instance: Vec<_> = scope.iter().copied().zip(arguments.iter().copied()).collect();
    let domain = |recursor: Const| recursor.ty().split_fun().0.pop()?.substitute(&instance).ok();
    let member = |&ty: &Type| {
        inductive_with(env, ty, recursors.iter().copied().find(|&it| domain(it) == Some(ty))?)
    };
    types.iter().map(member).collect()
}

fn inductive_with(env: &Env, ty: Type, recursor: Const) -> Option<Inductive> {
    let datatype = env.datatype(ty)?;
    Some(Inductive {
        case: datatype.case,
        case_equations: equations(env, datatype.case)?,
        cases: datatype.cases.clone(),
        induction: datatype.induction.clone(),
        recursor,
        recursor_equations: equations(env, recursor)?,
    })
}

/// The equations of `constant`, if it computes by them.
pub(super) fn equations(env: &Env, constant: Const) -> Option<Vec<Thm>> {
    match env.reduction(constant)? {
        Reduction::Equations(equations) => Some(equations.clone()),
        Reduction::Unfold(_) => None,
    }
}

/// The right side of `∀ xs, left = right`, in which the `xs` are loose.
fn equation_body(equation: &Thm) -> Option<Term> {
    let mut body = equation.conclusion();
    while let Some(TermKind::Abs(_, _, inner)) = body.as_forall().map(Term::kind) {
        body = inner;
    }
    Some(body.as_equals()?.1)
}

/// `⊢ constant = body`, if it computes by unfolding.
pub(super) fn unfolding(env: &Env, constant: Const) -> Option<Thm> {
    match env.reduction(constant)? {
        Reduction::Unfold(definition) => Some(definition.clone()),
        Reduction::Equations(_) => None,
    }
}

/// The definition of `∧`, `∨` or `∃`.
pub(super) fn connective_definition(constant: Const) -> Option<Thm> {
    let is_connective = [logic().and, logic().or, logic().exists].contains(&constant);
    prelude().take_while(|_| is_connective).find_map(|item| match item {
        Item::Definition(defined, definition) if *defined == constant => Some(definition.clone()),
        _ => None,
    })
}
