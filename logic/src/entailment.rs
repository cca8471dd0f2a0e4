//! Proofs of `P ⊢ Q`, and the rules that make them.

use std::fmt;

use leaf_kernel::{Term, Thm, iris, logic};

use crate::rules::{truth, unfolding};
use crate::terms::shape;
use crate::{
    Argument, AsArgument, Error, IProp, Mask, Notation, Result, apply, conjunction, conjuncts,
    definition, law,
};

/// A kernel theorem that states `P ⊢ Q`.
///
/// A rule that returns a [`Result`] needs its premises to have the form that it shows. The others
/// hold of all propositions.
#[derive(Clone)]
pub struct Entailment {
    theorem: Thm,
    left: IProp,
    right: IProp,
}

impl Entailment {
    /// The kernel's theorem.
    pub fn theorem(&self) -> &Thm {
        &self.theorem
    }

    /// `P`, of `P ⊢ Q`.
    pub fn left(&self) -> IProp {
        self.left
    }

    /// `Q`, of `P ⊢ Q`.
    pub fn right(&self) -> IProp {
        self.right
    }

    /// `P ⊢ Q`, with itself as a hypothesis.
    pub fn assume(p: IProp, q: IProp) -> Entailment {
        always_holds(|| Thm::assume(p.entails(q))?.try_into())
    }

    /// `P ⊢ P`
    pub fn refl(p: IProp) -> Entailment {
        always_holds(|| by_law("entails_refl", &[&p]))
    }

    /// From `P = Q`, which is how `P ⊣⊢ Q` is stated: `P ⊢ Q`.
    pub fn from_equation(equation: &Thm) -> Result<Entailment> {
        let p = IProp::try_from(equation.equation()?.0)?;
        let entails = iris().entails.at(&[])?.app(p.into())?;
        Thm::refl(entails)?.congruence(equation)?.eq_mp(Entailment::refl(p).theorem())?.try_into()
    }

    /// From `P ⊢ Q` and `Q ⊢ R`: `P ⊢ R`.
    pub fn then(&self, next: &Entailment) -> Result<Entailment> {
        by_law("entails_trans", &[&self.left, &self.right, &next.right, self, next])
    }

    /// From `P ⊢ Q` and `Q ⊢ P`: `P = Q`.
    pub fn antisym(&self, converse: &Entailment) -> Result<Thm> {
        apply(&law("entails_antisym")?, &[&self.left, &self.right, self, converse])
    }

    /// `P ⊢ True`
    pub fn truth_intro(p: IProp) -> Entailment {
        always_holds(|| by_law("pure_intro", &[&logic().truth, &p, &truth()?]))
    }

    /// From `P ⊢ Q` and `P ⊢ R`: `P ⊢ Q ∧ R`.
    pub fn and_intro(&self, other: &Entailment) -> Result<Entailment> {
        let (_, join) = directions("and_iff", [self.left, self.right, other.right])?;
        join.imp_elim(&conjunction(&self.theorem, &other.theorem)?)?.try_into()
    }

    /// `P ∧ Q ⊢ P`
    pub fn and_left(p: IProp, q: IProp) -> Entailment {
        always_holds(|| projections(p, q)?.0.try_into())
    }

    /// `P ∧ Q ⊢ Q`
    pub fn and_right(p: IProp, q: IProp) -> Entailment {
        always_holds(|| projections(p, q)?.1.try_into())
    }

    /// `P ∗ Q ⊢ Q ∗ P`
    pub fn sep_comm(p: IProp, q: IProp) -> Entailment {
        always_holds(|| by_law("sep_comm", &[&p, &q]))
    }

    /// `(P ∗ Q) ∗ R ⊢ P ∗ (Q ∗ R)`
    pub fn sep_assoc(p: IProp, q: IProp, r: IProp) -> Entailment {
        always_holds(|| by_law("sep_assoc", &[&p, &q, &r]))
    }

    /// `P ∗ (Q ∗ R) ⊢ (P ∗ Q) ∗ R`
    pub fn sep_assoc_left(p: IProp, q: IProp, r: IProp) -> Entailment {
        let rotate = |p, q, r| Entailment::sep_comm(p, q * r).then(&Entailment::sep_assoc(q, r, p));
        always_holds(|| {
            rotate(p, q, r)?.then(&rotate(q, r, p)?)?.then(&Entailment::sep_comm(r, p * q))
        })
    }

