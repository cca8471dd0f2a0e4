//! Filling in implicit arguments, such as the algebra in `a ⋅ b`, from their types.

use leaf_kernel::{Term, TypeCon};

use super::Local;
use super::draft::{Draft, Elaborator, Form, Hole, Mode, VariableId};
use super::types::DraftType;
use crate::grow_stack;
use crate::parse::Span;
use crate::signature::Head;

/// How many canonical values one search may try.
const SEARCH_BUDGET: u32 = 2_000;

struct Search<'s> {
    /// The elaborator's own variables at the hole, innermost first.
    variables: Vec<VariableId>,
    /// The context's variables, newest first.
    context: &'s [Term],
    span: Span,
    budget: u32,
}

impl Elaborator<'_> {
    /// Fills each hole for which a local variable or a canonical value has the right type.
    pub(super) fn fill_implicit_arguments(&mut self) {
        let mut context = None;
        for index in 0..self.nodes.len() {
            let node = &self.nodes[index];
            let Form::Hole { kind, innermost } = &node.form else { continue };
            let Some(Head::Con(con)) = self.types.head(node.ty) else { continue };
            let has_canonical = !self.signature.canonical_values(con).is_empty();
            let is_wanted = match kind {
                Hole::Implicit(_) => true,
                Hole::Written => has_canonical && self.mode != Mode::Metas,
                Hole::Named(_) => false,
            };
            // Where unknowns may stay, a guess would take away a choice from whoever solves them.
            if !is_wanted || self.mode != Mode::Refuse && self.types.has_unknowns(node.ty) {
                continue;
            }
            let context = context.get_or_insert_with(|| {
                let entries = self.context.entries().into_iter().rev();
                let terms = entries.filter_map(|(_, local)| match local {
                    Local::Term(term) => Some(term),
                    Local::Type(_) => None,
                });
                terms.collect::<Vec<_>>()
            });
            let (variables, ty, span) = (self.enclosing(*innermost), node.ty, node.span);
            let mut search = Search { variables, context, span, budget: SEARCH_BUDGET };
            let found = match has_canonical {
                true => self.find_value(ty, &mut search),
                false => self.only_local(con, ty, &search),
            };
            if let Some(value) = found {
                self.nodes[index].form = Form::Same(value);
            }
        }
    }

    /// The variables whose types start with `con`, nearest first.
    fn locals_of(&mut self, con: TypeCon, search: &Search) -> Vec<Draft> {
        let head = Some(Head::Con(con));
        let mut found = Vec::new();
        for &id in &search.variables {
            if self.types.head(self.variables[id.0].ty) == head {
                found.push(self.mention(id, search.span));
            }
        }
        for &term in search.context {
            if Head::of(self.metas.resolve_type(term.ty())) == head {
                found.push(self.known(term, search.span));
            }
        }
        found
    }

    /// The one variable of a record type. For other types, that a variable fits is an accident.
    fn only_local(&mut self, con: TypeCon, ty: DraftType, search: &Search) -> Option<Draft> {
        self.signature.datatype(con).filter(|cases| cases.constructors.len() == 1)?;
        let mut locals = self.locals_of(con, search);
        locals.retain(|&local| {
            let mark = self.types.mark();
            let fits = self.types.unify(self.type_of(local), ty);
            self.types.undo(mark);
            fits
        });
        let [local] = locals[..] else { return None };
        self.types.unify(self.type_of(local), ty).then_some(local)
    }

    fn find_value(&mut self, ty: DraftType, search: &mut Search) -> Option<Draft> {
        let Head::Con(con) = self.types.head(ty)? else { return None };
        let mut locals = self.locals_of(con, search).into_iter();
        let local = locals.find(|&local| self.types.unify(self.type_of(local), ty));
        if local.is_some() || self.types.has_unknowns(ty) {
            return local;
        }
        for canonical in self.signature.canonical_values(con).iter().rev() {
            search.budget = search.budget.checked_sub(1)?;
            let mark = self.types.mark();
            let instances = self.fresh_instances(canonical.type_parameters());
            let (needs, gives) = canonical.term.ty().split_fun();
            let gives = self.types.import(gives, &instances, self.metas);
            if self.types.unify(gives, ty) {
                let arguments = needs.into_iter().map(|need| {
                    let need = self.types.import(need, &instances, self.metas);
                    grow_stack(|| self.find_value(need, search))
                });
                if let Some(arguments) = arguments.collect() {
                    let function = self.instance(canonical, instances, search.span);
                    return Some(self.node(Form::Apply(function, arguments), ty, search.span));
                }
            }
            self.types.undo(mark);
        }
        None
    }
}
