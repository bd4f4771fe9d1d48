//! Tofino's ingress, traffic manager and egress.

use core_p4::{Base, BinOp, Block, Expr, ExprKind, Program};

use super::Half;
use super::deparsing::Requests;
use super::parsing::Prefix;
use super::validity::Flags;
use crate::link::objects::Scratch;
use crate::link::{Linker, p4};
use crate::{Input, Moment, Pass, Refusal, Replicas, Step};

const INGRESS: usize = 1;
const EGRESS: usize = 2;

/// The bits of `drop_ctl`: no forwarding, no copy to the CPU, no mirror.
const NO_FORWARDING: u32 = 0;
const NO_CPU_COPY: u32 = 1;
const NO_MIRROR: u32 = 2;

/// The bytes of the frame check sequence, which `pkt_length` counts.
const CHECK_SEQUENCE: u64 = 4;

pub(super) struct Tofino {
    pub(super) ingress: Half,
    pub(super) egress: Half,
    pub(super) valid: Flags,
    pub(super) prefix: Prefix,
    pub(super) asked: Requests,
    pub(super) scratch: Scratch,
    pub(super) is_second: bool,
}

fn set(place: &Expr, value: &Expr) -> Step {
    Step::Do(p4::assign(place, value))
}

fn when(guard: Expr, steps: Vec<Step>) -> Step {
    Step::If(guard, steps, Vec::new())
}

/// Whether the program names a field, of any value of a slot's type.
fn is_used(program: &Program, field: &Expr) -> bool {
    let ExprKind::Field(whole, position) = &field.kind else { return true };
    let name = |whole| program.record(program.type_of(whole)).map(|record| &record.name);
    let mut found = false;
    program.walk_exprs(|expr| found |= matches!(&expr.kind, ExprKind::Field(other, at) if at == position && name(other) == name(whole)));
    found
}

impl Tofino {
    pub(super) fn passes(&self, linker: &mut Linker) -> Result<Vec<Pass>, Refusal> {
        let error = linker.slot("parser_error", Base::Error);
        if is_used(linker.program(), &linker.member(&self.ingress.for_next, "deflect_on_drop")?) {
            linker.assume("no queue is ever full, so no packet is deflected");
        }
        Ok(vec![
            Pass { name: "arrival", steps: self.arrival(linker)? },
            Pass { name: "ingress", steps: self.ingress(linker, &error)? },
            Pass { name: "egress", steps: self.egress(linker, &error)? },
        ])
    }

    /// The inputs that a parser finds in its intrinsic metadata.
    fn told(linker: &mut Linker, half: &Half, fields: &[&str]) -> Result<Vec<Step>, Refusal> {
        let mut steps = Vec::new();
        for field in fields {
            steps.push(linker.input(&half.told, field)?);
            let echo = linker.member(&half.intrinsic, field)?;
            if let Some(input) = linker.pipeline.inputs.last_mut() {
                input.echoes.push(echo);
            }
        }
        Ok(steps)
    }

    fn arrival(&self, linker: &mut Linker) -> Result<Vec<Step>, Refusal> {
        let mut steps = vec![
            Step::Do(p4::set_valid(&self.ingress.told, true)),
            Step::Do(p4::set_valid(&self.egress.told, true)),
        ];
        steps.extend(Self::told(linker, &self.ingress, &["ingress_port", "ingress_mac_tstamp"])?);
        let (base, place) = (Base::Bit(self.prefix.width), self.prefix.bits.clone());
        steps.extend([Step::Tell(linker.pipeline.inputs.len()), Step::Enqueue(INGRESS)]);
        linker.pipeline.inputs.push(Input {
            name: "port_metadata".into(),
            base,
            place,
            echoes: Vec::new(),
        });
        Ok(steps)
    }

    /// A pipeline up to where its control begins.
    fn parse(&self, linker: &mut Linker, half: &Half, error: &Expr) -> Result<Vec<Step>, Refusal> {
        let mut fresh: Block = [self.valid.clear(linker), self.scratch.clear(linker)].concat();
        let asked = self.asked.resubmit.iter().chain([&self.asked.mirror]);
        fresh.extend(
            asked
                .chain([&half.for_deparser, &half.for_next, &half.from_parser])
                .map(|slot| linker.clear(slot)),
        );
        // A parser that does not take its intrinsic metadata still hands it to the control.
        fresh.push(p4::assign(&half.intrinsic, &half.told));
        let mut steps = vec![
            Step::Do(p4::block(fresh)),
            Step::Parse { call: half.calls[0].clone(), error: error.clone() },
        ];
        let is = |name| p4::eq(error, &p4::core_error(name));
        let flags = [("NoError", 0), ("NoMatch", 1), ("PacketTooShort", 2)];
        let flag = flags.into_iter().rev().fold(p4::bit(16, 0x20), |other, (name, flag)| {
            p4::mux(&is(name), &p4::bit(16, flag), &other)
        });
        steps.push(set(&linker.member(&half.from_parser, "parser_err")?, &flag));
        for field in ["global_tstamp", "global_ver"] {
            steps.push(linker.input(&half.from_parser, field)?);
        }
        Ok(steps)
    }

