//! Terms: hash-consed, locally nameless, well typed and β-normal by construction.
//!
//! A node keeps its binders' names, and points to the η-short, nameless node that stands for its
//! whole class. Two terms are equal when they point to the same one.

use crate::allowance::{charge, unmetered};
use crate::intern::{Interner, hash_of};
use crate::types::{check_arguments, hash_addresses, intern_types};
use crate::{Const, Error, Literal, Result, Symbol, Type};
use rustc_hash::FxHashSet;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{LazyLock, OnceLock};

/// What identifies a term variable or a type variable, together with its type or sort.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Var {
    /// The name to display.
    pub name: Symbol,
    /// Tells apart variables of one name.
    pub id: u32,
    /// Marks an unknown to be found by unification. It makes no difference to any rule.
    pub meta: bool,
}

impl<Name: Into<Symbol>> From<Name> for Var {
    fn from(name: Name) -> Self {
        Self { name: name.into(), id: 0, meta: false }
    }
}

/// A term. `==` is αβη-equality, and takes constant time.
#[derive(Clone, Copy)]
pub struct Term(&'static Node);

/// The outermost form of a term.
#[derive(Clone, Copy)]
pub enum TermKind {
    /// A free variable.
    Var(Var),
    /// A bound variable, by the number of binders between it and its own.
    Bound(u32),
    /// A constant and its type arguments.
    Const(Const, &'static [Type]),
    /// A function, which is no abstraction, and its argument.
    App(Term, Term),
    /// The binder's name and type, and the body, in which it is `Bound(0)`.
    Abs(Symbol, Type, Term),
    /// A number or a string.
    Literal(&'static Literal),
}

struct Node {
    kind: TermKind,
    ty: Type,
    /// The representative of the node's class; `None` if that is the node itself.
    canonical: Option<Term>,
    summary: Summary,
    /// The first node made that has this one as its anchor.
    first_parent: OnceLock<&'static Node>,
}

/// What lets a traversal skip a subterm. No field can wrap around.
#[derive(Clone, Copy, Default)]
struct Summary {
    hash: u32,
    loose: u32,
    newest: u32,
    var_bits: u32,
    size: u32,
    has_type_vars: bool,
    has_metas: bool,
}

static NODES: Interner<Node> = Interner::new();
static NAMELESS: LazyLock<Symbol> = LazyLock::new(|| Symbol::new("_"));

impl Term {
    /// The node of this form, made with the type that `ty` gives if it is new.
    ///
    /// Most terms are part of just one other, which they point to, so the large table is seldom
    /// consulted. That pointer is set once: a node is there for good, or else only in the table.
    pub(crate) fn node(kind: TermKind, ty: impl FnOnce() -> Result<Type>) -> Result<Self> {
        charge(1)?;
        let matches = |node: &Node| node.kind.identical(kind);
        let slot = kind.anchor().map(|part| &part.0.first_parent);
        let known = match slot.map(OnceLock::get) {
            Some(None) => None,
            Some(Some(&first)) if matches(first) => Some(first),
            _ => NODES.find(kind.table_hash(), matches),
        };
        if let Some(node) = known {
            return Ok(Self(node));
        }
        let (ty, canonical) = (ty()?, unmetered(|| kind.canonical())?);
        let make = || Node::new(kind, ty, canonical);
        let first = slot.map(|slot| *slot.get_or_init(|| Box::leak(Box::new(make()))));
        let first = first.filter(|first| matches(first));
        Ok(Self(first.unwrap_or_else(|| NODES.intern(kind.table_hash(), matches, make))))
    }

    /// A node whose type is part of its identity.
    pub(crate) fn leaf(kind: TermKind, ty: Type) -> Self {
        let matches = |node: &Node| node.ty == ty && node.kind.identical(kind);
        let hash = hash_addresses(kind.exact_hash(), [ty]);
        Self(NODES.intern(hash, matches, || Node::new(kind, ty, None)))
    }

    /// A free variable.
    pub fn free(var: impl Into<Var>, ty: Type) -> Self {
        Self::leaf(TermKind::Var(var.into()), ty)
    }

    /// A bound variable. No rule accepts a term until [`Term::abs`] has bound them all.
    pub fn bound(index: u32, ty: Type) -> Result<Self> {
        if index < 1 << 30 {
            Ok(Self::leaf(TermKind::Bound(index), ty))
        } else {
            Err(Error::TooDeep)
        }
    }

    /// A constant at one type for each of its parameters, of that parameter's sort.
    pub fn constant(constant: Const, types: &[Type]) -> Result<Self> {
        Self::node(TermKind::Const(constant, intern_types(types)), || {
            let params = constant.params();
            check_arguments(constant.name(), params, types)?;
            let pairs: Vec<_> = params.iter().copied().zip(types.iter().copied()).collect();
            constant.ty().substitute(&pairs)
        })
    }

    /// This function applied to `arg`, β-reduced.
    pub fn app(self, arg: Term) -> Result<Self> {
        if let TermKind::Abs(..) = self.kind() {
            return self.apply(&[arg]);
        }
        Self::node(TermKind::App(self, arg), || {
            let (from, to) = self.ty().as_fun().ok_or(Error::NotAFunction(self.ty()))?;
            arg.check_type(from).map(|()| to)
        })
    }

    /// This function applied to `args` in turn, β-reduced.
    pub fn apply(self, args: &[Term]) -> Result<Self> {
        let (mut body, mut used) = (self, 0);
        while let (TermKind::Abs(_, ty, inner), Some(arg)) = (body.kind(), args.get(used)) {
            arg.check_type(ty)?;
            (body, used) = (inner, used + 1);
        }
        let (bound, rest) = args.split_at(used);
        rest.iter().try_fold(body.instantiate_bound(bound)?, |function, &arg| function.app(arg))
    }

    /// Binds `Bound(0)` of `body`, which must have the type `ty` wherever it occurs.
    pub fn abs(name: impl Into<Symbol>, ty: Type, body: Term) -> Result<Self> {
        body.for_each_use_of_binder(|used| used.check_type(ty))?;
        Self::abs_unchecked(name.into(), ty, body)
    }

    pub(crate) fn abs_unchecked(name: Symbol, ty: Type, body: Term) -> Result<Self> {
        Self::node(TermKind::Abs(name, ty, body), || Type::fun(ty, body.ty()))
    }

    /// The outermost form. Equal terms may differ in it by η.
    pub fn kind(self) -> TermKind {
        self.0.kind
    }

    /// The term's type.
    pub fn ty(self) -> Type {
        self.0.ty
    }

    /// The number of nodes of the term as a tree, up to `u32::MAX`.
    pub fn size(self) -> u32 {
        self.0.summary.size
    }

    /// How many enclosing binders the term may refer to; 0 if it stands on its own.
    pub fn loose_range(self) -> u32 {
        self.0.summary.loose
    }

    /// The largest id of a free term variable, or 0.
    pub fn newest_var(self) -> u32 {
        self.0.summary.newest
    }

    /// Whether a free term variable occurs, meta or not.
    pub fn has_vars(self) -> bool {
        self.0.summary.var_bits != 0
    }

    /// Whether a type variable occurs, meta or not.
    pub fn has_type_vars(self) -> bool {
        self.0.summary.has_type_vars
    }

    /// Whether a term variable or a type variable marked as meta occurs.
    pub fn has_metas(self) -> bool {
        self.0.summary.has_metas
    }

    /// The equal term that is η-short and has no binder names.
    pub fn canonical(self) -> Term {
        self.0.canonical.unwrap_or(self)
    }

    /// The node's identity, which unlike `==` tells binder names apart. It varies between runs.
    pub fn address(self) -> usize {
        std::ptr::from_ref(self.0).addr()
    }

    /// The variable that the term is.
    pub fn as_var(self) -> Option<Var> {
        if let TermKind::Var(var) = self.kind() { Some(var) } else { None }
    }

    /// The constant that the term is, and its type arguments.
    pub fn as_const(self) -> Option<(Const, &'static [Type])> {
        if let TermKind::Const(c, types) = self.kind() { Some((c, types)) } else { None }
    }

    /// The function and the last argument of an application.
    pub fn as_app(self) -> Option<(Term, Term)> {
        if let TermKind::App(function, arg) = self.kind() { Some((function, arg)) } else { None }
    }

    /// The term without its arguments.
    pub fn head(mut self) -> Term {
        while let Some((function, _)) = self.as_app() {
            self = function;
        }
        self
    }

    /// The head and its arguments.
    pub fn spine(mut self) -> (Term, Vec<Term>) {
        let mut args = Vec::new();
        while let Some((function, arg)) = self.as_app() {
            args.push(arg);
            self = function;
        }
        args.reverse();
        (self, args)
    }

    /// The arguments, if the term is `constant` applied to exactly `N`.
    pub fn args_of<const N: usize>(mut self, constant: Const) -> Option<[Term; N]> {
        let mut args = [self; N];
        for slot in args.iter_mut().rev() {
            (self, *slot) = self.as_app()?;
        }
        (self.as_const()?.0 == constant).then_some(args)
    }

    /// Calls `visit` on the subterms from left to right, and enters those for which it gives
    /// `true`. A large subterm that occurs several times is visited once.
    pub fn walk(self, mut visit: impl FnMut(Term) -> bool) {
        let (mut pending, mut seen) = (vec![self], FxHashSet::default());
        while let Some(term) = pending.pop() {
            if (term.is_small() || seen.insert(term.address())) && visit(term) {
                match term.kind() {
                    TermKind::App(function, arg) => pending.extend([arg, function]),
                    TermKind::Abs(_, _, body) => pending.push(body),
                    _ => {}
                }
            }
        }
    }

    /// Whether the free variable `var` occurs.
    pub fn contains_var(self, var: Term) -> bool {
        let mut found = false;
        if self.may_contain(var.var_bits(), var.newest_var()) {
            self.walk(|term| {
                found |= term == var;
                !found && term.may_contain(var.var_bits(), var.newest_var())
            });
        }
        found
    }

    /// The free term variables, meta or not, in order of first occurrence.
    pub fn free_vars(self) -> Vec<Term> {
        let (mut vars, mut seen) = (Vec::new(), FxHashSet::default());
        self.walk(|term| {
            if term.as_var().is_some() && seen.insert(term) {
                vars.push(term);
            }
            term.has_vars()
        });
        vars
    }

    /// Appends the type variables that are not yet in `found`, in order of first occurrence.
    pub fn collect_type_vars(self, found: &mut Vec<Type>) {
        self.walk(|term| {
            match term.kind() {
                TermKind::Const(_, types) => types.iter().for_each(|ty| ty.collect_vars(found)),
                TermKind::App(..) => {}
                _ => term.ty().collect_vars(found),
            }
            term.has_type_vars()
        });
    }

    /// Small terms are cheaper to walk again than to remember.
    pub(crate) fn is_small(self) -> bool {
        self.size() < 48
    }

    pub(crate) fn var_bits(self) -> u32 {
        self.0.summary.var_bits
    }

    /// False only if no variable occurs that has one of these bits and an id from `oldest` up.
    pub(crate) fn may_contain(self, var_bits: u32, oldest: u32) -> bool {
        self.var_bits() & var_bits != 0 && self.newest_var() >= oldest
    }

    pub(crate) fn check_type(self, expected: Type) -> Result<()> {
        let found = self.ty();
        if found == expected { Ok(()) } else { Err(Error::TypeMismatch { expected, found }) }
    }

    pub(crate) fn check_not_loose(self) -> Result<()> {
        if self.loose_range() == 0 { Ok(()) } else { Err(Error::LooseBoundVariable) }
    }

    fn debug(self, f: &mut fmt::Formatter<'_>, depth: u32) -> fmt::Result {
        match self.kind() {
            TermKind::Var(var) => write!(f, "{var:?}"),
            TermKind::Bound(index) => write!(f, "^{index}"),
            TermKind::Const(constant, _) => write!(f, "{constant:?}"),
            TermKind::Literal(literal) => write!(f, "{literal:?}"),
            _ if depth == 0 => write!(f, "…"),
            TermKind::Abs(name, _, body) => {
                write!(f, "(λ {name}, ")?;
                body.debug(f, depth - 1).and(write!(f, ")"))
            }
            TermKind::App(..) => {
                let (head, args) = self.spine();
                write!(f, "({head:?}")?;
                args.iter().try_for_each(|arg| write!(f, " ").and(arg.debug(f, depth - 1)))?;
                write!(f, ")")
            }
        }
    }
}

impl Node {
    fn new(kind: TermKind, ty: Type, canonical: Option<Term>) -> Self {
        Self { kind, ty, canonical, summary: kind.summary(ty), first_parent: OnceLock::new() }
    }
}

impl TermKind {
    /// The part that is likeliest to have no other parent: the later in memory, so mostly the newer.
    fn anchor(self) -> Option<Term> {
        match self {
            Self::App(function, arg) => Some(std::cmp::max_by_key(function, arg, |t| t.address())),
            Self::Abs(_, _, body) => Some(body),
            _ => None,
        }
    }

    fn table_hash(self) -> u64 {
        match self {
            Self::Const(c, types) => hash_addresses(c.address() as u64, types.iter().copied()),
            _ => self.exact_hash(),
        }
    }

    fn identical(self, other: Self) -> bool {
        let same = |a: Term, b: Term| std::ptr::eq(a.0, b.0);
        match (self, other) {
            (Self::App(f, a), Self::App(g, b)) => same(f, g) && same(a, b),
            (Self::Abs(x, s, a), Self::Abs(y, t, b)) => x == y && s == t && same(a, b),
            (Self::Const(c, s), Self::Const(d, t)) => c == d && s == t,
            (Self::Var(x), Self::Var(y)) => x == y,
            (Self::Bound(i), Self::Bound(j)) => i == j,
            (Self::Literal(a), Self::Literal(b)) => a == b,
            _ => false,
        }
    }

    /// A hash that agrees with `identical`. On a leaf it is the same on every run.
    fn exact_hash(self) -> u64 {
        match self {
            Self::App(function, arg) => hash_of((function.address(), arg.address())),
            Self::Abs(name, ty, body) => hash_of((name, ty, body.address())),
            Self::Const(constant, types) => hash_of((constant, types)),
            Self::Var(var) => hash_of(var),
            Self::Bound(index) => hash_of(index),
            Self::Literal(literal) => hash_of(literal),
        }
    }

    fn canonical(self) -> Result<Option<Term>> {
        Ok(match self {
            Self::App(function, arg) if function.0.canonical.or(arg.0.canonical).is_some() => {
                Some(function.canonical().app(arg.canonical())?)
            }
            Self::Abs(name, ty, body) => match body.canonical().as_app() {
                Some((function, arg))
                    if matches!(arg.kind(), Self::Bound(0)) && !function.uses_binder() =>
                {
                    Some(function.shift(-1)?)
                }
                _ if name == *NAMELESS && body.0.canonical.is_none() => None,
                _ => Some(Term::abs_unchecked(*NAMELESS, ty, body.canonical())?),
            },
            _ => None,
        })
    }

    fn summary(self, ty: Type) -> Summary {
        let hash = |wide: u64| (wide >> 32) as u32 ^ wide as u32;
        let leaf = |types: &[Type]| Summary {
            hash: hash(hash_of((self.exact_hash(), ty))),
            size: 1,
            has_type_vars: types.iter().any(|ty| ty.has_vars()),
            has_metas: types.iter().any(|ty| ty.has_metas()),
            ..Summary::default()
        };
        match self {
            Self::Var(Var { name, id, meta }) => Summary {
                newest: id,
                var_bits: 1 << ((hash_of(name) as u32).wrapping_add(id) % 32),
                has_metas: meta || ty.has_metas(),
                ..leaf(&[ty])
            },
            Self::Bound(index) => Summary { loose: index + 1, ..leaf(&[ty]) },
            Self::Const(_, types) => leaf(types),
            Self::Literal(_) => leaf(&[]),
            Self::App(function, arg) => {
                let (a, b) = (function.0.summary, arg.0.summary);
                Summary {
                    hash: hash(hash_of((a.hash, b.hash))),
                    loose: a.loose.max(b.loose),
                    newest: a.newest.max(b.newest),
                    var_bits: a.var_bits | b.var_bits,
                    size: a.size.saturating_add(b.size).saturating_add(1),
                    has_type_vars: a.has_type_vars || b.has_type_vars,
                    has_metas: a.has_metas || b.has_metas,
                }
            }
            Self::Abs(_, from, Term(Node { summary: body, .. })) => Summary {
                hash: hash(hash_of((from, body.hash))),
                loose: body.loose.saturating_sub(1),
                size: body.size.saturating_add(1),
                has_type_vars: body.has_type_vars || from.has_vars(),
                has_metas: body.has_metas || from.has_metas(),
                ..*body
            },
        }
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.canonical().0, other.canonical().0)
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u32(self.canonical().0.summary.hash);
    }
}

/// An arbitrary total order. It is the same on every run, but for terms whose hashes collide.
impl Ord for Term {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        let key = |term: Term| (term.0.summary.hash, term.address());
        key(self.canonical()).cmp(&key(other.canonical()))
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.debug(f, 12)
    }
}

impl fmt::Debug for Var {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.meta { "?" } else { "" }, self.name)?;
        if self.id == 0 { Ok(()) } else { write!(f, "#{}", self.id) }
    }
}
