//! The syntax tree. One kind of tree serves terms, types and patterns.

use std::fmt;
use std::sync::Arc;

use num_bigint::BigInt;

use super::{Span, quote};
use crate::grow_stack;

/// A name or a notation key. Cheap to clone.
pub type Name = Arc<str>;

/// A name, perhaps qualified as in `Z.of_nat`, and its place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ident {
    /// The name, in Unicode normal form C.
    pub name: Name,
    /// Where it is written.
    pub span: Span,
}

impl Ident {
    /// `name`, written at `span`.
    pub fn new(name: impl Into<Name>, span: Span) -> Ident {
        Ident { name: name.into(), span }
    }

    /// The name.
    pub fn as_str(&self) -> &str {
        &self.name
    }
}

impl fmt::Display for Ident {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.name)
    }
}

/// A term, type or pattern as it was written. Cloning takes constant time.
///
/// `Display` shows the tree's structure, for tests and debugging.
#[derive(Clone)]
pub struct Expr {
    /// Where it is written, with any parentheses around it.
    pub span: Span,
    node: Arc<Node>,
}

struct Node(ExprKind);

/// The forms of [`Expr`].
#[derive(Clone, Debug)]
pub enum ExprKind {
    /// A variable, constant, lemma or type; also `Prop`, `Set` and `Type`.
    Name(Name),
    /// `@f`: a name whose implicit arguments are written out.
    Explicit(Name),
    /// `_`.
    Hole,
    /// `?x`.
    NamedHole(Name),
    /// A numeral. `-2` is one numeral.
    Number(BigInt),
    /// A string, without its quotes.
    String(Name),
    /// `f a (x := b)`, with at least one argument. Also `r.(field)`.
    App(Expr, Vec<Argument>),
    /// `λ x y, body` or `fun x y => body`.
    Lambda(Vec<Binder>, Expr),
    /// `∀ x y, body`.
    Forall(Vec<Binder>, Expr),
    /// `∃ x y, body`.
    Exists(Vec<Binder>, Expr),
    /// `let x : T := value in body`. `let f x := ..` has a `λ` as its value, and
    /// `let '(a, b) := ..` is a [`Match`](ExprKind::Match).
    Let(Binder, Expr, Expr),
    /// `if condition then yes else no`.
    If(Expr, Expr, Expr),
    /// `match a, b with p, q => .. end`.
    Match(Vec<Expr>, Vec<Branch>),
    /// `{| field := value; .. |}`.
    Record(Vec<(Ident, Expr)>),
    /// `term : type`.
    Ascription(Expr, Expr),
    /// `term%key`.
    Scope(Expr, Ident),
    /// A use of a notation, with one argument for each slot in the order written. A slot that
    /// binds a variable holds a name, a hole or a pattern. See [`keys`](super::keys).
    Notation {
        /// The notation's tokens and slots, such as `_ + _`, whichever spelling was used.
        key: Name,
        /// What fills the slots.
        args: Vec<Expr>,
    },
    /// `p | q`, in patterns only.
    Or(Vec<Expr>),
    /// `p as x`, in patterns only.
    As(Expr, Ident),
    /// `ltac:(tactic)`: the tactic's text and its place.
    Tactic(Name, Span),
}

/// An argument of an application.
#[derive(Clone, Debug)]
pub struct Argument {
    /// The `x` of `(x := value)`.
    pub name: Option<Ident>,
    /// The argument itself.
    pub value: Expr,
}

/// One branch of a `match`. Alternatives `p, q | r, s => body` become one branch each.
#[derive(Clone, Debug)]
pub struct Branch {
    /// One pattern for each term matched on.
    pub patterns: Vec<Expr>,
    /// The result.
    pub body: Expr,
}

