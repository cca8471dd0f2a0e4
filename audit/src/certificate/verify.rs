//! Replaying a certificate. Each record is one call to the kernel, which checks it.

use std::fmt;

use leaf_kernel::{
    Assumption, AssumptionKind, Const, ConstructorSpec, Datatype, DatatypeSpec, Literal, Sort,
    Substitution, Subtype, Symbol, Term, TermKind, Thm, Type, TypeCon, Var, define,
    define_datatypes, define_subtype,
};
use num_bigint::{BigInt, BigUint};
use rustc_hash::FxHashMap;

use super::{FORMAT_VERSION, MAGIC, Record, kernel_theorems};
use crate::laws::{kernel_constants, kernel_types};
use crate::plain::harmless;

/// What a certificate proves.
#[derive(Default)]
pub struct Certificate {
    /// The modules, each after its imports. The last is the file that was exported.
    pub modules: Vec<Module>,
    /// Every constant and type that the kernel does not have by itself, in order.
    pub definitions: Vec<Definition>,
    /// How many inferences were replayed.
    pub inferences: usize,
}

/// The theorems of one script.
pub struct Module {
    /// The script's name.
    pub name: Symbol,
    /// Each theorem's name, and the theorem as the kernel made it again. None has hypotheses.
    pub theorems: Vec<(Symbol, Thm)>,
}

/// How a constant or a type came to be.
pub enum Definition {
    /// A type of which nothing is known.
    Type(TypeCon),
    /// A constant of which nothing is known.
    Constant(Const),
    /// A constant and its body.
    Equation(Const, Term),
    /// A subtype.
    Subtype(Subtype),
    /// One datatype of a group.
    Datatype(Datatype),
}

/// Why a certificate is refused.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum VerifyError {
    /// It does not start as a certificate does.
    NotACertificate,
    /// It is in this later version of the format.
    NewerVersion(u32),
    /// It ends before the length that it states.
    CutShort,
    /// Its contents are not those that it was written with.
    Changed,
    /// The record at this offset is malformed, or the kernel refuses it.
    Refused(usize, String),
}

/// Checks a certificate with the kernel alone.
pub fn verify(bytes: &[u8]) -> Result<Certificate, VerifyError> {
    let body = checked_body(bytes)?;
    let given = kernel_theorems().map(|theorem| (theorem.conclusion(), theorem.clone())).collect();
    let mut replay = Replay { rest: body, given, ..Replay::default() };
    while !replay.rest.is_empty() {
        let offset = bytes.len() - replay.rest.len();
        replay.record().map_err(|Fault(reason)| VerifyError::Refused(offset, reason))?;
    }
    replay.certificate.inferences = replay.theorems.len();
    Ok(replay.certificate)
}

fn checked_body(bytes: &[u8]) -> Result<&[u8], VerifyError> {
    let Some(rest) = bytes.strip_prefix(MAGIC) else {
        let is_cut = !bytes.is_empty() && MAGIC.starts_with(bytes);
        return Err(if is_cut { VerifyError::CutShort } else { VerifyError::NotACertificate });
    };
    let (version, rest) = rest.split_first_chunk().ok_or(VerifyError::CutShort)?;
    match u32::from_le_bytes(*version) {
        0 => return Err(VerifyError::NotACertificate),
        1..=FORMAT_VERSION => {}
        newer => return Err(VerifyError::NewerVersion(newer)),
    }
    let (length, rest) = rest.split_first_chunk().ok_or(VerifyError::CutShort)?;
    let (checksum, body) = rest.split_first_chunk().ok_or(VerifyError::CutShort)?;
    let (length, is_intact) = (u64::from_le_bytes(*length), blake3::hash(body) == *checksum);
    match (body.len() as u64).cmp(&length) {
        std::cmp::Ordering::Equal if is_intact => Ok(body),
        std::cmp::Ordering::Less if !is_intact => Err(VerifyError::CutShort),
        _ => Err(VerifyError::Changed),
    }
}

