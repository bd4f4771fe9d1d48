//! Reading typed values from a packet.

use std::sync::Arc;

use core_p4::{Base, Number, Program, Shape, Sort, Value};

use crate::bits::{Bits, MEMBER_WIDTH};

/// Positions in [`core_p4::CORE_ERRORS`].
pub(crate) const NO_ERROR: u32 = 0;
const PACKET_TOO_SHORT: u32 = 1;
const HEADER_TOO_SHORT: u32 = 4;
const INVALID_ARGUMENT: u32 = 6;

/// A length in bits that the program computed. A parser moves by whole bytes only.
pub(crate) fn whole_bytes(length: &Value) -> Result<u32, u32> {
    let bits = length.to_u64().and_then(|bits| u32::try_from(bits).ok());
    bits.filter(|bits| bits.is_multiple_of(8)).ok_or(INVALID_ARGUMENT)
}

/// A position in a packet. Its failures are members of `error`.
pub(crate) struct Reader<'r> {
    program: &'r Program,
    packet: &'r Bits,
    pub(crate) cursor: usize,
    overflowed: bool,
}

impl<'r> Reader<'r> {
    pub(crate) fn new(program: &'r Program, packet: &'r Bits, cursor: usize) -> Self {
        Self { program, packet, cursor, overflowed: false }
    }

    /// Moves on, and gives the new position.
    pub(crate) fn skip(&mut self, bits: u32) -> Result<usize, u32> {
        let end = self.cursor.checked_add(bits as usize).filter(|&end| end <= self.packet.len());
        self.cursor = end.ok_or(PACKET_TOO_SHORT)?;
        Ok(self.cursor)
    }

    /// A value whose varbit, if it has one, is `varbit` bits long. A packet that is too short is
    /// reported before a varbit that is.
    pub(crate) fn read(&mut self, base: Base, varbit: u32) -> Result<Value, u32> {
        let value = self.value(base, varbit)?;
        if self.overflowed { Err(HEADER_TOO_SHORT) } else { Ok(value) }
    }

    fn value(&mut self, base: Base, varbit: u32) -> Result<Value, u32> {
        Ok(match self.program.shape(base) {
            Shape::Record(record) => {
                let fields = record.fields.iter().map(|field| self.value(field.ty.base, varbit));
                record.kind.assemble(true, fields.collect::<Result<Arc<_>, _>>()?)
            }
            Shape::Stack(element, len) => {
                let elements = (0..len).map(|_| self.value(element.base, varbit));
                Value::Stack(0, elements.collect::<Result<_, _>>()?)
            }
            Shape::Scalar(Base::Bool) => {
                Value::Bool(self.number(Sort::Bit, 1)?.to_u64() == Some(1))
            }
            Shape::Scalar(Base::Bit(width)) => Value::Number(self.number(Sort::Bit, width)?),
            Shape::Scalar(Base::Signed(width)) => Value::Number(self.number(Sort::Signed, width)?),
            Shape::Scalar(Base::Varbit(most)) if varbit > most => {
                self.overflowed = true;
                self.skip(varbit).map(|_| Value::Unit)?
            }
            Shape::Scalar(Base::Varbit(_)) => Value::Number(self.number(Sort::Varbit, varbit)?),
            Shape::Scalar(base) => {
                let position = self.number(Sort::Bit, MEMBER_WIDTH)?.to_u64().unwrap_or(0) as u32;
                let declared = position < self.program.member_count(base);
                declared.then_some(Value::Member(position)).ok_or(INVALID_ARGUMENT)?
            }
        })
    }

    fn number(&mut self, sort: Sort, width: u32) -> Result<Number, u32> {
        let number = self.packet.number(self.cursor, sort, width).ok_or(PACKET_TOO_SHORT)?;
        self.cursor += width as usize;
        Ok(number)
    }
}
