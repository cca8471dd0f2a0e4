//! Users' tactics: `Ltac name arguments := body` and `Tactic Notation`.
//!
//! An abbreviation is kept as text, so that it can be cached and its arguments can be of any kind:
//! terms, names, patterns, strings or tactics. A call puts its arguments in, parses the result and
//! runs it. `let` and `match goal` bind their names in the same way.

use std::sync::Arc;

use leaf_syntax::parse::{Grammar, Ident, Name, ParseError, ParseResult, Parser, Span};

use super::{Context, Registry, Tac, TacticParser, tactic};
use crate::engine::{Abbreviation, Env, ErrorKind, Goal, Result};
use crate::failure;

/// A tactic that calls itself may double its arguments each time.
const MAX_EXPANSION: usize = 1 << 20;

/// Parses `name arguments := body`, which is what follows `Ltac`.
pub fn parse_abbreviation<'a>(
    parser: &mut Parser<'a>,
    registry: &'a Registry,
    env: &'a Env,
) -> ParseResult<Abbreviation> {
    let name = parser.ident()?;
    let parameters = std::iter::from_fn(|| parser.eat_word()).map(|word| word.to_string());
    let parameters = parameters.collect();
    parser.expect("::=").or_else(|_| parser.expect(":="))?;
    parse_body(parser, registry, env, name.to_string(), parameters)
}

/// Parses `"name" constr(x) "as" ident(H) := body`, which is what follows `Tactic Notation`. The
/// words after the first stay among the parameters, in their quotes.
pub fn parse_tactic_notation<'a>(
    parser: &mut Parser<'a>,
    registry: &'a Registry,
    env: &'a Env,
) -> ParseResult<Abbreviation> {
    let name = parser.string()?.value;
    let mut parameters = Vec::new();
    while !parser.eat(":=") {
        if let Some(word) = parser.eat_string() {
            parameters.push(format!("\"{}\"", word.value));
            continue;
        }
        let kind =
            parser.ident().map_err(|_| parser.unexpected("a string, `constr(x)` or `:=`"))?;
        let opening = parser.expect("(")?;
        let prefix = if kind.as_str().starts_with("tactic") { TACTIC_PARAMETER } else { "" };
        parameters.push(format!("{prefix}{}", parser.ident()?));
        parser.expect_closing(")", opening)?;
    }
    parse_body(parser, registry, env, name, parameters)
}

/// Marks a parameter whose argument is a tactic without parentheses.
const TACTIC_PARAMETER: &str = "tactic:";

/// Takes the body, and checks it as far as that is possible without the arguments.
fn parse_body<'a>(
    parser: &mut Parser<'a>,
    registry: &'a Registry,
    env: &'a Env,
    name: String,
    parameters: Vec<String>,
) -> ParseResult<Abbreviation> {
    let mut checker = TacticParser::new(parser.clone(), registry, env);
    let names = parameters.iter().map(|name| name.trim_start_matches(TACTIC_PARAMETER));
    checker.assumed = names.chain([name.as_str()]).map(Name::from).collect();
    let span = parser.take_rest();
    check_text(&mut checker)?;
    let body = parser.text(span).to_string();
    Ok(Abbreviation { name: name.as_str().into(), parameters, body, doc: String::new() })
}

/// Parses all that is left as a tactic. An error at a bound name is none: the text that replaces
/// the name may well fit there.
pub(super) fn check_text(checker: &mut TacticParser) -> ParseResult<()> {
    let outcome = checker.sequence().and_then(|_| checker.expect_end());
    match outcome {
        Err(error) if checker.assumed.iter().any(|name| **name == *checker.text(error.span)) => {
            Ok(())
        }
        outcome => outcome,
    }
}

/// Parses the arguments of a call to the abbreviation `name`.
pub(super) fn parse_call(parser: &mut TacticParser, name: &Ident) -> ParseResult<Tac> {
    let definition = parser.env.abbreviation(name.as_str().into());
    let Some(definition) = definition.filter(|_| !parser.assumed.contains(&name.name)) else {
        while !parser.at_tactic_end() && parser.optional(parse_argument).is_some() {}
        return Ok(super::tacticals::idtac());
    };
    let (mut arguments, start) = (Vec::new(), name.span.start);
    for parameter in &definition.parameters {
        if let Some(word) = parameter.strip_prefix('"') {
            parser.expect(word.trim_end_matches('"'))?;
        } else if let Some(parameter) = parameter.strip_prefix(TACTIC_PARAMETER) {
            let start = parser.start();
            parser.tactic()?;
            let text = parser.text(parser.span_from(start));
            arguments.push((parameter.into(), format!("({text})")));
        } else if parser.at_tactic_end() {
            let message = format!("`{name}` needs an argument for its parameter `{parameter}`");
            return Err(ParseError::new(parser.span_from(start), message));
        } else {
            arguments.push((parameter.as_str().into(), parse_argument(parser)?));
        }
    }
    let text: Arc<str> = substitute(&definition.body, &arguments, parser.grammar()).into();
    Ok(tactic(move |cx, goal| run_expansion(cx, goal, &text)))
}

/// Takes one argument of unknown kind, as text.
fn parse_argument(parser: &mut TacticParser) -> ParseResult<String> {
    parser.eat("ltac:");
    if parser.at_sequence(&["constr", ":", "("]) {
        parser.eat("constr");
        parser.eat(":");
    }
    let (start, opening) = (parser.start(), parser.span());
    if parser.optional(|parser| parser.argument()).is_none() {
        let closing = match parser.eat_any(&["(", "[", "->", "<-", "?"]) {
            Some("(") => Some(")"),
            Some("[") => Some("]"),
            Some(_) => None,
            None => return Err(parser.unexpected("an argument")),
        };
        if let Some(closing) = closing {
            parser.take_balanced(&[]);
            parser.expect_closing(closing, opening)?;
        }
    }
    Ok(parser.text(parser.span_from(start)).to_string())
}

/// `text` with each name that has a replacement replaced. Strings and comments stay as they are.
pub(super) fn substitute(text: &str, replacements: &[(Name, String)], grammar: &Grammar) -> String {
    let (mut parser, mut result, mut copied) = (Parser::new(text, grammar), String::new(), 0);
    while !replacements.is_empty() && !parser.at_end() {
        let Some(word) = parser.eat_word() else {
            parser.bump();
            continue;
        };
        if let Some((_, replacement)) = replacements.iter().find(|(name, _)| *name == word.name) {
            result.push_str(Span::new(copied, word.span.start).text(text));
            result.push_str(replacement);
            copied = word.span.end;
        }
    }
    result + Span::new(copied, text.len()).text(text)
}

/// Runs text that stands nowhere in the script, so that its errors point at the call.
pub(super) fn run_expansion(cx: &mut Context, goal: Goal, text: &str) -> Result<Vec<Goal>> {
    if text.len() > MAX_EXPANSION {
        let error =
            failure!("with these arguments the tactic is too large: over {} bytes", MAX_EXPANSION);
        return Err(error.with_kind(ErrorKind::Budget));
    }
    let tactic = cx.parse(text).map_err(|error| {
        failure!("with these arguments the tactic reads `{}`: {}", text.to_string(), error.message)
    })?;
    cx.unwritten(|cx| tactic.run(cx, goal))
}
