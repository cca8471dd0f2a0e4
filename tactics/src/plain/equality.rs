//! Equations: `subst`, `injection`, `discriminate`, `f_equal` and `extensionality`.

use leaf_kernel::{Symbol, Term, TermKind, Thm, iris, logic as connectives, numbers};
use leaf_syntax::parse::{Ident, ParseResult};

use super::cases::{self, Scrutinee};
use super::eliminator::Case;
use super::goals::{self, Place};
use super::intro::{self, Introducer};
use super::telescope::Reference;
use super::{names, reduce, relations, subterms};
use crate::engine::{Comparison, Goal, Result, Transparency, conv, logic};
use crate::language::{
    Context, IntroPattern, Location, Occurrences, PatternKind, Registry, Tac, TacticParser,
    changing, closing, tactic, tacticals,
};
use crate::{fail, failure};

pub(super) fn register(registry: &mut Registry) {
    registry.add("subst", |parser| {
        let names = parser.names();
        Ok(changing(move |cx, goal| match names.is_empty() {
            true => subst_all(cx, goal),
            false => names.iter().try_fold(goal, |goal, name| subst_variable(cx, goal, name)),
        }))
    });
    registry.add("injection", parse_injection);
    registry.add("discriminate", parse_discriminate);
    registry.add("f_equal", |parser| {
        let simplify = parser
            .eat("/=")
            .then(|| changing(|cx, goal| reduce::simpl_at(cx, goal, &Location::EVERYWHERE)));
        Ok(tacticals::sequence(simplify.into_iter().chain([tactic(f_equal)]).collect()))
    });
    registry.add("f_equiv", |_| Ok(tactic(f_equiv)));
    registry.add("extensionality", |parser| {
        let name = parser.ident()?;
        Ok(changing(move |cx, goal| extensionality(cx, goal, &name)))
    });
}

/// `subst`: eliminates each variable that a hypothesis equates with a term.
pub fn subst_all(cx: &mut Context, mut goal: Goal) -> Result<Goal> {
    let names: Vec<Symbol> = goal.hypotheses().map(|(name, _)| name).collect();
    for name in names {
        let Some(fact) = goal.hypothesis(name) else { continue };
        if let Some(equation) = orient(&goal, &cx.state.instantiate_thm(fact)?, None)? {
            goal.remove(name);
            goal = substitute(cx, goal, &equation)?;
        }
    }
    Ok(goal)
}

/// The fact as `x = t`, if it can eliminate a variable `x`, which must be `only` if that is given.
pub(super) fn orient(goal: &Goal, fact: &Thm, only: Option<Term>) -> Result<Option<Thm>> {
    let Some((left, right)) = fact.conclusion().as_equals() else { return Ok(None) };
    let fits = |var, value| only.is_none_or(|only| only == var) && can_substitute(goal, var, value);
    Ok(match (fits(left, right), fits(right, left)) {
        (true, _) => Some(fact.clone()),
        (_, true) => Some(fact.sym()?),
        _ => None,
    })
}

/// Whether `old` is a variable of the context that `new` does not mention.
pub(super) fn can_substitute(goal: &Goal, old: Term, new: Term) -> bool {
    goals::variable_name(goal, old).is_some() && !new.contains_var(old)
}

/// From `x = t`: puts `t` for the variable `x` everywhere, and takes `x` out of the context.
pub(super) fn substitute(cx: &mut Context, goal: Goal, equation: &Thm) -> Result<Goal> {
    let mut goal = replace_at(cx, goal, equation, &Location::EVERYWHERE)?;
    goals::variable_name(&goal, equation.equation()?.0).and_then(|name| goal.remove(name));
    Ok(goal)
}

/// From `old = new`: puts `new` for each occurrence of `old` in a location.
pub(super) fn replace_at(
    cx: &mut Context,
    goal: Goal,
    equation: &Thm,
    location: &Location,
) -> Result<Goal> {
    goals::convert_at(cx, goal, location, |cx, term| {
        subterms::replace(cx, term, equation, &Occurrences::All)
    })
}

