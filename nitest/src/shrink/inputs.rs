//! Shrinking the two runs. Every step keeps them equivalent for the observer.

use std::sync::Arc;
use std::time::{Duration, Instant};

use core_p4::{Number, Renumbering, State, Type, Value, VarId};
use semantics::seeded::mix;
use semantics::{Choice, Entries};

use crate::inputs::{Inputs, Plane, Sampling, Trial};
use crate::judge::{Clauses, Verdict, Violation};
use crate::run::Harness;
use crate::subject::Subject;

/// Runs that take this long to simplify are shown as they are by then.
const TIME_LIMIT: Duration = Duration::from_secs(1);

/// A simpler key meets other entries, so this many seeded control planes are tried for each step.
const PLANES: u64 = 8;

/// The runs of `trial`, for a program that an edit made of `old`.
pub(super) fn carry(old: &Subject, trial: &Trial, to: &Harness<'_>, ids: &Renumbering) -> Trial {
    let new = to.subject;
    let observer = if new.lattice == old.lattice { trial.observer } else { core_p4::Label::BOTTOM };
    let move_over = |vars: Vec<VarId>, values: &[Value], var: VarId, zero: Value| {
        let found = vars.into_iter().zip(values).find(|(before, _)| ids.var(*before) == Some(var));
        found
            .map(|(_, value)| value)
            .filter(|value| new.program.has_type(value, new.program.vars[var].ty.base))
            .cloned()
            .unwrap_or(zero)
    };
    let params = |subject: &Subject| {
        subject.function().params.iter().map(|param| param.var).collect::<Vec<_>>()
    };
    let instances = |subject: &Subject| {
        subject.program.instances.iter().map(|instance| instance.var).collect::<Vec<_>>()
    };
    let [first, mut second] = trial.runs.clone().map(|run| {
        let packet = |values: &Vec<Value>| {
            params(new)
                .into_iter()
                .map(|var| {
                    move_over(
                        params(old),
                        values,
                        var,
                        new.program.zero(new.program.vars[var].ty.base),
                    )
                })
                .collect()
        };
        let states = instances(new)
            .into_iter()
            .zip(to.zero_states())
            .map(|(var, zero)| move_over(instances(old), &run.states, var, zero.clone()));
        Inputs {
            packets: run.packets.iter().map(packet).collect(),
            states: states.collect(),
            ..run
        }
    });
    let blend = |(ty, (shown, hidden)): (Type, (&Value, &mut Value))| {
        *hidden = new.blend(ty, shown, hidden, observer)
    };
    for (shown, hidden) in first.packets.iter().zip(&mut second.packets) {
        new.param_types().zip(shown.iter().zip(hidden)).for_each(blend);
    }
    new.state_types().zip(first.states.iter().zip(&mut second.states)).for_each(blend);
    Trial { observer, seed: trial.seed, runs: [first, second] }
}

/// A trial's inputs as a list of leaves, each with its value in both runs.
struct Flat<'t> {
    subject: &'t Subject,
    trial: &'t Trial,
    leaves: Vec<[Value; 2]>,
    hidden: Vec<bool>,
}

impl<'t> Flat<'t> {
    fn of(subject: &'t Subject, trial: &'t Trial) -> Self {
        let (mut first, mut second, mut hidden) = (Vec::new(), Vec::new(), Vec::new());
        subject.rewrite_inputs(&trial.runs[0], false, &mut |leaf| {
            first.push(leaf.value.clone());
            hidden.push(!subject.lattice.leq(leaf.label, trial.observer));
            None
        });
        subject.rewrite_inputs(&trial.runs[1], false, &mut |leaf| {
            second.push(leaf.value.clone());
            None
        });
        Self {
            subject,
            trial,
            leaves: first.into_iter().zip(second).map(Into::into).collect(),
            hidden,
        }
    }

    /// The trial with some leaves replaced. The second run is the first with its hidden leaves changed.
    fn with(&self, change: impl Fn(usize, &[Value; 2]) -> Option<[Value; 2]>) -> Trial {
        let leaves: Vec<_> = self
            .leaves
            .iter()
            .enumerate()
            .map(|(nth, old)| change(nth, old).unwrap_or_else(|| old.clone()))
            .collect();
        let mut firsts = leaves.iter().map(|[first, _]| first.clone());
        let first = self.subject.rewrite_inputs(&self.trial.runs[0], false, &mut |_| firsts.next());
        let mut seconds = leaves
            .iter()
            .zip(&self.hidden)
            .map(|([_, second], hidden)| hidden.then(|| second.clone()));
        let Inputs { packets, states, .. } =
            self.subject.rewrite_inputs(&first, false, &mut |_| seconds.next()?);
        Trial {
            runs: [first, Inputs { packets, states, ..self.trial.runs[1].clone() }],
            ..*self.trial
        }
    }
}

