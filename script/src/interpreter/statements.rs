//! Statements: their binders, and the commands that open a proof of one or assume it.

use imbl::Vector;
use leaf_kernel::{Assumption, AssumptionKind, Const, Symbol, Term, Thm, Type, TypeCon};
use leaf_syntax::Metas;
use leaf_syntax::elaborate::{
    Bound, BoundValue, Draft, DraftBinder, Elaborator, Solution, sort_of,
};
use leaf_syntax::parse::{Binder, BinderKind, Expr, ExprKind, Ident};
use leaf_syntax::signature::TypeAlias;
use leaf_tactics::define::Defined;
use leaf_tactics::engine::{Declaration, Entry, Lemma, Parameter, ParameterKind};

use super::Step;
use super::proof::Purpose;
use super::refusal::{Refusal, Result, refuse};
use super::scopes::Reach;
use crate::syntax::{Header, Instance};
use crate::{TheoremReport, report};

/// A proposition under named binders.
#[derive(Clone)]
pub struct Statement {
    /// The binders before the colon, then those of the `∀`s that the proposition starts with.
    pub binders: Vec<Bound>,
    /// How many of them are before the colon, and so are in the context when the proof starts.
    pub introduced: usize,
    pub body: Term,
}

/// A [`Statement`] under construction.
pub struct DraftStatement {
    binders: Vec<DraftBinder>,
    introduced: usize,
    body: Draft,
}

impl DraftStatement {
    /// The leading `∀`s are read as binders too, since only those can bind types, name premises
    /// and be implicit.
    pub fn new(
        elaborator: &mut Elaborator<'_>,
        binders: &[Binder],
        body: &Expr,
    ) -> Result<DraftStatement> {
        let mark = elaborator.mark();
        let (quantified, body) = leading_binders(body);
        let mut drafts = elaborator.binders(binders)?;
        let introduced = drafts.len();
        drafts.extend(elaborator.binders(&quantified)?);
        let prop = elaborator.known_type(Type::prop());
        let body = elaborator.term(body, Some(prop))?;
        elaborator.restore(mark);
        Ok(DraftStatement { binders: drafts, introduced, body })
    }

    pub fn finish(&self, solution: &mut Solution<'_>) -> Result<Statement> {
        let binders = bounds(solution, &self.binders)?;
        Ok(Statement { binders, introduced: self.introduced, body: solution.term(self.body)? })
    }
}

impl Statement {
    /// The proposition under the binders from `first` on. Type variables stay free.
    pub fn closed_from(&self, first: usize) -> Result<Term> {
        let mut term = self.body;
        for run in self.binders[first..].chunk_by(are_variables).rev() {
            term = match run[0].value {
                BoundValue::Premise(premise) => Term::implies(premise, term)?,
                _ => Term::forall(&variables(run), term)?,
            };
        }
        Ok(term)
    }

    /// From a theorem of the proposition that the proof started with, one of the whole statement.
    pub fn generalise(&self, mut theorem: Thm) -> Result<Thm> {
        for run in self.binders[..self.introduced].chunk_by(are_variables).rev() {
            theorem = match run[0].value {
                BoundValue::Premise(premise) => theorem.imp_intro(premise)?,
                BoundValue::Variable(_) => theorem.forall_intro(&variables(run))?,
                BoundValue::Type(_) => theorem,
            };
        }
        Ok(theorem)
    }
}

fn are_variables(first: &Bound, second: &Bound) -> bool {
    matches!((first.value, second.value), (BoundValue::Variable(_), BoundValue::Variable(_)))
}

/// The binders of the `∀`s that `expr` starts with, and what follows them.
pub fn leading_binders(mut expr: &Expr) -> (Vec<Binder>, &Expr) {
    let mut binders = Vec::new();
    while let ExprKind::Forall(more, inner) = expr.kind() {
        binders.extend(more.iter().cloned());
        expr = inner;
    }
    (binders, expr)
}

pub fn bounds(solution: &mut Solution<'_>, drafts: &[DraftBinder]) -> Result<Vec<Bound>> {
    drafts.iter().map(|&draft| Ok(solution.binder(draft)?)).collect()
}

