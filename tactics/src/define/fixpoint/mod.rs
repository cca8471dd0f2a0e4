//! Structural recursion, compiled to the kernel's recursors.
//!
//! The recursor computes a table at each value. The table has a slot for each function, which
//! holds that function at this value, with its other parameters still to come. A call on a deeper
//! part, as on `rest` in `a :: b :: rest`, adds slots that pass the result up along the way to
//! that part. Each function is then defined as its slot, and its equations are proved.

mod calls;
mod family;
mod fold;
mod table;
mod traversal;

use super::lets::without_aliases;
use super::lookup::inductive;
use super::proof::{Fresh, name_of, try_map};
use super::{Defined, definition};
use crate::engine::{Env, Reduction, Result};
use crate::failure;
use calls::{Call, CallFinder};
use family::Family;
use leaf_kernel::{Const, Symbol, Term, Thm, Type};
use traversal::define_through_traversals;

/// How many choices of decreasing parameters are tried for a mutual group.
const CHOICE_BUDGET: usize = 1000;

/// One of a group of recursive functions to define.
#[derive(Clone)]
pub struct FixpointSpec {
    /// A free variable that stands for the function in the bodies, and gives its name. Its type
    /// takes the parameters, but not the context.
    pub function: Term,
    /// Distinct free variables.
    pub parameters: Vec<Term>,
    /// The value of the function at its parameters.
    pub body: Term,
    /// The position of the parameter that decreases, if the author named it.
    pub decreasing: Option<usize>,
}

impl FixpointSpec {
    fn others(&self, decreasing: usize) -> Vec<Term> {
        [&self.parameters[..decreasing], &self.parameters[decreasing + 1..]].concat()
    }

    /// The parameters that may decrease, those that are matched on first.
    fn candidates(&self, env: &Env) -> Vec<usize> {
        if let Some(position) = self.decreasing.filter(|&k| k < self.parameters.len()) {
            return vec![position];
        }
        let positions = 0..self.parameters.len();
        let mut found: Vec<_> = positions.filter(|&k| self.case_at(env, k).is_some()).collect();
        found.sort_by_key(|&k| !self.matches_on(env, k));
        found
    }

    fn case_at(&self, env: &Env, position: usize) -> Option<Const> {
        Some(inductive(env, self.parameters[position].ty())?.case)
    }

    fn matches_on(&self, env: &Env, position: usize) -> bool {
        let Some(case) = self.case_at(env, position) else { return false };
        let mut found = false;
        self.body.walk(|term| {
            found |= term.args_of(case) == Some([self.parameters[position]]);
            !found
        });
        found
    }
}

/// A defined function and its equations.
type Function = (Const, Vec<Thm>);

/// The functions being defined.
struct Recursion<'a> {
    type_params: &'a [Type],
    context: &'a [Term],
    specs: &'a [FixpointSpec],
}

impl Recursion<'_> {
    fn name(&self, function: usize) -> Symbol {
        name_of(self.specs[function].function)
    }

    fn function_named(&self, head: Term) -> Option<usize> {
        self.specs.iter().position(|spec| spec.function == head)
    }

    fn occurs_in(&self, term: Term) -> bool {
        self.specs.iter().any(|spec| term.contains_var(spec.function))
    }
}

/// The equation of one function at one constructor.
struct Clause {
    function: usize,
    constructor: usize,
    /// `claims ⊢ right side = right side with a variable for each call`
    abstracted: Thm,
    calls: Vec<Call>,
}

