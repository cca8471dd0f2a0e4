//! `iSteps` and `iStep`: goal-directed proof of entailments and program specifications.
//!
//! The search drives the proof mode and the `wp_` tactics, so it proves nothing by itself. It keeps
//! the hypotheses taken apart into atoms, and lets the conclusion say what to do next. All choices
//! are made in one place: to *obtain* a proposition from the context, by matching, by rules, and by
//! finding witnesses. A choice is kept only if it was the only one, or if the proof then goes
//! through.
//!
//! | Module | Job |
//! |---|---|
//! | `search` | Takes moves, and backtracks over the uncertain ones. |
//! | `absorb` | Takes hypotheses apart, and names them. |
//! | `conclude`, `execute` | The moves for a conclusion of the logic, and for a program. |
//! | `forward` | Rules that run before the conclusion asks for them. |
//! | `unblock`, `open` | The moves for a goal that has no other: cases, facts, invariants and guards. |
//! | `obtain`, `matching`, `rules`, `parts` | Backward chaining from the context and the hints. |
//! | `facts` | Pure goals, which go to the solver. |

mod absorb;
mod conclude;
mod execute;
mod facts;
mod forward;
mod matching;
mod obtain;
mod open;
mod parts;
mod rules;
mod search;
mod unblock;

use leaf_syntax::parse::{Expr, ParseResult};

use crate::language::{Registry, TacticParser, tactic};
use search::Search;

/// Adds `iSteps` and `iStep`.
pub fn register(registry: &mut Registry) {
    registry.add("iSteps", |parser| {
        let hints = parse_hints(parser)?;
        Ok(tactic(move |cx, goal| Search::new(cx, &goal, &hints)?.run(cx, goal)))
    });
    registry.add("iStep", |parser| {
        let hints = parse_hints(parser)?;
        Ok(tactic(move |cx, goal| Search::new(cx, &goal, &hints)?.run_once(cx, goal)))
    });
}

/// Parses `[hint, ..]`, if a bracket comes next.
fn parse_hints(parser: &mut TacticParser) -> ParseResult<Vec<Expr>> {
    let opening = parser.span();
    if !parser.eat("[") {
        return Ok(Vec::new());
    }
    let hints = parser.comma_separated(|parser| parser.application())?;
    parser.expect_closing("]", opening).map(|_| hints)
}