    /// `P ∗ Q ⊢ P`
    pub fn sep_left(p: IProp, q: IProp) -> Entailment {
        always_holds(|| Entailment::sep_comm(p, q).then(&Entailment::sep_right(q, p)))
    }

    /// `P ∗ Q ⊢ Q`
    pub fn sep_right(p: IProp, q: IProp) -> Entailment {
        always_holds(|| {
            Entailment::truth_intro(p).frame_right(q).then(&Entailment::from_equation(&unit(q)?)?)
        })
    }

    /// `P ⊢ True ∗ P`
    pub fn sep_unit(p: IProp) -> Entailment {
        always_holds(|| Entailment::from_equation(&unit(p)?.sym()?))
    }

    /// From `P ⊢ Q`: `P ∗ R ⊢ Q ∗ R`.
    pub fn frame_right(&self, r: IProp) -> Entailment {
        always_holds(|| self.then(&Entailment::refl(self.right * r).wand_intro()?)?.wand_elim())
    }

    /// From `P ⊢ Q`: `R ∗ P ⊢ R ∗ Q`.
    pub fn frame_left(&self, r: IProp) -> Entailment {
        always_holds(|| {
            let framed = Entailment::sep_comm(r, self.left).then(&self.frame_right(r))?;
            framed.then(&Entailment::sep_comm(self.right, r))
        })
    }

    /// From `P1 ⊢ Q1` and `P2 ⊢ Q2`: `P1 ∗ P2 ⊢ Q1 ∗ Q2`.
    pub fn sep_mono(&self, other: &Entailment) -> Entailment {
        always_holds(|| self.frame_right(other.left).then(&other.frame_left(self.right)))
    }

    /// From `P ∗ Q ⊢ R`: `P ⊢ Q -∗ R`.
    pub fn wand_intro(&self) -> Result<Entailment> {
        let (p, q) = self.left.as_sep().ok_or(shape("a separating conjunction", self.left))?;
        directions("wand_iff", [p, q, self.right])?.1.imp_elim(&self.theorem)?.try_into()
    }

    /// From `P ⊢ Q -∗ R`: `P ∗ Q ⊢ R`.
    pub fn wand_elim(&self) -> Result<Entailment> {
        let (q, r) = self.right.as_wand().ok_or(shape("a wand", self.right))?;
        directions("wand_iff", [self.left, q, r])?.0.imp_elim(&self.theorem)?.try_into()
    }

    /// `□ P ⊢ P`
    pub fn always_elim(p: IProp) -> Entailment {
        always_holds(|| {
            let (boxed, yes) = (p.always(), IProp::truth());
            let padded = Entailment::refl(boxed).and_intro(&Entailment::truth_intro(boxed))?;
            padded.then(&by_law("box_and_sep", &[&p, &yes])?)?.then(&Entailment::sep_left(p, yes))
        })
    }

    /// From `P ⊢ Q`: `□ P ⊢ □ Q`.
    pub fn always_mono(&self) -> Entailment {
        always_holds(|| {
            let opened = Entailment::always_elim(self.left).then(self)?;
            by_law("box_intro", &[&self.left, &self.right, &opened])
        })
    }

    /// From `P ⊢ Q`: `▷ P ⊢ ▷ Q`.
    pub fn later_mono(&self) -> Entailment {
        always_holds(|| by_law("later_mono", &[&self.left, &self.right, self]))
    }

    /// `P ⊢ |={E}=> P`
    pub fn fupd_intro(mask: Mask, p: IProp) -> Entailment {
        always_holds(|| {
            let closing = Entailment::refl(p.fupd(Mask::empty(), mask));
            by_law("fupd_mask_empty", &[&mask, &p])?.then(&closing.fupd_bind(mask)?)
        })
    }

    /// From `P ⊢ |={E2,E3}=> Q`: `(|={E1,E2}=> P) ⊢ |={E1,E3}=> Q`.
    pub fn fupd_bind(&self, first: Mask) -> Result<Entailment> {
        let (second, third, q) = self.right.as_fupd().ok_or(shape("an update", self.right))?;
        let (update, wand) = (self.left.fupd(first, second), self.closed_wand()?);
        (Entailment::sep_unit(update).then(&wand.frame_right(update))?)
            .then(&Entailment::sep_comm(wand.right, update))?
            .then(&by_law("fupd_bind", &[&first, &second, &third, &self.left, &q])?)
    }

