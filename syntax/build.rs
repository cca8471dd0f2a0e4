//! Tells `leaf-script` where this crate is, since its cache depends on this code.

fn main() -> Result<(), std::env::VarError> {
    let folder = std::env::var("CARGO_MANIFEST_DIR")?;
    // By its whole path, so that this runs again when the crate is moved.
    println!("cargo::rerun-if-changed={folder}/build.rs");
    println!("cargo::metadata=folder={folder}");
    Ok(())
}
