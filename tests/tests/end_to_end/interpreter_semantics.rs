//! The interpreter against the semantics: on random programs, the kernel confirms that each step
//! it takes is a step, and that where it is stuck there is none.

use std::collections::BTreeSet;
use std::fmt::Write;

use leaf_script::run::{Access, Halt, Step};
use leaf_tests::{assert_proved, check, document};
use oorandom::Rand32;

const PROGRAMS: u64 = 120;
const STEPS_PER_PROGRAM: usize = 40;

#[test]
fn every_step_is_a_step_of_the_semantics() {
    let mut seen = BTreeSet::new();
    let claims: String = (0..PROGRAMS).map(|seed| claims_about_a_run(seed, &mut seen)).collect();
    assert_proved(&[check(&script(&claims))]);
    let operations = ["AllocN", "Free", "Load", "Store", "CmpXchg", "Xchg", "FAA", "Fork"];
    for kind in operations.into_iter().chain(["use after free", "out of bounds", "wrong type"]) {
        assert!(seen.contains(kind), "no random program reached: {kind}");
    }
}

#[test]
fn false_claims_about_steps_are_refused() {
    let step = |result| format!("Goal thread_step (#1 + #2)%E ∅ {result} ∅ []. Proof. step. Qed.");
    let stuck = |right| format!("Goal irreducible_in (#1 + {right})%E ∅. Proof. stuck. Qed.");
    assert_proved(&[check(&script(&(step("#3") + "\n" + &stuck("#true"))))]);
    for claim in [step("#4"), stuck("#2")] {
        let report = check(&script(&claim));
        let errors: Vec<_> = report.errors().collect();
        assert!(errors.len() == 1 && errors[0].goal.is_some(), "{claim}: {errors:?}");
    }
}

fn script(claims: &str) -> String {
    let locations: String = (1..=STEPS_PER_PROGRAM)
        .map(|block| format!("Notation l{block} := (Loc {block}000).\n"))
        .collect();
    format!("{}\n{locations}{claims}", include_str!("interpreter_semantics.leaf"))
}

/// Runs a random program under a random schedule, and states each step as a goal with its proof.
fn claims_about_a_run(seed: u64, seen: &mut BTreeSet<&'static str>) -> String {
    let mut generator = Generator { random: Rand32::new(seed), scope: Vec::new() };
    let text = generator.expression(Kind::Int, 4);
    let program = document("Require Import leaf.heap_lang.").program(&text);
    let program = program.unwrap_or_else(|error| panic!("{error}"));
    let (mut execution, mut heap, mut claims) = (program.start(), "∅".to_owned(), String::new());
    for _ in 0..STEPS_PER_PROGRAM {
        let count = execution.thread_count();
        let thread = generator.below(count);
        let before = format!("({})%E ({heap})", execution.expression(thread).unwrap());
        match execution.step(thread) {
            Ok(Step::Finished) => continue,
            Ok(Step::Pure) => {}
            Ok(Step::Memory(access)) => {
                seen.insert(access.operation);
                heap = heap_after(&access, &heap);
            }
            Err(Halt::Stuck { reason, .. }) => {
                seen.extend(reason.split(':').next());
                return claims + &format!("Goal irreducible_in {before}.\nProof. stuck. Qed.\n");
            }
            Err(Halt::Unfinished(_)) => break,
        }
        let after = execution.expression(thread).unwrap();
        let forked = execution.expression(count).map(|forked| format!("({forked})%E"));
        seen.extend(forked.as_ref().map(|_| "Fork"));
        let forked = forked.unwrap_or_default();
        writeln!(claims, "Goal thread_step {before} ({after})%E ({heap}) [{forked}].").unwrap();
        claims += "Proof. step. Qed.\n";
    }
    claims
}

