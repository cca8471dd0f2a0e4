//! Computation at the head of a term, with an equation for every step.

use super::conv::{self, Conversion, chain, result};
use super::env::ConstantInfo;
use super::{
    Attribute, Binding, Env, ErrorKind, ProofState, Reduction, Result, Rule, boolean, logic,
};
use crate::failure;
use leaf_kernel::{Const, Literal, Term, TermKind, Thm, numbers};
use leaf_syntax::grow_stack;
use rustc_hash::FxHashMap;
use std::cell::Cell;

/// Squaring doubles a number's length, so a budget of steps alone would not bound the memory.
const MAX_BITS: usize = 1 << 20;
/// Each operation that waits for its arguments holds some of the stack.
const MAX_WAITING: usize = 50_000;

/// An unfolding makes terms, which are never freed, so the budget must also bound their number.
const COST_OF_UNFOLDING: u64 = 8;

/// Which definitions computation may look inside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Transparency {
    /// None. Only arithmetic on literals is carried out.
    Syntactic,
    /// Those that are neither `Opaque` nor `Typeclasses Opaque`.
    Instances,
    /// Those that are not `Opaque`.
    Full,
}

/// An equation holds whatever happens to the unknowns in it, so these survive backtracking.
#[derive(Default)]
struct HeadNormalForms(FxHashMap<(usize, Transparency), Option<Thm>>);

impl ProofState {
    /// Computes until the head is a constructor, a variable, a binder or stuck.
    /// Like all conversions here, it takes the unknowns of `term` as unsolved.
    pub fn whnf(&mut self, env: &Env, term: Term) -> Conversion {
        self.whnf_with(env, term, Transparency::Full)
    }

    /// As [`Self::whnf`], looking inside fewer definitions.
    pub fn whnf_with(&mut self, env: &Env, term: Term, transparency: Transparency) -> Conversion {
        match term.head().as_const() {
            Some((constant, _)) if env.constructor(constant).is_none() => {}
            None if !self.definitions.is_empty() => {}
            _ => return Ok(None),
        }
        let key = (term.address(), transparency);
        if let Some(known) =
            self.with_cache(|cache: &mut HeadNormalForms| cache.0.get(&key).cloned())
        {
            return Ok(known);
        }
        let mut change = None;
        while let Some(step) = self.head_step(env, result(term, &change), transparency)? {
            change = chain(change, Some(step))?;
        }
        self.with_cache(|cache: &mut HeadNormalForms| cache.0.insert(key, change.clone()));
        Ok(change)
    }

    /// One step at the head: evaluates an operation on literals, unfolds a definition, or uses an
    /// equation after computing the arguments that it inspects.
    pub fn head_step(&mut self, env: &Env, term: Term, transparency: Transparency) -> Conversion {
        let Some((constant, _)) = term.head().as_const() else {
            let is_visible =
                transparency != Transparency::Syntactic && !self.definitions.is_empty();
            return if is_visible { self.unfold_variable(term) } else { Ok(None) };
        };
        let Some(info) = env.info(constant) else { return Ok(None) };
        self.tick()?;
        if let Some(value) = self.evaluate(env, term, info)? {
            return Ok(Some(value));
        }
        let hidden = match transparency {
            Transparency::Syntactic => true,
            Transparency::Instances => {
                info.has(Attribute::Opaque) || info.has(Attribute::InstanceOpaque)
            }
            Transparency::Full => info.has(Attribute::Opaque),
        };
        if hidden { Ok(None) } else { self.unfold_head(env, term) }
    }

    fn unfold_variable(&self, term: Term) -> Conversion {
        let (head, args) = term.spine();
        let Some(equation) = head.as_var().and_then(|var| self.definitions.get(&var.id)) else {
            return Ok(None);
        };
        let equation = self.instantiate_thm(equation)?;
        (equation.equation()?.0 == head).then(|| logic::applied(&equation, &args)).transpose()
    }

    /// One step by the head's definition or equations, even if it is opaque.
    pub fn unfold_head(&mut self, env: &Env, term: Term) -> Conversion {
        let (head, args) = term.spine();
        let Some((constant, types)) = head.as_const() else { return Ok(None) };
        let Some(computation) = env.info(constant).and_then(|info| info.computation.as_ref())
        else {
            return Ok(None);
        };
        self.spend(COST_OF_UNFOLDING)?;
        match &**computation.reduction {
            Reduction::Unfold(definition) => {
                let definition = logic::definition_at(definition, constant, types)?;
                if args.is_empty() {
                    return Ok(Some(definition));
                }
                // One step for all the arguments, so that the body is walked once.
                let function = self.metas.fresh_var("f", head.ty());
                let use_site = Term::lambda(&[function], function.apply(&args)?)?;
                logic::under(use_site, &definition).map(Some)
            }
            Reduction::Equations(_) => {
                grow_stack(|| self.use_equations(env, head, &args, computation.equations()?))
            }
        }
    }

