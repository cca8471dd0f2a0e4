//! The grammar of the commands that guide tactics: hints, instances and opacity.

use leaf_syntax::parse::{ParseResult, Parser};
use leaf_tactics::engine::Mode;

use super::{CommandKind, Hint, Setting, arguments, names, priority};

pub fn existing(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    Ok(CommandKind::Setting(match parser.eat_any(&["Class", "Instance", "Instances"]) {
        Some("Class") => Setting::ExistingClass(parser.ident()?),
        Some(_) => Setting::ExistingInstance(names(parser)?, priority(parser)?),
        None => return Err(parser.unexpected("`Class` or `Instance`")),
    }))
}

pub fn typeclasses(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    Ok(CommandKind::Setting(match parser.eat_any(&["Opaque", "Transparent"]) {
        Some("Opaque") => Setting::TypeclassesOpaque(names(parser)?),
        Some(_) => Setting::TypeclassesTransparent(names(parser)?),
        None => return Err(parser.unexpected("`Opaque` or `Transparent`")),
    }))
}

/// A database exists from its first hint on.
pub fn create_database(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    parser.expect("HintDb")?;
    parser.ident()?;
    parser.eat("discriminated");
    Ok(CommandKind::Setting(Setting::Nothing))
}

pub fn hint(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    let kinds = ["Resolve", "Immediate", "Constructors", "Unfold", "Rewrite", "Mode", "Extern"];
    let hint = match parser.eat_any(&kinds) {
        Some("Resolve") => Hint::Resolve(arguments(parser)?, priority(parser)?),
        Some("Immediate") => Hint::Resolve(arguments(parser)?, Some(1)),
        Some("Extern") => {
            let cost = parser.number()?;
            let pattern = (!parser.at("=>")).then(|| parser.expr()).transpose()?;
            parser.expect("=>")?;
            Hint::Extern(cost, pattern.map(|pattern| pattern.span), parser.take_balanced(&[":"]))
        }
        Some("Constructors") => Hint::Constructors(names(parser)?),
        Some("Unfold") => Hint::Unfold(names(parser)?),
        Some("Rewrite") => {
            let backwards = parser.eat_any(&["<-", "->"]) == Some("<-");
            Hint::Rewrite { lemmas: arguments(parser)?, backwards }
        }
        Some(_) => {
            let class = parser.ident()?;
            let modes = std::iter::from_fn(|| match parser.eat_any(&["+", "!", "-"])? {
                "+" => Some(Mode::Ground),
                "!" => Some(Mode::Input),
                _ => Some(Mode::Output),
            });
            Hint::Mode(class, modes.collect())
        }
        None => {
            return Err(parser
                .unexpected("`Resolve`, `Constructors`, `Unfold`, `Rewrite`, `Extern` or `Mode`"));
        }
    };
    let databases = if parser.eat(":") { names(parser)? } else { Vec::new() };
    Ok(CommandKind::Setting(Setting::Hint(hint, databases)))
}

pub fn computation(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    let constant = parser.ident()?;
    parser.expect(":=")?;
    Ok(CommandKind::Setting(Setting::Computation(constant, names(parser)?)))
}

pub fn tactic_notation(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    parser.expect("Notation")?;
    Ok(CommandKind::Setting(Setting::TacticNotation(parser.take_rest())))
}
