//! The control planes of trials: made up as they are asked, and written out for a witness.

use core_p4::{ActionScope, Base, Id, Label, Name, Pattern, Program, TableId, Value};
use semantics::seeded::{absorb, absorb_text, mix};
use semantics::{Choice, ControlPlane, Entries, Hit, Row};
use switch::{Config, Plane, Replica, Session};

use super::Target;
use crate::inputs::Pool;
use crate::random::Rng;

/// All that a made-up control plane decides from. Each table has a seed of its own, so that one
/// can change while the rest lead where they did.
#[derive(Clone, Debug, Default)]
pub(super) struct Seeds {
    pub(super) tables: Vec<u64>,
    /// For groups, sessions and value sets.
    pub(super) rest: u64,
}

impl Seeds {
    pub(super) fn draw(rng: &mut Rng, program: &Program) -> Self {
        Self {
            tables: program.tables.items().iter().map(|_| rng.word()).collect(),
            rest: rng.word(),
        }
    }
}

/// A control plane at work.
pub(super) struct Answers<'a> {
    pub(super) target: &'a Target,
    pub(super) pool: &'a Pool,
    /// The user's, if there is one. The seeds then count for nothing.
    pub(super) given: Option<&'a Config>,
    pub(super) seeds: &'a Seeds,
    /// Unless 0, the arguments that are hidden from this observer are drawn again from that seed.
    pub(super) secrets: (u64, Label),
    /// What it has been asked, if that is wanted.
    pub(super) asked: Option<&'a mut Vec<Question>>,
}

/// One thing that a control plane was asked.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Question {
    Entry(TableId, Vec<Value>),
    Default(TableId),
    Group(u64),
    Session(u64),
    Member(Name, Vec<Value>),
}

