//! Computation: `simpl`, `cbn`, `cbv`, `unfold`, `fold`, `red`, `hnf` and `change`.

use leaf_kernel::{Const, Symbol, Term, Thm};
use leaf_syntax::parse::{Expr, ExprKind, ParseResult};

use super::goals::convert_at;
use super::rewrite::Rewriter;
use super::telescope::Telescope;
use super::{cases, goals, names, subterms};
use crate::engine::conv::{self, Conversion};
use crate::engine::{Env, Goal, ProofState, Result, boolean};
use crate::language::{
    Context, Direction, Location, Occurrences, Registry, Tac, TacticParser, changing,
};
use crate::{fail, failure};

pub(super) fn register(registry: &mut Registry) {
    registry.add("simpl", parse_simpl);
    registry.add("csimpl", parse_simpl);
    registry.add("cbn", |parser| parse_flags(parser, |cx, term| cx.state.simpl(cx.env, term)));
    for name in ["cbv", "compute", "lazy", "vm_compute"] {
        registry.add(name, |parser| parse_flags(parser, |cx, term| cx.state.compute(cx.env, term)));
    }
    registry.add("hnf", |parser| converting(parser, |cx, term| cx.state.whnf(cx.env, term)));
    registry.add("red", |parser| converting(parser, unfold_conclusion));
    registry.add("unfold", parse_unfold);
    registry.add("fold", |parser| {
        let mut terms = vec![parser.argument()?];
        while parser.at_argument() {
            terms.push(parser.argument()?);
        }
        let location = parser.location()?;
        Ok(changing(move |cx, goal| {
            terms.iter().try_fold(goal, |goal, term| fold(cx, goal, term, &location))
        }))
    });
    registry.add("change", parse_change);
}

/// `simpl`, in the target.
pub fn simpl(cx: &mut Context, goal: Goal) -> Result<Goal> {
    simpl_at(cx, goal, &Location::TARGET)
}

pub(super) fn simpl_at(cx: &mut Context, goal: Goal, location: &Location) -> Result<Goal> {
    convert_at(cx, goal, location, |cx, term| cx.state.simpl(cx.env, term))
}

/// `unfold name`, for a constant or a local definition.
pub(super) fn unfold(
    cx: &mut Context,
    goal: Goal,
    name: &Expr,
    which: &Occurrences,
    location: &Location,
) -> Result<Goal> {
    if let Some((own, equation)) = local_definition(cx, &goal, name)? {
        let mut goal = convert_at(cx, goal, location, |cx, term| {
            subterms::replace(cx, term, &equation, which)
        })?;
        goals::replace_hypothesis(&mut goal, own, equation);
        return Ok(goal);
    }
    let constants = constants_named(cx, &goal, name)?;
    convert_at(cx, goal, location, |cx, term| unfold_constants(cx, term, &constants, which))
}

/// Unfolds each constant once, and reduces the `let`s and `match`es that this lays bare.
pub(super) fn unfold_constants(
    cx: &mut Context,
    term: Term,
    constants: &[Const],
    which: &Occurrences,
) -> Conversion {
    let env = cx.env;
    let is_wanted =
        |part: Term| part.head().as_const().is_some_and(|(head, _)| constants.contains(&head));
    let change = if let Occurrences::All = which {
        subterms::convert_where(cx.state, term, &is_wanted, &mut |state, part| {
            state.unfold_head(env, part)
        })?
    } else {
        let mut first = None;
        term.walk(|part| {
            first =
                first.or(Some(part).filter(|part| part.as_const().is_some() && is_wanted(*part)));
            first.is_none()
        });
        match first.map(|constant| cx.state.unfold_head(env, constant)).transpose()?.flatten() {
            Some(definition) => subterms::replace(cx, term, &definition, which)?,
            None => None,
        }
    };
    let Some(change) = change else { return Ok(None) };
    let reduced = reduce_only(cx, change.equation()?.1, &[])?;
    conv::chain(Some(change), reduced)
}

