//! The library of `leaf`, as scripts embedded in the binary.
//!
//! The module `leaf.base.list` is the file `leaf/base/list.leaf` of this crate. Nothing here is
//! trusted: the scripts are checked like any others.
//!
//! ```
//! for name in leaf_stdlib::module_names() {
//!     assert!(name.starts_with("leaf.") && leaf_stdlib::source(name).is_some());
//! }
//! ```

const MODULES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/modules.rs"));

/// The folder that holds `leaf/`, in a build for working on the library: one made with
/// `LEAF_BUILD_ID` set, which embeds no script. No other build knows where it was made.
pub const SOURCE_FOLDER: Option<&str> =
    if MODULES.is_empty() { Some(env!("CARGO_MANIFEST_DIR")) } else { None };

/// The text of the module with this dotted name, such as `leaf.base`.
pub fn source(name: &str) -> Option<&'static str> {
    let index = MODULES.binary_search_by_key(&name, |(name, _)| name).ok()?;
    Some(MODULES[index].1)
}

/// The names of all embedded modules, in alphabetical order.
pub fn module_names() -> impl ExactSizeIterator<Item = &'static str> {
    MODULES.iter().map(|(name, _)| *name)
}
