//! The text of scripts as HTML, with colours and links.

use std::ops::Range;

use leaf_syntax::parse::{Grammar, Parser, Span, Token, TokenKind};
use rustc_hash::FxHashSet;

use super::links::{Scope, fragment};
use crate::development::escape;
use crate::manual::commands;

/// Writes code on one page.
#[derive(Clone, Copy)]
pub struct Code<'a> {
    pub scope: &'a Scope<'a>,
    /// The way from the page to the top of the site.
    pub root: &'a str,
}

/// The attributes to give the token that starts at an offset, if something is declared there.
pub type Declared<'a> = &'a dyn Fn(usize) -> Option<String>;

impl Code<'_> {
    /// Code that is quoted in a comment.
    pub fn quoted(&self, text: &str) -> String {
        self.html(text, 0..text.len(), None)
    }

    /// The part `range` of the script `text`.
    pub fn of_script(&self, text: &str, range: Range<usize>, declared: Declared<'_>) -> String {
        self.html(text, range, Some(declared))
    }

    fn html(&self, text: &str, range: Range<usize>, declared: Option<Declared<'_>>) -> String {
        let grammar = Grammar::new();
        let mut parser = Parser::within(text, Span::from(range.clone()), &grammar);
        // The parser stops at a comment only if that is never closed.
        let tokens: Vec<_> =
            std::iter::from_fn(|| (!parser.at_end() && !parser.at("(*")).then(|| parser.bump()))
                .collect();
        let (mut html, mut end) = (String::new(), range.start);
        let (mut bound, mut is_proof) = (FxHashSet::default(), false);
        for sentence in tokens.split_inclusive(|token| token.text == ".") {
            let is_command = commands().any(|word| word == sentence[0].text);
            if is_command && !matches!(sentence[0].text, "Proof" | "Fail") {
                bound.clear();
                is_proof = false;
            }
            is_proof |= sentence[0].text == "Proof";
            bound.extend(bound_names(sentence));
            for (position, token) in sentence.iter().enumerate() {
                html += &blank(&text[end..token.span.start]);
                end = token.span.end;
                let (shown, offset) = (escape(token.text), token.span.start);
                let may_be_tactic = is_proof || declared.is_none() && tokens.len() == 1;
                html += &if let Some(attributes) = declared.and_then(|declared| declared(offset)) {
                    format!("<a class=\"name\" {attributes}>{shown}</a>")
                } else if token.kind == TokenKind::Ident
                    && position < 2
                    && commands().any(|word| word == token.text)
                {
                    format!("<b>{shown}</b>")
                } else if bound.contains(token.text) {
                    shown
                } else if let Some(url) = self.url(
                    token,
                    declared.map(|_| offset),
                    may_be_tactic && starts_tactic(sentence, position),
                ) {
                    format!("<a href=\"{}{url}\">{shown}</a>", self.root)
                } else {
                    match token.kind {
                        TokenKind::Keyword if token.text != "_" => format!("<b>{shown}</b>"),
                        TokenKind::String => format!("<q>{shown}</q>"),
                        _ => shown,
                    }
                };
            }
        }
        html + &blank(&text[end..range.end])
    }

    /// A name of one letter is far more often a variable than the `S`, `Z` or `Q` of the library.
    fn url(&self, token: &Token<'_>, offset: Option<usize>, is_tactic: bool) -> Option<String> {
        if token.kind != TokenKind::Ident || token.text.chars().nth(1).is_none() {
            return None;
        }
        let help = leaf_tactics::registry().help(token.text).filter(|_| is_tactic);
        let tactic = help.map(|help| format!("tactics.html#{}", fragment(&help.names[0])));
        let declared = || self.scope.resolve(token.text, offset).map(|target| target.url());
        // In a comment, `wp_load` by itself is more likely the lemma.
        if offset.is_some() { tactic.or_else(declared) } else { declared().or(tactic) }
    }
}

/// What lies between two tokens.
fn blank(text: &str) -> String {
    let comments = text.trim();
    if comments.is_empty() {
        return text.to_owned();
    }
    let (before, after) = (text.len() - text.trim_start().len(), text.trim_end().len());
    format!("{}<i>{}</i>{}", &text[..before], escape(comments), &text[after..])
}

fn starts_tactic(sentence: &[Token<'_>], position: usize) -> bool {
    let before = position.checked_sub(1).map(|before| sentence[before].text);
    before.is_none_or(|before| {
        matches!(
            before,
            ";" | "[" | "|" | "-" | "+" | "*" | "{" | "}" | ":" | "by" | "try" | "repeat"
        )
    })
}

/// The variables that a sentence binds, as far as its brackets and quantifiers show.
fn bound_names<'a>(sentence: &[Token<'a>]) -> Vec<&'a str> {
    let mut names = Vec::new();
    let is_name = |token: &&Token<'_>| token.kind == TokenKind::Ident || token.text == "_";
    for (position, token) in sentence.iter().enumerate() {
        let run = sentence[position + 1..].iter().take_while(is_name);
        let binds = match token.text {
            "∀" | "∃" | "λ" | "forall" | "exists" | "fun" | "intros" => true,
            "(" | "{" => sentence
                .get(position + 1 + run.clone().count())
                .is_some_and(|next| next.text == ":"),
            // The binders after the name of what is declared.
            _ => position == 1 && matches!(sentence[0].text, "Lemma" | "Definition" | "Fixpoint"),
        };
        if binds {
            names.extend(run.map(|name| name.text));
        }
    }
    names
}