impl Answers<'_> {
    fn note(&mut self, question: impl FnOnce() -> Question) {
        if let Some(asked) = &mut self.asked {
            asked.push(question());
        }
    }

    /// Two tables in three give one answer for every key, which keeps a run on its way while its
    /// packets change.
    fn invent(&self, id: TableId, key: Option<&[Value]>) -> Option<Choice> {
        let (program, own) = (&self.target.pipeline.program, self.seeds.tables[id.index()]);
        let (table, heeded) = (&program.tables[id], key.filter(|_| own.is_multiple_of(3)));
        let mut rng = Rng::new(
            heeded.unwrap_or_default().iter().fold(mix(own, key.is_some().into()), absorb),
        );
        let chance = if key.is_some() || table.keys.is_empty() { 75 } else { 20 };
        let chance = if table.entries.is_empty() { chance } else { chance / 2 };
        let barred = if key.is_some() { ActionScope::Default } else { ActionScope::Entries };
        let action = rng.percent(chance).then(|| rng.below(table.actions.len()))?;
        let listed = table.actions.get(action).filter(|listed| listed.scope != barred)?;
        let params = program.functions[listed.action].data_params();
        let data =
            params.map(|(_, var)| self.pool.value(&mut rng, program, program.vars[var].ty.base));
        Some(Choice { action: action as u32, data: data.collect() })
    }

    /// An entry as this run has it. `entry` tells it from the table's others.
    fn disguised(&self, table: TableId, entry: impl FnOnce() -> u64, mut choice: Choice) -> Choice {
        let (secrets, observer) = self.secrets;
        if secrets != 0 && !self.target.boundary.arguments.is_empty() {
            let mut rng = Rng::new(mix(mix(secrets, table.index() as u64), entry()));
            self.target.each_hidden_argument(table, &mut choice, observer, &mut |base, value| {
                if rng.percent(80) {
                    *value = self.pool.value(&mut rng, &self.target.pipeline.program, base);
                }
            });
        }
        choice
    }

    fn row(&self, table: TableId, key: &[Value]) -> Option<(i64, Option<&Row>, Choice)> {
        let Some(given) = self.given else {
            let choice = self.disguised(
                table,
                || key.iter().fold(1, absorb),
                self.invent(table, Some(key))?,
            );
            return Some((i64::MAX, None, choice));
        };
        let (rank, row) = given.entries.find(&self.target.pipeline.program, table, key)?;
        let position =
            || given.entries.rows_of(table).element_offset(row).map_or(0, |at| at as u64 + 1);
        Some((rank, Some(row), self.disguised(table, position, row.choice.clone())))
    }

    fn default(&self, table: TableId) -> Option<Choice> {
        let choice = match self.given {
            Some(given) => given.entries.default_of(table).cloned(),
            None => self.invent(table, None),
        };
        Some(self.disguised(table, || 0, choice?))
    }

    fn replicas(&self, id: u64, is_session: bool) -> Vec<Replica> {
        match self.given {
            Some(given) if is_session => return given.replicas(id).to_vec(),
            Some(given) => return given.groups.get(&id).cloned().unwrap_or_default(),
            None => {}
        }
        let (pipeline, mut rng) =
            (&self.target.pipeline, Rng::new(mix(mix(self.seeds.rest, id), is_session.into())));
        let count = rng.among(if is_session { [0, 1, 1, 1, 1, 2] } else { [0, 1, 1, 2, 2, 3] });
        let mut replicas = Vec::new();
        for _ in 0..count {
            let mut word = |width| {
                self.pool.value(&mut rng, &pipeline.program, Base::Bit(width)).to_u64().unwrap_or(0)
            };
            let replica = Replica::new(word(pipeline.port_width.min(9)), word(16) * word(1));
            if Some(replica.port) != pipeline.drop_port && !replicas.contains(&replica) {
                replicas.push(replica);
            }
        }
        replicas
    }

    fn is_member(&self, name: &Name, keys: &[Value]) -> bool {
        match self.given {
            Some(given) => given
                .value_sets
                .get(name)
                .is_some_and(|members| members.iter().any(|it| it == keys)),
            None => keys.iter().fold(absorb_text(self.seeds.rest, name), absorb) & 1 == 1,
        }
    }

    /// The whole of the user's configuration, with this run's hidden arguments.
    pub(super) fn whole(&self) -> Option<Config> {
        let (given, mut entries) = (self.given?, Entries::default());
        for (table, row) in given.entries.rows() {
            let position = entries.rows_of(table).len() as u64 + 1;
            let choice = self.disguised(table, || position, row.choice.clone());
            entries.add(table, Row { choice, ..row.clone() });
        }
        for (table, choice) in given.entries.defaults() {
            entries.set_default(table, self.disguised(table, || 0, choice.clone()));
        }
        let mut config = given.clone();
        config.entries = entries;
        Some(config)
    }

    /// A real configuration that answers these questions as this control plane does.
    pub(super) fn written_out(&self, questions: &[Question]) -> Config {
        let (mut config, mut rows) = (Config::default(), Vec::new());
        for question in questions {
            match question {
                Question::Entry(table, key) => {
                    let Some(row) = self.written_row(*table, key) else { continue };
                    rows.extend((!rows.contains(&row)).then_some(row));
                }
                Question::Default(table) => {
                    if let Some(choice) = self.default(*table) {
                        config.entries.set_default(*table, choice);
                    }
                }
                Question::Group(id) => drop(config.groups.insert(*id, self.replicas(*id, false))),
                Question::Session(id) => {
                    drop(config.sessions.insert(*id, Session::Replicas(self.replicas(*id, true))))
                }
                Question::Member(name, keys) if self.is_member(name, keys) => {
                    let members = config.value_sets.entry(name.clone()).or_default();
                    members.extend((!members.contains(keys)).then(|| keys.clone()));
                }
                Question::Member(..) => {}
            }
        }
        // The user's entries keep their order, which settles ties.
        rows.sort_by_key(|(table, position, _)| (*table, *position));
        rows.into_iter().for_each(|(table, _, row)| config.entries.add(table, row));
        config.groups.retain(|_, replicas| !replicas.is_empty());
        config.sessions.retain(|_, session| *session != Session::Replicas(Vec::new()));
        config
    }

    fn written_row(&self, table: TableId, key: &[Value]) -> Option<(TableId, usize, Row)> {
        let (_, real, choice) = self.row(table, key)?;
        if let Some((real, given)) = real.zip(self.given) {
            let position = given.entries.rows_of(table).element_offset(real).unwrap_or(0);
            return Some((table, position, Row { choice, ..real.clone() }));
        }
        let declared = &self.target.pipeline.program.tables[table];
        let highest = declared.entries.iter().map(|entry| entry.priority).max().unwrap_or(0);
        let priority = if declared.uses_priority() { highest.saturating_add(1) } else { 0 };
        Some((
            table,
            0,
            Row { patterns: key.iter().cloned().map(Pattern::Exact).collect(), priority, choice },
        ))
    }
}

impl ControlPlane for Answers<'_> {
    fn lookup(&mut self, _: &Program, table: TableId, key: &[Value]) -> Option<Hit> {
        self.note(|| Question::Entry(table, key.to_vec()));
        self.row(table, key).map(|(rank, _, choice)| Hit { choice, rank })
    }

    fn default_action(&mut self, _: &Program, table: TableId) -> Option<Choice> {
        self.note(|| Question::Default(table));
        self.default(table)
    }

    fn in_value_set(&mut self, _: &Program, name: &Name, keys: &[Value]) -> bool {
        self.note(|| Question::Member(name.clone(), keys.to_vec()));
        self.is_member(name, keys)
    }
}

impl Plane for Answers<'_> {
    fn group(&mut self, id: u64) -> Vec<Replica> {
        self.note(|| Question::Group(id));
        self.replicas(id, false)
    }

    fn session(&mut self, id: u64) -> Vec<Replica> {
        self.note(|| Question::Session(id));
        self.replicas(id, true)
    }

    fn entry(&mut self, program: &Program, table: TableId, key: &[Value]) -> Vec<Value> {
        match &mut self.given {
            Some(given) => given.entry(program, table, key),
            None => key.to_vec(),
        }
    }
}
