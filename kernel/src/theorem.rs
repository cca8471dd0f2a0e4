//! Theorems, and what each rests on.

use crate::derivation::{Derivation, Step, recording};
use crate::{Result, Symbol, Term, Type};
use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

/// A sequent `Γ ⊢ p` that the kernel has proved, given its [`Assumption`]s.
#[derive(Clone)]
pub struct Thm(pub(crate) Arc<Sequent>);

pub(crate) struct Sequent {
    hypotheses: Set<Term>,
    conclusion: Term,
    assumptions: Set<Assumption>,
    pub(crate) derivation: Option<Box<Derivation>>,
}

/// The mark of something that was taken on trust. No rule removes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Assumption {
    /// Why it was taken on trust.
    pub kind: AssumptionKind,
    /// The name of the statement, or the hash of the cached module.
    pub name: Symbol,
}

/// Why something was taken on trust.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum AssumptionKind {
    /// It was declared as an axiom.
    Axiom,
    /// Its proof was left out.
    Admitted,
    /// Its proof was refused, and checking went on.
    Failed,
    /// It was proved by an earlier run and read from the cache.
    Cached,
}

impl Thm {
    /// The only way to make a theorem. It inherits the assumptions of all its premises.
    pub(crate) fn derive(
        hypotheses: Set<Term>,
        conclusion: Term,
        premises: &[&Thm],
        step: impl FnOnce() -> Step,
    ) -> Self {
        Self::marked(Set::default(), hypotheses, conclusion, premises, step)
    }

    fn marked(
        marks: Set<Assumption>,
        hypotheses: Set<Term>,
        conclusion: Term,
        premises: &[&Thm],
        step: impl FnOnce() -> Step,
    ) -> Self {
        let assumptions = premises.iter().fold(marks, |all, p| all.union(&p.0.assumptions));
        let derivation = recording().then(|| {
            let premises = premises.iter().map(|&premise| premise.clone()).collect();
            Box::new(Derivation { step: step(), premises })
        });
        Self(Arc::new(Sequent { hypotheses, conclusion, assumptions, derivation }))
    }

    /// `⊢ p` without proof, marked with `mark` and with `inherited`.
    ///
    /// Axioms, admitted lemmas and the cache all enter by this one rule.
    pub fn postulate(p: Term, mark: Assumption, inherited: &[Assumption]) -> Result<Self> {
        p.check_proposition()?;
        let marks = Set::from_vec([&[mark], inherited].concat());
        Ok(Self::marked(marks, Set::default(), p, &[], || Step::Postulate(mark)))
    }

    /// What is proved.
    pub fn conclusion(&self) -> Term {
        self.0.conclusion
    }

    /// The propositions that it is proved from, in the order of [`Term`]'s `Ord`.
    pub fn hypotheses(&self) -> &[Term] {
        self.0.hypotheses.items()
    }

    /// Everything taken on trust on the way to it, by kind and then by name.
    pub fn assumptions(&self) -> Vec<Assumption> {
        let mut assumptions = self.0.assumptions.items().to_vec();
        assumptions.sort_by_key(|assumption| (assumption.kind, assumption.name));
        assumptions
    }

    /// The last step of its proof, if it was made under [`crate::with_derivations`].
    pub fn derivation(&self) -> Option<&Derivation> {
        self.0.derivation.as_deref()
    }

    /// Identifies this theorem among those alive, to walk a derivation as a graph.
    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    pub(crate) fn context(&self) -> Set<Term> {
        self.0.hypotheses.clone()
    }
}

impl Term {
    pub(crate) fn check_proposition(self) -> Result<()> {
        self.check_not_loose()?;
        self.check_type(Type::prop())
    }
}

impl fmt::Debug for Thm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} ⊢ {:?}", self.hypotheses(), self.conclusion())
    }
}

/// A total order that is cheap to compute, and in which only equal values tie.
pub(crate) trait Element: Copy {
    fn order(&self, other: &Self) -> Ordering;
}

impl Element for Term {
    fn order(&self, other: &Self) -> Ordering {
        self.cmp(other)
    }
}

impl Element for Assumption {
    fn order(&self, other: &Self) -> Ordering {
        (self.name.address(), self.kind).cmp(&(other.name.address(), other.kind))
    }
}

/// A sorted set that shares its storage when an operation changes nothing.
#[derive(Clone)]
pub(crate) struct Set<T>(Option<Arc<[T]>>);

impl<T> Default for Set<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: Element> Set<T> {
    pub(crate) fn from_vec(mut items: Vec<T>) -> Self {
        items.sort_by(T::order);
        items.dedup_by(|a, b| a.order(b).is_eq());
        Self((!items.is_empty()).then(|| items.into()))
    }

    fn items(&self) -> &[T] {
        self.0.as_deref().unwrap_or(&[])
    }

    fn position(&self, item: &T) -> Result<usize, usize> {
        self.items().binary_search_by(|other| other.order(item))
    }

    pub(crate) fn union(self, other: &Self) -> Self {
        let (small, large) = match self.items().len() < other.items().len() {
            true => (&self, other),
            false => (other, &self),
        };
        if std::ptr::eq(small.items(), large.items()) {
            return self;
        }
        let (mut merged, mut copied) = (Vec::new(), 0);
        for item in small.items() {
            if let Err(index) = large.position(item) {
                merged.extend_from_slice(&large.items()[copied..index]);
                merged.push(*item);
                copied = index;
            }
        }
        if merged.is_empty() {
            return large.clone();
        }
        merged.extend_from_slice(&large.items()[copied..]);
        Self(Some(merged.into()))
    }

    pub(crate) fn without(self, item: T) -> Self {
        let Ok(index) = self.position(&item) else { return self };
        let items = self.items();
        Self((items.len() > 1).then(|| [&items[..index], &items[index + 1..]].concat().into()))
    }
}
