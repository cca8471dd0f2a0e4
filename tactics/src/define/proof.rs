//! Small steps of forward proof that all the definition principles share.

use leaf_kernel::{
    Error, Result, Sort, Substitution, Symbol, Term, TermKind, Thm, Type, TypeKind, Var,
};

/// A supply of variables that occur in none of the terms it was made for.
pub(super) struct Fresh(u32);

impl Fresh {
    pub(super) fn avoiding(terms: impl IntoIterator<Item = Term>) -> Self {
        Self(terms.into_iter().map(Term::newest_var).max().unwrap_or(0))
    }

    pub(super) fn var(&mut self, name: impl Into<Symbol>, ty: Type) -> Term {
        self.0 = self.0.wrapping_add(1);
        Term::free(Var { name: name.into(), id: self.0, meta: false }, ty)
    }

    pub(super) fn vars(&mut self, name: &str, types: &[Type]) -> Vec<Term> {
        types.iter().map(|&ty| self.var(name, ty)).collect()
    }

    /// A variable for the argument of `function`, named after its binder if it has one.
    pub(super) fn argument_of(&mut self, function: Term) -> Result<Term> {
        match (function.kind(), function.ty().as_fun()) {
            (TermKind::Abs(name, ty, _), _) => Ok(self.var(name, ty)),
            (_, Some((ty, _))) => Ok(self.var("x", ty)),
            (_, None) => Err(Error::NotAFunction(function.ty())),
        }
    }
}

/// A type variable that is not in `taken`.
pub(super) fn fresh_type(name: &str, taken: &[Type]) -> Type {
    let candidate = |id| Type::var(Var { name: name.into(), id, meta: false }, Sort::Type);
    (0..).map(candidate).find(|ty| !taken.contains(ty)).unwrap_or_else(|| candidate(0))
}

/// What stands before the conclusion of a statement.
#[derive(Clone, Copy)]
pub(super) enum Entry {
    Variable(Term),
    Premise(Term),
}

/// A statement `∀ x, H → ∀ y, … → conclusion`, with its variables made free.
#[derive(Clone)]
pub(super) struct Telescope {
    pub(super) entries: Vec<Entry>,
    pub(super) conclusion: Term,
}

impl Telescope {
    pub(super) fn open(statement: Term, fresh: &mut Fresh) -> Result<Self> {
        let (mut entries, mut conclusion) = (Vec::new(), statement);
        loop {
            if let Some(predicate) = conclusion.as_forall() {
                let var = fresh.argument_of(predicate)?;
                entries.push(Entry::Variable(var));
                conclusion = predicate.app(var)?;
            } else if let Some((premise, rest)) = conclusion.as_implies() {
                entries.push(Entry::Premise(premise));
                conclusion = rest;
            } else {
                return Ok(Self { entries, conclusion });
            }
        }
    }

    pub(super) fn variables(&self) -> Vec<Term> {
        let variable = |entry: &Entry| match *entry {
            Entry::Variable(var) => Some(var),
            Entry::Premise(_) => None,
        };
        self.entries.iter().filter_map(variable).collect()
    }

    pub(super) fn premises(&self) -> Vec<Term> {
        let premise = |entry: &Entry| match *entry {
            Entry::Variable(_) => None,
            Entry::Premise(premise) => Some(premise),
        };
        self.entries.iter().filter_map(premise).collect()
    }

    /// The statement again.
    pub(super) fn statement(&self) -> Result<Term> {
        self.entries.iter().try_rfold(self.conclusion, |rest, entry| match *entry {
            Entry::Variable(var) => Term::forall(&[var], rest),
            Entry::Premise(premise) => Term::implies(premise, rest),
        })
    }

    pub(super) fn substitute(&self, substitution: &Substitution) -> Result<Self> {
        let entries = try_map(&self.entries, |entry| match *entry {
            Entry::Premise(premise) => premise.substitute(substitution).map(Entry::Premise),
            variable => Ok(variable),
        })?;
        Ok(Self { entries, conclusion: self.conclusion.substitute(substitution)? })
    }

