//! A derivation with one line for each inference of the kernel.

use leaf_audit::Plain;
use leaf_kernel::{Step, Thm};
use rustc_hash::FxHashMap;

use super::derivation::{Derivation, Graph, Node};

/// Terms inside proofs can be huge, and there are many: each is cut after this many bytes.
const LONGEST_TERM: usize = 240;

struct Inferences<'a> {
    plain: Plain,
    /// The number of each theorem, by its address, in the order met.
    numbers: FxHashMap<usize, usize>,
    theorems: std::marker::PhantomData<&'a Thm>,
}

pub fn derivation(theorem: &Thm, depth: usize) -> Derivation {
    let mut graph = Inferences {
        plain: Plain::new(LONGEST_TERM),
        numbers: FxHashMap::default(),
        theorems: Default::default(),
    };
    Derivation::of(&mut graph, theorem, theorem, depth)
}

impl<'a> Graph for Inferences<'a> {
    type Vertex = &'a Thm;
    type Identity = usize;

    fn identity(&self, theorem: &'a Thm) -> usize {
        theorem.address()
    }

    fn premises(&mut self, theorem: &'a Thm) -> Vec<&'a Thm> {
        theorem.derivation().iter().flat_map(|derivation| &derivation.premises).collect()
    }

    fn describe(&mut self, theorem: &'a Thm, is_repeated: bool) -> Node {
        let next = self.numbers.len() + 1;
        let number = *self.numbers.entry(theorem.address()).or_insert(next);
        let step = theorem.derivation().map(|derivation| &derivation.step);
        let remark = match step {
            Some(Step::Named(name) | Step::Law(name)) => Some(Plain::name(*name)),
            Some(Step::Postulate(_)) => Plain::assumptions(theorem).pop(),
            _ => None,
        };
        let statement = (!is_repeated).then(|| {
            let context = match theorem.hypotheses() {
                [] => String::new(),
                [only] if *only == theorem.conclusion() => "itself ".to_owned(),
                [_] => "1 hypothesis ".to_owned(),
                many => format!("{} hypotheses ", many.len()),
            };
            format!("{context}⊩ {}", self.plain.term(theorem.conclusion()))
        });
        Node {
            name: format!("{number}. {}", step.map_or("unrecorded", rule_name)),
            remark,
            statement,
        }
    }
}

/// The name by which `leaf laws` lists the rule.
fn rule_name(step: &Step) -> &'static str {
    match step {
        Step::Assume => "assume",
        Step::Cut => "cut",
        Step::ImpIntro => "imp_intro",
        Step::ImpElim => "imp_elim",
        Step::ForallIntro(_) => "forall_intro",
        Step::ForallElim(_) => "forall_elim",
        Step::Refl => "refl",
        Step::Sym => "sym",
        Step::Trans => "trans",
        Step::Congruence => "congruence",
        Step::Abstraction(_) => "abstraction",
        Step::EqMp => "eq_mp",
        Step::PropExt => "prop_ext",
        Step::Instantiate(_) => "instantiate",
        Step::ExpandLiteral => "expand_literal",
        Step::Evaluate => "evaluate",
        Step::Named(_) => "named",
        Step::Law(_) => "law",
        Step::Definition(_) => "define",
        Step::Subtype(_) => "define_subtype",
        Step::Datatype(_) => "define_datatypes",
        Step::Postulate(_) => "postulate",
    }
}
