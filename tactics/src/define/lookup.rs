//! What the definition principles read from the environment.

use crate::engine::{Env, Reduction};
use leaf_kernel::{Const, Item, Thm, Type, logic, prelude};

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
    let equations = |constant| match env.reduction(constant)? {
        Reduction::Equations(equations) => Some(equations.clone()),
        Reduction::Unfold(_) => None,
    };
    let datatype = env.datatype(ty)?;
    Some(Inductive {
        case: datatype.case,
        case_equations: equations(datatype.case)?,
        cases: datatype.cases.clone(),
        induction: datatype.induction.clone(),
        recursor: datatype.recursor?,
        recursor_equations: equations(datatype.recursor?)?,
    })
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