    /// Computes until the head is a constructor, writing a literal as one, or gives up with `None`.
    /// `Some(None)` says that it is one already.
    pub fn expose_constructor(&mut self, env: &Env, term: Term) -> Result<Option<Option<Thm>>> {
        let change = match term.ty() == leaf_kernel::Type::prop() {
            true => self.decide(env, term)?,
            false => self.whnf(env, term)?,
        };
        let value = result(term, &change);
        Ok(match value.head().kind() {
            TermKind::Literal(_) => Some(chain(change, Some(Thm::expand_literal(value)?))?),
            TermKind::Const(constant, _) if env.constructor(constant).is_some() => Some(change),
            _ => None,
        })
    }

    /// Computes a number or a string to a literal, or gives up with `None`.
    /// `Some(None)` says that it is one already.
    pub fn to_literal(&mut self, env: &Env, term: Term) -> Result<Option<Option<Thm>>> {
        let change = self.whnf(env, term)?;
        let value = result(term, &change);
        if value.as_literal().is_some() {
            return Ok(Some(change));
        }
        let (head, args) = value.spine();
        if !head.as_const().is_some_and(|(constant, _)| builds_literals(constant)) {
            return Ok(None);
        }
        let Some(inside) = nested(|| self.literal_arguments(env, head, &args))? else {
            return Ok(None);
        };
        match fold_literal(result(value, &inside))? {
            Some(folded) => Ok(Some(chain(chain(change, inside)?, Some(folded))?)),
            None => Ok(None),
        }
    }

    /// The value of an operation whose arguments compute to literals, or of a decision.
    pub(super) fn evaluate(&mut self, env: &Env, term: Term, info: &ConstantInfo) -> Conversion {
        let Some((constant, _)) = term.head().as_const() else { return Ok(None) };
        for (decision, definition) in [&boolean().bool_decide, &boolean().decide] {
            if let Some([proposition]) = term.args_of(*decision) {
                let value = grow_stack(|| self.decide(env, proposition))?;
                return match is_truth_value(result(proposition, &value)) {
                    true => chain(Some(logic::applied(definition, &[proposition])?), value),
                    false => Ok(None),
                };
            }
        }
        if !(is_arithmetic(constant) || info.evaluator.is_some()) || term.ty().as_fun().is_some() {
            return Ok(None);
        }
        let (head, args) = term.spine();
        // The numerals of other types are no literals: their evaluator reads them itself.
        let has_literals =
            |arg: &Term| [numbers().nat, numbers().int, numbers().string].contains(&arg.ty());
        if let Some(evaluator) = info.evaluator.filter(|_| !args.iter().any(has_literals)) {
            return evaluator(env, term);
        }
        let Some(inside) = nested(|| self.literal_arguments(env, head, &args))? else {
            return Ok(None);
        };
        if result(term, &inside).spine().1.into_iter().any(is_huge) {
            let error =
                failure!("a number is too large to compute with: it has over {} bits", MAX_BITS);
            return Err(error.with_kind(ErrorKind::Budget));
        }
        let value = match info.evaluator {
            Some(evaluator) => evaluator(env, result(term, &inside))?,
            None => Some(Thm::evaluate(result(term, &inside))?),
        };
        if value.is_some() { chain(inside, value) } else { Ok(None) }
    }

    pub(super) fn literal_arguments(
        &mut self,
        env: &Env,
        head: Term,
        args: &[Term],
    ) -> Result<Option<Option<Thm>>> {
        let mut changes = Vec::new();
        // A plain variable settles the matter before any other argument is computed.
        if args.iter().any(|arg| arg.head().as_var().is_some()) {
            return Ok(None);
        }
        for &arg in args {
            let Some(change) = self.to_literal(env, arg)? else { return Ok(None) };
            changes.push(change);
        }
        conv::arguments(head, args, changes).map(Some)
    }

