//! What a search that drives the `wp_` tactics needs to know of a program.

use leaf_kernel::{Term, Thm};

use super::apply::binding;
use super::expr::{Binder, Node, as_literal, as_value, library_call};
use super::focus::Path;
use super::goal::Wp;
use super::pure::{Kind, steps, unconditional_step};
use crate::engine::{Goal, Result, conv};
use crate::language::Context;

/// A goal that concludes `WP program @ stuckness; mask {{ post }}`, ready for its next step.
pub struct Program {
    wp: Wp,
    path: Path,
}

/// What a program does next.
#[derive(Clone, Copy)]
pub enum Next {
    /// It has returned.
    Return,
    /// It calls a function.
    Call(Callee),
    /// It branches on this condition, which does not compute.
    Branch(Term),
    /// It allocates.
    Allocate,
    /// It runs the operation with this constructor on this location.
    Access(&'static str, Term),
    /// Anything else: a pure step, a fork, or a program that is not written out.
    Other,
}

/// The function of a call.
#[derive(Clone, Copy)]
pub struct Callee {
    /// The value called.
    pub function: Term,
    /// Whether it is written as `λ:` or `rec:`, and not by a name.
    pub is_written: bool,
    /// Whether its body calls it.
    pub is_recursive: bool,
}

impl Program {
    /// Whether the goal is in the proof mode and about a program.
    pub fn describes(cx: &Context, goal: &Goal) -> Result<bool> {
        Wp::describes(cx, goal)
    }

    /// Simplifies the program, and finds its redex.
    pub fn of(cx: &mut Context, goal: Goal) -> Result<Program> {
        let wp = Wp::start(cx, goal)?.focus(cx)?.wp;
        Ok(Program { path: Path::of(cx.env, wp.program), wp })
    }

    /// The goal.
    pub fn goal(&self) -> &Goal {
        &self.wp.goal
    }

    /// The stuckness, the mask, the program and the postcondition.
    pub fn parts(&self) -> [Term; 4] {
        [self.wp.stuckness, self.wp.mask, self.wp.program, self.wp.post]
    }

    /// The part that runs next.
    pub fn redex(&self) -> Term {
        self.path.redex()
    }

    /// The parts in evaluation position, outermost first, each with its depth.
    pub fn positions(&self) -> Vec<(usize, Term)> {
        self.path.positions().collect()
    }

    /// `WP part {{ v, WP K v {{ Φ }} }} ⊢ WP K part {{ Φ }}`, unless `K` is empty.
    pub fn binding(&self, cx: &Context, (depth, part): (usize, Term)) -> Result<Option<Thm>> {
        binding(cx, [self.wp.stuckness, self.wp.mask, self.wp.post], &self.path, depth, part)
    }

    /// Classifies the redex.
    pub fn next(&self, cx: &mut Context) -> Result<Next> {
        let env = cx.env;
        let Some((name, operands)) = library_call(env, self.redex()) else {
            return Ok(Next::Other);
        };
        let first = operands.first().and_then(|&operand| as_value(env, operand));
        let literal = |kind| first.and_then(|value| as_literal(env, value, kind));
        Ok(match (name, first) {
            ("Val", _) => Next::Return,
            ("App", Some(function)) => Next::Call(Callee::of(cx, function)?),
            ("If", _) => {
                let known = [leaf_kernel::logic().truth, leaf_kernel::logic().falsity];
                let condition = literal("LitBool").filter(|condition| !known.contains(condition));
                condition.map_or(Next::Other, Next::Branch)
            }
            ("AllocN", _) => Next::Allocate,
            ("Load" | "Store" | "Free" | "FAA" | "Xchg" | "CmpXchg", _) => {
                literal("LitLoc").map_or(Next::Other, |location| Next::Access(name, location))
            }
            _ => Next::Other,
        })
    }

    /// Takes the next step if it is pure, calls nothing by name, and has no side condition.
    pub fn pure_step(&self, cx: &mut Context) -> Result<Option<Goal>> {
        unconditional_step(cx, &self.wp)
    }

    /// Steps into the function that is called next.
    pub fn enter(cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
        steps(cx, goal, &[Kind::Call])
    }

    /// Leaves the postcondition of a program that has returned.
    pub fn finish(self, cx: &mut Context) -> Result<Goal> {
        self.wp.finish(cx)
    }
}

impl Callee {
    fn of(cx: &mut Context, function: Term) -> Result<Callee> {
        let env = cx.env;
        let is_written = env.args_of::<3>(function, "RecV").is_some();
        let value = conv::result(function, &cx.state.whnf(env, function)?);
        let mut is_recursive = false;
        if let Some([itself, _, body]) = env.args_of(value, "RecV")
            && let Binder::Named(name) = Binder::of(env, itself)
        {
            body.walk(|part| {
                is_recursive |= part.ty() == body.ty()
                    && matches!(Node::of(env, part), Node::Variable(used) if used == name);
                !is_recursive
            });
        }
        Ok(Callee { function, is_written, is_recursive })
    }
}
