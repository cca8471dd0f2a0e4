//! Lining up the arguments that are written with the parameters of a meaning.

use std::sync::Arc;

use leaf_kernel::Type;

use super::{ElabError, ElabResult};
use crate::parse::{Argument, Name};
use crate::signature::{Meaning, ParameterKind};

/// A meaning, and where each of its arguments comes from. Written arguments go by their position,
/// and types are in terms of the meaning's type parameters.
pub(super) struct Layout {
    pub meaning: Arc<Meaning>,
    /// The type parameters that are written.
    pub types: Vec<(Type, usize)>,
    /// The arguments of the meaning's term, in order.
    pub steps: Vec<Step>,
    /// The notation's own name for each variable that it binds, and the slot that renames it.
    pub binders: Vec<(Name, usize)>,
    /// The type after all steps.
    pub result: Type,
    /// The written arguments that are left over.
    pub rest: Vec<usize>,
}

pub(super) struct Step {
    pub ty: Type,
    pub source: Source,
}

pub(super) enum Source {
    /// With the scope that it is read in, and the slots that hold the variables it may mention.
    Written {
        position: usize,
        scope: Option<Name>,
        binders: Vec<usize>,
    },
    Implicit(Name),
}

impl Layout {
    /// `all_explicit` is for `@f`.
    pub fn new(
        meaning: &Arc<Meaning>,
        arguments: &[Argument],
        all_explicit: bool,
    ) -> ElabResult<Layout> {
        for name in arguments.iter().filter_map(|argument| argument.name.as_ref()) {
            if meaning.parameters.iter().all(|parameter| parameter.name != name.name) {
                let message = format!("there is no parameter called `{name}`");
                return Err(ElabError::invalid(name.span, message));
            }
        }
        let mut unnamed = (0..arguments.len()).filter(|&index| arguments[index].name.is_none());
        let positions: Vec<Option<usize>> = (meaning.parameters.iter())
            .map(|parameter| {
                let names_it = |argument: &Argument| {
                    argument.name.as_ref().is_some_and(|name| name.name == parameter.name)
                };
                let is_written = all_explicit || !parameter.implicit;
                arguments
                    .iter()
                    .position(names_it)
                    .or_else(|| is_written.then(|| unnamed.next())?)
            })
            .collect();

        let mut layout = Layout {
            meaning: meaning.clone(),
            types: Vec::new(),
            steps: Vec::new(),
            binders: Vec::new(),
            result: meaning.term.ty(),
            rest: Vec::new(),
        };
        let mut is_cut_short = false;
        for (parameter, &position) in meaning.parameters.iter().zip(&positions) {
            match (&parameter.kind, position) {
                (ParameterKind::Type(ty), _) => layout.types.extend(position.map(|at| (*ty, at))),
                (ParameterKind::Binder, _) => {
                    layout.binders.extend(position.map(|at| (parameter.name.clone(), at)));
                }
                (_, Some(position)) if is_cut_short => {
                    let message = "this argument needs all those before it to be given too";
                    return Err(ElabError::invalid(arguments[position].value.span, message));
                }
                (ParameterKind::Term { scope, binders }, Some(position)) => {
                    let binders =
                        binders.iter().filter_map(|&slot| *positions.get(slot)?).collect();
                    layout.push(Source::Written { position, scope: scope.clone(), binders });
                }
                (_, None) if parameter.implicit && !all_explicit && !is_cut_short => {
                    layout.push(Source::Implicit(parameter.name.clone()));
                }
                (_, None) => is_cut_short = true,
            }
        }
        for position in unnamed {
            layout.push(Source::Written { position, scope: None, binders: Vec::new() });
        }
        Ok(layout)
    }

    fn push(&mut self, source: Source) {
        match (self.result.as_fun(), source) {
            (Some((ty, result)), source) => {
                self.steps.push(Step { ty, source });
                self.result = result;
            }
            (None, Source::Written { position, .. }) => self.rest.push(position),
            (None, Source::Implicit(_)) => {}
        }
    }

    /// The step that takes the written argument at `position`.
    pub fn step_at(&self, position: usize) -> Option<&Step> {
        self.steps.iter().find(|step| step.position() == Some(position))
    }
}

impl Step {
    pub fn position(&self) -> Option<usize> {
        match self.source {
            Source::Written { position, .. } => Some(position),
            Source::Implicit(_) => None,
        }
    }
}
