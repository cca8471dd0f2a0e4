//! What stands between the pieces of a notation: nothing, a space, or a place to break the line.

use crate::parse::{Rule, RulePiece, is_identifier, level};

/// The gap between two pieces.
#[derive(Clone, Copy, Default)]
pub(super) struct Gap {
    pub has_space: bool,
    /// The indentation of the next line, if the line may be broken here.
    pub indent: Option<usize>,
}

/// The gap after each piece of `rule` but the last, and whether all breaks are taken together.
///
/// A `format` gives the spaces, and the breaks if it has any. Its boxes are not needed, since
/// each notation is one box and each slot another.
pub(super) fn gaps(rule: &Rule) -> (Vec<Gap>, bool) {
    let count = rule.pieces.len().saturating_sub(1);
    let usual = (0..count).map(|index| usual_gap(rule, index));
    let is_infix = matches!(rule.pieces.first(), Some(RulePiece::Slot(_)));
    match rule.format.as_deref().map(declared_gaps).filter(|declared| declared.len() == count) {
        Some(declared) if declared.iter().any(|gap| gap.indent.is_some()) => (declared, true),
        Some(declared) => {
            let merge = |(usual, declared): (Gap, Gap)| Gap {
                has_space: declared.has_space,
                indent: usual.indent.filter(|_| declared.has_space),
            };
            (usual.zip(declared).map(merge).collect(), !is_infix)
        }
        None => (usual.collect(), !is_infix),
    }
}

/// Reads Coq's format language, in which the first space between two pieces only separates them.
fn declared_gaps(format: &str) -> Vec<Gap> {
    let (mut gaps, mut gap, mut is_first) = (Vec::new(), Gap::default(), true);
    let mut rest = format.trim();
    while !rest.is_empty() {
        let length = match directive(rest) {
            Some(directive) => {
                if let Some(indent) = directive.strip_prefix('/') {
                    gap.indent = Some(indent.trim_start_matches('/').len());
                    gap.has_space |= directive.starts_with("//");
                }
                directive.len() + 2
            }
            None => {
                if !std::mem::take(&mut is_first) {
                    gaps.push(gap);
                }
                gap = Gap::default();
                rest.find(' ').unwrap_or(rest.len())
            }
        };
        gap.has_space |= rest[length..].starts_with("  ");
        rest = rest[length..].trim_start_matches(' ');
    }
    gaps
}

/// The inside of the box or break that `text` starts with, such as `'[hv'` or `'/  '`.
fn directive(text: &str) -> Option<&str> {
    let (inside, _) = text.strip_prefix('\'')?.split_once('\'')?;
    matches!(inside.trim_end(), "[" | "[v" | "[hv" | "]" | "/" | "//").then_some(inside)
}

fn usual_gap(rule: &Rule, index: usize) -> Gap {
    use RulePiece::{Slot, Token};
    let is_last = index + 2 == rule.pieces.len();
    let is_infix = matches!(rule.pieces.first(), Some(Slot(_)));
    let (tight, space) = (Gap::default(), Gap { has_space: true, indent: None });
    let line = |indent| Gap { has_space: true, indent: Some(indent) };
    let is_tight_operator = |token: &str| {
        !is_identifier(token) && rule.pieces.len() <= 3 && rule.level <= level::ARGUMENT
            || matches!(token, "↑" | ".@")
    };
    match &rule.pieces[index..index + 2] {
        [_, Token(token)] if matches!(&**token, "," | ";" | ";;") || is_closing(token) => tight,
        [Token(token), _] if is_opening(token) => tight,
        [Token(token), Slot(_)] | [Slot(_), Token(token)] if is_tight_operator(token) => tight,
        [Token(_), Slot(_)] if is_last && is_infix && rule.level > level::TRIPLE => line(0),
        [Token(_), Slot(level)] if is_last && *level >= level::OPERATORS => line(2),
        [Token(token), _] if matches!(&**token, "}}" | "}}}" | "with") => line(2),
        [Slot(_), Token(token)] => match &**token {
            "{{" | "{{{" | "|" | "then" | "else" | "end" => line(0),
            _ => space,
        },
        _ => space,
    }
}

/// `{{` and `{{{` are set apart from what they hold; other brackets are not.
fn is_opening(token: &str) -> bool {
    token.ends_with(['(', '[', '{', '⌜', '⟨']) && !token.ends_with("{{")
}

fn is_closing(token: &str) -> bool {
    token.starts_with([')', ']', '}', '⌝', '⟩']) && !token.starts_with("}}")
}
