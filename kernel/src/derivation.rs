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

/// A rule of the kernel.
#[derive(Clone)]
pub enum Step {
    /// [`Thm::assume`]
    Assume,
    /// [`Thm::cut`]
    Cut,
    /// [`Thm::imp_intro`]
    ImpIntro,
    /// [`Thm::imp_elim`]
    ImpElim,
    /// [`Thm::forall_intro`]
    ForallIntro(Vec<Term>),
    /// [`Thm::forall_elim`]
    ForallElim(Vec<Term>),
    /// [`Thm::refl`]
    Refl,
    /// [`Thm::sym`]
    Sym,
    /// [`Thm::trans`]
    Trans,
    /// [`Thm::congruence`]
    Congruence,
    /// [`Thm::abstraction`]
    Abstraction(Term),
    /// [`Thm::eq_mp`]
    EqMp,
    /// [`Thm::prop_ext`]
    PropExt,
    /// [`Thm::instantiate`]
    Instantiate(Substitution),
    /// [`Thm::expand_literal`]
    ExpandLiteral,
    /// [`Thm::evaluate`]
    Evaluate,
    /// [`Thm::named`]
    Named(Symbol),
    /// A law of the [`prelude`](crate::prelude()).
    Law(Symbol),
    /// [`define`](crate::define)
    Definition(Const),
    /// [`define_subtype`](crate::define_subtype)
    Subtype(TypeCon),
    /// [`define_datatypes`](crate::define_datatypes)
    Datatype(Arc<DatatypeGroup>),
    /// [`Thm::postulate`]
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
