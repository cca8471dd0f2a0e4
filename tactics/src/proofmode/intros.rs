//! `iIntros`.

use leaf_kernel::Term;
use leaf_syntax::parse::ParseResult;

use super::destruct::{destruct, into_fact, name_variable, plain_pattern};
use super::entailment::{Exposed, Shape, derive, reduce};
use super::held::Held;
use super::patterns::{self, Introduction, Pattern, PatternKind};
use super::roles::{Role, by_class};
use super::sequent::{Sequent, change_conclusion, on_each, unfold_conclusion};
use super::{conclusion, frame, hypotheses, modal};
use crate::engine::{Goal, Result, conv, logic};
use crate::language::{self, Context, IntroPattern, Registry, TacticParser, tactic};
use crate::{failure, plain};

pub(super) fn register(registry: &mut Registry) {
    registry.add("iIntros", |parser| {
        let introductions = Introductions::parse(parser)?;
        Ok(tactic(move |cx, goal| introductions.run(cx, goal)))
    });
}

/// The arguments of `iIntros`: strings of patterns, and variables in parentheses.
#[derive(Clone, Debug)]
pub struct Introductions(Vec<Group>);

#[derive(Clone, Debug)]
enum Group {
    Variable(IntroPattern),
    Patterns(Vec<Introduction>),
}

impl Introductions {
    /// Parses any number of groups. None at all stands for `"**"`.
    pub fn parse(parser: &mut TacticParser) -> ParseResult<Introductions> {
        let mut groups = Vec::new();
        loop {
            if parser.at_string() {
                groups.push(Group::Patterns(patterns::introductions(parser)?));
            } else if parser.at("(") {
                groups.extend(parse_variables(parser)?.into_iter().map(Group::Variable));
            } else if parser.at_ident() {
                return Err(
                    parser.unexpected("\"H\" in quotes for a hypothesis, or (x) for a variable")
                );
            } else if groups.is_empty() {
                return Ok(Introductions(vec![Group::Patterns(vec![Introduction::Everything])]));
            } else {
                return Ok(Introductions(groups));
            }
        }
    }

    /// Introduces them into `goal`.
    pub fn run(&self, cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
        let mut goals = vec![goal];
        for group in &self.0 {
            goals = on_each(cx, goals, |cx, goal| match group {
                Group::Variable(pattern) => {
                    intro_variable(cx, goal, pattern).map_err(|error| error.at(pattern.span))
                }
                Group::Patterns(items) => {
                    let goals = run_introductions(cx, goal, items)?;
                    match items.iter().any(|item| matches!(item, Introduction::PureIntro(_))) {
                        true => Ok(goals),
                        false => on_each(cx, goals, try_start),
                    }
                }
            })?;
        }
        Ok(goals)
    }
}

/// Parses `(x [a|b] ..)`, if a parenthesis comes next.
pub(super) fn parse_variables(parser: &mut TacticParser) -> ParseResult<Vec<IntroPattern>> {
    let opening = parser.span();
    if !parser.eat("(") {
        return Ok(Vec::new());
    }
    let variables = parser.intro_patterns()?;
    parser.expect_closing(")", opening)?;
    Ok(variables)
}

pub(super) fn run_introductions(
    cx: &mut Context,
    goal: Goal,
    items: &[Introduction],
) -> Result<Vec<Goal>> {
    items.iter().try_fold(vec![goal], |goals, item| {
        on_each(cx, goals, |cx, goal| introduce(cx, goal, item))
    })
}

/// Introduces a variable or a pure fact.
pub(crate) fn intro_variable(
    cx: &mut Context,
    goal: Goal,
    pattern: &IntroPattern,
) -> Result<Vec<Goal>> {
    if plain_product(cx, &goal)?.is_some() {
        return plain::intros(cx, goal, std::slice::from_ref(pattern));
    }
    let (goal, Sequent { conclusion, .. }) = Sequent::start(cx, goal)?;
    let exposed = Exposed::new(cx, conclusion)?;
    let as_wand = match exposed.shape {
        Shape::Wand(..) | Shape::Implies(..) => {
            let goal = hold_premise(cx, goal)?;
            return into_fact(cx, goal, Held::new(false), pattern);
        }
        Shape::Pure(fact) => match (logic::as_not(fact), fact.as_implies()) {
            (Some(denied), _) => Some(derive(cx, "tac_pure_not", &[denied], &[])?),
            (_, Some((premise, rest))) => Some(derive(cx, "tac_pure_impl", &[premise, rest], &[])?),
            _ => None,
        },
        _ => None,
    };
    if let Some(as_wand) = as_wand {
        let goal = change_conclusion(cx, &goal, &exposed.fold_right(cx, as_wand)?)?;
        return into_fact(cx, goal, Held::new(false), pattern);
    }
    let Some(forall) = Role::FromForall.played_by(cx, &goal, conclusion)? else {
        return Err(nothing_to_introduce("a variable or a pure fact", conclusion, exposed.shape));
    };
    let goal = reduce(cx, &goal, "tac_forall_intro", &[], &[&forall])?;
    name_variable(cx, goal, conclusion, pattern)
}

