//! The declarations of a document, as symbols.

use leaf_script::editor::Text;
use leaf_script::manual::{Item, Kind};
use lsp_types::{
    DocumentSymbol, DocumentSymbolResponse, Location, SymbolInformation, SymbolKind, Uri,
};

use super::convert;

/// A tree if the editor `nests` symbols, and otherwise a list.
pub fn symbols(text: &Text, uri: &Uri, nests: bool) -> DocumentSymbolResponse {
    if nests {
        return tree(text, &text.outline().items).into();
    }
    #[expect(deprecated, reason = "the field has to be given")]
    let entry = |item: &Item| SymbolInformation {
        name: name(text, item),
        kind: kind(item.kind),
        location: Location::new(uri.clone(), convert::range(text, &item.range)),
        container_name: None,
        tags: None,
        deprecated: None,
    };
    DocumentSymbolResponse::Flat(text.outline().all().map(entry).collect())
}

fn tree(text: &Text, items: &[Item]) -> Vec<DocumentSymbol> {
    #[expect(deprecated, reason = "the field has to be given")]
    let node = |item: &Item| DocumentSymbol {
        name: name(text, item),
        detail: Some(item.kind.label().to_owned()),
        kind: kind(item.kind),
        range: convert::range(text, &item.range),
        selection_range: convert::range(text, &item.name_range),
        children: Some(tree(text, &item.children)),
        tags: None,
        deprecated: None,
    };
    items.iter().map(node).collect()
}

/// The protocol allows no blank name, so `Goal` and the like go by what is written.
fn name(text: &Text, item: &Item) -> String {
    let is_blank = item.name.trim().is_empty();
    if is_blank { text.source().text[item.name_range.clone()].into() } else { item.name.clone() }
}

fn kind(kind: Kind) -> SymbolKind {
    match kind {
        Kind::Section => SymbolKind::NAMESPACE,
        Kind::Module => SymbolKind::MODULE,
        Kind::Lemma | Kind::Axiom => SymbolKind::FUNCTION,
        Kind::Instance => SymbolKind::OBJECT,
        Kind::Variable => SymbolKind::VARIABLE,
        Kind::Definition | Kind::Abbreviation => SymbolKind::CONSTANT,
        Kind::Inductive => SymbolKind::ENUM,
        Kind::Constructor => SymbolKind::ENUM_MEMBER,
        Kind::Record | Kind::Protocol => SymbolKind::STRUCT,
        Kind::Field => SymbolKind::FIELD,
        Kind::Class => SymbolKind::INTERFACE,
        Kind::Notation => SymbolKind::OPERATOR,
        Kind::Tactic => SymbolKind::METHOD,
    }
}
