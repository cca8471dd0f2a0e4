//! Random edits of a script, a word at a time, so that most of it still parses.

use oorandom::Rand64;

/// What an edit may insert, separated by spaces.
const FRAGMENTS: &str =
    "( ) [ ] { } \" (* . .\n ; | _ % # @ : := ∀ λ 0 99999999999999999999 ? \u{200D}";

/// `text` with one random edit. What the edit brings in comes from `donor`, which may be `text`.
pub fn damage(text: &str, donor: &str, random: &mut Rand64) -> String {
    let (mut pieces, donor) = (pieces(text), pieces(donor));
    let mut below = |bound: usize| random.rand_range(0..bound as u64) as usize;
    let (places, donor_places) = (solid(&pieces), solid(&donor));
    if places.is_empty() || donor_places.is_empty() {
        return text.to_owned() + &donor.concat();
    }
    let (here, there) = (places[below(places.len())], donor_places[below(donor_places.len())]);
    let (old, new) = (phrase(&pieces, here), phrase(&donor, there));
    let fragments: Vec<_> = FRAGMENTS.split(' ').collect();
    match below(12) {
        0 => pieces.truncate(here),
        1 => pieces[here] = "",
        2 => pieces.insert(here, fragments[below(fragments.len())]),
        3 => pieces.swap(here, places[below(places.len())]),
        4 => drop(pieces.splice(old, donor[new].iter().copied())),
        5 => drop(pieces.splice(here..here, donor[new].iter().copied().chain([" "]))),
        6 => drop(pieces.drain(sentence(&pieces, here))),
        7 | 8 => {
            let start = sentence(&pieces, here).start;
            pieces.splice(start..start, donor[sentence(&donor, there)].iter().copied());
        }
        _ => pieces[here] = donor[there],
    }
    pieces.concat()
}

/// Words and single symbols, with the spaces between them, so that they join to the text again.
fn pieces(text: &str) -> Vec<&str> {
    let is_word = |character: char| character.is_alphanumeric() || character == '_';
    let mut pieces = Vec::new();
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let word_end = rest.find(|next| !is_word(next)).unwrap_or(rest.len());
        let (piece, after) = rest.split_at(word_end.max(first.len_utf8()));
        pieces.push(piece);
        rest = after;
    }
    pieces
}

/// The places of the pieces that are not blank.
fn solid(pieces: &[&str]) -> Vec<usize> {
    (0..pieces.len()).filter(|&place| !pieces[place].trim().is_empty()).collect()
}

/// The piece at `place`, up to its closing bracket if it opens one.
fn phrase(pieces: &[&str], place: usize) -> std::ops::Range<usize> {
    let mut depth = 0;
    let length = pieces[place..].iter().position(|&piece| {
        depth += i32::from("([{".contains(piece)) - i32::from(")]}".contains(piece));
        depth <= 0
    });
    place..place + length.unwrap_or(0) + 1
}

/// The pieces around `place`, from after one full stop to the next.
fn sentence(pieces: &[&str], place: usize) -> std::ops::Range<usize> {
    let ends = |&index: &usize| {
        pieces[index] == "." && pieces.get(index + 1).is_none_or(|next| next.trim().is_empty())
    };
    let start = (0..place).rfind(ends).map_or(0, |stop| stop + 1);
    start..(place..pieces.len()).find(ends).map_or(pieces.len(), |stop| stop + 1)
}
