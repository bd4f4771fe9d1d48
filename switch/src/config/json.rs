//! A configuration in the runtime JSON of the P4 tutorials, with two keys of our own: the members
//! of value sets, and the cells of registers.

use std::sync::Arc;

use arch::Pipeline;
use core_p4::{Base, Program, State, Value};
use semantics::json::{self, Directory, Suffix, value_from_json, value_to_json};
use serde_json::{Map, Value as Json, json};

use super::{Config, Replica, Session, ValueSet};
use crate::stf::quote;

const GROUPS: &str = "multicast_group_entries";
const SESSIONS: &str = "clone_session_entries";
const VALUE_SETS: &str = "value_set_entries";
const STATES: &str = "register_entries";

/// The most copies that one group or session may make.
const REPLICAS: usize = 4096;

/// Why a configuration cannot be read, and where in it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
#[non_exhaustive]
pub struct ConfigError(pub String);

/// A piece of the document, with the way to it.
#[derive(Clone)]
struct At<'j> {
    json: &'j Json,
    path: String,
}

impl<'j> At<'j> {
    fn refuse<T>(&self, why: impl std::fmt::Display) -> Result<T, ConfigError> {
        Err(ConfigError(format!("at `{}`: {why}", self.path)))
    }

    fn optional(&self, key: &str) -> Option<Self> {
        let path = if self.path.is_empty() { key.into() } else { format!("{}.{key}", self.path) };
        self.json.get(key).filter(|json| !json.is_null()).map(|json| Self { json, path })
    }

    fn required(&self, key: &str) -> Result<Self, ConfigError> {
        self.optional(key).map_or_else(|| self.refuse(format!("`{key}` is missing")), Ok)
    }

    /// The items of a list that may be left out.
    fn list(&self, key: &str) -> Result<Vec<Self>, ConfigError> {
        let Some(list) = self.optional(key) else { return Ok(Vec::new()) };
        let Some(items) = list.json.as_array() else { return list.refuse("expected an array") };
        let item = |(index, json)| Self { json, path: format!("{}[{index}]", list.path) };
        Ok(items.iter().enumerate().map(item).collect())
    }

    fn only(&self, keys: &[&str]) -> Result<(), ConfigError> {
        let Some(object) = self.json.as_object() else { return self.refuse("expected an object") };
        match object.keys().find(|key| !keys.contains(&key.as_str())) {
            Some(key) => {
                self.refuse(format!("unknown key {}; the keys are {}", quote(key), keys.join(", ")))
            }
            None => Ok(()),
        }
    }

    fn text(&self) -> Result<&'j str, ConfigError> {
        self.json.as_str().map_or_else(|| self.refuse("expected a string"), Ok)
    }

    fn value(&self, program: &Program, base: Base) -> Result<Value, ConfigError> {
        value_from_json(program, self.json, base).or_else(|why| self.refuse(why))
    }

    fn word(&self, width: u32) -> Result<u64, ConfigError> {
        Ok(self.value(&Program::default(), Base::Bit(width))?.to_u64().unwrap_or(0))
    }

    fn replicas(&self, pipeline: &Pipeline) -> Result<Vec<Replica>, ConfigError> {
        let items = self.list("replicas")?;
        if items.len() > REPLICAS {
            return self.refuse(format!("this goes past the limit of {REPLICAS} replicas"));
        }
        let replica = |item: &Self| {
            item.only(&["egress_port", "instance"])?;
            let rid = item.optional("instance").map_or(Ok(0), |rid| rid.word(16))?;
            Ok(Replica::new(item.required("egress_port")?.word(pipeline.port_width)?, rid))
        };
        items.iter().map(replica).collect()
    }
}

impl Config {
    /// Reads a configuration. `program` is the user's, and `pipeline` is linked from it.
    pub fn from_json(
        program: &Program,
        pipeline: &Pipeline,
        json: &Json,
    ) -> Result<Self, ConfigError> {
        let mut tables = json.clone();
        if let Some(object) = tables.as_object_mut() {
            object.retain(|key, _| ![VALUE_SETS, STATES].contains(&key.as_str()));
            object.entry("table_entries").or_insert_with(|| json!([]));
        }
        let entries = json::entries_from_json(program, &tables)
            .map_err(|why| ConfigError(why.to_string()))?;
        let (mut config, top) = (Self::with_entries(entries), At { json, path: String::new() });
        for item in top.list(GROUPS)? {
            item.only(&["multicast_group_id", "replicas"])?;
            let id = item.required("multicast_group_id")?.word(32)?;
            if config.groups.insert(id, item.replicas(pipeline)?).is_some() {
                return item.refuse(format!("the multicast group {id} is given twice"));
            }
        }
        for item in top.list(SESSIONS)? {
            item.only(&["clone_session_id", "replicas", "packet_length_bytes"])?;
            if let Some(length) = item.optional("packet_length_bytes")
                && length.word(32)? != 0
            {
                return length.refuse("a session that truncates its clones is not supported");
            }
            let id = item.required("clone_session_id")?.word(32)?;
            if config.sessions.insert(id, Session::Replicas(item.replicas(pipeline)?)).is_some() {
                return item.refuse(format!("the clone session {id} is given twice"));
            }
        }
        top.list(VALUE_SETS)?.iter().try_for_each(|item| config.read_value_set(program, item))?;
        let states = top.list(STATES)?;
        if !states.is_empty() {
            let names = Directory::new(&pipeline.program, Suffix::AtDot);
            states
                .iter()
                .try_for_each(|item| config.read_state(&pipeline.program, &names, item))?;
        }
        Ok(config)
    }

