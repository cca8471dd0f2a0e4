//! Reading a hypothesis as a proof of a given proposition, or as a wand.

use leaf_kernel::{Term, Thm, iris};

use super::entailment::{
    Exposed, Shape, boxed_if, derive, operands, refl, sides, tentatively, trans, unify,
};
use super::roles::by_class;
use crate::engine::{Goal, Result, Transparency, conv};
use crate::language::Context;

/// A proposition at hand.
#[derive(Clone, Copy, Debug)]
pub struct Assumption {
    /// Whether it stands for `□ term`.
    pub persistent: bool,
    /// What it states.
    pub term: Term,
}

impl Assumption {
    /// The proposition, under `□` if it is persistent.
    pub fn resource(&self) -> Result<Term> {
        boxed_if(self.persistent, self.term)
    }

    /// From `term ⊢ Q`: the same about [`Self::resource`].
    pub(super) fn unbox(&self, cx: &Context, entailment: Thm) -> Result<Thm> {
        if self.persistent { derive(cx, "tac_unbox", &[], &[&entailment]) } else { Ok(entailment) }
    }
}

/// `assumption ⊢ wanted`, if they agree but for the assumption's `∀` and `□`, and for modalities
/// that the wanted proposition lets one introduce.
pub fn from_assumption(
    cx: &mut Context,
    assumption: Assumption,
    wanted: Term,
) -> Result<Option<Thm>> {
    if let Some(same) = conclude(cx, assumption.term, wanted)? {
        return assumption.unbox(cx, same).map(Some);
    }
    match tentatively(cx, |cx| open_assumption(cx, assumption, wanted))? {
        Some(found) => Ok(Some(found)),
        None => tentatively(cx, |cx| open_wanted(cx, assumption, wanted)),
    }
}

fn open_assumption(cx: &mut Context, assumption: Assumption, wanted: Term) -> Result<Option<Thm>> {
    let exposed = Exposed::new(cx, assumption.term)?;
    match exposed.shape {
        Shape::Always(term) => {
            let found = from_assumption(cx, Assumption { persistent: true, term }, wanted)?;
            found.map(|found| assumption.unbox(cx, exposed.fold_left(cx, found)?)).transpose()
        }
        Shape::Forall(predicate) => {
            let (term, instance) = at_unknown(cx, predicate)?;
            let Some(found) = from_assumption(cx, Assumption { term, ..assumption }, wanted)?
            else {
                return Ok(None);
            };
            let mut instance = exposed.fold_left(cx, instance)?;
            if assumption.persistent {
                instance = derive(cx, "intuitionistically_mono", &[], &[&instance])?;
            }
            trans(cx, &instance, &found).map(Some)
        }
        _ => Ok(None),
    }
}

fn open_wanted(cx: &mut Context, assumption: Assumption, wanted: Term) -> Result<Option<Thm>> {
    let exposed = Exposed::new(cx, wanted)?;
    let (inner, intro) = match exposed.shape {
        Shape::Later(inner) => (inner, derive(cx, "later_intro", &[inner], &[])?),
        Shape::LaterN(count, inner) => (inner, derive(cx, "laterN_intro", &[count, inner], &[])?),
        Shape::Except0(inner) => (inner, derive(cx, "except_0_intro", &[inner], &[])?),
        Shape::Update(from, to, inner) => match update_intro(cx, from, to, inner)? {
            Some(intro) => (inner, intro),
            None => return Ok(None),
        },
        Shape::Always(inner) if assumption.persistent => {
            let Some(found) = from_assumption(cx, assumption, inner)? else { return Ok(None) };
            let boxed = derive(cx, "intuitionistically_intro'", &[], &[&found])?;
            return exposed.fold_right(cx, boxed).map(Some);
        }
        _ => return Ok(None),
    };
    let Some(found) = from_assumption(cx, assumption, inner)? else { return Ok(None) };
    exposed.fold_right(cx, trans(cx, &found, &intro)?).map(Some)
}

/// `P ⊢ |={from,to}=> P`, if the masks unify.
pub(super) fn update_intro(
    cx: &mut Context,
    from: Term,
    to: Term,
    inner: Term,
) -> Result<Option<Thm>> {
    if !cx.state.unify_with(cx.env, from, to, Transparency::Instances)? {
        return Ok(None);
    }
    let intro = derive(cx, "fupd_intro", &[from, inner], &[])?;
    let Some(same) = unify(cx, sides(&intro)?.1, update(from, to, inner)?)? else {
        return Ok(None);
    };
    trans(cx, &intro, &same).map(Some)
}

