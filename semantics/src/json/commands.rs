//! The commands of `simple_switch_CLI` that fill tables.

use std::collections::BTreeMap;

use core_p4::{Id, Pattern, Program, TableId, Value};
use serde_json::{Value as Json, json};

use super::pattern::entry_value;
use super::profiles::{Handles, Profile, handle};
use super::refusals::Installed;
use super::{Directory, Error, Suffix, number};
use crate::{Choice, Entries, Row};

/// In bmv2 the smaller priority wins. As P4Runtime's server does, this turns that around.
const LOWEST_PRIORITY: i64 = i32::MAX as i64;

/// The bits of a handle that tell an entry's place. The rest count how often that was reused.
const HANDLE_MASK: usize = (1 << 24) - 1;

/// What an entry runs.
#[derive(Clone)]
enum Target {
    Direct(Choice),
    /// A member or a group of an action profile, which later commands may still change.
    Member(usize),
    Group(usize),
}

#[derive(Default)]
struct Contents {
    /// By handle, after the entries that the program holds.
    rows: Handles<(Vec<Pattern>, i64, Target)>,
    default: Option<Target>,
}

/// Tables as the commands so far have left them.
pub struct TableCommands<'p> {
    names: Directory<'p>,
    tables: BTreeMap<TableId, Contents>,
    profiles: BTreeMap<usize, Profile>,
    installed: Installed,
}

/// A word of a command as a value: a number, an address, or the name of a member.
pub fn value_from_word(program: &Program, word: &str, base: core_p4::Base) -> Result<Value, Error> {
    entry_value(program, &item(word), base)
}

fn item(word: &str) -> Json {
    number::spelled(word).map_or_else(|| word.into(), number::write)
}

