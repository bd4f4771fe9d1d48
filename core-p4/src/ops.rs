//! The meaning of the operators: the paper's oracle, shared by constant folding and evaluation.

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use crate::{Base, BinOp, Number, Pattern, Sort, UnOp, Value, limits};

/// Why an operator gave no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum OpError {
    /// P4 leaves the result open.
    #[error("division by zero, or a negative operand of `/`, `%` or a shift")]
    Undefined,
    /// The result is past [`limits::BIT_WIDTH`].
    #[error("the result has more than {} bits", limits::BIT_WIDTH)]
    TooLarge,
    /// The operands' types do not fit the operator.
    #[error("the operands have the wrong types")]
    IllTyped,
}

/// `a ⊕ b`.
#[inline]
pub fn binary(op: BinOp, a: &Value, b: &Value) -> Result<Value, OpError> {
    match on_words(op, a, b) {
        Some(value) => Ok(value),
        None => on_any(op, a, b),
    }
}

/// `a ⊕ b`, if that is one of the commonest operators on a `bit<n>` of up to 64 bits.
#[inline]
pub fn on_words(op: BinOp, a: &Value, b: &Value) -> Option<Value> {
    let ((width, a), (other, b)) = (a.number()?.word()?, b.number()?.word()?);
    let word = |bits| Some(Value::Number(Number::from_word(width, bits)));
    match op {
        _ if width != other => None,
        BinOp::Add => word(a.wrapping_add(b)),
        BinOp::Sub => word(a.wrapping_sub(b)),
        BinOp::Xor => word(a ^ b),
        BinOp::And => word(a & b),
        BinOp::Or => word(a | b),
        BinOp::Eq => Some(Value::Bool(a == b)),
        BinOp::Ne => Some(Value::Bool(a != b)),
        BinOp::Lt => Some(Value::Bool(a < b)),
        BinOp::Le => Some(Value::Bool(a <= b)),
        BinOp::Gt => Some(Value::Bool(a > b)),
        BinOp::Ge => Some(Value::Bool(a >= b)),
        _ => None,
    }
}

fn on_any(op: BinOp, a: &Value, b: &Value) -> Result<Value, OpError> {
    let (Value::Number(x), Value::Number(y)) = (a, b) else {
        return match op {
            BinOp::Eq => Ok(Value::Bool(equal(a, b))),
            BinOp::Ne => Ok(Value::Bool(!equal(a, b))),
            _ => Err(OpError::IllTyped),
        };
    };
    let alike = x.sort() == y.sort() && (x.width() == y.width() || x.sort() == Sort::Varbit);
    if !alike && !op.mixes_types() {
        return Err(OpError::IllTyped);
    }
    Ok(match op {
        BinOp::Eq => Value::Bool(x == y),
        BinOp::Ne => Value::Bool(x != y),
        BinOp::Lt => Value::Bool(x.compare(y).is_lt()),
        BinOp::Le => Value::Bool(x.compare(y).is_le()),
        BinOp::Gt => Value::Bool(x.compare(y).is_gt()),
        BinOp::Ge => Value::Bool(x.compare(y).is_ge()),
        BinOp::Shl | BinOp::Shr => Value::Number(shift(op == BinOp::Shl, x, y)?),
        BinOp::Concat => Value::Number(concat(x, y)?),
        _ => Value::Number(match (x.small(), y.small()) {
            (Some(a), Some(b)) => x.with(small(op, a, b, x)?),
            _ => big(op, x, y)?,
        }),
    })
}

