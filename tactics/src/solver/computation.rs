//! Facts that come from computation: case splits for `if` and `match`, reduction of a function
//! whose argument equals a constructor, and the unfolding of definitions.

use leaf_kernel::{Substitution, Term, Thm, Type};

use super::carrier::Carrier;
use super::equality::Classes;
use super::problem::{Model, Problem};
use super::quantifiers::binder;
use super::search::closure::NodeId;
use super::unfolding::{head_constant, unfolded};
use crate::engine::{Attribute, Hint, Reduction, Result, boolean, conv, logic};

/// Terms of later generations are not computed, since a recursion may be unfolded for ever.
const LAST_GENERATION: u32 = 8;
/// How deep in an atom the hints see through an equation.
const VARIANT_DEPTH: usize = 2;

impl Problem<'_> {
    /// Asserts `c → t = yes` and `¬ c → t = no`, for `t` the conditional.
    pub fn split_conditional(&mut self, conditional: Term) -> Result<()> {
        let Some([condition, yes, no]) = conditional.args_of(boolean().ite) else { return Ok(()) };
        if !self.handled.insert(conditional) {
            return Ok(());
        }
        self.spend(60)?;
        let denial = logic::not(condition)?;
        let is_true = logic::eq_true_intro(&Thm::assume(condition)?)?;
        let is_false = logic::eq_false_intro(&Thm::assume(denial)?)?;
        for (case, value) in [(condition, is_true), (denial, is_false)] {
            let decided = logic::applied(&logic::under(conditional.head(), &value)?, &[yes, no])?;
            let branch = self.state.unfold_head(self.env, unfolded(&decided))?;
            let equation = conv::or_refl(conditional, conv::chain(Some(decided), branch)?)?;
            self.assert(equation.imp_intro(case)?)?;
        }
        Ok(())
    }

    pub fn compute(&mut self, model: &Model, classes: &Classes) -> Result<()> {
        for &node in &model.nodes {
            let term = self.graph.terms[node];
            self.generation = self.graph.generations[node];
            let Some(head) = head_constant(term).filter(|&head| self.env.reduction(head).is_some())
            else {
                continue;
            };
            if head == boolean().ite {
                self.split_conditional(term)?;
            } else if term.ty().as_fun().is_none() && self.generation < LAST_GENERATION {
                self.generation += 1;
                self.reduce_on_constructors(node, classes)?;
                // An atomic formula is restated when it is first read.
                if term.ty() != Type::prop()
                    && let Some(step) = self.unfold_once(term)?
                {
                    self.assert(step)?;
                }
                if self.env.case_of(head).is_some()
                    && let Some(&scrutinee) = self.graph.spine(node).1.first()
                    && classes.constructor(scrutinee).or(classes.literal(scrutinee)).is_none()
                {
                    self.split_cases(self.graph.terms[scrutinee])?;
                }
            }
        }
        Ok(())
    }

    fn unfold_once(&mut self, term: Term) -> Result<Option<Thm>> {
        let is_number = self.theories.arithmetic && Carrier::whole(term).is_some();
        match !is_number && self.unfoldings.concern(term) && self.handled.insert(term) {
            true => self.unfold(term),
            false => Ok(None),
        }
    }

    /// Asserts `x = C fields → f x = value`, if the model makes the premise true.
    fn reduce_on_constructors(&mut self, node: NodeId, classes: &Classes) -> Result<()> {
        let (term, (_, arg_nodes)) = (self.graph.terms[node], self.graph.spine(node));
        let value = |&arg: &NodeId| {
            let is_value =
                self.graph.nodes[arg].constructor.is_some() || self.graph.nodes[arg].is_literal;
            let known = classes.literal(arg).or(classes.constructor(arg)).filter(|_| !is_value);
            self.graph.terms[known.unwrap_or(arg)]
        };
        let ((head, args), values) =
            (term.spine(), arg_nodes.iter().map(value).collect::<Vec<_>>());
        if args == values
            || args.len() != values.len()
            || self.theories.arithmetic && self.is_arithmetic(head)
        {
            return Ok(());
        }
        let redex = head.apply(&values)?;
        if !self.handled.insert(Term::equals(term, redex)?) {
            return Ok(());
        }
        self.spend(30)?;
        let reduction = match self.unfoldings.concern(redex) {
            true => Some(Thm::refl(redex)?),
            false => self.state.simpl(self.env, redex)?,
        };
        let Some(reduction) = reduction else { return Ok(()) };
        let (mut premises, mut changes) = (Vec::new(), Vec::new());
        for (&arg, &value) in args.iter().zip(&values) {
            let premise = (arg != value).then(|| Term::equals(arg, value)).transpose()?;
            changes.push(premise.map(Thm::assume).transpose()?);
            premises.extend(premise);
        }
        let equation = conv::chain(conv::arguments(head, &args, changes)?, Some(reduction))?;
        let equation = conv::or_refl(term, equation)?;
        self.assert(premises.iter().try_fold(equation, |thm, &premise| thm.imp_intro(premise))?)
    }

    /// Matches the hints up to equality: with `x ∈ l` and `l = k ++ k'`, brings in `x ∈ k ++ k'`.
    pub fn unfold_up_to_equality(&mut self, model: &Model, classes: &Classes) -> Result<()> {
        for &node in &model.nodes {
            let term = self.graph.terms[node];
            self.generation = self.graph.generations[node] + 1;
            if term.ty() != Type::prop()
                || !self.unfoldings.concern(term)
                || self.generation > LAST_GENERATION
            {
                continue;
            }
            for variant in self.variants(node, classes, VARIANT_DEPTH)? {
                self.spend(4)?;
                if !self.literals.contains_key(&variant)
                    && self.unfoldings.unfold(variant)?.is_some()
                {
                    self.split_on(variant)?;
                    self.node(variant)?;
                }
            }
        }
        Ok(())
    }

    /// The node's term with one subterm of its last argument, no deeper than `depth`, replaced by
    /// an equal application of a constant.
    fn variants(&self, node: NodeId, classes: &Classes, depth: usize) -> Result<Vec<Term>> {
        let (Some((function, arg)), Some(depth)) =
            (self.graph.nodes[node].application, depth.checked_sub(1))
        else {
            return Ok(Vec::new());
        };
        let equals = classes.members(arg).skip(1).map(|member| self.graph.terms[member]);
        let args = equals
            .filter(|&equal| head_constant(equal).is_some())
            .chain(self.variants(arg, classes, depth)?);
        args.map(|arg| Ok(self.graph.terms[function].app(arg)?)).collect()
    }

    /// Asserts that `term` is built by one of its type's constructors.
    fn split_cases(&mut self, term: Term) -> Result<()> {
        let Some(datatype) = self.env.datatype(term.ty()) else { return Ok(()) };
        if !self.handled.insert(Term::equals(term, term)?) {
            return Ok(());
        }
        let other = self.state.metas.fresh_var("y", term.ty());
        let differs = Term::lambda(&[other], logic::not(Term::equals(term, other)?)?)?;
        let mut types = Vec::new();
        if let Some((_, predicate)) = datatype.cases.conclusion().as_forall().and_then(binder) {
            predicate.matches(differs.ty(), &mut types);
        }
        let cases = datatype.cases.instantiate(&Substitution::new(types, [])?)?;
        let (mut cases, mut premises) = (cases.forall_elim(&[differs])?, Vec::new());
        while let Some((premise, _)) = cases.conclusion().as_implies() {
            cases = cases.imp_elim(&Thm::assume(premise)?)?;
            premises.push(premise);
        }
        let falsity = logic::absurd(&cases.forall_elim(&[term])?, &Thm::refl(term)?)?;
        self.assert(premises.iter().try_rfold(falsity, |thm, &premise| thm.imp_intro(premise))?)
    }

    /// Equates each use of a definition with its body, if the user made it or marked it to unfold.
    pub fn unfold_definitions(&mut self, model: &Model, _: &Classes) -> Result<()> {
        let env = self.env;
        let is_hinted =
            |head| env.hints("core").any(|hint| matches!(hint, Hint::Unfold(c) if *c == head));
        let namespace = env.type_con("namespace").and_then(|con| Ok(con.at(&[])?)).ok();
        for &node in &model.nodes {
            let term = self.graph.terms[node];
            let is_named_namespace = Some(term.ty()) == namespace && term.as_const().is_some();
            if let Some(head) = head_constant(term)
                && term.ty().as_fun().is_none()
                && self.graph.generations[node] < LAST_GENERATION
                && matches!(env.reduction(head), Some(Reduction::Unfold(_)))
                && !env.has(head, Attribute::Opaque)
                && (env.library_name(head).is_none() || is_named_namespace || is_hinted(head))
                && let Some(body) = self.state.unfold_head(env, term)?
            {
                self.generation = self.graph.generations[node];
                self.spend(10)?;
                self.assert(body)?;
            }
        }
        Ok(())
    }
}
