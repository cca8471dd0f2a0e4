//! Doc comments, `(** … *)`, and their text as Markdown.
//!
//! The text is Markdown with three forms of coqdoc: `[code]`, a block between `[[` and `]]` or
//! `<<` and `>>`, and a heading `* Title` at the start of a comment.

use std::ops::Range;

use leaf_syntax::parse::comment_length;

use super::outline::Remark;

/// The doc comments between two tokens.
pub struct Comments {
    pub remarks: Vec<Remark>,
    /// Whether no empty line parts the last from the token after it.
    is_last_adjacent: bool,
}

/// The doc comments in `gap`, a part of `text` that holds only blanks and comments.
pub fn between(text: &str, gap: Range<usize>) -> Comments {
    let mut comments = Comments { remarks: Vec::new(), is_last_adjacent: false };
    let mut rest = text.get(gap.clone()).unwrap_or_default();
    loop {
        let blank = rest.find("(*").unwrap_or(rest.len());
        comments.is_last_adjacent &= rest[..blank].matches('\n').count() < 2;
        rest = &rest[blank..];
        let Some(length) = comment_length(rest) else { return comments };
        let (start, comment) = (gap.end - rest.len(), &rest[..length]);
        // A row of stars is an ornament.
        if let Some(inside) = comment.strip_prefix("(**").and_then(|it| it.strip_suffix("*)"))
            && !inside.starts_with('*')
            && !inside.trim().is_empty()
        {
            let remark = Remark { markdown: markdown(inside), range: start..start + length };
            comments.is_last_adjacent = remark.heading().is_none();
            comments.remarks.push(remark);
        }
        rest = &rest[length..];
    }
}

/// The comment in `gap` that documents what follows it.
pub fn doc_comment(text: &str, gap: Range<usize>) -> Option<String> {
    between(text, gap).take_doc()
}

impl Comments {
    /// Removes the comment that documents what follows the gap.
    pub fn take_doc(&mut self) -> Option<String> {
        let is_adjacent = std::mem::take(&mut self.is_last_adjacent);
        self.remarks.pop_if(|_| is_adjacent).map(|remark| remark.markdown)
    }
}

/// The inside of a doc comment, as Markdown.
pub fn markdown(inside: &str) -> String {
    let (mut result, mut prose) = (String::new(), String::new());
    let mut closing_fence = None;
    for (number, line) in unindented(inside.trim()).enumerate() {
        let trimmed = line.trim();
        if let Some(fence) = closing_fence {
            let closes = trimmed == fence;
            result.extend([if closes { "```" } else { line }, "\n"]);
            closing_fence = closing_fence.filter(|_| !closes);
        } else if matches!(trimmed, "[[" | "<<") || trimmed.starts_with("```") {
            let (opening, closing) = match trimmed {
                "[[" => ("```coq", "]]"),
                "<<" => ("```text", ">>"),
                _ => (trimmed, "```"),
            };
            result.extend([&with_code_spans(&std::mem::take(&mut prose)), opening, "\n"]);
            closing_fence = Some(closing);
        } else if let Some((stars, title)) = line.split_once(' ')
            && number == 0
            && stars.bytes().all(|byte| byte == b'*')
        {
            prose.extend([&"#".repeat(stars.len().min(6)), " ", title, "\n"]);
        } else {
            prose.extend([line, "\n"]);
        }
    }
    (result + &with_code_spans(&prose)).trim_end().to_owned()
}

/// Markdown for a terminal: its blocks of code are indented instead of fenced.
pub fn plain_text(markdown: &str) -> String {
    let (mut lines, mut is_code) = (Vec::new(), false);
    for line in markdown.lines() {
        if line.starts_with("```") {
            is_code = !is_code;
        } else {
            lines.push(if is_code { format!("  {line}") } else { line.to_owned() });
        }
    }
    lines.join("\n")
}

/// The lines, without the indentation that all but the first have in common.
fn unindented(text: &str) -> impl Iterator<Item = &str> {
    let indentation = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let filled = text.lines().skip(1).filter(|line| !line.trim().is_empty());
    let margin = filled.map(indentation).min().unwrap_or(0);
    text.lines().map(move |line| line[indentation(line).min(margin)..].trim_end())
}

/// Puts each `[code]` in backticks. Code in backticks and links `[text](address)` stay.
fn with_code_spans(prose: &str) -> String {
    let (mut result, mut rest) = (String::new(), prose);
    while let Some(start) = rest.find(['[', '`', '\\']) {
        result.push_str(&rest[..start]);
        rest = &rest[start..];
        let ticks = rest.len() - rest.trim_start_matches('`').len();
        let length = if ticks > 0 {
            rest[ticks..].find(&rest[..ticks]).map_or(ticks, |inside| inside + 2 * ticks)
        } else if rest.starts_with('\\') {
            if rest.starts_with("\\[") { 2 } else { 1 }
        } else {
            match closing_bracket(rest) {
                Some(end) if end > 1 && !rest[end + 1..].starts_with('(') => {
                    result.push_str(&code_span(&rest[1..end]));
                    rest = &rest[end + 1..];
                    continue;
                }
                _ => 1,
            }
        };
        result.push_str(&rest[..length]);
        rest = &rest[length..];
    }
    result + rest
}

/// The position of the `]` that matches the `[` at the start, if it is near.
fn closing_bracket(text: &str) -> Option<usize> {
    const LONGEST_CODE: usize = 1000;
    let mut depth = 0;
    text.bytes().take(LONGEST_CODE).position(|byte| {
        depth += i32::from(byte == b'[') - i32::from(byte == b']');
        depth == 0
    })
}

fn code_span(code: &str) -> String {
    let code = code.split_whitespace().collect::<Vec<_>>().join(" ");
    if code.contains('`') { format!("`` {code} ``") } else { format!("`{code}`") }
}

#[cfg(test)]
mod tests {
    use super::markdown;

    #[test]
    fn brackets_are_code_unless_they_are_a_link() {
        assert_eq!(markdown(" [l ↦ [1; 2]] and `[x]`. "), "`l ↦ [1; 2]` and `[x]`.");
        assert_eq!(
            markdown("[Iris](https://iris-project.org)"),
            "[Iris](https://iris-project.org)"
        );
        assert_eq!(markdown("[a `mod` b], [], \\[x] and [y"), "`` a `mod` b ``, [], \\[x] and [y");
    }

    #[test]
    fn only_the_first_line_is_a_heading() {
        assert_eq!(markdown(" ** Lists\n\n    * one\n      * two "), "## Lists\n\n* one\n  * two");
    }

    #[test]
    fn blocks_keep_their_text() {
        let comment = " Use:\n    [[\n      f [x]\n    ]]\n    or [g]. ";
        assert_eq!(markdown(comment), "Use:\n```coq\n  f [x]\n```\nor `g`.");
    }
}
