//! Proofs as tests: `cargo test -p leaf-script --example proof_test`.
//!
//! In your own crate this is `tests/proofs.rs`, with `leaf-script` and `insta` as dev-dependencies.
//! One test fails when a proof breaks. The other fails when a proof comes to rest on other lemmas,
//! and shows the difference.

use std::error::Error;
use std::path::Path;
use std::sync::LazyLock;

use leaf_script::{Checker, Detail, Development, Options};

/// The script and its imports, checked once for all tests, from the kernel's laws.
static PROOFS: LazyLock<Development> = LazyLock::new(|| {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/proof_test/sharing.leaf");
    let checker = Checker::new(Options::default().with_derivations(true));
    checker.development(script, &|_| {}).unwrap_or_else(|error| panic!("{error}"))
});

fn main() -> Result<(), Box<dyn Error>> {
    print!("{}", PROOFS.derivation("shares_first_of_three", Detail::Lemmas, None)?);
    Ok(())
}

#[test]
fn everything_is_proved() {
    for report in PROOFS.reports() {
        assert_eq!(report.verdict(), leaf_script::Verdict::Proved, "{report}");
    }
}

#[test]
fn derivation_is_unchanged() -> Result<(), Box<dyn Error>> {
    insta::assert_snapshot!(PROOFS.derivation("shares_first_of_three", Detail::Lemmas, None)?);
    Ok(())
}
