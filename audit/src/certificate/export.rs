//! Writing a certificate. Nothing here is trusted: a mistake gives a certificate that is refused.
//!
//! Everything is written once, just before its first use. A sequent that was derived twice is
//! written once too, and the terms inside proofs lose their binders' names, so that more are shared.

use std::fmt;
use std::hash::Hash;
use std::sync::Arc;

use leaf_kernel::{
    Assumption, AssumptionKind, Const, DatatypeGroup, Literal, Sort, Step, Symbol, Term, TermKind,
    Thm, Type, TypeCon, TypeKind, Var,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::shorten::Shortener;
use super::{FORMAT_VERSION, MAGIC, Record};
use crate::laws::{kernel_constants, kernel_types};

/// Writes theorems, with their derivations and the definitions that they need.
#[derive(Default)]
pub struct Exporter {
    body: Vec<u8>,
    origins: FxHashMap<Identity, Origin>,
    names: Table<Symbol>,
    type_constructors: Table<TypeCon>,
    constants: Table<Const>,
    types: Table<Type>,
    /// By address, since equal terms may differ in their binders' names.
    terms: Table<usize>,
    theorems: Table<Sequent>,
    shortener: Shortener,
}

/// Why a theorem cannot be exported.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ExportError {
    /// Some of it was proved outside [`leaf_kernel::with_derivations`].
    NotRecorded,
    /// It rests on a proof that failed, or that was read from a cache.
    Unproved(Symbol),
}

