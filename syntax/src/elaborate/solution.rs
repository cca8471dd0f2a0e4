//! The end of an elaboration: settling what is open, and building the kernel's terms.

use leaf_kernel::{Sort, Substitution, Symbol, Term, TermKind, Type, TypeKind};
use rustc_hash::FxHashMap;

use super::application::display_name;
use super::binders::{Bound, BoundValue, DraftBinder, Role};
use super::draft::{Draft, Elaborator, Form, Hole, Mode, VariableId};
use super::error::At;
use super::types::{DraftType, Shape, variable_name};
use super::{ElabError, ElabErrorKind, ElabResult};
use crate::grow_stack;
use crate::parse::{Name, Span};

/// A finished elaboration, which turns its drafts into kernel terms and types.
pub struct Solution<'a> {
    pub(super) state: Elaborator<'a>,
    exported: FxHashMap<DraftType, Type>,
    /// In a notation, the type variables and the variables that stand for what stayed unknown.
    pub(super) type_parameters: Vec<Type>,
    pub(super) implicit_parameters: Vec<(Name, Term)>,
}

impl<'a> Elaborator<'a> {
    /// Gives defaults to overloaded symbols and numerals, fills in implicit arguments, and checks
    /// sorts.
    pub fn finish(mut self) -> ElabResult<Solution<'a>> {
        self.settle_all()?;
        self.fill_implicit_arguments();
        for (ty, span) in std::mem::take(&mut self.sets) {
            if !self.types.require_set(ty) {
                return Err(ElabError::new(
                    span,
                    ElabErrorKind::NotASet(self.types.approximate(ty)),
                ));
            }
        }
        let mut solution = Solution {
            state: self,
            exported: FxHashMap::default(),
            type_parameters: Vec::new(),
            implicit_parameters: Vec::new(),
        };
        solution.solve_outer_unknowns()?;
        // Made in order, and before any unknown, which may then mention them.
        for index in 0..solution.state.binders.len() {
            if let Role::Undecided(id) | Role::Variable(id) = solution.state.binders[index].role {
                solution.variable(id)?;
            }
        }
        Ok(solution)
    }
}

