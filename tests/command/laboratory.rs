//! `rules`, `campaign`, `mutants`, `generate`, `replay` and `merge`.

use crate::{CARELESS, Desk, files_below, repository};

#[test]
fn printed_rules_read_back_as_the_same_table() {
    let desk = Desk::new().with("r.toml", CARELESS);
    let printed =
        desk.p4ni("rules --rules r.toml").exits(0).says("require = [\"rhs <= lhs\"]\n").out;
    assert_eq!(desk.with("all.toml", &printed).p4ni("rules --rules all.toml").out, printed);
}

#[test]
fn rules_print_as_latex_and_json() {
    let desk = Desk::new().with("r.toml", "[T-Cond]\nbranch = 'join(pc, meet(guard, top))'");
    let latex = desk
        .p4ni("rules --latex --rules r.toml")
        .exits(0)
        .says(r"\vdash_{\mathit{pc} \sqcup (\chi_{\mathrm{guard}} \sqcap \top)}")
        .out;
    assert_eq!(latex.matches("\\inferrule").count(), ifc::Rule::ALL.len());
    assert!(
        !latex.contains(['<', '>', '\''])
            && latex.matches('{').count() == latex.matches('}').count()
    );
    assert_eq!(
        desk.p4ni("rules --json").json()["rules"]["T-TblDecl"]["table"],
        "meet(action_pc, arg_pc, key_pc)"
    );
}

#[test]
fn a_wrong_rules_file_gets_its_line_and_a_suggestion() {
    let desk = Desk::new().with("r.toml", "# mine\n[T-Assign]\nrequire = [\"rsh <= lhs\"]\n");
    for command in [
        "rules",
        "campaign",
        "mutants",
        "generate",
        "check x.p4",
        "leak x.p4",
        "run x.p4",
        "replay x.json",
        "stf x.p4 x.stf",
        "merge x.json",
    ] {
        desk.p4ni(&format!("{command} --rules r.toml"))
            .exits(2)
            .says("r.toml:3")
            .says("did you mean `rhs`?")
            .says("pc, lhs, rhs");
    }
}

#[test]
fn a_clean_campaign_has_the_promised_keys() {
    let report = Desk::new().p4ni("campaign --tests 100 --seed 4 --json").exits(0).json();
    assert_eq!(
        [
            &report["format"],
            &report["seed"],
            &report["programs"],
            &report["pairs"],
            &report["discarded"]
        ],
        [1, 4, 100, 800, 0]
    );
    assert!(
        report["counterexample"].is_null()
            && report["mean_statements"].as_f64() > Some(15.0)
            && report["seconds"].is_number()
    );
    Desk::new()
        .p4ni("campaign --time 50ms --lattice chain:3 --pc L1 --packets 2")
        .exits(0)
        .says("Seed ");
}

#[test]
fn a_saved_counterexample_replays_and_leaks_from_its_text() {
    let desk = Desk::new().with("r.toml", CARELESS);
    let report = desk.p4ni("campaign --rules r.toml --seed 1 --out 'my finds' --json").exits(1);
    assert_eq!(
        (
            &report.json()["counterexample"]["clause"],
            &report.json()["counterexample"]["statements"]
        ),
        (&"leak".into(), &2.into())
    );
    desk.p4ni("campaign --rules r.toml --seed 1 --out 'my finds'")
        .exits(1)
        .says("p4ni replay 'my finds/leak-");
    assert_eq!(files_below(&desk.path("my finds"), "").len(), 2);

    desk.shell("p4ni replay my*/*.json")
        .exits(1)
        .says("<- differs")
        .says("T-Assign requires pc <= lhs");
    desk.shell("p4ni leak my*/*.p4").exits(1);
    desk.shell("p4ni check my*/*.p4 --rules r.toml").exits(0);
    desk.shell("p4ni replay my*/*.json --rules /dev/null")
        .exits(0)
        .says("no counterexample to them");
    desk.with("report.json", report.out).p4ni("replay report.json").exits(1);
}

#[test]
fn a_different_file_of_the_same_name_is_kept() {
    let desk = Desk::new().with("r.toml", CARELESS);
    desk.p4ni("campaign --rules r.toml --seed 1 --out found").exits(1);
    let saved = files_below(&desk.path("found"), ".p4").remove(0);
    std::fs::write(&saved, "my notes").unwrap();
    desk.p4ni("campaign --rules r.toml --seed 1 --out found").exits(1);
    assert_eq!(
        (
            std::fs::read_to_string(saved).unwrap().as_str(),
            files_below(&desk.path("found"), "").len()
        ),
        ("my notes", 4)
    );

    desk.p4ni("campaign --tests 1 --report r.toml").exits(2).says("will not be overwritten");
    desk.p4ni("mutants --plot r.toml").exits(2).says("will not be overwritten");
    assert_eq!(desk.read("r.toml"), CARELESS);
}

