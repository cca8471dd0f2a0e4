//! Names this build, so that it never reads what another build wrote to the cache.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// Where the crates are whose code can change a verdict or a cached declaration. Cargo may have
/// unpacked them anywhere, so each one's build script says where.
const CRATE_FOLDERS: [&str; 4] = [
    "DEP_LEAF_KERNEL_FOLDER",
    "DEP_LEAF_SYNTAX_FOLDER",
    "DEP_LEAF_TACTICS_FOLDER",
    "CARGO_MANIFEST_DIR",
];

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=LEAF_BUILD_ID");
    let identity = match env::var("LEAF_BUILD_ID") {
        Ok(pinned) => pinned,
        Err(_) => {
            let mut sources = Vec::new();
            for variable in CRATE_FOLDERS {
                let folder = env::var_os(variable).ok_or_else(|| io::Error::other(variable))?;
                sources.push(PathBuf::from(folder).join("src"));
            }
            sources.iter().for_each(|path| println!("cargo::rerun-if-changed={}", path.display()));
            identity(&sources)?
        }
    };
    println!("cargo::rustc-env=LEAF_BUILD_IDENTITY={identity}");
    Ok(())
}

/// A hash of all that the folders hold, whatever their places.
pub fn identity(folders: &[PathBuf]) -> io::Result<String> {
    let mut hasher = DefaultHasher::new();
    folders.iter().try_for_each(|folder| hash_tree(folder, &mut hasher))?;
    Ok(format!("{:016x}", hasher.finish()))
}

fn hash_tree(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    path.file_name().hash(hasher);
    if !path.is_dir() {
        fs::read(path)?.hash(hasher);
        return Ok(());
    }
    let mut entries =
        fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    // Editors keep their locks and swap files under hidden names.
    entries
        .retain(|entry| !entry.file_name().unwrap_or_default().to_string_lossy().starts_with('.'));
    entries.sort();
    entries.len().hash(hasher);
    entries.iter().try_for_each(|entry| hash_tree(entry, hasher))
}
