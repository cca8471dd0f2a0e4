//! Propositional search with clause learning, which records how each clause was derived.
//!
//! Clauses may be added between searches; what was learned, and the last assignment, are kept.

use std::collections::BinaryHeap;
use std::ops::Not;

use super::{Budget, Exhausted};

/// A propositional variable or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(u32);

impl Literal {
    pub fn variable(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    /// This literal if `sign`, and otherwise its negation.
    pub fn signed(self, sign: bool) -> Literal {
        if sign { self } else { !self }
    }
}

impl Not for Literal {
    type Output = Literal;
    fn not(self) -> Literal {
        Literal(self.0 ^ 1)
    }
}

/// The position of a clause. A clause is derived from earlier ones only.
pub type ClauseId = usize;

/// A disjunction of literals.
pub struct Clause<Reason> {
    pub literals: Vec<Literal>,
    pub origin: Origin<Reason>,
}

/// Why a clause holds.
pub enum Origin<Reason> {
    /// The caller gave it.
    Given(Reason),
    /// Suppose every literal of the clause false. Then each clause of `steps` in turn forces its
    /// literal, and `conflict` is false. Literals settled for good count as known throughout.
    Learned { steps: Vec<(Literal, ClauseId)>, conflict: ClauseId },
}

/// The end of a search.
#[derive(Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Every variable has a value, and every clause is true.
    Satisfied,
    /// This clause is empty.
    Refuted(ClauseId),
}

#[derive(Default)]
struct Variable {
    value: Option<bool>,
    last_value: bool,
    level: usize,
    position: usize,
    /// The clause that forced the value; at level 0 it is a unit clause.
    reason: Option<ClauseId>,
    /// When the variable last took part in a conflict: the latest is decided first.
    stamp: u64,
    queued: Option<u64>,
    seen: bool,
}

/// A set of clauses and the state of the search for an assignment.
pub struct Sat<Reason> {
    clauses: Vec<Clause<Reason>>,
    variables: Vec<Variable>,
    watches: Vec<Vec<ClauseId>>,
    unattached: Vec<ClauseId>,
    trail: Vec<Literal>,
    level_starts: Vec<usize>,
    propagated: usize,
    queue: BinaryHeap<(u64, u32)>,
    clock: u64,
    stale: bool,
    preferred: Vec<Literal>,
}

impl<Reason> Default for Sat<Reason> {
    fn default() -> Self {
        Sat {
            clauses: Vec::new(),
            variables: Vec::new(),
            watches: Vec::new(),
            unattached: Vec::new(),
            trail: Vec::new(),
            level_starts: Vec::new(),
            propagated: 0,
            queue: BinaryHeap::new(),
            clock: 0,
            stale: false,
            preferred: Vec::new(),
        }
    }
}

impl<Reason> Sat<Reason> {
    /// The positive literal of a new variable.
    pub fn fresh(&mut self) -> Literal {
        let index = self.variables.len() as u32;
        self.variables.push(Variable { queued: Some(0), ..Variable::default() });
        self.watches.extend([Vec::new(), Vec::new()]);
        self.queue.push((0, index));
        self.stale = true;
        Literal(index << 1)
    }

    /// Adds a clause for the next search. The current assignment stays readable until then.
    pub fn add(&mut self, mut literals: Vec<Literal>, reason: Reason) {
        literals.sort_unstable();
        literals.dedup();
        if literals.windows(2).all(|pair| pair[0] != !pair[1]) {
            self.stale = true;
            self.unattached.push(self.clauses.len());
            self.clauses.push(Clause { literals, origin: Origin::Given(reason) });
        }
    }

    /// Whether clauses or variables were added since the last search.
    pub fn has_news(&self) -> bool {
        self.stale
    }

    /// Asks for another search, though no clause is new.
    pub fn reconsider(&mut self) {
        self.stale = true;
    }

    /// Makes the next search try `literal` before anything else.
    pub fn prefer(&mut self, literal: Literal) {
        self.preferred.push(literal);
    }

