//! The rules of inference of higher-order logic. β and η need none: terms are equal up to both.

use crate::theorem::Set;
use crate::{Error, Result, Step, Substitution, Symbol, Term, TermKind, Thm, primitives};

impl Thm {
    /// `p ⊢ p`
    pub fn assume(p: Term) -> Result<Thm> {
        p.check_proposition()?;
        Ok(Thm::derive(Set::from_vec(vec![p]), p, &[], || Step::Assume))
    }

    /// From `Γ ⊢ q` and `Δ ⊢ p`: `(Γ ∖ p) ∪ Δ ⊢ q`.
    pub fn cut(&self, proof: &Thm) -> Thm {
        let context = self.context().without(proof.conclusion()).union(&proof.context());
        Thm::derive(context, self.conclusion(), &[self, proof], || Step::Cut)
    }

    /// From `Γ ⊢ q`: `Γ ∖ p ⊢ p → q`.
    pub fn imp_intro(&self, p: Term) -> Result<Thm> {
        p.check_proposition()?;
        let conclusion = Term::implies(p, self.conclusion())?;
        Ok(Thm::derive(self.context().without(p), conclusion, &[self], || Step::ImpIntro))
    }

    /// From `Γ ⊢ p → q` and `Δ ⊢ p`: `Γ ∪ Δ ⊢ q`.
    pub fn imp_elim(&self, premise: &Thm) -> Result<Thm> {
        let (p, q) = self.implication()?;
        same(p, premise.conclusion())?;
        Ok(self.joined(premise, q, Step::ImpElim))
    }

    /// From `Γ ⊢ p`, where no variable of `xs` is free in `Γ`: `Γ ⊢ ∀ xs, p`.
    pub fn forall_intro(&self, xs: &[Term]) -> Result<Thm> {
        let conclusion = Term::forall(xs, self.conclusion())?;
        xs.iter().try_for_each(|&x| self.check_arbitrary(x))?;
        Ok(Thm::derive(self.context(), conclusion, &[self], || Step::ForallIntro(xs.to_vec())))
    }

    /// From `Γ ⊢ ∀ xs, p`: `Γ ⊢ p[ts/xs]`.
    pub fn forall_elim(&self, ts: &[Term]) -> Result<Thm> {
        ts.iter().try_for_each(|t| t.check_not_loose())?;
        let conclusion = self.conclusion().specialize(ts)?;
        Ok(Thm::derive(self.context(), conclusion, &[self], || Step::ForallElim(ts.to_vec())))
    }

    /// `⊢ t = t`
    pub fn refl(t: Term) -> Result<Thm> {
        t.check_not_loose()?;
        Ok(Thm::derive(Set::default(), Term::equals(t, t)?, &[], || Step::Refl))
    }

    /// From `Γ ⊢ s = t`: `Γ ⊢ t = s`.
    pub fn sym(&self) -> Result<Thm> {
        let (s, t) = self.equation()?;
        Ok(Thm::derive(self.context(), Term::equals(t, s)?, &[self], || Step::Sym))
    }

    /// From `Γ ⊢ s = t` and `Δ ⊢ t = u`: `Γ ∪ Δ ⊢ s = u`.
    pub fn trans(&self, next: &Thm) -> Result<Thm> {
        let ((s, t), (middle, u)) = (self.equation()?, next.equation()?);
        same(t, middle)?;
        Ok(self.joined(next, Term::equals(s, u)?, Step::Trans))
    }

    /// From `Γ ⊢ f = g` and `Δ ⊢ s = t`: `Γ ∪ Δ ⊢ f s = g t`.
    pub fn congruence(&self, argument: &Thm) -> Result<Thm> {
        let ((f, g), (s, t)) = (self.equation()?, argument.equation()?);
        Ok(self.joined(argument, Term::equals(f.app(s)?, g.app(t)?)?, Step::Congruence))
    }

