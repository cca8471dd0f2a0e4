//! Equality saturation: the tactics `egg` and `egg_simpl`, on the `egg` crate.
//!
//! Every id of the e-graph stands for one kernel term, and every union is between two terms of
//! which a theorem can be made. Matching only proposes instances of rules; it is never trusted to
//! be right. No theorem is made during the search: the explanation that `egg` gives at the end
//! names the unions that matter, and only those are proved, each once.
//!
//! | Module | Job |
//! |---|---|
//! | `rules` | Hypotheses, lemmas and definitions as rules. |
//! | `graph` | Terms as nodes, binders included. |
//! | `laws` | Finding that an operator is associative and commutative. |
//! | `products` | Congruence closure modulo those laws, on multisets of factors. |
//! | `matching` | Finding instances of rules, modulo the graph and those laws. |
//! | `saturation` | The rounds of the search, and why they stop. |
//! | `sorting` | Proving two products with the same factors equal. |
//! | `replay` | Explanations to theorems. |

mod graph;
mod laws;
mod matching;
mod products;
mod replay;
mod rules;
mod saturation;
mod sorting;

use leaf_kernel::{Term, Thm};
use leaf_syntax::parse::{Expr, Ident, ParseResult};

use crate::engine::{Entry, Error, Goal, Result, conv, logic};
use crate::language::{Context, Registry, TacticParser, changing, closing};
use crate::proofmode::Sequent;
use crate::{fail, failure};
use graph::Graph;
use rules::Theory;
use saturation::Stop;

/// How many nodes a search may make, unless the script gives another number.
const DEFAULT_NODES: usize = 20_000;
/// The most that a script may ask for.
const MOST_NODES: usize = 2_000_000;
/// The `egg` crate recurses along its proof forest, at worst once for each node.
const STACK_PER_NODE: usize = 400;

/// What follows the name of either tactic: `budget [lemmas] with rule_sets`.
struct Arguments {
    nodes: usize,
    lemmas: Vec<Expr>,
    rule_sets: Vec<Ident>,
}

/// Adds `egg` and `egg_simpl`.
pub fn register(registry: &mut Registry) {
    registry.add("egg", |parser| {
        let arguments = Arguments::parse(parser)?;
        Ok(closing(move |cx, goal| prove(cx, goal, &arguments)))
    });
    registry.add("egg_simpl", |parser| {
        let arguments = Arguments::parse(parser)?;
        let hypothesis = parser.eat("in").then(|| parser.ident()).transpose()?;
        Ok(changing(move |cx, goal| match &hypothesis {
            Some(name) => simplify_hypothesis(cx, goal, name, &arguments),
            None => simplify_target(cx, goal, &arguments),
        }))
    });
}

impl Arguments {
    fn parse(parser: &mut TacticParser) -> ParseResult<Arguments> {
        let nodes = parser
            .optional(|parser| parser.number())
            .map_or(DEFAULT_NODES, |count| count.min(MOST_NODES));
        let (opening, mut lemmas) = (parser.span(), Vec::new());
        if parser.eat("[") {
            if !parser.at("]") {
                lemmas = parser.comma_separated(|parser| parser.application())?;
            }
            parser.expect_closing("]", opening)?;
        }
        let mut rule_sets = Vec::new();
        if parser.eat("with") {
            rule_sets.push(parser.ident()?);
            rule_sets.extend(parser.names());
        }
        Ok(Arguments { nodes, lemmas, rule_sets })
    }

    /// The number of nodes, raised by any `with_budget` around the tactic.
    fn budget(&self, cx: &Context) -> usize {
        cx.state.budget(self.nodes).min(MOST_NODES)
    }

    /// Runs `search` on a graph that holds the hypotheses of `goal`.
    fn search<T>(
        &self,
        cx: &mut Context,
        goal: &Goal,
        search: impl FnOnce(&mut Graph) -> Result<T>,
    ) -> Result<T> {
        let theory = Theory::read(cx, goal, &self.lemmas, &self.rule_sets)?;
        let nodes = self.budget(cx);
        stacker::grow((8 << 20) + STACK_PER_NODE * nodes, || {
            search(&mut Graph::new(cx.env, cx.state, goal, &theory, nodes)?)
        })
    }
}

fn prove(cx: &mut Context, mut goal: Goal, arguments: &Arguments) -> Result<()> {
    if Sequent::is_started(cx, &goal)? {
        goal = cx.run_text(goal.clone(), "iStopProof")?.pop().unwrap_or(goal);
    }
    let mut target = cx.state.target(&goal)?;
    while target.as_forall().is_some() || target.as_implies().is_some() {
        let bound = target.as_forall().map(conv::binder).transpose()?;
        let name = goal.fresh_name(bound.map_or("H", |(name, _)| name.as_str()));
        goal = cx.state.intro(&goal, name)?;
        target = cx.state.target(&goal)?;
    }
    let nodes = arguments.budget(cx);
    let theorem = arguments.search(cx, &goal, |graph| {
        let id = graph.add(target)?;
        match graph.saturate(Some(id))? {
            Stop::Proved => logic::eq_true_elim(&graph.explain(id, graph.truth)?),
            stop => Err(refusal(graph, target, stop, nodes)?),
        }
    })?;
    cx.state.solve(&goal, theorem)
}

fn refusal(graph: &mut Graph, target: Term, stop: Stop, nodes: usize) -> Result<Error> {
    let mut error = match stop {
        Stop::OutOfBudget => failure!(
            "gave up on {} at its budget of {}; `egg {}` allows more",
            target,
            nodes,
            nodes.saturating_mul(5)
        ),
        _ => failure!("cannot prove {}: the rules give no further equation", target),
    };
    let id = graph.add(target)?;
    let smallest = graph.smallest(id)?;
    if graph.term(smallest) != target {
        error
            .notes
            .push(failure!("its smallest equal is {}", graph.term(smallest)).message.clone());
    }
    Ok(error)
}

/// `⊢ term = smallest`.
fn smallest_equal(cx: &mut Context, goal: &Goal, term: Term, arguments: &Arguments) -> Result<Thm> {
    arguments.search(cx, goal, |graph| {
        let id = graph.add(term)?;
        graph.saturate(None)?;
        let smallest = graph.smallest(id)?;
        if graph.term(smallest).canonical().size() >= term.canonical().size() {
            fail!("the rules give nothing smaller than {}", term);
        }
        graph.explain(id, smallest)
    })
}

fn simplify_target(cx: &mut Context, goal: Goal, arguments: &Arguments) -> Result<Goal> {
    let equation = smallest_equal(cx, &goal, cx.state.target(&goal)?, arguments)?;
    cx.state.change(&goal, &equation)
}

fn simplify_hypothesis(
    cx: &mut Context,
    mut goal: Goal,
    name: &Ident,
    arguments: &Arguments,
) -> Result<Goal> {
    let symbol = name.as_str().into();
    let (Some(position), Some(theorem)) = (goal.position(symbol), goal.hypothesis(symbol)) else {
        return Err(failure!("there is no hypothesis `{}`", symbol).at(name.span));
    };
    let theorem = cx.state.instantiate_thm(theorem)?;
    // By itself, a hypothesis is equal to `True`.
    let mut others = goal.clone();
    others.remove(symbol);
    let equation = smallest_equal(cx, &others, theorem.conclusion(), arguments)?;
    goal.context.set(position, Entry::Hypothesis(symbol, equation.eq_mp(&theorem)?));
    Ok(goal)
}
