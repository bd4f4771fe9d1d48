//! The names by which a control plane knows tables, keys, actions and extern instances.

use std::collections::HashMap;

use core_p4::{ActionScope, Id, Lattice, Printer, Program, Table, TableId};

use super::Error;
use super::error::{clipped, listed};
use super::keys::{canonical, key_names};

/// Which endings of a name stand for the whole, if only one name ends so.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Suffix {
    /// Those that begin after a dot.
    AtDot,
    /// As in STF: those that begin after a dot, and failing that any at all. A key is cut at a dot
    /// only, and of several that fit, the first is meant.
    Anywhere,
}

/// Things of one kind, by name. Where several share a name, they are `name#1`, `name#2` and so on.
pub(super) struct Names {
    kind: &'static str,
    unique: Vec<String>,
    whole: HashMap<String, usize>,
    short: HashMap<String, Vec<usize>>,
    /// Whether any needed a number.
    pub(super) collide: bool,
}

impl Names {
    /// Each thing comes with its name and any other spellings of it.
    pub(super) fn new(kind: &'static str, things: Vec<(String, Vec<String>)>) -> Self {
        let mut counts = HashMap::<&str, (usize, usize)>::new();
        things.iter().for_each(|(name, _)| counts.entry(name).or_default().0 += 1);
        let (unique, whole, short) = (Vec::new(), HashMap::new(), HashMap::new());
        let mut names = Self { kind, unique, whole, short, collide: counts.len() < things.len() };
        for (position, (name, others)) in things.iter().enumerate() {
            let mut unique = name.clone();
            while counts[name.as_str()].0 > 1 && counts.contains_key(unique.as_str()) {
                let (_, used) = counts.entry(name).or_default();
                *used += 1;
                unique = format!("{name}#{used}");
            }
            for spelling in [&unique, name].into_iter().chain(others) {
                names.add_endings(&canonical(spelling), position);
            }
            names.whole.insert(unique.clone(), position);
            names.unique.push(unique);
        }
        names
    }

    fn add_endings(&mut self, spelling: &str, position: usize) {
        let after_dots = spelling.match_indices('.').map(|(dot, _)| &spelling[dot + 1..]);
        for ending in std::iter::once(spelling).chain(after_dots) {
            let fitting = self.short.entry(ending.to_owned()).or_default();
            if fitting.last() != Some(&position) {
                fitting.push(position);
            }
        }
    }

    /// The name that stands for one thing alone.
    pub(super) fn name(&self, position: usize) -> &str {
        self.unique.get(position).map_or("", String::as_str)
    }

    /// The thing whose whole name this is.
    pub(super) fn exactly(&self, name: &str) -> Option<usize> {
        self.whole.get(name).copied()
    }

    /// Whether a name fits anything, even if it fits too much.
    pub(super) fn knows(&self, name: &str) -> bool {
        self.whole.contains_key(name) || self.short.contains_key(name)
    }

    /// The things that have not been forgotten, in order.
    fn known(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        let all = self.unique.iter().map(String::as_str).enumerate();
        all.filter(|(_, name)| self.whole.contains_key(*name))
    }

    /// All that a name may stand for, in order.
    fn fitting(&self, name: &str, suffix: Suffix) -> Vec<usize> {
        let rootless = name.strip_prefix('.').unwrap_or(name);
        if let Some(position) = self.exactly(name).or_else(|| self.exactly(rootless)) {
            return vec![position];
        }
        let mut fitting = self.short.get(&canonical(rootless)).cloned().unwrap_or_default();
        if fitting.is_empty() && suffix == Suffix::Anywhere && !name.is_empty() {
            fitting.extend(self.known().filter(|(_, whole)| whole.ends_with(name)).map(|it| it.0));
        }
        fitting
    }

    pub(super) fn find(&self, name: &str, suffix: Suffix) -> Result<usize, Error> {
        let fitting = self.fitting(name, suffix);
        match fitting[..] {
            [position] => Ok(position),
            [] => Err(self.unknown(name)),
            _ => Err(Error::new(format!(
                "the {} `{}` is ambiguous: it may be {}",
                self.kind,
                clipped(name),
                listed(fitting.iter().map(|&position| self.name(position)))
            ))),
        }
    }

    fn unknown(&self, name: &str) -> Error {
        let whole = self.known().map(|(_, name)| name);
        let last = whole.clone().filter_map(|name| name.rsplit('.').next());
        match core_p4::closest(name, whole.clone().chain(last)) {
            Some(near) => Error::unknown(self.kind, name, std::iter::once(near)),
            None => Error::unknown(self.kind, name, whole),
        }
    }
}

