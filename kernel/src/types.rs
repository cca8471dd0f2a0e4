//! Types: variables, functions, and type constructors applied to types.

use crate::intern::{Interner, compare_by_address, hash_of};
use crate::{Error, Result, Symbol, Var};
use std::fmt;

/// Types are walked by recursion and without a memo table, so their size as trees is bounded.
const MAX_DEPTH: u16 = 500;
const MAX_SIZE: u32 = 1 << 20;

/// The two sorts of type. Every `Set` is a `Type`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Sort {
    /// A type that does not mention `iProp`, however deep.
    Set,
    /// Any type.
    Type,
}

/// A type constructor. Two are the same only if they come from the same declaration.
#[derive(Clone, Copy)]
pub struct TypeCon(&'static TypeConData);

struct TypeConData {
    name: Symbol,
    params: Box<[Type]>,
    sort: Sort,
    hash: u64,
}

compare_by_address!(TypeCon);

impl TypeCon {
    /// A new type constructor, of which nothing is known but that its types are not empty.
    /// `sort` is the sort of its types when all arguments are `Set`s.
    pub fn declare(name: impl Into<Symbol>, params: &[Type], sort: Sort) -> Result<Self> {
        check_parameters(params)?;
        let name = name.into();
        let data = TypeConData { name, params: params.into(), sort, hash: hash_of(name) };
        Ok(Self(Box::leak(Box::new(data))))
    }

    /// The name, which is for display only.
    pub fn name(self) -> Symbol {
        self.0.name
    }

    /// The type variables that stand for its arguments.
    pub fn params(self) -> &'static [Type] {
        &self.0.params
    }

    /// The sort of its types when all arguments are `Set`s.
    pub fn sort(self) -> Sort {
        self.0.sort
    }

    /// The constructor applied to `args`, each of its parameter's sort.
    pub fn at(self, args: &[Type]) -> Result<Type> {
        check_arguments(self.name(), self.params(), args)?;
        Type::checked(TypeKind::Con(self, intern_types(args)))
    }
}

