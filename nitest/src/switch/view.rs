//! What an observer sees of a packet or a notice that left the switch.

use arch::{Channel, Part};
use core_p4::{Label, Value};
use switch::{Audience, Notice, Sent, Span};

use super::{Target, fields};

/// One observer at one switch.
#[derive(Clone, Copy)]
pub(super) struct Eyes<'t> {
    pub(super) target: &'t Target,
    pub(super) observer: Label,
}

/// A packet with its hidden fields blanked, and its headers of hidden validity cut out.
#[derive(PartialEq, Eq)]
pub(super) struct View {
    pub(super) port: Option<u64>,
    /// `None` for a blank.
    bits: Vec<Option<bool>>,
}

impl Eyes<'_> {
    fn hides(&self, marking: &arch::Marking, sent: &Sent) -> bool {
        self.target.boundary.hides(marking, sent.holds, self.observer)
    }

    pub(super) fn port(&self, sent: &Sent) -> Option<u64> {
        (!self.hides(&self.target.boundary.port, sent)).then_some(sent.port)
    }

    /// Whether it would be seen if this packet did not leave.
    pub(super) fn would_miss(&self, sent: &Sent) -> bool {
        !self.hides(&self.target.boundary.drop, sent)
    }

    /// The stretches that are not cut out, each with whether it is blanked.
    pub(super) fn stretches(&self, sent: &Sent) -> impl Iterator<Item = (Span, bool)> {
        let hides = move |field| self.hides(&self.target.boundary.field(field).output, sent);
        sent.packet
            .stretches()
            .filter(move |span| !hides(span.header))
            .map(move |span| (span, hides(span.field)))
    }

    pub(super) fn view(&self, sent: &Sent) -> View {
        let mut bits = Vec::with_capacity(8 * sent.packet.bytes().len());
        for (span, is_blank) in self.stretches(sent) {
            bits.extend(
                span.bits().map(|at| (!is_blank).then(|| fields::bit(sent.packet.bytes(), at))),
            );
        }
        View { port: self.port(sent), bits }
    }

    /// A quick way to tell that two packets look the same. They may do so even if this is false.
    pub(super) fn plainly_same(&self, a: &Sent, b: &Sent) -> bool {
        let (first, second) = (a.packet.bytes(), b.packet.bytes());
        (a.holds, first.len(), a.packet.spans(), self.port(a))
            == (b.holds, second.len(), b.packet.spans(), self.port(b))
            && self
                .stretches(a)
                .all(|(span, is_blank)| is_blank || fields::agree(first, second, &span.bits()))
    }

    /// A notice's values with the hidden ones blanked, unless it is hidden altogether.
    pub(super) fn notice(&self, notice: &Notice) -> Option<Vec<Value>> {
        let boundary = &self.target.boundary;
        let (label, part) = match notice.to {
            Audience::Channel(Channel::Log, site) => (boundary.log, boundary.site(site)),
            Audience::Channel(_, site) => (boundary.digest, boundary.site(site)),
            Audience::Cleared(label, _) => (label, None),
            _ => (boundary.digest, None),
        };
        if !boundary.lattice.leq(label, self.observer) {
            return None;
        }
        let mut values = notice.values.clone();
        for (position, value) in values.iter_mut().enumerate() {
            if let Some(part) = part.and_then(|whole| whole.part(position)) {
                self.blank(part, value);
            }
        }
        Some(values)
    }

    fn blank(&self, part: &Part, value: &mut Value) {
        let boundary = &self.target.boundary;
        if let Part::Scalar(field) | Part::Header(field, _) = part
            && boundary.hides(&boundary.field(*field).output, 0, self.observer)
        {
            *value = Value::Unit;
        }
        if let Value::Stack(next, _) = value {
            *next = 0;
        }
        for (position, inner) in value.parts_mut().iter_mut().enumerate() {
            if let Some(part) = part.part(position) {
                self.blank(part, inner);
            }
        }
    }
}
