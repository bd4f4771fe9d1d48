//! The primitives that touch the packet, and the steps that run a parser or a deparser.

use arch::{Boundary, FieldId, Op, Part};
use core_p4::{Base, Id, Shape, Sort, Span, Stmt};
use semantics::seeded::mix;

use super::arrival::Read;
use super::externs::Call;
use super::flow::{Eval, Signal, unsupported};
use super::journal::{Bound, Doing};
use super::packet::{POSITION, Packet, Piece, Segment};
use super::parser::NO_ERROR;
use super::value::WORD;
use super::{Evaluator, Val};
use crate::Term;

/// Positions in [`core_p4::CORE_ERRORS`].
const PACKET_TOO_SHORT: u32 = 1;
const HEADER_TOO_SHORT: u32 = 4;
const INVALID_ARGUMENT: u32 = 6;

/// One call that reads from the packet.
struct Reading {
    packet: Packet,
    guard: Term,
    /// The length of a varbit.
    varbit: Term,
    /// Whether it makes fields of the bits, as a `lookahead` does not.
    extracts: bool,
    name: u64,
    span: Span,
}

impl<'p> Evaluator<'p> {
    /// Runs a parser from the packet's first byte, and gives its error.
    pub(crate) fn parse(&mut self, call: &'p Stmt) -> Eval<Val> {
        let mut start = self.now.packet.rewound();
        self.flatten(&mut start);
        self.now.packet = start.clone();
        self.wire.reads_arrived_bytes =
            self.terms.as_word(start.end) == Some(0) && start.ahead() == Term::EMPTY;
        let (mark, no_error) = (self.mark(), self.member(NO_ERROR));
        (self.wire.depth, self.wire.is_running) = (self.now.path.depth(), self.here());
        let accepted = self.stmt(call).map(|()| no_error.clone());
        if self.wire.own.is_unparsed() && !self.is_second && accepted.is_ok() {
            self.journal.wishes.push(self.here());
        }
        let error = self.catch(&mark, Signal::Reject, accepted);
        (self.wire.depth, self.wire.is_running) = (0, Term::TRUE);
        self.end_parser(start);
        error
    }

    /// Runs a control that emits, and puts that in front of the payload.
    pub(crate) fn deparse(&mut self, call: &'p Stmt) -> Eval<()> {
        let mark = self.mark();
        (self.wire.depth, self.wire.is_running) = (self.now.path.depth(), self.here());
        let ran = self.stmt(call).map(|()| Val::Unit);
        let ran = self.catch(&mark, Signal::Exit, ran);
        (self.wire.depth, self.wire.is_running) = (0, Term::TRUE);
        let emitted = std::mem::take(&mut self.wire.emitted);
        ran.map(|_| self.put_in_front(emitted))
    }

    /// Puts a value in front of the packet, as the architecture's own bytes.
    pub(crate) fn prepend(&mut self, value: &Val) -> Eval<()> {
        self.emit(Term::TRUE, value, None, FieldId::OWN, Span::NONE)?;
        let emitted = std::mem::take(&mut self.wire.emitted);
        self.put_in_front(emitted);
        Ok(())
    }

    /// The packet's length in bytes.
    pub(crate) fn length_in_bytes(&mut self) -> Term {
        self.terms.extract(self.now.packet.length, 3, POSITION - 3)
    }

