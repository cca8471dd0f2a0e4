//! Feasibility of linear inequalities over the rationals, by the simplex method without fractions.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed};

use super::form::{Form, Unknown};
use super::{Budget, Exhausted};

/// Whether inequalities `0 ≤ form` have a rational solution.
pub enum Relaxation {
    /// A solution; an unknown that is absent is zero.
    Feasible(Vec<(Unknown, BigRational)>),
    /// Positive multiples of the inequalities at these positions add up to a negative constant.
    Infeasible(Vec<(BigInt, usize)>),
}

/// The equation `0 = form`, in which `basic` has a negative coefficient. No other row mentions
/// `basic`, and the unknowns that are basic in no row are zero.
struct Row {
    basic: Unknown,
    form: Form,
}

/// Decides `0 ≤ form` for all of `forms` at once.
pub fn relax(forms: &[&Form], budget: &mut Budget) -> Result<Relaxation, Exhausted> {
    // Inequality `i` becomes `slack + i = form`, with a new unknown that must not be negative.
    let last = forms.iter().filter_map(|form| form.terms.last()).map(|term| term.0).max();
    let slack = last.map_or(0, |unknown| unknown + 1);
    let mut rows = Vec::with_capacity(forms.len());
    for (index, &form) in forms.iter().enumerate() {
        let mut form = form.clone();
        form.terms.push((slack + index, -BigInt::one()));
        rows.push(Row { basic: slack + index, form });
    }
    // Always taking the least candidate (Bland's rule) rules out cycling.
    while let Some(index) = (0..rows.len())
        .filter(|&index| rows[index].basic >= slack && rows[index].form.constant.is_negative())
        .min_by_key(|&index| rows[index].basic)
    {
        budget.spend(1 + rows.len() / 8)?;
        let Row { form, .. } = rows.swap_remove(index);
        let can_help = |(unknown, c): &&(Unknown, BigInt)| *unknown < slack || c.is_positive();
        let Some((entering, coefficient)) = form.terms.iter().find(can_help).cloned() else {
            let multiples = form.terms.iter().map(|(unknown, c)| (-c, unknown - slack));
            return Ok(Relaxation::Infeasible(multiples.collect()));
        };
        let pivot = if coefficient.is_positive() { form.negated() } else { form };
        let scale = coefficient.abs();
        for row in &mut rows {
            if let Some(multiple) = row.form.coefficient(entering) {
                row.form = row.form.combine(&scale, &pivot, multiple);
                row.form.divide(&row.form.content().gcd(&row.form.constant));
                budget.spend(row.form.weight())?;
            }
        }
        rows.push(Row { basic: entering, form: pivot });
    }
    let solution = rows.iter().filter(|row| row.basic < slack).filter_map(|Row { basic, form }| {
        let denominator = form.coefficient(*basic)?.abs();
        Some((*basic, BigRational::new(form.constant.clone(), denominator)))
    });
    Ok(Relaxation::Feasible(solution.collect()))
}
