//! The externs, the pipeline and the STF runner, tested from source text and scripts.
#![allow(clippy::unwrap_used, clippy::panic)]

mod bmv2;
mod entries;
mod externs;
mod forwarding;
mod json;
mod parsing;
mod released;
mod scripts;
mod switch;
