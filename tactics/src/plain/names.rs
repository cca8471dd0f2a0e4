//! The names that Coq gives to what the user leaves unnamed.

use leaf_kernel::{Symbol, Term, TermKind, Type, TypeKind};
use leaf_syntax::parse::{Ident, is_identifier};

use crate::engine::{Goal, Result};
use crate::failure;

/// The initial of the type: `n` for `nat`, `l` for a list, and for a function that of its result.
pub(super) fn for_type(ty: Type) -> String {
    match ty.split_fun().1 {
        result if result == Type::prop() => if result == ty { "b" } else { "P" }.to_string(),
        result => match result.kind() {
            TypeKind::Con(con, _) => initial(con.name()),
            TypeKind::Var(var, _) => initial(var.name),
            TypeKind::Fun(..) => "f".to_string(),
        },
    }
}

/// The initial of the head of a proposition: `e` for an equation and `n` for a negation.
pub(super) fn for_proposition(proposition: Term) -> String {
    match proposition.head().kind() {
        TermKind::Const(constant, _) => initial(constant.name()),
        TermKind::Var(var) => initial(var.name),
        _ => "H".to_string(),
    }
}

/// The name of the variable that `predicate` binds, or else one made from its type.
pub(super) fn for_binder(predicate: Term) -> String {
    match (predicate.kind(), predicate.ty().as_fun()) {
        (TermKind::Abs(name, ..), _) if is_identifier(name.as_str()) => name.to_string(),
        (TermKind::Abs(_, ty, _), _) => for_type(ty),
        _ => "x".to_string(),
    }
}

/// A name like `base` that is neither in the context nor `reserved`.
pub(super) fn fresh(goal: &Goal, base: &str, reserved: &[Symbol]) -> Symbol {
    let mut name = goal.fresh_name(base);
    while reserved.contains(&name) {
        let stem = name.as_str().trim_end_matches(|c: char| c.is_ascii_digit());
        let next = name.as_str()[stem.len()..].parse::<u64>().map_or(0, |n| n.saturating_add(1));
        name = goal.fresh_name(&format!("{stem}{next}"));
    }
    name
}

/// The name, if nothing in the context has it yet.
pub(super) fn unused(goal: &Goal, name: &Ident) -> Result<Symbol> {
    let symbol = Symbol::new(name.as_str());
    match goal.get(symbol) {
        None => Ok(symbol),
        Some(_) => Err(failure!("the name `{}` is already used", symbol)
            .with_note(format!("choose another, such as `{}`", goal.fresh_name(name.as_str())))
            .at(name.span)),
    }
}

/// The name of the equation that stands for the local definition `name := term`.
pub(super) fn for_definition(name: &str) -> Symbol {
    Symbol::new(&format!("{name}_def"))
}

fn initial(name: Symbol) -> String {
    let last = name.as_str().rsplit('.').next().unwrap_or_default();
    last.chars().find(|c| c.is_alphabetic()).map_or("x".into(), |c| c.to_lowercase().collect())
}