    fn allows(linker: &Linker, half: &Half, bit: u32) -> Result<Expr, Refusal> {
        Ok(p4::eq(
            &p4::slice(&linker.member(&half.for_deparser, "drop_ctl")?, bit, bit),
            &p4::bit(1, 0),
        ))
    }

    /// The places that tell egress where a copy is going.
    fn destination(&self, linker: &Linker) -> Result<(Expr, Expr), Refusal> {
        Ok((
            linker.member(&self.egress.told, "egress_port")?,
            linker.member(&self.egress.told, "egress_rid")?,
        ))
    }

    fn measure(&self, linker: &Linker) -> Result<Vec<Step>, Refusal> {
        let length = linker.member(&self.egress.told, "pkt_length")?;
        Ok(vec![
            Step::Measure(length.clone()),
            Step::Do(p4::update(&length, BinOp::Add, &p4::bit(16, CHECK_SEQUENCE))),
        ])
    }

    /// A mirror from ingress is of the packet as it came in, and one from egress of that as it leaves.
    fn mirror(
        &self,
        linker: &Linker,
        half: &Half,
        is_ingress: bool,
    ) -> Result<Option<Step>, Refusal> {
        let own =
            (1..).zip(&self.asked.mirrors).filter(|(_, mirror)| mirror.is_ingress == is_ingress);
        let mut steps: Vec<_> = is_ingress.then_some(Step::Rewind).into_iter().collect();
        let is_call = |number| p4::eq(&self.asked.mirror, &p4::bit(16, number));
        let Some(is_asked) =
            own.clone().map(|(number, _)| is_call(number)).reduce(|any, next| p4::or(&any, &next))
        else {
            return Ok(None);
        };
        steps.extend(own.filter_map(|(number, it)| {
            Some(when(is_call(number), vec![Step::Prepend(it.header.clone()?)]))
        }));
        steps.extend(self.measure(linker)?);
        for field in ["egress_qid", "egress_cos"] {
            steps.push(Step::Do(linker.clear(&linker.member(&self.egress.told, field)?)));
        }
        steps.push(Step::Enqueue(EGRESS));
        let (id, (port, rid)) = (self.asked.session.clone(), self.destination(linker)?);
        let copies = Step::Copy(Replicas::Session { id, port, rid }, steps);
        Ok(Some(when(p4::and(&is_asked, &Self::allows(linker, half, NO_MIRROR)?), vec![copies])))
    }

    /// A packet that its parser rejected with an error is dropped, unless the program reads
    /// `parser_err`; one that matched no case is dropped in any case.
    fn ingress(&self, linker: &mut Linker, error: &Expr) -> Result<Vec<Step>, Refusal> {
        let half = &self.ingress;
        let mut steps = self.measure(linker)?;
        steps.push(set(&self.prefix.left, &p4::bit(32, self.prefix.width.into())));
        let minds_errors =
            is_used(linker.program(), &linker.member(&half.from_parser, "parser_err")?);
        steps.extend(self.parse(linker, half, error)?);
        steps.push(Step::Mark(Moment::Arrival));

        let mut forward: Vec<_> = self.mirror(linker, half, true)?.into_iter().collect();
        let picked = self.picks(linker)?;
        forward.extend(self.forward(linker, picked)?);
        let mut rest = vec![
            Step::Run(half.calls[1].clone()),
            Step::Do(p4::block(self.asked.handed[0].clone())),
            Step::Deparse(half.calls[2].clone()),
        ];
        match &self.asked.resubmit {
            None => rest.extend(forward),
            Some(is_asked) => {
                // A packet is resubmitted once, and dropped if it asks again.
                let flag = linker.member(&half.told, "resubmit_flag")?;
                let again = vec![
                    Step::Note("resubmit", Vec::new()),
                    set(&flag, &p4::bit(1, 1)),
                    Step::Rewind,
                    Step::Enqueue(INGRESS),
                ];
                let is_asked = p4::and(is_asked, &Self::allows(linker, half, NO_FORWARDING)?);
                rest.push(Step::If(
                    is_asked,
                    vec![when(p4::eq(&flag, &p4::bit(1, 0)), again)],
                    forward,
                ));
            }
        }
        let goes_on = if minds_errors {
            p4::ne(error, &p4::core_error("NoMatch"))
        } else {
            p4::eq(error, &p4::core_error("NoError"))
        };
        steps.push(Step::If(goes_on, rest, vec![Step::Note("dropped by the parser", Vec::new())]));
        Ok(steps)
    }

