//! Generalising what was declared in a section over the variables that it depends on.
//!
//! The kernel has no sections. A constant takes the section variables that it uses from the start,
//! and inside the section its name stands for it applied to them. A lemma has them as free
//! variables and hypotheses until the section ends.

use std::sync::Arc;

use imbl::Vector;
use leaf_kernel::{Term, Type, TypeKind};
use leaf_syntax::signature::{self, Meaning, SyntaxDeclaration, TypeAlias};
use leaf_tactics::engine::{Declaration, Entry, Hint, Lemma, Parameter, ParameterKind};
use rustc_hash::FxHashMap;

use super::refusal::Result;
use super::scopes::{Item, Variable};

/// The end of one section.
pub struct Discharge<'a> {
    variables: &'a Vector<Variable>,
    /// A lemma that is also an instance or a hint is generalised once.
    lemmas: FxHashMap<*const Lemma, Arc<Lemma>>,
}

impl<'a> Discharge<'a> {
    pub fn new(variables: &'a Vector<Variable>) -> Discharge<'a> {
        Discharge { variables, lemmas: FxHashMap::default() }
    }

    /// The item as it is outside the section; `None` if it means nothing there.
    pub fn item(&mut self, item: &Item) -> Result<Option<Item>> {
        let mut item = item.clone();
        match &mut item.declaration {
            _ if self.variables.is_empty() => {}
            Declaration::Lemma(_, lemma)
            | Declaration::Overload(_, lemma)
            | Declaration::Instance(_, lemma, _)
            | Declaration::Hint(_, Hint::Resolve(lemma, _) | Hint::Rewrite(lemma)) => {
                let general = match self.lemmas.get(&Arc::as_ptr(lemma)) {
                    Some(general) => general.clone(),
                    None => self.lemma(lemma, item.uses.get())?,
                };
                self.lemmas.insert(Arc::as_ptr(lemma), general.clone());
                *lemma = general;
            }
            Declaration::Syntax(SyntaxDeclaration::Term { meaning, .. }) => {
                self.meaning(meaning, false)?
            }
            Declaration::Syntax(
                SyntaxDeclaration::Overload { meaning, .. }
                | SyntaxDeclaration::Coercion(meaning)
                | SyntaxDeclaration::Canonical(meaning),
            ) => self.meaning(meaning, true)?,
            Declaration::Syntax(SyntaxDeclaration::Type { alias, .. }) => self.alias(alias),
            Declaration::Syntax(SyntaxDeclaration::Numeral(numeral))
                if numeral.function.has_vars() =>
            {
                return Ok(None);
            }
            _ => {}
        }
        Ok(Some(item))
    }

    fn lemma(&self, lemma: &Lemma, uses: &[Term]) -> Result<Arc<Lemma>> {
        let mut theorem = lemma.theorem.clone();
        let terms = [theorem.hypotheses(), &[theorem.conclusion()], uses].concat();
        let used = mentioned(self.variables.iter(), &terms, &[]);
        let mut parameters = Vec::new();
        for variable in self.variables.iter().rev() {
            let is_used = used.iter().any(|other| std::ptr::eq(*other, variable));
            let kind = match &variable.entry {
                Entry::Type(_, ty) if is_used => ParameterKind::Type(*ty),
                Entry::Var(_, var) if is_used => {
                    theorem = theorem.forall_intro(&[*var])?;
                    ParameterKind::Term
                }
                Entry::Hypothesis(_, premise)
                    if theorem.hypotheses().contains(&premise.conclusion()) =>
                {
                    theorem = theorem.imp_intro(premise.conclusion())?;
                    ParameterKind::Premise
                }
                _ => continue,
            };
            parameters.push(Parameter {
                name: variable.entry.name(),
                kind,
                implicit: variable.implicit,
            });
        }
        parameters.reverse();
        parameters.extend(&lemma.parameters);
        Ok(Lemma::new(lemma.name, theorem, parameters))
    }

    /// The slots of a notation are fixed, so what it gains are `inferred` parameters.
    fn meaning(&self, meaning: &mut Meaning, inferred: bool) -> Result<()> {
        let own_types: Vec<_> = meaning.type_parameters().collect();
        let (mut parameters, mut vars) = (Vec::new(), Vec::new());
        for variable in mentioned(self.variables.iter(), &[meaning.term], &[]) {
            let implicit = inferred || variable.implicit;
            match variable.entry {
                Entry::Type(_, ty) if !own_types.contains(&ty) => {
                    parameters.push(signature::Parameter::of_type(ty, implicit));
                }
                Entry::Var(name, var) => {
                    parameters.push(signature::Parameter::of_term(name.as_str(), implicit));
                    vars.push(var);
                }
                _ => {}
            }
        }
        for parameter in &mut meaning.parameters {
            if let signature::ParameterKind::Term { binders, .. } = &mut parameter.kind {
                binders.iter_mut().for_each(|position| *position += parameters.len());
            }
        }
        meaning.parameters.splice(..0, parameters);
        // A constant applied to the variables becomes the constant again, not a λ around it.
        let (head, arguments) = meaning.term.spine();
        let is_constant =
            head.as_const().is_some() && arguments.iter().all(|it| it.as_var().is_some());
        let general = Term::lambda(&vars, meaning.term)?;
        meaning.term = if is_constant { general.canonical() } else { general };
        Ok(())
    }

    fn alias(&self, alias: &mut TypeAlias) {
        let types = mentioned(self.variables.iter(), &[], &[alias.ty]).into_iter();
        let types = types.filter_map(|variable| match variable.entry {
            Entry::Type(_, ty) if !alias.parameters.contains(&ty) => Some(ty),
            _ => None,
        });
        alias.parameters.splice(..0, types.collect::<Vec<_>>());
    }
}

/// The variables and type variables that occur in `terms` or `types`, in their own order.
pub fn mentioned<'a>(
    variables: impl Iterator<Item = &'a Variable>,
    terms: &[Term],
    types: &[Type],
) -> Vec<&'a Variable> {
    let mut variables = variables.peekable();
    let mut type_vars = Vec::new();
    if variables.peek().is_some() {
        terms.iter().for_each(|term| term.collect_type_vars(&mut type_vars));
        types.iter().for_each(|ty| ty.collect_vars(&mut type_vars));
    }
    let occurs = |variable: &&Variable| match variable.entry {
        Entry::Type(_, ty) => type_vars.contains(&ty),
        Entry::Var(_, var) => terms.iter().any(|term| term.contains_var(var)),
        Entry::Hypothesis(..) => false,
    };
    variables.filter(occurs).collect()
}

/// The number that a later variable must exceed to differ from this one.
pub fn newest_id(entry: &Entry) -> u32 {
    match entry {
        Entry::Var(_, var) => var.newest_var(),
        Entry::Type(_, ty) if let TypeKind::Var(var, _) = ty.kind() => var.id,
        _ => 0,
    }
}
