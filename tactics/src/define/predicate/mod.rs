//! Inductive predicates, defined as the intersection of all predicates closed under their rules.

mod monotone;

use super::Defined;
use super::lets::without_lets;
use super::proof::{Entry, Fresh, Telescope, applied, name_of, replacing, try_map};
use crate::engine::{Declaration, Env, Error, Piece, Predicate, Result};
use crate::{fail, failure};
use leaf_kernel::{self as kernel, Const, Substitution, Symbol, Term, Thm, Type, logic};
use monotone::{Inclusion, Monotone};
use std::sync::Arc;

/// One of a group of inductive predicates to define.
#[derive(Clone)]
pub struct PredicateSpec {
    /// A free variable that stands for the predicate in the rules, and gives its name. Its type
    /// takes the parameters and the indices, but not the context.
    pub predicate: Term,
    /// The name and the statement of each rule, in which the parameters are free.
    pub rules: Vec<(Symbol, Term)>,
}

/// A predicate `p` and its principles. Each is stated for all values of the parameters.
struct DefinedPredicate {
    constant: Const,
    /// How many leading arguments are the same throughout the rules, the context included.
    parameters: usize,
    rules: Vec<Thm>,
    /// `∀ P, step₁ → … → ∀ xs, p xs → P xs`, with a hypothesis after each premise about `p`.
    induction: Thm,
    /// The same without the hypotheses.
    inversion: Thm,
    /// In a mutual group: induction with a `P` for each predicate and a step for each rule.
    mutual_induction: Option<Thm>,
}

/// A rule, about the predicate variables.
struct Rule {
    name: Symbol,
    owner: usize,
    statement: Term,
    opened: Telescope,
}

/// The group after its constants have been defined.
struct Group<'a> {
    env: &'a Env,
    /// The context and the uniform parameters.
    fixed: Vec<Term>,
    /// A variable for each predicate, applied to the fixed arguments.
    variables: Vec<Term>,
    /// Variables for the indices of each predicate.
    indices: Vec<Vec<Term>>,
    rules: Vec<Rule>,
    /// `⊢ p fixed = λ indices, ∀ variables, rules → variable indices`
    definitions: Vec<Thm>,
    /// Puts the defined predicates for the variables.
    defined: Substitution,
}

/// Defines mutually inductive predicates, which are the constants. The theorems are their rules.
///
/// Each predicate `p` comes with the lemmas `p_ind` and `p_cases`, and in a mutual group with
/// `p_mutind`. A parameter that the rules do not pass on unchanged becomes an index.
pub fn predicates(
    env: &Env,
    type_params: &[Type],
    context: &[Term],
    parameters: &[Term],
    specs: &[PredicateSpec],
) -> Result<Defined> {
    let mut defined = Defined::default();
    let made = define_predicates(env, type_params, context, parameters, specs)?;
    for (spec, predicate) in specs.iter().zip(made) {
        defined.add_predicate(spec, predicate);
    }
    Ok(defined)
}

/// Defines a record in `Prop`: a predicate whose one rule has the fields as its premises. The
/// theorems are that rule, then `p parameters → field` for each field.
pub fn predicate_record(
    env: &Env,
    type_params: &[Type],
    context: &[Term],
    parameters: &[Term],
    predicate: Term,
    constructor: Symbol,
    fields: &[(Symbol, Term)],
) -> Result<Defined> {
    let (names, premises): (Vec<Symbol>, Vec<Term>) = fields.iter().copied().unzip();
    if let Some(&(name, _)) = fields.iter().find(|field| field.1.contains_var(predicate)) {
        fail!("the field {} mentions the record that it belongs to", name);
    }
    let rule = Term::implies_all(&premises, predicate.apply(parameters)?)?;
    let specs = [PredicateSpec { predicate, rules: vec![(constructor, rule)] }];
    let mut defined = Defined::default();
    for made in define_predicates(env, type_params, context, parameters, &specs)? {
        let projections = project_premises(&made)?;
        defined.add_predicate(&specs[0], made);
        defined.theorems.extend(names.iter().copied().zip(projections));
    }
    Ok(defined)
}

