//! Whether an observer can tell apart what two runs send for one arriving packet.
//!
//! Packets that came the same way are compared field by field. If they agree, the runs are alike.
//! If not, they may still be the same bytes, laid out in another way or sent by another route; a
//! window settles that, by comparing what the observer sees bit by bit.

use arch::{Boundary, FieldId};
use core_p4::{Name, Sort};

use super::manager::Sent;
use super::switch::Turn;
use super::told::Item;
use super::{Output, Runs};
use crate::eval::{Piece, Root, Segment, Val, Veil};
use crate::{Bound, Term, Terms};

/// The width of a count of packets.
const COUNT: u32 = 10;

/// A packet as the observer has it.
struct Seen<'s> {
    sent: &'s Sent,
    /// Whether it would be seen if this packet did not leave.
    is_missed: Term,
    /// Whether the port is hidden, and else the port.
    port: Term,
    /// For each segment: whether it is there, and whether it is blanked.
    fields: Vec<(Term, Term)>,
    /// Its length with the headers of hidden validity cut out.
    length: Term,
    /// The bits after the segments that are at hand, with the hidden ones cleared; which are hidden;
    /// and whether any is to be cut out.
    rest: Term,
    blanks: Term,
    has_remnant: Term,
}

type Differences = Vec<(Output, Term)>;

