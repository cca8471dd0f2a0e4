//! What can be refused in a `Protocol` before it is expanded.

use super::super::refusal::{Refusal, Result, refuse};
use crate::syntax::{Field, FieldKind, Protocol, ProtocolRule, RuleKind, Token};

/// The most fields, and the most arguments of one. Their types nest as deep as they are many.
const MOST_PARTS: usize = 64;

pub fn check(protocol: &Protocol) -> Result<()> {
    if !(1..=MOST_PARTS).contains(&protocol.fields.len()) {
        refuse!(protocol.name.span, "a protocol has from 1 to {MOST_PARTS} fields");
    }
    let mut seen: Vec<_> = protocol.parameters.iter().map(|it| it.name.as_str()).collect();
    let items = protocol.stores.iter().flat_map(|stores| &stores.item).map(|it| &it.name);
    for name in protocol.fields.iter().flat_map(Field::state_names).chain(items) {
        if name.as_str() == "stored" || seen.contains(&name.as_str()) {
            refuse!(name.span, "`{name}` already has a meaning in this protocol");
        }
        seen.push(name.as_str());
    }
    for Field { kind, name, arguments } in &protocol.fields {
        match (kind, arguments.len()) {
            (FieldKind::Map, 0) => refuse!(name.span, "the map `{name}` needs a key as argument"),
            (_, ..=MOST_PARTS) => {}
            _ => refuse!(name.span, "a field has at most {MOST_PARTS} arguments"),
        }
    }
    protocol.rules.iter().try_for_each(|rule| check_rule(protocol, rule))
}

fn check_rule(protocol: &Protocol, rule: &ProtocolRule) -> Result<()> {
    let ProtocolRule { kind, keyword, name, left, right, .. } = rule;
    for token in left.tokens.iter().chain(&right.tokens) {
        let Some((_, field)) = protocol.field(&token.name) else {
            let fields = protocol.fields.iter().map(|field| field.name.as_str());
            return Err(Refusal::unknown("field", &token.name, fields));
        };
        check_arity(token, field.arguments.len())?;
        let mut binders = rule.binder_names.iter().flatten();
        if let Some(binder) = binders.find(|binder| binder.as_str() == field.name.as_str()) {
            refuse!(binder.span, "`{binder}` is a field that this rule uses; rename the variable");
        }
    }
    for item in left.stored.iter().chain(&right.stored) {
        let Some(stores) = &protocol.stores else {
            refuse!(
                item.name.span,
                "`{}` has no `stores` clause, so nothing is stored",
                protocol.name
            );
        };
        check_arity(item, stores.item.len())?;
    }
    let stored = (left.stored.is_some(), right.stored.is_some());
    let (is_well_formed, form) = match kind {
        RuleKind::Init => {
            (!stored.1 && left.tokens.is_empty(), "True ⇛ tokens` or `stored item ⇛ tokens")
        }
        RuleKind::Transition => (stored == (false, false), "tokens ⇛ tokens"),
        RuleKind::Deposit => (stored == (true, false), "stored item ∗ tokens ⇛ tokens"),
        RuleKind::Withdraw => (stored == (false, true), "tokens ⇛ stored item ∗ tokens"),
        RuleKind::Exchange => {
            (stored == (true, true), "stored item ∗ tokens ⇛ stored item ∗ tokens")
        }
        RuleKind::Guard => {
            (stored == (false, true) && right.tokens.is_empty(), "tokens ⤔ stored item")
        }
        RuleKind::Fact => (!stored.0, "tokens ⊢ proposition"),
    };
    if !is_well_formed {
        refuse!(name.span, "the {keyword} `{name}` must have the form `{form}`");
    } else if *kind != RuleKind::Init && left.tokens.is_empty() {
        refuse!(name.span, "the {keyword} `{name}` must start from at least one token");
    }
    Ok(())
}

fn check_arity(Token { name, arguments }: &Token, expected: usize) -> Result<()> {
    if arguments.len() != expected {
        let plural = if expected == 1 { "" } else { "s" };
        refuse!(name.span, "`{name}` takes {expected} argument{plural}, not {}", arguments.len());
    }
    Ok(())
}
