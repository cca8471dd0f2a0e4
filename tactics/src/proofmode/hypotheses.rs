//! Tactics that manage the contexts: `iClear`, `iRename`, `iRevert`, `iSelect`, `iPure`,
//! `iIntuitionistic`, `iSpatial` and `iCombine`.

use leaf_kernel::{Symbol, Term, TermKind, iris};
use leaf_syntax::parse::{Expr, Ident, ParseResult, quote};
use rustc_hash::FxHashSet;

use super::contexts::{Contexts, Hypothesis};
use super::destruct::{Destructuring, into_fact, make_intuitionistic, make_spatial};
use super::entailment::{derive, reduce, refl, sep, trans};
use super::held::Held;
use super::patterns::{self, Selection};
use super::roles::find_instance;
use super::sequent::Sequent;
use crate::engine::{Entry, Goal, Result, Transparency};
use crate::language::{Context, Registry, Tac, TacticFunction, TacticParser, changing, tactic};
use crate::{fail, failure, plain};

pub(super) fn register(registry: &mut Registry) {
    registry.add("iClear", |parser| {
        if let Some(form) = parse_select(parser)? {
            return Ok(changing(move |cx, goal| {
                let name = find_by_form(cx, &goal, &form)?;
                clear(cx, goal, &[Selection::Name(name)])
            }));
        }
        let Chosen { variables, hypotheses } = Chosen::parse(parser)?;
        Ok(changing(move |cx, goal| {
            let goal = clear(cx, goal, &hypotheses)?;
            plain::clear(cx, goal, &variables)
        }))
    });
    registry.add("iRevert", |parser| {
        if let Some(form) = parse_select(parser)? {
            return Ok(changing(move |cx, goal| {
                let name = find_by_form(cx, &goal, &form)?;
                Ok(take(cx, &goal, &name)?.0)
            }));
        }
        let Chosen { variables, hypotheses } = Chosen::parse(parser)?;
        Ok(changing(move |cx, goal| {
            let (goal, _) = revert_hypotheses(cx, goal, &hypotheses)?;
            let goal = if hypotheses.iter().any(|item| matches!(item, Selection::Pure)) {
                revert_facts(cx, goal)?
            } else {
                goal
            };
            revert_variables(cx, goal, &variables)
        }))
    });
    registry.add("iRename", |parser| {
        let old = Designation::parse(parser)?;
        parser.expect("into")?;
        let new = patterns::name(parser)?;
        Ok(changing(move |cx, goal| {
            let old = old.resolve(cx, &goal)?;
            let (goal, mut held) = take(cx, &goal, &old)?;
            held.release(cx, &goal, Some(new.as_str())).map_err(|error| error.at(new.span))
        }))
    });
    registry.add("iSelect", |parser| {
        let (form, function) = (parser.argument()?, TacticFunction::parse(parser)?);
        Ok(tactic(move |cx, goal| {
            let name = find_by_form(cx, &goal, &form)?;
            function.call(cx, goal, quote(name.as_str()))
        }))
    });
    registry.add("iPure", |parser| {
        let name = patterns::name(parser)?;
        parser.expect("as")?;
        let pattern = parser.intro_pattern()?;
        Ok(tactic(move |cx, goal| {
            let (goal, held) = take(cx, &goal, &name)?;
            into_fact(cx, goal, held, &pattern).map_err(|error| error.at(name.span))
        }))
    });
    registry.add("iIntuitionistic", |parser| {
        parse_move(parser, |cx, goal, held| make_intuitionistic(cx, &goal, held))
    });
    registry.add("iSpatial", |parser| parse_move(parser, make_spatial));
    registry.add("iCombine", |parser| {
        let mut names = patterns::names(parser)?;
        while parser.at_string() {
            names.extend(patterns::names(parser)?);
        }
        parser.expect("as")?;
        let pattern = Destructuring::parse(parser)?;
        Ok(tactic(move |cx, goal| {
            let (goal, held) = combine(cx, goal, &names)?;
            pattern.run(cx, goal, held)
        }))
    });
}

/// A hypothesis given by its name, or by `select` and its form.
#[derive(Clone, Debug)]
pub(super) enum Designation {
    Name(Ident),
    Form(Expr),
}

impl Designation {
    pub fn parse(parser: &mut TacticParser) -> ParseResult<Designation> {
        match parse_select(parser)? {
            Some(form) => Ok(Designation::Form(form)),
            None => patterns::name(parser).map(Designation::Name),
        }
    }

