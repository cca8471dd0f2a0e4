//! `reflexivity`, `symmetry` and `transitivity`.
//!
//! They know `=`, `↔`, `≠` and `⊢`. Any other relation has its lemmas in the hint databases of the
//! same names.

use std::sync::Arc;

use leaf_kernel::{Term, Thm, iris, logic as connectives};
use leaf_syntax::parse::{Expr, ParseResult};

use super::{apply, goals, intro};
use crate::engine::{Goal, Hint, Lemma, Result, Rule, Transparency, conv, logic};
use crate::language::{Context, ProofTerm, Registry, Tac, TacticParser, changing, closing, tactic};
use crate::{fail, failure};

pub(super) fn register(registry: &mut Registry) {
    registry.add("reflexivity", |_| Ok(closing(reflexivity)));
    registry.add("symmetry", |parser| {
        let location = parser.location()?;
        Ok(changing(move |cx, mut goal| {
            for name in goals::located(cx, &goal, &location)? {
                let Some(fact) = goal.hypothesis(name) else { continue };
                let fact = turn_fact(cx, &cx.state.instantiate_thm(fact)?)?;
                goals::replace_hypothesis(&mut goal, name, fact);
            }
            if location.target { symmetry(cx, goal) } else { Ok(goal) }
        }))
    });
    registry.add("transitivity", parse_transitivity);
    registry.add("trans", parse_transitivity);
    registry.add("etransitivity", |_| Ok(tactic(|cx, goal| transitivity(cx, goal, None))));
    registry.add("etrans", |_| Ok(tactic(|cx, goal| transitivity(cx, goal, None))));
}

/// `reflexivity`: proves `R a b` for a reflexive `R`, if `a` and `b` compute to the same.
pub fn reflexivity(cx: &mut Context, goal: Goal) -> Result<()> {
    let goal = intro::intros_all(cx, goal)?;
    let known = |cx: &Context, target: Term| {
        let is_built_in =
            target.as_equals().or(logic::as_iff(target)).is_some() || target == connectives().truth;
        let lemmas = lemmas_about(cx, "reflexivity", target);
        (is_built_in || !lemmas.is_empty()).then_some(lemmas)
    };
    let Some((exposed, lemmas)) = goals::unfold_until(cx, &goal, Transparency::Instances, known)?
    else {
        if is_atom(goal.target) && !goal.target.has_vars() && evaluate(cx, &goal)? {
            return Ok(());
        }
        fail!("the goal {} is not an equation, nor any other reflexive relation", goal.target)
    };
    let (goal, target) = (exposed.clone(), exposed.target);
    if let Some((left, right)) = target.as_equals().or(logic::as_iff(target))
        && let Some(equation) = cx.state.unify_proving(cx.env, left, right)?
    {
        let proof =
            if target.as_equals().is_some() { equation } else { logic::eq_to_iff(&equation)? };
        return cx.state.solve(&goal, proof);
    }
    for lemma in lemmas {
        let close = |cx: &mut Context| match use_rule(cx, &goal, lemma.rule()?)?.is_empty() {
            true => Ok(()),
            false => fail!("a premise is left"),
        };
        if cx.attempt(close)?.is_some() {
            return Ok(());
        }
    }
    if evaluate(cx, &goal)? {
        return Ok(());
    }
    match sides(target) {
        Some((_, left, right)) => fail!("{} and {} do not compute to the same term", left, right),
        None => fail!("{} does not hold by reflexivity", target),
    }
}

/// Closes the goal if its target evaluates to `True`.
pub(super) fn evaluate(cx: &mut Context, goal: &Goal) -> Result<bool> {
    let target = cx.state.target(goal)?;
    let value = conv::or_refl(target, cx.state.decide(cx.env, target)?)?;
    let holds = value.equation()?.1 == connectives().truth;
    if holds {
        cx.state.solve(goal, logic::eq_true_elim(&value)?)?;
    }
    Ok(holds)
}

/// `symmetry`
pub(super) fn symmetry(cx: &mut Context, goal: Goal) -> Result<Goal> {
    let goal = intro::intros_all(cx, goal)?;
    let Some((exposed, turned)) = goals::unfold_until(cx, &goal, Transparency::Instances, turned)?
    else {
        fail!("the goal {} is not an equation, nor any other symmetric relation", goal.target)
    };
    let proof = turn(cx, &Thm::assume(turned)?)?.imp_intro(turned)?;
    cx.state.refine_one(&exposed, proof)
}

/// Applies a rule whose conclusion is the target, and gives goals for its premises.
pub(super) fn use_rule(cx: &mut Context, goal: &Goal, rule: &Rule) -> Result<Vec<Goal>> {
    let opened = rule.open(&mut cx.state.metas)?;
    if !cx.state.unify(cx.env, opened.conclusion, goal.target)? {
        fail!("{} does not match the goal {}", opened.conclusion, goal.target);
    }
    let proof = ProofTerm::from(rule.theorem_of(&opened, &cx.state.metas)?);
    let mut proof = cx.instantiate_proof(proof)?;
    for &premise in &opened.premises {
        proof.defer_premise(cx.state.instantiate(premise)?)?;
    }
    let Some(theorem) = cx.state.cast(cx.env, &proof.theorem, goal.target)? else {
        fail!("{} does not match the goal {}", proof.statement(), goal.target)
    };
    // The fields of a class are the user's to prove, even those that are classes themselves.
    let is_class = cx.env.class_of(goal.target).is_some();
    apply::close_keeping(cx, goal, ProofTerm { theorem, ..proof }, &|_, _| is_class)
}

