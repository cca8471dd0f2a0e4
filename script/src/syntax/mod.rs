//! The grammar of commands. Terms are parsed by `leaf_syntax`, and tactics by `leaf_tactics`.

mod ast;
mod definitions;
mod notations;
mod protocol;
mod search;
mod settings;

use leaf_syntax::parse::{Expr, Ident, ParseError, ParseResult, Parser, level};

pub use ast::*;
pub use protocol::*;
pub use search::{Criterion, Place, Search, SearchItem, Sort};

type Rule = fn(&mut Parser<'_>) -> ParseResult<CommandKind>;

/// Each command's first word, and the parser of what follows it.
const COMMANDS: &[(&str, Rule)] = &[
    ("Proof", proof),
    ("Qed", |_| Ok(CommandKind::Proof(ProofCommand::Qed))),
    ("Defined", |_| Ok(CommandKind::Proof(ProofCommand::Qed))),
    ("Admitted", |_| Ok(CommandKind::Proof(ProofCommand::Admitted))),
    ("Abort", |_| Ok(CommandKind::Proof(ProofCommand::Abort))),
    ("Unshelve", |_| Ok(CommandKind::Proof(ProofCommand::Unshelve))),
    ("Lemma", definitions::lemma),
    ("Theorem", definitions::lemma),
    ("Example", definitions::definition),
    ("Corollary", definitions::lemma),
    ("Fact", definitions::lemma),
    ("Remark", definitions::lemma),
    ("Proposition", definitions::lemma),
    ("Goal", |parser| parser.expr().map(CommandKind::Goal)),
    ("Instance", definitions::instance),
    ("Definition", definitions::definition),
    ("Let", definitions::local_definition),
    ("Fixpoint", definitions::fixpoint),
    ("Inductive", definitions::inductive),
    ("Variant", definitions::inductive),
    ("Record", definitions::record),
    ("Structure", definitions::record),
    ("Subtype", definitions::subtype),
    ("Protocol", protocol::protocol),
    ("Class", definitions::class),
    ("Axiom", definitions::axiom),
    ("Axioms", definitions::axiom),
    ("Parameter", definitions::axiom),
    ("Parameters", definitions::axiom),
    ("Conjecture", definitions::axiom),
    ("Context", definitions::context),
    ("Variable", definitions::context),
    ("Variables", definitions::context),
    ("Hypothesis", definitions::context),
    ("Hypotheses", definitions::context),
    ("Section", |parser| parser.ident().map(CommandKind::Section)),
    ("Module", |parser| parser.ident().map(CommandKind::Module)),
    ("End", |parser| parser.ident().map(CommandKind::End)),
    ("Require", |parser| require(parser, None)),
    ("From", from),
    ("Import", |parser| names(parser).map(CommandKind::Import)),
    ("Export", |parser| names(parser).map(CommandKind::Import)),
    ("Notation", notations::notation),
    ("Infix", notations::infix),
    ("Reserved", notations::reserved),
    ("Overload", notations::overload),
    ("Numeral", notations::numerals),
    ("Coercion", notations::coercion),
    ("Canonical", notations::canonical),
    ("Arguments", notations::arguments),
    ("Implicit", notations::implicit_types),
    ("Open", |parser| scope(parser).map(SyntaxCommand::OpenScope).map(CommandKind::Syntax)),
    ("Close", |parser| scope(parser).map(SyntaxCommand::CloseScope).map(CommandKind::Syntax)),
    ("Declare", |parser| scope(parser).map(|_| CommandKind::Setting(Setting::Nothing))),
    ("Bind", |parser| Ok(nothing(parser))),
    ("Generalizable", |parser| Ok(nothing(parser))),
    ("Existing", settings::existing),
    ("Opaque", |parser| names(parser).map(Setting::Opaque).map(CommandKind::Setting)),
    ("Transparent", |parser| names(parser).map(Setting::Transparent).map(CommandKind::Setting)),
    ("Typeclasses", settings::typeclasses),
    ("Hint", settings::hint),
    ("Create", settings::create_database),
    ("Ltac", |parser| Ok(CommandKind::Setting(Setting::Ltac(parser.take_rest())))),
    ("Tactic", settings::tactic_notation),
    ("Computation", settings::computation),
    ("Set", |parser| Ok(CommandKind::Setting(Setting::Option(parser.take_rest())))),
    ("Unset", |parser| Ok(CommandKind::Setting(Setting::Option(parser.take_rest())))),
    ("Check", |parser| parser.expr().map(Query::Check).map(CommandKind::Query)),
    ("Print", print),
    ("About", |parser| parser.ident().map(Query::About).map(CommandKind::Query)),
    ("Locate", locate),
    ("Search", search::search),
    ("SearchPattern", |parser| search::by_pattern(parser, Place::WholeConclusion)),
    ("SearchRewrite", |parser| search::by_pattern(parser, Place::Side)),
    ("Help", help),
    ("Compute", |parser| Ok(CommandKind::Query(Query::Eval(Strategy::Compute, parser.expr()?)))),
    ("Eval", eval),
    ("Run", run),
    ("Explore", |parser| parser.expr().map(Query::Explore).map(CommandKind::Query)),
    ("Show", |parser| Ok(CommandKind::Query(Query::Show(parser.eat_number())))),
    ("Undo", |parser| Ok(CommandKind::Undo(parser.eat_number().unwrap_or(1)))),
    ("Fail", fail),
];

/// The words that a command can start with.
pub fn keywords() -> impl Iterator<Item = &'static str> {
    COMMANDS.iter().map(|(keyword, _)| *keyword).chain(["Local", "Global"])
}

