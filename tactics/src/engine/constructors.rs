//! Comparing values: constructors are injective and distinct, so closed propositions evaluate.

use super::conv::{self, Conversion, chain, or_refl, result};
use super::logic::{
    self, absurd, and_intro, and_left, and_right, eq_false_elim, eq_false_intro, eq_true_elim,
    eq_true_intro, false_elim, not_intro, or_elim, or_left, or_right,
};
use super::reduce::is_truth_value;
use super::{Env, ProofState, Result, Transparency};
use crate::fail;
use leaf_kernel::{Term, Thm, numbers};
use leaf_syntax::grow_stack;

/// What follows from an equation when both sides are computed to constructors.
pub enum Comparison {
    /// They differ, so `False`.
    Clash(Thm),
    /// They are the same constructor, so its fields are equal, in order.
    Fields(Vec<Thm>),
    /// One of them is no constructor.
    Stuck,
}

impl ProofState {
    /// Compares the outermost constructors of the two sides of an equation.
    pub fn compare_constructors(&mut self, env: &Env, equation: &Thm) -> Result<Comparison> {
        let (left, right) = equation.equation()?;
        let (left_change, right_change) = (self.whnf(env, left)?, self.whnf(env, right)?);
        let equation = across(equation, left_change, right_change)?;
        let (left, right) = equation.equation()?;
        match (left.as_literal(), right.as_literal()) {
            (Some(_), Some(_)) if left == right => return Ok(Comparison::Fields(Vec::new())),
            (Some(_), Some(_)) => {
                return Ok(Comparison::Clash(
                    Thm::evaluate(equation.conclusion())?.eq_mp(&equation)?,
                ));
            }
            _ => {}
        }
        let is_value = |term: Term| {
            term.as_literal().is_some()
                || term.head().as_const().is_some_and(|c| env.constructor(c.0).is_some())
        };
        if let Some(value) = crate::rationals::evaluate_equation(env, left, right)? {
            return Ok(match value.equation()?.1 == truth_values().0 {
                true => Comparison::Fields(Vec::new()),
                false => Comparison::Clash(value.eq_mp(&equation)?),
            });
        }
        if !is_value(left) || !is_value(right) || left.ty().as_fun().is_some() {
            return Ok(Comparison::Stuck);
        }
        let (left, right) =
            (self.expose_constructor(env, left)?, self.expose_constructor(env, right)?);
        let equation = across(&equation, left.flatten(), right.flatten())?;
        let (left, right) = equation.equation()?;
        let ((head, fields), (truth, falsity)) = (left.spine(), truth_values());
        if head != right.head() {
            let values = self.select(env, &equation, &|_| truth, falsity)?;
            return Ok(Comparison::Clash(values.eq_mp(&logic::truth())?));
        }
        let field = |(index, &own)| self.select(env, &equation, &|vars| vars[index], own);
        Ok(Comparison::Fields(fields.iter().enumerate().map(field).collect::<Result<_>>()?))
    }

    /// `False`, if the two sides of an equation differ in a constructor at some depth.
    pub fn refute_equation(&mut self, env: &Env, equation: &Thm) -> Result<Option<Thm>> {
        let mut pending = vec![equation.clone()];
        while let Some(equation) = pending.pop() {
            self.tick()?;
            let (left, right) = equation.equation()?;
            if left != right {
                match self.compare_constructors(env, &equation)? {
                    Comparison::Clash(falsity) => return Ok(Some(falsity)),
                    Comparison::Fields(fields) => pending.extend(fields.into_iter().rev()),
                    Comparison::Stuck => {}
                }
            }
        }
        Ok(None)
    }

    /// Evaluates a proposition to `True` or `False`, or leaves it as it is. It knows the
    /// connectives, and comparisons of terms that compute to constructors and literals.
    pub fn decide(&mut self, env: &Env, proposition: Term) -> Conversion {
        if is_truth_value(proposition) {
            return Ok(None);
        }
        Ok(match self.verdict(env, proposition)? {
            Some(Ok(proof)) => Some(eq_true_intro(&proof)?),
            Some(Err(refutation)) => Some(eq_false_intro(&refutation)?),
            None => None,
        })
    }

    /// A proof of the proposition, or one of its negation.
    fn verdict(&mut self, env: &Env, p: Term) -> Result<Option<Result<Thm, Thm>>> {
        self.tick()?;
        grow_stack(|| {
            let (truth, falsity) = truth_values();
            let refute = |falsity: Thm| Ok(Some(Err(not_intro(p, &falsity)?)));
            let assumed = || Thm::assume(p);
            if p == truth {
                Ok(Some(Ok(logic::truth())))
            } else if p == falsity {
                refute(assumed()?)
            } else if let Some((left, right)) = p.as_equals() {
                self.compare(env, left, right)
            } else if let Some((a, b)) = logic::as_and(p) {
                match (self.verdict(env, a)?, self.verdict(env, b)?) {
                    (Some(Ok(a)), Some(Ok(b))) => Ok(Some(Ok(and_intro(&a, &b)?))),
                    (Some(Err(a)), _) => refute(absurd(&a, &and_left(&assumed()?)?)?),
                    (_, Some(Err(b))) => refute(absurd(&b, &and_right(&assumed()?)?)?),
                    _ => Ok(None),
                }
            } else if let Some((a, b)) = logic::as_or(p) {
                match (self.verdict(env, a)?, self.verdict(env, b)?) {
                    (Some(Ok(a)), _) => Ok(Some(Ok(or_left(&a, b)?))),
                    (_, Some(Ok(b))) => Ok(Some(Ok(or_right(a, &b)?))),
                    (Some(Err(no_a)), Some(Err(no_b))) => {
                        let (a, b) =
                            (absurd(&no_a, &Thm::assume(a)?)?, absurd(&no_b, &Thm::assume(b)?)?);
                        refute(or_elim(&assumed()?, &a, &b)?)
                    }
                    _ => Ok(None),
                }
            } else if let Some((a, b)) = p.as_implies() {
                match (self.verdict(env, a)?, self.verdict(env, b)?) {
                    (_, Some(Ok(b))) => Ok(Some(Ok(b.imp_intro(a)?))),
                    (Some(Err(no_a)), _) => {
                        Ok(Some(
                            Ok(false_elim(&absurd(&no_a, &Thm::assume(a)?)?, b)?.imp_intro(a)?),
                        ))
                    }
                    (Some(Ok(a)), Some(Err(b))) => refute(absurd(&b, &assumed()?.imp_elim(&a)?)?),
                    _ => Ok(None),
                }
            } else {
                let step = match self.evaluate_order(env, p)? {
                    None => self.head_step(env, p, Transparency::Full)?,
                    value => value,
                };
                self.verdict_by(env, step)
            }
        })
    }

