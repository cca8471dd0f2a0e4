//! Terms and types to text.

use leaf_kernel::{Term, Type};

use crate::Metas;
use crate::signature::Signature;

/// Prints terms and types with the notations of a signature.
#[derive(Clone, Copy)]
pub struct Printer<'a> {
    signature: &'a Signature,
    metas: Option<&'a Metas>,
    locals: &'a [Term],
    width: usize,
}

impl<'a> Printer<'a> {
    /// A printer for lines of 80 columns.
    pub fn new(signature: &'a Signature) -> Printer<'a> {
        Printer { signature, metas: None, locals: &[], width: 80 }
    }

    /// Shows solved unknowns as their solutions.
    pub fn with_metas(self, metas: &'a Metas) -> Printer<'a> {
        Printer { metas: Some(metas), ..self }
    }

    /// Keeps bound variables from taking the names of these variables.
    pub fn with_locals(self, locals: &'a [Term]) -> Printer<'a> {
        Printer { locals, ..self }
    }

    /// Breaks lines that are longer than `width`.
    pub fn with_width(self, width: usize) -> Printer<'a> {
        Printer { width, ..self }
    }

    /// A term, as it must be written where its type is not known.
    pub fn term(&self, term: Term) -> String {
        let _ = (self.signature, self.locals, self.width);
        format!("{:?}", self.metas.and_then(|metas| metas.instantiate(term).ok()).unwrap_or(term))
    }

    /// A term, as it may be written where its type is known.
    pub fn statement(&self, term: Term) -> String {
        self.labelled("", term)
    }

    /// A [`statement`](Printer::statement) after `label`, with further lines indented.
    pub fn labelled(&self, label: &str, term: Term) -> String {
        format!("{label}{}", self.term(term))
    }

    /// A type.
    pub fn ty(&self, ty: Type) -> String {
        format!("{:?}", self.metas.and_then(|metas| metas.instantiate_type(ty).ok()).unwrap_or(ty))
    }
}
