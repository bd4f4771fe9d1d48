//! One arm for each step of a pass.

use std::collections::BTreeSet;

use arch::{Replicas, Step};
use core_p4::{Expr, ExprKind, Label, Span, Stmt, StmtKind};

use super::Follower;
use super::taint::{End, Packet, Taint};
use crate::Rule;
use crate::places::{Place, whole_of};

/// Where the packet can get from these steps: to some passes, or, for `None`, out of the switch.
fn destinations(steps: &[Step]) -> BTreeSet<Option<usize>> {
    let mut found = BTreeSet::new();
    for step in steps {
        match step {
            Step::Enqueue(pass) => found.extend([Some(*pass)]),
            Step::Send(_) => found.extend([None]),
            Step::If(_, yes, no) => found.extend(destinations(yes).union(&destinations(no))),
            Step::Copy(_, steps) => found.extend(destinations(steps)),
            _ => {}
        }
    }
    found
}

/// How many of these steps copy the packet, but for those of clone sessions.
fn forwarded_copies(steps: &[Step]) -> usize {
    let count = |step: &Step| match step {
        Step::If(_, yes, no) => forwarded_copies(yes) + forwarded_copies(no),
        Step::Copy(replicas, _) => usize::from(!matches!(replicas, Replicas::Session { .. })),
        _ => 0,
    };
    steps.iter().map(count).sum()
}

/// Whether a place is one of several that share their leaves.
fn is_shared(place: &Expr) -> bool {
    whole_of(place)
        .is_some_and(|(whole, _)| !matches!(place.kind, ExprKind::Field(..)) || is_shared(whole))
}

