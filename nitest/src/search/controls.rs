//! Sharing one search's time among the controls of a program.

use std::time::Instant;

use core_p4::{FnId, Label, Lattice, Program};

use super::{Search, SearchReport};
use crate::subject::Subject;

/// The pairs that each of several controls gets at first.
const GLANCE: u64 = 2_000;

impl Search {
    /// Searches each of some controls, at its `@pc` or else at `pc`. The time is for all together.
    ///
    /// A quick look at every control comes first, so that a plain leak in one waits for no other.
    pub fn run_each(
        &self,
        program: &Program,
        lattice: &Lattice,
        controls: &[FnId],
        pc: Label,
    ) -> Vec<SearchReport> {
        let (start, Some(&first)) = (Instant::now(), controls.first()) else { return Vec::new() };
        let mut subject = Subject::new(program.clone(), lattice.clone(), first, pc);
        let mut round = |search: &Search| {
            let mut reports = Vec::new();
            for (done, &control) in controls.iter().enumerate() {
                // What one control leaves of the time goes to the rest.
                let time = self.time.map(|time| {
                    time.saturating_sub(start.elapsed()) / (controls.len() - done) as u32
                });
                (subject.control, subject.pc) =
                    (control, program.functions[control].pc.unwrap_or(pc));
                reports.push(Search { time, ..search.clone() }.run(&subject));
            }
            reports
        };
        if controls.len() > 1 && self.pairs.is_none_or(|pairs| pairs > GLANCE) {
            let glance = round(&self.clone().pairs(GLANCE));
            let is_late = self.time.is_some_and(|time| start.elapsed() >= time);
            if is_late || glance.iter().any(|report| report.witness.is_some()) {
                return glance;
            }
        }
        round(self)
    }
}
