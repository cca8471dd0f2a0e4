//! Recursion through another function, as in `size (Node ts) := S (sum (map size ts))`.
//!
//! `map size` becomes one more function of the mutual group, with the equations of `map`. Once the
//! group is defined, induction shows that function to be `map size`, and it is rewritten away.

use super::{FixpointSpec, Function, define_functions};
use crate::define::lookup::{Inductive, equations, inductive};
use crate::define::proof::{
    Fresh, Telescope, at_own_arguments, at_types, premise_of, replacing, right_of, try_map,
    types_of, under,
};
use crate::engine::{Env, Result, conv};
use leaf_kernel::{Substitution, Term, TermKind, Thm, Type};
use leaf_syntax::grow_stack;

/// The most traversals in one definition.
const TRAVERSAL_BUDGET: usize = 32;

/// A use of an earlier recursive function that is handed the functions being defined.
struct Traversal {
    /// The local variables that the handed functions mention.
    captured: Vec<Term>,
    /// The value that is traversed, then the arguments that are not handed functions.
    parameters: Vec<Term>,
    /// `λ parameters, the earlier function at its arguments`
    meaning: Term,
    /// The earlier function's equations, at its types.
    equations: Vec<Thm>,
    datatype: Inductive,
}

struct Specializer<'a> {
    env: &'a Env,
    context: &'a [Term],
    fresh: &'a mut Fresh,
    /// The author's functions, then one for each traversal.
    specs: Vec<FixpointSpec>,
    traversals: Vec<Traversal>,
}

/// As [`define_functions`]. Gives `None` if the bodies have no traversal.
pub(super) fn define_through_traversals(
    env: &Env,
    type_params: &[Type],
    context: &[Term],
    specs: &[FixpointSpec],
    fresh: &mut Fresh,
) -> Result<Option<Vec<Function>>> {
    let mut group = Specializer { env, context, fresh, specs: specs.to_vec(), traversals: vec![] };
    let mut next = 0;
    while let Some(spec) = group.specs.get(next) {
        group.specs[next].body = group.visit(spec.body)?;
        next += 1;
    }
    let Specializer { specs: all, traversals, .. } = group;
    if traversals.is_empty() {
        return Ok(None);
    }
    let mut defined = define_functions(env, type_params, context, &all, fresh)?;
    let functions: Vec<Term> = all.iter().map(|spec| spec.function).collect();
    let constants = try_map(&defined, |(constant, _)| constant.at(type_params)?.apply(context))?;
    let chosen = replacing(&functions, &constants)?;
    for traversal in traversals.iter().rev() {
        let Some((constant, own)) = defined.pop() else { break };
        let same = traversal.identify(constant.at(type_params)?, &own, context, &chosen, fresh)?;
        for equation in defined.iter_mut().flat_map(|(_, equations)| equations) {
            *equation = rewriting(equation.conclusion(), &same, fresh)?.eq_mp(equation)?;
        }
    }
    Ok(Some(defined))
}

/// From `old = new`: `term = term[new/old]`.
fn rewriting(term: Term, equation: &Thm, fresh: &mut Fresh) -> Result<Thm> {
    let (old, _) = equation.equation()?;
    let hole = fresh.var("hole", old.ty());
    Ok(under(Term::lambda(&[hole], conv::replace(term, old, hole)?)?, equation)?)
}

