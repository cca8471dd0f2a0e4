//! A compact binary form for plain data and for the kernel's names, types, terms and theorems.
//!
//! A node is written in full where it first occurs and as a number afterwards, so reading is one
//! pass that builds each node once. A constant or type constructor of another module is written as
//! that module's position among the dependencies, and its own position in that module.

use std::hash::Hash;
use std::ops::Range;
use std::sync::Arc;

use leaf_kernel::{
    Assumption, AssumptionKind, Const, Literal, Sort, Symbol, Term, TermKind, Thm, Type, TypeCon,
    TypeKind, Var,
};
use leaf_syntax::grow_stack;
use num_bigint::{BigInt, BigUint};
use rustc_hash::FxHashMap;

/// A value that can be written to a cache entry and read back.
pub trait Codec: Sized {
    fn write(&self, writer: &mut Writer);
    /// `None` if the bytes are not what `write` makes.
    fn read(reader: &mut Reader<'_>) -> Option<Self>;
}

/// The constants and type constructors that a module made, in the order of its entry.
#[derive(Default)]
pub struct Identities {
    constants: Vec<Const>,
    type_constructors: Vec<TypeCon>,
}

#[derive(Default)]
pub struct Writer {
    pub bytes: Vec<u8>,
    pub own: Identities,
    /// Set on meeting a theorem with hypotheses, which the cache cannot hold.
    pub unfaithful: bool,
    /// Where each identity is: 0 for this module or a dependency's position from 1, then its index.
    constants: FxHashMap<Const, (usize, usize)>,
    type_constructors: FxHashMap<TypeCon, (usize, usize)>,
    symbols: FxHashMap<Symbol, usize>,
    types: FxHashMap<Type, usize>,
    /// By address, since equal terms may differ in their binders' names.
    terms: FxHashMap<usize, usize>,
    theorems: FxHashMap<(usize, Vec<Assumption>), usize>,
}

pub struct Reader<'a> {
    bytes: &'a [u8],
    dependencies: &'a [&'a Identities],
    /// What every theorem read is marked with.
    mark: Assumption,
    pub own: Identities,
    symbols: Vec<Symbol>,
    types: Vec<Type>,
    terms: Vec<Term>,
    theorems: Vec<Thm>,
}

/// Tags below this introduce a node; the others are this plus the number of an earlier node.
const FIRST_REFERENCE: usize = 8;

impl Writer {
    pub fn new(dependencies: &[&Identities]) -> Writer {
        fn places<T: Copy + Eq + Hash>(
            module: usize,
            items: &[T],
        ) -> impl Iterator<Item = (T, (usize, usize))> {
            items.iter().enumerate().map(move |(index, &item)| (item, (module, index)))
        }
        let mut writer = Writer::default();
        for (module, identities) in (1..).zip(dependencies) {
            writer.constants.extend(places(module, &identities.constants));
            writer.type_constructors.extend(places(module, &identities.type_constructors));
        }
        writer
    }

    pub fn put<T: Codec>(&mut self, value: &T) -> &mut Writer {
        value.write(self);
        self
    }

    pub fn put_all<T: Codec>(&mut self, values: &[T]) -> &mut Writer {
        self.number(values.len());
        values.iter().for_each(|value| value.write(self));
        self
    }

    /// LEB128.
    pub fn number(&mut self, mut value: usize) -> &mut Writer {
        while value >= 0x80 {
            self.bytes.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.bytes.push(value as u8);
        self
    }

    pub fn block(&mut self, bytes: &[u8]) {
        self.number(bytes.len()).bytes.extend_from_slice(bytes);
    }

    /// Writes a reference to a node met before, if it was.
    fn refer(&mut self, known: Option<usize>) -> bool {
        known.map(|index| self.number(FIRST_REFERENCE + index)).is_some()
    }

    /// Writes where an identity is, or 0 if its declaration follows.
    fn locate(&mut self, place: Option<(usize, usize)>) -> bool {
        match place {
            Some((module, index)) => self.number(module + 1).number(index),
            None => self.number(0),
        };
        place.is_some()
    }
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8], dependencies: &'a [&'a Identities], mark: Symbol) -> Reader<'a> {
        Reader {
            bytes,
            dependencies,
            mark: Assumption { kind: AssumptionKind::Cached, name: mark },
            own: Identities::default(),
            symbols: Vec::new(),
            types: Vec::new(),
            terms: Vec::new(),
            theorems: Vec::new(),
        }
    }

    pub fn get<T: Codec>(&mut self) -> Option<T> {
        T::read(self)
    }

    pub fn number(&mut self) -> Option<usize> {
        let mut value = 0;
        for shift in (0..usize::BITS).step_by(7) {
            let byte = *self.bytes.split_off_first()?;
            value |= usize::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Some(value);
            }
        }
        None
    }

    fn block(&mut self) -> Option<&'a [u8]> {
        let length = self.number()?;
        self.bytes.split_off(..length)
    }

    pub fn text(&mut self) -> Option<&'a str> {
        str::from_utf8(self.block()?).ok()
    }

    fn identities(&self, module: usize) -> Option<&Identities> {
        if module == 0 { Some(&self.own) } else { self.dependencies.get(module - 1).copied() }
    }
}