/// `fold name` or `fold (f x)`: writes each instance of what it unfolds to as itself.
pub(super) fn fold(
    cx: &mut Context,
    mut goal: Goal,
    expr: &Expr,
    location: &Location,
) -> Result<Goal> {
    let local = local_definition(cx, &goal, expr)?;
    let (scope, own) = (goal.clone(), local.as_ref().map(|(name, _)| *name));
    let definition = |cx: &mut Context| {
        if let Some((_, equation)) = &local {
            return Telescope::new(cx, equation.clone().into());
        }
        let mut term = cx.term(&scope, expr, None)?;
        while let Some((ty, _)) = term.ty().as_fun() {
            term = term.app(cx.state.metas.fresh_meta("x", ty))?;
        }
        match cx.state.unfold_head(cx.env, term)? {
            Some(equation) if !goals::is_flexible(equation.equation()?.1) => {
                Telescope::new(cx, equation.into())
            }
            _ => fail!("{} does not unfold", term),
        }
    };
    if local.is_none() {
        cx.term(&goal, expr, None)?;
    }
    let rewriter = Rewriter::new(&definition, Direction::Backward);
    let places =
        goals::located(cx, &goal, location)?.into_iter().map(Some).filter(|place| *place != own);
    for place in places.chain(location.target.then_some(None)) {
        goal =
            cx.repeat(goal, |cx, goal| Ok(vec![rewriter.run(cx, goal, place)?.0]))?.swap_remove(0);
    }
    Ok(goal)
}

/// Reads two terms of one type. Holes in the first are filled from the goal.
pub(super) fn read_pair(
    cx: &mut Context,
    goal: &Goal,
    old: &Expr,
    new: &Expr,
) -> Result<(Term, Term)> {
    // A numeral takes its type from the other term.
    let known = match old.kind() {
        ExprKind::Number(_) => Some(cx.term(goal, new, None)?.ty()),
        _ => None,
    };
    let old = cases::read_subterm(cx, goal, old, known)?;
    let new = cx.term(goal, new, Some(old.ty()))?;
    Ok((cx.state.instantiate(old)?, new))
}

/// The name and the statement of the equation behind a variable that `set` or `pose` made.
fn local_definition(cx: &Context, goal: &Goal, name: &Expr) -> Result<Option<(Symbol, Thm)>> {
    let Some(name) = name.as_name().filter(|name| goal.var((***name).into()).is_some()) else {
        return Ok(None);
    };
    let own = names::for_definition(name);
    match goal.hypothesis(own).filter(|fact| fact.conclusion().as_equals().is_some()) {
        Some(equation) => Ok(Some((own, cx.state.instantiate_thm(equation)?))),
        None => fail!("`{}` is a variable, which has no definition to unfold", &**name),
    }
}

/// The constants with a definition that a name, or the symbol of a notation, may stand for.
fn constants_named(cx: &mut Context, goal: &Goal, name: &Expr) -> Result<Vec<Const>> {
    let meanings = |key: &str| {
        cx.env
            .signature
            .meanings(key)
            .iter()
            .filter_map(|meaning| meaning.head())
            .collect::<Vec<_>>()
    };
    let mut constants = match name.kind() {
        ExprKind::Name(name) | ExprKind::Explicit(name) => meanings(name),
        ExprKind::String(symbol) => [symbol.to_string(), format!("_ {symbol} _")]
            .iter()
            .flat_map(|key| meanings(key))
            .collect(),
        _ => Vec::new(),
    };
    if constants.is_empty() {
        constants
            .extend(cx.term(goal, name, None)?.head().as_const().map(|(constant, _)| constant));
    }
    let first = constants.first().map(|constant| constant.name());
    constants.retain(|&constant| cx.env.reduction(constant).is_some());
    match (constants.is_empty(), first) {
        (false, _) => Ok(constants),
        (_, Some(first)) => Err(failure!("`{}` has no definition to unfold", first).at(name.span)),
        (_, None) => Err(failure!("the name of a definition is expected here").at(name.span)),
    }
}

/// Reduces `let`, `match` and the given constants, and nothing else.
fn reduce_only(cx: &mut Context, term: Term, constants: &[Const]) -> Conversion {
    let env = cx.env;
    let is_wanted = |part: Term| {
        part.head()
            .as_const()
            .is_some_and(|(head, _)| constants.contains(&head) || head == boolean().let_in.0)
            || subterms::is_match_on_value(env, part)
    };
    subterms::normalize_where(cx.state, term, &is_wanted, &mut |state, part| {
        state.unfold_head(env, part)
    })
}

/// `red`: unfolds the head of what follows the binders.
fn unfold_conclusion(cx: &mut Context, term: Term) -> Conversion {
    fn go(state: &mut ProofState, env: &Env, term: Term) -> Conversion {
        leaf_syntax::grow_stack(|| match term.as_app() {
            Some((function, last)) if term.as_implies().is_some() => {
                conv::application(function, last, (None, go(state, env, last)?))
            }
            Some((function, last)) if term.as_forall().is_some() => {
                let inside = state.under_binder(last, |state, body| go(state, env, body))?;
                conv::application(function, last, (None, inside))
            }
            _ => state.unfold_head(env, term),
        })
    }
    go(cx.state, cx.env, term)?
        .map(Some)
        .ok_or_else(|| failure!("{} does not begin with a definition", term))
}

