//! The environment: all that has been declared so far.

use super::{Result, Rule};
use crate::failure;
use imbl::Vector;
use imbl::shared_ptr::DefaultSharedPtr;
use leaf_kernel::{Const, Symbol, Term, Thm, Type, TypeCon, TypeKind};
use leaf_syntax::DeclarationError;
use leaf_syntax::signature::{Signature, SyntaxDeclaration};
use rustc_hash::FxBuildHasher;
use std::sync::{Arc, LazyLock, OnceLock};

/// Never iterated where the order could show.
type Table<K, V> = imbl::GenericHashMap<K, V, FxBuildHasher, DefaultSharedPtr>;

/// A value that is made when it is first needed. Most of a cached library never is.
pub type Deferred<T> = LazyLock<T, Box<dyn FnOnce() -> T + Send>>;

/// The only way that an environment changes. A module is a list of these.
#[derive(Clone)]
pub enum Declaration {
    /// A name, a notation or the like.
    Syntax(SyntaxDeclaration),
    /// A new type constructor, so that tactics can find those of the library.
    Type(TypeCon),
    /// A new constant, so that tactics can find those of the library.
    Constant(Const),
    /// How a constant computes, in place of any earlier way.
    Reduction(Const, Reduction),
    /// The same, made when it is first needed.
    DeferredReduction(Const, Arc<Deferred<Reduction>>),
    /// Sets or clears an attribute of a constant.
    Attribute(Const, Attribute, bool),
    /// A datatype. The equations of its case constant are declared as a reduction.
    Datatype(Arc<Datatype>),
    /// An inductive predicate.
    Predicate(Arc<Predicate>),
    /// A lemma under a name, which may hide an earlier one.
    Lemma(Symbol, Arc<Lemma>),
    /// One more lemma that a name stands for: the same law, of another type.
    Overload(Symbol, Arc<Lemma>),
    /// Makes a predicate a class, or gives a class the modes of its arguments.
    Class(Const, Vec<Mode>),
    /// An instance of a class. Lower priorities are tried first, and of equal ones the latest.
    Instance(Const, Arc<Lemma>, u32),
    /// A hint in a named database.
    Hint(Symbol, Hint),
    /// A user's tactic.
    Abbreviation(Arc<Abbreviation>),
}

/// Who declares something. Tactics look names up among the library's declarations only.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The kernel or a module of the library.
    Library,
    /// Any other script.
    User,
}

/// How a constant computes.
#[derive(Clone)]
pub enum Reduction {
    /// By its definition, `⊢ c = body`.
    Unfold(Thm),
    /// By the first that matches of `⊢ ∀ xs, c p₁ … pₙ = body`, where each `pᵢ` is built from
    /// constructors and distinct variables.
    Equations(Vec<Thm>),
}

/// What may be said of a constant to control computation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Attribute {
    /// Only `unfold` looks inside it, though it is still evaluated on literals.
    Opaque,
    /// Instance search and the proof mode do not look inside it.
    InstanceOpaque,
    /// `simpl` leaves it, unless it is applied to literals and gives one.
    SimplNever,
    /// `simpl` unfolds it whenever it has all its arguments.
    SimplAlways,
}

/// What instance search asks of an argument of a class.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// `+`: it mentions no unknown.
    Ground,
    /// `!`: its head is no unknown.
    Input,
    /// `-`: anything.
    Output,
}

/// What tactics know of a datatype.
#[derive(Clone)]
pub struct Datatype {
    /// The type.
    pub con: TypeCon,
    /// Its constructors, in order.
    pub constructors: Vec<Const>,
    /// `case x branch₁ … branchₙ`, whose last type parameter is the result's.
    pub case: Const,
    /// `⊢ ∀ P, (∀ fields, P (C fields)) → … → ∀ x, P x`
    pub cases: Thm,
    /// As [`leaf_kernel::Datatype::induction`].
    pub induction: Thm,
    /// As [`leaf_kernel::Datatype::recursor`].
    pub recursor: Option<Const>,
}

