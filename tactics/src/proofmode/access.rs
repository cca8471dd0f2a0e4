//! The arguments and the last step that `iInv` and `iGuardOpen` share.

use leaf_syntax::parse::{ParseError, ParseResult, Span};

use super::destruct::Destructuring;
use super::held::Held;
use super::modal::solve_side_conditions;
use super::patterns::{
    self, Introduction, Pattern, PremiseKind, Specialisation, SpecialisationKind,
};
use crate::engine::{Goal, Result};
use crate::language::{Context, TacticParser};

/// `[with "price"] as pattern ["Hclose"]`
pub(super) struct Access {
    /// Where what is given up for the time of the access comes from.
    pub price: Vec<Specialisation>,
    contents: Destructuring,
    pub closing: Option<Pattern>,
}

impl Access {
    /// `subject` is what is being opened, and `span` is where it was named.
    pub fn parse(parser: &mut TacticParser, subject: &str, span: Span) -> ParseResult<Access> {
        let price = match parser.eat("with") {
            true => patterns::specialisations(parser)?,
            false => {
                vec![Specialisation { kind: SpecialisationKind::Frame(PremiseKind::Spatial), span }]
            }
        };
        if price.len() != 1 {
            return Err(parser.error("expected exactly one specialisation pattern before this"));
        }
        parser.expect("as")?;
        let contents = Destructuring::parse(parser)?;
        let (span, mut closing) = (parser.span(), None);
        if parser.at_string() {
            let Ok([Introduction::Pattern(pattern)]) =
                <[_; 1]>::try_from(patterns::introductions(parser)?)
            else {
                let message =
                    format!("expected one name, for the update that closes the {subject}");
                return Err(ParseError::new(span, message));
            };
            closing = Some(pattern);
        }
        Ok(Access { price, contents, closing })
    }

    /// Destructs the contents in `goal`, where they are held. Gives the `conditions` that stay
    /// unsolved, then `others`, then what is left of `goal`.
    pub fn finish(
        &self,
        cx: &mut Context,
        goal: Goal,
        conditions: Vec<Goal>,
        others: impl Iterator<Item = Goal>,
    ) -> Result<Vec<Goal>> {
        // Only now is the mask known that the conditions are about.
        let mut goals = solve_side_conditions(cx, conditions)?;
        goals.extend(others);
        goals.extend(self.contents.run_before(
            cx,
            goal,
            Held::new(false),
            self.closing.as_ref(),
        )?);
        Ok(goals)
    }
}
