//! Instance search: proving a class proposition from the lemmas declared for it.

use super::conv::binder;
use super::{Env, Goal, Mode, ProofState, Result, Rule, Transparency, conv};
use leaf_kernel::{Term, Thm};
use leaf_syntax::grow_stack;
use rustc_hash::FxHashMap;

/// How many instances may be nested without the proposition getting smaller.
const MAX_DETOURS: usize = 200;

/// Answers for propositions without unknowns, by the hypotheses that were at hand.
#[derive(Default)]
struct Answers(FxHashMap<Vec<Term>, FxHashMap<Term, Option<Thm>>>);

impl ProofState {
    /// Proves a class proposition from the goal's hypotheses and the declared instances, solving
    /// unknowns as it goes. Where none fits, it unfolds an argument and tries again.
    pub fn instance(&mut self, env: &Env, goal: &Goal, proposition: Term) -> Result<Option<Thm>> {
        let mut locals = Vec::new();
        for (_, thm) in
            goal.hypotheses().filter(|(_, thm)| env.class_of(thm.conclusion()).is_some())
        {
            locals.push(self.instantiate_thm(thm)?);
        }
        Search { state: self, env, goal, locals, detours: 0 }.solve(proposition, u32::MAX)
    }
}

struct Search<'a> {
    state: &'a mut ProofState,
    env: &'a Env,
    goal: &'a Goal,
    locals: Vec<Thm>,
    detours: u32,
}

