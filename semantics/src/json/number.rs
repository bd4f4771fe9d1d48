//! Whole numbers of any size, in the spellings that network engineers use.

use std::net::{Ipv4Addr, Ipv6Addr};

use core_p4::{Number, Sort, limits};
use num_bigint::{BigInt, BigUint, Sign};
use serde_json::Value as Json;

use super::Error;
use super::error::clipped;

/// Readers that hold numbers as doubles are exact up to here.
const SAFE: u64 = 1 << 53;

/// A JSON number while every reader can hold it, and a hexadecimal string beyond.
pub(super) fn write(value: impl Into<BigInt>) -> Json {
    let value: BigInt = value.into();
    match i64::try_from(&value) {
        Ok(small) if small.unsigned_abs() <= SAFE => small.into(),
        _ => format!("{value:#x}").into(),
    }
}

pub(super) fn read(json: &Json) -> Result<BigInt, Error> {
    let value = match json {
        Json::Number(number) => spelled(number.as_str()).or_else(|| whole(number.as_str())),
        Json::String(text) => spelled(text.trim()),
        _ => return Err(Error::expected("a number", json)),
    };
    let forms = "a whole number (decimal, 0x or 0b) or an IPv4, IPv6 or MAC address";
    value.ok_or_else(|| Error::expected(forms, json))
}

/// A number that must fit a machine type, such as an index or a length.
pub(super) fn read_small<T: TryFrom<BigInt>>(json: &Json, what: &str) -> Result<T, Error> {
    let small = read(json).ok().and_then(|value| T::try_from(value).ok());
    small.ok_or_else(|| Error::expected(what, json))
}

/// A number that must fit a sort and width as it is.
pub(super) fn read_fitting(json: &Json, sort: Sort, width: u32) -> Result<Number, Error> {
    let value = read(json)?;
    let number = Number::from_big(sort, width, value.clone());
    if number.to_big() == value && value.bits() <= limits::BIT_WIDTH.into() {
        return Ok(number);
    }
    let room = match sort {
        Sort::Int => format!("the limit of {} bits", limits::BIT_WIDTH),
        Sort::Bit => format!("`bit<{width}>`"),
        Sort::Signed => format!("`int<{width}>`"),
        Sort::Varbit => format!("{width} bits"),
    };
    let written = json.as_str().map_or_else(|| json.to_string(), str::to_owned);
    Err(Error::new(format!("{} does not fit {room}", clipped(&written))))
}

/// How many bits the digits of a hexadecimal or binary number stand for.
pub(super) fn written_width(text: &str) -> Option<usize> {
    let (radix, digits) = radix(text);
    (radix != 10).then(|| digits.replace('_', "").len() * radix.ilog2() as usize)
}

fn radix(text: &str) -> (u32, &str) {
    match text.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => (16, digits),
        Some(("0b" | "0B", digits)) => (2, digits),
        Some(("0o" | "0O", digits)) => (8, digits),
        _ => (10, text),
    }
}

pub(super) fn spelled(text: &str) -> Option<BigInt> {
    // Conversion is quadratic, and no type has room for more digits than this.
    if text.len() > 2 * limits::BIT_WIDTH as usize {
        return None;
    }
    let (sign, unsigned) = text.strip_prefix('-').map_or((Sign::Plus, text), |t| (Sign::Minus, t));
    let (radix, digits) = radix(unsigned);
    let plain = digits.starts_with(|first: char| first.is_digit(radix));
    match BigUint::parse_bytes(digits.as_bytes(), radix).filter(|_| plain) {
        Some(magnitude) => Some(BigInt::from_biguint(sign, magnitude)),
        None => address(text).map(BigInt::from),
    }
}

/// A JSON number with a fraction or an exponent, such as `10.0` or `1e3`, if it is whole.
fn whole(text: &str) -> Option<BigInt> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (units, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let fraction = fraction.trim_end_matches('0');
    let digits = spelled(&format!("{units}{fraction}"))?;
    let shift = exponent.parse::<i8>().ok()?.checked_sub(fraction.len().try_into().ok()?)?;
    let power = BigInt::from(10).pow(shift.unsigned_abs().into());
    if shift >= 0 {
        return Some(digits * power);
    }
    (&digits % &power == BigInt::ZERO).then(|| digits / power)
}

fn address(text: &str) -> Option<u128> {
    let v4 = || text.parse::<Ipv4Addr>().ok().map(|address| address.to_bits().into());
    let v6 = || text.parse::<Ipv6Addr>().ok().map(Ipv6Addr::to_bits);
    v4().or_else(|| mac(text)).or_else(v6)
}

fn mac(text: &str) -> Option<u128> {
    let groups: Vec<_> = text.split([':', '-']).collect();
    let octet = |group: &str| {
        let plain = group.len() <= 2 && group.bytes().all(|digit| digit.is_ascii_hexdigit());
        u8::from_str_radix(group, 16).ok().filter(|_| plain)
    };
    let all =
        groups.iter().try_fold(0u128, |all, group| Some(all << 8 | u128::from(octet(group)?)));
    all.filter(|_| groups.len() == 6)
}
