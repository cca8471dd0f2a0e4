//! Completion of names, and of `\sep` to `∗`.

use leaf_script::editor::{Candidate, CandidateKind, NotReached, Snapshot};
use lsp_types::{CompletionItem, CompletionItemKind, CompletionList, Documentation, TextEdit};

use super::convert;
use crate::repl::symbols;

/// So many items come with their types, for editors that never ask to resolve one.
const DESCRIBED_AT_ONCE: usize = 20;

/// One letter is in thousands of names. The editor asks again at the next.
const MOST_WHILE_TYPING: usize = 300;

/// Remembers the last list, whose items an editor may ask more about.
#[derive(Default)]
pub struct Completer {
    last: Option<(Snapshot, usize, Vec<Candidate>)>,
}

impl Completer {
    /// If `is_unasked`, a backslash or a quote was typed, which need not start a name.
    pub fn complete(
        &mut self,
        snapshot: Snapshot,
        offset: usize,
        is_unasked: bool,
    ) -> Result<CompletionList, NotReached> {
        let text = snapshot.text();
        if let Some(typed) = symbols::name_at_end(&text.source().text[..offset]) {
            let range = convert::range(text, &(offset - typed.len()..offset));
            let matching = symbols::all().filter(|(name, _)| name.starts_with(typed));
            let item = |(name, symbol): (&str, String)| CompletionItem {
                kind: Some(CompletionItemKind::OPERATOR),
                text_edit: Some(TextEdit::new(range, symbol.clone()).into()),
                ..CompletionItem::new_simple(name.to_owned(), symbol)
            };
            return Ok(CompletionList {
                is_incomplete: false,
                items: matching.map(item).collect(),
            });
        }
        let mut found = snapshot.completions(offset)?;
        found.candidates.retain(|it| !is_unasked || it.kind == CandidateKind::IrisHypothesis);
        let is_incomplete = !found.range.is_empty() && found.candidates.len() > MOST_WHILE_TYPING;
        if is_incomplete {
            found.candidates.truncate(MOST_WHILE_TYPING);
        }
        let range = convert::range(text, &found.range);
        let item = |(rank, candidate): (usize, &Candidate)| CompletionItem {
            label: candidate.name.clone(),
            kind: Some(kind(candidate.kind)),
            sort_text: Some(format!("{rank:05}")),
            text_edit: Some(TextEdit::new(range, candidate.name.clone()).into()),
            ..Default::default()
        };
        let items: Vec<_> = found.candidates.iter().enumerate().map(item).collect();
        self.last = Some((snapshot, offset, found.candidates));
        let resolve =
            |(rank, item)| if rank < DESCRIBED_AT_ONCE { self.resolve(item) } else { item };
        Ok(CompletionList {
            is_incomplete,
            items: items.into_iter().enumerate().map(resolve).collect(),
        })
    }

    /// Adds the type and the doc comment to an item of the last list.
    pub fn resolve(&self, mut item: CompletionItem) -> CompletionItem {
        let description = self.last.as_ref().and_then(|(snapshot, offset, candidates)| {
            let is_item =
                |it: &&Candidate| it.name == item.label && Some(kind(it.kind)) == item.kind;
            snapshot.describe_candidate(*offset, candidates.iter().find(is_item)?)
        });
        if let Some(mut description) = description {
            let signature = description.signature.take();
            item.detail = signature.map(|it| it.split_whitespace().collect::<Vec<_>>().join(" "));
            let blocks = Some(convert::blocks(description)).filter(|blocks| !blocks.is_empty());
            item.documentation =
                blocks.map(|it| Documentation::MarkupContent(convert::markdown(&it)));
        }
        item
    }
}

fn kind(kind: CandidateKind) -> CompletionItemKind {
    match kind {
        CandidateKind::IrisHypothesis | CandidateKind::Local => CompletionItemKind::VARIABLE,
        CandidateKind::Tactic => CompletionItemKind::METHOD,
        CandidateKind::Command => CompletionItemKind::KEYWORD,
        CandidateKind::Lemma => CompletionItemKind::FUNCTION,
        CandidateKind::Constant => CompletionItemKind::CONSTANT,
        CandidateKind::Module => CompletionItemKind::MODULE,
    }
}
