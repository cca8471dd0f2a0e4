//! The commands `Search`, `SearchPattern` and `SearchRewrite`, as they were written.

use leaf_syntax::parse::{Expr, Ident, ParseResult, Parser, StringLiteral};

use super::{CommandKind, Query, names};

/// How deep alternatives may nest.
const DEEPEST_NESTING: usize = 50;

pub struct Search {
    /// All must hold.
    pub items: Vec<SearchItem>,
    pub inside: Vec<Ident>,
    pub outside: Vec<Ident>,
}

pub struct SearchItem {
    pub negated: bool,
    pub criterion: Criterion,
}

pub enum Criterion {
    /// A part of the name, or a notation with perhaps its `%key`.
    String(Place, StringLiteral, Option<Ident>),
    /// A term or a type, with holes.
    Pattern(Place, Expr),
    /// `is:Lemma`.
    Is(Sort),
    /// `[a b | c]`.
    Either(Vec<Vec<SearchItem>>),
}

/// Where in a statement a pattern is looked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Anywhere,
    Premise,
    Conclusion,
    WholePremise,
    WholeConclusion,
    /// A whole premise or the whole conclusion.
    Whole,
    /// A whole side of the equation that it concludes.
    Side,
}

/// What a name stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Lemma,
    Instance,
    Definition,
    Hypothesis,
}

const PLACES: [(&str, Place); 5] = [
    ("hyp", Place::Premise),
    ("concl", Place::Conclusion),
    ("headhyp", Place::WholePremise),
    ("headconcl", Place::WholeConclusion),
    ("head", Place::Whole),
];

const SORTS: [(&str, Sort); 6] = [
    ("Lemma", Sort::Lemma),
    ("Theorem", Sort::Lemma),
    ("Instance", Sort::Instance),
    ("Definition", Sort::Definition),
    ("Fixpoint", Sort::Definition),
    ("Hypothesis", Sort::Hypothesis),
];

pub fn search(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    let items = items(parser, 0)?;
    with_modules(parser, items)
}

/// `SearchPattern` and `SearchRewrite`.
pub fn by_pattern(parser: &mut Parser<'_>, place: Place) -> ParseResult<CommandKind> {
    let criterion = Criterion::Pattern(place, parser.argument()?);
    with_modules(parser, vec![SearchItem { negated: false, criterion }])
}

fn with_modules(parser: &mut Parser<'_>, items: Vec<SearchItem>) -> ParseResult<CommandKind> {
    let mut search = Search { items, inside: Vec::new(), outside: Vec::new() };
    let mut is_outside = parser.at("outside");
    if parser.eat_any(&["inside", "in", "outside"]).is_some() {
        for name in names(parser)? {
            match name.as_str() {
                word @ ("inside" | "outside") => is_outside = word == "outside",
                _ if is_outside => search.outside.push(name),
                _ => search.inside.push(name),
            }
        }
    } else if !parser.at_end() {
        return Err(parser.error("a pattern needs parentheses around it, as in `(_ + 0)`"));
    }
    Ok(CommandKind::Query(Query::Search(search)))
}

fn items(parser: &mut Parser<'_>, depth: usize) -> ParseResult<Vec<SearchItem>> {
    let mut items = Vec::new();
    loop {
        let is_over = ["inside", "in", "outside"].iter().any(|word| parser.at(word))
            || !(parser.at("-") || parser.at("is") || parser.at_argument());
        if is_over && items.is_empty() {
            return Err(parser.unexpected("a name, a string, or a pattern in parentheses"));
        } else if is_over {
            return Ok(items);
        }
        items.push(SearchItem { negated: parser.eat("-"), criterion: criterion(parser, depth)? });
    }
}

fn criterion(parser: &mut Parser<'_>, depth: usize) -> ParseResult<Criterion> {
    if eat_label(parser, "is") {
        let sort = SORTS.iter().find(|(word, _)| parser.eat(word));
        let expected = || parser.unexpected("`Lemma`, `Instance`, `Definition` or `Hypothesis`");
        return sort.map(|&(_, sort)| Criterion::Is(sort)).ok_or_else(expected);
    }
    let has_alternatives = parser.lookahead(|ahead| {
        ahead.eat("[") && {
            ahead.take_balanced(&["|"]);
            ahead.at("|")
        }
    });
    if has_alternatives && depth >= DEEPEST_NESTING {
        return Err(parser.error(format!("alternatives may nest at most {DEEPEST_NESTING} deep")));
    } else if has_alternatives {
        let opening = parser.expect("[")?;
        let alternatives = parser.separated("|", |parser| items(parser, depth + 1))?;
        return parser.expect_closing("]", opening).map(|_| Criterion::Either(alternatives));
    }
    let place = PLACES.iter().find(|(label, _)| eat_label(parser, label));
    let place = place.map_or(Place::Anywhere, |&(_, place)| place);
    Ok(match parser.eat_string() {
        Some(string) => {
            Criterion::String(place, string, parser.eat("%").then(|| parser.ident()).transpose()?)
        }
        None => Criterion::Pattern(place, parser.argument()?),
    })
}

fn eat_label(parser: &mut Parser<'_>, label: &str) -> bool {
    parser.at_sequence(&[label, ":"]) && parser.eat(label) && parser.eat(":")
}
