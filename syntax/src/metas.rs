//! Fresh variables, and the table of unknowns that elaboration and unification fill in.
//!
//! An unknown is a kernel variable marked as meta. All variables of one proof take their ids from
//! one counter, so the *scope* of an unknown is a number: it may only stand for a term whose
//! variables are older than that.

use imbl::OrdMap;
use leaf_kernel::{Result, Sort, Substitution, Symbol, Term, Thm, Type, TypeKind, Var};
use rustc_hash::FxHashMap;

/// The unknowns of one proof or command. Cloning takes constant time, which is how to backtrack.
#[derive(Clone, Default)]
pub struct Metas {
    last_id: u32,
    terms: OrdMap<u32, Term>,
    types: OrdMap<u32, Type>,
    /// Scopes that are narrower than the unknown's own id.
    scopes: OrdMap<u32, u32>,
}

impl Metas {
    /// An empty table whose variables are all newer than `id`.
    pub fn after(id: u32) -> Self {
        Self { last_id: id, ..Self::default() }
    }

    /// The id of the newest variable made so far.
    pub fn last_id(&self) -> u32 {
        self.last_id
    }

    fn fresh(&mut self, name: Symbol, meta: bool) -> Var {
        self.last_id += 1;
        Var { name, id: self.last_id, meta }
    }

    /// A new free variable, which no existing unknown may come to mention.
    pub fn fresh_var(&mut self, name: impl Into<Symbol>, ty: Type) -> Term {
        Term::free(self.fresh(name.into(), false), ty)
    }

    /// A new unknown term, which may mention every variable made so far.
    pub fn fresh_meta(&mut self, name: impl Into<Symbol>, ty: Type) -> Term {
        Term::free(self.fresh(name.into(), true), ty)
    }

    /// A new unknown type of the given sort.
    pub fn fresh_type(&mut self, sort: Sort) -> Type {
        Type::var(self.fresh(Symbol::new("T"), true), sort)
    }

    /// The unknown `meta` may mention only variables whose ids are below this.
    pub fn scope(&self, meta: Var) -> u32 {
        self.scopes.get(&meta.id).copied().unwrap_or(meta.id)
    }

    /// Narrows the scope of `meta` to at most `scope`.
    pub fn restrict(&mut self, meta: Var, scope: u32) {
        if scope < self.scope(meta) {
            self.scopes.insert(meta.id, scope);
        }
    }

    /// What the unknown stands for, which may mention solved unknowns in turn.
    pub fn value(&self, meta: Var) -> Option<Term> {
        meta.meta.then(|| self.terms.get(&meta.id).copied())?
    }

    /// How many unknowns are solved. It grows with every assignment.
    pub fn solved_count(&self) -> usize {
        self.terms.len() + self.types.len()
    }

    /// Solves the unsolved unknown `meta` as `value`. Refuses if their types do not unify, or if
    /// `value` mentions `meta` or a variable outside its scope. Types may be solved even then.
    pub fn assign(&mut self, meta: Term, value: Term) -> bool {
        let Some(var) = meta.as_var().filter(|var| var.meta) else { return false };
        if value.loose_range() > 0 || !self.unify_types(meta.ty(), value.ty()) {
            return false;
        }
        let Ok(value) = self.instantiate(value) else { return false };
        let scope = self.scope(var);
        let (mut allowed, mut newer) = (true, Vec::new());
        value.walk(|part| {
            match part.as_var() {
                Some(other) if other.meta && other.id != var.id => newer.push(other),
                Some(other) => allowed &= other.id < scope,
                None => {}
            }
            allowed && part.newest_var() >= scope
        });
        if allowed {
            newer.into_iter().for_each(|other| self.restrict(other, scope));
            self.terms.insert(var.id, value);
        }
        allowed
    }

    /// The type with its outermost solved unknowns replaced.
    pub fn resolve_type(&self, mut ty: Type) -> Type {
        while let Some(&value) = type_meta(ty).and_then(|var| self.types.get(&var.id)) {
            ty = value;
        }
        ty
    }

    /// The type with all solved unknowns replaced.
    pub fn instantiate_type(&self, ty: Type) -> Result<Type> {
        if !ty.has_metas() {
            return Ok(ty);
        }
        let ty = self.resolve_type(ty);
        crate::grow_stack(|| match ty.kind() {
            TypeKind::Var(..) => Ok(ty),
            TypeKind::Fun(from, to) => {
                Type::fun(self.instantiate_type(from)?, self.instantiate_type(to)?)
            }
            TypeKind::Con(con, args) => {
                let args = args.iter().map(|&arg| self.instantiate_type(arg));
                con.at(&args.collect::<Result<Vec<_>>>()?)
            }
        })
    }

