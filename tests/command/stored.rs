//! What `prove` and campaigns over switches have saved keeps opening.

use crate::{on_file, repository};

#[test]
fn stored_witnesses_of_prove_and_of_switch_campaigns_replay() {
    for name in ["control-witness-with-script", "psa-witness-with-script", "switch-counterexample"]
    {
        let saved = repository(&format!("tests/stored/format-2/{name}.json"));
        on_file("replay", &saved, "").exits(1).says("<- differs");
    }
}

#[test]
fn stored_shards_of_a_switch_campaign_merge() {
    let first = repository("tests/stored/format-2/switches-1.json");
    let merged =
        on_file("merge", &first, "tests/stored/format-2/switches-2.json --json").exits(0).json();
    assert_eq!(merged["programs"], 8);
    assert_eq!(merged["traffic"]["packets"], 80);
}