/// One bound variable. `(x y : T)` gives two.
#[derive(Clone, Debug)]
pub struct Binder {
    /// The variable, or `None` for `_` and for an unnamed class premise.
    pub name: Option<Ident>,
    /// Its type, or the proposition that it assumes.
    pub ty: Option<Expr>,
    /// Which brackets it has.
    pub kind: BinderKind,
    /// The pattern of `'(a, b)`, in which case `name` is one that no script can write.
    /// In `λ`, `∀` and `∃` the parser has already applied [`Binder::destructure`].
    pub pattern: Option<Expr>,
    /// Where it is written.
    pub span: Span,
}

/// How an argument is supplied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinderKind {
    /// `x` or `(x : T)`: by the user.
    Explicit,
    /// `{x : T}`: by inference.
    Implicit,
    /// `` `{!C x} `` or `` `{H : C x} ``: by instance search.
    Class,
}

impl Binder {
    /// An explicit binder without a pattern.
    pub fn explicit(name: Option<Ident>, ty: Option<Expr>, span: Span) -> Binder {
        Binder { name, ty, kind: BinderKind::Explicit, pattern: None, span }
    }

    /// Takes the patterns out of `binders`, and returns `body` under a `match` for each.
    pub fn destructure(binders: &mut [Binder], mut body: Expr) -> Expr {
        for binder in binders.iter_mut().rev() {
            if let (Some(pattern), Some(name)) = (binder.pattern.take(), &binder.name) {
                let span = binder.span.to(body.span);
                let branches = vec![Branch { patterns: vec![pattern], body }];
                body = Expr::new(ExprKind::Match(vec![Expr::name(name)], branches), span);
            }
        }
        body
    }
}

impl Expr {
    /// A node written at `span`.
    pub fn new(kind: ExprKind, span: Span) -> Expr {
        Expr { span, node: Arc::new(Node(kind)) }
    }

    /// A reference to `ident`.
    pub fn name(ident: &Ident) -> Expr {
        Expr::new(ExprKind::Name(ident.name.clone()), ident.span)
    }

    /// A use of the notation `key`.
    pub fn notation(key: impl Into<Name>, args: Vec<Expr>, span: Span) -> Expr {
        Expr::new(ExprKind::Notation { key: key.into(), args }, span)
    }

    /// `self` applied to `values`, or `self` if there are none.
    pub fn apply(self, values: impl IntoIterator<Item = Expr>) -> Expr {
        let arguments: Vec<_> =
            values.into_iter().map(|value| Argument { name: None, value }).collect();
        if arguments.is_empty() {
            return self;
        }
        let span = arguments.iter().fold(self.span, |span, next| span.to(next.value.span));
        Expr::new(ExprKind::App(self, arguments), span)
    }

    /// The form of this node.
    pub fn kind(&self) -> &ExprKind {
        &self.node.0
    }

    /// The name, if this is nothing more than a name.
    pub fn as_name(&self) -> Option<&Name> {
        match self.kind() {
            ExprKind::Name(name) => Some(name),
            _ => None,
        }
    }

    /// The nodes directly below this one, in the order written.
    pub fn children(&self) -> Vec<&Expr> {
        match self.kind() {
            ExprKind::Name(_)
            | ExprKind::Explicit(_)
            | ExprKind::Hole
            | ExprKind::NamedHole(_)
            | ExprKind::Number(_)
            | ExprKind::String(_)
            | ExprKind::Tactic(..) => Vec::new(),
            ExprKind::App(head, arguments) => {
                [head].into_iter().chain(arguments.iter().map(|argument| &argument.value)).collect()
            }
            ExprKind::Lambda(binders, body)
            | ExprKind::Forall(binders, body)
            | ExprKind::Exists(binders, body) => {
                binders.iter().flat_map(|binder| &binder.ty).chain([body]).collect()
            }
            ExprKind::Let(binder, value, body) => binder.ty.iter().chain([value, body]).collect(),
            ExprKind::If(condition, yes, no) => vec![condition, yes, no],
            ExprKind::Match(subjects, branches) => {
                let parts = branches.iter().flat_map(|b| b.patterns.iter().chain([&b.body]));
                subjects.iter().chain(parts).collect()
            }
            ExprKind::Record(fields) => fields.iter().map(|(_, value)| value).collect(),
            ExprKind::Ascription(term, ty) => vec![term, ty],
            ExprKind::Scope(inner, _) | ExprKind::As(inner, _) => vec![inner],
            ExprKind::Notation { args: parts, .. } | ExprKind::Or(parts) => parts.iter().collect(),
        }
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        let kind = std::mem::replace(&mut self.0, ExprKind::Hole);
        grow_stack(|| drop(kind));
    }
}

