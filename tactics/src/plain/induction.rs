//! `induction`, on a term or on a derivation.

use leaf_kernel::{Symbol, Term, Thm};
use leaf_syntax::parse::{Expr, Ident, ParseResult};

use super::cases::{self, Principle, Scrutinee};
use super::eliminator::{Case, Elimination, PartKind, Subject};
use super::goals::{self, for_each};
use super::intro::Introducer;
use super::telescope::Reference;
use super::{apply, context, names, subterms};
use crate::engine::{Goal, Result, Rule};
use crate::fail;
use crate::language::{Context, IntroPattern, Registry, Tac, TacticParser, tactic};

pub(super) fn register(registry: &mut Registry) {
    registry.add("induction", parse_induction);
}

/// `induction subject as pattern using principle`
pub fn induction(
    cx: &mut Context,
    goal: Goal,
    subject: &Expr,
    pattern: Option<&IntroPattern>,
    using: Option<&Expr>,
) -> Result<Vec<Goal>> {
    let (pattern, using) = (pattern.cloned(), using.cloned());
    let subject = Reference { expr: subject.clone(), bindings: Vec::new() };
    Induction { subject, pattern, using, general: Vec::new() }.run(cx, goal)
}

/// Moves to the target the hypotheses that mention a variable among `indices`, and the entries
/// `also`, and takes those variables out of the context. Gives the names moved, in order.
pub(super) fn generalize_indices(
    cx: &mut Context,
    goal: Goal,
    indices: &[Term],
    fact: &Thm,
    also: &[Ident],
) -> Result<(Goal, Vec<Symbol>)> {
    // A variable that the fixed part of the fact mentions is still needed.
    let fixed =
        indices.iter().fold(fact.conclusion(), |term, _| term.as_app().map_or(term, |(f, _)| f));
    let mut vars = indices.to_vec();
    vars.retain(|&var| goals::variable_name(&goal, var).is_some() && !fixed.contains_var(var));
    generalize(cx, goal, &vars, also)
}

fn generalize(
    cx: &mut Context,
    goal: Goal,
    vars: &[Term],
    also: &[Ident],
) -> Result<(Goal, Vec<Symbol>)> {
    let mut chosen = Vec::new();
    for name in also {
        chosen.push(cx.entry(&goal, name)?.name());
    }
    let general: Vec<Term> = chosen.iter().filter_map(|&name| goal.var(name)).collect();
    chosen.extend(goals::dependents(cx, &goal, &[vars, &general].concat())?);
    let variables = goal.vars().filter(|(_, var)| !vars.contains(var)).map(|(name, _)| name);
    let in_order = variables.chain(goal.hypotheses().map(|(name, _)| name));
    let moved: Vec<Symbol> = in_order.filter(|name| chosen.contains(name)).collect();
    let mut goal = context::revert_names(cx, goal, &moved)?;
    for &var in vars {
        goals::variable_name(&goal, var).and_then(|name| goal.remove(name));
    }
    Ok((goal, moved))
}

/// `induction subject as pattern using principle in general |- *`
struct Induction {
    subject: Reference,
    pattern: Option<IntroPattern>,
    using: Option<Expr>,
    general: Vec<Ident>,
}

fn parse_induction(parser: &mut TacticParser) -> ParseResult<Tac> {
    let subject = Reference::parse(parser)?;
    let (mut pattern, mut using, mut general) = (None, None, Vec::new());
    loop {
        if parser.at("as") {
            pattern = parser.as_pattern()?;
        } else if parser.eat("using") {
            using = Some(parser.application()?);
        } else if parser.at("in") {
            general = parser.location()?.hypotheses.unwrap_or_default();
        } else {
            let induction = Induction { subject, pattern, using, general };
            return Ok(tactic(move |cx, goal| induction.run(cx, goal)));
        }
    }
}

/// `elim`, which leaves the parts of each case in the target.
pub(super) fn eliminate(
    cx: &mut Context,
    goal: Goal,
    subject: Reference,
    using: Option<Expr>,
) -> Result<Vec<Goal>> {
    let induction = Induction { subject, pattern: None, using, general: Vec::new() };
    let (cases, _, sides) = induction.cases(cx, goal)?;
    Ok(cases.into_iter().map(|case| case.goal).chain(sides).collect())
}

impl Induction {
    /// The cases, the names of what was moved to the target first, and any other goals.
    fn cases(&self, cx: &mut Context, goal: Goal) -> Result<(Vec<Case>, Vec<Symbol>, Vec<Goal>)> {
        let (goal, scrutinee) = cases::read_scrutinee(cx, goal, &self.subject)?;
        let given = self.using.as_ref().map(|expr| given_principle(cx, &goal, expr)).transpose()?;
        let (mut cases, moved, sides) = match scrutinee {
            Scrutinee::Term(term) => self.on_term(cx, goal, term, given)?,
            Scrutinee::Proof(proof, name) => {
                let proof =
                    if given.is_some() { proof } else { cases::expose_inductive(cx, proof)? };
                let (mut goal, fact, mut sides) = apply::settle(cx, goal, proof)?;
                name.and_then(|name| goal.remove(name));
                let (cases, moved, more) = self.on_derivation(cx, goal, &fact, name, given)?;
                sides.extend(more);
                (cases, moved, sides)
            }
        };
        for case in &mut cases {
            let change = subterms::reduce_matches(cx, case.goal.target)?;
            case.goal = goals::change_target(cx, case.goal.clone(), change)?;
        }
        Ok((cases, moved, sides))
    }

