//! `destruct` and `case`: a goal for each way in which a term or a proof can be built.

use leaf_kernel::{Symbol, Term, Thm, Type, logic as connectives};
use leaf_syntax::parse::{Expr, ExprKind, Ident, ParseResult, Span};
use num_traits::ToPrimitive;

use super::eliminator::{Case, Elimination, Part, PartKind, Subject};
use super::goals::{self, Place, for_each};
use super::intro::{self, Introducer, Until};
use super::telescope::{Reference, Telescope};
use super::{apply, context, equality, induction, names, subterms};
use crate::engine::{Goal, Reduction, Result, Rule, Transparency, boolean, conv, logic};
use crate::language::{
    Context, IntroPattern, Location, Occurrences, PatternKind, ProofTerm, Registry, Tac,
    TacticParser, tactic,
};
use crate::{fail, failure};

pub(super) fn register(registry: &mut Registry) {
    registry.add("destruct", parse_destruct);
    registry.add("edestruct", parse_destruct);
    registry.add("destruct_decide", |parser| {
        let (subject, pattern) = (Reference::parse(parser)?, parser.as_pattern()?);
        let in_both =
            PatternKind::Cases(vec![vec![pattern.unwrap_or_else(|| IntroPattern::named("H"))]; 2]);
        Ok(destruct(subject, Some(IntroPattern::unwritten(in_both)), None))
    });

    registry.add("case_eq", |parser| {
        let subject = Reference::parse(parser)?;
        Ok(tactic(move |cx, goal| case(cx, goal, &subject, true)))
    });
}

/// What `destruct`, `induction` or `inversion` is asked to take apart.
pub(super) enum Scrutinee {
    Term(Term),
    /// A proof, and the name of the hypothesis if it is just that.
    Proof(ProofTerm, Option<Symbol>),
}

/// Reads the argument of `destruct`. A name or a number may refer to a binder of the target,
/// which is then introduced first.
pub(super) fn read_scrutinee(
    cx: &mut Context,
    goal: Goal,
    reference: &Reference,
) -> Result<(Goal, Scrutinee)> {
    let expr = &reference.expr;
    let until = match expr.kind() {
        ExprKind::Number(number) => number.to_usize().map(Until::Premise),
        ExprKind::Name(name) if goal.get((**name).into()).is_none() => {
            Some(Until::Variable(Ident::new(name.clone(), expr.span)))
        }
        _ => None,
    };
    let introduced = match &until {
        Some(until @ Until::Premise(_)) => Some(intro::intros_until(cx, goal.clone(), until)?),
        Some(until) => cx.attempt(|cx| intro::intros_until(cx, goal.clone(), until))?,
        None => None,
    };
    let (goal, expr) = match introduced {
        Some((goal, name)) => (goal, &Expr::name(&Ident::new(name.as_str(), expr.span))),
        None => (goal, expr),
    };
    if !cx.is_proof(&goal, expr) {
        let term = read_subterm(cx, &goal, expr, None)?;
        return Ok((goal, Scrutinee::Term(term)));
    }
    let name =
        expr.as_name().map(|name| Symbol::new(name)).filter(|&name| goal.get(name).is_some());
    let proof = match reference.bindings.is_empty() {
        true => cx.proof_term(&goal, expr)?,
        false => reference.open(cx, &goal)?.whole(cx)?,
    };
    Ok((goal, Scrutinee::Proof(proof, name)))
}

/// Reads a term. One with holes stands for the first subterm of the goal that fits it.
pub(super) fn read_subterm(
    cx: &mut Context,
    goal: &Goal,
    expr: &Expr,
    expected: Option<Type>,
) -> Result<Term> {
    let read = cx.outcome(|cx| cx.term(goal, expr, expected))?;
    if read.as_ref().is_ok_and(|term| !term.has_metas()) {
        return read;
    }
    let hypotheses = goal.hypotheses().rev().map(|(_, thm)| thm.conclusion());
    for statement in [goal.target].into_iter().chain(hypotheses) {
        let statement = cx.state.instantiate(statement)?;
        if let Ok(term) = read
            && let Some(found) = subterms::find_instance(cx, term, statement)?
        {
            return Ok(found);
        }
        // With nothing but holes to go by, an overloaded symbol may have been read wrongly.
        let mut parts = Vec::new();
        statement.walk(|part| {
            parts.extend(
                Some(part).filter(|part| part.loose_range() == 0 && part.as_app().is_some()),
            );
            expr.as_name().is_none()
        });
        for part in parts {
            if cx.has_form(goal, expr, part)? {
                return Ok(part);
            }
        }
    }
    read
}

