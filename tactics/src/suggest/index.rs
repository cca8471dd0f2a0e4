//! Finding the statements that resemble a term, without unifying.

use std::cmp::Reverse;
use std::sync::Arc;

use indexmap::IndexMap;
use leaf_kernel::{Const, Symbol, Term, TermKind, Var, iris, logic};
use rustc_hash::{FxHashMap, FxHashSet};

use super::statement::{Parts, public_lemmas, sides_of_equation, type_fits};
use crate::engine::{Env, Goal, Result};
use crate::language::Context;
use crate::proofmode::{Sequent, Shape, is_unknown};

/// How deep two terms are compared. Unification decides the rest.
const DEPTH: usize = 8;
/// What a constant in common adds to a score, where a connective adds 1.
pub const WEIGHT_OF_A_NAME: usize = 4;
/// What a hypothesis starts with, since it is there to be used.
const WEIGHT_OF_A_HYPOTHESIS: usize = 100;

/// Something that a sentence can use.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Fact {
    /// A lemma, or a hypothesis of the pure context.
    Named(Symbol),
    /// A hypothesis of the proof mode.
    Held(&'static str),
}

/// The part of a statement by which it is filed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Role {
    /// What it can prove.
    Conclusion,
    /// The left side of the equation that it concludes.
    Left,
    /// The right side.
    Right,
    /// The program that it specifies.
    Program,
    /// A premise of plain logic, or a side of the equivalence that it concludes.
    Premise,
    /// A resource that it takes.
    Input,
    /// A resource that its update gives.
    Output,
}

/// A fact, one part of which resembles a term.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub fact: Fact,
    /// The term.
    pub subject: Term,
    /// How much the two have in common. The more, the less likely a coincidence.
    pub score: usize,
}

/// What a term begins with.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Constant(Const),
    Variable(Var),
}

/// The parts of statements, by their role and their head. One that could be anything is left out.
#[derive(Default)]
struct Index(FxHashMap<(Role, Key), Vec<(Fact, Term)>>);

/// The facts that one run may suggest.
pub struct Library<'a> {
    env: &'a Env,
    hypotheses: Index,
    lemmas: Arc<Index>,
    name_parts: &'a [String],
}

impl<'a> Library<'a> {
    /// The lemmas are indexed once in a proof.
    pub fn new(cx: &Context<'a>, goal: &Goal, name_parts: &'a [String]) -> Result<Library<'a>> {
        let (env, mut hypotheses) = (cx.env, Index::default());
        if Sequent::is_started(cx, goal)? {
            let contexts = Sequent::of(cx, goal)?.contexts;
            for held in contexts.hypotheses().filter(|held| held.label() != "_") {
                hypotheses.add(env, Fact::Held(held.name), held.term);
            }
        }
        for (name, theorem) in goal.hypotheses().rev() {
            hypotheses.add(env, Fact::Named(name), cx.state.instantiate(theorem.conclusion())?);
        }
        let lemmas = cx.state.with_cache(|cached: &mut Option<Arc<Index>>| {
            cached.get_or_insert_with(|| Arc::new(Index::of_lemmas(env))).clone()
        });
        Ok(Library { env, hypotheses, lemmas, name_parts })
    }

    /// The facts with a part in this role that resembles one of `subjects`, the closest first.
    pub fn candidates(&self, role: Role, subjects: &[Term]) -> Vec<Candidate> {
        let mut found: IndexMap<Fact, Candidate> = IndexMap::new();
        for (index, weight) in [(&self.hypotheses, WEIGHT_OF_A_HYPOTHESIS), (&self.lemmas, 0)] {
            for &subject in subjects {
                let filed = key(subject).and_then(|key| index.0.get(&(role, key)));
                for &(fact, part) in filed.into_iter().flatten() {
                    if let Some(score) = resemblance(self.env, part, subject, DEPTH)
                        && found.get(&fact).is_none_or(|known| known.score < weight + score)
                        && self.name_parts.iter().all(|part| fact.name().contains(part))
                    {
                        found.insert(fact, Candidate { fact, subject, score: weight + score });
                    }
                }
            }
        }
        found.sort_by_key(|_, candidate| Reverse(candidate.score));
        found.into_values().collect()
    }
}

impl Candidate {
    /// Whether it has only a connective in common with the term, as `eq_sym` has with any equation.
    pub fn is_generic(&self) -> bool {
        self.score < 2
    }

    pub fn is_hypothesis(&self) -> bool {
        self.score >= WEIGHT_OF_A_HYPOTHESIS
    }
}

impl Fact {
    fn name(self) -> &'static str {
        match self {
            Fact::Named(name) => name.as_str(),
            Fact::Held(name) => name,
        }
    }
}

impl std::fmt::Display for Fact {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Fact::Named(name) => write!(formatter, "{name}"),
            Fact::Held(name) => write!(formatter, "\"{name}\""),
        }
    }
}

impl Index {
    /// A statement with several names is filed under the shortest.
    fn of_lemmas(env: &Env) -> Index {
        let (mut index, mut lemmas) = (Index::default(), public_lemmas(env));
        let mut seen = FxHashSet::default();
        lemmas.sort_by_key(|(name, _)| name.as_str().len());
        for (name, lemma) in lemmas {
            if seen.insert(lemma.theorem.conclusion()) {
                index.add(env, Fact::Named(name), lemma.theorem.conclusion());
            }
        }
        index
    }

