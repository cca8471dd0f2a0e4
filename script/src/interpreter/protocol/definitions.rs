//! The definitions that a `Protocol` expands to: its machine, its tokens and its family.
//!
//! The library's part is `leaf.iris.machine`. A state is a nested pair with one view for each
//! field, and a token is a nested sum with one case for each.

use leaf_syntax::parse::{Ident, Span};

use super::text::quote;
use crate::syntax::{Field, FieldKind, Protocol, Stores, Typed};

/// Writes the sentences of one protocol, as templates.
pub struct Writer<'a> {
    pub protocol: &'a Protocol,
    pub script: &'a str,
    /// The whole command.
    pub span: Span,
}

/// The parts with spaces between them.
pub fn words(parts: impl IntoIterator<Item = String>) -> String {
    parts.into_iter().collect::<Vec<_>>().join(" ")
}

/// `(a, b, c)`, which is `a` alone and `tt` for nothing.
pub fn tuple(parts: impl IntoIterator<Item = String>) -> String {
    left_nested(parts, "tt", |left, right| format!("({left}, {right})"))
}

fn left_nested(
    parts: impl IntoIterator<Item = String>,
    nothing: &str,
    pair: impl Fn(String, String) -> String,
) -> String {
    parts.into_iter().reduce(pair).unwrap_or_else(|| nothing.to_owned())
}

fn product(variables: &[Typed]) -> String {
    let types = variables.iter().map(|variable| format!("({})", quote(variable.ty)));
    left_nested(types, "unit", |left, right| format!("({left} * {right})"))
}

fn binders(variables: &[Typed]) -> String {
    words(variables.iter().map(|it| format!("({} : {})", quote(it.name.span), quote(it.ty))))
}

/// The `count` components of the tuple `whole`.
fn components(whole: &str, count: usize) -> String {
    let component = |index: usize| {
        let last = if index == 0 { "" } else { ".2" };
        format!("({whole}{}{last})", ".1".repeat(count - 1 - index))
    };
    words((0..count).map(component))
}

impl Field {
    fn shard(&self) -> String {
        let value = product(&self.arguments);
        match (self.kind, &self.arguments[..]) {
            (FieldKind::Exclusive, _) => format!("(exclusive_shard {value})"),
            (FieldKind::Agreement, _) => format!("(agreement_shard {value})"),
            (FieldKind::Counter, []) => "counter_shard".to_owned(),
            (FieldKind::Counter, _) => format!("(counted_shard {value})"),
            (FieldKind::Multiset, _) => format!("(multiset_shard {value})"),
            (FieldKind::Map, _) => format!("(map_shard {})", self.key_and_value()),
        }
    }

    fn key_and_value(&self) -> String {
        let (key, value) = self.arguments.split_at(self.arguments.len().min(1));
        format!("{} {}", product(key), product(value))
    }

    fn state_binders(&self) -> String {
        let (name, values) = (&self.name, binders(&self.arguments));
        match self.kind {
            FieldKind::Exclusive | FieldKind::Agreement => format!("({name} : bool) {values}"),
            FieldKind::Counter => format!("({name} : nat) {values}"),
            FieldKind::Multiset => format!("({name} : gmultiset {})", product(&self.arguments)),
            FieldKind::Map => format!("({name} : gmap {})", self.key_and_value()),
        }
    }

    fn pattern(
        &self,
        name: impl Fn(&Ident) -> String,
        pair: fn(String, String) -> String,
    ) -> String {
        match (self.kind, &self.arguments[..]) {
            (FieldKind::Multiset | FieldKind::Map, _) | (FieldKind::Counter, []) => {
                name(&self.name)
            }
            (_, values) => {
                let values = left_nested(values.iter().map(|it| name(&it.name)), "_", pair);
                pair(name(&self.name), values)
            }
        }
    }
}

