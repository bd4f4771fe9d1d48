//! Trying pairs of runs, where the solver has no answer. A formula may be far too large for it, and
//! leak on nearly every input.

use std::time::{Duration, Instant};

use core_p4::Label;
use nitest::switch::Search;
use symbolic::SwitchRuns;

use super::Switch;
use super::replay::shown;
use crate::hunt::Hunt;
use crate::way::Names;

const PAIRS: u64 = 10_000;

/// However much time is left, since a pair may take many passes.
const LONGEST: Duration = Duration::from_secs(20);

/// The most witnesses after the first.
const FURTHER: usize = 8;

impl Switch<'_> {
    /// Adds the leaks that a search finds before `end`.
    pub(super) fn try_pairs(&self, hunt: &mut Hunt<'_>, observer: Label, end: Option<Instant>) {
        hunt.enter("trying pairs of runs".into());
        hunt.budget.deadline = end;
        let left = end.map_or(LONGEST, |end| end.saturating_duration_since(Instant::now()));
        let mut search = Search::default()
            .time(left.min(LONGEST))
            .observer(observer)
            .pairs(PAIRS)
            .further(FURTHER)
            .stop_on(hunt.budget.stop.clone());
        if let Some(packets) = hunt.prover.packets {
            search = search.packets(packets);
        }
        if let Some(config) = self.whole.config {
            search = search.config(config.clone());
        }
        for witness in search.run(self.target).witnesses {
            let shown = shown(&witness, &hunt.known, (true, None), &mut hunt.report);
            let mut plan = hunt.plan(observer);
            (plan.packets, plan.seed) =
                (witness.runs().sides[0].packets.len(), Some(witness.runs().seed));
            // The runs under the witness's control plane tell its way with no solver.
            let (sides, mut whole) = (&witness.runs().sides, self.whole.clone());
            whole.config = Some(&sides[0].config);
            let inputs = sides.each_ref().map(|side| (&side.packets[..], &side.config.entries));
            let mut encoded =
                SwitchRuns::new(&whole, &plan).ok().map(|runs| (runs.model_of(inputs), runs));
            for output in shown {
                let steps = encoded.as_mut().and_then(|(model, runs)| {
                    let mut differing = runs.differences().to_vec();
                    differing.retain(|(_, differs)| model.holds(runs.terms(), *differs));
                    Some(runs.way(model, output.among(&differing)?))
                });
                hunt.record(Names::of(self.target), output, &steps.unwrap_or_default(), observer);
            }
        }
    }
}
