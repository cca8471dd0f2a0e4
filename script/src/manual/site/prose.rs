//! Markdown as HTML that runs nothing and loads nothing, whoever wrote it.

use pulldown_cmark::{CodeBlockKind, Event, HeadingLevel, Options, Parser, Tag, TagEnd};

use super::code::Code;

/// The headings of a comment come below the title of the page.
pub fn html(markdown: &str, code: Code<'_>) -> String {
    let lower = |level: HeadingLevel| HeadingLevel::try_from(level as usize + 1).unwrap_or(level);
    let (mut events, mut links, mut is_script) = (Vec::new(), Vec::new(), false);
    for event in Parser::new_ext(markdown, Options::ENABLE_TABLES) {
        events.push(match event {
            Event::Html(text) | Event::InlineHtml(text) => Event::Text(text),
            Event::Start(Tag::HtmlBlock) => Event::Start(Tag::Paragraph),
            Event::End(TagEnd::HtmlBlock) => Event::End(TagEnd::Paragraph),
            Event::Start(
                Tag::Link { link_type, dest_url, title, id }
                | Tag::Image { link_type, dest_url, title, id },
            ) => {
                // One link cannot be inside another.
                links.push(is_safe(&dest_url) && links.is_empty());
                if links.last() != Some(&true) {
                    continue;
                }
                Event::Start(Tag::Link { link_type, dest_url, title, id })
            }
            Event::End(TagEnd::Link | TagEnd::Image) if links.pop() == Some(true) => {
                Event::End(TagEnd::Link)
            }
            Event::End(TagEnd::Link | TagEnd::Image) => continue,
            Event::Code(text) if links.is_empty() => {
                Event::InlineHtml(format!("<code>{}</code>", code.quoted(&text)).into())
            }
            Event::Start(Tag::CodeBlock(kind)) => {
                is_script =
                    matches!(&kind, CodeBlockKind::Fenced(it) if matches!(&**it, "coq" | "leaf"));
                Event::Start(Tag::CodeBlock(CodeBlockKind::Indented))
            }
            Event::End(TagEnd::CodeBlock) => {
                is_script = false;
                event
            }
            Event::Text(text) if is_script => Event::InlineHtml(code.quoted(&text).into()),
            Event::Start(Tag::Heading { level, id, classes, attrs }) => {
                Event::Start(Tag::Heading { level: lower(level), id, classes, attrs })
            }
            Event::End(TagEnd::Heading(level)) => Event::End(TagEnd::Heading(lower(level))),
            event => event,
        });
    }
    let mut html = String::new();
    pulldown_cmark::html::push_html(&mut html, events.into_iter());
    html
}

/// The first sentence of the first paragraph, still as Markdown.
pub fn first_sentence(markdown: &str) -> String {
    let paragraph = markdown.split("\n\n").next().unwrap_or_default();
    let paragraph = paragraph.split("```").next().unwrap_or_default().replace('\n', " ");
    let paragraph = paragraph.trim_start_matches(['#', ' ']);
    let is_outside_code = |&end: &usize| paragraph[..end].matches('`').count().is_multiple_of(2);
    let end = paragraph.match_indices(". ").map(|(end, _)| end).take(20).find(is_outside_code);
    end.map_or(paragraph, |end| &paragraph[..=end]).to_owned()
}

/// Whether an address is relative, or of a scheme that only leads somewhere.
fn is_safe(url: &str) -> bool {
    let start = url.split(['/', '?', '#']).next().unwrap_or_default();
    start.split_once(':').is_none_or(|(scheme, _)| {
        ["http", "https", "mailto"].iter().any(|known| scheme.eq_ignore_ascii_case(known))
    })
}
