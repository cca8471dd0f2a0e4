//! Terms and types to text that reads back as the same term.
//!
//! Printing is elaboration and parsing run backwards. A term is first matched against the
//! meanings of names and notations, which gives a syntax tree; that tree is then laid out, with
//! the parentheses that the grammar asks for.
//!
//! The first step leaves out what it expects the elaborator to find again: implicit arguments,
//! coercions and scopes. The text is then read back, and if it means something else it is printed
//! again with more detail. A name that is hidden by another, and so cannot be written at all,
//! is marked as in `x✝`.

mod application;
mod gaps;
mod layout;
mod matching;
mod names;
mod sugar;
mod terms;
mod types;

use std::sync::Arc;

use leaf_kernel::{Term, Type, with_allowance};

use crate::Metas;
use crate::elaborate::{self, Holes};
use crate::parse::{Expr, parse_expr};
use crate::signature::Signature;
use names::{Names, Reserved};
use terms::{Detail, Writer};
use types::Truth;

/// A term that shares its parts can be far too large to write out. Past this many nodes the rest
/// is shown as `…`.
const MAX_NODES: usize = 400_000;
const ABRIDGED_NODES: usize = 150;
/// Opening a binder copies the parts that use it, so many nested binders take quadratic work. Past
/// this many nodes built, the rest is shown as `…` too.
const ALLOWANCE: u64 = 500_000;
/// A term with more nodes than this is not read back, since nobody will copy it.
const MAX_CHECKED_SIZE: u32 = 20_000;

/// Prints terms and types with the notations of a signature.
#[derive(Clone)]
pub struct Printer<'a> {
    signature: &'a Signature,
    metas: Option<&'a Metas>,
    locals: Arc<Reserved>,
    width: usize,
    max_nodes: usize,
}

impl<'a> Printer<'a> {
    /// A printer for lines of 80 columns.
    pub fn new(signature: &'a Signature) -> Printer<'a> {
        Printer { signature, metas: None, locals: Arc::default(), width: 80, max_nodes: MAX_NODES }
    }

    /// Shows solved unknowns as their solutions.
    pub fn with_metas(self, metas: &'a Metas) -> Printer<'a> {
        Printer { metas: Some(metas), ..self }
    }

    /// Gives these variables their names, which no other variable or constant may then take.
    pub fn with_locals(self, locals: &[Term]) -> Printer<'a> {
        Printer { locals: Arc::new(Reserved::new(locals)), ..self }
    }

    /// Shows only the beginning of a large term, as suits the middle of a message.
    pub fn abridged(self) -> Printer<'a> {
        Printer { max_nodes: ABRIDGED_NODES, ..self }
    }

    /// Breaks lines that are longer than `width`.
    pub fn with_width(self, width: usize) -> Printer<'a> {
        Printer { width, ..self }
    }

    /// A term, as it must be written where its type is not known: `3%Z`, `True%I`.
    pub fn term(&self, term: Term) -> String {
        self.print("", term, false)
    }

    /// A term, as it may be written where its type is known.
    pub fn statement(&self, term: Term) -> String {
        self.print("", term, true)
    }

    /// A [`statement`](Printer::statement) after `label`, with further lines indented.
    pub fn labelled(&self, label: &str, term: Term) -> String {
        self.print(label, term, true)
    }

    /// A type.
    pub fn ty(&self, ty: Type) -> String {
        self.ty_of("", ty)
    }

    /// The type of the variable `name`, which decides between `b : bool` and `P : Prop`.
    pub fn ty_of(&self, name: &str, ty: Type) -> String {
        let ty = self.metas.and_then(|metas| metas.instantiate_type(ty).ok()).unwrap_or(ty);
        let mut names = Names::new(self.signature, &self.locals, None);
        self.syntax(&types::write(self.signature, &mut names, ty, Truth::for_variable(name)))
    }

    /// A syntax tree.
    pub fn syntax(&self, expr: &Expr) -> String {
        layout::render(self.signature.grammar(), "", expr, self.width)
    }

    fn print(&self, label: &str, term: Term, is_typed: bool) -> String {
        let term = self.metas.and_then(|metas| metas.instantiate(term).ok()).unwrap_or(term);
        let names = Names::new(self.signature, &self.locals, Some(term));
        let print = |detail| {
            let writer = Writer::new(self.signature, names.clone(), detail, self.max_nodes);
            let written = with_allowance(ALLOWANCE, || writer.write_whole(term));
            let expr = if is_typed { &written.typed } else { &written.alone };
            layout::render(self.signature.grammar(), label, expr, self.width)
        };
        let reads_back = |text: &String| {
            let text = text.get(label.trim_end().len()..).unwrap_or_default();
            with_allowance(ALLOWANCE, || self.read(text, &names, term, is_typed)) == Some(term)
        };
        let concise = print(Detail::Concise);
        let is_checkable = !term.has_metas() && term.size() <= MAX_CHECKED_SIZE;
        if !is_checkable || concise.contains([names::HIDDEN, '…']) || reads_back(&concise) {
            return concise;
        }
        [Detail::Typed, Detail::Explicit].into_iter().map(print).find(reads_back).unwrap_or(concise)
    }

    fn read(&self, text: &str, names: &Names<'_>, like: Term, is_typed: bool) -> Option<Term> {
        let expr = parse_expr(text, self.signature.grammar()).ok()?;
        let mut metas = Metas::after(names.newest_variable());
        let expected = is_typed.then(|| like.ty());
        let term =
            elaborate::term(self.signature, names, &mut metas, &expr, expected, Holes::Refuse);
        metas.instantiate(term.ok()?).ok()
    }
}
