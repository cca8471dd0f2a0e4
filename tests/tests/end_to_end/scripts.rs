//! Every script in the repository is proved.

use leaf_tests::{assert_path_proved, document};

#[test]
fn library() {
    assert_path_proved("stdlib/leaf");
}

#[test]
fn conformance() {
    assert_path_proved("tests/conformance");
}

#[test]
fn accepted() {
    assert_path_proved("tests/scripts/accepted");
}

#[test]
fn examples() {
    assert_path_proved("examples");
}

#[test]
fn specifications_of_the_examples() {
    assert_path_proved("tests/specs");
}

#[test]
fn the_theorems_of_the_lock_list_no_assumptions() {
    let mut document = document("Require Import rwlock rwlock_clients.");
    for file in ["examples/rwlock.leaf", "examples/rwlock_clients.leaf"] {
        let report = assert_path_proved(file).remove(0);
        assert!(!report.theorems.is_empty());
        for theorem in report.theorems {
            let outcomes = document.run(&format!("Print Assumptions {}.", theorem.name));
            assert_eq!(outcomes[0].diagnostics[0].message, "Closed under the global context");
        }
    }
}
