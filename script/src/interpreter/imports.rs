//! `Require`: declaring again what another module declared.

use std::sync::{Arc, LazyLock, OnceLock};

use leaf_syntax::parse::Ident;
use leaf_tactics::engine::{Declaration, Env, Origin};

use super::Step;
use super::refusal::{Refusal, Result, refuse};
use crate::modules::Module;

/// What importing a module declares, after its own imports.
#[derive(Default)]
pub struct Exports {
    pub declarations: Vec<Declaration>,
    /// The environment of a script that has imported only this module.
    env: OnceLock<Result<Env, String>>,
}

impl Exports {
    pub fn new(declarations: Vec<Declaration>) -> Exports {
        Exports { declarations, env: OnceLock::new() }
    }
}

impl Step<'_> {
    pub(super) fn require(&mut self, name: &Ident) -> Result<()> {
        let module = (self.host.import)(name.as_str())
            .map_err(|error| Refusal::import(name.span, error.message).with_notes(error.notes))?;
        let state = &mut *self.state;
        let mut fresh = module.closure();
        fresh.retain(|module| !state.imported.iter().any(|known| Arc::ptr_eq(known, module)));
        if fresh.is_empty() {
            return Ok(());
        } else if !state.scopes.is_empty() {
            refuse!(self.span, "`Require` belongs outside all sections and modules");
        }
        let declared = if state.imported.is_empty() && !state.has_declared {
            env_of(&module)
        } else {
            replay(state.env.clone(), &fresh)
        };
        state.env = declared.map_err(|message| Refusal::import(name.span, message))?;
        state.imported.extend(fresh);
        Ok(())
    }
}

/// The environment that every script starts in: the kernel's constants and laws, by their names.
pub fn initial_env() -> Env {
    static ENV: LazyLock<Env> = LazyLock::new(|| {
        let mut env = Env::new(leaf_tactics::EVALUATORS);
        for declaration in leaf_tactics::initial_declarations() {
            env.declare(declaration, Origin::Library).expect("the prelude depends on no input");
        }
        env
    });
    ENV.clone()
}

/// The environment of a script that imports only `module`.
pub fn env_of(module: &Arc<Module>) -> Result<Env, String> {
    module.exports.env.get_or_init(|| replay(initial_env(), &module.closure())).clone()
}

fn replay(mut env: Env, modules: &[Arc<Module>]) -> Result<Env, String> {
    for module in modules {
        let origin = if module.is_library() { Origin::Library } else { Origin::User };
        for declaration in &module.exports.declarations {
            env.declare(declaration, origin).map_err(|conflict| {
                format!("`{}` conflicts with what is already declared: {conflict}", module.name)
            })?;
        }
    }
    Ok(env)
}
