//! A complete decision procedure for linear inequalities over the integers, with certificates.
//!
//! Each stage sees only what the one before leaves: exact elimination, the rational relaxation, a
//! short branch and bound, and last Pugh's Omega test, which always ends. All four speak one
//! language of certificates: sums, division with rounding, and case splits.

use std::collections::{BTreeMap, BTreeSet};

use leaf_syntax::grow_stack;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::form::{Form, Unknown, Valuation};
use super::presolve::{Eliminated, Stop, presolve};
use super::simplex::{Relaxation, relax};
use super::{Budget, Exhausted};

/// The splits that branch and bound may try before the Omega test takes over.
const BRANCHES: usize = 24;

/// The position of a step. A step uses earlier ones only.
pub type StepId = usize;

/// A derivation of an inequality `0 ≤ form`.
#[derive(Clone, Debug)]
pub enum Step {
    /// The inequality at this position of the problem.
    Given(usize),
    /// A supposition, which a later `Split` discharges.
    Suppose(Form),
    /// A sum of positive multiples.
    Sum(Vec<(BigInt, StepId)>),
    /// Division by a common divisor of the coefficients, rounding the constant down.
    Divide(StepId, BigInt),
    /// Two complementary suppositions, each with a contradiction that follows from it.
    Split([(StepId, StepId); 2]),
}

impl Step {
    fn premises(&self) -> Vec<StepId> {
        match self {
            Step::Given(_) | Step::Suppose(_) => Vec::new(),
            Step::Sum(parts) => parts.iter().map(|part| part.1).collect(),
            Step::Divide(step, _) => vec![*step],
            Step::Split(cases) => cases.iter().flat_map(|case| [case.0, case.1]).collect(),
        }
    }
}

/// The steps of a refutation in order. The last is a split or derives a negative constant.
pub type Certificate = Vec<(StepId, Step)>;

/// The answer to a problem.
pub enum Answer<Refutation = Certificate> {
    Solution(Valuation),
    Refuted(Refutation),
}

/// Which values a solution prefers where it has a choice.
#[derive(Clone, Copy)]
pub enum Aim {
    Zero,
    /// Different ones, so that unknowns are seldom equal by accident.
    Distinct,
}

impl Aim {
    pub fn value(self, unknown: Unknown) -> BigInt {
        match self {
            Aim::Zero => BigInt::zero(),
            Aim::Distinct => unknown.into(),
        }
    }
}

/// Decides whether `0 ≤ form` holds for all of `forms` at some integer point.
pub fn decide(forms: Vec<Form>, aim: Aim, budget: &mut Budget) -> Result<Answer, Exhausted> {
    let last = forms.iter().filter_map(|form| form.terms.last()).map(|term| term.0).max();
    let first_name = last.map_or(0, |unknown| unknown + 1);
    let steps = (0..forms.len()).map(Step::Given).collect();
    let mut search = Search { budget, aim, steps, first_name, meanings: Vec::new() };
    let rows = forms.into_iter().enumerate().map(|(step, form)| Row { form, step }).collect();
    Ok(match search.solve(rows, None)? {
        Some(Answer::Solution(mut values)) => {
            values.retain(|unknown, _| *unknown < first_name);
            Answer::Solution(values)
        }
        Some(Answer::Refuted(last)) => {
            let used = search.ancestors(last, 0).into_iter();
            Answer::Refuted(used.map(|id| (id, search.steps[id].clone())).collect())
        }
        None => return Err(Exhausted),
    })
}

/// The inequality `0 ≤ form`, and its derivation.
#[derive(Clone)]
pub(super) struct Row {
    pub form: Form,
    pub step: StepId,
}

/// `None` when branch and bound has used its allowance.
type Attempt = Result<Option<Answer<StepId>>, Exhausted>;

pub(super) struct Search<'a> {
    pub budget: &'a mut Budget,
    aim: Aim,
    steps: Vec<Step>,
    /// Unknowns from this one on are names for `meanings`, which are over the original unknowns.
    first_name: Unknown,
    meanings: Vec<Form>,
}

