//! JSON to a value of a given type. What is left out is zero.

use std::collections::HashSet;
use std::sync::Arc;

use core_p4::{Base, Number, Program, Record, RecordKind, Shape, Sort, State, Value, limits};
use serde_json::Value as Json;

use super::error::{clipped, listed};
use super::{Error, NEXT, VALID, number, object, object_of, optional, required, string};

/// The keys that give a header's validity, unless a field has that name.
const VALIDITY: [&str; 4] = [VALID, "valid", "isValid", "isValid()"];

/// The keys of an extern's state, besides the indices of its cells.
const STATE: [&str; 3] = ["size", "default", "cells"];

/// The value of a type that some JSON stands for.
pub fn value_from_json(program: &Program, json: &Json, base: Base) -> Result<Value, Error> {
    match program.shape(base) {
        Shape::Record(record) if record.kind != RecordKind::Tuple => {
            limits::descend(|| fields(program, json, record))
        }
        Shape::Record(_) | Shape::Stack(..) => limits::descend(|| elements(program, json, base)),
        Shape::Scalar(base) if program.is_extern(base) => state(program, json, base, None),
        Shape::Scalar(base) => scalar(program, json, base),
    }
}

fn scalar(program: &Program, json: &Json, base: Base) -> Result<Value, Error> {
    let fitting = |sort, width| number::read_fitting(json, sort, width).map(Value::Number);
    match base {
        Base::Unit if json.is_null() => Ok(Value::Unit),
        Base::Unit => Err(Error::expected("null", json)),
        Base::Bool => truth(json).map(Value::Bool),
        Base::Int => fitting(Sort::Int, 0),
        Base::Bit(width) => fitting(Sort::Bit, width),
        Base::Signed(width) => fitting(Sort::Signed, width),
        Base::Varbit(most) => varbit(json, most).map(Value::Number),
        Base::String | Base::MatchKind => string(json).map(Value::text),
        Base::Error | Base::Action(_) | Base::Named(_) => member(json, &program.members(base)),
    }
}

pub(super) fn truth(json: &Json) -> Result<bool, Error> {
    let bit = || number::read_fitting(json, Sort::Bit, 1).ok().map(|bit| bit.to_u64() == Some(1));
    json.as_bool().or_else(bit).ok_or_else(|| Error::expected("true or false", json))
}

fn varbit(json: &Json, most: u32) -> Result<Number, Error> {
    let read = |length: usize, value: &Json| match u32::try_from(length) {
        Ok(length) if length <= most => number::read_fitting(value, Sort::Varbit, length),
        _ => Err(Error::new(format!("{length} bits do not fit `varbit<{most}>`"))),
    };
    if let Some(length) = json.as_str().and_then(number::written_width) {
        return read(length, json);
    }
    if !json.is_object() {
        return Err(Error::expected("a 0x or 0b string, or `length` and `value`", json));
    }
    let map = object_of(json, &["length", "value"])?;
    let length = required(map, "length", |json| number::read_small(json, "a length in bits"))?;
    read(length, map.get("value").unwrap_or(&0.into()))
}

/// By name, with or without its type's name in front, or by position.
fn member(json: &Json, names: &[&str]) -> Result<Value, Error> {
    let name = json.as_str().and_then(|name| name.rsplit('.').next());
    let by_name = names.iter().position(|&member| Some(member) == name);
    let by_position = || number::read_small(json, "").ok().filter(|&at| at < names.len().max(1));
    match (by_name.or_else(by_position), name) {
        (Some(position), _) => Ok(Value::Member(position as u32)),
        (None, Some(name)) => Err(Error::unknown("member", name, names.iter().copied())),
        (None, None) => {
            Err(Error::expected(&format!("one of {}", listed(names.iter().copied())), json))
        }
    }
}

fn fields(program: &Program, json: &Json, record: &Record) -> Result<Value, Error> {
    let map = object(json)?;
    let names = record.fields.iter().map(|field| field.name.as_str());
    let known: HashSet<_> = names.clone().collect();
    let is_header = record.kind == RecordKind::Header;
    let mut valid = None;
    for (key, json) in map.iter().filter(|(key, _)| !known.contains(key.as_str())) {
        if !is_header || !VALIDITY.contains(&key.as_str()) {
            return Err(Error::unknown("field", key, names.chain(is_header.then_some(VALID))));
        }
        if valid.replace(truth(json).map_err(|error| error.under(key))?).is_some() {
            return Err(Error::new("the validity is given twice; keep one").under(key));
        }
    }
    let parts = record.fields.iter().map(|field| {
        let given =
            optional(map, &field.name, |json| value_from_json(program, json, field.ty.base));
        Ok(given?.unwrap_or_else(|| program.zero(field.ty.base)))
    });
    let parts = parts.collect::<Result<Arc<[Value]>, Error>>()?;
    let members = names.zip(parts.iter()).filter(|(_, part)| part.is_valid()).map(|(name, _)| name);
    if record.kind == RecordKind::Union && members.clone().count() > 1 {
        let members = listed(members);
        return Err(Error::new(format!("a union has at most one valid member, not {members}")));
    }
    Ok(record.kind.assemble(valid.unwrap_or(true), parts))
}

