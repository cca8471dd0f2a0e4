//! What exists before any script is read: the built-in tactics and the first declarations.

use crate::engine::{Declaration, Evaluators, Result, boolean, prelude_declarations};
use crate::language::{self, Registry};
use crate::{define, proofmode, rationals, solver};
use leaf_kernel::{Const, logic};
use leaf_syntax::signature::{Cases, Meaning, SyntaxDeclaration, TypeAlias};
use std::sync::LazyLock;

/// The evaluators to give to [`crate::engine::Env::new`].
pub const EVALUATORS: Evaluators = &[solver::EVALUATORS, rationals::EVALUATORS];

/// The built-in tactics.
pub fn registry() -> &'static Registry {
    static REGISTRY: LazyLock<Registry> = LazyLock::new(|| {
        let mut registry = Registry::default();
        language::register(&mut registry);
        solver::register(&mut registry);
        proofmode::register(&mut registry);
        crate::steps::register(&mut registry);
        crate::program::register(&mut registry);
        crate::plain::register(&mut registry);
        crate::egraph::register(&mut registry);
        crate::suggest::register(&mut registry);
        registry
    });
    &REGISTRY
}

/// The declarations that every script starts from: the kernel's prelude, by name.
///
/// They are made once, since some define constants.
pub fn initial_declarations() -> &'static [Declaration] {
    static INITIAL: LazyLock<Vec<Declaration>> = LazyLock::new(|| {
        leaf_kernel::with_derivations(declare_prelude).expect("the prelude is well formed")
    });
    &INITIAL
}

fn declare_prelude() -> Result<Vec<Declaration>> {
    let mut declarations = prelude_declarations()?;
    let mut names = Vec::new();
    let term = |name: &str, constant: Const| -> Result<_> {
        Ok(SyntaxDeclaration::Term { name: name.into(), meaning: Meaning::constant(constant)? })
    };
    for declaration in &declarations {
        match *declaration {
            Declaration::Constant(constant) => {
                names.push(term(constant.name().as_str(), constant)?)
            }
            Declaration::Type(con) => {
                let (name, alias) = (con.name().as_str().into(), TypeAlias::constructor(con)?);
                names.push(SyntaxDeclaration::Type { name, alias });
            }
            _ => {}
        }
    }
    for (name, value) in [("true", logic().truth), ("false", logic().falsity)] {
        names.extend(value.as_const().map(|(constant, _)| term(name, constant)).transpose()?);
    }
    let truth_values = &boolean().datatype;
    names.push(SyntaxDeclaration::Datatype(Cases {
        con: truth_values.con,
        constructors: truth_values.constructors.clone(),
        case: truth_values.case,
    }));
    declarations.extend(names.into_iter().map(Declaration::Syntax));
    declarations.extend(define::prelude_datatypes()?);
    Ok(declarations)
}
