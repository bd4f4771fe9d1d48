//! A value to JSON.

use core_p4::{Base, Program, RecordKind, Shape, Sort, State, Value, limits};
use serde_json::{Map, Value as Json, json};

use super::{NEXT, VALID, number};

/// A value of a type as JSON.
pub fn value_to_json(program: &Program, value: &Value, base: Base) -> Json {
    match value {
        Value::Unit => Json::Null,
        Value::Bool(truth) => (*truth).into(),
        Value::Number(bits) if bits.sort() == Sort::Varbit => {
            json!({ "length": bits.width(), "value": number::write(bits.to_big()) })
        }
        Value::Number(value) => number::write(value.to_big()),
        Value::Member(position) => member(&program.members(base), *position as usize),
        Value::Text(text) => text.as_str().into(),
        Value::Record(_) | Value::Header(..) | Value::Union(_) | Value::Stack(..) => {
            limits::descend(|| compound(program, value, base))
        }
        Value::State(state) => cells(program, state, program.cell_type(base)),
    }
}

/// By name, unless an earlier member has the same one.
fn member(names: &[&str], position: usize) -> Json {
    let name = names.get(position).filter(|name| !names[..position].contains(name));
    name.map_or(position.into(), |&name| name.into())
}

fn compound(program: &Program, value: &Value, base: Base) -> Json {
    let parts = (0..).zip(value.parts()).map(|(position, part)| {
        value_to_json(program, part, program.part(base, position).map_or(Base::Unit, |ty| ty.base))
    });
    match (program.shape(base), value) {
        (Shape::Record(record), _) if record.kind != RecordKind::Tuple => {
            let is_header = record.kind == RecordKind::Header;
            let validity = is_header.then(|| (VALID.to_owned(), value.is_valid().into()));
            let fields = record.fields.iter().map(|field| field.name.to_string()).zip(parts);
            validity.into_iter().chain(fields).collect()
        }
        (_, Value::Stack(next @ 1.., _)) => {
            let elements = parts.enumerate().map(|(index, part)| (index.to_string(), part));
            std::iter::once((NEXT.to_owned(), Json::from(*next))).chain(elements).collect()
        }
        _ => parts.collect(),
    }
}

fn cells(program: &Program, state: &State, cell: Base) -> Json {
    let write = |value| value_to_json(program, value, cell);
    let cells: Map<_, _> =
        state.cells().map(|(index, value)| (index.to_string(), write(value))).collect();
    json!({ "size": number::write(state.size()), "default": write(state.fill()), "cells": cells })
}
