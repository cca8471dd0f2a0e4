//! Seeded comparisons of each search with brute force, and checks of its certificates.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::closure::{Cause, Closure, Node};
use super::form::{Form, Valuation};
use super::integer::{Aim, Answer, Certificate, Step, decide};
use super::sat::{Literal, Origin, Sat, Verdict};
use super::{Budget, Exhausted};

struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    fn within(&mut self, radius: i64) -> i64 {
        self.below(2 * radius as usize + 1) as i64 - radius
    }
}

fn form(coefficients: &[i64], constant: i64) -> Form {
    let terms = coefficients.iter().map(|&c| BigInt::from(c)).enumerate().collect();
    Form::collect(terms, constant.into())
}

/// Checks each step, and that the last is a contradiction under no supposition.
fn check_certificate(forms: &[Form], certificate: &Certificate) {
    let is_false = |form: &Form| form.terms.is_empty() && form.constant.is_negative();
    let mut derived: BTreeMap<usize, (Form, Vec<usize>)> = BTreeMap::new();
    for (id, step) in certificate {
        let (mut result, mut open) = (Form::default(), Vec::new());
        match step {
            Step::Given(index) => result = forms[*index].clone(),
            Step::Suppose(form) => (result, open) = (form.clone(), vec![*id]),
            Step::Sum(parts) => {
                for (multiple, part) in parts {
                    assert!(multiple.is_positive());
                    result = result.combine(&1.into(), &derived[part].0, multiple);
                    open.extend(&derived[part].1);
                }
            }
            Step::Divide(part, divisor) => {
                (result, open) = derived[part].clone();
                assert!((result.content() % divisor).is_zero());
                result.divide(divisor);
            }
            Step::Split(cases) => {
                assert_eq!(derived[&cases[0].0].0.complement(), derived[&cases[1].0].0);
                for (supposition, refutation) in cases {
                    assert!(is_false(&derived[refutation].0));
                    open.extend(derived[refutation].1.iter().filter(|id| *id != supposition));
                }
                result = Form::default().shifted(-1);
            }
        }
        open.sort_unstable();
        open.dedup();
        derived.insert(*id, (result, open));
    }
    let (last, open) = derived.values().last().unwrap();
    assert!(is_false(last) && open.is_empty());
}

/// Whether `forms` has a solution, after checking the evidence either way.
fn is_solvable(forms: &[Form], steps: u64) -> bool {
    match decide(forms.to_vec(), Aim::Distinct, &mut Budget::new(steps)) {
        Ok(Answer::Solution(values)) => {
            assert!(forms.iter().all(|form| !form.value(&values).is_negative()), "{forms:?}");
            true
        }
        Ok(Answer::Refuted(certificate)) => {
            check_certificate(forms, &certificate);
            false
        }
        Err(Exhausted) => panic!("undecided: {forms:?}"),
    }
}

#[test]
fn integer_problems_are_decided_with_evidence() {
    let mut random = Random(1);
    let mut solvable = 0;
    for _ in 0..3000 {
        let unknowns = 2 + random.below(3);
        let mut forms = Vec::new();
        for _ in 0..1 + random.below(4) {
            let coefficients: Vec<i64> = (0..unknowns).map(|_| random.within(7)).collect();
            let lower = form(&coefficients, random.within(12));
            // Thin strips are what separates the integers from the rationals.
            if random.below(3) > 0 {
                forms.push(lower.negated().shifted(random.below(4)));
            }
            forms.push(lower);
        }
        let found = is_solvable(&forms, 5_000_000);
        solvable += usize::from(found);
        let point = |code: i64| -> Valuation {
            (0..unknowns).map(|x| (x, BigInt::from(code / 3i64.pow(x as u32) % 3 - 1))).collect()
        };
        let holds = |values: Valuation| forms.iter().all(|f| !f.value(&values).is_negative());
        assert!(found || !(0..81).map(point).any(holds));
    }
    assert!((500..2500).contains(&solvable), "{solvable}");
}

#[test]
fn pughs_strips_have_no_integer_point_even_when_unbounded() {
    let strips = |slack: i64| {
        [
            form(&[11, 13, 24], -27),
            form(&[-11, -13, -24], 45 + slack),
            form(&[7, -9, -2], 10),
            form(&[-7, 9, 2], 4),
        ]
    };
    assert!(!is_solvable(&strips(0), 1_000_000));
    assert!(is_solvable(&strips(3), 1_000_000));
}

