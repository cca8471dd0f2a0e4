//! Commands as they were written.

use leaf_syntax::parse::{Binder, Expr, Ident, Modifiers, NotationSpec, Span, StringLiteral};
use leaf_tactics::engine::Mode;

/// A sentence that ends in a period.
pub struct Command {
    pub kind: CommandKind,
    pub locality: Locality,
    /// The command's first word.
    pub keyword: Span,
}

/// How far the effect of a command reaches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Locality {
    /// No attribute was given.
    Default,
    /// To the end of the section or the file.
    Local,
    /// To importers as well.
    Global,
}

pub enum CommandKind {
    Require(Vec<Ident>),
    Import(Vec<Ident>),
    Section(Ident),
    Module(Ident),
    End(Ident),
    /// `Context`, `Variable`, `Hypothesis`.
    Context(Vec<Binder>),
    /// `Axiom`, `Parameter`.
    Axiom(Vec<Binder>),
    Definition(Header, Expr),
    Let(Header, Expr),
    Fixpoint(Vec<Fixpoint>),
    Inductive(Vec<Inductive>),
    Record(Record),
    Subtype(Subtype),
    Protocol(super::Protocol),
    Class(Class),
    /// `Lemma` and its synonyms, with the proof if it is given as a term.
    Lemma(Header, Option<Expr>),
    Goal(Expr),
    Instance(Instance),
    Setting(Setting),
    Syntax(SyntaxCommand),
    Proof(ProofCommand),
    Query(Query),
    Fail(Box<Command>),
    Undo(usize),
}

/// `name binders : type`.
#[derive(Clone)]
pub struct Header {
    pub name: Ident,
    pub binders: Vec<Binder>,
    pub ty: Option<Expr>,
}

pub struct Fixpoint {
    pub header: Header,
    /// The `x` of `{struct x}`.
    pub decreasing: Option<Ident>,
    pub body: Expr,
}

pub struct Inductive {
    pub header: Header,
    pub constructors: Vec<Header>,
}

pub struct Record {
    pub header: Header,
    pub constructor: Option<Ident>,
    pub fields: Vec<Header>,
    /// The fields written with `:>`: coercions of a record of data, or instances of a class.
    pub inferred: Vec<Ident>,
}

/// `Subtype header := { variable | predicate } with abstraction, representation`.
pub struct Subtype {
    pub header: Header,
    pub variable: Binder,
    pub predicate: Expr,
    pub abstraction: Ident,
    pub representation: Ident,
}

pub enum Class {
    /// `Class C x := projection : body`, where the projection may be left out.
    Definition(Header, Option<Ident>, Expr),
    Record(Record),
}

pub struct Instance {
    pub name: Option<Ident>,
    pub binders: Vec<Binder>,
    pub statement: Expr,
    pub priority: Option<usize>,
    pub proof: Option<Expr>,
}

/// A command that changes how tactics treat what is already declared.
pub enum Setting {
    ExistingClass(Ident),
    ExistingInstance(Vec<Ident>, Option<usize>),
    Opaque(Vec<Ident>),
    Transparent(Vec<Ident>),
    TypeclassesOpaque(Vec<Ident>),
    TypeclassesTransparent(Vec<Ident>),
    Hint(Hint, Vec<Ident>),
    /// The text after `Ltac`.
    Ltac(Span),
    /// The text after `Tactic Notation`.
    TacticNotation(Span),
    /// A constant, and the equations by which it computes from now on.
    Computation(Ident, Vec<Ident>),
    /// `Set` or `Unset`, and the name of the option.
    Option(Span),
    /// A command of Coq that has nothing to do here, such as `Declare Scope`.
    Nothing,
}

pub enum Hint {
    Resolve(Vec<Expr>, Option<usize>),
    Constructors(Vec<Ident>),
    Unfold(Vec<Ident>),
    Rewrite {
        lemmas: Vec<Expr>,
        backwards: bool,
    },
    Mode(Ident, Vec<Mode>),
    /// A cost, a pattern for the goal, and a tactic.
    Extern(usize, Option<Span>, Span),
}

/// A command that changes how terms are read and printed.
pub enum SyntaxCommand {
    Reserve(NotationSpec, Span),
    Notation(Notation),
    /// `Notation name parameters := body`.
    Abbreviation {
        name: Ident,
        parameters: Vec<Ident>,
        body: Expr,
        only_parsing: bool,
    },
    Overload {
        name: Ident,
        meaning: Expr,
        scope: Option<Ident>,
    },
    Numerals {
        function: Expr,
        positive: bool,
        scope: Ident,
    },
    Coercion(Ident),
    Canonical(Ident),
    Arguments(Arguments),
    ImplicitTypes(Vec<Binder>),
    OpenScope(Ident),
    CloseScope(Ident),
    /// `Coercion` or `Canonical` with a body: a definition, and then the command on its name.
    Defining(Header, Expr, Box<SyntaxCommand>),
}

pub struct Notation {
    pub spec: NotationSpec,
    /// Where its string is.
    pub span: Span,
    pub body: Expr,
    pub modifiers: Modifiers,
    pub scope: Option<Ident>,
}

pub struct Arguments {
    pub name: Ident,
    /// `None` if the command only has flags.
    pub arguments: Option<Vec<Argument>>,
    /// Whether there is a `/` among them.
    pub always_simplify: bool,
    pub never_simplify: bool,
}

pub struct Argument {
    pub name: Option<Ident>,
    pub implicit: bool,
}

/// A sentence that belongs inside a proof.
pub enum ProofCommand {
    /// `Proof`, with the section variables after `using`.
    Start(Option<Using>),
    /// `Proof with tactic`: the text of what `...` runs.
    With(Span),
    /// `Proof term`.
    Exact(Expr),
    /// A selector, and the text of a tactic.
    Tactic(Option<Selector>, Span),
    Unshelve,
    Qed,
    Admitted,
    Abort,
}

pub enum Using {
    All,
    Names(Vec<Ident>),
}

pub enum Selector {
    All,
    /// Inclusive ranges of goal numbers, from 1.
    Ranges(Vec<(usize, usize)>, Span),
}

pub enum Query {
    Check(Expr),
    Print(Ident),
    About(Ident),
    Assumptions(Ident),
    Search(super::Search),
    /// `Locate "token"`.
    Locate(StringLiteral),
    Help(Option<Ident>),
    Eval(Strategy, Expr),
    Show(Option<usize>),
    /// A program, and the seed of its schedule.
    Run(Expr, u64),
    Explore(Expr),
}

#[derive(Clone, Copy)]
pub enum Strategy {
    Compute,
    Simplify,
    HeadNormal,
}
