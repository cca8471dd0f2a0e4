//! Counterexamples: values for the goal's variables, read off a model.
//!
//! The model may be wrong about quantifiers, products or opaque terms. So values are called a
//! counterexample only once each hypothesis, and the negation of the goal, has been proved of them.

use indexmap::IndexSet;
use leaf_kernel::{Substitution, Term, Thm, Type, TypeKind, numbers};
use leaf_syntax::grow_stack;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive};
use rustc_hash::{FxHashMap, FxHashSet};

use super::carrier::{Carrier, literal_value};
use super::datatypes::field_types;
use super::equality::Classes;
use super::problem::{Model, Problem};
use super::search::Budget;
use super::search::closure::NodeId;
use crate::engine::{Result, boolean, conv, logic};

/// The steps that checking one fact may take.
const CHECK_STEPS: u64 = 100_000;
/// The most copies of one element that a multiset is written with.
const MOST_COPIES: usize = 64;

/// Values for the variables of some facts.
pub struct Assignment {
    /// `variable = value`
    pub equations: Vec<Term>,
    /// The invented names of distinct values of type variables.
    pub names: Vec<Term>,
    /// A fact that could not be proved of these values, if there is one.
    pub unchecked: Option<Term>,
}

struct Reader<'p, 'a> {
    problem: &'p mut Problem<'a>,
    model: &'p Model,
    classes: &'p Classes,
    values: FxHashMap<NodeId, Option<Term>>,
    /// The values that some class has.
    taken: FxHashSet<Term>,
    first_sample: usize,
}

impl Problem<'_> {
    /// Values for the variables of `facts`, of which the last is the negated goal. They are checked
    /// with `nat` for each type variable.
    pub fn counterexample(&mut self, facts: &[Term], model: &Model) -> Result<Option<Assignment>> {
        let Some(classes) = &model.classes else { return Ok(None) };
        let mut facts = facts.to_vec();
        while let Some((premise, conclusion)) =
            facts.last().and_then(|&last| logic::as_not(last)?.as_implies())
        {
            facts.pop();
            facts.extend([premise, logic::not(conclusion)?]);
        }
        let (mut variables, mut types) = (Vec::new(), Vec::new());
        for fact in &facts {
            variables.extend(fact.free_vars());
            fact.collect_type_vars(&mut types);
        }
        variables.sort_by_key(|&var| (var.newest_var(), var));
        variables.dedup();
        let types: Vec<_> = types.into_iter().map(|var| (var, numbers().nat)).collect();
        self.budget = Budget::new(CHECK_STEPS);
        let mut first = None;
        // An invented value may happen to equal one that is built later; far-off ones seldom do.
        for first_sample in [0, 40] {
            let taken = self
                .graph
                .terms
                .iter()
                .copied()
                .filter(|term| term.as_literal().is_some())
                .collect();
            let mut reader = Reader {
                problem: self,
                model,
                classes,
                values: FxHashMap::default(),
                taken,
                first_sample,
            };
            let values: Vec<_> =
                variables.iter().filter_map(|&var| Some((var, reader.variable(var)?))).collect();
            let mut names: IndexSet<Term> =
                values.iter().flat_map(|(_, value)| value.free_vars()).collect();
            names.sort_by_key(|name| name.as_var().map(|var| var.name));
            let numbers = names.iter().enumerate().map(|(index, &name)| (name, Term::nat(index)));
            let (valuation, typing) = (
                Substitution::new([], values.clone())?,
                Substitution::new(types.clone(), numbers)?,
            );
            let mut unchecked = None;
            for &fact in facts.iter().rev() {
                if unchecked.is_none()
                    && !self.holds(fact.substitute(&valuation)?.substitute(&typing)?)?
                {
                    unchecked = Some(fact);
                }
            }
            let equations = values
                .iter()
                .map(|&(var, value)| Term::equals(var, value))
                .collect::<Result<_, _>>()?;
            let assignment =
                Assignment { equations, names: names.into_iter().collect(), unchecked };
            if unchecked.is_none() {
                return Ok(Some(assignment));
            }
            first = first.or(Some(assignment).filter(|_| unchecked.as_ref() != facts.last()));
        }
        Ok(first)
    }

    /// Whether the kernel accepts a proof of `fact`, by computation or by the solver.
    fn holds(&mut self, fact: Term) -> Result<bool> {
        let value = conv::result(fact, &self.state.decide(self.env, fact)?);
        if value != fact {
            return Ok(value == leaf_kernel::logic().truth);
        }
        let mut check = Problem::new(self.env, self.state, self.goal, self.theories, self.given)?;
        check.budget = Budget::new(CHECK_STEPS);
        let outcome = check.assert(Thm::assume(logic::not(fact)?)?).and_then(|()| check.refute());
        match outcome {
            Err(error) if !error.is_failure() => Err(error),
            outcome => Ok(matches!(outcome, Ok(Ok(_)))),
        }
    }
}

