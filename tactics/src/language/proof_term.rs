//! Proof terms: `H`, `lemma _ x H`, `λ x H, ..` and `ltac:(..)`, read straight into theorems.

use leaf_kernel::{Substitution, Symbol, Term, TermKind, Thm};
use leaf_syntax::grow_stack;
use leaf_syntax::parse::{Argument, Binder, Expr, ExprKind, Span};

use super::terms::suggest;
use super::{Context, abbreviation};
use crate::engine::conv::{self, binder};
use crate::engine::{Entry, Error, Goal, Parameter, ParameterKind, Result, Transparency, logic};
use crate::{fail, failure};

/// A theorem that may still wait for some of its premises.
#[derive(Clone, Debug)]
pub struct ProofTerm {
    /// What is proved. The pending premises are among its hypotheses.
    pub theorem: Thm,
    /// The premises that were written `_` or left implicit, in order.
    /// [`ProofState::close`](crate::engine::ProofState::close) makes goals of them.
    pub pending: Vec<Term>,
}

impl From<Thm> for ProofTerm {
    fn from(theorem: Thm) -> Self {
        Self { theorem, pending: Vec::new() }
    }
}

impl ProofTerm {
    /// What is proved.
    pub fn statement(&self) -> Term {
        self.theorem.conclusion()
    }

    /// Leaves the statement's leading premise for later.
    pub fn defer_premise(&mut self, premise: Term) -> Result<()> {
        self.theorem = self.theorem.imp_elim(&Thm::assume(premise)?)?;
        self.pending.push(premise);
        Ok(())
    }
}

/// An application whose arguments are being read.
///
/// Arguments that are proofs wait until the terms are known and the conclusion has been compared
/// with what is expected, so that `ex_intro _ x H` learns its predicate from the goal.
struct Application<'e> {
    proof: ProofTerm,
    waiting: Vec<(Term, &'e Expr)>,
}

