//! Finding values for a rule's variables under which a pattern is in the graph.
//!
//! A variable is given a term, the smallest of its class. So a match is an ordinary instance of
//! the rule, and the graph finds out by itself that its left side was already there.

use egg::Id;
use leaf_kernel::{Const, Term, TermKind, Var};
use leaf_syntax::grow_stack;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Graph, Operator, OrderedMap, binary, is_abstraction};
use super::rules::Equation;
use crate::engine::{Binding, Result, conv};

/// The most matches of one pattern that are followed up in one class.
const MAX_MATCHES: usize = 1_000;
/// Up to this many factors, a variable is tried on each. A longer product is cut in halves.
const FEW_FACTORS: usize = 5;
/// The ids of the variables that open the binders of patterns start here.
const FIRST_BINDER_ID: u32 = 7 << 29;

/// The classes of a graph at the start of a round.
pub(super) struct Snapshot {
    /// The members of each class, smallest first.
    members: OrderedMap<Id, Vec<Id>>,
    /// The distinct products in each class: the operator and the classes of the factors.
    products: FxHashMap<Id, Vec<(Term, Vec<Id>)>>,
    /// The classes that have a term which starts with each constant.
    by_head: FxHashMap<Const, Vec<Id>>,
    pub literals: FxHashMap<Id, Term>,
}

impl Snapshot {
    pub fn of(graph: &Graph) -> Snapshot {
        let mut members: OrderedMap<Id, Vec<Id>> = OrderedMap::default();
        let (mut by_head, mut literals) = (FxHashMap::<_, Vec<_>>::default(), FxHashMap::default());
        let mut indexed = FxHashSet::default();
        for (index, &term) in graph.terms.iter().enumerate() {
            let class = graph.class(index.into());
            members.entry(class).or_default().push(index.into());
            if let Some((head, _)) =
                term.head().as_const().filter(|head| indexed.insert((head.0, class)))
            {
                by_head.entry(head).or_default().push(class);
            }
            literals.extend(term.as_literal().map(|_| (class, term)));
        }
        members.values_mut().for_each(|ids| ids.sort_by_key(|&id| graph.term(id).size()));
        let (mut products, mut seen) = (FxHashMap::<_, Vec<_>>::default(), FxHashSet::default());
        for (&id, product) in &graph.products {
            let entry = (product.operator, graph.multiset(product));
            if seen.insert(entry.clone()) {
                products.entry(graph.class(id)).or_default().push(entry);
            }
        }
        Snapshot { members, products, by_head, literals }
    }
}

/// The variable of a pattern's binder, and the graph's variable that it stands for.
type Binders<'b> = &'b [(Term, Term)];

pub(super) struct Matcher<'m, 'a> {
    pub graph: &'m Graph<'a>,
    pub snapshot: &'m Snapshot,
    pub equation: &'m Equation,
    /// The equation's position in the theory.
    pub index: usize,
}

impl Matcher<'_, '_> {
    /// The matches of `pattern` in any class. A product may match a part of a larger one.
    pub fn anywhere(&self, pattern: Term, binding: &Binding) -> Result<Vec<Binding>> {
        let classes: Vec<Id> = match pattern.head().as_const() {
            Some((head, _)) => self.snapshot.by_head.get(&head).cloned().unwrap_or_default(),
            None => self.snapshot.members.keys().copied().collect(),
        };
        let mut found = Vec::new();
        for class in classes {
            found.extend(self.in_class(pattern, class, binding, &[], true)?);
        }
        Ok(found)
    }

    /// The matches of `pattern` with the whole of a term of `class`.
    pub fn at(&self, pattern: Term, class: Id, binding: &Binding) -> Result<Vec<Binding>> {
        self.in_class(pattern, class, binding, &[], false)
    }

    fn slot(&self, term: Term) -> Option<usize> {
        term.as_var().and_then(|_| self.equation.rule.vars.iter().position(|&var| var == term))
    }

