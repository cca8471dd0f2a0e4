//! Finding the cell that a heap operation needs: as a hypothesis, in an array, or behind a guard.

use leaf_kernel::{Literal, Term, Thm, iris, logic, numbers};
use leaf_syntax::grow_stack;
use num_bigint::BigUint;

use super::expr::call;
use super::goal::{first_premise, try_to_prove};
use crate::engine::conv::or_refl;
use crate::engine::{Error, Goal, Result};
use crate::language::Context;
use crate::proofmode::{
    Contexts, Exposed, Hypothesis, derive, operands, refl, sides, trans, unify,
};
use crate::{fail, failure};

/// The most cells that an error lists in place of the missing one.
const MOST_LISTED: usize = 4;

/// The `location ↦ value` that is looked for. The value is a pattern, which the search solves.
#[derive(Clone, Copy)]
pub(super) struct Wanted {
    pub location: Term,
    pub value: Term,
}

/// A cell that a hypothesis owns.
pub(super) struct Owned {
    /// What it holds.
    pub value: Term,
    hypothesis: Hypothesis,
    location: Term,
    part: Part,
}

/// How a cell lies in a proposition `P`.
enum Part {
    /// `P ⊢ location ↦ value`, and `P` is no more than that.
    Whole(Thm),
    /// `P` is `base ↦∗ values`. The theorems are `location = base +ₗ offset` and
    /// `values !! offset = Some value`.
    Element([Thm; 2]),
}

/// A cell that a guard lends.
pub(super) struct Shared {
    /// `Δ ⊢ G &&{F}&&> P`
    pub guard: Thm,
    /// `P ⊢ ▷ location ↦ value`
    pub inside: Thm,
    /// `Δ ⊢ G ∗ (G -∗ Δ')`
    pub lent: Thm,
}

impl Wanted {
    /// The cell, if a spatial hypothesis is it or is an array that holds it.
    pub fn owned(
        self,
        cx: &mut Context,
        goal: &Goal,
        contexts: &Contexts,
    ) -> Result<Option<Owned>> {
        let mapsto = cx.env.constant("mapsto")?;
        let is_it = |hypothesis: &Hypothesis| {
            hypothesis.term.args_of(mapsto).is_some_and(|[location, _]| location == self.location)
        };
        let written = contexts.of_kind(false).find(is_it);
        let candidates = written.map_or_else(|| contexts.of_kind(false).collect(), |it| vec![it]);
        for &hypothesis in candidates.iter().rev() {
            if let Some(part) = self.part_of(cx, goal, hypothesis.term)? {
                let value = cx.state.instantiate(self.value)?;
                return Ok(Some(Owned { value, hypothesis, location: self.location, part }));
            }
        }
        match written {
            Some(found) => fail!("{} : {} does not hold an integer", found.label(), found.term),
            None => Ok(None),
        }
    }

    /// The cell, if the context has `G` and a guard from `G` to something that holds the cell.
    pub fn shared(
        self,
        cx: &mut Context,
        goal: &Goal,
        contexts: &Contexts,
    ) -> Result<Option<Shared>> {
        let mut unheld = None;
        for hypothesis in contexts.newest_first(true).chain(contexts.newest_first(false)) {
            let Some(guard) = guard_of(cx, goal, hypothesis.term)? else { continue };
            let Some([_, key, guarded]) = cx.env.args_of(sides(&guard)?.1, "guards") else {
                continue;
            };
            let before = cx.state.clone();
            let Some(inside) = self.search(cx, goal, guarded, true)? else { continue };
            let Some(lent) = lend(cx, contexts, key)? else {
                (*cx.state, unheld) = (before, Some((hypothesis, key)));
                continue;
            };
            let guard = trans(cx, &available(cx, contexts, &hypothesis)?, &guard)?;
            return Ok(Some(Shared { guard, inside, lent }));
        }
        match unheld {
            Some((guard, key)) => {
                fail!(
                    "{} lends the cell to whoever holds {}, which no hypothesis is",
                    guard.label(),
                    key
                )
            }
            None => Ok(None),
        }
    }

