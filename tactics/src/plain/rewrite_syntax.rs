//! `rewrite` in Coq's syntax and in ssreflect's, and `replace` and `autorewrite`.

use leaf_kernel::{Symbol, Term};
use leaf_syntax::parse::{Expr, ExprKind, ParseResult, keys};

use super::goals::{self, for_each};
use super::rewrite::Rewriter;
use super::telescope::{Reference, Telescope};
use super::{cases, finish, forward, reduce, relations};
use crate::engine::{ErrorKind, Goal, Hint, Result};
use crate::failure;
use crate::language::{
    Context, Direction, Location, Occurrences, Registry, Tac, TacticParser, tactic,
};

/// How often `!` and `?` may use one equation.
const MAX_REWRITES: usize = 2_000;

pub(super) fn register(registry: &mut Registry) {
    registry.add("rewrite", parse_rewrite);
    registry.add("erewrite", parse_rewrite);
    registry.add("setoid_rewrite", parse_rewrite);
    registry.add("replace", parse_replace);
    registry.add("autorewrite", parse_autorewrite);
}

/// One step of a `rewrite`.
enum Item {
    Equations(Equations),
    /// `/f`
    Unfold(Expr, Occurrences),
    /// `-/f`
    Fold(Expr),
    /// `/=`, `//` or `//=`
    Tidy {
        simplify: bool,
        close: bool,
    },
}

/// `-3!{1 2}[pattern](lemma, lemma)`, most of which is optional.
struct Equations {
    alternatives: Vec<Reference>,
    direction: Direction,
    at_least: usize,
    at_most: Option<usize>,
    which: Occurrences,
    pattern: Option<Expr>,
}

/// The goal that is being rewritten, unless it has been closed, and the goals for premises.
struct Progress {
    main: Option<Goal>,
    sides: Vec<Goal>,
}

fn parse_rewrite(parser: &mut TacticParser) -> ParseResult<Tac> {
    let (mut items, mut has_commas) = (vec![parse_item(parser)?], false);
    loop {
        let has_comma = parser.eat(",");
        has_commas |= has_comma;
        let starts = ["-", "<-", "!", "?", "/", "{", "@"];
        if !has_comma
            && (parser.at_tactic_end()
                || !parser.at_argument() && !starts.iter().any(|start| parser.at(start)))
        {
            break;
        }
        items.push(parse_item(parser)?);
    }
    let (early, location, late) =
        (parser.occurrences()?, parser.location()?, parser.occurrences()?);
    for which in [early, late].into_iter().filter(|which| !matches!(which, Occurrences::All)) {
        for item in &mut items {
            if let Item::Equations(equations) = item {
                equations.which = which.clone();
            }
        }
    }
    let by = parser.by_clause()?;
    Ok(tactic(move |cx, goal| {
        let mut progress = Progress { main: Some(goal), sides: Vec::new() };
        for item in &items {
            progress = item.run(cx, progress, &location, !has_commas, by.as_ref())?;
        }
        Ok(progress.main.into_iter().chain(progress.sides).collect())
    }))
}

fn parse_item(parser: &mut TacticParser) -> ParseResult<Item> {
    if let Some(token) = parser.eat_any(&["//=", "//", "/="]) {
        return Ok(Item::Tidy { simplify: token.ends_with('='), close: token.starts_with("//") });
    }
    let minus = |parser: &mut TacticParser| {
        if parser.eat("-") { Direction::Backward } else { Direction::Forward }
    };
    let direction = parser.direction().unwrap_or_else(|| minus(parser));
    let count = parser.eat_number();
    let (at_least, at_most) = match parser.eat_any(&["!", "?"]) {
        Some("?") => (0, count),
        Some(_) => (count.unwrap_or(1), count),
        None => (count.unwrap_or(1), count.or(Some(1))),
    };
    let (opening, mut which, mut pattern) = (parser.span(), Occurrences::All, None);
    if parser.eat("{") {
        which = parser.occurrence_numbers()?;
        parser.expect_closing("}", opening)?;
    }
    if parser.eat("[") {
        pattern = Some(parser.expr()?);
        parser.expect_closing("]", opening)?;
    }
    if parser.eat("/") {
        let name = parser.argument()?;
        return Ok(if direction == Direction::Forward {
            Item::Unfold(name, which)
        } else {
            Item::Fold(name)
        });
    }
    if !parser.at_expr() {
        return Err(parser.unexpected("an equation to rewrite with"));
    }
    let (mut expr, mut alternatives) = (parser.argument()?, Vec::new());
    while let ExprKind::Notation { key, args } = expr.clone().kind()
        && let (keys::PAIR, [others, last]) = (&**key, args.as_slice())
    {
        alternatives.insert(0, Reference { expr: last.clone(), bindings: Vec::new() });
        expr = others.clone();
    }
    alternatives.insert(0, Reference::parse_with(parser, expr)?);
    Ok(Item::Equations(Equations { alternatives, direction, at_least, at_most, which, pattern }))
}

