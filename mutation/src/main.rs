//! Tries the mutants that `cargo-mutants` lists against the tests, with one build for all of them.
//!
//! Each mutant is woven into a copy of the workspace behind a switch. One run of each test tells
//! which mutants it reaches, and each mutant then meets those tests, the likeliest killers first.

mod build;
mod list;
mod slips;
mod trial;
mod weave;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use list::Mutant;

const USAGE: &str = "usage: mutation/run FOLDER build
       mutation/run FOLDER try SHARD/SHARDS SECONDS [START_OF_A_TEST...]
       mutation/run FOLDER report";

fn main() -> Result<()> {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    let [folder, command @ ..] = &words[..] else { bail!(USAGE) };
    let folder = std::path::absolute(folder)?;
    match command {
        ["build"] => build::run(&repository(), &folder),
        ["try", shard, seconds, tests @ ..] => {
            let (shard, shards) = shard.split_once('/').context(USAGE)?;
            let (shard, shards): (usize, usize) = (shard.parse()?, shards.parse()?);
            if shard >= shards {
                bail!("shards count from 0");
            }
            let (killed, equivalent) = (trial::killed(&folder)?, equivalent()?);
            let is_due = |(id, name): &(usize, String)| {
                id % shards == shard && !killed.contains_key(name) && !equivalent.contains(name)
            };
            let due: Vec<_> = build::woven(&folder)?.into_iter().filter(is_due).collect();
            trial::run(
                &folder,
                &due,
                seconds.parse()?,
                if tests.is_empty() { &[""] } else { tests },
            )
        }
        ["report"] => report(&folder),
        _ => bail!(USAGE),
    }
}

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// The names in `survivors.md`, each of which stands indented below its reason.
fn equivalent() -> Result<BTreeSet<String>> {
    let text = std::fs::read_to_string(repository().join("mutation/survivors.md"))?;
    Ok(text.lines().filter_map(|line| line.strip_prefix("    ")).map(String::from).collect())
}

/// Prints each mutant that is neither killed nor explained, and the counts for each crate.
fn report(folder: &Path) -> Result<()> {
    let (killed, equivalent) = (trial::killed(folder)?, equivalent()?);
    let mut counts: BTreeMap<String, [usize; 3]> = BTreeMap::new();
    for (_, name) in build::woven(folder)? {
        let column = if killed.contains_key(&name) {
            0
        } else if equivalent.contains(&name) {
            1
        } else {
            println!("{name}");
            2
        };
        counts.entry(Mutant::crate_of(&name).into()).or_default()[column] += 1;
    }
    for (name, [killed, explained, left]) in &counts {
        println!("{name}: {killed} killed, {explained} explained, {left} left");
    }
    if counts.values().any(|[.., left]| *left > 0) {
        bail!("some mutants are neither killed nor explained");
    }
    Ok(())
}
