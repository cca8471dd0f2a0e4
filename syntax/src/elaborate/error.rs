//! Why a syntax tree stands for no term.

use std::fmt;

use leaf_kernel::Type;

use crate::parse::{Name, Span};
use crate::print::Printer;
use crate::signature::{Head, Signature};

/// The longest term, in characters, that a message quotes.
const LONGEST_QUOTE: usize = 60;

/// A term or a type that is well formed as text but has no meaning.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ElabError {
    /// The term at fault.
    pub span: Span,
    /// What is wrong with it.
    pub kind: ElabErrorKind,
}

/// The outcome of elaboration.
pub type ElabResult<T> = Result<T, ElabError>;

/// The kinds of [`ElabError`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ElabErrorKind {
    /// No variable, constant or type has this name.
    UnknownName {
        /// The name.
        name: Name,
        /// A known name that is spelt almost the same.
        near: Option<Name>,
    },
    /// Nothing has this name, and a string would do in its place: a program's variable.
    UnquotedVariable(Name),
    /// The term's type is not the one that its place requires, and no coercion helps.
    Mismatch {
        /// The type of the place.
        expected: Type,
        /// The type of the term.
        found: Type,
    },
    /// The term has this type, and is given an argument.
    NotAFunction(Type),
    /// No meaning of an overloaded name or notation fits.
    NoMeaning {
        /// The name, or the notation's key.
        name: Name,
        /// The types of the arguments, if they were looked at.
        arguments: Vec<Type>,
        /// The type of the place, if it is known.
        expected: Option<Type>,
    },
    /// The term needs this type to be a `Set`.
    NotASet(Type),
    /// Nothing determines the type of this variable, or of the term if there is no name.
    UnknownType(Option<Name>),
    /// Nothing determines a `_`, or an implicit argument.
    UnknownTerm {
        /// The implicit parameter's name.
        parameter: Option<Name>,
        /// Its type.
        ty: Type,
    },
    /// A `match` has no branch for values of this form.
    MissingCase(String),
    /// Anything else, in words.
    Invalid(String),
}

impl ElabError {
    pub(super) fn new(span: Span, kind: ElabErrorKind) -> ElabError {
        ElabError { span, kind }
    }

    pub(super) fn invalid(span: Span, message: impl Into<String>) -> ElabError {
        ElabError::new(span, ElabErrorKind::Invalid(message.into()))
    }

    /// The message. `source` is the text that the span points into, from which the term at fault
    /// is quoted; it may be empty.
    pub fn describe(&self, signature: &Signature, source: &str) -> String {
        let printer = Printer::new(signature);
        let show = |ty: &Type| format!("`{}`", printer.ty(*ty));
        let text = self.span.text(source).split_whitespace().collect::<Vec<_>>().join(" ");
        let term = match text.chars().count() {
            1..=LONGEST_QUOTE => format!("`{text}`"),
            _ => "this term".to_owned(),
        };
        match &self.kind {
            ElabErrorKind::UnknownName { name, near: None } => format!("unknown name `{name}`"),
            ElabErrorKind::UnknownName { name, near: Some(near) } => {
                format!("unknown name `{name}`; did you mean `{near}`?")
            }
            ElabErrorKind::UnquotedVariable(name) => {
                format!("unknown name `{name}`; a program's variable is written `\"{name}\"`")
            }
            ElabErrorKind::Mismatch { expected, found } => {
                let hint = conversion_hint(signature, *found, *expected);
                format!(
                    "{term} has type {}, but {} was expected{hint}",
                    show(found),
                    show(expected)
                )
            }
            ElabErrorKind::NotAFunction(ty) => {
                format!("{term} has type {}, so it takes no further argument", show(ty))
            }
            ElabErrorKind::NoMeaning { name, arguments, expected } => {
                let types = arguments.iter().map(show).collect::<Vec<_>>().join(" and ");
                let takes = match arguments.len() {
                    0 => None,
                    1 => Some(format!("takes an argument of type {types}")),
                    _ => Some(format!("takes arguments of types {types}")),
                };
                let gives = expected.map(|ty| format!("gives the expected type {}", show(&ty)));
                let demands: Vec<_> = takes.into_iter().chain(gives).collect();
                format!("in {term}, no meaning of `{name}` {}", demands.join(" and "))
            }
            ElabErrorKind::NotASet(ty) => format!(
                "{term} needs a `Set`, a type that cannot mention `iProp`, but {} is not one{}",
                show(ty),
                if ty.has_vars() { "; declare type variables as in `{A : Set}`" } else { "" }
            ),
            ElabErrorKind::UnknownType(Some(name)) => {
                format!("cannot infer the type of `{name}`; write it as `({name} : type)`")
            }
            ElabErrorKind::UnknownType(None) => {
                format!("cannot infer the whole type of {term}; write it as `(term : type)`")
            }
            ElabErrorKind::UnknownTerm { parameter: None, ty } => {
                format!("cannot infer this `_` of type {}; write the term", show(ty))
            }
            ElabErrorKind::UnknownTerm { parameter: Some(name), ty } => format!(
                "cannot infer the implicit argument `{name}` of {term}: no variable or canonical \
                 value has type {}",
                show(ty)
            ),
            ElabErrorKind::MissingCase(pattern) => {
                format!("this `match` has no branch for `{pattern}`")
            }
            ElabErrorKind::Invalid(message) => message.clone(),
        }
    }
}

