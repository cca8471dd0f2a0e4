//! ssreflect's way with the target as a stack: `move`, `case`, `elim`, `:` and `=>`.

use std::slice::from_ref;

use leaf_kernel::Symbol;
use leaf_syntax::parse::{Expr, Ident, ParseResult};

use super::telescope::Reference;
use super::{cases, context, finish, goals, induction, intro, reduce};
use crate::engine::{Goal, Result};
use crate::language::tacticals::{self, Branches};
use crate::language::{
    Context, IntroPattern, Occurrences, PatternKind, Registry, Tac, TacticParser, changing, tactic,
};

pub(super) fn register(registry: &mut Registry) {
    registry.add("=>", |parser| parse_items(parser, true));
    registry.add("move", parse_move);
    registry.add("case", parse_case);
    registry.add("elim", parse_elim);
}

/// The name of the top of the stack while it is being worked on. No script can write it.
const TOP: &str = "%top";

/// Parses what follows `=>`. If `branches`, a leading `[ | ]` has a part for each goal.
fn parse_items(parser: &mut TacticParser, branches: bool) -> ParseResult<Tac> {
    let mut steps = Vec::new();
    loop {
        let opening = parser.span();
        let step = if let Some(token) = parser.eat_any(&["//=", "//", "/="]) {
            tidy(token.ends_with('='), token.starts_with("//"))
        } else if parser.eat("/") {
            view(parser.argument()?)
        } else if parser.eat("{") {
            let names = parser.names();
            parser.expect_closing("}", opening)?;
            changing(move |cx, goal| context::clear(cx, goal, &names))
        } else if parser.at("[") && !parser.at("[=") && parser.eat("[") {
            let mut tactics = vec![parser.nested(|parser| parse_items(parser, false))?];
            while parser.eat("|") {
                tactics.push(parser.nested(|parser| parse_items(parser, false))?);
            }
            parser.expect_closing("]", opening)?;
            let repeated = (tactics.len() == 1).then_some(0);
            let dispatch = tacticals::dispatch(Branches { tactics, repeated });
            match branches && steps.is_empty() {
                true => dispatch,
                false => tacticals::sequence(vec![tactic(case_top), dispatch]),
            }
        } else if parser.at_intro_pattern() {
            let pattern = parser.intro_pattern()?;
            tactic(move |cx, goal| intro::intros(cx, goal, from_ref(&pattern)))
        } else {
            let run = move |cx: &mut Context, goals| {
                steps.iter().try_fold(goals, |goals, step: &Tac| step.run_all(cx, goals))
            };
            return Ok(tacticals::on_goal_list(run));
        };
        steps.push(step);
    }
}

/// `/=`, `//` and `//=`
fn tidy(simplify: bool, close: bool) -> Tac {
    tactic(move |cx, goal| {
        let goal = if simplify { reduce::simpl(cx, goal)? } else { goal };
        let is_closed = close && cx.attempt(|cx| finish::done(cx, goal.clone()))?.is_some();
        Ok(Vec::from_iter((!is_closed).then_some(goal)))
    })
}

/// `/lemma`: applies the lemma to the top of the stack.
fn view(lemma: Expr) -> Tac {
    let pattern =
        IntroPattern::unwritten(PatternKind::View(Box::new(IntroPattern::named(TOP)), lemma));
    tactic(move |cx, goal| {
        let goals = intro::intros(cx, goal, from_ref(&pattern))?.into_iter();
        let push_back = |goal: Goal| match goal.get(TOP.into()) {
            Some(_) => context::revert_names(cx, goal, &[TOP.into()]),
            None => Ok(goal),
        };
        goals.map(push_back).collect()
    })
}

/// Runs `eliminate` on the top of the stack, which it uses up.
fn on_top(
    cx: &mut Context,
    goal: Goal,
    mut eliminate: impl FnMut(&mut Context, Goal, Reference) -> Result<Vec<Goal>>,
) -> Result<Vec<Goal>> {
    let top =
        Reference { expr: Expr::name(&Ident::new(TOP, Default::default())), bindings: Vec::new() };
    let introduced = intro::intros(cx, goal, &[IntroPattern::named(TOP)])?;
    let mut goals = goals::for_each(introduced, |goal| eliminate(cx, goal, top.clone()))?;
    goals.iter_mut().for_each(|goal| drop(goal.remove(Symbol::new(TOP))));
    Ok(goals)
}

