//! The bits of an arriving packet, in both runs.
//!
//! Each fetch is an unknown function of its position. In the second run it may differ just where
//! the first run's first parser puts a hidden field. One offset is secret in one kind of packet and
//! public in another, so a fetch that both runs make on the same path is held only against the
//! fields that were read from it, and a public field stays the same term in both.
//!
//! Fetches for different purposes are not tied to one another, which allows more than can happen
//! where the runs read the packet in different ways. A window is exact: it is one fetch of the
//! packet's first bits.

use std::collections::BTreeSet;

use arch::FieldId;
use num_bigint::BigUint;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::flow::Path;
use super::packet::{POSITION, Packet, Piece, Segment};
use super::{Evaluator, Root, Veil};
use crate::{Model, Symbol, Term};

/// Some bits of the arriving packet.
#[derive(Clone, Copy, Debug)]
struct Fetch {
    /// Whether it is made, given that its parser runs; and whether it is made at all.
    guard: Term,
    is_made: Term,
    position: Term,
    /// How many of its bits count, unless all do.
    used: Option<Term>,
    /// Its bits in the first run, and in this one.
    first: Term,
    own: Term,
    /// The second run's secrets, if it has any here.
    twin: Term,
    /// Which of them may differ.
    mask: Term,
}

/// A field that a parser has read.
#[derive(Clone, Debug)]
pub(super) struct Read {
    pub(super) segment: Segment,
    pub(super) position: Term,
    pub(super) fetches: SmallVec<[usize; 4]>,
}

/// One packet of one run.
#[derive(Debug, Default)]
pub(crate) struct Arriving {
    fetches: Vec<Fetch>,
    /// What the first parser fetched, by guard and bits.
    first_fetches: FxHashMap<(Term, Term), usize>,
    /// What the first parser read, and where it stopped.
    reads: Vec<Read>,
    pub(crate) stop: Option<Term>,
    /// Whether a loop has read fields that are not among those.
    pub(super) has_gap: bool,
    /// The truth of each `when` of the inputs.
    pub(crate) whens: Option<Vec<Term>>,
}

impl Arriving {
    pub(super) fn is_unparsed(&self) -> bool {
        self.stop.is_none()
    }

    /// The fields that the first parser may read, each with the guard under which it does.
    pub(crate) fn fields(&self) -> impl Iterator<Item = (FieldId, Term)> {
        self.reads.iter().map(|read| (read.segment.field, read.segment.piece.guard))
    }
}

#[derive(Debug, Default)]
pub(crate) struct Wire {
    /// The bits of each packet that are encoded, if it has a window.
    pub(crate) window: Option<u32>,
    /// The packet's number, and what this run and the first have of it.
    pub(super) number: u64,
    pub(crate) own: Arriving,
    pub(crate) first: Arriving,
    /// The depth of the path as the running parser or deparser began, and what it has read or emitted.
    pub(super) depth: u32,
    pub(super) is_running: Term,
    /// The turn of the parser's loop.
    pub(super) turn: u32,
    pub(super) reads: Vec<Read>,
    pub(super) emitted: Vec<Segment>,
    /// For each class of fields: when they are blanked, and when their headers are cut out.
    pub(crate) classes: Vec<(Veil, Veil)>,
    /// The fields that are secret in place of the policy's, in a packet that has come round again.
    pub(crate) secrets: Option<BTreeSet<FieldId>>,
    /// Whether the running parser began on the arriving packet as it came, with no window.
    pub(super) reads_arrived_bytes: bool,
    /// Whether every `extract` so far takes whole bytes.
    pub(super) is_all_aligned: bool,
    /// What the last parser read.
    pub(crate) parsed: Vec<Segment>,
}