    /// Makes two types equal by solving unknown types. Some may be solved even on failure.
    pub fn unify_types(&mut self, left: Type, right: Type) -> bool {
        if left == right || !(left.has_metas() || right.has_metas()) {
            return left == right;
        }
        let (left, right) = (self.resolve_type(left), self.resolve_type(right));
        crate::grow_stack(|| match (type_meta(left), type_meta(right), left.kind(), right.kind()) {
            _ if left == right => true,
            (Some(a), Some(b), ..) if (left.sort(), a.id) < (right.sort(), b.id) => {
                self.assign_type(b, right, left)
            }
            (Some(var), ..) => self.assign_type(var, left, right),
            (_, Some(var), ..) => self.assign_type(var, right, left),
            (.., TypeKind::Fun(a, b), TypeKind::Fun(c, d)) => {
                self.unify_types(a, c) && self.unify_types(b, d)
            }
            (.., TypeKind::Con(a, xs), TypeKind::Con(b, ys)) => {
                a == b && xs.iter().zip(ys).all(|(&x, &y)| self.unify_types(x, y))
            }
            _ => false,
        })
    }

    fn assign_type(&mut self, var: Var, meta: Type, value: Type) -> bool {
        let Ok(value) = self.instantiate_type(value) else { return false };
        let mut inside = Vec::new();
        value.collect_vars(&mut inside);
        if inside.contains(&meta) {
            return false;
        }
        if value.sort() > meta.sort() {
            for part in inside.into_iter().filter(|part| part.sort() == Sort::Type) {
                let Some(part) = type_meta(part) else { return false };
                let small = self.fresh_type(Sort::Set);
                self.types.insert(part.id, small);
            }
            if !self.instantiate_type(value).is_ok_and(|value| value.sort() == Sort::Set) {
                return false;
            }
        }
        self.types.insert(var.id, value);
        true
    }

    /// The term with all solved unknowns replaced.
    pub fn instantiate(&self, term: Term) -> Result<Term> {
        self.instantiate_with(term, &mut FxHashMap::default())
    }

    /// The theorem with all solved unknowns replaced, in its hypotheses too.
    pub fn instantiate_thm(&self, thm: &Thm) -> Result<Thm> {
        let terms = thm.hypotheses().iter().copied().chain([thm.conclusion()]);
        match self.substitution(terms, &mut FxHashMap::default())? {
            Some(substitution) => thm.instantiate(&substitution),
            None => Ok(thm.clone()),
        }
    }

    /// The unsolved unknown terms in `term`, in order of first occurrence.
    pub fn unsolved(&self, term: Term) -> Result<Vec<Term>> {
        let term = self.instantiate(term)?;
        let mut vars = if term.has_metas() { term.free_vars() } else { Vec::new() };
        vars.retain(|var| var.as_var().is_some_and(|var| var.meta));
        Ok(vars)
    }

    fn instantiate_with(&self, term: Term, done: &mut FxHashMap<u32, Term>) -> Result<Term> {
        if !term.has_metas() {
            return Ok(term);
        }
        match crate::grow_stack(|| self.substitution([term], done))? {
            Some(substitution) => term.substitute(&substitution),
            None => Ok(term),
        }
    }

    /// The substitution for the solved unknowns of `terms`, if there are any.
    fn substitution(
        &self,
        terms: impl IntoIterator<Item = Term>,
        done: &mut FxHashMap<u32, Term>,
    ) -> Result<Option<Substitution>> {
        let (mut solved, mut type_vars) = (Vec::new(), Vec::new());
        for term in terms.into_iter().filter(|term| term.has_metas()) {
            term.walk(|part| {
                let value = part.as_var().and_then(|var| Some((var.id, self.value(var)?)));
                solved.extend(value.map(|(id, value)| (part, id, value)));
                part.has_metas()
            });
            if term.has_type_vars() && !self.types.is_empty() {
                term.collect_type_vars(&mut type_vars);
            }
        }
        type_vars.retain(|&ty| self.resolve_type(ty) != ty);
        if solved.is_empty() && type_vars.is_empty() {
            return Ok(None);
        }
        let types = type_vars.into_iter().map(|ty| Ok((ty, self.instantiate_type(ty)?)));
        let types = types.collect::<Result<Vec<_>>>()?;
        let mut pairs = Vec::with_capacity(solved.len());
        for (meta, id, mut value) in solved {
            if value.has_metas() {
                value = match done.get(&id) {
                    Some(&known) => known,
                    None => self.instantiate_with(value, done)?,
                };
                done.insert(id, value);
            }
            pairs.push((meta, value));
        }
        Substitution::new(types, pairs).map(Some)
    }
}

fn type_meta(ty: Type) -> Option<Var> {
    match ty.kind() {
        TypeKind::Var(var, _) if var.meta => Some(var),
        _ => None,
    }
}
