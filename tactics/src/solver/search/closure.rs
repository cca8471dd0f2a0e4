//! Congruence closure over curried applications, with constructors and literals.
//!
//! Every merge is kept in a proof forest, from which a contradiction is explained by just the
//! equations that it needs.

use leaf_syntax::grow_stack;
use rustc_hash::{FxHashMap, FxHashSet};

/// The position of a node. A node's parts come before it.
pub type NodeId = usize;

/// The shadow of a term.
#[derive(Default)]
pub struct Node {
    /// The function and the argument, if the term is an application.
    pub application: Option<(NodeId, NodeId)>,
    /// Which constructor of its type the term applies fully, and to what.
    pub constructor: Option<(usize, Vec<NodeId>)>,
    /// Literals at different nodes are different.
    pub is_literal: bool,
}

/// Why two nodes are equal. A `Premise` is an equation or whatever else shows them equal.
#[derive(Clone, Copy)]
pub enum Cause<Premise> {
    Given(Premise),
    /// They apply equal functions to equal arguments.
    Congruence,
    /// They are the arguments, at this position, of two equal applications of a constructor.
    Injection(NodeId, NodeId, usize),
}

/// One link in a chain of equations: `cause` shows `left = right`.
#[derive(Clone, Copy)]
pub struct Link<Premise> {
    pub left: NodeId,
    pub right: NodeId,
    pub cause: Cause<Premise>,
}

/// Chains of links between pairs of nodes. The pairs that a link needs come before it.
pub type Explanation<Premise> = Vec<((NodeId, NodeId), Vec<Link<Premise>>)>;

/// Two nodes that cannot be equal, by their constructors or as literals, and yet are.
pub struct Clash(pub NodeId, pub NodeId);

#[derive(Default)]
struct Class {
    size: usize,
    /// The applications with a part in this class.
    users: Vec<NodeId>,
    constructor: Option<NodeId>,
    literal: Option<NodeId>,
}

/// The classes of nodes that some equations make equal.
pub struct Closure<Premise> {
    roots: Vec<NodeId>,
    /// The members of a class form a ring.
    next: Vec<NodeId>,
    classes: Vec<Class>,
    signatures: FxHashMap<(NodeId, NodeId), NodeId>,
    forest: Vec<Option<(NodeId, Link<Premise>)>>,
}

impl<Premise: Copy> Closure<Premise> {
    /// Each node in a class of its own.
    pub fn new(nodes: &[Node]) -> Self {
        let mut classes: Vec<Class> = Vec::with_capacity(nodes.len());
        let mut signatures = FxHashMap::default();
        for (id, node) in nodes.iter().enumerate() {
            let constructor = node.constructor.as_ref().map(|_| id);
            let literal = node.is_literal.then_some(id);
            classes.push(Class { size: 1, users: Vec::new(), constructor, literal });
            if let Some((function, argument)) = node.application {
                classes[function].users.push(id);
                classes[argument].users.push(id);
                signatures.insert((function, argument), id);
            }
        }
        let roots: Vec<NodeId> = (0..nodes.len()).collect();
        Closure { next: roots.clone(), roots, classes, signatures, forest: vec![None; nodes.len()] }
    }

    /// The representative of the class of `node`. A node made later stands alone.
    pub fn root(&self, node: NodeId) -> NodeId {
        self.roots.get(node).copied().unwrap_or(node)
    }

    pub fn members(&self, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        let next = move |&member: &NodeId| self.next.get(member).copied().filter(|&n| n != node);
        std::iter::successors(Some(node), next)
    }

    /// An application of a constructor that equals `node`.
    pub fn constructor(&self, node: NodeId) -> Option<NodeId> {
        self.classes.get(self.root(node))?.constructor
    }

    /// The literal that equals `node`.
    pub fn literal(&self, node: NodeId) -> Option<NodeId> {
        self.classes.get(self.root(node))?.literal
    }

    /// A node that equals `function` applied to `argument`.
    pub fn application(&self, function: NodeId, argument: NodeId) -> Option<NodeId> {
        self.signatures.get(&(self.root(function), self.root(argument))).copied()
    }

