//! The declarations of a script, found from its text alone.
//!
//! Nothing is checked and no import is read, so the outline of a broken script is as good as its
//! text allows. For the same reason terms are not parsed: their grammar depends on the imports.

use std::ops::Range;

use leaf_syntax::parse::{Grammar, Parser, SentenceKind, Span, sentences};

use super::comments::{self, Comments};
use super::declarations::{self, Meaning};

/// Deeper sections are listed as if they were not nested.
const DEEPEST_NESTING: usize = 100;
/// How many of the names of one sentence get its doc comment, which each holds a copy of.
const MOST_COPIES: usize = 100;

/// What a script declares. Ranges are byte offsets into its text.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outline {
    /// The doc comment that opens the file, as Markdown, unless it belongs to a declaration.
    pub header: Option<String>,
    /// The modules after `Require`, in order.
    pub imports: Vec<Import>,
    /// The declarations outside all sections and modules, in order.
    pub items: Vec<Item>,
    /// The other doc comments that belong to no declaration, in order.
    pub remarks: Vec<Remark>,
}

/// A module that a script requires.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Import {
    /// Its dotted name, with the prefix of `From`.
    pub name: String,
    /// Where the name is written.
    pub range: Range<usize>,
}

/// A doc comment that stands by itself, such as the heading `(** * Lists *)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remark {
    /// Its text.
    pub markdown: String,
    /// The whole comment.
    pub range: Range<usize>,
}

/// A declaration, a part of one such as a constructor, or a section or module.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Item {
    /// The name as it is written; for a notation, its pattern without the quotes.
    pub name: String,
    /// The name outside the modules around it, such as `M.x`.
    pub full_name: String,
    /// What it is.
    pub kind: Kind,
    /// Where the name is written. For something without a name, the keyword.
    pub name_range: Range<usize>,
    /// The declaration without its proof or, for a section, without its contents.
    pub statement: Range<usize>,
    /// All of it, up to `Qed` or `End`, but without its doc comment.
    pub range: Range<usize>,
    /// The `(** … *)` directly above it, as Markdown.
    pub doc: Option<String>,
    /// The full names that it declares without spelling them, such as `t_ind`.
    pub implied_names: Vec<String>,
    /// How its proof ends, if it has one that does.
    pub ending: Option<Ending>,
    /// Whether it is marked `Local`.
    pub is_local: bool,
    /// The contents of a section; the constructors, fields or rules of a declaration.
    pub children: Vec<Item>,
}

/// The sorts of [`Item`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// `Section`.
    Section,
    /// `Module`.
    Module,
    /// `Lemma` and its synonyms, `Goal`, or a rule of a `Protocol`.
    Lemma,
    /// `Instance`.
    Instance,
    /// `Axiom`, `Parameter`.
    Axiom,
    /// `Context`, `Variable`, `Hypothesis`, `Let`: a name that ends with its section. Also
    /// `Implicit Types`, without a name.
    Variable,
    /// `Definition`, `Fixpoint`.
    Definition,
    /// `Inductive`, `Variant`, `Subtype`.
    Inductive,
    /// A constructor, or a rule of an inductive predicate.
    Constructor,
    /// `Record`.
    Record,
    /// A field of a record, a class or a `Protocol`.
    Field,
    /// `Class`.
    Class,
    /// `Protocol`.
    Protocol,
    /// `Notation` or `Infix` with a pattern in quotes.
    Notation,
    /// `Notation name := …`, or `Overload`.
    Abbreviation,
    /// `Ltac`, `Tactic Notation`.
    Tactic,
}

/// The sentence that ends a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// `Qed`, `Defined`.
    Qed,
    /// `Admitted`.
    Admitted,
    /// `Abort`.
    Abort,
}

