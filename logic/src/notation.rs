//! Terms in the usual symbols, where no script has declared any notation.

use std::fmt::{self, Write};

use leaf_kernel::{Const, Term, TermKind, Var, iris, logic, primitives};

use crate::terms::{GUARDS, VIEW_SHIFT};

/// What lies deeper, or comes after this many nodes, is shown as `…`.
const DEEPEST: usize = 100;
const MOST_NODES: usize = 10_000;

/// The levels of scripts: a term needs parentheses where only lower ones may stand.
const ATOM: u8 = 0;
const APPLICATION: u8 = 10;
const TOP: u8 = 200;

/// Displays a term with the symbols of the kernel's constants. It is for messages and logs: types
/// and algebras are left out, so the text need not read back as the same term.
#[derive(Clone, Copy, Debug)]
pub struct Notation(pub Term);

impl fmt::Display for Notation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut printer = Printer { output: formatter, depth: 0, nodes: 0 };
        printer.term(self.0, TOP)
    }
}

struct Printer<'a, 'b> {
    output: &'a mut fmt::Formatter<'b>,
    depth: usize,
    nodes: usize,
}

/// A constant with this many arguments is written at this level by this template, in which `$1@79`
/// is the second argument, at level 79.
fn template(constant: Const, arguments: &[Term]) -> Option<(u8, &'static str)> {
    let (iris, logic, primitives) = (iris(), logic(), primitives());
    let (sets, algebra) = (&iris.collections, &iris.algebra);
    let has_one_mask = arguments.first() == arguments.get(1);
    let is_truth_value = arguments.iter().all(|&it| it == logic.truth || it == logic.falsity);
    let table = [
        (iris.entails, 2, 99, "$0@98 ⊢ $1@200"),
        (iris.pure, 1, ATOM, if is_truth_value { "$0@0" } else { "⌜$0@200⌝" }),
        (iris.and, 2, 80, "$0@79 ∧ $1@80"),
        (iris.or, 2, 85, "$0@84 ∨ $1@85"),
        (iris.implies, 2, 99, "$0@98 → $1@200"),
        (iris.sep, 2, 80, "$0@79 ∗ $1@80"),
        (iris.wand, 2, 99, "$0@98 -∗ $1@200"),
        (iris.always, 1, 20, "□ $0@20"),
        (iris.later, 1, 20, "▷ $0@20"),
        (iris.own, 3, APPLICATION, "own $1@0 $2@0"),
        (
            iris.fupd,
            3,
            99,
            if has_one_mask { "|={$0@50}=> $2@200" } else { "|={$0@50,$1@50}=> $2@200" },
        ),
        (
            *VIEW_SHIFT,
            4,
            99,
            if has_one_mask { "$2@98 ={$0@50}=> $3@200" } else { "$2@98 ={$0@50,$1@50}=> $3@200" },
        ),
        (*GUARDS, 3, 99, "$1@98 &&{$0@50}&&> $2@200"),
        (algebra.op, 3, 50, "$1@50 ⋅ $2@49"),
        (algebra.unit, 1, ATOM, "ε"),
        (algebra.core, 2, APPLICATION, "core $1@0"),
        (algebra.valid, 2, 20, "✓ $1@20"),
        (algebra.le, 3, 70, "$1@69 ≼ $2@69"),
        (sets.empty.as_const()?.0, 0, ATOM, "∅"),
        (sets.top.as_const()?.0, 0, ATOM, "⊤"),
        (sets.singleton, 1, ATOM, "{[$0@200]}"),
        (sets.union, 2, 50, "$0@50 ∪ $1@49"),
        (sets.disjoint, 2, 70, "$0@69 ## $1@69"),
        (sets.elem_of, 2, 70, "$0@69 ∈ $1@69"),
        (primitives.eq, 2, 70, "$0@69 = $1@69"),
        (primitives.implies, 2, 99, "$0@98 → $1@200"),
        (logic.not, 1, 75, "¬ $0@75"),
        (logic.and, 2, 80, "$0@79 ∧ $1@80"),
        (logic.or, 2, 85, "$0@84 ∨ $1@85"),
        (logic.iff, 2, 95, "$0@94 ↔ $1@94"),
    ];
    let row = table.into_iter().find(|row| (row.0, row.1) == (constant, arguments.len()))?;
    Some((row.2, row.3))
}

fn quantifier(constant: Const) -> Option<char> {
    let table = [
        (primitives().forall, '∀'),
        (iris().forall, '∀'),
        (logic().exists, '∃'),
        (iris().exists, '∃'),
    ];
    table.into_iter().find(|row| row.0 == constant).map(|row| row.1)
}

impl Printer<'_, '_> {
    fn term(&mut self, term: Term, allowed: u8) -> fmt::Result {
        if self.depth >= DEEPEST || self.nodes >= MOST_NODES {
            return self.output.write_char('…');
        }
        (self.depth, self.nodes) = (self.depth + 1, self.nodes + 1);
        let (head, arguments) = term.spine();
        let constant = head.as_const().map(|(constant, _)| constant);
        let binder = match arguments[..] {
            [] => Some(('λ', head)),
            [predicate] => constant.and_then(quantifier).map(|symbol| (symbol, predicate)),
            _ => None,
        };
        if let Some((level, template)) = constant.and_then(|it| template(it, &arguments)) {
            self.bracketed(level > allowed, |printer| printer.fill(template, &arguments))?;
        } else if let Some((symbol, function)) = binder
            && let Some((variable, body)) = opened(function)
        {
            self.bracketed(TOP > allowed, |printer| {
                write!(printer.output, "{symbol} {variable:?}, ")?;
                printer.term(body, TOP)
            })?;
        } else {
            self.bracketed(!arguments.is_empty() && APPLICATION > allowed, |printer| {
                match constant {
                    Some(constant) => write!(printer.output, "{}", constant.name())?,
                    None => write!(printer.output, "{head:?}")?,
                }
                arguments.iter().try_for_each(|&argument| {
                    printer.output.write_char(' ')?;
                    printer.term(argument, ATOM)
                })
            })?;
        }
        self.depth -= 1;
        Ok(())
    }

    fn fill(&mut self, template: &str, arguments: &[Term]) -> fmt::Result {
        let mut pieces = template.split('$');
        self.output.write_str(pieces.next().unwrap_or_default())?;
        for piece in pieces {
            let (index, rest) = piece.split_once('@').ok_or(fmt::Error)?;
            let text = rest.trim_start_matches(|c: char| c.is_ascii_digit());
            let level = rest[..rest.len() - text.len()].parse().map_err(|_| fmt::Error)?;
            self.term(arguments[index.parse::<usize>().map_err(|_| fmt::Error)?], level)?;
            self.output.write_str(text)?;
        }
        Ok(())
    }

    fn bracketed(
        &mut self,
        is_needed: bool,
        print: impl FnOnce(&mut Self) -> fmt::Result,
    ) -> fmt::Result {
        self.output.write_str(if is_needed { "(" } else { "" })?;
        print(self)?;
        self.output.write_str(if is_needed { ")" } else { "" })
    }
}

/// The variable and the body of a `λ`, the variable named unlike any that is free in it.
fn opened(function: Term) -> Option<(Term, Term)> {
    let TermKind::Abs(name, ty, _) = function.kind() else { return None };
    let taken: Vec<Var> = function.free_vars().iter().filter_map(|var| var.as_var()).collect();
    let mut name = name.to_string();
    while taken.iter().any(|var| var.name.as_str() == name) {
        name.push('\'');
    }
    let variable = Term::free(name.as_str(), ty);
    Some((variable, function.app(variable).ok()?))
}