    /// The error for a cell that was not found.
    pub fn missing(self, cx: &Context, contexts: &Contexts) -> Error {
        let error = match call(cx.env, "mapsto", &[self.location, self.value]) {
            Ok(cell) => failure!("no hypothesis has the form {}", cell),
            Err(error) => return error,
        };
        let location = self.location;
        let mut near = contexts.hypotheses().filter(|it| {
            location.free_vars().iter().any(|&var| it.term.contains_var(var))
                && cx.env.args_of::<4>(it.term, "wp").is_none()
        });
        let advice = near.find_map(|it| {
            let head = cx.env.library_name(it.term.head().as_const()?.0);
            Some(match head {
                Some("inv") => failure!("open the invariant {} first, with `iInv`", it.label()),
                Some("guards") => {
                    failure!("{} only shares what it guards, for `wp_load`", it.label())
                }
                Some("share" | "reference") => {
                    failure!("{} only allows `wp_load`; reclaim the whole cell first", it.label())
                }
                Some("array") => failure!(
                    "for a cell of the array {}, first show `vs !! offset = Some v`",
                    it.label()
                ),
                Some("bi_sep" | "bi_exist" | "bi_or" | "bi_and") | None => {
                    failure!("if it is a part of {}, take that apart with `iDestruct`", it.label())
                }
                _ => return None,
            })
        });
        let owned = contexts.hypotheses().filter_map(|it| {
            let [other, _] = cx.env.args_of(it.term, "mapsto")?;
            Some(failure!("{} owns {}", it.label(), other))
        });
        let others = owned.take(MOST_LISTED).reduce(|list, next| failure!("{}, {}", list, next));
        match advice.or(others) {
            Some(advice) => error.with_note(advice),
            None => error,
        }
    }

    fn part_of(self, cx: &mut Context, goal: &Goal, whole: Term) -> Result<Option<Part>> {
        if let Some([base, values]) = cx.env.args_of(whole, "array") {
            return Ok(self.element(cx, goal, base, values)?.map(Part::Element));
        }
        if whole.head().as_var().is_some() {
            return Ok(None);
        }
        let cell = call(cx.env, "mapsto", &[self.location, self.value])?;
        Ok(unify(cx, whole, cell)?.map(Part::Whole))
    }

    fn element(
        self,
        cx: &mut Context,
        goal: &Goal,
        base: Term,
        values: Term,
    ) -> Result<Option<[Thm; 2]>> {
        let Some(address) = offset(cx, goal, self.location, base)? else { return Ok(None) };
        let index = operands(address.equation()?.1)?.1;
        let Some([index]) = index.args_of(numbers().of_nat) else { return Ok(None) };
        let terms = [self.location, base, values, index, self.value];
        let entry = first_premise(&derive(cx, "tac_cell_of_array", &terms, &[&address])?)?;
        let found = try_to_prove(cx, goal, entry, "first [eassumption | reflexivity]")?;
        Ok(found.map(|entry| [address, entry]))
    }

    /// `whole ⊢ location ↦ value`, or with a later in front if `may_wait`.
    fn search(
        self,
        cx: &mut Context,
        goal: &Goal,
        whole: Term,
        may_wait: bool,
    ) -> Result<Option<Thm>> {
        cx.state.tick()?;
        let exposed = Exposed::new(cx, whole)?;
        let mut found = None;
        for (connective, lemmas) in [
            (iris().sep, ["tac_cell_in_sep_l", "tac_cell_in_sep_r"]),
            (iris().and, ["tac_cell_in_and_l", "tac_cell_in_and_r"]),
        ] {
            let Some(parts) = exposed.term.args_of::<2>(connective) else { continue };
            for (part, lemma) in parts.into_iter().zip(lemmas) {
                if found.is_none()
                    && let Some(inside) = grow_stack(|| self.search(cx, goal, part, may_wait))?
                {
                    found = Some(derive(cx, lemma, &parts, &[&inside])?);
                }
            }
        }
        if let (Some([body]), true) = (exposed.term.args_of(iris().later), may_wait) {
            let inside = self.search(cx, goal, body, false)?;
            found = inside.map(|inside| derive(cx, "later_mono", &[], &[&inside])).transpose()?;
        } else if found.is_none()
            && let Some(part) = self.part_of(cx, goal, exposed.term)?
        {
            let now = part.entailment(cx)?;
            found = Some(if may_wait { derive(cx, "tac_cell_now", &[], &[&now])? } else { now });
        }
        found.map(|found| exposed.fold_left(cx, found)).transpose()
    }
}

impl Part {
    fn entailment(&self, cx: &Context) -> Result<Thm> {
        match self {
            Self::Whole(entailment) => Ok(entailment.clone()),
            Self::Element([address, entry]) => {
                derive(cx, "tac_cell_of_array", &[], &[address, entry])
            }
        }
    }
}

impl Owned {
    /// `Δ ⊢ location ↦ value`
    pub fn read(&self, cx: &Context, contexts: &Contexts) -> Result<Thm> {
        trans(cx, &contexts.lookup(cx, self.hypothesis.position)?, &self.part.entailment(cx)?)
    }

