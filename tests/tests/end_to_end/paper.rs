//! Each theorem that `docs/paper.md` names exists, and rests on no assumption.

use leaf_tests::{document, repository};

/// The module and the theorems of each row `| rule | module | theorems |`.
fn rows(page: &str) -> Vec<(&str, Vec<&str>)> {
    fn quoted(cell: &str) -> Vec<&str> {
        cell.split('`').skip(1).step_by(2).collect()
    }
    let (_, rest) = page.split_once("## Rules and figures").unwrap();
    let (tables, _) = rest.split_once("\n## ").unwrap();
    let cells = tables.lines().map(|line| line.split(" | ").collect::<Vec<_>>());
    let rows = cells.filter(|cells| cells.len() == 3 && cells[1].starts_with('`'));
    rows.map(|cells| (quoted(cells[1])[0], quoted(cells[2]))).collect()
}

#[test]
fn every_rule_of_the_paper_is_a_theorem() {
    let page = std::fs::read_to_string(repository("docs/paper.md")).unwrap();
    let rows = rows(&page);
    assert_eq!(
        rows.len(),
        page.matches(" | `leaf.").count() + page.matches(" | `examples/").count()
    );
    for (module, theorems) in rows {
        let mut document =
            document(&format!("Require Import {}.", module.trim_start_matches("examples/")));
        assert!(!theorems.is_empty());
        for theorem in theorems {
            let outcomes = document.run(&format!("Print Assumptions {theorem}."));
            assert_eq!(
                outcomes[0].diagnostics[0].message, "Closed under the global context",
                "{theorem}"
            );
        }
    }
}
