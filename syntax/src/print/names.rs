//! The names under which variables are shown. No two things ever share one.

use indexmap::IndexMap;
use leaf_kernel::{Term, TermKind, Type, TypeKind, Var};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::elaborate::{Context, Local};
use crate::parse::{Name, is_identifier};
use crate::signature::Signature;

/// Marks a name that cannot be written, because something else has it.
pub(super) const HIDDEN: char = '✝';

/// The variables that have first claim to their names. They are indexed once for all the terms
/// of a goal.
#[derive(Default)]
pub(super) struct Reserved {
    owners: IndexMap<&'static str, Term, FxBuildHasher>,
    newest_variable: u32,
}

impl Reserved {
    pub fn new(locals: &[Term]) -> Reserved {
        let named = || locals.iter().filter_map(|&local| Some((local.as_var()?, local)));
        Reserved {
            owners: named().map(|(var, local)| (var.name.as_str(), local)).collect(),
            newest_variable: named().map(|(var, _)| var.id).max().unwrap_or(0),
        }
    }
}

#[derive(Clone)]
pub(super) struct Names<'a> {
    reserved: &'a Reserved,
    signature: &'a Signature,
    /// The other variables in scope.
    owners: IndexMap<Name, Local, FxBuildHasher>,
    of_terms: FxHashMap<Term, Name>,
    of_types: FxHashMap<Type, Name>,
    /// The global names that the text may need, which a bound variable would capture.
    needed: FxHashSet<Name>,
    /// For each stem, a number below which every suffix is taken.
    next_suffix: FxHashMap<Name, usize>,
    newest_variable: u32,
}

