//! Guessing what to give a fact of separation logic: its arguments, and hypotheses for its premises.
//!
//! A guess may be wrong, since the sentence that it goes into is run before it is shown.

use leaf_kernel::{Term, iris};
use leaf_syntax::print::Printer;

use super::index::{Candidate, Fact, Role, WEIGHT_OF_A_NAME, under_modalities};
use super::trials::on_a_copy;
use crate::engine::{Goal, Lemma, ParameterKind, Result, Transparency, conv};
use crate::failure;
use crate::language::{Context, ProofTerm};
use crate::proofmode::{Hypothesis, Sequent, Shape, as_assertion, is_true, is_unknown};

/// What a fact is given.
#[derive(Default)]
pub struct Supply {
    /// Its leading arguments, as text.
    arguments: Vec<String>,
    /// A specialisation pattern for each of its leading premises.
    patterns: Vec<String>,
    /// Whether those are all its premises.
    is_complete: bool,
    /// How many hypotheses the patterns name.
    hypotheses: usize,
    /// Whether the fact concludes an update.
    pub is_update: bool,
}

/// A fact with an unknown for each of its variables.
struct Opened {
    /// The unknown of each argument that is written, if it is a term.
    arguments: Vec<Option<Term>>,
    /// The separate conjuncts of each premise.
    premises: Vec<Vec<Term>>,
    conclusion: Term,
}

impl Supply {
    /// What to give the candidate, if its part in `role` is to be its subject.
    pub fn guess(cx: &Context, goal: &Goal, candidate: Candidate, role: Role) -> Result<Supply> {
        Ok(on_a_copy(cx, |cx| guess(cx, goal, candidate, role))?.unwrap_or_default())
    }

    /// What using the hypotheses adds to a score.
    pub fn weight(&self) -> usize {
        self.hypotheses * 2 * WEIGHT_OF_A_NAME
    }

    /// The ways to write the fact, the most specific first. Unless it `needs_all` its premises
    /// proved, the last is its bare name.
    pub fn terms(&self, fact: Fact, needs_all: bool) -> Vec<String> {
        let with = match self.patterns.is_empty() {
            true => String::new(),
            false => format!(" with \"{}\"", self.patterns.join(" ")),
        };
        let mut terms = Vec::new();
        if self.is_complete || !needs_all {
            let arguments = self.arguments.join(" ");
            terms.extend((!arguments.is_empty()).then(|| format!("({fact} {arguments}{with})")));
            terms.extend((!with.is_empty()).then(|| format!("({fact}{with})")));
            terms.extend((with.is_empty() || !needs_all).then(|| fact.to_string()));
        }
        terms
    }
}

/// The hypotheses that a sentence can mention.
pub fn named_hypotheses(cx: &Context, goal: &Goal) -> Result<Vec<Hypothesis>> {
    let contexts = Sequent::of(cx, goal)?.contexts;
    Ok(contexts.hypotheses().filter(|hypothesis| hypothesis.label() != "_").collect())
}

/// The atoms that a proposition holds, with an unknown for each existential variable.
pub fn opened_resources(cx: &mut Context, term: Term) -> Result<Vec<Term>> {
    let (mut pending, mut atoms) = (vec![term], Vec::new());
    while let Some(term) = pending.pop() {
        cx.state.tick()?;
        match Shape::of(cx.env, term) {
            Shape::Sep(left, right) => pending.extend([right, left]),
            Shape::Later(inside) | Shape::Update(_, _, inside) => pending.push(inside),
            Shape::Exists(predicate) => pending.push(at_unknown(cx, predicate)?),
            Shape::Atom => atoms.push(term),
            _ => {}
        }
    }
    Ok(atoms)
}

fn at_unknown(cx: &mut Context, predicate: Term) -> Result<Term> {
    let (name, ty) = conv::binder(predicate)?;
    Ok(predicate.app(cx.state.metas.fresh_meta(name, ty))?)
}

fn guess(cx: &mut Context, goal: &Goal, candidate: Candidate, role: Role) -> Result<Supply> {
    let opened = Opened::new(cx, goal, candidate.fact)?;
    let parts = match (role, cx.env.args_of(opened.conclusion, "wp")) {
        (Role::Program, Some([_, _, program, _])) => vec![program],
        (Role::Output, _) => opened_resources(cx, opened.conclusion)?,
        (Role::Conclusion, _) => under_modalities(cx.env, opened.conclusion).collect(),
        _ => Vec::new(),
    };
    for part in parts {
        if fits(cx, part, candidate.subject)? {
            break;
        }
    }
    let mut available = named_hypotheses(cx, goal)?;
    available.retain(|hypothesis| Fact::Held(hypothesis.name) != candidate.fact);
    let mut supply = opened.supply(cx, available)?;
    if role == Role::Output {
        supply.arguments = opened.arguments(cx, goal)?;
    }
    Ok(supply)
}

fn fits(cx: &mut Context, pattern: Term, term: Term) -> Result<bool> {
    let pattern = cx.state.instantiate(pattern)?;
    Ok(!is_unknown(pattern)
        && cx.state.unify_with(cx.env, pattern, term, Transparency::Instances)?)
}

