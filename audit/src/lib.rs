//! What a sceptic needs in order to believe `leaf`, built on its kernel and on nothing else of it.
//!
//! - [`verify`] replays a certificate, which an [`Exporter`] writes from recorded derivations.
//! - [`Plain`] prints terms without notation, implicit arguments or coercions.
//! - [`laws`] lists all that the kernel takes for granted, and [`laws_in_coq`] states it in Coq.
//!
//! ```
//! use leaf_audit::{Exporter, verify};
//! use leaf_kernel::{Term, Thm, Type, with_derivations};
//!
//! let p = Term::free("P", Type::prop());
//! let theorem = with_derivations(|| Thm::assume(p)?.imp_intro(p)?.forall_intro(&[p]))?;
//! let mut exporter = Exporter::new([&theorem]);
//! exporter.module("logic");
//! exporter.theorem("identity", &theorem)?;
//!
//! let certificate = verify(&exporter.finish())?;
//! assert_eq!(certificate.modules[0].theorems[0].1.conclusion(), theorem.conclusion());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod certificate;
mod coq;
mod laws;
mod plain;

pub use certificate::{
    Certificate, Definition, ExportError, Exporter, FORMAT_VERSION, Module, VerifyError, verify,
};
pub use coq::laws_in_coq;
pub use laws::laws;
pub use plain::Plain;
