//! SARIF 2.1.0, for code review tools.

use std::path::Path;

use core_p4::{Diagnostic, Span};
use frontend::Sources;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Map, Value as Json, json};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// One run of the checker.
#[derive(Default)]
pub struct Log {
    results: Vec<Json>,
    notifications: Vec<Json>,
    failed: bool,
    /// The file that is being checked.
    file: String,
    /// For each file, what was taken as secret and what was observed.
    terms: Map<String, Json>,
}

/// SARIF reads braces as placeholders, and `[a](b)` as a link.
fn message(text: &str) -> Json {
    json!({ "text": text.replace('{', "{{").replace('}', "}}").replace("](", "] (") })
}

/// A built-in file, standard input and a name from `#line` may be nowhere that a reader can go.
fn artifact(file: &str) -> Option<Json> {
    let scheme = if Path::new(file).is_absolute() { "file://" } else { "" };
    let path = file.replace(std::path::MAIN_SEPARATOR, "/");
    let uri = format!("{scheme}{}", utf8_percent_encode(&path, ESCAPED));
    (file != "-" && Path::new(file).is_file()).then(|| json!({ "uri": uri }))
}

fn location(span: Span, sources: &Sources) -> Option<Json> {
    let at = sources.locate(span)?;
    Some(json!({ "physicalLocation": {
        "artifactLocation": artifact(at.file)?,
        "region": { "startLine": at.line.max(1), "startColumn": at.column, "endLine": at.end_line.max(1), "endColumn": at.end_column },
    }}))
}

/// What GitHub's code scanning requires of a rule.
fn descriptor(rule: &ifc::Rule) -> Json {
    let conditions =
        ifc::Rules::builtin().conditions(*rule).into_iter().map(|(key, terms)| match key {
            "require" => format!("It requires {}.", terms.join(" and ")),
            _ => format!("Its {key} is {}.", terms.concat()),
        });
    let full = format!("{} {}", rule.about(), conditions.collect::<Vec<_>>().join(" "));
    let help = format!(
        "{full} A secret reaches a place with a lower label here. Remove the flow, or raise the label of that place. If the flow is harmless, `p4ni prove` may show so."
    );
    json!({
        "id": rule.name(),
        "name": rule.name().replace('-', ""),
        "shortDescription": message(rule.about()),
        "fullDescription": message(&full),
        "help": message(&help),
        "defaultConfiguration": { "level": "error" },
        "properties": { "tags": ["security"] },
    })
}

/// The one rule of `prove`.
pub fn leak_rule() -> Json {
    let full = "Two runs that differ only in secrets give outputs that an observer can tell apart.";
    json!({
        "id": "leak",
        "name": "Leak",
        "shortDescription": message("A secret shows in an output."),
        "fullDescription": message(full),
        "help": message(&format!("{full} Remove the flow, or accept it under `[outputs]` or `[release]` in the policy.")),
        "defaultConfiguration": { "level": "error" },
        "properties": { "tags": ["security"] },
    })
}

impl Log {
    /// Names the file that the next entries are about.
    pub fn begin(&mut self, file: &Path) {
        self.file = file.display().to_string();
    }

    pub fn terms(&mut self, terms: Json) {
        self.terms.insert(self.file.clone(), terms);
    }

    /// A place in no file on disk is named in words, at the start of the file that was checked.
    fn entry(&self, level: &str, diagnostic: &Diagnostic, sources: &Sources) -> Json {
        let (mut text, mut place) = (diagnostic.to_string(), location(diagnostic.span, sources));
        if place.is_none() {
            if let Some(at) = sources.locate(diagnostic.span) {
                text = format!("{}:{}:{}: {text}", at.file, at.line, at.column);
            }
            let region = json!({ "startLine": 1, "startColumn": 1, "endLine": 1, "endColumn": 1 });
            place = artifact(&self.file).map(|file| json!({ "physicalLocation": { "artifactLocation": file, "region": region } }));
        }
        json!({ "level": level, "message": message(&text), "locations": Vec::from_iter(place) })
    }

    pub fn flow_error(&mut self, error: &ifc::FlowError, sources: &Sources) {
        let related =
            error.diagnostic.related.iter().enumerate().filter_map(|(id, (span, remark))| {
                let mut place = location(*span, sources)?;
                (place["id"], place["message"]) = (id.into(), message(remark));
                Some(place)
            });
        let mut result = self.entry("error", &error.diagnostic, sources);
        (result["ruleId"], result["ruleIndex"]) =
            (error.rule.name().into(), (error.rule as usize).into());
        result["relatedLocations"] = related.collect();
        self.results.push(result);
    }

    /// A leak that `prove` found, with the steps from the secret to the output as its code flow.
    pub fn leak(&mut self, diagnostic: &Diagnostic, way: &[(Span, String)], sources: &Sources) {
        let step = |(span, remark): &(Span, String)| {
            let mut place = location(*span, sources).unwrap_or_else(|| json!({}));
            place["message"] = message(remark);
            json!({ "location": place })
        };
        let mut result = self.entry("error", diagnostic, sources);
        (result["ruleId"], result["ruleIndex"]) = ("leak".into(), 0.into());
        if !way.is_empty() {
            result["codeFlows"] = json!([{ "threadFlows": [{ "locations": way.iter().map(step).collect::<Json>() }] }]);
        }
        self.results.push(result);
    }

    pub fn warning(&mut self, diagnostic: &Diagnostic, sources: &Sources) {
        self.notifications.push(self.entry("warning", diagnostic, sources));
    }

    /// A file that could not be judged. The run then counts as failed, not as clean.
    pub fn refusal(&mut self, diagnostic: &Diagnostic, sources: &Sources) {
        self.failed = true;
        self.notifications.push(self.entry("error", diagnostic, sources));
    }

    pub fn to_json(&self) -> Json {
        json!({
            "$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
            "version": "2.1.0",
            "runs": [{
                "tool": { "driver": {
                    "name": "p4ni",
                    "version": env!("CARGO_PKG_VERSION"),
                    "rules": ifc::Rule::ALL.iter().map(descriptor).collect::<Vec<_>>(),
                }},
                "columnKind": "unicodeCodePoints",
                "invocations": [{ "executionSuccessful": !self.failed, "toolExecutionNotifications": self.notifications }],
                "results": self.results,
                "properties": { "format": nitest::FORMAT, "terms": self.terms },
            }],
        })
    }
}
