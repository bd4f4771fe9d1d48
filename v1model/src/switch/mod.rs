//! bmv2's simple_switch, around the one interpreter: a packet goes in, and some come out.

mod block;
mod journal;
mod metadata;
mod quirks;
mod replication;
mod wire;

use std::collections::VecDeque;

use core_p4::{ExternId, FnId, Lattice, Program, Value, limits};
use semantics::{Ending, Entries, Machine, Memory, seeded};

use crate::Externs;
use crate::bits::Bits;
use crate::externs::DROP_PORT;
use block::{Block, Requests};
pub(crate) use journal::Journal;
use metadata::{Instance, Layout, Standard};
pub(crate) use quirks::as_bmv2;
pub(crate) use replication::{Replication, Session};
pub(crate) use wire::FieldNames;

/// The most passes through ingress or egress that one packet and all its copies may take.
const PASSES: usize = 10_000;

/// The evaluation steps that all those passes may take together.
const FUEL: u64 = 10 * limits::FUEL;

/// The longest packet, in bytes.
pub(crate) const LONGEST: usize = 1 << 16;

/// The positions of `V1Switch`'s parameters.
const PARSER: usize = 0;
const VERIFY: usize = 1;
const INGRESS: usize = 2;
const EGRESS: usize = 3;
const COMPUTE: usize = 4;
const DEPARSER: usize = 5;

/// A packet that left the switch.
#[derive(Clone, Debug)]
pub(crate) struct Sent {
    pub(crate) port: u64,
    pub(crate) bytes: Vec<u8>,
    /// The argument of each `emit`, from which a bit's field can be found.
    pub(crate) emitted: Vec<(ExternId, Value)>,
}

/// A packet between the parser and the deparser.
#[derive(Clone)]
struct Parsed {
    headers: Value,
    user: Value,
    standard: Standard,
    payload: Bits,
    /// What egress will see as `packet_length`.
    length: u64,
    requests: Requests,
}

enum Pass {
    Ingress { port: u64, bytes: Bits, user: Value, standard: Standard },
    Egress { port: u64, packet: Parsed },
}

/// A program on a switch, with all that lasts from packet to packet.
pub(crate) struct Switch<'p> {
    program: &'p Program,
    layout: Layout<'p>,
    externs: Externs,
    pub(crate) memory: Memory,
    pub(crate) entries: Entries,
    pub(crate) replication: Replication,
    pub(crate) journal: Journal<'p>,
    queue: VecDeque<Pass>,
    passes: usize,
    fuel: u64,
    /// It moves on with each block that runs, so that `random` does not repeat itself.
    seed: u64,
}

impl<'p> Switch<'p> {
    pub(crate) fn new(
        program: &'p Program,
        lattice: &'p Lattice,
        trace: bool,
    ) -> Result<Self, String> {
        Ok(Self {
            program,
            layout: Layout::new(program)?,
            externs: Externs::new(program),
            memory: Memory::new(program),
            entries: Entries::default(),
            replication: Replication::default(),
            journal: Journal::new(program, lattice, trace),
            queue: VecDeque::new(),
            passes: 0,
            fuel: 0,
            seed: 0,
        })
    }

    /// The parser and the five controls.
    pub(crate) fn blocks(&self) -> [FnId; 6] {
        self.layout.blocks
    }

    /// Takes one packet, and runs until it and all its copies have left or been dropped.
    pub(crate) fn receive(&mut self, port: u64, bytes: Vec<u8>) -> Result<Vec<Sent>, String> {
        (self.passes, self.fuel) = (0, FUEL);
        let mut standard = self.layout.standard(Instance::Normal);
        standard.set(self.layout.ingress_port, port);
        let (bytes, user) = (Bits::from_bytes(bytes), self.layout.user.clone());
        self.enqueue(Pass::Ingress { port, bytes, user, standard })?;
        let mut sent = Vec::new();
        while let Some(pass) = self.queue.pop_front() {
            match pass {
                Pass::Ingress { port, bytes, user, standard } => {
                    self.ingress(port, bytes, user, standard)?;
                }
                Pass::Egress { port, packet } => sent.extend(self.egress(port, packet)?),
            }
        }
        Ok(sent)
    }

