//! Higher-order pattern unification, up to computation.
//!
//! It runs in two passes of one algorithm. The first solves unknowns and proves nothing. The
//! second, needed only if the instantiated terms still differ, proves them equal.

use super::conv::{self, binder, or_refl};
use super::{Env, ProofState, Result, Transparency};
use leaf_kernel::{Term, TermKind, Thm, Type, Var};
use leaf_syntax::grow_stack;
use rustc_hash::FxHashSet;

impl ProofState {
    /// Solves unknowns so that the terms compute to the same. On failure nothing changes.
    pub fn unify(&mut self, env: &Env, left: Term, right: Term) -> Result<bool> {
        self.unify_with(env, left, right, Transparency::Full)
    }

    /// As [`Self::unify`], looking inside fewer definitions.
    pub fn unify_with(
        &mut self,
        env: &Env,
        left: Term,
        right: Term,
        transparency: Transparency,
    ) -> Result<bool> {
        if left == right {
            return Ok(true);
        }
        let before = self.metas.clone();
        let mut unifier = Unifier::new(self, env, transparency, false);
        let unified = unifier.state.metas.unify_types(left.ty(), right.ty())
            && unifier.refreshed(left, right, None)?.is_some()
            && unifier.solve_postponed()?;
        if !unified {
            self.metas = before;
        }
        Ok(unified)
    }

    /// Unifies the terms, and proves the equation between their instances.
    pub fn unify_proving(&mut self, env: &Env, left: Term, right: Term) -> Result<Option<Thm>> {
        if (left.has_metas() || right.has_metas()) && !self.unify(env, left, right)? {
            return Ok(None);
        }
        self.convert(env, left, right)
    }

    /// `⊢ left = right`, if they compute to the same without solving any unknown.
    pub fn convert(&mut self, env: &Env, left: Term, right: Term) -> Result<Option<Thm>> {
        let (left, right) = (self.instantiate(left)?, self.instantiate(right)?);
        if left.ty() != right.ty() {
            return Ok(None);
        }
        let outcome = Unifier::new(self, env, Transparency::Full, true).compare(left, right)?;
        outcome.map(|equation| or_refl(left, equation)).transpose()
    }

    /// A theorem of the instance of `target`, from one whose statement unifies with it.
    pub fn cast(&mut self, env: &Env, thm: &Thm, target: Term) -> Result<Option<Thm>> {
        if thm.conclusion() == target {
            return self.instantiate_thm(thm).map(Some);
        }
        match self.unify_proving(env, thm.conclusion(), target)? {
            Some(equation) => Ok(Some(equation.eq_mp(&self.instantiate_thm(thm)?)?)),
            None => Ok(None),
        }
    }
}

/// `None` if the terms differ. Otherwise their equation, unless it is trivial or not asked for.
type Outcome = Result<Option<Option<Thm>>>;

struct Unifier<'a> {
    state: &'a mut ProofState,
    env: &'a Env,
    transparency: Transparency,
    /// In the second pass, unknowns are constants.
    proving: bool,
    /// Problems outside the pattern fragment, in the hope that others solve their unknowns.
    postponed: Vec<(Term, Term)>,
    /// Whether such problems are now guessed at instead.
    guessing: bool,
    failed: FxHashSet<(Term, Term)>,
}

impl<'a> Unifier<'a> {
    fn new(
        state: &'a mut ProofState,
        env: &'a Env,
        transparency: Transparency,
        proving: bool,
    ) -> Self {
        let (postponed, failed) = (Vec::new(), FxHashSet::default());
        Self { state, env, transparency, proving, postponed, guessing: false, failed }
    }

    /// Compares terms that were last instantiated when `solved` unknowns had been.
    fn refreshed(&mut self, left: Term, right: Term, solved: Option<usize>) -> Outcome {
        match solved == Some(self.state.metas.solved_count()) {
            true => self.compare(left, right),
            false => self.compare(self.state.instantiate(left)?, self.state.instantiate(right)?),
        }
    }

    /// The terms have one type and mention no solved unknown.
    fn compare(&mut self, left: Term, right: Term) -> Outcome {
        if left == right {
            return Ok(Some(None));
        }
        if self.failed.contains(&(left, right)) {
            return Ok(None);
        }
        self.state.tick()?;
        let outcome = grow_stack(|| match (self.flexible(left), self.flexible(right)) {
            (None, None) => self.compare_rigid(left, right),
            _ => Ok(self.solve_flexible(left, right)?.then_some(None)),
        })?;
        if outcome.is_none() {
            self.failed.insert((left, right));
        }
        Ok(outcome)
    }

