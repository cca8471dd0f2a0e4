//! Names this build, so that it never reads what another build wrote to the cache.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::{env, fs, io};

/// Everything that can change a verdict or a cached declaration, apart from the scripts.
const SOURCES: [&str; 5] =
    ["../kernel/src", "../syntax/src", "../tactics/src", "src", "../Cargo.lock"];

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=LEAF_BUILD_ID");
    let identity = match env::var("LEAF_BUILD_ID") {
        Ok(pinned) => pinned,
        Err(_) => {
            let mut hasher = DefaultHasher::new();
            for path in SOURCES.map(Path::new).into_iter().filter(|path| path.exists()) {
                println!("cargo::rerun-if-changed={}", path.display());
                hash_tree(path, &mut hasher)?;
            }
            format!("{:016x}", hasher.finish())
        }
    };
    println!("cargo::rustc-env=LEAF_BUILD_IDENTITY={identity}");
    Ok(())
}

fn hash_tree(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    path.hash(hasher);
    if !path.is_dir() {
        fs::read(path)?.hash(hasher);
        return Ok(());
    }
    let mut entries =
        fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    entries.sort();
    entries.iter().try_for_each(|entry| hash_tree(entry, hasher))
}
