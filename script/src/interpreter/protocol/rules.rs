//! The lemma that each rule of a `Protocol` expands to, and the way from it to its obligation.

use leaf_syntax::parse::Ident;

use super::definitions::{Writer, tuple, words};
use super::text::quote;
use crate::syntax::{Field, ProtocolRule, RuleKind, Side, Token};

/// A rule's lemma, as templates.
pub struct RuleLemma {
    /// The binders after the protocol's parameters, and their names.
    pub binders: String,
    pub names: String,
    pub statement: String,
    /// A tactic from the statement to "every state with these tokens is such that …".
    pub reduce: String,
}

fn intro_pair(left: String, right: String) -> String {
    // A token without arguments has the value `tt`.
    format!("[{left} {}]", if right == "_" { "[]" } else { &right })
}

fn quoted(token: &Token) -> impl Iterator<Item = String> {
    token.arguments.iter().map(|&argument| quote(argument))
}

impl Writer<'_> {
    /// `▷ F item ∗ token ∗ … ∗ token`
    fn resources(&self, side: &Side, needs_tokens: bool) -> String {
        let (family, ghost) = (self.fresh("F"), self.fresh("γ"));
        let token =
            |it: &Token| format!("{} {ghost} {}", self.applied(&it.name), words(quoted(it)));
        let mut parts: Vec<_> = side.tokens.iter().map(token).collect();
        if parts.is_empty() && needs_tokens {
            parts.push("True".to_owned());
        }
        let stored = side.stored.iter().map(|item| format!("▷ {family} {}", words(quoted(item))));
        stored.chain(parts).collect::<Vec<_>>().join(" ∗ ")
    }

    fn token_values(&self, side: &Side) -> Vec<String> {
        let value = |token: &Token| {
            Some(self.token_value(self.protocol.field(&token.name)?.0, quoted(token).collect()))
        };
        side.tokens.iter().filter_map(value).collect()
    }

    pub fn lemma(&self, rule: &ProtocolRule) -> RuleLemma {
        let ProtocolRule { kind, keyword, left, right, .. } = rule;
        let [family, ghost, mask, space] = ["F", "γ", "E", "N"].map(|name| self.fresh(name));
        let (from, to) = (
            self.resources(left, *kind != RuleKind::Init),
            self.resources(right, right.stored.is_none()),
        );
        let (before, after) =
            (self.token_values(left), format!("[{}]", self.token_values(right).join("; ")));
        let before = before
            .split_first()
            .map_or(String::new(), |(first, rest)| format!("{first} [{}]", rest.join("; ")));
        let items = words(left.stored.iter().chain(&right.stored).map(|item| tuple(quoted(item))));
        let (flavour, machine) = (self.flavour(), self.own("machine"));
        let (ghost_binder, mask_binder) =
            (format!("({ghost} : gname)"), format!("({mask} : coPset)"));
        let apply = |lemma: &str, arguments: String| {
            format!("apply ({flavour}_{lemma} {machine} {arguments})")
        };

        let (binders, names, statement, reduce) =
            match (kind, &self.protocol.stores, rule.conclusion) {
                (_, _, Some(conclusion)) => {
                    let statement = format!("{from} ⊢ ⌜{}⌝", quote(conclusion));
                    (
                        ghost_binder,
                        ghost.clone(),
                        statement,
                        apply(keyword, format!("{ghost} {before}")),
                    )
                }
                (RuleKind::Init, None, _) => {
                    let statement = format!("⊢ |==> ∃ {ghost} : gname, {to}");
                    (String::new(), String::new(), statement, apply(keyword, after))
                }
                (_, None, _) => {
                    let reduce = apply(keyword, format!("{ghost} {before} {after}"));
                    (ghost_binder, ghost, format!("{from} ==∗ {to}"), reduce)
                }
                (RuleKind::Init, Some(stores), _) => {
                    let (family_binder, function) = self.family(stores);
                    let statement = format!(
                        "{from} ⊢ |={{{mask}}}=> ∃ {ghost} : gname,
                       ⌜{ghost} ∈ (↑{space} : coPset)⌝ ∗ {} {ghost} {family} ∗ {to}",
                        self.own("family")
                    );
                    let lemma = if left.stored.is_some() { "init_with" } else { "init" };
                    (
                        format!("{family_binder} ({space} : namespace) {mask_binder}"),
                        format!("{family} {space} {mask}"),
                        statement,
                        apply(lemma, format!("{function} {space} {mask} {after} {items}")),
                    )
                }
                (_, Some(stores), _) => {
                    let (family_binder, function) = self.family(stores);
                    let (arrow, after) = match kind {
                        RuleKind::Guard => (format!("&&{{{mask}}}&&>"), ""),
                        _ => (format!("={{{mask}}}=∗"), &*after),
                    };
                    let arguments = format!("{function} {ghost} {mask} {before} {after} {items}");
                    let within = self.fresh("Hmask");
                    // The library's rules give tokens after the item, even if there are none.
                    let gives_only_item = *kind != RuleKind::Guard
                        && right.stored.is_some()
                        && right.tokens.is_empty();
                    let pad = if gives_only_item { "apply storage_no_tokens;" } else { "" };
                    (
                        format!("{family_binder} {ghost_binder} {mask_binder}"),
                        format!("{family} {ghost} {mask}"),
                        format!(
                            "{ghost} ∈ {mask} → {} {ghost} {family} ⊢ {from} {arrow} {to}",
                            self.own("family")
                        ),
                        format!(
                            "intros {within}; {pad} {}; clear {within} {family} {ghost} {mask}",
                            apply(keyword, format!("{arguments} {within}"))
                        ),
                    )
                }
            };
        let own_names =
            rule.binder_names.iter().map(|name| name.as_ref().map_or("?", Ident::as_str));
        RuleLemma {
            binders: format!("{binders} {}", quote(rule.binders)),
            names: format!("{names} {}", words(own_names.map(str::to_owned))),
            statement,
            reduce,
        }
    }

    /// A tactic that names the parts of the state, and computes the obligation from them.
    ///
    /// A field that the rule does not touch goes by its own names. The other tokens of a field
    /// that it does touch are described by `other_NAME`.
    pub fn unfold_obligation(&self, rule: &ProtocolRule) -> String {
        let name = |field: &Field, name: &Ident| {
            let mut tokens = rule.left.tokens.iter().chain(&rule.right.tokens);
            let is_touched = tokens.any(|token| token.name.as_str() == field.name.as_str());
            let is_taken =
                rule.binder_names.iter().flatten().any(|it| it.as_str() == name.as_str());
            if is_touched || is_taken { self.other(name) } else { name.to_string() }
        };
        format!("intros {}; {}", self.state_pattern(name, intro_pair), self.compute())
    }

    /// As [`Self::unfold_obligation`], with `state_NAME` first, for each part of the whole state.
    pub fn unfold_with_state(&self) -> String {
        let state = self.state_pattern(|_, name| self.fresh(&format!("state_{name}")), intro_pair);
        let rest = self.state_pattern(|_, name| self.other(name), intro_pair);
        format!("apply machine_name_state; intros {state} {rest}; {}", self.compute())
    }

    pub fn other(&self, name: &Ident) -> String {
        self.fresh(&format!("other_{name}"))
    }

    fn compute(&self) -> String {
        let name = &self.protocol.name;
        let stores =
            self.protocol.stores.as_ref().map(|_| format!("{name}_stores")).unwrap_or_default();
        format!("unfold {name}_machine; machine_compute; cbv [{name}_invariant {stores}]")
    }
}
