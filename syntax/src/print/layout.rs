//! Syntax trees to text: parentheses, spaces and line breaks.

use pretty::{Arena, DocAllocator, DocBuilder, RefDoc};

use super::gaps::{Gap, gaps};
use crate::grow_stack;
use crate::parse::{
    Argument, Binder, BinderKind, Branch, Expr, ExprKind, Grammar, Rule, RulePiece, keys, level,
    quote,
};

/// The level of `- x`, and so of a negative numeral.
const NEGATION: u16 = 35;

pub(super) type Doc<'a> = DocBuilder<'a, Arena<'a>>;

/// `expr` after `label`, in lines of at most `width` columns where that is possible.
pub(super) fn render(grammar: &Grammar, label: &str, expr: &Expr, width: usize) -> String {
    let arena = Arena::new();
    let layout = Layout { arena: &arena, grammar, max_indent: width / 2 };
    let mut doc = layout.at(expr, level::TOP).doc;
    if !label.is_empty() {
        // Beside the label if it fits there or the label is short, and otherwise under it.
        doc = match label.chars().count() <= width / 6 {
            true => arena.text(label).append(doc.align()),
            false => {
                let gap = if label.ends_with(' ') { arena.line() } else { arena.line_() };
                arena.text(label.trim_end()).append(gap.append(doc).nest(2)).group()
            }
        };
    }
    doc.into_doc().pretty(width).to_string()
}

/// A part of the text, and what the text around it must know.
pub(super) struct Laid<'a> {
    pub doc: Doc<'a>,
    pub level: u16,
    /// The loosest operator that its right end would take in, if one came next. This is how
    /// `(⊢ P) → Q` gets its parentheses, although `⊢ P` is at level 20.
    pub reach: u16,
    /// Its first token, which may not run together with the token before.
    pub first: &'a str,
}

#[derive(Clone, Copy)]
pub(super) struct Layout<'a> {
    pub arena: &'a Arena<'a>,
    pub grammar: &'a Grammar,
    /// Without a limit, the spaces of a deep term would grow with the square of its size.
    max_indent: usize,
}

impl<'a> Laid<'a> {
    pub fn closed(doc: Doc<'a>, first: &'a str) -> Laid<'a> {
        Laid { doc, level: level::ATOM, reach: 0, first }
    }

    /// A form that takes in everything after it, as `∀` does.
    pub fn open(doc: Doc<'a>, first: &'a str) -> Laid<'a> {
        Laid { doc, level: level::TOP, reach: level::TOP, first }
    }
}

