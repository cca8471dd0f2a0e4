//! Introduction patterns at work on a held hypothesis.
//!
//! The parts of a conjunction wait as further premises of the conclusion, first part first, each
//! with its pattern on a stack. A step costs the same however many wait.

use leaf_kernel::{Term, Thm};
use leaf_syntax::parse::{Ident, ParseResult, Span};

use super::entailment::{Exposed, Shape, derive, pure, reduce, reduce_into, trans};
use super::held::{Held, replace_premise};
use super::patterns::{self, Introduction, Pattern, PatternKind};
use super::roles::{Role, bound_name, into_intuitionistic};
use super::sequent::on_each;
use super::wands::{Assumption, from_assumption};
use super::{frame, intros, modal};
use crate::engine::{Error, Goal, Result};
use crate::language::{self, Context, Direction, IntroPattern, TacticParser};
use crate::{fail, failure, plain};

/// What follows `as` in `iDestruct` and its kin: `"pattern"`, `(x y) "pattern"` or `%pattern`.
#[derive(Clone, Debug)]
pub struct Destructuring {
    witnesses: Vec<IntroPattern>,
    body: Body,
    /// The `/=` and `{H}` written before and after the pattern.
    actions: [Vec<Introduction>; 2],
}

#[derive(Clone, Debug)]
enum Body {
    Pattern(Pattern),
    Pure(IntroPattern),
}

impl Destructuring {
    /// Parses what follows `as`.
    pub fn parse(parser: &mut TacticParser) -> ParseResult<Destructuring> {
        if parser.eat("%") {
            let body = Body::Pure(parser.intro_pattern()?);
            return Ok(Destructuring { witnesses: Vec::new(), body, actions: Default::default() });
        }
        let witnesses = intros::parse_variables(parser)?;
        let (start, mut actions, mut found) = (parser.start(), [Vec::new(), Vec::new()], None);
        let items = patterns::introductions(parser)?;
        let misuse = || {
            let message = "expected exactly one introduction pattern, such as \"H\" or \"[H1 H2]\"";
            leaf_syntax::parse::ParseError::new(parser.span_from(start), message)
        };
        for item in items {
            match item {
                Introduction::Pattern(pattern) if found.is_none() => found = Some(pattern),
                Introduction::Simplify | Introduction::Clear(_) | Introduction::Frame(_) => {
                    actions[usize::from(found.is_some())].push(item);
                }
                _ => return Err(misuse()),
            }
        }
        Ok(Destructuring { witnesses, body: Body::Pattern(found.ok_or_else(misuse)?), actions })
    }

    /// Whether nothing spatial is kept of the hypothesis.
    pub fn is_intuitionistic(&self) -> bool {
        match &self.body {
            Body::Pattern(pattern) => pattern.is_intuitionistic(),
            Body::Pure(_) => true,
        }
    }

    /// Whether it is written `%pattern`.
    pub(super) fn is_pure(&self) -> bool {
        matches!(self.body, Body::Pure(_))
    }

    /// Takes the held hypothesis apart.
    pub fn run(&self, cx: &mut Context, goal: Goal, held: Held) -> Result<Vec<Goal>> {
        self.run_before(cx, goal, held, None)
    }

    /// As [`Self::run`], where a second, spatial hypothesis is held behind it for `next`.
    pub(super) fn run_before(
        &self,
        cx: &mut Context,
        goal: Goal,
        held: Held,
        next: Option<&Pattern>,
    ) -> Result<Vec<Goal>> {
        let step = match &self.body {
            Body::Pattern(pattern) => Step::Pattern(pattern),
            Body::Pure(pattern) => Step::Pure(pattern),
        };
        let mut waiting = Vec::from_iter(next.map(|next| Work::new(Step::Pattern(next), false)));
        waiting.push(Work { witnesses: &self.witnesses, step, persistent: held.persistent });
        let goals = run(cx, Task { goal, waiting, held })?;
        let actions = self.actions.concat();
        on_each(cx, goals, |cx, goal| intros::run_introductions(cx, goal, &actions))
    }
}

/// Takes the held hypothesis apart by one pattern.
pub fn destruct(cx: &mut Context, goal: Goal, held: Held, pattern: &Pattern) -> Result<Vec<Goal>> {
    let waiting = vec![Work::new(Step::Pattern(pattern), held.persistent)];
    run(cx, Task { goal, waiting, held })
}

/// Moves the held hypothesis to the pure context.
pub(crate) fn into_fact(
    cx: &mut Context,
    goal: Goal,
    held: Held,
    pattern: &IntroPattern,
) -> Result<Vec<Goal>> {
    let term = held.view(cx, &goal)?.term;
    let Some(fact) = Role::IntoPure.played_by(cx, &goal, term)? else {
        let error = failure!("{} is not pure", term);
        return Err(with_later_hint(cx, error, term));
    };
    let goal = reduce(cx, &goal, "tac_pure", &[], &[&held.unbox(cx, fact)?])?;
    plain::intros(cx, goal, std::slice::from_ref(pattern))
}

