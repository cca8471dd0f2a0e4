//! HeapLang's expressions, as the tactics see them.

use leaf_kernel::{Literal, Term};

use crate::engine::{Env, Result};

/// The outermost form of an expression.
pub(super) enum Node {
    /// `Val v`
    Value(Term),
    /// `Var x`
    Variable(Term),
    /// `Rec f x body`
    Function([Term; 2], Term),
    /// A form that binds nothing.
    Plain(Plain),
    /// No constructor: a variable of the logic, a definition, a substitution still to be done.
    Opaque,
}

/// A form that binds nothing, such as `App e1 e2` or `BinOp op e1 e2`.
pub(super) struct Plain {
    /// The constructor's name.
    pub name: &'static str,
    /// The `op` of `UnOp` and `BinOp`.
    pub operator: Option<Term>,
    /// The constructor applied to the operator.
    pub form: Term,
    /// The subexpressions, in the order written.
    pub operands: Vec<Term>,
}

impl Node {
    pub fn of(env: &Env, expr: Term) -> Self {
        let Some((name, args)) = library_call(env, expr) else { return Self::Opaque };
        match (name, &args[..]) {
            ("Val", &[value]) => Self::Value(value),
            ("Var", &[name]) => Self::Variable(name),
            ("Rec", &[itself, argument, body]) => Self::Function([itself, argument], body),
            ("UnOp" | "BinOp", [operator, operands @ ..]) => {
                Self::plain(name, Some(*operator), expr, operands)
            }
            (
                "App" | "If" | "Pair" | "Fst" | "Snd" | "InjL" | "InjR" | "Case" | "AllocN"
                | "Free" | "Load" | "Store" | "CmpXchg" | "Xchg" | "FAA" | "Fork",
                operands,
            ) => Self::plain(name, None, expr, operands),
            _ => Self::Opaque,
        }
    }

    fn plain(name: &'static str, operator: Option<Term>, expr: Term, operands: &[Term]) -> Self {
        let form = operands.iter().fold(expr, |form, _| form.as_app().map_or(form, |app| app.0));
        Self::Plain(Plain { name, operator, form, operands: operands.to_vec() })
    }
}

/// The name and the arguments, if the head of `term` is a constant of the library.
pub(super) fn library_call(env: &Env, term: Term) -> Option<(&'static str, Vec<Term>)> {
    let (head, args) = term.spine();
    Some((env.library_name(head.as_const()?.0)?, args))
}

/// The library's constant `name`, which is not polymorphic, applied to `args`.
pub(super) fn call(env: &Env, name: &str, args: &[Term]) -> Result<Term> {
    Ok(env.constant(name)?.at(&[])?.apply(args)?)
}

/// The `v` of `Val v`.
pub(super) fn as_value(env: &Env, expr: Term) -> Option<Term> {
    env.args_of(expr, "Val").map(|[value]| value)
}

/// The `x` of `LitV (kind x)`, where `kind` is `LitInt`, `LitBool` or `LitLoc`.
pub(super) fn as_literal(env: &Env, value: Term, kind: &str) -> Option<Term> {
    let [literal] = env.args_of(value, "LitV")?;
    env.args_of(literal, kind).map(|[payload]| payload)
}

/// The text of a string literal.
pub(super) fn as_text(name: Term) -> Option<&'static str> {
    if let Literal::String(text) = name.as_literal()? { Some(text) } else { None }
}

/// What a binder binds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Binder {
    /// `<>`
    Anonymous,
    /// This string literal.
    Named(Term),
    /// It is not written out.
    Unknown,
}

impl Binder {
    pub fn of(env: &Env, binder: Term) -> Self {
        match env.args_of(binder, "BNamed") {
            Some([name]) if as_text(name).is_some() => Self::Named(name),
            None if env.args_of::<0>(binder, "BAnon").is_some() => Self::Anonymous,
            _ => Self::Unknown,
        }
    }
}