impl Search<'_> {
    /// With an allowance of `branches`, only branch and bound is tried, and may give up.
    fn solve(&mut self, rows: Vec<Row>, branches: Option<&mut usize>) -> Attempt {
        let (rows, eliminated) = match presolve(self, rows) {
            Ok(remaining) => remaining,
            Err(Stop::Refuted(step)) => return Ok(Some(Answer::Refuted(step))),
            Err(Stop::Exhausted) => return Err(Exhausted),
        };
        let mut answer = grow_stack(|| match branches {
            Some(branches) => self.branch(&rows, branches),
            None => match self.branch(&rows, &mut { BRANCHES })? {
                None => self.omega(&rows),
                answer => Ok(answer),
            },
        })?;
        if let Some(Answer::Solution(values)) = &mut answer {
            for (unknown, _) in rows.iter().flat_map(|row| &row.form.terms) {
                values.entry(*unknown).or_default();
            }
            eliminated.iter().rev().for_each(|unknown| unknown.restore(values, self.aim));
        }
        Ok(answer)
    }

    fn branch(&mut self, rows: &[Row], branches: &mut usize) -> Attempt {
        let forms: Vec<&Form> = rows.iter().map(|row| &row.form).collect();
        let point = match relax(&forms, self.budget)? {
            Relaxation::Feasible(point) => point,
            Relaxation::Infeasible(multiples) => {
                let parts = multiples.into_iter().map(|(c, index)| (c, rows[index].step)).collect();
                return Ok(Some(Answer::Refuted(self.record(Step::Sum(parts)))));
            }
        };
        let Some((unknown, value)) = point.iter().find(|(_, value)| !value.is_integer()) else {
            let values = point.into_iter().map(|(unknown, value)| (unknown, value.to_integer()));
            return Ok(Some(Answer::Solution(values.collect())));
        };
        let Some(fewer) = branches.checked_sub(1) else { return Ok(None) };
        *branches = fewer;
        let above = Form::unknown(*unknown).shifted(-value.ceil().to_integer());
        let mut sides = [above.complement(), above];
        if value.is_negative() {
            sides.reverse();
        }
        let mut cases = [(0, 0); 2];
        for (case, side) in cases.iter_mut().zip(sides) {
            let side = self.suppose(side);
            let supposition = side.step;
            match self.solve([rows, &[side]].concat(), Some(branches))? {
                Some(Answer::Refuted(step)) if self.rests_on(step, supposition) => {
                    *case = (supposition, step);
                }
                answer => return Ok(answer),
            }
        }
        Ok(Some(Answer::Refuted(self.record(Step::Split(cases)))))
    }

    /// Eliminates one unknown inexactly. Either each bound on one side of it holds with a margin,
    /// and then any solution of the projection extends; or a bound is met within its margin, which
    /// gives an equation.
    fn omega(&mut self, rows: &[Row]) -> Attempt {
        let Some((unknown, margins)) = cheapest_margins(rows) else { return Ok(None) };
        let (bounds, rest): (Vec<Row>, Vec<Row>) =
            rows.iter().cloned().partition(|row| row.form.coefficient(unknown).is_some());
        if !margins.is_empty() {
            let real_shadow = [self.shadow(&bounds, unknown)?, rest.clone()].concat();
            if let refuted @ Some(Answer::Refuted(_)) = self.solve(real_shadow, None)? {
                return Ok(refuted);
            }
        }
        let mut narrowed = rows.to_vec();
        for (index, margin) in &margins {
            narrowed[*index] = self.suppose(rows[*index].form.clone().shifted(-margin));
        }
        let dark_shadow = [self.shadow(&narrowed, unknown)?, rest].concat();
        let mut refutation = match self.solve(dark_shadow, None)? {
            Some(Answer::Refuted(step)) => step,
            Some(Answer::Solution(mut values)) => {
                let bounds = bounds.into_iter().map(|row| row.form).collect();
                Eliminated { unknown, bounds }.restore(&mut values, self.aim);
                return Ok(Some(Answer::Solution(values)));
            }
            None => return Ok(None),
        };
        for (index, mut margin) in margins {
            let mut beyond = narrowed[index].clone();
            while margin.is_positive() && self.rests_on(refutation, beyond.step) {
                margin -= 1;
                let at_most = self.suppose(beyond.form.complement());
                let at_least = match margin.is_zero() {
                    true => rows[index].clone(),
                    false => self.suppose(at_most.form.negated()),
                };
                let within = at_most.step;
                match self.solve([rows, &[at_most, at_least.clone()]].concat(), None)? {
                    Some(Answer::Refuted(step)) => {
                        let cases = [(beyond.step, refutation), (within, step)];
                        refutation = self.record(Step::Split(cases));
                    }
                    answer => return Ok(answer),
                }
                beyond = at_least;
            }
        }
        Ok(Some(Answer::Refuted(refutation)))
    }

    /// Each lower bound on `unknown` among `rows`, added to each upper bound so that it cancels.
    pub fn shadow(&mut self, rows: &[Row], unknown: Unknown) -> Result<Vec<Row>, Exhausted> {
        let bounds = rows.iter().filter_map(|row| Some((row, row.form.coefficient(unknown)?)));
        let (lower, upper): (Vec<_>, Vec<_>) = bounds.partition(|bound| bound.1.is_positive());
        self.budget.spend(lower.len() * upper.len())?;
        let pairs = lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high)));
        let sums = pairs.map(|((low, a), (high, b))| {
            let common = a.gcd(b);
            self.add(low, b.abs() / &common, high, *a / &common)
        });
        Ok(sums.collect())
    }

    /// `a·left + b·right`, for positive `a` and `b`.
    pub fn add(&mut self, left: &Row, a: BigInt, right: &Row, b: BigInt) -> Row {
        let form = left.form.combine(&a, &right.form, &b);
        Row { form, step: self.record(Step::Sum(vec![(a, left.step), (b, right.step)])) }
    }

    pub fn tighten(&mut self, mut row: Row) -> Row {
        let divisor = row.form.content();
        if divisor > BigInt::one() {
            row.form.divide(&divisor);
            row.step = self.record(Step::Divide(row.step, divisor));
        }
        row
    }

    /// A new unknown that stands for `form`.
    pub fn name(&mut self, form: &Form) -> Unknown {
        self.meanings.push(self.original(form));
        self.first_name + self.meanings.len() - 1
    }

    fn original(&self, form: &Form) -> Form {
        let mut terms = Vec::new();
        for (unknown, coefficient) in &form.terms {
            match unknown.checked_sub(self.first_name) {
                None => terms.push((*unknown, coefficient.clone())),
                Some(name) => terms
                    .extend(self.meanings[name].terms.iter().map(|(x, c)| (*x, c * coefficient))),
            }
        }
        Form::collect(terms, form.constant.clone())
    }

    fn suppose(&mut self, form: Form) -> Row {
        Row { step: self.record(Step::Suppose(self.original(&form))), form }
    }

    fn record(&mut self, step: Step) -> StepId {
        self.steps.push(step);
        self.steps.len() - 1
    }

    fn rests_on(&self, step: StepId, supposition: StepId) -> bool {
        self.ancestors(step, supposition).contains(&supposition)
    }

    /// The steps from `earliest` on that `last` uses, itself included.
    fn ancestors(&self, last: StepId, earliest: StepId) -> BTreeSet<StepId> {
        let (mut found, mut pending) = (BTreeSet::new(), vec![last]);
        while let Some(step) = pending.pop() {
            if step >= earliest && found.insert(step) {
                pending.extend(self.steps[step].premises());
            }
        }
        found
    }
}