/// The outline of a script, whatever its text.
///
/// ```
/// use leaf_script::manual::{Kind, outline};
///
/// let outline = outline("Module M.\n(** Twice [n]. *)\nDefinition double n := n + n.\nEnd M.");
/// let double = outline.find("M.double").unwrap();
/// assert_eq!((double.kind, double.doc.as_deref()), (Kind::Definition, Some("Twice `n`.")));
/// ```
pub fn outline(text: &str) -> Outline {
    let grammar = Grammar::new();
    let mut reader = Reader { text, grammar: &grammar, state: State::default() };
    for mut sentence in sentences(text) {
        match sentence.kind {
            SentenceKind::Bullet | SentenceKind::OpenBrace | SentenceKind::CloseBrace => {
                reader.sentence(sentence.span, Span::default());
            }
            _ => {
                // What follows a comment that is never closed is inside it.
                if let SentenceKind::Incomplete(error) = &sentence.kind
                    && error.span.text(text) == "(*"
                {
                    (sentence.span.end, sentence.body.end) = (error.span.start, error.span.start);
                }
                let mut start = sentence.span.start;
                for lost in declarations::lost_periods(reader.parser(sentence.body)) {
                    reader.sentence(Span::new(start, lost.start), Span::new(start, lost.start));
                    start = lost.end;
                }
                let (span, body) = (sentence.span, sentence.body);
                reader.sentence(Span::new(start, span.end), Span::new(start, body.end));
            }
        }
    }
    reader.finish()
}

impl Outline {
    /// Every item at any depth, in the order of the text.
    pub fn all(&self) -> impl Iterator<Item = &Item> {
        let mut pending: Vec<_> = self.items.iter().rev().collect();
        std::iter::from_fn(move || {
            let item = pending.pop()?;
            pending.extend(item.children.iter().rev());
            Some(item)
        })
    }

    /// The last item that declares this full name.
    pub fn find(&self, name: &str) -> Option<&Item> {
        self.all().filter(|item| item.declared_names().any(|own| own == name)).last()
    }
}

impl Item {
    /// The full names by which later sentences can speak of it. A section or a notation has none.
    pub fn declared_names(&self) -> impl Iterator<Item = &str> {
        let is_named = !matches!(self.kind, Kind::Section | Kind::Notation | Kind::Protocol);
        let own = Some(&self.full_name).filter(|_| is_named && !self.name.is_empty());
        own.into_iter().chain(&self.implied_names).map(String::as_str)
    }

    fn qualify(&mut self, prefix: &str) {
        let is_qualified = !matches!(self.kind, Kind::Notation | Kind::Tactic | Kind::Section);
        if is_qualified && !self.name.is_empty() {
            self.full_name.insert_str(0, prefix);
        }
        self.implied_names.iter_mut().for_each(|name| name.insert_str(0, prefix));
        self.children.iter_mut().for_each(|child| child.qualify(prefix));
    }
}

impl Kind {
    /// A word for it in lower case, such as `lemma`.
    pub fn label(self) -> &'static str {
        match self {
            Kind::Section => "section",
            Kind::Module => "module",
            Kind::Lemma => "lemma",
            Kind::Instance => "instance",
            Kind::Axiom => "axiom",
            Kind::Variable => "variable",
            Kind::Definition => "definition",
            Kind::Inductive => "inductive",
            Kind::Constructor => "constructor",
            Kind::Record => "record",
            Kind::Field => "field",
            Kind::Class => "class",
            Kind::Protocol => "protocol",
            Kind::Notation => "notation",
            Kind::Abbreviation => "abbreviation",
            Kind::Tactic => "tactic",
        }
    }
}

impl Remark {
    /// Its level, from 1, and its title, if it starts with a heading.
    pub fn heading(&self) -> Option<(usize, &str)> {
        let (marks, title) = self.markdown.lines().next()?.split_once(' ')?;
        (!marks.is_empty() && marks.bytes().all(|mark| mark == b'#'))
            .then_some((marks.len(), title))
    }
}

struct Reader<'a> {
    text: &'a str,
    grammar: &'a Grammar,
    state: State,
}

