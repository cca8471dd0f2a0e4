//! A compact binary form for plain data and for the kernel's names, types, terms and theorems.
//!
//! An entry starts with *tables* of its symbols, constants and types, which the rest refers to by
//! number. A constant or type constructor of another module is that module's position among the
//! dependencies, and its own position in that module. A term is written in full where it first
//! occurs, and as a number afterwards. The statement of a lemma and the equations of a constant
//! share no term with anything else, so that they need not be read until a script uses them.

use std::hash::Hash;
use std::ops::Range;
use std::sync::Arc;

use leaf_kernel::{
    Assumption, AssumptionKind, Const, Literal, Sort, Symbol, Term, TermKind, Thm, Type, TypeCon,
    TypeKind, Var,
};
use leaf_syntax::grow_stack;
use leaf_tactics::engine::Lemma;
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
    /// The rows of the tables, each after those that it mentions.
    pub rows: Vec<u8>,
    pub own: Identities,
    /// Set on meeting a theorem with hypotheses, which the cache cannot hold.
    pub unfaithful: bool,
    /// The dependency that each foreign identity comes from, and its position there.
    foreign_constants: FxHashMap<Const, (usize, usize)>,
    foreign_type_constructors: FxHashMap<TypeCon, (usize, usize)>,
    symbols: FxHashMap<Symbol, usize>,
    constants: FxHashMap<Const, usize>,
    type_constructors: FxHashMap<TypeCon, usize>,
    types: FxHashMap<Type, usize>,
    /// By address, since equal terms may differ in their binders' names.
    terms: FxHashMap<usize, usize>,
    lemmas: FxHashMap<*const Lemma, usize>,
}

pub struct Reader<'a> {
    bytes: &'a [u8],
    tables: Arc<Tables>,
    terms: Vec<Term>,
    lemmas: Vec<Arc<Lemma>>,
}

struct Tables {
    /// What every theorem read is marked with.
    mark: Assumption,
    symbols: Vec<Symbol>,
    constants: Vec<Const>,
    type_constructors: Vec<TypeCon>,
    types: Vec<Type>,
}

/// A row of the tables.
enum Row {
    Symbol(String),
    OwnConstant(Symbol, Vec<Type>, Type),
    ForeignConstant(usize, usize),
    OwnTypeConstructor(Symbol, Vec<Type>, Sort),
    ForeignTypeConstructor(usize, usize),
    TypeVariable(Var, Sort),
    ConstructedType(TypeCon, Vec<Type>),
    FunctionType(Type, Type),
}

/// Tags below this introduce a term; the others are this plus the number of an earlier one.
const FIRST_REFERENCE: usize = 6;

