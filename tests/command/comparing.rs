//! `compare`, and campaigns over whole switches.

use crate::{CARELESS, Desk, files_below};

const READS: &str = "[T-Index]\nrequire = []\nresult = 'join(index, element)'\n";
const CARELESS_EMIT: &str = "[T-Emit]\nrequire = ['rhs <= lhs']\n";

#[test]
fn a_sound_change_gains_and_its_reverse_loses_the_same() {
    let desk = Desk::new().with("reads.toml", READS).with("same.toml", "");
    let report =
        desk.p4ni("compare --rules reads.toml --seed 1 --tests 300 --json").exits(0).json();
    assert!(
        report["gained"]["programs"].as_u64().unwrap() > 5 && report["gained"]["statements"] == 1,
        "{report}"
    );
    assert!(report["lost"]["programs"] == 0 && report["lost"]["example"].is_null(), "{report}");
    let [new, old] =
        ["new", "old"].map(|table| report["accepted"][table]["secure"].as_u64().unwrap());
    assert_eq!(report["gained"]["programs"], new - old);
    assert!(new < report["secure"].as_u64().unwrap(), "some secure programs suit neither table");

    let desk = desk.with("gained.p4", report["gained"]["example"].as_str().unwrap());
    desk.p4ni("check gained.p4 --rules reads.toml").exits(0);
    desk.p4ni("check gained.p4").exits(1).says("T-Index");
    desk.p4ni("prove gained.p4").exits(0);

    let reverse = "compare --rules same.toml --against reads.toml --seed 1 --tests 300";
    desk.p4ni(reverse).exits(0).says("Gained: none.").says("The new rules stop it: T-Index");
}

#[test]
fn a_gained_program_that_leaks_is_a_counterexample() {
    let desk = Desk::new().with("careless.toml", CARELESS);
    desk.p4ni("compare --rules careless.toml --seed 1 --tests 60 --out found")
        .exits(1)
        .says("The new rules are unsound");
    let saved = files_below(&desk.path("found"), ".json").remove(0);
    desk.p4ni(&format!("replay {}", saved.display())).exits(1);
    desk.p4ni("compare").exits(2).says("--rules");
    desk.p4ni("compare --rules careless.toml --fragment switch").exits(2);
}

#[test]
fn a_switch_that_refutes_a_rule_is_saved_and_replays() {
    let desk = Desk::new().with("emit.toml", CARELESS_EMIT).with("same.toml", "");
    let lone = desk.p4ni("campaign --rules emit.toml --seed 1 --tests 10").exits(0);
    assert!(lone.err.contains("never uses T-Emit"), "{lone:?}");
    desk.p4ni(
        "campaign --rules emit.toml --fragment switch --seed 1 --out found --report report.json",
    )
    .exits(1)
    .says("V1Switch(")
    .says("Changed rules: T-Emit.");
    let [program, saved] =
        [".p4", ".json"].map(|ending| files_below(&desk.path("found"), ending).remove(0));
    let policy = files_below(&desk.path("found"), ".toml")
        .pop()
        .map(|path| format!("--policy {}", path.display()));
    let source = format!("{} {}", program.display(), policy.unwrap_or_default());
    desk.p4ni(&format!("check {source} --rules emit.toml")).exits(0);
    desk.p4ni(&format!("leak {source} --switch")).exits(1);
    desk.p4ni("replay report.json").exits(1).says("requires pc <= lhs");
    desk.p4ni(&format!("replay {} --rules same.toml", saved.display()))
        .exits(0)
        .says("no counterexample");
}

#[test]
fn generated_switches_check_from_their_files() {
    let desk = Desk::new();
    desk.p4ni("generate --fragment switch --seed 1 --count 12 --out made").exits(0);
    assert!(!files_below(&desk.path("made"), ".toml").is_empty());
    for program in files_below(&desk.path("made"), ".p4") {
        let policy = Some(program.with_extension("toml")).filter(|path| path.exists());
        let policy = policy.map(|path| format!("--policy {}", path.display())).unwrap_or_default();
        desk.p4ni(&format!("check {} {policy}", program.display())).exits(0);
    }
    for flags in ["--pc high", "--property confinement", "--control-plane same"] {
        desk.p4ni(&format!("campaign --fragment switch {flags}")).exits(2);
    }
}
