//! The packet that a pass works on.
//!
//! Only the bits just ahead of the cursor are held. More are fetched from the arriving packet as a
//! parser needs them, so that paths which meet in a state merge whatever their offsets.

use std::rc::Rc;

use arch::FieldId;
use smallvec::SmallVec;

use super::Evaluator;
use crate::{Term, Terms};

/// The width of a position or a length, in bits. It is signed, and nothing overflows it.
pub(crate) const POSITION: u32 = 40;

/// Bits that are on the wire if a guard holds. Those of a varbit have a length, and zeros after it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub(crate) guard: Term,
    pub(crate) bits: Term,
    pub(crate) length: Option<Term>,
}

/// A field that a deparser emits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Segment {
    pub(crate) piece: Piece,
    pub(crate) field: FieldId,
    /// The validity of its header.
    pub(crate) header: FieldId,
}

#[derive(Clone, Debug)]
pub(crate) struct Packet {
    /// What has been emitted and not parsed again. The cursor is then at its start.
    pub(crate) front: Rc<[Segment]>,
    /// The bits that come next. Each further lane marks those of them that last stood in a field
    /// of one class; the first class is the payload's, and has no lane.
    pub(crate) lanes: SmallVec<[Term; 2]>,
    /// The fetches that those bits came from.
    pub(super) fetches: SmallVec<[usize; 4]>,
    /// Where they end in the arriving packet, whose later bits follow.
    pub(crate) end: Term,
    pub(crate) cursor: Term,
    pub(crate) length: Term,
    /// How far an earlier parser got in these very bytes.
    pub(crate) reach: Term,
    /// Whether fields of an earlier parser are among the bits that are yet to be fetched.
    pub(crate) has_unknown_tail: Term,
    /// Whether all that is yet to be fetched is plainly payload.
    pub(super) is_past_parser: bool,
    /// Whether every length so far was plainly whole bytes.
    pub(super) is_aligned: bool,
    /// The packet from its first bit, once the cursor has moved.
    pub(super) start: Option<Rc<Packet>>,
}

impl Default for Packet {
    fn default() -> Self {
        Self {
            front: Rc::default(),
            lanes: SmallVec::new(),
            fetches: SmallVec::new(),
            end: Term::EMPTY,
            cursor: Term::EMPTY,
            length: Term::EMPTY,
            reach: Term::EMPTY,
            has_unknown_tail: Term::FALSE,
            is_past_parser: false,
            is_aligned: true,
            start: None,
        }
    }
}

impl Packet {
    pub(crate) fn ahead(&self) -> Term {
        self.lanes.first().copied().unwrap_or(Term::EMPTY)
    }

    /// The same bytes, with the cursor at their start.
    pub(crate) fn rewound(&self) -> Packet {
        self.start.as_deref().unwrap_or(self).clone()
    }
}

impl Terms {
    /// Where the bits at hand begin in the arriving packet. What was put in front comes before 0.
    pub(super) fn origin(&mut self, packet: &Packet) -> Term {
        self.plus(packet.end, u64::from(self.width(packet.ahead())).wrapping_neg())
    }

    pub(crate) fn position(&mut self, bits: u32) -> Term {
        self.word(POSITION, bits.into())
    }

    /// How many bits some pieces have. Neighbours with one guard count together.
    pub(crate) fn total_length(&mut self, pieces: &[Piece]) -> Term {
        let mut total = self.position(0);
        for run in pieces.chunk_by(|a, b| a.guard == b.guard) {
            let length = self.length_of(run);
            let length = self.only_if(run[0].guard, length);
            total = self.add(total, length);
        }
        total
    }

    fn length_of(&mut self, pieces: &[Piece]) -> Term {
        let fixed = pieces
            .iter()
            .filter(|piece| piece.length.is_none())
            .map(|piece| self.width(piece.bits))
            .sum();
        let fixed = self.position(fixed);
        pieces
            .iter()
            .filter_map(|piece| piece.length)
            .fold(fixed, |sum, length| self.add(length, sum))
    }

    /// The pieces that are there, then `rest`, and then zeros for the pieces that are not.
    pub(crate) fn in_front(&mut self, pieces: &[Piece], rest: Term) -> Term {
        let together = |a: &Piece, b: &Piece| a.guard == b.guard && a.length.or(b.length).is_none();
        pieces.chunk_by(together).rev().fold(rest, |rest, run| {
            let bits = self.concat_all(&run.iter().map(|piece| piece.bits).collect::<Vec<_>>());
            let width = self.width(bits) + self.width(rest);
            let without = self.top(rest, width);
            let with = match run[0].length {
                None => self.concat(bits, rest),
                Some(length) => {
                    let (own, moved) = (self.top(bits, width), self.shr(without, length));
                    self.or(own, moved)
                }
            };
            self.ite(run[0].guard, with, without)
        })
    }

