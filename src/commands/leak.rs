//! `p4ni leak`.

use std::time::{Duration, Instant};

use core_p4::{FunctionKind, Program};
use frontend::Loaded;
use nitest::{Counterexample, Search, SearchReport};
use serde_json::{Value as Json, json};

use crate::input::{self, Recipe};
use crate::{Refusal, Status, args, files, output, progress, render};

/// Without `--time`, the search of all controls together ends by then.
const DEFAULT_TIME: Duration = Duration::from_secs(3);

/// The most secrets that the text names.
const NAMED: usize = 12;

const OBSERVED: &str = "each control's parameters, extern state, outputs and `exit`";

/// The most witnesses of one control after its first.
const FURTHER: usize = 4;

/// The most flow errors that are listed under a witness.
const HINTS: usize = 5;

pub fn run(args: &args::Leak) -> Result<Status, Refusal> {
    let (rules, start) = (args.common.rules()?, Instant::now());
    let (loaded, recipe) = args.source.load(&args.file)?;
    if args.switch || !loaded.question.is_empty() {
        return super::leak_switch::run(args, loaded, &recipe, start);
    }
    let controls = input::controls(&loaded.program, args.control.as_deref())?;
    let pc = args.source.labels.pc(&loaded.lattice)?;
    let search = configured(args, &loaded)?.time(time_left(args, start));
    files::prepare_folder(args.out.as_ref())?;
    let reports = search.run_each(&loaded.program, &loaded.lattice, &controls, pc);
    let names = controls.iter().map(|&id| loaded.program.functions[id].path.as_str());
    let reports: Vec<_> = names.zip(reports).collect();

    let witnesses =
        reports.iter().flat_map(|(_, report)| report.witness.iter().chain(&report.further));
    let witnesses: Vec<_> = witnesses.collect();
    if args.common.json {
        let saved: Vec<_> =
            witnesses.iter().map(|witness| with_sources(witness, &recipe)).collect();
        output::result(&output::json_text(&to_json(
            args,
            &loaded,
            &reports,
            &saved,
            start.elapsed(),
        )))?;
    } else if witnesses.is_empty() {
        output::result(&(nothing_found(args, &reports, start.elapsed()) + &scope(&loaded)))?;
    } else {
        let texts: Vec<_> = witnesses.iter().map(ToString::to_string).collect();
        output::result(&format!("{}\n{}", texts.join("\n"), flow_errors(&loaded, &rules, pc)))?;
    }
    if let Some(left_out) = not_run(&loaded.program).filter(|_| !args.common.json) {
        output::result(&format!("{left_out}\n"))?;
    }
    if let Some(folder) = &args.out {
        let source = recipe.files.get(&recipe.main).map_or("", String::as_str);
        for witness in &witnesses {
            super::save(&args.common, folder, witness, source, &with_sources(witness, &recipe))?;
        }
    }
    let is_unjudged = |report: &SearchReport| {
        report.had_secrets && report.pairs > 0 && report.unjudged == report.pairs
    };
    match reports.iter().find(|(_, report)| is_unjudged(report)) {
        Some((control, _)) if witnesses.is_empty() => Err(Refusal::new(format!(
            "every run of `{control}` went past the limit on evaluation steps, so it was not judged"
        ))),
        _ => Ok(super::finding_if(!witnesses.is_empty())),
    }
}

pub fn time_left(args: &args::Leak, start: Instant) -> Duration {
    args.time.unwrap_or(DEFAULT_TIME).saturating_sub(start.elapsed())
}

fn configured(args: &args::Leak, loaded: &Loaded) -> Result<Search, Refusal> {
    let mut search = Search::default()
        .further(FURTHER)
        .seed(args.seed)
        .control_planes(args.pairs.control_plane.value())
        .stop_on(progress::interrupt_flag());
    if args.time.is_none() {
        search = search.pairs(Search::DEFAULT_PAIRS);
    }
    if let Some(packets) = args.pairs.packets {
        search = search.packets(packets as usize);
    }
    if let Some(clause) = args.property.value() {
        search = search.only(clause);
    }
    if let Some(name) = &args.observer {
        search = search.observer(input::label("--observer", name, &loaded.lattice)?);
    }
    if let Some(path) = &args.entries {
        search = search.entries(input::entries(path, &loaded.program)?);
    }
    Ok(search)
}

