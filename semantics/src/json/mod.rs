//! Values, stores and table entries as JSON. Reading what was written gives the very same thing.
//!
//! ```
//! use core_p4::{Base, Program, Value};
//! use semantics::json;
//!
//! let program = Program::default();
//! let address = json::parse(r#""10.0.0.1""#)?;
//! let value = json::value_from_json(&program, &address, Base::Bit(32))?;
//! assert_eq!(value, Value::bit(32, 0x0A00_0001));
//! assert!(json::value_from_json(&program, &address, Base::Bit(16)).is_err());
//! # Ok::<(), json::Error>(())
//! ```

mod commands;
mod entries;
mod error;
mod keys;
mod names;
mod number;
mod pattern;
mod profiles;
mod read;
mod refusals;
mod store;
mod syntax;
mod write;

use serde_json::{Map, Value as Json};

pub use commands::{TableCommands, value_from_word};
pub use entries::{entries_from_json, entries_to_json, read_entries};
pub use error::Error;
pub use names::{Directory, Suffix};
pub use read::value_from_json;
pub use store::{Inputs, store_from_json, store_to_json};
pub use syntax::parse;
pub use write::value_to_json;

/// The version of the stores and entries that this release writes, and the newest that it reads.
const FORMAT: u64 = 1;

/// The key of a header's validity. No field can have this name.
const VALID: &str = "$valid";

/// The key of a stack's `nextIndex`.
const NEXT: &str = "$next";

fn check_format(json: &Json) -> Result<(), Error> {
    match json.as_u64() {
        Some(1..=FORMAT) => Ok(()),
        Some(newer @ 1..) => Err(Error::new(format!(
            "this file has format {newer}, and this version of p4ni reads up to format {FORMAT}"
        ))),
        _ => Err(Error::expected(&format!("the format number {FORMAT}"), json)),
    }
}

fn object(json: &Json) -> Result<&Map<String, Json>, Error> {
    json.as_object().ok_or_else(|| Error::expected("an object", json))
}

/// An object that has no key but these.
fn object_of<'j>(json: &'j Json, known: &[&str]) -> Result<&'j Map<String, Json>, Error> {
    let map = object(json)?;
    match map.keys().find(|key| !known.contains(&key.as_str())) {
        Some(key) => Err(Error::unknown("key", key, known.iter().copied())),
        None => Ok(map),
    }
}

/// Reads a member of an object, if it is there.
fn optional<'j, T>(
    map: &'j Map<String, Json>,
    key: &str,
    read: impl FnOnce(&'j Json) -> Result<T, Error>,
) -> Result<Option<T>, Error> {
    map.get(key).map(read).transpose().map_err(|error| error.under(key))
}

/// Reads a member that an object must have.
fn required<'j, T>(
    map: &'j Map<String, Json>,
    key: &str,
    read: impl FnOnce(&'j Json) -> Result<T, Error>,
) -> Result<T, Error> {
    optional(map, key, read)?.ok_or_else(|| Error::new(format!("`{key}` is missing")))
}

fn string(json: &Json) -> Result<&str, Error> {
    json.as_str().ok_or_else(|| Error::expected("a string", json))
}
