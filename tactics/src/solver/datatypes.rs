//! The theory of datatypes, beyond the injectivity and distinctness that the closure knows: every
//! value is built by a constructor, equal fields make equal values, and no value contains itself.

use std::collections::hash_map::Entry;

use indexmap::{IndexMap, IndexSet};
use leaf_kernel::{Substitution, Term, Thm, Type, TypeKind, numbers};
use leaf_syntax::grow_stack;
use rustc_hash::FxHashMap;

use super::carrier::Carrier;
use super::equality::Classes;
use super::formula::Shape;
use super::problem::{Model, Problem};
use super::quantifiers::binder;
use super::search::closure::NodeId;
use super::unfolding::{head_constant, under_quantifiers};
use crate::engine::{Env, Reduction, Result, logic};

/// How many times the argument of a recursive function is split in turn.
const DEEPEST_SPLIT: u32 = 4;

/// The types of the fields of each constructor of `ty`, if it is a datatype.
pub fn field_types(env: &Env, ty: Type) -> Option<Vec<(Term, Vec<Type>)>> {
    let (datatype, TypeKind::Con(_, params)) = (env.datatype(ty)?, ty.kind()) else { return None };
    let constructors = datatype.constructors.iter().map(|constructor| constructor.at(params).ok());
    constructors.map(|constructor| Some((constructor?, constructor?.ty().split_fun().0))).collect()
}

