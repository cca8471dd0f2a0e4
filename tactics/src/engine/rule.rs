//! Lemmas opened once, so that each use is a single instantiation.

use super::Result;
use crate::{fail, failure};
use leaf_kernel::{Substitution, Symbol, Term, TermKind, Thm, Type, Var};
use leaf_syntax::{Metas, grow_stack};

/// The ids of a rule's variables start here, far above those of any proof.
const FIRST_ID: u32 = 1 << 31;
/// The ids of the binders that matching goes under start here.
const FIRST_BINDER_ID: u32 = 3 << 30;

/// `⊢ premise₁ → … → premiseₙ → conclusion`, with the lemma's quantifiers as free variables.
#[derive(Clone)]
pub struct Rule {
    /// The opened theorem.
    pub theorem: Thm,
    /// The type variables that may be instantiated.
    pub types: Vec<Type>,
    /// The variables, in the order of the lemma's quantifiers.
    pub vars: Vec<Term>,
    /// The premises, in order.
    pub premises: Vec<Term>,
    /// What is left after them, which is neither a `∀` nor an implication.
    pub conclusion: Term,
}

/// Values for a rule's variables, as far as they are known.
#[derive(Clone)]
pub struct Binding {
    /// The type variables found so far, with their values.
    pub types: Vec<(Type, Type)>,
    /// One slot for each of [`Rule::vars`].
    pub terms: Vec<Option<Term>>,
}

/// A rule with a fresh unknown for each of its variables.
pub struct Opened {
    /// The unknown of each variable.
    pub binding: Binding,
    /// The premises, about the unknowns.
    pub premises: Vec<Term>,
    /// The conclusion, about the unknowns.
    pub conclusion: Term,
}

impl Rule {
    /// Opens `theorem`. Of its type variables, only `types` may be instantiated.
    pub fn new(theorem: &Thm, types: Vec<Type>) -> Result<Self> {
        let (mut body, mut vars, mut premises) = (theorem.clone(), Vec::new(), Vec::new());
        loop {
            let (start, mut rest) = (vars.len(), body.conclusion());
            while let Some(predicate) = rest.as_forall() {
                let (name, ty) = binder(predicate)?;
                vars.push(Term::free(
                    Var { name, id: FIRST_ID + vars.len() as u32, meta: false },
                    ty,
                ));
                rest = if let TermKind::Abs(_, _, inner) = predicate.kind() {
                    inner
                } else {
                    predicate
                };
            }
            if start < vars.len() {
                body = body.forall_elim(&vars[start..])?;
            }
            let mut rest = body.conclusion();
            let mut leading = Vec::new();
            while let Some((premise, conclusion)) = rest.as_implies() {
                leading.push(premise);
                rest = conclusion;
            }
            if rest.as_forall().is_none() {
                let theorem = premises.iter().rev().try_fold(body, |thm, &p| thm.imp_intro(p))?;
                premises.extend(leading);
                return Ok(Self { theorem, types, vars, premises, conclusion: rest });
            }
            for premise in leading {
                body = body.imp_elim(&Thm::assume(premise)?)?;
                premises.push(premise);
            }
        }
    }

    /// Opens a theorem all of whose type variables may be instantiated.
    pub fn polymorphic(theorem: &Thm) -> Result<Self> {
        let mut types = Vec::new();
        theorem.conclusion().collect_type_vars(&mut types);
        Self::new(theorem, types)
    }

    /// The rule at one term for each variable, whose types determine the type variables, with
    /// its first premises proved by `proofs`.
    pub fn apply(&self, terms: &[Term], proofs: &[&Thm]) -> Result<Thm> {
        if terms.len() != self.vars.len() {
            fail!(
                "{} takes {} terms, not {}",
                self.theorem.conclusion(),
                self.vars.len(),
                terms.len()
            );
        }
        let mut binding =
            Binding { types: Vec::new(), terms: terms.iter().map(|&t| Some(t)).collect() };
        for (var, term) in self.vars.iter().zip(terms) {
            if !self.match_type(var.ty(), term.ty(), &mut binding) {
                fail!("{} has type {}, where {} is expected", *term, term.ty(), var.ty());
            }
        }
        self.instantiate(&binding, proofs)
    }