/// Implements [`Codec`] for structs, field by field.
macro_rules! records {
    ($($name:ident { $($field:ident),* $(,)? })*) => {$(
        impl Codec for $name {
            fn write(&self, writer: &mut Writer) {
                let $name { $($field),* } = self;
                writer$(.put($field))*;
            }

            fn read(reader: &mut Reader<'_>) -> Option<Self> {
                Some($name { $($field: reader.get()?),* })
            }
        }
    )*};
}

/// Implements [`Codec`] for enums: the variant's position in the list, then its fields.
macro_rules! variants {
    ($($name:ident {
        $($variant:ident $(($($item:ident),*))? $({ $($field:ident),* })?),* $(,)?
    })*) => {$(const _: () = {
        enum Tag { $($variant),* }

        impl Codec for $name {
            fn write(&self, writer: &mut Writer) {
                match self {
                    $($name::$variant $(($($item),*))? $({ $($field),* })? => {
                        writer.number(Tag::$variant as usize)$($(.put($item))*)?$($(.put($field))*)?;
                    })*
                }
            }

            fn read(reader: &mut Reader<'_>) -> Option<Self> {
                let tag = reader.number()?;
                $(if tag == Tag::$variant as usize {
                    $($(let $item = reader.get()?;)*)?
                    $($(let $field = reader.get()?;)*)?
                    return Some($name::$variant $(($($item),*))? $({ $($field),* })?);
                })*
                None
            }
        }
    };)*};
}

pub(super) use {records, variants};

macro_rules! numbers {
    ($($name:ty),*) => {$(
        impl Codec for $name {
            fn write(&self, writer: &mut Writer) {
                writer.number(*self as usize);
            }

            fn read(reader: &mut Reader<'_>) -> Option<Self> {
                reader.number()?.try_into().ok()
            }
        }
    )*};
}

numbers!(u8, u16, u32, usize);

impl Codec for bool {
    fn write(&self, writer: &mut Writer) {
        writer.number(usize::from(*self));
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        Some(reader.number()? != 0)
    }
}

impl Codec for String {
    fn write(&self, writer: &mut Writer) {
        writer.block(self.as_bytes());
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        reader.text().map(str::to_owned)
    }
}

impl<T: Codec> Codec for Vec<T> {
    fn write(&self, writer: &mut Writer) {
        writer.put_all(self);
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        let length = reader.number()?;
        let mut values = Vec::with_capacity(length.min(reader.bytes.len()));
        for _ in 0..length {
            values.push(reader.get()?);
        }
        Some(values)
    }
}

impl<T: Codec> Codec for Option<T> {
    fn write(&self, writer: &mut Writer) {
        writer.put_all(self.as_slice());
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        if reader.get()? { reader.get().map(Some) } else { Some(None) }
    }
}

impl<T: Codec> Codec for Arc<T> {
    fn write(&self, writer: &mut Writer) {
        T::write(self, writer);
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        reader.get().map(Arc::new)
    }
}

impl<A: Codec, B: Codec> Codec for (A, B) {
    fn write(&self, writer: &mut Writer) {
        writer.put(&self.0).put(&self.1);
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        Some((reader.get()?, reader.get()?))
    }
}

impl Codec for Range<usize> {
    fn write(&self, writer: &mut Writer) {
        writer.number(self.start).number(self.end);
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        Some(reader.number()?..reader.number()?)
    }
}

records! {
    Var { name, id, meta }
    Assumption { kind, name }
}

variants! {
    Sort { Set, Type }
    AssumptionKind { Axiom, Admitted, Failed, Cached }
}

impl Codec for Symbol {
    fn write(&self, writer: &mut Writer) {
        if !writer.refer(writer.symbols.get(self).copied()) {
            writer.number(0).block(self.as_str().as_bytes());
            writer.symbols.insert(*self, writer.symbols.len());
        }
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        if let Some(index) = reader.number()?.checked_sub(FIRST_REFERENCE) {
            return reader.symbols.get(index).copied();
        }
        let symbol = Symbol::new(reader.text()?);
        reader.symbols.push(symbol);
        Some(symbol)
    }
}

impl Codec for TypeCon {
    fn write(&self, writer: &mut Writer) {
        if !writer.locate(writer.type_constructors.get(self).copied()) {
            writer.put(&self.name()).put_all(self.params()).put(&self.sort());
            writer.type_constructors.insert(*self, (0, writer.own.type_constructors.len()));
            writer.own.type_constructors.push(*self);
        }
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        if let Some(module) = reader.number()?.checked_sub(1) {
            let index = reader.number()?;
            return reader.identities(module)?.type_constructors.get(index).copied();
        }
        let (name, params): (Symbol, Vec<Type>) = reader.get()?;
        let constructor = TypeCon::declare(name, &params, reader.get()?).ok()?;
        reader.own.type_constructors.push(constructor);
        Some(constructor)
    }
}

