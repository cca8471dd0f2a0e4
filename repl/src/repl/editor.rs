//! Line editing: history, completion, and sentences over several lines.

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{env, fs};

use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{
    Cmd, CompletionType, ConditionalEventHandler, Config, Context, Editor, Event, EventContext,
    EventHandler, Helper, KeyEvent, RepeatCount,
};

use super::session::{Flow, Session};
use super::{request, symbols};

const HISTORY_LENGTH: usize = 5000;

/// Reads from the terminal until the user leaves.
pub fn run(session: Session<'_>) -> rustyline::Result<()> {
    let config = Config::builder()
        .completion_type(CompletionType::List)
        .max_history_size(HISTORY_LENGTH)?
        .auto_add_history(true)
        .build();
    let session = RefCell::new(session);
    let space = Space::default();
    let mut editor = Editor::<_, FileHistory>::with_config(config)?;
    editor.set_helper(Some(Assistant { session: &session, space: space.clone() }));
    editor.bind_sequence(KeyEvent::from(' '), EventHandler::Conditional(Box::new(space)));
    // The history is a convenience: a session goes on without it.
    let history = history_file();
    let _ = history.as_ref().map(|file| editor.load_history(file));
    // Terminals that cannot edit return one line at a time, finished or not.
    let mut input = String::new();
    loop {
        let prompt = if input.is_empty() { session.borrow().prompt() } else { String::new() };
        match editor.readline(&prompt) {
            Ok(line) => input.extend([&line, "\n"]),
            Err(ReadlineError::Interrupted) => input.clear(),
            Err(ReadlineError::Eof) => return Ok(()),
            Err(error) => return Err(error),
        }
        let _ = history.as_ref().map(|file| editor.append_history(file));
        if !request::needs_more(&input)
            && session.borrow_mut().enter(&std::mem::take(&mut input), 1) == Flow::Quit
        {
            return Ok(());
        }
    }
}

fn history_file() -> Option<PathBuf> {
    if let Some(file) = env::var_os("LEAF_HISTORY") {
        return (!file.is_empty()).then(|| file.into());
    }
    let folder = dirs::state_dir().or_else(dirs::data_local_dir)?.join("leaf");
    fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}

/// Makes a space after `\sep` act as a completion, and remembers that the space is still owed.
#[derive(Clone, Default)]
struct Space(Arc<AtomicBool>);

impl ConditionalEventHandler for Space {
    fn handle(&self, _: &Event, _: RepeatCount, _: bool, context: &EventContext) -> Option<Cmd> {
        symbols::lookup(symbols::name_at_end(context.line().get(..context.pos())?)?)?;
        self.0.store(true, Ordering::Relaxed);
        Some(Cmd::Complete)
    }
}

struct Assistant<'a, 'console> {
    session: &'a RefCell<Session<'console>>,
    space: Space,
}

impl Assistant<'_, '_> {
    fn symbols(&self, name: &str) -> Vec<Pair> {
        let space = if self.space.0.swap(false, Ordering::Relaxed) { " " } else { "" };
        let matches: Vec<_> = symbols::all().filter(|(known, _)| known.starts_with(name)).collect();
        let only = matches.first().filter(|first| matches.iter().all(|other| other.1 == first.1));
        match symbols::lookup(name).or(only.map(|(_, symbol)| symbol.clone())) {
            Some(symbol) => vec![candidate(symbol + space)],
            None => (matches.into_iter())
                .map(|(name, symbol)| Pair {
                    display: format!("{name} {symbol}"),
                    replacement: name.to_owned(),
                })
                .collect(),
        }
    }

    fn names(&self, prefix: &str) -> Vec<Pair> {
        let mut names = self.session.borrow().names(prefix);
        names.extend(starting_with(request::SENTENCE_WORDS, prefix));
        names.sort();
        names.dedup();
        names.into_iter().map(candidate).collect()
    }
}

impl Completer for Assistant<'_, '_> {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        position: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = line.get(..position).unwrap_or(line);
        if let Some(name) = symbols::name_at_end(before) {
            return Ok((position - name.len(), self.symbols(name)));
        }
        if [":load ", ":save ", "Load \"", "Save \""].iter().any(|word| before.starts_with(word)) {
            return FilenameCompleter::new().complete_path(line, position);
        }
        if before.starts_with(':') {
            return Ok((0, starting_with(request::COLON_WORDS, before).map(candidate).collect()));
        }
        let in_name = |c: char| c.is_alphanumeric() || matches!(c, '_' | '\'' | '.');
        let start = before.trim_end_matches(in_name).len();
        Ok(match &before[start..] {
            "" => (start, Vec::new()),
            prefix => (start, self.names(prefix)),
        })
    }
}

impl Validator for Assistant<'_, '_> {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        Ok(match request::needs_more(&format!("{}\n", context.input())) {
            true => ValidationResult::Incomplete,
            false => ValidationResult::Valid(None),
        })
    }
}

impl Hinter for Assistant<'_, '_> {
    type Hint = String;
}

impl Highlighter for Assistant<'_, '_> {}

impl Helper for Assistant<'_, '_> {}

fn starting_with(words: &[&str], prefix: &str) -> impl Iterator<Item = String> {
    words.iter().filter(move |word| word.starts_with(prefix)).map(|word| word.to_string())
}

fn candidate(text: String) -> Pair {
    Pair { display: text.clone(), replacement: text }
}
