//! The commands of a script.

use super::Error;
use super::compare::Pattern;
use super::words::{Words, number, quote};
use crate::{LONGEST, Replica, Session};

/// The widths of these numbers in bmv2. An architecture with wider ports has them as wide as those.
const GROUP_BITS: u32 = 16;
const SESSION_BITS: u32 = 15;

const COMMANDS: [&str; 25] = [
    "packet",
    "expect",
    "add",
    "setdefault",
    "wait",
    "mc_mgrp_create",
    "mc_node_create",
    "mc_node_associate",
    "mirroring_add",
    "mirroring_add_mc",
    "mirroring_delete",
    "register_write",
    "register_reset",
    "register_read",
    "pvs_add",
    "mirroring_get",
    "counter_read",
    "counter_write",
    "counter_reset",
    "check_counter",
    "meter_get_rates",
    "meter_set_rates",
    "meter_array_set_rates",
    "remove",
    "no_packet",
];

pub(super) enum Command<'s> {
    Packet {
        port: u64,
        bytes: Vec<u8>,
    },
    Expect {
        port: u64,
        pattern: Pattern,
    },
    Wait,
    /// One that p4c's runner takes, and that has no effect here. If it may be meant to, why not.
    Idle(Option<&'static str>),
    Control(Request<'s>),
}

/// What the control plane is to do. Names and values are text until the program gives them sense.
pub(super) enum Request<'s> {
    Add { table: &'s str, priority: Option<i64>, keys: Pairs<'s>, action: Action<'s> },
    SetDefault { table: &'s str, action: Action<'s> },
    CreateGroup(u64),
    CreateNode { rid: u64, ports: Vec<u64> },
    Associate { group: u64, handle: usize },
    SetSession(u64, Session),
    DeleteSession(u64),
    WriteRegister { register: &'s str, index: u64, value: &'s str },
    ResetRegister(&'s str),
    ReadRegister { register: &'s str, index: Option<u64> },
    AddToValueSet { name: &'s str, values: Vec<&'s str> },
}

/// Names with their values.
pub(super) type Pairs<'s> = Vec<(&'s str, &'s str)>;

pub(super) struct Action<'s> {
    pub(super) name: &'s str,
    pub(super) arguments: Pairs<'s>,
}

/// Each command with its line.
pub(super) fn parse(script: &str, port_bits: u32) -> Result<Vec<(u32, Command<'_>)>, Error> {
    let lines = script.trim_start_matches('\u{FEFF}').lines().map(Words::new);
    let read = |(line, mut words)| match whole_command(&mut words, port_bits) {
        Ok(command) => Ok((line, command)),
        Err(message) => Err(Error { line: Some(line), message }),
    };
    (1..).zip(lines).filter(|(_, words)| !words.is_empty()).map(read).collect()
}

fn whole_command<'s>(words: &mut Words<'s>, port_bits: u32) -> Result<Command<'s>, String> {
    let port = |words: &mut Words<'_>| words.number("a port", port_bits);
    let idle = |words: &mut Words<'_>, why| {
        words.rest();
        Command::Idle(why)
    };
    let command = match words.word("a command")?.to_ascii_lowercase().as_str() {
        "packet" => Command::Packet { port: port(words)?, bytes: bytes(words.rest())? },
        "expect" => Command::Expect { port: port(words)?, pattern: pattern(words.rest())? },
        "wait" => Command::Wait,
        "no_packet" | "mirroring_get" | "counter_read" | "counter_write" | "counter_reset"
        | "meter_get_rates" => idle(words, None),
        "check_counter" => idle(words, Some("`check_counter` checks nothing, as in p4c's runner")),
        "remove" => idle(words, Some("`remove` removes nothing, as in p4c's runner")),
        "meter_set_rates" | "meter_array_set_rates" => {
            idle(words, Some("there is no clock, so a meter stays green whatever its rates"))
        }
        other => Command::Control(request(other, words, port_bits)?),
    };
    if words.is_empty() { Ok(command) } else { Err(words.expected("the end of the line")) }
}