/// What the records so far have made. Each kind is referred to by its position in its list.
#[derive(Default)]
struct Replay<'a> {
    rest: &'a [u8],
    names: Vec<Symbol>,
    type_constructors: Vec<TypeCon>,
    constants: Vec<Const>,
    types: Vec<Type>,
    terms: Vec<Term>,
    theorems: Vec<Thm>,
    /// The laws, and what the principles of definition have given, by statement.
    given: FxHashMap<Term, Thm>,
    certificate: Certificate,
}

struct Fault(String);

type Replayed<T> = Result<T, Fault>;

impl<'a> Replay<'a> {
    fn record(&mut self) -> Replayed<()> {
        let tag = self.byte()?;
        let record = Record::from_tag(tag).ok_or_else(|| Fault(format!("unknown record {tag}")))?;
        match tag {
            0..10 => self.structure(record),
            10..20 => self.new_type(record).map(|ty| self.types.push(ty)),
            20..30 => self.new_term(record).map(|term| self.terms.push(term)),
            30..40 => self.definition(record),
            _ => self.inference(record).map(|theorem| self.theorems.push(theorem)),
        }
    }

    fn structure(&mut self, record: Record) -> Replayed<()> {
        match record {
            Record::Name => {
                let name = Symbol::new(self.text()?);
                self.names.push(name);
            }
            Record::Module => {
                let name = self.name()?;
                self.certificate.modules.push(Module { name, theorems: Vec::new() });
            }
            _ => {
                let (name, statement) = (self.name()?, self.term()?);
                let theorem = self.theorem()?.named(name, statement)?;
                if !theorem.hypotheses().is_empty() || statement.has_vars() {
                    return Err("a theorem has a hypothesis or a free variable".into());
                }
                let module =
                    self.certificate.modules.last_mut().ok_or("a theorem is in no module")?;
                module.theorems.push((name, theorem));
            }
        }
        Ok(())
    }

    fn new_type(&mut self, record: Record) -> Replayed<Type> {
        Ok(match record {
            Record::TypeVariable => Type::var(self.variable()?, self.sort()?),
            Record::ConstructedType => self.type_constructor()?.at(&self.list(Self::ty)?)?,
            _ => Type::fun(self.ty()?, self.ty()?)?,
        })
    }

    fn new_term(&mut self, record: Record) -> Replayed<Term> {
        Ok(match record {
            Record::Variable => Term::free(self.variable()?, self.ty()?),
            Record::Bound => Term::bound(self.small()?, self.ty()?)?,
            Record::Constant => self.constant()?.at(&self.list(Self::ty)?)?,
            Record::Application => match (self.term()?, self.term()?) {
                (function, _) if matches!(function.kind(), TermKind::Abs(..)) => {
                    return Err("a term is not in β-normal form".into());
                }
                (function, argument) => function.app(argument)?,
            },
            Record::Abstraction => Term::abs(self.name()?, self.ty()?, self.term()?)?,
            Record::Natural => Term::literal(Literal::Nat(BigUint::from_bytes_le(self.block()?))),
            Record::Integer => {
                Term::literal(Literal::Int(BigInt::from_signed_bytes_le(self.block()?)))
            }
            _ => Term::literal(Literal::String(self.text()?.to_owned())),
        })
    }

