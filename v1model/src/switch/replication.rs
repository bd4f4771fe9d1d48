//! Multicast groups and clone sessions.

use std::collections::{BTreeMap, BTreeSet};

/// Where the clones of a session go.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Session {
    Port(u64),
    Group(u64),
}

/// Some ports, whose copies of a packet all get one `egress_rid`.
struct Node {
    rid: u64,
    ports: BTreeSet<u64>,
    associated: bool,
}

/// What the control plane has set up for copying packets.
#[derive(Default)]
pub(crate) struct Replication {
    /// A node's handle is its position.
    nodes: Vec<Node>,
    groups: BTreeMap<u64, Vec<usize>>,
    sessions: BTreeMap<u64, Session>,
}

impl Replication {
    pub(crate) fn create_group(&mut self, group: u64) -> Result<(), String> {
        match self.groups.insert(group, Vec::new()) {
            Some(_) => Err(format!("the multicast group {group} exists already")),
            None => Ok(()),
        }
    }

    pub(crate) fn create_node(&mut self, rid: u64, ports: &[u64]) {
        self.nodes.push(Node { rid, ports: ports.iter().copied().collect(), associated: false });
    }

    pub(crate) fn associate(&mut self, group: u64, handle: usize) -> Result<(), String> {
        let members = self.groups.get_mut(&group).ok_or_else(|| {
            format!("there is no multicast group {group}; create it with `mc_mgrp_create`")
        })?;
        let node = self.nodes.get_mut(handle).ok_or_else(|| {
            format!("no node has the handle {handle}; `mc_node_create` numbers them from 0")
        })?;
        if std::mem::replace(&mut node.associated, true) {
            return Err(format!("the node {handle} is in a group already"));
        }
        members.push(handle);
        Ok(())
    }

    pub(crate) fn set_session(&mut self, id: u64, session: Session) {
        self.sessions.insert(id, session);
    }

    pub(crate) fn delete_session(&mut self, id: u64) -> Result<(), String> {
        self.sessions.remove(&id).map(drop).ok_or_else(|| format!("there is no clone session {id}"))
    }

    pub(super) fn session(&self, id: u64) -> Option<Session> {
        self.sessions.get(&id).copied()
    }

    /// The `egress_rid` and the port of each copy. A group that was never created has none.
    pub(super) fn copies(&self, group: u64) -> Vec<(u64, u64)> {
        let nodes = self.groups.get(&group).into_iter().flatten().map(|&node| &self.nodes[node]);
        nodes.flat_map(|node| node.ports.iter().map(|&port| (node.rid, port))).collect()
    }
}
