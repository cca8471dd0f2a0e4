//! Inductive datatypes.

use crate::*;
use leaf_kernel::iris;

#[test]
fn a_datatype_has_induction_and_recursion() -> Result<()> {
    let (a, result) = (any("A"), any("T"));
    let tree = datatype(&[a], &[("Tip", &[]), ("Node", &[a, Type::fun(nat(), result)?])])?;
    let (ty, tip) = (tree.con.at(&[a])?, tree.constructors[0].at(&[a])?);
    let ([x], [t], [n]) = (vars(["x"], a), vars(["t"], ty), vars(["n"], nat()));
    let (g, p) = (Term::free("g", Type::fun(nat(), ty)?), predicate("P", ty)?);
    let node = tree.constructors[1].apply(&[x, g])?;

    let children = Term::forall(&[n], p.app(g.app(n)?)?)?;
    let step = Term::forall(&[x, g], Term::implies(children, p.app(node)?)?)?;
    let induction = Term::implies_all(&[p.app(tip)?, step], Term::forall(&[t], p.app(t)?)?)?;
    assert_proves(Ok(tree.induction), &[], Term::forall(&[p], induction)?);

    let base = Term::free("base", result);
    let f = Term::free("f", Type::funs(&[a, g.ty(), Type::fun(nat(), result)?], result)?);
    let fold = tree.recursor.apply(&[base, f])?;
    let results = Term::lambda(&[n], fold.app(g.app(n)?)?)?;
    let (at_tip, at_node) = (
        Term::equals(fold.app(tip)?, base)?,
        Term::equals(fold.app(node)?, f.apply(&[x, g, results])?)?,
    );
    assert_proves(Ok(tree.equations[0].clone()), &[], Term::forall(&[base, f], at_tip)?);
    assert_proves(Ok(tree.equations[1].clone()), &[], Term::forall(&[base, f, x, g], at_node)?);
    Ok(())
}

#[test]
fn mutual_induction_has_a_predicate_for_each_type() -> Result<()> {
    let even = spec("even", &[("Zero", &[]), ("AfterOdd", &[any("odd")])]);
    let group = define_datatypes(&[], &[even, spec("odd", &[("AfterEven", &[any("even")])])])?;
    let (even, odd) = (group[0].con.at(&[])?, group[1].con.at(&[])?);
    let (p, q, [e], [o]) =
        (predicate("P", even)?, predicate("Q", odd)?, vars(["e"], even), vars(["o"], odd));
    let steps = [
        p.app(group[0].constructors[0].at(&[])?)?,
        Term::forall(
            &[o],
            Term::implies(q.app(o)?, p.app(group[0].constructors[1].apply(&[o])?)?)?,
        )?,
        Term::forall(
            &[e],
            Term::implies(p.app(e)?, q.app(group[1].constructors[0].apply(&[e])?)?)?,
        )?,
    ];
    let induction = Term::implies_all(&steps, Term::forall(&[o], q.app(o)?)?)?;
    assert_proves(Ok(group[1].induction.clone()), &[], Term::forall(&[p, q], induction)?);
    Ok(())
}

#[test]
fn the_type_occurs_only_as_the_result_of_a_field() -> Result<()> {
    let (own, prop) = (any("T"), Type::prop());
    let with = |field| datatype(&[], &[("Base", &[]), ("Tie", &[field])]);
    assert!(with(Type::fun(prop, own)?).is_ok());
    let negative = Type::fun(own, prop)?;
    for field in [negative, Type::fun(own, own)?, Type::fun(negative, prop)?] {
        assert_refused(with(field), Error::NotPositive("Tie".into()));
    }
    let other = spec("U", &[("Across", &[negative])]);
    let group = define_datatypes(&[], &[spec("T", &[("Wrap", &[any("U")])]), other]);
    assert_refused(group, Error::NotPositive("Across".into()));
    Ok(())
}

#[test]
fn a_datatype_has_a_value() -> Result<()> {
    let (t, u, empty) = (any("T"), any("U"), Error::EmptyType("T".into()));
    assert_refused(datatype(&[], &[]), empty.clone());
    assert_refused(datatype(&[], &[("Again", &[t])]), empty.clone());
    assert_refused(datatype(&[], &[("Again", &[Type::fun(nat(), t)?])]), empty.clone());
    let through = |fields: &[Type]| {
        define_datatypes(&[], &[spec("T", &[("ToU", &[u])]), spec("U", &[("ToT", fields)])])
    };
    assert!(through(&[]).is_ok());
    assert_refused(through(&[t]), empty);
    Ok(())
}

#[test]
fn a_datatype_mentions_only_its_parameters() {
    let (a, own) = (any("A"), any("T"));
    assert!(datatype(&[a], &[("Hide", &[a])]).is_ok());
    assert_refused(datatype(&[], &[("Hide", &[a])]), Error::EscapingTypeVariable(a));
    assert_refused(datatype(&[own], &[("Hide", &[])]), Error::NotAFreshTypeVariable(own));
}

#[test]
fn a_group_is_large_if_any_field_is() -> Result<()> {
    let holding = |field| {
        let group = [spec("T", &[("Wrap", &[any("U")])]), spec("U", &[("Hold", &[field])])];
        define_datatypes(&[], &group)?[0].con.at(&[]).map(Type::sort)
    };
    assert_eq!(holding(nat())?, Sort::Set);
    assert_eq!(holding(iris().iprop)?, Sort::Type);
    Ok(())
}

#[test]
fn the_type_being_defined_is_not_one_of_its_parameters() {
    let knot = spec("knot", &[("Tie", &[any("knot")])]);
    let refusal = Error::NotAFreshTypeVariable(any("knot"));
    assert_refused(leaf_kernel::define_datatypes(&[any("knot")], &[knot]), refusal);
    let boxed = spec("box", &[("Box", &[any("knot")])]);
    assert!(leaf_kernel::define_datatypes(&[any("knot")], &[boxed]).is_ok());
}
