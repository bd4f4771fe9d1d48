//! Text from bytes, however an editor saved them.

use crate::FILE_SIZE_LIMIT;

/// Why bytes are not text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    /// There are more than [`FILE_SIZE_LIMIT`] bytes.
    #[error("the file is over the limit of {} MiB", FILE_SIZE_LIMIT >> 20)]
    TooLarge,
    /// It begins with the byte-order mark of UTF-32.
    #[error("the file is in UTF-32; save it as UTF-8")]
    Utf32,
    /// It looks like UTF-16, but has an odd length or half a surrogate pair.
    #[error("the file looks like UTF-16, but is cut short or damaged")]
    BrokenUtf16,
    /// It holds a NUL on this line.
    #[error("the file is not text: line {0} has a NUL byte")]
    Binary(usize),
}

/// The text of a file, with no byte-order mark and with `\n` for every line end.
///
/// It reads UTF-8, and UTF-16 in either byte order with or without a mark. A byte that is not
/// UTF-8 is read as Latin-1.
pub fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    let mut text = match bytes {
        _ if bytes.len() > FILE_SIZE_LIMIT => return Err(DecodeError::TooLarge),
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => return Err(DecodeError::Utf32),
        [0xEF, 0xBB, 0xBF, rest @ ..] => narrow(rest),
        [0xFF, 0xFE, rest @ ..] => wide(rest, u16::from_le_bytes)?,
        [0xFE, 0xFF, rest @ ..] => wide(rest, u16::from_be_bytes)?,
        // Every format that p4ni reads begins with an ASCII character.
        [1..=0x7F, 0, ..] => wide(bytes, u16::from_le_bytes)?,
        [0, 1..=0x7F, ..] => wide(bytes, u16::from_be_bytes)?,
        _ => narrow(bytes),
    };
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    match text.find('\0') {
        Some(at) => Err(DecodeError::Binary(text[..at].matches('\n').count() + 1)),
        None => Ok(text),
    }
}

fn narrow(bytes: &[u8]) -> String {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().copied().map(char::from));
    }
    text
}

fn wide(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, DecodeError> {
    let (pairs, []) = bytes.as_chunks() else { return Err(DecodeError::BrokenUtf16) };
    let chars = char::decode_utf16(pairs.iter().copied().map(unit));
    chars.collect::<Result<_, _>>().map_err(|_| DecodeError::BrokenUtf16)
}
