//! `exact`, `refine`, `apply` and `apply .. in`.

use leaf_kernel::{Term, TermKind, Thm};
use leaf_syntax::grow_stack;
use leaf_syntax::parse::{Binder, Expr, ExprKind, Ident, ParseResult};

use super::goals::{self, Place, is_flexible};
use super::telescope::{Reference, Slot, Telescope};
use super::{intro, subterms};
use crate::engine::{Goal, Result, Rule, Transparency, conv, logic};
use crate::language::{
    Context, Direction, IntroPattern, PatternKind, ProofTerm, Registry, Tac, TacticParser, closing,
    tactic,
};
use crate::{fail, failure};

pub(super) fn register(registry: &mut Registry) {
    registry.add("exact", parse_exact);
    registry.add("eexact", parse_exact);
    registry.add("refine", |parser| {
        let expr = parser.application()?;
        Ok(tactic(move |cx, goal| refine(cx, &goal, &expr)))
    });
    registry.add("apply", |parser| parse_apply(parser, Unknowns::Refuse));
    registry.add("eapply", |parser| parse_apply(parser, Unknowns::Allow));
    registry.add("simple", |parser| parser.tactic());
    registry.add("typeclasses", |parser| parser.expect("eauto").map(|_| closing(instance)));
}

/// Whether a variable of the lemma that nothing determines may stay in the new goals.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unknowns {
    Refuse,
    Allow,
}

/// `eapply`: reduces the goal to the premises of a proof whose conclusion is its target.
pub fn apply(cx: &mut Context, goal: Goal, proof: ProofTerm) -> Result<Vec<Goal>> {
    let telescope = Telescope::new(cx, proof)?;
    apply_opened(cx, &goal, &telescope, None)
}

/// As [`apply`]. If `direction` is given, an equivalence is used in that direction only.
pub(super) fn apply_opened(
    cx: &mut Context,
    goal: &Goal,
    telescope: &Telescope,
    direction: Option<Direction>,
) -> Result<Vec<Goal>> {
    apply_checked(cx, goal, telescope, direction, &|_| false, None)
}

/// As [`apply_opened`]. The premises of the telescope that are `kept` become goals even if they
/// are classes. A match is refused if it leaves an unknown that is newer than `since`.
fn apply_checked(
    cx: &mut Context,
    goal: &Goal,
    telescope: &Telescope,
    direction: Option<Direction>,
    kept: &dyn Fn(Term) -> bool,
    since: Option<u32>,
) -> Result<Vec<Goal>> {
    let (target, mut refusal) = (cx.state.target(goal)?, None);
    let written = telescope.proof(cx, 0)?.pending.len();
    let found = search(cx, telescope, direction, &mut |cx, part, fit| {
        let outcome = cx.outcome(|cx| {
            let Some(proof) = conclude(cx, part, target, fit)? else { return Ok(None) };
            let goals = close_keeping(cx, goal, proof, &|index, premise| {
                index >= written && kept(premise)
            })?;
            since
                .map(|since| check_determined(cx, goals.iter().map(|goal| goal.target), since))
                .transpose()?;
            Ok(Some(goals))
        })?;
        Ok(outcome.unwrap_or_else(|error| {
            refusal.get_or_insert(error);
            None
        }))
    })?;
    let conclusion = cx.state.instantiate(telescope.conclusion())?;
    found.ok_or_else(|| {
        refusal.unwrap_or_else(|| {
            failure!("the conclusion {} does not match the goal {}", conclusion, target)
        })
    })
}

/// Closes the goal by a proof of its target. What instance search leaves pending becomes goals.
pub(super) fn close(cx: &mut Context, goal: &Goal, proof: ProofTerm) -> Result<Vec<Goal>> {
    close_keeping(cx, goal, proof, &|_, _| false)
}

/// As [`close`]. The pending premises that are `kept` are not searched for.
pub(super) fn close_keeping(
    cx: &mut Context,
    goal: &Goal,
    mut proof: ProofTerm,
    kept: &dyn Fn(usize, Term) -> bool,
) -> Result<Vec<Goal>> {
    let premises = std::mem::take(&mut proof.pending);
    let searched = premises.iter().enumerate().filter(|&(index, &premise)| !kept(index, premise));
    proof.pending = searched.map(|(_, &premise)| premise).collect();
    let (proof, mut left) = (cx.resolve_classes(goal, proof)?, Vec::new());
    for (index, &premise) in premises.iter().enumerate() {
        cx.fill_canonical(goal, premise)?;
        if kept(index, premise) || proof.pending.contains(&cx.state.instantiate(premise)?) {
            left.push(premise);
        }
    }
    let goals = cx.state.close(goal, proof.theorem, &left)?;
    let reduce = |goal: Goal| {
        let change = subterms::reduce_matches(cx, goal.target)?;
        goals::change_target(cx, goal, change)
    };
    goals.into_iter().map(reduce).collect()
}

