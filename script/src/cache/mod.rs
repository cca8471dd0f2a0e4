//! The cache of checked modules.
//!
//! An entry holds a module's *interface*, which is what importing it declares, and its report. It
//! is valid for one build of `leaf`, one text, and the interfaces of the imports. So a change to a
//! proof alone leaves the importers cached. A second entry, the [`Ledger`], holds the module's
//! proofs one by one, so that the change leaves its other proofs cached too.
//!
//! Loading replays no proof. Constants are declared again with nothing known of them, and every
//! theorem about them, their definitions included, enters the kernel marked with the module's hash.

mod codec;
mod declarations;
mod ledger;
mod store;

use std::any::TypeId;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::Path;
use std::sync::{Arc, LazyLock};

use blake3::{Hash, Hasher};
use leaf_kernel::Symbol;

use crate::interpreter::Exports;
use crate::modules::{self, Module, Origin};
use crate::{Diagnostic, FileReport, Source};
use codec::{Identities, Reader, Writer};
pub use ledger::Ledger;
use store::Store;

/// The hash of our own sources, and one of a type's identity. The compiler derives that from its
/// own version and from the versions and features of all dependencies, however they were resolved.
static BUILD_IDENTITY: LazyLock<String> = LazyLock::new(|| {
    let sources = env!("LEAF_BUILD_IDENTITY");
    let toolchain = BuildHasherDefault::<DefaultHasher>::new().hash_one(TypeId::of::<Cache>());
    if IDENTITY_IS_PINNED { sources.to_owned() } else { format!("{sources}{toolchain:016x}") }
});
const EXTENSION: &str = "leafmod";
const PROOFS: &str = "-proofs";

/// Whether the build was named by `LEAF_BUILD_ID`, rather than by a hash of its sources.
pub const IDENTITY_IS_PINNED: bool = option_env!("LEAF_BUILD_ID").is_some();

/// A cache folder.
#[derive(Clone)]
pub struct Cache(Store);

/// The place of one module in the cache, and what an entry there must have been made from.
pub struct Key<'a> {
    store: &'a Store,
    /// The stem of its entries' names.
    place: String,
    hash: Hash,
    /// The module's origin and its imports' interfaces.
    context: Hash,
    /// All that the module imports, directly or not.
    dependencies: Vec<Arc<Module>>,
}

/// What the entries of a module's importers know it by.
pub struct Interface {
    hash: Hash,
    identities: Identities,
}

impl Cache {
    pub fn new(folder: &Path) -> Cache {
        Cache(Store::new(folder))
    }

    /// `None` if the module, or one of its imports, cannot be cached.
    pub fn key(
        &self,
        origin: &Origin,
        source: &Source,
        imports: &[Arc<Module>],
    ) -> Option<Key<'_>> {
        let place = match origin {
            Origin::Library(name) => blake3::hash(name.as_bytes()),
            Origin::File(path) => blake3::hash(path.as_os_str().as_encoded_bytes()),
            Origin::Memory => return None,
        };
        let mut context = Hasher::new_keyed(place.as_bytes());
        context.update(BUILD_IDENTITY.as_bytes());
        for import in imports {
            context.update(import.interface.as_ref()?.hash.as_bytes());
        }
        let context = context.finalize();
        Some(Key {
            store: &self.0,
            place: place.to_hex()[..32].to_owned(),
            hash: blake3::keyed_hash(context.as_bytes(), source.text.as_bytes()),
            context,
            dependencies: modules::closure(imports),
        })
    }
}

impl Key<'_> {
    /// The module, if the cache has it.
    pub fn read(&self, source: &Arc<Source>) -> Option<(Exports, Interface, FileReport)> {
        let entry = self.store.read(&self.slot(""), &self.hash)?;
        let (hash, body) = entry.payload().split_first_chunk()?;
        let hash = Hash::from_bytes(*hash);
        let (mut reader, identities) = reader_of(body, &self.identities()?, mark_of(&hash))?;
        let exports = reader.get()?;
        let mut report = FileReport::new(source.clone());
        report.from_cache = true;
        report.theorems = reader.get()?;
        for _ in 0..reader.number()? {
            report.diagnostics.push(Diagnostic {
                source: source.clone(),
                severity: reader.get()?,
                kind: reader.get()?,
                range: reader.get()?,
                message: reader.get()?,
                goal: reader.get()?,
                notes: reader.get()?,
            });
        }
        Some((exports, Interface { hash, identities }, report))
    }

    /// Stores a module that was just checked. Its interface is of use even if the disk is full.
    pub fn write(&self, exports: &Exports, report: &FileReport) -> Option<Interface> {
        let mut writer = Writer::new(&self.identities()?);
        if writer.put(exports).unfaithful {
            return None;
        }
        let hash = blake3::keyed_hash(self.context.as_bytes(), &contents(&writer));
        writer.put(&report.theorems).number(report.diagnostics.len());
        for Diagnostic { source: _, severity, kind, range, message, goal, notes } in
            &report.diagnostics
        {
            writer.put(severity).put(kind).put(range).put(message).put(goal).put(notes);
        }
        drop(self.store.write(
            &self.slot(""),
            &self.hash,
            &[&hash.as_bytes()[..], &contents(&writer)].concat(),
        ));
        Some(Interface { hash, identities: writer.own })
    }

    /// The proofs that earlier runs checked in this module, whatever its text was.
    pub fn read_ledger(&self) -> Ledger {
        let (entry, mark) =
            (self.store.read(&self.slot(PROOFS), &self.context), mark_of(&self.hash));
        let reader = entry.as_ref().and_then(|entry| reader_of(entry.payload(), &[], mark));
        Ledger::new(mark, reader.map(|(reader, _)| reader))
    }

    pub fn write_ledger(&self, ledger: Ledger) {
        let mut writer = Writer::default();
        ledger.write(&mut writer);
        drop(self.store.write(&self.slot(PROOFS), &self.context, &contents(&writer)));
    }

    fn slot(&self, kind: &str) -> String {
        format!("{}{kind}.{EXTENSION}", self.place)
    }

    /// The identities that the entry may refer to: the kernel's, then each dependency's.
    fn identities(&self) -> Option<Vec<&Identities>> {
        static PRELUDE: LazyLock<Identities> = LazyLock::new(|| {
            let mut writer = Writer::default();
            writer.put_all(leaf_tactics::initial_declarations());
            writer.own
        });
        let imported =
            self.dependencies.iter().map(|module| Some(&module.interface.as_ref()?.identities));
        std::iter::once(Some(&*PRELUDE)).chain(imported).collect()
    }
}

fn mark_of(hash: &Hash) -> Symbol {
    Symbol::new(&hash.to_hex()[..32])
}

/// The length of the writer's tables, the tables, and the rest.
fn contents(writer: &Writer) -> Vec<u8> {
    [&(writer.rows.len() as u64).to_le_bytes()[..], &writer.rows, &writer.bytes].concat()
}

fn reader_of<'a>(
    contents: &'a [u8],
    dependencies: &[&Identities],
    mark: Symbol,
) -> Option<(Reader<'a>, Identities)> {
    let (length, rest) = contents.split_first_chunk()?;
    let (rows, body) = rest.split_at_checked(u64::from_le_bytes(*length).try_into().ok()?)?;
    Reader::new(rows, body, dependencies, mark)
}
