//! The lemmas and definitions that `smt` is given.
//!
//! A polymorphic lemma is used at the types at which the model has its constants.

use std::sync::Arc;

use indexmap::IndexSet;
use leaf_kernel::{Const, Substitution, Term, Type, TypeKind};
use leaf_syntax::parse::{Expr, ExprKind};

use super::equality::Classes;
use super::problem::{Model, Problem};
use crate::engine::{Goal, Lemma, Result};
use crate::failure;
use crate::language::Context;

/// How many instances at different types one lemma may have in one round.
const MOST_TYPINGS: usize = 32;

/// What `smt` is to use besides the goal's hypotheses.
#[derive(Clone, Default)]
pub struct Given {
    /// Lemmas to instantiate, at any types.
    pub lemmas: Vec<Arc<Lemma>>,
    /// Definitions to unfold at once, even if they are opaque.
    pub definitions: Vec<Const>,
}

impl Given {
    /// Reads names of lemmas and definitions, and proof terms.
    pub fn read(cx: &mut Context, goal: &Goal, items: &[Expr]) -> Result<Given> {
        let mut given = Given::default();
        for item in items {
            let name = match item.kind() {
                ExprKind::Name(name) | ExprKind::Explicit(name) => Some(&**name),
                _ => None,
            };
            let global = name.filter(|&name| goal.get(name.into()).is_none());
            if let Some((name, lemma)) =
                global.and_then(|name| Some((name, cx.env.lemma(name.into())?)))
            {
                given
                    .lemmas
                    .extend([lemma].into_iter().chain(cx.env.overloads(name.into())).cloned());
            } else if cx.is_proof(goal, item) {
                given.lemmas.push(generalised(cx, goal, item)?);
            } else {
                let meanings = global.map_or(&[][..], |name| cx.env.signature.meanings(name));
                let mut constants: Vec<Const> =
                    meanings.iter().filter_map(|meaning| meaning.head()).collect();
                if constants.is_empty() {
                    let term = cx.term(goal, item, None)?;
                    constants.extend(term.head().as_const().map(|(constant, _)| constant));
                }
                match constants.iter().find_map(|&constant| cx.env.predicate(constant)) {
                    Some(predicate) => given.lemmas.extend(
                        predicate
                            .rules
                            .iter()
                            .map(|rule| Lemma::polymorphic("rule".into(), rule.clone())),
                    ),
                    None if constants
                        .iter()
                        .any(|&constant| cx.env.reduction(constant).is_some()) =>
                    {
                        given.definitions.extend(constants);
                    }
                    None => {
                        return Err(
                            failure!("a lemma or a definition is expected here").at(item.span)
                        );
                    }
                }
            }
        }
        Ok(given)
    }
}

/// A proof term as a lemma about whatever was left open in it.
fn generalised(cx: &mut Context, goal: &Goal, item: &Expr) -> Result<Arc<Lemma>> {
    let oldest = cx.state.metas.last_id();
    let proof = cx.proof_term(goal, item)?;
    let theorem =
        proof.pending.iter().try_rfold(proof.theorem, |thm, &premise| thm.imp_intro(premise))?;
    let mut open = cx.state.metas.unsolved(theorem.conclusion())?;
    open.retain(|unknown| unknown.newest_var() > oldest);
    let general = Lemma::polymorphic("given".into(), theorem.forall_intro(&open)?);
    let is_open =
        |ty: Type| matches!(ty.kind(), TypeKind::Var(var, _) if var.meta && var.id > oldest);
    let parameters = general.parameters.iter().zip(general.types()).filter(|pair| is_open(pair.1));
    Ok(Lemma::new(general.name, general.theorem.clone(), parameters.map(|pair| *pair.0).collect()))
}

impl Problem<'_> {
    /// Asserts each given lemma at the types at which its constants occur.
    pub fn specialise_lemmas(&mut self, model: &Model, _: &Classes) -> Result<()> {
        let given = self.given;
        let terms =
            model.nodes.iter().map(|&node| (self.graph.generations[node], self.graph.terms[node]));
        let present: Vec<_> = terms
            .filter(|(generation, term)| *generation < 2 && term.as_const().is_some())
            .collect();
        for lemma in &given.lemmas {
            let (variables, statement) = (lemma.types(), lemma.theorem.conclusion());
            let mut constants = IndexSet::<Term>::new();
            statement.walk(|part| {
                constants.extend(part.as_const().map(|_| part));
                part.has_type_vars()
            });
            // Each constant extends the typings so far, or leaves them for another to extend.
            let mut typings = vec![(0, Vec::<(Type, Type)>::new())];
            for (constant, patterns) in constants.iter().filter_map(|constant| constant.as_const())
            {
                for &(generation, term) in &present {
                    let Some((_, types)) = term.as_const().filter(|found| found.0 == constant)
                    else {
                        continue;
                    };
                    for (earlier, mut typing) in typings.clone() {
                        let fits = patterns
                            .iter()
                            .zip(types)
                            .all(|(pattern, &ty)| pattern.matches(ty, &mut typing))
                            && typing.iter().all(|&(var, ty)| {
                                var == ty || variables.contains(&var) && ty.sort() <= var.sort()
                            });
                        if fits
                            && typings.len() < MOST_TYPINGS
                            && typings.iter().all(|known| known.1 != typing)
                        {
                            typings.push((generation.max(earlier), typing));
                        }
                    }
                }
            }
            self.spend(constants.len() * present.len() / 8)?;
            let mut occurring = Vec::new();
            statement.collect_type_vars(&mut occurring);
            occurring.retain(|var| variables.contains(var));
            let is_complete = |typing: &[(Type, Type)]| {
                occurring.iter().all(|var| typing.iter().any(|pair| pair.0 == *var))
            };
            typings.retain(|typing| is_complete(&typing.1));
            // A lemma of pure logic has no telling constant, and is tried at each type in sight.
            if let ([], &[var]) = (&typings[..], &occurring[..])
                && constants.iter().all(is_logical)
            {
                let types = model.nodes.iter().map(|&node| self.graph.terms[node].ty());
                let types: IndexSet<Type> =
                    types.filter(|ty| ty.as_fun().is_none() && ty.sort() <= var.sort()).collect();
                typings.extend(types.into_iter().map(|ty| (0, vec![(var, ty)])));
            }
            for (generation, typing) in typings {
                self.generation = generation;
                self.assert(lemma.theorem.instantiate(&Substitution::new(typing, [])?)?)?;
            }
        }
        Ok(())
    }
}

fn is_logical(constant: &Term) -> bool {
    let (primitives, logic) = (leaf_kernel::primitives(), leaf_kernel::logic());
    constant.as_const().is_some_and(|(constant, types)| {
        types.is_empty() || [primitives.eq, primitives.forall, logic.exists].contains(&constant)
    })
}
