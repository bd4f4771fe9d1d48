//! A packet's bytes, and the field that each bit last stood in.

use std::ops::Range;

use arch::{Boundary, FieldId, Part};
use core_p4::Value;

use crate::bits::Bits;

/// Some bits of a packet that stand in one field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Span {
    /// The first bit.
    pub start: u32,
    /// One past the last.
    pub end: u32,
    /// The field.
    pub field: FieldId,
    /// The validity of its header, or [`FieldId::OWN`] if it is in none.
    pub header: FieldId,
    /// Its element's position, if it is in a stack.
    pub element: u32,
}

impl Span {
    /// The positions of its bits.
    pub fn bits(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// The field, as the program would write it.
    pub fn name(&self, boundary: &Boundary) -> String {
        let name = &boundary.field(self.field).name;
        match name.rsplit_once("[]") {
            Some((stack, rest)) => format!("{stack}[{}]{rest}", self.element),
            None => name.clone(),
        }
    }
}

/// A packet. Whatever no span covers is payload.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Packet {
    pub(crate) bits: Bits,
    /// In order, and apart.
    pub(crate) spans: Vec<Span>,
}

impl Packet {
    pub(crate) fn new(bytes: Vec<u8>) -> Self {
        Self { bits: Bits::from_bytes(bytes), spans: Vec::new() }
    }

    /// Its bytes.
    pub fn bytes(&self) -> &[u8] {
        self.bits.bytes()
    }

    /// Its fields, in order.
    pub fn spans(&self) -> &[Span] {
        &self.spans
    }

    /// Its fields and the stretches of payload between them, in order.
    pub fn stretches(&self) -> impl Iterator<Item = Span> {
        stretches(&self.spans, self.bits.len() as u32)
    }

    /// Appends a value.
    pub(crate) fn push(&mut self, value: &Value, part: Option<&Part>) {
        let mut at = self.bits.len() as u32;
        lay_out(value, part, (FieldId::OWN, 0), &mut at, &mut self.spans);
        self.bits.push_value(value);
    }

    /// Appends another packet from a bit on, and then zeros up to a whole byte.
    pub(crate) fn finish_with(&mut self, other: &Packet, start: usize) {
        let (from, to) = (start as u32, self.bits.len() as u32);
        for span in other.spans.iter().filter(|span| span.end > from) {
            self.spans.push(Span {
                start: span.start.max(from) - from + to,
                end: span.end - from + to,
                ..*span
            });
        }
        self.bits.push_tail(&other.bits, start);
        let end = self.bits.len() as u32;
        if !end.is_multiple_of(8) {
            let (field, header) = (FieldId::OWN, FieldId::OWN);
            self.spans.push(Span {
                start: end,
                end: end.next_multiple_of(8),
                field,
                header,
                element: 0,
            });
        }
        self.bits.cut(usize::MAX);
    }

    /// Keeps at most this many bytes.
    pub(crate) fn cut(&mut self, bytes: usize) {
        self.bits.cut(bytes);
        let end = self.bits.len() as u32;
        self.spans.retain(|span| span.start < end);
        self.spans.iter_mut().for_each(|span| span.end = span.end.min(end));
    }

    /// Notes that a parser read these spans. The other bits keep their fields.
    pub(crate) fn relabel(&mut self, parsed: &[Span]) {
        let old = std::mem::replace(&mut self.spans, parsed.to_vec());
        if old.is_empty() {
            return;
        }
        for gap in
            stretches(parsed, self.bits.len() as u32).filter(|it| it.field == FieldId::PAYLOAD)
        {
            let inside = old.iter().filter(|span| span.start < gap.end && span.end > gap.start);
            self.spans.extend(inside.map(|span| Span {
                start: span.start.max(gap.start),
                end: span.end.min(gap.end),
                ..*span
            }));
        }
        self.spans.sort_by_key(|span| span.start);
    }
}

/// The spans, with payload wherever they leave a gap in `length` bits.
pub(crate) fn stretches(spans: &[Span], length: u32) -> impl Iterator<Item = Span> {
    let payload =
        |start, end| Span { start, end, field: FieldId::PAYLOAD, header: FieldId::OWN, element: 0 };
    let starts = [0].into_iter().chain(spans.iter().map(|span| span.end));
    let nexts = spans.iter().copied().map(Some).chain([None]);
    starts.zip(nexts).flat_map(move |(start, next)| {
        let end = next.map_or(length, |next| next.start);
        (start < end).then(|| payload(start, end)).into_iter().chain(next)
    })
}

/// Adds a span for each leaf of a value that lies on the wire from `at` on, and moves `at` past it.
/// `within` is the header and the element so far.
pub(crate) fn lay_out(
    value: &Value,
    part: Option<&Part>,
    within: (FieldId, u32),
    at: &mut u32,
    spans: &mut Vec<Span>,
) {
    let (mut header, mut element) = within;
    match (value, part) {
        (Value::Header(false, _), _) => return,
        (Value::Header(..), Some(Part::Header(valid, _))) => header = *valid,
        (Value::Record(_) | Value::Header(..) | Value::Union(_) | Value::Stack(..), _) => {}
        (_, part) => {
            let field = if let Some(Part::Scalar(field)) = part { *field } else { FieldId::OWN };
            let start = *at;
            *at += Bits::count(value) as u32;
            spans.extend((start < *at).then_some(Span { start, end: *at, field, header, element }));
            return;
        }
    }
    for (position, inner) in value.parts().iter().enumerate() {
        if matches!(value, Value::Stack(..)) {
            element = position as u32;
        }
        lay_out(inner, part.and_then(|part| part.part(position)), (header, element), at, spans);
    }
}
