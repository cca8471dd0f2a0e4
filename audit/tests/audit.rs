//! Certificates and the plain printer, without any script.

use leaf_audit::{ExportError, Exporter, FORMAT_VERSION, Plain, VerifyError, verify};
use leaf_kernel::{
    Assumption, AssumptionKind, Const, Term, Thm, Type, define, logic, with_derivations,
};

/// Never to be written again: every later release must verify these bytes.
const VERSION_1: &[u8] = include_bytes!("version_1.cert");
const HEADER_SIZE: usize = 52;

fn refusal(bytes: &[u8]) -> VerifyError {
    verify(bytes).err().expect("a refusal")
}

/// A certificate with this body, and a right length and checksum.
fn sealed(body: &[u8]) -> Vec<u8> {
    let length = (body.len() as u64).to_le_bytes();
    [&VERSION_1[..12], &length, blake3::hash(body).as_bytes(), body].concat()
}

#[test]
fn version_1_is_verified() {
    let certificate = verify(VERSION_1).unwrap();
    let mut plain = Plain::default();
    let theorems = &certificate.modules[0].theorems;
    let mut lines: Vec<_> =
        (certificate.definitions_of(theorems.iter().map(|it| it.1.conclusion())).iter())
            .map(|definition| plain.definition(definition))
            .collect();
    for (name, theorem) in theorems {
        lines.push(format!(
            "{name} : {} {:?}",
            plain.term(theorem.conclusion()),
            Plain::assumptions(theorem)
        ));
    }
    assert_eq!(lines.join("\n"), include_str!("version_1.txt").trim_end());
}

#[test]
fn a_certificate_that_is_cut_short_is_refused() {
    for length in 1..VERSION_1.len() {
        assert_eq!(refusal(&VERSION_1[..length]), VerifyError::CutShort, "at {length}");
    }
    assert_eq!(refusal(b""), VerifyError::NotACertificate);
}

#[test]
fn a_certificate_that_is_changed_is_refused() {
    for position in 12..VERSION_1.len() {
        let mut bytes = VERSION_1.to_vec();
        bytes[position] ^= 1;
        assert_eq!(refusal(&bytes), VerifyError::Changed, "at {position}");
    }
    assert_eq!(refusal(&[VERSION_1, b"\0"].concat()), VerifyError::Changed);
}

#[test]
fn a_newer_version_is_refused() {
    let newer = [&VERSION_1[..8], &(FORMAT_VERSION + 1).to_le_bytes(), &VERSION_1[12..]].concat();
    assert_eq!(refusal(&newer), VerifyError::NewerVersion(FORMAT_VERSION + 1));
}

/// The checksum only catches accidents. What stops a forger is the kernel.
#[test]
fn forgeries_with_a_right_checksum_never_panic() {
    let rounds = 300;
    let mut state = std::env::var("LEAF_SEED").map_or(1_u64, |seed| seed.parse().unwrap());
    let mut below = |bound: usize| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) as usize % bound
    };
    let mut refused = 0_usize;
    for _ in 0..rounds {
        let mut body = VERSION_1[HEADER_SIZE..].to_vec();
        for _ in 0..=below(3) {
            let position = below(body.len());
            match below(4) {
                0 => drop(body.remove(position)),
                1 => body.insert(position, below(256) as u8),
                2 => body[position] = below(60) as u8,
                _ => body[position] = body[position].wrapping_add(1),
            }
        }
        match verify(&sealed(&body)) {
            Err(error) => refused += usize::from(matches!(error, VerifyError::Refused(..))),
            Ok(certificate) => {
                for (_, theorem) in certificate.modules.iter().flat_map(|module| &module.theorems) {
                    assert!(
                        Plain::default().term(theorem.conclusion()) != "False"
                            || !theorem.assumptions().is_empty()
                    );
                }
            }
        }
    }
    assert!(refused > rounds / 2, "only {refused} were refused");
}

