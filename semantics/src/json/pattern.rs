//! What an entry says about one key.

use core_p4::{Base, Key, MatchKind, Number, Pattern, Program, Sort, Value};
use num_bigint::BigInt;
use serde_json::{Value as Json, json};

use super::{Error, number, object_of, required, value_from_json, value_to_json};

/// A value in an entry. As the tutorials' controller does, it takes a negative number for its
/// two's complement.
pub(super) fn entry_value(program: &Program, json: &Json, base: Base) -> Result<Value, Error> {
    value_from_json(program, json, base).or_else(|error| match program.unfold(base) {
        Base::Bit(width @ 1..) => {
            let signed = number::read_fitting(json, Sort::Signed, width).map_err(|_| error)?;
            Ok(Value::Number(signed.convert(Sort::Bit, width)))
        }
        _ => Err(error),
    })
}

/// A key of a table, with its type.
pub(super) struct Column<'p> {
    program: &'p Program,
    pub(super) kind: &'p MatchKind,
    base: Base,
}

impl<'p> Column<'p> {
    pub(super) fn new(program: &'p Program, key: &'p Key) -> Self {
        Self { program, kind: &key.kind, base: program.unfold(program.type_of(&key.value)) }
    }

    /// A pair is the tutorials' form for the key's kind. An object can say anything for any kind.
    pub(super) fn write(&self, pattern: &Pattern) -> Json {
        let write = |value| value_to_json(self.program, value, self.base);
        match (pattern, self.kind) {
            (Pattern::Any, _) => Json::Null,
            (Pattern::Exact(value), _) => write(value),
            (Pattern::Mask(value, mask), MatchKind::Ternary | MatchKind::Other(_)) => {
                json!([write(value), write(mask)])
            }
            (Pattern::Mask(value, mask), kind) => {
                let length = pattern.specificity();
                if *kind == MatchKind::Lpm && self.prefix(length).as_ref() == Some(mask) {
                    json!([write(value), length])
                } else {
                    json!({ "value": write(value), "mask": write(mask) })
                }
            }
            (Pattern::Range(low, high), MatchKind::Range) => json!([write(low), write(high)]),
            (Pattern::Range(low, high), _) => json!({ "low": write(low), "high": write(high) }),
        }
    }

    pub(super) fn read(&self, json: &Json) -> Result<Pattern, Error> {
        match json {
            Json::Null => Ok(Pattern::Any),
            Json::Array(items) => self.read_array(items).unwrap_or_else(|| {
                let what = format!("{} for a key of kind `{}`", self.form(), self.kind.name());
                Err(Error::expected(&what, json))
            }),
            Json::Object(map) if map.contains_key("mask") => {
                let map = object_of(json, &["value", "mask"])?;
                let value = required(map, "value", |json| self.value(json))?;
                Ok(Pattern::Mask(value, required(map, "mask", |json| self.mask(json))?))
            }
            Json::Object(map) if map.contains_key("low") || map.contains_key("high") => {
                let map = object_of(json, &["low", "high"])?;
                let bound = |key| required(map, key, |json| self.bound(json));
                Ok(Pattern::Range(bound("low")?, bound("high")?))
            }
            _ => self.value(json).map(Pattern::Exact),
        }
    }

    fn read_array(&self, items: &[Json]) -> Option<Result<Pattern, Error>> {
        let pair = |make: fn(Value, Value) -> Pattern, first, second| {
            let at = |item: Result<Value, Error>, index| item.map_err(|error| error.at(index));
            Ok(make(at(first, 0)?, at(second, 1)?))
        };
        Some(match (items, self.kind) {
            ([value], _) => self.value(value).map(Pattern::Exact).map_err(|error| error.at(0)),
            ([value, length], MatchKind::Lpm) => {
                pair(Pattern::Mask, self.value(value), self.length(length))
            }
            ([value, mask], MatchKind::Ternary | MatchKind::Other(_)) => {
                pair(Pattern::Mask, self.value(value), self.mask(mask))
            }
            ([low, high], MatchKind::Range) => {
                pair(Pattern::Range, self.bound(low), self.bound(high))
            }
            _ => return None,
        })
    }

    fn form(&self) -> &'static str {
        match self.kind {
            MatchKind::Exact | MatchKind::Optional => "one value",
            MatchKind::Lpm => "[value, prefix length]",
            MatchKind::Ternary | MatchKind::Other(_) => "[value, mask]",
            MatchKind::Range => "[low, high]",
        }
    }

    fn value(&self, json: &Json) -> Result<Value, Error> {
        entry_value(self.program, json, self.base)
    }

    fn bound(&self, json: &Json) -> Result<Value, Error> {
        let unordered = || Error::new("only a number can lie in a range; give one value");
        self.base.numeric().ok_or_else(unordered).and_then(|_| self.value(json))
    }

    /// A mask is a row of bits, so that of a signed key may be written unsigned.
    fn mask(&self, json: &Json) -> Result<Value, Error> {
        match self.base {
            Base::Signed(width) => self.value(json).or_else(|_| {
                let bits = number::read_fitting(json, Sort::Bit, width)?;
                Ok(Value::Number(bits.convert(Sort::Signed, width)))
            }),
            Base::Bool | Base::Int | Base::Bit(_) => self.value(json),
            _ => Err(Error::new("a key of this type has no bits to mask; give one value")),
        }
    }

    /// The mask for a prefix length.
    fn length(&self, json: &Json) -> Result<Value, Error> {
        let length = number::read_small(json, "a prefix length")?;
        self.prefix(length).ok_or_else(|| Error::new(format!("the key has no {length} bits")))
    }

    fn prefix(&self, length: u64) -> Option<Value> {
        match (self.base, self.base.numeric()) {
            (Base::Bool, _) => (length <= 1).then_some(Value::Bool(length == 1)),
            (Base::Bit(_) | Base::Signed(_), Some((sort, width))) => {
                let ones = BigInt::from(-1) << u64::from(width).checked_sub(length)?;
                Some(Value::Number(Number::from_big(sort, width, ones)))
            }
            _ => None,
        }
    }
}