fn case_top(cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
    on_top(cx, goal, |cx, goal, top| cases::case(cx, goal, &top, false))
}

/// Parses `: a b c`, if a colon comes next.
fn parse_discharge(parser: &mut TacticParser) -> ParseResult<Vec<Expr>> {
    let mut items = Vec::new();
    if parser.eat(":") {
        while items.is_empty() || parser.at_argument() {
            items.push(parser.argument()?);
        }
    }
    Ok(items)
}

/// Pushes the items on the stack, the first on top. A bare name leaves the context.
fn discharge(cx: &mut Context, mut goal: Goal, items: &[Expr]) -> Result<Vec<Goal>> {
    let mut sides = Vec::new();
    for item in items.iter().rev() {
        let name = item.as_name().filter(|name| {
            name.len() == item.span.range().len() && goal.get((***name).into()).is_some()
        });
        goal = match name {
            Some(name) => context::revert(cx, goal, &[Ident::new(name.clone(), item.span)])?,
            None => context::generalize(cx, goal, item, &Occurrences::All, None, &mut sides)?,
        };
    }
    Ok([vec![goal], sides].concat())
}

fn parse_move(parser: &mut TacticParser) -> ParseResult<Tac> {
    if parser.at_ident() {
        return context::parse_move(parser);
    }
    let mut views = Vec::new();
    while parser.eat("/") {
        views.push(view(parser.argument()?));
    }
    let items = parse_discharge(parser)?;
    let mut steps = vec![tactic(move |cx, goal| discharge(cx, goal, &items))];
    steps.extend(views);
    if parser.eat("=>") {
        steps.push(parse_items(parser, false)?);
    }
    Ok(tacticals::sequence(steps))
}

/// Coq's `case t`, and ssreflect's `case`, `case: t` and `case E: t`.
fn parse_case(parser: &mut TacticParser) -> ParseResult<Tac> {
    if parser.lookahead(|ahead| ahead.eat_ident().is_some() && ahead.at(":")) {
        let equation = parser.intro_pattern()?;
        parser.expect(":")?;
        let subject = Reference::parse(parser)?;
        // The equation mentions the fields, so they must get their names together with it.
        let has_fields = parser.at_sequence(&["=>", "["]) && parser.eat("=>");
        let fields = has_fields.then(|| parser.intro_pattern()).transpose()?;
        let destruct = cases::destruct(subject, fields, Some(equation));
        return Ok(if has_fields {
            tacticals::then(destruct, parse_items(parser, false)?)
        } else {
            destruct
        });
    }
    if parser.at_argument() {
        let subject = Reference::parse(parser)?;
        return Ok(tactic(move |cx, goal| cases::case(cx, goal, &subject, false)));
    }
    let items = parse_discharge(parser)?;
    Ok(tactic(move |cx, goal| {
        match items.split_first().filter(|(first, _)| first.as_name().is_none()) {
            Some((first, others)) => {
                let subject = Reference { expr: first.clone(), bindings: Vec::new() };
                goals::for_each(discharge(cx, goal, others)?, |goal| {
                    cases::case(cx, goal, &subject, false)
                })
            }
            None => goals::for_each(discharge(cx, goal, &items)?, |goal| case_top(cx, goal)),
        }
    }))
}

/// Coq's `elim t using principle`, and ssreflect's `elim`, `elim: t` and `elim/principle: t`.
fn parse_elim(parser: &mut TacticParser) -> ParseResult<Tac> {
    if parser.at_argument() {
        let subject = Reference::parse(parser)?;
        let using = parser.eat("using").then(|| parser.application()).transpose()?;
        return Ok(tactic(move |cx, goal| {
            induction::eliminate(cx, goal, subject.clone(), using.clone())
        }));
    }
    let using = parser.eat("/").then(|| parser.argument()).transpose()?;
    let items = parse_discharge(parser)?;
    Ok(tactic(move |cx, goal| {
        goals::for_each(discharge(cx, goal, &items)?, |goal| {
            on_top(cx, goal, |cx, goal, top| induction::eliminate(cx, goal, top, using.clone()))
        })
    }))
}
