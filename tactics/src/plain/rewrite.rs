//! One step of rewriting: finding an instance of one side of an equation, and replacing it.

use leaf_kernel::{Symbol, Term, TermKind, Thm, iris};
use leaf_syntax::grow_stack;

use super::telescope::Telescope;
use super::{apply, goals, permutation, subterms};
use crate::engine::conv::{self, binder};
use crate::engine::{Goal, Result, Transparency, logic};
use crate::language::{Context, Direction, Occurrences, ProofTerm};
use crate::{fail, failure, proofmode};

/// `rewrite`, by a theorem, in the target. The goals for its premises follow the main one.
pub fn rewrite_with(
    cx: &mut Context,
    goal: Goal,
    theorem: Thm,
    direction: Direction,
) -> Result<Vec<Goal>> {
    let open = |cx: &mut Context| Telescope::new(cx, theorem.clone().into());
    let (main, sides) = Rewriter::new(&open, direction).run(cx, goal, None)?;
    Ok([vec![main], sides].concat())
}

/// An equation to use in one direction.
pub(super) struct Rewriter<'a> {
    /// Gives the equation with fresh unknowns. Under a binder they must be newer than its variable.
    pub open: &'a dyn Fn(&mut Context) -> Result<Telescope>,
    pub direction: Direction,
    pub which: &'a Occurrences,
    /// What the subterm to rewrite must also be an instance of.
    pub pattern: Option<Term>,
}

impl<'a> Rewriter<'a> {
    pub fn new(open: &'a dyn Fn(&mut Context) -> Result<Telescope>, direction: Direction) -> Self {
        Self { open, direction, which: &Occurrences::All, pattern: None }
    }

    /// Rewrites a hypothesis, or the target. Gives the goal, and goals for the premises.
    pub fn run(
        &self,
        cx: &mut Context,
        goal: Goal,
        hypothesis: Option<Symbol>,
    ) -> Result<(Goal, Vec<Goal>)> {
        let fact = hypothesis.and_then(|name| goal.hypothesis(name)).cloned();
        let term = cx.state.instantiate(fact.as_ref().map_or(goal.target, Thm::conclusion))?;
        let mut written = (self.open)(cx)?.whole(cx)?;
        if hypothesis.is_none() && written.statement().args_of::<2>(iris().entails).is_some() {
            written.theorem =
                proofmode::rewrite_by_entailment(cx, term, &written.theorem, self.direction)?;
            let (goal, step, sides) = apply::settle(cx, goal, written)?;
            return Ok((cx.state.refine_one(&goal, step)?, sides));
        }
        let permuted = permutation::change(cx, term, &written, self.direction, self.which)?;
        let equation = self.equation(cx, written)?;
        let (old, _) = equation.theorem.equation()?;
        let change = match permuted {
            None => self.change(cx, &goal, term, equation)?,
            found => found,
        };
        let Some(change) = change else {
            let place = hypothesis.map_or("the goal".to_string(), |name| format!("`{name}`"));
            fail!("{} has no subterm of the form {}", place, self.pattern.unwrap_or(old))
        };
        let (mut goal, change, sides) = apply::settle(cx, goal, change)?;
        match hypothesis.zip(fact) {
            Some((name, fact)) => {
                goals::replace_hypothesis(
                    &mut goal,
                    name,
                    change.eq_mp(&cx.state.instantiate_thm(&fact)?)?,
                );
            }
            None => goal = cx.state.change(&goal, &change)?,
        }
        Ok((goal, sides))
    }

    /// The opened lemma, as `old = new`.
    fn equation(&self, cx: &mut Context, written: ProofTerm) -> Result<ProofTerm> {
        let mut proof = match expose_equation(cx, written.clone())? {
            Some(proof) => proof,
            None => as_truth_value(written)?,
        };
        if self.direction == Direction::Backward {
            proof.theorem = proof.theorem.sym()?;
        }
        Ok(proof)
    }