    pub fn value(&self, literal: Literal) -> Option<bool> {
        self.variables[literal.variable()].value.map(|value| value == literal.is_positive())
    }

    pub fn clause(&self, id: ClauseId) -> &Clause<Reason> {
        &self.clauses[id]
    }

    /// The unit clause that settles the variable of `literal` for good, if there is one.
    pub fn settled_by(&self, literal: Literal) -> Option<ClauseId> {
        let variable = &self.variables[literal.variable()];
        variable.reason.filter(|_| variable.value.is_some() && variable.level == 0)
    }

    /// Looks for an assignment that makes every clause true.
    pub fn solve(&mut self, budget: &mut Budget) -> Result<Verdict, Exhausted> {
        self.stale = false;
        self.backtrack(0);
        for literal in self.preferred.drain(..) {
            self.clock += 1;
            let variable = &mut self.variables[literal.variable()];
            (variable.stamp, variable.queued) = (self.clock, Some(self.clock));
            variable.last_value = literal.is_positive();
            self.queue.push((self.clock, literal.0 >> 1));
        }
        for id in std::mem::take(&mut self.unattached) {
            if !self.attach(id) {
                return Ok(Verdict::Refuted(self.learn(Vec::new(), Vec::new(), id)));
            }
        }
        let (mut conflicts, mut restart_at) = (0u64, 64);
        loop {
            if let Some(conflict) = self.propagate(budget)? {
                if self.level_starts.is_empty() {
                    return Ok(Verdict::Refuted(self.learn(Vec::new(), Vec::new(), conflict)));
                }
                self.resolve(conflict);
                conflicts += 1;
            } else if conflicts >= restart_at {
                restart_at += restart_at / 2;
                self.backtrack(0);
            } else if let Some(decision) = self.next_decision() {
                self.level_starts.push(self.trail.len());
                self.assign(decision, None);
            } else {
                return Ok(Verdict::Satisfied);
            }
        }
    }

    /// Starts watching a clause at level 0. False if the clause is already false.
    fn attach(&mut self, id: ClauseId) -> bool {
        let mut literals = std::mem::take(&mut self.clauses[id].literals);
        literals.sort_by_key(|&literal| self.value(literal) == Some(false));
        let open = literals.iter().take_while(|&&l| self.value(l) != Some(false)).count();
        let first = literals.first().copied();
        self.clauses[id].literals = literals;
        match first {
            Some(_) if open > 1 => self.watch(id),
            Some(only) if open == 1 && self.value(only).is_none() => self.assign(only, Some(id)),
            _ => {}
        }
        open > 0
    }

    fn watch(&mut self, id: ClauseId) {
        for literal in self.clauses[id].literals.iter().take(2) {
            self.watches[literal.0 as usize].push(id);
        }
    }

    fn learn(
        &mut self,
        literals: Vec<Literal>,
        steps: Vec<(Literal, ClauseId)>,
        conflict: ClauseId,
    ) -> ClauseId {
        self.clauses.push(Clause { literals, origin: Origin::Learned { steps, conflict } });
        self.clauses.len() - 1
    }

    fn assign(&mut self, literal: Literal, reason: Option<ClauseId>) {
        let level = self.level_starts.len();
        let reason = reason.map(|id| match self.clauses[id].literals.len() {
            2.. if level == 0 => self.learn(vec![literal], Vec::new(), id),
            _ => id,
        });
        let variable = &mut self.variables[literal.variable()];
        variable.value = Some(literal.is_positive());
        (variable.level, variable.position, variable.reason) = (level, self.trail.len(), reason);
        self.trail.push(literal);
    }

