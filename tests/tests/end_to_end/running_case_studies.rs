//! The case studies, run. A program that never returns meets any specification, so each closed
//! client is run to the result that its theorem states; and each wrong lock has a bad schedule.

use leaf_script::Source;
use leaf_script::run::{DEFAULT_STATE_LIMIT, DEFAULT_STEP_LIMIT, Fault, Halt, Program};
use leaf_tests::{checker, repository};

/// A file of `examples`, a closed client, and the results that its theorem allows.
const CLIENTS: &[(&str, &str, &[&str])] = &[
    ("rwlock_clients", "race", &["#0", "#2"]),
    ("multi_rwlock", "multi_race #()", &["#0", "#2"]),
    ("hash_table_clients", "by_fractions", &["(InjRV #10, InjRV #20)"]),
    ("hash_table_clients", "for_ever", &["InjRV #10"]),
    ("hash_table_clients", "inside_a_lock", &["(InjRV #10, InjRV #20)"]),
    ("storage_table", "cell_client #()", &["#20"]),
    ("ring_buffer", "ring_demo #()", &["(#10, #11, #12)"]),
    ("arc", "two_owners", &["(#7, #7)"]),
    ("ticket_lock", "count_to_two", &["#2"]),
];

/// A writer and two readers, who assert that they never see the writer at work.
const CONTENTION: &str = r#"
    let: "cell" := ref #0 in let: "rw" := rwlock_new #() in
    let: "read" := λ: <>, lock_shared "rw";; (assert: !"cell" = #0);; unlock_shared "rw" in
    let: "write" := λ: <>, lock_exc "rw";; "cell" <- #1;; "cell" <- #0;; unlock_exc "rw" in
    Fork ("read" #());; Fork ("read" #());; "write" #();; "write" #()"#;

fn script(name: &str) -> String {
    std::fs::read_to_string(repository(&format!("examples/{name}.leaf"))).unwrap()
}

fn program(script: &str, text: &str) -> Program {
    let mut document = checker().document(repository("examples"));
    let loaded =
        document.load_definitions(Source::new("test.leaf", script), &repository("examples"));
    loaded.and_then(|()| document.program(text)).unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn each_closed_client_returns_what_its_theorem_states() {
    for (name, client, results) in CLIENTS {
        let program = program(&script(name), client);
        for seed in 0..10 {
            let result = program.run(seed, DEFAULT_STEP_LIMIT, None).result;
            assert!(
                result.as_deref().is_ok_and(|value| results.contains(&value)),
                "{client}: {result:?}"
            );
        }
    }
}

#[test]
fn the_right_lock_has_no_bad_schedule() {
    assert_eq!(program(&script("rwlock"), CONTENTION).explore(DEFAULT_STATE_LIMIT).fault, None);
}

#[test]
fn each_wrong_lock_has_a_bad_schedule() {
    let lock = script("rwlock");
    for (right, wrong) in crate::wrong_locks::CHANGES {
        assert_eq!(lock.matches(right).count(), 1, "`{right}` should occur once");
        let fault =
            program(&lock.replace(right, wrong), CONTENTION).explore(DEFAULT_STATE_LIMIT).fault;
        assert!(
            matches!(
                fault,
                Some(Fault::Stuck(_, Halt::Stuck { reason: "an assertion failed", .. }))
            ),
            "{wrong}: {fault:?}"
        );
    }
}

#[test]
fn the_right_table_has_no_bad_schedule() {
    let text = r#"let: "t" := ht_new #2 (λ: <>, #0) in
        Fork (update "t" #1 #10;; assert: query "t" #1 = SOME #10);;
        Fork (query "t" #2);; update "t" #2 #20;; query "t" #2"#;
    let exploration = program(&script("hash_table"), text).explore(DEFAULT_STATE_LIMIT);
    assert_eq!((exploration.results, exploration.fault), (vec!["InjRV #20".to_owned()], None));
}