/// `|={from,to}=> inner`
pub(super) fn update(from: Term, to: Term, inner: Term) -> Result<Term> {
    Ok(Term::constant(iris().fupd, &[])?.apply(&[from, to, inner])?)
}

/// The `P` of a proposition written `|==> P`.
pub(super) fn basic_update(shape: Shape) -> Option<Term> {
    let empty = iris().collections.empty;
    match shape {
        Shape::Update(from, to, inner) if from == empty && to == empty => Some(inner),
        _ => None,
    }
}

/// `have ⊢ wanted`, if they unify. A basic update serves at every mask.
fn conclude(cx: &mut Context, have: Term, wanted: Term) -> Result<Option<Thm>> {
    let shapes = (Shape::of(cx.env, have), Shape::of(cx.env, wanted));
    let (Some(inner), Shape::Update(mask, _, _)) = (basic_update(shapes.0), shapes.1) else {
        return unify(cx, have, wanted);
    };
    let Some(same) = unify(cx, update(mask, mask, inner)?, wanted)? else {
        return unify(cx, have, wanted);
    };
    trans(cx, &derive(cx, "bupd_fupd", &[mask, inner], &[])?, &same).map(Some)
}

/// `Φ ?x`, and `(∀ x, Φ x) ⊢ Φ ?x`.
fn at_unknown(cx: &mut Context, predicate: Term) -> Result<(Term, Thm)> {
    let (name, ty) = conv::binder(predicate)?;
    let unknown = cx.state.metas.fresh_meta(name, ty);
    Ok((predicate.app(unknown)?, derive(cx, "forall_elim", &[predicate, unknown], &[])?))
}

/// What is already known of the wand `P -∗ Q` that a hypothesis should be.
#[derive(Clone, Copy, Default)]
pub(super) struct Wanted {
    pub premise: Option<Assumption>,
    pub conclusion: Option<Term>,
}

/// `R ⊢ P -∗ Q`, where `P` is the resource of the wanted premise and `Q` the wanted conclusion.
pub(super) fn into_wand(
    cx: &mut Context,
    goal: &Goal,
    term: Term,
    wanted: Wanted,
) -> Result<Option<Thm>> {
    tentatively(cx, |cx| {
        let exposed = Exposed::new(cx, term)?;
        let found = wand_by_shape(cx, goal, &exposed, wanted)?;
        found.map(|found| exposed.fold_left(cx, found)).transpose()
    })
}

/// The premise and the conclusion in `R ⊢ P -∗ Q`.
pub(super) fn wand_parts(cx: &Context, wand: &Thm) -> Result<(Term, Term)> {
    operands(cx.state.instantiate(sides(wand)?.1)?)
}

fn wand_by_shape(
    cx: &mut Context,
    goal: &Goal,
    exposed: &Exposed,
    wanted: Wanted,
) -> Result<Option<Thm>> {
    let through = |cx: &mut Context, inner: Term, step: Thm| {
        into_wand(cx, goal, inner, wanted)?.map(|found| trans(cx, &step, &found)).transpose()
    };
    let plain = match exposed.shape {
        Shape::Wand(..) => refl(cx, exposed.term)?,
        Shape::Implies(premise, rest) => derive(cx, "impl_wand_1", &[premise, rest], &[])?,
        Shape::Always(inner) => {
            return through(cx, inner, derive(cx, "intuitionistically_elim", &[inner], &[])?);
        }
        Shape::Forall(predicate) => {
            let (inner, instance) = at_unknown(cx, predicate)?;
            return through(cx, inner, instance);
        }
        Shape::And(left, right) => {
            return match through(cx, left, derive(cx, "and_elim_l", &[left, right], &[])?)? {
                Some(found) => Ok(Some(found)),
                None => through(cx, right, derive(cx, "and_elim_r", &[left, right], &[])?),
            };
        }
        Shape::Later(inner) => return lift(cx, goal, inner, wanted, Lifting::Later),
        Shape::LaterN(count, inner) => {
            return lift(cx, goal, inner, wanted, Lifting::LaterN(count));
        }
        Shape::Update(from, to, inner) => {
            return match tentatively(cx, |cx| {
                lift(cx, goal, inner, wanted, Lifting::Update(from, to))
            })? {
                Some(found) => Ok(Some(found)),
                None => lift(cx, goal, inner, wanted, Lifting::UpdateBoth(from)),
            };
        }
        Shape::Atom => match by_class(cx, goal, "IntoWand", exposed.term)? {
            Some(instance) => instance,
            None => return Ok(None),
        },
        _ => return Ok(None),
    };
    if let Some(found) = tentatively(cx, |cx| fit(cx, plain.clone(), wanted))? {
        return Ok(Some(found));
    }
    // A plain wand also acts under the modality of its argument or of the goal.
    let Some(guide) = wanted.conclusion.or(wanted.premise.map(|premise| premise.term)) else {
        return Ok(None);
    };
    let lifting = match Exposed::new(cx, guide)?.shape {
        Shape::Later(_) => Lifting::LaterArguments,
        Shape::Update(from, to, _) => Lifting::UpdateArguments(from, to),
        _ => return Ok(None),
    };
    lift(cx, goal, exposed.term, wanted, lifting)
}