    fn use_equations(
        &mut self,
        env: &Env,
        head: Term,
        args: &[Term],
        rules: &[Rule],
    ) -> Conversion {
        let mut exposed = vec![None; args.len()];
        'rules: for rule in rules {
            let Some((left, _)) = rule.conclusion.as_equals() else { continue };
            let (pattern_head, patterns) = left.spine();
            if patterns.len() > args.len() {
                continue;
            }
            let mut changes = Vec::with_capacity(patterns.len());
            for ((&pattern, &arg), exposed) in patterns.iter().zip(args).zip(&mut exposed) {
                match self.shape_as(env, pattern, arg, exposed)? {
                    Some(change) => changes.push(change),
                    None => continue 'rules,
                }
            }
            let (used, extra) = args.split_at(patterns.len());
            let mut binding: Binding = rule.binding();
            let mut matched = rule.matches(pattern_head, head, &mut binding)?;
            for ((&pattern, &arg), change) in patterns.iter().zip(used).zip(&changes) {
                matched = matched && rule.matches(pattern, result(arg, change), &mut binding)?;
            }
            if matched {
                let step = chain(
                    conv::arguments(head, used, changes)?,
                    Some(rule.instantiate(&binding, &[])?),
                )?;
                return step.map(|step| logic::applied(&step, extra)).transpose();
            }
        }
        Ok(None)
    }

    /// Computes `term` just far enough to show the constructors of `pattern`.
    /// `exposed` remembers the outermost step from one pattern to the next.
    fn shape_as(
        &mut self,
        env: &Env,
        pattern: Term,
        term: Term,
        exposed: &mut Option<Option<Option<Thm>>>,
    ) -> Result<Option<Option<Thm>>> {
        let Some((wanted, _)) = pattern.head().as_const() else { return Ok(Some(None)) };
        if exposed.is_none() {
            // A sealed type is built by opaque functions, which serve its equations as constructors.
            *exposed = Some(match env.constructor(wanted) {
                Some(_) => self.expose_constructor(env, term)?,
                None => Some(self.whnf(env, term)?),
            });
        }
        let Some(Some(change)) = exposed else { return Ok(None) };
        let value = result(term, change);
        if value.head().as_const().is_none_or(|found| found.0 != wanted) {
            return Ok(None);
        }
        let ((head, fields), mut inside) = (value.spine(), Vec::new());
        for (&pattern, &field) in pattern.spine().1.iter().zip(&fields) {
            let Some(change) = self.shape_as(env, pattern, field, &mut None)? else {
                return Ok(None);
            };
            inside.push(change);
        }
        chain(change.clone(), conv::arguments(head, &fields, inside)?).map(Some)
    }
}

pub(super) fn is_truth_value(term: Term) -> bool {
    term == leaf_kernel::logic().truth || term == leaf_kernel::logic().falsity
}

/// Computes the arguments of an operation, unless too many operations wait for theirs already.
fn nested<T>(compute: impl FnOnce() -> Result<T>) -> Result<T> {
    struct Restore(usize);
    impl Drop for Restore {
        fn drop(&mut self) {
            WAITING.set(self.0);
        }
    }
    thread_local!(static WAITING: Cell<usize> = const { Cell::new(0) });
    let outer = Restore(WAITING.replace(WAITING.get() + 1));
    if outer.0 >= MAX_WAITING {
        let error =
            failure!("the computation is too large: it nests over {} operations deep", MAX_WAITING);
        return Err(error.with_kind(ErrorKind::Budget));
    }
    grow_stack(compute)
}

fn is_huge(term: Term) -> bool {
    match term.kind() {
        TermKind::Literal(Literal::Nat(value)) => value.bits() > MAX_BITS as u64,
        TermKind::Literal(Literal::Int(value)) => value.bits() > MAX_BITS as u64,
        _ => false,
    }
}

/// The operations with a number as result that the kernel evaluates.
pub(super) fn is_arithmetic(constant: Const) -> bool {
    let ops = numbers();
    [ops.nat_add, ops.nat_sub, ops.nat_mul, ops.int_add, ops.int_opp, ops.int_mul]
        .contains(&constant)
}

fn builds_literals(constant: Const) -> bool {
    let ops = numbers();
    [ops.succ, ops.of_nat, ops.neg_succ, ops.empty_string, ops.string_cons].contains(&constant)
}

/// `⊢ C literals = literal`, the converse of [`Thm::expand_literal`].
pub(super) fn fold_literal(term: Term) -> Conversion {
    let Some((constant, _)) = term.head().as_const().filter(|c| builds_literals(c.0)) else {
        return Ok(None);
    };
    let (ops, args) = (numbers(), term.spine().1);
    let literal = match args.iter().map(|arg| arg.as_literal()).collect::<Vec<_>>()[..] {
        [Some(Literal::Nat(n))] if constant == ops.succ => Term::nat(n + 1u8),
        [Some(Literal::Nat(n))] if constant == ops.of_nat => Term::int(n.clone()),
        [Some(Literal::Nat(n))] if constant == ops.neg_succ => {
            Term::int(-num_bigint::BigInt::from(n + 1u8))
        }
        [] if constant == ops.empty_string => Term::string(""),
        [Some(Literal::Nat(code)), Some(Literal::String(rest))] => {
            match u32::try_from(code).ok().and_then(char::from_u32) {
                Some(first) => Term::string(format!("{first}{rest}")),
                None => return Ok(None),
            }
        }
        _ => return Ok(None),
    };
    Ok(Some(Thm::expand_literal(literal)?.sym()?))
}
