//! The commands that guide tactics: hints, instances, opacity and `Ltac`.

use std::sync::Arc;

use leaf_kernel::{Substitution, Symbol, Term, Thm, Type, TypeKind};
use leaf_syntax::parse::{Expr, ExprKind, Ident, ParseError, Parser, Span};
use leaf_tactics::engine::{
    self, Attribute, Declaration, Entry, Lemma, ProofState, Reduction, logic,
};
use leaf_tactics::language::{Context, parse_abbreviation, parse_tactic, parse_tactic_notation};

use super::Step;
use super::refusal::{Refusal, Result, refuse};
use super::scopes::Reach;
use super::statements::premise_count;
use crate::Severity;
use crate::syntax::{Hint, Setting};

/// The options of Coq that developments set by habit, and that would change nothing here.
const HARMLESS_OPTIONS: [&str; 6] = [
    "Default Proof Using",
    "Default Goal Selector",
    "Warnings",
    "Printing",
    "Bullet Behavior",
    "Primitive Projections",
];

impl Step<'_> {
    pub(super) fn setting(&mut self, setting: &Setting) -> Result<()> {
        match setting {
            Setting::ExistingClass(name) => {
                let constant = self.constant(name)?;
                if constant.ty().split_fun().1 != Type::prop() {
                    refuse!(name.span, "a class must be a proposition about its parameters");
                } else if self.state.env.is_class(constant) {
                    return Ok(());
                }
                self.declare(Declaration::Class(constant, Vec::new()), Reach::Always)
            }
            Setting::ExistingInstance(names, priority) => names.iter().try_for_each(|name| {
                let lemma = self.named_lemma(name)?;
                let (class, premises) =
                    self.class_of(lemma.theorem.conclusion(), &Expr::name(name))?;
                let priority = priority.map_or(premises, |priority| priority as u32);
                let reach = self.reach_of(&lemma);
                self.declare(Declaration::Instance(class, lemma, priority), reach)
            }),
            Setting::Opaque(names) => self.attribute(names, Attribute::Opaque, true),
            Setting::Transparent(names) => self.attribute(names, Attribute::Opaque, false),
            Setting::TypeclassesOpaque(names) => {
                self.attribute(names, Attribute::InstanceOpaque, true)
            }
            Setting::TypeclassesTransparent(names) => {
                self.attribute(names, Attribute::InstanceOpaque, false)
            }
            Setting::Hint(hint, databases) => self.hint(hint, databases),
            Setting::Ltac(text) | Setting::TacticNotation(text) => {
                let env = self.state.env.clone();
                let mut parser = Parser::within(self.text(), *text, env.signature.grammar());
                let mut abbreviation = match setting {
                    Setting::Ltac(_) => {
                        parse_abbreviation(&mut parser, &self.state.registry, &env)?
                    }
                    _ => parse_tactic_notation(&mut parser, &self.state.registry, &env)?,
                };
                abbreviation.doc = self.doc_comment().unwrap_or_default();
                self.declare(Declaration::Abbreviation(Arc::new(abbreviation)), Reach::Section)
            }
            Setting::Computation(name, equations) => self.computation(name, equations),
            Setting::Option(text) => {
                let option = text.text(self.text());
                if !HARMLESS_OPTIONS.iter().any(|known| option.starts_with(known)) {
                    self.say(
                        Severity::Warning,
                        *text,
                        "leaf has no such option; this has no effect",
                    );
                }
                Ok(())
            }
            Setting::Nothing => Ok(()),
        }
    }

    fn attribute(&mut self, names: &[Ident], attribute: Attribute, is_set: bool) -> Result<()> {
        names.iter().try_for_each(|name| {
            self.declare(
                Declaration::Attribute(self.constant(name)?, attribute, is_set),
                Reach::Importers,
            )
        })
    }

    fn computation(&mut self, name: &Ident, lemmas: &[Ident]) -> Result<()> {
        let (constant, mut equations) = (self.constant(name)?, Vec::new());
        for written in lemmas {
            let lemma = self.named_lemma(written)?;
            let (rule, theorem) = (lemma.rule()?, &*lemma.theorem);
            let head = rule.conclusion.as_equals().and_then(|(left, _)| left.head().as_const());
            let is_closed = theorem.hypotheses().is_empty() && !theorem.conclusion().has_vars();
            if head.map(|head| head.0) != Some(constant) || !rule.premises.is_empty() || !is_closed
            {
                refuse!(
                    written.span,
                    "`{written}` must be an equation `{name} … = …` without premises"
                );
            }
            equations.push(theorem.clone());
        }
        self.declare(
            Declaration::Reduction(constant, Reduction::Equations(equations)),
            Reach::Importers,
        )
    }

    fn hint(&mut self, hint: &Hint, databases: &[Ident]) -> Result<()> {
        let resolve = |lemma: Arc<Lemma>, cost: Option<usize>| {
            let cost =
                cost.map_or_else(|| premise_count(lemma.theorem.conclusion()), |cost| cost as u32);
            engine::Hint::Resolve(lemma, cost)
        };
        let mut hints = Vec::new();
        match hint {
            Hint::Mode(name, modes) => {
                let class = self.constant(name)?;
                let arity = class.ty().split_fun().0.len();
                if !self.state.env.is_class(class) {
                    refuse!(name.span, "`{name}` is not a class");
                } else if !(arity..=arity + class.params().len()).contains(&modes.len()) {
                    refuse!(
                        name.span,
                        "`{name}` has {arity} arguments besides types, not {}",
                        modes.len()
                    );
                }
                // In Coq the types have modes too.
                return self.declare(
                    Declaration::Class(class, modes[modes.len() - arity..].to_vec()),
                    Reach::Importers,
                );
            }
            Hint::Resolve(lemmas, cost) => {
                for lemma in lemmas {
                    hints.push(resolve(self.lemma_of(lemma)?, *cost));
                }
            }
            Hint::Constructors(names) => {
                for name in names {
                    let Some(predicate) = self.state.env.predicate(self.constant(name)?) else {
                        refuse!(name.span, "`{name}` is not an inductive predicate")
                    };
                    let rules = predicate
                        .rules
                        .iter()
                        .map(|rule| Lemma::polymorphic(name.as_str().into(), rule.clone()));
                    hints.extend(rules.map(|rule| resolve(rule, None)));
                }
            }
            Hint::Extern(cost, pattern, tactic) => {
                pattern.iter().try_for_each(|&pattern| self.check_heads(pattern))?;
                let (env, written) = (&self.state.env, tactic.text(self.text()));
                let text = match pattern.map(|pattern| pattern.text(self.text())) {
                    Some(pattern) => format!("lazymatch goal with |- {pattern} => {written} end"),
                    None => written.to_owned(),
                };
                let mut parser = Parser::new(&text, env.signature.grammar());
                let parsed = parse_tactic(&mut parser, &self.state.registry, env)
                    .and_then(|_| parser.expect_end());
                parsed.map_err(|error| ParseError::new(*tactic, error.message))?;
                hints.push(engine::Hint::Extern(*cost as u32, text));
            }
            Hint::Unfold(names) => {
                for name in names {
                    hints.push(engine::Hint::Unfold(self.constant(name)?));
                }
            }
            Hint::Rewrite { lemmas, backwards } => {
                for written in lemmas {
                    let lemma = self.lemma_of(written)?;
                    hints.push(engine::Hint::Rewrite(if *backwards {
                        reversed(&lemma, written.span)?
                    } else {
                        lemma
                    }));
                }
            }
        }
        let named = databases.iter().map(|database| Symbol::new(database.as_str()));
        for database in named.chain(databases.is_empty().then(|| "core".into())) {
            for hint in &hints {
                let (engine::Hint::Resolve(lemma, _) | engine::Hint::Rewrite(lemma)) = hint else {
                    self.declare(Declaration::Hint(database, hint.clone()), Reach::Importers)?;
                    continue;
                };
                let class = self.state.env.class_of(lemma.theorem.conclusion());
                let declaration = match (hint, class) {
                    (engine::Hint::Resolve(_, cost), Some(class))
                        if database.as_str() == "typeclass_instances" =>
                    {
                        Declaration::Instance(class, lemma.clone(), *cost)
                    }
                    _ => Declaration::Hint(database, hint.clone()),
                };
                self.declare(declaration, self.reach_of(lemma))?;
            }
        }
        Ok(())
    }

    /// Outside its section, a hypothesis would be the hint `P → P`.
    fn reach_of(&self, lemma: &Lemma) -> Reach {
        let is_hypothesis = lemma.theorem.hypotheses().contains(&lemma.theorem.conclusion());
        if is_hypothesis { Reach::Scope } else { Reach::Importers }
    }

    /// The hypothesis of the section, or the lemma, of this name.
    pub(super) fn find_lemma(&self, name: &str) -> Option<Arc<Lemma>> {
        let hypothesis = self.state.variables.iter().find_map(|variable| match &variable.entry {
            Entry::Hypothesis(own, theorem) if own.as_str() == name => {
                Some(Lemma::new(*own, theorem.clone(), Vec::new()))
            }
            _ => None,
        });
        hypothesis.or_else(|| self.state.env.lemma(name.into()).cloned())
    }

    pub(super) fn named_lemma(&self, name: &Ident) -> Result<Arc<Lemma>> {
        self.find_lemma(name.as_str()).ok_or_else(|| {
            Refusal::unknown(
                "lemma",
                name,
                self.state.env.lemmas().into_iter().map(|(name, _)| name.as_str()),
            )
        })
    }

    /// A lemma given by its name or by a proof term. What the term leaves unknown is quantified.
    pub(super) fn lemma_of(&self, expr: &Expr) -> Result<Arc<Lemma>> {
        use leaf_syntax::parse::ExprKind::{Explicit, Name};
        if let Name(name) | Explicit(name) = expr.kind() {
            return self.named_lemma(&Ident::new(name.clone(), expr.span));
        }
        let mut state = ProofState::new(self.state.metas(), self.host.interrupt.clone());
        let goal = state.new_goal(self.state.section_context(), leaf_kernel::logic().truth);
        let mut cx = Context::new(&self.state.env, &mut state, &self.state.registry);
        cx.source = self.text();
        let proof = cx.proof_term(&goal, expr).and_then(|proof| cx.resolve_classes(&goal, proof));
        let proof = proof
            .and_then(|proof| cx.instantiate_proof(proof))
            .map_err(|error| error.at(expr.span))?;
        let theorem = proof
            .pending
            .iter()
            .try_rfold(proof.theorem, |theorem, &premise| theorem.imp_intro(premise))?;
        generalise_unknowns(&theorem, &state)
    }

    /// Refuses a hint's pattern that applies an unknown name, since it would never match.
    fn check_heads(&self, pattern: Span) -> Result<()> {
        let signature = &self.state.env.signature;
        let expr = Parser::within(self.text(), pattern, signature.grammar()).expr()?;
        let mut pending = vec![&expr];
        while let Some(part) = pending.pop() {
            let ExprKind::App(head, arguments) = part.kind() else { continue };
            pending.extend(arguments.iter().map(|argument| &argument.value));
            if let Some(name) = head.as_name()
                && signature.meanings(name).is_empty()
                && self.state.variables.iter().all(|it| it.entry.name().as_str() != &**name)
            {
                self.constant(&Ident::new(name.clone(), head.span))?;
            }
        }
        Ok(())
    }
}

