//! SARIF 2.1.0, for code review tools.

use std::path::Path;

use core_p4::{Diagnostic, Span};
use frontend::Sources;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value as Json, json};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// One run of the checker.
#[derive(Default)]
pub struct Log {
    results: Vec<Json>,
    notifications: Vec<Json>,
    failed: bool,
}

/// SARIF reads braces as placeholders, and `[a](b)` as a link.
fn message(text: &str) -> Json {
    json!({ "text": text.replace('{', "{{").replace('}', "}}").replace("](", "] (") })
}

fn location(span: Span, sources: &Sources) -> Option<Json> {
    let at = sources.locate(span)?;
    let scheme = if Path::new(at.file).is_absolute() { "file://" } else { "" };
    let path = at.file.replace(std::path::MAIN_SEPARATOR, "/");
    Some(json!({ "physicalLocation": {
        "artifactLocation": { "uri": format!("{scheme}{}", utf8_percent_encode(&path, ESCAPED)) },
        "region": { "startLine": at.line.max(1), "startColumn": at.column, "endLine": at.end_line.max(1), "endColumn": at.end_column },
    }}))
}

fn entry(level: &str, diagnostic: &Diagnostic, sources: &Sources) -> Json {
    let locations: Vec<_> = location(diagnostic.span, sources).into_iter().collect();
    json!({ "level": level, "message": message(&diagnostic.to_string()), "locations": locations })
}

impl Log {
    pub fn flow_error(&mut self, error: &ifc::FlowError, sources: &Sources) {
        let related =
            error.diagnostic.related.iter().enumerate().filter_map(|(id, (span, remark))| {
                let mut place = location(*span, sources)?;
                (place["id"], place["message"]) = (id.into(), message(remark));
                Some(place)
            });
        let mut result = entry("error", &error.diagnostic, sources);
        (result["ruleId"], result["ruleIndex"]) =
            (error.rule.name().into(), (error.rule as usize).into());
        result["relatedLocations"] = related.collect();
        self.results.push(result);
    }

    pub fn warning(&mut self, diagnostic: &Diagnostic, sources: &Sources) {
        self.notifications.push(entry("warning", diagnostic, sources));
    }

    /// A file that could not be judged. The run then counts as failed, not as clean.
    pub fn refusal(&mut self, diagnostic: &Diagnostic, sources: &Sources) {
        self.failed = true;
        self.notifications.push(entry("error", diagnostic, sources));
    }

    pub fn to_json(&self) -> Json {
        let rule = |rule: &ifc::Rule| json!({ "id": rule.name(), "shortDescription": message(rule.about()) });
        json!({
            "$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
            "version": "2.1.0",
            "runs": [{
                "tool": { "driver": {
                    "name": "p4ni",
                    "version": env!("CARGO_PKG_VERSION"),
                    "rules": ifc::Rule::ALL.iter().map(rule).collect::<Vec<_>>(),
                }},
                "columnKind": "unicodeCodePoints",
                "invocations": [{ "executionSuccessful": !self.failed, "toolExecutionNotifications": self.notifications }],
                "results": self.results,
                "properties": { "format": nitest::FORMAT },
            }],
        })
    }
}
