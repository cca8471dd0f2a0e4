//! The cache of checked modules.
//!
//! An entry holds a module's *interface*, which is what importing it declares, and its report. It
//! is valid for one build of `leaf`, one text, and the interfaces of the imports. So a change to a
//! proof alone leaves the importers cached.
//!
//! Loading replays no proof. Constants are declared again with nothing known of them, and every
//! theorem about them, their definitions included, enters the kernel marked with the module's hash.

mod codec;
mod declarations;
mod store;

use std::path::Path;
use std::sync::{Arc, LazyLock};

use blake3::{Hash, Hasher};
use leaf_kernel::Symbol;

use crate::interpreter::Exports;
use crate::modules::{self, Module, Origin};
use crate::{Diagnostic, FileReport, Source};
use codec::{Identities, Reader, Writer};
use store::Store;

const BUILD_IDENTITY: &str = env!("LEAF_BUILD_IDENTITY");
const EXTENSION: &str = "leafmod";

/// Whether the build was named by `LEAF_BUILD_ID`, rather than by a hash of its sources.
pub const IDENTITY_IS_PINNED: bool = option_env!("LEAF_BUILD_ID").is_some();

/// A cache folder.
#[derive(Clone)]
pub struct Cache(Store);

/// The place of one module in the cache, and what an entry there must have been made from.
pub struct Key<'a> {
    store: &'a Store,
    slot: String,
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
            slot: format!("{}.{EXTENSION}", &place.to_hex()[..32]),
            hash: blake3::keyed_hash(context.as_bytes(), source.text.as_bytes()),
            context,
            dependencies: modules::closure(imports),
        })
    }
}

impl Key<'_> {
    /// The module, if the cache has it.
    pub fn read(&self, source: &Arc<Source>) -> Option<(Exports, Interface, FileReport)> {
        let entry = self.store.read(&self.slot, &self.hash)?;
        let (hash, body) = entry.payload().split_first_chunk()?;
        let hash = Hash::from_bytes(*hash);
        let (length, body) = body.split_first_chunk()?;
        let (rows, body) = body.split_at_checked(u64::from_le_bytes(*length).try_into().ok()?)?;
        let mark = Symbol::new(&hash.to_hex()[..32]);
        let (mut reader, identities) = Reader::new(rows, body, &self.identities()?, mark)?;
        let exports = reader.get()?;
        let mut report = FileReport::new(source.clone());
        report.from_cache = true;
        report.theorems = reader.get()?;
        for _ in 0..reader.number()? {
            report.diagnostics.push(Diagnostic {
                source: source.clone(),
                severity: reader.get()?,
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
        let length = (writer.rows.len() as u64).to_le_bytes();
        let mut hash = Hasher::new_keyed(self.context.as_bytes());
        let hash = hash.update(&length).update(&writer.rows).update(&writer.bytes).finalize();
        writer.put(&report.theorems).number(report.diagnostics.len());
        for Diagnostic { source: _, severity, range, message, goal, notes } in &report.diagnostics {
            writer.put(severity).put(range).put(message).put(goal).put(notes);
        }
        drop(self.store.write(
            &self.slot,
            &self.hash,
            &[&hash.as_bytes()[..], &length, &writer.rows, &writer.bytes].concat(),
        ));
        Some(Interface { hash, identities: writer.own })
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