/// `iIntros "**"`, or `iIntros "*"` without `premises`.
pub(super) fn intro_all(cx: &mut Context, mut goal: Goal, premises: bool) -> Result<Vec<Goal>> {
    loop {
        let is_variable = if let Some(product) = plain_product(cx, &goal)? {
            product.as_forall().is_some()
        } else {
            let sequent;
            (goal, sequent) = Sequent::start(cx, goal)?;
            match Shape::of(cx.env, sequent.conclusion) {
                Shape::Forall(_) => true,
                Shape::Wand(..) | Shape::Implies(..) => false,
                _ => return Ok(vec![goal]),
            }
        };
        if !is_variable && !premises {
            return Ok(vec![goal]);
        }
        let mut next = cx.attempt(|cx| intro_variable(cx, goal.clone(), &IntroPattern::fresh()))?;
        let anonymous = Pattern { kind: PatternKind::Anonymous, span: Default::default() };
        let boxed =
            Pattern { kind: PatternKind::Intuitionistic(Box::new(anonymous.clone())), ..anonymous };
        for pattern in [&boxed, &anonymous] {
            if next.is_none() {
                next = cx.attempt(|cx| intro_hypothesis(cx, goal.clone(), pattern))?;
            }
        }
        match next.and_then(|mut goals| goals.pop()) {
            Some(next) => goal = next,
            None => return Ok(vec![goal]),
        }
    }
}

/// Writes the conclusion as a wand, whose premise is then held.
pub(crate) fn hold_premise(cx: &mut Context, goal: Goal) -> Result<Goal> {
    let (goal, Sequent { contexts, conclusion }) = Sequent::start(cx, goal)?;
    let exposed = Exposed::new(cx, conclusion)?;
    let goal = unfold_conclusion(cx, goal, &exposed)?;
    match exposed.shape {
        Shape::Wand(..) => Ok(goal),
        Shape::Implies(..) if !contexts.has_spatial() => {
            reduce(cx, &goal, "tac_impl_intro", &[], &[])
        }
        Shape::Implies(premise, rest) => match by_class(cx, &goal, "Persistent", premise)? {
            Some(persistent) => change_conclusion(
                cx,
                &goal,
                &derive(cx, "tac_impl_persistent", &[rest], &[&persistent])?,
            ),
            None => Err(failure!("the premise {} of the implication is not persistent", premise)
                .with_note("it can be introduced only when the spatial context is empty")),
        },
        shape => Err(nothing_to_introduce("a hypothesis", conclusion, shape)),
    }
}

fn introduce(cx: &mut Context, goal: Goal, item: &Introduction) -> Result<Vec<Goal>> {
    match item {
        Introduction::Pattern(pattern) => {
            intro_hypothesis(cx, goal, pattern).map_err(|error| error.at(pattern.span))
        }
        Introduction::PureIntro(span) => {
            Ok(vec![conclusion::pure_intro(cx, goal).map_err(|error| error.at(*span))?])
        }
        Introduction::ModalIntro(span) => {
            Ok(vec![modal::introduce(cx, goal).map_err(|error| error.at(*span))?])
        }
        Introduction::Simplify => Ok(vec![plain::simpl(cx, goal)?]),
        Introduction::Done => Ok(match cx.attempt(|cx| plain::done(cx, goal.clone()))? {
            Some(()) => Vec::new(),
            None => vec![goal],
        }),
        Introduction::Variables => intro_all(cx, goal, false),
        Introduction::Everything => intro_all(cx, goal, true),
        Introduction::Clear(selection) => {
            Ok(vec![hypotheses::clear(cx, goal, std::slice::from_ref(selection))?])
        }
        Introduction::Frame(selection) => {
            Ok(Vec::from_iter(frame::frame(cx, goal, &[], std::slice::from_ref(selection))?))
        }
    }
}

fn intro_hypothesis(cx: &mut Context, goal: Goal, pattern: &Pattern) -> Result<Vec<Goal>> {
    match &pattern.kind {
        PatternKind::Pure(name) => intro_variable(cx, goal, &plain_pattern(name)),
        PatternKind::Drop => intro_ignored(cx, goal),
        _ => {
            let goal = hold_premise(cx, goal)?;
            destruct(cx, goal, Held::new(false), pattern)
        }
    }
}

fn intro_ignored(cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
    let wildcard = IntroPattern::unwritten(language::PatternKind::Wildcard);
    if plain_product(cx, &goal)?.is_some() {
        return intro_variable(cx, goal, &wildcard);
    }
    let (goal, sequent) = Sequent::start(cx, goal)?;
    let exposed = Exposed::new(cx, sequent.conclusion)?;
    match exposed.shape {
        Shape::Wand(..) => {
            let goal = unfold_conclusion(cx, goal, &exposed)?;
            Ok(vec![reduce(cx, &goal, "tac_drop", &[], &[])?])
        }
        Shape::Implies(premise, rest) => {
            let dropped =
                exposed.fold_right(cx, derive(cx, "tac_impl_drop", &[premise, rest], &[])?)?;
            Ok(vec![change_conclusion(cx, &goal, &dropped)?])
        }
        _ => intro_variable(cx, goal, &wildcard),
    }
}

/// The target as a `∀` or an implication of plain logic, if it computes to one.
fn plain_product(cx: &mut Context, goal: &Goal) -> Result<Option<Term>> {
    let target = cx.state.target(goal)?;
    let target = conv::result(target, &cx.state.whnf(cx.env, target)?);
    Ok((target.as_forall().is_some() || target.as_implies().is_some()).then_some(target))
}

fn try_start(cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
    let started = cx.attempt(|cx| Sequent::start(cx, goal.clone()))?;
    Ok(vec![started.map_or(goal, |started| started.0)])
}

fn nothing_to_introduce(
    wanted: &'static str,
    conclusion: Term,
    shape: Shape,
) -> crate::engine::Error {
    let error = failure!("cannot introduce {} from the goal {}", wanted, conclusion);
    error.with_note(match shape {
        Shape::Forall(_) => "introduce the variable first, with (x) or \"%x\"",
        Shape::Always(_) | Shape::Later(_) | Shape::Except0(_) | Shape::Update(..) => {
            "introduce the modality first, with \"!>\""
        }
        _ => "expected a wand, an implication or a universal quantifier",
    })
}
