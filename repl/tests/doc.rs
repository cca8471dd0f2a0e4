//! `leaf doc`, run as a user runs it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use std::process::Command;

use tempfile::TempDir;

const COUNTER: &str = r#"(** A counter. It only grows. *)
Require Import leaf.heap_lang lib.steps.

(** * The program *)

(** Adds [stride] to the cell; see [wp_faa]. *)
Definition incr : val := λ: "l", FAA "l" #stride.

Lemma incr_spec (l : loc) (size : Z) : {{{ l ↦ #size }}} incr #l {{{ RET #size; True }}}.
Proof. iSteps. Qed.

Local Lemma helper : True.
Proof. done. Qed.

Lemma later_on : 1 < 2.
Admitted.
"#;
const STEPS: &str = "Require Import leaf.base.\nDefinition stride : Z := 2.\n";

struct Project(TempDir);

impl Project {
    fn new(files: &[(&str, &str)]) -> Project {
        let project = Project(TempDir::new().unwrap());
        files.iter().for_each(|(path, text)| project.write(path, text));
        project
    }

    fn write(&self, path: &str, text: &str) {
        let path = self.0.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    fn read(&self, path: &str) -> String {
        fs::read_to_string(self.0.path().join(path)).unwrap()
    }

    /// The exit status, and all that was printed.
    fn doc(&self, arguments: &[&str]) -> (i32, String) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_leaf"));
        let output =
            command.arg("doc").args(arguments).current_dir(self.0.path()).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        (output.status.code().unwrap(), text)
    }

    #[track_caller]
    fn assert_written(&self, arguments: &[&str]) {
        let (status, text) = self.doc(arguments);
        assert!(status == 0 && !text.contains("warning"), "{text}");
    }

    /// The text of each file under `leaf-doc`, by its relative path.
    fn site(&self) -> BTreeMap<String, String> {
        let root = self.0.path().join("leaf-doc");
        let (mut pending, mut files) = (vec![root.clone()], BTreeMap::new());
        while let Some(path) = pending.pop() {
            if path.is_dir() {
                pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
            } else {
                let relative = path.strip_prefix(&root).unwrap().display().to_string();
                files.insert(relative.replace('\\', "/"), fs::read_to_string(path).unwrap());
            }
        }
        files
    }
}

fn attributes<'a>(html: &'a str, name: &str) -> Vec<&'a str> {
    let opening = format!(" {name}=\"");
    let values = html.match_indices(&opening).map(|(start, _)| &html[start + opening.len()..]);
    values.map(|value| value.split('"').next().unwrap()).collect()
}

fn unescaped(html: &str) -> String {
    html.replace("&lt;", "<").replace("&gt;", ">").replace("&quot;", "\"").replace("&amp;", "&")
}

fn without_tags(html: &str) -> String {
    unescaped(
        &html
            .split('<')
            .map(|part| part.split_once('>').map_or(part, |it| it.1))
            .collect::<String>(),
    )
}

fn decoded(fragment: &str) -> String {
    let mut parts = fragment.split('%');
    let mut bytes = parts.next().unwrap().as_bytes().to_vec();
    for part in parts {
        bytes.push(u8::from_str_radix(&part[..2], 16).unwrap());
        bytes.extend(part[2..].bytes());
    }
    String::from_utf8(bytes).unwrap()
}

/// Asserts that each link and each result of a search leads to a place in the site.
fn assert_self_contained(site: &BTreeMap<String, String>) {
    let mut anchors = BTreeMap::new();
    for (path, html) in site {
        let ids = attributes(html, "id");
        let distinct: BTreeSet<_> = ids.iter().map(|id| unescaped(id)).collect();
        assert_eq!(ids.len(), distinct.len(), "{path} repeats an id");
        anchors.insert(path.as_str(), distinct);
    }
    let follow = |from: &str, url: &str| {
        let (file, fragment) = url.split_once('#').unwrap_or((url, ""));
        let target = match (file.strip_prefix("../"), from.split_once('/')) {
            _ if file.is_empty() => from.to_owned(),
            (Some(file), Some(_)) => file.to_owned(),
            (None, Some((folder, _))) => format!("{folder}/{file}"),
            (_, None) => file.to_owned(),
        };
        let ids = anchors.get(target.as_str()).unwrap_or_else(|| panic!("{from} links to {url}"));
        assert!(fragment.is_empty() || ids.contains(&decoded(fragment)), "{from} links to {url}");
    };
    for (path, html) in site.iter().filter(|(path, _)| path.ends_with(".html")) {
        let urls = [attributes(html, "href"), attributes(html, "src")].concat();
        urls.into_iter().filter(|url| *url != "data:,").for_each(|url| follow(path, url));
    }
    for row in site["search-index.js"].lines().filter(|line| line.starts_with('[')) {
        let row: Vec<String> = serde_json::from_str(row.trim_end_matches(',')).unwrap();
        follow("index.html", &row[3]);
    }
}

#[test]
fn the_library_has_pages_whose_links_all_lead_somewhere() {
    let project = Project::new(&[]);
    project.assert_written(&[]);
    let site = project.site();
    assert_self_contained(&site);
    let guards = without_tags(&site["modules/leaf.iris.guards.html"]);
    assert!(guards.contains("Lemma guard_trans (E : coPset)") && guards.contains("Guard-Trans"));
    assert!(site["tactics.html"].contains("id=\"iIntros\""));
    assert!(site["commands.html"].contains("id=\"Protocol\""));
    assert!(!site["names.html"].contains("tac_"));
    assert!(!site["index.html"].contains("<dd></dd>"), "a module lacks its opening doc comment");
}

#[test]
fn a_script_links_to_its_imports_and_to_the_library() {
    let project = Project::new(&[("counter.leaf", COUNTER), ("lib/steps.leaf", STEPS)]);
    project.assert_written(&["counter.leaf"]);
    let site = project.site();
    assert_self_contained(&site);
    let page = &site["modules/counter.html"];
    for part in [
        "<code><a href=\"../modules/lib.steps.html#stride\">stride</a></code>",
        "primitive_laws.html#wp_faa",
        "<a href=\"../modules/counter.html#incr\">incr</a>",
        "<h2>The program</h2>",
        "<mark>admitted</mark> <a href=\"../source/counter.html#L15\">",
    ] {
        assert!(page.contains(part), "{part} is not in {page}");
    }
    // The variable `size` is not the library's function.
    for part in ["helper", "iSteps", "#size\""] {
        assert!(!page.contains(part), "{part} is in {page}");
    }
    assert!(site["index.html"].contains("counter</a></dt><dd><p>A counter.</p>"));
    let source = &site["source/counter.html"];
    assert!(without_tags(source).contains(COUNTER) && source.contains("tactics.html#iSteps"));
}

#[test]
fn nothing_that_a_script_says_can_run_or_load() {
    let script = r#"(** <script>alert(1)</script>

    Text <img src=x onerror=alert(2)> [a](javascript:alert(3)) [b](JaVa&#x09;Script:alert(4))
    <javascript:alert(5)> ![c](https://example.org/c.png) [d](data:text/html,x)
    [<b onclick="e">] [fine](https://example.org/?a=1&b="2")

    ```"><script>
    </pre><script>
    ``` *)

(** * <script> *)
Notation "x </pre><script> y" := (f "</script>" (* <script> *)).
Notation "x "" onclick=""y" := 1."#;
    let project = Project::new(&[("a'b &c.leaf", script)]);
    project.assert_written(&["--no-library", "."]);
    for (path, html) in project.site().iter().filter(|(path, _)| path.ends_with(".html")) {
        let tags: Vec<_> =
            html.split('<').filter_map(|part| Some(part.split_once('>')?.0)).collect();
        assert_eq!(tags.iter().filter(|tag| tag.starts_with("script")).count(), 1, "{path}");
        for tag in tags {
            let outside_values: String = tag.split('"').step_by(2).collect();
            assert!(!tag.starts_with("img") && !outside_values.contains(" on"), "{path}: {tag}");
        }
        let is_plain =
            |url: &&str| !url.contains(':') || url.starts_with("https://") || *url == "data:,";
        assert!(attributes(html, "href").iter().all(is_plain), "{path}");
    }
    let page = project.read("leaf-doc/modules/a_b__c.html");
    assert!(page.contains("&lt;script&gt;alert(1)") && page.contains("\">fine</a>"), "{page}");
}

#[test]
fn a_broken_script_has_pages_and_a_warning() {
    let broken =
        "Require Import missing b.\nDefinition open := (1 +\nLemma found : True.\n(* never";
    let project = Project::new(&[("a.leaf", broken), ("b.leaf", "Require a."), ("in/A.leaf", "")]);
    fs::write(project.0.path().join("old.leaf"), b"Definition early := 1. (* d\xE9j\xE0 *)")
        .unwrap();
    let (status, text) = project.doc(&["--no-library", "a.leaf", "in/A.leaf", "old.leaf"]);
    assert_eq!(status, 0);
    assert!(
        text.contains("4 modules") && text.contains("a.leaf:1:16") && text.contains("Latin-1"),
        "{text}"
    );
    let site = project.site();
    assert_self_contained(&site);
    assert!(
        site["modules/a.html"].contains("id=\"found\"") && site.contains_key("modules/A-2.html")
    );
    assert!(site["modules/old.html"].contains("id=\"early\""));
}

#[test]
fn a_second_run_replaces_and_removes_only_its_own_pages() {
    let project = Project::new(&[("a.leaf", STEPS), ("b.leaf", STEPS), ("c.leaf", STEPS)]);
    project.write("leaf-doc/modules/notes.html", "mine");
    project.assert_written(&["--no-library", "."]);
    let first = project.site();
    project.assert_written(&["--no-library", "."]);
    assert_eq!(project.site(), first);

    project.write("a.leaf", "Definition renamed := 1.");
    project.write("leaf-doc/modules/c.html", "edited");
    project.assert_written(&["--no-library", "a.leaf"]);
    let site = project.site();
    assert!(site["modules/a.html"].contains("renamed") && !site.contains_key("modules/b.html"));
    assert_eq!((&*site["modules/notes.html"], &*site["modules/c.html"]), ("mine", "edited"));
}

#[test]
fn a_file_in_the_way_stops_everything() {
    for (path, was_written) in
        [("style.css", false), ("index.html", true), (".leaf-doc", false), ("source", false)]
    {
        let project = Project::new(&[("a.leaf", STEPS)]);
        if was_written {
            project.assert_written(&["--no-library", "a.leaf"]);
        }
        project.write(&format!("leaf-doc/{path}"), "mine");
        project.write("a.leaf", "Definition changed := 1.");
        let before = project.site();
        let (status, text) = project.doc(&["--no-library", "a.leaf"]);
        assert!(status == 2 && text.contains(&format!("{path} is in the way")), "{text}");
        assert_eq!(project.site(), before);
        project.assert_written(&["--no-library", "-o", "other/site", "a.leaf"]);
    }
}

#[cfg(unix)]
#[test]
fn neither_a_link_nor_the_record_leads_out_of_the_folder() {
    let project = Project::new(&[("a.leaf", STEPS)]);
    project.assert_written(&["--no-library", "a.leaf"]);
    let (record, style) = (project.read("leaf-doc/.leaf-doc"), project.read("leaf-doc/style.css"));
    let line = record.lines().find(|line| line.ends_with(" style.css")).unwrap();
    project.write("kept/style.css", &style);
    project.write("leaf-doc/.leaf-doc", &format!("{record}{}\n", line.replace(' ', " ../kept/")));
    project.assert_written(&["--no-library", "a.leaf"]);
    assert_eq!(project.read("kept/style.css"), style);

    let source = project.0.path().join("leaf-doc/source");
    fs::remove_dir_all(&source).unwrap();
    std::os::unix::fs::symlink("../kept", source).unwrap();
    let (status, text) = project.doc(&["--no-library", "a.leaf"]);
    assert!(status == 2 && text.contains("source is in the way"), "{text}");
}

#[test]
fn a_wrong_call_writes_nothing() {
    let project = Project::new(&[("empty/notes.txt", "")]);
    for (arguments, reason) in [
        (&["missing.leaf"][..], "missing.leaf"),
        (&["empty"], "no"),
        (&["--no-library"], "PATH"),
        (&["-o", "empty/notes.txt"], "in the way"),
    ] {
        let (status, text) = project.doc(arguments);
        assert!(status == 2 && text.contains(reason), "{text}");
        assert!(!project.0.path().join("leaf-doc").exists());
    }
}
