//! `p4ni prove`.

mod formats;

use std::time::{Duration, Instant};

use frontend::Loaded;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use prove::{Prover, Report, Verdict, Witness};
use serde_json::{Value as Json, json};

use super::witness;
use crate::args::Format;
use crate::input::{self, Recipe};
use crate::{Refusal, Status, args, files, output, progress, render};

/// Shorter work shows no progress.
const PATIENCE: Duration = Duration::from_millis(500);

pub fn run(args: &args::Prove) -> Result<Status, Refusal> {
    // No rule bears on a proof, but a file that cannot be read is still a mistake.
    let (start, _) = (Instant::now(), args.common.rules()?);
    let (loaded, recipe) = args.source.load(&args.file)?;
    files::prepare_folder(args.out.as_ref())?;
    let report = decide(args, &loaded, start)?;

    let format = if args.common.json { Format::Json } else { args.format };
    let is_wanted = format == Format::Json || args.out.is_some();
    let saved: Vec<_> = report
        .witnesses
        .iter()
        .filter(|_| is_wanted)
        .map(|witness| saved(witness, &recipe))
        .collect();
    output::result(&match format {
        Format::Text => formats::text(&report, &loaded.sources),
        Format::Json => output::json_text(&formats::json(
            args,
            &report,
            &loaded.sources,
            &saved,
            start.elapsed(),
        )),
        Format::Sarif => output::json_text(&formats::sarif(args, &report, &loaded.sources)),
    })?;
    if let Some(folder) = &args.out {
        for (witness, json) in report.witnesses.iter().zip(&saved) {
            // Notes stay out of a document that a program is to read.
            let common = args::Common { rules: None, json: format != Format::Text };
            let source = recipe.files.get(&recipe.main).map_or("", String::as_str);
            match witness {
                Witness::Switch(found) => witness::save(&common, folder, found, json)?,
                Witness::Control(found) => super::save(&common, folder, found, source, json)?,
                _ => {}
            }
        }
    }
    Ok(match report.verdict() {
        Verdict::Proved => Status::Clean,
        Verdict::Leaks => Status::Finding,
        _ => Status::Refused,
    })
}

fn decide(args: &args::Prove, loaded: &Loaded, start: Instant) -> Result<Report, Refusal> {
    let refused = |why: arch::Refusal| Refusal(render::error(&why, None, &loaded.sources));
    let mut prover =
        Prover::default().solver(args.solver.clone()).stop_on(progress::interrupt_flag());
    if let Some(name) = &args.observer {
        prover = prover.observer(input::label("--observer", name, &loaded.lattice)?);
    }
    if let Some(packets) = args.packets {
        prover = prover.packets(packets as usize);
    }
    if let Some(passes) = args.passes {
        prover = prover.passes(passes);
    }
    if let Some(path) = &args.entries {
        prover = prover.entries(if args.control.is_some() || loaded.program.packages.is_empty() {
            switch::Config::with_entries(input::entries(path, &loaded.program)?)
        } else {
            input::config(path, &loaded.program, &arch::link(&loaded.program).map_err(refused)?)?
        });
    }
    if let Some(time) = args.time {
        prover = prover.time(time.saturating_sub(start.elapsed()));
    }
    let prover = with_progress(prover);
    match &args.control {
        Some(name) => prover.controls(loaded, &input::controls(&loaded.program, Some(name))?),
        None => prover.prove(loaded),
    }
    .map_err(refused)
}

/// Shows the stage on standard error, if that is a terminal, until the prover is dropped.
fn with_progress(prover: Prover) -> Prover {
    let style = ProgressStyle::with_template("{spinner} {elapsed}  {wide_msg}");
    let bar = ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear);
    if bar.is_hidden() {
        return prover;
    }
    bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
    bar.enable_steady_tick(PATIENCE);
    prover.progress(move |stage| bar.set_message(stage.to_string()))
}

/// A witness carries the files that were read, so that it replays anywhere.
fn saved(witness: &Witness, recipe: &Recipe) -> Json {
    let mut json = match witness {
        Witness::Switch(found) => return witness::to_json(found, recipe),
        Witness::Control(found) => found.to_json(),
        _ => json!({}),
    };
    json["source"] = json!(recipe);
    json
}
