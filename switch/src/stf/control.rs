//! The control plane's commands: names and values as STF writes them, applied to a switch.

use std::collections::BTreeSet;
use std::sync::Arc;

use arch::Pipeline;
use core_p4::{Base, Key, MatchKind, Number, Pattern, Program, Sort, State, TableId, Value};
use semantics::json::{Directory, Suffix};
use semantics::{Choice, Row};

use super::syntax::{Action, Pairs, Request};
use super::values;
use super::words::quote;
use crate::{Config, Replica, Switch, ValueSet};

pub(super) struct Controller<'p> {
    pipeline: &'p Pipeline,
    /// The user's, whose names are the control plane's.
    program: &'p Program,
    names: Directory<'p>,
    pub(super) config: Config,
    /// The multicast nodes, each at the position of its handle, until a group takes it.
    nodes: Vec<Option<Vec<Replica>>>,
}

impl<'p> Controller<'p> {
    pub(super) fn new(program: &'p Program, pipeline: &'p Pipeline, config: Config) -> Self {
        let (mut names, loaded) = (Directory::new(program, Suffix::Anywhere), pipeline.tables());
        names.retain_tables(|table| loaded.binary_search(&table).is_ok());
        Self { pipeline, program, names, config, nodes: Vec::new() }
    }

    pub(super) fn apply(
        &mut self,
        request: &Request<'_>,
        switch: &mut Switch<'_>,
    ) -> Result<(), String> {
        match request {
            Request::Add { table, priority, keys, action } => {
                let table = self.names.table(table).map_err(|error| error.message)?;
                let mut row = self.row(table, *priority, keys, action)?;
                self.pipeline.install(table, &mut row.patterns);
                self.config.entries.add(table, row);
            }
            Request::SetDefault { table, action } => {
                let table = self.names.table(table).map_err(|error| error.message)?;
                let position = self.names.default_action(table, action.name);
                let position = position.map_err(|error| error.message)?;
                self.config.entries.set_default(table, self.choice(table, position, action)?);
            }
            Request::CreateGroup(group) => {
                if self.config.groups.insert(*group, Vec::new()).is_some() {
                    return Err(format!("the multicast group {group} exists already"));
                }
            }
            Request::CreateNode { rid, ports } => {
                let ports: BTreeSet<_> = ports.iter().collect();
                self.nodes
                    .push(Some(ports.into_iter().map(|&port| Replica::new(port, *rid)).collect()));
            }
            Request::Associate { group, handle } => self.associate(*group, *handle)?,
            Request::SetSession(id, session) => {
                drop(self.config.sessions.insert(*id, session.clone()))
            }
            Request::DeleteSession(id) => {
                self.config
                    .sessions
                    .remove(id)
                    .ok_or_else(|| format!("there is no clone session {id}"))?;
            }
            Request::WriteRegister { register, index, value } => {
                let (state, cell) = self.cells(register, Some(*index), switch)?;
                state.set(*index, values::value(&self.pipeline.program, value, cell)?);
            }
            Request::ResetRegister(register) => {
                let (state, _) = self.cells(register, None, switch)?;
                let position = self.names.instance(register).map_err(|error| error.message)?;
                let linked = &self.pipeline.program;
                if let Value::State(first) = linked.first_state(&linked.instances[position]) {
                    *state = Arc::unwrap_or_clone(first);
                }
            }
            Request::ReadRegister { register, index } => {
                self.cells(register, *index, switch)?;
            }
            Request::AddToValueSet { name, values } => {
                for set in ValueSet::named(self.program, name)? {
                    self.add_to_value_set(set, values)?;
                }
            }
        }
        Ok(())
    }

    fn associate(&mut self, group: u64, handle: usize) -> Result<(), String> {
        let members = self.config.groups.get_mut(&group).ok_or_else(|| {
            format!("there is no multicast group {group}; create it with `mc_mgrp_create`")
        })?;
        let node = self.nodes.get_mut(handle).ok_or_else(|| {
            format!("no node has the handle {handle}; `mc_node_create` numbers them from 0")
        })?;
        members
            .extend(node.take().ok_or_else(|| format!("the node {handle} is in a group already"))?);
        Ok(())
    }

