//! Ending a proof without running it here: the cache knows it, or another thread runs it.

use std::sync::Arc;

use leaf_kernel::{Assumption, AssumptionKind, Symbol, Term, Thm};
use leaf_syntax::parse::Span;
use leaf_tactics::engine::{Declaration, Entry, Lemma};

use super::Purpose;
use crate::interpreter::refusal::{Result, refuse};
use crate::interpreter::scopes::{Item, Uses};
use crate::interpreter::statements::lemma_parameters;
use crate::interpreter::{Effects, Host, State, Step};

/// All that a proof adds to its statement.
#[derive(Clone)]
pub struct Reliance {
    /// The variables and hypotheses of the open sections that it uses, by position.
    pub variables: Vec<usize>,
    /// What it takes on trust, the cache aside.
    pub marks: Vec<Assumption>,
}

/// The cached proofs that the next sentence may use, by the names of their lemmas.
#[derive(Clone)]
pub struct Recalled {
    pub mark: Symbol,
    pub proofs: Arc<[(Symbol, Reliance)]>,
}

/// A lemma, and the section's variables that its proof names.
#[derive(Clone)]
pub struct Proved {
    pub lemma: Arc<Lemma>,
    pub uses: Uses,
}

impl State {
    /// Whether a proof is open whose end declares a lemma, and at most that it is an instance.
    pub fn proves_a_plain_lemma(&self) -> bool {
        self.proof.as_ref().is_some_and(|proof| {
            proof.sequel.is_empty() && !matches!(proof.purpose, Purpose::Subtype(_))
        })
    }

    /// A position for [`Self::proved_since`], which holds until a scope opens or ends.
    pub fn position(&self) -> usize {
        self.items.len()
    }

    /// The lemmas declared since `position`.
    pub fn proved_since(&self, position: usize) -> impl Iterator<Item = Proved> {
        (position..self.items.len()).filter_map(|index| match &self.items[index] {
            Item { declaration: Declaration::Lemma(_, lemma), uses } => {
                Some(Proved { lemma: lemma.clone(), uses: uses.clone() })
            }
            _ => None,
        })
    }

    /// What the proof of a lemma of the innermost scope added to its statement.
    pub fn reliance(&self, Proved { lemma, uses }: &Proved) -> (Symbol, Reliance) {
        let is_used = |&position: &usize| match &self.variables[position].entry {
            Entry::Var(_, var) => uses.get().contains(var),
            Entry::Hypothesis(_, it) => lemma.theorem.hypotheses().contains(&it.conclusion()),
            Entry::Type(..) => false,
        };
        let mut marks = lemma.theorem.assumptions();
        marks.retain(|mark| mark.kind != AssumptionKind::Cached);
        (
            lemma.name,
            Reliance { variables: (0..self.variables.len()).filter(is_used).collect(), marks },
        )
    }

    /// Ends the open proof as [`Self::recalled`] says that it ended.
    pub fn recall_proof(&mut self, span: Span, host: Host<'_>) -> Effects {
        self.guarded(span, host, |step| match step.recall_proof()? {
            true => Ok(()),
            false => refuse!(span, "the cache does not hold this proof"),
        })
    }

    /// Ends the open proof at once. Whatever needs the lemma's theorem waits for `proved`.
    pub fn defer_proof(
        &mut self,
        span: Span,
        host: Host<'_>,
        proved: impl Fn() -> Option<Proved> + Clone + Send + 'static,
    ) -> Effects {
        self.guarded(span, host, |step| {
            let proof = step.proof_mut()?.clone();
            let name = proof.purpose.name();
            let mark = Assumption { kind: AssumptionKind::Failed, name };
            let failed = Thm::postulate(proof.statement.closed_from(0)?, mark, &[])?;
            let uses = proved.clone();
            let uses =
                Uses::deferred(move || uses().map_or(Vec::new(), |it| it.uses.get().to_vec()));
            let theorem = move || proved().map_or(failed, |it| it.lemma.theorem.clone());
            let parameters = lemma_parameters(&proof.statement.binders);
            step.declare_proved(&proof.purpose, Lemma::deferred(name, theorem, parameters), uses)?;
            step.state.proof = None;
            Ok(())
        })
    }
}

impl Step<'_> {
    /// Ends the open proof, if the cache has it. The theorem enters by the cache's rule.
    pub(in crate::interpreter) fn recall_proof(&mut self) -> Result<bool> {
        let mut proof = self.proof_mut()?.clone();
        let Some(Recalled { mark, proofs }) = self.state.recalled.clone() else { return Ok(false) };
        let name = proof.purpose.name();
        let Some((_, reliance)) = proofs.iter().find(|known| known.0 == name) else {
            return Ok(false);
        };
        let mut hypotheses = Vec::new();
        proof.mentioned.clear();
        for &position in &reliance.variables {
            match self.state.variables.get(position).map(|variable| &variable.entry) {
                Some(Entry::Var(_, var)) => _ = proof.mentioned.insert(*var),
                Some(Entry::Hypothesis(_, hypothesis)) => hypotheses.push(hypothesis),
                _ => return Ok(false),
            }
        }
        let statement =
            hypotheses.iter().try_rfold(proof.statement.closed_from(0)?, |rest, it| {
                Term::implies(it.conclusion(), rest)
            })?;
        let mark = Assumption { kind: AssumptionKind::Cached, name: mark };
        let theorem = Thm::postulate(statement, mark, &reliance.marks)?;
        let theorem = hypotheses.into_iter().try_fold(theorem, |rest, it| rest.imp_elim(it))?;
        self.conclude(&proof, theorem).map(|()| true)
    }
}
