//! Strict positivity, checked by proving what it is for: a premise that holds of some predicates
//! holds of any larger ones.

use crate::define::lookup::{connective_definition, unfolding};
use crate::define::proof::{Entry, Fresh, Telescope, applied, at_types, premise_of, right_of};
use crate::engine::{Env, Result};
use crate::failure;
use leaf_kernel::{Substitution, Symbol, Term, Thm};
use leaf_syntax::grow_stack;

/// How many definitions and other predicates may stand around an occurrence.
const NESTING_BUDGET: u32 = 100;

/// From `smallerₖ args`, a proof of `largerₖ args`.
pub(super) type Inclusion<'a> = &'a dyn Fn(usize, &[Term], Thm) -> Result<Thm>;

/// Carries premises from one meaning of the predicate variables to a larger one.
pub(super) struct Monotone<'a> {
    pub(super) env: &'a Env,
    /// The rule that the premises belong to, for messages.
    pub(super) rule: Symbol,
    pub(super) predicates: &'a [Term],
    pub(super) smaller: &'a Substitution,
    pub(super) larger: &'a Substitution,
    pub(super) inclusion: Inclusion<'a>,
}

impl Monotone<'_> {
    /// `premise[smaller] ⊢ premise[larger]`
    pub(super) fn weaken(&self, premise: Term, fresh: &mut Fresh) -> Result<Thm> {
        self.weaken_within(premise, NESTING_BUDGET, fresh)?.ok_or_else(|| {
            failure!("the premise {} of {} is not strictly positive", premise, self.rule).with_note(
                "the predicate being defined may stand under ∀, ∃, ∧, ∨ and other inductive \
                 predicates, and right of an arrow, but not left of one nor under ¬",
            )
        })
    }

    fn occurs_in(&self, term: Term) -> bool {
        self.predicates.iter().any(|&predicate| term.contains_var(predicate))
    }

    fn weaken_within(&self, premise: Term, budget: u32, fresh: &mut Fresh) -> Result<Option<Thm>> {
        let given = Thm::assume(premise.substitute(self.smaller)?)?;
        if !self.occurs_in(premise) {
            return Ok(Some(given));
        }
        let opened = Telescope::open(premise, fresh)?;
        if opened.premises().into_iter().any(|condition| self.occurs_in(condition)) {
            return Ok(None);
        }
        let given = opened.apply(&given, Thm::assume)?;
        let proof = grow_stack(|| self.conclusion(opened.conclusion, given, budget, fresh))?;
        Ok(proof.map(|proof| opened.close(proof)).transpose()?)
    }

    /// From `given`, which is `atom[smaller]`: `atom[larger]`.
    fn conclusion(
        &self,
        atom: Term,
        given: Thm,
        budget: u32,
        fresh: &mut Fresh,
    ) -> Result<Option<Thm>> {
        let (head, args) = atom.spine();
        if let Some(index) = self.predicates.iter().position(|&predicate| predicate == head) {
            let plain = args.iter().all(|&arg| !self.occurs_in(arg));
            return plain.then(|| (self.inclusion)(index, &args, given)).transpose();
        }
        let Some((constant, types)) = head.as_const().filter(|_| budget > 0) else {
            return Ok(None);
        };
        if self.env.predicate(constant).is_some() {
            return self.nested(atom, given, budget - 1, fresh);
        }
        let connective = connective_definition(constant);
        let is_connective = connective.is_some();
        let Some(definition) = connective.or_else(|| unfolding(self.env, constant)) else {
            return Ok(None);
        };
        let unfolded = applied(&at_types(&definition, constant.params(), types)?, &args)?;
        let given = unfolded.instantiate(self.smaller)?.eq_mp(&given)?;
        let proof = match is_connective {
            true => self.connective(right_of(&unfolded)?, &given, budget, fresh)?,
            false => {
                self.weaken_within(right_of(&unfolded)?, budget - 1, fresh)?.map(|p| p.cut(&given))
            }
        };
        let folded = unfolded.instantiate(self.larger)?.sym()?;
        Ok(proof.map(|proof| folded.eq_mp(&proof)).transpose()?)
    }

    /// Through `∀ R, (∀ xs, parts → R) → … → R`, which is what `∧`, `∨` and `∃` unfold to.
    fn connective(
        &self,
        body: Term,
        given: &Thm,
        budget: u32,
        fresh: &mut Fresh,
    ) -> Result<Option<Thm>> {
        let body = Telescope::open(body, fresh)?;
        let mut proof = given.forall_elim(&body.variables())?;
        for case in body.premises() {
            let opened = Telescope::open(case, fresh)?;
            let case = Thm::assume(case.substitute(self.larger)?)?;
            let Some(used) = self.apply(&opened, case, &[], budget, fresh)? else {
                return Ok(None);
            };
            proof = proof.imp_elim(&opened.substitute(self.smaller)?.close(used)?)?;
        }
        Ok(Some(body.substitute(self.larger)?.close(proof)?))
    }

    /// Through another inductive predicate, as in `Forall p xs`, by induction on it.
    fn nested(
        &self,
        atom: Term,
        given: Thm,
        budget: u32,
        fresh: &mut Fresh,
    ) -> Result<Option<Thm>> {
        let (head, args) = atom.spine();
        let Some((constant, types)) = head.as_const() else { return Ok(None) };
        let Some(other) = self.env.predicate(constant) else { return Ok(None) };
        let Some((params, indices)) = args.split_at_checked(other.parameters) else {
            return Ok(None);
        };
        if indices.iter().any(|&index| self.occurs_in(index)) {
            return Ok(None);
        }
        let at_params = |theorem| at_types(theorem, constant.params(), types)?.forall_elim(params);
        let motive = head.apply(params)?.substitute(self.larger)?;
        let mut proof =
            at_params(&other.induction)?.instantiate(self.smaller)?.forall_elim(&[motive])?;
        for rule in &other.rules {
            let (step, rule) = (Telescope::open(premise_of(&proof)?, fresh)?, at_params(rule)?);
            let opened = Telescope::open(rule.conclusion(), fresh)?.renamed(&step.variables())?;
            let rule = rule.instantiate(self.larger)?;
            let Some(used) = self.apply(&opened, rule, &step.premises(), budget, fresh)? else {
                return Ok(None);
            };
            proof = proof.imp_elim(&step.close(used)?)?;
        }
        Ok(Some(proof.forall_elim(indices)?.imp_elim(&given)?))
    }

    /// Applies `theorem`, which is `statement[larger]`, to premises that are `known` or weakened.
    fn apply(
        &self,
        statement: &Telescope,
        mut theorem: Thm,
        known: &[Term],
        budget: u32,
        fresh: &mut Fresh,
    ) -> Result<Option<Thm>> {
        for &entry in &statement.entries {
            theorem = match entry {
                Entry::Variable(var) => theorem.forall_elim(&[var])?,
                Entry::Premise(_) if known.contains(&premise_of(&theorem)?) => {
                    theorem.imp_elim(&Thm::assume(premise_of(&theorem)?)?)?
                }
                Entry::Premise(premise) => match self.weaken_within(premise, budget, fresh)? {
                    Some(proof) => theorem.imp_elim(&proof)?,
                    None => return Ok(None),
                },
            };
        }
        Ok(Some(theorem))
    }
}
