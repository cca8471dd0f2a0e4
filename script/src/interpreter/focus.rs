//! Which goals the next tactic sees: bullets, braces and goal selectors.

use imbl::Vector;
use leaf_syntax::parse::{Name, Span};
use leaf_tactics::engine::Goal;

use super::refusal::{Result, refuse};
use crate::syntax::Selector;

const DEEPEST_FOCUS: usize = 20_000;

/// The open goals of a proof.
#[derive(Clone)]
pub struct Focus {
    /// The goals in focus.
    pub goals: Vector<Goal>,
    /// The bullets and braces that are open, outermost first.
    frames: Vector<Frame>,
}

#[derive(Clone)]
struct Frame {
    /// `None` for a brace.
    bullet: Option<Name>,
    /// The goals that it put aside.
    waiting: Vector<Goal>,
}

impl Focus {
    pub fn new(goal: Goal) -> Focus {
        Focus { goals: Vector::unit(goal), frames: Vector::new() }
    }

    /// The goals that bullets and braces have put aside, the next one first.
    pub fn waiting(&self) -> impl Iterator<Item = &Goal> {
        self.frames.iter().rev().flat_map(|frame| &frame.waiting)
    }

    pub fn bullet(&mut self, bullet: &str, span: Span) -> Result<()> {
        if let Some(depth) = self.depth_of(Some(bullet)) {
            self.unwind(depth, span, &format!("the previous `{bullet}`"))?;
        }
        let Some(first) = self.goals.pop_front() else {
            refuse!(span, "there is no goal for this `{bullet}`: {}", self.next_step())
        };
        self.enter(Some(bullet.into()), Vector::unit(first), span)
    }

    pub fn open_brace(&mut self, selector: Option<&Selector>, span: Span) -> Result<()> {
        if self.goals.is_empty() {
            refuse!(span, "there is no goal for this `{{`: {}", self.next_step());
        }
        let (_, selected) = self.take(selector, span)?;
        self.enter(None, selected.into(), span)
    }

    pub fn close_brace(&mut self, span: Span) -> Result<()> {
        let Some(depth) = self.depth_of(None) else { refuse!(span, "this `}}` closes no `{{`") };
        self.unwind(depth, span, "this block")
    }

    /// Takes out the goals that a selector names, or the first. Returns where the first one was.
    pub fn take(&mut self, selector: Option<&Selector>, span: Span) -> Result<(usize, Vec<Goal>)> {
        let (ranges, span) = match selector {
            Some(Selector::All) => {
                return Ok((0, std::mem::take(&mut self.goals).into_iter().collect()));
            }
            _ if self.goals.is_empty() => {
                refuse!(span, "there is no goal to work on: {}", self.next_step())
            }
            None => return Ok((0, self.goals.pop_front().into_iter().collect())),
            Some(Selector::Ranges(ranges, span)) => (ranges, *span),
        };
        let count = self.goals.len();
        for &(first, last) in ranges {
            if let Some(number) =
                [first, last].into_iter().find(|number| !(1..=count).contains(number))
            {
                refuse!(span, "there is no goal {number}: {} in focus", goals_are(count));
            } else if first > last {
                refuse!(span, "the range {first}-{last} holds no goal");
            }
        }
        let is_selected =
            |number| ranges.iter().any(|&(first, last)| (first..=last).contains(&number));
        let (mut selected, mut kept) = (Vec::new(), Vector::new());
        for (number, goal) in (1..).zip(std::mem::take(&mut self.goals)) {
            if is_selected(number) { selected.push(goal) } else { kept.push_back(goal) }
        }
        self.goals = kept;
        Ok((ranges.iter().map(|range| range.0 - 1).min().unwrap_or(0), selected))
    }

    /// Puts the goals that a tactic left where [`Focus::take`] found its own.
    pub fn put(&mut self, position: usize, goals: Vec<Goal>) {
        for (offset, goal) in goals.into_iter().enumerate() {
            self.goals.insert(position + offset, goal);
        }
    }

    /// Whether a brace is open.
    pub fn is_in_block(&self) -> bool {
        self.depth_of(None).is_some()
    }

    /// What to write when no goal is in focus.
    pub fn next_step(&self) -> String {
        let next = self
            .frames
            .iter()
            .rev()
            .find(|frame| frame.bullet.is_none() || !frame.waiting.is_empty());
        match next.map(|frame| &frame.bullet) {
            Some(Some(bullet)) => format!("this part is proved, and `{bullet}` starts the next"),
            Some(None) => "this block is proved, and `}` closes it".to_owned(),
            None => "all is proved, and `Qed` ends the proof".to_owned(),
        }
    }

    /// After an error: gives up the goals under the open bullet, or brace if `None`, so that the
    /// next such bullet or the closing brace is accepted. Returns whether one is open.
    pub fn abandon(&mut self, bullet: Option<&str>) -> bool {
        let Some(depth) = self.depth_of(bullet) else { return false };
        self.frames.truncate(depth + 1);
        self.goals.clear();
        true
    }

    /// A brace hides the bullets outside it.
    fn depth_of(&self, bullet: Option<&str>) -> Option<usize> {
        let stops = |frame: &Frame| frame.bullet.is_none() || frame.bullet.as_deref() == bullet;
        let depth = self.frames.iter().rposition(stops)?;
        (self.frames[depth].bullet.as_deref() == bullet).then_some(depth)
    }

    fn enter(&mut self, bullet: Option<Name>, goals: Vector<Goal>, span: Span) -> Result<()> {
        if self.frames.len() >= DEEPEST_FOCUS {
            refuse!(span, "bullets and braces may nest at most {DEEPEST_FOCUS} deep");
        }
        let waiting = std::mem::replace(&mut self.goals, goals);
        self.frames.push_back(Frame { bullet, waiting });
        Ok(())
    }

    /// Leaves the frame at `depth`, all of whose goals must be proved.
    fn unwind(&mut self, depth: usize, span: Span, what: &str) -> Result<()> {
        let inner = self.frames.iter().skip(depth + 1).rev().flat_map(|frame| &frame.waiting);
        unfinished(self.goals.iter().chain(inner), span, what)?;
        self.goals = self.frames[depth].waiting.clone();
        self.frames.truncate(depth);
        Ok(())
    }
}

/// Refuses, showing the first goal, unless there are none.
pub fn unfinished<'a>(
    mut goals: impl Iterator<Item = &'a Goal>,
    span: Span,
    what: &str,
) -> Result<()> {
    let Some(goal) = goals.next() else { return Ok(()) };
    let left = goals_are(goals.count() + 1);
    let mut error = leaf_tactics::failure!("{} is not finished: {} left", what, left).at(span);
    error.goal = Some(goal.clone());
    Err(error.into())
}

fn goals_are(count: usize) -> String {
    if count == 1 { "1 goal is".to_owned() } else { format!("{count} goals are") }
}
