//! Exact numbers of any width, with a fast path up to 64 bits.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{One, ToPrimitive};

use crate::Base;

/// How a number's bits are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    /// `int`: no width, never wraps.
    Int,
    /// `bit<n>`.
    Bit,
    /// `int<n>`, in two's complement.
    Signed,
    /// `varbit`: the width is its current length.
    Varbit,
}

/// A number with its sort and width.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Number(Repr);

/// Each number has one representation, so that equality can be derived.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    /// The bits of a width up to 64, or an `int` that fits an `i64`.
    Small(Sort, u32, u64),
    /// The mathematical value of any other.
    Big(Sort, u32, Arc<BigInt>),
}

impl Number {
    /// `value`, wrapped into the sort and width. An `int` has width 0.
    #[inline]
    pub fn new(sort: Sort, width: u32, value: i128) -> Self {
        match sort {
            Sort::Int if i64::try_from(value).is_ok() => Self(Repr::Small(sort, 0, value as u64)),
            Sort::Bit | Sort::Signed | Sort::Varbit if width <= 64 => {
                let mask = u64::MAX.checked_shr(64 - width).unwrap_or(0);
                Self(Repr::Small(sort, width, value as u64 & mask))
            }
            _ => Self::from_big(sort, width, value.into()),
        }
    }

    /// As [`Number::new`], from a value of any size.
    pub fn from_big(sort: Sort, width: u32, value: BigInt) -> Self {
        if sort == Sort::Int {
            return Self(match value.to_i64() {
                Some(small) => Repr::Small(sort, 0, small as u64),
                None => Repr::Big(sort, 0, Arc::new(value)),
            });
        }
        let modulus = BigInt::one() << width;
        let bits: BigInt = value & (&modulus - 1);
        if width <= 64 {
            return Self(Repr::Small(sort, width, bits.to_u64().unwrap_or(0)));
        }
        let negative = sort == Sort::Signed && bits.bit(u64::from(width) - 1);
        Self(Repr::Big(sort, width, Arc::new(if negative { bits - modulus } else { bits })))
    }

    /// Its sort.
    #[inline]
    pub fn sort(&self) -> Sort {
        let (Repr::Small(sort, ..) | Repr::Big(sort, ..)) = self.0;
        sort
    }

    /// Its width, which is 0 for an `int`.
    #[inline]
    pub fn width(&self) -> u32 {
        let (Repr::Small(_, width, _) | Repr::Big(_, width, _)) = self.0;
        width
    }

    /// Its type. For a varbit, that is the smallest that holds it.
    #[inline]
    pub fn base(&self) -> Base {
        match self.sort() {
            Sort::Int => Base::Int,
            Sort::Bit => Base::Bit(self.width()),
            Sort::Signed => Base::Signed(self.width()),
            Sort::Varbit => Base::Varbit(self.width()),
        }
    }

    /// A `bit<n>` of up to 64 bits.
    #[inline]
    pub(crate) fn from_word(width: u32, bits: u64) -> Self {
        Self(Repr::Small(Sort::Bit, width, bits & u64::MAX.checked_shr(64 - width).unwrap_or(0)))
    }

    /// The width and bits of a `bit<n>` of up to 64 bits.
    #[inline]
    pub(crate) fn word(&self) -> Option<(u32, u64)> {
        if let Repr::Small(Sort::Bit, width, bits) = self.0 { Some((width, bits)) } else { None }
    }

    /// Its value, if it is on the fast path.
    #[inline]
    pub fn small(&self) -> Option<i128> {
        match self.0 {
            Repr::Small(Sort::Bit | Sort::Varbit, _, bits) => Some(bits.into()),
            Repr::Small(Sort::Int, _, bits) | Repr::Small(Sort::Signed, 0, bits) => {
                Some((bits as i64).into())
            }
            Repr::Small(Sort::Signed, width, bits) => {
                Some(((bits as i64) << (64 - width) >> (64 - width)).into())
            }
            Repr::Big(..) => None,
        }
    }

    /// Its value.
    pub fn to_big(&self) -> BigInt {
        match &self.0 {
            Repr::Big(.., value) => BigInt::clone(value),
            Repr::Small(..) => self.small().unwrap_or(0).into(),
        }
    }

    /// Its value, if that is not negative and fits.
    #[inline]
    pub fn to_u64(&self) -> Option<u64> {
        match &self.0 {
            Repr::Big(.., value) => value.to_u64(),
            Repr::Small(..) => self.small()?.try_into().ok(),
        }
    }

    /// How many bits it takes, if it is off the fast path; otherwise 0.
    #[inline]
    pub fn bulk(&self) -> u64 {
        match &self.0 {
            Repr::Small(..) => 0,
            Repr::Big(_, width, value) => value.bits().max((*width).into()),
        }
    }

    /// Whether it is below zero.
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Big(.., value) => value.sign() == num_bigint::Sign::Minus,
            Repr::Small(..) => self.small().is_some_and(|value| value < 0),
        }
    }

    /// Its value wrapped into another sort and width.
    #[must_use]
    #[inline]
    pub fn convert(&self, sort: Sort, width: u32) -> Self {
        match self.small() {
            Some(value) => Self::new(sort, width, value),
            None => Self::from_big(sort, width, self.to_big()),
        }
    }

    /// Another value, wrapped into this number's sort and width.
    #[must_use]
    #[inline]
    pub fn with(&self, value: i128) -> Self {
        Self::new(self.sort(), self.width(), value)
    }

    /// Compares values, whatever the sorts.
    #[inline]
    pub fn compare(&self, other: &Self) -> Ordering {
        match (self.small(), other.small()) {
            (Some(a), Some(b)) => a.cmp(&b),
            _ => self.to_big().cmp(&other.to_big()),
        }
    }
}

impl Base {
    /// The sort and width of a numeric type that is no typedef. A varbit gives its maximum.
    #[inline]
    pub fn numeric(self) -> Option<(Sort, u32)> {
        match self {
            Base::Int => Some((Sort::Int, 0)),
            Base::Bit(width) => Some((Sort::Bit, width)),
            Base::Signed(width) => Some((Sort::Signed, width)),
            Base::Varbit(width) => Some((Sort::Varbit, width)),
            _ => None,
        }
    }
}

/// Decimal while that is easy to read, then hexadecimal. There is no width.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.small().or_else(|| self.to_big().to_i128()) {
            Some(value) if value.unsigned_abs() < 1 << 16 => write!(f, "{value}"),
            _ => {
                let sign = if self.is_negative() { "-" } else { "" };
                write!(f, "{sign}0x{:X}", self.to_big().magnitude())
            }
        }
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}<{}>({self})", self.sort(), self.width())
    }
}
