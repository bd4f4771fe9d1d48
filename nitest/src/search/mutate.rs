//! Changes to a kept first run that may take it further.

use std::sync::Arc;

use core_p4::{Label, Number, Pattern, Sort, Value};

use super::{Explorer, Hint};
use crate::Inputs;
use crate::control_plane::Plane;

impl Explorer<'_> {
    /// Replaces one leaf of the inputs, chosen among those for which `change` gives a value.
    fn change_one(
        &mut self,
        inputs: &mut Inputs,
        change: impl Fn(&Value) -> Option<Value>,
    ) -> bool {
        let (subject, zeroed) = (self.harness.subject, self.search.sampling.zeroed);
        let mut count = 0;
        subject.rewrite_inputs(inputs, zeroed, &mut |leaf| {
            count += usize::from(change(leaf.value).is_some());
            None
        });
        let mut turn = self.rng.below(count) + 1;
        *inputs = subject.rewrite_inputs(inputs, zeroed, &mut |leaf| {
            let changed = change(leaf.value)?;
            turn = turn.wrapping_sub(1);
            (turn == 0).then_some(changed)
        });
        count > 0
    }

    /// Tries to make the two sides of a comparison meet, or just pass each other.
    pub(super) fn follow(&mut self, inputs: &mut Inputs, (left, right): &Hint) {
        let (have, want) = if self.rng.percent(70) { (left, right) } else { (right, left) };
        let (width, have) = (have.width(), have.convert(Sort::Bit, have.width().max(1)).to_big());
        let want = want.to_big() + self.rng.among([0, 0, 0, 0, 1, -1]);

        // Most often one side is an input, or a slice of one.
        let mask = (num_bigint::BigInt::from(1) << width) - 1;
        let slice = |old: &Number| {
            let bits = old.convert(Sort::Bit, old.width().max(1)).to_big();
            let offsets = (0..=old.width().saturating_sub(width)).step_by(if width >= 8 {
                1
            } else {
                usize::MAX
            });
            let low = offsets.take(128).find(|&low| (&bits >> low) & &mask == have)?;
            Some(&bits ^ ((&have ^ (&want & &mask)) << low))
        };
        if self.rng.percent(60) && self.change_one(inputs, |value| on_number(value, &slice)) {
            return;
        }
        // Otherwise it may be an input put through an operator that can be undone.
        let (way, low) =
            (self.rng.below(4), if self.rng.percent(70) { 0 } else { self.rng.below(16) * 4 });
        let undo = |old: &Number| {
            let bits = old.to_big();
            (old.width() as usize > low && (old.width() >= width || old.width() >= 8)).then(|| {
                match way {
                    0 => bits + ((&want - &have) << low),
                    1 => bits - ((&want - &have) << low),
                    _ => bits ^ ((&want ^ &have) << low),
                }
            })
        };
        self.change_one(inputs, |value| on_number(value, &undo));
    }

    /// Takes another way through the tables: by another seed, or by steering a key to an entry.
    pub(super) fn reroute(&mut self, inputs: &mut Inputs, seed: u64) {
        let Plane::Entries(entries) = inputs.plane.clone() else {
            inputs.plane = Plane::Seeded { seed: self.rng.word(), secrets: 0 };
            return;
        };
        let mut asked = Vec::new();
        self.harness.questions(inputs, Label::BOTTOM, seed, &mut asked);
        let Some((table, Some(key))) = self.rng.pick(&asked) else { return };
        let Some(row) = self.rng.pick(entries.rows_of(*table)) else { return };
        for (value, pattern) in
            key.iter().zip(&row.patterns).filter(|(value, pattern)| !pattern.matches(value))
        {
            if let Pattern::Exact(wanted) | Pattern::Mask(wanted, _) | Pattern::Range(wanted, _) =
                pattern
            {
                let found = self.change_one(inputs, |leaf| (leaf == value).then(|| wanted.clone()));
                if let Some((have, want)) = value.number().zip(wanted.number()).filter(|_| !found) {
                    self.follow(inputs, &(have.clone(), want.clone()));
                }
            }
        }
    }

    /// Draws some leaves again, or copies one variable's value into another.
    pub(super) fn disturb(&mut self, inputs: &mut Inputs) {
        let (subject, pool, rng) = (self.harness.subject, &self.harness.pool, &mut self.rng);
        let (share, mut other) = (rng.among([3, 10, 30]), None::<Number>);
        *inputs = subject.rewrite_inputs(inputs, self.search.sampling.zeroed, &mut |leaf| {
            let copied = other
                .as_ref()
                .zip(leaf.value.number())
                .map(|(other, like)| Value::Number(other.convert(like.sort(), like.width())));
            other = leaf.value.number().filter(|_| rng.percent(30)).cloned().or(other.take());
            rng.percent(share).then(|| {
                copied
                    .filter(|_| rng.percent(30))
                    .unwrap_or_else(|| pool.leaf(rng, &subject.program, leaf))
            })
        });
    }
}

/// Edits a number, or the value that fills a register.
fn on_number(value: &Value, edit: &dyn Fn(&Number) -> Option<num_bigint::BigInt>) -> Option<Value> {
    match value {
        Value::Number(old) => {
            Some(Value::Number(Number::from_big(old.sort(), old.width(), edit(old)?)))
        }
        Value::State(state) => Some(Value::State(Arc::new(core_p4::State::new(
            state.size(),
            on_number(state.fill(), edit)?,
        )))),
        _ => None,
    }
}
