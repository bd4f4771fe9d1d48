//! Each released item under its released name and type, which `cargo-semver-checks` cannot see
//! through a re-export.

use std::fmt::{Debug, Display};

use core_p4::{Architecture, Lattice, Program};
use v1model::stf::{self, Error, Report};

fn is_externs(_: impl semantics::Externs + Clone + Debug + Send + Sync) {}

fn is_error(_: &(impl std::error::Error + Clone + Eq + Send + Sync)) {}

fn is_report(_: &(impl Clone + Debug + Display + Send + Sync)) {}

#[test]
fn the_released_interface_is_whole() {
    let architecture: Architecture = v1model::ARCHITECTURE;
    let options = frontend::Options::default().with_architecture(architecture);
    let text = include_str!("../../../case-studies/router/fixed.p4");
    let loaded = frontend::parse(text, &options).unwrap();
    is_externs(v1model::Externs::new(&loaded.program));
    let run: fn(&Program, &Lattice, &str, bool) -> Result<Report, Error> = stf::run;

    let report = run(&loaded.program, &loaded.lattice, "expect 1 00", false).unwrap();
    is_report(&report);
    let (passed, json): (bool, serde_json::Value) = (report.passed(), report.to_json());
    assert!(!passed && json["passed"] == false);

    let error = run(&loaded.program, &loaded.lattice, "\nnonsense", false).unwrap_err();
    is_error(&error);
    let (line, message): (Option<u32>, String) = (error.line, error.message);
    assert!(line == Some(2) && message.contains("nonsense"));
}
