//! The goals and terms of a state, for a program to read.

use leaf_kernel::Term;
use leaf_tactics::engine::{self, Entry, ProofState};
use leaf_tactics::{fail, proofmode};

use super::{Host, State};
use crate::{Diagnostic, Formula, Goal, Hypothesis, Variable};

impl State {
    /// The goals in focus, then those that are put aside.
    pub fn open_goals(&self) -> Vec<Goal> {
        let Some(proof) = &self.proof else { return Vec::new() };
        let focused = proof.focus.goals.iter().map(|goal| (goal, true));
        let all = focused.chain(proof.focus.waiting().map(|goal| (goal, false)));
        all.map(|(goal, is_focused)| self.parts_of(goal, &proof.state, is_focused)).collect()
    }

    /// The term that is the whole of the host's source, in the context of the first goal.
    pub fn term(&self, host: Host<'_>) -> Result<Term, Diagnostic> {
        self.with_expression(host, |step, expr| {
            step.inspect(|cx, goal| {
                let term = cx.term(goal, expr, None)?;
                cx.fill_canonical(goal, term)?;
                let term = cx.state.instantiate(term)?;
                if term.has_metas() {
                    fail!("nothing determines a `_` or a type in this term");
                }
                Ok(term)
            })
        })
    }

    /// `term` in the notation in force, with the first goal's names for its variables.
    pub fn text_of(&self, term: Term) -> String {
        let goal = self.proof.as_ref().and_then(|proof| proof.focus.goals.front());
        self.view(goal).printer().statement(term)
    }

    fn parts_of(&self, goal: &engine::Goal, proof: &ProofState, is_focused: bool) -> Goal {
        let view = self.view(Some(goal));
        let printer = view.printer();
        let solved = |term| proof.instantiate(term).unwrap_or(term);
        let formula = |term| Formula { term: solved(term), text: printer.statement(term) };
        let (mut types, mut variables, mut hypotheses) = (Vec::new(), Vec::new(), Vec::new());
        for entry in &goal.context {
            let name = entry.name().to_string();
            match entry {
                Entry::Type(_, ty) => types.push((name, *ty)),
                Entry::Var(_, var) => {
                    let type_text = printer.ty_of(&name, var.ty());
                    variables.push(Variable { name, term: solved(*var), type_text });
                }
                Entry::Hypothesis(_, theorem) => {
                    let statement = formula(theorem.conclusion());
                    hypotheses.push(Hypothesis { name: Some(name), statement });
                }
            }
        }
        let sequent = proofmode::display(&self.env, solved(goal.target));
        let resource = |(label, term): &(String, Term)| {
            let name = label.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
            Hypothesis { name: name.map(str::to_owned), statement: formula(*term) }
        };
        Goal {
            types,
            variables,
            hypotheses,
            intuitionistic: sequent
                .iter()
                .flat_map(|it| &it.intuitionistic)
                .map(resource)
                .collect(),
            spatial: sequent.iter().flat_map(|it| &it.spatial).map(resource).collect(),
            conclusion: formula(sequent.as_ref().map_or(goal.target, |it| it.conclusion)),
            in_proof_mode: sequent.is_some(),
            is_focused,
            text: view.goal(goal),
        }
    }
}