/// A stack or a tuple.
fn elements(program: &Program, json: &Json, base: Base) -> Result<Value, Error> {
    let mut value = program.zero(base);
    let len = value.parts().len() as u64;
    let other_keys: &[&str] = if matches!(value, Value::Stack(..)) { &[NEXT] } else { &[] };
    for (index, json) in indexed(json, len, other_keys)? {
        let part = program.part(base, index as u32).map_or(Base::Unit, |ty| ty.base);
        value.parts_mut()[index as usize] =
            value_from_json(program, json, part).map_err(|error| error.at(index))?;
    }
    if let (Value::Stack(next, _), Some(json)) = (&mut value, json.get(NEXT)) {
        let given = number::read_small(json, "").ok().filter(|&next| u64::from(next) <= len);
        *next = given.ok_or_else(|| Error::expected(&format!("0 to {len}"), json).under(NEXT))?;
    }
    Ok(value)
}

/// The items of an array, or the members of an object whose keys are indices, all below `len`.
fn indexed<'j>(json: &'j Json, len: u64, others: &[&str]) -> Result<Vec<(u64, &'j Json)>, Error> {
    let mut seen = HashSet::new();
    let keyed = |(key, json): (&String, &'j Json)| {
        let Ok(index) = number::read_small::<u64>(&key.as_str().into(), "") else {
            return Err(match others {
                [] => Error::new(format!("`{}` is not an index", clipped(key))),
                _ => Error::unknown("index or key", key, others.iter().copied()),
            });
        };
        if !seen.insert(index) {
            return Err(Error::new("this element is given twice; keep one").at(index));
        }
        Ok((index, json))
    };
    let items: Vec<_> = match json {
        Json::Array(items) => (0..).zip(items).collect(),
        Json::Object(map) => {
            let members = map.iter().filter(|(key, _)| !others.contains(&key.as_str()));
            members.map(keyed).collect::<Result<_, _>>()?
        }
        _ => return Err(Error::expected("an array, or an object with indices as keys", json)),
    };
    match items.iter().find(|(index, _)| *index >= len) {
        Some((index, _)) => Err(Error::new(format!("out of range: the size is {len}")).at(index)),
        None => Ok(items),
    }
}

/// The state of an extern. `declared` is its size, where an instance tells it.
pub(super) fn state(
    program: &Program,
    json: &Json,
    base: Base,
    declared: Option<u64>,
) -> Result<Value, Error> {
    let cell = program.cell_type(base);
    let read = |json| value_from_json(program, json, cell);
    let empty = serde_json::Map::new();
    let map = json.as_object().unwrap_or(&empty);
    let given = optional(map, "size", |json| number::read_small::<u64>(json, "a size"))?;
    if let Some((given, declared)) = given.zip(declared).filter(|(a, b)| a != b) {
        return Err(
            Error::new(format!("the program declares {declared}, not {given}")).under("size")
        );
    }
    let size = declared.or(given).or_else(|| json.as_array().map(|cells| cells.len() as u64));
    let size = size.or_else(|| size_of(&program.zero(base))).unwrap_or(0);
    let fill = optional(map, "default", read)?.unwrap_or_else(|| program.zero(cell));

    let (mut state, mut seen) = (State::new(size, fill), HashSet::new());
    let mut write_all = |json, others: &[&str]| {
        indexed(json, size, others)?.into_iter().try_for_each(|(index, json)| {
            if !seen.insert(index) {
                return Err(Error::new("this cell is given twice; keep one").at(index));
            }
            state.set(index, read(json).map_err(|error| error.at(index))?);
            Ok(())
        })
    };
    write_all(json, &STATE)?;
    optional(map, "cells", |json| write_all(json, &[]))?;
    Ok(Value::State(Arc::new(state)))
}

/// How many cells a state has.
pub(super) fn size_of(state: &Value) -> Option<u64> {
    if let Value::State(state) = state { Some(state.size()) } else { None }
}