type Result<T = ()> = std::result::Result<T, ExportError>;
type Sequent = (Term, Vec<Term>, Vec<Assumption>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Identity {
    Type(TypeCon),
    Constant(Const),
}

/// The principle that made a constant or a type.
#[derive(Clone)]
enum Origin {
    Kernel,
    Equation(Const, Term),
    /// The type, its two conversions, and the proof that it has a value.
    Subtype(TypeCon, [Const; 2], Thm),
    Datatypes(Arc<DatatypeGroup>),
}

/// The position of each thing of one kind that has been written.
struct Table<K> {
    positions: FxHashMap<K, usize>,
    count: usize,
}

/// A field of a record.
enum Field<'a> {
    Byte(u8),
    Number(usize),
    Block(&'a [u8]),
    Name(Symbol),
    TypeCon(TypeCon),
    Const(Const),
    Type(Type),
    Term(Term),
    Theorem(&'a Thm),
}

impl Exporter {
    /// An exporter that knows every definition used in the derivations of `theorems`. Any other
    /// constant is exported as one of which nothing is known.
    pub fn new<'a>(theorems: impl IntoIterator<Item = &'a Thm>) -> Exporter {
        let mut origins = FxHashMap::default();
        let (mut pending, mut seen): (Vec<&Thm>, _) =
            (theorems.into_iter().collect(), FxHashSet::default());
        while let Some(theorem) = pending.pop() {
            let Some(derivation) = theorem.derivation().filter(|_| seen.insert(theorem.address()))
            else {
                continue;
            };
            pending.extend(&derivation.premises);
            if let Some(origin) = Origin::of(theorem, &derivation.step, &derivation.premises) {
                origins.extend(
                    origin.identities().into_iter().map(|identity| (identity, origin.clone())),
                );
            }
        }
        let own =
            kernel_types().map(Identity::Type).chain(kernel_constants().map(Identity::Constant));
        origins.extend(own.map(|identity| (identity, Origin::Kernel)));
        Exporter { origins, ..Exporter::default() }
    }

    /// Starts the theorems of another script.
    pub fn module(&mut self, name: &str) {
        self.name(name.into());
        self.put(Record::Module, &[Field::Name(name.into())]);
    }

    /// Writes a constant's definition, even if no theorem mentions it.
    pub fn constant(&mut self, constant: Const) -> Result {
        self.identity(Identity::Constant(constant))
    }

    /// Writes a theorem of the current module.
    pub fn theorem(&mut self, name: &str, theorem: &Thm) -> Result {
        let proof = self.shortener.shorten(theorem);
        self.record(
            Record::Theorem,
            &[Field::Name(name.into()), Field::Term(theorem.conclusion()), Field::Theorem(&proof)],
        )
    }

    /// The certificate.
    pub fn finish(self) -> Vec<u8> {
        let (version, length) =
            (FORMAT_VERSION.to_le_bytes(), (self.body.len() as u64).to_le_bytes());
        [&MAGIC[..], &version, &length, blake3::hash(&self.body).as_bytes(), &self.body].concat()
    }

    /// Writes what the fields refer to, then the record.
    fn record(&mut self, record: Record, fields: &[Field<'_>]) -> Result {
        for field in fields {
            match *field {
                Field::Byte(_) | Field::Number(_) | Field::Block(_) => {}
                Field::Name(name) => self.name(name),
                Field::TypeCon(con) => self.identity(Identity::Type(con))?,
                Field::Const(constant) => self.constant(constant)?,
                Field::Type(ty) => self.ty(ty)?,
                Field::Term(term) => self.term(term)?,
                Field::Theorem(theorem) => self.derivation(theorem)?,
            }
        }
        self.put(record, fields);
        Ok(())
    }

    fn put(&mut self, record: Record, fields: &[Field<'_>]) {
        self.body.push(record as u8);
        for field in fields {
            let mut number = match field {
                Field::Byte(byte) => usize::from(*byte),
                Field::Number(number) => *number,
                Field::Block(bytes) => bytes.len(),
                Field::Name(name) => self.names.distance(name),
                Field::TypeCon(con) => self.type_constructors.distance(con),
                Field::Const(constant) => self.constants.distance(constant),
                Field::Type(ty) => self.types.distance(ty),
                Field::Term(term) => self.terms.distance(&term.address()),
                Field::Theorem(theorem) => self.theorems.distance(&sequent(theorem)),
            };
            while number >= 0x80 {
                self.body.push(number as u8 | 0x80);
                number >>= 7;
            }
            self.body.push(number as u8);
            if let Field::Block(bytes) = field {
                self.body.extend_from_slice(bytes);
            }
        }
    }

    fn name(&mut self, name: Symbol) {
        if !self.names.has(&name) {
            self.put(Record::Name, &[Field::Block(name.as_str().as_bytes())]);
            self.names.add(name);
        }
    }

    fn identity(&mut self, identity: Identity) -> Result {
        let (is_written, name, params) = match identity {
            Identity::Type(con) => (self.type_constructors.has(&con), con.name(), con.params()),
            Identity::Constant(constant) => {
                (self.constants.has(&constant), constant.name(), constant.params())
            }
        };
        if is_written {
            return Ok(());
        }
        let origin = self.origins.get(&identity).cloned();
        let header = |last| {
            [Field::Name(name)].into_iter().chain(list(params, Field::Type)).chain([last]).collect()
        };
        let (record, fields): (Record, Vec<Field<'_>>) = match (&origin, identity) {
            (Some(Origin::Kernel), Identity::Type(_)) => {
                (Record::KernelType, vec![Field::Name(name)])
            }
            (Some(Origin::Kernel), _) => (Record::KernelConstant, vec![Field::Name(name)]),
            (None, Identity::Type(con)) => (Record::DeclareType, header(sort(con.sort()))),
            (None, Identity::Constant(constant)) => {
                (Record::DeclareConstant, header(Field::Type(constant.ty())))
            }
            (Some(Origin::Equation(_, body)), _) => (Record::Define, header(Field::Term(*body))),
            (Some(Origin::Subtype(con, [abs, rep], inhabited)), _) => {
                let names = [con.name(), abs.name(), rep.name()].map(Field::Name).into_iter();
                (
                    Record::DefineSubtype,
                    names
                        .chain(list(params, Field::Type))
                        .chain([Field::Theorem(inhabited)])
                        .collect(),
                )
            }
            (Some(Origin::Datatypes(group)), _) => {
                (Record::DefineDatatypes, datatype_fields(group))
            }
        };
        self.record(record, &fields)?;
        let made = origin.as_ref().map(Origin::identities).filter(|made| !made.is_empty());
        for identity in made.unwrap_or_else(|| vec![identity]) {
            match identity {
                Identity::Type(con) => self.type_constructors.add(con),
                Identity::Constant(constant) => self.constants.add(constant),
            }
        }
        Ok(())
    }

    fn ty(&mut self, ty: Type) -> Result {
        if self.types.has(&ty) {
            return Ok(());
        }
        let (record, fields): (Record, Vec<Field<'_>>) = match ty.kind() {
            TypeKind::Var(var, its_sort) => (Record::TypeVariable, variable(var, sort(its_sort))),
            TypeKind::Con(con, args) => (
                Record::ConstructedType,
                [Field::TypeCon(con)].into_iter().chain(list(args, Field::Type)).collect(),
            ),
            TypeKind::Fun(from, to) => {
                (Record::FunctionType, vec![Field::Type(from), Field::Type(to)])
            }
        };
        self.record(record, &fields).map(|()| self.types.add(ty))
    }

    fn term(&mut self, root: Term) -> Result {
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            let parts = match term.kind() {
                _ if self.terms.has(&term.address()) => {
                    pending.pop();
                    continue;
                }
                TermKind::App(function, argument) => [Some(function), Some(argument)],
                TermKind::Abs(_, _, body) => [Some(body), None],
                _ => [None, None],
            };
            match parts.into_iter().flatten().find(|part| !self.terms.has(&part.address())) {
                Some(part) => pending.push(part),
                None => self.node(term).map(|()| self.terms.add(term.address()))?,
            }
        }
        Ok(())
    }

    fn node(&mut self, term: Term) -> Result {
        match term.kind() {
            TermKind::Var(var) => {
                self.record(Record::Variable, &variable(var, Field::Type(term.ty())))
            }
            TermKind::Bound(index) => {
                self.record(Record::Bound, &[Field::Number(index as usize), Field::Type(term.ty())])
            }
            TermKind::Const(constant, types) => {
                let fields: Vec<_> =
                    [Field::Const(constant)].into_iter().chain(list(types, Field::Type)).collect();
                self.record(Record::Constant, &fields)
            }
            TermKind::App(function, argument) => {
                self.record(Record::Application, &[Field::Term(function), Field::Term(argument)])
            }
            TermKind::Abs(name, ty, body) => self.record(
                Record::Abstraction,
                &[Field::Name(name), Field::Type(ty), Field::Term(body)],
            ),
            TermKind::Literal(Literal::Nat(value)) => {
                self.record(Record::Natural, &[Field::Block(&value.to_bytes_le())])
            }
            TermKind::Literal(Literal::Int(value)) => {
                self.record(Record::Integer, &[Field::Block(&value.to_signed_bytes_le())])
            }
            TermKind::Literal(Literal::String(text)) => {
                self.record(Record::String, &[Field::Block(text.as_bytes())])
            }
        }
    }

    fn derivation(&mut self, root: &Thm) -> Result {
        let mut pending = vec![(root, false)];
        while let Some((theorem, is_ready)) = pending.pop() {
            let key = sequent(theorem);
            if self.theorems.has(&key) {
                continue;
            }
            let derivation = theorem.derivation().ok_or(ExportError::NotRecorded)?;
            if is_ready {
                self.inference(theorem, &derivation.step, &derivation.premises)?;
                self.theorems.add(key);
            } else {
                pending.push((theorem, true));
                pending.extend(derivation.premises.iter().rev().map(|premise| (premise, false)));
            }
        }
        Ok(())
    }

    fn inference(&mut self, theorem: &Thm, step: &Step, premises: &[Thm]) -> Result {
        let conclusion = theorem.conclusion();
        let nameless = |term: Term| Field::Term(term.canonical());
        let left = || {
            nameless(
                conclusion
                    .as_equals()
                    .or(conclusion.as_implies())
                    .map_or(conclusion, |sides| sides.0),
            )
        };
        let (record, arguments): (Record, Vec<Field<'_>>) = match step {
            // A label proves the sequent of its premise, so it is never reached.
            Step::Named(_) => return Err(ExportError::NotRecorded),
            Step::Law(_) | Step::Definition(_) | Step::Subtype(_) | Step::Datatype(_) => {
                return self.record(Record::Given, &[nameless(conclusion)]);
            }
            Step::Postulate(Assumption { kind, name }) => {
                let kind = match kind {
                    AssumptionKind::Axiom => 0,
                    AssumptionKind::Admitted => 1,
                    AssumptionKind::Failed | AssumptionKind::Cached => {
                        return Err(ExportError::Unproved(*name));
                    }
                };
                (
                    Record::Postulate,
                    vec![Field::Byte(kind), Field::Name(*name), Field::Term(conclusion)],
                )
            }
            Step::Assume => (Record::Assume, vec![nameless(conclusion)]),
            Step::Cut => (Record::Cut, vec![]),
            Step::ImpIntro => (Record::ImpIntro, vec![left()]),
            Step::ImpElim => (Record::ImpElim, vec![]),
            Step::ForallIntro(vars) => (Record::ForallIntro, list(vars, nameless).collect()),
            Step::ForallElim(terms) => (Record::ForallElim, list(terms, nameless).collect()),
            Step::Refl => (Record::Refl, vec![left()]),
            Step::Sym => (Record::Sym, vec![]),
            Step::Trans => (Record::Trans, vec![]),
            Step::Congruence => (Record::Congruence, vec![]),
            Step::Abstraction(var) => (Record::Abstract, vec![nameless(*var)]),
            Step::EqMp => (Record::EqMp, vec![]),
            Step::PropExt => (Record::PropExt, vec![]),
            Step::ExpandLiteral => (Record::ExpandLiteral, vec![left()]),
            Step::Evaluate => (Record::Evaluate, vec![left()]),
            Step::Instantiate(substitution) => {
                let mut terms: Vec<_> = substitution.terms().collect();
                terms.sort_by_key(|(var, _)| (var.as_var().map(|var| (var.id, var.name)), *var));
                let mut fields = vec![Field::Number(substitution.types().len())];
                fields.extend(
                    substitution.types().iter().flat_map(|&(var, ty)| [var, ty].map(Field::Type)),
                );
                fields.push(Field::Number(terms.len()));
                fields.extend(terms.into_iter().flat_map(|(var, term)| [var, term].map(nameless)));
                (Record::Instantiate, fields)
            }
        };
        self.record(
            record,
            &premises.iter().map(Field::Theorem).chain(arguments).collect::<Vec<_>>(),
        )
    }
}

impl Origin {
    /// The definition that gave `theorem`, if it shows all of that definition.
    fn of(theorem: &Thm, step: &Step, premises: &[Thm]) -> Option<Origin> {
        match step {
            Step::Definition(constant) => {
                Some(Origin::Equation(*constant, theorem.conclusion().as_equals()?.1))
            }
            Step::Datatype(group) => Some(Origin::Datatypes(group.clone())),
            Step::Subtype(con) => {
                // Both theorems of a subtype apply each conversion, and nothing else mentions it.
                let own = con.at(con.params()).ok()?;
                let (mut abs, mut rep) = (None, None);
                theorem.conclusion().walk(|term| {
                    match (term.as_const(), term.ty().as_fun()) {
                        (Some((constant, _)), _)
                            if kernel_constants().any(|known| known == constant) => {}
                        (Some((constant, _)), Some((_, to))) if to == own => abs = Some(constant),
                        (Some((constant, _)), Some((from, _))) if from == own => {
                            rep = Some(constant)
                        }
                        _ => {}
                    }
                    true
                });
                Some(Origin::Subtype(*con, [abs?, rep?], premises.first()?.clone()))
            }
            _ => None,
        }
    }

    /// What its record makes, in order. Those of the kernel are named one by one.
    fn identities(&self) -> Vec<Identity> {
        let (types, constants) = match self {
            Origin::Kernel => (vec![], vec![]),
            Origin::Equation(constant, _) => (vec![], vec![*constant]),
            Origin::Subtype(con, conversions, _) => (vec![*con], conversions.to_vec()),
            Origin::Datatypes(group) => {
                (group.cons.clone(), [&group.constructors[..], &group.recursors].concat())
            }
        };
        types
            .into_iter()
            .map(Identity::Type)
            .chain(constants.into_iter().map(Identity::Constant))
            .collect()
    }
}

fn sequent(theorem: &Thm) -> Sequent {
    (theorem.conclusion(), theorem.hypotheses().to_vec(), theorem.assumptions())
}

fn list<'a, T: Copy>(
    items: &[T],
    field: impl Fn(T) -> Field<'a>,
) -> impl Iterator<Item = Field<'a>> {
    [Field::Number(items.len())].into_iter().chain(items.iter().copied().map(field))
}