    /// The same statement, opened with `variables`.
    pub(super) fn renamed(&self, variables: &[Term]) -> Result<Self> {
        let renaming = replacing(&self.variables(), variables)?;
        let mut renamed = self.substitute(&renaming)?;
        for entry in &mut renamed.entries {
            if let Entry::Variable(var) = entry {
                *var = var.substitute(&renaming)?;
            }
        }
        Ok(renamed)
    }

    /// From a proof of the conclusion under the premises, a proof of the statement.
    pub(super) fn close(&self, proof: Thm) -> Result<Thm> {
        self.entries.iter().try_rfold(proof, |proof, entry| match *entry {
            Entry::Variable(var) => proof.forall_intro(&[var]),
            Entry::Premise(premise) => proof.imp_intro(premise),
        })
    }

    /// Applies a theorem of this shape to the variables, and to `prove` of each premise.
    pub(super) fn apply<E: From<Error>>(
        &self,
        theorem: &Thm,
        mut prove: impl FnMut(Term) -> Result<Thm, E>,
    ) -> Result<Thm, E> {
        self.entries.iter().try_fold(theorem.clone(), |theorem, entry| match *entry {
            Entry::Variable(var) => Ok(theorem.forall_elim(&[var])?),
            Entry::Premise(premise) => Ok(theorem.imp_elim(&prove(premise)?)?),
        })
    }
}

/// The premise of an implication.
pub(super) fn premise_of(theorem: &Thm) -> Result<Term> {
    let found = theorem.conclusion();
    let shape = Error::Shape { expected: "an implication", found };
    Ok(found.as_implies().ok_or(shape)?.0)
}

/// The right side of an equation.
pub(super) fn right_of(equation: &Thm) -> Result<Term> {
    Ok(equation.equation()?.1)
}

/// From `f = g`: `f args = g args`.
pub(super) fn applied(equation: &Thm, args: &[Term]) -> Result<Thm> {
    args.iter().try_fold(equation.clone(), |equation, &arg| equation.congruence(&Thm::refl(arg)?))
}

/// From `s = t`: `function s = function t`.
pub(super) fn under(function: Term, equation: &Thm) -> Result<Thm> {
    Thm::refl(function)?.congruence(equation)
}

/// `λ as, outer (inner as)`, for as many arguments as `field` takes.
pub(super) fn compose(outer: Term, inner: Term, field: Term) -> Result<Term> {
    let arguments = Fresh::avoiding([outer, inner]).vars("a", &field.ty().split_fun().0);
    Term::lambda(&arguments, outer.app(inner.apply(&arguments)?)?)
}

/// The theorem with `types` for the type variables `params`.
pub(super) fn at_types(theorem: &Thm, params: &[Type], types: &[Type]) -> Result<Thm> {
    theorem.instantiate(&Substitution::new(params.iter().copied().zip(types.iter().copied()), [])?)
}

/// A theorem about a datatype, at the type arguments of `ty`.
pub(super) fn at_own_arguments(theorem: &Thm, ty: Type) -> Result<Thm> {
    match ty.kind() {
        TypeKind::Con(con, arguments) => at_types(theorem, con.params(), arguments),
        _ => Ok(theorem.clone()),
    }
}

/// The substitution of `values` for `vars`.
pub(super) fn replacing(vars: &[Term], values: &[Term]) -> Result<Substitution> {
    Substitution::new([], vars.iter().copied().zip(values.iter().copied()))
}

/// The name of a variable.
pub(super) fn name_of(var: Term) -> Symbol {
    var.as_var().map_or_else(|| "_".into(), |var| var.name)
}

pub(super) fn types_of(terms: &[Term]) -> Vec<Type> {
    terms.iter().map(|term| term.ty()).collect()
}

pub(super) fn try_map<T, U, E>(
    items: impl IntoIterator<Item = T>,
    f: impl FnMut(T) -> Result<U, E>,
) -> Result<Vec<U>, E> {
    items.into_iter().map(f).collect()
}