/// The fact with definitions unfolded until it is an equation, if it becomes one.
pub(super) fn as_equation(cx: &mut Context, fact: &Thm) -> Result<Option<Thm>> {
    let mut fact = cx.state.instantiate_thm(fact)?;
    while fact.conclusion().as_equals().is_none() {
        match cx.state.head_step(cx.env, fact.conclusion(), Transparency::Full)? {
            None => return Ok(None),
            step => fact = conv::transport(&fact, step)?,
        }
    }
    Ok(Some(fact))
}

/// Takes an equation apart through all common constructors, leaving out what is trivial. If two
/// constructors clash, closes the goal and gives `None`.
pub(super) fn decompose(cx: &mut Context, goal: &Goal, equation: &Thm) -> Result<Option<Vec<Thm>>> {
    let (mut pending, mut parts) = (vec![equation.clone()], Vec::new());
    while let Some(part) = pending.pop() {
        cx.state.tick()?;
        let (left, right) = part.equation()?;
        if left == right {
            continue;
        }
        let is_data = cx.env.datatype(left.ty()).is_some();
        match if is_data {
            cx.state.compare_constructors(cx.env, &part)?
        } else {
            Comparison::Stuck
        } {
            Comparison::Clash(falsity) => {
                return goals::close_absurd(cx, goal, &falsity).map(|()| None);
            }
            // The constructors of `Z` are no business of the user's.
            Comparison::Fields(fields) if left.ty() != numbers().int || fields.is_empty() => {
                pending.extend(fields.into_iter().rev());
            }
            _ => parts.push(part),
        }
    }
    Ok(Some(parts))
}

/// The goal with the consequences of an equation as premises, or `None` if that closes it.
pub(super) fn inject(cx: &mut Context, goal: Goal, fact: &Thm) -> Result<Option<Case>> {
    let Some(equation) = as_equation(cx, fact)? else {
        fail!("{} is not an equation", fact.conclusion())
    };
    decompose(cx, &goal, &equation)?.map(|parts| Case::of_facts(cx, goal, &parts)).transpose()
}

/// `False`, if the fact equates different constructors or evaluates to `False`.
pub(super) fn refute(cx: &mut Context, fact: &Thm) -> Result<Option<Thm>> {
    let statement = fact.conclusion();
    if statement.as_equals().is_some_and(|(left, _)| cx.env.datatype(left.ty()).is_some())
        && let Some(falsity) = cx.state.refute_equation(cx.env, fact)?
    {
        return Ok(Some(falsity));
    }
    let value = if statement.has_vars() { None } else { cx.state.decide(cx.env, statement)? };
    (conv::result(statement, &value) == connectives().falsity)
        .then(|| conv::transport(fact, value))
        .transpose()
}

/// `discriminate`
pub(super) fn discriminate(cx: &mut Context, goal: Goal) -> Result<()> {
    let mut goal = intro::intros_all(cx, goal)?;
    if logic::as_not(goal.target).is_some() {
        goal = intro::intros(cx, goal, &[IntroPattern::fresh()])?.swap_remove(0);
    }
    for (_, fact) in goals::facts(cx, &goal)? {
        if let Some(falsity) = refute(cx, &fact)? {
            return goals::close_absurd(cx, &goal, &falsity);
        }
    }
    // In Coq `x ≤ y` on `Z` is a disequation.
    if goal.target.args_of::<2>(numbers().int_le).is_some() && relations::evaluate(cx, &goal)? {
        return Ok(());
    }
    fail!("no hypothesis equates terms that begin with different constructors")
}

fn subst_variable(cx: &mut Context, mut goal: Goal, name: &Ident) -> Result<Goal> {
    let Some(var) = goal.var(cx.entry(&goal, name)?.name()) else {
        return Err(failure!("`{}` is not a variable", name.as_str()).at(name.span));
    };
    let var = cx.state.instantiate(var)?;
    for (hypothesis, fact) in goals::facts(cx, &goal)?.into_iter().rev() {
        if let Some(equation) = orient(&goal, &fact, Some(var))? {
            goal.remove(hypothesis);
            return substitute(cx, goal, &equation);
        }
    }
    Err(failure!(
        "no hypothesis has the form `{} = term` or `term = {}`",
        name.as_str(),
        name.as_str()
    )
    .at(name.span))
}