#[test]
fn a_statement_is_given_only_if_it_is_a_law() {
    // The names `m` and `False`; the module; the constant and its term; then one inference.
    let start = b"\x00\x01m\x01\x00\x00\x05False\x1f\x00\x16\x00\x00";
    let with = |inference: &[u8]| sealed(&[start, inference, b"\x02\x00\x00\x00"].concat());
    let reason = |inference| match refusal(&with(inference)) {
        VerifyError::Refused(_, reason) => reason,
        other => panic!("{other}"),
    };
    assert_eq!(reason(b"\x28\x00"), "this is no law, and no definition gives it");
    assert_eq!(reason(b"\x2a\x00"), "a theorem has a hypothesis or a free variable");
    assert_eq!(reason(b"\x29\x03\x00\x00"), "an assumption is neither an axiom nor admitted");
    assert!(reason(b"\x30\x00").starts_with("the kernel refuses it"));
    let axiom = verify(&with(b"\x29\x00\x00\x00")).unwrap();
    assert_eq!(Plain::assumptions(&axiom.modules[0].theorems[0].1), ["False (axiom)"]);
}

#[test]
fn a_name_in_a_refusal_cannot_command_the_terminal() {
    // A name, then the kernel's type or constant of that name.
    for (tag, known) in [(30, "nat"), (31, "True")] {
        let lookup =
            |name: &str| sealed(&[&[0, name.len() as u8], name.as_bytes(), &[tag, 0]].concat());
        assert!(verify(&lookup(known)).is_ok());
        let reason = refusal(&lookup("\u{1b}[2K\rok")).to_string();
        assert!(reason.ends_with(r"the kernel has nothing named \u{1b}[2K\rok"), "{reason}");
    }
}

#[test]
fn only_recorded_proofs_are_exported() {
    let export = |theorem: Thm| {
        let mut exporter = Exporter::new([&theorem]);
        exporter.module("m");
        exporter.theorem("t", &theorem)
    };
    let marked = |kind| {
        let mark = Assumption { kind, name: "t".into() };
        with_derivations(|| Thm::postulate(logic().falsity, mark, &[]).unwrap())
    };
    assert_eq!(export(Thm::refl(logic().truth).unwrap()), Err(ExportError::NotRecorded));
    assert_eq!(export(marked(AssumptionKind::Cached)), Err(ExportError::Unproved("t".into())));
    assert_eq!(export(marked(AssumptionKind::Failed)), Err(ExportError::Unproved("t".into())));
    assert_eq!(export(marked(AssumptionKind::Admitted)), Ok(()));
}

#[test]
fn no_name_passes_for_another() {
    let impostor = |name: &str| define(name, &[], logic().truth).unwrap().0.at(&[]).unwrap();
    let mut plain = Plain::default();
    assert_eq!(plain.term(logic().falsity), "False");
    assert_eq!(plain.term(impostor("False")), "False#2");
    assert_eq!(plain.term(impostor("F\u{430}lse")), "«F\\u{430}lse»");
    assert_eq!(plain.term(impostor("P → \u{202E}Q")), "«P \\u{2192} \\u{202e}Q»");
    let bound = Term::free("False", Type::prop());
    assert_eq!(
        plain.term(Term::forall(&[bound], Term::implies(logic().falsity, bound).unwrap()).unwrap()),
        "∀ False%1 : Prop, False → False%1"
    );
    let and = Const::declare("and", &[], logic().and.ty()).unwrap();
    assert_eq!(plain.term(and.apply(&[logic().truth; 2]).unwrap()), "and#2 True True");
}

#[test]
fn a_deep_term_is_exported_verified_and_printed_on_a_small_stack() {
    let run = || {
        let deep = (0..50_000).fold(logic().truth, |term, _| logic().not.apply(&[term]).unwrap());
        let theorem = with_derivations(|| {
            (0..50_000).fold(Thm::refl(deep).unwrap(), |it, _| it.sym().unwrap())
        });
        let mut exporter = Exporter::new([&theorem]);
        exporter.module("m");
        exporter.theorem("t", &theorem).unwrap();
        let statement = verify(&exporter.finish()).unwrap().modules[0].theorems[0].1.conclusion();
        assert_eq!(statement, theorem.conclusion());
        assert_eq!(Plain::default().term(statement).matches('¬').count(), 100_000);
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(run).unwrap().join().unwrap();
}
