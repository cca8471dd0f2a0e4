//! Datatypes and records.

use super::Defined;
use super::cases::{CaseAnalysis, case_analysis, projections};
use super::nested::define_nested;
use crate::engine::{self, Declaration, Env, Reduction, Result};
use crate::{fail, failure};
use leaf_kernel::{Datatype, DatatypeSpec, Error, Item, Symbol, Type, define_datatypes, prelude};
use leaf_syntax::signature::{Cases, Record, SyntaxDeclaration};
use std::sync::Arc;

/// The recursor takes an argument for each constructor, and a type nests at most 500 deep.
const MAX_CONSTRUCTORS: usize = 400;

/// Defines mutually inductive datatypes, which may occur inside earlier ones. The constants are
/// their constructors.
///
/// Each type `T` comes with its case constant, and with the lemmas `T_ind` and `T_cases`.
pub fn datatypes(env: &Env, type_params: &[Type], specs: &[DatatypeSpec]) -> Result<Defined> {
    let mut defined = Defined::default();
    for datatype in defined.define_group(env, type_params, specs)? {
        defined.add_datatype(&datatype)?;
    }
    Ok(defined)
}

/// Defines a datatype of one constructor. The constants are that constructor, then a projection
/// named after each field.
pub fn record(env: &Env, type_params: &[Type], spec: &DatatypeSpec) -> Result<Defined> {
    let [constructor] = &spec.constructors[..] else {
        fail!("the record {} must have exactly one constructor", spec.name);
    };
    let names: Vec<Symbol> = constructor.fields.iter().map(|field| field.0).collect();
    let mut defined = Defined::default();
    for datatype in defined.define_group(env, type_params, std::slice::from_ref(spec))? {
        let analysis = defined.add_datatype(&datatype)?;
        for (projection, equation) in projections(&datatype, &analysis, &names)? {
            defined.add_constant(projection, Some(Reduction::Equations(vec![equation])));
        }
        for &constructor in &datatype.constructors {
            let fields = names.iter().map(|name| name.as_str().into()).collect();
            let record = SyntaxDeclaration::Record(Record { constructor, fields });
            defined.declarations.push(Declaration::Syntax(record));
        }
    }
    Ok(defined)
}

/// The case constants and the principles of the kernel's own datatypes.
pub fn prelude_datatypes() -> Result<Vec<Declaration>> {
    let mut defined = Defined::default();
    for item in prelude() {
        if let Item::Datatype(datatype) = item {
            defined.add_principles(datatype)?;
        }
    }
    Ok(defined.declarations)
}

fn checked(type_params: &[Type], specs: &[DatatypeSpec]) -> Result<Vec<Datatype>> {
    define_datatypes(type_params, specs).map_err(|error| match error {
        Error::NotPositive(constructor) => failure!(
            "the type being defined is not strictly positive in the constructor {}",
            constructor
        )
        .with_note(
            "a field may have that type, or be a function into it or a datatype of it; the type may not stand left \
             of an arrow, even inside another type, nor be the argument of a subtype",
        ),
        Error::EmptyType(name) => failure!("the type {} would have no values", name).with_note(
            "every type has a value, so some constructor must do without the type being defined",
        ),
        other => other.into(),
    })
}

impl Defined {
    fn define_group(
        &mut self,
        env: &Env,
        params: &[Type],
        specs: &[DatatypeSpec],
    ) -> Result<Vec<Datatype>> {
        if specs.iter().map(|spec| spec.constructors.len()).sum::<usize>() > MAX_CONSTRUCTORS {
            fail!("datatypes defined together may have at most {} constructors", MAX_CONSTRUCTORS);
        }
        let nested = define_nested(env, params, specs, |flat| checked(params, flat))?;
        for (recursor, equations) in nested.inner_recursors {
            self.add_auxiliary(recursor, Some(Reduction::Equations(equations)));
        }
        Ok(nested.datatypes)
    }

    fn add_datatype(&mut self, datatype: &Datatype) -> Result<CaseAnalysis> {
        self.types.push(datatype.con);
        self.declarations.push(Declaration::Type(datatype.con));
        for &constructor in &datatype.constructors {
            self.add_constant(constructor, None);
        }
        self.add_auxiliary(
            datatype.recursor,
            Some(Reduction::Equations(datatype.equations.clone())),
        );
        self.add_principles(datatype)
    }

    fn add_principles(&mut self, datatype: &Datatype) -> Result<CaseAnalysis> {
        let analysis = case_analysis(datatype)?;
        let (con, case, constructors) =
            (datatype.con, analysis.case, datatype.constructors.clone());
        self.add_auxiliary(case, Some(Reduction::Equations(analysis.equations.clone())));
        let cases = Cases { con, constructors: constructors.clone(), case };
        self.declarations.push(Declaration::Syntax(SyntaxDeclaration::Datatype(cases)));
        self.declarations.push(Declaration::Datatype(Arc::new(engine::Datatype {
            con,
            constructors,
            case,
            cases: analysis.cases.clone(),
            induction: datatype.induction.clone(),
            recursor: Some(datatype.recursor),
        })));
        self.add_lemma(con.name(), "ind", datatype.induction.clone());
        self.add_lemma(con.name(), "cases", analysis.cases.clone());
        Ok(analysis)
    }
}
