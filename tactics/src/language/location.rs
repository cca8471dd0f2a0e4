//! Where a tactic acts: `in H1, H2 |- *`, and `at 1 3`.

use leaf_syntax::parse::{Ident, ParseResult};

use super::TacticParser;

/// The parts of a goal that a tactic changes.
#[derive(Clone, Debug)]
pub struct Location {
    /// The hypotheses, or `None` for all of them.
    pub hypotheses: Option<Vec<Ident>>,
    /// Whether the target is included.
    pub target: bool,
}

/// Which occurrences of a term are meant, counted from 1 and from the left.
#[derive(Clone, Debug, Default)]
pub enum Occurrences {
    /// Every one.
    #[default]
    All,
    /// `at 1 3`
    Only(Vec<usize>),
    /// `at -1 3`
    AllBut(Vec<usize>),
}

impl Location {
    /// The target alone, which is what a tactic changes unless told otherwise.
    pub const TARGET: Location = Location { hypotheses: Some(Vec::new()), target: true };
    /// `in *`
    pub const EVERYWHERE: Location = Location { hypotheses: None, target: true };

    /// `in H`
    pub fn hypothesis(name: Ident) -> Location {
        Location { hypotheses: Some(vec![name]), target: false }
    }
}

impl Occurrences {
    /// Whether the occurrence with this number is meant.
    pub fn include(&self, number: usize) -> bool {
        match self {
            Self::All => true,
            Self::Only(numbers) => numbers.contains(&number),
            Self::AllBut(numbers) => !numbers.contains(&number),
        }
    }
}

impl TacticParser<'_> {
    /// Parses an `in` clause. Without one, the location is the target.
    pub fn location(&mut self) -> ParseResult<Location> {
        if !self.eat("in") {
            return Ok(Location::TARGET);
        }
        let mut hypotheses = (!self.eat("*")).then(Vec::new);
        if let Some(names) = &mut hypotheses {
            while let Some(name) = self.eat_ident() {
                names.push(name);
                self.eat(",");
            }
        }
        let has_turnstile = self.eat_any(&["|-", "⊢"]).is_some();
        let target = self.eat("*") || (hypotheses.is_none() && !has_turnstile);
        if !target && hypotheses.as_ref().is_some_and(Vec::is_empty) {
            return Err(self.unexpected("the name of a hypothesis, or `*`"));
        }
        Ok(Location { hypotheses, target })
    }

    /// Parses an `at` clause. Without one, all occurrences are meant.
    pub fn occurrences(&mut self) -> ParseResult<Occurrences> {
        if self.eat("at") { self.occurrence_numbers() } else { Ok(Occurrences::All) }
    }

    /// Parses `1 3` or `-1 3`.
    pub fn occurrence_numbers(&mut self) -> ParseResult<Occurrences> {
        let excluding = self.eat("-");
        let mut numbers = vec![self.number()?];
        numbers.extend(std::iter::from_fn(|| self.eat_number()));
        Ok(if excluding { Occurrences::AllBut(numbers) } else { Occurrences::Only(numbers) })
    }
}
