//! Names made without the formatting machinery, which would be a tenth of generation.

use core_p4::Name;

/// `prefix` and then `number`.
pub(crate) fn numbered(prefix: &str, number: usize) -> Name {
    let digits = number.checked_ilog10().unwrap_or(0) + 1;
    let digit = |place| char::from(b'0' + (number / 10_usize.pow(place) % 10) as u8);
    prefix.chars().chain((0..digits).rev().map(digit)).collect()
}

/// `outer.inner`.
pub(crate) fn dotted(outer: &str, inner: &str) -> Name {
    [outer, ".", inner].into_iter().collect()
}
