//! Rules: the wands of the context and the lemmas of the hints, read as premises and a conclusion.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use leaf_kernel::{Const, Symbol, Term, TermKind, Thm, iris};
use leaf_syntax::grow_stack;
use leaf_syntax::parse::Expr;
use rustc_hash::FxHashMap;

use crate::engine::{Env, Goal, Hint, Lemma, Result, conv};
use crate::language::{Context, ProofTerm};
use crate::proofmode::{
    Exposed, Held, Sequent, Shape, derive, hold_proof, make_spatial, refl, trans,
};
use crate::{fail, failure};

/// Where a rule comes from.
#[derive(Clone)]
pub(super) enum Source {
    Hypothesis(&'static str),
    /// An entailment in the pure context.
    Fact(Symbol),
    Lemma(Arc<Lemma>),
    /// An argument of the tactic. It is read again at each use, so that its holes are fresh.
    Written(Expr),
}

/// What a proposition begins with, once its definitions are unfolded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Key {
    Constant(Const),
    Variable(Term),
    /// An unknown, or a variable that the rule quantifies.
    Any,
}

impl Key {
    pub fn of(term: Term) -> Key {
        match term.head().kind() {
            TermKind::Const(constant, _) => Key::Constant(constant),
            TermKind::Var(var) if !var.meta => Key::Variable(term.head()),
            _ => Key::Any,
        }
    }
}

/// A rule, with what can be told of it without using it.
#[derive(Clone)]
pub(super) struct Candidate {
    pub source: Source,
    /// The keys of the atoms that it concludes.
    outputs: Vec<Key>,
    /// Whether it concludes an update.
    pub is_update: bool,
}

impl Candidate {
    pub fn is_lemma(&self) -> bool {
        !matches!(self.source, Source::Hypothesis(_))
    }

    /// Whether using it uses it up.
    pub fn is_spatial(&self, cx: &Context, goal: &Goal) -> Result<bool> {
        let Source::Hypothesis(name) = self.source else { return Ok(false) };
        Ok(Sequent::of(cx, goal)?.contexts.find(name).is_some_and(|found| !found.is_persistent()))
    }

    /// A conclusion that could be anything would make a rule apply to all, so it applies to
    /// nothing.
    pub fn provides(&self, key: Key) -> bool {
        key != Key::Any && self.outputs.contains(&key)
    }

    pub fn is_pure(&self) -> bool {
        !self.is_update && self.outputs == [Key::Constant(iris().pure)]
    }

    /// Looks at a rule in passing: no unknown of the proof is solved, and no goal closed.
    fn survey(cx: &mut Context, goal: &Goal, source: Source) -> Result<Candidate> {
        let before = cx.state.clone();
        let stated = match &source {
            Source::Hypothesis(name) => {
                Sequent::of(cx, goal)?.contexts.find(name).map(|found| found.term)
            }
            _ => {
                let proof = source.proof(cx, goal)?;
                Some(crate::proofmode::as_assertion(cx, proof)?.0)
            }
        };
        let mut candidate = Candidate { source, outputs: Vec::new(), is_update: false };
        for reading in read(cx, stated.ok_or_else(|| failure!("a rule has gone"))?)? {
            candidate.is_update |=
                matches!(Shape::of(cx.env, reading.conclusion), Shape::Update(..));
            for output in outputs(cx, reading.conclusion)?.atoms {
                candidate.outputs.push(Key::of(output));
            }
        }
        *cx.state = before;
        Ok(candidate)
    }
}

impl Source {
    /// Holds the rule as a spatial hypothesis. The goals are its pure conditions.
    pub fn hold(&self, cx: &mut Context, goal: &Goal) -> Result<(Vec<Goal>, Goal)> {
        let (conditions, goal, mut held) = match self {
            Source::Hypothesis(name) => {
                let found = Sequent::of(cx, goal)?.contexts.find(name);
                let (goal, held) =
                    Held::spend(cx, goal, &found.ok_or_else(|| failure!("a rule is used up"))?)?;
                (Vec::new(), goal, held)
            }
            _ => {
                let proof = self.proof(cx, goal)?;
                let (conditions, goal) = hold_proof(cx, goal, proof)?;
                (conditions, goal, Held::new(true))
            }
        };
        Ok((conditions, make_spatial(cx, goal, &mut held)?))
    }

