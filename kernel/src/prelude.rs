//! The list of everything that the kernel itself declares, defines or assumes.

use crate::theorem::Set;
use crate::{
    Const, ConstructorSpec, Datatype, DatatypeSpec, Error, Result, Step, Symbol, Term, Thm, Type,
    TypeCon, define, define_datatypes, iris, logic, numbers,
};

/// A part of the prelude.
#[derive(Clone)]
pub enum Item {
    /// A primitive type.
    Type(TypeCon),
    /// A primitive constant.
    Constant(Const),
    /// A datatype, made by [`define_datatypes`].
    Datatype(Datatype),
    /// A constant and its equation, made by [`define`].
    Definition(Const, Thm),
    /// A statement that is assumed without a mark.
    Law(Symbol, Thm),
}

/// All that the kernel provides, each item after those that it mentions.
pub fn prelude() -> impl Iterator<Item = &'static Item> {
    [&logic().theory, &numbers().theory, &iris().theory].into_iter().flat_map(|theory| &theory.0)
}

/// Collects the items of one part of the prelude.
#[derive(Default)]
pub(crate) struct Theory(pub(crate) Vec<Item>);

impl Theory {
    /// Defines `name` as `λ args, body`. Its type parameters are those that occur, in order.
    pub(crate) fn define(&mut self, name: &str, args: &[Term], body: Term) -> Result<Const> {
        let (body, mut params) = (Term::lambda(args, body)?, Vec::new());
        body.collect_type_vars(&mut params);
        let (constant, equation) = define(name, &params, body)?;
        self.0.push(Item::Definition(constant, equation));
        Ok(constant)
    }

    /// Defines a datatype, for which `placeholder` stands in the fields.
    pub(crate) fn datatype(
        &mut self,
        name: &str,
        params: &[Type],
        placeholder: Type,
        constructors: &[(&str, &[(&str, Type)])],
    ) -> Result<Datatype> {
        let constructors = constructors.iter().map(|&(name, fields)| ConstructorSpec {
            name: name.into(),
            fields: fields.iter().map(|&(name, ty)| (name.into(), ty)).collect(),
        });
        let spec =
            DatatypeSpec { name: name.into(), placeholder, constructors: constructors.collect() };
        let datatype =
            define_datatypes(params, &[spec])?.pop().ok_or(Error::EmptyType(name.into()))?;
        self.0.push(Item::Datatype(datatype.clone()));
        Ok(datatype)
    }

    /// Assumes `∀ vars, statement`.
    pub(crate) fn law(&mut self, name: &str, vars: &[Term], statement: Term) -> Result<()> {
        let (name, statement) = (Symbol::new(name), Term::forall(vars, statement)?);
        statement.check_proposition()?;
        if let Some(&var) = statement.free_vars().first() {
            return Err(Error::NotClosed(var));
        }
        let law = Thm::derive(Set::default(), statement, &[], || Step::Law(name));
        self.0.push(Item::Law(name, law));
        Ok(())
    }
}

/// Builds a part of the prelude, with derivations. No input reaches it, so it cannot fail.
pub(crate) fn build<T>(part: impl FnOnce() -> Result<T>) -> T {
    crate::unmetered(|| crate::with_derivations(part)).expect("the prelude is well formed")
}
