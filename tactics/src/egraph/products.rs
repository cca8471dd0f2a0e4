//! Congruence closure modulo associativity and commutativity.
//!
//! The laws are never used as rules, which would add every ordering and grouping of the factors.
//! A product is known by the multiset of its factors' classes instead, and products with the same
//! multiset are joined. Where one class holds several multisets, each heavier one is a rule that
//! rewrites to the lightest. Using these rules, and overlapping them, is ground completion, which
//! decides the equations between products.

use egg::Id;
use leaf_kernel::{Term, Thm};
use rustc_hash::FxHashMap;

use super::graph::{Graph, Node, Operator, OrderedMap};
use super::replay::Reason;
use crate::engine::Result;

/// A product that is not merely a part of a larger one.
pub(super) struct Product {
    pub operator: Term,
    pub factors: Vec<Id>,
    /// Whether it has been rewritten to a lighter product, which speaks for it from then on.
    is_reduced: bool,
}

/// The classes of some factors, sorted, without those that are the unit.
type Multiset = Vec<Id>;

/// `from`, whose factors are `multiset`, equals the lighter `to`.
struct Reduction {
    operator: Term,
    multiset: Multiset,
    from: Id,
    to: Id,
}

impl Graph<'_> {
    pub fn record_product(&mut self, id: Id) -> Result<()> {
        if let Operator::Product(operator) = self.node(id).operator
            && !self.products.contains_key(&id)
        {
            let factors = self.factors(operator, id)?;
            self.products.insert(id, Product { operator, factors, is_reduced: false });
            if let Some((unit, _)) = self.laws_of(operator)?.and_then(|laws| laws.unit.clone()) {
                self.add(unit)?;
            }
        }
        Ok(())
    }

    /// The factors of `id` as it is written, from left to right.
    fn factors(&self, operator: Term, id: Id) -> Result<Vec<Id>> {
        let (mut factors, mut waiting) = (Vec::new(), vec![id]);
        while let Some(id) = waiting.pop() {
            self.state.tick()?;
            match self.node(id) {
                node if node.operator == Operator::Product(operator) => {
                    waiting.extend(node.children.iter().rev());
                }
                _ => factors.push(id),
            }
        }
        Ok(factors)
    }

    pub fn unit_of(&self, operator: Term) -> Option<Id> {
        let (unit, _) = self.laws.get(&operator)?.as_ref()?.unit.as_ref()?;
        self.ids.get(unit).copied()
    }

    /// The class of each factor, or `None` for the unit's.
    fn classes_of(&self, operator: Term, factors: &[Id]) -> Vec<Option<Id>> {
        let unit = self.unit_of(operator).map(|unit| self.class(unit));
        factors
            .iter()
            .map(|&factor| Some(self.class(factor)).filter(|_| Some(self.class(factor)) != unit))
            .collect()
    }

    pub fn multiset(&self, product: &Product) -> Multiset {
        let classes = self.classes_of(product.operator, &product.factors);
        let mut multiset: Multiset = classes.into_iter().flatten().collect();
        multiset.sort_unstable();
        multiset
    }

    /// The product of `parts`, of which there is at least one.
    fn add_product(&mut self, operator: Term, parts: &[Id]) -> Result<Id> {
        let mut whole = parts[parts.len() - 1];
        for &part in parts.iter().rev().skip(1) {
            let node = Node { operator: Operator::Product(operator), children: vec![part, whole] };
            whole = self.add_node(node)?;
        }
        self.record_product(whole).map(|()| whole)
    }

    /// Joins two terms whose factors form the same multiset.
    fn join_products(&mut self, operator: Term, left: Id, right: Id) -> Result<()> {
        if self.class(left) != self.class(right) {
            let classes = |id| {
                self.factors(operator, id).map(|factors| (id, self.classes_of(operator, &factors)))
            };
            let sides = [classes(left)?, classes(right)?];
            self.union(left, right, Reason::Rearranged { operator, sides });
        }
        Ok(())
    }

    /// Restores congruence, modulo the laws, as far as the budget allows.
    pub fn close(&mut self) -> Result<()> {
        loop {
            self.egraph.rebuild();
            let before = self.progress();
            self.join_equal_products()?;
            if self.progress() == before && !self.is_full() {
                self.reduce_products()?;
            }
            if self.progress() == before {
                return Ok(());
            }
        }
    }

    fn join_equal_products(&mut self) -> Result<()> {
        let (mut seen, mut pairs) = (FxHashMap::default(), Vec::new());
        for (&id, product) in &self.products {
            self.state.tick()?;
            let (operator, multiset) = (product.operator, self.multiset(product));
            let other = match multiset[..] {
                [] => self.unit_of(operator),
                [class] => self.factor_in(product, class),
                _ => Some(*seen.entry((operator, multiset)).or_insert(id)),
            };
            pairs.extend(other.map(|other| (operator, id, other)));
        }
        // An earlier union here renames classes, but equal multisets stay equal.
        pairs
            .into_iter()
            .try_for_each(|(operator, id, other)| self.join_products(operator, id, other))
    }

    fn factor_in(&self, product: &Product, class: Id) -> Option<Id> {
        product.factors.iter().copied().find(|&factor| self.class(factor) == class)
    }

    /// The rules that the classes give, each from a product that is not reduced.
    fn reductions(&self) -> Vec<Reduction> {
        let mut classes: OrderedMap<(Term, Id), Vec<(Multiset, Id)>> = OrderedMap::default();
        for (&id, product) in self.products.iter().filter(|(_, product)| !product.is_reduced) {
            classes
                .entry((product.operator, self.class(id)))
                .or_default()
                .push((self.multiset(product), id));
        }
        let mut sizes: FxHashMap<Id, u32> = FxHashMap::default();
        for index in 0..self.nodes.len() {
            let (id, class) = (Id::from(index), self.class(Id::from(index)));
            let size = sizes.entry(class).or_insert(u32::MAX);
            *size = self.term(id).size().min(*size);
            // A member that is no product is a multiset of one factor.
            for &operator in self.laws.keys() {
                if self.node(id).operator != Operator::Product(operator)
                    && let Some(members) = classes.get_mut(&(operator, class))
                {
                    members.push((
                        self.classes_of(operator, &[id]).into_iter().flatten().collect(),
                        id,
                    ));
                }
            }
        }
        // Squares make one large factor heavier than its parts, so `▷ (P ∗ Q)` is taken apart, and
        // the many ways to put parts together need not be compared.
        let weight = |multiset: &Multiset| -> u128 {
            multiset.iter().map(|class| u128::from(sizes[class]).pow(2)).sum()
        };
        let mut reductions = Vec::new();
        for ((operator, _), mut members) in classes {
            members.sort_by_cached_key(|member| (weight(&member.0), member.clone()));
            members.dedup_by(|a, b| a.0 == b.0);
            let to = members[0].1;
            let larger = members.into_iter().skip(1).filter(|(multiset, _)| !multiset.is_empty());
            reductions.extend(larger.map(|(multiset, from)| Reduction {
                operator,
                multiset,
                from,
                to,
            }));
        }
        reductions
    }

    /// Rewrites each product once, by as many rules as fit into it side by side.
    fn reduce_products(&mut self) -> Result<()> {
        let reductions = self.reductions();
        let mut by_first: FxHashMap<(Term, Id), Vec<&Reduction>> = FxHashMap::default();
        for reduction in &reductions {
            by_first
                .entry((reduction.operator, reduction.multiset[0]))
                .or_default()
                .push(reduction);
        }
        for index in 0..self.products.len() {
            let product = &self.products[index];
            if product.is_reduced || self.is_full() {
                continue;
            }
            let (operator, multiset) = (product.operator, self.multiset(product));
            let (mut rest, mut used) = (multiset.clone(), Vec::new());
            for &class in &multiset {
                for &reduction in by_first.get(&(operator, class)).into_iter().flatten() {
                    self.state.tick()?;
                    if reduction.multiset.len() < multiset.len()
                        && let Some(left) = without(&rest, &reduction.multiset)
                    {
                        rest = left;
                        used.push(reduction);
                    }
                }
            }
            let has_units = multiset.len() < product.factors.len() && multiset.len() > 1;
            if used.is_empty() && !has_units {
                continue;
            }
            let rest: Vec<Id> = in_written_order(self, &product.factors, rest);
            self.products[index].is_reduced = true;
            self.rewrite_product(operator, &used, &rest)?;
        }
        Ok(())
    }

    /// Adds the product of `rest` and the rules' heavier sides, and the same with their lighter
    /// sides. Congruence joins the two.
    fn rewrite_product(&mut self, operator: Term, used: &[&Reduction], rest: &[Id]) -> Result<()> {
        let with = |side: fn(&Reduction) -> Id| -> Vec<Id> {
            used.iter().map(|reduction| side(reduction)).chain(rest.iter().copied()).collect()
        };
        let before = self.add_product(operator, &with(|reduction| reduction.from))?;
        if let Some(product) = self.products.get_mut(&before).filter(|_| !used.is_empty()) {
            product.is_reduced = true;
        }
        self.add_product(operator, &with(|reduction| reduction.to)).map(drop)
    }

    /// For each two rules that share a factor, adds the least product that both apply to.
    pub fn overlap_products(&mut self) -> Result<()> {
        let reductions = self.reductions();
        for (index, first) in reductions.iter().enumerate() {
            for second in
                reductions[..index].iter().filter(|other| other.operator == first.operator)
            {
                self.state.tick()?;
                let shares = first.multiset.iter().any(|class| second.multiset.contains(class));
                if !shares || self.is_full() || !self.overlapped.insert((first.from, second.from)) {
                    continue;
                }
                for (own, other) in [(first, second), (second, first)] {
                    let missing = difference(&other.multiset, &own.multiset);
                    if !missing.is_empty() {
                        let rest =
                            in_written_order(self, &self.products[&other.from].factors, missing);
                        self.rewrite_product(own.operator, &[own], &rest)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Adds up, or multiplies, two literals among the factors of each product.
    pub fn fold_literal_factors(&mut self, literal_in: &FxHashMap<Id, Term>) -> Result<()> {
        for index in 0..self.products.len() {
            let product = &self.products[index];
            let literals =
                self.multiset(product).into_iter().filter_map(|class| literal_in.get(&class));
            if let [a, b] = literals.take(2).copied().collect::<Vec<_>>()[..]
                && !product.is_reduced
                && let Ok(value) = Thm::evaluate(product.operator.apply(&[a, b])?)
            {
                self.assume(value)?;
            }
        }
        Ok(())
    }
}

/// Those of `factors` that make up the multiset `classes`.
fn in_written_order(graph: &Graph, factors: &[Id], classes: Multiset) -> Vec<Id> {
    let mut wanted: FxHashMap<Id, usize> = FxHashMap::default();
    classes.into_iter().for_each(|class| *wanted.entry(class).or_default() += 1);
    let mut takes = |factor: &Id| {
        wanted.get_mut(&graph.class(*factor)).is_some_and(|count| {
            let is_left = *count > 0;
            *count = count.saturating_sub(1);
            is_left
        })
    };
    factors.iter().copied().filter(&mut takes).collect()
}

/// What is left of `whole` when as much of `part` as it has is taken away. Both are sorted.
fn difference(whole: &[Id], part: &[Id]) -> Multiset {
    let mut part = part.iter().peekable();
    let mut is_kept = |class: &&Id| {
        while part.next_if(|other| other < class).is_some() {}
        part.next_if_eq(class).is_none()
    };
    whole.iter().filter(&mut is_kept).copied().collect()
}

/// `whole` without `part`, if it has all of it.
fn without(whole: &[Id], part: &[Id]) -> Option<Multiset> {
    if part.iter().any(|class| whole.binary_search(class).is_err()) {
        return None;
    }
    Some(difference(whole, part)).filter(|rest| rest.len() + part.len() == whole.len())
}
