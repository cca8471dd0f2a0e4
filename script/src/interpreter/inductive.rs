//! `Inductive`, `Variant` and `Record`: datatypes, and predicates given by rules.

use leaf_kernel::{Const, ConstructorSpec, DatatypeSpec, Sort, Symbol, Term, Thm, Type};
use leaf_syntax::elaborate::{Bound, BoundValue, sort_of};
use leaf_syntax::parse::{BinderKind, Expr, ExprKind, Ident, keys};
use leaf_syntax::signature::TypeAlias;
use leaf_tactics::define::{self, Defined, PredicateSpec};
use leaf_tactics::engine::{Parameter, ParameterKind};

use super::Step;
use super::definitions::{method_parameters, refuse_hypotheses, type_parameters};
use super::refusal::{Refusal, Result, refuse};
use super::statements::{
    DraftStatement, Statement, bounds, leading_binders, lemma_parameters, type_variables, variables,
};
use crate::syntax::{Header, Inductive, Record, SyntaxCommand};

/// A group of datatypes, read but not yet defined.
struct Datatypes {
    parameters: Vec<Bound>,
    /// The section's type variables that they use, then the parameters.
    types: Vec<Type>,
    specs: Vec<DatatypeSpec>,
    /// The binders of each constructor of the group.
    fields: Vec<Vec<Bound>>,
}

/// A group of predicates, read but not yet defined.
struct Predicates {
    parameters: Vec<Bound>,
    types: Vec<Type>,
    context: Vec<Term>,
    specs: Vec<PredicateSpec>,
    /// Each rule of the group.
    rules: Vec<Statement>,
}

