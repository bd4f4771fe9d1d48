//! The externs of one run of one block: those that touch the packet or tell the switch something.

use core_p4::{ExternId, Value};
use semantics::{Ending, ExternCall, Reply};

use super::wire::{self, NO_ERROR, NO_MATCH, Reader};
use crate::Externs;
use crate::bits::Bits;
use crate::externs::{Builtin, Keeps, PacketOp, Signal, checksum, set_word};

/// bmv2 keeps this much of a clone session's number.
const SESSION_MASK: u64 = 0x7FFF;

/// What the program has asked of the switch. Of several calls of one kind, the last counts. Each
/// copy comes with the index of the field list that it keeps, if any.
#[derive(Clone, Copy, Default)]
pub(super) struct Requests {
    /// With its session.
    pub(super) clone: Option<(u64, Option<u64>)>,
    pub(super) resubmit: Option<Option<u64>>,
    pub(super) recirculate: Option<Option<u64>>,
    pub(super) truncate: Option<usize>,
    pub(super) checksum_error: bool,
}

/// What one run of a block does beside changing its arguments.
pub(super) struct Block<'b> {
    /// In the parser the whole packet, and after it the payload.
    input: &'b Bits,
    pub(super) cursor: usize,
    pub(super) output: Bits,
    pub(super) emitted: Vec<(ExternId, Value)>,
    pub(super) requests: Requests,
    /// Whether a `verify` failed.
    unverified: bool,
    /// Why the run had to stop.
    pub(super) refusal: Option<String>,
}

/// A block, with the externs that need no packet behind it.
pub(super) struct AllExterns<'a, 'b>(&'a mut Block<'b>, &'a mut Externs);

impl semantics::Externs for AllExterns<'_, '_> {
    fn call(&mut self, call: &mut ExternCall<'_>) -> Reply {
        let Self(block, plain) = self;
        match plain.builtin(call.id) {
            Some(Builtin::Packet(op)) => {
                block.packet(op, call).map_or_else(Reply::Reject, |()| Reply::Done)
            }
            Some(Builtin::Signal(signal)) => block.signal(signal, call),
            Some(Builtin::UpdateChecksum { payload }) => {
                call.args[2] = block.checksum(call.args, payload);
                Reply::Done
            }
            // No rate is ever configured, so the colour stays green, which is zero.
            Some(Builtin::Meter | Builtin::MeterDirect) => Reply::Done,
            Some(_) => plain.call(call),
            None if call.callee.builtin && call.callee.name == "mark_to_drop" => block
                .refuse("`mark_to_drop()` is not supported; pass it the standard metadata".into()),
            None => block.refuse(format!(
                "the extern `{}` has no implementation in the v1model pipeline",
                call.callee.full_name()
            )),
        }
    }
}

impl<'b> Block<'b> {
    pub(super) fn new(input: &'b Bits, requests: Requests) -> Self {
        let (output, emitted) = (Bits::default(), Vec::new());
        Self { input, cursor: 0, output, emitted, requests, unverified: false, refusal: None }
    }

    pub(super) fn with<'a>(&'a mut self, plain: &'a mut Externs) -> AllExterns<'a, 'b> {
        AllExterns(self, plain)
    }

    /// What ingress sees as `parser_error`. In bmv2, a `select` with no match is no error.
    pub(super) fn parser_error(&self, ending: &Ending) -> u32 {
        match *ending {
            Ending::Reject(error) if error != NO_MATCH || self.unverified => error,
            _ => NO_ERROR,
        }
    }

    fn refuse(&mut self, why: String) -> Reply {
        self.refusal = Some(why);
        Reply::Stuck("the switch stopped")
    }

    /// A failure is a member of `error`, and leaves the cursor where it was.
    fn packet(&mut self, op: PacketOp, call: &mut ExternCall<'_>) -> Result<(), u32> {
        let mut reader = Reader::new(call.program, self.input, self.cursor);
        match op {
            PacketOp::Extract => {
                let varbit = call.args.get(1).map_or(Ok(0), wire::whole_bytes)?;
                call.args[0] = reader.read(call.callee.params[0].ty.base, varbit)?;
                self.cursor = reader.cursor;
            }
            PacketOp::Lookahead => call.result = reader.read(call.callee.result.base, 0)?,
            PacketOp::Advance => self.cursor = reader.skip(wire::whole_bytes(&call.args[0])?)?,
            PacketOp::Length => set_word(&mut call.result, self.input.len() as u64 / 8),
            PacketOp::Verify => {
                if let [Value::Bool(false), Value::Member(error)] = *call.args {
                    self.unverified = true;
                    return Err(error);
                }
            }
            PacketOp::Emit => {
                self.output.push_value(&call.args[0]);
                self.emitted.push((call.id, call.args[0].clone()));
            }
        }
        Ok(())
    }

    fn signal(&mut self, signal: Signal, call: &ExternCall<'_>) -> Reply {
        let word = |position: usize| call.args[position].to_u64().unwrap_or(0);
        let last = call.args.len() - 1;
        let list = |keeps| (keeps == Keeps::FieldList).then(|| word(last));
        match signal {
            Signal::Clone(Keeps::Data)
            | Signal::Resubmit(Keeps::Data)
            | Signal::Recirculate(Keeps::Data)
                if !matches!(&call.args[last], Value::Record(fields) if fields.is_empty()) =>
            {
                let name = &call.callee.name;
                return self.refuse(format!(
                    "`{name}` with data to keep is not supported; use `{}_preserving_field_list`",
                    name.trim_end_matches('3')
                ));
            }
            Signal::Clone(keeps) => {
                self.requests.clone = Some((word(1) & SESSION_MASK, list(keeps)))
            }
            Signal::Resubmit(keeps) => self.requests.resubmit = Some(list(keeps)),
            Signal::Recirculate(keeps) => self.requests.recirculate = Some(list(keeps)),
            Signal::Truncate => self.requests.truncate = Some(word(0) as usize),
            Signal::VerifyChecksum { payload } => {
                self.requests.checksum_error |= self.checksum(call.args, payload) != call.args[2];
            }
            Signal::Assert if call.args[0] == Value::Bool(false) => {
                return self
                    .refuse(format!("an `{}` failed, which stops the switch", call.callee.name));
            }
            Signal::Assert | Signal::Digest | Signal::Log => {}
        }
        Reply::Done
    }

    fn checksum(&self, args: &[Value], with_payload: bool) -> Value {
        let mut payload = Bits::default();
        if with_payload {
            payload.push_tail(self.input, self.cursor);
        }
        checksum(args, &payload.into_bytes())
    }
}
