//! Lemmas as someone who looks for one sees them.

use std::sync::Arc;

use leaf_kernel::{Symbol, Term, TermKind, Type, TypeKind, iris};
use leaf_syntax::grow_stack;

use crate::engine::{Env, Lemma, logic};
use crate::proofmode::Shape;

/// What the library declares only for tactics has a name that starts with this.
pub const INTERNAL_PREFIX: &str = "tac_";

/// The lemmas that are meant for users, under each of their names, ordered by those.
pub fn public_lemmas(env: &Env) -> Vec<(Symbol, &Arc<Lemma>)> {
    let mut lemmas = env.lemmas();
    lemmas.retain(|(name, lemma)| {
        !name.as_str().starts_with(INTERNAL_PREFIX)
            || !env.library_lemma(name.as_str()).is_ok_and(|own| Arc::ptr_eq(own, lemma))
    });
    lemmas
}

/// What a statement assumes and concludes, in plain logic and on into separation logic. The
/// variables that it quantifies are left as loose bound variables.
pub struct Parts {
    /// What stands to the left of each `→`, `⊢` and `-∗`.
    pub premises: Vec<Term>,
    /// The statement, and then what is left of it after each quantifier or premise.
    pub conclusions: Vec<Term>,
}

impl Parts {
    /// The parts of a `Prop` or an `iProp`.
    pub fn of(env: &Env, statement: Term) -> Parts {
        let mut parts = Parts { premises: Vec::new(), conclusions: vec![statement] };
        while let Some((premise, rest)) = peel(env, parts.conclusion()) {
            parts.premises.extend(premise);
            parts.conclusions.push(rest);
        }
        parts
    }

    /// What is left after all quantifiers and premises.
    pub fn conclusion(&self) -> Term {
        self.conclusions[self.conclusions.len() - 1]
    }
}

fn peel(env: &Env, statement: Term) -> Option<(Option<Term>, Term)> {
    let body = |predicate: Term| match predicate.kind() {
        TermKind::Abs(_, _, body) => Some((None, body)),
        _ => None,
    };
    if let Some(predicate) = statement.as_forall() {
        return body(predicate);
    } else if let Some((premise, rest)) = statement.as_implies() {
        return Some((Some(premise), rest));
    } else if let Some([premise, rest]) = statement.args_of(iris().entails) {
        return Some((Some(premise), rest));
    } else if let Some([valid]) = env.args_of(statement, "bi_emp_valid") {
        return Some((None, valid));
    }
    match Shape::of(env, statement) {
        Shape::Forall(predicate) => body(predicate),
        Shape::Wand(premise, rest) | Shape::Implies(premise, rest) => Some((Some(premise), rest)),
        Shape::Always(inside) => Some((None, inside)),
        _ => None,
    }
}

/// The sides of `=`, `⊣⊢` or `↔`.
pub fn sides_of_equation(statement: Term) -> Option<(Term, Term)> {
    statement.as_equals().or_else(|| logic::as_iff(statement))
}

/// Whether `ty` is `pattern` with something for each of its variables that `is_hole`.
pub fn type_fits(pattern: Type, ty: Type, is_hole: &impl Fn(Type) -> bool) -> bool {
    pattern == ty
        || grow_stack(|| match (pattern.kind(), ty.kind()) {
            (TypeKind::Var(..), _) => is_hole(pattern),
            (TypeKind::Con(own, patterns), TypeKind::Con(con, args)) => {
                own == con && patterns.iter().zip(args).all(|(&a, &b)| type_fits(a, b, is_hole))
            }
            (TypeKind::Fun(a, b), TypeKind::Fun(from, to)) => {
                type_fits(a, from, is_hole) && type_fits(b, to, is_hole)
            }
            _ => false,
        })
}
