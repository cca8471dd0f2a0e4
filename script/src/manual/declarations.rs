//! What one sentence declares, read from its keywords and brackets alone.

use leaf_syntax::parse::{Ident, Parser, Span};

use super::comments;
use super::outline::{Ending, Import, Item, Kind};
use crate::syntax::{self, Locality};

/// What a sentence means to an outline.
pub enum Meaning {
    Declarations(Vec<Item>),
    /// `Section`, `Module`.
    Scope(Item),
    End(Option<String>),
    Imports(Vec<Import>),
    /// A sentence of a proof, which may be its last.
    Step(Option<Ending>),
    Nothing,
}

/// The commands that no term goes on with, so that at the start of a line they start a sentence.
const SENTENCE_STARTS: &[&str] = &[
    "Lemma",
    "Theorem",
    "Corollary",
    "Example",
    "Goal",
    "Instance",
    "Definition",
    "Fixpoint",
    "Inductive",
    "Record",
    "Class",
    "Protocol",
    "Notation",
    "Ltac",
    "Section",
    "Module",
    "End",
    "Proof",
    "Qed",
    "Admitted",
    "Abort",
];

/// The gaps inside a sentence where a period is missing, as it is while someone types.
pub fn lost_periods(mut parser: Parser<'_>) -> Vec<Span> {
    let mut gaps = Vec::new();
    if !parser.rest().contains('\n') {
        return gaps;
    }
    let start = parser.start();
    _ = syntax::attributes(&mut parser);
    while !parser.at_end() {
        parser.bump();
        let gap = Span::new(parser.span_from(start).end, parser.start());
        if parser.text(gap).contains('\n')
            && parser.peek_word().is_some_and(|word| SENTENCE_STARTS.contains(&word))
        {
            gaps.push(gap);
        }
    }
    gaps
}

/// The meaning of the sentence at `span` of `text`, whose body `parser` reads.
pub fn read<'a>(text: &'a str, mut parser: Parser<'a>, span: Span) -> Meaning {
    let is_local = syntax::attributes(&mut parser) == Ok(Locality::Local);
    let keyword = parser.span();
    let Some(word) = syntax::keyword_of(&mut parser) else { return Meaning::Step(None) };
    let mut reader = Reader { text, parser, span, keyword, is_local };
    let items = match word {
        "Proof" | "Unshelve" => return Meaning::Step(None),
        "Qed" | "Defined" => return Meaning::Step(Some(Ending::Qed)),
        "Admitted" => return Meaning::Step(Some(Ending::Admitted)),
        "Abort" => return Meaning::Step(Some(Ending::Abort)),
        "Section" => return Meaning::Scope(reader.named(Kind::Section)),
        "Module" => return Meaning::Scope(reader.named(Kind::Module)),
        "End" => return Meaning::End(reader.parser.eat_ident().map(|name| name.to_string())),
        "Require" | "From" => return Meaning::Imports(reader.imports(word == "From")),
        "Lemma" | "Theorem" | "Example" | "Corollary" | "Fact" | "Remark" | "Proposition" => {
            vec![reader.named(Kind::Lemma)]
        }
        "Goal" => vec![reader.item(Kind::Lemma, None)],
        "Implicit" => vec![reader.item(Kind::Variable, None)],
        "Instance" => vec![reader.named(Kind::Instance)],
        "Definition" => vec![reader.named(Kind::Definition)],
        "Let" => vec![reader.named(Kind::Variable)],
        "Overload" => vec![reader.named(Kind::Abbreviation)],
        "Ltac" => vec![reader.named(Kind::Tactic)],
        "Coercion" | "Canonical" => Vec::from_iter(reader.defining()),
        "Fixpoint" => reader.group(|reader| reader.named(Kind::Definition)),
        "Inductive" | "Variant" => reader.group(Reader::inductive),
        "Record" | "Structure" => vec![reader.record(Kind::Record)],
        "Class" => vec![reader.record(Kind::Class)],
        "Subtype" => vec![reader.subtype()],
        "Protocol" => vec![reader.protocol()],
        "Axiom" | "Axioms" | "Parameter" | "Parameters" | "Conjecture" => {
            reader.binders(Kind::Axiom)
        }
        "Context" | "Variable" | "Variables" | "Hypothesis" | "Hypotheses" => {
            reader.binders(Kind::Variable)
        }
        "Notation" | "Infix" => vec![reader.quoted(Kind::Notation)],
        "Tactic" if reader.parser.eat("Notation") => vec![reader.quoted(Kind::Tactic)],
        _ => Vec::new(),
    };
    if items.is_empty() { Meaning::Nothing } else { Meaning::Declarations(items) }
}