/// The cases of a proof, and goals for the premises that it needs.
pub(super) fn of_fact(
    cx: &mut Context,
    goal: Goal,
    mut proof: ProofTerm,
) -> Result<(Vec<Case>, Vec<Goal>)> {
    // If a predicate computes, as `x ∈ y :: l` does, its value has the better cases.
    let statement = cx.state.instantiate(proof.statement())?;
    if let Some(Reduction::Equations(_)) =
        statement.head().as_const().and_then(|(head, _)| cx.env.reduction(head))
    {
        let step = cx.state.head_step(cx.env, statement, Transparency::Full)?;
        proof.theorem = conv::transport(&cx.state.instantiate_thm(&proof.theorem)?, step)?;
    }
    let proof = expose_inductive(cx, proof)?;
    let (goal, fact, sides) = apply::settle(cx, goal, proof)?;
    let (statement, target) = (fact.conclusion(), cx.state.target(&goal)?);
    let goal = Goal { target, ..goal };
    let with_premises = |cx: &mut Context, goal, facts: &[Thm]| {
        Case::of_facts(cx, goal, facts).map(|case| vec![case])
    };
    let cases = if logic::as_and(statement).is_some() {
        with_premises(cx, goal, &[logic::and_left(&fact)?, logic::and_right(&fact)?])?
    } else if logic::as_iff(statement).is_some() {
        with_premises(cx, goal, &<[Thm; 2]>::from(logic::iff_elim(&fact)?))?
    } else if logic::as_or(statement).is_some() {
        let goals = cx.state.refine(&goal, logic::or_cases(&fact, target)?, 2)?;
        goals.into_iter().map(|goal| Case { goal, parts: vec![Part::premise("H")] }).collect()
    } else if let Some(predicate) = logic::as_exists(statement) {
        let goal = cx.state.refine_one(&goal, logic::exists_cases(&fact, target)?)?;
        vec![Case { goal, parts: vec![Part::variable(predicate)?, Part::premise("H")] }]
    } else if statement == connectives().truth {
        with_premises(cx, goal, &[])?
    } else if statement == connectives().falsity {
        goals::close_absurd(cx, &goal, &fact)?;
        Vec::new()
    } else if let Some((left, right)) = statement.as_equals() {
        let goal = match equality::can_substitute(&goal, right, left) {
            true => equality::substitute(cx, goal, &fact.sym()?)?,
            false => equality::replace_at(cx, goal, &fact.sym()?, &Location::EVERYWHERE)?,
        };
        with_premises(cx, goal, &[])?
    } else {
        of_derivation(cx, goal, &fact)?
    };
    Ok((cases, sides))
}

/// Opens binders and unfolds definitions until the statement is one that has cases.
pub(super) fn expose_inductive(cx: &mut Context, mut proof: ProofTerm) -> Result<ProofTerm> {
    let written = cx.state.instantiate(proof.statement())?;
    loop {
        proof = Telescope::new(cx, proof)?.whole(cx)?;
        let statement = proof.statement();
        if has_cases(cx, statement) {
            return Ok(proof);
        }
        let step = match cx.state.head_step(cx.env, statement, Transparency::Full)? {
            None if !statement.has_vars() => cx.state.decide(cx.env, statement)?,
            step => step,
        };
        if step.is_none() {
            let error = failure!("{} has no cases to take apart", written);
            return Err(error.with_note(
                "a proof of `∧`, `∨`, `∃`, `↔`, `False` or an inductive predicate is expected",
            ));
        }
        proof.theorem = conv::transport(&proof.theorem, step)?;
    }
}

fn has_cases(cx: &Context, statement: Term) -> bool {
    let known = connectives();
    statement == known.truth
        || statement == known.falsity
        || statement.as_equals().is_some()
        || statement.head().as_const().is_some_and(|(head, _)| {
            [known.and, known.or, known.iff, known.exists].contains(&head)
                || principle(cx, statement, Principle::Cases).is_some()
        })
}

/// The two principles of an inductive predicate.
#[derive(Clone, Copy)]
pub(super) enum Principle {
    Cases,
    Induction,
}

