//! Putting back together the forms that the parser takes apart: lists, tuples, set literals,
//! program functions and Texan triples.

use pretty::DocAllocator;

use super::layout::{Doc, Laid, Layout};
use crate::parse::{Binder, Expr, ExprKind, keys, level};

/// Stands for [`keys::NOT`] in a program, where it is spelt in ASCII.
pub(super) const PROGRAM_NOT: &str = "~ _";

impl<'a> Layout<'a> {
    /// `expr` in its short form, if it has one.
    pub(super) fn sugar(&self, expr: &'a Expr) -> Option<Laid<'a>> {
        let ExprKind::Notation { key, args } = expr.kind() else { return None };
        match &**key {
            keys::CONS => {
                let (mut elements, mut rest) = (Vec::new(), expr);
                while let Some([head, tail]) = arguments(rest, keys::CONS) {
                    elements.push(head);
                    rest = tail;
                }
                Some(match arguments::<0>(rest, keys::NIL) {
                    Some(_) => self.sequence(["[", ";", "]"], elements),
                    None => self.conses(elements, rest),
                })
            }
            keys::PAIR => Some(self.sequence(["(", ",", ")"], left_chain(expr, keys::PAIR))),
            keys::SINGLETON => Some(self.sequence(["{[", ";", "]}"], args.iter().collect())),
            keys::UNION => {
                // Looking at the last part first keeps a long union from being walked many times.
                let element = |part| arguments(part, keys::SINGLETON).map(|[element]| element);
                element(args.last()?)?;
                let parts = left_chain(expr, keys::UNION).into_iter();
                let elements = parts.map(element).collect::<Option<_>>()?;
                Some(self.sequence(["{[", ";", "]}"], elements))
            }
            PROGRAM_NOT => {
                let level = self.grammar.rule(keys::NOT)?.level;
                let operand = self.at(args.first()?, level);
                let reach = operand.reach.max(level);
                Some(Laid { doc: self.text("~ ") + operand.doc, level, reach, first: "~" })
            }
            keys::PROGRAM_LAMBDA => self.program_function("λ:", args, ","),
            keys::PROGRAM_REC => self.program_function("rec:", args, " :="),
            key if keys::TRIPLES.as_flattened().contains(&key) => self.triple(key, args),
            _ => None,
        }
    }

    fn sequence(&self, [open, separator, close]: [&'a str; 3], items: Vec<&'a Expr>) -> Laid<'a> {
        let items: Vec<_> = items.into_iter().map(|item| self.at(item, level::TOP)).collect();
        let needs_space = items.first().is_some_and(|first| self.runs_together(open, first.first));
        let items = items.into_iter().map(|item| self.align(item.doc)).collect();
        let inside = self.align(self.fill(items, separator));
        Laid::closed(self.text(open) + if needs_space { " " } else { "" } + inside + close, open)
    }

    fn conses(&self, elements: Vec<&'a Expr>, rest: &'a Expr) -> Laid<'a> {
        let level = self.grammar.rule(keys::CONS).map_or(level::TOP, |rule| rule.level);
        let parts =
            elements.into_iter().map(|element| self.left_operand(element, level - 1, level));
        let mut parts: Vec<_> = parts.collect();
        parts.push(self.at(rest, level));
        let first = parts.first().map_or("", |part| part.first);
        let reach = parts.last().map_or(level, |part| part.reach.max(level));
        let doc = self.fill(parts.into_iter().map(|part| self.align(part.doc)).collect(), " ::");
        Laid { doc, level, reach, first }
    }

    fn program_function(
        &self,
        keyword: &'a str,
        args: &'a [Expr],
        separator: &'a str,
    ) -> Option<Laid<'a>> {
        let (mut body, binders) = args.split_last()?;
        let mut binders: Vec<_> = binders.iter().collect();
        while let Some([binder, inner]) = arguments(body, keys::PROGRAM_LAMBDA) {
            binders.push(binder);
            body = inner;
        }
        let binders = binders.into_iter().map(|binder| self.block(binder, level::SUFFIX)).collect();
        let head = self.text(keyword) + " " + self.align(self.fill(binders, "")) + separator;
        let body = self.at(body, level::TOP).doc;
        Some(Laid::open(head + self.below(body, 2), keyword))
    }

    fn triple(&self, key: &str, args: &'a [Expr]) -> Option<Laid<'a>> {
        let (continuation, args) = args.split_last()?;
        let (binders, value, postcondition) = continuation_parts(continuation)?;
        let is_shared = key.starts_with('[');
        let (shared, args) = args.split_at_checked(usize::from(is_shared))?;
        let ([precondition, program], parameters) = args.split_first_chunk()?;

        let mut doc = self.arena.nil();
        for shared in shared {
            doc += self.sequence(["[", ";", "]"], vec![shared]).doc + " ";
        }
        let mut program = self.block(program, level::TOP);
        for (parameter, separator) in parameters.iter().zip([" @ ", "; "]) {
            program = program + separator + self.block(parameter, level::TOP);
        }
        let mut returned = self.text("RET ") + self.block(value, level::TOP) + ";";
        if !binders.is_empty() {
            returned = self.closed_binders(&binders) + ", " + returned;
        }
        let postcondition = self.at(postcondition, level::TOP).doc;
        let postcondition = self.align((returned + self.below(postcondition, 0)).group());
        let precondition = self.block(precondition, level::TOP);
        let braces = |inside: Doc<'a>| self.text("{{{ ") + inside + " }}}";
        doc = doc
            + braces(precondition)
            + self.below(program, 2)
            + self.below(braces(postcondition), 0);
        Some(Laid {
            level: level::TRIPLE,
            ..Laid::closed(doc, if is_shared { "[" } else { "{{{" })
        })
    }
}

fn arguments<'e, const N: usize>(expr: &'e Expr, wanted: &str) -> Option<&'e [Expr; N]> {
    match expr.kind() {
        ExprKind::Notation { key, args } if **key == *wanted => args.as_slice().try_into().ok(),
        _ => None,
    }
}

/// The operands of a chain of the operator `key` that nests to the left.
fn left_chain<'e>(mut expr: &'e Expr, key: &str) -> Vec<&'e Expr> {
    let mut operands = Vec::new();
    while let Some([left, right]) = arguments(expr, key) {
        operands.push(right);
        expr = left;
    }
    operands.push(expr);
    operands.reverse();
    operands
}

/// The binders, `v` and `Q` of `λ Φ, ∀ binders, Q -∗ Φ v`.
fn continuation_parts(continuation: &Expr) -> Option<(Vec<&Binder>, &Expr, &Expr)> {
    let ExprKind::Lambda(_, body) = continuation.kind() else { return None };
    let (mut binders, mut body) = (Vec::new(), body);
    loop {
        body = match body.kind() {
            ExprKind::Forall(more, inner) => {
                binders.extend(more);
                inner
            }
            ExprKind::Scope(inner, _) => inner,
            _ => break,
        };
    }
    let [postcondition, conclusion] = arguments(body, keys::WAND)?;
    let ExprKind::App(_, values) = conclusion.kind() else { return None };
    let value = &values.first()?.value;
    let value = match value.kind() {
        ExprKind::Scope(inner, scope) if scope.as_str() == "V" => inner,
        _ => value,
    };
    Some((binders, value, postcondition))
}
