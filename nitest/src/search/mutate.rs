//! Changes to a kept first run that may take it further.

use std::sync::Arc;

use core_p4::{Label, Number, Pattern, Sort, Value};

use num_bigint::BigInt;

use super::{Explorer, Hint};
use crate::inputs::{Inputs, Plane};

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
        let (width, have) = (have.width(), bits(have));
        let want = want.to_big() + self.rng.among([0, 0, 0, 0, 1, -1]);
        if self.rng.percent(60) && self.replace_bits(inputs, width, &have, &want) {
            return;
        }
        // A side may be put together from several inputs.
        if width > 16 && self.rng.percent(40) {
            for low in (0..width.min(256)).step_by(16) {
                self.replace_bits(inputs, 16.min(width - low), &(&have >> low), &(&want >> low));
            }
            return;
        }
        // Otherwise it may be an input put through an operator that can be undone.
        let (way, low) =
            (self.rng.below(4), if self.rng.percent(70) { 0 } else { self.rng.below(16) * 4 });
        let undo = |old: &Number| {
            (old.width() as usize > low && old.width() >= width.min(8)).then(|| match way {
                0 => old.to_big() + ((&want - &have) << low),
                1 => old.to_big() - ((&want - &have) << low),
                _ => old.to_big() ^ ((&want ^ &have) << low),
            })
        };
        self.change_one(inputs, |value| on_number(value, &undo));
    }

    /// Finds the low `width` bits of `have` in an input, and puts those of `want` there.
    fn replace_bits(
        &mut self,
        inputs: &mut Inputs,
        width: u32,
        have: &BigInt,
        want: &BigInt,
    ) -> bool {
        let mask: BigInt = (BigInt::from(1) << width) - 1;
        let (have, choice) =
            (have & &mask, if self.rng.percent(50) { 0 } else { self.rng.below(128) });
        let replace = |old: &Number| {
            let (bits, offsets) = (bits(old), 0..=old.width().checked_sub(width)?);
            let found: Vec<_> =
                offsets.take(128).filter(|&low| (&bits >> low) & &mask == have).collect();
            let low = *found.get(choice % found.len().max(1))?;
            Some(bits ^ ((&have ^ (want & &mask)) << low))
        };
        self.change_one(inputs, |value| on_number(value, &replace))
    }

    /// Gives wide inputs that hold small values distinctive ones, so that hints can be traced to them.
    pub(super) fn colour(&mut self, inputs: &mut Inputs) {
        let (subject, rng) = (self.harness.subject, &mut self.rng);
        *inputs = subject.rewrite_inputs(inputs, self.search.sampling.zeroed, &mut |leaf| {
            let is_dull = |number: &&Number| {
                number.width() >= 16 && number.to_u64().is_some_and(|value| value < 256)
            };
            leaf.value
                .number()
                .filter(is_dull)
                .filter(|_| rng.percent(90))
                .map(|old| Value::Number(old.with(rng.word().into())))
        });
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
                if !found && let Some((have, want)) = value.number().zip(wanted.number()) {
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

/// A number's bit pattern. An `int` has no width, and is taken as it is.
fn bits(number: &Number) -> BigInt {
    if number.width() == 0 {
        number.to_big()
    } else {
        number.convert(Sort::Bit, number.width()).to_big()
    }
}

/// Edits a number, or the value that fills a register.
fn on_number(value: &Value, edit: &dyn Fn(&Number) -> Option<BigInt>) -> Option<Value> {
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