impl Writer {
    pub fn new(dependencies: &[&Identities]) -> Writer {
        fn places<T: Copy + Eq + Hash>(
            module: usize,
            items: &[T],
        ) -> impl Iterator<Item = (T, (usize, usize))> {
            items.iter().enumerate().map(move |(index, &item)| (item, (module, index)))
        }
        let mut writer = Writer::default();
        for (module, identities) in dependencies.iter().enumerate() {
            writer.foreign_constants.extend(places(module, &identities.constants));
            writer.foreign_type_constructors.extend(places(module, &identities.type_constructors));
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

    /// Writes a value that shares no term with the rest, for [`Reader::get_deferred`].
    pub fn put_deferred<T: Codec>(&mut self, value: &T) {
        let terms = std::mem::take(&mut self.terms);
        let bytes = self.aside(|writer| value.write(writer));
        self.terms = terms;
        self.block(&bytes);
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

    /// What `write` writes, taken out of the stream.
    fn aside(&mut self, write: impl FnOnce(&mut Writer)) -> Vec<u8> {
        let outer = std::mem::take(&mut self.bytes);
        write(self);
        std::mem::replace(&mut self.bytes, outer)
    }

    /// Writes the number of `value` in a table, having added its row if it is new.
    fn tabled<T: Copy + Eq + Hash>(
        &mut self,
        value: T,
        table: fn(&mut Writer) -> &mut FxHashMap<T, usize>,
        row: impl FnOnce(&mut Writer) -> Row,
    ) {
        if let Some(&index) = table(self).get(&value) {
            self.number(index);
            return;
        }
        let bytes = self.aside(|writer| row(writer).write(writer));
        self.rows.extend(bytes);
        let index = table(self).len();
        table(self).insert(value, index);
        self.number(index);
    }
}

impl<'a> Reader<'a> {
    /// Reads the tables from `rows`, which declares the module's own identities again.
    pub fn new(
        rows: &'a [u8],
        bytes: &'a [u8],
        dependencies: &[&Identities],
        mark: Symbol,
    ) -> Option<(Reader<'a>, Identities)> {
        let tables = Tables {
            mark: Assumption { kind: AssumptionKind::Cached, name: mark },
            symbols: Vec::new(),
            constants: Vec::new(),
            type_constructors: Vec::new(),
            types: Vec::new(),
        };
        let (mut reader, mut own) = (Reader::over(rows, Arc::new(tables)), Identities::default());
        while !reader.bytes.is_empty() {
            let row = reader.get()?;
            let tables = Arc::get_mut(&mut reader.tables)?;
            match row {
                Row::Symbol(text) => tables.symbols.push(Symbol::new(&text)),
                Row::OwnConstant(name, params, ty) => {
                    own.constants.push(Const::declare(name, &params, ty).ok()?);
                    tables.constants.extend(own.constants.last());
                }
                Row::ForeignConstant(module, index) => {
                    tables.constants.push(*dependencies.get(module)?.constants.get(index)?);
                }
                Row::OwnTypeConstructor(name, params, sort) => {
                    own.type_constructors.push(TypeCon::declare(name, &params, sort).ok()?);
                    tables.type_constructors.extend(own.type_constructors.last());
                }
                Row::ForeignTypeConstructor(module, index) => {
                    let constructors = &dependencies.get(module)?.type_constructors;
                    tables.type_constructors.push(*constructors.get(index)?);
                }
                Row::TypeVariable(var, sort) => tables.types.push(Type::var(var, sort)),
                Row::ConstructedType(con, args) => tables.types.push(con.at(&args).ok()?),
                Row::FunctionType(from, to) => tables.types.push(Type::fun(from, to).ok()?),
            }
        }
        Some((Reader { bytes, ..reader }, own))
    }

    fn over(bytes: &'a [u8], tables: Arc<Tables>) -> Reader<'a> {
        Reader { bytes, tables, terms: Vec::new(), lemmas: Vec::new() }
    }

    pub fn get<T: Codec>(&mut self) -> Option<T> {
        T::read(self)
    }

    /// Passes over a value, and gives the function that reads it.
    pub fn get_deferred<T: Codec>(&mut self) -> Option<impl FnOnce() -> T + Send + use<T>> {
        let (bytes, tables) = (Box::<[u8]>::from(self.block()?), self.tables.clone());
        let read = move || Reader::over(&bytes, tables).get();
        Some(move || read().expect("an entry with a right checksum is well formed"))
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

    pub fn block(&mut self) -> Option<&'a [u8]> {
        let length = self.number()?;
        self.bytes.split_off(..length)
    }

    pub fn text(&mut self) -> Option<&'a str> {
        str::from_utf8(self.block()?).ok()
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
    Row {
        Symbol(text),
        OwnConstant(name, params, ty),
        ForeignConstant(module, index),
        OwnTypeConstructor(name, params, sort),
        ForeignTypeConstructor(module, index),
        TypeVariable(var, sort),
        ConstructedType(con, args),
        FunctionType(from, to),
    }
}

/// Implements [`Codec`] for what is kept in a table, given its row.
macro_rules! tabled {
    ($($name:ident in $table:ident: |$value:ident, $writer:pat_param| $row:expr;)*) => {$(
        impl Codec for $name {
            fn write(&self, writer: &mut Writer) {
                let $value = *self;
                writer.tabled($value, |writer| &mut writer.$table, |$writer| $row);
            }

            fn read(reader: &mut Reader<'_>) -> Option<Self> {
                let index = reader.number()?;
                reader.tables.$table.get(index).copied()
            }
        }
    )*};
}

tabled! {
    Symbol in symbols: |symbol, _| Row::Symbol(symbol.to_string());
    Const in constants: |constant, writer| match writer.foreign_constants.get(&constant) {
        Some(&(module, index)) => Row::ForeignConstant(module, index),
        None => {
            writer.own.constants.push(constant);
            Row::OwnConstant(constant.name(), constant.params().to_vec(), constant.ty())
        }
    };
    TypeCon in type_constructors: |con, writer| match writer.foreign_type_constructors.get(&con) {
        Some(&(module, index)) => Row::ForeignTypeConstructor(module, index),
        None => {
            writer.own.type_constructors.push(con);
            Row::OwnTypeConstructor(con.name(), con.params().to_vec(), con.sort())
        }
    };
    Type in types: |ty, _| match ty.kind() {
        TypeKind::Var(var, sort) => Row::TypeVariable(var, sort),
        TypeKind::Con(con, args) => Row::ConstructedType(con, args.to_vec()),
        TypeKind::Fun(from, to) => Row::FunctionType(from, to),
    };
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
        writer.put(&self.conclusion()).put(&marks);
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        let (statement, marks): (Term, Vec<Assumption>) = reader.get()?;
        Thm::postulate(statement, reader.tables.mark, &marks).ok()
    }
}

impl Codec for Arc<Lemma> {
    fn write(&self, writer: &mut Writer) {
        if writer.refer(writer.lemmas.get(&Arc::as_ptr(self)).copied()) {
            return;
        }
        writer.number(0).put(&self.name).put(&self.parameters).put_deferred::<Thm>(&self.theorem);
        writer.lemmas.insert(Arc::as_ptr(self), writer.lemmas.len());
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        if let Some(index) = reader.number()?.checked_sub(FIRST_REFERENCE) {
            return reader.lemmas.get(index).cloned();
        }
        let (name, parameters) = reader.get()?;
        let theorem = reader.get_deferred()?;
        reader.lemmas.push(Lemma::deferred(name, theorem, parameters));
        reader.lemmas.last().cloned()
    }
}
