//! The definition principles of scripts: datatypes, records, structural recursion, inductive
//! predicates and subtypes. Each is derived from the kernel's, so none of this is trusted.
//!
//! Every function here takes terms and gives a [`Defined`]. Its declarations say how the new
//! constants compute and what tactics know of them. Giving them names in the signature, with
//! implicit arguments, is left to the caller.
//!
//! `context` is a list of free variables, such as those of a section, that the new constants take
//! as their first arguments, and that stay the same throughout the definition.

mod cases;
mod datatype;
mod fixpoint;
mod lets;
mod lookup;
mod nested;
mod predicate;
mod proof;
mod subtype;
#[cfg(test)]
mod tests;

pub use datatype::{datatypes, prelude_datatypes, record};
pub use fixpoint::{FixpointSpec, fixpoints};
pub use predicate::{PredicateSpec, predicate_record, predicates};
pub use subtype::subtype;

use crate::engine::{Declaration, Lemma, Reduction, Result};
use leaf_kernel::{Const, Symbol, Term, Thm, Type, TypeCon};

/// What a definition made. Nothing has been declared yet.
#[derive(Clone, Default)]
pub struct Defined {
    /// To be declared in this order.
    pub declarations: Vec<Declaration>,
    /// The new types, in the order given.
    pub types: Vec<TypeCon>,
    /// The constants that the author named, in the order given.
    pub constants: Vec<Const>,
    /// The theorems that the author named: rules, and the fields of a record in `Prop`. Each is
    /// quantified over the context and the parameters. They are not among the declarations.
    pub theorems: Vec<(Symbol, Thm)>,
}

/// Defines `name` as `λ parameters, body`, which computes by unfolding.
pub fn definition(
    name: Symbol,
    type_params: &[Type],
    parameters: &[Term],
    body: Term,
) -> Result<Defined> {
    let (constant, equation) =
        leaf_kernel::define(name, type_params, Term::lambda(parameters, body)?)?;
    let mut defined = Defined::default();
    defined.add_constant(constant, Some(Reduction::Unfold(equation)));
    Ok(defined)
}

impl Defined {
    fn add_constant(&mut self, constant: Const, reduction: Option<Reduction>) {
        self.constants.push(constant);
        self.add_auxiliary(constant, reduction);
    }

    fn add_auxiliary(&mut self, constant: Const, reduction: Option<Reduction>) {
        self.declarations.push(Declaration::Constant(constant));
        self.declarations.extend(reduction.map(|it| Declaration::Reduction(constant, it)));
    }

    /// Declares `theorem` under the name `subject_suffix`.
    fn add_lemma(&mut self, subject: Symbol, suffix: &str, theorem: Thm) {
        let name = Symbol::new(&format!("{subject}_{suffix}"));
        self.declarations.push(Declaration::Lemma(name, Lemma::polymorphic(name, theorem)));
    }
}