    /// From `P ⊢ |={E1,E2}=> Q`: `True ⊢ P ={E1,E2}=> Q`.
    pub fn view_shift_intro(&self) -> Result<Entailment> {
        let (from, to, q) = self.right.as_fupd().ok_or(shape("an update", self.right))?;
        let meaning =
            unfolding(self.left.view_shift(from, to, q).into(), &definition("view_shift")?)?;
        let boxed = always_truth()?.then(&self.closed_wand()?.always_mono())?;
        boxed.then(&Entailment::from_equation(&meaning.sym()?)?)
    }

    /// `(P ={E1,E2}=> Q) ∗ P ⊢ |={E1,E2}=> Q`
    pub fn view_shift_elim(p: IProp, from: Mask, to: Mask, q: IProp) -> Entailment {
        always_holds(|| {
            let meaning = unfolding(p.view_shift(from, to, q).into(), &definition("view_shift")?)?;
            let opened = Entailment::always_elim(p.wand(q.fupd(from, to)));
            Entailment::from_equation(&meaning)?.then(&opened)?.wand_elim()
        })
    }

    /// From `P ⊢ Q`: `True ⊢ P -∗ Q`.
    fn closed_wand(&self) -> Result<Entailment> {
        Entailment::sep_right(IProp::truth(), self.left).then(self)?.wand_intro()
    }
}

impl TryFrom<Thm> for Entailment {
    type Error = Error;

    fn try_from(theorem: Thm) -> Result<Entailment> {
        let found: Term = theorem.conclusion();
        let [left, right] = found.args_of(iris().entails).ok_or(shape("an entailment", found))?;
        Ok(Entailment { theorem, left: left.try_into()?, right: right.try_into()? })
    }
}

impl From<Entailment> for Thm {
    fn from(entailment: Entailment) -> Thm {
        entailment.theorem
    }
}

impl AsArgument for Entailment {
    fn as_argument(&self) -> Argument<'_> {
        Argument::Proof(&self.theorem)
    }
}

/// The statement, without the theorem's hypotheses.
impl fmt::Display for Entailment {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        Notation(self.theorem.conclusion()).fmt(formatter)
    }
}

impl fmt::Debug for Entailment {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.theorem.fmt(formatter)
    }
}

fn by_law(name: &str, arguments: &[&dyn AsArgument]) -> Result<Entailment> {
    apply(&law(name)?, arguments)?.try_into()
}

/// The two directions of a law `∀ P Q R, φ ↔ ψ`.
fn directions(name: &str, [p, q, r]: [IProp; 3]) -> Result<(Thm, Thm)> {
    conjuncts(&apply(&law(name)?, &[&p, &q, &r])?)
}

/// `P ∧ Q ⊢ P` and `P ∧ Q ⊢ Q`
fn projections(p: IProp, q: IProp) -> Result<(Thm, Thm)> {
    let (split, _) = directions("and_iff", [p.and(q), p, q])?;
    conjuncts(&split.imp_elim(Entailment::refl(p.and(q)).theorem())?)
}

/// `(True ∗ P) = P`
fn unit(p: IProp) -> Result<Thm> {
    apply(&law("sep_true")?, &[&p])
}

/// `True ⊢ □ True`, by Löb induction: `▷ □ True` is `□ ▷ True`, which gives `□ True`.
fn always_truth() -> Result<Entailment> {
    let yes = IProp::truth();
    let (goal, hypothesis) = (yes.always(), yes.always().later());
    let step = Entailment::and_right(yes, hypothesis)
        .then(&Entailment::from_equation(&apply(&law("later_box")?, &[&yes])?)?)?
        .then(&Entailment::truth_intro(yes.later()).always_mono())?;
    let (_, introduce) = directions("impl_iff", [yes, hypothesis, goal])?;
    Entailment::try_from(introduce.imp_elim(&step.theorem)?)?.then(&by_law("loeb", &[&goal])?)
}

fn always_holds(derive: impl FnOnce() -> Result<Entailment>) -> Entailment {
    derive().expect("the derivation does not depend on what the propositions are")
}
