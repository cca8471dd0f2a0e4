//! The grammar of the commands that state or define something.

use leaf_syntax::parse::{Binder, Expr, ExprKind, ParseResult, Parser, keys};

use super::{Class, CommandKind, Fixpoint, Header, Inductive, Instance, Record, Subtype, priority};

pub fn lemma(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    let header = header(parser)?;
    if header.ty.is_none() {
        return Err(parser.unexpected("`:` and a statement"));
    }
    Ok(CommandKind::Lemma(header, optional_body(parser)?))
}

pub fn definition(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    let mut header = header(parser)?;
    if parser.at_end() && header.ty.is_some() {
        return Ok(CommandKind::Lemma(header, None));
    }
    let body = Binder::destructure(&mut header.binders, body(parser)?);
    Ok(CommandKind::Definition(header, body))
}

pub fn local_definition(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    Ok(match definition(parser)? {
        CommandKind::Definition(header, body) => CommandKind::Let(header, body),
        lemma => lemma,
    })
}

pub fn instance(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    let (name, binders) = (parser.eat_ident(), parser.binders()?);
    parser.expect(":")?;
    let (statement, priority) = (parser.expr()?, priority(parser)?);
    let proof = optional_body(parser)?;
    Ok(CommandKind::Instance(Instance { name, binders, statement, priority, proof }))
}

pub fn fixpoint(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    let functions = parser.separated("with", |parser| {
        let (name, binders) = (parser.ident()?, parser.binders()?);
        let (opening, mut decreasing) = (parser.span(), None);
        if parser.eat("{") {
            parser.expect("struct")?;
            decreasing = Some(parser.ident()?);
            parser.expect_closing("}", opening)?;
        }
        let header = Header { name, binders, ty: parser.type_annotation()? };
        Ok(Fixpoint { header, decreasing, body: body(parser)? })
    });
    functions.map(CommandKind::Fixpoint)
}

pub fn inductive(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    let group = parser.separated("with", |parser| {
        let mut header = header(parser)?;
        header.ty = header.ty.map(|arity| with_arrows(&arity));
        parser.expect(":=")?;
        let is_empty = !parser.eat("|") && (parser.at_end() || parser.at("with"));
        let constructors =
            if is_empty { Vec::new() } else { parser.separated("|", self::header)? };
        Ok(Inductive { header, constructors })
    });
    group.map(CommandKind::Inductive)
}

/// The arity `∀ (x : A), Prop` as `A → Prop`: nothing can depend on the names of indices.
fn with_arrows(arity: &Expr) -> Expr {
    let ExprKind::Forall(indices, result) = arity.kind() else { return arity.clone() };
    indices.iter().rev().fold(result.clone(), |to, index| {
        let from = index.ty.clone().unwrap_or_else(|| Expr::new(ExprKind::Hole, index.span));
        Expr::notation(keys::ARROW, vec![from, to], arity.span)
    })
}

pub fn record(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    let header = header(parser)?;
    parser.expect(":=")?;
    fields(parser, header).map(CommandKind::Record)
}

pub fn class(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    let header = header(parser)?;
    parser.expect(":=")?;
    let has_fields = parser.lookahead(|ahead| {
        ahead.eat_ident();
        ahead.peek().text == "{" && ahead.eat("{") && (ahead.at_ident() || ahead.at("}"))
    });
    if has_fields {
        return fields(parser, header).map(Class::Record).map(CommandKind::Class);
    }
    let projection = parser.attempt(|parser| {
        let name = parser.ident()?;
        parser.expect(":").map(|_| name)
    });
    Ok(CommandKind::Class(Class::Definition(header, projection, parser.expr()?)))
}

pub fn subtype(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    let header = header(parser)?;
    parser.expect(":=")?;
    let opening = parser.expect("{")?;
    let name = parser.ident()?;
    let variable = Binder::explicit(Some(name.clone()), parser.type_annotation()?, name.span);
    parser.expect("|")?;
    let predicate = parser.expr()?;
    parser.expect_closing("}", opening)?;
    parser.expect("with")?;
    let abstraction = parser.ident()?;
    parser.expect(",")?;
    let representation = parser.ident()?;
    Ok(CommandKind::Subtype(Subtype { header, variable, predicate, abstraction, representation }))
}

pub fn axiom(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    typed_binders(parser).map(CommandKind::Axiom)
}

pub fn context(parser: &mut Parser<'_>) -> ParseResult<CommandKind> {
    parser.open_binders().map(CommandKind::Context)
}

pub fn typed_binders(parser: &mut Parser<'_>) -> ParseResult<Vec<Binder>> {
    let binders = parser.open_binders()?;
    if binders.iter().any(|binder| binder.ty.is_none()) {
        return Err(parser.unexpected("`:` and a type"));
    }
    Ok(binders)
}

pub fn header(parser: &mut Parser<'_>) -> ParseResult<Header> {
    Ok(Header { name: parser.ident()?, binders: parser.binders()?, ty: parser.type_annotation()? })
}

pub fn body(parser: &mut Parser<'_>) -> ParseResult<Expr> {
    parser.expect(":=")?;
    parser.expr()
}

fn optional_body(parser: &mut Parser<'_>) -> ParseResult<Option<Expr>> {
    parser.at(":=").then(|| body(parser)).transpose()
}

fn fields(parser: &mut Parser<'_>, record: Header) -> ParseResult<Record> {
    let constructor = parser.eat_ident();
    let opening = parser.expect("{")?;
    let (mut fields, mut inferred) = (Vec::new(), Vec::new());
    while !parser.at("}") {
        let (name, binders) = (parser.ident()?, parser.binders()?);
        if !parser.eat(":") {
            return Err(parser.unexpected("`:` and the type of the field"));
        }
        inferred.extend(parser.eat(">").then(|| name.clone()));
        fields.push(Header { name, binders, ty: Some(parser.expr()?) });
        if !parser.eat(";") {
            break;
        }
    }
    parser.expect_closing("}", opening)?;
    Ok(Record { header: record, constructor, fields, inferred })
}
