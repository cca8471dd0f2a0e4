//! The ASCII spellings of symbols.

/// A backslash name for each symbol. A script may use it in place of the symbol, and the REPL
/// replaces it by the symbol. The first name of a symbol is the usual one.
#[rustfmt::skip]
pub const SYMBOL_NAMES: &[(&str, char)] = &[
    ("\\forall", '∀'), ("\\exists", '∃'), ("\\lam", 'λ'), ("\\lambda", 'λ'), ("\\to", '→'),
    ("\\from", '←'), ("\\iff", '↔'), ("\\and", '∧'), ("\\or", '∨'), ("\\not", '¬'), ("\\ne", '≠'),
    ("\\le", '≤'), ("\\ge", '≥'), ("\\equiv", '≡'), ("\\nequiv", '≢'), ("\\in", '∈'),
    ("\\notin", '∉'), ("\\subseteq", '⊆'), ("\\nsubseteq", '⊈'), ("\\subset", '⊂'),
    ("\\nsubset", '⊄'), ("\\cup", '∪'), ("\\union", '∪'), ("\\cap", '∩'), ("\\setminus", '∖'),
    ("\\uplus", '⊎'), ("\\bigcup", '⋃'), ("\\empty", '∅'), ("\\emptyset", '∅'), ("\\top", '⊤'),
    ("\\bot", '⊥'), ("\\up", '↑'), ("\\uparrow", '↑'), ("\\circ", '∘'), ("\\times", '×'),
    ("\\ll", '≪'), ("\\gg", '≫'), ("\\sqsubseteq", '⊑'), ("\\sqcap", '⊓'), ("\\sqcup", '⊔'),
    ("\\sep", '∗'), ("\\ent", '⊢'), ("\\vdash", '⊢'), ("\\dashv", '⊣'), ("\\later", '▷'),
    ("\\box", '□'), ("\\diamond", '◇'), ("\\plainly", '■'), ("\\lc", '⌜'), ("\\ulcorner", '⌜'),
    ("\\rc", '⌝'), ("\\urcorner", '⌝'), ("\\mapsto", '↦'), ("\\guards", '⤔'), ("\\cdot", '⋅'),
    ("\\op", '⋅'), ("\\valid", '✓'), ("\\incl", '≼'), ("\\auth", '●'), ("\\frag", '◯'),
    ("\\half", '½'), ("\\_l", 'ₗ'), ("\\_p", 'ₚ'), ("\\leadsto", '⇝'),
];

/// Coq's own spellings. A notation declared with one of these is the notation of the symbol.
const COQ_SPELLINGS: &[(&str, &str)] = &[
    ("→", "->"),
    ("↔", "<->"),
    ("∧", "/\\"),
    ("∨", "\\/"),
    ("¬", "~"),
    ("≠", "<>"),
    ("≤", "<="),
    ("≥", ">="),
];

/// Whole tokens, spelt as Iris does where it has a spelling.
const IRIS_SPELLINGS: &[(&str, &str)] =
    &[("∗", "**"), ("⊣⊢", "-|-"), ("[∗", "[**"), ("[∗]", "[**]"), ("λ:", "fun:")];

/// Characters inside a longer token: `-∗` is `-*` and `}▷=>` is `}|>=>`.
const PART_SPELLINGS: &[(char, &str)] = &[
    ('∗', "*"),
    ('⊢', "|-"),
    ('▷', "|>"),
    ('□', "<#>"),
    ('◇', "<except_0>"),
    ('↦', "|->"),
    ('∧', "/\\"),
    ('∨', "\\/"),
    ('≫', ">>"),
    ('≪', "<<"),
];

/// The ASCII spellings of a notation's token, the usual one first.
pub fn ascii_spellings(token: &str) -> Vec<String> {
    if token.is_ascii() {
        return Vec::new();
    }
    let whole = COQ_SPELLINGS.iter().chain(IRIS_SPELLINGS).find(|(symbol, _)| *symbol == token);
    let usual = match whole {
        Some((_, spelling)) => Some(spelling.to_string()),
        None => respell(token, |character| {
            let part = PART_SPELLINGS.iter().find(|(symbol, _)| *symbol == character);
            part.map(|(_, spelling)| *spelling).or_else(|| names_of(character).next())
        }),
    };
    let mut spellings = Vec::from_iter(usual);
    let most_names = token.chars().map(|character| names_of(character).count()).max().unwrap_or(0);
    for choice in 0..most_names {
        let named = respell(token, |character| names_of(character).take(choice + 1).last());
        spellings.extend(named.filter(|named| !spellings.contains(named)));
    }
    spellings
}

/// The token that a declaration means by `token`.
pub(super) fn canonical(token: &str) -> &str {
    COQ_SPELLINGS
        .iter()
        .find(|(_, spelling)| *spelling == token)
        .map_or(token, |(symbol, _)| symbol)
}

fn names_of(character: char) -> impl Iterator<Item = &'static str> {
    SYMBOL_NAMES.iter().filter(move |(_, symbol)| *symbol == character).map(|(name, _)| *name)
}

fn respell(token: &str, spell: impl Fn(char) -> Option<&'static str>) -> Option<String> {
    let part = |character: char| match character.is_ascii() {
        true => Some(character.to_string()),
        false => spell(character).map(str::to_string),
    };
    token.chars().map(part).collect()
}
