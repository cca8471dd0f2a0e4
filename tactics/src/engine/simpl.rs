//! `simpl` and `compute`: computation throughout a term.

use super::conv::{Conversion, chain, result};
use super::reduce::{fold_literal, is_arithmetic, is_truth_value};
use super::{Attribute, Env, ProofState, Reduction, Result, Transparency};
use leaf_kernel::{Const, Literal, Term, TermKind, Thm};
use leaf_syntax::grow_stack;
use rustc_hash::FxHashMap;

/// Beyond this, `simpl` does not spell a literal summand or factor out in successors.
const LARGEST_SPELT_OUT: u32 = 32;

#[derive(Default)]
struct Simplified(FxHashMap<usize, Option<Thm>>);

/// What a conversion has made of the parts of a term, which may occur exponentially often.
#[derive(Default)]
struct Changes(FxHashMap<usize, Option<Thm>>);

impl Changes {
    fn once(&mut self, term: Term, convert: impl FnOnce(&mut Self) -> Conversion) -> Conversion {
        if let Some(known) = self.0.get(&term.address()) {
            return Ok(known.clone());
        }
        let change = convert(self)?;
        self.0.insert(term.address(), change.clone());
        Ok(change)
    }
}

impl ProofState {
    /// Reduces every `match` and recursive call that can be. As in Coq, a definition is unfolded
    /// only where that leads to such a reduction.
    pub fn simpl(&mut self, env: &Env, term: Term) -> Conversion {
        if !matches!(term.kind(), TermKind::App(..) | TermKind::Abs(..) | TermKind::Const(..)) {
            return Ok(None);
        }
        if let Some(known) =
            self.with_cache(|cache: &mut Simplified| cache.0.get(&term.address()).cloned())
        {
            return Ok(known);
        }
        let mut change = None;
        while let Some((step, _)) = self.simpl_step(env, result(term, &change))? {
            change = chain(change, Some(step))?;
        }
        let inside =
            self.convert_parts(result(term, &change), &mut |state, part| state.simpl(env, part))?;
        change = chain(change, inside)?;
        change = chain(change.clone(), fold_literal(result(term, &change))?)?;
        self.with_cache(|cache: &mut Simplified| cache.0.insert(term.address(), change.clone()));
        Ok(change)
    }

    /// Computes everywhere, looking inside every definition that is not opaque.
    pub fn compute(&mut self, env: &Env, term: Term) -> Conversion {
        self.compute_part(env, term, &mut Changes::default())
    }

    fn compute_part(&mut self, env: &Env, term: Term, done: &mut Changes) -> Conversion {
        done.once(term, |done| {
            let head = self.whnf(env, term)?;
            let value = result(term, &head);
            let inside =
                self.convert_parts(value, &mut |state, part| state.compute_part(env, part, done))?;
            let folded = fold_literal(result(value, &inside))?;
            chain(head, chain(inside, folded)?)
        })
    }

    /// Unfolds `constant` wherever it occurs, once, even if it is opaque.
    pub fn unfold(&mut self, env: &Env, term: Term, constant: Const) -> Conversion {
        self.unfold_part(env, term, constant, &mut Changes::default())
    }

    fn unfold_part(
        &mut self,
        env: &Env,
        term: Term,
        constant: Const,
        done: &mut Changes,
    ) -> Conversion {
        done.once(term, |done| {
            let mut unfold = |state: &mut Self, part| state.unfold_part(env, part, constant, done);
            let inside = self.convert_parts(term, &mut unfold)?;
            let term = result(term, &inside);
            match term.head().as_const() {
                Some((head, _)) if head == constant => chain(inside, self.unfold_head(env, term)?),
                _ => Ok(inside),
            }
        })
    }

    /// A step that `simpl` takes at the head, and whether it reduced a `match` or a recursion.
    fn simpl_step(&mut self, env: &Env, term: Term) -> Result<Option<(Thm, bool)>> {
        let (head, args) = term.spine();
        let Some((constant, _)) = head.as_const() else { return Ok(None) };
        let Some(info) = env.info(constant) else { return Ok(None) };
        self.tick()?;
        let is_test =
            constant == super::boolean().bool_decide.0 || constant == super::boolean().decide.0;
        if let Some(value) = self.evaluate(env, term, info)? {
            // A statement stays as it is, even if it could be decided.
            let is_statement =
                !is_test && is_truth_value(value.equation()?.1) && info.has(Attribute::SimplNever);
            return Ok((!is_statement).then_some((value, true)));
        }
        if info.has(Attribute::Opaque) || env.is_class(constant) {
            return Ok(None);
        }
        if info.has(Attribute::SimplNever) {
            return self.literal_value(env, term, &args);
        }
        let is_large = |arg: &Term| matches!(arg.as_literal(), Some(Literal::Nat(n)) if *n > LARGEST_SPELT_OUT.into());
        match env.reduction(constant) {
            Some(Reduction::Equations(_))
                if is_arithmetic(constant) && args.iter().any(is_large) =>
            {
                Ok(None)
            }
            Some(Reduction::Equations(_)) if is_field_of_sealed(env, &args) => {
                self.apply_sealed_field(env, term, &args[1..])
            }
            Some(Reduction::Equations(_)) => {
                Ok(self.unfold_head(env, term)?.map(|step| (step, true)))
            }
            Some(Reduction::Unfold(definition)) => {
                let (mut body, mut missing) = (definition.equation()?.1, args.len());
                while let (TermKind::Abs(_, _, inner), Some(rest)) =
                    (body.kind(), missing.checked_sub(1))
                {
                    (body, missing) = (inner, rest);
                }
                let always = info.has(Attribute::SimplAlways);
                if matches!(body.kind(), TermKind::Abs(..)) || !(always || may_reduce(env, body)) {
                    return Ok(None);
                }
                let Some(step) = self.head_step(env, term, Transparency::Full)? else {
                    return Ok(None);
                };
                if always {
                    return Ok(Some((step, false)));
                }
                self.reach_reduction(env, step)
            }
            None => Ok(None),
        }
    }