    pub fn resolve(&self, cx: &mut Context, goal: &Goal) -> Result<Ident> {
        match self {
            Designation::Name(name) => Ok(name.clone()),
            Designation::Form(form) => find_by_form(cx, goal, form),
        }
    }
}

/// Parses `select form`, if it comes next.
pub(super) fn parse_select(parser: &mut TacticParser) -> ParseResult<Option<Expr>> {
    parser.eat("select").then(|| parser.argument()).transpose()
}

/// The name of the last hypothesis of the given form.
pub(super) fn find_by_form(cx: &mut Context, goal: &Goal, written: &Expr) -> Result<Ident> {
    let contexts = Sequent::of(cx, goal)?.contexts;
    let form = cx.term(goal, written, Some(iris().iprop))?;
    for hypothesis in contexts.newest_first(true).chain(contexts.newest_first(false)) {
        if cx.state.unify_with(cx.env, form, hypothesis.term, Transparency::Syntactic)? {
            return Ok(Ident::new(hypothesis.name, written.span));
        }
    }
    Err(failure!("no hypothesis has the form {}", form).at(written.span))
}

/// Variables in parentheses and a selection of hypotheses, either of which may be missing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Chosen {
    pub variables: Vec<Ident>,
    pub hypotheses: Vec<Selection>,
}

impl Chosen {
    pub fn parse(parser: &mut TacticParser) -> ParseResult<Chosen> {
        let opening = parser.span();
        if !parser.eat("(") {
            return Ok(Chosen { variables: Vec::new(), hypotheses: patterns::selections(parser)? });
        }
        let variables = parser.names();
        parser.expect_closing(")", opening)?;
        let hypotheses =
            if parser.at_string() { patterns::selections(parser)? } else { Vec::new() };
        Ok(Chosen { variables, hypotheses })
    }
}

/// The hypotheses that a pattern selects, each once, in its order.
pub(super) fn select(contexts: &Contexts, selections: &[Selection]) -> Result<Vec<Hypothesis>> {
    let (mut selected, mut seen) = (Vec::new(), FxHashSet::default());
    for selection in selections {
        match selection {
            Selection::Name(name) => {
                let hypothesis = contexts.get(name)?;
                if !seen.insert(hypothesis.name) {
                    return Err(failure!("\"{}\" is selected twice", name.as_str()).at(name.span));
                }
                selected.push(hypothesis);
            }
            Selection::Intuitionistic | Selection::Spatial => {
                let all = contexts.of_kind(matches!(selection, Selection::Intuitionistic));
                selected.extend(all.filter(|hypothesis| seen.insert(hypothesis.name)));
            }
            Selection::Pure => {}
        }
    }
    Ok(selected)
}

/// Takes out the hypothesis that had this name when `hypothesis` was read, wherever it is now.
pub(super) fn take_again(
    cx: &mut Context,
    goal: &Goal,
    hypothesis: &Hypothesis,
) -> Result<(Goal, Held)> {
    take(cx, goal, &Ident::new(hypothesis.name, Default::default()))
}

pub(super) fn clear(cx: &mut Context, goal: Goal, selections: &[Selection]) -> Result<Goal> {
    let (mut goal, sequent) = Sequent::start(cx, goal)?;
    for hypothesis in select(&sequent.contexts, selections)? {
        goal = take_again(cx, &goal, &hypothesis)?.0;
        goal = reduce(cx, &goal, "tac_drop", &[], &[])?;
    }
    if selections.iter().any(|selection| matches!(selection, Selection::Pure)) {
        goal.context.retain(|entry| !matches!(entry, Entry::Hypothesis(..)));
    }
    Ok(goal)
}

/// Makes the selected hypotheses premises of the conclusion, and lists them in that order.
pub(super) fn revert_hypotheses(
    cx: &mut Context,
    goal: Goal,
    selections: &[Selection],
) -> Result<(Goal, Vec<Hypothesis>)> {
    let (mut goal, sequent) = Sequent::start(cx, goal)?;
    let selected = select(&sequent.contexts, selections)?;
    for hypothesis in selected.iter().rev() {
        goal = take_again(cx, &goal, hypothesis)?.0;
    }
    Ok((goal, selected))
}

/// Quantifies the conclusion over variables, or makes pure facts its premises.
pub(super) fn revert_variables(cx: &mut Context, goal: Goal, names: &[Ident]) -> Result<Goal> {
    names.iter().rev().try_fold(goal, |goal, name| {
        revert_variable(cx, goal, Symbol::new(name.as_str())).map_err(|error| error.at(name.span))
    })
}