    fn definition(&mut self, record: Record) -> Replayed<()> {
        let missing =
            |name: Symbol| Fault(format!("the kernel has nothing named {}", harmless(&name, 300)));
        match record {
            Record::KernelType => {
                let name = self.name()?;
                let con =
                    kernel_types().find(|con| con.name() == name).ok_or_else(|| missing(name))?;
                self.type_constructors.push(con);
            }
            Record::KernelConstant => {
                let name = self.name()?;
                let constant = kernel_constants().find(|constant| constant.name() == name);
                self.constants.push(constant.ok_or_else(|| missing(name))?);
            }
            Record::DeclareType => {
                let con = TypeCon::declare(self.name()?, &self.list(Self::ty)?, self.sort()?)?;
                self.add(Definition::Type(con), &[con], &[], &[]);
            }
            Record::DeclareConstant => {
                let constant = Const::declare(self.name()?, &self.list(Self::ty)?, self.ty()?)?;
                self.add(Definition::Constant(constant), &[], &[constant], &[]);
            }
            Record::Define => {
                let (name, params, body) = (self.name()?, self.list(Self::ty)?, self.term()?);
                let (constant, equation) = define(name, &params, body)?;
                self.add(Definition::Equation(constant, body), &[], &[constant], &[equation]);
            }
            Record::DefineSubtype => {
                let names = [self.name()?, self.name()?, self.name()?];
                let made = define_subtype(names, &self.list(Self::ty)?, &self.theorem()?)?;
                let Subtype { con, abs, rep, abs_rep, rep_abs } = made.clone();
                self.add(Definition::Subtype(made), &[con], &[abs, rep], &[abs_rep, rep_abs]);
            }
            _ => {
                let group = define_datatypes(&self.list(Self::ty)?, &self.list(Self::datatype)?)?;
                let recursors: Vec<_> = group.iter().map(|datatype| datatype.recursor).collect();
                for made in group {
                    let Datatype { con, constructors, mut equations, induction, .. } = made.clone();
                    equations.push(induction);
                    self.add(Definition::Datatype(made), &[con], &constructors, &equations);
                }
                self.constants.extend(recursors);
            }
        }
        Ok(())
    }

    fn add(
        &mut self,
        definition: Definition,
        types: &[TypeCon],
        constants: &[Const],
        given: &[Thm],
    ) {
        self.certificate.definitions.push(definition);
        self.type_constructors.extend(types);
        self.constants.extend(constants);
        self.given.extend(given.iter().map(|theorem| (theorem.conclusion(), theorem.clone())));
    }

    fn datatype(&mut self) -> Replayed<DatatypeSpec> {
        let field = |replay: &mut Self| Ok((replay.name()?, replay.ty()?));
        let constructor = |replay: &mut Self| {
            Ok(ConstructorSpec { name: replay.name()?, fields: replay.list(field)? })
        };
        Ok(DatatypeSpec {
            name: self.name()?,
            placeholder: self.ty()?,
            constructors: self.list(constructor)?,
        })
    }

    fn inference(&mut self, record: Record) -> Replayed<Thm> {
        Ok(match record {
            Record::Postulate => {
                let kind = match self.byte()? {
                    0 => AssumptionKind::Axiom,
                    1 => AssumptionKind::Admitted,
                    _ => return Err("an assumption is neither an axiom nor admitted".into()),
                };
                let mark = Assumption { kind, name: self.name()? };
                Thm::postulate(self.term()?, mark, &[])?
            }
            Record::Assume => Thm::assume(self.term()?)?,
            Record::Cut => self.theorem()?.cut(&self.theorem()?),
            Record::ImpIntro => self.theorem()?.imp_intro(self.term()?)?,
            Record::ImpElim => self.theorem()?.imp_elim(&self.theorem()?)?,
            Record::ForallIntro => self.theorem()?.forall_intro(&self.list(Self::term)?)?,
            Record::ForallElim => self.theorem()?.forall_elim(&self.list(Self::term)?)?,
            Record::Refl => Thm::refl(self.term()?)?,
            Record::Sym => self.theorem()?.sym()?,
            Record::Trans => self.theorem()?.trans(&self.theorem()?)?,
            Record::Congruence => self.theorem()?.congruence(&self.theorem()?)?,
            Record::Abstract => self.theorem()?.abstraction(self.term()?)?,
            Record::EqMp => self.theorem()?.eq_mp(&self.theorem()?)?,
            Record::PropExt => self.theorem()?.prop_ext(&self.theorem()?)?,
            Record::Instantiate => {
                let theorem = self.theorem()?;
                let types = self.list(|replay| Ok((replay.ty()?, replay.ty()?)))?;
                let terms = self.list(|replay| Ok((replay.term()?, replay.term()?)))?;
                theorem.instantiate(&Substitution::new(types, terms)?)?
            }
            Record::ExpandLiteral => Thm::expand_literal(self.term()?)?,
            Record::Evaluate => Thm::evaluate(self.term()?)?,
            _ => {
                let statement = self.term()?;
                let given = self.given.get(&statement);
                // Taken without its binders' names, so that each instance is built once, not twice.
                given.ok_or("this is no law, and no definition gives it")?.named("", statement)?
            }
        })
    }

