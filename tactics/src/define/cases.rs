//! The case constant of a datatype, case analysis, and the projections of a record.

use super::proof::{
    Fresh, Telescope, applied, at_types, fresh_type, premise_of, replacing, try_map, types_of,
};
use leaf_kernel::{Const, Datatype, Error, Result, Symbol, Term, Thm, Type, define, logic};

/// What `match` and `destruct` need of a datatype `T`.
pub(super) struct CaseAnalysis {
    /// `case x b₁ … bₙ`. Its type parameters are those of `T`, then the result type.
    pub(super) case: Const,
    /// `⊢ ∀ xs b₁ … bₙ, case (Cᵢ xs) b₁ … bₙ = bᵢ xs`, for each constructor.
    pub(super) equations: Vec<Thm>,
    /// `⊢ ∀ P, (∀ xs, P (C₁ xs)) → … → ∀ x, P x`
    pub(super) cases: Thm,
}

/// A datatype's induction principle, taken apart. It describes the whole mutual group.
pub(super) struct Group {
    /// A predicate variable for each type of the group.
    pub(super) predicates: Vec<Term>,
    /// A step for each constructor of the group, which concludes `P (C fields)`.
    pub(super) steps: Vec<Telescope>,
}

/// A constructor of a group, applied to variables.
pub(super) struct Pattern {
    /// The position in the group of the type that it builds.
    pub(super) owner: usize,
    pub(super) fields: Vec<Term>,
    pub(super) value: Term,
}

impl Group {
    pub(super) fn open(induction: Term, fresh: &mut Fresh) -> Result<Self> {
        let (mut predicates, mut steps, mut rest) = (Vec::new(), Vec::new(), induction);
        while let Some(body) = rest.as_forall() {
            predicates.push(fresh.argument_of(body)?);
            rest = body.apply(&predicates[predicates.len() - 1..])?;
        }
        while let Some((step, next)) = rest.as_implies() {
            steps.push(Telescope::open(step, fresh)?);
            rest = next;
        }
        Ok(Self { predicates, steps })
    }

    pub(super) fn types(&self) -> Vec<Type> {
        self.predicates.iter().filter_map(|p| Some(p.ty().as_fun()?.0)).collect()
    }

    pub(super) fn patterns(&self) -> Result<Vec<Pattern>> {
        try_map(&self.steps, |step| {
            let shape = Error::Shape { expected: "a case of induction", found: step.conclusion };
            let (predicate, value) = step.conclusion.as_app().ok_or(shape.clone())?;
            let owner = self.predicates.iter().position(|&p| p == predicate).ok_or(shape)?;
            Ok(Pattern { owner, fields: step.variables(), value })
        })
    }
}

/// Derives the case constant and case analysis from the recursor and induction.
pub(super) fn case_analysis(datatype: &Datatype) -> Result<CaseAnalysis> {
    let (params, mut fresh) = (datatype.con.params(), Fresh::avoiding([]));
    let (ty, result) = (datatype.con.at(params)?, fresh_type("R", params));
    let group = Group::open(datatype.induction.conclusion(), &mut fresh)?;
    let patterns = group.patterns()?;
    let own = |pattern: &&Pattern| pattern.value.ty() == ty;

    // The recursor ignores its recursive results, and gives `True` at the group's other types.
    let result_at = |other: &Type| if *other == ty { result } else { Type::prop() };
    let types: Vec<Type> =
        params.iter().copied().chain(group.types().iter().map(result_at)).collect();
    let mut fold = datatype.recursor.at(&types)?;
    let (mut branches, mut functions) = (Vec::new(), Vec::new());
    for pattern in &patterns {
        let body = if own(&pattern) {
            let branch = fresh.var("f", Type::funs(&types_of(&pattern.fields), result)?);
            branches.push(branch);
            branch.apply(&pattern.fields)?
        } else {
            logic().truth
        };
        let (arguments, _) = fresh.argument_of(fold)?.ty().split_fun();
        let ignored = fresh.vars("r", arguments.get(pattern.fields.len()..).unwrap_or(&[]));
        let function = Term::lambda(&[&pattern.fields[..], &ignored].concat(), body)?;
        fold = fold.app(function)?;
        functions.push(function);
    }
    let x = fresh.var("x", ty);
    let body = Term::lambda(&[&[x], &branches[..]].concat(), fold.app(x)?)?;
    let name = format!("{}_case", datatype.con.name());
    let (case, definition) = define(&*name, &[params, &[result]].concat(), body)?;

    // Applying it takes quadratic work, so that is done once for all the constructors.
    let unfolding = applied(&definition, &[&[x], &branches[..]].concat())?.forall_intro(&[x])?;
    let equations =
        try_map(patterns.iter().filter(own).zip(&datatype.equations), |(pattern, eq)| {
            let step = at_types(eq, datatype.recursor.params(), &types)?
                .forall_elim(&[&functions[..], &pattern.fields].concat())?;
            unfolding
                .forall_elim(&[pattern.value])?
                .trans(&step)?
                .forall_intro(&[&pattern.fields[..], &branches].concat())
        })?;
    Ok(CaseAnalysis { case, equations, cases: prove_cases(datatype, &group, ty, &mut fresh)? })
}