impl Opened {
    fn new(cx: &mut Context, goal: &Goal, fact: Fact) -> Result<Opened> {
        let (env, missing) = (cx.env, || failure!("there is no {}", fact.to_string()));
        let (mut conclusion, arguments) = match fact {
            Fact::Held(name) => {
                (Sequent::of(cx, goal)?.contexts.find(name).ok_or_else(missing)?.term, Vec::new())
            }
            Fact::Named(name) => {
                let (proof, arguments) = match goal.hypothesis(name) {
                    Some(theorem) => (theorem.clone().into(), Vec::new()),
                    None => open_lemma(cx, env.lemma(name).ok_or_else(missing)?)?,
                };
                (as_assertion(cx, proof)?.0, arguments)
            }
        };
        let mut premises = Vec::new();
        loop {
            cx.state.tick()?;
            conclusion = match Shape::of(env, conclusion) {
                Shape::Wand(premise, rest) | Shape::Implies(premise, rest) => {
                    premises.push(conjuncts(cx, premise)?);
                    rest
                }
                Shape::Forall(predicate) => at_unknown(cx, predicate)?,
                Shape::Always(inside) => inside,
                _ => return Ok(Opened { arguments, premises, conclusion }),
            };
        }
    }

    /// The arguments that are known by now, and that no hypothesis would determine.
    fn arguments(&self, cx: &Context, goal: &Goal) -> Result<Vec<String>> {
        let locals: Vec<_> = goal.vars().map(|(_, var)| var).collect();
        let printer =
            Printer::new(&cx.env.signature).with_locals(&locals).with_width(usize::MAX / 2);
        let is_open =
            |&unknown: &Term| !self.premises.iter().flatten().any(|it| it.contains_var(unknown));
        let mut written = Vec::new();
        for argument in &self.arguments {
            let value = argument.filter(is_open).map(|it| cx.state.instantiate(it)).transpose()?;
            written.push(match value.filter(|value| !value.has_metas()) {
                None => "_".to_owned(),
                Some(value) => match printer.term(value) {
                    text if !text.contains(' ') => text,
                    text if value.ty() == iris().iprop => format!("({text})%I"),
                    text => format!("({text})"),
                },
            });
        }
        while written.pop_if(|last| last == "_").is_some() {}
        Ok(written)
    }

    /// Gives each conjunct the first hypothesis that fits, up to the first premise that lacks one.
    fn supply(&self, cx: &mut Context, mut available: Vec<Hypothesis>) -> Result<Supply> {
        let is_update = matches!(Shape::of(cx.env, self.conclusion), Shape::Update(..));
        let mut supply = Supply { is_update, ..Supply::default() };
        for premise in &self.premises {
            let mut names = vec![None; premise.len()];
            // One conjunct may tell what another is, as a guard tells what its key is.
            for position in (0..premise.len()).chain(0..premise.len()) {
                if names[position].is_none() {
                    names[position] = take_fitting(cx, premise[position], &mut available)?;
                }
            }
            let Some(names) = names.into_iter().collect::<Option<Vec<_>>>() else {
                return Ok(supply);
            };
            supply.hypotheses += names.len();
            supply.patterns.push(match &names[..] {
                [] => "[//]".to_owned(),
                [name] => (*name).to_owned(),
                _ => format!("[${}]", names.join(" $")),
            });
        }
        Ok(Supply { is_complete: true, ..supply })
    }
}

/// The parts of a premise under `∗`, without `True`.
fn conjuncts(cx: &Context, premise: Term) -> Result<Vec<Term>> {
    let (mut pending, mut parts) = (vec![premise], Vec::new());
    while let Some(part) = pending.pop() {
        cx.state.tick()?;
        match Shape::of(cx.env, part) {
            Shape::Sep(left, right) => pending.extend([right, left]),
            _ if is_true(part) => {}
            _ => parts.push(part),
        }
    }
    Ok(parts)
}

/// The name of a hypothesis that proves `wanted`. It is then no longer available.
fn take_fitting(
    cx: &mut Context,
    wanted: Term,
    available: &mut Vec<Hypothesis>,
) -> Result<Option<&'static str>> {
    let weaker = match Shape::of(cx.env, wanted) {
        Shape::Later(inside) | Shape::Always(inside) => Some(inside),
        _ => None,
    };
    for pattern in [wanted].into_iter().chain(weaker) {
        for position in 0..available.len() {
            let hypothesis = available[position];
            if fits(cx, pattern, hypothesis.term)? {
                available.remove(position);
                return Ok(Some(hypothesis.name));
            }
        }
    }
    Ok(None)
}

/// A lemma about unknowns, and the unknown of each argument that a use of it writes.
fn open_lemma(cx: &mut Context, lemma: &Lemma) -> Result<(ProofTerm, Vec<Option<Term>>)> {
    let rule = lemma.rule()?;
    let opened = rule.open(&mut cx.state.metas)?;
    let (mut unknowns, mut arguments) = (opened.binding.terms.iter().copied(), Vec::new());
    for parameter in &lemma.parameters {
        let unknown = (parameter.kind == ParameterKind::Term).then(|| unknowns.next()).flatten();
        if !parameter.implicit {
            arguments.push(unknown.flatten());
        }
    }
    arguments.extend(unknowns);
    Ok((rule.theorem_of(&opened, &cx.state.metas)?.into(), arguments))
}