    fn enqueue(&mut self, pass: Pass) -> Result<(), String> {
        self.passes += 1;
        if self.passes > PASSES {
            return Err(format!(
                "this packet and its copies went past the limit of {PASSES} passes through ingress \
                 and egress; is there an endless resubmit, recirculate or clone?"
            ));
        }
        self.queue.push_back(pass);
        Ok(())
    }

    /// Runs one of the six blocks.
    fn run(
        &mut self,
        which: usize,
        block: &mut Block<'_>,
        arguments: &mut [Value],
    ) -> Result<Ending, String> {
        let id = self.layout.blocks[which];
        self.seed = seeded::mix(self.seed, 1);
        let mut externs = block.with(&mut self.externs);
        let memory = self.memory.clone();
        let mut machine =
            Machine::new(self.program, memory, &mut self.entries, &mut externs, &mut self.journal);
        machine.set_seed(self.seed);
        machine.set_fuel(self.fuel);
        let ending = machine.apply(id, arguments);
        self.fuel = machine.fuel();
        self.memory = machine.into_memory();
        ending.map_err(|halt| {
            let why = block.refusal.take().unwrap_or_else(|| halt.to_string());
            format!("in `{}`: {why}", self.program.functions[id].name)
        })
    }

    /// Runs a control that takes the headers and the metadata.
    fn control(&mut self, which: usize, packet: &mut Parsed) -> Result<(), String> {
        let mut block = Block::new(&packet.payload, packet.requests);
        let mut arguments =
            [packet.headers.clone(), packet.user.clone(), packet.standard.0.clone()];
        let before = self.bytes_in(&packet.headers);
        self.run(which, &mut block, &mut arguments)?;
        [packet.headers, packet.user, packet.standard.0] = arguments;
        packet.requests = block.requests;
        let growth = self.bytes_in(&packet.headers) - before;
        packet.length = packet.length.saturating_add_signed(growth);
        Ok(())
    }

    /// The length of the valid headers. Finding it takes fuel, as any work on a large value does.
    fn bytes_in(&mut self, headers: &Value) -> i64 {
        let mut steps = 0;
        let bits = Bits::count(headers, &mut steps);
        self.fuel = self.fuel.saturating_sub(steps);
        bits as i64 / 8
    }

    /// The parser and the verification of checksums. Neither can drop a packet.
    fn parse(
        &mut self,
        bytes: &Bits,
        user: Value,
        mut standard: Standard,
    ) -> Result<Parsed, String> {
        let length = bytes.len() as u64 / 8;
        standard.set(self.layout.packet_length, length);
        let mut block = Block::new(bytes, Requests::default());
        let mut arguments = [self.layout.packet_in.clone(), Value::Unit, user, standard.0];
        let ending = self.run(PARSER, &mut block, &mut arguments)?;
        let error = block.parser_error(&ending);
        self.journal.parsed(&ending, error);

        let [_, headers, user, standard] = arguments;
        let (standard, mut payload, requests) =
            (Standard(standard), Bits::default(), block.requests);
        payload.push_tail(bytes, block.cursor);
        let mut packet = Parsed { headers, user, standard, payload, length, requests };
        self.control(VERIFY, &mut packet)?;
        packet.standard.set(self.layout.parser_error, error.into());
        packet.standard.set(self.layout.checksum_error, packet.requests.checksum_error.into());
        if packet.requests.checksum_error {
            self.journal.note(|| "a checksum is wrong".into());
        }
        Ok(packet)
    }

    /// A clone is made in any case. Then the first that applies: resubmit, multicast, drop, unicast.
    fn ingress(
        &mut self,
        port: u64,
        bytes: Bits,
        user: Value,
        standard: Standard,
    ) -> Result<(), String> {
        let mut packet = self.parse(&bytes, user, standard)?;
        self.control(INGRESS, &mut packet)?;

        if let Some((session, keep)) = self.take_clone(&mut packet) {
            let mut standard = self.layout.standard(Instance::Normal);
            standard.set(self.layout.ingress_port, port);
            let mut copy = self.parse(&bytes, self.layout.user.clone(), standard)?;
            copy.user = self.layout.kept(&packet.user, keep);
            self.mirror(session, copy, Instance::IngressClone)?;
        }
        if let Some(keep) = packet.requests.resubmit {
            self.journal.note(|| "resubmit".into());
            let user = self.layout.kept(&packet.user, keep);
            let standard = self.layout.standard(Instance::Resubmit);
            return self.enqueue(Pass::Ingress { port, bytes, user, standard });
        }
        match (
            packet.standard.get(self.layout.mcast_grp),
            packet.standard.get(self.layout.egress_spec),
        ) {
            (0, DROP_PORT) => self.journal.note(|| "dropped at the end of ingress".into()),
            (0, port) => {
                packet.standard.set(self.layout.instance_type, Instance::Normal as u64);
                self.enqueue(Pass::Egress { port, packet })?;
            }
            (group, _) => {
                packet.standard.set(self.layout.instance_type, Instance::Replication as u64);
                self.multicast(group, packet)?;
            }
        }
        Ok(())
    }