/// Reads the equation that `injection` or `discriminate` is given, and its name if it has one.
fn read_equation(
    cx: &mut Context,
    goal: Goal,
    subject: &Reference,
) -> Result<(Goal, Thm, Option<Symbol>)> {
    match cases::read_scrutinee(cx, goal, subject)? {
        (goal, Scrutinee::Proof(proof, name)) if proof.pending.is_empty() => {
            let equation = as_equation(cx, &proof.theorem)?;
            Ok((goal, equation.unwrap_or(proof.theorem), name))
        }
        _ => Err(failure!("a proof of an equation is expected here").at(subject.expr.span)),
    }
}

fn parse_injection(parser: &mut TacticParser) -> ParseResult<Tac> {
    let subject = Reference::parse(parser)?;
    let patterns = parser.eat("as").then(|| parser.intro_patterns()).transpose()?;
    Ok(tactic(move |cx, goal| {
        let (mut goal, equation, name) = read_equation(cx, goal, &subject)?;
        let place = name.filter(|_| patterns.is_some()).map(|name| Place::vacate(&mut goal, name));
        if equation.conclusion().as_equals().is_none() {
            fail!("{} is not an equation", equation.conclusion());
        }
        let Some(mut parts) = decompose(cx, &goal, &equation)? else { return Ok(Vec::new()) };
        if parts.first().is_some_and(|first| first.conclusion() == equation.conclusion()) {
            fail!(
                "the two sides of {} do not begin with the same constructor",
                equation.conclusion()
            );
        }
        let Some(patterns) = &patterns else {
            parts.reverse();
            return Ok(vec![goals::push_premises(cx, goal, &parts)?]);
        };
        let case = Case::of_facts(cx, goal, &parts)?;
        let patterns = match patterns.as_slice() {
            [IntroPattern { kind: PatternKind::Injection(inner), .. }] => inner,
            _ => patterns,
        };
        let mut introducer = Introducer::new(patterns);
        let goals = introducer.enter_case(cx, case, patterns)?;
        let goals = introducer.finish(cx, goals)?;
        Ok(match place {
            Some(place) => place.fill(goals),
            None => goals,
        })
    }))
}

fn parse_discriminate(parser: &mut TacticParser) -> ParseResult<Tac> {
    if !parser.at_argument() {
        return Ok(closing(discriminate));
    }
    let subject = Reference::parse(parser)?;
    Ok(closing(move |cx, goal| {
        let (goal, equation, _) = read_equation(cx, goal, &subject)?;
        match refute(cx, &equation)? {
            Some(falsity) => goals::close_absurd(cx, &goal, &falsity),
            None => fail!(
                "{} does not equate terms that begin with different constructors",
                equation.conclusion()
            ),
        }
    }))
}

/// The goal with its target as an equation, and the two sides.
fn equation_goal(cx: &mut Context, goal: Goal) -> Result<(Goal, (Term, Term))> {
    let goal = intro::intros_all(cx, goal)?;
    if let Some((left, right)) = logic::as_iff(goal.target) {
        let equation = Term::equals(left, right)?;
        let proof = logic::eq_to_iff(&Thm::assume(equation)?)?.imp_intro(equation)?;
        return Ok((cx.state.refine_one(&goal, proof)?, (left, right)));
    }
    let found = goals::unfold_until(cx, &goal, Transparency::Full, |_, target| target.as_equals())?;
    found.ok_or_else(|| failure!("the goal {} is not an equation", goal.target))
}

