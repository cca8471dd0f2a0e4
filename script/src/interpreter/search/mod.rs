//! `Search`: the hypotheses, lemmas and constants whose names or statements have given parts.

mod filter;
mod matching;
mod patterns;

use std::sync::Arc;

use leaf_kernel::Term;
use leaf_syntax::parse::{Ident, StringLiteral};
use leaf_syntax::signature::{Meaning, SyntaxDeclaration};
use leaf_tactics::engine::{self, Declaration, Env, Goal, Lemma};
use leaf_tactics::language::Context;
use leaf_tactics::{proofmode, suggest};
use rustc_hash::{FxHashMap, FxHashSet};

use super::refusal::{Refusal, Result};
use super::{State, Step};
use crate::modules::Module;
use crate::syntax::Search;

/// Something that a search may find.
struct Entry<'a> {
    name: &'a str,
    subject: Subject<'a>,
}

#[derive(Clone, Copy)]
enum Subject<'a> {
    /// Of the first goal or of the section.
    Hypothesis(Term),
    Lemma(&'a Arc<Lemma>),
    Constant(&'a Arc<Meaning>),
}

impl Entry<'_> {
    /// Whether it is an equation of a function, or the principle of induction or cases of a type or
    /// a predicate. These mention all that the definition does, and would bury the rest.
    fn is_generated(&self, env: &Env) -> bool {
        let numbered = self.name.trim_end_matches(|digit: char| digit.is_ascii_digit());
        let stem = (numbered.strip_suffix("_equation_"))
            .or_else(|| ["_ind", "_cases"].iter().find_map(|end| self.name.strip_suffix(end)));
        let is_defined = |stem| {
            env.signature.type_alias(stem).is_some() || !env.signature.meanings(stem).is_empty()
        };
        matches!(self.subject, Subject::Lemma(_)) && stem.is_some_and(is_defined)
    }
}

impl Step<'_> {
    pub(super) fn search(&self, search: &Search) -> Result<String> {
        let filter = self.filter(&search.items)?;
        let (goal, hypotheses) =
            self.inspect(|cx, goal| Ok((goal.clone(), hypotheses(cx, goal)?)))?;
        let local = hypotheses.iter();
        let mut entries: Vec<_> =
            local.map(|(name, term)| Entry { name, subject: Subject::Hypothesis(*term) }).collect();
        entries.extend(self.state.global_entries());
        if !search.inside.is_empty() || !search.outside.is_empty() {
            self.state.keep_in_modules(&mut entries, search)?;
        }
        let (env, has_name) = (&self.state.env, filter.has_name());
        entries
            .retain(|entry| (has_name || !entry.is_generated(env)) && filter.accepts(env, entry));

        // What has several names, as `M.x` has after `Import M`, is shown once.
        let (mut seen, view) = (FxHashSet::default(), self.state.view(Some(&goal)));
        let mut lines = Vec::new();
        for Entry { name, subject } in entries {
            self.inspect(|cx, _| cx.state.tick())?;
            match subject {
                Subject::Hypothesis(statement) => {
                    lines.push(view.printer().labelled(&format!("{name} : "), statement));
                }
                Subject::Lemma(lemma) if seen.insert(Arc::as_ptr(lemma)) => {
                    lines.push(self.describe_lemma(name, lemma));
                }
                Subject::Lemma(_) => {}
                Subject::Constant(meaning) => lines.push(self.describe_meaning(name, meaning)),
            }
        }
        Ok(if lines.is_empty() { "Nothing matches.".to_owned() } else { lines.join("\n") })
    }

    /// `Locate "token"`: what each notation with that token stands for.
    pub(super) fn locate(&self, notation: &StringLiteral) -> Result<String> {
        let (signature, view) = (&self.state.env.signature, self.state.view(None));
        let mut lines = Vec::new();
        for key in self.notations_with(notation)? {
            let level = signature.grammar().rule(key).map_or(0, |rule| rule.level);
            lines.push(format!("{key}  (at level {level})"));
            for meaning in signature.meanings(key) {
                let head = meaning.head().map_or("_", |constant| constant.name().as_str());
                let scope =
                    meaning.scope.as_ref().map_or(String::new(), |key| format!("  (%{key})"));
                lines.push(format!("  {head} … : {}{scope}", view.printer().ty(meaning.term.ty())));
            }
        }
        Ok(lines.join("\n"))
    }
}

