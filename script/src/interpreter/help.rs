//! `Help`: what a tactic or a command does, and what its doc comment says of any other name.

use indexmap::IndexMap;
use leaf_syntax::parse::Ident;
use leaf_tactics::engine::Abbreviation;

use super::Step;
use super::imports::initial_env;
use super::refusal::{Refusal, Result};
use crate::manual;

/// The width of the lists of names.
const WIDTH: usize = 80;

const ADVICE: &str = "`Help name.` explains a tactic, a command or a lemma. `Search` finds lemmas by \
    name\nor pattern, and in a proof `suggest.` finds those that apply to the goal.";

impl Step<'_> {
    pub(super) fn help(&self, topic: Option<&Ident>) -> Result<String> {
        let Some(topic) = topic else { return Ok(self.topics()) };
        let (name, state) = (topic.as_str(), &self.state);
        let mut answers = Vec::new();
        if let Some(tactic) = state.env.abbreviation(name.into()) {
            answers.push(abbreviation_help(tactic));
        } else if let Some(help) = manual::help(name, &state.registry) {
            answers.push(help.to_string());
        } else if state.registry.get(name).is_some() {
            answers.push(format!("`{name}` is a tactic that this program adds. It has no help."));
        }
        if let Some(declared) = self.declared(topic) {
            answers.push(match answers.is_empty() {
                true => declared + &self.documentation(name),
                false => format!("`{name}` is also a term or a lemma: see `About {name}.`"),
            });
        }
        if answers.is_empty() {
            let (topics, others) = (self.groups().into_values().flatten(), state.names());
            let known: Vec<_> = topics.chain(others.iter().map(String::as_str)).collect();
            let same = known.iter().filter(|other| other.eq_ignore_ascii_case(name)).min();
            let near = same.map_or(known.clone(), |same| vec![same]);
            let refusal = Refusal::unknown("tactic, command or lemma", topic, near.into_iter());
            return Err(refusal.with_notes(["`Help.` lists the tactics and commands".to_owned()]));
        }
        Ok(answers.join("\n\n"))
    }

    /// Where an imported name is declared and its doc comment, after an empty line.
    fn documentation(&self, name: &str) -> String {
        let initial = initial_env();
        let is_kernels = !self.state.names.contains(name)
            && (initial.lemma(name.into()).is_some()
                || initial.signature.names().any(|it| **it == *name));
        let (text, place) = match self.state.homes().get(name) {
            Some(module) => (&*module.report.source.text, format!("in `{}`", module.name)),
            None if is_kernels => (manual::KERNEL, "by the kernel".to_owned()),
            None => return String::new(),
        };
        let doc = manual::outline(text).find(name).and_then(|item| item.doc.clone());
        let doc = doc.map_or(String::new(), |doc| manual::plain_text(&doc) + "\n\n");
        format!("\n\n{doc}Declared {place}.")
    }

    /// The names that `Help` explains, under their headings.
    fn groups(&self) -> IndexMap<&str, Vec<&str>> {
        let (registry, mut groups) = (&self.state.registry, IndexMap::<_, Vec<_>>::new());
        for help in manual::command_help().iter().chain(registry.all_help()) {
            groups.entry(&*help.group).or_default().extend(help.names.iter().map(String::as_str));
        }
        for name in registry.names().filter(|name| registry.help(name).is_none()) {
            groups.entry(manual::Help::ADDED).or_default().push(name);
        }
        for name in self.state.env.abbreviation_names() {
            groups.entry("Tactics defined in scripts").or_default().push(name.as_str());
        }
        groups
    }

    fn topics(&self) -> String {
        let mut text = String::new();
        for (heading, names) in self.groups() {
            text += heading;
            let mut column = WIDTH;
            for name in names {
                let width = name.chars().count() + 2;
                if column + width > WIDTH {
                    text.push('\n');
                    column = 0;
                }
                text.extend(["  ", name]);
                column += width;
            }
            text.push('\n');
        }
        format!("{text}\n{ADVICE}")
    }
}

fn abbreviation_help(tactic: &Abbreviation) -> String {
    let words = tactic.parameters.iter().map(|word| word.trim_matches('"'));
    let syntax: Vec<_> = [tactic.name.as_str()].into_iter().chain(words).collect();
    let doc = match tactic.doc.as_str() {
        "" => "It has no doc comment.".to_owned(),
        doc => manual::plain_text(doc),
    };
    format!("{}\n\n{doc}\n\nIt stands for:\n  {}", syntax.join(" "), tactic.body)
}
