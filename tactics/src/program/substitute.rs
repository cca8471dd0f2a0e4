//! Substituting a value for a program variable, with a theorem.
//!
//! Only the nodes above an occurrence of the variable are rebuilt. A long program with many
//! variables live at once would still be rebuilt at every `let`, so there the substitution is
//! [`delayed`] instead.

use leaf_kernel::{Term, Thm};
use leaf_syntax::grow_stack;
use rustc_hash::FxHashMap;

use super::closed::{Closedness, Free, binder_list, by_arity, listed};
use super::delayed;
use super::expr::{Binder, Node, as_text, call};
use crate::engine::conv::result;
use crate::engine::{Env, ProofState, Result, logic};

/// `⊢ subst' binder value body = result`
pub(super) fn substitute(
    state: &mut ProofState,
    env: &Env,
    binder: Term,
    value: Term,
    body: Term,
) -> Result<Thm> {
    let name = match Binder::of(env, binder) {
        Binder::Anonymous => return env.rule("tac_subst_anonymous")?.apply(&[value, body], &[]),
        Binder::Unknown => return Ok(Thm::refl(call(env, "subst'", &[binder, value, body])?)?),
        Binder::Named(name) => name,
    };
    // The table is borrowed for the whole walk, which may use the state's other caches.
    let mut known: Closedness = state.with_cache(std::mem::take);
    let mut walk =
        Substituter { state, env, known: &mut known, name, value, done: FxHashMap::default() };
    let equation = walk.whole(body);
    state.with_cache(|slot| *slot = known);
    let equation = equation?;
    let terms = [name, value, body, equation.equation()?.1];
    env.rule("tac_subst_named")?.apply(&terms, &[&equation])
}

struct Substituter<'a> {
    state: &'a mut ProofState,
    env: &'a Env,
    known: &'a mut Closedness,
    name: Term,
    value: Term,
    done: FxHashMap<Term, Thm>,
}

impl Substituter<'_> {
    fn whole(&mut self, body: Term) -> Result<Thm> {
        if delayed::is_long(body) && matches!(self.known.free(self.env, body), Free::Crowded) {
            delayed::begin(self.env, self.name, self.value, body)
        } else {
            self.part(body)
        }
    }

    /// `⊢ subst name value expr = result`
    fn part(&mut self, expr: Term) -> Result<Thm> {
        if let Some(known) = self.done.get(&expr) {
            return Ok(known.clone());
        }
        self.state.tick()?;
        let thm = match self.known.free(self.env, expr) {
            Free::Few(names) if !names.contains(&self.name) => self.pass_over(expr)?,
            _ => grow_stack(|| self.enter(expr))?,
        };
        self.done.insert(expr, thm.clone());
        Ok(thm)
    }

    fn pass_over(&mut self, expr: Term) -> Result<Thm> {
        let closed = self.known.closed(self.env, expr)?;
        let list = listed(self.env, &closed)?;
        let unbound = self.known.unbound(self.env, self.name, list)?;
        let terms = [list, self.name, self.value, expr];
        self.env.rule("tac_subst_closed")?.apply(&terms, &[&closed, &unbound])
    }

    fn enter(&mut self, expr: Term) -> Result<Thm> {
        let Self { env, name, value, .. } = *self;
        match Node::of(env, expr) {
            Node::Variable(found) if found == name => {
                env.rule("tac_subst_var")?.apply(&[name, value], &[])
            }
            Node::Function(binders, body) => self.function(expr, binders, body),
            Node::Plain(plain) => {
                let mut terms = [&[plain.form, name, value], &plain.operands[..]].concat();
                let mut proofs = vec![self.known.plain_form(env, &plain)?];
                for &operand in &plain.operands {
                    let equation = self.part(operand)?;
                    terms.push(equation.equation()?.1);
                    proofs.push(equation);
                }
                by_arity(env, ["tac_subst_1", "tac_subst_2", "tac_subst_3"], &plain)?
                    .apply(&terms, &proofs.iter().collect::<Vec<_>>())
            }
            Node::Opaque => self.opaque(expr),
            Node::Variable(found) => {
                // A name given by a definition.
                match self.state.to_literal(env, found)?.flatten() {
                    Some(change) if as_text(change.equation()?.1).is_some() => {
                        self.after(&logic::under(call(env, "Var", &[])?, &change)?)
                    }
                    _ => self.leave(expr),
                }
            }
            Node::Value(_) => self.pass_over(expr),
        }
    }

    fn function(&mut self, expr: Term, binders: [Term; 2], body: Term) -> Result<Thm> {
        let Self { env, name, value, .. } = *self;
        let bound = binders.map(|binder| Binder::of(env, binder));
        let (list, [itself, argument]) = (binder_list(env, &binders, None)?, binders);
        if bound.contains(&Binder::Named(name)) {
            let own = binder_list(env, &[call(env, "BNamed", &[name])?], None)?;
            let shadows = self.known.within(env, own, list)?;
            let terms = [name, value, itself, argument, body];
            return env.rule("tac_subst_shadowed")?.apply(&terms, &[&shadows]);
        }
        if bound.contains(&Binder::Unknown) {
            return self.leave(expr);
        }
        let (unbound, inside) = (self.known.unbound(env, name, list)?, self.part(body)?);
        let terms = [name, value, itself, argument, body, inside.equation()?.1];
        env.rule("tac_subst_rec")?.apply(&terms, &[&unbound, &inside])
    }

    /// As `simpl` would, this looks inside a definition if a constructor is there.
    fn opaque(&mut self, expr: Term) -> Result<Thm> {
        if delayed::is_delayed(self.env, expr) {
            let extended = delayed::extend(self.state, self.env, self.name, self.value, expr)?;
            return extended.map_or_else(|| self.leave(expr), Ok);
        }
        let change = self.state.whnf(self.env, expr)?;
        match (Node::of(self.env, result(expr, &change)), change) {
            (Node::Opaque, _) | (_, None) => self.leave(expr),
            (_, Some(change)) => self.after(&change),
        }
    }

    /// Substitutes into the left side of `change` by way of its right side.
    fn after(&mut self, change: &Thm) -> Result<Thm> {
        let function = call(self.env, "subst", &[self.name, self.value])?;
        Ok(logic::under(function, change)?.trans(&self.part(change.equation()?.1)?)?)
    }

    fn leave(&self, expr: Term) -> Result<Thm> {
        Ok(Thm::refl(call(self.env, "subst", &[self.name, self.value, expr])?)?)
    }
}