/// What tactics know of an inductive predicate.
#[derive(Clone)]
pub struct Predicate {
    /// The predicate.
    pub constant: Const,
    /// How many of its leading arguments are the same throughout its rules.
    pub parameters: usize,
    /// Its introduction rules.
    pub rules: Vec<Thm>,
    /// The principle of induction on a derivation.
    pub induction: Thm,
    /// The principle of cases on the last rule of a derivation.
    pub inversion: Thm,
}

/// What a leading binder of a lemma stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ParameterKind {
    /// This type variable of the theorem.
    Type(Type),
    /// The theorem's next `∀`.
    Term,
    /// The theorem's next premise.
    Premise,
}

/// A leading binder of a lemma, as it was written.
#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    /// Its name.
    pub name: Symbol,
    /// What it stands for.
    pub kind: ParameterKind,
    /// Whether it is left out when the lemma is applied to arguments.
    pub implicit: bool,
}

/// A named theorem.
pub struct Lemma {
    /// The name that it was declared with.
    pub name: Symbol,
    /// The theorem. Within a section it may rest on the section's variables and hypotheses.
    pub theorem: Deferred<Thm>,
    /// Its leading binders. Just the type variables listed here may be instantiated.
    pub parameters: Vec<Parameter>,
    rule: OnceLock<Result<Rule>>,
}

impl Lemma {
    /// A lemma with these binders.
    pub fn new(name: Symbol, theorem: Thm, parameters: Vec<Parameter>) -> Arc<Self> {
        Self::deferred(name, move || theorem, parameters)
    }

    /// A lemma whose theorem is made when it is first needed.
    pub fn deferred(
        name: Symbol,
        theorem: impl FnOnce() -> Thm + Send + 'static,
        parameters: Vec<Parameter>,
    ) -> Arc<Self> {
        Arc::new(Self {
            name,
            theorem: LazyLock::new(Box::new(|| leaf_kernel::unmetered(theorem))),
            parameters,
            rule: OnceLock::new(),
        })
    }

    /// A lemma whose type variables are all implicit parameters.
    pub fn polymorphic(name: Symbol, theorem: Thm) -> Arc<Self> {
        let mut types = Vec::new();
        theorem.conclusion().collect_type_vars(&mut types);
        let parameter = |ty: Type| {
            let TypeKind::Var(var, _) = ty.kind() else { return None };
            Some(Parameter { name: var.name, kind: ParameterKind::Type(ty), implicit: true })
        };
        Self::new(name, theorem, types.into_iter().filter_map(parameter).collect())
    }

    /// The type variables that may be instantiated.
    pub fn types(&self) -> Vec<Type> {
        let ty = |p: &Parameter| if let ParameterKind::Type(ty) = p.kind { Some(ty) } else { None };
        self.parameters.iter().filter_map(ty).collect()
    }

    /// The lemma opened for instantiation.
    pub fn rule(&self) -> Result<&Rule> {
        self.rule
            .get_or_init(|| recorded_like(&self.theorem, || Rule::new(&self.theorem, self.types())))
            .as_ref()
            .map_err(Clone::clone)
    }
}

/// An entry of a hint database.
#[derive(Clone)]
pub enum Hint {
    /// A lemma to apply, and its cost.
    Resolve(Arc<Lemma>, u32),
    /// An equation or equivalence to use from left to right.
    Rewrite(Arc<Lemma>),
    /// A definition to unfold.
    Unfold(Const),
    /// A cost, and the text of a tactic to try.
    Extern(u32, String),
}

/// A tactic defined by `Ltac`.
#[derive(Clone, Debug)]
pub struct Abbreviation {
    /// Its name.
    pub name: Symbol,
    /// The names of its arguments.
    pub parameters: Vec<String>,
    /// The source text of its body.
    pub body: String,
    /// Its doc comment as Markdown, or nothing.
    pub doc: String,
}

/// Proves `⊢ c literals = value` for one constant `c`, faster than unfolding it would.
pub type Evaluator = fn(&Env, Term) -> Result<Option<Thm>>;