    /// The variable's slot and its arguments in the graph, if `pattern` is a variable of the rule
    /// applied to variables of binders.
    fn flexible(&self, pattern: Term, binders: Binders) -> Option<(usize, Vec<Term>)> {
        let slot = self.slot(pattern.head())?;
        let in_graph = |arg| binders.iter().find(|pair| pair.0 == arg).map(|pair| pair.1);
        Some((slot, pattern.spine().1.into_iter().map(in_graph).collect::<Option<_>>()?))
    }

    fn in_class(
        &self,
        pattern: Term,
        class: Id,
        binding: &Binding,
        binders: Binders,
        is_root: bool,
    ) -> Result<Vec<Binding>> {
        self.graph.state.tick()?;
        let Some(members) = self.snapshot.members.get(&class) else { return Ok(Vec::new()) };
        if self.flexible(pattern, binders).is_some() {
            let terms = members.iter().map(|&id| self.graph.term(id));
            return Ok(self
                .bind(pattern, Some(class), terms, binding, binders)?
                .into_iter()
                .collect());
        }
        let pattern = pattern.canonical();
        let mut found = Vec::new();
        if let Some((own, ..)) = binary(pattern) {
            for (operator, classes) in self.snapshot.products.get(&class).into_iter().flatten() {
                let mut binding = binding.clone();
                let is_law = self.graph.laws[operator]
                    .as_ref()
                    .is_some_and(|laws| laws.subsumed.contains(&self.index));
                if !is_law && self.equation.rule.matches(own, *operator, &mut binding)? {
                    let mut factors = factors_of(own, pattern);
                    factors.sort_by_key(|&factor| self.flexible(factor, binders).is_some());
                    let product =
                        ProductMatch { matcher: self, operator: *operator, binders, is_root };
                    product.extend(&factors, classes, binding, &mut found)?;
                }
            }
        }
        let (head, args) = pattern.spine();
        for node in &self.graph.egraph[class].nodes {
            match (node.operator, pattern.kind()) {
                _ if found.len() >= MAX_MATCHES => break,
                (Operator::Lambda(variable), _) if is_abstraction(pattern) => {
                    let (name, ty) = conv::binder(pattern)?;
                    let own = Term::free(
                        Var { name, id: FIRST_BINDER_ID + binders.len() as u32, meta: false },
                        ty,
                    );
                    let mut binding = binding.clone();
                    if self.types_match(own, variable, &mut binding) {
                        let inner = [binders, &[(own, variable)]].concat();
                        let body = pattern.app(own)?;
                        found.extend(grow_stack(|| {
                            self.in_class(body, node.children[0], &binding, &inner, false)
                        })?);
                    }
                }
                (Operator::Apply, TermKind::App(..)) if node.children.len() == args.len() + 1 => {
                    let mut partial = vec![binding.clone()];
                    for (&part, &child) in [head].iter().chain(&args).zip(&node.children) {
                        let step = |binding| {
                            grow_stack(|| self.in_class(part, child, binding, binders, false))
                        };
                        partial = partial.iter().map(step).collect::<Result<Vec<_>>>()?.concat();
                        partial.truncate(MAX_MATCHES);
                    }
                    found.extend(partial);
                }
                (
                    Operator::Leaf(term),
                    TermKind::Var(_) | TermKind::Const(..) | TermKind::Literal(_),
                ) => {
                    let mut binding = binding.clone();
                    if binders.contains(&(pattern, term))
                        || self.equation.rule.matches(pattern, term, &mut binding)?
                    {
                        found.push(binding);
                    }
                }
                _ => {}
            }
        }
        Ok(found)
    }

    fn types_match(&self, pattern: Term, term: Term, binding: &mut Binding) -> bool {
        let known = binding.types.len();
        pattern.ty().matches(term.ty(), &mut binding.types)
            && binding.types[known..].iter().all(|&(variable, value)| {
                variable == value
                    || self.equation.rule.types.contains(&variable)
                        && value.sort() <= variable.sort()
            })
    }

