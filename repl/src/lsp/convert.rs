//! Between the protocol's positions, URIs and diagnostics and ours.

use std::fmt::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use leaf_script::editor::{Description, Location, Place, Problem, Snapshot, Text};
use leaf_script::{Diagnostic, Severity};
use lsp_types::{
    DiagnosticRelatedInformation, DiagnosticSeverity, MarkupContent, MarkupKind, NumberOrString,
    Position, Uri,
};

pub fn place(position: Position) -> Place {
    Place { line: position.line, column: position.character }
}

pub fn position(place: Place) -> Position {
    Position::new(place.line, place.column)
}

pub fn range(text: &Text, range: &Range<usize>) -> lsp_types::Range {
    lsp_types::Range::new(position(text.place(range.start)), position(text.place(range.end)))
}

/// A location that was found by asking the document `own`.
pub fn location(Location { file, range }: Location, own: &Uri) -> Option<lsp_types::Location> {
    Some(lsp_types::Location {
        uri: file.map_or_else(|| Some(own.clone()), |file| uri(&file))?,
        range: lsp_types::Range::new(position(range.start), position(range.end)),
    })
}

/// The file that a URI names, if it names one.
pub fn path(uri: &Uri) -> Option<PathBuf> {
    uri.scheme().filter(|scheme| scheme.eq_lowercase("file"))?;
    let bytes = uri.path().as_estr().decode().into_bytes();
    let host = uri.authority().map_or("", |authority| authority.as_str());
    path_from(host, &bytes).filter(|path| path.is_absolute())
}

#[cfg(unix)]
fn path_from(host: &str, bytes: &[u8]) -> Option<PathBuf> {
    use std::os::unix::ffi::OsStrExt;
    matches!(host, "" | "localhost").then(|| std::ffi::OsStr::from_bytes(bytes).into())
}

#[cfg(not(unix))]
fn path_from(host: &str, bytes: &[u8]) -> Option<PathBuf> {
    let path = str::from_utf8(bytes).ok()?;
    Some(match host {
        "" | "localhost" => path.strip_prefix('/')?.into(),
        _ => format!("//{host}{path}").into(),
    })
}

/// The URI of an absolute path.
fn uri(path: &Path) -> Option<Uri> {
    let bytes = path.as_os_str().as_encoded_bytes();
    let mut uri = String::from(match bytes {
        [b'/', ..] => "file://",
        [b'\\', b'\\', ..] => "file:",
        _ => "file:///",
    });
    for &byte in bytes {
        match char::from(byte) {
            separator if std::path::is_separator(separator) => uri.push('/'),
            plain if plain.is_ascii_alphanumeric() || "-._~:".contains(plain) => uri.push(plain),
            _ => write!(uri, "%{byte:02X}").ok()?,
        }
    }
    uri.parse().ok()
}

pub fn diagnostics(snapshot: &Snapshot, uri: &Uri) -> Vec<lsp_types::Diagnostic> {
    let convert = |Problem { diagnostic, cause }| {
        let mut message = message(&diagnostic);
        if let Some(goal) = &diagnostic.goal {
            message.extend(["\n\n", goal]);
        }
        let cause = cause.and_then(|cause| location(cause, uri)).map(|location| {
            vec![DiagnosticRelatedInformation { location, message: "the error is here".to_owned() }]
        });
        lsp_types::Diagnostic {
            range: range(snapshot.text(), &diagnostic.range),
            severity: Some(severity(diagnostic.severity)),
            code: Some(NumberOrString::String(diagnostic.kind.name().to_owned())),
            source: Some("leaf".to_owned()),
            message,
            related_information: cause,
            ..Default::default()
        }
    };
    snapshot.problems().into_iter().map(convert).collect()
}

/// A diagnostic's message with its notes.
pub fn message(diagnostic: &Diagnostic) -> String {
    let notes = diagnostic.notes.iter().flat_map(|note| ["\nnote: ", note]);
    [diagnostic.message.as_str()].into_iter().chain(notes).collect()
}

pub fn severity(severity: Severity) -> DiagnosticSeverity {
    match severity {
        Severity::Error => DiagnosticSeverity::ERROR,
        Severity::Warning => DiagnosticSeverity::WARNING,
        Severity::Information => DiagnosticSeverity::INFORMATION,
    }
}

/// The signature and the paragraphs of a description, as blocks of Markdown.
pub fn blocks(description: Description) -> Vec<String> {
    let paragraphs = description.paragraphs.iter().map(|it| it.replace("```coq\n", "```leaf\n"));
    description.signature.iter().map(|signature| code(signature)).chain(paragraphs).collect()
}

/// A block of code, in a fence that nothing inside can close.
pub fn code(text: &str) -> String {
    let longest_run = text.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run.max(2) + 1);
    format!("{fence}leaf\n{text}\n{fence}")
}

pub fn markdown(blocks: &[String]) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value: blocks.join("\n\n") }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_path_survives_its_uri() {
        let file = Path::new("/a b/Löb#1?%41\\[𝔸].leaf");
        assert_eq!(path(&uri(file).unwrap()).unwrap(), file);
    }

    #[test]
    fn other_uris_name_no_file() {
        for uri in ["untitled:Untitled-1", "file://", "file://elsewhere/a.leaf", "git:/a.leaf"] {
            assert_eq!(path(&uri.parse().unwrap()), None);
        }
    }
}
