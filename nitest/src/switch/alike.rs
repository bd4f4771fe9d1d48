//! Whether an observer can tell two runs' inputs apart.

use core_p4::{Label, TableId, Value};
use semantics::Choice;
use switch::{Arrival, Config, Outcome, Span};

use super::{Target, fields};

impl Target {
    /// The stretches of an arriving packet that an observer is denied.
    pub(super) fn hidden_spans(
        &self,
        packet: &Arrival,
        outcome: &Outcome,
        observer: Label,
    ) -> impl Iterator<Item = Span> {
        let is_hidden = move |span: &Span| {
            self.boundary.hides(&self.boundary.field(span.field).input, outcome.holds, observer)
        };
        outcome.stretches(packet.bytes.len()).filter(is_hidden)
    }

    /// Makes the second of two packets of one length agree with the first wherever either shows an
    /// observer anything. Tells whether it did already.
    pub(super) fn make_alike(
        &self,
        first: &Arrival,
        second: &mut Arrival,
        outcomes: [&Outcome; 2],
        observer: Label,
    ) -> bool {
        let mut was_alike = true;
        for outcome in outcomes {
            for span in outcome.stretches(first.bytes.len()) {
                let input = &self.boundary.field(span.field).input;
                if !self.boundary.hides(input, outcome.holds, observer)
                    && !fields::agree(&first.bytes, &second.bytes, &span.bits())
                {
                    fields::copy(&mut second.bytes, &first.bytes, &span.bits());
                    was_alike = false;
                }
            }
            for ((marking, a), b) in
                self.boundary.told.iter().zip(&first.told).zip(&mut second.told)
            {
                if a != b && !self.boundary.hides(marking, outcome.holds, observer) {
                    b.clone_from(a);
                    was_alike = false;
                }
            }
        }
        was_alike
    }

    /// Whether two packets have one length, and differ only in what is hidden in both.
    pub(super) fn packets_alike(
        &self,
        packets: [&Arrival; 2],
        outcomes: [&Outcome; 2],
        observer: Label,
    ) -> bool {
        let [first, second] = packets;
        first == second || self.make_alike(first, &mut second.clone(), outcomes, observer)
    }

    /// Whether two configurations differ only in hidden arguments and hidden first states.
    pub(super) fn configs_alike(&self, a: &Config, b: &Config, observer: Label) -> bool {
        let same = |table, a: &Choice, b: &Choice| {
            self.blanked(table, a, observer) == self.blanked(table, b, observer)
        };
        let (rows, defaults) = (
            [a, b].map(|it| it.entries.rows().count()),
            [a, b].map(|it| it.entries.defaults().count()),
        );
        let seen_states = self
            .boundary
            .first_states
            .iter()
            .enumerate()
            .filter(|(_, label)| self.lattice().leq(**label, observer));
        (&a.groups, &a.sessions, &a.value_sets) == (&b.groups, &b.sessions, &b.value_sets)
            && rows[0] == rows[1]
            && defaults[0] == defaults[1]
            && a.entries.rows().zip(b.entries.rows()).all(|((s, a), (t, b))| {
                (s, &a.patterns, a.priority) == (t, &b.patterns, b.priority)
                    && same(s, &a.choice, &b.choice)
            })
            && a.entries
                .defaults()
                .zip(b.entries.defaults())
                .all(|((s, a), (t, b))| s == t && same(s, a, b))
            && seen_states.into_iter().all(|(at, _)| a.states.get(&at) == b.states.get(&at))
    }

    fn blanked(&self, table: TableId, choice: &Choice, observer: Label) -> Choice {
        let mut choice = choice.clone();
        self.each_hidden_argument(table, &mut choice, observer, &mut |_, value| {
            *value = Value::Unit
        });
        choice
    }

    /// Visits each scalar in the data of an entry that an observer is denied, with its type.
    pub(super) fn each_hidden_argument(
        &self,
        table: TableId,
        choice: &mut Choice,
        observer: Label,
        visit: &mut impl FnMut(core_p4::Base, &mut Value),
    ) {
        let (program, boundary) = (&self.pipeline.program, &self.boundary);
        let Some(listed) = program.tables[table].actions.get(choice.action as usize) else {
            return;
        };
        for ((_, var), value) in
            program.functions[listed.action].data_params().zip(&mut choice.data)
        {
            let Some((_, part)) = boundary.arguments.iter().find(|(param, _)| *param == var) else {
                continue;
            };
            part.each_scalar(value, &mut |field, value| {
                if boundary.hides(&boundary.field(field).input, 0, observer) {
                    visit(boundary.field(field).base, value);
                }
            });
        }
    }
}