    /// Gives a flexible pattern the first of `terms` that mentions no binder out of its reach, or
    /// checks that the value it has lies in their `class`.
    fn bind(
        &self,
        pattern: Term,
        class: Option<Id>,
        mut terms: impl Iterator<Item = Term>,
        binding: &Binding,
        binders: Binders,
    ) -> Result<Option<Binding>> {
        let Some((slot, args)) = self.flexible(pattern, binders) else { return Ok(None) };
        let in_reach = |term: &Term| {
            binders.iter().all(|pair| args.contains(&pair.1) || !term.contains_var(pair.1))
        };
        let (Some(term), mut binding) = (terms.find(in_reach), binding.clone()) else {
            return Ok(None);
        };
        if !self.types_match(pattern, term, &mut binding) {
            return Ok(None);
        }
        let Some(value) = binding.terms[slot] else {
            binding.terms[slot] = Some(Term::lambda(&args, term)?);
            return Ok(Some(binding));
        };
        let known = value.apply(&args)?;
        let same_class =
            class.is_some() && self.graph.ids.get(&known).map(|&id| self.graph.class(id)) == class;
        Ok((known == term || same_class).then_some(binding))
    }
}

/// The factors of a pattern, to be found among those of a product.
struct ProductMatch<'p> {
    matcher: &'p Matcher<'p, 'p>,
    operator: Term,
    binders: Binders<'p>,
    /// Whether factors may be left over.
    is_root: bool,
}

impl ProductMatch<'_> {
    /// Each pattern takes one factor, except that a variable at the end takes all that are left.
    fn extend(
        &self,
        patterns: &[Term],
        classes: &[Id],
        binding: Binding,
        found: &mut Vec<Binding>,
    ) -> Result<()> {
        let Some((&pattern, later)) = patterns.split_first() else {
            found.extend((self.is_root || classes.is_empty()).then_some(binding));
            return Ok(());
        };
        let slot = self.matcher.flexible(pattern, self.binders).map(|(slot, _)| slot);
        let is_open = slot.is_some_and(|slot| binding.terms[slot].is_none());
        if slot.is_some() && later.is_empty() && classes.len() > 1 && (is_open || !self.is_root) {
            found.extend(self.bind_to_all(pattern, classes, &binding)?);
            return Ok(());
        }
        // Taking each factor of a long product in turn would come to reach every subset of it.
        if is_open && !later.is_empty() && !later.contains(&pattern) && classes.len() > FEW_FACTORS
        {
            let (own, others) = classes.split_at((classes.len() / patterns.len()).max(1));
            if let Some(binding) = self.bind_to_all(pattern, own, &binding)? {
                return self.extend(later, others, binding, found);
            }
        }
        for (position, &class) in classes.iter().enumerate() {
            if position > 0 && classes[position - 1] == class || found.len() >= MAX_MATCHES {
                continue;
            }
            for binding in self.matcher.in_class(pattern, class, &binding, self.binders, false)? {
                let others = [&classes[..position], &classes[position + 1..]].concat();
                grow_stack(|| self.extend(later, &others, binding, found))?;
            }
        }
        Ok(())
    }

    /// Gives a flexible pattern the product of `classes`.
    fn bind_to_all(
        &self,
        pattern: Term,
        classes: &[Id],
        binding: &Binding,
    ) -> Result<Option<Binding>> {
        let Matcher { graph, snapshot, .. } = self.matcher;
        let mut terms = classes.iter().map(|class| graph.term(snapshot.members[class][0]));
        let Some(last) = terms.next_back() else { return Ok(None) };
        let product = terms.try_rfold(last, |rest, term| self.operator.apply(&[term, rest]))?;
        let class = graph.ids.get(&product).map(|&id| graph.class(id));
        self.matcher.bind(pattern, class, [product].into_iter(), binding, self.binders)
    }
}

fn factors_of(operator: Term, pattern: Term) -> Vec<Term> {
    let (mut factors, mut waiting) = (Vec::new(), vec![pattern]);
    while let Some(part) = waiting.pop() {
        match binary(part) {
            Some((own, left, right)) if own == operator => waiting.extend([right, left]),
            _ => factors.push(part),
        }
    }
    factors
}
