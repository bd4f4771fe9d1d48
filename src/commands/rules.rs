//! `p4ni rules`.

use ifc::Rule;
use serde_json::{Map, Value as Json, json};

use crate::{Refusal, Status, args, output};

pub fn run(args: &args::Rules) -> Result<Status, Refusal> {
    let rules = args.common.rules()?;
    let row = |&rule: &Rule| {
        let mut row = json!({ "about": rule.about(), "names": rule.names() });
        for (key, terms) in rules.conditions(rule) {
            row[key] = if key == "require" { json!(terms) } else { json!(terms.first()) };
        }
        (rule.name().to_string(), row)
    };
    output::result(&match (args.latex, args.common.json) {
        (true, _) => rules.to_latex(),
        (_, true) => output::json_text(
            &json!({ "format": nitest::FORMAT, "rules": Rule::ALL.iter().map(row).collect::<Map<_, Json>>() }),
        ),
        _ => rules.to_toml(),
    })?;
    Ok(Status::Clean)
}
