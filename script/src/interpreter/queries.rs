//! The commands that ask something and change nothing.

use leaf_kernel::{Const, Term, TermKind, Type, TypeKind, logic};
use leaf_syntax::parse::{Expr, Ident};
use leaf_syntax::print::Printer;
use leaf_syntax::signature::{Meaning, ParameterKind as MeaningKind, SyntaxDeclaration, TypeAlias};
use leaf_tactics::engine::{
    self, Attribute, Goal, Lemma, ParameterKind, ProofState, Reduction, conv,
};
use leaf_tactics::language::Context;

use super::Step;
use super::refusal::{Refusal, Result, refuse};
use crate::syntax::{Query, Strategy};
use crate::{Severity, report};

impl Step<'_> {
    pub(super) fn query(&mut self, query: &Query) -> Result<()> {
        let answer = match query {
            Query::Check(expr) => self.check(expr)?,
            Query::Print(name) => self.print(name, true)?,
            Query::About(name) => self.print(name, false)?,
            Query::Assumptions(name) => self.assumptions(name)?,
            Query::Search(search) => self.search(search)?,
            Query::Locate(notation) => self.locate(notation)?,
            Query::Help(topic) => self.help(topic.as_ref())?,
            Query::Eval(strategy, expr) => self.eval(*strategy, expr)?,
            Query::Run(expr, seed) => self.run_program(expr, *seed)?,
            Query::Explore(expr) => self.explore_program(expr)?,
            Query::Show(number) => self.show(*number)?,
        };
        self.say(Severity::Information, self.span, answer);
        Ok(())
    }

    /// Runs `ask` in the first goal's context, or the section's, and leaves the proof as it is.
    pub(super) fn inspect<T>(
        &self,
        ask: impl FnOnce(&mut Context<'_>, &Goal) -> engine::Result<T>,
    ) -> Result<T> {
        let proof = self.state.proof.as_ref();
        let fresh = || ProofState::new(self.state.metas(), self.host.interrupt.clone());
        let mut state = proof.map_or_else(fresh, |proof| proof.state.clone());
        let goal = proof.and_then(|proof| proof.focus.goals.front().cloned());
        let goal =
            goal.unwrap_or_else(|| state.new_goal(self.state.section_context(), logic().truth));
        state.refuel();
        let mut cx = Context::new(&self.state.env, &mut state, &self.state.registry);
        cx.source = self.text();
        Ok(ask(&mut cx, &goal)?)
    }

    fn check(&self, expr: &Expr) -> Result<String> {
        let view = self.state.view(None);
        let (printer, written) = (view.printer(), expr.span.text(self.text()));
        let name = expr.as_name().map(|name| Ident::new(name.clone(), expr.span));
        let is_local = self.inspect(|_, goal| {
            Ok(name.as_ref().is_some_and(|name| goal.get(name.as_str().into()).is_some()))
        })?;
        if let Some(answer) = name.filter(|_| !is_local).and_then(|name| self.declared(&name)) {
            return Ok(answer);
        }
        self.inspect(|cx, goal| {
            if cx.is_proof(goal, expr) {
                let proof = cx.proof_term(goal, expr)?;
                let proof = cx.resolve_classes(goal, proof)?;
                let statement =
                    cx.state.instantiate(Term::implies_all(&proof.pending, proof.statement())?)?;
                Ok(printer.labelled(&format!("{written} : "), statement))
            } else if cx.is_type(goal, expr) {
                let ty = cx.ty(goal, expr)?;
                Ok(format!("{} : {:?}", printer.ty(ty), ty.sort()))
            } else {
                let term = cx.term(goal, expr, None)?;
                Ok(format!("{} : {}", printer.term(term), printer.ty(term.ty())))
            }
        })
    }

    /// `name : type` for each thing that a global name stands for.
    pub(super) fn declared(&self, name: &Ident) -> Option<String> {
        let signature = &self.state.env.signature;
        let mut lines: Vec<_> = signature
            .meanings(name.as_str())
            .iter()
            .map(|meaning| self.describe_meaning(name.as_str(), meaning))
            .collect();
        lines.extend(
            self.find_lemma(name.as_str()).map(|lemma| self.describe_lemma(name.as_str(), &lemma)),
        );
        lines.extend(signature.type_alias(name.as_str()).map(|alias| {
            let sorts =
                alias.parameters.iter().chain([&alias.ty]).map(|ty| format!("{:?}", ty.sort()));
            format!("{name} : {}", sorts.collect::<Vec<_>>().join(" → "))
        }));
        (!lines.is_empty()).then(|| lines.join("\n"))
    }

    pub(super) fn describe_lemma(&self, name: &str, lemma: &Lemma) -> String {
        let types = lemma.parameters.iter().filter_map(|parameter| match parameter.kind {
            ParameterKind::Type(ty) => Some((ty, parameter.implicit)),
            _ => None,
        });
        let label = format!("{name}{} : ", self.type_binders(types));
        self.state.view(None).printer().labelled(&label, lemma.theorem.conclusion())
    }

    pub(super) fn describe_meaning(&self, name: &str, meaning: &Meaning) -> String {
        let types = meaning.parameters.iter().filter_map(|parameter| match parameter.kind {
            MeaningKind::Type(ty) => Some((ty, parameter.implicit)),
            _ => None,
        });
        format!(
            "{name}{} : {}",
            self.type_binders(types),
            self.state.view(None).printer().ty(meaning.term.ty())
        )
    }

    fn type_binders(&self, types: impl Iterator<Item = (Type, bool)>) -> String {
        let view = self.state.view(None);
        let binder = |(ty, implicit): (Type, bool)| {
            let (open, close) = if implicit { ('{', '}') } else { ('(', ')') };
            format!(" {open}{} : {:?}{close}", view.printer().ty(ty), ty.sort())
        };
        types.map(binder).collect()
    }

    /// `Print` if `in_full`, and otherwise `About`.
    fn print(&self, name: &Ident, in_full: bool) -> Result<String> {
        let env = &self.state.env;
        if let Some(tactic) = env.abbreviation(name.as_str().into()) {
            let words: Vec<_> = [name.as_str()]
                .into_iter()
                .chain(tactic.parameters.iter().map(String::as_str))
                .collect();
            return Ok(format!("Ltac {} := {}", words.join(" "), tactic.body));
        }
        let Some(declared) = self.declared(name) else {
            return Err(Refusal::unknown(
                "constant, type or lemma",
                name,
                self.state.names().iter().map(String::as_str),
            ));
        };
        let mut lines = vec![declared];
        for meaning in env.signature.meanings(name.as_str()) {
            let parameters = meaning.parameters.iter().map(|it| (&*it.name, it.implicit));
            lines.extend(arguments_line(name, parameters.collect()));
            match meaning.head().filter(|_| !matches!(meaning.term.kind(), TermKind::Abs(..))) {
                Some(constant) => lines.extend(self.describe_constant(constant, in_full)),
                None => lines.push(
                    self.state.view(None).printer().labelled(&format!("{name} := "), meaning.term),
                ),
            }
        }
        if let Some(lemma) = self.find_lemma(name.as_str()) {
            lines.extend(arguments_line(
                name,
                lemma.parameters.iter().map(|it| (it.name.as_str(), it.implicit)).collect(),
            ));
        }
        lines.extend(
            env.signature
                .type_alias(name.as_str())
                .into_iter()
                .flat_map(|alias| self.describe_type(name, alias)),
        );
        Ok(lines.join("\n"))
    }

    fn describe_constant(&self, constant: Const, in_full: bool) -> Vec<String> {
        let (env, view) = (&self.state.env, self.state.view(None));
        let printer = view.printer();
        let mut lines = Vec::new();
        match (env.predicate(constant), env.reduction(constant)) {
            _ if !in_full => {}
            (Some(predicate), _) => lines.extend(
                predicate.rules.iter().map(|rule| printer.labelled("| ", rule.conclusion())),
            ),
            (_, Some(Reduction::Unfold(definition))) => {
                lines.extend(
                    definition.equation().map(|(_, body)| {
                        printer.labelled(&format!("{} := ", constant.name()), body)
                    }),
                );
            }
            (_, Some(Reduction::Equations(equations))) => {
                lines.extend(
                    equations.iter().map(|equation| printer.labelled("| ", equation.conclusion())),
                );
            }
            _ => {}
        }
        let facts = [
            (env.is_class(constant), "is a class"),
            (env.constructor(constant).is_some(), "is a constructor"),
            (env.has(constant, Attribute::Opaque), "is opaque"),
            (env.has(constant, Attribute::InstanceOpaque), "is opaque to instance search"),
            (env.has(constant, Attribute::SimplNever), "is never unfolded by simpl"),
        ];
        lines.extend(
            facts
                .iter()
                .filter(|fact| fact.0)
                .map(|fact| format!("{} {}", constant.name(), fact.1)),
        );
        lines
    }

    fn describe_type(&self, name: &Ident, alias: &TypeAlias) -> Vec<String> {
        let view = self.state.view(None);
        let printer = view.printer();
        let is_own = matches!(alias.ty.kind(), TypeKind::Con(con, _) if con.name().as_str() == name.as_str());
        if !is_own {
            // Otherwise the type would be printed by this very name.
            let (mut signature, name) = (self.state.env.signature.clone(), name.name.clone());
            let binders = self.type_binders(alias.parameters.iter().map(|&ty| (ty, false)));
            let label = format!("{name}{binders}");
            let hidden = TypeAlias { parameters: Vec::new(), ty: Type::var("_", alias.ty.sort()) };
            let hiding = signature.declare(&SyntaxDeclaration::Type { name, alias: hidden });
            return hiding
                .iter()
                .map(|()| format!("{label} := {}", Printer::new(&signature).ty(alias.ty)))
                .collect();
        }
        let constructors = self
            .state
            .env
            .datatype(alias.ty)
            .into_iter()
            .flat_map(|datatype| &datatype.constructors);
        constructors
            .map(|constructor| {
                format!("| {} : {}", constructor.name(), printer.ty(constructor.ty()))
            })
            .collect()
    }

    fn assumptions(&self, name: &Ident) -> Result<String> {
        let mut lines = Vec::new();
        if self.find_lemma(name.as_str()).is_some() || self.declared(name).is_none() {
            let theorem = &self.named_lemma(name)?.theorem;
            for variable in &self.state.variables {
                if let engine::Entry::Hypothesis(own, hypothesis) = &variable.entry
                    && theorem.hypotheses().contains(&hypothesis.conclusion())
                {
                    lines.push(format!("{own} (hypothesis of the section)"));
                }
            }
            lines.extend(report::assumptions_of(theorem).iter().map(ToString::to_string));
        }
        Ok(match lines.is_empty() {
            true => "Closed under the global context".to_owned(),
            false => format!("Assumptions:\n{}", lines.join("\n")),
        })
    }

    fn eval(&self, strategy: Strategy, expr: &Expr) -> Result<String> {
        let value = self.inspect(|cx, goal| {
            let term = cx.term(goal, expr, None)?;
            let equation = match strategy {
                Strategy::Compute => cx.state.compute(cx.env, term),
                Strategy::Simplify => cx.state.simpl(cx.env, term),
                Strategy::HeadNormal => cx.state.whnf(cx.env, term),
            };
            Ok(conv::result(term, &equation?))
        })?;
        if let Some(truth) =
            [logic().falsity, logic().truth].iter().position(|&known| known == value)
        {
            return Ok(format!("= {}\n: bool", truth == 1));
        }
        let view = self.state.view(None);
        Ok(format!("{}\n: {}", view.printer().labelled("= ", value), view.printer().ty(value.ty())))
    }

    fn show(&self, number: Option<usize>) -> Result<String> {
        let (Some(proof), Some(all)) = (&self.state.proof, self.state.goals()) else {
            refuse!(self.span, "no proof is open")
        };
        let Some(number) = number else { return Ok(all) };
        match number.checked_sub(1).and_then(|index| proof.focus.goals.get(index)) {
            Some(goal) => Ok(self.state.view(Some(goal)).goal(goal)),
            None => refuse!(self.span, "there is no goal {number}"),
        }
    }
}

/// Says which arguments are implicit, if any is.
fn arguments_line(name: &Ident, parameters: Vec<(&str, bool)>) -> Option<String> {
    let word = |&(name, implicit): &(&str, bool)| {
        if implicit { format!(" {{{name}}}") } else { format!(" {name}") }
    };
    let words: String = parameters.iter().map(word).collect();
    parameters.iter().any(|parameter| parameter.1).then(|| format!("Arguments {name}{words}"))
}
