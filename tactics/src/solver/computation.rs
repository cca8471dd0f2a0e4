//! Facts that come from computation: the two cases of an `if`, reduction of a function whose
//! argument equals a constructor, the hints, and the unfolding of definitions.

use leaf_kernel::{Const, Term, Thm, Type};

use super::carrier::Carrier;
use super::equality::Classes;
use super::problem::{Model, Problem};
use super::search::closure::NodeId;
use super::unfolding::{head_constant, unfolded};
use crate::engine::{Attribute, Hint, Reduction, Result, boolean, conv, logic};

/// Terms of later generations are not computed, since a recursion may be unfolded for ever.
const LAST_GENERATION: u32 = 12;
/// How deep in a term the patterns of a recursive function see through equations.
const DEPTH: usize = 3;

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
            self.assert_about(conditional, equation.imp_intro(case)?)?;
        }
        Ok(())
    }

    /// The model's full applications of constants, but for those that arithmetic reads.
    pub fn calls(&self, model: &Model) -> Vec<(NodeId, Const)> {
        let call = |&node: &NodeId| {
            let term = self.graph.terms[node];
            let head = head_constant(term).filter(|_| term.ty().as_fun().is_none())?;
            (!self.is_numeric_operation(head)).then_some((node, head))
        };
        model.nodes.iter().filter_map(call).collect()
    }

    /// Whether the constant is one of the library's functions or relations on numbers alone.
    pub fn is_numeric_operation(&self, constant: Const) -> bool {
        let is_number = |ty: Type| {
            let ops = leaf_kernel::numbers();
            ty == ops.nat
                || ty == ops.int
                || self.rationals.is_some_and(|q| ty == q.ty || ty == q.positive)
        };
        let mut ty = constant.ty();
        while let Some((_, result)) = ty.as_fun().filter(|&(arg, _)| is_number(arg)) {
            ty = result;
        }
        self.theories.arithmetic
            && ty != constant.ty()
            && (is_number(ty) || ty == Type::prop())
            && self.env.library_name(constant).is_some()
    }

    pub fn compute(&mut self, model: &Model, classes: &Classes) -> Result<()> {
        for (node, head) in self.calls(model) {
            let term = self.graph.terms[node];
            let reduction = self.env.reduction(head);
            let is_recursive = matches!(reduction, Some(Reduction::Equations(_)))
                && self.env.case_of(head).is_none();
            self.generation = self.graph.generations[node] + u32::from(is_recursive);
            if head == boolean().ite {
                self.split_conditional(term)?;
            } else if self.generation > self.scaled(LAST_GENERATION) {
                self.ran_out = Some("unfolding recursive functions");
            } else if reduction.is_some() || self.unfoldings.concern(term) {
                self.reduce_on_constructors(node, classes, if is_recursive { DEPTH } else { 1 })?;
                self.unfold_term(term)?;
            }
        }
        Ok(())
    }

    /// Atomic formulas are restated when they are first read, and so are numbers in arithmetic.
    fn unfold_term(&mut self, term: Term) -> Result<()> {
        let is_read =
            term.ty() == Type::prop() || self.theories.arithmetic && Carrier::whole(term).is_some();
        if !is_read
            && (self.unfoldings.concern(term) || self.unfoldings.is_transparent(term))
            && self.handled.insert(term)
            && let Some(step) = self.unfold(term)?
        {
            self.assert_about(term, step)?;
        }
        Ok(())
    }

    /// Asserts `x = C fields → f x = value`, if the model makes the premise true.
    fn reduce_on_constructors(
        &mut self,
        node: NodeId,
        classes: &Classes,
        depth: usize,
    ) -> Result<()> {
        let term = self.graph.terms[node];
        let mut premises = Vec::new();
        self.find_constructors(node, classes, depth, &mut premises);
        let equations = premises.iter().map(|&(known, value)| Term::equals(known, value));
        let equations = equations.collect::<Result<Vec<_>, _>>()?;
        if premises.is_empty()
            || !self.handled.insert(Term::implies_all(&equations, Term::equals(term, term)?)?)
        {
            return Ok(());
        }
        self.spend(30)?;
        let Some(exposed) = expose(term, &premises, depth)? else { return Ok(()) };
        let redex = unfolded(&exposed);
        let is_hinted = self.unfoldings.concern(redex) || self.unfoldings.is_transparent(redex);
        let reduction = if is_hinted { None } else { self.state.simpl(self.env, redex)? };
        if is_hinted || reduction.is_some() {
            let equation = conv::or_refl(term, conv::chain(Some(exposed), reduction)?)?;
            self.assert_about(
                term,
                equations.iter().try_fold(equation, |thm, &p| thm.imp_intro(p))?,
            )?;
        }
        Ok(())
    }

    /// Pairs each argument of `node`, and each field down to `depth`, with the value that it
    /// equals.
    fn find_constructors(
        &self,
        node: NodeId,
        classes: &Classes,
        depth: usize,
        found: &mut Vec<(Term, Term)>,
    ) {
        let (head, mut args) = self.graph.spine(node);
        if head_constant(self.graph.terms[head])
            .is_some_and(|head| self.env.case_of(head).is_some())
        {
            args.truncate(1);
        }
        for arg in args {
            let own = &self.graph.nodes[arg];
            let value = match own.constructor.is_some() || own.is_literal {
                true => Some(arg),
                false => classes.literal(arg).or(classes.constructor(arg)),
            };
            let Some(value) = value else { continue };
            if value != arg {
                found.push((self.graph.terms[arg], self.graph.terms[value]));
            }
            if depth > 1 {
                self.find_constructors(value, classes, depth - 1, found);
            }
        }
    }

    /// Matches the hints up to equality: with `x ∈ l` and `l = k ++ k'`, brings in `x ∈ k ++ k'`.
    pub fn unfold_up_to_equality(&mut self, model: &Model, classes: &Classes) -> Result<()> {
        for (node, _) in self.calls(model) {
            let term = self.graph.terms[node];
            self.generation = self.graph.generations[node] + 1;
            // Only a term that is stuck is varied, so an equation such as `X = Y ∖ X` cannot loop.
            if !self.unfoldings.concern(term)
                || self.generation > LAST_GENERATION / 2
                || self.unfoldings.unfold(term)?.is_some()
            {
                continue;
            }
            for variant in self.variants(node, classes)? {
                self.spend(4)?;
                if !self.graph.ids.contains_key(&variant)
                    && let Some(step) = self.unfoldings.unfold(variant)?
                {
                    // As a node, the variant is congruent to the term.
                    self.node(variant)?;
                    self.assert_about(term, step)?;
                }
            }
        }
        Ok(())
    }

    /// The node's term with one argument replaced by an equal application of a constant.
    fn variants(&self, node: NodeId, classes: &Classes) -> Result<Vec<Term>> {
        let ((head, args), mut variants) = (self.graph.spine(node), Vec::new());
        let mut terms: Vec<Term> = args.iter().map(|&arg| self.graph.terms[arg]).collect();
        for (position, &arg) in args.iter().enumerate() {
            let equals = classes.members(arg).skip(1).map(|member| self.graph.terms[member]);
            for equal in equals.filter(|&equal| head_constant(equal).is_some()) {
                terms[position] = equal;
                variants.push(self.graph.terms[head].apply(&terms)?);
            }
            terms[position] = self.graph.terms[arg];
        }
        Ok(variants)
    }

    /// Equates each use of a definition with its body, and proves a class by its instances.
    pub fn unfold_definitions(&mut self, model: &Model, _: &Classes) -> Result<()> {
        for (node, head) in self.calls(model) {
            let term = self.graph.terms[node];
            self.generation = self.graph.generations[node];
            if self.env.is_class(head) {
                // A class that is assumed stands for many laws, which are better given one by one.
                if self.sat.value(self.literals[&term]) == Some(true) {
                    continue;
                } else if let Some(instance) = self.instance(term)? {
                    self.assert(instance)?;
                    continue;
                }
            }
            if self.may_unfold(head, term)
                && self.handled.insert(term)
                && let Some(body) = self.state.unfold_head(self.env, term)?
            {
                self.spend(10)?;
                let inside = if self.theories.computation {
                    self.state.simpl(self.env, unfolded(&body))?
                } else {
                    None
                };
                self.assert_about(term, conv::or_refl(term, conv::chain(Some(body), inside)?)?)?;
            }
        }
        Ok(())
    }

    fn may_unfold(&self, head: Const, term: Term) -> bool {
        let env = self.env;
        let has_type =
            |name| env.type_con(name).is_ok_and(|con| con.at(&[]).is_ok_and(|ty| ty == term.ty()));
        let is_hinted =
            || env.hints("core").any(|hint| matches!(hint, Hint::Unfold(c) if *c == head));
        matches!(env.reduction(head), Some(Reduction::Unfold(_)))
            && !env.has(head, Attribute::Opaque)
            && !self.unfoldings.concern(term)
            && !has_type("iProp")
            && (self.theories.datatypes
                || env.library_name(head).is_none()
                || has_type("namespace")
                || is_hinted())
    }

    /// A proof of a class by instance search, unless that search was made before.
    pub fn instance(&mut self, class: Term) -> Result<Option<Thm>> {
        if class.has_metas() || !self.handled.insert(logic::not(class)?) {
            return Ok(None);
        }
        self.state.instance(self.env, self.goal, class)
    }
}

/// The change of `term` that puts values for its arguments and their fields, by assumed equations.
fn expose(term: Term, values: &[(Term, Term)], depth: usize) -> Result<Option<Thm>> {
    let (head, args) = term.spine();
    let mut changes = Vec::new();
    for &arg in &args {
        let known = values.iter().find(|pair| pair.0 == arg);
        let change = known.map(|&(_, value)| Thm::assume(Term::equals(arg, value)?)).transpose()?;
        let inside =
            if depth > 1 { expose(conv::result(arg, &change), values, depth - 1)? } else { None };
        changes.push(conv::chain(change, inside)?);
    }
    conv::arguments(head, &args, changes)
}
