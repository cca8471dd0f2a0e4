//! `Search`: the lemmas whose names or statements have given parts.

use leaf_kernel::{Const, Term, TermKind, Type, TypeCon, TypeKind};
use leaf_syntax::grow_stack;

use super::Step;
use super::refusal::Result;
use crate::syntax::{Criterion, SearchItem};

/// The lemmas that exist only for tactics have names that start with this.
const INTERNAL_PREFIX: &str = "tac_";

enum Filter<'a> {
    Name(&'a str),
    /// Any meaning of an overloaded name.
    Constants(Vec<Const>),
    Type(TypeCon),
    Pattern(Term),
}

impl Step<'_> {
    pub(super) fn search(&self, items: &[SearchItem]) -> Result<String> {
        let filter = |item| Ok((self.filter(item)?, item.negated));
        let filters = items.iter().map(filter).collect::<Result<Vec<_>>>()?;
        let mut lines = Vec::new();
        for (name, lemma) in self.state.env.lemmas() {
            let (name, statement) = (name.as_str(), lemma.theorem.conclusion());
            let passes = |(filter, negated): &(Filter<'_>, bool)| {
                filter.accepts(name, statement) != *negated
            };
            if !name.starts_with(INTERNAL_PREFIX) && filters.iter().all(passes) {
                lines.push(self.describe_lemma(name, lemma));
            }
        }
        Ok(if lines.is_empty() { "No lemma matches.".to_owned() } else { lines.join("\n") })
    }

    fn filter<'a>(&self, item: &'a SearchItem) -> Result<Filter<'a>> {
        let expr = match &item.criterion {
            Criterion::Name(part) => return Ok(Filter::Name(part)),
            Criterion::Pattern(expr) => expr,
        };
        if let Some(name) = expr.as_name() {
            let signature = &self.state.env.signature;
            let constants: Vec<_> =
                signature.meanings(name).iter().filter_map(|meaning| meaning.head()).collect();
            if let Some(TypeKind::Con(con, _)) =
                signature.type_alias(name).map(|alias| alias.ty.kind())
            {
                return Ok(Filter::Type(con));
            } else if !constants.is_empty() {
                return Ok(Filter::Constants(constants));
            }
        }
        self.inspect(|cx, goal| cx.term(goal, expr, None)).map(Filter::Pattern)
    }
}

impl Filter<'_> {
    fn accepts(&self, name: &str, statement: Term) -> bool {
        let mut found = false;
        statement.walk(|part| {
            found |= match self {
                Filter::Name(wanted) => name.contains(wanted),
                Filter::Constants(wanted) => {
                    part.as_const().is_some_and(|(constant, _)| wanted.contains(&constant))
                }
                Filter::Type(wanted) => part.as_app().is_none() && mentions(part.ty(), *wanted),
                Filter::Pattern(pattern) => Matcher::default().matches(*pattern, part),
            };
            !found && !matches!(self, Filter::Name(_))
        });
        found
    }
}

fn mentions(ty: Type, wanted: TypeCon) -> bool {
    match ty.kind() {
        TypeKind::Var(..) => false,
        TypeKind::Con(con, args) => con == wanted || args.iter().any(|&arg| mentions(arg, wanted)),
        TypeKind::Fun(from, to) => mentions(from, wanted) || mentions(to, wanted),
    }
}

/// Compares shapes, so that a pattern at one type finds the lemmas stated for all.
#[derive(Default)]
struct Matcher {
    holes: Vec<(Term, Term)>,
}

impl Matcher {
    fn matches(&mut self, pattern: Term, term: Term) -> bool {
        if pattern.head().as_var().is_some_and(|var| var.meta) {
            let known = self.holes.iter().find(|hole| hole.0 == pattern).map(|hole| hole.1);
            self.holes.push((pattern, term));
            return known.is_none_or(|known| known == term);
        }
        grow_stack(|| match (pattern.kind(), term.kind()) {
            (TermKind::Const(wanted, _), TermKind::Const(found, _)) => wanted == found,
            (TermKind::Bound(wanted), TermKind::Bound(found)) => wanted == found,
            (TermKind::App(f, a), TermKind::App(g, b)) => self.matches(f, g) && self.matches(a, b),
            (TermKind::Abs(_, _, wanted), TermKind::Abs(_, _, found)) => {
                self.matches(wanted, found)
            }
            _ => pattern == term,
        })
    }
}