#[test]
fn a_chain_takes_linearly_many_steps() {
    let link = |from, to, gap: i64| {
        Form::collect(vec![(from, (-1).into()), (to, 1.into())], (-gap).into())
    };
    let mut forms: Vec<Form> = (0..5000).map(|x| link(x, x + 1, 1)).collect();
    assert!(is_solvable(&forms, 50_000));
    forms.push(link(5000, 0, -4999));
    assert!(!is_solvable(&forms, 50_000));
    assert!(decide(forms, Aim::Zero, &mut Budget::new(100)).is_err());
}

/// Checks that each learned clause follows by the propagations that it records.
fn check_learned_clauses(sat: &Sat<()>, last: usize) {
    for id in 0..=last {
        let Origin::Learned { steps, conflict } = &sat.clause(id).origin else { continue };
        let mut known: Vec<Literal> = sat.clause(id).literals.iter().map(|&l| !l).collect();
        let is_false = |known: &[Literal], literal: Literal| {
            let settled = sat.settled_by(literal).filter(|&unit| unit < id);
            known.contains(&!literal)
                || settled.is_some_and(|u| sat.clause(u).literals == [!literal])
        };
        for &(forced, clause) in steps {
            assert!(
                sat.clause(clause).literals.iter().all(|&l| l == forced || is_false(&known, l))
            );
            known.push(forced);
        }
        assert!(sat.clause(*conflict).literals.iter().all(|&l| is_false(&known, l)));
    }
    assert!(sat.clause(last).literals.is_empty());
}

#[test]
fn clauses_added_between_searches_agree_with_truth_tables() {
    let mut random = Random(2);
    for _ in 0..300 {
        let mut sat = Sat::default();
        let variables: Vec<Literal> = (0..10).map(|_| sat.fresh()).collect();
        let mut models: Vec<usize> = (0..1 << variables.len()).collect();
        let mut clauses = Vec::new();
        loop {
            for _ in 0..1 + random.below(30) {
                let literal = |_| variables[random.below(10)].signed(random.below(2) == 0);
                let clause: Vec<Literal> = (0..4).map(literal).collect();
                models.retain(|m| {
                    clause.iter().any(|l| (m >> l.variable() & 1 == 1) == l.is_positive())
                });
                sat.add(clause.clone(), ());
                clauses.push(clause);
            }
            if let Verdict::Refuted(last) = sat.solve(&mut Budget::new(1_000_000)).unwrap() {
                assert!(models.is_empty());
                check_learned_clauses(&sat, last);
                break;
            }
            assert!(clauses.iter().all(|c| c.iter().any(|&l| sat.value(l) == Some(true))));
        }
    }
}

#[test]
fn closure_agrees_with_saturation_and_explanations_suffice() {
    let mut random = Random(3);
    for _ in 0..300 {
        let mut nodes: Vec<Node> = (0..4).map(|_| Node::default()).collect();
        while nodes.len() < 14 {
            let application = Some((random.below(2), random.below(nodes.len())));
            if nodes.iter().all(|node| node.application != application) {
                nodes.push(Node { application, ..Node::default() });
            }
        }
        let saturate = |equations: &[(usize, usize)]| {
            let mut class: Vec<usize> = (0..nodes.len()).collect();
            let pairs = || (0..14).flat_map(|a| (0..14).map(move |b| (a, b)));
            while let Some((a, b)) = pairs().find(|&(a, b)| {
                let parts = |n: usize| nodes[n].application.map(|(f, x)| (class[f], class[x]));
                let congruent = parts(a).is_some() && parts(a) == parts(b);
                class[a] != class[b] && (congruent || equations.contains(&(a, b)))
            }) {
                let (old, new) = (class[a], class[b]);
                class.iter_mut().filter(|c| **c == old).for_each(|c| *c = new);
            }
            class
        };
        let equations: Vec<_> = (0..4).map(|_| (random.below(14), random.below(14))).collect();
        let mut closure = Closure::new(&nodes);
        for &(a, b) in &equations {
            assert!(closure.merge(&nodes, a, b, (a, b)).is_ok());
        }
        let expected = saturate(&equations);
        for (a, b) in (0..14).flat_map(|a| (0..a).map(move |b| (a, b))) {
            assert_eq!(closure.root(a) == closure.root(b), expected[a] == expected[b]);
            if expected[a] == expected[b] {
                let links = closure.explain(&nodes, a, b).into_iter().flat_map(|chain| chain.1);
                let given = |cause| if let Cause::Given(pair) = cause { Some(pair) } else { None };
                let used =
                    saturate(&links.filter_map(|link| given(link.cause)).collect::<Vec<_>>());
                assert_eq!(used[a], used[b]);
            }
        }
    }
}
