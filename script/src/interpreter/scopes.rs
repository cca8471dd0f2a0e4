//! Declaring things, and the sections and modules that they are declared in.
//!
//! `End` goes back to the environment in which the scope opened, and declares again what outlives
//! it: generalised if it is a section, and without the short names if it is a module.

use std::sync::{Arc, LazyLock};

use imbl::Vector;
use leaf_kernel::{Const, Sort, Substitution, Symbol, Term, Thm, Type, Var};
use leaf_syntax::Metas;
use leaf_syntax::elaborate::{Context, Elaborator, Holes, Local};
use leaf_syntax::parse::{Binder, BinderKind, Expr, Ident, Name, Span};
use leaf_syntax::signature::SyntaxDeclaration;
use leaf_tactics::engine::{Declaration, Deferred, Entry, Env};

use super::discharge::{self, Discharge};
use super::refusal::{Refusal, Result, refuse};
use super::statements::entry_of;
use super::{State, Step};
use crate::Severity;
use crate::syntax::Locality;

/// The names that a reader of a statement takes for granted.
const LOGICAL_NAMES: [&str; 11] =
    ["True", "False", "true", "false", "eq", "not", "and", "or", "iff", "Prop", "iProp"];

/// Each `End` declares again all that is inside it.
const DEEPEST_SCOPE: usize = 100;

/// An open section or module.
#[derive(Clone)]
pub struct Scope {
    pub name: Ident,
    pub is_module: bool,
    /// What the state held when it opened.
    env: Env,
    items: Vector<Item>,
    variable_count: usize,
}

/// A variable, type variable or hypothesis of a section.
#[derive(Clone)]
pub struct Variable {
    pub entry: Entry,
    /// Whether the parameter that it becomes is implicit.
    pub implicit: bool,
}

/// A declaration that outlives its scope.
#[derive(Clone)]
pub struct Item {
    pub declaration: Declaration,
    /// Section variables that a lemma takes though its statement does not mention them.
    pub uses: Uses,
}

/// Variables that may be known only once a proof that is still running ends.
#[derive(Clone, Default)]
pub struct Uses(Option<Arc<Deferred<Vec<Term>>>>);

impl Uses {
    pub fn deferred(variables: impl FnOnce() -> Vec<Term> + Send + 'static) -> Uses {
        Uses(Some(Arc::new(LazyLock::new(Box::new(variables)))))
    }

    pub fn get(&self) -> &[Term] {
        self.0.as_ref().map_or(&[], |variables| variables)
    }
}

impl From<Vec<Term>> for Uses {
    fn from(variables: Vec<Term>) -> Uses {
        Uses::deferred(move || variables)
    }
}

/// How far a declaration reaches if its command has no attribute.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// To importers, even if the command is `Local`.
    Always,
    /// To importers.
    Importers,
    /// To the end of the section; outside sections, to importers.
    Section,
    /// To the end of the section, the module or the file, even if the command is `Global`.
    Scope,
}

/// The section's variables, as the elaborator sees them.
impl Context for State {
    fn lookup(&self, name: &str) -> Option<Local> {
        let variable =
            self.variables.iter().rfind(|variable| variable.entry.name().as_str() == name)?;
        local_of(&variable.entry)
    }

    fn entries(&self) -> Vec<(Name, Local)> {
        let named = |Variable { entry, .. }: &Variable| {
            Some((entry.name().as_str().into(), local_of(entry)?))
        };
        self.variables.iter().filter_map(named).collect()
    }
}

fn local_of(entry: &Entry) -> Option<Local> {
    match *entry {
        Entry::Type(_, ty) => Some(Local::Type(ty)),
        Entry::Var(_, var) => Some(Local::Term(var)),
        Entry::Hypothesis(..) => None,
    }
}

impl State {
    /// A table whose variables differ from the section's.
    pub(super) fn metas(&self) -> Metas {
        Metas::after(
            self.variables
                .iter()
                .map(|variable| discharge::newest_id(&variable.entry))
                .max()
                .unwrap_or(0),
        )
    }