/// Advice for the mismatches that newcomers meet first.
fn conversion_hint(signature: &Signature, found: Type, expected: Type) -> &'static str {
    let iprop = leaf_kernel::iris().iprop;
    match (found, expected) {
        _ if is_program(signature, expected) && is_literal(signature, found) => {
            "; in a program, a literal is written with `#`, as in `#1`"
        }
        pair if pair == (Type::prop(), iprop) => "; a pure fact is written `⌜φ⌝`",
        pair if pair == (iprop, Type::prop()) => "; to state that a resource holds, write `⊢ P`",
        _ => "",
    }
}

/// The argument and result types of the notation `#`, which makes a program's value of a literal.
fn literal_notation(signature: &Signature) -> Option<(Type, Type)> {
    signature.meanings("# _").first()?.term.ty().as_fun()
}

fn is_literal(signature: &Signature, ty: Type) -> bool {
    literal_notation(signature).is_some_and(|(literal, _)| coerces(signature, ty, literal))
}

fn is_program(signature: &Signature, ty: Type) -> bool {
    literal_notation(signature).is_some_and(|(_, value)| coerces(signature, value, ty))
}

fn coerces(signature: &Signature, from: Type, to: Type) -> bool {
    let heads = Head::of(from).zip(Head::of(to));
    from == to || heads.is_some_and(|(from, to)| signature.coercion(from, to).is_some())
}

impl fmt::Display for ElabError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.describe(&Signature::new(), ""))
    }
}

impl std::error::Error for ElabError {}

/// Gives a place to the kernel's refusals, which only its limits on size can cause here.
pub(super) trait At<T> {
    fn at_span(self, span: Span) -> ElabResult<T>;
}

impl<T> At<T> for leaf_kernel::Result<T> {
    fn at_span(self, span: Span) -> ElabResult<T> {
        self.map_err(|error| match error {
            leaf_kernel::Error::NotASet(ty) => ElabError::new(span, ElabErrorKind::NotASet(ty)),
            other => ElabError::invalid(span, other.to_string()),
        })
    }
}

/// The candidate that is spelt most like `name`, if one is near enough to be meant.
pub fn nearest_name<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = name.chars().count();
    let limit = length.div_ceil(4).min(length.saturating_sub(1)).min(3);
    let distance = |other: &str| match other.eq_ignore_ascii_case(name) {
        true => 0,
        false if other.chars().count().abs_diff(length) > limit => usize::MAX,
        false => strsim::osa_distance(name, other),
    };
    let rated =
        known.into_iter().filter(|other| *other != name).map(|other| (distance(other), other));
    rated.filter(|(distance, _)| *distance <= limit).min().map(|(_, other)| other)
}
