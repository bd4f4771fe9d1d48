//! Random inputs: packets that are made by walking the parser, and second runs that differ from
//! them only in secrets.

use arch::{FieldId, Part};
use core_p4::{Base, ExternId, Id, Label, Number, RecordKind, Shape, Sort, Value};
use switch::{Arrival, Config, Source, Span};

use super::plane::{Answers, Seeds};
use super::run::Runner;
use super::wishes::{Holder, Wish, Wishes, word};
use super::{Target, Trace, fields, sums};
use crate::inputs::{ControlPlanes, Pool};
use crate::random::Rng;
use crate::subject::Leaf;

/// The inputs of one run, with a control plane that is still made up as it is asked.
#[derive(Clone, Debug)]
pub(super) struct Draft {
    pub(super) packets: Vec<Arrival>,
    /// Only its states count.
    pub(super) start: Config,
    pub(super) seeds: Seeds,
    pub(super) seed: u64,
    /// Unless 0, the seed of the hidden arguments and of the secrets that externs return.
    pub(super) secrets: u64,
}

/// What inputs are drawn with.
pub(super) struct Drawer<'t> {
    pub(super) target: &'t Target,
    pub(super) given: Option<&'t Config>,
    pub(super) planes: ControlPlanes,
    pub(super) pool: Pool,
    wishes: Wishes<'t>,
    /// What holds each field of the boundary that a parser extracts.
    holders: Vec<Option<Holder>>,
}

impl<'t> Drawer<'t> {
    pub(super) fn new(target: &'t Target, given: Option<&'t Config>) -> Self {
        let program = &target.program;
        let (mut pool, mut wishes) = (Pool::of(program), Wishes::of(program));
        for (table, row) in given.iter().flat_map(|given| given.entries.rows()) {
            for (key, pattern) in program.tables[table].keys.iter().zip(&row.patterns) {
                pool.add_pattern(pattern);
                wishes.add_pattern(&key.value, pattern);
            }
        }
        wishes.spread();
        let mut drawer = Self {
            target,
            given,
            planes: ControlPlanes::Vary,
            pool,
            wishes,
            holders: vec![None; target.boundary.fields().len()],
        };
        for (site, callee) in target.pipeline.program.externs.iter() {
            if target.pipeline.op(site) == Some(&arch::Op::Extract)
                && let Some(part) = target.boundary.site(site)
            {
                drawer.note_holders(part, callee.params[0].ty.base);
            }
        }
        drawer
    }

    fn note_holders(&mut self, part: &Part, base: Base) {
        let Some(record) = self.target.pipeline.program.record(base) else { return };
        for (position, field) in (0..).zip(&record.fields) {
            match part.part(position as usize) {
                Some(Part::Scalar(id)) => {
                    self.holders[id.index()] = Some(Holder::Field(record.name.clone(), position))
                }
                Some(inner) => self.note_holders(inner, field.ty.base),
                None => {}
            }
        }
    }

    pub(super) fn answers<'a>(&'a self, draft: &'a Draft, observer: Label) -> Answers<'a> {
        let secrets = if self.planes == ControlPlanes::Vary { draft.secrets } else { 0 };
        let (secrets, seeds) = ((secrets, observer), &draft.seeds);
        Answers {
            target: self.target,
            pool: &self.pool,
            given: self.given,
            seeds,
            secrets,
            asked: None,
        }
    }

    /// A first run with no packet yet.
    pub(super) fn empty(&self, rng: &mut Rng) -> Draft {
        let (mut start, seeds) = (Config::default(), Seeds::draw(rng, &self.target.program));
        if let Some(given) = self.given {
            start.states.clone_from(&given.states);
        }
        Draft { packets: Vec::new(), start, seeds, seed: rng.word() >> 32, secrets: 0 }
    }