/// Tables of evaluators, by the name of the library's constant.
pub type Evaluators = &'static [&'static [(&'static str, Evaluator)]];

pub(super) struct Computation {
    pub reduction: Arc<Deferred<Reduction>>,
    /// Unification unfolds the constant that was defined later first.
    pub height: usize,
    equations: OnceLock<Result<Vec<Rule>>>,
}

impl Computation {
    pub fn equations(&self) -> Result<&[Rule]> {
        let open = || match &**self.reduction {
            Reduction::Unfold(_) => Ok(Vec::new()),
            Reduction::Equations(equations) => {
                equations.iter().map(|it| recorded_like(it, || Rule::polymorphic(it))).collect()
            }
        };
        self.equations.get_or_init(open).as_deref().map_err(Clone::clone)
    }
}

#[derive(Clone, Default)]
pub(super) struct ConstantInfo {
    pub computation: Option<Arc<Computation>>,
    pub evaluator: Option<Evaluator>,
    attributes: u8,
    constructor: Option<(Arc<Datatype>, usize)>,
    case_of: Option<Arc<Datatype>>,
    predicate: Option<Arc<Predicate>>,
}

#[derive(Clone, Default)]
pub(super) struct Class {
    pub modes: Vec<Mode>,
    /// In the order to try them.
    pub instances: Vector<(u32, Arc<Lemma>)>,
}

/// All that has been declared. Cloning takes constant time.
#[derive(Clone, Default)]
pub struct Env {
    /// What names and notations mean.
    pub signature: Signature,
    constants: Table<Const, ConstantInfo>,
    datatypes: Table<TypeCon, Arc<Datatype>>,
    lemmas: Table<Symbol, Arc<Lemma>>,
    overloads: Table<Symbol, Vec<Arc<Lemma>>>,
    classes: Table<Const, Class>,
    hints: Table<Symbol, Vector<Hint>>,
    abbreviations: Table<Symbol, Arc<Abbreviation>>,
    library_types: Table<&'static str, TypeCon>,
    library_constants: Table<&'static str, Const>,
    library_lemmas: Table<&'static str, Arc<Lemma>>,
    evaluators: Evaluators,
}

impl Env {
    /// An empty environment, which will use each evaluator for the library's constant of its name.
    pub fn new(evaluators: Evaluators) -> Self {
        Self { signature: Signature::new(), evaluators, ..Self::default() }
    }

    /// Adds a declaration. Only one about syntax can be refused, with the reason.
    pub fn declare(
        &mut self,
        declaration: &Declaration,
        origin: Origin,
    ) -> Result<(), DeclarationError> {
        let library = origin == Origin::Library;
        match declaration {
            Declaration::Syntax(declaration) => self.signature.declare(declaration)?,
            Declaration::Type(con) if library => {
                self.library_types.insert(con.name().as_str(), *con);
            }
            Declaration::Constant(constant) if library => {
                let name = constant.name().as_str();
                self.library_constants.insert(name, *constant);
                if let Some(&(_, evaluator)) =
                    self.evaluators.iter().copied().flatten().find(|entry| entry.0 == name)
                {
                    self.info_mut(*constant).evaluator = Some(evaluator);
                }
            }
            Declaration::Type(_) | Declaration::Constant(_) => {}
            Declaration::Reduction(constant, reduction) => {
                let reduction = reduction.clone();
                self.compute_by(*constant, Arc::new(LazyLock::new(Box::new(move || reduction))));
            }
            Declaration::DeferredReduction(constant, reduction) => {
                self.compute_by(*constant, reduction.clone());
            }
            Declaration::Attribute(constant, attribute, set) => {
                let (info, bit) = (self.info_mut(*constant), 1 << *attribute as u8);
                info.attributes = if *set { info.attributes | bit } else { info.attributes & !bit };
            }
            Declaration::Datatype(datatype) => {
                for (index, &constructor) in datatype.constructors.iter().enumerate() {
                    self.info_mut(constructor).constructor = Some((datatype.clone(), index));
                }
                self.info_mut(datatype.case).case_of = Some(datatype.clone());
                self.datatypes.insert(datatype.con, datatype.clone());
            }
            Declaration::Predicate(predicate) => {
                self.info_mut(predicate.constant).predicate = Some(predicate.clone());
            }
            Declaration::Lemma(name, lemma) => {
                if self.lemmas.insert(*name, lemma.clone()).is_some() {
                    self.overloads.remove(name);
                }
                if library {
                    self.library_lemmas.insert(name.as_str(), lemma.clone());
                }
            }
            Declaration::Overload(name, lemma) => {
                self.overloads.entry(*name).or_default().push(lemma.clone());
            }
            Declaration::Class(class, modes) => {
                self.classes.entry(*class).or_default().modes.clone_from(modes);
            }
            Declaration::Instance(class, lemma, priority) => {
                let instances = &mut self.classes.entry(*class).or_default().instances;
                let position = instances.iter().take_while(|entry| entry.0 < *priority).count();
                instances.insert(position, (*priority, lemma.clone()));
            }
            Declaration::Hint(database, hint) => {
                self.hints.entry(*database).or_default().push_back(hint.clone());
            }
            Declaration::Abbreviation(abbreviation) => {
                self.abbreviations.insert(abbreviation.name, abbreviation.clone());
            }
        }
        Ok(())
    }

    /// The lemma that the user means by `name`. As in Iris, `bi.foo` is the library's `foo`.
    pub fn lemma(&self, name: Symbol) -> Option<&Arc<Lemma>> {
        self.lemmas
            .get(&name)
            .or_else(|| self.library_lemmas.get(name.as_str().strip_prefix("bi.")?))
    }

    /// The lemmas that `name` stands for besides [`Self::lemma`], to try if that one does not fit.
    pub fn overloads(&self, name: Symbol) -> &[Arc<Lemma>] {
        self.overloads.get(&name).map_or(&[], Vec::as_slice)
    }

    /// All lemmas that have a name, ordered by it.
    pub fn lemmas(&self) -> Vec<(Symbol, &Arc<Lemma>)> {
        let mut lemmas: Vec<_> = self.lemmas.iter().map(|(&name, lemma)| (name, lemma)).collect();
        lemmas.sort_by_key(|entry| entry.0);
        lemmas
    }

    /// The library's lemma called `name`, whatever the user has declared.
    pub fn library_lemma(&self, name: &str) -> Result<&Arc<Lemma>> {
        self.library_lemmas.get(name).ok_or_else(|| missing(name))
    }

    /// The library's lemma called `name`, opened for instantiation.
    pub fn rule(&self, name: &str) -> Result<&Rule> {
        self.library_lemma(name)?.rule()
    }

    /// The library's constant called `name`, whatever the user has declared.
    pub fn constant(&self, name: &str) -> Result<Const> {
        self.library_constants.get(name).copied().ok_or_else(|| missing(name))
    }

    /// The library's type constructor called `name`, whatever the user has declared.
    pub fn type_con(&self, name: &str) -> Result<TypeCon> {
        self.library_types.get(name).copied().ok_or_else(|| missing(name))
    }

    /// The constant's name if it is the library's, to `match` on.
    pub fn library_name(&self, constant: Const) -> Option<&'static str> {
        let name = constant.name().as_str();
        (self.library_constants.get(name) == Some(&constant)).then_some(name)
    }

    /// The arguments, if `term` is the library's constant `name` applied to exactly `N`.
    pub fn args_of<const N: usize>(&self, term: Term, name: &str) -> Option<[Term; N]> {
        let (constant, _) = term.head().as_const()?;
        (constant.name().as_str() == name).then(|| self.library_name(constant))??;
        term.args_of(constant)
    }

    /// How the constant computes.
    pub fn reduction(&self, constant: Const) -> Option<&Reduction> {
        Some(&self.info(constant)?.computation.as_ref()?.reduction)
    }

    /// Whether the constant has the attribute.
    pub fn has(&self, constant: Const, attribute: Attribute) -> bool {
        self.info(constant).is_some_and(|info| info.has(attribute))
    }

    /// The datatype that `ty` is an instance of. `Prop` is the datatype of `True` and `False`.
    pub fn datatype(&self, ty: Type) -> Option<&Arc<Datatype>> {
        if let TypeKind::Con(con, _) = ty.kind() { self.datatypes.get(&con) } else { None }
    }

    /// The datatype that `constant` is a constructor of, and its position there.
    pub fn constructor(&self, constant: Const) -> Option<(&Arc<Datatype>, usize)> {
        self.info(constant)?.constructor.as_ref().map(|(datatype, index)| (datatype, *index))
    }

    /// The datatype that `constant` is the case constant of.
    pub fn case_of(&self, constant: Const) -> Option<&Arc<Datatype>> {
        self.info(constant)?.case_of.as_ref()
    }

    /// The inductive predicate that `constant` is.
    pub fn predicate(&self, constant: Const) -> Option<&Arc<Predicate>> {
        self.info(constant)?.predicate.as_ref()
    }

    /// The class that `proposition` concludes in, after its quantifiers and premises.
    pub fn class_of(&self, mut proposition: Term) -> Option<Const> {
        loop {
            proposition = match (proposition.as_implies(), proposition.as_forall()) {
                (Some((_, conclusion)), _) => conclusion,
                (_, Some(predicate)) => match predicate.kind() {
                    leaf_kernel::TermKind::Abs(_, _, body) => body,
                    _ => predicate,
                },
                _ => {
                    return proposition
                        .head()
                        .as_const()
                        .map(|c| c.0)
                        .filter(|c| self.is_class(*c));
                }
            };
        }
    }

    /// Whether the constant is a class.
    pub fn is_class(&self, constant: Const) -> bool {
        self.classes.contains_key(&constant)
    }

    /// The hints of a database, oldest first.
    pub fn hints(&self, database: impl Into<Symbol>) -> impl DoubleEndedIterator<Item = &Hint> {
        self.hints.get(&database.into()).into_iter().flatten()
    }

    /// Whether any hint was added to the database.
    pub fn has_hints(&self, database: Symbol) -> bool {
        self.hints.contains_key(&database)
    }

    /// The user's tactic called `name`.
    pub fn abbreviation(&self, name: Symbol) -> Option<&Arc<Abbreviation>> {
        self.abbreviations.get(&name)
    }

    /// The names of the user's tactics, in order.
    pub fn abbreviation_names(&self) -> Vec<Symbol> {
        let mut names: Vec<_> = self.abbreviations.keys().copied().collect();
        names.sort();
        names
    }

    pub(super) fn info(&self, constant: Const) -> Option<&ConstantInfo> {
        self.constants.get(&constant)
    }

    pub(super) fn class(&self, constant: Const) -> Option<&Class> {
        self.classes.get(&constant)
    }

    fn compute_by(&mut self, constant: Const, reduction: Arc<Deferred<Reduction>>) {
        let (height, equations) = (self.constants.len(), OnceLock::new());
        self.info_mut(constant).computation =
            Some(Arc::new(Computation { reduction, height, equations }));
    }

    fn info_mut(&mut self, constant: Const) -> &mut ConstantInfo {
        self.constants.entry(constant).or_default()
    }
}

impl ConstantInfo {
    pub fn has(&self, attribute: Attribute) -> bool {
        self.attributes & (1 << attribute as u8) != 0
    }
}

/// Opens a theorem once for all users, with a derivation if the theorem has one: those of the
/// prelude are shared between runs that record and runs that do not.
fn recorded_like(theorem: &Thm, open: impl FnOnce() -> Result<Rule>) -> Result<Rule> {
    let open = || leaf_kernel::unmetered(open);
    if theorem.derivation().is_some() { leaf_kernel::with_derivations(open) } else { open() }
}

fn missing(name: &str) -> super::Error {
    failure!("this needs {} from a part of the library that is not imported", name)
}