impl Codec for Const {
    fn write(&self, writer: &mut Writer) {
        if !writer.locate(writer.constants.get(self).copied()) {
            writer.put(&self.name()).put_all(self.params()).put(&self.ty());
            writer.constants.insert(*self, (0, writer.own.constants.len()));
            writer.own.constants.push(*self);
        }
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        if let Some(module) = reader.number()?.checked_sub(1) {
            let index = reader.number()?;
            return reader.identities(module)?.constants.get(index).copied();
        }
        let (name, params): (Symbol, Vec<Type>) = reader.get()?;
        let constant = Const::declare(name, &params, reader.get()?).ok()?;
        reader.own.constants.push(constant);
        Some(constant)
    }
}

impl Codec for Type {
    fn write(&self, writer: &mut Writer) {
        if writer.refer(writer.types.get(self).copied()) {
            return;
        }
        match self.kind() {
            TypeKind::Var(var, sort) => writer.number(0).put(&var).put(&sort),
            TypeKind::Con(constructor, args) => writer.number(1).put(&constructor).put_all(args),
            TypeKind::Fun(from, to) => writer.number(2).put(&from).put(&to),
        };
        writer.types.insert(*self, writer.types.len());
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        let ty = match reader.number()? {
            0 => Type::var(reader.get::<Var>()?, reader.get()?),
            1 => reader.get::<TypeCon>()?.at(&reader.get::<Vec<_>>()?).ok()?,
            2 => Type::fun(reader.get()?, reader.get()?).ok()?,
            tag => return reader.types.get(tag.checked_sub(FIRST_REFERENCE)?).copied(),
        };
        reader.types.push(ty);
        Some(ty)
    }
}

impl Codec for Term {
    fn write(&self, writer: &mut Writer) {
        if writer.refer(writer.terms.get(&self.address()).copied()) {
            return;
        }
        grow_stack(|| {
            match self.kind() {
                TermKind::Var(var) => writer.number(0).put(&var).put(&self.ty()),
                TermKind::Bound(index) => writer.number(1).put(&index).put(&self.ty()),
                TermKind::Const(constant, types) => writer.number(2).put(&constant).put_all(types),
                TermKind::App(function, arg) => writer.number(3).put(&function).put(&arg),
                TermKind::Abs(name, ty, body) => writer.number(4).put(&name).put(&ty).put(&body),
                TermKind::Literal(literal) => writer.number(5).put(literal),
            };
        });
        writer.terms.insert(self.address(), writer.terms.len());
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        let tag = reader.number()?;
        if let Some(index) = tag.checked_sub(FIRST_REFERENCE) {
            return reader.terms.get(index).copied();
        }
        let term = grow_stack(|| match tag {
            0 => Some(Term::free(reader.get::<Var>()?, reader.get()?)),
            1 => Term::bound(reader.get()?, reader.get()?).ok(),
            2 => Term::constant(reader.get()?, &reader.get::<Vec<_>>()?).ok(),
            3 => reader.get::<Term>()?.app(reader.get()?).ok(),
            4 => Term::abs(reader.get::<Symbol>()?, reader.get()?, reader.get()?).ok(),
            5 => reader.get().map(Term::literal),
            _ => None,
        })?;
        reader.terms.push(term);
        Some(term)
    }
}

impl Codec for Literal {
    fn write(&self, writer: &mut Writer) {
        match self {
            Literal::Nat(value) => writer.number(0).block(&value.to_bytes_le()),
            Literal::Int(value) => writer.number(1).block(&value.to_signed_bytes_le()),
            Literal::String(value) => writer.number(2).block(value.as_bytes()),
        }
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        match reader.number()? {
            0 => Some(Literal::Nat(BigUint::from_bytes_le(reader.block()?))),
            1 => Some(Literal::Int(BigInt::from_signed_bytes_le(reader.block()?))),
            2 => reader.get().map(Literal::String),
            _ => None,
        }
    }
}

/// A theorem is its statement and its marks. The marks of the cache itself are left out, so that
/// a module is written the same whether its imports were checked or loaded.
impl Codec for Thm {
    fn write(&self, writer: &mut Writer) {
        writer.unfaithful |= !self.hypotheses().is_empty();
        let mut marks = self.assumptions();
        marks.retain(|mark| mark.kind != AssumptionKind::Cached);
        let key = (self.conclusion().address(), marks);
        if !writer.refer(writer.theorems.get(&key).copied()) {
            writer.number(0).put(&self.conclusion()).put(&key.1);
            writer.theorems.insert(key, writer.theorems.len());
        }
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        if let Some(index) = reader.number()?.checked_sub(FIRST_REFERENCE) {
            return reader.theorems.get(index).cloned();
        }
        let (statement, marks): (Term, Vec<Assumption>) = reader.get()?;
        let theorem = Thm::postulate(statement, reader.mark, &marks).ok()?;
        reader.theorems.push(theorem.clone());
        Some(theorem)
    }
}
