//! A hash table with one thing changed is refused, in the proof of the changed program.

use leaf_script::Verdict;
use leaf_tests::{assert_path_proved, check, describe, document, repository};

fn example(name: &str) -> String {
    std::fs::read_to_string(repository(&format!("examples/{name}.leaf"))).unwrap()
}

/// The lock and the table as one script, with each first text replaced by the second.
fn table_with(changes: &[(&str, &str)]) -> String {
    let mut table = example("hash_table").replace("Require Import rwlock.", "");
    for (right, wrong) in changes {
        assert_eq!(table.matches(right).count(), 1, "`{right}` should occur once");
        table = table.replace(right, wrong);
    }
    example("rwlock") + &table
}

/// The changed program is well formed: all errors lie in the proof of `specification`.
#[track_caller]
fn assert_refused_in(specification: &str, changes: &[(&str, &str)]) {
    let report = check(&table_with(changes));
    assert_eq!(report.verdict(), Verdict::Refused);
    let text = &report.source.text;
    let statement = text.find(&format!("Lemma {specification} ")).unwrap();
    let start = statement + text[statement..].find("Proof.").unwrap();
    let proof = start..start + text[start..].find("Qed.").unwrap();
    assert!(report.errors().count() > 0);
    for error in report.errors() {
        assert!(proof.contains(&error.range.start), "{}", describe(&report));
    }
}

#[test]
fn the_tables_as_written_are_proved_without_assumptions() {
    assert_eq!(check(&table_with(&[])).verdict(), Verdict::Proved);
    assert_path_proved("examples/storage_table.leaf");
    let mut document = document("Require Import hash_table storage_table.");
    for name in
        ["ht_new_spec", "query_spec", "update_spec", "st_entry_guard", "cell_client_is_safe"]
    {
        let outcomes = document.run(&format!("Print Assumptions {name}."));
        assert_eq!(outcomes[0].diagnostics[0].message, "Closed under the global context");
    }
}

#[test]
fn a_query_must_hold_the_lock_while_it_reads() {
    let changes = [("  lock_shared \"lock\";;\n", ""), (r#"unlock_shared "lock";; "#, "")];
    assert_refused_in("query_iter_spec", &changes);
}

#[test]
fn an_update_must_take_the_exclusive_lock() {
    let changes = [
        (r#"  lock_exc "lock""#, r#"  lock_shared "lock""#),
        (r#"unlock_exc "lock""#, r#"unlock_shared "lock""#),
    ];
    assert_refused_in("update_iter_spec", &changes);
}

#[test]
fn a_query_must_not_skip_a_slot() {
    assert_refused_in("query_iter_spec", &[(r#""k" ("i" + #1)"#, r#""k" ("i" + #2)"#)]);
}

#[test]
fn an_update_must_not_skip_a_slot() {
    assert_refused_in("update_iter_spec", &[(r#""v" ("i" + #1)"#, r#""v" ("i" + #2)"#)]);
}
