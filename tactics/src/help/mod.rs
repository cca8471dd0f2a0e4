//! What `Help` says of each tactic.
//!
//! The entries are the Markdown files beside this one, which are also the reference manual. Each
//! has a `## name, other_name` heading, a `text` block with the syntax, a summary, and a `coq`
//! block with an example. A test checks that every tactic has an entry, and runs the examples.

use std::fmt;
use std::sync::LazyLock;

const PAGES: [&str; 6] = [
    include_str!("logic.md"),
    include_str!("equations.md"),
    include_str!("automation.md"),
    include_str!("tacticals.md"),
    include_str!("proof_mode.md"),
    include_str!("programs.md"),
];

/// The help on a tactic or a command, or on a few that are explained together.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Help {
    /// The names that it answers to.
    pub names: Vec<String>,
    /// The heading under which `Help.` lists it.
    pub group: String,
    /// The ways to write it, one a line.
    pub syntax: String,
    /// What it does, in Markdown.
    pub summary: String,
    /// A whole script that uses it.
    pub example: String,
}

impl Help {
    /// The group of the tactics that are not built in.
    pub const ADDED: &str = "Tactics of this program";

    /// The help on a tactic of your own, for [`Registry::add_help`].
    ///
    /// [`Registry::add_help`]: crate::language::Registry::add_help
    pub fn new(name: &str, syntax: &str, summary: &str, example: &str) -> Help {
        Help {
            names: vec![name.to_owned()],
            group: Help::ADDED.to_owned(),
            syntax: syntax.trim().to_owned(),
            summary: summary.trim().to_owned(),
            example: example.trim().to_owned(),
        }
    }

    /// Whether `name` is one of its names.
    pub fn is_about(&self, name: &str) -> bool {
        self.names.iter().any(|own| own == name)
    }

    /// The first sentence of the summary, on one line.
    pub fn brief(&self) -> String {
        let summary = self.summary.replace('\n', " ");
        summary.split_inclusive(". ").next().unwrap_or_default().trim_end().to_owned()
    }

    /// The syntax, the summary and the example, as Markdown. [`Display`](fmt::Display) gives them
    /// as plain text.
    pub fn markdown(&self) -> String {
        let Help { syntax, summary, example, .. } = self;
        let text = format!("```text\n{syntax}\n```\n\n{summary}");
        if example.is_empty() { text } else { format!("{text}\n\n```coq\n{example}\n```") }
    }
}

impl fmt::Display for Help {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}\n\n{}", self.syntax, self.summary)?;
        if !self.example.is_empty() {
            write!(formatter, "\n\nExample:")?;
        }
        self.example.lines().try_for_each(|line| match line {
            "" => writeln!(formatter),
            _ => write!(formatter, "\n  {line}"),
        })
    }
}

/// The help on the built-in tactics, group by group.
pub fn built_in() -> &'static [Help] {
    static ENTRIES: LazyLock<Vec<Help>> = LazyLock::new(|| PAGES.map(parse).concat());
    &ENTRIES
}

/// The entries of a page. A `# Heading` names the group of the entries below it.
pub fn parse(page: &str) -> Vec<Help> {
    let mut entries: Vec<Help> = Vec::new();
    let (mut group, mut block, mut is_in_entry) = ("", None, false);
    for line in page.lines() {
        if let Some(language) = line.strip_prefix("```") {
            block = block.xor(Some(language));
        } else if let Some(title) = line.strip_prefix("# ").filter(|_| block.is_none()) {
            (group, is_in_entry) = (title, false);
        } else if let Some(names) = line.strip_prefix("## ").filter(|_| block.is_none()) {
            let names = names.split(", ").map(str::to_owned).collect();
            entries.push(Help { names, group: group.to_owned(), ..Help::default() });
            is_in_entry = true;
        } else if let Some(entry) = entries.last_mut().filter(|_| is_in_entry) {
            let part = match block {
                None => &mut entry.summary,
                Some("coq") => &mut entry.example,
                Some(_) => &mut entry.syntax,
            };
            part.extend([line, "\n"]);
        }
    }
    for entry in &mut entries {
        for part in [&mut entry.syntax, &mut entry.summary, &mut entry.example] {
            *part = part.trim().to_owned();
        }
    }
    entries
}
