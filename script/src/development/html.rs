//! A derivation as one web page that loads nothing.

use super::derivation::{Derivation, Line, Rest};

const PAGE: &str = include_str!("page.html");
const SCRIPT: &str = include_str!("page.js");

impl Derivation {
    /// A self-contained page on which the tree can be folded and searched.
    ///
    /// The lines are siblings that carry their depth, since browsers limit how deep elements nest.
    pub fn html(&self) -> String {
        let mut rows = String::new();
        for (index, Line { depth, node, rest }) in self.lines.iter().enumerate() {
            rows += &format!(
                "<div class=\"line\" id=\"line-{index}\" data-depth=\"{depth}\"><b>{}</b>",
                escape(&node.name)
            );
            rows.extend(
                node.remark.iter().map(|remark| format!(" <mark>{}</mark>", escape(remark))),
            );
            match rest {
                Rest::Below => {}
                Rest::Above(first) => rows += &format!(" <a href=\"#line-{first}\">above</a>"),
                Rest::Cut => rows += " <i>…</i>",
            }
            rows.extend(
                node.statement.iter().map(|statement| format!("<pre>{}</pre>", escape(statement))),
            );
            rows += "</div>\n";
        }
        let title = escape(self.lines.first().map_or("", |line| &line.node.name));
        let (head, tail) = PAGE.split_once("{lines}").unwrap_or_default();
        [head.replace("{title}", &title), rows, tail.replace("{script}", SCRIPT)].concat()
    }
}

/// Text as it is written in HTML, also inside the quotes of an attribute.
pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