/// Refuses an unknown that is newer than `since` in any of the terms.
pub(super) fn check_determined(
    cx: &Context,
    terms: impl IntoIterator<Item = Term>,
    since: u32,
) -> Result<()> {
    for term in terms {
        let unknowns = cx.state.metas.unsolved(term)?.into_iter().filter_map(Term::as_var);
        if let Some(var) = unknowns.into_iter().find(|var| cx.state.metas.scope(*var) > since) {
            let advice = format!(
                "give it, as in `with ({} := ..)`, or leave it open with `eapply`",
                var.name
            );
            let error = failure!(
                "cannot tell what `{}` should be in {}",
                var.name,
                cx.state.instantiate(term)?
            );
            return Err(error.with_note(advice));
        }
    }
    Ok(())
}

/// Proves a class proposition by instance search.
fn instance(cx: &mut Context, goal: Goal) -> Result<()> {
    let target = cx.state.target(&goal)?;
    cx.fill_canonical(&goal, target)?;
    match cx.state.instance(cx.env, &goal, target)? {
        Some(theorem) => cx.state.solve(&goal, theorem),
        None if cx.env.class_of(target).is_some() => fail!("there is no instance of {}", target),
        None => fail!("`_` stands for an instance of a class, but {} is no class", target),
    }
}

fn refine(cx: &mut Context, goal: &Goal, expr: &Expr) -> Result<Vec<Goal>> {
    if let ExprKind::Lambda(binders, body) = expr.kind()
        && binders.iter().all(|binder| {
            binder.name.as_ref().is_none_or(|name| goal.get(name.as_str().into()).is_none())
        })
    {
        let pattern =
            |binder: &Binder| binder.name.clone().map_or_else(IntroPattern::fresh, Into::into);
        let goals =
            intro::intros(cx, goal.clone(), &binders.iter().map(pattern).collect::<Vec<_>>())?;
        return goals::for_each(goals, |goal| grow_stack(|| refine(cx, &goal, body)));
    }
    let proof = cx.proof_of(goal, expr, cx.state.target(goal)?)?;
    close(cx, goal, proof)
}

fn parse_exact(parser: &mut TacticParser) -> ParseResult<Tac> {
    if parser.at(":") {
        let apply = parse_apply(parser, Unknowns::Allow)?;
        return Ok(closing(move |cx, goal| {
            apply.run(cx, goal)?.into_iter().try_for_each(|goal| super::done(cx, goal))
        }));
    }
    let expr = parser.application()?;
    if matches!(expr.kind(), ExprKind::Hole) {
        return Ok(closing(instance));
    }
    Ok(closing(move |cx, goal| match refine(cx, &goal, &expr)?.first() {
        Some(left) if cx.env.class_of(left.target).is_some() => {
            fail!("there is no instance of {}", left.target)
        }
        Some(left) => Err(failure!("no proof is given of the premise {}", left.target)
            .with_note("`apply` or `refine` would leave it as a goal")),
        None => Ok(()),
    }))
}

/// The proof of `target` that `telescope` gives with some number of its binders, if any does.
fn conclude(
    cx: &mut Context,
    telescope: &Telescope,
    target: Term,
    fit: Fit,
) -> Result<Option<ProofTerm>> {
    // Like Coq, first keep as many binders as the target has.
    let all = telescope.slots.len();
    let likeliest = all.saturating_sub(count_binders(target));
    for count in [likeliest].into_iter().chain((0..=all).rev().filter(|&count| count != likeliest))
    {
        let statement = cx.state.instantiate(telescope.remainder(count))?;
        if fit.allows(statement, target) && cx.state.unify(cx.env, statement, target)? {
            let mut proof = telescope.proof(cx, count)?;
            if let Some(theorem) = cx.state.cast(cx.env, &proof.theorem, target)? {
                proof.theorem = theorem;
                return Ok(Some(proof));
            }
        }
    }
    if !compares_with_truth_value(target) && !compares_with_truth_value(telescope.conclusion()) {
        return Ok(None);
    }
    let proof = telescope.whole(cx)?;
    if is_flexible(proof.statement()) {
        return Ok(None);
    }
    Ok(cx.coerce_proof(&proof.theorem, target)?.map(|theorem| ProofTerm { theorem, ..proof }))
}

