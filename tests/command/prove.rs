//! `prove`: verdicts on the cases, and what the command does with them.

use std::path::Path;

use crate::{Desk, LEAKY, Ran, files_below, on_file, repository};

/// With the policy and the entries that lie beside a program.
fn prove(path: &Path, flags: &str) -> Ran {
    let beside = |flag: &str, names: &[std::path::PathBuf]| {
        names
            .iter()
            .find(|it| it.exists())
            .map(|it| format!(" {flag} {}", it.strip_prefix(repository("")).unwrap().display()))
    };
    let policy =
        beside("--policy", &[path.with_extension("toml"), path.with_file_name("policy.toml")]);
    let entries = beside("--entries", &[path.with_extension("json")]);
    on_file(
        "prove",
        path,
        &format!("--time 10m {flags}{}{}", policy.unwrap_or_default(), entries.unwrap_or_default()),
    )
}

fn assert_verdicts(folder: &str, flags: &str) -> usize {
    let paths = files_below(&repository(folder), ".p4");
    for path in &paths {
        let (text, ran) = (std::fs::read_to_string(path).unwrap(), prove(path, flags));
        let expected: &[i32] = match text.trim_start_matches("// ").split(':').next().unwrap() {
            "secure" | "false-alarm" | "rejected" => &[0],
            // Confinement is no part of what `prove` decides.
            "leak" if text.contains("breaks confinement") => &[0],
            "leak" => &[1],
            "undecided" => &[1, 2],
            "refused" => &[2],
            other => panic!("{}: `{other}` is no verdict", path.display()),
        };
        assert!(expected.contains(&ran.status), "{}\n{}{}", path.display(), ran.out, ran.err);
    }
    paths.len()
}

#[test]
fn each_case_gets_its_verdict() {
    for folder in [
        "tests/cases/core",
        "tests/cases/p4-16",
        "tests/cases/constructs",
        "tests/switches",
        "tests/proofs",
    ] {
        assert!(assert_verdicts(folder, "") >= 10, "{folder}");
    }
}

#[test]
fn each_case_study_leaks_and_is_proved_once_fixed() {
    assert!(assert_verdicts("case-studies", "") >= 22);
}

/// CI installs z3, and runs this.
#[test]
#[ignore = "needs z3"]
fn z3_gives_the_same_verdicts() {
    for folder in ["tests/cases/core", "tests/cases/p4-16", "tests/switches", "case-studies"] {
        assert_verdicts(folder, "--solver z3");
    }
}

#[test]
fn every_output_that_leaks_is_reported_with_its_way_and_a_witness_that_replays() {
    let text = "control C(in <bit<8>, high> s, inout bit<8> a, inout bit<8> b, inout bit<8> c) {
        apply {
            bit<8> aside = s;
            if (s == 9) { b = b + 1; }
            if (s != 9 && b == 77) { a = s; }
            c = s ^ aside;
        }
    }";
    let desk = Desk::new().with("c.p4", text);
    let json = desk.p4ni("prove c.p4 --json --out found").exits(1).json();
    let lines = |output: &str| {
        let leak = json["leaks"]
            .as_array()
            .unwrap()
            .iter()
            .find(|leak| leak["outputs"][0] == output)
            .unwrap();
        leak["way"]
            .as_array()
            .unwrap()
            .iter()
            .map(|step| step["line"].as_u64().unwrap())
            .collect::<Vec<_>>()
    };
    assert_eq!((json["leaks"].as_array().unwrap().len(), lines("b")), (2, vec![1, 4, 4]));
    assert_eq!(lines("a").last(), Some(&5));
    for saved in files_below(&desk.path("found"), ".json") {
        on_file("replay", &saved, "").exits(1);
    }
}

#[test]
fn the_lines_that_it_offers_accept_the_leaks() {
    for name in ["anonymiser", "telemetry", "firewall"] {
        let folder = repository("case-studies").join(name);
        let json = prove(&folder.join("leaking.p4"), "--json").exits(1).json();
        let mut policy: toml::Table =
            std::fs::read_to_string(folder.join("policy.toml")).unwrap().parse().unwrap();
        for line in json["accepting"].as_array().unwrap() {
            let [section, path, label] =
                ["section", "path", "label"].map(|key| line[key].as_str().unwrap());
            let section = policy.entry(section).or_insert_with(|| toml::Table::new().into());
            section.as_table_mut().unwrap().insert(path.into(), label.into());
        }
        let desk = Desk::new()
            .with("p.toml", policy.to_string())
            .with("p.p4", std::fs::read(folder.join("leaking.p4")).unwrap());
        desk.p4ni("prove p.p4 --policy p.toml --time 10m").exits(0);
    }
}

#[test]
fn a_switchs_witness_is_saved_as_json_and_as_tests_that_pass() {
    let (desk, path) = (Desk::new(), repository("case-studies/firewall/leaking.p4"));
    prove(&path, &format!("--out {}", desk.path("found").display())).exits(1);
    let (saved, tests) =
        (files_below(&desk.path("found"), ".json"), files_below(&desk.path("found"), ".stf"));
    assert!(!saved.is_empty() && tests.len() == 2 * saved.len());
    saved.iter().for_each(|saved| drop(on_file("replay", saved, "").exits(1)));
    tests.iter().for_each(|test| drop(on_file("stf", &path, &test.display().to_string()).exits(0)));
}

