//! Builds the recursor's functions from checked clauses, defines the constants, and proves their
//! equations.

use super::calls::{Call, Step};
use super::family::Family;
use super::table::Table;
use super::{Clause, Recursion};
use crate::define::proof::{
    Fresh, applied, at_types, compose, replacing, right_of, try_map, under,
};
use crate::engine::Result;
use indexmap::IndexMap;
use leaf_kernel::{self as kernel, Const, Error, Substitution, Term, Thm, Type, logic};

/// A slot holds a function at the part that a path leads to. The empty path is the value itself.
type Slot = (usize, Vec<Step>);

/// The tables, and where each slot is in them.
struct Layout<'a> {
    family: &'a Family,
    /// For each member of the family, its slots and their types.
    slots: Vec<IndexMap<Slot, Type>>,
    tables: Vec<Table>,
}

/// The recursors, applied to one function for each constructor.
struct Fold<'a> {
    layout: Layout<'a>,
    /// For each constructor and each slot: `λ fields results, value of the slot`.
    values: Vec<Vec<Term>>,
    /// For each member: the function from its values to their tables.
    folds: Vec<Term>,
    /// For each constructor: `⊢ ∀ fields, fold (C fields) = table`.
    equations: Vec<Thm>,
}

pub(super) fn define(
    recursion: &Recursion,
    family: &Family,
    clauses: &[Clause],
    fresh: &mut Fresh,
) -> Result<Vec<(Const, Vec<Thm>)>> {
    let fold = Fold::new(Layout::new(family, clauses)?, recursion, clauses, fresh)?;
    let (mut defined, mut instances, mut views) = (Vec::new(), Vec::new(), Vec::new());
    for (function, spec) in recursion.specs.iter().enumerate() {
        let position = family.decreasing[function];
        let value = fold.read(function, &[], spec.parameters[position])?;
        let all = [recursion.context, &spec.parameters].concat();
        let body = Term::lambda(&all, value.apply(&spec.others(position))?)?;
        let (constant, definition) =
            kernel::define(recursion.name(function), recursion.type_params, body)?;
        let definition = applied(&definition, recursion.context)?;
        views.push(under(Term::lambda(&[spec.function], family.views[function])?, &definition)?);
        instances.push((spec.function, definition.equation()?.0));
        defined.push((constant, Vec::new()));
    }
    for clause in clauses {
        let (spec, pattern) =
            (&recursion.specs[clause.function], &family.patterns[clause.constructor]);
        let position = family.decreasing[clause.function];
        let results = try_map(&clause.calls, |call| -> Result<_> {
            Ok((call.result, fold.read(call.function, &call.path, pattern.fields[call.field])?))
        })?;
        let chosen = Substitution::new([], instances.iter().copied().chain(results))?;
        let mut abstracted = clause.abstracted.instantiate(&chosen)?;
        for call in &clause.calls {
            let claim = fold.prove_claim(call, pattern.fields[call.field], &chosen, &views)?;
            abstracted = abstracted.cut(&claim);
        }
        let unfolded = applied(&views[clause.function], &[pattern.value])?.trans(&fold.step(
            clause.function,
            &[],
            clause.constructor,
            &pattern.fields,
        )?)?;
        let equation = applied(&unfolded, &spec.others(position))?.trans(&abstracted.sym()?)?;
        let (before, after) = (&spec.parameters[..position], &spec.parameters[position + 1..]);
        let variables = [recursion.context, before, &pattern.fields, after].concat();
        defined[clause.function].1.push(equation.forall_intro(&variables)?);
    }
    Ok(defined)
}

impl<'a> Layout<'a> {
    fn new(family: &'a Family, clauses: &[Clause]) -> Result<Self> {
        let mut slots = vec![IndexMap::new(); family.members.len()];
        for (function, view) in family.views.iter().enumerate() {
            let (from, to) = view.ty().as_fun().ok_or(Error::NotAFunction(view.ty()))?;
            for (member, slots) in family.members.iter().zip(&mut slots) {
                if member.ty == from {
                    slots.insert((function, Vec::new()), to);
                }
            }
        }
        for call in clauses.iter().flat_map(|clause| &clause.calls) {
            for (start, step) in call.path.iter().enumerate() {
                let slot = (call.function, call.path[start..].to_vec());
                slots[family.patterns[step.constructor].owner].insert(slot, call.result.ty());
            }
        }
        let tables = try_map(&slots, |slots| Table::new(&Vec::from_iter(slots.values().copied())))?;
        Ok(Self { family, slots, tables })
    }

    fn index(&self, member: usize, function: usize, path: &[Step]) -> Option<usize> {
        self.slots[member].get_index_of(&(function, path.to_vec()))
    }

    /// The slot of `table`, which is the recursor's result for `field`. If the field is a
    /// function, then so are `table` and the answer.
    fn read(&self, function: usize, path: &[Step], field: Term, table: Term) -> Result<Term> {
        let shape = || Error::Shape { expected: "a field that is recursed on", found: field };
        let member = self.family.target(field).ok_or_else(shape)?;
        let index = self.index(member, function, path).ok_or_else(shape)?;
        Ok(compose(self.tables[member].projection(index), table, field)?)
    }
}