/// The principle of the predicate at the head of `statement`. A predicate `p` that is defined in
/// another way has the lemmas `p_cases` and `p_ind` for its principles, if there are any.
pub(super) fn principle(cx: &Context, statement: Term, which: Principle) -> Option<Result<Rule>> {
    let (constant, _) = statement.head().as_const()?;
    match (cx.env.predicate(constant), which) {
        (Some(predicate), Principle::Cases) => Some(Rule::polymorphic(&predicate.inversion)),
        (Some(predicate), Principle::Induction) => Some(Rule::polymorphic(&predicate.induction)),
        (None, which) => {
            let suffix = if let Principle::Cases = which { "cases" } else { "ind" };
            let name = constant.name().as_str();
            [name, name.rsplit('.').next()?].into_iter().find_map(|stem| {
                let rule = cx.env.lemma(format!("{stem}_{suffix}").as_str().into())?.rule().ok()?;
                let is_about = rule.premises.last()?.head().as_const()?.0 == constant;
                (is_about && rule.vars.contains(&rule.conclusion.head())).then(|| Ok(rule.clone()))
            })
        }
    }
}

/// The cases on the last rule of a derivation.
fn of_derivation(cx: &mut Context, goal: Goal, fact: &Thm) -> Result<Vec<Case>> {
    let Some(rule) = principle(cx, fact.conclusion(), Principle::Cases) else {
        fail!("{} has no cases to take apart", fact.conclusion())
    };
    let elimination = Elimination::new(cx, rule?, Subject::Fact(fact))?;
    // An index such as `x <=? y` is replaced in the hypotheses too.
    let is_computed = |index: &&Term| {
        index.head().as_const().is_some_and(|(head, _)| cx.env.constructor(head).is_none())
    };
    let (computed, mut also): (Vec<_>, _) =
        (elimination.indices.iter().filter(is_computed).collect(), Vec::new());
    for (name, other) in goals::facts(cx, &goal)? {
        let mut mentions = false;
        other.conclusion().walk(|part| {
            mentions |= computed.contains(&&part);
            !mentions && !computed.is_empty()
        });
        also.extend(mentions.then(|| Ident::new(name.as_str(), Span::default())));
    }
    let (goal, reverted) =
        induction::generalize_indices(cx, goal, &elimination.indices, fact, &also)?;
    let motive = elimination.generalize(cx, cx.state.target(&goal)?)?;
    let (mut cases, _) = elimination.finish(cx, &goal, motive)?;
    for case in &mut cases {
        let again = |name: &Symbol| Part { takes_pattern: false, ..Part::premise(name.as_str()) };
        case.parts.extend(reverted.iter().map(again));
        let change = subterms::reduce_matches(cx, case.goal.target)?;
        case.goal = goals::change_target(cx, case.goal.clone(), change)?;
    }
    Ok(cases)
}

/// Replaces `term` throughout the goal by each constructor in turn. `equation` is the pattern for
/// the fact that it equals that constructor.
pub(super) fn of_term(
    cx: &mut Context,
    introducer: &mut Introducer,
    mut goal: Goal,
    term: Term,
    pattern: Option<&IntroPattern>,
    equation: Option<&IntroPattern>,
) -> Result<Vec<Goal>> {
    let term = cx.state.instantiate(term)?;
    let variable = goals::variable_name(&goal, term).filter(|_| equation.is_none());
    let place = variable.map(|name| Place::vacate(&mut goal, name));
    let mut cases = constructors(cx, &goal, term, true)?;
    if let Some(name) = variable {
        cases.iter_mut().for_each(|case| name_recursive_parts(case, term.ty(), name));
    }
    let (branches, mut goals) = (intro::branches(pattern, cases.len())?, Vec::new());
    for (case, patterns) in cases.into_iter().zip(branches) {
        let field_count = case.parts.len();
        let (fields, extra) = patterns.split_at(if field_count == 0 { 0 } else { patterns.len() });
        let entered = introducer.enter_case(cx, case, fields)?;
        goals.extend(for_each(entered, |mut goal| {
            let value = goals::take_premise(cx, &mut goal)?;
            let hypotheses = Location { hypotheses: None, target: false };
            let goal = equality::replace_at(cx, goal, &value, &hypotheses)?;
            let change = subterms::reduce_matches(cx, goal.target)?;
            let goal = goals::change_target(cx, goal, change)?;
            let goals = match equation {
                Some(pattern) => {
                    introduce_as(cx, introducer, goal, &value, pattern, &equation_name(term))?
                }
                None => vec![goal],
            };
            for_each(goals, |goal| add_decision(cx, introducer, goal, &value, extra.first()))
        })?);
    }
    Ok(match place {
        Some(place) => place.fill(goals),
        None => goals,
    })
}

