//! Terms to syntax trees: variables, literals, functions, `match`, `let` and coercions.

use std::rc::Rc;

use leaf_kernel::{Const, Literal, Term, TermKind, Type, logic, numbers};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::matching::Pattern;
use super::names::Names;
use super::types::{self, Truth};
use crate::grow_stack;
use crate::parse::{Binder, Branch, Expr, ExprKind, Ident, Name, Span};
use crate::signature::{Cases, Head, Meaning, Signature};

/// How much is left to the elaborator.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Detail {
    /// All that it should be able to find.
    Concise,
    /// Implicit arguments only: every part shows its own type.
    Typed,
    /// Nothing, and no notation is used where there is a name.
    Explicit,
}

/// A term written in two ways, between which the term around it chooses.
#[derive(Clone)]
pub(super) struct Written {
    /// For a place whose type the elaborator knows.
    pub typed: Expr,
    /// For any place.
    pub alone: Expr,
    pub needs: Needs,
}

/// What [`Written::typed`] needs from its place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Needs {
    Nothing,
    /// Its type.
    Type,
    /// Its type, to which it is coerced from one that it shows by itself.
    Coercion,
}

/// What a term inherits from the text around it.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    /// The nearest `%key`, or the scope of the nearest slot that has one.
    pub scope: Option<&'a str>,
    pub truth: Truth,
}

pub(super) struct Writer<'a> {
    pub signature: &'a Signature,
    pub names: Names<'a>,
    pub detail: Detail,
    patterns: FxHashMap<*const Meaning, Option<Rc<Pattern>>>,
    nodes_left: usize,
}

pub(super) fn node(kind: ExprKind) -> Expr {
    Expr::new(kind, Span::default())
}

pub(super) fn name(name: impl Into<Name>) -> Expr {
    node(ExprKind::Name(name.into()))
}

pub(super) fn ident(name: impl Into<Name>) -> Ident {
    Ident::new(name, Span::default())
}

pub(super) fn scoped(expr: Expr, scope: &str) -> Expr {
    node(ExprKind::Scope(expr, ident(scope)))
}

impl Written {
    pub fn anywhere(expr: Expr) -> Written {
        Written { typed: expr.clone(), alone: expr, needs: Needs::Nothing }
    }

    /// `build(self)`, for a form that has the type of its part or can show it in the same way.
    fn inside(self, build: impl Fn(Expr) -> Expr) -> Written {
        match self.needs {
            Needs::Type => {
                Written { typed: build(self.typed), alone: build(self.alone), needs: Needs::Type }
            }
            Needs::Nothing | Needs::Coercion => Written::anywhere(build(self.alone)),
        }
    }
}

