//! Finding and replacing subterms, and tidying up afterwards.

use leaf_kernel::{Term, TermKind, Thm, numbers};
use leaf_syntax::grow_stack;
use rustc_hash::FxHashMap;

use super::goals::is_flexible;
use crate::engine::conv::{self, Conversion};
use crate::engine::{Env, ProofState, Result, Transparency, logic};
use crate::language::{Context, Occurrences};

/// The first subterm of `term` that `pattern` unifies with, outermost and then leftmost.
///
/// The heads must be the same. A subterm whose arguments fit as they are written is preferred to
/// one whose arguments must be computed. Subterms that mention a bound variable are passed over.
pub(super) fn find_instance(cx: &mut Context, pattern: Term, term: Term) -> Result<Option<Term>> {
    find_instance_where(cx, pattern, term, &mut |_| Ok(true))
}

/// As [`find_instance`], passing over a subterm if `accept` refuses what it does to the unknowns.
pub(super) fn find_instance_where(
    cx: &mut Context,
    pattern: Term,
    term: Term,
    accept: &mut dyn FnMut(&mut Context) -> Result<bool>,
) -> Result<Option<Term>> {
    let (key, arity) = (pattern.head(), pattern.spine().1.len());
    let mut candidates = Vec::new();
    term.walk(|part| {
        if part.loose_range() == 0 && has_key(part, key, arity) {
            candidates.push(part);
        }
        true
    });
    if !pattern.has_metas() && candidates.contains(&pattern) {
        return Ok(Some(pattern));
    }
    for transparency in [Transparency::Syntactic, Transparency::Full] {
        for &candidate in &candidates {
            cx.state.tick()?;
            let before = cx.state.metas.clone();
            // The unknowns of the goal are solved only if nothing else fits.
            if unify_keyed(cx, pattern, candidate, transparency)?
                && (transparency == Transparency::Full
                    || cx.state.instantiate(candidate)? == candidate)
                && accept(cx)?
            {
                return cx.state.instantiate(candidate).map(Some);
            }
            cx.state.metas = before;
        }
    }
    Ok(None)
}

/// Whether `term` has the head `key` with `arity` arguments, as far as a glance can tell.
pub(super) fn has_key(term: Term, key: Term, arity: usize) -> bool {
    let is_numeral = |head: Term| {
        matches!(head.kind(), TermKind::Literal(_)) && head.ty() == numbers().nat
            || head.as_const().is_some_and(|(constant, _)| constant == numbers().succ)
    };
    let head = term.head();
    let same_head = match (key.kind(), head.kind()) {
        _ if is_flexible(term) => return term == key,
        (TermKind::Var(var), _) if var.meta => return count_arguments(term) >= arity,
        (TermKind::Abs(..), kind) => matches!(kind, TermKind::Abs(..)),
        _ if is_numeral(key) && is_numeral(head) && key != head => {
            return term.ty() == numbers().nat;
        }
        (TermKind::Const(c, _), TermKind::Const(d, _)) => c == d,
        (TermKind::Var(x), TermKind::Var(y)) => x == y,
        _ => key == head,
    };
    same_head && count_arguments(term) == arity
}

fn count_arguments(term: Term) -> usize {
    std::iter::successors(term.as_app(), |(function, _)| function.as_app()).count()
}

/// Unifies `?f a b` with `g c d` by `?f = g`, and likewise within the arguments.
fn unify_first_order(
    cx: &mut Context,
    pattern: Term,
    term: Term,
    transparency: Transparency,
) -> Result<bool> {
    let pattern = cx.state.instantiate(pattern)?;
    match (pattern.as_app().filter(|_| is_flexible(pattern)), term.as_app()) {
        (Some((f, a)), Some((g, b))) => grow_stack(|| {
            Ok(unify_first_order(cx, f, g, transparency)?
                && unify_first_order(cx, a, b, transparency)?)
        }),
        (Some(_), None) => Ok(false),
        (None, _) => cx.state.unify_with(cx.env, pattern, term, transparency),
    }
}

/// Unifies argument by argument, so that the common head is never unfolded.
fn unify_keyed(
    cx: &mut Context,
    pattern: Term,
    term: Term,
    transparency: Transparency,
) -> Result<bool> {
    let ((key, patterns), (head, args)) = (pattern.spine(), term.spine());
    let (Some((_, own_types)), Some((_, types))) = (key.as_const(), head.as_const()) else {
        return unify_first_order(cx, pattern, term, transparency);
    };
    if !own_types.iter().zip(types).all(|(&own, &ty)| cx.state.metas.unify_types(own, ty)) {
        return Ok(false);
    }
    if transparency == Transparency::Syntactic && !is_computed(cx.env, key) {
        return cx.state.unify_with(cx.env, pattern, term, transparency);
    }
    // A variable in place of the head has nothing to unfold, and keeps the arguments together.
    let rigid = cx.state.metas.fresh_var("f", head.ty());
    let patterns =
        patterns.iter().map(|&part| cx.state.instantiate(part)).collect::<Result<Vec<_>>>()?;
    let args = args.iter().map(|&part| cx.state.instantiate(part)).collect::<Result<Vec<_>>>()?;
    let rigid = cx.state.instantiate(rigid)?;
    cx.state.unify_with(cx.env, rigid.apply(&patterns)?, rigid.apply(&args)?, transparency)
}

/// Whether even syntactic unification may evaluate an application of `head`.
fn is_computed(env: &Env, head: Term) -> bool {
    let result = head.ty().split_fun().1;
    let is_constructor =
        head.as_const().is_some_and(|(constant, _)| env.constructor(constant).is_some());
    !is_constructor && [numbers().nat, numbers().int, leaf_kernel::Type::prop()].contains(&result)
}

