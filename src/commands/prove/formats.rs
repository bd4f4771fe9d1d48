//! A verdict as text, as JSON and as SARIF.

use std::time::Duration;

use frontend::Sources;
use prove::{Leak, Report, Verdict};
use serde_json::{Value as Json, json};

use crate::{args, render, sarif};

pub fn text(report: &Report, sources: &Sources) -> String {
    let mut text = String::new();
    for (position, witness) in report.witnesses.iter().enumerate() {
        for leak in report.leaks.iter().filter(|leak| leak.witness == position) {
            text += &render::error(&leak.diagnostic(), Some("leak"), sources);
        }
        text += &format!("{}\n\n", witness.to_string().trim_end());
    }
    for warning in &report.warnings {
        text += &render::warning(warning, sources);
    }
    text += &format!("{}\n\n{}", report.headline(), report.scope);
    if report.verdict() == Verdict::Undecided {
        text.extend(report.shown.iter().map(|shown| format!("Shown:     {shown}\n")));
    }
    if !report.obstacles.is_empty() {
        text += if report.leaks.is_empty() {
            "\nWhat stood in the way:\n\n"
        } else {
            "\nMore outputs may leak:\n\n"
        };
        text.extend(report.obstacles.iter().map(|obstacle| render::warning(obstacle, sources)));
    }
    format!("{}\n", format!("{}\n\n{}", text.trim_end(), report.advice()).trim_end())
}

fn verdict(report: &Report) -> &'static str {
    match report.verdict() {
        Verdict::Proved => "proved",
        Verdict::Leaks => "leak",
        _ => "undecided",
    }
}

fn scope(report: &Report) -> Json {
    let scope = &report.scope;
    json!({
        "subject": scope.subject,
        "secrets": scope.secrets,
        "observed": scope.observed,
        "cleared": scope.cleared,
        "released": scope.released,
        "observers": scope.observers,
        "bounds": scope.bounds,
        "assumptions": scope.assumptions,
    })
}

pub fn json(
    args: &args::Prove,
    report: &Report,
    sources: &Sources,
    witnesses: &[Json],
    time: Duration,
) -> Json {
    let step = |(span, remark): &(core_p4::Span, String)| match sources.locate(*span) {
        Some(at) => {
            json!({ "message": remark, "file": at.file, "line": at.line, "column": at.column })
        }
        None => json!({ "message": remark }),
    };
    let leak = |leak: &Leak| {
        json!({
            "message": leak.diagnostic().message,
            "secret": leak.secret,
            "outputs": leak.outputs,
            "observer": leak.observer,
            "way": leak.way.iter().map(step).collect::<Json>(),
            "witness": leak.witness,
        })
    };
    let all = |diagnostics: &[core_p4::Diagnostic]| {
        diagnostics.iter().map(|it| render::to_json(it, sources)).collect::<Json>()
    };
    let line = |(section, path, label): &(&str, String, String)| json!({ "section": section, "path": path, "label": label });
    json!({
        "format": nitest::FORMAT,
        "file": args.file.display().to_string(),
        "verdict": verdict(report),
        "scope": scope(report),
        "leaks": report.leaks.iter().map(leak).collect::<Json>(),
        "accepting": report.accepting.iter().map(line).collect::<Json>(),
        "shown": report.shown,
        "obstacles": all(&report.obstacles),
        "warnings": all(&report.warnings),
        "solver": args.solver.to_string(),
        "queries": report.queries,
        "seconds": time.as_secs_f64(),
        "counterexample": witnesses.first(),
        "more_counterexamples": witnesses.get(1..).unwrap_or_default(),
    })
}

/// A run that is undecided counts as failed, not as clean.
pub fn sarif(args: &args::Prove, report: &Report, sources: &Sources) -> Json {
    let mut log = sarif::Log::default();
    log.begin(&args.file);
    log.terms(scope(report));
    for leak in &report.leaks {
        let mut diagnostic = leak.diagnostic();
        diagnostic.notes.clear();
        log.leak(&diagnostic, &leak.way, sources);
    }
    report.warnings.iter().for_each(|warning| log.warning(warning, sources));
    for obstacle in &report.obstacles {
        match report.verdict() {
            Verdict::Undecided => log.refusal(obstacle, sources),
            _ => log.warning(obstacle, sources),
        }
    }
    let mut json = log.to_json();
    json["runs"][0]["tool"]["driver"]["rules"] = json!([sarif::leak_rule()]);
    json["runs"][0]["properties"]["verdict"] = verdict(report).into();
    json
}
