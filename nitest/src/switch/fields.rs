//! Reading and writing some bits of a packet.

use std::ops::Range;

use num_bigint::BigUint;

/// For each byte that a range of bits touches, its position and the mask of those bits.
fn masks(bits: &Range<usize>) -> impl Iterator<Item = (usize, u8)> + use<> {
    let (start, end) = (bits.start, bits.end);
    (start / 8..end.div_ceil(8)).map(move |byte| {
        let (before, after) = (start.saturating_sub(8 * byte), (8 * byte + 8).saturating_sub(end));
        (byte, (u8::MAX >> before) & (u8::MAX << after))
    })
}

pub(super) fn bit(bytes: &[u8], at: usize) -> bool {
    bytes[at / 8] >> (7 - at % 8) & 1 == 1
}

/// Whether two packets agree on a range.
pub(super) fn agree(a: &[u8], b: &[u8], bits: &Range<usize>) -> bool {
    masks(bits).all(|(byte, mask)| (a[byte] ^ b[byte]) & mask == 0)
}

/// Copies a range from one packet into the same place of another.
pub(super) fn copy(to: &mut [u8], from: &[u8], bits: &Range<usize>) {
    masks(bits).for_each(|(byte, mask)| to[byte] = to[byte] & !mask | from[byte] & mask);
}

/// Sets each byte of a range to what `fill` gives.
pub(super) fn fill(bytes: &mut [u8], bits: &Range<usize>, mut fill: impl FnMut() -> u8) {
    masks(bits).for_each(|(byte, mask)| bytes[byte] = bytes[byte] & !mask | fill() & mask);
}

/// The number in a range, or in its last 128 bits.
pub(super) fn read(bytes: &[u8], bits: &Range<usize>) -> u128 {
    let start = bits.start.max(bits.end.saturating_sub(128));
    (start..bits.end).fold(0, |word, at| word << 1 | u128::from(bit(bytes, at)))
}

/// The number in a range of any length.
pub(super) fn read_wide(bytes: &[u8], bits: &Range<usize>) -> BigUint {
    let own: Vec<_> = masks(bits).map(|(byte, mask)| bytes[byte] & mask).collect();
    BigUint::from_bytes_be(&own) >> (bits.end.next_multiple_of(8) - bits.end)
}

/// Writes a number to a range, cut to fit.
pub(super) fn write(bytes: &mut [u8], bits: &Range<usize>, mut word: u128) {
    for at in bits.clone().rev() {
        let mask = 0x80 >> (at % 8);
        bytes[at / 8] = bytes[at / 8] & !mask | if word & 1 == 1 { mask } else { 0 };
        word >>= 1;
    }
}

/// The lowest `width` bits.
pub(super) fn ones(width: usize) -> u128 {
    u128::MAX.checked_shr(128u32.saturating_sub(width as u32)).unwrap_or(0)
}

pub(super) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_may_begin_and_end_inside_a_byte() {
        let mut bytes = [0xFF, 0x00, 0xFF];
        write(&mut bytes, &(6..18), 0b0110_1001_0110);
        assert_eq!(bytes, [0xFD, 0xA5, 0xBF]);
        assert_eq!(read(&bytes, &(6..18)), 0b0110_1001_0110);
        assert_eq!(read_wide(&bytes, &(6..18)), 0b0110_1001_0110_u32.into());
        assert!(agree(&bytes, &[0x01, 0xA5, 0x80], &(6..18)));
        assert!(!agree(&bytes, &[0x01, 0xA5, 0x80], &(6..19)));
    }
}