    /// Gives any contents to the instances whose first state has a label that `counts`.
    pub(super) fn draw_states(
        &self,
        rng: &mut Rng,
        runner: &Runner<'_>,
        draft: &mut Draft,
        counts: impl Fn(Label) -> bool,
    ) {
        let program = &self.target.pipeline.program;
        for (position, &label) in self.target.boundary.first_states.iter().enumerate() {
            if counts(label) && rng.percent(80) {
                let (base, value) = (
                    program.vars[program.instances[position].var].ty.base,
                    &runner.switch.zero_states()[position],
                );
                draft
                    .start
                    .states
                    .insert(position, self.pool.leaf(rng, program, Leaf { base, label, value }));
            }
        }
    }

    /// A packet that takes some way through the parser. A few are cut short.
    pub(super) fn packet(&self, rng: &mut Rng, runner: &mut Runner<'_>, draft: &Draft) -> Arrival {
        let mut packet = Arrival::new(&self.target.pipeline, 0, Vec::new());
        let told = if rng.percent(50) { packet.told.len() } else { 1 };
        (0..told).for_each(|input| self.draw_told(rng, &mut packet, input));
        self.complete(rng, runner, draft, &mut packet);
        if rng.percent(5) {
            packet.bytes.truncate(rng.between(1, packet.bytes.len()));
        }
        packet
    }

    /// Adds all that the parser goes on to read, and some payload.
    pub(super) fn complete(
        &self,
        rng: &mut Rng,
        runner: &mut Runner<'_>,
        draft: &Draft,
        packet: &mut Arrival,
    ) {
        let mut walk = Walk { drawer: self, is_wild: rng.percent(40), rng };
        runner.invent(packet, &mut self.answers(draft, Label::BOTTOM), &mut walk);
        let payload =
            rng.among([0, 0, 1, 2, 4, 4, 8, 20]).max(usize::from(packet.bytes.is_empty()));
        let most = rng.among([3, 255]);
        packet.bytes.extend((0..payload).map(|_| rng.between(0, most) as u8));
    }

    pub(super) fn draw_told(&self, rng: &mut Rng, packet: &mut Arrival, position: usize) {
        let (pipeline, input) = (&self.target.pipeline, &self.target.pipeline.inputs[position]);
        let value = self.scalar(
            rng,
            input.base,
            Holder::of(&pipeline.program, &input.place).as_ref(),
            false,
        );
        if position > 0
            || value.to_u64().is_some_and(|port| port < 512 && Some(port) != pipeline.drop_port)
        {
            packet.told[position] = value;
        }
    }

    /// Mostly what a parser is waiting for, if one is; now and then what a control is.
    fn wish(&self, rng: &mut Rng, holder: Option<&Holder>) -> Option<Wish> {
        let all = self.wishes.get(holder?);
        let steering = all.iter().filter(|wish| wish.steers).count();
        if steering > 0 && rng.percent(90) {
            return all.iter().filter(|wish| wish.steers).nth(rng.below(steering)).copied();
        }
        rng.pick(all).copied().filter(|_| rng.percent(50))
    }

    fn scalar(&self, rng: &mut Rng, base: Base, holder: Option<&Holder>, is_wild: bool) -> Value {
        let program = &self.target.pipeline.program;
        let value = if is_wild && rng.percent(80) {
            semantics::seeded::value(program, base, rng.word())
        } else {
            self.pool.value(rng, program, base)
        };
        let Some(granted) =
            self.wish(rng, holder).zip(word(&value)).map(|(wish, old)| wish.granted(old))
        else {
            return value;
        };
        match &value {
            Value::Number(like) => {
                Value::Number(Number::from_big(like.sort(), like.width(), granted.into()))
            }
            _ => Value::Bool(granted & 1 == 1),
        }
    }