/// A case for each constructor. If `remember`, the equation with `term` follows its fields.
fn constructors(cx: &mut Context, goal: &Goal, term: Term, remember: bool) -> Result<Vec<Case>> {
    let Some(datatype) = cx.env.datatype(term.ty()) else {
        fail!("{} has type {}, which has no constructors to tell apart", term, term.ty())
    };
    let elimination =
        Elimination::new(cx, Rule::polymorphic(&datatype.cases)?, Subject::Term(term))?;
    let target = cx.state.target(goal)?;
    let (mut goal, mut motive) =
        (goal.clone(), subterms::motive(cx, target, term, &Occurrences::All)?);
    if remember {
        let var = cx.state.metas.fresh_var("x", term.ty());
        motive = Term::lambda(&[var], Term::implies(Term::equals(term, var)?, motive.app(var)?)?)?;
        goal = goals::push_premises(cx, Goal { target, ..goal }, &[Thm::refl(term)?])?;
    }
    let (mut cases, _) = elimination.finish(cx, &goal, motive)?;
    // Coq declares the fields of these without names, so that they are named after their types.
    if ["nat", "list", "option", "prod", "sum"].contains(&datatype.con.name().as_str()) {
        for part in cases.iter_mut().flat_map(|case| &mut case.parts) {
            if let PartKind::Variable(ty) = part.kind {
                part.name = names::for_type(ty);
            }
        }
    }
    Ok(cases)
}

/// Names the fields that have the subject's own type after it: `t`, or `t1` and `t2`.
pub(super) fn name_recursive_parts(case: &mut Case, ty: Type, subject: Symbol) {
    number(case, |part| part.kind == PartKind::Variable(ty), subject.as_str());
}

/// Names the chosen parts `base`, with numbers from 1 if there are several.
pub(super) fn number(case: &mut Case, chosen: impl Fn(&Part) -> bool, base: &str) {
    let mut parts: Vec<_> = case.parts.iter_mut().filter(|part| chosen(part)).collect();
    let (is_alone, joint) =
        (parts.len() == 1, if base.ends_with(|c: char| c.is_ascii_digit()) { "_" } else { "" });
    for (number, part) in (1..).zip(&mut parts) {
        part.name = if is_alone { base.to_string() } else { format!("{base}{joint}{number}") };
    }
}

fn equation_name(term: Term) -> String {
    format!(
        "Heq{}",
        term.as_var().map_or_else(|| names::for_type(term.ty()), |var| var.name.to_string())
    )
}

fn introduce_as(
    cx: &mut Context,
    introducer: &mut Introducer,
    goal: Goal,
    fact: &Thm,
    pattern: &IntroPattern,
    suggested: &str,
) -> Result<Vec<Goal>> {
    let goal = goals::push_premises(cx, goal, std::slice::from_ref(fact))?;
    introducer.one(cx, goal, pattern, Some(suggested))
}

/// The cases of `decide P` provide `P` and `¬ P`. So do those of any proposition, if a pattern
/// asks for them.
fn add_decision(
    cx: &mut Context,
    introducer: &mut Introducer,
    goal: Goal,
    value: &Thm,
    pattern: Option<&IntroPattern>,
) -> Result<Vec<Goal>> {
    let ((term, _), (decide, definition)) = (value.equation()?, &boolean().decide);
    let value = match term.args_of::<1>(*decide) {
        Some(proposition) => logic::applied(definition, &proposition)?.sym()?.trans(value)?,
        None if pattern.is_some() && term.ty() == Type::prop() => value.clone(),
        None => return Ok(vec![goal]),
    };
    let fact = decision(&value)?;
    let fresh = IntroPattern::fresh();
    introduce_as(
        cx,
        introducer,
        goal,
        &fact,
        pattern.unwrap_or(&fresh),
        &names::for_proposition(fact.conclusion()),
    )
}

/// From `P = true`, `P`; from `P = false`, `¬ P`.
pub(super) fn decision(value: &Thm) -> Result<Thm> {
    match value.equation()?.1 == connectives().truth {
        true => logic::eq_true_elim(value),
        false => logic::eq_false_elim(value),
    }
}

/// `subject as pattern eqn:name`
struct Clause {
    subject: Reference,
    pattern: Option<IntroPattern>,
    equation: Option<IntroPattern>,
}

