//! Induction over passes, for packets that may go round without end.
//!
//! A packet that comes to a pass for a second time is not followed. It must instead fit an
//! invariant: which of its slots are constant, and which slots and fields may differ between the
//! runs. One more packet, which is anything that fits, starts at that pass and stands for them all.

use std::collections::{BTreeMap, BTreeSet};

use arch::{FieldId, Op, Pipeline, Step};
use core_p4::Span;

use super::switch::Turn;
use crate::eval::{Eval, Evaluator, Packet, Root, Segment, Val, Veil, unsupported};
use crate::{Term, Terms};

/// What is known of one term of the slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Leaf {
    Constant(u64),
    Shared,
    Secret,
}

/// What is known of the packets that come to one pass again.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Invariant {
    leaves: Vec<Leaf>,
    /// The fields of the pass's parser that may differ, and the payload if that may.
    fields: BTreeSet<FieldId>,
}

/// An invariant for each pass that a packet can come to again. It starts out claiming that none can.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reentry(BTreeMap<usize, Invariant>);

/// One way to weaken a [`Reentry`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Weakening(usize, Weaker);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Weaker {
    Leaf(usize),
    Field(FieldId),
}

/// A packet that came to a pass again.
pub(super) struct Returned {
    pub(super) pass: usize,
    pub(super) route: u64,
    pub(super) guard: Term,
    pub(super) leaves: Vec<Term>,
    /// What the pass's parser reads of it, and what is then left.
    pub(super) reads: Vec<Segment>,
    pub(super) rest: Packet,
    /// Its bits at hand, if a parser may look at some and then skip them.
    pub(super) whole: Term,
    pub(super) is_payload_secret: bool,
}

/// The steps of a pass up to its parser; or none, if it goes on with the packet as it is.
pub(super) fn up_to_parser(steps: &[Step]) -> Eval<&[Step]> {
    fn restarts(steps: &[Step]) -> bool {
        steps.iter().any(|step| match step {
            Step::If(_, yes, no) => restarts(yes) || restarts(no),
            Step::Copy(_, steps) => restarts(steps),
            step => matches!(step, Step::Parse { .. } | Step::Rewind),
        })
    }
    let is_plain = |step: &Step| {
        matches!(
            step,
            Step::Do(_) | Step::Tell(_) | Step::Measure(_) | Step::Note(..) | Step::Prepend(_)
        )
    };
    match steps.iter().position(|step| !is_plain(step)) {
        Some(position) if matches!(steps[position], Step::Parse { .. }) => Ok(&steps[..=position]),
        _ if restarts(steps) => {
            unsupported(Span::NONE, "a packet that takes this pass without end")
        }
        _ => Ok(&[]),
    }
}

pub(super) fn skips_what_it_saw(pipeline: &Pipeline) -> bool {
    let has = |op| pipeline.program.externs.iter().any(|(site, _)| pipeline.op(site) == Some(&op));
    has(Op::Lookahead) && has(Op::Advance)
}

impl Reentry {
    pub(super) fn passes(&self) -> impl Iterator<Item = usize> {
        self.0.keys().copied()
    }

    pub(super) fn fields(&self, pass: usize) -> BTreeSet<FieldId> {
        self.0.get(&pass).map(|invariant| invariant.fields.clone()).unwrap_or_default()
    }

    /// Lets one more thing differ.
    pub fn weaken(&mut self, Weakening(pass, weaker): Weakening) {
        let invariant = self.0.entry(pass).or_default();
        match weaker {
            Weaker::Leaf(position) => invariant.leaves[position] = Leaf::Secret,
            Weaker::Field(field) => drop(invariant.fields.insert(field)),
        }
    }