impl Defined {
    fn add_predicate(&mut self, spec: &PredicateSpec, made: DefinedPredicate) {
        let DefinedPredicate { constant, parameters, rules, induction, inversion, .. } = made;
        self.add_constant(constant, None);
        self.theorems.extend(spec.rules.iter().map(|rule| rule.0).zip(rules.iter().cloned()));
        self.add_lemma(constant.name(), "ind", induction.clone());
        self.add_lemma(constant.name(), "cases", inversion.clone());
        if let Some(mutual) = made.mutual_induction {
            self.add_lemma(constant.name(), "mutind", mutual);
        }
        let predicate = Predicate { constant, parameters, rules, induction, inversion };
        self.declarations.push(Declaration::Predicate(Arc::new(predicate)));
    }
}

fn define_predicates(
    env: &Env,
    type_params: &[Type],
    context: &[Term],
    parameters: &[Term],
    specs: &[PredicateSpec],
) -> Result<Vec<DefinedPredicate>> {
    let statements = specs.iter().flat_map(|spec| &spec.rules).map(|rule| rule.1);
    let given = statements.chain(specs.iter().map(|spec| spec.predicate));
    let mut fresh = Fresh::avoiding(given.chain(context.iter().chain(parameters).copied()));
    let (uniform, varying) = parameters.split_at(uniform_count(parameters, specs, &mut fresh)?);
    let (variables, forget, restore) = without_parameters(uniform, specs, &mut fresh)?;
    let show = |mut refusal: Error| {
        for piece in &mut refusal.message.pieces {
            if let Piece::Term(term) = piece {
                *term = term.substitute(&restore).unwrap_or(*term);
            }
        }
        refusal
    };

    let mut rules = Vec::new();
    for (owner, spec) in specs.iter().enumerate() {
        for &(name, statement) in &spec.rules {
            let statement =
                Term::forall(varying, without_lets(statement.substitute(&forget)?, &variables)?)?;
            let opened = Telescope::open(statement, &mut fresh)?;
            let (head, args) = opened.conclusion.spine();
            let mentions = |arg: &Term| variables.iter().any(|&var| arg.contains_var(var));
            if head != variables[owner] || args.iter().any(mentions) {
                return Err(show(failure!(
                    "the rule {} must conclude {} of arguments that do not mention it, not {}",
                    name,
                    name_of(spec.predicate),
                    opened.conclusion
                )));
            }
            rules.push(Rule { name, owner, statement, opened });
        }
    }

    let fixed = [context, uniform].concat();
    let indices: Vec<_> =
        variables.iter().map(|p| fresh.vars("x", &p.ty().split_fun().0)).collect();
    let closed: Vec<Term> = rules.iter().map(|rule| rule.statement).collect();
    let (mut constants, mut definitions, mut instances) = (Vec::new(), Vec::new(), Vec::new());
    for (variable, indices) in variables.iter().zip(&indices) {
        let least =
            Term::forall(&variables, Term::implies_all(&closed, variable.apply(indices)?)?)?;
        let body = Term::lambda(&[&fixed[..], indices].concat(), least)?;
        let (constant, definition) = kernel::define(name_of(*variable), type_params, body)?;
        let definition = applied(&definition, &fixed)?;
        instances.push(definition.equation()?.0);
        constants.push(constant);
        definitions.push(definition);
    }
    let defined = replacing(&variables, &instances)?;
    let group = Group { env, fixed, variables, indices, rules, definitions, defined };
    let proved = try_map(&group.rules, |rule| group.prove_rule(rule, &mut fresh)).map_err(show)?;

    let all: Vec<usize> = (0..specs.len()).collect();
    try_map(constants.into_iter().enumerate(), |(index, constant)| {
        let mut principle = |about: &[usize], hypotheses| {
            group.prove_principle(index, about, hypotheses, &proved, &mut fresh)
        };
        let own = group.rules.iter().zip(&proved).filter(|(rule, _)| rule.owner == index);
        Ok(DefinedPredicate {
            constant,
            parameters: group.fixed.len(),
            rules: try_map(own, |(_, proof)| proof.forall_intro(&group.fixed))?,
            induction: principle(&[index], true)?,
            inversion: principle(&[index], false)?,
            mutual_induction: (all.len() > 1).then(|| principle(&all, true)).transpose()?,
        })
    })
}