impl<'a> Fold<'a> {
    fn new(
        layout: Layout<'a>,
        recursion: &Recursion,
        clauses: &[Clause],
        fresh: &mut Fresh,
    ) -> Result<Self> {
        let family = layout.family;
        let (mut values, mut functions) = (Vec::new(), Vec::new());
        for (constructor, pattern) in family.patterns.iter().enumerate() {
            let mut results = IndexMap::new();
            for (position, &field) in pattern.fields.iter().enumerate() {
                if let Some(member) = family.target(field) {
                    let ty = Type::funs(&field.ty().split_fun().0, layout.tables[member].ty)?;
                    results.insert(position, fresh.var("table", ty));
                }
            }
            let read = |function, path: &[Step], field: usize| {
                layout.read(function, path, pattern.fields[field], results[&field])
            };
            let table = try_map(&layout.slots[pattern.owner], |((function, path), &ty)| {
                let own = |c: &&Clause| (c.function, c.constructor) == (*function, constructor);
                match (path.split_first(), clauses.iter().find(own)) {
                    (None, Some(clause)) => {
                        let calls = &clause.calls;
                        let read =
                            try_map(calls, |call| read(call.function, &call.path, call.field))?;
                        let vars: Vec<Term> = calls.iter().map(|call| call.result).collect();
                        let value =
                            right_of(&clause.abstracted)?.substitute(&replacing(&vars, &read)?)?;
                        let others =
                            recursion.specs[*function].others(family.decreasing[*function]);
                        Ok(Term::lambda(&others, value)?)
                    }
                    (Some((step, rest)), _) if step.constructor == constructor => {
                        read(*function, rest, step.field)
                    }
                    // The path leads through another constructor, so nothing reads the slot.
                    _ => Ok(logic().epsilon.apply(&[Term::abs("_", ty, logic().truth)?])?),
                }
            })?;
            let inputs: Vec<Term> =
                pattern.fields.iter().chain(results.values()).copied().collect();
            functions.push(Term::lambda(&inputs, layout.tables[pattern.owner].build(&table)?)?);
            values.push(try_map(table, |value| Term::lambda(&inputs, value))?);
        }

        let tables = layout.tables.iter().map(|table| table.ty);
        let types: Vec<Type> = family.arguments.iter().copied().chain(tables).collect();
        let (mut folds, mut equations) = (Vec::new(), Vec::new());
        for member in &family.members {
            let recursor = member.inductive.recursor;
            folds.push(recursor.at(&types)?.apply(&functions)?);
            for equation in &member.inductive.recursor_equations {
                equations
                    .push(at_types(equation, recursor.params(), &types)?.forall_elim(&functions)?);
            }
        }
        Ok(Self { layout, values, folds, equations })
    }

    /// The table of `field`, if it is a recursive one.
    fn table_of(&self, field: Term) -> Option<kernel::Result<Term>> {
        Some(compose(self.folds[self.layout.family.target(field)?], field, field))
    }

    /// A slot of the table of `field`.
    fn read(&self, function: usize, path: &[Step], field: Term) -> Result<Term> {
        let shape = Error::Shape { expected: "a field that is recursed on", found: field };
        self.layout.read(function, path, field, self.table_of(field).ok_or(shape)??)
    }

    /// `⊢ slot (fold (C fields)) = its value`
    fn step(
        &self,
        function: usize,
        path: &[Step],
        constructor: usize,
        fields: &[Term],
    ) -> Result<Thm> {
        let pattern = &self.layout.family.patterns[constructor];
        let shape = Error::Shape { expected: "a value that is recursed on", found: pattern.value };
        let index = self.layout.index(pattern.owner, function, path).ok_or(shape)?;
        let results = try_map(fields.iter().filter_map(|&field| self.table_of(field)), |r| r)?;
        let inputs = [fields, &results].concat();
        let values = try_map(&self.values[constructor], |value| value.apply(&inputs))?;
        let table = &self.layout.tables[pattern.owner];
        let unfolded = self.equations[constructor].forall_elim(fields)?;
        Ok(under(table.projection(index), &unfolded)?.trans(&table.project(index, &values)?)?)
    }

    /// Follows the call's path down from `field`, to the function at the part.
    fn prove_claim(
        &self,
        call: &Call,
        field: Term,
        chosen: &Substitution,
        views: &[Thm],
    ) -> Result<Thm> {
        let claim = call.claim.substitute(chosen)?;
        let mut reached = Thm::refl(self.read(call.function, &call.path, field)?)?;
        let mut part = field;
        for (start, (step, matched)) in call.path.iter().zip(claim.premises()).enumerate() {
            let (path, matched) = (&call.path[start..], Thm::assume(matched)?);
            let (_, fields) = right_of(&matched)?.spine();
            let slot = Term::lambda(&[part], self.read(call.function, path, part)?)?;
            let down = self.step(call.function, path, step.constructor, &fields)?;
            reached = reached.trans(&under(slot, &matched)?)?.trans(&down)?;
            part = fields[step.field];
        }
        let variables = claim.variables();
        let arguments = &variables[variables.len() - part.ty().split_fun().0.len()..];
        let unfolded = applied(&views[call.function], &[part.apply(arguments)?])?;
        Ok(claim.close(unfolded.trans(&applied(&reached, arguments)?.sym()?)?)?)
    }
}
