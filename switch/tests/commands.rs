//! Files of commands for `simple_switch_CLI`.
#![allow(clippy::unwrap_used)]

use core_p4::{Program, Value};
use switch::{Config, Replica, Session};

fn program() -> Program {
    let text = "
        #include <v1model.p4>
        struct pair_t { bit<4> a; bit<8> b; }
        parser P(in bit<4> a, in bit<8> b) {
            value_set<pair_t>(4) pairs;
            state start { transition select(a, b) { pairs: accept; } }
        }
        control C(in bit<8> k, in bit<32> ip) {
            register<bit<8>>(4) r;
            action_selector(HashAlgorithm.crc16, 8, 4) ecmp;
            action set(bit<8> v) {}
            table exact { key = { k : exact; } actions = { set; } }
            table acl { key = { k : ternary; ip : range; } actions = { set; } }
            table spread { key = { ip : lpm; k : selector; } actions = { set; } implementation = ecmp; }
            apply {}
        }";
    let mut options = frontend::Options::default();
    options.architectures.extend(arch::BUILT_IN);
    frontend::parse(text, &options).unwrap().program
}

fn read(text: &str) -> (Config, Vec<String>) {
    assert!(Config::is_commands(text));
    Config::from_commands(&program(), None, text).unwrap()
}

/// The datum of the entry that wins for a key.
fn winner(config: &Config, table: &str, key: &[Value]) -> Option<u64> {
    let program = program();
    let (id, _) = program.tables.iter().find(|(_, it)| it.name == table).unwrap();
    config.entries.find(&program, id, key).and_then(|(_, row)| row.choice.data[0].to_u64())
}

#[test]
fn the_smaller_priority_wins() {
    let (config, _) =
        read("table_add acl set 0&&&0 0->9 => 1 20\ntable_add C.acl set 1&&&0x1 0->9 => 2 10");
    let at = |k, ip| winner(&config, "acl", &[Value::bit(8, k), Value::bit(32, ip)]);
    assert_eq!([at(0, 5), at(1, 5), at(1, 10)], [Some(1), Some(2), None]);
}

#[test]
fn entries_are_changed_by_their_handles() {
    let (config, warnings) = read(
        "# three entries
         table_add exact set 1 => 1
         table_add exact set 2 => 2  // to be deleted
         table_add exact set 1 => 9
         table_delete exact 1
         table_add exact set 3 => 3
         table_modify exact set 0x1000001 4
         table_dump exact",
    );
    assert_eq!(
        [1, 2, 3].map(|k| winner(&config, "exact", &[Value::bit(8, k)])),
        [Some(1), None, Some(4)]
    );
    assert!(matches!(&warnings[..], [only] if only.starts_with("line 4: an earlier entry")));
}

#[test]
fn an_indirect_entry_runs_its_member() {
    let members = "act_prof_create_member ecmp set 1\nact_prof_create_member ecmp set 2\nact_prof_create_group ecmp
                   table_indirect_add_with_group spread 10.0.0.0/8 => 0\nact_prof_add_member_to_group ecmp 1 0\n";
    let key = [Value::bit(32, 0x0A00_0001), Value::bit(8, 0)];
    assert_eq!(winner(&read(members).0, "spread", &key), Some(2));
    let both = format!("{members}act_prof_add_member_to_group ecmp 0 0");
    assert!(
        Config::from_commands(&program(), None, &both).unwrap_err().0.contains("several members")
    );
}

#[test]
fn groups_sessions_registers_and_value_sets_are_set_up() {
    let (config, warnings) = read(
        "mc_mgrp_create 1\nmc_node_create 7 3 2\nmc_node_create 8 4\nmc_node_associate 1 0
         mc_node_associate 1 1\nmc_node_destroy 1\nmirroring_add 5 6\nmirroring_add_mc 9 1
         register_write r 3 0x2a\npvs_add P.pairs 0x123\npvs_add pairs 5\npvs_remove pairs 5\nset_queue_rate 10",
    );
    assert_eq!(config.groups[&1], [Replica::new(2, 7), Replica::new(3, 7)]);
    assert_eq!(
        (config.replicas(5), &config.sessions[&9]),
        (&[Replica::new(6, 0)][..], &Session::Group(1))
    );
    assert_eq!(config.value_sets["pairs"], [[Value::bit(4, 1), Value::bit(8, 0x23)]]);
    assert!(
        matches!(&config.states[&0], Value::State(state) if state.cells().eq([(3, &Value::bit(8, 42))]))
    );
    assert_eq!(warnings, ["line 13: `set_queue_rate` has no effect here"]);
}

#[test]
fn a_bad_command_gets_its_line_and_cause() {
    for (command, cause) in [
        ("tabel_add exact set 1 => 1", "did you mean `table_add`?"),
        ("table_add exact set 1 1", "`=>` is missing"),
        ("table_add exact set 1 2 => 1", "has 1 keys"),
        ("table_add exact set 1/8 => 1", "not `lpm`"),
        ("table_add exact set 256 => 1", "does not fit"),
        ("table_add exact set 1 =>", "has 1 parameters"),
        ("table_add acl set 0&&&0 0->9 => 1", "needs a priority"),
        ("table_delete exact 0", "nothing has this handle"),
        ("mc_node_associate 1 0", "no node has"),
        ("mirroring_add 1 0x100000000", "does not fit"),
        ("register_write r 4 0", "only 4 cells"),
        ("register_reset", "expected `register_reset REGISTER`"),
        ("set_crc16_parameters c 1 2 3 true true", "not supported"),
        ("```sh", "Markdown fence"),
    ] {
        let error = Config::from_commands(&program(), None, &format!("\n{command}")).unwrap_err().0;
        assert!(error.starts_with("line 2: ") && error.contains(cause), "{command}: {error}");
    }
}
