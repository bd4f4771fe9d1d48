//! Values that are a function of a seed, the same on every platform and in every release.

use core_p4::{Base, Number, Program, RecordKind, Shape, Sort, Value};
use num_bigint::BigInt;

/// Stirs a word into a seed, with the finaliser of SplitMix64.
#[inline]
pub fn mix(seed: u64, word: u64) -> u64 {
    let x = (seed.rotate_left(23) ^ word).wrapping_add(0x9E37_79B9_7F4A_7C15);
    let x = (x ^ x >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let x = (x ^ x >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    x ^ x >> 31
}

/// Stirs each byte of a text into a seed.
#[inline]
pub fn absorb_text(seed: u64, text: &str) -> u64 {
    text.bytes().map(u64::from).fold(seed, mix)
}

/// Stirs every leaf of a value into a seed. A stack's `nextIndex` is no leaf.
pub fn absorb(seed: u64, value: &Value) -> u64 {
    match value {
        Value::Unit => seed,
        Value::Bool(truth) => mix(seed, (*truth).into()),
        Value::Number(number) => match number.small() {
            Some(small) => mix(seed, small as u64),
            None => {
                number.to_big().iter_u64_digits().fold(mix(seed, number.is_negative().into()), mix)
            }
        },
        Value::Member(index) => mix(seed, (*index).into()),
        Value::Text(text) => absorb_text(seed, text),
        Value::Header(valid, fields) => fields.iter().fold(mix(seed, (*valid).into()), absorb),
        Value::Record(parts) | Value::Union(parts) | Value::Stack(_, parts) => {
            parts.iter().fold(seed, absorb)
        }
        Value::State(state) => {
            let cell = |seed, (index, value)| absorb(mix(seed, index), value);
            state.cells().fold(absorb(seed, state.fill()), cell)
        }
    }
}

/// An arbitrary value of a type.
pub fn value(program: &Program, base: Base, seed: u64) -> Value {
    let word = mix(seed, 0);
    let part = |index: usize, base| value(program, base, mix(word, index as u64));
    match program.shape(base) {
        Shape::Stack(element, len) => {
            Value::Stack(0, (0..len as usize).map(|i| part(i, element.base)).collect())
        }
        Shape::Record(record) => {
            let valid_member = word as usize % (record.fields.len() + 1);
            let fields = record.fields.iter().enumerate().map(|(index, field)| {
                let mut part = part(index, field.ty.base);
                if record.kind == RecordKind::Union && index != valid_member {
                    part.invalidate();
                }
                part
            });
            record.kind.assemble(word & 1 == 1, fields.collect())
        }
        Shape::Scalar(Base::Bool) => Value::Bool(word & 1 == 1),
        Shape::Scalar(base) => match (base.numeric(), program.member_count(base)) {
            (Some((Sort::Int, _)), _) => Value::int((word as i8).into()),
            (Some((sort, width @ ..=64)), _) => {
                Value::Number(Number::new(sort, width, word.into()))
            }
            (Some((sort, width)), _) => {
                let digits = (0..width.div_ceil(32)).map(|i| mix(word, i.into()) as u32).collect();
                Value::Number(Number::from_big(
                    sort,
                    width,
                    BigInt::new(num_bigint::Sign::Plus, digits),
                ))
            }
            (None, members @ 1..) => Value::Member((word % u64::from(members)) as u32),
            (None, 0) => program.zero(base),
        },
    }
}
