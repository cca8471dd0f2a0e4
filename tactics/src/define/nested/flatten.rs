//! Replaces each datatype that holds the types being defined, such as `list tree`, by a copy that
//! is defined together with them.

use crate::define::cases::Group;
use crate::define::lookup::{Inductive, inductive};
use crate::define::proof::{Fresh, at_types, fresh_type, name_of, try_map};
use crate::engine::{Env, Result};
use crate::fail;
use leaf_kernel::{Const, ConstructorSpec, DatatypeSpec, Symbol, Type, TypeKind};
use std::ops::Range;

/// The most types that one definition may need copies of.
const COPY_BUDGET: usize = 100;

/// A group of datatypes in which none is an argument of another type.
pub(super) struct Flattened {
    /// The author's types, then the copies.
    pub(super) specs: Vec<DatatypeSpec>,
    /// For each of them the type that it stands for, in terms of the author's placeholders.
    pub(super) originals: Vec<Type>,
    /// The groups that were copied, each after those that its fields mention.
    pub(super) copies: Vec<Copied>,
}

/// A mutual group of existing datatypes, and where its copies are among the specs.
pub(super) struct Copied {
    pub(super) members: Range<usize>,
    pub(super) datatypes: Vec<Inductive>,
    pub(super) constructors: Vec<Const>,
}

struct Flattener<'a> {
    env: &'a Env,
    /// The type parameters and all the placeholders.
    taken: Vec<Type>,
    placeholders: Vec<Type>,
    done: Flattened,
}

pub(super) fn flatten(env: &Env, params: &[Type], specs: &[DatatypeSpec]) -> Result<Flattened> {
    let placeholders: Vec<Type> = specs.iter().map(|spec| spec.placeholder).collect();
    let done = Flattened { specs: specs.to_vec(), originals: placeholders.clone(), copies: vec![] };
    let mut flattener =
        Flattener { env, taken: [params, &placeholders].concat(), placeholders, done };
    for (index, spec) in specs.iter().enumerate() {
        for (position, constructor) in spec.constructors.iter().enumerate() {
            let flat = flattener.constructor(constructor.name, &constructor.fields)?;
            flattener.done.specs[index].constructors[position] = flat;
        }
    }
    Ok(flattener.done)
}

impl Flattener<'_> {
    /// Only a field's result type is replaced. The kernel refuses what is left anywhere else.
    fn constructor(&mut self, name: Symbol, fields: &[(Symbol, Type)]) -> Result<ConstructorSpec> {
        let fields = try_map(fields, |&(field, ty)| -> Result<_> {
            let ((arguments, result), mut mentioned) = (ty.split_fun(), Vec::new());
            result.collect_vars(&mut mentioned);
            let is_nested = mentioned.iter().any(|var| self.placeholders.contains(var));
            if is_nested && !self.done.originals.contains(&result) {
                self.copy(name, result)?;
            }
            let position = self.done.originals.iter().position(|&original| original == result);
            let result = position.map_or(result, |index| self.done.specs[index].placeholder);
            Ok((field, Type::funs(&arguments, result)?))
        })?;
        Ok(ConstructorSpec { name, fields })
    }

    /// Adds copies of the group of `ty`, if it is a datatype. They all bear the name of the
    /// author's `constructor`, so that a refusal names it.
    fn copy(&mut self, constructor: Symbol, ty: Type) -> Result<()> {
        let (Some(found), TypeKind::Con(con, arguments)) = (inductive(self.env, ty), ty.kind())
        else {
            return Ok(());
        };
        let induction = at_types(&found.induction, con.params(), arguments)?;
        let group = Group::open(induction.conclusion(), &mut Fresh::avoiding([]))?;
        let (types, start) = (group.types(), self.done.specs.len());
        let is_plain = |&ty: &Type| {
            inductive(self.env, ty).filter(|it| it.recursor.params() == found.recursor.params())
        };
        let Some(datatypes) = types.iter().map(is_plain).collect::<Option<Vec<_>>>() else {
            fail!(
                "in {}, the type being defined cannot stand inside the nested type {}",
                constructor,
                con.name()
            );
        };
        if start > self.placeholders.len() + COPY_BUDGET {
            fail!("in {}, the type being defined stands inside too many other types", constructor);
        }
        for &original in &types {
            let placeholder = fresh_type("Inner", &self.taken);
            self.taken.push(placeholder);
            self.done.originals.push(original);
            self.done.specs.push(DatatypeSpec {
                name: con.name(),
                placeholder,
                constructors: vec![],
            });
        }
        let mut constructors = Vec::new();
        for pattern in group.patterns()? {
            let fields: Vec<_> = pattern.fields.iter().map(|&x| (name_of(x), x.ty())).collect();
            let flat = self.constructor(constructor, &fields)?;
            self.done.specs[start + pattern.owner].constructors.push(flat);
            constructors.extend(pattern.value.head().as_const().map(|(constant, _)| constant));
        }
        self.done.copies.push(Copied {
            members: start..start + types.len(),
            datatypes,
            constructors,
        });
        Ok(())
    }
}
