//! The members of `HashAlgorithm`, as bmv2 computes them.

use core_p4::Value;
use crc::{CRC_16_ARC, CRC_32_ISO_HDLC, Crc};
use semantics::seeded::mix;

static CRC_16: Crc<u16> = Crc::<u16>::new(&CRC_16_ARC);
static CRC_32: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);

/// A way to reduce bytes to a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Algorithm {
    Crc32,
    Crc16,
    Random,
    Identity,
    Csum16,
    Xor16,
}

impl Algorithm {
    /// In the order of `HashAlgorithm`. Until a control plane gives the custom CRCs other
    /// parameters, they are the plain ones.
    const MEMBERS: [Self; 8] = [
        Self::Crc32,
        Self::Crc32,
        Self::Crc16,
        Self::Crc16,
        Self::Random,
        Self::Identity,
        Self::Csum16,
        Self::Xor16,
    ];

    /// The one that a member of `HashAlgorithm` names.
    pub(crate) fn of(member: &Value) -> Self {
        Self::MEMBERS[super::index(member).unwrap_or(0) as usize % Self::MEMBERS.len()]
    }

    pub(crate) fn digest(self, bytes: &[u8]) -> u64 {
        match self {
            Self::Crc32 => CRC_32.checksum(bytes).into(),
            Self::Crc16 => CRC_16.checksum(bytes).into(),
            Self::Random => bytes.iter().map(|&byte| u64::from(byte)).fold(0, mix),
            Self::Identity => {
                bytes.iter().take(8).fold(0, |word, &byte| word << 8 | u64::from(byte))
            }
            Self::Csum16 => !words(bytes).fold(0, ones_complement_add) & 0xFFFF,
            Self::Xor16 => words(bytes).fold(0, |all, word| all ^ word),
        }
    }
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
    use super::Algorithm;

    #[test]
    fn the_crcs_give_their_catalogued_check_values() {
        assert_eq!(Algorithm::Crc16.digest(b"123456789"), 0xBB3D);
        assert_eq!(Algorithm::Crc32.digest(b"123456789"), 0xCBF4_3926);
    }

    #[test]
    fn sums_carry_around_and_pad_an_odd_byte() {
        // 0xFFFF + 0x0002 is 0x0002 with the carry; adding 0x0100 gives 0x0102.
        assert_eq!(Algorithm::Csum16.digest(&[0xFF, 0xFF, 0, 2, 1]), 0xFEFD);
        assert_eq!(Algorithm::Csum16.digest(&[]), 0xFFFF);
        assert_eq!(Algorithm::Xor16.digest(&[0xF0, 0x0F, 0x0F, 0x0F, 1]), 0xFE00);
    }

    #[test]
    fn identity_keeps_the_first_eight_bytes() {
        assert_eq!(Algorithm::Identity.digest(&[1, 2]), 0x0102);
        assert_eq!(Algorithm::Identity.digest(&[1, 2, 3, 4, 5, 6, 7, 8, 9]), 0x0102_0304_0506_0708);
    }
}
