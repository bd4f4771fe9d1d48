//! Reading typed values from a packet, and finding the field that wrote a bit of one.

use std::collections::HashMap;
use std::sync::Arc;

use core_p4::{
    Base, Callee, ExternId, Lattice, Number, Printer, Program, Shape, Sort, StmtKind, Value,
};

use super::Sent;
use crate::bits::{Bits, MEMBER_WIDTH};

/// Positions in [`core_p4::CORE_ERRORS`].
pub(super) const NO_ERROR: u32 = 0;
const PACKET_TOO_SHORT: u32 = 1;
pub(super) const NO_MATCH: u32 = 2;
const HEADER_TOO_SHORT: u32 = 4;
const INVALID_ARGUMENT: u32 = 6;

/// A length in bits that the program computed. bmv2 moves by whole bytes only.
pub(super) fn whole_bytes(length: &Value) -> Result<u32, u32> {
    let bits = length.to_u64().and_then(|bits| u32::try_from(bits).ok());
    bits.filter(|bits| bits.is_multiple_of(8)).ok_or(INVALID_ARGUMENT)
}

/// A position in a packet. Its failures are members of `error`.
pub(super) struct Reader<'r> {
    program: &'r Program,
    packet: &'r Bits,
    pub(super) cursor: usize,
    overflowed: bool,
}

impl<'r> Reader<'r> {
    pub(super) fn new(program: &'r Program, packet: &'r Bits, cursor: usize) -> Self {
        Self { program, packet, cursor, overflowed: false }
    }

    /// Moves on, and gives the new position.
    pub(super) fn skip(&mut self, bits: u32) -> Result<usize, u32> {
        let end = self.cursor.checked_add(bits as usize).filter(|&end| end <= self.packet.len());
        self.cursor = end.ok_or(PACKET_TOO_SHORT)?;
        Ok(self.cursor)
    }

    /// A value whose varbit, if it has one, is `varbit` bits long. A packet that is too short is
    /// reported before a varbit that is.
    pub(super) fn read(&mut self, base: Base, varbit: u32) -> Result<Value, u32> {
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

/// Names the bits of packets that a program sent.
pub(crate) struct FieldNames<'p> {
    program: &'p Program,
    /// What each `emit` is given, as the program writes it.
    arguments: HashMap<ExternId, String>,
}

impl<'p> FieldNames<'p> {
    pub(crate) fn new(program: &'p Program, lattice: &Lattice) -> Self {
        let mut arguments = HashMap::new();
        program.walk_stmts(|stmt| {
            if let StmtKind::Call(call) = &stmt.kind
                && let (Callee::Extern(id, _), [argument]) = (call.callee, &call.args[..])
            {
                arguments.insert(id, Printer::new(program, lattice).excerpt(&argument.value));
            }
        });
        Self { program, arguments }
    }

    /// Each field of a packet with the position of the bit after it, in order. What follows the
    /// last is payload.
    pub(crate) fn of(&self, sent: &Sent) -> Vec<(usize, String)> {
        let mut fields = Vec::new();
        for (site, value) in &sent.emitted {
            let name = self.arguments.get(site).cloned().unwrap_or_default();
            self.leaves(name, value, self.program.externs[*site].params[0].ty.base, &mut fields);
        }
        fields
    }

    fn leaves(&self, name: String, value: &Value, base: Base, fields: &mut Vec<(usize, String)>) {
        match (self.program.shape(base), value) {
            (_, Value::Header(false, _)) => {}
            (Shape::Scalar(_), _) => {
                let start = fields.last().map_or(0, |(end, _)| *end);
                fields.push((start + Bits::of(value).len(), name));
            }
            (Shape::Record(record), _) => {
                for (field, part) in record.fields.iter().zip(value.parts()) {
                    self.leaves(format!("{name}.{}", field.name), part, field.ty.base, fields);
                }
            }
            (Shape::Stack(element, _), _) => {
                for (index, part) in value.parts().iter().enumerate() {
                    self.leaves(format!("{name}[{index}]"), part, element.base, fields);
                }
            }
        }
    }
}
