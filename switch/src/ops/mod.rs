//! The primitives that need no packet.
//!
//! Each has only the flows of its signature, and an answer for every value of every type that its
//! generic parameters can take.

mod hash;
mod requests;

use std::sync::Arc;

use arch::{Algorithm, Op};
use core_p4::{ExternId, Id, Number, Program, Sort, Value};
use num_bigint::BigInt;
use semantics::seeded::{self, absorb, mix};
use semantics::{ExternCall, Reply};

use crate::bits::Bits;
pub use hash::digest;

/// Green, yellow and red.
const COLOURS: u64 = 3;

/// Registers, counters, meters, hashes, checksums and random draws, for running one control with
/// no packet around it. It holds no state: that is in the store.
#[derive(Clone, Debug)]
pub struct Externs {
    /// For each call site of the program.
    sites: Vec<Option<Op>>,
}

impl Externs {
    /// The externs for one program.
    pub fn new(program: &Program) -> Self {
        let sites = program.externs.items().iter().map(|callee| Op::of(callee, program));
        Self { sites: sites.collect() }
    }

    fn op(&self, site: ExternId) -> Option<&Op> {
        self.sites.get(site.index())?.as_ref()
    }
}

impl semantics::Externs for Externs {
    fn call(&mut self, call: &mut ExternCall<'_>) -> Reply {
        self.op(call.id).map_or(Reply::Unknown, |op| run(op, call, &[]))
    }
}

/// Runs a primitive. One that needs more of the packet than its payload is unknown here.
pub(crate) fn run(op: &Op, call: &mut ExternCall<'_>, payload: &[u8]) -> Reply {
    match op {
        Op::Read => {
            if let Some(value) = cell(call, index(&call.args[1])) {
                call.args[0] = value.clone();
                rewind(&mut call.args[0]);
            }
        }
        Op::Write => {
            let mut value = call.args[1].clone();
            rewind(&mut value);
            set_cell(call, index(&call.args[0]), value);
        }
        Op::Count => count(call, index(&call.args[0])),
        Op::CountDirect => count(call, Some(0)),
        Op::Meter => {
            let at = index(&call.args[0]);
            colour(call, at, 1);
            count(call, at);
        }
        Op::MeterDirect => colour(call, Some(0), 0),
        Op::Hash(algorithms) => hash(algorithms, call.args),
        Op::Checksum { algorithms, .. } => call.args[2] = checksum(algorithms, call.args, payload),
        Op::Digest(algorithm) => {
            set_word(&mut call.result, digest(*algorithm, Bits::of(&call.args[0]).bytes()));
        }
        Op::Random => random(call),
        Op::Size => set_word(&mut call.result, Bits::count(&call.args[0]) as u64 / 8),
        Op::Set(fields) => {
            for &(position, word) in fields {
                if let Some(field) = call.args[0].parts_mut().get_mut(position) {
                    set_word(field, word);
                }
            }
        }
        Op::Request(_) | Op::Notice(_) | Op::Assert => {}
        _ => return Reply::Unknown,
    }
    Reply::Done
}

/// A meter with no rate set: it counts as any does, and its colour is green, which is zero.
pub(crate) fn green(op: &Op, call: &mut ExternCall<'_>) {
    let (at, result) = if *op == Op::Meter { (index(&call.args[0]), 1) } else { (Some(0), 0) };
    if cell(call, at).is_some() {
        run(op, call, &[]);
        set_word(&mut call.args[result], 0);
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

/// The algorithm that a member of an enum names.
fn chosen(algorithms: &[Algorithm], member: &Value) -> Algorithm {
    let position = index(member).unwrap_or(0) as usize % algorithms.len().max(1);
    algorithms.get(position).copied().unwrap_or(Algorithm::Mix)
}

/// Whether a checksum that is to be verified differs from all 64 bits of the sum.
pub(crate) fn mismatches(algorithms: &[Algorithm], args: &[Value]) -> bool {
    let [condition, data, field, algorithm] = args else { return false };
    let sum = || digest(chosen(algorithms, algorithm), Bits::of(data).bytes());
    *condition == Value::Bool(true) && magnitude(field) != sum().into()
}

/// `result = base + H(data) % max`, or just `base` if `max` is not positive.
fn hash(algorithms: &[Algorithm], args: &mut [Value]) {
    let [result, algorithm, base, data, max] = args else { return };
    let digest = digest(chosen(algorithms, algorithm), Bits::of(data).bytes());
    if let (Value::Number(number), Some(base), Some(max)) = (&*result, base.to_u64(), max.to_u64())
    {
        let sum = i128::from(base) + i128::from(digest.checked_rem(max).unwrap_or(0));
        *result = Value::Number(number.with(sum));
        return;
    }
    let max = magnitude(max);
    let offset = if max > BigInt::ZERO { digest % max } else { BigInt::ZERO };
    set_big(result, magnitude(base) + offset);
}

/// What the `checksum` argument of a checksum extern should hold. Under a false condition, that
/// is what it does hold.
fn checksum(algorithms: &[Algorithm], args: &[Value], payload: &[u8]) -> Value {
    let mut sum = args[2].clone();
    if args[0] == Value::Bool(true) {
        let mut bytes = Bits::of(&args[1]).into_bytes();
        bytes.extend_from_slice(payload);
        set_word(&mut sum, digest(chosen(algorithms, &args[3]), &bytes));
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