    /// The rule with its first premises proved by `proofs`, which must determine all variables.
    pub fn forward(&self, proofs: &[&Thm]) -> Result<Thm> {
        self.infer(None, proofs)
    }

    /// The instance of the rule that concludes `conclusion`, with its first premises proved by
    /// `proofs`. Together they must determine all variables.
    pub fn backward(&self, conclusion: Term, proofs: &[&Thm]) -> Result<Thm> {
        self.infer(Some(conclusion), proofs)
    }

    /// `⊢ term = right`, if the rule concludes `left = right` and `left` matches `term`.
    pub fn rewrite(&self, term: Term) -> Result<Option<Thm>> {
        let mut binding = self.binding();
        match self.conclusion.as_equals() {
            Some((left, _)) if self.matches(left, term, &mut binding)? => {
                let thm = self.instantiate(&binding, &[])?;
                Ok(thm.conclusion().as_equals().is_some_and(|sides| sides.0 == term).then_some(thm))
            }
            _ => Ok(None),
        }
    }

    /// A binding in which nothing is known.
    pub fn binding(&self) -> Binding {
        Binding { types: Vec::new(), terms: vec![None; self.vars.len()] }
    }

    /// The rule under a binding that knows every variable, with its first premises proved.
    pub fn instantiate(&self, binding: &Binding, proofs: &[&Thm]) -> Result<Thm> {
        let mut thm = self.theorem.instantiate(&self.substitution(binding)?)?;
        for proof in proofs {
            thm = thm.imp_elim(proof)?;
        }
        Ok(thm)
    }

    /// The substitution of a binding that knows every variable.
    pub fn substitution(&self, binding: &Binding) -> Result<Substitution> {
        let pair = |(&var, value): (&Term, &Option<Term>)| {
            Ok((var, value.ok_or_else(|| failure!("cannot tell what {} should be", var))?))
        };
        let terms = self.vars.iter().zip(&binding.terms).map(pair).collect::<Result<Vec<_>>>()?;
        Ok(Substitution::new(binding.types.iter().copied(), terms)?)
    }

    /// The rule's statement about fresh unknowns, without making a theorem yet.
    pub fn open(&self, metas: &mut Metas) -> Result<Opened> {
        self.open_from(self.binding(), metas)
    }

    /// As [`Self::open`], with unknowns only for what `binding` does not know.
    pub fn open_from(&self, mut binding: Binding, metas: &mut Metas) -> Result<Opened> {
        for &ty in &self.types {
            if binding.types.iter().all(|pair| pair.0 != ty) {
                binding.types.push((ty, metas.fresh_type(ty.sort())));
            }
        }
        for (var, slot) in self.vars.iter().zip(&mut binding.terms) {
            if let (None, Some(Var { name, .. })) = (&slot, var.as_var()) {
                *slot = Some(metas.fresh_meta(name, var.ty().substitute(&binding.types)?));
            }
        }
        let substitution = self.substitution(&binding)?;
        let premises = self.premises.iter().map(|premise| premise.substitute(&substitution));
        let premises = premises.collect::<Result<_, _>>()?;
        Ok(Opened { binding, premises, conclusion: self.conclusion.substitute(&substitution)? })
    }

    /// The theorem of an opened rule, with the unknowns solved since then put in.
    pub fn theorem_of(&self, opened: &Opened, metas: &Metas) -> Result<Thm> {
        let mut binding = opened.binding.clone();
        for (_, ty) in &mut binding.types {
            *ty = metas.instantiate_type(*ty)?;
        }
        for term in binding.terms.iter_mut().flatten() {
            *term = metas.instantiate(*term)?;
        }
        self.instantiate(&binding, &[])
    }

