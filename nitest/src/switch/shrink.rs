//! Cutting two runs down to what their leak needs.

use core_p4::{Label, Number, Pattern, State, TableId, Value};
use semantics::{Choice, Entries, Row};
use switch::{Config, Replica, Session, Span};

use super::plane::{Answers, Seeds};
use super::run::{Runner, World};
use super::wishes::word;
use super::{Exposure, Runs, Scenario, Target, Trace, fields};
use crate::inputs::Pool;

/// The most pairs of runs that shrinking one witness makes.
const TRIES: usize = 4_000;

struct Shrinker<'t> {
    runner: Runner<'t>,
    runs: Runs,
    traces: [Trace; 2],
    keep: Exposure,
    tries: usize,
}

/// Runs that still differ in `keep`, with fewer and plainer inputs. If the control plane `is_given`
/// it stays whole while the packets shrink; only then do the entries that play no part go.
pub(super) fn shrink(
    target: &Target,
    runs: Runs,
    traces: [Trace; 2],
    keep: Exposure,
    is_given: bool,
) -> Runs {
    let mut shrinker = Shrinker { runner: Runner::new(target), runs, traces, keep, tries: 0 };
    loop {
        let before = shrinker.runs.clone();
        shrinker.world();
        shrinker.sequence();
        if !is_given {
            shrinker.control_plane();
        }
        shrinker.secrets_of_the_control_plane(is_given);
        for packet in 0..shrinker.runs.sides[0].packets.len() {
            shrinker.told(packet);
            shrinker.fields(packet, is_given);
        }
        if shrinker.runs == before {
            break;
        }
    }
    only_what_is_used(target, &mut shrinker.runs);
    shrinker.runs
}

/// A table's entries and its default as one list, in which a default has no row.
type Listed = Vec<(TableId, Option<Row>, Choice)>;

fn edit_entries(config: &mut Config, edit: impl FnOnce(&mut Listed)) {
    let rows =
        config.entries.rows().map(|(table, row)| (table, Some(row.clone()), row.choice.clone()));
    let mut listed: Listed = rows
        .chain(config.entries.defaults().map(|(table, it)| (table, None, it.clone())))
        .collect();
    edit(&mut listed);
    config.entries = Entries::default();
    for (table, row, choice) in listed {
        match row {
            Some(row)
                if config
                    .entries
                    .rows_of(table)
                    .iter()
                    .any(|it| it.patterns == row.patterns && it.priority == row.priority) => {}
            Some(row) => config.entries.add(table, Row { choice, ..row }),
            None => config.entries.set_default(table, choice),
        }
    }
}

fn listed(config: &Config) -> Listed {
    let mut copy = Listed::new();
    edit_entries(&mut config.clone(), |listed| copy.clone_from(listed));
    copy
}

/// The plainer numbers to try in place of one.
fn smaller(old: u128) -> impl Iterator<Item = u128> {
    (0..old.min(4)).chain((old > 255).then_some(old & 0xFF))
}

fn with_word(like: &Value, word: u128) -> Value {
    match like {
        Value::Number(like) => {
            Value::Number(Number::from_big(like.sort(), like.width(), word.into()))
        }
        Value::Bool(_) => Value::Bool(word != 0),
        other => other.clone(),
    }
}

