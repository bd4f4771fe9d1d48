//! `p4ni check`.

use std::path::Path;

use core_p4::{Diagnostic, Label, Span};
use frontend::{Loaded, Options};
use ifc::{FlowError, Rules, Scope};
use serde_json::{Value as Json, json};

use crate::args::{self, Format};
use crate::files::Disk;
use crate::input::{self, Unjudged};
use crate::{Refusal, Status, output, render, sarif};

/// A program with its flow errors, or why there is no verdict.
type Checked = Result<(Loaded, Vec<FlowError>), Box<Unjudged>>;

/// The most secrets that the text names.
const NAMED: usize = 8;

/// A verdict's [`Scope`] in words.
#[derive(serde::Serialize)]
struct Terms {
    secret: Vec<String>,
    observed: Vec<String>,
    changed_rules: Vec<&'static str>,
}

impl Terms {
    fn of(Loaded { program, lattice, .. }: &Loaded, rules: &Rules) -> Self {
        let scope = Scope::of(program, lattice);
        let named = |(path, label): &(String, Label)| format!("{path} ({})", lattice.name(*label));
        Self {
            secret: scope.secrets.iter().map(named).collect(),
            observed: scope.observed,
            changed_rules: rules.changed().map(ifc::Rule::name).collect(),
        }
    }
}

impl std::fmt::Display for Terms {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (named, rest) = self.secret.split_at(self.secret.len().min(NAMED));
        write!(
            f,
            "secret: {}",
            if named.is_empty() { "nothing".into() } else { named.join(", ") }
        )?;
        if !rest.is_empty() {
            write!(f, " and {} more", rest.len())?;
        }
        write!(f, "; observed: {}", self.observed.join(", "))?;
        if !self.changed_rules.is_empty() {
            write!(f, "; changed rules: {}", self.changed_rules.join(", "))?;
        }
        Ok(())
    }
}

pub fn run(args: &args::Check) -> Result<Status, Refusal> {
    let (rules, options) = (args.common.rules()?, args.source.options()?);
    let format = if args.common.json { Format::Json } else { args.format };
    let (mut status, mut log, mut files) = (Status::Clean, sarif::Log::default(), Vec::new());
    for path in &args.files {
        let checked = check(path, &options, &rules, &args.source.labels)?;
        match &checked {
            Ok((loaded, errors)) => {
                status = status.max(super::finding_if(!errors.is_empty()));
                loaded
                    .warnings
                    .iter()
                    .for_each(|warning| output::remark(&render::warning(warning, &loaded.sources)));
            }
            Err(unjudged) => {
                status = Status::Refused;
                output::remark(&unjudged.refusal().0);
            }
        }
        log.begin(path);
        match (format, &checked) {
            (Format::Text, Ok((loaded, errors))) => print(path, loaded, &rules, errors)?,
            (Format::Text, Err(_)) => {}
            (Format::Json, _) => files.push(to_json(path, &checked, &rules)),
            (Format::Sarif, Ok((loaded, errors))) => {
                loaded.warnings.iter().for_each(|warning| log.warning(warning, &loaded.sources));
                errors.iter().for_each(|error| log.flow_error(error, &loaded.sources));
                log.terms(json!(Terms::of(loaded, &rules)));
            }
            (Format::Sarif, Err(unjudged)) => log.refusal(&unjudged.diagnostic, &unjudged.sources),
        }
    }
    match format {
        Format::Text => {}
        Format::Json => output::result(&output::json_text(
            &json!({ "format": nitest::FORMAT, "files": files }),
        ))?,
        Format::Sarif => output::result(&output::json_text(&log.to_json()))?,
    }
    Ok(status)
}

fn check(
    path: &Path,
    options: &Options,
    rules: &Rules,
    labels: &args::Labels,
) -> Result<Checked, Refusal> {
    let mut loaded = match input::load(path, &mut Disk::default(), options) {
        Ok(loaded) => loaded,
        Err(unjudged) => return Ok(Err(unjudged)),
    };
    if let Some(section) = loaded.question.section {
        let message = "`check` does not read `[inputs]`, `[outputs]` or `[release]`";
        let diagnostic = Diagnostic::new(section, message)
            .note("ask this question with `p4ni prove`; `check` needs `[labels]` on everything");
        return Ok(Err(Box::new(Unjudged { diagnostic, sources: loaded.sources })));
    }
    let pc = labels.pc(&loaded.lattice)?;
    if !loaded.program.has_secrets() && pc == Label::BOTTOM {
        let warning = Diagnostic::new(
            Span::NONE,
            format!("nothing in {} is labelled secret, so nothing could leak", path.display()),
        );
        loaded.warnings.push(warning.note("label a field with `@label(high)`, or give a --policy"));
    }
    loaded.warnings.extend(ifc::warnings(&loaded.program, &loaded.lattice));
    Ok(match ifc::check(&loaded.program, &loaded.lattice, rules, pc) {
        Ok(errors) => Ok((loaded, errors)),
        Err(diagnostic) => {
            Err(Box::new(Unjudged { diagnostic: *diagnostic, sources: loaded.sources }))
        }
    })
}

fn print(path: &Path, loaded: &Loaded, rules: &Rules, errors: &[FlowError]) -> Result<(), Refusal> {
    for error in errors.iter().take_while(|_| !output::is_closed()) {
        output::result(&render::error(
            &error.diagnostic,
            Some(error.rule.name()),
            &loaded.sources,
        ))?;
    }
    let count =
        |count: usize, what: &str| format!("{count} {what}{}", if count == 1 { "" } else { "s" });
    let verdict = match errors.len() {
        0 => {
            format!("ok, no flow errors in {}", count(loaded.program.controls().count(), "control"))
        }
        errors => count(errors, "flow error"),
    };
    output::result(&format!("{}: {verdict}; {}\n", path.display(), Terms::of(loaded, rules)))
}

fn to_json(path: &Path, checked: &Checked, rules: &Rules) -> Json {
    let file = path.display().to_string();
    let (loaded, errors) = match checked {
        Ok(judged) => judged,
        Err(unjudged) => {
            return json!({ "file": file, "verdict": "refused", "refusal": render::to_json(&unjudged.diagnostic, &unjudged.sources) });
        }
    };
    let flow_error = |error: &FlowError| {
        let mut object = render::to_json(&error.diagnostic, &loaded.sources);
        (object["rule"], object["premise"]) =
            (error.rule.name().into(), error.premise.as_str().into());
        object["labels"] =
            error.labels.iter().map(|(name, label)| (*name, loaded.lattice.name(*label))).collect();
        object
    };
    let Terms { secret, observed, changed_rules } = Terms::of(loaded, rules);
    json!({
        "file": file,
        "verdict": if errors.is_empty() { "accepted" } else { "rejected" },
        "controls": loaded.program.controls().map(|id| loaded.program.functions[id].path.as_str()).collect::<Vec<_>>(),
        "secret": secret,
        "observed": observed,
        "changed_rules": changed_rules,
        "errors": errors.iter().map(flow_error).collect::<Vec<_>>(),
        "warnings": loaded.warnings.iter().map(|warning| render::to_json(warning, &loaded.sources)).collect::<Vec<_>>(),
    })
}
