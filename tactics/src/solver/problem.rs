//! The solver's core: a propositional search, whose models the theories criticise in turn.
//!
//! Each subformula is a propositional variable. When the search finds a model, the literals that
//! matter to it go to the theories. A theory either explains why they are contradictory, or adds
//! facts that the model has not yet considered; both become clauses, and the search resumes.

use leaf_kernel::{Term, Thm};
use num_bigint::BigInt;
use num_rational::BigRational;
use rustc_hash::{FxHashMap, FxHashSet};

use super::arithmetic::ArithmeticConflict;
use super::carrier::Rationals;
use super::equality::{Classes, EqualityConflict, Graph};
use super::formula::{Atom, Inference, Shape};
use super::given::Given;
use super::polynomial::Polynomials;
use super::quantifiers::Quantifiers;
use super::rational::RationalConflict;
use super::search::form::{Form, Valuation};
use super::search::sat::{Literal, Sat, Verdict};
use super::search::{Budget, Exhausted};
use super::unfolding::Unfoldings;
use crate::engine::{Env, Error, Goal, ProofState, Result};
use crate::failure;

/// The steps that one problem may take.
const STEPS: u64 = 3_000_000;

/// Which parts of the solver are at work.
#[derive(Clone, Copy, Default)]
pub struct Theories {
    /// Congruence closure, with the injectivity and distinctness of constructors.
    pub equality: bool,
    /// Linear arithmetic over `nat` and `Z`.
    pub arithmetic: bool,
    /// Linear arithmetic over `Q` and `Qp` too.
    pub rationals: bool,
    /// Products of inequalities.
    pub products: bool,
    /// Instances of universally quantified equations.
    pub equations: bool,
    /// Instances and witnesses for all quantifiers.
    pub quantifiers: bool,
    /// `simpl`, and case splits for `if` and `match`.
    pub computation: bool,
    /// The hint database `set_unfold`.
    pub sets: bool,
    /// Inclusion and disjointness of namespaces.
    pub namespaces: bool,
    /// Unfolding the user's definitions, when nothing else helps.
    pub definitions: bool,
    /// The rest of the theory of datatypes, the hint database `smt_unfold`, and the definitions of
    /// the library.
    pub datatypes: bool,
}

/// Why a clause holds.
pub enum Reason {
    /// The conclusion follows from the premises.
    Inference {
        rule: Inference,
        premises: Vec<Literal>,
        conclusion: Literal,
    },
    Equality(Box<EqualityConflict>),
    Arithmetic(Box<ArithmeticConflict>),
    Rational(RationalConflict),
}

/// The part of a propositional model that makes the facts true.
#[derive(Default)]
pub struct Model {
    /// The true literals that matter.
    pub literals: Vec<Literal>,
    /// The nodes of the terms in them.
    pub nodes: Vec<usize>,
    /// Values of the monomials.
    pub values: Valuation,
    /// What the values of rational monomials are to be divided by.
    pub denominator: BigInt,
    /// The classes of equal terms, once no theory objects.
    pub classes: Option<Classes>,
}

impl Model {
    /// The value of a form over integer, or else rational, monomials.
    pub fn value(&self, form: &Form, rational: bool) -> BigRational {
        let unknowns = BigRational::from(form.value(&self.values) - &form.constant);
        (if rational { unknowns / &self.denominator } else { unknowns }) + &form.constant
    }
}

/// Facts to refute, and all that has been found out about them.
pub struct Problem<'a> {
    pub env: &'a Env,
    pub state: &'a mut ProofState,
    /// Where instances of classes are looked for.
    pub goal: &'a Goal,
    pub theories: Theories,
    pub given: &'a Given,
    pub rationals: Option<Rationals>,
    pub unfoldings: Unfoldings<'a>,
    pub budget: Budget,
    /// What the last model would have called for, had the limit on it not been reached.
    pub ran_out: Option<&'static str>,
    /// How many times a factor of a product was tried at a value.
    pub pinned_factors: u32,
    pub sat: Sat<Reason>,
    /// The formula of each propositional variable.
    pub atoms: Vec<Atom>,
    pub literals: FxHashMap<Term, Literal>,
    /// The formulas whose value, whatever it is, a model must account for.
    pub roots: Vec<Literal>,
    /// How many instantiations lie behind the formulas now being added.
    pub generation: u32,
    /// The terms and facts that a theory has dealt with for good.
    pub handled: FxHashSet<Term>,
    pub graph: Graph,
    pub polynomials: Polynomials,
    /// How many of the monomials have had their facts added.
    pub described_monomials: usize,
    pub quantifiers: Quantifiers,
}