/// Values are `None` where none can be written, as for `iProp`. The variable then stays arbitrary.
impl Reader<'_, '_> {
    fn variable(&mut self, var: Term) -> Option<Term> {
        match self.problem.graph.ids.get(&var) {
            Some(&node) => self.value(node),
            None => self.scalar(var).or_else(|| self.sample(var.ty(), 0, 0)),
        }
    }

    /// The value of a class. One that contains itself has none.
    fn value(&mut self, node: NodeId) -> Option<Term> {
        let root = self.classes.root(node);
        if let Some(&known) = self.values.get(&root) {
            return known;
        }
        self.values.insert(root, None);
        let term = self.problem.graph.terms[node];
        let value = grow_stack(|| {
            let ty = term.ty();
            let literal =
                self.classes.literal(node).map(|literal| self.problem.graph.terms[literal]);
            let built = literal.or_else(|| self.scalar(term)).or_else(|| self.constructed(node));
            built.or_else(|| self.observed(node, ty)).or_else(|| {
                let mut samples = (self.first_sample..)
                    .take(self.taken.len() + 1)
                    .map_while(|k| self.sample(ty, k, 0));
                samples
                    .find(|&sample| !self.taken.contains(&sample))
                    .or_else(|| self.sample(ty, 0, 0))
            })
        })?;
        self.values.insert(root, Some(value));
        self.taken.insert(value);
        Some(value)
    }

    /// The value of a proposition or a number.
    fn scalar(&mut self, term: Term) -> Option<Term> {
        if let Some(&literal) = self.problem.literals.get(&term) {
            return Some(truth_value(self.problem.sat.value(literal) == Some(true)));
        }
        let (carrier, number) = self.problem.as_number(term).ok()??;
        let form = self.problem.form(carrier, &[(1, number)]).ok()?;
        self.problem.numeral(term.ty(), self.model.value(&form, carrier != Carrier::Int))
    }

    fn constructed(&mut self, node: NodeId) -> Option<Term> {
        let (head, fields) = self.problem.graph.spine(self.classes.constructor(node)?);
        let head = self.problem.graph.terms[head];
        head.apply(&fields.into_iter().map(|field| self.value(field)).collect::<Option<Vec<_>>>()?)
            .ok()
    }

    /// A function or a container, with just the entries that the model looks at.
    fn observed(&mut self, node: NodeId, ty: Type) -> Option<Term> {
        let (parameters, result) = ty.split_fun();
        if !parameters.is_empty() {
            return self.function(node, &parameters, result);
        }
        let TypeKind::Con(con, types) = ty.kind() else { return None };
        let (observer, position, empty) = match con.name().as_str() {
            "gset" => ("gset_elem_of", 1, "gset_empty"),
            "propset" => ("propset_elem_of", 1, "propset_empty"),
            "list" => ("elem_of_list", 1, "nil"),
            "gmultiset" => ("multiplicity", 1, "gmultiset_empty"),
            "gmap" => ("gmap_lookup", 0, "gmap_empty"),
            _ => return None,
        };
        let env = self.problem.env;
        let apply = |name, args: &[Term]| env.constant(name).ok()?.apply(args).ok();
        let empty = env.constant(empty).ok()?.at(types).ok().filter(|empty| empty.ty() == ty)?;
        let join = |union, one: Term, rest: Term| {
            if rest == empty { Some(one) } else { apply(union, &[one, rest]) }
        };
        let (mut container, mut keys) = (empty, FxHashSet::default());
        for &call in self.model.nodes.iter().rev() {
            let args = self.problem.graph.spine(call).1;
            if env.args_of::<2>(self.problem.graph.terms[call], observer).is_none()
                || self.classes.root(args[position]) != self.classes.root(node)
            {
                continue;
            }
            let (key, entry) = (self.value(args[1 - position])?, self.value(call)?);
            if !keys.insert(key) || entry == truth_value(false) {
                continue;
            }
            container = match con.name().as_str() {
                "gset" => join("gset_union", apply("gset_singleton", &[key])?, container)?,
                "propset" => join("propset_union", apply("propset_singleton", &[key])?, container)?,
                "list" => apply("cons", &[key, container])?,
                "gmap" => entry
                    .as_app()
                    .map_or(Some(container), |(_, v)| apply("gmap_insert", &[key, v, container]))?,
                _ => {
                    let copies =
                        literal_value(entry)?.to_usize().filter(|&copies| copies <= MOST_COPIES)?;
                    let one = apply("gmultiset_singleton", &[key])?;
                    (0..copies)
                        .try_fold(container, |rest, _| join("gmultiset_disj_union", one, rest))?
                }
            };
        }
        Some(container).filter(|_| con.name().as_str() != "list" || !keys.is_empty())
    }

