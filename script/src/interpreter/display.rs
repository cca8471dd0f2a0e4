//! Goals and messages, as the user sees them.

use leaf_kernel::{Term, Type};
use leaf_syntax::print::Printer;
use leaf_tactics::engine::{Entry, Goal, Message};
use leaf_tactics::proofmode;

use super::State;

const GOAL_BAR: &str = "============================";
const CONTEXT_BAR: &str = "--------------------------------------";

/// Wide enough for a term inside a message to stay on one line.
const MESSAGE_WIDTH: usize = 1000;

/// Prints terms in the context of one goal.
pub struct View<'a> {
    state: &'a State,
    locals: Vec<Term>,
}

impl State {
    pub(super) fn view(&self, goal: Option<&Goal>) -> View<'_> {
        let locals = goal.iter().flat_map(|goal| goal.vars()).map(|(_, var)| var).collect();
        View { state: self, locals }
    }

    /// The first goal in full and the targets of the others; `None` outside a proof.
    pub fn goals(&self) -> Option<String> {
        let focus = &self.proof.as_ref()?.focus;
        let Some(first) = focus.goals.front() else {
            return Some(format!("No goals: {}.", focus.next_step()));
        };
        let count = focus.goals.len();
        let mut text = format!(
            "{count} goal{}\n\n{}",
            if count == 1 { "" } else { "s" },
            self.view(Some(first)).goal(first)
        );
        for (number, goal) in (1..).zip(&focus.goals).skip(1) {
            text += &format!("\n\ngoal {number} is:\n{}", self.view(Some(goal)).target(goal));
        }
        Some(text)
    }
}

impl View<'_> {
    pub fn printer(&self) -> Printer<'_> {
        let printer = Printer::new(&self.state.env.signature).with_locals(&self.locals);
        match &self.state.proof {
            Some(proof) => printer.with_metas(&proof.state.metas),
            None => printer,
        }
    }

    pub fn message(&self, message: &Message) -> String {
        let printer = self.printer().abridged().with_width(MESSAGE_WIDTH);
        // Of a goal of the proof mode, a message shows the conclusion only.
        let shown = |term| self.state.env.args_of(term, "envs_entails").map_or(term, |[_, it]| it);
        message.render(&|term| format!("`{}`", printer.statement(shown(term))), &|ty| {
            format!("`{}`", printer.ty(ty))
        })
    }

    /// The context, a bar and the target.
    pub fn goal(&self, goal: &Goal) -> String {
        let entries: Vec<_> = goal.context.iter().collect();
        let same_type = |first: &&Entry, second: &&Entry| match (first, second) {
            (Entry::Var(_, first), Entry::Var(_, second)) => first.ty() == second.ty(),
            (Entry::Type(_, first), Entry::Type(_, second)) => first.sort() == second.sort(),
            _ => false,
        };
        let mut lines: Vec<_> = entries.chunk_by(same_type).map(|run| self.entries(run)).collect();
        lines.extend([GOAL_BAR.to_owned(), self.target(goal)]);
        lines.join("\n")
    }

    /// The line of a context for one hypothesis, or for some variables of one type.
    pub fn entries(&self, run: &[&Entry]) -> String {
        let printer = self.printer();
        let names = run.iter().map(|entry| entry.name().as_str()).collect::<Vec<_>>().join(", ");
        match run[0] {
            Entry::Type(_, ty) => format!("{names} : {:?}", Type::sort(*ty)),
            Entry::Var(name, var) => {
                format!("{names} : {}", printer.ty_of(name.as_str(), var.ty()))
            }
            Entry::Hypothesis(_, theorem) => {
                printer.labelled(&format!("{names} : "), theorem.conclusion())
            }
        }
    }

    /// The target, with the hypotheses of the proof mode laid out as Iris does.
    fn target(&self, goal: &Goal) -> String {
        let printer = self.printer();
        let target = self.state.proof.as_ref().and_then(|proof| proof.state.target(goal).ok());
        let Some(view) = proofmode::display(&self.state.env, target.unwrap_or(goal.target)) else {
            return printer.statement(goal.target);
        };
        let line = |(name, term): &(String, Term)| printer.labelled(&format!("{name} : "), *term);
        let mut lines: Vec<_> = view.intuitionistic.iter().map(line).collect();
        if !view.intuitionistic.is_empty() {
            lines.push(format!("{CONTEXT_BAR}□"));
        }
        lines.extend(view.spatial.iter().map(line));
        if !view.spatial.is_empty() || view.intuitionistic.is_empty() {
            lines.push(format!("{CONTEXT_BAR}∗"));
        }
        lines.push(printer.labelled("", view.conclusion));
        lines.join("\n")
    }
}