    /// `Δ ⊢ location ↦ value ∗ (location ↦ new -∗ Δ')`
    pub fn write(&self, cx: &mut Context, contexts: &Contexts, new: Term) -> Result<Thm> {
        let access = match &self.part {
            Part::Whole(entailment) => {
                let after = call(cx.env, "mapsto", &[self.location, new])?;
                derive(cx, "tac_cell_access_whole", &[after], &[entailment])?
            }
            Part::Element([address, entry]) => {
                let access = derive(cx, "tac_cell_access_array", &[new], &[address, entry])?;
                // The update of a list that is written out is carried out.
                let after = operands(operands(sides(&access)?.1)?.1)?.1;
                let simplified = or_refl(after, cx.state.simpl(cx.env, after)?)?;
                derive(cx, "tac_cell_access_convert", &[], &[&access, &simplified])?
            }
        };
        let after = operands(operands(sides(&access)?.1)?.1)?.1;
        let replaced = contexts.replace(cx, &self.hypothesis, after)?;
        derive(cx, "tac_cell_access", &[], &[&replaced, &access])
    }

    /// `Δ ⊢ location ↦ value ∗ Δ'`
    pub fn take(&self, cx: &Context, contexts: &Contexts) -> Result<Thm> {
        let Part::Whole(entailment) = &self.part else {
            let error = failure!("the cell is a part of the array {}", self.hypothesis.label());
            return Err(error.with_note("split it off first, with `array_cons` or `array_app`"));
        };
        let removed = contexts.remove(cx, self.hypothesis.position)?;
        derive(cx, "tac_cell_take", &[], &[&removed, entailment])
    }
}

/// `⊢ location = base +ₗ Z.of_nat index`
fn offset(cx: &mut Context, goal: &Goal, location: Term, base: Term) -> Result<Option<Thm>> {
    if location == base {
        return derive(cx, "tac_offset_zero", &[base], &[]).map(Some);
    }
    let distance = match cx.env.args_of(location, "loc_add") {
        Some([start, distance]) if start == base => distance,
        _ => return Ok(None),
    };
    if distance.args_of::<1>(numbers().of_nat).is_some() {
        return Ok(Some(Thm::refl(location)?));
    }
    if let Some(Literal::Int(number)) = distance.as_literal()
        && let Ok(index) = BigUint::try_from(number)
    {
        let index = numbers().of_nat.at(&[])?.app(Term::nat(index))?;
        return cx.state.convert(cx.env, location, call(cx.env, "loc_add", &[base, index])?);
    }
    let rule = derive(cx, "tac_offset_to_nat", &[base, distance], &[])?;
    let in_range = try_to_prove(cx, goal, first_premise(&rule)?, "lia")?;
    Ok(in_range.map(|in_range| rule.imp_elim(&in_range)).transpose()?)
}

/// `hypothesis ⊢ G &&{F}&&> P`, if it is a guard, or a token that carries its own.
fn guard_of(cx: &mut Context, goal: &Goal, hypothesis: Term) -> Result<Option<Thm>> {
    let exposed = Exposed::new(cx, hypothesis)?;
    if cx.env.args_of::<3>(exposed.term, "guards").is_some() {
        return exposed.fold_left(cx, refl(cx, exposed.term)?).map(Some);
    }
    let mut class = call(cx.env, "SelfGuard", &[hypothesis])?;
    for ty in class.ty().split_fun().0 {
        class = class.app(cx.state.metas.fresh_meta("guarded", ty))?;
    }
    let instance = cx.state.instance(cx.env, goal, class)?;
    instance.map(|instance| derive(cx, "tac_self_guard", &[], &[&instance])).transpose()
}

/// `Δ ⊢ key ∗ (key -∗ Δ')`, if the key is `True` or a hypothesis.
fn lend(cx: &mut Context, contexts: &Contexts, key: Term) -> Result<Option<Thm>> {
    if key.args_of(iris().pure) == Some([logic().truth]) {
        return derive(cx, "tac_lend_true", &[contexts.term()], &[]).map(Some);
    }
    for hypothesis in contexts.newest_first(false).chain(contexts.newest_first(true)) {
        let Some(same) = cx.state.convert(cx.env, hypothesis.term, key)? else { continue };
        let lent = if hypothesis.is_persistent() {
            derive(cx, "tac_lend_persistent", &[], &[&contexts.lookup(cx, hypothesis.position)?])?
        } else {
            contexts.replace(cx, &hypothesis, hypothesis.term)?
        };
        return derive(cx, "tac_lend_same", &[], &[&lent, &same]).map(Some);
    }
    Ok(None)
}

/// `Δ ⊢ P` for the hypothesis `P`, of either context.
fn available(cx: &Context, contexts: &Contexts, hypothesis: &Hypothesis) -> Result<Thm> {
    let found = contexts.lookup(cx, hypothesis.position)?;
    if !hypothesis.is_persistent() {
        return Ok(found);
    }
    trans(cx, &found, &derive(cx, "intuitionistically_elim", &[hypothesis.term], &[])?)
}