    fn byte(&mut self) -> Replayed<u8> {
        Ok(*self.rest.split_off_first().ok_or("the last record is unfinished")?)
    }

    /// LEB128.
    fn small(&mut self) -> Replayed<u32> {
        let mut value = 0_u64;
        for shift in (0..35).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return value.try_into().map_err(|_| "a number is too large".into());
            }
        }
        Err("a number is too large".into())
    }

    fn block(&mut self) -> Replayed<&'a [u8]> {
        let length = self.small()? as usize;
        Ok(self.rest.split_off(..length).ok_or("the last record is unfinished")?)
    }

    fn text(&mut self) -> Replayed<&'a str> {
        str::from_utf8(self.block()?).map_err(|_| "a text is not in UTF-8".into())
    }

    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Replayed<T>) -> Replayed<Vec<T>> {
        (0..self.small()?).map(|_| item(self)).collect()
    }

    fn sort(&mut self) -> Replayed<Sort> {
        Ok(*[Sort::Set, Sort::Type].get(usize::from(self.byte()?)).ok_or("unknown sort")?)
    }

    fn variable(&mut self) -> Replayed<Var> {
        Ok(Var { name: self.name()?, id: self.small()?, meta: self.byte()? != 0 })
    }

    /// A reference counts back from the latest of its kind, since most are to recent records.
    fn earlier<T: Clone>(&mut self, list: fn(&Self) -> &Vec<T>) -> Replayed<T> {
        let distance = self.small()? as usize;
        Ok(list(self).iter().nth_back(distance).ok_or("a reference is to nothing")?.clone())
    }

    fn name(&mut self) -> Replayed<Symbol> {
        self.earlier(|replay| &replay.names)
    }

    fn type_constructor(&mut self) -> Replayed<TypeCon> {
        self.earlier(|replay| &replay.type_constructors)
    }

    fn constant(&mut self) -> Replayed<Const> {
        self.earlier(|replay| &replay.constants)
    }

    fn ty(&mut self) -> Replayed<Type> {
        self.earlier(|replay| &replay.types)
    }

    fn term(&mut self) -> Replayed<Term> {
        self.earlier(|replay| &replay.terms)
    }

    fn theorem(&mut self) -> Replayed<Thm> {
        self.earlier(|replay| &replay.theorems)
    }
}

impl From<&str> for Fault {
    fn from(reason: &str) -> Fault {
        Fault(reason.to_owned())
    }
}

/// The terms in the kernel's message come from the file, so it is cut and escaped.
impl From<leaf_kernel::Error> for Fault {
    fn from(error: leaf_kernel::Error) -> Fault {
        Fault(format!("the kernel refuses it: {}", harmless(&error, 300)))
    }
}

impl fmt::Display for VerifyError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            VerifyError::NotACertificate => write!(formatter, "this is not a leaf certificate"),
            VerifyError::NewerVersion(version) => write!(
                formatter,
                "this certificate is in version {version} of the format, and this leaf reads only \
                 up to version {FORMAT_VERSION}"
            ),
            VerifyError::CutShort => write!(formatter, "this certificate is cut short"),
            VerifyError::Changed => {
                write!(
                    formatter,
                    "this certificate was changed after it was written: its checksum is wrong"
                )
            }
            VerifyError::Refused(offset, reason) => {
                write!(formatter, "the record at byte {offset} is wrong: {reason}")
            }
        }
    }
}

impl std::error::Error for VerifyError {}
