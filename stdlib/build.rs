//! Embeds every script under `leaf/`, as a table sorted by module name.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=LEAF_BUILD_ID");
    // A pinned build is one for working on the library, which it reads from LEAF_LIBRARY_DIR.
    // It embeds nothing, so that editing a script rebuilds nothing.
    let mut modules = Vec::new();
    if env::var_os("LEAF_BUILD_ID").is_none() {
        println!("cargo::rerun-if-changed=leaf");
        collect(Path::new("leaf"), "leaf", &mut modules)?;
        modules.sort();
    }
    let mut table = String::from("&[\n");
    for (name, path) in modules {
        let path = format!(r#"concat!(env!("CARGO_MANIFEST_DIR"), "/", {path:?})"#);
        writeln!(table, "    ({name:?}, include_str!({path})),").map_err(io::Error::other)?;
    }
    table.push(']');
    let output = env::var_os("OUT_DIR").ok_or_else(|| io::Error::other("OUT_DIR"))?;
    fs::write(Path::new(&output).join("modules.rs"), table)
}

fn collect(folder: &Path, prefix: &str, modules: &mut Vec<(String, PathBuf)>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let name = format!("{prefix}.{}", path.file_stem().unwrap_or_default().display());
        if path.is_dir() {
            collect(&path, &name, modules)?;
        } else if path.extension().is_some_and(|extension| extension == "leaf") {
            modules.push((name, path));
        }
    }
    Ok(())
}