impl<'a> Problem<'a> {
    pub fn new(
        env: &'a Env,
        state: &'a mut ProofState,
        goal: &'a Goal,
        theories: Theories,
        given: &'a Given,
    ) -> Result<Self> {
        let databases = [
            (theories.sets, "set_unfold"),
            (theories.arithmetic, "lia_unfold"),
            (theories.datatypes, "smt_unfold"),
        ];
        let databases: Vec<_> = databases.iter().filter(|db| db.0).map(|db| db.1).collect();
        let budget = Budget::new(STEPS.saturating_mul(state.budget_factor()));
        Ok(Problem {
            env,
            state,
            goal,
            theories,
            given,
            rationals: theories.rationals.then(|| Rationals::find(env)).flatten(),
            unfoldings: Unfoldings::new(env, &databases, &given.definitions)?,
            budget,
            ran_out: None,
            pinned_factors: 0,
            sat: Sat::default(),
            atoms: Vec::new(),
            literals: FxHashMap::default(),
            roots: Vec::new(),
            generation: 0,
            handled: FxHashSet::default(),
            graph: Graph::default(),
            polynomials: Polynomials::default(),
            described_monomials: 0,
            quantifiers: Quantifiers::default(),
        })
    }

    /// Adds a theorem to the facts.
    pub fn assert(&mut self, fact: Thm) -> Result<()> {
        self.split_on(fact.conclusion())?;
        self.know(fact).map(drop)
    }

    /// Adds a fact that matters only to the models in which `subject` does.
    pub fn assert_about(&mut self, subject: Term, fact: Thm) -> Result<()> {
        if !self.theories.equality || self.polynomials.own_conditionals.contains(&subject) {
            return self.assert(fact);
        }
        let (node, literal) = (self.node(subject)?, self.know(fact)?);
        self.attach(node, literal);
        Ok(())
    }

    fn know(&mut self, fact: Thm) -> Result<Literal> {
        let literal = self.literal(fact.conclusion())?;
        if !std::mem::replace(&mut self.atoms[literal.variable()].asserted, true) {
            self.infer(Inference::Theorem(fact), &[], literal);
        }
        Ok(literal)
    }

    /// Has every later model take a side on `formula`.
    pub fn split_on(&mut self, formula: Term) -> Result<Literal> {
        let literal = self.literal(formula)?;
        if !std::mem::replace(&mut self.atoms[literal.variable()].is_root, true) {
            self.roots.push(literal);
            self.sat.reconsider();
        }
        Ok(literal)
    }

    /// A limit on depth, which grows by 2 each time that the user doubles the budget.
    pub fn scaled(&self, depth: u32) -> u32 {
        depth + 2 * self.state.budget_factor().ilog2()
    }

    /// Proves `False` from the facts, or finds a model that no theory objects to.
    pub fn refute(&mut self) -> Result<Result<Thm, Model>> {
        loop {
            self.state.tick()?;
            self.describe_monomials()?;
            if let Verdict::Refuted(empty) = self.sat.solve(&mut self.budget)? {
                return self.replay(empty).map(Ok);
            }
            let mut model = self.justify()?;
            self.ran_out = None;
            if !self.sat.has_news() {
                self.criticise(&mut model)?;
            }
            if !self.sat.has_news() || self.lacks_arithmetic() {
                return Ok(Err(model));
            }
        }
    }

    /// Whether a hint has turned a formula into arithmetic, as those of multisets do, and that
    /// theory is not at work.
    pub fn lacks_arithmetic(&self) -> bool {
        !self.theories.arithmetic && self.unfoldings.met_numbers.get()
    }

