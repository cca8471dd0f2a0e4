//! Advice for errors that come of writing what Coq with Iris would accept.

use super::Step;
use crate::Diagnostic;

/// What an error is about.
#[derive(Clone, Copy)]
enum Sign {
    /// An unknown name that begins like this. A final space asks for the whole name.
    Name(&'static str),
    /// This text, touching the place of the error.
    Symbol(&'static str),
    /// This text, in the sentence.
    Anywhere(&'static str),
    /// These words in the message.
    Message(&'static str),
}

use Sign::{Anywhere, Message, Name, Symbol};

/// The library's modules that the three main ones do not load, and what gives away their use.
const MODULES: &[(&str, &[Sign])] = &[
    ("leaf.base.lib.prefix", &[Name("prefix "), Name("prefix_"), Symbol("`prefix_of`")]),
    ("leaf.base.lib.sorting", &[Name("Sorted"), Name("StronglySorted"), Name("HdRel")]),
    ("leaf.iris.lib.csum", &[Name("csum "), Name("Cinl"), Name("Cinr")]),
    ("leaf.iris.lib.excl_auth", &[Name("excl_auth_"), Symbol("●E"), Symbol("◯E")]),
    ("leaf.iris.lib.fixpoint", &[Name("bi_least_"), Name("bi_greatest_"), Name("BiMonoPred ")]),
    ("leaf.iris.lib.frac_auth", &[Name("frac_auth_"), Symbol("●F"), Symbol("◯F")]),
    ("leaf.iris.lib.fractional", &[Name("Fractional "), Name("AsFractional ")]),
    ("leaf.iris.lib.ghost_map", &[Name("ghost_map_"), Name("Dfrac"), Symbol("↪")]),
    ("leaf.iris.lib.gset_disj", &[Name("gset_disj "), Name("gset_disj_"), Name("GSet")]),
    ("leaf.iris.lib.mono_list", &[Name("mono_list_")]),
    ("leaf.iris.lib.mono_nat", &[Name("mono_nat_")]),
    ("leaf.heap_lang.lib.persistent_mapsto", &[Name("mapsto_persist "), Symbol("↦□")]),
    (
        "leaf.heap_lang.lib.spin_lock",
        &[Name("newlock"), Name("acquire "), Name("release "), Name("is_lock "), Name("locked ")],
    ),
];

/// What has no counterpart of the same name, and what to write instead.
const DIFFERENCES: &[(&[Sign], &str)] = &[
    (
        &[Name("heapGS "), Name("invGS "), Name("inG "), Name("gFunctors "), Anywhere("Σ")],
        "there is no `Σ`: drop it, with the `heapGS` and `inG` assumptions. `own γ a` finds its \
         algebra from the type of `a`",
    ),
    (
        &[Symbol("↦{"), Symbol("↦∗{"), Name("mapsto_agree ")],
        "`l ↦ v` is exclusive. `mapsto_frac_alloc` turns it into fractions `l ↦[γ]{q} v`, and a \
         specification that only reads can ask for a guard `G &&{E}&&> l ↦ v`",
    ),
    (
        &[Symbol("●{")],
        "`●` has no fraction; `leaf.iris.lib.view`, `mono_nat` and `ghost_map` have \
         authorities that do",
    ),
    (&[Message("has type `ra Qp`")], "as ghost state, a fraction is written `Frac q`"),
    (
        &[Message("canonical value has type `ra ")],
        "the algebra is found from the element's type, so write that out, as in `(∅ : gset nat)`",
    ),
    (&[Name("pointsto")], "the lemmas on `↦` have the names of Iris 4.0, with `mapsto`"),
    (
        &[Anywhere("{measure "), Anywhere("{wf ")],
        "recursion is structural: add an argument of type `nat` that counts down",
    ),
    (&[Symbol("<<<")], "there are no logically atomic triples; state the view shift as a premise"),
    (
        &[Symbol(" gives ")],
        "`iCombine` has no `gives`, as in Iris 4.0: use `iDestruct (own_valid_2 with \"H1 H2\")`",
    ),
    (&[Symbol("[{")], "there is no total weakest precondition; use `WP e {{ v, Q }}`"),
    (
        &[Name("fixpoint "), Name("Contractive "), Symbol("-d>"), Symbol("-n>")],
        "there are no OFEs and no guarded `fixpoint`: use `Fixpoint`, or the least and greatest \
         fixpoints of `leaf.iris.lib.fixpoint`",
    ),
    (
        &[Anywhere("Proper ("), Name("NonExpansive"), Name("solve_proper ")],
        "`⊣⊢` and `≡` are equality, which every function respects: drop the instance",
    ),
    (
        &[Name("saved_prop_"), Name("saved_pred_")],
        "a saved proposition is `saved γ P`, with `saved_alloc` and `saved_agree`",
    ),
    (&[Name("NewProph "), Name("Resolve "), Name("proph ")], "there are no prophecy variables"),
    (&[Name("zify "), Name("omega ")], "`lia` takes `nat` and `Z` together, as they are"),
    (
        &[Name("pattern ")],
        "terms are always β-reduced, so there is no `pattern`; give the predicate, as in \
         `apply (lemma (λ x, …))`",
    ),
];

const CARRIERS: &str = "an algebra is named by its carrier, without `R`, `UR` or `O`: `auth nat` \
                        for `authR natUR`";

impl Step<'_> {
    /// A note for `error`, if it looks like a habit from Iris.
    pub(super) fn advice_for_iris_users(&self, error: &Diagnostic) -> Option<String> {
        let from_error = self.text().get(error.range.start..)?.trim_start_matches('@');
        let word = from_error.split(|c: char| !c.is_alphanumeric() && !"_'.".contains(c)).next()?;
        let word = word.trim_end_matches('.');
        let is_unknown = error.message.contains(&format!("`{word}`"))
            && ["unknown name", "there is no"].iter().any(|lack| error.message.contains(lack));
        let shows = |sign: &Sign| match *sign {
            Name(start) => is_unknown && format!("{word} ").starts_with(start),
            Symbol(symbol) => self.is_at_error(symbol, error),
            Anywhere(text) => self.span.text(self.text()).contains(text),
            Message(words) => error.message.contains(words),
        };
        let is_import = error.message.contains("module `");
        let needed = MODULES.iter().find(|(module, signs)| {
            let is_meant = is_import && word.rsplit('.').next() == module.rsplit('.').next();
            (is_meant || signs.iter().any(shows))
                && !self.state.imported.iter().any(|imported| imported.name == *module)
        });
        if let Some((module, _)) = needed {
            return Some(format!("`Require Import {module}.` provides this"));
        }
        let is_type = |name: &str| self.state.env.type_con(name).is_ok() || name == "Z";
        if is_unknown
            && ["UR", "R", "O"].iter().filter_map(|end| word.strip_suffix(end)).any(is_type)
        {
            return Some(CARRIERS.to_owned());
        }
        let difference = DIFFERENCES.iter().find(|(signs, _)| signs.iter().any(shows));
        difference.map(|(_, advice)| (*advice).to_owned())
    }

    /// Whether `symbol` is written at the start of the error, or just before it.
    fn is_at_error(&self, symbol: &str, error: &Diagnostic) -> bool {
        let sentence = self.span.text(self.text());
        sentence.match_indices(symbol).any(|(offset, _)| {
            let after = sentence[offset + symbol.len()..].trim_start();
            (self.span.start + offset..=self.span.end - after.len()).contains(&error.range.start)
        })
    }
}
