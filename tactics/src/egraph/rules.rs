//! Hypotheses, lemmas and definitions, as the facts and rules of a search.

use leaf_kernel::{Const, Sort, Term, Thm, Type, TypeKind};
use leaf_syntax::parse::{Expr, Ident};

use crate::engine::{Goal, Hint, Result, Rule, logic};
use crate::failure;
use crate::language::Context;

/// The rule set that every search uses. It holds the laws of the library's operators.
const DEFAULT_RULE_SET: &str = "egg";

/// A rule read as an equation: `↔` as `=`, `¬ P` as `P = False`, and any other `P` as `P = True`.
pub(super) struct Equation {
    pub rule: Rule,
    pub left: Term,
    pub right: Term,
}

/// All that a search may use.
#[derive(Default)]
pub(super) struct Theory {
    /// Theorems without variables or premises.
    pub facts: Vec<Thm>,
    pub equations: Vec<Equation>,
    pub definitions: Vec<Const>,
}

/// The sides of a statement, read as an equation.
fn sides(statement: Term) -> (Term, Term) {
    let constants = leaf_kernel::logic();
    let negation = || Some((logic::as_not(statement)?, constants.falsity));
    let written = statement.as_equals().or_else(|| logic::as_iff(statement)).or_else(negation);
    written.unwrap_or((statement, constants.truth))
}

/// The equation between the [`sides`] of a theorem.
pub(super) fn as_equation(theorem: &Thm) -> Result<Thm> {
    match theorem.conclusion() {
        statement if statement.as_equals().is_some() => Ok(theorem.clone()),
        statement if logic::as_iff(statement).is_some() => logic::iff_to_eq(theorem),
        statement if logic::as_not(statement).is_some() => logic::eq_false_intro(theorem),
        _ => logic::eq_true_intro(theorem),
    }
}

impl Theory {
    pub fn read(cx: &mut Context, goal: &Goal, lemmas: &[Expr], sets: &[Ident]) -> Result<Theory> {
        let mut theory = Theory::default();
        let x = Term::free("x", Type::var("A", Sort::Type));
        theory.add_rule(Rule::polymorphic(
            &logic::eq_true_intro(&Thm::refl(x)?)?.forall_intro(&[x])?,
        )?);
        if let Some(set) = sets.iter().find(|set| !cx.env.has_hints(set.as_str().into())) {
            let error =
                failure!("there is no rule set `{}`; `Hint Rewrite` makes one", set.as_str());
            return Err(error.at(set.span));
        }
        for set in [DEFAULT_RULE_SET].into_iter().chain(sets.iter().map(Ident::as_str)) {
            for hint in cx.env.hints(set) {
                match hint {
                    Hint::Rewrite(lemma) | Hint::Resolve(lemma, _) => {
                        theory.add_rule(lemma.rule()?.clone())
                    }
                    Hint::Unfold(constant) => theory.definitions.push(*constant),
                    Hint::Extern(..) => {}
                }
            }
        }
        for lemma in lemmas {
            theory.add_written(cx, goal, lemma)?;
        }
        for (_, hypothesis) in goal.hypotheses() {
            theory.add_theorem(cx.state.instantiate_thm(hypothesis)?, &[])?;
        }
        Ok(theory)
    }

    fn add_written(&mut self, cx: &mut Context, goal: &Goal, expr: &Expr) -> Result<()> {
        if let Some(name) = expr.as_name().filter(|name| goal.get((&***name).into()).is_none()) {
            let symbol = (&**name).into();
            if let Some(lemma) = cx.env.lemma(symbol) {
                for lemma in [lemma].into_iter().chain(cx.env.overloads(symbol)) {
                    self.add_rule(lemma.rule()?.clone());
                }
                return Ok(());
            }
            let constants =
                cx.env.signature.meanings(name).iter().filter_map(|meaning| meaning.head());
            let known = self.definitions.len();
            self.definitions
                .extend(constants.filter(|&constant| cx.env.reduction(constant).is_some()));
            if self.definitions.len() > known {
                return Ok(());
            }
        }
        // What the proof term leaves open is as general as the lemma's own variables.
        let oldest = cx.state.metas.last_id();
        let proof = cx.proof_term(goal, expr)?;
        let theorem = proof.pending.iter().try_rfold(proof.theorem, |thm, &p| thm.imp_intro(p))?;
        let mut holes = cx.state.metas.unsolved(theorem.conclusion())?;
        holes.retain(|hole| hole.as_var().is_some_and(|var| var.id > oldest));
        let mut types = Vec::new();
        theorem.conclusion().collect_type_vars(&mut types);
        types
            .retain(|ty| matches!(ty.kind(), TypeKind::Var(var, _) if var.meta && var.id > oldest));
        self.add_theorem(
            if holes.is_empty() { theorem } else { theorem.forall_intro(&holes)? },
            &types,
        )
    }

    fn add_theorem(&mut self, theorem: Thm, types: &[Type]) -> Result<()> {
        let mut waiting = vec![theorem];
        while let Some(theorem) = waiting.pop() {
            let statement = theorem.conclusion();
            if logic::as_and(statement).is_some() {
                waiting.extend([logic::and_right(&theorem)?, logic::and_left(&theorem)?]);
                continue;
            }
            if statement.as_forall().is_some()
                || statement.as_implies().is_some()
                || !types.is_empty()
            {
                self.add_rule(Rule::new(&theorem, types.to_vec())?);
            } else {
                self.facts.push(theorem);
            }
        }
        Ok(())
    }

    fn add_rule(&mut self, rule: Rule) {
        let (left, right) = sides(rule.conclusion);
        if rule.vars.is_empty() && rule.premises.is_empty() && rule.types.is_empty() {
            self.facts.push(rule.theorem);
        } else {
            self.equations.push(Equation { rule, left, right });
        }
    }
}
