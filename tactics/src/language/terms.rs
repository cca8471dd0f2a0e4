//! Reading the terms, types and names that a tactic is given, in the context of its goal.

use leaf_kernel::{Symbol, Term, Thm, Type, TypeKind};
use leaf_syntax::elaborate::{
    self, ElabError, ElabErrorKind, Elaborator, Holes, Local, nearest_name,
};
use leaf_syntax::parse::{Expr, ExprKind, Ident, Name, Span};

use super::Context;
use crate::engine::{Entry, Error, Goal, Result};
use crate::failure;

/// The names that a term may mention in a goal.
pub(super) struct Scope<'a> {
    pub goal: &'a Goal,
    pub bindings: &'a [(Name, Term)],
}

impl elaborate::Context for Scope<'_> {
    fn lookup(&self, name: &str) -> Option<Local> {
        let bound = self.bindings.iter().rfind(|(bound, _)| **bound == *name);
        bound.map(|(_, term)| Local::Term(*term)).or_else(|| local(self.goal.get(name.into())?))
    }

    fn entries(&self) -> Vec<(Name, Local)> {
        let entry = |entry: &Entry| Some((entry.name().as_str().into(), local(entry)?));
        self.goal.context.iter().filter_map(entry).collect()
    }
}

fn local(entry: &Entry) -> Option<Local> {
    match entry {
        Entry::Type(_, ty) => Some(Local::Type(*ty)),
        Entry::Var(_, var) => Some(Local::Term(*var)),
        Entry::Hypothesis(..) => None,
    }
}

impl Context<'_> {
    /// Reads a term. Each `_`, and each type that nothing determines, becomes an unknown.
    pub fn term(&mut self, goal: &Goal, expr: &Expr, expected: Option<Type>) -> Result<Term> {
        self.elaborate(goal, expr, expected, Holes::Allow)
    }

    /// Reads a proposition.
    pub fn proposition(&mut self, goal: &Goal, expr: &Expr) -> Result<Term> {
        self.term(goal, expr, Some(Type::prop()))
    }

    /// Reads a term in which each `?x` is an unknown, and gives those unknowns too.
    pub fn pattern(
        &mut self,
        goal: &Goal,
        expr: &Expr,
        expected: Option<Type>,
    ) -> Result<(Term, Vec<(Name, Term)>)> {
        let scope = Scope { goal, bindings: &self.bindings };
        let mut elaborator =
            Elaborator::new(&self.env.signature, &scope, &mut self.state.metas, Holes::Allow);
        let expected = expected.map(|ty| elaborator.known_type(ty));
        let read = elaborator.term(expr, expected).and_then(|draft| {
            let mut solution = elaborator.finish()?;
            Ok((solution.term(draft)?, solution.named_holes()?))
        });
        read.map_err(|error| self.explain(goal, &error))
    }

    /// Reads a type.
    pub fn ty(&mut self, goal: &Goal, expr: &Expr) -> Result<Type> {
        let scope = Scope { goal, bindings: &self.bindings };
        elaborate::ty(&self.env.signature, &scope, &mut self.state.metas, expr, Holes::Allow)
            .map_err(|error| self.explain(goal, &error))
    }

    /// Whether `expr` is a type rather than a term, judging by its head.
    pub fn is_type(&mut self, goal: &Goal, expr: &Expr) -> bool {
        let scope = Scope { goal, bindings: &self.bindings };
        Elaborator::new(&self.env.signature, &scope, &mut self.state.metas, Holes::Allow)
            .is_type(expr)
    }

    /// Solves each unknown of `term` whose type has a canonical value, such as an algebra.
    pub fn fill_canonical(&mut self, goal: &Goal, term: Term) -> Result<()> {
        for unknown in self.state.metas.unsolved(term)? {
            let TypeKind::Con(con, _) = unknown.ty().kind() else { continue };
            if unknown.ty().has_metas() || self.env.signature.canonical_values(con).is_empty() {
                continue;
            }
            let hole = Expr::new(ExprKind::Hole, Span::default());
            if let Ok(value) = self.elaborate(goal, &hole, Some(unknown.ty()), Holes::Refuse) {
                self.state.metas.assign(unknown, value);
            }
        }
        Ok(())
    }

    /// The entry of the context that `name` stands for.
    pub fn entry<'g>(&self, goal: &'g Goal, name: &Ident) -> Result<&'g Entry> {
        goal.get(name.as_str().into()).ok_or_else(|| {
            let error = failure!("there is no hypothesis or variable `{}`", name.as_str());
            let names = goal.context.iter().map(|entry| entry.name().as_str());
            suggest(error, name.as_str(), names).at(name.span)
        })
    }

    /// The hypothesis called `name`, with the solved unknowns put in.
    pub fn hypothesis(&self, goal: &Goal, name: &Ident) -> Result<(Symbol, Thm)> {
        match self.entry(goal, name)? {
            Entry::Hypothesis(name, thm) => Ok((*name, self.state.instantiate_thm(thm)?)),
            _ => Err(failure!("`{}` is a variable, not a hypothesis", name.as_str()).at(name.span)),
        }
    }

    fn elaborate(
        &mut self,
        goal: &Goal,
        expr: &Expr,
        expected: Option<Type>,
        holes: Holes,
    ) -> Result<Term> {
        let scope = Scope { goal, bindings: &self.bindings };
        let (signature, metas) = (&self.env.signature, &mut self.state.metas);
        match elaborate::term(signature, &scope, metas, expr, expected, holes) {
            Ok(term) => self.state.instantiate(term),
            Err(error) => Err(self.explain(goal, &error)),
        }
    }

    fn explain(&self, goal: &Goal, error: &ElabError) -> Error {
        if let ElabErrorKind::UnknownName { name, .. } = &error.kind
            && self.names_proof(goal, name)
        {
            return failure!("`{}` is a proof, but a term is expected here", &**name)
                .at(error.span);
        }
        let mut failure = failure!("{}", error.describe(&self.env.signature, self.source));
        failure.is_about_term = true;
        failure.at(error.span)
    }
}

/// Adds to `error` the one of `known` that `name` may be a slip for.
pub(crate) fn suggest<'a>(
    error: Error,
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Error {
    match nearest_name(name, known) {
        Some(near) => error.with_note(format!("did you mean `{near}`?")),
        None => error,
    }
}