    pub(super) fn on_packet(
        &mut self,
        op: &Op,
        boundary: &Boundary,
        call: &mut Call<'_>,
    ) -> Eval<()> {
        let (site, span, none) = (call.id, call.span, self.terms.position(0));
        match op {
            Op::Extract => {
                let varbit = call.args.get(1).map_or(Ok(none), |bits| self.whole_bytes(bits))?;
                let base = call.callee.params[0].ty.base;
                let mut reading = self.begin_reading(base, varbit, call)?;
                call.args[0] =
                    self.read_value(&mut reading, base, boundary.site(site), FieldId::OWN);
                reading.packet.is_aligned &= self.fixed_width(base).is_multiple_of(8);
                self.wire.is_all_aligned &= reading.packet.is_aligned;
                self.now.packet = reading.packet;
            }
            Op::Lookahead => {
                let base = call.callee.result.base;
                let mut reading =
                    Reading { extracts: false, ..self.begin_reading(base, none, call)? };
                let width = self.fixed_width(base);
                self.look_ahead(&mut reading.packet, reading.guard, width, reading.name);
                self.now.packet = reading.packet.clone();
                call.result = self.read_value(&mut reading, base, None, FieldId::OWN);
            }
            Op::Advance => {
                let bits = self.whole_bytes(&call.args[0])?;
                self.need(bits)?;
                let mut reading = self.reading(bits, call);
                self.skip(&mut reading, bits);
                self.now.packet = reading.packet;
            }
            Op::Length => {
                let bytes = self.length_in_bytes();
                call.result = self.filled(&call.result, bytes);
            }
            Op::Verify => {
                let fails = self.terms.not(call.args[0].term().unwrap_or(Term::TRUE));
                self.jump_if(fails, Signal::Reject, call.args[1].clone())?;
            }
            _ => {
                let guard = self.in_parser(&self.now.path.clone());
                self.emit(guard, &call.args[0], boundary.site(site), FieldId::OWN, span)?;
            }
        }
        Ok(())
    }

    /// A length in bits that the program computed. A parser moves by whole bytes only.
    fn whole_bytes(&mut self, length: &Val) -> Eval<Term> {
        let (bits, zeros) = (self.position(length), self.terms.word(3, 0));
        let (odd, bytes) = (self.terms.extract(bits, 0, 3), self.terms.extract(bits, 3, 29));
        let fine = [self.terms.below(bits, 1 << 32), self.terms.is(odd, 0)];
        let fine = self.terms.all(fine);
        let wrong = self.terms.not(fine);
        self.reject_if(wrong, INVALID_ARGUMENT)?;
        let bits = self.terms.concat(bytes, zeros);
        Ok(self.terms.resize(bits, POSITION))
    }

    fn is_too_short_for(&mut self, bits: Term) -> Term {
        let end = self.terms.add(self.now.packet.cursor, bits);
        self.terms.less(self.now.packet.length, end)
    }

    /// Rejects unless the packet has so many more bits.
    fn need(&mut self, bits: Term) -> Eval<()> {
        let is_short = self.is_too_short_for(bits);
        self.reject_if(is_short, PACKET_TOO_SHORT)?;
        // A spare byte shows whether two payloads that go on past the window are aligned.
        if let Some(window) = self.wire.window {
            let (packet, terms) = (&self.now.packet, &mut self.terms);
            let (at_hand, last) = (
                terms.position(terms.width(packet.ahead()) + window - 8),
                terms.add(packet.end, bits),
            );
            let is_past = terms.signed_less(at_hand, last);
            self.cut_off(Bound::Window, is_past);
        }
        Ok(())
    }

    fn reading(&mut self, varbit: Term, call: &Call<'_>) -> Reading {
        let (guard, name) =
            (self.in_parser(&self.now.path.clone()), mix(0, call.id.index() as u64));
        Reading {
            packet: self.now.packet.clone(),
            guard,
            varbit,
            extracts: true,
            name,
            span: call.span,
        }
    }

    /// Rejects in all the ways that reading a type can, in the interpreter's order.
    fn begin_reading(&mut self, base: Base, varbit: Term, call: &Call<'_>) -> Eval<Reading> {
        let (mut leaves, mut end, mut overflows) =
            (Vec::new(), self.terms.position(0), Term::FALSE);
        self.scalars(base, &mut leaves);
        for leaf in leaves {
            let width = self.fixed_width(leaf);
            end = self.terms.plus(end, width.into());
            match leaf {
                Base::Bool | Base::Bit(_) | Base::Signed(_) => {}
                Base::Varbit(most) => {
                    let fits = self.terms.below(varbit, u64::from(most) + 1);
                    (end, overflows) =
                        (self.terms.add(varbit, end), self.terms.ite(fits, overflows, Term::TRUE));
                }
                _ => self.check_member(leaf, end, call)?,
            }
        }
        self.need(end)?;
        self.reject_if(overflows, HEADER_TOO_SHORT)?;
        Ok(self.reading(varbit, call))
    }