/// Induction without its hypotheses, and with a trivial predicate at the group's other types.
fn prove_cases(datatype: &Datatype, group: &Group, ty: Type, fresh: &mut Fresh) -> Result<Thm> {
    let (predicate, trivial) = (fresh.var("P", Type::fun(ty, Type::prop())?), logic().truth);
    let trivial = Thm::refl(trivial)?;
    let predicates = try_map(group.types(), |other| match other == ty {
        true => Ok(predicate),
        false => Term::abs("x", other, trivial.conclusion()),
    })?;
    let chosen = replacing(&group.predicates, &predicates)?;
    let (mut proof, mut cases) = (datatype.induction.forall_elim(&predicates)?, Vec::new());
    for step in &group.steps {
        let step = step.substitute(&chosen)?;
        let holds = if step.conclusion == trivial.conclusion() {
            trivial.clone()
        } else {
            let case = Term::forall(&step.variables(), step.conclusion)?;
            cases.push(case);
            Thm::assume(case)?.forall_elim(&step.variables())?
        };
        proof = proof.imp_elim(&step.close(holds)?)?;
    }
    cases.iter().try_rfold(proof, |proof, &case| proof.imp_intro(case))?.forall_intro(&[predicate])
}

/// For a datatype with one constructor `C` and no other type in its group: a constant of each
/// name, and `⊢ ∀ xs, name (C xs) = xᵢ`.
pub(super) fn projections(
    datatype: &Datatype,
    analysis: &CaseAnalysis,
    names: &[Symbol],
) -> Result<Vec<(Const, Thm)>> {
    let (params, mut fresh) = (datatype.con.params(), Fresh::avoiding([]));
    let (ty, case) = (datatype.con.at(params)?, analysis.case);
    let predicate = fresh.var("P", Type::fun(ty, Type::prop())?);
    let only_case = premise_of(&analysis.cases.forall_elim(&[predicate])?)?;
    let only_case = Telescope::open(only_case, &mut fresh)?;
    let (fields, record) = (only_case.variables(), fresh.var("r", ty));
    let shape = Error::Shape { expected: "the case of a record", found: only_case.conclusion };
    let (_, value) = only_case.conclusion.as_app().ok_or(shape.clone())?;
    let equation = analysis.equations.first().ok_or(shape)?;
    try_map(names.iter().zip(&fields), |(&name, &field)| {
        let (select, types) = (Term::lambda(&fields, field)?, [params, &[field.ty()]].concat());
        let body = Term::lambda(&[record], case.at(&types)?.apply(&[record, select])?)?;
        let (projection, definition) = define(name, params, body)?;
        let step = at_types(equation, case.params(), &types)?
            .forall_elim(&[&fields[..], &[select]].concat())?;
        Ok((projection, applied(&definition, &[value])?.trans(&step)?.forall_intro(&fields)?))
    })
}
