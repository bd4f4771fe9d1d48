//! What a first run teaches the search, and the changes that may take such a run further.

use core_p4::{Label, Value};
use rustc_hash::FxHashSet;
use semantics::{Node, Observer};
use switch::{Arrival, Span, Watcher};

use super::draw::Draft;
use super::probe::Prober;
use super::wishes::word;
use super::{Trace, fields};

/// The most packets of a sequence whose length the search chooses.
pub(super) const LONGEST: usize = 4;

/// The most comparisons noted in one run.
const HINTS: usize = 256;

/// Two numbers that a packet's run compared and found unequal.
#[derive(Clone, Copy)]
pub(super) struct Hint {
    packet: usize,
    width: usize,
    sides: [u128; 2],
}

/// A site, the way taken there, and whether an earlier packet came first.
type Ground = (usize, u32, bool);

/// Watches first runs for new ground and for hints.
#[derive(Default)]
pub(super) struct Guide {
    /// The ground that any run has reached, and that which a run with a secret in a packet has.
    covered: [FxHashSet<Ground>; 2],
    reached: Vec<Ground>,
    pub(super) hints: Vec<Hint>,
    pub(super) packet: usize,
    /// The last expression that began, which is at or in whatever compares next.
    site: usize,
}

impl Guide {
    pub(super) fn begin(&mut self) {
        self.reached.clear();
        self.hints.clear();
    }

    /// Whether the run reached new ground. Ground is new once more when a packet brings a secret
    /// there, since a secret field may lie deep in a parser and most packets lack it.
    pub(super) fn end(&mut self, has_secret: bool) -> bool {
        let mut is_new = false;
        for &ground in &self.reached {
            if self.covered[usize::from(has_secret)].insert(ground) {
                is_new |= has_secret || !self.covered[1].contains(&ground);
            }
        }
        is_new
    }
}

impl Watcher for Guide {}

impl Observer for Guide {
    #[inline]
    fn enter(&mut self, node: Node<'_>) {
        if let Node::Expr(expr) = node {
            self.site = std::ptr::from_ref(expr).addr();
        }
    }

    fn branch(&mut self, site: usize, way: u32) {
        self.reached.push((site, way, self.packet > 0));
    }

    fn compare(&mut self, left: &Value, right: &Value) {
        left.parts().iter().zip(right.parts()).for_each(|(left, right)| self.compare(left, right));
        let (Some(number), Some(a), Some(b)) = (left.number(), word(left), word(right)) else {
            return;
        };
        // Each further byte on which two numbers agree is new ground, so they can meet in steps.
        let differing = (a ^ b).to_le_bytes().iter().filter(|&&byte| byte != 0).count();
        self.branch(self.site, u32::MAX - differing as u32);
        if a != b && self.hints.len() < HINTS {
            self.hints.push(Hint {
                packet: self.packet,
                width: number.width() as usize,
                sides: [a, b],
            });
        }
    }
}

/// A first run that is kept, to be changed.
pub(super) struct Kept {
    pub(super) draft: Draft,
    /// The fields of each packet.
    spans: Vec<Vec<Span>>,
    hints: Vec<Hint>,
    /// Whether a packet has a secret in it, and whether one left.
    pub(super) promise: (bool, bool),
}

impl Kept {
    pub(super) fn new(draft: &Draft, trace: &Trace, hints: &[Hint], has_secret: bool) -> Self {
        let promise = (has_secret, trace.outcomes.iter().any(|outcome| !outcome.sent.is_empty()));
        let spans = draft
            .packets
            .iter()
            .zip(&trace.outcomes)
            .map(|(packet, it)| it.stretches(packet.bytes.len()).collect());
        Self { draft: draft.clone(), spans: spans.collect(), hints: hints.to_vec(), promise }
    }
}

