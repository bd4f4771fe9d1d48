//! Hashes and checksums. Each is one node, which a solver opens only if it must.

use arch::{Algorithm, Crc};
use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::{Node, Op, Term, Terms};

/// The digest of the first `count` bytes of a window of `width` bits.
pub(super) fn of_window(
    algorithm: Algorithm,
    window: &BigUint,
    width: u32,
    count: &BigUint,
) -> u64 {
    let mut bytes = window.to_bytes_le();
    bytes.resize(width as usize / 8, 0);
    bytes.reverse();
    bytes.truncate(count.to_usize().unwrap_or(usize::MAX));
    switch::digest(algorithm, &bytes)
}

impl Terms {
    /// The digest, in 64 bits, of the first `count` bytes of `window`. That has whole bytes, and
    /// zeros after those that count. There is none for an algorithm that is not known here.
    pub fn digest(&mut self, algorithm: Algorithm, window: Term, count: Term) -> Option<Term> {
        let width = match algorithm {
            Algorithm::Crc(crc) => crc.width,
            Algorithm::Csum16 => 16,
            Algorithm::Mix => 64,
            // Not every bit of the data reaches every bit of these, which a proof may need to see.
            Algorithm::Identity | Algorithm::Xor16 => {
                let plain = self.spelled_out(algorithm, window, count)?;
                return Some(self.resize(plain, 64));
            }
            _ => return None,
        };
        let digest = self.pair(Op::Digest(algorithm), width, window, count);
        Some(self.resize(digest, 64))
    }

    /// A digest in terms of the other operators.
    pub(crate) fn opened(&mut self, term: Term) -> Option<Term> {
        let Node { op: Op::Digest(algorithm), args: [window, count, _], .. } = self.node(term)
        else {
            return None;
        };
        self.spelled_out(algorithm, window, count)
    }

    fn spelled_out(&mut self, algorithm: Algorithm, window: Term, count: Term) -> Option<Term> {
        Some(match algorithm {
            Algorithm::Crc(crc) => self.crc(crc, window, count),
            Algorithm::Csum16 => {
                let sum = self.over_words(window, |terms, sum, word| {
                    let [sum, word] = [sum, word].map(|it| terms.resize(it, 17));
                    let total = terms.add(sum, word);
                    let (carry, low) = terms.split(total, 1);
                    let carry = terms.resize(carry, 16);
                    terms.add(low, carry)
                });
                self.not(sum)
            }
            Algorithm::Xor16 => self.over_words(window, Self::xor),
            Algorithm::Identity => {
                let (window, zero) =
                    (self.top(window, self.width(window).min(64)), self.word(64, 0));
                self.over_bytes(window, count, zero, |terms, word, byte| {
                    let kept = terms.extract(word, 0, 56);
                    terms.concat(kept, byte)
                })
            }
            Algorithm::Mix => {
                let zero = self.word(64, 0);
                self.over_bytes(window, count, zero, Self::mix)
            }
            _ => return None,
        })
    }

    fn over_words(&mut self, window: Term, step: impl Fn(&mut Self, Term, Term) -> Term) -> Term {
        let width = self.width(window).next_multiple_of(16);
        let (window, zero) = (self.top(window, width), self.word(16, 0));
        (0..width / 16).fold(zero, |all, position| {
            let word = self.extract(window, 16 * position, 16);
            step(self, all, word)
        })
    }

    fn over_bytes(
        &mut self,
        window: Term,
        count: Term,
        first: Term,
        step: impl Fn(&mut Self, Term, Term) -> Term,
    ) -> Term {
        let bytes = self.width(window) / 8;
        (0..bytes).fold(first, |state, position| {
            let byte = self.extract(window, 8 * (bytes - 1 - position), 8);
            let (is_past, next) =
                (self.below(count, u64::from(position) + 1), step(self, state, byte));
            self.ite(is_past, state, next)
        })
    }

    /// The shift register, bit by bit. A solver can run this form backwards by propagation alone.
    fn crc(&mut self, crc: Crc, window: Term, count: Term) -> Term {
        let (initial, polynomial) =
            (self.word(crc.width, crc.initial), self.word(crc.width, crc.polynomial));
        let mut register = self.over_bytes(window, count, initial, |terms, register, byte| {
            (0..8).fold(register, |register, turn| {
                let bit = terms.extract(byte, if crc.reflected { turn } else { 7 - turn }, 1);
                let (top, rest) = terms.split(register, 1);
                let (shifted, feedback) = (terms.concat(rest, Term::FALSE), terms.xor(top, bit));
                let taps = terms.only_if(feedback, polynomial);
                terms.xor(shifted, taps)
            })
        });
        if crc.reflected {
            let bits: Vec<_> = (0..crc.width).map(|bit| self.extract(register, bit, 1)).collect();
            register = self.concat_all(&bits);
        }
        let last = self.word(crc.width, crc.final_xor);
        self.xor(register, last)
    }

    /// [`semantics::seeded::mix`].
    fn mix(&mut self, seed: Term, byte: Term) -> Term {
        let ((high, low), byte) = (self.split(seed, 23), self.resize(byte, 64));
        let rotated = self.concat(low, high);
        let stirred = self.xor(rotated, byte);
        let rounds = [(30, 0xBF58_476D_1CE4_E5B9), (27, 0x94D0_49BB_1331_11EB), (31, 1)];
        rounds.into_iter().fold(
            self.plus(stirred, 0x9E37_79B9_7F4A_7C15),
            |word, (shift, factor)| {
                let (shift, factor) = (self.word(8, shift), self.word(64, factor));
                let shifted = self.shr(word, shift);
                let folded = self.xor(word, shifted);
                self.mul(folded, factor)
            },
        )
    }
}
