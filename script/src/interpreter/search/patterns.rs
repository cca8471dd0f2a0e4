//! Reading the patterns of a search.
//!
//! Where Coq has one `∈` for all containers, here each has its own, and a pattern with holes does
//! not say which is meant. So a pattern stands for all its readings that are well typed.

use indexmap::IndexSet;
use leaf_kernel::{Substitution, Term, TermKind, Type};
use leaf_syntax::Metas;
use leaf_syntax::elaborate::{self, Holes};
use leaf_syntax::parse::{
    Expr, ExprKind, Ident, Name, StringLiteral, ascii_spellings, is_identifier,
};
use leaf_syntax::signature::{EXISTS, FORALL, Meaning, Signature, SyntaxDeclaration, scope_key};
use leaf_tactics::engine::{self, Goal};
use leaf_tactics::language::Context;

use super::filter::Filter;
use crate::interpreter::Step;
use crate::interpreter::refusal::{Result, refuse};
use crate::syntax::Place;

/// How many times one pattern may be elaborated.
const MOST_ATTEMPTS: usize = 2_000;

impl Step<'_> {
    pub(super) fn pattern(&self, place: Place, expr: &Expr) -> Result<Filter> {
        let signature = &self.state.env.signature;
        self.inspect(|cx, goal| {
            let name = expr.as_name().filter(|name| goal.get(name.as_ref().into()).is_none());
            if let Some(alias) = name.and_then(|name| signature.type_alias(name)) {
                let hole = |&ty: &Type| (ty, cx.state.metas.fresh_type(ty.sort()));
                let holes: Vec<_> = alias.parameters.iter().map(hole).collect();
                Ok(Filter::Type(place, alias.ty.substitute(&holes)?))
            } else if let Some(meanings @ [_, ..]) = name.map(|name| signature.meanings(name)) {
                let patterns = meanings.iter().map(|it| with_holes(it, &mut cx.state.metas));
                Ok(Filter::Term(place, patterns.collect::<engine::Result<_>>()?))
            } else if let Some(lemma) =
                name.filter(|name| cx.env.lemma(name.as_ref().into()).is_some())
            {
                // No statement mentions a lemma, so its name must be what is meant.
                Ok(Filter::Name(lemma.to_string()))
            } else if cx.is_type(goal, expr) {
                Ok(Filter::Type(place, cx.ty(goal, expr)?))
            } else {
                Ok(Filter::Term(place, readings(cx, goal, expr)?))
            }
        })
    }

    /// A pattern for each meaning of the notations that `string` names.
    pub(super) fn notation_patterns(
        &self,
        string: &StringLiteral,
        scope: Option<&Ident>,
    ) -> Result<Vec<Term>> {
        // `∈` is also a token of each big operator, but whoever asks for it means membership.
        let is_simple =
            |key: &&Name| key.split(' ').filter(|it| !matches!(*it, "_" | "}")).count() == 1;
        let mut keys = self.notations_with(string)?;
        if keys.iter().any(is_simple) {
            keys.retain(is_simple);
        }
        let keys = keys.into_iter();
        let mut meanings: Vec<_> =
            keys.flat_map(|key| self.state.env.signature.meanings(key)).collect();
        if let Some(scope) = scope {
            meanings.retain(|meaning| meaning.scope == Some(scope_key(scope.as_str())));
            if meanings.is_empty() {
                refuse!(scope.span, "`{}` means nothing in the scope `{scope}`", string.value);
            }
        }
        self.inspect(|cx, _| {
            meanings.iter().map(|it| with_holes(it, &mut cx.state.metas)).collect()
        })
    }

    /// The keys of the notations that have `string` as a token, or that it spells out with a `_`
    /// or a name for each slot.
    pub(super) fn notations_with(&self, string: &StringLiteral) -> Result<Vec<&Name>> {
        let words: Vec<_> = string.value.split_whitespace().collect();
        let spells = |token: &str, word: &str| {
            let word = word.strip_prefix('\'').and_then(|it| it.strip_suffix('\'')).unwrap_or(word);
            // The braces around a mask belong to the tokens beside it, as in `G &&{E}&&> P`.
            let is_word = |it: &str| it == word || it.trim_matches(['{', '}']) == word;
            is_word(token) || ascii_spellings(token).iter().any(|spelling| is_word(spelling))
        };
        let is_named = |key: &&Name| match words[..] {
            [word] => key.split(' ').any(|token| token != "_" && spells(token, word)),
            _ => {
                let is_slot = |token, word| token == "_" && is_identifier(word);
                let mut pairs = key.split(' ').zip(&words);
                key.split(' ').count() == words.len()
                    && pairs.all(|(token, word)| spells(token, word) || is_slot(token, word))
            }
        };
        let mut keys: Vec<_> = self.state.env.signature.notations().filter(is_named).collect();
        if keys.is_empty() {
            refuse!(string.span, "no imported notation is written with `{}`", string.value);
        }
        keys.sort();
        Ok(keys)
    }
}

