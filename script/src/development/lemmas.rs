//! A derivation with one line for each lemma that a proof uses.

use std::sync::Arc;

use leaf_kernel::{Step, Thm};
use leaf_syntax::print::Printer;
use leaf_tactics::engine::{Declaration, Env, Lemma};
use rustc_hash::{FxHashMap, FxHashSet};

use super::derivation::{Derivation, Graph, Node};
use crate::modules::Module;
use crate::report;

/// Every named theorem of a development.
struct Lemmas<'a> {
    env: &'a Env,
    known: Vec<Known<'a>>,
    /// By the address of the theorem, and of the theorem that its section generalised.
    positions: FxHashMap<usize, usize>,
    root: usize,
}

struct Known<'a> {
    lemma: &'a Lemma,
    is_library: bool,
    /// The paper's name for it.
    rule: Option<&'a str>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Vertex {
    Lemma(usize),
    /// All the library's lemmas, other than the paper's rules, that the lemma here uses.
    LibraryOf(usize),
}

pub fn derivation(modules: &[Arc<Module>], env: &Env, root: &Lemma, depth: usize) -> Derivation {
    let library = modules.iter().filter(|module| module.is_library());
    let cited: FxHashMap<_, _> =
        library.flat_map(|module| cited_rules(&module.report.source.text)).collect();
    let mut graph = Lemmas { env, known: Vec::new(), positions: FxHashMap::default(), root: 0 };
    graph.add(leaf_tactics::initial_declarations(), true, &cited);
    for module in modules {
        let mut rules = marked_rules(module);
        rules.extend(cited.iter().filter(|_| module.is_library()));
        graph.add(&module.exports.declarations, module.is_library(), &rules);
    }
    graph.root = graph.positions.get(&root.theorem.address()).copied().unwrap_or(graph.known.len());
    graph.known.push(Known { lemma: root, is_library: false, rule: None });
    let start = Vertex::Lemma(graph.root);
    Derivation::of(&mut graph, start, &root.theorem, depth)
}

impl<'a> Lemmas<'a> {
    fn add(
        &mut self,
        declarations: &'a [Declaration],
        is_library: bool,
        rules: &FxHashMap<&'a str, &'a str>,
    ) {
        for declaration in declarations {
            let Declaration::Lemma(_, lemma) = declaration else { continue };
            for theorem in [Some(&*lemma.theorem), as_proved(&lemma.theorem)].into_iter().flatten()
            {
                self.positions.entry(theorem.address()).or_insert(self.known.len());
            }
            self.known.push(Known {
                lemma,
                is_library,
                rule: rules.get(lemma.name.as_str()).copied(),
            });
        }
    }

    /// The lemmas that a proof uses directly, by name. What only tactics use is left out.
    fn used_by(&self, position: usize) -> Vec<usize> {
        let Known { lemma, is_library, .. } = self.known[position];
        let proof = as_proved(&lemma.theorem).filter(|_| !is_library || position == self.root);
        let (mut pending, mut seen, mut used) =
            (Vec::from_iter(proof), FxHashSet::default(), Vec::new());
        while let Some(theorem) = pending.pop() {
            match self.positions.get(&theorem.address()) {
                _ if !seen.insert(theorem.address()) => {}
                Some(&other) if other != position => used.push(other),
                _ => pending.extend(theorem.derivation().iter().flat_map(|step| &step.premises)),
            }
        }
        used.retain(|&other| !self.is_plumbing(&self.known[other]));
        used.sort_by_key(|&other| (self.known[other].lemma.name, other));
        used.dedup();
        used
    }

    /// Instances and the tactics' own lemmas, and what only says what a definition is.
    fn is_plumbing(&self, known: &Known<'_>) -> bool {
        let (name, theorem) = (known.lemma.name.as_str(), &known.lemma.theorem);
        let is_generated = ["_def", "_ind", "_cases"].iter().any(|suffix| name.ends_with(suffix))
            && as_proved(theorem).is_none();
        let is_internal = || {
            name.starts_with("tac_")
                || matches!(name, "choice" | "classic")
                || self.env.class_of(theorem.conclusion()).is_some()
        };
        is_generated || (known.is_library && known.rule.is_none() && is_internal())
    }

