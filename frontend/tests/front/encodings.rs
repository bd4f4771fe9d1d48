//! Files as people save them.

use frontend::{DecodeError, FILE_SIZE_LIMIT, decode};

use crate::{accepted, load, options, parse};

const TEXT: &str = "// caf\u{e9}\n#define N \\\n 8\nstruct S {\n\tbit<N> f;\n}";

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[test]
fn every_encoding_gives_the_same_program() {
    let marked = format!("\u{feff}{TEXT}");
    for bytes in [
        marked.clone().into_bytes(),
        TEXT.replace('\n', "\r\n").into_bytes(),
        TEXT.replace('\n', "\r").into_bytes(),
        TEXT.chars().map(|c| c as u8).collect(),
        utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(TEXT, u16::to_le_bytes),
        utf16(TEXT, u16::to_be_bytes),
    ] {
        assert_eq!(decode(&bytes).as_deref(), Ok(TEXT));
        assert_eq!(accepted(load(&[("a b.p4", &bytes)], &options())).program, parse(TEXT).program);
    }
}

#[test]
fn what_is_not_text_is_refused_by_its_cause() {
    assert_eq!(decode(b"\xFF\xFE\0\0a\0\0\0"), Err(DecodeError::Utf32));
    assert_eq!(decode(b"\xFF\xFEa\0b"), Err(DecodeError::BrokenUtf16));
    assert_eq!(decode(b"\xFF\xFE\x01\xD8a\0"), Err(DecodeError::BrokenUtf16));
    assert_eq!(decode(b"ab\r\ncd\0"), Err(DecodeError::Binary(2)));
    assert_eq!(decode(&vec![b' '; FILE_SIZE_LIMIT + 1]), Err(DecodeError::TooLarge));
}
