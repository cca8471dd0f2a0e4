//! Delayed substitution, for long programs with many variables live at once.
//!
//! The rest of such a program stands in the goal as `subst_all values rest`. A `let` adds one entry
//! to `values`, a search tree on a hash of the names, and each statement is substituted into once,
//! when its turn comes. A step then costs the logarithm of the program's length, not the length.

use leaf_kernel::{Term, Thm, logic as connectives, numbers};
use leaf_syntax::grow_stack;
use rustc_hash::FxHashMap;

use super::expr::{Binder, Node, as_text, call, library_call};
use crate::engine::conv::{self, Conversion, chain, or_refl, result};
use crate::engine::{Env, ProofState, Result, logic};
use crate::fail;

/// The size from which a function's body is left delayed: some fifty statements.
const LONG: u32 = 1000;

pub(super) fn is_long(body: Term) -> bool {
    body.size() >= LONG
}

pub(super) fn is_delayed(env: &Env, expr: Term) -> bool {
    env.args_of::<2>(expr, "subst_all").is_some()
}

/// `⊢ subst name value body = subst_all values body`
pub(super) fn begin(env: &Env, name: Term, value: Term, body: Term) -> Result<Thm> {
    env.rule("tac_delay")?.apply(&[name, value, body], &[])
}

/// `⊢ subst name value (subst_all values body) = subst_all values' body`, unless `values` is not
/// written out or has a value for `name` already.
pub(super) fn extend(
    state: &mut ProofState,
    env: &Env,
    name: Term,
    value: Term,
    delayed: Term,
) -> Result<Option<Thm>> {
    let Some([values, body]) = env.args_of(delayed, "subst_all") else { return Ok(None) };
    let mut tree = Tree { state, env };
    let absent = tree.lookup(values, name)?;
    if env.args_of::<0>(absent.equation()?.1, "None").is_none() {
        return Ok(None);
    }
    let added = tree.insert(name, env.constant("Some")?.apply(&[value])?, values)?;
    let terms = [name, value, values, added.equation()?.1, body];
    env.rule("tac_delay_more")?.apply(&terms, &[&absent, &added]).map(Some)
}

/// If `expr` is delayed, carries the substitution out everywhere but in long function bodies.
pub(super) fn expose(state: &mut ProofState, env: &Env, expr: Term) -> Conversion {
    match env.args_of(expr, "subst_all") {
        Some([values, body]) => Tree { state, env }.push(values, body),
        None => Ok(None),
    }
}

/// A name passes the same pivots when it is bound, when it gets its value and at each use.
#[derive(Default)]
struct Comparisons {
    keys: FxHashMap<Term, Thm>,
    sides: FxHashMap<(Term, Term), (bool, Thm)>,
}

struct Tree<'a> {
    state: &'a mut ProofState,
    env: &'a Env,
}

