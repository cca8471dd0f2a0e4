//! Quick fixes: writing what a diagnostic proposes.

use std::collections::HashMap;
use std::ops::Range;

use leaf_script::editor::Snapshot;
use leaf_script::{Diagnostic, Severity};
use leaf_syntax::parse::{SentenceKind, is_identifier, next_sentence};
use lsp_types::{CodeAction, CodeActionKind, CodeActionOrCommand, TextEdit, Uri, WorkspaceEdit};

use super::convert;

/// The fixes for the diagnostics that touch `range`.
pub fn fixes(snapshot: &Snapshot, uri: &Uri, range: lsp_types::Range) -> Vec<CodeActionOrCommand> {
    let text = snapshot.text();
    let [start, end] = [range.start, range.end].map(|it| text.offset(convert::place(it)));
    let action = |(range, new): (Range<usize>, &str)| {
        let edit = TextEdit::new(convert::range(text, &range), new.to_owned());
        CodeActionOrCommand::CodeAction(CodeAction {
            title: format!("Write `{new}`"),
            kind: Some(CodeActionKind::QUICKFIX),
            edit: Some(WorkspaceEdit::new(HashMap::from([(uri.clone(), vec![edit])]))),
            ..Default::default()
        })
    };
    let problems = snapshot.problems();
    (problems.iter().map(|problem| &problem.diagnostic))
        .filter(|diagnostic| diagnostic.range.start <= end && start <= diagnostic.range.end)
        .flat_map(|diagnostic| near_name(diagnostic).into_iter().chain(suggestions(diagnostic)))
        .map(action)
        .collect()
}

/// The name in "did you mean", for a diagnostic that marks just the misspelt one.
fn near_name(diagnostic: &Diagnostic) -> Option<(Range<usize>, &str)> {
    let mut texts = diagnostic.notes.iter().chain([&diagnostic.message]);
    let (_, quoted) = texts.find_map(|text| text.strip_suffix('?')?.split_once("did you mean "))?;
    let marked = diagnostic.source.text.get(diagnostic.range.clone())?;
    let (old, new) = (marked.trim_matches(['"', '(', ')']), quoted.trim_matches(['`', '"']));
    let start = diagnostic.range.start + marked.find(old)?;
    (is_identifier(old) && diagnostic.message.contains(old))
        .then(|| (start..start + old.len(), new))
}

/// The sentences in the answer of `suggest`, each to stand in its place.
fn suggestions(diagnostic: &Diagnostic) -> impl Iterator<Item = (Range<usize>, &str)> {
    let source = &*diagnostic.source.text;
    let asked = next_sentence(source, diagnostic.range.start).filter(|sentence| {
        let body = sentence.body.text(source).trim_end_matches(|it: char| !it.is_alphabetic());
        diagnostic.severity == Severity::Information && body == "suggest"
    });
    diagnostic.message.lines().filter_map(move |line| {
        let sentence = next_sentence(line.strip_prefix("  ")?, 0)?;
        let new = sentence.span.text(&line[2..]);
        (sentence.kind == SentenceKind::Text).then_some((asked.as_ref()?.span.range(), new))
    })
}