/// How many leading parameters are passed on unchanged everywhere. The others become indices.
fn uniform_count(parameters: &[Term], specs: &[PredicateSpec], fresh: &mut Fresh) -> Result<usize> {
    for count in (1..=parameters.len()).rev() {
        let (_, forget, restore) = without_parameters(&parameters[..count], specs, fresh)?;
        let survives = try_map(specs.iter().flat_map(|spec| &spec.rules), |&(_, rule)| {
            rule.substitute(&forget)?.substitute(&restore).map(|again| again == rule)
        })?;
        if survives.iter().all(|&same| same) {
            return Ok(count);
        }
    }
    Ok(0)
}

/// A variable for each predicate applied to `uniform`, and the substitutions there and back.
fn without_parameters(
    uniform: &[Term],
    specs: &[PredicateSpec],
    fresh: &mut Fresh,
) -> Result<(Vec<Term>, Substitution, Substitution)> {
    let predicates: Vec<Term> = specs.iter().map(|spec| spec.predicate).collect();
    let instances = try_map(&predicates, |predicate| predicate.apply(uniform))?;
    let variables: Vec<Term> = predicates
        .iter()
        .zip(&instances)
        .map(|(p, applied)| fresh.var(name_of(*p), applied.ty()))
        .collect();
    let constant = try_map(&variables, |&variable| Term::lambda(uniform, variable))?;
    let (forget, restore) =
        (replacing(&predicates, &constant)?, replacing(&variables, &instances)?);
    Ok((variables, forget, restore))
}