    /// Gives a stretch of a packet another value, if it can.
    pub(super) fn redraw(&self, rng: &mut Rng, bytes: &mut [u8], span: &Span) {
        let (bits, old) = (span.bits(), fields::read(bytes, &span.bits()));
        if span.field == FieldId::PAYLOAD || bits.len() > 128 {
            let most = rng.among([3, 255]);
            return fields::fill(bytes, &bits, || rng.between(0, most) as u8);
        }
        let is_wild = rng.percent(25);
        let drawn = self.scalar(
            rng,
            Base::Bit(bits.len() as u32),
            self.holders[span.field.index()].as_ref(),
            is_wild,
        );
        let new = word(&drawn).filter(|&new| new != old && rng.percent(90));
        fields::write(bytes, &bits, new.unwrap_or_else(|| old ^ 1 << rng.below(bits.len())));
    }

    /// A second run that differs from the first only in what the first hides from an observer.
    pub(super) fn vary(
        &self,
        rng: &mut Rng,
        runner: &Runner<'_>,
        (first, trace): (&Draft, &Trace),
        observer: Label,
    ) -> Draft {
        let (target, mut second) = (self.target, first.clone());
        let (share, only) = (rng.among([100, 100, 60, 30]), rng.below(2 * first.packets.len()));
        let is_chosen = |number: usize| only == number || only >= first.packets.len();
        for (number, (packet, outcome)) in
            second.packets.iter_mut().zip(&trace.outcomes).enumerate()
        {
            if !is_chosen(number) {
                continue;
            }
            for span in target.hidden_spans(&first.packets[number], outcome, observer) {
                if rng.percent(share) {
                    self.redraw(rng, &mut packet.bytes, &span);
                }
            }
            if rng.percent(50) {
                let mut mended = packet.bytes.clone();
                target.mend_sums(&mut mended, &outcome.parsed);
                for span in target.hidden_spans(&first.packets[number], outcome, observer) {
                    fields::copy(&mut packet.bytes, &mended, &span.bits());
                }
            }
            for (input, marking) in target.boundary.told.iter().enumerate() {
                if target.boundary.hides(marking, outcome.holds, observer) && rng.percent(share) {
                    self.draw_told(rng, packet, input);
                }
            }
        }
        if rng.percent(70) {
            self.draw_states(rng, runner, &mut second, |label| {
                !target.lattice().leq(label, observer)
            });
        }
        second.secrets = if rng.percent(70) { rng.word() | 1 } else { 0 };
        second
    }
}

/// One walk through the parser.
struct Walk<'w> {
    drawer: &'w Drawer<'w>,
    rng: &'w mut Rng,
    /// Whether fields take any value, which makes each easy to find again, rather than small ones.
    is_wild: bool,
}

impl Source for Walk<'_> {
    fn invent(&mut self, site: ExternId, base: Base, varbit: u32) -> Value {
        self.value(base, Some(Holder::Result(site)), varbit)
    }
}

impl Walk<'_> {
    fn value(&mut self, base: Base, holder: Option<Holder>, varbit: u32) -> Value {
        match self.drawer.target.pipeline.program.shape(base) {
            Shape::Record(record) => {
                let fields = (0..).zip(&record.fields);
                let parts = fields.map(|(at, field)| {
                    self.value(field.ty.base, Some(Holder::Field(record.name.clone(), at)), varbit)
                });
                let mut parts: Vec<_> = parts.collect();
                if self.rng.percent(85) {
                    sums::mend_fields(record, &mut parts);
                }
                RecordKind::Struct.assemble(true, parts.into())
            }
            Shape::Stack(element, len) => {
                Value::Record((0..len).map(|_| self.value(element.base, None, varbit)).collect())
            }
            Shape::Scalar(Base::Varbit(_)) => {
                let bits = self.drawer.scalar(self.rng, Base::Bit(varbit), None, self.is_wild);
                bits.number().map_or(bits.clone(), |number| {
                    Value::Number(number.convert(Sort::Varbit, varbit))
                })
            }
            Shape::Scalar(base) => {
                self.drawer.scalar(self.rng, base, holder.as_ref(), self.is_wild)
            }
        }
    }
}
