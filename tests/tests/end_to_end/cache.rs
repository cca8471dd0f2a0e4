//! The cache gives the verdict that checking from the laws gives.
//!
//! These scripts import no library, so that each test can have a cache of its own.

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;

use leaf_script::{Checker, FileReport, Options, Verdict};
use leaf_tests::{damage, describe};
use tempfile::TempDir;

const LOWER: &str = "Inductive coin := Heads | Tails.
Definition flip (c : coin) : coin := match c with Heads => Tails | Tails => Heads end.
Notation \"c '⁻'\" := (flip c) (at level 8).
Ltac cases c := destruct c; reflexivity.
Lemma flip_flip (c : coin) : eq (flip (flip c)) c.
Proof. cases c. Qed.
";
const UPPER: &str = "Require Import lower.
Lemma again (c : coin) : eq (flip (c ⁻)) c.
Proof. apply flip_flip. Qed.
Lemma direct (c : coin) : eq (flip (flip (flip c))) (flip c).
Proof. cases c. Qed.
";

struct Project(TempDir);

impl Project {
    fn new() -> Project {
        let project = Project(TempDir::new().unwrap());
        project.write("lower", LOWER);
        project.write("upper", UPPER);
        project.write("top", "Require Import upper.\nLemma top : eq (flip (flip Heads)) Heads.\nProof. apply again. Qed.");
        project
    }

    fn write(&self, module: &str, text: &str) {
        fs::write(self.0.path().join(format!("{module}.leaf")), text).unwrap();
    }

    fn cache(&self) -> PathBuf {
        self.0.path().join("cache")
    }

    fn entries(&self) -> Vec<PathBuf> {
        let build = fs::read_dir(self.cache()).unwrap().next().unwrap().unwrap().path();
        fs::read_dir(build).unwrap().map(|entry| entry.unwrap().path()).collect()
    }

    /// Checks `top` as a new process would. Returns its report and the imports that were checked
    /// rather than loaded, having compared the outcome with that of a run without a cache.
    fn check(&self) -> (FileReport, Vec<String>) {
        let top = [self.0.path().join("top.leaf")];
        let checked = std::sync::Mutex::new(Vec::new());
        let cached = Checker::new(Options::default().with_cache_dir(Some(self.cache())));
        let reports = cached
            .check(&top, &|progress| checked.lock().unwrap().push(progress.module.to_owned()));
        let mut reports = reports.unwrap();
        let expected = Checker::new(Options::default()).check(&top, &|_| {}).unwrap();
        assert_eq!(
            reports.iter().map(describe).collect::<Vec<_>>(),
            expected.iter().map(describe).collect::<Vec<_>>()
        );
        let mut checked = checked.into_inner().unwrap();
        checked.dedup();
        checked.retain(|module| module != "top");
        (reports.pop().unwrap(), checked)
    }
}

#[test]
fn a_second_run_checks_no_import() {
    let project = Project::new();
    assert_eq!(project.check().1, ["lower", "upper"]);
    let (report, checked) = project.check();
    assert_eq!((report.verdict(), checked), (Verdict::Proved, vec![]));
}

#[test]
fn a_cached_module_serves_a_fresh_importer() {
    let project = Project::new();
    project.check();
    project.write("upper", &format!("{UPPER}(* edited *)"));
    let (report, checked) = project.check();
    assert_eq!((report.verdict(), checked), (Verdict::Proved, vec!["upper".to_owned()]));
}

#[test]
fn a_changed_proof_leaves_importers_cached() {
    let project = Project::new();
    project.check();
    project.write("lower", &LOWER.replace("Proof. cases c.", "Proof. destruct c; reflexivity."));
    assert_eq!(project.check().1, ["lower"]);
}

#[test]
fn a_changed_definition_reaches_importers() {
    let project = Project::new();
    project.check();
    project.write("lower", &LOWER.replace("Tails => Heads", "Tails => Tails"));
    let (report, checked) = project.check();
    assert_eq!(report.verdict(), Verdict::Refused);
    assert_eq!(checked, ["lower", "upper"]);
}

