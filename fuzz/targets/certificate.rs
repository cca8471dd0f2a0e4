//! Any bytes as a certificate, and again with the length and the checksum that a forger would give.

#![no_main]

use leaf_audit::{Certificate, Plain, VerifyError, verify};
use leaf_kernel::{Term, TermKind, logic};
use libfuzzer_sys::fuzz_target;

/// The magic word and the version; then come the length and the checksum of the body.
const VERSION_END: usize = 12;
const HEADER_SIZE: usize = VERSION_END + size_of::<u64>() + blake3::OUT_LEN;

fuzz_target!(|bytes: &[u8]| {
    inspect(verify(bytes));
    if let Some(body) = bytes.get(HEADER_SIZE..) {
        let (length, checksum) = ((body.len() as u64).to_le_bytes(), blake3::hash(body));
        inspect(verify(&[&bytes[..VERSION_END], &length, checksum.as_bytes(), body].concat()));
    }
});

/// Prints what `leaf verify --definitions` would, and looks for a proof of something absurd.
fn inspect(outcome: Result<Certificate, VerifyError>) {
    let certificate = match outcome {
        Ok(certificate) => certificate,
        Err(error) => return assert_harmless(&error.to_string()),
    };
    let theorems = || certificate.modules.iter().flat_map(|module| &module.theorems);
    let mut plain = Plain::default();
    for definition in certificate.definitions_of(theorems().map(|it| it.1.conclusion())) {
        assert_harmless(&plain.definition(definition));
    }
    for (name, theorem) in theorems() {
        let (statement, assumptions) = (theorem.conclusion(), Plain::assumptions(theorem));
        let text = plain.term(statement);
        assert_harmless(&format!("{} {text} {}", Plain::name(*name), assumptions.concat()));
        assert!(theorem.hypotheses().is_empty(), "{text} has a hypothesis");
        assert!(!assumptions.is_empty() || !is_absurd(statement), "{text} is proved");
        assert_eq!(text == "False", statement == logic().falsity, "False is in disguise");
    }
}

/// `False`, `∀ P, P`, or an equation between different literals or truth values.
fn is_absurd(mut statement: Term) -> bool {
    while let Some(TermKind::Abs(_, _, body)) = statement.as_forall().map(Term::kind) {
        statement = body;
    }
    let truth_values = [logic().truth, logic().falsity];
    let is_value = |term: Term| term.as_literal().is_some() || truth_values.contains(&term);
    statement == logic().falsity
        || matches!(statement.kind(), TermKind::Bound(_))
        || statement.as_equals().is_some_and(|(a, b)| a != b && is_value(a) && is_value(b))
}

/// Nothing from the file may reach a terminal as a command.
fn assert_harmless(text: &str) {
    assert!(!text.contains(|c: char| c.is_control() && c != '\n'), "{text:?}");
}
