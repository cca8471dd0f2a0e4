//! A statement opened binder by binder, and the `with` clause that gives values to its variables.

use leaf_kernel::{Const, Substitution, Symbol, Term, Thm};
use leaf_syntax::parse::{Argument, Expr, ExprKind, Ident, ParseResult};

use crate::engine::conv::binder;
use crate::engine::{Goal, Lemma, ParameterKind, Result};
use crate::language::{Context, ProofTerm, TacticParser};
use crate::{fail, failure};

/// A proof term as it is written, with its `with` clause.
#[derive(Clone)]
pub(super) struct Reference {
    pub expr: Expr,
    /// `with (x := t)` has a name, and `with t` has none.
    pub bindings: Vec<(Option<Ident>, Expr)>,
}

impl Reference {
    /// Parses what may follow `expr`.
    pub fn parse_with(parser: &mut TacticParser, expr: Expr) -> ParseResult<Self> {
        Ok(Self { expr, bindings: Self::parse_bindings(parser)? })
    }

    pub fn parse(parser: &mut TacticParser) -> ParseResult<Self> {
        let expr = parser.application()?;
        Self::parse_with(parser, expr)
    }

    pub fn parse_bindings(parser: &mut TacticParser) -> ParseResult<Vec<(Option<Ident>, Expr)>> {
        let mut bindings = Vec::new();
        if !parser.eat("with") {
            return Ok(bindings);
        }
        while bindings.is_empty() || parser.at_argument() {
            let opening = parser.span();
            let name = parser.optional(|parser| {
                parser.expect("(")?;
                let name = parser.ident()?;
                parser.expect(":=").map(|_| name)
            });
            let value = if name.is_some() { parser.expr()? } else { parser.argument()? };
            if name.is_some() {
                parser.expect_closing(")", opening)?;
            }
            bindings.push((name, value));
        }
        Ok(bindings)
    }

    /// The hypothesis or lemma that is given arguments.
    pub fn head_name(&self) -> Option<Symbol> {
        let mut expr = &self.expr;
        loop {
            match expr.kind() {
                ExprKind::App(head, _) => expr = head,
                ExprKind::Name(name) | ExprKind::Explicit(name) => return Some(Symbol::new(name)),
                _ => return None,
            }
        }
    }

    /// The classes that the lemma asks for by binders such as `` `{!C x} ``.
    pub fn implicit_classes(&self, cx: &mut Context, goal: &Goal) -> Result<Vec<Const>> {
        let global = self.head_name().filter(|&name| goal.get(name).is_none());
        let Some(lemma) = global.and_then(|name| cx.lemma(name)) else { return Ok(Vec::new()) };
        let binders =
            lemma.parameters.iter().filter(|parameter| parameter.kind == ParameterKind::Premise);
        let implicit = binders.zip(&lemma.rule()?.premises).filter(|(binder, _)| binder.implicit);
        Ok(implicit.filter_map(|(_, &premise)| cx.env.class_of(premise)).collect())
    }

    /// Reads the proof term and opens its statement, with the `with` clause in effect.
    pub fn open(&self, cx: &mut Context, goal: &Goal) -> Result<Telescope> {
        let (mut types, mut terms) = (Vec::new(), Vec::new());
        for (name, value) in &self.bindings {
            match name.is_some() && cx.is_type(goal, value) {
                true => types.push(Argument { name: name.clone(), value: value.clone() }),
                false => terms.push((name.clone(), value.clone())),
            }
        }
        let expr = match types.is_empty() {
            true => self.expr.clone(),
            false => Expr::new(ExprKind::App(self.expr.clone(), types), self.expr.span),
        };
        let proof = cx.proof_term(goal, &expr)?;
        let mut telescope = Telescope::new(cx, proof)?;
        telescope.bind(cx, goal, &terms)?;
        Ok(telescope)
    }
}

/// A leading binder of a statement.
#[derive(Clone, Copy)]
pub(super) enum Slot {
    /// A `∀`, by the unknown that stands for its variable.
    Unknown(Term),
    Premise(Term),
}

/// A proof whose statement has an unknown for each leading `∀`. No theorem is made until it is
/// known how many of the binders are wanted.
#[derive(Clone)]
pub(super) struct Telescope {
    proof: ProofTerm,
    pub slots: Vec<Slot>,
    /// What is left of the statement after no slot, after one, and so on up to all.
    remainders: Vec<Term>,
}