    /// Applies an operation of a `simpl never` record, such as an algebra's `⋅`, only if that
    /// settles it: its definition would otherwise be left in the goal.
    fn apply_sealed_field(
        &mut self,
        env: &Env,
        term: Term,
        operands: &[Term],
    ) -> Result<Option<(Thm, bool)>> {
        let mut simplified = Vec::new();
        for &operand in operands {
            simplified.push(result(operand, &grow_stack(|| self.simpl(env, operand))?));
        }
        let is_value =
            |term: &Term| term.head().as_const().is_some_and(|c| env.constructor(c.0).is_some());
        if !simplified.iter().any(is_value) {
            return Ok(None);
        }
        let Some(step) = self.unfold_head(env, term)? else { return Ok(None) };
        let body = step.equation()?.1;
        let value = result(body, &grow_stack(|| self.simpl(env, body))?);
        let is_settled = simplified.contains(&value)
            || simplified.iter().all(is_value) && (has_match(env, term) || !has_match(env, value));
        Ok(is_settled.then_some((step, true)))
    }

    /// Continues an unfolding up to the reduction that justifies it, if there is one.
    fn reach_reduction(&mut self, env: &Env, mut change: Thm) -> Result<Option<(Thm, bool)>> {
        while let Some((step, reduced)) = grow_stack(|| self.simpl_step(env, change.equation()?.1))?
        {
            change = change.trans(&step)?;
            if reduced {
                return Ok(Some((change, true)));
            }
        }
        Ok(None)
    }

    /// The value of an operation on closed numbers.
    fn literal_value(
        &mut self,
        env: &Env,
        term: Term,
        args: &[Term],
    ) -> Result<Option<(Thm, bool)>> {
        let numbers = leaf_kernel::numbers();
        let is_number = |term: &Term| term.ty() == numbers.nat || term.ty() == numbers.int;
        if args.is_empty() || term.has_vars() || !is_number(&term) || !args.iter().all(is_number) {
            return Ok(None);
        }
        Ok(self.to_literal(env, term)?.flatten().map(|value| (value, true)))
    }
}

/// Whether a step at the head of a definition's body is possible for some arguments.
fn may_reduce(env: &Env, mut body: Term) -> bool {
    loop {
        while let TermKind::Abs(_, _, inner) = body.kind() {
            body = inner;
        }
        let Some((constant, _)) = body.head().as_const() else { return true };
        match env.reduction(constant) {
            Some(Reduction::Unfold(definition)) if !env.has(constant, Attribute::Opaque) => {
                match definition.equation() {
                    Ok((_, inner)) if !env.has(constant, Attribute::SimplNever) => body = inner,
                    _ => return true,
                }
            }
            reduction => {
                return reduction.is_some() && body.ty() != leaf_kernel::Type::prop()
                    || matches!(reduction, Some(Reduction::Equations(_)))
                    || constant == super::boolean().bool_decide.0;
            }
        }
    }
}

/// Whether the arguments are a record that is marked `simpl never`, and operands for its field.
fn is_field_of_sealed(env: &Env, args: &[Term]) -> bool {
    let [record, _, ..] = args else { return false };
    let Some((constant, _)) = record.head().as_const() else { return false };
    let Some(Reduction::Unfold(definition)) = env.reduction(constant) else { return false };
    let Some((_, mut body)) = definition.conclusion().as_equals() else { return false };
    while let TermKind::Abs(_, _, inner) = body.kind() {
        body = inner;
    }
    env.has(constant, Attribute::SimplNever)
        && body.head().as_const().is_some_and(|(head, _)| env.constructor(head).is_some())
}

fn has_match(env: &Env, term: Term) -> bool {
    let mut found = false;
    term.walk(|part| {
        found |= part.as_const().is_some_and(|(constant, _)| env.case_of(constant).is_some());
        !found
    });
    found
}
