//! The two pages of a script: its declarations, and its text.

use std::iter::Peekable;
use std::slice;

use super::code::Code;
use super::layout::{File, contents_link, page};
use super::links::{Links, is_shown};
use super::prose;
use super::scripts::Script;
use crate::development::escape;
use crate::manual::{Ending, Import, Item, Kind, Remark};

pub fn pages(links: &Links<'_>, position: usize) -> [File; 2] {
    let (script, scope) = (&links.scripts[position], links.scope(position));
    let text = &script.source.text;
    let mut writer = Writer {
        links,
        position,
        script,
        code: Code { scope: &scope, root: "../" },
        line_starts: [0]
            .into_iter()
            .chain(text.match_indices('\n').map(|(at, _)| at + 1))
            .collect(),
        remarks: script.outline.remarks.iter().peekable(),
        body: String::new(),
        contents: String::new(),
    };
    writer.introduction();
    writer.items(&script.outline.items);
    writer.remarks_before(text.len());
    let path = format!("modules/{}.html", script.stem);
    [page(path, &script.name, &writer.contents, &writer.body), writer.source()]
}

struct Writer<'a> {
    links: &'a Links<'a>,
    position: usize,
    script: &'a Script,
    code: Code<'a>,
    line_starts: Vec<usize>,
    /// Those not yet written.
    remarks: Peekable<slice::Iter<'a, Remark>>,
    body: String,
    contents: String,
}

impl Writer<'_> {
    fn introduction(&mut self) {
        let Script { name, stem, outline, imports, .. } = self.script;
        self.body += &format!(
            "<h1>{} <a class=\"aside\" href=\"../source/{stem}.html\">source</a></h1>\n",
            escape(name)
        );
        self.body.extend(outline.header.iter().map(|header| prose::html(header, self.code)));
        let link = |(import, position): (&Import, &Option<usize>)| {
            let name = escape(&import.name);
            let script = position.map(|position| &self.links.scripts[position]);
            script.map_or(name.clone(), |script| {
                format!("<a href=\"{}.html\">{name}</a>", script.stem)
            })
        };
        let imports: Vec<_> = outline.imports.iter().zip(imports).map(link).collect();
        if !imports.is_empty() {
            self.body += &format!("<p class=\"imports\">Imports {}.</p>\n", imports.join(", "));
        }
    }

    fn items(&mut self, items: &[Item]) {
        // The variables of one `Context` are items with one statement.
        for run in items.chunk_by(|first, second| first.statement == second.statement) {
            let item = &run[0];
            self.remarks_before(item.range.start);
            if !is_shown(self.script, item) {
                continue;
            } else if !matches!(item.kind, Kind::Section | Kind::Module) {
                self.declaration(item);
                continue;
            }
            self.body += "<section class=\"scope\">\n";
            self.declaration(item);
            self.items(&item.children);
            self.remarks_before(item.range.end);
            self.body += "</section>\n";
        }
    }

    fn remarks_before(&mut self, offset: usize) {
        while let Some(remark) = self.remarks.next_if(|remark| remark.range.start < offset) {
            let id = format!("~{}", remark.range.start);
            if let Some((level, title)) = remark.heading() {
                self.contents += &contents_link(level, &id, &title.replace('`', ""));
            }
            let html = prose::html(&remark.markdown, self.code);
            self.body += &format!("<div class=\"remark\" id=\"{id}\">{html}</div>\n");
        }
    }

    fn declaration(&mut self, item: &Item) {
        let (text, line) = (&self.script.source.text, self.line(item.range.start));
        let declared = |offset| {
            let target = self.links.target_at(self.position, offset)?;
            Some(format!("id=\"{}\" href=\"../{}\"", escape(&target.anchor), target.url()))
        };
        let statement = self.code.of_script(text, item.statement.clone(), &declared);
        let before = &text[self.line_starts[line - 1]..item.range.start];
        let margin = &before[..before.len() - before.trim_start_matches(' ').len()];
        let statement = statement.replace(&format!("\n{margin}"), "\n");
        let is_axiom =
            item.kind == Kind::Axiom && !text[item.statement.clone()].starts_with("Parameter");
        let mark = match item.ending {
            Some(Ending::Admitted) => "<mark>admitted</mark> ",
            _ if is_axiom => "<mark>axiom</mark> ",
            _ => "",
        };
        let doc = item.doc.as_ref().map(|doc| prose::html(doc, self.code)).unwrap_or_default();
        self.body += &format!(
            "<article class=\"{}\"><span class=\"aside\">{mark}<a href=\"../source/{}.html#L{line}\">source</a></span>\
             <pre>{statement}</pre>{doc}</article>\n",
            item.kind.label(),
            self.script.stem,
        );
        let is_main = matches!(
            item.kind,
            Kind::Definition
                | Kind::Inductive
                | Kind::Record
                | Kind::Class
                | Kind::Protocol
                | Kind::Tactic
        );
        if let Some(target) =
            self.links.target_at(self.position, item.name_range.start).filter(|_| is_main)
        {
            self.contents += &contents_link(3, &target.anchor, &item.full_name);
        }
    }

    fn source(&self) -> File {
        let Script { name, stem, source, .. } = self.script;
        let declared = |offset| {
            self.links
                .target_at(self.position, offset)
                .map(|it| format!("href=\"../{}\"", it.url()))
        };
        let code = self.code.of_script(&source.text, 0..source.text.len(), &declared);
        let number = |line| format!("<a id=\"L{line}\" href=\"#L{line}\">{line}</a>\n");
        let numbers: String = (1..=source.text.lines().count()).map(number).collect();
        // A browser drops the line break that directly follows `<pre>`.
        let body = format!(
            "<h1>{} <a class=\"aside\" href=\"../modules/{stem}.html\">documentation</a></h1>\n\
             <div class=\"source\"><pre class=\"lines\">\n{numbers}</pre><pre>\n{code}</pre></div>\n",
            escape(name)
        );
        page(format!("source/{stem}.html"), &format!("Source of {name}"), "", &body)
    }

    /// The line of an offset, from 1.
    fn line(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }
}
