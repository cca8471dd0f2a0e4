//! Tactics written in Rust.

use std::sync::Arc;

use leaf_kernel::Symbol;
use leaf_syntax::parse::{ParseResult, is_identifier};
use leaf_tactics::help::Help;
use leaf_tactics::language::{Tac, TacticParser};

use super::{Document, TacticNameError};
use crate::syntax;

impl Document {
    /// Makes `name` a tactic of this document. `Undo` does not take it back, and the modules that
    /// the document imports do not see it.
    ///
    /// `parse` is called with the cursor just after the name. It reads the arguments, and returns
    /// what is to run on a goal. That cannot make a false theorem: the kernel checks its steps.
    ///
    /// ```
    /// use leaf_tactics::language::tactic;
    /// use leaf_script::{Checker, Options};
    ///
    /// let mut document = Checker::new(Options::default()).document(".");
    /// let steps = String::from("intros H; exact H");
    /// document.add_tactic("identity", move |_arguments| {
    ///     let steps = steps.clone();
    ///     Ok(tactic(move |cx, goal| cx.run_text(goal, &steps)))
    /// })?;
    /// document.execute("Lemma same (P : Prop) : P → P. Proof. identity. Qed.")?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn add_tactic(
        &mut self,
        name: &str,
        parse: impl Fn(&mut TacticParser) -> ParseResult<Tac> + Send + Sync + 'static,
    ) -> Result<(), TacticNameError> {
        if !is_identifier(name) || name.contains('.') {
            return Err(TacticNameError::NotAnIdentifier(name.to_owned()));
        }
        let (symbol, state) = (Symbol::new(name), &mut self.state);
        if state.registry.get(name).is_some()
            || state.env.abbreviation(symbol).is_some()
            || state.env.signature.grammar().has_symbol(name)
            || syntax::keywords().any(|keyword| keyword == name)
        {
            return Err(TacticNameError::Taken(name.to_owned()));
        }
        Arc::make_mut(&mut state.registry).add_closure(symbol.as_str(), parse);
        Ok(())
    }

    /// Gives `Help` something to say of a tactic that was added.
    pub fn add_help(&mut self, help: Help) {
        Arc::make_mut(&mut self.state.registry).add_help(help);
    }
}