    /// A member is a value for each field, or one number with the bits of them all.
    fn add_to_value_set(&mut self, set: ValueSet, texts: &[&str]) -> Result<(), String> {
        let widths: Option<Vec<_>> =
            set.types.iter().map(|&base| self.program.unfold(base).numeric()).collect();
        let member = match (texts, widths) {
            _ if texts.len() == set.types.len() => {
                let fields = texts.iter().zip(&set.types);
                fields
                    .map(|(text, &base)| values::value(self.program, text, base))
                    .collect::<Result<_, _>>()?
            }
            ([text], Some(widths)) => {
                let mut below: u32 = widths.iter().map(|&(_, width)| width).sum();
                let whole = values::value(self.program, text, Base::Bit(below))?;
                let whole = whole.number().map(Number::to_big).unwrap_or_default();
                let field = |&(sort, width): &(Sort, u32)| {
                    below -= width;
                    Value::Number(Number::from_big(sort, width, &whole >> below))
                };
                widths.iter().map(field).collect()
            }
            _ => {
                return Err(format!(
                    "a member of {} has {} fields",
                    quote(&set.path),
                    set.types.len()
                ));
            }
        };
        self.config.value_sets.entry(set.name).or_default().push(member);
        Ok(())
    }

    /// A register's cells, and their type. It must have the cell at `index`.
    fn cells<'s>(
        &self,
        name: &str,
        index: Option<u64>,
        switch: &'s mut Switch<'_>,
    ) -> Result<(&'s mut State, Base), String> {
        let position = self.names.instance(name).map_err(|error| error.message)?;
        let (program, var) = (&self.pipeline.program, self.program.instances[position].var);
        let base = program.vars[var].ty.base;
        match switch.state_mut(var) {
            Some(Value::State(state)) if program.is_register(base) => {
                if index.is_some_and(|index| index >= state.size()) {
                    return Err(format!("{} has only {} cells", quote(name), state.size()));
                }
                Ok((Arc::make_mut(state), program.cell_type(base)))
            }
            _ => Err(format!("{} is not a register", quote(name))),
        }
    }

    fn row(
        &self,
        table: TableId,
        priority: Option<i64>,
        keys: &Pairs<'_>,
        action: &Action<'_>,
    ) -> Result<Row, String> {
        let position =
            self.names.entry_action(table, action.name).map_err(|error| error.message)?;
        let declared = &self.program.tables[table].keys;
        if priority.is_none() && declared.iter().any(|key| key.kind == MatchKind::Ternary) {
            return Err("a table with a ternary key needs a priority, right after its name".into());
        }
        let mut given = vec![None; declared.len()];
        for (name, text) in keys {
            let at = self.names.key(table, &subscripted(name)).map_err(|error| error.message)?;
            let pattern = values::pattern(self.program, &declared[at], text);
            let pattern = pattern.map_err(|why| format!("for the key {}: {why}", quote(name)))?;
            if given[at].replace(pattern).is_some() {
                return Err(format!("the key {} is given twice", quote(name)));
            }
        }
        let omitted = |key: &Key| match key.kind {
            MatchKind::Exact => Pattern::Exact(self.program.zero(self.program.type_of(&key.value))),
            _ => Pattern::Any,
        };
        let patterns =
            given.into_iter().zip(declared).map(|(p, key)| p.unwrap_or_else(|| omitted(key)));
        let choice = self.choice(table, position, action)?;
        Ok(Row {
            patterns: patterns.collect(),
            priority: self.program.priority(table, priority.unwrap_or(0)),
            choice,
        })
    }

    fn choice(&self, table: TableId, position: u32, action: &Action<'_>) -> Result<Choice, String> {
        let listed = self.program.tables[table].actions.get(position as usize).into_iter();
        let params = listed.flat_map(|listed| self.program.functions[listed.action].data_params());
        let params: Vec<_> = params
            .map(|(_, var)| (self.program.param_name(var), self.program.vars[var].ty.base))
            .collect();
        let names = params.iter().map(|(name, _)| name.as_str());
        if let Some((name, _)) =
            action.arguments.iter().find(|(n, _)| names.clone().all(|p| p != *n))
        {
            let hint =
                core_p4::closest(name, names).map(|near| format!("; did you mean `{near}`?"));
            let (action, name) = (quote(action.name), quote(name));
            return Err(format!("{action} has no parameter {name}{}", hint.unwrap_or_default()));
        }
        let data = params.iter().map(|&(param, base)| {
            let mut given = action.arguments.iter().filter(|(name, _)| *name == param);
            match (given.next(), given.next()) {
                (Some((_, text)), None) => values::value(self.program, text, base),
                (None, _) => Err("a value is missing".into()),
                (Some(_), Some(_)) => Err("there are two values".into()),
            }
            .map_err(|why| format!("for the parameter `{param}`: {why}"))
        });
        Ok(Choice { action: position, data: data.collect::<Result<_, _>>()? })
    }
}

/// STF writes `stack[0]` as `stack$0`.
fn subscripted(name: &str) -> String {
    let mut pieces = name.split('$');
    let head = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(head, |name, piece| {
        match piece.split_at(piece.find(|c: char| !c.is_ascii_digit()).unwrap_or(piece.len())) {
            ("", _) => format!("{name}${piece}"),
            (index, rest) => format!("{name}[{index}]{rest}"),
        }
    })
}
