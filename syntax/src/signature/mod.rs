//! What the names and notations in force stand for.
//!
//! A [`Signature`] is persistent, and changes only by [`Signature::declare`]. So a module's
//! syntax is a list of [`SyntaxDeclaration`]s, which can be stored and applied again.
//!
//! Names and notations are treated alike: each has a list of [`Meaning`]s, and is overloaded if
//! the list has several. The elaborator chooses among them; the printer goes the other way, from
//! a term's head constant to its [`Spelling`]s.

mod coercions;
mod declaration;
mod meaning;

use std::sync::{Arc, LazyLock};

use imbl::shared_ptr::DefaultSharedPtr;
use leaf_kernel::{Const, Type, TypeCon, TypeKind, logic, numbers, primitives};
use rustc_hash::FxBuildHasher;

use crate::DeclarationError::{self, Malformed, UnknownScope};
use crate::parse::{Grammar, Name, keys};
use coercions::Coercions;
pub use declaration::{Cases, Numeral, Record, SyntaxDeclaration};
pub use meaning::{Head, Meaning, Parameter, ParameterKind, TypeAlias, scope_key};

/// The key whose meanings read `∀ x, P`.
pub const FORALL: &str = "∀ _ , _";
/// The key whose meanings read `∃ x, P`.
pub const EXISTS: &str = "∃ _ , _";

type Map<K, V> = imbl::GenericHashMap<K, V, FxBuildHasher, DefaultSharedPtr>;
type List<T> = Arc<Vec<T>>;

/// The global names, notations, coercions and datatypes. Cloning takes constant time.
#[derive(Clone, Default)]
pub struct Signature {
    grammar: Grammar,
    terms: Map<Name, List<Arc<Meaning>>>,
    types: Map<Name, Arc<TypeAlias>>,
    spellings: Map<Const, List<Spelling>>,
    type_spellings: Map<TypeCon, List<(Name, Arc<TypeAlias>)>>,
    coercions: Arc<Coercions>,
    canonical: Map<TypeCon, List<Arc<Meaning>>>,
    numerals: List<Numeral>,
    datatypes: Map<TypeCon, Arc<Cases>>,
    records: Map<Name, Arc<Record>>,
    implicit_types: Map<Name, Type>,
    scopes: Map<Name, ()>,
    open_scopes: List<Name>,
    let_in: Option<Const>,
    decide: Option<Const>,
}

/// A way to write a term.
#[derive(Clone, Debug)]
pub struct Spelling {
    /// A name, or the key of a notation if [`Grammar::rule`] knows it.
    pub name: Name,
    /// What it stands for.
    pub meaning: Arc<Meaning>,
}

impl Signature {
    /// The signature that knows only `Prop`, `bool`, and `∀`, `∃` and `→` on them.
    pub fn new() -> Signature {
        static INITIAL: LazyLock<Signature> = LazyLock::new(|| {
            let mut signature = Signature::default();
            signature.declare_logic().expect("the kernel's constants are well formed");
            signature
        });
        INITIAL.clone()
    }

    fn declare_logic(&mut self) -> leaf_kernel::Result<()> {
        for name in ["bool", "Prop"] {
            self.add_type(&name.into(), TypeAlias { parameters: Vec::new(), ty: Type::prop() });
        }
        for scope in
            ["type", "stdpp", "nat", "Z", "bool", "list", "string", "binder", "I", "E", "V"]
        {
            self.scopes.insert(scope.into(), ());
        }
        for (key, quantifier) in [(FORALL, primitives().forall), (EXISTS, logic().exists)] {
            let mut meaning = Meaning::constant(quantifier)?;
            let binders = vec![meaning.parameters.len()];
            let body = ParameterKind::Term { scope: None, binders };
            for (name, kind) in [("x", ParameterKind::Binder), ("P", body)] {
                meaning.parameters.push(Parameter { name: name.into(), implicit: false, kind });
            }
            self.add_meaning(&key.into(), meaning);
        }
        let slots = vec![Parameter::of_term("P", false), Parameter::of_term("Q", false)];
        self.add_meaning(&keys::ARROW.into(), Meaning::new(primitives().implies.at(&[])?, slots));
        Ok(())
    }

