//! All that a control plane sets up in a switch.

mod commands;
mod json;

use std::collections::BTreeMap;

use arch::Pipeline;
use core_p4::{Base, KeySet, Name, Pattern, Program, TableId, Transition, Value, closest};
use semantics::{Choice, ControlPlane, Entries, Hit};

use crate::Plane;
pub use json::ConfigError;
pub(crate) use json::instance_name;

/// Entries, multicast groups, clone sessions, value sets, and the first state of externs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Config {
    /// The entries and default actions.
    pub entries: Entries,
    /// The copies that each multicast group makes.
    pub groups: BTreeMap<u64, Vec<Replica>>,
    /// The clone sessions.
    pub sessions: BTreeMap<u64, Session>,
    /// The members of each `value_set`: a value for each of its fields.
    pub value_sets: BTreeMap<Name, Vec<Vec<Value>>>,
    /// The extern instances that do not start as zero, by their position in the program.
    pub states: BTreeMap<usize, Value>,
}

/// One copy of a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Replica {
    /// Where it goes.
    pub port: u64,
    /// The replication id that egress sees.
    pub rid: u64,
}

impl Replica {
    /// A copy for a port.
    pub fn new(port: u64, rid: u64) -> Self {
        Self { port, rid }
    }
}

/// Where the clones of a session go.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Session {
    /// To these.
    Replicas(Vec<Replica>),
    /// Wherever this multicast group's copies do.
    Group(u64),
}

/// A `value_set` that some `select` tests.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ValueSet {
    /// The name that the program and a [`Config`] know it by.
    pub name: Name,
    /// Its name for the control plane.
    pub path: Name,
    /// The type of each field of a member.
    pub types: Vec<Base>,
}

impl ValueSet {
    /// All of a program's.
    pub fn all(program: &Program) -> Vec<Self> {
        let mut all: Vec<Self> = Vec::new();
        for state in program.functions.items().iter().flat_map(|function| &function.states) {
            let Transition::Select(keys, cases) = &state.transition else { continue };
            for case in cases {
                for set in &case.sets {
                    if let KeySet::ValueSet(name) = set
                        && all.iter().all(|known| known.name != *name)
                    {
                        let own = case.sets.iter().zip(keys).filter(|(other, _)| *other == set);
                        all.push(Self {
                            name: name.clone(),
                            path: Self::path_of(program, name).clone(),
                            types: own.map(|(_, key)| program.type_of(key)).collect(),
                        });
                    }
                }
            }
        }
        all
    }

    /// The control plane's name for a set.
    pub fn path_of<'p>(program: &'p Program, name: &'p Name) -> &'p Name {
        program.value_sets.iter().find(|(known, _)| known == name).map_or(name, |(_, path)| path)
    }

    /// The one with a path; or else each whose path ends so; or else each that has the last step
    /// as its name.
    pub fn named(program: &Program, name: &str) -> Result<Vec<Self>, String> {
        let last = |path: &'_ str| path.rsplit('.').next().unwrap_or_default().to_owned();
        let (all, own, ending) = (Self::all(program), last(name), format!(".{name}"));
        let tests: [&dyn Fn(&Self) -> bool; 3] =
            [&|set| set.path == name, &|set| set.path.ends_with(&ending), &|set| {
                set.name == own || last(&set.path) == own
            }];
        for test in tests {
            if all.iter().any(test) {
                return Ok(all.into_iter().filter(test).collect());
            }
        }
        let near = closest(&own, all.iter().map(|set| last(&set.path)));
        let hint = near.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
        Err(format!("no `select` tests a value set {}{hint}", crate::stf::quote(name)))
    }
}

impl Config {
    /// These entries, and nothing else.
    pub fn with_entries(entries: Entries) -> Self {
        Self { entries, ..Self::default() }
    }

    /// This configuration as the target holds it. See [`Pipeline::install`].
    #[must_use]
    pub fn installed(&self, pipeline: &Pipeline) -> Self {
        let mut entries = Entries::default();
        for (table, row) in self.entries.rows() {
            let mut row = row.clone();
            pipeline.install(table, &mut row.patterns);
            entries.add(table, row);
        }
        self.entries
            .defaults()
            .for_each(|(table, choice)| entries.set_default(table, choice.clone()));
        let mut installed = Self { entries, ..self.clone() };
        for &(id, port) in &pipeline.first_sessions {
            let first = || Session::Replicas(vec![Replica::new(port, 0)]);
            installed.sessions.entry(id).or_insert_with(first);
        }
        installed
    }

    /// The copies of a clone session.
    pub fn replicas(&self, session: u64) -> &[Replica] {
        match self.sessions.get(&session) {
            Some(Session::Replicas(replicas)) => replicas,
            Some(Session::Group(group)) => self.groups.get(group).map_or(&[], Vec::as_slice),
            None => &[],
        }
    }
}

/// Answering changes nothing, so a shared configuration serves as well as an owned one.
macro_rules! answers {
    ($($config:ty),*) => {$(
        impl ControlPlane for $config {
            fn lookup(&mut self, program: &Program, table: TableId, key: &[Value]) -> Option<Hit> {
                self.entries.hit(program, table, key)
            }

            fn default_action(&mut self, _: &Program, table: TableId) -> Option<Choice> {
                self.entries.default_of(table).cloned()
            }

            fn in_value_set(&mut self, _: &Program, name: &Name, keys: &[Value]) -> bool {
                self.value_sets.get(name).is_some_and(|members| members.iter().any(|it| it == keys))
            }
        }

        impl Plane for $config {
            fn group(&mut self, id: u64) -> Vec<Replica> {
                self.groups.get(&id).cloned().unwrap_or_default()
            }

            fn session(&mut self, id: u64) -> Vec<Replica> {
                self.replicas(id).to_vec()
            }

            fn entry(&mut self, program: &Program, table: TableId, key: &[Value]) -> Vec<Value> {
                let row = self.entries.find(program, table, key);
                row.iter().flat_map(|(_, row)| &row.patterns).flat_map(bounds).collect()
            }
        }
    )*};
}

answers!(Config, &Config);

fn bounds(pattern: &Pattern) -> Vec<Value> {
    match pattern {
        Pattern::Any => vec![Value::Unit],
        Pattern::Exact(value) => vec![value.clone()],
        Pattern::Mask(a, b) | Pattern::Range(a, b) => vec![a.clone(), b.clone()],
    }
}
