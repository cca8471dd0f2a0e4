//! `inversion`: the cases of a fact, keeping what each rule says of its arguments.

use leaf_kernel::{Term, Thm};
use leaf_syntax::parse::ParseResult;

use super::cases::{self, Principle, Scrutinee};
use super::eliminator::{Case, Elimination, PartKind, Subject};
use super::intro::{self, Introducer};
use super::telescope::Reference;
use super::{apply, equality, goals, subterms};
use crate::engine::{Goal, Result, conv};
use crate::fail;
use crate::language::{
    Context, IntroPattern, Location, Occurrences, PatternKind, Registry, Tac, TacticParser, tactic,
};

pub(super) fn register(registry: &mut Registry) {
    registry.add("inversion", |parser| parse_inversion(parser, false));
    registry.add("inversion_clear", |parser| parse_inversion(parser, true));
}

fn parse_inversion(parser: &mut TacticParser, clear: bool) -> ParseResult<Tac> {
    let (subject, pattern) = (Reference::parse(parser)?, parser.as_pattern()?);
    Ok(tactic(move |cx, goal| {
        let (mut goal, proof, name) = match cases::read_scrutinee(cx, goal, &subject)? {
            (goal, Scrutinee::Proof(proof, name)) => (goal, proof, name),
            (_, Scrutinee::Term(term)) => {
                fail!("{} is a term, not a proof; `destruct` takes terms apart", term)
            }
        };
        name.filter(|_| clear).and_then(|name| goal.remove(name));
        let proof = cases::expose_inductive(cx, proof)?;
        let (goal, fact, sides) = apply::settle(cx, goal, proof)?;
        let mut goals = invert(cx, goal, &fact, pattern.as_ref(), clear)?;
        goals.extend(sides);
        Ok(goals)
    }))
}

/// The cases of `fact` that its arguments allow. If `clear`, the equations that have been used to
/// replace a variable are dropped.
pub(super) fn invert(
    cx: &mut Context,
    goal: Goal,
    fact: &Thm,
    pattern: Option<&IntroPattern>,
    clear: bool,
) -> Result<Vec<Goal>> {
    let mut introducer = Introducer::new(pattern);
    let goals = if fact.conclusion().as_equals().is_some() {
        let patterns = intro::branches(pattern, 1)?.concat();
        invert_equation(cx, &mut introducer, goal, fact, &patterns)?
    } else if let Some(rule) = cases::principle(cx, fact.conclusion(), Principle::Cases) {
        let elimination = Elimination::new(cx, rule?, Subject::Fact(fact))?;
        let index_count = elimination.indices.len();
        let cases = cases_with_equations(cx, goal, elimination)?;
        let mut goals = Vec::new();
        for (patterns, case) in intro::branches(pattern, cases.len())?.into_iter().zip(cases) {
            goals.extend(enter(cx, &mut introducer, case, index_count, patterns, clear)?);
        }
        goals
    } else {
        let (cases, _) = cases::of_fact(cx, goal, fact.clone().into())?;
        introducer.enter_cases(cx, cases, pattern)?
    };
    introducer.finish(cx, goals)
}

/// Adds the equations between the fields, and uses in the target those that define a variable.
fn invert_equation(
    cx: &mut Context,
    introducer: &mut Introducer,
    mut goal: Goal,
    fact: &Thm,
    patterns: &[IntroPattern],
) -> Result<Vec<Goal>> {
    let Some(equations) = equality::decompose(cx, &goal, fact)? else { return Ok(Vec::new()) };
    for equation in &equations {
        let (left, right) = equation.equation()?;
        if equality::can_substitute(&goal, left, right) {
            let change =
                subterms::replace(cx, cx.state.target(&goal)?, equation, &Occurrences::All)?;
            goal = goals::change_target(cx, goal, change)?;
        }
    }
    // Coq spends one name on the equation itself before it takes that apart.
    if patterns.is_empty()
        && equations.first().is_some_and(|first| first.conclusion() != fact.conclusion())
    {
        introducer.reserve([introducer.fresh(&goal, "H")]);
    }
    let case = Case::of_facts(cx, goal, &equations)?;
    introducer.enter_case(cx, case, &patterns[..patterns.len().min(equations.len())])
}

