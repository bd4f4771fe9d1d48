//! Proof for any number of packets and passes.
//!
//! The invariant says of each instance whether it keeps its first state, is the same in both runs,
//! or may differ. It starts as strong as can be, and is weakened until one packet keeps it. If no
//! output can then differ, none ever does.

use core_p4::{Diagnostic, Span};
use symbolic::{Bound, GaveUp, Output, Plan, Reentry, Stance, SwitchRuns, Term, WholeSwitch};

use super::{Switch, first_window};
use crate::hunt::Hunt;
use crate::way::Names;

impl<'p> Switch<'p> {
    /// Gives why there is no proof, unless there is one. Outputs that have a witness do not count.
    pub(super) fn induction(
        &mut self,
        hunt: &mut Hunt<'_>,
        plan: &Plan,
        carriers: &[usize],
        goes_round: bool,
    ) -> Result<Option<Diagnostic>, GaveUp> {
        hunt.enter(format!(
            "proving by induction for an observer at `{}`",
            self.boundary.lattice.name(plan.observer)
        ));
        let (mut whole, mut plan) = (self.whole.clone(), plan.clone());
        let mut stances = vec![Stance::First; self.pipeline.program.instances.len()];
        self.carry(&mut stances, &plan, carriers);
        if goes_round {
            (whole.reentry, plan.passes) = (Some(Reentry::default()), 1);
        }
        match self.weaken(hunt, whole, stances, plan) {
            Err(why @ (GaveUp::Time | GaveUp::Interrupted | GaveUp::Solver(_))) => Err(why),
            Err(why) => {
                Ok(Some(Diagnostic::new(Span::NONE, format!("{why}, while {}", hunt.stage))))
            }
            failure => failure,
        }
    }

    /// Stops claiming that these instances keep their first states. Tells whether any was claimed to.
    fn carry(&self, stances: &mut [Stance], plan: &Plan, carriers: &[usize]) -> bool {
        let new: Vec<_> = carriers
            .iter()
            .copied()
            .filter(|&position| stances[position] == Stance::First)
            .collect();
        for &position in &new {
            let is_seen =
                self.boundary.lattice.leq(self.boundary.first_states[position], plan.observer);
            stances[position] = if is_seen { Stance::Shared } else { Stance::Secret };
        }
        !new.is_empty()
    }

    fn weaken(
        &mut self,
        hunt: &mut Hunt<'_>,
        mut whole: WholeSwitch<'p>,
        mut stances: Vec<Stance>,
        mut plan: Plan,
    ) -> Result<Option<Diagnostic>, GaveUp> {
        loop {
            whole.stances = Some(stances.clone());
            let mut runs = SwitchRuns::new(&whole, &plan)?;
            hunt.begin();
            let admitted = whole.reentry.as_ref().map(|_| runs.admitted());
            if self.carry(&mut stances, &plan, &runs.carriers())
                | (std::mem::replace(&mut whole.reentry, admitted.clone()) != admitted)
            {
                continue;
            }

            let shared = (0..stances.len()).filter(|&position| stances[position] == Stance::Shared);
            let claims = shared.map(|position| (position, runs.state_differs(position))).collect();
            let (broken, (needs, is_unfit)) =
                (Self::possible(hunt, &mut runs, claims)?, runs.misfits());
            let needed = Self::possible(hunt, &mut runs, needs)?;
            broken.iter().for_each(|&position| stances[position] = Stance::Secret);
            if let Some(reentry) = &mut whole.reentry {
                needed.iter().for_each(|&weakening| reentry.weaken(weakening));
            }
            if !broken.is_empty() || !needed.is_empty() {
                continue;
            }

            let is_unfit = !Self::possible(hunt, &mut runs, vec![((), is_unfit)])?.is_empty();
            let suspects = if is_unfit { Vec::new() } else { hunt.suspects(&mut runs)? };
            if suspects.iter().any(|output| Names::of(self.target).is_layout(output))
                && plan.window.is_none()
                && hunt.known.is_empty()
            {
                plan.window = Some(first_window(&runs));
                continue;
            } else if is_unfit {
                let why = "a packet can go round without end, and a secret may decide whether it does, or how it is parsed again";
                return Ok(Some(Diagnostic::new(Span::NONE, why)));
            } else if !suspects.is_empty() {
                return Ok(Some(self.blame(&stances, &suspects)));
            }

            match self.reached_bound(hunt, &mut runs)? {
                Some(Bound::Passes) if hunt.prover.passes == Some(plan.passes) => {
                    self.leans_on.1 = true
                }
                Some(Bound::Passes) => {
                    (whole.reentry, plan.passes) = (Some(Reentry::default()), 1);
                    continue;
                }
                bound if self.deepen(&mut plan, bound, &mut runs) => continue,
                Some(bound) => return Ok(Some(self.cut_off(bound, &plan))),
                None => {}
            }
            self.warn(hunt, &mut runs);
            return Ok(None);
        }
    }

    /// Those of some things whose terms can be true, on inputs that are alike.
    fn possible<T>(
        hunt: &mut Hunt<'_>,
        runs: &mut SwitchRuns<'_>,
        mut open: Vec<(T, Term)>,
    ) -> Result<Vec<T>, GaveUp> {
        let (is_covered, mut possible) = (runs.is_covered(), Vec::new());
        loop {
            let any = runs.terms().any(open.iter().map(|(_, term)| *term));
            let goal = runs.terms().and(is_covered, any);
            let Some(mut model) = hunt.solve(runs, goal)? else { return Ok(possible) };
            possible.extend(
                open.extract_if(.., |(_, term)| model.holds(runs.terms(), *term))
                    .map(|(thing, _)| thing),
            );
        }
    }

    /// Names the state from which the induction could not rule a leak out.
    fn blame(&self, stances: &[Stance], suspects: &[Output]) -> Diagnostic {
        let (program, outputs) = (
            &self.pipeline.program,
            suspects
                .iter()
                .map(|output| format!("`{}`", super::replay::name_of(self.target, output))),
        );
        let outputs = outputs.take(4).collect::<Vec<_>>().join(", ");
        let worst = stances.iter().copied().max().unwrap_or(Stance::First);
        if suspects == [Output::Stop] {
            return Diagnostic::new(
                Span::NONE,
                "a secret may decide whether an assertion stops the switch",
            );
        } else if worst == Stance::First {
            return Diagnostic::new(
                Span::NONE,
                format!("{outputs} may differ for a packet that has gone round many times"),
            );
        }
        let mut blamed = program
            .instances
            .iter()
            .zip(stances)
            .filter(|(_, stance)| **stance == worst)
            .map(|(instance, _)| instance);
        let Some(first) = blamed.next() else {
            return Diagnostic::new(Span::NONE, format!("{outputs} may differ"));
        };
        let holds =
            if worst == Stance::Secret { "a secret can reach" } else { "packets can change" };
        let why = format!(
            "{outputs} may differ from some state of `{}`, which {holds}, and no sequence that was searched gets there",
            first.path
        );
        let others = blamed.take(8).map(|other| program.vars[other.var].span);
        let diagnostic = others
            .fold(Diagnostic::new(program.vars[first.var].span, why), |all, span| {
                all.related(span, "or of this")
            });
        diagnostic.note("`--packets N` asks only about sequences of up to N packets")
    }
}