    /// `λ xs, if decide (xs = args) then value else …`
    fn function(&mut self, node: NodeId, parameters: &[Type], result: Type) -> Option<Term> {
        let metas = &mut self.problem.state.metas;
        let vars: Vec<Term> = parameters.iter().map(|&ty| metas.fresh_var("x", ty)).collect();
        let (mut entries, mut seen) = (Vec::new(), FxHashSet::default());
        for &call in &self.model.nodes {
            let (head, args) = self.problem.graph.spine(call);
            if self.classes.root(head) == self.classes.root(node) && args.len() == vars.len() {
                let args =
                    args.into_iter().map(|arg| self.value(arg)).collect::<Option<Vec<_>>>()?;
                if seen.insert(args.clone()) {
                    entries.push((args, self.value(call)?));
                }
            }
        }
        let default = entries.pop().map(|entry| entry.1).or_else(|| self.sample(result, 0, 0))?;
        entries.retain(|entry| entry.1 != default);
        let body = entries.into_iter().try_rfold(default, |otherwise, (args, value)| {
            let mut tests = vars.iter().zip(args).map(|(&var, arg)| Term::equals(var, arg).ok());
            let last = tests.next_back()??;
            let test = tests.try_rfold(last, |rest, test| logic::and(test?, rest).ok())?;
            boolean().ite.apply(&[boolean().decide.0.apply(&[test]).ok()?, value, otherwise]).ok()
        })?;
        Term::lambda(&vars, body).ok()
    }

    /// A value of `ty`, which differs for different `k` as far as that is easy.
    fn sample(&self, ty: Type, k: usize, depth: usize) -> Option<Term> {
        const DEEPEST: usize = 6;
        let env = self.problem.env;
        if let Some(number) = self.problem.numeral(ty, BigInt::from(k).into()) {
            return Some(number);
        } else if ty == numbers().string {
            return Some(Term::string(if k == 0 { String::new() } else { format!("s{k}") }));
        } else if let Some((from, to)) = ty.as_fun() {
            return Term::abs("x", from, self.sample(to, k, depth)?).ok();
        }
        let (con, types) = match ty.kind() {
            TypeKind::Con(con, types) => (con, types),
            TypeKind::Var(var, _) => {
                let name = format!("{}_{k}", var.name.as_str().to_lowercase());
                return Some(Term::free(name.as_str(), ty));
            }
            _ => return None,
        };
        if let Ok(empty) = env.constant(&format!("{}_empty", con.name())) {
            return empty.at(types).ok().filter(|empty| empty.ty() == ty);
        }
        // The constructor with the fewest fields ends a value, and one with fields varies it.
        let mut constructors = field_types(env, ty).filter(|_| depth < DEEPEST)?;
        constructors.sort_by_key(|(_, fields)| {
            (k > 0 && fields.is_empty(), fields.contains(&ty), fields.len())
        });
        constructors.into_iter().take(2).find_map(|(constructor, fields)| {
            let field = |&field: &Type| {
                self.sample(field, if field == ty { 0 } else { k.saturating_sub(1) }, depth + 1)
            };
            constructor.apply(&fields.iter().map(field).collect::<Option<Vec<_>>>()?).ok()
        })
    }
}

impl Problem<'_> {
    /// The number `value` as a term of type `ty`. A positive rational is 1 rather than 0.
    pub fn numeral(&self, ty: Type, value: BigRational) -> Option<Term> {
        if ty == numbers().nat || ty == numbers().int {
            return if ty == numbers().nat { Carrier::Nat } else { Carrier::Int }
                .literal(value.to_integer())
                .ok();
        }
        let rationals = self.rationals.filter(|q| ty == q.ty || ty == q.positive)?;
        let (whole, divide, value) = match ty == rationals.ty {
            true => (rationals.inject, rationals.div, value),
            false => {
                let value = if value.is_positive() { value } else { BigRational::one() };
                (self.env.constant("Qp_of_Z").ok()?, self.env.constant("Qp.div").ok()?, value)
            }
        };
        let [above, below] =
            [value.numer(), value.denom()].map(|part| whole.apply(&[Term::int(part.clone())]).ok());
        if value.is_integer() { above } else { divide.apply(&[above?, below?]).ok() }
    }
}

fn truth_value(holds: bool) -> Term {
    if holds { leaf_kernel::logic().truth } else { leaf_kernel::logic().falsity }
}
