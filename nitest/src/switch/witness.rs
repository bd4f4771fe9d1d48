//! Two runs that show a leak in a switch.

use std::fmt;
use std::sync::Arc;

use switch::Stop;

use super::run::Runner;
use super::{Difference, Exposure, Runs, Target, Trace, Unjudged, show, shrink};

/// The other seeds under which a test must send the same packets.
const SEEDS: u64 = 16;

/// Two runs that the interpreter has made, whose inputs the observer cannot tell apart and whose
/// outputs it can.
///
/// It displays as the entries that matter and the packets in and out, field by field.
#[derive(Clone, Debug)]
pub struct Witness {
    target: Arc<Target>,
    runs: Runs,
    traces: [Trace; 2],
    differences: Vec<Difference>,
}

impl Witness {
    /// Makes both runs. There is a witness if the observer can tell them apart only afterwards.
    pub fn new(target: Arc<Target>, runs: Runs) -> Result<Option<Self>, Unjudged> {
        let (traces, differences) = Runner::new(&target).judge(&runs)?;
        Ok((!differences.is_empty()).then_some(Self { target, runs, traces, differences }))
    }

    /// As [`Witness::new`], with the inputs cut down to what a leak in `keep`, or else in the first
    /// output that differs, needs. A control plane that `is_given` keeps the entries that it has.
    pub fn shrunk(
        target: Arc<Target>,
        runs: Runs,
        keep: Option<Exposure>,
        is_given: bool,
    ) -> Option<Self> {
        let whole = Self::new(target, runs).ok()??;
        let keep = keep.unwrap_or(whole.differences[0].exposure);
        whole.differences.iter().find(|difference| difference.exposure == keep)?;
        let runs =
            shrink::shrink(&whole.target, whole.runs.clone(), whole.traces.clone(), keep, is_given);
        let mut small = Self::new(whole.target.clone(), runs).ok().flatten().unwrap_or(whole);
        small.differences.sort_by_key(|difference| difference.exposure != keep);
        Some(small)
    }

    /// The switch.
    pub fn target(&self) -> &Arc<Target> {
        &self.target
    }

    /// What the runs start from.
    pub fn runs(&self) -> &Runs {
        &self.runs
    }

    /// What came of them.
    pub fn traces(&self) -> &[Trace; 2] {
        &self.traces
    }

    /// Where they differ. There is at least one, and the one that it was shrunk for comes first.
    pub fn differences(&self) -> &[Difference] {
        &self.differences
    }

    /// The outputs that differ, in words.
    pub fn outputs(&self) -> Vec<String> {
        let mut names = Vec::new();
        for difference in &self.differences {
            let name = self.target.name(difference.exposure);
            names.extend((!names.contains(&name)).then_some(name));
        }
        names
    }

    /// The two runs side by side, with no heading.
    pub fn table(&self) -> String {
        show::side_by_side(&self.target, &self.runs, &self.traces, &self.differences)
    }

    /// Each run as an STF test: its entries and packets, and what really leaves, with nothing
    /// released. If STF cannot say an input that the leak needs, the result says which.
    pub fn tests(&self) -> Result<[String; 2], String> {
        let (target, mut runner) = (&*self.target, Runner::new(&self.target));
        let plain = Runs { seed: 0, is_open: false, ..self.runs.clone() };
        let mut test = |side: usize| {
            let trace = runner.side(&plain, side, None, ()).map_err(|why| match why {
                Stop::Unimplemented(_, name, _) => {
                    format!("STF cannot say what the extern `{name}` does")
                }
                other => other.to_string(),
            })?;
            if let Some(why) = trace.outcomes.iter().find_map(|outcome| outcome.stopped.as_ref()) {
                return Err(format!("STF cannot expect what happens {why}"));
            }
            for seed in 1..=SEEDS {
                let other = runner
                    .side(&Runs { seed, ..plain.clone() }, side, None, ())
                    .unwrap_or_default();
                if !other
                    .outcomes
                    .iter()
                    .map(|it| &it.sent)
                    .eq(trace.outcomes.iter().map(|it| &it.sent))
                {
                    return Err("STF cannot say the random draws or undefined values that its packets depend on".into());
                }
            }
            let scenario = &plain.sides[side];
            let exchanges: Vec<_> = scenario
                .packets
                .iter()
                .zip(&trace.outcomes)
                .map(|(packet, it)| (packet, &it.sent[..]))
                .collect();
            let script = switch::stf::write(
                &target.program,
                &target.pipeline,
                &scenario.config,
                &exchanges,
            )?;
            let runs_alike = || {
                let report = switch::stf::run(&target.program, target.lattice(), &script, false);
                report.is_ok_and(|report| report.passed())
            };
            if target.pipeline.tests_differ && !runs_alike() {
                return Err(
                    "STF runs as bmv2 does, which departs from the specification here".into()
                );
            }
            let outputs = self.outputs().join(", ").replace(char::is_control, " ");
            Ok(format!(
                "# Run {} of two that differ only in secrets, which show in {outputs}.\n\n{script}",
                side + 1
            ))
        };
        let tests = [test(0)?, test(1)?];
        match Runner::new(target).judge(&plain) {
            Ok((_, differences)) if !differences.is_empty() => Ok(tests),
            _ => Err("STF cannot say the meter colours or random draws that the leak needs".into()),
        }
    }
}

impl fmt::Display for Witness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let outputs = self.outputs();
        let more = if outputs.len() > 3 {
            format!(", and {} more", outputs.len() - 3)
        } else {
            String::new()
        };
        let named = outputs[..outputs.len().min(3)].join(", and in ");
        write!(f, "The switch leaks: a secret shows in {named}{more}.\n\n{}", self.table())
    }
}
