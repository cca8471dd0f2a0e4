//! `intro`, `intros`, and the meaning of introduction patterns.
//!
//! A pattern always takes its subject from the front of the target. Taking a fact apart puts the
//! parts there, so a `->` on one part also acts on those that follow it.

use leaf_kernel::{Symbol, Term, TermKind, Thm};
use leaf_syntax::grow_stack;
use leaf_syntax::parse::{Expr, Ident};

use super::eliminator::Case;
use super::goals::{self, for_each};
use super::telescope::Reference;
use super::{apply, cases, context, equality, names, rewrite};
use crate::engine::{Entry, Error, Goal, Result, Transparency, boolean};
use crate::language::{Context, Direction, IntroPattern, PatternKind, Registry, changing, tactic};
use crate::{fail, failure};

pub(super) fn register(registry: &mut Registry) {
    registry.add("intro", |parser| {
        let pattern = parser.at_intro_pattern().then(|| parser.intro_pattern()).transpose()?;
        let patterns = [pattern.unwrap_or_else(IntroPattern::fresh)];
        Ok(tactic(move |cx, goal| intros(cx, goal, &patterns)))
    });
    registry.add("intros", |parser| {
        if parser.eat("until") {
            let until = match parser.eat_number() {
                Some(number) => Until::Premise(number),
                None => Until::Variable(parser.ident()?),
            };
            return Ok(changing(move |cx, goal| Ok(intros_until(cx, goal, &until)?.0)));
        }
        let patterns = parser.intro_patterns()?;
        Ok(match patterns.is_empty() {
            true => changing(intros_all),
            false => tactic(move |cx, goal| intros(cx, goal, &patterns)),
        })
    });
}

/// `intros patterns`
pub fn intros(cx: &mut Context, goal: Goal, patterns: &[IntroPattern]) -> Result<Vec<Goal>> {
    let mut introducer = Introducer::new(patterns);
    let goals = introducer.run(cx, goal, patterns)?;
    introducer.finish(cx, goals)
}

/// Adds `fact` to the context as `pattern` says.
pub fn introduce_fact(
    cx: &mut Context,
    mut goal: Goal,
    fact: Thm,
    pattern: &IntroPattern,
) -> Result<Vec<Goal>> {
    if let PatternKind::Name(name) = &pattern.kind {
        goal.push_hypothesis(names::unused(&goal, name)?, fact);
        return Ok(vec![goal]);
    }
    let mut introducer = Introducer::new([pattern]);
    let goals = introducer.use_fact(cx, goal, fact, pattern)?;
    introducer.finish(cx, goals)
}

/// `intros`: introduces all that the target shows, without unfolding anything.
pub(super) fn intros_all(cx: &mut Context, goal: Goal) -> Result<Goal> {
    Introducer::default().all(cx, goal, true)
}

/// How far `intros until` goes.
pub(super) enum Until {
    Variable(Ident),
    /// Counted from 1.
    Premise(usize),
}

/// Introduces up to and including a binder of the target, and gives the name that it gets.
pub(super) fn intros_until(
    cx: &mut Context,
    mut goal: Goal,
    until: &Until,
) -> Result<(Goal, Symbol)> {
    let (mut premises, target) = (0, cx.state.target(&goal)?);
    while let Some(exposed) = expose_binder(cx, &goal)? {
        let predicate = exposed.target.as_forall();
        premises += usize::from(predicate.is_none());
        let is_last = match until {
            Until::Variable(name) => {
                predicate.is_some_and(|p| names::for_binder(p) == name.as_str())
            }
            Until::Premise(number) => predicate.is_none() && premises == *number,
        };
        let name = exposed.fresh_name(&default_name(exposed.target));
        goal = introduce(cx, &exposed, name)?;
        if is_last {
            return Ok((goal, name));
        }
    }
    match until {
        Until::Variable(name) => fail!("{} does not bind `{}`", target, name.as_str()),
        Until::Premise(number) => fail!("{} has no premise number {}", target, *number),
    }
}