/// Parses the body of a sentence. What starts with no command's word is taken for a tactic.
pub fn command(parser: &mut Parser<'_>) -> ParseResult<Command> {
    let locality = attributes(parser)?;
    let (word, keyword) = (parser.peek_word(), parser.span());
    let kind = match COMMANDS.iter().find(|(keyword, _)| Some(*keyword) == word) {
        Some((_, rule)) => {
            parser.eat_word();
            rule(parser)?
        }
        None if locality != Locality::Default => return Err(parser.unexpected("a command")),
        None => CommandKind::Proof(ProofCommand::Tactic(selector(parser)?, parser.take_rest())),
    };
    if !parser.at_end() {
        return Err(parser.unexpected("the end of the sentence"));
    }
    Ok(Command { kind, locality, keyword })
}

/// The word that says which command a sentence is, even if the rest of it is malformed.
pub fn keyword_of<'a>(parser: &mut Parser<'a>) -> Option<&'a str> {
    attributes(parser).ok()?;
    let word = parser.peek_word().filter(|word| keywords().any(|keyword| keyword == *word))?;
    parser.eat_word();
    Some(word)
}

/// Parses `all:`, `2:` or `1,3-4:`, if one comes next.
pub fn selector(parser: &mut Parser<'_>) -> ParseResult<Option<Selector>> {
    if parser.at_sequence(&["all", ":"]) || parser.at_sequence(&["par", ":"]) {
        parser.eat_word();
        return parser.expect(":").map(|_| Some(Selector::All));
    } else if !parser.at_number() {
        return Ok(None);
    }
    let start = parser.start();
    let ranges = parser.separated(",", |parser| {
        let first = parser.number()?;
        Ok((first, if parser.eat("-") { parser.number()? } else { first }))
    })?;
    let span = parser.span_from(start);
    parser.expect(":").map(|_| Some(Selector::Ranges(ranges, span)))
}

/// `Time` is passed over like the attributes that mean nothing here: `--time` times all sentences.
pub fn attributes(parser: &mut Parser<'_>) -> ParseResult<Locality> {
    let mut locality = Locality::Default;
    loop {
        let opening = parser.span();
        if parser.eat("#[") {
            locality = match parser.eat_any(&["local", "global", "export"]) {
                Some("local") => Locality::Local,
                Some(_) => Locality::Global,
                None => return Err(parser.unexpected("`local`, `global` or `export`")),
            };
            parser.expect_closing("]", opening)?;
        } else if parser.eat("Local") {
            locality = Locality::Local;
        } else if parser.eat("Global") {
            locality = Locality::Global;
        } else if parser.eat_any(&["Program", "Polymorphic", "Time"]).is_none() {
            return Ok(locality);
        }
    }
}

/// One or more names.
fn names(parser: &mut Parser<'_>) -> ParseResult<Vec<Ident>> {
    let first = parser.ident()?;
    Ok(std::iter::once(first).chain(std::iter::from_fn(|| parser.eat_ident())).collect())
}

/// One or more terms, each as a function's argument.
fn arguments(parser: &mut Parser<'_>) -> ParseResult<Vec<Expr>> {
    let mut terms = vec![parser.argument()?];
    while parser.at_argument() {
        terms.push(parser.argument()?);
    }
    Ok(terms)
}

/// `| n`, the priority of an instance or the cost of a hint.
fn priority(parser: &mut Parser<'_>) -> ParseResult<Option<usize>> {
    parser.eat("|").then(|| parser.number()).transpose()
}

