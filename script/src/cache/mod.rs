//! The cache of checked modules.

mod store;

use std::path::Path;
use std::sync::Arc;

use crate::interpreter::Exports;
use crate::modules::{Module, Origin};
use crate::{FileReport, Source};

const BUILD_IDENTITY: &str = env!("LEAF_BUILD_IDENTITY");
pub const IDENTITY_IS_PINNED: bool = option_env!("LEAF_BUILD_ID").is_some();
const EXTENSION: &str = "leafmod";

#[derive(Clone)]
pub struct Cache {}
pub struct Key {}
pub struct Interface {}

impl Cache {
    pub fn new(_: &Path) -> Cache {
        Cache {}
    }
    pub fn key(&self, _: &Origin, _: &Source, _: &[Arc<Module>]) -> Option<Key> {
        None
    }
}

impl Key {
    pub fn read(
        &self,
        _: &Arc<Source>,
        _: &[Arc<Module>],
    ) -> Option<(Exports, Interface, FileReport)> {
        None
    }
    pub fn write(&self, _: &Exports, _: &FileReport, _: &[Arc<Module>]) -> Option<Interface> {
        None
    }
}
