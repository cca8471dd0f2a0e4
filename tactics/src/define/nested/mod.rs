//! Datatypes that occur inside other datatypes, as in `tree := Node (children : list tree)`.
//!
//! The kernel defines `tree` together with a copy of `list tree`. Its principles are then carried
//! across the isomorphism, and read as if `tree` and `list tree` had been defined together.

mod flatten;
mod isomorphism;

use super::proof::{
    Entry, Fresh, Telescope, applied, compose, premise_of, right_of, try_map, types_of, under,
};
use crate::engine::{Env, Result};
use isomorphism::Isomorphism;
use leaf_kernel::{self as kernel, Const, Datatype, DatatypeSpec, Term, Thm, Type};

/// The author's datatypes, and the recursors of their group at the types that hold them.
pub(super) struct Nested {
    pub(super) datatypes: Vec<Datatype>,
    pub(super) inner_recursors: Vec<(Const, Vec<Thm>)>,
}

/// Defines datatypes that may be nested. `define` is the kernel's principle.
pub(super) fn define_nested(
    env: &Env,
    params: &[Type],
    specs: &[DatatypeSpec],
    define: impl Fn(&[DatatypeSpec]) -> Result<Vec<Datatype>>,
) -> Result<Nested> {
    let group = flatten::flatten(env, params, specs)?;
    let flat = define(&group.specs)?;
    if group.copies.is_empty() {
        return Ok(Nested { datatypes: flat, inner_recursors: Vec::new() });
    }
    let isomorphism = Isomorphism::new(params, &group, &flat, specs.len())?;
    let mut recursors = isomorphism.recursors(&flat)?;
    let inner_recursors = recursors.split_off(specs.len());
    let datatypes =
        try_map(flat.iter().zip(recursors).enumerate(), |(member, (flat, recursor))| {
            let own = isomorphism.flatten.patterns.iter().filter(|pattern| pattern.owner == member);
            let constructors =
                own.filter_map(|pattern| Some(pattern.value.head().as_const()?.0)).collect();
            let ((recursor, equations), induction) = (recursor, isomorphism.induction(flat)?);
            Ok::<_, kernel::Error>(Datatype {
                con: flat.con,
                constructors,
                recursor,
                equations,
                induction,
            })
        })?;
    Ok(Nested { datatypes, inner_recursors })
}

impl Isomorphism {
    fn fresh(&self) -> Fresh {
        let patterns = self.flatten.patterns.iter().chain(&self.restore.patterns);
        Fresh::avoiding(patterns.map(|pattern| pattern.value))
    }

    /// The flattened induction, about the motives after `restore`.
    fn induction(&self, flat: &Datatype) -> kernel::Result<Thm> {
        let (Self { flatten, restore }, fresh) = (self, &mut self.fresh());
        let motives =
            try_map(&flatten.types, |&ty| Ok(fresh.var("P", Type::fun(ty, Type::prop())?)))?;
        let restored = try_map(0..motives.len(), |member| {
            let x = fresh.var("x", restore.types[member]);
            Term::lambda(&[x], motives[member].app(restore.functions[member].app(x)?)?)
        })?;
        let (mut proof, mut steps) = (flat.induction.forall_elim(&restored)?, Vec::new());
        for (index, pattern) in flatten.patterns.iter().enumerate() {
            let mut entries = Vec::new();
            for &field in &pattern.fields {
                entries.push(Entry::Variable(field));
                if let Some(member) = flatten.target(field) {
                    let arguments = fresh.vars("a", &field.ty().split_fun().0);
                    let holds = motives[member].app(field.apply(&arguments)?)?;
                    entries.push(Entry::Premise(Term::forall(&arguments, holds)?));
                }
            }
            let motive = motives[pattern.owner];
            let step = Telescope { entries, conclusion: motive.app(pattern.value)? };
            steps.push(step.statement()?);

            let flat_step = Telescope::open(premise_of(&proof)?, fresh)?;
            let fields = flat_step.variables();
            let given = Thm::assume(step.statement()?)?;
            let holds = step.renamed(&restore.convert(&fields)?)?.apply(&given, Thm::assume)?;
            let holds = under(motive, &restore.step(index, &fields)?)?.sym()?.eq_mp(&holds)?;
            proof = proof.imp_elim(&flat_step.close(holds)?)?;
        }
        steps.iter().try_rfold(proof, |proof, &step| proof.imp_intro(step))?.forall_intro(&motives)
    }

    /// For each member, the flattened recursor after `flatten`, with its equations.
    fn recursors(&self, flat: &[Datatype]) -> kernel::Result<Vec<(Const, Vec<Thm>)>> {
        let (Self { flatten, restore }, fresh) = (self, &mut self.fresh());
        let scope = flat[0].recursor.params();
        let (flat_functions, _) = flat[0].recursor.ty().split_fun();
        let (mut functions, mut adapted) = (Vec::new(), Vec::new());
        for ((pattern, flat_pattern), ty) in
            flatten.patterns.iter().zip(&restore.patterns).zip(flat_functions)
        {
            let (arguments, result) = ty.split_fun();
            let arguments =
                [&types_of(&pattern.fields), &arguments[pattern.fields.len()..]].concat();
            let function = fresh.var("f", Type::funs(&arguments, result)?);
            let fields = &flat_pattern.fields;
            adapted.push(Term::lambda(fields, function.apply(&restore.convert(fields)?)?)?);
            functions.push(function);
        }
        let folds = try_map(flat, |datatype| datatype.recursor.at(scope)?.apply(&adapted))?;
        let definitions = try_map(flat.iter().enumerate(), |(member, datatype)| {
            let x = fresh.var("x", flatten.types[member]);
            let fold = Term::lambda(&[x], folds[member].app(flatten.functions[member].app(x)?)?)?;
            let (recursor, definition) =
                kernel::define(datatype.recursor.name(), scope, Term::lambda(&functions, fold)?)?;
            Ok::<_, kernel::Error>((recursor, applied(&definition, &functions)?))
        })?;

        let mut recursors: Vec<_> = definitions.iter().map(|it| (it.0, Vec::new())).collect();
        let flat_equations = flat.iter().flat_map(|datatype| &datatype.equations);
        for (index, (pattern, equation)) in flatten.patterns.iter().zip(flat_equations).enumerate()
        {
            let unfolded =
                applied(&definitions[pattern.owner].1, &[pattern.value])?
                    .trans(&under(folds[pattern.owner], &flatten.step(index, &pattern.fields)?)?)?
                    .trans(&equation.forall_elim(
                        &[&adapted[..], &flatten.convert(&pattern.fields)?].concat(),
                    )?)?;
            let mut folded = flatten.cancel(restore, functions[index], &pattern.fields)?;
            for &field in &pattern.fields {
                let Some(member) = flatten.target(field) else { continue };
                let fold = fresh.var("fold", right_of(&definitions[member].1)?.ty());
                let result = Term::lambda(&[fold], compose(fold, field, field)?)?;
                folded = folded.congruence(&under(result, &definitions[member].1.sym()?)?)?;
            }
            let variables = [&functions[..], &pattern.fields].concat();
            recursors[pattern.owner].1.push(unfolded.trans(&folded)?.forall_intro(&variables)?);
        }
        Ok(recursors)
    }
}