fn revert_facts(cx: &mut Context, goal: Goal) -> Result<Goal> {
    let names: Vec<_> = goal.hypotheses().rev().map(|(name, _)| name).collect();
    names.into_iter().try_fold(goal, |goal, name| revert_variable(cx, goal, name))
}

fn revert_variable(cx: &mut Context, mut goal: Goal, name: Symbol) -> Result<Goal> {
    let Sequent { contexts, conclusion } = Sequent::of(cx, &goal)?;
    let var = match goal.remove(name) {
        Some(Entry::Hypothesis(_, fact)) => {
            return reduce(cx, &goal, "tac_pure_revert", &[], &[&fact]);
        }
        Some(Entry::Var(_, var)) => cx.state.instantiate(var)?,
        Some(Entry::Type(..)) => fail!("{} is a type, which the logic cannot quantify over", name),
        None => fail!("there is no variable or fact called {}", name),
    };
    if let Some(user) = contexts.hypotheses().find(|hypothesis| hypothesis.term.contains_var(var)) {
        fail!(
            "{} is used in the hypothesis {}, which must be reverted with it",
            name,
            user.label()
        );
    }
    for (user, fact) in goal.hypotheses() {
        if cx.state.instantiate(fact.conclusion())?.contains_var(var) {
            fail!("{} is used in the fact {}, which must be reverted with it", name, user);
        }
    }
    let predicate = Term::lambda(&[var], conclusion)?;
    let predicate = match predicate.kind() {
        TermKind::Abs(_, ty, body) => Term::abs(name, ty, body)?,
        _ => predicate,
    };
    let reverted = derive(cx, "tac_forall_revert", &[contexts.term(), predicate, var], &[])?;
    cx.state.refine_one(&goal, reverted)
}

fn take(cx: &mut Context, goal: &Goal, name: &Ident) -> Result<(Goal, Held)> {
    let hypothesis = Sequent::of(cx, goal)?.contexts.get(name)?;
    Held::take(cx, goal, &hypothesis)
}

fn parse_move(
    parser: &mut TacticParser,
    convert: fn(&mut Context, Goal, &mut Held) -> Result<Goal>,
) -> ParseResult<Tac> {
    let old = patterns::name(parser)?;
    let new = if parser.eat("as") { patterns::name(parser)? } else { old.clone() };
    Ok(changing(move |cx, goal| {
        let (goal, mut held) = take(cx, &goal, &old)?;
        let goal = convert(cx, goal, &mut held).map_err(|error| error.at(old.span))?;
        held.release(cx, &goal, Some(new.as_str())).map_err(|error| error.at(new.span))
    }))
}

/// Holds the conjunction of the named hypotheses, which is intuitionistic if they all are.
fn combine(cx: &mut Context, goal: Goal, names: &[Ident]) -> Result<(Goal, Held)> {
    let (mut goal, mut combined) = (Sequent::start(cx, goal)?.0, None::<Held>);
    for name in names.iter().rev() {
        let hypothesis = Sequent::of(cx, &goal)?.contexts.get(name)?;
        let rest = combined
            .map(|rest| Ok::<_, crate::engine::Error>((rest, rest.view(cx, &goal)?.term)))
            .transpose()?;
        let (next, first) = Held::spend(cx, &goal, &hypothesis)?;
        (goal, combined) = (next, Some(first));
        let Some((rest, rest_term)) = rest else { continue };
        let given = [Some(hypothesis.term), Some(rest_term)];
        let both = match find_instance(cx, &goal, "CombineSep", &given)? {
            Some(instance) => instance.theorem,
            None => refl(cx, sep(hypothesis.term, rest_term)?)?,
        };
        let persistent = first.persistent && rest.persistent;
        let both = if persistent {
            derive(cx, "tac_box_combine", &[], &[&both])?
        } else {
            let parts = [
                first.unbox(cx, refl(cx, hypothesis.term)?)?,
                rest.unbox(cx, refl(cx, rest_term)?)?,
            ];
            trans(cx, &derive(cx, "sep_mono", &[], &[&parts[0], &parts[1]])?, &both)?
        };
        (goal, combined) =
            (reduce(cx, &goal, "tac_combine", &[], &[&both])?, Some(Held::new(persistent)));
    }
    Ok((goal, combined.ok_or_else(|| failure!("there is no hypothesis to combine"))?))
}