/// The hypotheses of the pure context and of the proof mode, each as it is labelled in the goal.
fn hypotheses(cx: &Context<'_>, goal: &Goal) -> engine::Result<Vec<(String, Term)>> {
    let mut all = Vec::new();
    for (name, theorem) in goal.hypotheses() {
        all.push((name.to_string(), cx.state.instantiate(theorem.conclusion())?));
    }
    if let Some(view) = proofmode::display(cx.env, cx.state.target(goal)?) {
        all.extend(view.intuitionistic.into_iter().chain(view.spatial));
    }
    Ok(all)
}

impl State {
    /// The constants and then the lemmas, each ordered by name.
    fn global_entries(&self) -> impl Iterator<Item = Entry<'_>> {
        let signature = &self.env.signature;
        let mut names: Vec<_> = signature.names().collect();
        names.retain(|name| {
            !name.starts_with(suggest::INTERNAL_PREFIX) || self.env.constant(name).is_err()
        });
        names.sort();
        let constants = names.into_iter().flat_map(|name| {
            let meanings = signature.meanings(name).iter();
            meanings.map(|meaning| Entry { name, subject: Subject::Constant(meaning) })
        });
        let lemmas = suggest::public_lemmas(&self.env).into_iter();
        constants.chain(
            lemmas
                .map(|(name, lemma)| Entry { name: name.as_str(), subject: Subject::Lemma(lemma) }),
        )
    }

    /// For each imported name that the script has not hidden, the module that declares it.
    pub(super) fn homes(&self) -> FxHashMap<&str, &Arc<Module>> {
        let mut homes = FxHashMap::default();
        for module in &self.imported {
            for declaration in &module.exports.declarations {
                let name = match declaration {
                    Declaration::Lemma(name, _) => name.as_str(),
                    Declaration::Syntax(
                        SyntaxDeclaration::Term { name, .. } | SyntaxDeclaration::Type { name, .. },
                    ) => name,
                    _ => continue,
                };
                if !self.names.contains(name) {
                    homes.insert(name, module);
                }
            }
        }
        homes
    }

    /// A module is a file, a folder of files, or the `M` of names `M.x`.
    fn keep_in_modules(&self, entries: &mut Vec<Entry<'_>>, search: &Search) -> Result<()> {
        let homes = self.homes();
        let path = |entry: &Entry<'_>| {
            let is_global = !matches!(entry.subject, Subject::Hypothesis(_));
            let file = homes.get(entry.name).filter(|_| is_global).map_or("", |home| &home.name);
            format!(".{file}.{}.", entry.name.rsplit_once('.').map_or("", |(module, _)| module))
        };
        let is_in = |path: &str, module: &Ident| path.contains(&format!(".{module}."));
        let files = self.imported.iter().map(|module| format!(".{}.", module.name));
        let mut paths: Vec<_> = entries.iter().map(path).chain(files).collect();
        paths.dedup();
        for module in search.inside.iter().chain(&search.outside) {
            if !paths.iter().any(|path| is_in(path, module)) {
                let whole = self.imported.iter().map(|module| module.name.as_str());
                let parts = paths.iter().flat_map(|path| path.split('.'));
                return Err(Refusal::unknown("imported module", module, whole.chain(parts)));
            }
        }
        entries.retain(|entry| {
            let path = path(entry);
            (search.inside.is_empty() || search.inside.iter().any(|module| is_in(&path, module)))
                && !search.outside.iter().any(|module| is_in(&path, module))
        });
        Ok(())
    }
}