    fn proof(&self, cx: &mut Context, goal: &Goal) -> Result<ProofTerm> {
        match self {
            Source::Written(written) => cx.proof_term(goal, written),
            Source::Fact(name) => goal
                .hypothesis(*name)
                .cloned()
                .map(ProofTerm::from)
                .ok_or_else(|| failure!("a rule has gone")),
            Source::Lemma(lemma) => {
                let rule = lemma.rule()?;
                let opened = rule.open(&mut cx.state.metas)?;
                Ok(rule.theorem_of(&opened, &cx.state.metas)?.into())
            }
            Source::Hypothesis(_) => fail!("a hypothesis of the proof mode is not a lemma"),
        }
    }
}

/// The lemmas that one run may use.
pub(super) struct Hints {
    /// The arguments of the tactic, then the database `steps`, latest first.
    lemmas: Vec<Candidate>,
    /// The rules among the hypotheses seen so far, by what they state.
    surveyed: FxHashMap<Term, Candidate>,
    /// Whether to look for the user's lemmas about a function that is called.
    finds_specifications: bool,
    has_found: bool,
}

impl Hints {
    pub fn new(cx: &mut Context, goal: &Goal, written: &[Expr]) -> Result<Hints> {
        let mut lemmas = Vec::new();
        for hint in written {
            let surveyed = Candidate::survey(cx, goal, Source::Written(hint.clone()));
            lemmas.push(surveyed.map_err(|error| error.at(hint.span))?);
        }
        for hint in cx.env.hints("steps").rev() {
            if let Hint::Resolve(lemma, _) = hint {
                let surveyed = Candidate::survey(cx, goal, Source::Lemma(lemma.clone()));
                lemmas.push(surveyed.map_err(|error| {
                    failure!("the hint {} is of no use: {}", lemma.name, error)
                })?);
            }
        }
        Ok(Hints {
            lemmas,
            surveyed: FxHashMap::default(),
            finds_specifications: true,
            has_found: false,
        })
    }

    /// The rules of the goal's contexts, spatial ones first, and then the lemmas.
    pub fn rules(&mut self, cx: &mut Context, goal: &Goal) -> Result<Vec<Candidate>> {
        let (contexts, mut rules) = (Sequent::of(cx, goal)?.contexts, Vec::new());
        for hypothesis in contexts.newest_first(false).chain(contexts.newest_first(true)) {
            let exposed = Exposed::new(cx, hypothesis.term)?;
            let is_program = cx.env.args_of::<4>(exposed.term, "wp").is_some();
            if is_program
                || !matches!(
                    exposed.shape,
                    Shape::Atom | Shape::Later(_) | Shape::Pure(_) | Shape::Or(..)
                )
            {
                let source = Source::Hypothesis(hypothesis.name);
                let known = match self.surveyed.entry(hypothesis.term) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(slot) => {
                        slot.insert(Candidate::survey(cx, goal, source.clone())?)
                    }
                };
                rules.push(Candidate { source, ..known.clone() });
            }
        }
        for (name, _) in
            goal.hypotheses().rev().filter(|(_, fact)| is_entailment(cx.env, fact.conclusion()))
        {
            rules.extend(cx.attempt(|cx| Candidate::survey(cx, goal, Source::Fact(name)))?);
        }
        rules.extend(self.lemmas.iter().cloned());
        Ok(rules)
    }

    /// The user's lemmas that mention the function and a weakest precondition.
    pub fn about(&mut self, env: &Env, function: Term) -> Vec<Source> {
        let (Some((function, _)), Ok(wp)) = (function.head().as_const(), env.constant("wp")) else {
            return Vec::new();
        };
        if !self.finds_specifications {
            return Vec::new();
        }
        let mut found = Vec::new();
        for (name, lemma) in env.lemmas() {
            if env.library_lemma(name.as_str()).is_ok_and(|own| Arc::ptr_eq(own, lemma)) {
                continue;
            }
            let mut mentioned = [false; 2];
            lemma.theorem.conclusion().walk(|part| {
                let constant = part.as_const().map(|(constant, _)| constant);
                mentioned = [
                    mentioned[0] || constant == Some(function),
                    mentioned[1] || constant == Some(wp),
                ];
                true
            });
            found.extend((mentioned == [true; 2]).then(|| Source::Lemma(lemma.clone())));
        }
        self.has_found |= !found.is_empty();
        found
    }

    /// Stops looking for lemmas about functions, and tells whether any was found.
    pub fn forget_found(&mut self) -> bool {
        self.finds_specifications = false;
        self.has_found
    }
}

