//! From a model of a switch to witnesses that the interpreter has run.

use std::sync::Arc;

use arch::FieldId;
use core_p4::Label;
use nitest::switch::{Exposure, Runs, Scenario, Target};
use symbolic::{Budget, Model, Output, Plan, SwitchRuns};

use super::Switch;
use crate::hunt::{Hunt, Shown, Stage};
use crate::way::Names;
use crate::{Report, Witness};

/// How many seeds are tried before externs are given chosen values.
const SEEDS: u64 = 4;

pub(super) struct Encoded<'p> {
    pub(super) runs: SwitchRuns<'p>,
    target: &'p Arc<Target>,
    observer: Label,
    seed: Option<u64>,
    has_entries: bool,
    /// Cutting witnesses down ends with this, and needs one.
    budget: Option<Budget>,
}

impl<'p> Encoded<'p> {
    pub(super) fn new(
        switch: &Switch<'p>,
        runs: SwitchRuns<'p>,
        plan: &Plan,
        hunt: &Hunt<'_>,
    ) -> Self {
        let has_entries = switch.whole.config.is_some();
        Self {
            runs,
            target: switch.target,
            observer: plan.observer,
            seed: plan.seed,
            has_entries,
            budget: (!hunt.is_brief).then(|| hunt.budget.clone()),
        }
    }

    /// The model's runs, in a world in which they leak if one is found. Draws, colours and externs
    /// with no implementation are left to a seed if that will do, as STF can say more of those.
    fn confirmed(&self, model: &mut Model) -> Option<nitest::switch::Witness> {
        let [first, second] = self.runs.witness(model);
        let answers = [first.answers, second.answers];
        let mut runs = Runs::new(
            self.observer,
            [
                Scenario::new(first.arrivals, first.config),
                Scenario::new(second.arrivals, second.config),
            ],
        );
        let is_free = answers.iter().any(|answers| !answers.is_empty());
        if is_free {
            (runs.sides[0].noise, runs.sides[1].noise) = (1, 2);
        }
        let seeds = self
            .seed
            .map_or(0..if is_free || self.runs.has_undefined() { SEEDS } else { 1 }, |seed| {
                seed..seed + 1
            });
        let with_seed = |seed| {
            let mut runs = runs.clone();
            runs.seed = seed;
            runs
        };
        let scripted = seeds
            .clone()
            .filter(|_| is_free)
            .map(|seed| self.target.scripted(with_seed(seed), [&answers[0], &answers[1]]));
        seeds
            .map(with_seed)
            .chain(scripted)
            .find_map(|runs| nitest::switch::Witness::new(self.target.clone(), runs).ok()?)
    }
}

impl<'p> Stage<'p> for Encoded<'p> {
    fn runs(&mut self) -> &mut symbolic::Runs<'p> {
        &mut self.runs
    }

    fn names(&self) -> Names<'p> {
        Names::of(self.target)
    }

    fn replay(
        &mut self,
        model: &mut Model,
        known: &[Output],
        report: &mut Report,
    ) -> Option<Vec<Shown>> {
        let whole = self.confirmed(model)?;
        Some(shown(&whole, known, (self.has_entries, self.budget.as_ref()), report))
    }
}

/// The outputs of a witness that are not yet known, each with a witness that is cut down for it.
pub(super) fn shown(
    whole: &nitest::switch::Witness,
    known: &[Output],
    (has_entries, budget): (bool, Option<&Budget>),
    report: &mut Report,
) -> Vec<Shown> {
    let (target, mut shown, mut cut) =
        (whole.target(), Vec::<Shown>::new(), Vec::<(Vec<Exposure>, usize)>::new());
    for exposure in whole.differences().iter().map(|difference| difference.exposure) {
        let output = output_of(exposure);
        if known.contains(&output) || shown.iter().any(|it| it.output == output) {
            continue;
        } else if !cut.iter().any(|(shows, _)| shows.contains(&exposure)) {
            let small = budget.filter(|budget| budget.check().is_ok()).map(|_| {
                nitest::switch::Witness::shrunk(
                    target.clone(),
                    whole.runs().clone(),
                    Some(exposure),
                    has_entries,
                )
            });
            let small = small.flatten().unwrap_or_else(|| whole.clone());
            cut.push((
                small.differences().iter().map(|it| it.exposure).collect(),
                report.witnesses.len(),
            ));
            report.witnesses.push(Witness::Switch(Box::new(small)));
        }
        let witness = cut
            .iter()
            .find(|(shows, _)| shows.contains(&exposure))
            .or(cut.last())
            .map_or(0, |(_, witness)| *witness);
        let accepting = path_of(target, &output).map(|(path, label)| ("outputs", path, label));
        shown.push(Shown {
            name: name_of(target, &output),
            output,
            witness,
            accepting: accepting.into_iter().collect(),
        });
    }
    shown
}

fn output_of(exposure: Exposure) -> Output {
    match exposure {
        Exposure::Field(id) => Output::Field(id),
        Exposure::Port => Output::Port,
        Exposure::Drop | Exposure::Order => Output::Drop,
        Exposure::Digest => Output::Digest,
        Exposure::Log => Output::Log,
        Exposure::State(position) => Output::State(position),
        _ => Output::Calls,
    }
}

pub(super) fn name_of(target: &Target, output: &Output) -> String {
    let (program, boundary) = (&target.pipeline.program, &target.boundary);
    match *output {
        Output::Field(id) if program.record(boundary.field(id).base).is_some() => {
            format!("{}.isValid()", boundary.field(id).name)
        }
        Output::Field(FieldId::PAYLOAD) => "$payload".into(),
        Output::Field(id) => boundary.field(id).name.clone(),
        Output::State(position) => program.instances[position].path.to_string(),
        Output::Port => "$port".into(),
        Output::Drop => "$drop".into(),
        Output::Digest => "$digest".into(),
        Output::Log => "$log".into(),
        Output::Stop => "$stop".into(),
        Output::Calls => "$calls".into(),
        _ => "$bytes".into(),
    }
}

/// The path by which `[outputs]` could raise an output, and the label that it has.
fn path_of(target: &Target, output: &Output) -> Option<(String, Label)> {
    let (boundary, name) = (&target.boundary, name_of(target, output));
    let most = |marking: &arch::Marking| marking.at(u64::MAX, &boundary.lattice);
    Some(match *output {
        Output::Field(FieldId::PAYLOAD) => (name, most(&boundary.field(FieldId::PAYLOAD).output)),
        Output::Field(id) if !boundary.field(id).path.is_empty() => {
            (boundary.field(id).path.clone(), most(&boundary.field(id).output))
        }
        Output::State(position) => {
            (name, boundary.observed.iter().find(|(observed, _)| *observed == position)?.1)
        }
        Output::Port => (name, most(&boundary.port)),
        Output::Drop => (name, most(&boundary.drop)),
        Output::Digest => (name, boundary.digest),
        Output::Log => (name, boundary.log),
        _ => return None,
    })
}
