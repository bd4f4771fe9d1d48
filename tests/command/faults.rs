//! Inputs that once got a wrong answer. Each row of `tests/faults/expect.tsv` has a command, its
//! model-labelled exit status, and any text that it prints.
//!
//! `flagged` is exit 1 or 2, or a warning. `warns` is exit 0 with a warning, and `quiet` with none.

use std::process::Command;

use crate::{BINARY, Ran, repository};

#[test]
fn every_row_holds() {
    let folder = repository("tests/faults");
    let table = std::fs::read_to_string(folder.join("expect.tsv")).unwrap();
    let mut failures = Vec::new();
    for row in table.lines() {
        let cells: Vec<_> = row.split('\t').collect();
        let ran = Ran::of(Command::new(BINARY).args(cells[0].split(' ')).current_dir(&folder));
        let warned = ran.err.contains("warning");
        let holds = match cells[1] {
            "flagged" => ran.status != 0 || warned,
            "warns" => ran.status == 0 && warned,
            "quiet" => ran.status == 0 && !warned,
            status => ran.status.to_string() == status,
        };
        let says = cells.get(2).is_none_or(|text| ran.out.contains(text) || ran.err.contains(text));
        if !holds || !says {
            failures.push(format!("{row}\nexit {}\n{}{}", ran.status, ran.out, ran.err));
        }
    }
    assert!(table.lines().count() > 10);
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
