//! The steps that use the heap: `wp_alloc`, `wp_load`, `wp_store` and their kin.
//!
//! Each first takes all pure steps, as `wp_pures` does.

use leaf_kernel::{Term, Thm};
use leaf_syntax::parse::ParseResult;

use super::cell::{Owned, Wanted};
use super::expr::{as_literal, as_value, call, library_call};
use super::goal::{COMPARABLE, Conditions, Focused, Wp, finish, first_premise};
use super::pure::{Kind, pures, steps, unexpected};
use crate::engine::{Goal, Result};
use crate::language::{Context, IntroPattern, Registry, Tac, TacticParser, changing, tactic};
use crate::proofmode::{Contexts, Introductions, derive, operands, sides};
use crate::{fail, failure, plain};

/// How Iris shows that a cell holds, or does not hold, the value expected. `Z.of_nat` is no
/// constructor in Coq, so scripts expect the goal `#(Z.of_nat n) ≠ #(Z.of_nat m)` to be left.
const COMPARISON: &str = "first [reflexivity | simpl; \
    let f := fresh in let Hf := fresh in \
    try (remember Z.of_nat as f eqn:Hf; clear Hf); congruence]";
/// How the mask of a guard is shown to be open.
const MASKS: &str = "first [fast_done | solve_ndisj | set_solver]";

pub(super) fn register(registry: &mut Registry) {
    registry.add("wp_alloc", parse_alloc);
    registry.add("wp_free", |_| Ok(changing(free)));
    registry.add("wp_load", |_| Ok(tactic(load)));
    registry.add("wp_store", |_| {
        Ok(changing(|cx, goal| overwrite(cx, goal, "Store", "a store `l <- v`", "wp_store")))
    });
    registry.add("wp_xchg", |_| {
        Ok(changing(|cx, goal| overwrite(cx, goal, "Xchg", "an `Xchg`", "wp_xchg")))
    });
    registry.add("wp_faa", |_| Ok(changing(fetch_and_add)));
    registry.add("wp_cmpxchg_suc", |_| Ok(tactic(|cx, goal| exchange_known(cx, goal, true))));
    registry.add("wp_cmpxchg_fail", |_| Ok(tactic(|cx, goal| exchange_known(cx, goal, false))));
    registry.add("wp_cmpxchg", |parser| {
        parser.expect("as")?;
        let equal = parser.intro_pattern()?;
        parser.expect("|")?;
        let patterns = [equal, parser.intro_pattern()?];
        Ok(tactic(move |cx, goal| exchange_by_cases(cx, goal, &patterns)))
    });
}

/// A heap operation about to run.
struct Operation {
    focused: Focused,
    /// Its operands, which are values.
    values: Vec<Term>,
    /// `Δ ⊢ ▷ after`
    stripped: Thm,
    after: Contexts,
}

impl Operation {
    /// Runs the program up to its next heap operation, which must have the constructor `form`.
    fn reach(cx: &mut Context, goal: Goal, form: &str, description: &'static str) -> Result<Self> {
        let goal = pures(cx, goal)?;
        if !Wp::describes(cx, &goal)? {
            fail!("expected {}, but the program returns after pure steps alone", description);
        }
        let focused = Wp::start(cx, goal)?.focus(cx)?;
        let values = library_call(cx.env, focused.redex)
            .filter(|(name, _)| *name == form)
            .and_then(|(_, operands)| {
                operands.into_iter().map(|operand| as_value(cx.env, operand)).collect()
            });
        let Some(values) = values else { return Err(unexpected(cx, &focused, description)?) };
        let (stripped, after) = focused.after_step(cx, &focused.wp.contexts)?;
        Ok(Self { focused, values, stripped, after })
    }

