//! What the REPL does itself, beyond running sentences.

use std::path::PathBuf;

use leaf_syntax::parse::{Grammar, Parser, SentenceKind, sentences};

pub const HELP: &str = "\
Type commands and tactics as in a script. A sentence ends with a period, and may take several lines.

  Show.            :show        show the goals
  Undo.            :undo        take back the last sentence
  Load \"FILE\".     :load FILE   run a script, up to its first error
  Save \"FILE\".     :save FILE   write what was accepted so far as a script
                   :symbols     list the names of symbols
                   :help        show this text
  Help.                         list the commands and tactics, then show this text
  Quit.            :quit        leave; so does Ctrl-D

  Check t.   Compute t.   Print name.   Print Assumptions name.   Search pattern.   Help name.

Tab completes names. \\sep becomes ∗ and \\gamma becomes γ at a space, Tab or Enter.
Ctrl-C stops a running tactic, or clears the line.";

/// The requests that a line can make by starting with a colon.
pub const COLON_WORDS: &[&str] =
    &[":help", ":load", ":quit", ":save", ":show", ":symbols", ":undo"];
/// The sentences that the REPL answers itself.
pub const SENTENCE_WORDS: &[&str] = &["Load", "Quit", "Save"];

#[derive(Debug, PartialEq, Eq)]
pub enum Request {
    Help,
    Symbols,
    Quit,
    Load(PathBuf),
    Save(PathBuf),
    /// The short form of a sentence.
    Sentence(&'static str),
    /// A request that is not well formed, and why.
    Wrong(String),
}

impl Request {
    /// The request in a line such as `:load FILE`.
    pub fn from_line(line: &str) -> Option<Request> {
        let line = line.trim().strip_prefix(':')?;
        let (word, path) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let path = path.trim().trim_matches('"');
        Some(match (word.trim_end_matches('.'), path) {
            ("help" | "h" | "?", "") => Request::Help,
            ("quit" | "q", "") => Request::Quit,
            ("symbols", "") => Request::Symbols,
            ("show", "") => Request::Sentence("Show."),
            ("undo", "") => Request::Sentence("Undo."),
            ("load" | "save", "") => Request::Wrong(format!("expected a file after `:{word}`")),
            ("load", _) => Request::Load(path.into()),
            ("save", _) => Request::Save(path.into()),
            _ => Request::Wrong(format!("`:{line}` is not one of {}", COLON_WORDS.join(", "))),
        })
    }

    /// The request in a sentence such as `Load "FILE"`, given without its period.
    pub fn from_sentence(text: &str) -> Option<Request> {
        let grammar = Grammar::new();
        let mut parser = Parser::new(text, &grammar);
        let word = parser.eat_any(SENTENCE_WORDS)?;
        let path = parser.eat_string().map(|string| PathBuf::from(string.value));
        Some(match (word, path, parser.at_end()) {
            ("Quit", None, true) => Request::Quit,
            ("Load", Some(path), true) => Request::Load(path),
            ("Save", Some(path), true) => Request::Save(path),
            ("Load" | "Save", ..) => Request::Wrong(format!("expected `{word} \"FILE\".`")),
            _ => Request::Wrong(format!("expected `{word}.`")),
        })
    }
}

/// Whether `input` stops in the middle of a sentence or a comment.
pub fn needs_more(input: &str) -> bool {
    Request::from_line(input).is_none()
        && sentences(input).any(|sentence| matches!(sentence.kind, SentenceKind::Incomplete(_)))
}

/// The inside of a doc comment that comes after the last sentence of `input`.
pub fn trailing_doc(input: &str) -> Option<String> {
    let continued = format!("{input}\nNext.");
    Some(sentences(&continued).last()?.doc?.text(&continued).to_owned())
}