    /// Applies one declaration. The error says why it makes no sense; nothing changes then.
    pub fn declare(&mut self, declaration: &SyntaxDeclaration) -> Result<(), DeclarationError> {
        match declaration {
            SyntaxDeclaration::Term { name, meaning } => {
                match &**name {
                    "let_in" => self.let_in = self.let_in.or(meaning.head()),
                    "decide" => self.decide = self.decide.or(meaning.head()),
                    _ => {}
                }
                self.terms.remove(name);
                self.types.remove(name);
                self.add_meaning(name, meaning.clone());
            }
            SyntaxDeclaration::Overload { name, meaning } => {
                let repeats = |known: &Arc<Meaning>| {
                    (known.term, &known.scope, known.parameters.len())
                        == (meaning.term, &meaning.scope, meaning.parameters.len())
                };
                if !self.meanings(name).iter().any(repeats) {
                    self.add_meaning(name, meaning.clone());
                }
            }
            SyntaxDeclaration::Type { name, alias } => {
                if self.grammar.rule(name).is_none() {
                    self.terms.remove(name);
                }
                self.add_type(name, alias.clone());
            }
            SyntaxDeclaration::Syntax(spec) => drop(self.grammar.add(spec)?),
            SyntaxDeclaration::Coercion(function) => self.add_coercion(function)?,
            SyntaxDeclaration::Canonical(value) => {
                let TypeKind::Con(con, _) = value.term.ty().split_fun().1.kind() else {
                    return Err(Malformed("the type of a canonical value cannot be a variable"));
                };
                Arc::make_mut(self.canonical.entry(con).or_default()).push(value.clone().into());
            }
            SyntaxDeclaration::Numeral(numeral) => {
                let reads_literals = numeral.function.ty().as_fun().is_some_and(|(from, to)| {
                    [numbers().nat, numbers().int].contains(&from) && !to.has_vars()
                });
                if !reads_literals {
                    return Err(Malformed(
                        "numerals need a function from nat or Z to one fixed type",
                    ));
                }
                self.scopes.insert(numeral.scope.clone(), ());
                Arc::make_mut(&mut self.numerals).push(numeral.clone());
            }
            SyntaxDeclaration::Datatype(cases) => {
                self.datatypes.insert(cases.con, Arc::new(cases.clone()));
            }
            SyntaxDeclaration::Record(record) => {
                let record = Arc::new(record.clone());
                self.records
                    .extend(record.fields.iter().map(|name| (name.clone(), record.clone())));
            }
            SyntaxDeclaration::ImplicitType { name, ty } => {
                self.implicit_types.insert(name.clone(), *ty);
            }
            SyntaxDeclaration::OpenScope(key) | SyntaxDeclaration::CloseScope(key) => {
                if !self.has_scope(key) {
                    return Err(UnknownScope(key.clone()));
                }
                let open = Arc::make_mut(&mut self.open_scopes);
                open.retain(|other| other != key);
                if matches!(declaration, SyntaxDeclaration::OpenScope(_)) {
                    open.insert(0, key.clone());
                }
            }
        }
        Ok(())
    }

    fn add_meaning(&mut self, name: &Name, meaning: Meaning) {
        let meaning = Arc::new(meaning);
        if let Some(scope) = &meaning.scope {
            self.scopes.insert(scope.clone(), ());
        }
        if let Some(head) = meaning.head().filter(|_| !meaning.only_parsing) {
            let spelling = Spelling { name: name.clone(), meaning: meaning.clone() };
            Arc::make_mut(self.spellings.entry(head).or_default()).push(spelling);
        }
        Arc::make_mut(self.terms.entry(name.clone()).or_default()).push(meaning);
    }

    fn add_type(&mut self, name: &Name, alias: TypeAlias) {
        let alias = Arc::new(alias);
        if let TypeKind::Con(con, _) = alias.ty.kind() {
            let spellings = self.type_spellings.entry(con).or_default();
            Arc::make_mut(spellings).push((name.clone(), alias.clone()));
        }
        self.types.insert(name.clone(), alias);
    }

    fn add_coercion(&mut self, function: &Meaning) -> Result<(), DeclarationError> {
        let (from, to) =
            function.term.ty().as_fun().ok_or(Malformed("a coercion must be a function"))?;
        match (Head::of(from), Head::of(to)) {
            (Some(from @ Head::Con(_)), Some(to)) if from != to => {
                Arc::make_mut(&mut self.coercions).add(from, to, Arc::new(function.clone()));
                Ok(())
            }
            _ => {
                Err(Malformed("a coercion must lead from a named type to another, or to functions"))
            }
        }
    }

    /// The notations that can be parsed.
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// The terms that a name or a notation's key stands for, oldest first.
    pub fn meanings(&self, name: &str) -> &[Arc<Meaning>] {
        self.terms.get(name).map_or(&[], |meanings| meanings)
    }

