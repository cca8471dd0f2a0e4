//! Matching a hypothesis with what is needed, up to equations that the solver proves.

use leaf_kernel::{Term, Thm, iris};

use super::facts;
use super::obtain::Need;
use super::search::Search;
use crate::engine::{Goal, Result, Transparency};
use crate::fail;
use crate::language::Context;
use crate::proofmode::{Exposed, Shape, derive, is_unknown, sides, trans, unify};

/// How two propositions are made to agree.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Matching {
    Exact,
    ByEquations,
}

impl Search {
    /// `have ⊢ need`
    pub(super) fn matched(
        &mut self,
        cx: &mut Context,
        goal: &Goal,
        need: &Need,
        have: Term,
        matching: Matching,
    ) -> Result<Thm> {
        let exposed = Exposed::new(cx, have)?;
        let entailment = if let Shape::Later(inner) = exposed.shape {
            let mut below = need.clone();
            below.laters = below.laters.saturating_sub(1);
            let below = self.matched(cx, goal, &below, inner, matching)?;
            derive(cx, "later_mono", &[], &[&below])?
        } else {
            let same = match (unify(cx, exposed.term, need.term)?, matching) {
                (Some(same), Matching::Exact) => same,
                (None, Matching::ByEquations) => {
                    let equation = self.equate(cx, goal, exposed.term, need.term)?;
                    derive(cx, "equiv_entails_1_1", &[], &[&equation])?
                }
                _ => fail!("{} is not {}", have, need.term),
            };
            with_laters(cx, same, need.laters)?
        };
        exposed.fold_left(cx, entailment)
    }

    /// `have = want`. The parts that do not unify must be proved equal.
    fn equate(&mut self, cx: &mut Context, goal: &Goal, have: Term, want: Term) -> Result<Thm> {
        let mut differences = Vec::new();
        let shape = differences_of(cx, have, want, true, &mut differences)?;
        let mut equation = cx.state.instantiate_thm(&shape)?;
        for difference in differences {
            let difference = cx.state.instantiate(difference)?;
            let Some(proof) = facts::prove(cx, goal, difference)? else {
                self.undecided.extend((!difference.has_metas()).then_some(difference));
                fail!("cannot prove {}", difference)
            };
            equation = cx.state.instantiate_thm(&equation)?.cut(&cx.state.instantiate_thm(&proof)?);
        }
        Ok(equation)
    }
}

/// `have = want`, from the equations that it adds to `differences`: those between the smallest
/// parts that do not unify. Names, locations written as variables, and assertions must unify.
pub(super) fn differences_of(
    cx: &mut Context,
    have: Term,
    want: Term,
    is_top: bool,
    differences: &mut Vec<Term>,
) -> Result<Thm> {
    if cx.state.unify_with(cx.env, have, want, Transparency::Instances)?
        && let Some(same) = cx.state.convert(cx.env, have, want)?
    {
        return Ok(same);
    }
    let (have, want) = (cx.state.instantiate(have)?, cx.state.instantiate(want)?);
    let ((head, own), (other, wanted)) = (have.spine(), want.spine());
    let env = cx.env;
    let constructor = |head: Term| {
        head.as_const().map(|found| found.0).filter(|&head| env.constructor(head).is_some())
    };
    let is_alike = is_top || constructor(head).is_some() && constructor(head) == constructor(other);
    if is_alike
        && own.len() == wanted.len()
        && !own.is_empty()
        && cx.state.unify_with(cx.env, head, other, Transparency::Syntactic)?
    {
        let mut parts = Vec::new();
        for (&own, &wanted) in own.iter().zip(&wanted) {
            parts.push(leaf_syntax::grow_stack(|| {
                differences_of(cx, own, wanted, false, differences)
            })?);
        }
        let head = Thm::refl(cx.state.instantiate(head)?)?;
        return parts
            .iter()
            .try_fold(head, |whole, part| Ok(whole.congruence(&cx.state.instantiate_thm(part)?)?));
    }
    let is_closed = |term: Term| !term.has_vars();
    let clashes = constructor(head).is_some() && constructor(other).is_some()
        || is_closed(have) && is_closed(want);
    if is_top
        || clashes
        || have.ty().split_fun().1 == iris().iprop
        || are_distinct_names(have, want)
    {
        fail!("{} is not {}", have, want);
    }
    let difference = Term::equals(have, want)?;
    differences.push(difference);
    Ok(Thm::assume(difference)?)
}

/// Whether the two atoms are plainly about different things.
pub(super) fn names_differ(have: Term, want: Term) -> bool {
    have.spine()
        .1
        .into_iter()
        .zip(want.spine().1)
        .any(|(have, want)| are_distinct_names(have, want))
}

fn are_distinct_names(left: Term, right: Term) -> bool {
    let is_variable = |term: Term| term.as_var().is_some_and(|var| !var.meta);
    let leaf_kernel::TypeKind::Con(con, _) = left.ty().kind() else { return false };
    let is_name = matches!(con.name().as_str(), "loc" | "gname");
    left != right && is_name && is_variable(left) && is_variable(right)
}

/// From `P ⊢ Q`: `P ⊢ ▷^laters Q`.
pub(super) fn with_laters(cx: &Context, entailment: Thm, laters: usize) -> Result<Thm> {
    (0..laters).try_fold(entailment, |entailment, _| {
        trans(cx, &entailment, &derive(cx, "later_intro", &[sides(&entailment)?.1], &[])?)
    })
}

/// An unknown that a function in `term` is waiting for, and the constructors that it could begin
/// with.
pub(super) fn awaited_unknown(cx: &mut Context, term: Term) -> Result<Option<(Term, Vec<Term>)>> {
    let (env, mut awaited) = (cx.env, None);
    cx.state.instantiate(term)?.walk(|part| {
        let (head, arguments) = part.spine();
        let computes = head.as_const().is_some_and(|(head, _)| {
            env.case_of(head).is_some()
                || env.library_name(head).is_none() && env.reduction(head).is_some()
        });
        if computes && awaited.is_none() {
            let is_choice = |argument: &Term| {
                argument.as_var().is_some()
                    && is_unknown(*argument)
                    && super::unblock::is_small_datatype(env, argument.ty())
            };
            awaited = arguments.into_iter().find(is_choice);
        }
        awaited.is_none() && part.has_metas()
    });
    let Some((unknown, datatype)) =
        awaited.and_then(|unknown| Some((unknown, env.datatype(unknown.ty())?)))
    else {
        return Ok(None);
    };
    let mut values = Vec::new();
    for &constructor in &datatype.constructors {
        let metas = &mut cx.state.metas;
        let types: Vec<_> =
            constructor.params().iter().map(|param| metas.fresh_type(param.sort())).collect();
        let mut value = Term::constant(constructor, &types)?;
        for ty in value.ty().split_fun().0 {
            value = value.app(metas.fresh_meta("x", ty))?;
        }
        values.push(value);
    }
    Ok(Some((unknown, values)))
}
