//! The exact statements that each principle yields. Scripts test the rest.

use super::*;
use crate::engine::{Env, Origin, prelude_declarations};
use leaf_kernel::{ConstructorSpec, DatatypeSpec, Sort, logic, numbers};

fn declare(env: &mut Env, declarations: &[Declaration]) {
    for declaration in declarations {
        env.declare(declaration, Origin::Library).unwrap();
    }
}

fn initial() -> Result<Env> {
    let mut env = Env::new(&[]);
    declare(&mut env, &prelude_declarations()?);
    declare(&mut env, &prelude_datatypes()?);
    Ok(env)
}

/// The statement of a lemma that rests on nothing.
fn statement(env: &Env, name: &str) -> Result<Term> {
    let theorem = &env.library_lemma(name)?.theorem;
    assert!(theorem.hypotheses().is_empty() && theorem.assumptions().is_empty());
    Ok(theorem.conclusion())
}

fn refusal(result: Result<Defined>) -> String {
    format!("{:?}", result.err().expect("a refusal"))
}

fn nats<const N: usize>(names: [&str; N]) -> [Term; N] {
    names.map(|name| Term::free(name, numbers().nat))
}

fn function(name: &str, arguments: &[Type], result: Type) -> Result<Term> {
    Ok(Term::free(name, Type::funs(arguments, result)?))
}

fn succ(n: Term) -> Result<Term> {
    Ok(numbers().succ.apply(&[n])?)
}

/// `match n with 0 => zero | S m => other end`
fn nat_match(env: &Env, n: Term, zero: Term, m: Term, other: Term) -> Result<Term> {
    Ok(env.constant("nat_case")?.apply(&[n, zero, Term::lambda(&[m], other)?])?)
}

fn spec(function: Term, parameters: &[Term], body: Term) -> FixpointSpec {
    FixpointSpec { function, parameters: parameters.to_vec(), body, decreasing: None }
}

#[test]
fn recursion_goes_down_any_parameter_while_others_vary() -> Result<()> {
    let (mut env, nat, [k, a, n, m]) = (initial()?, numbers().nat, nats(["k", "a", "n", "m"]));
    let f = function("f", &[nat, nat], nat)?;
    let twice = |f: Term| f.apply(&[f.apply(&[k, m])?, m]);
    let body = nat_match(&env, n, a, m, twice(f)?)?;
    let defined = fixpoints(&env, &[], &[k], &[spec(f, &[a, n], body)])?;
    declare(&mut env, &defined.declarations);
    let f = defined.constants[0].apply(&[k])?;
    let step = Term::equals(f.apply(&[a, succ(m)?])?, twice(f)?)?;
    assert_eq!(statement(&env, "f_equation_2")?, Term::forall(&[k, a, m], step)?);
    Ok(())
}

#[test]
fn recursion_reaches_deep_parts() -> Result<()> {
    let (mut env, nat, [n, m, k, j]) = (initial()?, numbers().nat, nats(["n", "m", "k", "j"]));
    let right = |env: &Env, f: Term, middle: Term| -> Result<Term> {
        let sum = numbers().nat_add.apply(&[f.app(m)?, f.app(middle)?])?;
        let sum = numbers().nat_add.apply(&[sum, f.app(j)?])?;
        nat_match(env, m, Term::nat(1u8), k, nat_match(env, k, f.app(k)?, j, sum)?)
    };
    let f = function("f", &[nat], nat)?;
    let body = nat_match(&env, n, n, m, right(&env, f, succ(j)?)?)?;
    let defined = fixpoints(&env, &[], &[], &[spec(f, &[n], body)])?;
    declare(&mut env, &defined.declarations);
    let f = defined.constants[0].at(&[])?;
    let step = Term::equals(f.app(succ(m)?)?, right(&env, f, succ(j)?)?)?;
    assert_eq!(statement(&env, "f_equation_2")?, Term::forall(&[m], step)?);
    Ok(())
}