/// After its parts, each case has an equation between each index of its rule and of the fact.
fn cases_with_equations(
    cx: &mut Context,
    goal: Goal,
    elimination: Elimination,
) -> Result<Vec<Case>> {
    let target = cx.state.target(&goal)?;
    let (mut vars, mut equations, mut trivial, mut general) =
        (Vec::new(), Vec::new(), Vec::new(), target);
    for &index in &elimination.indices {
        let var = cx.state.metas.fresh_var("x", index.ty());
        if goals::variable_name(&goal, index).is_some() {
            general = conv::replace(general, index, var)?;
        }
        vars.push(var);
        equations.push(Term::equals(var, index)?);
        trivial.push(Thm::refl(index)?);
    }
    let motive = Term::lambda(&vars, Term::implies_all(&equations, general)?)?;
    let goal = goals::push_premises(cx, Goal { target, ..goal }, &trivial)?;
    Ok(elimination.finish(cx, &goal, motive)?.0)
}

/// Introduces one case, or closes it if its equations cannot hold.
fn enter(
    cx: &mut Context,
    introducer: &mut Introducer,
    case: Case,
    index_count: usize,
    patterns: &[IntroPattern],
    clear: bool,
) -> Result<Vec<Goal>> {
    let (mut goal, mut vars, mut facts) = (case.goal, Vec::new(), Vec::new());
    for (position, part) in case.parts.iter().enumerate() {
        let pattern = patterns.get(position);
        if let PartKind::Variable(_) = part.kind {
            let name = match pattern.map(|pattern| &pattern.kind) {
                Some(PatternKind::Name(name)) => super::names::unused(&goal, name)?,
                _ => introducer.fresh(&goal, &part.name),
            };
            goal = cx.state.intro(&goal, name)?;
            vars.extend(goal.var(name));
        } else {
            facts.push((goals::take_premise(cx, &mut goal)?, pattern.cloned()));
        }
    }
    let mut pending =
        (0..index_count).map(|_| goals::take_premise(cx, &mut goal)).collect::<Result<Vec<_>>>()?;
    pending.reverse();
    let mut equations: Vec<Thm> = Vec::new();
    while let Some(equation) = pending.pop() {
        let Some(mut parts) = equality::decompose(cx, &goal, &equation)? else {
            return Ok(Vec::new());
        };
        parts.reverse();
        let Some(equation) = parts.pop() else { continue };
        pending.extend(parts);
        let (left, right) = equation.equation()?;
        let defines = equality::can_substitute(&goal, left, right);
        if defines {
            let others = pending
                .iter_mut()
                .chain(&mut equations)
                .chain(facts.iter_mut().map(|fact| &mut fact.0));
            for other in others {
                *other = conv::transport(
                    other,
                    subterms::replace(cx, other.conclusion(), &equation, &Occurrences::All)?,
                )?;
            }
            let change =
                subterms::replace(cx, cx.state.target(&goal)?, &equation, &Occurrences::All)?;
            goal = goals::change_target(cx, goal, change)?;
        } else if equality::can_substitute(&goal, right, left) {
            goal = equality::replace_at(cx, goal, &equation.sym()?, &Location::TARGET)?;
        }
        match goals::variable_name(&goal, left) {
            Some(name) if defines && clear && vars.contains(&left) => drop(goal.remove(name)),
            _ => equations.push(equation),
        }
    }
    // As in Coq, the equations come last but are the first to get names.
    let mut named = Vec::new();
    let equation_patterns =
        patterns.iter().skip(case.parts.len()).cloned().map(Some).chain(std::iter::repeat(None));
    let (equation_count, equations) =
        (equations.len(), equations.into_iter().zip(equation_patterns));
    for (fact, pattern) in equations.chain(facts) {
        let pattern = pattern.filter(|pattern| !matches!(pattern.kind, PatternKind::Fresh(None)));
        named.push((
            fact,
            pattern.unwrap_or_else(|| {
                let name = introducer.fresh(&goal, "H");
                introducer.reserve([name]);
                IntroPattern::named(name.as_str())
            }),
        ));
    }
    named.rotate_left(equation_count);
    let (facts, patterns): (Vec<_>, Vec<_>) = named.into_iter().unzip();
    let goal = goals::push_premises(cx, goal, &facts)?;
    introducer.run(cx, goal, &patterns)
}
