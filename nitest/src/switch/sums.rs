//! Keeping a header's Internet checksum right while its fields are drawn and changed. A program
//! that verifies one drops nearly every packet otherwise.
//!
//! The field is guessed from its width and its name. A wrong guess costs only a few trials.

use core_p4::{Base, Record, Value};
use switch::Span;

use super::wishes::word;
use super::{Target, fields};

const MODULUS: u128 = 0xFFFF;

fn is_sum(name: &str, base: Base) -> bool {
    let name = name.rsplit('.').next().unwrap_or_default().as_bytes();
    base == Base::Bit(16) && name.windows(3).any(|part| part.eq_ignore_ascii_case(b"sum"))
}

/// The checksum of some numbers end to end, each with its width.
fn checksum(numbers: impl Iterator<Item = (u128, usize)>) -> u128 {
    let (mut sum, mut is_zero) = (0, true);
    for (number, width) in numbers {
        sum = ((sum << (width % 16)) + number % MODULUS) % MODULUS;
        is_zero &= number == 0;
    }
    if is_zero { MODULUS } else { (MODULUS - sum) % MODULUS }
}

/// Mends the fields of a header that was just drawn.
pub(super) fn mend_fields(record: &Record, parts: &mut [Value]) {
    let Some(at) = record.fields.iter().position(|it| is_sum(&it.name, it.ty.base)) else { return };
    parts[at] = Value::bit(16, 0);
    let numbers = parts.iter().filter_map(|it| Some((word(it)?, it.number()?.width() as usize)));
    parts[at] = Value::bit(16, checksum(numbers) as u64);
}

impl Target {
    /// Mends each header of a packet that has these fields.
    pub(super) fn mend_sums(&self, bytes: &mut [u8], spans: &[Span]) {
        let is_own = |span: &&Span| {
            let field = self.boundary.field(span.field);
            is_sum(&field.name, field.base)
        };
        for header in spans.chunk_by(|a, b| (a.header, a.element) == (b.header, b.element)) {
            let is_whole = header.iter().all(|span| span.bits().end <= 8 * bytes.len());
            if let Some(sum) = header.iter().find(is_own).filter(|_| is_whole) {
                fields::write(bytes, &sum.bits(), 0);
                let numbers =
                    header.iter().map(|it| (fields::read(bytes, &it.bits()), it.bits().len()));
                let mended = checksum(numbers);
                fields::write(bytes, &sum.bits(), mended);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_of_any_width_give_the_checksum_of_their_words() {
        // 0x4500 + 0xFFFF + 0x0A00 + 0x0001 is 0x4F01 in ones' complement.
        let fields = [(4, 4), (5, 4), (0, 8), (7, 3), (0x1FFF, 13), (0x0A00_0001, 32)];
        assert_eq!(checksum(fields.into_iter()), 0xB0FE);
        assert_eq!(checksum([(0, 16)].into_iter()), 0xFFFF);
        assert_eq!(checksum([(0xFFFF, 16)].into_iter()), 0);
    }
}