fn request<'s>(
    keyword: &str,
    words: &mut Words<'s>,
    port_bits: u32,
) -> Result<Request<'s>, String> {
    let port = |words: &mut Words<'_>| words.number("a port", port_bits);
    let group =
        |words: &mut Words<'_>| words.number("a multicast group", GROUP_BITS.max(port_bits));
    let session =
        |words: &mut Words<'_>| words.number("a clone session", SESSION_BITS.max(port_bits));
    Ok(match keyword {
        "add" => add(words)?,
        "setdefault" => {
            let (table, name) = (words.word("a table")?, words.word("an action")?);
            Request::SetDefault { table, action: action(name, words)? }
        }
        "mc_mgrp_create" => Request::CreateGroup(group(words)?),
        "mc_node_create" => {
            let rid = words.number("a replication id", GROUP_BITS)?;
            let ports = std::iter::from_fn(|| (!words.is_empty()).then(|| port(words)));
            Request::CreateNode { rid, ports: ports.collect::<Result<_, _>>()? }
        }
        "mc_node_associate" => Request::Associate {
            group: group(words)?,
            handle: words.number("a node's handle", 32)? as usize,
        },
        "mirroring_add" => Request::SetSession(
            session(words)?,
            Session::Replicas(vec![Replica::new(port(words)?, 0)]),
        ),
        "mirroring_add_mc" => Request::SetSession(session(words)?, Session::Group(group(words)?)),
        "mirroring_delete" => Request::DeleteSession(session(words)?),
        "register_write" => Request::WriteRegister {
            register: words.word("a register")?,
            index: words.number("an index", 64)?,
            value: words.word("a value")?,
        },
        "register_reset" => Request::ResetRegister(words.word("a register")?),
        "register_read" => Request::ReadRegister {
            register: words.word("a register")?,
            index: (!words.is_empty()).then(|| words.number("an index", 64)).transpose()?,
        },
        "pvs_add" => {
            let (name, mut values) = (words.word("a value set")?, vec![words.word("a value")?]);
            while !words.is_empty() {
                values.push(words.word("a value")?);
            }
            Request::AddToValueSet { name, values }
        }
        _ => return Err(unsupported(keyword)),
    })
}

fn unsupported(keyword: &str) -> String {
    let hint = match core_p4::closest(keyword, COMMANDS).filter(|near| !keyword.contains(near)) {
        Some(near) if !keyword.contains('_') => format!("did you mean `{near}`?"),
        _ => format!("the commands are {}", COMMANDS.join(", ")),
    };
    format!("the STF command {} is not supported; {hint}", quote(keyword))
}

/// `add TABLE [PRIORITY] KEY:VALUE ... ACTION(PARAM:VALUE, ...) [= NAME]`.
fn add<'s>(words: &mut Words<'s>) -> Result<Request<'s>, String> {
    let table = words.word("a table")?;
    let mut name = words.word("a key or an action")?;
    let priority = number(name).and_then(|priority| i64::try_from(priority).ok());
    if priority.is_some() {
        name = words.word("a key or an action")?;
    }
    let mut keys = Vec::new();
    while words.eat(':') {
        keys.push((name, words.word("the key's value")?));
        name = words.word("a key or an action")?;
    }
    let action = action(name, words)?;
    // An entry may be given a name, which none of the commands here has a use for.
    if words.eat('=') {
        words.word("a name for the entry")?;
    }
    Ok(Request::Add { table, priority, keys, action })
}

fn action<'s>(name: &'s str, words: &mut Words<'s>) -> Result<Action<'s>, String> {
    if !words.eat('(') {
        return Err(words.expected(&format!("`(` after the action {}", quote(name))));
    }
    let mut arguments = Vec::new();
    while !words.eat(')') {
        let param = words.word("a parameter or `)`")?;
        words.expect(':')?;
        arguments.push((param, words.word("the parameter's value")?));
        words.eat(',');
    }
    Ok(Action { name, arguments })
}

/// Hexadecimal digits, with `None` for a `*`.
fn digits(text: &str) -> Result<Vec<Option<u8>>, String> {
    let digit = |c: char| match c.to_digit(16) {
        Some(digit) => Ok(Some(digit as u8)),
        None if c == '*' => Ok(None),
        None => Err(format!("{} is not a hexadecimal digit", quote(&c.to_string()))),
    };
    let digits = text.chars().filter(|c| !c.is_whitespace()).map(digit);
    let digits = digits.collect::<Result<Vec<_>, _>>()?;
    if digits.len() > 2 * LONGEST {
        return Err(format!("this packet is longer than the limit of {LONGEST} bytes"));
    }
    Ok(digits)
}

fn bytes(text: &str) -> Result<Vec<u8>, String> {
    let digits: Option<Vec<u8>> = digits(text)?.into_iter().collect();
    let digits = digits.ok_or("a packet to send cannot have a `*`")?;
    if digits.len() % 2 == 1 {
        return Err(format!("a packet is whole bytes, and this one has {} digits", digits.len()));
    }
    Ok(digits.chunks(2).map(|pair| pair[0] << 4 | pair[1]).collect())
}

fn pattern(text: &str) -> Result<Pattern, String> {
    let open = text.strip_suffix('$');
    Ok(Pattern { digits: digits(open.unwrap_or(text))?, whole: open.is_some() })
}
