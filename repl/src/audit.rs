//! `leaf derive`, `leaf export`, `leaf verify` and `leaf laws`.

use std::fs;
use std::path::Path;
use std::time::Instant;

use leaf_audit::Plain;
use leaf_script::{Checker, Detail, Development, Severity, Verdict};

use crate::Status;
use crate::arguments::{DeriveArguments, ExportArguments, Loading, VerifyArguments};
use crate::console::{self, Console};
use crate::progress::Bar;
use crate::render::count;

pub fn derive(arguments: &DeriveArguments, console: &Console) -> Status {
    let development = match load(&arguments.file, &arguments.loading, console) {
        Ok(development) => development,
        Err(status) => return status,
    };
    let detail = if arguments.kernel { Detail::KernelRules } else { Detail::Lemmas };
    let derivation = match development.derivation(&arguments.theorem, detail, arguments.depth) {
        Ok(derivation) => derivation,
        Err(error) => {
            console.error(error);
            return Status::Unusable;
        }
    };
    match arguments.html {
        true => console.print(derivation.html()),
        false => console.print(derivation.to_string().trim_end()),
    }
    if derivation.verdict() == Verdict::Proved { Status::Proved } else { Status::Refused }
}

pub fn export(arguments: &ExportArguments, console: &Console) -> Status {
    let (file, output) = (&arguments.file, &arguments.output);
    if output
        .canonicalize()
        .is_ok_and(|output| file.canonicalize().is_ok_and(|file| file == output))
    {
        console.error("the certificate would overwrite the script");
        return Status::Unusable;
    }
    let development = match load(file, &arguments.loading, console) {
        Ok(development) => development,
        Err(status) => return status,
    };
    let certificate = match development.certificate() {
        Ok(certificate) => certificate,
        Err(error) => {
            console.error(error);
            return Status::Refused;
        }
    };
    if let Err(error) = fs::write(output, &certificate) {
        console.error(format_args!("cannot write {}: {error}", output.display()));
        return Status::Unusable;
    }
    console.print(format_args!(
        "wrote {} ({} kB)",
        output.display(),
        certificate.len().div_ceil(1000)
    ));
    Status::Proved
}

/// Checks a file from the laws. The result is never dropped: the process is about to end, which
/// frees millions of derivations faster.
fn load(file: &Path, loading: &Loading, console: &Console) -> Result<&'static Development, Status> {
    let checker = Checker::new(loading.options().with_derivations(true));
    let bar = Bar::default();
    let development = checker.development(file, &|progress| bar.update(progress));
    bar.clear();
    let development = Box::leak(Box::new(development.map_err(|error| {
        console.error(error);
        Status::Unusable
    })?));
    let mut errors: Vec<_> =
        development.reports().iter().flat_map(|report| &report.diagnostics).collect();
    errors.retain(|diagnostic| diagnostic.severity != Severity::Information);
    errors.iter().for_each(|error| console.diagnostic(error, 1));
    errors.retain(|diagnostic| diagnostic.is_error());
    if errors.is_empty() { Ok(development) } else { Err(Status::Refused) }
}

pub fn verify(arguments: &VerifyArguments, console: &Console) -> Status {
    let (started, path) = (Instant::now(), arguments.certificate.display());
    let certificate = match fs::read(&arguments.certificate).map(|bytes| leaf_audit::verify(&bytes))
    {
        Ok(Ok(certificate)) => certificate,
        Ok(Err(error)) => {
            console.error(format_args!("{path}: {error}"));
            return Status::Refused;
        }
        Err(error) => {
            console.error(format_args!("cannot read {path}: {error}"));
            return Status::Unusable;
        }
    };
    let imports = certificate.modules.len().saturating_sub(1);
    let (hidden, shown) = certificate.modules.split_at(if arguments.all { 0 } else { imports });
    let theorems = || shown.iter().flat_map(|module| &module.theorems);
    let mut plain = Plain::default();
    if arguments.definitions {
        let definitions =
            certificate.definitions_of(theorems().map(|(_, theorem)| theorem.conclusion()));
        definitions.into_iter().for_each(|definition| console.print(plain.definition(definition)));
    }
    let mut conditional = 0;
    for (name, theorem) in theorems() {
        console.print(format_args!(
            "theorem {} : {}",
            Plain::name(*name),
            plain.term(theorem.conclusion())
        ));
        let assumptions = Plain::assumptions(theorem);
        if !assumptions.is_empty() {
            conditional += 1;
            console.print(format_args!("  is not proved: it rests on {}", assumptions.join(", ")));
        }
    }
    let (verdict, status) = match (conditional, arguments.allow_admitted) {
        (0, _) => (console.paint(console::GOOD, "ok"), Status::Proved),
        (_, true) => (console.paint(console::DOUBTFUL, "ok, with assumptions"), Status::Proved),
        (_, false) => (console.paint(console::BAD, "refused"), Status::Refused),
    };
    let resting = if conditional > 0 {
        format!(", {conditional} resting on Axiom or Admitted")
    } else {
        String::new()
    };
    console.print(format_args!(
        "{verdict}: {} proved{resting}, and {} in imports replayed, by {} ({:.2} s)",
        count(theorems().count() - conditional, "theorem"),
        hidden.iter().map(|module| module.theorems.len()).sum::<usize>(),
        count(certificate.inferences, "inference"),
        started.elapsed().as_secs_f64()
    ));
    status
}

pub fn laws(in_coq: bool, console: &Console) -> Status {
    console.print(if in_coq { leaf_audit::laws_in_coq() } else { leaf_audit::laws() }.trim_end());
    Status::Proved
}
