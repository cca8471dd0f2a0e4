//! Which definitions a statement depends on.

use leaf_kernel::{Const, Term, TermKind, Type, TypeCon, TypeKind};
use rustc_hash::FxHashSet;

use super::{Certificate, Definition};

impl Certificate {
    /// The definitions that give the statements their meaning, directly or not, in order.
    pub fn definitions_of(&self, statements: impl IntoIterator<Item = Term>) -> Vec<&Definition> {
        let mut mentioned = Mentioned::default();
        statements.into_iter().for_each(|statement| mentioned.term(statement));
        let mut needed = Vec::new();
        // The types of a mutual group may mention later ones, so one pass is not enough.
        let mut pending: Vec<_> = self.definitions.iter().enumerate().rev().collect();
        loop {
            let before = needed.len();
            needed.extend(pending.extract_if(.., |(_, definition)| mentioned.includes(definition)));
            if needed.len() == before {
                needed.sort_by_key(|(position, _)| *position);
                return needed.into_iter().map(|(_, definition)| definition).collect();
            }
        }
    }
}

#[derive(Default)]
struct Mentioned {
    constants: FxHashSet<Const>,
    type_constructors: FxHashSet<TypeCon>,
    types: FxHashSet<Type>,
}

impl Mentioned {
    /// Whether the definition makes something mentioned. If so, what it mentions is added.
    fn includes(&mut self, definition: &Definition) -> bool {
        let (con, constants, body) = match definition {
            Definition::Type(con) => (Some(con), vec![], None),
            Definition::Constant(constant) => (None, vec![*constant], None),
            Definition::Equation(constant, body) => (None, vec![*constant], Some(*body)),
            Definition::Subtype(it) => (Some(&it.con), vec![], Some(it.rep_abs.conclusion())),
            Definition::Datatype(it) => (Some(&it.con), it.constructors.clone(), None),
        };
        let is_mentioned = con.is_some_and(|con| self.type_constructors.contains(con))
            || constants.iter().any(|constant| self.constants.contains(constant));
        if is_mentioned {
            constants.iter().for_each(|constant| self.ty(constant.ty()));
            body.into_iter().for_each(|body| self.term(body));
        }
        is_mentioned
    }

    fn term(&mut self, term: Term) {
        term.walk(|part| {
            self.ty(part.ty());
            if let TermKind::Const(constant, types) = part.kind() {
                self.constants.insert(constant);
                types.iter().for_each(|&ty| self.ty(ty));
            }
            true
        });
    }

    fn ty(&mut self, ty: Type) {
        match ty.kind() {
            _ if !self.types.insert(ty) => {}
            TypeKind::Var(..) => {}
            TypeKind::Fun(from, to) => [from, to].into_iter().for_each(|part| self.ty(part)),
            TypeKind::Con(con, args) => {
                self.type_constructors.insert(con);
                args.iter().for_each(|&arg| self.ty(arg));
            }
        }
    }
}
