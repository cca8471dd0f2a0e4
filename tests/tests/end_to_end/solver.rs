//! Seeded comparisons of the solver's tactics with brute force.
//!
//! Each goal is small enough for its truth to be settled by trying every point of a finite domain.
//! A true goal must be proved, and a false one refused for being false, not for lack of steps.

use std::rc::Rc;

use leaf_tests::{assert_proved, check, describe};

struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }
}

/// The text of a term, and its value at a point. Truth is 1, and a set is a mask of bits.
#[derive(Clone)]
struct Expr {
    text: String,
    value: Rc<Meaning>,
}

type Meaning = dyn Fn(&[i64]) -> i64;

/// A template with `A` and `B` for the operands, and what it means.
type Operation = (&'static str, fn(i64, i64) -> i64);

fn leaf(text: impl ToString, value: impl Fn(&[i64]) -> i64 + 'static) -> Expr {
    Expr { text: text.to_string(), value: Rc::new(value) }
}

fn variable(random: &mut Random, names: &[&str], first: usize) -> Expr {
    let index = random.below(names.len());
    leaf(names[index], move |point| point[first + index])
}

fn combine((template, meaning): Operation, a: Expr, b: Expr) -> Expr {
    let text = format!("({})", template.replace('A', &a.text).replace('B', &b.text));
    leaf(text, move |point| meaning((a.value)(point), (b.value)(point)))
}

fn tree(
    random: &mut Random,
    depth: usize,
    operations: &[Operation],
    atom: &dyn Fn(&mut Random) -> Expr,
) -> Expr {
    if depth == 0 || random.below(4) == 0 {
        return atom(random);
    }
    let [a, b] = [(); 2].map(|()| tree(random, depth - 1, operations, atom));
    combine(random.pick(operations), a, b)
}

const IMPLIES: Operation = ("A → B", |p, q| (1 - p) | q);
const EQUALS: Operation = ("A = B", |a, b| (a == b).into());
const CONNECTIVES: &[Operation] = &[
    IMPLIES,
    ("A ∧ B", |p, q| p & q),
    ("A ∨ B", |p, q| p | q),
    ("A ↔ B", |p, q| (p == q).into()),
    ("¬ A", |p, _| 1 - p),
];

/// Every point whose coordinates lie in the ranges.
fn grid(ranges: &[std::ops::Range<i64>]) -> Vec<Vec<i64>> {
    ranges.iter().fold(vec![vec![]], |points, range| {
        let extend = |point: &Vec<i64>| {
            range.clone().map(|x| [&point[..], &[x]].concat()).collect::<Vec<_>>()
        };
        points.iter().flat_map(extend).collect()
    })
}

/// Tries `tactic` on as many true goals as false ones, and gives the false ones with their notes.
fn compare(
    tactic: &str,
    statement: &str,
    points: &[Vec<i64>],
    generate: impl Fn(&mut Random) -> Expr,
) -> Vec<(Expr, Vec<String>)> {
    const EACH: usize = 60;
    let mut random = Random(7);
    let (mut valid, mut invalid) = (Vec::new(), Vec::new());
    while valid.len() < EACH || invalid.len() < EACH {
        let goal = generate(&mut random);
        let holds = points.iter().all(|point| (goal.value)(point) == 1);
        if holds { &mut valid } else { &mut invalid }.push(goal);
    }
    let script = |goals: &[Expr]| {
        let lemma = |(index, goal): (usize, &Expr)| {
            format!(
                "Lemma goal{index} {}. Proof. {tactic}. Qed.\n",
                statement.replace("GOAL", &goal.text)
            )
        };
        let lemmas: String = goals[..EACH].iter().enumerate().map(lemma).collect();
        format!("Require Import leaf.base.\n{lemmas}")
    };
    assert_proved(&[check(&script(&valid))]);
    let report = check(&script(&invalid));
    assert_eq!(report.errors().count(), EACH);
    report.errors().for_each(|error| assert!(error.message.contains("cannot prove"), "{error}"));
    invalid.into_iter().zip(report.errors().map(|error| error.notes.clone())).collect()
}

#[test]
fn tauto_agrees_with_truth_tables() {
    let atom = |random: &mut Random| variable(random, &["P", "Q", "R", "T"], 0);
    let points = grid(&[0..2, 0..2, 0..2, 0..2]);
    compare("tauto", "(P Q R T : Prop) : GOAL", &points, |random| {
        tree(random, 6, CONNECTIVES, &atom)
    });
}

const SHARED_OPERATIONS: &[Operation] = &[
    ("A + B", |a, b| a + b),
    ("2 * A + 3 * B", |a, b| 2 * a + 3 * b),
    ("A * 5", |a, _| a * 5),
    ("A `min` B", i64::min),
    ("A `max` B", i64::max),
    ("A / 3", |a, _| a.div_euclid(3)),
    ("A `mod` 4", |a, _| a.rem_euclid(4)),
];

/// `bounds` confines `x`, `y` and `z` to `range`.
fn compare_lia(
    tactic: &str,
    ty: &str,
    bounds: &str,
    range: std::ops::Range<i64>,
    own_operations: &[Operation],
) {
    const NAMES: [&str; 3] = ["x", "y", "z"];
    let relations: &[Operation] = &[
        EQUALS,
        ("A ≠ B", |a, b| (a != b).into()),
        ("A ≤ B", |a, b| (a <= b).into()),
        ("A > B", |a, b| (a > b).into()),
    ];
    let operations = [SHARED_OPERATIONS, own_operations].concat();
    let number = |random: &mut Random| match random.below(24) as i64 {
        value @ ..8 => leaf(format!("({value} : {ty})"), move |_| value),
        _ => variable(random, &NAMES, 0),
    };
    let atom = |random: &mut Random| {
        let [a, b] = [(); 2].map(|()| tree(random, 2, &operations, &number));
        combine(random.pick(relations), a, b)
    };
    let statement = format!("(x y z : {ty}) : ({bounds} → GOAL)%{ty}");
    let points = grid(&[range.clone(), range.clone(), range]);
    for (goal, notes) in
        compare(tactic, &statement, &points, |random| tree(random, 3, CONNECTIVES, &atom))
    {
        let values = &notes[0].strip_prefix("counterexample: ").expect(&notes[0]).replace('`', "");
        let value = |name: &str| {
            let text =
                values.split(", ").find_map(|item| item.strip_prefix(name)?.strip_prefix(" = "));
            text.expect(values).parse::<i64>().unwrap()
        };
        assert_eq!((goal.value)(&NAMES.map(value)), 0, "{} at {values}", goal.text);
    }
}

#[test]
fn lia_agrees_with_brute_force_on_integers() {
    let operations: &[Operation] = &[
        ("A - B", |a, b| a - b),
        ("- A", |a, _| -a),
        ("Z.abs A", |a, _| a.abs()),
        ("Z.quot A 2", |a, _| a / 2),
        ("Z.rem A (-3)", |a, _| a % -3),
        ("A / (-2)", |a, _| (-a).div_euclid(2)),
        ("Z.of_nat (Z.to_nat A)", |a, _| a.max(0)),
    ];
    compare_lia("lia", "Z", "-3 ≤ x < 4 → -3 ≤ y < 4 → -3 ≤ z < 4", -3..4, operations);
}

#[test]
fn lia_and_smt_agree_with_brute_force_on_naturals() {
    let operations: &[Operation] = &[
        ("A - B", |a, b| (a - b).max(0)),
        ("S A", |a, _| a + 1),
        ("pred A", |a, _| (a - 1).max(0)),
    ];
    for tactic in ["lia", "smt"] {
        compare_lia(tactic, "nat", "x < 7 → y < 7 → z < 7", 0..7, operations);
    }
}

#[test]
fn congruence_agrees_with_all_partitions_of_its_terms() {
    const TERMS: [&str; 6] = ["a", "b", "(f a)", "(f b)", "(f (f a))", "(f (f b))"];
    let mut points = grid(&[0..1, 0..2, 0..3, 0..4, 0..5, 0..6]);
    // The term two places on is `f` of this one.
    points.retain(|p| (0..4).all(|i| (0..4).all(|j| p[i] != p[j] || p[i + 2] == p[j + 2])));
    let atom = |random: &mut Random| {
        let equation =
            random.pick(&[EQUALS, ("Some A = Some B", EQUALS.1), ("[A; B] = [B; A]", EQUALS.1)]);
        combine(equation, variable(random, &TERMS, 0), variable(random, &TERMS, 0))
    };
    let statement = "{T : Type} (f : T → T) (a b : T) : GOAL";
    compare("congruence", statement, &points, |random| tree(random, 4, CONNECTIVES, &atom));
}

#[test]
fn set_solver_agrees_with_small_universes() {
    let operations: &[Operation] =
        &[("A ∪ B", |a, b| a | b), ("A ∩ B", |a, b| a & b), ("A ∖ B", |a, b| a & !b)];
    let relations: &[Operation] =
        &[EQUALS, ("A ⊆ B", |a, b| (a & !b == 0).into()), ("A ## B", |a, b| (a & b == 0).into())];
    let set = |random: &mut Random| match random.below(8) {
        0 => leaf("({[ x ]} : gset nat)", |_| 1),
        1 => leaf("({[ y ]} : gset nat)", |point| 1 << point[3]),
        2 => leaf("(∅ : gset nat)", |_| 0),
        _ => variable(random, &["X", "Y", "W"], 0),
    };
    let atom = |random: &mut Random| {
        let [a, b] = [(); 2].map(|()| tree(random, 2, operations, &set));
        combine(random.pick(relations), a, b)
    };
    // With one conclusion, `x`, `y` and one more element make a counterexample if any does.
    compare(
        "set_solver",
        "(X Y W : gset nat) (x y : nat) : GOAL",
        &grid(&[0..8, 0..8, 0..8, 0..2]),
        |random| (0..2).fold(atom(random), |goal, _| combine(IMPLIES, atom(random), goal)),
    );
}

#[test]
fn firstorder_agrees_with_the_models_of_two_predicates() {
    // A model says which of the four kinds of element exist, and `P` and `Q` are sets of kinds.
    let predicate =
        |random: &mut Random| random.pick(&[leaf("P x", |_| 0b0011), leaf("Q x", |_| 0b0101)]);
    let pointwise: &[Operation] = &[
        ("A ∧ B", |a, b| a & b),
        ("A ∨ B", |a, b| a | b),
        ("A → B", |a, b| !a | b),
        ("¬ A", |a, _| !a),
    ];
    let quantifiers: &[Operation] = &[
        ("∀ x, A", |a, kinds| (kinds & !a == 0).into()),
        ("∃ x, A", |a, kinds| (kinds & a != 0).into()),
    ];
    let atom = |random: &mut Random| {
        combine(
            random.pick(quantifiers),
            tree(random, 2, pointwise, &predicate),
            leaf("", |point| point[0]),
        )
    };
    let points: Vec<_> = (1..16).map(|kinds| vec![kinds]).collect();
    compare("firstorder", "{T : Type} (P Q : T → Prop) : GOAL", &points, |random| {
        tree(random, 3, CONNECTIVES, &atom)
    });
}

/// `smt` must also refute each false goal, with values that the kernel has checked.
fn compare_smt(statement: &str, points: &[Vec<i64>], generate: impl Fn(&mut Random) -> Expr) {
    for (goal, notes) in compare("smt", statement, points, generate) {
        assert!(notes[0].starts_with("counterexample: "), "{}: {notes:?}", goal.text);
    }
}

#[test]
fn smt_agrees_with_brute_force_on_functions_of_numbers() {
    // The points are `x`, `y`, and the three values of `f`.
    let number = |random: &mut Random| {
        let simple = |random: &mut Random| match random.below(4) {
            0 => leaf("1", |_| 1),
            1 => leaf("(2 - x)", |point| 2 - point[0]),
            _ => variable(random, &["x", "y"], 0),
        };
        (0..random.below(3)).fold(simple(random), |arg, _| {
            leaf(format!("(f {})", arg.text), move |point| point[2 + (arg.value)(point) as usize])
        })
    };
    let relations: &[Operation] = &[
        EQUALS,
        ("A ≤ B", |a, b| (a <= b).into()),
        ("Some (A + 1) = Some B", |a, b| (a + 1 == b).into()),
    ];
    let atom =
        |random: &mut Random| combine(random.pick(relations), number(random), number(random));
    let statement =
        "(x y : nat) (f : nat → nat) : x < 3 → y < 3 → f 0 < 3 → f 1 < 3 → f 2 < 3 → GOAL";
    compare_smt(statement, &grid(&[0..3, 0..3, 0..3, 0..3, 0..3]), |random| {
        tree(random, 2, CONNECTIVES, &atom)
    });
}

#[test]
fn smt_agrees_with_brute_force_on_maps() {
    // A map is three digits in base 3, for the keys `i`, `j` and another; 0 is `None`.
    fn digit(map: i64, key: i64) -> i64 {
        map / 3i64.pow(key as u32) % 3
    }
    fn write(map: i64, key: i64, entry: i64) -> i64 {
        map + (entry - digit(map, key)) * 3i64.pow(key as u32)
    }
    let key = |random: &mut Random| random.pick(&[leaf("i", |_| 0), leaf("j", |point| point[2])]);
    let updates: &[Operation] = &[
        ("<[B := true]> A", |map, key| write(map, key, 1)),
        ("<[B := false]> A", |map, key| write(map, key, 2)),
        ("delete B A", |map, key| write(map, key, 0)),
    ];
    let map = |random: &mut Random| {
        let start = variable(random, &["m", "n"], 0);
        (0..random.below(3)).fold(start, |map, _| combine(random.pick(updates), map, key(random)))
    };
    let observations: &[Operation] = &[
        ("A !! B = Some true", |map, key| (digit(map, key) == 1).into()),
        ("B ∈ dom A", |map, key| (digit(map, key) != 0).into()),
    ];
    let atom = |random: &mut Random| match random.below(2) {
        0 => combine(EQUALS, map(random), map(random)),
        _ => combine(random.pick(observations), map(random), key(random)),
    };
    compare_smt("(m n : gmap Z bool) (i j : Z) : GOAL", &grid(&[0..27, 0..27, 0..2]), |random| {
        (0..2).fold(atom(random), |goal, _| combine(IMPLIES, atom(random), goal))
    });
}

#[test]
fn smt_agrees_with_brute_force_on_datatypes() {
    // An `option bool` is 0, 1 or 2, for `None`, `Some false` and `Some true`.
    let operations: &[Operation] = &[
        (
            "match A with Some c => Some (negb c) | None => B end",
            |a, b| if a == 0 { b } else { 3 - a },
        ),
        ("if decide (A = B) then None else A", |a, b| if a == b { 0 } else { a }),
        ("(A, B).2", |_, b| b),
    ];
    let value = |random: &mut Random| match random.below(6) {
        0 => leaf("(Some true)", |_| 2),
        _ => variable(random, &["x", "y", "z", "w"], 0),
    };
    let atom = |random: &mut Random| {
        let [a, b] = [(); 2].map(|()| tree(random, 1, operations, &value));
        combine(EQUALS, a, b)
    };
    compare_smt("(x y z w : option bool) : GOAL", &grid(&[0..3, 0..3, 0..3, 0..3]), |random| {
        tree(random, 3, CONNECTIVES, &atom)
    });
}

#[test]
fn failures_say_why() {
    let cases = [
        ("(n m : nat) : n - m + m = n", "lia", "counterexample: `n = 0`, `m = 1`"),
        ("(l : list Z) : 0 < length l", "lia", "nothing more is known of `length l`"),
        ("(P Q : Prop) : P → Q", "tauto", "nothing rules out the case `¬ Q`, `P`"),
        ("(l : list Z) : length l < 2", "smt", "counterexample: `l = ["),
        ("{A : Type} (x y : A) : x = y", "smt", "`a_0`, `a_1` are any distinct values"),
        ("(p q : Qp) : p + q = 1 → p = 1 / 2", "smt", "counterexample: `p = "),
        ("(x y : Z) : x * y ≠ 6", "smt", "counterexample: `x = "),
        ("(l : list Z) : rev (rev l) = l", "smt", "the budget ran out for"),
        ("(x y z w : Z) : (x + y + z + w) ^ 60 = 0", "lia", "ran out of its budget of steps"),
        (": (2 ^ 100000000000 = 0)%Z", "lia", "too large to compute"),
        ("(n : nat) : n = n", "smt [n]", "a lemma or a definition is expected"),
    ];
    for (statement, tactic, expected) in cases {
        let script =
            format!("Require Import leaf.base. Lemma goal {statement}. Proof. {tactic}. Qed.");
        let said = describe(&check(&script));
        assert!(said.contains(expected), "{said}");
    }
}
