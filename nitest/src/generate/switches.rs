//! Whole switches that check with no warning.
//!
//! The generator does not know all that the checker asks of a package, and must not: a checker
//! that asks too little would then never be found out. So a switch is first made with features that
//! may well be refused. If it is, it is made again with fewer.

use core_p4::Lattice;
use ifc::{Checker, Rules};
use semantics::seeded::mix;

use super::features::Group;
use super::{ATTEMPTS, Fragment, Generator, MIX, Tally, near, written};
use crate::random::Rng;
use crate::source::{GeneratedSwitch, Spelling};

/// The share of switches that go through the printer and the front end though they need not, and
/// the share of all those whose labels are in a policy.
const PRINTED: usize = 15;
const IN_POLICY: usize = 40;

/// How seldom a package is written as text for PSA, and how seldom for v1model.
const ONE_WRITTEN_IN: usize = 8;

/// The share of choices that the first attempts at a written package make with no regard to labels.
const DARING: [usize; 2] = [4, 1];

/// How many small changes are tried on each switch.
const NEAR_MISSES: usize = 3;

/// The checker that accepts a package, if one does and there is nothing to warn of.
pub(crate) fn passes<'r>(
    program: &core_p4::Program,
    lattice: &'r Lattice,
    rules: &'r Rules,
) -> Option<Checker<'r>> {
    let mut checker = Checker::new(rules, lattice);
    let is_clean = checker.accepts(program, core_p4::Label::BOTTOM)
        && ifc::warnings(program, lattice).is_empty();
    is_clean.then_some(checker)
}

impl Generator {
    /// The whole v1model switch for a seed, unless the rules turn down every attempt. `check` accepts it
    /// with no warning.
    ///
    /// ```
    /// let switch = nitest::Generator::default().switch(7).ok_or("no switch checks")?;
    /// assert!(switch.text().contains("V1Switch("));
    /// # Ok::<(), &str>(())
    /// ```
    pub fn switch(&self, seed: u64) -> Option<GeneratedSwitch> {
        self.counted_switch(seed, &mut Tally::default())
    }

    /// The switch that a campaign takes for a seed: that of [`Generator::switch`], or one that is
    /// written as text, for the architecture that the fragment says.
    pub fn package(&self, seed: u64) -> Option<GeneratedSwitch> {
        self.counted_package(seed, &mut Tally::default())
    }

    pub(crate) fn counted_package(&self, seed: u64, tally: &mut Tally) -> Option<GeneratedSwitch> {
        let mut rng = Rng::new(mix(seed, ATTEMPTS));
        let dialect = match self.fragment {
            Fragment::Psa => &written::PSA,
            Fragment::Tna => &written::TNA,
            Fragment::Pna => &written::PNA,
            _ => match rng.below(ONE_WRITTEN_IN) {
                0 => &written::PSA,
                1 => &written::V1MODEL,
                _ => return self.counted_switch(seed, tally),
            },
        };
        let lattice = self.lattice.as_ref().unwrap_or_else(|| &MIX[rng.below(MIX.len())]);
        for attempt in 0..ATTEMPTS {
            let daring = DARING.get(attempt as usize).copied().unwrap_or(0);
            let text = written::package(dialect, rng.word(), lattice, (self.size, daring));
            let switch = written::pruned(text, (lattice, &self.rules), tally);
            if daring > 0 {
                tally.near_miss(switch.is_some());
            } else if switch.is_none() {
                tally.discarded += 1;
            }
            if switch.is_some() {
                return switch;
            }
        }
        None
    }

    fn counted_switch(&self, seed: u64, tally: &mut Tally) -> Option<GeneratedSwitch> {
        let mut most = Group::Bold;
        for attempt in 0..ATTEMPTS {
            let mut rng = Rng::new(mix(seed, attempt));
            let (switch, reached) = self.draft_switch(rng.word(), most)?;
            let accepted = self.with_near_misses(switch, reached, &mut rng, tally);
            if reached > Group::Switch {
                tally.near_miss(accepted.is_some());
            } else if accepted.is_none() {
                tally.discarded += 1;
            }
            if accepted.is_some() {
                return accepted;
            }
            most = if reached == Group::Bold { Group::Doubtful } else { Group::Switch };
        }
        None
    }

    /// A switch with features of groups up to `most`, and the last group that it has one of.
    fn draft_switch(&self, seed: u64, most: Group) -> Option<(GeneratedSwitch, Group)> {
        let mut builder = self.builder(Rng::new(seed), most, false);
        builder.v1switch()?;
        let reached = builder.features.last_group();
        let spelling =
            Spelling { in_policy: builder.rng.percent(IN_POLICY), ..builder.plan.spelling };
        Some((
            GeneratedSwitch::new(builder.program, builder.judge.lattice.clone(), spelling),
            reached,
        ))
    }

    /// The switch if it passes, with those of a few small changes that leave it so.
    fn with_near_misses(
        &self,
        mut switch: GeneratedSwitch,
        reached: Group,
        rng: &mut Rng,
        tally: &mut Tally,
    ) -> Option<GeneratedSwitch> {
        let lattice = switch.lattice().clone();
        let printed = switch.needs_front_end()
            || rng.percent(if reached == Group::Bold { 50 } else { PRINTED });
        // Following the package from block to block costs the most, so that is left to the end.
        let blocks_check = |program: &mut core_p4::Program| {
            let packages = std::mem::take(&mut program.packages);
            let checks =
                Checker::new(&self.rules, &lattice).accepts(program, core_p4::Label::BOTTOM);
            program.packages = packages;
            checks
        };
        let (mut changed, mut tried) = (None, Tally::default());
        if blocks_check(&mut switch.draft) {
            let (mut copy, count) = (switch.clone(), self.near_misses.unwrap_or(NEAR_MISSES));
            if near::tighten(
                &mut copy.draft,
                &lattice,
                rng,
                (count, true),
                &mut tried,
                blocks_check,
            ) {
                changed = Some(copy);
            }
        } else if !printed {
            // Only the front end could make something of it that checks.
            return None;
        }
        tally.near_misses += tried.near_misses;
        let mut confirm = |mut switch: GeneratedSwitch, kept: u64| {
            if printed {
                switch.read().ok()?;
            }
            tally.uses(&passes(switch.program(), &lattice, &self.rules)?);
            tally.near_misses_kept += kept;
            Some(switch)
        };
        changed
            .and_then(|changed| confirm(changed, tried.near_misses_kept))
            .or_else(|| confirm(switch, 0))
    }
}