/// Values that are plainer than `value`, the plainest first.
fn plainer(value: &Value) -> Vec<Value> {
    let mut all = vec![value.zeroed()];
    match value {
        Value::Number(number) => {
            let small = (1..=3).map(|small| number.with(small));
            let bits = number.to_big().bits().max(1);
            let halves = (1..4).flat_map(|part| {
                [
                    number.to_big() >> (bits >> part) << (bits >> part),
                    number.to_big()
                        & ((num_bigint::BigInt::from(1) << (bits - (bits >> part))) - 1),
                ]
            });
            let lesser = small
                .chain(halves.map(|half| Number::from_big(number.sort(), number.width(), half)));
            all.extend(
                lesser
                    .filter(|less| {
                        !less.is_negative()
                            && (number.is_negative() || less.compare(number).is_lt())
                    })
                    .map(Value::Number),
            );
        }
        Value::State(state) => {
            let filled = |fill: Value| Value::State(Arc::new(State::new(state.size(), fill)));
            all.extend(plainer(state.fill()).into_iter().chain([state.fill().clone()]).map(filled));
        }
        _ => {}
    }
    all.retain(|plain| plain != value);
    all
}

/// Plainer values for one leaf in the two runs.
fn plainer_pairs([a, b]: &[Value; 2]) -> Vec<[Value; 2]> {
    if a == b {
        return plainer(a).into_iter().map(|plain| [plain.clone(), plain]).collect();
    }
    let equal = [[a.clone(), a.clone()], [b.clone(), b.clone()]];
    let apart = plainer(a)
        .into_iter()
        .map(|plain| [plain, b.clone()])
        .chain(plainer(b).into_iter().map(|plain| [a.clone(), plain]));
    equal.into_iter().chain(apart).collect()
}

/// Trials one step simpler: with a packet less, a run of leaves zeroed, or one leaf plainer.
pub(crate) fn simpler_trials<'t>(
    subject: &'t Subject,
    trial: &'t Trial,
    skip: usize,
) -> impl Iterator<Item = (usize, Trial)> + 't {
    let packets = trial.runs[0].packets.len();
    let shorter = (0..packets).filter(move |_| packets > 1 && skip == 0).map(move |packet| {
        let mut trial = trial.clone();
        trial.runs.iter_mut().for_each(|run| drop(run.packets.remove(packet)));
        (0, trial)
    });
    let flat = Flat::of(subject, trial);
    let count = flat.leaves.len();
    let lengths =
        std::iter::successors(Some(count), |length| (*length > 2).then(|| length.div_ceil(2)));
    let runs = lengths.flat_map(move |length| {
        (0..count).step_by(length.max(1)).map(move |start| start..count.min(start + length))
    });
    let spans = runs.chain((0..count).map(|leaf| leaf..leaf + 1)).enumerate().skip(skip);
    let plainer = spans.flat_map(move |(position, span)| {
        let trials = if span.len() == 1 {
            plainer_pairs(&flat.leaves[span.start])
                .into_iter()
                .map(|pair| flat.with(|nth, _| (nth == span.start).then(|| pair.clone())))
                .collect()
        } else if flat.leaves[span.clone()].iter().flatten().all(|value| *value == value.zeroed()) {
            Vec::new()
        } else {
            vec![
                flat.with(|nth, old| {
                    span.contains(&nth).then(|| [old[0].zeroed(), old[0].zeroed()])
                }),
            ]
        };
        trials.into_iter().map(move |trial| (position, trial))
    });
    shorter.chain(plainer.filter(move |(_, simpler)| simpler != trial))
}