    /// Rejects if the word that ends so far ahead is no member of its type.
    fn check_member(&mut self, base: Base, end: Term, call: &Call<'_>) -> Eval<()> {
        let Some(width) = self.terms.as_word(end) else {
            return unsupported(call.span, "an enum after a varbit");
        };
        self.need(end)?;
        let Reading { mut packet, guard, name, .. } = self.reading(end, call);
        self.look_ahead(&mut packet, guard, width as u32, name);
        let read = self.terms.top(packet.ahead(), width as u32);
        let word = self.terms.extract(read, 0, WORD);
        let is_member = self.terms.below(word, self.program.member_count(base).into());
        let is_none = self.terms.not(is_member);
        self.now.packet = packet;
        self.reject_if(is_none, INVALID_ARGUMENT)
    }

    fn scalars(&self, base: Base, leaves: &mut Vec<Base>) {
        match self.program.shape(base) {
            Shape::Scalar(base) => leaves.push(base),
            Shape::Record(record) => {
                record.fields.iter().for_each(|field| self.scalars(field.ty.base, leaves))
            }
            Shape::Stack(element, len) => (0..len).for_each(|_| self.scalars(element.base, leaves)),
        }
    }

    /// The bits of a type on the wire, less its varbits.
    fn fixed_width(&self, base: Base) -> u32 {
        match self.program.shape(base) {
            Shape::Scalar(Base::Bool) => 1,
            Shape::Scalar(Base::Bit(width) | Base::Signed(width)) => width,
            Shape::Scalar(Base::Varbit(_)) => 0,
            Shape::Scalar(_) => WORD,
            Shape::Record(record) => {
                record.fields.iter().map(|field| self.fixed_width(field.ty.base)).sum()
            }
            Shape::Stack(element, len) => len * self.fixed_width(element.base),
        }
    }

    fn read_value(
        &mut self,
        reading: &mut Reading,
        base: Base,
        part: Option<&Part>,
        mut header: FieldId,
    ) -> Val {
        let inner = |position| part.and_then(|part| part.part(position));
        if let Some(Part::Header(validity, _)) = part {
            header = *validity;
        }
        let leaf = match self.program.shape(base) {
            Shape::Record(record) => {
                let fields = record.fields.iter().enumerate();
                let fields = fields
                    .map(|(at, field)| self.read_value(reading, field.ty.base, inner(at), header))
                    .collect();
                return Val::assemble(record.kind, Term::TRUE, fields);
            }
            Shape::Stack(element, len) => {
                let items = (0..len as usize)
                    .map(|at| self.read_value(reading, element.base, inner(at), header))
                    .collect();
                return Val::Stack(self.terms.word(WORD, 0), items);
            }
            Shape::Scalar(leaf) => leaf,
        };
        reading.name = mix(reading.name, 1);
        let position = self.terms.origin(&reading.packet);
        let (piece, fetches) = self.read_bits(reading, leaf);
        let value = match leaf {
            Base::Bool => Val::Bool(piece.bits),
            Base::Bit(_) => Val::Number(Sort::Bit, piece.bits),
            Base::Signed(_) => Val::Number(Sort::Signed, piece.bits),
            Base::Varbit(_) => Val::Varbit(self.terms.resize(reading.varbit, WORD), piece.bits),
            _ => Val::Member(piece.bits),
        };
        if reading.extracts {
            let field = if let Some(Part::Scalar(field)) = part { *field } else { FieldId::OWN };
            self.note(reading.span, Doing::Extract(field), &value);
            self.wire.reads.push(Read {
                segment: Segment { piece, field, header },
                position,
                fetches,
            });
        }
        value
    }

