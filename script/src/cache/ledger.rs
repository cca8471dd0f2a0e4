//! The proofs of one file that earlier runs checked.
//!
//! A proof is known by two hashes. Its *place* covers its own text and every sentence before it
//! but the bodies of proofs. Its *footing* covers what those proofs came to, since the hypotheses
//! and assumptions that a lemma rests on pass to its users.

use blake3::{Hash, Hasher};
use indexmap::IndexMap;
use leaf_kernel::Symbol;

use super::codec::{Codec, Reader, Writer};
use crate::interpreter::Reliance;

/// Beyond the proofs of the latest run, as many older ones are kept as it has, and this many more.
/// So mending a proof, or undoing an edit, finds the proofs after it still there.
const SPARE_PLACES: usize = 64;
const FOOTINGS_PER_PLACE: usize = 4;

/// What one proof, or one command that holds several, proved.
pub type Proofs = Vec<(Symbol, Reliance)>;

/// What the cache knows of a file's proofs, and how far a check of the file has come.
pub struct Ledger {
    /// What the theorems taken from here are marked with.
    pub mark: Symbol,
    /// The latest is first.
    earlier: IndexMap<Hash, Vec<(Hash, Proofs)>>,
    current: IndexMap<Hash, Vec<(Hash, Proofs)>>,
    sentences: Hasher,
    footing: Hasher,
    /// Whether a proof was known only on another footing, as all after it then are.
    has_diverged: bool,
}

impl Ledger {
    /// The ledger in `reader`; an empty one if there is none.
    pub(super) fn new(mark: Symbol, reader: Option<Reader<'_>>) -> Ledger {
        let earlier: Vec<_> = reader.and_then(|mut reader| reader.get()).unwrap_or_default();
        Ledger {
            mark,
            earlier: earlier.into_iter().collect(),
            current: IndexMap::new(),
            sentences: Hasher::new(),
            footing: Hasher::new(),
            has_diverged: false,
        }
    }

    /// Takes account of a sentence on which all later proofs may depend.
    pub fn pass(&mut self, sentence: &str) {
        self.sentences.update(&sentence.len().to_le_bytes()).update(sentence.as_bytes());
    }

    /// The place of a proof with this text, if it comes next.
    pub fn place(&self, proof: &str) -> Hash {
        blake3::keyed_hash(self.sentences.finalize().as_bytes(), proof.as_bytes())
    }

    /// Whether [`Self::recall`] may find anything.
    pub fn may_know(&self, place: &Hash) -> bool {
        !self.has_diverged && self.earlier.contains_key(place)
    }

    /// What the proof at `place` proved. All proofs before it must have been entered.
    pub fn recall(&mut self, place: &Hash) -> Option<Proofs> {
        let footing = self.footing.finalize();
        let known = self.earlier.get(place)?.iter().find(|known| known.0 == footing);
        self.has_diverged |= known.is_none();
        known.map(|known| known.1.clone())
    }

    /// Enters the next proof. It is kept only if it has a `place`.
    pub fn enter(&mut self, place: Option<Hash>, proofs: Proofs) {
        let footing = self.footing.finalize();
        let mut writer = Writer::default();
        writer.put(&proofs);
        self.footing.update(&super::contents(&writer));
        let Some(place) = place else { return };
        let others = self.earlier.get(&place).into_iter().flatten();
        let others = others.filter(|known| known.0 != footing).take(FOOTINGS_PER_PLACE - 1);
        self.current
            .insert(place, [(footing, proofs)].into_iter().chain(others.cloned()).collect());
    }

    /// Writes what the next run should know.
    pub(super) fn write(mut self, writer: &mut Writer) {
        self.earlier.retain(|place, _| !self.current.contains_key(place));
        self.earlier.truncate(self.current.len() + SPARE_PLACES);
        writer.put(&self.current.into_iter().chain(self.earlier).collect::<Vec<_>>());
    }
}

impl Codec for Hash {
    fn write(&self, writer: &mut Writer) {
        writer.block(self.as_bytes());
    }

    fn read(reader: &mut Reader<'_>) -> Option<Hash> {
        Hash::from_slice(reader.block()?).ok()
    }
}

impl Codec for Reliance {
    fn write(&self, writer: &mut Writer) {
        writer.put(&self.variables).put(&self.marks);
    }

    fn read(reader: &mut Reader<'_>) -> Option<Reliance> {
        Some(Reliance { variables: reader.get()?, marks: reader.get()? })
    }
}