impl Step<'_> {
    pub(super) fn inductive(&mut self, group: &[Inductive]) -> Result<()> {
        let names = |header: &Header| {
            header
                .binders
                .iter()
                .map(|binder| binder.name.as_ref().map(|name| name.name.clone()))
                .collect::<Vec<_>>()
        };
        let first = &group[0].header;
        for Inductive { header, .. } in group {
            if names(header) != names(first) || is_predicate(header) != is_predicate(first) {
                refuse!(
                    header.name.span,
                    "`{}` must have the same parameters and sort as `{}`",
                    header.name,
                    first.name
                );
            }
        }
        if !is_predicate(first) {
            let read = self.read_datatypes(group)?;
            let defined = define::datatypes(&self.state.env, &read.types, &read.specs)?;
            return self.install_datatypes(group, &read, &defined);
        }
        let read = self.read_predicates(group)?;
        let own = variables(&read.parameters);
        let defined =
            define::predicates(&self.state.env, &read.types, &read.context, &own, &read.specs)?;
        self.install_predicates(&read, &defined)?;
        for (theorem, rule) in defined.theorems.iter().zip(&read.rules) {
            let parameters = [own_parameters(&read), lemma_parameters(&rule.binders)].concat();
            self.declare_rule(&read, theorem, parameters)?;
        }
        Ok(())
    }

    pub(super) fn record(&mut self, record: &Record) -> Result<()> {
        if is_predicate(&record.header) {
            if let Some(field) = record.inferred.first() {
                refuse!(field.span, "a fact is no coercion; in a `Class`, `:>` makes an instance");
            }
            return self.predicate_record(record, false).map(drop);
        }
        if let Some(field) = record.fields.iter().find(|field| is_dependent(field)) {
            let message = format!("the type of the field `{}` depends on a value", field.name);
            let advice = "a record holds data only: state its laws in a `Record` or a `Class` of \
                          sort `Prop`, with the data as a parameter";
            return Err(Refusal::new(field.name.span, message).with_notes([advice.to_owned()]));
        }
        let field = |field: &Header| {
            let mut ty = field.ty.clone();
            // `f (x : A) : B` is a field of type `A → B`.
            for binder in field.binders.iter().rev() {
                let from =
                    binder.ty.clone().unwrap_or_else(|| Expr::new(ExprKind::Hole, binder.span));
                ty = ty.map(|to| Expr::notation(keys::ARROW, vec![from, to], binder.span));
            }
            leaf_syntax::parse::Binder::explicit(Some(field.name.clone()), ty, field.name.span)
        };
        let constructor = Header {
            name: constructor_name(record),
            binders: record.fields.iter().map(field).collect(),
            ty: None,
        };
        let group = [Inductive { header: record.header.clone(), constructors: vec![constructor] }];
        let mut read = self.read_datatypes(&group)?;
        for (field, written) in read.specs[0].constructors[0].fields.iter_mut().zip(&record.fields)
        {
            field.0 = self.claim(&written.name)?;
        }
        read.fields.resize(record.fields.len() + 1, Vec::new());
        self.install_datatypes(
            &group,
            &read,
            &define::record(&self.state.env, &read.types, &read.specs[0])?,
        )?;
        let mut coercions = record.inferred.iter().cloned().map(SyntaxCommand::Coercion);
        coercions.try_for_each(|coercion| self.syntax_command(&coercion))
    }

    /// A record of facts is a predicate with one rule, whose premises are the fields.
    pub(super) fn predicate_record(&mut self, record: &Record, is_class: bool) -> Result<Const> {
        for field in &record.fields {
            let binders = [&record.header.binders[..], &field.binders].concat();
            if let Some(ty) =
                field.ty.as_ref().filter(|ty| matches!(self.is_type(&binders, ty), Ok(true)))
            {
                let message = "this is a type, but the fields of a class, or of a record in `Prop`, are facts";
                let advice = "make the value a parameter, or put the values in a plain `Record`";
                return Err(Refusal::new(ty.span, message).with_notes([advice.to_owned()]));
            }
        }
        let prop = Expr::name(&Ident::new("Prop", record.header.name.span));
        let header = Header { ty: Some(prop), ..record.header.clone() };
        let read =
            self.read_predicates(&[Inductive { header, constructors: record.fields.clone() }])?;
        let (own, spec) = (variables(&read.parameters), &read.specs[0]);
        let constructor = self.claim(&constructor_name(record))?;
        let defined = define::predicate_record(
            &self.state.env,
            &read.types,
            &read.context,
            &own,
            spec.predicate,
            constructor,
            &spec.rules,
        )?;
        self.install_predicates(&read, &defined)?;
        self.declare_rule(&read, &defined.theorems[0], own_parameters(&read))?;
        let holds = Parameter { name: "_".into(), kind: ParameterKind::Premise, implicit: false };
        let leading = if is_class {
            method_parameters(&read.parameters)
        } else {
            [own_parameters(&read), vec![holds]].concat()
        };
        for (theorem, field) in defined.theorems[1..].iter().zip(&read.rules) {
            self.declare_rule(
                &read,
                theorem,
                [leading.clone(), lemma_parameters(&field.binders)].concat(),
            )?;
        }
        Ok(defined.constants[0])
    }

    fn read_datatypes(&mut self, group: &[Inductive]) -> Result<Datatypes> {
        let mut metas = self.state.metas();
        let mut elaborator = self.state.elaborator(&mut metas);
        let parameters = elaborator.binders(&group[0].header.binders)?;
        let placeholder = |header: &Header| Type::var(header.name.as_str(), Sort::Type);
        for Inductive { header, .. } in group {
            if let Some(arity) = header.ty.as_ref().filter(|arity| sort_of(arity).is_none()) {
                let message =
                    "expected `Type`, `Set`, or the type of a predicate, such as `nat → Prop`";
                return Err(Refusal::new(arity.span, message)
                    .with_notes(["a type cannot have indices".to_owned()]));
            }
            elaborator.declare_recursive_type(&header.name, &parameters, placeholder(header));
        }
        let mut drafts = Vec::new();
        for constructor in group.iter().flat_map(|datatype| &datatype.constructors) {
            let mark = elaborator.mark();
            let (quantified, result) = constructor.ty.as_ref().map(leading_binders).unzip();
            let binders = elaborator
                .binders(&[constructor.binders.clone(), quantified.unwrap_or_default()].concat())?;
            drafts.push((
                binders,
                result.map(|ty| elaborator.ty(ty).map(|draft| (draft, ty.span))).transpose()?,
            ));
            elaborator.restore(mark);
        }
        let mut solution = elaborator.finish()?;
        let parameters = bounds(&mut solution, &parameters)?;
        let (mut drafts, mut all_fields, mut shapes) = (drafts.into_iter(), Vec::new(), Vec::new());
        for Inductive { header, constructors } in group {
            for (constructor, (binders, result)) in constructors.iter().zip(&mut drafts) {
                let binders = bounds(&mut solution, &binders)?;
                let mut fields = binders.iter().map(field_of).collect::<Result<Vec<_>>>()?;
                if let Some((draft, span)) = result {
                    let (arguments, result) = solution.ty(draft, span)?.split_fun();
                    if result != placeholder(header) {
                        refuse!(
                            span,
                            "the type of `{}` must end in `{}`",
                            constructor.name,
                            header.name
                        );
                    }
                    fields.extend(arguments.into_iter().map(|ty| (field_name(ty), ty)));
                }
                all_fields.push(binders);
                shapes.push(fields);
            }
        }
        let field_types: Vec<_> = shapes.iter().flatten().map(|field| field.1).collect();
        let types =
            [self.state.dependencies(&[], &field_types).0, type_parameters(&parameters)?].concat();
        let (mut shapes, mut specs) = (shapes.into_iter(), Vec::new());
        for Inductive { header, constructors } in group {
            let name = self.claim(&header.name)?;
            let spec = |(constructor, fields): (&Header, _)| {
                Ok(ConstructorSpec { name: self.claim(&constructor.name)?, fields })
            };
            let constructors =
                constructors.iter().zip(&mut shapes).map(spec).collect::<Result<_>>()?;
            specs.push(DatatypeSpec { name, placeholder: placeholder(header), constructors });
        }
        Ok(Datatypes { parameters, types, specs, fields: all_fields })
    }

    fn install_datatypes(
        &mut self,
        group: &[Inductive],
        read: &Datatypes,
        defined: &Defined,
    ) -> Result<()> {
        self.install(defined)?;
        for (con, Inductive { header, .. }) in defined.types.iter().zip(group) {
            if header.ty.as_ref().and_then(sort_of) == Some(Sort::Set) && con.sort() != Sort::Set {
                refuse!(
                    header.name.span,
                    "`{}` is not a `Set`: a field mentions `iProp`",
                    header.name
                );
            }
            let alias = TypeAlias {
                parameters: type_variables(&read.parameters),
                ty: con.at(&read.types)?,
            };
            self.name_type(con.name(), alias)?;
        }
        for (&constant, fields) in defined.constants.iter().zip(&read.fields) {
            self.name_constant(constant, &[], &[&read.parameters[..], fields].concat())?;
        }
        Ok(())
    }

    fn read_predicates(&mut self, group: &[Inductive]) -> Result<Predicates> {
        let mut metas = self.state.metas();
        let mut elaborator = self.state.elaborator(&mut metas);
        let parameters = elaborator.binders(&group[0].header.binders)?;
        let mut predicates = Vec::new();
        for Inductive { header, .. } in group {
            let arity = header.ty.as_ref().map(|ty| elaborator.ty(ty)).transpose()?;
            let arity = arity.unwrap_or_else(|| elaborator.known_type(Type::prop()));
            predicates.push(elaborator.declare_recursive(&header.name, &parameters, arity));
        }
        let mut drafts = Vec::new();
        for Inductive { header, constructors } in group {
            let explicit =
                header.binders.iter().filter(|binder| binder.kind == BinderKind::Explicit);
            let itself = Expr::name(&header.name)
                .apply(explicit.flat_map(|binder| &binder.name).map(Expr::name));
            for rule in constructors {
                drafts.push(DraftStatement::new(
                    &mut elaborator,
                    &rule.binders,
                    rule.ty.as_ref().unwrap_or(&itself),
                )?);
            }
        }
        let mut solution = elaborator.finish()?;
        let parameters = bounds(&mut solution, &parameters)?;
        let predicates = variables(&bounds(&mut solution, &predicates)?);
        let rules =
            drafts.iter().map(|draft| draft.finish(&mut solution)).collect::<Result<Vec<_>>>()?;
        refuse_hypotheses(&parameters)?;
        let mut rule_binders = rules.iter().flat_map(|rule| &rule.binders);
        if let Some(bound) = rule_binders.find(|bound| matches!(bound.value, BoundValue::Type(_))) {
            refuse!(
                bound.span,
                "a rule cannot quantify over types; make this a parameter of the predicate"
            );
        }
        let renaming = self.qualifying(predicates.iter().copied())?;
        let (mut statements, mut specs, mut terms) = (rules.iter(), Vec::new(), predicates.clone());
        for (Inductive { header, constructors }, predicate) in group.iter().zip(predicates) {
            self.claim(&header.name)?;
            let mut spec =
                PredicateSpec { predicate: predicate.substitute(&renaming)?, rules: Vec::new() };
            for (written, statement) in constructors.iter().zip(&mut statements) {
                spec.rules.push((
                    self.claim(&written.name)?,
                    statement.closed_from(0)?.substitute(&renaming)?,
                ));
            }
            terms.extend(spec.rules.iter().map(|rule| rule.1));
            specs.push(spec);
        }
        let (types, context) = self.state.dependencies(&terms, &[]);
        let types = [types, type_variables(&parameters)].concat();
        Ok(Predicates { parameters, types, context, specs, rules })
    }

    fn install_predicates(&mut self, read: &Predicates, defined: &Defined) -> Result<()> {
        self.install(defined)?;
        defined
            .constants
            .iter()
            .try_for_each(|&constant| self.name_constant(constant, &read.context, &read.parameters))
    }

    /// Inside a section, a rule is about the section's own variables.
    fn declare_rule(
        &mut self,
        read: &Predicates,
        (name, theorem): &(Symbol, Thm),
        parameters: Vec<Parameter>,
    ) -> Result<()> {
        self.declare_lemma(*name, theorem.forall_elim(&read.context)?, parameters).map(drop)
    }
}