fn compares_with_truth_value(statement: Term) -> bool {
    let values = [leaf_kernel::logic().truth, leaf_kernel::logic().falsity];
    statement.as_equals().is_some_and(|(_, right)| values.contains(&right))
}

fn count_binders(mut statement: Term) -> usize {
    let mut count = 0;
    loop {
        statement = match (statement.as_implies(), statement.as_forall().map(Term::kind)) {
            (Some((_, rest)), _) | (_, Some(TermKind::Abs(_, _, rest))) => rest,
            (_, quantified) => return count + usize::from(quantified.is_some()),
        };
        count += 1;
    }
}

/// How closely a part of a lemma must resemble what it is to match. Both sides of an equivalence
/// may match, one of them by computation or by being an unknown, and the closer one is meant.
#[derive(Clone, Copy)]
enum Fit {
    Literal,
    Computed,
    Any,
}

impl Fit {
    fn allows(self, pattern: Term, term: Term) -> bool {
        match self {
            Self::Literal => !is_flexible(pattern) && resembles(pattern, term, 4),
            Self::Computed => !is_flexible(pattern),
            Self::Any => true,
        }
    }
}

/// Whether the terms have the same constants in the same places, down to `depth`.
fn resembles(pattern: Term, term: Term, depth: usize) -> bool {
    let ((own, patterns), (head, args)) = (pattern.spine(), term.spine());
    let Some((constant, _)) = own.as_const().filter(|_| depth > 0 && !is_flexible(term)) else {
        return true;
    };
    head.as_const().is_some_and(|(other, _)| other == constant)
        && patterns.iter().zip(&args).all(|(&pattern, &arg)| resembles(pattern, arg, depth - 1))
}

type Trial<'a, T> = dyn FnMut(&mut Context, &Telescope, Fit) -> Result<Option<T>> + 'a;

