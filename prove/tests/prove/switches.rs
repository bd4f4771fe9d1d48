//! Tables, releases and parser loops in a whole switch.

use std::time::Duration;

use prove::Prover;
use prove::Verdict::{self, Leaks, Proved};

const SWITCH: &str = "
    #include <v1model.p4>
    header h_t { bit<8> p; @label(high) bit<8> s; }
    header byte_t { bit<8> v; }
    struct H { h_t h; byte_t b; }
    struct M { CHAIN }
    struct pair_t { bit<8> a; bit<8> b; }
    parser P(packet_in pkt, out H h, inout M m, inout standard_metadata_t sm) {
        value_set<pair_t>(4) known;
        bit<8> turns = 0;
        bit<8> late = 0;
        state start { pkt.extract(h.h); STATES }
    }
    control Skip(inout H h, inout M m) { apply { } }
    control I(inout H h, inout M m, inout standard_metadata_t sm) {
        action show() { h.h.p = h.h.s; }
        action set(bit<8> open, <bit<8>, high> closed) { h.h.p = open; }
        action stop() { assert(h.h.s == 1); }
        action check() { assert(h.h.p == 1); }
        direct_meter<bit<8>>(MeterType.packets) pace;
        action paint() { pace.read(h.h.p); }
        action tell(<bit<8>, high> closed) { h.h.p = closed; }
        table t { TABLE }
        apply { t.apply(); }
    }
    control E(inout H h, inout M m, inout standard_metadata_t sm) { apply { } }
    control D(packet_out pkt, in H h) { apply { pkt.emit(h.h); } }
    V1Switch(P(), Skip(), I(), E(), Skip(), D()) main;";

/// The length of a chain of fields, which is more than the turns that are unrolled at first.
const LINKS: u32 = 24;

fn verdict(mut prover: Prover, parts: [&str; 2], policy: &str, commands: Option<&str>) -> Verdict {
    let chain: String = (0..=LINKS).map(|link| format!("bit<8> c{link}; ")).collect();
    let text =
        SWITCH.replace("CHAIN", &chain).replace("STATES", parts[0]).replace("TABLE", parts[1]);
    let loaded = prove::load(&text, policy).unwrap_or_else(|why| panic!("{why}"));
    if let Some(commands) = commands {
        let config = switch::Config::from_commands(&loaded.program, None, commands).unwrap().0;
        prover = prover.entries(config);
    }
    prover.packets(1).prove(&loaded).unwrap().verdict()
}

fn with_table(table: &str, policy: &str, commands: Option<&str>) -> Verdict {
    verdict(Prover::default(), ["transition accept;", table], policy, commands)
}

#[test]
fn only_a_default_that_is_not_constant_can_be_replaced() {
    let table = "actions = { show; NoAction; } default_action = NoAction;";
    assert_eq!(with_table(table, "", None), Leaks);
    assert_eq!(with_table(&table.replace("default", "const default"), "", None), Proved);
}

#[test]
fn an_assertion_of_a_secret_stops_one_run() {
    assert_eq!(with_table("actions = { stop; }", "", None), Leaks);
    assert_eq!(with_table("actions = { check; }", "", None), Proved);
}

#[test]
fn an_action_runs_only_where_it_may_be_chosen() {
    let table = "key = { h.h.p: exact; } actions = { @defaultonly show; NoAction; }
        const default_action = NoAction;";
    assert_eq!(with_table(table, "", None), Proved);
    assert_eq!(with_table(&table.replace("@defaultonly", ""), "", None), Leaks);
}

#[test]
fn given_entries_keep_their_public_data_and_vary_in_the_rest() {
    let with = |key: &str, commands| {
        let table = format!("key = {{ {key}: exact; }} actions = {{ set; tell; }}");
        with_table(&table, "", Some(commands))
    };
    assert_eq!(with("h.h.s", "table_add t set 1 => 5 1\ntable_set_default t set 5 2"), Proved);
    assert_eq!(with("h.h.s", "table_add t set 1 => 5 1\ntable_set_default t set 6 1"), Leaks);
    assert_eq!(with("h.h.p", "table_add t set 1 => 5 1\ntable_add t tell 2 => 7"), Leaks);
    assert_eq!(with("h.h.p", "table_add t tell 1 => 7\ntable_set_default t tell 7"), Leaks);
}

#[test]
fn a_controller_hears_of_hits_only_where_entries_age() {
    let table = "key = { h.h.s: exact; } actions = { NoAction; }";
    assert_eq!(with_table(table, "", None), Proved);
    assert_eq!(with_table(&format!("{table} support_timeout = true;"), "", None), Leaks);
}

#[test]
fn a_released_table_hands_over_its_choice_and_its_data() {
    let table = "key = { h.h.s: exact; } actions = { set; tell; }";
    assert_eq!(with_table(table, "", None), Leaks);
    assert_eq!(with_table(table, "format = 2\nrelease.'I.t' = 'low'", None), Proved);
}

#[test]
fn a_parser_s_loop_is_judged_for_every_number_of_turns() {
    let looped = |prover, first: &str, second: &str| {
        let states = format!(
            "transition select(h.h.p) {{ 0: one; default: two; }} }}
            state one {{ pkt.extract(h.b); turns = turns + 1; {first}
                transition select(h.b.v) {{ 0: accept; 1: one; default: two; }} }}
            state two {{ pkt.extract(h.b); turns = turns + 1; {second}
                transition select(h.b.v) {{ 0: accept; 1: two; default: one; }}"
        );
        verdict(prover, [&states, "actions = { NoAction; }"], "", None)
    };
    assert_eq!(looped(Prover::default(), "h.h.p = turns;", "late = h.h.s;"), Proved);
    assert_eq!(looped(Prover::default(), "if (turns == 9) { h.h.p = h.h.s; }", ""), Leaks);

    // A witness this deep is not waited for.
    let brief = || Prover::default().time(Duration::from_millis(300));
    let links: String = (0..LINKS).map(|link| format!("m.c{link} = m.c{}; ", link + 1)).collect();
    let leak = format!("h.h.p = m.c0; {links} m.c{LINKS} = h.h.s;");
    assert_ne!(looped(brief(), &leak, ""), Proved);
    assert_ne!(looped(brief(), "", &leak), Proved);
}

#[test]
fn a_value_set_of_structs_reads_each_of_its_keys() {
    let selected = |keys: &str| {
        let states = format!(
            "transition select({keys}) {{ known: found; default: accept; }} }}
            state found {{ h.h.p = 0; transition accept;"
        );
        verdict(Prover::default(), [&states, "actions = { NoAction; }"], "", None)
    };
    assert_eq!([selected("h.h.p, h.h.s"), selected("h.h.p, late")], [Leaks, Proved]);
}

#[test]
fn a_direct_meter_colours_each_hit_whatever_the_action() {
    let table = "key = { h.h.s: exact; } actions = { paint; NoAction; } meters = pace;
        const entries = { 1: NoAction; } const default_action = NoAction;";
    assert_eq!(with_table(table, "", None), Leaks);
}
