//! Finding the arguments at which a name or a notation stands for a given term.

use leaf_kernel::{Term, TermKind, Type, TypeKind, Var};

use super::names::Names;
use crate::grow_stack;
use crate::signature::{Meaning, ParameterKind};

/// A meaning applied to one hole for each of its term parameters.
pub(super) struct Pattern {
    body: Term,
    pub holes: Vec<Term>,
    /// The type variables of the meaning that are not its parameters, each paired with itself.
    fixed_types: Vec<(Type, Type)>,
    /// How much of a term it accounts for. The spelling that accounts for most is printed.
    pub specificity: usize,
}

/// A term as an instance of a [`Pattern`].
pub(super) struct Instance {
    pub types: Vec<(Type, Type)>,
    /// The values of the first holes: of all, unless a name is applied to too few arguments.
    pub values: Vec<Term>,
    /// The arguments that the instance is applied to.
    pub extra: Vec<Term>,
}

impl Pattern {
    pub fn new(meaning: &Meaning) -> Option<Pattern> {
        let is_term = |kind: &ParameterKind| matches!(kind, ParameterKind::Term { .. });
        let count = meaning.parameters.iter().filter(|parameter| is_term(&parameter.kind)).count();
        let hole = |(ty, id)| Term::free(Var { name: "%hole".into(), id, meta: true }, ty);
        let holes: Vec<Term> =
            meaning.term.ty().split_fun().0.into_iter().zip(0..).take(count).map(hole).collect();
        let body = meaning.term.apply(&holes).ok()?;
        // An abbreviation such as `λ x, f a x` is matched as `f a`.
        let body = if matches!(body.kind(), TermKind::Abs(..)) { body.canonical() } else { body };
        let mut variables = Vec::new();
        meaning.term.collect_type_vars(&mut variables);
        variables.retain(|variable| meaning.type_parameters().all(|other| other != *variable));
        let fixed_types = variables.into_iter().map(|variable| (variable, variable)).collect();
        let specificity = specificity(body, &mut holes.clone());
        Some(Pattern { body, holes, fixed_types, specificity })
    }

    /// The type of an instance, in terms of the meaning's type parameters.
    pub fn result_type(&self) -> Type {
        self.body.ty()
    }

    /// Matches `head` applied to `arguments`. If `may_be_partial`, the last holes may be missing.
    pub fn instance(
        &self,
        (head, arguments): (Term, &[Term]),
        may_be_partial: bool,
        names: &mut Names<'_>,
    ) -> Option<Instance> {
        let (own_head, own_arguments) = self.body.spine();
        let missing = own_arguments.get(arguments.len()..).unwrap_or_default();
        if !(missing.is_empty() || (may_be_partial && self.holes.ends_with(missing))) {
            return None;
        }
        let mut matcher = Matcher {
            holes: &self.holes,
            values: vec![None; self.holes.len()],
            types: self.fixed_types.clone(),
            opened: Vec::new(),
            names,
        };
        let mut pairs = [(own_head, head)]
            .into_iter()
            .chain(own_arguments.iter().copied().zip(arguments.iter().copied()));
        pairs.try_for_each(|(pattern, term)| matcher.matches(pattern, term))?;
        let given = self.holes.len() - missing.len();
        Some(Instance {
            types: matcher.types,
            values: matcher.values.into_iter().take(given).collect::<Option<_>>()?,
            extra: arguments.get(own_arguments.len()..).unwrap_or_default().to_vec(),
        })
    }
}

/// Counts constants, known type arguments and repeated holes.
fn specificity(pattern: Term, unseen_holes: &mut Vec<Term>) -> usize {
    grow_stack(|| match pattern.kind() {
        TermKind::App(function, argument) => {
            specificity(function, unseen_holes) + specificity(argument, unseen_holes)
        }
        TermKind::Abs(_, _, body) => specificity(body, unseen_holes),
        TermKind::Bound(_) => 0,
        TermKind::Const(_, types) => {
            1 + types.iter().filter(|ty| !matches!(ty.kind(), TypeKind::Var(..))).count()
        }
        TermKind::Var(_) | TermKind::Literal(_) => {
            let before = unseen_holes.len();
            unseen_holes.retain(|hole| *hole != pattern);
            usize::from(unseen_holes.len() == before)
        }
    })
}

struct Matcher<'a, 'signature> {
    holes: &'a [Term],
    values: Vec<Option<Term>>,
    types: Vec<(Type, Type)>,
    /// A variable for each binder of the pattern that has been entered, the innermost last.
    opened: Vec<Term>,
    names: &'a mut Names<'signature>,
}

impl Matcher<'_, '_> {
    fn matches(&mut self, pattern: Term, term: Term) -> Option<()> {
        if let Some((index, variables)) = self.hole_over_binders(pattern) {
            let value = Term::lambda(&variables, term).ok()?;
            let fits = self.opened.iter().all(|variable| !value.contains_var(*variable))
                && self.holes[index].ty().matches(value.ty(), &mut self.types)
                && *self.values[index].get_or_insert(value) == value;
            return fits.then_some(());
        }
        let fits = match (pattern.kind(), term.kind()) {
            (TermKind::Abs(own_name, own_type, body), kind) => {
                let name = if let TermKind::Abs(name, ..) = kind { name } else { own_name };
                let ty = term.ty().as_fun()?.0;
                own_type.matches(ty, &mut self.types).then_some(())?;
                let variable = self.names.fresh(name.as_str(), ty);
                self.opened.push(variable);
                grow_stack(|| self.matches(body, term.app(variable).ok()?))?;
                self.opened.pop().is_some()
            }
            (TermKind::App(own_function, own_argument), TermKind::App(function, argument)) => {
                grow_stack(|| self.matches(own_function, function))?;
                return grow_stack(|| self.matches(own_argument, argument));
            }
            (TermKind::Const(own, own_types), TermKind::Const(constant, types)) => {
                own == constant
                    && own_types.iter().zip(types).all(|(a, b)| a.matches(*b, &mut self.types))
            }
            (TermKind::Bound(_), _) => self.opened_variable(pattern) == Some(term),
            _ => pattern == term,
        };
        fits.then_some(())
    }

    /// The hole and the variables, if `pattern` is a hole applied to bound variables only.
    fn hole_over_binders(&self, pattern: Term) -> Option<(usize, Vec<Term>)> {
        let index = self.holes.iter().position(|hole| *hole == pattern.head())?;
        let variables = pattern.spine().1.into_iter().map(|bound| self.opened_variable(bound));
        Some((index, variables.collect::<Option<_>>()?))
    }

    fn opened_variable(&self, bound: Term) -> Option<Term> {
        let TermKind::Bound(index) = bound.kind() else { return None };
        self.opened.iter().rev().nth(usize::try_from(index).ok()?).copied()
    }
}
