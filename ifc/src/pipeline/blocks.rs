//! A block among the steps: what it reads of the slots, and what it leaves in them.

use core_p4::{Callee, Direction, Expr, Label, Stmt, StmtKind};

use super::Follower;
use super::summary::{Edge, Gift, Summary};
use super::taint::{End, Packet, Taint};
use crate::Rule;
use crate::places::Place;

impl<'p> Follower<'p> {
    fn summary(&self, call: &Stmt) -> Option<&'p Summary<'p>> {
        let StmtKind::Call(call) = &call.kind else { return None };
        self.summaries.iter().find(|summary| call.callee == Callee::Function(summary.id))
    }

    pub(super) fn block(&mut self, call: &Stmt, packet: &mut Packet, pc: Taint) {
        let Some(summary) = self.summary(call) else { return };
        let lattice = self.lattice;
        for port in &summary.ports {
            let Some(slot) = packet.vars.get_mut(&port.slot) else { continue };
            let end = |leaf| End::Param(summary.id, port.var, leaf);
            if port.direction == Direction::Out && !port.is_echo {
                slot.fill(Taint::NONE);
            }
            for (span, leaves) in &port.uses.reads {
                for leaf in leaves.clone() {
                    self.flow(
                        Rule::HandOver,
                        *span,
                        slot[leaf].as_declared(lattice),
                        end(leaf),
                        port.labels[leaf],
                    );
                }
            }
            for (leaf, &label) in port.labels.iter().enumerate() {
                if port.direction.writes() && label != Label::BOTTOM {
                    slot[leaf].join(Taint::claim(label, end(leaf)), lattice);
                }
            }
            for (span, leaves) in &port.uses.writes {
                for leaf in leaves.clone() {
                    slot[leaf].join(Taint::of(port.labels[leaf], end(leaf), *span), lattice);
                    slot[leaf].join(pc, lattice);
                }
            }
        }
        self.requests(&summary.edges, packet);
        for gift in &summary.gifts {
            // What a block reads of its parameter has been judged above.
            if !summary.ports.iter().any(|port| port.var == gift.to.var && port.is_echo) {
                self.give(gift, packet);
            }
        }
        for &(span, guard) in &summary.notices {
            let to = End::Said("whether the controller is told");
            self.flow(Rule::Public, span, packet.whole(guard, lattice), to, Label::BOTTOM);
        }
        for &(span, var, leaf, allowed) in &summary.sums {
            self.flow(Rule::ExternOut, span, self.unparsed(), End::Var(var, leaf), allowed);
        }
        let exists = packet.exists.possible;
        for effect in summary.effects.iter().filter(|effect| !lattice.leq(exists, effect.label)) {
            let (secret, seen) = (lattice.name(exists), lattice.name(effect.label));
            let message = format!(
                "a secret ({secret}) decides whether, and how often, the packet gets here, and {} ({seen}) may tell",
                effect.what
            );
            self.warn(effect.span, message);
        }
    }

    /// The program may never read what it is given, so too much gets only a warning.
    fn give(&mut self, gift: &Gift, packet: &Packet) {
        let Some(slot) = packet.vars.get(&gift.from.var) else { return };
        let given = slot.iter().skip(gift.from.start).zip(&gift.labels);
        for (leaf, (taint, &label)) in (gift.to.start..).zip(given) {
            self.flow(
                Rule::HandOver,
                gift.span,
                taint.indirect(),
                End::Var(gift.to.var, leaf),
                label,
            );
        }
    }

    fn unparsed(&self) -> Taint {
        Taint::of(self.payload(), End::Said("the packet's payload"), core_p4::Span::NONE)
    }

    /// What the architecture's stand-ins inside a block write to their own slots, in any order.
    fn requests(&self, edges: &[Edge], packet: &mut Packet) {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for edge in edges {
                let mut new = edge.own;
                for &var in &edge.from {
                    new.join(packet.whole(var, self.lattice), self.lattice);
                }
                if edge.reads_payload {
                    new.join(self.unparsed(), self.lattice);
                }
                for leaf in packet.vars.entry(edge.to).or_insert_with(|| vec![Taint::NONE]) {
                    changed |= leaf.join(new, self.lattice);
                }
            }
        }
    }

    pub(super) fn parse(&mut self, call: &Stmt, packet: &mut Packet, pc: Taint) {
        let Some(summary) = self.summary(call) else { return };
        if !self.lattice.leq(packet.bytes.possible, self.payload()) {
            let label = self.lattice.name(packet.bytes.possible);
            let name = &self.program.functions[summary.id].name;
            self.warn(packet.request, format!("`{name}` parses what was emitted, and may read its secret ({label}) bits at a lower label"));
        }
        // What is left unparsed is payload, whose length shows whatever its label.
        if packet.layout.possible != Label::BOTTOM {
            let label = self.lattice.name(packet.layout.possible);
            self.warn(packet.request, format!("a header whose validity is secret ({label}) is parsed again, and may change the length of the payload"));
        }
        if !self.pipeline.blocks.iter().any(|block| block.is_first && block.id == summary.id) {
            self.facts.parser_varies |= packet.is_rewound;
            if self.payload() != Label::BOTTOM {
                let (parser, label) =
                    (&self.program.functions[summary.id], self.lattice.name(self.payload()));
                self.warn(
                    parser.span,
                    format!(
                        "`{}` may read the secret ({label}) payload at a lower label",
                        parser.name
                    ),
                );
            }
        }
        self.facts.parser_varies |= summary.has_state;
        for &slot in &summary.slots {
            self.facts.parser_varies |= !packet.whole(slot, self.lattice).is_zero;
        }
        for port in &summary.ports {
            if port.direction == Direction::Out && !port.is_echo {
                continue;
            }
            let Some(slot) = packet.vars.get(&port.slot) else { continue };
            let mut read = port.uses.reads.iter().flat_map(|(_, leaves)| &slot[leaves.clone()]);
            self.facts.parser_varies |= read.any(|leaf| !leaf.is_zero);
        }
        self.block(call, packet, pc);
    }

    pub(super) fn deparse(&mut self, call: &Stmt, packet: &mut Packet, pc: Taint) {
        self.block(call, packet, pc);
        packet.is_rewound = false;
        let Some(summary) = self.summary(call) else { return };
        for part in summary.emits.iter().filter_map(|&site| self.boundary.site(site)) {
            part.each_field(&mut |id| {
                let field = self.boundary.field(id);
                let taint =
                    Taint::of(field.output.always, End::Said("an emitted field"), call.span);
                packet.bytes.join(taint, self.lattice);
                if self.pipeline.program.record(field.base).is_some() {
                    packet.layout.join(taint, self.lattice);
                }
            });
        }
    }

    /// A block's parameter that declares a place of a slot to be secret.
    pub(super) fn declarer(&self, place: &Expr) -> End {
        let unknown = End::Said("what the architecture tells the program");
        let Some(place) = Place::of(&self.pipeline.program, place) else { return unknown };
        for summary in self.summaries {
            for port in summary.ports.iter().filter(|port| port.slot == place.var) {
                if port.labels.get(place.start).is_some_and(|&label| label != Label::BOTTOM) {
                    return End::Param(summary.id, port.var, place.start);
                }
            }
        }
        unknown
    }
}