/// The goal with definitions unfolded until its target begins with a `∀`, a premise or a `let`.
fn expose_binder(cx: &mut Context, goal: &Goal) -> Result<Option<Goal>> {
    let is_binder = |_: &Context, target: Term| {
        let is_let = target.args_of::<2>(boolean().let_in.0).is_some();
        (is_let || target.as_forall().is_some() || target.as_implies().is_some()).then_some(())
    };
    Ok(goals::unfold_until(cx, goal, Transparency::Full, is_binder)?.map(|(goal, ())| goal))
}

fn default_name(target: Term) -> String {
    let bound = target.args_of(boolean().let_in.0).map(|[_, body]| body);
    bound.or(target.as_forall()).map_or("H".to_string(), names::for_binder)
}

/// Moves the binder that [`expose_binder`] showed into the context.
fn introduce(cx: &mut Context, goal: &Goal, name: Symbol) -> Result<Goal> {
    let Some([value, body]) = goal.target.args_of(boolean().let_in.0) else {
        return cx.state.intro(goal, name);
    };
    let unfolded = cx.state.unfold_head(cx.env, goal.target)?;
    let goal = goals::change_target(cx, goal.clone(), unfolded)?;
    context::define(cx, goal, name, names::for_definition(name.as_str()), value, body)
}

/// Runs the patterns of one tactic.
#[derive(Default)]
pub(super) struct Introducer {
    /// The names that the patterns give somewhere, which a generated name must leave free.
    reserved: Vec<Symbol>,
    /// The variables that `_` stands for. They go at the end, when nothing mentions them any more.
    unwanted: Vec<Term>,
    /// The premises of lemmas in `%` patterns.
    side_goals: Vec<Goal>,
}