/// The term variables among the binders.
pub fn variables(binders: &[Bound]) -> Vec<Term> {
    let variable =
        |bound: &Bound| if let BoundValue::Variable(var) = bound.value { Some(var) } else { None };
    binders.iter().filter_map(variable).collect()
}

/// The type variables among the binders.
pub fn type_variables(binders: &[Bound]) -> Vec<Type> {
    let variable =
        |bound: &Bound| if let BoundValue::Type(ty) = bound.value { Some(ty) } else { None };
    binders.iter().filter_map(variable).collect()
}

/// The binders, as the parameters of a lemma.
pub fn lemma_parameters(binders: &[Bound]) -> Vec<Parameter> {
    let parameter = |bound: &Bound| Parameter {
        name: bound.name.as_ref().map_or("_", Ident::as_str).into(),
        implicit: bound.kind != BinderKind::Explicit,
        kind: match bound.value {
            BoundValue::Type(ty) => ParameterKind::Type(ty),
            BoundValue::Variable(_) => ParameterKind::Term,
            BoundValue::Premise(_) => ParameterKind::Premise,
        },
    };
    binders.iter().map(parameter).collect()
}

/// The line of a goal's context for a binder. One without a name gets one, as in Coq: a premise
/// of the class `C` is `C0`.
pub fn entry_of(bound: &Bound, context: &Vector<Entry>) -> Result<Entry> {
    let invented = || {
        let stem = match bound.value {
            BoundValue::Premise(premise) => {
                premise.head().as_const().map_or("H", |(class, _)| class.name().as_str())
            }
            _ => "x",
        };
        let stem = stem.rsplit('.').next().unwrap_or(stem);
        let mut names = (0..).map(|number| Symbol::new(&format!("{stem}{number}")));
        names.find(|&name| context.iter().all(|entry| entry.name() != name)).unwrap_or(stem.into())
    };
    let name = bound.name.as_ref().map_or_else(invented, |name| name.as_str().into());
    Ok(match bound.value {
        BoundValue::Type(ty) => Entry::Type(name, ty),
        BoundValue::Variable(var) => Entry::Var(name, var),
        BoundValue::Premise(premise) => Entry::Hypothesis(name, Thm::assume(premise)?),
    })
}

/// How many premises a proposition has, under its quantifiers.
pub fn premise_count(mut proposition: Term) -> u32 {
    let mut count = 0;
    loop {
        proposition = match (proposition.as_implies(), proposition.as_forall().map(Term::kind)) {
            (Some((_, conclusion)), _) => {
                count += 1;
                conclusion
            }
            (_, Some(leaf_kernel::TermKind::Abs(_, _, body))) => body,
            _ => return count,
        };
    }
}

