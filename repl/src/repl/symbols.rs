//! Typing `\sep` for `∗`.

use leaf_syntax::parse::SYMBOL_NAMES;

/// Letters for names. Unlike the symbols' names, these mean nothing in a script.
#[rustfmt::skip]
const LETTER_NAMES: &[(&str, char)] = &[
    ("\\alpha", 'α'), ("\\beta", 'β'), ("\\gamma", 'γ'), ("\\delta", 'δ'), ("\\epsilon", 'ε'),
    ("\\zeta", 'ζ'), ("\\eta", 'η'), ("\\theta", 'θ'), ("\\iota", 'ι'), ("\\kappa", 'κ'),
    ("\\mu", 'μ'), ("\\nu", 'ν'), ("\\xi", 'ξ'), ("\\pi", 'π'), ("\\rho", 'ρ'), ("\\sigma", 'σ'),
    ("\\tau", 'τ'), ("\\phi", 'φ'), ("\\chi", 'χ'), ("\\psi", 'ψ'), ("\\omega", 'ω'),
    ("\\Gamma", 'Γ'), ("\\Delta", 'Δ'), ("\\Theta", 'Θ'), ("\\Lambda", 'Λ'), ("\\Xi", 'Ξ'),
    ("\\Pi", 'Π'), ("\\Sigma", 'Σ'), ("\\Phi", 'Φ'), ("\\Psi", 'Ψ'), ("\\Omega", 'Ω'),
    ("\\_0", '₀'), ("\\_1", '₁'), ("\\_2", '₂'), ("\\_3", '₃'),
];

/// Names for several characters at once.
const PHRASE_NAMES: &[(&str, &str)] = &[("\\wand", "-∗"), ("\\bient", "⊣⊢"), ("\\lob", "iLöb")];

/// Every name, with what it stands for.
pub fn all() -> impl Iterator<Item = (&'static str, String)> {
    let characters = SYMBOL_NAMES.iter().chain(LETTER_NAMES);
    let characters = characters.map(|(name, character)| (*name, character.to_string()));
    characters.chain(PHRASE_NAMES.iter().map(|(name, phrase)| (*name, phrase.to_string())))
}

pub fn lookup(name: &str) -> Option<String> {
    all().find(|(known, _)| *known == name).map(|(_, symbol)| symbol)
}

/// The backslash and the letters after it that `text` ends with.
pub fn name_at_end(text: &str) -> Option<&str> {
    let (before, name) = text.split_at(text.rfind('\\')?);
    (!before.ends_with('/') && leading_name(name) == name).then_some(name)
}

/// `text` with each name replaced. The backslash of `/\` starts no name.
pub fn expand(text: &str) -> String {
    let mut expanded = String::new();
    let mut rest = text;
    while let Some(backslash) = rest.find('\\') {
        expanded.push_str(&rest[..backslash]);
        let name = leading_name(&rest[backslash..]);
        let symbol = lookup(name).filter(|_| !expanded.ends_with('/'));
        expanded.push_str(symbol.as_deref().unwrap_or(name));
        rest = &rest[backslash + name.len()..];
    }
    expanded + rest
}

/// All the names, in columns.
pub fn table() -> String {
    let cells: Vec<_> = all().map(|(name, symbol)| format!("{name:<12}{symbol:<6}")).collect();
    cells.chunks(5).map(|row| row.concat().trim_end().to_owned()).collect::<Vec<_>>().join("\n")
}

/// The name that `text` starts with: a backslash, then letters, or `_` and one character.
fn leading_name(text: &str) -> &str {
    let rest = match text[1..].strip_prefix('_') {
        Some(rest) => rest.strip_prefix(|c: char| c.is_ascii_alphanumeric()).unwrap_or(rest),
        None => text[1..].trim_start_matches(|c: char| c.is_ascii_alphabetic()),
    };
    &text[..text.len() - rest.len()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_replaced_wherever_they_stand() {
        assert_eq!(expand(r#"P \sep \later Q \wand "H\Phi" \gamma\_1'"#), "P ∗ ▷ Q -∗ \"HΦ\" γ₁'");
    }

    #[test]
    fn other_backslashes_are_left_alone() {
        for text in [r"P /\in \/ Q", r"\separate", "\\", r"\é"] {
            assert_eq!(expand(text), text);
        }
    }

    #[test]
    fn no_name_is_given_twice() {
        assert!(all().all(|(name, symbol)| lookup(name) == Some(symbol)));
    }
}