    /// From `Γ ⊢ s = t`, where `x` is not free in `Γ`: `Γ ⊢ (λ x, s) = (λ x, t)`.
    pub fn abstraction(&self, x: Term) -> Result<Thm> {
        let (s, t) = self.equation()?;
        let conclusion = Term::equals(Term::lambda(&[x], s)?, Term::lambda(&[x], t)?)?;
        self.check_arbitrary(x)?;
        Ok(Thm::derive(self.context(), conclusion, &[self], || Step::Abstraction(x)))
    }

    /// From `Γ ⊢ p = q` and `Δ ⊢ p`: `Γ ∪ Δ ⊢ q`.
    pub fn eq_mp(&self, premise: &Thm) -> Result<Thm> {
        let (p, q) = self.equation()?;
        same(p, premise.conclusion())?;
        Ok(self.joined(premise, q, Step::EqMp))
    }

    /// From `Γ ⊢ p → q` and `Δ ⊢ q → p`: `Γ ∪ Δ ⊢ p = q`.
    pub fn prop_ext(&self, converse: &Thm) -> Result<Thm> {
        let (p, q) = self.implication()?;
        same(Term::implies(q, p)?, converse.conclusion())?;
        Ok(self.joined(converse, Term::equals(p, q)?, Step::PropExt))
    }

    /// From `Γ ⊢ p`: `Γσ ⊢ pσ`.
    pub fn instantiate(&self, substitution: &Substitution) -> Result<Thm> {
        let hypotheses = self.hypotheses().iter().map(|p| p.substitute(substitution));
        let context = Set::from_vec(hypotheses.collect::<Result<_>>()?);
        let conclusion = self.conclusion().substitute(substitution)?;
        Ok(Thm::derive(context, conclusion, &[self], || Step::Instantiate(substitution.clone())))
    }

    /// From `Γ ⊢ p`: `Γ ⊢ p`, written as the equal term `p` and labelled in derivations.
    pub fn named(&self, name: impl Into<Symbol>, p: Term) -> Result<Thm> {
        same(p, self.conclusion())?;
        Ok(Thm::derive(self.context(), p, &[self], || Step::Named(name.into())))
    }

    /// The two sides, if the conclusion is an equation.
    pub fn equation(&self) -> Result<(Term, Term)> {
        let found = self.conclusion();
        found.as_equals().ok_or(Error::Shape { expected: "an equation", found })
    }

    fn implication(&self) -> Result<(Term, Term)> {
        let found = self.conclusion();
        found.as_implies().ok_or(Error::Shape { expected: "an implication", found })
    }

    fn joined(&self, other: &Thm, conclusion: Term, step: Step) -> Thm {
        Thm::derive(self.context().union(&other.context()), conclusion, &[self, other], || step)
    }

    fn check_arbitrary(&self, x: Term) -> Result<()> {
        match self.hypotheses().iter().any(|p| p.contains_var(x)) {
            true => Err(Error::VariableInHypothesis(x)),
            false => Ok(()),
        }
    }
}

impl Term {
    /// `p[ts/xs]`, if the term is `∀ xs, p`. A run of binders is filled in one pass.
    pub fn specialize(self, ts: &[Term]) -> Result<Term> {
        let (mut body, mut start) = (self, 0);
        for (index, &t) in ts.iter().enumerate() {
            if body.args_of::<1>(primitives().forall).is_none() {
                (body, start) = (body.instantiate_bound(&ts[start..index])?, index);
            }
            let shape = Error::Shape { expected: "a universal statement", found: body };
            let predicate = body.as_forall().ok_or(shape)?;
            if let TermKind::Abs(_, ty, inner) = predicate.kind() {
                t.check_type(ty)?;
                body = inner;
            } else {
                (body, start) =
                    (predicate.instantiate_bound(&ts[start..index])?.app(t)?, index + 1);
            }
        }
        body.instantiate_bound(&ts[start..])
    }
}

fn same(expected: Term, found: Term) -> Result<()> {
    if expected == found { Ok(()) } else { Err(Error::TermMismatch { expected, found }) }
}