impl Step<'_> {
    pub(super) fn statement(&self, binders: &[Binder], body: &Expr) -> Result<(Statement, Metas)> {
        let mut metas = self.state.metas();
        let mut elaborator = self.state.elaborator(&mut metas);
        let draft = DraftStatement::new(&mut elaborator, binders, body)?;
        let statement = draft.finish(&mut elaborator.finish()?)?;
        Ok((statement, metas))
    }

    /// Whether `expr` is a type, rather than a proposition, under these binders.
    pub(super) fn is_type(&self, binders: &[Binder], expr: &Expr) -> Result<bool> {
        let mut metas = self.state.metas();
        let mut elaborator = self.state.elaborator(&mut metas);
        let (quantified, body) = leading_binders(expr);
        elaborator.binders(&[binders, &quantified].concat())?;
        Ok(sort_of(body).is_some() || elaborator.is_type(body))
    }

    pub(super) fn lemma(&mut self, header: &Header, proof: Option<&Expr>) -> Result<()> {
        let Some(body) = &header.ty else {
            refuse!(header.name.span, "expected `:` and a statement")
        };
        let (statement, metas) =
            self.statement(&header.binders, body).map_err(|refusal| {
                match self.is_type(&header.binders, body) {
                    Ok(true) => Refusal::new(
                        body.span,
                        "this is a type, but only a proposition can be proved",
                    )
                    .with_notes([
                        "a value is given by `Definition name : type := term`".to_owned(),
                    ]),
                    _ => refusal,
                }
            })?;
        let name = self.claim(&header.name)?;
        self.start_proof(&header.name, statement, metas, Purpose::Lemma(name))?;
        proof.map_or(Ok(()), |term| self.prove_by_term(term))
    }

    pub(super) fn goal(&mut self, statement: &Expr) -> Result<()> {
        let name = self.unused_name("Unnamed_thm", statement.span);
        self.lemma(&Header { name, binders: Vec::new(), ty: Some(statement.clone()) }, None)
    }

    pub(super) fn instance(&mut self, instance: &Instance) -> Result<()> {
        let (statement, metas) = self.statement(&instance.binders, &instance.statement)?;
        let (class, premises) = self.class_of(statement.closed_from(0)?, &instance.statement)?;
        let anonymous = || {
            let class = class.name().as_str().replace('.', "_");
            self.unused_name(&format!("{class}_instance_"), instance.statement.span)
        };
        let ident = instance.name.clone().unwrap_or_else(anonymous);
        let priority = instance.priority.map_or(premises, |priority| priority as u32);
        let purpose = Purpose::Instance {
            name: self.claim(&ident)?,
            class,
            priority,
            locality: self.locality,
        };
        self.start_proof(&ident, statement, metas, purpose)?;
        instance.proof.as_ref().map_or(Ok(()), |term| self.prove_by_term(term))
    }

    /// The class that an instance concludes in, and its default priority.
    pub(super) fn class_of(&self, statement: Term, written: &Expr) -> Result<(Const, u32)> {
        match self.state.env.class_of(statement) {
            Some(class) => Ok((class, premise_count(statement))),
            None => refuse!(
                written.span,
                "an instance must conclude in a class, such as `Persistent P`"
            ),
        }
    }

    /// A type or a constant can be declared without assuming anything, since no type is empty.
    pub(super) fn axiom(&mut self, binder: &Binder) -> Result<()> {
        let (Some(ident), Some(body)) = (&binder.name, &binder.ty) else {
            refuse!(binder.span, "expected a name, `:` and a statement")
        };
        if let Some(sort) = sort_of(body) {
            let con = TypeCon::declare(self.claim(ident)?, &[], sort)?;
            self.declare(Declaration::Type(con), Reach::Always)?;
            return self.name_type(con.name(), TypeAlias::constructor(con)?);
        }
        if self.is_type(&[], body)? {
            let (binders, body) = leading_binders(body);
            let (binders, result) = self.signature_of(&binders, body)?;
            let arguments: Vec<_> = variables(&binders).iter().map(|var| var.ty()).collect();
            let ty = Type::funs(&arguments, result)?;
            let types = [self.state.dependencies(&[], &[ty]).0, type_variables(&binders)].concat();
            let constant = Const::declare(self.claim(ident)?, &types, ty)?;
            self.install(&Defined {
                declarations: vec![Declaration::Constant(constant)],
                ..Defined::default()
            })?;
            return self.name_constant(constant, &[], &binders);
        }
        let (statement, _) = self.statement(&[], body)?;
        let name = self.claim(ident)?;
        let mark = Assumption { kind: AssumptionKind::Axiom, name };
        let theorem = Thm::postulate(statement.closed_from(0)?, mark, &[])?;
        self.report_theorem(ident, name, &theorem);
        self.declare_lemma(name, theorem, lemma_parameters(&statement.binders)).map(drop)
    }

    pub(super) fn declare_lemma(
        &mut self,
        name: Symbol,
        theorem: Thm,
        parameters: Vec<Parameter>,
    ) -> Result<std::sync::Arc<Lemma>> {
        let lemma = Lemma::new(name, theorem, parameters);
        self.declare(Declaration::Lemma(name, lemma.clone()), Reach::Always)?;
        Ok(lemma)
    }

    pub(super) fn report_theorem(&mut self, written: &Ident, name: Symbol, theorem: &Thm) {
        self.effects.theorems.push(TheoremReport {
            name: name.to_string(),
            range: written.span.range(),
            assumptions: report::assumptions_of(theorem),
        });
    }
}