struct Reader<'a> {
    text: &'a str,
    parser: Parser<'a>,
    span: Span,
    keyword: Span,
    is_local: bool,
}

impl Reader<'_> {
    /// An item that takes up the whole sentence.
    fn item(&self, kind: Kind, name: Option<Ident>) -> Item {
        let name_range = name.as_ref().map_or(self.keyword, |name| name.span).range();
        let name = name.map(|name| name.to_string()).unwrap_or_default();
        Item {
            full_name: name.clone(),
            name,
            kind,
            name_range,
            statement: self.span.range(),
            range: self.span.range(),
            doc: None,
            implied_names: Vec::new(),
            ending: None,
            is_local: self.is_local,
            children: Vec::new(),
        }
    }

    fn named(&mut self, kind: Kind) -> Item {
        let name = self.parser.eat_ident();
        self.item(kind, name)
    }

    /// Named by a string; a `Notation` with a plain name is an abbreviation.
    fn quoted(&mut self, kind: Kind) -> Item {
        match self.parser.eat_string() {
            Some(string) => self.item(kind, Some(Ident::new(string.value, string.span))),
            None => self.named(Kind::Abbreviation),
        }
    }

    /// `Coercion` and `Canonical` define something only if they have a body.
    fn defining(&mut self) -> Option<Item> {
        self.parser.eat("Structure");
        let item = self.named(Kind::Definition);
        self.skip_to(&[":="]).then_some(item)
    }

    fn imports(&mut self, has_prefix: bool) -> Vec<Import> {
        let prefix = has_prefix.then(|| self.parser.eat_ident()).flatten();
        let prefix = prefix.map_or(String::new(), |prefix| format!("{prefix}."));
        while self.parser.eat_any(&["Require", "Import", "Export"]).is_some() {}
        let import =
            |name: Ident| Import { name: format!("{prefix}{name}"), range: name.span.range() };
        std::iter::from_fn(|| self.parser.eat_ident()).map(import).collect()
    }

    /// The names of `x y : A`, or of `(x y : A) {z : B}`. A class binder without a name is one too.
    fn binders(&mut self, kind: Kind) -> Vec<Item> {
        let mut items = Vec::new();
        loop {
            let is_class = self.parser.eat("`");
            let is_bracketed = self.parser.eat_any(&["(", "{"]).is_some();
            let names: Vec<_> = std::iter::from_fn(|| self.parser.eat_ident()).collect();
            if !is_class || self.parser.at(":") {
                items.extend(names.into_iter().map(|name| self.item(kind, Some(name))));
            } else {
                items.push(self.item(kind, None));
            }
            self.parser.take_balanced(&[]);
            if !is_bracketed || self.parser.eat_any(&[")", "}"]).is_none() {
                return items;
            }
        }
    }

    /// Declarations joined by `with`.
    fn group(&mut self, read: fn(&mut Self) -> Item) -> Vec<Item> {
        let mut items = vec![read(self)];
        while self.skip_to(&["with"]) {
            let (end, doc) = (self.end(), self.doc());
            self.keyword = self.parser.bump().span;
            if let Some(last) = items.last_mut() {
                (last.statement.end, last.range.end) = (end, end);
            }
            let range = self.keyword.start..self.span.end;
            items.push(Item { doc, statement: range.clone(), range, ..read(self) });
        }
        items
    }

    fn inductive(&mut self) -> Item {
        let mut item = self.named(Kind::Inductive);
        item.implied_names = suffixed(&item.name, &["ind", "cases"]);
        if !self.skip_to(&[":=", "with"]) || !self.parser.eat(":=") {
            return item;
        }
        loop {
            let above = self.doc();
            // Other bars belong to the last constructor's type: `||`, `|==>`, `|-`.
            if self.parser.eat_any(&["|||", "||", "|"]).is_none_or(|bar| bar == "|")
                && self.parser.at_ident()
            {
                let doc = self.doc().or(above);
                item.children.push(Item { doc, ..self.named(Kind::Constructor) });
            }
            let has_more = self.skip_to(&["|", "with"]) && self.parser.at("|");
            self.end_member(item.children.last_mut());
            if !has_more {
                return item;
            }
        }
    }

    fn record(&mut self, kind: Kind) -> Item {
        let mut item = self.named(kind);
        if !self.skip_to(&[":="]) || !self.parser.eat(":=") {
            return item;
        }
        let name = self.parser.eat_ident();
        if self.parser.peek().text != "{" {
            let projection = name.filter(|_| self.parser.at(":"));
            item.children.extend(projection.map(|name| self.member(Kind::Field, name)));
            return item;
        }
        match name {
            Some(name) => item.children.push(self.member(Kind::Constructor, name)),
            None => item.implied_names.push(format!("Build_{}", item.name)),
        }
        item.implied_names.extend(suffixed(&item.name, &["ind", "cases"]));
        while self.parser.eat_any(&["{", ";"]).is_some() {
            let is_field = self.parser.lookahead(|ahead| {
                ahead.at_ident() && {
                    ahead.take_balanced(&[":", ";"]);
                    ahead.at(":")
                }
            });
            if is_field {
                item.children.push(Item { doc: self.doc(), ..self.named(Kind::Field) });
            }
            self.parser.take_balanced(&[";"]);
            self.end_member(item.children.last_mut());
        }
        item
    }

    fn subtype(&mut self) -> Item {
        let mut item = self.named(Kind::Inductive);
        item.implied_names = suffixed(&item.name, &["abs_rep", "rep_abs", "rep"]);
        self.skip_to(&["with"]);
        while self.parser.eat_any(&["with", ","]).is_some() {
            let function = self.parser.eat_ident();
            item.children.extend(function.map(|name| self.member(Kind::Definition, name)));
        }
        item
    }

    fn protocol(&mut self) -> Item {
        let mut item = self.named(Kind::Protocol);
        item.implied_names = suffixed(&item.name, &["invariant", "machine", "laws"]);
        if !self.skip_to(&[":="]) || !self.parser.eat(":=") {
            return item;
        }
        while self.parser.eat_any(&["{", ";"]).is_some() {
            let (start, doc) = (self.parser.start(), self.doc());
            let word = self.parser.peek_word().unwrap_or_default();
            let is_field = syntax::FIELDS.iter().any(|field| field.0 == word);
            let is_rule = syntax::RULES.iter().any(|rule| rule.0 == word);
            self.parser.eat_word();
            let kind = if is_field { Kind::Field } else { Kind::Lemma };
            let name = self.parser.eat_ident().filter(|_| is_field || is_rule);
            self.parser.take_balanced(&[";"]);
            if let Some(name) = name {
                let suffixes: &[_] = match word {
                    "agreement" => &["timeless", "point", "dup", "persistent"],
                    _ if is_field => &["timeless", "point"],
                    _ => &[],
                };
                let (implied_names, range) = (suffixed(name.as_str(), suffixes), start..self.end());
                let member = Item { doc, implied_names, ..self.item(kind, Some(name)) };
                item.children.push(Item { statement: range.clone(), range, ..member });
            } else if word == "stores" {
                let suffixes = ["stores", "family", "family_persistent"];
                item.implied_names.extend(suffixed(&item.name, &suffixes));
            }
        }
        // An agreement token can be copied by a lemma with storage, and is persistent without.
        let stores = item.implied_names.contains(&format!("{}_stores", item.name));
        let absent = if stores { "_persistent" } else { "_dup" };
        for member in &mut item.children {
            member.implied_names.retain(|name| !name.ends_with(absent));
        }
        item
    }

    /// A part of a declaration that is only a name.
    fn member(&self, kind: Kind, name: Ident) -> Item {
        let range = name.span.range();
        Item { statement: range.clone(), range, ..self.item(kind, Some(name)) }
    }

    /// Makes a constructor or a field reach from its name to here.
    fn end_member(&self, member: Option<&mut Item>) {
        if let Some(member) = member {
            member.range = member.name_range.start..self.end();
            member.statement = member.range.clone();
        }
    }

    /// Moves to the first of `stops` outside all brackets. Returns whether there is one.
    fn skip_to(&mut self, stops: &[&str]) -> bool {
        loop {
            self.parser.take_balanced(stops);
            if stops.iter().any(|stop| self.parser.at(stop)) {
                return true;
            } else if self.parser.bump().text.is_empty() {
                return false;
            }
        }
    }

    /// Where the last token ended.
    fn end(&self) -> usize {
        self.parser.span_from(self.span.start).end
    }

    /// The doc comment of the next token.
    fn doc(&self) -> Option<String> {
        comments::doc_comment(self.text, self.end()..self.parser.start())
    }
}

fn suffixed(name: &str, suffixes: &[&str]) -> Vec<String> {
    let suffixes = suffixes.iter().filter(|_| !name.is_empty());
    suffixes.map(|suffix| format!("{name}_{suffix}")).collect()
}
