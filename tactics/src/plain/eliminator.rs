//! Using a principle of induction or of cases: `∀ P, case₁ → … → caseₙ → ∀ xs, P xs`.

use leaf_kernel::{Term, TermKind, Thm, logic as connectives};

use super::goals::{is_flexible, push_premises};
use super::{apply, intro, names};
use crate::engine::conv::{self, binder};
use crate::engine::{Goal, Opened, Result, Rule, logic};
use crate::fail;
use crate::language::{Context, ProofTerm};

/// A goal whose target begins with the things that one case provides.
pub(super) struct Case {
    pub goal: Goal,
    pub parts: Vec<Part>,
}

impl Case {
    /// The case that provides just these facts.
    pub fn of_facts(cx: &mut Context, goal: Goal, facts: &[Thm]) -> Result<Case> {
        let parts = facts.iter().map(|_| Part::premise("H")).collect();
        Ok(Case { goal: push_premises(cx, goal, facts)?, parts })
    }
}

/// A variable or a fact that a case provides.
pub(super) struct Part {
    /// Its name, if no pattern gives one.
    pub name: String,
    pub kind: PartKind,
    /// Whether a pattern is written for it.
    pub takes_pattern: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum PartKind {
    Variable(leaf_kernel::Type),
    Premise,
    InductionHypothesis,
}

impl Part {
    pub fn premise(name: impl Into<String>) -> Part {
        Part { name: name.into(), kind: PartKind::Premise, takes_pattern: true }
    }

    /// The variable that `predicate` binds.
    pub fn variable(predicate: Term) -> Result<Part> {
        let kind = PartKind::Variable(binder(predicate)?.1);
        Ok(Part { name: names::for_binder(predicate), kind, takes_pattern: true })
    }
}

/// What a principle is used on.
pub(super) enum Subject<'a> {
    Term(Term),
    /// A proof of an inductive predicate.
    Fact(&'a Thm),
}

/// A principle whose parameters are known from its subject, and whose `P` is still open.
pub(super) struct Elimination<'a> {
    rule: Rule,
    opened: Opened,
    subject: Subject<'a>,
    /// What `P` is applied to: the term, or the indices of the fact.
    pub indices: Vec<Term>,
}

impl<'a> Elimination<'a> {
    pub fn new(cx: &mut Context, rule: Rule, subject: Subject<'a>) -> Result<Self> {
        let opened = rule.open(&mut cx.state.metas)?;
        let (own, given) = match subject {
            Subject::Term(term) => (opened.conclusion.as_app().map(|(_, last)| last), term),
            Subject::Fact(fact) => (opened.premises.last().copied(), fact.conclusion()),
        };
        let Some(own) = own.filter(|_| is_flexible(opened.conclusion)) else {
            fail!(
                "{} is not a principle of induction: it must conclude in `P x` for any `P`",
                rule.theorem.conclusion()
            )
        };
        if !cx.state.unify(cx.env, own, given)? {
            fail!(
                "the principle is about {} of type {}, and does not fit {}",
                own,
                own.ty(),
                given
            );
        }
        let indices = cx.state.instantiate(opened.conclusion)?.spine().1;
        Ok(Self { rule, opened, subject, indices })
    }

    /// `λ indices, target`, with a variable for each occurrence of an index.
    pub fn generalize(&self, cx: &mut Context, mut target: Term) -> Result<Term> {
        let vars: Vec<Term> =
            self.indices.iter().map(|index| cx.state.metas.fresh_var("x", index.ty())).collect();
        // An index may be a part of another.
        let mut pairs: Vec<_> = self.indices.iter().zip(&vars).rev().collect();
        pairs.sort_by_key(|(index, _)| std::cmp::Reverse(index.size()));
        for (&index, &var) in pairs {
            target = conv::replace(target, index, var)?;
        }
        Ok(Term::lambda(&vars, target)?)
    }