    pub(super) fn elaborator<'a>(&'a self, metas: &'a mut Metas) -> Elaborator<'a> {
        Elaborator::new(&self.env.signature, self, metas, Holes::Refuse)
    }

    /// The context that every proof here starts with.
    pub(super) fn section_context(&self) -> Vector<Entry> {
        self.variables.iter().map(|variable| variable.entry.clone()).collect()
    }

    /// The section's hypotheses.
    pub(super) fn hypotheses(&self) -> impl Iterator<Item = &Thm> {
        self.variables.iter().filter_map(|variable| match &variable.entry {
            Entry::Hypothesis(_, theorem) => Some(theorem),
            _ => None,
        })
    }

    /// The section's type variables and variables that `terms` and `types` depend on, in order.
    pub(super) fn dependencies(&self, terms: &[Term], types: &[Type]) -> (Vec<Type>, Vec<Term>) {
        let (mut used_types, mut used_vars) = (Vec::new(), Vec::new());
        for variable in discharge::mentioned(self.variables.iter(), terms, types) {
            match variable.entry {
                Entry::Type(_, ty) => used_types.push(ty),
                Entry::Var(_, var) => used_vars.push(var),
                Entry::Hypothesis(..) => {}
            }
        }
        (used_types, used_vars)
    }

    pub(super) fn is_in_section(&self) -> bool {
        self.scopes.back().is_some_and(|scope| !scope.is_module)
    }

    /// What the names declared here start with: `A.B.` inside the modules `A` and `B`.
    fn prefix(&self) -> String {
        self.scopes
            .iter()
            .filter(|scope| scope.is_module)
            .map(|scope| format!("{}.", scope.name))
            .collect()
    }

    /// Adds to the environment. Inside a module, a name also gets its shorter forms.
    fn apply(&mut self, declaration: &Declaration) -> Result<(), leaf_syntax::DeclarationError> {
        self.env.declare(declaration, self.origin)?;
        self.has_declared = true;
        let prefix = self.prefix();
        for (dot, _) in prefix.match_indices('.') {
            let name = name_of(declaration).and_then(|name| name.strip_prefix(&prefix[..=dot]));
            if let Some(alias) = name.and_then(|name| renamed(declaration, name)) {
                self.env.declare(&alias, leaf_tactics::engine::Origin::User)?;
            }
        }
        Ok(())
    }
}

