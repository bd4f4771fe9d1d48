//! JSON text to a tree. `serde_json` alone would let the last of two equal keys win in silence.

use std::collections::HashSet;
use std::fmt;

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde_json::Value as Json;

use super::Error;
use super::error::clipped;

/// Reads JSON text. Numbers of any size stay exact, and a key that stands twice is an error.
pub fn parse(text: &str) -> Result<Json, Error> {
    let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
    let mut way_out = Vec::new();
    let checked = Walk(&mut way_out).deserialize(&mut serde_json::Deserializer::from_str(text));
    checked.and_then(|()| serde_json::from_str(text)).map_err(|cause| {
        let message = cause.to_string();
        let mut error = Error::new(message.rsplit_once(" at line ").map_or(&*message, |m| m.0));
        if let Some(cause) =
            other_format(text, cause.line(), cause.column()).filter(|_| cause.is_syntax())
        {
            error.message = cause.into();
        }
        error.position = Some((cause.line(), cause.column().max(1)));
        way_out.iter().fold(error, |error, step| match step {
            Step::Key(key) => error.under(key),
            Step::Index(index) => error.at(index),
        })
    })
}

/// What a text is, if it is something that people mistake for JSON. It fails at this place.
fn other_format(text: &str, line: usize, column: usize) -> Option<&'static str> {
    let line = text.lines().nth(line.checked_sub(1)?)?;
    let rest = &line[line.floor_char_boundary(column.saturating_sub(1))..];
    let first =
        text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'))?;
    let word = first.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').next()?;
    let after = first[word.len()..].trim_start();
    let is_message =
        !word.is_empty() && after.trim_start_matches([':', ' ']).starts_with(['{', '<']);
    Some(match () {
        _ if text.lines().any(|line| line.trim_start().starts_with("```")) => {
            "this is inside a Markdown fence; keep only what stands between the lines of ```"
        }
        _ if is_message || ["device_id", "table_id"].contains(&word) => {
            "this is in the text form of protobuf, as P4Runtime has it, which p4ni does not read"
        }
        _ if first == "---" || !word.is_empty() && after.starts_with(':') => {
            "this is YAML, which p4ni does not read"
        }
        _ if ["import", "from", "bfrt"].contains(&word) => {
            "this is a Python script, which p4ni does not run"
        }
        _ if rest.starts_with("//") || rest.starts_with("/*") || rest.starts_with('#') => {
            "this is a comment, which JSON cannot have; remove it"
        }
        _ => return None,
    })
}

enum Step {
    Key(String),
    Index(usize),
}

/// Visits a document. On a fault, it records the steps from there out to the top.
struct Walk<'w>(&'w mut Vec<Step>);

impl<'de> DeserializeSeed<'de> for Walk<'_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, input: D) -> Result<(), D::Error> {
        input.deserialize_any(self)
    }
}

macro_rules! accept {
    ($($method:ident($($scalar:ty)?))*) => {$(
        fn $method<E>(self $(, _: $scalar)?) -> Result<(), E> {
            Ok(())
        }
    )*};
}

impl<'de> Visitor<'de> for Walk<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JSON")
    }

    accept! {
        visit_unit() visit_bool(bool) visit_i64(i64) visit_u64(u64) visit_i128(i128)
        visit_u128(u128) visit_f64(f64) visit_str(&str)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        for index in 0.. {
            let item = items.next_element_seed(Walk(self.0));
            if item.inspect_err(|_| self.0.push(Step::Index(index)))?.is_none() {
                break;
            }
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<(), A::Error> {
        let mut seen = HashSet::new();
        while let Some(key) = members.next_key::<String>()? {
            if seen.contains(&key) {
                let message = format!("the key `{}` stands twice; keep one", clipped(&key));
                return Err(de::Error::custom(message));
            }
            let value = members.next_value_seed(Walk(self.0));
            value.inspect_err(|_| self.0.push(Step::Key(key.clone())))?;
            seen.insert(key);
        }
        Ok(())
    }
}