impl fmt::Debug for Expr {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        grow_stack(|| match self.kind() {
            ExprKind::Name(name) => write!(f, "{name}"),
            ExprKind::Explicit(name) => write!(f, "@{name}"),
            ExprKind::Hole => write!(f, "_"),
            ExprKind::NamedHole(name) => write!(f, "?{name}"),
            ExprKind::Number(number) => write!(f, "{number}"),
            ExprKind::String(text) => write!(f, "{}", quote(text)),
            ExprKind::App(head, arguments) => write!(f, "({head} {})", Joined(arguments, " ")),
            ExprKind::Lambda(binders, body) => write!(f, "(λ {}, {body})", Joined(binders, " ")),
            ExprKind::Forall(binders, body) => write!(f, "(∀ {}, {body})", Joined(binders, " ")),
            ExprKind::Exists(binders, body) => write!(f, "(∃ {}, {body})", Joined(binders, " ")),
            ExprKind::Let(binder, value, body) => write!(f, "(let {binder} := {value} in {body})"),
            ExprKind::If(condition, yes, no) => write!(f, "(if {condition} then {yes} else {no})"),
            ExprKind::Match(subjects, branches) => {
                write!(f, "match {} with", Joined(subjects, ", "))?;
                for Branch { patterns, body } in branches {
                    write!(f, " | {} => {body}", Joined(patterns, ", "))?;
                }
                write!(f, " end")
            }
            ExprKind::Record(fields) => {
                write!(f, "{{|")?;
                fields.iter().try_for_each(|(field, value)| write!(f, " {field} := {value};"))?;
                write!(f, " |}}")
            }
            ExprKind::Ascription(term, ty) => write!(f, "({term} : {ty})"),
            ExprKind::Scope(term, scope) => write!(f, "{term}%{scope}"),
            ExprKind::Notation { key, args } if args.is_empty() => write!(f, "«{key}»"),
            ExprKind::Notation { key, args } => write!(f, "«{key}»({})", Joined(args, ", ")),
            ExprKind::Or(patterns) => write!(f, "({})", Joined(patterns, " | ")),
            ExprKind::As(pattern, name) => write!(f, "({pattern} as {name})"),
            ExprKind::Tactic(text, _) => write!(f, "ltac:({text})"),
        })
    }
}

impl fmt::Display for Argument {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.name {
            Some(name) => write!(formatter, "({name} := {})", self.value),
            None => write!(formatter, "{}", self.value),
        }
    }
}

impl fmt::Display for Binder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.name.as_ref().map_or("_", Ident::as_str);
        let (open, close) = match (self.kind, &self.ty) {
            (BinderKind::Explicit, None) => ("", ""),
            (BinderKind::Explicit, Some(_)) => ("(", ")"),
            (BinderKind::Implicit, _) => ("{", "}"),
            (BinderKind::Class, _) => ("`{", "}"),
        };
        match &self.ty {
            Some(ty) => write!(formatter, "{open}{name} : {ty}{close}"),
            None => write!(formatter, "{open}{name}{close}"),
        }
    }
}

struct Joined<'a, T>(&'a [T], &'a str);

impl<T: fmt::Display> fmt::Display for Joined<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().enumerate().try_for_each(|(index, item)| {
            write!(formatter, "{}{item}", if index == 0 { "" } else { self.1 })
        })
    }
}