impl<'a> Names<'a> {
    /// Names for the free variables of `term`.
    pub fn new(signature: &'a Signature, reserved: &'a Reserved, term: Option<Term>) -> Names<'a> {
        let mut names = Names {
            reserved,
            signature,
            owners: IndexMap::default(),
            of_terms: FxHashMap::default(),
            of_types: FxHashMap::default(),
            needed: FxHashSet::default(),
            next_suffix: FxHashMap::default(),
            newest_variable: reserved.newest_variable,
        };
        let mut type_variables = Vec::new();
        if let Some(term) = term {
            term.collect_type_vars(&mut type_variables);
            let mut seen_types = FxHashSet::default();
            term.walk(|part| {
                names.need_type(part.ty(), &mut seen_types);
                match part.kind() {
                    TermKind::Var(_) => drop(names.of_term(part)),
                    TermKind::Const(constant, types) => {
                        types.iter().for_each(|&ty| names.need_type(ty, &mut seen_types));
                        names.needed.extend(signature.spellings(constant).map(|s| s.name.clone()));
                    }
                    _ => {}
                }
                true
            });
        }
        type_variables.into_iter().for_each(|variable| drop(names.of_type(variable)));
        names
    }

    /// The largest id of a variable that has a name.
    pub fn newest_variable(&self) -> u32 {
        self.newest_variable
    }

    /// Whether a variable hides the global `name`.
    pub fn hides(&self, name: &str) -> bool {
        self.lookup(name).is_some()
    }

    /// The name of a variable; that of an unknown starts with `?`.
    pub fn of_term(&mut self, variable: Term) -> Name {
        if let Some(name) = self.of_terms.get(&variable) {
            return name.clone();
        }
        let name = self.claim(variable.as_var().unwrap_or("_".into()), Local::Term(variable));
        self.of_terms.insert(variable, name.clone());
        name
    }

    /// The name of a type variable.
    pub fn of_type(&mut self, variable: Type) -> Name {
        if let Some(name) = self.of_types.get(&variable) {
            return name.clone();
        }
        let var = if let TypeKind::Var(var, _) = variable.kind() { var } else { "_".into() };
        let name = self.claim(var, Local::Type(variable));
        self.of_types.insert(variable, name.clone());
        name
    }

    /// A variable that is distinct from all others, and is not yet in scope.
    pub fn fresh(&mut self, name: &str, ty: Type) -> Term {
        self.newest_variable = self.newest_variable.saturating_add(1);
        Term::free(Var { name: name.into(), id: self.newest_variable, meta: false }, ty)
    }

    /// Brings a new variable into scope, named `hint` or nearly so.
    pub fn bind(&mut self, hint: &str, ty: Type) -> Term {
        let hint = hint.split('%').next().filter(|hint| is_identifier(hint) && !hint.contains('.'));
        let hint = hint.unwrap_or("x");
        let is_free = |names: &Self, name: &str| {
            !names.hides(name)
                && !names.needed.contains(name)
                && !names.signature.grammar().has_symbol(name)
        };
        let stem = hint.trim_end_matches(|c: char| c.is_ascii_digit());
        let name = if is_free(self, hint) { hint.into() } else { self.numbered(stem, is_free) };
        let variable = self.fresh(&name, ty);
        self.owners.insert(name.clone(), Local::Term(variable));
        self.of_terms.insert(variable, name);
        variable
    }

    /// Shows a variable that is bound but never used as `_`.
    pub fn make_anonymous(&mut self, variable: Term) {
        self.of_terms.insert(variable, "_".into());
    }

    /// The number of names in scope, for [`Names::leave`].
    pub fn mark(&self) -> usize {
        self.owners.len()
    }

    /// Ends the scope of the variables bound since `mark`.
    pub fn leave(&mut self, mark: usize) {
        self.owners.truncate(mark);
        self.next_suffix.clear();
    }

    fn need_type(&mut self, ty: Type, seen: &mut FxHashSet<Type>) {
        match ty.kind() {
            _ if !seen.insert(ty) => {}
            TypeKind::Var(..) => {}
            TypeKind::Fun(from, to) => [from, to].iter().for_each(|&ty| self.need_type(ty, seen)),
            TypeKind::Con(con, arguments) => {
                self.needed
                    .extend(self.signature.type_spellings(con).map(|(name, _)| name.clone()));
                arguments.iter().for_each(|&argument| self.need_type(argument, seen));
            }
        }
    }

    fn claim(&mut self, var: Var, owner: Local) -> Name {
        self.newest_variable = self.newest_variable.max(var.id);
        let plain = format!("{}{}", if var.meta { "?" } else { "" }, var.name.as_str());
        let is_free =
            |names: &Self, name: &str| names.lookup(name).is_none_or(|other| other == owner);
        let name = match (is_free(self, &plain), var.meta) {
            (true, _) => plain.into(),
            (false, true) => self.numbered(&plain, is_free),
            (false, false) => match format!("{plain}{HIDDEN}") {
                marked if is_free(self, &marked) => marked.into(),
                marked => self.numbered(&marked, is_free),
            },
        };
        self.owners.insert(name.clone(), owner);
        name
    }

    fn numbered(&mut self, stem: &str, is_free: impl Fn(&Self, &str) -> bool) -> Name {
        let mut suffix = self.next_suffix.get(stem).copied().unwrap_or(0);
        while !is_free(self, &format!("{stem}{suffix}")) {
            suffix += 1;
        }
        self.next_suffix.insert(stem.into(), suffix + 1);
        format!("{stem}{suffix}").into()
    }
}

impl Context for Names<'_> {
    fn lookup(&self, name: &str) -> Option<Local> {
        let reserved = || self.reserved.owners.get(name).map(|&local| Local::Term(local));
        self.owners.get(name).copied().or_else(reserved)
    }

    fn entries(&self) -> Vec<(Name, Local)> {
        let reserved =
            self.reserved.owners.iter().map(|(&name, &local)| (name.into(), Local::Term(local)));
        let others = self.owners.iter().rev().map(|(name, local)| (name.clone(), *local));
        others
            .filter(|(name, _)| !self.reserved.owners.contains_key(&**name))
            .chain(reserved)
            .collect()
    }
}