/// Reduces `f a b = g c d` to the equations between the parts that differ.
pub(super) fn f_equal(cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
    let (goal, (left, right)) = equation_goal(cx, goal)?;
    let (goal, (mut left, mut right)) = align_heads(cx, goal, left, right)?;
    let mut pairs = Vec::new();
    while let (Some((f, a)), Some((g, b))) = (left.as_app(), right.as_app())
        && left != right
        && f.ty() == g.ty()
    {
        pairs.push((a, b));
        (left, right) = (f, g);
    }
    pairs.push((left, right));
    let (mut proof, mut pending): (Option<Thm>, _) = (None, Vec::new());
    for (left, right) in pairs.into_iter().rev() {
        let part = match cx.state.unify_proving(cx.env, left, right)? {
            Some(trivial) => trivial,
            None => {
                pending.push(Term::equals(left, right)?);
                Thm::assume(Term::equals(left, right)?)?
            }
        };
        proof = Some(match proof {
            Some(function) => cx
                .state
                .instantiate_thm(&function)?
                .congruence(&cx.state.instantiate_thm(&part)?)?,
            None => part,
        });
    }
    cx.state.close(&goal, conv::or_refl(left, proof)?, &pending)
}

/// As [`f_equal`], with functions compared pointwise. An entailment between propositions with the
/// same connective `bi_c` is reduced by the library's lemma `c_mono`.
fn f_equiv(cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
    let goal = intro::intros_all(cx, goal)?;
    let Some([left, _]) = goal.target.args_of(iris().entails) else {
        let parts = f_equal(cx, goal)?.into_iter();
        let compare = |goal: Goal| match goal.target.as_equals().map(|(left, _)| left.kind()) {
            Some(TermKind::Abs(..)) => pointwise(cx, goal),
            _ => Ok(goal),
        };
        return parts.map(compare).collect();
    };
    let connective =
        left.head().as_const().map(|(head, _)| head.name().as_str().trim_start_matches("bi_"));
    let Some(rule) = connective.and_then(|name| cx.env.rule(&format!("{name}_mono")).ok()) else {
        fail!("{} does not begin with a connective that is known to be monotone", left)
    };
    let mut left = Vec::new();
    for part in relations::use_rule(cx, &goal, rule)? {
        if cx.attempt(|cx| relations::reflexivity(cx, part.clone()))?.is_none() {
            left.push(part);
        }
    }
    Ok(left)
}

/// Computes the sides of the target if that gives them the same head.
fn align_heads(
    cx: &mut Context,
    goal: Goal,
    left: Term,
    right: Term,
) -> Result<(Goal, (Term, Term))> {
    let is_constant =
        |term: Term| matches!(term.head().kind(), TermKind::Const(..) | TermKind::Literal(_));
    if left.head() == right.head()
        || !is_constant(left)
        || !is_constant(right)
        || cx.env.datatype(left.ty()).is_none()
    {
        return Ok((goal, (left, right)));
    }
    let changes =
        [cx.state.expose_constructor(cx.env, left)?, cx.state.expose_constructor(cx.env, right)?];
    let [Some(left_change), Some(right_change)] = changes else { return Ok((goal, (left, right))) };
    let sides = (conv::result(left, &left_change), conv::result(right, &right_change));
    let change = conv::arguments(goal.target.head(), &[left, right], [left_change, right_change])?;
    Ok((goals::change_target(cx, goal, change)?, sides))
}

/// Reduces `f = g` to `f x = g x`.
fn extensionality(cx: &mut Context, goal: Goal, name: &Ident) -> Result<Goal> {
    let goal = pointwise(cx, goal)?;
    cx.state.intro(&goal, names::unused(&goal, name)?)
}

/// Reduces `f = g` to `∀ x, f x = g x`.
fn pointwise(cx: &mut Context, goal: Goal) -> Result<Goal> {
    let (goal, (left, right)) = equation_goal(cx, goal)?;
    let (name, ty) = conv::binder(left)?;
    let var = cx.state.metas.fresh_var(name, ty);
    let everywhere = Term::forall(&[var], Term::equals(left.app(var)?, right.app(var)?)?)?;
    let proof = Thm::assume(everywhere)?.forall_elim(&[var])?.abstraction(var)?;
    cx.state.refine_one(&goal, proof.imp_intro(everywhere)?)
}