    /// The payload of an operand that must be a literal of this kind.
    fn literal(
        &self,
        cx: &Context,
        index: usize,
        kind: &str,
        expected: &'static str,
    ) -> Result<Term> {
        let (value, redex) = (self.values[index], self.focused.redex);
        as_literal(cx.env, value, kind)
            .ok_or_else(|| failure!("{} is not known to be {}, in {}", value, expected, redex))
    }

    /// The cell that the first operand points to, holding anything.
    fn wanted(&self, cx: &mut Context) -> Result<Wanted> {
        let location = self.literal(cx, 0, "LitLoc", "a location")?;
        Ok(Wanted { location, value: cx.state.metas.fresh_meta("v", self.values[0].ty()) })
    }

    fn own(&self, cx: &mut Context, wanted: Wanted) -> Result<Owned> {
        let found = wanted.owned(cx, &self.focused.wp.goal, &self.after)?;
        found.ok_or_else(|| wanted.missing(cx, &self.after))
    }

    /// The library's specification `lemma`, at the goal's stuckness and mask and at `terms`.
    fn specification(&self, cx: &Context, lemma: &str, terms: &[Term]) -> Result<Thm> {
        let Wp { stuckness, mask, .. } = self.focused.wp;
        let terms = [&[stuckness, mask], terms].concat();
        let terms = terms.iter().map(|&term| cx.state.instantiate(term));
        let lemma = &cx.env.library_lemma(lemma)?.theorem;
        Ok(lemma.forall_elim(&terms.collect::<Result<Vec<_>>>()?)?)
    }

    /// `⊢ next → goal`, for an operation that leaves the cell as it is.
    fn reading(&self, cx: &Context, cell: &Owned, specification: &Thm) -> Result<Thm> {
        let proofs = [specification, &self.stripped, &cell.read(cx, &self.after)?];
        self.focused.rule(cx, "tac_wp_read", &proofs)
    }

    /// `⊢ next → goal`, for an operation that leaves `new` in the cell.
    fn writing(&self, cx: &mut Context, cell: &Owned, new: Term, spec: &Thm) -> Result<Thm> {
        let proofs = [spec, &self.stripped, &cell.write(cx, &self.after, new)?];
        self.focused.rule(cx, "tac_wp_write", &proofs)
    }

    /// The goal that a step with no side condition leaves, not yet tidied.
    fn take(&self, cx: &mut Context, step: Thm) -> Result<Goal> {
        self.focused.advance(cx, step, Conditions::default()).map(|(_, [next])| next)
    }

    fn conclude(&self, cx: &mut Context, step: Thm, conditions: Conditions) -> Result<Vec<Goal>> {
        let (mut left, [next]) = self.focused.advance(cx, step, conditions)?;
        left.push(finish(cx, next)?);
        Ok(left)
    }

    /// `⊢ comparison → next → goal` for a `CmpXchg`, where the comparison is `=` if it succeeds.
    fn exchange(
        &self,
        cx: &mut Context,
        succeeds: bool,
        mut compare: impl FnMut(&mut Context, &Thm, &mut Conditions) -> Result<Thm>,
        conditions: &mut Conditions,
    ) -> Result<Thm> {
        let wanted = self.wanted(cx)?;
        let (cell, expected, new) = (self.own(cx, wanted)?, self.values[1], self.values[2]);
        let rule = if succeeds {
            self.specification(cx, "wp_cmpxchg_suc", &[wanted.location, expected, new, cell.value])?
        } else {
            self.specification(
                cx,
                "wp_cmpxchg_fail",
                &[wanted.location, cell.value, expected, new],
            )?
        };
        let rule = compare(cx, &rule, conditions)?;
        let rule = conditions.discharge(cx, &self.focused.wp.goal, &rule, COMPARABLE)?;
        if succeeds { self.writing(cx, &cell, new, &rule) } else { self.reading(cx, &cell, &rule) }
    }
}

