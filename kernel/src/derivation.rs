//! The record of how a theorem was made. Nothing in it is trusted or needed for soundness.

use crate::{Assumption, Const, DatatypeGroup, Substitution, Symbol, Term, Thm, TypeCon};
use std::cell::Cell;
use std::sync::Arc;

/// The last step of a proof. Premises are shared, so a whole derivation is a graph.
pub struct Derivation {
    /// The rule, with what it was given besides theorems.
    pub step: Step,
    /// The theorems that it was given, in the order of its arguments.
    pub premises: Vec<Thm>,
}

/// A rule of the kernel. Most are named after the method of [`Thm`] that applies them.
#[allow(missing_docs, reason = "each is documented where it is checked")]
#[derive(Clone)]
pub enum Step {
    Assume,
    Cut,
    ImpIntro,
    ImpElim,
    ForallIntro(Vec<Term>),
    ForallElim(Vec<Term>),
    Refl,
    Sym,
    Trans,
    Congruence,
    Abstraction(Term),
    EqMp,
    PropExt,
    Instantiate(Substitution),
    ExpandLiteral,
    Evaluate,
    Named(Symbol),
    Law(Symbol),
    Definition(Const),
    Subtype(TypeCon),
    Datatype(Arc<DatatypeGroup>),
    Postulate(Assumption),
}

thread_local! {
    static RECORDING: Cell<bool> = const { Cell::new(false) };
}

/// Runs `body`; the theorems that it makes on this thread carry their derivations.
pub fn with_derivations<T>(body: impl FnOnce() -> T) -> T {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            RECORDING.set(self.0);
        }
    }
    let _restore = Restore(RECORDING.replace(true));
    body()
}

pub(crate) fn recording() -> bool {
    RECORDING.get()
}

/// A derivation may be millions of steps deep, too deep for the default recursive drop.
impl Drop for Derivation {
    fn drop(&mut self) {
        while let Some(premise) = self.premises.pop() {
            if let Some(mut derivation) = Arc::into_inner(premise.0).and_then(|s| s.derivation) {
                self.premises.append(&mut derivation.premises);
            }
        }
    }
}
