//! `Definition`, `Let`, `Fixpoint`, `Class` and `Subtype`, and the naming of what they define.

use leaf_kernel::{Const, Sort, Symbol, Term, Thm, Type};
use leaf_syntax::Metas;
use leaf_syntax::elaborate::{
    self, Bound, BoundValue, Context, ElabError, ElabErrorKind, Holes, Local, Locals, sort_of,
};
use leaf_syntax::parse::{Binder, BinderKind, Expr, ExprKind, Ident};
use leaf_syntax::signature::{Meaning, Parameter, SyntaxDeclaration, TypeAlias};
use leaf_tactics::define::{self, Defined, FixpointSpec};
use leaf_tactics::engine::{self, Declaration, Reduction, logic};

use super::Step;
use super::proof::Purpose;
use super::refusal::{Refusal, Result, refuse};
use super::scopes::{Item, Reach};
use super::statements::{bounds, lemma_parameters, type_variables, variables};
use crate::syntax::{Class, Fixpoint, Header, Setting, Subtype};

/// What the body of a definition turned out to be.
enum Value {
    Term(Term),
    Type(Type),
}

impl Step<'_> {
    pub(super) fn definition(&mut self, header: &Header, body: &Expr) -> Result<()> {
        if self.is_proof(header, body)? {
            return self.proof_definition(header, body);
        }
        match self.value(header, body)? {
            (binders, Value::Term(body)) => {
                self.define_constant(&header.name, &binders, body).map(drop)
            }
            (binders, Value::Type(ty)) => {
                let name = self.claim(&header.name)?;
                self.name_type(name, TypeAlias { parameters: type_parameters(&binders)?, ty })
            }
        }
    }

    /// A `Let` is a definition that gives its name back when its section ends. It stays known by
    /// that name, so that it can be unfolded, unless it would hide something.
    pub(super) fn local_definition(&mut self, header: &Header, body: &Expr) -> Result<()> {
        let (names, first) = (self.state.names.clone(), self.state.items.len());
        let hides = self.declared(&header.name).is_some();
        self.definition(header, body)?;
        self.state.names = names;
        let mut items = self.state.items.split_off(first);
        let is_name = |item: &Item| {
            matches!(item.declaration, Declaration::Syntax(_) | Declaration::Lemma(..))
        };
        items.retain(|item| !(hides && is_name(item)));
        self.state.items.append(items);
        Ok(())
    }

    fn value(&self, header: &Header, body: &Expr) -> Result<(Vec<Bound>, Value)> {
        let mut metas = self.state.metas();
        let mut elaborator = self.state.elaborator(&mut metas);
        let drafts = elaborator.binders(&header.binders)?;
        let sort = header.ty.as_ref().and_then(sort_of);
        if sort.is_some() || (header.ty.is_none() && elaborator.is_type(body)) {
            let draft = elaborator.ty(body)?;
            let mut solution = elaborator.finish()?;
            let ty = solution.ty(draft, body.span)?;
            if sort == Some(Sort::Set) && ty.sort() != Sort::Set {
                return Err(engine::Error::from(leaf_kernel::Error::NotASet(ty))
                    .at(body.span)
                    .into());
            }
            return Ok((bounds(&mut solution, &drafts)?, Value::Type(ty)));
        }
        let expected = header.ty.as_ref().map(|ty| elaborator.ty(ty)).transpose()?;
        let draft = elaborator
            .term(body, expected)
            .map_err(|error| self.advise_fixpoint(&header.name, error))?;
        let mut solution = elaborator.finish()?;
        Ok((bounds(&mut solution, &drafts)?, Value::Term(solution.term(draft)?)))
    }

    fn advise_fixpoint(&self, name: &Ident, error: ElabError) -> Refusal {
        if matches!(error.kind, ElabErrorKind::UnknownName { .. })
            && error.span.text(self.text()) == name.as_str()
        {
            let message = format!("`{name}` cannot call itself, since it is a `Definition`");
            return Refusal::new(error.span, message)
                .with_notes(["write `Fixpoint` for recursion".to_owned()]);
        }
        error.into()
    }

    /// Whether the definition gives a name to a proof: its type is a proposition, or its body
    /// starts with a lemma.
    fn is_proof(&self, header: &Header, body: &Expr) -> Result<bool> {
        let Some(ty) = &header.ty else { return Ok(self.starts_with_proof(&header.binders, body)) };
        // A misspelt type is no type either, and is best reported as one.
        Ok(!self.is_type(&header.binders, ty)? && self.statement(&header.binders, ty).is_ok())
    }

    fn proof_definition(&mut self, header: &Header, body: &Expr) -> Result<()> {
        if header.ty.is_some() {
            return self.lemma(header, Some(body));
        } else if let Some(binder) = header.binders.first() {
            refuse!(binder.span, "a proof with parameters needs `:` and its statement");
        }
        let lemma = self.lemma_of(body)?;
        let name = self.claim(&header.name)?;
        self.report_theorem(&header.name, name, &lemma.theorem);
        self.declare_lemma(name, lemma.theorem.clone(), lemma.parameters.clone()).map(drop)
    }

    /// Whether `expr` starts with the name of a lemma or of a hypothesis of the section.
    pub(super) fn starts_with_proof(&self, binders: &[Binder], mut expr: &Expr) -> bool {
        while let ExprKind::App(head, _) = expr.kind() {
            expr = head;
        }
        let (ExprKind::Name(name) | ExprKind::Explicit(name)) = expr.kind() else { return false };
        let is_bound =
            binders.iter().flat_map(|binder| &binder.name).any(|bound| bound.name == *name);
        let is_term = self.state.lookup(name).is_some()
            || !self.state.env.signature.meanings(name).is_empty();
        !is_bound && !is_term && self.find_lemma(name).is_some()
    }

    fn define_constant(&mut self, name: &Ident, binders: &[Bound], body: Term) -> Result<Constant> {
        refuse_hypotheses(binders)?;
        let own = variables(binders);
        let (types, context) = self.state.dependencies(&[&own[..], &[body]].concat(), &[]);
        let types = [types, type_variables(binders)].concat();
        let defined =
            define::definition(self.claim(name)?, &types, &[&context[..], &own].concat(), body)?;
        self.install(&defined)?;
        self.name_constant(defined.constants[0], &context, binders)?;
        Ok(Constant { constant: defined.constants[0], context })
    }

    pub(super) fn class(&mut self, class: &Class) -> Result<()> {
        let constant = match class {
            Class::Record(record) => self.predicate_record(record, true)?,
            Class::Definition(header, projection, body) => {
                let prop = || Expr::name(&Ident::new("Prop", header.name.span));
                let header =
                    Header { ty: header.ty.clone().or_else(|| Some(prop())), ..header.clone() };
                let (binders, body) = match self.value(&header, body)? {
                    (binders, Value::Term(body)) if body.ty() == Type::prop() => (binders, body),
                    _ => refuse!(
                        header.name.span,
                        "a class must be a proposition about its parameters"
                    ),
                };
                let defined = self.define_constant(&header.name, &binders, body)?;
                if let Some(projection) = projection {
                    self.project_class(projection, &defined, &binders)?;
                }
                defined.constant
            }
        };
        self.declare(Declaration::Class(constant, Vec::new()), Reach::Always)?;
        let Class::Record(record) = class else { return Ok(()) };
        self.setting(&Setting::ExistingInstance(record.inferred.clone(), None))
    }

    /// The lemma `∀ {xs} {!C xs}, body` of the class `C xs := body`.
    fn project_class(&mut self, name: &Ident, class: &Constant, binders: &[Bound]) -> Result<()> {
        let Some(Reduction::Unfold(definition)) = self.state.env.reduction(class.constant) else {
            refuse!(name.span, "this class has no definition to project")
        };
        let own = variables(binders);
        let unfolding = logic::applied(definition, &[&class.context[..], &own].concat())?;
        let theorem = logic::eq_to_implies(&unfolding)?.forall_intro(&own)?;
        let name = self.claim(name)?;
        self.declare_lemma(name, theorem, method_parameters(binders)).map(drop)
    }

    pub(super) fn fixpoint(&mut self, functions: &[Fixpoint]) -> Result<()> {
        let read = match functions {
            [function] => vec![self.single_fixpoint(function)?],
            _ => self.mutual_fixpoints(functions)?,
        };
        let (mut specs, mut own_types) = (Vec::new(), Vec::new());
        for (written, (binders, function, body)) in functions.iter().zip(&read) {
            refuse_hypotheses(binders)?;
            let (parameters, name) = (variables(binders), self.claim(&written.header.name)?);
            let position = |wanted: &Ident| {
                let is_wanted = |var: &Term| {
                    var.as_var().is_some_and(|var| var.name.as_str() == wanted.as_str())
                };
                let unknown = || {
                    Refusal::new(wanted.span, format!("`{wanted}` is not a parameter of `{name}`"))
                };
                parameters.iter().rposition(is_wanted).ok_or_else(unknown)
            };
            let decreasing = written.decreasing.as_ref().map(position).transpose()?;
            own_types.extend(
                type_variables(binders)
                    .into_iter()
                    .filter(|ty| !own_types.contains(ty))
                    .collect::<Vec<_>>(),
            );
            specs.push(FixpointSpec { function: *function, parameters, body: *body, decreasing });
        }
        let renaming = self.qualifying(specs.iter().map(|spec| spec.function))?;
        for spec in &mut specs {
            (spec.function, spec.body) =
                (spec.function.substitute(&renaming)?, spec.body.substitute(&renaming)?);
        }
        let terms: Vec<_> = specs.iter().flat_map(|spec| [spec.function, spec.body]).collect();
        let (types, context) = self.state.dependencies(&terms, &[]);
        let defined = define::fixpoints(
            &self.state.env,
            &[types, own_types.clone()].concat(),
            &context,
            &specs,
        )?;
        self.install(&defined)?;
        for (&constant, (binders, ..)) in defined.constants.iter().zip(&read) {
            // A function of a mutual group also has the type parameters of the others.
            let others = own_types.iter().filter(|ty| !type_variables(binders).contains(ty));
            let others = others.map(|&ty| Bound {
                name: None,
                kind: BinderKind::Implicit,
                span: self.span,
                value: BoundValue::Type(ty),
            });
            self.name_constant(
                constant,
                &context,
                &others.chain(binders.iter().cloned()).collect::<Vec<_>>(),
            )?;
        }
        Ok(())
    }

    /// The binders, the variable that stands for the function, and the body.
    fn single_fixpoint(&self, function: &Fixpoint) -> Result<(Vec<Bound>, Term, Term)> {
        let mut metas = self.state.metas();
        let mut elaborator = self.state.elaborator(&mut metas);
        let drafts = elaborator.binders(&function.header.binders)?;
        let result = match &function.header.ty {
            Some(ty) => elaborator.ty(ty)?,
            None => elaborator.unknown_type(),
        };
        let itself = elaborator.declare_recursive(&function.header.name, &drafts, result);
        let body = elaborator.term(&function.body, Some(result))?;
        let mut solution = elaborator.finish()?;
        let binders = bounds(&mut solution, &drafts)?;
        Ok((binders, variables(&[solution.binder(itself)?])[0], solution.term(body)?))
    }

    /// The functions' types are read first, so that each body can call all of them. Type
    /// parameters of the same name are the same.
    fn mutual_fixpoints(&self, functions: &[Fixpoint]) -> Result<Vec<(Vec<Bound>, Term, Term)>> {
        let signature = |Fixpoint { header, .. }: &Fixpoint| match &header.ty {
            Some(result) => self.signature_of(&header.binders, result),
            None => refuse!(
                header.name.span,
                "a function of a mutual group needs `:` and its result type"
            ),
        };
        let signatures = functions.iter().map(signature).collect::<Result<Vec<_>>>()?;
        let parameters = signatures.iter().flat_map(|(binders, _)| variables(binders));
        let newest = parameters.map(Term::newest_var).fold(self.state.metas().last_id(), u32::max);
        let (mut metas, mut group, mut declared) =
            (Metas::after(newest), Locals::new(), Vec::new());
        self.state.entries().into_iter().for_each(|(name, local)| group.insert(name, local));
        for (Fixpoint { header, .. }, (binders, result)) in functions.iter().zip(&signatures) {
            let arguments: Vec<_> = variables(binders).iter().map(|var| var.ty()).collect();
            let function = metas.fresh_var(header.name.as_str(), Type::funs(&arguments, *result)?);
            group.insert(header.name.name.clone(), Local::Term(function));
            declared.push(function);
        }
        let mut read = Vec::new();
        for ((written, (binders, result)), function) in
            functions.iter().zip(signatures).zip(declared)
        {
            let mut locals = group.clone();
            for bound in &binders {
                match (&bound.name, bound.value) {
                    (Some(name), BoundValue::Type(ty)) => {
                        locals.insert(name.name.clone(), Local::Type(ty))
                    }
                    (Some(name), BoundValue::Variable(var)) => {
                        locals.insert(name.name.clone(), Local::Term(var))
                    }
                    _ => {}
                }
            }
            let signature = &self.state.env.signature;
            let body = elaborate::term(
                signature,
                &locals,
                &mut metas,
                &written.body,
                Some(result),
                Holes::Refuse,
            )?;
            read.push((binders, function, body));
        }
        Ok(read)
    }

    /// Binders, and a type under them.
    pub(super) fn signature_of(
        &self,
        binders: &[Binder],
        result: &Expr,
    ) -> Result<(Vec<Bound>, Type)> {
        let mut metas = self.state.metas();
        let mut elaborator = self.state.elaborator(&mut metas);
        let drafts = elaborator.binders(binders)?;
        let draft = elaborator.ty(result)?;
        let mut solution = elaborator.finish()?;
        Ok((bounds(&mut solution, &drafts)?, solution.ty(draft, result.span)?))
    }

    /// Opens the proof that some value satisfies the predicate.
    pub(super) fn subtype(&mut self, subtype: &Subtype) -> Result<()> {
        let Subtype { header, variable, predicate, abstraction, representation } = subtype;
        let exists =
            Expr::new(ExprKind::Exists(vec![variable.clone()], predicate.clone()), predicate.span);
        let (statement, metas) = self.statement(&header.binders, &exists)?;
        type_parameters(&statement.binders)?;
        if let Some(&var) = self.state.dependencies(&[statement.body], &[]).1.first() {
            return Err(leaf_tactics::failure!("a type cannot depend on the variable {}", var)
                .at(predicate.span)
                .into());
        }
        let names =
            [self.claim(&header.name)?, self.claim(abstraction)?, self.claim(representation)?];
        self.start_proof(&header.name, statement, metas, Purpose::Subtype(names))
    }

    pub(super) fn finish_subtype(
        &mut self,
        names: [Symbol; 3],
        binders: &[Bound],
        inhabited: &Thm,
    ) -> Result<()> {
        let own = type_variables(binders);
        let types =
            [self.state.dependencies(&[inhabited.conclusion()], &[]).0, own.clone()].concat();
        let defined = define::subtype(names, &types, inhabited)?;
        self.install(&defined)?;
        self.name_type(names[0], TypeAlias { parameters: own, ty: defined.types[0].at(&types)? })?;
        defined
            .constants
            .iter()
            .try_for_each(|&constant| self.name_constant(constant, &[], &implicit(binders)))
    }

    /// Declares how the constants of a definition compute, and what tactics know of them.
    pub(super) fn install(&mut self, defined: &Defined) -> Result<()> {
        defined
            .declarations
            .iter()
            .try_for_each(|declaration| self.declare(declaration.clone(), Reach::Always))
    }

    /// Makes the constant's name stand for it applied to `context`, with `binders` still to come.
    pub(super) fn name_constant(
        &mut self,
        constant: Const,
        context: &[Term],
        binders: &[Bound],
    ) -> Result<()> {
        let parameter = |bound: &Bound| {
            let implicit = bound.kind != BinderKind::Explicit;
            match bound.value {
                BoundValue::Type(ty) => Some(Parameter::of_type(ty, implicit)),
                BoundValue::Variable(_) => Some(Parameter::of_term(
                    bound.name.as_ref().map_or("_", Ident::as_str),
                    implicit,
                )),
                BoundValue::Premise(_) => None,
            }
        };
        let term = constant.at(constant.params())?.apply(context)?;
        let meaning = Meaning::new(term, binders.iter().filter_map(parameter).collect());
        let name = constant.name().as_str().into();
        self.declare_syntax(SyntaxDeclaration::Term { name, meaning }, Reach::Always)
    }

    pub(super) fn name_type(&mut self, name: Symbol, alias: TypeAlias) -> Result<()> {
        self.declare_syntax(
            SyntaxDeclaration::Type { name: name.as_str().into(), alias },
            Reach::Always,
        )
    }
}

