//! What all pages have around them.

use crate::development::escape;

/// A file of the site: its relative path, and its text.
pub type File = (String, String);

/// The ids that every page has, and that no declaration can have as its anchor.
pub const IDS: [&str; 4] = ["search", "contents", "page", "results"];

/// A page at `path`. `contents` are the links beside `body`; both are HTML.
pub fn page(path: String, title: &str, contents: &str, body: &str) -> File {
    let (root, title) = ("../".repeat(path.matches('/').count()), escape(title));
    let html = format!(
        r#"<!DOCTYPE html>
<html lang="en" data-root="{root}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="{root}style.css">
<script defer src="{root}search.js"></script>
</head>
<body>
<header>
<nav aria-label="Site">
<a href="{root}index.html">Modules</a>
<a href="{root}names.html">Names</a>
<a href="{root}tactics.html">Tactics</a>
<a href="{root}commands.html">Commands</a>
</nav>
<input id="search" type="search" aria-label="Search" placeholder="Search names, statements and comments ( / )" autocomplete="off" spellcheck="false" hidden>
</header>
<nav id="contents" aria-label="Contents">
{contents}</nav>
<main id="page">
{body}</main>
<section id="results" aria-live="polite" hidden></section>
</body>
</html>
"#
    );
    (path, html)
}

/// A link of the contents, to the element of this page with that `id`.
pub fn contents_link(level: usize, id: &str, title: &str) -> String {
    let (id, title) = (super::links::fragment(id), escape(title));
    format!("<a class=\"level-{}\" href=\"#{id}\">{title}</a>\n", level.min(3))
}
