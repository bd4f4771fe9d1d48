//! The interpreter, tested from source text to final values.
#![allow(clippy::unwrap_used, clippy::panic)]

mod arithmetic;
mod controllers;
mod corners;
mod entries;
mod faults;
mod fuel;
mod json_fuzz;
mod rules;
mod run;
mod stores;
