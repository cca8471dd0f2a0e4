//! The examples' certificates and derivations.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use leaf_audit::{Plain, verify};
use leaf_script::{Checker, Detail, Development, Options, Verdict};
use leaf_tests::{assert_proved, repository};
use tempfile::TempDir;

const SMALL: &str = "Lemma base (P : Prop) : P → P. Proof. intros H. exact H. Qed.
Lemma guess (P : Prop) : P → P. Admitted.
Lemma middle (P : Prop) : P → P. Proof. intros H. apply base, guess, H. Qed.
Lemma side (P : Prop) : P → P. Proof. apply middle. Qed.
Lemma top (P : Prop) : P → P. Proof. intros H. apply middle, side, H. Qed.
";

fn recording(jobs: usize) -> Checker {
    let include_dirs = vec![repository("examples")];
    let options = Options::default().with_derivations(true).with_jobs(jobs);
    Checker::new(options.with_include_dirs(include_dirs))
}

fn example(file: &Path) -> Development {
    static CHECKER: LazyLock<Checker> = LazyLock::new(|| recording(2));
    let development = CHECKER.development(file, &|_| {}).unwrap();
    assert_proved(development.reports());
    development
}

fn small() -> Development {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("small.leaf"), SMALL).unwrap();
    recording(1).development(folder.path().join("small.leaf"), &|_| {}).unwrap()
}

/// One certificate, of a script that imports every example.
#[test]
fn every_example_is_verified_from_its_export() {
    let files = fs::read_dir(repository("examples")).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<PathBuf> =
        files.filter(|file| file.extension().is_some_and(|it| it == "leaf")).collect();
    files.sort();
    let names: Vec<_> =
        files.iter().map(|file| file.file_stem().unwrap().to_str().unwrap()).collect();
    let folder = TempDir::new().unwrap();
    let all = folder.path().join("all.leaf");
    fs::write(&all, format!("Require Import {}.", names.join(" "))).unwrap();
    let certificate = verify(&example(&all).certificate().unwrap()).unwrap();
    for (file, name) in files.iter().zip(names) {
        let module =
            certificate.modules.iter().find(|module| module.name.as_str() == name).unwrap();
        let mut verified: Vec<_> = module.theorems.iter().map(|(name, _)| name.as_str()).collect();
        assert!(!verified.is_empty());
        let development = example(file);
        let stated = &development.reports()[0].theorems;
        verified.retain(|name| stated.iter().all(|theorem| theorem.name != *name));
        assert_eq!(verified, [""; 0]);
    }
    let mut theorems = certificate.modules.iter().flat_map(|module| &module.theorems);
    assert!(theorems.all(|(_, theorem)| theorem.assumptions().is_empty()));
}

#[test]
fn an_admitted_lemma_is_marked_in_the_certificate() {
    let certificate = verify(&small().certificate().unwrap()).unwrap();
    let marks: Vec<_> = certificate.modules[0]
        .theorems
        .iter()
        .map(|it| Plain::assumptions(&it.1).join(""))
        .collect();
    assert_eq!(
        marks,
        ["", "guess (admitted)", "guess (admitted)", "guess (admitted)", "guess (admitted)"]
    );
}

#[test]
fn a_derivation_shows_each_lemma_once_to_the_depth_asked() {
    let development = small();
    let show = |name, detail, depth| development.derivation(name, detail, depth).unwrap();
    assert_eq!(show("top", Detail::Lemmas, None).verdict(), Verdict::Conditional);
    insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
        let views = [show("top", Detail::Lemmas, None), show("top", Detail::Lemmas, Some(1)), show("base", Detail::KernelRules, None)];
        insta::assert_snapshot!("small_derivations", views.map(|view| view.to_string()).join("\n"));
    });
    let unknown = development.derivation("midle", Detail::Lemmas, None).err().unwrap().to_string();
    assert!(unknown.ends_with("has no theorem `midle`; did you mean `middle`?"), "{unknown}");
}

#[test]
fn derivations_and_certificates_do_not_depend_on_the_jobs() {
    let file = repository("tests/conformance/sets_maps.leaf");
    let (alone, shared) = (recording(1).development(&file, &|_| {}).unwrap(), example(&file));
    for theorem in &alone.reports()[0].theorems {
        let show = |it: &Development| {
            it.derivation(&theorem.name, Detail::Lemmas, None).unwrap().to_string()
        };
        assert_eq!(show(&alone), show(&shared));
    }
    assert!(alone.certificate().unwrap() == shared.certificate().unwrap());
}

#[test]
fn derivations_of_the_case_studies() {
    let studies = [
        (
            "rwlock",
            &[
                "rwlock_new_spec",
                "rwlock_free_spec",
                "lock_exc_spec",
                "unlock_exc_spec",
                "lock_shared_spec",
                "unlock_shared_spec",
            ][..],
        ),
        ("hash_table", &["ht_new_spec", "query_spec", "update_spec"]),
    ];
    for (name, theorems) in studies {
        let development = example(&repository(&format!("examples/{name}.leaf")));
        let show = |theorem: &&str| {
            development.derivation(theorem, Detail::Lemmas, Some(2)).unwrap().to_string()
        };
        insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
            insta::assert_snapshot!(format!("derivations_of_{name}"), theorems.iter().map(show).collect::<Vec<_>>().join("\n"));
        });
    }
}
