//! `p4ni campaign` and `p4ni mutants`.

use std::num::NonZero;

use ifc::{Rule, Rules};
use nitest::{Campaign, Clause, ControlPlanes, SwitchCounterexample};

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
    let rules = common.rules()?;
    if !programs.fragment.value().is_switch() {
        warn_of_switch_rules(&rules, &Rules::builtin(), "this fragment");
    } else if pairs.control_plane.value() == ControlPlanes::Same {
        return Err(Refusal::new(
            "with --fragment switch the secret arguments of entries always vary; leave out --control-plane",
        ));
    }
    let campaign =
        Campaign::over(programs.generator(rules)?).seed(seed).stop_on(progress::interrupt_flag());
    Ok(campaign
        .packets(pairs.packets.unwrap_or(1) as usize)
        .control_planes(pairs.control_plane.value()))
}

/// A clean result on lone controls says nothing of a rule that only switches use.
pub fn warn_of_switch_rules(new: &Rules, old: &Rules, what: &str) {
    let own =
        |rules: &Rules| rules.changed().filter(|rule| rule.for_switches()).collect::<Vec<_>>();
    let mut names: Vec<_> = [own(new), own(old)].concat().into_iter().map(Rule::name).collect();
    names.sort_unstable();
    names.dedup();
    if !names.is_empty() {
        output::remark(&format!(
            "warning: {what} never uses {}; `p4ni campaign --fragment switch` does\n",
            names.join(" or ")
        ));
    }
}

/// Saves a switch with its policy and its witness, and says how to run that again.
fn save_switch(
    common: &args::Common,
    folder: &std::path::Path,
    found: &SwitchCounterexample,
) -> Result<(), Refusal> {
    let (text, json) = (
        input::with_lattice(found.lattice(), "", found.text()),
        output::json_text(&found.to_json()),
    );
    let tests = found.witness().and_then(|witness| witness.tests().ok());
    let mut parts = vec![("p4", text.as_str())];
    if let Some(policy) = found.policy() {
        parts.push(("toml", policy));
    }
    if let Some([first, second]) = &tests {
        parts.extend([("1.stf", first.as_str()), ("2.stf", second.as_str())]);
    }
    parts.push(("json", &json));
    super::saved(common, &files::save_new(folder, &found.clause().to_string(), &parts)?)
}

fn destination(work: &args::Work) -> Result<Option<Destination<'_>>, Refusal> {
    work.report.as_ref().map(|path| Destination::claim(path, "report", REPORT_MARK)).transpose()
}

pub fn campaign(args: &args::Campaign) -> Result<Status, Refusal> {
    if args.programs.fragment.value().is_switch()
        && args.property.value() == Some(Clause::Confinement)
    {
        return Err(Refusal::new(
            "a switch runs at the bottom pc, so it has no confinement to test",
        ));
    }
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
    if let Some((folder, found)) = args.out.as_ref().zip(report.switch_counterexample.as_ref()) {
        save_switch(&args.common, folder, found)?;
    }
    if report.summary.programs == 0 && report.summary.discarded > 0 {
        return Err(Refusal::new(
            "the rules accept none of the generated programs, so nothing was tested",
        ));
    }
    Ok(super::finding_if(report.summary.counterexample.is_some()))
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
            .only(Clause::Leak)
            .tests(BASELINE)
            .run()
            .summary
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