impl Telescope {
    pub fn new(cx: &mut Context, proof: ProofTerm) -> Result<Self> {
        let mut rest = cx.state.instantiate(proof.statement())?;
        let (mut slots, mut remainders) = (Vec::new(), vec![rest]);
        loop {
            if let Some((premise, conclusion)) = rest.as_implies() {
                slots.push(Slot::Premise(premise));
                rest = conclusion;
            } else if let Some(predicate) = rest.as_forall() {
                let (name, ty) = binder(predicate)?;
                let unknown = cx.state.metas.fresh_meta(name, ty);
                slots.push(Slot::Unknown(unknown));
                rest = predicate.app(unknown)?;
            } else {
                return Ok(Self { proof, slots, remainders });
            }
            remainders.push(rest);
        }
    }

    /// Opens a lemma, with an unknown for each of its type parameters too.
    pub fn of_lemma(cx: &mut Context, lemma: &Lemma) -> Result<Self> {
        let pairs = lemma.types().into_iter().map(|ty| (ty, cx.state.metas.fresh_type(ty.sort())));
        let theorem = lemma.theorem.instantiate(&Substitution::new(pairs, [])?)?;
        Self::new(cx, theorem.into())
    }

    /// What is left of the statement after `count` slots.
    pub fn remainder(&self, count: usize) -> Term {
        self.remainders[count]
    }

    /// What is left after all the slots.
    pub fn conclusion(&self) -> Term {
        self.remainder(self.slots.len())
    }

    /// The proof of [`Self::remainder`], with the premises passed on the way pending.
    pub fn proof(&self, cx: &Context, count: usize) -> Result<ProofTerm> {
        let mut proof = cx.instantiate_proof(self.proof.clone())?;
        let is_run = |a: &Slot, b: &Slot| matches!((a, b), (Slot::Unknown(_), Slot::Unknown(_)));
        for run in self.slots[..count].chunk_by(is_run) {
            let terms = run
                .iter()
                .map(|(Slot::Unknown(term) | Slot::Premise(term))| cx.state.instantiate(*term));
            match (run, &terms.collect::<Result<Vec<_>>>()?[..]) {
                ([Slot::Premise(_)], &[premise]) => proof.defer_premise(premise)?,
                (_, values) => proof.theorem = proof.theorem.forall_elim(values)?,
            }
        }
        Ok(proof)
    }

    /// The proof of [`Self::conclusion`].
    pub fn whole(&self, cx: &Context) -> Result<ProofTerm> {
        self.proof(cx, self.slots.len())
    }

    /// Gives the named variables their values. Values without names go, in order, to the variables
    /// that the conclusion does not mention, or to all variables if it mentions too many.
    pub fn bind(
        &mut self,
        cx: &mut Context,
        goal: &Goal,
        bindings: &[(Option<Ident>, Expr)],
    ) -> Result<()> {
        if bindings.is_empty() {
            return Ok(());
        }
        let mut unknowns = cx.state.metas.unsolved(self.remainder(0))?;
        let implicit_count = unknowns.len();
        unknowns.extend(self.slots.iter().filter_map(|slot| match slot {
            Slot::Unknown(unknown) => Some(*unknown),
            Slot::Premise(_) => None,
        }));
        let mut missing = unknowns.clone();
        missing.retain(|&unknown| !self.conclusion().contains_var(unknown));
        if missing.len() < bindings.len() {
            missing = unknowns[implicit_count..].to_vec();
        }
        let mut missing = missing.into_iter();
        for (name, value) in bindings {
            let is_named = |unknown: &Term| {
                unknown
                    .as_var()
                    .zip(name.as_ref())
                    .is_some_and(|(var, name)| var.name.as_str() == name.as_str())
            };
            let unknown = match name {
                Some(name) => unknowns.iter().copied().rfind(is_named).ok_or_else(|| {
                    failure!("{} has no variable `{}`", self.remainder(0), name.as_str())
                        .at(name.span)
                })?,
                None => missing.next().ok_or_else(|| {
                    failure!("{} has no variable left for this value", self.remainder(0))
                        .at(value.span)
                })?,
            };
            let term = cx.term(goal, value, Some(unknown.ty()))?;
            if !cx.state.unify(cx.env, unknown, term)? {
                fail!("{} cannot stand for {}", term, unknown);
            }
        }
        Ok(())
    }

    /// The same proof with another theorem that follows from its conclusion, opened in turn.
    pub fn continued(cx: &mut Context, proof: &ProofTerm, theorem: Thm) -> Result<Self> {
        Self::new(cx, ProofTerm { theorem, pending: proof.pending.clone() })
    }
}
