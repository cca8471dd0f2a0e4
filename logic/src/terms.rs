//! Terms whose type is known to Rust.

use std::fmt;
use std::ops::Mul;
use std::sync::LazyLock;

use leaf_kernel::{Const, Term, Thm, Type, TypeKind, iris, logic};

use crate::rules::defined_constant;
use crate::{Argument, AsArgument, Error, Notation, Result};

pub(crate) static VIEW_SHIFT: LazyLock<Const> = LazyLock::new(|| defined_constant("view_shift"));
pub(crate) static GUARDS: LazyLock<Const> = LazyLock::new(|| defined_constant("guards"));

/// A proposition of separation logic. `p * q` is `P ∗ Q`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct IProp(Term);

/// A set of names of invariants.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Mask(Term);

/// The name of a piece of ghost state, or of an invariant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct GhostName(Term);

/// A resource algebra. It is a value, and the laws about it have the premise [`Algebra::laws`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Algebra(Term);

impl IProp {
    /// The variable of this name.
    pub fn var(name: &str) -> IProp {
        IProp(Term::free(name, iris().iprop))
    }

    /// `True`
    pub fn truth() -> IProp {
        IProp(build(iris().pure, &[logic().truth]))
    }

    /// `False`
    pub fn falsity() -> IProp {
        IProp(build(iris().pure, &[logic().falsity]))
    }

    /// `⌜φ⌝`, for a `Prop`.
    pub fn pure(fact: Term) -> Result<IProp> {
        iris().pure.apply(&[fact])?.try_into()
    }

    /// `∀ x, P`, for a variable `x`.
    pub fn forall(variable: impl Into<Term>, body: IProp) -> Result<IProp> {
        Term::bind(Some(iris().forall), &[variable.into()], body.0)?.try_into()
    }

    /// `∃ x, P`, for a variable `x`.
    pub fn exists(variable: impl Into<Term>, body: IProp) -> Result<IProp> {
        Term::bind(Some(iris().exists), &[variable.into()], body.0)?.try_into()
    }

    /// `saved γ P`: the name stands for the proposition.
    pub fn saved(name: GhostName, meaning: IProp) -> IProp {
        IProp(build(iris().saved, &[name.0, meaning.0]))
    }

    /// `P ∧ Q`
    pub fn and(self, other: IProp) -> IProp {
        IProp(build(iris().and, &[self.0, other.0]))
    }

    /// `P ∨ Q`
    pub fn or(self, other: IProp) -> IProp {
        IProp(build(iris().or, &[self.0, other.0]))
    }

    /// `P → Q`
    pub fn implies(self, other: IProp) -> IProp {
        IProp(build(iris().implies, &[self.0, other.0]))
    }

    /// `P ∗ Q`
    pub fn sep(self, other: IProp) -> IProp {
        IProp(build(iris().sep, &[self.0, other.0]))
    }

    /// `P -∗ Q`
    pub fn wand(self, other: IProp) -> IProp {
        IProp(build(iris().wand, &[self.0, other.0]))
    }

    /// `□ P`
    pub fn always(self) -> IProp {
        IProp(build(iris().always, &[self.0]))
    }

    /// `▷ P`
    pub fn later(self) -> IProp {
        IProp(build(iris().later, &[self.0]))
    }

    /// `|={E1,E2}=> P`
    pub fn fupd(self, from: Mask, to: Mask) -> IProp {
        IProp(build(iris().fupd, &[from.0, to.0, self.0]))
    }

    /// `P ={E1,E2}=> Q`, the view shift.
    pub fn view_shift(self, from: Mask, to: Mask, result: IProp) -> IProp {
        IProp(build(*VIEW_SHIFT, &[from.0, to.0, self.0, result.0]))
    }

    /// `G &&{E}&&> P`: whoever holds `G` may use `P`.
    pub fn guards(self, mask: Mask, shared: IProp) -> IProp {
        IProp(build(*GUARDS, &[mask.0, self.0, shared.0]))
    }

    /// `P ⊢ Q`, which is a `Prop`.
    pub fn entails(self, other: IProp) -> Term {
        build(iris().entails, &[self.0, other.0])
    }

    /// `(P, Q)`, if it is `P ∗ Q`.
    pub fn as_sep(self) -> Option<(IProp, IProp)> {
        self.0.args_of(iris().sep).map(|[left, right]| (IProp(left), IProp(right)))
    }

    /// `(P, Q)`, if it is `P -∗ Q`.
    pub fn as_wand(self) -> Option<(IProp, IProp)> {
        self.0.args_of(iris().wand).map(|[left, right]| (IProp(left), IProp(right)))
    }

    /// `(G, E, P)`, if it is `G &&{E}&&> P`.
    pub fn as_guards(self) -> Option<(IProp, Mask, IProp)> {
        let [mask, guard, shared] = self.0.args_of(*GUARDS)?;
        Some((IProp(guard), Mask(mask), IProp(shared)))
    }

