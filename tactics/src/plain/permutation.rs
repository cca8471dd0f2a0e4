//! Rewriting with `l ≡ₚ k`, in the places where the order of a list does not matter.
//!
//! Those places are the lemmas of the hint database `permutation`. Their premises are all
//! permutations, and they conclude another, as `perm_skip` does, or an equation, as
//! `Permutation_length` does.

use leaf_kernel::{Substitution, Term, Thm};
use leaf_syntax::grow_stack;

use super::subterms;
use crate::engine::{Env, Hint, ProofState, Result, Rule};
use crate::language::{Context, Direction, Occurrences, ProofTerm};

/// `term = term'`, if `written` is a permutation and one side has an instance in such a place.
pub(super) fn change(
    cx: &mut Context,
    term: Term,
    written: &ProofTerm,
    direction: Direction,
    which: &Occurrences,
) -> Result<Option<ProofTerm>> {
    let (env, before) = (cx.env, cx.state.clone());
    if env.args_of::<2>(written.statement(), "Permutation").is_none() {
        return Ok(None);
    }
    let mut step = written.theorem.clone();
    if direction == Direction::Backward {
        step = env.rule("Permutation_sym")?.forward(&[&step])?;
    }
    let (relation, sides) = step.conclusion().spine();
    if let Some(old) = subterms::find_instance(cx, sides[0], term)? {
        let relation = cx.state.instantiate(relation)?;
        let wanted =
            relation.apply(&[cx.state.instantiate(old)?, cx.state.instantiate(sides[1])?])?;
        if let Some(step) = cx.state.cast(env, &step, wanted)? {
            let term = cx.state.instantiate(term)?;
            if let Some(theorem) = permute(cx, term, &step, which)? {
                return Ok(Some(ProofTerm { theorem, ..cx.instantiate_proof(written.clone())? }));
            }
        }
    }
    *cx.state = before;
    Ok(None)
}

/// `term = term'` from `old ≡ₚ new`. A variable stands for the chosen occurrences meanwhile.
fn permute(cx: &mut Context, term: Term, step: &Thm, which: &Occurrences) -> Result<Option<Thm>> {
    let (relation, lists) = step.conclusion().spine();
    let chosen = cx.state.metas.fresh_var("l", lists[0].ty());
    let marked = subterms::motive(cx, term, lists[0], which)?.app(chosen)?;
    let assumed = Thm::assume(relation.apply(&[chosen, lists[1]])?)?;
    let permuter = Permuter { env: cx.env, old: chosen, step: assumed };
    let mut observe = |state: &mut ProofState, part| permuter.by_hint(state, part, true);
    let Some(change) = cx.state.convert_outermost(marked, &mut observe)? else { return Ok(None) };
    Ok(Some(change.instantiate(&Substitution::new([], [(chosen, lists[0])])?)?.cut(step)))
}

struct Permuter<'a> {
    env: &'a Env,
    old: Term,
    /// `old ≡ₚ new`
    step: Thm,
}

impl Permuter<'_> {
    /// `term = term'` or `term ≡ₚ term'`, by a hint of that kind under which something changes.
    fn by_hint(
        &self,
        state: &mut ProofState,
        term: Term,
        is_equation: bool,
    ) -> Result<Option<Thm>> {
        state.tick()?;
        for hint in self.env.hints("permutation") {
            let Hint::Resolve(lemma, _) = hint else { continue };
            let rule = lemma.rule()?;
            if rule.conclusion.as_equals().is_some() == is_equation
                && let Some(change) = grow_stack(|| self.by_rule(state, rule, term))?
            {
                return Ok(Some(change));
            }
        }
        Ok(None)
    }

    fn by_rule(&self, state: &mut ProofState, rule: &Rule, term: Term) -> Result<Option<Thm>> {
        let ([left, _], mut binding) = (sides(rule.conclusion), rule.binding());
        let Some(left) = left else { return Ok(None) };
        if !rule.matches(left, term, &mut binding)? {
            return Ok(None);
        }
        let (mut proofs, mut has_changed) = (Vec::new(), false);
        for &premise in &rule.premises {
            let position = rule.vars.iter().position(|&var| Some(var) == sides(premise)[0]);
            let Some(list) = position.and_then(|index| binding.terms[index]) else {
                return Ok(None);
            };
            let change = match list == self.old {
                true => Some(self.step.clone()),
                false => self.by_hint(state, list, false)?,
            };
            has_changed |= change.is_some();
            let unchanged = || self.env.rule("Permutation_refl")?.apply(&[list], &[]);
            let proof = change.map_or_else(unchanged, Ok)?;
            if !rule.matches(premise, proof.conclusion(), &mut binding)? {
                return Ok(None);
            }
            proofs.push(proof);
        }
        has_changed.then(|| rule.instantiate(&binding, &Vec::from_iter(&proofs))).transpose()
    }
}

/// The two operands of a relation.
fn sides(statement: Term) -> [Option<Term>; 2] {
    let (rest, right) = statement.as_app().unzip();
    [rest.and_then(Term::as_app).map(|(_, left)| left), right]
}