    /// Assigns what the clauses force, and returns a clause that became false.
    fn propagate(&mut self, budget: &mut Budget) -> Result<Option<ClauseId>, Exhausted> {
        while let Some(&assigned) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let falsified = !assigned;
            budget.spend(1 + self.watches[falsified.0 as usize].len() / 8)?;
            let mut watching = std::mem::take(&mut self.watches[falsified.0 as usize]);
            let mut conflict = None;
            watching.retain(|&id| {
                if conflict.is_some() {
                    return true;
                }
                if self.clauses[id].literals[0] == falsified {
                    self.clauses[id].literals.swap(0, 1);
                }
                let literals = &self.clauses[id].literals;
                let other = literals[0];
                if self.value(other) == Some(true) {
                    return true;
                }
                let open = (2..literals.len()).find(|&i| self.value(literals[i]) != Some(false));
                match open {
                    Some(index) => {
                        self.watches[literals[index].0 as usize].push(id);
                        self.clauses[id].literals.swap(1, index);
                    }
                    None if self.value(other).is_none() => self.assign(other, Some(id)),
                    None => conflict = Some(id),
                }
                open.is_none()
            });
            self.watches[falsified.0 as usize] = watching;
            if conflict.is_some() {
                return Ok(conflict);
            }
        }
        Ok(None)
    }

    /// Learns the clause at the first unique implication point of a conflict, and jumps back.
    fn resolve(&mut self, conflict: ClauseId) {
        let level = self.level_starts.len();
        let (mut learned, mut steps, mut touched) = (Vec::new(), Vec::new(), Vec::new());
        let (mut clause, mut open, mut position) = (conflict, 0, self.trail.len());
        let pivot = loop {
            for &literal in &self.clauses[clause].literals {
                let variable = &mut self.variables[literal.variable()];
                if !variable.seen && variable.level > 0 {
                    variable.seen = true;
                    touched.push(literal.variable());
                    if variable.level == level { open += 1 } else { learned.push(literal) }
                }
            }
            position -= 1;
            while !self.variables[self.trail[position].variable()].seen {
                position -= 1;
            }
            let literal = self.trail[position];
            open -= 1;
            match self.variables[literal.variable()].reason {
                Some(reason) if open > 0 => {
                    steps.push((literal, reason));
                    clause = reason;
                }
                _ => break literal,
            }
        };
        // A literal that the others force adds nothing to the clause.
        learned.retain(|&literal| {
            let Some(reason) = self.variables[literal.variable()].reason else { return true };
            let forced = self.clauses[reason].literals.iter().all(|other| {
                let variable = &self.variables[other.variable()];
                variable.seen || variable.level == 0
            });
            if forced {
                steps.push((!literal, reason));
            }
            !forced
        });
        steps.sort_by_key(|(literal, _)| self.variables[literal.variable()].position);
        touched.sort_by_key(|&index| self.variables[index].stamp);
        for index in touched {
            self.clock += 1;
            (self.variables[index].seen, self.variables[index].stamp) = (false, self.clock);
        }
        learned.push(!pivot);
        learned.sort_by_key(|literal| std::cmp::Reverse(self.variables[literal.variable()].level));
        self.backtrack(learned.get(1).map_or(0, |next| self.variables[next.variable()].level));
        let is_unit = learned.len() == 1;
        let id = self.learn(learned, steps, conflict);
        if !is_unit {
            self.watch(id);
        }
        self.assign(!pivot, Some(id));
    }

    fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.level_starts.get(level) else { return };
        for literal in self.trail.drain(start..) {
            let variable = &mut self.variables[literal.variable()];
            (variable.value, variable.last_value) = (None, literal.is_positive());
            if variable.queued != Some(variable.stamp) {
                variable.queued = Some(variable.stamp);
                self.queue.push((variable.stamp, literal.0 >> 1));
            }
        }
        self.level_starts.truncate(level);
        self.propagated = start;
    }

    fn next_decision(&mut self) -> Option<Literal> {
        while let Some((stamp, index)) = self.queue.pop() {
            let variable = &mut self.variables[index as usize];
            if variable.queued == Some(stamp) {
                variable.queued = None;
                if variable.value.is_none() {
                    return Some(Literal(index << 1).signed(variable.last_value));
                }
            }
        }
        None
    }
}
