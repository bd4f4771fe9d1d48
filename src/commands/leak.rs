//! `p4ni leak`.

use std::time::{Duration, Instant};

use frontend::Loaded;
use nitest::{Counterexample, Search, SearchReport, Subject};
use serde_json::{Value as Json, json};

use crate::input::{self, Recipe};
use crate::{Refusal, Status, args, files, output, progress, render};

/// Without `--time`, the search of all controls together ends by then.
const DEFAULT_TIME: Duration = Duration::from_secs(3);

/// The pairs that each of several controls gets at first.
const GLANCE: u64 = 2_000;

/// The most witnesses of one control after its first.
const FURTHER: usize = 4;

/// The most flow errors that are listed under a witness.
const HINTS: usize = 5;

pub fn run(args: &args::Leak) -> Result<Status, Refusal> {
    let (rules, start) = (args.common.rules()?, Instant::now());
    let (loaded, recipe) = args.source.load(&args.file)?;
    let (controls, pc) = (
        input::controls(&loaded.program, args.control.as_deref())?,
        args.source.labels.pc(&loaded.lattice)?,
    );
    let search = configured(args, &loaded)?;
    files::prepare_folder(args.out.as_ref())?;

    let deadline = args.time.unwrap_or(DEFAULT_TIME);
    let round = |search: Search| -> Vec<_> {
        let each = controls.iter().enumerate().map(|(done, &control)| {
            // What one control leaves of the time goes to the rest.
            let share = deadline.saturating_sub(start.elapsed()) / (controls.len() - done) as u32;
            let subject = Subject::new(loaded.program.clone(), loaded.lattice.clone(), control, pc);
            (
                loaded.program.functions[control].path.as_str(),
                search.clone().time(share).run(&subject),
            )
        });
        each.collect()
    };
    // A quick look at every control comes first, so that a plain leak in one waits for no other.
    let glance = (controls.len() > 1).then(|| round(search.clone().pairs(GLANCE)));
    let is_settled = |reports: &Vec<(_, SearchReport)>| {
        start.elapsed() >= deadline || reports.iter().any(|(_, report)| report.witness.is_some())
    };
    let reports = glance.filter(is_settled).unwrap_or_else(|| round(search));
    let witnesses: Vec<_> = reports
        .iter()
        .flat_map(|(_, report)| report.witness.iter().chain(&report.further))
        .collect();
    let to_save = witnesses.iter().filter(|_| args.common.json || args.out.is_some());
    let saved: Vec<_> = to_save.map(|witness| with_sources(witness, &recipe)).collect();

    if args.common.json {
        output::result(&output::json_text(&to_json(args, &reports, &saved, start.elapsed())))?;
    } else if witnesses.is_empty() {
        output::result(&nothing_found(args, &reports, start.elapsed()))?;
    } else {
        let texts: Vec<_> = witnesses.iter().map(ToString::to_string).collect();
        output::result(&format!("{}\n{}", texts.join("\n"), flow_errors(&loaded, &rules, pc)))?;
    }
    for (folder, (witness, json)) in args
        .out
        .iter()
        .flat_map(|folder| witnesses.iter().zip(&saved).map(move |found| (folder, found)))
    {
        super::save(
            &args.common,
            folder,
            witness,
            recipe.files.get(&recipe.main).map_or("", String::as_str),
            json,
        )?;
    }
    match reports.iter().find(|(_, report)| {
        report.had_secrets && report.pairs > 0 && report.unjudged == report.pairs
    }) {
        Some((control, _)) if witnesses.is_empty() => Err(Refusal::new(format!(
            "every run of `{control}` went past the limit on evaluation steps, so it was not judged"
        ))),
        _ => Ok(super::finding_if(!witnesses.is_empty())),
    }
}

fn configured(args: &args::Leak, loaded: &Loaded) -> Result<Search, Refusal> {
    let observer = args
        .observer
        .as_ref()
        .map(|name| input::label("--observer", name, &loaded.lattice))
        .transpose()?;
    let entries =
        args.entries.as_ref().map(|path| input::entries(path, &loaded.program)).transpose()?;
    let mut search = Search::default()
        .further(FURTHER)
        .seed(args.seed)
        .control_planes(args.pairs.control_plane.value())
        .stop_on(progress::interrupt_flag());
    search = args
        .time
        .is_none()
        .then_some(Search::DEFAULT_PAIRS)
        .into_iter()
        .fold(search, Search::pairs);
    search = args
        .pairs
        .packets
        .map(|packets| packets as usize)
        .into_iter()
        .fold(search, Search::packets);
    search = args.property.value().into_iter().fold(search, Search::only);
    search = observer.into_iter().fold(search, Search::observer);
    Ok(entries.into_iter().fold(search, Search::entries))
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
        "counterexample": witnesses.first(),
        "more_counterexamples": witnesses.get(1..).unwrap_or_default(),
    })
}
