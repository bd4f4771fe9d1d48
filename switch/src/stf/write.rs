//! Writing a test that p4c's runner can put to a real switch too.

use arch::Pipeline;
use core_p4::{Base, Key, MatchKind, Pattern, Program, Sort, TableId, Value};
use num_bigint::BigInt;
use semantics::Choice;
use semantics::json::entries_to_json;
use serde_json::Value as Json;

use super::report::hex;
use crate::bits::{Bits, MEMBER_WIDTH};
use crate::config::instance_name;
use crate::{Arrival, Config, Replica, Sent};

/// The most cells of a register that a test fills one by one.
const FILLED: u64 = 256;

/// A packet to send, and all that is to leave for it.
pub type Exchange<'e> = (&'e Arrival, &'e [Sent]);

/// A test that sets up a configuration, sends the packets and expects exactly what is given. If STF
/// cannot say one of the inputs, the result says which.
pub fn write(
    program: &Program,
    pipeline: &Pipeline,
    config: &Config,
    exchanges: &[Exchange<'_>],
) -> Result<String, String> {
    let mut lines = entries(program, config)?;
    lines.extend(replication(config));
    for (name, members) in &config.value_sets {
        let name = crate::ValueSet::path_of(program, name);
        let packed = |member: &Vec<Value>| {
            let whole = member
                .iter()
                .fold(BigInt::ZERO, |all, field| all << Bits::count(field) | bits(field));
            format!("pvs_add {name} {whole:#x}")
        };
        lines.extend(members.iter().map(packed));
    }
    for (&position, state) in &config.states {
        lines.extend(register(program, pipeline, position, state)?);
    }
    for (arrival, sent) in exchanges {
        let mut others = pipeline.inputs.iter().zip(&arrival.told).skip(1);
        if let Some((input, _)) = others.find(|(_, value)| **value != value.zeroed()) {
            return Err(format!("STF cannot set `{}`", input.name));
        }
        lines.extend(lines.last().is_some().then(String::new));
        lines.push(format!("packet {} {}", arrival.port(), hex(&arrival.bytes)).trim_end().into());
        lines.extend(
            sent.iter().map(|sent| format!("expect {} {}$", sent.port, hex(sent.packet.bytes()))),
        );
        // On a real switch, the next packet must not overtake this one.
        lines.extend((exchanges.len() > 1).then(|| "wait".into()));
    }
    Ok(lines.join("\n") + "\n")
}

/// A name as one word. The JSON of the entries has the names that the control plane goes by.
fn word(name: &str) -> String {
    let name = name.replace(char::is_control, " ");
    let is_plain = name.chars().all(|c| c.is_ascii_alphanumeric() || "_.$".contains(c));
    if is_plain { name } else { format!("\"{name}\"") }
}

/// The bit pattern of a scalar.
fn bits(value: &Value) -> BigInt {
    match value {
        Value::Number(number) if number.sort() == Sort::Int => number.to_big(),
        Value::Number(number) => number.convert(Sort::Bit, number.width()).to_big(),
        Value::Bool(truth) => u8::from(*truth).into(),
        Value::Member(position) => (*position).into(),
        _ => BigInt::ZERO,
    }
}

fn scalar(value: &Value) -> Result<String, String> {
    match value {
        Value::Number(number) if number.sort() == Sort::Int => Ok(number.to_big().to_string()),
        Value::Number(number) if number.sort() != Sort::Varbit => Ok(format!("{:#x}", bits(value))),
        Value::Bool(_) | Value::Member(_) => Ok(bits(value).to_string()),
        _ => Err("STF can give an entry or a register only numbers".into()),
    }
}

fn entries(program: &Program, config: &Config) -> Result<Vec<String>, String> {
    let defaults = config.entries.defaults().map(|(table, choice)| (table, None, choice));
    let rows = config.entries.rows().map(|(table, row)| (table, Some(row), &row.choice));
    let (named, mut lines) = (entries_to_json(program, &config.entries), Vec::new());
    for (index, (id, row, choice)) in defaults.chain(rows).enumerate() {
        let (named, table) = (&named["table_entries"][index], &program.tables[id]);
        let (name, call) =
            (word(named["table"].as_str().unwrap_or_default()), call(program, id, choice, named)?);
        let Some(row) = row else {
            lines.push(format!("setdefault {name} {call}"));
            continue;
        };
        let mut words = vec!["add".to_string(), name];
        if table.uses_priority() {
            // STF has no negative priority, and only their order counts.
            let own = config.entries.rows().filter(|(other, _)| *other == id);
            let least = own.map(|(_, row)| program.priority(id, row.priority)).fold(0, i64::min);
            if least < 0 && !table.entries.is_empty() {
                return Err(format!("STF cannot say a negative priority in `{}`", table.path));
            }
            words.push(program.priority(id, row.priority).saturating_sub(least).to_string());
        }
        let Some(names) = named["match"].as_object() else {
            return Err(format!("STF cannot tell the keys of `{}` apart", table.path));
        };
        for ((name, key), matched) in names.keys().zip(&table.keys).zip(&row.patterns) {
            words.extend(
                pattern(program, key, matched)?.map(|text| format!("{}:{text}", key_word(name))),
            );
        }
        words.push(call);
        lines.push(words.join(" "));
    }
    Ok(lines)
}

/// STF writes `stack[0]` as `stack$0`, and a header's validity as a field.
fn key_word(name: &str) -> String {
    let name =
        name.strip_suffix(".isValid()").map_or(name.into(), |header| format!("{header}.$valid$"));
    let mut plain = String::new();
    let mut rest = name.as_str();
    while let Some((front, index, back)) = rest
        .split_once('[')
        .and_then(|(front, it)| it.split_once(']').map(|(index, back)| (front, index, back)))
    {
        let is_index = index.bytes().all(|digit| digit.is_ascii_digit());
        plain += &if is_index { format!("{front}${index}") } else { format!("{front}[{index}]") };
        rest = back;
    }
    word(&(plain + rest))
}

fn call(
    program: &Program,
    table: TableId,
    choice: &Choice,
    named: &Json,
) -> Result<String, String> {
    let names = named["action_params"].as_object().into_iter().flat_map(|params| params.keys());
    let arguments = names
        .zip(&choice.data)
        .map(|(name, value)| Ok(format!("{}:{}", word(name), scalar(value)?)));
    let arguments = arguments.collect::<Result<Vec<_>, String>>();
    let arguments = arguments
        .map_err(|why| format!("{why}, and `{}` needs more", program.tables[table].path))?;
    Ok(format!(
        "{}({})",
        word(named["action_name"].as_str().unwrap_or_default()),
        arguments.join(", ")
    ))
}

/// A key that matches anything is left out. Wildcards are in binary, the one form that has them all.
fn pattern(program: &Program, key: &Key, pattern: &Pattern) -> Result<Option<String>, String> {
    let width = match program.unfold(program.type_of(&key.value)) {
        Base::Bool => 1,
        base => base.numeric().map_or(MEMBER_WIDTH, |(_, width)| width),
    };
    let wild = |value: &Value, mask: &BigInt| {
        let value = bits(value);
        if width.is_multiple_of(4) && mask.magnitude().count_ones() == u64::from(width) {
            return format!("0x{value:0digits$x}", digits = width as usize / 4);
        }
        let digit = |bit| {
            if !mask.bit(bit) {
                '*'
            } else if value.bit(bit) {
                '1'
            } else {
                '0'
            }
        };
        format!("0b{}", (0..u64::from(width)).rev().map(digit).collect::<String>())
    };
    Ok(Some(match (pattern, &key.kind) {
        (Pattern::Any, _) => return Ok(None),
        (Pattern::Exact(value), MatchKind::Exact | MatchKind::Optional) => scalar(value)?,
        (Pattern::Exact(value), MatchKind::Range) => format!("{0}->{0}", scalar(value)?),
        (Pattern::Exact(value), _) => wild(value, &((BigInt::from(1) << width) - 1)),
        (Pattern::Mask(value, mask), _) => wild(value, &bits(mask)),
        (Pattern::Range(low, high), _) => format!("{}->{}", scalar(low)?, scalar(high)?),
    }))
}

/// A session with more than a plain port needs a group, and takes one that nothing else has.
fn replication(config: &Config) -> Vec<String> {
    let (mut lines, mut nodes) = (Vec::new(), 0);
    let mut group = |lines: &mut Vec<String>, id: u64, replicas: &[Replica]| {
        lines.push(format!("mc_mgrp_create {id}"));
        for copy in replicas {
            lines.push(format!("mc_node_create {} {}", copy.rid, copy.port));
            lines.push(format!("mc_node_associate {id} {nodes}"));
            nodes += 1;
        }
    };
    config.groups.iter().for_each(|(&id, replicas)| group(&mut lines, id, replicas));
    let mut spare = (1..0xFFF0).rev().filter(|id| !config.groups.contains_key(id));
    for &id in config.sessions.keys() {
        match config.replicas(id) {
            [] => {}
            [Replica { port, rid: 0 }] => lines.push(format!("mirroring_add {id} {port}")),
            replicas => {
                let spare = spare.next().unwrap_or_default();
                group(&mut lines, spare, replicas);
                lines.push(format!("mirroring_add_mc {id} {spare}"));
            }
        }
    }
    lines
}

fn register(
    program: &Program,
    pipeline: &Pipeline,
    position: usize,
    state: &Value,
) -> Result<Vec<String>, String> {
    let (linked, instance) = (&pipeline.program, &pipeline.program.instances[position]);
    let (Value::State(state), Value::State(first)) = (state, linked.first_state(instance)) else {
        return Ok(Vec::new());
    };
    let (name, is_filled) = (instance_name(linked, position), state.fill() != first.fill());
    if !is_filled && state.cells().next().is_none() {
        return Ok(Vec::new());
    }
    let is_named = position < program.instances.len();
    if !is_named
        || !linked.is_register(linked.vars[instance.var].ty.base)
        || is_filled && state.size() > FILLED
    {
        return Err(format!("STF cannot set all of the first state of `{name}`"));
    }
    let all = (0..state.size())
        .take_while(|_| is_filled)
        .filter_map(|index| Some((index, state.get(index)?)));
    let cells = all.chain(state.cells().filter(|_| !is_filled));
    cells
        .map(|(index, value)| {
            Ok(format!("register_write {} {index} {}", word(&name), scalar(value)?))
        })
        .collect()
}
