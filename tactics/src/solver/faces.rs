//! The tactics that call the solver.

use leaf_kernel::{Term, Thm};

use super::carrier::Carrier;
use super::decompose::{decompose, intuition};
use super::given::Given;
use super::masks;
use super::problem::{Problem, Theories};
use super::quantifiers::binder;
use super::unfolding::unfolded;
use crate::engine::{Entry, Env, Goal, ProofState, Result, logic};
use crate::language::{Context, Registry, Tac, TacticParser, closing, tactic};
use crate::{fail, failure};
use leaf_syntax::parse::ParseResult;

/// A choice of theories. Each is kept close to the power of its namesake in Coq, because a script
/// that says `try lia` also counts on the goals that `lia` leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Face {
    /// Classical propositional logic.
    Tauto,
    /// Equality, constructors and literals, with instances of quantified equations.
    Congruence,
    /// Linear arithmetic over `nat` and `Z`.
    Lia,
    /// That, and products of two inequalities.
    Nia,
    /// Linear arithmetic over `Q` and `Qp`, as well as over `nat` and `Z`.
    Lra,
    /// First-order logic with equality and computation, after the hints of `set_unfold`.
    SetSolver,
    /// That, and the user's definitions.
    NaiveSolver,
    /// Masks and namespaces.
    Masks,
    /// What `NaiveSolver` has, and linear arithmetic.
    Combined,
    /// Every theory.
    Smt,
}

impl Face {
    fn theories(self) -> Theories {
        let none = Theories::default();
        let sets =
            Theories { equality: true, quantifiers: true, computation: true, sets: true, ..none };
        match self {
            Face::Tauto => none,
            Face::Congruence => Theories { equality: true, equations: true, ..none },
            Face::Lia => Theories { arithmetic: true, ..none },
            Face::Nia => Theories { arithmetic: true, products: true, ..none },
            Face::Lra => Theories { arithmetic: true, rationals: true, ..none },
            Face::SetSolver => sets,
            Face::NaiveSolver => Theories { definitions: true, ..sets },
            Face::Masks => {
                Theories { namespaces: true, definitions: true, computation: false, ..sets }
            }
            Face::Combined => {
                Theories { arithmetic: true, rationals: true, definitions: true, ..sets }
            }
            Face::Smt => Theories {
                datatypes: true,
                products: true,
                namespaces: true,
                ..Face::Combined.theories()
            },
        }
    }
}

/// Proves the goal's target from its hypotheses. Unknowns are read as constants, and none is
/// solved.
pub fn prove(env: &Env, state: &mut ProofState, goal: &Goal, face: Face) -> Result<Thm> {
    solve(env, state, goal, face, None)
}

/// `given` is there when the call is the tactic `smt`, whose failure is worth a counterexample.
fn solve(
    env: &Env,
    state: &mut ProofState,
    goal: &Goal,
    face: Face,
    given: Option<&Given>,
) -> Result<Thm> {
    // Arithmetic alone is much cheaper, and `smt` must not run out of steps where `lia` would not.
    if face == Face::Smt {
        match prove(env, state, goal, Face::Lra) {
            Err(error) if error.is_failure() => {}
            outcome => return outcome,
        }
    }
    let target = state.target(goal)?;
    let mut facts = Vec::new();
    for (_, hypothesis) in goal.hypotheses() {
        let statement = state.instantiate(hypothesis.conclusion())?;
        // Side conditions on masks are frequent, and never call for a quantified lemma.
        if face != Face::Masks || statement.as_forall().is_none() {
            facts.push(state.instantiate_thm(hypothesis)?);
        }
    }
    let (introduced, conclusion) = introduce(state, target)?;
    for step in &introduced {
        if let Introduced::Premise(premise) = step {
            facts.push(Thm::assume(*premise)?);
        }
    }
    facts.push(Thm::assume(logic::not(conclusion)?)?);

    let (statements, nothing): (Vec<Term>, _) =
        (facts.iter().map(Thm::conclusion).collect(), Given::default());
    let mut problem = Problem::new(env, state, goal, face.theories(), given.unwrap_or(&nothing))?;
    facts.into_iter().try_for_each(|fact| problem.assert(fact))?;
    let falsity = match problem.refute()? {
        Ok(falsity) => falsity,
        Err(_) if problem.lacks_arithmetic() => {
            return prove(env, state, goal, Face::Combined);
        }
        Err(model) if given.is_some() => {
            return Err(problem.report_with_values(target, &statements, &model)?);
        }
        Err(model) => return Err(problem.report(target, &model)?),
    };
    introduced.iter().try_rfold(logic::by_contradiction(conclusion, &falsity)?, |thm, step| {
        Ok(match step {
            Introduced::Variables(vars) => thm.forall_intro(vars)?,
            Introduced::Premise(premise) => thm.imp_intro(*premise)?,
        })
    })
}