/// Tries the statement, then what its conclusion unfolds to, and the halves of `∧` and `↔` there.
fn search<T>(
    cx: &mut Context,
    telescope: &Telescope,
    direction: Option<Direction>,
    trial: &mut Trial<T>,
) -> Result<Option<T>> {
    if direction.is_none()
        && let Some(found) = trial(cx, telescope, Fit::Any)?
    {
        return Ok(Some(found));
    }
    for fit in [Fit::Literal, Fit::Computed, Fit::Any] {
        if let Some(found) = search_inside(cx, telescope, direction, fit, trial)? {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

fn search_inside<T>(
    cx: &mut Context,
    telescope: &Telescope,
    direction: Option<Direction>,
    fit: Fit,
    trial: &mut Trial<T>,
) -> Result<Option<T>> {
    let (proof, mut parts) = (telescope.whole(cx)?, Vec::new());
    for part in consequences(cx, &proof.theorem, direction)? {
        let part = Telescope::continued(cx, &proof, part)?;
        if let Some(found) = trial(cx, &part, fit)? {
            return Ok(Some(found));
        }
        parts.push(part);
    }
    for part in &parts {
        if let Some(found) = grow_stack(|| search_inside(cx, part, None, fit, trial))? {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

/// The halves of a conjunction or an equivalence, from the right as in Coq, or the `∀` or
/// implication behind a definition.
fn consequences(cx: &mut Context, theorem: &Thm, direction: Option<Direction>) -> Result<Vec<Thm>> {
    let mut theorem = theorem.clone();
    loop {
        let statement = theorem.conclusion();
        if logic::as_iff(statement).is_some() {
            let (forward, backward) = logic::iff_elim(&theorem)?;
            return Ok(match direction {
                Some(Direction::Forward) => vec![forward],
                Some(Direction::Backward) => vec![backward],
                None => vec![backward, forward],
            });
        } else if logic::as_and(statement).is_some() {
            return Ok(vec![logic::and_right(&theorem)?, logic::and_left(&theorem)?]);
        } else if statement.as_forall().is_some() || statement.as_implies().is_some() {
            return Ok(vec![theorem]);
        } else if let Some(fields) = record_fields(cx, &theorem)? {
            return Ok(fields);
        }
        match cx.state.head_step(cx.env, statement, Transparency::Full)? {
            None => return Ok(Vec::new()),
            step => theorem = conv::transport(&theorem, step)?,
        }
    }
}

/// The premises of the one rule of a predicate without indices, last first.
fn record_fields(cx: &Context, fact: &Thm) -> Result<Option<Vec<Thm>>> {
    let predicate =
        fact.conclusion().head().as_const().and_then(|(head, _)| cx.env.predicate(head));
    let Some(predicate) = predicate else { return Ok(None) };
    let (cases, [rule]) = (Rule::polymorphic(&predicate.inversion)?, &predicate.rules[..]) else {
        return Ok(None);
    };
    let rule = Rule::polymorphic(rule)?;
    let mut binding = rule.binding();
    if cases.conclusion.as_var().is_none()
        || !rule.matches(rule.conclusion, fact.conclusion(), &mut binding)?
        || binding.terms.contains(&None)
    {
        return Ok(None);
    }
    let substitution = rule.substitution(&binding)?;
    let fields = rule
        .premises
        .iter()
        .map(|field| field.substitute(&substitution))
        .collect::<Result<Vec<_>, _>>()?;
    let project = |&field: &Term| {
        let case = fields
            .iter()
            .rev()
            .try_fold(Thm::assume(field)?, |thm, &other| thm.imp_intro(other))?;
        cases.forward(&[&case, fact])
    };
    fields.iter().rev().map(project).collect::<Result<_>>().map(Some)
}

/// The conclusion of `telescope` with `fact` for the last premise that it fits.
fn discharge(
    cx: &mut Context,
    telescope: &Telescope,
    fact: &Thm,
    fit: Fit,
) -> Result<Option<ProofTerm>> {
    for slot in telescope.slots.iter().rev() {
        let Slot::Premise(premise) = *slot else { continue };
        if !fit.allows(cx.state.instantiate(premise)?, fact.conclusion()) {
            continue;
        }
        if let Some(fact) = cx.coerce_proof(fact, premise)? {
            let mut proof = telescope.whole(cx)?;
            proof.theorem = proof.theorem.cut(&fact);
            proof.pending.retain(|&pending| pending != fact.conclusion());
            return Ok(Some(proof));
        }
    }
    Ok(None)
}

/// Reasons forwards from `fact`. Gives the goal, what follows, and goals for the other premises.
pub(super) fn apply_to_fact(
    cx: &mut Context,
    goal: Goal,
    telescope: &Telescope,
    direction: Option<Direction>,
    fact: &Thm,
) -> Result<(Goal, Thm, Vec<Goal>)> {
    // In `✓ Some a ↔ ✓ a` the right side fits all that the left does, and would only add a `Some`.
    let unwraps = logic::as_iff(telescope.conclusion()).is_some_and(|(left, right)| {
        right.size() < left.size()
            && Fit::Literal.allows(right, left)
            && Fit::Literal.allows(left, fact.conclusion())
    });
    let mut trial = |cx: &mut Context, part: &Telescope, fit| discharge(cx, part, fact, fit);
    let mut found = None;
    if unwraps && direction.is_none() {
        found = search(cx, telescope, Some(Direction::Forward), &mut trial)?;
    }
    if found.is_none() {
        found = search(cx, telescope, direction, &mut trial)?;
    }
    let Some(proof) = found else {
        let (lemma, fact) = (
            cx.state.instantiate(telescope.remainder(0))?,
            cx.state.instantiate(fact.conclusion())?,
        );
        fail!("no premise of {} matches {}", lemma, fact)
    };
    settle(cx, goal, proof)
}

/// Makes the pending premises of a proof into goals that come after the main one. Gives the main
/// goal, in which the theorem may be used, the theorem, and those goals.
pub(super) fn settle(
    cx: &mut Context,
    goal: Goal,
    proof: ProofTerm,
) -> Result<(Goal, Thm, Vec<Goal>)> {
    let ProofTerm { theorem, pending } = cx.resolve_classes(&goal, proof)?;
    if pending.is_empty() {
        return Ok((goal, theorem, Vec::new()));
    }
    let target = cx.state.target(&goal)?;
    let guarded = Term::implies_all(&pending, target)?;
    let premises = [&[guarded], &pending[..]].concat();
    let proof =
        pending.iter().try_fold(Thm::assume(guarded)?, |thm, &p| thm.imp_elim(&Thm::assume(p)?))?;
    let proof = premises.iter().rev().try_fold(proof, |thm, &premise| thm.imp_intro(premise))?;
    let mut sides = cx.state.refine(&goal, proof, premises.len())?;
    let mut main = sides.remove(0);
    for _ in &pending {
        goals::take_premise(cx, &mut main)?;
    }
    Ok((main, theorem, sides))
}

/// `apply lemmas in H as pattern`
struct Apply {
    lemmas: Vec<(Option<Direction>, Reference)>,
    hypotheses: Vec<(Ident, Option<IntroPattern>)>,
    unknowns: Unknowns,
    /// Whether even the classes among the explicit premises are searched for, as by `apply:`.
    finds_instances: bool,
}

fn parse_apply(parser: &mut TacticParser, unknowns: Unknowns) -> ParseResult<Tac> {
    let finds_instances = parser.eat(":");
    let unknowns = if finds_instances { Unknowns::Allow } else { unknowns };
    let lemmas =
        parser.comma_separated(|parser| Ok((parser.direction(), Reference::parse(parser)?)))?;
    let hypotheses = match parser.eat("in") {
        true => parser.comma_separated(|parser| Ok((parser.ident()?, parser.as_pattern()?)))?,
        false => Vec::new(),
    };
    let apply = Apply { lemmas, hypotheses, unknowns, finds_instances };
    Ok(tactic(move |cx, goal| match apply.hypotheses.is_empty() {
        true => apply.backwards(cx, goal),
        false => apply.forwards(cx, goal),
    }))
}

impl Apply {
    /// Each lemma after the first is applied to the last goal that the one before it leaves.
    fn backwards(&self, cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
        let mut goals = vec![goal];
        for (direction, lemma) in &self.lemmas {
            let Some(goal) = goals.pop() else {
                return Err(failure!("no goal is left to apply this to").at(lemma.expr.span));
            };
            if matches!(lemma.expr.kind(), ExprKind::Hole) {
                instance(cx, goal)?;
                continue;
            }
            let since = cx.state.metas.last_id();
            let telescope = lemma.open(cx, &goal)?;
            let (env, implicit) = (cx.env, lemma.implicit_classes(cx, &goal)?);
            // In Iris the laws are part of the algebra, so no script expects a goal for them.
            let is_structure = |class| env.library_name(class) == Some("ra_laws");
            let kept = |premise| {
                !self.finds_instances
                    && env
                        .class_of(premise)
                        .is_some_and(|class| !implicit.contains(&class) && !is_structure(class))
            };
            let since = (self.unknowns == Unknowns::Refuse).then_some(since);
            let premises = apply_checked(cx, &goal, &telescope, *direction, &kept, since);
            goals.extend(premises.map_err(|error| error.at(lemma.expr.span))?);
        }
        Ok(goals)
    }

    fn forwards(&self, cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
        let (mut goals, mut sides) = (vec![goal], Vec::new());
        for (name, pattern) in &self.hypotheses {
            goals = goals::for_each(goals, |mut goal| {
                let (name, mut fact) = cx.hypothesis(&goal, name)?;
                for (direction, lemma) in &self.lemmas {
                    let since = cx.state.metas.last_id();
                    let telescope = lemma.open(cx, &goal)?;
                    let premises;
                    (goal, fact, premises) =
                        apply_to_fact(cx, goal, &telescope, *direction, &fact)?;
                    if self.unknowns == Unknowns::Refuse {
                        check_determined(
                            cx,
                            premises.iter().map(|goal| goal.target).chain([fact.conclusion()]),
                            since,
                        )?;
                    }
                    sides.splice(0..0, premises);
                }
                fact = conv::transport(&fact, subterms::reduce_matches(cx, fact.conclusion())?)?;
                let Some(pattern) = pattern else {
                    goals::replace_hypothesis(&mut goal, name, fact);
                    return Ok(vec![goal]);
                };
                // With a new name the hypothesis stays, as in Coq.
                let is_copy = match &pattern.kind {
                    PatternKind::Name(new) => new.as_str() != name.as_str(),
                    _ => false,
                };
                if is_copy {
                    return intro::introduce_fact(cx, goal, fact, pattern);
                }
                let place = Place::vacate(&mut goal, name);
                Ok(place.fill(intro::introduce_fact(cx, goal, fact, pattern)?))
            })?;
        }
        goals.extend(sides);
        Ok(goals)
    }
}
