//! Which declarations have a place on the pages, and which of them a name stands for.

use std::fmt::Write;

use leaf_tactics::suggest::INTERNAL_PREFIX;
use rustc_hash::{FxHashMap, FxHashSet};

use super::layout::IDS;
use super::scripts::Script;
use crate::manual::{Ending, Item, Kind};

/// A declaration that a link can lead to.
pub struct Target<'a> {
    pub script: &'a Script,
    pub item: &'a Item,
    /// Unique on the page of its module.
    pub anchor: String,
}

pub struct Links<'a> {
    pub scripts: &'a [Script],
    /// The targets of each script, in the order of its text.
    pub targets: Vec<Vec<Target<'a>>>,
}

/// What names stand for in one script.
pub struct Scope<'a> {
    /// The declarations of each name: those of the imports, and then the script's own in order.
    names: FxHashMap<&'a str, Vec<&'a Target<'a>>>,
    script: Option<&'a Script>,
}

impl<'a> Links<'a> {
    pub fn new(scripts: &'a [Script]) -> Links<'a> {
        let targets = |script: &'a Script| {
            let (mut targets, mut counts) = (Vec::new(), FxHashMap::<String, usize>::default());
            counts.extend(IDS.map(|id| (id.to_owned(), 1)));
            for item in script.outline.all().filter(|item| is_shown(script, item)) {
                if !item.name.is_empty() && item.kind != Kind::Variable {
                    let mut anchor =
                        item.full_name.split_whitespace().collect::<Vec<_>>().join("-");
                    let count = counts.entry(anchor.clone()).or_default();
                    *count += 1;
                    if *count > 1 {
                        anchor += &format!("~{count}");
                    }
                    targets.push(Target { script, item, anchor });
                }
            }
            targets.sort_by_key(|target| target.item.name_range.start);
            targets
        };
        Links { scripts, targets: scripts.iter().map(targets).collect() }
    }

    /// The names that the script at `position` and its imports declare.
    pub fn scope(&'a self, position: usize) -> Scope<'a> {
        // Imports come before their importers, so that a later declaration hides an earlier one.
        let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending = vec![(position, false)];
        pending
            .extend(self.scripts.iter().position(Script::is_kernel).map(|kernel| (kernel, false)));
        while let Some((next, is_ready)) = pending.pop() {
            if is_ready {
                order.push(next);
            } else if seen.insert(next) {
                pending.push((next, true));
                let imports = self.scripts[next].imports.iter().rev().flatten();
                pending.extend(imports.map(|&import| (import, false)));
            }
        }
        self.scope_of(order, Some(&self.scripts[position]))
    }

    /// The names of the library, for text that belongs to no script.
    pub fn library_scope(&'a self) -> Scope<'a> {
        let whole = self.scripts.iter().position(|script| script.name == "leaf.heap_lang");
        let names = whole.map(|position| self.scope(position).names).unwrap_or_default();
        Scope { names, script: None }
    }

    /// The target whose name starts at `offset` in the script at `position`.
    pub fn target_at(&self, position: usize, offset: usize) -> Option<&Target<'a>> {
        let targets = &self.targets[position];
        let found = targets.binary_search_by_key(&offset, |target| target.item.name_range.start);
        found.ok().map(|found| &targets[found])
    }

    fn scope_of(&'a self, order: Vec<usize>, script: Option<&'a Script>) -> Scope<'a> {
        let mut names = FxHashMap::<_, Vec<_>>::default();
        for target in order.into_iter().flat_map(|position| &self.targets[position]) {
            let is_own = script.is_some_and(|script| std::ptr::eq(script, target.script));
            let item = target.item;
            // Inside a module its names are short. A further meaning hides no earlier one.
            let short = (is_own && item.name != item.full_name).then_some(item.name.as_str());
            for name in item.declared_names().chain(short) {
                let is_overload =
                    target.script.source.text[item.statement.clone()].starts_with("Overload");
                let known = names.entry(name).or_default();
                if !is_overload || known.is_empty() {
                    known.push(target);
                }
            }
        }
        Scope { names, script }
    }
}

impl<'a> Scope<'a> {
    /// What `name` stands for at `offset` in the script. Without one, it is what it stands for last.
    pub fn resolve(&self, name: &str, offset: Option<usize>) -> Option<&'a Target<'a>> {
        let is_later = |target: &Target<'_>| {
            self.script.is_some_and(|script| std::ptr::eq(script, target.script))
                && offset.is_some_and(|offset| offset < target.item.range.start)
        };
        let known = self.names.get(name)?;
        known[..known.partition_point(|target| !is_later(target))].last().copied()
    }
}

impl Target<'_> {
    /// Its address, from the top of the site.
    pub fn url(&self) -> String {
        format!("modules/{}.html#{}", self.script.stem, fragment(&self.anchor))
    }
}

/// Whether the page of a module lists the item.
pub fn is_shown(script: &Script, item: &Item) -> bool {
    let is_internal = script.is_library && item.name.starts_with(INTERNAL_PREFIX);
    let is_nameless = item.name.is_empty() && !matches!(item.kind, Kind::Instance | Kind::Variable);
    let is_scope = matches!(item.kind, Kind::Section | Kind::Module);
    is_scope || !(is_internal || is_nameless || item.is_local || item.ending == Some(Ending::Abort))
}

/// An anchor as it is written in an address.
pub fn fragment(anchor: &str) -> String {
    anchor.bytes().fold(String::new(), |mut text, byte| {
        match byte {
            b'_' | b'.' | b'-' | b'~' => text.push(byte.into()),
            _ if byte.is_ascii_alphanumeric() => text.push(byte.into()),
            _ => _ = write!(text, "%{byte:02X}"),
        }
        text
    })
}
