//! The items of a search, ready to be tested on each entry.

use leaf_kernel::{Term, TermKind, Type, TypeKind};
use leaf_syntax::grow_stack;
use leaf_tactics::engine::Env;
use leaf_tactics::suggest::{Parts, sides_of_equation};

use super::matching::{matches, type_matches};
use super::{Entry, Subject};
use crate::interpreter::Step;
use crate::interpreter::refusal::{Result, refuse};
use crate::syntax::{Criterion, Place, SearchItem, Sort};

pub enum Filter {
    Name(String),
    /// The readings of a pattern, any of which will do.
    Term(Place, Vec<Term>),
    Type(Place, Type),
    Is(Sort),
    Not(Box<Filter>),
    All(Vec<Filter>),
    Any(Vec<Filter>),
}

impl Step<'_> {
    pub(super) fn filter(&self, items: &[SearchItem]) -> Result<Filter> {
        let mut filters = Vec::new();
        for SearchItem { negated, criterion } in items {
            let filter = self.criterion(criterion)?;
            filters.push(if *negated { Filter::Not(Box::new(filter)) } else { filter });
        }
        // A name is tested without loading the statement from the cache.
        filters.sort_by_key(|filter| !matches!(filter, Filter::Name(_)));
        Ok(Filter::All(filters))
    }

    fn criterion(&self, criterion: &Criterion) -> Result<Filter> {
        let is_of_names = |text: &str| {
            !text.starts_with('\'')
                && text.chars().all(|it| it.is_alphanumeric() || matches!(it, '_' | '\'' | '.'))
        };
        Ok(match criterion {
            Criterion::Is(sort) => Filter::Is(*sort),
            Criterion::Either(alternatives) => {
                Filter::Any(alternatives.iter().map(|it| self.filter(it)).collect::<Result<_>>()?)
            }
            Criterion::String(place, string, None) if is_of_names(&string.value) => {
                if *place != Place::Anywhere {
                    refuse!(string.span, "a part of a name has no place in a statement");
                }
                Filter::Name(string.value.clone())
            }
            Criterion::String(place, string, scope) => {
                Filter::Term(*place, self.notation_patterns(string, scope.as_ref())?)
            }
            Criterion::Pattern(place, expr) => self.pattern(*place, expr)?,
        })
    }
}

impl Filter {
    /// Whether it asks for a part of the name.
    pub(super) fn has_name(&self) -> bool {
        match self {
            Filter::Name(_) => true,
            Filter::All(filters) | Filter::Any(filters) => filters.iter().any(Filter::has_name),
            _ => false,
        }
    }

    pub(super) fn accepts(&self, env: &Env, entry: &Entry<'_>) -> bool {
        let statement = || match entry.subject {
            Subject::Hypothesis(statement) => Some(statement),
            Subject::Lemma(lemma) => Some(lemma.theorem.conclusion()),
            Subject::Constant(_) => None,
        };
        match (self, entry.subject) {
            (Filter::Name(part), _) => entry.name.contains(part),
            (Filter::Not(filter), _) => !filter.accepts(env, entry),
            (Filter::All(filters), _) => filters.iter().all(|filter| filter.accepts(env, entry)),
            (Filter::Any(filters), _) => filters.iter().any(|filter| filter.accepts(env, entry)),
            (Filter::Is(sort), Subject::Constant(_)) => *sort == Sort::Definition,
            (Filter::Is(sort), Subject::Hypothesis(_)) => *sort == Sort::Hypothesis,
            (Filter::Is(sort), Subject::Lemma(lemma)) => {
                let is_instance = env.class_of(lemma.theorem.conclusion()).is_some();
                *sort == if is_instance { Sort::Instance } else { Sort::Lemma }
            }
            (Filter::Type(place, pattern), Subject::Constant(meaning)) => {
                in_signature(*place, *pattern, meaning.term.ty())
            }
            (Filter::Type(place, pattern), _) => statement().is_some_and(|statement| {
                in_statement(env, *place, statement, &|part| {
                    // The type of a function that is only called is nowhere written.
                    let is_written = pattern.as_fun().is_none() || part.as_const().is_none();
                    is_written && part.as_app().is_none() && in_type(*pattern, written_type(part))
                })
            }),
            (Filter::Term(place, patterns), _) => statement().is_some_and(|statement| {
                in_statement(env, *place, statement, &|part| {
                    patterns.iter().any(|&pattern| matches(pattern, part))
                })
            }),
        }
    }
}

/// The type of a term, or of its variable if it is a binder.
fn written_type(term: Term) -> Type {
    if let TermKind::Abs(_, ty, _) = term.kind() { ty } else { term.ty() }
}

/// Whether some subterm at `place` passes `test`.
fn in_statement(env: &Env, place: Place, statement: Term, test: &dyn Fn(Term) -> bool) -> bool {
    let within = |term: Term| {
        let mut found = false;
        term.walk(|part| {
            found = found || test(part);
            !found
        });
        found
    };
    // A constant stands for its applications.
    let whole =
        |term: Term| std::iter::successors(Some(term), |term| Some(term.as_app()?.0)).any(test);
    if place == Place::Anywhere {
        return within(statement);
    }
    let parts = Parts::of(env, statement);
    let is_premise = || {
        let faces = parts.premises.iter().flat_map(|&premise| Parts::of(env, premise).conclusions);
        faces.into_iter().any(whole)
    };
    let is_conclusion = || parts.conclusions.iter().copied().any(whole);
    match place {
        Place::Anywhere | Place::Conclusion => within(parts.conclusion()) || is_conclusion(),
        Place::Premise => parts.premises.iter().copied().any(within),
        Place::WholePremise => is_premise(),
        Place::WholeConclusion => is_conclusion(),
        Place::Whole => is_premise() || is_conclusion(),
        Place::Side => sides_of_equation(parts.conclusion())
            .is_some_and(|(left, right)| whole(left) || whole(right)),
    }
}

/// The arguments of a constant are its premises, and its result is its conclusion.
fn in_signature(place: Place, pattern: Type, ty: Type) -> bool {
    let (arguments, result) = ty.split_fun();
    let is_argument = || arguments.iter().any(|&argument| type_matches(pattern, argument));
    let is_result = || {
        let mut results = std::iter::successors(Some(ty), |ty| Some(ty.as_fun()?.1));
        results.any(|result| type_matches(pattern, result))
    };
    match place {
        Place::Anywhere => in_type(pattern, ty),
        Place::Premise => arguments.iter().any(|&argument| in_type(pattern, argument)),
        Place::Conclusion => in_type(pattern, result),
        Place::WholePremise => is_argument(),
        Place::WholeConclusion => is_result(),
        Place::Whole => is_argument() || is_result(),
        Place::Side => false,
    }
}

fn in_type(pattern: Type, ty: Type) -> bool {
    type_matches(pattern, ty)
        || grow_stack(|| match ty.kind() {
            TypeKind::Var(..) => false,
            TypeKind::Con(_, args) => args.iter().any(|&arg| in_type(pattern, arg)),
            TypeKind::Fun(from, to) => in_type(pattern, from) || in_type(pattern, to),
        })
}