#[test]
fn recursion_is_mutual_and_enters_function_fields() -> Result<()> {
    let (mut env, nat, own) = (initial()?, numbers().nat, Type::var("T", Sort::Type));
    let constructor = |name: &str, fields| ConstructorSpec { name: name.into(), fields };
    let branching = vec![("g".into(), Type::fun(nat, own)?)];
    let constructors = vec![constructor("Tip", vec![]), constructor("Limit", branching)];
    let made = datatypes(
        &env,
        &[],
        &[DatatypeSpec { name: "tree".into(), placeholder: own, constructors }],
    )?;
    declare(&mut env, &made.declarations);
    let (tree, case, [i]) = (made.types[0].at(&[])?, env.constant("tree_case")?, nats(["i"]));
    let (t, g) = (Term::free("t", tree), function("g", &[nat], tree)?);
    let (p, f) = (function("p", &[tree], Type::prop())?, function("f", &[tree], nat)?);
    let all = |f: Term| Term::forall(&[i], Term::equals(f.app(g.app(i)?)?, i)?);
    let some = logic().epsilon.apply(&[Term::lambda(&[i], p.app(g.app(i)?)?)?])?;
    let specs = [
        spec(p, &[t], case.apply(&[t, logic().truth, Term::lambda(&[g], all(f)?)?])?),
        spec(f, &[t], case.apply(&[t, numbers().zero, Term::lambda(&[g], some)?])?),
    ];
    let defined = fixpoints(&env, &[], &[], &specs)?;
    declare(&mut env, &defined.declarations);
    let left = defined.constants[0].apply(&[made.constants[1].apply(&[g])?])?;
    let step = Term::equals(left, all(defined.constants[1].at(&[])?)?)?;
    assert_eq!(statement(&env, "p_equation_2")?, Term::forall(&[g], step)?);
    Ok(())
}

#[test]
fn a_call_on_the_whole_argument_is_refused() -> Result<()> {
    let (env, nat, [n, m]) = (initial()?, numbers().nat, nats(["n", "m"]));
    let f = function("f", &[nat], nat)?;
    let calling =
        |on| fixpoints(&env, &[], &[], &[spec(f, &[n], nat_match(&env, n, n, m, f.app(on)?)?)]);
    assert!(calling(m).is_ok());
    for whole in [n, succ(m)?] {
        assert!(refusal(calling(whole)).contains("is not structural"));
    }
    Ok(())
}

#[test]
fn a_predicate_has_induction_in_the_shape_of_its_rules() -> Result<()> {
    let (mut env, nat, [x, y]) = (initial()?, numbers().nat, nats(["x", "y"]));
    let related = function("R", &[nat, nat], Type::prop())?;
    let acc = function("acc", &[related.ty(), nat], Type::prop())?;
    let below = |p: Term| Term::forall(&[y], Term::implies(related.apply(&[y, x])?, p.app(y)?)?);
    let rule = Term::implies(below(acc.app(related)?)?, acc.apply(&[related, x])?)?;
    let specs = [PredicateSpec { predicate: acc, rules: vec![("acc_intro".into(), rule)] }];
    let defined = predicates(&env, &[], &[], &[related, x], &specs)?;
    declare(&mut env, &defined.declarations);

    let (acc, p) = (defined.constants[0].apply(&[related])?, function("P", &[nat], Type::prop())?);
    let principle = |premises: &[Term]| {
        let step = Term::forall(&[x], Term::implies_all(premises, p.app(x)?)?)?;
        let everywhere = Term::forall(&[x], Term::implies(acc.app(x)?, p.app(x)?)?)?;
        Term::forall(&[related, p], Term::implies(step, everywhere)?)
    };
    assert_eq!(statement(&env, "acc_ind")?, principle(&[below(acc)?, below(p)?])?);
    assert_eq!(statement(&env, "acc_cases")?, principle(&[below(acc)?])?);
    Ok(())
}

