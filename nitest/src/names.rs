//! Names made without the formatting machinery, which would be a tenth of generation.

use core_p4::Name;
use smallvec::SmallVec;

/// `prefix` and then `number`.
pub(crate) fn numbered(prefix: &str, number: usize) -> Name {
    let mut text = SmallVec::<[u8; 24]>::from_slice(prefix.as_bytes());
    let digits = std::iter::successors(Some(number), |rest| (*rest >= 10).then_some(rest / 10));
    digits.for_each(|rest| text.push(b'0' + (rest % 10) as u8));
    text[prefix.len()..].reverse();
    Name::new(std::str::from_utf8(&text).unwrap_or(prefix))
}

/// `outer.inner`.
pub(crate) fn dotted(outer: &str, inner: &str) -> Name {
    [outer, ".", inner].into_iter().collect()
}
