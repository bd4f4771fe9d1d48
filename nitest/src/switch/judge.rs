//! The property: runs whose inputs an observer cannot tell apart have outputs that it cannot.

use arch::{Channel, FieldId};
use core_p4::{ExternId, Label, Name, Value};
use switch::{Audience, Notice, Outcome, Sent, Span, Stop};

use super::run::Runner;
use super::view::Eyes;
use super::{Runs, Target, Trace, fields};

/// An output in which two runs can differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Exposure {
    /// A field of a packet that leaves, the validity of a header, or `$payload`.
    Field(FieldId),
    /// `$port`.
    Port,
    /// `$drop`: whether a packet leaves, and how many copies.
    Drop,
    /// The order of the packets on one port, which counts as `$drop`.
    Order,
    /// `$digest`.
    Digest,
    /// `$log`.
    Log,
    /// What a call site of an extern with no implementation sends out.
    Extern(ExternId),
    /// The state of the instance at this position.
    State(usize),
}

/// Where an observer tells two runs apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// The arriving packet that led to it, from 0.
    pub packet: usize,
    /// The output.
    pub exposure: Exposure,
    /// If it is in a packet that left: that one's position among what each run sent.
    pub sent: [Option<usize>; 2],
}

/// Why the property says nothing of two runs.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Unjudged {
    /// They are not alike.
    #[error("the observer can tell its two runs apart from the start")]
    Unlike,
    /// One has no outcome.
    #[error("{0}")]
    Stopped(#[from] Stop),
}

impl Target {
    /// Makes both runs, and gives each output in which the observer tells them apart.
    pub fn judge(&self, runs: &Runs) -> Result<Vec<Difference>, Unjudged> {
        Runner::new(self).judge(runs).map(|(_, differences)| differences)
    }

    /// Where an observer tells what came of two runs apart.
    pub fn differences(&self, traces: [&Trace; 2], observer: Label) -> Vec<Difference> {
        let ([a, b], eyes, mut all) = (traces, Eyes { target: self, observer }, Vec::new());
        for (packet, (first, second)) in a.outcomes.iter().zip(&b.outcomes).enumerate() {
            let mut found = |exposure, sent| all.push(Difference { packet, exposure, sent });
            eyes.compare_packets(&first.sent, &second.sent, &mut found);
            eyes.compare_notices([first, second], &mut found);
            let states =
                self.boundary.observed.iter().zip(a.states[packet].iter().zip(&b.states[packet]));
            for (&(position, label), (first, second)) in states {
                if self.lattice().leq(label, observer) && !same_cells(first, second) {
                    found(Exposure::State(position), [None; 2]);
                }
            }
        }
        all
    }

    /// An output in words.
    pub fn name(&self, exposure: Exposure) -> String {
        let program = &self.pipeline.program;
        match exposure {
            Exposure::Field(FieldId::PAYLOAD) => "the payload".into(),
            Exposure::Field(id) if program.record(self.boundary.field(id).base).is_some() => {
                format!("whether a packet has `{}`", self.boundary.field(id).name)
            }
            Exposure::Field(FieldId::OWN) => self.boundary.field(FieldId::OWN).name.clone(),
            Exposure::Field(id) => format!("`{}`", self.boundary.field(id).name),
            Exposure::Port => "the port that a packet leaves on".into(),
            Exposure::Drop => "whether a packet leaves".into(),
            Exposure::Order => "the order of the packets on a port".into(),
            Exposure::Digest => "what the controller is told".into(),
            Exposure::Log => "the log".into(),
            Exposure::Extern(site) => format!("a call of `{}`", program.externs[site].full_name()),
            Exposure::State(position) => {
                format!("the state of `{}`", program.instances[position].path)
            }
        }
    }
}

impl Runner<'_> {
    pub(super) fn judge(&mut self, runs: &Runs) -> Result<([Trace; 2], Vec<Difference>), Unjudged> {
        let (target, [a, b]) = (self.target, &runs.sides);
        let lengths = [a, b]
            .map(|side| side.packets.iter().map(|packet| (packet.bytes.len(), packet.told.len())));
        let [first, second] = lengths;
        if !first.eq(second) || !target.configs_alike(&a.config, &b.config, runs.observer) {
            return Err(Unjudged::Unlike);
        }
        let traces = self.both(runs)?;
        let alike = |at: usize| {
            let outcomes = [&traces[0].outcomes[at], &traces[1].outcomes[at]];
            target.packets_alike([&a.packets[at], &b.packets[at]], outcomes, runs.observer)
        };
        if !(0..a.packets.len()).all(alike) {
            return Err(Unjudged::Unlike);
        }
        let differences = target.differences(traces.each_ref(), runs.observer);
        Ok((traces, differences))
    }
}

type Found<'f> = dyn FnMut(Exposure, [Option<usize>; 2]) + 'f;

