//! Values and patterns, as STF writes them.

use core_p4::{Base, Key, MatchKind, Number, Pattern, Program, Sort, Value};
use num_bigint::BigInt;
use semantics::json::value_from_json;

use super::words::number;

/// The switch knows only bits, so a signed value may be written as its bit pattern.
pub(super) fn value(program: &Program, text: &str, base: Base) -> Result<Value, String> {
    let read = |base| value_from_json(program, &text.into(), base);
    match (read(base), program.unfold(base), text.parse()) {
        (Err(_), Base::Bool, Ok(truth)) => Ok(Value::Bool(truth)),
        (Err(error), Base::Signed(width), _) => match read(Base::Bit(width)) {
            Ok(Value::Number(bits)) => Ok(Value::Number(bits.convert(Sort::Signed, width))),
            _ => Err(error.message),
        },
        (value, ..) => value.map_err(|error| error.message),
    }
}

pub(super) fn pattern(program: &Program, key: &Key, text: &str) -> Result<Pattern, String> {
    let base = program.unfold(program.type_of(&key.value));
    let read = |text: &str| value(program, text, base);
    let mask = written_bits(text);
    let wild = text.contains('*');
    match (&key.kind, mask) {
        (MatchKind::Exact, _) if wild => Err("an exact key cannot have a `*`".into()),
        (MatchKind::Exact, _) => read(text).map(Pattern::Exact),
        (_, None) if text == "*" => Ok(Pattern::Any),
        (_, Some(mask)) if mask == BigInt::ZERO => Ok(Pattern::Any),
        (MatchKind::Lpm, Some(mask)) => {
            if text.trim_end_matches('*').contains('*') {
                return Err("a prefix can have a `*` only at its end".into());
            }
            let length = mask.magnitude().count_ones().min(width(base));
            masked(read(&text.replace('*', "0"))?, prefix(length, base)?)
        }
        (MatchKind::Lpm, None) if let Some((address, length)) = text.split_once('/') => {
            let length = number(length).ok_or("the prefix length is not a number")?;
            masked(read(address)?, prefix(length, base)?)
        }
        (MatchKind::Ternary | MatchKind::Other(_), Some(mask)) => {
            masked(read(&text.replace('*', "0"))?, mask)
        }
        (MatchKind::Ternary | MatchKind::Other(_), None)
            if let Some((bits, mask)) = text.split_once("&&&") =>
        {
            let mask = value(program, mask, Base::Bit(width(base) as u32))?;
            masked(read(bits)?, mask.number().map(Number::to_big).unwrap_or_default())
        }
        (MatchKind::Range, None)
            if let Some((low, high)) =
                text.split_once("->").filter(|_| base.numeric().is_some()) =>
        {
            Ok(Pattern::Range(read(low)?, read(high)?))
        }
        _ => read(text).map(Pattern::Exact),
    }
}

/// For a hexadecimal or binary value, the bits of the digits that are written and are no `*`.
fn written_bits(text: &str) -> Option<BigInt> {
    let (radix, full, digits) = match text.split_at_checked(2)? {
        ("0x" | "0X", digits) => (16, b'f', digits),
        ("0b" | "0B", digits) => (2, b'1', digits),
        _ => return None,
    };
    let mask = digits.chars().filter(|&digit| digit != '_').map(|digit| match digit {
        '*' => Some(b'0'),
        _ => digit.is_digit(radix).then_some(full),
    });
    BigInt::parse_bytes(&mask.collect::<Option<Vec<_>>>()?, radix)
}

fn width(base: Base) -> u64 {
    match base {
        Base::Bool => 1,
        _ => base.numeric().map_or(crate::bits::MEMBER_WIDTH, |(_, width)| width).into(),
    }
}

fn prefix(length: u64, base: Base) -> Result<BigInt, String> {
    let free = width(base).checked_sub(length).ok_or_else(|| format!("it has no {length} bits"))?;
    Ok(BigInt::from(-1) << free)
}

/// The pattern for a value under a mask, whose bits beyond the value's width do not count.
fn masked(value: Value, mask: BigInt) -> Result<Pattern, String> {
    match &value {
        Value::Number(like) => {
            let mask = Number::from_big(like.sort(), like.width(), mask);
            Ok(Pattern::Mask(value, Value::Number(mask)))
        }
        Value::Bool(_) => Ok(Pattern::Mask(value, Value::Bool(mask.bit(0)))),
        _ if mask == BigInt::ZERO => Ok(Pattern::Any),
        _ if mask.bit(0) => Ok(Pattern::Exact(value)),
        _ => Err("an enum or an error matches one member or all".into()),
    }
}