    fn has_own_line(&self, position: usize) -> bool {
        !self.known[position].is_library || self.known[position].rule.is_some()
    }
}

impl Graph for Lemmas<'_> {
    type Vertex = Vertex;
    type Identity = Vertex;

    fn identity(&self, vertex: Vertex) -> Vertex {
        vertex
    }

    fn premises(&mut self, vertex: Vertex) -> Vec<Vertex> {
        let Vertex::Lemma(position) = vertex else { return Vec::new() };
        let (mut lines, others): (Vec<_>, Vec<_>) =
            self.used_by(position).into_iter().partition(|&it| self.has_own_line(it));
        lines.sort_by_key(|&other| !self.known[other].is_library);
        let library = (!others.is_empty()).then_some(Vertex::LibraryOf(position));
        library.into_iter().chain(lines.into_iter().map(Vertex::Lemma)).collect()
    }

    fn describe(&mut self, vertex: Vertex, is_repeated: bool) -> Node {
        let position = match vertex {
            Vertex::Lemma(position) => position,
            Vertex::LibraryOf(position) => {
                let others =
                    self.used_by(position).into_iter().filter(|&other| !self.has_own_line(other));
                let names = others.map(|other| self.known[other].lemma.name.as_str());
                return Node {
                    name: "library".to_owned(),
                    remark: None,
                    statement: Some(filled(names)),
                };
            }
        };
        let Known { lemma, is_library, rule } = self.known[position];
        let assumptions = report::assumptions_of(&lemma.theorem);
        let unproved = assumptions.iter().find(|it| it.name == lemma.name.as_str());
        let is_stated = !is_repeated && (!is_library || position == self.root);
        Node {
            name: lemma.name.to_string(),
            remark: unproved.map(|it| format!("NOT PROVED: {it}")).or(rule.map(str::to_owned)),
            statement: is_stated
                .then(|| Printer::new(&self.env.signature).statement(lemma.theorem.conclusion())),
        }
    }
}

/// The theorem that ended the lemma's proof, before sections generalised it.
fn as_proved(mut theorem: &Thm) -> Option<&Thm> {
    loop {
        let derivation = theorem.derivation()?;
        match derivation.step {
            Step::Named(_) | Step::Postulate(_) => return Some(theorem),
            Step::ForallIntro(_) | Step::ImpIntro | Step::ImpElim => {
                theorem = derivation.premises.first()?
            }
            _ => return None,
        }
    }
}

/// The words, filled into lines.
fn filled<'a>(words: impl Iterator<Item = &'a str>) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut().filter(|line| line.len() + word.len() < 80) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.to_owned()),
        }
    }
    lines.join("\n")
}

/// The theorems that follow a comment that starts with a rule's name, such as `(* Guard-Refl *)`.
fn marked_rules(module: &Module) -> FxHashMap<&str, &str> {
    let text = &module.report.source.text;
    let rule_before = |offset: usize| {
        let (before_line, _) = text.get(..offset)?.rsplit_once('\n')?;
        let (_, comment) = before_line.trim_end().strip_suffix("*)")?.rsplit_once("(*")?;
        comment
            .split([' ', ',', ':', '.', '*'])
            .find(|word| !word.is_empty())
            .filter(|word| is_rule_name(word))
    };
    let theorems = module.report.theorems.iter();
    theorems
        .filter_map(|theorem| Some((theorem.name.as_str(), rule_before(theorem.range.start)?)))
        .collect()
}

/// The rules that a comment ties to a lemma declared elsewhere, as in `PCM-Sep ([own_op])`.
fn cited_rules(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.match_indices(" ([").filter_map(|(offset, opening)| {
        let rule =
            text[..offset].rsplit(char::is_whitespace).next().filter(|word| is_rule_name(word))?;
        Some((text[offset + opening.len()..].split_once("])")?.0, rule))
    })
}

fn is_rule_name(word: &str) -> bool {
    word.contains('-') && word.split('-').all(|part| part.starts_with(char::is_uppercase))
}
