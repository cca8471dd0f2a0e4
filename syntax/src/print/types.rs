//! Types to syntax trees.

use leaf_kernel::{Type, TypeKind};

use super::names::{HIDDEN, Names};
use super::terms::name;
use crate::parse::{Expr, Span, keys};
use crate::signature::{Signature, TypeAlias};

/// `Prop` and `bool` are one type, and `True` and `true` one value. This is which to write.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Truth {
    Logical,
    Boolean,
}

impl Truth {
    /// By custom `b` and `f` are booleans and tests, while `P` and `φ` are propositions.
    pub fn for_variable(name: &str) -> Truth {
        if name.starts_with(|c: char| c.is_ascii_lowercase()) {
            Truth::Boolean
        } else {
            Truth::Logical
        }
    }
}

pub(super) fn write(signature: &Signature, names: &mut Names<'_>, ty: Type, truth: Truth) -> Expr {
    match ty.kind() {
        TypeKind::Var(..) => name(names.of_type(ty)),
        _ if ty == Type::prop() => name(if truth == Truth::Boolean { "bool" } else { "Prop" }),
        TypeKind::Fun(from, to) => {
            let is_predicate = truth == Truth::Logical && to.split_fun().1 == Type::prop();
            let from_truth = if is_predicate { Truth::Logical } else { Truth::Boolean };
            let sides = [(from, from_truth), (to, truth)];
            let sides = sides.map(|(side, truth)| write(signature, names, side, truth));
            Expr::notation(keys::ARROW, sides.into(), Span::default())
        }
        TypeKind::Con(con, arguments) => {
            let is_notation = |key: &str| signature.grammar().rule(key).is_some();
            // The spelling that leaves least to write. Of equals: an operator, then the type's
            // own name, then the newest.
            let best = (signature.type_spellings(con).rev())
                .filter(|(spelling, _)| !names.hides(spelling))
                .filter_map(|(spelling, alias)| Some((spelling, arguments_of(alias, ty)?)))
                .min_by_key(|(spelling, parts)| {
                    let is_operator = is_notation(spelling) && !parts.is_empty();
                    let is_own_name = ***spelling == *con.name().as_str();
                    (parts.iter().copied().map(size).sum::<usize>(), !is_operator, !is_own_name)
                });
            let (spelling, parts) = match best {
                Some((spelling, parts)) => (spelling.clone(), parts),
                None => (format!("{}{HIDDEN}", con.name().as_str()).into(), arguments.to_vec()),
            };
            let parts = parts.into_iter().map(|part| write(signature, names, part, Truth::Boolean));
            match is_notation(&spelling) {
                true => Expr::notation(spelling, parts.collect(), Span::default()),
                false => name(spelling).apply(parts),
            }
        }
    }
}

/// The arguments at which `alias` is `ty`.
fn arguments_of(alias: &TypeAlias, ty: Type) -> Option<Vec<Type>> {
    let mut pairs = Vec::new();
    let fits = alias.ty.matches(ty, &mut pairs)
        && pairs.iter().all(|(from, to)| from == to || alias.parameters.contains(from));
    let value =
        |parameter: &Type| pairs.iter().find(|pair| pair.0 == *parameter).map(|pair| pair.1);
    fits.then(|| alias.parameters.iter().map(value).collect())?
}

fn size(ty: Type) -> usize {
    1 + match ty.kind() {
        TypeKind::Var(..) => 0,
        TypeKind::Con(_, arguments) => arguments.iter().copied().map(size).sum(),
        TypeKind::Fun(from, to) => size(from) + size(to),
    }
}
