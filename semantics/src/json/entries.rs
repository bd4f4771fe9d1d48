//! Table entries, in the runtime JSON of the P4 tutorials.

use core_p4::{Id, MatchKind, Pattern, Program, TableId, VarId};
use serde_json::{Map, Value as Json, json};

use super::pattern::{Column, entry_value};
use super::refusals::Installed;
use super::{
    Directory, Error, FORMAT, Suffix, check_format, number, object_of, optional, read, required,
    string, value_to_json,
};
use crate::{Choice, Entries, Row};

/// All but the first two set up parts of a switch that one control cannot see.
const FILE: [&str; 7] = [
    "format",
    "table_entries",
    "target",
    "p4info",
    "bmv2_json",
    "multicast_group_entries",
    "clone_session_entries",
];

const ENTRY: [&str; 6] =
    ["table", "match", "priority", "default_action", "action_name", "action_params"];

/// Entries and default actions as JSON.
pub fn entries_to_json(program: &Program, entries: &Entries) -> Json {
    let names = Directory::new(program, Suffix::AtDot);
    let defaults = entries.defaults().map(|(table, choice)| {
        names.write_entry(table, vec![("default_action", true.into())], choice)
    });
    let rows = entries.rows().map(|(table, row)| {
        let mut middle = vec![("match", names.write_match(table, &row.patterns))];
        middle.extend(
            (row.priority != 0)
                .then(|| ("priority", number::write(program.priority(table, row.priority)))),
        );
        names.write_entry(table, middle, &row.choice)
    });
    json!({ "format": FORMAT, "table_entries": defaults.chain(rows).collect::<Json>() })
}

/// Reads entries and default actions. What no table could hold is an error.
pub fn entries_from_json(program: &Program, json: &Json) -> Result<Entries, Error> {
    read_entries(program, json).map(|(entries, _)| entries)
}

/// As [`entries_from_json`], with a warning for each entry that a switch would refuse.
pub fn read_entries(program: &Program, json: &Json) -> Result<(Entries, Vec<Error>), Error> {
    let names = Directory::new(program, Suffix::AtDot);
    check_kind(json)?;
    // A newer format may have keys that this one lacks, so its number is the first thing to tell.
    optional(super::object(json)?, "format", check_format)?;
    let (mut entries, mut installed, mut warnings) =
        (Entries::default(), Installed::default(), Vec::new());
    optional(object_of(json, &FILE)?, "table_entries", |json| {
        let list = json.as_array().ok_or_else(|| Error::expected("an array", json))?;
        for (index, json) in list.iter().enumerate() {
            let added = names.read_entry(json, &mut entries).map_err(|error| error.at(index))?;
            if let Some(table) = added
                && let Some(row) = entries.rows_of(table).last()
            {
                let faults = installed.add(program, table, row).into_iter();
                warnings.extend(faults.map(|why| Error::new(why).at(index).under("table_entries")));
            }
        }
        Ok(())
    })?;
    Ok((entries, warnings))
}

/// Names the other JSON files that lie beside a program's entries.
fn check_kind(json: &Json) -> Result<(), Error> {
    let kinds = [
        ("updates", "a request of P4Runtime"),
        ("entities", "a reply of P4Runtime"),
        ("pipelines", "a program compiled for bmv2"),
        ("pkgInfo", "a P4Info"),
        ("switches", "a topology"),
    ];
    match kinds.iter().find(|(key, _)| json.get(key).is_some()) {
        Some((_, kind)) => {
            Err(Error::new(format!("this is {kind}, and not entries in a form that p4ni reads")))
        }
        None => Ok(()),
    }
}

