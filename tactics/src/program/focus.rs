//! Splitting a program into an evaluation context and what runs in its hole.

use leaf_kernel::{Term, Thm};

use super::expr::{Node, Plain, as_value};
use crate::engine::{Env, Result};
use crate::failure;

/// The way from a program down to the part of it that runs next.
pub(super) struct Path {
    /// The whole program, then each operand that runs first in the one before.
    exprs: Vec<Term>,
    /// The frame around each but the first.
    frames: Vec<Frame>,
}

/// One level of an evaluation context: the lemma which says that it is one, and its other parts.
struct Frame {
    lemma: &'static str,
    parts: Vec<Term>,
}

/// An evaluation context.
pub(super) struct EvalContext {
    /// `K : expr → expr`
    pub function: Term,
    /// `⊢ EvalCtx K`
    pub proof: Thm,
}

impl Path {
    /// Looks at the operands on the way only, never at the rest of the program.
    pub fn of(env: &Env, program: Term) -> Self {
        let (mut path, mut expr) = (Self { exprs: vec![program], frames: Vec::new() }, program);
        while let Node::Plain(plain) = Node::of(env, expr)
            && let Some((frame, operand)) = next_operand(env, &plain)
        {
            path.frames.push(frame);
            path.exprs.push(operand);
            expr = operand;
        }
        path
    }

    /// The subexpressions in evaluation position, outermost first, each with its depth.
    pub fn positions(&self) -> impl DoubleEndedIterator<Item = (usize, Term)> {
        self.exprs.iter().copied().enumerate()
    }

    /// The innermost of them, whose operands are all values.
    pub fn redex(&self) -> Term {
        self.exprs[self.frames.len()]
    }

    /// The context of the redex.
    pub fn context(&self, env: &Env) -> Result<EvalContext> {
        compose(env, &self.frames)
    }

    /// The context of the subexpression at this depth.
    pub fn context_at(&self, env: &Env, depth: usize) -> Result<EvalContext> {
        compose(env, &self.frames[..depth])
    }
}

/// Operands run from right to left, but only the first of a branching form runs at all.
fn next_operand(env: &Env, plain: &Plain) -> Option<(Frame, Term)> {
    let lemmas: &[&str] = match plain.name {
        "App" => &["app_l_ctx", "app_r_ctx"],
        "UnOp" => &["un_op_ctx"],
        "BinOp" => &["bin_op_l_ctx", "bin_op_r_ctx"],
        "If" => &["if_ctx"],
        "Pair" => &["pair_l_ctx", "pair_r_ctx"],
        "Fst" => &["fst_ctx"],
        "Snd" => &["snd_ctx"],
        "InjL" => &["inj_l_ctx"],
        "InjR" => &["inj_r_ctx"],
        "Case" => &["case_ctx"],
        "AllocN" => &["alloc_l_ctx", "alloc_r_ctx"],
        "Free" => &["free_ctx"],
        "Load" => &["load_ctx"],
        "Store" => &["store_l_ctx", "store_r_ctx"],
        "CmpXchg" => &["cmpxchg_l_ctx", "cmpxchg_m_ctx", "cmpxchg_r_ctx"],
        "Xchg" => &["xchg_l_ctx", "xchg_r_ctx"],
        "FAA" => &["faa_l_ctx", "faa_r_ctx"],
        _ => &[],
    };
    let (evaluated, branches) = plain.operands.split_at_checked(lemmas.len())?;
    let hole = evaluated.iter().rposition(|&operand| as_value(env, operand).is_none())?;
    let values = evaluated[hole + 1..].iter().filter_map(|&operand| as_value(env, operand));
    let waiting = evaluated[..hole].iter().copied();
    let parts = plain.operator.into_iter().chain(waiting).chain(values);
    let parts = parts.chain(branches.iter().copied()).collect();
    Some((Frame { lemma: lemmas[hole], parts }, evaluated[hole]))
}

/// Each lemma rebuilds the context inside it, so a deep one is put together from halves.
fn compose(env: &Env, frames: &[Frame]) -> Result<EvalContext> {
    let proof = match frames {
        [] => env.rule("id_ctx")?.theorem.clone(),
        [outer, rest @ ..] if rest.len() < 8 => {
            let inner = compose(env, rest)?;
            let terms: Vec<_> = [inner.function].iter().chain(&outer.parts).copied().collect();
            env.rule(outer.lemma)?.apply(&terms, &[&inner.proof])?
        }
        _ => {
            let (outer, inner) = frames.split_at(frames.len() / 2);
            let (outer, inner) = (compose(env, outer)?, compose(env, inner)?);
            let functions = [outer.function, inner.function];
            env.rule("compose_ctx")?.apply(&functions, &[&outer.proof, &inner.proof])?
        }
    };
    let (_, function) = proof.conclusion().as_app().ok_or_else(|| failure!("malformed context"))?;
    Ok(EvalContext { function, proof })
}