/// Arithmetic on the fast path. The caller wraps the result.
#[inline]
fn small(op: BinOp, a: i128, b: i128, like: &Number) -> Result<i128, OpError> {
    let saturate = |exact: i128| match (like.sort(), like.width()) {
        (Sort::Signed, width @ 1..) => Ok(exact.clamp(-(1 << (width - 1)), (1 << (width - 1)) - 1)),
        (Sort::Bit | Sort::Signed, width) => Ok(exact.clamp(0, (1 << width) - 1)),
        (Sort::Int | Sort::Varbit, _) => Err(OpError::IllTyped),
    };
    match op {
        BinOp::Add => Ok(a + b),
        BinOp::Sub => Ok(a - b),
        BinOp::Mul => Ok(a.wrapping_mul(b)),
        BinOp::Div | BinOp::Mod if a < 0 || b <= 0 => Err(OpError::Undefined),
        BinOp::Div => Ok((a as u64 / b as u64).into()),
        BinOp::Mod => Ok((a as u64 % b as u64).into()),
        BinOp::SatAdd => saturate(a + b),
        BinOp::SatSub => saturate(a - b),
        BinOp::And => Ok(a & b),
        BinOp::Or => Ok(a | b),
        BinOp::Xor => Ok(a ^ b),
        _ => Err(OpError::IllTyped),
    }
}

#[cold]
fn big(op: BinOp, x: &Number, y: &Number) -> Result<Number, OpError> {
    let (a, b) = (x.to_big(), y.to_big());
    let saturate = |exact: BigInt| {
        let power = |bits: u32| BigInt::one() << bits;
        match x.sort() {
            Sort::Signed => Ok(exact.clamp(-power(x.width() - 1), power(x.width() - 1) - 1)),
            Sort::Bit => Ok(exact.clamp(BigInt::zero(), power(x.width()) - 1)),
            Sort::Int | Sort::Varbit => Err(OpError::IllTyped),
        }
    };
    let exact = match op {
        BinOp::Add => a + b,
        BinOp::Sub => a - b,
        BinOp::Mul => a * b,
        BinOp::Div | BinOp::Mod if a.is_negative() || !b.is_positive() => {
            return Err(OpError::Undefined);
        }
        BinOp::Div => a / b,
        BinOp::Mod => a % b,
        BinOp::SatAdd => saturate(a + b)?,
        BinOp::SatSub => saturate(a - b)?,
        BinOp::And => a & b,
        BinOp::Or => a | b,
        BinOp::Xor => a ^ b,
        _ => return Err(OpError::IllTyped),
    };
    wrap(x, exact)
}

fn wrap(like: &Number, exact: BigInt) -> Result<Number, OpError> {
    if like.sort() == Sort::Int && exact.bits() > u64::from(limits::BIT_WIDTH) {
        return Err(OpError::TooLarge);
    }
    Ok(Number::from_big(like.sort(), like.width(), exact))
}

/// The amount is not reduced modulo the width: everything is shifted out.
fn shift(left: bool, x: &Number, amount: &Number) -> Result<Number, OpError> {
    if amount.is_negative() {
        return Err(OpError::Undefined);
    }
    let enough = if x.sort() == Sort::Int { limits::BIT_WIDTH + 1 } else { x.width() };
    let amount = amount.to_u64().map_or(enough, |amount| amount.min(enough.into()) as u32);
    match x.small() {
        Some(value) if amount < 64 => {
            Ok(x.with(if left { value << amount } else { value >> amount }))
        }
        _ => wrap(x, if left { x.to_big() << amount } else { x.to_big() >> amount }),
    }
}

fn concat(x: &Number, y: &Number) -> Result<Number, OpError> {
    let width = x.width() + y.width();
    if x.sort() == Sort::Int || y.sort() == Sort::Int {
        return Err(OpError::IllTyped);
    } else if width > limits::BIT_WIDTH {
        return Err(OpError::TooLarge);
    }
    let low = y.convert(Sort::Bit, y.width());
    Ok(match (x.small(), low.small()) {
        (Some(a), Some(b)) if width <= 64 => Number::new(x.sort(), width, a << y.width() | b),
        _ => Number::from_big(x.sort(), width, x.to_big() << y.width() | low.to_big()),
    })
}