#[test]
fn a_bound_is_repeated_and_what_stood_in_the_way_is_named() {
    let late = repository("tests/switches/late-leak.p4");
    assert!(prove(&late, "--packets 3").exits(0).out.contains("up to 3 packets"));
    let out = prove(&late, "").exits(2).out;
    assert!(out.contains("no leak in 16 packets") && out.contains("`Ingress.count`"), "{out}");
    let round = repository("tests/proofs/leak-after-many-passes.p4");
    assert!(prove(&round, "--passes 3").exits(0).out.contains("up to 3 passes"));
    assert!(prove(&round, "").exits(2).out.contains("--passes"));
}

#[test]
fn an_empty_proof_says_why() {
    let out = prove(&repository("tests/proofs/empty.p4"), "").exits(0).out;
    for warning in ["no packet is ever sent", "never holds", "`b_t.secret` can never be parsed"] {
        assert!(out.contains(warning), "{warning}\n{out}");
    }
    Desk::new()
        .with("c.p4", "control C(inout bool b) { apply { } }")
        .p4ni("prove c.p4")
        .exits(0)
        .says("nothing to leak");
}

#[test]
fn sarif_has_a_code_flow_and_fails_when_undecided() {
    let desk = Desk::new().with("c.p4", LEAKY);
    let run = desk.p4ni("prove c.p4 --format sarif").exits(1).json()["runs"][0].take();
    assert_eq!(run["results"][0]["ruleId"], run["tool"]["driver"]["rules"][0]["id"]);
    assert_eq!(
        run["results"][0]["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap().len(),
        3
    );
    let run =
        desk.p4ni("prove c.p4 --format sarif --solver no-such-solver").exits(2).json()["runs"][0]
            .take();
    assert_eq!(run["invocations"][0]["executionSuccessful"], false);
}

#[cfg(unix)]
#[test]
fn a_solver_that_fails_gives_no_verdict_and_is_not_left_running() {
    let desk = Desk::new().with("c.p4", LEAKY);
    for (script, cause) in [
        ("kill -SEGV $$", "ended with no answer"),
        ("echo banana", "neither sat nor unsat"),
        ("echo unknown", "neither sat nor unsat"),
        ("echo sat", "gave no model"),
        ("yes", "neither sat nor unsat"),
        (
            "echo sat; sed -n 's/^(declare-fun \\(t[0-9]*\\).*/((\\1 #b0))/p'",
            "a model that is wrong",
        ),
        ("sleep 600 & echo $! > pid; wait", "the time ran out"),
    ] {
        std::fs::write(desk.path("solver"), script).unwrap();
        let time = if script.starts_with("sleep") { "3s" } else { "10m" };
        let out = desk.p4ni(&format!("prove c.p4 --solver 'sh solver' --time {time}")).exits(2).out;
        assert!(out.contains("Undecided") && out.contains(cause), "{script}\n{out}");
    }
    // A process that is dead and not yet reaped has no command line.
    let left =
        std::fs::read(format!("/proc/{}/cmdline", desk.read("pid").trim())).unwrap_or_default();
    assert!(left.is_empty());
    assert!(
        desk.p4ni("prove c.p4 --solver no-such-solver")
            .exits(2)
            .out
            .contains("could not be started")
    );
}

#[test]
fn a_formula_past_a_limit_is_undecided() {
    let wide = "control C(in <bit<60000>, high> s, in bit<60000> p, out bool b) { apply { b = s * p == p + 12345; } }";
    let out = Desk::new().with("c.p4", wide).p4ni("prove c.p4 --time 10m").exits(2).out;
    assert!(out.contains("gates"), "{out}");
    let long = "control C(in <bit<8>, high> s, in bit<32> n, inout bit<8> x) {
        apply { for (bit<32> i in 0 .. n) { if (i == 100000) { x = s; } } }
    }";
    let out = Desk::new().with("c.p4", long).p4ni("prove c.p4 --time 10m").exits(2).out;
    assert!(out.contains("more than 256 turns") && out.contains("c.p4:2"), "{out}");
}

#[test]
fn a_control_alone_takes_releases_and_refuses_a_boundary() {
    let text = "bit<8> fold(in bit<8> x) { return x & 3; }
        control C(in <bit<8>, high> s, out bit<8> a, inout bit<8> b) { apply { a = fold(s); if (b == 5) { b = s; } } }";
    let desk = Desk::new()
        .with("c.p4", text)
        .with("release.toml", "format = 2\n[release]\nfold = 'low'\n");
    let json = desk.p4ni("prove c.p4 --policy release.toml --json --out found").exits(1).json();
    assert_eq!(
        (json["leaks"].as_array().unwrap().len(), &json["leaks"][0]["outputs"][0]),
        (1, &"b".into())
    );
    on_file("replay", &files_below(&desk.path("found"), ".json")[0], "").exits(1);
    let desk = desk.with("inputs.toml", "format = 2\n[inputs]\n'C.s' = 'high'\n");
    desk.p4ni("prove c.p4 --policy inputs.toml").exits(2).says("a control alone");
}

#[test]
fn a_campaign_with_the_solver_finds_what_pairs_miss_and_proves_the_rest() {
    let desk = Desk::new().with("careless.toml", crate::CARELESS);
    let json = desk.p4ni("campaign --oracle solver --seed 1 --tests 300 --json").exits(0).json();
    assert!(json["decided"]["proved"].as_u64().unwrap() >= 294, "{}", json["decided"]);
    desk.p4ni("campaign --oracle solver --seed 1 --rules careless.toml --out found").exits(1);
    on_file("replay", &files_below(&desk.path("found"), ".json")[0], "").exits(1);
}