impl Evaluator<'_> {
    /// Takes in a packet of so many bytes. In the second run, `first` is the first run's.
    pub(crate) fn arrive(&mut self, number: u64, bytes: Term, first: Arriving) {
        if self.wire.classes.is_empty() {
            self.classify();
            self.wire.is_all_aligned = true;
        }
        self.wire.is_running = Term::TRUE;
        (self.wire.number, self.wire.first, self.wire.own) = (number, first, Arriving::default());
        let (bytes, zeros, zero) =
            (self.terms.resize(bytes, POSITION - 3), self.terms.word(3, 0), self.terms.position(0));
        let (length, lanes) = (
            self.terms.concat(bytes, zeros),
            self.wire.classes.iter().map(|_| Term::EMPTY).collect(),
        );
        let mut packet =
            Packet { lanes, end: zero, cursor: zero, reach: zero, length, ..Packet::default() };
        if let Some(window) = self.wire.window.take() {
            self.look_ahead(&mut packet, Term::TRUE, window, 0);
            self.wire.window = Some(window);
        }
        self.now.packet = packet;
    }

    fn classify(&mut self) {
        let Some((pipeline, boundary)) = self.setting.switch else { return };
        let mut classes =
            vec![self.veils_of(FieldId::PAYLOAD, FieldId::OWN), (Veil::NONE, Veil::NONE)];
        let mut open: Vec<_> = pipeline
            .program
            .externs
            .iter()
            .filter_map(|(site, _)| Some((boundary.site(site)?, FieldId::OWN)))
            .collect();
        while let Some((part, header)) = open.pop() {
            match part {
                arch::Part::Scalar(field) => classes.push(self.veils_of(*field, header)),
                arch::Part::Header(header, parts) => {
                    open.extend(parts.iter().map(|part| (part, *header)))
                }
                arch::Part::Fields(parts) => open.extend(parts.iter().map(|part| (part, header))),
                other => open.extend(other.part(0).map(|part| (part, header))),
            }
        }
        for class in classes {
            if !self.wire.classes.contains(&class) {
                self.wire.classes.push(class);
            }
        }
    }

    /// When a field is blanked, and when its header is cut out.
    pub(crate) fn veils_of(&self, field: FieldId, header: FieldId) -> (Veil, Veil) {
        let Some((_, boundary)) = self.setting.switch else { return Default::default() };
        (self.veil(&boundary.field(field).output), self.veil(&boundary.field(header).output))
    }

    pub(super) fn class_of(&self, field: FieldId, header: FieldId) -> usize {
        let veils = self.veils_of(field, header);
        self.wire.classes.iter().position(|class| *class == veils).unwrap_or(0)
    }

    /// When a field is secret as it comes in.
    pub(crate) fn secrecy_of(&self, field: FieldId) -> Veil {
        match (&self.wire.secrets, self.setting.switch) {
            (Some(secrets), _) if secrets.contains(&field) => Veil::ALWAYS,
            (None, Some((_, boundary))) => self.veil(&boundary.field(field).input),
            _ => Veil::NONE,
        }
    }

    /// Whether a path is taken, given that the running parser or deparser is.
    pub(super) fn in_parser(&mut self, path: &Path) -> Term {
        self.terms.all(path.since(self.wire.depth))
    }

    /// `width` bits from a position on. Past a window there are only zeros.
    pub(super) fn fetch(
        &mut self,
        packet: &mut Packet,
        guard: Term,
        (position, width): (Term, u32),
        used: Option<Term>,
        name: u64,
    ) -> Term {
        if self.wire.window.is_some() {
            return self.terms.word(width, 0);
        }
        let symbol = self.symbol(Root::Packet, &[self.wire.number, name, self.wire.turn.into()]);
        let first = self.terms.apply(symbol, position, width);
        let is_made = self.terms.and(self.wire.is_running, guard);
        let mut fetch = Fetch {
            guard,
            is_made,
            position,
            used,
            first,
            own: first,
            twin: first,
            mask: self.terms.word(width, 0),
        };
        if self.is_second {
            let earlier = std::mem::take(&mut self.wire.first);
            let is_payload = packet.is_past_parser && earlier.stop == self.wire.own.stop;
            fetch.mask = self.hidden_bits(&earlier, &fetch, is_payload);
            self.vary(symbol, &mut fetch);
            self.wire.first = earlier;
        }
        let own = &mut self.wire.own;
        if own.stop.is_none() {
            own.first_fetches.insert((guard, first), own.fetches.len());
        }
        packet.fetches.push(own.fetches.len());
        own.fetches.push(fetch);
        fetch.own
    }

    fn vary(&mut self, symbol: Symbol, fetch: &mut Fetch) {
        let terms = &mut self.terms;
        if terms.as_word(fetch.mask) == Some(0) {
            return;
        }
        let twin = terms.apply(symbol.primed(true), fetch.position, terms.width(fetch.first));
        let (secret, public) =
            (terms.and(twin, fetch.mask), terms.and_not(fetch.first, fetch.mask));
        (fetch.own, fetch.twin) = (terms.or(secret, public), twin);
    }

    /// The bits of a fetch that are hidden in a run.
    fn hidden_bits(&mut self, run: &Arriving, fetch: &Fetch, is_payload: bool) -> Term {
        let (width, whens) =
            (self.terms.width(fetch.first), run.whens.as_deref().unwrap_or_default());
        let payload = self.secrecy_of(FieldId::PAYLOAD);
        let same = run.first_fetches.get(&(fetch.guard, fetch.first));
        let is_secret = |read: &Read| self.secrecy_of(read.segment.field) != Veil::NONE;
        if run.has_gap
            && same.is_none()
            && !is_payload
            && (payload != Veil::NONE || run.reads.iter().any(is_secret))
        {
            return self.terms.ones(width);
        }
        // Where the payload is secret, it is the public fields that must be found.
        let is_default = self.is_veiled(payload, whens);
        let mut exceptions = self.terms.word(width, 0);
        for read in
            run.reads.iter().filter(|read| same.map_or(!is_payload, |it| read.fetches.contains(it)))
        {
            let secrecy = self.secrecy_of(read.segment.field);
            if secrecy == payload {
                continue;
            }
            let (is_secret, piece) = (self.is_veiled(secrecy, whens), read.segment.piece);
            let is_read =
                if same.is_some() && piece.guard == fetch.guard { Term::TRUE } else { piece.guard };
            let is_exception = self.terms.xor(is_secret, is_default);
            let is_exception = self.terms.and(is_read, is_exception);
            let placed = self.placed(piece, read.position, (fetch.position, width));
            let placed = self.terms.only_if(is_exception, placed);
            exceptions = self.terms.or(exceptions, placed);
        }
        let default = self.terms.repeat(is_default, width);
        self.terms.xor(default, exceptions)
    }

    /// Which of `width` bits from `start` on belong to a piece that lies at `position`.
    fn placed(&mut self, piece: Piece, position: Term, (start, width): (Term, u32)) -> Term {
        let terms = &mut self.terms;
        let (mask, ahead, behind) = (
            terms.stencil(piece, Term::TRUE).bits,
            terms.sub(position, start),
            terms.sub(start, position),
        );
        let (cut, sunk) = (terms.top(mask, width), terms.shl(mask, behind));
        let (is_before, before, after) =
            (terms.sign(ahead), terms.top(sunk, width), terms.shr(cut, ahead));
        terms.ite(is_before, before, after)
    }

    /// Ends a parser that began on `start`: notes what it read, and which fields the bits now stand in.
    pub(crate) fn end_parser(&mut self, mut start: Packet) {
        let (reads, cursor) = (std::mem::take(&mut self.wire.reads), self.now.packet.cursor);
        if self.wire.window.is_some() {
            let all = (self.terms.origin(&start), self.terms.width(start.ahead()));
            for read in &reads {
                let placed = self.placed(read.segment.piece, read.position, all);
                let placed = self.terms.only_if(read.segment.piece.guard, placed);
                let class = self.class_of(read.segment.field, read.segment.header);
                for (own, lane) in start.lanes.iter_mut().enumerate().skip(1) {
                    *lane = if own == class {
                        self.terms.or(*lane, placed)
                    } else {
                        self.terms.and_not(*lane, placed)
                    };
                }
            }
        }
        self.wire.turn = 0;
        let is_short = self.terms.less(cursor, start.reach);
        start.reach = self.terms.ite(is_short, start.reach, cursor);
        let is_first = self.wire.own.stop.is_none();
        let is_repeat = self.wire.own.stop == Some(cursor)
            && std::mem::take(&mut self.wire.reads_arrived_bytes);
        self.now.packet.is_past_parser |= is_first || is_repeat;
        self.now.packet.start = Some(start.into());
        self.wire.parsed = reads.iter().map(|read| read.segment).collect();
        if is_first {
            (self.wire.own.reads, self.wire.own.stop) = (reads, Some(cursor));
        }
    }

    /// Takes the arriving bytes for the payload of a packet that was parsed as far as `cursor`.
    pub(crate) fn skip_parser(&mut self, cursor: Term) {
        let packet = &mut self.now.packet;
        let start = Packet { has_unknown_tail: Term::TRUE, ..packet.clone() };
        (packet.cursor, packet.is_past_parser) = (self.terms.min(cursor, packet.length), true);
        (packet.start, packet.is_aligned) = (Some(start.into()), self.wire.is_all_aligned);
        if self.wire.is_all_aligned {
            let zeros = self.terms.word(3, 0);
            packet.cursor = self.terms.splice(packet.cursor, 0, zeros);
        }
        self.wire.own.stop = Some(packet.cursor);
    }

    /// Whether the bits in which the second run's packet differs are hidden in that run too.
    pub(crate) fn is_alike(&mut self, second: &Arriving) -> Term {
        let mut is_alike = Term::TRUE;
        for fetch in second.fetches.iter().filter(|fetch| fetch.own != fetch.first) {
            let mask = self.hidden_bits(second, fetch, false);
            if mask != fetch.mask {
                let terms = &mut self.terms;
                let differences = terms.xor(fetch.first, fetch.own);
                let differences =
                    fetch.used.map_or(differences, |used| terms.keep_top(differences, used));
                let shown = terms.and_not(differences, mask);
                let is_hidden = terms.is(shown, 0);
                let holds = terms.ite(fetch.is_made, is_hidden, Term::TRUE);
                is_alike = terms.and(is_alike, holds);
            }
        }
        is_alike
    }

    /// The two runs' bytes in a model, and whether the fetches agree on them. What neither run has
    /// fetched is zero.
    pub(crate) fn bytes(
        &self,
        model: &mut Model,
        runs: [&Arriving; 2],
        length: usize,
    ) -> ([Vec<u8>; 2], bool) {
        let terms = &self.terms;
        // Each bit that a run fetches: its position, and its values in the first run and in this.
        let [first, second] = runs.map(|run| {
            let mut bits = Vec::new();
            for fetch in run
                .fetches
                .iter()
                .filter(|fetch| model.holds(terms, fetch.is_made))
                .collect::<Vec<_>>()
            {
                let (width, start) =
                    (u64::from(terms.width(fetch.first)), model.word(terms, fetch.position));
                let used = fetch.used.map_or(width, |used| model.word(terms, used).min(width));
                let values = [fetch.first, fetch.own].map(|bits| model.value(terms, bits));
                let each = (0..used).map(|offset| {
                    (
                        (start + offset) as usize,
                        values.each_ref().map(|it| it.bit(width - 1 - offset)),
                    )
                });
                bits.extend(each.take_while(|(position, _)| *position < 8 * length));
            }
            bits
        });
        let mut packets = [vec![false; 8 * length], Vec::new()];
        second.iter().chain(&first).for_each(|&(position, [bit, _])| packets[0][position] = bit);
        packets[1] = packets[0].clone();
        second
            .iter()
            .filter(|(_, [first, own])| first != own)
            .for_each(|&(position, [_, bit])| packets[1][position] = bit);
        let agree = packets
            .iter()
            .zip([first, second])
            .all(|(packet, bits)| bits.iter().all(|&(position, [_, bit])| packet[position] == bit));
        let byte = |bits: &[bool]| bits.iter().fold(0, |byte, &bit| byte << 1 | u8::from(bit));
        (packets.map(|bits| bits.chunks(8).map(byte).collect()), agree)
    }

    /// Makes a model fetch what these packets have, the first run's and the second's.
    pub(crate) fn fix_bytes(&self, model: &mut Model, run: &Arriving, packets: [&[u8]; 2]) {
        for fetch in &run.fetches {
            let (start, width) =
                (model.word(&self.terms, fetch.position), u64::from(self.terms.width(fetch.first)));
            for (term, bytes) in [fetch.first, fetch.twin].into_iter().zip(packets) {
                let mut bits = BigUint::ZERO;
                for (offset, position) in (start..start + width).rev().enumerate() {
                    let byte = bytes.get((position / 8) as usize).unwrap_or(&0);
                    bits.set_bit(offset as u64, byte << (position % 8) >= 0x80);
                }
                model.fix(&self.terms, term, bits);
            }
        }
    }

    /// What stands for the unparsed rest of the packet as an argument, and whether there is none.
    pub(super) fn payload(&mut self) -> (Term, Term) {
        let mut packet = self.now.packet.clone();
        self.flatten(&mut packet);
        let is_secret = self.secrecy_of(FieldId::PAYLOAD) != Veil::NONE;
        if is_secret {
            let width = self.terms.width(packet.ahead()) + 8;
            self.look_ahead(&mut packet, self.here(), width, 2);
        }
        let symbol = self.symbol(Root::Packet, &[self.wire.number, 3]);
        let terms = &mut self.terms;
        let (left, is_short) =
            (terms.sub(packet.length, packet.cursor), terms.less(packet.cursor, packet.reach));
        let [first, own] =
            [false, self.is_second].map(|primed| terms.unknown(symbol.primed(primed), 16));
        let is_unknown = if self.wire.window.is_some() {
            Term::FALSE
        } else {
            terms.or(is_short, packet.has_unknown_tail)
        };
        let may_differ =
            terms.or(is_unknown, Term::truth(is_secret || self.wire.own.stop.is_none()));
        let (tail, ahead) =
            (terms.ite(may_differ, own, first), terms.keep_top(packet.ahead(), left));
        let is_same = terms.eq(tail, first);
        self.journal.wishes.push(is_same);
        (terms.concat_all(&[ahead, left, packet.end, tail]), terms.is(left, 0))
    }
}