/// A type. No type is empty.
#[derive(Clone, Copy)]
pub struct Type(&'static TypeData);

/// The outermost form of a type.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum TypeKind {
    /// A variable, which ranges over the types of its sort.
    Var(Var, Sort),
    /// A constructor and its arguments.
    Con(TypeCon, &'static [Type]),
    /// Functions from the first type to the second.
    Fun(Type, Type),
}

struct TypeData {
    kind: TypeKind,
    hash: u64,
    size: u32,
    depth: u16,
    sort: Sort,
    mentions_iprop: bool,
    has_vars: bool,
    has_metas: bool,
}

compare_by_address!(Type);

impl Type {
    fn new(kind: TypeKind) -> Self {
        static TYPES: Interner<TypeData> = Interner::new();
        let hash = hash_of(kind);
        let make = || {
            let (sort, mentions_iprop, var) = match kind {
                TypeKind::Var(var, sort) => (sort, false, Some(var)),
                TypeKind::Con(con, _) => (con.sort(), con.sort() == Sort::Type, None),
                TypeKind::Fun(..) => (Sort::Set, false, None),
            };
            let parts = || kind.parts().map(|part| part.0);
            TypeData {
                kind,
                hash,
                size: parts().fold(1, |size, part| part.size.saturating_add(size)),
                depth: parts().map(|part| part.depth).max().unwrap_or(0) + 1,
                sort: parts().map(|part| part.sort).fold(sort, Sort::max),
                mentions_iprop: mentions_iprop || parts().any(|part| part.mentions_iprop),
                has_vars: var.is_some() || parts().any(|part| part.has_vars),
                has_metas: var.is_some_and(|var| var.meta) || parts().any(|part| part.has_metas),
            }
        };
        let head = if let TypeKind::Con(con, _) = kind { con.address() as u64 } else { hash };
        Self(TYPES.intern(hash_addresses(head, kind.parts()), |data| data.kind == kind, make))
    }

    fn checked(kind: TypeKind) -> Result<Self> {
        let ty = Self::new(kind);
        if ty.0.depth > MAX_DEPTH || ty.0.size > MAX_SIZE { Err(Error::TooDeep) } else { Ok(ty) }
    }

    /// A type variable. Its sort is part of its identity.
    pub fn var(var: impl Into<Var>, sort: Sort) -> Self {
        Self::new(TypeKind::Var(var.into(), sort))
    }

    /// The type of functions from `from` to `to`.
    pub fn fun(from: Type, to: Type) -> Result<Self> {
        Self::checked(TypeKind::Fun(from, to))
    }

    /// The type of curried functions from `args` to `result`.
    pub fn funs(args: &[Type], result: Type) -> Result<Self> {
        args.iter().rev().try_fold(result, |to, &from| Self::fun(from, to))
    }

    /// The outermost form.
    pub fn kind(self) -> TypeKind {
        self.0.kind
    }

    /// The least sort that the type has.
    pub fn sort(self) -> Sort {
        self.0.sort
    }

    /// Whether a type variable occurs, meta or not.
    pub fn has_vars(self) -> bool {
        self.0.has_vars
    }

    /// Whether a meta variable occurs.
    pub fn has_metas(self) -> bool {
        self.0.has_metas
    }

    /// The argument and result types of a function type.
    pub fn as_fun(self) -> Option<(Type, Type)> {
        if let TypeKind::Fun(from, to) = self.kind() { Some((from, to)) } else { None }
    }

    /// The argument types of a curried function, and the result, which is no function.
    pub fn split_fun(mut self) -> (Vec<Type>, Type) {
        let mut args = Vec::new();
        while let Some((from, to)) = self.as_fun() {
            args.push(from);
            self = to;
        }
        (args, self)
    }

    /// Appends the type variables that are not yet in `found`, from left to right.
    pub fn collect_vars(self, found: &mut Vec<Type>) {
        match self.kind() {
            TypeKind::Var(..) if !found.contains(&self) => found.push(self),
            kind if self.has_vars() => kind.parts().for_each(|part| part.collect_vars(found)),
            _ => {}
        }
    }

    /// Replaces each type variable by the type paired with it, which must be of its sort.
    pub fn substitute(self, pairs: &[(Type, Type)]) -> Result<Type> {
        match self.kind() {
            _ if !self.has_vars() || pairs.is_empty() => Ok(self),
            TypeKind::Var(_, sort) => match pairs.iter().find(|pair| pair.0 == self) {
                Some(&(_, ty)) if ty.sort() > sort => Err(Error::NotASet(ty)),
                Some(&(_, ty)) => Ok(ty),
                None => Ok(self),
            },
            TypeKind::Con(con, args) => con.at(&substitute_all(args, pairs)?),
            TypeKind::Fun(from, to) => Self::fun(from.substitute(pairs)?, to.substitute(pairs)?),
        }
    }

    /// Extends `pairs` so that substituting them makes this type `target`, if it can.
    pub fn matches(self, target: Type, pairs: &mut Vec<(Type, Type)>) -> bool {
        match (self.kind(), target.kind()) {
            _ if !self.has_vars() => self == target,
            (TypeKind::Var(..), _) => match pairs.iter().find(|pair| pair.0 == self) {
                Some(pair) => pair.1 == target,
                None => {
                    pairs.push((self, target));
                    true
                }
            },
            (TypeKind::Con(a, xs), TypeKind::Con(b, ys)) => {
                a == b && xs.iter().zip(ys).all(|(x, &y)| x.matches(y, pairs))
            }
            (TypeKind::Fun(a, b), TypeKind::Fun(c, d)) => {
                a.matches(c, pairs) && b.matches(d, pairs)
            }
            _ => false,
        }
    }

    /// The sort that the type has when its variables are `Set`s.
    pub(crate) fn sort_at_sets(self) -> Sort {
        if self.0.mentions_iprop { Sort::Type } else { Sort::Set }
    }

    /// Refuses a type variable outside `params`.
    pub(crate) fn check_scope(self, params: &[Type]) -> Result<()> {
        let mut vars = params.to_vec();
        self.collect_vars(&mut vars);
        vars.get(params.len()).map_or(Ok(()), |&var| Err(Error::EscapingTypeVariable(var)))
    }
}

impl TypeKind {
    fn parts(self) -> impl Iterator<Item = Type> {
        let (pair, args) = match self {
            Self::Var(..) => (None, &[][..]),
            Self::Con(_, args) => (None, args),
            Self::Fun(from, to) => (Some([from, to]), &[][..]),
        };
        pair.into_iter().flatten().chain(args.iter().copied())
    }
}

pub(crate) fn hash_addresses(seed: u64, types: impl IntoIterator<Item = Type>) -> u64 {
    types.into_iter().fold(hash_of(seed), |hash, ty| hash_of((hash, ty.address())))
}

pub(crate) fn intern_types(types: &[Type]) -> &'static [Type] {
    static LISTS: Interner<Box<[Type]>> = Interner::new();
    if types.is_empty() {
        return &[];
    }
    LISTS.intern(hash_addresses(0, types.iter().copied()), |list| **list == *types, || types.into())
}

pub(crate) fn substitute_all(types: &[Type], pairs: &[(Type, Type)]) -> Result<Vec<Type>> {
    types.iter().map(|ty| ty.substitute(pairs)).collect()
}

/// Parameters are distinct type variables.
pub(crate) fn check_parameters(params: &[Type]) -> Result<()> {
    for (index, param) in params.iter().enumerate() {
        if !matches!(param.kind(), TypeKind::Var(..)) || params[..index].contains(param) {
            return Err(Error::NotAFreshTypeVariable(*param));
        }
    }
    Ok(())
}

/// There is one argument for each parameter, and of its sort.
pub(crate) fn check_arguments(name: Symbol, params: &[Type], args: &[Type]) -> Result<()> {
    if params.len() != args.len() {
        return Err(Error::Arity { name, expected: params.len(), found: args.len() });
    }
    let too_large = params.iter().zip(args).find(|(param, arg)| arg.sort() > param.sort());
    too_large.map_or(Ok(()), |(_, &arg)| Err(Error::NotASet(arg)))
}

impl fmt::Debug for TypeCon {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name().fmt(f)
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind() {
            TypeKind::Var(var, _) => write!(f, "{var:?}"),
            TypeKind::Con(con, []) => write!(f, "{con:?}"),
            TypeKind::Con(con, args) => write!(f, "{con:?}{args:?}"),
            TypeKind::Fun(from, to) => write!(f, "({from:?} → {to:?})"),
        }
    }
}
