//! `iLöb` and `iInduction`. Both revert the spatial context, do their induction on what is then
//! one proposition, and introduce again what they reverted.

use leaf_kernel::{Symbol, Term, Thm};
use leaf_syntax::grow_stack;
use leaf_syntax::parse::{Expr, ExprKind, Ident, ParseResult};

use super::contexts::Hypothesis;
use super::entailment::{derive, reduce, sides};
use super::held::Held;
use super::hypotheses::{Chosen, revert_hypotheses, revert_variables, take_again};
use super::intros::intro_variable;
use super::patterns::{self, Selection};
use super::sequent::{Sequent, on_each};
use crate::engine::{Goal, Result, conv};
use crate::language::{Context, IntroPattern, Registry, Tac, TacticParser, tactic};
use crate::{fail, plain};

pub(super) fn register(registry: &mut Registry) {
    registry.add("iLöb", parse_loeb);
    registry.add("iLoeb", parse_loeb);
    registry.add("iInduction", parse_induction);
}

fn parse_generalised(parser: &mut TacticParser) -> ParseResult<Chosen> {
    if parser.eat("forall") { Chosen::parse(parser) } else { Ok(Chosen::default()) }
}

fn parse_loeb(parser: &mut TacticParser) -> ParseResult<Tac> {
    parser.expect("as")?;
    let (name, generalised) = (patterns::name(parser)?, parse_generalised(parser)?);
    Ok(tactic(move |cx, goal| loeb(cx, goal, &name, &generalised)))
}

/// `iLöb as name forall generalised`
pub(crate) fn loeb(
    cx: &mut Context,
    goal: Goal,
    name: &Ident,
    generalised: &Chosen,
) -> Result<Vec<Goal>> {
    generalising(cx, goal, generalised, &[], |cx, goal| {
        let goal = reduce(cx, &goal, "tac_löb", &[], &[])?;
        let released = Held::new(true).release(cx, &goal, Some(name.as_str()));
        Ok(vec![released.map_err(|error| error.at(name.span))?])
    })
}

fn parse_induction(parser: &mut TacticParser) -> ParseResult<Tac> {
    let subject = parser.application()?;
    parser.expect("as")?;
    let (cases, name) = (parser.intro_pattern()?, patterns::name(parser)?);
    let scheme = parser.eat("using").then(|| parser.argument()).transpose()?;
    let generalised = parse_generalised(parser)?;
    Ok(tactic(move |cx, goal| {
        let abstracted = abstracted_terms(cx, &goal, &subject)?;
        generalising(cx, goal, &generalised, &abstracted, |cx, goal| {
            let goals = plain::induction(cx, goal, &subject, Some(&cases), scheme.as_ref())?;
            on_each(cx, goals, |cx, goal| Ok(vec![import_hypotheses(cx, goal, &name)?]))
        })
    }))
}

/// What the induction abstracts over: its subject, or the variables that a fact is about.
fn abstracted_terms(cx: &mut Context, goal: &Goal, subject: &Expr) -> Result<Vec<Term>> {
    if let ExprKind::Name(name) = subject.kind()
        && let Some(fact) = goal.hypothesis(Symbol::new(name))
    {
        return Ok(cx.state.instantiate(fact.conclusion())?.free_vars());
    }
    Ok(cx.term(goal, subject, None)?.free_vars())
}

/// Runs `induct` on a goal with no spatial hypothesis, nor any that mentions `abstracted`.
fn generalising(
    cx: &mut Context,
    goal: Goal,
    generalised: &Chosen,
    abstracted: &[Term],
    induct: impl FnOnce(&mut Context, Goal) -> Result<Vec<Goal>>,
) -> Result<Vec<Goal>> {
    let (goal, chosen) = revert_hypotheses(cx, goal, &generalised.hypotheses)?;
    let (mut goal, spatial) = revert_hypotheses(cx, goal, &[Selection::Spatial])?;
    let mentions =
        |hypothesis: &Hypothesis| abstracted.iter().any(|&var| hypothesis.term.contains_var(var));
    let dependent: Vec<_> =
        Sequent::of(cx, &goal)?.contexts.hypotheses().filter(mentions).collect();
    for hypothesis in dependent.iter().rev() {
        goal = take_again(cx, &goal, hypothesis)?.0;
    }
    let goal = revert_variables(cx, goal, &generalised.variables)?;
    let mut goals = induct(cx, goal)?;
    for variable in &generalised.variables {
        let pattern = IntroPattern::from(variable.clone());
        goals = on_each(cx, goals, |cx, goal| intro_variable(cx, goal, &pattern))?;
    }
    on_each(cx, goals, |cx, mut goal| {
        for hypothesis in dependent.iter().chain(&spatial).chain(&chosen) {
            goal =
                Held::new(hypothesis.is_persistent()).release(cx, &goal, Some(hypothesis.name))?;
        }
        Ok(vec![goal])
    })
}

/// Moves the induction hypotheses into the intuitionistic context, as `IH`, `IH1`, and so on.
fn import_hypotheses(cx: &mut Context, mut goal: Goal, name: &Ident) -> Result<Goal> {
    let facts: Vec<_> = goal.hypotheses().map(|(name, fact)| (name, fact.clone())).collect();
    let (contexts, mut count) = (Sequent::of(cx, &goal)?.contexts.term(), 0);
    for (fact_name, fact) in facts.into_iter().rev() {
        let Some(entailment) = as_entailment(cx, &cx.state.instantiate_thm(&fact)?)? else {
            continue;
        };
        if sides(&entailment)?.0 != contexts {
            fail!("the induction changes an intuitionistic hypothesis: list it after `forall`");
        }
        goal.remove(fact_name);
        goal = reduce(cx, &goal, "tac_ih", &[], &[&entailment])?;
        count += 1;
    }
    (0..count).try_fold(goal, |goal, number| {
        let numbered = if number == 0 { name.to_string() } else { format!("{name}{number}") };
        Held::new(true).release(cx, &goal, Some(&numbered)).map_err(|error| error.at(name.span))
    })
}

/// `Δ ⊢ ∀ x, ⌜φ⌝ → Q`, from a fact `∀ x, φ → envs_entails Δ Q`.
fn as_entailment(cx: &mut Context, fact: &Thm) -> Result<Option<Thm>> {
    let statement = fact.conclusion();
    if let Some((premise, _)) = statement.as_implies() {
        let inner = grow_stack(|| as_entailment(cx, &fact.imp_elim(&Thm::assume(premise)?)?))?;
        return inner
            .map(|inner| derive(cx, "tac_ih_pure", &[], &[&inner.imp_intro(premise)?]))
            .transpose();
    }
    if let Some(predicate) = statement.as_forall() {
        let (name, ty) = conv::binder(predicate)?;
        let var = cx.state.metas.fresh_var(name, ty);
        let Some(inner) = grow_stack(|| as_entailment(cx, &fact.forall_elim(&[var])?))? else {
            return Ok(None);
        };
        let (contexts, body) = sides(&inner)?;
        let terms = [contexts, Term::lambda(&[var], body)?];
        return derive(cx, "forall_intro", &terms, &[&inner.forall_intro(&[var])?]).map(Some);
    }
    let is_sequent = cx.env.args_of::<2>(statement, "envs_entails").is_some();
    is_sequent.then(|| derive(cx, "tac_goal_elim", &[], &[fact])).transpose()
}