impl<'p> Directory<'p> {
    pub(super) fn columns(&self, table: TableId) -> impl Iterator<Item = Column<'p>> {
        self.program.tables[table].keys.iter().map(|key| Column::new(self.program, key))
    }

    /// The parameters that an entry fills.
    pub(super) fn data(&self, table: TableId, action: u32) -> impl Iterator<Item = VarId> + Clone {
        let listed = self.program.tables[table].actions.get(action as usize).into_iter();
        let params = listed.flat_map(|listed| self.program.functions[listed.action].data_params());
        params.map(|(_, var)| var)
    }

    fn write_entry(&self, table: TableId, middle: Vec<(&str, Json)>, choice: &Choice) -> Json {
        let data = self.data(table, choice.action).zip(&choice.data).map(|(param, value)| {
            let base = self.program.vars[param].ty.base;
            (self.program.param_name(param).to_string(), value_to_json(self.program, value, base))
        });
        let action = [
            ("action_name", self.actions[table.index()].name(choice.action as usize).into()),
            ("action_params", data.collect::<Map<_, _>>().into()),
        ];
        let head = ("table", self.tables.name(table.index()).into());
        std::iter::once(head).chain(middle).chain(action).collect()
    }

    fn write_match(&self, table: TableId, patterns: &[Pattern]) -> Json {
        let names = &self.keys[table.index()];
        let written = self.columns(table).zip(patterns).map(|(key, pattern)| key.write(pattern));
        if names.collide {
            return written.collect();
        }
        written.enumerate().map(|(position, json)| (names.name(position), json)).collect()
    }

    /// Gives the table that gained a row, unless the entry is a default action.
    fn read_entry(&self, json: &Json, entries: &mut Entries) -> Result<Option<TableId>, Error> {
        let map = object_of(json, &ENTRY)?;
        let table = required(map, "table", |json| self.table(string(json)?))?;
        let is_default = optional(map, "default_action", read::truth)?.unwrap_or(false);
        let find = if is_default { Self::default_action } else { Self::entry_action };
        let action = required(map, "action_name", |json| find(self, table, string(json)?))?;
        let nothing = Json::Object(Map::new());
        let member = |key| map.get(key).filter(|json| !json.is_null()).unwrap_or(&nothing);
        let choice = self.read_choice(table, action, member("action_params"));
        let choice = choice.map_err(|error| error.under("action_params"))?;
        let priority = optional(map, "priority", |json| number::read_small(json, "a priority"))?;
        if !is_default {
            let patterns = self.read_match(table, member("match"));
            let patterns = patterns.map_err(|error| error.under("match"))?;
            let priority = self.program.priority(table, priority.unwrap_or(0));
            entries.add(table, Row { patterns, priority, choice });
        } else if *member("match") == nothing {
            entries.set_default(table, choice);
        } else {
            return Err(Error::new("a default action matches nothing").under("match"));
        }
        Ok((!is_default).then_some(table))
    }

    fn read_choice(&self, table: TableId, action: u32, json: &Json) -> Result<Choice, Error> {
        let (map, params) = (super::object(json)?, self.data(table, action));
        let program = self.program;
        // A parameter with an `@name` still answers to its own, unless another has taken that.
        let names = params.clone().map(|param| program.param_name(param).as_str());
        let spelling = |param: VarId| {
            let (name, own) =
                (program.param_name(param).as_str(), program.vars[param].name.as_str());
            let by_own = !map.contains_key(name)
                && map.contains_key(own)
                && names.clone().all(|it| it != own);
            if by_own { own } else { name }
        };
        if let Some(key) =
            map.keys().find(|key| params.clone().all(|param| spelling(param) != *key))
        {
            return Err(Error::unknown("parameter", key, names));
        }
        let data = params.clone().map(|param| {
            required(map, spelling(param), |json| {
                entry_value(program, json, program.vars[param].ty.base)
            })
        });
        Ok(Choice { action, data: data.collect::<Result<_, _>>()? })
    }

    fn read_match(&self, table: TableId, json: &Json) -> Result<Vec<Pattern>, Error> {
        let columns: Vec<_> = self.columns(table).collect();
        match json {
            Json::Array(items) if items.len() == columns.len() => {
                let read = |(at, json)| Column::read(&columns[at], json).map_err(|e| e.at(at));
                items.iter().enumerate().map(read).collect()
            }
            Json::Object(map) => self.read_named(table, &columns, map),
            _ => Err(Error::expected(&format!("an object or an array of {}", columns.len()), json)),
        }
    }

    /// A key that is left out matches anything, unless it is exact.
    fn read_named(
        &self,
        table: TableId,
        columns: &[Column<'_>],
        map: &Map<String, Json>,
    ) -> Result<Vec<Pattern>, Error> {
        let mut given = vec![None; columns.len()];
        for (name, json) in map {
            let position = self.key(table, name)?;
            let pattern = columns[position].read(json).map_err(|error| error.under(name))?;
            if given[position].replace(pattern).is_some() {
                return Err(Error::new("this key is given twice; keep one").under(name));
            }
        }
        let complete = |(position, pattern): (usize, Option<Pattern>)| match pattern {
            None if *columns[position].kind == MatchKind::Exact => {
                let name = self.keys[table.index()].name(position);
                Err(Error::new(format!("the exact key `{name}` is missing")))
            }
            pattern => Ok(pattern.unwrap_or(Pattern::Any)),
        };
        given.into_iter().enumerate().map(complete).collect()
    }
}