    /// Makes room for the passes and constants of these packets.
    pub(super) fn admit<'t>(
        &mut self,
        terms: &Terms,
        returned: impl Iterator<Item = &'t Returned>,
    ) {
        for Returned { pass, leaves, .. } in returned {
            let own =
                leaves.iter().map(|&leaf| terms.as_word(leaf).map_or(Leaf::Shared, Leaf::Constant));
            let known = self.0.entry(*pass).or_insert_with(|| Invariant {
                leaves: own.clone().collect(),
                fields: BTreeSet::new(),
            });
            for (known, own) in known.leaves.iter_mut().zip(own) {
                if matches!(known, Leaf::Constant(_)) && *known != own {
                    *known = Leaf::Shared;
                }
            }
        }
    }

    /// Where two runs' packets do not fit: for each weakening, whether they need it; and whether
    /// they differ in a way that none allows for.
    pub(super) fn misfits(
        &self,
        terms: &mut Terms,
        a: &Turn,
        b: &Turn,
        needs: &mut BTreeMap<Weakening, Term>,
    ) -> Term {
        let mut is_broken = Term::truth(
            !a.returned.iter().map(|it| it.route).eq(b.returned.iter().map(|it| it.route)),
        );
        for (a, b) in a.returned.iter().zip(&b.returned) {
            let Some(invariant) = self.0.get(&a.pass) else { return Term::TRUE };
            let mut need = |terms: &mut Terms, weaker, differs| {
                let (known, differs) = (
                    needs.entry(Weakening(a.pass, weaker)).or_insert(Term::FALSE),
                    terms.and(a.guard, differs),
                );
                *known = terms.or(*known, differs);
            };
            for (position, (leaf, (&x, &y))) in
                invariant.leaves.iter().zip(a.leaves.iter().zip(&b.leaves)).enumerate()
            {
                if *leaf != Leaf::Secret && x != y {
                    let differs = terms.ne(x, y);
                    need(terms, Weaker::Leaf(position), differs);
                }
            }
            let layout = |it: &Segment| (it.field, terms.width(it.piece.bits));
            let widths = |it: &Returned| [it.whole, it.rest.ahead()].map(|bits| terms.width(bits));
            if !a.reads.iter().map(layout).eq(b.reads.iter().map(layout)) || widths(a) != widths(b)
            {
                return Term::TRUE;
            }
            let (x, y) = (&a.rest, &b.rest);
            let mut shifts = vec![x.has_unknown_tail, y.has_unknown_tail];
            for (x, y) in
                [(x.length, y.length), (x.cursor, y.cursor), (x.end, y.end), (a.whole, b.whole)]
            {
                shifts.push(terms.ne(x, y));
            }
            for (x, y) in a.reads.iter().zip(&b.reads) {
                let resized =
                    x.piece.length.zip(y.piece.length).map_or(Term::FALSE, |(x, y)| terms.ne(x, y));
                shifts.extend([
                    terms.xor(x.piece.guard, y.piece.guard),
                    terms.and(x.piece.guard, resized),
                ]);
                if !invariant.fields.contains(&x.field) {
                    let differs = terms.ne(x.piece.bits, y.piece.bits);
                    let differs = terms.and(x.piece.guard, differs);
                    need(terms, Weaker::Field(x.field), differs);
                }
            }
            // What is left must count as payload, as it does for the packet that stands for all.
            for packet in [x, y] {
                let left = terms.sub(packet.length, packet.cursor);
                shifts.push(terms.less(packet.cursor, packet.reach));
                for &lane in &packet.lanes[1..] {
                    let lane = terms.keep_top(lane, left);
                    let is_clear = terms.is(lane, 0);
                    shifts.push(terms.not(is_clear));
                }
            }
            if !invariant.fields.contains(&FieldId::PAYLOAD) {
                let (left, changes) =
                    (terms.sub(x.length, x.cursor), terms.xor(x.ahead(), y.ahead()));
                let changes = terms.keep_top(changes, left);
                let is_same = terms.is(changes, 0);
                let differs = terms.ite(is_same, Term::truth(a.is_payload_secret), Term::TRUE);
                need(terms, Weaker::Field(FieldId::PAYLOAD), differs);
            }
            let (is_shifted, is_alone) = (terms.any(shifts), terms.xor(a.guard, b.guard));
            let is_shifted = terms.and(a.guard, is_shifted);
            is_broken = terms.any([is_broken, is_alone, is_shifted]);
        }
        is_broken
    }
}

impl Evaluator<'_> {
    /// The terms of the slots.
    pub(super) fn slot_terms(&self) -> Vec<Term> {
        self.program.slots.iter().flat_map(|&slot| self.now.store.get(slot).terms()).collect()
    }

    /// Makes the packet that has just arrived, and its slots, anything that fits a pass's invariant.
    pub(super) fn reenter(&mut self, reentry: &Reentry, pass: usize, has_parser: bool) {
        let mut leaves =
            (0..).zip(reentry.0.get(&pass).into_iter().flat_map(|invariant| &invariant.leaves));
        for &slot in &self.program.slots {
            let mut value: Val = self.now.store.get(slot);
            value.map_terms(&mut |zero| {
                let (width, Some((position, leaf))) = (self.terms.width(zero), leaves.next())
                else {
                    return zero;
                };
                let symbol = self.symbol(Root::Slot, &[pass as u64, position]);
                match *leaf {
                    Leaf::Constant(word) => self.terms.word(width, word),
                    _ => self
                        .terms
                        .unknown(symbol.primed(self.is_second && *leaf == Leaf::Secret), width),
                }
            });
            self.now.store.set(slot, value);
        }
        self.wire.own.whens = Some(vec![Term::TRUE; arch::Boundary::CONDITIONS]);
        if !has_parser {
            let symbol = self.symbol(Root::Slot, &[pass as u64, u64::MAX]);
            let cursor = self.terms.unknown(symbol, self.terms.width(self.now.packet.length));
            self.skip_parser(cursor);
        }
    }

    pub(super) fn is_payload_secret(&self) -> bool {
        self.secrecy_of(FieldId::PAYLOAD) != Veil::NONE
    }
}