    fn add(&mut self, env: &Env, fact: Fact, statement: Term) {
        let mut file = |role, part| {
            if let Some(key) = key(part) {
                self.0.entry((role, key)).or_default().push((fact, part));
            }
        };
        let parts = Parts::of(env, statement);
        let conclusion = parts.conclusion();
        for &rest in &parts.conclusions {
            under_modalities(env, rest).for_each(|inside| file(Role::Conclusion, inside));
        }
        if let Some((left, right)) = sides_of_equation(conclusion) {
            for (role, side) in [(Role::Left, left), (Role::Right, right)] {
                file(role, side);
                if [logic().truth, logic().falsity].contains(&side) {
                    continue;
                }
                if conclusion.as_equals().is_none() || side.ty() == iris().iprop {
                    file(Role::Conclusion, side);
                }
                if conclusion.as_equals().is_none() {
                    file(Role::Premise, side);
                }
            }
        }
        if let Some([_, _, program, _]) = env.args_of(conclusion, "wp") {
            return file(Role::Program, program);
        }
        for &premise in &parts.premises {
            if premise.ty() == iris().iprop {
                resources(env, premise).into_iter().for_each(|input| file(Role::Input, input));
            } else if conclusion.ty() != iris().iprop && env.class_of(premise).is_none() {
                file(Role::Premise, premise);
            }
        }
        if matches!(Shape::of(env, conclusion), Shape::Update(..)) {
            resources(env, conclusion).into_iter().for_each(|output| file(Role::Output, output));
        }
    }
}

/// The proposition, and what is inside each `▷`, `◇` and update that it starts with.
pub fn under_modalities(env: &Env, term: Term) -> impl Iterator<Item = Term> {
    std::iter::successors(Some(term), |&term| match Shape::of(env, term) {
        Shape::Later(inside) | Shape::Except0(inside) | Shape::Update(_, _, inside) => Some(inside),
        _ => None,
    })
}

/// The atoms that a proposition holds, under `∗`, `∃` and modalities.
pub fn resources(env: &Env, term: Term) -> Vec<Term> {
    let (mut pending, mut atoms) = (vec![term], Vec::new());
    let mut seen = FxHashSet::default();
    while let Some(term) = pending.pop() {
        match Shape::of(env, term) {
            _ if !seen.insert(term.address()) => {}
            Shape::Sep(left, right) => pending.extend([right, left]),
            Shape::Later(inside) | Shape::Always(inside) | Shape::Update(_, _, inside) => {
                pending.push(inside);
            }
            Shape::Exists(predicate) => {
                if let TermKind::Abs(_, _, body) = predicate.kind() {
                    pending.push(body);
                }
            }
            Shape::Atom => atoms.push(term),
            _ => {}
        }
    }
    atoms
}

fn key(term: Term) -> Option<Key> {
    match term.head().kind() {
        TermKind::Const(constant, _) => Some(Key::Constant(constant)),
        TermKind::Var(var) if !var.meta => Some(Key::Variable(var)),
        _ => None,
    }
}

/// The weight of the constants that `pattern` and `term` have in the same places, unless they cannot
/// be unified without computing more than a literal or a definition of the user's.
fn resemblance(env: &Env, pattern: Term, term: Term, depth: usize) -> Option<usize> {
    if !term.ty().has_metas() && !type_fits(pattern.ty(), term.ty(), &|_| true) {
        return None;
    } else if depth == 0 || is_unknown(pattern) || is_unknown(term) {
        return Some(0);
    }
    let ((own, patterns), (head, args)) = (pattern.spine(), term.spine());
    match (own.kind(), head.kind()) {
        (TermKind::Bound(_), _) => Some(0),
        (TermKind::Abs(_, _, pattern), TermKind::Abs(_, _, body)) => {
            resemblance(env, pattern, body, depth - 1)
        }
        (TermKind::Abs(..), _) | (_, TermKind::Abs(..)) => Some(0),
        _ if own == head || key(own).is_some() && key(own) == key(head) => {
            // An update runs under other masks than its own, and most are empty anyway.
            let masks = if matches!(Shape::of(env, term), Shape::Update(..)) { 2 } else { 0 };
            let pairs = patterns.iter().zip(&args).skip(masks);
            let inside: Option<usize> =
                pairs.map(|(&a, &b)| resemblance(env, a, b, depth - 1)).sum();
            Some(inside? + if is_connective(env, term) { 1 } else { WEIGHT_OF_A_NAME })
        }
        (TermKind::Const(..), TermKind::Const(constant, _)) => {
            (env.library_name(constant).is_none() && env.reduction(constant).is_some()).then_some(0)
        }
        (TermKind::Const(own, _), TermKind::Literal(..)) => env.constructor(own).map(|_| 0),
        _ => None,
    }
}

/// Whether the term starts with something that most statements have.
fn is_connective(env: &Env, term: Term) -> bool {
    let is_plain =
        |name| matches!(name, "eq" | "iff" | "and" | "or" | "not" | "bi_emp_valid" | "wp");
    let head = term.head().as_const().map(|(constant, _)| constant);
    !matches!(Shape::of(env, term), Shape::Atom)
        || head.is_some_and(|head| {
            head == iris().entails || env.library_name(head).is_some_and(is_plain)
        })
}
