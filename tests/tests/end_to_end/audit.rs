//! The examples' certificates and derivations, and the list of laws.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use leaf_audit::{Plain, laws, verify};
use leaf_kernel::{Item, prelude};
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

#[test]
fn every_example_is_verified_from_its_export() {
    let files = fs::read_dir(repository("examples")).unwrap().map(|entry| entry.unwrap().path());
    let files: Vec<_> = files.filter(|it| it.extension().is_some_and(|it| it == "leaf")).collect();
    assert!(files.len() >= 12, "{files:?}");
    for file in files {
        let development = example(&file);
        let certificate = verify(&development.certificate().unwrap()).unwrap();
        let verified = &certificate.modules.last().unwrap().theorems;
        let verified: Vec<_> = verified.iter().map(|(name, _)| name.as_str()).collect();
        let stated = development.reports()[0].theorems.iter().map(|it| it.name.as_str());
        assert_eq!(verified, stated.collect::<Vec<_>>(), "{}", file.display());
        let mut theorems = certificate.modules.iter().flat_map(|module| &module.theorems);
        assert!(theorems.all(|(_, theorem)| theorem.assumptions().is_empty()));
    }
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

#[test]
fn the_list_of_laws_has_every_law_and_every_rule() {
    let text = laws();
    let is_listed = |name: &str| text.contains(&format!("\n  {name} "));
    for item in prelude() {
        if let Item::Law(name, _) = item {
            assert!(is_listed(name.as_str()), "{name}");
        }
    }
    // Every public function of the kernel that can give a theorem, by its signature.
    let sources = [
        include_str!("../../../kernel/src/rules.rs"),
        include_str!("../../../kernel/src/literal.rs"),
        include_str!("../../../kernel/src/definition.rs"),
        include_str!("../../../kernel/src/datatype.rs"),
    ];
    let signatures = sources.iter().flat_map(|source| source.split("pub fn ").skip(1));
    let rules: Vec<_> = signatures
        .filter_map(|rest| {
            let (name, rest) = rest.split_once('(')?;
            let (_, result) = rest.split_once(" {")?.0.rsplit_once("->")?;
            ["Thm", "Subtype", "Datatype"].iter().any(|made| result.contains(made)).then_some(name)
        })
        .chain(["postulate"])
        .collect();
    assert_eq!(rules.len(), 21, "{rules:?}");
    assert!(rules.iter().all(|rule| is_listed(rule)), "{rules:?}");
}