fn parse_alloc(parser: &mut TacticParser) -> ParseResult<Tac> {
    let expected = parser.unexpected("a name for the location, as in `wp_alloc l as \"Hl\"`");
    if !parser.at_ident() {
        return Err(expected);
    }
    let name = parser.intro_pattern()?;
    let pattern = match parser.eat("as") {
        true if parser.at_string() => Some(Introductions::parse(parser)?),
        true => return Err(parser.unexpected("a name for the hypothesis, in quotes")),
        false => None,
    };
    Ok(tactic(move |cx, goal| allocate(cx, goal, &name, pattern.as_ref())))
}

/// One cell gives `l ↦ v`. Any other number gives an array, and the goal that it is positive.
fn allocate(
    cx: &mut Context,
    goal: Goal,
    name: &IntroPattern,
    pattern: Option<&Introductions>,
) -> Result<Vec<Goal>> {
    let operation = Operation::reach(cx, goal, "AllocN", "a `ref` or an `AllocN`")?;
    let (count, value) = (operation.literal(cx, 0, "LitInt", "an integer")?, operation.values[1]);
    let mut conditions = Conditions::default();
    let specification = if count == Term::int(1) {
        operation.specification(cx, "wp_alloc", &[value])?
    } else {
        let rule = operation.specification(cx, "wp_allocN", &[value, count])?;
        rule.imp_elim(&conditions.leave(first_premise(&rule)?)?)?
    };
    let proofs = [&specification, &operation.stripped];
    let step = operation.focused.rule(cx, "tac_wp_allocate", &proofs)?;
    let (mut left, [next]) = operation.focused.advance(cx, step, conditions)?;
    for named in plain::intros(cx, next, std::slice::from_ref(name))? {
        let introduced = match pattern {
            Some(pattern) => pattern.run(cx, named)?,
            None => cx.run_text(named, "iIntros \"?\"")?,
        };
        for goal in introduced {
            left.push(finish(cx, goal)?);
        }
    }
    Ok(left)
}

fn free(cx: &mut Context, goal: Goal) -> Result<Goal> {
    let operation = Operation::reach(cx, goal, "Free", "a `Free`")?;
    let wanted = operation.wanted(cx)?;
    let cell = operation.own(cx, wanted)?;
    let specification = operation.specification(cx, "wp_free", &[wanted.location, cell.value])?;
    let proofs = [&specification, &operation.stripped, &cell.take(cx, &operation.after)?];
    let next = operation.take(cx, operation.focused.rule(cx, "tac_wp_spend", &proofs)?)?;
    finish(cx, next)
}

fn load(cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
    let operation = Operation::reach(cx, goal, "Load", "a load `!l`")?;
    let (wanted, focused) = (operation.wanted(cx)?, &operation.focused);
    let mut conditions = Conditions::default();
    let step = if let Some(cell) = wanted.owned(cx, &focused.wp.goal, &operation.after)? {
        let specification =
            operation.specification(cx, "wp_load", &[wanted.location, cell.value])?;
        operation.reading(cx, &cell, &specification)?
    } else if let Some(shared) = wanted.shared(cx, &focused.wp.goal, &focused.wp.contexts)? {
        // The guard is opened before the step, so it is looked for before any later is stripped.
        let returned = operands(operands(sides(&shared.lent)?.1)?.1)?.1;
        let (stripped, _) = focused.after_step(cx, &Contexts::of(cx, returned)?)?;
        let proofs = [&shared.guard, &shared.inside, &shared.lent, &stripped];
        let rule = focused.rule(cx, "tac_wp_load_shared", &proofs)?;
        let rule = rule.imp_elim(&Thm::refl(focused.redex)?)?;
        conditions.discharge(cx, &focused.wp.goal, &rule, MASKS)?
    } else {
        return Err(wanted.missing(cx, &operation.after));
    };
    operation.conclude(cx, step, conditions)
}