/// Whether a fact concludes an entailment, after its quantifiers and premises.
fn is_entailment(env: &Env, mut statement: Term) -> bool {
    loop {
        statement = match (statement.as_implies(), statement.as_forall().map(Term::kind)) {
            (Some((_, rest)), _) | (_, Some(TermKind::Abs(_, _, rest))) => rest,
            _ => break,
        };
    }
    statement.args_of::<2>(iris().entails).is_some()
        || env.args_of::<1>(statement, "bi_emp_valid").is_some()
        || statement.as_equals().is_some_and(|(left, _)| left.ty() == iris().iprop)
}

/// One way to read a proposition `R` as a rule.
pub(super) struct Reading {
    /// `R ⊢ P1 -∗ … -∗ Pn -∗ conclusion`
    pub theorem: Thm,
    pub premises: Vec<Term>,
    pub conclusion: Term,
    /// The unknowns that stand for its quantified variables.
    pub unknowns: Vec<Term>,
}

/// The readings of a proposition: one for each side of each `∧`.
pub(super) fn read(cx: &mut Context, term: Term) -> Result<Vec<Reading>> {
    cx.state.tick()?;
    let exposed = Exposed::new(cx, term)?;
    let (mut steps, mut premise, mut unknown) = (Vec::new(), None, None);
    match exposed.shape {
        Shape::Always(inner) if super::conclude::is_goal(cx, inner)? => {
            steps.push((inner, derive(cx, "intuitionistically_elim", &[inner], &[])?))
        }
        Shape::Forall(body) => {
            let (name, ty) = conv::binder(body)?;
            let value = *unknown.insert(cx.state.metas.fresh_meta(name, ty));
            steps.push((body.app(value)?, derive(cx, "forall_elim", &[body, value], &[])?));
        }
        Shape::And(left, right) => {
            steps.push((left, derive(cx, "and_elim_l", &[left, right], &[])?));
            steps.push((right, derive(cx, "and_elim_r", &[left, right], &[])?));
        }
        Shape::Wand(first, rest) => {
            premise = Some(first);
            steps.push((rest, refl(cx, exposed.term)?));
        }
        Shape::Implies(first, rest) => {
            premise = Some(first);
            steps.push((rest, derive(cx, "impl_wand_1", &[first, rest], &[])?));
        }
        _ => {
            let theorem = exposed.fold_left(cx, refl(cx, exposed.term)?)?;
            return Ok(vec![Reading {
                theorem,
                premises: Vec::new(),
                conclusion: exposed.term,
                unknowns: Vec::new(),
            }]);
        }
    }
    let mut readings = Vec::new();
    for (inner, step) in steps {
        for mut reading in grow_stack(|| read(cx, inner))? {
            let theorem = match premise {
                Some(_) => derive(cx, "tac_wand_conclusion", &[], &[&reading.theorem, &step])?,
                None => trans(cx, &step, &reading.theorem)?,
            };
            reading.theorem = exposed.fold_left(cx, theorem)?;
            reading.premises.splice(..0, premise);
            reading.unknowns.splice(..0, unknown);
            readings.push(reading);
        }
    }
    Ok(readings)
}

/// What the conclusion of a rule adds to the context.
pub(super) struct Outputs {
    /// Its conjuncts, without their laters.
    pub atoms: Vec<Term>,
    /// The unknowns that stand in them for what it makes up, such as a fresh name.
    pub fresh: Vec<Term>,
}

pub(super) fn outputs(cx: &mut Context, conclusion: Term) -> Result<Outputs> {
    let (mut found, mut pending) =
        (Outputs { atoms: Vec::new(), fresh: Vec::new() }, vec![conclusion]);
    while let Some(term) = pending.pop() {
        let exposed = Exposed::new(cx, term)?;
        match exposed.shape {
            Shape::Update(_, _, inner)
            | Shape::Later(inner)
            | Shape::Except0(inner)
            | Shape::Always(inner) => {
                pending.push(inner);
            }
            Shape::Sep(left, right) => pending.extend([right, left]),
            Shape::Exists(body) => {
                let (name, ty) = conv::binder(body)?;
                let fresh = cx.state.metas.fresh_meta(name, ty);
                found.fresh.push(fresh);
                pending.push(body.app(fresh)?);
            }
            _ => found.atoms.push(exposed.term),
        }
    }
    Ok(found)
}