impl Eyes<'_> {
    /// All that the run which sends fewer sends must be among what the other sends, and the rest
    /// must be packets that the observer would not miss.
    fn compare_packets(&self, a: &[Sent], b: &[Sent], found: &mut Found<'_>) {
        if a.len() == b.len() && a.iter().zip(b).all(|(a, b)| self.plainly_same(a, b)) {
            return;
        }
        let views = [a, b].map(|all| all.iter().map(|sent| self.view(sent)).collect::<Vec<_>>());
        let [mut left, mut right] = [a, b].map(|all| {
            let mut positions: Vec<_> = (0..all.len()).collect();
            positions.sort_by_key(|&at| !self.would_miss(&all[at]));
            positions
        });
        left.retain(|&i| {
            right
                .iter()
                .position(|&j| views[0][i] == views[1][j])
                .map(|at| right.remove(at))
                .is_none()
        });

        if left.is_empty()
            && right.is_empty()
            && a.iter().chain(b).all(|sent| self.would_miss(sent))
        {
            let on = |side: usize, port| views[side].iter().filter(move |view| view.port == port);
            if views[0]
                .iter()
                .any(|view| view.port.is_some() && !on(0, view.port).eq(on(1, view.port)))
            {
                found(Exposure::Order, [None; 2]);
            }
        }
        while let Some(&i) = left.first()
            && !right.is_empty()
        {
            let at = right.iter().position(|&j| views[0][i].port == views[1][j].port).unwrap_or(0);
            let (i, j) = (left.remove(0), right.remove(at));
            self.locate(&a[i], &b[j], &mut |exposure| found(exposure, [Some(i), Some(j)]));
        }
        let missed = |positions: &[usize], all: &[Sent]| {
            positions.iter().copied().find(|&at| self.would_miss(&all[at]))
        };
        let surplus = [missed(&left, a), missed(&right, b)];
        if surplus != [None; 2] {
            found(Exposure::Drop, surplus);
        }
    }

    /// The outputs in which two packets that do not look the same differ. Past the first place
    /// where their fields do not line up, there is nothing to compare.
    fn locate(&self, a: &Sent, b: &Sent, found: &mut impl FnMut(Exposure)) {
        if self.port(a) != self.port(b) {
            found(Exposure::Port);
        }
        let [first, second] = [a, b].map(|sent| self.stretches(sent).collect::<Vec<_>>());
        let whole =
            |span: &Span| if span.header == FieldId::OWN { span.field } else { span.header };
        for at in 0..first.len().max(second.len()) {
            let (Some((x, x_blank)), Some((y, y_blank))) = (first.get(at), second.get(at)) else {
                return first
                    .get(at)
                    .or(second.get(at))
                    .into_iter()
                    .for_each(|(span, _)| found(Exposure::Field(whole(span))));
            };
            if x.field != y.field && (x.bits().len(), x_blank) != (y.bits().len(), y_blank) {
                let is_extra = |span: &Span, others: &[(Span, bool)]| {
                    span.field != FieldId::PAYLOAD
                        && others[at..].iter().all(|(other, _)| other.field != span.field)
                };
                return found(Exposure::Field(whole(if is_extra(y, &first) { y } else { x })));
            }
            let bits =
                |sent: &Sent, span: &Span| fields::read_wide(sent.packet.bytes(), &span.bits());
            if (x.bits().len(), x_blank) != (y.bits().len(), y_blank)
                || !x_blank && bits(a, x) != bits(b, y)
            {
                found(Exposure::Field(if x.field == y.field { x.field } else { whole(x) }));
            }
        }
    }

    /// Each kind of notice comes in its own order. Which call site made one does not show.
    fn compare_notices(&self, outcomes: [&Outcome; 2], found: &mut Found<'_>) {
        if outcomes[0].notices == outcomes[1].notices {
            return;
        }
        let [a, b] = outcomes.map(|outcome| {
            let seen = outcome
                .notices
                .iter()
                .filter_map(|notice| Some((self.source(notice), self.notice(notice)?)));
            seen.collect::<Vec<_>>()
        });
        let kind = std::mem::discriminant;
        let mut done = Vec::new();
        for ((exposure, _), _) in a.iter().chain(&b) {
            if done.contains(&kind(exposure)) {
                continue;
            }
            done.push(kind(exposure));
            let [first, second] = [&a, &b].map(|all| {
                all.iter().filter(|((it, _), _)| kind(it) == kind(exposure)).collect::<Vec<_>>()
            });
            let same = first
                .iter()
                .zip(&second)
                .take_while(|(a, b)| (&a.0.1, &a.1) == (&b.0.1, &b.1))
                .count();
            if let Some(((exposure, _), _)) = first.get(same).or(second.get(same)) {
                found(*exposure, [None; 2]);
            }
        }
    }

    /// The output that a notice is part of, and the name of what sent it.
    pub(super) fn source(&self, notice: &Notice) -> (Exposure, Name) {
        let (pipeline, program) = (&self.target.pipeline, &self.target.pipeline.program);
        match notice.to {
            Audience::Channel(Channel::Log, site) => (Exposure::Log, pipeline.sender(site)),
            Audience::Channel(_, site) => (Exposure::Digest, pipeline.sender(site)),
            Audience::Cleared(_, site) => (Exposure::Extern(site), pipeline.sender(site)),
            Audience::Timeout(table) => {
                (Exposure::Digest, format!("hit in {}", program.tables[table].path).into())
            }
            _ => (Exposure::Digest, Name::default()),
        }
    }
}

/// Two states may hold the same though they were filled with different values.
fn same_cells(a: &Value, b: &Value) -> bool {
    let (Value::State(first), Value::State(second)) = (a, b) else { return a == b };
    if first.fill() == second.fill() {
        return a == b;
    }
    let written = first.cells().count() + second.cells().count();
    first.size() <= written as u64 && (0..first.size()).all(|at| first.get(at) == second.get(at))
}