impl Runs<'_> {
    /// If these are only `some` of the packets, a hidden `$drop` excuses nothing: the other run could
    /// lack one of the rest.
    pub(super) fn compare_sends(
        &mut self,
        boundary: &Boundary,
        number: u64,
        turns: [&Turn; 2],
        some: bool,
    ) {
        let [a, b]: [Vec<_>; 2] = turns
            .map(|turn| turn.sent.iter().map(|sent| self.seen(boundary, sent, some)).collect());
        let differences = self.by_route(&a, &b);
        let is_real = match self.evaluator.wire.window {
            Some(_) if !differences.is_empty() => self.by_bits(number, [&a, &b]),
            _ => Term::TRUE,
        };
        for (output, differs) in differences {
            let differs = self.evaluator.terms.and(differs, is_real);
            self.differ(output, differs);
        }
    }

    fn seen<'s>(&mut self, boundary: &Boundary, sent: &'s Sent, some: bool) -> Seen<'s> {
        let (evaluator, packet) = (&mut self.evaluator, &sent.packet);
        let may_drop = evaluator
            .is_veiled(if some { Veil::NONE } else { evaluator.veil(&boundary.drop) }, &sent.whens);
        let is_hidden = evaluator.is_veiled(evaluator.veil(&boundary.port), &sent.whens);
        let (zero, mut fields, mut cuts) = (evaluator.terms.word(64, 0), Vec::new(), Vec::new());
        let port = evaluator.terms.ite(is_hidden, zero, sent.port);
        for Segment { piece, field, header } in packet.front.iter() {
            let (blank, cut) = evaluator.veils_of(*field, *header);
            let [is_blank, is_cut] =
                [blank, cut].map(|veil| evaluator.is_veiled(veil, &sent.whens));
            fields.push((evaluator.terms.and_not(piece.guard, is_cut), is_blank));
            cuts.push((*piece, is_cut));
        }

        // A packet may be truncated in the middle of what is cut out.
        let (mut start, mut length) = (evaluator.terms.position(0), packet.length);
        for run in cuts.chunk_by(|a, b| a.1 == b.1) {
            let terms = &mut evaluator.terms;
            let bits = terms.total_length(&run.iter().map(|(piece, _)| *piece).collect::<Vec<_>>());
            let end = terms.add(start, bits);
            let [from, to] = [start, end].map(|position| terms.min(position, packet.length));
            let within = terms.sub(to, from);
            let cut = terms.only_if(run[0].1, within);
            (start, length) = (end, terms.sub(length, cut));
        }

        let (width, classes) =
            (evaluator.terms.width(packet.ahead()), evaluator.wire.classes.clone());
        let is_blank = evaluator.is_veiled(classes[0].0, &sent.whens);
        let (mut blanks, mut remnant) =
            (evaluator.terms.repeat(is_blank, width), evaluator.terms.word(width, 0));
        for (&lane, &(blank, cut)) in packet.lanes.iter().zip(&classes).skip(1) {
            let [is_other, is_cut] =
                [blank, cut].map(|veil| evaluator.is_veiled(veil, &sent.whens));
            let terms = &mut evaluator.terms;
            let is_exception = terms.xor(is_other, is_blank);
            let (exception, cut) = (terms.only_if(is_exception, lane), terms.only_if(is_cut, lane));
            (blanks, remnant) = (terms.xor(blanks, exception), terms.or(remnant, cut));
        }
        let terms = &mut evaluator.terms;
        let left = terms.sub(packet.length, start);
        let remnant = terms.keep_top(remnant, left);
        let (rest, is_clean) = (terms.and_not(packet.ahead(), blanks), terms.is(remnant, 0));
        Seen {
            sent,
            is_missed: terms.not(may_drop),
            port: terms.concat(is_hidden, port),
            fields,
            length,
            rest,
            blanks,
            has_remnant: terms.not(is_clean),
        }
    }

    /// How two packets may differ, given that both are sent.
    fn by_field(&mut self, a: &Seen<'_>, b: &Seen<'_>) -> Differences {
        let (terms, [x, y]) = (&mut self.evaluator.terms, [a, b].map(|seen| &seen.sent.packet));
        let mut differences = vec![(Output::Port, terms.ne(a.port, b.port))];
        let layout =
            |it: &Segment| (it.field, terms.width(it.piece.bits), it.piece.length.is_some());
        if !x.front.iter().map(layout).eq(y.front.iter().map(layout))
            || terms.width(a.rest) != terms.width(b.rest)
        {
            differences.push((Output::Bytes, Term::TRUE));
            return differences;
        }
        let mut has_moved = Term::FALSE;
        for ((x, y), (&(is_there, is_blank), &(is_there_too, is_blank_too))) in
            x.front.iter().zip(y.front.iter()).zip(a.fields.iter().zip(&b.fields))
        {
            let (is_in_one, is_in_both) =
                (terms.xor(is_there, is_there_too), terms.and(is_there, is_there_too));
            let resized =
                x.piece.length.zip(y.piece.length).map_or(Term::FALSE, |(x, y)| terms.ne(x, y));
            let (changed, unveiled) =
                (terms.ne(x.piece.bits, y.piece.bits), terms.xor(is_blank, is_blank_too));
            let changed = terms.and_not(changed, is_blank);
            let (resized, differs) =
                (terms.and(is_in_both, resized), terms.any([changed, unveiled, resized]));
            let header = if x.header == FieldId::OWN { x.field } else { x.header };
            differences.extend([
                (Output::Field(header), is_in_one),
                (Output::Field(x.field), terms.and(is_in_both, differs)),
            ]);
            has_moved = terms.any([has_moved, is_in_one, resized]);
        }
        let shifts =
            [terms.ne(a.length, b.length), terms.ne(x.end, y.end), a.has_remnant, b.has_remnant];
        let is_shifted =
            terms.any(shifts.into_iter().chain([x.has_unknown_tail, y.has_unknown_tail]));
        let changes = [terms.ne(a.rest, b.rest), terms.ne(a.blanks, b.blanks)];
        let (changed, is_elsewhere) = (terms.any(changes), terms.or(has_moved, is_shifted));
        differences.push((Output::Bytes, terms.and_not(is_shifted, has_moved)));
        differences.push((Output::Field(FieldId::PAYLOAD), terms.and_not(changed, is_elsewhere)));
        differences.retain(|(_, differs)| *differs != Term::FALSE);
        differences.dedup();
        differences
    }

    /// Where `$drop` is hidden, it takes a packet of each run that the other has no match for.
    fn by_route(&mut self, a: &[Seen<'_>], b: &[Seen<'_>]) -> Differences {
        let (mut differences, mut next) = (Vec::new(), 0);
        let [mut a_alone, mut b_alone]: [Vec<_>; 2] =
            [a, b].map(|all| all.iter().map(|seen| seen.sent.guard).collect());
        let [mut a_extra, mut b_extra] = [a_alone.clone(), b_alone.clone()];
        for (i, first) in a.iter().enumerate() {
            let Some(j) = (next..b.len()).find(|&j| b[j].sent.route == first.sent.route) else {
                continue;
            };
            let (own, guards) = (self.by_field(first, &b[j]), [first.sent.guard, b[j].sent.guard]);
            let terms = &mut self.evaluator.terms;
            let (both, differs) =
                (terms.all(guards), terms.any(own.iter().map(|(_, differs)| *differs)));
            let is_missed = terms.or(first.is_missed, b[j].is_missed);
            let (is_matched, counts) = (terms.and_not(both, differs), terms.and(both, is_missed));
            differences.extend(
                own.into_iter().map(|(output, differs)| (output, terms.and(counts, differs))),
            );
            [a_alone[i], b_alone[j]] = guards.map(|guard| terms.and_not(guard, is_matched));
            (a_extra[i], b_extra[j], next) =
                (terms.and_not(guards[0], guards[1]), terms.and_not(guards[1], guards[0]), j + 1);
        }
        for (seen, is_extra) in a.iter().zip(a_extra).chain(b.iter().zip(b_extra)) {
            differences.push((Output::Drop, self.evaluator.terms.and(is_extra, seen.is_missed)));
        }
        for (first, &is_alone) in a.iter().zip(&a_alone) {
            for (second, &is_alone_too) in b.iter().zip(&b_alone) {
                let terms = &mut self.evaluator.terms;
                let (both, is_missed) = (
                    terms.and(is_alone, is_alone_too),
                    terms.or(first.is_missed, second.is_missed),
                );
                let both = terms.and_not(both, is_missed);
                let own = if both == Term::FALSE || self.evaluator.terms.is_full() {
                    Vec::new()
                } else {
                    self.by_field(first, second)
                };
                differences
                    .extend(own.into_iter().map(|(output, differs)| {
                        (output, self.evaluator.terms.and(both, differs))
                    }));
            }
        }
        differences.retain(|(_, differs)| *differs != Term::FALSE);
        differences
    }

    /// All that the observer sees of a packet, as one word for packets of up to `width` bits.
    fn view(&mut self, seen: &Seen<'_>, width: u32) -> Term {
        let terms = &mut self.evaluator.terms;
        let (mut bits, mut blanks) = (Vec::new(), Vec::new());
        for (segment, &(guard, is_blank)) in seen.sent.packet.front.iter().zip(&seen.fields) {
            let (piece, is_shown) = (Piece { guard, ..segment.piece }, terms.not(is_blank));
            bits.push(Piece { bits: terms.only_if(is_shown, piece.bits), ..piece });
            blanks.push(terms.stencil(piece, is_blank));
        }
        // What is past the window is payload, and so is blanked if that is.
        let is_blank = self.evaluator.is_veiled(self.evaluator.wire.classes[0].0, &seen.sent.whens);
        let terms = &mut self.evaluator.terms;
        let beyond = terms.repeat(is_blank, width - terms.width(seen.blanks));
        let all_blanks = terms.concat(seen.blanks, beyond);
        let [bits, blanks] = [(bits, seen.rest), (blanks, all_blanks)].map(|(pieces, rest)| {
            let all = terms.in_front(&pieces, rest);
            let all = terms.top(all, width);
            terms.keep_top(all, seen.length)
        });
        let is_cut = terms.and(seen.sent.guard, seen.has_remnant);
        self.journals[0].cuts.extend((is_cut != Term::FALSE).then_some((Bound::Remnant, is_cut)));
        terms.concat_all(&[seen.port, seen.length, bits, blanks])
    }

    /// The packets count as multisets, and also in their order on each port that is seen.
    fn by_bits(&mut self, number: u64, runs: [&[Seen<'_>]; 2]) -> Term {
        let terms = &self.evaluator.terms;
        let size = |seen: &Seen<'_>| {
            seen.sent.packet.front.iter().map(|it| terms.width(it.piece.bits)).sum::<u32>()
                + terms.width(seen.rest)
        };
        let width = runs.into_iter().flatten().map(size).max().unwrap_or(0);
        let views: [Vec<_>; 2] = runs
            .map(|all| all.iter().map(|seen| (seen.sent.guard, self.view(seen, width))).collect());
        let terms = &mut self.evaluator.terms;
        let missed: [Vec<_>; 2] = [0, 1].map(|run| {
            runs[run]
                .iter()
                .zip(&views[run])
                .map(|(seen, &(guard, view))| (terms.and(guard, seen.is_missed), view))
                .collect()
        });
        let surplus = [0, 1].map(|run| has_surplus(terms, &views[run], &views[1 - run]));
        let lacks = [0, 1].map(|run| has_surplus(terms, &missed[run], &views[1 - run]));
        let in_both = terms.all(surplus);
        let mut differs = terms.any([in_both, lacks[0], lacks[1]]);
        if views.iter().all(|all| all.len() > 1) {
            let is_reordered = self.is_reordered(number, runs, &views);
            differs = self.evaluator.terms.or(differs, is_reordered);
        }
        // With more copies than are encoded, a run may get a surplus that it does not have here.
        let (terms, is_real) = (&mut self.evaluator.terms, differs);
        for (own, has_surplus) in runs.into_iter().zip(surplus.into_iter().rev()) {
            let mut has_one = Term::FALSE;
            for seen in own.iter().filter(|seen| seen.sent.is_generic) {
                let may_be_more = terms.and_not(seen.sent.guard, seen.is_missed);
                let could_grow = terms.all([has_one, may_be_more, has_surplus]);
                (differs, has_one) =
                    (terms.or(differs, could_grow), terms.or(has_one, may_be_more));
            }
        }
        self.journals[0].preferences.push(terms.eq(differs, is_real));
        differs
    }

    /// Order counts only where every packet would be missed.
    fn is_reordered(
        &mut self,
        number: u64,
        runs: [&[Seen<'_>]; 2],
        views: &[Vec<(Term, Term)>; 2],
    ) -> Term {
        let symbol = self.evaluator.symbol(Root::Probe, &[number]);
        let terms = &mut self.evaluator.terms;
        let (port, mut counts) = (terms.unknown(symbol, 64), Term::TRUE);
        let port = terms.concat(Term::FALSE, port);
        let [a, b]: [Vec<_>; 2] = [0, 1].map(|run| {
            let item = |(seen, &(guard, view)): (&Seen<'_>, &(Term, Term))| {
                let (is_there, may_drop) =
                    (terms.eq(seen.port, port), terms.and_not(guard, seen.is_missed));
                counts = terms.and_not(counts, may_drop);
                Item {
                    guard: terms.and(guard, is_there),
                    name: Name::default(),
                    values: vec![Val::Number(Sort::Bit, view)],
                }
            };
            runs[run].iter().zip(&views[run]).map(item).collect()
        });
        let differs = self.evaluator.sequences_differ(&a, &b, (number, "port"));
        self.evaluator.terms.and(counts, differs)
    }
}

/// Whether some view is more often among `own` than among `others`. Each has its guard.
fn has_surplus(terms: &mut Terms, own: &[(Term, Term)], others: &[(Term, Term)]) -> Term {
    own.iter().fold(Term::FALSE, |any, &(guard, view)| {
        let [more, fewer] = [own, others].map(|all| {
            all.iter().fold(terms.word(COUNT, 0), |count, &(is_sent, other)| {
                let is_same = terms.eq(view, other);
                let counts = terms.and(is_sent, is_same);
                let one = terms.resize(counts, COUNT);
                terms.add(count, one)
            })
        });
        let has_more = terms.less(fewer, more);
        let has_more = terms.and(guard, has_more);
        terms.or(any, has_more)
    })
}