    /// Stops at the first theory that has something to add; the cheap and certain ones go first.
    fn criticise(&mut self, model: &mut Model) -> Result<()> {
        let Theories { equality, arithmetic, computation, quantifiers, datatypes, .. } =
            self.theories;
        let instances = self.theories.equations || quantifiers;
        let classes = if equality { self.close(model)? } else { None };
        if arithmetic && !self.sat.has_news() {
            self.check_arithmetic(model)?;
        }
        if let Some(classes) = &classes {
            type Stage<'p> = fn(&mut Problem<'p>, &Model, &Classes) -> Result<()>;
            let stages: &[(bool, Stage<'a>)] = &[
                (true, Self::relate_literals),
                (quantifiers, Self::skolemise),
                (self.theories.namespaces, Self::relate_namespaces),
                (computation, Self::compute),
                (!self.given.lemmas.is_empty(), Self::specialise_lemmas),
                (instances, Self::instantiate_by_triggers),
                (datatypes, Self::compare_fields),
                (computation, Self::split_matches),
                (self.theories.definitions, Self::unfold_definitions),
                (arithmetic, Self::share_equalities),
                (self.theories.sets, Self::unfold_up_to_equality),
                (datatypes, Self::forbid_cycles),
                (instances, Self::instantiate_later_terms),
                (datatypes, Self::split_arguments),
                (datatypes, Self::split_values),
                (self.theories.sets, Self::state_equations),
                (datatypes, Self::compare_arguments),
                (instances, Self::instantiate_further),
                (datatypes, Self::split_arguments_further),
            ];
            for (enabled, stage) in stages {
                if *enabled && !self.sat.has_news() {
                    stage(self, model, classes)?;
                }
            }
        }
        if self.theories.products && !self.sat.has_news() {
            self.check_products(model)?;
        }
        model.classes = classes;
        Ok(())
    }

    /// Walks down from the roots, taking one reason for each formula that needs only one. The
    /// theories never see the rest of the assignment, which is arbitrary.
    fn justify(&mut self) -> Result<Model> {
        let (mut model, mut visited) = (Model::default(), vec![false; self.atoms.len()]);
        let mut live = Vec::new();
        let mut pending: Vec<Literal> = self.roots.iter().rev().copied().collect();
        while let Some(next) = pending.pop() {
            let (variable, atom) = (next.variable(), next.signed(next.is_positive()));
            let Some(value) = self.sat.value(atom) else { continue };
            if std::mem::replace(&mut visited[variable], true) {
                continue;
            }
            model.literals.push(atom.signed(value));
            match self.atoms[variable].shape {
                Shape::Junction { parts, conjunctive } if value == conjunctive => {
                    pending.extend(parts)
                }
                Shape::Junction { parts, .. } => {
                    let reasons =
                        parts.into_iter().filter(|&part| self.sat.value(part) == Some(value));
                    pending.extend(reasons.min_by_key(|part| !visited[part.variable()]));
                }
                Shape::Same(meaning) => pending.push(meaning),
                Shape::Quantified(index) => {
                    pending.extend(self.quantifiers.consequences(index, value))
                }
                Shape::Equation { meaning, .. } => pending.extend(meaning),
                Shape::Constant | Shape::AtMost(..) | Shape::Opaque => {}
            }
            if self.theories.equality {
                self.enliven(variable, &mut live, &mut model.nodes, &mut pending)?;
            }
        }
        self.spend(model.literals.len() + self.graph.nodes.len())?;
        Ok(model)
    }

    pub fn spend(&mut self, steps: usize) -> Result<()> {
        Ok(self.budget.spend(steps)?)
    }

    /// One step by the hint databases.
    pub fn unfold(&mut self, term: Term) -> Result<Option<Thm>> {
        let unfolding = match self.unfoldings.unfold(term)? {
            None if self.unfoldings.is_transparent(term) => {
                self.state.unfold_head(self.env, term)?
            }
            hinted => hinted,
        };
        self.spend(if unfolding.is_some() { 30 } else { 0 })?;
        Ok(unfolding)
    }

    /// A monomorphic lemma of the library, at `terms` and with its first premises proved.
    pub fn lemma(&self, name: &str, terms: &[Term], premises: &[&Thm]) -> Result<Thm> {
        let instance = self.env.library_lemma(name)?.theorem.forall_elim(terms)?;
        Ok(premises.iter().try_fold(instance, |thm, premise| thm.imp_elim(premise))?)
    }
}

impl From<Exhausted> for Error {
    fn from(_: Exhausted) -> Error {
        failure!("the search ran out of its budget of steps").with_note(
            "clear the hypotheses that do not matter, split the goal, \
             or put `with_budget 10` before the tactic",
        )
    }
}
