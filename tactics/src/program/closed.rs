//! The free variables of an expression, and the theorem that it has no others.
//!
//! Both are remembered for the whole proof. Terms are hash-consed, so the part of a program that
//! a step leaves alone is never looked at again.

use std::sync::Arc;

use leaf_kernel::{Term, Thm};
use leaf_syntax::grow_stack;
use rustc_hash::FxHashMap;

use super::expr::{Binder, Node, Plain, as_text, call};
use crate::engine::{Env, Result, Rule};
use crate::{fail, failure};

/// The most free variables that are kept track of. Up to here, every node of a program is
/// rebuilt by a bounded number of substitutions.
const MOST_VARIABLES: usize = 16;

/// The free variables of an expression.
#[derive(Clone)]
pub(super) enum Free {
    /// These string literals, in alphabetical order.
    Few(Arc<[Term]>),
    /// Some part has too many to list.
    Crowded,
    /// Some part is not written out.
    Unknown,
}

/// What is known of the expressions met so far.
#[derive(Default)]
pub(super) struct Closedness {
    free: FxHashMap<Term, Free>,
    closed: FxHashMap<Term, Thm>,
    within: FxHashMap<(Term, Term), Thm>,
    unbound: FxHashMap<(Term, Term), Thm>,
    forms: FxHashMap<Term, Thm>,
}

impl Closedness {
    pub fn free(&mut self, env: &Env, expr: Term) -> Free {
        if let Some(known) = self.free.get(&expr) {
            return known.clone();
        }
        let free = grow_stack(|| match Node::of(env, expr) {
            Node::Value(_) => Free::Few(Arc::new([])),
            Node::Variable(name) if as_text(name).is_some() => Free::Few(Arc::new([name])),
            Node::Function(binders, body) => {
                let binders = binders.map(|binder| Binder::of(env, binder));
                match self.free(env, body) {
                    _ if binders.contains(&Binder::Unknown) => Free::Unknown,
                    Free::Few(names) => {
                        let stays = |name: &Term| !binders.contains(&Binder::Named(*name));
                        Free::Few(names.iter().copied().filter(stays).collect())
                    }
                    other => other,
                }
            }
            Node::Plain(plain) => {
                let parts = plain.operands.iter().map(|&operand| self.free(env, operand));
                parts.reduce(union).unwrap_or(Free::Unknown)
            }
            Node::Variable(_) | Node::Opaque => Free::Unknown,
        });
        self.free.insert(expr, free.clone());
        free
    }

    /// `⊢ closed_within bs expr`, where `bs` lists its free variables, which must be few.
    pub fn closed(&mut self, env: &Env, expr: Term) -> Result<Thm> {
        if let Some(known) = self.closed.get(&expr) {
            return Ok(known.clone());
        }
        let Free::Few(names) = self.free(env, expr) else {
            fail!("cannot list the variables of {}", expr)
        };
        let binders = names.iter().map(|&name| call(env, "BNamed", &[name]));
        let list = binder_list(env, &binders.collect::<Result<Vec<_>>>()?, None)?;
        let thm = grow_stack(|| match Node::of(env, expr) {
            Node::Value(value) => env.rule("tac_closed_val")?.apply(&[value], &[]),
            Node::Variable(name) => env.rule("tac_closed_var")?.apply(&[name], &[]),
            Node::Function([itself, argument], body) => {
                let inner = binder_list(env, &[itself, argument], Some(list))?;
                let body_closed = self.closed_within(env, inner, body)?;
                env.rule("tac_closed_rec")?.apply(&[list, itself, argument, body], &[&body_closed])
            }
            Node::Plain(plain) => {
                let mut proofs = vec![self.plain_form(env, &plain)?];
                for &operand in &plain.operands {
                    proofs.push(self.closed_within(env, list, operand)?);
                }
                let terms = [&[plain.form, list], &plain.operands[..]].concat();
                by_arity(env, ["tac_closed_1", "tac_closed_2", "tac_closed_3"], &plain)?
                    .apply(&terms, &proofs.iter().collect::<Vec<_>>())
            }
            Node::Opaque => fail!("cannot list the variables of {}", expr),
        })?;
        self.closed.insert(expr, thm.clone());
        Ok(thm)
    }

    /// `⊢ plain_form_n form`: substitution goes into each operand of the form.
    pub fn plain_form(&mut self, env: &Env, plain: &Plain) -> Result<Thm> {
        if let Some(known) = self.forms.get(&plain.form) {
            return Ok(known.clone());
        }
        let rule = env.rule(&format!("tac_plain_{}", plain.name))?;
        let thm = rule.apply(plain.operator.as_slice(), &[])?;
        self.forms.insert(plain.form, thm.clone());
        Ok(thm)
    }