/// The lemmas of a database that conclude with the head of `statement`, newest first.
pub(super) fn lemmas_about(cx: &Context, database: &str, statement: Term) -> Vec<Arc<Lemma>> {
    let Some((head, _)) = statement.head().as_const() else { return Vec::new() };
    let law = match database {
        "reflexivity" if head == iris().entails => cx.env.library_lemma("entails_refl").ok(),
        "transitivity" if head == iris().entails => cx.env.library_lemma("entails_trans").ok(),
        _ => None,
    };
    let hinted = cx.env.hints(database).rev().filter_map(|hint| match hint {
        Hint::Resolve(lemma, _) => Some(lemma),
        _ => None,
    });
    let is_about = |lemma: &&Arc<Lemma>| {
        lemma
            .rule()
            .is_ok_and(|rule| rule.conclusion.head().as_const().is_some_and(|(own, _)| own == head))
    };
    law.into_iter().chain(hinted.filter(is_about)).cloned().collect()
}

/// Whether the statement is about a relation that is known to be symmetric.
pub(super) fn is_symmetric(cx: &Context, statement: Term) -> bool {
    turned(cx, statement).is_some()
}

fn is_atom(statement: Term) -> bool {
    let known = connectives();
    statement
        .head()
        .as_const()
        .is_some_and(|(head, _)| ![known.and, known.or, known.not].contains(&head))
}

/// The relation and its two arguments.
fn sides(statement: Term) -> Option<(Term, Term, Term)> {
    let (rest, right) = statement.as_app()?;
    let (relation, left) = rest.as_app()?;
    Some((relation, left, right))
}

/// `R b a`, if the statement is `R a b` and `R` is known to be symmetric.
fn turned(cx: &Context, statement: Term) -> Option<Term> {
    if let Some((left, right)) = logic::as_not(statement).and_then(Term::as_equals) {
        return logic::not(Term::equals(right, left).ok()?).ok();
    }
    let (relation, left, right) = sides(statement)?;
    let is_built_in = statement.as_equals().or(logic::as_iff(statement)).is_some();
    let is_symmetric = is_built_in || !lemmas_about(cx, "symmetry", statement).is_empty();
    is_symmetric.then(|| relation.apply(&[right, left]).ok())?
}

/// From `R a b`: `R b a`.
fn turn(cx: &mut Context, fact: &Thm) -> Result<Thm> {
    let statement = fact.conclusion();
    if statement.as_equals().is_some() {
        return Ok(fact.sym()?);
    } else if logic::as_iff(statement).is_some() {
        return logic::eq_to_iff(&logic::iff_to_eq(fact)?.sym()?);
    } else if let Some((left, right)) = logic::as_not(statement).and_then(Term::as_equals) {
        let converse = Term::equals(right, left)?;
        return logic::not_intro(converse, &logic::absurd(fact, &Thm::assume(converse)?.sym()?)?);
    }
    let mut lemmas = lemmas_about(cx, "symmetry", statement).into_iter();
    let found = lemmas.find_map(|lemma| lemma.rule().and_then(|rule| rule.forward(&[fact])).ok());
    found.ok_or_else(|| {
        failure!("{} is not an equation, nor any other symmetric relation", statement)
    })
}

/// As [`turn`], under the binders of the statement.
fn turn_fact(cx: &mut Context, fact: &Thm) -> Result<Thm> {
    leaf_syntax::grow_stack(|| {
        if let Some(predicate) = fact.conclusion().as_forall() {
            let (name, ty) = conv::binder(predicate)?;
            let var = [cx.state.metas.fresh_var(name, ty)];
            Ok(turn_fact(cx, &fact.forall_elim(&var)?)?.forall_intro(&var)?)
        } else if let Some((premise, _)) = fact.conclusion().as_implies() {
            Ok(turn_fact(cx, &fact.imp_elim(&Thm::assume(premise)?)?)?.imp_intro(premise)?)
        } else {
            turn(cx, fact)
        }
    })
}

fn parse_transitivity(parser: &mut TacticParser) -> ParseResult<Tac> {
    let middle = parser.application()?;
    Ok(tactic(move |cx, goal| transitivity(cx, goal, Some(&middle))))
}

fn transitivity(cx: &mut Context, goal: Goal, middle: Option<&Expr>) -> Result<Vec<Goal>> {
    let goal = intro::intros_all(cx, goal)?;
    let known = |cx: &Context, target: Term| {
        let is_built_in = target.as_equals().or(logic::as_iff(target)).is_some();
        let lemma = lemmas_about(cx, "transitivity", target).into_iter().next();
        sides(target).filter(|_| is_built_in || lemma.is_some()).map(|sides| (sides, lemma))
    };
    let Some((goal, ((relation, left, right), lemma))) =
        goals::unfold_until(cx, &goal, Transparency::Instances, known)?
    else {
        fail!("the goal {} is not an equation, nor any other transitive relation", goal.target)
    };
    let middle = match middle {
        Some(expr) => cx.term(&goal, expr, Some(left.ty()))?,
        None => cx.state.metas.fresh_meta("y", left.ty()),
    };
    let steps = [relation.apply(&[left, middle])?, relation.apply(&[middle, right])?];
    let (first, second) = (Thm::assume(steps[0])?, Thm::assume(steps[1])?);
    let proof = match lemma {
        Some(lemma) => lemma.rule()?.forward(&[&first, &second])?,
        None if goal.target.as_equals().is_some() => first.trans(&second)?,
        None => logic::eq_to_iff(&logic::iff_to_eq(&first)?.trans(&logic::iff_to_eq(&second)?)?)?,
    };
    cx.state.close(&goal, proof, &steps)
}
