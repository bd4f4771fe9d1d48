//! The mutants, as `cargo-mutants` lists them.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde_json::Value as Json;

/// One change to one file.
#[derive(Clone, Debug)]
pub struct Mutant {
    /// The file, the function and the change. It has no line number, so it outlives most edits.
    pub name: String,
    pub bytes: Range<usize>,
    pub replacement: String,
}

impl Mutant {
    pub fn new(
        (file, text): (&str, &str),
        function: &str,
        bytes: Range<usize>,
        replacement: &str,
        is_body: bool,
    ) -> Self {
        let squeezed = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
        let change = if is_body {
            format!("gives {replacement}")
        } else {
            let start = text[..bytes.start].rfind('\n').map_or(0, |at| at + 1);
            let end = text[bytes.end..].find('\n').map_or(text.len(), |at| bytes.end + at);
            let before: Vec<char> = text[start..bytes.start].trim_start().chars().collect();
            let before = String::from_iter(&before[before.len().saturating_sub(24)..]);
            let old: String = squeezed(&text[bytes.clone()]).chars().take(60).collect();
            let new: String = squeezed(replacement).chars().take(40).collect();
            let after: String = text[bytes.end..end].chars().take(16).collect();
            format!("{before}«{old} → {new}»{}", after.trim_end())
        };
        Self {
            name: format!("{file} {function}: {change}"),
            bytes,
            replacement: replacement.into(),
        }
    }

    pub fn crate_of(name: &str) -> &str {
        name.split('/').next().unwrap_or_default()
    }
}

fn offset(text: &str, place: &Json) -> Option<usize> {
    let [line, column] = ["line", "column"].map(|key| place[key].as_u64().map(|n| n as usize - 1));
    let start: usize = text.split_inclusive('\n').take(line?).map(str::len).sum();
    text[start..].char_indices().nth(column?).map(|(at, _)| start + at)
}

/// By file. `.cargo/mutants.toml` says which files.
pub fn all(repository: &Path) -> Result<BTreeMap<String, Vec<Mutant>>> {
    let mut command = Command::new("cargo");
    command.args(["mutants", "--workspace", "--list", "--json"]).current_dir(repository);
    let output = command.stderr(Stdio::inherit()).output()?;
    ensure!(output.status.success(), "`cargo mutants --list` failed");
    let mut files: BTreeMap<String, Vec<Mutant>> = BTreeMap::new();
    for item in serde_json::from_slice::<Vec<Json>>(&output.stdout)? {
        let file = item["file"].as_str().context("a mutant has no file")?;
        let text = std::fs::read_to_string(repository.join(file))?;
        let [start, end] = ["start", "end"].map(|key| offset(&text, &item["span"][key]));
        let bytes = start.zip(end).map(|(start, end)| start..end).context("a span is amiss")?;
        let function = item["function"]["function_name"].as_str().unwrap_or("const");
        let function = function.rsplit("::").next().unwrap_or(function);
        let replacement = item["replacement"].as_str().unwrap_or_default();
        let is_body = item["genre"] == "FnValue";
        let mutant = Mutant::new((file, &text), function, bytes, replacement, is_body);
        files.entry(file.into()).or_default().push(mutant);
    }
    for (file, mutants) in &mut files {
        if Mutant::crate_of(file) == "ifc" {
            let text = std::fs::read_to_string(repository.join(file))?;
            mutants.extend(crate::slips::of(file, &text)?);
        }
        let mut seen: BTreeMap<String, usize> = BTreeMap::new();
        for mutant in mutants {
            let count = seen.entry(mutant.name.clone()).or_default();
            *count += 1;
            if *count > 1 {
                mutant.name += &format!(" ({count})");
            }
        }
    }
    Ok(files)
}
