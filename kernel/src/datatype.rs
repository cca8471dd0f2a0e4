//! Inductive datatypes: the least sets closed under their constructors.
//!
//! A field either mentions none of the types being defined, or has the form `A₁ → … → Aₖ → T`
//! with `T` one of them and none of them in the `Aᵢ`. A type being defined is never an argument
//! of another type, so no negative occurrence can hide behind a parameter.

use crate::theorem::Set;
use crate::types::check_parameters;
use crate::{Const, Error, Result, Sort, Step, Symbol, Term, Thm, Type, TypeCon, Var};
use std::sync::Arc;

/// One of a group of datatypes to define.
#[derive(Clone)]
pub struct DatatypeSpec {
    /// The name of the type.
    pub name: Symbol,
    /// A type variable of sort `Type` that stands for the type, at its parameters, in fields.
    /// It is also the result type of the type's recursor.
    pub placeholder: Type,
    /// The ways to build a value.
    pub constructors: Vec<ConstructorSpec>,
}

/// A constructor to define.
#[derive(Clone)]
pub struct ConstructorSpec {
    /// The name of the constructor.
    pub name: Symbol,
    /// The name and the type of each argument.
    pub fields: Vec<(Symbol, Type)>,
}

/// A datatype `T`, with the principles that characterise it.
#[derive(Clone)]
pub struct Datatype {
    /// The type.
    pub con: TypeCon,
    /// Its constructors, whose type parameters are those of the type.
    pub constructors: Vec<Const>,
    /// `rec f₁ … fₙ x`, with one function for each constructor of the whole group. Its type
    /// parameters are those of the type, then the placeholders.
    pub recursor: Const,
    /// `⊢ ∀ f₁ … fₙ xs, rec f₁ … fₙ (Cᵢ xs) = fᵢ xs rs` for each constructor, where `rs` are the
    /// results for the recursive fields.
    pub equations: Vec<Thm>,
    /// `⊢ ∀ P₁ … Pₖ, case₁ → … → caseₙ → ∀ x : T, P x`, with a predicate for each type and a case
    /// for each constructor of the group. A hypothesis follows each recursive field.
    pub induction: Thm,
}

/// What one call of [`define_datatypes`] was given and what it made, for derivations.
pub struct DatatypeGroup {
    /// The type parameters.
    pub params: Vec<Type>,
    /// The definitions.
    pub specs: Vec<DatatypeSpec>,
    /// The type of each.
    pub cons: Vec<TypeCon>,
    /// The constructors of all, in order.
    pub constructors: Vec<Const>,
    /// The recursor of each.
    pub recursors: Vec<Const>,
}

/// A constructor at the group's parameters, with variables for its arguments.
struct Case {
    owner: usize,
    constant: Const,
    fields: Vec<Field>,
    value: Term,
}

/// For a recursive field: the type that it leads to, and variables for its own arguments.
struct Field {
    var: Term,
    recursive: Option<(usize, Vec<Term>)>,
}