impl Item {
    /// In ssreflect's syntax an item also acts on the premises that earlier items have left.
    fn run(
        &self,
        cx: &mut Context,
        progress: Progress,
        location: &Location,
        on_sides: bool,
        by: Option<&Tac>,
    ) -> Result<Progress> {
        let mut next = match progress.main {
            Some(goal) => self.run_on(cx, goal, location, by)?,
            None => Progress { main: None, sides: Vec::new() },
        };
        next.sides.extend(for_each(progress.sides, |side| {
            let attempt = |cx: &mut Context| self.run_on(cx, side.clone(), &Location::TARGET, by);
            Ok(match if on_sides { cx.attempt(attempt)? } else { None } {
                Some(changed) => changed.main.into_iter().chain(changed.sides).collect(),
                None => vec![side],
            })
        })?);
        Ok(next)
    }

    fn run_on(
        &self,
        cx: &mut Context,
        goal: Goal,
        location: &Location,
        by: Option<&Tac>,
    ) -> Result<Progress> {
        let main = match self {
            Self::Equations(equations) => return equations.run(cx, goal, location, by),
            Self::Unfold(name, which) => Some(reduce::unfold(cx, goal, name, which, location)?),
            Self::Fold(name) => Some(reduce::fold(cx, goal, name, location)?),
            Self::Tidy { simplify, close } => {
                let goal = if *simplify { reduce::simpl_at(cx, goal, location)? } else { goal };
                let is_closed =
                    *close && cx.attempt(|cx| finish::done(cx, goal.clone()))?.is_some();
                (!is_closed).then_some(goal)
            }
        };
        Ok(Progress { main, sides: Vec::new() })
    }
}

impl Equations {
    fn run(
        &self,
        cx: &mut Context,
        mut goal: Goal,
        location: &Location,
        by: Option<&Tac>,
    ) -> Result<Progress> {
        let own = self.alternatives.first().and_then(|reference| reference.expr.as_name());
        let (is_everywhere, mut sides) = (location.hypotheses.is_none(), Vec::new());
        let mut places: Vec<_> =
            goals::located(cx, &goal, location)?.into_iter().map(Some).collect();
        places
            .retain(|place| !is_everywhere || place.map(Symbol::as_str) != own.map(|name| &**name));
        places.extend(location.target.then_some(None));
        let (mut last_failure, mut has_changed) = (None, false);
        for place in places {
            match cx.outcome(|cx| self.repeat(cx, goal.clone(), place, by))? {
                Ok((main, premises)) => {
                    (goal, has_changed) = (main, true);
                    sides.extend(premises);
                }
                Err(error) if is_everywhere => last_failure = Some(error),
                Err(error) => return Err(error),
            }
        }
        last_failure.filter(|_| !has_changed).map_or(Ok(Progress { main: Some(goal), sides }), Err)
    }

    fn repeat(
        &self,
        cx: &mut Context,
        mut goal: Goal,
        place: Option<Symbol>,
        by: Option<&Tac>,
    ) -> Result<(Goal, Vec<Goal>)> {
        let mut sides = Vec::new();
        for count in 0..self.at_most.unwrap_or(usize::MAX) {
            if count >= cx.state.budget(MAX_REWRITES) {
                let error = failure!("the equation still applies after {} uses", count);
                return Err(error.with_kind(ErrorKind::Budget));
            }
            let (main, premises) = match cx.outcome(|cx| self.once(cx, &goal, place, by))? {
                Ok(step) => step,
                Err(error) if count < self.at_least => return Err(error),
                Err(_) => break,
            };
            let has_changed = cx.progressed(&goal, std::slice::from_ref(&main))?;
            goal = main;
            sides.splice(0..0, premises);
            if !has_changed {
                break;
            }
        }
        Ok((goal, sides))
    }

