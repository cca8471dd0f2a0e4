//! A checked file with the derivations of all that it proves: to export, or to read.

mod derivation;
mod html;
mod kernel_rules;
mod lemmas;

use std::fmt;
use std::sync::Arc;

use leaf_audit::{ExportError, Exporter};
use leaf_kernel::Thm;
use leaf_syntax::elaborate::nearest_name;
use leaf_tactics::engine::{Declaration, Reduction};
use rustc_hash::FxHashSet;

pub use derivation::Derivation;
pub(crate) use html::escape;

use crate::modules::Module;
use crate::{FileReport, interpreter};

/// A file and all that it imports, checked from the kernel's laws. Made by
/// [`Checker::development`](crate::Checker::development).
pub struct Development {
    module: Arc<Module>,
    reports: Vec<FileReport>,
}

/// How far down a derivation is followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Detail {
    /// Each theorem with the lemmas that its proof uses. The library's lemmas are leaves.
    Lemmas,
    /// Every inference, down to the kernel's laws.
    KernelRules,
}

/// Why a [`Development`] has no derivation to give.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DerivationError {
    /// Neither the file nor its imports have a theorem of this name.
    UnknownTheorem {
        /// The file.
        file: String,
        /// The name.
        name: String,
        /// A theorem whose name is spelt almost the same.
        nearest: Option<String>,
    },
    /// The file was checked without [`Options::derivations`](crate::Options::derivations).
    NotRecorded,
    /// The file's imports cannot be declared together, for this reason.
    ConflictingImports(String),
}

impl fmt::Display for DerivationError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            DerivationError::UnknownTheorem { file, name, nearest } => {
                write!(formatter, "{file} has no theorem `{name}`")?;
                nearest.iter().try_for_each(|near| write!(formatter, "; did you mean `{near}`?"))
            }
            DerivationError::NotRecorded => ExportError::NotRecorded.fmt(formatter),
            DerivationError::ConflictingImports(reason) => formatter.write_str(reason),
        }
    }
}

impl std::error::Error for DerivationError {}

impl Development {
    pub(crate) fn new(module: Arc<Module>, reports: Vec<FileReport>) -> Development {
        Development { module, reports }
    }

    /// The reports on the imports that have errors, then the report on the file.
    pub fn reports(&self) -> &[FileReport] {
        &self.reports
    }

    /// The certificate that [`leaf_audit::verify`] checks.
    pub fn certificate(&self) -> Result<Vec<u8>, ExportError> {
        let modules = self.module.closure();
        let declared = modules.iter().flat_map(|module| &module.exports.declarations);
        let mut exporter = Exporter::new(
            leaf_tactics::initial_declarations().iter().chain(declared).flat_map(theorems_of),
        );
        for module in &modules {
            exporter.module(&module.name);
            let mut stated: FxHashSet<_> =
                module.report.theorems.iter().map(|theorem| theorem.name.as_str()).collect();
            for declaration in &module.exports.declarations {
                match declaration {
                    Declaration::Constant(constant) => exporter.constant(*constant)?,
                    Declaration::Lemma(name, lemma) if stated.remove(name.as_str()) => {
                        exporter.theorem(name.as_str(), &lemma.theorem)?
                    }
                    _ => {}
                }
            }
        }
        Ok(exporter.finish())
    }

    /// The derivation of the theorem that the file means by `name`, to `depth` levels below it.
    pub fn derivation(
        &self,
        name: &str,
        detail: Detail,
        depth: Option<usize>,
    ) -> Result<Derivation, DerivationError> {
        let env = interpreter::env_of(&self.module).map_err(DerivationError::ConflictingImports)?;
        let Some(lemma) = env.lemma(name.into()) else {
            let near = nearest_name(name, env.lemmas().into_iter().map(|(name, _)| name.as_str()));
            return Err(DerivationError::UnknownTheorem {
                file: self.module.report.source.name.clone(),
                name: name.to_owned(),
                nearest: near.map(str::to_owned),
            });
        };
        if lemma.theorem.derivation().is_none() {
            return Err(DerivationError::NotRecorded);
        }
        let depth = depth.unwrap_or(usize::MAX);
        Ok(match detail {
            Detail::Lemmas => lemmas::derivation(&self.module.closure(), &env, lemma, depth),
            Detail::KernelRules => kernel_rules::derivation(&lemma.theorem, depth),
        })
    }
}

/// The theorems in a declaration whose derivations may be the only ones to show a definition.
fn theorems_of(declaration: &Declaration) -> Vec<&Thm> {
    match declaration {
        Declaration::Lemma(_, lemma) => vec![&lemma.theorem],
        Declaration::Reduction(_, Reduction::Unfold(definition)) => vec![definition],
        Declaration::Reduction(_, Reduction::Equations(equations)) => equations.iter().collect(),
        _ => Vec::new(),
    }
}