    /// `⊢ unbound name list`, for a list of binders that are written out and do not bind `name`.
    pub fn unbound(&mut self, env: &Env, name: Term, list: Term) -> Result<Thm> {
        if let Some(known) = self.unbound.get(&(name, list)) {
            return Ok(known.clone());
        }
        let thm = match env.args_of(list, "cons") {
            None => env.rule("tac_unbound_nil")?.apply(&[name], &[])?,
            Some([first, rest]) => {
                let later = self.unbound(env, name, rest)?;
                if let Binder::Named(other) = Binder::of(env, first) {
                    let differ = Thm::evaluate(Term::equals(name, other)?)?;
                    env.rule("tac_unbound_named")?
                        .apply(&[name, other, rest], &[&differ, &later])?
                } else {
                    env.rule("tac_unbound_anonymous")?.apply(&[name, rest], &[&later])?
                }
            }
        };
        self.unbound.insert((name, list), thm.clone());
        Ok(thm)
    }

    /// `⊢ binders_within small large`
    pub fn within(&mut self, env: &Env, small: Term, large: Term) -> Result<Thm> {
        if let Some(known) = self.within.get(&(small, large)) {
            return Ok(known.clone());
        }
        let thm = match (env.args_of(small, "cons"), env.args_of(large, "cons")) {
            (None, _) => env.rule("tac_within_nil")?.apply(&[large], &[])?,
            (Some([first, rest]), _) if env.args_of::<2>(rest, "cons").is_some() => {
                let one = self.within(env, binder_list(env, &[first], None)?, large)?;
                let others = self.within(env, rest, large)?;
                env.rule("tac_within_cons")?.apply(&[first, rest, large], &[&one, &others])?
            }
            (Some([only, _]), Some([first, rest])) if only == first => {
                env.rule("tac_within_here")?.apply(&[only, rest], &[])?
            }
            (_, Some([first, rest])) => {
                let later = self.within(env, small, rest)?;
                env.rule("tac_within_later")?.apply(&[small, first, rest], &[&later])?
            }
            (_, None) => fail!("{} is not bound", small),
        };
        self.within.insert((small, large), thm.clone());
        Ok(thm)
    }

    /// `⊢ closed_within list expr`, for a list that has all its free variables.
    fn closed_within(&mut self, env: &Env, list: Term, expr: Term) -> Result<Thm> {
        let exact = self.closed(env, expr)?;
        let own = listed(env, &exact)?;
        if own == list {
            return Ok(exact);
        }
        let within = self.within(env, own, list)?;
        env.rule("tac_closed_weaken")?.apply(&[own, list, expr], &[&within, &exact])
    }
}

/// The `bs` of `⊢ closed_within bs e`.
pub(super) fn listed(env: &Env, closed: &Thm) -> Result<Term> {
    let parts = env.args_of(closed.conclusion(), "closed_within");
    parts.map(|[list, _]| list).ok_or_else(|| failure!("malformed list of variables"))
}

/// `binders ++ rest`
pub(super) fn binder_list(env: &Env, binders: &[Term], rest: Option<Term>) -> Result<Term> {
    let element = [env.constant("BAnon")?.ty()];
    let cons = env.constant("cons")?.at(&element)?;
    let rest = match rest {
        Some(rest) => rest,
        None => env.constant("nil")?.at(&element)?,
    };
    Ok(binders.iter().try_rfold(rest, |list, &binder| cons.apply(&[binder, list]))?)
}

/// The one of three lemmas that is for forms with as many operands as `plain`.
pub(super) fn by_arity<'a>(env: &'a Env, lemmas: [&str; 3], plain: &Plain) -> Result<&'a Rule> {
    env.rule(lemmas[plain.operands.len().clamp(1, 3) - 1])
}

fn union(left: Free, right: Free) -> Free {
    match (left, right) {
        (Free::Unknown, _) | (_, Free::Unknown) => Free::Unknown,
        (Free::Crowded, _) | (_, Free::Crowded) => Free::Crowded,
        (Free::Few(names), Free::Few(none)) | (Free::Few(none), Free::Few(names))
            if none.is_empty() =>
        {
            Free::Few(names)
        }
        (Free::Few(left), Free::Few(right)) => {
            let mut names = [&left[..], &right[..]].concat();
            names.sort_by_key(|&name| as_text(name));
            names.dedup();
            if names.len() > MOST_VARIABLES { Free::Crowded } else { Free::Few(names.into()) }
        }
    }
}
