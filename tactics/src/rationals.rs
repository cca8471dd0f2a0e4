//! Computation on the numerals of `Q` and `Qp`.
//!
//! A term made of numerals and operations is shown to be a fraction of two integer literals, one
//! rule of `leaf.base.rationals` for each operation. Two fractions are then compared by the
//! kernel's arithmetic on integers.

use crate::engine::conv::{self, Conversion};
use crate::engine::{Env, Evaluator, Result, logic};
use leaf_kernel::{Literal, Term, Thm};
use leaf_syntax::grow_stack;
use num_bigint::BigInt;
use num_integer::Integer;

/// The largest term, in nodes, that is computed. Fractions are reduced only at the end.
const MAX_SIZE: u32 = 2_000;

/// A type of rationals, by the library's names for its parts.
struct Rationals {
    numeral: &'static str,
    numeral_rule: &'static str,
    quotient: &'static str,
    equality_rule: &'static str,
    /// Each operation, and the rule that gives its fraction.
    operations: &'static [(&'static str, &'static str)],
    /// Each relation, and the rule that makes it one between integers.
    relations: &'static [(&'static str, &'static str)],
}

const TYPES: [Rationals; 2] = [
    Rationals {
        numeral: "inject_Z",
        numeral_rule: "tac_Q_numeral",
        quotient: "Qdiv",
        equality_rule: "tac_Q_eq",
        operations: &[
            ("Qplus", "tac_Q_plus"),
            ("Qminus", "tac_Q_minus"),
            ("Qopp", "tac_Q_opp"),
            ("Qmult", "tac_Q_mult"),
            ("Qinv", "tac_Q_inv"),
            ("Qdiv", "tac_Q_div"),
        ],
        relations: &[("Qle", "tac_Q_le"), ("Qlt", "tac_Q_lt")],
    },
    Rationals {
        numeral: "Qp_of_Z",
        numeral_rule: "tac_Qp_numeral",
        quotient: "Qp.div",
        equality_rule: "tac_Qp_eq",
        operations: &[
            ("Qp.add", "tac_Qp_add"),
            ("Qp.mul", "tac_Qp_mul"),
            ("Qp.inv", "tac_Qp_inv"),
            ("Qp.div", "tac_Qp_div"),
        ],
        relations: &[("Qp.le", "tac_Qp_le"), ("Qp.lt", "tac_Qp_lt")],
    },
];

/// The library's constants that [`evaluate`] computes.
pub const EVALUATORS: &[(&str, Evaluator)] = &[
    ("Qplus", evaluate),
    ("Qminus", evaluate),
    ("Qopp", evaluate),
    ("Qmult", evaluate),
    ("Qinv", evaluate),
    ("Qdiv", evaluate),
    ("Qle", evaluate),
    ("Qlt", evaluate),
    ("Qp.add", evaluate),
    ("Qp.mul", evaluate),
    ("Qp.inv", evaluate),
    ("Qp.div", evaluate),
    ("Qp.le", evaluate),
    ("Qp.lt", evaluate),
];

/// `⊢ term = value`, for an operation or a comparison on numerals. The value is a numeral, a
/// quotient of two in lowest terms, `True` or `False`. A value itself does not compute further.
pub fn evaluate(env: &Env, term: Term) -> Conversion {
    if term.has_vars() || term.size() > MAX_SIZE {
        return Ok(None);
    }
    let Some(name) = head_name(env, term) else { return Ok(None) };
    // The rules come after the operations in the library, which does without until then.
    for ty in TYPES.iter().filter(|ty| env.rule(ty.equality_rule).is_ok()) {
        if let Some(rule) = find(ty.relations, name) {
            return ty.compare(env, rule, &term.spine().1);
        } else if find(ty.operations, name).is_some() {
            return ty.lowest_terms(env, term);
        }
    }
    Ok(None)
}

/// `⊢ (left = right) = True` or `False`, if both are rationals made of numerals.
pub fn evaluate_equation(env: &Env, left: Term, right: Term) -> Conversion {
    let is_small_and_closed = |side: Term| !side.has_vars() && side.size() <= MAX_SIZE;
    let name = head_name(env, left).filter(|_| [left, right].into_iter().all(is_small_and_closed));
    let Some(name) = name else { return Ok(None) };
    match TYPES.iter().find(|ty| name == ty.numeral || find(ty.operations, name).is_some()) {
        Some(ty) if env.rule(ty.equality_rule).is_ok() => {
            ty.compare(env, ty.equality_rule, &[left, right])
        }
        _ => Ok(None),
    }
}