/// The heap as the history of its changes, so that each later read checks the machine's own.
fn heap_after(access: &Access, heap: &str) -> String {
    let Access { operation, operands, result, .. } = access;
    let (first, old) = (&operands[0][1..], result.trim_start_matches('#'));
    match *operation {
        "AllocN" => {
            format!("insert_cells {old} (replicate {first} ({})%V) ({heap})", operands[1])
        }
        "Free" => format!("delete {first} ({heap})"),
        "Store" | "Xchg" => format!("<[{first} := ({})%V]> ({heap})", operands[1]),
        "FAA" => format!("<[{first} := #({old} + {})]> ({heap})", &operands[1][1..]),
        "CmpXchg" if result.ends_with("#true)") => {
            format!("<[{first} := ({})%V]> ({heap})", operands[2])
        }
        _ => heap.to_owned(),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Int,
    Bool,
    Cell,
    Pair,
    Sum,
    Function,
}

/// Makes programs that are well typed but for a rare slip, so that they run for a while.
struct Generator {
    random: Rand32,
    scope: Vec<(&'static str, Kind)>,
}

impl Generator {
    const KINDS: [Kind; 7] =
        [Kind::Int, Kind::Bool, Kind::Cell, Kind::Cell, Kind::Pair, Kind::Sum, Kind::Function];

    fn below(&mut self, bound: usize) -> usize {
        self.random.rand_range(0..bound as u32) as usize
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    fn expression(&mut self, kind: Kind, depth: u32) -> String {
        let kind = if self.below(60) == 0 { self.pick(&Self::KINDS) } else { kind };
        let name = self.pick(&["x", "y"]);
        let in_scope = self.scope.iter().rev().find(|entry| entry.0 == name);
        if in_scope.is_some_and(|entry| entry.1 == kind) && self.below(4) > 0 {
            return format!("{name:?}");
        }
        let own: &[&str] = match (kind, depth) {
            (Kind::Int, 0) => &["#0", "#1", "#2", "#7", "#(-3)", "#9223372036854775807"],
            (Kind::Bool, 0) => &["#true", "#false"],
            (Kind::Int, _) => &[
                "I + I",
                "I - I",
                "I * I",
                "I `quot` I",
                "I `rem` I",
                "- I",
                "~ I",
                "I ≪ #2",
                "I ≫ #1",
                "I ≪ #(-1)",
                "BinOp AndOp I #6",
                "BinOp OrOp I I",
                "BinOp XorOp I I",
                "Load C",
                "FAA C I",
                "Xchg C I",
                "Fst P",
                "Snd P",
                "App F I",
            ],
            (Kind::Bool, _) => &[
                "I < I",
                "I ≤ I",
                "I = I",
                "S = S",
                "P = P",
                "~ B",
                "BinOp XorOp B B",
                "CAS C I I",
            ],
            (Kind::Cell, _) => &["ref I", "AllocN #2 I", "AllocN #2 I +ₗ #1", "C +ₗ #1"],
            (Kind::Pair, _) => &["Pair I I"],
            (Kind::Sum, _) => &["InjL I", "InjR I"],
            (Kind::Function, _) => &["λ: N , V", "rec: \"f\" N := V", "λ: <>, I"],
        };
        let shared = [
            "let: N := A in W",
            "let: N := A in W",
            "if: B then K else K",
            "Store C I ;; K",
            "Fork I ;; K",
            "Free C ;; K",
            "match: S with InjL N => V | InjR <> => K end",
            "let: \"c\" := C in Free \"c\" ;; Load \"c\" ;; K",
        ];
        let form = match (kind, depth) {
            (Kind::Cell, 0) => "ref #1",
            _ if depth > 0 && self.below(5) < 2 => self.pick(&shared),
            _ => self.pick(own),
        };
        format!("({})", self.fill(form, kind, name, depth.saturating_sub(1)))
    }

    /// A capital letter stands for an expression of a kind, `K` for one of `kind` and `N` for
    /// `name`. `A` is of any kind; in `W` the name stands for it, and in `V` for an integer.
    fn fill(&mut self, form: &str, kind: Kind, name: &'static str, depth: u32) -> String {
        let any = self.pick(&Self::KINDS);
        let body = if form.starts_with(['λ', 'r']) { Kind::Int } else { kind };
        let word = |word: &str| match word {
            "N" => format!("{name:?}"),
            "I" => self.expression(Kind::Int, depth),
            "B" => self.expression(Kind::Bool, depth),
            "C" => self.expression(Kind::Cell, depth),
            "P" => self.expression(Kind::Pair, depth),
            "S" => self.expression(Kind::Sum, depth),
            "F" => self.expression(Kind::Function, depth),
            "K" => self.expression(kind, depth),
            "A" => self.expression(any, depth),
            letter @ ("V" | "W") => {
                self.scope.push((name, if letter == "V" { Kind::Int } else { any }));
                let expression = self.expression(body, depth);
                self.scope.pop();
                expression
            }
            _ => word.to_owned(),
        };
        form.split(' ').map(word).collect::<Vec<_>>().join(" ")
    }
}
