//! Propositions by their outermost connective, and entailments built from the library's lemmas.

use leaf_kernel::{Term, Thm, iris, logic};

use crate::engine::{Binding, Env, Goal, Result, Rule, Transparency, conv};
use crate::language::Context;
use crate::{fail, failure};

/// The outermost connective of a proposition.
#[derive(Clone, Copy, Debug)]
pub enum Shape {
    /// `⌜φ⌝`
    Pure(Term),
    /// `P ∧ Q`
    And(Term, Term),
    /// `P ∨ Q`
    Or(Term, Term),
    /// `P → Q`
    Implies(Term, Term),
    /// `∀ x, Φ x`, by its `Φ`.
    Forall(Term),
    /// `∃ x, Φ x`, by its `Φ`.
    Exists(Term),
    /// `P ∗ Q`
    Sep(Term, Term),
    /// `P -∗ Q`
    Wand(Term, Term),
    /// `□ P`
    Always(Term),
    /// `▷ P`
    Later(Term),
    /// `▷^n P`
    LaterN(Term, Term),
    /// `◇ P`
    Except0(Term),
    /// `|={E1,E2}=> P`
    Update(Term, Term, Term),
    /// Anything else.
    Atom,
}

impl Shape {
    /// The connective that `term` is written with.
    pub fn of(env: &Env, term: Term) -> Shape {
        Self::recognise(env, term).unwrap_or(Shape::Atom)
    }

    fn recognise(env: &Env, term: Term) -> Option<Shape> {
        let (bi, (head, _)) = (iris(), term.head().as_const()?);
        let unary = |make: fn(Term) -> Shape| term.args_of(head).map(|[p]| make(p));
        let binary = |make: fn(Term, Term) -> Shape| term.args_of(head).map(|[p, q]| make(p, q));
        match head {
            _ if head == bi.sep => binary(Shape::Sep),
            _ if head == bi.wand => binary(Shape::Wand),
            _ if head == bi.pure => unary(Shape::Pure),
            _ if head == bi.later => unary(Shape::Later),
            _ if head == bi.always => unary(Shape::Always),
            _ if head == bi.and => binary(Shape::And),
            _ if head == bi.or => binary(Shape::Or),
            _ if head == bi.implies => binary(Shape::Implies),
            _ if head == bi.forall => unary(Shape::Forall),
            _ if head == bi.exists => unary(Shape::Exists),
            _ if head == bi.fupd => {
                term.args_of(head).map(|[from, to, p]| Shape::Update(from, to, p))
            }
            _ => match env.library_name(head)? {
                "bi_laterN" => binary(Shape::LaterN),
                "bi_except_0" => unary(Shape::Except0),
                _ => None,
            },
        }
    }
}

/// A proposition with definitions unfolded until its connective shows.
pub struct Exposed {
    /// The unfolded proposition.
    pub term: Term,
    /// Its connective.
    pub shape: Shape,
    /// `⊢ original = term`, if they differ.
    pub equation: Option<Thm>,
}

impl Exposed {
    /// Unfolds `term` as far as instance search would.
    pub fn new(cx: &mut Context, term: Term) -> Result<Exposed> {
        let term = cx.state.instantiate(term)?;
        let shape = Shape::of(cx.env, term);
        if !matches!(shape, Shape::Atom | Shape::LaterN(..)) {
            return Ok(Exposed { term, shape, equation: None });
        }
        let equation = cx.state.whnf_with(cx.env, term, Transparency::Instances)?;
        let term = conv::result(term, &equation);
        Ok(Exposed { term, shape: Shape::of(cx.env, term), equation })
    }

    /// From `term ⊢ Q`: `original ⊢ Q`.
    pub fn fold_left(&self, cx: &Context, entailment: Thm) -> Result<Thm> {
        let Some(equation) = &self.equation else { return Ok(entailment) };
        trans(cx, &derive(cx, "equiv_entails_1_1", &[], &[equation])?, &entailment)
    }

    /// From `P ⊢ term`: `P ⊢ original`.
    pub fn fold_right(&self, cx: &Context, entailment: Thm) -> Result<Thm> {
        let Some(equation) = &self.equation else { return Ok(entailment) };
        trans(cx, &entailment, &derive(cx, "equiv_entails_1_2", &[], &[equation])?)
    }
}

/// The library's lemma `name`, at `terms` for its first variables and with its first premises
/// proved by `proofs`. Together they must determine every variable.
pub fn derive(cx: &Context, name: &str, terms: &[Term], proofs: &[&Thm]) -> Result<Thm> {
    let rule = cx.env.rule(name)?;
    instantiate(cx, rule, rule.binding(), terms, proofs)
}

/// Proves `goal` by the lemma that [`derive()`] would make, whose conclusion also helps to determine
/// its variables. The premises that are left become the new goals.
pub fn reduce_to(
    cx: &mut Context,
    goal: &Goal,
    name: &str,
    terms: &[Term],
    proofs: &[&Thm],
) -> Result<Vec<Goal>> {
    let rule = cx.env.rule(name)?;
    let mut binding = rule.binding();
    bind(rule, rule.conclusion, cx.state.target(goal)?, &mut binding)?;
    let theorem = instantiate(cx, rule, binding, terms, proofs)?;
    cx.state.refine(goal, theorem, rule.premises.len().saturating_sub(proofs.len()))
}

