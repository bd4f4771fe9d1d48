//! `p4ni check`.

use std::path::Path;

use core_p4::{Diagnostic, Label, Span, TypeDef};
use frontend::{Loaded, Options};
use ifc::{FlowError, Rules};
use serde_json::{Value as Json, json};

use crate::args::{self, Format};
use crate::files::Disk;
use crate::input::{self, Unjudged};
use crate::{Refusal, Status, output, render, sarif};

/// A program with its flow errors, or why there is no verdict.
type Checked = Result<(Loaded, Vec<FlowError>), Box<Unjudged>>;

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
        match (format, &checked) {
            (Format::Text, Ok((loaded, errors))) => print(path, loaded, errors)?,
            (Format::Text, Err(_)) => {}
            (Format::Json, _) => files.push(to_json(path, &checked)),
            (Format::Sarif, Ok((loaded, errors))) => {
                loaded.warnings.iter().for_each(|warning| log.warning(warning, &loaded.sources));
                errors.iter().for_each(|error| log.flow_error(error, &loaded.sources));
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
    loaded.warnings.extend(secret_forwarding(&loaded));
    Ok(match ifc::check(&loaded.program, &loaded.lattice, rules, pc) {
        Ok(errors) => Ok((loaded, errors)),
        Err(diagnostic) => {
            Err(Box::new(Unjudged { diagnostic: *diagnostic, sources: loaded.sources }))
        }
    })
}

/// The switch itself acts on these fields between ingress and egress, where no rule can see it.
fn secret_forwarding(loaded: &Loaded) -> Option<Diagnostic> {
    let Loaded { program, lattice, .. } = loaded;
    let records = program
        .types
        .items()
        .iter()
        .filter_map(|def| if let TypeDef::Record(record) = def { Some(record) } else { None });
    let mut fields = records
        .filter(|record| record.builtin && !program.packages.is_empty())
        .flat_map(|record| &record.fields);
    let field = fields.find(|field| {
        ["egress_spec", "mcast_grp"].contains(&field.name.as_str())
            && program.joined_label(field.ty, lattice) != Label::BOTTOM
    })?;
    let warning = Diagnostic::new(
        Span::NONE,
        format!("`standard_metadata_t.{}` is labelled secret", field.name),
    );
    Some(warning.note("it decides whether egress runs, so what egress does in public may still tell of it; that flow is not checked"))
}

fn print(path: &Path, loaded: &Loaded, errors: &[FlowError]) -> Result<(), Refusal> {
    for error in errors.iter().take_while(|_| !output::is_closed()) {
        output::result(&render::error(
            &error.diagnostic,
            Some(error.rule.name()),
            &loaded.sources,
        ))?;
    }
    let count =
        |count: usize, what: &str| format!("{count} {what}{}", if count == 1 { "" } else { "s" });
    output::result(&match errors.len() {
        0 => format!(
            "{}: ok, no flow errors in {}\n",
            path.display(),
            count(loaded.program.controls().count(), "control")
        ),
        errors => format!("{}: {}\n", path.display(), count(errors, "flow error")),
    })
}

fn to_json(path: &Path, checked: &Checked) -> Json {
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
    json!({
        "file": file,
        "verdict": if errors.is_empty() { "accepted" } else { "rejected" },
        "controls": loaded.program.controls().map(|id| loaded.program.functions[id].path.as_str()).collect::<Vec<_>>(),
        "errors": errors.iter().map(flow_error).collect::<Vec<_>>(),
        "warnings": loaded.warnings.iter().map(|warning| render::to_json(warning, &loaded.sources)).collect::<Vec<_>>(),
    })
}