#[test]
fn a_premise_must_be_strictly_positive() -> Result<()> {
    let (mut env, nat, [n, m]) = (initial()?, numbers().nat, nats(["n", "m"]));
    let (p, q) = (function("p", &[nat], Type::prop())?, function("q", &[nat], Type::prop())?);
    let upto = function("upto", &[q.ty(), nat], Type::prop())?;
    let step = Term::implies_all(&[q.app(n)?, upto.apply(&[q, n])?], upto.apply(&[q, succ(n)?])?)?;
    let rules = vec![("upto_step".into(), Term::forall(&[n], step)?)];
    let upto = predicates(&env, &[], &[], &[q], &[PredicateSpec { predicate: upto, rules }])?;
    declare(&mut env, &upto.declarations);

    let given = |premise| {
        let rules = vec![("rule".into(), Term::forall(&[n], Term::implies(premise, p.app(n)?)?)?)];
        predicates(&env, &[], &[], &[], &[PredicateSpec { predicate: p, rules }])
    };
    let nested = |body| upto.constants[0].apply(&[Term::lambda(&[m], body)?, n]);
    let either = logic().or.apply(&[p.app(m)?, logic().and.apply(&[p.app(n)?, p.app(m)?])?])?;
    assert!(given(Term::exists(&[m], either)?)?.theorems[0].1.hypotheses().is_empty());
    assert!(given(nested(either)?)?.theorems[0].1.hypotheses().is_empty());
    let not = |it| logic().not.apply(&[it]);
    for negative in [not(p.app(n)?)?, not(not(p.app(n)?)?)?, nested(not(p.app(m)?)?)?] {
        assert!(refusal(given(negative)).contains("is not strictly positive"));
    }
    Ok(())
}

#[test]
fn a_datatype_may_stand_inside_others() -> Result<()> {
    let (mut env, nat, own) = (initial()?, numbers().nat, Type::var("T", Sort::Type));
    let (list, set) = (env.type_con("list")?, env.type_con("propset")?);
    let holding = |env: &Env, field| {
        let constructors =
            vec![ConstructorSpec { name: "Node".into(), fields: vec![("x".into(), field)] }];
        datatypes(env, &[], &[DatatypeSpec { name: "tree".into(), placeholder: own, constructors }])
    };
    assert!(holding(&env, Type::fun(nat, list.at(&[Type::fun(nat, list.at(&[own])?)?])?)?).is_ok());
    let hidden = list.at(&[set.at(&[own])?])?;
    assert!(
        refusal(holding(&env, hidden)).contains("not strictly positive in the constructor Node")
    );

    let made = holding(&env, list.at(&[own])?)?;
    declare(&mut env, &made.declarations);
    let (tree, node) = (made.types[0].at(&[])?, made.constants[0]);
    let (t, l) = (Term::free("t", tree), Term::free("l", list.at(&[tree])?));
    let (size, sizes) = (function("size", &[tree], nat)?, function("sizes", &[l.ty()], nat)?);
    let sum = Term::lambda(&[t, l], numbers().nat_add.apply(&[size.app(t)?, sizes.app(l)?])?)?;
    let below = Term::lambda(&[l], succ(sizes.app(l)?)?)?;
    let specs = [
        spec(sizes, &[l], env.constant("list_case")?.apply(&[l, numbers().zero, sum])?),
        spec(size, &[t], env.constant("tree_case")?.apply(&[t, below])?),
    ];
    let defined = fixpoints(&env, &[], &[], &specs)?;
    declare(&mut env, &defined.declarations);
    let (sizes, size) = (defined.constants[0], defined.constants[1]);
    let step = Term::equals(size.apply(&[node.apply(&[l])?])?, succ(sizes.apply(&[l])?)?)?;
    assert_eq!(statement(&env, "size_equation_1")?, Term::forall(&[l], step)?);
    statement(&env, "tree_ind").map(drop)
}