    /// The type that a name or a notation's key stands for.
    pub fn type_alias(&self, name: &str) -> Option<&TypeAlias> {
        self.types.get(name).map(|alias| &**alias)
    }

    /// The names of all terms and types, in no particular order.
    pub fn names(&self) -> impl Iterator<Item = &Name> {
        let names = self.terms.keys().chain(self.types.keys());
        names.filter(|name| self.grammar.rule(name).is_none())
    }

    /// The keys of the notations that stand for terms, in no particular order.
    pub fn notations(&self) -> impl Iterator<Item = &Name> {
        self.terms.keys().filter(|name| self.grammar.rule(name).is_some())
    }

    /// The ways to write terms that start with `head`, oldest first. Leaves out those that are
    /// for parsing only, and names that have since been given to something else.
    pub fn spellings(&self, head: Const) -> impl DoubleEndedIterator<Item = &Spelling> {
        let all = self.spellings.get(&head).map_or(&[][..], |spellings| spellings);
        all.iter().filter(|spelling| {
            self.meanings(&spelling.name).iter().any(|known| Arc::ptr_eq(known, &spelling.meaning))
        })
    }

    /// The names and notation keys that stand for types that start with `con`, oldest first.
    pub fn type_spellings(
        &self,
        con: TypeCon,
    ) -> impl DoubleEndedIterator<Item = (&Name, &TypeAlias)> {
        let all = self.type_spellings.get(&con).map_or(&[][..], |spellings| spellings);
        all.iter()
            .filter(|(name, alias)| self.types.get(name).is_some_and(|now| Arc::ptr_eq(now, alias)))
            .map(|(name, alias)| (name, &**alias))
    }

    /// The functions that take a value of type `from` to one of type `to`, to apply in turn.
    pub fn coercion(&self, from: Head, to: Head) -> Option<&[Arc<Meaning>]> {
        self.coercions.path(from, to).map(Vec::as_slice)
    }

    /// Whether any coercion leads to `head`.
    pub fn is_coercion_target(&self, head: Head) -> bool {
        self.coercions.reaches(head)
    }

    /// Whether the elaborator inserts this constant by itself.
    pub fn is_coercion(&self, constant: Const) -> bool {
        let mut functions = self.coercions.functions();
        functions.any(|function| function.term.as_const().is_some_and(|(c, _)| c == constant))
    }

    /// The canonical values whose types start with `con`, oldest first.
    pub fn canonical_values(&self, con: TypeCon) -> &[Arc<Meaning>] {
        self.canonical.get(&con).map_or(&[], |values| values)
    }

    /// The types that have numerals, besides `nat` and `Z`.
    pub fn numerals(&self) -> &[Numeral] {
        &self.numerals
    }

    /// The constructors and the case constant of a datatype. Those of `Prop` make up `if`.
    pub fn datatype(&self, con: TypeCon) -> Option<&Cases> {
        self.datatypes.get(&con).map(|cases| &**cases)
    }

    /// The datatype of which `constant` is a constructor.
    pub fn constructor_of(&self, constant: Const) -> Option<&Cases> {
        let TypeKind::Con(con, _) = constant.ty().split_fun().1.kind() else { return None };
        self.datatype(con).filter(|cases| cases.constructors.contains(&constant))
    }

    /// The datatype of which `constant` is the case constant.
    pub fn case_of(&self, constant: Const) -> Option<&Cases> {
        let TypeKind::Con(con, _) = constant.ty().as_fun()?.0.kind() else { return None };
        self.datatype(con).filter(|cases| cases.case == constant)
    }

    /// The record that has a field of this name.
    pub fn record_with_field(&self, field: &str) -> Option<&Record> {
        self.records.get(field).map(|record| &**record)
    }

    /// The type that `Implicit Types` gives to a bound variable of this name.
    pub fn implicit_type(&self, name: &str) -> Option<Type> {
        let stem = name.trim_end_matches(|c: char| c.is_numeric() || c == '\'' || c == '_');
        self.implicit_types.get(name).or_else(|| self.implicit_types.get(stem)).copied()
    }

    /// Whether `%key` means anything.
    pub fn has_scope(&self, key: &str) -> bool {
        self.scopes.contains_key(key)
    }

    /// The keys of the open scopes, the last one opened first.
    pub fn open_scopes(&self) -> &[Name] {
        &self.open_scopes
    }

    /// The constant behind `let`: the first that was declared under the name `let_in`.
    pub fn let_constant(&self) -> Option<Const> {
        self.let_in
    }

    /// The constant by which `match` tests for a literal: the first declared as `decide`.
    pub fn decide_constant(&self) -> Option<Const> {
        self.decide
    }
}