    fn flexible(&self, term: Term) -> Option<Var> {
        (term.has_metas() && !self.proving).then(|| term.head().as_var().filter(|var| var.meta))?
    }

    /// Runs `attempt`, and undoes it if the terms turn out to differ.
    fn attempt(&mut self, attempt: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        let (metas, postponed) = (self.state.metas.clone(), self.postponed.len());
        let outcome = attempt(self)?;
        if outcome.is_none() {
            self.state.metas = metas;
            self.postponed.truncate(postponed);
        }
        Ok(outcome)
    }

    fn compare_rigid(&mut self, left: Term, right: Term) -> Outcome {
        if matches!(left.kind(), TermKind::Abs(..)) || matches!(right.kind(), TermKind::Abs(..)) {
            // A lemma's `λ x, ?Φ x` must not rename the binder that the user wrote.
            let named = match (left.kind(), right.kind()) {
                (TermKind::Abs(_, _, body), TermKind::Abs(..)) if self.flexible(body).is_some() => {
                    right
                }
                (TermKind::Abs(..), _) => left,
                _ => right,
            };
            let (name, ty) = binder(named)?;
            let var = self.state.metas.fresh_var(name, ty);
            return match self.compare(left.app(var)?, right.app(var)?)? {
                Some(Some(bodies)) => Ok(Some(Some(bodies.abstraction(var)?))),
                outcome => Ok(outcome),
            };
        }
        if let Some(equation) = self.compare_arguments(left, right)? {
            return Ok(Some(equation));
        }
        let left_first = self.height(left) >= self.height(right);
        for on_left in [left_first, !left_first] {
            let term = if on_left { left } else { right };
            if let Some(step) = self.state.head_step(self.env, term, self.transparency)? {
                return self.after_step(left, right, on_left, step);
            }
        }
        for (on_left, literal, other) in [(true, left, right), (false, right, left)] {
            let is_constructor =
                other.head().as_const().is_some_and(|c| self.env.constructor(c.0).is_some());
            if matches!(literal.kind(), TermKind::Literal(_)) && is_constructor {
                return self.after_step(left, right, on_left, Thm::expand_literal(literal)?);
            }
        }
        Ok(None)
    }

    /// Compares terms with the same head argument by argument.
    fn compare_arguments(&mut self, left: Term, right: Term) -> Outcome {
        let same_head = match (left.head().kind(), right.head().kind()) {
            (TermKind::Const(c, _), TermKind::Const(d, _)) => c == d,
            (TermKind::Var(x), TermKind::Var(y)) => x == y,
            _ => false,
        };
        if !same_head {
            return Ok(None);
        }
        let ((f, xs), (g, ys)) = (left.spine(), right.spine());
        if xs.len() != ys.len() || f != g && self.proving {
            return Ok(None);
        }
        let solved = Some(self.state.metas.solved_count());
        self.attempt(|this| {
            let types = |head: Term| head.as_const().map_or(vec![head.ty()], |c| c.1.to_vec());
            if f != g
                && !types(f)
                    .into_iter()
                    .zip(types(g))
                    .all(|(s, t)| this.state.metas.unify_types(s, t))
            {
                return Ok(None);
            }
            let mut changes = Vec::with_capacity(xs.len());
            for (&x, &y) in xs.iter().zip(&ys) {
                let Some(change) = this.refreshed(x, y, solved)? else { return Ok(None) };
                changes.push(change);
            }
            if this.proving { conv::arguments(f, &xs, changes).map(Some) } else { Ok(Some(None)) }
        })
    }

    fn after_step(&mut self, left: Term, right: Term, on_left: bool, step: Thm) -> Outcome {
        let reduct = step.equation()?.1;
        let rest = if on_left { self.compare(reduct, right)? } else { self.compare(left, reduct)? };
        match rest {
            Some(rest) if self.proving && on_left => conv::chain(Some(step), rest).map(Some),
            Some(rest) if self.proving => conv::chain(rest, Some(step.sym()?)).map(Some),
            outcome => Ok(outcome),
        }
    }

    fn height(&self, term: Term) -> Option<usize> {
        Some(self.env.info(term.head().as_const()?.0)?.computation.as_ref()?.height)
    }