/// Makes the held hypothesis intuitionistic.
pub(crate) fn make_intuitionistic(cx: &mut Context, goal: &Goal, held: &mut Held) -> Result<Goal> {
    let term = held.view(cx, goal)?.term;
    let Some(boxed) = into_intuitionistic(cx, goal, held.persistent, term)? else {
        fail!("{} is not persistent", term)
    };
    held.persistent = true;
    replace_premise(cx, goal, &boxed)
}

/// Makes the held hypothesis spatial.
pub(crate) fn make_spatial(cx: &mut Context, goal: Goal, held: &mut Held) -> Result<Goal> {
    let term = held.view(cx, &goal)?.term;
    match std::mem::take(&mut held.persistent) {
        true => replace_premise(cx, &goal, &derive(cx, "intuitionistically_elim", &[term], &[])?),
        false => Ok(goal),
    }
}

/// Holds both parts of a conjunction in place of the whole, if it is one.
pub(crate) fn split_conjunction(cx: &mut Context, goal: &Goal, held: Held) -> Result<Option<Goal>> {
    let term = held.view(cx, goal)?.term;
    let both = match held.persistent && !matches!(Shape::of(cx.env, term), Shape::Sep(..)) {
        true => Role::IntoAnd.played_by(cx, goal, term)?,
        false => None,
    };
    let parts = match both {
        Some(both) => derive(cx, "tac_box_and", &[], &[&both])?,
        None => match Role::IntoSep.played_by(cx, goal, term)? {
            Some(parts) => under_box(cx, held, "tac_box_sep", parts)?,
            None => return Ok(None),
        },
    };
    reduce(cx, goal, "tac_sep_destruct", &[], &[&parts]).map(Some)
}

/// Names the witness of the held hypothesis, if it is an existential, and holds its body.
pub(crate) fn take_witness(
    cx: &mut Context,
    goal: &Goal,
    held: Held,
    pattern: &IntroPattern,
) -> Result<Option<Vec<Goal>>> {
    let term = held.view(cx, goal)?.term;
    if matches!(Shape::of(cx.env, term), Shape::Sep(..) | Shape::And(..)) {
        return Ok(None);
    }
    let Some(exists) = Role::IntoExist.played_by(cx, goal, term)? else { return Ok(None) };
    let exists = under_box(cx, held, "tac_box_exist", exists)?;
    let goal = reduce(cx, goal, "tac_exist_destruct", &[], &[&exists])?;
    name_variable(cx, goal, term, pattern).map(Some)
}

fn under_box(cx: &Context, held: Held, lemma: &str, entailment: Thm) -> Result<Thm> {
    if held.persistent { derive(cx, lemma, &[], &[&entailment]) } else { Ok(entailment) }
}

/// The plain pattern that `%` or `%name` stands for.
pub(super) fn plain_pattern(name: &Option<Ident>) -> IntroPattern {
    name.clone().map_or_else(IntroPattern::fresh, IntroPattern::from)
}

/// Introduces the variable of the target's `∀`, which comes from the quantifier of `source`.
pub(super) fn name_variable(
    cx: &mut Context,
    goal: Goal,
    source: Term,
    pattern: &IntroPattern,
) -> Result<Vec<Goal>> {
    if !matches!(pattern.kind, language::PatternKind::Fresh(None)) {
        return plain::intros(cx, goal, std::slice::from_ref(pattern));
    }
    let name = goal.fresh_name(bound_name(cx, source)?.as_str());
    Ok(vec![cx.state.intro(&goal, name)?])
}

#[derive(Clone, Copy)]
enum Step<'a> {
    Pattern(&'a Pattern),
    /// What is left of `(p & q & ..)`: at least two patterns.
    Conjunction(&'a [Pattern], Span),
    Pure(&'a IntroPattern),
}

/// What to do with one held hypothesis.
#[derive(Clone, Copy)]
struct Work<'a> {
    witnesses: &'a [IntroPattern],
    step: Step<'a>,
    persistent: bool,
}

impl<'a> Work<'a> {
    fn new(step: Step<'a>, persistent: bool) -> Self {
        Work { witnesses: &[], step, persistent }
    }

    fn span(&self) -> Span {
        match (self.witnesses.first(), self.step) {
            (Some(pattern), _) | (None, Step::Pure(pattern)) => pattern.span,
            (None, Step::Pattern(pattern)) => pattern.span,
            (None, Step::Conjunction(_, span)) => span,
        }
    }
}

/// A goal, with the work on its held hypotheses, last one first.
#[derive(Clone)]
struct Task<'a> {
    goal: Goal,
    waiting: Vec<Work<'a>>,
    held: Held,
}