#[derive(Default)]
struct State {
    outline: Outline,
    /// The open sections and modules, outermost first.
    scopes: Vec<Item>,
    /// The position, among the items of the innermost scope, of the one whose proof may follow.
    proving: Option<usize>,
    /// Where the last sentence ended.
    end: usize,
}

impl<'a> Reader<'a> {
    fn parser(&self, span: Span) -> Parser<'a> {
        Parser::within(self.text, span, self.grammar)
    }

    fn sentence(&mut self, span: Span, body: Span) {
        let meaning = declarations::read(self.text, self.parser(body), span);
        let mut comments = comments::between(self.text, self.state.end..span.start);
        let doc = match meaning {
            Meaning::Declarations(_) | Meaning::Scope(_) => comments.take_doc(),
            _ => None,
        };
        if !matches!(meaning, Meaning::Step(_)) {
            self.state.add_remarks(comments);
        }
        let state = &mut self.state;
        match meaning {
            Meaning::Declarations(items) => state.declare(items, doc),
            Meaning::Scope(item) if state.scopes.len() >= DEEPEST_NESTING => {
                state.declare(vec![item], doc);
            }
            Meaning::Scope(mut item) => {
                item.qualify(&state.prefix());
                state.scopes.push(Item { doc, ..item });
                state.proving = None;
            }
            Meaning::End(name) => state.end_scope(name, span.end),
            Meaning::Imports(imports) => state.outline.imports.extend(imports),
            Meaning::Step(ending) => state.extend_proof(span.end, ending),
            Meaning::Nothing => {}
        }
        state.end = span.end;
    }

    fn finish(self) -> Outline {
        let mut state = self.state;
        state.add_remarks(comments::between(self.text, state.end..self.text.len()));
        state.close_scopes(0, state.end);
        state.outline
    }
}

impl State {
    fn items(&mut self) -> &mut Vec<Item> {
        self.scopes.last_mut().map_or(&mut self.outline.items, |scope| &mut scope.children)
    }

    fn prefix(&self) -> String {
        let module = self.scopes.iter().rfind(|scope| scope.kind == Kind::Module);
        module.map_or(String::new(), |module| format!("{}.", module.full_name))
    }

    fn add_remarks(&mut self, Comments { mut remarks, .. }: Comments) {
        if self.end == 0 && !remarks.is_empty() {
            self.outline.header = Some(remarks.remove(0).markdown);
        }
        self.outline.remarks.extend(remarks);
    }

    fn declare(&mut self, items: Vec<Item>, doc: Option<String>) {
        let prefix = self.prefix();
        for (position, mut item) in items.into_iter().enumerate() {
            item.qualify(&prefix);
            item.doc =
                item.doc.or_else(|| doc.as_ref().filter(|_| position < MOST_COPIES).cloned());
            let is_setting = item.kind == Kind::Variable && item.name.is_empty();
            if !is_setting
                && !matches!(item.kind, Kind::Notation | Kind::Abbreviation | Kind::Tactic)
            {
                self.proving = Some(self.items().len());
            }
            self.items().push(item);
        }
    }

    /// What was declared in the middle of the proof becomes a part of it.
    fn extend_proof(&mut self, end: usize, ending: Option<Ending>) {
        let Some(position) = self.proving else { return };
        let inside = self.items().split_off(position + 1);
        let item = &mut self.items()[position];
        item.children.extend(inside);
        (item.range.end, item.ending) = (end, ending);
        self.proving = self.proving.filter(|_| ending.is_none());
    }

    /// An `End` with a wrong name ends the innermost scope, as its writer most likely meant.
    fn end_scope(&mut self, name: Option<String>, end: usize) {
        let named = self.scopes.iter().rposition(|scope| Some(&scope.name) == name.as_ref());
        self.close_scopes(named.unwrap_or(self.scopes.len().saturating_sub(1)), end);
    }

    fn close_scopes(&mut self, depth: usize, end: usize) {
        while self.scopes.len() > depth
            && let Some(mut scope) = self.scopes.pop()
        {
            scope.range.end = end;
            self.items().push(scope);
        }
        self.proving = None;
    }
}
