//! The commands that change how terms are read and printed.

use std::sync::Arc;

use leaf_kernel::{Symbol, TermKind};
use leaf_syntax::elaborate::{self, Holes, NotationOptions};
use leaf_syntax::parse::{Expr, Ident, Name};
use leaf_syntax::signature::{Meaning, Numeral, SyntaxDeclaration, scope_key};
use leaf_tactics::engine::{Attribute, Declaration, Lemma, Parameter, ParameterKind};

use super::Step;
use super::refusal::{Refusal, Result, refuse};
use super::scopes::Reach;
use crate::Severity;
use crate::syntax::{Argument, Arguments, SyntaxCommand};

/// Each use copies a notation's term, so a few that use each other could fill the memory.
const LARGEST_NOTATION: u32 = 100_000;

impl Step<'_> {
    pub(super) fn syntax_command(&mut self, command: &SyntaxCommand) -> Result<()> {
        let key = |scope: &Option<Ident>| scope.as_ref().map(|scope| scope_key(scope.as_str()));
        match command {
            SyntaxCommand::Reserve(spec, span) => {
                self.span = *span;
                self.declare_syntax(SyntaxDeclaration::Syntax(spec.clone()), Reach::Section)
            }
            SyntaxCommand::Notation(notation) => {
                self.syntax_command(&SyntaxCommand::Reserve(notation.spec.clone(), notation.span))?;
                let slots: Vec<_> = notation.spec.slots().cloned().collect();
                let only_parsing = notation.modifiers.only_parsing;
                let options =
                    NotationOptions { scope: key(&notation.scope), only_parsing, overload: true };
                self.give_meaning(
                    notation.spec.key(),
                    &slots,
                    &notation.body,
                    options,
                    Reach::Section,
                )
            }
            SyntaxCommand::Abbreviation { name, parameters, body, only_parsing } => {
                let names = self.state.names.clone();
                let full = self.claim(name)?;
                if self.state.is_in_section() {
                    self.state.names = names;
                }
                if parameters.is_empty() && self.starts_with_proof(&[], body) {
                    return self
                        .declare(Declaration::Lemma(full, self.lemma_of(body)?), Reach::Section);
                }
                let slots: Vec<_> =
                    parameters.iter().map(|parameter| parameter.name.clone()).collect();
                let options =
                    NotationOptions { only_parsing: *only_parsing, ..NotationOptions::default() };
                self.give_meaning(full.as_str().into(), &slots, body, options, Reach::Section)
            }
            SyntaxCommand::Overload { name, meaning, .. }
                if self.starts_with_proof(&[], meaning) =>
            {
                let lemma = self.lemma_of(meaning)?;
                self.declare(Declaration::Overload(name.as_str().into(), lemma), Reach::Importers)
            }
            SyntaxCommand::Overload { name, meaning, scope } => {
                let options =
                    NotationOptions { scope: key(scope), only_parsing: false, overload: true };
                self.give_meaning(name.name.clone(), &[], meaning, options, Reach::Importers)
            }
            SyntaxCommand::Numerals { function, positive, scope } => {
                let (signature, mut metas) = (&self.state.env.signature, self.state.metas());
                let function = elaborate::term(
                    signature,
                    self.state,
                    &mut metas,
                    function,
                    None,
                    Holes::Refuse,
                )?;
                let numeral =
                    Numeral { function, scope: scope_key(scope.as_str()), positive: *positive };
                self.declare_syntax(SyntaxDeclaration::Numeral(numeral), Reach::Importers)
            }
            SyntaxCommand::Coercion(name) | SyntaxCommand::Canonical(name) => {
                let meaning =
                    elaborate::meaning(&self.state.env.signature, self.state, &Expr::name(name))?;
                let declaration = match command {
                    SyntaxCommand::Coercion(_) => SyntaxDeclaration::Coercion(meaning),
                    _ => SyntaxDeclaration::Canonical(meaning),
                };
                self.declare_syntax(declaration, Reach::Importers)
            }
            SyntaxCommand::Arguments(arguments) => self.arguments(arguments),
            SyntaxCommand::ImplicitTypes(binders) => binders.iter().try_for_each(|binder| {
                let (Some(name), Some(ty)) = (&binder.name, &binder.ty) else { return Ok(()) };
                let (name, (_, ty)) = (name.name.clone(), self.signature_of(&[], ty)?);
                self.declare_syntax(SyntaxDeclaration::ImplicitType { name, ty }, Reach::Scope)
            }),
            SyntaxCommand::OpenScope(scope) => self.declare_syntax(
                SyntaxDeclaration::OpenScope(scope_key(scope.as_str())),
                Reach::Section,
            ),
            SyntaxCommand::CloseScope(scope) => self.declare_syntax(
                SyntaxDeclaration::CloseScope(scope_key(scope.as_str())),
                Reach::Section,
            ),
            SyntaxCommand::Defining(header, body, then) => {
                self.definition(header, body)?;
                self.syntax_command(then)
            }
        }
    }

    fn give_meaning(
        &mut self,
        name: Name,
        slots: &[Name],
        body: &Expr,
        options: NotationOptions,
        reach: Reach,
    ) -> Result<()> {
        let declaration =
            elaborate::notation(&self.state.env.signature, self.state, name, slots, body, options)?;
        if let SyntaxDeclaration::Term { meaning, .. } | SyntaxDeclaration::Overload { meaning, .. } =
            &declaration
            && meaning.term.size() > LARGEST_NOTATION
        {
            refuse!(
                body.span,
                "this is too large for a notation: it has over {LARGEST_NOTATION} parts"
            );
        }
        if let SyntaxDeclaration::Overload { name, meaning } = &declaration {
            let mut known = self.state.env.signature.meanings(name).iter();
            let is_rival = |other: &&Arc<Meaning>| {
                other.term.ty() == meaning.term.ty() && other.scope == meaning.scope
            };
            if known.find(is_rival).is_some_and(|rival| rival.term != meaning.term) {
                let message =
                    format!("`{name}` already has a meaning at this type, which it keeps");
                self.say(Severity::Warning, body.span, message);
            }
        }
        self.declare_syntax(declaration, reach)
    }

    fn arguments(&mut self, command: &Arguments) -> Result<()> {
        let (name, signature) = (&command.name, &self.state.env.signature);
        let is_term = !signature.meanings(name.as_str()).is_empty();
        if let Some(arguments) = &command.arguments {
            let full = self.full_name(name);
            // `Arguments f _ /` says where `simpl` unfolds, and nothing of what is implicit.
            let only_marks =
                command.always_simplify && arguments.iter().all(|argument| !argument.implicit);
            if is_term && !only_marks {
                let changes: Vec<_> =
                    arguments.iter().map(|it| (it.name.clone(), it.implicit)).collect();
                let declaration =
                    elaborate::arguments(signature, &Ident::new(full, name.span), &changes)?;
                self.declare_syntax(declaration, Reach::Importers)?;
            } else if !is_term {
                let lemma = self.named_lemma(name).map_err(|unknown| {
                    match signature.type_alias(name.as_str()) {
                        Some(_) => {
                            Refusal::new(name.span, "the arguments of a type are always explicit")
                        }
                        None => unknown,
                    }
                })?;
                let lemma = Lemma::new(
                    lemma.name,
                    lemma.theorem.clone(),
                    with_arguments(&lemma, name, arguments)?,
                );
                self.declare(Declaration::Lemma(Symbol::new(&full), lemma), Reach::Importers)?;
            }
        }
        for (attribute, is_set) in [
            (Attribute::SimplNever, command.never_simplify),
            (Attribute::SimplAlways, command.always_simplify),
        ] {
            if is_set {
                self.declare(
                    Declaration::Attribute(self.constant(name)?, attribute, true),
                    Reach::Importers,
                )?;
            }
        }
        Ok(())
    }
}