#[test]
fn a_replay_refuses_runs_that_differ_in_public() {
    let desk = Desk::new().with("r.toml", CARELESS);
    let mut found =
        desk.p4ni("campaign --rules r.toml --seed 1 --json").json()["counterexample"].clone();
    found["runs"][0]["stores"][0]["lo"] = 99.into();
    let desk = desk.with("edited.json", found.to_string());
    desk.p4ni("replay edited.json").exits(2).says("can tell its two runs apart");
    found["format"] = 2.into();
    desk.with("newer.json", found.to_string()).p4ni("replay newer.json").exits(2).says("format 2");
}

/// These were saved by the first release. They must open in every later one, so they never change.
#[test]
fn files_of_format_1_still_open() {
    let desk = Desk::new();
    let stored = |line: &str| {
        desk.shell(&format!(
            "cd {} && p4ni {line}",
            shlex::try_quote(&repository("tests/stored/format-1").to_string_lossy()).unwrap()
        ))
    };
    for name in ["counterexample", "witness", "witness-with-random"] {
        stored(&format!("replay {name}.json")).exits(1).says("<- differs");
    }
    stored("merge campaign-1.json campaign-2.json").exits(0).says("40 programs and 320 pairs");
    stored("merge mutants.json").exits(0).says("mutants killed");
    stored("check program.p4 --rules rules.toml --lattice lattice.toml --policy policy.toml")
        .exits(1)
        .says("rhs = staff");
    stored("run program.p4 --store store.json --entries entries.json").exits(0).says("s.port = 7");
}

#[test]
fn the_command_in_a_failure_message_finds_the_same_counterexample() {
    let report = nitest::Campaign::new(ifc::Rules::from_toml(CARELESS).unwrap()).seed(8).run();
    Desk::new()
        .shell(&report.summary.command())
        .exits(1)
        .says(&report.counterexample.unwrap().to_string());
}

#[test]
fn shards_merge_into_the_unsharded_report() {
    let desk = Desk::new();
    for shard in 1..=3 {
        desk.p4ni(&format!(
            "campaign --seed 3 --tests 100 --shard {shard}/3 --report out/{shard}.json"
        ))
        .exits(0);
    }
    let (mut merged, mut whole) = (
        desk.shell("p4ni merge out/* --json").exits(0).json(),
        desk.p4ni("campaign --seed 3 --tests 100 --json").json(),
    );
    (merged["seconds"], whole["seconds"]) = (0.into(), 0.into());
    assert_eq!(merged, whole);

    desk.p4ni("merge out/1.json out/3.json").exits(2).says("shard 2/3 is missing");
    desk.p4ni("merge out/1.json out/1.json").exits(2).says("shard 1/3 is repeated");
    desk.p4ni("campaign --seed 3 --tests 100 --shard 2/3 --size 9 --report out/2.json").exits(0);
    desk.shell("p4ni merge out/*")
        .exits(2)
        .says("out/2.json does not match out/1.json: its size is 9");
    desk.p4ni("campaign --shard 1/2").exits(2).says("--seed");
    desk.p4ni("campaign --seed 1 --shard 3/2").exits(2).says("not a shard");
}

#[cfg(unix)]
#[test]
fn ctrl_c_reports_what_there_is_and_a_kill_leaves_no_report() {
    // The folder for --out is made after the handler is set.
    let stopped = |signal| {
        let desk = Desk::new();
        let campaign = "p4ni campaign --seed 1 --time 1h --report r.json --out ready --json";
        let ran = desk.shell(&format!(
            "(until [ -d ready ]; do sleep 0.05; done; kill -{signal} $$) & exec {campaign}"
        ));
        (ran, files_below(&desk.path(""), "").len())
    };
    let (ran, files) = stopped("INT");
    assert_eq!((ran.exits(0).json()["interrupted"].as_bool(), files), (Some(true), 1));
    assert_eq!(stopped("KILL").1, 0);
}

#[test]
fn mutants_report_and_plot() {
    let desk = Desk::new();
    let report = desk.p4ni("mutants --fragment paper --trials 2 --time 200ms --seed 1 --shard 1/4 --json --plot m.svg").exits(0).json();
    let first = &report["mutants"][0];
    assert_eq!(
        (&first["name"], &first["killed"], &first["statements"]),
        (&"T-BinOp: result = right".into(), &true.into(), &1.into())
    );
    assert!(first["mean_ms"].as_f64() > Some(0.0));
    assert!(desk.read("m.svg").contains("T-Index: drop index &lt;= element"));
}

#[test]
fn generated_files_check_as_they_are() {
    let desk = Desk::new();
    desk.p4ni("generate --seed 2 --count 40 --out programs").exits(0);
    assert_eq!(desk.shell("p4ni check programs/*").exits(0).out.lines().count(), 40);
    assert_eq!(desk.p4ni("generate --seed 2").out, desk.p4ni("generate --seed 2").out);
}