impl Context<'_> {
    /// Whether `expr` is a proof rather than a term, judging by its head.
    pub fn is_proof(&self, goal: &Goal, mut expr: &Expr) -> bool {
        loop {
            match expr.kind() {
                ExprKind::Name(name) | ExprKind::Explicit(name) => {
                    return self.names_proof(goal, name);
                }
                ExprKind::App(inner, _)
                | ExprKind::Ascription(inner, _)
                | ExprKind::Scope(inner, _) => {
                    expr = inner;
                }
                kind => return matches!(kind, ExprKind::Tactic(..)),
            }
        }
    }

    /// Reads a proof term. Implicit arguments become unknowns, and class premises stay pending.
    pub fn proof_term(&mut self, goal: &Goal, expr: &Expr) -> Result<ProofTerm> {
        let proof = self.read_proof(goal, expr, None)?;
        self.instantiate_proof(proof)
    }

    /// Reads a proof term, and makes it a proof of `expected`.
    pub fn proof_of(&mut self, goal: &Goal, expr: &Expr, expected: Term) -> Result<ProofTerm> {
        let mut proof = self.read_proof(goal, expr, Some(expected))?;
        let Some(theorem) = self.coerce_proof(&proof.theorem, expected)? else {
            let (found, expected) =
                (self.state.instantiate(proof.statement())?, self.state.instantiate(expected)?);
            return Err(failure!("this proves {}, but a proof of {} is needed", found, expected)
                .at(expr.span));
        };
        proof.theorem = theorem;
        self.instantiate_proof(proof)
    }

    /// A theorem of `expected`, from one whose statement unifies with it. As `bool` is `Prop`,
    /// `b` and `b = true` also prove each other, and so do `¬ b` and `b = false`.
    pub fn coerce_proof(&mut self, theorem: &Thm, expected: Term) -> Result<Option<Thm>> {
        if let Some(theorem) = self.state.cast(self.env, theorem, expected)? {
            return Ok(Some(theorem));
        }
        let (theorem, expected) =
            (self.state.instantiate_thm(theorem)?, self.state.instantiate(expected)?);
        let compared_with = |term: Term| term.as_equals().map(|sides| sides.1);
        let (truth, falsity) =
            (Some(leaf_kernel::logic().truth), Some(leaf_kernel::logic().falsity));
        let restated = match (compared_with(theorem.conclusion()), compared_with(expected)) {
            (own, wanted) if own == wanted => return Ok(None),
            (own, _) if own == truth => logic::eq_true_elim(&theorem)?,
            (own, _) if own == falsity => logic::eq_false_elim(&theorem)?,
            (_, wanted) if wanted == truth => logic::eq_true_intro(&theorem)?,
            (_, wanted) if wanted == falsity && logic::as_not(theorem.conclusion()).is_some() => {
                logic::eq_false_intro(&theorem)?
            }
            _ => return Ok(None),
        };
        // An unknown would match anything, and so make any fact a proof of `?b = true`.
        let subject = expected.as_equals().map_or(expected, |sides| sides.0);
        if subject.head().as_var().is_some_and(|var| var.meta) {
            return Ok(None);
        }
        self.state.cast(self.env, &restated, expected)
    }

    /// The proof with the solved unknowns put in.
    pub fn instantiate_proof(&self, mut proof: ProofTerm) -> Result<ProofTerm> {
        proof.theorem = self.state.instantiate_thm(&proof.theorem)?;
        for premise in &mut proof.pending {
            *premise = self.state.instantiate(*premise)?;
        }
        Ok(proof)
    }

    /// Fills in canonical values, and proves the pending premises that are classes by instance
    /// search. Those for which it finds nothing stay pending.
    pub fn resolve_classes(&mut self, goal: &Goal, mut proof: ProofTerm) -> Result<ProofTerm> {
        for term in proof.pending.iter().copied().chain([proof.statement()]) {
            self.fill_canonical(goal, term)?;
        }
        let mut instances = Vec::new();
        loop {
            let count = proof.pending.len();
            for premise in std::mem::take(&mut proof.pending) {
                let premise = self.state.instantiate(premise)?;
                let is_class = self.env.class_of(premise).is_some();
                match if is_class { self.state.instance(self.env, goal, premise)? } else { None } {
                    Some(instance) => instances.push(instance),
                    None => proof.pending.push(premise),
                }
            }
            // One instance may have solved the unknowns that held up another.
            if proof.pending.len() == count || !proof.pending.iter().any(|p| p.has_metas()) {
                break;
            }
        }
        let mut proof = self.instantiate_proof(proof)?;
        for instance in &instances {
            proof.theorem = proof.theorem.cut(&self.state.instantiate_thm(instance)?);
        }
        Ok(proof)
    }

    /// The theorem with definitions at the head of its statement unfolded until it begins with a
    /// `∀` or a premise, if it ever does.
    pub fn expose_product(&mut self, theorem: &Thm) -> Result<Option<Thm>> {
        let mut theorem = self.state.instantiate_thm(theorem)?;
        loop {
            let statement = theorem.conclusion();
            if statement.as_forall().is_some() || statement.as_implies().is_some() {
                return Ok(Some(theorem));
            }
            match self.state.head_step(self.env, statement, Transparency::Full)? {
                None => return Ok(None),
                step => theorem = conv::transport(&theorem, step)?,
            }
        }
    }

    pub(super) fn names_proof(&self, goal: &Goal, name: &str) -> bool {
        match goal.get(name.into()) {
            Some(entry) => matches!(entry, Entry::Hypothesis(..)),
            None => self.env.lemma(name.into()).is_some(),
        }
    }

    /// `expected` is a hint only: the caller checks the result against it.
    fn read_proof(
        &mut self,
        goal: &Goal,
        expr: &Expr,
        expected: Option<Term>,
    ) -> Result<ProofTerm> {
        self.state.tick()?;
        let proof = grow_stack(|| match expr.kind() {
            ExprKind::Name(_) | ExprKind::Explicit(_) => {
                self.application(goal, expr, &[], expected)
            }
            ExprKind::App(head, arguments) => self.application(goal, head, arguments, expected),
            ExprKind::Scope(inner, _) => self.read_proof(goal, inner, expected),
            ExprKind::Ascription(inner, statement) => {
                let statement = self.proposition(goal, statement)?;
                self.proof_of(goal, inner, statement)
            }
            ExprKind::Lambda(binders, body) => self.abstraction(goal, binders, body, expected),
            ExprKind::Hole | ExprKind::NamedHole(_) => {
                let statement = self.state.instantiate(known(expected)?)?;
                Ok(ProofTerm { theorem: Thm::assume(statement)?, pending: vec![statement] })
            }
            ExprKind::Tactic(text, _) => {
                let run = |cx: &mut Self, side| abbreviation::run_expansion(cx, side, text);
                self.prove(goal, known(expected)?, run).map(ProofTerm::from)
            }
            _ => fail!("a proof is expected here: a hypothesis, or a lemma with its arguments"),
        });
        proof.map_err(|error| error.at(expr.span))
    }

    fn application(
        &mut self,
        goal: &Goal,
        head: &Expr,
        arguments: &[Argument],
        expected: Option<Term>,
    ) -> Result<ProofTerm> {
        let (proof, parameters) = self.head(goal, head)?;
        let mut application = Application { proof, waiting: Vec::new() };
        let (mut named, positional): (Vec<_>, Vec<_>) =
            arguments.iter().partition(|a| a.name.is_some());
        let mut positional = positional.into_iter().map(|argument| &argument.value);
        let all_explicit = matches!(head.kind(), ExprKind::Explicit(_));
        // `eq_refl x` gives an implicit argument, since it could be no other.
        let body = application.proof.statement().as_forall().map(Term::kind);
        let is_saturated = parameters.iter().all(|parameter| parameter.implicit)
            && matches!(body, Some(TermKind::Abs(_, _, rest)) if rest.as_equals().is_some());
        let mut has_stopped = false;
        for parameter in &parameters {
            let is_for = |a: &&Argument| {
                a.name.as_ref().is_some_and(|n| n.as_str() == parameter.name.as_str())
            };
            let mut value = named.iter().position(is_for).map(|index| &named.remove(index).value);
            if value.is_none()
                && (all_explicit
                    || !parameter.implicit
                    || is_saturated
                        && parameter.kind == ParameterKind::Term
                        && positional.len() > 0)
            {
                value = positional.next();
                has_stopped |= value.is_none()
                    && named.is_empty()
                    && !matches!(parameter.kind, ParameterKind::Type(_));
            }
            match (parameter.kind, value) {
                (ParameterKind::Type(unknown), Some(value)) => {
                    let ty = self.ty(goal, value)?;
                    if !self.state.metas.unify_types(unknown, ty) {
                        return Err(failure!("the type {} does not fit here", ty).at(value.span));
                    }
                }
                (ParameterKind::Type(_), None) => {}
                _ if has_stopped => {}
                _ => self.supply(goal, &mut application, value)?,
            }
        }
        if let Some(name) = named.first().and_then(|argument| argument.name.as_ref()) {
            return Err(failure!("the lemma has no parameter `{}`", name.as_str()).at(name.span));
        }
        for value in positional {
            self.supply(goal, &mut application, Some(value))?;
        }
        if let Some(expected) = expected.filter(|_| !application.waiting.is_empty()) {
            let statement = self.state.instantiate(application.proof.statement())?;
            if !statement.head().as_var().is_some_and(|var| var.meta) {
                self.state.unify(self.env, statement, expected)?;
            }
        }
        self.read_waiting(goal, &mut application)?;
        Ok(application.proof)
    }

    /// The proof at the head of an application, with an unknown for each type parameter.
    fn head(&mut self, goal: &Goal, head: &Expr) -> Result<(ProofTerm, Vec<Parameter>)> {
        let (ExprKind::Name(name) | ExprKind::Explicit(name)) = head.kind() else {
            return Ok((self.read_proof(goal, head, None)?, Vec::new()));
        };
        let symbol = Symbol::new(name);
        let lemma = match (goal.get(symbol), self.lemma(symbol)) {
            (Some(Entry::Hypothesis(_, theorem)), _) => {
                return Ok((theorem.clone().into(), Vec::new()));
            }
            (None, Some(lemma)) => lemma,
            _ => return Err(self.not_a_proof(goal, name, head.span)),
        };
        let (mut parameters, mut pairs) = (lemma.parameters.clone(), Vec::new());
        for parameter in &mut parameters {
            if let ParameterKind::Type(variable) = &mut parameter.kind {
                let unknown = self.state.metas.fresh_type(variable.sort());
                pairs.push((std::mem::replace(variable, unknown), unknown));
            }
        }
        let theorem = match pairs.is_empty() {
            true => lemma.theorem.clone(),
            false => lemma.theorem.instantiate(&Substitution::new(pairs, [])?)?,
        };
        Ok((theorem.into(), parameters))
    }

    fn not_a_proof(&self, goal: &Goal, name: &str, span: Span) -> Error {
        if goal.get(name.into()).is_some() || !self.env.signature.meanings(name).is_empty() {
            return failure!("`{}` is a term, but a hypothesis or a lemma is expected", name)
                .at(span);
        }
        let lemmas = self.env.lemmas().into_iter().map(|(name, _)| name.as_str());
        let lemmas = lemmas.filter(|name| !name.starts_with("tac_"));
        let known = goal.hypotheses().map(|(name, _)| name.as_str()).chain(lemmas);
        suggest(failure!("there is no hypothesis or lemma `{}`", name), name, known).at(span)
    }

    /// Gives the application its next argument, or an unknown if there is no `value`.
    fn supply<'e>(
        &mut self,
        goal: &Goal,
        application: &mut Application<'e>,
        value: Option<&'e Expr>,
    ) -> Result<()> {
        let statement = application.proof.statement();
        let is_clear = match statement.as_forall() {
            Some(predicate) => value.is_none() || !binder(predicate)?.1.has_metas(),
            None => statement.as_implies().is_some(),
        };
        if !is_clear {
            self.read_waiting(goal, application)?;
            let Some(theorem) = self.expose_product(&application.proof.theorem)? else {
                let statement = self.state.instantiate(application.proof.statement())?;
                let error = failure!("there are too many arguments: {} takes no more", statement);
                return Err(value.into_iter().fold(error, |error, value| error.at(value.span)));
            };
            application.proof.theorem = theorem;
        }
        let value = value.filter(|value| !matches!(value.kind(), ExprKind::Hole));
        let proof = &mut application.proof;
        if let Some(predicate) = proof.statement().as_forall() {
            let (name, ty) = binder(predicate)?;
            let term = match value {
                Some(value) => self.term(goal, value, Some(ty))?,
                None => self.state.metas.fresh_meta(name, ty),
            };
            if term.ty() != ty {
                proof.theorem = self.state.instantiate_thm(&proof.theorem)?;
            }
            proof.theorem = proof.theorem.forall_elim(&[term])?;
        } else if let Some((premise, _)) = proof.statement().as_implies() {
            proof.defer_premise(premise)?;
            if let Some(value) = value {
                proof.pending.pop();
                application.waiting.push((premise, value));
            }
        }
        Ok(())
    }

    /// Reads the arguments that are proofs. Tactics come last, when most is known of their goals.
    fn read_waiting(&mut self, goal: &Goal, application: &mut Application) -> Result<()> {
        let mut waiting = std::mem::take(&mut application.waiting);
        waiting.sort_by_key(|(_, value)| matches!(value.kind(), ExprKind::Tactic(..)));
        let (proof, mut arguments) = (&mut application.proof, Vec::new());
        for (premise, value) in waiting {
            let argument = self.proof_of(goal, value, premise)?;
            proof.pending.extend(argument.pending);
            arguments.push(argument.theorem);
        }
        for argument in arguments {
            let argument = self.state.instantiate_thm(&argument)?;
            proof.theorem = self.state.instantiate_thm(&proof.theorem)?.cut(&argument);
        }
        Ok(())
    }

    /// `λ x H, body`. A premise left pending in the body becomes one about all `x` and `H`.
    fn abstraction(
        &mut self,
        goal: &Goal,
        binders: &[Binder],
        body: &Expr,
        expected: Option<Term>,
    ) -> Result<ProofTerm> {
        let Some((first, others)) = binders.split_first() else {
            return match expected {
                Some(expected) => self.proof_of(goal, body, expected),
                None => self.proof_term(goal, body),
            };
        };
        let expected = match expected {
            Some(expected) => {
                self.expose_product(&Thm::assume(expected)?)?.map(|thm| thm.conclusion())
            }
            None => None,
        };
        let name = Symbol::new(first.name.as_ref().map_or("_", |name| name.as_str()));
        let predicate = expected.and_then(Term::as_forall);
        let (entry, rest) = match (predicate, expected.and_then(Term::as_implies), &first.ty) {
            (Some(predicate), ..) => {
                let var = self.state.metas.fresh_var(name, binder(predicate)?.1);
                (Entry::Var(name, var), Some(predicate.app(var)?))
            }
            (_, Some((premise, rest)), _) => {
                (Entry::Hypothesis(name, Thm::assume(premise)?), Some(rest))
            }
            (.., Some(ty)) if self.is_type(goal, ty) => {
                let ty = self.ty(goal, ty)?;
                (Entry::Var(name, self.state.metas.fresh_var(name, ty)), None)
            }
            (.., Some(premise)) => {
                (Entry::Hypothesis(name, Thm::assume(self.proposition(goal, premise)?)?), None)
            }
            _ => {
                return Err(failure!("cannot tell what `{}` stands for; give its type", name)
                    .at(first.span));
            }
        };
        let mut inner = goal.clone();
        inner.context.push_back(entry.clone());
        let mut proof = grow_stack(|| self.abstraction(&inner, others, body, rest))?;
        let (mut theorem, outer) = (proof.theorem, std::mem::take(&mut proof.pending));
        match entry {
            Entry::Hypothesis(_, premise) => {
                let premise = self.state.instantiate_thm(&premise)?;
                for pending in outer {
                    proof.pending.push(Term::implies(premise.conclusion(), pending)?);
                    let general = Thm::assume(Term::implies(premise.conclusion(), pending)?)?;
                    theorem = theorem.cut(&general.imp_elim(&premise)?);
                }
                proof.theorem = theorem.imp_intro(premise.conclusion())?;
            }
            Entry::Var(_, var) => {
                let var = [self.state.instantiate(var)?];
                for pending in outer {
                    proof.pending.push(Term::forall(&var, pending)?);
                    theorem =
                        theorem.cut(&Thm::assume(Term::forall(&var, pending)?)?.forall_elim(&var)?);
                }
                proof.theorem = theorem.forall_intro(&var)?;
            }
            Entry::Type(..) => proof.theorem = theorem,
        }
        Ok(proof)
    }
}

fn known(expected: Option<Term>) -> Result<Term> {
    expected.ok_or_else(|| failure!("cannot tell what this should prove; write `(_ : statement)`"))
}