impl Search<'_> {
    /// On failure nothing changes.
    fn solve(&mut self, proposition: Term, parent_size: u32) -> Result<Option<Thm>> {
        self.state.tick()?;
        let proposition = self.state.instantiate(proposition)?;
        let detour = u32::from(proposition.size() >= parent_size);
        if (self.detours + detour) as usize > self.state.budget(MAX_DETOURS) {
            let error =
                crate::failure!("the search for an instance of {} does not end", proposition);
            return Err(error.with_kind(super::ErrorKind::Budget));
        }
        let key: Vec<Term> = self.locals.iter().map(Thm::conclusion).collect();
        let remember = !proposition.has_metas() && !key.iter().any(|local| local.has_metas());
        let known = self
            .state
            .with_cache(|answers: &mut Answers| answers.0.get(&key)?.get(&proposition).cloned());
        if let Some(known) = known {
            return Ok(known);
        }
        self.detours += detour;
        let found = grow_stack(|| self.solve_anew(proposition))?;
        self.detours -= detour;
        // A proof from hypotheses is good only where they are.
        if remember && found.as_ref().is_none_or(|thm| thm.hypotheses().is_empty()) {
            self.state.with_cache(|answers: &mut Answers| {
                answers.0.entry(key).or_default().insert(proposition, found.clone())
            });
        }
        Ok(found)
    }

    fn solve_anew(&mut self, proposition: Term) -> Result<Option<Thm>> {
        let size = proposition.size();
        if let Some(predicate) = proposition.as_forall() {
            let (name, ty) = binder(predicate)?;
            let var = self.state.metas.fresh_var(name, ty);
            let Some(thm) = self.solve(predicate.app(var)?, size)? else { return Ok(None) };
            return Ok(Some(thm.forall_intro(&[self.state.instantiate(var)?])?));
        }
        if let Some((premise, conclusion)) = proposition.as_implies() {
            self.locals.push(Thm::assume(premise)?);
            let found = self.solve(conclusion, size);
            self.locals.pop();
            let premise = self.state.instantiate(premise)?;
            return Ok(found?.map(|thm| thm.imp_intro(premise)).transpose()?);
        }
        let (head, args) = proposition.spine();
        let Some(class) = head.as_const().and_then(|(constant, _)| self.env.class(constant)) else {
            return self.side_condition(proposition);
        };
        let mode = |index: usize| class.modes.get(index).copied();
        let is_ready = |(index, arg): (usize, &Term)| match mode(index) {
            Some(Mode::Ground) => !arg.has_metas(),
            Some(Mode::Input) => !arg.head().as_var().is_some_and(|var| var.meta),
            _ => true,
        };
        if !args.iter().enumerate().all(is_ready) {
            return Ok(None);
        }
        for local in self.locals.clone().iter().rev() {
            if let Some(thm) = self.try_rule(&Rule::new(local, Vec::new())?, proposition, &args)? {
                return Ok(Some(thm));
            }
        }
        for (_, lemma) in &class.instances {
            if let Some(thm) = self.try_rule(lemma.rule()?, proposition, &args)? {
                return Ok(Some(thm));
            }
        }
        for (index, &arg) in args.iter().enumerate().rev() {
            if mode(index) != Some(Mode::Output)
                && let Some(step) = self.state.head_step(self.env, arg, Transparency::Instances)?
            {
                let changes = (0..args.len()).map(|i| (i == index).then(|| step.clone()));
                let change = conv::or_refl(proposition, conv::arguments(head, &args, changes)?)?;
                let Some(thm) = self.solve(change.equation()?.1, size)? else { return Ok(None) };
                return Ok(Some(self.state.instantiate_thm(&change)?.sym()?.eq_mp(&thm)?));
            }
        }
        Ok(None)
    }

    fn try_rule(&mut self, rule: &Rule, proposition: Term, args: &[Term]) -> Result<Option<Thm>> {
        if !heads_agree(rule.conclusion, proposition, args) {
            return Ok(None);
        }
        let before = self.state.metas.clone();
        let found = self.use_rule(rule, proposition)?;
        if found.is_none() {
            self.state.metas = before;
        }
        Ok(found)
    }

    fn use_rule(&mut self, rule: &Rule, proposition: Term) -> Result<Option<Thm>> {
        let opened = rule.open(&mut self.state.metas)?;
        if !self.state.unify_with(
            self.env,
            opened.conclusion,
            proposition,
            Transparency::Instances,
        )? {
            return Ok(None);
        }
        let mut proofs = Vec::new();
        for &premise in &opened.premises {
            let Some(proof) = self.solve(premise, proposition.size())? else { return Ok(None) };
            proofs.push(proof);
        }
        let mut thm = self.state.instantiate_thm(&rule.theorem_of(&opened, &self.state.metas)?)?;
        for proof in &proofs {
            thm = thm.imp_elim(&self.state.instantiate_thm(proof)?)?;
        }
        let proposition = self.state.instantiate(proposition)?;
        self.state.cast(self.env, &thm, proposition)
    }

    /// A premise that is no class holds by assumption, by reflexivity or by evaluation.
    fn side_condition(&mut self, proposition: Term) -> Result<Option<Thm>> {
        for thm in self.locals.iter().chain(self.goal.hypotheses().map(|entry| entry.1)).rev() {
            if self.state.unify_with(
                self.env,
                thm.conclusion(),
                proposition,
                Transparency::Syntactic,
            )? {
                return self.state.cast(self.env, thm, proposition);
            }
        }
        if let Some((left, right)) = proposition.as_equals() {
            return self.state.unify_proving(self.env, left, right);
        }
        let value = conv::or_refl(proposition, self.state.decide(self.env, proposition)?)?;
        match value.equation()?.1 == leaf_kernel::logic().truth {
            true => super::logic::eq_true_elim(&value).map(Some),
            false => Ok(None),
        }
    }
}

/// Whether the class, and each argument with a constant at its head, begin as they do in `pattern`.
fn heads_agree(mut pattern: Term, proposition: Term, args: &[Term]) -> bool {
    let constant = |term: Term| term.head().as_const().map(|found| found.0);
    for &arg in args.iter().rev() {
        let Some((rest, wanted)) = pattern.as_app() else { return false };
        let is_open = arg.head().as_var().is_some_and(|var| var.meta)
            || matches!(
                arg.kind(),
                leaf_kernel::TermKind::Abs(..) | leaf_kernel::TermKind::Literal(_)
            );
        if constant(wanted).is_some() && constant(wanted) != constant(arg) && !is_open {
            return false;
        }
        pattern = rest;
    }
    constant(pattern) == constant(proposition)
}
