//! `p4ni leak --switch`.

use std::sync::Arc;
use std::time::{Duration, Instant};

use core_p4::Label;
use frontend::Loaded;
use nitest::Clause;
use nitest::switch::{Report, Search, Target};
use serde_json::json;

use super::witness;
use crate::input::{self, Recipe};
use crate::{Refusal, Status, args, files, output, progress};

/// The most witnesses after the first.
const FURTHER: usize = 2;

pub fn run(
    args: &args::Leak,
    loaded: Loaded,
    recipe: &Recipe,
    start: Instant,
) -> Result<Status, Refusal> {
    refuse_what_is_for_controls(args, &loaded)?;
    let target = Arc::new(witness::target(&loaded)?);
    let search = configured(args, &target)?.time(super::leak::time_left(args, start));
    files::prepare_folder(args.out.as_ref())?;
    let (report, terms) = (search.run(&target), target.terms());

    let to_save = report.witnesses.iter().filter(|_| args.common.json || args.out.is_some());
    let saved: Vec<_> = to_save.map(|found| witness::to_json(found, recipe)).collect();
    output::result(&if args.common.json {
        output::json_text(&json!({
            "format": nitest::FORMAT,
            "file": args.file.display().to_string(),
            "switch": target.pipeline.architecture,
            "seed": args.seed,
            "pairs": report.tally.pairs,
            "unjudged": report.tally.unjudged,
            "seconds": start.elapsed().as_secs_f64(),
            "boundary": witness::terms_json(&terms),
            "assumptions": target.pipeline.assumptions,
            "counterexample": saved.first(),
            "more_counterexamples": saved.get(1..).unwrap_or_default(),
        }))
    } else {
        let texts: Vec<_> = report.witnesses.iter().map(ToString::to_string).collect();
        let found = if texts.is_empty() {
            nothing_found(args, &target, &report, start.elapsed())
        } else {
            texts.join("\n")
        };
        let assumed: String =
            target.pipeline.assumptions.iter().map(|it| format!("Assumed:   {it}\n")).collect();
        format!("{found}\n{terms}{assumed}")
    })?;
    if let Some(folder) = &args.out {
        for (found, json) in report.witnesses.iter().zip(&saved) {
            witness::save(&args.common, folder, found, json)?;
        }
    }
    if target.observers.is_empty() {
        output::remark(
            "warning: no secret comes into this switch, so nothing could leak; name one under [inputs] in a --policy\n",
        );
    }
    match &report.stop {
        Some(why) if report.witnesses.is_empty() && report.tally.unjudged == report.tally.pairs => {
            Err(files::at(&args.file, format!("no pair of runs could be judged: {why}")))
        }
        _ => Ok(super::finding_if(!report.witnesses.is_empty())),
    }
}

fn refuse_what_is_for_controls(args: &args::Leak, loaded: &Loaded) -> Result<(), Refusal> {
    let flags = [
        ("--control", args.control.is_some()),
        ("--pc", args.source.labels.pc(&loaded.lattice)? != Label::BOTTOM),
        ("this --property", args.property.value().is_some_and(|clause| clause != Clause::Leak)),
    ];
    let reason =
        if args.switch { "--switch" } else { "a policy with [inputs], [outputs] or [release]" };
    match flags.into_iter().find(|(_, is_given)| *is_given) {
        Some((flag, _)) => Err(Refusal::new(format!(
            "{flag} is for a control alone, and {reason} asks about the whole switch"
        ))),
        None => Ok(()),
    }
}

fn configured(args: &args::Leak, target: &Target) -> Result<Search, Refusal> {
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
    if let Some(name) = &args.observer {
        search = search.observer(input::label("--observer", name, target.lattice())?);
    }
    if let Some(path) = &args.entries {
        search = search.config(input::config(path, &target.program, &target.pipeline)?);
    }
    Ok(search)
}

fn nothing_found(args: &args::Leak, target: &Target, report: &Report, time: Duration) -> String {
    let tally = &report.tally;
    if target.observers.is_empty() {
        return "No leak is possible: there is no secret to vary.\n".into();
    }
    let share = |count: u64| format!("{:.0}%", 100.0 * count as f64 / tally.packets.max(1) as f64);
    let plane =
        if args.entries.is_some() { "the given entries" } else { "entries that were made up" };
    let packets = if report.longest == 1 {
        "one packet".into()
    } else {
        format!("up to {} packets", report.longest)
    };
    let mut text = format!(
        "No leak found in {} pairs of runs of the whole switch (seed {}, {:.2} s).\n  Each run had {packets}, under {plane}.\n  \
         Of the packets, {} parsed to the end, {} sent one out, and {} took a second pass.\n",
        tally.pairs,
        args.seed,
        time.as_secs_f64(),
        share(tally.accepted),
        share(tally.sent),
        share(tally.repeated),
    );
    if let Some(why) = &report.stop {
        text += &format!("  {} pairs were not judged, the last because {why}\n", tally.unjudged);
    }
    text + "This is no proof: a leak may need inputs that were not tried.\n"
}
