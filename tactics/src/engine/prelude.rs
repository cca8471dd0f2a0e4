//! How the constants that exist before any library compute.

use super::{
    Attribute, Declaration, Lemma, ProofState, Reduction, Result, Rule, boolean, conv, logic,
};
use leaf_kernel::{Const, Item, Substitution, Term, TermKind, Thm, numbers, prelude};

/// What the engine needs declared about the kernel's prelude and [`boolean`]: the constants and
/// types, their reductions, the laws, and each definition as a lemma `NAME_def`.
///
/// Their names in the signature, and the case constants of the kernel's datatypes, are not here.
pub fn prelude_declarations() -> Result<Vec<Declaration>> {
    let mut declarations = Vec::new();
    let lemma = |name: &str, thm: &Thm| {
        Declaration::Lemma(name.into(), Lemma::polymorphic(name.into(), thm.clone()))
    };
    let define = |declarations: &mut Vec<_>, constant: Const, definition: &Thm| -> Result<()> {
        let reduction = fold_equations(definition)?
            .map_or(Reduction::Unfold(definition.clone()), Reduction::Equations);
        declarations.extend([
            Declaration::Constant(constant),
            Declaration::Reduction(constant, reduction),
            lemma(&format!("{}_def", constant.name()), definition),
        ]);
        Ok(())
    };
    for item in prelude() {
        match item {
            Item::Type(con) => declarations.push(Declaration::Type(*con)),
            Item::Constant(constant) => declarations.push(Declaration::Constant(*constant)),
            Item::Datatype(datatype) => {
                declarations.push(Declaration::Type(datatype.con));
                declarations
                    .extend(datatype.constructors.iter().copied().map(Declaration::Constant));
                let equations = Reduction::Equations(datatype.equations.clone());
                declarations.push(Declaration::Reduction(datatype.recursor, equations));
            }
            Item::Definition(constant, definition) => {
                define(&mut declarations, *constant, definition)?
            }
            Item::Law(name, thm) => declarations.push(lemma(name.as_str(), thm)),
        }
    }
    let (boolean, connectives, ops) = (boolean(), leaf_kernel::logic(), numbers());
    for (constant, definition) in [&boolean.let_in, &boolean.bool_decide, &boolean.decide] {
        define(&mut declarations, *constant, definition)?;
    }
    declarations.extend([
        Declaration::Constant(boolean.ite),
        Declaration::Reduction(boolean.ite, Reduction::Equations(boolean.ite_equations.to_vec())),
        Declaration::Datatype(boolean.datatype.clone()),
        Declaration::Attribute(boolean.let_in.0, Attribute::SimplAlways, true),
        lemma("classic", &boolean.excluded_middle),
    ]);
    // These are primitive or inductive in Coq, so nothing looks inside them unasked.
    let opaque = [
        connectives.and,
        connectives.or,
        connectives.exists,
        boolean.bool_decide.0,
        boolean.decide.0,
    ]
    .into_iter()
    .chain([ops.nat_le, ops.int_le, ops.int_add, ops.int_opp, ops.int_mul])
    .chain(boolean.datatype.constructors.iter().copied());
    declarations
        .extend(opaque.map(|constant| Declaration::Attribute(constant, Attribute::Opaque, true)));
    Ok(declarations)
}

/// For `c := λ xs, rec fs x` with `x` among `xs`: an equation of `c` for each constructor, with the
/// recursive results written as calls of `c`.
fn fold_equations(definition: &Thm) -> Result<Option<Vec<Thm>>> {
    let mut state = ProofState::default();
    let (mut vars, mut body) = (Vec::new(), definition.equation()?.1);
    while let TermKind::Abs(name, ty, _) = body.kind() {
        vars.push(state.metas.fresh_var(name, ty));
        body = body.app(vars[vars.len() - 1])?;
    }
    let Some((fold, scrutinee)) = body.as_app() else { return Ok(None) };
    let datatype = prelude().find_map(|item| match item {
        Item::Datatype(datatype) if fold.head().as_const()?.0 == datatype.recursor => {
            Some(datatype)
        }
        _ => None,
    });
    let (Some(datatype), Some((_, types))) = (datatype, fold.head().as_const()) else {
        return Ok(None);
    };
    if !vars.contains(&scrutinee) || fold.contains_var(scrutinee) {
        return Ok(None);
    }
    let unfolded = logic::applied(definition, &vars)?;
    let at = |value| -> Result<Thm> {
        Ok(unfolded.instantiate(&Substitution::new([], [(scrutinee, value)])?)?)
    };
    let mut equations = Vec::new();
    for (constructor, equation) in datatype.constructors.iter().zip(&datatype.equations) {
        let constructor = constructor.at(&types[..constructor.params().len()])?;
        let fields = constructor.ty().split_fun().0.into_iter();
        let fields: Vec<Term> = fields.map(|ty| state.metas.fresh_var("y", ty)).collect();
        let call = at(constructor.apply(&fields)?)?;
        let mut change = conv::chain(
            Some(call.clone()),
            Rule::polymorphic(equation)?.rewrite(call.equation()?.1)?,
        )?;
        for &field in fields.iter().filter(|field| field.ty() == scrutinee.ty()) {
            let refolded = state.replace_all(conv::result(body, &change), &at(field)?.sym()?)?;
            change = conv::chain(change, refolded)?;
        }
        let binders = vars.iter().flat_map(|var| {
            if *var == scrutinee { &fields[..] } else { std::slice::from_ref(var) }
        });
        equations.push(
            conv::or_refl(body, change)?.forall_intro(&binders.copied().collect::<Vec<_>>())?,
        );
    }
    Ok(Some(equations))
}