    /// `term = term'`. Instances that mention a bound variable are looked for only if there is no
    /// other.
    fn change(
        &self,
        cx: &mut Context,
        goal: &Goal,
        term: Term,
        equation: ProofTerm,
    ) -> Result<Option<ProofTerm>> {
        let (old, _) = equation.theorem.equation()?;
        let wanted = self.pattern.unwrap_or(old);
        // If the operation itself is unknown, as in `comm`, only its classes tell where it applies.
        let env = cx.env;
        let mut has_instances = |cx: &mut Context| {
            let is_open = goals::is_flexible(old) && old.as_app().is_some();
            Ok(!is_open
                || cx
                    .resolve_classes(goal, equation.clone())?
                    .pending
                    .iter()
                    .all(|&premise| env.class_of(premise).is_none()))
        };
        if let Some(found) = subterms::find_instance_where(cx, wanted, term, &mut has_instances)? {
            let Some(same) = cx.state.unify_proving(cx.env, found, old)? else {
                fail!("{} is not of the form {}", found, old)
            };
            let equation = cx.instantiate_proof(equation)?;
            let theorem = cx.state.instantiate_thm(&same)?.trans(&equation.theorem)?;
            let change = subterms::replace(cx, cx.state.instantiate(term)?, &theorem, self.which)?;
            return Ok(change.map(|theorem| ProofTerm { theorem, ..equation }));
        }
        for function in binders_around(term, wanted) {
            if let Some(proof) = grow_stack(|| self.change_body(cx, goal, function))? {
                let change = subterms::replace(
                    cx,
                    cx.state.instantiate(term)?,
                    &proof.theorem,
                    &Occurrences::All,
                )?;
                return Ok(change.map(|theorem| ProofTerm { theorem, ..proof }));
            }
        }
        Ok(None)
    }

    /// Rewrites the body of a function. A premise about its variable is asked of all values.
    fn change_body(
        &self,
        cx: &mut Context,
        goal: &Goal,
        function: Term,
    ) -> Result<Option<ProofTerm>> {
        cx.state.tick()?;
        let (name, ty) = binder(function)?;
        let var = cx.state.metas.fresh_var(name, ty);
        let written = (self.open)(cx)?.whole(cx)?;
        let equation = self.equation(cx, written)?;
        let Some(proof) = self.change(cx, goal, function.app(var)?, equation)? else {
            return Ok(None);
        };
        let (mut proof, var) = (cx.instantiate_proof(proof)?, [cx.state.instantiate(var)?]);
        for premise in proof.pending.iter_mut().filter(|premise| premise.contains_var(var[0])) {
            *premise = Term::forall(&var, *premise)?;
            proof.theorem = proof.theorem.cut(&Thm::assume(*premise)?.forall_elim(&var)?);
        }
        proof.theorem = proof.theorem.abstraction(var[0])?;
        Ok(Some(proof))
    }
}

/// The outermost functions in `term` whose bodies have an open subterm with the head of `pattern`.
fn binders_around(term: Term, pattern: Term) -> Vec<Term> {
    let (key, arity, mut found) = (pattern.head(), pattern.spine().1.len(), Vec::new());
    if !pattern.has_metas() {
        return found;
    }
    term.walk(|part| {
        let TermKind::Abs(_, _, body) = part.kind() else { return true };
        let mut has_candidate = false;
        body.walk(|inner| {
            has_candidate |= inner.loose_range() > 0 && subterms::has_key(inner, key, arity);
            !has_candidate
        });
        found.extend(has_candidate.then_some(part));
        false
    });
    found
}

/// Opens binders and unfolds definitions until the statement is an equation or an equivalence.
fn expose_equation(cx: &mut Context, mut proof: ProofTerm) -> Result<Option<ProofTerm>> {
    loop {
        let statement = proof.statement();
        if logic::as_iff(statement).is_some() {
            proof.theorem = logic::iff_to_eq(&proof.theorem)?;
        }
        if proof.statement().as_equals().is_some() {
            return Ok(Some(proof));
        }
        match cx.state.head_step(cx.env, statement, Transparency::Full)? {
            None => return Ok(None),
            step => proof.theorem = conv::transport(&proof.theorem, step)?,
        }
        proof = Telescope::new(cx, proof)?.whole(cx)?;
    }
}

/// Any other fact `P` rewrites `P` to `True`, and `¬ P` rewrites it to `False`.
fn as_truth_value(mut proof: ProofTerm) -> Result<ProofTerm> {
    let statement = proof.statement();
    let known = leaf_kernel::logic();
    let is_connective = |head| [known.and, known.or, known.exists, iris().entails].contains(&head);
    if goals::is_flexible(statement)
        || statement.head().as_const().is_some_and(|(head, _)| is_connective(head))
    {
        return Err(failure!("{} is not an equation or an equivalence", statement)
            .with_note("`apply` uses other facts"));
    }
    proof.theorem = match logic::as_not(statement) {
        Some(_) => logic::eq_false_intro(&proof.theorem)?,
        None => logic::eq_true_intro(&proof.theorem)?,
    };
    Ok(proof)
}
