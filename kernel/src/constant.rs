//! Constants. Each occurrence in a term carries a type for every parameter.

use crate::intern::{compare_by_address, hash_of};
use crate::types::check_parameters;
use crate::{Error, Result, Symbol, Term, Type};
use std::fmt;

/// A constant. Two are the same only if they come from the same declaration.
#[derive(Clone, Copy)]
pub struct Const(&'static ConstData);

struct ConstData {
    name: Symbol,
    params: Box<[Type]>,
    ty: Type,
    hash: u64,
}

compare_by_address!(Const);

impl Const {
    /// A new constant, of which nothing is known. It exists because no type is empty.
    pub fn declare(name: impl Into<Symbol>, params: &[Type], ty: Type) -> Result<Self> {
        check_parameters(params)?;
        ty.check_scope(params)?;
        let name = name.into();
        let data = ConstData { name, params: params.into(), ty, hash: hash_of(name) };
        Ok(Self(Box::leak(Box::new(data))))
    }

    /// The name, which is for display only.
    pub fn name(self) -> Symbol {
        self.0.name
    }

    /// The type variables that stand for its type arguments.
    pub fn params(self) -> &'static [Type] {
        &self.0.params
    }

    /// Its type, in terms of its parameters.
    pub fn ty(self) -> Type {
        self.0.ty
    }

    /// The constant as a term, at these type arguments.
    pub fn at(self, types: &[Type]) -> Result<Term> {
        Term::constant(self, types)
    }

    /// The constant applied to `args`, whose types must determine all its type arguments.
    pub fn apply(self, args: &[Term]) -> Result<Term> {
        if self.params().is_empty() {
            return self.at(&[])?.apply(args);
        }
        let (mut pairs, mut rest) = (Vec::new(), self.ty());
        for arg in args {
            let Some((expected, result)) = rest.as_fun() else { break };
            if !expected.matches(arg.ty(), &mut pairs) {
                return Err(Error::TypeMismatch { expected, found: arg.ty() });
            }
            rest = result;
        }
        let lookup = |param: &Type| pairs.iter().find(|pair| pair.0 == *param).map(|pair| pair.1);
        self.at(&self.params().iter().filter_map(lookup).collect::<Vec<_>>())?.apply(args)
    }
}

impl fmt::Debug for Const {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name().fmt(f)
    }
}