/// Types choose scopes, and a class binder generalises by itself.
fn nothing(parser: &mut Parser<'_>) -> CommandKind {
    parser.take_rest();
    CommandKind::Setting(Setting::Nothing)
}

fn scope(parser: &mut Parser<'_>) -> ParseResult<Ident> {
    parser.expect("Scope")?;
    parser.ident()
}

fn from(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    let prefix = parser.ident()?;
    parser.expect("Require")?;
    require(parser, Some(prefix))
}

fn require(parser: &mut Parser<'_>, prefix: Option<Ident>) -> ParseResult<CommandKind> {
    parser.eat_any(&["Import", "Export"]);
    let mut modules = names(parser)?;
    if let Some(next) = modules.iter().find(|name| keywords().any(|word| word == name.as_str())) {
        return Err(ParseError::new(next.span, format!("expected `.` before `{next}`")));
    }
    if let Some(prefix) = prefix {
        modules.iter_mut().for_each(|module| module.name = format!("{prefix}.{module}").into());
    }
    Ok(CommandKind::Require(modules))
}

fn proof(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    Ok(CommandKind::Proof(if parser.at_end() {
        ProofCommand::Start(None)
    } else if parser.eat("with") {
        ProofCommand::With(parser.take_rest())
    } else if !parser.eat("using") {
        ProofCommand::Exact(parser.expr()?)
    } else if parser.eat("All") {
        ProofCommand::Start(Some(Using::All))
    } else {
        // Those in the statement, which `Type` names, are always kept.
        let mut names = Vec::new();
        while !parser.at_end() {
            if parser.eat_any(&["Type", "*", "+"]).is_none() {
                names.push(parser.ident()?);
            }
        }
        ProofCommand::Start(Some(Using::Names(names)))
    }))
}

fn print(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    let query = if parser.eat("Assumptions") { Query::Assumptions } else { Query::Print };
    parser.eat("@");
    parser.ident().map(query).map(CommandKind::Query)
}

fn locate(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    Ok(CommandKind::Query(match parser.eat_string() {
        Some(notation) => Query::Locate(notation),
        None => Query::About(parser.ident()?),
    }))
}

/// The name may be a keyword, as `exists` is, or `=>`. Words after it, as in `Help Print
/// Assumptions`, are explained with the first.
fn help(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    let start = parser.start();
    let topic = match parser.eat_word() {
        None if parser.at_end() => None,
        None => {
            parser.take_rest();
            let span = parser.span_from(start);
            Some(Ident::new(parser.text(span), span))
        }
        word => word,
    };
    parser.take_rest();
    Ok(CommandKind::Query(Query::Help(topic)))
}

fn run(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    let (program, mut seed) = (parser.expr()?, 0);
    if parser.eat("with") {
        parser.expect("seed")?;
        seed = parser.number()? as u64;
    }
    Ok(CommandKind::Query(Query::Run(program, seed)))
}

fn eval(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    let strategy =
        match parser.eat_any(&["simpl", "cbn", "hnf", "compute", "vm_compute", "cbv", "lazy"]) {
            Some("simpl" | "cbn") => Strategy::Simplify,
            Some("hnf") => Strategy::HeadNormal,
            Some(_) => Strategy::Compute,
            None => return Err(parser.unexpected("`compute`, `simpl` or `hnf`")),
        };
    parser.expect("in")?;
    Ok(CommandKind::Query(Query::Eval(strategy, parser.expr_at(level::TOP)?)))
}

fn fail(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    if parser.lookahead(|ahead| (0..2).all(|_| keyword_of(ahead) == Some("Fail"))) {
        return Err(parser.error("`Fail` may be written at most twice in a row"));
    }
    Ok(CommandKind::Fail(Box::new(command(parser)?)))
}

/// Whether the command that starts with `keyword` leaves an open proof as it is.
pub fn is_allowed_in_proofs(keyword: &str) -> bool {
    const KEYWORDS: &[&str] = &[
        "Bind",
        "Generalizable",
        "Locate",
        "SearchPattern",
        "SearchRewrite",
        "Help",
        "Notation",
        "Infix",
        "Reserved",
        "Overload",
        "Numeral",
        "Coercion",
        "Canonical",
        "Arguments",
        "Implicit",
        "Open",
        "Close",
        "Declare",
        "Existing",
        "Opaque",
        "Transparent",
        "Typeclasses",
        "Hint",
        "Create",
        "Ltac",
        "Tactic",
        "Set",
        "Unset",
        "Check",
        "Print",
        "About",
        "Search",
        "Compute",
        "Eval",
        "Run",
        "Explore",
    ];
    keyword == "Fail" || KEYWORDS.contains(&keyword)
}