    /// A piece like this one, with every bit set or else clear.
    pub(crate) fn stencil(&mut self, piece: Piece, is_set: Term) -> Piece {
        let bits = self.repeat(is_set, self.width(piece.bits));
        Piece { bits: piece.length.map_or(bits, |length| self.keep_top(bits, length)), ..piece }
    }
}

impl Evaluator<'_> {
    /// Makes sure that at least `width` bits are at hand. `name` tells what they are wanted for.
    pub(crate) fn look_ahead(&mut self, packet: &mut Packet, here: Term, width: u32, name: u64) {
        let Some(more @ 1..) = width.checked_sub(self.terms.width(packet.ahead())) else { return };
        let bits = self.fetch(packet, here, (packet.end, more), None, name);
        self.append(packet, bits);
        packet.end = self.terms.plus(packet.end, more.into());
    }

    pub(super) fn append(&mut self, packet: &mut Packet, bits: Term) {
        let zeros = self.terms.word(self.terms.width(bits), 0);
        for (position, lane) in packet.lanes.iter_mut().enumerate() {
            *lane = self.terms.concat(*lane, if position == 0 { bits } else { zeros });
        }
    }

    /// Merges into the present packet that of the paths in which `guard` holds.
    pub(super) fn merge_packets(&mut self, guard: Term, other: &super::State) {
        if !self.now.packet.lanes.is_empty() {
            let own = std::mem::take(&mut self.now.packet);
            self.now.packet = self.either_packet(
                guard,
                [other.packet.clone(), own],
                [&other.path, &self.now.path.clone()],
            );
        }
    }

    /// The first packet where `guard` holds, and else the second. Each has the path that it is on.
    pub(crate) fn either_packet(
        &mut self,
        guard: Term,
        mut both: [Packet; 2],
        paths: [&super::flow::Path; 2],
    ) -> Packet {
        let width = both.iter().map(|packet| self.terms.width(packet.ahead())).max().unwrap_or(0);
        for (packet, path) in both.iter_mut().zip(paths) {
            if self.terms.width(packet.ahead()) < width {
                let here = self.in_parser(path);
                self.look_ahead(packet, here, width, 0);
            }
        }
        let [yes, mut no] = both;
        let start = match (&yes.start, &no.start) {
            (None, None) => None,
            (Some(a), Some(b)) if Rc::ptr_eq(a, b) => Some(a.clone()),
            _ => Some(Rc::new(self.either_packet(guard, [yes.rewound(), no.rewound()], paths))),
        };
        let terms = &mut self.terms;
        let is_shared =
            Rc::ptr_eq(&yes.front, &no.front) || yes.front.is_empty() && no.front.is_empty();
        if !is_shared {
            let sides = [(guard, &yes.front), (terms.not(guard), &no.front)];
            let segments = sides
                .into_iter()
                .flat_map(|(guard, front)| front.iter().map(move |it| (guard, *it)));
            let guarded = segments.map(|(guard, mut segment)| {
                segment.piece.guard = terms.and(guard, segment.piece.guard);
                segment
            });
            no.front = guarded.collect();
        }
        no.fetches.extend(yes.fetches);
        no.fetches.sort_unstable();
        no.fetches.dedup();
        Packet {
            front: no.front,
            lanes: yes.lanes.iter().zip(&no.lanes).map(|(&a, &b)| terms.ite(guard, a, b)).collect(),
            fetches: no.fetches,
            end: terms.ite(guard, yes.end, no.end),
            cursor: terms.ite(guard, yes.cursor, no.cursor),
            length: terms.ite(guard, yes.length, no.length),
            reach: terms.ite(guard, yes.reach, no.reach),
            has_unknown_tail: terms.ite(guard, yes.has_unknown_tail, no.has_unknown_tail),
            is_past_parser: yes.is_past_parser && no.is_past_parser,
            is_aligned: yes.is_aligned && no.is_aligned,
            start,
        }
    }

    /// The packet becomes `segments`, the payload, and zeros up to a whole byte.
    pub(crate) fn put_in_front(&mut self, segments: Vec<Segment>) {
        let mut packet = std::mem::take(&mut self.now.packet);
        let pieces: Vec<_> = segments.iter().map(|segment| segment.piece).collect();
        let (added, rest) =
            (self.terms.total_length(&pieces), self.terms.sub(packet.length, packet.cursor));
        let is_short = self.terms.less(packet.cursor, packet.reach);
        packet.has_unknown_tail = self.terms.or(packet.has_unknown_tail, is_short);
        packet.length = self.terms.add(added, rest);
        let bits = |run: &[Piece]| {
            run.iter()
                .filter(|it| it.length.is_none())
                .map(|it| self.terms.width(it.bits))
                .sum::<u32>()
        };
        packet.is_aligned &=
            pieces.chunk_by(|a, b| a.guard == b.guard).all(|run| bits(run).is_multiple_of(8));
        for length in pieces.iter().filter_map(|piece| piece.length) {
            let odd = self.terms.extract(length, 0, 3);
            packet.is_aligned &= self.terms.as_word(odd) == Some(0);
        }
        if !packet.is_aligned {
            // The zeros come after bits that may not be at hand.
            let (odd, rounded) =
                (self.terms.extract(packet.length, 0, 3), self.terms.plus(packet.length, 7));
            let (is_whole, zeros) = (self.terms.is(odd, 0), self.terms.word(3, 0));
            let is_padded = self.terms.not(is_whole);
            packet.has_unknown_tail = self.terms.or(packet.has_unknown_tail, is_padded);
            packet.length = self.terms.splice(rounded, 0, zeros);
            let old_front = self
                .terms
                .total_length(&packet.front.iter().map(|it| it.piece).collect::<Vec<_>>());
            let left = self.terms.sub(rest, old_front);
            packet.lanes.iter_mut().for_each(|lane| *lane = self.terms.keep_top(*lane, left));
        }
        let zero = self.terms.position(0);
        let front = segments.into_iter().chain(packet.front.iter().copied()).collect();
        self.now.packet =
            Packet { front, cursor: zero, reach: zero, start: None, is_aligned: true, ..packet };
    }

    /// The packet as it would leave. Of a secret payload, a byte is at hand to show a difference.
    pub(crate) fn leaving(&mut self) -> Packet {
        let mut packet = self.now.packet.rewound();
        let is_short = self.terms.less(packet.cursor, packet.reach);
        packet.has_unknown_tail = self.terms.or(packet.has_unknown_tail, is_short);
        if self.secrecy_of(FieldId::PAYLOAD) != super::Veil::NONE {
            let width = self.terms.width(packet.ahead()) + 8;
            self.look_ahead(&mut packet, self.here(), width, 2);
        }
        packet
    }

    /// Keeps at most this many bytes.
    pub(crate) fn truncate(&mut self, bytes: Term) {
        let (most, zeros) = (self.terms.word(64, u32::MAX.into()), self.terms.word(3, 0));
        let bytes = self.terms.min(bytes, most);
        let bytes = self.terms.resize(bytes, POSITION - 3);
        let (bits, packet) = (self.terms.concat(bytes, zeros), &mut self.now.packet);
        packet.length = self.terms.min(bits, packet.length);
        packet.cursor = self.terms.min(packet.length, packet.cursor);
        if let Some(start) = &mut packet.start {
            Rc::make_mut(start).length = packet.length;
        }
    }

    /// Turns what was emitted into bits that a parser can read.
    pub(crate) fn flatten(&mut self, packet: &mut Packet) {
        let front = std::mem::take(&mut packet.front);
        if front.is_empty() {
            return;
        }
        let pieces: Vec<_> = front.iter().map(|segment| segment.piece).collect();
        // Pieces that are not there leave room, which later bits of the packet must fill.
        let optional =
            pieces.iter().filter(|piece| piece.guard != Term::TRUE || piece.length.is_some());
        let (room, was) = (
            optional.map(|piece| self.terms.width(piece.bits)).sum::<u32>(),
            self.terms.width(packet.ahead()),
        );
        self.look_ahead(packet, self.here(), was + room, 1);
        for class in 0..packet.lanes.len() {
            let lane = |segment: &Segment| match class {
                0 => segment.piece,
                _ => {
                    let is_set = Term::truth(self.class_of(segment.field, segment.header) == class);
                    self.terms.stencil(segment.piece, is_set)
                }
            };
            let lane: Vec<_> = front.iter().map(lane).collect();
            let whole = self.terms.in_front(&lane, packet.lanes[class]);
            packet.lanes[class] = self.terms.top(whole, self.terms.width(whole) - room);
        }
        let (there, gained) =
            (self.terms.total_length(&pieces), self.terms.width(packet.ahead()) - was - room);
        let further = self.terms.plus(packet.end, gained.into());
        packet.end = self.terms.sub(further, there);
    }
}
