//! The values that a recursor carries upwards: one for each function and each depth at which it
//! is called.

use crate::define::cases::{case_analysis, projections};
use crate::define::proof::{at_types, fresh_type, try_map};
use leaf_kernel::{
    Const, ConstructorSpec, DatatypeSpec, Error, Result, Symbol, Term, Thm, Type, define_datatypes,
    logic,
};

/// A tuple of values of given types. A tuple of one value is that value.
pub(super) struct Table {
    pub(super) ty: Type,
    /// Takes the values, and gives the tuple.
    build: Term,
    /// For each value: its projection, and `⊢ ∀ values, projection (build values) = value`.
    parts: Vec<(Term, Thm)>,
}

impl Table {
    pub(super) fn new(types: &[Type]) -> Result<Self> {
        match *types {
            [] => Ok(Self { ty: Type::prop(), build: logic().truth, parts: Vec::new() }),
            [ty] => {
                let value = Term::free("value", ty);
                let identity = Term::lambda(&[value], value)?;
                let part = (identity, Thm::refl(value)?.forall_intro(&[value])?);
                Ok(Self { ty, build: identity, parts: vec![part] })
            }
            _ => Self::record(types),
        }
    }

    /// The record is private to one definition, so recursion needs no library.
    fn record(types: &[Type]) -> Result<Self> {
        let name = Symbol::new("table");
        let mut params = Vec::new();
        for _ in types {
            params.push(fresh_type("A", &params));
        }
        let fields = params.iter().map(|&param| (name, param)).collect();
        let constructors = vec![ConstructorSpec { name, fields }];
        let spec = DatatypeSpec { name, placeholder: fresh_type("R", &[]), constructors };
        let record = define_datatypes(&params, &[spec])?.pop().ok_or(Error::EmptyType(name))?;
        let parts = projections(&record, &case_analysis(&record)?, &vec![name; types.len()])?;
        let instance = |(projection, equation): &(Const, Thm)| {
            Ok((projection.at(types)?, at_types(equation, &params, types)?))
        };
        let build = record.constructors.first().ok_or(Error::EmptyType(name))?.at(types)?;
        Ok(Self { ty: record.con.at(types)?, build, parts: try_map(&parts, instance)? })
    }

    pub(super) fn build(&self, values: &[Term]) -> Result<Term> {
        self.build.apply(values)
    }

    /// The function that selects the value at `index`.
    pub(super) fn projection(&self, index: usize) -> Term {
        self.parts[index].0
    }

    /// `⊢ projection (build values) = values[index]`
    pub(super) fn project(&self, index: usize, values: &[Term]) -> Result<Thm> {
        self.parts[index].1.forall_elim(values)
    }
}