    fn once(
        &self,
        cx: &mut Context,
        goal: &Goal,
        place: Option<Symbol>,
        by: Option<&Tac>,
    ) -> Result<(Goal, Vec<Goal>)> {
        let mut last = failure!("there is no equation to rewrite with");
        for reference in &self.alternatives {
            let step = |cx: &mut Context| {
                let pattern = self
                    .pattern
                    .as_ref()
                    .map(|expr| cases::read_subterm(cx, goal, expr, None))
                    .transpose()?;
                let open = |cx: &mut Context| reference.open(cx, goal);
                let rewriter = Rewriter {
                    open: &open,
                    direction: self.direction,
                    which: &self.which,
                    pattern,
                };
                let (main, sides) = rewriter
                    .run(cx, goal.clone(), place)
                    .map_err(|error| error.at(reference.expr.span))?;
                let Some(by) = by else { return Ok((main, sides)) };
                sides.into_iter().try_for_each(|side| forward::justify(cx, side, by))?;
                Ok((main, Vec::new()))
            };
            match cx.outcome(|cx| cx.with_overloads(step))? {
                Err(error) => last = error,
                success => return success,
            }
        }
        Err(last)
    }
}

/// `replace old with new in H by tactic`, which leaves `new = old` to be proved.
fn parse_replace(parser: &mut TacticParser) -> ParseResult<Tac> {
    let old = parser.application()?;
    parser.expect("with")?;
    let new = parser.application()?;
    let (early, location, late) =
        (parser.occurrences()?, parser.location()?, parser.occurrences()?);
    let which = if let Occurrences::All = early { late } else { early };
    let by = parser.by_clause()?;
    Ok(tactic(move |cx, goal| {
        let (old, new) = reduce::read_pair(cx, &goal, &old, &new)?;
        let [mut main, claim] = forward::cut(cx, &goal, Term::equals(new, old)?)?;
        let equation = goals::take_premise(cx, &mut main)?;
        let open = |cx: &mut Context| Telescope::new(cx, equation.clone().into());
        let rewriter = Rewriter { which: &which, ..Rewriter::new(&open, Direction::Backward) };
        let places = goals::located(cx, &main, &location)?.into_iter().map(Some);
        for place in places.chain(location.target.then_some(None)) {
            match cx.outcome(|cx| rewriter.run(cx, main.clone(), place))? {
                Ok((changed, _)) => main = changed,
                Err(_) if location.hypotheses.is_none() => {}
                Err(error) => return Err(error),
            }
        }
        if let Some(by) = &by {
            return forward::justify(cx, claim, by).map(|()| vec![main]);
        }
        let turned = |cx: &mut Context| {
            let turned = relations::symmetry(cx, claim.clone())?;
            finish::assumption(cx, turned)
        };
        let is_known = cx.attempt(|cx| finish::assumption(cx, claim.clone()))?.is_some()
            || cx.attempt(turned)?.is_some();
        Ok(if is_known { vec![main] } else { vec![main, claim] })
    }))
}

/// `autorewrite with databases in H`
fn parse_autorewrite(parser: &mut TacticParser) -> ParseResult<Tac> {
    parser.expect("with")?;
    let (databases, location) = (parser.names(), parser.location()?);
    Ok(tactic(move |cx, mut goal| {
        let env = cx.env;
        let hints = databases.iter().flat_map(|database| env.hints(database.as_str()));
        let lemmas: Vec<_> = hints
            .filter_map(|hint| if let Hint::Rewrite(lemma) = hint { Some(lemma) } else { None })
            .collect();
        let (places, mut sides) =
            (goals::located(cx, &goal, &location)?.into_iter().map(Some), Vec::new());
        for place in places.chain(location.target.then_some(None)) {
            let step = |cx: &mut Context, goal: Goal| {
                for lemma in &lemmas {
                    let open = |cx: &mut Context| Telescope::of_lemma(cx, lemma);
                    let rewriter = Rewriter::new(&open, Direction::Forward);
                    if let Some((main, premises)) =
                        cx.attempt(|cx| rewriter.run(cx, goal.clone(), place))?
                    {
                        sides.extend(premises);
                        return Ok(vec![main]);
                    }
                }
                Ok(vec![goal])
            };
            goal = cx.repeat(goal, step)?.swap_remove(0);
        }
        Ok([vec![goal], sides].concat())
    }))
}
