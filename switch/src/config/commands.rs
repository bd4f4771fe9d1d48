//! A configuration as a file of commands for `simple_switch_CLI`.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use arch::Pipeline;
use core_p4::{Base, Program, State, Value, closest};
use semantics::json::{Directory, Suffix, TableCommands, value_from_word};

use super::{Config, ConfigError, Replica, Session, ValueSet};
use crate::stf::quote;

/// The most commands in a file, and the most copies that one group may make.
const COMMANDS: usize = 1_000_000;
const REPLICAS: usize = 4096;

/// The commands besides those for tables, each with the words that follow it.
const USAGE: &[(&str, &str)] = &[
    ("mc_mgrp_create", "GROUP"),
    ("mc_mgrp_destroy", "GROUP"),
    ("mc_node_create", "RID PORT..."),
    ("mc_node_update", "NODE PORT..."),
    ("mc_node_destroy", "NODE"),
    ("mc_node_associate", "GROUP NODE"),
    ("mc_node_dissociate", "GROUP NODE"),
    ("mirroring_add", "SESSION PORT"),
    ("mirroring_add_mc", "SESSION GROUP"),
    ("mirroring_delete", "SESSION"),
    ("register_write", "REGISTER INDEX VALUE"),
    ("register_reset", "REGISTER"),
    ("pvs_add", "SET VALUE"),
    ("pvs_remove", "SET VALUE"),
    ("pvs_clear", "SET"),
    ("reset_state", ""),
];

/// Those that only print.
#[rustfmt::skip]
const QUERIES: &[&str] = &[
    "EOF", "greet", "help", "show_tables", "show_actions", "show_ports", "show_pvs", "switch_info",
    "table_show_actions", "table_info", "table_num_entries", "table_dump", "table_dump_entry",
    "table_dump_entry_from_key", "table_dump_member", "table_dump_group", "act_prof_dump",
    "act_prof_dump_member", "act_prof_dump_group", "mc_dump", "meter_get_rates", "counter_read",
    "register_read", "pvs_get", "mirroring_get", "get_time_elapsed", "get_time_since_epoch",
];

/// Those that set what p4ni leaves open or does not have, and so get a warning.
#[rustfmt::skip]
const IDLE: &[&str] = &[
    "table_set_timeout", "meter_set_rates", "meter_array_set_rates", "counter_write",
    "counter_reset", "set_queue_depth", "set_queue_rate", "port_add", "port_remove",
];

/// Those that would change what the program does in a way that p4ni cannot follow.
#[rustfmt::skip]
const UNSUPPORTED: &[&str] = &[
    "set_crc16_parameters", "set_crc32_parameters", "set_toeplitz_hash_key", "mc_set_lag_membership",
    "load_new_config_file", "swap_configs", "serialize_state", "write_config_to_file", "shell",
    "table_indirect_create_member", "table_indirect_delete_member", "table_indirect_modify_member",
    "table_indirect_create_group", "table_indirect_delete_group",
    "table_indirect_add_member_to_group", "table_indirect_remove_member_from_group",
];

fn known() -> impl Iterator<Item = &'static str> {
    let described = TableCommands::USAGE.iter().chain(USAGE).map(|(name, _)| *name);
    described.chain([QUERIES, IDLE, UNSUPPORTED].into_iter().flatten().copied())
}

/// The words of a line, without its comment.
fn words(line: &str) -> Vec<&str> {
    let is_comment = |word: &&str| word.starts_with('#') || word.starts_with("//");
    line.split_whitespace().take_while(|word| !is_comment(word)).collect()
}

struct Reader<'p> {
    program: &'p Program,
    pipeline: Option<&'p Pipeline>,
    names: Directory<'p>,
    tables: TableCommands<'p>,
    config: Config,
    /// Each multicast node by its handle: its replication id and its ports.
    nodes: BTreeMap<u64, (u64, BTreeSet<u64>)>,
    /// The handles that were given back.
    free: BTreeSet<u64>,
    /// The nodes of each group, in order.
    groups: BTreeMap<u64, Vec<u64>>,
    grouped: BTreeSet<u64>,
}

impl Config {
    /// Whether a text is meant as commands for `simple_switch_CLI`, and not as JSON.
    pub fn is_commands(text: &str) -> bool {
        let mut heads = text.lines().filter_map(|line| line.split_whitespace().next());
        !text.trim_start().starts_with(['{', '[']) && heads.any(|head| known().any(|it| it == head))
    }

    /// Reads commands for `simple_switch_CLI`. `program` is the user's, and `pipeline` is linked from
    /// it, unless a control is to run alone. It also gives a warning for each command that has no
    /// effect here, or that a switch would refuse.
    pub fn from_commands(
        program: &Program,
        pipeline: Option<&Pipeline>,
        text: &str,
    ) -> Result<(Self, Vec<String>), ConfigError> {
        let (mut reader, mut warnings) = (Reader::new(program, pipeline), Vec::new());
        let lines = (1..).zip(text.lines().map(words)).filter(|(_, words)| !words.is_empty());
        for (count, (line, words)) in lines.enumerate() {
            let placed = |why: String| format!("line {line}: {why}");
            if count == COMMANDS {
                return Err(ConfigError(placed(format!(
                    "this goes past the limit of {COMMANDS} commands"
                ))));
            }
            let warning =
                reader.run(words[0], &words[1..]).map_err(|why| ConfigError(placed(why)))?;
            warnings.extend(warning.map(placed));
        }
        Ok((reader.finish().map_err(ConfigError)?, warnings))
    }
}