fn arrow<'w>(words: &'w [&'w str]) -> Result<(&'w [&'w str], &'w [&'w str]), Error> {
    let at = words.iter().position(|&word| word == "=>");
    at.map(|at| (&words[..at], &words[at + 1..]))
        .ok_or_else(|| Error::new("`=>` is missing after the keys"))
}

impl<'p> TableCommands<'p> {
    /// Each command, with the words that follow it.
    pub const USAGE: &'static [(&'static str, &'static str)] = &[
        ("table_add", "TABLE ACTION KEY... => VALUE... [PRIORITY]"),
        ("table_modify", "TABLE ACTION HANDLE VALUE..."),
        ("table_delete", "TABLE HANDLE"),
        ("table_clear", "TABLE"),
        ("table_set_default", "TABLE ACTION VALUE..."),
        ("table_reset_default", "TABLE"),
        ("table_indirect_add", "TABLE KEY... => MEMBER [PRIORITY]"),
        ("table_indirect_add_with_group", "TABLE KEY... => GROUP [PRIORITY]"),
        ("table_indirect_delete", "TABLE HANDLE"),
        ("table_indirect_set_default", "TABLE MEMBER"),
        ("table_indirect_set_default_with_group", "TABLE GROUP"),
        ("table_indirect_reset_default", "TABLE"),
        ("act_prof_create_member", "PROFILE ACTION VALUE..."),
        ("act_prof_modify_member", "PROFILE ACTION MEMBER VALUE..."),
        ("act_prof_delete_member", "PROFILE MEMBER"),
        ("act_prof_create_group", "PROFILE"),
        ("act_prof_delete_group", "PROFILE GROUP"),
        ("act_prof_add_member_to_group", "PROFILE MEMBER GROUP"),
        ("act_prof_remove_member_from_group", "PROFILE MEMBER GROUP"),
    ];

    /// The tables of a program before any command.
    pub fn new(program: &'p Program) -> Self {
        let (tables, profiles, installed) = Default::default();
        Self { names: Directory::new(program, Suffix::AtDot), tables, profiles, installed }
    }

    /// Runs one of [`TableCommands::USAGE`]. It gives a warning where a switch would refuse the
    /// command and go on, as for a key that is there already.
    pub fn run(&mut self, command: &str, words: &[&str]) -> Result<Option<String>, Error> {
        let misused = || {
            let usage = Self::USAGE.iter().find(|(known, _)| *known == command);
            Error::new(format!("expected `{command} {}`", usage.map_or("", |(_, usage)| usage)))
        };
        let [name, words @ ..] = words else { return Err(misused()) };
        if let Some(command) = command.strip_prefix("act_prof_") {
            let profile = self.profiles.entry(self.names.instance(name)?).or_default();
            return profile.run(command, words).ok_or_else(misused)?.map(|()| None);
        }
        let table = self.names.table(name)?;
        let indirect = |word| match command.ends_with("_with_group") {
            true => handle(word).map(Target::Group),
            false => handle(word).map(Target::Member),
        };
        match (command, words) {
            ("table_add", [action, rest @ ..]) => {
                let (action, (keys, data)) =
                    (self.names.entry_action(table, action)?, arrow(rest)?);
                let (data, priority) =
                    self.priority(table, data, self.names.data(table, action).count())?;
                return self.add(
                    table,
                    keys,
                    priority,
                    Target::Direct(self.choice(table, action, data)?),
                );
            }
            ("table_indirect_add" | "table_indirect_add_with_group", rest) => {
                let (keys, data) = arrow(rest)?;
                let (&[member], priority) = self.priority(table, data, 1)? else {
                    return Err(misused());
                };
                return self.add(table, keys, priority, indirect(member)?);
            }
            ("table_modify", [action, entry, data @ ..]) => {
                let data = data.strip_prefix(&["=>"]).unwrap_or(data);
                let choice = self.choice(table, self.names.entry_action(table, action)?, data)?;
                let entry = self.position(table, entry)?;
                self.contents(table).rows.get(entry)?.2 = Target::Direct(choice);
            }
            ("table_delete" | "table_indirect_delete", [entry]) => {
                let entry = self.position(table, entry)?;
                let (patterns, priority, _) = self.contents(table).rows.remove(entry)?;
                self.installed.remove(table, &patterns, priority);
            }
            ("table_clear", []) => {
                for (patterns, priority, _) in
                    std::mem::take(&mut self.contents(table).rows).items.into_values()
                {
                    self.installed.remove(table, &patterns, priority);
                }
            }
            ("table_set_default", [action, data @ ..]) => {
                let choice = self.choice(table, self.names.default_action(table, action)?, data)?;
                self.contents(table).default = Some(Target::Direct(choice));
            }
            ("table_indirect_set_default" | "table_indirect_set_default_with_group", [member]) => {
                self.contents(table).default = Some(indirect(member)?);
            }
            ("table_reset_default" | "table_indirect_reset_default", []) => {
                self.contents(table).default = None
            }
            _ => return Err(misused()),
        }
        Ok(None)
    }

    /// The entries and default actions, with each member and group looked up.
    pub fn finish(self) -> Result<Entries, Error> {
        let mut entries = Entries::default();
        for (&table, contents) in &self.tables {
            let of_table = |why: Error| why.under(self.names.tables.name(table.index()));
            for (patterns, priority, target) in contents.rows.items.values() {
                let choice =
                    self.resolve(table, target, Directory::entry_action).map_err(of_table)?;
                entries.add(table, Row { patterns: patterns.clone(), priority: *priority, choice });
            }
            if let Some(target) = &contents.default {
                entries.set_default(
                    table,
                    self.resolve(table, target, Directory::default_action).map_err(of_table)?,
                );
            }
        }
        Ok(entries)
    }

    fn contents(&mut self, table: TableId) -> &mut Contents {
        self.tables.entry(table).or_default()
    }

    fn position(&self, table: TableId, word: &str) -> Result<usize, Error> {
        let written = self.names.program.tables[table].entries.len();
        let position = (handle(word)? & HANDLE_MASK).checked_sub(written);
        position
            .ok_or_else(|| Error::new("changing an entry that the program holds is not supported"))
    }

    /// Takes the priority off the end of the words that follow `=>`, if the table has priorities.
    fn priority<'w>(
        &self,
        table: TableId,
        words: &'w [&'w str],
        others: usize,
    ) -> Result<(&'w [&'w str], i64), Error> {
        if !self.names.program.tables[table].uses_priority() {
            return Ok((words, 0));
        }
        let Some((last, data)) = words.split_last().filter(|(_, data)| data.len() >= others) else {
            return Err(Error::new("this table needs a priority as the last word"));
        };
        let written: i32 = number::read_small(&item(last), "a priority")?;
        Ok((data, LOWEST_PRIORITY - i64::from(written)))
    }

    fn add(
        &mut self,
        table: TableId,
        words: &[&str],
        priority: i64,
        target: Target,
    ) -> Result<Option<String>, Error> {
        let declared = &self.names.program.tables[table];
        if declared.entries_are_const {
            return Err(Error::new("the table has `const entries`, so none can be added"));
        }
        let count = declared.keys.iter().filter(|key| !key.kind.is_selector()).count();
        if words.len() != count {
            return Err(Error::new(format!(
                "the table has {count} keys, but this entry has {}",
                words.len()
            )));
        }
        let (mut words, mut patterns) = (words.iter(), Vec::new());
        for (position, column) in self.names.columns(table).enumerate() {
            let word = (!column.kind.is_selector()).then(|| words.next()).flatten();
            if word.is_some_and(|word| word.contains('/'))
                && *column.kind != core_p4::MatchKind::Lpm
            {
                return Err(Error::new(format!(
                    "key {} is not `lpm`, so it takes no `/`",
                    position + 1
                )));
            }
            let pattern = column.read(&word.map_or(Json::Null, |word| key(word)));
            patterns.push(
                pattern.map_err(|why| why.under(self.names.keys[table.index()].name(position)))?,
            );
        }
        if !self.installed.insert(table, &patterns, priority) {
            return Ok(Some("an earlier entry has the same key, so this one is left out".into()));
        }
        self.contents(table).rows.add((patterns, priority, target));
        Ok(None)
    }

    fn choice(
        &self,
        table: TableId,
        action: u32,
        words: &[impl AsRef<str>],
    ) -> Result<Choice, Error> {
        let (program, params) = (self.names.program, self.names.data(table, action));
        let count = params.clone().count();
        if words.len() != count {
            return Err(Error::new(format!(
                "the action has {count} parameters, but this gives {}",
                words.len()
            )));
        }
        let data = params.zip(words).map(|(param, word)| {
            value_from_word(program, word.as_ref(), program.vars[param].ty.base)
                .map_err(|why| why.under(program.param_name(param)))
        });
        Ok(Choice { action, data: data.collect::<Result<_, _>>()? })
    }

    /// A table does not say which profile is its own, so all whose members it can run must agree.
    fn resolve(
        &self,
        table: TableId,
        target: &Target,
        find: fn(&Directory<'p>, TableId, &str) -> Result<u32, Error>,
    ) -> Result<Choice, Error> {
        let (mut choices, mut fault) = (
            Vec::new(),
            Error::new("an entry names a member or group that does not exist, or is empty"),
        );
        for profile in self.profiles.values() {
            let members = match target {
                Target::Direct(_) => break,
                Target::Member(member) => std::slice::from_ref(member),
                Target::Group(group) => {
                    profile.groups.items.get(group).map_or(&[][..], Vec::as_slice)
                }
            };
            for member in members.iter().filter_map(|member| profile.members.items.get(member)) {
                let [action, data @ ..] = &member[..] else { continue };
                match find(&self.names, table, action)
                    .and_then(|action| self.choice(table, action, data))
                {
                    Ok(choice) => choices.push(choice),
                    Err(why) => fault = why,
                }
            }
        }
        choices.dedup();
        match (target, &choices[..]) {
            (Target::Direct(choice), _) | (_, [choice]) => Ok(choice.clone()),
            (_, []) => Err(fault),
            _ => Err(Error::new(
                "an entry may run any of several members, which is not supported; leave the table's entries open, or keep one member",
            )),
        }
    }
}

/// A key as a command writes it, in the JSON that says the same.
fn key(word: &str) -> Json {
    if let Some((value, mask)) = word.split_once("&&&") {
        json!({ "value": item(value), "mask": item(mask) })
    } else if let Some((low, high)) = word.split_once("->") {
        json!({ "low": item(low), "high": item(high) })
    } else {
        word.split('/').map(item).collect()
    }
}