/// Whether the arity ends in `Prop`.
fn is_predicate(header: &Header) -> bool {
    let mut arity = header.ty.as_ref();
    while let Some(ExprKind::Notation { key, args }) = arity.map(Expr::kind)
        && **key == *keys::ARROW
    {
        arity = args.last();
    }
    // Anything else that is no sort, such as `relation A`, can only be meant as a predicate's.
    arity.is_some_and(|result| sort_of(result).is_none())
}

fn own_parameters(read: &Predicates) -> Vec<Parameter> {
    let mut parameters = lemma_parameters(&read.parameters);
    parameters.retain(|parameter| parameter.kind != ParameterKind::Premise);
    parameters
}

fn constructor_name(record: &Record) -> Ident {
    let name = &record.header.name;
    record.constructor.clone().unwrap_or_else(|| Ident::new(format!("Build_{name}"), name.span))
}

fn field_of(bound: &Bound) -> Result<(Symbol, Type)> {
    match (bound.value, &bound.name) {
        (BoundValue::Variable(var), Some(name)) => Ok((name.as_str().into(), var.ty())),
        (BoundValue::Variable(var), None) => Ok((field_name(var.ty()), var.ty())),
        (BoundValue::Type(_), _) => {
            refuse!(bound.span, "a field cannot be a type; make it a parameter")
        }
        (BoundValue::Premise(_), _) => {
            let advice = "`Subtype` defines the type of the values that satisfy a predicate";
            Err(Refusal::new(bound.span, "a field of a datatype cannot be a proof")
                .with_notes([advice.to_owned()]))
        }
    }
}

/// The name that Coq gives to a value of this type: the type's initial.
fn field_name(ty: Type) -> Symbol {
    let name = match ty.split_fun().1.kind() {
        _ if ty.split_fun().1 == Type::prop() => "b",
        leaf_kernel::TypeKind::Var(var, _) => var.name.as_str(),
        leaf_kernel::TypeKind::Con(con, _) => con.name().as_str(),
        leaf_kernel::TypeKind::Fun(..) => "f",
    };
    Symbol::new(&name.chars().take(1).flat_map(char::to_lowercase).collect::<String>())
}

/// Whether the type of a field mentions one of the field's own arguments.
fn is_dependent(field: &Header) -> bool {
    let mut pending = Vec::from_iter(&field.ty);
    while let Some(part) = pending.pop() {
        let mut arguments = field.binders.iter().filter_map(|binder| binder.name.as_ref());
        if arguments.any(|argument| Some(&argument.name) == part.as_name()) {
            return true;
        }
        pending.extend(part.children());
    }
    false
}
