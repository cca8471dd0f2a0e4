//! Resource algebras. An algebra is a value, and its eight conditions are a predicate on it.

use crate::prelude::Theory;
use crate::{Const, Result, Sort, Term, Type, TypeCon, logic};

/// Resource algebras. All are ordinary definitions.
pub struct Algebra {
    /// `ra A := Ra op unit valid core`
    pub ra: TypeCon,
    /// `ra_op M a b`, written `a ⋅ b`.
    pub op: Const,
    /// `ra_unit M`, written `ε`.
    pub unit: Const,
    /// `ra_valid M a`, written `✓ a`.
    pub valid: Const,
    /// `ra_core M a`
    pub core: Const,
    /// `ra_le M a b := ∃ c, b = a ⋅ c`, written `a ≼ b`.
    pub le: Const,
    /// `ra_laws M`, the premise of every law that mentions `M`.
    pub laws: Const,
}

impl Algebra {
    pub(super) fn new(theory: &mut Theory) -> Result<Self> {
        let (carrier, own) = (Type::var("A", Sort::Type), Type::var("R", Sort::Type));
        let fields = [
            ("op", Type::funs(&[carrier, carrier], carrier)?),
            ("unit", carrier),
            ("valid", Type::fun(carrier, Type::prop())?),
            ("core", Type::fun(carrier, carrier)?),
        ];
        let ra = theory.datatype("ra", &[carrier], own, &[("Ra", &fields)])?;
        let m = Term::free("M", ra.con.at(&[carrier])?);
        let vars = fields.map(|(name, ty)| Term::free(name, ty));
        let mut project = |name, field| {
            theory.define(name, &[m], ra.recursor.apply(&[Term::lambda(&vars, field)?, m])?)
        };
        let (op, unit) = (project("ra_op", vars[0])?, project("ra_unit", vars[1])?);
        let (valid, core) = (project("ra_valid", vars[2])?, project("ra_core", vars[3])?);

        let [a, b, c] = ["a", "b", "c"].map(|name| Term::free(name, carrier));
        let le = theory.define("ra_le", &[m, a, b], term! { exists c, b = op m a c })?;
        let conditions = [
            term! { forall a b c, (op m a (op m b c)) = op m (op m a b) c },
            term! { forall a b, (op m a b) = op m b a },
            term! { forall a, (op m (unit m) a) = a },
            term! { valid m (unit m) },
            term! { forall a b, (valid m (op m a b)) -> valid m a },
            term! { forall a, (op m (core m a) a) = a },
            term! { forall a, (core m (core m a)) = core m a },
        ];
        let core_mono = term! { forall a b, exists c, (core m (op m a b)) = op m (core m a) c };
        let all = conditions.iter().try_rfold(core_mono, |rest, &p| logic().and.apply(&[p, rest]));
        let laws = theory.define("ra_laws", &[m], all?)?;
        Ok(Self { ra: ra.con, op, unit, valid, core, le, laws })
    }
}