impl Tree<'_> {
    /// The change of `subst_all values expr`.
    fn push(&mut self, values: Term, expr: Term) -> Conversion {
        let env = self.env;
        self.state.tick()?;
        match Node::of(env, expr) {
            Node::Opaque => Ok(None),
            Node::Variable(name) if as_text(name).is_none() => Ok(None),
            Node::Variable(name) => {
                let found = self.lookup(values, name)?;
                let (lemma, value) = match library_call(env, found.equation()?.1) {
                    Some(("Some", value)) => ("tac_subst_all_found", value),
                    Some(("None", nothing)) => ("tac_subst_all_absent", nothing),
                    _ => return Ok(None),
                };
                env.rule(lemma)?.apply(&[&[values, name], &value[..]].concat(), &[&found]).map(Some)
            }
            Node::Function([itself, argument], body) => {
                let outer = self.hide(itself, values)?;
                let inner = self.hide(argument, outer.equation()?.1)?;
                let hidden = inner.equation()?.1;
                let inside =
                    if is_long(body) { None } else { grow_stack(|| self.push(hidden, body))? };
                let inside = or_refl(call(env, "subst_all", &[hidden, body])?, inside)?;
                env.rule("tac_subst_all_rec")?.forward(&[&outer, &inner, &inside]).map(Some)
            }
            Node::Value(_) => self.state.unfold_head(env, call(env, "subst_all", &[values, expr])?),
            Node::Plain(plain) => {
                let step = self.state.unfold_head(env, call(env, "subst_all", &[values, expr])?)?;
                let (mut operands, mut changes) = (Vec::new(), Vec::new());
                for &operand in &plain.operands {
                    operands.push(call(env, "subst_all", &[values, operand])?);
                    changes.push(grow_stack(|| self.push(values, operand))?);
                }
                chain(step, conv::arguments(plain.form, &operands, changes)?)
            }
        }
    }

    /// `⊢ hide_value binder values = values'`
    fn hide(&mut self, binder: Term, values: Term) -> Result<Thm> {
        let env = self.env;
        match Binder::of(env, binder) {
            Binder::Anonymous => env.rule("tac_hide_anonymous")?.apply(&[values], &[]),
            Binder::Named(name) => {
                let step = env.rule("tac_hide_named")?.apply(&[name, values], &[])?;
                let none = env.constant("None")?.at(&[env.constant("LitV")?.ty().split_fun().1])?;
                Ok(step.trans(&self.insert(name, none, values)?)?)
            }
            Binder::Unknown => Ok(Thm::refl(call(env, "hide_value", &[binder, values])?)?),
        }
    }

    /// `⊢ values name = entry`
    fn lookup(&mut self, values: Term, name: Term) -> Result<Thm> {
        let env = self.env;
        self.state.tick()?;
        let Some((constant, args)) = library_call(env, values) else {
            return Ok(Thm::refl(values.app(name)?)?);
        };
        let (step, rest) = match (constant, &args[..]) {
            ("no_values", []) => return env.rule("tac_lookup_none")?.apply(&[name], &[]),
            ("with_value", &[found, entry, rest]) if found == name => {
                return env.rule("tac_lookup_here")?.apply(&[name, entry, rest], &[]);
            }
            ("with_value", &[other, entry, rest]) if as_text(other).is_some() => {
                let differ = Thm::evaluate(Term::equals(other, name)?)?;
                let terms = [other, entry, rest, name];
                (env.rule("tac_lookup_later")?.apply(&terms, &[&differ])?, rest)
            }
            ("split_values", &[pivot, low, high]) => {
                let (is_low, side) = self.side(name, pivot)?;
                let (lemma, rest) =
                    if is_low { ("tac_lookup_low", low) } else { ("tac_lookup_high", high) };
                (env.rule(lemma)?.apply(&[pivot, low, high, name], &[&side])?, rest)
            }
            _ => return Ok(Thm::refl(values.app(name)?)?),
        };
        Ok(step.trans(&grow_stack(|| self.lookup(rest, name))?)?)
    }

    /// `⊢ with_value name entry values = values'`, with the entry moved down to its leaf.
    fn insert(&mut self, name: Term, entry: Term, values: Term) -> Result<Thm> {
        let env = self.env;
        self.state.tick()?;
        let adding = call(env, "with_value", &[name, entry])?;
        let unmoved = || Ok(Thm::refl(adding.app(values)?)?);
        let Some((constant, args)) = library_call(env, values) else { return unmoved() };
        match (constant, &args[..]) {
            ("with_value", &[found, old, rest]) if found == name => {
                env.rule("tac_insert_again")?.apply(&[name, entry, old, rest], &[])
            }
            ("with_value", &[other, old, rest]) if as_text(other).is_some() => {
                let keys = [self.key(name)?.equation()?.1, self.key(other)?.equation()?.1];
                if keys[0] == keys[1] {
                    return unmoved();
                }
                let pivot = if at_most(keys[0], keys[1])?.0 { keys[0] } else { keys[1] };
                let doubled = env.rule("tac_split_same")?.apply(&[pivot, rest], &[])?;
                let leaf = logic::under(call(env, "with_value", &[other, old])?, &doubled)?;
                let split = leaf.trans(&self.insert(other, old, doubled.equation()?.1)?)?;
                let moved = self.insert(name, entry, split.equation()?.1)?;
                Ok(logic::under(adding, &split)?.trans(&moved)?)
            }
            ("split_values", &[pivot, low, high]) => {
                let (is_low, side) = self.side(name, pivot)?;
                let (lemma, part) =
                    if is_low { ("tac_insert_low", low) } else { ("tac_insert_high", high) };
                let inside = grow_stack(|| self.insert(name, entry, part))?;
                let terms = [name, entry, pivot, low, high, inside.equation()?.1];
                env.rule(lemma)?.apply(&terms, &[&side, &inside])
            }
            _ => unmoved(),
        }
    }

    /// Whether the name's key is at most `pivot`, and `⊢ (name_key name ≤ pivot) = that`.
    fn side(&mut self, name: Term, pivot: Term) -> Result<(bool, Thm)> {
        let known = |known: &mut Comparisons| known.sides.get(&(name, pivot)).cloned();
        if let Some(known) = self.state.with_cache(known) {
            return Ok(known);
        }
        let key = self.key(name)?;
        let (is_low, verdict) = at_most(key.equation()?.1, pivot)?;
        let comparison = logic::applied(&logic::under(numbers().int_le.at(&[])?, &key)?, &[pivot])?;
        let side = (is_low, comparison.trans(&verdict)?);
        self.state
            .with_cache(|known: &mut Comparisons| known.sides.insert((name, pivot), side.clone()));
        Ok(side)
    }

    /// `⊢ name_key name = literal`
    fn key(&mut self, name: Term) -> Result<Thm> {
        let known = |known: &mut Comparisons| known.keys.get(&name).cloned();
        if let Some(known) = self.state.with_cache(known) {
            return Ok(known);
        }
        let key = call(self.env, "name_key", &[name])?;
        let value = match self.state.to_literal(self.env, key)? {
            Some(change) if result(key, &change).as_literal().is_some() => or_refl(key, change)?,
            _ => fail!("the name {} is not written out", name),
        };
        self.state.with_cache(|known: &mut Comparisons| known.keys.insert(name, value.clone()));
        Ok(value)
    }
}

fn at_most(left: Term, right: Term) -> Result<(bool, Thm)> {
    let verdict = Thm::evaluate(numbers().int_le.at(&[])?.apply(&[left, right])?)?;
    Ok((verdict.equation()?.1 == connectives().truth, verdict))
}
