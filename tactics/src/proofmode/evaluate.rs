//! Computing and rewriting in one part of a goal: `iEval`, `iSimpl`, `iUnfold` and `iRewrite`.

use leaf_kernel::iris;
use leaf_syntax::parse::ParseResult;

use super::destruct::into_fact;
use super::entailment::{reduce_into, refl};
use super::hypotheses::{select, take_again};
use super::patterns::{self, Selection};
use super::sequent::Sequent;
use super::terms::{ProofModeTerm, Use};
use crate::engine::{Entry, Goal, Result};
use crate::language::{
    Context, Direction, IntroPattern, Registry, Tac, TacticParser, changing, tactic,
};
use crate::{fail, failure, plain};

pub(super) fn register(registry: &mut Registry) {
    registry.add("iEval", |parser| {
        let body = parser.tactic()?;
        parse_location(parser, body)
    });
    registry.add("iSimpl", |parser| parse_location(parser, changing(plain::simpl)));
    registry.add("iRewrite", parse_rewrite);
    registry.add("iUnfold", |parser| {
        let names = parser.comma_separated(|parser| parser.ident())?;
        let text = format!(
            "unfold {}",
            names.iter().map(|name| name.as_str()).collect::<Vec<_>>().join(", ")
        );
        parse_location(parser, tactic(move |cx, goal| cx.run_text(goal, &text)))
    });
}

/// `iRewrite -term in "H"`. The equation is pure, so this is `iPoseProof` and then `iEval`.
fn parse_rewrite(parser: &mut TacticParser) -> ParseResult<Tac> {
    let direction = if parser.eat("-") { Direction::Backward } else { Direction::Forward };
    let (term, location) = (ProofModeTerm::parse(parser)?, parse_selections(parser)?);
    Ok(tactic(move |cx, goal| {
        term.pose_with(cx, goal, Use::Copy, true, |cx, goal, held| {
            let (name, written) = (goal.fresh_name("Hrewrite"), held.view(cx, &goal)?.term);
            let pattern = IntroPattern::named(name.as_str());
            let Some(goals) = cx.attempt(|cx| into_fact(cx, goal, held, &pattern))? else {
                return Err(failure!("{} is not an equation `a ≡ b` or `⌜a = b⌝`", written)
                    .with_note("`iApply` and `iDestruct` use an equivalence of resources"));
            };
            let mut left = Vec::new();
            for mut goal in goals {
                let Some(Entry::Hypothesis(_, fact)) = goal.remove(name) else { continue };
                let rewrite =
                    tactic(move |cx, goal| plain::rewrite_with(cx, goal, fact.clone(), direction));
                left.extend(at_location(location.clone(), rewrite).run(cx, goal)?);
            }
            Ok(left)
        })
    }))
}

fn parse_selections(parser: &mut TacticParser) -> ParseResult<Option<Vec<Selection>>> {
    parser.eat("in").then(|| patterns::selections(parser)).transpose()
}

fn parse_location(parser: &mut TacticParser, body: Tac) -> ParseResult<Tac> {
    Ok(at_location(parse_selections(parser)?, body))
}

/// Evaluates the selected hypotheses by `body`, or the conclusion if there is no selection.
fn at_location(location: Option<Vec<Selection>>, body: Tac) -> Tac {
    tactic(move |cx, goal| {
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
    })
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
