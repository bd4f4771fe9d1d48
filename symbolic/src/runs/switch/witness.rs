//! Two runs of a switch in a model, as the traffic manager takes them.

use std::collections::BTreeMap;

use core_p4::{Label, Sort, Value};
use semantics::Entries;
use switch::{Arrival, Config, Replica, Session};

use super::{SwitchRun, SwitchRuns};
use crate::Model;
use crate::eval::Val;
use crate::runs::manager::Sent;

impl SwitchRuns<'_> {
    /// Both runs in a model.
    pub fn witness(&self, model: &mut Model) -> [SwitchRun; 2] {
        let (evaluator, mut arrivals) = (&self.runs.evaluator, [Vec::new(), Vec::new()]);
        for (a, b) in self.turns[0].iter().zip(&self.turns[1]) {
            let length = model.word(&evaluator.terms, a.bytes) as usize;
            let (bytes, _) = evaluator.bytes(model, [&a.arriving, &b.arriving], length);
            for ((arrivals, turn), bytes) in arrivals.iter_mut().zip([a, b]).zip(bytes) {
                let mut arrival = Arrival::new(self.switch.pipeline, 0, bytes);
                arrival.told =
                    turn.told.iter().map(|value| evaluator.concrete(model, value)).collect();
                arrivals.push(arrival);
            }
        }
        let (shared, mut entries) = (
            self.switch.config.cloned().unwrap_or_else(|| self.config(model)),
            self.runs.entries(model),
        );
        [0, 1].map(|run| {
            let mut config = shared.clone();
            config.entries = std::mem::take(&mut entries[run]);
            for (position, &label) in self.switch.boundary.first_states.iter().enumerate() {
                if label != Label::BOTTOM {
                    config.states.insert(
                        position,
                        evaluator.concrete(model, &self.first_states[run][position]),
                    );
                }
            }
            SwitchRun {
                arrivals: std::mem::take(&mut arrivals[run]),
                config,
                answers: self.runs.answers(model, run),
            }
        })
    }

    fn config(&self, model: &mut Model) -> Config {
        let (terms, mut config, mut copies) =
            (&self.runs.evaluator.terms, Config::default(), BTreeMap::new());
        for copy in self.turns.iter().flatten().flat_map(|turn| &turn.copies) {
            if model.holds(terms, copy.guard) {
                let [id, port, rid] =
                    [copy.id, copy.port, copy.rid].map(|term| model.word(terms, term));
                copies.insert((copy.is_session, id, copy.position), Replica::new(port, rid));
            }
        }
        for ((is_session, id, _), replica) in copies {
            if !is_session {
                config.groups.entry(id).or_default().push(replica);
            } else if let Session::Replicas(all) =
                config.sessions.entry(id).or_insert(Session::Replicas(Vec::new()))
            {
                all.push(replica);
            }
        }
        // A session that the model does without must not be left as the target first has it.
        for &(id, _) in &self.switch.pipeline.first_sessions {
            config.sessions.entry(id).or_insert(Session::Replicas(Vec::new()));
        }
        config.value_sets = self.runs.value_sets(model);
        config
    }

    /// What a run of the [witness](Self::witness) sends for each packet: the ports and the bytes.
    pub fn sent(
        &mut self,
        model: &mut Model,
        side: usize,
        run: &SwitchRun,
    ) -> Vec<Vec<(u64, Vec<u8>)>> {
        let terms = &mut self.runs.evaluator.terms;
        let mut concrete = |sent: &Sent, arrived: &[u8]| {
            let pieces: Vec<_> = sent.packet.front.iter().map(|segment| segment.piece).collect();
            let (known, emitted) =
                (terms.in_front(&pieces, sent.packet.ahead()), terms.total_length(&pieces));
            let (count, width) = (
                model.word(terms, emitted) + u64::from(terms.width(sent.packet.ahead())),
                u64::from(terms.width(known)),
            );
            let (known, end) = (model.value(terms, known), model.word(terms, sent.packet.end));
            let bit = |position: u64| match position.checked_sub(count) {
                None => known.bit(width - 1 - position),
                Some(past) => arrived
                    .get((end + past) as usize / 8)
                    .is_some_and(|byte| byte << ((end + past) % 8) >= 0x80),
            };
            let byte = |position: u64| {
                (0..8).fold(0, |byte, offset| byte << 1 | u8::from(bit(8 * position + offset)))
            };
            (model.holds(terms, sent.guard)).then(|| {
                (
                    model.word(terms, sent.port),
                    (0..model.word(terms, sent.packet.length) / 8).map(byte).collect(),
                )
            })
        };
        let turns = self.turns[side].iter().zip(&run.arrivals);
        turns
            .map(|(turn, arrival)| {
                turn.sent.iter().filter_map(|sent| concrete(sent, &arrival.bytes)).collect()
            })
            .collect()
    }

    /// Whether all that a model reads of one bit of a packet agrees. With a window it always does.
    pub fn is_consistent(&self, model: &mut Model) -> bool {
        self.turns[0].iter().zip(&self.turns[1]).all(|(a, b)| {
            let length = model.word(&self.runs.evaluator.terms, a.bytes) as usize;
            self.runs.evaluator.bytes(model, [&a.arriving, &b.arriving], length).1
        })
    }

    /// The state of each instance after a run, in a model.
    pub fn last_states(&self, model: &mut Model, run: usize) -> Vec<Value> {
        let last = self.turns[run].last().and_then(|turn| turn.checkpoints.last());
        last.iter()
            .flat_map(|(_, states)| states)
            .map(|state| self.runs.evaluator.concrete(model, state))
            .collect()
    }

    /// A model of two runs with these packets and entries, as far as their scalars go. The runs must
    /// have been encoded under the first one's entries.
    pub fn model_of(&self, runs: [(&[Arrival], &Entries); 2]) -> Model {
        let (evaluator, mut model) = (&self.runs.evaluator, Model::default());
        let mut fix = |values: &[Val], concrete: &[Value]| {
            for (term, number) in
                values.iter().zip(concrete).filter_map(|(value, it)| value.term().zip(it.number()))
            {
                model.fix(
                    &evaluator.terms,
                    term,
                    number.convert(Sort::Bit, number.width()).to_big().into_parts().1,
                );
            }
        };
        for ((arrivals, entries), (turns, journal)) in
            runs.into_iter().zip(self.turns.iter().zip(&self.runs.journals))
        {
            turns.iter().zip(arrivals).for_each(|(turn, arrival)| fix(&turn.told, &arrival.told));
            for given in &journal.given {
                let choice = match given.row {
                    Some(row) => entries.rows_of(given.table).get(row).map(|row| &row.choice),
                    None => entries.default_of(given.table),
                };
                fix(&given.data, choice.map_or(&[], |choice| &choice.data));
            }
        }
        for turns in &self.turns {
            for (turn, (first, second)) in turns.iter().zip(runs[0].0.iter().zip(runs[1].0)) {
                model.fix(&evaluator.terms, turn.bytes, first.bytes.len().into());
                evaluator.fix_bytes(&mut model, &turn.arriving, [&first.bytes, &second.bytes]);
            }
        }
        model
    }

    /// A model that is drawn from a seed, in which packets have at most so many bytes.
    pub fn random_model(&self, seed: u64, longest: u64) -> Model {
        let mut model = Model::random(seed);
        for (number, turn) in (0..).zip(&self.turns[0]) {
            let word = semantics::seeded::mix(seed, number);
            let length = if word.is_multiple_of(4) { (word >> 8) % longest } else { longest };
            model.fix(&self.runs.evaluator.terms, turn.bytes, length.into());
        }
        model
    }
}