    /// Extends `binding` so that `pattern`, a part of the rule, becomes `term`, with no
    /// computation. A variable applied to anything but distinct bound variables is passed over,
    /// so compare the instance afterwards if the rule has one.
    pub fn matches(&self, pattern: Term, term: Term, binding: &mut Binding) -> Result<bool> {
        self.match_under(pattern, term, binding, &mut Vec::new())
    }

    fn infer(&self, conclusion: Option<Term>, proofs: &[&Thm]) -> Result<Thm> {
        let mut binding = self.binding();
        let premises = self.premises.iter().zip(proofs).map(|(&p, proof)| (p, proof.conclusion()));
        for (pattern, term) in
            conclusion.map(|term| (self.conclusion, term)).into_iter().chain(premises)
        {
            if !self.matches(pattern, term, &mut binding)? {
                fail!("{} does not have the form {}", term, pattern);
            }
        }
        self.instantiate(&binding, proofs)
    }

    fn match_type(&self, pattern: Type, ty: Type, binding: &mut Binding) -> bool {
        let known = binding.types.len();
        pattern.matches(ty, &mut binding.types)
            && binding.types[known..].iter().all(|&(var, value)| {
                var == value || self.types.contains(&var) && value.sort() <= var.sort()
            })
    }

    fn slot(&self, term: Term) -> Option<usize> {
        let index = term.as_var()?.id.checked_sub(FIRST_ID)? as usize;
        (index < self.vars.len()).then_some(index)
    }

    /// `binders` pairs the pattern's and the term's variable for each binder entered.
    fn match_under(
        &self,
        pattern: Term,
        term: Term,
        binding: &mut Binding,
        binders: &mut Vec<(Term, Term)>,
    ) -> Result<bool> {
        if pattern.newest_var() < FIRST_ID && !pattern.has_type_vars() {
            return Ok(pattern == term);
        }
        if let Some(slot) = self.slot(pattern.head()) {
            let (head, args) = pattern.spine();
            let bound = |arg| binders.iter().find(|pair| pair.0 == arg).map(|pair| pair.1);
            let Some(args) = args.into_iter().map(bound).collect::<Option<Vec<_>>>() else {
                return Ok(true);
            };
            let value = if args.is_empty() { term } else { Term::lambda(&args, term)? };
            return Ok(binders.iter().all(|pair| !value.contains_var(pair.1))
                && self.match_type(head.ty(), value.ty(), binding)
                && *binding.terms[slot].get_or_insert(value) == value);
        }
        grow_stack(|| match (pattern.kind(), term.kind()) {
            (TermKind::App(f, a), TermKind::App(g, b)) => Ok(self
                .match_under(f, g, binding, binders)?
                && self.match_under(a, b, binding, binders)?),
            (TermKind::Const(c, patterns), TermKind::Const(d, types)) => Ok(c == d
                && patterns.iter().zip(types).all(|(&p, &ty)| self.match_type(p, ty, binding))),
            (TermKind::Abs(..), _) | (_, TermKind::Abs(..)) => {
                let (Ok((_, own)), Ok((name, ty))) = (binder(pattern), binder(term)) else {
                    return Ok(false);
                };
                let var = Var { name, id: FIRST_BINDER_ID + binders.len() as u32, meta: false };
                let (x, y) = (Term::free(var, own), Term::free(var, ty));
                binders.push((x, y));
                let matched = self.match_type(own, ty, binding)
                    && self.match_under(pattern.app(x)?, term.app(y)?, binding, binders)?;
                binders.pop();
                Ok(matched)
            }
            _ => Ok(pattern == term || binders.contains(&(pattern, term))),
        })
    }
}

/// The name and the type of a function's argument.
pub fn binder(function: Term) -> Result<(Symbol, Type)> {
    match (function.kind(), function.ty().as_fun()) {
        (TermKind::Abs(name, ty, _), _) => Ok((name, ty)),
        (_, Some((ty, _))) => Ok((Symbol::new("x"), ty)),
        _ => fail!("{} is not a function", function),
    }
}