fn generalise_unknowns(theorem: &Thm, state: &ProofState) -> Result<Arc<Lemma>> {
    let theorem = theorem.forall_intro(&state.metas.unsolved(theorem.conclusion())?)?;
    let mut types = Vec::new();
    theorem.conclusion().collect_type_vars(&mut types);
    let rigid = |ty: Type| match ty.kind() {
        TypeKind::Var(var, sort) if var.meta => {
            Some((ty, Type::var(leaf_kernel::Var { meta: false, ..var }, sort)))
        }
        _ => None,
    };
    let pairs: Vec<_> = types.into_iter().filter_map(rigid).collect();
    let parameter = |&(_, ty): &(Type, Type)| engine::Parameter {
        name: "_".into(),
        kind: engine::ParameterKind::Type(ty),
        implicit: true,
    };
    let parameters = pairs.iter().map(parameter).collect();
    Ok(Lemma::new("_".into(), theorem.instantiate(&Substitution::new(pairs, [])?)?, parameters))
}

/// The lemma with the sides of its equation or equivalence exchanged.
fn reversed(lemma: &Lemma, span: Span) -> Result<Arc<Lemma>> {
    let rule = lemma.rule()?;
    let assumed = |theorem: Thm, &premise: &Term| theorem.imp_elim(&Thm::assume(premise)?);
    let mut theorem = rule.premises.iter().try_fold(rule.theorem.clone(), assumed)?;
    if logic::as_iff(rule.conclusion).is_some() {
        theorem = logic::iff_to_eq(&theorem)?;
    }
    let Ok(theorem) = theorem.sym() else {
        refuse!(span, "this is not an equation or an equivalence")
    };
    let theorem =
        rule.premises.iter().try_rfold(theorem, |theorem, &premise| theorem.imp_intro(premise))?;
    let types =
        lemma.parameters.iter().filter(|it| matches!(it.kind, engine::ParameterKind::Type(_)));
    Ok(Lemma::new(lemma.name, theorem.forall_intro(&rule.vars)?, types.copied().collect()))
}
