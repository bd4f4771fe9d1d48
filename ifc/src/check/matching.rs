//! The hand-over between the blocks of a package that no architecture describes.
//!
//! Only the architecture knows what it passes where, so parameters are matched by type and name.
//! What a block reads of a parameter may have come from any parameter that matches it.

use std::collections::BTreeMap;

use core_p4::{Base, Direction, FnId, FunctionKind, Label, Package, Program, TypeDef, VarId};

use super::WORK;
use super::pass::{Pass, Pc};
use crate::Rule;
use crate::explain::Role;
use crate::places::Uses;

/// A parameter of a block.
#[derive(Clone, Copy)]
struct Port {
    /// The block's position in the package.
    at: usize,
    block: FnId,
    var: VarId,
    direction: Direction,
}

/// Leaves that two parameters share: where they begin in each, and how many they are.
#[derive(Clone, Copy)]
struct Overlap {
    from: usize,
    to: usize,
    count: usize,
}

/// The name of a type that has one of its own.
fn type_name(program: &Program, base: Base) -> Option<&str> {
    let Base::Named(id) = program.unfold(base) else { return None };
    Some(match &program.types[id] {
        TypeDef::Record(record) => &record.name,
        TypeDef::Extern { name, .. } | TypeDef::Enum { name, .. } => name,
        TypeDef::Stack { .. } | TypeDef::Alias { .. } => "",
    })
}

/// What parameters share if they are plainly the same data: their type's name, or else their own.
fn channel(program: &Program, var: VarId) -> &str {
    let var = &program.vars[var];
    type_name(program, var.ty.base).unwrap_or(&var.name)
}

/// The first leaf of each part of `whole` that has the record type `wanted`.
fn parts_like(program: &Program, whole: Base, wanted: Base, start: usize, found: &mut Vec<usize>) {
    if type_name(program, whole) == type_name(program, wanted) && program.same_base(whole, wanted) {
        found.push(start);
    } else if let Some(record) = program.record(whole) {
        let mut start = start + program.leaf_offset(record, 0);
        for field in &record.fields {
            parts_like(program, field.ty.base, wanted, start, found);
            start += program.leaf_count(field.ty.base);
        }
    } else if let Some(element) = program.part(whole, 0) {
        parts_like(program, element.base, wanted, start, found);
    }
}

/// Where one of two types holds the other.
fn nested(program: &Program, from: Base, to: Base) -> Vec<Overlap> {
    let within = |whole, part| {
        let mut starts = Vec::new();
        if program.record(part).is_some() {
            parts_like(program, whole, part, 0, &mut starts);
        }
        starts.into_iter()
    };
    let (from_count, to_count) = (program.leaf_count(from), program.leaf_count(to));
    let outward = within(from, to).map(|from| Overlap { from, to: 0, count: to_count });
    outward.chain(within(to, from).map(|to| Overlap { from: 0, to, count: from_count })).collect()
}

/// A parameter's fields with their first leaves, or itself if it has none.
fn members(program: &Program, var: VarId) -> BTreeMap<&str, (Base, usize)> {
    let var = &program.vars[var];
    let Some(record) = program.record(var.ty.base) else {
        return BTreeMap::from([(var.name.as_str(), (var.ty.base, 0))]);
    };
    let (mut members, mut start) = (BTreeMap::new(), program.leaf_offset(record, 0));
    for field in &record.fields {
        members.insert(field.name.as_str(), (field.ty.base, start));
        start += program.leaf_count(field.ty.base);
    }
    members
}

/// The fields that two parameters have under one name and type.
fn namesakes(program: &Program, from: VarId, to: VarId) -> Vec<Overlap> {
    let taken = members(program, to);
    let shared = members(program, from).into_iter().filter_map(|(name, (base, from))| {
        let &(other, to) = taken.get(name)?;
        let count = program.leaf_count(base);
        program.same_base(base, other).then_some(Overlap { from, to, count })
    });
    shared.collect()
}