impl Shrinker<'_> {
    /// Keeps a change if the leak stays, and no packet that was well formed ceases to be.
    fn attempt(&mut self, change: impl FnOnce(&mut Runs)) -> bool {
        if self.tries >= TRIES {
            return false;
        }
        let mut runs = self.runs.clone();
        change(&mut runs);
        if runs == self.runs {
            return false;
        }
        self.tries += 1;
        let Ok((traces, differences)) = self.runner.judge(&runs) else { return false };
        let rejected = |traces: &[Trace; 2]| {
            traces.iter().flat_map(|it| &it.outcomes).filter(|it| !it.accepted).count()
        };
        let stays = differences.iter().any(|it| it.exposure == self.keep)
            && rejected(&traces) <= rejected(&self.traces);
        if stays {
            (self.runs, self.traces) = (runs, traces);
        }
        stays
    }

    /// The same change to both runs.
    fn attempt_both(&mut self, change: impl Fn(&mut Scenario)) -> bool {
        self.attempt(|runs| runs.sides.iter_mut().for_each(change))
    }

    /// A change to a packet as it is, or else with the checksums of its headers mended.
    fn attempt_sealed(&mut self, packet: usize, change: impl Fn(&mut Runs)) -> bool {
        let mut changed = self.runs.clone();
        change(&mut changed);
        let mut mended = changed.clone();
        for (side, trace) in mended.sides.iter_mut().zip(&self.traces) {
            let bytes = &mut side.packets[packet].bytes;
            self.runner.target.mend_sums(bytes, &trace.outcomes[packet].parsed);
        }
        let has_sums = changed != self.runs && mended != changed;
        self.attempt(|runs| *runs = changed) || has_sums && self.attempt(|runs| *runs = mended)
    }

    fn world(&mut self) {
        self.attempt(|runs| runs.script = Default::default());
        self.attempt(|runs| runs.is_open = false);
        self.attempt(|runs| runs.seed = 0);
        self.attempt_both(|side| side.noise = 0);
    }

    fn sequence(&mut self) {
        for at in (0..self.runs.sides[0].packets.len()).rev() {
            if self.runs.sides[0].packets.len() > 1 {
                self.attempt_both(|side| drop(side.packets.remove(at)));
            }
        }
    }

    fn control_plane(&mut self) {
        for at in (0..listed(&self.runs.sides[0].config).len()).rev() {
            self.attempt_both(|side| {
                edit_entries(&mut side.config, |all| drop((at < all.len()).then(|| all.remove(at))))
            });
        }
        let config = self.runs.sides[0].config.clone();
        for (name, members) in &config.value_sets {
            for member in members {
                self.attempt_both(|side| {
                    side.config
                        .value_sets
                        .entry(name.clone())
                        .or_default()
                        .retain(|it| it != member);
                    side.config.value_sets.retain(|_, members| !members.is_empty());
                });
            }
        }
        for &id in config.groups.keys() {
            self.attempt_both(|side| drop(side.config.groups.remove(&id)));
            self.replicas(|config| config.groups.get_mut(&id));
        }
        for &id in config.sessions.keys() {
            self.attempt_both(|side| drop(side.config.sessions.remove(&id)));
            self.replicas(|config| match config.sessions.get_mut(&id) {
                Some(Session::Replicas(replicas)) => Some(replicas),
                _ => None,
            });
        }
    }

    fn replicas(&mut self, of: impl Fn(&mut Config) -> Option<&mut Vec<Replica>>) {
        let count = of(&mut self.runs.sides[0].config).map_or(0, |all| all.len());
        for at in (0..count).rev() {
            let mut edit = |change: &dyn Fn(&mut Vec<Replica>)| {
                self.attempt_both(|side| of(&mut side.config).into_iter().for_each(change))
            };
            if !edit(&|all| {
                if all.len() > 1 {
                    all.remove(at);
                }
            }) {
                edit(&|all| all[at].rid = 0);
                (0..4).any(|port| edit(&|all| all[at].port = all[at].port.min(port)));
            }
        }
    }

    /// The first states and the arguments: alike in both runs where they can be, and then small.
    fn secrets_of_the_control_plane(&mut self, is_given: bool) {
        let positions: Vec<_> =
            self.runs.sides.iter().flat_map(|side| side.config.states.keys().copied()).collect();
        for at in positions {
            if self.runner.target.boundary.first_states[at] == Label::BOTTOM {
                continue;
            }
            self.attempt_both(|side| drop(side.config.states.remove(&at)));
            for side in 0..2 {
                self.attempt(|runs| drop(runs.sides[side].config.states.remove(&at)));
                self.few_cells(side, at);
            }
        }
        for (entry, (_, _, choice)) in listed(&self.runs.sides[0].config).into_iter().enumerate() {
            for (at, old) in choice.data.iter().enumerate() {
                let set = |side: &mut Scenario, value: &Value| {
                    edit_entries(&mut side.config, |all| {
                        all.get_mut(entry).into_iter().for_each(|it| it.2.data[at] = value.clone())
                    });
                };
                self.attempt(|runs| set(&mut runs.sides[1], old));
                let own = self.runs.sides.each_ref().map(|side| {
                    listed(&side.config).get(entry).and_then(|it| word(&it.2.data[at])).unwrap_or(0)
                });
                if own[0] == own[1] {
                    if !is_given {
                        smaller(own[0])
                            .any(|new| self.attempt_both(|side| set(side, &with_word(old, new))));
                    }
                    continue;
                }
                for (side, word) in own.into_iter().enumerate().skip(is_given.into()) {
                    smaller(word).any(|new| {
                        self.attempt(|runs| set(&mut runs.sides[side], &with_word(old, new)))
                    });
                }
            }
        }
    }

    /// A state that is zero but for one cell is easier to read, and a test can set it up.
    fn few_cells(&mut self, side: usize, at: usize) {
        let Some(Value::State(old)) = self.runs.sides[side].config.states.get(&at).cloned() else {
            return;
        };
        let is_plain = *old.fill() == old.fill().zeroed() && old.cells().count() <= 1;
        let cells = old.cells().map(|(index, _)| index).chain(0..old.size().min(8));
        for index in cells.filter(|_| !is_plain) {
            let mut state = State::new(old.size(), old.fill().zeroed());
            state.set(index, old.get(index).unwrap_or(old.fill()).clone());
            if self.attempt(|runs| {
                drop(runs.sides[side].config.states.insert(at, Value::State(state.into())))
            }) {
                return;
            }
        }
    }

    fn told(&mut self, packet: usize) {
        for at in 0..self.runs.sides[0].packets[packet].told.len() {
            let old = self.runs.sides.each_ref().map(|side| side.packets[packet].told[at].clone());
            let set = |side: &mut Scenario, word| {
                side.packets[packet].told[at] = with_word(&old[0], word)
            };
            let words = old.each_ref().map(|value| word(value).unwrap_or(0));
            if smaller(words[0].max(words[1])).any(|new| self.attempt_both(|side| set(side, new))) {
                continue;
            }
            self.attempt(|runs| set(&mut runs.sides[1], words[0]));
            for side in (0..2).filter(|_| words[0] != words[1]) {
                smaller(words[side])
                    .any(|new| self.attempt(|runs| set(&mut runs.sides[side], new)));
            }
        }
    }

    /// Field by field, since a change to one may give the packet other fields after it.
    fn fields(&mut self, packet: usize, is_given: bool) {
        let length = |runs: &Runs| runs.sides[0].packets[packet].bytes.len();
        let mut done = 0;
        loop {
            let parsed = self
                .traces
                .iter()
                .filter_map(|it| it.outcomes[packet].parsed.last())
                .map(|span| span.bits().end.div_ceil(8))
                .max();
            let (parsed, whole) = (parsed.unwrap_or(0).max(1), length(&self.runs));
            let lengths =
                [0, 1, 2, 4, 8, 16].map(|more| parsed + more).into_iter().filter(|&it| it < whole);
            if done == 0 || 8 * parsed <= done {
                lengths.into_iter().any(|kept| {
                    self.attempt_both(|side| side.packets[packet].bytes.truncate(kept))
                });
            }
            let next = self.traces[0].outcomes[packet]
                .stretches(length(&self.runs))
                .find(|span| span.bits().end > done);
            let Some(span) = next else { return };
            done = span.bits().end;
            self.field(packet, &span, is_given);
        }
    }

    fn field(&mut self, packet: usize, span: &Span, is_given: bool) {
        let bits = span.bits();
        let set =
            |side: &mut Scenario, word| fields::write(&mut side.packets[packet].bytes, &bits, word);
        if self.attempt_sealed(packet, |runs| runs.sides.iter_mut().for_each(|side| set(side, 0))) {
            return;
        }
        self.attempt_sealed(packet, |runs| {
            let [first, second] = &mut runs.sides;
            fields::copy(&mut second.packets[packet].bytes, &first.packets[packet].bytes, &bits);
        });
        let own =
            self.runs.sides.each_ref().map(|side| fields::read(&side.packets[packet].bytes, &bits));
        for side in 0..if own[0] == own[1] { 1 } else { 2 } {
            smaller(own[side]).any(|new| {
                let alone = |runs: &mut Runs| {
                    let sides = runs
                        .sides
                        .iter_mut()
                        .enumerate()
                        .filter(|(it, _)| *it == side || own[0] == own[1]);
                    sides.for_each(|(_, side)| set(side, new));
                };
                self.attempt_sealed(packet, alone)
                    || self.replace(bits.len(), own[side], new, is_given)
            });
        }
    }

    /// Changes a value wherever it stands, so that the fields and the entries that agreed still do.
    fn replace(&mut self, width: usize, old: u128, new: u128, is_given: bool) -> bool {
        let mut runs = self.runs.clone();
        for (side, trace) in runs.sides.iter_mut().zip(&self.traces) {
            for (packet, outcome) in side.packets.iter_mut().zip(&trace.outcomes) {
                for bits in outcome.parsed.iter().map(Span::bits) {
                    if bits.len() == width && fields::read(&packet.bytes, &bits) == old {
                        fields::write(&mut packet.bytes, &bits, new);
                    }
                }
            }
            let rekey = |all: &mut Listed| {
                for pattern in all
                    .iter_mut()
                    .filter_map(|(_, row, _)| row.as_mut())
                    .flat_map(|row| &mut row.patterns)
                {
                    if let Pattern::Exact(value) = pattern
                        && word(value) == Some(old)
                        && value.number().is_some_and(|number| number.width() as usize == width)
                    {
                        *value = with_word(value, new);
                    }
                }
            };
            if !is_given {
                edit_entries(&mut side.config, rekey);
            }
        }
        self.attempt(|old| *old = runs)
    }
}

/// Leaves out of the control plane all that neither run touches.
fn only_what_is_used(target: &Target, runs: &mut Runs) {
    let (mut runner, mut asked) = (Runner::new(target), Vec::new());
    let (pool, seeds, mut relay) = (Pool::default(), Seeds::default(), runner.relay(runs.observer));
    let answers = |given| Answers {
        target,
        pool: &pool,
        given: Some(given),
        seeds: &seeds,
        secrets: (0, runs.observer),
        asked: None,
    };
    for side in &runs.sides {
        let mut answers = answers(&side.config);
        answers.asked = Some(&mut asked);
        runner.follow(runs);
        let world = World {
            observer: runs.observer,
            seed: runs.seed,
            is_open: runs.is_open,
            noise: side.noise,
            start: &side.config,
        };
        runner.run(&side.packets, (&mut answers, relay.as_mut()), world, (&mut (), |_, _| {})).ok();
        if let Some(relay) = &mut relay {
            relay.replay();
        }
    }
    let configs = runs.sides.each_ref().map(|side| answers(&side.config).written_out(&asked));
    for (side, mut config) in runs.sides.iter_mut().zip(configs) {
        config.states = std::mem::take(&mut side.config.states);
        side.config = config;
    }
}