    fn run(&self, cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
        let (cases, moved, sides) = self.cases(cx, goal)?;
        let mut introducer = Introducer::new(&self.pattern);
        introducer.reserve(moved.iter().copied());
        let entered = introducer.enter_cases(cx, cases, self.pattern.as_ref())?;
        let goals = for_each(entered, |goal| {
            let again =
                |goal: Goal, name: &Symbol| cx.state.intro(&goal, goal.fresh_name(name.as_str()));
            Ok(vec![moved.iter().try_fold(goal, again)?])
        })?;
        introducer.finish(cx, goals.into_iter().chain(sides).collect())
    }

    fn on_term(
        &self,
        cx: &mut Context,
        goal: Goal,
        term: Term,
        given: Option<Rule>,
    ) -> Result<(Vec<Case>, Vec<Symbol>, Vec<Goal>)> {
        let is_list = given.is_none()
            && cx.env.datatype(term.ty()).is_some_and(|found| found.con.name().as_str() == "list");
        let rule = match (given, cx.env.datatype(term.ty())) {
            (Some(rule), _) => rule,
            (None, Some(datatype)) => Rule::polymorphic(&datatype.induction)?,
            (None, None) => fail!(
                "{} has type {}, which is not inductive; name a principle with `using`",
                term,
                term.ty()
            ),
        };
        let elimination = Elimination::new(cx, rule, Subject::Term(term))?;
        let name = goals::variable_name(&goal, term);
        let vars = Vec::from_iter(name.map(|_| term));
        let (goal, moved) = generalize(cx, goal, &vars, &self.general)?;
        let motive = elimination.generalize(cx, cx.state.target(&goal)?)?;
        let (mut cases, sides) = elimination.finish(cx, &goal, motive)?;
        let name = name.unwrap_or_else(|| names::for_type(term.ty()).as_str().into());
        for case in &mut cases {
            if let Some(element) = case.parts.first_mut().filter(|_| is_list) {
                element.name = "a".into();
            }
            cases::name_recursive_parts(case, term.ty(), name);
            cases::number(
                case,
                |part| part.kind == PartKind::InductionHypothesis,
                &format!("IH{name}"),
            );
        }
        Ok((cases, moved, sides))
    }

    fn on_derivation(
        &self,
        cx: &mut Context,
        goal: Goal,
        fact: &Thm,
        name: Option<Symbol>,
        given: Option<Rule>,
    ) -> Result<(Vec<Case>, Vec<Symbol>, Vec<Goal>)> {
        let statement = fact.conclusion();
        let Some(rule) =
            given.map(Ok).or_else(|| cases::principle(cx, statement, Principle::Induction))
        else {
            let (cases, sides) = cases::of_fact(cx, goal, fact.clone().into())?;
            return Ok((cases, Vec::new(), sides));
        };
        let elimination = Elimination::new(cx, rule?, Subject::Fact(fact))?;
        let (goal, moved) =
            generalize_indices(cx, goal, &elimination.indices, fact, &self.general)?;
        let motive = elimination.generalize(cx, cx.state.target(&goal)?)?;
        let (mut cases, sides) = elimination.finish(cx, &goal, motive)?;
        // Coq names them after the hypothesis, unless that has a name of Coq's own making.
        let is_generated =
            |name: &Symbol| name.as_str().trim_end_matches(|c: char| c.is_ascii_digit()) == "H";
        let chosen = name.filter(|name| !is_generated(name));
        let predicate = statement.head().as_const().map(|(constant, _)| constant.name());
        let stem = chosen
            .or(predicate)
            .map_or("", |name| name.as_str().rsplit('.').next().unwrap_or_default());
        for case in &mut cases {
            if let Some(name) = chosen {
                name_recursive_premises(case, name);
            }
            cases::number(
                case,
                |part| part.kind == PartKind::InductionHypothesis,
                &format!("IH{stem}"),
            );
        }
        Ok((cases, moved, sides))
    }
}

/// The premises that have an induction hypothesis are named after the subject.
fn name_recursive_premises(case: &mut Case, subject: Symbol) {
    for index in 1..case.parts.len() {
        if case.parts[index].kind == PartKind::InductionHypothesis {
            case.parts[index - 1].name.clear();
        }
    }
    cases::number(case, |part| part.name.is_empty(), subject.as_str());
}

/// The principle after `using`, with its pending premises as premises again.
fn given_principle(cx: &mut Context, goal: &Goal, expr: &Expr) -> Result<Rule> {
    let proof = cx.proof_term(goal, expr)?;
    let theorem = proof
        .pending
        .iter()
        .rev()
        .try_fold(proof.theorem, |thm, &premise| thm.imp_intro(premise))?;
    let mut types = Vec::new();
    theorem.conclusion().collect_type_vars(&mut types);
    types.retain(|ty| ty.has_metas());
    Rule::new(&theorem, types)
}