/// The parameters of `lemma` with the first ones renamed and made implicit or not. They may reach
/// past its named binders, into the quantifiers and premises of its statement.
fn with_arguments(lemma: &Lemma, name: &Ident, arguments: &[Argument]) -> Result<Vec<Parameter>> {
    let mut parameters = lemma.parameters.clone();
    let mut named =
        parameters.iter().filter(|it| !matches!(it.kind, ParameterKind::Type(_))).count();
    let mut rest = lemma.theorem.conclusion();
    while parameters.len() < arguments.len() {
        let (kind, binder, inner) =
            match (rest.as_implies(), rest.as_forall().map(|body| body.kind())) {
                (Some((_, conclusion)), _) => (ParameterKind::Premise, "_".into(), conclusion),
                (_, Some(TermKind::Abs(binder, _, body))) => (ParameterKind::Term, binder, body),
                _ => refuse!(
                    name.span,
                    "`{name}` takes {} arguments, types included, not {}",
                    parameters.len(),
                    arguments.len()
                ),
            };
        rest = inner;
        match named.checked_sub(1) {
            Some(left) => named = left,
            None => parameters.push(Parameter { name: binder, kind, implicit: false }),
        }
    }
    for (parameter, argument) in parameters.iter_mut().zip(arguments) {
        parameter.implicit = argument.implicit;
        parameter.name = argument.name.as_ref().map_or(parameter.name, |name| name.as_str().into());
    }
    Ok(parameters)
}