enum Introduced {
    Variables(Vec<Term>),
    Premise(Term),
}

/// Opens the target as far as its last leading `∀`. Later premises stay in the formula, where a
/// long row of them costs less than as hypotheses.
fn introduce(state: &mut ProofState, mut target: Term) -> Result<(Vec<Introduced>, Term)> {
    let mut introduced = Vec::new();
    loop {
        let (mut premises, mut rest) = (Vec::new(), target);
        while let Some((premise, conclusion)) = rest.as_implies() {
            premises.push(Introduced::Premise(premise));
            rest = conclusion;
        }
        let (mut vars, mut body) = (Vec::new(), rest);
        while let Some(predicate) = body.as_forall()
            && let Some((name, ty)) = binder(predicate)
        {
            vars.push(state.metas.fresh_var(name, ty));
            body = match predicate.kind() {
                leaf_kernel::TermKind::Abs(_, _, inner) => inner,
                _ => predicate,
            };
        }
        if vars.is_empty() {
            return Ok((introduced, target));
        }
        target = rest.specialize(&vars)?;
        introduced.extend(premises);
        introduced.push(Introduced::Variables(vars));
    }
}

pub(super) fn close(cx: &mut Context, goal: &Goal, face: Face) -> Result<()> {
    let theorem = prove(cx.env, cx.state, goal, face)?;
    cx.state.solve(goal, theorem)
}

/// Closes a goal by every theory, or fails with a counterexample if it can.
pub fn smt(cx: &mut Context, goal: Goal) -> Result<()> {
    smt_with(cx, goal, &Given::default())
}

/// As [`smt`], with lemmas and definitions to use.
pub fn smt_with(cx: &mut Context, goal: Goal, given: &Given) -> Result<()> {
    let theorem = solve(cx.env, cx.state, &goal, Face::Smt, Some(given))?;
    cx.state.solve(&goal, theorem)
}

/// Closes a goal that holds by its connectives alone.
pub fn tauto(cx: &mut Context, goal: Goal) -> Result<()> {
    close(cx, &goal, Face::Tauto)
}

/// Closes a goal that follows from equations and the properties of constructors.
pub fn congruence(cx: &mut Context, goal: Goal) -> Result<()> {
    close(cx, &goal, Face::Congruence)
}

/// Closes a goal of linear arithmetic.
pub fn lia(cx: &mut Context, goal: Goal) -> Result<()> {
    close(cx, &goal, Face::Lia)
}

/// Closes a goal about the elements of sets, lists and other containers.
pub fn set_solver(cx: &mut Context, goal: Goal) -> Result<()> {
    search(cx, goal, Face::SetSolver, None)
}

/// Closes a goal of first-order logic.
pub fn naive_solver(cx: &mut Context, goal: Goal) -> Result<()> {
    search(cx, goal, Face::NaiveSolver, None)
}

/// Closes a side condition on masks. An unknown mask is taken from the other side or a hypothesis.
pub fn solve_ndisj(cx: &mut Context, goal: Goal) -> Result<()> {
    if let Some(theorem) = masks::by_shape(cx.env, cx.state, &goal)? {
        return cx.state.solve(&goal, theorem);
    }
    let Err(error) = cx.outcome(|cx| close(cx, &goal, Face::Masks))? else { return Ok(()) };
    if cx.state.target(&goal)?.has_metas()
        && cx.attempt(|cx| cx.run_text(goal, "solve [reflexivity | eassumption]"))?.is_some()
    {
        return Ok(());
    }
    Err(error)
}

/// The solver, and failing that the goal taken apart, with `finish` or `eauto` for the parts. A
/// tactic for the parts is most often `lia`, so it also brings in arithmetic.
fn search(cx: &mut Context, goal: Goal, face: Face, finish: Option<&Tac>) -> Result<()> {
    let face = if finish.is_some() { Face::Combined } else { face };
    let Err(error) = cx.outcome(|cx| close(cx, &goal, face))? else { return Ok(()) };
    cx.attempt(|cx| decompose(cx, goal, face, finish))?.ok_or(error)
}

