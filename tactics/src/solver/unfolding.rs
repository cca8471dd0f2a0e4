//! The equations of hint databases, through which the solver reads operations it does not know.

use std::cell::Cell;

use leaf_kernel::{Const, Term, TermKind, Thm};
use rustc_hash::FxHashMap;

use super::carrier::Carrier;
use crate::engine::{Env, Hint, Lemma, Result, logic};

/// The hints of some databases.
#[derive(Default)]
pub struct Unfoldings<'a> {
    /// Unconditional equations and equivalences, by the constant at the head of their left side.
    /// That side is kept under its binders: a lemma is opened only when it may match.
    equations: FxHashMap<Const, Vec<(Term, &'a Lemma)>>,
    definitions: Vec<Const>,
    /// Whether a hint that was used speaks of numbers, as those of multisets do.
    pub met_numbers: Cell<bool>,
}

impl<'a> Unfoldings<'a> {
    pub fn new(env: &'a Env, databases: &[&str], definitions: &[Const]) -> Result<Self> {
        let mut unfoldings = Self { definitions: definitions.to_vec(), ..Self::default() };
        for hint in databases.iter().flat_map(|&database| env.hints(database)) {
            let lemma = match hint {
                Hint::Rewrite(lemma) | Hint::Resolve(lemma, _) => lemma,
                Hint::Extern(..) => continue,
                Hint::Unfold(constant) => {
                    unfoldings.definitions.push(*constant);
                    continue;
                }
            };
            if let Some((left, _)) = sides(under_quantifiers(lemma.theorem.conclusion()))
                && let Some(head) = head_constant(left)
            {
                unfoldings.equations.entry(head).or_default().push((left, lemma));
            }
        }
        Ok(unfoldings)
    }

    /// Whether the term is a full application of a definition that is to be unfolded.
    pub fn is_transparent(&self, term: Term) -> bool {
        head_constant(term).is_some_and(|head| self.definitions.contains(&head))
            && term.ty().as_fun().is_none()
    }

    /// Whether some equation is about the term's head.
    pub fn concern(&self, term: Term) -> bool {
        head_constant(term).is_some_and(|head| self.equations.contains_key(&head))
    }

    /// `⊢ term = other` or `⊢ term ↔ other`, by the latest hint that matches.
    pub fn unfold(&self, term: Term) -> Result<Option<Thm>> {
        let last_head = |term: Term| head_constant(term.as_app()?.1);
        let candidates = head_constant(term).and_then(|head| self.equations.get(&head));
        for &(left, lemma) in candidates.into_iter().flatten().rev() {
            if last_head(left).is_some_and(|wanted| last_head(term) != Some(wanted)) {
                continue;
            }
            let rule = lemma.rule()?;
            let Some((left, _)) = sides(rule.conclusion) else { continue };
            let mut binding = rule.binding();
            if rule.matches(left, term, &mut binding)? && !binding.terms.contains(&None) {
                let instance = rule.instantiate(&binding, &[])?;
                if sides(instance.conclusion()).is_some_and(|sides| sides.0 == term) {
                    rule.conclusion.walk(|part| {
                        self.met_numbers
                            .set(self.met_numbers.get() || Carrier::whole(part).is_some());
                        !self.met_numbers.get()
                    });
                    return Ok(Some(instance));
                }
            }
        }
        Ok(None)
    }
}

/// The body of a row of `∀`, with its variables still bound.
pub fn under_quantifiers(mut statement: Term) -> Term {
    while let Some(TermKind::Abs(_, _, body)) = statement.as_forall().map(Term::kind) {
        statement = body;
    }
    statement
}

/// The two sides of an equation or an equivalence.
pub fn sides(statement: Term) -> Option<(Term, Term)> {
    statement.as_equals().or_else(|| logic::as_iff(statement))
}

/// What a theorem from [`Unfoldings::unfold`] turns its term into.
pub fn unfolded(theorem: &Thm) -> Term {
    sides(theorem.conclusion()).map_or(theorem.conclusion(), |sides| sides.1)
}

pub fn head_constant(term: Term) -> Option<Const> {
    term.head().as_const().map(|(constant, _)| constant)
}