type Convert = fn(&mut Context, Term) -> Conversion;

fn converting(parser: &mut TacticParser, convert: Convert) -> ParseResult<Tac> {
    let location = parser.location()?;
    Ok(changing(move |cx, goal| convert_at(cx, goal, &location, convert)))
}

/// `simpl`, or `simpl (f _)` for the subterms with that head only.
fn parse_simpl(parser: &mut TacticParser) -> ParseResult<Tac> {
    if !parser.at_argument() {
        return converting(parser, |cx, term| cx.state.simpl(cx.env, term));
    }
    let (pattern, location) = (parser.argument()?, parser.location()?);
    Ok(changing(move |cx, goal| {
        let (env, pattern) = (cx.env, cx.term(&goal, &pattern, None)?);
        let (key, is_exact) = (
            pattern.head().as_const().map(|found| found.0),
            pattern.as_app().is_some() && !pattern.has_metas(),
        );
        let is_wanted = |part: Term| {
            if is_exact {
                part == pattern
            } else {
                part.head().as_const().map(|found| found.0) == key
            }
        };
        convert_at(cx, goal, &location, |cx, term| {
            subterms::convert_where(cx.state, term, &is_wanted, &mut |state, part| {
                state.simpl(env, part)
            })
        })
    }))
}

/// Parses what may follow `cbn` or `cbv`. With flags or a list, only what is listed is unfolded.
fn parse_flags(parser: &mut TacticParser, unrestricted: Convert) -> ParseResult<Tac> {
    let (mut has_flags, mut listed) = (false, Vec::new());
    while parser.eat_any(&["beta", "iota", "zeta", "delta", "match", "fix"]).is_some() {
        has_flags = true;
    }
    let (excludes, opening) = (parser.eat("-"), parser.span());
    if parser.eat("[") {
        has_flags = true;
        while !parser.at("]") && !parser.at_end() {
            listed.push(parser.argument()?);
        }
        parser.expect_closing("]", opening)?;
    }
    if !has_flags {
        return converting(parser, unrestricted);
    }
    let location = parser.location()?;
    Ok(changing(move |cx, goal| {
        let mut constants = Vec::new();
        for name in &listed {
            constants.extend(constants_named(cx, &goal, name)?);
        }
        convert_at(cx, goal, &location, |cx, term| match excludes {
            true => hiding(cx, term, &constants, unrestricted),
            false => reduce_only(cx, term, &constants),
        })
    }))
}

/// Converts `term` with variables in place of the given constants, which therefore stay.
fn hiding(cx: &mut Context, mut term: Term, constants: &[Const], convert: Convert) -> Conversion {
    let mut hidden = Vec::new();
    term.walk(|part| {
        if part.as_const().is_some_and(|(constant, _)| constants.contains(&constant))
            && !hidden.contains(&part)
        {
            hidden.push(part);
        }
        true
    });
    let mut pairs = Vec::new();
    for constant in hidden {
        let var = cx.state.metas.fresh_var("f", constant.ty());
        term = conv::replace(term, constant, var)?;
        pairs.push((var, constant));
    }
    let restore = leaf_kernel::Substitution::new([], pairs)?;
    Ok(convert(cx, term)?.map(|change| change.instantiate(&restore)).transpose()?)
}

fn parse_unfold(parser: &mut TacticParser) -> ParseResult<Tac> {
    let names = parser.comma_separated(|parser| Ok((parser.argument()?, parser.occurrences()?)))?;
    let location = parser.location()?;
    Ok(changing(move |cx, goal| {
        names.iter().try_fold(goal, |goal, (name, which)| unfold(cx, goal, name, which, &location))
    }))
}

/// `change new` and `change old with new`, for terms that compute to the same.
fn parse_change(parser: &mut TacticParser) -> ParseResult<Tac> {
    let (first, which) = (parser.application()?, parser.occurrences()?);
    let second = parser.eat("with").then(|| parser.application()).transpose()?;
    let location = parser.location()?;
    Ok(changing(move |cx, goal| {
        let same = |cx: &mut Context, old: Term, new: Term| {
            let equation = cx.state.unify_proving(cx.env, old, new)?;
            equation.ok_or_else(|| failure!("{} and {} do not compute to the same term", old, new))
        };
        let Some(second) = &second else {
            let new = cx.proposition(&goal, &first)?;
            return convert_at(cx, goal, &location, |cx, old| same(cx, old, new).map(Some));
        };
        let (old, new) = read_pair(cx, &goal, &first, second)?;
        let equation = same(cx, old, new)?;
        convert_at(cx, goal, &location, |cx, term| subterms::replace(cx, term, &equation, &which))
    }))
}
