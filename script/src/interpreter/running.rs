//! The commands that run a program, and loading a script only for its definitions.

use leaf_syntax::parse::{Expr, Parser, Sentence, Span};
use leaf_tactics::failure;

use super::refusal::Result;
use super::{Effects, Host, State, Step};
use crate::run::{DEFAULT_STATE_LIMIT, DEFAULT_STEP_LIMIT, Program};
use crate::{Diagnostic, syntax};

impl State {
    /// As [`State::run`], but passes over the steps of a proof, and ends each proof as failed.
    pub fn run_without_proofs(&mut self, sentence: &Sentence, host: Host<'_>) -> Effects {
        let mut parser =
            Parser::within(&host.source.text, sentence.body, self.env.signature.grammar());
        match syntax::keyword_of(&mut parser) {
            Some("Qed" | "Defined" | "Admitted") if self.proof.is_some() => {
                self.guarded(sentence.span, host, |step| step.give_up())
            }
            Some("Abort") => self.run(sentence, host),
            Some("Fail" | "Run" | "Explore") => Effects::default(),
            Some(keyword)
                if !syntax::is_allowed_in_proofs(keyword)
                    && !matches!(keyword, "Proof" | "Unshelve" | "Show" | "Undo") =>
            {
                self.run(sentence, host)
            }
            _ if self.proof.is_some() => Effects::default(),
            _ => self.run(sentence, host),
        }
    }

    /// The program that is the whole of the host's source.
    pub fn program(&self, host: Host<'_>) -> Result<Program, Diagnostic> {
        self.with_expression(host, |step, expr| step.program(expr))
    }

    /// Calls `read` on the expression that is the whole of the host's source.
    pub(super) fn with_expression<T>(
        &self,
        host: Host<'_>,
        read: impl FnOnce(&Step<'_>, &Expr) -> Result<T>,
    ) -> Result<T, Diagnostic> {
        let (mut value, whole) = (None, Span::new(0, host.source.text.len()));
        let mut effects = self.clone().guarded(whole, host, |step| {
            let grammar = step.state.env.signature.grammar().clone();
            let mut parser = Parser::within(step.text(), whole, &grammar);
            let expr = parser.expr()?;
            if !parser.at_end() {
                return Err(parser.unexpected("the end of the expression").into());
            }
            value = Some(read(step, &expr)?);
            Ok(())
        });
        value.ok_or_else(|| effects.diagnostics.pop().expect("a refusal ends with its error"))
    }
}

impl Step<'_> {
    pub(super) fn run_program(&self, expr: &Expr, seed: u64) -> Result<String> {
        Ok(self.program(expr)?.run(seed, DEFAULT_STEP_LIMIT, None).to_string())
    }

    pub(super) fn explore_program(&self, expr: &Expr) -> Result<String> {
        Ok(self.program(expr)?.explore(DEFAULT_STATE_LIMIT).to_string())
    }

    fn program(&self, expr: &Expr) -> Result<Program> {
        self.inspect(|cx, goal| {
            let ty = cx
                .env
                .type_con("expr")
                .map_err(|_| failure!("running a program needs `Require Import leaf.heap_lang`"))?;
            let term = cx.term(goal, expr, Some(ty.at(&[])?))?;
            let term = cx.state.instantiate(term)?;
            Program::compile(cx.env, cx.state, term, self.host.interrupt)
                .map_err(|error| error.at(expr.span))
        })
    }
}
