//! Random inputs, and second runs that differ from them only in secrets.

use core_p4::{Direction, Label, Type, Value};

use super::Harness;
use crate::inputs::{ControlPlanes, Inputs, Plane, Sampling, Trial};
use crate::random::Rng;

impl Harness<'_> {
    /// Random inputs for a first run.
    pub(crate) fn draw(&self, rng: &mut Rng, sampling: &Sampling) -> Inputs {
        let (subject, program) = (self.subject, &self.subject.program);
        let mut argument = |param: &core_p4::Param| match param.direction {
            Direction::Out => program.zero(program.vars[param.var].ty.base),
            _ => self.pool.value(rng, program, program.vars[param.var].ty.base),
        };
        let packets = (0..sampling.packets)
            .map(|_| subject.function().params.iter().map(&mut argument).collect())
            .collect();
        let state = |(ty, zero): (Type, &Value)| match sampling.zeroed {
            true => zero.clone(),
            false => {
                subject.rewrite(ty, zero, &mut |leaf| Some(self.pool.leaf(rng, program, leaf)))
            }
        };
        let states = subject.state_types().zip(self.zero_states()).map(state).collect();
        let plane = sampling
            .entries
            .clone()
            .map_or_else(|| Plane::Seeded { seed: rng.word(), secrets: 0 }, Plane::Entries);
        Inputs { packets, states, plane, noise: 0, given: None }
    }

    /// Inputs that `observer` cannot tell from `first`.
    pub(crate) fn vary(
        &self,
        rng: &mut Rng,
        sampling: &Sampling,
        first: &Inputs,
        observer: Label,
        share: usize,
    ) -> Inputs {
        let subject = self.subject;
        let mut vary = |typed: (Type, &Value)| self.pool.vary(rng, subject, typed, observer, share);
        let params = &subject.function().params;
        let mut packet = |values: &Vec<Value>| {
            let each = params.iter().zip(&self.param_labels).zip(values);
            let value = |((param, &label), value): ((&core_p4::Param, &Label), &Value)| {
                let is_fixed =
                    param.direction == Direction::Out || subject.lattice.leq(label, observer);
                if is_fixed {
                    value.clone()
                } else {
                    vary((subject.program.vars[param.var].ty, value))
                }
            };
            each.map(value).collect()
        };
        let packets = first.packets.iter().map(&mut packet).collect();
        let states = if sampling.zeroed {
            first.states.clone()
        } else {
            subject.state_types().zip(&first.states).map(vary).collect()
        };
        let plane = match first.plane {
            Plane::Seeded { seed, .. } if sampling.planes == ControlPlanes::Vary => {
                Plane::Seeded { seed, secrets: rng.word() | 1 }
            }
            _ => first.plane.clone(),
        };
        Inputs {
            packets,
            states,
            plane,
            noise: if self.has_secret_externs { rng.word() | 1 } else { 0 },
            given: None,
        }
    }

    /// A whole random trial.
    pub(crate) fn trial(&self, rng: &mut Rng, sampling: &Sampling, observer: Label) -> Trial {
        let (first, share) = (self.draw(rng, sampling), rng.among([100, 60]));
        let second = self.vary(rng, sampling, &first, observer, share);
        Trial { observer, seed: rng.word() >> 32, runs: [first, second] }
    }
}
