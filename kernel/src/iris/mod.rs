//! The type `iProp` of separation-logic propositions: its primitives, the 46 laws that are all
//! that is assumed of them, and the definition of the guard operator.

use crate::prelude::{Item, Theory, build};
use crate::{Const, Result, Sort, Type, TypeCon};
use std::sync::LazyLock;

/// Builds a term from prefix notation over constants and terms in scope. It also reads `p -> q`,
/// `s = t`, `forall xs, p`, `exists xs, p` and `fun xs, t`; a left operand is one word or bracket.
macro_rules! term {
    (($($inner:tt)+)) => { term!($($inner)+) };
    (forall $($x:ident)+, $($p:tt)+) => { crate::Term::forall(&[$($x),+], term!($($p)+))? };
    (exists $($x:ident)+, $($p:tt)+) => { crate::Term::exists(&[$($x),+], term!($($p)+))? };
    (fun $($x:ident)+, $($t:tt)+) => { crate::Term::lambda(&[$($x),+], term!($($t)+))? };
    ($p:tt -> $($q:tt)+) => { crate::Term::implies(term!($p), term!($($q)+))? };
    ($s:tt = $($t:tt)+) => { crate::Term::equals(term!($s), term!($($t)+))? };
    ($head:ident $($arg:tt)*) => { $head.apply(&[$(term!($arg)),*])? };
}

mod algebra;
mod collections;
mod guards;
mod laws;

pub use algebra::Algebra;
pub use collections::Collections;

/// The primitives of the logic, and the mathematics that its laws mention.
pub struct Iris {
    /// `iProp`, the one primitive type that is not a `Set`.
    pub iprop: Type,
    /// `P ⊢ Q`
    pub entails: Const,
    /// `⌜φ⌝`
    pub pure: Const,
    /// `P ∧ Q`
    pub and: Const,
    /// `P ∨ Q`
    pub or: Const,
    /// `P → Q`
    pub implies: Const,
    /// `∀ x, Φ x`
    pub forall: Const,
    /// `∃ x, Φ x`
    pub exists: Const,
    /// `P ∗ Q`
    pub sep: Const,
    /// `P -∗ Q`
    pub wand: Const,
    /// `□ P`
    pub always: Const,
    /// `▷ P`
    pub later: Const,
    /// `fupd E1 E2 P`, written `|={E1,E2}=> P`.
    pub fupd: Const,
    /// `own M γ a`, for an algebra `M` whose carrier is a `Set`.
    pub own: Const,
    /// `saved γ P`: the name `γ` stands for `P`.
    pub saved: Const,
    /// `consistent E P`: `P` may hold of a world whose enabled invariants are `E`.
    pub consistent: Const,
    /// Lists, names and sets.
    pub collections: Collections,
    /// Resource algebras.
    pub algebra: Algebra,
    pub(crate) theory: Theory,
}

/// The primitives of the logic.
pub fn iris() -> &'static Iris {
    static IRIS: LazyLock<Iris> = LazyLock::new(|| build(declare));
    &IRIS
}

fn declare() -> Result<Iris> {
    let mut theory = Theory::default();
    let (collections, algebra) = (Collections::new(&mut theory)?, Algebra::new(&mut theory)?);
    let con = TypeCon::declare("iProp", &[], Sort::Type)?;
    theory.0.push(Item::Type(con));
    let (iprop, prop, gname, mask) =
        (con.at(&[])?, Type::prop(), collections.gname, collections.mask);
    let (any, small) = (Type::var("A", Sort::Type), Type::var("A", Sort::Set));
    let family = Type::fun(any, iprop)?;
    let mut primitive = |name: &str, params: &[Type], args: &[Type], result| -> Result<Const> {
        let constant = Const::declare(name, params, Type::funs(args, result)?)?;
        theory.0.push(Item::Constant(constant));
        Ok(constant)
    };
    let mut iris = Iris {
        entails: primitive("bi_entails", &[], &[iprop, iprop], prop)?,
        pure: primitive("bi_pure", &[], &[prop], iprop)?,
        and: primitive("bi_and", &[], &[iprop, iprop], iprop)?,
        or: primitive("bi_or", &[], &[iprop, iprop], iprop)?,
        implies: primitive("bi_impl", &[], &[iprop, iprop], iprop)?,
        forall: primitive("bi_forall", &[any], &[family], iprop)?,
        exists: primitive("bi_exist", &[any], &[family], iprop)?,
        sep: primitive("bi_sep", &[], &[iprop, iprop], iprop)?,
        wand: primitive("bi_wand", &[], &[iprop, iprop], iprop)?,
        always: primitive("bi_intuitionistically", &[], &[iprop], iprop)?,
        later: primitive("bi_later", &[], &[iprop], iprop)?,
        fupd: primitive("fupd", &[], &[mask, mask, iprop], iprop)?,
        own: primitive("own", &[small], &[algebra.ra.at(&[small])?, gname, small], iprop)?,
        saved: primitive("saved", &[], &[gname, iprop], iprop)?,
        consistent: primitive("consistent", &[], &[mask, iprop], prop)?,
        iprop,
        collections,
        algebra,
        theory: Theory::default(),
    };
    laws::assume_connectives(&iris, &mut theory)?;
    laws::assume_resources(&iris, &mut theory)?;
    guards::define(&iris, &mut theory)?;
    iris.theory = theory;
    Ok(iris)
}