/// A constant that was just defined, and the section variables that it takes first.
struct Constant {
    constant: Const,
    context: Vec<Term>,
}

/// The binders of a type, which must all be types.
pub fn type_parameters(binders: &[Bound]) -> Result<Vec<Type>> {
    match binders.iter().find(|bound| matches!(bound.value, BoundValue::Variable(_))) {
        Some(bound) => refuse!(bound.span, "a type can have only types as parameters, not values"),
        None => Ok(type_variables(binders)),
    }
}

/// The parameters of a lemma that takes a fact from an instance of a class: all are inferred.
pub fn method_parameters(binders: &[Bound]) -> Vec<engine::Parameter> {
    let mut parameters = lemma_parameters(&implicit(binders));
    parameters.retain(|parameter| parameter.kind != engine::ParameterKind::Premise);
    parameters.push(engine::Parameter {
        name: "_".into(),
        kind: engine::ParameterKind::Premise,
        implicit: true,
    });
    parameters
}

fn implicit(binders: &[Bound]) -> Vec<Bound> {
    binders.iter().map(|bound| Bound { kind: BinderKind::Implicit, ..bound.clone() }).collect()
}

/// No term takes a proof. A class premise is accepted, and has no effect.
pub fn refuse_hypotheses(binders: &[Bound]) -> Result<()> {
    let is_hypothesis = |bound: &&Bound| {
        matches!(bound.value, BoundValue::Premise(_)) && bound.kind == BinderKind::Explicit
    };
    match binders.iter().find(is_hypothesis) {
        Some(bound) => refuse!(
            bound.span,
            "a definition cannot take a proof; assume this in the lemmas about it"
        ),
        None => Ok(()),
    }
}