    /// Reduces `goal`, whose target is `motive indices`, to the cases. Premises of the principle
    /// that are no cases come second.
    pub fn finish(
        self,
        cx: &mut Context,
        goal: &Goal,
        motive: Term,
    ) -> Result<(Vec<Case>, Vec<Goal>)> {
        let own = self.opened.conclusion.head();
        let case_count =
            self.opened.premises.len() - usize::from(matches!(self.subject, Subject::Fact(_)));
        let premises = &self.opened.premises[..case_count];
        if !cx.state.metas.assign(own, motive) {
            fail!("the goal cannot be generalised to {}", motive);
        }
        // The principle of a mutual group also asks for a claim about each of the other types.
        let heads: Vec<Term> = premises.iter().map(|&premise| conclusion(premise).head()).collect();
        for &other in heads.iter().filter(|&&head| head != own && is_flexible(head)) {
            let types = cx.state.metas.instantiate_type(other.ty())?.split_fun().0;
            let vars: Vec<Term> =
                types.into_iter().map(|ty| cx.state.metas.fresh_var("x", ty)).collect();
            if is_flexible(cx.state.instantiate(other)?) {
                cx.state.metas.assign(other, Term::lambda(&vars, connectives().truth)?);
            }
        }
        let mut proof = ProofTerm::from(self.rule.theorem_of(&self.opened, &cx.state.metas)?);
        proof.theorem = cx.state.instantiate_thm(&proof.theorem)?;
        for &premise in premises {
            proof.defer_premise(cx.state.instantiate(premise)?)?;
        }
        if let Subject::Fact(fact) = self.subject {
            let expected = self.opened.premises[case_count];
            let Some(fact) = cx.state.cast(cx.env, fact, expected)? else {
                fail!("{} does not have the form {}", fact.conclusion(), expected)
            };
            proof.theorem = proof.theorem.imp_elim(&fact)?;
        }
        let goals = cx.state.close(goal, proof.theorem, &proof.pending)?;
        let (mut cases, mut sides) = (Vec::new(), Vec::new());
        for ((goal, &premise), head) in goals.into_iter().zip(premises).zip(heads) {
            if head == own {
                cases.push(Case { goal, parts: parts(cx, premise, own)? });
            } else if is_flexible(head) {
                let goal = intro::intros_all(cx, goal)?;
                cx.state.solve(&goal, logic::truth())?;
            } else {
                let hole =
                    ProofTerm { theorem: Thm::assume(goal.target)?, pending: vec![goal.target] };
                sides.extend(apply::close(cx, &goal, hole)?);
            }
        }
        Ok((cases, sides))
    }
}

/// What is left of a statement after its binders. It may mention bound variables.
pub(super) fn conclusion(mut statement: Term) -> Term {
    loop {
        statement = match (statement.as_implies(), statement.as_forall()) {
            (Some((_, rest)), _) => rest,
            (_, Some(predicate)) => body(predicate),
            _ => return statement,
        };
    }
}

fn body(predicate: Term) -> Term {
    if let TermKind::Abs(_, _, body) = predicate.kind() { body } else { predicate }
}

/// The binders of a case, as the principle states it about the unknown `motive`.
fn parts(cx: &Context, mut case: Term, motive: Term) -> Result<Vec<Part>> {
    let mut parts = Vec::new();
    loop {
        if let Some((premise, rest)) = case.as_implies() {
            let head = conclusion(premise).head();
            let kind =
                if head == motive { PartKind::InductionHypothesis } else { PartKind::Premise };
            let is_trivial = head != motive
                && is_flexible(head)
                && body_of_all(cx.state.instantiate(head)?) == connectives().truth;
            parts.push(Part { name: "H".into(), kind, takes_pattern: !is_trivial });
            case = rest;
        } else if let Some(predicate) = case.as_forall() {
            let ty = cx.state.metas.instantiate_type(binder(predicate)?.1)?;
            let is_named =
                matches!(predicate.kind(), TermKind::Abs(name, ..) if name.as_str() != "_");
            let name = if is_named { names::for_binder(predicate) } else { names::for_type(ty) };
            parts.push(Part { name, kind: PartKind::Variable(ty), takes_pattern: true });
            case = body(predicate);
        } else {
            return Ok(parts);
        }
    }
}

fn body_of_all(mut function: Term) -> Term {
    while let TermKind::Abs(_, _, body) = function.kind() {
        function = body;
    }
    function
}
