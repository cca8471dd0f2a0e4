//! Associative and commutative operators, and finding their laws.
//!
//! No operator is built in. One counts as such if the rules at hand include the two laws for it,
//! whether they come from the library's rule set, from the context or from the tactic's arguments.

use std::rc::Rc;

use leaf_kernel::{Term, Thm};

use super::graph::{Graph, binary};
use super::rules::{Equation, as_equation};
use crate::engine::conv::Conversion;
use crate::engine::{Binding, Result};

pub(super) struct Laws {
    pub operator: Term,
    /// `∀ x y z, (x ∘ y) ∘ z = x ∘ (y ∘ z)`
    pub associative: Thm,
    /// `∀ x y, x ∘ y = y ∘ x`
    pub commutative: Thm,
    /// `u`, and `∀ x, u ∘ x = x`
    pub unit: Option<(Term, Thm)>,
    /// The equations that say no more than this of the operator. They are not used on it again.
    pub subsumed: Vec<usize>,
}

impl Graph<'_> {
    /// The laws of `operator`, if it is associative and commutative.
    pub fn laws_of(&mut self, operator: Term) -> Result<Option<Rc<Laws>>> {
        if let Some(known) = self.laws.get(&operator) {
            return Ok(known.clone());
        }
        let laws = self.find_laws(operator)?.map(Rc::new);
        self.laws.insert(operator, laws.clone());
        Ok(laws)
    }

    fn find_laws(&mut self, operator: Term) -> Result<Option<Laws>> {
        let Some((ty, _)) = operator.ty().as_fun() else { return Ok(None) };
        let [x, y, z] = ["x", "y", "z"].map(|name| self.state.metas.fresh_var(name, ty));
        let join = |a, b| operator.apply(&[a, b]);
        let (grouped_left, grouped_right) = (join(join(x, y)?, z)?, join(x, join(y, z)?)?);
        let (mut associative, mut commutative, mut units) = (None, None, Vec::new());
        let mut subsumed = Vec::new();
        for (index, equation) in self.theory.equations.iter().enumerate() {
            let mentions = |side: Term| binary(side).is_some_and(|parts| may_be(parts.0, operator));
            if !mentions(equation.left) && !mentions(equation.right) {
                continue;
            }
            if let Some(law) = self.instance_of(equation, grouped_left, grouped_right)? {
                associative = Some(law.forall_intro(&[x, y, z])?);
            } else if let Some(law) = self.instance_of(equation, join(x, y)?, join(y, x)?)? {
                commutative = Some(law.forall_intro(&[x, y])?);
            } else if let Some(law) = self.unit_law(equation, operator, x)? {
                units.push((index, law));
                continue;
            } else {
                continue;
            }
            subsumed.push(index);
        }
        let Some((associative, commutative)) = associative.zip(commutative) else {
            return Ok(None);
        };
        let mut unit: Option<(Term, Thm)> = None;
        for (index, (own, mut law)) in units {
            if unit.as_ref().is_none_or(|known| known.0 == own) {
                if law.equation()?.0 != join(own, x)? {
                    law = commutative.forall_elim(&[own, x])?.trans(&law)?;
                }
                unit = Some((own, law.forall_intro(&[x])?));
                subsumed.push(index);
            }
        }
        Ok(Some(Laws { operator, associative, commutative, unit, subsumed }))
    }

    /// `⊢ left = right`, if that or its converse is an instance of `equation`.
    fn instance_of(&mut self, equation: &Equation, left: Term, right: Term) -> Conversion {
        for (is_converse, (first, second)) in [(false, (left, right)), (true, (right, left))] {
            let mut binding = equation.rule.binding();
            if equation.rule.matches(equation.left, first, &mut binding)?
                && equation.rule.matches(equation.right, second, &mut binding)?
                && let Some(law) = self.law_at(equation, &binding)?
                && law.equation()? == (first, second)
            {
                return Ok(Some(if is_converse { law.sym()? } else { law }));
            }
        }
        Ok(None)
    }

    /// `u`, and `⊢ u ∘ x = x` or `⊢ x ∘ u = x`, if `equation` says one of them.
    fn unit_law(
        &mut self,
        equation: &Equation,
        operator: Term,
        x: Term,
    ) -> Result<Option<(Term, Thm)>> {
        let (rule, right) = (&equation.rule, equation.right);
        let Some((own, a, b)) = binary(equation.left) else { return Ok(None) };
        let mut binding = rule.binding();
        if !(rule.vars.contains(&right)
            && (a == right) != (b == right)
            && rule.matches(own, operator, &mut binding)?
            && rule.matches(right, x, &mut binding)?)
        {
            return Ok(None);
        }
        let Some(law) = self.law_at(equation, &binding)? else { return Ok(None) };
        let unit = binary(law.equation()?.0).map(|(_, a, b)| if a == x { b } else { a });
        Ok(unit.filter(|unit| !unit.contains_var(x)).zip(Some(law)))
    }

    /// The instance of `equation`, if all its variables are known and its premises are classes.
    fn law_at(&mut self, equation: &Equation, binding: &Binding) -> Conversion {
        if binding.terms.contains(&None) {
            return Ok(None);
        }
        let mut law = equation.rule.instantiate(binding, &[])?;
        for _ in &equation.rule.premises {
            let premise = law.conclusion().as_implies().map(|parts| parts.0);
            let premise = premise.filter(|&premise| self.env.class_of(premise).is_some());
            let Some(Some(proof)) = premise.map(|p| self.side_condition(p)).transpose()? else {
                return Ok(None);
            };
            law = law.imp_elim(&proof)?;
        }
        as_equation(&law).map(Some)
    }
}

/// A quick test that `pattern` could match `operator`.
fn may_be(pattern: Term, operator: Term) -> bool {
    match (pattern.head().as_const(), operator.head().as_const()) {
        (Some(own), Some(other)) => own.0 == other.0,
        (own, _) => own.is_none(),
    }
}
