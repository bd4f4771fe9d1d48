//! One packet of one run: the states that it finds, what it is told, and its passes.

use arch::Boundary;
use core_p4::Label;

use super::{Stance, Turn, WholeSwitch};
use crate::eval::{Arriving, Evaluator, Root, Val, Veil};
use crate::runs::manager::Manager;
use crate::{GaveUp, Plan, Term};

/// The width of a packet's length in bytes, which has room for [`switch::LONGEST`].
const LENGTH: u32 = 17;

/// The longest packet that a witness has if it can.
const ORDINARY: u64 = 1500;

impl<'p> Evaluator<'p> {
    /// Secret state starts with any contents.
    pub(super) fn first_states(&mut self, switch: &WholeSwitch<'p>) -> Vec<Val> {
        let (program, mut states) = (self.program, Vec::new());
        for (position, (instance, &label)) in
            program.instances.iter().zip(&switch.boundary.first_states).enumerate()
        {
            let (zero, symbol) =
                (self.first_state(instance), self.symbol(Root::State, &[position as u64]));
            states.push(match switch.config.and_then(|config| config.states.get(&position)) {
                _ if label != Label::BOTTOM => self.unknown_state(&zero, symbol, self.hides(label)),
                Some(given) => self.constant(given, program.vars[instance.var].ty.base),
                None => zero,
            });
        }
        states
    }

    /// Forgets all of the states but what their stances say.
    fn generalize(&mut self, stances: &[Stance], name: u64, states: &mut [Val]) {
        for (position, (state, &stance)) in (0..).zip(states.iter_mut().zip(stances)) {
            if stance != Stance::First {
                let symbol = self.symbol(Root::State, &[position, u64::MAX, name]);
                *state = self.unknown_state(state, symbol, stance == Stance::Secret);
            }
        }
    }

    pub(super) fn take_packet(
        &mut self,
        switch: &WholeSwitch<'p>,
        plan: &Plan,
        (number, again, first): (u64, Option<usize>, Arriving),
        states: &mut [Val],
        stopped: Term,
    ) -> Result<(Turn, Vec<usize>), GaveUp> {
        let WholeSwitch { pipeline, boundary, .. } = *switch;
        let symbol = self.symbol(Root::Length, &[number]);
        let bytes = self.terms.unknown(symbol, LENGTH);
        let (is_ordinary, is_empty) =
            (self.terms.below(bytes, ORDINARY + 1), self.terms.is(bytes, 0));
        self.journal.wishes.push(self.terms.and_not(is_ordinary, is_empty));
        self.journal.preferences.push(self.terms.below(bytes, switch::LONGEST as u64 / 2));
        self.now.path = Default::default();
        let told = self.told(switch, number, &first);
        self.arrive(number, bytes, first);

        let stances = switch.stances.as_deref().unwrap_or_default();
        self.generalize(stances, number, states);
        let mut checkpoints = Vec::new();
        let mut between = |this: &mut Self, name: u64, states: &mut [Val]| {
            if !stances.is_empty() {
                checkpoints.push((name, states.to_vec()));
                this.generalize(stances, name, states);
            }
        };
        // Where a run may send fewer copies, it takes two to show that each has one that the other lacks.
        let copies_each = if self.veil(&boundary.drop) == Veil::NONE { 1 } else { 2 };
        let mut manager =
            Manager::new(self, (pipeline, boundary), (plan.passes, copies_each), &told, stopped);
        manager.reentry = switch.reentry.as_ref();
        manager.receive((number, again), states, &mut between)?;
        let Manager { sent, returned, copies, stopped, written_by_copies, .. } = manager;
        checkpoints.push((0, states.to_vec()));
        let (arriving, heard) =
            (std::mem::take(&mut self.wire.own), std::mem::take(&mut self.journal.heard));
        let is_alike = self.is_alike(&arriving);
        Ok((
            Turn {
                bytes,
                told,
                arriving,
                is_alike,
                sent,
                returned,
                heard,
                copies,
                stopped,
                checkpoints,
            },
            written_by_copies,
        ))
    }

    /// What the architecture tells of a packet. It may differ where the first run has it hidden.
    fn told(&mut self, switch: &WholeSwitch<'p>, number: u64, first: &Arriving) -> Vec<Val> {
        let inputs = (0..).zip(switch.pipeline.inputs.iter().zip(&switch.boundary.told));
        let tell = |(position, (input, marking)): (u64, (&arch::Input, _))| {
            let is_secret =
                self.is_veiled(self.veil(marking), first.whens.as_deref().unwrap_or_default());
            let (symbol, hidden) = (
                self.symbol(Root::Told, &[number, position]),
                vec![is_secret; self.program.leaf_count(input.base)],
            );
            self.unknown(input.base, symbol, Term::EMPTY, &hidden)
        };
        inputs.map(tell).collect()
    }

    /// Whether what the second run is told differs only where it is hidden in that run too.
    pub(super) fn is_told_alike(&mut self, boundary: &Boundary, a: &Turn, b: &Turn) -> Term {
        let mut is_alike = Term::TRUE;
        for (marking, (first, second)) in boundary.told.iter().zip(a.told.iter().zip(&b.told)) {
            let is_hidden =
                self.is_veiled(self.veil(marking), b.arriving.whens.as_deref().unwrap_or_default());
            let is_same = self.terms.same_leaves(first, second);
            let holds = self.terms.or(is_hidden, is_same);
            is_alike = self.terms.and(is_alike, holds);
        }
        is_alike
    }

    pub(super) fn checkpoints_differ(
        &mut self,
        number: u64,
        position: usize,
        a: &Turn,
        b: &Turn,
    ) -> Term {
        let [a, b] = [a, b].map(|turn| &turn.checkpoints);
        let are_unlike =
            Term::truth(!a.iter().map(|(name, _)| name).eq(b.iter().map(|(name, _)| name)));
        a.iter().zip(b).fold(are_unlike, |any, ((name, a), (_, b))| {
            let differs = self.leaves_differ(&a[position], &b[position], (number, position, name));
            self.terms.or(any, differs)
        })
    }
}