/// Defines mutually recursive functions, which are the constants.
///
/// Each computes by one equation for each constructor of its decreasing parameter. These are also
/// the lemmas `f_equation_1`, `f_equation_2` and so on.
pub fn fixpoints(
    env: &Env,
    type_params: &[Type],
    context: &[Term],
    specs: &[FixpointSpec],
) -> Result<Defined> {
    if let [spec] = specs
        && !spec.body.contains_var(spec.function)
        && spec.candidates(env).is_empty()
    {
        let parameters = [context, &spec.parameters].concat();
        return definition(name_of(spec.function), type_params, &parameters, spec.body);
    }
    let variables: Vec<Term> = specs.iter().map(|spec| spec.function).collect();
    let specs = &try_map(specs, |spec| {
        without_aliases(spec.body, &variables).map(|body| FixpointSpec { body, ..spec.clone() })
    })?;
    let terms = specs.iter().flat_map(|s| s.parameters.iter().copied().chain([s.function, s.body]));
    let fresh = &mut Fresh::avoiding(terms.chain(context.iter().copied()));
    let functions =
        define_functions(env, type_params, context, specs, fresh).or_else(|refusal| {
            // The refusal of the definition as it was written is the one to show.
            let second_try = define_through_traversals(env, type_params, context, specs, fresh);
            second_try.ok().flatten().ok_or(refusal)
        })?;
    let mut defined = Defined::default();
    for (constant, equations) in functions {
        defined.add_constant(constant, Some(Reduction::Equations(equations.clone())));
        for (index, equation) in equations.into_iter().enumerate() {
            defined.add_lemma(constant.name(), &format!("equation_{}", index + 1), equation);
        }
    }
    Ok(defined)
}

fn define_functions(
    env: &Env,
    type_params: &[Type],
    context: &[Term],
    specs: &[FixpointSpec],
    fresh: &mut Fresh,
) -> Result<Vec<Function>> {
    let recursion = Recursion { type_params, context, specs };
    let candidates = try_map(specs.iter().enumerate(), |(index, spec)| {
        let found = Some(spec.candidates(env)).filter(|found| !found.is_empty());
        found.ok_or_else(|| {
            failure!("{} has no parameter of a datatype that could decrease", recursion.name(index))
        })
    })?;
    let mut first_refusal = None;
    for decreasing in choices(&candidates).filter(|_| !specs.is_empty()).take(CHOICE_BUDGET) {
        let attempt = Family::new(env, &recursion, decreasing, fresh)
            .and_then(|family| Ok((clauses(env, &recursion, &family, fresh)?, family)));
        match attempt {
            Ok((clauses, family)) => {
                return fold::define(&recursion, &family, &clauses, fresh);
            }
            Err(refusal) => first_refusal = first_refusal.or(Some(refusal)),
        }
    }
    first_refusal.map_or(Ok(Vec::new()), Err)
}

/// Every way to take one element of each list, the first elements first.
fn choices(lists: &[Vec<usize>]) -> impl Iterator<Item = Vec<usize>> {
    let count = lists.iter().fold(1usize, |count, list| count.saturating_mul(list.len()));
    (0..count).map(|mut number| {
        let digit = |list: &Vec<usize>| {
            let element = list[number % list.len()];
            number /= list.len();
            element
        };
        lists.iter().map(digit).collect()
    })
}

fn clauses(
    env: &Env,
    recursion: &Recursion,
    family: &Family,
    fresh: &mut Fresh,
) -> Result<Vec<Clause>> {
    let mut clauses = Vec::new();
    for (function, (spec, &position)) in recursion.specs.iter().zip(&family.decreasing).enumerate()
    {
        if !spec.matches_on(env, position) {
            // Any call is refused. This shows it as it was written.
            CallFinder::abstract_calls(recursion, family, fresh, &[], spec.body)?;
        }
        let parameter = spec.parameters[position];
        for (constructor, pattern) in family.patterns.iter().enumerate() {
            if pattern.value.ty() == parameter.ty() {
                let right = family.specialize(spec.body, parameter, constructor)?;
                let (abstracted, calls) =
                    CallFinder::abstract_calls(recursion, family, fresh, &pattern.fields, right)?;
                clauses.push(Clause { function, constructor, abstracted, calls });
            }
        }
    }
    Ok(clauses)
}
