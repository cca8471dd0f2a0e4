//! Eliminates the unknowns of an integer problem that can go exactly and without growing it.
//!
//! Most goals end here, in time nearly linear in their size.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

use super::Exhausted;
use super::form::{Form, Unknown, Valuation};
use super::integer::{Aim, Row, Search, StepId};

/// Why presolving stopped early.
pub(super) enum Stop {
    Refuted(StepId),
    Exhausted,
}

impl From<Exhausted> for Stop {
    fn from(_: Exhausted) -> Stop {
        Stop::Exhausted
    }
}

/// An eliminated unknown, with inequalities that it must satisfy once the others have values.
pub(super) struct Eliminated {
    pub unknown: Unknown,
    pub bounds: Vec<Form>,
}

impl Eliminated {
    /// Gives the unknown the value nearest to its aim within its bounds.
    pub fn restore(&self, values: &mut Valuation, aim: Aim) {
        for (unknown, _) in self.bounds.iter().flat_map(|bound| &bound.terms) {
            values.entry(*unknown).or_insert_with(|| aim.value(*unknown));
        }
        values.remove(&self.unknown);
        let mut value = aim.value(self.unknown);
        for bound in &self.bounds {
            let Some(coefficient) = bound.coefficient(self.unknown) else { continue };
            let limit = bound.value(values).div_floor(&coefficient.abs());
            value = if coefficient.is_positive() { value.max(-limit) } else { value.min(limit) };
        }
        values.insert(self.unknown, value);
    }
}

/// Where an unknown occurs. The counts are of upper bounds, then of lower bounds.
#[derive(Default)]
struct Column {
    rows: BTreeSet<usize>,
    bounds: [usize; 2],
    scaled_bounds: [usize; 2],
    stamp: usize,
}

impl Column {
    /// Whether pairing lower with upper bounds loses no integer solution and adds no row.
    fn is_cheap(&self) -> bool {
        let [upper, lower] = self.bounds;
        self.scaled_bounds.contains(&0) && upper * lower <= upper + lower
    }
}

#[derive(Default)]
struct System {
    rows: Vec<Option<Row>>,
    by_terms: FxHashMap<Vec<(Unknown, BigInt)>, usize>,
    columns: FxHashMap<Unknown, Column>,
    /// Pairs of rows `0 ≤ f` and `0 ≤ -f`.
    equations: Vec<(usize, usize)>,
    /// Unknowns, the longest untouched first: a chain is then summed as a balanced tree.
    queue: BinaryHeap<Reverse<(usize, Unknown)>>,
    clock: usize,
    eliminated: Vec<Eliminated>,
}

/// The rows that remain, and the unknowns that went, in order.
pub(super) fn presolve(
    search: &mut Search,
    rows: Vec<Row>,
) -> Result<(Vec<Row>, Vec<Eliminated>), Stop> {
    let mut system = System::default();
    for row in rows {
        system.insert(search, row)?;
    }
    loop {
        if let Some((first, second)) = system.equations.pop() {
            system.solve_equation(search, first, second)?;
        } else if let Some(Reverse((stamp, unknown))) = system.queue.pop() {
            let column = &system.columns[&unknown];
            if column.stamp == stamp && !column.rows.is_empty() && column.is_cheap() {
                system.project(search, unknown)?;
            }
        } else {
            return Ok((system.rows.into_iter().flatten().collect(), system.eliminated));
        }
    }
}

impl System {
    fn insert(&mut self, search: &mut Search, row: Row) -> Result<(), Stop> {
        search.budget.spend(row.form.weight())?;
        if row.form.terms.is_empty() {
            let is_false = row.form.constant.is_negative();
            return if is_false { Err(Stop::Refuted(row.step)) } else { Ok(()) };
        }
        let row = search.tighten(row);
        if let Some((index, parallel)) = self.find(&row.form) {
            if parallel.form.constant <= row.form.constant {
                return Ok(());
            }
            self.remove(index);
        }
        let index = self.rows.len();
        if let Some((other, opposite)) = self.find(&row.form.negated()) {
            let gap = &row.form.constant + &opposite.form.constant;
            if gap.is_negative() {
                let sum = search.add(&row, BigInt::one(), opposite, BigInt::one());
                return Err(Stop::Refuted(sum.step));
            } else if gap.is_zero() {
                self.equations.push((index, other));
            }
        }
        self.count(index, &row.form, true);
        self.by_terms.insert(row.form.terms.clone(), index);
        self.rows.push(Some(row));
        Ok(())
    }