#[test]
fn assumptions_deep_in_cached_imports_are_reported() {
    for (proof, verdict, reason) in [
        ("Proof. Admitted.", Verdict::Conditional, "flip_flip (admitted)"),
        ("Proof. assumption. Qed.", Verdict::Refused, "flip_flip (proof failed)"),
    ] {
        let project = Project::new();
        project.write("lower", &LOWER.replace("Proof. cases c. Qed.", proof));
        project.check();
        project.write("top", "Require Import upper.\nDefinition top := again Tails.");
        let (report, checked) = project.check();
        assert_eq!((report.verdict(), checked), (verdict, vec![]));
        assert_eq!(report.theorems[0].assumptions[0].to_string(), reason);
    }
}

#[test]
fn damaged_entries_are_checked_again() {
    let damages: [fn(&mut Vec<u8>); 4] = [
        Vec::clear,
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| *bytes.last_mut().unwrap() ^= 1,
        |bytes| bytes.push(0),
    ];
    let project = Project::new();
    project.check();
    for damage in damages {
        for entry in project.entries() {
            let mut bytes = fs::read(&entry).unwrap();
            damage(&mut bytes);
            fs::write(entry, bytes).unwrap();
        }
        assert_eq!(project.check().1, ["lower", "upper"]);
        assert!(project.check().1.is_empty());
    }
}

#[test]
fn an_entry_under_another_name_is_not_used() {
    let project = Project::new();
    project.check();
    let entries = project.entries();
    let contents: Vec<_> = entries.iter().map(|entry| fs::read(entry).unwrap()).collect();
    for (entry, other) in entries.iter().zip(contents.iter().cycle().skip(1)) {
        fs::write(entry, other).unwrap();
    }
    assert_eq!(project.check().1, ["lower", "upper"]);
}

#[test]
fn a_cache_that_cannot_be_written_changes_no_verdict() {
    let project = Project::new();
    fs::write(project.cache(), "a file where the folder should be").unwrap();
    assert_eq!(project.check().0.verdict(), Verdict::Proved);
}

#[test]
fn runs_at_the_same_time_agree() {
    let project = Project::new();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| assert_eq!(project.check().0.verdict(), Verdict::Proved));
        }
    });
    assert!(project.check().1.is_empty());
}

#[test]
fn the_cached_library_checks_the_conformance_scripts() {
    let cache = TempDir::new().unwrap();
    let options = Options::default().with_cache_dir(Some(cache.path().to_owned()));
    let import = leaf_script::Source::new("import", "Require Import leaf.heap_lang.");
    Checker::new(options.clone()).check_source(import, cache.path());
    let scripts = [leaf_tests::repository("tests/conformance")];
    let never_the_library =
        |progress: leaf_script::Progress<'_>| assert!(!progress.module.starts_with("leaf."));
    leaf_tests::assert_proved(&Checker::new(options).check(&scripts, &never_the_library).unwrap());
}

/// Two modules, with the versions of each place between `«` and `»`. The first ones check.
const EDITED: &str = r#"«¦(* Moved down. *)
»Definition flag : Prop := «True¦and True True¦False».
Lemma flag_holds : flag. Proof. «repeat split. Qed¦exact I. Qed¦Admitted¦assumption. Qed».
Ltac finish := «assumption¦idtac¦exact I¦auto».
«¦Opaque flag.¦Hint Resolve flag_holds : core.¦Axiom absurd : False.»
§Require Import lower.
Definition twice (P : Prop) : Prop := «and P P¦or P P¦and P flag».
«¦Notation "P '!!'" := (twice P) (at level 8).¦Ltac finish := fail.¦Definition flag := False.»
Section outer.
  Context (P Q : Prop) (HP : P) «(HQ : Q)¦(HQ : P)¦(HQ : Q) (HR : False)¦».
  Lemma first : «P¦Q¦twice P».
  Proof«¦ using HQ¦ using All». «exact HP¦finish¦exact HQ¦admit¦Show. auto¦contradiction».
  «Qed¦Defined¦Admitted¦Abort».
  «¦Hint Resolve first : core.¦Check first.¦Let local := P.»
  «Section¦Module» inner.
    «Hypothesis Hflag : flag.¦Let Hflag := flag_holds.¦»
    Lemma «second¦first¦other» : twice P.
    Proof. split.«¦ Check HP.¦ Ltac finish := exact HP.¦ Opaque twice.¦ Print Assumptions first.»
      - «apply first¦exact HP¦auto¦clear HP; auto¦exact nothing».
      «- finish¦- exact HP¦+ exact HP¦- pose proof Hflag; exact HP¦idtac».
    «Qed.¦Admitted.¦»
    Lemma third : flag. Proof. «exact Hflag¦exact flag_holds¦auto¦destruct absurd». Qed.
  «End inner.¦¦End outer.»
  «¦   ¦(* é *) »Lemma fourth : and (twice P) «Q¦P¦flag».
  Proof. split; [«exact second¦split; exact first¦admit»|«finish¦exact HQ¦auto»]. «Qed¦Admitted».
