//! What users bring: build lines, odd files, and rules from a pipe.

use crate::{CARELESS, Desk, LEAKY, repository};

#[test]
fn control_characters_never_reach_the_terminal() {
    let hostile = "\u{1b}]0;title\u{7}\u{1b}[8m\u{9b}";
    let escaped = "\\u001b]0;title\\u0007\\u001b[8m\\u009b";
    let desk = Desk::new()
        .with("p.p4", LEAKY)
        .with("warns.p4", format!("#warning \"{hostile}\"\n{LEAKY}// {hostile}"))
        .with("stops.p4", format!("#error {hostile}"))
        .with("store.json", format!("{{\"{escaped}\": 1}}"))
        .with("policy.toml", format!("[labels]\n\"{escaped}\" = 'high'"));
    for line in [
        "check warns.p4",
        "run stops.p4",
        "run p.p4 --store store.json",
        "check p.p4 --policy policy.toml",
    ] {
        let ran = desk.shell(&format!("CLICOLOR_FORCE=1 p4ni {line} 2>&1"));
        assert!(ran.out.contains("title"), "{line}: {}", ran.out);
        for raw in ["\u{1b}]", "\u{7}", "\u{1b}[8m", "\u{9b}"] {
            assert!(!ran.out.contains(raw), "{line}: {:?}", ran.out);
        }
        assert!(!ran.out.contains("\\u001b[0m"), "a style was spelt out: {:?}", ran.out);
    }
}

#[test]
fn a_slurm_task_that_could_not_be_judged_exits_2() {
    let (desk, script) = (Desk::new().with("r.toml", CARELESS), repository("cluster/slurm.sbatch"));
    let task = |flags: &str| {
        desk.shell(&format!(
            "SLURM_ARRAY_TASK_ID=1 bash '{}' 1 out campaign --seed 1 --tests 300 {flags}",
            script.display()
        ))
    };
    task("--rules r.toml").exits(0);
    task("--rules missing.toml").exits(2);
    task("--rules -").exits(2).says("from a pipe");
}

#[test]
fn sarif_describes_each_rule_and_names_only_files_on_disk() {
    let text = "#include <v1model.p4>\n#line 7 \"gone.p4\"
        control C(inout standard_metadata_t m, in <bit<9>, high> k) { apply { m.egress_spec = k; } }";
    let log = Desk::new().with("p.p4", text).p4ni("check p.p4 --format sarif").exits(1).json();
    for rule in log["runs"][0]["tool"]["driver"]["rules"].as_array().unwrap() {
        for key in ["shortDescription", "fullDescription", "help"] {
            assert!(rule[key]["text"].as_str().is_some_and(|text| !text.is_empty()), "{rule}");
        }
    }
    let result = &log["runs"][0]["results"][0];
    assert_eq!(result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"], "p.p4");
    assert!(result["message"]["text"].as_str().unwrap().starts_with("gone.p4:7:"), "{result}");
    assert_eq!(result["relatedLocations"], serde_json::json!([]));
}

#[test]
fn a_copy_of_a_header_names_every_field_that_leaks() {
    let text =
        "header h { bit a; bit b; bit c; } control C(in <h, high> x, out h y) { apply { y = x; } }";
    let desk = Desk::new().with("p.p4", text);
    desk.p4ni("check p.p4")
        .exits(1)
        .says("`x.a`, `x.b`, `x.c`")
        .says("1 flow error; secret: C.x (high)");
}

#[test]
fn a_build_line_can_be_pasted() {
    let text = format!("#if defined(__TARGET_BMV2__) && !defined(SAFE)\n{LEAKY}#endif");
    let desk = Desk::new().with("p.p4", text);
    let line = "--std p4-16 --p4v 16 --arch v1model --Wdisable=unused --Werror --p4runtime-files a.txtpb -o p.json";
    desk.p4ni(&format!("check {line} --target bmv2 --Wdisable p.p4")).exits(1);
    desk.p4ni("check -b bmv2 -DSAFE p.p4").exits(0);
    desk.p4ni("check -b bmv2 -DSAFE -U SAFE p.p4").exits(1);
    assert!(desk.p4ni("check p.p4").exits(0).err.contains("name the target with --target"));
    desk.p4ni("check --std p4-14 p.p4").exits(2).says("P4-14");
    desk.p4ni("check --p4v 14 p.p4").exits(2).says("P4-14");
    desk.p4ni("check --target bmv3 p.p4").exits(2).says("the targets are bmv2");
    desk.p4ni("leak p.p4 --target bmv2 --out found").exits(1);
    desk.shell("rm p.p4 && p4ni replay found/*.json").exits(1);
}

#[test]
fn a_report_says_which_rules_differ() {
    let desk =
        Desk::new().with("p.p4", LEAKY).with("r.toml", CARELESS).with("empty.toml", "# nothing\n");
    desk.p4ni("check p.p4 --rules r.toml").exits(0).says("changed rules: T-Assign");
    let file = &desk.p4ni("check p.p4 --rules r.toml --json").json()["files"][0];
    assert_eq!(file["changed_rules"], serde_json::json!(["T-Assign"]));
    assert!(
        desk.p4ni("check p.p4 --rules empty.toml").exits(1).err.contains("empty.toml is empty")
    );
}

#[test]
fn stored_commands_set_up_a_switch_in_any_encoding() {
    let stored = |name: &str| {
        std::fs::read_to_string(repository(&format!("tests/stored/format-2/{name}"))).unwrap()
    };
    let commands = stored("commands.txt");
    let wide: Vec<u8> = format!("\u{FEFF}{}", commands.replace('\n', "\r\n"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [commands.clone().into_bytes(), commands.replace('\n', "\r").into_bytes(), wide] {
        let desk = Desk::new()
            .with("p.p4", stored("program.p4"))
            .with("t.stf", stored("commands.stf"))
            .with("c.txt", bytes);
        desk.p4ni("stf p.p4 t.stf --entries c.txt").exits(0).says("2 of 2 expectations met");
    }
}

#[test]
fn check_refuses_a_stored_policy_of_format_2_and_names_prove() {
    let folder = repository("tests/stored/format-2");
    crate::on_file(
        "check",
        &folder.join("program.p4"),
        "--policy tests/stored/format-2/policy.toml",
    )
    .exits(2)
    .says("p4ni prove");
}