    fn read_value_set(&mut self, program: &Program, item: &At<'_>) -> Result<(), ConfigError> {
        item.only(&["value_set", "members"])?;
        let name = item.required("value_set")?;
        let sets = ValueSet::named(program, name.text()?).or_else(|why| name.refuse(why))?;
        sets.iter().try_for_each(|set| self.read_members(program, set, item))
    }

    fn read_members(
        &mut self,
        program: &Program,
        set: &ValueSet,
        item: &At<'_>,
    ) -> Result<(), ConfigError> {
        for member in item.list("members")? {
            let fields = match member.json.as_array() {
                Some(fields) if set.types.len() > 1 => fields.iter().collect(),
                _ => vec![member.json],
            };
            if fields.len() != set.types.len() {
                return member.refuse(format!("expected an array of {}", set.types.len()));
            }
            let values = fields
                .into_iter()
                .zip(&set.types)
                .map(|(json, &base)| At { json, ..member.clone() }.value(program, base));
            self.value_sets
                .entry(set.name.clone())
                .or_default()
                .push(values.collect::<Result<_, _>>()?);
        }
        Ok(())
    }

    fn read_state(
        &mut self,
        program: &Program,
        names: &Directory<'_>,
        item: &At<'_>,
    ) -> Result<(), ConfigError> {
        item.only(&["register", "fill", "cells"])?;
        let name = item.required("register")?;
        let position = names.instance(name.text()?).or_else(|why| name.refuse(why))?;
        let instance = &program.instances[position];
        let cell = program.cell_type(program.vars[instance.var].ty.base);
        let Value::State(zero) = program.first_state(instance) else {
            return name.refuse("this has no state");
        };
        let fill = item.optional("fill").map(|fill| fill.value(program, cell)).transpose()?;
        let mut state = State::new(zero.size(), fill.unwrap_or_else(|| zero.fill().clone()));
        for entry in item.list("cells")? {
            entry.only(&["index", "value"])?;
            let index = entry.required("index")?.word(64)?;
            if index >= state.size() {
                return entry.refuse(format!(
                    "{} has only {} cells",
                    quote(name.text()?),
                    state.size()
                ));
            }
            state.set(index, entry.required("value")?.value(program, cell)?);
        }
        self.states.insert(position, Value::State(Arc::new(state)));
        Ok(())
    }

    /// The JSON that [`Config::from_json`] reads. A session that names a group gets its replicas.
    pub fn to_json(&self, program: &Program, pipeline: &Pipeline) -> Json {
        let replicas = |all: &[Replica]| -> Json {
            all.iter()
                .map(|copy| json!({ "egress_port": copy.port, "instance": copy.rid }))
                .collect()
        };
        let groups = self
            .groups
            .iter()
            .map(|(id, all)| json!({ "multicast_group_id": id, "replicas": replicas(all) }));
        let sessions = self
            .sessions
            .keys()
            .map(|&id| json!({ "clone_session_id": id, "replicas": replicas(self.replicas(id)) }));
        let value_sets = ValueSet::all(program).into_iter().filter_map(|set| {
            let member = |values: &Vec<Value>| {
                let mut fields = values
                    .iter()
                    .zip(&set.types)
                    .map(|(value, &base)| value_to_json(program, value, base));
                if set.types.len() == 1 {
                    fields.next().unwrap_or_default()
                } else {
                    fields.collect()
                }
            };
            let members: Json = self.value_sets.get(&set.name)?.iter().map(member).collect();
            Some(json!({ "value_set": set.path.as_str(), "members": members }))
        });
        let states = self.states.iter().filter_map(|(&position, state)| {
            let (Value::State(state), linked) = (state, &pipeline.program) else { return None };
            let cell = linked.cell_type(linked.vars[linked.instances.get(position)?.var].ty.base);
            let cells = state.cells().map(|(index, value)| json!({ "index": index.to_string(), "value": value_to_json(linked, value, cell) }));
            let (name, fill) = (instance_name(linked, position), value_to_json(linked, state.fill(), cell));
            Some(json!({ "register": name, "fill": fill, "cells": cells.collect::<Json>() }))
        });
        let mut all = match json::entries_to_json(program, &self.entries) {
            Json::Object(all) => all,
            _ => Map::new(),
        };
        let lists: [(_, Vec<_>); 4] = [
            (GROUPS, groups.collect()),
            (SESSIONS, sessions.collect()),
            (VALUE_SETS, value_sets.collect()),
            (STATES, states.collect()),
        ];
        all.extend(
            lists
                .into_iter()
                .filter(|(_, list)| !list.is_empty())
                .map(|(key, list)| (key.into(), list.into())),
        );
        all.into()
    }
}

/// The name of an instance for the control plane. Namesakes are `name#1`, `name#2` and so on.
pub(crate) fn instance_name(program: &Program, position: usize) -> String {
    let path = &program.instances[position].path;
    let namesakes =
        |all: &[core_p4::Instance]| all.iter().filter(|other| other.path == *path).count();
    match namesakes(&program.instances) {
        1 => path.to_string(),
        _ => format!("{path}#{}", namesakes(&program.instances[..=position])),
    }
}
