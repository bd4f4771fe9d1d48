//! The passes of `simple_switch`: its ingress thread, its queues and its egress thread.

use core_p4::{Base, Block, Expr, Stmt, StmtKind};

use super::requests::{Requests, send_digest};
use super::{DROP_PORT, Frame};
use crate::link::{Linker, p4};
use crate::{Moment, Pass, Refusal, Replicas, Step};

const INGRESS: usize = 1;
const EGRESS: usize = 2;

/// The values of `instance_type`.
#[derive(Clone, Copy)]
enum Instance {
    Normal = 0,
    IngressClone = 1,
    EgressClone = 2,
    Recirculate = 4,
    Replication = 5,
    Resubmit = 6,
}

struct Passes<'l> {
    linker: &'l mut Linker,
    frame: &'l Frame,
    requests: &'l Requests,
    /// What egress will see as `packet_length`, if anything reads that.
    length: Option<&'l Expr>,
    /// The port that the packet came in on, and the one that it is queued for.
    arrival: Option<Expr>,
    port: Expr,
    error: Expr,
}

pub(super) fn all(
    linker: &mut Linker,
    frame: &Frame,
    requests: &Requests,
    length: Option<&Expr>,
) -> Result<Vec<Pass>, Refusal> {
    let arrival = requests.clone.as_ref().map(|_| linker.slot("arrival_port", Base::Bit(9)));
    let (port, error) =
        (linker.slot("port", Base::Bit(9)), linker.slot("parser_error", Base::Error));
    let mut passes = Passes { linker, frame, requests, length, arrival, port, error };
    Ok(vec![
        Pass { name: "arrival", steps: passes.arrival()? },
        Pass { name: "ingress", steps: passes.ingress()? },
        Pass { name: "egress", steps: passes.egress()? },
    ])
}

fn set(place: &Expr, value: &Expr) -> Step {
    Step::Do(p4::assign(place, value))
}

fn is_set(request: &Expr) -> Expr {
    p4::ne(request, &p4::bit(32, 0))
}

