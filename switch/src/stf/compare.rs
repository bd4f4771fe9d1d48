//! Holds what left each port against what was expected there.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use arch::Boundary;

use super::report::{Difference, Failure, Journey, Report};
use crate::Sent;

/// What an `expect` asks for.
#[derive(Clone, Debug)]
pub(super) struct Pattern {
    /// `None` stands for any one digit.
    pub(super) digits: Vec<Option<u8>>,
    /// Whether the packet must end with the pattern, and not just begin with it.
    pub(super) whole: bool,
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for digit in &self.digits {
            match digit {
                Some(digit) => write!(f, "{digit:x}")?,
                None => f.write_str("*")?,
            }
        }
        f.write_str(if self.whole { "$" } else { "" })
    }
}

/// A packet that left, and the line of the `packet` that caused it.
pub(super) struct Arrival {
    pub(super) line: u32,
    pub(super) sent: Sent,
}

#[derive(Default)]
struct Port {
    /// As in p4c's runner, only a port that the script names is watched.
    attached: bool,
    expected: Vec<(u32, Pattern)>,
    arrived: Vec<Arrival>,
}

/// Both sides of the comparison, port by port.
#[derive(Default)]
pub(super) struct Ports(BTreeMap<u64, Port>);

impl Ports {
    pub(super) fn attach(&mut self, port: u64) {
        self.0.entry(port).or_default().attached = true;
    }

    pub(super) fn expect(&mut self, port: u64, line: u32, pattern: Pattern) {
        self.attach(port);
        self.0.entry(port).or_default().expected.push((line, pattern));
    }

    pub(super) fn arrive(&mut self, arrival: Arrival) {
        self.0.entry(arrival.sent.port).or_default().arrived.push(arrival);
    }

    /// On each port, the packets must come in the order expected, and no others.
    pub(super) fn judge(self, boundary: &Boundary, journeys: Vec<Journey>, trace: bool) -> Report {
        let (mut failures, mut unwatched, mut expectations) = (Vec::new(), Vec::new(), 0);
        for (number, port) in self.0 {
            if !port.attached {
                unwatched.push((number, port.arrived.len()));
                continue;
            }
            expectations += port.expected.len();
            let (mut expected, mut arrived) = (port.expected.into_iter(), port.arrived.into_iter());
            while let pair @ ((Some(_), _) | (_, Some(_))) = (expected.next(), arrived.next()) {
                failures.extend(failure(number, pair.0, pair.1, boundary));
            }
        }
        failures.sort_by_key(Failure::line);
        Report { journeys, trace, expectations, failures, unwatched, warnings: Vec::new() }
    }
}

fn failure(
    port: u64,
    expected: Option<(u32, Pattern)>,
    arrived: Option<Arrival>,
    boundary: &Boundary,
) -> Option<Failure> {
    let difference = match (&expected, &arrived) {
        (Some((_, pattern)), Some(arrival)) => Some(difference(pattern, &arrival.sent, boundary)?),
        _ => None,
    };
    let actual = arrived.map(|arrival| (arrival.line, arrival.sent.packet.bytes().to_vec()));
    Some(Failure { port, expected, actual, difference })
}

fn difference(pattern: &Pattern, sent: &Sent, boundary: &Boundary) -> Option<Difference> {
    let actual = sent.packet.bytes().iter().flat_map(|byte| [byte >> 4, byte & 0xF]);
    let flipped = pattern.digits.iter().zip(actual).map(|(want, got)| want.unwrap_or(got) ^ got);
    let bits = flipped.enumerate().flat_map(|(digit, flipped)| {
        (0..4).filter(move |bit| flipped & 8 >> bit != 0).map(move |bit| 4 * digit + bit)
    });
    let bits: Vec<_> = bits.collect();
    let (wanted, got) = (pattern.digits.len(), 2 * sent.packet.bytes().len());
    let wrong_length = got < wanted || pattern.whole && got > wanted;
    if bits.is_empty() && !wrong_length {
        return None;
    }
    let spans = sent.packet.spans();
    let span_at = |bit: usize| {
        spans.iter().position(|span| span.bits().contains(&bit)).unwrap_or(spans.len())
    };
    let name =
        |span: usize| spans.get(span).map_or("the payload".into(), |span| span.name(boundary));
    let fields: BTreeSet<_> = bits.iter().map(|&bit| span_at(bit)).collect();
    Some(Difference {
        byte: bits.first().map_or(wanted.min(got) / 2, |bit| bit / 8),
        fields: fields.into_iter().map(name).collect(),
        wrong_length,
    })
}