impl<'a> Layout<'a> {
    /// `expr` as a group, in parentheses if its level is above `limit`.
    pub fn at(&self, expr: &'a Expr, limit: u16) -> Laid<'a> {
        let laid = grow_stack(|| self.form(expr));
        self.enclosed(laid, limit)
    }

    /// `expr` with its lines starting in one column.
    pub fn block(&self, expr: &'a Expr, limit: u16) -> Doc<'a> {
        let doc = self.at(expr, limit).doc;
        self.align(doc)
    }

    pub fn text(&self, text: &'a str) -> Doc<'a> {
        self.arena.text(text)
    }

    pub fn align(&self, doc: Doc<'a>) -> Doc<'a> {
        let (layout, doc) = (*self, doc.into_doc());
        self.arena.column(move |column| layout.indented(doc, move |_| column).into_doc())
    }

    /// `doc` after a space, or indented on the next line.
    pub fn below(&self, doc: Doc<'a>, indent: usize) -> Doc<'a> {
        self.nest(self.arena.line().append(doc), indent)
    }

    /// `items`, as many to a line as fit, with `separator` after each but the last.
    pub fn fill(&self, items: Vec<Doc<'a>>, separator: &'a str) -> Doc<'a> {
        let mut items = items.into_iter();
        let first = items.next().unwrap_or_else(|| self.arena.nil());
        items.fold(first, |line, item| line + separator + self.below(item, 0).group())
    }

    fn nest(&self, doc: Doc<'a>, indent: usize) -> Doc<'a> {
        if indent == 0 { doc } else { self.indented(doc.into_doc(), move |now| now + indent) }
    }

    /// `doc` at the indentation that `wanted` makes of the current one.
    fn indented(&self, doc: RefDoc<'a>, wanted: impl Fn(usize) -> usize + 'a) -> Doc<'a> {
        let Layout { arena, max_indent, .. } = *self;
        arena.nesting(move |now| {
            let change = wanted(now).min(max_indent).cast_signed() - now.cast_signed();
            DocBuilder(arena, doc.into()).nest(change).into_doc()
        })
    }

    fn enclosed(&self, laid: Laid<'a>, limit: u16) -> Laid<'a> {
        match laid.level > limit {
            true => self.parenthesised(laid),
            false => Laid { doc: laid.doc.group(), ..laid },
        }
    }

    fn parenthesised(&self, laid: Laid<'a>) -> Laid<'a> {
        let space = if self.runs_together("(", laid.first) { " " } else { "" };
        Laid::closed(self.text("(") + space + self.align(laid.doc.group()) + ")", "(")
    }

    /// Whether `token` directly before `next` would be read as another token.
    pub fn runs_together(&self, token: &str, next: &str) -> bool {
        let joined = format!("{token}{next}");
        let is_longer = |symbol: &str| symbol.len() > token.len();
        let in_word = |c: char| c.is_alphanumeric() || matches!(c, '_' | '\'');
        joined.contains("(*") && !next.starts_with('"')
            || self.grammar.longest_symbol(&joined).is_some_and(is_longer)
            || (token.ends_with(in_word) && next.starts_with(in_word))
    }

    fn form(&self, expr: &'a Expr) -> Laid<'a> {
        let arena = self.arena;
        match expr.kind() {
            ExprKind::Name(name) => Laid::closed(self.text(name), name),
            ExprKind::Hole => Laid::closed(self.text("_"), "_"),
            ExprKind::NamedHole(name) => Laid::closed(self.text("?") + &**name, "?"),
            ExprKind::String(text) => Laid::closed(arena.text(quote(text)), "\""),
            ExprKind::Tactic(text, _) => Laid::closed(self.text("ltac:(") + &**text + ")", "ltac:"),
            ExprKind::Explicit(name) => {
                Laid { level: level::APPLICATION, ..Laid::closed(self.text("@") + &**name, "@") }
            }
            ExprKind::Number(number) => match arena.as_string(number) {
                doc if number.sign() == num_bigint::Sign::Minus => {
                    Laid { doc, level: NEGATION, reach: NEGATION, first: "-" }
                }
                doc => Laid::closed(doc, "0"),
            },
            ExprKind::App(..) => self.application(expr),
            ExprKind::Lambda(..) => self.binding_form("λ", expr),
            ExprKind::Forall(..) => self.binding_form("∀", expr),
            ExprKind::Exists(..) => self.binding_form("∃", expr),
            ExprKind::Let(binder, value, body) => {
                let binder = self.binders(&[binder]);
                self.let_form(binder, value, body)
            }
            ExprKind::If(condition, yes, no) => {
                let [condition, yes, no] = [condition, yes, no].map(|e| self.block(e, level::TOP));
                let (yes, no) = (self.text("then ") + yes, self.text("else ") + no);
                Laid::open(
                    self.text("if ") + condition + self.below(yes, 0) + self.below(no, 0),
                    "if",
                )
            }
            ExprKind::Match(subjects, branches) => self.match_form(subjects, branches),
            ExprKind::Record(fields) => {
                let fields = (fields.iter())
                    .map(|(name, value)| {
                        self.text(&name.name) + " := " + self.block(value, level::TOP)
                    })
                    .collect();
                Laid::closed(self.text("{| ") + self.align(self.fill(fields, ";")) + " |}", "{|")
            }
            ExprKind::Ascription(term, ty) => {
                let term = self.left_operand(term, level::OPERATORS, level::ASCRIPTION);
                let ty = self.at(ty, level::TOP).doc;
                self.parenthesised(Laid { doc: term.doc + " :" + self.below(ty, 0), ..term })
            }
            ExprKind::Scope(term, scope) => {
                let term = self.left_operand(term, level::SUFFIX, level::SUFFIX);
                Laid { doc: term.doc + "%" + scope.as_str(), level: level::SUFFIX, ..term }
            }
            ExprKind::Or(patterns) => {
                let patterns = patterns.iter().map(|p| self.block(p, level::OPERATORS)).collect();
                Laid::closed(self.text("(") + self.fill(patterns, " |") + ")", "(")
            }
            ExprKind::As(pattern, name) => {
                let pattern = self.block(pattern, level::APPLICATION);
                Laid::closed(self.text("(") + pattern + " as " + name.as_str() + ")", "(")
            }
            ExprKind::Notation { key, args } => {
                self.sugar(expr).unwrap_or_else(|| match self.grammar.rule(key) {
                    Some(rule) => self.notation(rule, args),
                    None => Laid::closed(arena.as_string(expr), "«"),
                })
            }
        }
    }

    /// `expr` where an operator of the level `operator` comes next.
    pub fn left_operand(&self, expr: &'a Expr, limit: u16, operator: u16) -> Laid<'a> {
        let laid = self.at(expr, limit);
        if laid.reach >= operator.max(1) { self.parenthesised(laid) } else { laid }
    }

    fn application(&self, mut head: &'a Expr) -> Laid<'a> {
        let mut arguments: Vec<&Argument> = Vec::new();
        while let ExprKind::App(function, last) = head.kind() {
            arguments.extend(last.iter().rev());
            head = function;
        }
        let head = self.left_operand(head, level::APPLICATION, level::APPLICATION);
        let mut doc = head.doc;
        for Argument { name, value } in arguments.into_iter().rev() {
            let argument = match name {
                Some(name) => {
                    self.text("(") + name.as_str() + ":=" + self.block(value, level::TOP) + ")"
                }
                None => {
                    let laid = self.left_operand(value, level::ARGUMENT, level::APPLICATION);
                    // After a term, `<>` would be read as `≠`.
                    let is_operator = laid.first == keys::ANONYMOUS;
                    if is_operator { self.parenthesised(laid).doc } else { self.align(laid.doc) }
                }
            };
            doc += self.below(argument, 2).group();
        }
        Laid { doc, level: level::APPLICATION, reach: level::ARGUMENT, first: head.first }
    }

    /// `λ`, `∀` or `∃`, with the binders of all those of its kind directly inside it.
    fn binding_form(&self, symbol: &'a str, expr: &'a Expr) -> Laid<'a> {
        let (mut binders, mut body) = (Vec::new(), expr);
        while let ("λ", ExprKind::Lambda(more, inner))
        | ("∀", ExprKind::Forall(more, inner))
        | ("∃", ExprKind::Exists(more, inner)) = (symbol, body.kind())
        {
            binders.extend(more);
            body = inner;
        }
        let (binders, body) = (self.binders(&binders), self.at(body, level::TOP).doc);
        Laid::open(self.text(symbol) + " " + binders + "," + self.below(body, 2), symbol)
    }

    /// `x y : T`, or `(x y : T) (z : U)`.
    fn binders(&self, binders: &[&'a Binder]) -> Doc<'a> {
        let groups = binder_groups(binders);
        match groups.as_slice() {
            [only] if only.iter().all(|binder| binder.kind == BinderKind::Explicit) => {
                self.binder_group(only)
            }
            _ => self.closed_binders(binders),
        }
    }

    /// `(x y : T) (z : U)`.
    pub fn closed_binders(&self, binders: &[&'a Binder]) -> Doc<'a> {
        let groups = binder_groups(binders).into_iter().map(|group| {
            let (open, close) = match group.first().map(|first| (first.kind, &first.ty)) {
                Some((BinderKind::Explicit, Some(_))) => ("(", ")"),
                Some((BinderKind::Implicit, _)) => ("{", "}"),
                Some((BinderKind::Class, _)) => ("`{", "}"),
                _ => ("", ""),
            };
            self.text(open) + self.binder_group(group) + close
        });
        let groups = groups.collect();
        self.align(self.fill(groups, ""))
    }

    fn binder_group(&self, group: &[&'a Binder]) -> Doc<'a> {
        let name = |binder: &&'a Binder| self.text(binder.name.as_ref().map_or("_", |n| &n.name));
        let names = self.align(self.fill(group.iter().map(name).collect(), ""));
        match group.first().and_then(|first| first.ty.as_ref()) {
            Some(ty) => names + " : " + self.block(ty, level::TOP),
            None => names,
        }
    }

    fn let_form(&self, binder: Doc<'a>, value: &'a Expr, body: &'a Expr) -> Laid<'a> {
        let (value, body) = (self.block(value, level::TOP), self.at(body, level::TOP).doc);
        Laid::open(self.text("let ") + binder + " := " + value + " in" + self.below(body, 0), "let")
    }

    fn match_form(&self, subjects: &'a [Expr], branches: &'a [Branch]) -> Laid<'a> {
        if let ([subject], [Branch { patterns, body }]) = (subjects, branches)
            && let [pattern] = patterns.as_slice()
            && matches!(pattern.kind(), ExprKind::Notation { key, .. } if &**key == keys::PAIR)
        {
            let binder = self.text("'") + self.block(pattern, level::ATOM);
            return self.let_form(binder, subject, body);
        }
        let subjects = subjects.iter().map(|subject| self.block(subject, level::TOP)).collect();
        let mut doc = self.text("match ") + self.fill(subjects, ",") + " with";
        for (index, Branch { patterns, body }) in branches.iter().enumerate() {
            let patterns = patterns.iter().map(|p| self.block(p, level::OPERATORS)).collect();
            let body = self.at(body, level::TOP).doc;
            let bar = self.text("| ").flat_alt(if index == 0 { "" } else { "| " });
            let row = (self.fill(patterns, ",") + " =>" + self.below(body, 4)).group();
            doc += self.below(bar + row, 0);
        }
        Laid::closed(doc + self.below(self.text("end"), 0), "match")
    }

    fn notation(&self, rule: &'a Rule, args: &'a [Expr]) -> Laid<'a> {
        let (gaps, breaks_together) = gaps(rule);
        let mut args = args.iter();
        let mut whole = Laid { doc: self.arena.nil(), level: rule.level, reach: 0, first: "" };
        let (mut token_before, mut is_padded) = ("", false);
        for (index, piece) in rule.pieces.iter().enumerate() {
            let gap = index.checked_sub(1).and_then(|i| gaps.get(i)).copied().unwrap_or_default();
            let mut is_chained = false;
            let part = match piece {
                RulePiece::Token(token) => Laid::closed(self.text(token), token),
                RulePiece::Slot(limit) => {
                    let Some(arg) = args.next() else { break };
                    is_chained =
                        index == gaps.len() && gap.indent == Some(0) && *limit >= rule.level;
                    let operator = match rule.pieces.get(index + 1) {
                        Some(RulePiece::Token(next)) => self.grammar.operator_level(next),
                        _ => None,
                    };
                    let part = match operator {
                        _ if is_chained => self.next_in_chain(arg, *limit, breaks_together),
                        Some(operator) if index == 0 => self.first_in_chain(arg, *limit, operator),
                        Some(operator) => self.left_operand(arg, *limit, operator),
                        None => self.at(arg, *limit),
                    };
                    let doc =
                        if is_chained || index == 0 { part.doc } else { self.align(part.doc) };
                    Laid { doc, reach: part.reach.max(*limit), ..part }
                }
            };
            // A set in a mask's braces is set apart on both sides: `|={ {[γ]} }=>`.
            let has_space = gap.has_space || is_padded;
            is_padded =
                token_before.ends_with('{') && part.first.starts_with('{') && !gap.has_space;
            let has_space = has_space
                || is_padded
                || (!token_before.is_empty() && self.runs_together(token_before, part.first));
            token_before = if matches!(piece, RulePiece::Token(_)) { part.first } else { "" };
            whole.doc +=
                self.after_gap(Gap { has_space, ..gap }, part.doc, breaks_together, is_chained);
            whole.reach = part.reach;
            if index == 0 {
                whole.first = part.first;
            }
        }
        whole
    }

    /// The first operand of an infix form. In `a + b + c` it gets no group of its own: each group
    /// would be measured from the far left of the chain.
    fn first_in_chain(&self, expr: &'a Expr, limit: u16, operator: u16) -> Laid<'a> {
        let laid = grow_stack(|| self.form(expr));
        if laid.level > limit || laid.reach >= operator.max(1) {
            return self.parenthesised(laid);
        }
        if laid.level == operator { laid } else { Laid { doc: laid.doc.group(), ..laid } }
    }

    /// The last operand of a chain such as `a;; b;; c`. It shares the line breaks of the
    /// first if those are taken together.
    fn next_in_chain(&self, expr: &'a Expr, limit: u16, breaks_together: bool) -> Laid<'a> {
        let laid = grow_stack(|| self.form(expr));
        let continues = breaks_together
            && (level::ASCRIPTION..=limit).contains(&laid.level)
            && matches!(expr.kind(), ExprKind::Notation { key, .. } if !key.contains("else"));
        if continues { laid } else { self.enclosed(laid, limit) }
    }

    fn after_gap(
        &self,
        gap: Gap,
        doc: Doc<'a>,
        breaks_together: bool,
        is_chained: bool,
    ) -> Doc<'a> {
        let line = if gap.has_space { self.arena.line() } else { self.arena.line_() };
        match gap.indent {
            None => self.text(if gap.has_space { " " } else { "" }) + doc,
            Some(indent) if breaks_together || is_chained => self.nest(line + doc, indent),
            Some(indent) => self.nest(line + doc, indent).group(),
        }
    }
}

/// Runs of binders of one kind and one type.
fn binder_groups<'b, 'a>(binders: &'b [&'a Binder]) -> Vec<&'b [&'a Binder]> {
    let ty = |binder: &Binder| binder.ty.as_ref().map(Expr::to_string);
    binders
        .chunk_by(|a, b| a.kind == b.kind && a.kind != BinderKind::Class && ty(a) == ty(b))
        .collect()
}