impl Writer<'_> {
    /// `base`, with primes if the command uses that name.
    pub fn fresh(&self, base: &str) -> String {
        let mut name = base.to_owned();
        while self.mentions(self.span, &name) {
            name.push('\'');
        }
        name
    }

    fn mentions(&self, span: Span, name: &str) -> bool {
        let is_separator = |it: char| !(it.is_alphanumeric() || matches!(it, '_' | '\''));
        span.text(self.script).split(is_separator).any(|word| word == name)
    }

    /// The binders of the protocol's parameters. A type is implicit if `is_implied` says so.
    pub fn parameter_binders(&self, is_implied: impl Fn(&str) -> bool) -> String {
        words(self.protocol.parameters.iter().map(|Typed { name, ty }| {
            let is_implicit =
                matches!(ty.text(self.script), "Set" | "Type") && is_implied(name.as_str());
            let (open, close) = if is_implicit { ('{', '}') } else { ('(', ')') };
            format!("{open}{name} : {}{close}", quote(*ty))
        }))
    }

    fn parameters_implied_by(&self, variables: &[Typed]) -> String {
        self.parameter_binders(|name| variables.iter().any(|it| self.mentions(it.ty, name)))
    }

    /// A generated constant or lemma, applied to the protocol's parameters.
    pub fn applied(&self, name: impl std::fmt::Display) -> String {
        format!("@{name} {}", words(self.protocol.parameters.iter().map(|it| it.name.to_string())))
    }

    /// The protocol's own `NAME_suffix`, applied to the parameters.
    pub fn own(&self, suffix: &str) -> String {
        format!("({})", self.applied(format_args!("{}_{suffix}", self.protocol.name)))
    }

    /// The prefix of the library's lemmas about this protocol's tokens.
    pub fn flavour(&self) -> &'static str {
        if self.protocol.stores.is_some() { "storage" } else { "ghost" }
    }

    /// A pattern for the state, with the variables that `name` gives.
    pub fn state_pattern(
        &self,
        name: impl Fn(&Field, &Ident) -> String,
        pair: fn(String, String) -> String,
    ) -> String {
        let views =
            self.protocol.fields.iter().map(|field| field.pattern(|it| name(field, it), pair));
        views.rev().reduce(|rest, view| pair(view, rest)).unwrap_or_default()
    }

    /// The token of the field at `position` with these arguments, as a value.
    pub fn token_value(&self, position: usize, arguments: Vec<String>) -> String {
        let mut value = match (self.protocol.fields[position].kind, arguments.split_first()) {
            (FieldKind::Map, Some((key, value))) => format!("({key}, {})", tuple(value.to_vec())),
            _ => tuple(arguments),
        };
        if position + 1 < self.protocol.fields.len() {
            value = format!("(inl {value})");
        }
        (0..position).fold(value, |value, _| format!("(inr {value})"))
    }

    /// The binder of the family of stored resources, and that family as a function of one item.
    pub fn family(&self, stores: &Stores) -> (String, String) {
        let (family, item) = (self.fresh("F"), self.fresh("item"));
        let ty = words(stores.item.iter().map(|it| format!("({}) →", quote(it.ty))));
        let parts = components(&item, stores.item.len());
        let function = format!("(λ {item} : {}, {family} {parts})", product(&stores.item));
        (format!("({family} : {ty} iProp)"), function)
    }

    /// The invariant, what is stored, and the machine with its laws.
    pub fn machine(&self) -> String {
        let Protocol { name, fields, invariants, stores, .. } = self.protocol;
        let (parameters, view) = (self.parameter_binders(|_| false), self.fresh("view"));
        let state_binders = words(fields.iter().map(Field::state_binders));
        let state = words(fields.iter().flat_map(Field::state_names).map(Ident::to_string));
        let pattern = self.state_pattern(|_, it| it.to_string(), |a, b| format!("({a}, {b})"));
        let parts: Vec<_> = invariants.iter().map(|&part| format!("({})", quote(part))).collect();
        let invariant = if parts.is_empty() { "True".to_owned() } else { parts.join(" ∧ ") };
        let mut text = format!(
            "Definition {name}_invariant {parameters} {state_binders} : Prop := {invariant}.\n"
        );
        let mut stored = "λ _ (_ : unit), False".to_owned();
        if let Some(Stores { item, condition, .. }) = stores {
            let (variable, item_binders, condition) =
                (self.fresh("item"), binders(item), quote(*condition));
            text += &format!(
                "Definition {name}_stores {parameters} {state_binders} {item_binders} : Prop := {condition}.\n"
            );
            stored = format!(
                "λ {view} ({variable} : {}), match {view} with {pattern} => {} {state} {} end",
                product(item),
                self.own("stores"),
                components(&variable, item.len())
            );
        }
        let shards = fields.iter().rev().map(Field::shard);
        let shard =
            shards.reduce(|rest, shard| format!("(shard_both {shard} {rest})")).unwrap_or_default();
        let (invariant, machine) = (self.own("invariant"), self.own("machine"));
        text + &format!(
            "Definition {name}_machine {parameters} := mk_machine {shard}
               (λ {view}, match {view} with {pattern} => {invariant} {state} end) ({stored}).
             Instance {name}_laws {parameters} : machine_laws {machine}.
             Proof. split; [|cbv [{name}_machine machine_shard]]; apply _. Qed."
        )
    }

    /// The proposition of a field's tokens, and its instances.
    pub fn token(&self, position: usize, field: &Field) -> String {
        let (name, flavour, machine) = (&field.name, self.flavour(), self.own("machine"));
        let (ghost, parameters) = (self.fresh("γ"), self.parameters_implied_by(&field.arguments));
        let header = format!("{parameters} ({ghost} : gname) {}", binders(&field.arguments));
        let arguments: Vec<_> = field.arguments.iter().map(|it| it.name.to_string()).collect();
        let token = format!("({} {ghost} {})", self.applied(name), arguments.join(" "));
        let value = self.token_value(position, arguments);
        let mut text = format!(
            "Definition {} {header} : iProp := {flavour}_token {machine} {ghost} {value}.
             Instance {name}_timeless {header} : Timeless {token}.
             Proof. exact ({flavour}_token_timeless {machine} {ghost} {value}). Qed.
             Instance {name}_point {header} : point {token}.
             Proof. exact ({flavour}_token_point {machine} {ghost} {value}). Qed.\n",
            quote(name.span)
        );
        if field.kind == FieldKind::Agreement {
            let (suffix, keyword, statement) = match self.protocol.stores {
                Some(_) => ("dup", "Lemma", format!("{token} ⊣⊢ {token} ∗ {token}")),
                None => ("persistent", "Instance", format!("Persistent {token}")),
            };
            text += &format!(
                "{keyword} {name}_{suffix} {header} : {statement}.
                 Proof. apply ({flavour}_token_{suffix} {machine} {ghost} {value}).
                   all: cbv [{}_machine machine_shard]; apply _. Qed.\n",
                self.protocol.name
            );
        }
        text + &format!("Typeclasses Opaque {name}.")
    }

    /// The persistent proposition that says which resource each stored item is.
    pub fn family_proposition(&self, stores: &Stores) -> String {
        let (name, ghost, machine) = (&self.protocol.name, self.fresh("γ"), self.own("machine"));
        let (binder, function) = self.family(stores);
        let header =
            format!("{} ({ghost} : gname) {binder}", self.parameters_implied_by(&stores.item));
        format!(
            "Definition {name}_family {header} : iProp := storage_family {machine} {ghost} {function}.
             Instance {name}_family_persistent {header} : Persistent ({} {ghost} {}).
             Proof. exact (storage_family_persistent {machine} {ghost} {function}). Qed.
             Typeclasses Opaque {name}_family.",
            self.own("family"),
            self.fresh("F")
        )
    }
}
