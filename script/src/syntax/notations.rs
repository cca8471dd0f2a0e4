//! The grammar of the commands that change how terms are read.

use leaf_syntax::parse::{Expr, Ident, NotationSpec, ParseResult, Parser};

use super::definitions::{body, header, typed_binders};
use super::{Argument, Arguments, CommandKind, Notation, SyntaxCommand};

pub fn notation(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    let Some(pattern) = parser.eat_string() else { return abbreviation(parser) };
    let body = notation_body(parser)?;
    let modifiers = parser.notation_modifiers()?;
    let spec = NotationSpec::new(&pattern, &modifiers)?;
    let notation = Notation { spec, span: pattern.span, body, modifiers, scope: scope(parser)? };
    Ok(CommandKind::Syntax(SyntaxCommand::Notation(notation)))
}

pub fn infix(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    let operator = parser.string()?;
    let function = notation_body(parser)?;
    let modifiers = parser.notation_modifiers()?;
    let spec = NotationSpec::infix(&operator, &modifiers)?;
    let operands = spec.slots().map(|slot| Expr::name(&Ident::new(slot.clone(), function.span)));
    let body = function.clone().apply(operands);
    let notation = Notation { spec, span: operator.span, body, modifiers, scope: scope(parser)? };
    Ok(CommandKind::Syntax(SyntaxCommand::Notation(notation)))
}

pub fn reserved(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    let read = match parser.eat_any(&["Notation", "Infix"]) {
        Some("Notation") => NotationSpec::new,
        Some(_) => NotationSpec::infix,
        None => return Err(parser.unexpected("`Notation` or `Infix`")),
    };
    let pattern = parser.string()?;
    let spec = read(&pattern, &parser.notation_modifiers()?)?;
    Ok(CommandKind::Syntax(SyntaxCommand::Reserve(spec, pattern.span)))
}

pub fn overload(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    let (name, meaning) = (parser.ident()?, notation_body(parser)?);
    Ok(CommandKind::Syntax(SyntaxCommand::Overload { name, meaning, scope: scope(parser)? }))
}

pub fn numerals(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    parser.expect("Notation")?;
    let function = parser.argument()?;
    let positive = parser.at_sequence(&["(", "positive", ")"]);
    if positive {
        ["(", "positive", ")"].into_iter().try_for_each(|token| parser.expect(token).map(drop))?;
    }
    parser.expect(":")?;
    Ok(CommandKind::Syntax(SyntaxCommand::Numerals { function, positive, scope: parser.ident()? }))
}

pub fn coercion(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    // The function's type says which classes it joins.
    let declared = parser.attempt(|parser| {
        let function = parser.ident()?;
        parser.expect(":")?;
        parser.ident()?;
        parser.expect(">->")?;
        parser.ident().map(|_| SyntaxCommand::Coercion(function))
    });
    if let Some(command) = declared {
        return Ok(CommandKind::Syntax(command));
    }
    defining(parser, SyntaxCommand::Coercion)
}

pub fn canonical(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    parser.eat("Structure");
    if parser.lookahead(|ahead| ahead.eat_ident().is_some() && ahead.at_end()) {
        return Ok(CommandKind::Syntax(SyntaxCommand::Canonical(parser.ident()?)));
    }
    defining(parser, SyntaxCommand::Canonical)
}

pub fn implicit_types(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    parser.eat_any(&["Types", "Type"]).ok_or_else(|| parser.unexpected("`Types`"))?;
    Ok(CommandKind::Syntax(SyntaxCommand::ImplicitTypes(typed_binders(parser)?)))
}

pub fn arguments(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    let name = parser.ident()?;
    let (mut arguments, mut always_simplify) = (Vec::new(), false);
    while !parser.at_end() && !parser.at(":") {
        let opening = parser.span();
        if parser.eat("/") {
            always_simplify = true;
        } else if let Some(bracket) = parser.eat_any(&["{", "[", "("]) {
            while parser.peek_word().is_some() || parser.at("_") || parser.at("!") {
                arguments.push(argument(parser, bracket != "(")?);
            }
            let closing = match bracket {
                "{" => "}",
                "[" => "]",
                _ => ")",
            };
            parser.expect_closing(closing, opening)?;
            argument_scope(parser)?;
        } else if !parser.eat("&") {
            arguments.push(argument(parser, false)?);
        }
    }
    let (mut never_simplify, mut clear) = (false, false);
    if parser.eat(":") {
        parser.separated(",", |parser| {
            match parser.eat_any(&["simpl", "clear", "rename", "assert"]) {
                Some("simpl") if parser.eat("nomatch") => Ok(()),
                Some("simpl") => parser.expect("never").map(|_| never_simplify = true),
                Some("clear") => parser.expect("implicits").map(|_| clear = true),
                Some(_) => Ok(()),
                None => Err(parser.unexpected("`simpl never`, `clear implicits` or `rename`")),
            }
        })?;
    }
    let arguments = (clear || !arguments.is_empty()).then_some(arguments);
    let command = Arguments { name, arguments, always_simplify, never_simplify };
    Ok(CommandKind::Syntax(SyntaxCommand::Arguments(command)))
}

fn argument(parser: &mut Parser<'_>, implicit: bool) -> ParseResult<Argument> {
    parser.eat("!");
    let name = if parser.eat("_") { None } else { Some(parser.ident()?) };
    argument_scope(parser).map(|()| Argument { name, implicit })
}

/// An argument's type decides how it is read, so its scope is of no use.
fn argument_scope(parser: &mut Parser<'_>) -> ParseResult<()> {
    if parser.eat("%") { parser.ident().map(drop) } else { Ok(()) }
}

fn abbreviation(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    let name = parser.eat_ident().ok_or_else(|| parser.unexpected("a string or a name"))?;
    let parameters = std::iter::from_fn(|| parser.eat_ident()).collect();
    let body = notation_body(parser)?;
    let only_parsing = parser.notation_modifiers()?.only_parsing;
    Ok(CommandKind::Syntax(SyntaxCommand::Abbreviation { name, parameters, body, only_parsing }))
}

fn defining(parser: &mut Parser<'_>, then: fn(Ident) -> SyntaxCommand) -> ParseResult<CommandKind> {
    let header = header(parser)?;
    let then = Box::new(then(header.name.clone()));
    Ok(CommandKind::Syntax(SyntaxCommand::Defining(header, body(parser)?, then)))
}

/// The modifiers that may follow are in parentheses, so the body cannot be an application.
fn notation_body(parser: &mut Parser<'_>) -> ParseResult<Expr> {
    parser.expect(":=")?;
    let body = parser.argument()?;
    if parser.at_end() || parser.at("(") || parser.at(":") {
        return Ok(body);
    }
    Err(parser.error("the meaning of a notation must be a name, or be in parentheses"))
}

fn scope(parser: &mut Parser<'_>) -> ParseResult<Option<Ident>> {
    parser.eat(":").then(|| parser.ident()).transpose()
}