/// The declarations that have a label above bottom, each with that.
fn secrets(loaded: &Loaded) -> Vec<String> {
    let scope = ifc::Scope::of(&loaded.program, &loaded.lattice);
    scope
        .secrets
        .iter()
        .map(|(path, label)| format!("{path} ({})", loaded.lattice.name(*label)))
        .collect()
}

fn scope(loaded: &Loaded) -> String {
    let all = secrets(loaded);
    let named = match all.len() {
        0 => "nothing".into(),
        1..=NAMED => all.join(", "),
        count => format!("{} and {} more", all[..NAMED].join(", "), count - NAMED),
    };
    format!("Secret:   {named}\nObserved: {OBSERVED}\n")
}

/// What a search of each control alone leaves out, if the program has more than controls.
fn not_run(program: &Program) -> Option<String> {
    let has_parser = program.functions.items().iter().any(|it| it.kind == FunctionKind::Parser);
    let hint = if arch::known_package(program).is_some() {
        "; `--switch` runs the whole package"
    } else {
        ""
    };
    (has_parser || !program.packages.is_empty()).then(|| {
        format!(
            "Each control ran alone. No parser was run, nor what happens between the blocks{hint}."
        )
    })
}

/// A witness carries the files that were read, so that it replays anywhere.
fn with_sources(witness: &Counterexample, recipe: &Recipe) -> Json {
    let mut json = witness.to_json();
    json["source"] = json!(recipe);
    json
}

fn nothing_found(args: &args::Leak, reports: &[(&str, SearchReport)], time: Duration) -> String {
    if reports.is_empty() {
        return format!("{} has no control, so there was nothing to run.\n", args.file.display());
    }
    let line = |(control, report): &(&str, SearchReport)| {
        let unjudged = if report.unjudged > 0 {
            format!(", of which {} ran out of steps", report.unjudged)
        } else {
            String::new()
        };
        format!(
            "  {control}: {} pairs{unjudged}{}\n",
            report.pairs,
            if report.had_secrets { "" } else { ", with no secret to vary" }
        )
    };
    let pairs: u64 = reports.iter().map(|(_, report)| report.pairs).sum();
    let lines: String = reports.iter().map(line).collect();
    format!(
        "No leak found in {pairs} pairs of runs (seed {}, {:.2} s).\n{lines}This is no proof: a leak may need inputs that were not tried.\n",
        args.seed,
        time.as_secs_f64()
    )
}

/// Where the checker would look for the cause.
fn flow_errors(loaded: &Loaded, rules: &ifc::Rules, pc: core_p4::Label) -> String {
    match ifc::check(&loaded.program, &loaded.lattice, rules, pc).as_deref() {
        Ok([]) => "The rules in force accept this program.\n".into(),
        Ok(errors) => {
            let line = |error: &ifc::FlowError| {
                format!(
                    "  {}: {}\n",
                    render::place(error.diagnostic.span, &loaded.sources),
                    error.diagnostic.message
                )
            };
            let more = errors
                .len()
                .checked_sub(HINTS)
                .filter(|&more| more > 0)
                .map(|more| format!("  and {more} more\n"));
            format!(
                "`p4ni check` explains the program's flow errors:\n{}",
                errors.iter().take(HINTS).map(line).chain(more).collect::<String>()
            )
        }
        Err(_) => String::new(),
    }
}

fn to_json(
    args: &args::Leak,
    loaded: &Loaded,
    reports: &[(&str, SearchReport)],
    witnesses: &[Json],
    time: Duration,
) -> Json {
    let control = |(name, report): &(&str, SearchReport)| json!({ "name": name, "pairs": report.pairs, "unjudged": report.unjudged, "had_secrets": report.had_secrets, "found": report.witness.is_some() });
    json!({
        "format": nitest::FORMAT,
        "file": args.file.display().to_string(),
        "seed": args.seed,
        "pairs": reports.iter().map(|(_, report)| report.pairs).sum::<u64>(),
        "seconds": time.as_secs_f64(),
        "controls": reports.iter().map(control).collect::<Vec<_>>(),
        "secrets": secrets(loaded),
        "observed": [OBSERVED],
        "not_run": not_run(&loaded.program),
        "counterexample": witnesses.first(),
        "more_counterexamples": witnesses.get(1..).unwrap_or_default(),
    })
}
