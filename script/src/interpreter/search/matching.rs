//! Whether a term is an instance of a pattern, as it is written: nothing computes.

use leaf_kernel::{Term, TermKind, Type, Var};
use leaf_syntax::grow_stack;
use leaf_tactics::suggest::type_fits;

/// The variables that stand for binders have ids from here on, far above those of any proof.
const FIRST_BINDER_ID: u32 = 3 << 30;

/// The holes of `pattern` are its unknowns. `term` may have loose bound variables.
pub fn matches(pattern: Term, term: Term) -> bool {
    Matcher::default().matches(pattern, term, 0)
}

pub fn type_matches(pattern: Type, ty: Type) -> bool {
    type_fits(pattern, ty, &Type::has_metas)
}

#[derive(Default)]
struct Matcher {
    /// What each hole has stood for, since one that has a name may occur again.
    holes: Vec<(Term, Term)>,
}

impl Matcher {
    fn matches(&mut self, pattern: Term, term: Term, depth: u32) -> bool {
        if pattern.head().as_var().is_some_and(|var| var.meta) {
            let known = self.holes.iter().find(|hole| hole.0 == pattern).map(|hole| hole.1);
            self.holes.push((pattern, term));
            return known.is_none_or(|known| known == term)
                && type_matches(pattern.ty(), term.ty());
        }
        grow_stack(|| match (pattern.kind(), term.kind()) {
            (TermKind::Const(wanted, patterns), TermKind::Const(found, types)) => {
                wanted == found && patterns.iter().zip(types).all(|(&a, &b)| type_matches(a, b))
            }
            (TermKind::Var(wanted), TermKind::Var(found)) => wanted == found,
            (TermKind::App(f, a), TermKind::App(g, b)) => {
                self.matches(f, g, depth) && self.matches(a, b, depth)
            }
            (TermKind::Abs(..), _) => match (opened(pattern, depth), opened(term, depth)) {
                (Some(pattern), Some(term)) => self.matches(pattern, term, depth + 1),
                _ => false,
            },
            _ => pattern == term,
        })
    }
}

/// A function applied to the variable of the binder at `depth`.
fn opened(function: Term, depth: u32) -> Option<Term> {
    let var = Var { name: "x".into(), id: FIRST_BINDER_ID + depth, meta: false };
    function.app(Term::free(var, function.ty().as_fun()?.0)).ok()
}