End outer.
«Check fourth.¦Print Assumptions fourth.¦Search twice.¦About first.»
Class Good (P : Prop) : Prop := good : P.
«Instance¦Lemma» flag_good : Good flag. Proof. «apply third, flag_holds¦exact third¦admit». Qed.
Goal «Good flag¦Good False». Proof. «apply _¦Fail exact 0. exact flag_good». Qed.
Subtype held := { P : Prop | P } with hold, release.
Proof. exists flag. «exact flag_holds. Qed¦Admitted¦done. Qed».
Lemma last (P : Prop) (H : P) : twice P.
Proof. «split; apply (first P H)¦eapply second; eauto¦eapply fourth; eauto¦split; finish». Qed.
«Print Assumptions last.¦Definition use := last.¦Lemma open : True. Proof.»
"#;

/// `LEAF_SEED` chooses other edits.
#[test]
fn random_edits_give_the_report_of_a_plain_check() {
    let seed = std::env::var("LEAF_SEED").map_or(2023, |seed| seed.parse().unwrap());
    let mut random = oorandom::Rand64::new(seed);
    let places: Vec<Vec<_>> = EDITED.split(['«', '»']).map(|it| it.split('¦').collect()).collect();
    let choices: Vec<_> = (0..places.len()).filter(|&place| places[place].len() > 1).collect();
    let (project, mut chosen) = (Project::new(), vec![0; places.len()]);
    let (mut verdicts, mut cached_proofs) = (BTreeSet::new(), 0);
    for round in 0..400 {
        let text: String = places.iter().zip(&chosen).map(|(place, &index)| place[index]).collect();
        let (lower, upper) = text.split_once('§').unwrap();
        let upper = if round % 8 == 7 { damage(upper, upper, &mut random) } else { upper.into() };
        project.write("lower", lower);
        project.write("upper", &upper);
        let check = |jobs, cache_dir| {
            let checker =
                Checker::new(Options::default().with_jobs(jobs).with_cache_dir(cache_dir));
            checker.check(&[project.0.path().join("upper.leaf")], &|_| {}).unwrap()
        };
        let contents = |reports: &[FileReport]| -> Vec<_> {
            reports.iter().map(|it| (it.diagnostics.clone(), it.theorems.clone())).collect()
        };
        let mut below = |bound: usize| random.rand_range(0..bound as u64) as usize;
        let expected = check(1, None);
        for (jobs, cache_dir) in [(1 + below(4), Some(project.cache())), (2 + below(3), None)] {
            let (is_cached, found) = (cache_dir.is_some(), check(jobs, cache_dir));
            let show = |reports: &[FileReport]| reports.iter().map(describe).collect::<String>();
            assert!(
                contents(&found) == contents(&expected),
                "round {round}, {jobs} jobs, cached: {is_cached}\n{lower}\n{upper}\n{}\n\nnot\n\n{}",
                show(&found),
                show(&expected),
            );
            cached_proofs += found.iter().map(|report| report.cached_proofs).sum::<usize>();
        }
        verdicts.extend(expected.last().map(FileReport::verdict));
        // Mending is likelier the more is broken, so the script stays close to one that checks.
        let changed: Vec<_> = choices.iter().filter(|&&place| chosen[place] != 0).collect();
        match changed.get(below(5)) {
            Some(&&place) => chosen[place] = 0,
            None => {
                let place = choices[below(choices.len())];
                chosen[place] = 1 + below(places[place].len() - 1);
            }
        }
    }
    assert_eq!(verdicts.len(), 3, "{verdicts:?}");
    assert!(cached_proofs > 400, "only {cached_proofs} proofs came from the cache");
}