/// Finds a program's tables, keys, actions and extern instances by their control-plane names.
pub struct Directory<'p> {
    pub(super) program: &'p Program,
    suffix: Suffix,
    pub(super) tables: Names,
    /// For each table.
    pub(super) keys: Vec<Names>,
    /// For each table.
    pub(super) actions: Vec<Names>,
    instances: Names,
}

impl<'p> Directory<'p> {
    /// The directory of a program.
    pub fn new(program: &'p Program, suffix: Suffix) -> Self {
        let lattice = Lattice::two_point();
        let printer = Printer::new(program, &lattice);
        let tables = program.tables.items();
        let named = |table: &Table| (table.path.to_string(), vec![table.name.to_string()]);
        let keys = |table: &Table| {
            Names::new(
                "key",
                table.keys.iter().map(|key| key_names(program, printer, key)).collect(),
            )
        };
        Self {
            program,
            suffix,
            tables: Names::new("table", tables.iter().map(named).collect()),
            keys: tables.iter().map(keys).collect(),
            actions: program.tables.iter().map(|(id, _)| action_names(program, id)).collect(),
            instances: Names::new("extern instance", instance_names(program).collect()),
        }
    }

    /// Forgets the other tables, so that their names neither fit nor make a name ambiguous.
    pub fn retain_tables(&mut self, keep: impl Fn(TableId) -> bool) {
        let keep = |position: &usize| keep(TableId::at(*position));
        self.tables.whole.retain(|_, position| keep(position));
        self.tables.short.values_mut().for_each(|fitting| fitting.retain(keep));
    }

    /// A table.
    pub fn table(&self, name: &str) -> Result<TableId, Error> {
        self.tables.find(name, self.suffix).map(TableId::at)
    }

    /// The position of a key in its table.
    pub fn key(&self, table: TableId, name: &str) -> Result<usize, Error> {
        let keys = &self.keys[table.index()];
        match keys.fitting(name, Suffix::AtDot)[..] {
            [first, ..] if self.suffix == Suffix::Anywhere => Ok(first),
            _ => keys.find(name, Suffix::AtDot),
        }
    }

    /// The position of an instance in [`Program::instances`].
    pub fn instance(&self, name: &str) -> Result<usize, Error> {
        self.instances.find(name, self.suffix)
    }

    /// The position of the action of a new entry, if the table can take such an entry.
    pub fn entry_action(&self, table: TableId, name: &str) -> Result<u32, Error> {
        let declared = &self.program.tables[table];
        if declared.keys.is_empty() {
            return Err(self.refusal(table, "has no key, so it can have only a default action"));
        }
        if declared.entries_are_const {
            return Err(self.refusal(table, "has `const entries`, so none can be added"));
        }
        self.action(table, name, ActionScope::Default, "@defaultonly")
    }

    /// The position of a new default action, if the table can take that default.
    pub fn default_action(&self, table: TableId, name: &str) -> Result<u32, Error> {
        if self.program.tables[table].default_is_const {
            return Err(self.refusal(table, "has a `const default_action`, which cannot change"));
        }
        self.action(table, name, ActionScope::Entries, "@tableonly")
    }

    fn action(
        &self,
        table: TableId,
        name: &str,
        barred: ActionScope,
        annotation: &str,
    ) -> Result<u32, Error> {
        let position = self.actions[table.index()].find(name, self.suffix)?;
        match self.program.tables[table].actions.get(position) {
            Some(listed) if listed.scope == barred => {
                Err(self.refusal(table, &format!("lists `{name}` as `{annotation}`")))
            }
            _ => Ok(position as u32),
        }
    }

    fn refusal(&self, table: TableId, why: &str) -> Error {
        Error::new(format!("the table `{}` {why}", self.tables.name(table.index())))
    }
}

pub(super) fn instance_names(program: &Program) -> impl Iterator<Item = (String, Vec<String>)> {
    let instances = program.instances.iter();
    instances.map(|it| (it.path.to_string(), vec![program.vars[it.var].name.to_string()]))
}

fn action_names(program: &Program, table: TableId) -> Names {
    let listed = &program.tables[table].actions;
    let functions = listed.iter().map(|listed| &program.functions[listed.action]);
    let mut all: Vec<_> =
        functions.map(|f| (f.path.to_string(), vec![f.name.to_string()])).collect();
    if program.no_action(table) as usize == listed.len() {
        all.push(("NoAction".into(), Vec::new()));
    }
    Names::new("action", all)
}