/// `wp_store` and `wp_xchg`, which also step over a `;;` that follows.
fn overwrite(
    cx: &mut Context,
    goal: Goal,
    form: &str,
    description: &'static str,
    lemma: &str,
) -> Result<Goal> {
    let operation = Operation::reach(cx, goal, form, description)?;
    let (wanted, new) = (operation.wanted(cx)?, operation.values[1]);
    let cell = operation.own(cx, wanted)?;
    let specification = operation.specification(cx, lemma, &[wanted.location, cell.value, new])?;
    let step = operation.writing(cx, &cell, new, &specification)?;
    let next = operation.take(cx, step)?;
    let sequenced = cx.attempt(|cx| steps(cx, next.clone(), &[Kind::Seq, Kind::Call]))?;
    sequenced.and_then(|mut goals| goals.pop()).map_or_else(|| finish(cx, next), Ok)
}

fn fetch_and_add(cx: &mut Context, goal: Goal) -> Result<Goal> {
    let operation = Operation::reach(cx, goal, "FAA", "an `FAA`")?;
    let location = operation.literal(cx, 0, "LitLoc", "a location")?;
    let addend = operation.literal(cx, 1, "LitInt", "an integer")?;
    let integer = |cx: &Context, n| call(cx.env, "LitV", &[call(cx.env, "LitInt", &[n])?]);
    let old = cx.state.metas.fresh_meta("n", addend.ty());
    let cell = operation.own(cx, Wanted { location, value: integer(cx, old)? })?;
    let old = cx.state.instantiate(old)?;
    let sum = leaf_kernel::numbers().int_add.at(&[])?.apply(&[old, addend])?;
    let specification = operation.specification(cx, "wp_faa", &[location, old, addend])?;
    let step = operation.writing(cx, &cell, integer(cx, sum)?, &specification)?;
    let next = operation.take(cx, step)?;
    finish(cx, next)
}

/// `wp_cmpxchg_suc` and `wp_cmpxchg_fail`. A comparison that is not evident is left as a goal.
fn exchange_known(cx: &mut Context, goal: Goal, succeeds: bool) -> Result<Vec<Goal>> {
    let operation = Operation::reach(cx, goal, "CmpXchg", "a `CmpXchg` or a `CAS`")?;
    let mut conditions = Conditions::default();
    let compare = |cx: &mut Context, rule: &Thm, conditions: &mut Conditions| {
        conditions.discharge(cx, &operation.focused.wp.goal, rule, COMPARISON)
    };
    let step = operation.exchange(cx, succeeds, compare, &mut conditions)?;
    operation.conclude(cx, step, conditions)
}

/// `wp_cmpxchg as equal | different`
fn exchange_by_cases(
    cx: &mut Context,
    goal: Goal,
    patterns: &[IntroPattern; 2],
) -> Result<Vec<Goal>> {
    let operation = Operation::reach(cx, goal, "CmpXchg", "a `CmpXchg` or a `CAS`")?;
    let mut conditions = Conditions::default();
    let mut case = |cx: &mut Context, succeeds| -> Result<Thm> {
        let mut comparison = leaf_kernel::logic().truth;
        let assume = |_: &mut Context, rule: &Thm, _: &mut Conditions| {
            comparison = first_premise(rule)?;
            Ok(rule.imp_elim(&Thm::assume(comparison)?)?)
        };
        let step = operation.exchange(cx, succeeds, assume, &mut conditions)?;
        Ok(step.imp_intro(comparison)?)
    };
    let (equal, different) = (case(cx, true)?, case(cx, false)?);
    let step = derive(cx, "tac_wp_cmpxchg_cases", &[], &[&equal, &different])?;
    let (mut left, cases) = operation.focused.advance::<2>(cx, step, conditions)?;
    for (case, pattern) in cases.into_iter().zip(patterns) {
        for goal in plain::intros(cx, case, std::slice::from_ref(pattern))? {
            left.push(finish(cx, goal)?);
        }
    }
    Ok(left)
}