impl<'p> Reader<'p> {
    fn new(program: &'p Program, pipeline: Option<&'p Pipeline>) -> Self {
        let (config, nodes, free, groups, grouped) = Default::default();
        let (names, tables) = (Directory::new(program, Suffix::AtDot), TableCommands::new(program));
        Self { program, pipeline, names, tables, config, nodes, free, groups, grouped }
    }

    /// The program in which every architecture's registers have one type.
    fn linked(&self) -> &'p Program {
        self.pipeline.map_or(self.program, |pipeline| &pipeline.program)
    }

    fn finish(mut self) -> Result<Config, String> {
        for (&group, nodes) in &self.groups {
            let nodes = nodes.iter().filter_map(|node| self.nodes.get(node));
            let replicas =
                nodes.flat_map(|(rid, ports)| ports.iter().map(|&port| Replica::new(port, *rid)));
            let replicas: Vec<_> = replicas.take(REPLICAS + 1).collect();
            if replicas.len() > REPLICAS {
                return Err(format!(
                    "the multicast group {group} goes past the limit of {REPLICAS} replicas"
                ));
            }
            self.config.groups.insert(group, replicas);
        }
        self.config.entries = self.tables.finish().map_err(|why| why.to_string())?;
        Ok(self.config)
    }

    fn run(&mut self, command: &str, words: &[&str]) -> Result<Option<String>, String> {
        if TableCommands::USAGE.iter().any(|(known, _)| *known == command) {
            return self.tables.run(command, words).map_err(|why| why.to_string());
        } else if let Some((_, usage)) = USAGE.iter().find(|(known, _)| *known == command) {
            let fits = self.set_up(command, words)?;
            return if fits {
                Ok(None)
            } else {
                Err(format!("expected `{}`", format!("{command} {usage}").trim_end()))
            };
        } else if IDLE.contains(&command) {
            return Ok(Some(format!("`{command}` has no effect here")));
        } else if QUERIES.contains(&command) {
            return Ok(None);
        }
        Err(match closest(command, known()) {
            _ if UNSUPPORTED.contains(&command) => format!("`{command}` is not supported"),
            _ if command.starts_with("```") => {
                "this is a Markdown fence; keep only the commands inside it".into()
            }
            Some(near) => format!("{} is no command; did you mean `{near}`?", quote(command)),
            None => format!("{} is no command of simple_switch_CLI", quote(command)),
        })
    }

    /// Runs one of [`USAGE`], unless the words do not fit it.
    fn set_up(&mut self, command: &str, words: &[&str]) -> Result<bool, String> {
        let program = self.program;
        // A lone control has no ports, so any will do.
        let port_width = self.pipeline.map_or(u32::BITS, |pipeline| pipeline.port_width);
        let number = |word: &str, width| {
            let value =
                value_from_word(program, word, Base::Bit(width)).map_err(|why| why.to_string())?;
            let natural = value.to_u64().filter(|_| !word.starts_with('-'));
            natural.ok_or_else(|| format!("{} cannot be negative", quote(word)))
        };
        let id = |word| number(word, 32);
        let ports = |words: &[&str]| match words.strip_suffix(&["|"]).unwrap_or(words) {
            ports if ports.contains(&"|") => Err("link aggregation is not supported".to_owned()),
            ports => ports.iter().map(|port| number(port, port_width)).collect(),
        };
        match (command, words) {
            ("mc_mgrp_create", [group]) if self.groups.contains_key(&id(group)?) => {
                return Err(format!("the multicast group {group} exists already"));
            }
            ("mc_mgrp_create", [group]) => drop(self.groups.insert(id(group)?, Vec::new())),
            ("mc_mgrp_destroy", [group]) => {
                for node in std::mem::take(self.group(id(group)?)?) {
                    self.grouped.remove(&node);
                }
                self.groups.remove(&id(group)?);
            }
            ("mc_node_create", [rid, rest @ ..]) => {
                let handle = self.free.pop_first().unwrap_or(self.nodes.len() as u64);
                self.nodes.insert(handle, (number(rid, 16)?, ports(rest)?));
            }
            ("mc_node_update", [node, rest @ ..]) => self.node(id(node)?)?.1 = ports(rest)?,
            ("mc_node_destroy", [node]) => self.destroy(id(node)?)?,
            ("mc_node_associate", [group, node]) => self.associate(id(group)?, id(node)?)?,
            ("mc_node_dissociate", [group, node]) => self.dissociate(id(group)?, id(node)?)?,
            ("mirroring_add", [session, port]) => {
                let replicas = vec![Replica::new(number(port, port_width)?, 0)];
                self.config.sessions.insert(id(session)?, Session::Replicas(replicas));
            }
            ("mirroring_add_mc", [session, group]) => {
                self.config.sessions.insert(id(session)?, Session::Group(id(group)?));
            }
            ("mirroring_delete", [session]) => {
                let gone = self.config.sessions.remove(&id(session)?);
                gone.ok_or_else(|| format!("there is no clone session {session}"))?;
            }
            ("register_write", [name, index, value]) => {
                self.write(name, number(index, 64)?, value)?
            }
            ("register_reset", [name]) => drop(self.config.states.remove(&self.register(name)?.0)),
            ("pvs_add" | "pvs_remove", [name, word]) => {
                for set in ValueSet::named(program, name)? {
                    let member = member(program, &set, word)?;
                    let members = self.config.value_sets.entry(set.name).or_default();
                    if command == "pvs_add" {
                        members.push(member)
                    } else {
                        members.retain(|other| *other != member)
                    }
                }
            }
            ("pvs_clear", [name]) => {
                for set in ValueSet::named(program, name)? {
                    self.config.value_sets.remove(&set.name);
                }
            }
            ("reset_state", []) => *self = Self::new(program, self.pipeline),
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn group(&mut self, id: u64) -> Result<&mut Vec<u64>, String> {
        let missing =
            || format!("there is no multicast group {id}; create it with `mc_mgrp_create`");
        self.groups.get_mut(&id).ok_or_else(missing)
    }

    fn node(&mut self, handle: u64) -> Result<&mut (u64, BTreeSet<u64>), String> {
        let missing =
            || format!("no node has the handle {handle}; `mc_node_create` numbers them from 0");
        self.nodes.get_mut(&handle).ok_or_else(missing)
    }

    fn associate(&mut self, group: u64, node: u64) -> Result<(), String> {
        self.node(node)?;
        if !self.grouped.insert(node) {
            return Err(format!("the node {node} is in a group already"));
        }
        self.group(group).map(|nodes| nodes.push(node))
    }

    fn dissociate(&mut self, group: u64, node: u64) -> Result<(), String> {
        let nodes = self.group(group)?;
        let at = nodes.iter().position(|&other| other == node);
        nodes.remove(at.ok_or_else(|| format!("the node {node} is not in the group {group}"))?);
        self.grouped.remove(&node);
        Ok(())
    }

    fn destroy(&mut self, node: u64) -> Result<(), String> {
        self.node(node)?;
        if self.grouped.remove(&node) {
            self.groups.values_mut().for_each(|nodes| nodes.retain(|&other| other != node));
        }
        self.nodes.remove(&node);
        self.free.insert(node);
        Ok(())
    }

    /// A register's position among the instances, and its type.
    fn register(&self, name: &str) -> Result<(usize, Base), String> {
        let position = self.names.instance(name).map_err(|why| why.to_string())?;
        let program = self.linked();
        let base = program.vars[program.instances[position].var].ty.base;
        if program.is_register(base) {
            Ok((position, base))
        } else {
            Err(format!("{} is not a register", quote(name)))
        }
    }

    fn write(&mut self, name: &str, index: u64, word: &str) -> Result<(), String> {
        let (program, (position, base)) = (self.linked(), self.register(name)?);
        let value = value_from_word(program, word, program.cell_type(base))
            .map_err(|why| why.to_string())?;
        let first = || program.first_state(&program.instances[position]);
        let state = self.config.states.entry(position).or_insert_with(first);
        let Value::State(state) = state else {
            return Err(format!("{} has no cells", quote(name)));
        };
        let state: &mut State = Arc::make_mut(state);
        if index >= state.size() {
            return Err(format!("{} has only {} cells", quote(name), state.size()));
        }
        state.set(index, value);
        Ok(())
    }
}

/// A member of a value set is one number, with the bits of all its fields.
fn member(program: &Program, set: &ValueSet, word: &str) -> Result<Vec<Value>, String> {
    let width = |&base: &Base| match program.unfold(base) {
        Base::Bool => Ok(1),
        Base::Bit(width) | Base::Signed(width) => Ok(width),
        _ => Err(format!("the members of `{}` are not made of bits", set.path)),
    };
    let widths = set.types.iter().map(width).collect::<Result<Vec<u32>, _>>()?;
    let mut below = widths.iter().sum();
    let whole = value_from_word(program, word, Base::Bit(below)).map_err(|why| why.to_string())?;
    let whole = whole.number().map(core_p4::Number::to_big).unwrap_or_default();
    let field = |(&base, width): (&Base, u32)| {
        below -= width;
        let bits =
            Value::Number(core_p4::Number::from_big(core_p4::Sort::Bit, width, &whole >> below));
        core_p4::ops::cast(program.unfold(base), &bits).map_err(|why| why.to_string())
    };
    set.types.iter().zip(widths).map(field).collect()
}