    fn find(&self, form: &Form) -> Option<(usize, &Row)> {
        let index = *self.by_terms.get(&form.terms)?;
        Some((index, self.rows[index].as_ref()?))
    }

    fn remove(&mut self, index: usize) -> Option<Row> {
        let row = self.rows[index].take()?;
        self.by_terms.remove(&row.form.terms);
        self.count(index, &row.form, false);
        Some(row)
    }

    fn count(&mut self, index: usize, form: &Form, present: bool) {
        let adjust = |count: &mut usize| if present { *count += 1 } else { *count -= 1 };
        for (unknown, coefficient) in &form.terms {
            let column = self.columns.entry(*unknown).or_default();
            let side = usize::from(coefficient.is_positive());
            adjust(&mut column.bounds[side]);
            if !coefficient.magnitude().is_one() {
                adjust(&mut column.scaled_bounds[side]);
            }
            if present {
                column.rows.insert(index);
            } else {
                column.rows.remove(&index);
            }
            self.clock += 1;
            column.stamp = self.clock;
            self.queue.push(Reverse((self.clock, *unknown)));
        }
    }

    fn remove_column(&mut self, unknown: Unknown) -> Vec<Row> {
        let indices: Vec<usize> = self.columns[&unknown].rows.iter().copied().collect();
        indices.into_iter().filter_map(|index| self.remove(index)).collect()
    }

    /// One step of Fourier and Motzkin.
    fn project(&mut self, search: &mut Search, unknown: Unknown) -> Result<(), Stop> {
        let rows = self.remove_column(unknown);
        for row in search.shadow(&rows, unknown)? {
            self.insert(search, row)?;
        }
        let bounds = rows.into_iter().map(|row| row.form).collect();
        self.eliminated.push(Eliminated { unknown, bounds });
        Ok(())
    }

    /// Eliminates an unknown by an equation. If no coefficient is ±1, changes variables as in
    /// Euclid's algorithm until one is. The change is unimodular, so sums and divisions found after
    /// it are valid as they stand for the original unknowns, and it needs no proof.
    fn solve_equation(
        &mut self,
        search: &mut Search,
        first: usize,
        second: usize,
    ) -> Result<(), Stop> {
        let (Some(mut equation), Some(mut opposite)) =
            (self.rows[first].clone(), self.rows[second].clone())
        else {
            return Ok(());
        };
        let cost = |(unknown, c): &&(Unknown, BigInt)| (c.abs(), self.columns[unknown].rows.len());
        let Some((unknown, leading)) = equation.form.terms.iter().min_by_key(cost).cloned() else {
            return Ok(());
        };
        if leading.is_negative() {
            std::mem::swap(&mut equation, &mut opposite);
        }
        let (leading, one) = (leading.abs(), BigInt::one());
        let rows = self.remove_column(unknown);
        if leading.is_one() {
            for row in rows {
                let Some(coefficient) = row.form.coefficient(unknown) else { continue };
                let side = if coefficient.is_positive() { &opposite } else { &equation };
                let row = search.add(&row, one.clone(), side, coefficient.abs());
                self.insert(search, row)?;
            }
            let bounds = vec![equation.form, opposite.form];
            self.eliminated.push(Eliminated { unknown, bounds });
            return Ok(());
        }
        let quotients = equation.form.terms.iter().map(|(x, c)| (*x, c.div_floor(&leading)));
        let meaning = Form::collect(quotients.collect(), BigInt::zero());
        let zero = Form::unknown(search.name(&meaning)).combine(&one, &meaning, &-&one);
        for Row { form, step } in rows {
            let Some(coefficient) = form.coefficient(unknown) else { continue };
            self.insert(search, Row { form: form.combine(&one, &zero, coefficient), step })?;
        }
        // Stay with this equation: taking turns with another could undo the progress.
        let changed = equation.form.combine(&one, &zero, &leading);
        if let (Some((a, _)), Some((b, _))) = (self.find(&changed), self.find(&changed.negated())) {
            self.equations.push((a, b));
        }
        self.eliminated.push(Eliminated { unknown, bounds: vec![zero.negated(), zero] });
        Ok(())
    }
}