/// [`reduce_to`], by a lemma that leaves exactly `N` goals.
pub fn reduce_into<const N: usize>(
    cx: &mut Context,
    goal: &Goal,
    name: &str,
    terms: &[Term],
    proofs: &[&Thm],
) -> Result<[Goal; N]> {
    let goals = reduce_to(cx, goal, name, terms, proofs)?;
    goals.try_into().map_err(|_| failure!("the proof mode does not match its library"))
}

/// [`reduce_to`], by a lemma that leaves one goal.
pub fn reduce(
    cx: &mut Context,
    goal: &Goal,
    name: &str,
    terms: &[Term],
    proofs: &[&Thm],
) -> Result<Goal> {
    reduce_into(cx, goal, name, terms, proofs).map(|[goal]| goal)
}

/// `P ⊢ P`
pub fn refl(cx: &Context, term: Term) -> Result<Thm> {
    derive(cx, "entails_refl", &[term], &[])
}

/// From `P ⊢ Q` and `Q ⊢ R`: `P ⊢ R`.
pub fn trans(cx: &Context, first: &Thm, second: &Thm) -> Result<Thm> {
    derive(cx, "entails_trans", &[], &[first, second])
}

/// The two sides of an entailment.
pub fn sides(entailment: &Thm) -> Result<(Term, Term)> {
    match entailment.conclusion().args_of(iris().entails) {
        Some([left, right]) => Ok((left, right)),
        None => fail!("expected an entailment, but found {}", entailment.conclusion()),
    }
}

/// The two operands of a binary connective.
pub fn operands(term: Term) -> Result<(Term, Term)> {
    let split = || Some((term.as_app()?.0.as_app()?.1, term.as_app()?.1));
    split().ok_or_else(|| failure!("expected a binary connective, but found {}", term))
}

/// Unifies two propositions, and proves that the first entails the second.
pub fn unify(cx: &mut Context, left: Term, right: Term) -> Result<Option<Thm>> {
    unify_with(cx, left, right, Transparency::Instances)
}

/// [`unify`], with a choice of the definitions to look inside.
pub fn unify_with(
    cx: &mut Context,
    left: Term,
    right: Term,
    transparency: Transparency,
) -> Result<Option<Thm>> {
    if !cx.state.unify_with(cx.env, left, right, transparency)? {
        return Ok(None);
    }
    if cx.state.instantiate(left)? == cx.state.instantiate(right)? {
        return refl(cx, right).map(Some);
    }
    let equation = cx.state.convert(cx.env, left, right)?;
    equation.map(|equation| derive(cx, "equiv_entails_1_1", &[], &[&equation])).transpose()
}

/// Runs a search, and forgets what it did to the unknowns if it finds nothing.
pub fn tentatively<T>(
    cx: &mut Context,
    search: impl FnOnce(&mut Context) -> Result<Option<T>>,
) -> Result<Option<T>> {
    cx.state.tick()?;
    let before = cx.state.metas.clone();
    let found = leaf_syntax::grow_stack(|| search(cx))?;
    if found.is_none() {
        cx.state.metas = before;
    }
    Ok(found)
}

/// Whether the proposition is written `True`.
pub fn is_true(term: Term) -> bool {
    term.args_of(iris().pure) == Some([logic().truth])
}

/// Whether the term is headed by an unknown.
pub fn is_unknown(term: Term) -> bool {
    term.head().as_var().is_some_and(|var| var.meta)
}

/// `⌜φ⌝`
pub fn pure(fact: Term) -> Result<Term> {
    Ok(Term::constant(iris().pure, &[])?.app(fact)?)
}

/// `P ∗ Q`
pub fn sep(left: Term, right: Term) -> Result<Term> {
    Ok(Term::constant(iris().sep, &[])?.apply(&[left, right])?)
}

/// `□ P` if `persistent`, and otherwise `P`.
pub fn boxed_if(persistent: bool, term: Term) -> Result<Term> {
    Ok(if persistent { Term::constant(iris().always, &[])?.app(term)? } else { term })
}

fn instantiate(
    cx: &Context,
    rule: &Rule,
    mut binding: Binding,
    terms: &[Term],
    proofs: &[&Thm],
) -> Result<Thm> {
    for (&var, &term) in rule.vars.iter().zip(terms) {
        bind(rule, var, cx.state.instantiate(term)?, &mut binding)?;
    }
    let proofs = proofs.iter().map(|proof| cx.state.instantiate_thm(proof));
    let proofs = proofs.collect::<Result<Vec<_>>>()?;
    if binding.terms.contains(&None) {
        for (&premise, proof) in rule.premises.iter().zip(&proofs) {
            bind(rule, premise, proof.conclusion(), &mut binding)?;
        }
    }
    proofs.iter().try_fold(rule.instantiate(&binding, &[])?, |thm, proof| Ok(thm.imp_elim(proof)?))
}

fn bind(rule: &Rule, pattern: Term, term: Term, binding: &mut Binding) -> Result<()> {
    if rule.matches(pattern, term, binding)? {
        return Ok(());
    }
    fail!("{} does not have the form {}", term, pattern)
}
