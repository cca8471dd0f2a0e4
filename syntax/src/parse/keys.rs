//! The keys of the notations that the parser itself produces.
//!
//! A key is a notation's tokens with `_` for each slot, separated by single spaces. The library
//! gives these keys their meanings like any other, with `Notation`.

/// `A → B`.
pub const ARROW: &str = "_ → _";
/// `¬ P`, and `~ e`.
pub const NOT: &str = "¬ _";
/// `()`.
pub const UNIT: &str = "( )";
/// `(a, b)`. Longer tuples nest to the left.
pub const PAIR: &str = "( _ , _ )";
/// `[]`.
pub const NIL: &str = "[ ]";
/// `x :: xs`, and each element of `[a; b]`.
pub const CONS: &str = "_ :: _";
/// `- x`. A negated numeral is a numeral instead.
pub const NEGATE: &str = "- _";
/// `{[ x ]}`.
pub const SINGLETON: &str = "{[ _ ]}";
/// `X ∪ Y`. `{[ a; b ]}` is `{[ a ]} ∪ {[ b ]}`.
pub const UNION: &str = "_ ∪ _";
/// `{[ k := a ]}`.
pub const MAP_SINGLETON: &str = "{[ _ := _ ]}";
/// `<[ k := a ]>`. `{[ k := a; l := b ]}` is `<[ k := a ]> {[ l := b ]}`.
pub const INSERT: &str = "<[ _ := _ ]>";
/// `{[+ x +]}`.
pub const MULTISET_SINGLETON: &str = "{[+ _ +]}";
/// `X ⊎ Y`. `{[+ a; b +]}` is `{[+ a +]} ⊎ {[+ b +]}`.
pub const DISJOINT_UNION: &str = "_ ⊎ _";
/// `P -∗ Q`.
pub const WAND: &str = "_ -∗ _";
/// `<>`, the anonymous binder of programs.
pub const ANONYMOUS: &str = "<>";
/// `λ: x, e`. With several binders it nests.
pub const PROGRAM_LAMBDA: &str = "λ: _ , _";
/// `rec: f x := e`. `rec: f x y := e` is `rec: f x := λ: y, e`.
pub const PROGRAM_REC: &str = "rec: _ _ := _";
/// `{{{ P }}} e {{{ x y, RET v; Q }}}`, with the arguments `P`, `e` and `λ Φ, ∀ x y, Q -∗ Φ v%V`.
pub const TRIPLE: &str = "{{{ _ }}} _ {{{ _ }}}";
/// [`TRIPLE`] and its variants: with `@ E` or `@ s; E` after the program, and each of these with
/// a shared precondition `[X]` in front.
pub const TRIPLES: [[&str; 3]; 2] = [
    [TRIPLE, "{{{ _ }}} _ @ _ {{{ _ }}}", "{{{ _ }}} _ @ _ ; _ {{{ _ }}}"],
    [
        "[ _ ] {{{ _ }}} _ {{{ _ }}}",
        "[ _ ] {{{ _ }}} _ @ _ {{{ _ }}}",
        "[ _ ] {{{ _ }}} _ @ _ ; _ {{{ _ }}}",
    ],
];
