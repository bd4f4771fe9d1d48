//! The externs of v1model that need no packet.
//!
//! Each has only the flows of its signature in [`crate::ARCHITECTURE`], and an answer for every
//! value of every type that its generic parameters can take.

mod builtin;
mod hash;

use std::sync::Arc;

use core_p4::{ExternId, Id, Number, Program, Sort, Value};
use num_bigint::BigInt;
use semantics::seeded::{self, absorb, mix};
use semantics::{ExternCall, Reply};

use crate::bits::Bits;
pub(crate) use builtin::{Builtin, Keeps, PacketOp, Signal};
use hash::Algorithm;

/// The value of `egress_spec` that drops a packet.
pub(crate) const DROP_PORT: u64 = 511;

/// Green, yellow and red.
const COLOURS: u64 = 3;

/// Registers, counters, meters, hashes, checksums, `random` and `mark_to_drop`, for running one
/// control with no packet around it. It holds no state: that is in the store.
#[derive(Clone, Debug)]
pub struct Externs {
    /// For each call site of the program.
    sites: Vec<Option<Builtin>>,
}

impl Externs {
    /// The externs for one program.
    pub fn new(program: &Program) -> Self {
        let sites = program.externs.items().iter().map(|callee| Builtin::of(callee, program));
        Self { sites: sites.collect() }
    }

    pub(crate) fn builtin(&self, site: ExternId) -> Option<Builtin> {
        *self.sites.get(site.index())?
    }
}

impl semantics::Externs for Externs {
    fn call(&mut self, call: &mut ExternCall<'_>) -> Reply {
        let Some(builtin) = self.builtin(call.id) else { return Reply::Unknown };
        match builtin {
            Builtin::RegisterRead => {
                if let Some(value) = cell(call, index(&call.args[1])) {
                    call.args[0] = value.clone();
                    rewind(&mut call.args[0]);
                }
            }
            Builtin::RegisterWrite => {
                let mut value = call.args[1].clone();
                rewind(&mut value);
                set_cell(call, index(&call.args[0]), value);
            }
            Builtin::Count => count(call, index(&call.args[0])),
            Builtin::CountDirect => count(call, Some(0)),
            Builtin::Meter => {
                let at = index(&call.args[0]);
                colour(call, at, 1);
                count(call, at);
            }
            Builtin::MeterDirect => colour(call, Some(0), 0),
            Builtin::Hash => hash(call.args),
            Builtin::Checksum16 => {
                let sum = Algorithm::Csum16.digest(&Bits::of(&call.args[0]).into_bytes());
                set_word(&mut call.result, sum);
            }
            Builtin::UpdateChecksum { .. } => call.args[2] = checksum(call.args, &[]),
            Builtin::Random => random(call),
            Builtin::MarkToDrop { egress_spec, mcast_grp } => {
                let fields = call.args[0].parts_mut();
                for (position, word) in [(egress_spec, DROP_PORT), (mcast_grp, 0)] {
                    fields.get_mut(position).into_iter().for_each(|field| set_word(field, word));
                }
            }
            Builtin::Signal(_) => {}
            Builtin::Packet(_) => return Reply::Unknown,
        }
        Reply::Done
    }
}

/// The cell that a value names, if any.
fn index(value: &Value) -> Option<u64> {
    match value {
        Value::Bool(truth) => Some((*truth).into()),
        Value::Member(position) => Some((*position).into()),
        _ => value.to_u64(),
    }
}

/// A scalar as a number. Anything else counts as zero.
fn magnitude(value: &Value) -> BigInt {
    value.number().map_or_else(|| index(value).unwrap_or(0).into(), Number::to_big)
}

/// Stores a word in a number or a `bool`, cut to fit. Anything else keeps its value.
pub(crate) fn set_word(target: &mut Value, word: u64) {
    match target {
        Value::Number(number) => *number = number.with(word.into()),
        Value::Bool(truth) => *truth = word & 1 == 1,
        _ => {}
    }
}

fn set_big(target: &mut Value, value: BigInt) {
    match target {
        Value::Number(number) => *number = Number::from_big(number.sort(), number.width(), value),
        _ => set_word(target, value.bit(0).into()),
    }
}

/// Forgets every `nextIndex`, which has no label and so may not pass through state.
fn rewind(value: &mut Value) {
    if let Value::Stack(next, _) = value {
        *next = 0;
    }
    value.parts_mut().iter_mut().for_each(rewind);
}

fn cell<'c>(call: &'c ExternCall<'_>, at: Option<u64>) -> Option<&'c Value> {
    if let Value::State(state) = call.state.as_deref()? { state.get(at?) } else { None }
}

fn set_cell(call: &mut ExternCall<'_>, at: Option<u64>, value: Value) {
    if let (Some(Value::State(state)), Some(at)) = (call.state.as_deref_mut(), at) {
        Arc::make_mut(state).set(at, value);
    }
}

fn count(call: &mut ExternCall<'_>, at: Option<u64>) {
    if let Some(Value::Number(old)) = cell(call, at) {
        let new = old.with(old.small().unwrap_or(0) + 1);
        set_cell(call, at, Value::Number(new));
    }
}

/// There is no clock, so any colour may come: the seed picks one from the meter's history.
fn colour(call: &mut ExternCall<'_>, at: Option<u64>, result: usize) {
    if let Some((history, at)) = cell(call, at).zip(at) {
        let colour = absorb(mix(call.seed, at), history) % COLOURS;
        set_word(&mut call.args[result], colour);
    }
}

/// `result = base + H(data) % max`, or just `base` if `max` is not positive.
fn hash(args: &mut [Value]) {
    let [result, algorithm, base, data, max] = args else { return };
    let digest = Algorithm::of(algorithm).digest(&Bits::of(data).into_bytes());
    let max = magnitude(max);
    let offset = if max > BigInt::ZERO { digest % max } else { BigInt::ZERO };
    set_big(result, magnitude(base) + offset);
}

/// What the `checksum` argument of a checksum extern should hold. Under a false condition, that
/// is what it does hold.
pub(crate) fn checksum(args: &[Value], payload: &[u8]) -> Value {
    let mut sum = args[2].clone();
    if args[0] == Value::Bool(true) {
        let mut bytes = Bits::of(&args[1]).into_bytes();
        bytes.extend_from_slice(payload);
        set_word(&mut sum, Algorithm::of(&args[3]).digest(&bytes));
    }
    sum
}

/// The next draw of this call site's own sequence, in `lo..=hi`, or `lo` if that is empty.
fn random(call: &mut ExternCall<'_>) {
    let word = mix(mix(call.seed, call.id.index() as u64), call.earlier);
    let [result, low, high] = call.args else { return };
    match result {
        Value::Number(number) if number.sort() == Sort::Varbit => *result = low.clone(),
        Value::Number(_) | Value::Bool(_) => {
            let low = magnitude(low);
            let choices = (magnitude(high) - &low).max(BigInt::ZERO) + 1u32;
            // With 64 bits to spare, the remainder is as good as uniform.
            let digits = (0..choices.bits() / 32 + 3).map(|digit| mix(word, digit) as u32);
            let draw = BigInt::new(num_bigint::Sign::Plus, digits.collect());
            set_big(result, low + draw % choices);
        }
        _ => *result = seeded::value(call.program, call.callee.params[0].ty.base, word),
    }
}
