//! `Hash`, with its predefined algorithms and `CRCPolynomial`.

use core_p4::{Base, BinOp, Expr, Value};

use crate::link::objects::{Lowered, Use};
use crate::link::{Linker, p4};
use crate::{Algorithm, Crc};

/// CRC-8/SMBUS, and the 64-bit CRC of ISO 3309 with no inversion.
const CRC_8: Crc = Crc { width: 8, polynomial: 7, initial: 0, reflected: false, final_xor: 0 };
const CRC_64: Crc = Crc { width: 64, polynomial: 0x1B, initial: 0, reflected: true, final_xor: 0 };

/// The result is the lowest bits of the hash, unless a polynomial asks for the highest.
pub(super) fn get(linker: &mut Linker, used: &Use, data: &Expr) -> Lowered {
    let unfit = || used.unsupported("at these types");
    let (width, name) = (
        linker.width(used.result).ok_or_else(unfit)?,
        linker.argument_name(used.instance()?, 0).to_string(),
    );
    let padded = linker.padded(data);
    let sum = match (polynomial(linker, used), name.as_str()) {
        (Some((crc, is_from_top, is_extended)), _) => {
            let once = linker.digest(Algorithm::Crc(crc), &padded, crc.width);
            let copies = if is_extended { width.div_ceil(crc.width) } else { 1 };
            let all =
                (1..copies).fold(once.clone(), |all, _| p4::binary(BinOp::Concat, &all, &once));
            let spare = if is_from_top { (copies * crc.width).saturating_sub(width) } else { 0 };
            p4::binary(BinOp::Shr, &all, &p4::bit(32, spare.into()))
        }
        (None, "IDENTITY") => linker.pack(data).ok_or_else(unfit)?.0,
        (None, "XOR8") => folded(linker, data, 8).ok_or_else(unfit)?,
        (None, "XOR16") => folded(linker, data, 16).ok_or_else(unfit)?,
        (None, "XOR32") => folded(linker, data, 32).ok_or_else(unfit)?,
        (None, "CRC8") => linker.digest(Algorithm::Crc(CRC_8), &padded, 8),
        (None, "CRC16") => linker.digest(Algorithm::CRC_16, &padded, 16),
        (None, "CRC32") => linker.digest(Algorithm::CRC_32, &padded, 32),
        (None, "CRC64") => linker.digest(Algorithm::Crc(CRC_64), &padded, 64),
        (None, _) => linker.digest(Algorithm::Mix, &padded, 64),
    };
    Ok(vec![p4::give(&linker.convert(&sum, used.result).ok_or_else(unfit)?)])
}

/// The XOR of the data's words.
fn folded(linker: &Linker, data: &Expr, word: u32) -> Option<Expr> {
    let (bits, width) = linker.pack(data)?;
    let whole = p4::cast(width.next_multiple_of(word).max(word), &bits);
    let words = (0..width.div_ceil(word).max(1))
        .map(|at| p4::slice(&whole, at * word + word - 1, at * word));
    words.reduce(|all, next| p4::binary(BinOp::Xor, &all, &next))
}

/// The CRC that a hash was given, with its flags `msb` and `extended`. A type of one bit more than
/// whole bytes has room for the leading term.
fn polynomial(linker: &Linker, used: &Use) -> Option<(Crc, bool, bool)> {
    let held = *linker.program().held(used.instance.as_ref()?.var).first()?;
    let [(Value::Number(coefficients), base), reflected, msb, extended, initial, final_xor] =
        &linker.program().instance(held)?.arguments[..]
    else {
        return None;
    };
    let Base::Bit(width @ 1..=65) = *base else { return None };
    let width = if width % 8 == 1 && width > 1 { width - 1 } else { width };
    let word = |number: &core_p4::Number| number.convert(core_p4::Sort::Bit, width).to_u64();
    let [reflected, msb, extended] =
        [reflected, msb, extended].map(|(flag, _)| *flag == Value::Bool(true));
    let (initial, final_xor) = (word(initial.0.number()?)?, word(final_xor.0.number()?)?);
    Some((
        Crc { width, polynomial: word(coefficients)?, initial, reflected, final_xor },
        msb,
        extended,
    ))
}