    fn solve_flexible(&mut self, left: Term, right: Term) -> Result<bool> {
        let scope = |this: &Self, term| {
            this.flexible(term).map(|var| (this.state.metas.scope(var), var.id))
        };
        let (left, right) =
            if scope(self, left) >= scope(self, right) { (left, right) } else { (right, left) };
        if left.head() == right.head() {
            return Ok(self.compare_arguments(left, right)?.is_some());
        }
        let mut is_pattern = false;
        for (flexible, other) in [(left, right), (right, left)] {
            let (head, args) = flexible.spine();
            if self.flexible(flexible).is_some() && are_distinct_vars(&args) {
                is_pattern = true;
                if self.assign(head, &args, other)? {
                    return Ok(true);
                }
            }
        }
        if is_pattern {
            // The offending variable may vanish in computation.
            let Some(step) = self.state.head_step(self.env, right, self.transparency)? else {
                return Ok(false);
            };
            return Ok(self.compare(left, step.equation()?.1)?.is_some());
        }
        if !self.guessing {
            self.postponed.push((left, right));
            return Ok(true);
        }
        Ok(self.guess_first_order(left, right)? || self.guess_abstraction(left, right)?)
    }

    /// Solves `meta vars = value`. An unknown of `value` that could mention some of `vars`
    /// becomes a function of them, so that it still can.
    fn assign(&mut self, meta: Term, vars: &[Term], value: Term) -> Result<bool> {
        let outcome = self.attempt(|this| {
            let metas = &mut this.state.metas;
            let mut value = value;
            if let Some(own) = meta.as_var().filter(|_| !vars.is_empty()) {
                let outer = metas.scope(own);
                for inner in metas.unsolved(value)? {
                    let Some(var) = inner.as_var() else { continue };
                    let visible = outer..metas.scope(var);
                    let mut args = vars.to_vec();
                    args.retain(|arg| visible.contains(&arg.newest_var()));
                    if !args.is_empty() {
                        let types: Vec<Type> = args.iter().map(|arg| arg.ty()).collect();
                        let raised = metas.fresh_meta(var.name, Type::funs(&types, inner.ty())?);
                        raised
                            .as_var()
                            .into_iter()
                            .for_each(|raised| metas.restrict(raised, outer));
                        metas.assign(inner, raised.apply(&args)?);
                    }
                }
                value = Term::lambda(vars, metas.instantiate(value)?)?;
            }
            Ok(metas.assign(meta, value).then_some(None))
        })?;
        Ok(outcome.is_some())
    }

    /// `?f a = g b` by `?f = g` and `a = b`.
    fn guess_first_order(&mut self, left: Term, right: Term) -> Result<bool> {
        let (Some((f, a)), Some((g, b))) = (left.as_app(), right.as_app()) else {
            return Ok(false);
        };
        let outcome = self.attempt(|this| {
            if !this.state.metas.unify_types(a.ty(), b.ty())
                || this.refreshed(a, b, None)?.is_none()
            {
                return Ok(None);
            }
            this.refreshed(f, g, None)
        })?;
        Ok(outcome.is_some())
    }

    /// `?f a = t` by letting `?f` abstract every occurrence of `a` in `t`.
    fn guess_abstraction(&mut self, left: Term, right: Term) -> Result<bool> {
        let (flexible, mut body) =
            if self.flexible(left).is_some() { (left, right) } else { (right, left) };
        let (head, args) = flexible.spine();
        let mut vars = Vec::new();
        for &arg in &args {
            let var = self.state.metas.fresh_var("x", arg.ty());
            body = conv::replace(body, arg, var)?;
            vars.push(var);
        }
        self.assign(head, &vars, body)
    }

    fn solve_postponed(&mut self) -> Result<bool> {
        while !self.postponed.is_empty() {
            let solved = self.state.metas.solved_count();
            let mut problems = std::mem::take(&mut self.postponed).into_iter();
            for (left, right) in problems.by_ref() {
                if self.refreshed(left, right, None)?.is_none() {
                    return Ok(false);
                }
                // One guess may turn the other problems into patterns.
                if std::mem::take(&mut self.guessing) {
                    break;
                }
            }
            self.postponed.extend(problems);
            self.guessing = self.state.metas.solved_count() == solved;
        }
        Ok(true)
    }
}

fn are_distinct_vars(args: &[Term]) -> bool {
    let is_new = |(index, arg): (usize, &Term)| {
        arg.as_var().is_some_and(|var| !var.meta) && !args[..index].contains(arg)
    };
    args.iter().enumerate().all(is_new)
}