    /// Whether a member of a group gets its copy, if the program sets a hash or an exclusion id. How
    /// those pick and prune is the control plane's choice, so this is any function of them.
    fn picks(&self, linker: &mut Linker) -> Result<Option<Expr>, Refusal> {
        let mut given = Vec::new();
        for name in [
            "level1_mcast_hash",
            "level2_mcast_hash",
            "level1_exclusion_id",
            "level2_exclusion_id",
            "rid",
        ] {
            let field = linker.member(&self.ingress.for_next, name)?;
            given.extend(is_used(linker.program(), &field).then_some(field));
        }
        if given.is_empty() {
            return Ok(None);
        }
        let (port, rid) = self.destination(linker)?;
        let args: Vec<_> = given.iter().chain([&port, &rid]).collect();
        Ok(Some(linker.unknown("multicast_pruning", &args, Base::Bool)))
    }

    /// A packet goes to each of a port, two multicast groups and the CPU that it names.
    fn forward(&self, linker: &Linker, picked: Option<Expr>) -> Result<Vec<Step>, Refusal> {
        let (half, (port, rid)) = (&self.ingress, self.destination(linker)?);
        let field = |name| linker.member(&half.for_next, name);
        let is_one = |name| Ok::<_, Refusal>(p4::eq(&field(name)?, &p4::bit(1, 1)));
        let mut queue = Step::Enqueue(EGRESS);
        if is_used(linker.program(), &field("bypass_egress")?) {
            queue = Step::If(is_one("bypass_egress")?, vec![Step::Send(port.clone())], vec![queue]);
        }
        let is_first = linker.member(&self.egress.told, "egress_rid_first")?;
        let single = |to: &Expr, first| {
            let steps = vec![
                Step::Apart(first),
                set(&port, to),
                Step::Do(linker.clear(&rid)),
                set(&is_first, &p4::bit(1, first)),
                queue.clone(),
            ];
            vec![Step::Copy(Replicas::One, steps)]
        };
        let picked = picked.map_or(queue.clone(), |picked| when(picked, vec![queue.clone()]));
        let member =
            |number| vec![Step::Apart(number), set(&is_first, &p4::bit(1, 1)), picked.clone()];

        let unicast = field("ucast_egress_port")?;
        // The test reads the field too, since its validity is as secret as its value.
        let has_port = p4::and(&self.valid.is_valid(&unicast), &p4::eq(&unicast, &unicast));
        let mut copies = vec![when(has_port, single(&unicast, 0))];
        for (number, id) in [(2, field("mcast_grp_a")?), (3, field("mcast_grp_b")?)] {
            if !is_used(linker.program(), &id) {
                continue;
            }
            let is_set = p4::ne(&id, &p4::bit(16, 0));
            copies.push(when(
                is_set,
                vec![Step::Copy(
                    Replicas::Group { id, port: port.clone(), rid: rid.clone() },
                    member(number),
                )],
            ));
        }
        let mut steps = Vec::new();
        for (to, from) in [("egress_qid", "qid"), ("egress_cos", "ingress_cos")] {
            steps.push(set(&linker.member(&self.egress.told, to)?, &field(from)?));
        }
        steps.push(Step::If(
            Self::allows(linker, half, NO_FORWARDING)?,
            copies,
            vec![Step::Note("dropped at the end of ingress", Vec::new())],
        ));
        if is_used(linker.program(), &field("copy_to_cpu")?) {
            let cpu = p4::bit(9, if self.is_second { 0 } else { 192 });
            steps.push(when(
                p4::and(&is_one("copy_to_cpu")?, &Self::allows(linker, half, NO_CPU_COPY)?),
                single(&cpu, 1),
            ));
        }
        Ok(steps)
    }

    /// Egress runs whatever its parser made of the packet.
    fn egress(&self, linker: &mut Linker, error: &Expr) -> Result<Vec<Step>, Refusal> {
        let (half, (port, _)) = (&self.egress, self.destination(linker)?);
        let mut steps = vec![Step::Note("queued for port {}", vec![port.clone()])];
        let queues = [
            "enq_qdepth",
            "enq_congest_stat",
            "enq_tstamp",
            "deq_qdepth",
            "deq_congest_stat",
            "app_pool_congest_stat",
            "deq_timedelta",
        ];
        steps.extend(Self::told(linker, half, &queues)?);
        steps.extend(self.parse(linker, half, error)?);
        steps.extend([
            Step::Run(half.calls[1].clone()),
            Step::Mark(Moment::Departure),
            Step::Do(p4::block(self.asked.handed[1].clone())),
            Step::Deparse(half.calls[2].clone()),
        ]);
        steps.extend(self.mirror(linker, half, false)?);
        let dropped = Step::Note("dropped at the end of egress", Vec::new());
        steps.push(Step::If(
            Self::allows(linker, half, NO_FORWARDING)?,
            vec![Step::Send(port)],
            vec![dropped],
        ));
        Ok(steps)
    }
}