/// P4's `==`: two invalid headers are equal whatever their fields, and stacks ignore `nextIndex`.
pub fn equal(a: &Value, b: &Value) -> bool {
    let parts = || a.parts().iter().zip(b.parts()).all(|(a, b)| equal(a, b));
    match (a, b) {
        (Value::Header(x, _), Value::Header(y, _)) => x == y && (!x || parts()),
        (Value::Record(_) | Value::Union(_) | Value::Stack(..), _) => parts(),
        _ => a == b,
    }
}

/// `!a`, `~a`, `-a`.
pub fn unary(op: UnOp, a: &Value) -> Result<Value, OpError> {
    match (op, a) {
        (UnOp::Not, Value::Bool(b)) => Ok(Value::Bool(!b)),
        (UnOp::Complement, Value::Number(x)) => binary(BinOp::Sub, &Value::Number(x.with(-1)), a),
        (UnOp::Negate, Value::Number(x)) => binary(BinOp::Sub, &Value::Number(x.with(0)), a),
        _ => Err(OpError::IllTyped),
    }
}

/// `(to) a`, where `to` is `bool` or numeric and no typedef. The value is kept where it fits.
pub fn cast(to: Base, a: &Value) -> Result<Value, OpError> {
    match (to, to.numeric(), a) {
        (Base::Bool, _, Value::Bool(_)) => Ok(a.clone()),
        (Base::Bool, _, Value::Number(x)) => Ok(Value::Bool(x.to_u64() != Some(0))),
        (_, Some((sort, width)), Value::Number(x)) => Ok(Value::Number(x.convert(sort, width))),
        (_, Some((sort, width)), Value::Bool(b)) => {
            Ok(Value::Number(Number::new(sort, width, (*b).into())))
        }
        _ => Err(OpError::IllTyped),
    }
}

/// `a[high:low]`, which is unsigned whatever `a` is.
pub fn slice(a: &Value, high: u32, low: u32) -> Result<Value, OpError> {
    let x = a.number().filter(|_| high >= low).ok_or(OpError::IllTyped)?;
    let width = high - low + 1;
    Ok(Value::Number(match x.small() {
        Some(value) => Number::new(Sort::Bit, width, value >> low.min(127)),
        None => Number::from_big(Sort::Bit, width, x.to_big() >> low),
    }))
}

/// `a` with the bits from `low` up replaced by `part`.
pub fn splice(a: &Value, low: u32, part: &Value) -> Result<Value, OpError> {
    let (x, y) = a.number().zip(part.number()).ok_or(OpError::IllTyped)?;
    Ok(Value::Number(match (x.small(), y.small()) {
        (Some(a), Some(b)) if low + y.width() <= 64 => {
            x.with(a & !(((1 << y.width()) - 1) << low) | b << low)
        }
        _ => {
            let hole: BigInt = ((BigInt::one() << y.width()) - 1) << low;
            wrap(x, x.to_big() & !hole | y.to_big() << low)?
        }
    }))
}

impl Pattern {
    /// Whether a key's value is among these. A mask applies to both sides.
    pub fn matches(&self, key: &Value) -> bool {
        match self {
            Pattern::Any => true,
            Pattern::Exact(value) => value == key,
            Pattern::Mask(Value::Bool(value), Value::Bool(mask)) => {
                !mask || *key == Value::Bool(*value)
            }
            Pattern::Mask(value, mask) => {
                let masked = |value| binary(BinOp::And, value, mask);
                masked(key).is_ok_and(|key| Ok(key) == masked(value))
            }
            Pattern::Range(low, high) => {
                let ordered = |a, b| binary(BinOp::Le, a, b) == Ok(Value::Bool(true));
                ordered(low, key) && ordered(key, high)
            }
        }
    }

    /// How many bits of the key it fixes, which for a prefix is its length.
    pub fn specificity(&self) -> u64 {
        match self {
            Pattern::Any | Pattern::Range(..) => 0,
            Pattern::Exact(value) => value.number().map_or(1, |number| number.width().into()),
            Pattern::Mask(_, mask) => mask.number().map_or(1, |mask| {
                mask.convert(Sort::Bit, mask.width()).to_big().magnitude().count_ones()
            }),
        }
    }
}
