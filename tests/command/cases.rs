//! Programs with a model-labelled verdict on their first line. A new test is one `.p4` file.
//!
//! | Verdict | `check` | `leak` |
//! |---|---|---|
//! | `secure` | 0 | 0 |
//! | `leak` | 1 | 1 |
//! | `false-alarm`, `rejected` | 1 | 0 |
//! | `refused` | 2 | 2 |
//!
//! Each line at which a flow error starts ends with `//~` and the rule's name.

use std::collections::BTreeSet;
use std::path::Path;

use crate::{files_below, on_file, repository};

/// Gives the flow errors as JSON.
fn assert_verdict(path: &Path, text: &str) -> Vec<serde_json::Value> {
    let expected = match text.trim_start_matches("// ").split(':').next().unwrap() {
        "secure" => (0, 0),
        "leak" => (1, 1),
        "false-alarm" | "rejected" => (1, 0),
        "refused" => (2, 2),
        other => panic!("{}: `{other}` is no verdict", path.display()),
    };
    // A leak is found at once; the time only bounds the search where there is none.
    let (check, leak) = (
        on_file("check", path, "--json"),
        on_file("leak", path, if expected.1 == 1 { "--time 60s" } else { "--time 100ms" }),
    );
    assert_eq!(
        (check.status, leak.status),
        expected,
        "{}\n{}{}{}",
        path.display(),
        check.out,
        leak.out,
        leak.err
    );
    check.json()["files"][0]["errors"].as_array().cloned().unwrap_or_default()
}

#[test]
fn each_case_gets_its_verdict_at_its_lines() {
    let paths = [
        files_below(&repository("tests/cases"), ".p4"),
        files_below(&repository("proofs-notes"), ".p4"),
    ]
    .concat();
    assert!(paths.len() > 70);
    for path in paths {
        let text = std::fs::read_to_string(&path).unwrap();
        let found = assert_verdict(&path, &text);
        let found: BTreeSet<_> = found
            .iter()
            .map(|error| (error["line"].as_u64().unwrap(), error["rule"].as_str().unwrap()))
            .collect();
        let marks = (1..).zip(text.lines()).flat_map(|(line, text)| {
            text.split("//~").skip(1).map(move |rule| (line, rule.trim()))
        });
        assert_eq!(found, marks.collect(), "{}", path.display());
    }
}

/// A line that ends with `// leaks` is one that the paper names.
#[test]
fn case_studies_are_rejected_at_the_lines_that_the_paper_names() {
    let mut paths = files_below(&repository("case-studies"), ".p4");
    // Those with a policy on the boundary are for `prove`.
    paths.retain(|path| !path.with_file_name("policy.toml").exists());
    assert_eq!(paths.len(), 16);
    for path in paths {
        let text = std::fs::read_to_string(&path).unwrap();
        let errors = assert_verdict(&path, &text);
        let places = errors
            .iter()
            .flat_map(|error| error["related"].as_array().unwrap().iter().chain([error]));
        let shown: BTreeSet<_> = places.map(|place| place["line"].as_u64().unwrap()).collect();
        let named: BTreeSet<_> = (1..)
            .zip(text.lines())
            .filter(|(_, line)| line.ends_with("// leaks"))
            .map(|(line, _)| line)
            .collect();
        assert!(named.is_subset(&shown), "{}: {named:?} is not among {shown:?}", path.display());
        assert_eq!(named.is_empty(), path.ends_with("fixed.p4"), "{}", path.display());
    }
}

#[test]
fn topologys_witness_needs_control_planes_that_vary() {
    let path = repository("case-studies/topology/leaking.p4");
    on_file("leak", &path, "--control-plane vary").exits(1);
    on_file("leak", &path, "--control-plane same --time 300ms").exits(0).says("no proof");
}

#[test]
fn a_leak_across_packets_needs_two() {
    let path = repository("case-studies/two-packets/leaking.p4");
    on_file("leak", &path, "--packets 1 --time 300ms").exits(0);
    let witness = on_file("leak", &path, "--packets 3 --json").exits(1).json();
    assert_eq!(witness["counterexample"]["runs"][0]["stores"].as_array().unwrap().len(), 2);
}
