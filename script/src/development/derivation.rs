//! A derivation laid out as a tree, in which whatever is used again refers to its first place.

use std::fmt;
use std::hash::Hash;

use leaf_kernel::Thm;
use rustc_hash::FxHashMap;

use crate::{TheoremReport, Verdict, report};

/// Deeper lines are indented no further, and say how deep they are.
const DEEPEST_INDENT: usize = 40;

/// The derivation of a theorem. `Display` gives it as text, the same on every run.
pub struct Derivation {
    /// In reading order: each line is followed by those below it.
    pub(super) lines: Vec<Line>,
    verdict: Verdict,
}

pub(super) struct Line {
    pub depth: usize,
    pub node: Node,
    pub rest: Rest,
}

/// What a line says.
#[derive(Clone, Default)]
pub(super) struct Node {
    pub name: String,
    /// The paper's name for the rule, or what else is worth knowing.
    pub remark: Option<String>,
    pub statement: Option<String>,
}

/// Where the rest of a line's derivation is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rest {
    /// In the lines that follow, if there is any.
    Below,
    /// Under the earlier line with this index.
    Above(usize),
    /// Past the depth asked for.
    Cut,
}

/// A graph to lay out.
pub(super) trait Graph {
    type Vertex: Copy;
    type Identity: Eq + Hash;

    fn identity(&self, vertex: Self::Vertex) -> Self::Identity;
    fn premises(&mut self, vertex: Self::Vertex) -> Vec<Self::Vertex>;
    /// A vertex that was shown before is described briefly.
    fn describe(&mut self, vertex: Self::Vertex, is_repeated: bool) -> Node;
}

impl Derivation {
    pub(super) fn of<G: Graph>(
        graph: &mut G,
        root: G::Vertex,
        theorem: &Thm,
        limit: usize,
    ) -> Derivation {
        let (mut lines, mut shown, mut pending) =
            (Vec::new(), FxHashMap::default(), vec![(root, 0)]);
        while let Some((vertex, depth)) = pending.pop() {
            let earlier = shown.get(&graph.identity(vertex)).copied();
            let premises = if earlier.is_some() { Vec::new() } else { graph.premises(vertex) };
            let rest = match earlier {
                Some(index) => Rest::Above(index),
                None if premises.is_empty() => Rest::Below,
                None if depth >= limit => Rest::Cut,
                None => {
                    shown.insert(graph.identity(vertex), lines.len());
                    pending.extend(premises.into_iter().rev().map(|premise| (premise, depth + 1)));
                    Rest::Below
                }
            };
            lines.push(Line { depth, node: graph.describe(vertex, earlier.is_some()), rest });
        }
        let report = TheoremReport {
            name: String::new(),
            range: 0..0,
            assumptions: report::assumptions_of(theorem),
        };
        Derivation { lines, verdict: report.verdict() }
    }

    /// Whether the theorem is proved, or rests on something that is not.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }
}

impl fmt::Display for Derivation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Line { depth, node, rest } in &self.lines {
            let mut indent = "│ ".repeat(*depth.min(&DEEPEST_INDENT));
            if *depth > DEEPEST_INDENT {
                indent += &format!("({depth}) ");
            }
            write!(formatter, "{indent}{}", node.name)?;
            node.remark.iter().try_for_each(|remark| write!(formatter, " [{remark}]"))?;
            match (rest, &node.statement) {
                (Rest::Above(_), _) => write!(formatter, " (above)")?,
                (_, Some(statement)) if statement.contains('\n') => {
                    write!(formatter, " :")?;
                    statement
                        .lines()
                        .try_for_each(|line| write!(formatter, "\n{indent}    {line}"))?;
                }
                (_, Some(statement)) => write!(formatter, " : {statement}")?,
                (_, None) => {}
            }
            writeln!(formatter)?;
            if *rest == Rest::Cut {
                writeln!(formatter, "{indent}│ …")?;
            }
        }
        Ok(())
    }
}