impl Problem<'_> {
    /// Splits on what each stuck `match` inspects. An inner `match` goes first, and settles the
    /// outer.
    pub fn split_matches(&mut self, model: &Model, classes: &Classes) -> Result<()> {
        let matches = self
            .calls(model)
            .into_iter()
            .filter(|&(node, _)| self.is_match(self.graph.terms[node]));
        let mut stuck: Vec<NodeId> =
            matches.filter_map(|(node, _)| self.graph.spine(node).1.first().copied()).collect();
        stuck.retain(|&node| !has_value(classes, node));
        stuck.sort_by_key(|&node| self.is_match(self.graph.terms[node]));
        for node in stuck {
            if !(self.is_match(self.graph.terms[node]) && self.sat.has_news()) {
                self.split_cases(node, 0)?;
            }
        }
        Ok(())
    }

    /// Splits the arguments that keep a recursive function from computing, in the goal itself.
    pub fn split_arguments(&mut self, model: &Model, classes: &Classes) -> Result<()> {
        self.split_blockers(model, classes, 1)
    }

    /// The same for the terms that earlier splits made.
    pub fn split_arguments_further(&mut self, model: &Model, classes: &Classes) -> Result<()> {
        self.split_blockers(model, classes, self.scaled(DEEPEST_SPLIT))
    }

    fn split_blockers(&mut self, model: &Model, classes: &Classes, generations: u32) -> Result<()> {
        let mut blockers = IndexSet::new();
        for (node, head) in self.calls(model) {
            let Some(Reduction::Equations(equations)) = self.env.reduction(head) else { continue };
            for equation in equations {
                if let Some((left, _)) = under_quantifiers(equation.conclusion()).as_equals() {
                    self.find_blockers(left, node, classes, &mut blockers);
                }
            }
        }
        for node in blockers {
            match self.graph.generations[node] < generations {
                true => self.split_cases(node, 1)?,
                false if generations > 1 => {
                    self.ran_out = Some("splitting the arguments of recursive functions")
                }
                false => {}
            }
        }
        Ok(())
    }

    /// The arguments of `node` that have no constructor where `pattern` has one.
    fn find_blockers(
        &self,
        pattern: Term,
        node: NodeId,
        classes: &Classes,
        found: &mut IndexSet<NodeId>,
    ) {
        for (pattern, arg) in pattern.spine().1.into_iter().zip(self.graph.spine(node).1) {
            let Some(wanted) = head_constant(pattern) else { continue };
            match classes.constructor(arg) {
                Some(value) if head_constant(self.graph.terms[value]) == Some(wanted) => {
                    self.find_blockers(pattern, value, classes, found);
                }
                _ if has_value(classes, arg) => {}
                _ => drop(found.insert(arg)),
            }
        }
    }

    /// Splits every term of an enumeration, a record or another datatype without recursion.
    pub fn split_values(&mut self, model: &Model, classes: &Classes) -> Result<()> {
        let (mut is_plain, mut split) = (FxHashMap::default(), IndexMap::new());
        for &node in &model.nodes {
            let ty = self.graph.terms[node].ty();
            if !has_value(classes, node)
                && *is_plain.entry(ty).or_insert_with(|| self.is_plain(ty, &mut Vec::new()))
            {
                split.entry(classes.root(node)).or_insert(node);
            }
        }
        split.into_values().try_for_each(|node| self.split_cases(node, 0))
    }

    /// Whether `ty` is a datatype that splitting comes to an end with. One that only wraps
    /// functions, as sets and algebras do, is better known by its operations.
    fn is_plain(&self, ty: Type, within: &mut Vec<Type>) -> bool {
        let Some(constructors) = field_types(self.env, ty).filter(|_| ty != numbers().int) else {
            return false;
        };
        let fields = || constructors.iter().flat_map(|constructor| &constructor.1);
        let is_library =
            head_constant(constructors[0].0).is_some_and(|c| self.env.library_name(c).is_some());
        let wraps_functions = is_library && fields().any(|field| field.as_fun().is_some());
        !wraps_functions && !fields().any(|&field| self.leads_to(field, ty, within))
    }

    /// Whether a value of type `from` may hold one of type `to`.
    fn leads_to(&self, from: Type, to: Type, seen: &mut Vec<Type>) -> bool {
        if from == to || seen.contains(&from) {
            return from == to;
        }
        seen.push(from);
        let mut fields =
            field_types(self.env, from).into_iter().flatten().flat_map(|constructor| constructor.1);
        fields.any(|field| grow_stack(|| self.leads_to(field, to, seen)))
    }

    /// Asserts that a term is built by one of its type's constructors, from fields that are `later`
    /// generations after it.
    fn split_cases(&mut self, node: NodeId, later: u32) -> Result<()> {
        let term = self.graph.terms[node];
        let Some(datatype) = self.env.datatype(term.ty()) else { return Ok(()) };
        if term.ty() == Type::prop() || !self.handled.insert(Term::equals(term, term)?) {
            return Ok(());
        }
        self.generation = self.graph.generations[node] + later;
        let other = self.state.metas.fresh_var("y", term.ty());
        let differs = Term::lambda(&[other], logic::not(Term::equals(term, other)?)?)?;
        let mut types = Vec::new();
        if let Some((_, predicate)) = datatype.cases.conclusion().as_forall().and_then(binder) {
            predicate.matches(differs.ty(), &mut types);
        }
        let cases = datatype.cases.instantiate(&Substitution::new(types, [])?)?;
        let (mut cases, mut premises) = (cases.forall_elim(&[differs])?, Vec::new());
        // Each case is denied at the fields that would refute it, so no quantifier is left.
        while let Some((premise, _)) = cases.conclusion().as_implies() {
            let (denial, general) = self.at_counterexamples(premise)?;
            cases = cases.imp_elim(&general)?;
            premises.push(denial);
        }
        // Small values are tried first, so that a model need not be cut off at some depth.
        let cases_in_order = premises.iter().filter_map(|&denial| logic::as_not(denial));
        if let Some(smallest) = cases_in_order.min_by_key(|case| case.size()) {
            let literal = self.literal(smallest)?;
            self.sat.prefer(literal);
        }
        self.spend(30 * premises.len())?;
        let falsity = logic::absurd(&cases.forall_elim(&[term])?, &Thm::refl(term)?)?;
        self.assert_about(
            term,
            premises.iter().try_rfold(falsity, |thm, &premise| thm.imp_intro(premise))?,
        )
    }

    /// Where two values of one constructor are to differ, asserts that some field does. The search
    /// then refutes one field at a time, not each combination of their cases.
    pub fn compare_fields(&mut self, model: &Model, classes: &Classes) -> Result<()> {
        for literal in model.literals.iter().filter(|literal| !literal.is_positive()) {
            let atom = &self.atoms[literal.variable()];
            let Shape::Equation { left, right, .. } = atom.shape else { continue };
            let value = |term| Some(self.graph.terms[classes.constructor(self.graph.ids[&term])?]);
            let (Some(first), Some(second)) = (value(left), value(right)) else { continue };
            self.generation = atom.generation;
            if first.head() != second.head()
                || Carrier::whole(first).is_some()
                || !self.handled.insert(logic::not(Term::equals(first, second)?)?)
            {
                continue;
            }
            let (mut premises, mut equation) = (Vec::new(), Thm::refl(first.head())?);
            for (a, b) in first.spine().1.into_iter().zip(second.spine().1) {
                let premise = Term::equals(a, b)?;
                premises.extend((a != b).then_some(premise));
                equation = equation.congruence(&if a == b {
                    Thm::refl(a)?
                } else {
                    Thm::assume(premise)?
                })?;
            }
            self.assert_about(
                first,
                premises.iter().try_fold(equation, |thm, &premise| thm.imp_intro(premise))?,
            )?;
        }
        Ok(())
    }

    /// States the equations between sets or maps that the closure has derived, which then say
    /// something of their elements.
    pub fn state_equations(&mut self, model: &Model, classes: &Classes) -> Result<()> {
        let mut firsts = FxHashMap::default();
        for (node, _) in self.calls(model) {
            let first = *firsts.entry(classes.root(node)).or_insert(node);
            let [left, right] = [first, node].map(|node| self.graph.terms[node]);
            if first != node
                && left.ty() != Type::prop()
                && !self.literals.contains_key(&Term::equals(left, right)?)
                && !self.literals.contains_key(&Term::equals(right, left)?)
                && self.unfoldings.unfold(Term::equals(left, right)?)?.is_some()
            {
                self.generation = self.graph.generations[first].max(self.graph.generations[node]);
                self.compare(first, node, true)?;
            }
        }
        Ok(())
    }

    /// Asks of sets, maps and functions that stand at the same argument whether they are equal.
    pub fn compare_arguments(&mut self, model: &Model, classes: &Classes) -> Result<()> {
        let mut places: IndexMap<_, IndexMap<NodeId, NodeId>> = IndexMap::new();
        let mut is_extensional = FxHashMap::default();
        for &node in &model.nodes {
            let (head, args) = self.graph.spine(node);
            let (Some(&last), head_term) = (args.last(), self.graph.terms[head]) else { continue };
            let term = self.graph.terms[last];
            if let Entry::Vacant(slot) = is_extensional.entry(term.ty()) {
                let unfolds = self.unfoldings.unfold(Term::equals(term, term)?)?.is_some();
                slot.insert(unfolds);
            }
            // The library's operations on containers are known by their elements.
            let is_known =
                |c| self.env.library_name(c).is_some() && self.env.constructor(c).is_none();
            let is_observed = term.ty().as_fun().is_none()
                && !self.unfoldings.concern(head_term)
                && self.graph.terms[node].ty() == numbers().nat;
            if is_extensional[&term.ty()]
                && (is_observed || !head_constant(head_term).is_some_and(is_known))
            {
                places
                    .entry((classes.root(head), args.len()))
                    .or_default()
                    .entry(classes.root(last))
                    .or_insert(last);
            }
        }
        for nodes in places.into_values() {
            self.spend(nodes.len() * nodes.len())?;
            for (index, &node) in nodes.values().enumerate() {
                self.generation = self.graph.generations[node];
                nodes
                    .values()
                    .take(index)
                    .try_for_each(|&other| self.compare(other, node, false))?;
            }
        }
        Ok(())
    }

    /// Has every later model say whether two nodes are equal, and try `expected` first.
    pub fn compare(&mut self, left: NodeId, right: NodeId, expected: bool) -> Result<()> {
        let (left, right) = (left.min(right), left.max(right));
        let equation =
            self.literal(Term::equals(self.graph.terms[left], self.graph.terms[right])?)?;
        if self.attach(right, equation) {
            self.sat.prefer(equation.signed(expected));
        }
        Ok(())
    }

    /// Where a value would contain itself, brings in the sizes of the values on the way round.
    pub fn forbid_cycles(&mut self, model: &Model, classes: &Classes) -> Result<()> {
        let (mut path, mut finished) = (IndexSet::new(), vec![false; self.graph.nodes.len()]);
        let mut starts = model.nodes.iter();
        let Some(cycle) =
            starts.find_map(|&node| self.find_cycle(node, classes, &mut path, &mut finished))
        else {
            return Ok(());
        };
        for node in cycle {
            let value = self.graph.terms[node];
            if let Some(size) = self.size_function(value.ty())?
                && let Some(equation) = self.state.unfold_head(self.env, size.app(value)?)?
            {
                self.assert(equation)?;
            }
        }
        Ok(())
    }

    fn find_cycle(
        &self,
        node: NodeId,
        classes: &Classes,
        path: &mut IndexSet<NodeId>,
        finished: &mut [bool],
    ) -> Option<Vec<NodeId>> {
        let value = classes.constructor(node).filter(|&value| !finished[value])?;
        let (start, is_new) = path.insert_full(value);
        if !is_new {
            return Some(path.iter().skip(start).copied().collect());
        }
        let mut fields =
            self.graph.nodes[value].constructor.iter().flat_map(|constructor| &constructor.1);
        let cycle = fields
            .find_map(|&field| grow_stack(|| self.find_cycle(field, classes, path, finished)));
        path.pop();
        finished[value] = true;
        cycle
    }

    /// The fold that counts the constructors of a value.
    fn size_function(&mut self, ty: Type) -> Result<Option<Term>> {
        let recursor = self.env.datatype(ty).and_then(|datatype| datatype.recursor);
        let (Some(recursor), TypeKind::Con(_, params)) = (recursor, ty.kind()) else {
            return Ok(None);
        };
        let nat = numbers().nat;
        let results = recursor.params().iter().skip(params.len());
        let mut fold =
            recursor.at(&params.iter().copied().chain(results.map(|_| nat)).collect::<Vec<_>>())?;
        let generic = recursor.ty().split_fun().0;
        for case in &generic[..generic.len().saturating_sub(1)] {
            let Some((_, case_type)) = binder(fold) else { return Ok(None) };
            let vars: Vec<Term> = case_type
                .split_fun()
                .0
                .into_iter()
                .map(|ty| self.state.metas.fresh_var("a", ty))
                .collect();
            let is_result = |ty: &Type| recursor.params()[params.len()..].contains(ty);
            let sizes = vars.iter().zip(case.split_fun().0).filter(|(_, ty)| is_result(ty));
            let size = sizes
                .map(|pair| *pair.0)
                .try_fold(Term::nat(1u8), |sum, size| Carrier::Nat.plus(sum, size))?;
            fold = fold.app(Term::lambda(&vars, size)?)?;
        }
        Ok(binder(fold).filter(|binder| binder.1 == ty).map(|_| fold))
    }
}

fn has_value(classes: &Classes, node: NodeId) -> bool {
    classes.constructor(node).or(classes.literal(node)).is_some()
}
