//! Turns the clauses that a refutation uses into theorems.

use std::collections::BTreeMap;

use leaf_kernel::{Term, Thm};
use rustc_hash::FxHashMap;

use super::problem::{Problem, Reason};
use super::search::sat::{ClauseId, Literal, Origin, Sat};
use crate::engine::{Result, logic};
use crate::failure;

/// Theorems of literals: those settled for good, and those that follow from a clause's negation.
#[derive(Default)]
pub struct Known {
    settled: FxHashMap<Literal, Thm>,
    supposed: FxHashMap<Literal, Thm>,
}

impl Known {
    pub fn get(&self, literal: Literal) -> Result<Thm> {
        let known = self.supposed.get(&literal).or_else(|| self.settled.get(&literal));
        known.cloned().ok_or_else(|| failure!("a step of the proof uses a fact before it is known"))
    }
}

struct Replay<'s> {
    sat: &'s Sat<Reason>,
    known: Known,
    /// `⊢ ¬ l₁ → … → ¬ lₙ → False`, for the clauses that are too costly to prove at each use.
    lemmas: FxHashMap<ClauseId, Thm>,
}

impl Problem<'_> {
    /// `False`, from the empty clause.
    pub fn replay(&mut self, empty: ClauseId) -> Result<Thm> {
        let sat = std::mem::take(&mut self.sat);
        let mut replay =
            Replay { sat: &sat, known: Known::default(), lemmas: FxHashMap::default() };
        for (id, uses) in count_uses(&sat, empty) {
            self.state.tick()?;
            let clause = sat.clause(id);
            replay.known.supposed.clear();
            match (&clause.literals[..], &clause.origin) {
                ([], _) => break,
                (&[unit], _) => {
                    let theorem = replay.propagate(self, id, unit)?;
                    replay.known.settled.insert(unit, theorem);
                }
                (_, Origin::Given(Reason::Inference { .. })) => {}
                (_, Origin::Given(_)) if uses == 1 => {}
                (literals, _) => {
                    let supposed = literals.iter().map(|&literal| replay.suppose(self, !literal));
                    let supposed = supposed.collect::<Result<Vec<_>>>()?;
                    let falsity = replay.contradict(self, id)?;
                    let lemma = supposed.iter().try_rfold(falsity, |thm, &p| thm.imp_intro(p))?;
                    replay.lemmas.insert(id, lemma);
                }
            }
        }
        replay.contradict(self, empty)
    }

    /// The proposition that a literal stands for.
    pub fn statement(&self, literal: Literal) -> Result<Term> {
        let atom = self.atoms[literal.variable()].term;
        if literal.is_positive() { Ok(atom) } else { logic::not(atom) }
    }
}

/// The clauses that `last` rests on, in order, with how often each is used.
fn count_uses(sat: &Sat<Reason>, last: ClauseId) -> BTreeMap<ClauseId, usize> {
    let (mut uses, mut pending) = (BTreeMap::new(), vec![last]);
    while let Some(id) = pending.pop() {
        let count = uses.entry(id).or_insert(0);
        *count += 1;
        if let (1, Origin::Learned { steps, conflict }) = (*count, &sat.clause(id).origin) {
            for used in steps.iter().map(|step| step.1).chain([*conflict]) {
                let units = sat.clause(used).literals.iter().filter_map(|&l| sat.settled_by(l));
                pending.extend(units.filter(|&unit| unit < id).chain([used]));
            }
        }
    }
    uses
}

impl Replay<'_> {
    fn suppose(&mut self, problem: &Problem, literal: Literal) -> Result<Term> {
        let statement = problem.statement(literal)?;
        self.known.supposed.insert(literal, Thm::assume(statement)?);
        Ok(statement)
    }

    /// Proves `literal` by a clause whose other literals are known to be false.
    fn propagate(&mut self, problem: &mut Problem, id: ClauseId, literal: Literal) -> Result<Thm> {
        match &self.sat.clause(id).origin {
            Origin::Given(Reason::Inference { rule, premises, conclusion })
                if *conclusion == literal && !premises.contains(&!literal) =>
            {
                let premises = premises.iter().map(|&premise| self.known.get(premise));
                problem.apply(
                    rule,
                    &premises.collect::<Result<Vec<_>>>()?,
                    problem.statement(literal)?,
                )
            }
            Origin::Learned { steps, conflict }
                if steps.is_empty()
                    && self.sat.clause(id).literals == [literal]
                    && self.sat.clause(*conflict).literals.contains(&literal) =>
            {
                self.propagate(problem, *conflict, literal)
            }
            _ => {
                self.suppose(problem, !literal)?;
                let falsity = self.contradict(problem, id)?;
                self.known.supposed.remove(&!literal);
                let atom = problem.atoms[literal.variable()].term;
                match literal.is_positive() {
                    true => logic::by_contradiction(atom, &falsity),
                    false => logic::not_intro(atom, &falsity),
                }
            }
        }
    }

    /// Proves `False` by a clause all of whose literals are known to be false.
    fn contradict(&mut self, problem: &mut Problem, id: ClauseId) -> Result<Thm> {
        let clause = self.sat.clause(id);
        if let Some(lemma) = self.lemmas.get(&id) {
            let detach =
                |thm: Thm, literal: &Literal| Ok(thm.imp_elim(&self.known.get(!*literal)?)?);
            return clause.literals.iter().try_fold(lemma.clone(), detach);
        }
        if let [unit] = clause.literals[..]
            && let Some(holds) = self.known.settled.get(&unit)
        {
            return clash(unit, holds, &self.known.get(!unit)?);
        }
        match &clause.origin {
            Origin::Given(Reason::Inference { rule, premises, conclusion }) => {
                let premises = premises.iter().map(|&premise| self.known.get(premise));
                let premises = premises.collect::<Result<Vec<_>>>()?;
                let holds = problem.apply(rule, &premises, problem.statement(*conclusion)?)?;
                clash(*conclusion, &holds, &self.known.get(!*conclusion)?)
            }
            Origin::Given(Reason::Equality(conflict)) => {
                problem.replay_equality(conflict, &self.known)
            }
            Origin::Given(Reason::Arithmetic(conflict)) => {
                problem.replay_arithmetic(conflict, &self.known)
            }
            Origin::Given(Reason::Rational(conflict)) => {
                problem.replay_rationals(conflict, &self.known)
            }
            Origin::Learned { steps, conflict } => {
                for &(literal, reason) in steps {
                    let theorem = self.propagate(problem, reason, literal)?;
                    self.known.supposed.insert(literal, theorem);
                }
                self.contradict(problem, *conflict)
            }
        }
    }
}

/// `False`, from theorems of a literal and of its opposite.
fn clash(literal: Literal, holds: &Thm, opposite: &Thm) -> Result<Thm> {
    if literal.is_positive() {
        logic::absurd(opposite, holds)
    } else {
        logic::absurd(holds, opposite)
    }
}
