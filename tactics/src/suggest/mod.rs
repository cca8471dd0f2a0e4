//! `suggest`: the lemmas and hypotheses that apply to the goal, as sentences to paste.
//!
//! An index picks the statements that resemble the goal. Each is written into a sentence, which is
//! parsed and run on a copy of the proof like any other, so all that is shown is known to work.
//!
//! | Module | Job |
//! |---|---|
//! | `statement` | Which lemmas are for users, and what each assumes and concludes. |
//! | `index` | Finds those that resemble a term. |
//! | `plain`, `separation` | The sentences to try, outside the proof mode and in it. |
//! | `supply` | Guesses the arguments and the hypotheses to give a lemma. |
//! | `trials` | Runs them within a budget, and ranks what works. |

mod index;
mod plain;
mod separation;
mod statement;
mod supply;
mod trials;

pub use statement::{INTERNAL_PREFIX, Parts, public_lemmas, sides_of_equation, type_fits};

use crate::engine::{Goal, Result};
use crate::language::{Context, Registry, changing};
use crate::proofmode::Sequent;
use index::Library;
use trials::Trials;

/// How many sentences of each group are shown, unless the user says.
const SHOWN: usize = 5;

/// Adds `suggest`.
pub fn register(registry: &mut Registry) {
    registry.add("suggest", |parser| {
        let shown = parser.at_number().then(|| parser.number()).transpose()?.unwrap_or(SHOWN);
        let name_parts: Vec<_> =
            std::iter::from_fn(|| parser.eat_string()).map(|part| part.value).collect();
        Ok(changing(move |cx, goal| suggest(cx, &goal, shown.max(1), &name_parts).map(|()| goal)))
    });
}

fn suggest(cx: &mut Context, goal: &Goal, shown: usize, name_parts: &[String]) -> Result<()> {
    // What the search learns of unknowns must not reach the proof.
    let mut state = cx.state.clone();
    let mut scratch = Context::new(cx.env, &mut state, cx.registry);
    let is_plain = !Sequent::is_started(&scratch, goal)?;
    let introduced = match is_plain {
        true => scratch.run_text(goal.clone(), "intros")?.pop().unwrap_or_else(|| goal.clone()),
        false => goal.clone(),
    };
    let library = Library::new(&scratch, &introduced, name_parts)?;
    let mut trials = Trials::new(cx, goal)?;
    if is_plain {
        plain::applications(&mut scratch, &mut trials, &library, &introduced)?;
        plain::consequences(&mut scratch, &mut trials, &library, &introduced)?;
    }
    // The tactics of the proof mode enter it by themselves.
    if !is_plain || cx.env.args_of::<1>(cx.state.target(goal)?, "bi_emp_valid").is_some() {
        let (started, _) = Sequent::start(&mut scratch, goal.clone())?;
        separation::applications(&mut scratch, &mut trials, &library, &started)?;
        separation::consequences(&mut scratch, &mut trials, &library, &started)?;
    }
    plain::rewrites(&mut scratch, &mut trials, &library, &introduced)?;
    let report = trials.report(shown);
    cx.said.push((introduced, report));
    Ok(())
}
