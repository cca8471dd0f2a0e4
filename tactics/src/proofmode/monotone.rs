//! Rewriting with an entailment, which every connective respects in one direction or the other.

use leaf_kernel::{Term, Thm, iris};
use leaf_syntax::grow_stack;

use super::entailment::{Shape, derive, is_unknown, refl, sides, trans, unify};
use crate::engine::{Result, conv};
use crate::failure;
use crate::language::{Context, Direction};

/// `new → target`, where `new` is `target` rewritten with `A ⊢ B`. Forwards, `A` becomes `B` where
/// it is assumed; backwards, `B` becomes `A` where it is to be proved. The first place that fits
/// solves the unknowns of the entailment.
pub fn rewrite_by_entailment(
    cx: &mut Context,
    target: Term,
    entailment: &Thm,
    direction: Direction,
) -> Result<Thm> {
    let (left, right) = sides(entailment)?;
    let forwards = direction == Direction::Forward;
    let rewriter = Rewriter { entailment, old: if forwards { left } else { right }, forwards };
    let (lemma, assumed, wanted) = if let Some([assumed, wanted]) = target.args_of(iris().entails) {
        ("tac_rewrite_entails", Some(assumed), wanted)
    } else if let Some([assumed, wanted]) = cx.env.args_of(target, "envs_entails") {
        ("tac_rewrite_goal", Some(assumed), wanted)
    } else if let Some([wanted]) = cx.env.args_of(target, "bi_emp_valid") {
        ("tac_rewrite_valid", None, wanted)
    } else {
        return Err(failure!("an entailment rewrites only in an entailment, not in {}", target));
    };
    let parts: Vec<_> =
        assumed.map(|assumed| (assumed, true)).into_iter().chain([(wanted, false)]).collect();
    rewriter.combine(cx, lemma, &[], &parts)?.ok_or_else(|| {
        let (place, advice) = match forwards {
            true => ("assumed", "`rewrite <-` uses an entailment on what is to be proved"),
            false => {
                ("to be proved", "`rewrite` without `<-` uses an entailment on what is assumed")
            }
        };
        failure!("nothing of the form {} is {}", rewriter.old, place).with_note(advice)
    })
}

struct Rewriter<'a> {
    entailment: &'a Thm,
    old: Term,
    forwards: bool,
}

impl Rewriter<'_> {
    /// `term ⊢ new` if the term is `assumed`, and otherwise `new ⊢ term`.
    fn rewrite(&self, cx: &mut Context, term: Term, assumed: bool) -> Result<Option<Thm>> {
        cx.state.tick()?;
        let library_name = term.head().as_const().and_then(|(head, _)| cx.env.library_name(head));
        let (lemma, fixed, parts) = match (library_name, &term.spine().1[..]) {
            (Some("envs"), &[first, second]) => {
                ("tac_rewrite_envs", vec![], vec![(first, assumed), (second, assumed)])
            }
            (Some("env_join"), &[first, second]) => {
                ("tac_rewrite_join", vec![], vec![(first, assumed), (second, assumed)])
            }
            (Some("env_hyp"), &[name, inner]) => {
                ("tac_rewrite_hyp", vec![name], vec![(inner, assumed)])
            }
            (Some("env_nil"), _) => return Ok(None),
            _ => return self.rewrite_proposition(cx, term, assumed),
        };
        self.combine(cx, lemma, &fixed, &parts)
    }

    fn rewrite_proposition(
        &self,
        cx: &mut Context,
        term: Term,
        assumed: bool,
    ) -> Result<Option<Thm>> {
        if assumed == self.forwards
            && let Some(found) = self.rewrite_here(cx, term)?
        {
            return Ok(Some(found));
        }
        match Shape::of(cx.env, term) {
            Shape::And(left, right) => {
                self.combine(cx, "and_mono", &[], &[(left, assumed), (right, assumed)])
            }
            Shape::Or(left, right) => {
                self.combine(cx, "or_mono", &[], &[(left, assumed), (right, assumed)])
            }
            Shape::Sep(left, right) => {
                self.combine(cx, "sep_mono", &[], &[(left, assumed), (right, assumed)])
            }
            Shape::Implies(left, right) => {
                self.combine(cx, "impl_mono", &[], &[(left, !assumed), (right, assumed)])
            }
            Shape::Wand(left, right) => {
                self.combine(cx, "wand_mono", &[], &[(left, !assumed), (right, assumed)])
            }
            Shape::Always(inner) => {
                self.combine(cx, "intuitionistically_mono", &[], &[(inner, assumed)])
            }
            Shape::Later(inner) => self.combine(cx, "later_mono", &[], &[(inner, assumed)]),
            Shape::LaterN(count, inner) => {
                self.combine(cx, "laterN_mono", &[count], &[(inner, assumed)])
            }
            Shape::Except0(inner) => self.combine(cx, "except_0_mono", &[], &[(inner, assumed)]),
            Shape::Update(from, to, inner) => {
                self.combine(cx, "fupd_mono", &[from, to], &[(inner, assumed)])
            }
            Shape::Forall(body) => self.under_binder(cx, "forall_mono", body, assumed),
            Shape::Exists(body) => self.under_binder(cx, "exist_mono", body, assumed),
            Shape::Pure(_) | Shape::Atom => Ok(None),
        }
    }

    fn rewrite_here(&self, cx: &mut Context, term: Term) -> Result<Option<Thm>> {
        let old = cx.state.instantiate(self.old)?;
        let key = |term: Term| term.head().as_const().map(|(head, _)| head);
        if is_unknown(term) || !is_unknown(old) && key(old) != key(term) {
            return Ok(None);
        }
        match self.forwards {
            true => unify(cx, term, old)?.map(|same| trans(cx, &same, self.entailment)).transpose(),
            false => {
                unify(cx, old, term)?.map(|same| trans(cx, self.entailment, &same)).transpose()
            }
        }
    }

    /// The lemma, with one premise for each part, if any part changes.
    fn combine(
        &self,
        cx: &mut Context,
        lemma: &str,
        fixed: &[Term],
        parts: &[(Term, bool)],
    ) -> Result<Option<Thm>> {
        let mut changes = Vec::new();
        for &(part, assumed) in parts {
            changes.push(grow_stack(|| self.rewrite(cx, part, assumed))?);
        }
        if changes.iter().all(Option::is_none) {
            return Ok(None);
        }
        let proofs = changes
            .into_iter()
            .zip(parts)
            .map(|(change, part)| change.map_or_else(|| refl(cx, part.0), Ok));
        let proofs = proofs.collect::<Result<Vec<_>>>()?;
        derive(cx, lemma, fixed, &proofs.iter().collect::<Vec<_>>()).map(Some)
    }

    fn under_binder(
        &self,
        cx: &mut Context,
        lemma: &str,
        body: Term,
        assumed: bool,
    ) -> Result<Option<Thm>> {
        let (name, ty) = conv::binder(body)?;
        let var = cx.state.metas.fresh_var(name, ty);
        let Some(inner) = grow_stack(|| self.rewrite(cx, body.app(var)?, assumed))? else {
            return Ok(None);
        };
        let (var, (left, right)) = ([cx.state.instantiate(var)?], sides(&inner)?);
        let bodies = [Term::lambda(&var, left)?, Term::lambda(&var, right)?];
        derive(cx, lemma, &bodies, &[&inner.forall_intro(&var)?]).map(Some)
    }
}