impl Step<'_> {
    /// Declares something, as far as `reach` and the command's attribute say.
    pub(super) fn declare(&mut self, declaration: Declaration, reach: Reach) -> Result<()> {
        self.declare_item(Item { declaration, uses: Uses::default() }, reach)
    }

    pub(super) fn declare_syntax(
        &mut self,
        declaration: SyntaxDeclaration,
        reach: Reach,
    ) -> Result<()> {
        self.declare(Declaration::Syntax(declaration), reach)
    }

    pub(super) fn declare_item(&mut self, item: Item, reach: Reach) -> Result<()> {
        self.state
            .apply(&item.declaration)
            .map_err(|error| Refusal::new(self.span, error.to_string()))?;
        let outlives_scope = match (reach, self.locality) {
            (Reach::Always, _) => true,
            (Reach::Scope, _) | (_, Locality::Local) => false,
            (Reach::Section, Locality::Default) => !self.state.is_in_section(),
            _ => true,
        };
        if outlives_scope {
            self.state.items.push_back(item);
        }
        Ok(())
    }

    /// The full name for something new. A script may hide an imported name, but not its own.
    pub(super) fn claim(&mut self, name: &Ident) -> Result<Symbol> {
        let full = format!("{}{name}", self.state.prefix());
        let is_variable = |variable: &Variable| variable.entry.name().as_str() == name.as_str();
        if self.state.variables.iter().any(is_variable) {
            refuse!(name.span, "`{name}` is already a variable of this section");
        } else if self.state.names.insert(full.as_str().into()).is_some() {
            refuse!(name.span, "`{name}` is already declared in this file");
        }
        if LOGICAL_NAMES.contains(&full.as_str()) {
            let message = format!(
                "this hides the `{full}` of logic, so later statements may not mean what they seem to"
            );
            self.say(Severity::Warning, name.span, message);
        }
        Ok(Symbol::new(&full))
    }

    /// The name under which something was declared, if that was in the current module.
    pub(super) fn full_name(&self, name: &Ident) -> String {
        let full = format!("{}{name}", self.state.prefix());
        if self.state.names.contains(full.as_str()) { full } else { name.to_string() }
    }

    /// Gives the variables that stand for new constants the full names of those constants.
    pub(super) fn qualifying(&self, variables: impl Iterator<Item = Term>) -> Result<Substitution> {
        let qualified = |variable: Term| {
            let var = variable.as_var()?;
            let name = Symbol::new(&format!("{}{}", self.state.prefix(), var.name));
            Some((variable, Term::free(Var { name, ..var }, variable.ty())))
        };
        Ok(Substitution::new([], variables.filter_map(qualified))?)
    }

    /// `stem` with a number after it: the next one that gives a name not yet declared.
    pub(super) fn unused_name(&mut self, stem: &str, span: Span) -> Ident {
        let prefix = self.state.prefix();
        let next = self.state.next_numbers.entry(stem.into()).or_default();
        loop {
            let name = format!("{stem}{next}");
            *next += 1;
            let full = format!("{prefix}{name}");
            if !self.state.names.contains(full.as_str())
                && self.state.env.lemma(Symbol::new(&full)).is_none()
            {
                return Ident::new(name, span);
            }
        }
    }

    /// The constant that a name stands for.
    pub(super) fn constant(&self, name: &Ident) -> Result<Const> {
        let signature = &self.state.env.signature;
        match signature.meanings(name.as_str()) {
            [] => Err(Refusal::unknown("constant", name, signature.names().map(|name| &**name))),
            [meaning] if let Some(constant) = meaning.head() => Ok(constant),
            [_] => refuse!(name.span, "`{name}` does not stand for a constant"),
            _ => refuse!(
                name.span,
                "`{name}` has several meanings; name the constant behind one of them"
            ),
        }
    }

    pub(super) fn open_scope(&mut self, name: &Ident, is_module: bool) -> Result<()> {
        if is_module && self.state.is_in_section() {
            refuse!(self.span, "a module cannot be inside a section");
        }
        if self.state.scopes.len() >= DEEPEST_SCOPE {
            refuse!(self.span, "sections and modules may nest at most {DEEPEST_SCOPE} deep");
        }
        let state = &mut *self.state;
        state.scopes.push_back(Scope {
            name: name.clone(),
            is_module,
            env: state.env.clone(),
            items: std::mem::take(&mut state.items),
            variable_count: state.variables.len(),
        });
        Ok(())
    }

    pub(super) fn close_scope(&mut self, name: &Ident) -> Result<()> {
        let Some(scope) = self.state.scopes.pop_back() else {
            refuse!(name.span, "there is no open section or module to end")
        };
        if scope.name.name != name.name {
            let kind = if scope.is_module { "module" } else { "section" };
            refuse!(name.span, "the {kind} to end here is `{}`, not `{name}`", scope.name);
        }
        let variables = self.state.variables.split_off(scope.variable_count);
        let items = std::mem::replace(&mut self.state.items, scope.items);
        self.state.env = scope.env;
        let mut discharge = Discharge::new(&variables);
        for item in &items {
            if let Some(item) = discharge.item(item)? {
                self.declare_item(item, Reach::Always)?;
            }
        }
        Ok(())
    }

    /// `Import M`: every name `M.x` can be written `x`.
    pub(super) fn import_names(&mut self, module: &Ident) -> Result<()> {
        let (env, prefix) = (self.state.env.clone(), format!("{module}."));
        let mut aliases = Vec::new();
        let mut names: Vec<_> = env.signature.names().collect();
        names.sort();
        for full in names {
            let Some(name) = full.strip_prefix(&prefix).map(Name::from) else { continue };
            aliases.extend(
                match (env.signature.meanings(full), env.signature.type_alias(full)) {
                    ([meaning], _) => {
                        Some(SyntaxDeclaration::Term { name, meaning: (**meaning).clone() })
                    }
                    (_, alias) => {
                        alias.map(|alias| SyntaxDeclaration::Type { name, alias: alias.clone() })
                    }
                }
                .map(Declaration::Syntax),
            );
        }
        aliases.extend(env.lemmas().into_iter().filter_map(|(name, lemma)| {
            Some(Declaration::Lemma(name.as_str().strip_prefix(&prefix)?.into(), lemma.clone()))
        }));
        // Coq needs these modules for names and notations that the library gives unasked.
        let is_built_in = matches!(module.as_str(), "bi" | "uPred" | "ListNotations");
        let is_imported = self.state.imported.iter().any(|import| import.name == module.as_str());
        if aliases.is_empty() && !is_built_in && !is_imported {
            refuse!(module.span, "no name starts with `{prefix}`; `Require Import` loads a file");
        }
        aliases.into_iter().try_for_each(|alias| self.declare(alias, Reach::Scope))
    }

    /// `Context`, `Variable` and `Hypothesis`.
    pub(super) fn context(&mut self, binders: &[Binder]) -> Result<()> {
        if !self.state.is_in_section() {
            let refusal =
                Refusal::new(self.span, "variables and hypotheses belong inside a `Section`");
            return Err(refusal
                .with_notes(["`Axiom` and `Parameter` assume something for good".to_owned()]));
        }
        let mut binders = binders.to_vec();
        for binder in binders.iter_mut().filter(|binder| binder.ty.is_none()) {
            let name = binder.name.as_ref().map_or("_", Ident::as_str);
            if binder.kind == BinderKind::Implicit
                && self.state.env.signature.implicit_type(name).is_none()
            {
                binder.ty = Some(sort_expr(Sort::Type, binder.span));
            }
        }
        let mut metas = self.state.metas();
        let mut elaborator = self.state.elaborator(&mut metas);
        let drafts = elaborator.binders(&binders)?;
        let mut solution = elaborator.finish()?;
        let bounds: Vec<_> =
            drafts.into_iter().map(|draft| solution.binder(draft)).collect::<Result<_, _>>()?;
        for bound in bounds {
            let entry = entry_of(&bound, &self.state.section_context())?;
            if self.state.variables.iter().any(|variable| variable.entry.name() == entry.name()) {
                refuse!(bound.span, "`{}` is already a variable of this section", entry.name());
            }
            self.state
                .variables
                .push_back(Variable { entry, implicit: bound.kind != BinderKind::Explicit });
        }
        Ok(())
    }
}

fn sort_expr(sort: Sort, span: Span) -> Expr {
    Expr::name(&Ident::new(format!("{sort:?}"), span))
}

/// The name that a declaration gives to a term, a type or a lemma.
pub(super) fn name_of(declaration: &Declaration) -> Option<&str> {
    match declaration {
        Declaration::Syntax(
            SyntaxDeclaration::Term { name, .. } | SyntaxDeclaration::Type { name, .. },
        ) => Some(name),
        Declaration::Lemma(name, _) => Some(name.as_str()),
        _ => None,
    }
}

fn renamed(declaration: &Declaration, short: &str) -> Option<Declaration> {
    let mut declaration = declaration.clone();
    match &mut declaration {
        Declaration::Syntax(
            SyntaxDeclaration::Term { name, .. } | SyntaxDeclaration::Type { name, .. },
        ) => *name = short.into(),
        Declaration::Lemma(name, _) => *name = short.into(),
        _ => return None,
    }
    Some(declaration)
}