fn run(cx: &mut Context, task: Task) -> Result<Vec<Goal>> {
    let (mut tasks, mut left) = (vec![task], Vec::new());
    while let Some(mut task) = tasks.pop() {
        let Some(work) = task.waiting.pop() else {
            left.push(task.goal);
            continue;
        };
        task.held.persistent = work.persistent;
        let next = task.advance(cx, work).map_err(|error| error.at(work.span()))?;
        tasks.extend(next.into_iter().rev());
    }
    Ok(left)
}

impl<'a> Task<'a> {
    fn advance(mut self, cx: &mut Context, work: Work<'a>) -> Result<Vec<Task<'a>>> {
        if let Some((witness, witnesses)) = work.witnesses.split_first() {
            self.waiting.push(Work { witnesses, ..work });
            return self.witness(cx, witness);
        }
        match work.step {
            Step::Pattern(pattern) => self.pattern(cx, pattern),
            Step::Conjunction(parts, span) => self.conjunction(cx, parts, span),
            Step::Pure(pattern) => self.fact(cx, pattern),
        }
    }

    fn pattern(mut self, cx: &mut Context, pattern: &'a Pattern) -> Result<Vec<Task<'a>>> {
        let mut tasks = Vec::new();
        match &pattern.kind {
            PatternKind::Name(name) => {
                self.goal = self.held.release(cx, &self.goal, Some(name.as_str()))?
            }
            PatternKind::Anonymous => self.goal = self.held.release(cx, &self.goal, None)?,
            PatternKind::Drop => self.goal = reduce(cx, &self.goal, "tac_drop", &[], &[])?,
            PatternKind::Frame => {
                let left = frame::frame_held(cx, &self.goal, self.held, self.waiting.len())?;
                return Ok(self.with_goals(Vec::from_iter(left)));
            }
            PatternKind::Absurd => return self.absurd(cx).map(|()| Vec::new()),
            PatternKind::Conjunction(parts) => return self.conjunction(cx, parts, pattern.span),
            PatternKind::Disjunction(cases) => return self.disjunction(cx, cases),
            PatternKind::Pure(name) => return self.fact(cx, &plain_pattern(name)),
            PatternKind::Rewrite { reversed } => {
                let direction = if *reversed { Direction::Backward } else { Direction::Forward };
                let kind = language::PatternKind::Rewrite(direction);
                return self.fact(cx, &IntroPattern { kind, span: pattern.span });
            }
            PatternKind::Intuitionistic(inner) => {
                self.goal = make_intuitionistic(cx, &self.goal, &mut self.held)?;
                self.then(Step::Pattern(inner));
            }
            PatternKind::Spatial(inner) => {
                self.goal = make_spatial(cx, self.goal, &mut self.held)?;
                self.then(Step::Pattern(inner));
            }
            PatternKind::Modal(inner) => {
                let (conditions, goal) =
                    modal::eliminate(cx, &self.goal, &mut self.held, self.waiting.len())?;
                let finished = |goal| Task { goal, waiting: Vec::new(), held: self.held };
                tasks.extend(conditions.into_iter().map(finished));
                self.goal = goal;
                self.then(Step::Pattern(inner));
            }
        }
        tasks.push(self);
        Ok(tasks)
    }

    fn fact(self, cx: &mut Context, pattern: &IntroPattern) -> Result<Vec<Task<'a>>> {
        let goals = into_fact(cx, self.goal.clone(), self.held, pattern)?;
        Ok(self.with_goals(goals))
    }

    fn absurd(self, cx: &mut Context) -> Result<()> {
        let holding = self.held.view(cx, &self.goal)?;
        let assumption = Assumption { persistent: self.held.persistent, term: holding.term };
        let Some(falsity) = from_assumption(cx, assumption, pure(leaf_kernel::logic().falsity)?)?
        else {
            let error =
                failure!("the pattern [] is for False, but the hypothesis is {}", holding.term);
            return Err(with_later_hint(cx, error, holding.term));
        };
        let anything = trans(cx, &falsity, &derive(cx, "False_elim", &[holding.conclusion], &[])?)?;
        reduce_into(cx, &self.goal, "tac_exact", &[], &[&anything]).map(|[]| ())
    }

    /// Takes the witness of an existential, or the fact of `⌜φ⌝ ∗ P`. The rest stays held.
    fn witness(self, cx: &mut Context, pattern: &IntroPattern) -> Result<Vec<Task<'a>>> {
        let term = self.held.view(cx, &self.goal)?.term;
        if let Some(goals) = take_witness(cx, &self.goal, self.held, pattern)? {
            return Ok(self.with_goals(goals));
        }
        let Some(goal) = split_conjunction(cx, &self.goal, self.held)? else {
            fail!("{} is neither an existential nor a conjunction with a pure left side", term)
        };
        Task { goal, ..self }.fact(cx, pattern)
    }