    /// The verdict on the left side of an equation, from that on its right side.
    fn verdict_by(&mut self, env: &Env, step: Option<Thm>) -> Result<Option<Result<Thm, Thm>>> {
        let Some(step) = step else { return Ok(None) };
        Ok(match self.verdict(env, step.equation()?.1)? {
            Some(Ok(proof)) => Some(Ok(step.sym()?.eq_mp(&proof)?)),
            Some(Err(refutation)) => {
                Some(Err(eq_false_elim(&step.trans(&eq_false_intro(&refutation)?)?)?))
            }
            None => None,
        })
    }

    fn evaluate_order(&mut self, env: &Env, p: Term) -> Conversion {
        let Some(args) = p.args_of::<2>(numbers().nat_le).or(p.args_of(numbers().int_le)) else {
            return Ok(None);
        };
        match self.literal_arguments(env, p.head(), &args)? {
            Some(inside) => chain(inside.clone(), Some(Thm::evaluate(result(p, &inside))?)),
            None => Ok(None),
        }
    }

    fn compare(&mut self, env: &Env, left: Term, right: Term) -> Result<Option<Result<Thm, Thm>>> {
        let p = Term::equals(left, right)?;
        if left.as_literal().is_some() && right.as_literal().is_some() {
            let value = Thm::evaluate(p)?;
            return Ok(Some(if left == right {
                Ok(eq_true_elim(&value)?)
            } else {
                Err(eq_false_elim(&value)?)
            }));
        }
        if left.ty() == leaf_kernel::Type::prop()
            && !(is_truth_value(left) && is_truth_value(right))
        {
            let changes = [self.decide(env, left)?, self.decide(env, right)?];
            return self.verdict_by(env, conv::arguments(p.head(), &[left, right], changes)?);
        }
        // As in Coq, a variable is not known to equal itself until it is a value.
        let changes = [self.whnf(env, left)?, self.whnf(env, right)?];
        if !(result(left, &changes[0]).has_vars() || result(right, &changes[1]).has_vars())
            && let Some(proof) = self.convert(env, left, right)?
        {
            return Ok(Some(Ok(proof)));
        }
        match self.refute_equation(env, &Thm::assume(p)?)? {
            Some(falsity) => Ok(Some(Err(not_intro(p, &falsity)?))),
            None => Ok(None),
        }
    }

    /// Applies to both sides of an equation between constructors the function that gives
    /// `chosen(fields)` on the left side's constructor, and `otherwise` on the rest.
    fn select(
        &mut self,
        env: &Env,
        equation: &Thm,
        chosen: &dyn Fn(&[Term]) -> Term,
        otherwise: Term,
    ) -> Result<Thm> {
        let (left, right) = equation.equation()?;
        let found =
            left.head().as_const().and_then(|(c, types)| Some((env.constructor(c)?, types)));
        let Some(((datatype, index), types)) = found else {
            fail!("{} is not a constructor", left)
        };
        let scrutinee = self.metas.fresh_var("x", left.ty());
        let mut args = vec![scrutinee];
        for (position, constructor) in datatype.constructors.iter().enumerate() {
            let fields = constructor.at(types)?.ty().split_fun().0;
            let vars: Vec<_> = fields.into_iter().map(|ty| self.metas.fresh_var("a", ty)).collect();
            args.push(Term::lambda(
                &vars,
                if position == index { chosen(&vars) } else { otherwise },
            )?);
        }
        let function = Term::lambda(&[scrutinee], datatype.case.apply(&args)?)?;
        let before = self.unfold_head(env, function.app(left)?)?;
        let after = self.unfold_head(env, function.app(right)?)?;
        across(&logic::under(function, equation)?, before, after)
    }
}

/// From `a = b`, and changes of `a` to `c` and of `b` to `d`: `c = d`.
fn across(equation: &Thm, left: Option<Thm>, right: Option<Thm>) -> Result<Thm> {
    let left = left.map(|change| change.sym()).transpose()?;
    or_refl(equation.conclusion(), chain(chain(left, Some(equation.clone()))?, right)?)
}

fn truth_values() -> (Term, Term) {
    (leaf_kernel::logic().truth, leaf_kernel::logic().falsity)
}