/// Defines mutually inductive datatypes over the type variables `params`.
pub fn define_datatypes(params: &[Type], specs: &[DatatypeSpec]) -> Result<Vec<Datatype>> {
    let placeholders: Vec<Type> = specs.iter().map(|spec| spec.placeholder).collect();
    let scope = [params, &placeholders].concat();
    check_parameters(&scope)?;
    let all_fields = specs.iter().flat_map(|spec| &spec.constructors).flat_map(|c| &c.fields);
    let sort = all_fields.map(|field| field.1.sort_at_sets()).fold(Sort::Set, Sort::max);
    let cons = try_map(specs, |spec| TypeCon::declare(spec.name, params, sort))?;
    let types = try_map(&cons, |con| con.at(params))?;

    let mut counter = 0u32;
    let mut fresh = |name: &str, ty| {
        counter = counter.checked_add(1).ok_or(Error::TooDeep)?;
        Ok(Term::free(Var { name: name.into(), id: counter, meta: false }, ty))
    };
    let mut cases = Vec::new();
    for (owner, spec) in specs.iter().enumerate() {
        for constructor in &spec.constructors {
            let fields = try_map(&constructor.fields, |&(name, ty)| {
                ty.check_scope(&scope)?;
                let (args, result) = ty.split_fun();
                let target = placeholders.iter().position(|&p| p == result);
                let plain = if target.is_some() { args.clone() } else { vec![ty] };
                if plain.iter().any(|ty| ty.check_scope(params).is_err()) {
                    return Err(Error::NotPositive(constructor.name));
                }
                let var =
                    fresh(name.as_str(), target.map_or(Ok(ty), |k| Type::funs(&args, types[k]))?)?;
                let recursive = target.zip(Some(try_map(&args, |&ty| fresh("a", ty))?));
                Ok(Field { var, recursive })
            })?;
            let vars: Vec<Term> = fields.iter().map(|field| field.var).collect();
            let constant = Const::declare(constructor.name, params, curried(&vars, types[owner])?)?;
            cases.push(Case { owner, constant, fields, value: constant.at(params)?.apply(&vars)? });
        }
    }
    check_inhabited(specs, &cases)?;

    let predicates = try_map(&types, |&ty| fresh("P", Type::fun(ty, Type::prop())?))?;
    let steps = try_map(&cases, |case| induction_step(case, &predicates))?;
    let functions = try_map(&cases, |case| {
        let mut args: Vec<Type> = case.fields.iter().map(|field| field.var.ty()).collect();
        for (target, xs) in case.fields.iter().filter_map(|field| field.recursive.as_ref()) {
            args.push(curried(xs, placeholders[*target])?);
        }
        fresh("f", Type::funs(&args, placeholders[case.owner])?)
    })?;
    let recursors = try_map(0..specs.len(), |k| {
        let ty = curried(&functions, Type::fun(types[k], placeholders[k])?)?;
        Const::declare(&*format!("{}_rec", specs[k].name), &scope, ty)
    })?;
    let folds = try_map(&recursors, |recursor| recursor.at(&scope)?.apply(&functions))?;

    let group = Arc::new(DatatypeGroup {
        params: params.to_vec(),
        specs: specs.to_vec(),
        cons: cons.clone(),
        constructors: cases.iter().map(|case| case.constant).collect(),
        recursors: recursors.clone(),
    });

    try_map(0..specs.len(), |k| {
        let state = |p| Thm::derive(Set::default(), p, &[], || Step::Datatype(group.clone()));
        let own_cases = || cases.iter().zip(&functions).filter(move |(case, _)| case.owner == k);
        let equations = try_map(own_cases(), |(case, &function)| {
            Ok(state(Term::forall(&functions, recursion_equation(case, function, &folds)?)?))
        })?;
        let x = fresh("x", types[k])?;
        let everywhere = Term::forall(&[x], predicates[k].app(x)?)?;
        let induction = Term::forall(&predicates, Term::implies_all(&steps, everywhere)?)?;
        let constructors = own_cases().map(|(case, _)| case.constant).collect();
        let (con, recursor) = (cons[k], recursors[k]);
        Ok(Datatype { con, constructors, recursor, equations, induction: state(induction) })
    })
}

/// Every type must have a constructor whose recursive fields lead to types known to have values.
fn check_inhabited(specs: &[DatatypeSpec], cases: &[Case]) -> Result<()> {
    let mut inhabited = vec![false; specs.len()];
    for _ in specs {
        for case in cases {
            let mut targets = case.fields.iter().filter_map(|field| field.recursive.as_ref());
            inhabited[case.owner] |= targets.all(|(target, _)| inhabited[*target]);
        }
    }
    let empty = specs.iter().zip(inhabited).find(|(_, inhabited)| !inhabited);
    empty.map_or(Ok(()), |(spec, _)| Err(Error::EmptyType(spec.name)))
}

/// `∀ x, (∀ as, P (x as)) → … → P (C xs)`
fn induction_step(case: &Case, predicates: &[Term]) -> Result<Term> {
    case.fields.iter().rev().try_fold(predicates[case.owner].app(case.value)?, |mut rest, field| {
        if let Some((target, args)) = &field.recursive {
            let holds = predicates[*target].app(field.var.apply(args)?)?;
            rest = Term::implies(Term::forall(args, holds)?, rest)?;
        }
        Term::forall(&[field.var], rest)
    })
}

/// `∀ xs, fold (C xs) = function xs (λ as, fold (x as)) …`
fn recursion_equation(case: &Case, function: Term, folds: &[Term]) -> Result<Term> {
    let vars: Vec<Term> = case.fields.iter().map(|field| field.var).collect();
    let mut result = function.apply(&vars)?;
    for field in &case.fields {
        if let Some((target, args)) = &field.recursive {
            result =
                result.app(Term::lambda(args, folds[*target].app(field.var.apply(args)?)?)?)?;
        }
    }
    Term::forall(&vars, Term::equals(folds[case.owner].app(case.value)?, result)?)
}

fn curried(vars: &[Term], result: Type) -> Result<Type> {
    vars.iter().rev().try_fold(result, |to, var| Type::fun(var.ty(), to))
}

fn try_map<T, U>(
    items: impl IntoIterator<Item = T>,
    f: impl FnMut(T) -> Result<U>,
) -> Result<Vec<U>> {
    items.into_iter().map(f).collect()
}