    fn conjunction(
        mut self,
        cx: &mut Context,
        parts: &'a [Pattern],
        span: Span,
    ) -> Result<Vec<Task<'a>>> {
        let (first, rest) = match parts {
            [first, last] => (first, Step::Pattern(last)),
            [first, rest @ ..] => {
                let start = rest.first().map_or(span.start, |next| next.span.start);
                (first, Step::Conjunction(rest, Span::new(start, span.end)))
            }
            [] => fail!("expected a pattern"),
        };
        let term = self.held.view(cx, &self.goal)?.term;
        let is_drop = |pattern: &Pattern| matches!(pattern.kind, PatternKind::Drop);
        let choice = match rest {
            Step::Pattern(last) if is_drop(last) => Some(("tac_and_left", Step::Pattern(first))),
            _ => is_drop(first).then_some(("tac_and_right", rest)),
        };
        if let Some((lemma, kept)) = choice
            && !matches!(Shape::of(cx.env, term), Shape::Sep(..))
            && let Some(both) = Role::IntoAnd.played_by(cx, &self.goal, term)?
        {
            self.goal = self.held.weaken(cx, &self.goal, &derive(cx, lemma, &[], &[&both])?)?;
            self.then(kept);
            return Ok(vec![self]);
        }
        self.then(rest);
        if let PatternKind::Pure(name) = &first.kind {
            return self.witness(cx, &plain_pattern(name)).map_err(|error| error.at(first.span));
        }
        self.goal = split_conjunction(cx, &self.goal, self.held)?
            .ok_or_else(|| not_a_conjunction(cx, term))?;
        self.then(Step::Pattern(first));
        Ok(vec![self])
    }

    fn disjunction(self, cx: &mut Context, cases: &'a [Pattern; 2]) -> Result<Vec<Task<'a>>> {
        let term = self.held.view(cx, &self.goal)?.term;
        let Some(either) = Role::IntoOr.played_by(cx, &self.goal, term)? else {
            return Err(with_shape_hint(cx, failure!("{} is not a disjunction", term), term));
        };
        let either = under_box(cx, self.held, "tac_box_or", either)?;
        let goals: [Goal; 2] = reduce_into(cx, &self.goal, "tac_or_destruct", &[], &[&either])?;
        let mut tasks = self.with_goals(goals.into());
        tasks.iter_mut().zip(cases).for_each(|(task, case)| task.then(Step::Pattern(case)));
        Ok(tasks)
    }

    fn then(&mut self, step: Step<'a>) {
        self.waiting.push(Work::new(step, self.held.persistent));
    }

    fn with_goals(self, mut goals: Vec<Goal>) -> Vec<Task<'a>> {
        let last = goals.pop();
        let mut tasks: Vec<_> =
            goals.into_iter().map(|goal| Task { goal, ..self.clone() }).collect();
        tasks.extend(last.map(|goal| Task { goal, ..self }));
        tasks
    }
}

fn not_a_conjunction(cx: &mut Context, term: Term) -> Error {
    match Exposed::new(cx, term).map(|exposed| exposed.shape) {
        Ok(Shape::And(..)) => failure!("cannot keep both sides of {}: neither is persistent", term)
            .with_note("choose one side, with [H _] or [_ H]"),
        _ if cx.env.args_of::<2>(term, "mapsto").is_some() => {
            failure!("{} is exclusive, and has no halves", term)
                .with_note("`mapsto_frac_alloc` turns it into fractions, which do split")
        }
        _ => with_shape_hint(cx, failure!("{} is not a conjunction", term), term),
    }
}

/// Says which pattern would fit.
fn with_shape_hint(cx: &mut Context, error: Error, mut term: Term) -> Error {
    let hint = loop {
        match Exposed::new(cx, term).map(|exposed| exposed.shape) {
            Ok(Shape::Later(inner) | Shape::Always(inner)) => term = inner,
            Ok(Shape::Or(..)) => break "a disjunction is destructed with [H1|H2]",
            Ok(Shape::Sep(..) | Shape::And(..)) => break "a conjunction is destructed with [H1 H2]",
            Ok(Shape::Exists(_)) => break "an existential is destructed with [%x H]",
            Ok(Shape::Update(..)) => break "run the update first, with iMod or the pattern >",
            _ => return error,
        }
    };
    error.with_note(hint)
}

fn with_later_hint(cx: &Context, error: Error, term: Term) -> Error {
    match Shape::of(cx.env, term) {
        Shape::Later(_) => error.with_note("strip the later first, with iNext or the pattern >"),
        _ => error,
    }
}
