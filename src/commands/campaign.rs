//! `p4ni campaign` and `p4ni mutants`.

use std::num::NonZero;

use nitest::Campaign;

use crate::files::{self, Destination};
use crate::{Refusal, Status, args, input, output, plot, progress};

/// Both kinds of report have this key.
const REPORT_MARK: &str = "\"custom_control_plane\"";

/// How many programs `mutants` tries first under the rules as they are.
const BASELINE: u64 = 500;

fn configured(
    programs: &args::Programs,
    pairs: &args::Pairs,
    common: &args::Common,
    seed: u64,
) -> Result<Campaign, Refusal> {
    let campaign = Campaign::over(programs.generator(common.rules()?)?)
        .seed(seed)
        .stop_on(progress::interrupt_flag());
    Ok(campaign
        .packets(pairs.packets.unwrap_or(1) as usize)
        .control_planes(pairs.control_plane.value()))
}

fn destination(work: &args::Work) -> Result<Option<Destination<'_>>, Refusal> {
    work.report.as_ref().map(|path| Destination::claim(path, "report", REPORT_MARK)).transpose()
}

pub fn campaign(args: &args::Campaign) -> Result<Status, Refusal> {
    let (seed, shard) = (args.programs.seed(), args.work.shard.unwrap_or_default());
    let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
    let jobs = args.work.jobs.map_or_else(cores, |jobs| jobs as usize);
    let mut campaign =
        configured(&args.programs, &args.pairs, &args.common, seed)?.shard(shard).jobs(jobs);
    if let Some(tests) = args.tests {
        campaign = campaign.tests(tests);
    }
    if let Some(time) = args.time {
        campaign = campaign.time(time);
    }
    if let Some(clause) = args.property.value() {
        campaign = campaign.only(clause);
    }
    if args.oracle == args::Oracle::Solver {
        campaign = campaign.oracle(prove::Prover::default());
    }
    let destination = destination(&args.work)?;
    files::prepare_folder(args.out.as_ref())?;

    let bar = progress::bar(seed, campaign.planned(), "programs");
    let report = campaign.progress(move |done| bar.set_position(done)).run();

    output::report(args.common.json, &report.summary)?;
    if let Some(file) = destination {
        file.write(&output::json_text(&report.summary))?;
    }
    if let Some((folder, found)) = args.out.as_ref().zip(report.counterexample.as_ref()) {
        let source = input::program_file(found.pair().subject(), "");
        super::save(&args.common, folder, found, &source, &found.to_json())?;
    }
    if report.summary.programs == 0 && report.summary.discarded > 0 {
        return Err(Refusal::new(
            "the rules accept none of the generated programs, so nothing was tested",
        ));
    }
    Ok(super::finding_if(report.counterexample.is_some()))
}

pub fn mutants(args: &args::Mutants) -> Result<Status, Refusal> {
    let seed = args.programs.seed();
    let campaign = configured(&args.programs, &args.pairs, &args.common, seed)?;
    let destination = destination(&args.work)?;
    let picture =
        args.plot.as_ref().map(|path| Destination::claim(path, "plot", plot::MARK)).transpose()?;
    if args.common.rules.is_some()
        && campaign
            .clone()
            .only(nitest::Clause::Leak)
            .tests(BASELINE)
            .run()
            .counterexample
            .is_some()
    {
        output::remark(
            "warning: these rules leak as they are, so every mutant of them will; see `p4ni campaign`\n",
        );
    }

    let campaign = campaign
        .shard(args.work.shard.unwrap_or_default())
        .jobs(args.work.jobs.unwrap_or(1) as usize);
    let bar = progress::bar(seed, Some(campaign.mutant_count() as u64), "mutants");
    let report =
        campaign.progress(move |done| bar.set_position(done)).mutants(args.trials, args.time);

    output::report(args.common.json, &report)?;
    if let Some(file) = destination {
        file.write(&output::json_text(&report))?;
    }
    if let Some(file) = picture {
        file.write(&plot::svg(&report))?;
    }
    Ok(Status::Clean)
}
