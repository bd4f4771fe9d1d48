//! Action profiles, and the handles by which commands name what they have made.

use std::collections::{BTreeMap, BTreeSet};

use super::{Error, number};

/// An action profile. A member is an action's name and then its data, which only a table can read.
#[derive(Default)]
pub(super) struct Profile {
    pub(super) members: Handles<Vec<String>>,
    pub(super) groups: Handles<Vec<usize>>,
}

/// Things by number. A new one takes the lowest that is free.
pub(super) struct Handles<T> {
    pub(super) items: BTreeMap<usize, T>,
    free: BTreeSet<usize>,
}

impl<T> Default for Handles<T> {
    fn default() -> Self {
        Self { items: BTreeMap::new(), free: BTreeSet::new() }
    }
}

impl<T> Handles<T> {
    pub(super) fn add(&mut self, item: T) {
        let handle = self.free.pop_first().unwrap_or(self.items.len());
        self.items.insert(handle, item);
    }

    pub(super) fn get(&mut self, handle: usize) -> Result<&mut T, Error> {
        self.items.get_mut(&handle).ok_or_else(|| Error::new("nothing has this handle"))
    }

    pub(super) fn remove(&mut self, handle: usize) -> Result<T, Error> {
        let item =
            self.items.remove(&handle).ok_or_else(|| Error::new("nothing has this handle"))?;
        self.free.insert(handle);
        Ok(item)
    }
}

impl Profile {
    /// Gives nothing for words that do not fit the command.
    pub(super) fn run(&mut self, command: &str, words: &[&str]) -> Option<Result<(), Error>> {
        let member = |action: &str, data: &[&str]| {
            [&[action], data].concat().into_iter().map(String::from).collect()
        };
        Some(match (command, words) {
            ("create_member", [action, data @ ..]) => {
                self.members.add(member(action, data));
                Ok(())
            }
            ("modify_member", [action, at, data @ ..]) => {
                let data = data.strip_prefix(&["=>"]).unwrap_or(data);
                handle(at)
                    .and_then(|at| self.members.get(at))
                    .map(|old| *old = member(action, data))
            }
            ("delete_member", [at]) => handle(at).and_then(|at| self.members.remove(at)).map(drop),
            ("create_group", []) => {
                self.groups.add(Vec::new());
                Ok(())
            }
            ("delete_group", [at]) => handle(at).and_then(|at| self.groups.remove(at)).map(drop),
            ("add_member_to_group", [member, group]) => self.regroup(member, group, true),
            ("remove_member_from_group", [member, group]) => self.regroup(member, group, false),
            _ => return None,
        })
    }

    fn regroup(&mut self, member: &str, group: &str, joins: bool) -> Result<(), Error> {
        let member = handle(member)?;
        self.members.get(member)?;
        let group = self.groups.get(handle(group)?)?;
        group.retain(|&other| other != member);
        group.extend(joins.then_some(member));
        Ok(())
    }
}

pub(super) fn handle(word: &str) -> Result<usize, Error> {
    number::read_small(&word.into(), "a handle")
}
