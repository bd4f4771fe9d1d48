//! Two runs that something else, such as a solver, says will leak.

use std::sync::Arc;

use core_p4::{ExternId, Label, Value};
use semantics::Entries;

use super::Counterexample;
use crate::inputs::{Given, Inputs, Plane, Sampling, Script, Trial};
use crate::judge::{Clause, Clauses, Pair, Verdict, Violation};
use crate::run::{Exposure, Harness};
use crate::subject::Subject;

/// How many seeds are tried before externs are given chosen values.
const SEEDS: u64 = 6;

/// One run of a [`Claim`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ClaimedRun {
    /// For each packet, a value for each parameter of the control.
    pub packets: Vec<Vec<Value>>,
    /// The first state of each extern instance.
    pub states: Vec<Value>,
    /// Its control plane.
    pub entries: Entries,
    /// What draws, meters and externs with no implementation should give, call by call: the call
    /// site, the arguments afterwards, and the result.
    pub answers: Vec<(ExternId, Vec<Value>, Value)>,
}

/// Two runs of a control that are said to leak. Nothing is believed until they have been run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Claim {
    /// Who is said to tell them apart.
    pub observer: Label,
    /// The seed of undefined values, if it matters which.
    pub seed: Option<u64>,
    /// The lines of `[release]` that hold for the observer.
    pub released: Vec<String>,
    /// The runs.
    pub runs: [ClaimedRun; 2],
}

impl Claim {
    /// The runs, if the observer cannot tell them apart at the start and can at the end.
    pub fn confirm(&self, subject: &Arc<Subject>) -> Option<Pair> {
        let mut harness = Harness::new(subject);
        harness.fuel = harness.fuel.max(core_p4::limits::FUEL);
        let given = Given { released: self.released.clone(), ..Given::default() };
        let given = given.resolved(&subject.program, subject.control).ok()?;
        let inputs = |side: usize| {
            let ClaimedRun { packets, states, entries, .. } = self.runs[side].clone();
            let noise = if harness.has_secret_externs { side as u64 + 1 } else { 0 };
            Inputs {
                packets,
                states,
                plane: Plane::Entries(Arc::new(entries)),
                noise,
                given: (!given.released.is_empty()).then(|| Arc::new(given.clone())),
            }
        };
        let mut pair = Pair {
            subject: subject.clone(),
            trial: Trial { observer: self.observer, seed: 0, runs: [0, 1].map(inputs) },
        };
        if !pair.is_equivalent() {
            return None;
        }
        let leaks = |trial: &Trial| {
            harness.judge(trial, Clauses(Some(Clause::Leak))) == Verdict::Violated(Violation::LEAK)
        };
        let seeds = || self.seed.map_or(0..SEEDS, |seed| seed..seed + 1);
        for seed in seeds() {
            pair.trial.seed = seed;
            if leaks(&pair.trial) {
                return Some(pair);
            }
        }
        for seed in seeds().filter(|_| self.runs.iter().any(|run| !run.answers.is_empty())) {
            pair.trial.seed = seed;
            let given =
                Arc::new(Given { script: self.script(&harness, &pair.trial), ..given.clone() });
            pair.trial.runs.iter_mut().for_each(|run| run.given = Some(given.clone()));
            if leaks(&pair.trial) {
                return Some(pair);
            }
        }
        None
    }

    fn script(&self, harness: &Harness<'_>, trial: &Trial) -> Script {
        let mut script = Script::default();
        for (side, run) in self.runs.iter().enumerate() {
            script = harness.learn(trial, side, script, &run.answers);
        }
        script
    }
}

impl Pair {
    /// The outputs on which the observer sees the runs differ: leaves of parameters and extern
    /// instances by name, `exit`, and `$calls` for what externs tell the outside.
    pub fn exposed(&self) -> Vec<String> {
        let mut harness = Harness::new(&self.subject);
        harness.fuel = harness.fuel.max(core_p4::limits::FUEL);
        let (names, mut exposed) = (self.outputs(), Vec::new());
        if let [Ok(first), Ok(second)] = [0, 1].map(|side| harness.run(&self.trial, side, ())) {
            for (a, b) in first.iter().zip(&second) {
                exposed.extend(harness.exposures(a, b, self.trial.observer));
            }
        }
        names
            .into_iter()
            .filter(|(exposure, _)| exposed.contains(exposure))
            .map(|(_, name)| name)
            .collect()
    }

    fn outputs(&self) -> Vec<(Exposure, String)> {
        let (subject, mut names) = (&self.subject, Vec::new());
        for param in &subject.function().params {
            let var = &subject.program.vars[param.var];
            subject.leaf_names(var.ty.base, &var.name, &mut names);
        }
        names.extend(subject.program.instances.iter().map(|instance| instance.path.to_string()));
        let others = [(Exposure::Ending, "exit".into()), (Exposure::Sent, "$calls".into())];
        (0..).map(Exposure::Leaf).zip(names).chain(others).collect()
    }

    /// A pair that leaks, cut down to what it takes to show one of its [exposed](Self::exposed)
    /// outputs. If `keeps_entries`, they are the user's, and only those that are used are kept.
    pub fn cut_down(&self, output: &str, keeps_entries: bool) -> Counterexample {
        let mut harness = Harness::new(&self.subject);
        harness.known = self
            .outputs()
            .into_iter()
            .filter(|(_, name)| name != output)
            .map(|(exposure, _)| exposure)
            .collect();
        let entries = self.trial.runs[0].entries().filter(|_| keeps_entries).cloned().map(Arc::new);
        let sampling = Sampling { entries, ..Sampling::default() };
        let trial =
            crate::shrink::witness(&harness, self.trial.clone(), Violation::LEAK, &sampling);
        let pair = Pair { subject: self.subject.clone(), trial };
        Counterexample::new(pair, Violation::LEAK, ifc::Rules::builtin(), false)
    }
}