impl Introducer {
    pub fn new<'a>(patterns: impl IntoIterator<Item = &'a IntroPattern>) -> Self {
        let mut names = Vec::new();
        patterns.into_iter().for_each(|pattern| pattern.collect_names(&mut names));
        Self {
            reserved: names.iter().map(|name| name.as_str().into()).collect(),
            ..Self::default()
        }
    }

    /// Keeps generated names away from these too.
    pub fn reserve(&mut self, names: impl IntoIterator<Item = Symbol>) {
        self.reserved.extend(names);
    }

    pub fn fresh(&self, goal: &Goal, base: &str) -> Symbol {
        names::fresh(goal, base, &self.reserved)
    }

    /// Clears what `_` stood for, and adds the side goals.
    pub fn finish(self, cx: &mut Context, mut goals: Vec<Goal>) -> Result<Vec<Goal>> {
        for goal in &mut goals {
            for &var in &self.unwanted {
                if let Some(name) = goals::variable_name(goal, var)
                    && !cx.state.target(goal)?.contains_var(var)
                    && goals::dependents(cx, goal, &[var])?.is_empty()
                {
                    goal.remove(name);
                }
            }
        }
        goals.extend(self.side_goals);
        Ok(goals)
    }

    pub fn run(
        &mut self,
        cx: &mut Context,
        goal: Goal,
        mut patterns: &[IntroPattern],
    ) -> Result<Vec<Goal>> {
        let mut goals = vec![goal];
        while let Some(pattern) = patterns.first() {
            if let [goal] = goals.as_mut_slice() {
                // The types that a statement quantifies over are in the context from the start.
                if let PatternKind::Name(name) = &pattern.kind
                    && let Some(Entry::Type(..)) = goal.get(name.as_str().into())
                {
                    patterns = &patterns[1..];
                    continue;
                }
                let names = leading_variables(cx, goal, patterns)?;
                if !names.is_empty() {
                    *goal = cx.state.intro_vars(goal, &names)?;
                    patterns = &patterns[names.len()..];
                    continue;
                }
            }
            goals = for_each(goals, |goal| self.one(cx, goal, pattern, None))?;
            patterns = &patterns[1..];
        }
        Ok(goals)
    }

    /// Introduces the parts of each case by the patterns of `pattern`, which may be left out.
    pub fn enter_cases(
        &mut self,
        cx: &mut Context,
        cases: Vec<Case>,
        pattern: Option<&IntroPattern>,
    ) -> Result<Vec<Goal>> {
        let branches = branches(pattern, cases.len())?;
        let mut goals = Vec::new();
        for (case, patterns) in cases.into_iter().zip(branches) {
            goals.extend(self.enter_case(cx, case, patterns)?);
        }
        Ok(goals)
    }

    pub fn enter_case(
        &mut self,
        cx: &mut Context,
        case: Case,
        patterns: &[IntroPattern],
    ) -> Result<Vec<Goal>> {
        let wanted = case.parts.iter().filter(|part| part.takes_pattern).count();
        if let Some(extra) = patterns.get(wanted) {
            let plural = if wanted == 1 { "" } else { "s" };
            let error = failure!(
                "this case has {} part{}, but {} patterns are given",
                wanted,
                plural,
                patterns.len()
            );
            let advice = "to take nested parts apart, write `(a & b & c)` or `[a [b c]]`";
            return Err(if wanted == 2 { error.with_note(advice) } else { error }.at(extra.span));
        }
        let (mut goals, mut patterns, fresh) =
            (vec![case.goal], patterns.iter(), IntroPattern::fresh());
        for part in &case.parts {
            let pattern = part.takes_pattern.then(|| patterns.next()).flatten().unwrap_or(&fresh);
            goals = for_each(goals, |goal| self.one(cx, goal, pattern, Some(&part.name)))?;
        }
        Ok(goals)
    }

    /// Adds `fact` to the context as `pattern` says.
    pub fn use_fact(
        &mut self,
        cx: &mut Context,
        goal: Goal,
        fact: Thm,
        pattern: &IntroPattern,
    ) -> Result<Vec<Goal>> {
        let fact = cx.state.instantiate_thm(&fact)?;
        let outcome = grow_stack(|| match &pattern.kind {
            PatternKind::Cases(_) => {
                let (cases, sides) = cases::of_fact(cx, goal, fact.into())?;
                self.side_goals.extend(sides);
                self.enter_cases(cx, cases, Some(pattern))
            }
            PatternKind::Rewrite(direction) => rewrite_by(cx, goal, fact, *direction),
            PatternKind::Injection(patterns) => match equality::inject(cx, goal, &fact)? {
                Some(case) => self.enter_case(cx, case, patterns),
                None => Ok(Vec::new()),
            },
            PatternKind::View(inner, lemma) => self.view(cx, goal, &fact, lemma, inner),
            _ => {
                let goal = goals::push_premises(cx, goal, &[fact])?;
                self.one(cx, goal, pattern, None)
            }
        });
        outcome.map_err(|error| placed(error, pattern))
    }

    /// Introduces one binder. `suggested` is its name if the pattern gives none.
    pub fn one(
        &mut self,
        cx: &mut Context,
        goal: Goal,
        pattern: &IntroPattern,
        suggested: Option<&str>,
    ) -> Result<Vec<Goal>> {
        if let PatternKind::Variables | PatternKind::Everything = pattern.kind {
            return Ok(vec![self.all(
                cx,
                goal,
                matches!(pattern.kind, PatternKind::Everything),
            )?]);
        }
        let Some(goal) = expose_binder(cx, &goal)? else {
            let error = failure!(
                "there is nothing left to introduce: the goal is {}",
                cx.state.target(&goal)?
            );
            return Err(placed(error, pattern));
        };
        let name = match &pattern.kind {
            PatternKind::Name(name) => names::unused(&goal, name)?,
            PatternKind::Fresh(Some(base)) => self.fresh(&goal, base.as_str()),
            _ => self.fresh(&goal, suggested.unwrap_or(&default_name(goal.target))),
        };
        let mut goal = introduce(cx, &goal, name)?;
        match (&pattern.kind, goal.get(name).cloned()) {
            (PatternKind::Name(_) | PatternKind::Fresh(_), _) => Ok(vec![goal]),
            (kind, Some(Entry::Hypothesis(_, fact))) => {
                goal.remove(name);
                if matches!(kind, PatternKind::Wildcard) {
                    Ok(vec![goal])
                } else {
                    self.use_fact(cx, goal, fact, pattern)
                }
            }
            (PatternKind::Wildcard, Some(Entry::Var(_, var))) => {
                self.unwanted.push(var);
                Ok(vec![goal])
            }
            (PatternKind::Cases(_), Some(Entry::Var(_, var))) => {
                grow_stack(|| cases::of_term(cx, self, goal, var, Some(pattern), None))
                    .map_err(|error| placed(error, pattern))
            }
            _ => Err(placed(
                failure!("this pattern is for a proof, but `{}` is a variable", name),
                pattern,
            )),
        }
    }

    fn all(&mut self, cx: &mut Context, mut goal: Goal, premises_too: bool) -> Result<Goal> {
        loop {
            goal.target = cx.state.target(&goal)?;
            if goal.target.as_forall().is_none()
                && !(premises_too && goal.target.as_implies().is_some())
            {
                return Ok(goal);
            }
            goal = cx.state.intro(&goal, self.fresh(&goal, &default_name(goal.target)))?;
        }
    }

    fn view(
        &mut self,
        cx: &mut Context,
        goal: Goal,
        fact: &Thm,
        lemma: &Expr,
        inner: &IntroPattern,
    ) -> Result<Vec<Goal>> {
        // The lemmas of `p%f%g` apply from the left.
        let (mut lemmas, mut inner) = (vec![lemma], inner);
        while let PatternKind::View(next, lemma) = &inner.kind {
            lemmas.push(lemma);
            inner = next;
        }
        let (mut goal, mut fact) = (goal, fact.clone());
        for lemma in lemmas.into_iter().rev() {
            let telescope =
                Reference { expr: lemma.clone(), bindings: Vec::new() }.open(cx, &goal)?;
            let sides;
            (goal, fact, sides) = apply::apply_to_fact(cx, goal, &telescope, None, &fact)?;
            self.side_goals.extend(sides);
        }
        self.use_fact(cx, goal, fact, inner)
    }
}

