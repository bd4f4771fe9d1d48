//! Corners of the evaluation rules that no campaign can judge, since a slip in one leaks nothing.

use crate::Desk;

#[test]
fn a_shift_moves_the_next_index_and_keeps_it_within_the_stack() {
    let program = r#"#include <v1model.p4>
header byte_t { bit<8> v; }
header seen_t { bit<8> popped; bit<8> emptied; bit<8> pushed; bit<8> filled; }
struct H { byte_t[3] s; seen_t seen; }
struct M { }
parser P(packet_in p, out H h, inout M m, inout standard_metadata_t sm) {
    state start {
        p.extract(h.s.next); p.extract(h.s.next); p.extract(h.s.next);
        h.seen.setValid();
        h.s.pop_front(2); h.seen.popped = (bit<8>) h.s.nextIndex;
        h.s.pop_front(2); h.seen.emptied = (bit<8>) h.s.nextIndex;
        h.s.push_front(2); h.seen.pushed = (bit<8>) h.s.nextIndex;
        h.s.push_front(2); h.seen.filled = (bit<8>) h.s.nextIndex;
        transition accept;
    }
}
control Skip(inout H h, inout M m) { apply { } }
control Pass(inout H h, inout M m, inout standard_metadata_t sm) { apply { } }
control D(packet_out p, in H h) { apply { p.emit(h.seen); } }
V1Switch(P(), Skip(), Pass(), Pass(), Skip(), D()) main;"#;
    let desk =
        Desk::new().with("p.p4", program).with("p.stf", "packet 0 0a0b0c\nexpect 0 01000203 $\n");
    desk.p4ni("stf p.p4 p.stf").exits(0);
}

#[test]
fn an_added_entry_wins_unless_a_written_one_ranks_higher() {
    let program = "control C(in bit<8> key, inout bit<8> by) {
    action set(bit<8> who) { by = who; }
    table t { key = { key: lpm; } actions = { set; } entries = { 0 &&& 0xF0: set(1); } }
    apply { t.apply(); }
}";
    for (length, winner) in [(3, 1), (4, 2), (5, 2)] {
        let entry = serde_json::json!({
            "table": "t", "match": { "key": [0, length] }, "action_name": "set", "action_params": { "who": 2 },
        });
        let desk = Desk::new()
            .with("p.p4", program)
            .with("e.json", format!("{{\"table_entries\": [{entry}]}}"));
        let ran = desk.p4ni("run p.p4 --entries e.json --json").exits(0).json();
        assert_eq!(ran["store"]["by"], winner, "with a prefix of {length} bits");
    }
}
