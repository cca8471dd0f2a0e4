//! What a proposition can be taken for. Each function answers at once for the connective that
//! plays the role by nature, and otherwise asks the library's class of that role.

use leaf_kernel::{Symbol, Term, Thm};

use super::entailment::{Exposed, Shape, derive, refl, tentatively, trans};
use crate::engine::{Goal, Result, conv, logic};
use crate::failure;
use crate::language::Context;

/// An instance of a class.
pub struct Instance {
    /// The arguments of the class, those that were found among them.
    pub arguments: Vec<Term>,
    /// What the class states of them, with its definition unfolded.
    pub theorem: Thm,
}

/// Searches for an instance of the library's `class`. Its arguments are `given`, and those that are
/// `None` or missing are to be found.
pub fn find_instance(
    cx: &mut Context,
    goal: &Goal,
    class: &str,
    given: &[Option<Term>],
) -> Result<Option<Instance>> {
    tentatively(cx, |cx| {
        let (class, metas) = (cx.env.constant(class)?, &mut cx.state.metas);
        let types: Vec<_> =
            class.params().iter().map(|param| metas.fresh_type(param.sort())).collect();
        let mut query = Term::constant(class, &types)?;
        for (index, ty) in query.ty().split_fun().0.into_iter().enumerate() {
            let known = given.get(index).copied().flatten();
            query = query.app(known.unwrap_or_else(|| metas.fresh_meta("x", ty)))?;
        }
        let Some(found) = cx.state.instance(cx.env, goal, query)? else { return Ok(None) };
        let found = cx.state.instantiate_thm(&found)?;
        let theorem = conv::transport(&found, cx.state.unfold_head(cx.env, found.conclusion())?)?;
        Ok(Some(Instance { arguments: found.conclusion().spine().1, theorem }))
    })
}

/// What `class` states of `term`, its first argument.
pub(crate) fn by_class(
    cx: &mut Context,
    goal: &Goal,
    class: &str,
    term: Term,
) -> Result<Option<Thm>> {
    Ok(find_instance(cx, goal, class, &[Some(term)])?.map(|instance| instance.theorem))
}

/// A role that one connective plays by nature.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// `P ⊢ ⌜φ⌝`
    IntoPure,
    /// `⌜φ⌝ ⊢ P`
    FromPure,
    /// `P ⊢ Q1 ∗ Q2`
    IntoSep,
    /// `Q1 ∗ Q2 ⊢ P`
    FromSep,
    /// `P ⊢ Q1 ∧ Q2`
    IntoAnd,
    /// `Q1 ∧ Q2 ⊢ P`
    FromAnd,
    /// `P ⊢ Q1 ∨ Q2`
    IntoOr,
    /// `Q1 ∨ Q2 ⊢ P`
    FromOr,
    /// `P ⊢ ∃ x, Φ x`
    IntoExist,
    /// `(∃ x, Φ x) ⊢ P`
    FromExist,
    /// `P ⊢ ∀ x, Φ x`
    IntoForall,
    /// `(∀ x, Φ x) ⊢ P`
    FromForall,
    /// `P ⊢ ▷ Q`
    IntoLater,
}

impl Role {
    /// The entailment by which `term` plays this role, if it does.
    pub fn played_by(self, cx: &mut Context, goal: &Goal, term: Term) -> Result<Option<Thm>> {
        let shape = Shape::of(cx.env, cx.state.instantiate(term)?);
        let (class, natural) = match self {
            Role::IntoPure => ("IntoPure", matches!(shape, Shape::Pure(_))),
            Role::FromPure => ("FromPure", matches!(shape, Shape::Pure(_))),
            Role::IntoSep => ("IntoSep", matches!(shape, Shape::Sep(..))),
            Role::FromSep => ("FromSep", matches!(shape, Shape::Sep(..))),
            Role::IntoAnd => ("IntoAnd", matches!(shape, Shape::And(..))),
            Role::FromAnd => ("FromAnd", matches!(shape, Shape::And(..))),
            Role::IntoOr => ("IntoOr", matches!(shape, Shape::Or(..))),
            Role::FromOr => ("FromOr", matches!(shape, Shape::Or(..))),
            Role::IntoExist => ("IntoExist", matches!(shape, Shape::Exists(_))),
            Role::FromExist => ("FromExist", matches!(shape, Shape::Exists(_))),
            Role::IntoForall => ("IntoForall", matches!(shape, Shape::Forall(_))),
            Role::FromForall => ("FromForall", matches!(shape, Shape::Forall(_))),
            Role::IntoLater => ("IntoLater", matches!(shape, Shape::Later(_))),
        };
        if natural { refl(cx, term).map(Some) } else { by_class(cx, goal, class, term) }
    }
}

/// `P ⊢ □ Q`, where `Q` is `P` without its own `□`, or `P` itself if `persistent` or an instance
/// says so. If `persistent`, the left side is `□ P`.
pub(super) fn into_intuitionistic(
    cx: &mut Context,
    goal: &Goal,
    persistent: bool,
    term: Term,
) -> Result<Option<Thm>> {
    let exposed = Exposed::new(cx, term)?;
    let Shape::Always(inner) = exposed.shape else {
        return match persistent {
            true => refl(cx, super::entailment::boxed_if(true, term)?).map(Some),
            false => by_class(cx, goal, "Persistent", term),
        };
    };
    let inner = tentatively(cx, |cx| into_intuitionistic(cx, goal, true, inner))?;
    let Some(inner) = inner else { return Ok(None) };
    let stripped = exposed.fold_left(cx, inner)?;
    match persistent {
        true => {
            trans(cx, &derive(cx, "intuitionistically_elim", &[term], &[])?, &stripped).map(Some)
        }
        false => Ok(Some(stripped)),
    }
}

/// The name that the outermost quantifier of `term` gives its variable, under any modalities.
pub(super) fn bound_name(cx: &mut Context, mut term: Term) -> Result<Symbol> {
    let predicate = loop {
        term = match Exposed::new(cx, term)?.shape {
            Shape::Forall(predicate) | Shape::Exists(predicate) => break Some(predicate),
            Shape::Pure(fact) => break fact.as_forall().or_else(|| logic::as_exists(fact)),
            Shape::Always(inner)
            | Shape::Later(inner)
            | Shape::LaterN(_, inner)
            | Shape::Except0(inner)
            | Shape::Update(_, _, inner) => inner,
            _ => break None,
        };
    };
    predicate.map_or(Ok(Symbol::new("x")), |predicate| Ok(conv::binder(predicate)?.0))
}

/// The only argument of a quantifier or a modality.
pub(super) fn operand(term: Term) -> Result<Term> {
    term.as_app()
        .map(|parts| parts.1)
        .ok_or_else(|| failure!("expected a connective, but found {}", term))
}
