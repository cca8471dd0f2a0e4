//! The short way to the side conditions that opening an invariant leaves. It follows the shape of
//! the goal and never searches; what it cannot prove goes to the solver.

use leaf_kernel::{Term, Thm};
use leaf_syntax::grow_stack;
use rustc_hash::FxHashMap;

use crate::engine::{Env, Goal, ProofState, Result, logic};

struct Masks<'a> {
    env: &'a Env,
    state: &'a mut ProofState,
    goal: &'a Goal,
    hypotheses: FxHashMap<Term, &'a Thm>,
}

/// Proves `E ⊆ F` or `E ## F` from the hypotheses as they stand and the tree of namespaces.
pub fn by_shape(env: &Env, state: &mut ProofState, goal: &Goal) -> Result<Option<Thm>> {
    if env.library_lemma("tac_mask_apart_within").is_err() {
        return Ok(None);
    }
    let target = state.target(goal)?;
    let is_mask = |[mask, _]: &[Term; 2]| {
        env.constant("nclose").is_ok_and(|c| c.ty().as_fun().is_some_and(|(_, to)| to == mask.ty()))
    };
    let hypotheses = goal.hypotheses().map(|(_, thm)| (thm.conclusion(), thm)).collect();
    let mut masks = Masks { env, state, goal, hypotheses };
    if let Some([small, large]) = env.args_of(target, "propset_subseteq").filter(is_mask) {
        masks.within(small, large)
    } else if let Some([left, right]) = env.args_of(target, "propset_disjoint").filter(is_mask) {
        masks.apart(left, right)
    } else {
        Ok(None)
    }
}

impl Masks<'_> {
    fn within(&mut self, small: Term, large: Term) -> Result<Option<Thm>> {
        self.state.tick()?;
        if let Some(known) = self.assumed("propset_subseteq", small, large)? {
            return Ok(Some(known));
        } else if small == large {
            return self.rule("tac_mask_refl", &[small], &[]);
        } else if self.env.args_of::<0>(large, "propset_top").is_some() {
            return self.rule("tac_mask_top", &[small], &[]);
        } else if self.env.args_of::<0>(small, "propset_empty").is_some() {
            return self.rule("tac_mask_empty", &[large], &[]);
        }
        if let Some([whole, removed]) = self.env.args_of(large, "propset_difference") {
            let Some(apart) = self.apart(small, removed)? else { return Ok(None) };
            let Some(within) = grow_stack(|| self.within(small, whole))? else { return Ok(None) };
            return self.rule(
                "tac_mask_within_difference",
                &[small, whole, removed],
                &[&within, &apart],
            );
        }
        let Some((wider, step)) = self.widen(small)? else { return Ok(None) };
        let Some(rest) = grow_stack(|| self.within(wider, large))? else { return Ok(None) };
        self.rule("tac_mask_trans", &[small, wider, large], &[&step, &rest])
    }

    /// Climbs from the deeper of two namespaces until they are siblings.
    fn apart(&mut self, left: Term, right: Term) -> Result<Option<Thm>> {
        self.state.tick()?;
        if let Some(known) = self.assumed("propset_disjoint", left, right)? {
            return Ok(Some(known));
        } else if self.depth(left) < self.depth(right)
            || self.assumed("propset_disjoint", right, left)?.is_some()
        {
            let Some(flipped) = grow_stack(|| self.apart(right, left))? else { return Ok(None) };
            return self.rule("tac_mask_apart_symmetric", &[left, right], &[&flipped]);
        } else if let (Some([parent, x]), Some([other, y])) = (self.child(left), self.child(right))
            && parent == other
        {
            return self.siblings(parent, x, y);
        }
        let Some((wider, step)) = self.widen(left)? else { return Ok(None) };
        let Some(rest) = grow_stack(|| self.apart(wider, right))? else { return Ok(None) };
        self.rule("tac_mask_apart_within", &[left, wider, right], &[&step, &rest])
    }

    fn siblings(&mut self, parent: Term, x: Term, y: Term) -> Result<Option<Thm>> {
        if x.as_literal().is_none() || y.as_literal().is_none() || x.ty() != y.ty() || x == y {
            return Ok(None);
        }
        let rule = self.env.rule("ndot_ne_disjoint")?.apply(&[parent, x, y], &[])?;
        let Some((countable, _)) = rule.conclusion().as_implies() else { return Ok(None) };
        let Some(instance) = self.state.instance(self.env, self.goal, countable)? else {
            return Ok(None);
        };
        let differ = logic::eq_false_elim(&Thm::evaluate(Term::equals(x, y)?)?)?;
        Ok(Some(rule.imp_elim(&instance)?.imp_elim(&differ)?))
    }

    /// A simpler mask that includes this one, with the proof.
    fn widen(&self, mask: Term) -> Result<Option<(Term, Thm)>> {
        let step = match (self.child(mask), self.env.args_of::<2>(mask, "propset_difference")) {
            (Some(child), _) => self.env.rule("nclose_subseteq")?.apply(&child, &[])?,
            (_, Some(parts)) => self.env.rule("tac_mask_less")?.apply(&parts, &[])?,
            _ => return Ok(None),
        };
        Ok(step.conclusion().as_app().map(|(_, wider)| (wider, step.clone())))
    }

    /// The `N` and the `x` of `↑(N .@ x)`.
    fn child(&self, mask: Term) -> Option<[Term; 2]> {
        let [namespace] = self.env.args_of(mask, "nclose")?;
        self.env.args_of(namespace, "ndot")
    }

    fn depth(&self, mask: Term) -> usize {
        std::iter::successors(self.child(mask), |[parent, _]| self.env.args_of(*parent, "ndot"))
            .count()
    }

    fn assumed(&self, relation: &str, left: Term, right: Term) -> Result<Option<Thm>> {
        let statement = self.env.constant(relation)?.apply(&[left, right])?;
        Ok(self.hypotheses.get(&statement).map(|&thm| thm.clone()))
    }

    fn rule(&self, name: &str, masks: &[Term], premises: &[&Thm]) -> Result<Option<Thm>> {
        self.env.rule(name)?.apply(masks, premises).map(Some)
    }
}
