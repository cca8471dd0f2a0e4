//! What checking a file found.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use crate::{Diagnostic, Source};

/// The result of checking one file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FileReport {
    /// The file.
    pub source: Arc<Source>,
    /// Errors, warnings and the answers to queries, in source order.
    pub diagnostics: Vec<Diagnostic>,
    /// Every theorem that the file states, in source order. Aborted ones are left out.
    pub theorems: Vec<TheoremReport>,
    /// The time that each sentence took, if [`Options::timings`](crate::Options) is set.
    pub timings: Vec<Timing>,
    /// Whether this is the record of an earlier run.
    pub from_cache: bool,
    /// If it is not, how many of its proofs were still taken from the cache. A `Protocol` is one.
    pub cached_proofs: usize,
    /// Whether the file was not asked for, and is here as an import that has errors.
    pub imported: bool,
}

/// A theorem and what it rests on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TheoremReport {
    /// Its name.
    pub name: String,
    /// Where its name is.
    pub range: Range<usize>,
    /// Everything unproved that it rests on, itself included if it has no proof.
    pub assumptions: Vec<Assumption>,
}

/// A statement that was used without a proof.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Assumption {
    /// The statement's name.
    pub name: String,
    /// Why it has no proof.
    pub kind: AssumptionKind,
}

/// Why a statement has no proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum AssumptionKind {
    /// It was declared by `Axiom`.
    Axiom,
    /// Its proof ended in `Admitted`.
    Admitted,
    /// Its proof has an error.
    Failed,
}

/// The time that one sentence took.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Timing {
    /// The sentence.
    pub range: Range<usize>,
    /// The theorem whose statement or proof it belongs to.
    pub theorem: Option<String>,
    /// Wall-clock time.
    pub duration: Duration,
}

/// The verdict on a theorem or a file, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// Proved from the kernel's laws alone.
    Proved,
    /// Accepted, but resting on an `Axiom` or on `Admitted`.
    Conditional,
    /// It has an error, or rests on a proof that has one.
    Refused,
}

impl FileReport {
    pub(crate) fn new(source: Arc<Source>) -> FileReport {
        FileReport {
            source,
            diagnostics: Vec::new(),
            theorems: Vec::new(),
            timings: Vec::new(),
            from_cache: false,
            cached_proofs: 0,
            imported: false,
        }
    }

    /// The diagnostics that refuse the file.
    pub fn errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics.iter().filter(|diagnostic| diagnostic.is_error())
    }

    /// The worst verdict on anything in the file.
    pub fn verdict(&self) -> Verdict {
        if self.errors().next().is_some() {
            return Verdict::Refused;
        }
        self.theorems.iter().map(TheoremReport::verdict).max().unwrap_or(Verdict::Proved)
    }
}

impl TheoremReport {
    /// Whether it may be called proved.
    pub fn verdict(&self) -> Verdict {
        let verdict = |assumption: &Assumption| match assumption.kind {
            AssumptionKind::Axiom | AssumptionKind::Admitted => Verdict::Conditional,
            AssumptionKind::Failed => Verdict::Refused,
        };
        self.assumptions.iter().map(verdict).max().unwrap_or(Verdict::Proved)
    }
}

impl Verdict {
    /// Its name in lower case, as in the output of `leaf check --json`.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Proved => "proved",
            Verdict::Conditional => "conditional",
            Verdict::Refused => "refused",
        }
    }
}

impl AssumptionKind {
    /// Its name in lower case, as in the output of `leaf check --json`.
    pub fn name(self) -> &'static str {
        match self {
            AssumptionKind::Axiom => "axiom",
            AssumptionKind::Admitted => "admitted",
            AssumptionKind::Failed => "failed",
        }
    }
}

impl fmt::Display for Assumption {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let reason = match self.kind {
            AssumptionKind::Failed => "proof failed",
            kind => kind.name(),
        };
        write!(formatter, "{} ({reason})", self.name)
    }
}

/// The marks of a theorem, without those of the cache, which stand for proofs checked earlier.
pub(crate) fn assumptions_of(theorem: &leaf_kernel::Thm) -> Vec<Assumption> {
    let assumption = |mark: leaf_kernel::Assumption| {
        let kind = match mark.kind {
            leaf_kernel::AssumptionKind::Axiom => AssumptionKind::Axiom,
            leaf_kernel::AssumptionKind::Admitted => AssumptionKind::Admitted,
            leaf_kernel::AssumptionKind::Failed => AssumptionKind::Failed,
            leaf_kernel::AssumptionKind::Cached => return None,
        };
        Some(Assumption { name: mark.name.to_string(), kind })
    };
    theorem.assumptions().into_iter().filter_map(assumption).collect()
}
