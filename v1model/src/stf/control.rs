//! The control plane's commands: names and values as STF writes them, applied to a switch.

use std::collections::HashSet;
use std::sync::Arc;

use core_p4::{
    Base, Call, Callee, FnId, Key, MatchKind, Pattern, Program, State, StmtKind, TableId, TypeDef,
    Value,
};
use semantics::json::{Directory, Suffix};
use semantics::{Choice, Row};

use super::syntax::{Action, Pairs, Request};
use super::values;
use super::words::quote;
use crate::switch::Switch;

pub(super) struct Controller<'p> {
    program: &'p Program,
    names: Directory<'p>,
}

impl<'p> Controller<'p> {
    pub(super) fn new(program: &'p Program, blocks: [FnId; 6]) -> Self {
        let (mut names, loaded) =
            (Directory::new(program, Suffix::Anywhere), tables(program, blocks));
        names.retain_tables(|table| loaded.contains(&table));
        Self { program, names }
    }

    pub(super) fn apply(
        &self,
        request: &Request<'_>,
        switch: &mut Switch<'_>,
    ) -> Result<(), String> {
        match request {
            Request::Add { table, priority, keys, action } => {
                let table = self.names.table(table).map_err(|error| error.message)?;
                switch.entries.add(table, self.row(table, *priority, keys, action)?);
            }
            Request::SetDefault { table, action } => {
                let table = self.names.table(table).map_err(|error| error.message)?;
                let position = self.names.default_action(table, action.name);
                let position = position.map_err(|error| error.message)?;
                switch.entries.set_default(table, self.choice(table, position, action)?);
            }
            Request::CreateGroup(group) => switch.replication.create_group(*group)?,
            Request::CreateNode { rid, ports } => switch.replication.create_node(*rid, ports),
            Request::Associate { group, handle } => {
                switch.replication.associate(*group, *handle)?
            }
            Request::SetSession(id, session) => switch.replication.set_session(*id, *session),
            Request::DeleteSession(id) => switch.replication.delete_session(*id)?,
            Request::WriteRegister { register, index, value } => {
                let (state, cell) = self.register(register, switch)?;
                if *index >= state.size() {
                    return Err(format!("{} has only {} cells", quote(register), state.size()));
                }
                state.set(*index, values::value(self.program, value, cell)?);
            }
            Request::ResetRegister(register) => {
                let (state, cell) = self.register(register, switch)?;
                *state = State::new(state.size(), self.program.zero(cell));
            }
        }
        Ok(())
    }

    /// A register's cells, and their type.
    fn register<'s>(
        &self,
        name: &str,
        switch: &'s mut Switch<'_>,
    ) -> Result<(&'s mut State, Base), String> {
        let position = self.names.instance(name).map_err(|error| error.message)?;
        let var = self.program.instances[position].var;
        let base = self.program.unfold(self.program.vars[var].ty.base);
        let is_register = matches!(base, Base::Named(id)
            if matches!(&self.program.types[id], TypeDef::Extern { name, .. } if name == "register"));
        match switch.memory.state_mut(var) {
            Some(Value::State(state)) if is_register => {
                Ok((Arc::make_mut(state), self.program.cell_type(base)))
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
        Ok(Row { patterns: patterns.collect(), priority: priority.unwrap_or(0), choice })
    }

    fn choice(&self, table: TableId, position: u32, action: &Action<'_>) -> Result<Choice, String> {
        let listed = self.program.tables[table].actions.get(position as usize).into_iter();
        let params = listed.flat_map(|listed| self.program.functions[listed.action].data_params());
        let params: Vec<_> = params.map(|(_, var)| &self.program.vars[var]).collect();
        let names = params.iter().map(|param| param.name.as_str());
        if let Some((name, _)) =
            action.arguments.iter().find(|(n, _)| names.clone().all(|p| p != *n))
        {
            let hint =
                core_p4::closest(name, names).map(|near| format!("; did you mean `{near}`?"));
            let (action, name) = (quote(action.name), quote(name));
            return Err(format!("{action} has no parameter {name}{}", hint.unwrap_or_default()));
        }
        let data = params.iter().map(|param| {
            let mut given = action.arguments.iter().filter(|(name, _)| *name == param.name);
            match (given.next(), given.next()) {
                (Some((_, text)), None) => values::value(self.program, text, param.ty.base),
                (None, _) => Err("a value is missing".into()),
                (Some(_), Some(_)) => Err("there are two values".into()),
            }
            .map_err(|why| format!("for the parameter `{}`: {why}", param.name))
        });
        Ok(Choice { action: position, data: data.collect::<Result<_, _>>()? })
    }
}

/// The tables of these blocks and of the controls that they apply. A switch has no others.
fn tables(program: &Program, blocks: [FnId; 6]) -> HashSet<TableId> {
    let (mut tables, mut seen, mut waiting) = (HashSet::new(), HashSet::new(), blocks.to_vec());
    while let Some(id) = waiting.pop() {
        let function = &program.functions[id];
        for stmt in function.locals.iter().chain(&function.body) {
            stmt.walk(&mut |stmt| match stmt.kind {
                StmtKind::Table(table) => drop(tables.insert(table)),
                StmtKind::Call(Call { callee: Callee::Function(id), .. }) if seen.insert(id) => {
                    waiting.push(id);
                }
                _ => {}
            });
        }
    }
    tables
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