impl Prober<'_> {
    /// A kept run with a few changes. Its length stays if `is_fixed`.
    pub(super) fn mutate(&mut self, kept: &Kept, is_fixed: bool) -> Draft {
        let (mut draft, mut spans) = (kept.draft.clone(), kept.spans.clone());
        for _ in 0..self.rng.among([1, 1, 2, 3]) {
            let at = self.rng.below(draft.packets.len()).max(self.rng.below(draft.packets.len()));
            match (
                self.rng.below(if self.is_stateful { 22 } else { 17 }),
                self.rng.pick(&kept.hints),
            ) {
                (0..=5, Some(hint)) => {
                    // What a packet reads from the state was put there by an earlier one.
                    let at = if self.rng.percent(80) {
                        hint.packet
                    } else {
                        self.rng.below(hint.packet + 1)
                    };
                    self.follow(&mut draft, (at, &spans[at]), hint);
                }
                (0..=9, _) => self.reroute(&mut draft),
                (10..=12, _) => {
                    if let Some(span) = self.pick_span(&draft.packets[at], &spans[at]) {
                        self.drawer.redraw(&mut self.rng, &mut draft.packets[at].bytes, &span);
                    }
                }
                (13 | 14, _) => self.regrow(&mut draft, at, &spans[at]),
                (15, _) => {
                    let input = self
                        .rng
                        .below(2 * draft.packets[at].told.len())
                        .saturating_sub(draft.packets[at].told.len());
                    self.drawer.draw_told(&mut self.rng, &mut draft.packets[at], input);
                }
                (16, _) => {
                    draft.seed = self.rng.word() >> 32;
                    self.drawer.draw_states(&mut self.rng, &self.runner, &mut draft, |label| {
                        label != Label::BOTTOM
                    });
                }
                (17, _) => self.reuse_field(&mut draft, at, &spans),
                _ => {
                    let from = self.rng.below(draft.packets.len());
                    let (echo, own) =
                        (self.echo(&draft.packets[from], &spans[from]), spans[from].clone());
                    if is_fixed || draft.packets.len() == LONGEST || at > 0 && self.rng.percent(50)
                    {
                        (draft.packets[at], spans[at]) = (echo, own);
                    } else {
                        draft.packets.push(echo);
                        spans.push(own);
                    }
                }
            }
        }
        for (at, packet) in draft.packets.iter_mut().enumerate() {
            if kept.draft.packets.get(at) != Some(packet) && self.rng.percent(70) {
                self.drawer.target.mend_sums(&mut packet.bytes, &spans[at]);
            }
        }
        draft
    }

    /// A field of a packet, unless an earlier change has cut that off.
    fn pick_span(&mut self, packet: &Arrival, spans: &[Span]) -> Option<Span> {
        self.rng.pick(spans).copied().filter(|span| span.bits().end <= 8 * packet.bytes.len())
    }

    /// Another seed for one table, or for groups and sessions.
    fn reroute(&mut self, draft: &mut Draft) {
        let seeds = &mut draft.seeds;
        for _ in 0..1 + seeds.tables.len() / 16 {
            let at = self.rng.below(seeds.tables.len() + 1);
            *seeds.tables.get_mut(at).unwrap_or(&mut seeds.rest) = self.rng.word();
        }
    }

    /// Keeps a packet up to one of its fields, and walks the parser afresh from there.
    fn regrow(&mut self, draft: &mut Draft, at: usize, spans: &[Span]) {
        let mut packet = draft.packets[at].clone();
        let kept = self.pick_span(&packet, spans).map_or(0, |span| span.bits().start / 8);
        packet.bytes.truncate(kept);
        self.drawer.complete(&mut self.rng, &mut self.runner, draft, &mut packet);
        draft.packets[at] = packet;
    }

    /// Tries to make the two sides of a comparison meet, or just pass each other.
    fn follow(&mut self, draft: &mut Draft, (at, spans): (usize, &[Span]), hint: &Hint) {
        let side = usize::from(self.rng.percent(30));
        let (have, want) = (
            hint.sides[side],
            hint.sides[1 - side].wrapping_add(self.rng.among([0, 0, 0, 0, 1, u128::MAX])),
        );
        let mut packet = draft.packets[at].clone();
        if let Some(Value::Number(told)) =
            packet.told.iter_mut().find(|told| word(told) == Some(have))
            && self.rng.percent(30)
        {
            *told = told.with(want as i128);
            if packet.port() < 512 {
                draft.packets[at] = packet;
            }
            return;
        }
        // The bits that were compared: a whole field, or a slice of one.
        let (length, mut places) = (8 * packet.bytes.len(), Vec::new());
        for bits in spans.iter().map(Span::bits).filter(|bits| bits.end <= length) {
            let step = if hint.width.is_multiple_of(4) { 4 } else { 1 };
            let slices = (bits.start..=bits.end.saturating_sub(hint.width)).step_by(step).take(64);
            let slices = slices
                .filter(|_| bits.len() > hint.width && have > 3)
                .map(|start| start..start + hint.width);
            let fits = |bits: &std::ops::Range<usize>| {
                fields::read(&packet.bytes, bits) == have && want <= fields::ones(bits.len())
            };
            places.extend([bits.clone()].into_iter().chain(slices).filter(fits));
        }
        // Later fields are the likelier to be what a parser has just tested.
        let chosen = self.rng.below(places.len()).max(self.rng.below(places.len()));
        if let Some(bits) = places.get(chosen).filter(|_| self.rng.percent(85)) {
            fields::write(&mut packet.bytes, bits, want);
            if self.rng.percent(40) {
                let header = spans
                    .iter()
                    .find(|span| span.bits().contains(&bits.start))
                    .map(|span| span.header);
                let rest = spans
                    .iter()
                    .find(|span| span.bits().start >= bits.end && Some(span.header) != header);
                packet
                    .bytes
                    .truncate(rest.map_or(usize::MAX, |span| span.bits().start.div_ceil(8)));
                self.drawer.complete(&mut self.rng, &mut self.runner, draft, &mut packet);
            }
        } else if let Some(span) = self.pick_span(&packet, spans) {
            // Otherwise it may be a field put through an operator that can be undone.
            let (old, gap) = (fields::read(&packet.bytes, &span.bits()), want.wrapping_sub(have));
            let new =
                self.rng.among([old.wrapping_add(gap), old.wrapping_sub(gap), old ^ want ^ have]);
            fields::write(&mut packet.bytes, &span.bits(), new);
        }
        draft.packets[at] = packet;
    }

    /// Gives a field the value of one as wide, from any packet of the sequence.
    fn reuse_field(&mut self, draft: &mut Draft, at: usize, spans: &[Vec<Span>]) {
        let (from, Some(span)) =
            (self.rng.below(draft.packets.len()), self.pick_span(&draft.packets[at], &spans[at]))
        else {
            return;
        };
        let as_wide: Vec<_> =
            spans[from].iter().copied().filter(|it| it.bits().len() == span.bits().len()).collect();
        if let Some(source) = self.pick_span(&draft.packets[from], &as_wide) {
            let value = fields::read(&draft.packets[from].bytes, &source.bits());
            fields::write(&mut draft.packets[at].bytes, &span.bits(), value);
        }
    }

    /// The same flow again, or its reply: neighbours of one width, as addresses and ports are, swap.
    fn echo(&mut self, packet: &Arrival, spans: &[Span]) -> Arrival {
        let (mut echo, share) = (packet.clone(), self.rng.among([0, 50, 100, 100]));
        let mut rest = spans;
        while let [a, b, ..] = rest {
            let (width, is_inside) = (a.bits().len(), b.bits().end <= 8 * packet.bytes.len());
            let is_pair = is_inside
                && a.header == b.header
                && width == b.bits().len()
                && (16..=128).contains(&width);
            if is_pair && self.rng.percent(share) {
                fields::write(&mut echo.bytes, &a.bits(), fields::read(&packet.bytes, &b.bits()));
                fields::write(&mut echo.bytes, &b.bits(), fields::read(&packet.bytes, &a.bits()));
            }
            rest = &rest[1 + usize::from(is_pair)..];
        }
        if self.rng.percent(70) {
            self.drawer.draw_told(&mut self.rng, &mut echo, 0);
        }
        echo
    }
}
