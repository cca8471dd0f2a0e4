//! Running programs under one schedule and under all.

use leaf_script::Source;
use leaf_script::run::{Exploration, Fault, Halt, Program};
use leaf_tests::{checker, document, repository};

const RACE: &str = r#"let: "c" := ref #0 in let: "d" := ref #false in
    Fork ("c" <- !"c" + #1;; "d" <- #true);; "c" <- !"c" + #1;;
    (rec: "wait" <> := if: !"d" then !"c" else "wait" #()) #()"#;

fn program(text: &str) -> Program {
    let program = document("Require Import leaf.heap_lang.").program(text);
    program.unwrap_or_else(|error| panic!("{error}"))
}

fn run(text: &str) -> String {
    program(text).run(0, 10_000_000, None).to_string()
}

fn explore(text: &str) -> Exploration {
    program(text).explore(10_000)
}

#[test]
fn a_run_gives_the_main_threads_value() {
    let factorial = r#"(rec: "f" "n" := if: "n" = #0 then #1 else "n" * "f" ("n" - #1)) #25"#;
    assert_eq!(run(factorial), "result: #15511210043330985984000000");
    assert_eq!(run(r#"(ref #1 +ₗ #2, SOME #true)"#), "result: (#(l1 +ₗ 2), InjRV #true)");
    assert_eq!(run(r#"(λ: "x" "y", "x" + "y") #1"#), r#"result: λ: "y", #1 + "y""#);
}

#[test]
fn a_stuck_thread_is_reported_with_its_reason() {
    for (text, report) in [
        (r#"let: "l" := ref #1 in Free "l";; !"l""#, "thread 0 at `!#l1`: use after free"),
        ("!(AllocN #2 #0 +ₗ #2)", "thread 0 at `!#(l1 +ₗ 2)`: out of bounds"),
        ("Fork (#1 + #true)", "thread 1 at `#1 + #true`: wrong type"),
        (r#""x""#, r#"thread 0 at `"x"`: the variable is not bound"#),
        ("assert: #1 = #2", "an assertion failed"),
    ] {
        let output = run(text);
        assert!(output.starts_with("stuck: ") && output.contains(report), "{output}");
    }
    assert_eq!(run("assert: #2 = #2"), "result: #()");
}

#[test]
fn limits_end_a_run_that_would_not_end() {
    assert_eq!(run("abort #()"), "did not finish: the step limit of 10000000 was reached");
    assert!(run(r#"(rec: "f" "n" := "f" ("n" * "n")) #2"#).contains("65,536 bits"));
    assert!(run("AllocN #1000000000000 #0").contains("cells are allocated"));
    assert!(
        run(r#"(rec: "f" <> := Fork (abort #());; "f" #()) #()"#).starts_with("did not finish")
    );
}

#[test]
fn a_very_long_list_is_built_and_dropped() {
    let build = r#"(rec: "f" "n" "l" := if: "n" = #0 then #() else "f" ("n" - #1) (#0, "l"))"#;
    assert_eq!(run(&format!("{build} #500000 #()")), "result: #()");
}

#[test]
fn the_seed_decides_the_schedule() {
    let race = program(RACE);
    let traced = |seed| {
        let mut trace = Vec::new();
        let run = race.run(
            seed,
            10_000,
            Some(&mut |access| {
                trace.push(access.to_string());
                true
            }),
        );
        assert_eq!(run, race.run(seed, 10_000, None));
        (trace, run.result.unwrap())
    };
    assert_eq!(traced(3), traced(3));
    assert_eq!(traced(3).0[0], "thread 0: AllocN #1 #0 → #l1");
    let results: Vec<_> = (0..20).map(|seed| traced(seed).1).collect();
    assert!(results.contains(&"#1".to_owned()) && results.contains(&"#2".to_owned()));
}

#[test]
fn exploring_finds_every_result_and_ends_spin_loops() {
    let mut exploration = explore(RACE);
    exploration.results.sort();
    assert_eq!((exploration.results, exploration.fault), (vec!["#1".into(), "#2".into()], None));
}

#[test]
fn exploring_gives_a_shortest_bad_schedule() {
    let text = |last| format!(r#"let: "l" := ref #0 in Fork (!"l";; !"l");; "l" <- #1;; {last}"#);
    let Some(Fault::Stuck(schedule, Halt::Stuck { thread, reason, .. })) =
        explore(&text(r#"Free "l""#)).fault
    else {
        panic!("the race with Free is missed")
    };
    let operations: Vec<_> = schedule.iter().map(|access| access.operation).collect();
    assert_eq!(
        (operations, thread, reason),
        (vec!["AllocN", "Store", "Free"], 1, "use after free")
    );
    assert_eq!(explore(&text("#()")).fault, None);
}

#[test]
fn exploring_reports_a_hang() {
    let text = |otherwise| {
        format!(
            r#"let: "l" := ref #false in Fork ("l" <- #true);; if: !"l" then #() else {otherwise}"#
        )
    };
    let Some(Fault::NeverFinishes(schedule)) = explore(&text("abort #()")).fault else {
        panic!("the hang is missed")
    };
    assert_eq!(schedule.last().unwrap().to_string(), "thread 0: Load #l1 → #false");
    assert_eq!(explore(&text("Fork (abort #())")).fault, None);
}

#[test]
fn an_incomplete_search_never_says_safe() {
    let counter = r#"let: "l" := ref #0 in Fork ((rec: "f" <> := FAA "l" #1;; "f" #()) #())"#;
    for text in [counter, r#"Fork ((rec: "f" "n" := "f" ("n" + #1)) #0)"#] {
        let output = explore(text).to_string();
        assert!(
            output.contains("the search is incomplete") && !output.contains("safe"),
            "{output}"
        );
    }
}

#[test]
fn a_program_runs_before_it_is_proved() {
    let script = "Require Import leaf.heap_lang.
        Lemma wrong : False. Proof. nonsense. Qed.
        Definition double : val := λ: \"n\", \"n\" + \"n\".";
    let mut document = checker().document(repository("examples"));
    document.load_definitions(Source::new("test.leaf", script), &repository("examples")).unwrap();
    assert_eq!(document.program("double #4").unwrap().run(0, 100, None).result.unwrap(), "#8");
    let error = document.program("doubel #4").err().unwrap();
    assert!(error.message.contains("double"), "{error}");
}

#[test]
fn the_commands_answer_as_the_command_line_does() {
    let mut document = document("Require Import leaf.heap_lang. Parameter secret : val.");
    let mut answer = |text| document.run(text)[0].diagnostics[0].message.clone();
    assert_eq!(answer("Run #1 + #2 with seed 4."), "result: #3");
    assert!(answer("Explore #1 + #2.").starts_with("states: 1\nresult: #3\nsafe:"));
    assert!(answer("Run secret #1.").contains("cannot run `secret`"));
}
