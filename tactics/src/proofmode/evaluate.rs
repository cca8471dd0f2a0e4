//! Computing and rewriting in one part of a goal: `iEval`, `iSimpl` and `iUnfold`.

use leaf_kernel::iris;
use leaf_syntax::parse::ParseResult;

use super::entailment::{reduce_into, refl};
use super::hypotheses::{select, take_again};
use super::patterns::{self, Selection};
use super::sequent::Sequent;
use crate::engine::{Goal, Result};
use crate::language::{Context, Registry, Tac, TacticParser, changing, tactic};
use crate::{fail, plain};

pub(super) fn register(registry: &mut Registry) {
    registry.add("iEval", |parser| {
        let body = parser.tactic()?;
        parse_location(parser, body)
    });
    registry.add("iSimpl", |parser| parse_location(parser, changing(plain::simpl)));
    registry.add("iUnfold", |parser| {
        let names = parser.comma_separated(|parser| parser.ident())?;
        let text = format!(
            "unfold {}",
            names.iter().map(|name| name.as_str()).collect::<Vec<_>>().join(", ")
        );
        parse_location(parser, tactic(move |cx, goal| cx.run_text(goal, &text)))
    });
}

fn parse_location(parser: &mut TacticParser, body: Tac) -> ParseResult<Tac> {
    let location = parser.eat("in").then(|| patterns::selections(parser)).transpose()?;
    Ok(tactic(move |cx, goal| {
        let (mut goal, sequent) = Sequent::start(cx, goal)?;
        let Some(location) = &location else {
            let (mut conditions, goal) = evaluate(cx, &goal, "tac_eval_goal", &body)?;
            conditions.insert(0, goal);
            return Ok(conditions);
        };
        if location.iter().any(|selection| matches!(selection, Selection::Pure)) {
            fail!("% selects no hypothesis of the proof mode: use the plain tactic on pure facts");
        }
        let mut goals = Vec::new();
        for hypothesis in select(&sequent.contexts, location)? {
            let (holding, mut held) = take_again(cx, &goal, &hypothesis)?;
            let lemma = if held.persistent { "tac_eval_held_box" } else { "tac_eval_held" };
            let (conditions, evaluated) = evaluate(cx, &holding, lemma, &body)?;
            goals.extend(conditions);
            goal = held.release(cx, &evaluated, Some(hypothesis.name))?;
        }
        goals.insert(0, goal);
        Ok(goals)
    }))
}

/// Runs `body` on a goal `P ⊢ ?P'` or `?P' ⊢ P`, and takes what it makes of `P` for `?P'`.
fn evaluate(cx: &mut Context, goal: &Goal, lemma: &str, body: &Tac) -> Result<(Vec<Goal>, Goal)> {
    let result = cx.state.metas.fresh_meta("P", iris().iprop);
    let [evaluation, goal] = reduce_into(cx, goal, lemma, &[result], &[])?;
    let (mut left, mut evaluated) = (Vec::new(), false);
    for candidate in body.run(cx, evaluation)? {
        match cx.state.target(&candidate)?.args_of(iris().entails) {
            Some([value, unknown] | [unknown, value]) if unknown == result => {
                evaluated = cx.state.exact(cx.env, &candidate, &refl(cx, value)?)?;
            }
            _ => left.push(candidate),
        }
    }
    if !evaluated {
        fail!("the tactic must compute or rewrite, and leave a single result");
    }
    Ok((left, goal))
}