    /// Makes `left` and `right` equal, with all that follows. After a clash some of that is
    /// missing, but what is equal can still be explained, and merging can go on.
    pub fn merge(
        &mut self,
        nodes: &[Node],
        left: NodeId,
        right: NodeId,
        premise: Premise,
    ) -> Result<(), Clash> {
        let mut pending = vec![Link { left, right, cause: Cause::Given(premise) }];
        while let Some(link) = pending.pop() {
            let (mut from, mut to) = (link.left, link.right);
            if self.roots[from] == self.roots[to] {
                continue;
            }
            if self.classes[self.roots[from]].size > self.classes[self.roots[to]].size {
                std::mem::swap(&mut from, &mut to);
            }
            // Turning the smaller tree over makes `from` its top, free to take the new edge.
            let (mut node, mut edge) = (from, (to, link));
            while let Some((parent, link)) = self.forest[node].replace(edge) {
                (node, edge) = (parent, (node, link));
            }
            self.absorb(nodes, self.roots[from], self.roots[to], &mut pending)?;
        }
        Ok(())
    }

    fn absorb(
        &mut self,
        nodes: &[Node],
        small: NodeId,
        large: NodeId,
        pending: &mut Vec<Link<Premise>>,
    ) -> Result<(), Clash> {
        let mut member = small;
        while self.roots[member] == small {
            self.roots[member] = large;
            member = self.next[member];
        }
        self.next.swap(small, large);
        let absorbed = std::mem::take(&mut self.classes[small]);
        for &user in &absorbed.users {
            let Some((function, argument)) = nodes[user].application else { continue };
            let signature = (self.roots[function], self.roots[argument]);
            let twin = *self.signatures.entry(signature).or_insert(user);
            pending.push(Link { left: user, right: twin, cause: Cause::Congruence });
        }
        let class = &mut self.classes[large];
        class.size += absorbed.size;
        class.users.extend(absorbed.users);
        if let (Some(a), Some(b)) = (class.literal, absorbed.literal) {
            return Err(Clash(a, b));
        }
        if let (Some(a), Some(b)) = (class.constructor, absorbed.constructor)
            && let (Some(first), Some(second)) = (&nodes[a].constructor, &nodes[b].constructor)
        {
            if first.0 != second.0 {
                return Err(Clash(a, b));
            }
            for (position, (&left, &right)) in first.1.iter().zip(&second.1).enumerate() {
                pending.push(Link { left, right, cause: Cause::Injection(a, b, position) });
            }
        }
        class.literal = class.literal.or(absorbed.literal);
        class.constructor = class.constructor.or(absorbed.constructor);
        Ok(())
    }

    /// Why two nodes of one class are equal. The last chain is theirs.
    pub fn explain(&self, nodes: &[Node], left: NodeId, right: NodeId) -> Explanation<Premise> {
        let mut explanation = Vec::new();
        self.explain_into(nodes, (left, right), &mut FxHashSet::default(), &mut explanation);
        explanation
    }

    fn explain_into(
        &self,
        nodes: &[Node],
        pair: (NodeId, NodeId),
        explained: &mut FxHashSet<(NodeId, NodeId)>,
        explanation: &mut Explanation<Premise>,
    ) {
        if !explained.insert(pair) {
            return;
        }
        let chain = self.chain(pair.0, pair.1);
        for link in &chain {
            let needed = match (link.cause, nodes[link.left].application) {
                (Cause::Injection(a, b, _), _) => vec![(a, b)],
                (Cause::Congruence, Some((f, x))) => {
                    nodes[link.right].application.map_or(vec![], |(g, y)| vec![(f, g), (x, y)])
                }
                _ => vec![],
            };
            for pair in needed {
                grow_stack(|| self.explain_into(nodes, pair, explained, explanation));
            }
        }
        explanation.push((pair, chain));
    }

    /// The links on the path from `left` to `right`, each in the direction that it was made.
    fn chain(&self, left: NodeId, right: NodeId) -> Vec<Link<Premise>> {
        let ascent = |node: NodeId| -> Vec<_> {
            std::iter::successors(self.forest[node], |edge| self.forest[edge.0]).collect()
        };
        let ends = |edge: &(NodeId, Link<Premise>)| (edge.1.left, edge.1.right);
        let (mut up, mut down) = (ascent(left), ascent(right));
        while !up.is_empty() && up.last().map(ends) == down.last().map(ends) {
            up.pop();
            down.pop();
        }
        up.into_iter().chain(down.into_iter().rev()).map(|edge| edge.1).collect()
    }
}
