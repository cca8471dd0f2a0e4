//! The theory of namespaces: a child's mask lies in its parent's, and apart from its siblings'.

use leaf_kernel::Term;

use super::equality::Classes;
use super::problem::{Model, Problem};
use crate::engine::Result;

impl Problem<'_> {
    pub fn relate_namespaces(&mut self, model: &Model, classes: &Classes) -> Result<()> {
        let mut children: Vec<[Term; 2]> = Vec::new();
        for &node in &model.nodes {
            if let Some([_]) = self.env.args_of(self.graph.terms[node], "nclose")
                && let Some((_, namespace)) = self.graph.nodes[node].application
            {
                let names = classes.members(namespace).map(|member| self.graph.terms[member]);
                children.extend(names.filter_map(|name| self.env.args_of::<2>(name, "ndot")));
            }
        }
        self.spend(children.len() * children.len())?;
        self.generation = 0;
        for (index, &[parent, x]) in children.iter().enumerate() {
            self.assert(self.env.rule("nclose_subseteq")?.apply(&[parent, x], &[])?)?;
            for &[other, y] in &children[..index] {
                let class = |term| self.graph.class_of(classes, term);
                if class(parent) == class(other) && x.ty() == y.ty() && x != y {
                    self.separate_siblings(parent, x, y)?;
                }
            }
        }
        let Ok(root) = self.env.library_lemma("nclose_nroot").map(|lemma| lemma.theorem.clone())
        else {
            return Ok(());
        };
        if self.graph.class_of(classes, root.equation()?.0).is_some() {
            self.assert(root)?;
        }
        Ok(())
    }

    /// Different names give disjoint masks, provided that their type is countable.
    fn separate_siblings(&mut self, parent: Term, x: Term, y: Term) -> Result<()> {
        let fact = self.env.rule("ndot_ne_disjoint")?.apply(&[parent, x, y], &[])?;
        if let Some((countable, _)) = fact.conclusion().as_implies()
            && self.handled.insert(fact.conclusion())
            && let Some(instance) = self.state.instance(self.env, self.goal, countable)?
        {
            self.assert(fact.imp_elim(&instance)?)?;
        }
        Ok(())
    }
}