impl Solution<'_> {
    /// Writes back to the `metas` what has been learnt about their unknown types.
    fn solve_outer_unknowns(&mut self) -> ElabResult<()> {
        let outer = std::mem::take(&mut self.state.types.outer);
        let span = self.state.nodes.last().map_or(Span::default(), |node| node.span);
        for &(meta, draft) in &outer {
            let types = &self.state.types;
            if types.is_unknown(draft) && meta.sort() <= types.sort_of_unknown(draft) {
                self.exported.entry(types.root(draft)).or_insert(meta);
            }
        }
        for (meta, draft) in outer {
            let value = self.export(draft, span, None)?;
            if !self.state.metas.unify_types(meta, value) {
                return Err(ElabError::new(span, ElabErrorKind::NotASet(value)));
            }
        }
        Ok(())
    }

    /// The kernel's type for a draft.
    pub fn ty(&mut self, ty: DraftType, span: Span) -> ElabResult<Type> {
        self.export(ty, span, None)
    }

    /// `owner` is the variable that has the type, for the message if some of it is unknown.
    fn export(&mut self, ty: DraftType, span: Span, owner: Option<&Name>) -> ElabResult<Type> {
        let ty = self.state.types.root(ty);
        if let Some(&known) = self.exported.get(&ty) {
            return self.state.metas.instantiate_type(known).at_span(span);
        }
        let made = grow_stack(|| match self.state.types.shape(ty).clone() {
            Shape::Variable { var, sort, .. } => Ok(Type::var(var, sort)),
            Shape::Con(con, args) => {
                let args = args.iter().map(|&arg| self.export(arg, span, owner));
                con.at(&args.collect::<ElabResult<Vec<_>>>()?).at_span(span)
            }
            Shape::Fun(from, to) => {
                Type::fun(self.export(from, span, owner)?, self.export(to, span, owner)?)
                    .at_span(span)
            }
            Shape::Unknown { .. } | Shape::Link(_) => {
                self.stand_in(self.state.types.sort_of_unknown(ty)).ok_or_else(|| {
                    let owner = owner.filter(|name| !name.contains('%')).cloned();
                    ElabError::new(span, ElabErrorKind::UnknownType(owner))
                })
            }
        })?;
        self.exported.insert(ty, made);
        Ok(made)
    }

    fn stand_in(&mut self, sort: Sort) -> Option<Type> {
        match self.state.mode {
            Mode::Refuse => None,
            Mode::Metas => Some(self.state.metas.fresh_type(sort)),
            Mode::Generalise => {
                // No script can write this name, so it differs from every section variable.
                let name = format!("'{}", variable_name(self.type_parameters.len()));
                self.type_parameters.push(Type::var(name.as_str(), sort));
                self.type_parameters.last().copied()
            }
        }
    }

    /// What a binder introduces.
    pub fn binder(&mut self, binder: DraftBinder) -> ElabResult<Bound> {
        let declared = &self.state.binders[binder.0];
        let (name, kind, span) = (declared.name.clone(), declared.kind, declared.span);
        let value = match declared.role {
            Role::Type(ty) => BoundValue::Type(self.ty(ty, span)?),
            Role::Premise(draft) => BoundValue::Premise(self.term(draft)?),
            Role::Undecided(variable) | Role::Variable(variable) | Role::Slot { variable, .. } => {
                BoundValue::Variable(self.variable(variable)?)
            }
            Role::UnusedSlot | Role::BinderSlot => {
                return Err(ElabError::invalid(span, "this name stands for no value"));
            }
        };
        Ok(Bound { name, kind, span, value })
    }

    /// The unknown that each `?x` became, in order of first mention.
    pub fn named_holes(&mut self) -> ElabResult<Vec<(Name, Term)>> {
        let holes = self.state.named_holes.clone();
        holes.into_iter().map(|(name, hole)| Ok((name, self.term(hole)?))).collect()
    }

    pub(super) fn variable(&mut self, id: VariableId) -> ElabResult<Term> {
        let variable = &self.state.variables[id.0];
        if let Some(term) = variable.term {
            return Ok(term);
        }
        let (name, ty, span) = (variable.name.clone(), variable.ty, variable.span);
        let ty = self.export(ty, span, name.as_ref())?;
        let term = self.state.metas.fresh_var(name.as_deref().map_or("_", display_name), ty);
        self.state.variables[id.0].term = Some(term);
        Ok(term)
    }

    /// The kernel's term for a draft.
    pub fn term(&mut self, draft: Draft) -> ElabResult<Term> {
        grow_stack(|| self.build(draft))
    }

    pub(super) fn terms(&mut self, drafts: &[Draft]) -> ElabResult<Vec<Term>> {
        drafts.iter().map(|&draft| self.term(draft)).collect()
    }

    fn build(&mut self, draft: Draft) -> ElabResult<Term> {
        let node = &self.state.nodes[draft.0];
        let (ty, span) = (node.ty, node.span);
        match node.form.clone() {
            Form::Known(term) => self.state.metas.instantiate(term).at_span(span),
            Form::Same(other) => self.term(other),
            Form::Variable(id) => self.variable(id),
            Form::Instance(meaning, instances, names) => {
                let mut term = meaning.term;
                if !instances.is_empty() {
                    let pair = |(parameter, ty)| Ok((parameter, self.ty(ty, span)?));
                    let pairs = instances.into_iter().map(pair).collect::<ElabResult<Vec<_>>>()?;
                    term = term
                        .substitute(&Substitution::new(pairs, []).at_span(span)?)
                        .at_span(span)?;
                }
                if names.is_empty() { Ok(term) } else { rename_binders(term, &names).at_span(span) }
            }
            Form::Apply(function, arguments) => {
                // Arguments first: an unknown type is best reported at the variable that has it.
                let arguments = self.terms(&arguments)?;
                self.term(function)?.apply(&arguments).at_span(span)
            }
            Form::Lambda(id, body) => {
                let variable = self.variable(id)?;
                let body = self.term(body)?;
                match body.as_app() {
                    // A slot that is only passed on keeps the binder names of what fills it.
                    Some((function, last))
                        if self.state.mode == Mode::Generalise
                            && last == variable
                            && function.head().as_var().is_some()
                            && !function.contains_var(variable) =>
                    {
                        Ok(function)
                    }
                    _ => Term::lambda(&[variable], body).at_span(span),
                }
            }
            Form::Let(value, function) => {
                let constant = self.state.signature.let_constant();
                let constant = constant.ok_or_else(|| unavailable("let", span))?;
                constant.apply(&self.terms(&[value, function])?).at_span(span)
            }
            Form::If(parts) => self.conditional(parts, span),
            Form::Match(subjects, rows) => self.compile_match(&subjects, &rows, span),
            Form::Hole { kind, innermost } => {
                let term = self.unknown_term(kind, innermost, ty, span)?;
                self.state.nodes[draft.0].form = Form::Known(term);
                Ok(term)
            }
            Form::Waiting(_) => Err(ElabError::new(span, ElabErrorKind::UnknownType(None))),
        }
    }

    fn conditional(&mut self, parts: [Draft; 3], span: Span) -> ElabResult<Term> {
        let [test, yes, no] = parts;
        let (test, yes, no) = (self.term(test)?, self.term(yes)?, self.term(no)?);
        self.two_cases(test, [yes, no], span)
    }

    /// The case constant of `test`, with branches that ignore the constructors' fields.
    pub(super) fn two_cases(
        &self,
        test: Term,
        branches: [Term; 2],
        span: Span,
    ) -> ElabResult<Term> {
        let TypeKind::Con(con, types) = test.ty().kind() else {
            return Err(unavailable("if", span));
        };
        let cases = self.state.signature.datatype(con).ok_or_else(|| unavailable("if", span))?;
        let mut arguments = vec![test];
        for (constructor, branch) in cases.constructors.iter().zip(branches) {
            let fields = constructor.at(types).at_span(span)?.ty().split_fun().0;
            let ignore = |body, ty| Term::abs("_", ty, body);
            arguments.push(fields.into_iter().try_rfold(branch, ignore).at_span(span)?);
        }
        cases.case.apply(&arguments).at_span(span)
    }

    fn unknown_term(
        &mut self,
        kind: Hole,
        innermost: Option<VariableId>,
        ty: DraftType,
        span: Span,
    ) -> ElabResult<Term> {
        let name = match kind {
            Hole::Written => None,
            Hole::Named(name) | Hole::Implicit(name) => Some(name),
        };
        if self.state.mode == Mode::Refuse {
            let ty = self.state.types.approximate(ty);
            return Err(ElabError::new(span, ElabErrorKind::UnknownTerm { parameter: name, ty }));
        }
        let (ty, name) = (self.ty(ty, span)?, name.unwrap_or_else(|| default_name(ty, self)));
        if self.state.mode == Mode::Generalise {
            let parameter = self.state.metas.fresh_var(&*name, ty);
            self.implicit_parameters.push((name, parameter));
            return Ok(parameter);
        }
        // Under binders the unknown is a function of them, so that its value may mention them.
        let mut bound = self.state.enclosing(innermost);
        bound.retain(|id| self.state.variables[id.0].is_bound);
        let bound = bound.into_iter().rev().map(|id| self.variable(id));
        let bound = bound.collect::<ElabResult<Vec<_>>>()?;
        let types: Vec<_> = bound.iter().map(|variable| variable.ty()).collect();
        let meta = self.state.metas.fresh_meta(&*name, Type::funs(&types, ty).at_span(span)?);
        meta.apply(&bound).at_span(span)
    }
}

fn default_name(ty: DraftType, solution: &Solution) -> Name {
    match solution.state.types.shape(ty) {
        Shape::Fun(..) => "f",
        Shape::Con(con, _) if !solution.state.signature.canonical_values(*con).is_empty() => "M",
        _ => "x",
    }
    .into()
}

/// Renames the binders of a notation's term, each from the first name of a pair to the second.
fn rename_binders(term: Term, names: &[(Symbol, Symbol)]) -> leaf_kernel::Result<Term> {
    grow_stack(|| match term.kind() {
        TermKind::App(function, argument) => {
            rename_binders(function, names)?.app(rename_binders(argument, names)?)
        }
        TermKind::Abs(name, ty, body) => {
            let name = names.iter().find(|pair| pair.0 == name).map_or(name, |pair| pair.1);
            Term::abs(name, ty, rename_binders(body, names)?)
        }
        _ => Ok(term),
    })
}

fn unavailable(form: &str, span: Span) -> ElabError {
    ElabError::invalid(span, format!("`{form}` has no meaning here; is an import missing?"))
}
