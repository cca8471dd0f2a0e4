//! The variables that a sentence binds for itself, which no state knows.

use leaf_syntax::parse::{Binder, Expr, ExprKind, Ident, Parser, Span};

use crate::interpreter::State;
use crate::syntax::{self, CommandKind, Header, Query};

/// Where a variable is bound.
pub struct Binding {
    pub name: Span,
    /// Its type, if that is written.
    pub ty: Option<Span>,
    /// Whether it is a parameter of the whole declaration.
    pub is_parameter: bool,
}

/// The binder, in the sentence that `parser` reads, of the variable written as `word`.
pub fn binding(mut parser: Parser<'_>, word: &Ident, state: &State) -> Option<Binding> {
    let mut search = Search { word, state, found: None };
    match &syntax::command(&mut parser).ok()?.kind {
        CommandKind::Definition(header, body) | CommandKind::Let(header, body) => {
            search.declaration(header, Some(body));
        }
        CommandKind::Lemma(header, proof) => search.declaration(header, proof.as_ref()),
        CommandKind::Fixpoint(functions) => {
            let function = functions.iter().rfind(|it| search.has_passed(it.header.name.span))?;
            search.declaration(&function.header, Some(&function.body));
        }
        CommandKind::Inductive(group) => {
            let inductive = group.iter().rfind(|it| search.has_passed(it.header.name.span))?;
            search.members(&inductive.header, &inductive.constructors);
        }
        CommandKind::Record(record) => search.members(&record.header, &record.fields),
        CommandKind::Instance(instance) => {
            search.binders(&instance.binders, true);
            search.expr(&instance.statement);
        }
        CommandKind::Goal(expr) | CommandKind::Query(Query::Check(expr) | Query::Eval(_, expr)) => {
            search.expr(expr);
        }
        _ => {}
    }
    search.found
}

/// A walk down to the word, on which each binder of its name hides the one before.
struct Search<'a> {
    word: &'a Ident,
    state: &'a State,
    found: Option<Binding>,
}

impl Search<'_> {
    fn has_passed(&self, span: Span) -> bool {
        span.start <= self.word.span.start
    }

    fn is_in(&self, span: Span) -> bool {
        self.has_passed(span) && self.word.span.end <= span.end
    }

    fn declaration(&mut self, header: &Header, body: Option<&Expr>) {
        self.binders(&header.binders, true);
        header.ty.iter().chain(body).for_each(|expr| self.expr(expr));
    }

    fn members(&mut self, header: &Header, members: &[Header]) {
        self.declaration(header, None);
        if let Some(member) = members.iter().rfind(|member| self.has_passed(member.name.span)) {
            self.declaration(member, None);
        }
    }

    fn binders(&mut self, binders: &[Binder], is_parameter: bool) {
        for binder in binders {
            if let Some(ty) = binder.ty.as_ref().filter(|ty| self.is_in(ty.span)) {
                return self.expr(ty);
            }
            if let Some(name) = &binder.name
                && name.name == self.word.name
                && self.has_passed(name.span)
            {
                let ty = binder.ty.as_ref().map(|ty| ty.span);
                self.found = Some(Binding { name: name.span, ty, is_parameter });
            }
        }
    }

    fn expr(&mut self, expr: &Expr) {
        if !self.is_in(expr.span) {
            return;
        }
        leaf_syntax::grow_stack(|| match expr.kind() {
            ExprKind::Lambda(binders, body)
            | ExprKind::Forall(binders, body)
            | ExprKind::Exists(binders, body) => {
                self.binders(binders, false);
                self.expr(body);
            }
            ExprKind::Let(binder, value, body) if !self.is_in(value.span) => {
                self.binders(std::slice::from_ref(binder), false);
                self.expr(body);
            }
            ExprKind::Match(subjects, branches)
                if !subjects.iter().any(|it| self.is_in(it.span)) =>
            {
                for branch in branches {
                    let mut parts = branch.patterns.iter().chain([&branch.body]);
                    if parts.any(|part| self.is_in(part.span)) {
                        branch.patterns.iter().for_each(|pattern| self.pattern(pattern));
                        return self.expr(&branch.body);
                    }
                }
            }
            _ => expr.children().into_iter().for_each(|child| self.expr(child)),
        });
    }

    fn pattern(&mut self, pattern: &Expr) {
        if pattern.as_name() == Some(&self.word.name)
            && !self.state.is_constructor(self.word.as_str())
        {
            self.found = Some(Binding { name: pattern.span, ty: None, is_parameter: false });
        }
        leaf_syntax::grow_stack(|| pattern.children().into_iter().for_each(|it| self.pattern(it)));
    }
}
