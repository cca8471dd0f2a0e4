//! For every rule and principle of the kernel: what it proves, and what it refuses and why.

mod allowance;
mod datatypes;
mod definitions;
mod depth;
mod faults;
mod laws;
mod literals;
mod model;
mod rules;
mod terms;

use leaf_kernel::{
    Assumption, AssumptionKind, ConstructorSpec, Datatype, DatatypeSpec, Error, Item, Result, Sort,
    Term, Thm, Type, define_datatypes, numbers, prelude,
};

fn nat() -> Type {
    numbers().nat
}

fn vars<const N: usize>(names: [&str; N], ty: Type) -> [Term; N] {
    names.map(|name| Term::free(name, ty))
}

fn props<const N: usize>(names: [&str; N]) -> [Term; N] {
    vars(names, Type::prop())
}

fn any(name: &str) -> Type {
    Type::var(name, Sort::Type)
}

fn predicate(name: &str, on: Type) -> Result<Term> {
    Ok(Term::free(name, Type::fun(on, Type::prop())?))
}

fn axiom(name: &str) -> Assumption {
    Assumption { kind: AssumptionKind::Axiom, name: name.into() }
}

/// `⊢ p`, on trust.
fn granted(p: Term) -> Result<Thm> {
    Thm::postulate(p, axiom("granted"), &[])
}

fn law(name: &str) -> Thm {
    let named = |item: &Item| match item {
        Item::Law(found, law) if found.as_str() == name => Some(law.clone()),
        _ => None,
    };
    prelude().find_map(named).expect("a law of this name")
}

/// A datatype to define, from the field types of each constructor. Its placeholder is `any(name)`.
fn spec(name: &str, constructors: &[(&str, &[Type])]) -> DatatypeSpec {
    let constructor = |&(name, fields): &(&str, &[Type])| ConstructorSpec {
        name: name.into(),
        fields: fields.iter().map(|&ty| ("x".into(), ty)).collect(),
    };
    let constructors = constructors.iter().map(constructor).collect();
    DatatypeSpec { name: name.into(), placeholder: any(name), constructors }
}

/// Defines the datatype whose placeholder is `any("T")`.
fn datatype(params: &[Type], constructors: &[(&str, &[Type])]) -> Result<Datatype> {
    Ok(define_datatypes(params, &[spec("T", constructors)])?.remove(0))
}

#[track_caller]
fn assert_proves(theorem: Result<Thm>, hypotheses: &[Term], conclusion: Term) {
    let (theorem, mut hypotheses) = (theorem.expect("a theorem"), hypotheses.to_vec());
    hypotheses.sort();
    assert_eq!((theorem.hypotheses(), theorem.conclusion()), (&hypotheses[..], conclusion));
}

#[track_caller]
fn assert_refused<T>(result: Result<T>, reason: Error) {
    assert_eq!(result.err(), Some(reason));
}

fn mismatch(expected: Type, found: Type) -> Error {
    Error::TypeMismatch { expected, found }
}

fn shape(expected: &'static str, found: Term) -> Error {
    Error::Shape { expected, found }
}
