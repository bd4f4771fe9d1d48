//! Hashes and checksums.

use arch::{Algorithm, Crc};
use crc::{CRC_16_ARC, CRC_32_ISO_HDLC};
use semantics::seeded::mix;

static CRC_16: crc::Crc<u16> = crc::Crc::<u16>::new(&CRC_16_ARC);
static CRC_32: crc::Crc<u32> = crc::Crc::<u32>::new(&CRC_32_ISO_HDLC);

/// What an algorithm makes of some bytes.
pub fn digest(algorithm: Algorithm, bytes: &[u8]) -> u64 {
    match algorithm {
        Algorithm::CRC_32 => CRC_32.checksum(bytes).into(),
        Algorithm::CRC_16 => CRC_16.checksum(bytes).into(),
        Algorithm::Crc(crc) => any_crc(crc, bytes),
        Algorithm::Identity => {
            bytes.iter().take(8).fold(0, |word, &byte| word << 8 | u64::from(byte))
        }
        Algorithm::Csum16 => !words(bytes).fold(0, ones_complement_add) & 0xFFFF,
        Algorithm::Xor16 => words(bytes).fold(0, |all, word| all ^ word),
        _ => bytes.iter().map(|&byte| u64::from(byte)).fold(0, mix),
    }
}

/// The `crc` crate takes only parameters that are known when it is compiled.
fn any_crc(crc: Crc, bytes: &[u8]) -> u64 {
    let spare = 64 - crc.width.clamp(1, 64);
    let mut register = crc.initial << spare;
    for &byte in bytes {
        let byte = if crc.reflected { byte.reverse_bits() } else { byte };
        for bit in (0..8).rev() {
            let feedback = register >> 63 != u64::from(byte >> bit & 1);
            register = register << 1 ^ if feedback { crc.polynomial << spare } else { 0 };
        }
    }
    let result = if crc.reflected { register.reverse_bits() } else { register >> spare };
    result ^ crc.final_xor & u64::MAX >> spare
}

/// Big-endian 16-bit words, with a zero after an odd last byte.
fn words(bytes: &[u8]) -> impl Iterator<Item = u64> {
    bytes.chunks(2).map(|pair| u16::from_be_bytes([pair[0], *pair.get(1).unwrap_or(&0)]).into())
}

fn ones_complement_add(a: u64, b: u64) -> u64 {
    let sum = a + b;
    (sum & 0xFFFF) + (sum >> 16)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_crcs_give_their_catalogued_check_values() {
        assert_eq!(digest(Algorithm::CRC_16, b"123456789"), 0xBB3D);
        assert_eq!(digest(Algorithm::CRC_32, b"123456789"), 0xCBF4_3926);
    }

    #[test]
    fn a_crc_of_any_parameters_agrees_with_the_tables() {
        for algorithm in [Algorithm::CRC_16, Algorithm::CRC_32] {
            let Algorithm::Crc(crc) = algorithm else { panic!("{algorithm:?} is no CRC") };
            assert_eq!(any_crc(crc, b"any bytes"), digest(algorithm, b"any bytes"));
        }
    }

    #[test]
    fn sums_carry_around_and_pad_an_odd_byte() {
        // 0xFFFF + 0x0002 is 0x0002 with the carry; adding 0x0100 gives 0x0102.
        assert_eq!(digest(Algorithm::Csum16, &[0xFF, 0xFF, 0, 2, 1]), 0xFEFD);
        assert_eq!(digest(Algorithm::Csum16, &[]), 0xFFFF);
        assert_eq!(digest(Algorithm::Xor16, &[0xF0, 0x0F, 0x0F, 0x0F, 1]), 0xFE00);
    }

    #[test]
    fn identity_keeps_the_first_eight_bytes() {
        assert_eq!(digest(Algorithm::Identity, &[1, 2]), 0x0102);
        assert_eq!(
            digest(Algorithm::Identity, &[1, 2, 3, 4, 5, 6, 7, 8, 9]),
            0x0102_0304_0506_0708
        );
    }
}