fn sort(sort: Sort) -> Field<'static> {
    Field::Byte(u8::from(sort == Sort::Type))
}

fn variable(var: Var, last: Field<'_>) -> Vec<Field<'_>> {
    vec![Field::Name(var.name), Field::Number(var.id as usize), Field::Byte(var.meta.into()), last]
}

fn datatype_fields(group: &DatatypeGroup) -> Vec<Field<'static>> {
    let mut fields: Vec<_> = list(&group.params, Field::Type).collect();
    fields.push(Field::Number(group.specs.len()));
    for spec in &group.specs {
        fields.extend([
            Field::Name(spec.name),
            Field::Type(spec.placeholder),
            Field::Number(spec.constructors.len()),
        ]);
        for constructor in &spec.constructors {
            fields.extend([Field::Name(constructor.name), Field::Number(constructor.fields.len())]);
            fields.extend(
                constructor
                    .fields
                    .iter()
                    .flat_map(|&(name, ty)| [Field::Name(name), Field::Type(ty)]),
            );
        }
    }
    fields
}

impl<K: Eq + Hash> Table<K> {
    fn has(&self, key: &K) -> bool {
        self.positions.contains_key(key)
    }

    fn add(&mut self, key: K) {
        self.positions.insert(key, self.count);
        self.count += 1;
    }

    /// How many were written after `key`, which must have been written.
    fn distance(&self, key: &K) -> usize {
        self.count - 1 - self.positions[key]
    }
}

impl<K> Default for Table<K> {
    fn default() -> Self {
        Table { positions: FxHashMap::default(), count: 0 }
    }
}

impl fmt::Display for ExportError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            ExportError::NotRecorded => write!(formatter, "a derivation was not recorded"),
            ExportError::Unproved(name) => write!(formatter, "there is no proof of {name}"),
        }
    }
}

impl std::error::Error for ExportError {}