impl Pass<'_, '_, '_> {
    pub(super) fn match_blocks(&mut self, package: &Package) {
        let program = self.program;
        let mut channels = BTreeMap::<&str, Vec<Port>>::new();
        for (at, &block) in package.blocks.iter().enumerate() {
            for param in &program.functions[block].params {
                let shared = program.is_extern(program.vars[param.var].ty.base);
                let direction = if shared { Direction::InOut } else { param.direction };
                let port = Port { at, block, var: param.var, direction };
                channels.entry(channel(program, param.var)).or_default().push(port);
            }
        }
        // Each port that is written or read, and whether it lacks a partner of its own channel.
        let (mut supplies, mut readers) = (Vec::new(), Vec::new());
        for ports in channels.values() {
            // Only labels can go wrong, so there is no need to pair ports that all have one type.
            let ty = |port: &Port| program.vars[port.var].ty;
            let differ = ports.iter().any(|port| ty(port) != ty(&ports[0]));
            let writing: Vec<Port> = ports.iter().copied().filter(Port::writes).collect();
            let reading: Vec<Port> = ports.iter().copied().filter(Port::reads).collect();
            for &reader in &reading {
                if differ {
                    self.match_alike(&writing, reader);
                }
                readers.push((reader, writing.iter().all(|other| other.at == reader.at)));
            }
            for &supply in &writing {
                if program.joined_label(ty(&supply), self.lattice) != Label::BOTTOM {
                    supplies.push((supply, reading.iter().all(|other| other.at == supply.at)));
                }
            }
        }
        for &supply in &supplies {
            for &reader in &readers {
                if !self.afford(1) {
                    return;
                }
                self.match_unlike(supply, reader);
            }
        }
    }

    /// An `in` parameter takes from earlier blocks. It takes from a later one, as by resubmission,
    /// if no earlier one has anything for it, or if that is a control which only hands it out.
    fn match_alike(&mut self, supplies: &[Port], reader: Port) {
        let program = self.program;
        if !self.afford(supplies.len()) {
            return;
        }
        let is_fed = supplies.iter().any(|supply| supply.at < reader.at);
        for &supply in supplies.iter().filter(|supply| supply.var != reader.var) {
            let hands_out = supply.direction == Direction::Out
                && program.functions[supply.block].kind == FunctionKind::Control;
            let receives = match reader.direction {
                _ if supply.at == reader.at => false,
                Direction::InOut => true,
                _ => supply.at < reader.at || !is_fed || hands_out,
            };
            let (from, to) = (program.vars[supply.var].ty, program.vars[reader.var].ty);
            if receives && from != to && program.same_base(from.base, to.base) {
                let count = program.leaf_count(to.base);
                self.hand_over(supply, reader, &[Overlap { from: 0, to: 0, count }]);
            }
        }
    }

    /// A port with no partner must have its data from, or for, a port of another type or name.
    fn match_unlike(&mut self, (supply, unread): (Port, bool), (reader, unfed): (Port, bool)) {
        let program = self.program;
        let (from, to) = (program.vars[supply.var].ty.base, program.vars[reader.var].ty.base);
        if !unread && !unfed
            || supply.at == reader.at
            || channel(program, supply.var) == channel(program, reader.var)
            || !self.afford(program.leaf_count(from) + program.leaf_count(to))
        {
            return;
        }
        let mut overlaps = nested(program, from, to);
        if unread && unfed && program.same_base(from, to) {
            overlaps.push(Overlap { from: 0, to: 0, count: program.leaf_count(to) });
        } else if unread && unfed {
            overlaps.extend(namesakes(program, supply.var, reader.var));
        }
        if !overlaps.is_empty() {
            self.hand_over(supply, reader, &overlaps);
        }
    }

    /// T-HandOver, at each place where the reader reads a leaf that it shares with the supply.
    fn hand_over(&mut self, supply: Port, reader: Port, overlaps: &[Overlap]) {
        let program = self.program;
        let left = self.leaves(&self.declared(program.vars[supply.var].ty));
        let taken = self.leaves(&self.declared(program.vars[reader.var].ty));
        let uses = Uses::of(program, reader.block, reader.var);
        self.work += uses.visited;
        for (span, leaves) in uses.reads {
            if !self.afford(leaves.len() + overlaps.len()) {
                return;
            }
            for overlap in overlaps {
                for to in leaves.start.max(overlap.to)..leaves.end.min(overlap.to + overlap.count) {
                    let from = overlap.from + to - overlap.to;
                    let roles = || {
                        let arg = Role::Param(supply.block, supply.var, from);
                        [Role::None, arg, Role::Param(reader.block, reader.var, to)]
                    };
                    let labels = [Label::BOTTOM, left[from], taken[to]];
                    self.require(Rule::HandOver, Pc::fixed(Label::BOTTOM), span, labels, roles);
                }
            }
        }
    }

    /// Counts work. Past the limit, the pass can no longer accept.
    pub(super) fn afford(&mut self, work: usize) -> bool {
        self.work += work as u64;
        self.sound &= self.work <= WORK;
        self.work <= WORK
    }
}

impl Port {
    fn writes(&self) -> bool {
        self.direction.writes()
    }

    fn reads(&self) -> bool {
        self.direction != Direction::Out
    }
}