/// Closes an equation between polynomials over `nat`, `Z` or `Q`, without the hypotheses.
pub fn ring(cx: &mut Context, goal: Goal) -> Result<()> {
    let target = cx.state.target(&goal)?;
    let nothing = Given::default();
    let mut problem = Problem::new(cx.env, cx.state, &goal, Face::Lra.theories(), &nothing)?;
    let rationals =
        |term: Term| problem.rationals.filter(|q| q.ty == term.ty()).map(Carrier::Rational);
    let carrier = |term| Carrier::whole(term).or(rationals(term));
    let Some(((left, right), carrier)) =
        target.as_equals().and_then(|sides| Some((sides, carrier(sides.0)?)))
    else {
        fail!(
            "expected an equation between numbers of type nat, Z or Q, but the goal is {}",
            target
        )
    };
    // Reading the sides first keeps a huge expansion within the budget.
    problem.form(carrier, &[(1, left), (-1, right)])?;
    let (first, second) = (problem.normalise(carrier, left)?, problem.normalise(carrier, right)?);
    if unfolded(&first) != unfolded(&second) {
        let error = failure!("{} and {} are different polynomials", left, right);
        return Err(error.with_note("`ring` uses no hypothesis, and `lia` does"));
    }
    cx.state.solve(&goal, first.trans(&second.sym()?)?)
}

/// Adds the solver's tactics.
pub fn register(registry: &mut Registry) {
    registry.add("smt", parse_smt);
    registry.add("with_budget", parse_with_budget);
    registry.add("tauto", |_| Ok(closing(tauto)));
    registry.add("congruence", |_| Ok(closing(congruence)));
    registry.add("lia", |_| Ok(closing(lia)));
    registry.add("nia", |_| Ok(closing(|cx, goal| close(cx, &goal, Face::Nia))));
    registry.add("lra", |_| Ok(closing(|cx, goal| close(cx, &goal, Face::Lra))));
    registry
        .add("multiset_solver", |_| Ok(closing(|cx, goal| search(cx, goal, Face::Combined, None))));
    registry.add("intuition", |parser| {
        let finish = optional_tactic(parser)?;
        Ok(tactic(move |cx, goal| intuition(cx, goal, finish.as_ref())))
    });
    registry.add("ring", |_| Ok(closing(ring)));
    registry.add("solve_ndisj", |_| Ok(closing(solve_ndisj)));
    registry.add("set_solver", parse_set_solver);
    registry.add("naive_solver", parse_naive_solver);
    registry.add("firstorder", parse_naive_solver);
}

/// `smt`, or `smt [lemma, definition, …]`.
fn parse_smt(parser: &mut TacticParser) -> ParseResult<Tac> {
    let mut items = Vec::new();
    if parser.eat("[") && !parser.eat("]") {
        items = parser.comma_separated(|parser| parser.application())?;
        parser.expect("]")?;
    }
    Ok(closing(move |cx, goal| {
        let given = Given::read(cx, &goal, &items)?;
        smt_with(cx, goal, &given)
    }))
}

/// `with_budget n tactic` gives every search of the tactic `n` times its steps.
fn parse_with_budget(parser: &mut TacticParser) -> ParseResult<Tac> {
    let start = parser.save();
    let Some(factor) = parser.number().ok().and_then(|n| u32::try_from(n).ok()).filter(|&n| n > 0)
    else {
        parser.restore(start);
        return Err(parser.unexpected("a factor from 1 up, such as `10`"));
    };
    let inner = parser.tactic()?;
    Ok(tactic(move |cx, goal| {
        let outer = cx.state.budget_factor();
        cx.state.set_budget_factor(factor.into());
        let nodes = crate::engine::DEFAULT_ALLOWANCE * u64::from(factor);
        let outcome = leaf_kernel::with_allowance(nodes, || inner.run(cx, goal));
        cx.state.set_budget_factor(outer);
        outcome
    }))
}

fn optional_tactic(parser: &mut TacticParser) -> ParseResult<Option<Tac>> {
    if parser.at_tactic_end() { Ok(None) } else { parser.tactic().map(Some) }
}

/// `naive_solver`, or `naive_solver tactic`.
fn parse_naive_solver(parser: &mut TacticParser) -> ParseResult<Tac> {
    let finish = optional_tactic(parser)?;
    Ok(closing(move |cx, goal| search(cx, goal, Face::NaiveSolver, finish.as_ref())))
}

/// `set_solver`, then perhaps `+ H…` to keep only those hypotheses or `- H…` to drop them, then
/// perhaps `by tactic`.
fn parse_set_solver(parser: &mut TacticParser) -> ParseResult<Tac> {
    let keep = parser.eat("+");
    let names = if keep || parser.eat("-") { parser.names() } else { Vec::new() };
    let finish = parser.by_clause()?;
    Ok(closing(move |cx, mut goal| {
        let named = names.iter().map(|name| Ok(cx.entry(&goal, name)?.name()));
        let named = named.collect::<Result<Vec<_>>>()?;
        if keep || !named.is_empty() {
            let stays = |entry: &&Entry| match entry {
                Entry::Hypothesis(name, _) => named.contains(name) == keep,
                _ => true,
            };
            goal.context = goal.context.iter().filter(stays).cloned().collect();
        }
        search(cx, goal, Face::SetSolver, finish.as_ref())
    }))
}