impl Follower<'_> {
    /// `pc` is what decides that these steps run in place of others. After the `last`, nothing does.
    pub(super) fn steps(&mut self, steps: &[Step], packet: &mut Packet, pc: Taint, last: bool) {
        for (position, step) in steps.iter().enumerate() {
            self.step(step, packet, pc, last && position + 1 == steps.len());
        }
    }

    fn step(&mut self, step: &Step, packet: &mut Packet, pc: Taint, last: bool) {
        let lattice = self.lattice;
        match step {
            Step::Do(stmt) => self.stmt(stmt, packet, pc),
            Step::Run(call) => self.block(call, packet, pc),
            Step::Parse { call, error } => {
                self.parse(call, packet, pc);
                // T-Steer keeps the course of a parser public.
                self.assign(error, &[Taint::PUBLIC], packet, pc);
            }
            Step::Deparse(call) => self.deparse(call, packet, pc),
            Step::If(guard, yes, no) => self.branch(guard, [yes, no], packet, pc, last),
            Step::Tell(input) => {
                let (place, label) =
                    (&self.pipeline.inputs[*input].place, self.boundary.told[*input].always);
                let told = Taint::of(label, self.declarer(place), Span::NONE);
                self.assign(place, &[told], packet, pc);
            }
            Step::Measure(place) => {
                let source = End::Said("the packet's length");
                let length = Taint { source, is_zero: false, ..packet.layout.indirect() };
                self.assign(place, &[length], packet, pc);
            }
            Step::Mark(_) | Step::Apart(_) | Step::Note(..) => {}
            Step::Copy(replicas, steps) => self.copy(replicas, steps, packet, pc),
            Step::Rewind => {
                self.facts.rewinds.push(packet.request);
                packet.is_rewound = true;
            }
            Step::Truncate(limit) => {
                let mut limit = self.joined(limit, packet);
                limit.join(pc, lattice);
                let to = End::Said("the length of the packet that leaves");
                self.flow(Rule::Public, limit.span, limit, to, Label::BOTTOM);
                if packet.layout.possible != Label::BOTTOM {
                    let label = lattice.name(packet.layout.possible);
                    self.warn(limit.span, format!("a header whose validity is secret ({label}) decides which bytes this cuts off"));
                }
            }
            Step::Prepend(value) => drop(packet.bytes.join(self.joined(value, packet), lattice)),
            Step::Enqueue(pass) => match &mut self.entries[*pass] {
                (Some(entry), is_new) => *is_new |= entry.join(packet, lattice),
                entry => *entry = (Some(packet.clone()), true),
            },
            Step::Send(port) => self.send(port, packet),
            _ => self
                .warn(Span::NONE, "the checker does not know a step of this architecture".into()),
        }
    }

    fn copy(&mut self, replicas: &Replicas, steps: &[Step], packet: &Packet, mut pc: Taint) {
        let (lattice, mut copy) = (self.lattice, packet.clone());
        if let Replicas::Group { id, port, rid } | Replicas::Session { id, port, rid } = replicas {
            let mut id = self.joined(id, packet);
            if matches!(replicas, Replicas::Session { .. }) {
                self.facts.clones.push(packet.request);
            } else if !id.is_zero {
                copy.is_copy = true;
                id.join(self.picks, lattice);
            }
            id.is_zero = false;
            copy.exists.join(id, lattice);
            self.assign(port, &[id], &mut copy, pc);
            self.assign(rid, &[id], &mut copy, pc);
        } else if self.pipeline.passes.iter().any(|pass| forwarded_copies(&pass.steps) > 1) {
            copy.is_copy = true;
            copy.exists.join(self.picks, lattice);
            pc.join(Taint { is_zero: true, ..self.picks }, lattice);
        }
        self.steps(steps, &mut copy, pc, true);
    }

    fn branch(
        &mut self,
        guard: &Expr,
        arms: [&[Step]; 2],
        packet: &mut Packet,
        pc: Taint,
        last: bool,
    ) {
        let is_flag = Place::of(&self.pipeline.program, guard).is_some();
        let (lattice, guard) = (self.lattice, self.joined(guard, packet));
        if is_flag && guard.is_zero && guard.possible == Label::BOTTOM {
            return self.steps(arms[1], packet, pc, last);
        }
        let (ends, before) = (arms.map(destinations), (packet.exists, packet.request));
        let onward = [!ends[0].is_empty(), !ends[1].is_empty()];
        // A pass changes public fields too, so it shows whether a packet has taken it.
        if onward == [true, true] && ends[0] != ends[1] && guard.possible != Label::BOTTOM {
            let label = lattice.name(guard.possible);
            self.warn(guard.span, format!("a secret ({label}) may decide which pipelines the packet goes through, and what they do to it may tell"));
        }
        if onward.contains(&true) {
            packet.exists.join(guard, lattice);
            if packet.is_copy && guard.possible != Label::BOTTOM {
                self.picks.join(guard.indirect(), lattice);
            }
        }
        // Where the other way only drops the packet, no copy that goes on has another value.
        let mut pc = pc;
        if !last || onward[0] == onward[1] {
            pc.join(Taint { is_zero: true, ..guard.indirect() }, lattice);
        }
        let mut other = packet.clone();
        if guard.span != Span::NONE && guard.possible == Label::BOTTOM {
            packet.request = guard.span;
        }
        self.steps(arms[0], packet, pc, last);
        self.steps(arms[1], &mut other, pc, last);
        packet.join(&other, lattice);
        (packet.exists, packet.request) = before;
    }

    fn send(&mut self, port: &Expr, packet: &Packet) {
        let place = |taint: Taint| if taint.span == Span::NONE { self.package } else { taint.span };
        let (port, exists) = (self.joined(port, packet), packet.exists);
        let (port_span, exists_span) = (place(port), place(exists));
        let to = End::Said("the port that the packet leaves on");
        self.flow(Rule::Public, port_span, port, to, self.boundary.port.always);
        let to = End::Said("whether the packet leaves");
        self.flow(Rule::Public, exists_span, exists, to, self.boundary.drop.always);
        self.facts.drops = self.lattice.join(self.facts.drops, exists.possible);
    }

    /// The architecture's own statements: they declare, copy and choose.
    fn stmt(&mut self, stmt: &Stmt, packet: &mut Packet, pc: Taint) {
        let program = &self.pipeline.program;
        match &stmt.kind {
            StmtKind::Assign(target, value) => {
                self.assign(target, &self.value(value, packet), packet, pc)
            }
            StmtKind::Var(var, value) => {
                let count = program.leaf_count(program.vars[*var].ty.base);
                packet.vars.insert(*var, vec![Taint::NONE; count]);
                if let Some(value) = value {
                    self.assign(
                        &ExprKind::Var(*var).into(),
                        &self.value(value, packet),
                        packet,
                        pc,
                    );
                }
            }
            StmtKind::Block(block) => block.iter().for_each(|stmt| self.stmt(stmt, packet, pc)),
            // Anything else may or may not write each place in it, from all that it reads.
            _ => {
                let mut read = pc;
                stmt.each_expr(|expr| _ = read.join(self.joined(expr, packet), self.lattice));
                let mut after = packet.clone();
                if let StmtKind::Update(target, ..) | StmtKind::SetValid(target, _) = &stmt.kind {
                    self.assign(target, &[Taint::PUBLIC], &mut after, read);
                }
                read.is_zero = true;
                stmt.each_block(|block| {
                    block.iter().for_each(|stmt| self.stmt(stmt, &mut after, read))
                });
                packet.join(&after, self.lattice);
            }
        }
    }

    /// `value` has one taint for each leaf, or one for all.
    fn assign(&self, target: &Expr, value: &[Taint], packet: &mut Packet, pc: Taint) {
        let program = &self.pipeline.program;
        let Some(place) = Place::of(program, target) else { return };
        let leaves =
            packet.vars.get_mut(&place.var).and_then(|all| all.get_mut(place.leaves(program)));
        for (leaf, &new) in leaves.into_iter().flatten().zip(value.iter().cycle()) {
            if is_shared(target) {
                leaf.join(new, self.lattice);
            } else {
                *leaf = new;
            }
            if pc.possible != Label::BOTTOM {
                leaf.join(pc, self.lattice);
            }
        }
    }

    fn value(&self, expr: &Expr, packet: &Packet) -> Vec<Taint> {
        let program = &self.pipeline.program;
        if let Some(place) = Place::of(program, expr) {
            let leaves = packet.vars.get(&place.var).and_then(|all| all.get(place.leaves(program)));
            return leaves.unwrap_or_default().to_vec();
        }
        let mut all = match &expr.kind {
            ExprKind::Literal(value, base) if *value == program.zero(*base) => Taint::NONE,
            _ => Taint::PUBLIC,
        };
        expr.each_child(|child| _ = all.join(self.joined(child, packet), self.lattice));
        vec![all]
    }

    fn joined(&self, expr: &Expr, packet: &Packet) -> Taint {
        let mut all = Taint::NONE;
        for leaf in self.value(expr, packet) {
            all.join(leaf, self.lattice);
        }
        all
    }
}