impl Passes<'_> {
    fn standard(&self, field: &str) -> Result<Expr, Refusal> {
        self.linker.member(&self.frame.standard, field)
    }

    fn instance(&self, instance: Instance) -> Result<Stmt, Refusal> {
        Ok(p4::assign(&self.standard("instance_type")?, &p4::bit(32, instance as u64)))
    }

    fn is_dropped(&self) -> Result<Expr, Refusal> {
        Ok(p4::eq(&self.standard("egress_spec")?, &p4::bit(9, DROP_PORT)))
    }

    fn arrival(&mut self) -> Result<Vec<Step>, Refusal> {
        let mut steps = Vec::new();
        for field in ["ingress_port", "ingress_global_timestamp"] {
            steps.push(self.linker.input(&self.frame.standard, field)?);
        }
        if let Some(arrival) = &self.arrival {
            steps.push(set(arrival, &self.standard("ingress_port")?));
        }
        steps.push(Step::Enqueue(INGRESS));
        Ok(steps)
    }

    /// The parser and the verification of checksums. Neither can drop a packet.
    fn parse(&self) -> Result<Vec<Step>, Refusal> {
        let mut steps = vec![Step::Measure(self.standard("packet_length")?)];
        steps.extend(self.length.cloned().map(Step::Measure));
        steps.push(Step::Parse { call: self.frame.parse.clone(), error: self.error.clone() });
        let mut no_match = p4::eq(&self.error, &p4::core_error("NoMatch"));
        if let Some(unverified) = &self.requests.unverified {
            no_match = p4::and(&no_match, &p4::not(unverified));
        }
        let excused = vec![
            Step::Note("bmv2 reports a `select` with no match as NoError", Vec::new()),
            set(&self.error, &p4::core_error("NoError")),
        ];
        steps.extend([
            Step::If(no_match, excused, Vec::new()),
            Step::Run(self.frame.verify.clone()),
        ]);
        let wrong = self.requests.checksum_error.clone().unwrap_or_else(|| p4::bit(1, 0));
        steps.push(set(&self.standard("parser_error")?, &self.error));
        steps.push(set(&self.standard("checksum_error")?, &wrong));
        if self.requests.checksum_error.is_some() {
            let note = Step::Note("a checksum is wrong", Vec::new());
            steps.push(Step::If(p4::eq(&wrong, &p4::bit(1, 1)), vec![note], Vec::new()));
        }
        Ok(steps)
    }

    /// A clone and a digest are made in any case. Then the first that applies: resubmit, multicast,
    /// drop, unicast.
    fn ingress(&mut self) -> Result<Vec<Step>, Refusal> {
        let mut steps = self.parse()?;
        steps.extend([Step::Mark(Moment::Arrival), Step::Run(self.frame.ingress.clone())]);
        steps.extend(send_digest(self.linker, self.requests).map(Step::Do));
        steps.extend(self.ingress_clone()?);

        let unicast = vec![
            Step::Do(self.instance(Instance::Normal)?),
            set(&self.port, &self.standard("egress_spec")?),
            self.enqueue()?,
        ];
        let dropped = vec![Step::Note("dropped at the end of ingress", Vec::new())];
        let (id, rid) = (self.standard("mcast_grp")?, self.standard("egress_rid")?);
        let is_multicast = p4::ne(&id, &p4::bit(16, 0));
        let copy = vec![Step::Do(p4::block(self.forget())), self.enqueue()?];
        let multicast = vec![
            Step::Do(self.instance(Instance::Replication)?),
            Step::Copy(Replicas::Group { id, port: self.port.clone(), rid }, copy),
        ];
        let single = Step::If(self.is_dropped()?, dropped, unicast);
        let forward = Step::If(is_multicast, multicast, vec![single]);

        steps.push(match &self.requests.resubmit {
            None => forward,
            Some(request) => {
                let fresh = Step::Do(self.afresh(request, Instance::Resubmit)?);
                let again = vec![
                    Step::Note("resubmit", Vec::new()),
                    Step::Rewind,
                    fresh,
                    Step::Enqueue(INGRESS),
                ];
                Step::If(is_set(request), again, vec![forward])
            }
        });
        Ok(steps)
    }

    /// The packet as it came in is parsed again, knowing only its port.
    fn ingress_clone(&mut self) -> Result<Option<Step>, Refusal> {
        let (Some((request, _)), Some(arrival)) = (&self.requests.clone, self.arrival.clone())
        else {
            return Ok(None);
        };
        let (mut before, mut after) = (Block::new(), self.reset_metadata());
        if !self.requests.lists.is_empty() {
            let list = self.linker.slot("list", Base::Bit(32));
            before.push(p4::assign(&list, request));
            let mut save = |linker: &mut Linker, place: &Expr| {
                let saved = linker.slot("kept", linker.program().type_of(place));
                before.push(p4::assign(&saved, place));
                saved
            };
            after.extend(self.restore(&list, &mut save));
        }
        before.extend(self.reset_metadata());
        before.extend(self.forget());
        before.push(p4::assign(&self.standard("ingress_port")?, &arrival));
        after.extend(self.forget());
        after.push(self.instance(Instance::IngressClone)?);
        let mut prepare = vec![Step::Rewind, Step::Do(p4::block(before))];
        prepare.extend(self.parse()?);
        prepare.push(Step::Do(p4::block(after)));
        self.mirror(prepare)
    }

    /// If a clone was asked for, makes one copy ready, and queues that for each port of its session.
    fn mirror(&mut self, mut prepare: Vec<Step>) -> Result<Option<Step>, Refusal> {
        let Some((request, session)) = &self.requests.clone else { return Ok(None) };
        let (id, port, rid) = (session.clone(), self.port.clone(), self.standard("egress_rid")?);
        prepare.push(Step::Copy(Replicas::Session { id, port, rid }, vec![self.enqueue()?]));
        let steps = vec![Step::Copy(Replicas::One, prepare), Step::Do(self.linker.clear(request))];
        Ok(Some(Step::If(is_set(request), steps, Vec::new())))
    }

    /// There is one queue for each port, so any other priority is out of range.
    fn enqueue(&self) -> Result<Step, Refusal> {
        let dropped = Step::Note("dropped, as its priority names no queue", Vec::new());
        let has_queue = p4::eq(&self.standard("priority")?, &p4::bit(3, 0));
        Ok(Step::If(has_queue, vec![Step::Enqueue(EGRESS)], vec![dropped]))
    }

    /// A clone is made in any case. Then the first that applies: drop, recirculate, send.
    fn egress(&mut self) -> Result<Vec<Step>, Refusal> {
        let mut steps = vec![Step::Note("queued for port {}", vec![self.port.clone()])];
        for field in [
            "enq_timestamp",
            "enq_qdepth",
            "deq_timedelta",
            "deq_qdepth",
            "egress_global_timestamp",
        ] {
            steps.push(self.linker.input(&self.frame.standard, field)?);
        }
        steps.push(set(&self.standard("egress_port")?, &self.port));
        steps.push(Step::Do(self.linker.clear(&self.standard("egress_spec")?)));
        if let Some(length) = self.length {
            steps.push(set(&self.standard("packet_length")?, length));
        }
        steps.extend([Step::Run(self.frame.egress.clone()), Step::Mark(Moment::Departure)]);
        // bmv2 sends no digest from egress, but v1model does not promise that.
        steps.extend(send_digest(self.linker, self.requests).map(Step::Do));
        if let Some((request, _)) = &self.requests.clone {
            let prepare = vec![Step::Do(self.afresh(request, Instance::EgressClone)?)];
            steps.extend(self.mirror(prepare)?);
        }

        let mut send = Vec::new();
        if let Some((is_cut, limit)) = &self.requests.truncate {
            send.push(Step::If(is_cut.clone(), vec![Step::Truncate(limit.clone())], Vec::new()));
        }
        send.push(Step::Send(self.port.clone()));
        let mut deparse =
            vec![Step::Run(self.frame.compute.clone()), Step::Deparse(self.frame.deparse.clone())];
        deparse.extend(send_digest(self.linker, self.requests).map(Step::Do));
        match &self.requests.recirculate {
            None => deparse.extend(send),
            Some(request) => {
                let fresh = Step::Do(self.afresh(request, Instance::Recirculate)?);
                let again =
                    vec![Step::Note("recirculate", Vec::new()), fresh, Step::Enqueue(INGRESS)];
                deparse.push(Step::If(is_set(request), again, send));
            }
        }
        let dropped = vec![Step::Note("dropped at the end of egress", Vec::new())];
        steps.push(Step::If(self.is_dropped()?, dropped, deparse));
        Ok(steps)
    }

    /// A copy has zero in all its metadata, but for the list of fields that was asked for.
    fn afresh(&mut self, request: &Expr, instance: Instance) -> Result<Stmt, Refusal> {
        let mut steps = Block::new();
        let restore = self.restore(request, &mut |linker, place| {
            let saved = linker.variable("kept", linker.program().type_of(place));
            steps.push(StmtKind::Var(saved, Some(place.clone())).into());
            p4::var(saved)
        });
        steps.extend(self.reset_metadata());
        steps.extend(restore);
        steps.extend(self.forget());
        steps.push(self.instance(instance)?);
        Ok(p4::block(steps))
    }

    /// Puts back the places of the list with this number. `save` says where each was kept.
    fn restore(
        &mut self,
        number: &Expr,
        save: &mut impl FnMut(&mut Linker, &Expr) -> Expr,
    ) -> Block {
        let mut steps = Block::new();
        for (list, places) in &self.requests.lists {
            let back = places.iter().map(|place| p4::assign(place, &save(self.linker, place)));
            steps.push(p4::when(p4::eq(number, &p4::bit(32, *list)), back.collect()));
        }
        steps
    }

    fn reset_metadata(&self) -> Block {
        vec![self.linker.clear(&self.frame.user), self.linker.clear(&self.frame.standard)]
    }

    /// No copy inherits what was asked for the packet.
    fn forget(&self) -> Block {
        let Requests {
            clone,
            resubmit,
            recirculate,
            truncate,
            checksum_error,
            unverified,
            digest,
            ..
        } = self.requests;
        let pairs = [clone, truncate].map(|pair| pair.as_ref().map(|(first, _)| first));
        let single = [resubmit, recirculate, checksum_error, unverified].map(Option::as_ref);
        let slots = pairs.into_iter().chain(single).chain([digest.as_ref().map(|(last, _)| last)]);
        slots.flatten().map(|slot| self.linker.clear(slot)).collect()
    }
}
