//! Entries as switches and their controllers take them.

use core_p4::{Program, Value};
use semantics::json::{entries_to_json, parse, read_entries};

fn program(table: &str) -> Program {
    let text = format!(
        r#"header h_t {{ @name("renamed") bit<8> a; @name(".top") bit<8> b; }}
           control C(in h_t h, in h_t[2] s, in bit<8> k) {{
               action set(@name("value") bit<8> v) {{}}
               table t {{ actions = {{ set; }} {table} }} apply {{ t.apply(); }}
           }}"#
    );
    frontend::parse(&text, &Default::default()).unwrap().program
}

fn file(entries: &[&str]) -> serde_json::Value {
    let entry = |own: &&str| {
        format!(
            r#"{{"table": "t", "action_name": "set", "action_params": {{"value": -1}}, {own}}}"#
        )
    };
    let entries: Vec<_> = entries.iter().map(entry).collect();
    parse(&format!(r#"{{"table_entries": [{}]}}"#, entries.join(","))).unwrap()
}

fn warnings(table: &str, entries: &[&str]) -> Vec<String> {
    let (_, warnings) = read_entries(&program(table), &file(entries)).unwrap();
    warnings.iter().map(ToString::to_string).collect()
}

#[test]
fn a_key_answers_to_its_name_in_a_p4info_and_to_its_text() {
    for (key, names) in [
        ("h.a", ["h.renamed", "h.a"]),
        ("h.b", ["top", "h.b"]),
        ("k & 0xf", ["k & 0xf", "k & 15"]),
        ("s[1].a[3:0] & 0b11", ["s[1].renamed[3:0] & 0b11", "s[0x1].renamed[3:0]&3"]),
    ] {
        for name in names {
            let entry = format!(r#""match": {{"{name}": 1}}"#);
            assert_eq!(warnings(&format!("key = {{ {key} : exact; }}"), &[&entry]), [""; 0]);
        }
    }
}

#[test]
fn what_is_read_is_written_back_under_the_control_plane_s_names() {
    let program = program("key = { h.a : ternary; } largest_priority_wins = false;");
    let (entries, _) = read_entries(&program, &file(&[r#""priority": 5"#])).unwrap();
    let (_, row) = entries.rows().next().unwrap();
    assert_eq!((row.priority, &row.choice.data[..]), (-5, &[Value::bit(8, 255)][..]));
    let written = &entries_to_json(&program, &entries)["table_entries"][0];
    assert_eq!(
        (&written["priority"], &written["action_params"]["value"]),
        (&5.into(), &255.into())
    );
    assert!(written["match"].get("h.renamed").is_some(), "{written}");
}

#[test]
fn what_a_switch_would_refuse_gets_a_warning() {
    let says = |table: &str, entries: &[&str], cause: &str| {
        let found = warnings(&format!("key = {{ k : {table}; }}"), entries);
        let place = format!("table_entries[{}]", entries.len() - 1);
        assert!(
            found.len() == 1 && found[0].contains(cause) && found[0].contains(&place),
            "{found:?}"
        );
    };
    says("exact", &[r#""match": [1]"#, r#""match": [2]"#, r#""match": [1]"#], "same key");
    says("lpm", &[r#""match": [[1, 8]]"#, r#""match": [1]"#], "same key");
    says("lpm", &[r#""match": [[17, 4]]"#], "beyond its prefix");
    says("lpm", &[r#""match": [[16, 4]], "priority": 1"#], "no priorities");
    says("ternary", &[r#""match": [[1, 1]]"#], "needs a `priority`");
    says("range", &[r#""match": [[2, 1]], "priority": 1"#], "ends before");
    let ranked = [r#""priority": 1"#, r#""priority": 2"#];
    assert_eq!(warnings("key = { k : ternary; }", &ranked), [""; 0]);
}

#[test]
fn other_formats_are_told_by_name() {
    for (text, cause) in [
        ("{\n  // routes\n}", "a comment"),
        ("{\"a\": 1, /* b */}", "a comment"),
        ("# routes\n{}", "a comment"),
        ("Here it is:\n```json\n{}\n```", "Markdown fence"),
        ("# proto-file: p4runtime.proto\nupdates {\n type: INSERT }", "P4Runtime"),
        ("table_entry { table_id: 1 }", "P4Runtime"),
        ("tables:\n  - name: t", "YAML"),
        ("{\"a\": }", "expected value"),
    ] {
        let error = parse(text).unwrap_err();
        assert!(error.message.contains(cause), "{text}: {error}");
    }
    let error = read_entries(&program(""), &parse(r#"{"updates": []}"#).unwrap()).unwrap_err();
    assert!(error.message.contains("P4Runtime"), "{error}");
}