/// How a wand `R ⊢ P -∗ Q` gives another.
#[derive(Clone, Copy)]
enum Lifting {
    /// `▷ R ⊢ ▷ P -∗ ▷ Q`
    Later,
    /// `▷^n R ⊢ ▷^n P -∗ ▷^n Q`
    LaterN(Term),
    /// `R ⊢ ▷ P -∗ ▷ Q`
    LaterArguments,
    /// `(|={E1,E2}=> R) ⊢ P ={E1,E2}=∗ Q`
    Update(Term, Term),
    /// `(|={E}=> R) ⊢ (|={E}=> P) ={E}=∗ Q`
    UpdateBoth(Term),
    /// `R ⊢ (|={E1,E2}=> P) ={E1,E2}=∗ Q`
    UpdateArguments(Term, Term),
}

impl Lifting {
    /// What is under this lifting's modality in `term`.
    fn strip(self, cx: &mut Context, term: Term) -> Result<Option<Term>> {
        Ok(match (self, Exposed::new(cx, term)?.shape) {
            (Self::Later | Self::LaterArguments, Shape::Later(inner))
            | (Self::LaterN(_), Shape::LaterN(_, inner))
            | (
                Self::Update(..) | Self::UpdateBoth(_) | Self::UpdateArguments(..),
                Shape::Update(_, _, inner),
            ) => Some(inner),
            _ => None,
        })
    }

    fn apply(self, cx: &Context, wand: &Thm) -> Result<Thm> {
        match self {
            Self::Later => derive(cx, "tac_wand_later", &[], &[wand]),
            Self::LaterN(count) => derive(cx, "tac_wand_laterN", &[count], &[wand]),
            Self::LaterArguments => derive(cx, "tac_wand_later_premise", &[], &[wand]),
            Self::Update(from, to) => derive(cx, "tac_wand_fupd", &[from, to], &[wand]),
            Self::UpdateBoth(mask) => derive(cx, "tac_wand_fupd_both", &[mask], &[wand]),
            Self::UpdateArguments(from, to) => {
                derive(cx, "tac_wand_fupd_premise", &[from, to], &[wand])
            }
        }
    }
}

fn lift(
    cx: &mut Context,
    goal: &Goal,
    inner: Term,
    wanted: Wanted,
    lifting: Lifting,
) -> Result<Option<Thm>> {
    let mut below = wanted;
    if let Some(conclusion) = wanted.conclusion {
        below.conclusion = lifting.strip(cx, conclusion)?;
        if below.conclusion.is_none() {
            return Ok(None);
        }
    }
    if let Some(premise) = wanted.premise.filter(|_| !matches!(lifting, Lifting::Update(..))) {
        let term = lifting.strip(cx, premise.term)?.unwrap_or(premise.term);
        below.premise = Some(Assumption { persistent: false, term });
    }
    let Some(wand) = into_wand(cx, goal, inner, below)? else { return Ok(None) };
    let lifted = lifting.apply(cx, &wand)?;
    fit(cx, lifted, wanted)
}

/// Adapts `R ⊢ P -∗ Q` to what is wanted of `P` and `Q`.
fn fit(cx: &mut Context, mut wand: Thm, wanted: Wanted) -> Result<Option<Thm>> {
    let (premise, conclusion) = wand_parts(cx, &wand)?;
    if let Some(assumption) = wanted.premise
        && assumption.resource()? != premise
    {
        let Some(fed) = from_assumption(cx, assumption, premise)? else { return Ok(None) };
        wand = derive(cx, "tac_wand_premise", &[], &[&fed, &wand])?;
    }
    if let Some(wanted) = wanted.conclusion.filter(|&wanted| wanted != conclusion) {
        let Some(same) = conclude(cx, conclusion, wanted)? else { return Ok(None) };
        wand = derive(cx, "tac_wand_conclusion", &[], &[&same, &wand])?;
    }
    Ok(Some(wand))
}