/// Cuts a violating trial down to the inputs that matter, and writes its control planes out as
/// the entries that it uses.
pub(crate) fn witness(
    harness: &Harness<'_>,
    mut trial: Trial,
    violation: Violation,
    sampling: &Sampling,
) -> Trial {
    let start = Instant::now();
    let shows = |trial: &Trial| {
        harness.judge(trial, Clauses(Some(violation.clause))) == Verdict::Violated(violation)
    };
    let is_seeded = sampling.entries.is_none() && !harness.subject.program.tables.is_empty();
    let under_some_plane = |trial: Trial| {
        (0..if is_seeded { PLANES } else { 1 }).map(|attempt| reseeded(&trial, attempt)).find(shows)
    };

    let mut plain = trial.clone();
    (plain.runs[1].plane, plain.runs[1].noise) = (trial.runs[0].plane.clone(), trial.runs[0].noise);
    trial = if shows(&plain) { plain } else { trial };
    for _ in 0..2 {
        let mut skip = 0;
        loop {
            let mut simpler = simpler_trials(harness.subject, &trial, skip)
                .take_while(|_| start.elapsed() < TIME_LIMIT);
            let Some(found) =
                simpler.find_map(|(position, trial)| Some((position, under_some_plane(trial)?)))
            else {
                break;
            };
            drop(simpler);
            (skip, trial) = found;
        }
    }

    trial = written_out(harness, trial);
    // A user's own entries and control plane stay as they are.
    if sampling.entries.is_none() && harness.factory.is_none() {
        let mut skip = 0;
        while let Some(found) = simpler_entries(&trial)
            .into_iter()
            .skip(skip)
            .take_while(|_| start.elapsed() < TIME_LIMIT)
            .enumerate()
            .find(|(_, trial)| shows(trial))
        {
            (skip, trial) = (skip + found.0, found.1);
        }
        trial = written_out(harness, trial);
    }
    trial
}

fn reseeded(trial: &Trial, attempt: u64) -> Trial {
    let mut trial = trial.clone();
    for run in &mut trial.runs {
        if attempt > 0
            && let Plane::Seeded { seed, .. } = &mut run.plane
        {
            *seed = mix(*seed, attempt);
        }
    }
    trial
}

/// Both control planes answer all that either run asked, so they have the same keys and actions.
fn written_out(harness: &Harness<'_>, mut trial: Trial) -> Trial {
    let mut asked = Vec::new();
    trial
        .runs
        .iter()
        .for_each(|run| harness.questions(run, trial.observer, trial.seed, &mut asked));
    for run in &mut trial.runs {
        let entries = harness.answers(&run.plane, trial.observer).written_out(&asked);
        run.plane = Plane::Entries(Arc::new(entries));
    }
    trial
}

/// The entries and then the defaults, each with its choice replaced or, for `None`, dropped.
fn edited(entries: &Entries, mut change: impl FnMut(usize, &Choice) -> Option<Choice>) -> Plane {
    let (mut new, rows) = (Entries::default(), entries.rows().count());
    for (nth, (table, row)) in entries.rows().enumerate() {
        if let Some(choice) = change(nth, &row.choice) {
            new.add(table, semantics::Row { choice, ..row.clone() });
        }
    }
    for (nth, (table, choice)) in entries.defaults().enumerate() {
        if let Some(choice) = change(rows + nth, choice) {
            new.set_default(table, choice);
        }
    }
    Plane::Entries(Arc::new(new))
}

/// Trials with an entry less, or with one argument of an entry plainer.
fn simpler_entries(trial: &Trial) -> Vec<Trial> {
    let [Some(first), Some(second)] = [trial.runs[0].entries(), trial.runs[1].entries()] else {
        return Vec::new();
    };
    let choices = |entries: &'_ Entries| {
        entries
            .rows()
            .map(|(_, row)| row.choice.clone())
            .chain(entries.defaults().map(|(_, choice)| choice.clone()))
            .collect::<Vec<_>>()
    };
    let with = |target: usize, change: &dyn Fn(usize, &Choice) -> Option<Choice>| {
        let mut trial = trial.clone();
        for (side, (run, entries)) in trial.runs.iter_mut().zip([first, second]).enumerate() {
            run.plane = edited(entries, |nth, choice| {
                if nth == target { change(side, choice) } else { Some(choice.clone()) }
            });
        }
        trial
    };
    let mut all = Vec::new();
    for (nth, (a, b)) in choices(first).into_iter().zip(choices(second)).enumerate() {
        all.push(with(nth, &|_, _| None));
        for (argument, pair) in a.data.into_iter().zip(b.data).map(<[Value; 2]>::from).enumerate() {
            // A compound argument may have public leaves, which must stay the same in both.
            let scalar = pair[0].parts().is_empty();
            all.extend(plainer_pairs(&pair).into_iter().filter(|[a, b]| scalar || a == b).map(
                |plain| {
                    with(nth, &|side, choice| {
                        let mut choice = choice.clone();
                        choice.data[argument] = plain[side].clone();
                        Some(choice)
                    })
                },
            ));
        }
    }
    all
}