impl Rationals {
    fn lowest_terms(&self, env: &Env, term: Term) -> Conversion {
        let Some(fraction) = self.fraction(env, term)? else { return Ok(None) };
        let parts = fraction.conclusion().spine().1;
        let literals: Vec<_> = parts.iter().filter_map(|part| part.as_literal()).collect();
        let [Literal::Int(numerator), Literal::Int(denominator)] = literals[..] else {
            return Ok(None);
        };
        let (divisor, numeral) = (numerator.gcd(denominator), env.constant(self.numeral)?);
        let reduced = |part: &BigInt| numeral.apply(&[Term::int(part / &divisor)]);
        let mut value = reduced(numerator)?;
        if *denominator != divisor {
            value = env.constant(self.quotient)?.apply(&[value, reduced(denominator)?])?;
        }
        if value == term {
            return Ok(None);
        }
        let holds = self.compare(env, self.equality_rule, &[term, value])?;
        holds.as_ref().map(logic::eq_true_elim).transpose()
    }

    /// `⊢ relation = True` or `⊢ relation = False`, by the `rule` of that relation.
    fn compare(&self, env: &Env, rule: &str, sides: &[Term]) -> Conversion {
        let Some(equation) = self.by_rule(env, rule, sides)? else { return Ok(None) };
        let on_integers = equation.equation()?.1;
        conv::chain(Some(equation), fold(on_integers)?)
    }

    /// The theorem that `term` is the fraction of two literals.
    fn fraction(&self, env: &Env, term: Term) -> Result<Option<Thm>> {
        let Some(name) = head_name(env, term) else { return Ok(None) };
        let mut thm = match (find(self.operations, name), &term.spine().1[..]) {
            (Some(rule), operands) => match self.by_rule(env, rule, operands)? {
                Some(thm) => thm,
                None => return Ok(None),
            },
            (None, &[literal]) if name == self.numeral && literal.as_literal().is_some() => {
                env.rule(self.numeral_rule)?.apply(&[literal], &[])?
            }
            _ => return Ok(None),
        };
        // A divisor must not be zero, and a numeral of `Qp` must be positive.
        if let Some((condition, _)) = thm.conclusion().as_implies() {
            let value = conv::or_refl(condition, fold(condition)?)?;
            if value.equation()?.1 != leaf_kernel::logic().truth {
                return Ok(None);
            }
            thm = thm.imp_elim(&logic::eq_true_elim(&value)?)?;
        }
        let (head, parts) = thm.conclusion().spine();
        let changes = parts.iter().map(|&part| if part == term { Ok(None) } else { fold(part) });
        let change = conv::arguments(head, &parts, changes.collect::<Result<Vec<_>>>()?)?;
        conv::transport(&thm, change).map(Some)
    }

    fn by_rule(&self, env: &Env, rule: &str, operands: &[Term]) -> Result<Option<Thm>> {
        let fractions = operands.iter().map(|&operand| grow_stack(|| self.fraction(env, operand)));
        let Some(fractions) = fractions.collect::<Result<Option<Vec<_>>>>()? else {
            return Ok(None);
        };
        env.rule(rule)?.forward(&fractions.iter().collect::<Vec<_>>()).map(Some)
    }
}

/// Computes a term made of integer literals and the kernel's operations on them.
fn fold(term: Term) -> Conversion {
    if term.as_literal().is_some() {
        return Ok(None);
    }
    let (head, args) = term.spine();
    let changes = args.iter().map(|&arg| fold(arg)).collect::<Result<Vec<_>>>()?;
    let inside = conv::arguments(head, &args, changes)?;
    let value = Thm::evaluate(conv::result(term, &inside))?;
    conv::chain(inside, Some(value))
}

fn head_name(env: &Env, term: Term) -> Option<&'static str> {
    env.library_name(term.head().as_const()?.0)
}

fn find(table: &[(&str, &'static str)], name: &str) -> Option<&'static str> {
    table.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
}