/// `λ x, term`, with `x` for the chosen occurrences of `old`.
pub(super) fn motive(cx: &mut Context, term: Term, old: Term, which: &Occurrences) -> Result<Term> {
    fn go(
        term: Term,
        swap: (Term, Term),
        which: &Occurrences,
        seen: &mut usize,
        state: &ProofState,
    ) -> Result<Term> {
        state.tick()?;
        if term == swap.0 {
            *seen += 1;
            return Ok(if which.include(*seen) { swap.1 } else { term });
        }
        grow_stack(|| match term.kind() {
            TermKind::App(f, a) => {
                Ok(go(f, swap, which, seen, state)?.app(go(a, swap, which, seen, state)?)?)
            }
            TermKind::Abs(name, ty, body) => {
                Ok(Term::abs(name, ty, go(body, swap, which, seen, state)?)?)
            }
            _ => Ok(term),
        })
    }
    if let Occurrences::All = which {
        return cx.state.motive(term, old);
    }
    let var = cx.state.metas.fresh_var("x", old.ty());
    Ok(Term::lambda(&[var], go(term, (old, var), which, &mut 0, cx.state)?)?)
}

/// From `old = new`: the change of `term` that replaces the chosen occurrences of `old`, and then
/// reduces the `match`es that have come to meet a constructor.
pub(super) fn replace(
    cx: &mut Context,
    term: Term,
    equation: &Thm,
    which: &Occurrences,
) -> Conversion {
    let motive = motive(cx, term, equation.equation()?.0, which)?;
    if matches!(motive.kind(), TermKind::Abs(_, _, body) if body.loose_range() == 0) {
        return Ok(None);
    }
    let change = logic::under(motive, equation)?;
    let reduced = reduce_matches(cx, change.equation()?.1)?;
    conv::chain(Some(change), reduced)
}

/// Reduces each `match` and `if` on a constructor, and nothing else.
pub(super) fn reduce_matches(cx: &mut Context, term: Term) -> Conversion {
    let env = cx.env;
    normalize_where(cx.state, term, &|part| is_match_on_value(env, part), &mut |state, part| {
        state.unfold_head(env, part)
    })
}

/// The term that `term` is a `match` or an `if` on.
pub(super) fn scrutinee(env: &Env, term: Term) -> Option<Term> {
    let datatype = env.case_of(term.head().as_const()?.0)?;
    let args = term.spine().1;
    args.first().copied().filter(|_| args.len() > datatype.constructors.len())
}

pub(super) fn is_match_on_value(env: &Env, term: Term) -> bool {
    scrutinee(env, term).is_some_and(|subject| match subject.head().kind() {
        TermKind::Const(constant, _) => env.constructor(constant).is_some(),
        kind => matches!(kind, TermKind::Literal(_)),
    })
}

/// Uses `step` on the subterms that are `wanted`, and on what it makes of them, until there is
/// none left that it changes. The rest of the term is only glanced at.
pub(super) fn normalize_where(
    state: &mut ProofState,
    term: Term,
    wanted: &dyn Fn(Term) -> bool,
    step: &mut dyn FnMut(&mut ProofState, Term) -> Conversion,
) -> Conversion {
    Sweep { wanted, step, again: true, contains: FxHashMap::default(), done: FxHashMap::default() }
        .convert(state, term)
}

/// Uses `step` once on each subterm that is `wanted`, innermost first.
pub(super) fn convert_where(
    state: &mut ProofState,
    term: Term,
    wanted: &dyn Fn(Term) -> bool,
    step: &mut dyn FnMut(&mut ProofState, Term) -> Conversion,
) -> Conversion {
    Sweep { wanted, step, again: false, contains: FxHashMap::default(), done: FxHashMap::default() }
        .convert(state, term)
}

struct Sweep<'a> {
    wanted: &'a dyn Fn(Term) -> bool,
    step: &'a mut dyn FnMut(&mut ProofState, Term) -> Conversion,
    again: bool,
    contains: FxHashMap<usize, bool>,
    done: FxHashMap<usize, Option<Thm>>,
}

impl Sweep<'_> {
    fn contains_wanted(&mut self, term: Term) -> bool {
        if !matches!(term.kind(), TermKind::App(..) | TermKind::Abs(..)) {
            return (self.wanted)(term);
        }
        if let Some(&known) = self.contains.get(&term.address()) {
            return known;
        }
        let found = (self.wanted)(term)
            || grow_stack(|| match term.kind() {
                TermKind::App(f, a) => self.contains_wanted(f) || self.contains_wanted(a),
                TermKind::Abs(_, _, body) => self.contains_wanted(body),
                _ => false,
            });
        self.contains.insert(term.address(), found);
        found
    }

    fn convert(&mut self, state: &mut ProofState, term: Term) -> Conversion {
        if !self.contains_wanted(term) {
            return Ok(None);
        }
        if let Some(known) = self.done.get(&term.address()) {
            return Ok(known.clone());
        }
        state.tick()?;
        // A step at the top may throw away the parts, so it comes first when it can be repeated.
        let mut change = if self.again { self.at_top(state, term)? } else { None };
        if change.is_none() {
            change = state.convert_parts(term, &mut |state, part| self.convert(state, part))?;
            if change.is_some() || !self.again {
                let top = self.at_top(state, conv::result(term, &change))?;
                change = conv::chain(change, top)?;
            }
        }
        self.done.insert(term.address(), change.clone());
        Ok(change)
    }

    fn at_top(&mut self, state: &mut ProofState, term: Term) -> Conversion {
        let step = if (self.wanted)(term) { (self.step)(state, term)? } else { None };
        if step.is_none() || !self.again {
            return Ok(step);
        }
        let rest = grow_stack(|| self.convert(state, conv::result(term, &step)))?;
        conv::chain(step, rest)
    }
}