    /// Takes the bits of a scalar. Gives them, and the fetches that they may come from.
    fn read_bits(
        &mut self,
        reading: &mut Reading,
        leaf: Base,
    ) -> (Piece, smallvec::SmallVec<[usize; 4]>) {
        let (guard, packet) = (reading.guard, &mut reading.packet);
        let piece = if let Base::Varbit(most) = leaf {
            let (at_hand, length) = (self.terms.width(packet.ahead()), reading.varbit);
            let mut bits = packet.ahead();
            if at_hand < most {
                let (_, past) = self.around(length, at_hand);
                let more = self.fetch(
                    packet,
                    guard,
                    (packet.end, most - at_hand),
                    Some(past),
                    reading.name,
                );
                bits = self.terms.concat(bits, more);
            }
            let bits = self.terms.top(bits, most);
            Piece { guard, bits: self.terms.keep_top(bits, length), length: Some(length) }
        } else {
            let width = self.fixed_width(leaf);
            self.look_ahead(packet, guard, width, reading.name);
            Piece { guard, bits: self.terms.top(packet.ahead(), width), length: None }
        };
        let fetches = packet.fetches.clone();
        let length =
            piece.length.unwrap_or_else(|| self.terms.position(self.terms.width(piece.bits)));
        self.skip(reading, length);
        (piece, fetches)
    }

    /// How many of `bits` are among the first `at_hand`, and how many are past them.
    fn around(&mut self, bits: Term, at_hand: u32) -> (Term, Term) {
        let at_hand = self.terms.position(at_hand);
        let within = self.terms.min(bits, at_hand);
        (within, self.terms.sub(bits, within))
    }

    /// Moves on. By an amount that is not constant, as many bits stay at hand as were.
    fn skip(&mut self, reading: &mut Reading, bits: Term) {
        let packet = &mut reading.packet;
        let at_hand = self.terms.width(packet.ahead());
        let (within, past) = self.around(bits, at_hand);
        packet.cursor = self.terms.add(packet.cursor, bits);
        packet.end = self.terms.add(packet.end, past);
        if let Some(within) = self.terms.as_word(within) {
            packet
                .lanes
                .iter_mut()
                .for_each(|lane| *lane = self.terms.split(*lane, within as u32).1);
        } else {
            let more = self.fetch(
                packet,
                reading.guard,
                (packet.end, at_hand),
                Some(within),
                mix(reading.name, 2),
            );
            self.append(packet, more);
            for lane in &mut packet.lanes {
                let moved = self.terms.shl(*lane, within);
                *lane = self.terms.top(moved, at_hand);
            }
            packet.end = self.terms.add(packet.end, within);
        }
        if packet.ahead() == Term::EMPTY {
            packet.fetches.clear();
        }
    }

    fn emit(
        &mut self,
        mut guard: Term,
        value: &Val,
        part: Option<&Part>,
        mut header: FieldId,
        span: Span,
    ) -> Eval<()> {
        match (value, part) {
            (Val::Header(valid, _), _) => {
                guard = self.terms.and(guard, *valid);
                if let Some(Part::Header(validity, _)) = part {
                    header = *validity;
                    self.note(span, Doing::Emit(header), &Val::Bool(*valid));
                }
            }
            (Val::Record(_) | Val::Union(_) | Val::Stack(..), _) => {}
            _ => {
                let field =
                    if let Some(Part::Scalar(field)) = part { *field } else { FieldId::OWN };
                let Some(piece) = self.piece(guard, value) else {
                    return unsupported(span, "emitting an `int` or a string that is not constant");
                };
                self.note(span, Doing::Emit(field), value);
                self.wire.emitted.push(Segment { piece, field, header });
            }
        }
        for (position, inner) in value.parts().iter().enumerate() {
            self.emit(guard, inner, part.and_then(|part| part.part(position)), header, span)?;
        }
        Ok(())
    }
}
