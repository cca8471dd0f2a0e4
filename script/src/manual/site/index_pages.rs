//! The pages about all scripts at once, the reference of tactics and commands, and what the search
//! box searches.

use indexmap::IndexMap;
use serde_json::json;

use super::code::Code;
use super::layout::{File, contents_link, page};
use super::links::{Links, Target, fragment};
use super::prose;
use crate::development::escape;
use crate::manual::{Help, Kind, command_help};

/// How many characters of a statement the search sees.
const LONGEST_STATEMENT: usize = 400;

pub fn pages(links: &Links<'_>) -> [File; 5] {
    let scope = links.library_scope();
    let code = Code { scope: &scope, root: "" };
    [
        modules(links),
        names(links),
        reference("tactics.html", "Tactics", leaf_tactics::help::built_in(), code),
        reference("commands.html", "Commands", command_help(), code),
        ("search-index.js".to_owned(), search_index(links)),
    ]
}

fn modules(links: &Links<'_>) -> File {
    let mut order: Vec<_> = links.scripts.iter().enumerate().collect();
    order
        .sort_by_key(|(_, script)| (script.is_library, script.name.split('.').collect::<Vec<_>>()));
    let mut groups = IndexMap::<String, String>::new();
    for (position, script) in order {
        let group = match script.is_library {
            true => script.name.split('.').take(2).collect::<Vec<_>>().join("."),
            false => "Scripts".to_owned(),
        };
        let header =
            script.outline.header.as_deref().map(prose::first_sentence).unwrap_or_default();
        let summary = prose::html(&header, Code { scope: &links.scope(position), root: "" });
        *groups.entry(group).or_default() += &format!(
            "<dt><a href=\"modules/{}.html\">{}</a></dt><dd>{summary}</dd>\n",
            script.stem,
            escape(&script.name).replace('.', ".<wbr>")
        );
    }
    let (mut contents, mut body) = (String::new(), "<h1>Modules</h1>\n".to_owned());
    for (group, rows) in groups {
        contents += &contents_link(1, &group, &group);
        body += &format!("<h2 id=\"{0}\">{0}</h2>\n<dl>\n{rows}</dl>\n", escape(&group));
    }
    page("index.html".to_owned(), "Modules", &contents, &body)
}

fn listed<'a>(links: &'a Links<'a>) -> impl Iterator<Item = &'a Target<'a>> {
    links.targets.iter().flatten().filter(|target| target.item.kind != Kind::Section)
}

fn names(links: &Links<'_>) -> File {
    let initial = |target: &Target<'_>| {
        let first = target.item.full_name.chars().next().filter(char::is_ascii_alphabetic);
        match first.filter(|_| target.item.kind != Kind::Notation) {
            Some(letter) => (false, letter.to_ascii_uppercase().to_string()),
            None => (true, "Symbols".to_owned()),
        }
    };
    let mut targets: Vec<_> = listed(links).collect();
    targets.sort_by_cached_key(|target| (initial(target), target.item.full_name.to_lowercase()));
    let (mut contents, mut body) = (String::new(), "<h1>Names</h1>\n".to_owned());
    for group in targets.chunk_by(|first, second| initial(first) == initial(second)) {
        let (_, title) = initial(group[0]);
        contents += &contents_link(1, &title, &title);
        body += &format!("<h2 id=\"{title}\">{title}</h2>\n<dl>\n");
        for target @ Target { script, item, .. } in group {
            let (name, module) = (escape(&item.full_name), escape(&script.name));
            let (url, kind) = (target.url(), item.kind.label());
            body += &format!("<dt><a href=\"{url}\">{name}</a></dt><dd>{kind} in {module}</dd>\n");
        }
        body += "</dl>\n";
    }
    page("names.html".to_owned(), "Names", &contents, &body)
}

fn reference(path: &str, title: &str, entries: &[Help], code: Code<'_>) -> File {
    let (mut contents, mut body) = (String::new(), format!("<h1>{title}</h1>\n"));
    for group in entries.chunk_by(|first, second| first.group == second.group) {
        let (heading, id) = (&group[0].group, group[0].group.replace(' ', "-"));
        contents += &contents_link(1, &id, heading);
        body += &format!("<h2 id=\"{}\">{}</h2>\n", escape(&id), escape(heading));
        for help in group {
            let (id, names) = (&help.names[0], help.names.join(", "));
            contents += &contents_link(3, id, &names);
            body += &format!(
                "<article class=\"help\"><h3><a class=\"name\" id=\"{}\" href=\"#{}\">{}</a></h3>\n{}</article>\n",
                escape(id),
                fragment(id),
                escape(&names),
                prose::html(&help.markdown(), code)
            );
        }
    }
    page(path.to_owned(), title, &contents, &body)
}

/// A script that hands `search.js` its entries. A page that is opened from a file cannot fetch data.
fn search_index(links: &Links<'_>) -> String {
    let mut entries = Vec::new();
    let plain = |markdown: &str| markdown.replace('`', "").replace('\n', " ");
    for script in links.scripts {
        let doc =
            plain(&script.outline.header.as_deref().map(prose::first_sentence).unwrap_or_default());
        entries.push(json!([
            script.name,
            "module",
            "",
            format!("modules/{}.html", script.stem),
            "",
            doc
        ]));
    }
    for target @ Target { script, item, .. } in listed(links) {
        let words = script.source.text[item.statement.clone()].split_whitespace();
        let statement: String =
            words.flat_map(|word| word.chars().chain([' '])).take(LONGEST_STATEMENT).collect();
        let doc = plain(
            item.doc.iter().flat_map(|doc| doc.split("```").next()).next().unwrap_or_default(),
        );
        entries.push(json!([
            item.full_name,
            item.kind.label(),
            script.name,
            target.url(),
            statement.trim_end(),
            doc
        ]));
    }
    for (kind, all) in [("tactic", leaf_tactics::help::built_in()), ("command", command_help())] {
        for help in all {
            let url = format!("{kind}s.html#{}", fragment(&help.names[0]));
            entries.extend(
                help.names
                    .iter()
                    .map(|name| json!([name, kind, "", url, "", plain(&help.brief())])),
            );
        }
    }
    let rows: Vec<_> = entries.iter().map(ToString::to_string).collect();
    format!(
        "document.dispatchEvent(new CustomEvent(\"leaf-index\", {{ detail: [\n{}\n] }}));\n",
        rows.join(",\n")
    )
}
