//! The prover as the oracle of a campaign.

use std::sync::Arc;

use nitest::switch::{self, Target};
use nitest::{ControlPlanes, Decision, Oracle, Subject};

use crate::control::Control;
use crate::hunt::Hunt;
use crate::switch::Switch;
use crate::{Prover, Witness};

/// A campaign must give the same report on every machine, so its limits are not times.
const CONFLICTS: u32 = 10_000;
const TERMS: usize = 30_000;

impl Prover {
    fn brief_hunt(&self) -> Hunt<'_> {
        let mut budget = self.hunt().budget;
        (budget.deadline, budget.conflicts) = (None, Some(CONFLICTS));
        let mut hunt = Hunt::new(self, budget);
        hunt.is_brief = true;
        hunt
    }
}

impl Oracle for Prover {
    fn control(&self, subject: &Arc<Subject>, planes: ControlPlanes) -> Decision {
        let (mut hunt, varies_arguments) = (self.brief_hunt(), planes == ControlPlanes::Vary);
        let mut control =
            Control { subject, varies_arguments, releases: &[], first: None, size: TERMS };
        control.decide(&mut hunt);
        match control.first {
            Some(pair) => Decision::Leak(Box::new(pair)),
            None if hunt.report.obstacles.is_empty() => Decision::Proved,
            None => Decision::Undecided,
        }
    }

    fn switch(&self, target: &Arc<Target>) -> Decision<switch::Witness> {
        let (mut hunt, mut switch) = (self.brief_hunt(), Switch::new(target, None));
        switch.size = 4 * TERMS;
        switch.decide(&mut hunt);
        match hunt.report.witnesses.pop() {
            Some(Witness::Switch(witness)) => Decision::Leak(witness),
            _ if hunt.report.obstacles.is_empty() => Decision::Proved,
            _ => Decision::Undecided,
        }
    }
}