/// The unknown whose inexact elimination makes the fewest cases, with the margin that each row on
/// one side of it needs: `⌈(a - 1)(m - 1) / m⌉` for a coefficient `a`, where `m` is the largest
/// coefficient on the other side.
fn cheapest_margins(rows: &[Row]) -> Option<(Unknown, Vec<(usize, BigInt)>)> {
    let mut columns: BTreeMap<Unknown, [Vec<(usize, BigInt)>; 2]> = BTreeMap::new();
    for (index, row) in rows.iter().enumerate() {
        for (unknown, c) in &row.form.terms {
            columns.entry(*unknown).or_default()[usize::from(c.is_positive())]
                .push((index, c.abs()));
        }
    }
    let choices = columns.iter().flat_map(|(unknown, [upper, lower])| {
        [(lower, upper), (upper, lower)].map(|(side, other)| {
            let largest = other.iter().map(|bound| bound.1.clone()).max().unwrap_or_else(One::one);
            let margin = |a: &BigInt| ((a - 1u8) * (&largest - 1u8)).div_ceil(&largest);
            let margins = side.iter().map(|(index, a)| (*index, margin(a)));
            let margins: Vec<_> = margins.filter(|margin| margin.1.is_positive()).collect();
            let cases: BigInt = margins.iter().map(|margin| &margin.1).sum();
            (cases + side.len() * other.len(), *unknown, margins)
        })
    });
    choices.min().map(|(_, unknown, margins)| (unknown, margins))
}