    /// The clone that a control asked for, if its session is set up.
    fn take_clone(&mut self, packet: &mut Parsed) -> Option<(Session, Option<u64>)> {
        let (id, keep) = packet.requests.clone.take()?;
        let session = self.replication.session(id);
        let effect = if session.is_some() { "" } else { ", which is not set up" };
        self.journal.note(|| format!("clone to session {id}{effect}"));
        Some((session?, keep))
    }

    fn mirror(
        &mut self,
        session: Session,
        mut packet: Parsed,
        instance: Instance,
    ) -> Result<(), String> {
        (packet.standard, packet.requests) = (self.layout.standard(instance), Requests::default());
        match session {
            Session::Port(port) => self.enqueue(Pass::Egress { port, packet }),
            Session::Group(group) => self.multicast(group, packet),
        }
    }

    fn multicast(&mut self, group: u64, mut packet: Parsed) -> Result<(), String> {
        let copies = self.replication.copies(group);
        self.journal.note(|| format!("multicast to group {group}: {} copies", copies.len()));
        packet.requests.recirculate = None;
        copies.into_iter().try_for_each(|(rid, port)| {
            packet.standard.set(self.layout.egress_rid, rid);
            self.enqueue(Pass::Egress { port, packet: packet.clone() })
        })
    }

    /// A clone is made in any case. Then the first that applies: drop, recirculate, send.
    fn egress(&mut self, port: u64, mut packet: Parsed) -> Result<Option<Sent>, String> {
        self.journal.note(|| format!("queued for port {port}"));
        packet.standard.set(self.layout.egress_port, port);
        packet.standard.set(self.layout.egress_spec, 0);
        packet.standard.set(self.layout.packet_length, packet.length);
        self.control(EGRESS, &mut packet)?;

        if let Some((session, keep)) = self.take_clone(&mut packet) {
            let copy = Parsed { user: self.layout.kept(&packet.user, keep), ..packet.clone() };
            self.mirror(session, copy, Instance::EgressClone)?;
        }
        if packet.standard.get(self.layout.egress_spec) == DROP_PORT {
            self.journal.note(|| "dropped at the end of egress".into());
            return Ok(None);
        }
        let sent = self.deparse(port, &mut packet)?;
        let Some(keep) = packet.requests.recirculate else {
            self.journal.note(|| format!("{} bytes sent to port {port}", sent.bytes.len()));
            return Ok(Some(sent));
        };
        self.journal.note(|| "recirculate".into());
        let (bytes, user) = (Bits::from_bytes(sent.bytes), self.layout.kept(&packet.user, keep));
        let standard = self.layout.standard(Instance::Recirculate);
        self.enqueue(Pass::Ingress { port: 0, bytes, user, standard }).map(|()| None)
    }

    /// The update of checksums, and the deparser.
    fn deparse(&mut self, port: u64, packet: &mut Parsed) -> Result<Sent, String> {
        self.control(COMPUTE, packet)?;
        let mut block = Block::new(&packet.payload, packet.requests);
        let mut arguments = [self.layout.packet_out.clone(), packet.headers.clone()];
        self.run(DEPARSER, &mut block, &mut arguments)?;
        block.output.push_tail(&packet.payload, 0);
        let mut bytes = block.output.into_bytes();
        bytes.truncate(block.requests.truncate.unwrap_or(usize::MAX));
        if bytes.len() > LONGEST {
            return Err(format!("a packet grew past the limit of {LONGEST} bytes"));
        }
        Ok(Sent { port, bytes, emitted: block.emitted })
    }
}
