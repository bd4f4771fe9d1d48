//! Files as people save them, very long input, and the surroundings of a command.

use crate::{CARELESS, Desk, LEAKY};

/// The same text in every encoding and with every kind of line end.
fn as_people_save(text: &str, comment: &str) -> Vec<Vec<u8>> {
    let utf16 = |bytes: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect()
    };
    let mut all = vec![utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)];
    all.extend(
        [
            format!("\u{feff}{text}"),
            text.replace('\n', "\r\n"),
            text.replace('\n', "\r"),
            text.replace(' ', "\t"),
            text.trim_end().into(),
        ]
        .map(String::into_bytes),
    );
    all.extend(
        (!comment.is_empty())
            .then(|| [text.as_bytes(), comment.as_bytes(), b" caf\xE9\n"].concat()),
    );
    all
}

#[test]
fn every_kind_of_file_reads_the_same_however_it_was_saved() {
    let kinds = [
        ("p.p4", LEAKY, "//", "check p.p4 --rules r.toml --json"),
        ("r.toml", CARELESS, "#", "rules --rules r.toml"),
        (
            "l.toml",
            "order = [\n \"low < A < high\",\n]\n",
            "#",
            "check p.p4 --lattice l.toml --pc A --json",
        ),
        ("y.toml", "[labels]\n\"C.lo\" = \"high\"\n", "#", "check p.p4 --policy y.toml --json"),
        ("s.json", "{\n \"hi\": 7\n}\n", "", "run p.p4 --store s.json"),
    ];
    let clean = || kinds.iter().fold(Desk::new(), |desk, (name, text, ..)| desk.with(name, text));
    for (name, text, comment, command) in kinds {
        let expected = clean().p4ni(command);
        assert_ne!(expected.status, 2, "{expected:?}");
        for bytes in as_people_save(text, comment) {
            assert_eq!(
                clean().with(name, &bytes).p4ni(command).exits(expected.status).out,
                expected.out,
                "{name}: {bytes:?}"
            );
        }
    }
}

#[test]
fn chains_of_ten_thousand_links_check_run_and_leak() {
    let branches: String =
        (0..10_000).map(|n| format!("if (x == {n}) {{ y = {n}; }} else ")).collect();
    let sum = " + x".repeat(10_000);
    for (body, value) in [
        (format!("{branches} {{ lo = y; }}"), "y = 9999"),
        (format!("y = x{sum}; lo = y;"), "y = 0x5F5E0FF"),
    ] {
        let program = format!(
            "control C(in bit<32> x, inout <bit<32>, high> y, inout bit<32> lo) {{ apply {{ {body} }} }}"
        );
        let desk = Desk::new().with("p.p4", program).with("s.json", r#"{"x": 9999}"#);
        desk.p4ni("check p.p4").exits(1).says("p.p4: 1 flow error");
        desk.p4ni("run p.p4 --store s.json").exits(0).says(value);
        assert_ne!(desk.p4ni("leak p.p4 --time 200ms").status, 2);
    }
}

#[test]
fn calls_that_double_check_at_once_and_run_out_of_steps() {
    let calls: String =
        (1..60).map(|n| format!("action a{n}() {{ a{0}(); a{0}(); }}\n", n - 1)).collect();
    let desk = Desk::new().with("p.p4", format!("control C(inout bit<8> x, in <bool, high> h) {{ action a0() {{ x = 1; }}\n{calls} apply {{ if (h || !h) {{ a59(); }} }} }}"));
    desk.p4ni("check p.p4").exits(1).says("to `x` (low)");
    desk.p4ni("run p.p4").exits(2).says("limit of evaluation steps");
}

#[test]
fn a_closed_pipe_is_no_panic() {
    let ran = Desk::new().shell("p4ni generate --count 100000000 | head -n 1").exits(0);
    assert_eq!((ran.out.lines().count(), ran.err.as_str()), (1, ""));
}

#[test]
fn colour_is_for_terminals() {
    let desk = Desk::new().with("p.p4", LEAKY);
    assert!(!desk.p4ni("check p.p4").out.contains('\x1b'));
    assert!(desk.shell("NO_COLOR= CLICOLOR_FORCE=1 p4ni check p.p4").out.contains('\x1b'));
    assert!(!desk.shell("NO_COLOR=1 CLICOLOR_FORCE=1 p4ni check p.p4").out.contains('\x1b'));
    assert_eq!(desk.p4ni("campaign --tests 100").err, "");
}

#[test]
fn every_command_has_help_with_an_example_and_completes() {
    let desk = Desk::new();
    let script = desk.p4ni("completions bash").exits(0).says("--control-plane").out;
    for command in [
        "campaign", "mutants", "check", "leak", "run", "replay", "generate", "rules", "stf",
        "merge",
    ] {
        desk.p4ni(&format!("{command} --help"))
            .exits(0)
            .says(&format!("Example:\n  p4ni {command}"))
            .says("--rules <FILE>");
        assert!(script.contains(command));
    }
    desk.p4ni("campaign --time soon").exits(2).says("such as 500ms");
}