/// A use of `meaning` with a hole for each type and each argument that it mentions.
fn with_holes(meaning: &Meaning, metas: &mut Metas) -> engine::Result<Term> {
    let types: Vec<_> =
        meaning.type_parameters().map(|ty| (ty, metas.fresh_type(ty.sort()))).collect();
    let mut term = meaning.term.substitute(&Substitution::new(types, [])?)?;
    while let TermKind::Abs(name, ty, _) = term.kind() {
        term = term.app(metas.fresh_meta(name, ty))?;
    }
    Ok(term)
}

/// The pattern as it would be read anywhere, and then with each overloaded symbol held to each of
/// its meanings in turn.
fn readings(cx: &mut Context<'_>, goal: &Goal, expr: &Expr) -> engine::Result<Vec<Term>> {
    let metas = cx.state.metas.clone();
    let read = |signature: &Signature| {
        let mut metas = metas.clone();
        let term = elaborate::term(signature, goal, &mut metas, expr, None, Holes::Allow).ok()?;
        metas.instantiate(term).ok()
    };
    let (usual, whole) = (cx.term(goal, expr, None), &cx.env.signature);
    let mut terms = Vec::from_iter(usual.as_ref().ok().copied());
    let (mut signatures, mut attempts) = (vec![whole.clone()], 0);
    for name in symbols(expr).into_iter().filter(|name| whole.meanings(name).len() > 1) {
        for (earlier, meaning) in (0..signatures.len())
            .flat_map(|earlier| whole.meanings(&name).iter().map(move |it| (earlier, it)))
            .take(MOST_ATTEMPTS - attempts)
        {
            attempts += 1;
            cx.state.tick()?;
            let mut signature = signatures[earlier].clone();
            let only = SyntaxDeclaration::Term { name: name.clone(), meaning: (**meaning).clone() };
            if let Some(term) = signature.declare(&only).ok().and_then(|()| read(&signature))
                && !terms.contains(&term)
            {
                terms.push(term);
                signatures.push(signature);
            }
        }
    }
    if terms.is_empty() { usual.map(|term| vec![term]) } else { Ok(terms) }
}

/// The names and notations of a pattern, but for those that a `%key` or a type has settled.
fn symbols(expr: &Expr) -> IndexSet<Name> {
    let (mut pending, mut names) = (vec![expr], IndexSet::new());
    while let Some(expr) = pending.pop() {
        match expr.kind() {
            ExprKind::Name(name) => _ = names.insert(name.clone()),
            ExprKind::Notation { key, args } => {
                names.insert(key.clone());
                pending.extend(args);
            }
            ExprKind::App(function, arguments) => {
                pending.push(function);
                pending.extend(arguments.iter().map(|argument| &argument.value));
            }
            ExprKind::Forall(_, body) | ExprKind::Exists(_, body) => {
                let is_universal = matches!(expr.kind(), ExprKind::Forall(..));
                names.insert(if is_universal { FORALL } else { EXISTS }.into());
                pending.push(body);
            }
            ExprKind::Lambda(_, body) => pending.push(body),
            ExprKind::If(condition, yes, no) => pending.extend([condition, yes, no]),
            _ => {}
        }
    }
    names
}
