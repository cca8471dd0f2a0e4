//! A `let` may hide that a recursive call is on a part, or where a rule's conclusion is.

use crate::engine::boolean;
use leaf_kernel::{Result, Term, TermKind};
use leaf_syntax::grow_stack;
use rustc_hash::FxHashMap;

/// `term` without the `let`s that only rename a variable, as far as they stand around `around`.
pub(super) fn without_aliases(term: Term, around: &[Term]) -> Result<Term> {
    let is_variable = |value: Term| matches!(value.kind(), TermKind::Var(_) | TermKind::Bound(_));
    inline(term, around, &is_variable, &mut FxHashMap::default())
}

/// `term` without any `let` that stands around one of the variables `around`.
pub(super) fn without_lets(term: Term, around: &[Term]) -> Result<Term> {
    inline(term, around, &|_| true, &mut FxHashMap::default())
}

fn inline(
    term: Term,
    around: &[Term],
    is_inlined: &dyn Fn(Term) -> bool,
    done: &mut FxHashMap<usize, Term>,
) -> Result<Term> {
    if let Some(&result) = done.get(&term.address()) {
        return Ok(result);
    } else if !around.iter().any(|&var| term.contains_var(var)) {
        return Ok(term);
    }
    let mut inside = |part| grow_stack(|| inline(part, around, is_inlined, done));
    let result = match (term.args_of(boolean().let_in.0), term.kind()) {
        (Some([value, body]), _) if is_inlined(value) => inside(body)?.app(inside(value)?)?,
        (_, TermKind::App(function, arg)) => inside(function)?.app(inside(arg)?)?,
        (_, TermKind::Abs(name, ty, body)) => Term::abs(name, ty, inside(body)?)?,
        _ => term,
    };
    done.insert(term.address(), result);
    Ok(result)
}
