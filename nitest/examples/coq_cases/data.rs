//! Values and types, as the driver reads them.

use std::fmt::Display;

use core_p4::{Base, Lattice, Program, RecordKind, Shape, Type, Value};
use num_bigint::BigInt;
use semantics::seeded;

use crate::random_tables::Dice;

pub fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    format!("({})", items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" "))
}

/// A scalar as a number, with 0 for the zero of each type. A state here has one value in all cells.
fn number(value: &Value) -> Option<BigInt> {
    match value {
        Value::Unit => Some(0.into()),
        Value::Bool(truth) => Some(u8::from(*truth).into()),
        Value::Number(number) => Some(number.to_big()),
        Value::Member(position) => Some((*position).into()),
        Value::Text(text) if text.as_str() == "exact" => Some(0.into()),
        Value::Text(text) => Some(seeded::absorb_text(0, text).into()),
        Value::State(state) => number(state.fill()),
        Value::Record(_) | Value::Header(..) | Value::Union(_) | Value::Stack(..) => None,
    }
}

/// The parts in Coq, where a header's validity is the first.
fn parts(whole: &Value) -> Vec<Value> {
    match whole {
        Value::Header(valid, fields) => [&[Value::Bool(*valid)], &fields[..]].concat(),
        Value::State(state) => parts(state.fill()),
        _ => whole.parts().to_vec(),
    }
}

/// The position in Coq of a field or element.
pub fn position(program: &Program, whole: Base, part: u32) -> u32 {
    part + u32::from(program.is_record(whole, RecordKind::Header))
}

/// A number in binary, or a list of parts.
pub fn value(whole: &Value) -> String {
    number(whole)
        .map_or_else(|| list(parts(whole).iter().map(value)), |number| format!("{number:b}"))
}

fn total(whole: &Value) -> BigInt {
    number(whole).unwrap_or_else(|| parts(whole).iter().map(total).sum())
}

/// As `pick` in `Operators.v`.
pub fn pick<'v>(choices: usize, values: impl IntoIterator<Item = &'v Value>) -> usize {
    let sum: BigInt = values.into_iter().map(total).sum();
    usize::try_from((sum % choices + choices) % choices).unwrap_or(0)
}

/// A value whose numbers are often small, so that indices are in range and guards hold.
pub fn random(program: &Program, base: Base, dice: &mut Dice) -> Value {
    fn shrink(value: &mut Value, dice: &mut Dice) {
        if let Value::Number(number) = value
            && dice.below(3) > 0
        {
            *number = number.with(dice.below(4) as i128);
        }
        value.parts_mut().iter_mut().for_each(|part| shrink(part, dice));
    }
    let mut value = seeded::value(program, base, dice.word());
    shrink(&mut value, dice);
    value
}

/// A type as it is declared. Joining the labels into the leaves is left to Coq.
pub fn ty(program: &Program, lattice: &Lattice, declared: Type) -> String {
    let Type { base, label } = program.resolve(declared, lattice);
    let label = label.index();
    match program.shape(base) {
        Shape::Scalar(_) => format!("(scalar {label})"),
        Shape::Stack(item, len) => format!("(stack {label} {} {len})", ty(program, lattice, item)),
        Shape::Record(record) => {
            let kind = if record.kind == RecordKind::Header { "header" } else { "record" };
            let fields = record.fields.iter().map(|field| ty(program, lattice, field.ty));
            format!("({kind} {label} {})", list(fields))
        }
    }
}

pub fn sort(program: &Program, base: Base) -> String {
    match program.unfold(base) {
        Base::Bool => "bool".into(),
        Base::Bit(width) => format!("(bit {width})"),
        Base::Signed(width) => format!("(signed {width})"),
        _ => "int".into(),
    }
}

/// Where a type has headers, for `==`.
pub fn form(program: &Program, base: Base) -> String {
    match program.shape(base) {
        Shape::Scalar(_) => "plain".into(),
        Shape::Stack(item, len) => {
            format!("(false {})", list((0..len).map(|_| form(program, item.base))))
        }
        Shape::Record(record) => {
            let is_header = record.kind == RecordKind::Header;
            let valid = is_header.then(|| "plain".into());
            let fields = record.fields.iter().map(|field| form(program, field.ty.base));
            format!("({is_header} {})", list(valid.into_iter().chain(fields)))
        }
    }
}
