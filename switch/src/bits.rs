//! Values as they lie on the wire: most significant bit first, with no padding between them.

use core_p4::{Number, Sort, Value};
use num_bigint::{BigInt, Sign};

/// The width that bmv2 gives to an enum or an `error`.
pub(crate) const MEMBER_WIDTH: u32 = 32;

/// A growing string of bits.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Bits {
    bytes: Vec<u8>,
    len: usize,
}

impl Bits {
    /// The bits of one value.
    pub(crate) fn of(value: &Value) -> Self {
        let mut bits = Self::default();
        bits.push_value(value);
        bits
    }

    /// How many bits a value has.
    pub(crate) fn count(value: &Value) -> usize {
        match value {
            Value::Header(false, _) => 0,
            Value::Number(number) if number.sort() != Sort::Int => number.width() as usize,
            _ if value.parts().is_empty() => Self::of(value).len,
            _ => value.parts().iter().map(Self::count).sum(),
        }
    }

    /// Whole bytes.
    pub(crate) fn from_bytes(bytes: Vec<u8>) -> Self {
        Self { len: 8 * bytes.len(), bytes }
    }

    /// The number of bits.
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Appends the bits of `other` from position `start` on.
    pub(crate) fn push_tail(&mut self, other: &Bits, start: usize) {
        if self.len.is_multiple_of(8) && start.is_multiple_of(8) && start <= other.len {
            self.bytes.extend_from_slice(&other.bytes[start / 8..]);
            self.len += other.len - start;
            return;
        }
        for at in (start..other.len).step_by(64) {
            let width = (other.len - at).min(64) as u32;
            self.push_word(other.word(at, width), width);
        }
    }

    /// The number whose bits start at a position, unless there are too few.
    pub(crate) fn number(&self, start: usize, sort: Sort, width: u32) -> Option<Number> {
        let end = start.checked_add(width as usize).filter(|&end| end <= self.len)?;
        if width <= 64 {
            return Some(Number::new(sort, width, self.word(start, width).into()));
        }
        let bytes = BigInt::from_bytes_be(Sign::Plus, &self.bytes[start / 8..end.div_ceil(8)]);
        Some(Number::from_big(sort, width, bytes >> (end.next_multiple_of(8) - end)))
    }

    fn word(&self, start: usize, width: u32) -> u64 {
        let end = start + width as usize;
        let bytes = self.bytes[start / 8..end.div_ceil(8)].iter();
        let wide = bytes.fold(0, |wide, &byte| wide << 8 | u128::from(byte));
        (wide >> (end.next_multiple_of(8) - end) & ((1 << width) - 1)) as u64
    }

    /// The bits, with zeros after them up to a whole byte.
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Keeps at most this many bytes, and fills the last with zeros.
    pub(crate) fn cut(&mut self, bytes: usize) {
        self.bytes.truncate(bytes);
        self.len = 8 * self.bytes.len();
    }

    /// As [`Bits::bytes`].
    pub(crate) fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    /// Appends the leaves of a value, but for those of invalid headers.
    pub(crate) fn push_value(&mut self, value: &Value) {
        match value {
            Value::Unit | Value::State(_) | Value::Header(false, _) => {}
            Value::Bool(truth) => self.push_word((*truth).into(), 1),
            Value::Number(number) => self.push_number(number),
            Value::Member(position) => self.push_word((*position).into(), MEMBER_WIDTH),
            Value::Text(text) => self.push_bytes(text.as_bytes()),
            Value::Record(parts)
            | Value::Header(true, parts)
            | Value::Union(parts)
            | Value::Stack(_, parts) => parts.iter().for_each(|part| self.push_value(part)),
        }
    }

    fn push_number(&mut self, number: &Number) {
        let width = number.width();
        match (number.sort(), number.small()) {
            // An `int` has no width, so it takes the bytes that it needs.
            (Sort::Int, _) => self.push_bytes(&number.to_big().to_signed_bytes_be()),
            (_, Some(small)) => self.push_word(small as u64, width),
            (_, None) => {
                let digits = number.convert(Sort::Bit, width).to_big().magnitude().to_u64_digits();
                for position in (0..width.div_ceil(64)).rev() {
                    let digit = digits.get(position as usize).copied().unwrap_or(0);
                    self.push_word(digit, (width - 64 * position).min(64));
                }
            }
        }
    }

    fn push_bytes(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.push_word(byte.into(), 8));
    }

    /// Appends the lowest `width` bits of a word.
    fn push_word(&mut self, word: u64, mut width: u32) {
        while width > 0 {
            let used = (self.len % 8) as u32;
            if used == 0 {
                self.bytes.push(0);
            }
            let taken = width.min(8 - used);
            width -= taken;
            let chunk = (word >> width) as u8 & u8::MAX >> (8 - taken);
            self.bytes[self.len / 8] |= chunk << (8 - used - taken);
            self.len += taken as usize;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_are_packed_and_the_last_byte_is_padded() {
        let minus_two = Value::Number(Number::new(Sort::Signed, 4, -2));
        let fields = [Value::bit(3, 0b101), Value::Bool(true), minus_two, Value::bit(9, 0x101)];
        let record = Value::Record(fields.into());
        assert_eq!(Bits::of(&record).into_bytes(), [0xBE, 0x80, 0x80]);
        assert_eq!(Bits::count(&record), 17);
    }

    #[test]
    fn a_wide_number_keeps_its_leading_zeros_and_its_sign() {
        let wide = |sort, value| Bits::of(&Value::Number(Number::new(sort, 72, value)));
        assert_eq!(wide(Sort::Bit, 0x0102).into_bytes(), [0, 0, 0, 0, 0, 0, 0, 1, 2]);
        assert_eq!(wide(Sort::Signed, -1).into_bytes(), [0xFF; 9]);
    }
}