fn parse_destruct(parser: &mut TacticParser) -> ParseResult<Tac> {
    let clauses = parser.comma_separated(|parser| {
        let subject = Reference::parse(parser)?;
        let (pattern, equation) = (parser.as_pattern()?, parse_equation_name(parser)?);
        let pattern = if pattern.is_none() { parser.as_pattern()? } else { pattern };
        if parser.at_sequence(&["in", "*"]) {
            parser.location()?;
        }
        Ok(Clause { subject, pattern, equation })
    })?;
    Ok(tactic(move |cx, goal| {
        clauses
            .iter()
            .try_fold(vec![goal], |goals, clause| for_each(goals, |goal| clause.run(cx, goal)))
    }))
}

/// Parses `eqn:H` or `eqn:?`, if it comes next.
pub(super) fn parse_equation_name(parser: &mut TacticParser) -> ParseResult<Option<IntroPattern>> {
    if !parser.at_sequence(&["eqn", ":"]) {
        return Ok(None);
    }
    parser.eat("eqn");
    parser.eat(":");
    parser.intro_pattern().map(Some)
}

impl Clause {
    fn run(&self, cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
        let mut introducer = Introducer::new(self.pattern.iter().chain(&self.equation));
        let (pattern, equation) = (self.pattern.as_ref(), self.equation.as_ref());
        let goals = match read_scrutinee(cx, goal, &self.subject)? {
            (goal, Scrutinee::Term(term)) => {
                of_term(cx, &mut introducer, goal, term, pattern, equation)?
            }
            (mut goal, Scrutinee::Proof(proof, name)) => {
                // A general hypothesis says more than the cases of one instance do, so it stays.
                let is_spent = proof.statement().as_forall().is_none();
                let place = name.filter(|_| is_spent).map(|name| Place::vacate(&mut goal, name));
                if let Some(
                    pattern @ IntroPattern {
                        kind: PatternKind::Rewrite(_) | PatternKind::Injection(_),
                        ..
                    },
                ) = pattern
                {
                    return intro::introduce_fact(cx, goal, proof.theorem, pattern);
                }
                let (cases, mut goals) = of_fact(cx, goal, proof)?;
                let entered = introducer.enter_cases(cx, cases, pattern)?;
                goals.extend(match place {
                    Some(place) => place.fill(entered),
                    None => entered,
                });
                goals
            }
        };
        introducer.finish(cx, goals)
    }
}

/// `case` and `case_eq` leave the parts of each case in the target, and the context as it is.
pub(super) fn case(
    cx: &mut Context,
    goal: Goal,
    subject: &Reference,
    remember: bool,
) -> Result<Vec<Goal>> {
    let (cases, sides) = match read_scrutinee(cx, goal, subject)? {
        (goal, Scrutinee::Term(term)) if term.args_of::<1>(boolean().decide.0).is_some() => {
            let pattern =
                IntroPattern::unwritten(PatternKind::Cases(vec![
                    vec![IntroPattern::named("%")];
                    2
                ]));
            let goals = of_term(cx, &mut Introducer::default(), goal, term, Some(&pattern), None)?;
            return goals
                .into_iter()
                .map(|goal| context::revert_names(cx, goal, &["%".into()]))
                .collect();
        }
        (goal, Scrutinee::Term(term)) => (constructors(cx, &goal, term, remember)?, Vec::new()),
        (goal, Scrutinee::Proof(proof, _))
            if proof.statement().as_equals().is_some_and(|(left, right)| {
                left.as_app().is_some() && left.head() == right.head()
            }) =>
        {
            (Vec::from_iter(equality::inject(cx, goal, &proof.theorem)?), Vec::new())
        }
        (goal, Scrutinee::Proof(proof, _)) => of_fact(cx, goal, proof)?,
    };
    let goals = cases.into_iter().map(|Case { goal, .. }| {
        let change = subterms::reduce_matches(cx, goal.target)?;
        goals::change_target(cx, goal, change)
    });
    sides.into_iter().map(Ok).chain(goals).collect()
}

/// `destruct subject as pattern eqn:equation`
pub(super) fn destruct(
    subject: Reference,
    pattern: Option<IntroPattern>,
    equation: Option<IntroPattern>,
) -> Tac {
    let clause = Clause { subject, pattern, equation };
    tactic(move |cx, goal| clause.run(cx, goal))
}