/// The patterns for each of `count` cases.
pub(super) fn branches(
    pattern: Option<&IntroPattern>,
    count: usize,
) -> Result<Vec<&[IntroPattern]>> {
    let Some(pattern) = pattern else { return Ok(vec![&[]; count]) };
    match &pattern.kind {
        PatternKind::Cases(lists) if lists.len() == count => {
            Ok(lists.iter().map(Vec::as_slice).collect())
        }
        PatternKind::Cases(lists) if lists.len() == 1 && lists[0].is_empty() => {
            Ok(vec![&[]; count])
        }
        PatternKind::Fresh(_) | PatternKind::Wildcard => Ok(vec![&[]; count]),
        PatternKind::Cases(lists) => {
            let (verb, plural) = if count == 1 { ("is", "") } else { ("are", "s") };
            let error = failure!(
                "there {} {} case{}, but this pattern has {}",
                verb,
                count,
                plural,
                lists.len()
            );
            let shape = if count == 1 { "a b".to_string() } else { vec![".."; count].join(" | ") };
            Err(placed(
                error.with_note(format!("write a pattern of the form `[{shape}]`")),
                pattern,
            ))
        }
        _ => Err(placed(
            failure!("a pattern in brackets is expected here, with a part for each case"),
            pattern,
        )),
    }
}

/// The names for the `∀`s at the front of the target, which can be introduced in one pass.
fn leading_variables(cx: &Context, goal: &Goal, patterns: &[IntroPattern]) -> Result<Vec<Symbol>> {
    let (mut rest, mut found) = (cx.state.target(goal)?, Vec::new());
    for pattern in patterns {
        let (PatternKind::Name(name), Some(TermKind::Abs(_, _, body))) =
            (&pattern.kind, rest.as_forall().map(Term::kind))
        else {
            break;
        };
        let name = names::unused(goal, name)?;
        if found.contains(&name) {
            break;
        }
        found.push(name);
        rest = body;
    }
    Ok(found)
}

/// `->`: a variable is replaced everywhere and cleared, and any other term in the target only.
fn rewrite_by(cx: &mut Context, goal: Goal, fact: Thm, direction: Direction) -> Result<Vec<Goal>> {
    if let Some(equation) = equality::as_equation(cx, &fact)? {
        let equation = if direction == Direction::Backward { equation.sym()? } else { equation };
        let (old, new) = equation.equation()?;
        if old == new {
            return Ok(vec![goal]);
        }
        if equality::can_substitute(&goal, old, new) {
            return Ok(vec![equality::substitute(cx, goal, &equation)?]);
        }
    }
    rewrite::rewrite_with(cx, goal, fact, direction)
}

fn placed(error: Error, pattern: &IntroPattern) -> Error {
    if pattern.span.range().is_empty() { error } else { error.at(pattern.span) }
}
