//! The name of a build follows its code, and not the place of that code.

#[allow(dead_code, reason = "only Cargo calls its `main`")]
#[path = "../build.rs"]
mod build;

use std::fs;

/// The identity of two crates that hold these files, in a new place.
fn identity(files: &[(&str, &str)]) -> String {
    let root = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = root.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(path, text)).unwrap();
    }
    build::identity(&["a/src", "b/src"].map(|folder| root.path().join(folder))).unwrap()
}

#[test]
fn only_a_change_of_code_changes_it() {
    let (first, second) = (("a/src/lib.rs", "one"), ("b/src/deep/rule.rs", "two"));
    let original = identity(&[first, second]);
    assert_eq!(original, identity(&[first, second, ("b/src/.rule.rs.swp", "")]));
    assert_ne!(original, identity(&[first, (second.0, "twO")]));
    assert_ne!(original, identity(&[first, ("b/src/rule.rs", second.1)]));
    assert_ne!(original, identity(&[first, second, ("a/src/new.rs", "")]));
}