    /// `(E1, E2, P)`, if it is `|={E1,E2}=> P`.
    pub fn as_fupd(self) -> Option<(Mask, Mask, IProp)> {
        let [from, to, body] = self.0.args_of(iris().fupd)?;
        Some((Mask(from), Mask(to), IProp(body)))
    }
}

impl Mul for IProp {
    type Output = IProp;

    fn mul(self, other: IProp) -> IProp {
        self.sep(other)
    }
}

impl Mask {
    /// The variable of this name.
    pub fn var(name: &str) -> Mask {
        Mask(Term::free(name, iris().collections.mask))
    }

    /// `∅`
    pub fn empty() -> Mask {
        Mask(iris().collections.empty)
    }

    /// `⊤`
    pub fn top() -> Mask {
        Mask(iris().collections.top)
    }

    /// `{[γ]}`
    pub fn singleton(name: GhostName) -> Mask {
        Mask(build(iris().collections.singleton, &[name.0]))
    }

    /// `E1 ∪ E2`
    pub fn union(self, other: Mask) -> Mask {
        Mask(build(iris().collections.union, &[self.0, other.0]))
    }

    /// `E1 ## E2`, which is a `Prop`.
    pub fn disjoint(self, other: Mask) -> Term {
        build(iris().collections.disjoint, &[self.0, other.0])
    }
}

impl GhostName {
    /// The variable of this name.
    pub fn var(name: &str) -> GhostName {
        GhostName(Term::free(name, iris().collections.gname))
    }
}

impl Algebra {
    /// The variable of this name, for an algebra whose elements have the type `carrier`.
    pub fn var(name: &str, carrier: Type) -> Result<Algebra> {
        Ok(Algebra(Term::free(name, iris().algebra.ra.at(&[carrier])?)))
    }

    /// `own γ a`. The kernel refuses an algebra whose elements may mention `iProp`.
    pub fn own(self, name: GhostName, element: Term) -> Result<IProp> {
        iris().own.apply(&[self.0, name.0, element])?.try_into()
    }

    /// `a ⋅ b`
    pub fn op(self, left: Term, right: Term) -> Result<Term> {
        Ok(iris().algebra.op.apply(&[self.0, left, right])?)
    }

    /// `ε`
    pub fn unit(self) -> Term {
        build(iris().algebra.unit, &[self.0])
    }

    /// `core a`
    pub fn core(self, element: Term) -> Result<Term> {
        Ok(iris().algebra.core.apply(&[self.0, element])?)
    }

    /// `✓ a`, which is a `Prop`.
    pub fn valid(self, element: Term) -> Result<Term> {
        Ok(iris().algebra.valid.apply(&[self.0, element])?)
    }

    /// The `Prop` that it is a resource algebra.
    pub fn laws(self) -> Term {
        build(iris().algebra.laws, &[self.0])
    }

    /// The theorem of [`laws`](Self::laws) that has them as its hypothesis.
    pub fn assume_laws(self) -> Thm {
        Thm::assume(self.laws()).expect("the laws are a closed Prop")
    }
}

/// Gives a wrapper its conversions. `$check` refuses a type that is not the wrapper's.
macro_rules! typed_term {
    ($name:ident, $check:expr) => {
        impl TryFrom<Term> for $name {
            type Error = Error;

            fn try_from(term: Term) -> Result<$name> {
                if term.loose_range() > 0 {
                    return Err(leaf_kernel::Error::LooseBoundVariable.into());
                }
                $check(term).map(|()| $name(term))
            }
        }

        impl From<$name> for Term {
            fn from(typed: $name) -> Term {
                typed.0
            }
        }

        impl AsArgument for $name {
            fn as_argument(&self) -> Argument<'_> {
                Argument::Term(self.0)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                Notation(self.0).fmt(formatter)
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, formatter)
            }
        }
    };
}

typed_term!(IProp, |term| has_type(term, iris().iprop));
typed_term!(Mask, |term| has_type(term, iris().collections.mask));
typed_term!(GhostName, |term| has_type(term, iris().collections.gname));
typed_term!(Algebra, |term: Term| match term.ty().kind() {
    TypeKind::Con(con, _) if con == iris().algebra.ra => Ok(()),
    _ => Err(shape("a resource algebra", term)),
});

fn has_type(term: Term, expected: Type) -> Result<()> {
    match term.ty() {
        found if found == expected => Ok(()),
        found => Err(leaf_kernel::Error::TypeMismatch { expected, found }.into()),
    }
}

pub(crate) fn shape(expected: &'static str, found: impl Into<Term>) -> Error {
    leaf_kernel::Error::Shape { expected, found: found.into() }.into()
}

fn build(constant: Const, arguments: &[Term]) -> Term {
    constant.apply(arguments).expect("the wrappers have the types that the constant takes")
}