impl<'a> Writer<'a> {
    pub fn new(
        signature: &'a Signature,
        names: Names<'a>,
        detail: Detail,
        nodes_left: usize,
    ) -> Writer<'a> {
        Writer { signature, names, detail, patterns: FxHashMap::default(), nodes_left }
    }

    pub fn write_whole(mut self, term: Term) -> Written {
        self.write(term, Place { scope: None, truth: Truth::Logical })
    }

    pub fn write(&mut self, term: Term, place: Place<'a>) -> Written {
        if self.nodes_left == 0 || leaf_kernel::allowance_is_spent() {
            return Written::anywhere(name("…"));
        }
        self.nodes_left -= 1;
        let written = grow_stack(|| self.write_form(term, place));
        if self.detail == Detail::Concise { written } else { Written::anywhere(written.alone) }
    }

    pub fn write_type(&mut self, ty: Type, truth: Truth) -> Expr {
        types::write(self.signature, &mut self.names, ty, truth)
    }

    pub fn ascribed(&mut self, expr: Expr, ty: Type) -> Expr {
        node(ExprKind::Ascription(expr, self.write_type(ty, Truth::Logical)))
    }

    pub fn pattern(&mut self, meaning: &'a Meaning) -> Option<Rc<Pattern>> {
        let entry = self.patterns.entry(std::ptr::from_ref(meaning));
        entry.or_insert_with(|| Pattern::new(meaning).map(Rc::new)).clone()
    }

    /// The scopes that choose among meanings at `place`, the strongest first.
    pub fn scopes(&self, place: Place<'a>) -> impl Iterator<Item = &'a str> + use<'a> {
        place.scope.into_iter().chain(self.signature.open_scopes().iter().map(|scope| &**scope))
    }

    fn write_form(&mut self, term: Term, place: Place<'a>) -> Written {
        if let Some(literal) = self.literal(term, place) {
            return literal;
        }
        let (head, arguments) = term.spine();
        let function = match head.kind() {
            TermKind::Abs(..) => return self.function(term, place),
            TermKind::Const(constant, _) => {
                return (self.special_form(term, constant, &arguments, place))
                    .unwrap_or_else(|| self.application(term, (head, &arguments), place));
            }
            TermKind::Bound(index) => name(format!("^{index}")),
            _ => name(self.names.of_term(head)),
        };
        self.applied(function, &arguments, place)
    }

    /// `function`, which shows its type, applied to `arguments`.
    fn applied(&mut self, function: Expr, arguments: &[Term], place: Place<'a>) -> Written {
        let place = Place { truth: Truth::Boolean, ..place };
        let arguments = arguments.iter().map(|&argument| self.write(argument, place).typed);
        Written::anywhere(function.apply(arguments))
    }

    fn literal(&mut self, term: Term, place: Place<'a>) -> Option<Written> {
        let number = |term: Term| match term.as_literal()? {
            Literal::Nat(value) => Some((BigInt::from(value.clone()), "nat")),
            Literal::Int(value) => Some((value.clone(), "Z")),
            Literal::String(_) => None,
        };
        if let Some(Literal::String(text)) = term.as_literal() {
            return Some(Written::anywhere(node(ExprKind::String(text.as_str().into()))));
        }
        let numerals = self.signature.numerals();
        let (value, scope) = number(term).or_else(|| {
            let (function, argument) = term.as_app()?;
            let numeral = numerals.iter().find(|numeral| numeral.function == function)?;
            let value = number(argument)?.0;
            (!numeral.positive || value > BigInt::ZERO).then_some((value, &*numeral.scope))
        })?;
        let has_numerals =
            |key: &&str| matches!(*key, "nat" | "Z") || numerals.iter().any(|n| *n.scope == **key);
        let typed = node(ExprKind::Number(value));
        Some(match self.scopes(place).find(has_numerals).unwrap_or("nat") == scope {
            true if self.detail == Detail::Concise => Written::anywhere(typed),
            _ => Written { alone: scoped(typed.clone(), scope), typed, needs: Needs::Type },
        })
    }

    /// Brings the variable of the function `term` into scope; returns it and the body.
    pub fn open(&mut self, term: Term, fallback_name: &str) -> Option<(Term, Term)> {
        let hint = match term.kind() {
            TermKind::Abs(name, ..) if name.as_str() != "_" => name.as_str(),
            _ => fallback_name,
        };
        let variable = self.names.bind(hint, term.ty().as_fun()?.0);
        Some((variable, term.app(variable).ok()?))
    }

    /// The binder of `variable`, with its type.
    pub fn binder(&mut self, variable: Term, is_used: bool) -> Binder {
        let name = self.names.of_term(variable);
        let ty = self.write_type(variable.ty(), Truth::for_variable(&name));
        Binder::explicit(is_used.then(|| ident(name)), Some(ty), Span::default())
    }

    fn function(&mut self, term: Term, place: Place<'a>) -> Written {
        let mark = self.names.mark();
        let Some((variable, body)) = self.open(term, "x") else {
            return Written::anywhere(name("…"));
        };
        let binder = self.binder(variable, uses_its_variable(term));
        let body = self.write(body, place);
        self.names.leave(mark);
        body.inside(|body| node(ExprKind::Lambda(vec![binder.clone()], body)))
    }

    /// The forms that are not given by a meaning.
    fn special_form(
        &mut self,
        term: Term,
        constant: Const,
        arguments: &[Term],
        place: Place<'a>,
    ) -> Option<Written> {
        if place.truth == Truth::Boolean {
            let word = [(logic().truth, "true"), (logic().falsity, "false")]
                .into_iter()
                .find(|(value, word)| *value == term && self.is_name_of(word, term));
            if let Some((_, word)) = word {
                return Some(Written::anywhere(name(word)));
            }
        }
        let (form, rest) = if let Some(cases) = self.signature.case_of(constant) {
            let (own, rest) = arguments.split_at_checked(cases.constructors.len() + 1)?;
            (self.case(cases, own, place)?, rest)
        } else if let (true, [value, body, rest @ ..]) =
            (self.signature.let_constant() == Some(constant), arguments)
        {
            (self.let_form(*value, *body, place)?, rest)
        } else {
            return None;
        };
        Some(if rest.is_empty() { form } else { self.applied(form.alone, rest, place) })
    }

    fn is_name_of(&self, word: &str, term: Term) -> bool {
        let meanings = self.signature.meanings(word);
        !self.names.hides(word) && meanings.iter().any(|meaning| meaning.term == term)
    }

    fn let_form(&mut self, value: Term, function: Term, place: Place<'a>) -> Option<Written> {
        let value = self.write(value, Place { truth: Truth::Boolean, ..place }).alone;
        let mark = self.names.mark();
        let (variable, body) = self.open(function, "x")?;
        let binder = Binder { ty: None, ..self.binder(variable, true) };
        let body = self.write(body, place);
        self.names.leave(mark);
        Some(body.inside(|body| node(ExprKind::Let(binder.clone(), value.clone(), body))))
    }

    /// `match` or `if`, given the value and then a function for each constructor.
    fn case(&mut self, cases: &Cases, arguments: &[Term], place: Place<'a>) -> Option<Written> {
        let (&subject, functions) = arguments.split_first()?;
        let leaf_kernel::TypeKind::Con(_, types) = subject.ty().kind() else { return None };
        let data = Place { truth: Truth::Boolean, ..place };
        let mut rows = Vec::new();
        for (constructor, &function) in cases.constructors.iter().zip(functions) {
            let mark = self.names.mark();
            let (mut pattern, mut body) = (constructor.at(types).ok()?, function);
            while pattern.ty().as_fun().is_some() {
                let (variable, inner) = self.open(body, "x")?;
                if !uses_its_variable(body) {
                    self.names.make_anonymous(variable);
                }
                (pattern, body) = (pattern.app(variable).ok()?, inner);
            }
            rows.push((self.write_pattern(pattern, data), self.write(body, place)));
            self.names.leave(mark);
        }
        let subject_text = self.write(subject, data).alone;
        let shows_type = rows.iter().any(|(_, body)| body.needs == Needs::Nothing);
        let build = |is_alone: bool| {
            let mut branches: Vec<_> = (rows.iter().enumerate())
                .map(|(index, (pattern, body))| {
                    let on_its_own = body.needs == Needs::Coercion || (is_alone && index == 0);
                    let body = if on_its_own { &body.alone } else { &body.typed };
                    Branch { patterns: vec![pattern.clone()], body: body.clone() }
                })
                .collect();
            node(match branches.as_mut_slice() {
                [yes, no] if subject.ty() == Type::prop() => {
                    ExprKind::If(subject_text.clone(), yes.body.clone(), no.body.clone())
                }
                _ => ExprKind::Match(vec![subject_text.clone()], branches),
            })
        };
        Some(match shows_type {
            true => Written::anywhere(build(false)),
            false => Written { typed: build(false), alone: build(true), needs: Needs::Type },
        })
    }

    /// A pattern always has the type of the value matched on.
    fn write_pattern(&mut self, pattern: Term, place: Place<'a>) -> Expr {
        let detail = std::mem::replace(&mut self.detail, Detail::Concise);
        let written = self.write(pattern, place);
        self.detail = detail;
        if written.needs == Needs::Coercion { written.alone } else { written.typed }
    }

    /// `constant` applied to `arguments` without the constant, if the elaborator puts it back.
    pub fn coerced(
        &mut self,
        (constant, spelling): (Const, &Name),
        arguments: &[Term],
        place: Place<'a>,
    ) -> Option<Written> {
        let target = constant.ty().as_fun()?.1;
        // `Z.of_nat n + 1` must not look like `n + 1`.
        let is_numeric = [numbers().nat, numbers().int].contains(&target);
        if self.detail == Detail::Explicit || is_numeric || !self.signature.is_coercion(constant) {
            return None;
        }
        let (&value, rest) = arguments.split_first()?;
        if rest.is_empty() == (Head::of(target) == Some(Head::Function)) {
            return None;
        }
        let inner = self.write(value, Place { truth: Truth::Boolean, ..place });
        let bare = if inner.needs == Needs::Coercion { inner.typed.clone() } else { inner.alone };
        Some(match rest {
            [] => {
                let alone = name(spelling.clone()).apply([inner.typed]);
                Written { typed: bare, alone, needs: Needs::Coercion }
            }
            _ => self.applied(bare, rest, place),
        })
    }
}

pub(super) fn uses_its_variable(function: Term) -> bool {
    match function.kind() {
        TermKind::Abs(_, _, body) => body.uses_binder(),
        _ => true,
    }
}