impl Specializer<'_> {
    fn is_recursive(&self, term: Term) -> bool {
        self.specs.iter().any(|spec| term.contains_var(spec.function))
    }

    fn visit(&mut self, term: Term) -> Result<Term> {
        if !self.is_recursive(term) {
            return Ok(term);
        }
        grow_stack(|| {
            if let TermKind::Abs(..) = term.kind() {
                let var = self.fresh.argument_of(term)?;
                return Ok(Term::lambda(&[var], self.visit(term.app(var)?)?)?);
            }
            let (head, args) = term.spine();
            let (head, args) = self.specialize(head, &args)?.map_or((head, args), Term::spine);
            Ok(head.apply(&try_map(args, |arg| self.visit(arg))?)?)
        })
    }

    /// If `head args` is a traversal: adds its function to the group, and gives the call of it.
    fn specialize(&mut self, head: Term, args: &[Term]) -> Result<Option<Term>> {
        let Some((constant, types)) = head.as_const() else { return Ok(None) };
        let earlier =
            equations(self.env, constant).filter(|_| self.env.case_of(constant).is_none());
        let earlier =
            try_map(earlier.unwrap_or_default(), |it| at_types(&it, constant.params(), types))?;
        let opened = try_map(&earlier, |it| Telescope::open(it.conclusion(), self.fresh))?;
        let sides: Vec<_> = opened.iter().filter_map(|it| it.conclusion.as_equals()).collect();
        let patterns = sides.first().map_or_else(Vec::new, |(left, _)| left.spine().1);
        let (Some(subject), Some((args, extra))) = (
            patterns.iter().position(|pattern| pattern.as_var().is_none()),
            args.split_at_checked(patterns.len()),
        ) else {
            return Ok(None);
        };
        let is_handed = |&k: &usize| args[k].ty().as_fun().is_some() && self.is_recursive(args[k]);
        let (handed, others): (Vec<usize>, Vec<usize>) =
            (0..args.len()).filter(|&k| k != subject).partition(is_handed);
        let Some(datatype) = inductive(self.env, args[subject].ty()) else { return Ok(None) };
        if handed.is_empty() || self.traversals.len() == TRAVERSAL_BUDGET {
            return Ok(None);
        }

        let select = |positions: &[usize], from: &[Term]| -> Vec<Term> {
            positions.iter().filter_map(|&k| from.get(k).copied()).collect()
        };
        let (kept, slots) =
            ([&[subject], &others[..]].concat(), self.fresh.vars("x", &types_of(args)));
        let (parameters, functions) = (select(&kept, &slots), select(&handed, args));
        let general = head.apply(&slots)?;
        let meaning = general.substitute(&replacing(&select(&handed, &slots), &functions)?)?;
        let meaning = Term::lambda(&parameters, meaning)?;
        let mut captured = meaning.free_vars();
        captured.retain(|&var| !self.context.contains(&var) && !self.is_recursive(var));
        let function =
            self.fresh.var(constant.name(), Type::funs(&types_of(&captured), meaning.ty())?);
        let call = function.apply(&captured)?;

        let stand_in = Term::lambda(&slots, call.apply(&parameters)?)?;
        let values = [&select(&others, &slots)[..], &functions].concat();
        let branches = try_map(sides, |(left, right)| -> Result<_> {
            let patterns = left.spine().1;
            let variables = select(&[&others[..], &handed].concat(), &patterns);
            let right = conv::replace(right, head, stand_in)?
                .substitute(&replacing(&variables, &values)?)?;
            Ok(Term::lambda(
                &patterns.get(subject).map_or_else(Vec::new, |it| it.spine().1),
                right,
            )?)
        })?;
        self.specs.push(FixpointSpec {
            function,
            parameters: [&captured[..], &parameters].concat(),
            body: datatype.case.apply(&[&parameters[..1], &branches].concat())?,
            decreasing: Some(captured.len()),
        });
        self.traversals.push(Traversal {
            captured,
            parameters,
            meaning,
            equations: earlier,
            datatype,
        });
        Ok(Some(call.apply(&select(&kept, args))?.apply(extra)?))
    }
}

impl Traversal {
    /// `⊢ constant = λ context captured, meaning`, since both have the same equations.
    fn identify(
        &self,
        constant: Term,
        own: &[Thm],
        context: &[Term],
        chosen: &Substitution,
        fresh: &mut Fresh,
    ) -> Result<Thm> {
        let (subject, others) = (self.parameters[0], &self.parameters[1..]);
        let (fixed, meaning) =
            ([context, &self.captured].concat(), self.meaning.substitute(chosen)?);
        let agree = Term::equals(constant.apply(&fixed)?.app(subject)?, meaning.app(subject)?)?;
        let induction = at_own_arguments(&self.datatype.induction, subject.ty())?;
        let mut proof = induction.forall_elim(&[Term::lambda(&[subject], agree)?])?;
        for (own, earlier) in own.iter().zip(&self.equations) {
            let step = Telescope::open(premise_of(&proof)?, fresh)?;
            let mut same = own.forall_elim(&[&fixed[..], &step.variables(), others].concat())?;
            for hypothesis in step.premises() {
                same =
                    same.trans(&rewriting(right_of(&same)?, &Thm::assume(hypothesis)?, fresh)?)?;
            }
            let (_, wanted) = Thm::assume(step.conclusion)?.equation()?;
            let same = same.trans(&instance(earlier, wanted.apply(others)?, fresh)?.sym()?)?;
            let same = others.iter().try_rfold(same, |same, &var| same.abstraction(var))?;
            proof = proof.imp_elim(&step.close(same)?)?;
        }
        let same = proof.forall_elim(&[subject])?.abstraction(subject)?;
        Ok(fixed.iter().try_rfold(same, |same, &var| same.abstraction(var))?)
    }
}

/// The instance of `∀ xs, f … (C ys) … = right` whose left side is `left`.
fn instance(equation: &Thm, left: Term, fresh: &mut Fresh) -> Result<Thm> {
    let variables = Telescope::open(equation.conclusion(), fresh)?.variables();
    let general = equation.forall_elim(&variables)?;
    let mut pairs = Vec::new();
    for (pattern, value) in general.equation()?.0.spine().1.into_iter().zip(left.spine().1) {
        match pattern.as_var() {
            Some(_) => pairs.push((pattern, value)),
            None => pairs.extend(pattern.spine().1.into_iter().zip(value.spine().1)),
        }
    }
    Ok(general.instantiate(&Substitution::new([], pairs)?)?)
}