impl Group<'_> {
    fn monotone<'a>(
        &'a self,
        rule: &Rule,
        (smaller, larger): (&'a Substitution, &'a Substitution),
        inclusion: Inclusion<'a>,
    ) -> Monotone<'a> {
        let (env, predicates) = (self.env, &self.variables[..]);
        Monotone { env, rule: rule.name, predicates, smaller, larger, inclusion }
    }

    /// From `p args`, and the rules for `candidates`: `candidate args`.
    fn least(
        &self,
        index: usize,
        args: &[Term],
        holds: &Thm,
        candidates: &[Term],
        rules: &[Thm],
    ) -> Result<Thm> {
        let unfolded =
            applied(&self.definitions[index], args)?.eq_mp(holds)?.forall_elim(candidates)?;
        Ok(rules.iter().try_fold(unfolded, |proof, rule| proof.imp_elim(rule))?)
    }

    /// The rule holds of the intersection, since it holds of each closed predicate.
    fn prove_rule(&self, rule: &Rule, fresh: &mut Fresh) -> Result<Thm> {
        let assumed = try_map(&self.rules, |rule| Thm::assume(rule.statement))?;
        let inclusion = |index, args: &[Term], holds: Thm| {
            self.least(index, args, &holds, &self.variables, &assumed)
        };
        let unchanged = Substitution::default();
        let monotone = self.monotone(rule, (&self.defined, &unchanged), &inclusion);
        let holds =
            rule.opened.apply(&Thm::assume(rule.statement)?, |p| monotone.weaken(p, fresh))?;
        let holds =
            self.rules.iter().try_rfold(holds, |holds, rule| holds.imp_intro(rule.statement))?;
        let folded =
            applied(&self.definitions[rule.owner], &rule.opened.conclusion.spine().1)?.sym()?;
        let holds = folded.eq_mp(&holds.forall_intro(&self.variables)?)?;
        Ok(rule.opened.substitute(&self.defined)?.close(holds)?)
    }

    /// Induction for the predicate at `index`, with a motive for each predicate in `about`. It
    /// comes from the rules being true of "the predicate and its motive".
    fn prove_principle(
        &self,
        index: usize,
        about: &[usize],
        hypotheses: bool,
        proved: &[Thm],
        fresh: &mut Fresh,
    ) -> Result<Thm> {
        let (trivial, r) = (Thm::refl(logic().truth)?, fresh.var("R", Type::prop()));
        let (mut motives, mut pairs) = (Vec::new(), Vec::new());
        for (k, (variable, indices)) in self.variables.iter().zip(&self.indices).enumerate() {
            let motive = match about.contains(&k) {
                true => fresh.var("P", variable.ty()),
                false => Term::lambda(indices, trivial.conclusion())?,
            };
            let parts =
                [variable.substitute(&self.defined)?.apply(indices)?, motive.apply(indices)?];
            let pair = Term::forall(&[r], Term::implies(Term::implies_all(&parts, r)?, r)?)?;
            pairs.push(Term::lambda(indices, pair)?);
            motives.push(motive);
        }
        let (paired, motivated) =
            (replacing(&self.variables, &pairs)?, replacing(&self.variables, &motives)?);
        let select = |side: usize, k: usize, args: &[Term], pair: Thm| -> Result<Thm> {
            let parts = [
                self.variables[k].substitute(&self.defined)?.apply(args)?,
                motives[k].apply(args)?,
            ];
            let choose = Thm::assume(parts[side])?.imp_intro(parts[1])?.imp_intro(parts[0])?;
            Ok(pair.forall_elim(&[parts[side]])?.imp_elim(&choose)?)
        };
        let first = |k, args: &[Term], pair| select(0, k, args, pair);
        let second = |k, args: &[Term], pair| select(1, k, args, pair);

        let (mut steps, mut closed) = (Vec::new(), Vec::new());
        for (rule, proof) in self.rules.iter().zip(proved) {
            let to_predicate = self.monotone(rule, (&paired, &self.defined), &first);
            let to_motive = self.monotone(rule, (&paired, &motivated), &second);
            let (mut entries, mut premises, mut holds) = (Vec::new(), Vec::new(), proof.clone());
            for &entry in &rule.opened.entries {
                let Entry::Premise(premise) = entry else {
                    entries.push(entry);
                    holds = Telescope { entries: vec![entry], conclusion: r }
                        .apply(&holds, Thm::assume)?;
                    continue;
                };
                let mut facts = vec![to_predicate.weaken(premise, fresh)?];
                holds = holds.imp_elim(&facts[0])?;
                let head = Telescope::open(premise, fresh)?.conclusion.head();
                if hypotheses && about.iter().any(|&k| self.variables[k] == head) {
                    facts.push(to_motive.weaken(premise, fresh)?);
                }
                entries.extend(facts.iter().map(|fact| Entry::Premise(fact.conclusion())));
                premises.extend(facts);
            }
            let mut motive_holds = trivial.clone();
            if about.contains(&rule.owner) {
                let step = Telescope {
                    entries,
                    conclusion: rule.opened.conclusion.substitute(&motivated)?,
                };
                steps.push(step.statement()?);
                let mut premises = premises.into_iter();
                let next = |premise| premises.next().map_or_else(|| Thm::assume(premise), Ok);
                motive_holds = step.apply(&Thm::assume(step.statement()?)?, next)?;
            }
            let consumer = Term::implies_all(&[holds.conclusion(), motive_holds.conclusion()], r)?;
            let pair = Thm::assume(consumer)?.imp_elim(&holds)?.imp_elim(&motive_holds)?;
            let pair = pair.imp_intro(consumer)?.forall_intro(&[r])?;
            closed.push(rule.opened.substitute(&paired)?.close(pair)?);
        }

        let indices = &self.indices[index];
        let premise = self.variables[index].substitute(&self.defined)?.apply(indices)?;
        let pair = self.least(index, indices, &Thm::assume(premise)?, &pairs, &closed)?;
        let holds = second(index, indices, pair)?.imp_intro(premise)?.forall_intro(indices)?;
        let holds = steps.iter().try_rfold(holds, |holds, &step| holds.imp_intro(step))?;
        let about: Vec<Term> = about.iter().map(|&k| motives[k]).collect();
        Ok(holds.forall_intro(&[&self.fixed[..], &about].concat())?)
    }
}

/// For a predicate with one rule and no indices: `⊢ ∀ parameters, p parameters → premise`, for
/// each premise of the rule.
fn project_premises(predicate: &DefinedPredicate) -> Result<Vec<Thm>> {
    let Some(rule) = predicate.rules.first() else { return Ok(Vec::new()) };
    let opened = Telescope::open(rule.conclusion(), &mut Fresh::avoiding([]))?;
    let (parameters, premises) = (opened.variables(), opened.premises());
    try_map(&premises, |&premise| {
        let case =
            premises.iter().try_rfold(Thm::assume(premise)?, |p, &other| p.imp_intro(other))?;
        let inversion = predicate.inversion.forall_elim(&[&parameters[..], &[premise]].concat())?;
        Ok(inversion.imp_elim(&case)?.forall_intro(&parameters)?)
    })
}
