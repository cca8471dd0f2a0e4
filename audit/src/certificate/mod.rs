//! Certificates: definitions and derivations, as a list of calls to the kernel.
//!
//! The format is described in `docs/certificates.md`. Only [`verify`] needs to be trusted, and only
//! to report faithfully what the kernel proved.

mod export;
mod meaning;
mod shorten;
mod verify;

use leaf_kernel::{Item, Thm, prelude};

pub use export::{ExportError, Exporter};
pub use verify::{Certificate, Definition, Module, VerifyError, verify};

/// The version of the format that [`Exporter`] writes. [`verify`] reads this and all before it.
pub const FORMAT_VERSION: u32 = 1;

const MAGIC: &[u8; 8] = b"leafcert";

macro_rules! records {
    ($($name:ident = $tag:literal,)*) => {
        /// The first byte of a record. A number, once released, never changes its meaning.
        #[derive(Clone, Copy, Debug)]
        enum Record {
            $($name = $tag,)*
        }

        impl Record {
            fn from_tag(tag: u8) -> Option<Record> {
                match tag {
                    $($tag => Some(Record::$name),)*
                    _ => None,
                }
            }
        }
    };
}

records! {
    Name = 0,
    Module = 1,
    Theorem = 2,

    TypeVariable = 10,
    ConstructedType = 11,
    FunctionType = 12,

    Variable = 20,
    Bound = 21,
    Constant = 22,
    Application = 23,
    Abstraction = 24,
    Natural = 25,
    Integer = 26,
    String = 27,

    KernelType = 30,
    KernelConstant = 31,
    DeclareType = 32,
    DeclareConstant = 33,
    Define = 34,
    DefineSubtype = 35,
    DefineDatatypes = 36,

    Given = 40,
    Postulate = 41,
    Assume = 42,
    Cut = 43,
    ImpIntro = 44,
    ImpElim = 45,
    ForallIntro = 46,
    ForallElim = 47,
    Refl = 48,
    Sym = 49,
    Trans = 50,
    Congruence = 51,
    Abstract = 52,
    EqMp = 53,
    PropExt = 54,
    Instantiate = 55,
    ExpandLiteral = 56,
    Evaluate = 57,
}

/// The kernel's laws, and the theorems that characterise what it defines.
fn kernel_theorems() -> impl Iterator<Item = &'static Thm> {
    prelude().flat_map(|item| match item {
        Item::Type(_) | Item::Constant(_) => Vec::new(),
        Item::Datatype(datatype) => {
            datatype.equations.iter().chain([&datatype.induction]).collect()
        }
        Item::Definition(_, theorem) | Item::Law(_, theorem) => vec![theorem],
    })
}
